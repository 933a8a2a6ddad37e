/* `sigproof decode` and `encode`, as a user runs them. */
#include <glib.h>
#include <stdlib.h>

#include "runner/describe/kind.h"
#include "runner/describe/tree.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

#define NGAP_PAGING "0018401e00000300734007000840c0000001006740070000f1100000070033400100"

static const char nr_tree[] = "records:\n"
                              "  - ue_identity:\n"
                              "      ng_5g_s_tmsi: 0042c0000001\n"
                              "    access_type: non3GPP\n";

static void assert_prints(struct program_run run, const char *expected)
{
    assert_status(run, 0);
    assert_string_equal(run.out, expected);
    assert_string_equal(run.err, "");
}

static void assert_refused(struct program_run run, const char *complaint)
{
    assert_status(run, 2);
    assert_string_equal(run.out, "");
    assert_contains(run.err, complaint);
}

static void hex_is_taken_as_people_paste_it(void **state)
{
    static const char *const pastes[] = {
        "2010010b00000004",
        "0x2010010B00000004\r\n",
        "20:10:01:0b:00:00:00:04",
        "2010 010b\n0000 0004",
        "2010010b0\n0000004",
        "20\u00a010\u00a001\u00a00b-00-00-00-04",
        "{0x20, 0x10, 0x1, 0xb, 0x0, 0x0, 0x0, 0x4};",
        "\"\\x20\\x10\\x01\\x0b\\x00\\x00\\x00\\x04\"",
        "0000   20 10 01 0b 00 00 00 04                            .......\n",
        "00000000  20 10 01 0b 00 00 00 04                           | .......|\n00000008\n",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(pastes); i++) {
        assert_prints(sigproof("decode", "nr-rrc-paging", pastes[i]), nr_tree);
        assert_prints(sigproof_with_input(pastes[i], "decode", "nr-rrc-paging", "-"), nr_tree);
    }
    assert_prints(sigproof("decode", "nr-rrc-paging", "20", "10", "0x010b", "00000004"), nr_tree);

    const struct program_run dump =
        sigproof("decode", "ngap-paging",
                 "0000   00 18 40 1e 00 00 03 00 73 40 07 00 08 40 c0 00   ..@.....s@...@..\n"
                 "0010   00 01 00 67 40 07 00 00 f1 10 00 00 07 00 33 40   ...g@.........3@\n"
                 "0020   01 00                                             ..\n");
    assert_prints(dump, sigproof("decode", "ngap-paging", NGAP_PAGING).out);
}

