/* What a UE says when it registers after a move from EPS, TS 24.501 5.5.1.3.2. */
#include "runner/state/identities.h"
#include "runner/state/mobility.h"
#include "suites/qos/move.h"

#define ON_REQUEST SP_ON_NAS(SP_5GMM_REGISTRATION_REQUEST)

/* The cleartext IEs are judged in the first message, and not again where SECURITY MODE COMPLETE repeats them. */
static bool is_first_arrival(const struct sp_case *c, const struct sp_message *message)
{
    return message->nas->nesting != SP_REPLAYED && sp_arrives_from_eps(c, message);
}

/* A cleartext IE that is not found was not sent, unless the message is malformed. */
static bool is_malformed(struct sp_case *c, const struct sp_nas *request)
{
    if (request->error.fault)
        sp_inconclusive(c, "the request is malformed, so the IE may be in the part that cannot be read");
    return request->error.fault;
}

/* The AMF's word holds for the whole PLMN, and the MME need not repeat it (TS 23.501 5.17.2.1). */
static bool is_told_of_no_n26(const struct sp_case *c)
{
    enum {
        WITHOUT_N26 = 0x40
    };
    return sp_kept_octet(&sp_mobility_of(c->ue, SP_EPS)->features, 1) & WITHOUT_N26 ||
           sp_kept_octet(&sp_mobility_of(c->ue, SP_5GS)->features, 0) & WITHOUT_N26;
}

static bool lacks_n26(const struct sp_case *c)
{
    for (const GSList *link = sp_pdns_of(c->ue)->connections; link; link = link->next)
        if (sp_gtp_flag(&((const struct sp_pdn *)link->data)->request.flags, SP_GTP_5GSNN26))
            return true;
    return is_told_of_no_n26(c);
}

static void judge_ue_status(struct sp_case *c, const struct sp_message *message)
{
    if (!is_first_arrival(c, message))
        return;
    const int status = sp_nas_octet(message->nas, SP_IE_UE_STATUS);
    if (status >= 0)
        sp_require(c, status & 0x01, "the UE status says that the UE is not in EMM-REGISTERED state");
    else if (!is_malformed(c, message->nas))
        sp_breach(c, "a mobility registration from EPS without the UE status IE");
}

const struct sp_check sp_qos_ue_status = {
    .id = "qos.arrival.ue-status",
    .title = "A UE that comes from EPS says that it is registered there",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.5.1.3.2",
    .since = 15,
    .expected = "the UE status IE with \"UE is in EMM-REGISTERED state\"",
    .exercise = "an idle move or a handover from EPS to 5GS",
    .needs = {SP_N1},
    .on = {ON_REQUEST},
    .judge = judge_ue_status,
};

static void judge_mapped_guti(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_mobility *eps = sp_mobility_of(c->ue, SP_EPS);
    struct sp_identity identity;
    if (!is_first_arrival(c, message) || !sp_nas_identity(message->nas, SP_IE_5GS_MOBILE_IDENTITY, &identity))
        return;
    if (!eps->current.assigned || eps->on[SP_ACCESS_3GPP].state != SP_REGISTERED) {
        sp_inconclusive(c, "the UE's GUTI is not known; a readable ATTACH ACCEPT on S1 would show it");
        return;
    }
    sp_cite(c, eps->current.frame);
    const bool unconfirmed = !eps->current.acknowledged_frame;
    if (identity.type == SP_GUTI && sp_guti_equal(identity.guti, eps->current.guti))
        sp_pass(c);
    else if (sp_pdns_of(c->ue)->move.accepted_frame)
        sp_inconclusive(c, "the UE's return to EPS, where it may have been given another GUTI, is not captured");
    else if (unconfirmed)
        sp_inconclusive(c, "the identity is not mapped from the last GUTI, which the UE is not seen to confirm");
    else if (identity.type == SP_GUTI)
        sp_breach(c, "a 5G-GUTI with AMF %06x and TMSI %08x, where the GUTI has MME %06x and TMSI %08x",
                  identity.guti.node, identity.guti.tmsi, eps->current.guti.node, eps->current.guti.tmsi);
    else
        sp_breach(c, "an identity that is no 5G-GUTI, although the UE has a GUTI");
}

