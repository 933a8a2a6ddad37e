/* When a UE is to be left alone: TS 23.502 4.2.3.3 steps 3a and 3b, TS 23.501 5.6.5. */
#include "runner/state/amf_events.h"
#include "runner/state/mobility.h"
#include "runner/state/n4.h"
#include "suites/paging/downlink.h"

#define ON_EVENT_REPORT SP_ON_SBI_REQUEST(SP_SBI_AMF_EVENT_NOTIFY)

/* What the SMF sends sooner than this after it has had the AMF's word may have crossed it. */
#define CROSSING_TIME SP_SECOND
#define WATCH_TIME (3600 * SP_SECOND)

/* The AMF's word. In a request, only the SMF's answer shows that it has arrived. */
struct word {
    uint32_t exchange;
    bool arrived;
    int64_t time; /* of its arrival */
};

static struct word word_in(const struct sp_message *message)
{
    return (struct word){message->sbi->exchange, message->sbi->response, message->time};
}

/* Whether the message is the SMF's answer to the word. */
static bool take_receipt(struct word *word, const struct sp_message *message)
{
    if (!message->sbi || !message->sbi->response || message->sbi->exchange != word->exchange)
        return false;
    *word = word_in(message);
    return true;
}

static bool is_older_than(const struct word *word, int64_t age, const struct sp_message *message)
{
    return word->arrived && message->time - word->time >= age;
}

struct restraint {
    struct word word;
    uint8_t psi;
    bool regulatory_only;
    bool notified; /* by an event report, and not by the refusal of one request */
    bool reported; /* the UPF has reported data for the session since */
    bool muted;    /* the SMF has had the UPF keep quiet or drop the data since (step 3c) */
};

static bool reports_data_for(const struct sp_case *c, const struct sp_message *message, unsigned psi)
{
    const struct sp_n4_session *session = sp_reports_downlink_data(message) ? sp_n4_session_for(c->ue, message) : NULL;
    return session && session->psi == psi;
}

static bool mutes_upf(const struct sp_case *c, const struct sp_message *message, unsigned psi)
{
    const struct sp_n4_session *session =
        message->event == SP_ON_PFCP(SP_PFCP_MODIFICATION_REQUEST) ? sp_n4_session_for(c->ue, message) : NULL;
    if (!session || session->psi != psi)
        return false;
    const struct sp_far *far = sp_downlink_far(session, message->pfcp);
    return message->pfcp->drop_buffered ||
           (far && far->has_action && !(far->action & (SP_PFCP_NOTIFY | SP_PFCP_FORWARD)));
}

static bool is_told(const struct sp_sm_context *context, const struct sp_message *report)
{
    return context->state == SP_CONTEXT_ACTIVE && sp_reaches_smf(context, report);
}

static void judge_unreachable(struct sp_case *c, const struct sp_message *message)
{
    const char *reachability = sp_reported_reachability(c->ue, message);
    const bool regulatory_only =
        g_strcmp0(reachability, "REGULATORY_ONLY") == 0 || sp_has_cause(message, "UE_IN_NON_ALLOWED_AREA");
    const bool unreachable = g_strcmp0(reachability, "UNREACHABLE") == 0 || sp_has_cause(message, "UE_NOT_REACHABLE");
    /* With a waiting time or a time to retry, the AMF has itself invited another request. */
    if (!(regulatory_only || unreachable) || sp_body_at(message->sbi->body, "errInfo"))
        return;
    const struct sp_sm_context *refused = reachability ? NULL : sp_sm_context_for(c->ue, message);
    for (const struct sp_sm_context *context = sp_sm_contexts(c->ue); context; context = context->next)
        if (reachability ? is_told(context, message) : context == refused)
            sp_await(sp_another_case(c), reachability ? WATCH_TIME : 2 * SP_REQUEST_TIME,
                     &(struct restraint){word_in(message), context->psi, regulatory_only, reachability != NULL, false,
                                         false},
                     sizeof(struct restraint));
}

static void expire_unreachable(struct sp_case *c)
{
    if (((const struct restraint *)c->memo)->reported && !sp_outlasted(c, SP_N11 | SP_N4))
        sp_inconclusive(c, "the capture ends too soon after the UPF's report");
    else if (((const struct restraint *)c->memo)->reported || ((const struct restraint *)c->memo)->muted)
        sp_pass(c);
    sp_dismiss(c);
}

