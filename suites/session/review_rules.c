/*
 * Errors in QoS rules and flow descriptions. "A a)3" is item a)3 of the list for an accept, TS 24.501 6.4.1.3, and
 * "C a)5" is one of the list for a command, 6.3.2.4.
 */
#include "suites/session/review.h"

enum {
    RESERVED_PRECEDENCE = 80,
    NAME_SIZE = 32,
    GUARANTEED_RATES = 0x3 << SP_FLOW_GFBR_UPLINK,
    ALL_RATES = 0xf << SP_FLOW_GFBR_UPLINK,
};

static const char RULES_CODING[] = "TS 24.501 9.11.4.13";
static const char FLOWS_CODING[] = "TS 24.501 9.11.4.12";

/* What the message has done so far, for the errors that only its result shows. */
struct changes {
    bool broken;
    bool rules[UINT8_MAX + 1]; /* created or modified, by identifier */
    bool precedences[UINT8_MAX + 1];
    bool adds_filters;
    uint64_t described; /* by QFI */
    uint64_t undescribed;
};

static struct sp_qos_error semantic(enum sp_topic topic, unsigned remedy, uint32_t earlier)
{
    return (struct sp_qos_error){topic, SP_WRONG, SP_SEMANTIC_QOS_ERROR, remedy, earlier, NULL};
}

static struct sp_qos_error syntactical(enum sp_topic topic, unsigned remedy, const char *clause)
{
    return (struct sp_qos_error){topic, SP_WRONG, SP_SYNTACTICAL_QOS_ERROR, remedy, 0, clause};
}

static struct sp_qos_error overlooked(enum sp_topic topic, uint32_t earlier)
{
    return (struct sp_qos_error){topic, SP_ODD, .remedy = SP_OVERLOOK, .earlier = earlier};
}

static unsigned by_rule(bool is_default)
{
    return is_default ? SP_RELEASE : SP_REPAIR;
}

/* For the errors that a command is rejected for. */
static unsigned usual(const struct sp_review *review, unsigned in_accept)
{
    return review->establishing ? in_accept : SP_REJECT;
}

bool sp_review_rule_coding(struct sp_review *review, const struct sp_qos_rule *rule, const char *name, unsigned remedy)
{
    sp_raise_topic(review, SP_RULE_CODING);
    if (rule->error.fault) { /* A b)3; C b)2, b)5 */
        /* The bits that say which rule it is may be wrong too, and a strict reader may miss filters in a deletion. */
        const bool stray = rule->operation == SP_RULE_DELETE || rule->operation == SP_RULE_KEEP_FILTERS;
        const unsigned loosely = stray ? SP_MAY_NOTICE : usual(review, SP_RELEASE | SP_REPAIR);
        sp_note_fault(review, syntactical(SP_RULE_CODING, loosely, RULES_CODING), name, rule->error);
        review->reaction.may_notice = true;
        return false;
    }
    if (rule->has_precedence && rule->precedence == RESERVED_PRECEDENCE)
        sp_note_error(review, syntactical(SP_RULE_CODING, SP_MAY_NOTICE, RULES_CODING),
                      "%s has the reserved precedence 80", name);

    const bool lists_filters = rule->operation != SP_RULE_DELETE && rule->operation != SP_RULE_KEEP_FILTERS;
    const bool changes_some = rule->operation == SP_RULE_ADD_FILTERS || rule->operation == SP_RULE_DELETE_FILTERS;
    const bool needs_filters = review->type != SP_SESSION_UNSTRUCTURED && review->nas->direction == SP_DOWNLINK;
    if (lists_filters && rule->filter_count == 0 && (needs_filters || changes_some)) { /* A b)1; C b)1 */
        struct sp_qos_error error = syntactical(SP_RULE_CODING, remedy, NULL);
        if (!changes_some && review->type == SP_SESSION_TYPE_UNKNOWN)
            error.gravity = SP_UNPROVED;
        sp_note_error(review, error, "%s is \"%s\" with no packet filter", name,
                      sp_rule_operation_name(rule->operation));
    }
    if (lists_filters && rule->operation != SP_RULE_DELETE_FILTERS)
        sp_review_filters(review, SP_5GS, rule->filters, rule->filter_count, name, remedy);
    return true;
}

