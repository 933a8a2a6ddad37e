/* The QoS rules and flow descriptions in a PCO, and the UE's answer to them, TS 24.501 6.1.4.1. */
#include "codecs/pco.h"
#include "suites/qos/rule_errors.h"

static void rule_on_topic(struct sp_case *c, const struct sp_leg *leg, enum sp_error_topic topic,
                          struct sp_ruling *ruling)
{
    struct sp_rule_errors errors;
    if (!sp_find_rule_errors(leg, &errors))
        return;
    *ruling = errors.rulings[topic];
    sp_cite(c, errors.earlier[topic]);
    if (ruling->kind > SP_UNSURE)
        sp_show(c, "pco-dl", sp_pco_in_force(leg->pco));
}

static void rule_coding(struct sp_case *c, const struct sp_message *message G_GNUC_UNUSED, const struct sp_leg *leg,
                        struct sp_ruling *ruling)
{
    rule_on_topic(c, leg, SP_CODING_ERRORS, ruling);
}

static void judge_coding(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_legs(c, message, rule_coding);
}

const struct sp_check sp_qos_rules_coding = {
    .id = "qos.rules.coding",
    .title = "QoS rules and flow descriptions in a PCO are well coded",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.1.4.1",
    .since = 15,
    .expected =
        "lengths and counts that fit, whole packet filters, and no identifier or QFI of 0 and no reserved value",
    .details = "A rule of a non-IP connection may have no filter.",
    .exercise = "a bearer's activation or modification with 5GS parameters",
    .unless = SP_FILTER_IDS_ONLY,
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_OFFERS},
    .judge = judge_coding,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};

static void rule_operations(struct sp_case *c, const struct sp_message *message G_GNUC_UNUSED, const struct sp_leg *leg,
                            struct sp_ruling *ruling)
{
    rule_on_topic(c, leg, SP_OPERATION_ERRORS, ruling);
}

static void judge_operations(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_legs(c, message, rule_operations);
}

const struct sp_check sp_qos_rules_operations = {
    .id = "qos.rules.operations",
    .title = "Each operation on a mapped rule or flow suits what the bearer has",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.1.4.1",
    .since = 15,
    .expected = "only creations in an activation; no rule identifier, QFI or EBI of another bearer; no change to what "
                "does not exist",
    .details = "What the UE is told to overlook is a warning: a rule or description created again, or a deletion of "
               "what is not there. Two connections may use the same identifiers.",
    .exercise = "a bearer's activation or modification with 5GS parameters",
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_OFFERS},
    .judge = judge_operations,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};

static void rule_default_rule(struct sp_case *c, const struct sp_message *message G_GNUC_UNUSED,
                              const struct sp_leg *leg, struct sp_ruling *ruling)
{
    rule_on_topic(c, leg, SP_DEFAULT_RULE_ERRORS, ruling);
}

static void judge_default_rule(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_legs(c, message, rule_default_rule);
}

const struct sp_check sp_qos_rules_default_rule = {
    .id = "qos.rules.default-rule",
    .title = "The default bearer, and no other, has the one default QoS rule",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.1.4.1",
    .since = 15,
    .expected =
        "one rule with the DQR bit, on the default bearer, never deleted, and the only one with a match-all filter",
    .exercise = "a bearer's activation or modification with 5GS parameters",
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_OFFERS},
    .judge = judge_default_rule,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};

static void rule_precedence(struct sp_case *c, const struct sp_message *message G_GNUC_UNUSED, const struct sp_leg *leg,
                            struct sp_ruling *ruling)
{
    rule_on_topic(c, leg, SP_PRECEDENCE_ERRORS, ruling);
}

static void judge_precedence(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_legs(c, message, rule_precedence);
}

const struct sp_check sp_qos_rules_precedence = {
    .id = "qos.rules.precedence",
    .title = "The mapped QoS rules of a connection have different precedences",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.1.4.1",
    .since = 15,
    .expected = "a precedence of its own for each rule, across all bearers of the connection",
    .exercise = "a bearer's activation or modification with 5GS parameters",
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_OFFERS},
    .judge = judge_precedence,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};

static void rule_gbr_parameters(struct sp_case *c, const struct sp_message *message G_GNUC_UNUSED,
                                const struct sp_leg *leg, struct sp_ruling *ruling)
{
    rule_on_topic(c, leg, SP_GBR_ERRORS, ruling);
}

