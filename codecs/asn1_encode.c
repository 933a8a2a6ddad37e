#include <string.h>

#include "asn1_tables.h"

static void write_member(struct sp_per_writer *writer, const struct sp_asn1_member *member, const void *parent);

static void write_sequence(struct sp_per_writer *writer, const struct sp_asn1_type *type, const void *value)
{
    const struct sp_asn1_member *additions = additions_of(type);
    if (additions)
        sp_per_write_bit(writer, sp_asn1_is_present(additions, value));
    for (size_t i = 0; i < type->count; i++)
        if (type->members[i].optional)
            sp_per_write_bit(writer, sp_asn1_is_present(&type->members[i], value));
    for (size_t i = 0; i < type->count; i++)
        if (sp_asn1_is_present(&type->members[i], value))
            write_member(writer, &type->members[i], value);
}

static void write_choice(struct sp_per_writer *writer, const struct sp_asn1_type *type, const void *value)
{
    const uint32_t index = *(const uint32_t *)value;
    sp_per_write_index(writer, index, type->roots, type->marker, type->name);
    const struct sp_asn1_member *member = sp_asn1_alternative(type, index);
    if (!member)
        return;
    if (index < type->roots || member->type->form == SP_ASN1_OPEN) {
        write_member(writer, member, value);
        return;
    }
    const struct sp_per_mark mark = sp_per_write_open_begin(writer);
    write_member(writer, member, value);
    sp_per_write_open_end(writer, mark);
}

static void write_contained(struct sp_per_writer *writer, const struct sp_asn1_type *type, const void *value)
{
    const uint32_t *criticality = const_field_at(value, type->members[1].offset);
    const bool departs = sp_asn1_is_present(&type->members[1], value);
    const struct sp_per_mark mark =
        sp_ap_begin_field(writer, type->members[0].id, departs ? *criticality : SP_AP_IGNORE);
    write_member(writer, &type->members[0], value);
    sp_per_write_open_end(writer, mark);
}

static void write_digit(struct sp_per_writer *writer, char digit, const char *field)
{
    sp_per_write_integer(writer, (unsigned char)digit, '0', '9', field);
}

/* The text's array holds `most` digits and a NUL; one without the NUL counts as too long. */
static size_t count_digits(const char *text, size_t most)
{
    const char *end = memchr(text, '\0', most + 1);
    return end ? (size_t)(end - text) : most + 1;
}

static void write_digits(struct sp_per_writer *writer, const struct sp_asn1_type *type, const char *text)
{
    const size_t count = count_digits(text, type->upper);
    sp_per_write_length(writer, count, type->lower, type->upper, type->name);
    for (size_t i = 0; i < count; i++)
        write_digit(writer, text[i], type->name);
}

static void write_tbcd(struct sp_per_writer *writer, const struct sp_asn1_type *type, const char *text)
{
    const size_t count = count_digits(text, 2 * (size_t)type->upper);
    sp_per_write_length(writer, (count + 1) / 2, type->lower, type->upper, type->name);
    sp_per_write_align(writer);
    for (size_t i = 0; i < count; i += 2) {
        if (i + 1 < count)
            write_digit(writer, text[i + 1], type->name);
        else
            sp_per_write_bits(writer, TBCD_FILLER, 4, type->name);
        write_digit(writer, text[i], type->name);
    }
}

static void write_octets(struct sp_per_writer *writer, struct sp_bits bits, const char *field)
{
    if (bits.count % 8 != 0)
        sp_per_refuse(writer, SP_BAD_LENGTH, field);
    if (bits.count > 0)
        sp_per_write_open(writer, bits, field);
    else
        sp_per_write_length(writer, 0, 0, SP_PER_UNBOUNDED, field);
}

