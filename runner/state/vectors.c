#include "runner/state/vectors.h"

#include <string.h>

#include "codecs/hex.h"
#include "runner/crypto/eap_aka.h"
#include "runner/message/diameter.h"
#include "runner/message/sbi.h"
#include "runner/state/epc_identities.h"

enum {
    KEPT = 8 /* an MME may fetch five at once (TS 29.272 7.3.14) while it still holds some */
};

const struct sp_vectors *sp_vectors_of(const struct sp_subscriber *ue)
{
    static const struct sp_vectors nothing;
    return ue->parts[SP_PART_VECTORS] ? ue->parts[SP_PART_VECTORS] : &nothing;
}

const struct sp_vector *sp_vector_at(const struct sp_subscriber *ue, size_t index)
{
    const GArray *unused = sp_vectors_of(ue)->unused;
    return unused && index < unused->len ? &g_array_index(unused, struct sp_vector, unused->len - 1 - index) : NULL;
}

bool sp_vector_expects(const struct sp_vector *vector, struct sp_octets response)
{
    if (!vector->hashed)
        return vector->expected_length &&
               sp_octets_equal(response, (struct sp_octets){vector->expected, vector->expected_length});
    if (!vector->expected_length || response.length != SP_BLOCK_SIZE)
        return false;
    const struct sp_key128 hash = sp_hres_star(vector->challenge.rand, response.data);
    return memcmp(hash.octets, vector->expected, SP_BLOCK_SIZE) == 0;
}

void sp_spend_vectors(struct sp_subscriber *ue, enum sp_system system, const struct sp_vector *used)
{
    struct sp_vectors *vectors = ue->parts[SP_PART_VECTORS];
    if (!vectors || !vectors->unused)
        return;
    for (guint i = vectors->unused->len; i-- > 0;) {
        const struct sp_vector *vector = &g_array_index(vectors->unused, struct sp_vector, i);
        /* 5GS fetches one vector for each authentication. */
        if (vector == used || (system == SP_5GS && vector->system == SP_5GS))
            g_array_remove_index(vectors->unused, i);
    }
    if (vectors->unused->len == 0)
        g_clear_pointer(&vectors->unused, g_array_unref);
    g_clear_pointer(&vectors->network_name, g_free);
}

static void keep(struct sp_vectors *vectors, const struct sp_vector *vector)
{
    if (!vectors->unused)
        vectors->unused = g_array_new(FALSE, FALSE, sizeof *vector);
    if (vectors->unused->len == KEPT)
        g_array_remove_index(vectors->unused, 0);
    g_array_append_vals(vectors->unused, vector, 1);
}

static bool copy_exactly(uint8_t *to, size_t size, struct sp_octets from)
{
    if (from.length == size)
        memcpy(to, from.data, size);
    return from.length == size;
}

bool sp_is_masked(struct sp_octets key)
{
    return key.length < 2 || memcmp(key.data, key.data + 1, key.length - 1) == 0;
}

static void take_s6a(struct sp_subscriber *ue, const struct sp_eps_vector *given, uint32_t frame)
{
    struct sp_vector vector = {.system = SP_EPS, .frame = frame};
    vector.has_challenge = copy_exactly(vector.challenge.rand, SP_BLOCK_SIZE, given->rand) &&
                           copy_exactly(vector.challenge.autn, SP_BLOCK_SIZE, given->autn);
    vector.has_key = copy_exactly(vector.key.octets, SP_DIGEST_SIZE, given->kasme) && !sp_is_masked(given->kasme);
    if (given->xres.length && given->xres.length <= sizeof vector.expected) {
        vector.expected_length = (uint8_t)given->xres.length;
        memcpy(vector.expected, given->xres.data, given->xres.length);
    }
    keep(sp_part_for_writing(ue, SP_PART_VECTORS), &vector);
}

/* The number of octets read; 0 if the member is absent, too long or not hexadecimal. */
static uint8_t read_hex(const json_t *json, const char *name, uint8_t *to, uint8_t size)
{
    const char *text = sp_body_text(json, name);
    struct sp_error error = {0};
    struct sp_writer writer = sp_writer_of(to, size, &error);
    return text && sp_hex_decode(text, &writer) ? (uint8_t)writer.length : 0;
}

static bool read_challenge(const json_t *json, struct sp_challenge *challenge)
{
    return read_hex(json, "rand", challenge->rand, SP_BLOCK_SIZE) == SP_BLOCK_SIZE &&
           read_hex(json, "autn", challenge->autn, SP_BLOCK_SIZE) == SP_BLOCK_SIZE;
}

