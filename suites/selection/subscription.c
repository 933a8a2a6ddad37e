/* The APN or DNN that the selector settles on, and the subscription for it (TS 23.401 5.3.2.1, TS 23.502 4.3.2.2.1). */
#include "runner/state/subscription.h"

#include "runner/state/transactions.h"
#include "suites/selection/choice.h"

#define FETCH_TIME (10 * SP_SECOND)

enum {
    SKIP_SUBSCRIBER_DATA = 1 << 2, /* in ULR-Flags, TS 29.272 7.3.7 */
    INITIAL_ATTACH = 1 << 5,
    LAST_IP_PDN_TYPE = 3, /* TS 29.274 8.34 */
    NOT_FORWARDED = 90,   /* TS 24.501 9.11.3.2 */
    DNN_NOT_SUBSCRIBED = 91,
};

static void request_unseen(struct sp_case *c)
{
    sp_inconclusive(c, "what the UE asked for was not seen; readable NAS would show it");
}

static void judge_default_apn(struct sp_case *c, const struct sp_message *request,
                              const struct sp_anchor_choice *choice)
{
    const struct sp_subscription *subscription = sp_subscription_of(c->ue);
    const struct sp_subscribed_apn *apn = choice->listed ? sp_default_apn(subscription) : NULL;
    if (!apn)
        sp_inconclusive(c, "the UE names no APN; S6a at its attach would show the default one");
    else if (sp_dnn_equal(apn->apn, choice->name))
        sp_pass(c);
    else if (!subscription->more_defaults && request->gtpv2->body.pdn_type <= LAST_IP_PDN_TYPE &&
             !g_str_equal(apn->apn, "*"))
        sp_breach(c, "the UE names no APN and gets %s, though the default is %s", choice->name, apn->apn);
}

static void judge_apn(struct sp_case *c, const struct sp_message *request)
{
    struct sp_anchor_choice choice;
    if (request->interface != SP_S11 || !sp_read_choice(c, request, &choice) || choice.emergency)
        return;
    if (!choice.asked_seen)
        request_unseen(c);
    else if (!*choice.asked)
        judge_default_apn(c, request, &choice);
    else if (sp_dnn_equal(choice.asked, choice.name))
        sp_pass(c);
    else if (!choice.listed)
        sp_inconclusive(c, "%s replaces %s; S6a would show whether that was subscribed", choice.name, choice.asked);
    else if (!sp_subscribed_apn(sp_subscription_of(c->ue), choice.asked))
        sp_pass_noting(c, "%s replaces %s, which is not subscribed", choice.name, choice.asked);
    else if (g_str_equal(sp_subscribed_apn(sp_subscription_of(c->ue), choice.asked)->apn, "*"))
        sp_warn(c, "%s replaces %s, which only the wildcard allows and the network may not have", choice.name,
                choice.asked);
    else
        sp_breach(c, "the UE asks for the subscribed APN %s and gets %s", choice.asked, choice.name);
}

const struct sp_check sp_apn_used = {
    .id = "selection.apn.requested-or-default",
    .title = "The MME uses the APN that the UE names, or else the default one",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 23.401 5.3.2.1",
    .since = 8,
    .expected = "the requested APN; with none, that of the subscription's default context",
    .details = "The MME may replace an APN that is not subscribed. Non-IP and Ethernet connections have defaults "
               "of their own.",
    .exercise = "an attach or a PDN connection, captured on S1, S6a and S11",
    .needs = {SP_S1, SP_S6A, SP_S11},
    .on = {SP_ON_CREATE_SESSION},
    .judge = judge_apn,
};

static void judge_refused_apn(struct sp_case *c, const struct sp_nas *reject)
{
    const struct sp_subscription *subscription = sp_subscription_of(c->ue);
    for (const GSList *link = sp_pdns_of(c->ue)->connections; link && subscription->frame; link = link->next) {
        const struct sp_pdn *pdn = link->data;
        if (!pdn->frame && pdn->request.pti == reject->plain.pti && !pdn->request.frames[SP_HOP_S11] && *pdn->apn &&
            !sp_subscribed_apn(subscription, pdn->apn)) {
            sp_cite(c, subscription->frame);
            sp_cite(c, pdn->request.frames[SP_HOP_NAS]);
            sp_pass(c);
        }
    }
}

