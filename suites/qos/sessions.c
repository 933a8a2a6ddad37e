/* The PDU sessions that the gNB is given after a move are the connections that the UE had, TS 23.502 4.11.1.1. */
#include <inttypes.h>

#include "runner/message/pfcp.h"
#include "runner/profile/profile.h"
#include "runner/state/n4.h"
#include "suites/qos/agreement.h"
#include "suites/qos/move.h"

#define ON_SESSION_SETUP                                                                     \
    SP_ON_NGAP(SP_NGAP_HANDOVER_REQUEST), SP_ON_NGAP(SP_NGAP_INITIAL_CONTEXT_SETUP_REQUEST), \
        SP_ON_NGAP(SP_NGAP_PDU_SESSION_RESOURCE_SETUP_REQUEST)

/* No timer bounds the command that tells the UE of a change. No working SMF takes this long. */
#define POLICY_CHANGE_TIME (30 * SP_SECOND)

typedef void session_judge(struct sp_case *c, const struct sp_ap_item *item, const struct sp_pdn *pdn, bool handover);

/* The connection that a session is by its E-RAB IDs or, with none, by its PDU session ID. */
static const struct sp_pdn *connection_of(const struct sp_pdns *pdns, const struct sp_ap_item *item)
{
    const struct sp_pdn *by_psi = sp_pdn_with_psi(pdns, item->id);
    const struct sp_pdn *by_bearer = NULL;
    for (size_t i = 0; i < item->flow_count; i++) {
        const struct sp_pdn *pdn = sp_pdn_with_bearer(pdns, item->flows[i].ebi);
        if (pdn && pdn == by_psi)
            return pdn;
        by_bearer = by_bearer ? by_bearer : pdn;
    }
    return by_bearer ? by_bearer : by_psi;
}

static bool carries_nas(const struct sp_message *message, size_t item)
{
    for (size_t i = 0; i < message->carried_count; i++)
        if (message->carried[i].item == (int)item)
            return true;
    return false;
}

/* After an idle move a session is judged as long as no 5GS signalling can have changed it. */
static void judge_sessions(struct sp_case *c, const struct sp_message *message, session_judge *judge)
{
    const struct sp_pdns *pdns = sp_pdns_of(c->ue);
    const struct sp_ap *ap = message->ap;
    const bool handover = ap->message == SP_NGAP_HANDOVER_REQUEST;
    if (handover ? ap->handover_type != SP_HANDOVER_EPS_TO_5GS : !pdns->move.arrived_frame || pdns->move.handover)
        return;
    for (size_t i = 0; i < ap->item_count; i++) {
        const struct sp_ap_item *item = &ap->items[i];
        const struct sp_pdn *pdn = handover ? connection_of(pdns, item) : sp_pdn_with_psi(pdns, item->id);
        if (item->listing != SP_TO_SET_UP || (!handover && (!pdn || pdn->doubtful || carries_nas(message, i))))
            continue;
        struct sp_case *own = sp_another_case(c);
        sp_cite(own, pdns->move.context_frame);
        if (!pdn || !pdn->from_start)
            sp_inconclusive(own,
                            "what PDU session %u was given in EPS is not seen; S11, or S1 with readable NAS, from its "
                            "set-up on would show it",
                            item->id);
        else
            judge(own, item, pdn, handover);
    }
}

static void judge_identity(struct sp_case *c, const struct sp_ap_item *item, const struct sp_pdn *pdn, bool handover)
{
    sp_cite_pdn_request(c, pdn);
    sp_cite(c, pdn->frame);
    if (!pdn->request.pco_seen)
        sp_inconclusive(c, "the UE's request, which has the PDU session ID, cannot be read");
    else if (handover && !pdn->request.anchor_psi)
        sp_breach(
            c, "the connection with bearer %u is handed over, although the anchor was given no PDU session ID for it",
            pdn->ebi);
    else if (item->id != pdn->request.anchor_psi)
        sp_breach(c, "the connection with bearer %u is PDU session %u, where the UE chose %u", pdn->ebi, item->id,
                  pdn->request.anchor_psi);
    else if (!pdn->given && !sp_declares(c->profile, SP_QOS_AFTER_MOVE))
        sp_breach(c, "PDU session %u is moved, although the UE was given no 5GS parameters for it", item->id);
    else
        sp_pass(c);
}

static void judge_identities(struct sp_case *c, const struct sp_message *message)
{
    judge_sessions(c, message, judge_identity);
}

