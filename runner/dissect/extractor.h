/*
 * An extractor turns the packets of one protocol into messages. To add one, write its file and list it in
 * extractors.c. It needs no Wireshark header.
 *
 *     enum { MESSAGE_TYPE = 1, IMSI, FIELD_COUNT };
 *     static const char *const fields[FIELD_COUNT] = {[MESSAGE_TYPE] = "gtpv2.message_type", [IMSI] = "e212.imsi"};
 *
 *     static bool take(void *state, const struct sp_packet *packet)
 *     {
 *         if (!sp_has_port(packet, 2123))
 *             return false;
 *         const struct sp_tree tree = sp_dissect(packet, &sp_gtpv2_extractor, "gtpv2", packet->payload);
 *         const struct sp_field *imsi = sp_field_find(tree.root, IMSI);
 *         struct sp_message message = sp_message_of(packet, SP_PROTOCOL_GTPV2);
 *         message.damaged |= tree.malformed;
 *         ...
 *         sp_deliver(packet, &message);
 *         return true;
 *     }
 *
 * A packet that no extractor dissects never reaches libwireshark, so `take` must refuse others' packets cheaply.
 */
#ifndef RUNNER_DISSECT_EXTRACTOR_H
#define RUNNER_DISSECT_EXTRACTOR_H

#include "runner/capture/capture.h"
#include "runner/capture/packet.h"

struct sp_extractor {
    uint32_t transports; /* the enum sp_transport values that it is offered */
    bool user_plane;     /* it is also offered what travels inside GTP-U */
    /* True if the packet was its own: the extractors after it are then not asked. */
    bool (*take)(void *state, const struct sp_packet *packet);

    /*
     * The Wireshark fields and protocols that its trees hold, indexed by its own enum, which starts at 1. List the
     * containers whose nesting matters too. "a|b" takes all of the names that this Wireshark release has, and needs
     * one. A leading "?" allows there to be none. "text" gives the unnamed subtrees of all protocols, and is slow.
     */
    const char *const *fields;
    size_t field_count;

    /* The rest is optional. Each list ends with NULL. */
    const char *const *preferences; /* "tcp.reassemble_out_of_order:TRUE"; they hold for all extractors */
    const char *const *heuristics;  /* to turn on: "mac_lte_udp" */
    const char *const *muted;       /* protocols that are off while it dissects, written as fields are */

    bool stateless; /* its dissectors read a PDU the same whatever came before, so captures can share a session */

    /* State for one capture. `close` may add notes to the outcome. */
    void *(*open)(const struct sp_input *input);
    void (*close)(void *state, struct sp_outcome *outcome);
    /* Live traffic only: time has passed, which may show a loss. `moment` is a packet with no contents. */
    void (*tick)(void *state, const struct sp_packet *moment);
    /*
     * What libwireshark remembers of earlier packets is dropped now and then, to bound memory. True puts that off, as
     * an open HTTP/2 connection or a half-reassembled PDU must.
     */
    bool (*needs_history)(const void *state);
};

/* A node of a tree. Its children are the nearest listed fields below it. Valid until `take` returns. */
struct sp_field {
    uint16_t id;             /* the index in the extractor's `fields`; 0 for the root */
    uint64_t number;         /* of an integer, enumeration or boolean */
    struct sp_octets octets; /* the value of an octet or bit string; otherwise the octets that the field covers */
    const char *text;        /* of a string; otherwise NULL */
    const struct sp_field *parent;
    const struct sp_field *child;
    const struct sp_field *next;
};

struct sp_tree {
    const struct sp_field *root; /* never NULL */
    bool malformed;              /* a dissector gave up, or ran into the end of what was captured */
};

/* Runs the dissector of this name on the octets. It sees the packet's addresses and ports. May be called repeatedly. */
struct sp_tree sp_dissect(const struct sp_packet *packet, const struct sp_extractor *extractor, const char *dissector,
                          struct sp_octets octets);
/* Dissects `packet->ip`, or an exported PDU, as Wireshark would by itself: with TCP reassembly and heuristics. */
struct sp_tree sp_dissect_packet(const struct sp_packet *packet, const struct sp_extractor *extractor);
/* As tshark's -d, until the capture ends: sp_decode_as(packet, "tcp.port", 7777, "http2"). */
void sp_decode_as(const struct sp_packet *packet, const char *table, uint32_t value, const char *dissector);

/* The field after `field` in a depth-first walk of what is below `top`, or NULL. Start with `top` itself. */
const struct sp_field *sp_field_step(const struct sp_field *top, const struct sp_field *field);
/* The first field with this id at any depth below `top`, or NULL. `top` may be NULL. */
const struct sp_field *sp_field_find(const struct sp_field *top, uint16_t id);
/* The same among its children only. */
const struct sp_field *sp_field_child(const struct sp_field *top, uint16_t id);
/* The number of what sp_field_find() gives, or `absent`. */
uint64_t sp_field_number(const struct sp_field *top, uint16_t id, uint64_t absent);
/* How many fields with this id are below `top`. */
size_t sp_field_count(const struct sp_field *top, uint16_t id);
/* Wireshark's name for the value of an enumeration, a string constant; or NULL. */
const char *sp_field_label(const struct sp_extractor *extractor, const struct sp_field *field);

bool sp_has_port(const struct sp_packet *packet, uint16_t port);
/* Whether it is an exported PDU for this dissector. */
bool sp_is_export(const struct sp_packet *packet, const char *dissector);
/* Zeroed memory that lasts until `take` returns. */
void *sp_packet_alloc(const struct sp_packet *packet, size_t count, size_t size);
/* A value for `link` that nothing else in this capture has, for a TCP connection. */
uint32_t sp_new_link(const struct sp_packet *packet);

/* A message with the packet's frame, time, endpoints and link, and `duplicate` and `damaged` as the packet shows. */
struct sp_message sp_message_of(const struct sp_packet *packet, enum sp_protocol protocol);
/* Gaps and heartbeats on an SCTP association are reported for the interfaces of the messages delivered from it. */
void sp_deliver(const struct sp_packet *packet, struct sp_message *message);
/* For other transports the extractor reports them. */
void sp_report_loss(const struct sp_packet *packet, struct sp_loss loss);
void sp_report_alive(const struct sp_packet *packet, uint32_t interfaces);

/* In the order in which they are asked, ending with NULL. */
extern const struct sp_extractor *const sp_extractors[];

#endif
