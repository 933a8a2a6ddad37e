#include "asn1_tables.h"

const struct sp_asn1_type sp_asn1_criticality = {
    ENUMERATED("criticality", 3, SP_PER_CLOSED, "reject", "ignore", "notify")};
const struct sp_asn1_type sp_asn1_extensions = {.name = "iE-Extensions", .form = SP_ASN1_EXTENSIONS};
const struct sp_asn1_type sp_asn1_additions = {.name = "extension additions", .form = SP_ASN1_ADDITIONS};
const struct sp_asn1_type sp_asn1_open = {.name = "unknown alternative", .form = SP_ASN1_OPEN};

bool sp_asn1_has_content(const struct sp_asn1_type *sequence, const void *value)
{
    for (size_t i = 0; i < sequence->count; i++)
        if (sp_asn1_is_present(&sequence->members[i], value))
            return true;
    return false;
}

bool sp_asn1_is_present(const struct sp_asn1_member *member, const void *parent)
{
    const void *value = const_field_at(parent, member->offset);
    const void *state = const_field_at(parent, member->state);
    switch (member->type->form) {
    case SP_ASN1_EXTENSIONS:
        return ((const struct sp_ap_fields *)value)->count > 0;
    case SP_ASN1_ADDITIONS:
        return ((const struct sp_per_additions *)value)->present.count > 0;
    case SP_ASN1_ZERO_OCTETS:
        return *(const uint32_t *)value > 0;
    default:
        if (!member->optional)
            return true;
        if (member->most)
            return *(const size_t *)state > 0;
        return *(const bool *)state || (member->flat && sp_asn1_has_content(member->type, value));
    }
}

void sp_asn1_set_present(const struct sp_asn1_member *member, void *parent)
{
    if (member->optional && !member->most && member->type->form != SP_ASN1_EXTENSIONS)
        *(bool *)field_at(parent, member->state) = true;
}

const struct sp_asn1_member *sp_asn1_alternative(const struct sp_asn1_type *choice, uint32_t index)
{
    if (index < choice->count)
        return &choice->members[index];
    return choice->marker == SP_PER_EXTENSIBLE ? &choice->members[choice->count - 1] : NULL;
}

const struct sp_asn1_member *sp_asn1_take_ie(const struct sp_asn1_type *message, uint16_t id, uint64_t *taken)
{
    for (size_t i = 0; i < message->count; i++)
        if (message->members[i].id == id && !(*taken >> i & 1)) {
            *taken |= UINT64_C(1) << i;
            return &message->members[i];
        }
    return NULL;
}

uint64_t sp_asn1_fixed_value(const struct sp_asn1_type *type, const void *value)
{
    return type->upper > 32 ? *(const uint64_t *)value : *(const uint32_t *)value;
}

void sp_asn1_set_fixed(const struct sp_asn1_type *type, void *value, uint64_t number)
{
    if (type->upper > 32)
        *(uint64_t *)value = number;
    else
        *(uint32_t *)value = (uint32_t)number;
}
