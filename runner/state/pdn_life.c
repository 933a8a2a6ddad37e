/* How PDN connections and bearers end, and how they move between nodes and systems. */
#include "runner/message/nas.h"
#include "runner/state/connections.h"
#include "runner/state/mobility.h"
#include "runner/state/pdn_writing.h"

enum {
    ALL_BEARERS = 0xfffe,
    CONTEXT_NOT_FOUND = 64, /* TS 29.274 8.4 */
};

uint16_t sp_context_ebis(const struct sp_gtpv2 *context)
{
    unsigned ebis = 0;
    for (const struct sp_gtp_pdn *pdn = context->pdns; pdn && pdn < context->pdns + context->pdn_count; pdn++)
        for (size_t i = 0; i < pdn->bearer_count; i++)
            ebis |= 1U << pdn->bearers[i].ebi;
    return (uint16_t)ebis;
}

bool sp_moves_from_eps(const struct sp_nas *request)
{
    const bool emm_registered = MAX(sp_nas_octet(request, SP_IE_UE_STATUS), 0) & 0x01;
    return sp_registration_kind_of(request) == SP_MOBILITY_REGISTRATION &&
           (emm_registered || sp_nas_ie(request, SP_IE_EPS_NAS_MESSAGE_CONTAINER));
}

static void cast_doubt(struct sp_pdns *pdns, bool on_gtp_too)
{
    for (const GSList *link = pdns->connections; link; link = link->next) {
        struct sp_pdn *pdn = link->data;
        pdn->doubtful |= pdn->frame && (on_gtp_too || !pdn->on_gtp);
    }
}

/* After a move the MME clears its own resources, which ends nothing at the anchor. */
static void delete_bearers(struct sp_pdns *pdns, uint16_t ebis, uint32_t frame)
{
    if (pdns->move.arrived_frame)
        return;
    for (const GSList *link = pdns->connections; link; link = link->next) {
        const struct sp_pdn *pdn = link->data;
        const bool whole = pdn->frame && ebis >> pdn->ebi & 1;
        const uint16_t gone = sp_pdn_ebis(pdn) & (whole ? ALL_BEARERS : ebis);
        pdns->deleted |= gone;
        pdns->deleted_psis |= (uint16_t)(whole ? 1U << pdn->request.psi & ALL_BEARERS : 0);
        pdns->acknowledged &= (uint16_t)~gone;
        if (gone) {
            pdns->last_deleted = (pdns->deleted_frame == frame ? pdns->last_deleted : 0) | gone;
            pdns->deleted_frame = frame;
        }
    }
    sp_pdns_drop_bearers(pdns, ebis);
}

/* A connection that a message lists whole. What is known of it already stays. */
static void take_listed(struct sp_pdns *pdns, const struct sp_gtp_pdn *listed, uint32_t frame)
{
    const uint8_t ebi = listed->linked_ebi || !listed->bearer_count ? listed->linked_ebi : listed->bearers[0].ebi;
    struct sp_pdn *pdn = (struct sp_pdn *)sp_pdn_with_bearer(pdns, ebi);
    if (!ebi)
        return;
    if (listed->anchor_name[0] && pdn && !pdn->anchor_name)
        pdn->anchor_name = g_strdup(listed->anchor_name);
    if (pdn && (pdn->from_start || pdn->anchor.present))
        return;

    pdn = sp_pdn_found(pdns, ebi, frame);
    sp_pdn_name(pdn, listed->apn);
    pdn->anchor_name = listed->anchor_name[0] ? g_strdup(listed->anchor_name) : NULL;
    pdn->anchor = listed->anchor;
    pdn->address = listed->address;
    pdn->pdn_type = listed->pdn_type;
    pdn->ambr = listed->ambr;
    for (const struct sp_gtp_bearer *given = listed->bearers; given && given < listed->bearers + listed->bearer_count;
         given++) {
        struct sp_pdn_bearer *bearer = (struct sp_pdn_bearer *)sp_pdn_bearer(pdn, given->ebi);
        if (!given->ebi || given->instance || (!bearer && sp_pdn_with_bearer(pdns, given->ebi)))
            continue;
        if (!bearer) {
            bearer = g_new0(struct sp_pdn_bearer, 1);
            pdn->bearers = g_slist_append(pdn->bearers, bearer);
        }
        bearer->ebi = given->ebi;
        bearer->qos = given->qos;
        bearer->unsound = !sp_apply_tft(bearer, given->tft);
    }
}