static void every_kind_encodes_its_json_to_the_same_octets(void **state)
{
    static const char *const values[][2] = {
        {"pco-ul", "80000d00000a00"},
        {"pco-dl", "80000d04c0000201"},
        {"qos-rules", "01000631310101ff01"},
        {"qos-flow-descriptions", "012041010109"},
        {"mapped-eps-bearers", "50000451010109"},
        {"allowed-pdu-session-status", "2000"},
        {"ngap-paging", NGAP_PAGING},
        {"s1ap-paging", "000a402700000400504002b840002b40060020c0000001006d400100002e400b00002f40060000f1100007"},
        {"nr-rrc-paging", "2810010b0000000602"},
        {"lte-rrc-paging", "40002c00000010"},
        {"nas-5gs", "7e004c100007f4004000000001"},
        {"nas-eps", "075501"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(values); i++) {
        const struct program_run decoded = sigproof("decode", "--json", values[i][0], values[i][1]);
        assert_status(decoded, 0);
        g_autofree char *line = g_strconcat(values[i][1], "\n", NULL);
        assert_prints(sigproof_with_input(decoded.out, "encode", values[i][0]), line);
    }
}

static void json_can_be_written_by_hand(void **state)
{
    assert_prints(sigproof_with_input(
                      "{\"paging_origin\": \"non-3gpp\", \"tais\": [{\"plmn\": \"001-01\", \"tac\": 7}],"
                      "\"ue_identity\": {\"s_tmsi\": {\"amf_set_id\": 1, \"amf_pointer\": 2, \"tmsi\": \"C0000001\"}}}",
                      "encode", "ngap-paging"),
                  NGAP_PAGING "\n");
}

static void a_malformed_value_is_pointed_at(void **state)
{
    const struct program_run run =
        sigproof("decode", "--json", "ngap-paging", "0018401900000200734007000840c000 0001006740070000f1a0000007");
    assert_status(run, 1);
    assert_string_equal(run.out, "");
    assert_string_equal(run.err,
                        "sigproof: malformed ngap-paging at offset 25: PLMN identity has a value that is not allowed\n"
                        "     0  00 18 40 19 00 00 02 00 73 40 07 00 08 40 c0 00\n"
                        "    16  00 01 00 67 40 07 00 00 f1 a0 00 00 07\n"
                        "                                   ^^\n");
    const struct program_run empty = sigproof("decode", "ngap-paging", "");
    assert_status(empty, 1);
    assert_contains(empty.err, "at offset 0: PDU type runs past the end");
}

static void wrong_usage_lists_the_kinds(void **state)
{
    for (const struct sp_kind *const *kind = sp_kinds; *kind; kind++)
        assert_refused(sigproof("decode"), (*kind)->name);
    assert_refused(sigproof("decode", "ngap-paging"), "KIND is one of");
    assert_refused(sigproof("decode", "paging\033", "00"), "there is no KIND \"paging\\x1b\"\nKIND is one of");
    assert_refused(sigproof("encode", "ngap-paging", "00"), "usage: sigproof encode KIND < JSON");
    assert_refused(sigproof("decode", "--yaml", "ngap-paging", "00"), "--yaml");
    assert_contains(sigproof("encode", "--help").out, "lte-rrc-paging");
}

static void input_that_cannot_be_read_is_named(void **state)
{
    assert_refused(sigproof("decode", "nas-5gs", "7e0g"), "at character 4, where it has \"g\"");
    assert_refused(sigproof("decode", "nas-5gs", "7e0"), "odd number of digits");
    assert_refused(sigproof("decode", "nas-5gs", "7e", "0", "4c"), "the octet at offset 1 has only one");
    assert_refused(run_program("/dev/zero", (const char *const[]){"decode", "nas-5gs", "-", NULL}), "is not text");
    assert_refused(run_program("tests", (const char *const[]){"encode", "nas-5gs", NULL}), "standard input: ");
    assert_refused(sigproof_with_input("{\n\"a\" 1}", "encode", "nas-5gs"), "is not JSON: line 2");
    assert_refused(sigproof_with_input("{\"a\": 1, \"a\": 2}", "encode", "nas-5gs"), "duplicate");
}

static void encode_names_the_path_at_fault(void **state)
{
    static const char *const rows[][2] = {
        {"[]", "$ must be an object"},
        {"{\"record\": []}", "$.record does not belong here"},
        {"{\"records\": {}}", "$.records must be an array"},
        {"{\"records\": [{}]}", "$.records[0].ue_identity is missing: it must be an object with one of \"s_tmsi\", "},
        {"{\"records\": [{\"ue_identity\": {\"imsi\": \"001\"}}]}",
         "$.records[0].ue_identity.imsi must be a string of 6 to 21 digits"},
        {"{\"records\": [{\"ue_identity\": {\"s_tmsi\": {\"mme_code\": 256}}}]}",
         "s_tmsi.mme_code must be an integer from 0 to 255"},
        {"{\"records\": [{\"ue_identity\": {\"full_i_rnti\": \"01\"}}]}",
         "full_i_rnti must have exactly 5 octet(s), not 1"},
        {"{\"records\": [{\"ue_identity\": {\"imsi\": \"001010\"}, \"cn_domain\": \"PS\"}]}",
         "cn_domain must be \"ps\", \"cs\", or"},
        {"{\"etws_indication\": 1}", "$.etws_indication must be true or false"},
        {"{\"access_type\": \"3GPP\"}", "$.access_type must be \"non3GPP\", or be left out"},
        {"{\"late_extension\": \"xy\"}", "$.late_extension must be a string of hexadecimal octets"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
        assert_refused(sigproof_with_input(rows[i][0], "encode", "lte-rrc-paging"), rows[i][1]);
}

static void the_tree_shows_any_json_as_plain_text(void **state)
{
    json_t *value = json_loads("{\"dnn\": \"a\\u001b[2J\\nb\", \"psis\": [1, 5], \"none\": [], \"text\": \"\","
                               "\"list\": [true, {\"a\": null, \"b\": [\"c\", \"d\"]}]}",
                               0, NULL);
    char *text = NULL;
    size_t length = 0;
    FILE *stream = open_memstream(&text, &length);
    sp_print_tree(stream, value);
    fclose(stream);
    assert_string_equal(text, "dnn: a\\x1b[2J\\x0ab\n"
                              "psis: 1, 5\n"
                              "none: (none)\n"
                              "text: (empty)\n"
                              "list:\n"
                              "  - yes\n"
                              "  - a: (none)\n"
                              "    b:\n"
                              "      - c\n"
                              "      - d\n");
    free(text);
    json_decref(value);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hex_is_taken_as_people_paste_it),
        cmocka_unit_test(every_kind_encodes_its_json_to_the_same_octets),
        cmocka_unit_test(json_can_be_written_by_hand),
        cmocka_unit_test(a_malformed_value_is_pointed_at),
        cmocka_unit_test(wrong_usage_lists_the_kinds),
        cmocka_unit_test(input_that_cannot_be_read_is_named),
        cmocka_unit_test(encode_names_the_path_at_fault),
        cmocka_unit_test(the_tree_shows_any_json_as_plain_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