static void judge_gbr_parameters(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_legs(c, message, rule_gbr_parameters);
}

const struct sp_check sp_qos_rules_gbr_parameters = {
    .id = "qos.rules.gbr-parameters",
    .title = "A mapped GBR flow has a description with all four bit rates",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.1.4.1",
    .since = 15,
    .expected = "GFBR and MFBR, uplink and downlink, for each flow whose 5QI is GBR",
    .details = "Where no 5QI is given the UE takes the QFI for it.",
    .exercise = "a bearer's activation or modification with 5GS parameters",
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_OFFERS},
    .judge = judge_gbr_parameters,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};

/* An EBI that another bearer has is known to be wrong at once, and is an error of the operation. */
static void judge_guessed_ebi(struct sp_case *c, const struct sp_message *message)
{
    const size_t count = sp_leg_count(message);
    for (size_t i = 0; i < count; i++) {
        struct sp_leg leg;
        if (!sp_leg_at(c->ue, message, i, &leg) || !leg.bearer || leg.bearer->ebi || !leg.ebi || leg.refusal)
            continue;
        for (const GSList *link = leg.bearer->flows; link; link = link->next) {
            const struct sp_mapped_flow *flow = link->data;
            if (!flow->ebi || sp_pdn_bearer(leg.pdn, flow->ebi))
                continue;
            struct sp_case *own = sp_another_case(c);
            sp_cite_mapping(own, leg.bearer);
            sp_require(own, flow->ebi == leg.ebi,
                       "the description of QFI %u names bearer %u, and the MME has chosen %u", flow->qfi, flow->ebi,
                       leg.ebi);
        }
    }
}

const struct sp_check sp_qos_rules_bearer_identity = {
    .id = "qos.rules.bearer-identity",
    .title = "A new bearer's flow description names no other EBI than the bearer gets",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.1.4.1",
    .since = 15,
    .expected = "no EPS bearer identity in the description, since the MME has yet to choose it, or else the right one",
    .exercise = "a dedicated bearer whose flow description has an EPS bearer identity, captured on S11",
    .needs = {SP_S11 | SP_S5},
    .on = {SP_ON_NAS(SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_REQUEST), SP_ON_GTPV2(SP_GTP_CREATE_BEARER_RESPONSE)},
    .judge = judge_guessed_ebi,
};

struct offer {
    enum sp_leg_kind kind;
    uint64_t procedure;
    uint32_t pco_digest;
    bool must_report;
    bool newly_listed; /* only a UE of a later release than is declared must */
    bool flawless;
    char error[SP_RULING_SIZE];
};

/* What the UE could hold against the options, beside the errors of the clause. */
static bool is_doubtful(const struct sp_leg *leg, const struct sp_rule_errors *errors)
{
    const struct sp_octets pco = sp_pco_in_force(leg->pco);
    const bool whole = leg->kind == SP_DEFAULT_BEARER ? sp_rules_in(pco).data && sp_flows_in(pco).data
                                                      : leg->pdn->from_start && sp_pdn_is_mapped(leg->pdn);
    const bool long_rules = sp_pco_find(pco, SP_DOWNLINK, SP_PCO_LONG_QOS_RULES, NULL);
    const bool long_flows = sp_pco_find(pco, SP_DOWNLINK, SP_PCO_LONG_QOS_FLOWS, NULL);
    const bool readable = (!long_rules || leg->pdn->request.long_rules) &&
                          (!long_flows || leg->pdn->request.long_flows) &&
                          (leg->pco.extended.data || !(long_rules || long_flows));
    return !whole || !readable || errors->guesses_ebi || leg->pdn->doubtful || leg->pco_shared ||
           !sp_pco_validate(pco, SP_DOWNLINK, &(struct sp_error){0});
}

