#include "runner/replay/nas_edit.h"

enum {
    NO_KSI = UINT8_MAX,
    N1_SM_INFORMATION = 1,
    DEEPEST = 3,
    ROOM_TO_GROW = 64,
    ACKNOWLEDGEMENT_REQUESTED = 1,
};

void sp_nas_party_init(struct sp_nas_party *party, struct sp_stage *stage)
{
    const struct sp_replay *replay = stage->replay;
    *party = (struct sp_nas_party){
        .stage = stage,
        .scripted = {.script = replay->script, .keys = replay->keys, .other_sim = replay->script_sim},
        .live = {.script = replay->script, .keys = replay->keys},
        .scripted_ksi = {NO_KSI, NO_KSI},
        .scripted_tmsis = g_hash_table_new(NULL, NULL),
        .live_tmsis = g_hash_table_new(NULL, NULL),
    };
}

void sp_nas_party_clear(struct sp_nas_party *party)
{
    g_hash_table_unref(party->scripted_tmsis);
    g_hash_table_unref(party->live_tmsis);
}

static struct sp_octets session_payload(const struct sp_framed_nas *framed)
{
    const struct sp_ie *type = sp_nas_find(&framed->message, SP_IE_PAYLOAD_CONTAINER_TYPE);
    return sp_framed_value(framed, type && type->half == N1_SM_INFORMATION ? SP_IE_PAYLOAD_CONTAINER
                                                                           : SP_IE_ESM_MESSAGE_CONTAINER);
}

/* The session message that this one is or holds; otherwise the message itself. */
static struct sp_framed_nas *innermost(const struct sp_bare_nas *nas, struct sp_nas_way way)
{
    g_autofree struct sp_framed_nas *outer = sp_nas_frame(sp_plain_of(nas), way);
    const struct sp_octets payload = session_payload(outer);
    return payload.length ? sp_nas_frame(payload, way) : g_steal_pointer(&outer);
}

struct sp_gist sp_nas_gist(const struct sp_bare_nas *nas, struct sp_nas_way way)
{
    g_autofree struct sp_framed_nas *framed =
        way.system == SP_5GS ? innermost(nas, way) : sp_nas_frame(sp_plain_of(nas), way);
    const struct sp_nas_definition *definition = framed->message.definition;
    struct sp_gist gist = {.kind = SP_ON_NAS(framed->message.type)};
    g_strlcpy(gist.name, definition ? definition->name : "NAS that cannot be read", sizeof gist.name);
    return gist;
}

static bool decode_identity(struct sp_octets value, enum sp_system system, struct sp_identity *identity)
{
    return value.length &&
           (system == SP_5GS ? sp_5gs_identity_decode : sp_eps_identity_decode)(value, identity, &(struct sp_error){0});
}

static bool assigns_guti(const struct sp_bare_nas *nas, struct sp_nas_way way, struct sp_guti *guti)
{
    g_autofree struct sp_framed_nas *framed = sp_nas_frame(sp_plain_of(nas), way);
    struct sp_identity identity;
    const struct sp_octets value = sp_framed_value(framed, way.system == SP_5GS ? SP_IE_5G_GUTI : SP_IE_GUTI);
    if (way.direction != SP_DOWNLINK || !decode_identity(value, way.system, &identity) || identity.type != SP_GUTI)
        return false;
    *guti = identity.guti;
    return true;
}

struct sp_bare_nas *sp_nas_read_cue(struct sp_nas_party *party, struct sp_nas_way way, struct sp_octets pdu)
{
    struct sp_bare_nas *nas = sp_nas_unseal(&party->scripted, way, pdu);
    struct sp_guti guti;
    if (assigns_guti(nas, way, &guti))
        g_hash_table_add(party->scripted_tmsis, GUINT_TO_POINTER(guti.tmsi));
    return nas;
}

