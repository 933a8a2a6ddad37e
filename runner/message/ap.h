/* An NGAP (TS 38.413) or S1AP (TS 36.413) message. The two are alike enough to share one type. */
#ifndef RUNNER_MESSAGE_AP_H
#define RUNNER_MESSAGE_AP_H

#include "codecs/ap_messages.h"
#include "codecs/identity.h"
#include "runner/message/rrc.h"

/* `message` is an enum sp_ngap_message or enum sp_s1ap_message. */
#define SP_ON_NGAP(message) SP_EVENT(SP_PROTOCOL_NGAP, message)
#define SP_ON_S1AP(message) SP_EVENT(SP_PROTOCOL_S1AP, message)

/* TS 38.413 9.3.1.2, TS 36.413 9.2.1.3 */
enum sp_cause_group {
    SP_NO_CAUSE,
    SP_CAUSE_RADIO_NETWORK,
    SP_CAUSE_TRANSPORT,
    SP_CAUSE_NAS,
    SP_CAUSE_PROTOCOL,
    SP_CAUSE_MISC,
};

struct sp_ap_cause {
    enum sp_cause_group group;
    uint8_t value;
    const char *name; /* a string constant: "user-inactivity" */
};

/* What the list that holds a session, E-RAB or QoS flow says of it. */
enum sp_listing {
    SP_TO_SET_UP, /* also in a Handover Request */
    SP_TO_MODIFY, /* for a QoS flow: to add or modify */
    SP_TO_RELEASE,
    SP_SUCCEEDED, /* set up, modified, admitted, switched or handed over */
    SP_FAILED,
    SP_RELEASED,
    SP_MENTIONED, /* any other list: active at release, to be handed over or switched, notified, forwarded */
};

/* Bits a second. */
struct sp_bit_rates {
    uint64_t uplink;
    uint64_t downlink;
};

struct sp_ap_qos {
    bool present;
    bool has_class; /* a dynamic 5QI descriptor may have none */
    uint8_t class;  /* 5QI or QCI */
    uint8_t arp_priority;
    bool gbr;
    struct sp_bit_rates maximum;
    struct sp_bit_rates guaranteed;
};

struct sp_ap_flow {
    enum sp_listing listing;
    uint8_t qfi;
    uint8_t ebi; /* its E-RAB ID, or 0 */
    struct sp_ap_qos qos;
    struct sp_ap_cause cause;
};

/* A PDU session resource or an E-RAB, with the contents of its transfer. */
struct sp_ap_item {
    enum sp_listing listing;
    uint8_t id;           /* PDU session ID or E-RAB ID */
    struct sp_ap_qos qos; /* of an E-RAB */
    bool has_ambr;
    struct sp_bit_rates ambr;
    bool has_snssai;
    uint8_t sst;
    uint32_t sd;                      /* 0xffffff if absent */
    struct sp_address tunnel_address; /* the sender's first user plane tunnel */
    uint32_t teid;
    struct sp_ap_cause cause;
    const struct sp_ap_flow *flows;
    size_t flow_count;
};

enum sp_handover_type {
    SP_NO_HANDOVER_TYPE,
    SP_HANDOVER_WITHIN_SYSTEM,
    SP_HANDOVER_5GS_TO_EPS,
    SP_HANDOVER_EPS_TO_5GS,
    SP_HANDOVER_OTHER, /* to or from 2G or 3G */
};

struct sp_ap_paging {
    bool non_3gpp;             /* Paging Origin, TS 38.413 9.3.3.22 */
    char imsi[SP_DIGITS_SIZE]; /* S1AP paging by IMSI; otherwise empty */
    bool has_index;
    uint16_t index; /* UE Identity Index value, TS 36.413 9.2.3.10 */
    uint16_t drx;   /* Paging DRX, or in a set-up the Default Paging DRX, in radio frames; or 0 */
    bool cs_domain;
    uint8_t priority; /* 1 to 8, or 0 */
    uint8_t attempt;  /* Paging Attempt Count, or 0 */
};

enum sp_answer {
    SP_NOT_SAID,
    SP_SAID_YES,
    SP_SAID_NO,
};

/* What a Handover or Mobility Restriction List bars in the serving PLMN. */
struct sp_ap_restrictions {
    bool present;
    bool unreadable;
    bool other_core; /* 5GC on S1, EPC on N2 */
    bool other_rat;  /* NR in 5GS on S1, E-UTRA on N2 */
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): there is one at a time, and it reads best by topic */
struct sp_ap {
    enum sp_system system;
    uint16_t message; /* enum sp_ngap_message or enum sp_s1ap_message */
    enum sp_direction direction;
    bool has_stream;
    uint16_t stream; /* SCTP */

    const uint16_t *ie_ids; /* of the message's own IEs, in order */
    size_t ie_count;

    bool has_ran_id;
    bool has_core_id;
    bool has_old_core_id;
    uint32_t ran_id;      /* RAN UE NGAP ID, eNB UE S1AP ID */
    uint64_t core_id;     /* AMF UE NGAP ID, MME UE S1AP ID */
    uint64_t old_core_id; /* the source id in a Path Switch Request; the old id where the message gives a new one */

    bool has_s_tmsi;
    bool has_cell;
    bool has_tai;
    uint64_t s_tmsi;   /* as sp_s_tmsi_of gives it; in a Paging, the identity paged */
    uint64_t cell;     /* NR or E-UTRA cell identity */
    struct sp_tai tai; /* where the UE is */
    bool e_utra;       /* NGAP: the location is an E-UTRA cell */
    bool non_3gpp;     /* the location or the node id is that of an N3IWF, TNGF, TWIF or W-AGF */
    bool has_establishment_cause;
    uint8_t establishment_cause;

    const struct sp_tai *tais; /* the TAIs to page in, or those that a node supports */
    size_t tai_count;
    struct sp_ap_paging paging;
    struct sp_ap_restrictions restrictions;

    struct sp_ap_cause cause;
    enum sp_handover_type handover_type;
    struct sp_octets container; /* the Source to Target or Target to Source Transparent Container */
    const struct sp_ap_item *items;
    size_t item_count;

    struct sp_radio_capability capability;
    enum sp_answer voice_support;         /* IMS Voice Support Indicator, TS 38.413 9.3.1.89 */
    enum sp_answer redirection_for_voice; /* Redirection for Voice EPS Fallback, TS 38.413 9.3.1.116 */
    const struct sp_sdap *sdap;           /* of the handover command in a gNB's container, or NULL */
};

/* Whether the carrier is that of an initial 5GS NAS message: an Initial UE Message, or an RRC set-up's completion. */
bool sp_opens_5gs_connection(const struct sp_message *message);
bool sp_ap_has_ie(const struct sp_ap *ap, uint16_t id);
/* The session or E-RAB with this id in such a list, or NULL. */
const struct sp_ap_item *sp_ap_item(const struct sp_ap *ap, enum sp_listing listing, uint8_t id);
/* Bit n is set if session or E-RAB n, below 16, is in such a list. */
uint16_t sp_ap_ids(const struct sp_ap *ap, enum sp_listing listing);

#endif
