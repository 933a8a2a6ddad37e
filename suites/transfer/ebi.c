/* EPS bearer ID allocation, TS 23.502 4.11.1.4.1. */
#include "suites/transfer/session.h"

/* Time for an AMF to revoke a rival's EBIs, which it should do before it even answers. */
#define REVOCATION_TIME (5 * SP_SECOND)

#define ON_MAPPING \
    SP_ON_NAS(SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT), SP_ON_NAS(SP_5GSM_PDU_SESSION_MODIFICATION_COMMAND)

static bool is_accept(const struct sp_message *message)
{
    return message->nas->plain.type == SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT;
}

/* Why, by what the AMF told the SMF, the session may have no EBI; or NULL. */
static const char *bar_in_context(const struct sp_sm_context *context)
{
    if (context->access_known && context->access == SP_ACCESS_NON_3GPP && !context->multi_access)
        return "is on non-3GPP access";
    if (context->ladn)
        return "is for a LADN";
    if (context->interworking == SP_INTERWORKING_WITHOUT_N26)
        return "the AMF marked for interworking without N26";
    return context->interworking == SP_INTERWORKING_NONE ? "the AMF marked as not interworking" : NULL;
}

static void judge_request(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_sm_context *context = sp_sm_context_for(c->ue, request);
    if (!json_array_size(sp_body_at(request->sbi->body, "arpList")))
        return;
    if (!context || !context->create_frame) {
        sp_inconclusive(c, "the session's CreateSMContext is not in the capture");
        return;
    }
    sp_cite(c, context->create_frame);
    sp_cite(c, context->interworking_frame);
    /* A session that is moving to 3GPP access gets its EBIs on the way. */
    struct sp_sm_context now = *context;
    now.access_known &= !context->may_change_access;
    sp_require(c, !bar_in_context(&now), "EBIs requested for session %u, which %s", context->psi, bar_in_context(&now));
}

const struct sp_check sp_ebi_requested_if_eligible = {
    .id = "transfer.ebi.requested-only-if-eligible",
    .title = "An SMF asks for EBIs only for a session that can move over N26",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.4.1",
    .since = 15,
    .expected = "no EBIAssignment for a session on non-3GPP access, for a LADN, or without interworking over N26",
    .exercise = "an EBIAssignment request on N11, after the session's CreateSMContext",
    .needs = {SP_N11},
    .on = {SP_ON_SBI_REQUEST(SP_SBI_ASSIGN_EBI)},
    .judge = judge_request,
};

/* Why, by what NAS shows, the session may have no mapped bearers; or NULL. */
static const char *bar_in_nas(struct sp_case *c, const struct sp_message *message,
                              const struct sp_known_session *session)
{
    const struct sp_ie *ie = sp_nas_ie(message->nas, SP_IE_DNN);
    char dnn[SP_DNN_SIZE];
    const bool ladn =
        sp_is_ladn(c->ue, ie && sp_dnn_decode(ie->value, dnn, &(struct sp_error){0}) ? dnn : session->dnn);
    if (ladn) {
        sp_cite(c, sp_departure_of(c->ue)->ladn_frame);
        return "is for a LADN";
    }
    /* A command may travel on either access, and an accept on N11 does not show which. */
    if (is_accept(message) && message->access == SP_ACCESS_NON_3GPP && !session->multi_access &&
        !sp_nas_ie(message->nas, SP_IE_ATSSS_CONTAINER)) {
        sp_under_clause(c, "TS 23.502 4.11.1.4.1");
        return "is on non-3GPP access";
    }
    if (!sp_told_of_n26(c->ue, false))
        return NULL;
    /* The SMF has only the AMF's word on N26, which selection.indication.n26 judges. */
    if (session->context && session->context->interworking == SP_INTERWORKING_WITH_N26)
        return NULL;
    sp_cite(c, sp_told_of_n26(c->ue, false));
    sp_under_clause(c, "TS 24.501 6.1.4.2");
    if (sp_mapped_ebis_in(message->nas, SP_BEARER_CREATE) && sp_captured(c, SP_SERVICE_INTERFACES | SP_N4) &&
        !(session->context && session->context->create_frame)) {
        sp_inconclusive(c, "session %u is mapped without N26; its CreateSMContext would show what the SMF was told",
                        session->psi);
    }
    return "is in a network that told the UE that it has no N26";
}

