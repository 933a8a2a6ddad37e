/* NEA and NIA 0 to 3, which are also EEA and EIA 0 to 3 (TS 33.501 Annex D, TS 33.401 Annex B). */
#ifndef RUNNER_CRYPTO_ALGORITHMS_H
#define RUNNER_CRYPTO_ALGORITHMS_H

#include "runner/crypto/derivation.h"

enum sp_algorithm {
    SP_NULL_ALGORITHM,
    SP_SNOW_3G,
    SP_AES,
    SP_ZUC,
    SP_ALGORITHM_COUNT,
};

/* The inputs beside the key and the message. */
struct sp_crypto_input {
    uint32_t count;
    uint8_t bearer;
    enum sp_direction direction;
};

/* BEARER for NAS: zero in EPS, and the NAS connection identifier in 5GS (TS 33.501 6.4.2.2, 6.4.3.1). */
uint8_t sp_nas_bearer(enum sp_system system, bool non_3gpp);

/* SNOW 3G and ZUC need a build with libipsec-mb, and a processor that it runs on. */
bool sp_has_algorithm(uint8_t algorithm);

/*
 * Both return false, and change nothing, if the algorithm is not available or the message is too long for it: ZUC
 * takes 8188 octets. Ciphering works in place, and also deciphers.
 */
bool sp_cipher(uint8_t algorithm, const struct sp_key128 *key, struct sp_crypto_input input, uint8_t *data,
               size_t length);
bool sp_mac(uint8_t algorithm, const struct sp_key128 *key, struct sp_crypto_input input, struct sp_octets message,
            uint32_t *mac);

#endif
