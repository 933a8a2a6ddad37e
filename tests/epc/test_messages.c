/* GTPv2-C and Diameter messages, from octets laid out by TS 29.274 and RFC 6733. */
#include "tests/support/test.h"

#include "runner/message/diameter.h"
#include "tests/support/coding.h"

#define KEY "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f"

static void a_create_session_request_is_read(void **state)
{
    struct sp_gtpv2 gtp;
    assert_true(sp_gtpv2_read(hex_reader("48200066 00000000 00c65600"
                                         "01000800 00010100000000f1"
                                         "4d000800 0000000000402004"
                                         "57000900 8a 0f57c3da 0a000501"
                                         "47000400 03696d73"
                                         "4e000500 80001a0106"
                                         "5d001f00 4900010005"
                                         "50001600 4c01 0000000038 0000000040 0000000030 0000000028"
                                         "03000100 07"),
                              &gtp));
    assert_int_equal(gtp.sequence, 0xc656);
    assert_string_equal(gtp.imsi, "001010000000001");
    assert_true(sp_gtp_flag(&gtp.body.flags, SP_GTP_EPCOSI) && sp_gtp_flag(&gtp.body.flags, SP_GTP_5GSIWKI));
    assert_true(sp_gtp_flag(&gtp.body.flags, SP_GTP_5GCNRI));
    assert_false(sp_gtp_flag(&gtp.body.flags, SP_GTP_5GCNRS) || sp_gtp_flag(&gtp.body.flags, SP_GTP_EMCI));
    assert_int_equal(gtp.sender.type, SP_FTEID_S11_MME);
    assert_int_equal(gtp.sender.teid, 0x0f57c3da);
    assert_string_equal(gtp.body.apn, "ims");
    assert_octets(gtp.pco.plain, "80001a0106");
    assert_null(gtp.pco.extended.data);
    const struct sp_ap_qos *qos = &sp_gtp_bearer(&gtp.body, 5)->qos;
    assert_int_equal(qos->arp_priority, 3);
    assert_int_equal(qos->maximum.downlink, 64000);
    assert_int_equal(qos->guaranteed.uplink, 48000);
    sp_gtpv2_clear(&gtp);
}

static void a_sixteenth_imsi_digit_and_a_dotted_apn_are_tolerated(void **state)
{
    struct sp_gtpv2 gtp;
    assert_true(
        sp_gtpv2_read(hex_reader("4820001b 00000000 00000100 01000800 0001010000000001 47000300 696d73"), &gtp));
    assert_string_equal(gtp.imsi, "001010000000001");
    assert_string_equal(gtp.body.apn, "ims");
    sp_gtpv2_clear(&gtp);
}

static void the_next_hop_key_is_found_behind_the_vectors(void **state)
{
    struct sp_gtpv2 gtp;
    assert_true(sp_gtpv2_read(hex_reader("4883009f 00000001 00000100 6b009300 92 04 21 000007 000009" KEY
                                         "00000000000000000000000000000000 04 00000000"
                                         "10 00000000000000000000000000000000" KEY
                                         "ff0102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f 03"
                                         "02 f070"),
                              &gtp));
    assert_true(gtp.mm.present);
    assert_int_equal(gtp.mm.ksi, 2);
    assert_int_equal(gtp.mm.integrity, 2);
    assert_int_equal(gtp.mm.ciphering, 1);
    assert_int_equal(gtp.mm.downlink_count, 7);
    assert_int_equal(gtp.mm.uplink_count, 9);
    assert_octets(gtp.mm.kasme, KEY);
    assert_int_equal(gtp.mm.nh.data[0], 0xff);
    assert_int_equal(gtp.mm.ncc, 3);
    assert_octets(gtp.mm.ue_network_capability, "f070");
    sp_gtpv2_clear(&gtp);
}

static void an_ie_that_overruns_leaves_those_before_it(void **state)
{
    struct sp_gtpv2 gtp;
    assert_false(sp_gtpv2_read(hex_reader("48210013 00000001 00000100 02000200 1000 4e002000 80"), &gtp));
    assert_int_equal(gtp.cause, 16);
    assert_null(gtp.pco.plain.data);
    sp_gtpv2_clear(&gtp);
}

static void a_pdn_connection_is_read_with_or_without_its_header(void **state)
{
    const char *const forms[] = {"6d000d00 4900010006 4a000400 0a2d0106", "4900010006 4a000400 0a2d0106"};
    for (size_t i = 0; i < 2; i++) {
        struct sp_gtp_pdn pdn;
        assert_true(sp_gtp_pdn_read(hex(forms[i]), &pdn, &(struct sp_error){0}));
        assert_int_equal(pdn.linked_ebi, 6);
        assert_octets((struct sp_octets){pdn.address.ipv4.octets, pdn.address.ipv4.length}, "0a2d0106");
        sp_gtp_pdn_clear(&pdn);
    }
}

static void an_avp_of_3gpp_is_not_the_ietf_one_with_its_code(void **state)
{
    struct sp_diameter diameter;
    assert_true(sp_diameter_read(hex_reader("0100003c c000013c 01000023 00000001 00000002"
                                            "00000001 c000000f 000028af 39393900"
                                            "00000001 40000018 303031303130303030303030303031 00"),
                                 &diameter));
    assert_true(diameter.request);
    assert_string_equal(sp_diameter_name(&diameter), "Update-Location Request");
    assert_string_equal(diameter.imsi, "001010000000001");
    sp_diameter_clear(&diameter);
}

static void an_avp_shorter_than_its_header_is_a_fault(void **state)
{
    struct sp_diameter diameter;
    assert_false(
        sp_diameter_read(hex_reader("0100001c 4000013c 01000023 00000001 00000002 0000010c 40000004"), &diameter));
    sp_diameter_clear(&diameter);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_create_session_request_is_read),
        cmocka_unit_test(a_sixteenth_imsi_digit_and_a_dotted_apn_are_tolerated),
        cmocka_unit_test(the_next_hop_key_is_found_behind_the_vectors),
        cmocka_unit_test(an_ie_that_overruns_leaves_those_before_it),
        cmocka_unit_test(a_pdn_connection_is_read_with_or_without_its_header),
        cmocka_unit_test(an_avp_of_3gpp_is_not_the_ietf_one_with_its_code),
        cmocka_unit_test(an_avp_shorter_than_its_header_is_a_fault),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
