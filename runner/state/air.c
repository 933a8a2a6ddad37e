#include "runner/state/air.h"

#include "runner/state/ap_effect.h"
#include "runner/state/cells.h"
#include "runner/state/history.h"
#include "runner/state/identities.h"
#include "runner/state/mobility.h"
#include "runner/state/qos.h"

const struct sp_air *sp_air_of(const struct sp_subscriber *ue)
{
    static const struct sp_air nothing;
    return ue->parts[SP_PART_AIR] ? ue->parts[SP_PART_AIR] : &nothing;
}

const struct sp_radio_capability *sp_capability_in(const struct sp_message *message)
{
    const struct sp_radio_capability *capability = message->ap    ? &message->ap->capability
                                                   : message->rrc ? &message->rrc->capability
                                                                  : NULL;
    return capability && capability->known ? capability : NULL;
}

const struct sp_ap_flow *sp_voice_flow_in(const struct sp_ap *ap, const struct sp_ap_item **item)
{
    for (size_t i = 0; i < ap->item_count; i++) {
        for (size_t j = 0; j < ap->items[i].flow_count; j++) {
            const struct sp_ap_flow *flow = &ap->items[i].flows[j];
            if (flow->listing > SP_TO_MODIFY || !flow->qos.has_class || flow->qos.class != SP_VOICE_CLASS)
                continue;
            if (item)
                *item = &ap->items[i];
            return flow;
        }
    }
    return NULL;
}

/* TS 38.413 9.3.1.2 */
bool sp_is_fallback_cause(const struct sp_ap_cause *cause)
{
    return cause->group == SP_CAUSE_RADIO_NETWORK && cause->value == 36;
}

bool sp_announces_fallback(const struct sp_message *message)
{
    if (message->nas || message->rrc)
        return !message->nas && message->rrc->target.voice_fallback;
    const struct sp_ap *ap = message->ap;
    if (!ap || ap->system != SP_5GS || ap->direction != SP_UPLINK)
        return false;
    bool announced = sp_is_fallback_cause(&ap->cause);
    for (size_t i = 0; i < ap->item_count; i++) {
        announced |= sp_is_fallback_cause(&ap->items[i].cause);
        for (size_t j = 0; j < ap->items[i].flow_count; j++)
            announced |= sp_is_fallback_cause(&ap->items[i].flows[j].cause);
    }
    return announced;
}

static struct sp_key log_key(const struct sp_radio_log *log)
{
    return (struct sp_key){SP_KEY_RADIO_LOG, 0, log->id};
}

/* A phone hears the pages of many others, which are of no interest once its own identity is known. */
static struct sp_subscriber *paged_subscriber(struct sp_network *network, const struct sp_message *message)
{
    const struct sp_rrc_page *page = &message->rrc->page;
    struct sp_subscriber *owner = message->log->one_ue ? sp_find(network, log_key(message->log)) : NULL;
    if (page->imsi[0])
        return owner && !g_str_equal(owner->imsi, page->imsi) ? NULL : sp_with_imsi(network, NULL, page->imsi);
    if (!page->has_s_tmsi)
        return NULL;
    if (owner && sp_mobility_of(owner, page->system)->current.frame)
        return sp_find(network, sp_s_tmsi_key(page->system, page->s_tmsi));
    return sp_with_s_tmsi(network, NULL, page->system, page->s_tmsi);
}

/* Whether the message starts an exchange, so that a log of several UEs has turned to another. */
static bool starts_afresh(const struct sp_message *message)
{
    if (message->rrc)
        return message->rrc->kind == SP_RRC_SETUP_REQUEST;
    struct sp_nas_pdu pdu;
    const struct sp_carried_nas *nas = message->carried;
    if (!sp_nas_pdu_decode(nas->octets, nas->system, &pdu, &(struct sp_error){0}) || pdu.body.length < 3 ||
        pdu.security_header > SP_INTEGRITY_PROTECTED)
        return false;
    const uint8_t type = pdu.body.data[nas->system == SP_5GS ? 2 : 1];
    return nas->system == SP_5GS
               ? type == (SP_5GMM_REGISTRATION_REQUEST & 0xff) || type == (SP_5GMM_SERVICE_REQUEST & 0xff)
               : type == (SP_EMM_ATTACH_REQUEST & 0xff) || type == (SP_EMM_TRACKING_AREA_UPDATE_REQUEST & 0xff);
}

struct sp_subscriber *sp_identify_radio(struct sp_network *network, struct sp_message *message)
{
    const struct sp_rrc *rrc = message->rrc;
    if (rrc && rrc->kind == SP_RRC_PAGING)
        return paged_subscriber(network, message);
    if (rrc && rrc->kind == SP_RRC_BROADCAST) {
        sp_track_cells(network, message);
        return NULL;
    }

