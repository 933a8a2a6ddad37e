/* "A a)3" is item a)3 of the clause's list for an activation, and "M a)5" is one of its list for a modification. */
#include "suites/qos/rule_errors.h"

#include "runner/state/qos_model.h"

enum {
    RESERVED_PRECEDENCE = 80, /* TS 24.501 9.11.4.13 */
    ALL_RATES = (1 << SP_FLOW_RATES) - 1,
    NON_IP = 5,
};

/* The releases are read from the clause's change history, taking the later where two changes could apply. */
enum reaction {
    FORBIDDEN,     /* wrong, but the clause does not make the UE say so */
    OVERLOOKED,    /* the UE shall not diagnose an error */
    REPORTED = 15, /* the UE shall send a cause, from this release on */
    REPORTED_SINCE_16,
    REPORTED_SINCE_17,
    REPORTED_SINCE_18,
};

struct search {
    const struct sp_leg *leg;
    struct sp_rule_errors *errors;
    const struct sp_pdn_bearer *after;
    uint32_t mapped_at; /* the frame that gave the bearer what it held before, or 0 */
    bool activating;
    bool known; /* all that the bearer held before is known */
    bool rules_touched[UINT8_MAX + 1];
    uint64_t flows_touched;
};

static void owe_report(struct sp_rule_errors *errors, enum reaction reaction)
{
    if (reaction >= REPORTED && (!errors->reported_since || reaction < errors->reported_since))
        errors->reported_since = (uint8_t)reaction;
}

/* `earlier` is the frame of stored state that the error rests on, or 0 if it is in this message alone. */
G_GNUC_PRINTF(5, 6)
static void report(struct search *search, enum sp_error_topic topic, enum reaction reaction, uint32_t earlier,
                   const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    const bool proved = !earlier || !search->leg->pdn->doubtful;
    const enum sp_ruling_kind kind = !proved ? SP_UNSURE : reaction == OVERLOOKED ? SP_RISKY : SP_BROKEN;
    if (kind > search->errors->rulings[topic].kind)
        search->errors->earlier[topic] = earlier;
    sp_rule(&search->errors->rulings[topic], kind, "%s%s", text, proved ? "" : ", unless an earlier change was undone");
    if (proved)
        owe_report(search->errors, reaction);
}

/* Something is changed that the bearer is not known to hold. */
static void report_absent(struct search *search, enum reaction reaction, const char *what, unsigned id)
{
    if (search->known)
        report(search, SP_OPERATION_ERRORS, reaction, search->leg->pdn->frame,
               "%s %u is changed or deleted, but the bearer has none", what, id);
    else
        sp_rule(&search->errors->rulings[SP_OPERATION_ERRORS], SP_UNSURE,
                "%s %u is changed; the bearer's activation would show whether it exists", what, id);
}

/* The bearers of the connection, other than the one in hand. Start with NULL. */
static const GSList *next_other(const struct search *search, const GSList *link)
{
    const struct sp_pdn *pdn = search->leg->kind == SP_DEFAULT_BEARER ? NULL : search->leg->pdn;
    link = link ? link->next : pdn ? pdn->bearers : NULL;
    return link && link->data == search->leg->bearer ? link->next : link;
}

static bool has_match_all(const struct sp_qos_rule *rule)
{
    for (size_t i = 0; rule->operation != SP_RULE_DELETE_FILTERS && i < rule->filter_count; i++)
        if (sp_filter_component_find(&rule->filters[i], SP_5GS, SP_COMPONENT_MATCH_ALL, NULL))
            return true;
    return false;
}

