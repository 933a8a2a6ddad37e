/* The key hierarchies of EPS and 5GS (TS 33.401 Annex A, TS 33.501 Annex A), down to the NAS keys. */
#ifndef RUNNER_CRYPTO_DERIVATION_H
#define RUNNER_CRYPTO_DERIVATION_H

#include "codecs/identity.h"
#include "runner/crypto/milenage.h"

/* KASME, KAUSF, KSEAF, KAMF, KeNB, NH, or CK' with IK'. */
struct sp_key256 {
    uint8_t octets[SP_DIGEST_SIZE];
};

/* RES*, HRES* or a NAS key. */
struct sp_key128 {
    uint8_t octets[SP_BLOCK_SIZE];
};

enum {
    SP_NETWORK_NAME_SIZE = 40
};

/* "5G:mnc001.mcc001.3gppnetwork.org" (TS 24.501 9.12.1) */
char *sp_serving_network_name(struct sp_plmn plmn, char name[SP_NETWORK_NAME_SIZE]);

struct sp_key256 sp_kasme(const struct sp_aka *aka, struct sp_plmn serving_network);
struct sp_key256 sp_kausf(const struct sp_aka *aka, const char *serving_network);
/* From the first `res_size` octets of RES. */
struct sp_key128 sp_res_star(const struct sp_aka *aka, size_t res_size, const char *serving_network);
struct sp_key128 sp_hres_star(const uint8_t rand[SP_BLOCK_SIZE], const uint8_t res_star[SP_BLOCK_SIZE]);
struct sp_key256 sp_ck_ik_prime(const struct sp_aka *aka, const char *serving_network);
struct sp_key256 sp_kseaf(const struct sp_key256 *kausf, const char *serving_network);
/* `supi` is the digits of an IMSI. */
struct sp_key256 sp_kamf(const struct sp_key256 *kseaf, const char *supi, struct sp_octets abba);

/* Derivations from KASME or KAMF and a NAS COUNT. */
enum sp_count_derivation {
    SP_KENB,                  /* uplink, TS 33.401 A.3 */
    SP_KAMF_IN_IDLE_MODE,     /* uplink, TS 33.501 A.13 */
    SP_KAMF_IN_HANDOVER,      /* downlink, A.13 */
    SP_TO_EPS_IN_IDLE_MODE,   /* uplink, A.14.1 */
    SP_TO_EPS_IN_HANDOVER,    /* downlink, A.14.2 */
    SP_FROM_EPS_IN_IDLE_MODE, /* uplink, A.15.1 */
};

struct sp_key256 sp_derive_with_count(const struct sp_key256 *key, enum sp_count_derivation which, uint32_t count);
/* TS 33.401 A.4. `previous` is the last NH, or at first KeNB. */
struct sp_key256 sp_next_hop(const struct sp_key256 *kasme, const struct sp_key256 *previous);
/* TS 33.501 A.15.2 */
struct sp_key256 sp_from_eps_in_handover(const struct sp_key256 *kasme, const struct sp_key256 *next_hop);

/* The algorithm type distinguishers of TS 33.401 A.7 and TS 33.501 A.8. */
enum sp_key_use {
    SP_FOR_CIPHERING = 1,
    SP_FOR_INTEGRITY = 2,
};

/* KNASenc or KNASint, from KAMF or KASME. */
struct sp_key128 sp_nas_key(const struct sp_key256 *root, enum sp_system system, enum sp_key_use use,
                            uint8_t algorithm);

#endif
