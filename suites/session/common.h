/* What the session checks share: cause values, triggers, and the parties to 5GSM and ESM. */
#ifndef SUITES_SESSION_COMMON_H
#define SUITES_SESSION_COMMON_H

#include "runner/engine/check.h"
#include "runner/state/bearers.h"
#include "runner/state/qos.h"
#include "runner/state/transactions.h"

/* TS 24.501 9.11.4.2 and TS 24.301 9.9.4.4, which agree on those that both have. */
enum sp_sm_cause {
    SP_INSUFFICIENT_RESOURCES = 26,
    SP_SEMANTIC_TFT_ERROR = 41,
    SP_SYNTACTICAL_TFT_ERROR = 42,
    SP_INVALID_IDENTITY = 43,
    SP_SEMANTIC_FILTER_ERROR = 44,
    SP_SYNTACTICAL_FILTER_ERROR = 45,
    SP_IPV4_ONLY = 50,
    SP_IPV6_ONLY = 51,
    SP_SINGLE_ADDRESS_ONLY = 52,
    SP_NO_SUCH_SESSION = 54,
    SP_IPV4V6_ONLY = 57,
    SP_UNSTRUCTURED_ONLY = 58,
    SP_ETHERNET_ONLY = 61,
    SP_SSC_MODE_NOT_SUPPORTED = 68,
    SP_SEMANTIC_QOS_ERROR = 83,
    SP_SYNTACTICAL_QOS_ERROR = 84,
    SP_INVALID_MAPPED_EBI = 85,
    SP_FIRST_PROTOCOL_ERROR = 95,
};

/* TS 24.501 9.11.4.11. The first three are PDN types too. */
enum sp_session_type {
    SP_SESSION_TYPE_UNKNOWN,
    SP_SESSION_IPV4,
    SP_SESSION_IPV6,
    SP_SESSION_IPV4V6,
    SP_SESSION_UNSTRUCTURED,
    SP_SESSION_ETHERNET,
};

/* For a check's `needs`. */
#define SP_5GSM_SEEN (SP_N1 | SP_N11)
#define SP_SM_SEEN (SP_N1 | SP_N11 | SP_EPS_NAS)

/* For a check's `on`. */
#define SP_ON_ACCEPT SP_ON_NAS(SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT)
#define SP_ON_COMMAND SP_ON_NAS(SP_5GSM_PDU_SESSION_MODIFICATION_COMMAND)
#define SP_ON_DEFAULT_BEARER SP_ON_NAS(SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST)
#define SP_ON_DEDICATED_BEARER SP_ON_NAS(SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_REQUEST)
#define SP_ON_MODIFY_BEARER SP_ON_NAS(SP_ESM_MODIFY_EPS_BEARER_CONTEXT_REQUEST)

/* The 5GSM or ESM cause, or -1. */
int sp_sm_cause_of(const struct sp_nas *nas);
/* Of a default or a dedicated EPS bearer. */
bool sp_is_activation(enum sp_nas_type type);
bool sp_is_sm_status(const struct sp_nas *nas);
/* The UE, the SMF or the MME. */
enum sp_role sp_sm_party(enum sp_system system, enum sp_direction sends_in);
/* Whether the delivery is a 5GSM or ESM message that is not a retransmission. Blames its sender if so. */
bool sp_judge_sender(struct sp_case *c, const struct sp_message *message);
/* The session or E-RAB item that holds the message, or NULL. */
const struct sp_ap_item *sp_item_holding(const struct sp_message *message, const struct sp_nas *nas);
/*
 * Whether the delivery is ciphered NAS. If it is in an item that sets up or changes a session or E-RAB, as one of
 * `systems` (bit n for enum sp_system n), the case ends inconclusive.
 */
bool sp_hidden_in_item(struct sp_case *c, const struct sp_message *message, unsigned systems);
/* Whether the RAN says that it could not set up or change this session or E-RAB, and so kept its NAS message back. */
bool sp_ran_refuses(const struct sp_message *message, enum sp_system system, uint8_t id);
/* Whether the delivery ends the connection that began in this frame, or shows the UE on another. */
bool sp_cuts_connection(uint32_t first_frame, const struct sp_message *message);
/* Whether the RAN says that it has lost the UE, or could not deliver a NAS message. */
bool sp_ran_lost_ue(const struct sp_message *message);
/* Bit n is set if the item asks the RAN to set up or modify QFI n or, with `to_release`, to release it. */
uint64_t sp_qfis_listed(const struct sp_ap_item *item, bool to_release);
/* The request behind an answer, cited. If there is none that was read whole, the case ends inconclusive. */
const struct sp_transaction *sp_cite_request(struct sp_case *c, const struct sp_message *answer);
/* "IPv4v6" */
const char *sp_session_type_name(enum sp_session_type type);
/* The type that an accept or a default bearer's activation selects, or that the session or bearer has. */
enum sp_session_type sp_session_type_of(const struct sp_case *c, const struct sp_nas *nas);
/* What a receiver takes the value of a PDU session type or PDN type IE for. */
enum sp_session_type sp_session_type_coded(enum sp_system system, int value);

#endif
