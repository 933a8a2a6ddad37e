#include "ap_pdu.h"

enum {
    PDU_TYPES = 3,
    CRITICALITIES = 3,
    MOST_FIELDS = 65535, /* maxProtocolIEs and maxProtocolExtensions */
    HEAD_BITS = 24,
    PLMN_DIGITS = 6,
    FILLER = 0xf,
};

static const char plmn_field[] = "PLMN identity";

static void write_criticality(struct sp_per_writer *writer, enum sp_ap_criticality criticality)
{
    sp_per_write_index(writer, criticality, CRITICALITIES, SP_PER_CLOSED, "criticality");
}

static struct sp_ap_container begin_container(struct sp_per_writer *writer, size_t least)
{
    sp_per_write_align(writer);
    const struct sp_ap_container container = {.writer = writer, .count_at = writer->at, .least = least};
    sp_per_write_length(writer, least, least, MOST_FIELDS, "number of fields");
    return container;
}

struct sp_ap_container sp_ap_begin_ies(struct sp_per_writer *writer)
{
    sp_per_write_sequence(writer, SP_PER_EXTENSIBLE, 0, 0);
    return begin_container(writer, 0);
}

struct sp_ap_container sp_ap_begin_extensions(struct sp_per_writer *writer)
{
    return begin_container(writer, 1);
}

struct sp_ap_container sp_ap_begin_pdu(struct sp_per_writer *writer, enum sp_ap_pdu_type type, uint8_t procedure,
                                       enum sp_ap_criticality criticality)
{
    sp_per_write_bit(writer, false);
    sp_per_write_index(writer, type, PDU_TYPES, SP_PER_CLOSED, "PDU type");
    sp_per_write_integer(writer, procedure, 0, UINT8_MAX, "procedureCode");
    write_criticality(writer, criticality);
    const struct sp_per_mark pdu = sp_per_write_open_begin(writer);
    struct sp_ap_container container = sp_ap_begin_ies(writer);
    container.is_pdu = true;
    container.pdu = pdu;
    return container;
}

struct sp_per_mark sp_ap_begin_field(struct sp_per_writer *writer, uint16_t id, enum sp_ap_criticality criticality)
{
    sp_per_write_integer(writer, id, 0, UINT16_MAX, "IE id");
    write_criticality(writer, criticality);
    return sp_per_write_open_begin(writer);
}

struct sp_per_writer *sp_ap_ie(struct sp_ap_container *container, uint16_t id, enum sp_ap_criticality criticality)
{
    if (container->count++ > 0)
        sp_per_write_open_end(container->writer, container->field);
    container->field = sp_ap_begin_field(container->writer, id, criticality);
    return container->writer;
}

bool sp_ap_end(struct sp_ap_container *container)
{
    struct sp_per_writer *writer = container->writer;
    if (container->count > 0)
        sp_per_write_open_end(writer, container->field);

    struct sp_per_writer at_count = {writer->octets, container->count_at, writer->variant};
    sp_per_write_length(&at_count, container->count, container->least, MOST_FIELDS, "number of fields");
    if (container->is_pdu) {
        struct sp_per_writer at_extension_bit = {writer->octets, container->pdu.at, writer->variant};
        sp_per_write_bit(&at_extension_bit, container->additions.present.count > 0);
        sp_per_write_additions(writer, container->additions);
        sp_per_write_open_end(writer, container->pdu);
    }
    return sp_write_ok(writer->octets);
}

void sp_ap_write_field(struct sp_per_writer *writer, struct sp_ap_field field)
{
    const struct sp_per_mark mark = sp_ap_begin_field(writer, field.id, field.criticality);
    sp_per_write_view(writer, field.value);
    sp_per_write_open_end(writer, mark);
}

void sp_ap_write_extensions(struct sp_per_writer *writer, struct sp_ap_fields extensions)
{
    if (extensions.count == 0)
        return;
    sp_per_write_length(writer, extensions.count, 1, MOST_FIELDS, "iE-Extensions");
    sp_per_write_view(writer, extensions.encoded);
}

static enum sp_ap_criticality read_criticality(struct sp_per_reader *reader)
{
    return (enum sp_ap_criticality)sp_per_read_index(reader, CRITICALITIES, SP_PER_CLOSED, "criticality");
}

struct sp_ap_field sp_ap_read_field(struct sp_per_reader *reader)
{
    struct sp_ap_field field;
    /* After the first, every field starts on an octet: two of id, and one with the criticality and zero padding. */
    const bool whole = reader->variant == SP_PER_ALIGNED && reader->at % 8 == 0 && sp_per_left(reader) >= HEAD_BITS;
    const uint8_t *head = whole ? reader->origin + reader->at / 8 : NULL;
    if (head && head[2] >> 6 < CRITICALITIES && (head[2] & 0x3f) == 0) {
        field.id = (uint16_t)(head[0] << 8 | head[1]);
        field.criticality = (enum sp_ap_criticality)(head[2] >> 6);
        reader->at += HEAD_BITS;
    } else {
        field.id = (uint16_t)sp_per_read_integer(reader, 0, UINT16_MAX, "IE id");
        field.criticality = read_criticality(reader);
    }
    field.value = sp_per_read_open(reader, "IE value");
    return field;
}

