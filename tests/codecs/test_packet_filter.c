/* Octets are worked out from TS 24.501 table 9.11.4.13.1, and TS 24.008 figures 10.5.144 to 10.5.144c. */
#include <glib.h>

#include "codecs/tft.h"
#include "tests/support/coding.h"

#define TYPE "Packet filter component type identifier"

/* Static, so that the octets that no member covers are zero, as the decoder leaves them. */
static const struct {
    const char *octets;
    struct sp_filter_component component;
} components[] = {
    {"01", {SP_COMPONENT_MATCH_ALL}},
    {"10 c0000201 ffffff00", {SP_COMPONENT_IPV4_REMOTE, .ip = {{192, 0, 2, 1}, {255, 255, 255, 0}}}},
    {"11 0a000002 ffff0000", {SP_COMPONENT_IPV4_LOCAL, .ip = {{10, 0, 0, 2}, {255, 255}}}},
    {"20 20010db8000000000000000000000001 ffffffff000000000000000000000000",
     {SP_COMPONENT_IPV6_REMOTE_MASKED, .ip = {{0x20, 1, 0x0d, 0xb8, [15] = 1}, {255, 255, 255, 255}}}},
    {"21 20010db8000000000000000000000002 80",
     {SP_COMPONENT_IPV6_REMOTE, .ip = {{0x20, 1, 0x0d, 0xb8, [15] = 2}, .prefix_length = 128}}},
    {"23 20010db8000000000000000000000003 40",
     {SP_COMPONENT_IPV6_LOCAL, .ip = {{0x20, 1, 0x0d, 0xb8, [15] = 3}, .prefix_length = 64}}},
    {"30 11", {SP_COMPONENT_PROTOCOL, .number = 17}},
    {"40 13c4", {SP_COMPONENT_LOCAL_PORT, .number = 5060}},
    {"41 0400 07ff", {SP_COMPONENT_LOCAL_PORT_RANGE, .ports = {1024, 2047}}},
    {"50 01bb", {SP_COMPONENT_REMOTE_PORT, .number = 443}},
    {"51 c000 ffff", {SP_COMPONENT_REMOTE_PORT_RANGE, .ports = {49152, 65535}}},
    {"60 fedcba98", {SP_COMPONENT_SPI, .number = 0xfedcba98}},
    {"70 b8 fc", {SP_COMPONENT_TRAFFIC_CLASS, .traffic_class = {0xb8, 0xfc}}},
    {"80 abcdef", {SP_COMPONENT_FLOW_LABEL, .spare = 0xa, .number = 0xbcdef}},
    {"81 00005e005301", {SP_COMPONENT_DESTINATION_MAC, .mac = {{0, 0, 0x5e, 0, 0x53, 1}}}},
    {"82 00005e005302", {SP_COMPONENT_SOURCE_MAC, .mac = {{0, 0, 0x5e, 0, 0x53, 2}}}},
    {"83 0ffe", {SP_COMPONENT_C_TAG_VID, .number = 4094}},
    {"84 9064", {SP_COMPONENT_S_TAG_VID, .spare = 9, .number = 100}},
    {"85 0b", {SP_COMPONENT_C_TAG_PCP_DEI, .priority = {5, true}}},
    {"86 3c", {SP_COMPONENT_S_TAG_PCP_DEI, .spare = 3, .priority = {6, false}}},
    {"87 86dd", {SP_COMPONENT_ETHERTYPE, .number = 0x86dd}},
    {"88 00005e005300 00005e00537f",
     {SP_COMPONENT_DESTINATION_MAC_RANGE, .mac = {{0, 0, 0x5e, 0, 0x53, 0}, {0, 0, 0x5e, 0, 0x53, 0x7f}}}},
    {"89 00005e005380 00005e0053ff",
     {SP_COMPONENT_SOURCE_MAC_RANGE, .mac = {{0, 0, 0x5e, 0, 0x53, 0x80}, {0, 0, 0x5e, 0, 0x53, 0xff}}}},
    {"91 01020304", {SP_COMPONENT_SSRC, .number = 0x01020304}},
    {"92 60", {SP_COMPONENT_PAYLOAD_TYPE, .number = 96}},
};

