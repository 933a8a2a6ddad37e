/* The life of a subscriber's EPS bearer contexts, as EPS NAS and S1 show it (TS 24.301 6.1.3). */
#ifndef RUNNER_STATE_BEARERS_H
#define RUNNER_STATE_BEARERS_H

#include "runner/state/sessions.h"

/* Its details stay after it ends, until the EBI is used again. Zero stands for what was not seen. */
struct sp_eps_bearer {
    enum sp_context_state state;
    uint32_t frame;         /* that last changed the state */
    uint32_t request_frame; /* that activated it */
    uint8_t linked_ebi;     /* a default bearer's is its own */
    uint8_t qci;
    char *apn;                    /* of a default bearer */
    struct sp_ue_address address; /* of a default bearer */
};

extern const struct sp_part sp_bearers_part;

/* Never NULL. An EBI never seen is inactive if the capture holds the UE's attach, otherwise unknown. */
const struct sp_eps_bearer *sp_eps_bearer_of(const struct sp_subscriber *ue, unsigned ebi);
/* The EBIs known to be active. */
uint16_t sp_active_eps_bearers(const struct sp_subscriber *ue);

#endif