static void review_identifiers(struct sp_review *review, const struct sp_qos_rule *rule, const char *name,
                               unsigned remedy)
{
    if (rule->id == 0 && rule->operation != SP_RULE_DELETE) /* A b)3; C b)5 */
        sp_note_error(review, sp_listed_since(review, 17, syntactical(SP_RULE_CODING, remedy, RULES_CODING)),
                      "a rule has identifier 0");
    if (rule->has_qfi && rule->qfi == 0)
        sp_note_error(
            review,
            sp_listed_since(review, 17,
                            syntactical(SP_RULE_CODING, review->establishing ? remedy : SP_MAY_NOTICE, RULES_CODING)),
            "%s has QFI 0", name);
}

static void review_unstructured(struct sp_review *review, const struct sp_qos_rule *rule, const char *name)
{
    const bool gives_filters = rule->filter_count && rule->operation != SP_RULE_DELETE_FILTERS;
    const uint32_t accept =
        review->establishing ? 0 : sp_session_of(review->c->ue, review->nas->plain.psi)->accept_frame;
    struct sp_qos_error error = sp_listed_since(review, 17, syntactical(SP_RULE_CODING, SP_REPAIR, NULL));
    error.earlier = accept;
    if (rule->operation == SP_RULE_CREATE && !rule->is_default) /* A a)7; C a)10 */
        sp_note_error(review, semantic(SP_RULE_OPERATIONS, SP_REPAIR, accept),
                      "%s is not the default rule, in an Unstructured session", name);
    else if (rule->is_default && gives_filters) /* A b)2; C b)6 */
        sp_note_error(review, error, "%s has packet filters, in an Unstructured session", name);
}

static void review_creation(struct sp_review *review, const struct sp_session_qos *qos, const struct sp_qos_rule *rule,
                            const char *name)
{
    const struct sp_held_rule *old = sp_held_rule(qos, rule->id);
    const struct sp_held_rule *old_default = sp_default_rule(qos);
    if (old && (old->is_default || rule->is_default)) /* A a)6; C a)7 */
        sp_note_error(review,
                      sp_listed_since(review, 16, semantic(SP_RULE_OPERATIONS, usual(review, SP_RELEASE), old->frame)),
                      "%s is created although it exists, and one of the two is the default rule", name);
    else if (old)
        sp_note_error(review, overlooked(SP_RULE_OPERATIONS, old->frame),
                      "%s is created although it exists, so the UE drops the first one", name);
    else if (rule->is_default && old_default) /* A a)1; C a)3 */
        sp_note_error(review, semantic(SP_RULE_DEFAULT, usual(review, SP_RELEASE), old_default->frame),
                      "%s is a second default rule, beside rule %u", name, old_default->id);
    else if (rule->is_default && !review->establishing && !review->known_since)
        sp_note_error(review, sp_by_absence(review, semantic(SP_RULE_DEFAULT, SP_REJECT, 0)),
                      "%s is a second default rule", name);
}

static void review_filter_changes(struct sp_review *review, const struct sp_held_rule *old,
                                  const struct sp_qos_rule *rule, const char *name)
{
    const uint16_t named = sp_filter_ids(rule->filters, rule->filter_count);
    if (rule->operation == SP_RULE_ADD_FILTERS && named & old->filters) /* C d)1 */
        sp_note_error(review, overlooked(SP_RULE_OPERATIONS, old->frame),
                      "a filter added to %s has the identifier of one that it has, which the UE drops", name);
    if (rule->operation != SP_RULE_DELETE_FILTERS)
        return;
    if (named & ~old->filters) /* C b)3 */
        sp_note_error(review, overlooked(SP_RULE_OPERATIONS, old->frame), "a filter that %s does not have is deleted",
                      name);
    if (named && !(old->filters & ~named) && review->type != SP_SESSION_UNSTRUCTURED) /* C a)6 */
        sp_note_error(review, semantic(SP_RULE_OPERATIONS, by_rule(old->is_default), old->frame),
                      "the last packet filter of %s is deleted", name);
}

