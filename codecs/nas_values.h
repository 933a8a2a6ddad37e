/* The values of small NAS IEs: causes, timers, the UE's address, and the payload container. */
#ifndef SIGPROOF_NAS_VALUES_H
#define SIGPROOF_NAS_VALUES_H

#include "nas.h"

/* "Congestion", or NULL if the protocol's specification gives the value no name. */
const char *sp_nas_cause_name(enum sp_nas_protocol protocol, uint8_t value);

#define SP_TIMER_DEACTIVATED UINT32_MAX

/* GPRS timer and GPRS timer 2 (TS 24.008 10.5.7.3, 10.5.7.4), in seconds or SP_TIMER_DEACTIVATED. */
uint32_t sp_gprs_timer_seconds(uint8_t octet);
/*
 * GPRS timer 3 (10.5.7.4a). Unit 6 is taken as 320 hours, which it is for T3412 extended and T3512 in an integrity
 * protected message.
 */
uint32_t sp_gprs_timer_3_seconds(uint8_t octet);
/* The octet with the finest unit that gives exactly this time. False if none does. */
bool sp_gprs_timer_octet(uint32_t seconds, uint8_t *octet);
bool sp_gprs_timer_3_octet(uint32_t seconds, uint8_t *octet);

/* The PDN type values of TS 24.301 9.9.4.9. The first three are the PDU session types that have an address. */
enum sp_ue_address_type {
    SP_UE_ADDRESS_IPV4 = 1,
    SP_UE_ADDRESS_IPV6 = 2,
    SP_UE_ADDRESS_IPV4V6 = 3,
    SP_UE_ADDRESS_NON_IP = 5,   /* EPS only */
    SP_UE_ADDRESS_ETHERNET = 6, /* EPS only */
};

struct sp_ue_address {
    enum sp_ue_address_type type;
    uint8_t ipv4[4];
    uint8_t interface_id[8];
    bool has_smf_link_local; /* 5GS only */
    uint8_t smf_link_local[16];
};

bool sp_ue_address_has_ipv4(enum sp_ue_address_type type);
bool sp_ue_address_has_ipv6(enum sp_ue_address_type type);

/* TS 24.501 9.11.4.10. Both decoders ignore spare bits and octets after the address. */
bool sp_pdu_address_decode(struct sp_octets value, struct sp_ue_address *address, struct sp_error *error);
bool sp_pdu_address_encode(const struct sp_ue_address *address, struct sp_writer *writer);
/* TS 24.301 9.9.4.9 */
bool sp_pdn_address_decode(struct sp_octets value, struct sp_ue_address *address, struct sp_error *error);
bool sp_pdn_address_encode(const struct sp_ue_address *address, struct sp_writer *writer);

/* TS 24.501 9.11.3.40 */
enum sp_payload_type {
    SP_PAYLOAD_N1_SM = 1,
    SP_PAYLOAD_SMS = 2,
    SP_PAYLOAD_LPP = 3,
    SP_PAYLOAD_SOR = 4,
    SP_PAYLOAD_UE_POLICY = 5,
    SP_PAYLOAD_UE_PARAMETERS_UPDATE = 6,
    SP_PAYLOAD_LOCATION_SERVICES = 7,
    SP_PAYLOAD_CIOT_USER_DATA = 8,
    SP_PAYLOAD_SERVICE_LEVEL_AA = 9,
    SP_PAYLOAD_EVENT_NOTIFICATION = 10,
    SP_PAYLOAD_UPP_CMI = 11,
    SP_PAYLOAD_SLPP = 12,
    SP_PAYLOAD_MULTIPLE = 15,
};

enum {
    SP_MAX_PAYLOADS = 255,   /* their number has one octet */
    SP_MAX_PAYLOAD_IES = 15, /* their number has four bits */
};

/* Every optional IE of an entry is a TLV, also those that are half an octet elsewhere. */
struct sp_payload_ie {
    enum sp_ie_id id; /* SP_IE_UNKNOWN if table 9.11.3.39.1 lacks the IEI; the encoder ignores it */
    uint8_t iei;
    struct sp_octets value;
};

/* TS 24.501 figure 9.11.3.39.3 */
struct sp_payload {
    enum sp_payload_type type;
    struct sp_payload_ie ies[SP_MAX_PAYLOAD_IES];
    uint8_t ie_count;
    struct sp_octets contents;
};

/* The entries of a payload container of type "Multiple payloads". After a fault, `*count` are those before it. */
bool sp_payloads_decode(struct sp_octets value, struct sp_payload *payloads, size_t capacity, size_t *count,
                        struct sp_error *error);
bool sp_payloads_encode(const struct sp_payload *payloads, size_t count, struct sp_writer *writer);
/* The first optional IE with this id, or NULL. */
const struct sp_payload_ie *sp_payload_find(const struct sp_payload *payload, enum sp_ie_id id);

#endif
