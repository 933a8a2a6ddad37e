/*
 * ASN.1 messages as constant tables that map them to C structs. One table serves to decode, to encode and to print.
 * A user of the library needs only the structs and functions of ap_paging.h and rrc_paging.h.
 */
#ifndef SIGPROOF_ASN1_H
#define SIGPROOF_ASN1_H

#include "ap_pdu.h"

/* What a type is, and how a value of it is held. */
enum sp_asn1_form {
    SP_ASN1_SEQUENCE,    /* a struct; it is extensible if its last member is SP_ASN1_ADDITIONS */
    SP_ASN1_CHOICE,      /* a struct that starts with the index; if extensible, its last member is SP_ASN1_OPEN */
    SP_ASN1_CONTAINED,   /* a ProtocolIE-SingleContainer: its value, then its criticality unless that is "ignore" */
    SP_ASN1_INTEGER,     /* uint32_t */
    SP_ASN1_ENUMERATED,  /* uint32_t: the index, which runs on after the marker */
    SP_ASN1_FLAG,        /* an OPTIONAL ENUMERATED of one value: only the bool of its presence */
    SP_ASN1_FIXED,       /* a string of `upper` bits: uint32_t, or uint64_t if it needs more */
    SP_ASN1_OCTETS,      /* an OCTET STRING of any size: struct sp_bits */
    SP_ASN1_OPEN,        /* an open type that is kept unread: struct sp_bits */
    SP_ASN1_DIGITS,      /* SEQUENCE (SIZE (lower..upper)) OF INTEGER (0..9): text */
    SP_ASN1_TBCD,        /* OCTET STRING (SIZE (lower..upper)) of two digits each: text */
    SP_ASN1_PLMN,        /* struct sp_plmn */
    SP_ASN1_FIELD,       /* struct sp_ap_field */
    SP_ASN1_EXTENSIONS,  /* struct sp_ap_fields */
    SP_ASN1_ADDITIONS,   /* struct sp_per_additions */
    SP_ASN1_ZERO_BITS,   /* `upper` bits that choose the one message that is known; not held */
    SP_ASN1_REST,        /* every bit to the end of the PDU: struct sp_bits */
    SP_ASN1_ZERO_OCTETS, /* padding to the end of the PDU: uint32_t, the number of whole octets */
};

struct sp_asn1_member {
    const char *key;
    const struct sp_asn1_type *type;
    size_t offset;
    size_t state;  /* the offset of the bool that says it is present, or of a list's size_t count */
    size_t most;   /* not zero for a SEQUENCE (SIZE (1..most)) OF the type, held in an array */
    size_t stride; /* of that array */
    uint16_t id;   /* of a protocol IE */
    bool optional;
    bool flat; /* a SEQUENCE whose members are shown as those of its parent; present whenever one of them is */
};

struct sp_asn1_type {
    const char *name;
    enum sp_asn1_form form;
    enum sp_per_marker marker;
    uint32_t lower;
    uint32_t upper;
    uint32_t roots; /* the values or alternatives before the marker */
    size_t count;   /* of `members` or `names` */
    const struct sp_asn1_member *members;
    const char *const *names;
};

/* What may follow the known members of an NGAP or S1AP SEQUENCE: its iE-Extensions, and additions after the marker. */
struct sp_ap_extension {
    struct sp_ap_fields ies;
    struct sp_per_additions additions;
};

/* How an NGAP or S1AP message departs from the specification's layout. All zero if it does not. */
struct sp_ap_frame {
    bool has_criticality; /* of the procedure, if not "ignore" */
    uint32_t criticality;
    /*
     * Every IE as received, if one is unknown, repeated, out of order or not of criticality "ignore". The encoder
     * follows this list, takes the first of each known IE from its typed member, and appends those not listed.
     */
    struct sp_ap_fields layout;
    struct sp_per_additions additions;
};

struct sp_asn1_message {
    const struct sp_asn1_type *type;
    size_t size;
    /* An initiating message of NGAP or S1AP: the type's members, at most 64, are its IEs; its struct starts with a
     * frame. */
    bool is_ap;
    uint8_t procedure;
};

extern const struct sp_asn1_type sp_asn1_criticality, sp_asn1_extensions, sp_asn1_additions, sp_asn1_open;

bool sp_asn1_decode(const struct sp_asn1_message *message, struct sp_octets input, void *value, struct sp_error *error);
bool sp_asn1_encode(const struct sp_asn1_message *message, const void *value, struct sp_writer *writer);

/* `parent` is the struct that holds the member. */
bool sp_asn1_is_present(const struct sp_asn1_member *member, const void *parent);
bool sp_asn1_has_content(const struct sp_asn1_type *sequence, const void *value);
/* Records that an optional member is there, where its value does not show that by itself. */
void sp_asn1_set_present(const struct sp_asn1_member *member, void *parent);
/* The member for a choice's index. An unknown alternative gives the SP_ASN1_OPEN one, or NULL if there is none. */
const struct sp_asn1_member *sp_asn1_alternative(const struct sp_asn1_type *choice, uint32_t index);
/* The member for an IE, which is then marked in `taken`. NULL if the IE is unknown or was taken before. */
const struct sp_asn1_member *sp_asn1_take_ie(const struct sp_asn1_type *message, uint16_t id, uint64_t *taken);
uint64_t sp_asn1_fixed_value(const struct sp_asn1_type *type, const void *value);
void sp_asn1_set_fixed(const struct sp_asn1_type *type, void *value, uint64_t number);

#endif
