/* Associations, repeats and gaps. */
#include "tests/support/test.h"
#include "tests/support/traffic.h"
#include "tests/support/transcript.h"

/* One direction of an association. */
struct way {
    uint32_t from;
    uint32_t to;
    uint16_t from_port;
    uint16_t to_port;
    uint32_t tag;
};

static const struct way up = {0x0a000001, 0x0a000002, 50000, 38412, 0x1111aaaa};
static const struct way down = {0x0a000002, 0x0a000001, 38412, 50000, 0x2222bbbb};

static GArray *traffic;

static int start(void **state)
{
    traffic = traffic_new();
    return 0;
}

static void send_chunks(struct way way, struct sp_octets chunks)
{
    const struct sp_octets header = hexf("%04x %04x %08x 00000000", way.from_port, way.to_port, way.tag);
    traffic_add(traffic, ipv4(way.from, way.to, 132, join(header, chunks)));
}

static struct sp_octets nas_transport(uint8_t procedure, uint8_t id)
{
    return hexf("00%02x4017 000003 000a0002 00%02x 00550002 00%02x 00260004 037e0043", procedure, id, id);
}

static struct sp_octets uplink(uint32_t tsn, uint8_t id)
{
    return data_chunk(3, tsn, 1, 60, nas_transport(46, id));
}

static struct sp_octets downlink(uint32_t tsn, uint8_t id)
{
    return data_chunk(3, tsn, 1, 60, nas_transport(4, id));
}

static struct sp_octets sack(uint32_t tsn)
{
    return hexf("03000010 %08x 00010000 00000000", tsn);
}

static void handshake(struct way client, struct way server, uint32_t client_tsn, uint32_t server_tsn)
{
    const uint32_t tag = client.tag;
    client.tag = 0;
    send_chunks(client, hexf("01000014 %08x 00010000 00020002 %08x", server.tag, client_tsn));
    send_chunks(server, hexf("02000014 %08x 00010000 00020002 %08x", tag, server_tsn));
}

static struct way moved(struct way way, uint32_t from, uint32_t to)
{
    way.from = from;
    way.to = to;
    return way;
}

static struct way tagged(struct way way, uint32_t tag)
{
    way.tag = tag;
    return way;
}

static void snap_last(size_t length)
{
    struct sp_frame *frame = frame_at(traffic, traffic->len - 1);
    frame->missing = frame->octets.length - length;
    frame->octets.length = length;
}

/* Lines are joined by "; ", without names of messages, their IEs, or notes. */
static void expect(const char *expected)
{
    g_autofree char *text = transcript_of(&(struct sp_input){.path = write_pcap(traffic)});
    g_autoptr(GRegex) detail = g_regex_new(" (\\w+NASTransport|ies=.*)|note: .*\n", 0, 0, NULL);
    g_autofree char *brief = g_regex_replace(detail, text, -1, 0, "", 0, NULL);
    g_auto(GStrv) lines = g_strsplit(g_strchomp(brief), "\n", -1);
    g_autofree char *joined = g_strjoinv("; ", lines);
    assert_string_equal(joined, expected);
}

static void bundled_messages_are_all_read(void **state)
{
    send_chunks(up, join(uplink(1, 1), uplink(2, 2)));
    send_chunks(down, join(sack(2), downlink(70, 1)));
    expect("1 link1 gnb>amf; 1 link1 gnb>amf; 2 link1 amf>gnb");
}

static void a_retransmission_is_a_duplicate(void **state)
{
    send_chunks(up, uplink(UINT32_MAX, 1));
    send_chunks(up, uplink(0, 2));
    send_chunks(up, join(uplink(UINT32_MAX, 1), uplink(1, 1)));
    expect("1 link1 gnb>amf; 2 link1 gnb>amf; 3 link1 gnb>amf duplicate; 3 link1 gnb>amf");
}

static void a_copy_beyond_nat_is_a_duplicate(void **state)
{
    struct way translated = moved(up, 0xc0a80001, up.to);
    translated.from_port = 1024;
    send_chunks(up, uplink(1, 1));
    send_chunks(translated, uplink(1, 1));
    expect("1 link1 gnb>amf; 2 link1 gnb>amf duplicate");
}