const struct sp_check sp_qos_mapped_guti = {
    .id = "qos.arrival.mapped-guti",
    .title = "A UE that comes from EPS names itself by its mapped GUTI",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.5.1.3.2",
    .since = 15,
    .expected = "the 5G-GUTI mapped from the GUTI as the 5GS mobile identity; a native 5G-GUTI goes in Additional GUTI",
    .exercise = "an attach, and then an idle move or a handover to 5GS",
    .needs = {SP_N1, SP_EPS_NAS},
    .on = {ON_REQUEST},
    .judge = judge_mapped_guti,
};

static bool is_tau_request(const struct sp_nas_pdu *pdu)
{
    return pdu->body.length > 1 && pdu->body.data[1] == (SP_EMM_TRACKING_AREA_UPDATE_REQUEST & 0xff);
}

/* A UE that is no longer attached registers anew, and encloses an ATTACH REQUEST. */
static void judge_initial_container(struct sp_case *c, const struct sp_nas *request)
{
    const struct sp_ie *ie = sp_nas_ie(request, SP_IE_EPS_NAS_MESSAGE_CONTAINER);
    struct sp_nas_pdu pdu;
    if (request->nesting == SP_REPLAYED || !ie || !sp_nas_pdu_decode(ie->value, SP_EPS, &pdu, &(struct sp_error){0}) ||
        !is_tau_request(&pdu))
        return;
    sp_under_clause(c, "TS 24.501 8.2.6.16");
    sp_expecting(c, "\"mobility registration updating\" with a TAU REQUEST, or an ATTACH REQUEST in an initial one");
    sp_breach(c, "an initial registration that encloses a TAU REQUEST");
}

static void judge_tau_container(struct sp_case *c, const struct sp_message *message)
{
    if (sp_registration_kind_of(message->nas) == SP_INITIAL_REGISTRATION)
        judge_initial_container(c, message->nas);
    if (!is_first_arrival(c, message) || !sp_arrives_idle(message))
        return;
    const struct sp_kept_ie *features = &sp_mobility_of(c->ue, SP_EPS)->features;
    const struct sp_ie *ie = sp_nas_ie(message->nas, SP_IE_EPS_NAS_MESSAGE_CONTAINER);
    struct sp_nas_pdu pdu;
    if (ie && sp_nas_pdu_decode(ie->value, SP_EPS, &pdu, &(struct sp_error){0})) {
        const bool is_tau = is_tau_request(&pdu);
        sp_under_clause(c, "TS 24.501 8.2.6.16");
        sp_require(c, is_tau && pdu.security_header != SP_PLAIN, "the EPS NAS message container holds %s",
                   is_tau ? "a TAU REQUEST without integrity protection" : "another message than a TAU REQUEST");
    } else if (is_told_of_no_n26(c) || is_malformed(c, message->nas)) {
        return;
    } else if (!features->length) {
        sp_inconclusive(c, "no TAU REQUEST; the MME's accept on S1 would show whether the network has N26");
    } else {
        const uint32_t amf_said = sp_mobility_of(c->ue, SP_5GS)->features.frame;
        sp_cite(c, features->frame);
        sp_rely_since(c, amf_said ? amf_said : c->ue->first_frame);
        sp_breach(c, "no TAU REQUEST, although the MME has not said that it interworks without N26");
    }
}

const struct sp_check sp_qos_tau_container = {
    .id = "qos.arrival.tau-request-enclosed",
    .title = "An idle UE that comes from EPS encloses a TAU REQUEST for the MME",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.5.1.3.2",
    .since = 15,
    .expected = "an integrity protected TRACKING AREA UPDATE REQUEST in the EPS NAS message container IE",
    .details = "It is optional where the MME or the AMF has set the IWK N26 bit, and after a handover.",
    .exercise = "an idle move from EPS to 5GS in a network with N26",
    .needs = {SP_N1, SP_EPS_NAS},
    .on = {ON_REQUEST},
    .judge = judge_tau_container,
};

