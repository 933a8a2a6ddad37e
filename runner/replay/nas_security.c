#include "runner/replay/nas_security.h"

struct sp_framed_nas *sp_nas_frame(struct sp_octets plain, struct sp_nas_way way)
{
    struct sp_framed_nas *framed = g_malloc0(sizeof *framed + (plain.length + 1) * sizeof *framed->ies);
    framed->whole = sp_nas_decode(plain, way.system, way.direction, framed->ies, plain.length + 1, &framed->message,
                                  &(struct sp_error){0});
    return framed;
}

struct sp_octets sp_framed_value(const struct sp_framed_nas *framed, enum sp_ie_id id)
{
    const struct sp_ie *ie = sp_nas_find(&framed->message, id);
    return ie ? ie->value : (struct sp_octets){0};
}

struct sp_octets sp_plain_of(const struct sp_bare_nas *nas)
{
    return nas->plain ? (struct sp_octets){nas->plain->data, nas->plain->len} : (struct sp_octets){0};
}

void sp_bare_nas_free(void *nas)
{
    g_clear_pointer(&((struct sp_bare_nas *)nas)->plain, g_byte_array_unref);
    g_free(nas);
}

static bool solve(struct sp_nas_security *security, const struct sp_challenge *challenge)
{
    for (guint i = 0; security->keys && i < security->keys->cards->len; i++) {
        const struct sp_card *card = security->keys->cards->pdata[i];
        if (sp_aka_answer(&card->sim, challenge, &security->aka))
            return true;
    }
    return security->other_sim && sp_aka_answer(security->other_sim, challenge, &security->aka);
}

static struct sp_key256 derive_kamf(struct sp_nas_security *security, struct sp_octets abba)
{
    char name[SP_NETWORK_NAME_SIZE];
    sp_serving_network_name(security->script->serving_network, name);
    const struct sp_key256 prime = sp_ck_ik_prime(&security->aka, name);
    security->eap_keys = sp_eap_keys(&prime, security->script->imsi);
    const struct sp_key256 kausf = security->eap ? security->eap_keys.kausf : sp_kausf(&security->aka, name);
    const struct sp_key256 kseaf = sp_kseaf(&kausf, name);
    return sp_kamf(&kseaf, security->script->imsi, abba);
}

static void take_challenge(struct sp_nas_security *security, enum sp_system system, const struct sp_framed_nas *request)
{
    struct sp_eap_challenge given;
    security->eap = sp_eap_challenge_decode(sp_framed_value(request, SP_IE_EAP_MESSAGE), &given);
    if (!security->eap)
        given = (struct sp_eap_challenge){.rand = sp_framed_value(request, SP_IE_AUTHENTICATION_PARAMETER_RAND),
                                          .autn = sp_framed_value(request, SP_IE_AUTHENTICATION_PARAMETER_AUTN)};
    security->challenged = true;
    security->solved = false;
    security->eap_identifier = given.identifier;
    if (given.rand.length != SP_BLOCK_SIZE || given.autn.length != SP_BLOCK_SIZE)
        return;
    struct sp_challenge challenge;
    memcpy(challenge.rand, given.rand.data, SP_BLOCK_SIZE);
    memcpy(challenge.autn, given.autn.data, SP_BLOCK_SIZE);
    security->solved = solve(security, &challenge);
    if (security->solved)
        security->next_root = system == SP_EPS ? sp_kasme(&security->aka, security->script->serving_network)
                                               : derive_kamf(security, sp_framed_value(request, SP_IE_ABBA));
}

static void take_command(struct sp_nas_security *security, enum sp_system system, const struct sp_framed_nas *command)
{
    struct sp_replay_context *context = &security->contexts[system];
    const struct sp_octets algorithms = sp_framed_value(command, SP_IE_SELECTED_NAS_SECURITY_ALGORITHMS);
    const struct sp_ie *ksi =
        sp_nas_find(&command->message, system == SP_5GS ? SP_IE_NGKSI : SP_IE_NAS_KEY_SET_IDENTIFIER);
    if (!algorithms.length || !ksi)
        return;
    if (security->challenged)
        *context = (struct sp_replay_context){.keyed = security->solved, .root = security->next_root};
    security->challenged = false;
    context->exists = true;
    context->ksi = ksi->half;
    context->ciphering = algorithms.data[0] >> 4 & 0x07;
    context->integrity = algorithms.data[0] & 0x07;
}

