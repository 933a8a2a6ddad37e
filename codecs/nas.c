#include "nas.h"

/* TS 24.007 11.2.3.1.1 and 11.2.3.1A */
enum {
    DISCRIMINATOR_ESM = 0x2,
    DISCRIMINATOR_EMM = 0x7,
    DISCRIMINATOR_5GSM = 0x2e,
    DISCRIMINATOR_5GMM = 0x7e,
};

static const char security_header_field[] = "Security header type";

/* What precedes the MAC of a protected message, or the PTI or type of a plain one. */
struct lead {
    enum sp_nas_protocol protocol;
    enum sp_security_header security_header;
    uint8_t spare;
    uint8_t identity; /* PSI or EBI */
};

static struct lead read_5gs_lead(struct sp_reader *reader)
{
    const uint8_t discriminator = sp_read_u8(reader, "Extended protocol discriminator");
    if (discriminator == DISCRIMINATOR_5GSM)
        return (struct lead){.protocol = SP_5GSM, .identity = sp_read_u8(reader, "PDU session identity")};
    if (discriminator != DISCRIMINATOR_5GMM)
        sp_raise(reader->error, SP_BAD_VALUE, "Extended protocol discriminator", 0);

    const uint8_t octet = sp_read_u8(reader, security_header_field);
    if ((octet & 0xf) > SP_INTEGRITY_PROTECTED_AND_CIPHERED_NEW_CONTEXT)
        sp_raise(reader->error, SP_BAD_VALUE, security_header_field, 1);
    return (struct lead){.protocol = SP_5GMM, .security_header = octet & 0xf, .spare = octet >> 4};
}

static struct lead read_eps_lead(struct sp_reader *reader)
{
    const uint8_t octet = sp_read_u8(reader, "Protocol discriminator");
    const uint8_t high = octet >> 4;
    if ((octet & 0xf) == DISCRIMINATOR_ESM)
        return (struct lead){.protocol = SP_ESM, .identity = high};
    if ((octet & 0xf) != DISCRIMINATOR_EMM)
        sp_raise(reader->error, SP_BAD_VALUE, "Protocol discriminator", 0);

    /* TS 24.301 9.3.1: 13 to 15 are read as 12. */
    if (high >= SP_SERVICE_REQUEST_HEADER)
        return (struct lead){.protocol = SP_EMM, .security_header = SP_SERVICE_REQUEST_HEADER, .spare = high & 3};
    if (high > SP_INTEGRITY_PROTECTED_AND_PARTIALLY_CIPHERED)
        sp_raise(reader->error, SP_BAD_VALUE, security_header_field, 0);
    return (struct lead){.protocol = SP_EMM, .security_header = high};
}

static struct lead read_lead(struct sp_reader *reader, enum sp_system system)
{
    return system == SP_5GS ? read_5gs_lead(reader) : read_eps_lead(reader);
}

static void write_halves(struct sp_writer *writer, unsigned high, unsigned low, const char *field)
{
    if (high > 0xf || low > 0xf)
        sp_raise(writer->error, SP_BAD_VALUE, field, writer->length);
    sp_write_uint(writer, high << 4 | low, 1, field);
}

bool sp_nas_pdu_decode(struct sp_octets input, enum sp_system system, struct sp_nas_pdu *pdu, struct sp_error *error)
{
    struct sp_reader reader = sp_reader_of(input, error);
    const struct lead lead = read_lead(&reader, system);
    *pdu = (struct sp_nas_pdu){0};
    if (!sp_read_ok(&reader))
        return false;

    pdu->security_header = lead.security_header;
    if (lead.security_header == SP_PLAIN) {
        pdu->body = input;
    } else if (lead.security_header == SP_SERVICE_REQUEST_HEADER) {
        pdu->sequence_number = sp_read_u8(&reader, sp_ie_name(SP_IE_KSI_AND_SEQUENCE_NUMBER)) & 0x1f;
        pdu->mac = sp_read_u16(&reader, sp_ie_name(SP_IE_SHORT_MAC));
        pdu->body = input;
    } else {
        pdu->spare = lead.spare;
        pdu->mac = sp_read_u32(&reader, "Message authentication code");
        pdu->sequence_number = sp_read_u8(&reader, "Sequence number");
        pdu->body = sp_read_rest(&reader);
    }
    return sp_read_ok(&reader);
}

bool sp_nas_pdu_encode(const struct sp_nas_pdu *pdu, enum sp_system system, struct sp_writer *writer)
{
    const bool is_service_request = system == SP_EPS && pdu->security_header == SP_SERVICE_REQUEST_HEADER;
    if (pdu->security_header != SP_PLAIN && !is_service_request) {
        if (system == SP_5GS) {
            sp_write_uint(writer, DISCRIMINATOR_5GMM, 1, "Extended protocol discriminator");
            write_halves(writer, pdu->spare, pdu->security_header, security_header_field);
        } else {
            write_halves(writer, pdu->security_header, DISCRIMINATOR_EMM, security_header_field);
        }
        sp_write_uint(writer, pdu->mac, 4, "Message authentication code");
        sp_write_uint(writer, pdu->sequence_number, 1, "Sequence number");
    }
    sp_write_octets(writer, pdu->body, "NAS message");
    return sp_write_ok(writer);
}

