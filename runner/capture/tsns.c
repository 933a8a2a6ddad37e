#include "runner/capture/tsns.h"

#include <string.h>

enum {
    RECENT = 128,
    MOST_GAPS = 1024, /* that a retransmission can still fill */
    FAR = 1 << 24,    /* more chunks than a pause in a capture hides */
};

struct sp_recent_tsn {
    uint32_t tsn;
    uint32_t digest;
};

struct gap {
    uint32_t first;
    uint32_t count;
    uint32_t after; /* the frame after which they were first sent */
};

uint32_t sp_digest(struct sp_octets octets)
{
    uint64_t hash = octets.length;
    for (size_t at = 0; at < octets.length; at += sizeof hash) {
        uint64_t word = 0;
        if (octets.length >= sizeof word) /* the last word may overlap the one before */
            memcpy(&word, octets.data + MIN(at, octets.length - sizeof word), sizeof word);
        else
            memcpy(&word, octets.data, octets.length);
        hash = (hash ^ word) * UINT64_C(0x9e3779b97f4a7c15);
        hash ^= hash >> 32;
    }
    return (uint32_t)hash ? (uint32_t)hash : 1;
}

int32_t sp_tsn_distance(uint32_t a, uint32_t b)
{
    return (int32_t)(a - b);
}

void sp_tsns_clear(struct sp_tsns *tsns)
{
    g_clear_pointer(&tsns->recent, g_free);
    g_clear_pointer(&tsns->gaps, g_array_unref);
}

void sp_tsns_start(struct sp_tsns *tsns, uint32_t initial, uint32_t frame)
{
    if (tsns->recent)
        return;
    tsns->started = true;
    tsns->lowest = initial;
    tsns->highest = initial - 1;
    tsns->frame = frame;
}

static void add_gap(struct sp_tsns *tsns, struct gap gap)
{
    if (!gap.count)
        return;
    if (!tsns->gaps)
        tsns->gaps = g_array_new(false, false, sizeof gap);
    if (tsns->gaps->len == MOST_GAPS)
        g_array_remove_index(tsns->gaps, 0);
    g_array_append_val(tsns->gaps, gap);
}

/* The chunk belonged anywhere from the start of its gap to this frame. */
static bool fill_gap(struct sp_tsns *tsns, uint32_t tsn, uint32_t frame, struct sp_loss *loss)
{
    for (guint i = tsns->gaps ? tsns->gaps->len : 0; i-- > 0;) {
        const struct gap gap = g_array_index(tsns->gaps, struct gap, i);
        if (tsn - gap.first >= gap.count)
            continue;
        g_array_remove_index(tsns->gaps, i);
        add_gap(tsns, (struct gap){gap.first, tsn - gap.first, gap.after});
        add_gap(tsns, (struct gap){tsn + 1, gap.count - (tsn - gap.first) - 1, gap.after});
        *loss = (struct sp_loss){.after = gap.after, .before = frame};
        tsns->lost -= tsns->lost > 0;
        return true;
    }
    return false;
}

/* Everything up to `tsn` was sent before this frame. */
static void skip_to(struct sp_tsns *tsns, uint32_t tsn, uint32_t frame, struct sp_loss *loss)
{
    const int32_t count = sp_tsn_distance(tsn, tsns->highest);
    if (count <= 0)
        return;
    add_gap(tsns, (struct gap){tsns->highest + 1, (uint32_t)count, tsns->frame});
    tsns->lost += count < FAR ? (uint32_t)count : 1;
    tsns->highest = tsn;
    *loss = (struct sp_loss){.after = tsns->frame, .before = frame};
}

static bool is_reused(const struct sp_tsns *tsns, uint32_t tsn, uint32_t digest)
{
    const struct sp_recent_tsn *seen = tsns->recent ? &tsns->recent[tsn % RECENT] : NULL;
    return seen && seen->tsn == tsn && seen->digest && digest && seen->digest != digest;
}

bool sp_tsn_contradicts(const struct sp_tsns *tsns, uint32_t tsn, uint32_t digest)
{
    const int32_t distance = sp_tsn_distance(tsn, tsns->highest);
    return is_reused(tsns, tsn, digest) || (tsns->started && (distance > FAR || distance < -FAR));
}

bool sp_tsn_sent(struct sp_tsns *tsns, uint32_t tsn, uint32_t digest, uint32_t frame, struct sp_loss *loss)
{
    if (!tsns->started)
        sp_tsns_start(tsns, tsn, frame);
    if (!tsns->recent)
        tsns->recent = g_new0(struct sp_recent_tsn, RECENT);
    tsns->unnumbered |= is_reused(tsns, tsn, digest);
    if (tsns->unnumbered)
        return true;

    const int32_t distance = sp_tsn_distance(tsn, tsns->highest);
    if (distance > 0 || distance < -FAR) {
        skip_to(tsns, tsn - 1, frame, loss);
        tsns->highest = tsn;
        tsns->frame = frame;
        if ((uint32_t)(tsn - tsns->lowest) > 2 * FAR)
            tsns->lowest = tsn - (distance > 0 ? 2 * FAR : 0);
    } else if (sp_tsn_distance(tsn, tsns->lowest) < 0) {
        /* Sent before the capture began, and again now. */
        add_gap(tsns, (struct gap){tsn + 1, tsns->lowest - tsn - 1, 0});
        *loss = (struct sp_loss){.after = 0, .before = frame};
        tsns->lowest = tsn;
    } else if (!fill_gap(tsns, tsn, frame, loss)) {
        return false;
    }
    tsns->recent[tsn % RECENT] = (struct sp_recent_tsn){tsn, digest};
    return true;
}

void sp_tsn_acknowledged(struct sp_tsns *tsns, uint32_t tsn, uint32_t frame, struct sp_loss *loss)
{
    if (!tsns->started)
        sp_tsns_start(tsns, tsn + 1, frame);
    else if (!tsns->unnumbered && sp_tsn_distance(tsn, tsns->highest) < FAR)
        skip_to(tsns, tsn, frame, loss);
}
