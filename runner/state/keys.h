/* The keys given for one capture, and why a subscriber's NAS stays closed in spite of them. */
#ifndef RUNNER_STATE_KEYS_H
#define RUNNER_STATE_KEYS_H

#include "runner/keys/keyring.h"
#include "runner/results/results.h"
#include "runner/state/network.h"

enum sp_lock {
    SP_NO_KEYS,
    SP_NO_AUTHENTICATION,
    SP_NO_KEY_FOR_SUBSCRIBER,
    SP_WRONG_KEY,
    SP_IMSI_CONCEALED,
    SP_KEY_NOT_DERIVED,
    SP_UNKNOWN_CONTEXT,
    SP_NO_LIBRARY,
    SP_UNKNOWN_ALGORITHM,
    SP_NOT_DECIPHERED,
    SP_LOCK_COUNT,
};

struct sp_keys {
    const struct sp_keyring *keyring; /* NULL without --keys */
    /* Subscribers tend to come in the file's order, so a search starts where the last one ended. */
    guint last_card;
    guint last_imsi;

    uint64_t ciphered[SP_LOCK_COUNT]; /* messages that stayed so */
    uint64_t wrong_keys;              /* authentications */
    char *first_wrong_key;
};

extern const struct sp_table sp_keys_table;

struct sp_keys *sp_keys_of(struct sp_network *network);
bool sp_keys_given(const struct sp_network *network);

/* A clause to follow a semicolon: the reason, or what would remove it. */
const char *sp_lock_text(enum sp_lock lock);
/* The UE has accepted, in this frame, a challenge that no key given for it verifies. */
void sp_count_wrong_key(struct sp_keys *keys, const struct sp_subscriber *ue, uint32_t frame);
/* Adds to the capture's notes the keys that are wrong and the messages that stay ciphered. */
void sp_note_keys(const struct sp_keys *keys, struct sp_outcome *outcome);

#endif