struct sp_bare_nas *sp_nas_hear(struct sp_nas_party *party, struct sp_nas_way way, struct sp_octets pdu)
{
    struct sp_bare_nas *nas = sp_nas_unseal(&party->live, way, pdu);
    if (assigns_guti(nas, way, &party->guti[way.system])) {
        party->has_guti[way.system] = true;
        g_hash_table_add(party->live_tmsis, GUINT_TO_POINTER(party->guti[way.system].tmsi));
    }
    return nas;
}

void sp_nas_learn(struct sp_nas_party *party, struct sp_nas_way way, const struct sp_bare_nas *scripted,
                  const struct sp_bare_nas *live)
{
    g_autofree struct sp_framed_nas *expected = innermost(scripted, way);
    g_autofree struct sp_framed_nas *found = innermost(live, way);
    if (expected->message.type != found->message.type)
        return;
    const struct sp_ie *ksi =
        sp_nas_find(&expected->message, way.system == SP_5GS ? SP_IE_NGKSI : SP_IE_NAS_KEY_SET_IDENTIFIER);
    if (way.direction == SP_DOWNLINK && ksi)
        party->scripted_ksi[way.system] = ksi->half;
    if (way.direction == SP_DOWNLINK && expected->message.ebi && found->message.ebi)
        party->stage->ebis[expected->message.ebi] = found->message.ebi;
    if (way.direction == SP_UPLINK && expected->message.pti)
        party->ptis[expected->message.pti] = found->message.pti;
}

const struct sp_guti *sp_nas_live_guti(const struct sp_nas_party *party, enum sp_system system, uint32_t tmsi)
{
    return party->has_guti[system] && g_hash_table_contains(party->scripted_tmsis, GUINT_TO_POINTER(tmsi))
               ? &party->guti[system]
               : NULL;
}

/* A temporary identity keeps its length, so it is written over the script's. */
static void adapt_identity(const struct sp_nas_party *party, enum sp_system system, const struct sp_ie *ie)
{
    struct sp_identity identity;
    const bool tmsi_only = ie->id == SP_IE_M_TMSI;
    const bool decoded = tmsi_only ? sp_mobile_identity_decode(ie->value, &identity, &(struct sp_error){0})
                                   : decode_identity(ie->value, system, &identity);
    const bool temporary = decoded && (identity.type == SP_GUTI || identity.type == SP_S_TMSI);
    const struct sp_guti *guti = temporary ? sp_nas_live_guti(party, system, identity.guti.tmsi) : NULL;
    if (!guti)
        return;
    identity.guti = *guti;
    if (identity.type == SP_S_TMSI)
        identity.guti.node &= 0xffff;
    struct sp_error error = {0};
    struct sp_writer over = sp_writer_of((uint8_t *)ie->value.data, ie->value.length, &error);
    if (tmsi_only)
        sp_mobile_identity_encode(&identity, &over);
    else
        (system == SP_5GS ? sp_5gs_identity_encode : sp_eps_identity_encode)(&identity, &over);
}

static void adapt(const struct sp_nas_party *party, struct sp_nas_way way, struct sp_octets plain, unsigned depth);

static void adapt_ie(const struct sp_nas_party *party, struct sp_nas_way way, struct sp_ie *ie, unsigned depth)
{
    const struct sp_replay_context *context = &party->live.contexts[way.system];
    switch (ie->id) {
    case SP_IE_5GS_MOBILE_IDENTITY:
    case SP_IE_5G_S_TMSI:
    case SP_IE_EPS_MOBILE_IDENTITY:
    case SP_IE_OLD_GUTI:
    case SP_IE_M_TMSI:
        adapt_identity(party, way.system, ie);
        break;
    case SP_IE_NGKSI:
    case SP_IE_NAS_KEY_SET_IDENTIFIER:
        if (ie->half == party->scripted_ksi[way.system] && way.direction == SP_UPLINK && context->exists)
            ie->half = context->ksi;
        break;
    case SP_IE_LINKED_EPS_BEARER_IDENTITY:
        ie->half = party->stage->ebis[ie->half];
        break;
    case SP_IE_NAS_MESSAGE_CONTAINER:
        if (way.system == SP_5GS)
            adapt(party, way, ie->value, depth + 1);
        break;
    default:
        break;
    }
}

