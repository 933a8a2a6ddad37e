/* EAP-AKA' (RFC 4187, RFC 5448), as 5GS uses it (TS 33.501 6.1.3.1, Annex F). */
#ifndef RUNNER_CRYPTO_EAP_AKA_H
#define RUNNER_CRYPTO_EAP_AKA_H

#include "runner/crypto/derivation.h"

/* An AKA'-Challenge request or response. An attribute that it lacks is empty. */
struct sp_eap_challenge {
    bool response;
    uint8_t identifier;
    struct sp_octets rand;
    struct sp_octets autn;
    struct sp_octets network_name; /* AT_KDF_INPUT */
    struct sp_octets res;
};

struct sp_eap_keys {
    struct sp_key256 k_aut;
    struct sp_key256 kausf; /* the first half of EMSK */
};

/* False for any other EAP packet, and for one that is malformed. */
bool sp_eap_challenge_decode(struct sp_octets packet, struct sp_eap_challenge *challenge);
/* With AT_MAC, into an empty writer. */
bool sp_eap_challenge_encode(const struct sp_eap_challenge *challenge, const struct sp_eap_keys *keys,
                             struct sp_writer *writer);

struct sp_eap_keys sp_eap_keys(const struct sp_key256 *ck_ik_prime, const char *identity);

#endif
