/* The packet filters of QoS rules and TFTs. */
#include "runner/describe/session_fields.h"

enum {
    IPV4_LENGTH = 4,
    IPV6_LENGTH = 16,
    MAC_LENGTH = 6,
};

static const struct sp_json_name directions[] = {
    {SP_FILTER_PRE_RELEASE_7, "pre-release-7"},
    {SP_FILTER_DOWNLINK, "downlink"},
    {SP_FILTER_UPLINK, "uplink"},
    {SP_FILTER_BIDIRECTIONAL, "bidirectional"},
    {0, NULL},
};

static const struct sp_json_name types[] = {
    {SP_COMPONENT_MATCH_ALL, "match-all"},
    {SP_COMPONENT_IPV4_REMOTE, "ipv4-remote"},
    {SP_COMPONENT_IPV4_LOCAL, "ipv4-local"},
    {SP_COMPONENT_IPV6_REMOTE_MASKED, "ipv6-remote-masked"},
    {SP_COMPONENT_IPV6_REMOTE, "ipv6-remote"},
    {SP_COMPONENT_IPV6_LOCAL, "ipv6-local"},
    {SP_COMPONENT_PROTOCOL, "protocol"},
    {SP_COMPONENT_LOCAL_PORT, "local-port"},
    {SP_COMPONENT_LOCAL_PORT_RANGE, "local-port-range"},
    {SP_COMPONENT_REMOTE_PORT, "remote-port"},
    {SP_COMPONENT_REMOTE_PORT_RANGE, "remote-port-range"},
    {SP_COMPONENT_SPI, "spi"},
    {SP_COMPONENT_TRAFFIC_CLASS, "traffic-class"},
    {SP_COMPONENT_FLOW_LABEL, "flow-label"},
    {SP_COMPONENT_DESTINATION_MAC, "destination-mac"},
    {SP_COMPONENT_SOURCE_MAC, "source-mac"},
    {SP_COMPONENT_C_TAG_VID, "c-tag-vid"},
    {SP_COMPONENT_S_TAG_VID, "s-tag-vid"},
    {SP_COMPONENT_C_TAG_PCP_DEI, "c-tag-pcp-dei"},
    {SP_COMPONENT_S_TAG_PCP_DEI, "s-tag-pcp-dei"},
    {SP_COMPONENT_ETHERTYPE, "ethertype"},
    {SP_COMPONENT_DESTINATION_MAC_RANGE, "destination-mac-range"},
    {SP_COMPONENT_SOURCE_MAC_RANGE, "source-mac-range"},
    {SP_COMPONENT_SSRC, "ssrc"},
    {SP_COMPONENT_PAYLOAD_TYPE, "payload-type"},
    {0, NULL},
};

static void put_component(json_t *object, const struct sp_filter_component *component)
{
    const enum sp_component_shape shape = sp_component_definition(component->type)->shape;
    const size_t length = shape == SP_SHAPE_IPV4 ? IPV4_LENGTH : IPV6_LENGTH;

    sp_json_put_enum(object, "type", component->type, types);
    switch (shape) {
    case SP_SHAPE_NONE:
        break;
    case SP_SHAPE_IPV4:
    case SP_SHAPE_IPV6_MASK:
        sp_json_put_address(object, "address", (struct sp_octets){component->ip.address, length});
        sp_json_put_address(object, "mask", (struct sp_octets){component->ip.mask, length});
        break;
    case SP_SHAPE_IPV6_PREFIX:
        sp_json_put_address(object, "address", (struct sp_octets){component->ip.address, length});
        sp_json_put_uint(object, "prefix_length", component->ip.prefix_length);
        break;
    case SP_SHAPE_NUMBER:
        sp_json_put_uint(object, "value", component->number);
        break;
    case SP_SHAPE_PORT_RANGE:
        sp_json_put_uint(object, "low", component->ports.low);
        sp_json_put_uint(object, "high", component->ports.high);
        break;
    case SP_SHAPE_TRAFFIC_CLASS:
        sp_json_put_uint(object, "value", component->traffic_class.value);
        sp_json_put_uint(object, "mask", component->traffic_class.mask);
        break;
    case SP_SHAPE_MAC:
        sp_json_put_address(object, "address", (struct sp_octets){component->mac.low, MAC_LENGTH});
        break;
    case SP_SHAPE_MAC_RANGE:
        sp_json_put_address(object, "low", (struct sp_octets){component->mac.low, MAC_LENGTH});
        sp_json_put_address(object, "high", (struct sp_octets){component->mac.high, MAC_LENGTH});
        break;
    case SP_SHAPE_PCP_DEI:
        sp_json_put_uint(object, "pcp", component->priority.pcp);
        sp_json_put_bool(object, "dei", component->priority.dei);
        break;
    }
    sp_json_put_spare(object, component->spare);
}

static void get_value(struct sp_json at, const struct sp_component_definition *definition,
                      struct sp_filter_component *component)
{
    const size_t length = definition->shape == SP_SHAPE_IPV4 ? IPV4_LENGTH : IPV6_LENGTH;