static struct sp_ap_fields read_fields(struct sp_per_reader *reader, size_t least, const char *name)
{
    const size_t count = sp_per_read_length(reader, least, MOST_FIELDS, name);
    const size_t start = reader->at;
    for (size_t i = 0; i < count && sp_per_read_ok(reader); i++)
        sp_ap_read_field(reader);
    if (!sp_per_read_ok(reader))
        return (struct sp_ap_fields){0};
    return (struct sp_ap_fields){count, {reader->origin, start, reader->at - start}};
}

struct sp_ap_fields sp_ap_read_extensions(struct sp_per_reader *reader, bool present)
{
    return present ? read_fields(reader, 1, "iE-Extensions") : (struct sp_ap_fields){0};
}

bool sp_ap_pdu_decode(struct sp_octets input, struct sp_ap_pdu *pdu, struct sp_error *error)
{
    struct sp_per_reader reader = sp_per_reader_of(sp_bits_of(input), SP_PER_ALIGNED, error);
    if (sp_per_read_bit(&reader, "PDU type"))
        sp_raise(error, SP_BAD_VALUE, "PDU type", 0);
    pdu->type = (enum sp_ap_pdu_type)sp_per_read_index(&reader, PDU_TYPES, SP_PER_CLOSED, "PDU type");
    pdu->procedure = (uint8_t)sp_per_read_integer(&reader, 0, UINT8_MAX, "procedureCode");
    pdu->criticality = read_criticality(&reader);

    struct sp_per_reader message = sp_per_reader_of(sp_per_read_open(&reader, "message"), SP_PER_ALIGNED, error);
    const bool extended = sp_per_read_bit(&message, "message");
    pdu->ies = read_fields(&message, 0, "protocolIEs");
    pdu->additions = sp_per_read_additions(&message, extended);
    return sp_per_read_end(&message, "protocolIEs") && sp_per_read_end(&reader, "message");
}

bool sp_ap_next(struct sp_ap_fields *fields, struct sp_ap_field *field)
{
    if (fields->count == 0)
        return false;
    struct sp_error error = {0};
    struct sp_per_reader reader = sp_per_reader_of(fields->encoded, SP_PER_ALIGNED, &error);
    *field = sp_ap_read_field(&reader);
    *fields = (struct sp_ap_fields){fields->count - 1, {reader.origin, reader.at, sp_per_left(&reader)}};
    return sp_per_read_ok(&reader);
}

bool sp_ap_find(struct sp_ap_fields fields, uint16_t id, struct sp_ap_field *field)
{
    while (sp_ap_next(&fields, field))
        if (field->id == id)
            return true;
    return false;
}

struct sp_plmn sp_ap_read_plmn(struct sp_per_reader *reader)
{
    const struct sp_bits bits = sp_per_read_octet_string(reader, 3, 3, plmn_field);
    struct sp_plmn plmn = {.mnc_digits = 3};
    const uint64_t digits = sp_bits_value(bits, 0, bits.count);
    for (size_t i = 0; i < bits.count / 4; i++) {
        const uint64_t digit = digits >> 4 * (PLMN_DIGITS - 1 - (i ^ 1)) & 0xf;
        uint16_t *number = i < 3 ? &plmn.mcc : &plmn.mnc;
        if (i == 3 && digit == FILLER)
            plmn.mnc_digits = 2;
        else if (digit > 9)
            sp_raise(reader->error, SP_BAD_VALUE, plmn_field, bits.first / 8 + i / 2);
        else
            *number = (uint16_t)(UINT64_C(10) * *number + digit);
    }
    return plmn;
}

void sp_ap_write_plmn(struct sp_per_writer *writer, struct sp_plmn plmn)
{
    const bool three = plmn.mnc_digits == 3;
    if (plmn.mcc > 999 || plmn.mnc > (three ? 999 : 99) || (!three && plmn.mnc_digits != 2))
        sp_per_refuse(writer, SP_BAD_VALUE, plmn_field);

    const unsigned digits[PLMN_DIGITS] = {
        plmn.mcc / 100U,     plmn.mcc / 10U % 10, plmn.mcc % 10U, three ? plmn.mnc / 100U : FILLER,
        plmn.mnc / 10U % 10, plmn.mnc % 10U,
    };
    sp_per_write_align(writer);
    for (size_t i = 0; i < PLMN_DIGITS; i++)
        sp_per_write_bits(writer, digits[i ^ 1], 4, plmn_field);
}
