/* When an SMF that is waiting for the UE has to ask again: TS 23.502 4.2.3.3 steps 3a and 3b. */
#include "runner/message/pfcp.h"
#include "runner/state/amf_events.h"
#include "suites/paging/downlink.h"

/* The guard timer is the SMF's own choice, but a shorter one could not outlast a registration. */
#define SHORTEST_GUARD SP_SECOND

struct postponed {
    struct sp_endpoint amf; /* that had the request; of length 0 behind a relay */
    uint8_t psi;
    bool for_data; /* it asks for the user plane and nothing else, and no handover stands in the way */
    bool prompted; /* a time to retry, more data or any word of an AMF gives the SMF reason to ask */
    bool contacted;
    bool in_time;   /* the SMF was surely still waiting then */
    bool amf_moved; /* the contact came from a new AMF, at another address */
};

static struct postponed postponed_by(const struct sp_sm_context *context, const struct sp_message *message)
{
    const struct sp_pending_transfer *transfer = &context->transfer;
    static const struct sp_endpoint unknown;
    return (struct postponed){.amf = message->sbi->relayed ? unknown : message->source,
                              .psi = context->psi,
                              .for_data = transfer->has_n2 && !transfer->has_n1 &&
                                          context->user_plane == SP_USER_PLANE_DEACTIVATED &&
                                          !sp_has_cause(message, "TEMPORARY_REJECT_HANDOVER_ONGOING")};
}

static void take_contact(struct sp_case *c, const struct sp_message *update, int64_t patience)
{
    struct postponed *postponed = c->memo;
    postponed->contacted = true;
    postponed->in_time = update->time - c->time <= patience;
    postponed->amf_moved = sp_body_at(update->sbi->body, "servingNfId") && postponed->amf.address.length &&
                           !update->sbi->relayed && !sp_address_equal(&update->source.address, &postponed->amf.address);
    sp_cite(c, update->frame);
    sp_await(c, SP_AFTERMATH, NULL, 0);
}

/* Step 3c: the SMF has given up, and has the UPF drop the data or keep quiet. */
static bool gives_up(const struct sp_message *message)
{
    bool muted = false;
    for (size_t i = 0; message->pfcp && i < message->pfcp->far_count; i++)
        muted |= message->pfcp->fars[i].has_action && !(message->pfcp->fars[i].action & SP_PFCP_NOTIFY);
    return muted || (message->pfcp && message->pfcp->drop_buffered) ||
           message->event == SP_ON_PFCP(SP_PFCP_DELETION_REQUEST);
}

static void follow_renewal(struct sp_case *c, const struct sp_message *message)
{
    struct postponed *postponed = c->memo;
    postponed->for_data &= !gives_up(message) && !sp_has_amf_reports(message);
    const struct sp_sbi *sbi = message->sbi;
    if (!sbi || !sp_concerns(c, message, postponed->psi))
        return;
    if (message->event == SP_ON_TRANSFER && postponed->amf_moved &&
        sp_address_equal(&message->destination.address, &postponed->amf.address))
        sp_cite(c, message->frame);
    else if (message->event == SP_ON_TRANSFER || (sbi->response && sbi->part_count))
        sp_pass(c);
    else if (sbi->operation == SP_SBI_RELEASE_SM_CONTEXT || sbi->operation == SP_SBI_SM_CONTEXT_STATUS ||
             sp_body_true(sbi->body, "release") || (sbi->operation == SP_SBI_UPDATE_SM_CONTEXT && sp_sbi_refused(sbi)))
        sp_dismiss(c);
    else if (sp_body_at(sbi->body, "hoState") || sp_body_at(sbi->body, "presenceInLadn"))
        postponed->for_data = false;
}

static void expire_renewal(struct sp_case *c)
{
    const struct postponed *postponed = c->memo;
    sp_rely_on(c, SP_N4);
    if (!postponed->contacted || !sp_outlasted(c, SP_N11 | SP_N2 | SP_N4))
        sp_inconclusive(c, "the capture shows no AMF making contact soon enough, or ends too soon after it");
    else if (!postponed->for_data || !postponed->in_time)
        sp_warn(c, "the transfer is not sent to the AMF that has made contact, but the SMF may have given it up");
    sp_breach(c, "the transfer is not sent to the AMF that has made contact");
}

