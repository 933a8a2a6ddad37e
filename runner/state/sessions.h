/* The life of a subscriber's PDU sessions, as 5GS NAS and N2 show it (TS 24.501 6.1.3). */
#ifndef RUNNER_STATE_SESSIONS_H
#define RUNNER_STATE_SESSIONS_H

#include "codecs/nas_values.h"
#include "codecs/s_nssai.h"
#include "runner/state/subscriber.h"

/* Of a PDU session or an EPS bearer context. */
enum sp_context_state {
    SP_CONTEXT_UNKNOWN,
    SP_CONTEXT_INACTIVE,
    SP_CONTEXT_PENDING, /* being set up */
    SP_CONTEXT_ACTIVE,
    SP_CONTEXT_RELEASING,
    SP_CONTEXT_LEFT_BEHIND, /* active when the other system accepted the UE: it may have moved, stayed or ended */
};

enum {
    SP_CONTEXT_IDS = 16
}; /* PSIs and EBIs run from 1 to 15 */

/* TS 24.501 9.11.3.47 */
enum sp_request_type {
    SP_NO_REQUEST_TYPE,
    SP_INITIAL_REQUEST,
    SP_EXISTING_PDU_SESSION,
    SP_INITIAL_EMERGENCY_REQUEST,
    SP_EXISTING_EMERGENCY_PDU_SESSION,
    SP_MODIFICATION_REQUEST,
    SP_MA_PDU_REQUEST,
};

/* Its details stay after it ends, until the PSI is used again. Zero stands for what was not seen. */
struct sp_session {
    enum sp_context_state state;
    uint32_t frame; /* that last changed the state or the access */
    uint32_t request_frame;
    uint32_t accept_frame;

    bool access_known;
    enum sp_access access;
    enum sp_request_type request_type;
    bool multi_access; /* an MA PDU session, or one that the network may have made so */
    bool always_on;
    uint8_t type; /* TS 24.501 9.11.4.11, as selected */
    uint8_t ssc_mode;
    char *dnn;
    bool has_s_nssai;
    struct sp_s_nssai s_nssai;
    struct sp_ue_address address;
};

extern const struct sp_part sp_sessions_part;

/* Never NULL. A PSI never seen is inactive if the capture holds the UE's initial registration, otherwise unknown. */
const struct sp_session *sp_session_of(const struct sp_subscriber *ue, unsigned psi);
/* The PSIs of the single-access sessions known to be active on this access. */
uint16_t sp_active_sessions(const struct sp_subscriber *ue, enum sp_access access);
/* The frame of the initial registration since which every session on this access has been seen, or 0. */
uint32_t sp_sessions_known_since(const struct sp_subscriber *ue, enum sp_access access);

#endif
