#include "runner/state/protection.h"

#include "runner/message/ap.h"
#include "runner/state/ap_effect.h"
#include "runner/state/connections.h"

enum {
    USES_KEPT = 12, /* fewer than the 32 numbers of an EPS SERVICE REQUEST */
    SHORT_MASK = 0x1f,
    NO_LANE = UINT8_MAX,
};

struct part {
    struct sp_secure_exchange exchanges[2][SP_ACCESS_COUNT]; /* by system */
    struct sp_count_use uses[USES_KEPT];                     /* a ring */
    uint8_t next_use;
};

bool sp_is_on_the_wire(const struct sp_message *delivery)
{
    const enum sp_protocol carrier = delivery->protocol;
    return delivery->nas && delivery->nas->nesting == SP_OUTERMOST &&
           (delivery->ap || carrier == SP_PROTOCOL_NR_RRC || carrier == SP_PROTOCOL_LTE_RRC ||
            carrier == SP_PROTOCOL_F1AP);
}

const struct sp_secure_exchange *sp_secure_exchange_of(const struct sp_subscriber *ue,
                                                       const struct sp_message *delivery)
{
    static const struct sp_secure_exchange nothing = {.ksi = -1};
    const struct part *part = ue->parts[SP_PART_PROTECTION];
    const struct sp_secure_exchange *exchange = part ? &part->exchanges[delivery->nas->system][delivery->access] : NULL;
    return exchange && exchange->connection && exchange->connection == sp_connection_frame(delivery) ? exchange
                                                                                                     : &nothing;
}

bool sp_has_shown_protection(const struct sp_subscriber *ue)
{
    const struct part *part = ue->parts[SP_PART_PROTECTION];
    return part && part->uses[0].frame;
}

static bool is_either(const struct sp_nas *nas, enum sp_nas_type in_5gs, enum sp_nas_type in_eps)
{
    return nas->plain.type == in_5gs || nas->plain.type == in_eps;
}

static bool is_command(const struct sp_nas *nas)
{
    return is_either(nas, SP_5GMM_SECURITY_MODE_COMMAND, SP_EMM_SECURITY_MODE_COMMAND);
}

static bool is_complete(const struct sp_nas *nas)
{
    return nas->hidden ? nas->pdu.security_header == SP_INTEGRITY_PROTECTED_AND_CIPHERED_NEW_CONTEXT
                       : is_either(nas, SP_5GMM_SECURITY_MODE_COMPLETE, SP_EMM_SECURITY_MODE_COMPLETE);
}

static bool is_transport(const struct sp_ap *ap)
{
    return ap && ap->message ==
                     (ap->system == SP_5GS ? (int)SP_NGAP_DOWNLINK_NAS_TRANSPORT : (int)SP_S1AP_DOWNLINK_NAS_TRANSPORT);
}

static uint8_t lane_of(enum sp_system system, enum sp_access access, enum sp_direction direction)
{
    return (uint8_t)(system << 2 | access << 1 | direction);
}

struct sp_count_use sp_count_use_of(const struct sp_subscriber *ue, const struct sp_message *delivery)
{
    const struct sp_nas *nas = delivery->nas;
    const int own_ksi = nas->direction == SP_UPLINK || is_command(nas) ? sp_nas_ksi(nas) : -1;
    return (struct sp_count_use){
        .frame = delivery->frame,
        .connection = sp_connection_frame(delivery),
        .milliseconds = (uint32_t)(delivery->time / (SP_SECOND / 1000)),
        .hash = (uint16_t)(sp_hash(nas->octets.data, nas->octets.length) >> 16),
        .sequence = nas->pdu.sequence_number,
        .ksi = (int8_t)(own_ksi >= 0 ? own_ksi & 7 : sp_secure_exchange_of(ue, delivery)->ksi),
        .lane = lane_of(nas->system, delivery->access, nas->direction),
        .short_sequence = nas->pdu.security_header == SP_SERVICE_REQUEST_HEADER,
        .piggybacked = nas->direction == SP_DOWNLINK && !is_transport(delivery->ap),
        .command = is_command(nas),
    };
}

const struct sp_count_use *sp_earlier_use(const struct sp_subscriber *ue, const struct sp_count_use *use)
{
    const struct part *part = ue->parts[SP_PART_PROTECTION];
    for (size_t age = 1; part && age <= USES_KEPT; age++) {
        const struct sp_count_use *earlier = &part->uses[(part->next_use + USES_KEPT - age) % USES_KEPT];
        if (!earlier->frame || earlier->lane != use->lane)
            continue;
        const unsigned mask = earlier->short_sequence || use->short_sequence ? SHORT_MASK : UINT8_MAX;
        const unsigned back = (unsigned)(earlier->sequence - use->sequence) & mask;
        /* A number that has moved forwards meets an old one only by wrapping. */
        if (earlier->ksi != use->ksi || back > USES_KEPT)
            return NULL;
        if (back == 0)
            /* A command may start a context, unless it only repeats the one before. */
            return !use->command || (earlier->command && earlier->hash == use->hash) ? earlier : NULL;
    }
    return NULL;
}

