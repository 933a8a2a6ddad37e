/* The formats of radio logs, in the shapes that no flow writes. */
#include "runner/capture/capture.h"
#include "runner/message/rrc.h"
#include "runner/message/sip.h"
#include "tests/support/test.h"
#include "tests/support/traffic.h"

/* ULInformationTransfer with a protected REGISTRATION COMPLETE, and with a protected TRACKING AREA UPDATE COMPLETE. */
#define NR_TRANSFER "3a053f011122334400bf002180"
#define LTE_TRANSFER "480104e22446688020e940"
#define NR_SETUP "2000100000"
#define LTE_SETUP "600000"
#define MAC_NR "6d61632d6e72"
#define MAC_LTE "6d61632d6c7465"

static void describe(void *text, struct sp_message *message)
{
    static const char *const sides[] = {"", " at-ue", " at-network"};
    g_string_append_printf(text, "%u %s %s", message->frame, sp_protocol_name(message->protocol), message->name);
    if (message->log)
        g_string_append_printf(text, "%s%s", sides[message->log->side], message->log->after_gap ? " gap" : "");
    if (message->log && message->log->carrier)
        g_string_append_printf(text, " on %u", message->log->carrier);
    for (size_t i = 0; i < message->carried_count; i++)
        g_string_append_printf(text, " %s:%zu", message->carried[i].direction == SP_UPLINK ? "up" : "down",
                               message->carried[i].octets.length);
    if (message->rrc && message->rrc->page.has_s_tmsi)
        g_string_append_printf(text, " %" G_GINT64_MODIFIER "x%s", message->rrc->page.s_tmsi,
                               message->rrc->page.non_3gpp ? " non-3gpp" : "");
    if (message->sip)
        g_string_append_printf(text, " %u %s%s", message->sip->status, message->sip->imsi,
                               message->sip->ends ? " ends" : "");
    g_string_append_printf(text, "%s%s\n", message->duplicate ? " again" : "", message->damaged ? " damaged" : "");
}

static char *read_file(const char *path)
{
    GString *text = g_string_new(NULL);
    struct sp_outcome *outcome = sp_outcome_new(path);
    sp_capture_read(&(struct sp_input){.path = path}, &(struct sp_sink){.context = text, .message = describe}, outcome);
    assert_null(outcome->error);
    sp_outcome_free(outcome);
    return g_string_free(text, FALSE);
}

static void assert_file(const char *path, const char *expected)
{
    g_autofree char *text = read_file(path);
    assert_string_equal(text, expected);
}

static void add(GArray *traffic, enum sp_link_type link_type, struct sp_octets octets)
{
    traffic_add(traffic, octets);
    frame_at(traffic, traffic->len - 1)->link_type = link_type;
}

static void add_datagram(GArray *traffic, uint16_t port, struct sp_octets payload)
{
    traffic_add(traffic, ipv4(0x7f000001, 0x7f000001, 17, udp(port, port, payload)));
    frame_at(traffic, traffic->len - 1)->time += (int64_t)traffic->len * SP_SECOND;
}

static void gsmtap_3_with_and_without_padding(void **state)
{
    GArray *traffic = traffic_new();
    add_datagram(traffic, 4729, hexf("0300 0005 0503 0009 0002 0004 0009a734 fffe " NR_TRANSFER));
    add_datagram(traffic, 4729, hexf("0300 0004 0503 0009 0002 0004 0009a734 " NR_TRANSFER));
    add_datagram(traffic, 4729, hexf("0300 0004 0503 0003 0108 0004 c2ae0000 " NR_SETUP));
    add_datagram(traffic, 4729, hexf("0300 0002 0504 0000 7e0043"));
    add_datagram(traffic, 4729, hexf("0300 0002 0404 0000 0761"));
    assert_file(write_pcap(traffic), "1 nr-rrc ULInformationTransfer on 632628 up:10\n"
                                     "2 nr-rrc ULInformationTransfer on 632628 up:10\n"
                                     "3 nr-rrc RRCSetup at-ue\n"
                                     "4 nas NAS up:3\n"
                                     "5 nas NAS down:2\n");
}

