#include "runner/state/history.h"

#include "runner/message/nas.h"
#include "runner/results/results.h"

enum {
    STEPS = 12
};

struct step {
    int64_t time;
    const char *name;
    uint32_t frame;
    uint16_t nas; /* the enum sp_nas_type of its innermost NAS message, HIDDEN, or 0 */
    uint8_t from;
    uint8_t to;
};

enum {
    HIDDEN = SP_NAS_TYPE_LIMIT
};

struct history {
    uint32_t lost_at[2]; /* by enum sp_system */
    uint32_t added;
    struct step steps[STEPS]; /* a ring */
};

static uint32_t oldest(const struct history *history)
{
    return history->added > STEPS ? history->added - STEPS : 0;
}

static void add(struct history *history, struct step step)
{
    history->steps[history->added++ % STEPS] = step;
}

static void merge(void *part, void *older)
{
    const struct history *a = older;
    const struct history *b = part;
    struct history both = {.lost_at = {MAX(a->lost_at[0], b->lost_at[0]), MAX(a->lost_at[1], b->lost_at[1])}};
    for (uint32_t i = oldest(a), j = oldest(b); i < a->added || j < b->added;) {
        const bool from_a = j == b->added || (i < a->added && a->steps[i % STEPS].frame <= b->steps[j % STEPS].frame);
        add(&both, from_a ? a->steps[i++ % STEPS] : b->steps[j++ % STEPS]);
    }
    *(struct history *)part = both;
}

const struct sp_part sp_history_part = {.size = sizeof(struct history), .merge = merge};

void sp_lose_track(struct sp_subscriber *ue, enum sp_system system, uint32_t frame)
{
    struct history *history = sp_part_for_writing(ue, SP_PART_HISTORY);
    history->lost_at[system] = MAX(history->lost_at[system], frame);
}

uint32_t sp_track_lost_at(const struct sp_subscriber *ue, enum sp_system system)
{
    const struct history *history = ue->parts[SP_PART_HISTORY];
    return history ? history->lost_at[system] : 0;
}

void sp_history_add(struct sp_subscriber *ue, const struct sp_message *message)
{
    uint16_t type = 0;
    for (const struct sp_nas *nas = message->first_nas; nas; nas = nas->next) {
        const bool only_transport = type == SP_5GMM_UL_NAS_TRANSPORT || type == SP_5GMM_DL_NAS_TRANSPORT;
        if (!type || only_transport)
            type = nas->hidden ? HIDDEN : (uint16_t)nas->plain.type;
    }
    add(sp_part_for_writing(ue, SP_PART_HISTORY), (struct step){message->time, message->name, message->frame, type,
                                                                (uint8_t)message->from, (uint8_t)message->to});
}

static char *step_name(const struct step *step)
{
    if (step->nas == HIDDEN)
        return g_strconcat(step->name, ": ciphered NAS", NULL);
    const struct sp_nas_definition *nas = sp_nas_definition(step->nas, SP_UPLINK);
    if (!nas)
        nas = sp_nas_definition(step->nas, SP_DOWNLINK);
    return nas ? g_strconcat(step->name, ": ", nas->name, NULL) : g_strdup(step->name);
}

GArray *sp_history_ladder(const struct sp_subscriber *ue)
{
    GArray *ladder = sp_ladder_new();
    const struct history *history = ue->parts[SP_PART_HISTORY];
    for (uint32_t i = history ? oldest(history) : 0; history && i < history->added; i++) {
        const struct step *step = &history->steps[i % STEPS];
        const struct sp_step copy = {step->frame, step->time, step->from, step->to, step_name(step)};
        g_array_append_vals(ladder, &copy, 1);
    }
    return ladder;
}