static enum sp_system system_with(enum sp_component_type type)
{
    return type == SP_COMPONENT_IPV6_REMOTE_MASKED ? SP_EPS : SP_5GS;
}

static void every_component_has_its_octets(void **state)
{
    for (size_t i = 0; i < G_N_ELEMENTS(components); i++) {
        const struct sp_filter_component *expected = &components[i].component;
        struct sp_reader *reader = hex_reader(components[i].octets);
        struct sp_filter_component actual;
        assert_true(sp_filter_component_next(reader, system_with(expected->type), &actual));
        assert_int_equal(sp_left(reader), 0);
        assert_memory_equal(&actual, expected, sizeof actual);

        struct sp_writer *writer = new_writer();
        assert_true(sp_filter_component_encode(expected, writer));
        assert_octets(sp_written(writer), components[i].octets);
    }
}

static void a_component_cut_short_is_named(void **state)
{
    for (size_t i = 1; i < G_N_ELEMENTS(components); i++) {
        const enum sp_component_type type = components[i].component.type;
        struct sp_reader *reader = hex_reader(components[i].octets);
        reader->end--;
        assert_false(sp_filter_component_next(reader, system_with(type), &(struct sp_filter_component){0}));
        assert_int_equal(reader->error->fault, SP_TRUNCATED);
        assert_string_equal(reader->error->field, sp_component_definition(type)->name);
    }
}

static void each_system_reserves_the_other_types(void **state)
{
    const char *const known[] = {
        [SP_5GS] = "011011212330404150516070808182838485868788899192",
        [SP_EPS] = "1011202123304041505160708081828384858687",
    };
    for (enum sp_system system = 0; system < G_N_ELEMENTS(known); system++) {
        struct sp_writer *accepted = new_writer();
        for (unsigned type = 0; type <= UINT8_MAX; type++) {
            const uint8_t octets[33] = {(uint8_t)type};
            struct sp_error error = {0};
            struct sp_reader reader = sp_reader_of((struct sp_octets){octets, sizeof octets}, &error);
            if (sp_filter_component_next(&reader, system, &(struct sp_filter_component){0}))
                sp_write_uint(accepted, type, 1, "");
            else
                assert_fault_at(error, SP_BAD_VALUE, TYPE, 0);
        }
        assert_octets(sp_written(accepted), known[system]);
    }
}

static void a_value_too_wide_for_its_field_is_refused(void **state)
{
    struct sp_writer *writer = new_writer();
    assert_false(
        sp_filter_component_encode(&(struct sp_filter_component){SP_COMPONENT_C_TAG_VID, .number = 4096}, writer));
    assert_fault_at(*writer->error, SP_BAD_VALUE, "802.1Q C-TAG VID", 1);
}

static void a_tft_has_filters_and_parameters(void **state)
{
    const char *octets = "32  21 0a 05 3011 5013c4  c2 ff 02 3006  02 04 00010002  03 01 05";
    struct sp_error error = {0};
    struct sp_tft tft;
    assert_true(sp_tft_decode(hex(octets), &tft, &error));
    assert_int_equal(tft.operation, SP_TFT_CREATE);
    assert_int_equal(tft.filter_count, 2);
    assert_int_equal(tft.filters[0].id, 1);
    assert_int_equal(tft.filters[0].direction, SP_FILTER_UPLINK);
    assert_int_equal(tft.filters[0].precedence, 10);
    assert_int_equal(tft.filters[1].direction, SP_FILTER_PRE_RELEASE_7);
    assert_int_equal(tft.filters[1].spare, 3);
    assert_int_equal(tft.filters[1].error.fault, SP_OK);

    struct sp_filter_component port;
    assert_true(sp_filter_component_find(&tft.filters[0], SP_EPS, SP_COMPONENT_REMOTE_PORT, &port));
    assert_int_equal(port.number, 5060);
    assert_false(sp_filter_component_find(&tft.filters[1], SP_EPS, SP_COMPONENT_REMOTE_PORT, NULL));

    assert_true(tft.has_parameters);
    struct sp_reader parameters = sp_reader_of(tft.parameters, &error);
    struct sp_parameter parameter;
    assert_true(sp_parameter_next(&parameters, &parameter));
    assert_int_equal(parameter.id, SP_TFT_FLOW_IDENTIFIER);
    assert_octets(parameter.contents, "00010002");

    struct sp_writer *writer = new_writer();
    assert_true(sp_tft_encode(&tft, writer));
    assert_octets(sp_written(writer), octets);
}

