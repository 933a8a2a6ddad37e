/* The expected octets are worked out from the ASN.1 of each specification. */
#include <glib.h>
#include <string.h>

#include "codecs/ap_paging.h"
#include "codecs/rrc_paging.h"
#include "runner/describe/kind.h"
#include "tests/support/test.h"

#define NGAP_IDENTITY "0073 40 07 000840 c0000001"
#define NGAP_TAIS "0067 40 07 00 00f110 000007"
#define S1AP_TAIS "002e 40 0b 00 002f 40 06 00 00f110 0007"

static const char ngap_non_3gpp[] = "0018 40 1e 000003" NGAP_IDENTITY NGAP_TAIS "0033 40 01 00";
/* An unknown IE first, the TAIs before the identity and of criticality "reject", the DRX twice, and an addition. */
static const char ngap_irregular[] = "0018 00 2c 800005 03e7 80 02 abcd 0067 00 07 00 00f110 000007"
                                     "0073 40 07 000840 c0000001 0032 40 01 40 0032 40 01 20 01 01ee";
/* A TAI with an unknown iE-Extension, an item with an addition, and a DRX of a later release. */
static const char ngap_extended[] = "0018 40 28 000003 0073 40 07 000840 c0000001 0032 40 01 81"
                                    "0067 40 11 09 00f110 000007 0000 03e7 40 01 aa 01 01bb";
/* Radio capabilities, a paging attempt, and the NR eDRX with a time window from after the marker. */
static const char ngap_assisted[] = "0018 40 30 000005 0073 40 07 000840 c0000001 0067 40 07 00 00f110 000007"
                                    "0076 40 06 60 02aabb 01cc 000b 40 03 241120 014c 40 02 4180";
static const char s1ap_by_s_tmsi[] = "000a 40 27 000004 0050 40 02 b840 002b 40 06 0020 c0000001 006d 40 01 00"
                                     "002e 40 0b 00 002f 40 06 00 00f110 0007";
static const char s1ap_by_imsi[] = "000a 40 2a 000004 0050 40 02 b840 002b 40 09 68 00010121436587f9 006d 40 01 80"
                                   "002e 40 0b 00 002f 00 06 00 00f110 0007";
static const char s1ap_by_later_identity[] = "000a 40 25 000004 0050 40 02 b840 002b 40 04 81 02abcd 006d 40 01 00"
                                             "002e 40 0b 00 002f 40 06 00 00f110 0007";

/* Digits are bits; a word that starts with x is hexadecimal. The last octet is padded with zeros. */
static struct sp_octets bits(const char *text)
{
    uint8_t octets[64] = {0};
    size_t count = 0;
    for (int width = 1; *text; text++) {
        if (*text == ' ' || *text == 'x')
            width = *text == 'x' ? 4 : 1;
        else
            for (int bit = width; bit-- > 0; count++)
                octets[count / 8] |= (g_ascii_xdigit_value(*text) >> bit & 1) << (7 - count % 8);
    }
    g_autoptr(GString) digits = g_string_new(NULL);
    for (size_t i = 0; i < (count + 7) / 8; i++)
        g_string_append_printf(digits, "%02x", octets[i]);
    return hex(digits->str);
}

static void assert_encodes_to(const struct sp_asn1_message *message, const void *value, struct sp_octets expected)
{
    uint8_t buffer[256];
    struct sp_error error = {0};
    struct sp_writer writer = sp_writer_of(buffer, sizeof buffer, &error);
    assert_true(sp_asn1_encode(message, value, &writer));
    assert_int_equal(writer.length, expected.length);
    assert_memory_equal(buffer, expected.data, expected.length);
}

/* Decodes into `value`, and checks that it encodes to the same octets. */
static void decode(const struct sp_asn1_message *message, struct sp_octets input, void *value)
{
    struct sp_error error = {0};
    if (!sp_asn1_decode(message, input, value, &error))
        fail_msg("offset %zu: %s %s", error.offset, error.field, sp_fault_text(error.fault));
    assert_encodes_to(message, value, input);
}