static void judge_eligible(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_known_session session = sp_known_session(c->ue, message->nas->plain.psi);
    const uint16_t created = sp_mapped_ebis_in(message->nas, SP_BEARER_CREATE);
    const char *told = session.context && !session.context->may_change_access ? bar_in_context(session.context) : NULL;
    if ((!created && !is_accept(message)) || (created && told && session.context->ebi_request_frame))
        return;
    const char *bar = told ? told : bar_in_nas(c, message, &session);
    if (told)
        sp_cite(c, session.context->interworking_frame);
    if (created || (bar && sp_nas_is_complete(message->nas)))
        sp_require(c, !created || !bar, "EBI %s mapped for session %u, which %s", sp_ids_text(c, created), session.psi,
                   bar);
}

const struct sp_check sp_ebi_mapped_if_eligible = {
    .id = "transfer.ebi.mapped-only-if-eligible",
    .title = "Only a session that can move over N26 gets mapped EPS bearer contexts",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.1.4.1",
    .since = 15,
    .expected = "no mapped EPS bearer contexts for a LADN, on non-3GPP access, or without N26",
    .details = "An MA PDU session may have them on either access. Where the SMF's request for the EBIs has already "
               "failed, the mapping is not failed again.",
    .exercise = "a PDU session with mapped EPS bearer contexts, or one that may have none",
    .needs = {SP_N1 | SP_N11},
    .on = {ON_MAPPING},
    .judge = judge_eligible,
};

static void judge_ssc_mode(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_session *session = sp_session_of(c->ue, message->nas->plain.psi);
    const int mode = is_accept(message) ? sp_nas_octet(message->nas, SP_IE_SELECTED_SSC_MODE) & 7 : session->ssc_mode;
    const uint16_t created = sp_mapped_ebis_in(message->nas, SP_BEARER_CREATE);
    const bool barred = mode == 2 || mode == 3;
    if (!is_accept(message))
        sp_cite(c, session->accept_frame);
    if (created && !mode)
        sp_inconclusive(c, "the session's establishment, which gives its SSC mode, is not in the capture");
    else if (created || (barred && is_accept(message) && sp_nas_is_complete(message->nas)))
        sp_require(c, !created || !barred, "EBI %s mapped for session %u, which has SSC mode %d",
                   sp_ids_text(c, created), message->nas->plain.psi, mode);
}

const struct sp_check sp_ebi_ssc_mode = {
    .id = "transfer.ebi.ssc-mode-1-only",
    .title = "A session with SSC mode 2 or 3 gets no mapped EPS bearer contexts",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.1.4.1",
    .since = 18, /* CR 6071 */
    .expected = "mapped EPS bearer contexts only with SSC mode 1",
    .exercise = "a PDU session with mapped EPS bearer contexts, or with SSC mode 2 or 3",
    .unless = SP_MOVING_SSC_MODES,
    .needs = {SP_N1 | SP_N11},
    .on = {ON_MAPPING},
    .judge = judge_ssc_mode,
};

