/* A PDN connection's way from the MME through the AMF to its anchor, in an idle move and in a handover. */
#include <string.h>

#include "runner/state/dns_answers.h"
#include "suites/qos/move.h"

static bool gives_context(const struct sp_message *message)
{
    return sp_is_n26(message, SP_GTP_FORWARD_RELOCATION_REQUEST, SP_MME) ||
           (sp_is_n26(message, SP_GTP_CONTEXT_RESPONSE, SP_MME) && sp_gtp_accepted(message->gtpv2->cause));
}

static const struct sp_gtp_pdn *listed_connection(const struct sp_gtpv2 *context, uint8_t ebi)
{
    for (size_t i = 0; i < context->pdn_count; i++)
        if (context->pdns[i].linked_ebi == ebi)
            return &context->pdns[i];
    return NULL;
}

/* An IPv6 connection is known by its prefix, and an IPv4 address that DHCP is to give is 0.0.0.0. */
static bool has_address(const struct sp_addresses *listed, const struct sp_addresses *given)
{
    static const uint8_t deferred[4];
    const bool ipv4 = !given->ipv4.length || memcmp(given->ipv4.octets, deferred, sizeof deferred) == 0 ||
                      sp_address_equal(&listed->ipv4, &given->ipv4);
    return ipv4 &&
           (!given->ipv6.length || (listed->ipv6.length && memcmp(listed->ipv6.octets, given->ipv6.octets, 8) == 0));
}

static void rule_on_bearers(struct sp_case *c, const struct sp_pdn *pdn, const struct sp_gtp_pdn *listed,
                            struct sp_ruling *ruling)
{
    for (const GSList *link = pdn->bearers; link; link = link->next) {
        const struct sp_pdn_bearer *bearer = link->data;
        const struct sp_gtp_bearer *given = sp_gtp_bearer(listed, bearer->ebi);
        const bool settled = bearer->ebi && (bearer->answered || bearer->kind == SP_DEFAULT_BEARER) && !pdn->doubtful;
        const enum sp_ruling_kind before = ruling->kind;
        if (!settled)
            continue;
        if (!given)
            sp_rule(ruling, pdn->on_gtp ? SP_BROKEN : SP_UNSURE, "bearer %u is not in the context%s", bearer->ebi,
                    pdn->on_gtp ? "" : "; a capture of S11 would show whether it was deleted");
        else if (!given->qos.present || (bearer->qos.present && given->qos.class != bearer->qos.class))
            sp_rule(ruling, SP_BROKEN, "bearer %u has QCI %u in the context, and was given %u", bearer->ebi,
                    given->qos.class, bearer->qos.class);
        else if (bearer->tft && !given->tft.data)
            sp_rule(ruling, SP_BROKEN, "bearer %u has no TFT in the context", bearer->ebi);
        if (ruling->kind > before)
            sp_cite_mapping(c, bearer);
    }
}

static bool is_asked_on_gtp(const struct sp_pdn *pdn)
{
    return pdn->request.frames[SP_HOP_S11] || pdn->request.frames[SP_HOP_S5];
}

/* The anchor maps a connection whatever 5GSIWKI says (TS 29.274 7.2.1), and the MME moves it only if it set the flag.
 */
static bool is_declined_by_mme(const struct sp_pdn *pdn)
{
    return is_asked_on_gtp(pdn) && !sp_gtp_flag(&pdn->request.flags, SP_GTP_5GSIWKI);
}

