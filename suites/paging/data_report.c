/* The UPF's Downlink Data Report: TS 23.502 4.2.3.3 step 2, TS 29.244 5.2.3.1. */
#include "runner/state/n4.h"
#include "suites/paging/downlink.h"

/* A report sooner than this after the UPF has taken an instruction may have been on its way out. */
#define SETTLING_TIME (SP_SECOND / 2)

struct instruction {
    uint32_t session; /* its first frame */
    uint32_t sequence;
    uint8_t action;
    bool in_force;
    int64_t since;
};

static const struct sp_n4_session *session_in(const struct sp_case *c, const struct sp_message *message, uint32_t frame)
{
    const struct sp_n4_session *session = message->pfcp ? sp_n4_session_for(c->ue, message) : NULL;
    return session && session->frame == frame ? session : NULL;
}

static bool changes_session(const struct sp_message *message)
{
    return message->event == SP_ON_PFCP(SP_PFCP_MODIFICATION_REQUEST) ||
           message->event == SP_ON_PFCP(SP_PFCP_DELETION_REQUEST);
}

static void judge_reports(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_n4_session *session = sp_n4_session_for(c->ue, request);
    const struct sp_far *far = session ? sp_downlink_far(session, request->pfcp) : NULL;
    if (far && far->has_action && !far->reports_delivery)
        sp_await(c, far->action & SP_PFCP_FORWARD ? 4 * SP_REQUEST_TIME : 3600 * SP_SECOND,
                 &(struct instruction){session->frame, request->pfcp->sequence, far->action, false, 0},
                 sizeof(struct instruction));
}

static void take_report(struct sp_case *c, const struct sp_n4_session *session, const struct sp_message *report)
{
    const struct instruction *instruction = c->memo;
    const bool settled = instruction->in_force && report->time - instruction->since >= SETTLING_TIME;
    if (instruction->action & SP_PFCP_FORWARD && !(settled && sp_has_plain_downlink(session)))
        return;
    sp_rely_since(c, session->frame);
    if (instruction->in_force && instruction->action & SP_PFCP_NOTIFY)
        sp_pass(c);
    else if (!settled)
        sp_inconclusive(c, "the report may have crossed the instruction");
    else if (!sp_has_plain_downlink(session))
        sp_warn(c, "a downlink data report, which this FAR does not ask for; another of the session's rules may");
    sp_breach(c, "a downlink data report, although the SMF asked for none");
}

static void follow_reports(struct sp_case *c, const struct sp_message *message)
{
    struct instruction *instruction = c->memo;
    const struct sp_n4_session *session = session_in(c, message, instruction->session);
    if (!session)
        return;
    if (message->event == SP_ON_PFCP(SP_PFCP_MODIFICATION_RESPONSE) &&
        message->pfcp->sequence == instruction->sequence) {
        instruction->in_force = message->pfcp->cause == SP_PFCP_ACCEPTED;
        instruction->since = message->time;
    } else if (changes_session(message) || message->event == SP_ON_PFCP(SP_PFCP_MODIFICATION_RESPONSE)) {
        sp_dismiss(c);
    } else if (sp_reports_downlink_data(message)) {
        take_report(c, session, message);
    }
}

const struct sp_check sp_upf_reports = {
    .id = "paging.buffering.reports-when-asked",
    .title = "The UPF reports downlink data only if the SMF has asked it to",
    .role = SP_UPF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.2.3.3",
    .since = 15,
    .expected = "a Downlink Data Report only while the FAR has the NOCP flag",
    .details = "Only a warning if the capture lacks the session's establishment, or the session has several downlink "
               "FARs, a notification delay, or a subscription to the delivery status of its data.",
    .exercise = "downlink data for a session that the UPF buffers or drops",
    .needs = {SP_N4},
    .on = {SP_ON_PFCP(SP_PFCP_MODIFICATION_REQUEST)},
    .judge = judge_reports,
    .follow = follow_reports,
    .expire = sp_dismiss,
};

struct reported {
    uint32_t session; /* its first frame */
    uint32_t sequence;
    uint64_t qfis;
    uint16_t pdr;
    uint8_t ppi;
    bool acknowledged;
};

static void judge_once(struct sp_case *c, const struct sp_message *report)
{
    const struct sp_pfcp *pfcp = report->pfcp;
    const struct sp_n4_session *session = sp_reports_downlink_data(report) ? sp_n4_session_for(c->ue, report) : NULL;
    const struct sp_sm_context *context = sp_reported_context(c, report);
    if (session && !(context && context->refusal_frame) && pfcp->reported_qfis && sp_has_plain_downlink(session) &&
        session->downlink_action & SP_PFCP_NOTIFY)
        sp_await(c, SP_REQUEST_TIME,
                 &(struct reported){session->frame, pfcp->sequence, pfcp->reported_qfis, pfcp->reported_pdr, pfcp->ppi,
                                    false},
                 sizeof(struct reported));
}