static void judge_as_assigned(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_sm_context *context = sp_sm_context_of(c->ue, message->nas->plain.psi);
    if (!context || !context->create_frame || context->state == SP_CONTEXT_INACTIVE)
        return;
    const uint16_t created = sp_mapped_ebis_in(message->nas, SP_BEARER_CREATE);
    const uint16_t unassigned = created & (uint16_t)~context->ebis;
    const uint16_t unused =
        is_accept(message) && sp_nas_is_complete(message->nas) ? context->ebis & (uint16_t)~created : 0;
    sp_rely_since(c, context->create_frame);
    sp_cite(c, context->ebis_frame);
    if (unassigned && !context->ebi_request_frame && message->interface != SP_N11)
        sp_inconclusive(c, "the SMF's requests to the AMF are not in the capture");
    else if (unassigned)
        sp_breach(c, "EBI %s mapped, but the AMF assigned %s", sp_ids_text(c, unassigned),
                  sp_ids_text(c, context->ebis));
    else if (unused && !created && !bar_in_context(context) &&
             (sp_nas_octet(message->nas, SP_IE_SELECTED_SSC_MODE) & 7) == 1)
        sp_breach(c, "the AMF assigned EBI %s, but the accept maps none", sp_ids_text(c, unused));
    else if (created)
        sp_pass(c);
}

const struct sp_check sp_ebi_as_assigned = {
    .id = "transfer.ebi.mapped-as-assigned",
    .title = "The UE is given the EBIs that the AMF assigned",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.4.1",
    .since = 15,
    .expected = "mapped EPS bearer contexts with the EBIs that the AMF assigned to the session",
    .exercise = "a PDU session with EBI assignment, captured on N11",
    .needs = {SP_N11},
    .on = {ON_MAPPING},
    .judge = judge_as_assigned,
};

static void compare_flows(struct sp_case *c, const struct sp_nas *nas, const struct sp_ap_item *item, bool surely_gnb)
{
    const uint16_t created = sp_mapped_ebis_in(nas, SP_BEARER_CREATE);
    bool compared = false;
    for (size_t i = 0; i < item->flow_count; i++) {
        const struct sp_ap_flow *flow = &item->flows[i];
        const uint8_t ebi = sp_ebi_of_flow_in(nas, flow->qfi);
        if (flow->listing == SP_TO_RELEASE || !(created >> ebi & 1))
            continue;
        compared = true;
        if (!flow->ebi && !surely_gnb)
            sp_inconclusive(c, "QFI %u has no E-RAB ID; NG Setup would show whether the node is a gNB", flow->qfi);
        else if (flow->ebi != ebi)
            sp_breach(c, "QFI %u of session %u has EBI %u for the UE, and E-RAB ID %s for the RAN", flow->qfi,
                      nas->plain.psi, ebi, sp_ids_text(c, (uint16_t)(1U << (flow->ebi & 15) & ~1U)));
    }
    if (compared)
        sp_pass(c);
}

static void judge_ran(struct sp_case *c, const struct sp_message *message)
{
    for (const struct sp_nas *nas = message->first_nas; nas && message->access == SP_ACCESS_3GPP; nas = nas->next) {
        const struct sp_ap_item *item = sp_ap_item(message->ap, SP_TO_SET_UP, nas->plain.psi);
        if (!item)
            item = sp_ap_item(message->ap, SP_TO_MODIFY, nas->plain.psi);
        if (item && sp_nas_protocol(nas->plain.type) == SP_5GSM && nas->direction == SP_DOWNLINK)
            compare_flows(sp_another_case(c), nas, item, !message->access_guessed);
    }
}

const struct sp_check sp_ebi_given_to_ran = {
    .id = "transfer.ebi.given-to-ran",
    .title = "The RAN is told the same EBI for a QoS flow as the UE",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.4.1",
    .since = 15,
    .expected = "an E-RAB ID in the N2 SM information for each QoS flow that is mapped to an EPS bearer",
    .exercise = "a PDU session set up or modified on N2 with mapped EPS bearer contexts",
    .needs = {SP_N2},
    .on = {SP_ON_NGAP(SP_NGAP_PDU_SESSION_RESOURCE_SETUP_REQUEST), SP_ON_NGAP(SP_NGAP_INITIAL_CONTEXT_SETUP_REQUEST),
           SP_ON_NGAP(SP_NGAP_PDU_SESSION_RESOURCE_MODIFY_REQUEST)},
    .judge = judge_ran,
};

