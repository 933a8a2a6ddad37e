/* Rates are those of TS 24.501 table 9.11.4.14.1, and TS 24.301 tables 9.9.4.2.1, 9.9.4.3.1, 9.9.4.29.1 and 9.9.4.30.1.
 */
#include <glib.h>

#include "codecs/eps_qos.h"
#include "tests/support/coding.h"

#define MBPS UINT64_C(1000)
#define GBPS (1000 * MBPS)
#define PBPS (1000000 * GBPS)

struct eps_case {
    struct sp_eps_rate rate;
    uint64_t kbps;
};

static void units_have_their_sizes(void **state)
{
    const struct {
        uint8_t unit;
        uint64_t kbps[3]; /* by scale */
    } cases[] = {
        {0, {1, 200, 4 * MBPS}},
        {1, {1, 200, 4 * MBPS}},
        {2, {4, MBPS, 4 * MBPS}},
        {3, {16, 4 * MBPS, 4 * MBPS}},
        {5, {256, 64 * MBPS, 64 * MBPS}},
        {6, {MBPS, 256 * MBPS, 256 * MBPS}},
        {7, {4 * MBPS, GBPS, GBPS}},
        {11, {GBPS, 256 * GBPS, 256 * GBPS}},
        {21, {PBPS, 256 * PBPS, 256 * PBPS}},
        {25, {256 * PBPS, 256 * PBPS, 256 * PBPS}},
        {255, {256 * PBPS, 256 * PBPS, 256 * PBPS}},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        for (enum sp_rate_scale scale = SP_SCALE_5GS; scale <= SP_SCALE_EXTENDED_APN_AMBR; scale++)
            assert_int_equal(sp_bit_rate_kbps((struct sp_bit_rate){cases[i].unit, 3}, scale), 3 * cases[i].kbps[scale]);
}

static void a_rate_takes_the_plainest_unit_and_rounds_down(void **state)
{
    const struct {
        uint64_t kbps;
        enum sp_rate_scale scale;
        struct sp_bit_rate rate;
    } cases[] = {
        {0, SP_SCALE_5GS, {1, 0}},
        {64, SP_SCALE_5GS, {1, 64}},
        {100 * MBPS, SP_SCALE_5GS, {6, 100}},
        {2 * GBPS, SP_SCALE_5GS, {11, 2}},
        {65540, SP_SCALE_5GS, {2, 16385}},
        {65539, SP_SCALE_5GS, {2, 16384}},
        {UINT64_MAX, SP_SCALE_5GS, {25, 65535}},
        {600, SP_SCALE_EXTENDED_EPS_QOS, {1, 3}},
        {20 * GBPS, SP_SCALE_EXTENDED_EPS_QOS, {7, 20}},
        {65284 * MBPS, SP_SCALE_EXTENDED_APN_AMBR, {3, 16321}},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const struct sp_bit_rate rate = sp_bit_rate_of(cases[i].kbps, cases[i].scale);
        assert_int_equal(rate.unit, cases[i].rate.unit);
        assert_int_equal(rate.value, cases[i].rate.value);
    }
}

static void every_rate_that_can_be_coded_is_found_exactly(void **state)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (int i = 0; i < 5000; i++) {
        const enum sp_rate_scale scale = i % 3;
        const struct sp_bit_rate rate = {g_rand_int_range(random, 0, 28), g_rand_int(random)};
        const uint64_t kbps = sp_bit_rate_kbps(rate, scale);
        assert_int_equal(sp_bit_rate_kbps(sp_bit_rate_of(kbps, scale), scale), kbps);
    }
}

static void assert_both_ways(const struct eps_case *cases, size_t count, uint64_t (*kbps)(struct sp_eps_rate),
                             struct sp_eps_rate (*of)(uint64_t))
{
    for (size_t i = 0; i < count; i++) {
        const struct sp_eps_rate rate = of(cases[i].kbps);
        assert_memory_equal(rate.octets, cases[i].rate.octets, SP_EPS_RATE_OCTETS);
        assert_int_equal(kbps(cases[i].rate), cases[i].kbps);
    }
}

static void eps_rates_meet_the_ends_of_each_range(void **state)
{
    const struct eps_case shared[] = {
        {{{0xff}}, 0},
        {{{0x01}}, 1},
        {{{0x3f}}, 63},
        {{{0x40}}, 64},
        {{{0x7f}}, 568},
        {{{0x80}}, 576},
        {{{0xfe}}, 8640},
        {{{0xfe, 0x01}}, 8700},
        {{{0xfe, 0x4a}}, 16000},
        {{{0xfe, 0x4b}}, 17 * MBPS},
        {{{0xfe, 0xba}}, 128 * MBPS},
        {{{0xfe, 0xbb}}, 130 * MBPS},
        {{{0xfe, 0xfa}}, 256 * MBPS},
    };
    const struct eps_case qos[] = {
        {{{0xfe, 0xfa, 0x01}}, 260 * MBPS},  {{{0xfe, 0xfa, 0x3d}}, 500 * MBPS},  {{{0xfe, 0xfa, 0x3e}}, 510 * MBPS},
        {{{0xfe, 0xfa, 0xa1}}, 1500 * MBPS}, {{{0xfe, 0xfa, 0xa2}}, 1600 * MBPS}, {{{0xfe, 0xfa, 0xf6}}, 10 * GBPS},
    };
    const struct eps_case ambr[] = {
        {{{0xfe, 0x00, 0x01}}, 264640},
        {{{0xfe, 0xfa, 0x01}}, 512 * MBPS},
        {{{0xfe, 0xee, 0x03}}, GBPS},
        {{{0xfe, 0xfa, 0xfe}}, 65280 * MBPS},
    };
    assert_both_ways(shared, G_N_ELEMENTS(shared), sp_eps_qos_rate_kbps, sp_eps_qos_rate_of);
    assert_both_ways(qos, G_N_ELEMENTS(qos), sp_eps_qos_rate_kbps, sp_eps_qos_rate_of);
    assert_both_ways(shared, G_N_ELEMENTS(shared), sp_apn_ambr_rate_kbps, sp_apn_ambr_rate_of);
    assert_both_ways(ambr, G_N_ELEMENTS(ambr), sp_apn_ambr_rate_kbps, sp_apn_ambr_rate_of);
}

