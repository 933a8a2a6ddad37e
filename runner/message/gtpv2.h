/* A GTPv2-C message (TS 29.274) on S11, S5/S8 or N26. Octets whose `data` is NULL stand for an absent IE. */
#ifndef RUNNER_MESSAGE_GTPV2_H
#define RUNNER_MESSAGE_GTPV2_H

#include "runner/message/ap.h"

/* `type` is an enum sp_gtpv2_type. */
#define SP_ON_GTPV2(type) SP_EVENT(SP_PROTOCOL_GTPV2, type)

/* Table 6.1-1 */
enum sp_gtpv2_type {
    SP_GTP_ECHO_REQUEST = 1,
    SP_GTP_ECHO_RESPONSE = 2,
    SP_GTP_CREATE_SESSION_REQUEST = 32,
    SP_GTP_CREATE_SESSION_RESPONSE = 33,
    SP_GTP_MODIFY_BEARER_REQUEST = 34,
    SP_GTP_MODIFY_BEARER_RESPONSE = 35,
    SP_GTP_DELETE_SESSION_REQUEST = 36,
    SP_GTP_DELETE_SESSION_RESPONSE = 37,
    SP_GTP_MODIFY_BEARER_COMMAND = 64,
    SP_GTP_DELETE_BEARER_COMMAND = 66,
    SP_GTP_BEARER_RESOURCE_COMMAND = 68,
    SP_GTP_CREATE_BEARER_REQUEST = 95,
    SP_GTP_CREATE_BEARER_RESPONSE = 96,
    SP_GTP_UPDATE_BEARER_REQUEST = 97,
    SP_GTP_UPDATE_BEARER_RESPONSE = 98,
    SP_GTP_DELETE_BEARER_REQUEST = 99,
    SP_GTP_DELETE_BEARER_RESPONSE = 100,
    SP_GTP_IDENTIFICATION_REQUEST = 128,
    SP_GTP_IDENTIFICATION_RESPONSE = 129,
    SP_GTP_CONTEXT_REQUEST = 130,
    SP_GTP_CONTEXT_RESPONSE = 131,
    SP_GTP_CONTEXT_ACKNOWLEDGE = 132,
    SP_GTP_FORWARD_RELOCATION_REQUEST = 133,
    SP_GTP_FORWARD_RELOCATION_RESPONSE = 134,
    SP_GTP_FORWARD_RELOCATION_COMPLETE_NOTIFICATION = 135,
    SP_GTP_FORWARD_RELOCATION_COMPLETE_ACKNOWLEDGE = 136,
    SP_GTP_RELOCATION_CANCEL_REQUEST = 139,
    SP_GTP_RELOCATION_CANCEL_RESPONSE = 140,
    SP_GTP_CREATE_INDIRECT_TUNNEL_REQUEST = 166,
    SP_GTP_CREATE_INDIRECT_TUNNEL_RESPONSE = 167,
    SP_GTP_RELEASE_ACCESS_BEARERS_REQUEST = 170,
    SP_GTP_RELEASE_ACCESS_BEARERS_RESPONSE = 171,
    SP_GTP_DOWNLINK_DATA_NOTIFICATION = 176,
    SP_GTP_DOWNLINK_DATA_NOTIFICATION_ACKNOWLEDGE = 177,
};

/* 8.22 */
enum sp_fteid_type {
    SP_FTEID_S1U_ENB = 0,
    SP_FTEID_S1U_SGW = 1,
    SP_FTEID_S5U_SGW = 4,
    SP_FTEID_S5U_PGW = 5,
    SP_FTEID_S5_SGW = 6,
    SP_FTEID_S5_PGW = 7,
    SP_FTEID_S11_MME = 10,
    SP_FTEID_S11_SGW = 11,
    SP_FTEID_N26_MME = 12, /* also S10 */
    SP_FTEID_FORWARDING_GATEWAY = 23,
    SP_FTEID_N26_AMF = 40,
};

/* Flags of the Indication IE (8.12), as the place of their bit: eight times the octet, and then from bit 8 down. */
enum sp_gtp_flag {
    SP_GTP_HI = 2,  /* handover */
    SP_GTP_DFI = 3, /* direct forwarding */
    SP_GTP_OI = 4,  /* operation: also tell the PGW */
    SP_GTP_SI = 14, /* scope: release only in the SGW */
    SP_GTP_EPCOSI = 41,
    SP_GTP_5GSNN26 = 48,
    SP_GTP_5GSIWKI = 50,
    SP_GTP_5GCNRS = 60,
    SP_GTP_5GCNRI = 61,
    SP_GTP_EMCI = 71, /* emergency PDU session */
};

enum {
    SP_GTP_FLAG_OCTETS = 10,
    SP_FQDN_SIZE = 256,
    SP_GTP_RAT_NR = 10, /* 8.17 */
};

/* Octets that were not sent are zero. */
struct sp_gtp_flags {
    uint8_t octets[SP_GTP_FLAG_OCTETS];
};

/* One address of each family; either may have length 0. */
struct sp_addresses {
    struct sp_address ipv4;
    struct sp_address ipv6;
};

struct sp_fteid {
    bool present;
    uint8_t type; /* enum sp_fteid_type */
    uint32_t teid;
    struct sp_addresses at;
};

/* The values of the PCO (8.13) and ePCO (8.128) IEs. */
struct sp_gtp_pco {
    struct sp_octets plain;
    struct sp_octets extended;
};

