/* What the NGAP and S1AP extractors share. Each describes its protocol with tables. */
#ifndef RUNNER_DISSECT_AP_H
#define RUNNER_DISSECT_AP_H

#include "runner/dissect/extractor.h"
#include "runner/message/ap.h"

enum sp_ap_field_id {
    SP_AP_IE = 1,
    SP_AP_EXTENSION,
    SP_AP_ID, /* of an IE or an extension */
    SP_AP_RAN_ID,
    SP_AP_CORE_ID,
    SP_AP_NAS,
    /* In the order of enum sp_cause_group. */
    SP_AP_CAUSE_RADIO_NETWORK,
    SP_AP_CAUSE_TRANSPORT,
    SP_AP_CAUSE_NAS,
    SP_AP_CAUSE_PROTOCOL,
    SP_AP_CAUSE_MISC,
    SP_AP_SET_ID,
    SP_AP_POINTER, /* or the MME code */
    SP_AP_TMSI,
    SP_AP_IMSI,
    SP_AP_TAI,
    SP_AP_PLMN,
    SP_AP_TAC,
    SP_AP_NR_CELL,
    SP_AP_E_UTRA_CELL,
    SP_AP_NON_3GPP, /* a location or a node id of that kind */
    SP_AP_VALUE,    /* the whole value of a simple IE */
    SP_AP_ATTEMPT,

    SP_AP_ITEM_ID,
    SP_AP_SST,
    SP_AP_SD,
    SP_AP_AMBR_UPLINK,
    SP_AP_AMBR_DOWNLINK,
    SP_AP_ADDRESS,
    SP_AP_TEID,
    SP_AP_QFI,
    SP_AP_FLOW_EBI,
    SP_AP_CLASS,
    SP_AP_ARP,
    /* In the order of S1AP's extended bit rates. */
    SP_AP_MAXIMUM_DOWNLINK,
    SP_AP_MAXIMUM_UPLINK,
    SP_AP_GUARANTEED_DOWNLINK,
    SP_AP_GUARANTEED_UPLINK,
    SP_AP_EXTENDED_RATE,
    /* Lists of QoS flows, in the order of enum sp_listing. */
    SP_AP_FLOWS_TO_SET_UP,
    SP_AP_FLOWS_TO_MODIFY,
    SP_AP_FLOWS_TO_RELEASE,
    SP_AP_FLOWS_SUCCEEDED,
    SP_AP_FLOWS_FAILED,
    SP_AP_FLOWS_RELEASED,
    SP_AP_FLOWS_MENTIONED,
    SP_AP_FLOWS_OF_TUNNEL,
    SP_AP_FIELD_COUNT,
};

/* What one of a message's own IEs gives. */
enum sp_ap_meaning {
    SP_MEANS_NOTHING,
    SP_MEANS_UE_IDS,
    SP_MEANS_SOURCE_CORE_ID,
    SP_MEANS_NEW_CORE_ID,
    SP_MEANS_NAS,
    SP_MEANS_CAUSE,
    SP_MEANS_IDENTITY,
    SP_MEANS_LOCATION,
    SP_MEANS_NODE,
    SP_MEANS_ESTABLISHMENT_CAUSE,
    SP_MEANS_PAGING_AREA,
    SP_MEANS_SUPPORTED_AREA,
    SP_MEANS_PAGING_ORIGIN,
    SP_MEANS_PAGING_INDEX,
    SP_MEANS_PAGING_DOMAIN,
    SP_MEANS_PAGING_PRIORITY,
    SP_MEANS_PAGING_DRX,
    SP_MEANS_PAGING_ASSISTANCE,
    SP_MEANS_HANDOVER_TYPE,
    SP_MEANS_CONTAINER,
    SP_MEANS_LIST, /* plus an enum sp_listing */
};

enum sp_ap_initiator {
    SP_FROM_EITHER,
    SP_FROM_RAN,
    SP_FROM_CORE,
};

/* A message that holds both IEs is of this protocol, and of none of its relatives. */
struct sp_ap_signature {
    int16_t procedure; /* or -1 for any */
    uint16_t ies[2];
};

enum {
    SP_AP_MEANINGFUL_IES = 256
};

struct sp_ap_protocol {
    const struct sp_extractor *extractor;
    const char *dissector;
    enum sp_protocol protocol;
    enum sp_system system;
    enum sp_interface interface;
    enum sp_role ran;
    enum sp_role core;
    uint32_t ppid;
    uint16_t port;
    uint16_t non_delivery; /* the message that returns a downlink NAS PDU */
    const char *(*name)(uint16_t message);
    const struct sp_shape *const *shapes;
    struct sp_ap_signature signatures[8];
    enum sp_handover_type handover_types[8];
    uint8_t initiators[UINT8_MAX + 1];      /* enum sp_ap_initiator, by procedure code */
    uint8_t meanings[SP_AP_MEANINGFUL_IES]; /* enum sp_ap_meaning, by IE id */
};

/* A message that is being filled in. */
struct sp_ap_reading {
    const struct sp_packet *packet;
    const struct sp_ap_protocol *protocol;
    bool try_shortcut;
    struct sp_ap ap;
    uint16_t *ie_ids;
    struct sp_ap_item *items;
    struct sp_carried_nas *carried;
    size_t carried_count;
};

extern const struct sp_ap_protocol sp_ngap;
extern const struct sp_ap_protocol sp_s1ap;

void *sp_ap_open(const struct sp_input *input);
void sp_ap_close(void *state, struct sp_outcome *outcome);
bool sp_ap_take(const struct sp_ap_protocol *protocol, void *state, const struct sp_packet *packet);

/* Fills in all that the IEs of a PDU give. False if it is malformed. */
bool sp_ap_read_pdu(struct sp_ap_reading *reading, struct sp_octets pdu);
void sp_ap_read_list(struct sp_ap_reading *reading, const struct sp_field *list, enum sp_listing listing);
/* Does nothing unless the field is a cause. */
void sp_ap_read_cause(const struct sp_ap_reading *reading, const struct sp_field *field, struct sp_ap_cause *cause);
void sp_ap_carry(struct sp_ap_reading *reading, struct sp_octets nas, int16_t item);
/* The leading bits of a bit or octet string. */
uint32_t sp_ap_bits(const struct sp_field *field, size_t count);

#endif