static void ngap_paging_for_non_3gpp_access(void **state)
{
    const struct sp_ngap_paging built = {
        .ue_identity.s_tmsi = {.amf_set_id = 1, .amf_pointer = 2, .tmsi = 0xc0000001},
        .tais = {{.tai = {{1, 1, 2}, 7}}},
        .tais_count = 1,
        .has_paging_origin = true,
    };
    uint8_t buffer[64];
    struct sp_error error = {0};
    struct sp_writer writer = sp_writer_of(buffer, sizeof buffer, &error);
    assert_true(sp_ngap_paging_encode(&built, &writer));
    assert_octets(sp_written(&writer), ngap_non_3gpp);

    struct sp_ngap_paging paging;
    assert_true(sp_ngap_paging_decode(hex(ngap_non_3gpp), &paging, &error));
    assert_int_equal(paging.ue_identity.s_tmsi.amf_set_id, 1);
    assert_int_equal(paging.ue_identity.s_tmsi.amf_pointer, 2);
    assert_int_equal(paging.ue_identity.s_tmsi.tmsi, 0xc0000001);
    assert_int_equal(paging.tais_count, 1);
    assert_true(sp_tai_equal(paging.tais[0].tai, built.tais[0].tai));
    assert_true(paging.has_paging_origin);
    assert_false(paging.has_paging_drx);
    assert_int_equal(paging.frame.layout.count, 0);
}

static void ngap_keeps_an_irregular_layout_through_an_edit(void **state)
{
    struct sp_ngap_paging paging;
    decode(&sp_ngap_paging_message, hex(ngap_irregular), &paging);
    assert_int_equal(paging.paging_drx, SP_PAGING_DRX_128);
    assert_int_equal(paging.frame.layout.count, 5);

    paging.tais[0].tai.tac = 8;
    paging.has_paging_cause = true;
    assert_encodes_to(&sp_ngap_paging_message, &paging,
                      hex("0018 00 31 800006 03e7 80 02 abcd 0067 00 07 00 00f110 000008" NGAP_IDENTITY
                          "0032 40 01 40 0032 40 01 20 0156 40 01 00 01 01ee"));
}

static void ngap_keeps_what_later_releases_add(void **state)
{
    struct sp_ngap_paging paging;
    decode(&sp_ngap_paging_message, hex(ngap_extended), &paging);
    assert_int_equal(paging.paging_drx, 5);
    struct sp_ap_field field;
    assert_true(sp_ap_find(paging.tais[0].extension.ies, 999, &field));
    assert_octets(sp_bits_octets(field.value), "aa");
    assert_octets(sp_bits_octets(paging.tais[0].item_extension.additions.values), "01bb");
}

static void ngap_assistance_is_typed(void **state)
{
    struct sp_ngap_paging paging;
    decode(&sp_ngap_paging_message, hex(ngap_assisted), &paging);
    assert_octets(sp_bits_octets(paging.radio_capability.nr), "aabb");
    assert_octets(sp_bits_octets(paging.radio_capability.eutra), "cc");
    assert_int_equal(paging.assistance.attempt.count, 2);
    assert_int_equal(paging.assistance.attempt.intended, 3);
    assert_int_equal(paging.assistance.attempt.next_area_scope, 1);
    assert_int_equal(paging.nr_edrx.cycle, 1);
    assert_int_equal(paging.nr_edrx.time_window, 16);
}

