/* An SCTP proxy that is captured on both sides shows each NGAP or S1AP message on two associations. */
#ifndef RUNNER_DISSECT_AP_RELAY_H
#define RUNNER_DISSECT_AP_RELAY_H

#include "runner/message/message.h"

struct sp_ap_relays;

struct sp_ap_relays *sp_ap_relays_new(void);
void sp_ap_relays_free(struct sp_ap_relays *relays);

/* Gives a message on the proxy's far side the link of its near side, and marks the later copy as a duplicate. */
void sp_join_relayed(struct sp_ap_relays *relays, struct sp_message *message);

#endif
