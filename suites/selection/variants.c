/* Stricter and other rules for the choice of a node, which a profile can declare. */
#include "suites/selection/nodes.h"

/* With `allowed` as the declared rule has it. The rules say nothing of a UE that supports one system only. */
static void expect_node(struct sp_case *c, const struct sp_chosen_node *node)
{
    if (node->choice.dual == SP_SAID_NO || node->bound)
        return;
    if (node->choice.allowed == SP_SAID_YES)
        sp_expect_combined(c, node);
    else
        sp_await(c, SP_SET_UP_TIME, node, sizeof *node);
}

static void expire_node(struct sp_case *c)
{
    const struct sp_chosen_node *node = c->memo;
    char text[SP_ADDRESS_TEXT_SIZE];
    if (node->choice.allowed == SP_SAID_YES)
        sp_expire_combined(c);
    else if (!node->choice.allowed || !node->choice.dual || node->choice.maybe_emergency)
        sp_grounds_unseen(c, &node->choice);
    else if (!node->kind)
        sp_kind_unseen(c, node);
    else
        sp_require(c, node->kind == SP_STANDALONE, "%s, which does not interwork, goes to the SMF+PGW-C %s",
                   node->choice.name, sp_node_text(node, text));
}

static void judge_flag_off(struct sp_case *c, const struct sp_message *request)
{
    struct sp_chosen_node node;
    if (sp_read_chosen_node(c, request, &node) && node.choice.allowed != SP_SAID_YES)
        expect_node(c, &node);
}

const struct sp_check sp_standalone_gateway = {
    .id = "selection.variant.standalone-pgw",
    .title = "Without interworking subscribed, the MME takes a standalone PGW",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "no SMF+PGW-C for an APN without Interworking-5GS-Indicator, or with 5GC barred",
    .exercise = "a connection of an N1-mode UE to such an APN, captured on S1, S6a, DNS and S11",
    .variant = SP_ONLY_IF_SUBSCRIBED,
    .needs = {SP_S1, SP_S6A, SP_S11 | SP_S5},
    .on = {SP_ON_CREATE_SESSION},
    .judge = judge_flag_off,
    .follow = sp_watch_node,
    .expire = expire_node,
};

const struct sp_check sp_standalone_smf = {
    .id = "selection.variant.standalone-smf",
    .title = "Without interworking subscribed, the AMF takes a standalone SMF",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "no SMF+PGW-C for a DNN and slice without iwkEpsInd, or with EPC barred",
    .exercise = "a session of an S1-mode UE to such a DNN, captured on N2, N8, N11 and the NRF",
    .variant = SP_ONLY_IF_SUBSCRIBED,
    .needs = {SP_N2, SP_N8, SP_N11},
    .on = {SP_ON_CREATE_SM_CONTEXT},
    .judge = judge_flag_off,
    .follow = sp_watch_node,
    .expire = expire_node,
};

static void judge_subscriptions(struct sp_case *c, const struct sp_message *request)
{
    struct sp_chosen_node node;
    if (!sp_read_chosen_node(c, request, &node) || node.choice.dual == SP_SAID_NO || node.bound)
        return;
    node.choice.allowed = sp_other_system_lists(c, node.choice.system, node.choice.name);
    if (node.choice.allowed)
        expect_node(c, &node);
    else
        sp_inconclusive(c, "the subscription in the other system was not seen; %s would show it",
                        node.choice.system == SP_EPS ? "N8" : "S6a");
}

const struct sp_check sp_gateway_by_subscriptions = {
    .id = "selection.variant.pgw-by-subscriptions",
    .title = "The MME takes a combined node just for an APN that is subscribed in 5GS too",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "an SMF+PGW-C if the 5GS subscription has a DNN of that name, and otherwise a standalone PGW",
    .exercise = "a connection of an N1-mode UE, with the subscriber's data captured on N8",
    .variant = SP_BY_BOTH_SUBSCRIPTIONS,
    .unless = SP_BY_MAP,
    .needs = {SP_S1, SP_N8, SP_S11 | SP_S5},
    .on = {SP_ON_CREATE_SESSION},
    .judge = judge_subscriptions,
    .follow = sp_watch_node,
    .expire = expire_node,
};

const struct sp_check sp_smf_by_subscriptions = {
    .id = "selection.variant.smf-by-subscriptions",
    .title = "The AMF takes a combined node just for a DNN that is subscribed in EPS too",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "an SMF+PGW-C if the EPS subscription has an APN of that name, and otherwise a standalone SMF",
    .exercise = "a session of an S1-mode UE, with the subscriber's data captured on S6a",
    .variant = SP_BY_BOTH_SUBSCRIPTIONS,
    .unless = SP_BY_MAP,
    .needs = {SP_N2, SP_S6A, SP_N11},
    .on = {SP_ON_CREATE_SM_CONTEXT},
    .judge = judge_subscriptions,
    .follow = sp_watch_node,
    .expire = expire_node,
};

/* The map stands for the other subscription where the capture does not show that. */
static void judge_map(struct sp_case *c, const struct sp_message *request)
{
    struct sp_chosen_node node;
    if (!sp_read_chosen_node(c, request, &node))
        return;
    g_autofree char *name = g_ascii_strdown(node.choice.name, -1);
    char *operator_identifier = g_str_has_suffix(name, ".gprs") ? g_strrstr(name, ".mnc") : NULL;
    if (operator_identifier)
        *operator_identifier = '\0';
    const char *counterpart =
        (node.choice.system == SP_EPS ? sp_variant_lookup : sp_variant_key_of)(c->profile, SP_BY_MAP, name);
    const bool paired = counterpart && sp_other_system_lists(c, node.choice.system, counterpart) != SP_SAID_NO;
    node.choice.allowed = paired ? SP_SAID_YES : SP_SAID_NO;
    expect_node(c, &node);
}

const struct sp_check sp_gateway_by_map = {
    .id = "selection.variant.pgw-by-map",
    .title = "The MME takes a combined node just for an APN that is paired with a DNN",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "an SMF+PGW-C for an APN of the profile's map, and otherwise a standalone PGW",
    .details = "A pair does not count if N8 shows that its DNN is not subscribed.",
    .exercise = "a connection of an N1-mode UE, captured on S1, DNS and S11",
    .variant = SP_BY_MAP,
    .needs = {SP_S1, SP_S11 | SP_S5},
    .on = {SP_ON_CREATE_SESSION},
    .judge = judge_map,
    .follow = sp_watch_node,
    .expire = expire_node,
};

const struct sp_check sp_smf_by_map = {
    .id = "selection.variant.smf-by-map",
    .title = "The AMF takes a combined node just for a DNN that is paired with an APN",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "an SMF+PGW-C for a DNN of the profile's map, and otherwise a standalone SMF",
    .details = "A pair does not count if S6a shows that its APN is not subscribed.",
    .exercise = "a session of an S1-mode UE, captured on N2, N11 and the NRF",
    .variant = SP_BY_MAP,
    .needs = {SP_N2, SP_N11},
    .on = {SP_ON_CREATE_SM_CONTEXT},
    .judge = judge_map,
    .follow = sp_watch_node,
    .expire = expire_node,
};