static void review_change(struct sp_review *review, const struct sp_held_rule *old, const struct sp_qos_rule *rule,
                          const char *name)
{
    const bool deletes = rule->operation == SP_RULE_DELETE;
    if (!old && deletes) /* C a)11 */
        sp_note_error(review, sp_by_absence(review, overlooked(SP_RULE_OPERATIONS, 0)),
                      "%s is deleted but does not exist", name);
    else if (!old) /* C a)8 */
        sp_note_error(review, sp_by_absence(review, semantic(SP_RULE_OPERATIONS, SP_REJECT, 0)),
                      "%s is modified but does not exist", name);
    else if (deletes && old->is_default) /* C a)4 */
        sp_note_error(review, semantic(SP_RULE_DEFAULT, SP_RELEASE, old->frame),
                      "%s is deleted, and is the default rule", name);
    else if (!deletes && old->is_default != rule->is_default) /* C a)1, a)2 */
        sp_note_error(review, semantic(SP_RULE_DEFAULT, SP_REJECT, old->frame),
                      "%s is modified with DQR bit %d, but is %sthe default rule", name, rule->is_default,
                      old->is_default ? "" : "not ");
    else
        review_filter_changes(review, old, rule, name);
}

static void review_match_all(struct sp_review *review, const struct sp_held_rule *old, const struct sp_qos_rule *rule,
                             const char *name)
{
    uint16_t others = old && rule->operation == SP_RULE_ADD_FILTERS ? old->match_all : 0;
    for (size_t i = 0; i < rule->filter_count; i++) {
        if (!sp_filter_component_find(&rule->filters[i], SP_5GS, SP_COMPONENT_MATCH_ALL, NULL))
            continue;
        if (!rule->is_default) /* A a)11; C a)18 */
            sp_note_error(review, sp_listed_since(review, 18, semantic(SP_RULE_DEFAULT, usual(review, SP_RELEASE), 0)),
                          "%s has a match-all filter but is not the default rule", name);
        else if (others) /* C a)17 */
            sp_note_error(review, sp_listed_since(review, 18, semantic(SP_RULE_DEFAULT, SP_REJECT, old->frame)),
                          "%s is given a second match-all filter", name);
    }
}

static void review_rule(struct sp_review *review, struct sp_session_qos *qos, const struct sp_qos_rule *rule,
                        struct changes *changes)
{
    char name[NAME_SIZE];
    g_snprintf(name, sizeof name, "rule %u", rule->id);
    const unsigned remedy = usual(review, by_rule(rule->is_default));
    if (!sp_review_rule_coding(review, rule, name, remedy)) {
        changes->broken = true;
        return;
    }
    sp_raise_topic(review, SP_RULE_OPERATIONS);
    review_identifiers(review, rule, name, remedy);
    if (review->type == SP_SESSION_UNSTRUCTURED)
        review_unstructured(review, rule, name);

    const struct sp_held_rule *old = sp_held_rule(qos, rule->id);
    if (rule->operation == SP_RULE_CREATE) {
        review_creation(review, qos, rule, name);
    } else if (review->establishing) { /* A a)4 */
        sp_note_error(review, semantic(SP_RULE_OPERATIONS, remedy, 0), "%s is \"%s\" in an accept", name,
                      sp_rule_operation_name(rule->operation));
        changes->broken |= rule->is_default;
    } else {
        review_change(review, old, rule, name);
    }
    review_match_all(review, old, rule, name);

    changes->rules[rule->id] = true;
    changes->precedences[rule->id] |= rule->has_precedence && !(old && old->precedence == rule->precedence);
    changes->adds_filters |= rule->filter_count && rule->operation != SP_RULE_DELETE_FILTERS;
    sp_take_rule(qos, rule, review->c->frame);
}

bool sp_review_flow_coding(struct sp_review *review, const struct sp_qos_flow *flow, const char *name, unsigned remedy)
{
    sp_raise_topic(review, SP_FLOW_CODING);
    if (flow->error.fault) { /* A b)3; C b)5 */
        const bool known_operation = sp_flow_operation_name(flow->operation);
        sp_note_fault(review, syntactical(SP_FLOW_CODING, known_operation ? SP_MAY_NOTICE : remedy, FLOWS_CODING), name,
                      flow->error);
        review->reaction.may_notice = true;
        return false;
    }
    const struct sp_qos_error error = syntactical(SP_FLOW_CODING, SP_MAY_NOTICE, FLOWS_CODING);
    if ((flow->operation == SP_FLOW_DELETE) != (flow->parameter_count == 0))
        sp_note_error(review, error, "%s is \"%s\" with %u parameters", name, sp_flow_operation_name(flow->operation),
                      flow->parameter_count);
    const struct sp_flow_parameter *uplink = sp_qos_flow_find(flow, SP_FLOW_MFBR_UPLINK);
    const struct sp_flow_parameter *downlink = sp_qos_flow_find(flow, SP_FLOW_MFBR_DOWNLINK);
    if (uplink && downlink && uplink->rate.value == 0 && downlink->rate.value == 0)
        sp_note_error(review, error, "%s has an MFBR of 0 kbit/s both ways", name);
    return true;
}

