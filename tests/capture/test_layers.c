/* Frames that are cut or changed at any octet. Each is in a block of its exact size, for the sanitizers. */
#include "runner/capture/layers.h"
#include "runner/capture/sctp.h"
#include "runner/dissect/dissect.h"
#include "tests/support/forms.h"
#include "tests/support/test.h"

static const char chunks[] = "03000014 00000009 00010000 00010000 00020002 "
                             "0003001c 00000001 00000000 0000003c 00094008 000001000f400160";

struct reading {
    struct sp_fragments *fragments;
    struct sp_dissection *dissection;
    struct sp_sctp *sctp;
    uint32_t frames;
    size_t whole_messages;
};

static void count_message(void *reading, struct sp_message *message)
{
    ((struct reading *)reading)->whole_messages += !message->damaged;
}

static void ignore_loss(void *context, struct sp_loss loss)
{
}

static void ignore_alive(void *context, uint32_t interfaces, int64_t time)
{
}

static void read_frame(struct reading *reading, struct sp_frame frame, size_t changed, uint8_t change)
{
    g_autofree uint8_t *octets = g_memdup2(frame.octets.data, frame.octets.length);
    if (change)
        octets[changed] ^= change;
    frame.octets.data = octets;
    struct sp_packet packet = {.frame = ++reading->frames};
    if (sp_unwrap(&frame, reading->fragments, &packet) != SP_UNWRAPPED_PACKET)
        return;
    if (packet.transport == SP_OVER_SCTP)
        sp_sctp_read(reading->sctp, &packet);
    else
        sp_dissection_offer(reading->dissection, &packet);
}

static void read_every_way(struct reading *reading, struct sp_frame frame)
{
    static const uint8_t changes[] = {0x01, 0x04, 0x10, 0x80, 0xff};
    for (size_t at = 0; at < frame.octets.length; at++) {
        struct sp_frame cut = frame;
        cut.octets.length = at;
        cut.missing = frame.octets.length - at;
        read_frame(reading, cut, 0, 0);
        for (size_t i = 0; i < G_N_ELEMENTS(changes); i++)
            read_frame(reading, frame, at, changes[i]);
    }
}

static void damaged_frames_do_not_stop_the_reading(void **state)
{
    char *error = NULL;
    assert_true(sp_capture_start(&error));
    GArray *model = traffic_new();
    traffic_add(model, ipv4(0x0a000001, 0x0a000002, 132, join(hex("c350 960c 1111aaaa 00000000"), hex(chunks))));

    struct reading reading = {.fragments = sp_fragments_new()};
    const struct sp_sink sink = {&reading, count_message, ignore_loss, ignore_alive};
    reading.dissection = sp_dissection_open(&(struct sp_input){0}, &sink);
    reading.sctp = sp_sctp_new(reading.dissection, &sink);
    for (const struct form *form = forms; form->name; form++) {
        GArray *traffic = traffic_new();
        for (size_t index = 0; form->rewrite && index < 3; index++)
            form->rewrite(traffic, *frame_at(model, 0), index);
        for (guint i = 0; i < traffic->len; i++)
            read_every_way(&reading, *frame_at(traffic, i));
    }
    const size_t before = reading.whole_messages;
    read_frame(&reading, *frame_at(model, 0), 0, 0);
    assert_int_equal(reading.whole_messages, before + 1);

    struct sp_outcome *outcome = sp_outcome_new("frames");
    sp_sctp_close(reading.sctp, outcome);
    sp_dissection_close(reading.dissection, outcome);
    sp_fragments_free(reading.fragments);
    sp_outcome_free(outcome);
}

static void tunnels_without_end_are_given_up(void **state)
{
    struct sp_fragments *fragments = sp_fragments_new();
    struct sp_octets ip = ipv4(1, 2, 17, udp(1, 2, hex("00")));
    for (int layers = 1; layers <= 33; layers++, ip = ipv4(1, 2, 4, ip)) {
        const struct sp_frame frame = {.link_type = SP_LINK_RAW_IP, .octets = ip};
        assert_int_equal(sp_unwrap(&frame, fragments, &(struct sp_packet){0}),
                         layers <= 32 ? SP_UNWRAPPED_PACKET : SP_UNWRAPPED_NOTHING);
    }
    sp_fragments_free(fragments);
}

static void a_stale_fragment_does_not_join_a_later_datagram(void **state)
{
    struct sp_fragments *fragments = sp_fragments_new();
    const struct sp_frame first = {.link_type = SP_LINK_RAW_IP,
                                   .octets = hex("4500001c 00072000 40110000 00000001 00000002 0001000200090000")};
    const struct sp_frame last = {.link_type = SP_LINK_RAW_IP,
                                  .octets = hex("45000015 00070001 40110000 00000001 00000002 ab")};
    assert_int_equal(sp_unwrap(&first, fragments, &(struct sp_packet){.frame = 1}), SP_UNWRAPPED_NOTHING);
    assert_int_equal(sp_unwrap(&last, fragments, &(struct sp_packet){.frame = 2, .time = 6 * SP_SECOND}),
                     SP_UNWRAPPED_NOTHING);
    struct sp_packet packet = {.frame = 3, .time = 7 * SP_SECOND};
    assert_int_equal(sp_unwrap(&first, fragments, &packet), SP_UNWRAPPED_PACKET);
    assert_octets(packet.payload, "ab");
    sp_fragments_free(fragments);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(damaged_frames_do_not_stop_the_reading),
        cmocka_unit_test(tunnels_without_end_are_given_up),
        cmocka_unit_test(a_stale_fragment_does_not_join_a_later_datagram),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