/* A b)1, b)3, d); M b)1, b)2, b)5, d) */
static void search_rule_coding(struct search *search, const struct sp_qos_rule *rule)
{
    const bool lists = rule->operation != SP_RULE_DELETE && rule->operation != SP_RULE_KEEP_FILTERS;
    const uint8_t pdn_type = search->leg->pdn_type ? search->leg->pdn_type
                             : search->leg->pdn    ? search->leg->pdn->pdn_type
                                                   : 0;
    if (rule->id == 0 && rule->operation != SP_RULE_DELETE)
        report(search, SP_CODING_ERRORS, REPORTED_SINCE_17, 0, "a rule has identifier 0");
    if (rule->has_qfi && rule->qfi == 0)
        report(search, SP_CODING_ERRORS, FORBIDDEN, 0, "rule %u has QFI 0", rule->id);
    if (rule->has_precedence && rule->precedence == RESERVED_PRECEDENCE)
        report(search, SP_CODING_ERRORS, FORBIDDEN, 0, "rule %u has the reserved precedence 80", rule->id);
    if (lists && !rule->filter_count && pdn_type && pdn_type != NON_IP)
        report(search, SP_CODING_ERRORS, REPORTED, 0, "rule %u has no packet filter", rule->id);

    uint32_t ids = 0;
    for (const struct sp_packet_filter *filter = rule->filters; filter < rule->filters + rule->filter_count; filter++) {
        if (filter->error.fault)
            report(search, SP_CODING_ERRORS, REPORTED, 0, "in filter %u of rule %u, the %s %s", filter->id, rule->id,
                   filter->error.field, sp_fault_text(filter->error.fault));
        else if (ids >> filter->id & 1 && rule->operation != SP_RULE_DELETE_FILTERS)
            report(search, SP_CODING_ERRORS, REPORTED, 0, "two filters of rule %u have identifier %u", rule->id,
                   filter->id);
        else if (filter->direction == SP_FILTER_DOWNLINK &&
                 sp_filter_component_find(filter, SP_5GS, SP_COMPONENT_MATCH_ALL, NULL))
            report(search, SP_CODING_ERRORS, FORBIDDEN, 0, "filter %u of rule %u is match-all and downlink only",
                   filter->id, rule->id);
        ids |= 1U << filter->id;
    }
}

/* A a)8, a)9, a)12; M a)7, a)14, a)16 */
static void search_creation(struct search *search, const struct sp_qos_rule *rule)
{
    const struct sp_mapped_rule *old = sp_mapped_rule(search->leg->bearer, rule->id);
    if (old || search->rules_touched[rule->id])
        report(search, SP_OPERATION_ERRORS,
               rule->is_default || (old && old->is_default) ? REPORTED_SINCE_16 : OVERLOOKED,
               old ? search->mapped_at : 0, "rule %u is created although the bearer has it", rule->id);
    for (const GSList *link = NULL; (link = next_other(search, link));) {
        const struct sp_pdn_bearer *other = link->data;
        if (sp_mapped_rule(other, rule->id))
            report(search, SP_OPERATION_ERRORS, other->flows ? REPORTED_SINCE_17 : FORBIDDEN, other->mapping_frame,
                   "rule %u is created although bearer %u has one with that identifier", rule->id, other->ebi);
    }
}

/* M a)1, a)2, a)4, a)6, a)8, a)9 */
static void search_change(struct search *search, const struct sp_qos_rule *rule)
{
    const struct sp_mapped_rule *old = sp_mapped_rule(search->leg->bearer, rule->id);
    const struct sp_mapped_rule *now = sp_mapped_rule(search->after, rule->id);
    const bool deletes = rule->operation == SP_RULE_DELETE;
    const uint32_t earlier = old ? search->mapped_at : 0;
    if (!old && !search->rules_touched[rule->id])
        report_absent(search, deletes ? OVERLOOKED : REPORTED, "rule", rule->id);
    else if (old && deletes && old->is_default)
        report(search, SP_DEFAULT_RULE_ERRORS, REPORTED, earlier, "the default rule, %u, is deleted", rule->id);
    else if (old && !deletes && old->is_default != rule->is_default)
        report(search, SP_DEFAULT_RULE_ERRORS, REPORTED, earlier, "rule %u is modified with the other DQR bit",
               rule->id);
    else if (old && now && rule->operation == SP_RULE_DELETE_FILTERS && !now->filters)
        report(search, SP_OPERATION_ERRORS, old->is_default ? REPORTED : OVERLOOKED, earlier,
               "the last packet filter of rule %u is deleted", rule->id);
}

static void search_rule(struct search *search, const struct sp_qos_rule *rule)
{
    if (rule->error.fault) {
        report(search, SP_CODING_ERRORS, rule->operation == SP_RULE_CREATE ? REPORTED : FORBIDDEN, 0,
               "in rule %u, the %s %s", rule->id, rule->error.field, sp_fault_text(rule->error.fault));
        return;
    }
    search_rule_coding(search, rule);
    if (rule->operation == SP_RULE_CREATE)
        search_creation(search, rule);
    else if (search->activating) /* A a)4 */
        report(search, SP_OPERATION_ERRORS, rule->is_default ? REPORTED_SINCE_16 : FORBIDDEN, 0,
               "rule %u is \"%s\" in an activation", rule->id, sp_rule_operation_name(rule->operation));
    else
        search_change(search, rule);
    if (!rule->is_default && has_match_all(rule)) /* A a)10; M a)20 */
        report(search, SP_DEFAULT_RULE_ERRORS, REPORTED_SINCE_18, 0,
               "rule %u has a match-all filter but is not the default rule", rule->id);
    search->rules_touched[rule->id] = true;
}