static void each_tft_operation_has_its_code(void **state)
{
    const struct {
        const char *octets;
        enum sp_tft_operation operation;
        uint8_t filters;
    } cases[] = {
        {"00", SP_TFT_IGNORE, 0},
        {"00 1234", SP_TFT_IGNORE, 0},
        {"20", SP_TFT_CREATE, 0},
        {"40", SP_TFT_DELETE, 0},
        {"61 31 01 02 3006", SP_TFT_ADD_FILTERS, 1},
        {"81 31 01 02 3006", SP_TFT_REPLACE_FILTERS, 1},
        {"a3 01 02 0f", SP_TFT_DELETE_FILTERS, 3},
        {"d0 03 02 0102", SP_TFT_NO_OPERATION, 0},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        struct sp_tft tft;
        assert_true(sp_tft_decode(hex(cases[i].octets), &tft, &(struct sp_error){0}));
        assert_int_equal(tft.operation, cases[i].operation);
        assert_int_equal(tft.filter_count, cases[i].filters);
        struct sp_writer *writer = new_writer();
        sp_tft_encode(&tft, writer);
        assert_octets(sp_written(writer), cases[i].octets);
    }
}

static void a_tft_tells_its_operation_s_faults_from_its_filters(void **state)
{
    const struct {
        const char *octets;
        bool in_filter;
        struct sp_error error;
    } cases[] = {
        {"", false, {SP_TRUNCATED, "TFT operation code", 0}},
        {"e0", false, {SP_BAD_VALUE, "TFT operation code", 0}},
        {"41 31 01 02 3006", false, {SP_BAD_VALUE, "Number of packet filters", 0}},
        {"22 31 01 02 3006", false, {SP_TRUNCATED, "Packet filter identifier", 6}},
        {"21 31 01 02 3006 32 02 02 3011", false, {SP_TRAILING_OCTETS, "Packet filter list", 6}},
        {"d0 03 02 01", false, {SP_TRUNCATED, "Length of parameter contents", 2}},
        {"21 31 01 01 01", true, {SP_BAD_VALUE, TYPE, 4}},
        {"21 31 01 00", true, {SP_BAD_LENGTH, "Length of packet filter contents", 3}},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        struct sp_tft tft;
        assert_int_equal(sp_tft_decode(hex(cases[i].octets), &tft, &(struct sp_error){0}), cases[i].in_filter);
        struct sp_error error = {0};
        assert_false(sp_tft_validate(hex(cases[i].octets), &error));
        assert_fault_at(error, cases[i].error.fault, cases[i].error.field, cases[i].error.offset);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_component_has_its_octets),
        cmocka_unit_test(a_component_cut_short_is_named),
        cmocka_unit_test(each_system_reserves_the_other_types),
        cmocka_unit_test(a_value_too_wide_for_its_field_is_refused),
        cmocka_unit_test(a_tft_has_filters_and_parameters),
        cmocka_unit_test(each_tft_operation_has_its_code),
        cmocka_unit_test(a_tft_tells_its_operation_s_faults_from_its_filters),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
