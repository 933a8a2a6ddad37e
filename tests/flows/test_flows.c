/* Builds and judges every flow in fixtures/flows/. FLOWS=text runs those whose PATH:VARIANT has it; SHOW=1 tells all.
 */
#include "runner/engine/catalogue.h"
#include "tests/support/flows.h"
#include "tests/support/test.h"
#include "tests/support/tshark.h"

/* What the flows have shown of one check. */
struct coverage {
    bool passed;
    bool breached;
    bool inconclusive;
    bool spans_frames; /* some breach rests on more than one message */
    GPtrArray *flows;  /* struct flow_name *: those that expect something of it */
};

static GPtrArray *flows;
static GHashTable *coverages; /* by the check */
static struct tshark_batch *batch;

static void free_coverage(void *data)
{
    g_ptr_array_unref(((struct coverage *)data)->flows);
    g_free(data);
}

static struct coverage *coverage_of(const struct sp_check *check)
{
    struct coverage *coverage = g_hash_table_lookup(coverages, check);
    if (!coverage) {
        coverage = g_new0(struct coverage, 1);
        coverage->flows = g_ptr_array_new();
        g_hash_table_insert(coverages, (void *)check, coverage);
    }
    return coverage;
}

static void note_inconclusives(const struct sp_outcome *outcome)
{
    for (guint i = 0; i < outcome->results->len; i++) {
        const struct sp_result *result = outcome->results->pdata[i];
        if (result->verdict == SP_INCONCLUSIVE)
            coverage_of(sp_check_by_id(result->check))->inconclusive = true;
        else if (result->verdict != SP_PASS && result->frames->len > 1)
            coverage_of(sp_check_by_id(result->check))->spans_frames = true;
    }
}

static bool expects_none(const struct sp_expectation *expectation)
{
    return g_str_equal(expectation->verdict, "none");
}

static bool matches(const struct sp_expectation *expectation, const struct sp_result *result)
{
    const struct sp_line *at = expectation->at;
    return g_str_equal(expectation->check, result->check) &&
           (expects_none(expectation) || g_str_equal(expectation->verdict, sp_verdict_name(result->verdict))) &&
           (!at || (at->first_frame && result->frame >= at->first_frame && result->frame <= at->last_frame)) &&
           (!expectation->role || g_str_equal(expectation->role, sp_role_name(result->role))) &&
           (!expectation->saying || (result->observed && strstr(result->observed, expectation->saying)));
}

static bool is_met(const struct flow_name *flow, const struct sp_expectation *expectation,
                   const struct sp_outcome *outcome)
{
    const struct sp_place place = expectation->place;
    const struct sp_check *check = sp_check_by_id(expectation->check);
    if (!check) {
        print_error("%s:%u: there is no check %s; the nearest is %s\n", place.file, place.line, expectation->check,
                    sp_nearest_check_id(expectation->check));
        return false;
    }
    bool found = false;
    for (guint i = 0; i < outcome->results->len; i++)
        found |= matches(expectation, outcome->results->pdata[i]);
    if (found == expects_none(expectation)) {
        print_error("%s:%u: not met: expect %s %s\n", place.file, place.line, expectation->verdict, check->id);
        return false;
    }
    if (found) {
        struct coverage *coverage = coverage_of(check);
        coverage->passed |= g_str_equal(expectation->verdict, "pass");
        coverage->breached |= g_str_equal(expectation->verdict, "fail") || g_str_equal(expectation->verdict, "warn");
        g_ptr_array_add(coverage->flows, (void *)flow);
    }
    return true;
}

static bool is_surprise(const struct sp_timeline *timeline, const struct sp_result *result)
{
    bool expected = result->verdict != SP_FAIL && result->verdict != SP_WARN;
    for (guint i = 0; i < timeline->expectations->len; i++)
        expected |=
            !expects_none(timeline->expectations->pdata[i]) && matches(timeline->expectations->pdata[i], result);
    return !expected;
}

static bool is_mentioned(const struct sp_timeline *timeline, const struct sp_result *result)
{
    for (guint i = 0; i < timeline->expectations->len; i++)
        if (g_str_equal(((struct sp_expectation *)timeline->expectations->pdata[i])->check, result->check))
            return true;
    return false;
}

/* Passes of checks that the flow does not mention are many, and are left to SHOW. */
static void print_results(const char *title, const struct sp_timeline *timeline, const struct sp_outcome *outcome)
{
    print_error("%s gave:\n", title);
    for (guint i = 0; i < outcome->results->len; i++) {
        const struct sp_result *result = outcome->results->pdata[i];
        if (result->verdict == SP_PASS && !is_mentioned(timeline, result) && !g_getenv("SHOW"))
            continue;
        const struct sp_line *line = flow_line_at(timeline, result->frame);
        const char *where = line ? line->message->name : "?";
        print_error("    %s%s %s at %s (frame %u) by %s: %s\n", is_surprise(timeline, result) ? "UNEXPECTED " : "",
                    sp_verdict_name(result->verdict), result->check, line && line->label ? line->label : where,
                    result->frame, sp_role_name(result->role), result->observed ? result->observed : "");
    }
    for (guint i = 0; i < outcome->notes->len; i++)
        print_error("    note: %s\n", (const char *)outcome->notes->pdata[i]);
    if (outcome->error)
        print_error("    error: %s\n", outcome->error);
}

