/* The test SIMs of a --keys file. docs/keys.md describes the file. */
#ifndef RUNNER_KEYS_KEYRING_H
#define RUNNER_KEYS_KEYRING_H

#include <glib.h>

#include "runner/crypto/milenage.h"

enum {
    SP_MAX_KEY_FILE_SIZE = 16 << 20
};

/* One K and OPc, and all the rows that give it. */
struct sp_card {
    struct sp_sim sim;
    GPtrArray *imsis;
    bool for_anyone; /* a row gives it with no IMSI */
};

struct sp_key_row {
    const struct sp_card *card;
    unsigned line;
};

struct sp_keyring {
    GPtrArray *cards;      /* struct sp_card *, in the file's order */
    GPtrArray *for_anyone; /* some of the same */
    GHashTable *rows;      /* IMSI -> struct sp_key_row * */
};

/* NULL, with an error that the caller frees, if the file cannot be used. No error shows anything that a cell holds. */
struct sp_keyring *sp_keyring_load(const char *path, char **error);
struct sp_keyring *sp_keyring_parse(const char *bytes, size_t length, char **error);
/* Takes NULL too. */
void sp_keyring_free(struct sp_keyring *keyring);

#endif