static void gsmtap_2_from_lte_and_2g(void **state)
{
    GArray *traffic = traffic_new();
    add_datagram(traffic, 4729, hexf("0204 0d00 0514 a900 00000000 00000000 " LTE_SETUP));
    add_datagram(traffic, 4729, hexf("0204 0d00 0514 0000 00000000 00000000 " LTE_SETUP));
    add_datagram(traffic, 4729, hexf("0204 0200 4000 0000 00000000 00000000 05487000f11000013305f4c0000001"));
    add_datagram(traffic, 4729, hexf("0204 0200 0000 0000 00000000 00000000 050200f1100001"));
    assert_file(write_pcap(traffic), "1 lte-rrc RRCConnectionSetup at-ue on 1300\n"
                                     "2 lte-rrc RRCConnectionSetup on 1300\n"
                                     "3 2g-3g Location updating request\n");
}

/* libpcap reads this file, and drops the option. */
static void pcapng_flags_tell_the_side(void **state)
{
    struct sp_octets file = hexf("0a0d0d0a 1c000000 4d3c2b1a 01000000 ffffffffffffffff 1c000000"
                                 "01000000 14000000 fc000000 00000000 14000000");
    for (int flags = 1; flags <= 2; flags++)
        file =
            join(file, hexf("06000000 44000000 00000000 00000000 00000000 18000000 18000000"
                            "000c000c 6c74652d7272632e70636368 00000000 00000000 02000400 %02x000000 00000000 44000000",
                            flags));
    assert_file(write_file("flags.pcapng", file), "1 lte-rrc Paging at-ue\n2 lte-rrc Paging at-network\n");
}

static void add_nr_mac(GArray *traffic, bool downlink, struct sp_octets pdu)
{
    add(traffic, SP_LINK_FIRST_USER + 2, join(hexf("beefdead00000000" MAC_NR "01 %02x 03 024601 01", downlink), pdu));
}

static void nr_segments_are_joined_and_repeats_marked(void **state)
{
    GArray *traffic = traffic_new();
    add_nr_mac(traffic, true, hexf("3e 000000000000 00 05" NR_SETUP "3f 0000"));
    add_nr_mac(traffic, false, hexf("01 08 9000 0000 3a053f01 3d00"));
    add_nr_mac(traffic, false, hexf("01 03 000100 01 11 a000 0006 1122334400bf002180 00000000 3f00"));
    add_nr_mac(traffic, false, hexf("01 15 8000 0000" NR_TRANSFER "00000000"));
    add_nr_mac(traffic, false, hexf("41 0015 8002 0002" NR_TRANSFER "00000000"));
    assert_file(write_pcap(traffic), "1 nr-rrc RRCSetup\n"
                                     "3 nr-rrc ULInformationTransfer up:10\n"
                                     "4 nr-rrc ULInformationTransfer up:10 again\n"
                                     "5 nr-rrc ULInformationTransfer gap up:10\n");
}

static void a_connection_of_unknown_cipher_is_read_only_on_proof(void **state)
{
    GArray *traffic = traffic_new();
    add_nr_mac(traffic, true, hexf("01 0a 8007 0007 1000 00000000")); /* it would read as RRCRelease */
    add_nr_mac(traffic, false, hexf("01 15 8003 0003" NR_TRANSFER "00000000"));
    add_nr_mac(traffic, true, hexf("01 0a 8008 0008 1000 00000000"));
    assert_file(write_pcap(traffic),
                "1 nr-rrc ciphered RRC\n2 nr-rrc ULInformationTransfer up:10\n3 nr-rrc RRCRelease\n");
}

static void add_lte_mac(GArray *traffic, bool downlink, const char *tags, struct sp_octets pdu)
{
    add(traffic, SP_LINK_FIRST_USER, join(hexf("01 %02x 03 020046 %s 01", downlink, tags), pdu));
}

