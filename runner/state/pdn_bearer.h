/* An EPS bearer with the 5GS parameters mapped to it, and the PCO's operations on them (TS 24.501 6.1.4.1). */
#ifndef RUNNER_STATE_PDN_BEARER_H
#define RUNNER_STATE_PDN_BEARER_H

#include <glib.h>

#include "codecs/qos_flows.h"
#include "codecs/qos_rules.h"
#include "runner/message/gtpv2.h"

/* The places where one session management message can be seen, from the UE to the anchor. */
enum sp_hop {
    SP_HOP_NAS,
    SP_HOP_S11,
    SP_HOP_S5,
    SP_HOP_COUNT,
};

enum sp_leg_kind {
    SP_NO_LEG,
    SP_PDN_REQUEST,
    SP_DEFAULT_BEARER,
    SP_DEDICATED_BEARER,
    SP_BEARER_CHANGE,
    SP_BEARER_ANSWER, /* the UE's, to any of the last three */
};

struct sp_kept_filter {
    uint8_t id;
    uint8_t direction;  /* enum sp_filter_direction */
    uint8_t precedence; /* in a TFT */
    uint8_t length;
    uint8_t contents[];
};

struct sp_mapped_rule {
    uint8_t id;
    uint8_t qfi;
    uint8_t precedence;
    bool is_default;
    GSList *filters; /* struct sp_kept_filter */
};

enum {
    SP_FLOW_RATES = 4 /* from SP_FLOW_GFBR_UPLINK on */
};

struct sp_mapped_flow {
    uint8_t qfi;
    uint8_t five_qi;   /* the QFI if none was given (TS 24.501 6.2.5.1.1.4) */
    uint8_t ebi;       /* that it names, or 0 */
    uint8_t has_rates; /* bit n for rates[n] */
    struct sp_bit_rate rates[SP_FLOW_RATES];
};

struct sp_pdn_bearer {
    uint8_t ebi; /* 0 until the MME has chosen it, and after a refusal */
    struct sp_ap_qos qos;
    GSList *tft;            /* struct sp_kept_filter */
    GSList *rules;          /* struct sp_mapped_rule */
    GSList *flows;          /* struct sp_mapped_flow */
    uint32_t mapping_frame; /* that last gave it 5GS parameters, or 0 */
    bool unsound;           /* something given for it could not be read */

    /* Its last activation or modification. */
    enum sp_leg_kind kind;
    uint64_t procedure;
    uint32_t digest;
    uint32_t pco_digest;
    uint32_t frames[SP_HOP_COUNT];
    uint32_t teids[SP_HOP_COUNT]; /* by which a Create Bearer Response names it */
    uint8_t answered;             /* bit n: the answer has been seen on hop n */
    bool crossed; /* it began before the one before was answered, so copies of the two cannot be told apart */
};

/* The value of the ePCO if there is one, else that of the PCO. */
struct sp_octets sp_pco_in_force(struct sp_gtp_pco pco);
/* The QoS rules or the flow descriptions in a downlink PCO, in either container. Absent ones have no `data`. */
struct sp_octets sp_rules_in(struct sp_octets pco);
struct sp_octets sp_flows_in(struct sp_octets pco);
/* Alike for two PCOs that have the same rules and descriptions. */
uint32_t sp_pco_digest(struct sp_octets pco);

void sp_pdn_bearer_free(void *bearer);
struct sp_pdn_bearer *sp_pdn_bearer_copy(const struct sp_pdn_bearer *bearer);
void sp_pdn_bearer_unmap(struct sp_pdn_bearer *bearer);
/* Each carries out every operation that is well coded, whether or not a UE would take it. False if one is not. */
bool sp_apply_tft(struct sp_pdn_bearer *bearer, struct sp_octets value);
bool sp_apply_mapping(struct sp_pdn_bearer *bearer, struct sp_octets pco);

/* NULL if the bearer, which may be NULL, has none. */
const struct sp_mapped_rule *sp_mapped_rule(const struct sp_pdn_bearer *bearer, uint8_t id);
const struct sp_mapped_flow *sp_mapped_flow(const struct sp_pdn_bearer *bearer, uint8_t qfi);
const struct sp_kept_filter *sp_kept_filter(const GSList *filters, uint8_t id);
/* Bit n is set if a rule or a description of the bearer has QFI n. */
uint64_t sp_mapped_qfis(const struct sp_pdn_bearer *bearer);

#endif