static void begin_move(struct sp_pdns *pdns, bool handover, uint32_t frame)
{
    pdns->move = (struct sp_move){.frame = frame, .handover = handover};
}

static void take_context(struct sp_pdns *pdns, const struct sp_message *message)
{
    const struct sp_gtpv2 *gtp = message->gtpv2;
    const bool handover = gtp->type == SP_GTP_FORWARD_RELOCATION_REQUEST;
    if (!handover && !sp_gtp_accepted(gtp->cause))
        return;
    if (message->from == SP_AMF)
        sp_pdns_restart(pdns, message->frame);
    for (size_t i = 0; i < gtp->pdn_count; i++)
        take_listed(pdns, &gtp->pdns[i], message->frame);
    if (message->to != SP_AMF)
        return;

    if (!pdns->move.frame || pdns->move.context_frame || pdns->move.handover != handover)
        begin_move(pdns, handover, message->frame);
    pdns->move.context_frame = message->frame;
    pdns->move.offered = sp_context_ebis(gtp);
    if (!handover && !pdns->move.arrived_frame)
        pdns->move.arrived_frame = message->frame;
}

/* The MME may try another gateway with the same request. */
static void take_refusal(struct sp_pdns *pdns, const struct sp_message *message)
{
    const enum sp_hop hop = message->interface == SP_S11 ? SP_HOP_S11 : SP_HOP_S5;
    for (const GSList *link = pdns->connections; link; link = link->next) {
        struct sp_pdn *pdn = link->data;
        uint32_t *frames = pdn->request.frames;
        if (!frames[hop] || frames[hop] != message->gtpv2->request_frame || (hop == SP_HOP_S5 && frames[SP_HOP_S11]))
            continue;
        frames[SP_HOP_S11] = frames[SP_HOP_S5] = 0;
        pdn->ebi = 0;
        if (!frames[SP_HOP_NAS] || pdn->frame)
            sp_pdn_drop(pdns, pdn);
        return;
    }
}

static void take_session_deletion(struct sp_pdns *pdns, const struct sp_message *message)
{
    const struct sp_gtp_pdn *body = &message->gtpv2->body;
    const uint16_t ebis = (uint16_t)(body->linked_ebi ? 1U << body->linked_ebi : ALL_BEARERS);
    const struct sp_pdn *pdn = sp_pdn_with_bearer(pdns, body->linked_ebi);
    /* An old connection may be deleted after a new one has taken its EBI. */
    if (message->interface == SP_S5 && (!pdn || (pdn->anchor.teid && pdn->anchor.teid != message->gtpv2->teid)))
        return;
    if (message->interface == SP_S5 || sp_gtp_flag(&body->flags, SP_GTP_OI)) {
        delete_bearers(pdns, ebis, message->frame);
    } else if (!pdns->move.frame) {
        /* Only the SGW lets go, so the connections may live on elsewhere. */
        sp_pdns_drop_bearers(pdns, ebis);
        pdns->known_since = 0;
    }
}

