/* The engine's side of the network: making it, feeding it, and hearing of records that come to an end. */
#ifndef RUNNER_STATE_LIFETIME_H
#define RUNNER_STATE_LIFETIME_H

#include "runner/state/network.h"

enum {
    SP_MAX_LIVE_SUBSCRIBERS = 2000000,
    SP_RETIRED_SUBSCRIBERS_KEPT = 4096, /* with no connection, registration or session */
    SP_SUBSCRIBERS_KEPT_AWAKE = 256,
};

struct sp_network_listener {
    void *context;
    void (*joined)(void *context, struct sp_subscriber *remaining, struct sp_subscriber *gone);
    void (*forgotten)(void *context, struct sp_subscriber *ue);
};

/* All but the `kept_awake` live subscribers that were last heard are asleep: their parts are packed. */
struct sp_network *sp_network_new(struct sp_network_listener listener, guint kept_awake);
/* Forgets every subscriber, oldest first. */
void sp_network_free(struct sp_network *network);

struct sp_subscriber *sp_network_identify(struct sp_network *network, struct sp_message *message);
/* Takes in one delivery. */
void sp_network_track(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *delivery);
/* After a message's last delivery. May forget subscribers that have long been gone. */
void sp_network_settle(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message);

/* For whoever has kept a pointer to a subscriber since an earlier message. Returns whether it was asleep. */
bool sp_wake(struct sp_subscriber *ue);
void sp_put_to_sleep(struct sp_subscriber *ue);

uint64_t sp_subscribers_seen(const struct sp_network *network);
size_t sp_subscribers_held(const struct sp_network *network);
/* A pointer in the record that belongs to the listener. */
void **sp_listener_slot(struct sp_subscriber *ue);

#endif
