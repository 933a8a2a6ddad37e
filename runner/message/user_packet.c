#include "runner/message/user_packet.h"

#include <glib.h>
#include <netinet/in.h>
#include <string.h>

#include "runner/capture/frame.h"

enum {
    IPV4_HEADER = 20,
    IPV6_HEADER = 40,
    PREFIX_OCTETS = 8,
    UPLINK_INFORMATION = 1, /* PDU type; 0 is the downlink's */
    DHCP_SERVER = 67,
    DHCPV6_SERVER = 547,
};

static void read_addresses(struct sp_user_packet *packet, const uint8_t *source, uint8_t length)
{
    packet->source.address.length = packet->destination.address.length = length;
    memcpy(packet->source.address.octets, source, length);
    memcpy(packet->destination.address.octets, source + length, length);
}

static void read_ipv4(struct sp_octets ip, struct sp_user_packet *packet)
{
    const uint16_t length = sp_be16(ip.data + 2);
    ip.length = length >= IPV4_HEADER ? MIN(ip.length, length) : ip.length;
    read_addresses(packet, ip.data + 12, 4);
    packet->traffic_class = ip.data[1];
    packet->identification = sp_be16(ip.data + 4);
    packet->has_protocol = true;
    packet->protocol = ip.data[9];
    if (!(sp_be16(ip.data + 6) & 0x1fff))
        packet->transport = sp_after(ip, (size_t)4 * (ip.data[0] & 0x0fU));
}

static void read_ipv6(struct sp_octets ip, struct sp_user_packet *packet)
{
    read_addresses(packet, ip.data + 8, 16);
    packet->traffic_class = (uint8_t)(sp_be16(ip.data) >> 4);
    packet->flow_label = sp_be32(ip.data) & 0xfffff;
    struct sp_octets rest = sp_after(ip, IPV6_HEADER);
    rest.length = sp_be16(ip.data + 4) ? MIN(rest.length, sp_be16(ip.data + 4)) : rest.length;
    uint8_t next = ip.data[6];
    while (next == IPPROTO_HOPOPTS || next == IPPROTO_ROUTING || next == IPPROTO_DSTOPTS || next == IPPROTO_FRAGMENT) {
        if (rest.length < 8)
            return;
        const uint8_t *header = rest.data;
        if (next == IPPROTO_FRAGMENT && sp_be16(header + 2) >> 3)
            rest = (struct sp_octets){0};
        else
            rest = sp_after(rest, next == IPPROTO_FRAGMENT ? 8 : (size_t)8 * (header[1] + 1U));
        next = header[0];
    }
    packet->has_protocol = true;
    packet->protocol = next;
    packet->transport = rest;
}

bool sp_user_packet_read(const uint8_t *container, struct sp_octets ip, struct sp_user_packet *packet)
{
    *packet = (struct sp_user_packet){0};
    if (container && container[1] >> 4 <= UPLINK_INFORMATION) {
        packet->has_qfi = true;
        packet->uplink = container[1] >> 4 == UPLINK_INFORMATION;
        packet->reflective = !packet->uplink && container[2] & 0x40;
        packet->qfi = container[2] & 0x3f;
    }
    if (ip.length >= IPV4_HEADER && ip.data[0] >> 4 == 4 && (ip.data[0] & 0x0f) >= IPV4_HEADER / 4)
        read_ipv4(ip, packet);
    else if (ip.length >= IPV6_HEADER && ip.data[0] >> 4 == 6)
        read_ipv6(ip, packet);
    else
        return false;

    packet->has_ports =
        packet->transport.length >= 4 && (packet->protocol == IPPROTO_UDP || packet->protocol == IPPROTO_TCP);
    if (packet->has_ports) {
        packet->source.port = sp_be16(packet->transport.data);
        packet->destination.port = sp_be16(packet->transport.data + 2);
    }
    return true;
}

bool sp_is_assigned(const struct sp_address *address)
{
    static const uint8_t zeros[PREFIX_OCTETS];
    return memcmp(address->octets, zeros, MIN(address->length, PREFIX_OCTETS)) != 0;
}

bool sp_is_link_traffic(const struct sp_user_packet *packet)
{
    const struct sp_address *source = &packet->source.address;
    const uint16_t start = sp_be16(source->octets);
    const bool link_local = source->length == 4 ? start == 0xa9fe : start >> 6 == 0xfe80 >> 6;
    const uint16_t server = source->length == 4 ? DHCP_SERVER : DHCPV6_SERVER;
    return link_local || !sp_is_assigned(source) ||
           (packet->protocol == IPPROTO_UDP && (packet->source.port == server || packet->destination.port == server));
}

uint32_t sp_user_packet_digest(const struct sp_user_packet *packet)
{
    /* A UDP checksum may not have been filled in yet where it is captured. */
    const size_t stable = packet->protocol == IPPROTO_UDP ? 6 : 8;
    if (packet->transport.length < stable)
        return 0;
    uint32_t digest = (uint32_t)packet->identification << 8 | packet->protocol;
    for (size_t i = 0; i < packet->source.address.length; i++)
        digest = digest * 16777619 ^ packet->source.address.octets[i];
    for (size_t i = 0; i < stable; i++)
        digest = digest * 16777619 ^ packet->transport.data[i];
    return MAX(digest, 1);
}

bool sp_same_host(const struct sp_address *a, const struct sp_address *b)
{
    return a->length == b->length && memcmp(a->octets, b->octets, MIN(a->length, PREFIX_OCTETS)) == 0;
}
