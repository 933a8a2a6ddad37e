#include "runner/message/ap.h"

bool sp_ap_has_ie(const struct sp_ap *ap, uint16_t id)
{
    for (size_t i = 0; i < ap->ie_count; i++)
        if (ap->ie_ids[i] == id)
            return true;
    return false;
}

const struct sp_ap_item *sp_ap_item(const struct sp_ap *ap, enum sp_listing listing, uint8_t id)
{
    for (size_t i = 0; i < ap->item_count; i++)
        if (ap->items[i].listing == listing && ap->items[i].id == id)
            return &ap->items[i];
    return NULL;
}

uint16_t sp_ap_ids(const struct sp_ap *ap, enum sp_listing listing)
{
    uint16_t ids = 0;
    for (size_t i = 0; i < ap->item_count; i++)
        if (ap->items[i].listing == listing && ap->items[i].id < 16)
            ids |= (uint16_t)(1U << ap->items[i].id);
    return ids;
}

bool sp_opens_5gs_connection(const struct sp_message *message)
{
    if (message->rrc)
        return message->rrc->kind == SP_RRC_SETUP_COMPLETE && message->carried_count &&
               message->carried->system == SP_5GS;
    return message->protocol == SP_PROTOCOL_NGAP && message->ap->message == SP_NGAP_INITIAL_UE_MESSAGE;
}