static void a_gap_is_reported_and_may_be_filled(void **state)
{
    send_chunks(up, uplink(1, 1));
    send_chunks(down, downlink(9, 1));
    send_chunks(up, uplink(3, 3));
    send_chunks(up, uplink(2, 2));
    send_chunks(up, uplink(2, 2));
    expect("1 link1 gnb>amf; 2 link1 amf>gnb; loss between 1 and 3; 3 link1 gnb>amf; loss between 1 and 4; "
           "4 link1 gnb>amf; 5 link1 gnb>amf duplicate");
}

static void an_acknowledgement_shows_a_loss_once(void **state)
{
    send_chunks(up, uplink(1, 1));
    send_chunks(down, sack(2));
    send_chunks(up, uplink(3, 3));
    send_chunks(down, hex("03000014 00000003 00010000 00010000 00020002"));
    expect("1 link1 gnb>amf; loss between 1 and 2; 3 link1 gnb>amf; loss between 3 and 4");
}

static void the_handshake_shows_that_the_first_message_is_lost(void **state)
{
    handshake(up, down, 10, 20);
    send_chunks(up, uplink(11, 1));
    expect("loss between 1 and 3; 3 link1 gnb>amf");
}

static void a_message_from_before_the_capture_is_no_duplicate(void **state)
{
    send_chunks(up, uplink(8, 1));
    send_chunks(up, uplink(6, 2));
    send_chunks(up, uplink(7, 3));
    expect("1 link1 gnb>amf; loss between 0 and 2; 2 link1 gnb>amf; loss between 0 and 3; 3 link1 gnb>amf");
}

static void multi_homing_keeps_the_link(void **state)
{
    send_chunks(up, uplink(1, 1));
    send_chunks(moved(down, 0x0b000002, 0x0b000001), downlink(9, 1));
    send_chunks(moved(up, 0x0b000001, 0x0b000002), uplink(2, 1));
    send_chunks(down, downlink(10, 1));
    expect("1 link1 gnb>amf; 2 link1 amf>gnb; 3 link1 gnb>amf; 4 link1 amf>gnb");
}

static void a_sack_on_another_path_shows_whom_it_answers(void **state)
{
    send_chunks((struct way){up.from, up.to, 38412, 38412, up.tag}, uplink(100, 1));
    send_chunks((struct way){0x0b000002, 0x0b000003, 38412, 38412, 0x77770000}, join(sack(5000), downlink(9, 1)));
    send_chunks((struct way){0x0b000002, 0x0b000001, 38412, 38412, down.tag}, join(sack(100), downlink(9, 1)));
    expect("1 link1 gnb>amf; 2 link2 amf>gnb; 3 link1 amf>gnb");
}

static void a_restart_is_a_new_link(void **state)
{
    send_chunks(up, uplink(1, 1));
    handshake(tagged(up, 0x33330000), tagged(down, 0x44440000), 1, 1);
    send_chunks(tagged(up, 0x33330000), uplink(1, 1));
    send_chunks(tagged(down, 0x44440000), downlink(1, 1));
    send_chunks(tagged(up, 0x55550000), uplink(1, 1));
    expect("1 link1 gnb>amf; 4 link2 gnb>amf; 5 link2 amf>gnb; 6 link3 gnb>amf");
}

static void two_nodes_on_one_port_are_kept_apart(void **state)
{
    send_chunks(up, uplink(1, 1));
    send_chunks(tagged(moved(down, down.from, 0x0a000003), 0x77770000), downlink(5, 1));
    send_chunks(down, downlink(9, 1));
    expect("1 link1 gnb>amf; 2 link2 amf>gnb; 3 link1 amf>gnb");
}

static void generated_tags_and_tsns_hide_nothing(void **state)
{
    send_chunks(up, uplink(1, 1));
    send_chunks(moved(up, 0x0a000003, up.to), uplink(1, 2));
    send_chunks(up, uplink(1, 3));
    send_chunks(up, uplink(1, 3));
    expect("1 link1 gnb>amf; 2 link2 gnb>amf; 3 link1 gnb>amf; 4 link1 gnb>amf");
}

