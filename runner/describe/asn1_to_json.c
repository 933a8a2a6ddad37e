#include <inttypes.h>

#include "runner/describe/asn1_json.h"

static void put_member(json_t *object, const struct sp_asn1_member *member, const char *parent,
                       enum sp_per_variant variant);

static void put_octets(json_t *parent, const char *key, struct sp_bits bits)
{
    g_autofree uint8_t *octets = g_malloc(bits.count / 8);
    for (size_t i = 0; i < bits.count / 8; i++)
        octets[i] = (uint8_t)sp_bits_value(bits, 8 * i, 8);
    sp_json_put_hex(parent, key, (struct sp_octets){octets, bits.count / 8});
}

static void put_bits(json_t *parent, const char *key, struct sp_bits bits)
{
    g_autoptr(GString) text = g_string_sized_new(bits.count);
    for (size_t i = 0; i < bits.count; i++)
        g_string_append_c(text, sp_bits_value(bits, i, 1) ? '1' : '0');
    sp_json_put_text(parent, key, text->str);
}

static void put_enumerated(json_t *parent, const char *key, const struct sp_asn1_type *type, uint32_t index)
{
    sp_json_put(parent, key, index < type->count ? json_string(type->names[index]) : json_integer(index));
}

static void put_fixed(json_t *parent, const char *key, const struct sp_asn1_type *type, uint64_t number)
{
    if (sp_asn1_is_shown_in_hex(type))
        sp_json_put(parent, key, json_sprintf("%0*" PRIx64, (int)type->upper / 4, number));
    else
        sp_json_put_uint(parent, key, number);
}

static void put_plmn(json_t *parent, const char *key, const struct sp_plmn *plmn)
{
    sp_json_put(parent, key, json_sprintf("%03u-%0*u", plmn->mcc, plmn->mnc_digits, plmn->mnc));
}

static void put_field(json_t *parent, const char *key, const struct sp_ap_field *field, bool with_value)
{
    json_t *object = sp_json_put_object(parent, key);
    sp_json_put_uint(object, "id", field->id);
    put_enumerated(object, "criticality", &sp_asn1_criticality, field->criticality);
    if (with_value)
        put_octets(object, "value", field->value);
}

/* An IE that `message` has a member for is listed without its value. */
static void put_fields(json_t *parent, const char *key, struct sp_ap_fields fields, const struct sp_asn1_type *message)
{
    json_t *array = sp_json_put_array(parent, key);
    uint64_t taken = 0;
    for (struct sp_ap_field field; sp_ap_next(&fields, &field);)
        put_field(array, NULL, &field, !message || !sp_asn1_take_ie(message, field.id, &taken));
}

static void put_additions(json_t *parent, const char *key, const struct sp_per_additions *additions,
                          enum sp_per_variant variant)
{
    json_t *array = sp_json_put_array(parent, key);
    struct sp_error error = {0};
    struct sp_per_reader values = sp_per_reader_of(additions->values, variant, &error);
    for (size_t i = 0; i < additions->present.count; i++)
        if (sp_bits_value(additions->present, i, 1))
            put_octets(array, NULL, sp_per_read_open(&values, key));
        else
            sp_json_put(array, NULL, json_null());
}

static void put_zero_octets(json_t *parent, const char *key, size_t count)
{
    g_autofree char *text = g_strnfill(2 * count, '0');
    sp_json_put_text(parent, key, text);
}

static void put_members(json_t *object, const struct sp_asn1_type *type, const void *value, enum sp_per_variant variant)
{
    for (size_t i = 0; i < type->count; i++)
        if (sp_asn1_is_present(&type->members[i], value))
            put_member(object, &type->members[i], value, variant);
}

static void put_choice(json_t *object, const struct sp_asn1_type *type, const void *value, enum sp_per_variant variant)
{
    const uint32_t index = *(const uint32_t *)value;
    const struct sp_asn1_member *member = sp_asn1_alternative(type, index);
    if (member->type->form == SP_ASN1_OPEN)
        sp_json_put_uint(object, "alternative", index);
    put_member(object, member, value, variant);
}

static void put_value(json_t *parent, const char *key, const struct sp_asn1_type *type, const void *value,
                      enum sp_per_variant variant)
{
    switch (type->form) {
    case SP_ASN1_SEQUENCE:
    case SP_ASN1_CONTAINED:
        put_members(sp_json_put_object(parent, key), type, value, variant);
        break;
    case SP_ASN1_CHOICE:
        put_choice(sp_json_put_object(parent, key), type, value, variant);
        break;
    case SP_ASN1_INTEGER:
    case SP_ASN1_ENUMERATED:
        put_enumerated(parent, key, type, *(const uint32_t *)value);
        break;
    case SP_ASN1_FLAG:
        sp_json_put(parent, key, type->names ? json_string(type->names[0]) : json_true());
        break;
    case SP_ASN1_FIXED:
        put_fixed(parent, key, type, sp_asn1_fixed_value(type, value));
        break;
    case SP_ASN1_OCTETS:
    case SP_ASN1_OPEN:
        put_octets(parent, key, *(const struct sp_bits *)value);
        break;
    case SP_ASN1_DIGITS:
    case SP_ASN1_TBCD:
        sp_json_put_text(parent, key, value);
        break;
    case SP_ASN1_PLMN:
        put_plmn(parent, key, value);
        break;
    case SP_ASN1_FIELD:
        put_field(parent, key, value, true);
        break;
    case SP_ASN1_EXTENSIONS:
        put_fields(parent, key, *(const struct sp_ap_fields *)value, NULL);
        break;
    case SP_ASN1_ADDITIONS:
        put_additions(parent, key, value, variant);
        break;
    case SP_ASN1_ZERO_BITS:
        break;
    case SP_ASN1_REST:
        put_bits(parent, key, *(const struct sp_bits *)value);
        break;
    case SP_ASN1_ZERO_OCTETS:
        put_zero_octets(parent, key, *(const uint32_t *)value);
        break;
    }
}

static void put_member(json_t *object, const struct sp_asn1_member *member, const char *parent,
                       enum sp_per_variant variant)
{
    const char *value = parent + member->offset;
    if (member->most) {
        json_t *array = sp_json_put_array(object, member->key);
        const size_t *count = (const void *)(parent + member->state);
        for (size_t i = 0; i < *count; i++)
            put_value(array, NULL, member->type, value + i * member->stride, variant);
    } else if (!member->flat) {
        put_value(object, member->key, member->type, value, variant);
    } else if (member->optional && !sp_asn1_has_content(member->type, value)) {
        sp_json_put_bool(object, member->key, true);
    } else {
        put_members(object, member->type, value, variant);
    }
}

static void put_frame(json_t *object, const struct sp_asn1_type *message, const struct sp_ap_frame *frame)
{
    if (frame->has_criticality)
        put_enumerated(object, "criticality", &sp_asn1_criticality, frame->criticality);
    if (frame->layout.count > 0)
        put_fields(object, "ie_layout", frame->layout, message);
    if (frame->additions.present.count > 0)
        put_additions(object, "additions", &frame->additions, SP_PER_ALIGNED);
}

json_t *sp_asn1_to_json(const struct sp_asn1_message *message, struct sp_octets input, struct sp_error *error)
{
    g_autofree void *value = g_malloc(message->size);
    if (!sp_asn1_decode(message, input, value, error))
        return NULL;
    json_t *object = json_object();
    put_members(object, message->type, value, message->is_ap ? SP_PER_ALIGNED : SP_PER_UNALIGNED);
    if (message->is_ap)
        put_frame(object, message->type, value);
    return object;
}
