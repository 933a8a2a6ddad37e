#include "runner/state/keys.h"

#include <inttypes.h>

static void *create(void)
{
    return g_new0(struct sp_keys, 1);
}

static void destroy(void *table)
{
    g_free(((struct sp_keys *)table)->first_wrong_key);
    g_free(table);
}

const struct sp_table sp_keys_table = {create, destroy};

struct sp_keys *sp_keys_of(struct sp_network *network)
{
    return sp_table(network, SP_TABLE_KEYS);
}

bool sp_keys_given(const struct sp_network *network)
{
    const struct sp_keys *keys = sp_table_if_any(network, SP_TABLE_KEYS);
    return keys && keys->keyring;
}

const char *sp_lock_text(enum sp_lock lock)
{
    static const char *const texts[SP_LOCK_COUNT] = {
        [SP_NO_KEYS] = "the SIM's key (--keys) or null ciphering would show it",
        [SP_NO_AUTHENTICATION] =
            "the capture lacks the authentication that made the key, or ciphering hides whose it is",
        [SP_NO_KEY_FOR_SUBSCRIBER] = "the key file has no key that fits this subscriber",
        [SP_WRONG_KEY] = "the key file has a wrong key for this subscriber",
        [SP_IMSI_CONCEALED] = "the IMSI is concealed, and no row with this SIM's key gives the right one",
        [SP_KEY_NOT_DERIVED] = "no key derived from the authentication verifies: the serving network or IMSI differs",
        [SP_UNKNOWN_CONTEXT] = "the security context in use is one whose origin the capture does not show",
        [SP_NO_LIBRARY] = "this build lacks SNOW 3G and ZUC, which need libipsec-mb",
        [SP_UNKNOWN_ALGORITHM] = "the algorithm in use is not one of NEA, NIA, EEA and EIA 0 to 3",
        [SP_NOT_DECIPHERED] = "the right key and the selected algorithm do not turn it into a NAS message",
    };
    return texts[lock];
}

void sp_count_wrong_key(struct sp_keys *keys, const struct sp_subscriber *ue, uint32_t frame)
{
    if (keys->wrong_keys++)
        return;
    const struct sp_key_row *row = g_hash_table_lookup(keys->keyring->rows, ue->imsi);
    g_autofree char *name = sp_subscriber_name(ue);
    g_autofree char *which =
        row ? g_strdup_printf("wrong key: the key on line %u of the key file does not fit", row->line)
            : g_strdup("wrong key, or none: no key in the key file fits");
    keys->first_wrong_key = g_strdup_printf("%s the challenge that %s accepted in frame %u", which, name, frame);
}

void sp_note_keys(const struct sp_keys *keys, struct sp_outcome *outcome)
{
    static const char advice[] = "check K, and that OP and OPc are not mixed up";
    if (keys->wrong_keys == 1)
        sp_outcome_note(outcome, "%s; %s", keys->first_wrong_key, advice);
    else if (keys->wrong_keys)
        sp_outcome_note(outcome, "%s, and %" PRIu64 " challenges in all fit no key; %s", keys->first_wrong_key,
                        keys->wrong_keys, advice);

    for (enum sp_lock lock = 0; lock < SP_LOCK_COUNT; lock++) {
        const uint64_t count = keys->ciphered[lock];
        const char *why = lock != SP_NO_KEYS ? sp_lock_text(lock)
                          : count == 1       ? "the SIM's key (--keys) or null ciphering would open it"
                                             : "the SIM's key (--keys) or null ciphering would open them";
        if (count)
            sp_outcome_note(outcome, "%" PRIu64 " NAS %s ciphered, wholly or in part; %s", count,
                            count == 1 ? "message is" : "messages are", why);
    }
}
