/* The packet filters of QoS rules (SP_5GS: TS 24.501 9.11.4.13) and of TFTs (SP_EPS: TS 24.008 10.5.6.12). */
#ifndef SIGPROOF_PACKET_FILTER_H
#define SIGPROOF_PACKET_FILTER_H

#include "nas.h"

enum {
    SP_MAX_PACKET_FILTERS = 15
};

enum sp_filter_direction {
    SP_FILTER_PRE_RELEASE_7, /* reserved in a QoS rule */
    SP_FILTER_DOWNLINK,
    SP_FILTER_UPLINK,
    SP_FILTER_BIDIRECTIONAL,
};

enum sp_component_type {
    SP_COMPONENT_MATCH_ALL = 0x01, /* 5GS only */
    SP_COMPONENT_IPV4_REMOTE = 0x10,
    SP_COMPONENT_IPV4_LOCAL = 0x11,
    SP_COMPONENT_IPV6_REMOTE_MASKED = 0x20, /* EPS only */
    SP_COMPONENT_IPV6_REMOTE = 0x21,
    SP_COMPONENT_IPV6_LOCAL = 0x23,
    SP_COMPONENT_PROTOCOL = 0x30,
    SP_COMPONENT_LOCAL_PORT = 0x40,
    SP_COMPONENT_LOCAL_PORT_RANGE = 0x41,
    SP_COMPONENT_REMOTE_PORT = 0x50,
    SP_COMPONENT_REMOTE_PORT_RANGE = 0x51,
    SP_COMPONENT_SPI = 0x60,
    SP_COMPONENT_TRAFFIC_CLASS = 0x70,
    SP_COMPONENT_FLOW_LABEL = 0x80,
    SP_COMPONENT_DESTINATION_MAC = 0x81,
    SP_COMPONENT_SOURCE_MAC = 0x82,
    SP_COMPONENT_C_TAG_VID = 0x83,
    SP_COMPONENT_S_TAG_VID = 0x84,
    SP_COMPONENT_C_TAG_PCP_DEI = 0x85,
    SP_COMPONENT_S_TAG_PCP_DEI = 0x86,
    SP_COMPONENT_ETHERTYPE = 0x87,
    /* 5GS only; the last two are of Release 19. */
    SP_COMPONENT_DESTINATION_MAC_RANGE = 0x88,
    SP_COMPONENT_SOURCE_MAC_RANGE = 0x89,
    SP_COMPONENT_SSRC = 0x91,
    SP_COMPONENT_PAYLOAD_TYPE = 0x92,
};

/* Which member of `struct sp_filter_component` holds the value. */
enum sp_component_shape {
    SP_SHAPE_NONE,
    SP_SHAPE_IPV4,          /* ip.address and ip.mask, four octets of each */
    SP_SHAPE_IPV6_MASK,     /* ip.address and ip.mask */
    SP_SHAPE_IPV6_PREFIX,   /* ip.address and ip.prefix_length */
    SP_SHAPE_NUMBER,        /* number */
    SP_SHAPE_PORT_RANGE,    /* ports */
    SP_SHAPE_TRAFFIC_CLASS, /* traffic_class */
    SP_SHAPE_MAC,           /* mac.low */
    SP_SHAPE_MAC_RANGE,     /* mac */
    SP_SHAPE_PCP_DEI,       /* priority */
};

struct sp_component_definition {
    const char *name;
    enum sp_component_type type;
    enum sp_component_shape shape;
    uint8_t bits; /* of a SP_SHAPE_NUMBER; the rest of its first octet is spare */
    bool is_ip;   /* an "IP packet filter component" */
    bool in_5gs;
    bool in_eps;
};

struct sp_filter_component {
    enum sp_component_type type;
    uint8_t spare; /* the four bits before a flow label, a VID or a PCP */
    union {
        struct {
            uint8_t address[16];
            uint8_t mask[16];
            uint8_t prefix_length;
        } ip;
        uint32_t number;
        struct {
            uint16_t low;
            uint16_t high;
        } ports;
        struct {
            uint8_t value;
            uint8_t mask;
        } traffic_class;
        struct {
            uint8_t low[6];
            uint8_t high[6];
        } mac;
        struct {
            uint8_t pcp;
            bool dei;
        } priority;
    };
};

/* In a list of filters to delete, only `id` and `spare` are used. */
struct sp_packet_filter {
    uint8_t id;
    enum sp_filter_direction direction;
    uint8_t precedence; /* TFT only */
    uint8_t spare;
    struct sp_octets contents; /* the components, for sp_filter_component_next */
    /* A reserved direction or component type, a component cut short, or no component. Encoders ignore it. */
    struct sp_error error;
};

enum sp_filter_layout {
    SP_FILTER_IDENTIFIER_ONLY,
    SP_FILTER_OF_QOS_RULE,
    SP_FILTER_OF_TFT,
};

/* NULL for a type that both systems reserve. */
const struct sp_component_definition *sp_component_definition(enum sp_component_type type);

/* Reads a filter's `contents`. False at their end, or at a fault: a reserved type hides all that follows it. */
bool sp_filter_component_next(struct sp_reader *reader, enum sp_system system, struct sp_filter_component *component);
/* Writes the types of either system. */
bool sp_filter_component_encode(const struct sp_filter_component *component, struct sp_writer *writer);
/* The first component of this type, among those before any fault. `component` may be NULL. */
bool sp_filter_component_find(const struct sp_packet_filter *filter, enum sp_system system, enum sp_component_type type,
                              struct sp_filter_component *component);

/* Reads up to `wanted` filters and returns how many were whole. A fault within one goes to its own `error`. */
uint8_t sp_read_packet_filters(struct sp_reader *reader, enum sp_filter_layout layout, uint8_t wanted,
                               struct sp_packet_filter filters[SP_MAX_PACKET_FILTERS]);
void sp_write_packet_filters(struct sp_writer *writer, enum sp_filter_layout layout, uint8_t count,
                             const struct sp_packet_filter filters[SP_MAX_PACKET_FILTERS]);
/* Raises the first of the filters' own faults. True if they have none. */
bool sp_packet_filters_validate(const struct sp_packet_filter *filters, uint8_t count, struct sp_error *error);

#endif