static bool is_as_expected(const struct flow_name *flow, struct sp_timeline *timeline)
{
    const char *capture = flow_capture(timeline, "flow.pcap");
    struct sp_outcome *outcome = capture ? flow_judge(timeline, capture) : NULL;
    if (!outcome) {
        print_error("%s: %s\n", flow->title, timeline->pool->error);
        return false;
    }
    tshark_batch_add(batch, flow->title, timeline, capture);
    note_inconclusives(outcome);
    bool right = !outcome->error;
    for (guint i = 0; i < timeline->expectations->len; i++)
        right &= is_met(flow, timeline->expectations->pdata[i], outcome);
    for (guint i = 0; i < outcome->results->len; i++)
        right &= !is_surprise(timeline, outcome->results->pdata[i]);
    if (!right || g_getenv("SHOW"))
        print_results(flow->title, timeline, outcome);
    sp_outcome_free(outcome);
    return right;
}

static void every_flow_gets_its_verdicts(void **state)
{
    const char *wanted = g_getenv("FLOWS");
    unsigned count = 0;
    unsigned wrong = 0;
    for (guint i = 0; i < flows->len; i++) {
        const struct flow_name *flow = flows->pdata[i];
        if (wanted && !strstr(flow->title, wanted))
            continue;
        struct sp_timeline *timeline = sp_timeline_load(flow->path, flow->variant);
        wrong += !is_as_expected(flow, timeline);
        count++;
        sp_timeline_free(timeline);
    }
    print_message("%u flows and variants, %u wrong\n", count, wrong);
    assert_int_not_equal(count, 0);
    assert_int_equal(wrong, 0);
}

static void wireshark_finds_nothing_malformed(void **state)
{
    assert_int_equal(tshark_batch_finish(batch), 0);
}

enum damage {
    CIPHER,
    STOP,
    CUT,
    LOSE,
};

/* Damages the line that is `back` from the end. False if the flow has none such. */
static bool judge_damaged(const struct flow_name *flow, enum damage damage, guint back)
{
    struct sp_timeline *timeline = sp_timeline_load(flow->path, flow->variant);
    const bool has_line = back < timeline->lines->len;
    if (has_line) {
        struct sp_line *line = timeline->lines->pdata[timeline->lines->len - 1 - back];
        if (damage == CIPHER)
            flow_cipher(timeline);
        timeline->stop = damage == STOP ? line : timeline->stop;
        line->cut |= damage == CUT;
        line->lost |= damage == LOSE;
        const char *capture = flow_capture(timeline, "flow.pcap");
        struct sp_outcome *outcome = capture ? flow_judge(timeline, capture) : NULL;
        if (outcome) {
            note_inconclusives(outcome);
            sp_outcome_free(outcome);
        }
    }
    sp_timeline_free(timeline);
    return has_line;
}

static bool can_be_inconclusive(const struct coverage *coverage)
{
    enum {
        LAST_LINES = 12
    };
    for (guint i = 0; i < coverage->flows->len && !coverage->inconclusive; i++)
        judge_damaged(coverage->flows->pdata[i], CIPHER, 0);
    for (guint back = 0; back < LAST_LINES; back++)
        for (guint i = 0; i < coverage->flows->len; i++)
            for (enum damage damage = STOP; damage <= LOSE && !coverage->inconclusive; damage++)
                if (!judge_damaged(coverage->flows->pdata[i], damage, back))
                    break;
    return coverage->inconclusive;
}

/* A check that judges one readable message by itself has nothing to be unsure of. */
static bool waits_or_relates_nas(const struct sp_check *check)
{
    uint32_t needs = 0;
    for (size_t i = 0; i < SP_MAX_NEEDS; i++)
        needs |= check->needs[i];
    return check->follow || (needs & (SP_N1 | SP_EPS_NAS) && coverage_of(check)->spans_frames);
}

static void every_check_has_its_flows(void **state)
{
    g_autoptr(GPtrArray) checks = sp_catalogue();
    unsigned lacking = 0;
    for (guint i = 0; i < checks->len; i++) {
        const struct sp_check *check = checks->pdata[i];
        const struct coverage *coverage = coverage_of(check);
        const bool unsure = !waits_or_relates_nas(check) || can_be_inconclusive(coverage);
        if (coverage->passed && coverage->breached && unsure)
            continue;
        print_error("%s has no flow for:%s%s%s\n", check->id, coverage->passed ? "" : " pass",
                    coverage->breached ? "" : " fail-or-warn", unsure ? "" : " inconclusive");
        lacking++;
    }
    assert_int_equal(lacking, 0);
}

static int find_flows(void **state)
{
    flows = flows_below("fixtures/flows");
    coverages = g_hash_table_new_full(NULL, NULL, NULL, free_coverage);
    batch = tshark_batch_new();
    return 0;
}

static int forget_flows(void **state)
{
    g_hash_table_unref(coverages);
    g_ptr_array_unref(flows);
    return 0;
}

int main(void)
{
    /* The later tests look at what the first has built. */
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_flow_gets_its_verdicts),
        cmocka_unit_test(wireshark_finds_nothing_malformed),
        cmocka_unit_test(every_check_has_its_flows),
    };
    if (g_getenv("FLOWS"))
        cmocka_set_skip_filter("every_check_has_its_flows");
    return cmocka_run_group_tests(tests, find_flows, forget_flows);
}
