/* One anchor for each APN: its choice, its registration, and what the HSS makes of that (TS 23.501 5.17.2.1). */
#include <string.h>

#include "runner/state/pdn_leg.h"
#include "runner/state/subscription.h"
#include "suites/transfer/session.h"

#define SET_UP_TIME (5 * SP_SECOND)

struct relayed {
    uint8_t psi;
    uint8_t pti;
    uint64_t hash;
};

static void judge_relay(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (message->interface == SP_N2)
        sp_await(c, SET_UP_TIME,
                 &(struct relayed){nas->plain.psi, nas->plain.pti, sp_hash(nas->octets.data, nas->octets.length)},
                 sizeof(struct relayed));
}

static void follow_relay(struct sp_case *c, const struct sp_message *message)
{
    const struct relayed *sent = c->memo;
    const struct sp_nas *nas = message->first_nas;
    if (message->event == SP_ON_NAS(SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST) && message->interface == SP_N2 &&
        message->nas->plain.psi == sent->psi)
        sp_dismiss(c);
    else if (message->event == SP_ON_SBI_REQUEST(SP_SBI_CREATE_SM_CONTEXT) && nas &&
             sp_body_number(message->sbi->body, "pduSessionId", 0) == sent->psi)
        sp_require(c, sp_hash(nas->octets.data, nas->octets.length) == sent->hash,
                   "the n1SmMsg of session %u differs from what the UE sent", sent->psi);
}

const struct sp_check sp_request_relayed = {
    .id = "transfer.anchor.request-relayed",
    .title = "The AMF gives the SMF the UE's session request unchanged",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.4.5.2.3",
    .since = 15,
    .expected = "the octets of the payload container as the n1SmMsg of CreateSMContext",
    .exercise = "a PDU session establishment, readable on both N2 and N11",
    .needs = {SP_N1, SP_N11},
    .on = {SP_ON_NAS(SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST)},
    .judge = judge_relay,
    .follow = follow_relay,
    .expire = sp_dismiss,
};

static void judge_same_smf(struct sp_case *c, const struct sp_message *response)
{
    const struct sp_sm_context *own = sp_sm_context_for(c->ue, response);
    if (!own || !own->dnn || !own->has_s_nssai || !sp_sbi_accepted(response->sbi) ||
        own->request_type != SP_INITIAL_REQUEST)
        return;
    const struct sp_subscribed_dnn *subscribed = sp_subscribed_dnn(c->ue, &own->s_nssai, own->dnn);
    for (const struct sp_sm_context *other = sp_sm_contexts(c->ue); other; other = other->next) {
        /* A session with SSC mode 2 or 3 is replaced by one on another SMF. */
        if (other == own || !(sp_sessions_to(c->ue, own->dnn) >> other->psi & 1) || !other->has_s_nssai ||
            !sp_s_nssai_equal(&own->s_nssai, &other->s_nssai) || sp_session_of(c->ue, other->psi)->ssc_mode > 1 ||
            (subscribed && !subscribed->interworking))
            continue;
        sp_cite(c, other->create_frame);
        sp_cite(c, own->create_frame);
        sp_await(c, SET_UP_TIME, (const uint8_t[]){own->psi, other->psi, subscribed != NULL}, 3);
        if (subscribed)
            sp_cite(c, sp_udm_of(c->ue)->selection_frame);
        return;
    }
}

/* By now the new SMF has said who it is. */
static void expire_same_smf(struct sp_case *c)
{
    const uint8_t *memo = c->memo;
    const enum sp_sameness smfs = sp_compare_smfs(c, memo[0], memo[1]);
    if (smfs == SP_UNTOLD)
        sp_inconclusive(c, "N10, the NRF or a profile's nodes would show whether the two SMFs are one");
    else if (smfs == SP_DIFFERENT && !memo[2])
        sp_inconclusive(c, "the SMFs differ; N8 would show whether interworking is subscribed for this DNN and slice");
    sp_require(c, smfs == SP_SAME, "session %u goes to another SMF than session %u", memo[0], memo[1]);
}

const struct sp_check sp_same_smf_for_slice = {
    .id = "transfer.anchor.same-smf-for-dnn-and-slice",
    .title = "With interworking subscribed, sessions to one DNN and slice go to one SMF",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.501 6.3.2",
    .since = 15,
    .expected = "the SMF of the existing session to that DNN and S-NSSAI",
    .exercise = "a second PDU session to a DNN and slice, captured on N8, N10 and N11",
    .needs = {SP_N11, SP_N8},
    .on = {SP_ON_SBI_RESPONSE(SP_SBI_CREATE_SM_CONTEXT)},
    .judge = judge_same_smf,
    .expire = expire_same_smf,
};