/* Whether the whole of an arriving UE's request is in hand. A ciphered container ends the case inconclusive. */
static bool is_whole_arrival(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *request = message->nas;
    if (!sp_arrives_from_eps(c, message) || request->cleartext_only)
        return false;
    if (request->container_hidden)
        sp_ciphered(c, "the NAS message container");
    return sp_nas_is_complete(request);
}

static void judge_bearer_status(struct sp_case *c, const struct sp_message *message)
{
    uint16_t sessions;
    uint16_t bearers;
    if (!is_whole_arrival(c, message))
        return;
    if (sp_nas_bitmap(message->nas, SP_IE_EPS_BEARER_CONTEXT_STATUS, &bearers)) {
        sp_pass(c);
        return;
    }
    /* Without N26 the UE chooses the connections that it takes along (TS 24.501 6.1.4.2). */
    if (lacks_n26(c) || !sp_nas_bitmap(message->nas, SP_IE_PDU_SESSION_STATUS, &sessions))
        return;

    bool any = false;
    /* S1 would show a bearer that the eNB has lost, or a mapping that the MME has not passed on. */
    sp_rely_on(c, SP_S1);
    for (const GSList *link = sp_pdns_of(c->ue)->connections; link; link = link->next) {
        const struct sp_pdn *pdn = link->data;
        const uint8_t all = SP_GIVES_RULES | SP_GIVES_FLOWS | SP_GIVES_AMBR | SP_GIVES_S_NSSAI;
        if (pdn->given != all || pdn->doubtful || !pdn->request.psi)
            continue;
        any = true;
        if (sessions >> pdn->request.psi & 1)
            continue;
        sp_cite(c, pdn->frame);
        if (sp_pdns_of(c->ue)->move.handover || !pdn->on_gtp)
            sp_inconclusive(c,
                            "PDU session %u is given as inactive; the UE may have lost it with the network's knowledge",
                            pdn->request.psi);
        else
            sp_breach(c,
                      "PDU session %u is given as inactive although the network has not deleted bearer %u, and there "
                      "is no EPS bearer context status",
                      pdn->request.psi, pdn->ebi);
    }
    if (any)
        sp_pass(c);
}

const struct sp_check sp_qos_ue_bearer_status = {
    .id = "qos.arrival.sessions-kept",
    .title = "A UE brings its mapped sessions along, or says which bearers it has dropped",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.5.1.3.2",
    .since = 15,
    .expected = "each connection with 5GS parameters as an active PDU session, or else an EPS bearer context status IE",
    .details = "The IE is owed only for a bearer that the UE dropped without signalling. The PDU session status, which "
               "is optional, is the only sign of that. Without N26 the UE chooses what it brings.",
    .exercise = "an idle move from EPS to 5GS with a PDU session status IE",
    .needs = {SP_N1, SP_S11 | SP_S5},
    .on = {ON_REQUEST},
    .judge = judge_bearer_status,
};

static void judge_leftovers(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_pdns *pdns = sp_pdns_of(c->ue);
    uint16_t sessions = 0;
    uint16_t bearers = 0;
    if (!is_whole_arrival(c, message) || (!pdns->connections && !pdns->deleted))
        return;
    const bool has_sessions = sp_nas_bitmap(message->nas, SP_IE_PDU_SESSION_STATUS, &sessions);
    if (!sp_nas_bitmap(message->nas, SP_IE_EPS_BEARER_CONTEXT_STATUS, &bearers) && !has_sessions)
        return;

    /* Without N26 no connection gets QoS parameters, and the UE may try to move any (TS 24.501 6.1.4.2). */
    for (const GSList *link = lacks_n26(c) ? NULL : pdns->connections; link; link = link->next) {
        const struct sp_pdn *pdn = link->data;
        if (pdn->from_start && !pdn->given && !pdn->doubtful && pdn->request.psi && sessions >> pdn->request.psi & 1) {
            sp_cite(c, pdn->frame);
            sp_breach(c, "PDU session %u is given as active, although its connection got no 5GS parameters",
                      pdn->request.psi);
        }
    }
    const uint16_t stale_bearers = bearers & pdns->deleted;
    const uint16_t stale_sessions = sessions & pdns->deleted_psis;
    if (stale_bearers || stale_sessions)
        sp_cite(c, pdns->deleted_frame);
    if ((stale_bearers || stale_sessions) && pdns->deleted & ~pdns->acknowledged)
        sp_inconclusive(
            c, "a deleted bearer or session is given as active, but the UE is not seen to hear of the deletion");
    else if (stale_bearers)
        sp_breach(c, "bearer %s is given as active after its deactivation", sp_ids_text(c, stale_bearers));
    else
        sp_require(c, !stale_sessions, "PDU session %s is given as active after its connection was deactivated",
                   sp_ids_text(c, stale_sessions));
}

