/* What the SMF may put in QoS rules and flow descriptions, TS 24.501 6.3.2.4 and 6.4.1.3. review_rules.c finds it. */
#include "suites/session/review.h"

#define ON_RULES SP_ON_ACCEPT, SP_ON_COMMAND, SP_ON_HIDDEN_NAS

enum {
    IN_5GS = 1 << SP_5GS
};

static void judge_rules_coding(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_topic(c, message, SP_RULE_CODING, IN_5GS);
}

const struct sp_check sp_session_rules_coding = {
    .id = "session.rules.coding",
    .title = "QoS rules are well coded",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 9.11.4.13",
    .since = 15,
    .expected = "rules whose lengths and filter counts fit their operation, with no identifier or QFI of 0 and no "
                "reserved value",
    .details = "A rule needs a packet filter unless the session is Unstructured, where it may have none.",
    .exercise = "a PDU session establishment, or a modification that changes its rules",
    .needs = {SP_5GSM_SEEN},
    .on = {ON_RULES},
    .judge = judge_rules_coding,
};

static void judge_rules_operations(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_topic(c, message, SP_RULE_OPERATIONS, IN_5GS);
}

const struct sp_check sp_session_rules_operations = {
    .id = "session.rules.operations",
    .title = "Each QoS rule operation suits the rules that the session has",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.3.2.4",
    .since = 15,
    .expected =
        "only creations in an accept, no change to a rule that does not exist, and no rule left without a filter",
    .details = "What the UE is told to overlook is a warning: a non-default rule created again, a filter added again, "
               "or a deletion of what is not there.",
    .exercise = "a PDU session establishment, or a modification that changes its rules",
    .needs = {SP_5GSM_SEEN},
    .on = {ON_RULES},
    .judge = judge_rules_operations,
};

static void judge_rules_default(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_topic(c, message, SP_RULE_DEFAULT, IN_5GS);
}

const struct sp_check sp_session_rules_default = {
    .id = "session.rules.default-rule",
    .title = "A session has one default QoS rule for all its life",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.4.1.3",
    .since = 15,
    .expected =
        "exactly one rule with the DQR bit, never deleted or changed in kind, and the only one with a match-all filter",
    .exercise = "a PDU session establishment, or a modification that changes its rules",
    .needs = {SP_5GSM_SEEN},
    .on = {ON_RULES},
    .judge = judge_rules_default,
};

static void judge_rules_precedence(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_topic(c, message, SP_RULE_PRECEDENCE, IN_5GS);
}

const struct sp_check sp_session_rules_precedence = {
    .id = "session.rules.precedence",
    .title = "The QoS rules of a session have different precedences",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.4.1.3",
    .since = 15,
    .expected = "a precedence of its own for each rule, and the highest value for a match-all default rule",
    .details = "Only the result of a whole message counts, so two rules may swap. A clash with an older rule that is "
               "not the default is a warning, because the UE drops that rule.",
    .exercise = "a PDU session establishment, or a modification that changes its rules",
    .needs = {SP_5GSM_SEEN},
    .on = {ON_RULES},
    .judge = judge_rules_precedence,
};

static void judge_rules_filter_limit(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_topic(c, message, SP_FILTER_LIMIT, 0);
}

const struct sp_check sp_session_rules_filter_limit = {
    .id = "session.rules.filter-limit",
    .title = "A session has no more packet filters than the UE supports",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.4.1.3",
    .since = 15,
    .expected = "at most the number of filters that the UE gave in its request, or 16 if it gave none",
    .exercise = "a PDU session establishment, or a modification that changes its rules",
    .needs = {SP_5GSM_SEEN},
    .on = {SP_ON_ACCEPT, SP_ON_COMMAND},
    .judge = judge_rules_filter_limit,
};

static void judge_flows_coding(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_topic(c, message, SP_FLOW_CODING, IN_5GS);
}

const struct sp_check sp_session_flows_coding = {
    .id = "session.flows.coding",
    .title = "QoS flow descriptions are well coded",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 9.11.4.12",
    .since = 15,
    .expected = "an E bit and parameters that fit the operation, a QFI other than 0, and an MFBR above 0 in one "
                "direction at least",
    .details = "A parameter of a later release is no fault.",
    .exercise = "a PDU session establishment or modification with flow descriptions",
    .needs = {SP_5GSM_SEEN},
    .on = {ON_RULES},
    .judge = judge_flows_coding,
};

static void judge_flows_operations(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_topic(c, message, SP_FLOW_OPERATIONS, 0);
}

const struct sp_check sp_session_flows_operations = {
    .id = "session.flows.operations",
    .title = "Each flow description operation suits the flows that the session has",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.3.2.4",
    .since = 15,
    .expected = "only creations in an accept, no change to a description that does not exist, and one flow in an "
                "Unstructured session",
    .details = "A description with no rule is legal. It is a warning only beside a rule with no description, where one "
               "of the two QFIs is probably a slip.",
    .exercise = "a PDU session establishment or modification with flow descriptions",
    .needs = {SP_5GSM_SEEN},
    .on = {SP_ON_ACCEPT, SP_ON_COMMAND},
    .judge = judge_flows_operations,
};

static void judge_flows_gbr(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_topic(c, message, SP_FLOW_GBR, IN_5GS);
}

const struct sp_check sp_session_flows_gbr = {
    .id = "session.flows.gbr-parameters",
    .title = "A GBR flow has a description with all four bit rates",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.4.1.3",
    .since = 15,
    .expected = "GFBR and MFBR, uplink and downlink, for each flow whose 5QI is GBR",
    .details = "Where no 5QI is given the UE takes the QFI for it, so a rule with QFI 1 to 4 needs a description.",
    .exercise = "a PDU session establishment, or a modification that changes its rules",
    .needs = {SP_5GSM_SEEN},
    .on = {ON_RULES},
    .judge = judge_flows_gbr,
};
