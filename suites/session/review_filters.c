/* Errors within packet filters: items c and d of TS 24.501 6.3.2.4 and 6.4.1.3, and of TS 24.301 6.4.2.4 and 6.4.3.4.
 */
#include <netinet/in.h>
#include <string.h>

#include "suites/session/review.h"

enum {
    ETHERTYPE_IPV4 = 0x0800,
    ETHERTYPE_IPV6 = 0x86dd,
};

/* Of components of one kind, a filter may have only one (TS 24.501 9.11.4.13, TS 24.008 10.5.6.12). */
static enum sp_component_type kind_of(enum sp_component_type type)
{
    switch (type) {
    case SP_COMPONENT_IPV6_REMOTE:
    case SP_COMPONENT_IPV6_REMOTE_MASKED:
        return SP_COMPONENT_IPV4_REMOTE;
    case SP_COMPONENT_IPV6_LOCAL:
        return SP_COMPONENT_IPV4_LOCAL;
    case SP_COMPONENT_LOCAL_PORT_RANGE:
        return SP_COMPONENT_LOCAL_PORT;
    case SP_COMPONENT_REMOTE_PORT_RANGE:
        return SP_COMPONENT_REMOTE_PORT;
    case SP_COMPONENT_DESTINATION_MAC_RANGE:
        return SP_COMPONENT_DESTINATION_MAC;
    case SP_COMPONENT_SOURCE_MAC_RANGE:
        return SP_COMPONENT_SOURCE_MAC;
    default:
        return type;
    }
}

/* What a filter's components come to. Each name is that of a component that shows the thing, or NULL. */
struct summary {
    unsigned count;
    const char *repeated;
    const char *empty_range;
    const char *long_prefix;
    const char *ip;
    const char *ipv4;
    const char *ipv6;
    const char *port;
    const char *rtp;
    const char *ethernet;
    bool match_all;
    bool to_itself;
    int protocol;
    int ethertype;
};

static bool is_ue_itself(const struct sp_filter_component *component, const struct sp_ue_address *address)
{
    static const uint8_t host[4] = {0xff, 0xff, 0xff, 0xff};
    return component->type == SP_COMPONENT_IPV4_REMOTE && address && sp_ue_address_has_ipv4(address->type) &&
           memcmp(component->ip.mask, host, 4) == 0 && memcmp(component->ip.address, address->ipv4, 4) == 0;
}

static void add_by_shape(struct summary *summary, const struct sp_filter_component *component,
                         const struct sp_component_definition *definition)
{
    const char *name = definition->name;
    switch (definition->shape) {
    case SP_SHAPE_IPV4:
        summary->ipv4 = name;
        break;
    case SP_SHAPE_IPV6_PREFIX:
        summary->long_prefix = component->ip.prefix_length > 128 ? name : summary->long_prefix;
        summary->ipv6 = name;
        break;
    case SP_SHAPE_IPV6_MASK:
        summary->ipv6 = name;
        break;
    case SP_SHAPE_PORT_RANGE:
        summary->empty_range = component->ports.low > component->ports.high ? name : summary->empty_range;
        /* The whole range says nothing of the port. */
        summary->port = component->ports.low > 1 || component->ports.high < UINT16_MAX ? name : summary->port;
        break;
    case SP_SHAPE_MAC_RANGE:
        if (memcmp(component->mac.low, component->mac.high, sizeof component->mac.low) > 0)
            summary->empty_range = name;
        break;
    default:
        break;
    }
}

static void add_by_type(struct summary *summary, const struct sp_filter_component *component,
                        const struct sp_component_definition *definition)
{
    const enum sp_component_type type = component->type;
    if (definition->is_ip)
        summary->ip = definition->name;
    else if (type == SP_COMPONENT_SSRC || type == SP_COMPONENT_PAYLOAD_TYPE)
        summary->rtp = definition->name;
    else if (type == SP_COMPONENT_MATCH_ALL)
        summary->match_all = true;
    else
        summary->ethernet = definition->name;

    if (type == SP_COMPONENT_FLOW_LABEL)
        summary->ipv6 = definition->name;
    else if (type == SP_COMPONENT_PROTOCOL)
        summary->protocol = (int)component->number;
    else if (type == SP_COMPONENT_ETHERTYPE)
        summary->ethertype = (int)component->number;
    else if ((type == SP_COMPONENT_LOCAL_PORT || type == SP_COMPONENT_REMOTE_PORT) && component->number)
        summary->port = definition->name;
}

static struct summary summarise(const struct sp_review *review, const struct sp_packet_filter *filter,
                                enum sp_system system)
{
    struct summary summary = {.protocol = -1, .ethertype = -1};
    bool seen[UINT8_MAX + 1] = {false};
    struct sp_error none = {0};
    struct sp_reader reader = sp_reader_of(filter->contents, &none);
    for (struct sp_filter_component component; sp_filter_component_next(&reader, system, &component); summary.count++) {
        const struct sp_component_definition *definition = sp_component_definition(component.type);
        if (seen[kind_of(component.type)])
            summary.repeated = definition->name;
        seen[kind_of(component.type)] = true;
        summary.to_itself |= is_ue_itself(&component, review->address);
        add_by_shape(&summary, &component, definition);
        add_by_type(&summary, &component, definition);
    }
    return summary;
}

