/*
 * Protocol configuration options and their extended form, TS 24.008 10.5.6.3 and 10.5.6.3A, whose values are alike.
 *
 *     struct sp_reader reader = sp_reader_of(value, &error);
 *     sp_read_pco_header(&reader);
 *     while (sp_pco_next(&reader, direction, &container))
 *         ...
 *
 * Only broken framing is a fault of the value, because a receiver ignores a container that it cannot use.
 * pco_contents.h decodes what is inside one.
 */
#ifndef SIGPROOF_PCO_H
#define SIGPROOF_PCO_H

#include "nas.h"

/* Container and protocol identifiers. Most name a request or an indicator uplink, and its answer downlink. */
enum sp_pco_id {
    SP_PCO_P_CSCF_IPV6 = 0x0001,
    SP_PCO_IM_CN_SIGNALING_FLAG = 0x0002,
    SP_PCO_DNS_IPV6 = 0x0003,
    SP_PCO_POLICY_REJECTION_CODE = 0x0004,
    SP_PCO_BEARER_CONTROL = 0x0005,
    SP_PCO_HOME_AGENT_IPV6 = 0x0007,
    SP_PCO_HOME_NETWORK_PREFIX = 0x0008,
    SP_PCO_HOME_AGENT_IPV4 = 0x0009,
    SP_PCO_ADDRESS_VIA_NAS = 0x000a,
    SP_PCO_ADDRESS_VIA_DHCPV4 = 0x000b,
    SP_PCO_P_CSCF_IPV4 = 0x000c,
    SP_PCO_DNS_IPV4 = 0x000d,
    SP_PCO_MSISDN = 0x000e,
    SP_PCO_IFOM_SUPPORT = 0x000f,
    SP_PCO_IPV4_LINK_MTU = 0x0010,
    SP_PCO_LOCAL_ADDRESS_IN_TFT = 0x0011,
    SP_PCO_P_CSCF_RESELECTION = 0x0012,
    SP_PCO_NBIFOM = 0x0013,
    SP_PCO_NBIFOM_MODE = 0x0014,
    SP_PCO_NON_IP_LINK_MTU = 0x0015,
    SP_PCO_APN_RATE_CONTROL = 0x0016,
    SP_PCO_PS_DATA_OFF = 0x0017,
    SP_PCO_RELIABLE_DATA_SERVICE = 0x0018,
    SP_PCO_APN_EXCEPTION_RATE_CONTROL = 0x0019,
    SP_PCO_PDU_SESSION_ID = 0x001a,
    SP_PCO_S_NSSAI = 0x001b,
    SP_PCO_QOS_RULES = 0x001c,
    SP_PCO_SESSION_AMBR = 0x001d,
    SP_PCO_ADDRESS_LIFETIME = 0x001e,
    SP_PCO_QOS_FLOWS = 0x001f,
    SP_PCO_ETHERNET_MTU = 0x0020,
    SP_PCO_UNSTRUCTURED_MTU = 0x0021,
    SP_PCO_5GSM_CAUSE = 0x0022,
    SP_PCO_LONG_QOS_RULES = 0x0023,
    SP_PCO_LONG_QOS_FLOWS = 0x0024,
    SP_PCO_SMALL_DATA_RATE_CONTROL = 0x0025,
    SP_PCO_SMALL_DATA_EXCEPTION_RATE_CONTROL = 0x0026,
    SP_PCO_ACS_INFORMATION = 0x0027,
    SP_PCO_INITIAL_SMALL_DATA_RATE_CONTROL = 0x0028,
    SP_PCO_INITIAL_SMALL_DATA_EXCEPTION_RATE_CONTROL = 0x0029,
    SP_PCO_INITIAL_APN_RATE_CONTROL = 0x002a,
    SP_PCO_INITIAL_APN_EXCEPTION_RATE_CONTROL = 0x002b,
    SP_PCO_ATSSS = 0x0030,
    SP_PCO_DNS_SECURITY = 0x0031,
    SP_PCO_ECS_ADDRESS = 0x0032,
    SP_PCO_ECSP_IDENTIFIER = 0x0035,
    SP_PCO_PVS_IPV4 = 0x0036,
    SP_PCO_PVS_IPV6 = 0x0037,
    SP_PCO_PVS_NAME = 0x0038,
    SP_PCO_DNS_SECURITY_PROTOCOL = 0x0039,
    SP_PCO_EAS_REDISCOVERY = 0x003a,
    SP_PCO_EAS_IPV4_RANGE = 0x003b,
    SP_PCO_EAS_IPV6_RANGE = 0x003c,
    SP_PCO_EAS_FQDN = 0x003d,
    SP_PCO_UPLINK_DATA_NOT_ALLOWED = 0x003e,
    SP_PCO_UPLINK_DATA_ALLOWED = 0x003f,
    SP_PCO_UAS_NOT_ALLOWED = 0x0040,
    SP_PCO_SERVICE_LEVEL_AA = 0x0041,
    SP_PCO_EDC_SUPPORT = 0x0047,
    SP_PCO_EDC_ALLOWED = 0x0048,
    SP_PCO_EDC_REQUIRED = 0x0049,
    SP_PCO_MAC_ADDRESS_RANGE = 0x004a,
    SP_PCO_SDNAEPC_SUPPORT = 0x0050,
    SP_PCO_SDNAEPC_EAP_MESSAGE = 0x0051,
    SP_PCO_SDNAEPC_IDENTITY = 0x0052,
    SP_PCO_UE_POLICY = 0x0056,
    SP_PCO_IPCP = 0x8021,
    SP_PCO_LCP = 0xc021,
    SP_PCO_PAP = 0xc023,
    SP_PCO_CHAP = 0xc223,
    SP_PCO_FIRST_OPERATOR_SPECIFIC = 0xff00,
};

