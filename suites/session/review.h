/*
 * Goes through the QoS rules, flow descriptions, mapped bearers and TFTs of a message as its receiver must, and lists
 * the errors by topic. One check judges the sender on each topic; others judge the receiver on the whole.
 */
#ifndef SUITES_SESSION_REVIEW_H
#define SUITES_SESSION_REVIEW_H

#include "suites/session/common.h"

enum sp_topic {
    SP_RULE_CODING,
    SP_RULE_OPERATIONS,
    SP_RULE_DEFAULT,
    SP_RULE_PRECEDENCE,
    SP_FLOW_CODING,
    SP_FLOW_OPERATIONS,
    SP_FLOW_GBR,
    SP_FILTER_CODING,
    SP_FILTER_SENSE,
    SP_FILTER_LIMIT,
    SP_MAPPED_CONTEXTS,
    SP_TFT_CODING,
    SP_TFT_OPERATIONS,
    SP_TFT_PRECEDENCE,
    SP_TFT_UPLINK,
    SP_TFT_LOCAL_ADDRESS,
    SP_TOPIC_COUNT,
};

enum sp_gravity {
    SP_NOT_RAISED, /* the message has nothing on the topic */
    SP_SOUND,
    SP_UNPROVED,
    SP_ODD,
    SP_WRONG,
};

/* What the clause tells the UE to do. Bits, where it leaves a choice. */
enum sp_remedy {
    SP_OVERLOOK = 0, /* it shall not diagnose an error */
    SP_REJECT = 1 << 0,
    SP_RELEASE = 1 << 1,
    SP_REPAIR = 1 << 2, /* a modification request that deletes what is wrong */
    SP_ANY_REMEDY = SP_REJECT | SP_RELEASE | SP_REPAIR,
    SP_MAY_NOTICE = 1 << 3, /* the clause does not say, or leaves it to the UE */
};

struct sp_qos_error {
    enum sp_topic topic;
    enum sp_gravity gravity;
    enum sp_sm_cause cause;
    unsigned remedy;
    uint32_t earlier;   /* the frame of the state that shows it, or 0 */
    const char *clause; /* if not that of the message */
};

enum {
    SP_FINDING_SIZE = 160
};

struct sp_finding {
    struct sp_qos_error error;
    enum sp_ie_id ie;
    char text[SP_FINDING_SIZE];
};

/* What the UE owes for all the errors together. */
struct sp_reaction {
    unsigned remedies; /* any one will do */
    bool may_notice;   /* there is, or may be, an error that it need not act on */
    uint64_t causes;   /* as sp_cause_bit gives them */
    uint32_t earlier;
};

struct sp_review {
    const struct sp_case *c;
    const struct sp_nas *nas;
    bool establishing; /* the message is an accept or an activation */
    enum sp_session_type type;
    const struct sp_ue_address *address;
    uint32_t known_since; /* of all that the session or bearer held, or 0 */
    bool unconfirmed;     /* the UE may not hold what an earlier command gave */

    /* Of the IE in hand. */
    enum sp_ie_id ie;
    const char *clause;

    struct sp_finding findings[SP_TOPIC_COUNT]; /* the first of the gravest */
    struct sp_reaction reaction;
    struct sp_finding owed; /* the first for which the UE owes a remedy, if it owes any */
};

/* Of the case's trigger. NULL if that is a retransmission, or has nothing to go through. */
const struct sp_review *sp_review(struct sp_case *c);
/* Starts a review that the caller fills. */
void sp_review_begin(struct sp_review *review, const struct sp_case *c, const struct sp_nas *nas);
/* The first of the gravest findings. */
const struct sp_finding *sp_gravest(const struct sp_review *review);
/* Gives the verdict that a finding calls for. */
void sp_report(struct sp_case *c, const struct sp_review *review, const struct sp_finding *finding);
/* Judges the sender on one topic. Ciphered NAS is inconclusive in the `systems` of sp_hidden_in_item. */
void sp_judge_topic(struct sp_case *c, const struct sp_message *message, enum sp_topic topic, unsigned systems);
/* 0 for a cause that says nothing of QoS rules, TFTs or filters. */
uint64_t sp_cause_bit(int cause);

/* For the files that do the reviewing. */
void sp_raise_topic(struct sp_review *review, enum sp_topic topic);
G_GNUC_PRINTF(3, 4) void sp_note_error(struct sp_review *review, struct sp_qos_error error, const char *format, ...);
/* For what is wrong only if something was never given: unproved unless all has been seen. */
struct sp_qos_error sp_by_absence(const struct sp_review *review, struct sp_qos_error error);
/* For an error that joined the UE's list in this release: only a UE that is declared to have it must react. */
struct sp_qos_error sp_listed_since(const struct sp_review *review, uint8_t release, struct sp_qos_error error);
/* `owner` is "rule 2" or "the TFT". */
void sp_note_fault(struct sp_review *review, struct sp_qos_error error, const char *owner, struct sp_error fault);
/* Makes this the IE in hand. The reader is empty if the message lacks it. */
struct sp_reader sp_open_ie(struct sp_review *review, enum sp_ie_id id, struct sp_error *error);

/* `qos` is what the session held before, and is brought up to date. */
void sp_review_session(struct sp_review *review, struct sp_session_qos *qos, uint16_t max_filters);
void sp_review_mappings(struct sp_review *review, struct sp_session_qos *qos);
void sp_review_bearer(struct sp_review *review);
/* Each is false if the thing is too broken to go on with. */
bool sp_review_rule_coding(struct sp_review *review, const struct sp_qos_rule *rule, const char *name, unsigned remedy);
bool sp_review_flow_coding(struct sp_review *review, const struct sp_qos_flow *flow, const char *name, unsigned remedy);
bool sp_review_tft_coding(struct sp_review *review, struct sp_octets value, struct sp_tft *tft, unsigned remedy);
void sp_review_filters(struct sp_review *review, enum sp_system system, const struct sp_packet_filter *filters,
                       uint8_t count, const char *owner, unsigned remedy);

#endif
