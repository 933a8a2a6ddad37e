/* The PPP packets that PCO carries: LCP (RFC 1661), IPCP (RFC 1332, RFC 1877), PAP (RFC 1334) and CHAP (RFC 1994). */
#ifndef SIGPROOF_PPP_H
#define SIGPROOF_PPP_H

#include "octets.h"

enum sp_ppp_protocol {
    SP_PPP_IPCP = 0x8021,
    SP_PPP_LCP = 0xc021,
    SP_PPP_PAP = 0xc023,
    SP_PPP_CHAP = 0xc223,
};

enum sp_ppp_code {
    SP_PPP_CONFIGURE_REQUEST = 1,
    SP_PPP_CONFIGURE_ACK,
    SP_PPP_CONFIGURE_NAK,
    SP_PPP_CONFIGURE_REJECT,

    SP_PAP_REQUEST = 1,
    SP_PAP_ACK,
    SP_PAP_NAK,

    SP_CHAP_CHALLENGE = 1,
    SP_CHAP_RESPONSE,
    SP_CHAP_SUCCESS,
    SP_CHAP_FAILURE,
};

enum sp_ipcp_option_type {
    SP_IPCP_IP_ADDRESS = 3,
    SP_IPCP_PRIMARY_DNS = 129,
    SP_IPCP_PRIMARY_NBNS,
    SP_IPCP_SECONDARY_DNS,
    SP_IPCP_SECONDARY_NBNS,
};

/* Which members of a packet are used. Protocol and code decide. */
enum sp_ppp_layout {
    SP_PPP_DATA,         /* data */
    SP_PPP_OPTIONS,      /* data, for sp_ppp_option_next */
    SP_PPP_PAP_REQUEST,  /* name (the peer-id) and secret (the password) */
    SP_PPP_PAP_REPLY,    /* data (the message) */
    SP_PPP_CHAP_VALUE,   /* secret (the challenge or response value) and name */
    SP_PPP_CHAP_MESSAGE, /* data (the message) */
};

struct sp_ppp_packet {
    uint8_t code;
    uint8_t identifier;
    struct sp_octets data;
    struct sp_octets name;
    struct sp_octets secret;
    struct sp_octets padding; /* octets beyond the packet's own length, which a receiver ignores */
};

struct sp_ppp_option {
    uint8_t type;
    struct sp_octets data;
};

enum sp_ppp_layout sp_ppp_layout(enum sp_ppp_protocol protocol, uint8_t code);
/* Also checks the framing of any options. Code and identifier are set even after a later fault. */
bool sp_ppp_decode(struct sp_octets value, enum sp_ppp_protocol protocol, struct sp_ppp_packet *packet,
                   struct sp_error *error);
bool sp_ppp_encode(const struct sp_ppp_packet *packet, enum sp_ppp_protocol protocol, struct sp_writer *writer);

/* False at the end of the options, or at a fault. */
bool sp_ppp_option_next(struct sp_reader *reader, struct sp_ppp_option *option);
bool sp_ppp_option_encode(const struct sp_ppp_option *option, struct sp_writer *writer);

/* "Configure-Request" and "Primary DNS Server Address", or NULL for a code that is not known. */
const char *sp_ppp_code_name(enum sp_ppp_protocol protocol, uint8_t code);
/* Every option that has a name holds an IPv4 address. */
const char *sp_ipcp_option_name(uint8_t type);

#endif