static void judge_retry(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_sm_context *context = sp_sm_context_for(c->ue, message);
    if (!context || !g_str_has_prefix(sp_sbi_cause(message->sbi), "TEMPORARY_REJECT_"))
        return;
    struct postponed postponed = postponed_by(context, message);
    postponed.prompted = sp_body_at(message->sbi->body, "errInfo") || sp_body_at(message->sbi->body, "retryAfter") ||
                         sp_sbi_header(message->sbi, "retry-after") || sp_sm_context_is_unnamed(context) ||
                         !sp_captured(c, SP_N4);
    sp_await(c, SP_AFTERMATH, &postponed, sizeof postponed);
}

static void follow_retry(struct sp_case *c, const struct sp_message *message)
{
    struct postponed *postponed = c->memo;
    struct sp_downlink downlink;
    postponed->prompted |= sp_reports_downlink_data(message) || sp_ue_appears(message) ||
                           (message->sbi && !message->sbi->response && message->event != SP_ON_TRANSFER);
    if (postponed->for_data && !postponed->prompted && sp_downlink_in(c, message, &downlink) &&
        downlink.psi == postponed->psi && sp_address_equal(&message->destination.address, &postponed->amf.address)) {
        sp_warn(c, "it asks the same AMF again without waiting for contact, and was given no time to retry");
    }
    follow_renewal(c, message);
    if (message->sbi && !sp_is_over(c) && !postponed->contacted && message->event == SP_ON_CONTEXT_UPDATE &&
        sp_concerns(c, message, postponed->psi))
        take_contact(c, message, SHORTEST_GUARD);
}

const struct sp_check sp_smf_retry = {
    .id = "paging.buffering.retry-after-temporary-reject",
    .title = "After a temporary reject, the SMF asks the AMF that next makes contact",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.2.3.3",
    .since = 15,
    .expected = "the transfer again, or its contents in the answer to that AMF",
    .details =
        "It fails for a request for the user plane, if the contact comes within 1 s and N4 does not show the SMF "
        "giving up. Otherwise it warns: the SMF's guard timer, which is its own choice, may have run out. Asking again "
        "unprompted within 5 s is a warning, if N4 is captured.",
    .exercise = "downlink data during a registration or a handover",
    .needs = {SP_N11},
    .on = {SP_ON_TRANSFER_ANSWER, SP_ON_TRANSFER_FAILURE},
    .judge = judge_retry,
    .follow = follow_retry,
    .expire = expire_renewal,
};

static void judge_new_amf(struct sp_case *c, const struct sp_message *answer)
{
    const struct sp_sm_context *context = sp_sm_context_for(c->ue, answer);
    if (!context || !sp_has_cause(answer, "ATTEMPTING_TO_REACH_UE"))
        return;
    const struct postponed postponed = postponed_by(context, answer);
    if (postponed.for_data)
        sp_await(c, SP_REQUEST_TIME, &postponed, sizeof postponed);
}

/* With no news that would make the request pointless. */
static bool announces_amf(const struct sp_message *message)
{
    const json_t *body = message->sbi->body;
    return message->event == SP_ON_CONTEXT_UPDATE && sp_body_at(body, "servingNfId") &&
           !sp_body_at(body, "presenceInLadn") && !sp_body_at(body, "n2SmInfoType") && !sp_body_true(body, "release");
}

static void follow_new_amf(struct sp_case *c, const struct sp_message *message)
{
    struct postponed *postponed = c->memo;
    const bool about_it = sp_concerns(c, message, postponed->psi);
    if (postponed->contacted)
        follow_renewal(c, message);
    else if (about_it && announces_amf(message))
        take_contact(c, message, SP_REQUEST_TIME);
    else if (about_it || gives_up(message) || sp_has_amf_reports(message))
        sp_dismiss(c);
    /* An AMF may name itself in any request. */
    if (postponed->contacted && !postponed->amf_moved)
        sp_dismiss(c);
}

