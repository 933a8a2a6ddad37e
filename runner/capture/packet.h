/* What is left of a frame once its link layer, tunnels and IP and SCTP fragments are dealt with. */
#ifndef RUNNER_CAPTURE_PACKET_H
#define RUNNER_CAPTURE_PACKET_H

#include "runner/capture/frame.h"
#include "runner/message/message.h"

/* Bits, so that a set of them is a uint32_t. */
enum sp_transport {
    SP_OVER_SCTP = 1 << 0, /* one whole user message */
    SP_OVER_UDP = 1 << 1,
    SP_OVER_TCP = 1 << 2,    /* one segment as captured, empty ones too */
    SP_OVER_IP = 1 << 3,     /* any other IP protocol but ICMP, such as ESP */
    SP_OVER_EXPORT = 1 << 4, /* a PDU that was logged bare, with the name of its dissector */
};

enum sp_tcp_flag {
    SP_TCP_FIN = 0x01,
    SP_TCP_SYN = 0x02,
    SP_TCP_RST = 0x04,
    SP_TCP_ACK = 0x10,
};

/* The outermost one in a frame (TS 29.281 5). */
struct sp_g_pdu {
    const uint8_t *ip;        /* the header of the IP packet that holds it */
    const uint8_t *container; /* the four or more octets of its PDU Session Container, or NULL */
    struct sp_octets t_pdu;
    uint32_t teid;
};

struct sp_packet {
    uint32_t frame;
    int64_t time; /* as in struct sp_message */
    enum sp_transport transport;
    struct sp_endpoint source;
    struct sp_endpoint destination;
    struct sp_octets payload; /* of the transport, as far as it was captured */
    size_t missing;           /* octets of the payload that the snap length cut off */
    bool duplicate;           /* a repeated SCTP TSN, or a UDP datagram that was captured twice */
    enum sp_passage passage;

    struct sp_octets ip; /* the innermost IP packet, header included; empty for SCTP and exported PDUs */
    uint8_t ip_protocol;
    bool user_plane; /* it was inside GTP-U */
    struct sp_g_pdu g_pdu;

    /* SCTP */
    uint32_t link; /* the association */
    uint8_t side;  /* which of its two ends sent this: 0 or 1 */
    uint16_t stream;
    uint32_t ppid;

    /* TCP */
    uint32_t sequence;
    uint32_t acknowledgement;
    uint8_t flags; /* enum sp_tcp_flag */

    /*
     * SP_OVER_EXPORT: from Wireshark's exported PDU format, or srsRAN's user link types 147 to 152, which are
     * "mac-lte-framed", "nas-eps", "udp", "s1ap", "nas-5gs" and "ngap".
     */
    const char *dissector;
    char exported_name[48]; /* room for that name */

    struct sp_dissection *dissection; /* set for the extractors */
};

#endif
