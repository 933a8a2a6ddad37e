#include "runner/nas/opener.h"

#include <string.h>

#include "codecs/nas_values.h"
#include "runner/message/ap.h"
#include "runner/nas/clear.h"
#include "runner/nas/decipher.h"
#include "runner/state/authentication.h"
#include "runner/state/history.h"
#include "runner/state/identities.h"
#include "runner/state/twins.h"

enum {
    /* The deepest that is legal is ESM in ATTACH REQUEST in REGISTRATION REQUEST in SECURITY MODE COMPLETE. */
    MAX_DEPTH = 4,
    LONGEST_RUN_OF_ZEROS = 40, /* the 32 octets of a bitmap, and some to spare */
};

struct sp_opener {
    struct sp_network *network;
    GPtrArray *blocks;

    /* The message in hand. */
    struct sp_message *message;
    struct sp_subscriber *ue;
    const struct sp_nas **end;
    struct sp_opening_key key;       /* of the outermost NAS message in hand */
    struct sp_contexts *contexts;    /* that `key` is from: the subscriber's, or `scratch` */
    struct sp_contexts scratch;      /* for a message that must change nothing */
    struct sp_context outer_context; /* kept aside while a message inside is verified */
    struct sp_octets plain_head;     /* goes before the deciphered octets */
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

static uint8_t *keep(struct sp_opener *opener, struct sp_octets head, struct sp_octets rest)
{
    GByteArray *both = g_byte_array_sized_new((guint)(head.length + rest.length + 1));
    g_byte_array_append(g_byte_array_append(both, head.data, (guint)head.length), rest.data, (guint)rest.length);
    uint8_t *copy = g_byte_array_free(both, FALSE);
    g_ptr_array_add(opener->blocks, copy);
    return copy;
}

/* Some senders repeat the outer security header type in the plain message, and their peers read it all the same. */
static struct sp_octets mend_header(struct sp_opener *opener, struct sp_nas *nas, struct sp_octets body)
{
    nas->header_repeated = nas->system == SP_5GS && nas->pdu.security_header != SP_PLAIN && body.length >= 3 &&
                           body.data[0] == nas->octets.data[0] && body.data[1] == nas->pdu.security_header;
    if (!nas->header_repeated)
        return body;
    uint8_t *copy = keep(opener, body, (struct sp_octets){0});
    copy[1] = SP_PLAIN;
    return (struct sp_octets){copy, body.length};
}

/* The IEs of a message follow it in its block. */
static size_t ie_capacity(const struct sp_nas *nas)
{
    return nas->octets.length + 1;
}

static void read_body(struct sp_opener *opener, struct sp_nas *nas, struct sp_octets body)
{
    nas->error = (struct sp_error){0};
    sp_nas_decode(mend_header(opener, nas, body), nas->system, nas->direction, (struct sp_ie *)(nas + 1),
                  ie_capacity(nas), &nas->plain, &nas->error);
}

static void hide(struct sp_nas *nas)
{
    nas->hidden = true;
    nas->presumed = false;
    nas->plain = (struct sp_nas_message){0};
    nas->error = (struct sp_error){0};
}

/* Decodes `shape.octets`. `in_ciphered_ie` says that they are ciphered though no header of their own says so. */
static struct sp_nas *decode(struct sp_opener *opener, struct sp_nas shape, bool in_ciphered_ie)
{
    struct sp_nas *nas = g_malloc(sizeof *nas + ie_capacity(&shape) * sizeof(struct sp_ie));
    g_ptr_array_add(opener->blocks, nas);
    *nas = shape;