/* AuthenticationVector, TS 29.503 6.3.6.2 */
static bool read_kausf(const json_t *json, const char *imsi, struct sp_key256 *kausf)
{
    if (read_hex(json, "kausf", kausf->octets, SP_DIGEST_SIZE) == SP_DIGEST_SIZE)
        return true;
    struct sp_key256 prime;
    if (read_hex(json, "ckPrime", prime.octets, SP_BLOCK_SIZE) != SP_BLOCK_SIZE ||
        read_hex(json, "ikPrime", prime.octets + SP_BLOCK_SIZE, SP_BLOCK_SIZE) != SP_BLOCK_SIZE)
        return false;
    *kausf = sp_eap_keys(&prime, imsi).kausf;
    return true;
}

static struct sp_vector vector_in(const struct sp_sbi *response, const char *imsi, const char *network_name)
{
    struct sp_vector vector = {.system = SP_5GS};
    if (response->operation == SP_SBI_CONFIRM_AUTHENTICATION) {
        /* ConfirmationDataResponse and EapSession spell it differently. */
        vector.has_key = read_hex(response->body, "kseaf", vector.key.octets, SP_DIGEST_SIZE) == SP_DIGEST_SIZE ||
                         read_hex(response->body, "kSeaf", vector.key.octets, SP_DIGEST_SIZE) == SP_DIGEST_SIZE;
        return vector;
    }
    vector.hashed = response->operation == SP_SBI_AUTHENTICATE;
    const json_t *json = sp_body_at(response->body, vector.hashed ? "5gAuthData" : "authenticationVector");
    const char *expected = vector.hashed ? "hxresStar" : sp_body_at(json, "xres") ? "xres" : "xresStar";
    vector.has_challenge = read_challenge(json, &vector.challenge);
    vector.expected_length = read_hex(json, expected, vector.expected, SP_BLOCK_SIZE);
    struct sp_key256 kausf;
    vector.has_key = network_name && read_kausf(json, imsi, &kausf);
    if (vector.has_key)
        vector.key = sp_kseaf(&kausf, network_name);
    return vector;
}

static void take_sbi(struct sp_network *network, struct sp_subscriber *ue, const struct sp_sbi *sbi, uint32_t frame)
{
    if (sbi->operation != SP_SBI_GENERATE_AUTH_DATA && sbi->operation != SP_SBI_AUTHENTICATE &&
        sbi->operation != SP_SBI_CONFIRM_AUTHENTICATION)
        return;
    struct sp_vectors *vectors = sp_part_for_writing(ue, SP_PART_VECTORS);
    const char *name = sp_body_text(sp_sbi_request_body(sbi), "servingNetworkName");
    if (name) {
        g_free(vectors->network_name);
        vectors->network_name = g_strdup(name);
    }
    if (!sbi->response)
        return;
    struct sp_vector vector = vector_in(sbi, ue->imsi, vectors->network_name);
    vector.frame = frame;
    if (vector.has_challenge || vector.has_key)
        keep(vectors, &vector);
    if (vector.has_challenge)
        sp_offer_challenge(network, ue, (struct sp_octets){vector.challenge.rand, SP_BLOCK_SIZE});
}

static void track(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    if (message->nas)
        return;
    for (size_t i = 0; message->diameter && i < message->diameter->vector_count; i++)
        take_s6a(ue, &message->diameter->vectors[i], message->frame);
    if (message->sbi)
        take_sbi(network, ue, message->sbi, message->frame);
}

static void clear(void *part)
{
    struct sp_vectors *vectors = part;
    g_clear_pointer(&vectors->unused, g_array_unref);
    g_free(vectors->network_name);
}

static void merge(void *part, void *older)
{
    struct sp_vectors *vectors = part;
    struct sp_vectors *other = older;
    for (guint i = 0; vectors->unused && i < vectors->unused->len; i++)
        keep(other, &g_array_index(vectors->unused, struct sp_vector, i));
    g_clear_pointer(&vectors->unused, g_array_unref);
    vectors->unused = g_steal_pointer(&other->unused);
    if (!vectors->network_name)
        vectors->network_name = g_steal_pointer(&other->network_name);
}

const struct sp_part sp_vectors_part = {
    .size = sizeof(struct sp_vectors), .track = track, .clear = clear, .merge = merge};