/* A new context resets the counts of both accesses (TS 24.501 5.4.2.3). */
static void forget_counts(struct part *part, bool downlink_too)
{
    for (struct sp_count_use *use = part->uses; use < part->uses + USES_KEPT; use++)
        if (downlink_too || (use->lane & 1) == SP_UPLINK)
            use->lane = NO_LANE;
}

/* After each of these, one side may have no context left. */
static bool may_end_security(const struct sp_nas *nas)
{
    static const enum sp_nas_type types[] = {
        SP_5GMM_REGISTRATION_REJECT,
        SP_5GMM_SERVICE_REJECT,
        SP_5GMM_AUTHENTICATION_REJECT,
        SP_5GMM_AUTHENTICATION_RESULT,
        SP_5GMM_AUTHENTICATION_FAILURE,
        SP_5GMM_SECURITY_MODE_REJECT,
        SP_5GMM_DEREGISTRATION_ACCEPT_UE_ORIGINATING,
        SP_5GMM_DEREGISTRATION_REQUEST_UE_TERMINATED,
        SP_EMM_ATTACH_REJECT,
        SP_EMM_TRACKING_AREA_UPDATE_REJECT,
        SP_EMM_SERVICE_REJECT,
        SP_EMM_AUTHENTICATION_REJECT,
        SP_EMM_AUTHENTICATION_FAILURE,
        SP_EMM_SECURITY_MODE_REJECT,
        SP_EMM_DETACH_ACCEPT,
    };
    for (size_t i = 0; i < G_N_ELEMENTS(types); i++)
        if (nas->plain.type == types[i])
            return true;
    /* What answers an unprotected message is not to blame for it. */
    return (nas->plain.type == SP_EMM_DETACH_REQUEST && nas->direction == SP_DOWNLINK) ||
           nas->pdu.security_header == SP_PLAIN;
}

static void take_message(struct part *part, const struct sp_subscriber *ue, const struct sp_message *delivery)
{
    const struct sp_nas *nas = delivery->nas;
    const struct sp_count_use use = sp_count_use_of(ue, delivery);
    struct sp_secure_exchange *exchange = &part->exchanges[nas->system][delivery->access];
    if (exchange->connection != use.connection || may_end_security(nas))
        *exchange = (struct sp_secure_exchange){.connection = use.connection};
    exchange->ksi = use.ksi;
    if (sp_has_ciphered_header(nas) && !may_end_security(nas)) {
        exchange->ciphered_frame[nas->direction] = delivery->frame;
        exchange->hidden[nas->direction] = nas->hidden;
        exchange->completed_frame = is_complete(nas) ? delivery->frame : exchange->completed_frame;
    }

    if (use.command || is_either(nas, SP_5GMM_SECURITY_MODE_REJECT, SP_EMM_SECURITY_MODE_REJECT) ||
        is_either(nas, SP_5GMM_AUTHENTICATION_RESPONSE, SP_EMM_AUTHENTICATION_RESPONSE))
        forget_counts(part, true);
    else if (is_complete(nas))
        forget_counts(part, false);
    if (nas->pdu.security_header != SP_PLAIN) {
        part->uses[part->next_use] = use;
        part->next_use = (uint8_t)((part->next_use + 1) % USES_KEPT);
    }
}

static void track(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    (void)network;
    if (sp_is_on_the_wire(message) && message->connection)
        take_message(sp_part_for_writing(ue, SP_PART_PROTECTION), ue, message);
    else if (ue->parts[SP_PART_PROTECTION] && (sp_ap_effect_of(message->event) == SP_AP_HANDOVER_REQUEST ||
                                               message->event == SP_ON_NGAP(SP_NGAP_NAS_NON_DELIVERY_INDICATION) ||
                                               message->event == SP_ON_S1AP(SP_S1AP_NAS_NON_DELIVERY_INDICATION)))
        forget_counts(ue->parts[SP_PART_PROTECTION], true);
}

/* The older record's counts are of no use, and nothing else is lost with them. */
static void keep_newer(void *part, void *older)
{
    (void)part, (void)older;
}

const struct sp_part sp_protection_part = {.size = sizeof(struct part), .track = track, .merge = keep_newer};
