#include "runner/describe/nas.h"

#include "codecs/nas_values.h"

/* The specifications nest messages four deep. Past twice that, a container is shown as hexadecimal. */
enum {
    MAX_DEPTH = 8,
};

const struct sp_json_name sp_security_header_names[] = {
    {SP_PLAIN, "plain"},
    {SP_INTEGRITY_PROTECTED, "integrity-protected"},
    {SP_INTEGRITY_PROTECTED_AND_CIPHERED, "integrity-protected-and-ciphered"},
    {SP_INTEGRITY_PROTECTED_NEW_CONTEXT, "integrity-protected-new-context"},
    {SP_INTEGRITY_PROTECTED_AND_CIPHERED_NEW_CONTEXT, "integrity-protected-and-ciphered-new-context"},
    {SP_INTEGRITY_PROTECTED_AND_PARTIALLY_CIPHERED, "integrity-protected-and-partially-ciphered"},
    {SP_SERVICE_REQUEST_HEADER, "service-request"},
    {0, NULL},
};

const struct sp_json_name sp_nas_direction_names[] = {{SP_UPLINK, "uplink"}, {SP_DOWNLINK, "downlink"}, {0, NULL}};

const struct sp_json_name *sp_nas_protocol_names(enum sp_system system)
{
    static const struct sp_json_name of_5gs[] = {{SP_5GMM, "5GMM"}, {SP_5GSM, "5GSM"}, {0, NULL}};
    static const struct sp_json_name of_eps[] = {{SP_EMM, "EMM"}, {SP_ESM, "ESM"}, {0, NULL}};
    return system == SP_5GS ? of_5gs : of_eps;
}

enum sp_direction sp_direction_of(const struct sp_nas_definition *definition)
{
    return definition && !definition->uplink ? SP_DOWNLINK : SP_UPLINK;
}

struct context {
    enum sp_system system;
    unsigned depth;
    const uint8_t *origin; /* of the outermost PDU, from which offsets count */
    struct sp_error *error;
};

static json_t *message_json(struct context context, struct sp_octets input);
static json_t *pdu_json(struct context context, struct sp_octets input);

/* Passes on a fault whose offset counts from the start of `part`. */
static void pass_on(struct context context, struct sp_octets part, struct sp_error fault)
{
    if (fault.fault != SP_OK)
        sp_raise(context.error, fault.fault, fault.field, fault.offset + (size_t)(part.data - context.origin));
}

/* Only DETACH REQUEST needs it. From a UE its fourth octet is the length of an identity, which is below every IEI. */
static enum sp_direction guess_direction(struct sp_octets input)
{
    return input.length > 3 && input.data[3] < 0x10 ? SP_UPLINK : SP_DOWNLINK;
}

/* The caller frees `ies`. */
static struct sp_nas_message frame(struct sp_octets input, enum sp_system system, struct sp_error *error)
{
    struct sp_nas_message message;
    const size_t capacity = input.length + 1;
    sp_nas_decode(input, system, guess_direction(input), g_new(struct sp_ie, capacity), capacity, &message, error);
    return message;
}

/*
 * Octets that may be ciphertext, as a message, or NULL. Ciphertext starts like a 5GMM message about twice in a million,
 * so that start is believed. The EPS headers are too short for that, so the whole message must be faultless.
 */
static json_t *unciphered_json(struct context context, struct sp_octets input)
{
    struct sp_error fault = {0};
    const struct sp_nas_message message = frame(input, context.system, &fault);
    const bool has_unknown_ie = sp_nas_find(&message, SP_IE_UNKNOWN) != NULL;
    g_free(message.ies);

    const enum sp_nas_protocol protocol = sp_nas_protocol(message.type);
    if (!message.definition || protocol == SP_5GSM || message.type == SP_EMM_SERVICE_REQUEST)
        return NULL;
    if (protocol == SP_5GMM)
        return message_json(context, input);
    if (protocol == SP_ESM && has_unknown_ie)
        return NULL;

    context.error = &fault;
    json_t *value = message_json(context, input);
    if (fault.fault == SP_OK)
        return value;
    json_decref(value);
    return NULL;
}

static void put_unless_ciphered(struct context context, json_t *parent, struct sp_octets input, const char *hex_key)
{
    json_t *message = unciphered_json(context, input);
    if (message)
        sp_json_put(parent, "message", message);
    else
        sp_json_put_hex(parent, hex_key, input);
}

static void put_iei(json_t *parent, uint8_t iei)
{
    sp_json_put_hex(parent, "iei", (struct sp_octets){&iei, 1});
}