static bool is_ciphered(enum sp_security_header header)
{
    return header == SP_INTEGRITY_PROTECTED_AND_CIPHERED || header == SP_INTEGRITY_PROTECTED_AND_CIPHERED_NEW_CONTEXT;
}

static void follow(struct sp_nas_security *security, struct sp_nas_way way, struct sp_octets plain)
{
    g_autofree struct sp_framed_nas *framed = sp_nas_frame(plain, way);
    const enum sp_nas_type type = framed->message.type;
    if (type == SP_5GMM_AUTHENTICATION_REQUEST || type == SP_EMM_AUTHENTICATION_REQUEST)
        take_challenge(security, way.system, framed);
    else if (type == SP_5GMM_SECURITY_MODE_COMMAND || type == SP_EMM_SECURITY_MODE_COMMAND)
        take_command(security, way.system, framed);
}

static struct sp_crypto_input input_of(struct sp_nas_way way, uint32_t count)
{
    return (struct sp_crypto_input){count, sp_nas_bearer(way.system, way.non_3gpp), way.direction};
}

/* Ciphers or deciphers, in place, what this header says is ciphered (TS 24.501 4.4.6, TS 24.301 4.4.5). */
static bool apply_cipher(const struct sp_replay_context *context, struct sp_nas_way way, enum sp_security_header header,
                         uint32_t count, GByteArray *message)
{
    struct sp_octets part = {message->data, message->len};
    if (!is_ciphered(header)) {
        g_autofree struct sp_framed_nas *framed = sp_nas_frame(part, way);
        const bool partly = way.system == SP_5GS ? header == SP_INTEGRITY_PROTECTED
                                                 : header == SP_INTEGRITY_PROTECTED_AND_PARTIALLY_CIPHERED;
        part = partly ? sp_framed_value(framed, SP_IE_NAS_MESSAGE_CONTAINER) : (struct sp_octets){0};
        if (partly && !part.length)
            part = sp_framed_value(framed, SP_IE_ESM_MESSAGE_CONTAINER);
    }
    if (!part.length || context->ciphering == SP_NULL_ALGORITHM)
        return true;
    const struct sp_key128 key = sp_nas_key(&context->root, way.system, SP_FOR_CIPHERING, context->ciphering);
    return context->keyed && sp_cipher(context->ciphering, &key, input_of(way, count),
                                       message->data + (part.data - message->data), part.length);
}

/* The count nearest to the next that ends in this sequence number: one PDU may hold messages in any order. */
static uint32_t estimate_count(uint32_t *next, const struct sp_nas_pdu *pdu)
{
    const uint32_t span = pdu->security_header == SP_SERVICE_REQUEST_HEADER ? 32 : 256;
    const uint32_t ahead = (pdu->sequence_number - *next) % span;
    const uint32_t count = ahead >= span / 2 && *next >= span - ahead ? *next + ahead - span : *next + ahead;
    *next = MAX(*next, count + 1);
    return count;
}

static GByteArray *copy_of(struct sp_octets octets)
{
    return g_byte_array_append(g_byte_array_new(), octets.data, (guint)octets.length);
}

static bool reads_as_message(struct sp_octets plain, struct sp_nas_way way)
{
    g_autofree struct sp_framed_nas *framed = sp_nas_frame(plain, way);
    return framed->message.definition;
}

struct sp_bare_nas *sp_nas_unseal(struct sp_nas_security *security, struct sp_nas_way way, struct sp_octets pdu)
{
    struct sp_bare_nas *nas = g_new0(struct sp_bare_nas, 1);
    if (!sp_nas_pdu_decode(pdu, way.system, &nas->pdu, &(struct sp_error){0}))
        nas->pdu = (struct sp_nas_pdu){.body = pdu};
    const enum sp_security_header header = nas->pdu.security_header;
    const struct sp_octets body = nas->pdu.body;
    nas->pdu.body = (struct sp_octets){0};
    nas->plain = copy_of(body);
    if (!is_ciphered(header))
        follow(security, way, body);

