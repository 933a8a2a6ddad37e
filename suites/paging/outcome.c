/* What the AMF tells the SMF once the UE has answered: TS 23.502 4.2.3.3 step 6. */
#include "runner/profile/profile.h"
#include "runner/state/amf_events.h"
#include "runner/state/mobility.h"
#include "runner/state/paging.h"
#include "suites/paging/downlink.h"

struct owed {
    uint8_t psi;
    bool has_uri;
    bool may_have_expired; /* the request came so late that the paging timer may have just run out */
    bool accepted;         /* the AMF has accepted the UE's request */
    bool served;           /* the AMF has since released the connection in good order */
};

static bool comes_late(const struct sp_case *c)
{
    const struct sp_page *page = sp_open_page(c->ue, SP_5GS, c->time);
    const struct sp_notification *notification = sp_open_notification(c->ue, c->time);
    return !(page && c->time - page->time < SP_SECOND) && !(notification && c->time - notification->time < SP_SECOND);
}

static bool crosses_the_expiry(const struct sp_case *c, const struct sp_message *failure)
{
    return ((const struct owed *)c->memo)->may_have_expired && failure->time - c->time < SP_SECOND / 10 &&
           sp_has_cause(failure, "UE_NOT_RESPONDING");
}

/* The AMF does not act on a request until it has identified and authenticated the UE, however long that takes. */
static void follow_progress(struct sp_case *c, const struct sp_message *message, int64_t wait)
{
    const enum sp_nas_type type = message->nas ? message->nas->plain.type : SP_NAS_UNKNOWN;
    if (type == SP_5GMM_AUTHENTICATION_REQUEST || type == SP_5GMM_IDENTITY_REQUEST ||
        type == SP_5GMM_SECURITY_MODE_COMMAND) {
        sp_await(c, 2 * SP_REQUEST_TIME, NULL, 0);
    } else if (type == SP_5GMM_SERVICE_ACCEPT || type == SP_5GMM_REGISTRATION_ACCEPT) {
        ((struct owed *)c->memo)->accepted = true;
        sp_cite(c, message->frame);
        sp_await(c, wait, NULL, 0);
    } else if (message->event == SP_ON_NGAP(SP_NGAP_UE_CONTEXT_RELEASE_COMMAND) && sp_is_orderly_release(message) &&
               message->time - c->time > SP_SECOND) {
        ((struct owed *)c->memo)->served = true;
    }
}

/* A case for each non-3GPP session that the AMF holds N2 information for, and that the UE lists or leaves out. */
static void await_for_pending(struct sp_case *c, const struct sp_message *request, bool listed)
{
    for (const struct sp_sm_context *context = sp_sm_contexts(c->ue); context; context = context->next) {
        const struct sp_pending_transfer *transfer = &context->transfer;
        const bool on_non_3gpp = context->access_known
                                     ? context->access == SP_ACCESS_NON_3GPP
                                     : sp_active_sessions(c->ue, SP_ACCESS_NON_3GPP) >> context->psi & 1;
        if (request->access != SP_ACCESS_3GPP || !transfer->answer_frame || !transfer->has_n2 ||
            transfer->asynchronous || !on_non_3gpp || context->multi_access)
            continue;
        struct sp_case *each = sp_another_case(c);
        sp_cite(each, transfer->frame);
        sp_cite(each, transfer->answer_frame);
        sp_cite(each, sp_summons_of(c, request).frame);
        uint16_t allowed;
        if (sp_requested_bitmap(each, request, SP_IE_ALLOWED_PDU_SESSION_STATUS, &allowed) &&
            (allowed >> context->psi & 1) == listed)
            sp_await(each, SP_PROMPTLY,
                     &(struct owed){
                         .psi = context->psi, .has_uri = transfer->has_failure_uri, .may_have_expired = comes_late(c)},
                     sizeof(struct owed));
    }
}

static bool debt_is_overdue(struct sp_case *c)
{
    return ((const struct owed *)c->memo)->served || sp_amf_silence_is_real(c);
}

