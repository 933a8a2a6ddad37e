/* The AMF's part in an idle move from EPS over N26, TS 23.502 4.11.1.3.3. */
#include "runner/state/identities.h"
#include "runner/state/sm_contexts.h"
#include "suites/qos/move.h"

/* Longer than the T3-RESPONSE that MMEs use, TS 29.274 7.6. */
#define RETRANSMISSION_TIME (10 * SP_SECOND)

struct request {
    struct sp_guti guti;
    uint64_t tau;
};

static bool ends_registration(const struct sp_message *message)
{
    return message->event == SP_ON_NAS(SP_5GMM_REGISTRATION_REJECT) ||
           message->event == SP_ON_NAS(SP_5GMM_AUTHENTICATION_REJECT) ||
           message->event == SP_ON_NGAP(SP_NGAP_UE_CONTEXT_RELEASE_COMMAND);
}

static void judge_context_request(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_ie *tau = sp_nas_ie(message->nas, SP_IE_EPS_NAS_MESSAGE_CONTAINER);
    struct sp_identity identity;
    if (message->nas->nesting == SP_REPLAYED || !sp_arrives_from_eps(c, message) || !sp_arrives_idle(message) || !tau ||
        !sp_nas_identity(message->nas, SP_IE_5GS_MOBILE_IDENTITY, &identity) || identity.type != SP_GUTI)
        return;
    const struct request request = {identity.guti, sp_hash(tau->value.data, tau->value.length)};
    sp_await(c, SP_REGISTRATION_TIME, &request, sizeof request);
}

static void follow_context_request(struct sp_case *c, const struct sp_message *message)
{
    const struct request *request = c->memo;
    const struct sp_gtpv2 *gtp = message->gtpv2;
    if (message->event == SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT))
        sp_inconclusive(c, "no Context Request is seen; a capture of N26 would show whether there is one");
    if (ends_registration(message) ||
        (message->event == SP_ON_NAS(SP_5GMM_REGISTRATION_REQUEST) && message->nas->nesting != SP_REPLAYED))
        sp_dismiss(c);
    if (!sp_is_n26(message, SP_GTP_CONTEXT_REQUEST, SP_AMF))
        return;
    /* An AMF that has authenticated the UE may ask by IMSI instead. */
    if (!gtp->has_guti)
        sp_require(c, gtp->imsi[0], "a Context Request without the GUTI");
    else if (!sp_guti_equal(gtp->guti, request->guti))
        sp_breach(c, "a GUTI with MME %06x and TMSI %08x, where the 5G-GUTI maps to MME %06x and TMSI %08x",
                  gtp->guti.node, gtp->guti.tmsi, request->guti.node, request->guti.tmsi);
    else if (!gtp->complete_request.data)
        sp_require(c, gtp->imsi[0], "a Context Request without the UE's TAU REQUEST, by which the MME verifies the UE");
    else
        sp_require(c, sp_hash(gtp->complete_request.data, gtp->complete_request.length) == request->tau,
                   "the TAU REQUEST differs from the UE's, so its integrity check must fail");
}

const struct sp_check sp_qos_context_requested = {
    .id = "qos.idle.context-requested",
    .title = "The AMF asks the MME for the context with the UE's GUTI and TAU REQUEST",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.3.3",
    .since = 15,
    .expected = "a Context Request with the GUTI mapped back from the 5G-GUTI, and the TAU REQUEST as the UE sent it",
    .exercise = "an idle move from EPS to 5GS, captured on N2 and N26",
    .needs = {SP_N1, SP_N26},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_REQUEST)},
    .judge = judge_context_request,
    .follow = follow_context_request,
};

static bool gives_context(const struct sp_message *message)
{
    return sp_is_n26(message, SP_GTP_CONTEXT_RESPONSE, SP_MME) && sp_gtp_accepted(message->gtpv2->cause);
}

struct acknowledgement {
    bool accepted;
    uint32_t resent; /* times that the Context Response was, after the UE was accepted */
};

