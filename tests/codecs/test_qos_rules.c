/* Octets are worked out from TS 24.501 figures 9.11.4.13.1 to 9.11.4.13.4. */
#include <glib.h>

#include "codecs/qos_rules.h"
#include "tests/support/coding.h"

#define DEFAULT_RULE "01 0006 31 310101 ff 01"

/* Also checks that the rule is sound, is all of the value, and encodes to the same octets. */
static struct sp_qos_rule only_rule(const char *octets)
{
    struct sp_reader *reader = hex_reader(octets);
    struct sp_qos_rule rule;
    assert_true(sp_qos_rule_next(reader, &rule));
    assert_true(sp_read_end(reader, ""));
    assert_true(sp_qos_rules_validate(hex(octets), reader->error));

    struct sp_writer *writer = new_writer();
    assert_true(sp_qos_rule_encode(&rule, writer));
    assert_octets(sp_written(writer), octets);
    return rule;
}

static void the_default_rule_matches_all(void **state)
{
    const struct sp_qos_rule rule = only_rule(DEFAULT_RULE);
    assert_int_equal(rule.id, 1);
    assert_int_equal(rule.operation, SP_RULE_CREATE);
    assert_true(rule.is_default);
    assert_int_equal(rule.filter_count, 1);
    assert_int_equal(rule.filters[0].id, 1);
    assert_int_equal(rule.filters[0].direction, SP_FILTER_BIDIRECTIONAL);
    assert_octets(rule.filters[0].contents, "01");
    assert_int_equal(rule.precedence, 255);
    assert_int_equal(rule.qfi, 1);
}

static void the_qfi_has_six_bits_and_segregation_one(void **state)
{
    struct sp_qos_rule rule = only_rule("07 0003 20 0a 3f");
    assert_int_equal(rule.qfi, 63);
    assert_false(rule.segregation);
    assert_false(rule.is_default);

    rule = only_rule("07 0003 20 0a 40");
    assert_int_equal(rule.qfi, 0);
    assert_true(rule.segregation);
    assert_int_equal(rule.spare, 0);

    rule = only_rule("07 0003 20 0a 80");
    assert_false(rule.segregation);
    assert_int_equal(rule.spare, 1);
}

static void precedence_and_qfi_depend_on_operation_and_length(void **state)
{
    const struct {
        const char *octets;
        enum sp_rule_operation operation;
        uint8_t filters;
        bool has_precedence;
        bool has_qfi;
    } cases[] = {
        {"02 0001 40", SP_RULE_DELETE, 0, false, false},
        {"02 0005 61 12023006", SP_RULE_ADD_FILTERS, 1, false, false},
        {"02 0006 61 12023006 14", SP_RULE_ADD_FILTERS, 1, true, false},
        {"02 000b 82 12023006 23023011 14 05", SP_RULE_REPLACE_FILTERS, 2, true, true},
        {"02 0003 a2 03 0f", SP_RULE_DELETE_FILTERS, 2, false, false},
        {"02 0005 a2 03 0f 14 05", SP_RULE_DELETE_FILTERS, 2, true, true},
        {"02 0001 c0", SP_RULE_KEEP_FILTERS, 0, false, false},
        {"02 0003 c0 14 05", SP_RULE_KEEP_FILTERS, 0, true, true},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const struct sp_qos_rule rule = only_rule(cases[i].octets);
        assert_int_equal(rule.operation, cases[i].operation);
        assert_int_equal(rule.filter_count, cases[i].filters);
        assert_int_equal(rule.has_precedence, cases[i].has_precedence);
        assert_int_equal(rule.has_qfi, cases[i].has_qfi);
        assert_int_equal(rule.precedence, cases[i].has_precedence ? 20 : 0);
        assert_int_equal(rule.qfi, cases[i].has_qfi ? 5 : 0);
    }
}

static void a_deletion_of_filters_lists_identifiers(void **state)
{
    const struct sp_qos_rule rule = only_rule("02 0010 af 01 02 03 04 05 06 07 08 09 0a 0b 0c 0d 0e 5f");
    assert_int_equal(rule.filter_count, 15);
    for (unsigned i = 0; i < 15; i++)
        assert_int_equal(rule.filters[i].id, i + 1);
    assert_int_equal(rule.filters[14].spare, 5);
}

static void senseless_rules_are_no_coding_fault(void **state)
{
    assert_int_equal(only_rule("00 0006 31 110101 50 00").filters[0].direction, SP_FILTER_DOWNLINK);
    assert_int_equal(only_rule("02 000c 22 300101 3004 30063011 01 01").filter_count, 2);
    assert_int_equal(only_rule("02 0001 60").filter_count, 0);
}