const struct sp_check sp_qos_no_leftovers = {
    .id = "qos.arrival.no-leftovers",
    .title = "A UE leaves deleted bearers and unmapped connections behind",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.1.4.1",
    .since = 15,
    .expected = "status IEs without any bearer that was deactivated, or any connection that got no 5GS parameters",
    .exercise = "a move from EPS to 5GS with a status IE, after a bearer's deletion",
    .unless = SP_QOS_AFTER_MOVE,
    .needs = {SP_N1, SP_EPS_NAS},
    .on = {ON_REQUEST},
    .judge = judge_leftovers,
};

static void judge_understood(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *request = message->nas;
    if (!is_first_arrival(c, message) || request->error.fault)
        return;
    for (size_t i = 0; i < request->plain.ie_count; i++) {
        const struct sp_ie *ie = &request->plain.ies[i];
        if (ie->id != SP_IE_NAS_MESSAGE_CONTAINER && !sp_ie_is_cleartext(request->plain.type, ie->id))
            return;
    }
    /* What is in a container may be at fault unseen. */
    if (!sp_nas_find(&request->plain, SP_IE_NAS_MESSAGE_CONTAINER) || request->whole)
        sp_await(c, SP_REGISTRATION_TIME, NULL, 0);
}

static void follow_understood(struct sp_case *c, const struct sp_message *message)
{
    /* TS 24.501 9.11.3.2 */
    enum {
        SEMANTICALLY_INCORRECT = 95,
    };
    if (!message->nas || message->nas->direction != SP_DOWNLINK || message->nas->system != SP_5GS)
        return;
    if (message->nas->hidden)
        sp_ciphered(c, "the AMF's answer");
    else
        sp_require(c, sp_nas_octet(message->nas, SP_IE_5GMM_CAUSE) != SEMANTICALLY_INCORRECT,
                   "%s with cause #95, for a request whose IEs may all be sent in the clear",
                   sp_nas_name(message->nas));
}

const struct sp_check sp_qos_request_understood = {
    .id = "qos.arrival.cleartext-accepted",
    .title = "The AMF takes the IEs of a move from EPS in the clear",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 4.4.6",
    .since = 15,
    .expected = "no \"semantically incorrect message\" for UE status, Additional GUTI or the EPS NAS message container",
    .details = "An AMF that cannot resolve the mapped GUTI may ask for the identity, or reject with cause #9.",
    .exercise = "an idle move from EPS to 5GS",
    .needs = {SP_N1},
    .on = {ON_REQUEST},
    .judge = judge_understood,
    .follow = follow_understood,
};

static void judge_n26_bit(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_move *move = sp_move_completed_by(c, message);
    if (!move || !move->context_frame)
        return;
    sp_cite(c, move->context_frame);
    const struct sp_ie *ie = sp_look_for_ie(c, message, SP_IE_5GS_NETWORK_FEATURE_SUPPORT);
    sp_require(c, !ie || !ie->value.length || !(ie->value.data[0] & 0x40),
               "\"interworking without N26 interface supported\", from an AMF that has just used N26");
}

const struct sp_check sp_qos_n26_bit = {
    .id = "qos.arrival.n26-indicated",
    .title = "An AMF with N26 does not tell the UE to interwork without it",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.5.1.3.4",
    .since = 15,
    .expected = "an IWK N26 bit of 0 in the 5GS network feature support IE",
    .exercise = "a move from EPS to 5GS, captured on N26 and N2",
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT)},
    .judge = judge_n26_bit,
};
