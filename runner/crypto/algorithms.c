#include "runner/crypto/algorithms.h"

#include "runner/crypto/stream_ciphers.h"

enum {
    PREFIX_SIZE = 8
};

uint8_t sp_nas_bearer(enum sp_system system, bool non_3gpp)
{
    if (system == SP_EPS)
        return 0;
    return non_3gpp ? 2 : 1;
}

bool sp_has_algorithm(uint8_t algorithm)
{
    if (algorithm == SP_SNOW_3G || algorithm == SP_ZUC)
        return sp_has_stream_ciphers();
    return algorithm < SP_ALGORITHM_COUNT;
}

/* COUNT, BEARER, DIRECTION and zeros (TS 33.401 B.1.3, B.2.3). */
static void write_prefix(struct sp_crypto_input input, uint8_t *prefix)
{
    for (size_t i = 0; i < sizeof input.count; i++)
        prefix[i] = (uint8_t)(input.count >> (24 - 8 * i));
    prefix[sizeof input.count] = (uint8_t)(input.bearer << 3 | (input.direction == SP_DOWNLINK) << 2);
}

bool sp_cipher(uint8_t algorithm, const struct sp_key128 *key, struct sp_crypto_input input, uint8_t *data,
               size_t length)
{
    if (!sp_has_algorithm(algorithm))
        return false;
    if (algorithm == SP_NULL_ALGORITHM || length == 0)
        return true;
    if (algorithm != SP_AES)
        return sp_stream_cipher(algorithm, key, input, data, length);
    uint8_t counter[SP_BLOCK_SIZE] = {0};
    write_prefix(input, counter);
    sp_aes_ctr(key->octets, counter, data, length);
    return true;
}

bool sp_mac(uint8_t algorithm, const struct sp_key128 *key, struct sp_crypto_input input, struct sp_octets message,
            uint32_t *mac)
{
    if (!sp_has_algorithm(algorithm))
        return false;
    uint8_t tag[SP_BLOCK_SIZE] = {0};
    if (algorithm == SP_AES) {
        uint8_t prefix[PREFIX_SIZE] = {0};
        write_prefix(input, prefix);
        sp_aes_cmac(key->octets, (struct sp_octets){prefix, sizeof prefix}, message, tag);
    } else if (algorithm != SP_NULL_ALGORITHM &&
               !sp_stream_mac(algorithm, key, input, message.data, 8 * message.length, tag)) {
        return false;
    }
    *mac = (uint32_t)tag[0] << 24 | (uint32_t)tag[1] << 16 | (uint32_t)tag[2] << 8 | tag[3];
    return true;
}
