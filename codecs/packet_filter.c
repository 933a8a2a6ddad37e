#include "packet_filter.h"

#include <string.h>

static const char TYPE[] = "Packet filter component type identifier";
static const char ID[] = "Packet filter identifier";
static const char DIRECTION[] = "Packet filter direction";
static const char PRECEDENCE[] = "Packet filter evaluation precedence";
static const char LENGTH[] = "Length of packet filter contents";
static const char COUNT[] = "Number of packet filters";

static const struct sp_component_definition definitions[] = {
    /* name, type, shape, bits, IP, 5GS, EPS */
    {"Match-all", SP_COMPONENT_MATCH_ALL, SP_SHAPE_NONE, 0, false, true, false},
    {"IPv4 remote address", SP_COMPONENT_IPV4_REMOTE, SP_SHAPE_IPV4, 0, true, true, true},
    {"IPv4 local address", SP_COMPONENT_IPV4_LOCAL, SP_SHAPE_IPV4, 0, true, true, true},
    {"IPv6 remote address", SP_COMPONENT_IPV6_REMOTE_MASKED, SP_SHAPE_IPV6_MASK, 0, true, false, true},
    {"IPv6 remote address/prefix length", SP_COMPONENT_IPV6_REMOTE, SP_SHAPE_IPV6_PREFIX, 0, true, true, true},
    {"IPv6 local address/prefix length", SP_COMPONENT_IPV6_LOCAL, SP_SHAPE_IPV6_PREFIX, 0, true, true, true},
    {"Protocol identifier/Next header", SP_COMPONENT_PROTOCOL, SP_SHAPE_NUMBER, 8, true, true, true},
    {"Single local port", SP_COMPONENT_LOCAL_PORT, SP_SHAPE_NUMBER, 16, true, true, true},
    {"Local port range", SP_COMPONENT_LOCAL_PORT_RANGE, SP_SHAPE_PORT_RANGE, 0, true, true, true},
    {"Single remote port", SP_COMPONENT_REMOTE_PORT, SP_SHAPE_NUMBER, 16, true, true, true},
    {"Remote port range", SP_COMPONENT_REMOTE_PORT_RANGE, SP_SHAPE_PORT_RANGE, 0, true, true, true},
    {"Security parameter index", SP_COMPONENT_SPI, SP_SHAPE_NUMBER, 32, true, true, true},
    {"Type of service/Traffic class", SP_COMPONENT_TRAFFIC_CLASS, SP_SHAPE_TRAFFIC_CLASS, 0, true, true, true},
    {"Flow label", SP_COMPONENT_FLOW_LABEL, SP_SHAPE_NUMBER, 20, true, true, true},
    {"Destination MAC address", SP_COMPONENT_DESTINATION_MAC, SP_SHAPE_MAC, 0, false, true, true},
    {"Source MAC address", SP_COMPONENT_SOURCE_MAC, SP_SHAPE_MAC, 0, false, true, true},
    {"802.1Q C-TAG VID", SP_COMPONENT_C_TAG_VID, SP_SHAPE_NUMBER, 12, false, true, true},
    {"802.1Q S-TAG VID", SP_COMPONENT_S_TAG_VID, SP_SHAPE_NUMBER, 12, false, true, true},
    {"802.1Q C-TAG PCP/DEI", SP_COMPONENT_C_TAG_PCP_DEI, SP_SHAPE_PCP_DEI, 0, false, true, true},
    {"802.1Q S-TAG PCP/DEI", SP_COMPONENT_S_TAG_PCP_DEI, SP_SHAPE_PCP_DEI, 0, false, true, true},
    {"Ethertype", SP_COMPONENT_ETHERTYPE, SP_SHAPE_NUMBER, 16, false, true, true},
    {"Destination MAC address range", SP_COMPONENT_DESTINATION_MAC_RANGE, SP_SHAPE_MAC_RANGE, 0, false, true, false},
    {"Source MAC address range", SP_COMPONENT_SOURCE_MAC_RANGE, SP_SHAPE_MAC_RANGE, 0, false, true, false},
    {"Synchronization source (SSRC)", SP_COMPONENT_SSRC, SP_SHAPE_NUMBER, 32, false, true, false},
    {"Payload type", SP_COMPONENT_PAYLOAD_TYPE, SP_SHAPE_NUMBER, 8, false, true, false},
};

const struct sp_component_definition *sp_component_definition(enum sp_component_type type)
{
    for (size_t i = 0; i < sizeof definitions / sizeof *definitions; i++)
        if (definitions[i].type == type)
            return &definitions[i];
    return NULL;
}