const struct sp_check sp_qos_same_session = {
    .id = "qos.move.same-session",
    .title = "A connection moves under the PDU session ID that the UE chose, and only if it was mapped",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.2.2.2",
    .since = 15,
    .expected = "the PDU session ID of the UE's request in EPS, and no session for a connection without 5GS parameters",
    .exercise = "a handover to 5GS, or a session's activation after an idle move",
    .unless = SP_PSI_FROM_ANCHOR,
    .needs = {SP_N2, SP_S11 | SP_S5},
    .on = {ON_SESSION_SETUP},
    .judge = judge_identities,
};

static const struct sp_pdn_bearer *bearer_with_qfi(const struct sp_pdn *pdn, uint8_t qfi)
{
    for (const GSList *link = pdn->bearers; link; link = link->next) {
        const struct sp_pdn_bearer *bearer = link->data;
        if (bearer->ebi && sp_mapped_qfis(bearer) >> (qfi & 63) & 1)
            return bearer;
    }
    return NULL;
}

static void judge_flow(struct sp_case *c, const struct sp_ap_flow *flow, const struct sp_pdn *pdn, bool handover)
{
    const struct sp_pdns *pdns = sp_pdns_of(c->ue);
    const struct sp_pdn_bearer *mapped = bearer_with_qfi(pdn, flow->qfi);
    const struct sp_pdn_bearer *named = sp_pdn_bearer(pdn, flow->ebi);
    if (sp_is_over(c) || (named && (named == mapped || !sp_mapped_qfis(named))))
        return;
    if (named || mapped)
        sp_cite_mapping(c, named ? named : mapped);
    if (named) {
        sp_breach(c, "E-RAB %u is mapped to QFI %u, and the UE was given QFI %d for it", flow->ebi, flow->qfi,
                  __builtin_ctzll(sp_mapped_qfis(named)));
    } else if (flow->ebi && pdns->deleted >> (flow->ebi & 15) & 1) {
        sp_cite(c, pdns->deleted_frame);
        sp_breach(c, "QFI %u is set up for E-RAB %u, which was deleted", flow->qfi, flow->ebi);
    } else if (mapped && flow->ebi) {
        sp_breach(c, "QFI %u is mapped to E-RAB %u, and the UE was given it with bearer %u", flow->qfi, flow->ebi,
                  mapped->ebi);
    } else if (mapped && handover) {
        sp_under_clause(c, "TS 23.502 4.11.1.2.2.2");
        sp_breach(c, "QFI %u has no E-RAB ID, so the gNB cannot match it with bearer %u", flow->qfi, mapped->ebi);
    } else if (!mapped) {
        sp_warn(c, "QFI %u is set up, for which the UE has no rule or description yet", flow->qfi);
    }
}

struct difference {
    uint8_t psi;
    struct sp_ruling ruling;
    bool had_time; /* the capture goes on after the UE has registered */
};

/* The PCF may change a session's policy during the move, and the UE is then told afterwards. */
static void follow_difference(struct sp_case *c, const struct sp_message *message)
{
    struct difference *difference = c->memo;
    const struct sp_nas *nas = message->nas;
    difference->had_time |= sp_pdns_of(c->ue)->move.accepted_frame && message->time - c->time > SP_SECOND;
    if (message->event == SP_ON_NGAP(SP_NGAP_HANDOVER_FAILURE) ||
        message->event == SP_ON_GTPV2(SP_GTP_RELOCATION_CANCEL_REQUEST))
        sp_dismiss(c);
    if (!nas || nas->system != SP_5GS || nas->direction != SP_DOWNLINK)
        return;
    if (nas->hidden)
        sp_inconclusive(c, "%s; a ciphered message may have told the UE since", difference->ruling.text);
    else if (nas->plain.psi == difference->psi && nas->plain.type == SP_5GSM_PDU_SESSION_RELEASE_COMMAND)
        sp_dismiss(c);
    else if (nas->plain.psi == difference->psi && sp_nas_ie(nas, SP_IE_AUTHORIZED_QOS_FLOW_DESCRIPTIONS))
        sp_pass(c);
}