static void follow_once(struct sp_case *c, const struct sp_message *message)
{
    struct reported *first = c->memo;
    const struct sp_pfcp *pfcp = message->pfcp;
    /* Once the attempt has failed, the UPF may have given the data up, and the next packet is a first one again. */
    if (message->event == SP_ON_TRANSFER_FAILURE || (message->sbi && sp_sbi_refused(message->sbi)))
        sp_dismiss(c);
    if (!session_in(c, message, first->session))
        return;
    if (changes_session(message)) {
        sp_pass(c);
    } else if (message->event == SP_ON_PFCP(SP_PFCP_MODIFICATION_RESPONSE) || pfcp->drop_buffered || pfcp->holds_back) {
        sp_dismiss(c);
    } else if (message->event == SP_ON_PFCP(SP_PFCP_REPORT_RESPONSE) && pfcp->request_frame == c->frame) {
        first->acknowledged = pfcp->cause == SP_PFCP_ACCEPTED;
    } else if (sp_reports_downlink_data(message) && first->acknowledged && pfcp->sequence != first->sequence &&
               pfcp->reported_qfis == first->qfis && pfcp->reported_pdr == first->pdr && pfcp->ppi == first->ppi) {
        sp_absorb(c);
        sp_breach(c, "a second report for the same QoS flow, although the SMF has acknowledged the first");
    }
}

static void expire_once(struct sp_case *c)
{
    if (sp_outlasted(c, SP_N4))
        sp_pass(c);
    sp_inconclusive(c, "the capture ends while the UPF is buffering; a longer one would show any further report");
}

const struct sp_check sp_upf_reports_once = {
    .id = "paging.buffering.reported-once",
    .title = "The UPF reports only the first downlink packet of each QoS flow",
    .role = SP_UPF,
    .level = SP_SHOULD,
    .clause = "TS 29.244 5.2.3.1",
    .since = 15,
    .expected = "one Downlink Data Report for a QoS flow, until the SMF changes the session",
    .details =
        "Only a warning: the clause asks for the first report and does not forbid more, and a UPF that has given "
        "the data up has a first packet again. A retransmission is no second report, nor is one for another PDR "
        "or DSCP. Not judged once the AMF has refused the transfer or reported its failure, or the SMF has had "
        "the buffer emptied.",
    .exercise = "several downlink packets for one QoS flow of an idle UE",
    .needs = {SP_N4},
    .on = {SP_ON_PFCP(SP_PFCP_REPORT_REQUEST)},
    .judge = judge_once,
    .follow = follow_once,
    .expire = expire_once,
};

struct unacknowledged {
    uint32_t session; /* its first frame */
    uint8_t retransmissions;
    int64_t last; /* when it was last sent */
};

static void judge_acknowledged(struct sp_case *c, const struct sp_message *report)
{
    const struct sp_n4_session *session = sp_reports_downlink_data(report) ? sp_n4_session_for(c->ue, report) : NULL;
    /* An instruction shows that the capture has what the SMF sends. */
    if (session && session->downlink_frame && !session->of_sgw)
        sp_await(c, 2 * SP_REQUEST_TIME, &(struct unacknowledged){session->frame, 0, c->time},
                 sizeof(struct unacknowledged));
}

static void note_retransmission(struct sp_case *c, const struct sp_message *message)
{
    struct unacknowledged *report = c->memo;
    if (sp_reports_downlink_data(message) && message->pfcp->request_frame == c->frame &&
        message->time - report->last >= SETTLING_TIME) {
        report->last = message->time;
        report->retransmissions++;
        sp_cite(c, message->frame);
    }
}

static void follow_acknowledged(struct sp_case *c, const struct sp_message *message)
{
    if (message->event == SP_ON_PFCP(SP_PFCP_REPORT_RESPONSE) && message->pfcp->request_frame == c->frame)
        sp_pass(c);
    else if (message->event == SP_ON_PFCP(SP_PFCP_DELETION_REQUEST) &&
             session_in(c, message, ((const struct unacknowledged *)c->memo)->session))
        sp_dismiss(c);
}

static void expire_acknowledged(struct sp_case *c)
{
    const unsigned retransmissions = ((const struct unacknowledged *)c->memo)->retransmissions;
    /* The first alone may be for a response that was lost on its way. */
    if (retransmissions >= 2)
        sp_breach(c, "no response to a report that the UPF sent %u times", retransmissions + 1);
    sp_inconclusive(c, "no response is seen, but the UPF may have had one that the capture lacks");
}

const struct sp_check sp_smf_acknowledges = {
    .id = "paging.buffering.report-acknowledged",
    .title = "The SMF acknowledges the UPF's report of downlink data",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.2.3.3",
    .since = 15,
    .expected = "a Session Report Response",
    .details = "UDP shows no gaps, so it fails only if the UPF retransmits twice and no response is seen at all.",
    .exercise = "downlink data for a session that the UPF buffers",
    .needs = {SP_N4},
    .on = {SP_ON_PFCP(SP_PFCP_REPORT_REQUEST)},
    .judge = judge_acknowledged,
    .follow = follow_acknowledged,
    .note_resent = note_retransmission,
    .expire = expire_acknowledged,
};
