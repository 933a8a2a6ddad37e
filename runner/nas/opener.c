#include "runner/nas/opener.h"

#include "codecs/nas_values.h"
#include "runner/message/ap.h"
#include "runner/nas/clear.h"
#include "runner/state/history.h"
#include "runner/state/identities.h"
#include "runner/state/twins.h"

enum {
    /* The deepest that is legal is ESM in ATTACH REQUEST in REGISTRATION REQUEST in SECURITY MODE COMPLETE. */
    MAX_DEPTH = 4,
};

struct sp_opener {
    struct sp_network *network;
    GPtrArray *blocks;

    /* The message in hand. */
    struct sp_message *message;
    struct sp_subscriber *ue;
    const struct sp_nas **end;
};

struct sp_opener *sp_opener_new(struct sp_network *network)
{
    struct sp_opener *opener = g_new0(struct sp_opener, 1);
    opener->network = network;
    opener->blocks = g_ptr_array_new_with_free_func(g_free);
    return opener;
}

void sp_opener_free(struct sp_opener *opener)
{
    g_ptr_array_unref(opener->blocks);
    g_free(opener);
}

static bool is_ciphered(enum sp_security_header header)
{
    return header == SP_INTEGRITY_PROTECTED_AND_CIPHERED || header == SP_INTEGRITY_PROTECTED_AND_CIPHERED_NEW_CONTEXT;
}

/* Some senders repeat the outer security header type in the plain message, and their peers read it all the same. */
static struct sp_octets plain_body(struct sp_opener *opener, struct sp_nas *nas)
{
    const struct sp_octets body = nas->pdu.body;
    if (nas->system != SP_5GS || nas->pdu.security_header == SP_PLAIN || body.length < 3 ||
        body.data[0] != nas->octets.data[0] || body.data[1] != nas->pdu.security_header)
        return body;
    uint8_t *copy = g_memdup2(body.data, body.length);
    g_ptr_array_add(opener->blocks, copy);
    copy[1] = SP_PLAIN;
    nas->header_repeated = true;
    return (struct sp_octets){copy, body.length};
}

/* Decodes `shape.octets`. `in_ciphered_ie` says that they are ciphered though no header of their own says so. */
static struct sp_nas *decode(struct sp_opener *opener, struct sp_nas shape, bool in_ciphered_ie)
{
    const size_t capacity = shape.octets.length + 1;
    struct sp_nas *nas = g_malloc(sizeof *nas + capacity * sizeof(struct sp_ie));
    g_ptr_array_add(opener->blocks, nas);
    *nas = shape;

    if (sp_nas_pdu_decode(nas->octets, nas->system, &nas->pdu, &nas->error))
        sp_nas_decode(plain_body(opener, nas), nas->system, nas->direction, (struct sp_ie *)(nas + 1), capacity,
                      &nas->plain, &nas->error);
    if ((in_ciphered_ie || is_ciphered(nas->pdu.security_header)) &&
        !sp_reads_as_clear(nas, sp_ciphering_of(opener->ue, nas->system))) {
        nas->hidden = true;
        nas->presumed = false;
        nas->plain = (struct sp_nas_message){0};
        nas->error = (struct sp_error){0};
    }
    return nas;
}

static void append(struct sp_opener *opener, struct sp_nas *nas)
{
    *opener->end = nas;
    opener->end = &nas->next;
}

static struct sp_nas inside(const struct sp_nas *parent, enum sp_nesting nesting, const struct sp_ie *container)
{
    return (struct sp_nas){.system = nesting == SP_FOR_EPS ? SP_EPS : parent->system,
                           .direction = parent->direction,
                           .octets = container->value,
                           .integrity = parent->integrity,
                           .clear_since = parent->clear_since,
                           .presumed = parent->presumed,
                           .repeat = parent->repeat || parent->nesting == SP_FOR_EPS,
                           .item = parent->item,
                           .nesting = nesting,
                           .parent = parent};
}

/* TS 24.501 4.4.6: the container's value is ciphered, though the header says only "integrity protected". */
static struct sp_nas *open_whole(struct sp_opener *opener, struct sp_nas *parent, const struct sp_ie *container)
{
    /* The container of this one holds bare IEs, not a message. */
    struct sp_nas *whole = parent->plain.type == SP_5GMM_CONTROL_PLANE_SERVICE_REQUEST
                               ? NULL
                               : decode(opener, inside(parent, SP_WHOLE_OF_PARENT, container), true);
    if (!whole || whole->hidden || whole->plain.type != parent->plain.type) {
        parent->container_hidden = true;
        return NULL;
    }
    parent->whole = whole;
    return whole;
}

static struct sp_nas *open_session_payload(struct sp_opener *opener, struct sp_nas *parent, const struct sp_ie *ie)
{
    struct sp_nas shape = inside(parent, SP_SESSION_PAYLOAD, ie);
    /* With a cause, the AMF hands back the UE's own message, which it could not forward (TS 24.501 5.4.5.3.1). */
    const bool handed_back = parent->plain.type == SP_5GMM_DL_NAS_TRANSPORT && sp_nas_ie(parent, SP_IE_5GMM_CAUSE);
    if (handed_back) {
        shape.direction = SP_UPLINK;
        shape.repeat = true;
    }
    return decode(opener, shape, parent->pdu.security_header == SP_INTEGRITY_PROTECTED_AND_PARTIALLY_CIPHERED);
}