static bool review_coding(struct sp_review *review, const struct sp_packet_filter *filter, enum sp_system system,
                          const struct summary *is, const char *name)
{
    const struct sp_qos_error error = {SP_FILTER_CODING, SP_WRONG, SP_SYNTACTICAL_FILTER_ERROR, SP_MAY_NOTICE,
                                       .clause = system == SP_5GS ? "TS 24.501 9.11.4.13" : "TS 24.008 10.5.6.12"};
    const bool not_ip = is->ethertype >= 0 && is->ethertype != ETHERTYPE_IPV4 && is->ethertype != ETHERTYPE_IPV6;
    if (is->repeated)
        sp_note_error(review, error, "%s has \"%s\" after another component of that kind", name, is->repeated);
    else if (is->match_all && is->count > 1)
        sp_note_error(review, error, "%s has match-all beside another component", name);
    else if (is->match_all && filter->direction == SP_FILTER_DOWNLINK)
        sp_note_error(review, error, "%s is match-all and downlink only", name);
    else if (not_ip && is->ip)
        sp_note_error(review, error, "%s has \"%s\" with Ethertype %04XH, which is not IP", name, is->ip,
                      is->ethertype);
    else if (is->rtp && !is->ip)
        sp_note_error(review, error, "%s has \"%s\" with no IP component", name, is->rtp);
    else if (is->long_prefix)
        sp_note_error(review, error, "%s has a prefix of more than 128 bits in \"%s\"", name, is->long_prefix);
    else
        return true;
    return false;
}

static bool has_no_ports(int protocol)
{
    return protocol == IPPROTO_ICMP || protocol == IPPROTO_IGMP || protocol == IPPROTO_GRE || protocol == IPPROTO_ESP ||
           protocol == IPPROTO_ICMPV6;
}

/* How the UE tells that no packet will ever fit is left to it. */
static void review_sense(struct sp_review *review, const struct summary *is, const char *name)
{
    struct sp_qos_error error = {SP_FILTER_SENSE, SP_WRONG, SP_SEMANTIC_FILTER_ERROR, .remedy = SP_MAY_NOTICE};
    const char *ipv4 = is->ethertype == ETHERTYPE_IPV4 ? "Ethertype 0800H" : is->ipv4;
    const char *ipv6 = is->ethertype == ETHERTYPE_IPV6 ? "Ethertype 86DDH" : is->ipv6;
    if (is->empty_range)
        sp_note_error(review, error, "%s has a \"%s\" whose low limit is above its high limit", name, is->empty_range);
    if (ipv4 && ipv6)
        sp_note_error(review, error, "%s has both \"%s\" and \"%s\"", name, ipv4, ipv6);
    if (is->port && has_no_ports(is->protocol))
        sp_note_error(review, error, "%s has \"%s\" with protocol %d, which has no ports", name, is->port,
                      is->protocol);

    /* These do not conflict with each other, but with the session. */
    error.gravity = SP_ODD;
    const enum sp_session_type type = review->type;
    const char *foreign = type == SP_SESSION_IPV4 ? is->ipv6 : NULL;
    if (type == SP_SESSION_IPV6)
        foreign = is->ipv4;
    if (is->ethernet && type >= SP_SESSION_IPV4 && type <= SP_SESSION_IPV4V6)
        foreign = is->ethernet;
    if (foreign)
        sp_note_error(review, error, "%s has \"%s\" in a session of type %s", name, foreign,
                      sp_session_type_name(type));
    if (is->to_itself)
        sp_note_error(review, error, "%s has the UE's own address as the remote one: local and remote look swapped",
                      name);
}

void sp_review_filters(struct sp_review *review, enum sp_system system, const struct sp_packet_filter *filters,
                       uint8_t count, const char *owner, unsigned remedy)
{
    const struct sp_qos_error error = {SP_FILTER_CODING, SP_WRONG, SP_SYNTACTICAL_FILTER_ERROR, .remedy = remedy};
    for (uint8_t i = 0; i < count; i++) {
        const struct sp_packet_filter *filter = &filters[i];
        char name[SP_FINDING_SIZE];
        g_snprintf(name, sizeof name, "filter %u of %s", filter->id, owner);
        sp_raise_topic(review, SP_FILTER_CODING);
        /* A UE leaves the identifiers to the network. */
        if (review->nas->direction == SP_DOWNLINK && sp_filter_ids(filters, i) >> filter->id & 1)
            sp_note_error(review, error, "two filters of %s have identifier %u", owner, filter->id);
        if (filter->error.fault) {
            sp_note_fault(review, error, name, filter->error);
            continue;
        }
        const struct summary summary = summarise(review, filter, system);
        if (review_coding(review, filter, system, &summary, name)) {
            sp_raise_topic(review, SP_FILTER_SENSE);
            review_sense(review, &summary, name);
        }
    }
}
