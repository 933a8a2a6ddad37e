/* The AMF's choice of an SMF (TS 23.501 6.3.2). */
#include "suites/qos/move.h"
#include "suites/selection/candidates.h"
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

struct arrival {
    uint32_t exchange;
    enum sp_answer named; /* the SMF is the one that the connection names */
    bool in_set;
};

static bool has_pgw_name(const struct sp_nf_profile *profile, const char *name)
{
    /* The AMF has only the NRF's word, and a discovery result may leave out the details. */
    if (sp_one_node(profile->pgw_fqdn, name) || (profile->found_for && sp_one_node(profile->found_for, name)))
        return true;
    for (size_t i = 0; i < json_array_size(profile->smf_infos); i++) {
        const json_t *info = json_array_get(profile->smf_infos, i);
        const json_t *others = sp_body_at(info, "pgwFqdnList");
        for (size_t j = 0; j <= json_array_size(others); j++) {
            const char *own = j ? json_string_value(json_array_get(others, j - 1)) : sp_body_text(info, "pgwFqdn");
            if (own && sp_one_node(own, name))
                return true;
        }
    }
    return false;
}

static void judge_arrival(struct sp_case *c, const struct sp_message *request)
{
    struct sp_gtp_pdn pdn;
    g_autofree uint8_t *ie = NULL;
    if (!sp_pdn_in_body(request->sbi->body, &pdn, &ie))
        return;
    const struct sp_nf_profile *profile = sp_find_smf(c, request, &(struct sp_chosen_node){0});
    struct arrival arrival = {request->sbi->exchange, SP_NOT_SAID, profile && profile->in_set};
    if (profile && profile->pgw_fqdn && pdn.anchor_name[0]) {
        sp_cite(c, profile->frame);
        sp_expecting(c, "the SMF whose pgwFqdn is %s", pdn.anchor_name);
        arrival.named = has_pgw_name(profile, pdn.anchor_name) ? SP_SAID_YES : SP_SAID_NO;
    }
    sp_gtp_pdn_clear(&pdn);
    sp_await(c, 5 * SP_SECOND, &arrival, sizeof arrival);
}

/* Another SMF of the same set may hold the connection too, so only a refusal proves the choice wrong. */
static void follow_arrival(struct sp_case *c, const struct sp_message *message)
{
    const struct arrival *arrival = c->memo;
    if (message->event != SP_ON_SBI_RESPONSE(SP_SBI_CREATE_SM_CONTEXT) || message->sbi->exchange != arrival->exchange)
        return;
    if (arrival->named == SP_SAID_YES || sp_sbi_accepted(message->sbi))
        sp_pass(c);
    else if (!arrival->named)
        sp_inconclusive(c, "the SMF does not take the connection; the NRF would show whether it is the one named");
    else if (!g_str_equal(sp_sbi_cause(message->sbi), "CONTEXT_NOT_FOUND"))
        sp_inconclusive(c, "an SMF of another name refuses, but does not say that it lacks the connection");
    else if (arrival->in_set)
        sp_inconclusive(c, "an SMF of another name lacks the connection, but its set may be the anchor's");
    else
        sp_breach(c, "an SMF of another name, which does not have the connection");
}

const struct sp_check sp_anchor_of_connection = {
    .id = "selection.smf.anchor-of-the-connection",
    .title = "The AMF gives a connection from EPS to the SMF+PGW-C that holds it",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.1",
    .since = 15,
    .expected = "the SMF whose pgwFqdn is the connection's PGW node name",
    .details = "It fails only if the NRF gives that SMF another name and no set, and the SMF says that it lacks the "
               "connection.",
    .exercise = "a move from EPS to 5GS over N26, captured on N11 and the NRF",
    .needs = {SP_N11, SP_NRF},
    .on = {SP_ON_CREATE_SM_CONTEXT},
    .judge = judge_arrival,
    .follow = follow_arrival,
};