/* A new dedicated bearer has no EBI before the MME gives it one, so only one that is in use is known to be wrong. */
static void search_bearer_identity(struct search *search, const struct sp_qos_flow *flow)
{
    const struct sp_flow_parameter *named = sp_qos_flow_find(flow, SP_FLOW_EBI);
    const struct sp_leg *leg = search->leg;
    if (named && (leg->ebi ? named->number != leg->ebi : sp_pdn_bearer(leg->pdn, (uint8_t)named->number) != NULL))
        report(search, SP_OPERATION_ERRORS, REPORTED_SINCE_16, 0,
               "the description of QFI %u names bearer %u, which is not the one it comes with", flow->qfi,
               named->number);
    else if (named && !leg->ebi)
        search->errors->guesses_ebi = true;
}

/* A a)5, a)7, a)11, b)3; M a)10, a)11, a)12, a)15, b)5 */
static void search_flow(struct search *search, const struct sp_qos_flow *flow)
{
    const bool creates = flow->operation == SP_FLOW_CREATE;
    const bool exists = sp_mapped_flow(search->leg->bearer, flow->qfi) || search->flows_touched >> flow->qfi & 1;
    if (flow->error.fault)
        report(search, SP_CODING_ERRORS, FORBIDDEN, 0, "in the description of QFI %u, the %s %s", flow->qfi,
               flow->error.field, sp_fault_text(flow->error.fault));
    else if (flow->qfi == 0 && flow->operation != SP_FLOW_DELETE)
        report(search, SP_CODING_ERRORS, REPORTED_SINCE_17, 0, "a flow description has QFI 0");
    else if (search->activating && !creates)
        report(search, SP_OPERATION_ERRORS, REPORTED_SINCE_16, 0,
               "the description of QFI %u is \"%s\" in an activation", flow->qfi,
               sp_flow_operation_name(flow->operation));
    else if (creates && exists)
        report(search, SP_OPERATION_ERRORS, OVERLOOKED, 0,
               "the description of QFI %u is created although the bearer has it", flow->qfi);
    else if (!creates && !exists)
        report_absent(search, flow->operation == SP_FLOW_DELETE ? OVERLOOKED : REPORTED, "the description of QFI",
                      flow->qfi);
    if (!search->leg->pco_shared)
        search_bearer_identity(search, flow);
    search->flows_touched |= UINT64_C(1) << flow->qfi;
}

/* A a)3; M a)5. A modification may take the precedence of one of the bearer's own rules, which the UE then drops. */
static void search_precedence(struct search *search, const struct sp_mapped_rule *rule,
                              const struct sp_pdn_bearer *holder)
{
    for (const GSList *link = holder->rules; link; link = link->next) {
        const struct sp_mapped_rule *other = link->data;
        const bool own = holder == search->after;
        const bool fresh = own && search->rules_touched[other->id];
        if (other != rule && other->precedence == rule->precedence && other->id != rule->id)
            report(search, SP_PRECEDENCE_ERRORS, own && !fresh && !other->is_default ? OVERLOOKED : REPORTED,
                   fresh ? 0 : (own ? search->mapped_at : holder->mapping_frame),
                   "rules %u and %u both have precedence %u", MIN(rule->id, other->id), MAX(rule->id, other->id),
                   rule->precedence);
    }
}

/* A a)1, a)2, a)6; M a)3, a)13 */
static void search_default_rule(struct search *search)
{
    const struct sp_leg *leg = search->leg;
    const bool dedicated =
        leg->kind == SP_DEDICATED_BEARER || (leg->pdn && leg->pdn->from_start && leg->pdn->ebi != leg->ebi);
    unsigned count = 0;
    bool fresh = false;
    for (const GSList *link = search->after->rules; link; link = link->next) {
        const struct sp_mapped_rule *rule = link->data;
        count += rule->is_default;
        fresh |= rule->is_default && search->rules_touched[rule->id];
    }
    if (fresh && dedicated)
        report(search, SP_DEFAULT_RULE_ERRORS, REPORTED, 0, "a default rule on a dedicated bearer");
    else if (fresh && count > 1)
        report(search, SP_DEFAULT_RULE_ERRORS, REPORTED, 0, "%u default rules", count);
    else if (leg->kind == SP_DEFAULT_BEARER && search->after->rules && !count)
        report(search, SP_DEFAULT_RULE_ERRORS, REPORTED, 0, "none of the default bearer's rules is the default rule");
}