static bool offers_the_move(const struct sp_case *c, const struct sp_message *message, unsigned psi)
{
    return message->event == SP_ON_CONTEXT_UPDATE && sp_concerns(c, message, psi) &&
           sp_body_true(message->sbi->body, "anTypeCanBeChanged");
}

/* Whether the request or the session is overtaken by events, so that nothing more is owed for it. */
static bool is_overtaken(const struct sp_case *c, const struct sp_message *message, unsigned psi)
{
    return message->event == SP_ON_NAS(SP_5GMM_SERVICE_REJECT) ||
           message->event == SP_ON_NAS(SP_5GMM_REGISTRATION_REJECT) ||
           message->event == SP_ON_NAS(SP_5GMM_AUTHENTICATION_REJECT) ||
           (sp_ue_appears(message) && message->access == SP_ACCESS_NON_3GPP) ||
           (sp_concerns(c, message, psi) && (message->event == SP_ON_SBI_REQUEST(SP_SBI_RELEASE_SM_CONTEXT) ||
                                             message->event == SP_ON_SBI_REQUEST(SP_SBI_SM_CONTEXT_STATUS)));
}

static void judge_declined(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_summons summons = sp_summons_of(c, request);
    uint16_t allowed;
    if (sp_captured(c, SP_N11)) {
        await_for_pending(c, request, false);
    } else if (summons.for_non_3gpp && sp_nas_bitmap(request->nas, SP_IE_ALLOWED_PDU_SESSION_STATUS, &allowed) &&
               !allowed) {
        sp_cite(c, summons.frame);
        sp_inconclusive(c, "the UE lets no session move; N11 would show whether the SMF is told");
    }
}

static void follow_declined(struct sp_case *c, const struct sp_message *message)
{
    const struct owed *owed = c->memo;
    follow_progress(c, message, SP_PROMPTLY);
    if (message->event == SP_ON_TRANSFER_FAILURE && sp_concerns(c, message, owed->psi))
        sp_require(c, !sp_has_cause(message, "UE_NOT_RESPONDING") || crosses_the_expiry(c, message),
                   "the cause UE_NOT_RESPONDING, although the UE answered; UE_NOT_REACHABLE_FOR_SESSION says that it "
                   "declined");
    else if (offers_the_move(c, message, owed->psi))
        sp_breach(c, "anTypeCanBeChanged for session %u, which the UE did not list", owed->psi);
    else if (message->event == SP_ON_SBI_REQUEST(SP_SBI_AMF_EVENT_NOTIFY) && !owed->has_uri)
        sp_pass_noting(c, "told by an event notification, as the SMF gave no URI for failures");
    else if (message->event == SP_ON_SBI_REQUEST(SP_SBI_AMF_EVENT_NOTIFY) &&
             sp_declares(c->profile, SP_BY_EVENT_REPORT))
        sp_pass_noting(c, "told by an event notification, as the variant " SP_BY_EVENT_REPORT " declares");
    else if (is_overtaken(c, message, owed->psi))
        sp_dismiss(c);
}

static void expire_declined(struct sp_case *c)
{
    const struct owed *owed = c->memo;
    if (owed->has_uri && debt_is_overdue(c))
        sp_breach(c, "no failure notification for session %u, so its SMF goes on waiting", owed->psi);
}

const struct sp_check sp_declined_reported = {
    .id = "paging.outcome.declined-reported",
    .title = "The SMF is told when the UE answers but will not move its session",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 29.518 5.2.2.3.2",
    .since = 15,
    .expected = "an N1N2 transfer failure notification to the URI that the SMF gave, and no offer to move the session",
    .exercise = "downlink data for a non-3GPP session that the UE's answer does not list",
    .needs = {SP_N11, SP_N1},
    .on = {SP_ON_5GS_REQUESTS},
    .judge = judge_declined,
    .follow = follow_declined,
    .expire = expire_declined,
};

static void judge_listed(struct sp_case *c, const struct sp_message *request)
{
    await_for_pending(c, request, true);
}