/* An EBI that the AMF has assigned, while another session holds EBIs that it must lose. */
struct rivalry {
    uint8_t psi;
    uint8_t rival;
    uint16_t contested;
};

static uint16_t still_held(const struct sp_case *c)
{
    const struct rivalry *rivalry = c->memo;
    const struct sp_sm_context *rival = sp_sm_context_of(c->ue, rivalry->rival);
    const struct sp_sm_context *own = sp_sm_context_of(c->ue, rivalry->psi);
    return rival && own && own->ebis ? rival->ebis & rivalry->contested : 0;
}

/* Ends the case if the AMF may have revoked the rival's EBIs unseen. */
static void allow_for_unseen_revocation(struct sp_case *c)
{
    const uint8_t rival = ((const struct rivalry *)c->memo)->rival;
    if (sp_sm_context_is_unnamed(sp_sm_context_of(c->ue, rival)))
        sp_inconclusive(c, "the CreateSMContext of session %u would show whether a revocation concerns it", rival);
    else if (!sp_outlasted(c, SP_N11))
        sp_inconclusive(c, "the capture ends before the AMF could revoke the EBIs of session %u", rival);
}

static void follow_rivalry(struct sp_case *c, const struct sp_message *message)
{
    const struct rivalry *rivalry = c->memo;
    const struct sp_sm_context *context = sp_sm_context_for(c->ue, message);
    const bool to_rival = context && context->psi == rivalry->rival;
    if (!still_held(c) || (to_rival && sp_body_ebis(message->sbi->body, "revokeEbiList") & rivalry->contested))
        sp_pass(c);
}

static void judge_unique(struct sp_case *c, const struct sp_message *response)
{
    const uint16_t assigned = sp_body_ebis(response->sbi->body, "assignedEbiList");
    const struct sp_sm_context *own = sp_sm_context_for(c->ue, response);
    if (!assigned || !own)
        return;
    for (const struct sp_sm_context *other = sp_sm_contexts(c->ue); other; other = other->next) {
        if (other != own && other->ebis & assigned && sp_known_session(c->ue, other->psi).exists) {
            sp_cite(c, other->ebis_frame);
            sp_await(c, REVOCATION_TIME, &(struct rivalry){own->psi, other->psi, other->ebis & assigned},
                     sizeof(struct rivalry));
            return;
        }
    }
    sp_pass(c);
}

static void expire_unique(struct sp_case *c)
{
    if (still_held(c))
        allow_for_unseen_revocation(c);
    sp_require(c, !still_held(c), "EBI %s assigned while session %u keeps it", sp_ids_text(c, still_held(c)),
               ((struct rivalry *)c->memo)->rival);
}

const struct sp_check sp_ebi_unique = {
    .id = "transfer.ebi.not-in-use",
    .title = "The AMF assigns an EBI that no other session keeps",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 29.518 5.2.2.6.1",
    .since = 15,
    .expected = "an available EBI, or one that the AMF revokes from its session",
    .exercise = "an EBIAssignment on N11",
    .needs = {SP_N11},
    .on = {SP_ON_SBI_RESPONSE(SP_SBI_ASSIGN_EBI)},
    .judge = judge_unique,
    .follow = follow_rivalry,
    .expire = expire_unique,
};

static void judge_one_anchor(struct sp_case *c, const struct sp_message *response)
{
    const struct sp_sm_context *own = sp_sm_context_for(c->ue, response);
    const bool assigned = sp_body_ebis(response->sbi->body, "assignedEbiList");
    if (!own || !own->dnn)
        return;
    sp_cite(c, response->sbi->request_frame);
    for (const struct sp_sm_context *other = sp_sm_contexts(c->ue); other; other = other->next) {
        if (other == own || !other->ebis || !(sp_sessions_to(c->ue, own->dnn) >> other->psi & 1) ||
            sp_compare_smfs(c, own->psi, other->psi) == SP_SAME)
            continue;
        sp_cite(c, other->ebis_frame);
        if (assigned)
            sp_await(c, REVOCATION_TIME, &(struct rivalry){own->psi, other->psi, other->ebis}, sizeof(struct rivalry));
        else if (sp_sbi_refused(response->sbi))
            sp_pass(c);
        return;
    }
    if (assigned)
        sp_pass(c);
}