static void judge_missing(struct sp_case *c, const struct sp_pdn_bearer *bearer, uint64_t listed, bool handover,
                          struct sp_ruling *ruling)
{
    const struct sp_move *move = &sp_pdns_of(c->ue)->move;
    const uint64_t missing = sp_mapped_qfis(bearer) & ~listed;
    const bool dropped = (move->context_frame && !(move->offered >> bearer->ebi & 1)) ||
                         (move->status_frame && !(move->status >> bearer->ebi & 1));
    if (!bearer->ebi || !missing || dropped || sp_is_over(c))
        return;
    sp_cite_mapping(c, bearer);
    if (handover && move->context_frame)
        sp_rule(ruling, SP_BROKEN, "QFI %d, which is mapped to bearer %u, is not set up", __builtin_ctzll(missing),
                bearer->ebi);
    else
        sp_inconclusive(c, "QFI %d is not set up; bearer %u may have been dropped on the way", __builtin_ctzll(missing),
                        bearer->ebi);
}

static void judge_session_flows(struct sp_case *c, const struct sp_ap_item *item, const struct sp_pdn *pdn,
                                bool handover)
{
    if (!sp_pdn_is_mapped(pdn))
        return;
    sp_cite(c, pdn->frame);
    if (pdn->doubtful)
        sp_inconclusive(c,
                        "the mapping that the UE and the anchor hold is in doubt, after a fault or a ciphered message");
    /* A flow under a wrong QFI shows as an unknown one too, so those with an E-RAB ID are judged first. */
    uint64_t listed = 0;
    for (size_t i = 0; i < item->flow_count; i++) {
        listed |= UINT64_C(1) << (item->flows[i].qfi & 63);
        if (item->flows[i].ebi)
            judge_flow(c, &item->flows[i], pdn, handover);
    }
    struct difference missing = {.psi = item->id};
    for (const GSList *link = pdn->bearers; link; link = link->next)
        judge_missing(c, link->data, listed, handover, &missing.ruling);
    if (missing.ruling.kind == SP_BROKEN && !sp_is_over(c)) {
        sp_await(c, POLICY_CHANGE_TIME, &missing, sizeof missing);
        return;
    }
    for (size_t i = 0; i < item->flow_count; i++)
        if (!item->flows[i].ebi)
            judge_flow(c, &item->flows[i], pdn, handover);
    sp_pass(c);
}

static void flow_stays_missing(struct sp_case *c)
{
    const struct difference *difference = c->memo;
    if (!difference->had_time && !sp_outlasted(c, SP_N2))
        sp_inconclusive(c, "%s, but the capture ends before the UE could be told", difference->ruling.text);
    sp_give_ruling(c, &difference->ruling);
}

static void judge_flows(struct sp_case *c, const struct sp_message *message)
{
    judge_sessions(c, message, judge_session_flows);
}

const struct sp_check sp_qos_same_flows = {
    .id = "qos.move.same-flows",
    .title = "A session moves with the QoS flows that the UE was given for its bearers",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.1",
    .since = 15,
    .expected = "for each bearer that moves, its mapped QFIs with its E-RAB ID, and no flow of a deleted bearer",
    .details = "One bearer may map to several flows, and two sessions may use the same QFIs. A new flow without an "
               "E-RAB ID is a warning. A flow may be left out if the UE is then seen to be told of a change of policy.",
    .exercise = "a handover to 5GS, or a session's activation after an idle move",
    .needs = {SP_N2, SP_S11 | SP_S5},
    .on = {ON_SESSION_SETUP},
    .judge = judge_flows,
    .follow = follow_difference,
    .expire = flow_stays_missing,
};

static void judge_flow_qos(struct sp_case *c, const struct sp_ap_flow *flow, const struct sp_pdn_bearer *bearer,
                           struct sp_ruling *ruling)
{
    const struct sp_mapped_flow *given = sp_mapped_flow(bearer, flow->qfi);
    const struct sp_ap_qos *qos = &flow->qos;
    const uint64_t rates[SP_FLOW_RATES] = {qos->guaranteed.uplink, qos->guaranteed.downlink, qos->maximum.uplink,
                                           qos->maximum.downlink};
    if (!given || !qos->present)
        return;
    sp_cite(c, bearer->mapping_frame);
    if (qos->has_class && qos->class != given->five_qi)
        sp_rule(ruling, SP_BROKEN, "QFI %u has 5QI %u, and the UE was given %u", flow->qfi, qos->class, given->five_qi);
    for (unsigned i = 0; i < SP_FLOW_RATES; i++)
        if (given->has_rates >> i & 1 && !sp_rates_agree(rates[i], given->rates[i], false))
            sp_rule(ruling, SP_BROKEN, "the %s of QFI %u is %" PRIu64 " kbit/s, and the UE was given %" PRIu64,
                    sp_flow_parameter_name(SP_FLOW_GFBR_UPLINK + i), flow->qfi, rates[i] / 1000,
                    sp_bit_rate_kbps(given->rates[i], SP_SCALE_5GS));
    const bool alone = sp_mapped_qfis(bearer) == UINT64_C(1) << flow->qfi;
    if (alone && bearer->qos.arp_priority && qos->arp_priority != bearer->qos.arp_priority)
        sp_rule(ruling, SP_RISKY, "QFI %u has ARP priority %u, and its bearer had %u", flow->qfi, qos->arp_priority,
                bearer->qos.arp_priority);
}

