#include <string.h>

#include "runner/describe/asn1_json.h"

static const char decimal_digits[] = "0123456789";

static void take_member(struct sp_json object, const struct sp_asn1_member *member, char *parent,
                        enum sp_per_variant variant);

/* Room to encode the value at this place, which always takes fewer octets than its JSON takes characters. */
static struct sp_writer scratch_for(struct sp_json at, struct sp_error *error)
{
    const size_t capacity = at.value ? json_dumpb(at.value, NULL, 0, JSON_ENCODE_ANY) : 0;
    return sp_writer_of(sp_json_alloc(at, capacity), capacity, error);
}

static struct sp_bits take_octets(struct sp_json at, size_t least)
{
    return sp_bits_of(sp_json_hex(at, least, SIZE_MAX));
}

static struct sp_bits take_bits(struct sp_json at)
{
    const char *text = sp_json_text(at);
    if (text[strspn(text, "01")])
        sp_json_fail(at, "must be a string of the bits 0 and 1");
    struct sp_error error = {0};
    struct sp_writer octets = scratch_for(at, &error);
    struct sp_per_writer writer = sp_per_writer_of(&octets, SP_PER_UNALIGNED);
    for (; *text; text++)
        sp_per_write_bit(&writer, *text == '1');
    return (struct sp_bits){octets.data, 0, writer.at};
}

static uint32_t take_enumerated(struct sp_json at, const struct sp_asn1_type *type)
{
    struct sp_json_name *names = sp_json_alloc(at, (type->count + 1) * sizeof *names);
    for (uint32_t i = 0; i < type->count; i++)
        names[i] = (struct sp_json_name){i, type->names[i]};
    return sp_json_enum(at, names, type->marker == SP_PER_EXTENSIBLE ? UINT32_MAX : type->roots - 1);
}

static uint32_t take_integer(struct sp_json at, const struct sp_asn1_type *type)
{
    const bool open = type->marker == SP_PER_EXTENSIBLE;
    return (uint32_t)sp_json_uint(at, open ? 0 : type->lower, open ? UINT32_MAX : type->upper);
}

static uint64_t take_fixed(struct sp_json at, const struct sp_asn1_type *type)
{
    if (!sp_asn1_is_shown_in_hex(type))
        return sp_json_uint(at, 0, UINT64_MAX >> (64 - type->upper));
    return sp_bits_value(sp_bits_of(sp_json_hex(at, type->upper / 8, type->upper / 8)), 0, type->upper);
}

static void take_digits(struct sp_json at, size_t least, size_t most, char *digits)
{
    const char *text = sp_json_text(at);
    const size_t count = strspn(text, decimal_digits);
    if (text[count] || count < least || count > most)
        sp_json_fail(at, "must be a string of %zu to %zu digits", least, most);
    else
        memcpy(digits, text, count + 1);
}

static struct sp_plmn take_plmn(struct sp_json at)
{
    const char *text = sp_json_text(at);
    if (!g_regex_match_simple("^[0-9]{3}-[0-9]{2,3}$", text, G_REGEX_DOLLAR_ENDONLY, 0)) {
        sp_json_fail(at, "must be an MCC and an MNC, such as \"001-01\"");
        return (struct sp_plmn){0};
    }
    const char *mnc = strchr(text, '-') + 1;
    return (struct sp_plmn){(uint16_t)g_ascii_strtoull(text, NULL, 10), (uint16_t)g_ascii_strtoull(mnc, NULL, 10),
                            (uint8_t)strlen(mnc)};
}

/* An IE that `message` has a member for is listed without its value. */
static struct sp_ap_field take_field(struct sp_json at, const struct sp_asn1_type *message, uint64_t *taken)
{
    struct sp_ap_field field = {.id = (uint16_t)sp_json_uint(sp_json_get(at, "id"), 0, UINT16_MAX)};
    field.criticality = take_enumerated(sp_json_get(at, "criticality"), &sp_asn1_criticality);
    if (!message || !sp_asn1_take_ie(message, field.id, taken))
        field.value = take_octets(sp_json_get(at, "value"), 1);
    return field;
}

static struct sp_ap_fields take_fields(struct sp_json at, const struct sp_asn1_type *message)
{
    const size_t count = sp_json_count(at, 1, UINT16_MAX);
    struct sp_error error = {0};
    struct sp_writer octets = scratch_for(at, &error);
    struct sp_per_writer writer = sp_per_writer_of(&octets, SP_PER_ALIGNED);
    uint64_t taken = 0;
    for (size_t i = 0; i < count; i++)
        sp_ap_write_field(&writer, take_field(sp_json_item(at, i), message, &taken));
    sp_json_blame(at, &octets);
    return (struct sp_ap_fields){count, sp_bits_of(sp_written(&octets))};
}

static struct sp_per_additions take_additions(struct sp_json at, enum sp_per_variant variant)
{
    const size_t count = sp_json_count(at, 1, SIZE_MAX);
    struct sp_error error = {0};
    struct sp_writer present_octets = scratch_for(at, &error);
    struct sp_writer value_octets = scratch_for(at, &error);
    struct sp_per_writer present = sp_per_writer_of(&present_octets, variant);
    struct sp_per_writer values = sp_per_writer_of(&value_octets, variant);
    for (size_t i = 0; i < count; i++) {
        const struct sp_json item = sp_json_item(at, i);
        sp_per_write_bit(&present, !json_is_null(item.value));
        if (!json_is_null(item.value))
            sp_per_write_open(&values, take_octets(item, 1), "extension addition");
    }
    if (values.at == 0)
        sp_json_fail(at, "must hold at least one addition that is not null");
    sp_json_blame(at, &value_octets);
    return (struct sp_per_additions){{present_octets.data, 0, present.at}, {value_octets.data, 0, values.at}};
}