static void judge_apn_subscribed(struct sp_case *c, const struct sp_message *message)
{
    struct sp_anchor_choice choice;
    if (message->nas) {
        judge_refused_apn(c, message->nas);
        return;
    }
    if (!sp_read_choice(c, message, &choice) || choice.emergency)
        return;
    if (choice.listed == SP_SAID_YES)
        sp_pass(c);
    else if (!choice.listed)
        sp_grounds_unseen(c, &choice);
    else if (!choice.asked_seen)
        request_unseen(c);
    else if (sp_dnn_equal(choice.asked, choice.name))
        sp_breach(c, "a Create Session Request for %s, which is not subscribed", choice.name);
}

const struct sp_check sp_apn_subscribed = {
    .id = "selection.apn.subscribed",
    .title = "The MME opens no connection to a requested APN that is not subscribed",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 23.401 5.3.2.1",
    .since = 8,
    .expected = "a reject, or another APN, where the subscription has neither the APN nor a wildcard",
    .details = "An APN that the MME puts in place of the requested one need not be subscribed, nor need the "
               "emergency APN.",
    .exercise = "a request for an APN, captured on S1, S6a and S11",
    .needs = {SP_S1, SP_S6A, SP_S11 | SP_S5},
    .on = {SP_ON_CREATE_SESSION, SP_ON_NAS(SP_ESM_PDN_CONNECTIVITY_REJECT)},
    .judge = judge_apn_subscribed,
};

static const char *default_dnn(const struct sp_case *c, const struct sp_s_nssai *s_nssai, const char *preferred)
{
    const struct sp_udm *udm = sp_udm_of(c->ue);
    const char *found = NULL;
    for (const struct sp_subscribed_dnn *dnn = udm->dnns; dnn && dnn < udm->dnns + udm->dnn_count; dnn++)
        if (dnn->is_default && sp_s_nssai_equal(&dnn->s_nssai, s_nssai) && !g_str_equal(dnn->dnn, "*") &&
            (!found || sp_dnn_equal(dnn->dnn, preferred)))
            found = dnn->dnn;
    return found;
}

static void judge_dnn(struct sp_case *c, const struct sp_message *request)
{
    struct sp_anchor_choice choice;
    const json_t *body = request->sbi->body;
    const char *given = sp_body_text(body, "dnn");
    if (!given || !sp_read_choice(c, request, &choice) || choice.emergency || choice.handover)
        return;
    if (!choice.asked_seen) {
        request_unseen(c);
        return;
    }
    const struct sp_session *session = sp_session_of(c->ue, choice.id);
    struct sp_s_nssai slice;
    if (session->has_s_nssai && sp_body_s_nssai(sp_body_at(body, "sNssai"), &slice) &&
        !sp_s_nssai_equal(&slice, &session->s_nssai))
        sp_breach(c, "the UE asks for slice %u-%06x and gets %u-%06x", session->s_nssai.sst,
                  session->s_nssai.has_sd ? session->s_nssai.sd : SP_NO_SD, slice.sst,
                  slice.has_sd ? slice.sd : SP_NO_SD);

    const char *due = *choice.asked ? choice.asked : default_dnn(c, &choice.s_nssai, given);
    const bool kept = due && (sp_dnn_equal(due, given) || sp_body_at(body, "selectedDnn"));
    if (!kept && *choice.asked && !sp_subscribed_dnn(c->ue, &choice.s_nssai, choice.asked))
        sp_warn(c, "%s replaces %s, which is not seen to be subscribed, with no selectedDnn", given, choice.asked);
    else if (due)
        sp_require(c, kept, "dnn is %s, though %s is %s", given,
                   *choice.asked ? "the requested one" : "the UE names none and the default", due);
    else if (choice.listed)
        sp_pass(c);
    else
        sp_inconclusive(c, "the UE names no DNN; N8 at its registration would show the default one");
}