static void judge_acknowledgement(struct sp_case *c, const struct sp_message *message)
{
    if (gives_context(message))
        sp_await(c, SP_REGISTRATION_TIME, &(struct acknowledgement){0}, sizeof(struct acknowledgement));
}

static void follow_acknowledgement(struct sp_case *c, const struct sp_message *message)
{
    struct acknowledgement *seen = c->memo;
    if (sp_is_n26(message, SP_GTP_CONTEXT_ACKNOWLEDGE, SP_AMF)) {
        /* One with forwarding tunnels waits for the user plane (4.11.1.3.3A), and one asked for again may be a second.
         */
        if (seen->accepted && !seen->resent && !message->gtpv2->body.bearer_count)
            sp_warn(c, "the Context Acknowledge comes after the REGISTRATION ACCEPT");
        sp_pass(c);
    } else if (message->event == SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT)) {
        seen->accepted = true;
        sp_cite(c, message->frame);
        sp_await(c, RETRANSMISSION_TIME, c->memo, 0);
    } else if (!seen->accepted && ends_registration(message)) {
        sp_dismiss(c);
    }
}

static void note_resent_context(struct sp_case *c, const struct sp_message *message)
{
    struct acknowledgement *seen = c->memo;
    if (!seen->accepted || !gives_context(message))
        return;
    seen->resent++;
    sp_cite(c, message->frame);
}

/*
 * Nothing answers an acknowledgement, so only the MME's retransmission tells one not sent from one not captured. The
 * first may follow a loss on the network, and be answered in a frame that the capture lacks.
 */
static void acknowledgement_missing(struct sp_case *c)
{
    const struct acknowledgement *seen = c->memo;
    if (seen->resent > 1 && sp_outlasted(c, SP_N26 | SP_S11))
        sp_breach(c, "the UE is accepted, and the MME repeats its Context Response and gets no Context Acknowledge");
    else if (seen->accepted && seen->resent <= 1)
        sp_inconclusive(c, "no Context Acknowledge is seen, but the MME does not keep asking: the capture may lack it");
    else
        sp_inconclusive(
            c,
            "no Context Acknowledge is seen; N2 and a longer capture of N26 would show whether one is owed and sent");
}

const struct sp_check sp_qos_context_acknowledged = {
    .id = "qos.idle.context-acknowledged",
    .title = "The AMF acknowledges the context before it accepts the UE",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.3.3",
    .since = 15,
    .expected = "a Context Acknowledge to the MME",
    .details =
        "Its absence is a fault only if the MME repeats the Context Response twice after the UE is accepted. One "
        "that comes after the REGISTRATION ACCEPT is a warning, unless it has tunnels for data forwarding.",
    .exercise = "an idle move from EPS to 5GS, captured on N2 and N26",
    .needs = {SP_N26},
    .on = {SP_ON_GTPV2(SP_GTP_CONTEXT_RESPONSE)},
    .judge = judge_acknowledgement,
    .follow = follow_acknowledgement,
    .note_resent = note_resent_context,
    .expire = acknowledgement_missing,
};

static void judge_udm(struct sp_case *c, const struct sp_message *message)
{
    const bool udm_seen = false;
    if (gives_context(message))
        sp_await(c, SP_REGISTRATION_TIME, &udm_seen, sizeof udm_seen);
}

static void follow_udm(struct sp_case *c, const struct sp_message *message)
{
    bool *udm_seen = c->memo;
    *udm_seen |= message->interface == SP_N8;
    if (message->event == SP_ON_SBI_REQUEST(SP_SBI_REGISTER_AMF))
        sp_pass(c);
    else if (ends_registration(message))
        sp_dismiss(c);
    else if (message->event == SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT) && *udm_seen)
        sp_breach(c, "the AMF speaks to the UDM, and accepts the UE without registering there");
    else if (message->event == SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT))
        sp_inconclusive(c, "no registration with the UDM is seen; a capture of N8 would show it");
}

