#include "runner/state/qos_model.h"

#include <glib.h>

struct sp_session_qos sp_session_qos_copy(const struct sp_session_qos *qos)
{
    struct sp_session_qos copy = *qos;
    copy.rules = g_memdup2(qos->rules, qos->rule_count * sizeof *qos->rules);
    copy.flows = g_memdup2(qos->flows, qos->flow_count * sizeof *qos->flows);
    copy.mappings = g_memdup2(qos->mappings, qos->mapping_count * sizeof *qos->mappings);
    return copy;
}

void sp_session_qos_clear(struct sp_session_qos *qos)
{
    g_free(qos->rules);
    g_free(qos->flows);
    g_free(qos->mappings);
    *qos = (struct sp_session_qos){0};
}

const struct sp_held_rule *sp_held_rule(const struct sp_session_qos *qos, uint8_t id)
{
    for (size_t i = 0; i < qos->rule_count; i++)
        if (qos->rules[i].id == id)
            return &qos->rules[i];
    return NULL;
}

const struct sp_held_rule *sp_default_rule(const struct sp_session_qos *qos)
{
    for (size_t i = 0; i < qos->rule_count; i++)
        if (qos->rules[i].is_default)
            return &qos->rules[i];
    return NULL;
}

const struct sp_held_flow *sp_held_flow(const struct sp_session_qos *qos, uint8_t qfi)
{
    for (size_t i = 0; i < qos->flow_count; i++)
        if (qos->flows[i].qfi == qfi)
            return &qos->flows[i];
    return NULL;
}

const struct sp_held_mapping *sp_held_mapping(const struct sp_session_qos *qos, uint8_t ebi)
{
    for (size_t i = 0; i < qos->mapping_count; i++)
        if (qos->mappings[i].ebi == ebi)
            return &qos->mappings[i];
    return NULL;
}

uint64_t sp_qfis_in_rules(const struct sp_session_qos *qos)
{
    uint64_t qfis = 0;
    for (size_t i = 0; i < qos->rule_count; i++)
        qfis |= UINT64_C(1) << qos->rules[i].qfi;
    return qfis;
}

bool sp_is_gbr_class(unsigned class)
{
    return (class >= 1 && class <= 4) || (class >= 65 && class <= 67) || (class >= 71 && class <= 76) ||
           (class >= 82 && class <= 90);
}

uint16_t sp_filter_ids(const struct sp_packet_filter *filters, uint8_t count)
{
    uint16_t ids = 0;
    for (size_t i = 0; i < count; i++)
        ids |= (uint16_t)(1U << filters[i].id);
    return ids;
}

static void change_rule(struct sp_held_rule *held, const struct sp_qos_rule *rule)
{
    const uint16_t named = sp_filter_ids(rule->filters, rule->filter_count);
    const uint16_t kept = rule->operation == SP_RULE_REPLACE_FILTERS ? 0 : (uint16_t)~named;
    held->filters &= kept;
    held->match_all &= kept;
    if (rule->operation != SP_RULE_DELETE_FILTERS)
        held->filters |= named;
    for (size_t i = 0; i < rule->filter_count; i++)
        if (sp_filter_component_find(&rule->filters[i], SP_5GS, SP_COMPONENT_MATCH_ALL, NULL))
            held->match_all |= (uint16_t)(1U << rule->filters[i].id);
    if (rule->has_precedence)
        held->precedence = rule->precedence;
    if (rule->has_qfi)
        held->qfi = rule->qfi;
}

void sp_take_rule(struct sp_session_qos *qos, const struct sp_qos_rule *rule, uint32_t frame)
{
    struct sp_held_rule *held = (struct sp_held_rule *)sp_held_rule(qos, rule->id);
    if (rule->operation == SP_RULE_CREATE) {
        if (!held) {
            qos->rules = g_renew(struct sp_held_rule, qos->rules, qos->rule_count + 1U);
            held = &qos->rules[qos->rule_count++];
        }
        *held = (struct sp_held_rule){.frame = frame, .id = rule->id, .is_default = rule->is_default};
    }
    if (held && rule->operation == SP_RULE_DELETE)
        *held = qos->rules[--qos->rule_count];
    else if (held)
        change_rule(held, rule);
}

