#include "nas_tables.h"

/* In the order of enum sp_nas_protocol. */
static const struct sp_nas_table *const tables[] = {&sp_5gmm_table, &sp_5gsm_table, &sp_emm_table, &sp_esm_table};

enum {
    TABLE_COUNT = SP_ESM >> 8,
};

const struct sp_nas_definition *sp_nas_definition(enum sp_nas_type type, enum sp_direction direction)
{
    const size_t protocol = (size_t)type >> 8;
    if (protocol == 0 || protocol > TABLE_COUNT)
        return NULL;

    const struct sp_nas_table *table = tables[protocol - 1];
    size_t low = 0;
    for (size_t high = table->count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (table->messages[middle].type < type)
            low = middle + 1;
        else
            high = middle;
    }
    if (low == table->count || table->messages[low].type != type)
        return NULL;
    if (direction == SP_DOWNLINK && low + 1 < table->count && table->messages[low + 1].type == type)
        low++;
    return &table->messages[low];
}

const struct sp_nas_definition *sp_nas_definition_at(size_t index)
{
    for (size_t i = 0; i < TABLE_COUNT; i++) {
        if (index < tables[i]->count)
            return &tables[i]->messages[index];
        index -= tables[i]->count;
    }
    return NULL;
}

const struct sp_ie_definition *sp_nas_row(const struct sp_nas_definition *definition, enum sp_ie_id id)
{
    for (size_t i = 0; definition && i < definition->ie_count; i++)
        if (definition->ies[i].id == id)
            return &definition->ies[i];
    return NULL;
}

bool sp_ie_is_cleartext(enum sp_nas_type type, enum sp_ie_id id)
{
    if (id == SP_IE_UNKNOWN || id == SP_IE_NGKSI || id == SP_IE_NAS_MESSAGE_CONTAINER)
        return true;

    switch (type) {
    case SP_5GMM_REGISTRATION_REQUEST:
        return id == SP_IE_5GS_REGISTRATION_TYPE || id == SP_IE_5GS_MOBILE_IDENTITY ||
               id == SP_IE_UE_SECURITY_CAPABILITY || id == SP_IE_ADDITIONAL_GUTI || id == SP_IE_UE_STATUS ||
               id == SP_IE_EPS_NAS_MESSAGE_CONTAINER || id == SP_IE_NID ||
               id == SP_IE_UE_DETERMINED_PLMN_WITH_DISASTER_CONDITION;
    case SP_5GMM_DEREGISTRATION_REQUEST_UE_ORIGINATING:
        return id == SP_IE_DEREGISTRATION_TYPE || id == SP_IE_5GS_MOBILE_IDENTITY;
    case SP_5GMM_SERVICE_REQUEST:
        return id == SP_IE_SERVICE_TYPE || id == SP_IE_5G_S_TMSI;
    case SP_5GMM_CONTROL_PLANE_SERVICE_REQUEST:
        return id == SP_IE_CONTROL_PLANE_SERVICE_TYPE || id == SP_IE_CIOT_SMALL_DATA_CONTAINER;
    default:
        return true;
    }
}
