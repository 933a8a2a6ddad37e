#include "tests/support/test.h"

#include <string.h>

#include "codecs/identity.h"

struct codec {
    bool (*decode)(struct sp_octets, struct sp_identity *, struct sp_error *);
    bool (*encode)(const struct sp_identity *, struct sp_writer *);
};

static const struct codec of_5gs = {sp_5gs_identity_decode, sp_5gs_identity_encode};
static const struct codec of_eps = {sp_eps_identity_decode, sp_eps_identity_encode};
static const struct codec of_24008 = {sp_mobile_identity_decode, sp_mobile_identity_encode};
static const struct sp_plmn test_plmn = {1, 1, 2};

static struct sp_error error;

static struct sp_writer fresh_writer(void)
{
    static uint8_t buffer[256];
    error = (struct sp_error){0};
    return sp_writer_of(buffer, sizeof buffer, &error);
}

static struct sp_identity both_ways(const struct codec *codec, const char *text, enum sp_identity_type type)
{
    struct sp_writer writer = fresh_writer();
    struct sp_identity identity;
    assert_true(codec->decode(hex(text), &identity, &error));
    assert_int_equal(identity.type, type);
    assert_true(codec->encode(&identity, &writer));
    assert_octets(sp_written(&writer), text);
    return identity;
}

