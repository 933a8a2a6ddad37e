#include "suites/paging/downlink.h"

#include "runner/message/pfcp.h"
#include "runner/state/ap_effect.h"
#include "runner/state/n4.h"
#include "runner/state/paging.h"

bool sp_downlink_in(struct sp_case *c, const struct sp_message *message, struct sp_downlink *downlink)
{
    if (message->event != SP_ON_TRANSFER || g_strcmp0(message->sbi->n2_type, "PDU_RES_SETUP_REQ") != 0 ||
        sp_body_at(message->sbi->body, "n1MessageContainer"))
        return false;
    const json_t *body = message->sbi->body;
    const int64_t psi =
        sp_body_number(body, "pduSessionId", sp_body_number(body, "n2InfoContainer.smInfo.pduSessionId", 0));
    if (psi < 1 || psi >= SP_CONTEXT_IDS)
        return false;

    const struct sp_session *session = sp_session_of(c->ue, (unsigned)psi);
    const struct sp_sm_context *context = sp_sm_context_of(c->ue, (unsigned)psi);
    if (session->multi_access || (context && context->multi_access) || sp_body_at(body, "targetAccess"))
        return false;
    *downlink = (struct sp_downlink){.exchange = message->sbi->exchange,
                                     .psi = (uint8_t)psi,
                                     .arp_priority = (uint8_t)sp_body_number(body, "arp.priorityLevel", 0)};
    if (context && context->state == SP_CONTEXT_ACTIVE && context->access_known) {
        downlink->access_known = true;
        downlink->access = context->access;
        sp_rely_since(c, context->frame);
    } else if (session->state == SP_CONTEXT_ACTIVE && session->access_known) {
        downlink->access_known = true;
        downlink->access = session->access;
        sp_rely_since(c, session->frame);
    }
    return true;
}

bool sp_answers_transfer(const struct sp_downlink *downlink, const struct sp_message *message)
{
    return message->event == SP_ON_TRANSFER_ANSWER && message->sbi->exchange == downlink->exchange;
}

bool sp_has_cause(const struct sp_message *message, const char *cause)
{
    return g_str_equal(sp_sbi_cause(message->sbi), cause);
}

bool sp_concerns(const struct sp_case *c, const struct sp_message *message, unsigned psi)
{
    const struct sp_sm_context *context = message->sbi && !message->nas ? sp_sm_context_for(c->ue, message) : NULL;
    return context && context->psi == psi;
}

const struct sp_sm_context *sp_other_attempt(const struct sp_case *c, unsigned psi)
{
    const struct sp_page *page = sp_open_page(c->ue, SP_5GS, c->time);
    for (const struct sp_sm_context *context = sp_sm_contexts(c->ue); page && context; context = context->next)
        if (context->psi != psi && context->transfer.answer_frame && !context->transfer.asynchronous &&
            context->transfer.frame < page->frame && c->time - context->transfer.time < SP_REQUEST_TIME)
            return context;
    return NULL;
}

bool sp_ue_appears(const struct sp_message *message)
{
    return sp_ap_effect_of(message->event) == SP_AP_INITIAL || message->event == SP_ON_NAS(SP_5GMM_SERVICE_REQUEST) ||
           message->event == SP_ON_NGAP(SP_NGAP_UE_CONTEXT_RESUME_REQUEST);
}

bool sp_reports_downlink_data(const struct sp_message *message)
{
    return message->event == SP_ON_PFCP(SP_PFCP_REPORT_REQUEST) && message->pfcp->report_type & SP_PFCP_DOWNLINK_DATA;
}

enum sp_answer sp_is_regulatory(const struct sp_case *c, const struct sp_downlink *downlink)
{
    const struct sp_sm_context *context = sp_sm_context_of(c->ue, downlink->psi);
    if (!context || !context->create_frame)
        return SP_NOT_SAID;
    if (context->request_type == SP_INITIAL_EMERGENCY_REQUEST ||
        context->request_type == SP_EXISTING_EMERGENCY_PDU_SESSION)
        return SP_SAID_YES;
    if (!downlink->arp_priority || !sp_declares(c->profile, SP_PRIORITY_SERVICES_ARP))
        return SP_NOT_SAID;
    return downlink->arp_priority <= sp_variant_number(c->profile, SP_PRIORITY_SERVICES_ARP) ? SP_SAID_YES : SP_SAID_NO;
}

const struct sp_sm_context *sp_reported_context(const struct sp_case *c, const struct sp_message *message)
{
    const struct sp_n4_session *session = sp_reports_downlink_data(message) ? sp_n4_session_for(c->ue, message) : NULL;
    const struct sp_sm_context *context = session ? sp_sm_context_of(c->ue, session->psi) : NULL;
    return context && context->state == SP_CONTEXT_ACTIVE ? context : NULL;
}

uint8_t sp_reported_arp(const struct sp_sm_context *context, const struct sp_message *report)
{
    /* A lower number is a higher priority. */
    uint8_t highest = 0;
    for (unsigned qfi = 0; qfi < SP_QFI_COUNT; qfi++) {
        const uint8_t level = report->pfcp->reported_qfis >> qfi & 1 ? context->arp_priorities[qfi] : 0;
        if (level && (!highest || level < highest))
            highest = level;
    }
    return highest;
}

/* The AMF's requests to an SMF may be rare, so N2 too shows that the capture ran on. */
bool sp_amf_silence_is_real(struct sp_case *c)
{
    for (const struct sp_sm_context *context = sp_sm_contexts(c->ue); context; context = context->next)
        if (context->creation_missed)
            sp_inconclusive(c, "the capture has the SMF's requests, but lacks the connection that carries the AMF's");
    if (!sp_outlasted(c, SP_N11 | SP_N2))
        sp_inconclusive(c, "the capture ends before the AMF had to tell the SMF; a longer one would show it");
    return !sp_is_over(c);
}
