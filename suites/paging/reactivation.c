/* The PDU session reactivation result, TS 24.501 5.6.1.4.1. */
#include "runner/state/mobility.h"
#include "suites/paging/downlink.h"

struct wish {
    struct sp_path path;
    bool has_pending;
    uint16_t pending;  /* Uplink data status */
    uint16_t allowed;  /* Allowed PDU session status */
    uint16_t movable;  /* of those, the ones known to be on non-3GPP access */
    uint16_t summoned; /* those that the network may be reactivating of its own accord */
    uint16_t set_up;
    bool accepted;
    uint16_t promised; /* pending or movable, and reported as re-established */
};

static void await_result(struct sp_case *c, const struct sp_message *request)
{
    if (request->nas->plain.type == SP_5GMM_REGISTRATION_REQUEST) {
        const enum sp_registration_kind kind = sp_registration_kind_of(request->nas);
        if (kind != SP_MOBILITY_REGISTRATION && kind != SP_PERIODIC_REGISTRATION)
            return;
        sp_under_clause(c, "TS 24.501 8.2.7.10");
    }
    struct wish wish = {.path = sp_path_of(request),
                        .set_up = request->connection ? request->connection->resources : 0};
    wish.has_pending = sp_requested_bitmap(c, request, SP_IE_UPLINK_DATA_STATUS, &wish.pending);
    sp_nas_bitmap(request->nas, SP_IE_ALLOWED_PDU_SESSION_STATUS, &wish.allowed);
    wish.movable = wish.allowed & sp_active_sessions(c->ue, SP_ACCESS_NON_3GPP);
    if (sp_summons_of(c, request).proved)
        for (unsigned psi = 1; psi < SP_CONTEXT_IDS; psi++)
            wish.summoned |= (uint16_t)((sp_session_of(c->ue, psi)->state != SP_CONTEXT_INACTIVE) << psi);
    if (wish.has_pending || wish.allowed)
        sp_await(c, SP_REQUEST_TIME, &wish, sizeof wish);
}

static void follow_result_sent(struct sp_case *c, const struct sp_message *message)
{
    struct wish *wish = c->memo;
    wish->set_up |= sp_reactivated(c, wish->path, message);
    if (!wish->accepted && sp_is_accept(c, wish->path, message)) {
        if (sp_look_for_ie(c, message, SP_IE_PDU_SESSION_REACTIVATION_RESULT))
            sp_pass(c);
        /* Under service gap control the AMF ignores a registration's Uplink data status (5.5.1.3.4). */
        else if (wish->has_pending && !sp_nas_ie(message->nas, SP_IE_T3447_VALUE))
            sp_breach(c, "%s without it, although the request had an Uplink data status IE", sp_nas_name(message->nas));
        wish->accepted = true;
        sp_cite(c, message->frame);
        sp_await(c, SP_AFTERMATH, NULL, 0);
    } else if (wish->accepted && sp_reply_in(wish->path, message) == SP_ABANDONED) {
        sp_dismiss(c);
    }
    const uint16_t moved = wish->set_up & wish->allowed;
    if (wish->accepted && moved)
        sp_breach(c, "an accept without it, although the AMF sets up listed session %s", sp_ids_text(c, moved));
}

static void expire_result_sent(struct sp_case *c)
{
    if (!((const struct wish *)c->memo)->accepted)
        sp_inconclusive(c, "the capture does not show the AMF's answer");
}

const struct sp_check sp_reactivation_result_sent = {
    .id = "paging.reactivation.result-sent",
    .title = "The accept says how the reactivation of sessions went",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 8.2.17.3",
    .since = 15,
    .expected = "a PDU session reactivation result IE, if the UE has uplink data or a session that it listed can move",
    .details = "An empty Allowed PDU session status needs no result, nor does a list of which no session is set up.",
    .exercise = "a request with the Uplink data status IE, or with a session in the Allowed PDU session status IE",
    .needs = {SP_N1},
    .on = {SP_ON_5GS_REQUESTS},
    .judge = await_result,
    .follow = follow_result_sent,
    .expire = expire_result_sent,
};