static json_t *payloads_json(struct context context, struct sp_octets input)
{
    g_autofree struct sp_payload *payloads = g_new(struct sp_payload, SP_MAX_PAYLOADS);
    size_t count = 0;
    struct sp_error fault = {0};
    sp_payloads_decode(input, payloads, SP_MAX_PAYLOADS, &count, &fault);

    json_t *entries = json_array();
    for (const struct sp_payload *payload = payloads; payload < payloads + count; payload++) {
        json_t *entry = sp_json_put_object(entries, NULL);
        sp_json_put_uint(entry, "type", payload->type);
        json_t *ies = sp_json_put_array(entry, "ies");
        for (size_t i = 0; i < payload->ie_count; i++) {
            json_t *ie = sp_json_put_object(ies, NULL);
            sp_json_put_text(ie, "name", sp_ie_name(payload->ies[i].id));
            put_iei(ie, payload->ies[i].iei);
            sp_json_put_hex(ie, "hex", payload->ies[i].value);
        }
        if (payload->type == SP_PAYLOAD_N1_SM)
            sp_json_put(entry, "message", message_json(context, payload->contents));
        else
            sp_json_put_hex(entry, "hex", payload->contents);
    }
    pass_on(context, input, fault);
    return entries;
}

/* False if the IE holds no NAS message. */
static bool put_container(struct context context, json_t *parent, const struct sp_nas_message *message,
                          const struct sp_ie *ie)
{
    if (++context.depth > MAX_DEPTH)
        return false;
    const struct sp_ie *type =
        ie->id == SP_IE_PAYLOAD_CONTAINER ? sp_nas_find(message, SP_IE_PAYLOAD_CONTAINER_TYPE) : NULL;
    const bool may_be_ciphered =
        (ie->id == SP_IE_NAS_MESSAGE_CONTAINER && context.system == SP_5GS) ||
        (ie->id == SP_IE_ESM_MESSAGE_CONTAINER && message->type == SP_EMM_CONTROL_PLANE_SERVICE_REQUEST);

    if (may_be_ciphered) {
        put_unless_ciphered(context, parent, ie->value, "hex");
    } else if (ie->id == SP_IE_ESM_MESSAGE_CONTAINER || (type && type->half == SP_PAYLOAD_N1_SM)) {
        sp_json_put(parent, "message", message_json(context, ie->value));
    } else if (type && type->half == SP_PAYLOAD_MULTIPLE) {
        sp_json_put(parent, "payloads", payloads_json(context, ie->value));
    } else if (ie->id == SP_IE_EPS_NAS_MESSAGE_CONTAINER || ie->id == SP_IE_REPLAYED_NAS_MESSAGE_CONTAINER) {
        context.system = SP_EPS;
        sp_json_put(parent, "eps_pdu", pdu_json(context, ie->value));
    } else {
        return false;
    }
    return true;
}

static bool encodes_to(const struct sp_kind *view, json_t *value, struct sp_octets octets)
{
    g_autofree char *fault = NULL;
    g_autoptr(GBytes) encoded = sp_kind_encode(view, value, &fault);
    return encoded &&
           sp_octets_equal(octets, (struct sp_octets){g_bytes_get_data(encoded, NULL), g_bytes_get_size(encoded)});
}

/* Where the readable form would lose something, such as a spare bit, it only explains the octets. */
static void put_view(struct context context, json_t *parent, const struct sp_kind *view, const struct sp_ie *ie)
{
    struct sp_error fault = {0};
    json_t *value = sp_kind_decode(view, ie->value, &fault);
    if (value && encodes_to(view, value, ie->value)) {
        sp_json_put(parent, "value", value);
        return;
    }
    sp_json_put_hex(parent, "hex", ie->value);
    if (value)
        sp_json_put(parent, "meaning", value);
    /* An IE that is longer than we know may be from a later release. */
    if (ie->value.length <= ie->definition->max_length)
        pass_on(context, ie->value, fault);
}

static void put_number(json_t *parent, const struct sp_ie *ie, enum sp_system system, uint8_t number)
{
    sp_json_put_uint(parent, "value", number);
    g_autofree char *meaning = sp_ie_meaning(ie->id, system, number);
    if (meaning)
        sp_json_put_text(parent, "meaning", meaning);
}