static void take_gtp(struct sp_pdns *pdns, const struct sp_message *message)
{
    const struct sp_gtpv2 *gtp = message->gtpv2;
    switch (gtp->type) {
    case SP_GTP_CREATE_SESSION_REQUEST:
        pdns->move = (struct sp_move){0};
        if (message->interface == SP_S11 && gtp->body.anchor.teid)
            take_listed(pdns, &gtp->body, message->frame);
        break;
    case SP_GTP_CREATE_SESSION_RESPONSE:
        if (!sp_gtp_accepted(gtp->cause))
            take_refusal(pdns, message);
        break;
    case SP_GTP_DELETE_SESSION_REQUEST:
        take_session_deletion(pdns, message);
        break;
    case SP_GTP_DELETE_BEARER_REQUEST:
        delete_bearers(pdns, (uint16_t)(gtp->ebis | 1U << gtp->body.linked_ebi), message->frame);
        break;
    case SP_GTP_DELETE_BEARER_RESPONSE:
        if (!sp_gtp_accepted(gtp->cause) && gtp->cause != CONTEXT_NOT_FOUND) {
            cast_doubt(pdns, true);
            pdns->deleted = pdns->deleted_psis = 0;
            pdns->known_since = 0;
        }
        break;
    case SP_GTP_CONTEXT_RESPONSE:
    case SP_GTP_FORWARD_RELOCATION_REQUEST:
        take_context(pdns, message);
        break;
    case SP_GTP_FORWARD_RELOCATION_COMPLETE_NOTIFICATION:
        if (message->from == SP_AMF && pdns->move.frame && !pdns->move.arrived_frame)
            pdns->move.arrived_frame = message->frame;
        break;
    case SP_GTP_RELOCATION_CANCEL_REQUEST:
        pdns->move = (struct sp_move){0};
        break;
    default:
        break;
    }
}

static void take_registration_request(struct sp_pdns *pdns, const struct sp_message *message)
{
    struct sp_move *move = &pdns->move;
    if (message->access != SP_ACCESS_3GPP)
        return;
    if (sp_registration_kind_of(message->nas) == SP_INITIAL_REGISTRATION && move->frame)
        sp_pdns_restart(pdns, 0);
    if (!sp_moves_from_eps(message->nas))
        return;
    /* A UE whose handover failed comes again by way of idle mode. */
    const bool anew = message->connection && message->connection->opening == SP_OPENED_BY_UE;
    const bool again = (move->accepted_frame || move->hidden_frame) && message->nas->nesting != SP_REPLAYED;
    if (!move->frame || again || (move->handover && anew))
        begin_move(pdns, false, message->frame);
    if (!move->arrived_frame)
        move->arrived_frame = message->frame;
    if (sp_nas_bitmap(message->nas, SP_IE_EPS_BEARER_CONTEXT_STATUS, &move->status))
        move->status_frame = message->frame;
}

/* What 5GS signalling does to a session that came from EPS. */
static void take_5gs_nas(struct sp_pdns *pdns, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    struct sp_pdn *pdn = (struct sp_pdn *)sp_pdn_with_psi(pdns, nas->plain.psi);
    if (nas->plain.type == SP_5GMM_REGISTRATION_REQUEST)
        take_registration_request(pdns, message);
    if (!pdns->move.arrived_frame)
        return;

    if (nas->hidden && nas->direction == SP_DOWNLINK) {
        if (!pdns->move.hidden_frame)
            pdns->move.hidden_frame = message->frame;
        cast_doubt(pdns, true);
    } else if (nas->plain.type == SP_5GMM_REGISTRATION_ACCEPT && !pdns->move.accepted_frame) {
        pdns->move.accepted_frame = message->frame;
    } else if (nas->plain.type == SP_5GMM_DEREGISTRATION_REQUEST_UE_ORIGINATING ||
               nas->plain.type == SP_5GMM_DEREGISTRATION_REQUEST_UE_TERMINATED) {
        sp_pdns_restart(pdns, 0);
    } else if (pdn && nas->plain.type == SP_5GSM_PDU_SESSION_MODIFICATION_COMMAND) {
        pdn->doubtful |= sp_nas_ie(nas, SP_IE_AUTHORIZED_QOS_RULES) || sp_nas_ie(nas, SP_IE_SESSION_AMBR) ||
                         sp_nas_ie(nas, SP_IE_AUTHORIZED_QOS_FLOW_DESCRIPTIONS) ||
                         sp_nas_ie(nas, SP_IE_MAPPED_EPS_BEARER_CONTEXTS);
    } else if (pdn && (nas->plain.type == SP_5GSM_PDU_SESSION_RELEASE_COMMAND ||
                       nas->plain.type == SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST)) {
        sp_pdn_drop(pdns, pdn);
    }
}

