#include "suites/selection/nodes.h"

#include <arpa/inet.h>

#include "runner/state/dns_answers.h"
#include "runner/state/gateways.h"
#include "runner/state/subscription.h"
#include "suites/selection/candidates.h"

/* Longer than a healthy PGW takes to answer, and shorter than any wait before trying another. */
#define ANSWER_TIME SP_SECOND

static const struct sp_address *first_address(const struct sp_addresses *at)
{
    return at->ipv4.length ? &at->ipv4 : &at->ipv6;
}

static void take_declaration(struct sp_chosen_node *node, const struct sp_named_node *named)
{
    const enum sp_node_type type = named ? named->type : SP_NODE_UNKNOWN;
    if (type != SP_NODE_SMF_PGW_C && type != SP_NODE_SMF && type != SP_NODE_PGW_C)
        return;
    node->kind = type == SP_NODE_SMF_PGW_C ? SP_COMBINED : SP_STANDALONE;
    node->declared = true;
}

/* The frame in which the host refused a connection or was last asked in vain, or 0. */
static uint32_t failure_of(const struct sp_case *c, const char *host)
{
    static const enum sp_dns_type families[] = {SP_DNS_A, SP_DNS_AAAA};
    for (size_t family = 0; family < G_N_ELEMENTS(families); family++) {
        const struct sp_dns_answer *answer = sp_dns_lookup(c->network, host, families[family]);
        for (size_t i = 0; answer && i < answer->count; i++) {
            const struct sp_gateway *gateway = sp_gateway_at(c->network, &answer->records[i].address);
            if (gateway && gateway->refused_frame)
                return gateway->refused_frame;
            if (gateway && gateway->asked_frame && c->time - gateway->silent_since >= ANSWER_TIME)
                return gateway->asked_frame;
        }
    }
    return 0;
}

static void read_candidates(struct sp_case *c, struct sp_chosen_node *node)
{
    g_autoptr(GArray) candidates = sp_candidates_for(c, node->choice.name);
    const struct sp_candidate *chosen = NULL;
    for (guint i = 0; i < candidates->len && !chosen; i++)
        if (sp_host_is_at(c, g_array_index(candidates, struct sp_candidate, i).host, &node->at))
            chosen = &g_array_index(candidates, struct sp_candidate, i);
    if (chosen) {
        node->kind = SP_STANDALONE;
        take_declaration(node, sp_node_named(c->profile, chosen->host));
    }

    const uint8_t protocol = chosen && chosen->protocols == SP_S8_GTP ? SP_S8_GTP : SP_S5_GTP;
    for (guint i = 0; i < candidates->len; i++) {
        const struct sp_candidate *candidate = &g_array_index(candidates, struct sp_candidate, i);
        sp_cite(c, candidate->frame);
        if (candidate->combined && !node->declared && chosen &&
            (sp_one_node(chosen->host, candidate->host) || sp_host_is_at(c, candidate->host, &node->at)))
            node->kind = SP_COMBINED;
        if (candidate->expired || node->offer == SP_OFFERED)
            continue;
        if (!(candidate->combined & protocol) || candidate->dedicated) {
            node->offer = MAX(node->offer, SP_NONE_OFFERED);
            continue;
        }
        const uint32_t failure = failure_of(c, candidate->host);
        sp_cite(c, failure);
        node->offer = failure ? SP_OFFER_FAILED : SP_OFFERED;
    }
}

/* TS 23.401 4.3.8.1 */
static bool pgw_is_given(const struct sp_case *c, const struct sp_chosen_node *node)
{
    const struct sp_subscribed_apn *apn = sp_subscribed_apn(sp_subscription_of(c->ue), node->choice.name);
    if (apn && (*apn->anchor_name || first_address(&apn->anchor)->length)) {
        uint32_t resolved = 0;
        const bool named = sp_dns_host_has(c->network, apn->anchor_name, first_address(&node->at), &resolved);
        if (!apn->dynamic || named || (*apn->anchor_name && !resolved) || sp_addresses_meet(&apn->anchor, &node->at))
            return true;
    }
    for (const GSList *link = sp_pdns_of(c->ue)->connections; link; link = link->next) {
        const struct sp_pdn *pdn = link->data;
        if (pdn->frame && pdn->ebi != node->choice.id && sp_dnn_equal(pdn->apn, node->choice.name))
            return true;
    }
    return false;
}