static void follow_unreachable(struct sp_case *c, const struct sp_message *message)
{
    struct restraint *restraint = c->memo;
    struct sp_downlink downlink;
    const char *reachability = sp_reported_reachability(c->ue, message);
    /* A new report starts a case of its own. The one that answers a subscription may only repeat the refusal. */
    const bool news =
        message->sbi && (message->sbi->response ? g_strcmp0(reachability, "REACHABLE") == 0 : message->from == SP_AMF);
    if (take_receipt(&restraint->word, message)) {
        if (sp_sbi_refused(message->sbi))
            sp_dismiss(c);
    } else if (reports_data_for(c, message, restraint->psi)) {
        restraint->reported = true;
        sp_cite(c, message->frame);
        sp_await(c, SP_AFTERMATH, NULL, 0);
    } else if (mutes_upf(c, message, restraint->psi)) {
        restraint->muted = true;
        sp_cite(c, message->frame);
    } else if (sp_ue_appears(message) || news) {
        if (restraint->muted || restraint->reported)
            sp_pass(c);
        sp_dismiss(c);
    } else if (sp_downlink_in(c, message, &downlink) && downlink.psi == restraint->psi) {
        const enum sp_answer regulatory = restraint->regulatory_only ? sp_is_regulatory(c, &downlink) : SP_SAID_NO;
        if (regulatory == SP_SAID_YES || !is_older_than(&restraint->word, CROSSING_TIME, message))
            sp_dismiss(c);
        else if (regulatory == SP_NOT_SAID && downlink.arp_priority <= SP_LAST_PRIORITIZED_LEVEL)
            sp_inconclusive(c,
                            "a transfer for session %u, which may be for a priority service; a profile's %s would tell",
                            restraint->psi, SP_PRIORITY_SERVICES_ARP);
        else if (!restraint->notified || regulatory == SP_NOT_SAID)
            sp_warn(c, "a transfer for session %u, with no word from the AMF since", restraint->psi);
        sp_breach(c, "a transfer for session %u, with no word from the AMF since its event report", restraint->psi);
    }
}

const struct sp_check sp_smf_restraint = {
    .id = "paging.buffering.no-transfer-while-unreachable",
    .title = "An SMF that has been told that the UE is unreachable does not ask for it",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.2.3.3",
    .since = 15,
    .expected = "no transfer for downlink data until the AMF makes contact",
    .details = "It fails after an event report (step 3a). After a refused transfer it warns, since step 3c and TS "
               "29.518 5.2.2.3.1.2 leave the next one to policy. In a non-allowed area, an emergency session and a "
               "priority service are excepted.",
    .exercise = "downlink data after the AMF has refused a transfer, or has reported UNREACHABLE or REGULATORY_ONLY",
    .needs = {SP_N11},
    .on = {SP_ON_TRANSFER_ANSWER, ON_EVENT_REPORT},
    .judge = judge_unreachable,
    .follow = follow_unreachable,
    .expire = expire_unreachable,
};

struct outside {
    struct word word;
    uint8_t psi;
    bool asked; /* the AMF's word came with a request for the user plane */
};

static void judge_outside(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_sbi *sbi = message->sbi;
    const bool outside = sp_is_outside(sp_body_text(sbi->body, "presenceInLadn"));
    if (sbi->operation == SP_SBI_CREATE_SM_CONTEXT) {
        const int64_t psi = sp_body_number(sbi->body, "pduSessionId", 0);
        if (outside && psi > 0 && psi < SP_CONTEXT_IDS && sp_body_at(sbi->body, "n1SmMsg"))
            sp_await(c, SP_AFTERMATH, &(struct outside){word_in(message), (uint8_t)psi, true}, sizeof(struct outside));
        return;
    }
    const struct sp_sm_context *updated = outside ? sp_sm_context_for(c->ue, message) : NULL;
    for (const struct sp_sm_context *context = sp_sm_contexts(c->ue); context; context = context->next)
        if (context == updated ||
            (is_told(context, message) && sp_is_outside(sp_reported_presence(c->ue, message, context->dnn))))
            sp_await(
                sp_another_case(c), WATCH_TIME,
                &(struct outside){word_in(message), context->psi, sp_body_is(sbi->body, "upCnxState", "ACTIVATING")},
                sizeof(struct outside));
}

static void follow_n4(struct sp_case *c, const struct outside *outside, const struct sp_message *message)
{
    const struct sp_n4_session *session = sp_n4_session_for(c->ue, message);
    if (!session || session->psi != outside->psi)
        return;
    if (message->event == SP_ON_PFCP(SP_PFCP_DELETION_REQUEST))
        sp_pass(c);
    else if (sp_reports_downlink_data(message) && session->downlink_action & SP_PFCP_NOTIFY &&
             is_older_than(&outside->word, SP_AFTERMATH, message)) {
        sp_cite(c, session->downlink_frame);
        sp_breach(c, "the UPF is left to report downlink data for session %u", outside->psi);
    }
}

static bool has_muted_upf(const struct sp_case *c, unsigned psi)
{
    for (const struct sp_n4_session *session = sp_n4_sessions(c->ue); session; session = session->next)
        if (session->psi == psi && session->downlink_frame &&
            !(session->downlink_action & (SP_PFCP_NOTIFY | SP_PFCP_FORWARD)))
            return true;
    return false;
}