/* A a)7, a)9, b)4, b)5; M a)15, a)16, b)6, b)7 */
static void search_qfi(struct search *search, uint8_t qfi)
{
    const struct sp_mapped_flow *flow = sp_mapped_flow(search->after, qfi);
    for (const GSList *link = NULL; (link = next_other(search, link));) {
        const struct sp_pdn_bearer *other = link->data;
        if (sp_mapped_qfis(other) >> qfi & 1) {
            report(search, SP_OPERATION_ERRORS, sp_mapped_flow(other, qfi) ? REPORTED_SINCE_17 : FORBIDDEN,
                   other->mapping_frame, "QFI %u is mapped to bearer %u already", qfi, other->ebi);
            return;
        }
    }
    if (!sp_is_gbr_class(flow ? flow->five_qi : qfi) || (!search->activating && !search->known))
        return;
    const uint32_t earlier = search->activating ? 0 : search->leg->pdn->frame;
    const bool undescribed = search->leg->kind == SP_DEFAULT_BEARER && !search->after->flows;
    sp_rule_kept(&search->errors->rulings[SP_GBR_ERRORS]);
    /* A default bearer with no description at all is another check's. */
    if (!flow && undescribed)
        owe_report(search->errors, REPORTED_SINCE_17);
    else if (!flow)
        report(search, SP_GBR_ERRORS, REPORTED_SINCE_17, earlier,
               "QFI %u has no description, so it stands for a GBR 5QI with no rates", qfi);
    else if (flow->has_rates != ALL_RATES)
        report(search, SP_GBR_ERRORS, REPORTED_SINCE_16, earlier, "QFI %u has the GBR 5QI %u but no %s", qfi,
               flow->five_qi,
               sp_flow_parameter_name(SP_FLOW_GFBR_UPLINK + (unsigned)__builtin_ctz(~(unsigned)flow->has_rates)));
}

static void search_result(struct search *search)
{
    uint64_t qfis = search->flows_touched & sp_mapped_qfis(search->after);
    for (const GSList *link = search->after->rules; link; link = link->next) {
        const struct sp_mapped_rule *rule = link->data;
        if (!search->rules_touched[rule->id])
            continue;
        qfis |= UINT64_C(1) << rule->qfi;
        sp_rule_kept(&search->errors->rulings[SP_DEFAULT_RULE_ERRORS]);
        sp_rule_kept(&search->errors->rulings[SP_PRECEDENCE_ERRORS]);
        search_precedence(search, rule, search->after);
        for (const GSList *other = NULL; (other = next_other(search, other));)
            search_precedence(search, rule, other->data);
    }
    search_default_rule(search);
    for (uint8_t qfi = 1; qfi < 64; qfi++)
        if (qfis >> qfi & 1)
            search_qfi(search, qfi);
}

bool sp_find_rule_errors(const struct sp_leg *leg, struct sp_rule_errors *errors)
{
    const struct sp_octets rules = sp_rules_in(sp_pco_in_force(leg->pco));
    const struct sp_octets flows = sp_flows_in(sp_pco_in_force(leg->pco));
    *errors = (struct sp_rule_errors){0};
    if (!rules.data && !flows.data)
        return false;
    struct sp_pdn_bearer *after = sp_bearer_after(leg);
    struct search search = {.leg = leg, .errors = errors, .after = after, .activating = leg->kind != SP_BEARER_CHANGE};
    search.mapped_at = leg->bearer ? leg->bearer->mapping_frame : 0;
    search.known = leg->bearer && leg->pdn->from_start && !leg->bearer->unsound && !leg->pco_shared;
    sp_rule_kept(&errors->rulings[SP_CODING_ERRORS]);
    sp_rule_kept(&errors->rulings[SP_OPERATION_ERRORS]);

    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(rules, &error);
    for (struct sp_qos_rule rule; sp_qos_rule_next(&reader, &rule);)
        search_rule(&search, &rule);
    reader = sp_reader_of(flows, &error);
    for (struct sp_qos_flow flow; sp_qos_flow_next(&reader, &flow);)
        search_flow(&search, &flow);
    if (error.fault)
        report(&search, SP_CODING_ERRORS, REPORTED, 0, "the %s %s", error.field, sp_fault_text(error.fault));
    else if ((rules.data && !rules.length) || (flows.data && !flows.length))
        report(&search, SP_CODING_ERRORS, FORBIDDEN, 0, "an empty container of QoS rules or flow descriptions");

    if (!after->unsound && errors->rulings[SP_CODING_ERRORS].kind == SP_KEPT)
        search_result(&search);
    sp_pdn_bearer_free(after);
    return true;
}
