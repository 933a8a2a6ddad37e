#include <string.h>

#include "codecs/nas_values.h"
#include "runner/describe/nas.h"
#include "runner/describe/session_fields.h"

/* A part of a message on its way into it. No IE is longer than two octets of length allow. */
struct part {
    struct sp_error error;
    struct sp_writer writer;
    uint8_t buffer[];
};

static void write_message(struct sp_json value, enum sp_system system, struct sp_writer *writer);

static struct part *part_begin(size_t capacity)
{
    struct part *part = g_malloc(sizeof *part + capacity);
    part->error = (struct sp_error){0};
    part->writer = sp_writer_of(part->buffer, capacity, &part->error);
    return part;
}

/* Frees the part. Its octets live as long as the reading. */
static struct sp_octets part_end(struct part *part, struct sp_json at)
{
    sp_json_blame(at, &part->writer);
    const size_t length = part->writer.length;
    const struct sp_octets octets = {memcpy(sp_json_alloc(at, length), part->buffer, length), length};
    g_free(part);
    return octets;
}

static uint8_t get_iei(struct sp_json ie)
{
    return sp_json_hex(sp_json_get(ie, "iei"), 1, 1).data[0];
}

static struct sp_octets get_message_or_hex(struct sp_json parent, enum sp_system system)
{
    if (!sp_json_has(parent, "message"))
        return sp_json_hex(sp_json_get(parent, "hex"), 0, UINT16_MAX);
    struct part *part = part_begin(UINT16_MAX);
    write_message(sp_json_get(parent, "message"), system, &part->writer);
    return part_end(part, parent);
}

static void write_payloads(struct sp_json entries, struct sp_writer *writer)
{
    const size_t count = sp_json_count(entries, 0, SP_MAX_PAYLOADS);
    struct sp_payload *payloads = sp_json_alloc(entries, count * sizeof *payloads);
    for (size_t i = 0; i < count; i++) {
        const struct sp_json entry = sp_json_item(entries, i);
        const struct sp_json ies = sp_json_get(entry, "ies");
        payloads[i].type = sp_json_bits(entry, "type", 4);
        payloads[i].ie_count = (uint8_t)sp_json_count(ies, 0, SP_MAX_PAYLOAD_IES);
        for (size_t j = 0; j < payloads[i].ie_count; j++) {
            const struct sp_json ie = sp_json_item(ies, j);
            sp_json_ignore(ie, "name");
            payloads[i].ies[j].iei = get_iei(ie);
            payloads[i].ies[j].value = sp_json_hex(sp_json_get(ie, "hex"), 0, UINT8_MAX);
        }
        payloads[i].contents = get_message_or_hex(entry, SP_5GS);
    }
    sp_payloads_encode(payloads, count, writer);
}

static struct sp_octets get_value(struct sp_json ie, const struct sp_kind *view, enum sp_system system)
{
    if (!sp_json_has(ie, "value") && !sp_json_has(ie, "payloads") && !sp_json_has(ie, "eps_pdu"))
        return get_message_or_hex(ie, system);

    struct part *part = part_begin(UINT16_MAX);
    if (sp_json_has(ie, "payloads"))
        write_payloads(sp_json_get(ie, "payloads"), &part->writer);
    else if (sp_json_has(ie, "eps_pdu"))
        sp_nas_pdu_from_json(sp_json_get(ie, "eps_pdu"), SP_EPS, &part->writer);
    else if (view)
        view->encode(sp_json_get(ie, "value"), &part->writer);
    else
        sp_write_uint(&part->writer, sp_json_u8(ie, "value"), 1, "value");
    return part_end(part, ie);
}

/* The IE's id, IEI and format, from its name and, if it has one, its "iei". */
static struct sp_ie identify(struct sp_json at, const struct sp_nas_definition *definition, enum sp_system system)
{
    const struct sp_json name = sp_json_get(at, "name");
    const char *text = sp_json_text(name);
    if (strcmp(text, sp_ie_name(SP_IE_UNKNOWN)) == 0) {
        const uint8_t iei = get_iei(at);
        if (iei & 0x80 && iei & 0xf)
            sp_json_fail(sp_json_get(at, "iei"), "must end in 0, because the low half of the octet is the value");
        return (struct sp_ie){.iei = iei, .format = sp_unknown_ie_format(iei, system)};
    }
    for (size_t i = 0; i < definition->ie_count; i++) {
        const struct sp_ie_definition *row = &definition->ies[i];
        if (strcmp(text, sp_ie_name(row->id)) == 0 && (!sp_json_has(at, "iei") || get_iei(at) == row->iei))
            return (struct sp_ie){.id = row->id, .definition = row, .iei = row->iei, .format = row->format};
    }
    sp_json_fail(at, "is not an IE of %s (%s)", definition->name, definition->clause);
    return (struct sp_ie){0};
}

static struct sp_ie get_ie(struct sp_json at, const struct sp_nas_definition *definition, enum sp_system system)
{
    struct sp_ie ie = identify(at, definition, system);
    sp_json_ignore(at, "meaning");
    if (ie.format == SP_V_HALF || ie.format == SP_TV_HALF) {
        ie.half = sp_json_bits(at, "value", 4);
        return ie;
    }
    ie.value = get_value(at, sp_ie_view(ie.id, system, sp_direction_of(definition)), system);
    if (ie.definition && (ie.format == SP_V || ie.format == SP_TV) && ie.value.length != ie.definition->min_length)
        sp_json_fail(at, "must have exactly %u octet(s), not %zu", ie.definition->min_length, ie.value.length);
    return ie;
}

