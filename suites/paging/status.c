/* Synchronising which PDU sessions and EPS bearers are alive. */
#include "runner/state/mobility.h"
#include "runner/state/sm_contexts.h"
#include "suites/paging/exchange.h"

/* Of these PSIs, those that provably are not sessions of this access. Cites the proof for the first. */
static uint16_t foreign_sessions(struct sp_case *c, uint16_t psis, enum sp_access access)
{
    uint16_t foreign = psis & sp_active_sessions(c->ue, !access);
    for (unsigned psi = 1; psi < SP_CONTEXT_IDS; psi++)
        if (psis >> psi & 1 && sp_session_of(c->ue, psi)->state == SP_CONTEXT_INACTIVE)
            foreign |= (uint16_t)(1U << psi);
    if (foreign)
        sp_cite(c, sp_session_of(c->ue, (unsigned)__builtin_ctz(foreign))->frame);
    return foreign;
}

/* The sets that a wrong bit order or a wrong octet order makes of the right one. */
static bool is_misordered(uint16_t sent, uint16_t right)
{
    uint16_t mirrored = 0;
    for (unsigned psi = 0; psi < SP_CONTEXT_IDS; psi++)
        mirrored |= (uint16_t)(((unsigned)right >> psi & 1U) << (psi ^ 7));
    return sent == (mirrored & 0xfffe) || sent == (GUINT16_SWAP_LE_BE(right) & 0xfffe) ||
           sent == (GUINT16_SWAP_LE_BE(mirrored) & 0xfffe);
}

struct claim {
    struct sp_path path;
    uint16_t foreign;
    uint16_t active;
    bool accepted;
};

static void breach_claim(struct sp_case *c, const struct claim *claim, const char *remark)
{
    sp_breach(c, "it marks session %s, but its sessions on this access are: %s%s", sp_ids_text(c, claim->foreign),
              sp_ids_text(c, claim->active), remark);
}

static void judge_claimed(struct sp_case *c, const struct sp_message *request)
{
    uint16_t claimed;
    if (!sp_requested_bitmap(c, request, SP_IE_PDU_SESSION_STATUS, &claimed))
        return;
    /* Sessions that come over from EPS are new to 5GS. */
    if (sp_nas_ie(request->nas, SP_IE_UE_STATUS))
        return;
    const struct claim claim = {sp_path_of(request), foreign_sessions(c, claimed, request->access),
                                sp_active_sessions(c->ue, request->access), false};
    if (!claim.foreign)
        sp_pass(c);
    else if (claim.active && is_misordered(claimed, claim.active))
        breach_claim(c, &claim, "; the bits or octets are in the wrong order");
    else
        sp_await(c, SP_REQUEST_TIME, &claim, sizeof claim);
}

/* A session whose establishment the UE is about to ask for is already not inactive. */
static void follow_claimed(struct sp_case *c, const struct sp_message *message)
{
    struct claim *claim = c->memo;
    const struct sp_nas *nas = message->nas;
    if (nas && nas->plain.type == SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST && nas->plain.psi < SP_CONTEXT_IDS) {
        claim->foreign &= (uint16_t) ~(1U << nas->plain.psi);
        if (!claim->foreign)
            sp_pass(c);
    } else if (!claim->accepted && sp_is_accept(c, claim->path, message)) {
        claim->accepted = true;
        sp_await(c, SP_SECOND, NULL, 0);
    }
}

static void expire_claimed(struct sp_case *c)
{
    const struct claim *claim = c->memo;
    if (claim->accepted && sp_outlasted(c, SP_N1))
        breach_claim(c, claim, "");
    sp_inconclusive(c, "it marks session %s, which it may be about to establish; the capture ends too soon to tell",
                    sp_ids_text(c, claim->foreign));
}

const struct sp_check sp_status_ue_sessions = {
    .id = "paging.status.ue-sessions",
    .title = "A UE's PDU session status marks only its sessions on that access",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 9.11.3.44",
    .since = 15,
    .expected = "no bit for a session that never existed, is on the other access, or was released or reported inactive",
    .details = "Leaving a session out is legal: the UE may have released it locally. So is marking one whose "
               "establishment request follows.",
    .exercise = "a request with the PDU session status IE",
    .needs = {SP_N1},
    .on = {SP_ON_5GS_REQUESTS},
    .judge = judge_claimed,
    .follow = follow_claimed,
    .expire = expire_claimed,
};

static void judge_pending(struct sp_case *c, const struct sp_message *request)
{
    uint16_t pending;
    if (!sp_requested_bitmap(c, request, SP_IE_UPLINK_DATA_STATUS, &pending) ||
        sp_nas_ie(request->nas, SP_IE_UE_STATUS))
        return;
    uint16_t kept = UINT16_MAX;
    sp_nas_bitmap(request->nas, SP_IE_PDU_SESSION_STATUS, &kept);
    if (pending & ~kept)
        sp_breach(c, "it marks session %s, which its own PDU session status calls inactive",
                  sp_ids_text(c, pending & (uint16_t)~kept));

    const struct claim claim = {.foreign = foreign_sessions(c, pending, request->access),
                                .active = sp_active_sessions(c->ue, request->access)};
    if (claim.foreign)
        breach_claim(c, &claim, "");
    sp_pass(c);
}