/* Changes the octets in place. A message that does not frame is sent as it is. */
static void adapt(const struct sp_nas_party *party, struct sp_nas_way way, struct sp_octets plain, unsigned depth)
{
    g_autofree struct sp_framed_nas *framed = sp_nas_frame(plain, way);
    struct sp_nas_message *message = &framed->message;
    if (depth > DEEPEST || !framed->whole || !message->definition)
        return;
    for (size_t i = 0; i < message->ie_count; i++)
        adapt_ie(party, way, &message->ies[i], depth);
    adapt(party, way, session_payload(framed), depth + 1);
    message->ebi = party->stage->ebis[message->ebi];
    if (party->ptis[message->pti])
        message->pti = party->ptis[message->pti];

    g_autofree uint8_t *octets = g_malloc(plain.length);
    struct sp_error error = {0};
    struct sp_writer out = sp_writer_of(octets, plain.length, &error);
    if (sp_nas_encode(message, &out) && out.length == plain.length)
        memcpy((uint8_t *)plain.data, octets, plain.length);
}

static void stop_for_key(const struct sp_nas_party *party)
{
    if (party->live.keys)
        sp_stage_stop(party->stage, "no SIM in --keys fits the challenge");
    else
        sp_stage_stop(party->stage, "authentication needs the SIM's key; give it with --keys");
}

bool sp_nas_say(struct sp_nas_party *party, struct sp_nas_way way, const struct sp_bare_nas *nas, struct sp_writer *out)
{
    const uint32_t kind = sp_nas_gist(nas, way).kind;
    const size_t room = nas->plain->len + ROOM_TO_GROW;
    g_autofree uint8_t *octets = g_malloc(room);
    struct sp_writer plain = sp_writer_of(octets, room, out->error);
    if (kind == SP_ON_NAS(SP_5GMM_AUTHENTICATION_RESPONSE) || kind == SP_ON_NAS(SP_EMM_AUTHENTICATION_RESPONSE)) {
        if (!party->live.solved) {
            stop_for_key(party);
            return false;
        }
        sp_nas_write_answer(&party->live, way.system, &plain);
    } else {
        sp_write_octets(&plain, sp_plain_of(nas), "NAS message");
        adapt(party, way, sp_written(&plain), 0);
    }
    if (sp_nas_seal(&party->live, way, nas->pdu, sp_written(&plain), out))
        return true;
    const struct sp_replay_context *context = &party->live.contexts[way.system];
    if (context->keyed)
        sp_stage_stop(party->stage,
                      "this build cannot protect NAS with ciphering algorithm %u and integrity algorithm %u",
                      context->ciphering, context->integrity);
    stop_for_key(party);
    return false;
}

bool sp_nas_is_incidental(uint32_t kind)
{
    static const enum sp_nas_type types[] = {
        SP_5GMM_IDENTITY_REQUEST,
        SP_5GMM_IDENTITY_RESPONSE,
        SP_5GMM_CONFIGURATION_UPDATE_COMMAND,
        SP_5GMM_CONFIGURATION_UPDATE_COMPLETE,
        SP_5GMM_AUTHENTICATION_RESULT,
        SP_EMM_IDENTITY_REQUEST,
        SP_EMM_IDENTITY_RESPONSE,
        SP_EMM_GUTI_REALLOCATION_COMMAND,
        SP_EMM_GUTI_REALLOCATION_COMPLETE,
        SP_EMM_INFORMATION,
    };
    for (size_t i = 0; i < G_N_ELEMENTS(types); i++)
        if (kind == SP_ON_NAS(types[i]))
            return true;
    return false;
}

