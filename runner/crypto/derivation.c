#include "runner/crypto/derivation.h"

#include <stdio.h>
#include <string.h>

enum {
    MAX_PARAMETERS = 3
};

/* TS 33.220 B.2: S = FC || P0 || L0 || P1 || L1 ... The first parameter with no `data` ends the list. */
static struct sp_key256 derive(const uint8_t key[SP_DIGEST_SIZE], uint8_t fc,
                               const struct sp_octets parameters[MAX_PARAMETERS])
{
    uint8_t lengths[MAX_PARAMETERS][2];
    struct sp_octets parts[1 + 2 * MAX_PARAMETERS] = {{&fc, 1}};
    size_t count = 1;
    for (size_t i = 0; i < MAX_PARAMETERS && parameters[i].data; i++) {
        lengths[i][0] = (uint8_t)(parameters[i].length >> 8);
        lengths[i][1] = (uint8_t)parameters[i].length;
        parts[count++] = parameters[i];
        parts[count++] = (struct sp_octets){lengths[i], 2};
    }
    struct sp_key256 derived;
    sp_hmac_sha256((struct sp_octets){key, SP_DIGEST_SIZE}, parts, count, derived.octets);
    return derived;
}

#define PARAMETERS(...) ((const struct sp_octets[MAX_PARAMETERS]){__VA_ARGS__})

static struct sp_key128 low_half(struct sp_key256 key)
{
    struct sp_key128 half;
    memcpy(half.octets, key.octets + SP_BLOCK_SIZE, SP_BLOCK_SIZE);
    return half;
}

static struct sp_octets text(const char *string)
{
    return (struct sp_octets){(const uint8_t *)string, strlen(string)};
}

static struct sp_octets concealed_sqn(const struct sp_aka *aka)
{
    return (struct sp_octets){aka->challenge.autn, SP_SQN_SIZE};
}

char *sp_serving_network_name(struct sp_plmn plmn, char name[SP_NETWORK_NAME_SIZE])
{
    snprintf(name, SP_NETWORK_NAME_SIZE, "5G:mnc%03u.mcc%03u.3gppnetwork.org", plmn.mnc, plmn.mcc);
    return name;
}

struct sp_key256 sp_kasme(const struct sp_aka *aka, struct sp_plmn serving_network)
{
    uint8_t id[3] = {0};
    struct sp_error error = {0};
    struct sp_writer writer = sp_writer_of(id, sizeof id, &error);
    sp_write_plmn(&writer, serving_network);
    return derive(aka->ck_ik, 0x10, PARAMETERS({id, sizeof id}, concealed_sqn(aka)));
}

struct sp_key256 sp_kausf(const struct sp_aka *aka, const char *serving_network)
{
    return derive(aka->ck_ik, 0x6a, PARAMETERS(text(serving_network), concealed_sqn(aka)));
}

struct sp_key128 sp_res_star(const struct sp_aka *aka, size_t res_size, const char *serving_network)
{
    return low_half(
        derive(aka->ck_ik, 0x6b,
               PARAMETERS(text(serving_network), {aka->challenge.rand, SP_BLOCK_SIZE}, {aka->res, res_size})));
}

struct sp_key128 sp_hres_star(const uint8_t rand[SP_BLOCK_SIZE], const uint8_t res_star[SP_BLOCK_SIZE])
{
    uint8_t input[2 * SP_BLOCK_SIZE];
    memcpy(input, rand, SP_BLOCK_SIZE);
    memcpy(input + SP_BLOCK_SIZE, res_star, SP_BLOCK_SIZE);
    struct sp_key256 digest;
    sp_sha256((struct sp_octets){input, sizeof input}, digest.octets);
    return low_half(digest);
}

/* RFC 5448 3.3 */
struct sp_key256 sp_ck_ik_prime(const struct sp_aka *aka, const char *serving_network)
{
    return derive(aka->ck_ik, 0x20, PARAMETERS(text(serving_network), concealed_sqn(aka)));
}

struct sp_key256 sp_kseaf(const struct sp_key256 *kausf, const char *serving_network)
{
    return derive(kausf->octets, 0x6c, PARAMETERS(text(serving_network)));
}

struct sp_key256 sp_kamf(const struct sp_key256 *kseaf, const char *supi, struct sp_octets abba)
{
    return derive(kseaf->octets, 0x6d, PARAMETERS(text(supi), abba));
}

struct sp_key256 sp_derive_with_count(const struct sp_key256 *key, enum sp_count_derivation which, uint32_t count)
{
    static const uint8_t codes[] = {
        [SP_KENB] = 0x11,
        [SP_KAMF_IN_IDLE_MODE] = 0x72,
        [SP_KAMF_IN_HANDOVER] = 0x72,
        [SP_TO_EPS_IN_IDLE_MODE] = 0x73,
        [SP_TO_EPS_IN_HANDOVER] = 0x74,
        [SP_FROM_EPS_IN_IDLE_MODE] = 0x75,
    };
    const uint8_t octets[] = {(uint8_t)(count >> 24), (uint8_t)(count >> 16), (uint8_t)(count >> 8), (uint8_t)count};
    const uint8_t direction = which == SP_KAMF_IN_HANDOVER;
    if (which == SP_KAMF_IN_IDLE_MODE || which == SP_KAMF_IN_HANDOVER)
        return derive(key->octets, codes[which], PARAMETERS({&direction, 1}, {octets, sizeof octets}));
    return derive(key->octets, codes[which], PARAMETERS({octets, sizeof octets}));
}

struct sp_key256 sp_next_hop(const struct sp_key256 *kasme, const struct sp_key256 *previous)
{
    return derive(kasme->octets, 0x12, PARAMETERS({previous->octets, SP_DIGEST_SIZE}));
}

struct sp_key256 sp_from_eps_in_handover(const struct sp_key256 *kasme, const struct sp_key256 *next_hop)
{
    return derive(kasme->octets, 0x76, PARAMETERS({next_hop->octets, SP_DIGEST_SIZE}));
}

struct sp_key128 sp_nas_key(const struct sp_key256 *root, enum sp_system system, enum sp_key_use use, uint8_t algorithm)
{
    const uint8_t distinguisher = (uint8_t)use;
    return low_half(
        derive(root->octets, system == SP_5GS ? 0x69 : 0x15, PARAMETERS({&distinguisher, 1}, {&algorithm, 1})));
}