static void expire_one_anchor(struct sp_case *c)
{
    const struct rivalry *rivalry = c->memo;
    const enum sp_sameness smfs = sp_compare_smfs(c, rivalry->psi, rivalry->rival);
    if (!still_held(c) || smfs == SP_SAME)
        sp_pass(c);
    else if (smfs == SP_UNTOLD)
        sp_inconclusive(c,
                        "sessions %u and %u to one DNN have EBIs; N10, the NRF or a profile's nodes would show whether "
                        "their SMFs are one",
                        rivalry->rival, rivalry->psi);
    else
        allow_for_unseen_revocation(c);
    sp_breach(c, "session %u gets EBIs, and session %u to the same DNN on another SMF keeps its own", rivalry->psi,
              rivalry->rival);
}

const struct sp_check sp_ebi_one_anchor = {
    .id = "transfer.ebi.one-anchor-per-dnn",
    .title = "For one DNN, the sessions of only one SMF hold EBIs",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.4.1",
    .since = 15,
    .expected = "a refusal, or the revocation of the EBIs of the other SMF's sessions to that DNN",
    .details = "One SMF may have several addresses, so two are told apart by their instance IDs or by the profile.",
    .exercise = "an EBIAssignment on N11; best for a second session to a DNN, on another slice and SMF",
    .unless = "anchor-chosen-at-the-move",
    .needs = {SP_N11},
    .on = {SP_ON_SBI_RESPONSE(SP_SBI_ASSIGN_EBI)},
    .judge = judge_one_anchor,
    .follow = follow_rivalry,
    .expire = expire_one_anchor,
};

static void judge_one_upf(struct sp_case *c, const struct sp_message *accept)
{
    const struct sp_known_session own = sp_known_session(c->ue, accept->nas->plain.psi);
    const uint16_t group = sp_mapped_ebis_in(accept->nas, SP_BEARER_CREATE) ? sp_sessions_to(c->ue, own.dnn) : 0;
    for (uint8_t psi = 1; group >> psi; psi++) {
        const struct sp_known_session other = sp_known_session(c->ue, psi);
        if (!(group >> psi & 1) || psi == own.psi || !other.ebis || sp_s_nssai_equal(&own.s_nssai, &other.s_nssai))
            continue;
        const enum sp_sameness smfs = sp_compare_smfs(c, own.psi, psi);
        if (smfs == SP_DIFFERENT)
            continue;
        sp_cite(c, other.ebis_frame);
        sp_cite(c, other.frame);
        if (smfs == SP_UNTOLD)
            sp_inconclusive(
                c, "sessions %u and %u to one DNN have EBIs; N11 and N4 would show whether they have one anchor", psi,
                own.psi);
        const enum sp_sameness upfs = sp_compare_upfs(c, own.psi, psi);
        if (upfs == SP_UNTOLD)
            sp_inconclusive(c, "N4 would show whether sessions %u and %u have one anchor UPF", psi, own.psi);
        sp_require(c, upfs == SP_SAME, "sessions %u and %u have EBIs, on different UPFs", psi, own.psi);
    }
}

const struct sp_check sp_ebi_one_upf = {
    .id = "transfer.ebi.one-upf-per-dnn",
    .title = "An SMF gets EBIs for a DNN's sessions on only one anchor UPF",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.4.1",
    .since = 15,
    .expected = "EBIs only for those sessions to the DNN that share one anchor UPF",
    .exercise = "two sessions to one DNN on different slices of one SMF, captured on N11 and N4",
    .needs = {SP_N11, SP_N4},
    .on = {SP_ON_NAS(SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT)},
    .judge = judge_one_upf,
};