const struct sp_check sp_dnn_used = {
    .id = "selection.dnn.requested-or-default",
    .title = "The AMF uses the DNN and slice that the UE names, or else the default DNN",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.3.2.2.1",
    .since = 15,
    .expected = "the requested S-NSSAI and DNN; with no DNN, the slice's default",
    .details = "A replacement goes in selectedDnn; one in dnn only warns unless the requested DNN is subscribed. A "
               "slice with no default DNN takes a local one.",
    .exercise = "a PDU session, captured on N2, N8 and N11",
    .needs = {SP_N2, SP_N8, SP_N11},
    .on = {SP_ON_CREATE_SM_CONTEXT},
    .judge = judge_dnn,
};

static void judge_refused_dnn(struct sp_case *c, const struct sp_nas *transport)
{
    const int psi = sp_handed_back_psi(transport);
    const int cause = sp_nas_octet(transport, SP_IE_5GMM_CAUSE);
    const struct sp_session *session = sp_session_of(c->ue, (unsigned)MAX(psi, 0));
    if (psi <= 0 || !session->dnn || !session->has_s_nssai || session->s_nssai.has_mapped_sst ||
        !sp_udm_of(c->ue)->selection_frame || sp_subscribed_dnn(c->ue, &session->s_nssai, session->dnn))
        return;
    sp_cite(c, sp_udm_of(c->ue)->selection_frame);
    sp_cite(c, session->request_frame);
    sp_under_clause(c, "TS 24.501 5.4.5.3.2");
    if (cause == DNN_NOT_SUBSCRIBED)
        sp_pass(c);
    else if (cause == NOT_FORWARDED)
        sp_warn(c, "cause #90 for %s, which is not subscribed; only #91 stops the UE from asking again", session->dnn);
}

static void judge_dnn_subscribed(struct sp_case *c, const struct sp_message *message)
{
    struct sp_anchor_choice choice;
    if (message->nas) {
        judge_refused_dnn(c, message->nas);
        return;
    }
    if (!sp_read_choice(c, message, &choice) || choice.emergency || choice.handover)
        return;
    /* With no DNN from the UE and no default, the AMF takes a local one. */
    const bool may_be_local = !*choice.asked && !default_dnn(c, &choice.s_nssai, choice.name);
    if (choice.listed == SP_SAID_YES || (choice.listed && sp_body_at(message->sbi->body, "selectedDnn")))
        sp_pass(c);
    else if (!choice.listed)
        sp_inconclusive(c,
                        "the DNNs subscribed on this slice were not seen; N8 at the UE's registration would show them");
    else if (!choice.asked_seen && (may_be_local || choice.maybe_emergency))
        request_unseen(c);
    else if (!choice.asked_seen || sp_dnn_equal(choice.asked, choice.name))
        sp_breach(c, "a CreateSMContext for %s, which is not subscribed on this slice", choice.name);
}

const struct sp_check sp_dnn_subscribed = {
    .id = "selection.dnn.subscribed",
    .title = "The AMF opens no session to a requested DNN that is not subscribed",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.3.2.2.1",
    .since = 15,
    .expected = "a reject with cause #91, or a replacement, where the slice's subscription has neither the DNN nor "
                "a wildcard",
    .details = "A local default DNN, a selectedDnn and the emergency DNN need not be subscribed.",
    .exercise = "a request for a DNN, captured on N2, N8 and N11",
    .needs = {SP_N2, SP_N8, SP_N11},
    .on = {SP_ON_CREATE_SM_CONTEXT, SP_ON_NAS(SP_5GMM_DL_NAS_TRANSPORT)},
    .judge = judge_dnn_subscribed,
};

