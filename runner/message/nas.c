#include "runner/message/nas.h"

#include "codecs/bitmap.h"

const struct sp_ie *sp_nas_ie(const struct sp_nas *nas, enum sp_ie_id id)
{
    const struct sp_ie *inner = nas->whole ? sp_nas_find(&nas->whole->plain, id) : NULL;
    return inner ? inner : sp_nas_find(&nas->plain, id);
}

bool sp_nas_is_complete(const struct sp_nas *nas)
{
    if (nas->whole && nas->whole->error.fault)
        return false;
    return !nas->hidden && !nas->error.fault && !nas->container_hidden && !nas->cleartext_only;
}

int sp_nas_octet(const struct sp_nas *nas, enum sp_ie_id id)
{
    const struct sp_ie *ie = sp_nas_ie(nas, id);
    if (!ie)
        return -1;
    if (ie->format == SP_V_HALF || ie->format == SP_TV_HALF)
        return ie->half;
    return ie->value.length ? ie->value.data[0] : -1;
}

bool sp_nas_bitmap(const struct sp_nas *nas, enum sp_ie_id id, uint16_t *ids)
{
    const struct sp_ie *ie = sp_nas_ie(nas, id);
    if (!ie || ie->value.length < 2)
        return false;

    /* A receiver ignores octets that it does not expect (TS 24.007 11.4.2). */
    struct sp_bitmap bitmap;
    struct sp_error error = {0};
    sp_bitmap_decode((struct sp_octets){ie->value.data, 2}, &bitmap, &error);
    *ids = bitmap.ids & 0xfffe;
    return true;
}

int sp_nas_ksi(const struct sp_nas *nas)
{
    if (nas->pdu.security_header == SP_SERVICE_REQUEST_HEADER)
        return nas->octets.length > 1 ? nas->octets.data[1] >> 5 : -1;
    return sp_nas_octet(nas, nas->system == SP_5GS ? SP_IE_NGKSI : SP_IE_NAS_KEY_SET_IDENTIFIER);
}

bool sp_has_ciphered_header(const struct sp_nas *nas)
{
    return nas->pdu.security_header == SP_INTEGRITY_PROTECTED_AND_CIPHERED ||
           nas->pdu.security_header == SP_INTEGRITY_PROTECTED_AND_CIPHERED_NEW_CONTEXT;
}

const char *sp_nas_name(const struct sp_nas *nas)
{
    if (nas->hidden)
        return "ciphered";
    return nas->plain.definition ? nas->plain.definition->name : "unknown";
}

const struct sp_nas *sp_carried(const struct sp_message *message, enum sp_nas_type type)
{
    for (const struct sp_nas *nas = message->first_nas; nas; nas = nas->next)
        if (!nas->hidden && nas->plain.type == type)
            return nas;
    return NULL;
}

bool sp_carries_hidden_nas(const struct sp_message *message)
{
    for (const struct sp_nas *nas = message->first_nas; nas; nas = nas->next)
        if (nas->hidden && !nas->repeat)
            return true;
    return false;
}