const struct sp_check sp_status_pending_sessions = {
    .id = "paging.status.pending-sessions",
    .title = "A UE's Uplink data status marks only its sessions on that access",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 9.11.3.57",
    .since = 15,
    .expected = "no bit for a session that is inactive or on the other access",
    .exercise = "a request with the Uplink data status IE",
    .needs = {SP_N1},
    .on = {SP_ON_5GS_REQUESTS},
    .judge = judge_pending,
};

struct report {
    struct sp_path path;
    uint16_t claimed; /* by the UE */
    uint16_t movable; /* its Allowed PDU session status */
    uint16_t dropped; /* live sessions that the network's status left out */
    bool answered;
};

/* An initial registration ends all sessions, so there is nothing to agree on. */
static void await_status(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_nas *nas = request->nas;
    if (nas->plain.type == SP_5GMM_REGISTRATION_REQUEST) {
        const enum sp_registration_kind kind = sp_registration_kind_of(nas);
        if (kind != SP_MOBILITY_REGISTRATION && kind != SP_PERIODIC_REGISTRATION)
            return;
        sp_under_clause(c, "TS 24.501 5.5.1.3.4");
    }
    struct report report = {.path = sp_path_of(request)};
    sp_nas_bitmap(nas, SP_IE_ALLOWED_PDU_SESSION_STATUS, &report.movable);
    if (sp_requested_bitmap(c, request, SP_IE_PDU_SESSION_STATUS, &report.claimed))
        sp_await(c, SP_REQUEST_TIME, &report, sizeof report);
}

static void follow_echo(struct sp_case *c, const struct sp_message *message)
{
    const struct report *report = c->memo;
    /* An AMF that cannot protect its reject could not have opened the request's container either. */
    if (message->event == SP_ON_NAS(SP_5GMM_SERVICE_REJECT) && message->nas->pdu.security_header != SP_PLAIN &&
        sp_on_path(report->path, message)) {
        sp_under_clause(c, "TS 24.501 5.6.1.5");
        sp_expect_ie(c, message, SP_IE_PDU_SESSION_STATUS);
    } else if (sp_is_accept(c, report->path, message)) {
        sp_expect_ie(c, message, SP_IE_PDU_SESSION_STATUS);
    }
}

const struct sp_check sp_status_returned = {
    .id = "paging.status.returned",
    .title = "A PDU session status from the UE is answered with the AMF's own",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.1.4.1",
    .since = 15,
    .expected = "a PDU session status IE in the answer, whatever the service type",
    .exercise = "a service request or a mobility or periodic registration with the PDU session status IE",
    .needs = {SP_N1},
    .on = {SP_ON_5GS_REQUESTS},
    .judge = await_status,
    .follow = follow_echo,
};

/* The sessions that may rightly be marked or not: those changing access, on both accesses, or only now asked for. */
static uint16_t unsettled_sessions(const struct sp_case *c, const struct report *report)
{
    uint16_t psis = report->movable;
    for (unsigned psi = 1; psi < SP_CONTEXT_IDS; psi++)
        if (sp_session_of(c->ue, psi)->multi_access || sp_session_of(c->ue, psi)->request_frame > c->frame)
            psis |= (uint16_t)(1U << psi);
    return psis;
}

/* Those of the sessions whose SM context is in this state, and whose release N11 would show. */
static uint16_t at_smf(const struct sp_case *c, uint16_t psis, enum sp_context_state state)
{
    uint16_t found = 0;
    for (const struct sp_sm_context *context = sp_sm_contexts(c->ue); context; context = context->next)
        if (context->state == state && context->create_frame)
            found |= (uint16_t)(1U << context->psi);
    return found & psis;
}

static void judge_network_status(struct sp_case *c, struct report *report, const struct sp_message *accept)
{
    uint16_t status;
    if (!sp_nas_bitmap(accept->nas, SP_IE_PDU_SESSION_STATUS, &status)) {
        sp_dismiss(c);
        return;
    }
    const uint16_t active = sp_active_sessions(c->ue, report->path.access);
    const uint16_t settled = (uint16_t)~unsettled_sessions(c, report);
    const uint16_t revived = status & settled & (uint16_t)~report->claimed;
    const uint16_t foreign = revived ? 0 : foreign_sessions(c, status & settled, report->path.access);
    if (revived)
        sp_breach(c, "it marks session %s as active, which the UE reported inactive", sp_ids_text(c, revived));
    else if (foreign)
        sp_breach(c, "it marks session %s, but the sessions on this access are: %s", sp_ids_text(c, foreign),
                  sp_ids_text(c, active));

    const uint16_t contradicted = sp_reactivated(c, report->path, accept) & settled & (uint16_t)~status;
    if (contradicted)
        sp_breach(c, "it marks session %s as inactive while it sets up its resources", sp_ids_text(c, contradicted));
    report->answered = true;
    report->dropped = active & report->claimed & (uint16_t)~status;
    sp_cite(c, accept->frame);
    /* paging.outcome.dropped-session-released judges those. */
    if (at_smf(c, report->dropped, SP_CONTEXT_ACTIVE))
        sp_dismiss(c);
    sp_await(c, report->dropped ? 4 * SP_REQUEST_TIME : SP_AFTERMATH, NULL, 0);
}

