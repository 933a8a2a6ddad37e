/* Octets are worked out from TS 24.008 figure 10.5.136 and those of 10.5.6.3.2 on, and RFCs 1661, 1334 and 1994. */
#include <glib.h>

#include "codecs/pco_contents.h"
#include "tests/support/coding.h"

/* Also checks that the container is all of `octets`, and that its typed contents encode to them. */
static struct sp_pco_contents contents_of(enum sp_direction direction, const char *octets)
{
    struct sp_reader *reader = hex_reader(octets);
    struct sp_pco_container container;
    struct sp_pco_contents contents;
    assert_true(sp_pco_next(reader, direction, &container));
    assert_true(sp_read_end(reader, ""));
    assert_true(sp_pco_contents_decode(&container, direction, &contents, reader->error));

    struct sp_writer *writer = new_writer();
    assert_true(sp_pco_contents_encode(container.id, direction, &contents, writer));
    assert_octets(sp_written(writer), octets);
    return contents;
}

static void the_header_keeps_every_bit(void **state)
{
    const struct sp_pco_header header = sp_read_pco_header(hex_reader("2e"));
    assert_false(header.extension);
    assert_int_equal(header.spare, 5);
    assert_int_equal(header.protocol, 6);

    struct sp_writer *writer = new_writer();
    sp_write_pco_header(writer, header);
    sp_write_pco_header(writer, (struct sp_pco_header){.extension = true});
    assert_octets(sp_written(writer), "2e 80");
}

static void two_octet_lengths_depend_on_direction(void **state)
{
    const char *const wide[] = {
        [SP_UPLINK] = "0041 0051 0056", [SP_DOWNLINK] = "0023 0024 0030 0031 0032 0041 0051 0056"};
    for (enum sp_direction direction = SP_UPLINK; direction <= SP_DOWNLINK; direction++) {
        struct sp_writer *found = new_writer();
        for (unsigned id = 0; id <= UINT16_MAX; id++) {
            const uint8_t octets[] = {id >> 8, id & 0xff, 0, 0};
            struct sp_reader reader = sp_reader_of((struct sp_octets){octets, sizeof octets}, found->error);
            assert_true(sp_pco_next(&reader, direction, &(struct sp_pco_container){0}));
            if (sp_left(&reader) == 0)
                sp_write_uint(found, id, 2, "");
        }
        assert_octets(sp_written(found), wide[direction]);
    }
}

static void the_container_after_a_long_one_is_found(void **state)
{
    const struct sp_octets value = hex("80 0032 0003 010203 000d 04 c0000235 000d 04 c0000236");
    struct sp_pco_container container;
    assert_true(sp_pco_find(value, SP_DOWNLINK, SP_PCO_DNS_IPV4, &container));
    assert_octets(container.contents, "c0000235");
    assert_false(sp_pco_find(value, SP_DOWNLINK, SP_PCO_DNS_IPV6, NULL));
    assert_false(sp_pco_validate(value, SP_UPLINK, &(struct sp_error){0}));
}

static void only_the_length_limits_the_containers(void **state)
{
    struct sp_writer *writer = new_writer();
    sp_write_pco_header(writer, (struct sp_pco_header){.extension = true});
    for (int i = 0; i < 20000; i++)
        sp_pco_container_encode(&(struct sp_pco_container){.id = SP_PCO_DNS_IPV4}, SP_UPLINK, writer);
    sp_pco_container_encode(&(struct sp_pco_container){.id = SP_PCO_MSISDN}, SP_UPLINK, writer);
    assert_true(sp_pco_validate(sp_written(writer), SP_UPLINK, writer->error));
    assert_true(sp_pco_find(sp_written(writer), SP_UPLINK, SP_PCO_MSISDN, NULL));

    static const uint8_t zeros[256];
    struct sp_pco_container large = {SP_PCO_LONG_QOS_RULES, {zeros, sizeof zeros}};
    assert_true(sp_pco_container_encode(&large, SP_DOWNLINK, new_writer()));
    large.id = SP_PCO_QOS_RULES;
    assert_false(sp_pco_container_encode(&large, SP_DOWNLINK, new_writer()));
}

static void names_depend_on_direction(void **state)
{
    assert_string_equal(sp_pco_definition(0x000d, SP_UPLINK)->name, "DNS Server IPv4 Address Request");
    assert_string_equal(sp_pco_definition(0x000d, SP_DOWNLINK)->name, "DNS Server IPv4 Address");
    assert_string_equal(sp_pco_definition(0x0023, SP_UPLINK)->name,
                        "QoS rules with the length of two octets support indicator");
    assert_null(sp_pco_definition(0x000a, SP_DOWNLINK));
    assert_null(sp_pco_definition(0x001b, SP_UPLINK));
    assert_null(sp_pco_definition(0xfeff, SP_UPLINK));
    assert_int_equal(sp_pco_definition(0xffff, SP_UPLINK)->type, SP_CONTENTS_OPERATOR);
}