const struct sp_check sp_qos_udm_registered = {
    .id = "qos.idle.udm-registered",
    .title = "The AMF registers with the UDM before it accepts the UE",
    .role = SP_AMF,
    .level = SP_SHOULD,
    .clause = "TS 23.502 4.11.1.3.3",
    .since = 15,
    .expected = "Nudm_UECM_Registration, which makes the HSS cancel the MME's location",
    .exercise = "an idle move from EPS to 5GS, captured on N2, N26 and N8",
    .needs = {SP_N8},
    .on = {SP_ON_GTPV2(SP_GTP_CONTEXT_RESPONSE)},
    .judge = judge_udm,
    .follow = follow_udm,
};

static void judge_status_sent(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_move *move = &sp_pdns_of(c->ue)->move;
    const struct sp_nas *nas = message->nas;
    const bool hides_accept = nas->hidden && nas->system == SP_5GS && nas->direction == SP_DOWNLINK &&
                              move->arrived_frame && !move->accepted_frame && !move->hidden_frame;
    if (move->handover || (!hides_accept && !sp_move_completed_by(c, message)) ||
        (move->context_frame && !move->offered))
        return;
    sp_cite(c, move->frame);
    sp_cite(c, move->context_frame);
    uint16_t sessions = 0;
    const bool says_sessions = sp_nas_bitmap(nas, SP_IE_PDU_SESSION_STATUS, &sessions);
    const struct sp_ie *features = sp_nas_ie(nas, SP_IE_5GS_NETWORK_FEATURE_SUPPORT);
    const bool without_n26 = features && features->value.length && features->value.data[0] & 0x40;
    if (sp_look_for_ie(c, message, SP_IE_EPS_BEARER_CONTEXT_STATUS))
        sp_pass(c);
    else if (move->context_frame && says_sessions && !sessions)
        sp_warn(c,
                "REGISTRATION ACCEPT without it; no PDU session has moved, so the AMF may have had no status to give");
    else if (move->context_frame)
        sp_breach(c, "REGISTRATION ACCEPT without it, after the MME gave bearers %s", sp_ids_text(c, move->offered));
    else if (without_n26)
        sp_dismiss(c);
    else if (!sp_arrives_idle(message))
        sp_inconclusive(c,
                        "no EPS bearer context status; the connection's start would show whether this is a handover");
    else if (sessions)
        sp_breach(c, "REGISTRATION ACCEPT without it, although PDU sessions %s have moved", sp_ids_text(c, sessions));
    else
        sp_inconclusive(
            c, "no EPS bearer context status; a capture of N26 would show whether the AMF took over any bearer");
}

const struct sp_check sp_qos_status_sent = {
    .id = "qos.idle.bearer-status-sent",
    .title = "After an idle move over N26 the AMF tells the UE which bearers have moved",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.3.3",
    .since = 15,
    .expected = "an EPS bearer context status IE in the REGISTRATION ACCEPT, whether or not the UE sent one",
    .details =
        "The status is made from the SMFs' answers (TS 24.501 8.2.7.31), so its absence is a warning if the accept "
        "says that no session has moved.",
    .exercise = "an idle move from EPS to 5GS with a PDN connection",
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT), SP_ON_HIDDEN_NAS},
    .judge = judge_status_sent,
};

/* The EBIs that the SMFs have said they hold since the move began. False if N11 does not show them all. */
static bool allocated_since(struct sp_case *c, const struct sp_move *move, uint16_t *ebis)
{
    bool any = false;
    *ebis = 0;
    for (const struct sp_sm_context *context = sp_sm_contexts(c->ue); context; context = context->next) {
        if (context->create_frame < move->frame || context->state != SP_CONTEXT_ACTIVE || !context->ebis)
            continue;
        any = true;
        *ebis |= context->ebis;
        sp_cite(c, context->ebis_frame);
    }
    return any;
}

