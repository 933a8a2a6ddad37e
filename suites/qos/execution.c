/* The execution of a handover from EPS to 5GS, TS 23.502 4.11.1.2.2.3, and the anchor's part on N4. */
#include "runner/message/pfcp.h"
#include "runner/profile/profile.h"
#include "runner/state/mobility.h"
#include "runner/state/n4.h"
#include "suites/qos/move.h"

/* The clauses set no time for what follows an arrival. No working node takes this long. */
#define AFTERMATH (30 * SP_SECOND)

static bool is_handover_under_way(const struct sp_case *c)
{
    const struct sp_move *move = &sp_pdns_of(c->ue)->move;
    return move->handover && !move->arrived_frame;
}

static bool leaves_target(const struct sp_message *message)
{
    return message->event == SP_ON_NGAP(SP_NGAP_UE_CONTEXT_RELEASE_COMMAND) ||
           message->event == SP_ON_NGAP(SP_NGAP_UE_CONTEXT_RELEASE_REQUEST) ||
           message->event == SP_ON_NGAP(SP_NGAP_HANDOVER_REQUIRED) ||
           message->event == SP_ON_GTPV2(SP_GTP_RELOCATION_CANCEL_REQUEST);
}

static void judge_completion(struct sp_case *c, const struct sp_message *message G_GNUC_UNUSED)
{
    const bool arrived = false;
    if (is_handover_under_way(c) && sp_pdns_of(c->ue)->move.context_frame)
        sp_await(c, SP_PREPARATION_TIME, &arrived, sizeof arrived);
}

static bool releases_source(const struct sp_message *message)
{
    return message->event == SP_ON_GTPV2(SP_GTP_DELETE_SESSION_REQUEST) ||
           (message->event == SP_ON_S1AP(SP_S1AP_UE_CONTEXT_RELEASE_COMMAND) &&
            g_strcmp0(message->ap->cause.name, "successful-handover") == 0);
}

static void follow_completion(struct sp_case *c, const struct sp_message *message)
{
    bool *arrived = c->memo;
    if (message->event == SP_ON_NGAP(SP_NGAP_HANDOVER_NOTIFY)) {
        *arrived = true;
        sp_cite(c, message->frame);
        sp_await(c, 5 * SP_SECOND, c->memo, 0);
    } else if (sp_is_n26(message, SP_GTP_FORWARD_RELOCATION_COMPLETE_NOTIFICATION, SP_AMF)) {
        sp_require(c, *arrived, "the MME is told that the handover is complete before HANDOVER NOTIFY");
    } else if (*arrived && releases_source(message)) {
        sp_inconclusive(c, "no notification is seen, but the MME releases the source side: the capture may lack it");
    } else if (message->event == SP_ON_GTPV2(SP_GTP_FORWARD_RELOCATION_COMPLETE_ACKNOWLEDGE) ||
               (!*arrived && leaves_target(message))) {
        sp_dismiss(c);
    }
}

static void completion_missing(struct sp_case *c)
{
    sp_rely_on(c, SP_S1 | SP_S11);
    if (*(const bool *)c->memo && sp_outlasted(c, SP_N26 | SP_S11))
        sp_breach(c, "the UE has arrived, and the MME is not told");
    else
        sp_inconclusive(c, "the capture does not show the end of the handover; a longer one would");
}

const struct sp_check sp_qos_completion = {
    .id = "qos.handover.completion-notified",
    .title = "The AMF tells the MME when the UE has arrived, and not before",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.2.2.3",
    .since = 15,
    .expected = "a Forward Relocation Complete Notification after HANDOVER NOTIFY",
    .exercise = "a handover from EPS to 5GS, captured on N26 and N2",
    .needs = {SP_N2, SP_N26},
    .on = {SP_ON_NGAP(SP_NGAP_HANDOVER_REQUEST_ACKNOWLEDGE)},
    .judge = judge_completion,
    .follow = follow_completion,
    .expire = completion_missing,
};

