/* A NAS message inside a carrier, opened as far as its ciphering allows. */
#ifndef RUNNER_MESSAGE_NAS_H
#define RUNNER_MESSAGE_NAS_H

#include "runner/message/message.h"

enum sp_integrity {
    SP_INTEGRITY_UNCHECKED,
    SP_INTEGRITY_OK,
    SP_INTEGRITY_BAD,
};

/* How a message sits in the one around it. */
enum sp_nesting {
    SP_OUTERMOST,
    SP_SESSION_PAYLOAD, /* 5GSM in a payload container, ESM in an ESM message container */
    SP_WHOLE_OF_PARENT, /* the whole initial message, in its own NAS message container (TS 24.501 4.4.6) */
    SP_REPLAYED,        /* the whole initial message again, in SECURITY MODE COMPLETE */
    SP_FOR_EPS,         /* the EPS NAS message container of a REGISTRATION REQUEST: triggers only SP_ON_ANY_NAS */
};

/* What keys show of an AUTHENTICATION REQUEST or RESPONSE. */
struct sp_aka_finding {
    /* Of AUTN or RES. It is bad only under a key that an AUTN or a RES of this subscriber has borne out. */
    enum sp_integrity verdict;
    bool by_sim;              /* of a response: a key in the key file decides, and not the core's own vector */
    bool network_known;       /* of a response: the capture shows the serving network, or RES does not depend on it */
    bool altered;             /* of a request: the vector has another AUTN */
    uint32_t challenge_frame; /* of a response: the request that it answers, or 0 */
    uint32_t vector_frame;    /* in which the core fetched the vector with this RAND, or 0 */
};

struct sp_nas {
    enum sp_system system;
    enum sp_direction direction;
    struct sp_octets octets; /* as sent, security header included */
    struct sp_nas_pdu pdu;
    enum sp_integrity integrity;
    uint32_t verified_frame; /* of the last message before it that verified under the same context, or 0 */
    bool count_fell_back;    /* it verifies with a NAS COUNT far below that message's */
    bool fails_new_key;      /* a security mode command that fails under a key that nothing has borne out yet */
    bool wrong_bearer;       /* it is the first that verifies, and only with another BEARER than that of its access */
    uint8_t bearer;
    bool deciphered; /* it travelled under a real cipher, and a key has opened it */
    struct sp_aka_finding aka;

    bool hidden;                 /* ciphered, so `plain` is empty */
    struct sp_nas_message plain; /* after a framing fault, the IEs before it */
    struct sp_error error;       /* that fault */
    uint32_t clear_since;        /* the frame that showed the ciphering in use, if reading this relied on one; else 0 */
    uint32_t gap_after;          /* its sequence number shows that one is missing since this frame; else 0 */

    bool presumed;   /* it reads as a plain message, but is short enough to be ciphertext that does so by chance */
    bool unciphered; /* it is in the clear, although the security mode command chose a real cipher */

    bool header_repeated;  /* the plain message has its outer security header type, where 0 belongs */
    bool plain_copy;       /* logged bare with no security header, which says nothing of how it was sent */
    bool container_hidden; /* it has a NAS message container that is ciphered */
    bool cleartext_only;   /* an unprotected initial message: its other IEs come in SECURITY MODE COMPLETE */
    bool repeat;           /* already judged on another interface, or in another log record */
    int16_t item;          /* as in struct sp_carried_nas */

    enum sp_nesting nesting;
    const struct sp_nas *parent;
    const struct sp_nas *whole; /* its SP_WHOLE_OF_PARENT child. That one triggers only SP_ON_ANY_NAS. */
    const struct sp_nas *next;
};

/* The IE as the receiver takes it: from the whole message in the NAS message container if there is one. Or NULL. */
const struct sp_ie *sp_nas_ie(const struct sp_nas *nas, enum sp_ie_id id);
/* Whether the message was read in full, so that an IE that is not found was not sent. */
bool sp_nas_is_complete(const struct sp_nas *nas);
/* The value of a half-octet IE, or the first octet of another; -1 if the IE is absent or empty. */
int sp_nas_octet(const struct sp_nas *nas, enum sp_ie_id id);
/* The PSIs or EBIs of a bitmap IE, without the spare bit. False if the IE is absent or too short to use. */
bool sp_nas_bitmap(const struct sp_nas *nas, enum sp_ie_id id, uint16_t *ids);
/* The ngKSI or eKSI that the message gives, with its flag for a mapped context; -1 if it gives none. */
int sp_nas_ksi(const struct sp_nas *nas);
bool sp_has_ciphered_header(const struct sp_nas *nas);
/* "Service request", "ciphered", "unknown" */
const char *sp_nas_name(const struct sp_nas *nas);

/* The first readable NAS message of this type anywhere in the message, or NULL. */
const struct sp_nas *sp_carried(const struct sp_message *message, enum sp_nas_type type);
bool sp_carries_hidden_nas(const struct sp_message *message);

#endif
