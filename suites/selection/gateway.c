/* The MME's choice of a PGW (TS 29.303 5.12.3.2, TS 23.401 4.3.8.1). */
#include "runner/state/dns_answers.h"
#include "runner/state/subscription.h"
#include "suites/selection/candidates.h"
#include "suites/selection/nodes.h"

const struct sp_check sp_combined_gateway = {
    .id = "selection.gateway.combined-node",
    .title = "The MME takes a combined SMF+PGW-C for a connection that may move to 5GS",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 29.303 5.12.3.2",
    .since = 15,
    .expected = "an SMF+PGW-C, if one is on offer, for an N1-mode UE with interworking subscribed",
    .details = "A node is combined if the profile says so, DNS tags any of its hosts +nc-smf, or it returns 5GS "
               "parameters. A standalone PGW passes if DNS offers no other, or the combined nodes refuse or do not "
               "answer. Not judged: emergencies, handovers, an anchor that the HSS names, a second connection to "
               "an APN, and a product that declares apn-dnn-map.",
    .exercise = "an attach or a PDN connection of an N1-mode UE, captured on S1, S6a, DNS and S11",
    .unless = SP_BY_BOTH_SUBSCRIPTIONS,
    .needs = {SP_S1, SP_S6A, SP_S11 | SP_S5},
    .on = {SP_ON_CREATE_SESSION},
    .judge = sp_judge_combined,
    .follow = sp_watch_node,
    .expire = sp_expire_combined,
};

static void judge_preferred(struct sp_case *c, const struct sp_message *request)
{
    struct sp_chosen_node node;
    if (!sp_ignores_flag(c) && sp_read_chosen_node(c, request, &node) && node.choice.dual == SP_SAID_NO &&
        node.choice.allowed == SP_SAID_YES)
        sp_expect_combined(c, &node);
}

const struct sp_check sp_preferred_gateway = {
    .id = "selection.gateway.combined-node-preferred",
    .title = "The MME prefers an SMF+PGW-C for a 5G subscriber whose UE lacks N1 mode",
    .role = SP_MME,
    .level = SP_SHOULD,
    .clause = "TS 29.303 5.12.3.2",
    .since = 16, /* CR 0122 */
    .expected = "an SMF+PGW-C, if one is on offer, wherever interworking is subscribed",
    .details = "The exceptions are those of selection.gateway.combined-node.",
    .exercise = "an attach without N1 mode by a subscriber with interworking, captured on S1, S6a, DNS and S11",
    .unless = SP_BY_BOTH_SUBSCRIPTIONS,
    .needs = {SP_S1, SP_S6A, SP_S11 | SP_S5},
    .on = {SP_ON_CREATE_SESSION},
    .judge = judge_preferred,
    .follow = sp_watch_node,
    .expire = sp_expire_combined,
};

static void judge_static(struct sp_case *c, const struct sp_message *request)
{
    struct sp_chosen_node node;
    if (request->interface != SP_S11 || !sp_read_chosen_node(c, request, &node) || node.choice.handover ||
        node.choice.listed != SP_SAID_YES)
        return;
    const struct sp_subscribed_apn *apn = sp_subscribed_apn(sp_subscription_of(c->ue), node.choice.name);
    const struct sp_address *chosen = node.at.ipv4.length ? &node.at.ipv4 : &node.at.ipv6;
    char text[SP_ADDRESS_TEXT_SIZE];
    if (apn->dynamic || !chosen->length)
        return;
    if (apn->anchor.ipv4.length || apn->anchor.ipv6.length) {
        sp_require(c, sp_addresses_meet(&apn->anchor, &node.at), "%s goes to %s, which is not the address in the HSS",
                   node.choice.name, sp_node_text(&node, text));
    } else if (*apn->anchor_name) {
        uint32_t frame = 0;
        const char *host = sp_dns_host_at(c->network, chosen, &frame);
        sp_cite(c, frame);
        if (sp_host_is_at(c, apn->anchor_name, &node.at) || (host && sp_one_node(host, apn->anchor_name)))
            sp_pass(c);
        else if (!host || !g_str_has_prefix(host, "top"))
            sp_inconclusive(c, "DNS would show whether %s is %s", sp_node_text(&node, text), apn->anchor_name);
        else
            sp_breach(c, "%s goes to %s, though the HSS names %s", node.choice.name, host, apn->anchor_name);
    }
}

const struct sp_check sp_static_gateway = {
    .id = "selection.gateway.static-anchor",
    .title = "The MME uses the PGW that the subscription fixes",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 23.401 4.3.8.1",
    .since = 8,
    .expected = "the statically allocated PGW of the APN, combined or not",
    .details = "Names are compared as canonical node names. A handover is left to the transfer suite.",
    .exercise = "a connection to an APN with a static PGW, captured on S6a and S11",
    .needs = {SP_S6A, SP_S11},
    .on = {SP_ON_CREATE_SESSION},
    .judge = judge_static,
};

static void judge_query(struct sp_case *c, const struct sp_message *query)
{
    const char *name = query->dns->name;
    /* An operator's own records may lead to any other name with the label "apn". */
    const bool of_apn = strstr(name, ".apn.epc.") || strstr(name, ".apn.mnc");
    if (query->dns->type != SP_DNS_NAPTR || !of_apn || !g_str_has_suffix(name, ".3gppnetwork.org") ||
        !sp_captured(c, SP_S1 | SP_S6A | SP_S11))
        return;
    sp_require(
        c,
        g_regex_match_simple("^[^+]+\\.apn\\.epc\\.mnc\\d{3}\\.mcc\\d{3}\\.3gppnetwork\\.org(\\.|$)", name, 0, 0) &&
            !strstr(name, ".gprs.apn."),
        "a NAPTR query for %s", name);
}

const struct sp_check sp_apn_fqdn = {
    .id = "selection.gateway.apn-fqdn",
    .title = "The MME asks DNS for the APN's own name",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 23.003 19.4.2.2",
    .since = 8,
    .expected = "APN-NI.apn.epc.mncNNN.mccNNN.3gppnetwork.org, with no service tag in the name",
    .details = "A resolver may append a domain from its search list.",
    .exercise = "a PGW selection, captured on DNS and on S1, S6a or S11",
    .needs = {SP_DNS},
    .on = {SP_ON_DNS_QUERY},
    .judge = judge_query,
};