    struct sp_subscriber *ue = sp_find(network, log_key(message->log));
    if (message->duplicate)
        return ue;
    if (!ue || (!message->log->one_ue && starts_afresh(message)))
        ue = sp_subscriber_new(network);
    if (rrc && rrc->rat == SP_RAT_LTE && rrc->has_s_tmsi)
        ue = sp_with_s_tmsi(network, ue, SP_EPS, rrc->s_tmsi);
    sp_bind(network, ue, log_key(message->log));
    message->mt_access = rrc && rrc->kind == SP_RRC_SETUP_COMPLETE && sp_air_of(ue)->mt_access;
    return ue;
}

static void set_state(struct sp_air *air, enum sp_rrc_state state, const struct sp_message *message)
{
    if (air->state != state || air->rat != message->rrc->rat)
        air->state_frame = message->frame;
    air->state = state;
    air->rat = message->rrc->rat;
}

static void take_rrc(struct sp_air *air, const struct sp_message *message)
{
    enum {
        MT_ACCESS = 2
    };
    const struct sp_rrc *rrc = message->rrc;
    switch (rrc->kind) {
    case SP_RRC_SETUP_REQUEST:
        air->request_frame = message->frame;
        air->mt_access = rrc->establishment_cause == MT_ACCESS;
        air->gave_s_tmsi = rrc->has_s_tmsi;
        air->relayed = false;
        air->drb_frame = 0;
        air->drb_sessions = air->accepted_sessions = 0;
        set_state(air, SP_RRC_CONNECTING, message);
        break;
    case SP_RRC_RESUME_REQUEST:
    case SP_RRC_REESTABLISHMENT_REQUEST:
        air->request_frame = 0;
        air->mt_access = false;
        set_state(air, SP_RRC_CONNECTING, message);
        break;
    case SP_RRC_REJECT:
        set_state(air, SP_RRC_TURNED_AWAY, message);
        break;
    case SP_RRC_RELEASE:
        air->request_frame = 0;
        air->mt_access = false;
        set_state(air, rrc->suspends ? SP_RRC_INACTIVE : SP_RRC_IDLE, message);
        break;
    case SP_RRC_MOBILITY_COMMAND:
    case SP_RRC_CIPHERED:
    case SP_RRC_LEGACY_REGISTRATION:
        air->request_frame = 0;
        set_state(air, SP_RRC_STATE_UNKNOWN, message);
        break;
    default:
        set_state(air, SP_RRC_CONNECTED, message);
    }
    const struct sp_nas *accept = sp_carried(message, SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT);
    if (rrc->kind != SP_RRC_RECONFIGURATION || !(rrc->sdap || accept))
        return;
    air->drb_frame = message->frame;
    air->drb_sessions |= rrc->sdap ? rrc->sdap->sessions : 0;
    if (accept && accept->plain.psi < SP_SDAP_SESSIONS)
        air->accepted_sessions |= (uint16_t)(1U << accept->plain.psi);
}

static void take_log(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    struct sp_air *air = sp_part_for_writing(ue, SP_PART_AIR);
    /* Its NAS may have named someone else: another SIM, or the next UE in a log of several. */
    sp_bind(network, ue, log_key(message->log));
    air->own_log |= message->log->side == SP_SIDE_UE;
    air->network_log |= message->log->side == SP_SIDE_NETWORK;
    if (!message->rrc)
        return;
    air->logged_frame = message->frame;
    take_rrc(air, message);
    /* While it is idle here, its signalling may go on over non-3GPP access, which no radio log shows. */
    if (message->rrc->kind == SP_RRC_RELEASE && air->both_accesses && !air->on_core)
        sp_lose_track(ue, SP_5GS, message->frame);
    /* Session management on 2G and 3G changes the bearers too, and is not read. */
    if (message->rrc->kind == SP_RRC_LEGACY_REGISTRATION)
        sp_lose_track(ue, SP_EPS, message->frame);
    if (!message->log->after_gap && message->rrc->kind != SP_RRC_CIPHERED)
        return;
    air->blind_frame = message->frame;
    if (!ue->connections)
        sp_lose_track(ue, message->rrc->rat == SP_RAT_NR ? SP_5GS : SP_EPS, message->frame);
}

static bool ends_voice_flow(const struct sp_ap *ap, const struct sp_voice_flow *voice)
{
    for (size_t i = 0; i < ap->item_count; i++) {
        const struct sp_ap_item *item = &ap->items[i];
        if (item->id != voice->psi)
            continue;
        if (item->listing == SP_TO_RELEASE || item->listing == SP_RELEASED || item->listing == SP_FAILED)
            return true;
        for (size_t j = 0; j < item->flow_count; j++) {
            const enum sp_listing listing = item->flows[j].listing;
            if (item->flows[j].qfi == voice->qfi &&
                (listing == SP_TO_RELEASE || listing == SP_RELEASED || listing == SP_FAILED))
                return true;
        }
    }
    return false;
}

/* A radio log alone shows the flow in the session's NAS. */
static void take_voice_command(struct sp_subscriber *ue, const struct sp_message *message)
{
    const uint8_t psi = message->nas->plain.psi;
    const struct sp_session_qos *qos = &sp_session_record_of(ue, psi)->qos;
    struct sp_air *air = sp_part_for_writing(ue, SP_PART_AIR);
    if (air->voice_flow.psi == psi && !sp_held_flow(qos, air->voice_flow.qfi))
        air->voice_flow.frame = 0;
    for (size_t i = 0; i < qos->flow_count && !air->voice_flow.frame; i++)
        if (qos->flows[i].five_qi == SP_VOICE_CLASS && (qos->flows[i].parameters >> SP_FLOW_5QI & 1))
            air->voice_flow = (struct sp_voice_flow){message->frame, psi, qos->flows[i].qfi};
}