static uint8_t registered_psi(const struct sp_message *message)
{
    return (uint8_t)sp_body_number(sp_sbi_request_body(message->sbi), "pduSessionId", 0);
}

static void judge_named(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_known_session session = sp_known_session(c->ue, registered_psi(request));
    const struct sp_sm_context *context = session.context;
    const char *name = sp_body_text(request->sbi->body, "pgwFqdn");
    const bool named = name && *name;
    if (named && !session.emergency && !sp_body_true(request->sbi->body, "emergencyServices"))
        sp_require(c, sp_body_text(request->sbi->body, "dnn") != NULL, "a registration with a pgwFqdn but no DNN");
    if (named || !context || session.ladn || session.ssc_mode > 1)
        return;
    sp_cite(c, context->interworking_frame);
    if (context->ebi_request_frame && context->ebis) {
        sp_cite(c, context->ebi_request_frame);
        sp_cite(c, context->ebis_frame);
        sp_breach(c, "no pgwFqdn for session %u, for which the SMF has asked for EBIs and got them", session.psi);
    } else if (context->interworking == SP_INTERWORKING_WITHOUT_N26 && session.ssc_mode == 1) {
        sp_warn(c, "no pgwFqdn for session %u, which so cannot move to EPS though the AMF offered it", session.psi);
    }
}

const struct sp_check sp_anchor_registered = {
    .id = "transfer.anchor.name-registered",
    .title = "An SMF that lets a session interwork registers its PGW name and the DNN",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.5.3",
    .since = 15,
    .expected = "pgwFqdn and dnn in the SMF registration",
    .details = "Whether a session interworks is the SMF's decision. The EBIs that it has asked for prove that, "
               "unless the AMF refused or revoked them; without N26 nothing does, and a missing name is a warning.",
    .exercise = "an SMF registration on N10 for a session with interworking",
    .needs = {SP_N10, SP_N11},
    .on = {SP_ON_SBI_REQUEST(SP_SBI_REGISTER_SMF)},
    .judge = judge_named,
};

static void require_mode(struct sp_case *c, uint8_t psi, int mode, bool named)
{
    if (named || mode == 2 || mode == 3)
        sp_require(c, !named || (mode != 2 && mode != 3), "a pgwFqdn for session %u, which has SSC mode %d", psi, mode);
    sp_dismiss(c);
}

static void judge_mode(struct sp_case *c, const struct sp_message *request)
{
    const uint8_t psi = registered_psi(request);
    const struct sp_session *session = sp_session_of(c->ue, psi);
    const bool named = sp_body_text(request->sbi->body, "pgwFqdn");
    if (session->state == SP_CONTEXT_ACTIVE && session->ssc_mode) {
        sp_cite(c, session->accept_frame);
        require_mode(c, psi, session->ssc_mode, named);
    } else if (named && session->state == SP_CONTEXT_PENDING) {
        sp_await(c, SET_UP_TIME, &psi, sizeof psi);
    }
}

static void follow_mode(struct sp_case *c, const struct sp_message *message)
{
    const uint8_t psi = *(const uint8_t *)c->memo;
    if (message->event == SP_ON_NAS(SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT) && message->nas->plain.psi == psi)
        require_mode(c, psi, sp_nas_octet(message->nas, SP_IE_SELECTED_SSC_MODE) & 7, true);
    else if (message->event == SP_ON_NAS(SP_5GSM_PDU_SESSION_ESTABLISHMENT_REJECT) && message->nas->plain.psi == psi)
        sp_dismiss(c);
}

const struct sp_check sp_anchor_ssc_mode = {
    .id = "transfer.anchor.ssc-mode-1-only",
    .title = "A session with SSC mode 2 or 3 is registered without a PGW name",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.5.3",
    .since = 18, /* CR 4767 */
    .expected = "a pgwFqdn only for a session with SSC mode 1",
    .exercise = "an SMF registration on N10, and the session's accept",
    .unless = SP_MOVING_SSC_MODES,
    .needs = {SP_N10, SP_N1 | SP_N11},
    .on = {SP_ON_SBI_REQUEST(SP_SBI_REGISTER_SMF)},
    .judge = judge_mode,
    .follow = follow_mode,
};

static void judge_stored(struct sp_case *c, const struct sp_message *response)
{
    const struct sp_sbi *sbi = response->sbi;
    const char *name = sp_body_text(sp_sbi_request_body(sbi), "pgwFqdn");
    const char *stored = sp_body_text(sbi->body, "pgwFqdn");
    if (!sp_sbi_accepted(sbi) || !name)
        return;
    sp_cite(c, sbi->request_frame);
    if (sbi->status != 200 && sbi->status != 201 && sbi->status != 204)
        sp_breach(c, "status %u", sbi->status);
    /* A representation is told by its mandatory members. */
    sp_require(c, !sp_body_at(sbi->body, "smfInstanceId") || (stored && sp_same_node_name(name, stored)),
               "the registration is returned with the pgwFqdn \"%s\" in place of \"%s\"", stored ? stored : "", name);
}

