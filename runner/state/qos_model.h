/* The QoS rules, flow descriptions, mapped bearers and TFTs that a UE holds, and what each operation does to them. */
#ifndef RUNNER_STATE_QOS_MODEL_H
#define RUNNER_STATE_QOS_MODEL_H

#include "codecs/mapped_bearers.h"
#include "codecs/qos_flows.h"
#include "codecs/qos_rules.h"
#include "codecs/tft.h"

enum {
    SP_FILTER_IDS = 16,
    SP_HELD_RATES = 4,
};

/* Sets of packet filters have bit n for identifier n. Each `frame` is that of the creation. */
struct sp_held_rule {
    uint32_t frame;
    uint16_t filters;
    uint16_t match_all;
    uint8_t id;
    uint8_t precedence;
    uint8_t qfi;
    bool is_default;
};

struct sp_held_flow {
    uint32_t frame;
    uint8_t qfi;
    uint8_t parameters; /* bit n: it has parameter n */
    uint8_t five_qi;    /* the QFI, if it has none */
    uint8_t ebi;
    struct sp_bit_rate rates[SP_HELD_RATES]; /* from SP_FLOW_GFBR_UPLINK on */
};

/* With no filters, there is no TFT. */
struct sp_held_tft {
    uint16_t filters;
    uint16_t uplink;
    uint8_t precedences[SP_FILTER_IDS];
};

struct sp_held_mapping {
    uint32_t frame;
    uint8_t ebi;
    bool has_qos;
    struct sp_held_tft tft;
};

/* It follows the network's view: a rule that the UE drops for an error stays until the network deletes it. */
struct sp_session_qos {
    uint32_t known_since; /* the accept since which all has been seen; if 0, there may be more than is held here */
    uint16_t rule_count;
    uint8_t flow_count;
    uint8_t mapping_count;
    struct sp_held_rule *rules;
    struct sp_held_flow *flows;
    struct sp_held_mapping *mappings;
};

struct sp_session_qos sp_session_qos_copy(const struct sp_session_qos *qos);
/* Leaves it empty and unknown. */
void sp_session_qos_clear(struct sp_session_qos *qos);

/* Each is NULL if there is none. */
const struct sp_held_rule *sp_held_rule(const struct sp_session_qos *qos, uint8_t id);
const struct sp_held_rule *sp_default_rule(const struct sp_session_qos *qos);
const struct sp_held_flow *sp_held_flow(const struct sp_session_qos *qos, uint8_t qfi);
const struct sp_held_mapping *sp_held_mapping(const struct sp_session_qos *qos, uint8_t ebi);
/* Bit n is set if a rule has QFI n. */
uint64_t sp_qfis_in_rules(const struct sp_session_qos *qos);
/* Whether a standardised 5QI or QCI is of a GBR resource type (TS 23.501 table 5.7.4-1). */
bool sp_is_gbr_class(unsigned class);

/* A change to something that is not held does nothing. */
void sp_take_rule(struct sp_session_qos *qos, const struct sp_qos_rule *rule, uint32_t frame);
void sp_take_flow(struct sp_session_qos *qos, const struct sp_qos_flow *flow, uint32_t frame);
void sp_take_mapping(struct sp_session_qos *qos, const struct sp_mapped_bearer *context, uint32_t frame);
void sp_take_tft(struct sp_held_tft *held, const struct sp_tft *tft);
/* The identifiers in a list of filters. */
uint16_t sp_filter_ids(const struct sp_packet_filter *filters, uint8_t count);

#endif
