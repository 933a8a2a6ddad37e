/* Octets are worked out from TS 24.501 figures 9.11.4.12.2 to 9.11.4.12.4, 9.11.4.8.2, 9.11.4.8.3 and 9.11.2.8.1. */
#include <glib.h>

#include "codecs/mapped_bearers.h"
#include "codecs/qos_flows.h"
#include "codecs/s_nssai.h"
#include "tests/support/coding.h"

struct faulty {
    const char *octets;
    struct sp_error error;
};

static void assert_refused(bool (*validate)(struct sp_octets, struct sp_error *), const struct faulty *cases,
                           size_t count)
{
    for (size_t i = 0; i < count; i++) {
        struct sp_error error = {0};
        assert_false(validate(hex(cases[i].octets), &error));
        assert_fault_at(error, cases[i].error.fault, cases[i].error.field, cases[i].error.offset);
    }
}

static void a_flow_has_typed_and_unknown_parameters(void **state)
{
    const char *octets = "25 20 48  010101  0203010040  0303020020  0403060001  0503070102  060207d0  070163  ee02beef";
    struct sp_qos_flow flow;
    assert_true(sp_qos_flow_next(hex_reader(octets), &flow));
    assert_int_equal(flow.error.fault, SP_OK);
    assert_int_equal(flow.qfi, 37);
    assert_int_equal(flow.operation, SP_FLOW_CREATE);
    assert_true(flow.e_bit);
    assert_int_equal(flow.parameter_count, 8);
    assert_int_equal(sp_qos_flow_find(&flow, SP_FLOW_5QI)->number, 1);
    assert_int_equal(sp_bit_rate_kbps(sp_qos_flow_find(&flow, SP_FLOW_GFBR_UPLINK)->rate, SP_SCALE_5GS), 64);
    assert_int_equal(sp_bit_rate_kbps(sp_qos_flow_find(&flow, SP_FLOW_GFBR_DOWNLINK)->rate, SP_SCALE_5GS), 128);
    assert_int_equal(sp_bit_rate_kbps(sp_qos_flow_find(&flow, SP_FLOW_MFBR_UPLINK)->rate, SP_SCALE_5GS), 1000);
    assert_int_equal(sp_bit_rate_kbps(sp_qos_flow_find(&flow, SP_FLOW_MFBR_DOWNLINK)->rate, SP_SCALE_5GS), 1032000);
    assert_int_equal(sp_qos_flow_find(&flow, SP_FLOW_AVERAGING_WINDOW)->number, 2000);
    assert_int_equal(sp_qos_flow_find(&flow, SP_FLOW_EBI)->number, 6);
    assert_int_equal(sp_qos_flow_find(&flow, SP_FLOW_EBI)->spare, 3);
    assert_true(flow.parameters[7].is_raw);
    assert_octets(flow.parameters[7].contents, "beef");

    struct sp_writer *writer = new_writer();
    assert_true(sp_qos_flow_encode(&flow, writer));
    assert_octets(sp_written(writer), octets);
}

static void flows_follow_each_other_without_a_length(void **state)
{
    const char *octets = "02 40 00  83 61 81 010109  04 60 41 010105";
    struct sp_reader *reader = hex_reader(octets);
    struct sp_writer *writer = new_writer();
    struct sp_qos_flow flows[3];
    for (size_t i = 0; i < G_N_ELEMENTS(flows); i++) {
        assert_true(sp_qos_flow_next(reader, &flows[i]));
        assert_int_equal(flows[i].qfi, i + 2);
        sp_qos_flow_encode(&flows[i], writer);
    }
    assert_octets(sp_written(writer), octets);
    assert_int_equal(flows[0].operation, SP_FLOW_DELETE);
    assert_null(sp_qos_flow_find(&flows[0], SP_FLOW_5QI));
    assert_int_equal(flows[1].operation, SP_FLOW_MODIFY);
    assert_false(flows[1].e_bit);
    assert_int_equal(flows[1].spare, 0x83);
    assert_true(flows[2].e_bit);
}

static void flow_faults_are_named(void **state)
{
    const struct faulty cases[] = {
        {"", {SP_TRUNCATED, "QoS flow identifier", 0}},
        {"01 20", {SP_TRUNCATED, "Number of parameters", 2}},
        {"01 80 00", {SP_BAD_VALUE, "Operation code", 1}},
        {"01 20 01 010109", {SP_BAD_VALUE, "E bit", 2}},
        {"01 40 40", {SP_BAD_VALUE, "E bit", 2}},
        {"01 20 42 010109", {SP_TRUNCATED, "Parameter identifier", 6}},
        {"01 20 41 010209", {SP_TRUNCATED, "Length of parameter contents", 4}},
        {"01 20 41 02020100", {SP_BAD_LENGTH, "GFBR uplink", 4}},
    };
    assert_refused(sp_qos_flows_validate, cases, G_N_ELEMENTS(cases));
}