/* A Bearer Context (8.28). */
struct sp_gtp_bearer {
    uint8_t instance; /* 1 marks a bearer to be removed in Create Session and Modify Bearer */
    uint8_t ebi;      /* 0 in a Create Bearer Request */
    uint8_t cause;    /* 0 if absent */
    struct sp_ap_qos qos;
    struct sp_octets tft;
    struct sp_gtp_pco pco;
    uint64_t fteid_types; /* bit n is set if it has an F-TEID of interface type n */
    struct sp_fteid sgw_s1u;
    struct sp_fteid pgw_s5u;
};

/* A PDN Connection IE (8.39), or what the body of another message says of its own connection. */
struct sp_gtp_pdn {
    char apn[SP_DNN_SIZE];
    uint8_t linked_ebi; /* 0 if absent */
    uint8_t pdn_type;   /* 8.34; 0 if absent */
    struct sp_addresses address;
    struct sp_fteid anchor;         /* the PGW's control plane */
    char anchor_name[SP_FQDN_SIZE]; /* PGW node name */
    bool has_ambr;
    struct sp_bit_rates ambr;
    struct sp_gtp_flags flags;
    const struct sp_gtp_bearer *bearers;
    size_t bearer_count;
};

/* The EPS security context and capabilities in an MM Context (figure 8.38-5). Its keys are never to be printed. */
struct sp_mm_context {
    bool present;
    uint8_t ksi;
    uint8_t integrity; /* EIA */
    uint8_t ciphering; /* EEA */
    uint32_t downlink_count;
    uint32_t uplink_count;
    struct sp_octets kasme;
    struct sp_octets nh;
    uint8_t ncc;
    struct sp_octets ue_network_capability;
};

struct sp_gtpv2 {
    struct sp_octets octets; /* without a message piggybacked on it */
    uint8_t type;            /* enum sp_gtpv2_type */
    uint32_t teid;           /* 0 if the header has none */
    uint32_t sequence;
    uint32_t request_frame; /* of a request, its first copy's; of a reply, its request's or 0 */
    uint32_t request_teid;  /* of a reply, the TEID in its request's header */

    uint8_t cause; /* 0 if absent */
    uint8_t rat_type;
    char imsi[SP_DIGITS_SIZE];
    bool has_guti;
    struct sp_guti guti;
    struct sp_fteid sender;
    struct sp_fteid sgw;    /* its S11 end, in a context */
    struct sp_gtp_pdn body; /* the APN, flags, bearers and so on outside any PDN Connection IE */
    uint16_t ebis;          /* the EPS Bearer IDs of a Delete Bearer Request */
    uint8_t pti;
    bool apn_verified; /* the Selection Mode says that the subscription allows the APN */
    struct sp_gtp_pco pco;

    const struct sp_gtp_pdn *pdns;
    size_t pdn_count;
    struct sp_mm_context mm;
    struct sp_octets container;        /* the E-UTRAN Transparent Container, which on N26 may be NGAP's */
    struct sp_octets complete_request; /* a TAU REQUEST or ATTACH REQUEST */
    bool has_target;
    uint8_t target_type; /* 8.51 */
};

/* How a message stands to others (7.6). */
enum sp_gtp_kind {
    SP_GTP_ONE_WAY,
    SP_GTP_REQUEST,
    SP_GTP_REPLY, /* to the type before it */
};

/* Who may send a message. */
enum sp_gtp_route {
    SP_GTP_ANY_ROUTE,
    SP_GTP_TOWARDS_PGW, /* MME to SGW, or SGW to PGW */
    SP_GTP_TOWARDS_MME, /* PGW to SGW, or SGW to MME */
    SP_GTP_MME_TO_SGW,
    SP_GTP_SGW_TO_MME,
    SP_GTP_MOBILITY, /* between MMEs and AMFs */
};

struct sp_gtpv2_definition {
    const char *name; /* "Create Session Request" */
    enum sp_gtp_kind kind;
    enum sp_gtp_route route;
};

/* Never NULL: an unknown type has a definition too. */
const struct sp_gtpv2_definition *sp_gtpv2_definition(uint8_t type);
bool sp_gtp_flag(const struct sp_gtp_flags *flags, enum sp_gtp_flag flag);
/* Whether a cause is one of acceptance (table 8.4-1). */
bool sp_gtp_accepted(uint8_t cause);
/* Whether the Target Identification names a gNB or an ng-eNB. */
bool sp_gtp_target_is_ng_ran(const struct sp_gtpv2 *message);
/* The Bearer Context of instance 0 with this EBI, or NULL. */
const struct sp_gtp_bearer *sp_gtp_bearer(const struct sp_gtp_pdn *pdn, uint8_t ebi);
bool sp_addresses_have(const struct sp_addresses *addresses, const struct sp_address *address);
/* Sets the address of the family that the length shows. Other lengths are ignored. */
void sp_addresses_add(struct sp_addresses *addresses, struct sp_octets octets);
/* Whether the two have an address in common. */
bool sp_addresses_meet(const struct sp_addresses *a, const struct sp_addresses *b);

/*
 * Reads the next message, and leaves the reader at one piggybacked on it. After a fault, `message` has what came
 * before it. Release the message with sp_gtpv2_clear in either case.
 */
bool sp_gtpv2_read(struct sp_reader *reader, struct sp_gtpv2 *message);
void sp_gtpv2_clear(struct sp_gtpv2 *message);
/* A PDN Connection IE with or without its header, as `ueEpsPdnConnection` carries it (TS 29.502 6.1.6.3.2). */
bool sp_gtp_pdn_read(struct sp_octets ie, struct sp_gtp_pdn *pdn, struct sp_error *error);
void sp_gtp_pdn_clear(struct sp_gtp_pdn *pdn);

#endif