static void judge_registration(struct sp_case *c, const struct sp_message *message G_GNUC_UNUSED)
{
    if (is_handover_under_way(c))
        sp_await(c, AFTERMATH, NULL, 0);
}

static void follow_registration(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (leaves_target(message))
        sp_dismiss(c);
    if (!nas || nas->system != SP_5GS || nas->direction != SP_UPLINK || message->access != SP_ACCESS_3GPP)
        return;
    if (nas->hidden)
        sp_ciphered(c, "the UE's first message in 5GS");
    else if (nas->plain.type == SP_5GMM_REGISTRATION_REQUEST)
        sp_require(c, sp_registration_kind_of(nas) == SP_MOBILITY_REGISTRATION,
                   "a registration of another type than mobility updating");
    else if (nas->plain.type == SP_5GMM_DEREGISTRATION_REQUEST_UE_ORIGINATING)
        sp_dismiss(c);
    else if (nas->plain.type == SP_5GMM_UL_NAS_TRANSPORT || nas->plain.type == SP_5GMM_SERVICE_REQUEST)
        sp_breach(c, "%s before any registration", sp_nas_name(nas));
}

static void registration_missing(struct sp_case *c)
{
    if (sp_outlasted(c, SP_N2) && sp_guarantees(c->profile, SP_LOSSLESS_RADIO))
        sp_breach(c, "the UE has arrived, and sends no REGISTRATION REQUEST");
    else
        sp_inconclusive(
            c, "no REGISTRATION REQUEST is seen; a longer capture with a lossless radio would prove its absence");
}

const struct sp_check sp_qos_registers = {
    .id = "qos.handover.ue-registers",
    .title = "A UE that is handed over to 5GS updates its registration",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.5.1.3.2",
    .since = 15,
    .expected = "a REGISTRATION REQUEST of type mobility registration updating, as its first message",
    .exercise = "a handover from EPS to 5GS",
    .needs = {SP_N1},
    .on = {SP_ON_NGAP(SP_NGAP_HANDOVER_NOTIFY)},
    .judge = judge_registration,
    .follow = follow_registration,
    .expire = registration_missing,
};

struct refused_flow {
    uint8_t psi;
    uint8_t qfi;
    bool arrived;
};

static void judge_refused(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_ap *ap = message->ap;
    for (const struct sp_ap_item *item = ap->items; is_handover_under_way(c) && item < ap->items + ap->item_count;
         item++) {
        for (size_t i = 0; i < item->flow_count; i++) {
            const struct refused_flow refused = {item->id, item->flows[i].qfi, false};
            if (item->listing == SP_SUCCEEDED && item->flows[i].listing == SP_FAILED)
                sp_await(sp_another_case(c), AFTERMATH, &refused, sizeof refused);
        }
    }
}

/* The flow goes with its description, or with the last of its rules, which only the UE's whole state would show. */
static bool may_remove(const struct sp_nas *command, uint8_t qfi)
{
    const struct sp_ie *flows = sp_nas_ie(command, SP_IE_AUTHORIZED_QOS_FLOW_DESCRIPTIONS);
    const struct sp_ie *rules = sp_nas_ie(command, SP_IE_AUTHORIZED_QOS_RULES);
    struct sp_error ignored = {0};
    struct sp_reader reader = sp_reader_of(flows ? flows->value : (struct sp_octets){0}, &ignored);
    for (struct sp_qos_flow flow; sp_qos_flow_next(&reader, &flow);)
        if (flow.qfi == qfi && flow.operation == SP_FLOW_DELETE)
            return true;
    reader = sp_reader_of(rules ? rules->value : (struct sp_octets){0}, &ignored);
    for (struct sp_qos_rule rule; sp_qos_rule_next(&reader, &rule);)
        if (rule.operation != SP_RULE_CREATE)
            return true;
    return false;
}

