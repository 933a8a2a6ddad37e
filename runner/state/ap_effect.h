/* What an NGAP or S1AP message does to nodes and connections, in terms common to both protocols. */
#ifndef RUNNER_STATE_AP_EFFECT_H
#define RUNNER_STATE_AP_EFFECT_H

#include <stdint.h>

enum sp_ap_effect {
    SP_AP_NO_EFFECT,
    SP_AP_NODE_SETUP,
    SP_AP_NODE_UPDATE,
    SP_AP_RESET,
    SP_AP_PAGING,
    SP_AP_INITIAL,
    SP_AP_CONTEXT_CONFIRMED,
    SP_AP_DOUBT,
    SP_AP_ERROR,
    SP_AP_HANDOVER_REQUIRED,
    SP_AP_HANDOVER_REQUEST,
    SP_AP_HANDOVER_NOTIFY,
    SP_AP_PATH_SWITCH,
    SP_AP_RELEASING,
    SP_AP_CLOSED,
};

/* Of a message's `event`. */
enum sp_ap_effect sp_ap_effect_of(uint32_t event);

#endif