bool sp_format_has_iei(enum sp_ie_format format)
{
    return format == SP_TV_HALF || format == SP_TV || format == SP_TLV || format == SP_TLV_E;
}

static size_t length_width(enum sp_ie_format format)
{
    if (format == SP_LV_E || format == SP_TLV_E)
        return 2;
    return format == SP_LV || format == SP_TLV ? 1 : 0;
}

enum sp_ie_format sp_unknown_ie_format(uint8_t iei, enum sp_system system)
{
    if (iei & 0x80)
        return SP_TV_HALF;
    return iei >= (system == SP_5GS ? 0x70 : 0x78) ? SP_TLV_E : SP_TLV;
}

struct decoder {
    struct sp_reader reader;
    struct sp_nas_message *message;
    size_t capacity;
};

static void keep(struct decoder *decoder, const struct sp_ie *ie)
{
    struct sp_nas_message *message = decoder->message;
    if (message->ie_count == decoder->capacity)
        sp_raise(decoder->reader.error, SP_NO_SPACE, sp_ie_name(ie->id), ie->offset);
    if (sp_read_ok(&decoder->reader))
        message->ies[message->ie_count++] = *ie;
}

static struct sp_octets read_value(struct sp_reader *reader, const struct sp_ie *ie, size_t fixed_length)
{
    const size_t width = length_width(ie->format);
    if (width == 0)
        return sp_read_octets(reader, fixed_length, sp_ie_name(ie->id));
    struct sp_reader value = sp_read_nested(reader, width, sp_ie_name(ie->id));
    return sp_read_rest(&value);
}

/* The imperative part (TS 24.007 11.2.3). Returns how many rows it has. */
static size_t read_imperative_part(struct decoder *decoder)
{
    const struct sp_nas_definition *definition = decoder->message->definition;
    struct sp_reader *reader = &decoder->reader;
    bool in_pair = false;
    uint8_t pair = 0;
    size_t count = 0;
    for (; count < definition->ie_count && !sp_format_has_iei(definition->ies[count].format); count++) {
        const struct sp_ie_definition *row = &definition->ies[count];
        struct sp_ie ie = {.id = row->id, .definition = row, .format = row->format, .offset = reader->at};
        if (row->format != SP_V_HALF) {
            ie.value = read_value(reader, &ie, row->min_length);
        } else if (in_pair) {
            ie.half = pair >> 4;
            ie.offset--;
            in_pair = false;
        } else {
            pair = sp_read_u8(reader, sp_ie_name(row->id));
            ie.half = pair & 0xf;
            in_pair = true;
        }
        keep(decoder, &ie);
    }
    return count;
}

/* IEs nearly always come in the table's order, so the search starts at `*next`, after the row found last. */
static const struct sp_ie_definition *row_with_iei(const struct sp_nas_definition *definition, size_t first,
                                                   size_t *next, uint8_t iei)
{
    size_t i = *next;
    for (size_t tried = first; tried < definition->ie_count; tried++, i++) {
        if (i == definition->ie_count)
            i = first;
        if (definition->ies[i].iei == iei) {
            *next = i + 1;
            return &definition->ies[i];
        }
    }
    return NULL;
}

/* TS 24.007 11.2.4 */
static void read_non_imperative_part(struct decoder *decoder, size_t first_row, enum sp_system system)
{
    struct sp_reader *reader = &decoder->reader;
    size_t next_row = first_row;
    while (sp_left(reader) > 0) {
        struct sp_ie ie = {.offset = reader->at};
        const uint8_t octet = sp_read_u8(reader, "IEI");
        ie.iei = octet & 0x80 ? octet & 0xf0 : octet;

        const struct sp_ie_definition *row = row_with_iei(decoder->message->definition, first_row, &next_row, ie.iei);
        ie.definition = row;
        ie.id = row ? row->id : SP_IE_UNKNOWN;
        ie.format = row ? row->format : sp_unknown_ie_format(octet, system);
        if (ie.format == SP_TV_HALF)
            ie.half = octet & 0xf;
        else
            ie.value = read_value(reader, &ie, row ? row->min_length : 0);
        keep(decoder, &ie);
    }
}