/* An IMSI does not show the length of its MNC, so a roaming subscriber's is taken as two digits. */
static struct sp_plmn home_network(const struct sp_script *script)
{
    char serving[SP_PLMN_TEXT_SIZE];
    if (g_str_has_prefix(script->imsi, sp_plmn_text(script->serving_network, serving)))
        return script->serving_network;
    g_autofree char *digits = g_strndup(script->imsi, 5);
    const guint64 number = g_ascii_strtoull(digits, NULL, 10);
    return (struct sp_plmn){(uint16_t)(number / 100), (uint16_t)(number % 100), 2};
}

/* TS 24.501 9.11.3.3, TS 24.301 9.9.3.17 */
static struct sp_identity identity_of(const struct sp_script *script, enum sp_system system, uint8_t type)
{
    const uint8_t imei = system == SP_5GS ? 3 : 2;
    const uint8_t imeisv = system == SP_5GS ? 5 : 3;
    if (type == imei)
        return (struct sp_identity){.type = SP_IMEI, .digits = "000000010000010"};
    if (type == imeisv)
        return (struct sp_identity){.type = SP_IMEISV, .digits = "0000000100000101"};
    struct sp_identity identity = {.type = SP_NO_IDENTITY, .routing_indicator = 0xf0ff};
    if (type == 1 && *script->imsi) {
        identity.type = system == SP_5GS ? SP_SUCI : SP_IMSI;
        identity.guti.plmn = home_network(script);
        g_strlcpy(identity.digits, script->imsi, sizeof identity.digits);
    }
    return identity;
}

static void write_identity_response(const struct sp_nas_party *party, enum sp_system system, uint8_t type,
                                    struct sp_writer *out)
{
    const struct sp_identity identity = identity_of(party->live.script, system, type & 0x07);
    const bool in_5gs = system == SP_5GS;
    sp_write_uint(out, in_5gs ? 0x7e005c : 0x0756, in_5gs ? 3 : 2, "header");
    const struct sp_length_mark length = sp_write_length_begin(out, in_5gs ? 2 : 1, "Mobile identity");
    (in_5gs ? sp_5gs_identity_encode : sp_mobile_identity_encode)(&identity, out);
    sp_write_length_end(out, length);
}

struct sp_bare_nas *sp_nas_answer(const struct sp_nas_party *party, struct sp_nas_way way,
                                  const struct sp_bare_nas *request)
{
    g_autofree struct sp_framed_nas *framed = sp_nas_frame(sp_plain_of(request), way);
    const struct sp_ie *identity_type = sp_nas_find(&framed->message, SP_IE_IDENTITY_TYPE);
    const struct sp_ie *indication = sp_nas_find(&framed->message, SP_IE_CONFIGURATION_UPDATE_INDICATION);
    uint8_t octets[ROOM_TO_GROW];
    struct sp_error error = {0};
    struct sp_writer out = sp_writer_of(octets, sizeof octets, &error);
    if (identity_type)
        write_identity_response(party, way.system, identity_type->half, &out);
    else if (indication && indication->half & ACKNOWLEDGEMENT_REQUESTED)
        sp_write_uint(&out, 0x7e0055, 3, "CONFIGURATION UPDATE COMPLETE");
    else if (framed->message.type == SP_EMM_GUTI_REALLOCATION_COMMAND)
        sp_write_uint(&out, 0x0751, 2, "GUTI REALLOCATION COMPLETE");
    if (!out.length || !sp_write_ok(&out))
        return NULL;
    struct sp_bare_nas *answer = g_new0(struct sp_bare_nas, 1);
    answer->pdu.security_header =
        party->live.contexts[way.system].exists ? SP_INTEGRITY_PROTECTED_AND_CIPHERED : SP_PLAIN;
    answer->plain = g_byte_array_append(g_byte_array_new(), octets, (guint)out.length);
    return answer;
}
