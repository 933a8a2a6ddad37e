/*
 * Damage never makes a failure that the whole capture would not give. Every flow is damaged in seeded ways.
 * DAMAGE_ROUNDS sets how many for each flow, DAMAGE_SEED which, and FLOWS narrows the flows.
 */
#include "tests/support/test.h"

#include <stdio.h>
#include <string.h>

#include "tests/support/flows.h"
#include "tests/support/scratch.h"

enum {
    FILE_HEADER = 24,
    RECORD_HEADER = 16,
    CAPTURED_LENGTH_AT = 8,
    DEFAULT_ROUNDS = 4,
};

enum damage {
    LOST_FRAMES,
    LATE_START,
    SHORT_SNAP_LENGTH,
    CUT_FILE,
    DAMAGE_COUNT,
};

static uint32_t captured_length(const uint8_t *record)
{
    uint32_t length;
    memcpy(&length, record + CAPTURED_LENGTH_AT, sizeof length);
    return GUINT32_FROM_LE(length);
}

static uint32_t count_frames(const GByteArray *capture)
{
    uint32_t count = 0;
    for (size_t at = FILE_HEADER; at < capture->len; at += RECORD_HEADER + captured_length(capture->data + at))
        count++;
    return count;
}

static uint32_t up_to(GRand *random, uint32_t limit)
{
    return (uint32_t)g_rand_int_range(random, 1, (int)limit + 1);
}

static GByteArray *damaged(const GByteArray *capture, enum damage damage, GRand *random, GString *description)
{
    const uint32_t frames = count_frames(capture);
    const uint32_t chosen = up_to(random, frames);
    const uint32_t also_lost = g_rand_boolean(random) ? up_to(random, frames) : chosen;
    const uint32_t snap_length = damage == SHORT_SNAP_LENGTH ? 60 + up_to(random, 200) : UINT32_MAX;
    static const char *const names[] = {"lost", "started at", "snapped at", "cut in"};
    g_string_printf(description, "%s %u", names[damage], damage == SHORT_SNAP_LENGTH ? snap_length : chosen);
    if (damage == LOST_FRAMES)
        g_string_append_printf(description, " and %u", also_lost);

    GByteArray *result = g_byte_array_append(g_byte_array_new(), capture->data, FILE_HEADER);
    const uint8_t *record = capture->data + FILE_HEADER;
    for (uint32_t frame = 1; frame <= frames; frame++, record += RECORD_HEADER + captured_length(record)) {
        if ((damage == LOST_FRAMES && (frame == chosen || frame == also_lost)) ||
            (damage == LATE_START && frame < chosen))
            continue;
        const uint32_t length = MIN(captured_length(record), snap_length);
        const uint32_t stored = GUINT32_TO_LE(length);
        const guint at = result->len;
        g_byte_array_append(result, record, RECORD_HEADER + length);
        memcpy(result->data + at + CAPTURED_LENGTH_AT, &stored, sizeof stored);
        if (damage == CUT_FILE && frame == chosen)
            return g_byte_array_set_size(result, at + up_to(random, RECORD_HEADER + length - 1));
    }
    return result;
}

static struct sp_outcome *judged(const struct sp_timeline *timeline, const GByteArray *capture)
{
    const char *path = scratch_path("damaged.pcap");
    FILE *file = fopen(path, "wb");
    assert_non_null(file);
    assert_int_equal(fwrite(capture->data, 1, capture->len, file), capture->len);
    assert_int_equal(fclose(file), 0);
    struct sp_outcome *outcome = flow_judge(timeline, path);
    assert_non_null(outcome);
    return outcome;
}