static void expire_outside(struct sp_case *c)
{
    if (has_muted_upf(c, ((const struct outside *)c->memo)->psi))
        sp_pass(c);
    sp_inconclusive(c,
                    "the capture shows neither the session being refused or released, nor the UPF being muted on N4");
}

/* A new session with the same ID has a presence of its own. */
static bool replaces_session(const struct sp_case *c, const struct sp_message *message)
{
    return message->event == SP_ON_SBI_REQUEST(SP_SBI_CREATE_SM_CONTEXT) &&
           sp_body_number(message->sbi->body, "pduSessionId", 0) == ((const struct outside *)c->memo)->psi;
}

static void follow_session(struct sp_case *c, const struct outside *outside, const struct sp_message *message,
                           bool answer)
{
    const struct sp_sbi *sbi = message->sbi;
    if (g_strcmp0(sbi->n2_type, "PDU_RES_SETUP_REQ") == 0) {
        const bool establishing = sp_body_at(sbi->body, "n1MessageContainer") && outside->asked;
        if (!answer && !establishing && !is_older_than(&outside->word, CROSSING_TIME, message))
            sp_inconclusive(c, "a request for resources, which may have crossed the AMF's word");
        sp_breach(c, "it asks for resources for session %u", outside->psi);
    } else if (sbi->operation == SP_SBI_RELEASE_SM_CONTEXT || sbi->operation == SP_SBI_SM_CONTEXT_STATUS) {
        sp_pass(c);
    } else if (message->event == SP_ON_CONTEXT_UPDATE &&
               (sp_body_at(sbi->body, "presenceInLadn") || sp_body_at(sbi->body, "hoState") ||
                sp_body_at(sbi->body, "servingNfId") || sp_body_is(sbi->body, "upCnxState", "ACTIVATING"))) {
        expire_outside(c);
    }
}

static void follow_outside(struct sp_case *c, const struct sp_message *message)
{
    struct outside *outside = c->memo;
    const struct sp_sm_context *context = sp_sm_context_of(c->ue, outside->psi);
    const bool answer = take_receipt(&outside->word, message);
    const bool refused = answer && sp_sbi_refused(message->sbi);
    const bool rejected = message->sbi && message->event == SP_ON_NAS(SP_5GSM_PDU_SESSION_ESTABLISHMENT_REJECT);
    if (message->pfcp)
        follow_n4(c, outside, message);
    else if ((context && sp_reported_presence(c->ue, message, context->dnn)) || replaces_session(c, message))
        expire_outside(c);
    else if (outside->asked && (refused || rejected))
        sp_pass(c);
    else if (refused)
        sp_dismiss(c);
    else if (sp_concerns(c, message, outside->psi))
        follow_session(c, outside, message, answer);
}

const struct sp_check sp_smf_outside_ladn = {
    .id = "paging.buffering.no-user-plane-outside-ladn",
    .title = "An SMF that has been told that the UE is outside a LADN's area gives that session no user plane",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.501 5.6.5",
    .since = 15,
    .expected =
        "the request refused, the session released, or the UPF's reports turned off; and no resources asked for",
    .details = "It counts from the SMF's answer, and ends with the AMF's next word on the UE's presence. UNKNOWN is "
               "not outside.",
    .exercise = "presenceInLadn or an event report that puts the UE outside the area, then downlink data",
    .needs = {SP_N11, SP_N4},
    .on = {SP_ON_SBI_REQUEST(SP_SBI_CREATE_SM_CONTEXT), SP_ON_CONTEXT_UPDATE, ON_EVENT_REPORT},
    .judge = judge_outside,
    .follow = follow_outside,
    .expire = expire_outside,
};

struct barred {
    struct sp_downlink downlink;
    bool ordinary; /* it is known not to be for a regulatory prioritized service */
    bool taken;
    bool served; /* resources have been asked for */
};

static void judge_non_allowed(struct sp_case *c, const struct sp_message *transfer)
{
    enum {
        MPS = 0x80, /* TS 24.501 9.11.3.5, in octets 3 and 4 */
        MCS = 0x02,
    };
    const struct sp_mobility *mobility = sp_mobility_of(c->ue, SP_5GS);
    const struct sp_registration *registration = &mobility->on[SP_ACCESS_3GPP];
    struct barred barred = {0};
    if (!mobility->non_allowed_frame || registration->state != SP_REGISTERED || registration->request_frame ||
        sp_kept_octet(&mobility->features, 0) & MPS || sp_kept_octet(&mobility->features, 1) & MCS ||
        !sp_downlink_in(c, transfer, &barred.downlink) || !barred.downlink.access_known ||
        barred.downlink.access != SP_ACCESS_3GPP || sp_is_regulatory(c, &barred.downlink) == SP_SAID_YES)
        return;
    barred.ordinary = sp_is_regulatory(c, &barred.downlink) == SP_SAID_NO;
    sp_cite(c, mobility->non_allowed_frame);
    sp_rely_since(c, registration->tais_frame);
    sp_await(c, SP_REQUEST_TIME, &barred, sizeof barred);
}