static void judge_listed_connection(struct sp_case *c, const struct sp_pdn *pdn, uint16_t status, uint16_t sessions,
                                    uint16_t alive)
{
    const uint16_t held = sp_pdn_ebis(pdn) & alive;
    const bool confirmed = pdn->request.psi && sessions >> pdn->request.psi & 1;
    if (pdn->doubtful || !pdn->from_start || !(held >> pdn->ebi & 1))
        return;
    if (confirmed && sp_pdn_is_mapped(pdn) && !(status >> pdn->ebi & 1))
        sp_breach(c, "PDU session %u is given as active, and its default bearer, %u, as inactive", pdn->request.psi,
                  pdn->ebi);
    else if (status & held && !(status >> pdn->ebi & 1))
        sp_breach(c, "bearer %s is given as active without its default bearer, %u", sp_ids_text(c, status & held),
                  pdn->ebi);
}

static void judge_status_right(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_move *move = sp_move_completed_by(c, message);
    const struct sp_pdns *pdns = sp_pdns_of(c->ue);
    uint16_t status;
    uint16_t sessions = 0;
    uint16_t allocated;
    if (!move || !sp_nas_bitmap(message->nas, SP_IE_EPS_BEARER_CONTEXT_STATUS, &status))
        return;
    sp_nas_bitmap(message->nas, SP_IE_PDU_SESSION_STATUS, &sessions);
    sp_cite(c, move->context_frame);
    sp_cite(c, move->status_frame);
    sp_rely_on(c, SP_N11);
    const uint16_t offered = move->context_frame ? move->offered : (uint16_t)~pdns->deleted;
    const uint16_t alive = offered & (move->status_frame ? move->status : UINT16_MAX);
    const bool smfs_seen = allocated_since(c, move, &allocated);
    if (smfs_seen) {
        /* An SMF that N11 does not show may hold the others. */
        if (allocated & ~status)
            sp_breach(c, "bearer %s is given as inactive, although its SMF holds it",
                      sp_ids_text(c, allocated & ~status));
        else if (status == allocated)
            sp_pass(c);
    }
    if (status & ~offered)
        sp_breach(c, "bearer %s is given as active, although the MME %s", sp_ids_text(c, status & ~offered),
                  move->context_frame ? "did not hand it over" : "has deleted it");
    else if (status & ~alive && !smfs_seen && sp_captured(c, SP_N11))
        sp_inconclusive(c, "bearer %s is given as active against the UE's word, but what its SMF said is not seen",
                        sp_ids_text(c, status & ~alive));
    else if (status & ~alive & ~allocated)
        sp_breach(c, "bearer %s is given as active, although the UE has said that it is not",
                  sp_ids_text(c, status & ~alive));

    uint16_t mapped = 0;
    for (const GSList *link = pdns->connections; link; link = link->next) {
        judge_listed_connection(c, link->data, status, sessions, alive);
        mapped |= sp_pdn_is_mapped(link->data) ? sp_pdn_ebis(link->data) & alive : 0;
    }
    if (mapped & ~status)
        sp_inconclusive(c, "bearer %s is given as inactive; a capture of N11 would show whether its SMF dropped it",
                        sp_ids_text(c, mapped & ~status));
    else if (!move->context_frame && !mapped)
        sp_inconclusive(c, "the UE's bearers are not known; a capture of N26 would show them");
    else
        sp_pass(c);
}

const struct sp_check sp_qos_status_right = {
    .id = "qos.idle.bearer-status-right",
    .title = "The AMF's bearer status is that of the bearers that have moved",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.3.3",
    .since = 15,
    .expected =
        "the EBIs that the SMFs hold: none that the MME or the UE lacks, and the default bearer of each active session",
    .details = "An SMF may drop a bearer or refuse a connection, so without N11 a missing bearer is inconclusive.",
    .exercise = "an idle move from EPS to 5GS, captured on N2 and N26",
    .needs = {SP_N1, SP_N26},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT)},
    .judge = judge_status_right,
};