static void read_value(struct sp_reader *reader, const struct sp_component_definition *definition,
                       struct sp_filter_component *component)
{
    const char *name = definition->name;
    const size_t address_length = definition->shape == SP_SHAPE_IPV4 ? 4 : 16;
    uint64_t packed;

    switch (definition->shape) {
    case SP_SHAPE_NONE:
        break;
    case SP_SHAPE_IPV4:
    case SP_SHAPE_IPV6_MASK:
        sp_read_into(reader, component->ip.address, address_length, name);
        sp_read_into(reader, component->ip.mask, address_length, name);
        break;
    case SP_SHAPE_IPV6_PREFIX:
        sp_read_into(reader, component->ip.address, address_length, name);
        component->ip.prefix_length = sp_read_u8(reader, name);
        break;
    case SP_SHAPE_NUMBER:
        packed = sp_read_uint(reader, (definition->bits + 7U) / 8, name);
        component->spare = (uint8_t)(packed >> definition->bits);
        component->number = (uint32_t)(packed & ((UINT64_C(1) << definition->bits) - 1));
        break;
    case SP_SHAPE_PORT_RANGE:
        component->ports.low = sp_read_u16(reader, name);
        component->ports.high = sp_read_u16(reader, name);
        break;
    case SP_SHAPE_TRAFFIC_CLASS:
        component->traffic_class.value = sp_read_u8(reader, name);
        component->traffic_class.mask = sp_read_u8(reader, name);
        break;
    case SP_SHAPE_MAC:
    case SP_SHAPE_MAC_RANGE:
        sp_read_into(reader, component->mac.low, sizeof component->mac.low, name);
        if (definition->shape == SP_SHAPE_MAC_RANGE)
            sp_read_into(reader, component->mac.high, sizeof component->mac.high, name);
        break;
    case SP_SHAPE_PCP_DEI:
        packed = sp_read_u8(reader, name);
        component->spare = (uint8_t)(packed >> 4);
        component->priority.pcp = packed >> 1 & 7;
        component->priority.dei = packed & 1;
        break;
    }
}

bool sp_filter_component_next(struct sp_reader *reader, enum sp_system system, struct sp_filter_component *component)
{
    if (sp_left(reader) == 0)
        return false;

    memset(component, 0, sizeof *component);
    component->type = sp_read_u8(reader, TYPE);
    const struct sp_component_definition *definition = sp_component_definition(component->type);
    if (!definition || !(system == SP_5GS ? definition->in_5gs : definition->in_eps))
        return sp_raise(reader->error, SP_BAD_VALUE, TYPE, reader->at - 1);
    read_value(reader, definition, component);
    return sp_read_ok(reader);
}

static void write_number(struct sp_writer *writer, const struct sp_component_definition *definition,
                         const struct sp_filter_component *component)
{
    if ((uint64_t)component->number >> definition->bits)
        sp_raise(writer->error, SP_BAD_VALUE, definition->name, writer->length);
    sp_write_uint(writer, (uint64_t)component->spare << definition->bits | component->number,
                  (definition->bits + 7U) / 8, definition->name);
}

bool sp_filter_component_encode(const struct sp_filter_component *component, struct sp_writer *writer)
{
    const struct sp_component_definition *definition = sp_component_definition(component->type);
    if (!definition)
        return sp_raise(writer->error, SP_BAD_VALUE, TYPE, writer->length);
    const char *name = definition->name;
    const size_t address_length = definition->shape == SP_SHAPE_IPV4 ? 4 : 16;

    sp_write_uint(writer, component->type, 1, TYPE);
    switch (definition->shape) {
    case SP_SHAPE_NONE:
        break;
    case SP_SHAPE_IPV4:
    case SP_SHAPE_IPV6_MASK:
        sp_write_octets(writer, (struct sp_octets){component->ip.address, address_length}, name);
        sp_write_octets(writer, (struct sp_octets){component->ip.mask, address_length}, name);
        break;
    case SP_SHAPE_IPV6_PREFIX:
        sp_write_octets(writer, (struct sp_octets){component->ip.address, address_length}, name);
        sp_write_uint(writer, component->ip.prefix_length, 1, name);
        break;
    case SP_SHAPE_NUMBER:
        write_number(writer, definition, component);
        break;
    case SP_SHAPE_PORT_RANGE:
        sp_write_uint(writer, component->ports.low, 2, name);
        sp_write_uint(writer, component->ports.high, 2, name);
        break;
    case SP_SHAPE_TRAFFIC_CLASS:
        sp_write_uint(writer, component->traffic_class.value, 1, name);
        sp_write_uint(writer, component->traffic_class.mask, 1, name);
        break;
    case SP_SHAPE_MAC:
    case SP_SHAPE_MAC_RANGE:
        sp_write_octets(writer, (struct sp_octets){component->mac.low, sizeof component->mac.low}, name);
        if (definition->shape == SP_SHAPE_MAC_RANGE)
            sp_write_octets(writer, (struct sp_octets){component->mac.high, sizeof component->mac.high}, name);
        break;
    case SP_SHAPE_PCP_DEI:
        sp_write_uint(writer,
                      sp_bit_field(writer, component->spare, 4, 4, "Spare") |
                          sp_bit_field(writer, component->priority.pcp, 3, 1, name) | component->priority.dei,
                      1, name);
        break;
    }
    return sp_write_ok(writer);
}