/* The AMF may hold new restrictions back until the UE next connects (TS 23.501 5.3.4.1.2). */
static void expire_non_allowed(struct sp_case *c)
{
    const struct barred *barred = c->memo;
    if (!barred->taken)
        sp_inconclusive(c, "the capture does not show the AMF's answer");
    else if (!barred->served || !sp_outlasted(c, SP_N2))
        sp_inconclusive(c, "it takes the request, but may have new restrictions that it has yet to give the UE");
    else if (!barred->ordinary)
        sp_inconclusive(c,
                        "it serves the request, which may be for a priority service; the session's creation, an ARP "
                        "and a profile's %s would tell",
                        SP_PRIORITY_SERVICES_ARP);
    sp_breach(c, "it sets up session %u, and leaves the service area list as it was", barred->downlink.psi);
}

/* Its USIM may make a UE one for high priority access, which no service area restricts (TS 24.501 5.3.5.2). */
static bool claims_priority(const struct sp_message *message)
{
    enum {
        HIGH_PRIORITY_ACCESS = 1, /* TS 38.413 9.3.1.111 */
        MPS_PRIORITY_ACCESS = 8,
        MCS_PRIORITY_ACCESS = 9,
    };
    if (message->protocol != SP_PROTOCOL_NGAP || !message->ap->has_establishment_cause)
        return false;
    const uint8_t cause = message->ap->establishment_cause;
    return cause == HIGH_PRIORITY_ACCESS || cause == MPS_PRIORITY_ACCESS || cause == MCS_PRIORITY_ACCESS;
}

static void follow_non_allowed(struct sp_case *c, const struct sp_message *message)
{
    struct barred *barred = c->memo;
    const struct sp_sm_context *context = sp_sm_context_of(c->ue, barred->downlink.psi);
    if (sp_answers_transfer(&barred->downlink, message)) {
        sp_cite(c, message->frame);
        barred->taken =
            sp_has_cause(message, "ATTEMPTING_TO_REACH_UE") || sp_has_cause(message, "N1_N2_TRANSFER_INITIATED");
        if (sp_has_cause(message, "UE_IN_NON_ALLOWED_AREA"))
            sp_pass(c);
        else if (!barred->taken)
            sp_dismiss(c);
    } else if (!sp_mobility_of(c->ue, SP_5GS)->non_allowed_frame || claims_priority(message) ||
               message->event == SP_ON_NAS(SP_5GMM_REGISTRATION_REQUEST) ||
               (message->nas && sp_nas_ie(message->nas, SP_IE_SERVICE_AREA_LIST))) {
        sp_dismiss(c);
    } else if (message->event == SP_ON_NGAP(SP_NGAP_PAGING)) {
        /* A priority in the page shows a priority service. Its lack does not rule one out: the operator maps them. */
        const uint8_t level = barred->downlink.arp_priority;
        if (message->ap->paging.priority && !barred->ordinary)
            sp_dismiss(c);
        barred->ordinary |= context && context->create_frame && (!level || level > SP_LAST_PRIORITIZED_LEVEL);
        sp_cite(c, message->frame);
    } else if (message->protocol == SP_PROTOCOL_NGAP && !message->nas && !barred->served &&
               sp_ap_item(message->ap, SP_TO_SET_UP, barred->downlink.psi)) {
        barred->served = true;
        sp_cite(c, message->frame);
        sp_await(c, SP_AFTERMATH, NULL, 0);
    }
}

const struct sp_check sp_transfer_non_allowed = {
    .id = "paging.transfer.non-allowed-area-refused",
    .title = "A request for a UE in a non-allowed area is refused",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 29.518 5.2.2.3.1.2",
    .since = 15,
    .expected = "403 UE_IN_NON_ALLOWED_AREA",
    .details =
        "Judged where the AMF's own service area list allows none of the registration area. An emergency session, "
        "a priority service and a UE with priority access are excepted; ARP levels 1 to 8 need a profile to tell. "
        "It fails only if the AMF sets up the session and gives no new list.",
    .exercise = "downlink data for a UE whose registration area is all non-allowed",
    .needs = {SP_N11, SP_N2, SP_N1},
    .on = {SP_ON_TRANSFER},
    .judge = judge_non_allowed,
    .follow = follow_non_allowed,
    .expire = expire_non_allowed,
};
