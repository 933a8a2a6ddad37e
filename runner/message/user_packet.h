/* The headers of a user's IP packet, and of the G-PDU that carries it (TS 29.281 5). */
#ifndef RUNNER_MESSAGE_USER_PACKET_H
#define RUNNER_MESSAGE_USER_PACKET_H

#include "runner/message/message.h"

struct sp_user_packet {
    /* From the PDU Session Container, which only N3 and N9 have. */
    bool has_qfi;
    bool uplink;
    bool reflective; /* the RQI */
    uint8_t qfi;

    struct sp_endpoint source;
    struct sp_endpoint destination;
    uint8_t traffic_class;
    uint32_t flow_label;
    uint16_t identification; /* IPv4 */
    bool has_protocol;       /* false if the IPv6 extension headers are cut, or go on in another fragment */
    uint8_t protocol;
    bool has_ports;
    struct sp_octets transport; /* from its header on, as far as captured; empty in a later fragment */
};

/* `container` is the extension header from its length octet on, or NULL. False if `ip` has no whole IP header. */
bool sp_user_packet_read(const uint8_t *container, struct sp_octets ip, struct sp_user_packet *packet);
/* Whether it only configures the link: DHCP, or from an address that is unspecified or link-local. */
bool sp_is_link_traffic(const struct sp_user_packet *packet);
/* Alike on N6 and on N3, whatever a router changes. 0 if too little of the packet is there. */
uint32_t sp_user_packet_digest(const struct sp_user_packet *packet);
/* Whether two addresses are one UE's: equal in IPv4, or of one /64 prefix in IPv6. */
bool sp_same_host(const struct sp_address *a, const struct sp_address *b);
/* False for no address, and for the zeros that stand for one that DHCP is to give. */
bool sp_is_assigned(const struct sp_address *address);

#endif