const struct sp_check sp_anchor_stored = {
    .id = "transfer.anchor.registration-stored",
    .title = "The UDM stores the PGW name that an SMF registers",
    .role = SP_HSS,
    .level = SP_SHALL,
    .clause = "TS 29.503 5.3.2.2.4",
    .since = 15,
    .expected = "status 201, 200 or 204, and any representation with the registered pgwFqdn",
    .details = "A refusal is not judged: the UDM may have its reasons.",
    .exercise = "an SMF registration with a pgwFqdn on N10",
    .needs = {SP_N10},
    .on = {SP_ON_SBI_RESPONSE(SP_SBI_REGISTER_SMF)},
    .judge = judge_stored,
};

static struct sp_anchor anchor_in(const struct sp_apn_configuration *configuration)
{
    return (struct sp_anchor){configuration->anchor_name, configuration->anchor};
}

static bool has_anchor(const struct sp_apn_configuration *configuration)
{
    return configuration->anchor_name[0] || configuration->anchor.ipv4.length || configuration->anchor.ipv6.length;
}

static void judge_one_name(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_subscription_data *data = &message->diameter->subscription;
    bool named = false;
    for (size_t i = 0; i < data->apn_count; i++) {
        const struct sp_apn_configuration *a = &data->apns[i];
        named |= a->dynamic && has_anchor(a);
        for (const struct sp_apn_configuration *b = data->apns; b < a && has_anchor(a); b++) {
            char texts[2][SP_ANCHOR_TEXT_SIZE];
            if (has_anchor(b) && sp_dnn_equal(a->apn, b->apn) &&
                sp_compare_anchors(c, anchor_in(a), anchor_in(b)) == SP_DIFFERENT)
                sp_breach(c, "APN %s is given with %s and with %s", a->apn, sp_anchor_text(anchor_in(b), texts[0]),
                          sp_anchor_text(anchor_in(a), texts[1]));
        }
    }
    if (named)
        sp_pass(c);
}

const struct sp_check sp_hss_one_anchor = {
    .id = "transfer.anchor.hss-gives-one-per-apn",
    .title = "The HSS names one anchor for each APN",
    .role = SP_HSS,
    .level = SP_SHALL,
    .clause = "TS 23.501 5.17.2.1",
    .since = 15,
    .expected = "at most one SMF+PGW-C for each APN in the subscription data",
    .exercise = "an Update-Location Answer or Insert-Subscriber-Data Request with a dynamic PGW",
    .needs = {SP_S6A},
    .on = {SP_ON_DIAMETER_ANSWER(SP_DIAMETER_UPDATE_LOCATION),
           SP_ON_DIAMETER_REQUEST(SP_DIAMETER_INSERT_SUBSCRIBER_DATA)},
    .judge = judge_one_name,
};

/* A Specific-APN-Info goes before the wildcard that holds it. */
static const struct sp_apn_configuration *configuration_for(const struct sp_subscription_data *data, const char *dnn)
{
    const struct sp_apn_configuration *wildcard = NULL;
    for (size_t i = 0; i < data->apn_count; i++) {
        if (sp_dnn_equal(data->apns[i].apn, dnn))
            return &data->apns[i];
        wildcard = sp_dnn_equal(data->apns[i].apn, "*") ? &data->apns[i] : wildcard;
    }
    return wildcard;
}

static const struct sp_anchor_registration *first_for(const struct sp_anchor_registration *list, const char *dnn)
{
    while (list && !(list->pgw_fqdn && sp_dnn_equal(list->dnn, dnn)))
        list = list->next;
    return list;
}