static void write_value(struct sp_per_writer *writer, const struct sp_asn1_type *type, const void *value)
{
    switch (type->form) {
    case SP_ASN1_SEQUENCE:
        write_sequence(writer, type, value);
        break;
    case SP_ASN1_CHOICE:
        write_choice(writer, type, value);
        break;
    case SP_ASN1_CONTAINED:
        write_contained(writer, type, value);
        break;
    case SP_ASN1_INTEGER:
        if (type->marker == SP_PER_EXTENSIBLE)
            sp_per_write_extensible_integer(writer, *(const uint32_t *)value, type->lower, type->upper, type->name);
        else
            sp_per_write_integer(writer, *(const uint32_t *)value, type->lower, type->upper, type->name);
        break;
    case SP_ASN1_ENUMERATED:
        sp_per_write_index(writer, *(const uint32_t *)value, type->roots, type->marker, type->name);
        break;
    case SP_ASN1_FLAG:
        break;
    case SP_ASN1_FIXED:
        sp_per_write_fixed(writer, sp_asn1_fixed_value(type, value), type->upper, type->name);
        break;
    case SP_ASN1_OCTETS:
        write_octets(writer, *(const struct sp_bits *)value, type->name);
        break;
    case SP_ASN1_OPEN:
        sp_per_write_open(writer, *(const struct sp_bits *)value, type->name);
        break;
    case SP_ASN1_DIGITS:
        write_digits(writer, type, value);
        break;
    case SP_ASN1_TBCD:
        write_tbcd(writer, type, value);
        break;
    case SP_ASN1_PLMN:
        sp_ap_write_plmn(writer, *(const struct sp_plmn *)value);
        break;
    case SP_ASN1_FIELD:
        sp_ap_write_field(writer, *(const struct sp_ap_field *)value);
        break;
    case SP_ASN1_EXTENSIONS:
        sp_ap_write_extensions(writer, *(const struct sp_ap_fields *)value);
        break;
    case SP_ASN1_ADDITIONS:
        sp_per_write_additions(writer, *(const struct sp_per_additions *)value);
        break;
    case SP_ASN1_ZERO_BITS:
        sp_per_write_bits(writer, 0, type->upper, type->name);
        break;
    case SP_ASN1_REST:
        sp_per_write_view(writer, *(const struct sp_bits *)value);
        break;
    case SP_ASN1_ZERO_OCTETS:
        for (uint32_t i = 0; i < *(const uint32_t *)value && sp_write_ok(writer->octets); i++)
            sp_per_write_bits(writer, 0, 8, type->name);
        break;
    }
}

static void write_member(struct sp_per_writer *writer, const struct sp_asn1_member *member, const void *parent)
{
    size_t count = 1;
    if (member->most) {
        count = *(const size_t *)const_field_at(parent, member->state);
        sp_per_write_length(writer, count, 1, member->most, member->type->name);
    }
    for (size_t i = 0; i < count && sp_write_ok(writer->octets); i++)
        write_value(writer, member->type, const_field_at(parent, member->offset + i * member->stride));
}

static void encode_ap(const struct sp_asn1_message *message, const void *value, struct sp_per_writer *writer)
{
    const struct sp_ap_frame *frame = value;
    const struct sp_asn1_type *type = message->type;
    struct sp_ap_container ies = sp_ap_begin_pdu(writer, SP_AP_INITIATING, message->procedure,
                                                 frame->has_criticality ? frame->criticality : SP_AP_IGNORE);
    ies.additions = frame->additions;
    uint64_t taken = 0;
    struct sp_per_reader layout = sp_per_reader_of(frame->layout.encoded, SP_PER_ALIGNED, writer->octets->error);
    for (size_t i = 0; i < frame->layout.count && sp_per_read_ok(&layout); i++) {
        const struct sp_ap_field field = sp_ap_read_field(&layout);
        const struct sp_asn1_member *member = sp_asn1_take_ie(type, field.id, &taken);
        if (!member)
            sp_per_write_view(sp_ap_ie(&ies, field.id, field.criticality), field.value);
        else if (sp_asn1_is_present(member, value))
            write_member(sp_ap_ie(&ies, field.id, field.criticality), member, value);
    }
    for (size_t i = 0; i < type->count; i++)
        if (!(taken >> i & 1) && sp_asn1_is_present(&type->members[i], value))
            write_member(sp_ap_ie(&ies, type->members[i].id, SP_AP_IGNORE), &type->members[i], value);
    sp_ap_end(&ies);
}

bool sp_asn1_encode(const struct sp_asn1_message *message, const void *value, struct sp_writer *writer)
{
    struct sp_per_writer per = sp_per_writer_of(writer, message->is_ap ? SP_PER_ALIGNED : SP_PER_UNALIGNED);
    if (message->is_ap)
        encode_ap(message, value, &per);
    else
        write_value(&per, message->type, value);
    return sp_write_ok(writer);
}
