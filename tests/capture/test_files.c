/* Files that cannot be read, or not to their end, and several read as one. */
#include "tests/support/program.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"
#include "tests/support/traffic.h"
#include "tests/support/transcript.h"

static const char error_indication[] = "00094008 000001 000f4001 60";

static GArray *messages(uint32_t first_tsn, uint32_t count)
{
    GArray *traffic = traffic_new();
    for (uint32_t tsn = first_tsn; tsn < first_tsn + count; tsn++) {
        const struct sp_octets chunk = data_chunk(3, tsn, 0, 60, hex(error_indication));
        traffic_add(traffic, ipv4(0x0a000001, 0x0a000002, 132, join(hex("c350 960c 1111aaaa 00000000"), chunk)));
        frame_at(traffic, traffic->len - 1)->time = sp_frame_time(1700000000 + tsn, 0);
    }
    return traffic;
}

static const char *transcript(const char *path)
{
    static char *text;
    g_free(text);
    return text = transcript_of(&(struct sp_input){.path = path});
}

static struct sp_octets text_of(const char *text)
{
    return (struct sp_octets){(const uint8_t *)text, strlen(text)};
}

static void each_unreadable_input_has_its_cause(void **state)
{
    assert_string_equal(transcript("no/such/file"), "error: no such file or directory\n");
    assert_string_equal(transcript("tests"), "error: it is a directory\n");
    assert_string_equal(transcript(write_file("a.pcap", hex(""))), "error: the file is empty\n");
    assert_string_equal(transcript(write_file("zeros", hexf("%0400d", 0))), "error: not a pcap or pcapng capture\n");
    assert_string_equal(transcript("Makefile"), "error: not a pcap or pcapng capture\n");
    assert_string_equal(transcript(write_file("a.json", text_of("{\"format\": 1, \"results\": []}"))),
                        "error: not a pcap or pcapng capture\n");
    assert_string_equal(transcript(write_file("a.pcap", hex("d4c3b2a1 02000400 0000"))),
                        "error: the file ends inside its header\n");
}

static void empty_standard_input_is_an_error(void **state)
{
    const struct program_run run = sigproof_with_input("", "check", "-");
    assert_status(run, 2);
    assert_contains(run.err, "-: the input is empty");
}

static void a_capture_without_frames_is_no_error(void **state)
{
    assert_string_equal(transcript(write_pcap(traffic_new())), "");
}

static void a_cut_file_is_read_as_far_as_it_goes(void **state)
{
    const struct sp_octets files[] = {as_pcap(messages(1, 3), (struct pcap_style){0}), as_pcapng(messages(1, 3))};
    for (size_t i = 0; i < G_N_ELEMENTS(files); i++) {
        const char *text = transcript(write_file("cut", slice(files[i], 0, files[i].length - 10)));
        assert_contains(text, "\n2 link1");
        assert_contains(text, "note: The file ends inside frame 3");
        assert_lacks(text, "error:");
    }
}

static void a_corrupt_record_keeps_the_frames_before_it(void **state)
{
    const struct sp_octets file =
        join(as_pcap(messages(1, 2), (struct pcap_style){0}), hex("00000000 00000000 ffffff7f ffffff7f 00"));
    const char *text = transcript(write_file("corrupt", file));
    assert_contains(text, "\n2 link1");
    assert_contains(text, "error: unreadable after frame 2: ");
}

static void a_custom_block_has_a_frame_number(void **state)
{
    GArray *traffic = messages(1, 2);
    g_array_insert_vals(traffic, 1, &(struct sp_frame){.link_type = SP_LINK_NO_PACKET}, 1);
    assert_contains(transcript(write_file("custom", as_pcapng(traffic))), "\n3 link1");
}

static void a_clock_that_is_set_back_is_a_gap(void **state)
{
    GArray *traffic = messages(1, 3);
    frame_at(traffic, 1)->time -= 3600 * SP_SECOND;
    frame_at(traffic, 2)->time -= 3600 * SP_SECOND;
    const char *text = transcript(write_pcap(traffic));
    assert_contains(text, "loss between 1 and 2\n");
    assert_contains(text, "goes back by over a minute 1 time.");
}

