/* A subscription that bars the other system (TS 23.502 4.11.0a.3, TS 23.501 5.17.2.1). */
#include "runner/state/mobility.h"
#include "runner/state/subscription.h"
#include "suites/selection/choice.h"

static bool has_emergency(const struct sp_case *c, enum sp_system system)
{
    bool found = sp_mobility_of(c->ue, system)->on[SP_ACCESS_3GPP].kind == SP_EMERGENCY_REGISTRATION;
    for (const GSList *link = sp_pdns_of(c->ue)->connections; link; link = link->next) {
        const struct sp_pdn_request *request = &((const struct sp_pdn *)link->data)->request;
        found |= request->emergency || request->maybe_emergency;
    }
    for (const struct sp_sm_context *context = sp_sm_contexts(c->ue); context; context = context->next)
        found |= context->state != SP_CONTEXT_INACTIVE && (context->request_type == SP_INITIAL_EMERGENCY_REQUEST ||
                                                           context->request_type == SP_EXISTING_EMERGENCY_PDU_SESSION);
    for (unsigned psi = 1; psi < SP_CONTEXT_IDS; psi++)
        found |= sp_session_of(c->ue, psi)->state == SP_CONTEXT_ACTIVE &&
                 sp_session_of(c->ue, psi)->request_type == SP_INITIAL_EMERGENCY_REQUEST;
    return found;
}

/* Cites the subscription. */
static enum sp_answer bars_other_core(struct sp_case *c, enum sp_system system)
{
    const struct sp_subscription *subscription = sp_subscription_of(c->ue);
    const struct sp_udm *udm = sp_udm_of(c->ue);
    const bool eps = system == SP_EPS;
    if (eps ? !subscription->frame || subscription->unconfirmed : !udm->am_data_frame)
        return SP_NOT_SAID;
    sp_cite(c, eps ? subscription->frame : udm->am_data_frame);
    sp_cite(c, eps ? subscription->changed_frame : 0);
    return (eps ? subscription->core_restrictions & SP_5GC_NOT_ALLOWED : udm->epc_restricted) ? SP_SAID_YES
                                                                                              : SP_SAID_NO;
}

static void judge_ran_told(struct sp_case *c, const struct sp_message *request)
{
    const enum sp_system system = request->ap->system;
    const struct sp_ap_restrictions *list = &request->ap->restrictions;
    const enum sp_answer core = bars_other_core(c, system);
    const bool nr_barred =
        core && system == SP_EPS && sp_subscription_of(c->ue)->access_restrictions & SP_NR_IN_5GS_NOT_ALLOWED;
    if ((core != SP_SAID_YES && !nr_barred) || request->access != SP_ACCESS_3GPP || has_emergency(c, system))
        return;
    const enum sp_answer dual = sp_supports_other_system(c, system);
    const char *barred = system == SP_5GS ? "EPC" : core == SP_SAID_YES ? "5GC" : "NR in 5GS";
    /* An eNB can also reach 5GC through an ng-eNB, but a gNB reaches EPC only through E-UTRA. */
    if (list->other_core || (list->other_rat && (system == SP_5GS || core == SP_SAID_NO)))
        sp_pass(c);
    else if (list->unreadable)
        sp_inconclusive(c, "the restriction list is malformed");
    else if (!dual)
        sp_inconclusive(c, "the RAN is not told that %s is barred; the UE's capability would show whether that matters",
                        barred);
    else if (dual == SP_SAID_YES)
        sp_breach(c, "%s with %s, though the subscription bars %s", request->name,
                  list->present ? "a restriction list that allows the move" : "no restriction list", barred);
}

const struct sp_check sp_enb_told_of_restriction = {
    .id = "selection.restriction.enb-told",
    .title = "The MME tells the eNB that the subscription bars 5GS",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.0a.3",
    .since = 15,
    .expected = "a Handover Restriction List that forbids 5GC, or NR in 5GS, as the HSS does",
    .details = "Not owed in an emergency, or for a UE without N1 mode.",
    .exercise = "a context set-up or handover of an N1-mode UE whose subscription bars 5GC, captured on S1 and S6a",
    .needs = {SP_S1, SP_S6A},
    .on = {SP_ON_S1AP(SP_S1AP_INITIAL_CONTEXT_SETUP_REQUEST), SP_ON_S1AP(SP_S1AP_HANDOVER_REQUEST)},
    .judge = judge_ran_told,
};

const struct sp_check sp_gnb_told_of_restriction = {
    .id = "selection.restriction.gnb-told",
    .title = "The AMF tells the gNB that the subscription bars EPC",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.501 5.17.2.1",
    .since = 15,
    .expected = "a Mobility Restriction List that forbids EPC or E-UTRA",
    .details = "Not owed in an emergency, over non-3GPP access, or for a UE without S1 mode.",
    .exercise = "a context set-up or handover of an S1-mode UE whose subscription bars EPC, captured on N2 and N8",
    .needs = {SP_N2, SP_N8},
    .on = {SP_ON_NGAP(SP_NGAP_INITIAL_CONTEXT_SETUP_REQUEST), SP_ON_NGAP(SP_NGAP_HANDOVER_REQUEST)},
    .judge = judge_ran_told,
};

static void judge_relocation(struct sp_case *c, const struct sp_message *request)
{
    const bool eps = c->check->role == SP_MME;
    const enum sp_system system = eps ? SP_EPS : SP_5GS;
    if (request->interface != SP_N26 || request->from != c->check->role || request->to != (eps ? SP_AMF : SP_MME) ||
        has_emergency(c, system))
        return;
    const enum sp_answer barred = bars_other_core(c, system);
    if (barred)
        sp_require(c, barred == SP_SAID_NO, "a Forward Relocation Request, though the subscription bars %s",
                   eps ? "5GC" : "EPC");
}

const struct sp_check sp_no_handover_to_barred_5gc = {
    .id = "selection.restriction.no-handover-to-5gc",
    .title = "The MME hands no UE over to a 5GC that is barred",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 29.272 5.2.1.1.2",
    .since = 15,
    .expected = "no Forward Relocation Request to an AMF while \"5GC not allowed\" is set",
    .exercise = "a handover to 5GS, captured on S6a and N26",
    .needs = {SP_S6A, SP_N26},
    .on = {SP_ON_GTPV2(SP_GTP_FORWARD_RELOCATION_REQUEST)},
    .judge = judge_relocation,
};

const struct sp_check sp_no_handover_to_barred_epc = {
    .id = "selection.restriction.no-handover-to-epc",
    .title = "The AMF hands no UE over to an EPC that is barred",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.501 5.17.2.1",
    .since = 15,
    .expected = "no Forward Relocation Request to an MME while the subscription bars EPC",
    .exercise = "a handover to EPS, captured on N8 and N26",
    .needs = {SP_N8, SP_N26},
    .on = {SP_ON_GTPV2(SP_GTP_FORWARD_RELOCATION_REQUEST)},
    .judge = judge_relocation,
};
