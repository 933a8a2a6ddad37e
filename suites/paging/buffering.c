/* The SMF's part in reaching an idle UE: TS 23.502 4.2.3.3 steps 3a and 7. */
#include <string.h>

#include "runner/state/amf_events.h"
#include "runner/state/n4.h"
#include "suites/paging/downlink.h"

struct notified {
    uint8_t psi;          /* 0 without N11 */
    uint8_t arp_priority; /* of the reported flow, or 0 */
    bool several;         /* the UPF has reported again */
    bool misdirected;     /* the SMF has asked for another session instead */
};

/* What the AMF says for one session, it says of the UE (TS 29.518 5.2.2.3.1.2). */
static bool has_reason_to_wait(const struct sp_case *c)
{
    for (const struct sp_sm_context *context = sp_sm_contexts(c->ue); context; context = context->next)
        if (context->transfer.frame || context->refusal_frame)
            return true;
    return false;
}

static void judge_transfer_sent(struct sp_case *c, const struct sp_message *report)
{
    const struct sp_sm_context *context = sp_reported_context(c, report);
    const struct sp_n4_session *session = sp_reports_downlink_data(report) ? sp_n4_session_for(c->ue, report) : NULL;
    if (session && report->pfcp->reported_qfis && !session->report_frame && !sp_captured(c, SP_N11)) {
        /* The transfer may be the first that the capture has of N11. */
        sp_await(c, SP_AFTERMATH, &(struct notified){0}, sizeof(struct notified));
        return;
    }
    if (!context || context->user_plane != SP_USER_PLANE_DEACTIVATED || context->transfer.frame ||
        context->refusal_frame || (context->ladn && !context->inside_ladn))
        return;
    sp_cite(c, context->user_plane_frame);
    sp_rely_since(c, context->create_frame);
    const struct notified notified = {.psi = context->psi, .arp_priority = sp_reported_arp(context, report)};
    sp_await(c, SP_AFTERMATH, &notified, sizeof notified);
}

/* The UE comes by itself, or the SMF has learnt elsewhere that it is unreachable and stops the reports. */
static bool gives_an_excuse(const struct sp_case *c, const struct sp_message *message, unsigned psi)
{
    return sp_concerns(c, message, psi) || sp_ue_appears(message) ||
           (message->pfcp && (message->pfcp->drop_buffered || message->pfcp->holds_back)) ||
           message->event == SP_ON_PFCP(SP_PFCP_MODIFICATION_REQUEST) ||
           message->event == SP_ON_PFCP(SP_PFCP_DELETION_REQUEST) || sp_has_amf_reports(message) ||
           (message->sbi && message->sbi->operation == SP_SBI_OTHER);
}

/* TS 23.501 5.4.3.2: the ARP is that of the QoS flow that the data is for. */
static void judge_contents(struct sp_case *c, const struct sp_message *transfer)
{
    const struct notified *notified = c->memo;
    const json_t *body = transfer->sbi->body;
    const struct sp_sm_context *context = sp_sm_context_of(c->ue, notified->psi);
    const int64_t level = sp_body_number(body, "arp.priorityLevel", 0);
    const bool of_another_flow = notified->arp_priority && level > notified->arp_priority && level <= UINT8_MAX &&
                                 memchr(context->arp_priorities, (int)level, sizeof context->arp_priorities);
    if (!sp_body_at(body, "n2InfoContainer") && !sp_body_at(body, "n1MessageContainer") && !sp_body_at(body, "mtData"))
        sp_breach(c, "a transfer for session %u without N2 SM information, or anything else to pass on", notified->psi);
    else if (of_another_flow && !notified->several)
        sp_breach(c, "a transfer with another flow's ARP level %d, for data of level %u", (int)level,
                  notified->arp_priority);
    sp_pass(c);
}

/* Whether it asks for the user plane of a session that the UPF would have reported any data for, and has not. */
static bool is_misdirected(struct sp_case *c, const struct sp_message *transfer)
{
    struct sp_downlink downlink;
    if (transfer->time - c->time > SP_SECOND || !sp_downlink_in(c, transfer, &downlink))
        return false;
    for (const struct sp_n4_session *session = sp_n4_sessions(c->ue); session; session = session->next)
        if (session->psi == downlink.psi)
            return session->downlink_action & SP_PFCP_NOTIFY && !session->report_frame;
    return false;
}

static void follow_transfer_sent(struct sp_case *c, const struct sp_message *message)
{
    struct notified *notified = c->memo;
    const uint8_t psi = notified->psi;
    if (!psi)
        return;
    const struct sp_sm_context *reported = sp_reported_context(c, message);
    if (reported && reported->psi == psi) {
        notified->several = true;
        sp_absorb(c);
    } else if (message->event == SP_ON_TRANSFER && sp_concerns(c, message, psi)) {
        judge_contents(c, message);
    } else if (message->event == SP_ON_TRANSFER && !has_reason_to_wait(c) && is_misdirected(c, message)) {
        notified->misdirected = true;
        sp_cite(c, message->frame);
    } else if (notified->misdirected ? sp_concerns(c, message, psi) : gives_an_excuse(c, message, psi)) {
        sp_dismiss(c);
    }
}

