/* An RRC message of NR (TS 38.331) or LTE (TS 36.331), and the log that it came from. */
#ifndef RUNNER_MESSAGE_RRC_H
#define RUNNER_MESSAGE_RRC_H

#include "codecs/identity.h"
#include "runner/message/message.h"

/* The two protocols name these differently. Messages that no check reads are SP_RRC_OTHER. */
enum sp_rrc_kind {
    SP_RRC_OTHER,
    SP_RRC_BROADCAST,
    SP_RRC_PAGING, /* one record: a message with several is delivered once for each */
    SP_RRC_SETUP_REQUEST,
    SP_RRC_RESUME_REQUEST,
    SP_RRC_REESTABLISHMENT_REQUEST,
    SP_RRC_SETUP,
    SP_RRC_REJECT,
    SP_RRC_SETUP_COMPLETE,
    SP_RRC_RESUME,
    SP_RRC_RESUME_COMPLETE,
    SP_RRC_SECURITY_MODE_COMMAND,
    SP_RRC_SECURITY_MODE_COMPLETE,
    SP_RRC_CAPABILITY_INFORMATION,
    SP_RRC_RECONFIGURATION,
    SP_RRC_RECONFIGURATION_COMPLETE,
    SP_RRC_INFORMATION_TRANSFER,
    SP_RRC_MOBILITY_COMMAND, /* MobilityFromNRCommand, MobilityFromEUTRACommand */
    SP_RRC_RELEASE,
    SP_RRC_CIPHERED,            /* below PDCP, after the access stratum has started ciphering */
    SP_RRC_LEGACY_REGISTRATION, /* on 2G or 3G: a location update, GPRS attach or routing area update */
};

#define SP_ON_NR_RRC(kind) SP_EVENT(SP_PROTOCOL_NR_RRC, kind)
#define SP_ON_LTE_RRC(kind) SP_EVENT(SP_PROTOCOL_LTE_RRC, kind)

enum sp_rat {
    SP_NO_RAT,
    SP_RAT_NR,
    SP_RAT_LTE,
    SP_RAT_LEGACY, /* GERAN, UTRAN or CDMA2000 */
};

enum sp_log_side {
    SP_SIDE_UNKNOWN,
    SP_SIDE_UE, /* so a downlink message in it was heard */
    SP_SIDE_NETWORK,
};

/* When an LTE cell sent a message on the PDCCH, as a MAC log gives it. */
struct sp_subframe {
    bool known;
    bool tdd;
    uint8_t number;
    uint16_t sfn;
};

/* PCCH-Config, TS 36.331 6.3.2 */
struct sp_pcch_config {
    uint16_t default_cycle; /* in radio frames; 0 if the message has none */
    uint8_t nb;             /* nB is 4T halved this many times */
};

/* Where an RRC message or a bare NAS message was logged. */
struct sp_radio_log {
    enum sp_log_side side;
    bool one_ue;      /* all that the log holds is one UE's */
    uint64_t id;      /* tells one log, or one RNTI or F1 context in it, from another */
    uint32_t carrier; /* the EARFCN or NR-ARFCN of the cell, or 0 */
    bool after_gap;   /* PDCP sequence numbers show that a message is missing before this one */
    struct sp_subframe subframe;
};

/* What a UE-NR-Capability says about voice (TS 38.331 6.3.3). A field counts for any duplex mode or range. */
struct sp_radio_capability {
    bool known;
    bool voice_over_nr;
    bool voice_over_e_utra_5gc;
    bool e_utra; /* it lists E-UTRA bands */
    bool handover_to_epc;
    bool handover_to_e_utra_5gc;
    bool fallback_indication; /* voiceFallbackIndicationEPS */
};

enum {
    SP_SDAP_SESSIONS = 16
};

/* The SDAP-Config of each data radio bearer that a reconfiguration adds or modifies, gathered by PDU session. */
struct sp_sdap {
    uint16_t sessions;               /* bit n: PSI n has one */
    uint16_t with_default;           /* bit n: one of them takes the flows that are not mapped */
    uint16_t stray_session;          /* a pdu-Session outside 1 to 15, plus one; or 0 */
    uint64_t qfis[SP_SDAP_SESSIONS]; /* bit n: QFI n is mapped */
};

struct sp_rrc_page {
    bool has_s_tmsi;
    enum sp_system system;
    uint64_t s_tmsi; /* as sp_s_tmsi_of gives it */
    char imsi[SP_DIGITS_SIZE];
    bool non_3gpp; /* accessType */
    bool cs_domain;
};

/* Of a release with redirection, or a mobility command. */
struct sp_rrc_target {
    enum sp_rat rat;
    uint32_t carrier; /* or 0 */
    bool to_5gc;      /* cnType */
    bool voice_fallback;
};

struct sp_rrc {
    enum sp_rat rat;
    enum sp_rrc_kind kind;
    enum sp_direction direction;

    struct sp_rrc_page page;
    bool sib1; /* these two are read only where the subframe is known */
    struct sp_pcch_config pcch;
    bool has_s_tmsi; /* a connection request names the UE; on NR with the last 39 bits of its 5G-S-TMSI */
    uint64_t s_tmsi;
    uint8_t establishment_cause;
    bool ciphering; /* a security mode command chooses a real cipher */
    bool suspends;  /* a release to RRC_INACTIVE */
    struct sp_rrc_target target;
    struct sp_radio_capability capability;
    const struct sp_sdap *sdap; /* NULL if it has none */
};

static inline bool sp_is_rrc(const struct sp_message *message, enum sp_rrc_kind kind)
{
    return message->rrc && !message->nas && message->rrc->kind == kind;
}

#endif