/* Beside each, the members of `struct sp_pco_contents` that hold it. */
enum sp_pco_contents_type {
    SP_CONTENTS_OPAQUE,                 /* octets */
    SP_CONTENTS_EMPTY,                  /* none */
    SP_CONTENTS_TEXT,                   /* octets, meant to be UTF-8 */
    SP_CONTENTS_OCTET,                  /* number */
    SP_CONTENTS_MTU,                    /* number */
    SP_CONTENTS_SECONDS,                /* number */
    SP_CONTENTS_IPV4,                   /* address */
    SP_CONTENTS_IPV6,                   /* address */
    SP_CONTENTS_IPV6_PREFIX,            /* address, number (the prefix length) */
    SP_CONTENTS_IPV4_RANGE,             /* address, last_address */
    SP_CONTENTS_IPV6_RANGE,             /* address, last_address */
    SP_CONTENTS_PPP,                    /* ppp */
    SP_CONTENTS_S_NSSAI,                /* s_nssai, plmn */
    SP_CONTENTS_QOS_RULES,              /* octets, for sp_qos_rule_next */
    SP_CONTENTS_QOS_FLOWS,              /* octets, for sp_qos_flow_next */
    SP_CONTENTS_SESSION_AMBR,           /* ambr */
    SP_CONTENTS_RATE_CONTROL,           /* rate_control, octets (any that follow) */
    SP_CONTENTS_EXCEPTION_RATE_CONTROL, /* rate_control, octets (any that follow) */
    SP_CONTENTS_INITIAL_RATE_CONTROL,   /* rate_control, octets (any that follow) */
    SP_CONTENTS_DNS_SECURITY,           /* number (the parameter's type), octets (its value) */
    SP_CONTENTS_PVS_IPV4,               /* address, pvs, s_nssai */
    SP_CONTENTS_PVS_IPV6,               /* address, pvs, s_nssai */
    SP_CONTENTS_PVS_NAME,               /* octets (the name), pvs, s_nssai */
    SP_CONTENTS_OPERATOR,               /* plmn, octets (any that follow) */
};

struct sp_pco_definition {
    enum sp_pco_id id;
    uint8_t length_octets; /* a container with two needs an ePCO (table 10.5.154, note 2) */
    enum sp_pco_contents_type type;
    const char *name;
};

/* The first octet. Senders use {.extension = true}. */
struct sp_pco_header {
    bool extension;
    uint8_t spare;
    uint8_t protocol; /* every value means PPP */
};

/* A unit of either list: a container, or a configuration protocol's packet. */
struct sp_pco_container {
    uint16_t id;
    struct sp_octets contents;
};

/* NULL if the identifier is reserved or unknown in that direction. Those of operators share one definition. */
const struct sp_pco_definition *sp_pco_definition(uint16_t id, enum sp_direction direction);

struct sp_pco_header sp_read_pco_header(struct sp_reader *reader);
void sp_write_pco_header(struct sp_writer *writer, struct sp_pco_header header);
/* False at the end of the value, or at a fault. */
bool sp_pco_next(struct sp_reader *reader, enum sp_direction direction, struct sp_pco_container *container);
/* Starts a container whose contents are then written in place, and ended with sp_write_length_end. */
struct sp_length_mark sp_pco_container_begin(struct sp_writer *writer, uint16_t id, enum sp_direction direction);
/* Appends one container, whatever its contents. */
bool sp_pco_container_encode(const struct sp_pco_container *container, enum sp_direction direction,
                             struct sp_writer *writer);

/* True if the value is a header and whole containers. */
bool sp_pco_validate(struct sp_octets value, enum sp_direction direction, struct sp_error *error);
/* The first container with this identifier, among those before any fault. `container` may be NULL. */
bool sp_pco_find(struct sp_octets value, enum sp_direction direction, uint16_t id, struct sp_pco_container *container);

#endif