static void review_flow(struct sp_review *review, struct sp_session_qos *qos, const struct sp_qos_flow *flow,
                        struct changes *changes)
{
    char name[NAME_SIZE];
    g_snprintf(name, sizeof name, "the description of QFI %u", flow->qfi);
    const unsigned remedy = usual(review, SP_RELEASE | SP_REPAIR);
    if (!sp_review_flow_coding(review, flow, name, remedy)) {
        changes->broken = true;
        return;
    }
    sp_raise_topic(review, SP_FLOW_OPERATIONS);
    const bool deletes = flow->operation == SP_FLOW_DELETE;
    const struct sp_held_flow *old = sp_held_flow(qos, flow->qfi);
    const struct sp_held_rule *default_rule = sp_default_rule(qos);
    if (flow->qfi == 0 && !deletes) { /* A b)3; C b)5 */
        sp_note_error(review, sp_listed_since(review, 17, syntactical(SP_FLOW_CODING, remedy, FLOWS_CODING)),
                      "a flow description has QFI 0");
    } else if (review->establishing && flow->operation != SP_FLOW_CREATE) { /* A a)8 */
        sp_note_error(review, semantic(SP_FLOW_OPERATIONS, SP_REPAIR, 0), "%s is \"%s\" in an accept", name,
                      sp_flow_operation_name(flow->operation));
        changes->broken = true;
    } else if (review->type == SP_SESSION_UNSTRUCTURED && !deletes && default_rule && default_rule->qfi != flow->qfi) {
        sp_note_error(
            review,
            sp_listed_since(review, 17,
                            semantic(SP_FLOW_OPERATIONS, SP_REPAIR, default_rule->frame)), /* A a)10; C a)16 */
            "%s is not of the default rule's flow, in an Unstructured session", name);
    } else if (old && flow->operation == SP_FLOW_CREATE) { /* A a)8a; C a)12 */
        sp_note_error(review, overlooked(SP_FLOW_OPERATIONS, old->frame),
                      "%s is created although it exists, so the UE drops the first one", name);
    } else if (!old && deletes) { /* C a)14 */
        sp_note_error(review, sp_by_absence(review, overlooked(SP_FLOW_OPERATIONS, 0)),
                      "%s is deleted but does not exist", name);
    } else if (!old && flow->operation == SP_FLOW_MODIFY) { /* C a)13 */
        sp_note_error(review, sp_by_absence(review, semantic(SP_FLOW_OPERATIONS, SP_REJECT, 0)),
                      "%s is modified but does not exist", name);
    }
    *(deletes ? &changes->undescribed : &changes->described) |= UINT64_C(1) << flow->qfi;
    sp_take_flow(qos, flow, review->c->frame);
}

/* A a)3; C a)5 */
static void review_clash(struct sp_review *review, const struct sp_held_rule *rule, const struct sp_held_rule *other,
                         const struct changes *changes)
{
    struct sp_qos_error error = semantic(SP_RULE_PRECEDENCE, SP_RELEASE, other->frame);
    if (!review->establishing && changes->precedences[other->id]) {
        error.remedy = SP_ANY_REMEDY; /* the clause speaks only of a clash with an old rule */
    } else if (!review->establishing && !other->is_default) {
        error.gravity = SP_ODD;
        error.remedy = SP_REPAIR;
    }
    sp_note_error(review, error, "rules %u and %u both have precedence %u%s", MIN(rule->id, other->id),
                  MAX(rule->id, other->id), rule->precedence,
                  error.gravity == SP_ODD ? ", so the UE drops the older" : "");
}

