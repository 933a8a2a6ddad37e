/* What the rest of this folder takes from libgcrypt. */
#ifndef RUNNER_CRYPTO_PRIMITIVES_H
#define RUNNER_CRYPTO_PRIMITIVES_H

#include "codecs/octets.h"

enum {
    SP_BLOCK_SIZE = 16, /* of AES-128 and its key, and of most values in AKA */
    SP_DIGEST_SIZE = 32,
};

/* Each works in place. */
void sp_aes_ecb(const uint8_t key[SP_BLOCK_SIZE], uint8_t *blocks, size_t length);
void sp_aes_ctr(const uint8_t key[SP_BLOCK_SIZE], const uint8_t counter[SP_BLOCK_SIZE], uint8_t *data, size_t length);

void sp_aes_cmac(const uint8_t key[SP_BLOCK_SIZE], struct sp_octets head, struct sp_octets rest,
                 uint8_t mac[SP_BLOCK_SIZE]);
/* Of the parts in turn. */
void sp_hmac_sha256(struct sp_octets key, const struct sp_octets *parts, size_t count, uint8_t mac[SP_DIGEST_SIZE]);
void sp_sha256(struct sp_octets input, uint8_t digest[SP_DIGEST_SIZE]);

#endif