static void pieces_are_joined_in_any_order(void **state)
{
    const struct sp_octets pdu = nas_transport(46, 1);
    send_chunks(up, data_chunk(2, 1, 1, 60, slice(pdu, 0, 9)));
    send_chunks(up, data_chunk(1, 3, 1, 60, sp_after(pdu, 18)));
    send_chunks(up, data_chunk(2, 1, 1, 60, slice(pdu, 0, 9)));
    send_chunks(up, data_chunk(0, 2, 1, 60, slice(pdu, 9, 9)));
    expect("loss between 1 and 4; 4 link1 gnb>amf");
}

static void the_snap_length_damages_a_message_and_hides_the_next(void **state)
{
    send_chunks(up, uplink(1, 1));
    snap_last(60);
    send_chunks(up, join(uplink(2, 1), uplink(3, 1)));
    snap_last(76);
    expect("1 link1 gnb>amf damaged; 2 link1 gnb>amf; loss between 1 and 3");
}

static void what_an_icmp_error_quotes_is_ignored(void **state)
{
    send_chunks(up, uplink(1, 1));
    struct sp_frame *frame = frame_at(traffic, 0);
    frame->octets = ipv4(up.to, up.from, 1, join(hex("0302000000000000"), frame->octets));
    expect("");
}

static void either_end_may_send_an_error_indication(void **state)
{
    const struct way odd_up = {up.from, up.to, 5000, 5000, up.tag};
    const struct way odd_down = {up.to, up.from, 5000, 5000, down.tag};
    const struct sp_octets error = hex("00094008 000001 000f4001 60");
    send_chunks(odd_up, data_chunk(3, 1, 0, 0, nas_transport(46, 1)));
    send_chunks(odd_down, data_chunk(3, 1, 0, 0, error));
    send_chunks(odd_up, data_chunk(3, 2, 0, 0, error));
    expect("1 link1 gnb>amf; 2 link1 amf>gnb ErrorIndication; 3 link1 gnb>amf ErrorIndication");
}

static void other_protocols_and_their_gaps_are_ignored(void **state)
{
    const struct way m3ua = {up.from, up.to, 2905, 2905, up.tag};
    send_chunks(m3ua, data_chunk(3, 1, 0, 3, hex("0100030100000008")));
    send_chunks(m3ua, data_chunk(3, 5, 0, 3, hex("0100030100000008")));
    expect("");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(bundled_messages_are_all_read, start),
        cmocka_unit_test_setup(a_retransmission_is_a_duplicate, start),
        cmocka_unit_test_setup(a_copy_beyond_nat_is_a_duplicate, start),
        cmocka_unit_test_setup(a_gap_is_reported_and_may_be_filled, start),
        cmocka_unit_test_setup(an_acknowledgement_shows_a_loss_once, start),
        cmocka_unit_test_setup(the_handshake_shows_that_the_first_message_is_lost, start),
        cmocka_unit_test_setup(a_message_from_before_the_capture_is_no_duplicate, start),
        cmocka_unit_test_setup(multi_homing_keeps_the_link, start),
        cmocka_unit_test_setup(a_sack_on_another_path_shows_whom_it_answers, start),
        cmocka_unit_test_setup(a_restart_is_a_new_link, start),
        cmocka_unit_test_setup(two_nodes_on_one_port_are_kept_apart, start),
        cmocka_unit_test_setup(generated_tags_and_tsns_hide_nothing, start),
        cmocka_unit_test_setup(pieces_are_joined_in_any_order, start),
        cmocka_unit_test_setup(the_snap_length_damages_a_message_and_hides_the_next, start),
        cmocka_unit_test_setup(what_an_icmp_error_quotes_is_ignored, start),
        cmocka_unit_test_setup(either_end_may_send_an_error_indication, start),
        cmocka_unit_test_setup(other_protocols_and_their_gaps_are_ignored, start),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
