/* One signalling message, as the rest of the runner and the checks see it. Nothing in it outlives its delivery. */
#ifndef RUNNER_MESSAGE_MESSAGE_H
#define RUNNER_MESSAGE_MESSAGE_H

#include "codecs/nas.h"
#include "runner/results/verdict.h"

#define SP_SECOND INT64_C(1000000000)

enum sp_protocol {
    SP_PROTOCOL_NGAP,
    SP_PROTOCOL_S1AP,
    SP_PROTOCOL_GTPV2,
    SP_PROTOCOL_DIAMETER,
    SP_PROTOCOL_PFCP,
    SP_PROTOCOL_DNS,
    SP_PROTOCOL_SBI,
    SP_PROTOCOL_NR_RRC,
    SP_PROTOCOL_LTE_RRC,
    SP_PROTOCOL_F1AP,
    SP_PROTOCOL_LEGACY_RADIO, /* 2G and 3G */
    SP_PROTOCOL_SIP,
    SP_PROTOCOL_NAS,        /* logged with nothing around it */
    SP_PROTOCOL_USER_PLANE, /* a sample of it, which only the checks that ask for it see */
    SP_PROTOCOL_COUNT,
};

/* Where evidence comes from. Bits, so that a set of them is a uint32_t. */
enum sp_interface {
    SP_N2 = 1 << 0,
    SP_S1 = 1 << 1,
    SP_N1 = 1 << 2,      /* readable 5GS NAS, whatever carries it */
    SP_EPS_NAS = 1 << 3, /* readable EPS NAS, whatever carries it */
    SP_S11 = 1 << 4,
    SP_S5 = 1 << 5, /* also S8 */
    SP_N26 = 1 << 6,
    SP_S6A = 1 << 7,
    SP_GX = 1 << 8,
    SP_N4 = 1 << 9, /* also Sxa and Sxb */
    SP_DNS = 1 << 10,
    SP_N7 = 1 << 11,
    SP_N8 = 1 << 12,
    SP_N10 = 1 << 13,
    SP_N11 = 1 << 14,
    SP_N12 = 1 << 15,
    SP_NRF = 1 << 16,
    SP_UU = 1 << 17, /* RRC, from a radio log or F1 */
    SP_GM = 1 << 18,
    SP_GY = 1 << 19,
    SP_RF = 1 << 20,
    SP_N40 = 1 << 21,
    SP_N3 = 1 << 22,
    SP_N6 = 1 << 23,
    SP_LAST_INTERFACE = SP_N6,
};

enum sp_access {
    SP_ACCESS_3GPP,
    SP_ACCESS_NON_3GPP,
    SP_ACCESS_COUNT,
};

struct sp_address {
    uint8_t length; /* 4, 16, or 0 where the capture has no IP layer */
    uint8_t octets[16];
};

struct sp_endpoint {
    struct sp_address address;
    uint16_t port;
};

enum {
    SP_ADDRESS_TEXT_SIZE = 46
};

/* What a check can be triggered by: a protocol, and a code that means something within it. */
#define SP_EVENT(protocol, code) ((uint32_t)((protocol) + 1) << 24 | (uint32_t)(code))
#define SP_ANY_CODE 0xffffff
#define SP_ON_ANY(protocol) SP_EVENT(protocol, SP_ANY_CODE)
/* A readable NAS message of this enum sp_nas_type, whatever carries it. */
#define SP_ON_NAS(type) SP_EVENT(SP_PROTOCOL_NAS, type)
/* Any NAS message, ciphered and unknown ones too. */
#define SP_ON_ANY_NAS SP_ON_ANY(SP_PROTOCOL_NAS)
/* A NAS message that cannot be read. */
#define SP_ON_HIDDEN_NAS SP_ON_NAS(SP_NAS_UNKNOWN)

/* A message that is `damaged`. No other trigger or waiting case sees it. */
#define SP_ON_DAMAGED SP_EVENT(SP_PROTOCOL_COUNT, 0)

/* NAS octets as a carrier holds them. The dissector lists these; the runner opens them. */
struct sp_carried_nas {
    struct sp_octets octets;
    enum sp_system system;
    enum sp_direction direction;
    int16_t item; /* the index of the session or E-RAB item that holds it, or -1 */
};

/*
 * A message is delivered to the checks once as its carrier, with `nas` NULL, and then once for each NAS message in it,
 * with `nas` set and `event` naming that.
 */
struct sp_message {
    uint32_t frame;
    int64_t time; /* nanoseconds since the capture's first frame; never runs backwards */
    enum sp_protocol protocol;
    uint32_t event;
    const char *name;   /* a string constant: "InitialContextSetupRequest" */
    uint32_t interface; /* an enum sp_interface, or 0 */
    enum sp_role from;
    enum sp_role to;
    struct sp_endpoint source;
    struct sp_endpoint destination;
    uint32_t link;  /* the SCTP association or TCP connection, alike in both directions; 0 if there is none */
    bool duplicate; /* a retransmission or a second copy: listed, never judged */
    bool resent;    /* a duplicate GTP or Diameter reply or PFCP request that is sent anew, and not a second copy */
    bool damaged;   /* cut by the snap length, or not dissected to its end: listed, never judged, and counted as lost */

    struct sp_octets payload; /* of the packet that ends it: for NGAP and S1AP, the whole PDU */
    const struct sp_carried_nas *carried;
    size_t carried_count;
    const struct sp_ap *ap; /* NGAP and S1AP */
    const struct sp_gtpv2 *gtpv2;
    const struct sp_diameter *diameter;
    const struct sp_dns *dns;
    const struct sp_sbi *sbi;
    const struct sp_pfcp *pfcp;
    const struct sp_rrc *rrc;
    const struct sp_radio_log *log; /* RRC, and NAS that was logged bare */
    const struct sp_sip *sip;
    const struct sp_sample *sample;

    /* Added by the runner. */
    const struct sp_connection *connection; /* the UE-associated N2 or S1 connection that it travelled on, or NULL */
    enum sp_access access;
    bool access_guessed; /* nothing has yet shown whether the node on N2 is a gNB, so `access` is 3GPP by default */
    bool mt_access;      /* it completes an RRC connection that was requested to answer a page */
    const struct sp_nas *first_nas; /* all NAS messages in it, nested ones too, linked by `next` */
    const struct sp_nas *nas;
};

/* "ngap" */
const char *sp_protocol_name(enum sp_protocol protocol);
/* "N2" */
const char *sp_interface_name(enum sp_interface interface);
/* "non-3GPP" */
const char *sp_access_name(enum sp_access access);
bool sp_address_equal(const struct sp_address *a, const struct sp_address *b);
/* Empty for an address of length 0. */
char *sp_address_text(const struct sp_address *address, char text[SP_ADDRESS_TEXT_SIZE]);

#endif
