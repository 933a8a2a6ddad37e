/* What S11 and S5 have shown of each PGW: whether it answers, and whether it serves 5GS too. */
#ifndef RUNNER_STATE_GATEWAYS_H
#define RUNNER_STATE_GATEWAYS_H

#include "runner/state/network.h"

/* A frame of 0 stands for what has not been seen. */
struct sp_gateway {
    struct sp_address address;
    uint32_t combined_frame; /* in which it last gave 5GS parameters */
    uint32_t refused_frame;  /* in which it refused a connection, if it has accepted none since */
    uint32_t asked_frame;    /* of the last Echo or Create Session Request, if it has answered none since */
    int64_t silent_since;    /* the time of the first such request */
};

extern const struct sp_table sp_gateways_table;

/* Called before the checks see a GTPv2-C message. */
void sp_track_gateways(struct sp_network *network, const struct sp_message *message);
/* NULL if nothing has been sent to this address. */
const struct sp_gateway *sp_gateway_at(const struct sp_network *network, const struct sp_address *address);

#endif
