/* Milenage (TS 35.206), and the authentication token of TS 33.102 6.3. */
#ifndef RUNNER_CRYPTO_MILENAGE_H
#define RUNNER_CRYPTO_MILENAGE_H

#include "runner/crypto/primitives.h"

enum {
    SP_SQN_SIZE = 6,
    SP_RES_SIZE = 8,
};

struct sp_sim {
    uint8_t k[SP_BLOCK_SIZE];
    uint8_t opc[SP_BLOCK_SIZE];
};

struct sp_challenge {
    uint8_t rand[SP_BLOCK_SIZE];
    uint8_t autn[SP_BLOCK_SIZE]; /* SQN xor AK, AMF, MAC */
};

/* What a SIM makes of a challenge. */
struct sp_aka {
    struct sp_challenge challenge;
    uint8_t res[SP_RES_SIZE];
    uint8_t ck_ik[2 * SP_BLOCK_SIZE];
};

struct sp_sim sp_sim_from_op(const uint8_t k[SP_BLOCK_SIZE], const uint8_t op[SP_BLOCK_SIZE]);

/* The network's side: a whole vector, from RAND, the 48 bits of SQN and the authentication management field. */
struct sp_aka sp_aka_generate(const struct sp_sim *sim, const uint8_t rand[SP_BLOCK_SIZE], uint64_t sqn, uint16_t amf);
/* The SIM's side. Returns whether the MAC in AUTN is right, and fills in `aka` either way. */
bool sp_aka_answer(const struct sp_sim *sim, const struct sp_challenge *challenge, struct sp_aka *aka);

#endif