static void rule_on_connection(struct sp_case *c, const struct sp_pdn *pdn, const struct sp_gtp_pdn *listed,
                               struct sp_ruling *ruling)
{
    char text[SP_ADDRESS_TEXT_SIZE];
    const bool is_ip = pdn->address.ipv4.length || pdn->address.ipv6.length;
    sp_rule_kept(ruling);
    sp_cite(c, pdn->frame);
    if (!listed && sp_pdn_is_mapped(pdn) && is_ip && !is_declined_by_mme(pdn))
        sp_rule(ruling, is_asked_on_gtp(pdn) && !pdn->doubtful ? SP_BROKEN : SP_UNSURE,
                "the connection with bearer %u is not in the context", pdn->ebi);
    if (!listed)
        return;
    if (pdn->apn[0] && !sp_dnn_equal(pdn->apn, listed->apn))
        sp_rule(ruling, pdn->on_gtp ? SP_BROKEN : SP_UNSURE,
                "the connection with bearer %u has APN \"%s\" in the context, and was set up for \"%s\"", pdn->ebi,
                listed->apn, pdn->apn);
    else if (!has_address(&listed->address, &pdn->address))
        sp_rule(ruling, SP_BROKEN, "the connection with bearer %u lacks its address, %s, in the context", pdn->ebi,
                sp_address_text(pdn->address.ipv4.length ? &pdn->address.ipv4 : &pdn->address.ipv6, text));
    else if (pdn->anchor.teid &&
             (listed->anchor.teid != pdn->anchor.teid || !sp_addresses_meet(&listed->anchor.at, &pdn->anchor.at)))
        sp_rule(ruling, SP_BROKEN,
                "the connection with bearer %u has another PGW F-TEID in the context than its anchor gave", pdn->ebi);
    rule_on_bearers(c, pdn, listed, ruling);
}

static void judge_complete(struct sp_case *c, const struct sp_message *message)
{
    if (!gives_context(message))
        return;
    const struct sp_pdns *pdns = sp_pdns_of(c->ue);
    const uint16_t deleted = sp_context_ebis(message->gtpv2) & pdns->deleted & pdns->acknowledged;
    struct sp_ruling ruling = {0};
    if (message->gtpv2->type == SP_GTP_FORWARD_RELOCATION_REQUEST)
        sp_under_clause(c, "TS 29.274 7.3.1");
    for (const GSList *link = pdns->connections; link; link = link->next) {
        const struct sp_pdn *pdn = link->data;
        if (pdn->from_start)
            rule_on_connection(c, pdn, listed_connection(message->gtpv2, pdn->ebi), &ruling);
    }
    if (deleted) {
        sp_cite(c, pdns->deleted_frame);
        sp_rule(&ruling, SP_BROKEN, "bearer %s is in the context after its deletion", sp_ids_text(c, deleted));
    }
    if (ruling.kind == SP_NO_RULING && message->gtpv2->pdn_count)
        sp_rule(&ruling, SP_UNSURE, "the connections' set-up is not seen; S11 or S1 from the attach on would show it");
    sp_give_ruling(c, &ruling);
}

const struct sp_check sp_qos_context_complete = {
    .id = "qos.context.complete",
    .title = "The MME hands the AMF the UE's connections as they are",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 29.274 7.3.6",
    .since = 15,
    .expected =
        "each connection that can move, with its APN, address and anchor, and each of its bearers with its QoS and TFT",
    .details = "A connection that got no 5GS parameters, or for which the MME did not set 5GSIWKI, may be left out.",
    .exercise = "an idle move or a handover to 5GS, captured on S11 and N26",
    .needs = {SP_N26, SP_S11 | SP_S5},
    .on = {SP_ON_GTPV2(SP_GTP_CONTEXT_RESPONSE), SP_ON_GTPV2(SP_GTP_FORWARD_RELOCATION_REQUEST)},
    .judge = judge_complete,
};