static uint32_t take_zero_octets(struct sp_json at)
{
    const struct sp_octets octets = sp_json_hex(at, 0, UINT32_MAX);
    for (size_t i = 0; i < octets.length; i++)
        if (octets.data[i] != 0)
            sp_json_fail(at, "must be all zeros");
    return (uint32_t)octets.length;
}

static void take_members(struct sp_json object, const struct sp_asn1_type *type, void *value,
                         enum sp_per_variant variant)
{
    for (size_t i = 0; i < type->count; i++)
        take_member(object, &type->members[i], value, variant);
}

static void take_choice(struct sp_json at, const struct sp_asn1_type *type, void *value, enum sp_per_variant variant)
{
    g_autoptr(GString) keys = g_string_new(NULL);
    for (uint32_t i = 0; i < type->count; i++) {
        const struct sp_asn1_member *member = &type->members[i];
        if (sp_json_has(at, member->key)) {
            const bool known = member->type->form != SP_ASN1_OPEN;
            *(uint32_t *)value = known ? i : (uint32_t)sp_json_uint(sp_json_get(at, "alternative"), i, UINT32_MAX);
            take_member(at, member, value, variant);
            return;
        }
        g_string_append_printf(keys, "%s\"%s\"", i ? ", " : "", member->key);
    }
    sp_json_fail(at, "must be an object with one of %s", keys->str);
}

static void take_value(struct sp_json at, const struct sp_asn1_type *type, void *value, enum sp_per_variant variant)
{
    switch (type->form) {
    case SP_ASN1_SEQUENCE:
    case SP_ASN1_CONTAINED:
        take_members(at, type, value, variant);
        break;
    case SP_ASN1_CHOICE:
        take_choice(at, type, value, variant);
        break;
    case SP_ASN1_INTEGER:
        *(uint32_t *)value = take_integer(at, type);
        break;
    case SP_ASN1_ENUMERATED:
        *(uint32_t *)value = take_enumerated(at, type);
        break;
    case SP_ASN1_FLAG:
        if (strcmp(sp_json_text(at), type->names[0]) != 0)
            sp_json_fail(at, "must be \"%s\", or be left out", type->names[0]);
        break;
    case SP_ASN1_FIXED:
        sp_asn1_set_fixed(type, value, take_fixed(at, type));
        break;
    case SP_ASN1_OCTETS:
    case SP_ASN1_OPEN:
        *(struct sp_bits *)value = take_octets(at, type->form == SP_ASN1_OPEN);
        break;
    case SP_ASN1_DIGITS:
        take_digits(at, type->lower, type->upper, value);
        break;
    case SP_ASN1_TBCD:
        take_digits(at, 2 * (size_t)type->lower - 1, 2 * (size_t)type->upper, value);
        break;
    case SP_ASN1_PLMN:
        *(struct sp_plmn *)value = take_plmn(at);
        break;
    case SP_ASN1_FIELD:
        *(struct sp_ap_field *)value = take_field(at, NULL, NULL);
        break;
    case SP_ASN1_EXTENSIONS:
        *(struct sp_ap_fields *)value = take_fields(at, NULL);
        break;
    case SP_ASN1_ADDITIONS:
        *(struct sp_per_additions *)value = take_additions(at, variant);
        break;
    case SP_ASN1_ZERO_BITS:
        break;
    case SP_ASN1_REST:
        *(struct sp_bits *)value = take_bits(at);
        break;
    case SP_ASN1_ZERO_OCTETS:
        *(uint32_t *)value = take_zero_octets(at);
        break;
    }
}

static void take_member(struct sp_json object, const struct sp_asn1_member *member, char *parent,
                        enum sp_per_variant variant)
{
    const struct sp_asn1_type *type = member->type;
    char *value = parent + member->offset;
    if (member->flat)
        take_members(object, type, value, variant);
    if (!member->key)
        return;

    const struct sp_json at = sp_json_get(object, member->key);
    if (!at.value && (member->optional || type->form == SP_ASN1_ADDITIONS || type->form == SP_ASN1_ZERO_OCTETS))
        return;
    if (member->flat || (type->form == SP_ASN1_FLAG && !type->names)) {
        if (sp_json_bool(at))
            sp_asn1_set_present(member, parent);
    } else if (member->most) {
        size_t *count = (void *)(parent + member->state);
        *count = sp_json_count(at, !member->optional, member->most);
        for (size_t i = 0; i < *count; i++)
            take_value(sp_json_item(at, i), type, value + i * member->stride, variant);
    } else {
        sp_asn1_set_present(member, parent);
        take_value(at, type, value, variant);
    }
}

static void take_frame(struct sp_json object, const struct sp_asn1_type *message, struct sp_ap_frame *frame)
{
    frame->has_criticality = sp_json_has(object, "criticality");
    if (frame->has_criticality)
        frame->criticality = take_enumerated(sp_json_get(object, "criticality"), &sp_asn1_criticality);
    if (sp_json_has(object, "ie_layout"))
        frame->layout = take_fields(sp_json_get(object, "ie_layout"), message);
    if (sp_json_has(object, "additions"))
        frame->additions = take_additions(sp_json_get(object, "additions"), SP_PER_ALIGNED);
}

void sp_asn1_from_json(const struct sp_asn1_message *message, struct sp_json document, struct sp_writer *writer)
{
    void *value = sp_json_alloc(document, message->size);
    take_members(document, message->type, value, message->is_ap ? SP_PER_ALIGNED : SP_PER_UNALIGNED);
    if (message->is_ap)
        take_frame(document, message->type, value);
    if (sp_json_ok(document))
        sp_asn1_encode(message, value, writer);
}