static void bare_pdus_are_read(void **state)
{
    GArray *traffic = traffic_new();
    traffic_add(traffic, hex(error_indication));
    traffic_add(traffic, hex("000f4008 000001 00024001 30"));
    traffic_add(traffic, join(hex("000c0004 6e676170 00190004 0000960c 00000000"), hex(error_indication)));
    traffic_add(traffic, hex("00"));
    const enum sp_link_type types[] = {152, 150, SP_LINK_EXPORTED_PDU, 160};
    for (size_t i = 0; i < G_N_ELEMENTS(types); i++)
        frame_at(traffic, i)->link_type = types[i];
    const char *text = transcript(write_file("bare", as_pcapng(traffic)));
    assert_contains(text, " ErrorIndication ies=15 cause=4/0/transfer-syntax-error\n2 ");
    assert_contains(text, " ErrorIndication ies=2 cause=4/0/transfer-syntax-error\n3 link0 amf>gnb ErrorIndication");
    assert_contains(text, "found in 1 frame of a rare link type");
}

static void captures_are_told_from_other_files(void **state)
{
    assert_true(sp_looks_like_capture(write_file("ring.pcap7", as_pcapng(messages(1, 1)))));
    assert_true(sp_looks_like_capture(write_file("broken.PCAP.gz", hex(""))));
    assert_false(sp_looks_like_capture(write_file("notes.txt", text_of("attach at 10:00\n"))));
    assert_false(sp_looks_like_capture(write_file("results.json", text_of("{\"format\": 1}"))));
    assert_false(sp_looks_like_capture(write_file("empty", hex(""))));
}

static void reading_stops_when_told(void **state)
{
    const sig_atomic_t stop = 1;
    g_autofree char *text = transcript_of(&(struct sp_input){.path = write_pcap(messages(1, 2)), .stop = &stop});
    assert_string_equal(text, "");
}

static void merged_files_are_read_in_time_order(void **state)
{
    g_autoptr(GPtrArray) paths = g_ptr_array_new();
    g_ptr_array_add(paths, (char *)write_pcap(messages(3, 2)));
    g_ptr_array_add(paths, "missing.pcap");
    g_ptr_array_add(paths, (char *)write_pcap(messages(1, 3)));
    struct sp_merge *merge = sp_merge_new(paths);
    g_autofree char *text = transcript_of(&(struct sp_input){.path = "all", .merge = merge});
    assert_lacks(text, "loss");
    assert_contains(text, "\n4 link1 gnb>amf ErrorIndication duplicate");
    assert_contains(text, "error: missing.pcap: no such file or directory\n");

    const uint32_t origins[][2] = {{2, 1}, {2, 2}, {0, 1}, {2, 3}, {0, 2}};
    for (uint32_t i = 0; i < G_N_ELEMENTS(origins); i++) {
        assert_string_equal(sp_merge_origin(merge, i + 1).path, paths->pdata[origins[i][0]]);
        assert_int_equal(sp_merge_origin(merge, i + 1).frame, origins[i][1]);
    }
    sp_merge_free(merge);
}

static void personal_wireshark_settings_are_ignored(void **state)
{
    g_autofree char *script = g_strdup_printf("io.open('%s', 'w'):close()\n", scratch_path("ran"));
    scratch_file("home/.config/wireshark/disabled_protos", "ngap\n");
    scratch_file("home/.config/wireshark/init.lua", script);
    scratch_file("home/.local/lib/wireshark/plugins/mine.lua", script);
    g_setenv("HOME", scratch_path("home"), true);
    g_setenv("WIRESHARK_CONFIG_DIR", scratch_path("home/.config/wireshark"), true);

    /* The shortcut leaves a Handover Type to libwireshark. */
    GArray *traffic = traffic_new();
    traffic_add(traffic, hex("000c000e 000002 000a0002 0001 001d0001 00"));
    frame_at(traffic, 0)->link_type = 152;
    const struct program_run run = sigproof("trace", write_pcap(traffic));
    assert_contains(run.out, "HandoverRequired\n");
    assert_false(g_file_test(scratch_path("ran"), G_FILE_TEST_EXISTS));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_unreadable_input_has_its_cause),
        cmocka_unit_test(empty_standard_input_is_an_error),
        cmocka_unit_test(a_capture_without_frames_is_no_error),
        cmocka_unit_test(a_cut_file_is_read_as_far_as_it_goes),
        cmocka_unit_test(a_corrupt_record_keeps_the_frames_before_it),
        cmocka_unit_test(a_custom_block_has_a_frame_number),
        cmocka_unit_test(a_clock_that_is_set_back_is_a_gap),
        cmocka_unit_test(bare_pdus_are_read),
        cmocka_unit_test(captures_are_told_from_other_files),
        cmocka_unit_test(reading_stops_when_told),
        cmocka_unit_test(merged_files_are_read_in_time_order),
        cmocka_unit_test(personal_wireshark_settings_are_ignored),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
