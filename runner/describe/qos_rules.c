#include "codecs/qos_rules.h"

#include "runner/describe/kind.h"
#include "runner/describe/session_fields.h"

static const struct sp_json_name operations[] = {
    {SP_RULE_CREATE, "create"},
    {SP_RULE_DELETE, "delete"},
    {SP_RULE_ADD_FILTERS, "add-filters"},
    {SP_RULE_REPLACE_FILTERS, "replace-filters"},
    {SP_RULE_DELETE_FILTERS, "delete-filters"},
    {SP_RULE_KEEP_FILTERS, "keep-filters"},
    {0, NULL},
};

static void put_rule(json_t *object, const struct sp_qos_rule *rule)
{
    sp_json_put_uint(object, "id", rule->id);
    sp_json_put_enum(object, "operation", rule->operation, operations);
    sp_json_put_bool(object, "default", rule->is_default);
    sp_json_put_packet_filters(object, sp_rule_filter_layout(rule->operation), rule->filters, rule->filter_count);
    if (rule->has_precedence)
        sp_json_put_uint(object, "precedence", rule->precedence);
    if (rule->has_qfi)
        sp_json_put_uint(object, "qfi", rule->qfi);
    if (rule->segregation)
        sp_json_put_bool(object, "segregation", true);
    sp_json_put_spare(object, rule->spare);
}

static void encode_rule(struct sp_json at, struct sp_writer *writer)
{
    struct sp_qos_rule rule = {.id = sp_json_u8(at, "id")};
    rule.operation = sp_json_enum(sp_json_get(at, "operation"), operations, 7);
    rule.is_default = sp_json_optional_bool(sp_json_get(at, "default"));
    rule.filter_count = sp_json_packet_filters(at, sp_rule_filter_layout(rule.operation), rule.filters);

    rule.has_qfi = sp_json_has(at, "qfi");
    rule.has_precedence = rule.has_qfi || sp_json_has(at, "precedence");
    if (rule.has_precedence)
        rule.precedence = sp_json_u8(at, "precedence");
    if (rule.has_qfi) {
        rule.qfi = sp_json_bits(at, "qfi", 6);
        rule.segregation = sp_json_optional_bool(sp_json_get(at, "segregation"));
        rule.spare = sp_json_spare(at, 1);
    }
    sp_qos_rule_encode(&rule, writer);
}

void sp_json_put_qos_rules(json_t *object, struct sp_octets value)
{
    json_t *rules = sp_json_put_array(object, "rules");
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(value, &error);
    struct sp_qos_rule rule;
    while (sp_qos_rule_next(&reader, &rule))
        put_rule(sp_json_put_object(rules, NULL), &rule);
}

void sp_json_encode_qos_rules(struct sp_json object, struct sp_writer *writer)
{
    sp_json_each(sp_json_get(object, "rules"), 1, encode_rule, writer);
}

static json_t *decode(struct sp_octets input, struct sp_error *error)
{
    json_t *object = json_object();
    if (sp_qos_rules_validate(input, error))
        sp_json_put_qos_rules(object, input);
    return object;
}

const struct sp_kind sp_kind_qos_rules = {
    .name = "qos-rules",
    .summary = "QoS rules, TS 24.501 9.11.4.13",
    .decode = decode,
    .encode = sp_json_encode_qos_rules,
};