static void judge_anchor_named(struct sp_case *c, const struct sp_message *message)
{
    struct sp_ruling ruling = {0};
    for (size_t i = 0; gives_context(message) && i < message->gtpv2->pdn_count; i++) {
        const struct sp_gtp_pdn *listed = &message->gtpv2->pdns[i];
        const struct sp_pdn *pdn = sp_pdn_with_bearer(sp_pdns_of(c->ue), listed->linked_ebi);
        if (listed->anchor_name[0]) {
            sp_rule_kept(&ruling);
        } else if (!pdn || !pdn->from_start) {
            sp_rule(&ruling, SP_UNSURE, "no PGW node name for \"%s\"; its set-up would show whether the MME has one",
                    listed->apn);
        } else if (sp_pdn_is_mapped(pdn)) {
            const uint32_t resolved = sp_dns_resolved_to(c->network, &listed->anchor.at);
            sp_cite(c, resolved);
            sp_rule(&ruling, resolved ? SP_BROKEN : SP_RISKY,
                    "no PGW node name for \"%s\"%s, so the AMF cannot find its SMF", listed->apn,
                    resolved ? ", although DNS has given one" : "");
        }
    }
    sp_give_ruling(c, &ruling);
}

const struct sp_check sp_qos_anchor_named = {
    .id = "qos.context.anchor-named",
    .title = "The MME names the anchor of each connection that can move",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 29.274 7.3.6",
    .since = 15,
    .expected = "the PGW node name in the PDN Connection IE, by which the AMF discovers the SMF",
    .details = "It is owed if the MME has the name. Unless DNS shows that, its absence is a warning.",
    .exercise = "an idle move or a handover to 5GS, captured on N26",
    .needs = {SP_N26},
    .on = {SP_ON_GTPV2(SP_GTP_CONTEXT_RESPONSE), SP_ON_GTPV2(SP_GTP_FORWARD_RELOCATION_REQUEST)},
    .judge = judge_anchor_named,
};

struct handed {
    uint8_t ebi;
    uint16_t ebis;
    struct sp_addresses address;
};

static void judge_forwarded(struct sp_case *c, const struct sp_message *message)
{
    for (size_t i = 0; gives_context(message) && i < message->gtpv2->pdn_count; i++) {
        const struct sp_gtp_pdn *listed = &message->gtpv2->pdns[i];
        const struct handed handed = {listed->linked_ebi, sp_gtp_pdn_ebis(listed), listed->address};
        if (listed->anchor_name[0])
            sp_await(sp_another_case(c), SP_REGISTRATION_TIME, &handed, sizeof handed);
    }
}

static void judge_creation(struct sp_case *c, const json_t *body, const struct sp_gtp_pdn *pdn)
{
    const struct handed *handed = c->memo;
    const struct sp_move *move = &sp_pdns_of(c->ue)->move;
    uint16_t status;
    sp_cite(c, move->status_frame);
    if (sp_gtp_pdn_ebis(pdn) != handed->ebis)
        sp_breach(c, "the SMF is given bearers %s, where the MME gave %s", sp_ids_text(c, sp_gtp_pdn_ebis(pdn)),
                  sp_ids_text(c, handed->ebis));
    else if (!has_address(&pdn->address, &handed->address))
        sp_breach(c, "the SMF is given another UE address than the MME gave");
    else if (move->status_frame && !move->handover && !sp_status_in_body(body, &status))
        sp_breach(c, "no epsBearerCtxStatus, although the UE sent an EPS bearer context status");
    else if (move->status_frame && !move->handover)
        sp_require(c, status == move->status, "epsBearerCtxStatus has bearers %s, where the UE gave %s",
                   sp_ids_text(c, status), sp_ids_text(c, move->status));
    else
        sp_pass(c);
}

static void follow_forwarded(struct sp_case *c, const struct sp_message *message)
{
    const struct handed *handed = c->memo;
    struct sp_gtp_pdn pdn;
    g_autofree uint8_t *ie = NULL;
    if (message->event == SP_ON_SBI_REQUEST(SP_SBI_CREATE_SM_CONTEXT) &&
        sp_pdn_in_body(message->sbi->body, &pdn, &ie)) {
        if (pdn.linked_ebi == handed->ebi)
            judge_creation(c, message->sbi->body, &pdn);
        sp_gtp_pdn_clear(&pdn);
    } else if (message->event == SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT) ||
               message->event == SP_ON_NGAP(SP_NGAP_HANDOVER_REQUEST)) {
        sp_inconclusive(c, "no CreateSMContext is seen for bearer %u: %s", handed->ebi,
                        sp_captured(c, SP_N11) ? "the AMF may not have found its SMF"
                                               : "a capture of N11 would show it");
    } else if (message->event == SP_ON_NAS(SP_5GMM_REGISTRATION_REJECT)) {
        sp_dismiss(c);
    }
}

