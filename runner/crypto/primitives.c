#include "runner/crypto/primitives.h"

#include <gcrypt.h>
#include <stdio.h>
#include <stdlib.h>
#include <threads.h>

static void start_library(void)
{
    gcry_check_version(NULL);
}

static void start(void)
{
    static once_flag once = ONCE_FLAG_INIT;
    call_once(&once, start_library);
}

/* With these algorithms and sizes, only a lack of memory can make a call fail. */
static void must(gcry_error_t error)
{
    if (!error)
        return;
    fprintf(stderr, "sigproof: libgcrypt: %s\n", gcry_strerror(error));
    abort();
}

static void encrypt(int mode, const uint8_t *key, const uint8_t *counter, uint8_t *data, size_t length)
{
    start();
    gcry_cipher_hd_t cipher = NULL;
    must(gcry_cipher_open(&cipher, GCRY_CIPHER_AES128, mode, 0));
    must(gcry_cipher_setkey(cipher, key, SP_BLOCK_SIZE));
    if (counter)
        must(gcry_cipher_setctr(cipher, counter, SP_BLOCK_SIZE));
    must(gcry_cipher_encrypt(cipher, data, length, NULL, 0));
    gcry_cipher_close(cipher);
}

void sp_aes_ecb(const uint8_t key[SP_BLOCK_SIZE], uint8_t *blocks, size_t length)
{
    encrypt(GCRY_CIPHER_MODE_ECB, key, NULL, blocks, length);
}

void sp_aes_ctr(const uint8_t key[SP_BLOCK_SIZE], const uint8_t counter[SP_BLOCK_SIZE], uint8_t *data, size_t length)
{
    encrypt(GCRY_CIPHER_MODE_CTR, key, counter, data, length);
}

static void authenticate(int algorithm, struct sp_octets key, const struct sp_octets *parts, size_t count, uint8_t *mac)
{
    start();
    gcry_mac_hd_t handle = NULL;
    must(gcry_mac_open(&handle, algorithm, 0, NULL));
    must(gcry_mac_setkey(handle, key.data, key.length));
    for (size_t i = 0; i < count; i++)
        if (parts[i].length)
            must(gcry_mac_write(handle, parts[i].data, parts[i].length));
    size_t length = gcry_mac_get_algo_maclen(algorithm);
    must(gcry_mac_read(handle, mac, &length));
    gcry_mac_close(handle);
}

void sp_aes_cmac(const uint8_t key[SP_BLOCK_SIZE], struct sp_octets head, struct sp_octets rest,
                 uint8_t mac[SP_BLOCK_SIZE])
{
    authenticate(GCRY_MAC_CMAC_AES, (struct sp_octets){key, SP_BLOCK_SIZE}, (struct sp_octets[]){head, rest}, 2, mac);
}

void sp_hmac_sha256(struct sp_octets key, const struct sp_octets *parts, size_t count, uint8_t mac[SP_DIGEST_SIZE])
{
    authenticate(GCRY_MAC_HMAC_SHA256, key, parts, count, mac);
}

void sp_sha256(struct sp_octets input, uint8_t digest[SP_DIGEST_SIZE])
{
    start();
    gcry_md_hash_buffer(GCRY_MD_SHA256, digest, input.data, input.length);
}