static void judge_result_bits(struct sp_case *c, struct wish *wish, const struct sp_message *accept)
{
    uint16_t failed;
    if (!sp_nas_bitmap(accept->nas, SP_IE_PDU_SESSION_REACTIVATION_RESULT, &failed)) {
        sp_dismiss(c);
        return;
    }
    const uint16_t unasked = failed & (uint16_t) ~(wish->pending | wish->allowed | wish->summoned);
    const uint16_t belied = failed & sp_reactivated(c, wish->path, accept);
    const uint16_t excused = sp_sessions_with_cause(accept->nas, -1) & (uint16_t)~failed;
    if (unasked)
        sp_breach(c, "failure for session %s, which the UE did not ask for", sp_ids_text(c, unasked));
    else if (belied)
        sp_breach(c, "1, which means failure, for session %s, in the message that sets up its resources",
                  sp_ids_text(c, belied));
    else if (excused)
        sp_breach(c, "success for session %s, beside an error cause for it", sp_ids_text(c, excused));

    /* One that the accept calls inactive has no resources to wait for. */
    uint16_t alive = UINT16_MAX;
    sp_nas_bitmap(accept->nas, SP_IE_PDU_SESSION_STATUS, &alive);
    wish->accepted = true;
    wish->promised = wish->path.connection ? ((wish->pending & alive) | wish->movable) & (uint16_t)~failed : 0;
    sp_cite(c, accept->frame);
    sp_await(c, SP_AFTERMATH, NULL, 0);
}

static void breach_promise(struct sp_case *c, const struct wish *wish)
{
    const struct sp_connection *connection = sp_connection_of(c->ue, SP_5GS, wish->path.access);
    /* On a connection older than the capture, the resources may have been there all along. */
    if (connection && connection->opening != SP_OPENED_UNSEEN)
        sp_breach(c, "success for session %s, whose resources the AMF never asks for",
                  sp_ids_text(c, wish->promised & (uint16_t)~wish->set_up));
}

static void follow_result_bits(struct sp_case *c, const struct sp_message *message)
{
    struct wish *wish = c->memo;
    if (message->protocol == SP_PROTOCOL_NGAP && sp_on_path(wish->path, message))
        wish->set_up |= sp_ap_ids(message->ap, SP_TO_SET_UP);
    if (!wish->accepted && sp_is_accept(c, wish->path, message)) {
        judge_result_bits(c, wish, message);
    } else if (wish->accepted && sp_reply_in(wish->path, message) == SP_ABANDONED) {
        if (sp_is_orderly_release(message) && message->time - c->time > SP_SECOND)
            breach_promise(c, wish);
        sp_dismiss(c);
    }
    if (wish->accepted && !(wish->promised & ~wish->set_up))
        sp_pass(c);
}

static void expire_result_bits(struct sp_case *c)
{
    const struct wish *wish = c->memo;
    if (wish->accepted && sp_outlasted(c, SP_N2))
        breach_promise(c, wish);
    sp_inconclusive(c, "the capture does not show the reactivation to its end");
}

const struct sp_check sp_reactivation_result_true = {
    .id = "paging.reactivation.result-bits",
    .title = "The reactivation result agrees with the request and with what is set up",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 9.11.3.42",
    .since = 15,
    .expected = "1 only for a session that the UE asked for or allowed and that is not re-established; otherwise 0",
    .exercise = "an accept with the PDU session reactivation result IE",
    .needs = {SP_N2, SP_N1},
    .on = {SP_ON_5GS_REQUESTS},
    .judge = await_result,
    .follow = follow_result_bits,
    .expire = expire_result_bits,
};

static void judge_ladn(struct sp_case *c, const struct sp_message *answer)
{
    if (sp_sessions_with_cause(answer->nas, SP_LADN_NOT_AVAILABLE))
        sp_pass(c);
    else if (sp_nas_octet(answer->nas, SP_IE_5GMM_CAUSE) == SP_LADN_NOT_AVAILABLE)
        sp_breach(c, "SERVICE REJECT with cause #43, which denies the UE all service");
}

