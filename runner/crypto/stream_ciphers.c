#include "runner/crypto/stream_ciphers.h"

#ifdef SP_HAVE_IPSEC_MB

#include <intel-ipsec-mb.h>
#include <stdlib.h>
#include <string.h>
#include <threads.h>

enum {
    ZUC_MAX_OCTETS = 8188,
    SLACK = 64, /* the library reads whole vector registers */
};

static IMB_MGR *manager;

static void start(void)
{
    IMB_ARCH architecture = IMB_ARCH_NONE;
    manager = alloc_mb_mgr(0);
    if (manager)
        init_mb_mgr_auto(manager, &architecture);
    if (manager && (architecture == IMB_ARCH_NONE || imb_get_errno(manager) != 0)) {
        free_mb_mgr(manager);
        manager = NULL;
    }
}

bool sp_has_stream_ciphers(void)
{
    static once_flag once = ONCE_FLAG_INIT;
    call_once(&once, start);
    return manager != NULL;
}

/* NULL if the algorithm cannot take the message. */
static uint8_t *padded_copy(uint8_t algorithm, const uint8_t *data, size_t length)
{
    if (!sp_has_stream_ciphers() || length == 0 || length > (algorithm == SP_ZUC ? ZUC_MAX_OCTETS : UINT32_MAX / 8))
        return NULL;
    uint8_t *copy = calloc(1, length + SLACK);
    return copy ? memcpy(copy, data, length) : NULL;
}

bool sp_stream_cipher(uint8_t algorithm, const struct sp_key128 *key, struct sp_crypto_input input, uint8_t *data,
                      size_t length)
{
    uint8_t *copy = padded_copy(algorithm, data, length);
    if (!copy)
        return false;
    _Alignas(SP_BLOCK_SIZE) uint8_t iv[2 * SP_BLOCK_SIZE] = {0};
    const uint8_t direction = input.direction == SP_DOWNLINK;
    if (algorithm == SP_ZUC) {
        zuc_eea3_iv_gen(input.count, input.bearer, direction, iv);
        IMB_ZUC_EEA3_1_BUFFER(manager, key->octets, iv, copy, copy, (uint32_t)length);
    } else {
        snow3g_key_schedule_t schedule;
        IMB_SNOW3G_INIT_KEY_SCHED(manager, key->octets, &schedule);
        snow3g_f8_iv_gen(input.count, input.bearer, direction, iv);
        IMB_SNOW3G_F8_1_BUFFER(manager, &schedule, iv, copy, copy, (uint32_t)length);
    }
    memcpy(data, copy, length);
    free(copy);
    return true;
}

bool sp_stream_mac(uint8_t algorithm, const struct sp_key128 *key, struct sp_crypto_input input, const uint8_t *message,
                   size_t bits, uint8_t mac[4])
{
    uint8_t *copy = padded_copy(algorithm, message, (bits + 7) / 8);
    if (!copy)
        return false;
    _Alignas(SP_BLOCK_SIZE) uint8_t iv[2 * SP_BLOCK_SIZE] = {0};
    const uint8_t direction = input.direction == SP_DOWNLINK;
    uint32_t tag = 0; /* its octets are in the order sent */
    if (algorithm == SP_ZUC) {
        zuc_eia3_iv_gen(input.count, input.bearer, direction, iv);
        IMB_ZUC_EIA3_1_BUFFER(manager, key->octets, iv, copy, (uint32_t)bits, &tag);
    } else {
        snow3g_key_schedule_t schedule;
        IMB_SNOW3G_INIT_KEY_SCHED(manager, key->octets, &schedule);
        /* TS 33.401 B.2.2: FRESH is BEARER and 27 zeros. */
        snow3g_f9_iv_gen(input.count, (uint32_t)input.bearer << 27, direction, iv);
        IMB_SNOW3G_F9_1_BUFFER(manager, &schedule, iv, copy, bits, &tag);
    }
    memcpy(mac, &tag, sizeof tag);
    free(copy);
    return true;
}

#else

bool sp_has_stream_ciphers(void)
{
    return false;
}

bool sp_stream_cipher(uint8_t algorithm, const struct sp_key128 *key, struct sp_crypto_input input, uint8_t *data,
                      size_t length)
{
    (void)algorithm, (void)key, (void)input, (void)data, (void)length;
    return false;
}

bool sp_stream_mac(uint8_t algorithm, const struct sp_key128 *key, struct sp_crypto_input input, const uint8_t *message,
                   size_t bits, uint8_t mac[4])
{
    (void)algorithm, (void)key, (void)input, (void)message, (void)bits, (void)mac;
    return false;
}

#endif
