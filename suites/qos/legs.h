/*
 * What the checks of PCO contents share. Such a check rules on the first copy of a message, whichever hop shows it,
 * and gives its verdict once the relayed copies have been cited too.
 */
#ifndef SUITES_QOS_LEGS_H
#define SUITES_QOS_LEGS_H

#include "runner/engine/check.h"
#include "runner/state/pdn_leg.h"

/* For a check's `needs`. */
#define SP_ANY_HOP (SP_EPS_NAS | SP_S11 | SP_S5)

/* For a check's `on`. */
#define SP_ON_PDN_REQUESTS                                                              \
    SP_ON_NAS(SP_ESM_PDN_CONNECTIVITY_REQUEST), SP_ON_NAS(SP_ESM_INFORMATION_RESPONSE), \
        SP_ON_GTPV2(SP_GTP_CREATE_SESSION_REQUEST)
#define SP_ON_DEFAULT_BEARERS \
    SP_ON_GTPV2(SP_GTP_CREATE_SESSION_RESPONSE), SP_ON_NAS(SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST)
#define SP_ON_DEDICATED_BEARERS \
    SP_ON_GTPV2(SP_GTP_CREATE_BEARER_REQUEST), SP_ON_NAS(SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_REQUEST)
#define SP_ON_BEARER_CHANGES \
    SP_ON_GTPV2(SP_GTP_UPDATE_BEARER_REQUEST), SP_ON_NAS(SP_ESM_MODIFY_EPS_BEARER_CONTEXT_REQUEST)
#define SP_ON_OFFERS SP_ON_DEFAULT_BEARERS, SP_ON_DEDICATED_BEARERS, SP_ON_BEARER_CHANGES

/* The variants that more than one file names. */
#define SP_PSI_FROM_ANCHOR "psi-from-anchor"
#define SP_QOS_AFTER_MOVE "qos-after-move"
#define SP_FILTER_IDS_ONLY "filter-ids-only"

/* In the order of their gravity. */
enum sp_ruling_kind {
    SP_NO_RULING,
    SP_KEPT,
    SP_UNSURE,
    SP_RISKY,
    SP_BROKEN,
};

enum {
    SP_RULING_SIZE = 200
};

struct sp_ruling {
    enum sp_ruling_kind kind;
    char text[SP_RULING_SIZE];
};

/* Replaces the ruling if this one is graver. */
G_GNUC_PRINTF(3, 4) void sp_rule(struct sp_ruling *ruling, enum sp_ruling_kind kind, const char *format, ...);
void sp_rule_kept(struct sp_ruling *ruling);
/* Ends the case. With no ruling it is dismissed. */
void sp_give_ruling(struct sp_case *c, const struct sp_ruling *ruling);

typedef void sp_leg_judge(struct sp_case *c, const struct sp_message *message, const struct sp_leg *leg,
                          struct sp_ruling *ruling);

/* Rules on each leg in the message that is the first to show its contents. */
void sp_judge_legs(struct sp_case *c, const struct sp_message *message, sp_leg_judge *judge);
/* The `follow` and `expire` of a check that uses sp_judge_legs. */
void sp_follow_copies(struct sp_case *c, const struct sp_message *message);
void sp_copies_missing(struct sp_case *c);

/* The leg of this kind and procedure in the message, if it has one. */
bool sp_find_leg(const struct sp_case *c, const struct sp_message *message, enum sp_leg_kind kind, uint64_t procedure,
                 struct sp_leg *leg);
/* Whether no earlier leg has shown the contents in their final form. */
bool sp_leg_is_original(const struct sp_leg *leg);
/* Cites the request for a connection, on every hop. `pdn` may be NULL. */
void sp_cite_pdn_request(struct sp_case *c, const struct sp_pdn *pdn);
/* Cites what last gave the bearer 5GS parameters, with its copies. */
void sp_cite_mapping(struct sp_case *c, const struct sp_pdn_bearer *bearer);

/* Whether the UE has last said that it supports N1 mode, in this message or before. `frame` is 0 if it is not known. */
bool sp_has_n1_mode(const struct sp_case *c, const struct sp_message *message, uint32_t *frame);
/*
 * Whether the delivery is ciphered NAS. If it sets up or changes an E-RAB of a UE that may have N1 mode, in a way of
 * this kind, and GTP does not show it, the case ends inconclusive.
 */
bool sp_bearer_is_hidden(struct sp_case *c, const struct sp_message *message, enum sp_leg_kind kind);

/* GTP stands in for NAS that is ciphered. Where that NAS is not seen at all, a relay may have changed it. */
bool sp_speaks_for_ue(const struct sp_case *c, const struct sp_leg *leg);

#endif
