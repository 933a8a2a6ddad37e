#include "runner/state/pdn_bearer.h"

#include <string.h>

#include "codecs/pco.h"
#include "codecs/tft.h"
#include "runner/state/network.h"

struct sp_octets sp_pco_in_force(struct sp_gtp_pco pco)
{
    return pco.extended.data ? pco.extended : pco.plain;
}

static struct sp_octets either_container(struct sp_octets pco, uint16_t id, uint16_t long_id)
{
    struct sp_pco_container container;
    const bool found =
        sp_pco_find(pco, SP_DOWNLINK, id, &container) || sp_pco_find(pco, SP_DOWNLINK, long_id, &container);
    return found ? container.contents : (struct sp_octets){0};
}

struct sp_octets sp_rules_in(struct sp_octets pco)
{
    return either_container(pco, SP_PCO_QOS_RULES, SP_PCO_LONG_QOS_RULES);
}

struct sp_octets sp_flows_in(struct sp_octets pco)
{
    return either_container(pco, SP_PCO_QOS_FLOWS, SP_PCO_LONG_QOS_FLOWS);
}

uint32_t sp_pco_digest(struct sp_octets pco)
{
    const struct sp_octets rules = sp_rules_in(pco);
    const struct sp_octets flows = sp_flows_in(pco);
    return (uint32_t)(sp_hash(rules.data, rules.length) * 31 + sp_hash(flows.data, flows.length));
}

/* Filters, rules and flows all start with their identifier. */
static void *find(const GSList *list, uint8_t id)
{
    while (list && *(const uint8_t *)list->data != id)
        list = list->next;
    return list ? list->data : NULL;
}

static void drop(GSList **list, uint8_t id, GDestroyNotify destroy)
{
    void *entry = find(*list, id);
    if (entry) {
        *list = g_slist_remove(*list, entry);
        destroy(entry);
    }
}

const struct sp_mapped_rule *sp_mapped_rule(const struct sp_pdn_bearer *bearer, uint8_t id)
{
    return bearer ? find(bearer->rules, id) : NULL;
}

const struct sp_mapped_flow *sp_mapped_flow(const struct sp_pdn_bearer *bearer, uint8_t qfi)
{
    return bearer ? find(bearer->flows, qfi) : NULL;
}

const struct sp_kept_filter *sp_kept_filter(const GSList *filters, uint8_t id)
{
    return find(filters, id);
}

uint64_t sp_mapped_qfis(const struct sp_pdn_bearer *bearer)
{
    uint64_t qfis = 0;
    for (const GSList *link = bearer->rules; link; link = link->next)
        qfis |= UINT64_C(1) << ((const struct sp_mapped_rule *)link->data)->qfi;
    for (const GSList *link = bearer->flows; link; link = link->next)
        qfis |= UINT64_C(1) << ((const struct sp_mapped_flow *)link->data)->qfi;
    return qfis;
}

static void free_rule(void *rule)
{
    g_slist_free_full(((struct sp_mapped_rule *)rule)->filters, g_free);
    g_free(rule);
}

void sp_pdn_bearer_unmap(struct sp_pdn_bearer *bearer)
{
    g_clear_slist(&bearer->rules, free_rule);
    g_clear_slist(&bearer->flows, g_free);
}

void sp_pdn_bearer_free(void *bearer)
{
    sp_pdn_bearer_unmap(bearer);
    g_slist_free_full(((struct sp_pdn_bearer *)bearer)->tft, g_free);
    g_free(bearer);
}

static void *copy_filter(const void *filter, void *unused G_GNUC_UNUSED)
{
    return g_memdup2(filter, sizeof(struct sp_kept_filter) + ((const struct sp_kept_filter *)filter)->length);
}

static void *copy_rule(const void *rule, void *unused G_GNUC_UNUSED)
{
    struct sp_mapped_rule *copy = g_memdup2(rule, sizeof *copy);
    copy->filters = g_slist_copy_deep(copy->filters, copy_filter, NULL);
    return copy;
}

static void *copy_flow(const void *flow, void *unused G_GNUC_UNUSED)
{
    return g_memdup2(flow, sizeof(struct sp_mapped_flow));
}

struct sp_pdn_bearer *sp_pdn_bearer_copy(const struct sp_pdn_bearer *bearer)
{
    struct sp_pdn_bearer *copy = g_memdup2(bearer, sizeof *copy);
    copy->tft = g_slist_copy_deep(bearer->tft, copy_filter, NULL);
    copy->rules = g_slist_copy_deep(bearer->rules, copy_rule, NULL);
    copy->flows = g_slist_copy_deep(bearer->flows, copy_flow, NULL);
    return copy;
}