static void expire_new_amf(struct sp_case *c)
{
    if (((const struct postponed *)c->memo)->contacted)
        expire_renewal(c);
    sp_dismiss(c);
}

const struct sp_check sp_smf_new_amf = {
    .id = "paging.buffering.new-amf-asked",
    .title = "An SMF that is waiting for the user plane asks again when a new AMF makes contact",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.2.3.3",
    .since = 15,
    .expected = "the transfer to the new AMF, or its contents in the answer to that AMF",
    .details = "A new AMF is known by servingNfId in a request from another address, within 15 s of the transfer. Not "
               "judged through an SCP, or once the old AMF has reported a failure.",
    .exercise = "a UE that registers with another AMF while it is being paged",
    .needs = {SP_N11},
    .on = {SP_ON_TRANSFER_ANSWER},
    .judge = judge_new_amf,
    .follow = follow_new_amf,
    .expire = expire_new_amf,
};

struct outranked {
    uint8_t psi;
    uint8_t arp_priority; /* of the flow that the UPF has reported */
};

static void judge_higher(struct sp_case *c, const struct sp_message *report)
{
    const struct sp_sm_context *context = sp_reported_context(c, report);
    if (!context || !context->transfer.answer_frame || context->transfer.asynchronous ||
        report->time - context->transfer.time > SP_REQUEST_TIME)
        return;
    const struct outranked outranked = {context->psi, sp_reported_arp(context, report)};
    if (!outranked.arp_priority || outranked.arp_priority >= context->transfer.arp_priority)
        return;
    sp_cite(c, context->transfer.frame);
    sp_expecting(c, "a new transfer with ARP level %u, since the last had %u", outranked.arp_priority,
                 context->transfer.arp_priority);
    sp_await(c, SP_AFTERMATH, &outranked, sizeof outranked);
}

static void follow_higher(struct sp_case *c, const struct sp_message *message)
{
    const struct outranked *outranked = c->memo;
    struct sp_downlink downlink;
    if (sp_downlink_in(c, message, &downlink) && downlink.arp_priority &&
        downlink.arp_priority <= outranked->arp_priority)
        sp_pass(c);
    else if (message->event == SP_ON_TRANSFER)
        sp_cite(c, message->frame);
    else if (gives_up(message) || sp_has_amf_reports(message))
        sp_dismiss(c);
    else if (message->from == SP_AMF && sp_concerns(c, message, outranked->psi) && !message->sbi->response) {
        if (message->time - c->time > SP_SECOND)
            sp_breach(c, "no such transfer for session %u in the time that the AMF went on trying", outranked->psi);
        sp_dismiss(c);
    }
}

static void expire_higher(struct sp_case *c)
{
    const struct outranked *outranked = c->memo;
    const struct sp_sm_context *context = sp_sm_context_of(c->ue, outranked->psi);
    if (!sp_outlasted(c, SP_N11 | SP_N2 | SP_N4))
        sp_inconclusive(c, "the capture ends too soon after the report");
    else if (sp_sm_context_is_unnamed(context))
        sp_inconclusive(c, "the capture lacks the SM context's creation, so the AMF's requests cannot be tied to it");
    sp_breach(c, "no such transfer for session %u", outranked->psi);
}

const struct sp_check sp_smf_higher_priority = {
    .id = "paging.buffering.higher-priority-asked",
    .title = "An SMF that is waiting for the user plane asks again for data of a higher priority",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.2.3.3",
    .since = 15,
    .expected = "a new transfer with the ARP of the QoS flow that the UPF reports",
    .details = "A flow's ARP is taken from the SMF's own N2 information. Not judged if the UPF's report names no QFI, "
               "or if the AMF has an outcome within a second of it.",
    .exercise = "downlink data for a second QoS flow, with a higher ARP, while the UE is being paged",
    .needs = {SP_N4, SP_N11},
    .on = {SP_ON_PFCP(SP_PFCP_REPORT_REQUEST)},
    .judge = judge_higher,
    .follow = follow_higher,
    .expire = expire_higher,
};
