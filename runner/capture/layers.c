#include "runner/capture/layers.h"

#include <glib.h>
#include <net/ethernet.h>
#include <netinet/in.h>
#include <string.h>

#include "runner/capture/exported.h"

enum {
    MOST_LAYERS = 32, /* headers in one frame */

    /* Ethernet types, which here also say what comes next after any other header */
    NO_LAYER = 0,
    BRIDGED_ETHERNET = 0x6558,
    SERVICE_VLAN = 0x88a8,
    OLD_SERVICE_VLAN = 0x9100,
    MPLS = 0x8847,
    PPPOE_SESSION = 0x8864,
    ERSPAN_2 = 0x88be,
    ERSPAN_3 = 0x22eb,

    PDU_SESSION_CONTAINER = 0x85, /* a GTP-U extension header */

    GTP_U_PORT = 2152,
    VXLAN_PORT = 4789,
    LINUX_VXLAN_PORT = 8472,
    GENEVE_PORT = 6081,
    SCTP_TUNNEL_PORT = 9899, /* RFC 6951 */

    IPV4_HEADER = 20,
    IPV6_HEADER = 40,
    UDP_HEADER = 8,
    TCP_HEADER = 20,
};

/* Each function takes its header off `packet->payload`, and returns the type of what follows. */

static uint16_t skip(struct sp_packet *packet, size_t header, uint16_t next)
{
    packet->payload = sp_after(packet->payload, header);
    return next;
}

static uint16_t skip_typed(struct sp_packet *packet, size_t header, size_t type_at)
{
    return packet->payload.length < header ? NO_LAYER : skip(packet, header, sp_be16(packet->payload.data + type_at));
}

static uint16_t skip_to_ip(struct sp_packet *packet, size_t header)
{
    packet->payload = sp_after(packet->payload, header);
    const int version = packet->payload.length ? packet->payload.data[0] >> 4 : 0;
    return version == 4 ? ETHERTYPE_IP : version == 6 ? ETHERTYPE_IPV6 : NO_LAYER;
}

/* A length of 0 is left by segmentation offload. */
static void trim(struct sp_packet *packet, size_t length)
{
    if (length == 0)
        return;
    packet->missing = length > packet->payload.length ? length - packet->payload.length : 0;
    packet->payload.length = MIN(packet->payload.length, length);
}

static uint16_t mpls(struct sp_packet *packet)
{
    if (packet->payload.length < 5)
        return NO_LAYER;
    if (!(packet->payload.data[2] & 1))
        return skip(packet, 4, MPLS);
    const bool control_word = packet->payload.data[4] >> 4 == 0; /* RFC 4448 */
    return control_word ? skip(packet, 8, BRIDGED_ETHERNET) : skip_to_ip(packet, 4);
}

/* RFC 2784, RFC 2890 */
static uint16_t gre(struct sp_packet *packet)
{
    if (packet->payload.length < 4)
        return NO_LAYER;
    const uint8_t flags = packet->payload.data[0];
    const bool numbered = flags & 0x10;
    const uint16_t next =
        skip_typed(packet, 4U + (flags & 0x80 ? 4U : 0) + (flags & 0x20 ? 4U : 0) + (numbered ? 4U : 0), 2);
    return next == ERSPAN_2 && !numbered ? BRIDGED_ETHERNET : next; /* ERSPAN type I has no header */
}

static uint16_t erspan_3(struct sp_packet *packet)
{
    if (packet->payload.length < 12)
        return NO_LAYER;
    return skip(packet, packet->payload.data[11] & 1 ? 20 : 12, BRIDGED_ETHERNET);
}

/* TS 29.281 5.1, 5.2 */
static uint16_t g_pdu(struct sp_packet *packet)
{
    const struct sp_octets octets = packet->payload;
    size_t header = octets.data[0] & 0x07 ? 12 : 8;
    const uint8_t *container = NULL;
    while ((octets.data[0] & 0x04) && header < octets.length && octets.data[header - 1]) {
        if (!octets.data[header])
            return NO_LAYER;
        if (octets.data[header - 1] == PDU_SESSION_CONTAINER && header + 4 <= octets.length)
            container = octets.data + header;
        header += (size_t)4 * octets.data[header];
    }
    if (!packet->user_plane)
        packet->g_pdu =
            (struct sp_g_pdu){packet->ip.data, container, sp_after(octets, header), sp_be32(octets.data + 4)};
    packet->user_plane = true;
    return skip_to_ip(packet, header);
}