static void read_pgw(struct sp_case *c, const struct sp_message *request, struct sp_chosen_node *node)
{
    const struct sp_address *receiver = &request->destination.address;
    if (request->interface == SP_S11)
        node->at = request->gtpv2->body.anchor.at;
    else
        sp_addresses_add(&node->at, (struct sp_octets){receiver->octets, receiver->length});
    node->bound = pgw_is_given(c, node);
    read_candidates(c, node);

    /* A second attempt, while the capture shows no answer to the first. */
    for (const GSList *link = sp_pdns_of(c->ue)->connections; link; link = link->next) {
        const struct sp_pdn *pdn = link->data;
        if (!pdn->frame && pdn->request.frames[SP_HOP_S11] && sp_dnn_equal(pdn->apn, node->choice.name) &&
            !sp_addresses_meet(&pdn->request.gateway, &node->at)) {
            sp_cite(c, pdn->request.frames[SP_HOP_S11]);
            node->offer = SP_OFFER_FAILED;
        }
    }

    const struct sp_gateway *gateway = sp_gateway_at(c->network, first_address(&node->at));
    if (gateway && gateway->combined_frame && node->kind != SP_COMBINED && !node->declared) {
        sp_cite(c, gateway->combined_frame);
        node->kind = SP_COMBINED;
    }
}

/* Through an SCP, only the target's apiRoot names the SMF. */
const struct sp_nf_profile *sp_find_smf(const struct sp_case *c, const struct sp_message *request,
                                        struct sp_chosen_node *node)
{
    const struct sp_sbi *sbi = request->sbi;
    if (sp_body_at(sbi->body, "hSmfUri") || sp_body_at(sbi->body, "smfUri"))
        return sp_nf_profile_of(c->network,
                                sp_body_text(sbi->body, sp_body_at(sbi->body, "hSmfId") ? "hSmfId" : "smfId"));

    struct sp_endpoint smf = request->destination;
    g_autofree char *root = g_strconcat("http://", sbi->authority ? sbi->authority : "", NULL);
    g_autofree char *host = NULL;
    int port = -1;
    const bool named = (!sbi->relayed || sp_sbi_header(sbi, "3gpp-sbi-target-apiroot")) &&
                       g_uri_split_network(root, G_URI_FLAGS_NONE, NULL, &host, &port, NULL);
    if (sbi->relayed) {
        smf = (struct sp_endpoint){.port = (uint16_t)(port < 0 ? 80 : port)};
        if (named && g_hostname_is_ip_address(host))
            smf.address.length = inet_pton(AF_INET, host, smf.address.octets) == 1    ? 4
                                 : inet_pton(AF_INET6, host, smf.address.octets) == 1 ? 16
                                                                                      : 0;
    }
    sp_addresses_add(&node->at, (struct sp_octets){smf.address.octets, smf.address.length});
    if (named)
        take_declaration(node, sp_node_named(c->profile, host));
    const struct sp_nf_profile *profile = sp_nf_profile_at(c->network, "SMF", &smf);
    return profile || !named ? profile : sp_nf_profile_named(c->network, "SMF", host);
}

static void read_smf(struct sp_case *c, const struct sp_message *request, struct sp_chosen_node *node)
{
    const struct sp_anchor_choice *choice = &node->choice;
    const struct sp_nf_profile *profile = sp_find_smf(c, request, node);
    const struct sp_nf_profile *offered = sp_combined_smf_for(c->network, &choice->s_nssai, choice->name);
    g_autofree char *delegated = sp_sbi_parameter(request->sbi, "pgw-ind");
    if (profile) {
        sp_cite(c, profile->frame);
        if (!node->declared)
            node->kind = profile->pgw_fqdn || profile->found_as_pgw ? SP_COMBINED : SP_STANDALONE;
    } else if (delegated) {
        node->kind = g_str_equal(delegated, "true") ? SP_COMBINED : SP_STANDALONE;
    }
    /* A discovery result that leaves it out overrules what an SMF has registered. */
    if (offered && !(profile && profile->discovered && !profile->found_as_smf && offered->frame < profile->frame)) {
        sp_cite(c, offered->frame);
        node->offer = SP_OFFERED;
    }

    const uint32_t asked_frame = choice->asked_seen ? sp_session_of(c->ue, choice->id)->request_frame : 0;
    for (const struct sp_sm_context *other = sp_sm_contexts(c->ue); other; other = other->next) {
        if (!other->dnn || !sp_dnn_equal(other->dnn, choice->name) ||
            !sp_s_nssai_equal(&other->s_nssai, &choice->s_nssai))
            continue;
        node->bound |= other->psi != choice->id && other->state != SP_CONTEXT_INACTIVE;
        const bool retry = asked_frame ? other->create_frame >= asked_frame : other->state != SP_CONTEXT_ACTIVE;
        if (other->psi == choice->id && retry && !sp_addresses_have(&node->at, &other->smf.address)) {
            sp_cite(c, other->create_frame);
            node->offer = SP_OFFER_FAILED;
        }
    }
}