static void follow_listed(struct sp_case *c, const struct sp_message *message)
{
    const struct owed *owed = c->memo;
    follow_progress(c, message, SP_PROMPTLY);
    if (offers_the_move(c, message, owed->psi))
        sp_pass(c);
    else if (message->event == SP_ON_TRANSFER_FAILURE && crosses_the_expiry(c, message))
        sp_inconclusive(c, "the paging timer may have expired just as the UE's answer came");
    else if (is_overtaken(c, message, owed->psi) || sp_mobility_of(c->ue, SP_5GS)->area_bound)
        sp_dismiss(c);
    else if (message->event == SP_ON_TRANSFER_FAILURE && sp_concerns(c, message, owed->psi))
        sp_breach(c, "a failure notification for session %u, which the UE listed", owed->psi);
}

/* A request names its context by the URI that came with the context's creation. */
static bool requests_are_recognised(struct sp_case *c)
{
    const struct sp_sm_context *context = sp_sm_context_of(c->ue, ((const struct owed *)c->memo)->psi);
    if (!context || (!context->uris[SP_CONTEXT_BY_NAME] && !context->uris[SP_CONTEXT_BY_ADDRESS]))
        sp_inconclusive(c, "the capture lacks the SM context's creation, so the AMF's requests cannot be tied to it");
    return !sp_is_over(c);
}

static void expire_listed(struct sp_case *c)
{
    if (requests_are_recognised(c) && debt_is_overdue(c))
        sp_breach(c, "no UpdateSMContext with anTypeCanBeChanged for session %u", ((const struct owed *)c->memo)->psi);
}

const struct sp_check sp_listed_offered = {
    .id = "paging.outcome.move-offered",
    .title = "The SMF is told when the session that it has data for may move",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 29.502 5.2.2.3.2.4",
    .since = 15,
    .expected = "UpdateSMContext with anTypeCanBeChanged",
    .details = "Not judged for a UE under service area restrictions.",
    .exercise = "downlink data for a non-3GPP session that the UE's answer lists",
    .needs = {SP_N11, SP_N1},
    .on = {SP_ON_5GS_REQUESTS},
    .judge = judge_listed,
    .follow = follow_listed,
    .expire = expire_listed,
};

static void judge_stored(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_page *page = sp_open_page(c->ue, SP_5GS, c->time);
    uint16_t active = UINT16_MAX;
    sp_nas_bitmap(request->nas, SP_IE_PDU_SESSION_STATUS, &active);
    if (!page || request->access != SP_ACCESS_3GPP || sp_nas_ie(request->nas, SP_IE_UE_REQUEST_TYPE) ||
        (sp_nas_octet(request->nas, SP_IE_SERVICE_TYPE) & 0xf) != SP_SERVICE_MOBILE_TERMINATED ||
        sp_mobility_of(c->ue, SP_5GS)->area_bound)
        return;
    for (const struct sp_sm_context *context = sp_sm_contexts(c->ue); context; context = context->next) {
        const struct sp_pending_transfer *transfer = &context->transfer;
        /* Without a URI, the AMF gives a request up in silence. */
        if (!transfer->answer_frame || !transfer->has_n2 || transfer->has_n1 || transfer->asynchronous ||
            !context->access_known || context->access != SP_ACCESS_3GPP || context->multi_access ||
            !(active >> context->psi & 1) || c->time - transfer->time > SP_REQUEST_TIME ||
            (comes_late(c) && !transfer->has_failure_uri))
            continue;
        struct sp_case *each = sp_another_case(c);
        sp_cite(each, transfer->frame);
        sp_cite(each, page->frame);
        sp_await(each, SP_AFTERMATH, &(struct owed){.psi = context->psi, .may_have_expired = comes_late(c)},
                 sizeof(struct owed));
    }
}