static void judge_session_qos(struct sp_case *c, const struct sp_ap_item *item, const struct sp_pdn *pdn,
                              bool handover G_GNUC_UNUSED)
{
    if (!sp_pdn_is_mapped(pdn) || pdn->doubtful)
        return;
    struct difference difference = {.psi = item->id, .ruling.kind = SP_KEPT};
    for (size_t i = 0; i < item->flow_count; i++) {
        const struct sp_pdn_bearer *bearer = bearer_with_qfi(pdn, item->flows[i].qfi);
        if (bearer && (!item->flows[i].ebi || item->flows[i].ebi == bearer->ebi))
            judge_flow_qos(c, &item->flows[i], bearer, &difference.ruling);
    }
    if (difference.ruling.kind == SP_BROKEN)
        sp_await(c, POLICY_CHANGE_TIME, &difference, sizeof difference);
    else
        sp_give_ruling(c, &difference.ruling);
}

static void difference_stays(struct sp_case *c)
{
    const struct difference *difference = c->memo;
    if (sp_outlasted(c, SP_N2) && sp_pdns_of(c->ue)->move.arrived_frame)
        sp_breach(c, "%s, and is not told of a change", difference->ruling.text);
    else
        sp_inconclusive(c, "%s; a longer capture would show whether it is told of the change", difference->ruling.text);
}

static void judge_qos(struct sp_case *c, const struct sp_message *message)
{
    judge_sessions(c, message, judge_session_qos);
}

const struct sp_check sp_qos_same_qos = {
    .id = "qos.move.same-qos",
    .title = "The gNB is given the QoS that the UE holds for each flow",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.1",
    .since = 15,
    .expected = "the 5QI and bit rates of the flow's description, and the ARP priority of its bearer",
    .details = "The PCF may change a session's policy during the move, so a difference is a fault only if the UE is "
               "not given new descriptions within 30 s. Another ARP is a warning.",
    .exercise = "a handover to 5GS, or a session's activation after an idle move",
    .needs = {SP_N2, SP_S11 | SP_S5},
    .on = {ON_SESSION_SETUP},
    .judge = judge_qos,
    .follow = follow_difference,
    .expire = difference_stays,
};

static void judge_address(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_pdns *pdns = sp_pdns_of(c->ue);
    const struct sp_n4_session *n4 = sp_n4_session_for(c->ue, message);
    const struct sp_address *now = &message->pfcp->ue_ipv4;
    char text[2][SP_ADDRESS_TEXT_SIZE];
    if (!n4 || !pdns->move.frame || pdns->move.accepted_frame)
        return;
    for (const GSList *link = pdns->connections; link; link = link->next) {
        const struct sp_pdn *pdn = link->data;
        if (!sp_pdn_is_mapped(pdn) || !sp_addresses_have(&pdn->address, &n4->ue_ipv4))
            continue;
        sp_cite(c, pdn->frame);
        sp_require(c, !now->length || sp_address_equal(now, &n4->ue_ipv4), "the UE address changes from %s to %s",
                   sp_address_text(&n4->ue_ipv4, text[0]), sp_address_text(now, text[1]));
    }
}

const struct sp_check sp_qos_same_address = {
    .id = "qos.move.same-address",
    .title = "A connection keeps its IP address when it moves to 5GS",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.1",
    .since = 15,
    .expected = "the IPv4 address of the PDN connection in the rules that the UPF is given for the move",
    .exercise = "an idle move or a handover to 5GS, captured on S5 and N4",
    .needs = {SP_N4},
    .on = {SP_ON_PFCP(SP_PFCP_MODIFICATION_REQUEST)},
    .judge = judge_address,
};