    if (sp_nas_pdu_decode(nas->octets, nas->system, &nas->pdu, &nas->error))
        read_body(opener, nas, nas->pdu.body);
    if ((in_ciphered_ie || sp_has_ciphered_header(nas)) &&
        !sp_reads_as_clear(nas, sp_ciphering_of(opener->ue, nas->system)))
        hide(nas);
    return nas;
}

static void read_deciphered(void *state, struct sp_nas *nas, struct sp_octets plain)
{
    struct sp_opener *opener = state;
    const struct sp_octets whole = {keep(opener, opener->plain_head, plain), opener->plain_head.length + plain.length};
    if (!sp_has_ciphered_header(nas)) {
        nas->octets = whole;
        nas->pdu = (struct sp_nas_pdu){.body = whole};
    }
    read_body(opener, nas, whole);
}

/* Replaces what was guessed of a ciphered message with what the key in hand makes of it, if that is anything. */
static struct sp_nas *decipher(struct sp_opener *opener, struct sp_nas *guess, struct sp_octets ciphertext)
{
    const struct sp_context *context = opener->key.context;
    if (!context)
        return guess;
    struct sp_nas *nas = g_malloc(sizeof *nas + ie_capacity(guess) * sizeof(struct sp_ie));
    g_ptr_array_add(opener->blocks, nas);
    *nas = *guess;
    nas->hidden = nas->presumed = nas->unciphered = false;
    nas->clear_since = 0;
    if (nas->parent)
        nas->pdu = (struct sp_nas_pdu){0};
    if (sp_decipher(&opener->key, nas, ciphertext, read_deciphered, opener, &opener->contexts->lock))
        return nas;
    if (context->ciphering != SP_NULL_ALGORITHM && !context->cipher_guessed && !guess->unciphered)
        hide(guess);
    return guess;
}

static struct sp_nas *decode_ciphered_ie(struct sp_opener *opener, struct sp_nas shape)
{
    return decipher(opener, decode(opener, shape, true), shape.octets);
}

static bool was_not_delivered(const struct sp_message *message)
{
    return message->event == SP_ON_NGAP(SP_NGAP_NAS_NON_DELIVERY_INDICATION) ||
           message->event == SP_ON_S1AP(SP_S1AP_NAS_NON_DELIVERY_INDICATION);
}

/* Verifies a message that has a security header of its own, and finds the key for what is ciphered in it. */
static struct sp_nas *unlock(struct sp_opener *opener, struct sp_nas *nas)
{
    struct sp_subscriber *ue = opener->ue;
    const struct sp_message *message = opener->message;
    const bool header_read = nas->pdu.security_header != SP_PLAIN && nas->pdu.body.length >= 2;
    opener->key = (struct sp_opening_key){0};
    nas->integrity = SP_INTEGRITY_UNCHECKED;
    if (!ue || !header_read || message->damaged ||
        !(sp_keys_given(opener->network) || ue->parts[SP_PART_VECTORS] || ue->parts[SP_PART_CONTEXTS]))
        return nas;

    const bool effect = !message->duplicate && !was_not_delivered(message);
    opener->contexts = sp_part_for_writing(ue, SP_PART_CONTEXTS);
    if (!effect)
        opener->contexts = memcpy(&opener->scratch, opener->contexts, sizeof opener->scratch);
    opener->key = sp_verify(opener->network, ue, opener->contexts, message, nas, effect);
    if (opener->key.imsi && effect)
        opener->ue = sp_with_imsi(opener->network, ue, opener->key.imsi);
    return sp_has_ciphered_header(nas) ? decipher(opener, nas, nas->pdu.body) : nas;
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

/* The container of a CONTROL PLANE SERVICE REQUEST holds bare IEs, which are read behind a copy of its own start. */
static struct sp_nas *open_bare_ies(struct sp_opener *opener, const struct sp_nas *parent,
                                    const struct sp_ie *container)
{
    enum {
        MANDATORY_OCTETS = 4
    };
    const struct sp_octets head = {parent->plain.octets.data, MANDATORY_OCTETS};
    struct sp_nas shape = inside(parent, SP_WHOLE_OF_PARENT, container);
    shape.octets = (struct sp_octets){keep(opener, head, container->value), head.length + container->value.length};
    struct sp_nas *guess = decode(opener, shape, false);
    /* The copied start is no sign that the rest is in the clear. */
    const struct sp_ciphering *ciphering = sp_ciphering_of(opener->ue, SP_5GS);
    if (!ciphering->frame || ciphering->algorithm != SP_NULL_ALGORITHM || guess->error.fault)
        hide(guess);
    if (!opener->key.context || opener->key.context->cipher_guessed || parent->integrity != SP_INTEGRITY_OK)
        return guess;
    opener->plain_head = head;
    struct sp_nas *whole = decipher(opener, guess, container->value);
    opener->plain_head = (struct sp_octets){0};
    return whole;
}

/* TS 24.501 4.4.6: the container's value is ciphered, though the header says only "integrity protected". */
static struct sp_nas *open_whole(struct sp_opener *opener, struct sp_nas *parent, const struct sp_ie *container)
{
    struct sp_nas *whole = parent->plain.type == SP_5GMM_CONTROL_PLANE_SERVICE_REQUEST
                               ? open_bare_ies(opener, parent, container)
                               : decode_ciphered_ie(opener, inside(parent, SP_WHOLE_OF_PARENT, container));
    if (whole->hidden || whole->plain.type != parent->plain.type) {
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
    return parent->pdu.security_header == SP_INTEGRITY_PROTECTED_AND_PARTIALLY_CIPHERED
               ? decode_ciphered_ie(opener, shape)
               : decode(opener, shape, false);
}

/* It is protected with the EPS context (TS 33.501 8.2). The key of the message around it may be needed afterwards. */
static struct sp_nas *open_for_eps(struct sp_opener *opener, const struct sp_nas *parent, const struct sp_ie *ie)
{
    struct sp_opening_key outer = opener->key;
    if (outer.context) {
        opener->outer_context = *outer.context;
        outer.context = &opener->outer_context;
    }
    struct sp_nas *nas = unlock(opener, decode(opener, inside(parent, SP_FOR_EPS, ie), false));
    opener->key = outer;
    return nas;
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
        return open_for_eps(opener, parent, ie);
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

/* A modem may pad its plain copy with zeros, which would read as an IE that the receiver must understand. */
static struct sp_nas *without_padding(struct sp_opener *opener, struct sp_nas *nas)
{
    const struct sp_octets octets = nas->octets;
    size_t length = octets.length;
    while (length && octets.data[length - 1] == 0)
        length--;
    const size_t count = nas->plain.ie_count;
    if (length == octets.length || (!nas->error.fault && (!count || nas->plain.ies[count - 1].definition)))
        return nas;

