/* SNOW 3G and ZUC, from libipsec-mb if the build has it. Use them through algorithms.h. */
#ifndef RUNNER_CRYPTO_STREAM_CIPHERS_H
#define RUNNER_CRYPTO_STREAM_CIPHERS_H

#include "runner/crypto/algorithms.h"

bool sp_has_stream_ciphers(void);
bool sp_stream_cipher(uint8_t algorithm, const struct sp_key128 *key, struct sp_crypto_input input, uint8_t *data,
                      size_t length);
/* The length is in bits, as in the published test data. */
bool sp_stream_mac(uint8_t algorithm, const struct sp_key128 *key, struct sp_crypto_input input, const uint8_t *message,
                   size_t bits, uint8_t mac[4]);

#endif
