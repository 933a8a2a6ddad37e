/* Judges one capture. */
#ifndef RUNNER_ENGINE_JUDGE_H
#define RUNNER_ENGINE_JUDGE_H

#include "runner/capture/capture.h"
#include "runner/engine/check.h"
#include "runner/keys/keyring.h"
#include "runner/state/lifetime.h"

struct sp_judging {
    const struct sp_check *const *checks;
    size_t check_count;
    bool list_passes;
    bool sleep_at_once; /* for tests: a subscriber is packed after each message, which must change no verdict */
    const struct sp_profile *profile; /* or NULL */
    const struct sp_keyring *keys;    /* or NULL */

    /* If set, sees every message once it is understood, duplicates too. `ue` is NULL if it concerns nobody. */
    void (*observe)(void *context, const struct sp_message *message, const struct sp_subscriber *ue);
    void *context;
    /* If set, hears when a subscriber that `observe` has seen is joined with another, or comes to its end. */
    const struct sp_network_listener *listener;
};

/* sp_capture_start must have been called. Never NULL: a capture that cannot be read has `error` set. */
struct sp_outcome *sp_judge(const struct sp_input *input, const struct sp_judging *judging);

#endif
