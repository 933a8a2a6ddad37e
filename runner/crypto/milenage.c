#include "runner/crypto/milenage.h"

#include <string.h>

enum {
    SQN_AMF_SIZE = 8,
    MAC_SIZE = 8,
};

static void exclusive_or(uint8_t *into, const uint8_t *other, size_t length)
{
    for (size_t i = 0; i < length; i++)
        into[i] ^= other[i];
}

struct sp_sim sp_sim_from_op(const uint8_t k[SP_BLOCK_SIZE], const uint8_t op[SP_BLOCK_SIZE])
{
    struct sp_sim sim;
    memcpy(sim.k, k, sizeof sim.k);
    memcpy(sim.opc, op, sizeof sim.opc);
    sp_aes_ecb(k, sim.opc, sizeof sim.opc);
    exclusive_or(sim.opc, op, sizeof sim.opc);
    return sim;
}

/* OUTn = E(added xor rot(input xor OPc, r) xor c) xor OPc. `added` is TEMP for OUT1, and NULL for the others. */
static void output(const struct sp_sim *sim, size_t n, const uint8_t *input, const uint8_t *added, uint8_t *out)
{
    static const struct {
        uint8_t r; /* in octets */
        uint8_t c;
    } constants[] = {[1] = {8, 0}, [2] = {0, 1}, [3] = {4, 2}, [4] = {8, 4}};
    for (size_t i = 0; i < SP_BLOCK_SIZE; i++) {
        const size_t from = (i + constants[n].r) % SP_BLOCK_SIZE;
        out[i] = input[from] ^ sim->opc[from];
    }
    out[SP_BLOCK_SIZE - 1] ^= constants[n].c;
    if (added)
        exclusive_or(out, added, SP_BLOCK_SIZE);
    sp_aes_ecb(sim->k, out, SP_BLOCK_SIZE);
    exclusive_or(out, sim->opc, SP_BLOCK_SIZE);
}

/* What depends on RAND alone, beside the values in struct sp_aka. */
struct intermediate {
    uint8_t temp[SP_BLOCK_SIZE];
    uint8_t ak[SP_SQN_SIZE];
};

static struct intermediate f2345(const struct sp_sim *sim, struct sp_aka *aka)
{
    struct intermediate values;
    memcpy(values.temp, aka->challenge.rand, SP_BLOCK_SIZE);
    exclusive_or(values.temp, sim->opc, SP_BLOCK_SIZE);
    sp_aes_ecb(sim->k, values.temp, SP_BLOCK_SIZE);

    uint8_t out2[SP_BLOCK_SIZE];
    output(sim, 2, values.temp, NULL, out2);
    memcpy(values.ak, out2, SP_SQN_SIZE);
    memcpy(aka->res, out2 + SP_BLOCK_SIZE - SP_RES_SIZE, SP_RES_SIZE);
    output(sim, 3, values.temp, NULL, aka->ck_ik);
    output(sim, 4, values.temp, NULL, aka->ck_ik + SP_BLOCK_SIZE);
    return values;
}

/* From the first half of AUTN. */
static void f1(const struct sp_sim *sim, const struct intermediate *values, const uint8_t *autn, uint8_t mac[MAC_SIZE])
{
    uint8_t in1[SP_BLOCK_SIZE];
    memcpy(in1, autn, SQN_AMF_SIZE);
    exclusive_or(in1, values->ak, SP_SQN_SIZE);
    memcpy(in1 + SQN_AMF_SIZE, in1, SQN_AMF_SIZE);
    uint8_t out1[SP_BLOCK_SIZE];
    output(sim, 1, in1, values->temp, out1);
    memcpy(mac, out1, MAC_SIZE);
}

struct sp_aka sp_aka_generate(const struct sp_sim *sim, const uint8_t rand[SP_BLOCK_SIZE], uint64_t sqn, uint16_t amf)
{
    struct sp_aka aka;
    memcpy(aka.challenge.rand, rand, SP_BLOCK_SIZE);
    const struct intermediate values = f2345(sim, &aka);
    uint8_t *autn = aka.challenge.autn;
    const uint64_t sqn_amf = sqn << 16 | amf;
    for (size_t i = 0; i < SQN_AMF_SIZE; i++)
        autn[i] = (uint8_t)(sqn_amf >> 8 * (SQN_AMF_SIZE - 1 - i));
    exclusive_or(autn, values.ak, SP_SQN_SIZE);
    f1(sim, &values, autn, autn + SQN_AMF_SIZE);
    return aka;
}

bool sp_aka_answer(const struct sp_sim *sim, const struct sp_challenge *challenge, struct sp_aka *aka)
{
    aka->challenge = *challenge;
    const struct intermediate values = f2345(sim, aka);
    uint8_t mac[MAC_SIZE];
    f1(sim, &values, challenge->autn, mac);
    return memcmp(mac, challenge->autn + SQN_AMF_SIZE, MAC_SIZE) == 0;
}