/* A filter takes the place of one with its identifier. */
static void change_filters(GSList **list, const struct sp_packet_filter *filters, size_t count, bool deleting)
{
    for (const struct sp_packet_filter *filter = filters; filter < filters + count; filter++) {
        drop(list, filter->id, g_free);
        if (deleting)
            continue;
        struct sp_kept_filter *kept = g_malloc(sizeof *kept + filter->contents.length);
        *kept = (struct sp_kept_filter){filter->id, (uint8_t)filter->direction, filter->precedence,
                                        (uint8_t)filter->contents.length};
        if (kept->length)
            memcpy(kept->contents, filter->contents.data, kept->length);
        *list = g_slist_append(*list, kept);
    }
}

bool sp_apply_tft(struct sp_pdn_bearer *bearer, struct sp_octets value)
{
    struct sp_error error = {0};
    struct sp_tft tft;
    if (!value.data)
        return true;
    if (!sp_tft_decode(value, &tft, &error))
        return false;
    if (tft.operation == SP_TFT_CREATE || tft.operation == SP_TFT_DELETE)
        g_clear_slist(&bearer->tft, g_free);
    change_filters(&bearer->tft, tft.filters, tft.filter_count, tft.operation == SP_TFT_DELETE_FILTERS);
    return sp_packet_filters_validate(tft.filters, tft.filter_count, &error);
}

static void apply_rule(struct sp_pdn_bearer *bearer, const struct sp_qos_rule *rule)
{
    if (rule->operation == SP_RULE_CREATE || rule->operation == SP_RULE_DELETE)
        drop(&bearer->rules, rule->id, free_rule);
    struct sp_mapped_rule *kept = find(bearer->rules, rule->id);
    if (rule->operation == SP_RULE_CREATE) {
        kept = g_new0(struct sp_mapped_rule, 1);
        kept->id = rule->id;
        kept->is_default = rule->is_default;
        bearer->rules = g_slist_append(bearer->rules, kept);
    }
    if (!kept)
        return;
    if (rule->has_precedence)
        kept->precedence = rule->precedence;
    if (rule->has_qfi)
        kept->qfi = rule->qfi;
    if (rule->operation == SP_RULE_REPLACE_FILTERS)
        g_clear_slist(&kept->filters, g_free);
    change_filters(&kept->filters, rule->filters, rule->filter_count, rule->operation == SP_RULE_DELETE_FILTERS);
}

static void apply_flow(struct sp_pdn_bearer *bearer, const struct sp_qos_flow *flow)
{
    struct sp_mapped_flow *kept = find(bearer->flows, flow->qfi);
    if (flow->operation == SP_FLOW_DELETE || (!kept && flow->operation == SP_FLOW_MODIFY)) {
        drop(&bearer->flows, flow->qfi, g_free);
        return;
    }
    if (!kept) {
        kept = g_new(struct sp_mapped_flow, 1);
        bearer->flows = g_slist_append(bearer->flows, kept);
    }
    if (flow->operation != SP_FLOW_MODIFY || flow->e_bit)
        *kept = (struct sp_mapped_flow){.qfi = flow->qfi, .five_qi = flow->qfi};

    const struct sp_flow_parameter *parameter = sp_qos_flow_find(flow, SP_FLOW_5QI);
    if (parameter)
        kept->five_qi = (uint8_t)parameter->number;
    parameter = sp_qos_flow_find(flow, SP_FLOW_EBI);
    if (parameter)
        kept->ebi = (uint8_t)parameter->number;
    for (unsigned i = 0; i < SP_FLOW_RATES; i++) {
        parameter = sp_qos_flow_find(flow, SP_FLOW_GFBR_UPLINK + i);
        if (parameter) {
            kept->rates[i] = parameter->rate;
            kept->has_rates |= (uint8_t)(1U << i);
        }
    }
}

bool sp_apply_mapping(struct sp_pdn_bearer *bearer, struct sp_octets pco)
{
    struct sp_error error = {0};
    bool sound = !pco.data || sp_pco_validate(pco, SP_DOWNLINK, &(struct sp_error){0});
    struct sp_reader reader = sp_reader_of(sp_rules_in(pco), &error);
    for (struct sp_qos_rule rule; sp_qos_rule_next(&reader, &rule);) {
        sound &=
            !rule.error.fault && sp_packet_filters_validate(rule.filters, rule.filter_count, &(struct sp_error){0});
        if (!rule.error.fault)
            apply_rule(bearer, &rule);
    }
    reader = sp_reader_of(sp_flows_in(pco), &error);
    for (struct sp_qos_flow flow; sp_qos_flow_next(&reader, &flow);) {
        sound &= !flow.error.fault;
        if (!flow.error.fault)
            apply_flow(bearer, &flow);
    }
    return sound && !error.fault;
}