static void take_eps_nas(struct sp_pdns *pdns, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    uint16_t active;
    if (nas->hidden) {
        cast_doubt(pdns, false);
        return;
    }
    switch (nas->plain.type) {
    case SP_EMM_ATTACH_REQUEST:
        sp_pdns_restart(pdns, message->frame);
        break;
    case SP_EMM_DETACH_REQUEST:
        if (sp_deregisters(nas, SP_ACCESS_3GPP) && !pdns->move.arrived_frame)
            sp_pdns_restart(pdns, message->frame);
        break;
    case SP_EMM_TRACKING_AREA_UPDATE_REQUEST:
    case SP_EMM_TRACKING_AREA_UPDATE_ACCEPT:
        /* Back from 5GS with no context seen on N26, the sessions may be any. */
        if (pdns->move.accepted_frame || (pdns->move.arrived_frame && pdns->move.handover))
            sp_pdns_restart(pdns, 0);
        pdns->move = (struct sp_move){0};
        if (sp_nas_bitmap(nas, SP_IE_EPS_BEARER_CONTEXT_STATUS, &active))
            sp_pdns_drop_bearers(pdns, (uint16_t)~active);
        break;
    case SP_ESM_DEACTIVATE_EPS_BEARER_CONTEXT_REQUEST:
        delete_bearers(pdns, (uint16_t)(1U << nas->plain.ebi), message->frame);
        break;
    case SP_ESM_DEACTIVATE_EPS_BEARER_CONTEXT_ACCEPT:
        pdns->acknowledged |= pdns->deleted >> nas->plain.ebi & 1 ? pdns->last_deleted : 0;
        break;
    case SP_ESM_PDN_CONNECTIVITY_REJECT:
        for (const GSList *link = pdns->connections; link; link = link->next) {
            const struct sp_pdn *pdn = link->data;
            if (!pdn->frame && pdn->request.pti == nas->plain.pti) {
                sp_pdn_drop(pdns, pdn);
                break;
            }
        }
        break;
    default:
        break;
    }
}

static void take_ap(struct sp_pdns *pdns, const struct sp_message *message)
{
    struct sp_move *move = &pdns->move;
    const bool to_5gs = message->ap->handover_type == SP_HANDOVER_EPS_TO_5GS;
    if (to_5gs && (message->event == SP_ON_S1AP(SP_S1AP_HANDOVER_REQUIRED) ||
                   (message->event == SP_ON_NGAP(SP_NGAP_HANDOVER_REQUEST) && !move->frame)))
        begin_move(pdns, true, message->frame);
    else if (message->event == SP_ON_NGAP(SP_NGAP_HANDOVER_NOTIFY) && move->handover && !move->arrived_frame)
        move->arrived_frame = message->frame;
    else if (message->event == SP_ON_S1AP(SP_S1AP_HANDOVER_PREPARATION_FAILURE) ||
             message->event == SP_ON_S1AP(SP_S1AP_HANDOVER_CANCEL))
        *move = (struct sp_move){0};
}

/* Whether the message tells something even of a subscriber that has no connection so far. */
static bool opens_record(const struct sp_message *message)
{
    if (message->nas)
        return message->event == SP_ON_NAS(SP_EMM_ATTACH_REQUEST) ||
               (message->event == SP_ON_NAS(SP_5GMM_REGISTRATION_REQUEST) && sp_moves_from_eps(message->nas));
    if (message->gtpv2)
        return message->interface == SP_N26 || message->gtpv2->pdn_count || message->gtpv2->body.anchor.teid;
    return message->ap && message->ap->handover_type == SP_HANDOVER_EPS_TO_5GS;
}

void sp_track_pdn_life(struct sp_subscriber *ue, const struct sp_message *message)
{
    if (!ue->parts[SP_PART_PDN] && !opens_record(message))
        return;
    struct sp_pdns *pdns = sp_part_for_writing(ue, SP_PART_PDN);
    if (message->nas && message->nas->system == SP_5GS)
        take_5gs_nas(pdns, message);
    else if (message->nas)
        take_eps_nas(pdns, message);
    else if (message->gtpv2)
        take_gtp(pdns, message);
    else if (message->ap)
        take_ap(pdns, message);
}
