/*
 * A request for a PDN connection, a bearer's activation or modification, and the UE's answer each cross S1, S11 and S5.
 * A leg is what one of those copies says of one bearer, in a form that is alike on all three.
 */
#ifndef RUNNER_STATE_PDN_LEG_H
#define RUNNER_STATE_PDN_LEG_H

#include "runner/state/pdn.h"

struct sp_leg {
    enum sp_leg_kind kind;
    enum sp_hop hop;
    enum sp_direction direction;
    uint32_t frame;
    uint8_t ebi; /* 0 if this copy does not give it */
    uint8_t linked_ebi;
    uint8_t pti;
    char apn[SP_DNN_SIZE];
    uint8_t pdn_type; /* of a default bearer */
    bool refusal;     /* an answer that refuses */

    struct sp_gtp_pco pco;
    bool pco_shared;   /* it stands in the body of a message with several bearers */
    bool pco_deferred; /* an ESM INFORMATION RESPONSE is to follow, and may replace it */
    bool cut_short;    /* the NAS message is malformed, so what is not found may have been sent */
    struct sp_ap_qos qos;
    struct sp_octets tft;
    bool has_ambr;
    struct sp_bit_rates ambr;
    uint32_t teid; /* the user plane tunnel by which GTP names a new bearer */

    /* What was known before it. Either may be NULL. */
    const struct sp_pdn *pdn;
    const struct sp_pdn_bearer *bearer;
    uint64_t procedure; /* alike in all copies, and in the answer */
    bool first;         /* no other hop has shown it */
    bool repeat;        /* this hop has shown it before */
    bool crossed;       /* as in struct sp_pdn_bearer */
};

/* How many legs a delivery may hold. */
size_t sp_leg_count(const struct sp_message *message);
/* False if there is no leg at that index. */
bool sp_leg_at(const struct sp_subscriber *ue, const struct sp_message *message, size_t index, struct sp_leg *leg);
/* What tells one new bearer, or one modification, from another. */
uint32_t sp_leg_digest(const struct sp_leg *leg);
/* The bearer as an activation or modification leaves it. Free it with sp_pdn_bearer_free. */
struct sp_pdn_bearer *sp_bearer_after(const struct sp_leg *leg);
/* "S1" */
const char *sp_hop_name(enum sp_hop hop);

#endif