static void follow_refused(struct sp_case *c, const struct sp_message *message)
{
    struct refused_flow *refused = c->memo;
    const struct sp_nas *nas = message->nas;
    if (message->event == SP_ON_NGAP(SP_NGAP_HANDOVER_NOTIFY)) {
        refused->arrived = true;
        sp_cite(c, message->frame);
    } else if (leaves_target(message)) {
        sp_dismiss(c);
    } else if (nas && nas->hidden && nas->system == SP_5GS && nas->direction == SP_DOWNLINK) {
        sp_ciphered(c, "what the network sends after the handover");
    } else if (nas && nas->plain.psi == refused->psi &&
               (nas->plain.type == SP_5GSM_PDU_SESSION_RELEASE_COMMAND ||
                (nas->plain.type == SP_5GSM_PDU_SESSION_MODIFICATION_COMMAND && may_remove(nas, refused->qfi)))) {
        sp_pass(c);
    }
}

static void refused_flow_stays(struct sp_case *c)
{
    const struct refused_flow *refused = c->memo;
    if (refused->arrived && sp_outlasted(c, SP_N2))
        sp_breach(c, "QFI %u of PDU session %u, which the gNB refused, is still not removed 30 s later", refused->qfi,
                  refused->psi);
    else
        sp_inconclusive(c, "the capture ends before the refused flow must be gone; a longer one would show it");
}

const struct sp_check sp_qos_refused_removed = {
    .id = "qos.handover.refused-flows-removed",
    .title = "The anchor removes the flows that the target gNB refused",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.2.2.2",
    .since = 15,
    .expected = "a PDU SESSION MODIFICATION COMMAND that deletes the flow, after the handover",
    .details = "The UE keeps such a flow until then.",
    .exercise = "a handover from EPS to 5GS in which the gNB refuses one flow of a session",
    .unless = SP_DROP_UNMATCHED_BEARERS,
    .needs = {SP_N1},
    .on = {SP_ON_NGAP(SP_NGAP_HANDOVER_REQUEST_ACKNOWLEDGE)},
    .judge = judge_refused,
    .follow = follow_refused,
    .expire = refused_flow_stays,
};

struct creation {
    uint32_t exchange;
    struct sp_addresses address;
};

static void judge_n4(struct sp_case *c, const struct sp_message *message)
{
    struct sp_gtp_pdn pdn;
    g_autofree uint8_t *ie = NULL;
    if (!sp_pdn_in_body(message->sbi->body, &pdn, &ie))
        return;
    const struct creation creation = {message->sbi->exchange, pdn.address};
    sp_gtp_pdn_clear(&pdn);
    if (sp_body_is(message->sbi->body, "hoState", "PREPARING"))
        sp_await(c, SP_PREPARATION_TIME, &creation, sizeof creation);
}

static const struct sp_n4_session *session_with(const struct sp_subscriber *ue, const struct sp_addresses *address)
{
    const struct sp_n4_session *n4 = sp_n4_sessions(ue);
    while (n4 && !sp_addresses_have(address, &n4->ue_ipv4) && !sp_addresses_have(address, &n4->ue_ipv6))
        n4 = n4->next;
    return n4;
}

/* `wanted` is the PFCP request that is to prepare the tunnel. */
static void follow_n4(struct sp_case *c, const struct sp_message *message, uint8_t wanted)
{
    const struct creation *creation = c->memo;
    const struct sp_n4_session *n4 = session_with(c->ue, &creation->address);
    if (message->event == SP_ON_PFCP(wanted)) {
        if (sp_addresses_have(&creation->address, &message->pfcp->ue_ipv4) ||
            (n4 && n4 == sp_n4_session_for(c->ue, message)))
            sp_pass(c);
    } else if (message->event == SP_ON_SBI_RESPONSE(SP_SBI_CREATE_SM_CONTEXT) &&
               message->sbi->exchange == creation->exchange) {
        if (!sp_sbi_accepted(message->sbi))
            sp_dismiss(c);
        else if (!n4)
            sp_inconclusive(
                c, "the connection's PFCP session is not seen; a capture of N4 from its set-up on would show it");
        else
            sp_breach(c, "the SMF answers with no Session %s Request before it",
                      wanted == SP_PFCP_MODIFICATION_REQUEST ? "Modification" : "Establishment");
    }
}

