/* NAS messages of 5GS (TS 24.501) and EPS (TS 24.301), framed by the rules of TS 24.007 11.2. */
#ifndef SIGPROOF_NAS_H
#define SIGPROOF_NAS_H

#include "nas_ies.h"   /* enum sp_ie_id */
#include "nas_types.h" /* enum sp_nas_type */
#include "octets.h"

enum sp_system {
    SP_5GS,
    SP_EPS,
};

enum sp_direction {
    SP_UPLINK,
    SP_DOWNLINK,
};

/* TS 24.501 9.3.1, TS 24.301 9.3.1 */
enum sp_security_header {
    SP_PLAIN = 0,
    SP_INTEGRITY_PROTECTED = 1,
    SP_INTEGRITY_PROTECTED_AND_CIPHERED = 2,
    SP_INTEGRITY_PROTECTED_NEW_CONTEXT = 3,
    SP_INTEGRITY_PROTECTED_AND_CIPHERED_NEW_CONTEXT = 4,
    SP_INTEGRITY_PROTECTED_AND_PARTIALLY_CIPHERED = 5, /* EPS only */
    SP_SERVICE_REQUEST_HEADER = 12,                    /* EPS only */
};

/* A NAS PDU as it travels: a plain message, or one behind a security header (TS 24.501 9.1.1, TS 24.301 9.1). */
struct sp_nas_pdu {
    enum sp_security_header security_header;
    uint32_t mac;            /* an EPS SERVICE REQUEST has the 16 bits of its short MAC */
    uint8_t sequence_number; /* an EPS SERVICE REQUEST has 5 bits */
    struct sp_octets body;   /* the plain message, or its ciphertext. An EPS SERVICE REQUEST is its own body. */
    uint8_t spare;           /* 5GS: the spare half octet of the security header */
};

/* TS 24.007 11.2.1.1 */
enum sp_ie_format {
    SP_V_HALF, /* half an octet; the first of a pair is in bits 4 to 1 */
    SP_V,
    SP_LV,
    SP_LV_E,
    SP_TV_HALF, /* type 1: the IEI is bits 8 to 5 */
    SP_TV,
    SP_TLV,
    SP_TLV_E,
};

enum sp_presence {
    SP_MANDATORY,
    SP_CONDITIONAL,
    SP_OPTIONAL,
};

/*
 * One row of a message's table. The lengths are those of the value, without IEI and length, and 0 for a half
 * octet. Where an early version of the specification gave an IE another IEI, a second row follows with the same id.
 */
struct sp_ie_definition {
    enum sp_ie_id id;
    uint8_t iei; /* for SP_TV_HALF, in bits 8 to 5 */
    enum sp_ie_format format;
    enum sp_presence presence;
    uint16_t min_length;
    uint16_t max_length;
};

struct sp_nas_definition {
    enum sp_nas_type type;
    const char *name;   /* "Service request" */
    const char *clause; /* "TS 24.501 8.2.16" */
    bool uplink;
    bool downlink;
    const struct sp_ie_definition *ies; /* the rows after the message type */
    size_t ie_count;
};

struct sp_ie {
    const struct sp_ie_definition *definition; /* NULL if unknown */
    enum sp_ie_id id;                          /* SP_IE_UNKNOWN if the message's table lacks the IEI */
    uint8_t iei;
    enum sp_ie_format format;
    uint8_t half;           /* the value, for the two half-octet formats */
    struct sp_octets value; /* the value, for the others */
    size_t offset;          /* of the IE's first octet in the message */
};

/* A plain message. Its IEs are in the order sent, with repeated and unknown ones kept. */
struct sp_nas_message {
    enum sp_nas_type type;                      /* SP_NAS_UNKNOWN if the header is cut short or not NAS */
    const struct sp_nas_definition *definition; /* NULL for a message type that has no table */
    uint8_t psi;                                /* 5GSM */
    uint8_t ebi;                                /* ESM */
    uint8_t pti;                                /* 5GSM and ESM */
    struct sp_ie *ies;                          /* the caller's array */
    size_t ie_count;
    struct sp_octets octets;
    uint8_t spare; /* 5GMM: the spare half octet of the header. EPS SERVICE REQUEST: bits 6 and 5 of the first octet. */
};

bool sp_nas_pdu_decode(struct sp_octets input, enum sp_system system, struct sp_nas_pdu *pdu, struct sp_error *error);
/* A plain PDU and an EPS SERVICE REQUEST are written from `body` alone. */
bool sp_nas_pdu_encode(const struct sp_nas_pdu *pdu, enum sp_system system, struct sp_writer *writer);

/*
 * Frames a plain message into `ies`, which never needs more than `input.length` + 1 entries. Only framing is a fault:
 * an IE whose length its table does not allow is kept for the caller to judge. After a fault, `message` holds the IEs
 * before it. The direction tells apart the messages that have one type and two tables, such as DETACH REQUEST.
 * A message type with no table is no fault either: all that follows it is kept as one unknown IE of format SP_V.
 */
bool sp_nas_decode(struct sp_octets input, enum sp_system system, enum sp_direction direction, struct sp_ie *ies,
                   size_t capacity, struct sp_nas_message *message, struct sp_error *error);
/* Writes the header and then the IEs as given, by their `format`, `iei` and value, so faulty messages can be made. */
bool sp_nas_encode(const struct sp_nas_message *message, struct sp_writer *writer);

/* The first IE with this id, which is the one that counts (TS 24.501 7.6.3), or NULL. */
const struct sp_ie *sp_nas_find(const struct sp_nas_message *message, enum sp_ie_id id);

/* A type that has one table gives it in either direction. NULL if it has none. */
const struct sp_nas_definition *sp_nas_definition(enum sp_nas_type type, enum sp_direction direction);
/* Every table in turn; NULL past the last. */
const struct sp_nas_definition *sp_nas_definition_at(size_t index);
/* The row for this IE in a message's table, or NULL. */
const struct sp_ie_definition *sp_nas_row(const struct sp_nas_definition *definition, enum sp_ie_id id);
bool sp_format_has_iei(enum sp_ie_format format);
/* How a receiver frames an IE whose first octet it does not know (TS 24.007 11.2.4). */
enum sp_ie_format sp_unknown_ie_format(uint8_t iei, enum sp_system system);
/* "Allowed PDU session status" */
const char *sp_ie_name(enum sp_ie_id id);
/*
 * Whether an initial message may carry the IE outside its NAS message container (TS 24.501 4.4.6). True for the
 * containers themselves, for an unknown IE, which a later release may allow, and in a message that is never initial.
 */
bool sp_ie_is_cleartext(enum sp_nas_type type, enum sp_ie_id id);

#endif
