/*
 * Finds the security context of a protected message. The MAC is the judge: a key is believed only when a MAC verifies
 * under it, and a MAC is called bad only under a key that is believed.
 */
#ifndef RUNNER_NAS_VERIFY_H
#define RUNNER_NAS_VERIFY_H

#include "runner/message/nas.h"
#include "runner/state/contexts.h"

/* What is needed to decipher one message. */
struct sp_opening_key {
    struct sp_context *context; /* NULL if none is known */
    struct sp_crypto_input input;
    bool logged_plain; /* whoever wrote the capture has deciphered the body already */
    const char *imsi;  /* that the key has shown to be the subscriber's, or NULL */
};

/*
 * Sets the message's `integrity`, `verified_frame` and `count_fell_back`, and brings `contexts` up to date. For a
 * message that is only a copy, pass a copy of the contexts and no `effect`.
 */
struct sp_opening_key sp_verify(struct sp_network *network, struct sp_subscriber *ue, struct sp_contexts *contexts,
                                const struct sp_message *message, struct sp_nas *nas, bool effect);

#endif