static void review_precedences(struct sp_review *review, const struct sp_session_qos *qos,
                               const struct changes *changes)
{
    const struct sp_held_rule *last = sp_default_rule(qos);
    for (const struct sp_held_rule *rule = qos->rules; rule && rule < qos->rules + qos->rule_count; rule++) {
        if (last && last->match_all && rule->precedence > last->precedence &&
            (changes->precedences[rule->id] || changes->rules[last->id])) {
            struct sp_qos_error error = semantic(SP_RULE_PRECEDENCE, SP_MAY_NOTICE, MIN(last->frame, rule->frame));
            error.clause = "TS 24.501 6.2.5.1.1.2";
            sp_note_error(review, error,
                          "rule %u (precedence %u) comes after the match-all default rule (precedence %u)", rule->id,
                          rule->precedence, last->precedence);
        }
        if (!changes->precedences[rule->id])
            continue;
        sp_raise_topic(review, SP_RULE_PRECEDENCE);
        if (!review->establishing && !review->known_since)
            sp_note_error(review, sp_by_absence(review, semantic(SP_RULE_PRECEDENCE, SP_ANY_REMEDY, 0)),
                          "rule %u takes precedence %u, which another may have", rule->id, rule->precedence);
        for (const struct sp_held_rule *other = qos->rules; other && other < qos->rules + qos->rule_count; other++)
            if (other != rule && other->precedence == rule->precedence)
                review_clash(review, rule, other, changes);
    }
}

/* In a command, the UE rejects it or carries on, by whether anything else in it is valid. */
static struct sp_qos_error gbr_error(const struct sp_review *review, bool of_default_rule)
{
    return syntactical(SP_FLOW_GBR, by_rule(of_default_rule) | (review->establishing ? 0 : SP_REJECT), NULL);
}

static void review_undescribed(struct sp_review *review, const struct sp_session_qos *qos,
                               const struct changes *changes)
{
    const uint64_t ruleless = changes->described & ~sp_qfis_in_rules(qos);
    review->ie = SP_IE_AUTHORIZED_QOS_RULES;
    for (const struct sp_held_rule *rule = qos->rules; rule && rule < qos->rules + qos->rule_count; rule++) {
        const bool deleted = changes->undescribed >> rule->qfi & 1;
        if (!changes->rules[rule->id] && !deleted)
            continue;
        sp_raise_topic(review, SP_FLOW_GBR);
        if (sp_held_flow(qos, rule->qfi))
            continue;
        struct sp_qos_error error = sp_listed_since(review, 17, gbr_error(review, rule->is_default));
        error.earlier = rule->frame;
        if (sp_is_gbr_class(rule->qfi)) /* A b)4; C b)7 */
            sp_note_error(review, deleted ? error : sp_by_absence(review, error),
                          "rule %u has QFI %u, which has no description and so counts as the GBR 5QI %u", rule->id,
                          rule->qfi, rule->qfi);
        else if (ruleless && review->known_since)
            sp_note_error(review, (struct sp_qos_error){SP_FLOW_OPERATIONS, SP_ODD, .remedy = SP_MAY_NOTICE},
                          "rule %u has QFI %u, which has no description, while QFI %d is described and has no rule",
                          rule->id, rule->qfi, __builtin_ctzll(ruleless));
    }
}

static bool guarantees_more_than_maximum(const struct sp_held_flow *flow)
{
    uint64_t kbps[SP_HELD_RATES];
    for (size_t i = 0; i < SP_HELD_RATES; i++)
        kbps[i] = sp_bit_rate_kbps(flow->rates[i], SP_SCALE_5GS);
    return kbps[0] > kbps[2] || kbps[1] > kbps[3];
}

