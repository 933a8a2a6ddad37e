/*
 * A shortcut past libwireshark for the few shapes that make up nearly all NGAP and S1AP traffic. It builds the tree
 * that libwireshark would, and gives up at anything else: an extension, another alternative, an encoding that is not
 * canonical.
 */
#ifndef RUNNER_DISSECT_AP_SHORTCUT_H
#define RUNNER_DISSECT_AP_SHORTCUT_H

#include "runner/dissect/ap.h"

enum sp_shape_kind {
    SP_SHAPE_UNREAD,     /* the whole value of an IE that nothing needs */
    SP_SHAPE_INTEGER,    /* `lower` to `upper` */
    SP_SHAPE_ENUMERATED, /* `upper` root values */
    SP_SHAPE_BITS,       /* a string of `upper` bits, at most 64 */
    SP_SHAPE_OCTETS,     /* a string of any length */
    SP_SHAPE_ADDRESS,    /* TransportLayerAddress */
    SP_SHAPE_SEQUENCE,   /* the `count` members, then optional iE-Extensions and the extension marker */
    SP_SHAPE_CHOICE,     /* among `upper` root alternatives, of which the first `count` are the members */
    SP_SHAPE_LIST,       /* 1 to `upper` of its member */
    SP_SHAPE_TRANSFER,   /* an octet string that contains its member */
    SP_SHAPE_IES,        /* a SEQUENCE of a ProtocolIE-Container alone */
    SP_SHAPE_IE,         /* a ProtocolIE-SingleContainer */
};

struct sp_shape {
    enum sp_shape_kind kind;
    enum sp_ap_field_id field; /* that it becomes in the tree, or 0 */
    uint64_t lower;
    uint64_t upper;
    bool extensible;
    const struct sp_member *members;
    size_t count;
};

struct sp_member {
    const struct sp_shape *shape; /* NULL gives up */
    bool optional;
};

#define SP_MEMBERS(...)                                 \
    .members = (const struct sp_member[]){__VA_ARGS__}, \
    .count = sizeof((const struct sp_member[]){__VA_ARGS__}) / sizeof(struct sp_member)

/* By IE id. An IE that has a meaning and no shape here is left to libwireshark. */
extern const struct sp_shape *const sp_ngap_shapes[SP_AP_MEANINGFUL_IES];
extern const struct sp_shape *const sp_s1ap_shapes[SP_AP_MEANINGFUL_IES];

/* The root of the tree, or NULL if libwireshark must read this PDU. */
const struct sp_field *sp_ap_shortcut(const struct sp_packet *packet, const struct sp_ap_protocol *protocol,
                                      struct sp_octets pdu);

#endif