struct fetch {
    uint32_t session_frame; /* of a request that was sent meanwhile */
};

static void judge_fetch(struct sp_case *c, const struct sp_message *request)
{
    const bool first =
        request->diameter
            ? !sp_subscription_of(c->ue)->frame &&
                  (request->diameter->location_flags & (SKIP_SUBSCRIBER_DATA | INITIAL_ATTACH)) == INITIAL_ATTACH
            : !sp_udm_of(c->ue)->selection_frame;
    if (first)
        sp_await(c, FETCH_TIME, &(struct fetch){0}, sizeof(struct fetch));
}

static void follow_fetch(struct sp_case *c, const struct sp_message *message)
{
    struct fetch *fetch = c->memo;
    struct sp_anchor_choice choice;
    const bool eps = c->check->role == SP_MME;
    const bool answers =
        eps ? message->diameter && !message->diameter->request && message->diameter->request_frame == c->frame
            : message->sbi && message->sbi->response && message->sbi->request_frame == c->frame;
    if (answers)
        sp_require(c, !fetch->session_frame,
                   "the session request in frame %u goes out before the subscription has come", fetch->session_frame);
    else if (message->event == (eps ? SP_ON_CREATE_SESSION : SP_ON_CREATE_SM_CONTEXT) && !fetch->session_frame &&
             sp_read_choice(c, message, &choice) && !choice.emergency && !choice.maybe_emergency)
        sp_cite(c, fetch->session_frame = message->frame);
}

const struct sp_check sp_mme_fetches_first = {
    .id = "selection.apn.subscription-first",
    .title = "The MME has the subscription before it selects",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 23.401 5.3.2.1",
    .since = 8,
    .expected = "the Update-Location Answer before the Create Session Request",
    .details = "A subscription that is never fetched may predate the capture, so only the order is judged.",
    .exercise = "an attach, captured on S6a and S11",
    .needs = {SP_S6A, SP_S11 | SP_S5},
    .on = {SP_ON_DIAMETER_REQUEST(SP_DIAMETER_UPDATE_LOCATION)},
    .judge = judge_fetch,
    .follow = follow_fetch,
};

const struct sp_check sp_amf_fetches_first = {
    .id = "selection.dnn.subscription-first",
    .title = "The AMF has the subscription before it selects",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.2.2.2.2",
    .since = 15,
    .expected = "the SMF selection data before the CreateSMContext",
    .details = "A subscription that is never fetched may predate the capture, so only the order is judged.",
    .exercise = "a registration and a PDU session, captured on N8 and N11",
    .needs = {SP_N8, SP_N11},
    .on = {SP_ON_SBI_REQUEST(SP_SBI_GET_SMF_SELECT_DATA)},
    .judge = judge_fetch,
    .follow = follow_fetch,
};

static void judge_counterpart(struct sp_case *c, const struct sp_message *request)
{
    struct sp_anchor_choice choice;
    if (!sp_read_choice(c, request, &choice) || choice.allowed != SP_SAID_YES)
        return;
    const enum sp_answer listed = sp_other_system_lists(c, choice.system, choice.name);
    if (listed)
        sp_require(c, listed == SP_SAID_YES, "%s is flagged for interworking, but is not subscribed in %s", choice.name,
                   choice.system == SP_EPS ? "5GS" : "EPS");
}

const struct sp_check sp_flag_has_counterpart = {
    .id = "selection.apn.counterpart",
    .title = "An APN or DNN that is flagged for interworking is subscribed in both systems",
    .role = SP_HSS,
    .level = SP_SHOULD,
    .clause = "TS 23.501 5.17.2.1",
    .since = 15,
    .expected = "the same name in the subscription of the other system",
    .exercise = "a session of a subscriber whose data are captured on both S6a and N8",
    .unless = SP_BY_MAP,
    .needs = {SP_S6A, SP_N8},
    .on = {SP_ON_CREATE_SESSION, SP_ON_CREATE_SM_CONTEXT},
    .judge = judge_counterpart,
};
