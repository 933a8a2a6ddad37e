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
    uint32_t blind_frame;   /* the latest at which an RRC message was ciphered or missing, or 0 */
    uint16_t drb_sessions;  /* bit n: on this connection, a data radio bearer has been given to PDU session n */

    uint32_t capability_frame;
    struct sp_radio_capability capability;
    struct sp_said voice_support;         /* the gNB's, to a capability check */
    struct sp_said redirection_for_voice; /* the AMF's, on the current connection */
};

extern const struct sp_part sp_air_part;
/* For RRC, and for NAS that was logged bare. */
sp_identifier sp_identify_radio;

const struct sp_air *sp_air_of(const struct sp_subscriber *ue);

#endif