bool sp_read_chosen_node(struct sp_case *c, const struct sp_message *message, struct sp_chosen_node *node)
{
    *node = (struct sp_chosen_node){0};
    if (!sp_read_choice(c, message, &node->choice) || node->choice.emergency)
        return false;
    (node->choice.system == SP_EPS ? read_pgw : read_smf)(c, message, node);
    node->bound |= node->choice.handover;
    if (first_address(&node->at)->length)
        take_declaration(node, sp_node_at(c->profile, first_address(&node->at)));
    if (!node->offer && sp_has_node_of_type(c->profile, SP_NODE_SMF_PGW_C))
        node->offer = SP_OFFERED;
    return true;
}

static bool shows_combined(const struct sp_case *c, const struct sp_message *message, uint8_t id)
{
    if (message->event == SP_ON_GTPV2(SP_GTP_CREATE_SESSION_RESPONSE))
        return message->gtpv2->request_frame == c->frame && sp_5gs_parameters_in(sp_pco_in_force(message->gtpv2->pco));
    if (message->event == SP_ON_NAS(SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT))
        return message->nas->plain.psi == id && sp_nas_ie(message->nas, SP_IE_MAPPED_EPS_BEARER_CONTEXTS);
    const bool registers = message->event == SP_ON_SBI_REQUEST(SP_SBI_REGISTER_SMF);
    if (!registers && message->event != SP_ON_SBI_REQUEST(SP_SBI_ASSIGN_EBI))
        return false;
    return sp_body_number(message->sbi->body, "pduSessionId", 0) == id &&
           (!registers || sp_body_text(message->sbi->body, "pgwFqdn"));
}

void sp_watch_node(struct sp_case *c, const struct sp_message *message)
{
    struct sp_chosen_node *node = c->memo;
    struct sp_leg leg;
    if (message->event == SP_ON_CREATE_SESSION && message->interface == SP_S5 && sp_leg_at(c->ue, message, 0, &leg) &&
        leg.pdn && leg.pdn->request.frames[SP_HOP_S11] == c->frame)
        sp_cite(c, message->frame);
    node->answered |=
        message->event == SP_ON_GTPV2(SP_GTP_CREATE_SESSION_RESPONSE) && message->gtpv2->request_frame == c->frame;
    if (!node->declared && shows_combined(c, message, node->choice.id)) {
        sp_cite(c, message->frame);
        node->kind = SP_COMBINED;
    }
}

const char *sp_node_text(const struct sp_chosen_node *node, char text[SP_ADDRESS_TEXT_SIZE])
{
    return *sp_address_text(first_address(&node->at), text) ? text : "that node";
}

void sp_kind_unseen(struct sp_case *c, const struct sp_chosen_node *node)
{
    char text[SP_ADDRESS_TEXT_SIZE];
    sp_inconclusive(c, "%s or a profile's nodes would show whether %s is an SMF+PGW-C",
                    node->choice.system == SP_EPS ? "DNS" : "the NRF", sp_node_text(node, text));
}

void sp_expect_combined(struct sp_case *c, const struct sp_chosen_node *node)
{
    if (node->kind == SP_COMBINED)
        sp_pass(c);
    else if (!node->bound)
        sp_await(c, SP_SET_UP_TIME, node, sizeof *node);
}

void sp_judge_combined(struct sp_case *c, const struct sp_message *request)
{
    struct sp_chosen_node node;
    if (!sp_ignores_flag(c) && sp_read_chosen_node(c, request, &node) &&
        sp_both(node.choice.dual, node.choice.allowed) != SP_SAID_NO && (node.choice.dual || node.choice.allowed))
        sp_expect_combined(c, &node);
}

void sp_expire_combined(struct sp_case *c)
{
    const struct sp_chosen_node *node = c->memo;
    const struct sp_anchor_choice *choice = &node->choice;
    char text[SP_ADDRESS_TEXT_SIZE];
    if (node->kind == SP_COMBINED || node->offer == SP_NONE_OFFERED)
        sp_pass(c);
    else if (node->offer == SP_OFFER_FAILED)
        sp_pass_noting(c, "%s goes to %s after the first choice has failed", choice->name, sp_node_text(node, text));
    else if (!choice->dual || !choice->allowed || choice->maybe_emergency)
        sp_grounds_unseen(c, choice);
    else if (!node->kind)
        sp_kind_unseen(c, node);
    else if (!node->offer)
        sp_inconclusive(c, "%s is standalone, and nothing shows that an SMF+PGW-C was on offer for %s",
                        sp_node_text(node, text), choice->name);
    else if (choice->system == SP_EPS && !node->declared && !node->answered && !sp_outlasted(c, SP_S11 | SP_S5))
        sp_inconclusive(c, "the capture ends before %s answers, which could show it to be an SMF+PGW-C",
                        sp_node_text(node, text));
    else
        sp_breach(c, "%s goes to the standalone %s %s, though an SMF+PGW-C is on offer", choice->name,
                  choice->system == SP_EPS ? "PGW" : "SMF", sp_node_text(node, text));
}
