#include "qos_rules.h"

static const char ID[] = "QoS rule identifier";
static const char LENGTH[] = "Length of QoS rule";
static const char OPERATION[] = "Rule operation code";
static const char COUNT[] = "Number of packet filters";
static const char PRECEDENCE[] = "QoS rule precedence";
static const char QFI[] = "QoS flow identifier";

const char *sp_rule_operation_name(enum sp_rule_operation operation)
{
    static const char *const names[] = {
        [SP_RULE_CREATE] = "Create new QoS rule",
        [SP_RULE_DELETE] = "Delete existing QoS rule",
        [SP_RULE_ADD_FILTERS] = "Modify existing QoS rule and add packet filters",
        [SP_RULE_REPLACE_FILTERS] = "Modify existing QoS rule and replace all packet filters",
        [SP_RULE_DELETE_FILTERS] = "Modify existing QoS rule and delete packet filters",
        [SP_RULE_KEEP_FILTERS] = "Modify existing QoS rule without modifying packet filters",
    };
    return operation < sizeof names / sizeof *names ? names[operation] : NULL;
}

enum sp_filter_layout sp_rule_filter_layout(enum sp_rule_operation operation)
{
    return operation == SP_RULE_DELETE_FILTERS ? SP_FILTER_IDENTIFIER_ONLY : SP_FILTER_OF_QOS_RULE;
}

/* A creation must have both octets; a modification may end before either. */
static void read_precedence_and_qfi(struct sp_reader *body, struct sp_qos_rule *rule)
{
    const bool required = rule->operation == SP_RULE_CREATE;
    if (required || sp_left(body) > 0) {
        rule->precedence = sp_read_u8(body, PRECEDENCE);
        rule->has_precedence = sp_read_ok(body);
    }
    if (required || sp_left(body) > 0) {
        const uint8_t octet = sp_read_u8(body, QFI);
        rule->has_qfi = sp_read_ok(body);
        rule->spare = octet >> 7;
        rule->segregation = octet & 0x40;
        rule->qfi = octet & 0x3f;
    }
}

static void read_body(struct sp_reader body, struct sp_qos_rule *rule)
{
    struct sp_error framing = {0};
    body.error = &framing;

    const size_t start = body.at;
    const uint8_t first = sp_read_u8(&body, OPERATION);
    const uint8_t announced = first & 0x0f;
    rule->operation = first >> 5;
    rule->is_default = first & 0x10;
    if (!sp_rule_operation_name(rule->operation))
        sp_raise(&framing, SP_BAD_VALUE, OPERATION, start);

    if (announced > 0 && (rule->operation == SP_RULE_DELETE || rule->operation == SP_RULE_KEEP_FILTERS))
        sp_raise(&rule->error, SP_BAD_VALUE, COUNT, start);
    if (rule->operation == SP_RULE_DELETE && sp_left(&body) > 0)
        sp_raise(&rule->error, SP_BAD_LENGTH, LENGTH, start - 2);

    rule->filter_count =
        sp_read_packet_filters(&body, sp_rule_filter_layout(rule->operation), announced, rule->filters);
    rule->miscount = (int8_t)(announced - rule->filter_count);
    read_precedence_and_qfi(&body, rule);
    sp_read_end(&body, QFI);
    sp_raise_part(&rule->error, framing, 0);
}

bool sp_qos_rule_next(struct sp_reader *reader, struct sp_qos_rule *rule)
{
    if (sp_left(reader) == 0)
        return false;

    *rule = (struct sp_qos_rule){.id = sp_read_u8(reader, ID)};
    const struct sp_reader body = sp_read_nested(reader, 2, LENGTH);
    if (!sp_read_ok(reader))
        return false;
    read_body(body, rule);
    return true;
}

bool sp_qos_rule_encode(const struct sp_qos_rule *rule, struct sp_writer *writer)
{
    sp_write_uint(writer, rule->id, 1, ID);
    const struct sp_length_mark length = sp_write_length_begin(writer, 2, LENGTH);
    const uint32_t operation = sp_bit_field(writer, rule->operation, 3, 5, OPERATION);
    const uint32_t count = sp_bit_field(writer, (uint32_t)(rule->filter_count + rule->miscount), 4, 0, COUNT);
    sp_write_uint(writer, operation | (uint32_t)rule->is_default << 4 | count, 1, OPERATION);
    sp_write_packet_filters(writer, sp_rule_filter_layout(rule->operation), rule->filter_count, rule->filters);

    if (rule->has_precedence)
        sp_write_uint(writer, rule->precedence, 1, PRECEDENCE);
    else if (rule->has_qfi) /* it would be read as the precedence */
        sp_raise(writer->error, SP_BAD_VALUE, PRECEDENCE, writer->length);
    if (rule->has_qfi) {
        const uint32_t qfi = sp_bit_field(writer, rule->qfi, 6, 0, QFI);
        const uint32_t spare = sp_bit_field(writer, rule->spare, 1, 7, "Spare");
        sp_write_uint(writer, spare | (uint32_t)rule->segregation << 6 | qfi, 1, QFI);
    }
    sp_write_length_end(writer, length);
    return sp_write_ok(writer);
}

bool sp_qos_rules_validate(struct sp_octets value, struct sp_error *error)
{
    if (value.length == 0)
        return sp_raise(error, SP_TRUNCATED, ID, 0);

    struct sp_reader reader = sp_reader_of(value, error);
    struct sp_qos_rule rule;
    while (sp_qos_rule_next(&reader, &rule)) {
        /* The rule's first: when its number of filters is wrong, their faults are only the result. */
        sp_raise_part(error, rule.error, 0);
        sp_packet_filters_validate(rule.filters, rule.filter_count, error);
    }
    return sp_read_ok(&reader);
}