static void compare_with_registered(struct sp_case *c, const struct sp_apn_configuration *given,
                                    const struct sp_anchor_registration *registered)
{
    const char *dnn = registered->dnn;
    const struct sp_anchor_registration *chosen = first_for(sp_udm_of(c->ue)->chosen_by_amf, dnn);
    const struct sp_anchor_registration *first = chosen ? chosen : registered;
    bool untold = false;
    for (const struct sp_anchor_registration *stored = first; stored; stored = first_for(stored->next, dnn)) {
        sp_cite(c, stored->frame);
        const enum sp_sameness anchors =
            has_anchor(given) ? sp_compare_anchors(c, anchor_in(given), (struct sp_anchor){.name = stored->pgw_fqdn})
                              : SP_DIFFERENT;
        untold |= anchors == SP_UNTOLD;
        if (anchors == SP_SAME)
            sp_pass(c);
    }
    char text[SP_ANCHOR_TEXT_SIZE];
    if (!has_anchor(given))
        sp_breach(c, "no anchor for APN %s, though %s is registered", dnn, first->pgw_fqdn);
    else if (untold)
        sp_inconclusive(c, "the HSS gives an address for APN %s; DNS would show whose it is", dnn);
    else if (!chosen && !sp_all_sessions_since(c->ue))
        sp_inconclusive(c, "the anchor given for APN %s may have registered before the capture", dnn);
    sp_rely_since(c, chosen ? 0 : sp_all_sessions_since(c->ue));
    sp_breach(c, "APN %s is given with %s, but the %s %s", dnn, sp_anchor_text(anchor_in(given), text),
              chosen ? "AMF chose" : "SMF registered", first->pgw_fqdn);
}

static void judge_registered_name(struct sp_case *c, const struct sp_message *answer)
{
    const struct sp_udm *udm = sp_udm_of(c->ue);
    for (const struct sp_anchor_registration *stored = udm->smfs; stored; stored = stored->next) {
        const struct sp_apn_configuration *given = configuration_for(&answer->diameter->subscription, stored->dnn);
        /* The operator's own choice, a static PGW, stands. */
        if (given && stored == first_for(udm->smfs, stored->dnn) && (given->dynamic || !has_anchor(given)))
            compare_with_registered(sp_another_case(c), given, stored);
    }
}

const struct sp_check sp_hss_names_registered = {
    .id = "transfer.anchor.hss-gives-the-registered",
    .title = "The HSS names an anchor that holds a session of the APN",
    .role = SP_HSS,
    .level = SP_SHALL,
    .clause = "TS 23.501 5.17.2.1",
    .since = 15,
    .expected = "the anchor that the AMF stored for the DNN, or else one that an SMF registered for it",
    .exercise = "an SMF registration with a pgwFqdn on N10, and then an Update-Location on S6a",
    .needs = {SP_S6A, SP_N10, SP_N8},
    .on = {SP_ON_DIAMETER_ANSWER(SP_DIAMETER_UPDATE_LOCATION)},
    .judge = judge_registered_name,
};

static void judge_same_gateway(struct sp_case *c, const struct sp_message *request)
{
    struct sp_leg leg;
    if (request->interface != SP_S11 || !sp_leg_at(c->ue, request, 0, &leg) || !request->gtpv2->teid)
        return;
    const struct sp_anchor chosen = {request->gtpv2->body.anchor_name, request->gtpv2->body.anchor.at};
    for (const GSList *link = sp_pdns_of(c->ue)->connections; link; link = link->next) {
        const struct sp_pdn *pdn = link->data;
        if (!pdn->frame || !pdn->anchor.present || pdn->ebi == leg.ebi || !sp_dnn_equal(pdn->apn, leg.apn))
            continue;
        /* A PGW may answer from another address than it was asked at. */
        const struct sp_anchor existing = {pdn->anchor_name, pdn->anchor.at};
        enum sp_sameness anchors =
            sp_compare_anchors(c, chosen, (struct sp_anchor){pdn->anchor_name, pdn->request.gateway});
        if (anchors != SP_SAME && (anchors == SP_UNTOLD || sp_addresses_meet(&chosen.at, &existing.at)))
            anchors = sp_compare_anchors(c, chosen, existing);
        char texts[2][SP_ANCHOR_TEXT_SIZE];
        sp_cite(c, pdn->frame);
        if (anchors == SP_UNTOLD)
            sp_inconclusive(c, "DNS or a profile's nodes would show whether %s and %s are one node",
                            sp_anchor_text(existing, texts[0]), sp_anchor_text(chosen, texts[1]));
        sp_require(c, anchors == SP_SAME, "a connection to APN %s goes to %s, while another is at %s", leg.apn,
                   sp_anchor_text(chosen, texts[1]), sp_anchor_text(existing, texts[0]));
    }
}

const struct sp_check sp_one_gateway_per_apn = {
    .id = "transfer.anchor.one-per-apn-in-eps",
    .title = "All of a UE's PDN connections to one APN have one PGW",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 23.401 4.3.8.1",
    .since = 8,
    .expected = "the PGW of the existing connection to that APN",
    .details =
        "One node may have several addresses, so two are told apart by their names, from N26, DNS or the profile.",
    .exercise = "a second PDN connection to an APN, captured on S11",
    .needs = {SP_S11},
    .on = {SP_ON_GTPV2(SP_GTP_CREATE_SESSION_REQUEST)},
    .judge = judge_same_gateway,
};
