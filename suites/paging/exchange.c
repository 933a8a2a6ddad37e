#include "suites/paging/exchange.h"

#include "runner/state/air.h"
#include "runner/state/ap_effect.h"
#include "runner/state/paging.h"
#include "runner/state/sessions.h"

bool sp_is_mt_access(const struct sp_message *message)
{
    enum {
        MT_ACCESS = 2
    }; /* TS 38.413 9.3.1.111, TS 36.413 9.2.1.3a */
    return message->mt_access ||
           (message->ap && message->ap->has_establishment_cause && message->ap->establishment_cause == MT_ACCESS);
}

static bool says_mobile_terminated(const struct sp_nas *nas)
{
    enum {
        MOBILE_TERMINATING_REQUEST = 1
    }; /* TS 24.501 9.11.3.18D */
    if (nas->plain.type == SP_5GMM_CONTROL_PLANE_SERVICE_REQUEST)
        return (sp_nas_octet(nas, SP_IE_CONTROL_PLANE_SERVICE_TYPE) & 7) == MOBILE_TERMINATING_REQUEST;
    return sp_nas_octet(nas, SP_IE_SERVICE_TYPE) == SP_SERVICE_MOBILE_TERMINATED;
}

struct sp_summons sp_summons_of(const struct sp_case *c, const struct sp_message *request)
{
    struct sp_summons summons = {.proved = says_mobile_terminated(request->nas) || sp_is_mt_access(request)};
    if (request->access != SP_ACCESS_3GPP)
        return summons;

    const struct sp_notification *notification = sp_open_notification(c->ue, request->time);
    if (notification && notification->about != notification->over) {
        summons.frame = notification->frame;
        summons.notification = true;
        summons.for_non_3gpp = notification->about == SP_ACCESS_NON_3GPP;
        summons.for_3gpp = !summons.for_non_3gpp;
    }
    const struct sp_page *page = sp_open_page(c->ue, SP_5GS, request->time);
    if (page) {
        /* The UE knows only what the air carried. */
        const bool on_air = page->air_frames[SP_ACCESS_3GPP] || page->air_frames[SP_ACCESS_NON_3GPP];
        const uint32_t *origins = on_air ? page->air_frames : page->origin_frames;
        summons.frame = origins[SP_ACCESS_NON_3GPP] ? origins[SP_ACCESS_NON_3GPP] : page->frame;
        summons.notification = false;
        summons.unlogged = !on_air && sp_air_of(c->ue)->logged_frame > page->first_frame;
        summons.for_non_3gpp |= origins[SP_ACCESS_NON_3GPP] != 0;
        summons.for_3gpp |= origins[SP_ACCESS_3GPP] != 0;
    }
    return summons;
}

struct sp_path sp_path_of_connection(const struct sp_connection *connection)
{
    return (struct sp_path){connection->system, connection->access, connection->first_frame};
}

struct sp_path sp_path_of(const struct sp_message *message)
{
    if (message->connection)
        return sp_path_of_connection(message->connection);
    return (struct sp_path){message->nas ? message->nas->system : SP_5GS, message->access, 0};
}

bool sp_on_path(struct sp_path path, const struct sp_message *message)
{
    if (!message->connection && (!message->nas || message->interface == SP_N11))
        return false;
    const struct sp_path its = sp_path_of(message);
    return its.system == path.system && its.access == path.access &&
           (its.connection == path.connection || !its.connection || !path.connection);
}

bool sp_ends_path(struct sp_path path, const struct sp_message *message)
{
    if (message->rrc && !message->nas && !path.connection && path.access == SP_ACCESS_3GPP) {
        const enum sp_rrc_kind kind = message->rrc->kind;
        return kind == SP_RRC_RELEASE || kind == SP_RRC_REJECT || kind == SP_RRC_MOBILITY_COMMAND ||
               kind == SP_RRC_REESTABLISHMENT_REQUEST;
    }
    if (!message->connection || message->nas)
        return false;
    switch (sp_ap_effect_of(message->event)) {
    case SP_AP_INITIAL:
    case SP_AP_HANDOVER_NOTIFY:
        return message->access == path.access && !sp_on_path(path, message);
    case SP_AP_DOUBT:
    case SP_AP_ERROR:
    case SP_AP_RELEASING:
    case SP_AP_CLOSED:
        return sp_on_path(path, message);
    default:
        return message->connection->doubt_frame && sp_on_path(path, message);
    }
}

