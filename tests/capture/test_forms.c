/* The same traffic gives the same verdicts in every form. Captures named as arguments are used in place of the flows.
 */
#include "runner/engine/catalogue.h"
#include "runner/engine/judge.h"
#include "tests/support/flows.h"
#include "tests/support/forms.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

struct original {
    const char *name;
    GArray *traffic;
    struct sp_outcome *outcome;
};

static GArray *originals;

static struct sp_outcome *judge(const struct sp_input *input)
{
    g_autoptr(GPtrArray) checks = sp_catalogue();
    const struct sp_judging judging = {
        .checks = (const struct sp_check *const *)checks->pdata, .check_count = checks->len, .list_passes = true};
    struct sp_outcome *outcome = sp_judge(input, &judging);
    if (outcome->error)
        fail_msg("%s", outcome->error);
    return outcome;
}

static int compare_lines(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static GPtrArray *verdicts_of(const struct sp_outcome *outcome, bool with_frames)
{
    GPtrArray *lines = g_ptr_array_new_with_free_func(g_free);
    for (guint i = 0; i < outcome->results->len; i++) {
        const struct sp_result *result = outcome->results->pdata[i];
        const bool named = result->ue && !strstr(result->ue, "frame");
        g_ptr_array_add(lines, g_strdup_printf("%s %s %s %s at %u", result->check, sp_verdict_name(result->verdict),
                                               sp_role_name(result->role), named ? result->ue : "nobody",
                                               with_frames ? result->frame : 0));
    }
    for (guint i = 0; i < outcome->messages->len; i++) {
        const struct sp_count *count = &g_array_index(outcome->messages, struct sp_count, i);
        if (!g_str_equal(count->name, "diameter")) /* its watchdogs are read only on the registered port */
            g_ptr_array_add(lines, g_strdup_printf("read %u %s", (unsigned)count->count, count->name));
    }
    g_ptr_array_sort(lines, compare_lines);
    g_ptr_array_add(lines, g_strdup("the end"));
    return lines;
}

static bool agrees(const struct original *original, const struct sp_outcome *outcome, const char *form,
                   bool with_frames)
{
    g_autoptr(GPtrArray) expected = verdicts_of(original->outcome, with_frames);
    g_autoptr(GPtrArray) found = verdicts_of(outcome, with_frames);
    for (guint i = 0; i < MIN(expected->len, found->len); i++) {
        if (!g_str_equal(expected->pdata[i], found->pdata[i])) {
            print_error("%s, %s: \"%s\" in place of \"%s\"\n", original->name, form, (char *)found->pdata[i],
                        (char *)expected->pdata[i]);
            return false;
        }
    }
    return true;
}

static void every_form_gives_the_same_verdicts(void **state)
{
    size_t disagreements = 0;
    size_t results = 0;
    for (guint i = 0; i < originals->len; i++) {
        const struct original *original = &g_array_index(originals, struct original, i);
        for (const struct form *form = forms; form->name; form++) {
            struct sp_outcome *outcome =
                judge(&(struct sp_input){.path = write_file("form", in_form(form, original->traffic))});
            disagreements += !agrees(original, outcome, form->name, form->same_frames);
            results += outcome->results->len;
            sp_outcome_free(outcome);
        }
    }
    assert_int_equal(disagreements, 0);
    assert_true(results > 0);
}

/* The files are listed last first. */
static struct sp_outcome *judge_merged(GPtrArray *parts, GPtrArray *paths)
{
    for (guint i = 0; i < parts->len; i++)
        g_ptr_array_insert(paths, 0, (char *)write_pcap(parts->pdata[i]));
    struct sp_merge *merge = sp_merge_new(paths);
    struct sp_outcome *outcome = judge(&(struct sp_input){.path = merge->name, .merge = merge});
    sp_merge_free(merge);
    return outcome;
}

static void a_ring_buffer_cites_the_frames_of_its_files(void **state)
{
    const guint ring = 7;
    for (guint i = 0; i < originals->len; i++) {
        const struct original *original = &g_array_index(originals, struct original, i);
        g_autoptr(GPtrArray) parts = g_ptr_array_new();
        for (guint at = 0; at < original->traffic->len; at += ring)
            g_ptr_array_add(parts, g_array_append_vals(traffic_new(), frame_at(original->traffic, at),
                                                       MIN(ring, original->traffic->len - at)));
        g_autoptr(GPtrArray) paths = g_ptr_array_new();
        struct sp_outcome *outcome = judge_merged(parts, paths);
        assert_true(agrees(original, outcome, "ring buffer", false));

        for (guint j = 0; paths->len > 1 && j < outcome->results->len; j++) {
            const struct sp_result *whole = original->outcome->results->pdata[j];
            const struct sp_result *result = outcome->results->pdata[j];
            assert_string_equal(result->file, paths->pdata[paths->len - 1 - (whole->frame - 1) / ring]);
            assert_int_equal(result->frame, (whole->frame - 1) % ring + 1);
            assert_int_equal(result->frames->len + (result->elsewhere ? result->elsewhere->len : 0),
                             whole->frames->len);
        }
        sp_outcome_free(outcome);
    }
}

/* Each packet is in its sender's file, and a little later in its receiver's. */
static void a_file_for_each_node_gives_the_same_verdicts(void **state)
{
    for (guint i = 0; i < originals->len; i++) {
        const struct original *original = &g_array_index(originals, struct original, i);
        g_autoptr(GPtrArray) nodes = g_ptr_array_new();
        g_autoptr(GPtrArray) parts = g_ptr_array_new();
        for (guint at = 0; at < 2 * original->traffic->len; at++) {
            struct sp_frame frame = *frame_at(original->traffic, at / 2);
            void *node = GUINT_TO_POINTER(sp_be32(frame.octets.data + (at % 2 ? 16 : 12)));
            guint index = nodes->len;
            if (!g_ptr_array_find(nodes, node, &index)) {
                g_ptr_array_add(nodes, node);
                g_ptr_array_add(parts, traffic_new());
            }
            frame.time += at % 2 ? 100000 : 0;
            g_array_append_val(parts->pdata[index], frame);
        }
        g_autoptr(GPtrArray) paths = g_ptr_array_new();
        struct sp_outcome *outcome = judge_merged(parts, paths);
        assert_true(agrees(original, outcome, "a file for each node", false));
        sp_outcome_free(outcome);
    }
}

static int compare_batches(const void *a, const void *b)
{
    const struct sp_frame *one = a;
    const struct sp_frame *other = b;
    const int64_t period = SP_SECOND / 4;
    if (one->time / period != other->time / period)
        return one->time < other->time ? -1 : 1;
    return one->interface != other->interface ? (int)other->interface - (int)one->interface
                                              : (int)one->number - (int)other->number;
}

/* Each pair of nodes has an interface, and the interfaces are read in turn. `number` is the original's. */
static GArray *in_batches(const GArray *traffic)
{
    GArray *batches = g_array_append_vals(traffic_new(), traffic->data, traffic->len);
    for (guint i = 0; i < batches->len; i++) {
        struct sp_frame *frame = frame_at(batches, i);
        frame->interface = 1 + (sp_be32(frame->octets.data + 12) + sp_be32(frame->octets.data + 16)) % 251;
        frame->number = i + 1;
    }
    g_array_sort(batches, compare_batches);
    return batches;
}

static int64_t longest_step_back(const GArray *traffic)
{
    int64_t longest = 0;
    for (guint i = 1; i < traffic->len; i++)
        longest = MAX(longest, frame_at(traffic, i - 1)->time - frame_at(traffic, i)->time);
    return longest;
}

static void interfaces_written_in_batches_are_read_in_time_order(void **state)
{
    unsigned tried = 0;
    for (guint i = 0; i < originals->len; i++) {
        const struct original *original = &g_array_index(originals, struct original, i);
        const GArray *batches = in_batches(original->traffic);
        /* A smaller step is taken for jitter. */
        if (longest_step_back(batches) <= SP_SECOND / 40)
            continue;
        struct sp_outcome *outcome = judge(&(struct sp_input){.path = write_file("batches", as_pcapng(batches))});
        for (guint j = 0; j < outcome->results->len; j++) {
            struct sp_result *result = outcome->results->pdata[j];
            assert_null(result->file);
            result->frame = frame_at(batches, result->frame - 1)->number;
        }
        assert_true(agrees(original, outcome, "batches", true));
        sp_outcome_free(outcome);
        tried++;
    }
    assert_true(tried > 0);
}

static void standard_input_gives_the_same_report(void **state)
{
    const GArray *traffic = g_array_index(originals, struct original, 0).traffic;
    const struct program_run from_file = sigproof("check", write_pcap(traffic));
    const struct program_run from_input =
        run_program(write_file("in", as_pcapng(traffic)), (const char *const[]){"check", "-", NULL});
    assert_status(from_input, from_file.status);
    assert_contains(from_input.out, strstr(from_file.out, "Result"));
}

static void a_merged_report_can_be_read_back(void **state)
{
    const GArray *traffic = g_array_index(originals, struct original, 0).traffic;
    const guint half = traffic->len / 2;
    const char *first = write_pcap(g_array_append_vals(traffic_new(), frame_at(traffic, 0), half));
    const char *second = write_pcap(g_array_append_vals(traffic_new(), frame_at(traffic, half), traffic->len - half));
    const struct program_run merged = sigproof("check", "--merge", "--all", "--json", "-", first, second);
    g_autofree char *place = g_strdup_printf("\"capture\": \"%s\", \"merged\": \"%s and 1 more\"", second, first);
    assert_contains(merged.out, place);
    const char *report = write_file("report.json", (struct sp_octets){(const uint8_t *)merged.out, strlen(merged.out)});
    assert_contains(sigproof("report", "--all", "--json", "-", report).out, place);
}

/* Only whole IPv4 packets can be rewritten. Times are made distinct, so that merged files have one order. */
static void add_original(const char *name, const char *capture)
{
    GArray *traffic = traffic_read(capture);
    for (guint i = 0; i < traffic->len; i++) {
        struct sp_frame *frame = frame_at(traffic, i);
        if (frame->link_type != SP_LINK_RAW_IP || frame->missing || frame->octets.length < 28 ||
            frame->octets.data[0] != 0x45)
            return;
        frame->octets = slice(frame->octets, 0, sp_be16(frame->octets.data + 2));
        frame->time = i ? MAX(frame->time, frame[-1].time + 200000) : frame->time;
    }
    const struct original original = {g_strdup(name), traffic, judge(&(struct sp_input){.path = write_pcap(traffic)})};
    g_array_append_val(originals, original);
}

/* Of each file, the first variant, which is usually a faulty one. */
static void add_flows(const char *folder)
{
    g_autoptr(GPtrArray) flows = flows_below(folder);
    for (guint i = 0; i < flows->len; i++) {
        const struct flow_name *flow = flows->pdata[i];
        if (flow->variant || strstr(flow->path, "/common/"))
            continue;
        const struct flow_name *next = flows->pdata[MIN(i + 1, flows->len - 1)];
        flow = next->variant ? next : flow;
        struct sp_timeline *timeline = sp_timeline_load(flow->path, flow->variant);
        const char *capture = flow_capture(timeline, "original.pcap");
        if (capture)
            add_original(flow->title, capture);
        sp_timeline_free(timeline);
    }
}

int main(int argc, char **argv)
{
    originals = g_array_new(false, false, sizeof(struct original));
    for (int i = 1; i < argc; i++)
        add_original(argv[i], argv[i]);
    if (argc == 1) {
        add_flows("tests/flows/samples");
        add_flows("fixtures/flows");
    }

    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_gives_the_same_verdicts),
        cmocka_unit_test(a_ring_buffer_cites_the_frames_of_its_files),
        cmocka_unit_test(a_file_for_each_node_gives_the_same_verdicts),
        cmocka_unit_test(interfaces_written_in_batches_are_read_in_time_order),
        cmocka_unit_test(standard_input_gives_the_same_report),
        cmocka_unit_test(a_merged_report_can_be_read_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