    /* The message itself may end in zeros, so the shortest reading that frames is taken. */
    for (const size_t last = MIN(octets.length, length + LONGEST_RUN_OF_ZEROS); length < last; length++) {
        const struct sp_nas shape = {
            .system = nas->system, .direction = nas->direction, .octets = {octets.data, length}, .item = nas->item};
        struct sp_nas *shorter = decode(opener, shape, false);
        if (!shorter->error.fault)
            return shorter;
    }
    return nas;
}

static bool ends_attach_accept(struct sp_opener *opener, struct sp_octets tail)
{
    /* The mandatory part, with one TAI and an empty ESM message container. */
    static const uint8_t head[] = {0x07, 0x42, 0x01, 0x00, 0x06, 0x00, 0x00, 0xf1, 0x10, 0x00, 0x01, 0x00, 0x00};
    const struct sp_octets whole = {keep(opener, (struct sp_octets){head, sizeof head}, tail),
                                    sizeof head + tail.length};
    const struct sp_nas shape = {.system = SP_EPS, .direction = SP_DOWNLINK, .octets = whole};
    const struct sp_nas *accept = without_padding(opener, decode(opener, shape, false));
    for (size_t i = 0; i < accept->plain.ie_count; i++)
        if (!accept->plain.ies[i].definition)
            return false;
    return !accept->error.fault;
}

/* A modem may log the ESM message of an ATTACH ACCEPT apart, and run on to the end of the ATTACH ACCEPT. */
static struct sp_nas *without_outer_tail(struct sp_opener *opener, struct sp_nas *nas)
{
    if (nas->plain.type != SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST)
        return nas;
    const struct sp_ie *ie = nas->plain.ies;
    const struct sp_ie *end = ie + nas->plain.ie_count;
    while (ie < end && ie->definition)
        ie++;
    if (ie == end ||
        !ends_attach_accept(opener, (struct sp_octets){nas->octets.data + ie->offset, nas->octets.length - ie->offset}))
        return nas;
    const struct sp_nas shape = {
        .system = SP_EPS, .direction = nas->direction, .octets = {nas->octets.data, ie->offset}, .item = nas->item};
    return decode(opener, shape, false);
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
    /* A ciphered message can name its sender only once it is open; any other names whose key it needs. */
    const bool ciphered = sp_has_ciphered_header(nas) && opener->ue;
    if (ciphered)
        nas = unlock(opener, nas);
    if (message->protocol == SP_PROTOCOL_NAS && nas->pdu.security_header == SP_PLAIN) {
        nas = without_padding(opener, without_outer_tail(opener, nas));
        nas->plain_copy = true;
    }
    nas->cleartext_only = nas->plain.type == SP_5GMM_REGISTRATION_REQUEST && nas->pdu.security_header == SP_PLAIN &&
                          !sp_nas_find(&nas->plain, SP_IE_NAS_MESSAGE_CONTAINER) &&
                          !(nas->plain_copy && sp_nas_find(&nas->plain, SP_IE_5GMM_CAPABILITY));

    /* Before the containers are opened, for which the subscriber's cipher must be known. */
    if (!message->duplicate)
        opener->ue = sp_identify_nas(opener->network, opener->ue, message, nas);
    const enum sp_sighting sighting =
        takes_effect(opener, nas) ? sp_sight(opener->ue, message, nas) : SP_FIRST_SIGHTING;
    nas->repeat |= sighting != SP_FIRST_SIGHTING;
    if (!ciphered)
        nas = unlock(opener, nas);
    if (takes_effect(opener, nas))
        sp_follow_authentication(opener->network, opener->ue, message, nas);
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