static void s1ap_pages_by_each_identity(void **state)
{
    struct sp_s1ap_paging paging;
    struct sp_error error = {0};
    assert_true(sp_s1ap_paging_decode(hex(s1ap_by_s_tmsi), &paging, &error));
    assert_int_equal(paging.ue_identity_index, 737);
    assert_int_equal(paging.ue_identity.type, SP_S1AP_PAGED_BY_S_TMSI);
    assert_int_equal(paging.ue_identity.s_tmsi.mme_code, 2);
    assert_int_equal(paging.ue_identity.s_tmsi.m_tmsi, 0xc0000001);
    assert_int_equal(paging.cn_domain, SP_CN_DOMAIN_PS);
    assert_true(sp_tai_equal(paging.tais[0].tai, (struct sp_tai){{1, 1, 2}, 7}));
    uint8_t buffer[64];
    struct sp_writer writer = sp_writer_of(buffer, sizeof buffer, &error);
    assert_true(sp_s1ap_paging_encode(&paging, &writer));
    assert_octets(sp_written(&writer), s1ap_by_s_tmsi);

    decode(&sp_s1ap_paging_message, hex(s1ap_by_imsi), &paging);
    assert_string_equal(paging.ue_identity.imsi, "001010123456789");
    assert_int_equal(paging.cn_domain, SP_CN_DOMAIN_CS);
    assert_true(paging.tais[0].has_criticality);

    decode(&sp_s1ap_paging_message, hex(s1ap_by_later_identity), &paging);
    assert_int_equal(paging.ue_identity.type, 3);
    assert_octets(sp_bits_octets(paging.ue_identity.unknown), "abcd");
}

static void nr_records_carry_access_type_and_cause(void **state)
{
    const struct sp_nr_rrc_paging built = {
        .records = {{.ue_identity.ng_5g_s_tmsi = 0x0042c0000001, .non_3gpp_access = true}},
        .records_count = 1,
        .records_v1700 = {{.voice = true}},
        .records_v1700_count = 1,
    };
    uint8_t buffer[16];
    struct sp_error error = {0};
    struct sp_writer writer = sp_writer_of(buffer, sizeof buffer, &error);
    assert_true(sp_nr_rrc_paging_encode(&built, &writer));
    assert_true(sp_octets_equal(sp_written(&writer), bits("00 101 00000 01 00 x0042c0000001 100 00000 1")));

    struct sp_nr_rrc_paging paging;
    assert_true(sp_nr_rrc_paging_decode(bits("00 100 00001 01 00 x0042c0000001 00 01 x0102030405"), &paging, &error));
    assert_int_equal(paging.records_count, 2);
    assert_int_equal(paging.records[0].ue_identity.ng_5g_s_tmsi, 0x0042c0000001);
    assert_true(paging.records[0].non_3gpp_access);
    assert_int_equal(paging.records[1].ue_identity.type, SP_NR_PAGED_BY_I_RNTI);
    assert_int_equal(paging.records[1].ue_identity.full_i_rnti, 0x0102030405);
    assert_false(paging.records[1].non_3gpp_access);
}

static void nr_release_18_and_later(void **state)
{
    struct sp_nr_rrc_paging paging;
    decode(&sp_nr_rrc_paging_message,
           bits("00 011 x01 xaa  011 00000 1 1 x001 0 x01 x123456  111 00001 0 1 00000 1  10110"), &paging);
    assert_int_equal(sp_bits_value(paging.late_extension, 0, 8), 0xaa);
    assert_string_equal(paging.groups[0].plmn.explicit_value.mcc, "001");
    assert_string_equal(paging.groups[0].plmn.explicit_value.mnc, "01");
    assert_int_equal(paging.groups[0].service_id, 0x123456);
    assert_false(paging.records_v1800[0].mt_sdt);
    assert_true(paging.records_v1800[1].mt_sdt);
    assert_true(paging.groups_v1800[0].inactive_reception_allowed);
    assert_int_equal(sp_bits_value(paging.later_releases, 0, 5), 0x16);
}

