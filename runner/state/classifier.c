#include "runner/state/classifier.h"

#include <netinet/in.h>

#include "runner/capture/frame.h"

/* In this order, "and" is the lesser and "or" the greater. */
enum match {
    NO,
    PERHAPS,
    YES,
};

enum {
    ECN = 0x03
};

static enum match match_if(bool holds)
{
    return holds ? YES : NO;
}

static enum match match_address(const struct sp_filter_component *component, const struct sp_address *address)
{
    const bool ipv4 = component->type == SP_COMPONENT_IPV4_REMOTE || component->type == SP_COMPONENT_IPV4_LOCAL;
    if (address->length != (ipv4 ? 4 : 16))
        return NO;
    for (int i = 0; i < address->length; i++) {
        const int bits = CLAMP(component->ip.prefix_length - 8 * i, 0, 8);
        if ((address->octets[i] ^ component->ip.address[i]) & (ipv4 ? component->ip.mask[i] : 0xff00 >> bits))
            return NO;
    }
    return YES;
}

/* A UE that applies IPsec itself may classify the packet before it does. */
static bool is_ipsec(const struct sp_user_packet *packet)
{
    return packet->protocol == IPPROTO_ESP || packet->protocol == IPPROTO_AH;
}

static enum match match_port(const struct sp_user_packet *packet, uint16_t port, uint32_t low, uint32_t high)
{
    if (packet->has_ports)
        return match_if(port >= low && port <= high);
    return packet->protocol == IPPROTO_ICMP || packet->protocol == IPPROTO_ICMPV6 ? NO : PERHAPS;
}

static enum match match_spi(const struct sp_user_packet *packet, uint32_t spi)
{
    if (packet->protocol == IPPROTO_ESP && packet->transport.length >= 4)
        return match_if(sp_be32(packet->transport.data) == spi);
    /* UDP may hold ESP (RFC 3948). */
    if (packet->protocol == IPPROTO_UDP && packet->transport.length >= 12)
        return sp_be32(packet->transport.data + 8) == spi ? PERHAPS : NO;
    return !packet->has_protocol || is_ipsec(packet) || packet->protocol == IPPROTO_UDP ? PERHAPS : NO;
}

static enum match match_component(const struct sp_filter_component *component, const struct sp_user_packet *packet)
{
    switch (component->type) {
    case SP_COMPONENT_MATCH_ALL:
        return YES;
    case SP_COMPONENT_IPV4_REMOTE:
    case SP_COMPONENT_IPV6_REMOTE:
        return match_address(component, &packet->destination.address);
    case SP_COMPONENT_IPV4_LOCAL:
    case SP_COMPONENT_IPV6_LOCAL:
        return match_address(component, &packet->source.address);
    case SP_COMPONENT_PROTOCOL:
        if (packet->has_protocol && packet->protocol == component->number)
            return YES;
        return !packet->has_protocol || is_ipsec(packet) ? PERHAPS : NO;
    case SP_COMPONENT_LOCAL_PORT:
        return match_port(packet, packet->source.port, component->number, component->number);
    case SP_COMPONENT_LOCAL_PORT_RANGE:
        return match_port(packet, packet->source.port, component->ports.low, component->ports.high);
    case SP_COMPONENT_REMOTE_PORT:
        return match_port(packet, packet->destination.port, component->number, component->number);
    case SP_COMPONENT_REMOTE_PORT_RANGE:
        return match_port(packet, packet->destination.port, component->ports.low, component->ports.high);
    case SP_COMPONENT_SPI:
        return match_spi(packet, component->number);
    case SP_COMPONENT_TRAFFIC_CLASS:
        if ((packet->traffic_class ^ component->traffic_class.value) & component->traffic_class.mask & ~ECN)
            return NO;
        /* The gNB may have marked congestion since. */
        return component->traffic_class.mask & ECN && (packet->traffic_class & ECN) == ECN
                   ? PERHAPS
                   : match_if(
                         !((packet->traffic_class ^ component->traffic_class.value) & component->traffic_class.mask));
    case SP_COMPONENT_FLOW_LABEL:
        return packet->source.address.length == 4 ? PERHAPS : match_if(packet->flow_label == component->number);
    default:
        return PERHAPS;
    }
}

static enum match match_filter(const struct sp_kept_filter *filter, const struct sp_user_packet *packet)
{
    if (filter->direction == SP_FILTER_DOWNLINK)
        return NO;
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of((struct sp_octets){filter->contents, filter->length}, &error);
    enum match all = filter->length && filter->direction != SP_FILTER_PRE_RELEASE_7 ? YES : PERHAPS;
    for (struct sp_filter_component component; all != NO && sp_filter_component_next(&reader, SP_5GS, &component);) {
        const enum match one = match_component(&component, packet);
        all = MIN(all, one);
    }
    return error.fault ? PERHAPS : all;
}

static enum match match_rule(const struct sp_mapped_rule *rule, const struct sp_user_packet *packet)
{
    /* A default rule with no filters is meant for an unstructured session, where it takes everything. */
    enum match any = rule->is_default && !rule->filters ? PERHAPS : NO;
    for (const GSList *link = rule->filters; link && any != YES; link = link->next) {
        const enum match one = match_filter(link->data, packet);
        any = MAX(any, one);
    }
    return any;
}

struct sp_classification sp_classify(const struct sp_pdn *pdn, uint16_t ebis, const struct sp_user_packet *packet)
{
    struct sp_classification best = {.sure = true};
    for (const GSList *bearers = pdn->bearers; bearers; bearers = bearers->next) {
        const struct sp_pdn_bearer *bearer = bearers->data;
        for (const GSList *link = bearer->ebi && ebis >> bearer->ebi & 1 ? bearer->rules : NULL; link;
             link = link->next) {
            const struct sp_mapped_rule *rule = link->data;
            const bool outranked = best.rule && rule->precedence > best.rule->precedence;
            const enum match match = outranked ? NO : match_rule(rule, packet);
            const bool tied = best.rule && rule->precedence == best.rule->precedence;
            if (match != NO)
                best = (struct sp_classification){match == YES && !tied, rule, bearer};
        }
    }
    return best;
}