static void take_parameter(struct sp_held_flow *held, const struct sp_flow_parameter *parameter)
{
    held->parameters |= (uint8_t)(1U << parameter->id);
    if (sp_flow_parameter_is_rate(parameter->id))
        held->rates[parameter->id - SP_FLOW_GFBR_UPLINK] = parameter->rate;
    else if (parameter->id == SP_FLOW_5QI)
        held->five_qi = (uint8_t)parameter->number;
    else if (parameter->id == SP_FLOW_EBI)
        held->ebi = (uint8_t)parameter->number;
}

void sp_take_flow(struct sp_session_qos *qos, const struct sp_qos_flow *flow, uint32_t frame)
{
    struct sp_held_flow *held = (struct sp_held_flow *)sp_held_flow(qos, flow->qfi);
    if (!held && flow->operation == SP_FLOW_CREATE) {
        qos->flows = g_renew(struct sp_held_flow, qos->flows, qos->flow_count + 1U);
        held = &qos->flows[qos->flow_count++];
        held->ebi = 0;
    }
    if (!held)
        return;
    if (flow->operation == SP_FLOW_DELETE) {
        *held = qos->flows[--qos->flow_count];
        return;
    }
    /* A description with no EBI leaves the flow with the bearer that it had (TS 24.501 6.3.2.3). */
    if (flow->operation == SP_FLOW_CREATE || flow->e_bit)
        *held = (struct sp_held_flow){.frame = frame, .qfi = flow->qfi, .five_qi = flow->qfi, .ebi = held->ebi};
    for (size_t i = 0; i < flow->parameter_count; i++)
        if (!flow->parameters[i].is_raw)
            take_parameter(held, &flow->parameters[i]);
}

void sp_take_tft(struct sp_held_tft *held, const struct sp_tft *tft)
{
    if (tft->operation == SP_TFT_CREATE || tft->operation == SP_TFT_DELETE)
        *held = (struct sp_held_tft){0};
    for (size_t i = 0; i < tft->filter_count; i++) {
        const struct sp_packet_filter *filter = &tft->filters[i];
        const uint16_t bit = (uint16_t)(1U << filter->id);
        held->filters &= (uint16_t)~bit;
        held->uplink &= (uint16_t)~bit;
        if (tft->operation == SP_TFT_DELETE_FILTERS)
            continue;
        held->filters |= bit;
        held->precedences[filter->id] = filter->precedence;
        /* One with no direction counts as bidirectional (TS 24.301 6.4.2.3). */
        if (filter->direction != SP_FILTER_DOWNLINK)
            held->uplink |= bit;
    }
}

void sp_take_mapping(struct sp_session_qos *qos, const struct sp_mapped_bearer *context, uint32_t frame)
{
    struct sp_held_mapping *held = (struct sp_held_mapping *)sp_held_mapping(qos, context->ebi);
    if (context->operation == SP_BEARER_CREATE) {
        if (!held) {
            qos->mappings = g_renew(struct sp_held_mapping, qos->mappings, qos->mapping_count + 1U);
            held = &qos->mappings[qos->mapping_count++];
        }
        *held = (struct sp_held_mapping){.frame = frame, .ebi = context->ebi};
    }
    if (!held)
        return;
    if (context->operation == SP_BEARER_DELETE) {
        *held = qos->mappings[--qos->mapping_count];
        return;
    }

    const struct sp_octets *value = sp_mapped_bearer_find(context, SP_MAPPED_TFT);
    held->has_qos = sp_mapped_bearer_find(context, SP_MAPPED_EPS_QOS) || (held->has_qos && !context->e_bit);
    struct sp_tft tft;
    if (value && sp_tft_decode(*value, &tft, &(struct sp_error){0}))
        sp_take_tft(&held->tft, &tft);
    else if (!value && context->e_bit)
        held->tft = (struct sp_held_tft){0};
}