static void eps_rates_outside_the_tables_are_mapped_into_them(void **state)
{
    assert_int_equal(sp_eps_qos_rate_kbps((struct sp_eps_rate){{0xfe, 0xfa, 0xff}}), 10 * GBPS);
    assert_int_equal(sp_apn_ambr_rate_kbps((struct sp_eps_rate){{0x01, 0xfb, 0xff}}), 256 * MBPS);
    assert_int_equal(sp_eps_qos_rate_kbps(sp_eps_qos_rate_of(8699)), 8640);
    assert_int_equal(sp_eps_qos_rate_kbps(sp_eps_qos_rate_of(UINT64_MAX)), 10 * GBPS);
    assert_int_equal(sp_apn_ambr_rate_kbps(sp_apn_ambr_rate_of(UINT64_MAX)), 65280 * MBPS);
}

static void eps_qos_interleaves_its_rates(void **state)
{
    struct sp_writer *writer = new_writer();
    struct sp_eps_qos qos;
    assert_true(sp_eps_qos_decode(hex("01 40fefe3f 004afa00 00003d00 99"), &qos, writer->error));
    assert_int_equal(qos.qci, 1);
    assert_int_equal(sp_eps_qos_rate_kbps(qos.rates[SP_MBR_UPLINK]), 64);
    assert_int_equal(sp_eps_qos_rate_kbps(qos.rates[SP_MBR_DOWNLINK]), 16 * MBPS);
    assert_int_equal(sp_eps_qos_rate_kbps(qos.rates[SP_GBR_UPLINK]), 500 * MBPS);
    assert_int_equal(sp_eps_qos_rate_kbps(qos.rates[SP_GBR_DOWNLINK]), 63);
    assert_octets(qos.extra, "99");

    qos = (struct sp_eps_qos){.qci = 2, .rates[SP_MBR_DOWNLINK] = sp_eps_qos_rate_of(17 * MBPS)};
    assert_true(sp_eps_qos_encode(&qos, writer));
    assert_true(sp_eps_qos_encode(&(struct sp_eps_qos){.qci = 9}, writer));
    assert_octets(sp_written(writer), "02 00fe0000 004b0000  09");
}

static void extended_eps_qos_shares_units(void **state)
{
    const char *octets = "07 000b 000c  08 0003 0004";
    struct sp_writer *writer = new_writer();
    struct sp_extended_eps_qos qos;
    assert_true(sp_extended_eps_qos_decode(hex(octets), &qos, writer->error));
    const uint64_t gbps[] = {
        [SP_MBR_UPLINK] = 11, [SP_MBR_DOWNLINK] = 12, [SP_GBR_UPLINK] = 12, [SP_GBR_DOWNLINK] = 16};
    for (size_t i = 0; i < SP_EPS_QOS_RATES; i++)
        assert_int_equal(sp_bit_rate_kbps(qos.rates[i], SP_SCALE_EXTENDED_EPS_QOS), gbps[i] * GBPS);
    assert_true(sp_extended_eps_qos_encode(&qos, writer));
    assert_octets(sp_written(writer), octets);

    qos.rates[SP_GBR_DOWNLINK].unit++;
    assert_false(sp_extended_eps_qos_encode(&qos, writer));
}

static void every_ambr_has_downlink_first(void **state)
{
    struct sp_writer *writer = new_writer();
    struct sp_ambr session;
    assert_true(sp_ambr_decode(hex("06 03e8 01 0200"), &session, writer->error));
    assert_int_equal(sp_bit_rate_kbps(session.downlink, SP_SCALE_5GS), GBPS);
    assert_int_equal(sp_bit_rate_kbps(session.uplink, SP_SCALE_5GS), 512);

    struct sp_apn_ambr apn;
    assert_true(sp_apn_ambr_decode(hex("fe80 ee00 0300"), &apn, writer->error));
    assert_int_equal(sp_apn_ambr_rate_kbps(apn.downlink), GBPS);
    assert_int_equal(sp_apn_ambr_rate_kbps(apn.uplink), 576);

    assert_true(sp_ambr_encode(&session, writer) && sp_apn_ambr_encode(&apn, writer));
    assert_octets(sp_written(writer), "06 03e8 01 0200  fe80 ee00 0300");
    assert_false(sp_apn_ambr_decode(hex(""), &apn, writer->error));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(units_have_their_sizes),
        cmocka_unit_test(a_rate_takes_the_plainest_unit_and_rounds_down),
        cmocka_unit_test(every_rate_that_can_be_coded_is_found_exactly),
        cmocka_unit_test(eps_rates_meet_the_ends_of_each_range),
        cmocka_unit_test(eps_rates_outside_the_tables_are_mapped_into_them),
        cmocka_unit_test(eps_qos_interleaves_its_rates),
        cmocka_unit_test(extended_eps_qos_shares_units),
        cmocka_unit_test(every_ambr_has_downlink_first),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