static void the_flow_after_a_faulty_one_is_read(void **state)
{
    struct sp_reader *reader = hex_reader("01 20 41 01020909  02 40 00");
    struct sp_qos_flow flow;
    assert_true(sp_qos_flow_next(reader, &flow));
    assert_fault_at(flow.error, SP_BAD_LENGTH, "5QI", 4);
    assert_null(sp_qos_flow_find(&flow, SP_FLOW_5QI));
    assert_true(sp_qos_flow_next(reader, &flow));
    assert_int_equal(flow.qfi, 2);
    assert_int_equal(flow.error.fault, SP_OK);
}

static void mapped_bearers_have_their_fields(void **state)
{
    const char *octets = "50 0008 52 010109 0402fefe  60 0001 80  79 0004 e1 030140";
    struct sp_reader *reader = hex_reader(octets);
    struct sp_writer *writer = new_writer();
    struct sp_mapped_bearer bearers[3];
    for (size_t i = 0; i < G_N_ELEMENTS(bearers); i++) {
        assert_true(sp_mapped_bearer_next(reader, &bearers[i]));
        assert_int_equal(bearers[i].ebi, i + 5);
        assert_int_equal(bearers[i].operation, SP_BEARER_CREATE + i);
        assert_int_equal(bearers[i].e_bit, i == 0);
        sp_mapped_bearer_encode(&bearers[i], writer);
    }
    assert_octets(sp_written(writer), octets);
    assert_true(sp_mapped_bearers_validate(hex(octets), reader->error));
    assert_octets(*sp_mapped_bearer_find(&bearers[0], SP_MAPPED_EPS_QOS), "09");
    assert_octets(*sp_mapped_bearer_find(&bearers[0], SP_MAPPED_APN_AMBR), "fefe");
    assert_null(sp_mapped_bearer_find(&bearers[0], SP_MAPPED_TFT));
    assert_octets(*sp_mapped_bearer_find(&bearers[2], SP_MAPPED_TFT), "40");
    assert_int_equal(bearers[2].spare, 0x13);
}

static void mapped_bearer_faults_count_from_the_whole_value(void **state)
{
    const struct faulty cases[] = {
        {"", {SP_TRUNCATED, "EPS bearer identity", 0}},
        {"50 0002 80", {SP_TRUNCATED, "Length of Mapped EPS bearer context", 1}},
        {"50 0001 00", {SP_BAD_VALUE, "Operation code", 3}},
        {"50 0004 52 010109", {SP_TRUNCATED, "EPS parameters list", 7}},
        {"50 0004 50 010109", {SP_TRAILING_OCTETS, "EPS parameters list", 4}},
        {"50 0005 51 01020140", {SP_TRUNCATED, "Maximum bit rate for downlink", 8}},
        {"50 0004 51 020101", {SP_TRUNCATED, "Maximum bit rate for uplink", 7}},
        {"50 0004 51 0401fe", {SP_TRUNCATED, "APN-AMBR for uplink", 7}},
        {"50 0006 51 0503030001", {SP_TRUNCATED, "AMBR for uplink", 9}},
        {"60 0001 80  50 0008 51 0305 21310101ee", {SP_BAD_VALUE, "Packet filter component type identifier", 14}},
    };
    assert_refused(sp_mapped_bearers_validate, cases, G_N_ELEMENTS(cases));
}

static void an_s_nssai_has_five_lengths(void **state)
{
    const struct {
        const char *octets;
        struct sp_s_nssai s_nssai;
    } cases[] = {
        {"01", {.sst = 1}},
        {"01 02", {.sst = 1, .has_mapped_sst = true, .mapped_sst = 2}},
        {"01 0a0b0c", {1, true, 0x0a0b0c}},
        {"01 0a0b0c 02", {1, true, 0x0a0b0c, true, 2}},
        {"01 0a0b0c 02 0d0e0f", {1, true, 0x0a0b0c, true, 2, true, 0x0d0e0f}},
    };
    struct sp_s_nssai actual;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const struct sp_s_nssai *expected = &cases[i].s_nssai;
        struct sp_writer *writer = new_writer();
        assert_true(sp_s_nssai_decode(hex(cases[i].octets), &actual, writer->error));
        assert_true(sp_s_nssai_equal(&actual, expected));
        assert_int_equal(actual.mapped_sst, expected->mapped_sst);
        assert_int_equal(actual.mapped_sd, expected->mapped_sd);
        assert_true(sp_s_nssai_encode(expected, writer));
        assert_octets(sp_written(writer), cases[i].octets);
    }
    assert_false(sp_s_nssai_decode(hex("010203"), &actual, &(struct sp_error){0}));
    assert_true(sp_s_nssai_equal(&cases[0].s_nssai, &(struct sp_s_nssai){1, true, SP_NO_SD}));
    assert_false(sp_s_nssai_equal(&cases[0].s_nssai, &cases[2].s_nssai));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_flow_has_typed_and_unknown_parameters),
        cmocka_unit_test(flows_follow_each_other_without_a_length),
        cmocka_unit_test(flow_faults_are_named),
        cmocka_unit_test(the_flow_after_a_faulty_one_is_read),
        cmocka_unit_test(mapped_bearers_have_their_fields),
        cmocka_unit_test(mapped_bearer_faults_count_from_the_whole_value),
        cmocka_unit_test(an_s_nssai_has_five_lengths),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