static void lte_records_and_the_chain_of_extensions(void **state)
{
    const struct sp_lte_rrc_paging built = {
        .records = {{.ue_identity = {.type = SP_LTE_PAGED_BY_5G_S_TMSI, .ng_5g_s_tmsi = 0x0042c0000001}}},
        .records_count = 1,
        .non_3gpp_access = true,
    };
    uint8_t buffer[16];
    struct sp_error error = {0};
    struct sp_writer writer = sp_writer_of(buffer, sizeof buffer, &error);
    assert_true(sp_lte_rrc_paging_encode(&built, &writer));
    assert_true(
        sp_octets_equal(sp_written(&writer), bits("0 1001 0000 0 1 0000000 x06 x0042c0000001 0 01 01 01 001 10")));

    struct sp_lte_rrc_paging paging;
    assert_true(sp_lte_rrc_paging_decode(bits("0 1101 0001 0 00 x02 xc0000001 0 0 01 1001 x001010123456789 1"
                                              " 01 01 01 001 01 101 0001 10 01 10 0001 0 1 x0000"),
                                         &paging, &error));
    assert_int_equal(paging.records[0].ue_identity.s_tmsi.mme_code, 2);
    assert_int_equal(paging.records[0].ue_identity.s_tmsi.m_tmsi, 0xc0000001);
    assert_string_equal(paging.records[1].ue_identity.imsi, "001010123456789");
    assert_int_equal(paging.records[1].cn_domain, 1);
    assert_true(paging.system_info_modification);
    assert_false(paging.non_3gpp_access);
    assert_true(paging.records_v1610[0].non_3gpp_access);
    assert_true(paging.records_v1610[1].mt_edt);
    assert_true(paging.records_v1700[1].voice);
    assert_int_equal(paging.padding_octets, 2);
}

static void faults_name_the_field_and_the_octet(void **state)
{
    static const struct {
        const char *kind, *input;
        struct sp_error expected;
    } rows[] = {
        {"ngap-paging", "0018 40 1f 000002" NGAP_IDENTITY NGAP_TAIS, {SP_TRUNCATED, "message", 3}},
        {"ngap-paging", "0018 40 19 000002" NGAP_IDENTITY NGAP_TAIS "00", {SP_TRAILING_OCTETS, "message", 29}},
        {"ngap-paging", "0018 40 19 000003" NGAP_IDENTITY NGAP_TAIS, {SP_TRUNCATED, "IE id", 29}},
        {"ngap-paging", "2018 40 19 000002" NGAP_IDENTITY NGAP_TAIS, {SP_BAD_VALUE, "PDU type", 0}},
        {"ngap-paging", "0018 40 0e 000001" NGAP_IDENTITY, {SP_MISSING, "TAIListForPaging", 18}},
        {"ngap-paging", "0018 40 19 000002 0070 40 07 000840 c0000001" NGAP_TAIS, {SP_MISSING, "UEPagingIdentity", 29}},
        {"ngap-paging", "0018 40 18 000002 0073 40 06 000840 c00000" NGAP_TAIS, {SP_TRUNCATED, "FiveG-TMSI", 14}},
        {"ngap-paging", s1ap_by_imsi, {SP_BAD_VALUE, "procedureCode", 1}},
        {"s1ap-paging", "000a 40 0b 000001 002b 40 04 40 00f121", {SP_BAD_VALUE, "IMSI", 13}},
        {"s1ap-paging", "000a 40 12 000001 002e 40 0b 00 0030 40 06 00 00f110 0007", {SP_BAD_VALUE, "IE id", 12}},
        {"s1ap-paging", "000a 40 12 000001" S1AP_TAIS, {SP_MISSING, "UEIdentityIndexValue", 22}},
        {"nr-rrc-paging", "", {SP_TRUNCATED, "PCCH-MessageType", 0}},
        {"nr-rrc-paging", "40", {SP_BAD_VALUE, "PCCH-MessageType", 0}},
        {"nr-rrc-paging", "2010010b000000", {SP_TRUNCATED, "NG-5G-S-TMSI", 1}},
        {"nr-rrc-paging", "2010010b00000004 01", {SP_TRAILING_OCTETS, "PCCH-Message", 8}},
        {"lte-rrc-paging", "4010 00a000 00", {SP_BAD_VALUE, "IMSI", 3}},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        struct sp_error error = {0};
        assert_null(sp_kind_decode(sp_kind_named(rows[i].kind), hex(rows[i].input), &error));
        assert_string_equal(error.field, rows[i].expected.field);
        assert_int_equal(error.fault, rows[i].expected.fault);
        assert_int_equal(error.offset, rows[i].expected.offset);
    }
}

