/* The 5GSM and ESM procedures that a subscriber has under way, or has just ended (TS 24.501 6.2.1, TS 24.301 6.3.2). */
#ifndef RUNNER_STATE_TRANSACTIONS_H
#define RUNNER_STATE_TRANSACTIONS_H

#include "runner/message/nas.h"
#include "runner/state/subscriber.h"

enum {
    SP_MAX_ACCEPTS = 3,
    SP_REQUEST_PCOS = 2,
    SP_NO_PTI = 0,
    SP_RESERVED_PTI = 255,
};

struct sp_sm_procedure {
    enum sp_nas_type opening;
    enum sp_direction direction;
    uint8_t timer; /* the seconds after which the sender tries again */
    uint8_t tries; /* after which it gives up */
    enum sp_nas_type accepts[SP_MAX_ACCEPTS];
    enum sp_nas_type reject;
    const char *clause; /* that calls for the answer */
};

/* What a request for a PDU session or PDN connection asked for. -1 stands for an IE that it lacked. */
struct sp_session_wishes {
    bool whole; /* nothing of the request went unread */
    int8_t request_type;
    int8_t type;
    int8_t ssc_mode;
    int8_t always_on;
    int16_t max_filters;
    /* Its PCO, and that of the ESM INFORMATION RESPONSE. Kept only while the transaction is open. */
    struct sp_octets pcos[SP_REQUEST_PCOS];
};

struct sp_transaction {
    const struct sp_sm_procedure *procedure;
    int64_t time;   /* of its last message */
    uint32_t frame; /* of its first */
    uint32_t hash;
    uint8_t id; /* the PSI or EBI in the header */
    uint8_t pti;
    bool open;
    bool repeated; /* it was sent more than once, so it may be answered more than once */
    struct sp_session_wishes wishes;
};

extern const struct sp_part sp_transactions_part;

bool sp_is_session_management(const struct sp_nas *nas);
/* The PSI or EBI in the header. */
uint8_t sp_context_id(const struct sp_nas *nas);
/* Of the plain message, so that a retransmission has the same. Never 0. */
uint32_t sp_plain_hash(const struct sp_nas *nas);
/* The ePCO or, failing that, the PCO. NULL if there is neither. */
const struct sp_ie *sp_pco_of(const struct sp_nas *nas);

/* The procedure that a message of this type opens, or NULL. */
const struct sp_sm_procedure *sp_sm_procedure_of(enum sp_nas_type type);
bool sp_may_answer(const struct sp_sm_procedure *procedure, enum sp_nas_type type);
bool sp_answers_some_procedure(enum sp_nas_type type);
/* Whether the message is of a type that answers the transaction, and has its PTI, PSI or EBI. */
bool sp_answers(const struct sp_transaction *transaction, const struct sp_nas *nas);
/* Whether the network may send a message of this type unasked. */
bool sp_is_command(enum sp_nas_type type);
/* The transaction that the message would open. It has no wishes. */
struct sp_transaction sp_transaction_from(const struct sp_message *message);
/* Without its PCOs. */
struct sp_session_wishes sp_wishes_of(const struct sp_nas *nas);

/* Oldest first; NULL past the last. */
const struct sp_transaction *sp_transaction_at(const struct sp_subscriber *ue, size_t index);
/* The newest transaction, open or not, that the message answers. Or NULL. */
const struct sp_transaction *sp_transaction_answered(const struct sp_subscriber *ue, const struct sp_nas *nas);
/* The newest open transaction that waits for a message of this type, whatever its PTI and EBI. Or NULL. */
const struct sp_transaction *sp_transaction_awaiting(const struct sp_subscriber *ue, const struct sp_nas *nas);
/* The open request that an accept, a reject or a default bearer's activation is for, even if its PTI is wrong. */
const struct sp_transaction *sp_request_behind(const struct sp_subscriber *ue, const struct sp_nas *nas);
/* The open transaction of this type on this PSI or EBI, or NULL. */
const struct sp_transaction *sp_open_transaction(const struct sp_subscriber *ue, enum sp_nas_type type, uint8_t id);
/* Whether the message repeats the one that opened a transaction that is still open. */
bool sp_is_retransmission(const struct sp_subscriber *ue, const struct sp_nas *nas);
/* Whether this 5GMM or EMM message puts an end to every procedure of its system. */
bool sp_ends_transactions(const struct sp_nas *nas);
/* The PSI of the request that a DL NAS TRANSPORT hands back unforwarded (TS 24.501 5.4.5.3.1), or -1. */
int sp_handed_back_psi(const struct sp_nas *nas);

#endif