const struct sp_check sp_reactivation_ladn = {
    .id = "paging.reactivation.ladn-in-accept",
    .title = "A session outside its LADN area is refused in the accept, not by a reject",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.1.4.1",
    .since = 15,
    .expected = "SERVICE ACCEPT with cause #43, LADN not available, in the reactivation result error cause IE",
    .exercise = "a service request for a LADN session from outside its area",
    .unless = "ladn-refused-by-reject",
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_SERVICE_ACCEPT), SP_ON_NAS(SP_5GMM_SERVICE_REJECT)},
    .judge = judge_ladn,
};

static const struct refusal {
    const char *by_smf; /* TS 29.502 6.1.7.3, 6.1.6.3.8 */
    uint8_t to_ue;
} refusals[] = {
    {"OUT_OF_LADN_SERVICE_AREA", SP_LADN_NOT_AVAILABLE},
    {"PRIORITIZED_SERVICES_ONLY", 28},
    {"INSUFFICIENT_UP_RESOURCES", 92},
};

struct refused {
    struct sp_path path;
    uint16_t asked;
    uint16_t sessions[G_N_ELEMENTS(refusals)];
};

static void await_refusals(struct sp_case *c, const struct sp_message *request)
{
    uint16_t pending = 0;
    uint16_t allowed = 0;
    sp_nas_bitmap(request->nas, SP_IE_UPLINK_DATA_STATUS, &pending);
    sp_nas_bitmap(request->nas, SP_IE_ALLOWED_PDU_SESSION_STATUS, &allowed);
    const struct refused refused = {.path = sp_path_of(request), .asked = pending | allowed};
    if (refused.asked && sp_captured(c, SP_N11))
        sp_await(c, SP_REQUEST_TIME, &refused, sizeof refused);
}

static void judge_causes(struct sp_case *c, const struct refused *refused, const struct sp_message *accept)
{
    bool applies = false;
    for (size_t i = 0; i < G_N_ELEMENTS(refusals); i++) {
        const uint16_t missing =
            refused->sessions[i] & (uint16_t)~sp_sessions_with_cause(accept->nas, refusals[i].to_ue);
        if (missing) {
            sp_look_for_ie(c, accept, SP_IE_PDU_SESSION_REACTIVATION_RESULT_ERROR_CAUSE);
            sp_breach(c, "no cause #%u for session %s, which its SMF refused with %s", refusals[i].to_ue,
                      sp_ids_text(c, missing), refusals[i].by_smf);
        }
        applies |= refused->sessions[i] != 0;
    }
    (applies ? sp_pass : sp_dismiss)(c);
}

static void follow_refusals(struct sp_case *c, const struct sp_message *message)
{
    struct refused *refused = c->memo;
    const struct sp_sm_context *context =
        message->event == SP_ON_SBI_RESPONSE(SP_SBI_UPDATE_SM_CONTEXT) ? sp_sm_context_for(c->ue, message) : NULL;
    for (size_t i = 0; context && i < G_N_ELEMENTS(refusals); i++) {
        if (refused->asked >> context->psi & 1 && sp_has_cause(message, refusals[i].by_smf)) {
            refused->sessions[i] |= (uint16_t)(1U << context->psi);
            sp_cite(c, message->frame);
        }
    }
    if (sp_is_accept(c, refused->path, message))
        judge_causes(c, refused, message);
}

const struct sp_check sp_reactivation_causes = {
    .id = "paging.reactivation.error-cause",
    .title = "The UE is told why the SMF refused to reactivate a session",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.1.4.1",
    .since = 15,
    .expected = "error cause #43 outside a LADN's area, #28 where only prioritized services are allowed, and #92 if "
                "the UPF lacks resources",
    .details = "Judged only for a refusal that reaches the AMF before it sends the accept.",
    .exercise = "a service request for a session that the SMF refuses to reactivate",
    .needs = {SP_N11, SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_SERVICE_REQUEST)},
    .judge = await_refusals,
    .follow = follow_refusals,
};