    struct sp_replay_context *context = &security->contexts[way.system];
    if (header == SP_PLAIN)
        return nas;
    const uint32_t count = estimate_count(&context->counts[way.non_3gpp][way.direction], &nas->pdu);
    const bool opened = apply_cipher(context, way, header, count, nas->plain);
    if (!is_ciphered(header))
        return nas;
    if (!opened || !reads_as_message(sp_plain_of(nas), way)) {
        /* Some nodes log, or even send, the plain message behind a header that says ciphered. */
        g_byte_array_unref(nas->plain);
        nas->plain = reads_as_message(body, way) ? copy_of(body) : NULL;
    }
    follow(security, way, sp_plain_of(nas));
    return nas;
}

static bool sign(const struct sp_replay_context *context, struct sp_nas_way way, uint32_t count,
                 struct sp_octets covered, uint32_t *mac)
{
    const struct sp_key128 key = sp_nas_key(&context->root, way.system, SP_FOR_INTEGRITY, context->integrity);
    return (context->keyed || context->integrity == SP_NULL_ALGORITHM) &&
           sp_mac(context->integrity, &key, input_of(way, count), covered, mac);
}

/* TS 24.301 8.2.25 */
static bool write_service_request(const struct sp_replay_context *context, struct sp_nas_way way, uint32_t count,
                                  struct sp_writer *out)
{
    const uint8_t head[] = {0xc7, (uint8_t)((context->ksi & 0x07U) << 5 | (count & 0x1f))};
    uint32_t mac = 0;
    const bool signed_ = sign(context, way, count, (struct sp_octets){head, sizeof head}, &mac);
    sp_write_octets(out, (struct sp_octets){head, sizeof head}, "header");
    sp_write_uint(out, mac & 0xffff, 2, "Short MAC");
    return signed_;
}

bool sp_nas_seal(struct sp_nas_security *security, struct sp_nas_way way, struct sp_nas_pdu model,
                 struct sp_octets plain, struct sp_writer *out)
{
    struct sp_replay_context *context = &security->contexts[way.system];
    follow(security, way, plain);
    model.body = plain;
    if (model.security_header == SP_PLAIN || !context->exists)
        return sp_nas_pdu_encode(&model, way.system, out);

    const uint32_t count = context->counts[way.non_3gpp][way.direction]++;
    if (model.security_header == SP_SERVICE_REQUEST_HEADER)
        return write_service_request(context, way, count, out);
    g_autoptr(GByteArray) covered = copy_of(plain);
    if (!apply_cipher(context, way, model.security_header, count, covered))
        return false;
    model.sequence_number = (uint8_t)count;
    g_byte_array_prepend(covered, &model.sequence_number, 1);
    model.body = (struct sp_octets){covered->data + 1, plain.length};
    return sign(context, way, count, (struct sp_octets){covered->data, covered->len}, &model.mac) &&
           sp_nas_pdu_encode(&model, way.system, out);
}

/* TS 24.501 8.2.2, TS 24.301 8.2.8 */
void sp_nas_write_answer(const struct sp_nas_security *security, enum sp_system system, struct sp_writer *out)
{
    const struct sp_octets res = {security->aka.res, SP_RES_SIZE};
    if (system == SP_EPS) {
        sp_write_uint(out, 0x0753, 2, "header");
        sp_write_counted(out, res, 1, "RES");
        return;
    }
    sp_write_uint(out, 0x7e0057, 3, "header");
    if (security->eap) {
        uint8_t octets[UINT8_MAX];
        struct sp_writer packet = sp_writer_of(octets, sizeof octets, out->error);
        const struct sp_eap_challenge response = {.response = true, .identifier = security->eap_identifier, .res = res};
        sp_eap_challenge_encode(&response, &security->eap_keys, &packet);
        sp_write_uint(out, 0x78, 1, "IEI");
        sp_write_counted(out, sp_written(&packet), 2, "EAP message");
        return;
    }
    char name[SP_NETWORK_NAME_SIZE];
    const struct sp_key128 res_star =
        sp_res_star(&security->aka, SP_RES_SIZE, sp_serving_network_name(security->script->serving_network, name));
    sp_write_uint(out, 0x2d, 1, "IEI");
    sp_write_counted(out, (struct sp_octets){res_star.octets, SP_BLOCK_SIZE}, 1, "RES*");
}