static uint16_t reach(struct sp_packet *packet, enum sp_transport transport)
{
    packet->transport = transport;
    return NO_LAYER;
}

static uint16_t udp(struct sp_packet *packet)
{
    if (packet->payload.length < UDP_HEADER)
        return NO_LAYER;
    const uint16_t from = packet->source.port = sp_be16(packet->payload.data);
    const uint16_t to = packet->destination.port = sp_be16(packet->payload.data + 2);
    skip(packet, UDP_HEADER, NO_LAYER);
    if (packet->payload.length < 8)
        return reach(packet, SP_OVER_UDP);

    const uint8_t *header = packet->payload.data;
    if ((to == GTP_U_PORT || from == GTP_U_PORT) && header[0] >> 4 == 3 && header[1] == 0xff)
        return g_pdu(packet);
    if ((to == VXLAN_PORT || to == LINUX_VXLAN_PORT) && (header[0] & 0x08))
        return skip(packet, 8, BRIDGED_ETHERNET);
    if (to == GENEVE_PORT && header[0] >> 6 == 0)
        return skip_typed(packet, 8 + (size_t)4 * (header[0] & 0x3fU), 2);
    return reach(packet, to == SCTP_TUNNEL_PORT || from == SCTP_TUNNEL_PORT ? SP_OVER_SCTP : SP_OVER_UDP);
}

static uint16_t tcp(struct sp_packet *packet)
{
    const uint8_t *header = packet->payload.data;
    const size_t length = packet->payload.length < TCP_HEADER ? 0 : (size_t)4 * (header[12] >> 4);
    if (length < TCP_HEADER)
        return NO_LAYER;
    packet->source.port = sp_be16(header);
    packet->destination.port = sp_be16(header + 2);
    packet->sequence = sp_be32(header + 4);
    packet->acknowledgement = sp_be32(header + 8);
    packet->flags = header[13];
    if (length > packet->payload.length)
        packet->missing -= MIN(packet->missing, length - packet->payload.length);
    skip(packet, length, NO_LAYER);
    return reach(packet, SP_OVER_TCP);
}

static uint16_t ip_payload(struct sp_packet *packet, uint8_t protocol)
{
    if (protocol == IPPROTO_AH && packet->payload.length >= 2) {
        protocol = packet->payload.data[0];
        skip(packet, (size_t)4 * (packet->payload.data[1] + 2U), NO_LAYER);
    }
    packet->ip_protocol = protocol;
    packet->source.port = packet->destination.port = 0;
    switch (protocol) {
    case IPPROTO_UDP:
        return udp(packet);
    case IPPROTO_TCP:
        return tcp(packet);
    case IPPROTO_SCTP:
        return reach(packet, SP_OVER_SCTP);
    case IPPROTO_GRE:
        return gre(packet);
    case IPPROTO_IPIP:
    case IPPROTO_IPV6:
        return skip_to_ip(packet, 0);
    case IPPROTO_ICMP:
    case IPPROTO_ICMPV6:
        return NO_LAYER;
    default:
        return reach(packet, SP_OVER_IP);
    }
}

static void set_addresses(struct sp_packet *packet, const uint8_t *source, uint8_t length)
{
    packet->source.address = packet->destination.address = (struct sp_address){.length = length};
    memcpy(packet->source.address.octets, source, length);
    memcpy(packet->destination.address.octets, source + length, length);
    packet->ip = packet->payload;
}

static uint16_t reassemble(struct sp_packet *packet, struct sp_fragments *fragments, struct sp_fragment fragment)
{
    return sp_fragments_add(fragments, packet, fragment) ? skip_to_ip(packet, 0) : NO_LAYER;
}

static uint16_t ipv4(struct sp_packet *packet, struct sp_fragments *fragments)
{
    const uint8_t *header = packet->payload.data;
    if (packet->payload.length < IPV4_HEADER || header[0] >> 4 != 4 || (header[0] & 0x0f) < IPV4_HEADER / 4)
        return NO_LAYER;
    trim(packet, sp_be16(header + 2));
    set_addresses(packet, header + 12, 4);
    skip(packet, (size_t)4 * (header[0] & 0x0fU), NO_LAYER);
    const uint16_t place = sp_be16(header + 6) & 0x3fff;
    if (!place)
        return ip_payload(packet, header[9]);
    return reassemble(
        packet, fragments,
        (struct sp_fragment){sp_be16(header + 4), header[9], (size_t)8 * (place & 0x1fffU), place & 0x2000});
}