static struct sp_nas *open_container(struct sp_opener *opener, struct sp_nas *parent, const struct sp_ie *ie)
{
    switch (ie->id) {
    case SP_IE_PAYLOAD_CONTAINER:
        if (sp_nas_octet(parent, SP_IE_PAYLOAD_CONTAINER_TYPE) != SP_PAYLOAD_N1_SM)
            return NULL;
        return open_session_payload(opener, parent, ie);
    case SP_IE_ESM_MESSAGE_CONTAINER:
        return ie->value.length ? open_session_payload(opener, parent, ie) : NULL;
    case SP_IE_NAS_MESSAGE_CONTAINER:
        if (parent->system == SP_EPS) /* it holds an SMS */
            return NULL;
        if (parent->plain.type != SP_5GMM_SECURITY_MODE_COMPLETE)
            return open_whole(opener, parent, ie);
        return decode(opener, inside(parent, SP_REPLAYED, ie), false);
    case SP_IE_REPLAYED_NAS_MESSAGE_CONTAINER: {
        struct sp_nas shape = inside(parent, SP_REPLAYED, ie);
        shape.repeat = true; /* unlike in 5GS, the first copy was whole */
        return decode(opener, shape, false);
    }
    case SP_IE_EPS_NAS_MESSAGE_CONTAINER:
        return decode(opener, inside(parent, SP_FOR_EPS, ie), false);
    default:
        return NULL;
    }
}

static bool takes_effect(const struct sp_opener *opener, const struct sp_nas *nas)
{
    return opener->ue && !opener->message->duplicate && !nas->repeat;
}

/* Appends the message and, depth first, those inside it. */
static void unfold(struct sp_opener *opener, struct sp_nas *nas, unsigned depth)
{
    if (takes_effect(opener, nas) && nas->nesting == SP_SESSION_PAYLOAD)
        nas->repeat = sp_sight(opener->ue, opener->message, nas) != SP_FIRST_SIGHTING;
    if (takes_effect(opener, nas) && sp_nas_protocol(nas->plain.type) == SP_5GSM)
        nas->repeat = sp_seen_elsewhere(opener->ue, opener->message, nas);
    append(opener, nas);

    for (size_t i = 0; depth < MAX_DEPTH && i < nas->plain.ie_count; i++) {
        const struct sp_ie *ie = &nas->plain.ies[i];
        struct sp_nas *child = ie->value.data ? open_container(opener, nas, ie) : NULL;
        if (child)
            unfold(opener, child, depth + 1);
    }
}

static bool was_not_delivered(const struct sp_message *message)
{
    return message->event == SP_ON_NGAP(SP_NGAP_NAS_NON_DELIVERY_INDICATION) ||
           message->event == SP_ON_S1AP(SP_S1AP_NAS_NON_DELIVERY_INDICATION);
}

static void open_carried(struct sp_opener *opener, const struct sp_carried_nas *carried)
{
    const struct sp_message *message = opener->message;
    const struct sp_nas shape = {.system = carried->system,
                                 .direction = carried->direction,
                                 .octets = carried->octets,
                                 .repeat = was_not_delivered(message),
                                 .item = carried->item};
    struct sp_nas *nas = decode(opener, shape, false);
    nas->plain_copy = message->protocol == SP_PROTOCOL_NAS && nas->pdu.security_header == SP_PLAIN;
    nas->cleartext_only = nas->plain.type == SP_5GMM_REGISTRATION_REQUEST && nas->pdu.security_header == SP_PLAIN &&
                          !sp_nas_find(&nas->plain, SP_IE_NAS_MESSAGE_CONTAINER) &&
                          !(nas->plain_copy && sp_nas_find(&nas->plain, SP_IE_5GMM_CAPABILITY));

    /* Before the containers are opened, for which the subscriber's cipher must be known. */
    if (!message->duplicate)
        opener->ue = sp_identify_nas(opener->network, opener->ue, message, nas);
    const enum sp_sighting sighting =
        takes_effect(opener, nas) ? sp_sight(opener->ue, message, nas) : SP_FIRST_SIGHTING;
    nas->repeat |= sighting != SP_FIRST_SIGHTING;
    unfold(opener, nas, 0);

    if (takes_effect(opener, nas))
        sp_track_ciphering(opener->ue, message, nas);
    else if (sighting == SP_NUMBERED_TWIN)
        sp_track_sequence(opener->ue, message, nas);
    else if (opener->ue && !message->duplicate && was_not_delivered(message))
        sp_lose_track(opener->ue, nas->system, message->frame);
}

struct sp_subscriber *sp_open_nas(struct sp_opener *opener, struct sp_subscriber *ue, struct sp_message *message)
{
    g_ptr_array_set_size(opener->blocks, 0);
    opener->message = message;
    opener->ue = ue;
    opener->end = &message->first_nas;
    for (size_t i = 0; i < message->carried_count; i++)
        open_carried(opener, &message->carried[i]);
    return opener->ue;
}