/* A fault is reported once, on the first message that shows it. Without that message, its later copy is reported. */
static bool is_same_fault(const char *whole, const char *damaged)
{
    static const char *const on_the_copy[][2] = {
        {"qos.containers.coding", "session.pco.framing"},
        {"qos.rules.bearer-identity", "qos.rules.operations"},
        {"transfer.ebi.requested-only-if-eligible", "transfer.ebi.mapped-only-if-eligible"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(on_the_copy); i++)
        if (g_str_equal(whole, on_the_copy[i][0]) && g_str_equal(damaged, on_the_copy[i][1]))
            return true;
    return g_str_equal(whole, damaged);
}

static bool also_fails(const struct sp_outcome *outcome, const struct sp_result *failure)
{
    for (guint i = 0; i < outcome->results->len; i++) {
        const struct sp_result *result = outcome->results->pdata[i];
        if (result->verdict == SP_FAIL && result->role == failure->role && is_same_fault(result->check, failure->check))
            return true;
    }
    return false;
}

static unsigned count_new_failures(const struct sp_outcome *whole, const struct sp_outcome *outcome,
                                   const struct flow_name *flow, const char *description)
{
    unsigned count = 0;
    for (guint i = 0; i < outcome->results->len; i++) {
        const struct sp_result *result = outcome->results->pdata[i];
        if (result->verdict == SP_FAIL && !also_fails(whole, result)) {
            print_error("%s in %s, %s: %s\n", result->check, flow->title, description, result->observed);
            count++;
        }
    }
    return count;
}

static uint32_t setting(const char *name, uint32_t otherwise)
{
    return g_getenv(name) ? (uint32_t)g_ascii_strtoull(g_getenv(name), NULL, 10) : otherwise;
}

/* A flow with a gap of its own may hide a real fault behind it, which further damage can bring to light. */
static struct sp_outcome *judged_without_gaps(const struct flow_name *flow)
{
    struct sp_timeline *timeline = sp_timeline_load(flow->path, flow->variant);
    for (guint i = 0; i < timeline->lines->len; i++) {
        struct sp_line *line = timeline->lines->pdata[i];
        line->lost = line->cut = false;
    }
    timeline->start = NULL;
    g_autoptr(GByteArray) capture = g_byte_array_new();
    assert_true(sp_build_pcap(timeline, capture));
    struct sp_outcome *outcome = judged(timeline, capture);
    sp_timeline_free(timeline);
    return outcome;
}

static unsigned try_flow(const struct flow_name *flow, unsigned *tried)
{
    struct sp_timeline *timeline = sp_timeline_load(flow->path, flow->variant);
    g_autoptr(GByteArray) capture = g_byte_array_new();
    assert_true(sp_build_pcap(timeline, capture));
    struct sp_outcome *whole = judged_without_gaps(flow);

    /* Seeded by its name, so that adding a flow changes no other's damage. */
    g_autoptr(GRand) random = g_rand_new_with_seed(g_str_hash(flow->title) + setting("DAMAGE_SEED", 0));
    g_autoptr(GString) description = g_string_new(NULL);
    unsigned wrong = 0;
    for (uint32_t round = 0; round < setting("DAMAGE_ROUNDS", DEFAULT_ROUNDS); round++) {
        g_autoptr(GByteArray) copy = damaged(capture, round % DAMAGE_COUNT, random, description);
        struct sp_outcome *outcome = judged(timeline, copy);
        wrong += count_new_failures(whole, outcome, flow, description->str);
        sp_outcome_free(outcome);
        ++*tried;
    }
    sp_outcome_free(whole);
    sp_timeline_free(timeline);
    return wrong;
}

static void damage_makes_no_failure(void **state)
{
    g_autoptr(GPtrArray) flows = flows_below("fixtures/flows");
    unsigned tried = 0;
    unsigned wrong = 0;
    for (guint i = 0; i < flows->len; i++) {
        const struct flow_name *flow = flows->pdata[i];
        /* The common flows are parts, and some make no sense alone. */
        if (!strstr(flow->title, "/common/") && strstr(flow->title, g_getenv("FLOWS") ? g_getenv("FLOWS") : ""))
            wrong += try_flow(flow, &tried);
    }
    print_message("%u damaged captures, %u new failures\n", tried, wrong);
    assert_true(tried > 0);
    assert_int_equal(wrong, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(damage_makes_no_failure)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