/* An IE with no IEI is known only by its place, so a message with one out of place would read as another message. */
static void get_ies(struct sp_json ies, enum sp_system system, struct sp_nas_message *message)
{
    const struct sp_nas_definition *definition = message->definition;
    size_t imperative = 0;
    while (imperative < definition->ie_count && !sp_format_has_iei(definition->ies[imperative].format))
        imperative++;

    message->ie_count = sp_json_count(ies, imperative, SIZE_MAX);
    message->ies = sp_json_alloc(ies, message->ie_count * sizeof *message->ies);
    for (size_t i = 0; i < message->ie_count; i++) {
        const struct sp_json at = sp_json_item(ies, i);
        message->ies[i] = get_ie(at, definition, system);
        if (i < imperative && message->ies[i].id != definition->ies[i].id)
            sp_json_fail(at, "must be the IE \"%s\"", sp_ie_name(definition->ies[i].id));
        if (i >= imperative && !sp_format_has_iei(message->ies[i].format))
            sp_json_fail(at, "has no IEI, so it cannot be repeated");
    }
}

static enum sp_nas_type get_type(struct sp_json value, enum sp_system system)
{
    const struct sp_json protocol_at = sp_json_get(value, "protocol");
    const struct sp_json_name *protocols = sp_nas_protocol_names(system);
    const char *protocol_name = json_string_value(protocol_at.value);
    const uint32_t protocol = protocols[g_strcmp0(protocol_name, protocols[1].name) == 0].value;
    if (protocol == protocols[0].value && g_strcmp0(protocol_name, protocols[0].name) != 0)
        sp_json_fail(protocol_at, "must be \"%s\" or \"%s\"", protocols[0].name, protocols[1].name);

    const struct sp_json type = sp_json_get(value, "type");
    if (json_is_integer(type.value))
        return (enum sp_nas_type)(protocol | sp_json_uint(type, 0, UINT8_MAX));
    for (size_t i = 0; sp_nas_definition_at(i); i++) {
        const struct sp_nas_definition *definition = sp_nas_definition_at(i);
        if (sp_nas_protocol(definition->type) == protocol && strcmp(definition->name, sp_json_text(type)) == 0)
            return definition->type;
    }
    sp_json_fail(type, "must be the name or the number of a message type of %s", protocol_name ? protocol_name : "NAS");
    return SP_NAS_UNKNOWN;
}

static void write_message(struct sp_json value, enum sp_system system, struct sp_writer *writer)
{
    struct sp_nas_message message = {.type = get_type(value, system)};
    const enum sp_nas_protocol protocol = sp_nas_protocol(message.type);
    enum sp_direction direction = SP_UPLINK;
    if (message.type == SP_EMM_DETACH_REQUEST)
        direction = sp_json_enum(sp_json_get(value, "direction"), sp_nas_direction_names, SP_DOWNLINK);
    if (protocol == SP_5GSM)
        message.psi = sp_json_u8(value, "psi");
    if (protocol == SP_ESM)
        message.ebi = sp_json_bits(value, "ebi", 4);
    if (protocol == SP_5GSM || protocol == SP_ESM)
        message.pti = sp_json_u8(value, "pti");
    if (protocol == SP_5GMM || message.type == SP_EMM_SERVICE_REQUEST)
        message.spare = (uint8_t)sp_json_optional_uint(sp_json_get(value, "spare"), protocol == SP_5GMM ? 0xf : 3);

    message.definition = sp_nas_definition(message.type, direction);
    if (message.definition)
        get_ies(sp_json_get(value, "ies"), system, &message);
    sp_nas_encode(&message, writer);
    if (!message.definition)
        sp_write_octets(writer, sp_json_hex(sp_json_get(value, "hex"), 0, SIZE_MAX), "NAS message");
    sp_json_blame(value, writer);
}

void sp_nas_pdu_from_json(struct sp_json value, enum sp_system system, struct sp_writer *writer)
{
    const struct sp_json header = sp_json_get(value, "security_header");
    struct sp_nas_pdu pdu = {.security_header = sp_json_enum(header, sp_security_header_names, 4)};
    if (system == SP_5GS && pdu.security_header > SP_INTEGRITY_PROTECTED_AND_CIPHERED_NEW_CONTEXT)
        sp_json_fail(header, "is a security header of EPS only");

    const bool is_protected = pdu.security_header != SP_PLAIN && pdu.security_header != SP_SERVICE_REQUEST_HEADER;
    if (is_protected) {
        if (system == SP_5GS)
            pdu.spare = (uint8_t)sp_json_optional_uint(sp_json_get(value, "spare"), 0xf);
        struct sp_reader mac = sp_reader_of(sp_json_hex(sp_json_get(value, "mac"), 4, 4), writer->error);
        pdu.mac = sp_read_u32(&mac, "Message authentication code");
        pdu.sequence_number = sp_json_u8(value, "sequence_number");
    }
    /* With an empty body this writes only the security header, and the message follows it. */
    sp_nas_pdu_encode(&pdu, system, writer);
    if (is_protected && sp_json_has(value, "ciphertext"))
        sp_write_octets(writer, sp_json_hex(sp_json_get(value, "ciphertext"), 1, SIZE_MAX), "NAS message");
    else
        write_message(sp_json_get(value, "message"), system, writer);
}
