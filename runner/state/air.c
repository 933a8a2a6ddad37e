#include "runner/state/air.h"

#include "runner/state/ap_effect.h"
#include "runner/state/history.h"
#include "runner/state/identities.h"
#include "runner/state/mobility.h"

const struct sp_air *sp_air_of(const struct sp_subscriber *ue)
{
    static const struct sp_air nothing;
    return ue->parts[SP_PART_AIR] ? ue->parts[SP_PART_AIR] : &nothing;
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
    if (rrc && rrc->kind == SP_RRC_BROADCAST)
        return NULL;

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
        air->drb_sessions = 0;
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
    if (rrc->sdap)
        air->drb_sessions |= rrc->sdap->sessions;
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
    if (!message->log->after_gap && message->rrc->kind != SP_RRC_CIPHERED)
        return;
    air->blind_frame = message->frame;
    if (!ue->connections)
        sp_lose_track(ue, message->rrc->rat == SP_RAT_NR ? SP_5GS : SP_EPS, message->frame);
}

static void take_ap(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_ap *ap = message->ap;
    const enum sp_ap_effect effect = sp_ap_effect_of(message->event);
    const bool opens = effect == SP_AP_INITIAL || effect == SP_AP_HANDOVER_REQUEST;
    if (!ap->voice_support && !ap->redirection_for_voice && !ue->parts[SP_PART_AIR])
        return;
    struct sp_air *air = sp_part_for_writing(ue, SP_PART_AIR);
    air->on_core = true;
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
    if (message->nas || sp_is_rrc(message, SP_RRC_PAGING))
        return;
    if (message->log)
        take_log(network, ue, message);
    if (message->ap)
        take_ap(ue, message);

    const struct sp_radio_capability *capability = message->ap    ? &message->ap->capability
                                                   : message->rrc ? &message->rrc->capability
                                                                  : NULL;
    if (capability && capability->known) {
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
}

const struct sp_part sp_air_part = {.size = sizeof(struct sp_air), .track = track, .is_live = is_live, .merge = merge};