static void follow_stored(struct sp_case *c, const struct sp_message *message)
{
    const struct owed *owed = c->memo;
    uint16_t failed = 0;
    if (message->nas)
        sp_nas_bitmap(message->nas, SP_IE_PDU_SESSION_REACTIVATION_RESULT, &failed);
    follow_progress(c, message, SP_AFTERMATH);
    const bool about_it = sp_concerns(c, message, owed->psi);
    const bool released = message->event == SP_ON_NGAP(SP_NGAP_UE_CONTEXT_RELEASE_COMMAND);
    if ((message->ap && sp_ap_item(message->ap, SP_TO_SET_UP, owed->psi)) ||
        (about_it && message->event == SP_ON_CONTEXT_UPDATE))
        sp_pass(c);
    else if (about_it && message->event == SP_ON_TRANSFER_FAILURE && owed->accepted &&
             sp_has_cause(message, "UE_NOT_RESPONDING") && !crosses_the_expiry(c, message))
        sp_breach(c, "UE_NOT_RESPONDING for session %u, although it has accepted the UE's answer", owed->psi);
    else if (about_it || failed >> owed->psi & 1 || is_overtaken(c, message, owed->psi) ||
             (released && !owed->served) || message->event == SP_ON_NGAP(SP_NGAP_INITIAL_CONTEXT_SETUP_FAILURE) ||
             sp_has_amf_reports(message) || (message->nas && sp_nas_ie(message->nas, SP_IE_SERVICE_AREA_LIST)))
        sp_dismiss(c);
}

static void expire_stored(struct sp_case *c)
{
    const struct owed *owed = c->memo;
    if (!owed->accepted)
        sp_inconclusive(c, "the capture does not show the UE's answer being accepted");
    else if (requests_are_recognised(c) && debt_is_overdue(c))
        sp_breach(c, "it accepts the UE's answer, but neither sets up session %u nor goes back to its SMF", owed->psi);
}

const struct sp_check sp_stored_served = {
    .id = "paging.outcome.request-served",
    .title = "The session that the UE was paged for is set up when it answers",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 29.518 5.2.2.3.1.2",
    .since = 15,
    .expected = "resources asked for with the stored N2 information, or the SMF asked for it anew",
    .details = "Judged for a session on 3GPP access. Not if the UE rejects the page, calls the session inactive or is "
               "under service area restrictions, nor if the AMF tells the UE or the SMF of another obstacle.",
    .exercise = "an answered page for downlink data",
    .needs = {SP_N11, SP_N2, SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_SERVICE_REQUEST)},
    .judge = judge_stored,
    .follow = follow_stored,
    .expire = expire_stored,
};

static void judge_wanted(struct sp_case *c, const struct sp_message *request)
{
    uint16_t wanted;
    uint16_t active = UINT16_MAX;
    sp_nas_bitmap(request->nas, SP_IE_PDU_SESSION_STATUS, &active);
    if (!sp_nas_bitmap(request->nas, SP_IE_UPLINK_DATA_STATUS, &wanted) || sp_mobility_of(c->ue, SP_5GS)->area_bound ||
        sp_nas_ie(request->nas, SP_IE_UE_REQUEST_TYPE) ||
        (sp_nas_octet(request->nas, SP_IE_SERVICE_TYPE) & 0xf) == SP_SERVICE_EMERGENCY_FALLBACK)
        return;
    for (const struct sp_sm_context *context = sp_sm_contexts(c->ue); context; context = context->next) {
        if (!((wanted & active) >> context->psi & 1) || context->state != SP_CONTEXT_ACTIVE ||
            context->user_plane != SP_USER_PLANE_DEACTIVATED || context->transfer.frame || context->multi_access ||
            !context->access_known || context->access != request->access)
            continue;
        struct sp_case *each = sp_another_case(c);
        sp_rely_since(each, context->user_plane_frame);
        sp_await(each, SP_AFTERMATH, &(struct owed){.psi = context->psi}, sizeof(struct owed));
    }
}

