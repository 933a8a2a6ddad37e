/* The AMF's choice of an SMF (TS 23.501 6.3.2). */
#include "suites/selection/nodes.h"

const struct sp_check sp_combined_smf = {
    .id = "selection.smf.combined-node",
    .title = "The AMF takes a combined SMF+PGW-C for a session that may move to EPS",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.501 6.3.2",
    .since = 15,
    .expected = "an SMF+PGW-C, if one is on offer, for an S1-mode UE with interworking subscribed",
    .details = "A node is combined if the profile says so, the NRF has a pgwFqdn for it or returns it for "
               "pgw-ind=true, or it asks for EBIs or registers a PGW name. A second attempt at another SMF passes. "
               "Not judged: emergencies, existing sessions, a second session to a DNN and slice, and a product "
               "that declares apn-dnn-map.",
    .exercise = "a PDU session of an S1-mode UE, captured on N2, N8, N11 and the NRF",
    .unless = SP_BY_BOTH_SUBSCRIPTIONS,
    .needs = {SP_N2, SP_N8, SP_N11},
    .on = {SP_ON_CREATE_SM_CONTEXT},
    .judge = sp_judge_combined,
    .follow = sp_watch_node,
    .expire = sp_expire_combined,
};

static void judge_discovery(struct sp_case *c, const struct sp_message *request)
{
    g_autofree char *requester = sp_sbi_parameter(request->sbi, "requester-nf-type");
    g_autofree char *required = sp_sbi_parameter(request->sbi, "pgw-ind");
    g_autofree char *preferred = sp_sbi_parameter(request->sbi, "preferred-pgw-ind");
    if (!g_strcmp0(requester, "AMF") && (required || preferred))
        sp_require(c, !required || !preferred, "a discovery with pgw-ind=%s and preferred-pgw-ind=%s", required,
                   preferred);
}

const struct sp_check sp_one_pgw_indication = {
    .id = "selection.smf.discovery",
    .title = "The AMF asks the NRF for a combined node in one way only",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 29.510 6.2.3.2.3.1",
    .since = 15,
    .expected = "pgw-ind or preferred-pgw-ind, and not both",
    .exercise = "an SMF discovery that asks for a kind of node",
    .needs = {SP_NRF},
    .on = {SP_ON_SBI_REQUEST(SP_SBI_NF_DISCOVER)},
    .judge = judge_discovery,
};
