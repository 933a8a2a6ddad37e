#include "runner/capture/batches.h"

#include <glib.h>
#include <string.h>

enum {
    LANES = 64,
    MOST_HELD = 32 << 20, /* octets */
};

/* In nanoseconds. dumpcap reads an interface every 250 ms. A step back that is smaller than the least is jitter. */
static const int64_t longest_lag = 2000000000;
static const int64_t least_lag = 20000000;

struct held {
    GList link;
    struct sp_frame frame;
    int64_t time;
    uint32_t epoch;
    uint8_t octets[];
};

/* The frames of one interface, which always keep their order. */
struct lane {
    GQueue frames;
    int64_t time;
};

struct sp_batches {
    struct lane lanes[LANES];
    size_t lane_count;
    size_t size;
    struct held *taken;
    int64_t latest;
    uint32_t epoch; /* counts the steps back that no batch explains, as where files were joined end to end */
    bool lagging;   /* an interface has been behind another */
    bool erratic;   /* one has been behind itself, so the times are worth less than the order */
};

struct sp_batches *sp_batches_new(void)
{
    return g_new0(struct sp_batches, 1);
}

void sp_batches_free(struct sp_batches *batches)
{
    for (struct sp_frame frame; sp_batches_take(batches, true, &frame);)
        continue;
    g_free(batches->taken);
    g_free(batches);
}

static void note_time(struct sp_batches *batches, struct lane *lane, int64_t time)
{
    const int64_t lag = batches->latest - time;
    if (lag > longest_lag) {
        batches->epoch++;
        batches->latest = 0;
        for (size_t i = 0; i < batches->lane_count; i++)
            batches->lanes[i].time = 0;
    } else {
        batches->erratic |= lane->time - time > least_lag;
        batches->lagging |= lag > least_lag;
    }
    lane->time = time;
    batches->latest = MAX(batches->latest, time);
}

void sp_batches_add(struct sp_batches *batches, const struct sp_frame *frame)
{
    const size_t index = frame->interface % LANES;
    struct lane *lane = &batches->lanes[index];
    batches->lane_count = MAX(batches->lane_count, index + 1);
    if (frame->has_time)
        note_time(batches, lane, frame->time);

    struct held *held = g_malloc(sizeof *held + frame->octets.length);
    *held = (struct held){{.data = held}, *frame, lane->time, batches->epoch};
    if (frame->octets.length)
        memcpy(held->octets, frame->octets.data, frame->octets.length);
    held->frame.octets.data = held->octets;
    g_queue_push_tail_link(&lane->frames, &held->link);
    batches->size += sizeof *held + frame->octets.length;
}

static bool precedes(const struct sp_batches *batches, const struct held *one, const struct held *other)
{
    const bool by_time = batches->lagging && !batches->erratic && one->epoch == other->epoch;
    return by_time && one->time != other->time ? one->time < other->time : one->frame.number < other->frame.number;
}

bool sp_batches_take(struct sp_batches *batches, bool at_end, struct sp_frame *frame)
{
    struct held *first = NULL;
    for (size_t i = 0; i < batches->lane_count; i++) {
        struct held *head = g_queue_peek_head(&batches->lanes[i].frames);
        if (head && (!first || precedes(batches, head, first)))
            first = head;
    }
    if (!first || !(at_end || first->epoch != batches->epoch || batches->latest - first->time > longest_lag ||
                    batches->size > MOST_HELD))
        return false;
    g_queue_pop_head_link(&batches->lanes[first->frame.interface % LANES].frames);
    batches->size -= sizeof *first + first->frame.octets.length;
    g_free(batches->taken);
    batches->taken = first;
    *frame = first->frame;
    return true;
}