const struct sp_check sp_qos_context_forwarded = {
    .id = "qos.context.forwarded",
    .title = "The AMF gives each connection, and the UE's bearer status, to its SMF",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 29.502 6.1.6.2.2",
    .since = 15,
    .expected = "a CreateSMContext with the MME's PDN connection, and with epsBearerCtxStatus if the UE sent a status",
    .details = "It is the SMF that reconciles the two. An AMF that cannot find the SMF leaves the connection behind.",
    .exercise = "an idle move or a handover to 5GS, captured on N26 and N11",
    .unless = SP_AMF_FILTERS_BEARERS,
    .needs = {SP_N26, SP_N11},
    .on = {SP_ON_GTPV2(SP_GTP_CONTEXT_RESPONSE), SP_ON_GTPV2(SP_GTP_FORWARD_RELOCATION_REQUEST)},
    .judge = judge_forwarded,
    .follow = follow_forwarded,
};

static void judge_taken(struct sp_case *c, const struct sp_sbi *response, const struct sp_gtp_pdn *listed)
{
    const struct sp_pdn *pdn = sp_pdn_with_bearer(sp_pdns_of(c->ue), listed->linked_ebi);
    const int64_t psi = sp_body_number(response->body, "pduSessionId", -1);
    const uint16_t allocated = sp_body_ebis(response->body, "allocatedEbiList");
    uint16_t alive = UINT16_MAX;
    sp_status_in_body(sp_sbi_request_body(response), &alive);
    sp_cite(c, response->request_frame);
    if (psi < 0 || !allocated) {
        sp_under_clause(c, "TS 29.502 6.1.6.2.3");
        sp_breach(c, "the answer has no %s", psi < 0 ? "pduSessionId" : "allocatedEbiList");
    } else if (allocated & ~alive) {
        sp_breach(c, "bearer %s is kept, although the UE has dropped it", sp_ids_text(c, allocated & ~alive));
    } else if (!pdn || !pdn->request.anchor_psi) {
        sp_inconclusive(c, "the PDU session ID that the UE chose is not known; the connection's set-up would show it");
    } else {
        sp_cite_pdn_request(c, pdn);
        sp_require(c, psi == pdn->request.anchor_psi, "PDU session ID %d, where the UE chose %u", (int)psi,
                   pdn->request.anchor_psi);
    }
}

static void judge_smf_answer(struct sp_case *c, const struct sp_message *message)
{
    struct sp_gtp_pdn listed;
    g_autofree uint8_t *ie = NULL;
    if (!sp_sbi_accepted(message->sbi) || !message->sbi->body ||
        !sp_pdn_in_body(sp_sbi_request_body(message->sbi), &listed, &ie))
        return;
    judge_taken(c, message->sbi, &listed);
    sp_gtp_pdn_clear(&listed);
}

const struct sp_check sp_qos_context_taken = {
    .id = "qos.context.session-returned",
    .title = "The anchor answers a moving connection with its PDU session ID and live bearers",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.3.3",
    .since = 15,
    .expected = "the PDU session ID that the UE chose in EPS, and an allocatedEbiList without the bearers that the UE "
                "has dropped",
    .exercise = "an idle move or a handover to 5GS, captured on S11 and N11",
    .needs = {SP_N11},
    .on = {SP_ON_SBI_RESPONSE(SP_SBI_CREATE_SM_CONTEXT)},
    .judge = judge_smf_answer,
};