static void lte_pdus_are_split_and_joined(void **state)
{
    GArray *traffic = traffic_new();
    add_lte_mac(traffic, true, "", hexf("3c 20 03 1f 000000000000" LTE_SETUP "0000"));
    /* A whole SDU of 16 octets, and the start of the next. */
    add_lte_mac(traffic, false, "0701", hexf("3d 01 00 8c00 0100 00" LTE_TRANSFER "00000000 01 4801"));
    add_lte_mac(traffic, false, "0700", hexf("01 9001 ffffffffffffffffffffff 00000000"));
    add_lte_mac(traffic, false, "0701", hexf("01 9001 04e22446688020e940 00000000"));
    assert_file(write_pcap(traffic), "1 lte-rrc RRCConnectionSetup\n"
                                     "2 lte-rrc ULInformationTransfer up:8\n"
                                     "4 lte-rrc ULInformationTransfer up:8\n");
}

static void mac_lte_over_udp_pages(void **state)
{
    GArray *traffic = traffic_new();
    add_datagram(traffic, 9999, hexf(MAC_LTE "01 01 01 02fffe 01 40001c0000001000"));
    assert_file(write_pcap(traffic), "1 lte-rrc Paging 1c0000001\n");
}

static void f1_paging_is_a_record_on_the_network_side(void **state)
{
    GArray *traffic = traffic_new();
    add(traffic, SP_LINK_EXPORTED_PDU,
        hexf("000c0004 66316170 00000000 00124013 000002 007f0007 40 0041c0000001 00d84001 00"));
    assert_file(write_pcap(traffic), "1 nr-rrc Paging at-network 41c0000001 non-3gpp\n");
}

static void sip_is_read_inside_null_esp(void **state)
{
    static const char text[] = "REGISTER sip:ims.example SIP/2.0\r\nv: SIP/2.0/UDP 192.0.2.1\r\n"
                               "t: <sip:001010000000001@ims.mnc001.mcc001.3gppnetwork.org>\r\ni: 1\r\n"
                               "cseq: 2 REGISTER\r\nm: <sip:192.0.2.1>;expires=0\r\n\r\n";
    const struct sp_octets sip = {(const uint8_t *)text, sizeof text - 1};
    GArray *traffic = traffic_new();
    traffic_add(traffic, ipv4(0xc0000201, 0xc0000202, 50, join(hexf("00001000 00000001"), udp(6100, 6101, sip))));
    traffic_add(traffic, ipv4(0xc0000201, 0xc0000202, 50, join(hexf("00001000 00000002 ff"), udp(6100, 6101, sip))));
    assert_file(write_pcap(traffic), "1 sip REGISTER 0 001010000000001 ends\n");
}

/* Each reader must stay inside its input, which the sanitizers watch, and invent no NAS. */
static void cut_records_give_no_nas(void **state)
{
    const struct sp_octets records[] = {
        hexf("0300 0005 0503 0009 0002 0004 0009a734 fffe " NR_TRANSFER),
        hexf("0204 0d00 0514 a900 00000000 03000000 " LTE_TRANSFER),
        hexf(MAC_NR "01 00 03 024601 0700000000 01 41 0015 8002 0002" NR_TRANSFER),
        hexf(MAC_LTE "01 00 03 020046 0b020000 11000100000000 01 3d 21 8016 1f 00 8c00 0100 00" LTE_TRANSFER),
    };
    GArray *traffic = traffic_new();
    for (size_t i = 0; i < G_N_ELEMENTS(records); i++)
        for (size_t length = 1; length + 3 < records[i].length; length++)
            add_datagram(traffic, 4729, slice(records[i], 0, length));
    g_autofree char *text = read_file(write_pcap(traffic));
    assert_non_null(strstr(text, "damaged"));
    assert_null(strstr(text, "up:"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gsmtap_3_with_and_without_padding),
        cmocka_unit_test(gsmtap_2_from_lte_and_2g),
        cmocka_unit_test(pcapng_flags_tell_the_side),
        cmocka_unit_test(nr_segments_are_joined_and_repeats_marked),
        cmocka_unit_test(a_connection_of_unknown_cipher_is_read_only_on_proof),
        cmocka_unit_test(lte_pdus_are_split_and_joined),
        cmocka_unit_test(mac_lte_over_udp_pages),
        cmocka_unit_test(f1_paging_is_a_record_on_the_network_side),
        cmocka_unit_test(sip_is_read_inside_null_esp),
        cmocka_unit_test(cut_records_give_no_nas),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