static void review_rates(struct sp_review *review, const struct sp_session_qos *qos, const struct changes *changes)
{
    const struct sp_held_rule *default_rule = sp_default_rule(qos);
    review->ie = SP_IE_AUTHORIZED_QOS_FLOW_DESCRIPTIONS;
    for (const struct sp_held_flow *flow = qos->flows; flow && flow < qos->flows + qos->flow_count; flow++) {
        if (!(changes->described >> flow->qfi & 1))
            continue;
        sp_raise_topic(review, SP_FLOW_GBR);
        if (!sp_is_gbr_class(flow->five_qi))
            continue;
        struct sp_qos_error error = gbr_error(review, default_rule && default_rule->qfi == flow->qfi);
        error.earlier = flow->frame;
        const unsigned lacking = ALL_RATES & ~(unsigned)flow->parameters;
        if (!(lacking & GUARANTEED_RATES))
            error = sp_listed_since(review, 16, error);
        if (lacking) /* A b)5; C b)8 */
            sp_note_error(review, error, "QFI %u has the GBR 5QI %u, but its description lacks %s", flow->qfi,
                          flow->five_qi, sp_flow_parameter_name((enum sp_flow_parameter_id)__builtin_ctz(lacking)));
        else if (guarantees_more_than_maximum(flow))
            sp_note_error(review,
                          (struct sp_qos_error){SP_FLOW_GBR, SP_ODD, .remedy = SP_MAY_NOTICE, .earlier = flow->frame},
                          "QFI %u has a GFBR above its MFBR", flow->qfi);
    }
}

static void review_limit(struct sp_review *review, const struct sp_session_qos *qos, uint16_t max_filters)
{
    enum {
        ANY_UE_SUPPORTS = 16
    };
    int count = 0;
    for (size_t i = 0; i < qos->rule_count; i++)
        count += __builtin_popcount(qos->rules[i].filters);
    const struct sp_qos_error error = {SP_FILTER_LIMIT, max_filters ? SP_WRONG : SP_UNPROVED, .remedy = SP_MAY_NOTICE,
                                       .earlier = sp_session_of(review->c->ue, review->nas->plain.psi)->request_frame,
                                       .clause = review->establishing ? NULL : "TS 24.501 6.3.2.2"};
    sp_raise_topic(review, SP_FILTER_LIMIT);
    const int most = max_filters ? max_filters : ANY_UE_SUPPORTS;
    if (count > most)
        sp_note_error(review, error, "the session has %d packet filters, and the UE supports %d", count, most);
}

static void review_result(struct sp_review *review, const struct sp_session_qos *qos, const struct changes *changes,
                          uint16_t max_filters)
{
    review->ie = SP_IE_AUTHORIZED_QOS_RULES;
    if (sp_nas_ie(review->nas, SP_IE_AUTHORIZED_QOS_RULES))
        sp_raise_topic(review, SP_RULE_DEFAULT);
    if (review->establishing && qos->rule_count && !sp_default_rule(qos)) /* A a)2 */
        sp_note_error(review, semantic(SP_RULE_DEFAULT, SP_RELEASE, 0), "no rule is the default rule");
    review_precedences(review, qos, changes);
    if (changes->adds_filters)
        review_limit(review, qos, max_filters);
    if (sp_nas_is_complete(review->nas)) {
        review_undescribed(review, qos, changes);
        review_rates(review, qos, changes);
    }
}

void sp_review_session(struct sp_review *review, struct sp_session_qos *qos, uint16_t max_filters)
{
    struct changes changes = {0};
    const unsigned remedy = usual(review, SP_RELEASE | SP_REPAIR);
    struct sp_error fault;
    struct sp_reader reader = sp_open_ie(review, SP_IE_AUTHORIZED_QOS_RULES, &fault);
    for (struct sp_qos_rule rule; !changes.broken && sp_qos_rule_next(&reader, &rule);)
        review_rule(review, qos, &rule, &changes);
    if (fault.fault)
        sp_note_fault(review, syntactical(SP_RULE_CODING, remedy, RULES_CODING), "the QoS rules", fault);
    changes.broken |= fault.fault != SP_OK;

    reader = sp_open_ie(review, SP_IE_AUTHORIZED_QOS_FLOW_DESCRIPTIONS, &fault);
    for (struct sp_qos_flow flow; sp_qos_flow_next(&reader, &flow);)
        review_flow(review, qos, &flow, &changes);
    if (fault.fault)
        sp_note_fault(review, syntactical(SP_FLOW_CODING, remedy, FLOWS_CODING), "the flow descriptions", fault);

    /* What follows from a fault already found is not a second one. */
    if (changes.broken || fault.fault) {
        review->reaction.may_notice = true;
        sp_session_qos_clear(qos);
        review->known_since = 0;
    } else {
        review_result(review, qos, &changes, max_filters);
    }
}