bool sp_filter_component_find(const struct sp_packet_filter *filter, enum sp_system system, enum sp_component_type type,
                              struct sp_filter_component *component)
{
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(filter->contents, &error);
    struct sp_filter_component candidate;
    while (sp_filter_component_next(&reader, system, &candidate)) {
        if (candidate.type != type)
            continue;
        if (component)
            *component = candidate;
        return true;
    }
    return false;
}

static void check_contents(struct sp_reader contents, enum sp_system system, struct sp_error *error)
{
    contents.error = error;
    if (contents.at == contents.end)
        sp_raise(error, SP_BAD_LENGTH, LENGTH, contents.at - 1);
    struct sp_filter_component component;
    while (sp_filter_component_next(&contents, system, &component))
        continue;
}

static bool read_filter(struct sp_reader *reader, enum sp_filter_layout layout, struct sp_packet_filter *filter)
{
    const size_t start = reader->at;
    const uint8_t first = sp_read_u8(reader, ID);
    *filter = (struct sp_packet_filter){.id = first & 0x0f};
    if (layout == SP_FILTER_IDENTIFIER_ONLY) {
        filter->spare = first >> 4;
        return sp_read_ok(reader);
    }

    filter->spare = first >> 6;
    filter->direction = first >> 4 & 3;
    if (layout == SP_FILTER_OF_TFT)
        filter->precedence = sp_read_u8(reader, PRECEDENCE);
    else if (filter->direction == SP_FILTER_PRE_RELEASE_7)
        sp_raise(&filter->error, SP_BAD_VALUE, DIRECTION, start);

    struct sp_reader contents = sp_read_nested(reader, 1, LENGTH);
    if (!sp_read_ok(reader))
        return false;
    check_contents(contents, layout == SP_FILTER_OF_TFT ? SP_EPS : SP_5GS, &filter->error);
    filter->contents = sp_read_rest(&contents);
    return true;
}

uint8_t sp_read_packet_filters(struct sp_reader *reader, enum sp_filter_layout layout, uint8_t wanted,
                               struct sp_packet_filter filters[SP_MAX_PACKET_FILTERS])
{
    uint8_t count = 0;
    while (count < wanted && count < SP_MAX_PACKET_FILTERS && read_filter(reader, layout, &filters[count]))
        count++;
    return count;
}

static void write_filter(struct sp_writer *writer, enum sp_filter_layout layout, const struct sp_packet_filter *filter)
{
    const uint32_t id = sp_bit_field(writer, filter->id, 4, 0, ID);
    if (layout == SP_FILTER_IDENTIFIER_ONLY) {
        sp_write_uint(writer, sp_bit_field(writer, filter->spare, 4, 4, "Spare") | id, 1, ID);
        return;
    }

    const uint32_t direction = sp_bit_field(writer, filter->direction, 2, 4, DIRECTION);
    sp_write_uint(writer, sp_bit_field(writer, filter->spare, 2, 6, "Spare") | direction | id, 1, ID);
    if (layout == SP_FILTER_OF_TFT)
        sp_write_uint(writer, filter->precedence, 1, PRECEDENCE);
    sp_write_counted(writer, filter->contents, 1, "Packet filter contents");
}

void sp_write_packet_filters(struct sp_writer *writer, enum sp_filter_layout layout, uint8_t count,
                             const struct sp_packet_filter filters[SP_MAX_PACKET_FILTERS])
{
    if (count > SP_MAX_PACKET_FILTERS)
        sp_raise(writer->error, SP_BAD_VALUE, COUNT, writer->length);
    for (uint8_t i = 0; i < count && sp_write_ok(writer); i++)
        write_filter(writer, layout, &filters[i]);
}

bool sp_packet_filters_validate(const struct sp_packet_filter *filters, uint8_t count, struct sp_error *error)
{
    for (uint8_t i = 0; i < count; i++)
        if (!sp_raise_part(error, filters[i].error, 0))
            return false;
    return true;
}