    switch (definition->shape) {
    case SP_SHAPE_NONE:
        break;
    case SP_SHAPE_IPV4:
    case SP_SHAPE_IPV6_MASK:
        sp_json_copy_address(sp_json_get(at, "address"), component->ip.address, length);
        sp_json_copy_address(sp_json_get(at, "mask"), component->ip.mask, length);
        break;
    case SP_SHAPE_IPV6_PREFIX:
        sp_json_copy_address(sp_json_get(at, "address"), component->ip.address, length);
        component->ip.prefix_length = sp_json_u8(at, "prefix_length");
        break;
    case SP_SHAPE_NUMBER:
        component->number = (uint32_t)sp_json_uint(sp_json_get(at, "value"), 0, (UINT64_C(1) << definition->bits) - 1);
        component->spare = sp_json_spare(at, definition->bits % 8);
        break;
    case SP_SHAPE_PORT_RANGE:
        component->ports.low = sp_json_u16(at, "low");
        component->ports.high = sp_json_u16(at, "high");
        break;
    case SP_SHAPE_TRAFFIC_CLASS:
        component->traffic_class.value = sp_json_u8(at, "value");
        component->traffic_class.mask = sp_json_u8(at, "mask");
        break;
    case SP_SHAPE_MAC:
        sp_json_copy_address(sp_json_get(at, "address"), component->mac.low, MAC_LENGTH);
        break;
    case SP_SHAPE_MAC_RANGE:
        sp_json_copy_address(sp_json_get(at, "low"), component->mac.low, MAC_LENGTH);
        sp_json_copy_address(sp_json_get(at, "high"), component->mac.high, MAC_LENGTH);
        break;
    case SP_SHAPE_PCP_DEI:
        component->priority.pcp = sp_json_bits(at, "pcp", 3);
        component->priority.dei = sp_json_bool(sp_json_get(at, "dei"));
        component->spare = sp_json_spare(at, 4);
        break;
    }
}

static void encode_component(struct sp_json at, struct sp_writer *writer)
{
    struct sp_filter_component component = {.type = sp_json_enum(sp_json_get(at, "type"), types, UINT8_MAX)};
    const struct sp_component_definition *definition = sp_component_definition(component.type);
    if (definition)
        get_value(at, definition, &component);
    sp_filter_component_encode(&component, writer);
}

static void encode_components(struct sp_json at, struct sp_writer *writer)
{
    sp_json_each(at, 0, encode_component, writer);
}

static void put_filter(json_t *object, enum sp_filter_layout layout, const struct sp_packet_filter *filter)
{
    sp_json_put_uint(object, "id", filter->id);
    sp_json_put_spare(object, filter->spare);
    if (layout == SP_FILTER_IDENTIFIER_ONLY)
        return;
    sp_json_put_enum(object, "direction", filter->direction, directions);
    if (layout == SP_FILTER_OF_TFT)
        sp_json_put_uint(object, "precedence", filter->precedence);

    json_t *components = sp_json_put_array(object, "components");
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(filter->contents, &error);
    struct sp_filter_component component;
    while (sp_filter_component_next(&reader, layout == SP_FILTER_OF_TFT ? SP_EPS : SP_5GS, &component))
        put_component(sp_json_put_object(components, NULL), &component);
}

static struct sp_packet_filter get_filter(struct sp_json at, enum sp_filter_layout layout)
{
    struct sp_packet_filter filter = {.id = sp_json_bits(at, "id", 4)};
    filter.spare = sp_json_spare(at, layout == SP_FILTER_IDENTIFIER_ONLY ? 4 : 2);
    if (layout == SP_FILTER_IDENTIFIER_ONLY)
        return filter;
    filter.direction = sp_json_enum(sp_json_get(at, "direction"), directions, SP_FILTER_BIDIRECTIONAL);
    if (layout == SP_FILTER_OF_TFT)
        filter.precedence = sp_json_u8(at, "precedence");
    filter.contents = sp_json_contents(sp_json_get(at, "components"), encode_components);
    return filter;
}

void sp_json_put_packet_filters(json_t *object, enum sp_filter_layout layout, const struct sp_packet_filter *filters,
                                uint8_t count)
{
    if (count == 0)
        return;
    json_t *list = sp_json_put_array(object, "packet_filters");
    for (uint8_t i = 0; i < count; i++)
        put_filter(sp_json_put_object(list, NULL), layout, &filters[i]);
}

uint8_t sp_json_packet_filters(struct sp_json object, enum sp_filter_layout layout,
                               struct sp_packet_filter filters[SP_MAX_PACKET_FILTERS])
{
    const struct sp_json list = sp_json_get(object, "packet_filters");
    const uint8_t count = list.value ? (uint8_t)sp_json_count(list, 0, SP_MAX_PACKET_FILTERS) : 0;
    for (uint8_t i = 0; i < count; i++)
        filters[i] = get_filter(sp_json_item(list, i), layout);
    return count;
}