static void broken_framing_is_named(void **state)
{
    const struct {
        const char *octets;
        struct sp_error error;
    } cases[] = {
        {"", {SP_TRUNCATED, "Configuration protocol", 0}},
        {"80 00", {SP_TRUNCATED, "Container ID", 1}},
        {"80 000d", {SP_TRUNCATED, "Length of container contents", 3}},
        {"80 000200 000d 04 c00002", {SP_TRUNCATED, "Length of container contents", 6}},
        {"80 0023 00", {SP_TRUNCATED, "Length of container contents", 3}},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        struct sp_error error = {0};
        assert_false(sp_pco_validate(hex(cases[i].octets), SP_DOWNLINK, &error));
        assert_fault_at(error, cases[i].error.fault, cases[i].error.field, cases[i].error.offset);
    }
}

static void addresses_and_numbers_are_typed(void **state)
{
    struct sp_pco_contents contents = contents_of(SP_DOWNLINK, "000c 04 c0000205");
    assert_octets((struct sp_octets){contents.address, 4}, "c0000205");
    contents = contents_of(SP_DOWNLINK, "0008 11 20010db8000000000000000000000001 30");
    assert_octets((struct sp_octets){contents.address, 16}, "20010db8000000000000000000000001");
    assert_int_equal(contents.number, 48);
    contents = contents_of(SP_DOWNLINK, "003b 08 c0000201 c00002fe");
    assert_octets((struct sp_octets){contents.last_address, 4}, "c00002fe");

    assert_int_equal(contents_of(SP_DOWNLINK, "0010 02 05dc").number, 1500);
    assert_int_equal(contents_of(SP_DOWNLINK, "001e 02 0e10").number, 3600);
    assert_int_equal(contents_of(SP_UPLINK, "001a 01 05").number, 5);
    assert_int_equal(contents_of(SP_UPLINK, "0010 00").type, SP_CONTENTS_EMPTY);
    assert_octets(contents_of(SP_UPLINK, "1234 02 beef").octets, "beef");

    contents = contents_of(SP_DOWNLINK, "0031 0003 01 0355");
    assert_int_equal(contents.number, 1);
    assert_octets(contents.octets, "0355");
    contents = contents_of(SP_UPLINK, "ff03 05 00f110 beef");
    assert_true(sp_plmn_equal(contents.plmn, (struct sp_plmn){1, 1, 2}));
    assert_octets(contents.octets, "beef");
}

static void the_5gs_containers_are_typed(void **state)
{
    struct sp_pco_contents contents = contents_of(SP_DOWNLINK, "001b 07 01 0a0b0c 00f110");
    assert_int_equal(contents.s_nssai.sd, 0x0a0b0c);
    assert_true(sp_plmn_equal(contents.plmn, (struct sp_plmn){1, 1, 2}));
    assert_int_equal(contents_of(SP_DOWNLINK, "001d 06 060064 060032").ambr.uplink.value, 50);
    assert_int_equal(contents_of(SP_DOWNLINK, "001c 04 02000140").type, SP_CONTENTS_QOS_RULES);
    assert_octets(contents_of(SP_DOWNLINK, "0024 0003 024000").octets, "024000");

    contents = contents_of(SP_DOWNLINK, "0036 0c c0000209 03 04 03696d73 01 05");
    assert_octets(contents.pvs.dnn, "03696d73");
    assert_int_equal(contents.s_nssai.sst, 5);
    contents = contents_of(SP_DOWNLINK, "0038 05 04 03707673");
    assert_octets(contents.octets, "03707673");
    assert_false(contents.pvs.has_indications);
}

static void rate_control_has_three_layouts(void **state)
{
    struct sp_rate_control control = contents_of(SP_DOWNLINK, "0016 04 1a 010203").rate_control;
    assert_int_equal(control.spare, 1);
    assert_true(control.exception_reports);
    assert_int_equal(control.unit, SP_RATE_PER_HOUR);
    assert_int_equal(control.rate, 0x010203);
    assert_false(contents_of(SP_DOWNLINK, "0025 01 00").rate_control.has_rate);

    control = contents_of(SP_DOWNLINK, "0019 04 0c 0102 ff").rate_control;
    assert_int_equal(control.spare, 1);
    assert_int_equal(control.unit, SP_RATE_PER_WEEK);
    assert_int_equal(control.rate, 0x0102);

    control = contents_of(SP_DOWNLINK, "002a 07 000064 e93c7f00").rate_control;
    assert_int_equal(control.rate, 100);
    assert_int_equal(control.termination, 0xe93c7f00);
}

