/* Hostile captures, as a user meets them: each ends in a message, within caps on memory and processor time. */
#include "tests/support/test.h"

#include "tests/support/flows.h"
#include "tests/support/scratch.h"
#include "tests/support/shell.h"
#include "tests/support/traffic.h"

#define BREACH "FAIL  paging.non3gpp.allowed-list-sent"
#define PREFACE "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"

#ifdef __SANITIZE_ADDRESS__
#define CAPS "ulimit -t 120; " /* the sanitizer reserves terabytes */
#else
#define CAPS "ulimit -t 60; ulimit -v 700000; "
#endif

static const uint8_t zeros[16000];
static uint32_t sequence;

/* Every capture starts with a failure, which must outlive what follows. */
static GArray *faulty(void)
{
    sequence = 0;
    return traffic_read(capture_of("faulty.pcap", "include common/registered-on-both-accesses.flow\n"
                                                  "10 amf > gnb paging origin=non-3gpp\n"
                                                  "ue > amf service-request service-type=mobile-terminated\n"));
}

static void assert_ending(const char *command, int status, const char *cause)
{
    g_autofree char *capped = g_strconcat(CAPS, command, " 2>&1", NULL);
    const struct program_run run = run_shell("limits", capped);
    assert_status(run, status);
    assert_contains(run.out, cause);
    assert_contains(run.out, BREACH);
}

static void assert_checked(const GArray *traffic, int status, const char *cause)
{
    g_autofree char *command = g_strconcat("sigproof check ", write_pcap(traffic), NULL);
    assert_ending(command, status, cause);
}

static struct sp_octets text(const char *characters)
{
    return (struct sp_octets){(const uint8_t *)characters, strlen(characters)};
}

static void add_segment(GArray *traffic, struct sp_octets data)
{
    const struct sp_octets header = hexf("9c40 1f40 %08x 00000000 5008 ffff 00000000", sequence);
    traffic_add(traffic, ipv4(0x0a630001, 0x0a630002, 6, join(header, data)));
    sequence += (uint32_t)data.length;
}

static void a_body_without_end_is_dropped(void **state)
{
    GArray *traffic = faulty();
    add_segment(traffic, text(PREFACE));
    const struct sp_octets data =
        join(hexf("%06zx 00 00 00000001", sizeof zeros), (struct sp_octets){zeros, sizeof zeros});
    for (int i = 0; i < 1100; i++)
        add_segment(traffic, data);
    assert_checked(traffic, 1, "HTTP went past a limit 1 time");
}

static void streams_without_end_are_dropped(void **state)
{
    GArray *traffic = faulty();
    add_segment(traffic, text(PREFACE));
    for (unsigned stream = 1; stream < 3000; stream += 2)
        add_segment(traffic, hexf("000001 01 04 %08x 83", stream));
    assert_checked(traffic, 1, "HTTP went past a limit 1 time");
}

static void a_header_block_may_not_repeat_a_long_field_without_end(void **state)
{
    GArray *traffic = faulty();
    g_autofree char *value = g_strnfill(16000, 'v');
    g_autofree char *references = g_strnfill(60000, '\xbe');
    add_segment(traffic, text(PREFACE));
    add_segment(traffic, join(hexf("%06x 01 05 00000001 40 01 61 7f817c", 16006), text(value)));
    add_segment(traffic, join(hexf("%06x 01 05 00000003", 60000), text(references)));
    assert_checked(traffic, 1, "HTTP went past a limit 1 time");
}

static void associations_may_not_fill_the_memory(void **state)
{
#ifdef __SANITIZE_ADDRESS__
    skip();
#endif
    GArray *traffic = faulty();
    const struct sp_octets chunk = data_chunk(2, 1, 0, 60, hex("00"));
    for (uint32_t i = 0; i < 200000; i++)
        traffic_add(traffic,
                    ipv4(0x0a400000 + i, 0x0a630002, 132, join(hexf("960c 960c %08x 00000000", 0x100000 + i), chunk)));
    assert_checked(traffic, 2, "half of the memory that there is; judged up to frame");
}

static void a_file_that_expands_without_end_is_refused(void **state)
{
    g_autofree char *command = g_strdup_printf(
        "(cat %s; head -c 40000000 /dev/zero) | gzip -4 >bomb.gz; sigproof check bomb.gz", write_pcap(faulty()));
    assert_ending(command, 2, "it expands further than a capture of real traffic can");
}

static void an_absurd_length_is_refused(void **state)
{
    const struct sp_octets file =
        join(as_pcap(faulty(), (struct pcap_style){0}), hex("0000000000000000f0fffffff0ffffff00000000"));
    g_autofree char *command = g_strconcat("sigproof check ", write_file("absurd.pcap", file), NULL);
    assert_ending(command, 2, "unreadable after frame");
}

static void other_files_without_end_are_refused(void **state)
{
    const char *capture = write_pcap(faulty());
    static const char *const options[] = {"--profile", "--keys", "--baseline"};
    for (size_t i = 0; i <= G_N_ELEMENTS(options); i++) {
        g_autofree char *command = i < G_N_ELEMENTS(options)
                                       ? g_strdup_printf(CAPS "sigproof check %s %s /dev/zero", capture, options[i])
                                       : g_strdup(CAPS "sigproof build /dev/zero -o zero.pcap");
        const struct program_run run = run_shell("limits", command);
        assert_status(run, 2);
        assert_contains(run.err, "/dev/zero");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_body_without_end_is_dropped),
        cmocka_unit_test(streams_without_end_are_dropped),
        cmocka_unit_test(a_header_block_may_not_repeat_a_long_field_without_end),
        cmocka_unit_test(associations_may_not_fill_the_memory),
        cmocka_unit_test(a_file_that_expands_without_end_is_refused),
        cmocka_unit_test(an_absurd_length_is_refused),
        cmocka_unit_test(other_files_without_end_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
