/* What the AMF tells the SMF when it cannot deliver a request: TS 23.502 4.2.3.3 step 5. */
#include "runner/profile/profile.h"
#include "runner/state/amf_events.h"
#include "runner/state/mobility.h"
#include "runner/state/paging.h"
#include "suites/paging/downlink.h"

static void judge_cause(struct sp_case *c, const struct sp_message *failure)
{
    const struct sp_sm_context *context = sp_sm_context_for(c->ue, failure);
    const char *cause = sp_sbi_cause(failure->sbi);
    if (!failure->sbi->body || !*cause)
        return;
    if (sp_has_cause(failure, "ATTEMPTING_TO_REACH_UE") || sp_has_cause(failure, "N1_N2_TRANSFER_INITIATED") ||
        sp_has_cause(failure, "WAITING_FOR_ASYNCHRONOUS_TRANSFER")) {
        sp_breach(c, "the cause %s, which is no failure", cause);
    } else if (sp_has_cause(failure, "UE_NOT_REACHABLE_FOR_SESSION") && context && context->access_known &&
               context->access == SP_ACCESS_3GPP && !context->multi_access && context->transfer.frame &&
               sp_session_of(c->ue, context->psi)->access == SP_ACCESS_3GPP) {
        sp_cite(c, context->transfer.frame);
        sp_rely_since(c, context->frame);
        sp_breach(c, "the cause %s for session %u, which is on 3GPP access", cause, context->psi);
    }
    sp_pass(c);
}

const struct sp_check sp_failure_cause = {
    .id = "paging.outcome.failure-cause",
    .title = "A failure notification has a cause that fits it",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 29.518 6.1.5.6.3.1",
    .since = 15,
    .expected = "a cause of failure; UE_NOT_REACHABLE_FOR_SESSION only for a non-3GPP session (6.1.6.3.6)",
    .details = "A cause that the clause does not know passes, since later releases add some.",
    .exercise = "downlink data for a UE that does not answer, or declines",
    .needs = {SP_N11},
    .on = {SP_ON_TRANSFER_FAILURE},
    .judge = judge_cause,
};

struct unanswered {
    uint8_t psi;
    bool summoned;
};

/* T3513 is the network's choice. Without a profile, allow for more than any that is used. */
static int64_t paging_time(const struct sp_case *c)
{
    return sp_timer_declared(c->profile, SP_T3513) ? sp_timer_value(c->profile, SP_T3513) + SP_PROMPTLY
                                                   : 60 * SP_SECOND;
}

static void judge_unanswered(struct sp_case *c, const struct sp_message *answer)
{
    const struct sp_sm_context *context = sp_sm_context_for(c->ue, answer);
    if (!context || context->transfer.exchange != answer->sbi->exchange ||
        !(context->transfer.has_failure_uri || c->check->variant) || !sp_has_cause(answer, "ATTEMPTING_TO_REACH_UE") ||
        sp_mobility_of(c->ue, SP_5GS)->sleeps)
        return;
    sp_cite(c, context->transfer.frame);
    const struct sp_page *page = sp_open_page(c->ue, SP_5GS, answer->time);
    sp_await(c, paging_time(c), &(struct unanswered){context->psi, page != NULL}, sizeof(struct unanswered));
}

static void follow_unanswered(struct sp_case *c, const struct sp_message *message)
{
    struct unanswered *unanswered = c->memo;
    const bool failure = message->event == SP_ON_TRANSFER_FAILURE && sp_concerns(c, message, unanswered->psi);
    if (c->check->variant ? g_strcmp0(sp_reported_reachability(c->ue, message), "UNREACHABLE") == 0 : failure) {
        sp_pass(c);
    } else if (failure) {
        sp_cite(c, message->frame);
    } else if (message->event == SP_ON_NGAP(SP_NGAP_PAGING) || message->event == SP_ON_NAS(SP_5GMM_NOTIFICATION)) {
        unanswered->summoned = true;
        sp_cite(c, message->frame);
        sp_await(c, paging_time(c), NULL, 0);
    } else if (sp_ue_appears(message) ||
               (message->nas && message->nas->direction == SP_UPLINK && message->nas->hidden) ||
               (message->from == SP_AMF && !(message->sbi && message->sbi->response) &&
                sp_concerns(c, message, unanswered->psi)) ||
               message->protocol == SP_PROTOCOL_GTPV2 || message->protocol == SP_PROTOCOL_S1AP) {
        /* The UE has turned up: here, at another AMF, or in EPS. */
        sp_dismiss(c);
    }
}

static void expire_unanswered(struct sp_case *c)
{
    const struct unanswered *unanswered = c->memo;
    const struct sp_sm_context *context = sp_sm_context_of(c->ue, unanswered->psi);
    if (!unanswered->summoned)
        sp_inconclusive(c, "the capture shows neither the paging nor its outcome");
    else if (sp_sm_context_is_unnamed(context) && context->create_frame)
        sp_inconclusive(c, "the capture lacks the SM context's reference, so a new AMF's contact cannot be tied to it");
    else if (sp_amf_silence_is_real(c))
        sp_breach(c, "no %s for session %u, %d s after the last attempt",
                  c->check->variant ? "event report" : "failure notification", unanswered->psi,
                  (int)(paging_time(c) / SP_SECOND));
}

const struct sp_check sp_failure_reported = {
    .id = "paging.outcome.failure-reported",
    .title = "The SMF is told when paging or notification fails",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 29.518 5.2.2.3.2",
    .since = 15,
    .expected = "an N1N2 transfer failure notification to the URI that the SMF gave",
    .details =
        "The AMF has the profile's T3513 after its last attempt, or else 60 s. Not judged for a UE with extended "
        "DRX, or one that turns up elsewhere.",
    .exercise = "downlink data for a UE that does not answer",
    .unless = SP_BY_EVENT_REPORT,
    .needs = {SP_N11, SP_N2},
    .on = {SP_ON_TRANSFER_ANSWER},
    .judge = judge_unanswered,
    .follow = follow_unanswered,
    .expire = expire_unanswered,
};

const struct sp_check sp_variant_failure_by_report = {
    .id = "paging.variant.failure-by-event-report",
    .title = "The SMF is told by an event report when paging or notification fails",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "Namf_EventExposure_Notify with UNREACHABLE; 3GPP sends a failure notification to the SMF's URI",
    .exercise = "downlink data for a UE that does not answer",
    .variant = SP_BY_EVENT_REPORT,
    .needs = {SP_N11, SP_N2},
    .on = {SP_ON_TRANSFER_ANSWER},
    .judge = judge_unanswered,
    .follow = follow_unanswered,
    .expire = expire_unanswered,
};
