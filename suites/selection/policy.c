/* Which policy function the anchor turns to (TS 23.502 4.11.0a.2). */
#include "runner/message/diameter.h"
#include "suites/selection/nodes.h"

struct policy {
    struct sp_chosen_node node; /* first, for sp_watch_node */
    bool interworking;          /* as the selector told the anchor */
    bool gx;
    bool n7;
    enum sp_node_type pcf;
};

static bool read_policy(struct sp_case *c, const struct sp_message *request, struct policy *policy)
{
    *policy = (struct policy){.interworking = sp_says_interworking(request)};
    return sp_read_chosen_node(c, request, &policy->node) && !policy->node.choice.handover;
}

static void follow_policy(struct sp_case *c, const struct sp_message *message)
{
    struct policy *policy = c->memo;
    const char *name = policy->node.choice.name;
    sp_watch_node(c, message);
    if (message->interface == SP_GX && message->event == SP_ON_DIAMETER_REQUEST(SP_DIAMETER_CREDIT_CONTROL) &&
        message->diameter->cc_request_type == SP_CC_INITIAL && sp_dnn_equal(message->diameter->apn, name)) {
        sp_cite(c, message->frame);
        policy->gx = true;
    } else if (message->event == SP_ON_SBI_REQUEST(SP_SBI_CREATE_SM_POLICY)) {
        const char *dnn = sp_body_text(message->sbi->body, "dnn");
        const struct sp_named_node *pcf =
            message->sbi->relayed ? NULL : sp_node_at(c->profile, &message->destination.address);
        if (!dnn || !sp_dnn_equal(dnn, name))
            return;
        sp_cite(c, message->frame);
        policy->n7 = true;
        policy->pcf = pcf ? pcf->type : SP_NODE_UNKNOWN;
    }
}

/* Dynamic policy is optional, so silence is no fault. */
static bool asks_nobody(struct sp_case *c)
{
    const struct policy *policy = c->memo;
    if (!policy->gx && !policy->n7)
        sp_inconclusive(c, "no policy request for %s was seen; Gx and N7 would show one", policy->node.choice.name);
    return sp_is_over(c);
}

static void judge_interworking(struct sp_case *c, const struct sp_message *request)
{
    struct policy policy;
    if (read_policy(c, request, &policy) && policy.interworking)
        sp_await(c, SP_SET_UP_TIME, &policy, sizeof policy);
}

static void expire_interworking(struct sp_case *c)
{
    const struct policy *policy = c->memo;
    if (policy->node.kind == SP_STANDALONE)
        sp_dismiss(c);
    else if (policy->n7)
        sp_pass(c);
    else if (!asks_nobody(c) && !policy->node.kind)
        sp_kind_unseen(c, &policy->node);
    else
        sp_breach(c, "the SMF+PGW-C opens a Gx session for %s, which interworks", policy->node.choice.name);
}

const struct sp_check sp_pcf_when_interworking = {
    .id = "selection.policy.pcf-when-interworking",
    .title = "A combined node takes the policy of an interworking connection from the PCF",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.0a.2",
    .since = 15,
    .expected = "Npcf_SMPolicyControl_Create in place of a Gx session, even on EPS access",
    .details = "Dynamic policy is optional, so silence never fails.",
    .exercise = "a connection with 5GSIWKI, captured on S11 or S5 and on N7 and Gx",
    .needs = {SP_S11 | SP_S5, SP_N7 | SP_GX},
    .on = {SP_ON_CREATE_SESSION},
    .judge = judge_interworking,
    .follow = follow_policy,
    .expire = expire_interworking,
};

static void judge_own_system(struct sp_case *c, const struct sp_message *request)
{
    struct policy policy;
    if (read_policy(c, request, &policy) && policy.node.kind == SP_STANDALONE && policy.node.declared)
        sp_await(c, SP_SET_UP_TIME, &policy, sizeof policy);
}

static void expire_own_system(struct sp_case *c)
{
    const struct policy *policy = c->memo;
    const bool eps = policy->node.choice.system == SP_EPS;
    if (!eps)
        sp_under_clause(c, "TS 23.502 4.3.2.2.1");
    if (!asks_nobody(c))
        sp_require(c, eps ? !policy->n7 : !policy->gx, "the standalone %s asks for the policy of %s on %s",
                   eps ? "PGW" : "SMF", policy->node.choice.name, eps ? "N7" : "Gx");
}