static void plmn_digit_order(void **state)
{
    static const char *const cases[][2] = {
        {"00f110", "00101"}, {"216354", "123456"}, {"001100", "001001"}, {"ffffff", "ffffff"}, {"a1f210", "1a201f"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct sp_writer writer = fresh_writer();
        struct sp_reader reader = sp_reader_of(hex(cases[i][0]), &error);
        const struct sp_plmn plmn = sp_read_plmn(&reader);
        char text[SP_PLMN_TEXT_SIZE];
        assert_string_equal(sp_plmn_text(plmn, text), cases[i][1]);
        sp_write_plmn(&writer, plmn);
        assert_octets(sp_written(&writer), cases[i][0]);
    }
    assert_false(sp_plmn_equal(test_plmn, (struct sp_plmn){1, 1, 3}));
    struct sp_writer writer = fresh_writer();
    sp_write_plmn(&writer, (struct sp_plmn){1, 100, 2});
    assert_int_equal(error.fault, SP_BAD_VALUE);
}

static void temporary_identities(void **state)
{
    const struct sp_guti guti = {test_plmn, 0xcafe41, 0xc0000102};
    assert_true(sp_guti_equal(both_ways(&of_5gs, "f2 00f110 ca fe41 c0000102", SP_GUTI).guti, guti));
    assert_true(sp_guti_equal(both_ways(&of_eps, "f6 00f110 cafe 41 c0000102", SP_GUTI).guti, guti));
    assert_int_equal(sp_s_tmsi_of(guti, SP_5GS), 0xfe41c0000102);
    assert_int_equal(sp_s_tmsi_of(guti, SP_EPS), 0x41c0000102);

    /* A 5G-S-TMSI has no AMF region. */
    assert_int_equal(sp_s_tmsi_of(both_ways(&of_5gs, "f4 fe41 c0000102", SP_S_TMSI).guti, SP_5GS), 0xfe41c0000102);
    assert_int_equal(both_ways(&of_24008, "f4 c0000102", SP_S_TMSI).guti.tmsi, 0xc0000102);
    struct sp_writer writer = fresh_writer();
    assert_true(sp_5gs_identity_encode(&(struct sp_identity){.type = SP_S_TMSI, .guti = guti}, &writer));
    assert_octets(sp_written(&writer), "f4fe41c0000102");
}

static void identities_of_digits(void **state)
{
    assert_string_equal(both_ways(&of_eps, "0910101032547698", SP_IMSI).digits, "001010123456789");
    assert_string_equal(both_ways(&of_24008, "01101010325476f8", SP_IMSI).digits, "00101012345678");
    assert_string_equal(both_ways(&of_eps, "1b32547698103254", SP_IMEI).digits, "123456789012345");
    assert_string_equal(both_ways(&of_5gs, "1b32547698103254", SP_IMEI).digits, "123456789012345");
    assert_string_equal(both_ways(&of_24008, "1a32547698103254", SP_IMEI).digits, "123456789012345");
    assert_string_equal(both_ways(&of_5gs, "1532547698103254f6", SP_IMEISV).digits, "1234567890123456");
    assert_string_equal(both_ways(&of_24008, "1332547698103254f6", SP_IMEISV).digits, "1234567890123456");
}

static void sucis(void **state)
{
    struct sp_identity suci = both_ways(&of_5gs, "01 00f110 65f7 00 00 1032547698", SP_SUCI);
    assert_string_equal(suci.digits, "001010123456789");
    assert_int_equal(suci.routing_indicator, 0x65f7);
    assert_string_equal(both_ways(&of_5gs, "01 001100 f0ff 00 00 21436587f9", SP_SUCI).digits, "001001123456789");

    suci = both_ways(&of_5gs, "01 00f110 f0ff 02 1b aabbcc", SP_SUCI);
    assert_string_equal(suci.digits, "");
    assert_int_equal(suci.protection_scheme, 2);
    assert_int_equal(suci.public_key_id, 27);
    assert_octets(suci.octets, "aabbcc");

    assert_octets(both_ways(&of_5gs, "11 614062", SP_SUCI).octets, "614062");
    assert_string_equal(both_ways(&of_5gs, "41 00f110 f0ff 00 00 21", SP_SUCI).digits, "0010112");
}

static void other_identities(void **state)
{
    both_ways(&of_5gs, "00", SP_NO_IDENTITY);
    both_ways(&of_24008, "000000", SP_NO_IDENTITY);
    assert_true(both_ways(&of_5gs, "0e 020000000001", SP_MAC_ADDRESS).mac_address_restricted);
    assert_octets(both_ways(&of_5gs, "07 0102030405060708", SP_EUI_64).octets, "0102030405060708");
}

static void malformed_identities(void **state)
{
    static const struct {
        const struct codec *codec;
        const char *input;
        enum sp_fault fault;
        size_t offset;
    } cases[] = {
        {&of_5gs, "", SP_TRUNCATED, 0},
        {&of_5gs, "f200f110cafe41c00001", SP_TRUNCATED, 7},
        {&of_5gs, "0100f110f0ff0000", SP_TRUNCATED, 8},
        {&of_5gs, "0100f110f0ff0000 10f254", SP_BAD_VALUE, 9},
        {&of_5gs, "0100f110f0ff0000 1032547698f0", SP_BAD_LENGTH, 13},
        {&of_5gs, "153254769810325406", SP_BAD_LENGTH, 8},
        {&of_5gs, "1511", SP_BAD_LENGTH, 1},
        {&of_eps, "f200f110cafe41c0000102", SP_BAD_VALUE, 0},
        {&of_eps, "0110101032547698", SP_BAD_VALUE, 0},
        {&of_eps, "09101a1032547698", SP_BAD_VALUE, 2},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct sp_identity identity;
        error = (struct sp_error){0};
        assert_false(cases[i].codec->decode(hex(cases[i].input), &identity, &error));
        assert_int_equal(error.fault, cases[i].fault);
        assert_int_equal(error.offset, cases[i].offset);
    }

    const struct sp_identity unfit[] = {
        {.type = SP_IMSI, .digits = "001010123456789"},
        {.type = SP_IMEI, .digits = "12345678901234x"},
        {.type = SP_IMEISV, .digits = "123"},
        {.type = SP_SUCI, .digits = "999990123456789", .guti.plmn = test_plmn},
        {.type = SP_MAC_ADDRESS},
    };
    for (size_t i = 0; i < sizeof unfit / sizeof *unfit; i++) {
        struct sp_writer writer = fresh_writer();
        assert_false(sp_5gs_identity_encode(&unfit[i], &writer));
    }
}

static void service_areas(void **state)
{
    (void)state;
    const struct sp_plmn plmn = {1, 1, 2};
    struct sp_service_area area;
    assert_true(sp_service_area_decode(hex("00 00f110 000001  21 00f110 000007"), &area, &(struct sp_error){0}));
    assert_true(sp_service_area_allows(&area, (struct sp_tai){plmn, 8}));
    assert_false(sp_service_area_allows(&area, (struct sp_tai){plmn, 9}));
    assert_true(sp_service_area_decode(hex("c0 00f110 000001"), &area, &(struct sp_error){0}));
    assert_false(sp_service_area_allows(&area, (struct sp_tai){plmn, 1}));
    assert_true(sp_service_area_allows(&area, (struct sp_tai){plmn, 2}));
    assert_true(sp_service_area_decode(hex("e0 00f110"), &area, &(struct sp_error){0}));
    assert_true(sp_service_area_allows(&area, (struct sp_tai){plmn, 1}));

    assert_false(sp_service_area_decode(hex("00 00f110 000001  80 00f110 000002"), &area, &(struct sp_error){0}));
    assert_false(sp_service_area_decode(hex("01 00f110 000001"), &area, &(struct sp_error){0}));
    assert_false(sp_service_area_decode(hex("60 00"), &area, &(struct sp_error){0}));
}

static void tai_lists(void **state)
{
    struct sp_writer writer = fresh_writer();
    struct sp_tai_list list;
    assert_true(sp_tai_list_decode(hex("01 00f110 000001 abcdef  21 00f110 0000ff  41 00f110 000007 00f120 000008"),
                                   SP_5GS, &list, &error));
    const uint32_t tacs[] = {1, 0xabcdef, 0xff, 0x100, 7, 8};
    assert_int_equal(list.count, 6);
    for (size_t i = 0; i < list.count; i++)
        assert_true(sp_tai_equal(list.tais[i], (struct sp_tai){{1, i == 5 ? 2 : 1, 2}, tacs[i]}));

    assert_true(sp_tai_list_decode(hex("22 00f110 0101"), SP_EPS, &list, &error));
    assert_true(sp_tai_list_encode(&list, SP_EPS, &writer));
    assert_octets(sp_written(&writer), "02 00f110 0101 0102 0103");
    writer = fresh_writer();
    list.tais[2].plmn.mnc = 2;
    assert_true(sp_tai_list_encode(&list, SP_5GS, &writer));
    assert_octets(sp_written(&writer), "42 00f110000101 00f110000102 00f120000103");

    /* More than 16 elements are read as 16, and what follows them is ignored. */
    assert_true(sp_tai_list_decode(hex("3f 00f110 0001 ff"), SP_EPS, &list, &error));
    assert_int_equal(list.count, 16);

    assert_false(sp_tai_list_decode(hex("60 00f110 0001"), SP_EPS, &list, &(struct sp_error){0}));
    assert_false(sp_tai_list_decode(hex(""), SP_EPS, &list, &(struct sp_error){0}));
    assert_false(sp_tai_list_decode(hex("01 00f110 0001 00"), SP_EPS, &list, &error));
    assert_int_equal(error.offset, 6);
    assert_int_equal(list.count, 1);
}

static void dnns(void **state)
{
    struct sp_writer writer = fresh_writer();
    char text[SP_DNN_SIZE];
    assert_true(sp_dnn_decode(hex("03696d73 0161 026263"), text, &error));
    assert_string_equal(text, "ims.a.bc");
    assert_true(sp_dnn_encode(text, &writer));
    assert_octets(sp_written(&writer), "03696d73 0161 026263");

    const char *const malformed[] = {"", "09696e7465726e6574", "016100", "02610a", "696d73"};
    for (size_t i = 0; i < sizeof malformed / sizeof *malformed; i++)
        assert_false(sp_dnn_decode(hex(malformed[i]), text, &(struct sp_error){0}));

    char longest[SP_DNN_SIZE] = {0};
    memset(longest, 'a', 99);
    writer = fresh_writer();
    assert_false(sp_dnn_encode(longest, &writer));
    longest[63] = '.';
    writer = fresh_writer();
    assert_true(sp_dnn_encode(longest, &writer) && sp_dnn_decode(sp_written(&writer), text, &error));
    assert_string_equal(text, longest);
    longest[99] = 'a';
    assert_false(sp_dnn_encode(longest, &writer));

    assert_true(sp_dnn_equal("IMS", "ims.MNC001.mcc001.gprs"));
    assert_true(sp_dnn_equal("ims", "ims.5gc.mnc001.mcc001.3gppnetwork.org"));
    assert_false(sp_dnn_equal("ims", "ims.example"));
    assert_false(sp_dnn_equal("ims", "ims.mncabc.mcc001.gprs"));
    assert_false(sp_dnn_equal("ims", "sos"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(plmn_digit_order),
        cmocka_unit_test(temporary_identities),
        cmocka_unit_test(identities_of_digits),
        cmocka_unit_test(sucis),
        cmocka_unit_test(other_identities),
        cmocka_unit_test(malformed_identities),
        cmocka_unit_test(tai_lists),
        cmocka_unit_test(service_areas),
        cmocka_unit_test(dnns),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