static void encoders_refuse_values_out_of_range(void **state)
{
    uint8_t buffer[64];
    struct sp_error error = {0};
    struct sp_writer writer = sp_writer_of(buffer, sizeof buffer, &error);
    assert_false(sp_ngap_paging_encode(&(struct sp_ngap_paging){.tais_count = 17}, &writer));
    assert_string_equal(error.field, "TAIListForPaging");

    error = (struct sp_error){0};
    assert_false(sp_ngap_paging_encode(&(struct sp_ngap_paging){.ue_identity.type = 2}, &writer));
    assert_string_equal(error.field, "UEPagingIdentity");

    error = (struct sp_error){0};
    const struct sp_s1ap_paging letters = {.ue_identity = {.type = SP_S1AP_PAGED_BY_IMSI, .imsi = "00101x"}};
    assert_false(sp_s1ap_paging_encode(&letters, &writer));
    assert_string_equal(error.field, "IMSI");
}

/* Whether it decodes. If so, its JSON must encode to the same octets. */
static bool survives_json(const struct sp_kind *kind, struct sp_octets input)
{
    struct sp_error error = {0};
    json_t *value = sp_kind_decode(kind, input, &error);
    if (!value) {
        assert_in_range(error.offset, 0, input.length);
        return false;
    }
    char *message = NULL;
    g_autoptr(GBytes) encoded = sp_kind_encode(kind, value, &message);
    if (!encoded)
        fail_msg("%s", message);
    assert_int_equal(g_bytes_get_size(encoded), input.length);
    assert_memory_equal(g_bytes_get_data(encoded, NULL), input.data, input.length);
    json_decref(value);
    return true;
}

static void any_flipped_bit_is_refused_or_kept(void **state)
{
    static const char *const rows[][2] = {
        {"ngap-paging", ngap_irregular},
        {"ngap-paging", ngap_extended},
        {"ngap-paging", ngap_assisted},
        {"s1ap-paging", s1ap_by_s_tmsi},
        {"s1ap-paging", s1ap_by_imsi},
        {"s1ap-paging", s1ap_by_later_identity},
        {"nr-rrc-paging", "2810010b0000000602 0000"},
        {"lte-rrc-paging", "40002c00000010 00"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        const struct sp_kind *kind = sp_kind_named(rows[i][0]);
        const struct sp_octets input = hex(rows[i][1]);
        assert_true(survives_json(kind, input));
        size_t kept = 0;
        for (size_t bit = 0; bit < 8 * input.length; bit++) {
            g_autofree uint8_t *changed = g_memdup2(input.data, input.length);
            changed[bit / 8] ^= 1U << bit % 8;
            kept += survives_json(kind, (struct sp_octets){changed, input.length});
        }
        assert_in_range(kept, 1, 8 * input.length - 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ngap_paging_for_non_3gpp_access),
        cmocka_unit_test(ngap_keeps_an_irregular_layout_through_an_edit),
        cmocka_unit_test(ngap_keeps_what_later_releases_add),
        cmocka_unit_test(ngap_assistance_is_typed),
        cmocka_unit_test(s1ap_pages_by_each_identity),
        cmocka_unit_test(nr_records_carry_access_type_and_cause),
        cmocka_unit_test(nr_release_18_and_later),
        cmocka_unit_test(lte_records_and_the_chain_of_extensions),
        cmocka_unit_test(faults_name_the_field_and_the_octet),
        cmocka_unit_test(encoders_refuse_values_out_of_range),
        cmocka_unit_test(any_flipped_bit_is_refused_or_kept),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
