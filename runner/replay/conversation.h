/* Plays our side of a script against live devices. docs/replay.md says how a conversation goes. */
#ifndef RUNNER_REPLAY_CONVERSATION_H
#define RUNNER_REPLAY_CONVERSATION_H

#include <signal.h>

#include "runner/replay/link.h"
#include "runner/replay/script.h"

struct sp_replay {
    struct sp_script *script;
    const GPtrArray *cast;
    const struct sp_carrier *sctp;
    const struct sp_keyring *keys;   /* or NULL */
    const struct sp_sim *script_sim; /* opens the script's own NAS if no key does; or NULL */
    int64_t timeout;                 /* nanoseconds, for a message of the device */
    int64_t patience;                /* the same where the tester must act first */
    const volatile sig_atomic_t *interrupted;

    void *context;
    /* Sees every message that is sent or received. */
    void (*record)(void *context, const struct sp_link *link, bool sent, const struct sp_parcel *parcel);
    /* One line for the tester. */
    void (*tell)(void *context, const char *line);
};

/* Reads the script and opens the sockets. NULL, with an error that the caller frees, if it cannot be played. */
struct sp_stage *sp_conversation_open(const struct sp_replay *replay, char **error);
/* Returns NULL if the script was played to its end, or else why not. Adds sentences on what was left out to `notes`. */
char *sp_conversation_play(struct sp_stage *stage, GPtrArray *notes);
void sp_conversation_close(struct sp_stage *stage);

#endif