static void ipcp_has_options(void **state)
{
    const struct sp_ppp_packet packet = contents_of(SP_DOWNLINK, "8021 11 03 07 0010 8106c0000235 8306c0000236 00").ppp;
    assert_int_equal(packet.code, SP_PPP_CONFIGURE_NAK);
    assert_int_equal(packet.identifier, 7);
    assert_octets(packet.padding, "00");

    struct sp_writer *writer = new_writer();
    struct sp_reader reader = sp_reader_of(packet.data, writer->error);
    struct sp_ppp_option option;
    assert_true(sp_ppp_option_next(&reader, &option));
    assert_int_equal(option.type, SP_IPCP_PRIMARY_DNS);
    assert_true(sp_ppp_option_next(&reader, &option));
    assert_int_equal(option.type, SP_IPCP_SECONDARY_DNS);
    assert_octets(option.data, "c0000236");
    assert_true(sp_ppp_option_encode(&option, writer));
    assert_octets(sp_written(writer), "8306c0000236");
    assert_false(sp_ppp_option_next(&reader, &option));
}

static void pap_and_chap_have_names_and_secrets(void **state)
{
    struct sp_ppp_packet packet = contents_of(SP_UPLINK, "c023 0b 01 02 000b 02 7565 03 707764").ppp;
    assert_octets(packet.name, "7565");
    assert_octets(packet.secret, "707764");
    assert_octets(contents_of(SP_DOWNLINK, "c023 07 02 02 0007 02 6f6b").ppp.data, "6f6b");

    packet = contents_of(SP_UPLINK, "c223 0a 02 09 000a 03 a1a2a3 7565").ppp;
    assert_int_equal(packet.code, SP_CHAP_RESPONSE);
    assert_octets(packet.secret, "a1a2a3");
    assert_octets(packet.name, "7565");
    assert_octets(contents_of(SP_DOWNLINK, "c223 06 03 09 0006 6f6b").ppp.data, "6f6b");
}

static void contents_of_the_wrong_form_are_named(void **state)
{
    const struct {
        uint16_t id;
        const char *octets;
        struct sp_error error;
    } cases[] = {
        {SP_PCO_DNS_IPV4, "c00002", {SP_BAD_LENGTH, "DNS Server IPv4 Address", 0}},
        {SP_PCO_IPV4_LINK_MTU, "0005dc", {SP_BAD_LENGTH, "IPv4 Link MTU", 0}},
        {SP_PCO_IFOM_SUPPORT, "01", {SP_BAD_LENGTH, "IFOM-Support", 0}},
        {SP_PCO_S_NSSAI, "00f110", {SP_BAD_LENGTH, "S-NSSAI", 0}},
        {SP_PCO_QOS_RULES, "010001e0", {SP_BAD_VALUE, "Rule operation code", 3}},
        {SP_PCO_APN_RATE_CONTROL, "0100", {SP_TRUNCATED, "Uplink rate", 1}},
        {SP_PCO_PVS_IPV4, "c0000209 00 ff", {SP_TRAILING_OCTETS, "PVS information", 5}},
        {SP_PCO_IPCP, "0100 0003", {SP_BAD_LENGTH, "PPP packet length", 2}},
        {SP_PCO_IPCP, "0100 0006 81", {SP_TRUNCATED, "PPP packet length", 2}},
        {SP_PCO_IPCP, "0100 0006 8100", {SP_BAD_LENGTH, "PPP option length", 5}},
        {SP_PCO_PAP, "0100 0006 0575", {SP_TRUNCATED, "PAP peer-id", 4}},
        {0xff00, "00f1", {SP_TRUNCATED, "PLMN identity", 0}},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const struct sp_pco_container container = {cases[i].id, hex(cases[i].octets)};
        struct sp_error error = {0};
        assert_false(sp_pco_contents_decode(&container, SP_DOWNLINK, &(struct sp_pco_contents){0}, &error));
        assert_fault_at(error, cases[i].error.fault, cases[i].error.field, cases[i].error.offset);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_header_keeps_every_bit),
        cmocka_unit_test(two_octet_lengths_depend_on_direction),
        cmocka_unit_test(the_container_after_a_long_one_is_found),
        cmocka_unit_test(only_the_length_limits_the_containers),
        cmocka_unit_test(names_depend_on_direction),
        cmocka_unit_test(broken_framing_is_named),
        cmocka_unit_test(addresses_and_numbers_are_typed),
        cmocka_unit_test(the_5gs_containers_are_typed),
        cmocka_unit_test(rate_control_has_three_layouts),
        cmocka_unit_test(ipcp_has_options),
        cmocka_unit_test(pap_and_chap_have_names_and_secrets),
        cmocka_unit_test(contents_of_the_wrong_form_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
