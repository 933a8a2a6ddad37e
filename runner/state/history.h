/* A subscriber's last messages, and how far back its NAS has been seen without a break. */
#ifndef RUNNER_STATE_HISTORY_H
#define RUNNER_STATE_HISTORY_H

#include <glib.h>

#include "runner/state/subscriber.h"

extern const struct sp_part sp_history_part;

/* At or just before this frame, a NAS message of the subscriber was ciphered, lost or not delivered. */
void sp_lose_track(struct sp_subscriber *ue, enum sp_system system, uint32_t frame);
/* The last such frame, or 0. */
uint32_t sp_track_lost_at(const struct sp_subscriber *ue, enum sp_system system);

void sp_history_add(struct sp_subscriber *ue, const struct sp_message *message);
/* A new array of struct sp_step. */
GArray *sp_history_ladder(const struct sp_subscriber *ue);

#endif