static json_t *ie_json(struct context context, const struct sp_nas_message *message, const struct sp_ie *ie)
{
    json_t *value = json_object();
    const struct sp_ie_definition *row = ie->definition;
    sp_json_put_text(value, "name", sp_ie_name(ie->id));
    if (!row || row != sp_nas_row(message->definition, ie->id))
        put_iei(value, ie->iei);
    if (row && ie->value.length < row->min_length)
        pass_on(context, message->octets,
                (struct sp_error){SP_BAD_LENGTH, sp_ie_name(ie->id), ie->offset + (row->iei != 0)});

    const struct sp_kind *view = sp_ie_view(ie->id, context.system, sp_direction_of(message->definition));
    if (ie->format == SP_V_HALF || ie->format == SP_TV_HALF)
        put_number(value, ie, context.system, ie->half);
    else if (row && view)
        put_view(context, value, view, ie);
    else if (row && row->max_length == 1 && ie->value.length == 1)
        put_number(value, ie, context.system, ie->value.data[0]);
    else if (!put_container(context, value, message, ie))
        sp_json_put_hex(value, "hex", ie->value);
    return value;
}

static void put_header(json_t *value, const struct sp_nas_message *message, enum sp_system system)
{
    const enum sp_nas_protocol protocol = sp_nas_protocol(message->type);
    sp_json_put_enum(value, "protocol", protocol, sp_nas_protocol_names(system));
    if (message->definition)
        sp_json_put_text(value, "type", message->definition->name);
    else
        sp_json_put_uint(value, "type", message->type & 0xffU);
    if (message->type == SP_EMM_DETACH_REQUEST)
        sp_json_put_enum(value, "direction", sp_direction_of(message->definition), sp_nas_direction_names);
    if (protocol == SP_5GSM)
        sp_json_put_uint(value, "psi", message->psi);
    if (protocol == SP_ESM)
        sp_json_put_uint(value, "ebi", message->ebi);
    if (protocol == SP_5GSM || protocol == SP_ESM)
        sp_json_put_uint(value, "pti", message->pti);
    if (message->spare)
        sp_json_put_uint(value, "spare", message->spare);
}

static json_t *message_json(struct context context, struct sp_octets input)
{
    struct sp_error fault = {0};
    const struct sp_nas_message message = frame(input, context.system, &fault);
    json_t *value = json_object();
    put_header(value, &message, context.system);
    if (message.definition) {
        json_t *ies = sp_json_put_array(value, "ies");
        for (size_t i = 0; i < message.ie_count; i++)
            sp_json_put(ies, NULL, ie_json(context, &message, &message.ies[i]));
    } else {
        sp_json_put_hex(value, "hex", message.ie_count > 0 ? message.ies[0].value : (struct sp_octets){0});
    }
    /* After the IEs, because a bad value often causes the framing fault that follows it. */
    pass_on(context, input, fault);
    g_free(message.ies);
    return value;
}

static json_t *pdu_json(struct context context, struct sp_octets input)
{
    json_t *value = json_object();
    struct sp_nas_pdu pdu;
    struct sp_error fault = {0};
    if (!sp_nas_pdu_decode(input, context.system, &pdu, &fault)) {
        pass_on(context, input, fault);
        return value;
    }
    sp_json_put_enum(value, "security_header", pdu.security_header, sp_security_header_names);
    if (pdu.security_header != SP_PLAIN && pdu.security_header != SP_SERVICE_REQUEST_HEADER) {
        if (pdu.spare)
            sp_json_put_uint(value, "spare", pdu.spare);
        sp_json_put(value, "mac", json_sprintf("%08x", pdu.mac));
        sp_json_put_uint(value, "sequence_number", pdu.sequence_number);
    }
    const bool ciphered = pdu.security_header == SP_INTEGRITY_PROTECTED_AND_CIPHERED ||
                          pdu.security_header == SP_INTEGRITY_PROTECTED_AND_CIPHERED_NEW_CONTEXT;
    if (ciphered && pdu.body.length > 0)
        put_unless_ciphered(context, value, pdu.body, "ciphertext");
    else
        sp_json_put(value, "message", message_json(context, pdu.body));
    return value;
}

static json_t *decode_5gs(struct sp_octets input, struct sp_error *error)
{
    return pdu_json((struct context){SP_5GS, 0, input.data, error}, input);
}

static void encode_5gs(struct sp_json value, struct sp_writer *writer)
{
    sp_nas_pdu_from_json(value, SP_5GS, writer);
}

static json_t *decode_eps(struct sp_octets input, struct sp_error *error)
{
    return pdu_json((struct context){SP_EPS, 0, input.data, error}, input);
}

static void encode_eps(struct sp_json value, struct sp_writer *writer)
{
    sp_nas_pdu_from_json(value, SP_EPS, writer);
}

const struct sp_kind sp_kind_nas_5gs = {
    .name = "nas-5gs",
    .summary = "a 5GMM or 5GSM message, TS 24.501",
    .decode = decode_5gs,
    .encode = encode_5gs,
};

const struct sp_kind sp_kind_nas_eps = {
    .name = "nas-eps",
    .summary = "an EMM or ESM message, TS 24.301",
    .decode = decode_eps,
    .encode = encode_eps,
};