enum sp_reply sp_reply_in(struct sp_path path, const struct sp_message *message)
{
    if (sp_ends_path(path, message))
        return SP_ABANDONED;
    const struct sp_nas *nas = message->nas;
    if (!nas || !sp_on_path(path, message))
        return SP_NO_REPLY;
    if (nas->hidden)
        return nas->direction == SP_DOWNLINK ? SP_REPLY_HIDDEN : SP_NO_REPLY;

    switch (nas->plain.type) {
    case SP_5GMM_SERVICE_ACCEPT:
    case SP_5GMM_REGISTRATION_ACCEPT:
    case SP_EMM_TRACKING_AREA_UPDATE_ACCEPT:
        return SP_ACCEPTED;
    case SP_5GMM_SERVICE_REJECT:
    case SP_5GMM_REGISTRATION_REJECT:
    case SP_5GMM_AUTHENTICATION_REJECT:
    case SP_EMM_TRACKING_AREA_UPDATE_REJECT:
    case SP_EMM_AUTHENTICATION_REJECT:
        return SP_REJECTED;
    case SP_5GMM_SERVICE_REQUEST:
    case SP_5GMM_CONTROL_PLANE_SERVICE_REQUEST:
    case SP_5GMM_REGISTRATION_REQUEST:
    case SP_5GMM_DEREGISTRATION_REQUEST_UE_ORIGINATING:
    case SP_5GMM_DEREGISTRATION_REQUEST_UE_TERMINATED:
    case SP_EMM_TRACKING_AREA_UPDATE_REQUEST:
    case SP_EMM_ATTACH_REQUEST:
    case SP_EMM_DETACH_REQUEST:
        return SP_ABANDONED;
    default:
        return SP_NO_REPLY;
    }
}

bool sp_is_accept(struct sp_case *c, struct sp_path path, const struct sp_message *message)
{
    const enum sp_reply reply = sp_reply_in(path, message);
    if (reply == SP_REPLY_HIDDEN)
        sp_ciphered(c, "the network's answer");
    else if (reply == SP_REJECTED || reply == SP_ABANDONED)
        sp_dismiss(c);
    return reply == SP_ACCEPTED;
}

uint16_t sp_reactivated(const struct sp_case *c, struct sp_path path, const struct sp_message *message)
{
    if (message->protocol != SP_PROTOCOL_NGAP || !sp_on_path(path, message))
        return 0;
    uint16_t psis = sp_ap_ids(message->ap, SP_TO_SET_UP);
    for (unsigned psi = 1; psi < SP_CONTEXT_IDS; psi++) {
        const struct sp_session *session = sp_session_of(c->ue, psi);
        if (MAX(session->request_frame, session->accept_frame) > c->frame)
            psis &= (uint16_t) ~(1U << psi);
    }
    for (const struct sp_nas *nas = message->first_nas; nas; nas = nas->next)
        if (nas->plain.type == SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT && nas->plain.psi < SP_CONTEXT_IDS)
            psis &= (uint16_t) ~(1U << nas->plain.psi);
    return psis;
}

bool sp_requested_bitmap(struct sp_case *c, const struct sp_message *request, enum sp_ie_id id, uint16_t *ids)
{
    /* The whole message follows, and is judged then. */
    if (request->nas->cleartext_only)
        return false;
    return sp_look_for_ie(c, request, id) && sp_nas_bitmap(request->nas, id, ids);
}

/* TS 24.501 9.11.3.43: pairs of a PSI and a cause. */
uint16_t sp_sessions_with_cause(const struct sp_nas *accept, int cause)
{
    const struct sp_ie *ie = sp_nas_ie(accept, SP_IE_PDU_SESSION_REACTIVATION_RESULT_ERROR_CAUSE);
    uint16_t psis = 0;
    for (size_t i = 0; ie && i + 1 < ie->value.length; i += 2)
        if (ie->value.data[i] < 16 && (cause < 0 || ie->value.data[i + 1] == cause))
            psis |= (uint16_t)(1U << ie->value.data[i]);
    return psis;
}
