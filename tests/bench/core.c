#include "tests/bench/core.h"

#include <err.h>
#include <inttypes.h>
#include <malloc.h>

#include "fixtures/builder/build.h"
#include "runner/engine/judge.h"
#include "runner/engine/selection.h"

#define FIRST_IMSI UINT64_C(1010000000000)

/* The heap when each of two subscribers is first heard of. */
struct readings {
    uint32_t subscribers[2];
    size_t heap[2];
};

static void observe(void *context, const struct sp_message *message, const struct sp_subscriber *ue)
{
    struct readings *readings = context;
    for (size_t i = 0; ue && i < 2; i++) {
        if (!readings->heap[i] && g_ascii_strtoull(ue->imsi, NULL, 10) == FIRST_IMSI + readings->subscribers[i]) {
            const struct mallinfo2 heap = mallinfo2();
            readings->heap[i] = heap.uordblks + heap.hblkhd;
        }
    }
}

static void write_capture(const char *flow, uint32_t subscribers, const char *path)
{
    g_autofree char *life = g_canonicalize_filename(flow, NULL);
    g_autoptr(GString) text = g_string_new("include common/ng-setup.flow\ninclude common/s1-setup.flow\n");
    for (uint32_t i = 1; i <= subscribers; i++)
        g_string_append_printf(text, "ue imsi=%015" PRIu64 "\nlet challenge = 0x%032" PRIx32 "\ninclude %s\n",
                               FIRST_IMSI + i, i, life);
    if (!g_file_set_contents(path, text->str, -1, NULL))
        errx(1, "%s cannot be written", path);

    struct sp_timeline *timeline = sp_timeline_load(path, NULL);
    g_autoptr(GByteArray) capture = g_byte_array_new();
    if (!sp_build_pcap(timeline, capture))
        errx(1, "%s", timeline->pool->error);
    sp_timeline_free(timeline);
    if (!g_file_set_contents(path, (const char *)capture->data, capture->len, NULL))
        errx(1, "%s cannot be written", path);
}

double heap_of_a_subscriber(const char *flow, uint32_t subscribers, const char *path)
{
    write_capture(flow, subscribers, path);
    char *error = NULL;
    if (!sp_capture_start(&error))
        errx(1, "%s", error);
    g_autoptr(GPtrArray) checks = sp_catalogue();
    for (guint i = checks->len; i--;)
        if (!sp_applies(checks->pdata[i], NULL))
            g_ptr_array_remove_index(checks, i);

    /* Tables grow by doubling, so that only a doubling of the subscribers gives each its fair share. */
    struct readings readings = {.subscribers = {subscribers / 2, subscribers}};
    const struct sp_judging judging = {.checks = (const struct sp_check *const *)checks->pdata,
                                       .check_count = checks->len,
                                       .observe = observe,
                                       .context = &readings};
    struct sp_outcome *outcome = sp_judge(&(struct sp_input){.path = path}, &judging);
    for (guint i = 0; i < outcome->results->len; i++)
        if (((const struct sp_result *)outcome->results->pdata[i])->verdict == SP_FAIL)
            errx(1, "%s fails a check", path);
    if (outcome->subscribers != subscribers || !readings.heap[1])
        errx(1, "%s has %" PRIu32 " subscribers, and %" PRIu64 " were followed", path, subscribers,
             outcome->subscribers);
    sp_outcome_free(outcome);
    return ((double)readings.heap[1] - (double)readings.heap[0]) / (readings.subscribers[1] - readings.subscribers[0]);
}