static bool read_header(struct sp_reader *reader, enum sp_system system, struct sp_nas_message *message)
{
    const struct lead lead = read_lead(reader, system);
    if (!sp_read_ok(reader))
        return false;

    message->spare = lead.spare;
    if (lead.security_header == SP_SERVICE_REQUEST_HEADER) {
        message->type = SP_EMM_SERVICE_REQUEST;
        return true;
    }
    if (lead.security_header != SP_PLAIN)
        return sp_raise(reader->error, SP_BAD_VALUE, security_header_field, reader->at - 1);

    if (lead.protocol == SP_5GSM)
        message->psi = lead.identity;
    if (lead.protocol == SP_ESM)
        message->ebi = lead.identity;
    if (lead.protocol == SP_5GSM || lead.protocol == SP_ESM)
        message->pti = sp_read_u8(reader, "Procedure transaction identity");

    const enum sp_nas_type type = (enum sp_nas_type)(lead.protocol | sp_read_u8(reader, "Message type"));
    /* No EMM message has the type octet that stands in for the SERVICE REQUEST's. */
    if (type == SP_EMM_SERVICE_REQUEST)
        sp_raise(reader->error, SP_BAD_VALUE, "Message type", reader->at - 1);
    if (sp_read_ok(reader))
        message->type = type;
    return sp_read_ok(reader);
}

bool sp_nas_decode(struct sp_octets input, enum sp_system system, enum sp_direction direction, struct sp_ie *ies,
                   size_t capacity, struct sp_nas_message *message, struct sp_error *error)
{
    *message = (struct sp_nas_message){.ies = ies, .octets = input};
    struct decoder decoder = {sp_reader_of(input, error), message, capacity};
    if (!read_header(&decoder.reader, system, message))
        return false;

    message->definition = sp_nas_definition(message->type, direction);
    if (message->definition) {
        read_non_imperative_part(&decoder, read_imperative_part(&decoder), system);
    } else if (sp_left(&decoder.reader) > 0) {
        struct sp_ie rest = {.format = SP_V, .offset = decoder.reader.at};
        rest.value = sp_read_rest(&decoder.reader);
        keep(&decoder, &rest);
    }
    return sp_read_ok(&decoder.reader);
}

static void write_header(const struct sp_nas_message *message, struct sp_writer *writer)
{
    if (message->type == SP_EMM_SERVICE_REQUEST) {
        write_halves(writer, SP_SERVICE_REQUEST_HEADER + (unsigned)message->spare, DISCRIMINATOR_EMM,
                     security_header_field);
        return;
    }
    switch (sp_nas_protocol(message->type)) {
    case SP_5GMM:
        sp_write_uint(writer, DISCRIMINATOR_5GMM, 1, "Extended protocol discriminator");
        write_halves(writer, message->spare, SP_PLAIN, sp_ie_name(SP_IE_SPARE_HALF_OCTET));
        break;
    case SP_5GSM:
        sp_write_uint(writer, DISCRIMINATOR_5GSM, 1, "Extended protocol discriminator");
        sp_write_uint(writer, message->psi, 1, "PDU session identity");
        sp_write_uint(writer, message->pti, 1, "Procedure transaction identity");
        break;
    case SP_EMM:
        write_halves(writer, SP_PLAIN, DISCRIMINATOR_EMM, "Protocol discriminator");
        break;
    case SP_ESM:
        write_halves(writer, message->ebi, DISCRIMINATOR_ESM, "EPS bearer identity");
        sp_write_uint(writer, message->pti, 1, "Procedure transaction identity");
        break;
    default:
        sp_raise(writer->error, SP_BAD_VALUE, "Message type", writer->length);
    }
    sp_write_uint(writer, (unsigned)message->type & 0xff, 1, "Message type");
}

static void write_ie(const struct sp_ie *ie, struct sp_writer *writer)
{
    const char *name = sp_ie_name(ie->id);
    if (ie->format == SP_TV_HALF) {
        write_halves(writer, ie->iei >> 4, ie->half, name);
        return;
    }
    if (sp_format_has_iei(ie->format))
        sp_write_uint(writer, ie->iei, 1, name);

    const size_t width = length_width(ie->format);
    if (width == 0) {
        sp_write_octets(writer, ie->value, name);
        return;
    }
    const struct sp_length_mark length = sp_write_length_begin(writer, width, name);
    sp_write_octets(writer, ie->value, name);
    sp_write_length_end(writer, length);
}

bool sp_nas_encode(const struct sp_nas_message *message, struct sp_writer *writer)
{
    write_header(message, writer);
    for (size_t i = 0; i < message->ie_count; i++) {
        const struct sp_ie *ie = &message->ies[i];
        if (ie->format != SP_V_HALF) {
            write_ie(ie, writer);
            continue;
        }
        /* A half octet with no partner is filled with zeros. */
        const bool paired = i + 1 < message->ie_count && ie[1].format == SP_V_HALF;
        write_halves(writer, paired ? ie[1].half : 0, ie->half, sp_ie_name(ie->id));
        if (paired)
            i++;
    }
    return sp_write_ok(writer);
}

const struct sp_ie *sp_nas_find(const struct sp_nas_message *message, enum sp_ie_id id)
{
    for (size_t i = 0; i < message->ie_count; i++)
        if (message->ies[i].id == id)
            return &message->ies[i];
    return NULL;
}