static void take_fallback(struct sp_subscriber *ue, const struct sp_message *message)
{
    const bool announced = sp_announces_fallback(message);
    if (!announced && !ue->parts[SP_PART_AIR])
        return;
    struct sp_fallback *fallback = &((struct sp_air *)sp_part_for_writing(ue, SP_PART_AIR))->fallback;
    /* One fallback is announced several times: in the refusal, the handover or release request, and on the air. */
    if (announced && (!fallback->frame || message->time - fallback->time > 30 * SP_SECOND))
        *fallback = (struct sp_fallback){.frame = message->frame, .time = message->time};
    if (message->event == SP_ON_NGAP(SP_NGAP_HANDOVER_COMMAND) ||
        message->event == SP_ON_NR_RRC(SP_RRC_MOBILITY_COMMAND))
        fallback->by_handover = true;
}

static void take_ap(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_ap *ap = message->ap;
    const enum sp_ap_effect effect = sp_ap_effect_of(message->event);
    const bool opens = effect == SP_AP_INITIAL || effect == SP_AP_HANDOVER_REQUEST;
    const struct sp_ap_item *item = NULL;
    const struct sp_ap_flow *voice = sp_voice_flow_in(ap, &item);
    const bool from_eps = effect == SP_AP_HANDOVER_REQUEST && ap->handover_type == SP_HANDOVER_EPS_TO_5GS;
    if (!ap->voice_support && !ap->redirection_for_voice && !voice && !from_eps && !ue->parts[SP_PART_AIR])
        return;
    struct sp_air *air = sp_part_for_writing(ue, SP_PART_AIR);
    air->on_core = true;
    air->relayed |= effect == SP_AP_INITIAL && message->access == SP_ACCESS_3GPP;
    if (effect == SP_AP_HANDOVER_REQUEST)
        air->arrival_frame = from_eps ? message->frame : 0;
    if (voice)
        air->voice_flow = (struct sp_voice_flow){message->frame, item->id, voice->qfi};
    else if (message->access == SP_ACCESS_3GPP &&
             (opens || (ap->system == SP_5GS && ends_voice_flow(ap, &air->voice_flow))))
        air->voice_flow.frame = 0;
    if (ap->voice_support)
        air->voice_support = (struct sp_said){ap->voice_support, message->frame};
    if (ap->redirection_for_voice || (opens && ap->system == SP_5GS && message->access == SP_ACCESS_3GPP))
        air->redirection_for_voice = (struct sp_said){ap->redirection_for_voice, message->frame};
}

static void track(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    enum {
        BOTH_ACCESSES = 3 /* TS 24.501 9.11.3.6 */
    };
    if (message->log && message->event == SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT))
        ((struct sp_air *)sp_part_for_writing(ue, SP_PART_AIR))->both_accesses =
            (sp_nas_octet(message->nas, SP_IE_5GS_REGISTRATION_RESULT) & 7) == BOTH_ACCESSES;
    if (message->log && message->event == SP_ON_NAS(SP_5GSM_PDU_SESSION_MODIFICATION_COMMAND))
        take_voice_command(ue, message);
    if (message->nas || sp_is_rrc(message, SP_RRC_PAGING))
        return;
    if (message->log)
        take_log(network, ue, message);
    if (message->ap)
        take_ap(ue, message);
    take_fallback(ue, message);

    const struct sp_radio_capability *capability = sp_capability_in(message);
    if (capability) {
        struct sp_air *air = sp_part_for_writing(ue, SP_PART_AIR);
        air->capability = *capability;
        air->capability_frame = message->frame;
    }
}

static bool is_live(const void *part)
{
    return ((const struct sp_air *)part)->own_log;
}

static void merge(void *part, void *older)
{
    struct sp_air *air = part;
    const struct sp_air *old = older;
    const struct sp_air newer = *air;
    if (old->logged_frame > air->logged_frame)
        *air = *old;
    air->own_log = newer.own_log || old->own_log;
    air->network_log = newer.network_log || old->network_log;
    air->both_accesses = newer.both_accesses || old->both_accesses;
    air->on_core = newer.on_core || old->on_core;
    air->blind_frame = MAX(newer.blind_frame, old->blind_frame);
    const struct sp_air *able = old->capability_frame > newer.capability_frame ? old : &newer;
    air->capability = able->capability;
    air->capability_frame = able->capability_frame;
    air->voice_support = (old->voice_support.frame > newer.voice_support.frame ? old : &newer)->voice_support;
    air->fallback = (old->fallback.frame > newer.fallback.frame ? old : &newer)->fallback;
}

const struct sp_part sp_air_part = {.size = sizeof(struct sp_air), .track = track, .is_live = is_live, .merge = merge};
