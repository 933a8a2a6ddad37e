#include <string.h>

#include "asn1_tables.h"

static void read_member(struct sp_per_reader *reader, const struct sp_asn1_member *member, void *parent);

static void read_member_from(struct sp_per_reader *outer, struct sp_bits contents, const struct sp_asn1_member *member,
                             void *parent)
{
    struct sp_per_reader reader = sp_per_reader_of(contents, outer->variant, outer->error);
    read_member(&reader, member, parent);
    sp_per_read_end(&reader, member->type->name);
}

static void read_sequence(struct sp_per_reader *reader, const struct sp_asn1_type *type, void *value)
{
    const struct sp_asn1_member *additions = additions_of(type);
    const bool extended = additions && sp_per_read_bit(reader, type->name);
    uint64_t absent = 0;
    for (size_t i = 0; i < type->count; i++)
        if (type->members[i].optional && !sp_per_read_bit(reader, type->name))
            absent |= UINT64_C(1) << i;
    for (size_t i = 0; i < type->count; i++)
        if (&type->members[i] == additions ? extended : !(absent >> i & 1))
            read_member(reader, &type->members[i], value);
}

static void read_choice(struct sp_per_reader *reader, const struct sp_asn1_type *type, void *value)
{
    const uint32_t index = sp_per_read_index(reader, type->roots, type->marker, type->name);
    *(uint32_t *)value = index;
    const struct sp_asn1_member *member = sp_asn1_alternative(type, index);
    if (index < type->roots || member->type->form == SP_ASN1_OPEN)
        read_member(reader, member, value);
    else
        read_member_from(reader, sp_per_read_open(reader, member->type->name), member, value);
}

static void read_contained(struct sp_per_reader *reader, const struct sp_asn1_type *type, void *value)
{
    sp_per_read_align(reader);
    const size_t at = reader->at / 8;
    const struct sp_ap_field field = sp_ap_read_field(reader);
    if (field.id != type->members[0].id)
        sp_raise(reader->error, SP_BAD_VALUE, "IE id", at);
    read_member_from(reader, field.value, &type->members[0], value);
    if (field.criticality != SP_AP_IGNORE) {
        sp_asn1_set_present(&type->members[1], value);
        *(uint32_t *)field_at(value, type->members[1].offset) = field.criticality;
    }
}

static uint32_t read_integer(struct sp_per_reader *reader, const struct sp_asn1_type *type)
{
    const size_t at = reader->at / 8;
    const uint64_t number = type->marker == SP_PER_EXTENSIBLE
                                ? sp_per_read_extensible_integer(reader, type->lower, type->upper, type->name)
                                : sp_per_read_integer(reader, type->lower, type->upper, type->name);
    if (number > UINT32_MAX)
        sp_raise(reader->error, SP_BAD_VALUE, type->name, at);
    return (uint32_t)number;
}

static void read_digits(struct sp_per_reader *reader, const struct sp_asn1_type *type, char *text)
{
    const size_t count = sp_per_read_length(reader, type->lower, type->upper, type->name);
    for (size_t i = 0; i < count; i++)
        text[i] = (char)('0' + sp_per_read_integer(reader, 0, 9, type->name));
}

static void read_tbcd(struct sp_per_reader *reader, const struct sp_asn1_type *type, char *text)
{
    const struct sp_bits bits = sp_per_read_octet_string(reader, type->lower, type->upper, type->name);
    const size_t count = bits.count / 4;
    for (size_t i = 0; i < count; i++) {
        const uint64_t digit = sp_bits_value(bits, 4 * (i ^ 1), 4);
        if (digit <= 9)
            text[i] = (char)('0' + digit);
        else if (digit != TBCD_FILLER || i + 1 < count)
            sp_raise(reader->error, SP_BAD_VALUE, type->name, bits.first / 8 + i / 2);
    }
}

static uint32_t read_zero_octets(struct sp_per_reader *reader)
{
    uint32_t count = 0;
    for (; sp_per_left(reader) >= 8; count++) {
        /* Counted from the end, so that they are the PDU's own octets. */
        if (reader->origin[reader->end / 8 - 1] != 0)
            break;
        reader->end -= 8;
    }
    return count;
}