static void a_fault_stays_at_its_level_and_later_rules_are_read(void **state)
{
    const struct {
        const char *octets;
        bool in_filter;
        struct sp_error error;
    } cases[] = {
        {"02 0000", false, {SP_TRUNCATED, "Rule operation code", 3}},
        {"02 0001 00", false, {SP_BAD_VALUE, "Rule operation code", 3}},
        {"02 0001 e0", false, {SP_BAD_VALUE, "Rule operation code", 3}},
        {"02 0003 40 0a 01", false, {SP_BAD_LENGTH, "Length of QoS rule", 1}},
        {"02 0004 41 310101", false, {SP_BAD_VALUE, "Number of packet filters", 3}},
        {"02 0006 c1 310101 0a 01", false, {SP_BAD_VALUE, "Number of packet filters", 3}},
        {"02 0004 21 310101", false, {SP_TRUNCATED, "QoS rule precedence", 7}},
        {"02 0005 21 310101 0a", false, {SP_TRUNCATED, "QoS flow identifier", 8}},
        {"02 0006 22 310101 0a 01", false, {SP_TRUNCATED, "Length of packet filter contents", 8}},
        {"02 0006 20 310101 0a 01", false, {SP_TRAILING_OCTETS, "QoS flow identifier", 6}},
        {"02 0006 21 010101 0a 01", true, {SP_BAD_VALUE, "Packet filter direction", 4}},
        {"02 0005 21 3100 0a 01", true, {SP_BAD_LENGTH, "Length of packet filter contents", 5}},
        {"02 0008 21 3103 3006 ee 0a 01", true, {SP_BAD_VALUE, "Packet filter component type identifier", 8}},
        {"02 0007 21 3102 5001 0a 01", true, {SP_TRUNCATED, "Single remote port", 7}},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *octets = g_strconcat(cases[i].octets, DEFAULT_RULE, NULL);
        const struct sp_error *expected = &cases[i].error;
        struct sp_reader *reader = hex_reader(octets);
        struct sp_qos_rule rule;
        assert_true(sp_qos_rule_next(reader, &rule));
        assert_int_equal(rule.id, 2);
        assert_fault_at(cases[i].in_filter ? rule.filters[0].error : rule.error, expected->fault, expected->field,
                        expected->offset);
        assert_int_equal((cases[i].in_filter ? rule.error : rule.filters[0].error).fault, SP_OK);

        assert_true(sp_qos_rule_next(reader, &rule));
        assert_true(rule.is_default);
        assert_int_equal(rule.error.fault, SP_OK);

        assert_false(sp_qos_rules_validate(hex(octets), reader->error));
        assert_fault_at(*reader->error, expected->fault, expected->field, expected->offset);
    }
}

static void a_one_octet_rule_length_overruns_the_value(void **state)
{
    struct sp_error error = {0};
    assert_false(sp_qos_rules_validate(hex(DEFAULT_RULE "02 06 31 310101 00 09"), &error));
    assert_fault_at(error, SP_TRUNCATED, "Length of QoS rule", 10);
    assert_false(sp_qos_rules_validate(hex(""), &(struct sp_error){0}));
}

static void a_wrong_number_of_filters_can_be_written(void **state)
{
    struct sp_qos_rule rule = only_rule(DEFAULT_RULE);
    rule.miscount = 2;
    struct sp_writer *writer = new_writer();
    assert_true(sp_qos_rule_encode(&rule, writer));
    assert_octets(sp_written(writer), "01 0006 33 310101 ff 01");

    struct sp_reader reader = sp_reader_of(sp_written(writer), writer->error);
    assert_true(sp_qos_rule_next(&reader, &rule));
    assert_int_equal(rule.filter_count, 1);
    assert_int_equal(rule.miscount, 2);
}

static void what_has_no_coding_is_refused(void **state)
{
    const struct {
        struct sp_qos_rule rule;
        const char *field;
    } cases[] = {
        {{.has_precedence = true, .has_qfi = true, .qfi = 64}, "QoS flow identifier"},
        {{.has_qfi = true}, "QoS rule precedence"},
        {{.filter_count = 16}, "Number of packet filters"},
        {{.filter_count = 16, .miscount = -1}, "Number of packet filters"},
        {{.miscount = -1}, "Number of packet filters"},
        {{.filter_count = 1, .filters = {{.id = 16}}}, "Packet filter identifier"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        struct sp_writer *writer = new_writer();
        assert_false(sp_qos_rule_encode(&cases[i].rule, writer));
        assert_string_equal(writer->error->field, cases[i].field);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_default_rule_matches_all),
        cmocka_unit_test(the_qfi_has_six_bits_and_segregation_one),
        cmocka_unit_test(precedence_and_qfi_depend_on_operation_and_length),
        cmocka_unit_test(a_deletion_of_filters_lists_identifiers),
        cmocka_unit_test(senseless_rules_are_no_coding_fault),
        cmocka_unit_test(a_fault_stays_at_its_level_and_later_rules_are_read),
        cmocka_unit_test(a_one_octet_rule_length_overruns_the_value),
        cmocka_unit_test(a_wrong_number_of_filters_can_be_written),
        cmocka_unit_test(what_has_no_coding_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