static void follow_wanted(struct sp_case *c, const struct sp_message *message)
{
    const struct owed *owed = c->memo;
    uint16_t active = UINT16_MAX;
    follow_progress(c, message, SP_AFTERMATH);
    const bool accept = message->event == SP_ON_NAS(SP_5GMM_SERVICE_ACCEPT);
    if (accept)
        sp_nas_bitmap(message->nas, SP_IE_PDU_SESSION_STATUS, &active);
    if (message->event == SP_ON_CONTEXT_UPDATE && sp_concerns(c, message, owed->psi))
        sp_pass(c);
    else if (sp_concerns(c, message, owed->psi) || is_overtaken(c, message, owed->psi) || !(active >> owed->psi & 1) ||
             (accept && sp_sessions_with_cause(message->nas, -1) >> owed->psi & 1) ||
             (message->nas && sp_nas_ie(message->nas, SP_IE_SERVICE_AREA_LIST)))
        sp_dismiss(c);
}

static void expire_wanted(struct sp_case *c)
{
    const struct owed *owed = c->memo;
    if (!owed->accepted)
        sp_inconclusive(c, "the capture does not show the request being accepted");
    else if (requests_are_recognised(c) && debt_is_overdue(c))
        sp_breach(c, "no UpdateSMContext for session %u", owed->psi);
}

const struct sp_check sp_wanted_asked = {
    .id = "paging.outcome.smf-asked",
    .title = "The SMF is asked for the user plane of each session that the UE has data for",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.1.4.1",
    .since = 15,
    .expected = "UpdateSMContext for each session in the Uplink data status IE",
    .details = "Not judged if the AMF holds a request of the SMF already, gives the UE a cause of its own, calls the "
               "session inactive, or has the UE under service area restrictions.",
    .exercise = "uplink data of an idle UE",
    .needs = {SP_N11, SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_SERVICE_REQUEST)},
    .judge = judge_wanted,
    .follow = follow_wanted,
    .expire = expire_wanted,
};

static void judge_dropped(struct sp_case *c, const struct sp_message *message)
{
    uint16_t claimed;
    if (!sp_nas_bitmap(message->nas, SP_IE_PDU_SESSION_STATUS, &claimed))
        return;
    const uint16_t dropped = sp_active_sessions(c->ue, message->access) & (uint16_t)~claimed;
    for (const struct sp_sm_context *context = sp_sm_contexts(c->ue); context; context = context->next) {
        if (context->state != SP_CONTEXT_ACTIVE || !(dropped >> context->psi & 1))
            continue;
        struct sp_case *each = sp_another_case(c);
        sp_rely_since(each, context->frame);
        sp_await(each, SP_AFTERMATH, &(struct owed){.psi = context->psi}, sizeof(struct owed));
    }
}

static void follow_dropped(struct sp_case *c, const struct sp_message *message)
{
    const struct owed *owed = c->memo;
    follow_progress(c, message, SP_AFTERMATH);
    if (sp_concerns(c, message, owed->psi) && (message->sbi->operation == SP_SBI_RELEASE_SM_CONTEXT ||
                                               sp_body_true(sp_sbi_request_body(message->sbi), "release")))
        sp_pass(c);
    else if (is_overtaken(c, message, owed->psi))
        sp_dismiss(c);
}

static void expire_dropped(struct sp_case *c)
{
    if (requests_are_recognised(c) && debt_is_overdue(c))
        sp_breach(c, "no release of session %u at its SMF", ((const struct owed *)c->memo)->psi);
}

const struct sp_check sp_dropped_released = {
    .id = "paging.outcome.dropped-session-released",
    .title = "A session that the UE or the AMF reports inactive is released at its SMF",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.1.4.1",
    .since = 15,
    .expected = "ReleaseSMContext, or UpdateSMContext with the release flag",
    .exercise = "a PDU session status that leaves out a session whose set-up N11 has shown",
    .needs = {SP_N11, SP_N1},
    .on = {SP_ON_5GS_REQUESTS, SP_ON_NAS(SP_5GMM_SERVICE_ACCEPT), SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT)},
    .judge = judge_dropped,
    .follow = follow_dropped,
    .expire = expire_dropped,
};