const struct sp_check sp_own_system_policy = {
    .id = "selection.policy.own-system",
    .title = "A standalone node takes its policy from its own system",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.401 5.3.2.1",
    .since = 8,
    .expected = "Gx from a PGW, and N7 from an SMF",
    .details = "Dynamic policy is optional, so silence never fails.",
    .exercise = "a session on a node that the profile declares a pgw-c or an smf, captured on Gx and N7",
    .needs = {SP_S11 | SP_S5 | SP_N11, SP_N7 | SP_GX},
    .on = {SP_ON_CREATE_SESSION, SP_ON_CREATE_SM_CONTEXT},
    .judge = judge_own_system,
    .follow = follow_policy,
    .expire = expire_own_system,
};

static void judge_single_system(struct sp_case *c, const struct sp_message *request)
{
    struct policy policy;
    if (read_policy(c, request, &policy))
        sp_await(c, SP_SET_UP_TIME, &policy, sizeof policy);
}

static void expire_single_system(struct sp_case *c)
{
    const struct policy *policy = c->memo;
    const char *name = policy->node.choice.name;
    if (asks_nobody(c))
        return;
    /* Gx for a connection that interworks is selection.policy.pcf-when-interworking's to judge. */
    const bool eps = policy->node.choice.system == SP_EPS;
    if (eps && policy->interworking && !policy->n7)
        sp_dismiss(c);
    else if (eps && !policy->interworking)
        sp_require(c, !policy->n7, "the policy of %s, which does not interwork, is asked for on N7", name);
    else if (!eps && policy->gx)
        sp_breach(c, "the policy of the PDU session to %s is asked for on Gx", name);
    else if (policy->pcf != SP_NODE_PCF && policy->pcf != SP_NODE_PCF_PCRF)
        sp_inconclusive(c, "a profile's nodes would show whether the policy function is a pcf or a pcf+pcrf");
    else
        sp_require(c, (policy->pcf == SP_NODE_PCF_PCRF) == policy->interworking, "%s %s, and its policy comes from %s",
                   name, policy->interworking ? "interworks" : "does not interwork",
                   policy->interworking ? "a plain PCF" : "a PCF+PCRF");
}

const struct sp_check sp_single_system_policy = {
    .id = "selection.variant.single-system-policy",
    .title = "A session that does not interwork takes its policy from its own system",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "without interworking, the PCRF in EPS and a plain PCF in 5GS; with it, a PCF+PCRF",
    .details = "On N7 the profile's nodes tell the policy functions apart.",
    .exercise = "a session, captured on S11, S5 or N11 and on Gx and N7",
    .variant = SP_SINGLE_SYSTEM_POLICY,
    .needs = {SP_S11 | SP_S5 | SP_N11, SP_N7 | SP_GX},
    .on = {SP_ON_CREATE_SESSION, SP_ON_CREATE_SM_CONTEXT},
    .judge = judge_single_system,
    .follow = follow_policy,
    .expire = expire_single_system,
};

/* An offer is judged by the 3GPP checks. */
static void judge_instruction(struct sp_case *c, const struct sp_message *request)
{
    struct policy policy;
    if (request->interface == SP_S5 || !read_policy(c, request, &policy) || policy.interworking)
        return;
    const bool stated = request->gtpv2 ? sp_gtp_flag(&request->gtpv2->body.flags, SP_GTP_5GCNRS)
                                       : sp_interworking_in(request->sbi->body) == SP_INTERWORKING_NONE;
    sp_require(c, stated, "the request for %s has no %s", policy.node.choice.name,
               request->gtpv2 ? "5GCNRS" : "epsInterworkingInd");
}

const struct sp_check sp_mme_instructs = {
    .id = "selection.variant.mme-states-no-interworking",
    .title = "The MME says so when a connection does not interwork",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "5GCNRS, which makes a clear 5GSIWKI a statement",
    .exercise = "a connection that does not interwork, captured on S11",
    .variant = SP_SINGLE_SYSTEM_POLICY,
    .needs = {SP_S11},
    .on = {SP_ON_CREATE_SESSION},
    .judge = judge_instruction,
};

const struct sp_check sp_amf_instructs = {
    .id = "selection.variant.amf-states-no-interworking",
    .title = "The AMF says so when a session does not interwork",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "epsInterworkingInd NONE",
    .exercise = "a PDU session that does not interwork, captured on N11",
    .variant = SP_SINGLE_SYSTEM_POLICY,
    .needs = {SP_N11},
    .on = {SP_ON_CREATE_SM_CONTEXT},
    .judge = judge_instruction,
};