static void expire_transfer_sent(struct sp_case *c)
{
    const struct notified *notified = c->memo;
    const uint8_t psi = notified->psi;
    const struct sp_sm_context *context = sp_sm_context_of(c->ue, psi);
    if (!sp_captured(c, SP_N11))
        sp_inconclusive(c, "N11 would show whether the SMF asks the AMF to reach the UE");
    else if (!psi || (!notified->misdirected && has_reason_to_wait(c)))
        sp_dismiss(c);
    else if (!sp_outlasted(c, SP_N11 | SP_N2 | SP_N4))
        sp_inconclusive(c, "the capture ends too soon after the report");
    else if (!context || !context->create_frame || !context->has_had_transfer)
        sp_warn(c, "no N1N2MessageTransfer for session %u is seen, but the capture may lack it, or the SMF's reason",
                psi);
    sp_breach(c, "no N1N2MessageTransfer for session %u after the UPF's report", psi);
}

const struct sp_check sp_smf_transfer_sent = {
    .id = "paging.buffering.transfer-sent",
    .title = "The SMF asks the AMF to reach the UE when the UPF reports downlink data",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.2.3.3",
    .since = 15,
    .expected = "an N1N2MessageTransfer for that session, with N2 SM information and no other flow's ARP",
    .details = "Only a warning unless the capture has the session's creation and an earlier transfer for it. Not "
               "judged for a LADN session unless the UE is inside its area, nor once the AMF is trying to reach the "
               "UE, has refused a transfer or has reported the UE unreachable.",
    .exercise = "downlink data for a session whose user plane is deactivated",
    .needs = {SP_N4, SP_N11},
    .on = {SP_ON_PFCP(SP_PFCP_REPORT_REQUEST)},
    .judge = judge_transfer_sent,
    .follow = follow_transfer_sent,
    .expire = expire_transfer_sent,
};

static void judge_repeat(struct sp_case *c, const struct sp_message *transfer)
{
    struct sp_downlink downlink;
    const struct sp_sm_context *context =
        sp_downlink_in(c, transfer, &downlink) ? sp_sm_context_of(c->ue, downlink.psi) : NULL;
    if (!context || !context->transfer.answer_frame || context->transfer.asynchronous)
        return;
    const struct sp_pending_transfer *first = &context->transfer;
    sp_cite(c, first->frame);
    sp_cite(c, first->answer_frame);
    if ((downlink.arp_priority && downlink.arp_priority < first->arp_priority) ||
        sp_body_number(transfer->sbi->body, "ppi", -1) != first->ppi)
        sp_pass(c);
    else if (!context->uris[SP_CONTEXT_BY_NAME] && !context->uris[SP_CONTEXT_BY_ADDRESS])
        sp_inconclusive(c, "the capture lacks the SM context's creation, so contact by a new AMF cannot be tied to it");
    /* Later than this it may have given up waiting. */
    else if (transfer->time - first->time < SP_AFTERMATH)
        sp_breach(c, "a second transfer for session %u, with no higher an ARP, while the AMF is trying to reach the UE",
                  downlink.psi);
}

const struct sp_check sp_smf_no_repeat = {
    .id = "paging.buffering.no-repeat",
    .title = "While the AMF tries to reach the UE, the SMF asks again only for a higher priority",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 29.518 5.2.2.3.1.2",
    .since = 15,
    .expected =
        "no further transfer after ATTEMPTING_TO_REACH_UE, unless its ARP is higher or its paging policy differs",
    .exercise = "downlink data for two QoS flows of an idle UE",
    .needs = {SP_N11},
    .on = {SP_ON_TRANSFER},
    .judge = judge_repeat,
};

static void judge_release(struct sp_case *c, const struct sp_message *update)
{
    const struct sp_sm_context *context = sp_sm_context_for(c->ue, update);
    if (!context || g_strcmp0(update->sbi->n2_type, "PDU_RES_SETUP_RSP") != 0)
        return;
    for (const struct sp_n4_session *session = sp_n4_sessions(c->ue); session; session = session->next) {
        if (session->psi == context->psi && session->report_frame && session->downlink_action & SP_PFCP_BUFFER) {
            sp_cite(c, session->report_frame);
            sp_await(c, SP_AFTERMATH, &session->frame, sizeof session->frame);
        }
    }
}

static void follow_release(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_n4_session *session = message->pfcp ? sp_n4_session_for(c->ue, message) : NULL;
    if (!session || session->frame != *(const uint32_t *)c->memo)
        return;
    const struct sp_far *far = sp_downlink_far(session, message->pfcp);
    if (far && far->has_action && far->action & SP_PFCP_FORWARD)
        sp_pass(c);
    else if (far || message->event == SP_ON_PFCP(SP_PFCP_DELETION_REQUEST))
        sp_dismiss(c);
}

static void expire_release(struct sp_case *c)
{
    if (sp_outlasted(c, SP_N4))
        sp_breach(c, "the UPF is left buffering, although the gNB has given its tunnel");
    sp_inconclusive(c, "the capture shows no N4 for long enough after the gNB's answer");
}

const struct sp_check sp_buffer_released = {
    .id = "paging.buffering.forwarding-resumed",
    .title = "Once the user plane is back, the UPF is told to forward what it has buffered",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.2.3.2",
    .since = 15,
    .expected = "a Session Modification Request that sets the downlink FAR to forward",
    .exercise = "an answered page for downlink data",
    .needs = {SP_N4, SP_N11},
    .on = {SP_ON_CONTEXT_UPDATE},
    .judge = judge_release,
    .follow = follow_release,
    .expire = expire_release,
};