static void read_value(struct sp_per_reader *reader, const struct sp_asn1_type *type, void *value)
{
    const size_t at = reader->at / 8;
    switch (type->form) {
    case SP_ASN1_SEQUENCE:
        read_sequence(reader, type, value);
        break;
    case SP_ASN1_CHOICE:
        read_choice(reader, type, value);
        break;
    case SP_ASN1_CONTAINED:
        read_contained(reader, type, value);
        break;
    case SP_ASN1_INTEGER:
        *(uint32_t *)value = read_integer(reader, type);
        break;
    case SP_ASN1_ENUMERATED:
        *(uint32_t *)value = sp_per_read_index(reader, type->roots, type->marker, type->name);
        break;
    case SP_ASN1_FLAG:
        break;
    case SP_ASN1_FIXED:
        sp_asn1_set_fixed(type, value, sp_per_read_fixed(reader, type->upper, type->name));
        break;
    case SP_ASN1_OCTETS:
        *(struct sp_bits *)value = sp_per_read_octet_string(reader, 0, SP_PER_UNBOUNDED, type->name);
        break;
    case SP_ASN1_OPEN:
        *(struct sp_bits *)value = sp_per_read_open(reader, type->name);
        break;
    case SP_ASN1_DIGITS:
        read_digits(reader, type, value);
        break;
    case SP_ASN1_TBCD:
        read_tbcd(reader, type, value);
        break;
    case SP_ASN1_PLMN:
        *(struct sp_plmn *)value = sp_ap_read_plmn(reader);
        break;
    case SP_ASN1_FIELD:
        *(struct sp_ap_field *)value = sp_ap_read_field(reader);
        break;
    case SP_ASN1_EXTENSIONS:
        *(struct sp_ap_fields *)value = sp_ap_read_extensions(reader, true);
        break;
    case SP_ASN1_ADDITIONS:
        *(struct sp_per_additions *)value = sp_per_read_additions(reader, true);
        break;
    case SP_ASN1_ZERO_BITS:
        if (sp_per_read_bits(reader, type->upper, type->name) != 0)
            sp_raise(reader->error, SP_BAD_VALUE, type->name, at);
        break;
    case SP_ASN1_REST:
        *(struct sp_bits *)value = sp_per_read_view(reader, sp_per_left(reader), type->name);
        break;
    case SP_ASN1_ZERO_OCTETS:
        *(uint32_t *)value = read_zero_octets(reader);
        break;
    }
}

static void read_member(struct sp_per_reader *reader, const struct sp_asn1_member *member, void *parent)
{
    size_t count = 1;
    if (member->most) {
        count = sp_per_read_length(reader, 1, member->most, member->type->name);
        *(size_t *)field_at(parent, member->state) = count;
    }
    sp_asn1_set_present(member, parent);
    for (size_t i = 0; i < count && sp_per_read_ok(reader); i++)
        read_value(reader, member->type, field_at(parent, member->offset + i * member->stride));
}

static bool decode_ap(const struct sp_asn1_message *message, struct sp_octets input, void *value,
                      struct sp_error *error)
{
    struct sp_ap_pdu pdu;
    if (!sp_ap_pdu_decode(input, &pdu, error))
        return false;
    if (pdu.type != SP_AP_INITIATING)
        return sp_raise(error, SP_BAD_VALUE, "PDU type", 0);
    if (pdu.procedure != message->procedure)
        return sp_raise(error, SP_BAD_VALUE, "procedureCode", 1);

    struct sp_ap_frame *frame = value;
    *frame = (struct sp_ap_frame){pdu.criticality != SP_AP_IGNORE, pdu.criticality, {0}, pdu.additions};
    const struct sp_asn1_type *type = message->type;
    struct sp_per_reader reader = sp_per_reader_of(pdu.ies.encoded, SP_PER_ALIGNED, error);
    const struct sp_asn1_member *previous = type->members;
    uint64_t taken = 0;
    for (size_t i = 0; i < pdu.ies.count && sp_per_read_ok(&reader); i++) {
        const struct sp_ap_field field = sp_ap_read_field(&reader);
        const struct sp_asn1_member *member = sp_asn1_take_ie(type, field.id, &taken);
        if (!member || member < previous || field.criticality != SP_AP_IGNORE)
            frame->layout = pdu.ies;
        if (member) {
            read_member_from(&reader, field.value, member, value);
            previous = member;
        }
    }
    for (size_t i = 0; i < type->count; i++)
        if (!type->members[i].optional && !(taken >> i & 1))
            sp_raise(error, SP_MISSING, type->members[i].type->name, input.length);
    return sp_per_read_ok(&reader);
}

bool sp_asn1_decode(const struct sp_asn1_message *message, struct sp_octets input, void *value, struct sp_error *error)
{
    memset(value, 0, message->size);
    if (message->is_ap)
        return decode_ap(message, input, value, error);
    struct sp_per_reader reader = sp_per_reader_of(sp_bits_of(input), SP_PER_UNALIGNED, error);
    read_value(&reader, message->type, value);
    return sp_per_read_end(&reader, message->type->name);
}