static uint16_t ipv6(struct sp_packet *packet, struct sp_fragments *fragments)
{
    const uint8_t *header = packet->payload.data;
    if (packet->payload.length < IPV6_HEADER || header[0] >> 4 != 6)
        return NO_LAYER;
    trim(packet, sp_be16(header + 4) ? (size_t)IPV6_HEADER + sp_be16(header + 4) : 0);
    set_addresses(packet, header + 8, 16);
    skip(packet, IPV6_HEADER, NO_LAYER);

    uint8_t next = header[6];
    while (next == IPPROTO_HOPOPTS || next == IPPROTO_ROUTING || next == IPPROTO_DSTOPTS || next == IPPROTO_FRAGMENT) {
        if (packet->payload.length < 8)
            return NO_LAYER;
        header = packet->payload.data;
        skip(packet, next == IPPROTO_FRAGMENT ? 8 : (size_t)8 * (header[1] + 1U), NO_LAYER);
        const uint16_t place = sp_be16(header + 2) & 0xfff9;
        if (next == IPPROTO_FRAGMENT && place)
            return reassemble(packet, fragments,
                              (struct sp_fragment){sp_be32(header + 4), header[0], place & 0xfff8U, place & 1});
        next = header[0];
    }
    return ip_payload(packet, next);
}

static uint16_t next_layer(struct sp_packet *packet, struct sp_fragments *fragments, uint16_t type)
{
    switch (type) {
    case ETHERTYPE_IP:
        return ipv4(packet, fragments);
    case ETHERTYPE_IPV6:
        return ipv6(packet, fragments);
    case BRIDGED_ETHERNET:
        return skip_typed(packet, 14, 12);
    case ETHERTYPE_VLAN:
    case SERVICE_VLAN:
    case OLD_SERVICE_VLAN:
        return skip_typed(packet, 4, 2);
    case MPLS:
        return mpls(packet);
    case PPPOE_SESSION:
        return skip_to_ip(packet, 8);
    case ERSPAN_2:
        return skip(packet, 8, BRIDGED_ETHERNET);
    case ERSPAN_3:
        return erspan_3(packet);
    default:
        return NO_LAYER;
    }
}

static uint16_t exported(struct sp_packet *packet)
{
    if (!sp_read_exported_pdu(packet))
        return NO_LAYER;
    const bool ip = g_str_equal(packet->dissector, "ip") || g_str_equal(packet->dissector, "ipv6");
    return ip ? skip_to_ip(packet, 0) : reach(packet, SP_OVER_EXPORT);
}

enum sp_unwrapped sp_unwrap(const struct sp_frame *frame, struct sp_fragments *fragments, struct sp_packet *packet)
{
    packet->payload = frame->octets;
    packet->missing = frame->missing;
    packet->passage = frame->passage;
    uint16_t type = NO_LAYER;
    switch (frame->link_type) {
    case SP_LINK_ETHERNET:
        type = BRIDGED_ETHERNET;
        break;
    case SP_LINK_COOKED:
        type = skip_typed(packet, 16, 14);
        break;
    case SP_LINK_COOKED_2:
        type = skip_typed(packet, 20, 0);
        break;
    case SP_LINK_LOOPBACK:
        type = skip_to_ip(packet, 4);
        break;
    case SP_LINK_RAW_IP:
        type = skip_to_ip(packet, 0);
        break;
    case SP_LINK_EXPORTED_PDU:
        type = exported(packet);
        break;
    case SP_LINK_NO_PACKET:
        break;
    default:
        packet->dissector = sp_user_link_dissector(frame->link_type);
        if (!packet->dissector)
            return SP_UNWRAPPED_UNKNOWN_LINK;
        reach(packet, SP_OVER_EXPORT);
    }
    for (int depth = 0; depth < MOST_LAYERS && type != NO_LAYER && !packet->transport; depth++)
        type = next_layer(packet, fragments, type);
    return packet->transport ? SP_UNWRAPPED_PACKET : SP_UNWRAPPED_NOTHING;
}