static void follow_agreement(struct sp_case *c, const struct sp_message *message)
{
    struct report *report = c->memo;
    const uint16_t reactivated = sp_reactivated(c, report->path, message);
    const uint16_t revived = reactivated & (uint16_t) ~(report->claimed | report->movable) &
                             (uint16_t)~sp_active_sessions(c->ue, !report->path.access);
    /* A session that comes over from non-3GPP access is in neither status. */
    if (revived && sp_session_of(c->ue, (unsigned)__builtin_ctz(revived))->state == SP_CONTEXT_INACTIVE &&
        sp_session_of(c->ue, (unsigned)__builtin_ctz(revived))->access_known)
        sp_breach(c, "it sets up resources for session %s, which the UE reported inactive", sp_ids_text(c, revived));
    else if (reactivated & report->dropped)
        sp_breach(c, "it marked session %s as inactive, and then set up its resources",
                  sp_ids_text(c, reactivated & report->dropped));
    else if (!report->answered && sp_is_accept(c, report->path, message))
        judge_network_status(c, report, message);
}

static void expire_agreement(struct sp_case *c)
{
    const struct report *report = c->memo;
    if (!report->answered)
        sp_inconclusive(c, "the capture does not show the AMF's answer");
    else if (report->dropped != at_smf(c, report->dropped, SP_CONTEXT_INACTIVE))
        sp_warn(c,
                "it marks session %s as inactive, which the UE holds and no release was seen for; legal only if the "
                "core released it locally",
                sp_ids_text(c, report->dropped));
    sp_pass(c);
}

const struct sp_check sp_status_agrees = {
    .id = "paging.status.network-sessions",
    .title = "The AMF's PDU session status marks the sessions that both sides still hold on that access",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.1.4.1",
    .since = 15,
    .expected = "the sessions that the UE reported inactive released and unmarked, and the live ones marked",
    .details =
        "Leaving out a live session fails if the AMF goes on using it, and otherwise warns: the core may have released "
        "it locally, which N11 would show. A session that is moving from non-3GPP access may be marked or not.",
    .exercise = "a service request or a mobility or periodic registration with the PDU session status IE",
    .needs = {SP_N1},
    .on = {SP_ON_5GS_REQUESTS},
    .judge = await_status,
    .follow = follow_agreement,
    .expire = expire_agreement,
};

static void await_bearer_status(struct sp_case *c, const struct sp_message *request)
{
    struct report report = {.path = sp_path_of(request)};
    if (sp_requested_bitmap(c, request, SP_IE_EPS_BEARER_CONTEXT_STATUS, &report.claimed))
        sp_await(c, SP_REQUEST_TIME, &report, sizeof report);
}

static void follow_bearer_status(struct sp_case *c, const struct sp_message *message)
{
    const struct report *report = c->memo;
    if (!sp_is_accept(c, report->path, message))
        return;
    uint16_t status;
    if (sp_nas_bitmap(message->nas, SP_IE_EPS_BEARER_CONTEXT_STATUS, &status))
        sp_require(c, !(status & ~report->claimed), "it marks bearer %s as active, which the UE reported inactive",
                   sp_ids_text(c, status & (uint16_t)~report->claimed));
    /* The IE may be left out if the MME has no bearer, which only a UE that can attach without one survives. */
    else if (!report->claimed || sp_kept_octet(&sp_mobility_of(c->ue, SP_EPS)->capability, 5) & 0x20)
        sp_dismiss(c);
    else
        sp_expect_ie(c, message, SP_IE_EPS_BEARER_CONTEXT_STATUS);
}

const struct sp_check sp_status_eps_bearers = {
    .id = "paging.status.eps-bearers",
    .title = "The MME drops the bearers that a UE reports inactive, and says which remain",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 24.301 5.5.3.2.4",
    .since = 8,
    .expected = "an EPS bearer context status IE in the accept, without the bearers that the UE reported inactive",
    .exercise = "a tracking area update with the EPS bearer context status IE",
    .needs = {SP_EPS_NAS},
    .on = {SP_ON_NAS(SP_EMM_TRACKING_AREA_UPDATE_REQUEST)},
    .judge = await_bearer_status,
    .follow = follow_bearer_status,
};