static void follow_modification(struct sp_case *c, const struct sp_message *message)
{
    follow_n4(c, message, SP_PFCP_MODIFICATION_REQUEST);
}

const struct sp_check sp_qos_n4_modified = {
    .id = "qos.handover.n4-session-modified",
    .title = "The anchor prepares the N3 tunnel in the connection's own PFCP session",
    .role = SP_SMF,
    .level = SP_SHOULD,
    .clause = "TS 23.502 4.11.1.2.2.2",
    .since = 15,
    .expected = "a PFCP Session Modification Request before the answer to CreateSMContext",
    .exercise = "a handover from EPS to 5GS, captured on N11 and N4",
    .unless = SP_NEW_N4_SESSION,
    .needs = {SP_N11, SP_N4},
    .on = {SP_ON_SBI_REQUEST(SP_SBI_CREATE_SM_CONTEXT)},
    .judge = judge_n4,
    .follow = follow_modification,
};

static void follow_establishment(struct sp_case *c, const struct sp_message *message)
{
    follow_n4(c, message, SP_PFCP_ESTABLISHMENT_REQUEST);
}

const struct sp_check sp_qos_n4_established = {
    .id = "qos.handover.n4-session-established",
    .title = "The anchor makes a new PFCP session for a handover",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 29.244 6.3.2",
    .since = 15,
    .expected = "a PFCP Session Establishment Request for the UE's address before the answer to CreateSMContext",
    .exercise = "a handover from EPS to 5GS, captured on N11 and N4",
    .variant = SP_NEW_N4_SESSION,
    .needs = {SP_N11, SP_N4},
    .on = {SP_ON_SBI_REQUEST(SP_SBI_CREATE_SM_CONTEXT)},
    .judge = judge_n4,
    .follow = follow_establishment,
};

struct tunnel {
    struct sp_pfcp_tunnel gnb;
    bool arrived;
};

static void judge_switch(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_ap *ap = message->ap;
    for (size_t i = 0; is_handover_under_way(c) && i < ap->item_count; i++) {
        const struct tunnel tunnel = {{ap->items[i].tunnel_address, ap->items[i].teid}, false};
        if (ap->items[i].listing == SP_SUCCEEDED && sp_n4_sessions(c->ue))
            sp_await(sp_another_case(c), SP_PREPARATION_TIME, &tunnel, sizeof tunnel);
    }
}

static void follow_switch(struct sp_case *c, const struct sp_message *message)
{
    struct tunnel *tunnel = c->memo;
    if (message->event == SP_ON_NGAP(SP_NGAP_HANDOVER_NOTIFY)) {
        tunnel->arrived = true;
        sp_cite(c, message->frame);
    } else if (leaves_target(message)) {
        sp_dismiss(c);
    } else if (message->event == SP_ON_PFCP(SP_PFCP_MODIFICATION_REQUEST)) {
        const struct sp_far *far = sp_downlink_far(sp_n4_session_for(c->ue, message), message->pfcp);
        if (far && far->remote.teid == tunnel->gnb.teid &&
            sp_address_equal(&far->remote.address, &tunnel->gnb.address) &&
            (tunnel->arrived || far->change == SP_PFCP_UPDATE))
            sp_require(c, tunnel->arrived, "the downlink is switched to the gNB before the UE has arrived there");
    }
}

const struct sp_check sp_qos_downlink_switched = {
    .id = "qos.handover.downlink-switched",
    .title = "The downlink goes to the gNB once the UE has arrived, and not before",
    .role = SP_SMF,
    .level = SP_SHOULD,
    .clause = "TS 23.502 4.11.1.2.2.3",
    .since = 15,
    .expected = "the gNB's tunnel in the session's downlink FAR after HANDOVER NOTIFY",
    .details = "A new FAR with that tunnel may be made ready earlier.",
    .exercise = "a handover from EPS to 5GS, captured on N2 and N4",
    .needs = {SP_N2, SP_N4},
    .on = {SP_ON_NGAP(SP_NGAP_HANDOVER_REQUEST_ACKNOWLEDGE)},
    .judge = judge_switch,
    .follow = follow_switch,
};
