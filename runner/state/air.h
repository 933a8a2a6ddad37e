/* A subscriber on the radio: its RRC state as a log shows it, and what the RAN and the core have said of its radio. */
#ifndef RUNNER_STATE_AIR_H
#define RUNNER_STATE_AIR_H

#include "runner/message/ap.h"
#include "runner/state/network.h"

enum sp_rrc_state {
    SP_RRC_STATE_UNKNOWN,
    SP_RRC_IDLE,
    SP_RRC_INACTIVE,
    SP_RRC_CONNECTING,
    SP_RRC_CONNECTED,
    SP_RRC_TURNED_AWAY, /* by a reject, whose wait time bars it from trying again */
};

/* An answer of the network, and the frame that gave it. */
struct sp_said {
    enum sp_answer answer;
    uint32_t frame;
};

enum {
    SP_VOICE_CLASS = 1 /* the 5QI and the QCI of conversational voice */
};

/* A flow with 5QI 1 that the gNB has been asked for on the current connection, and has not refused or released. */
struct sp_voice_flow {
    uint32_t frame; /* or 0 */
    uint8_t psi;
    uint8_t qfi;
};

/* The last fallback for voice that the gNB announced. */
struct sp_fallback {
    uint32_t frame; /* or 0 */
    int64_t time;
    bool by_handover;
};

struct sp_air {
    uint32_t logged_frame; /* the latest in which a radio log showed the UE, or 0 */
    bool own_log;          /* a log was taken at this UE */
    bool network_log;
    bool both_accesses; /* the last REGISTRATION ACCEPT in a log said so */
    bool on_core;       /* N2 or S1 has shown it since a log did */

    enum sp_rrc_state state;
    enum sp_rat rat;
    uint32_t state_frame;
    uint32_t request_frame; /* that opened the RRC connection, or 0 */
    bool mt_access;         /* its establishment cause */
    bool gave_s_tmsi;       /* and whether it named the UE */
    bool relayed;           /* an Initial UE Message has followed it */
    uint32_t blind_frame;   /* the latest at which an RRC message was ciphered or missing, or 0 */

    /* On the current RRC connection. Sets of PDU sessions have bit n for PSI n. */
    uint32_t drb_frame;         /* of the last reconfiguration that added a data radio bearer or carried an accept */
    uint16_t drb_sessions;      /* those that have been given a bearer */
    uint16_t accepted_sessions; /* those whose accept came in a reconfiguration */

    uint32_t capability_frame;
    struct sp_radio_capability capability;
    struct sp_said voice_support;         /* the gNB's, to a capability check */
    struct sp_said redirection_for_voice; /* the AMF's, on the current connection */
    struct sp_voice_flow voice_flow;
    struct sp_fallback fallback;
    uint32_t arrival_frame; /* of the last HANDOVER REQUEST, if that was from EPS to 5GS; or 0 */
};

extern const struct sp_part sp_air_part;
/* For RRC, and for NAS that was logged bare. */
sp_identifier sp_identify_radio;

const struct sp_air *sp_air_of(const struct sp_subscriber *ue);
/* The NR capabilities that a carrier holds, or NULL. */
const struct sp_radio_capability *sp_capability_in(const struct sp_message *message);
/* The first flow with 5QI 1 that an NGAP message asks for, and its session; or NULL. `item` may be NULL. */
const struct sp_ap_flow *sp_voice_flow_in(const struct sp_ap *ap, const struct sp_ap_item **item);
bool sp_is_fallback_cause(const struct sp_ap_cause *cause);
/* Whether the gNB says, to the AMF or to the UE, that it is moving the UE for voice. */
bool sp_announces_fallback(const struct sp_message *message);

#endif