static void judge_reaction(struct sp_case *c, const struct sp_message *message)
{
    const size_t count = sp_leg_count(message);
    for (size_t i = 0; i < count; i++) {
        struct sp_leg leg;
        struct sp_rule_errors errors;
        if (!sp_leg_at(c->ue, message, i, &leg) || !sp_leg_is_original(&leg) || !leg.pdn || !leg.pdn->request.psi ||
            !sp_find_rule_errors(&leg, &errors))
            continue;
        struct sp_case *own = i ? sp_another_case(c) : c;
        struct sp_ruling gravest = {0};
        for (size_t topic = 0; topic < SP_ERROR_TOPICS; topic++) {
            sp_rule(&gravest, errors.rulings[topic].kind, "%s", errors.rulings[topic].text);
            sp_rely_since(own, errors.earlier[topic]);
        }
        /* A message that was missed may have given the UE what the new rules clash with. */
        if (gravest.kind == SP_KEPT && leg.kind != SP_DEFAULT_BEARER)
            sp_rely_since(own, leg.pdn->frame);
        const bool doubtful = is_doubtful(&leg, &errors);
        const bool newly_listed = errors.reported_since > MAX(sp_profile_release(c->profile), c->check->since);
        struct offer offer = {leg.kind,
                              leg.procedure,
                              sp_pco_digest(sp_pco_in_force(leg.pco)),
                              errors.reported_since && !newly_listed && !doubtful,
                              newly_listed,
                              gravest.kind == SP_KEPT && !doubtful,
                              ""};
        g_strlcpy(offer.error, gravest.text, sizeof offer.error);
        sp_await(own, 40 * SP_SECOND, &offer, sizeof offer);
    }
}

static void judge_answer(struct sp_case *c, const struct sp_leg *answer)
{
    /* TS 24.501 9.11.4.2 */
    enum {
        SEMANTIC_FILTER_ERROR = 44,
    };
    const struct offer *offer = c->memo;
    struct sp_pco_container cause;
    const bool reported =
        sp_pco_find(sp_pco_in_force(answer->pco), SP_UPLINK, SP_PCO_5GSM_CAUSE, &cause) && cause.contents.length;
    if (answer->refusal || (offer->newly_listed && !reported))
        sp_dismiss(c);
    else if (!reported && offer->must_report && !sp_speaks_for_ue(c, answer))
        sp_inconclusive(c, "%s has no 5GSM cause, but the UE's own answer is not seen", sp_hop_name(answer->hop));
    else if (!reported)
        sp_require(c, !offer->must_report, "accepted with no 5GSM cause, although %s", offer->error);
    else if (offer->error[0] || offer->must_report || offer->newly_listed)
        sp_pass(c);
    else if (!offer->flawless || cause.contents.data[0] == SEMANTIC_FILTER_ERROR)
        sp_inconclusive(c, "5GSM cause #%u, for a reason that the capture cannot confirm or rule out",
                        cause.contents.data[0]);
    else
        sp_breach(c, "5GSM cause #%u for rules and descriptions that have none of the errors listed",
                  cause.contents.data[0]);
}

static void follow_reaction(struct sp_case *c, const struct sp_message *message)
{
    const struct offer *offer = c->memo;
    const struct sp_nas *nas = message->nas;
    struct sp_leg leg;
    if (sp_find_leg(c, message, offer->kind, offer->procedure, &leg)) {
        sp_cite(c, message->frame);
        if (sp_pco_digest(sp_pco_in_force(leg.pco)) != offer->pco_digest)
            sp_dismiss(c);
    } else if (sp_find_leg(c, message, SP_BEARER_ANSWER, offer->procedure, &leg)) {
        judge_answer(c, &leg);
    } else if (nas && nas->hidden && nas->direction == SP_UPLINK && offer->kind == SP_DEFAULT_BEARER) {
        sp_ciphered(c, "the UE's answer");
    }
}

const struct sp_check sp_qos_rules_reaction = {
    .id = "qos.rules.ue-reaction",
    .title = "The UE takes sound 5GS parameters, and reports faulty ones",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.1.4.1",
    .since = 15,
    .expected = "container 0022H, 5GSM cause, in the accept if and only if the rules or descriptions have an error "
                "that the clause lists",
    .details = "With several errors any of the causes will do. How a UE finds that no packet can fit a filter is up to "
               "it, so cause #44 is inconclusive. An error that joined the lists after Release 15 need be reported "
               "only under a profile whose release has it.",
    .exercise = "a bearer's activation or modification with 5GS parameters, and its accept",
    .unless = SP_FILTER_IDS_ONLY,
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_OFFERS},
    .judge = judge_reaction,
    .follow = follow_reaction,
};
