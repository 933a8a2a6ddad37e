#include <inttypes.h>
#include <poll.h>

#include "runner/capture/frame.h"
#include "runner/replay/stage.h"

enum {
    TICK_MILLISECONDS = 10,
    MOST_AT_ONCE = 64, /* from one link, so that a flood cannot hold off the time limit */
    TURNS_AHEAD = 1,   /* how many of our turns a device's message may come before its place */
};

/* After the script, for what the device still has to say. */
#define LINGER (SP_SECOND / 5)

static const struct sp_dialect *const dialects[SP_DIALECT_COUNT] = {&sp_gtp_dialect, &sp_ap_dialect};

static size_t dialect_of(enum sp_protocol protocol)
{
    return protocol != SP_PROTOCOL_GTPV2;
}

static struct sp_cue *cue_at(const struct sp_stage *stage, guint index)
{
    const GPtrArray *cues = stage->replay->script->cues;
    return index < cues->len ? cues->pdata[index] : NULL;
}

/* Devices differ in the order of messages that do not depend on each other. */
static struct sp_cue *find_cue(const struct sp_stage *stage, const struct sp_arrival *arrival)
{
    unsigned turns = 0;
    bool was_ours = true;
    struct sp_cue *cue = NULL;
    for (guint i = stage->position; (cue = cue_at(stage, i)) && turns <= TURNS_AHEAD; i++) {
        if (!cue->link)
            continue;
        turns += cue->ours && !was_ours;
        was_ours = cue->ours;
        if (!cue->ours && !cue->done && cue->link == arrival->link && cue->gist.kind == arrival->gist.kind)
            return cue;
    }
    return NULL;
}

static void leave_script(struct sp_stage *stage, const struct sp_arrival *arrival)
{
    const struct sp_cue *cue = cue_at(stage, stage->position);
    if (cue)
        sp_stage_stop(stage, "%s left the script: it sent %s, where the script has %s from %s",
                      arrival->link->device->name, arrival->gist.name, cue->gist.name,
                      cue->ours ? cue->link->ours->name : cue->link->device->name);
}

static void take_message(struct sp_stage *stage, struct sp_arrival *arrival)
{
    const struct sp_link *link = arrival->link;
    const struct sp_dialect *dialect = dialects[dialect_of(link->protocol)];
    void *state = stage->dialects[dialect_of(link->protocol)];
    if (!dialect->hear(state, arrival))
        return;
    struct sp_cue *cue = find_cue(stage, arrival);
    sp_stage_tell(stage, "%5s < %-5s  %s%s", link->ours->name, link->device->name, arrival->gist.name,
                  cue ? "" : " (not in the script)");
    if (cue) {
        cue->done = true;
        stage->early = cue == cue_at(stage, stage->position) ? NULL : cue;
        dialect->match(state, cue, arrival);
    } else if (!dialect->tolerate(state, arrival)) {
        leave_script(stage, arrival);
    }
}

static void take_parcel(struct sp_stage *stage, struct sp_link *heard_on, struct sp_parcel parcel)
{
    struct sp_link *link = sp_stage_link_from(stage, heard_on, parcel.peer);
    if (!link) {
        stage->strays++;
        stage->stranger = parcel.peer.address;
        return;
    }
    stage->replay->record(stage->replay->context, link, false, &parcel);
    while (parcel.octets.length && !stage->reason) {
        struct sp_arrival arrival = {.link = link, .parcel = parcel};
        take_message(stage, &arrival);
        parcel.octets = sp_after(parcel.octets, arrival.parcel.octets.length);
    }
}

static void listen_briefly(struct sp_stage *stage)
{
    const guint count = stage->links->len;
    struct pollfd *descriptors = g_new(struct pollfd, count);
    for (guint i = 0; i < count; i++) {
        const struct sp_link *link = stage->links->pdata[i];
        descriptors[i] = (struct pollfd){.fd = link->error ? -1 : link->descriptor, .events = POLLIN};
    }
    poll(descriptors, count, TICK_MILLISECONDS);
    g_free(descriptors);

    uint8_t buffer[SP_LONGEST_MESSAGE];
    for (guint i = 0; i < count; i++) {
        struct sp_link *link = stage->links->pdata[i];
        struct sp_parcel parcel;
        for (int taken = 0; taken < MOST_AT_ONCE && link->carrier->receive(link, buffer, &parcel); taken++)
            take_parcel(stage, link, parcel);
    }
    for (size_t i = 0; i < SP_DIALECT_COUNT; i++)
        if (dialects[i]->tick)
            dialects[i]->tick(stage->dialects[i]);
}

static bool is_running(const struct sp_stage *stage)
{
    return !stage->reason && !*stage->replay->interrupted;
}

static void listen_for(struct sp_stage *stage, int64_t duration)
{
    for (const int64_t end = sp_stage_now() + duration; is_running(stage) && sp_stage_now() < end;)
        listen_briefly(stage);
}

static void stop_if_broken(struct sp_stage *stage)
{
    for (guint i = 0; i < stage->links->len; i++) {
        const struct sp_link *link = stage->links->pdata[i];
        if (!link->error)
            continue;
        g_autofree char *end = sp_describe_end(link->device, link->remote);
        const bool was_connected = link->up && link->protocol != SP_PROTOCOL_GTPV2;
        sp_stage_stop(stage, "%s %s: %s", end, was_connected ? "ended the association" : "is unreachable",
                      g_strerror(link->error));
    }
}

static void give_up(struct sp_stage *stage, const struct sp_cue *cue, int64_t waited)
{
    const struct sp_link *link = cue->link;
    g_autofree char *end = sp_describe_end(link->device, link->remote);
    const double seconds = (double)waited / SP_SECOND;
    if (!link->up)
        sp_stage_stop(stage, "%s %s: no SCTP association in %g s", end, link->listens ? "is silent" : "is unreachable",
                      seconds);
    else if (stage->early)
        sp_stage_stop(stage, "%s left the script: it sent %s, but no %s in %g s", link->device->name,
                      stage->early->gist.name, cue->gist.name, seconds);
    else
        sp_stage_stop(stage, "%s is silent: no %s in %g s", end, cue->gist.name, seconds);
}

/* Listens until `*condition` holds. */
static bool wait_for(struct sp_stage *stage, const struct sp_cue *cue, const bool *condition, int64_t limit)
{
    const int64_t end = sp_stage_now() + limit;
    while (!*condition && is_running(stage)) {
        stop_if_broken(stage);
        if (sp_stage_now() >= end)
            give_up(stage, cue, limit);
        if (is_running(stage))
            listen_briefly(stage);
    }
    return is_running(stage);
}

static void play_cue(struct sp_stage *stage, struct sp_cue *cue, const struct sp_cue *previous)
{
    const struct sp_replay *replay = stage->replay;
    if (cue->ours) {
        listen_for(stage, previous ? MIN(cue->time - previous->time, replay->timeout / 2) : 0);
        if (!wait_for(stage, cue, &cue->link->up, replay->timeout))
            return;
        stop_if_broken(stage);
        if (is_running(stage))
            dialects[dialect_of(cue->protocol)]->say(stage->dialects[dialect_of(cue->protocol)], cue);
        if (cue->link->error)
            stop_if_broken(stage);
        return;
    }
    const int64_t limit = cue->prompt || !previous ? replay->patience : replay->timeout;
    if (!cue->done && (cue->prompt || !previous))
        sp_stage_tell(stage, "%s%s%sWaiting up to %g s for %s from %s.", cue->prompt ? "NOW: " : "",
                      cue->prompt ? cue->prompt : "", cue->prompt ? " " : "", (double)limit / SP_SECOND, cue->gist.name,
                      cue->link->device->name);
    wait_for(stage, cue, &cue->done, limit);
}

static void add_notes(const struct sp_stage *stage, GPtrArray *notes)
{
    const struct sp_script *script = stage->replay->script;
    if (script->subscribers > 1)
        g_ptr_array_add(notes, g_strdup_printf("the script has %u subscribers, and %s was played; --ue chooses another",
                                               script->subscribers, script->subscriber));
    char text[SP_ADDRESS_TEXT_SIZE];
    if (stage->strays)
        g_ptr_array_add(notes,
                        g_strdup_printf("messages from other addresses were ignored: %" PRIu64 ", the last from %s; "
                                        "if that is the device's too, name it in another --dut",
                                        stage->strays, sp_address_text(&stage->stranger, text)));
}

char *sp_conversation_play(struct sp_stage *stage, GPtrArray *notes)
{
    stage->notes = notes;
    const struct sp_cue *previous = NULL;
    struct sp_cue *cue = NULL;
    for (; (cue = cue_at(stage, stage->position)); stage->position++) {
        if (!cue->link)
            continue;
        play_cue(stage, cue, previous);
        if (!is_running(stage))
            break;
        previous = cue;
    }
    if (!cue)
        listen_for(stage, LINGER);
    add_notes(stage, notes);
    return cue ? g_strdup_printf("the replay stopped at %s: %s", cue->place,
                                 stage->reason ? stage->reason : "it was interrupted")
               : NULL;
}

struct sp_stage *sp_conversation_open(const struct sp_replay *replay, char **error)
{
    struct sp_stage *stage = g_new(struct sp_stage, 1);
    *stage = (struct sp_stage){.replay = replay, .links = g_ptr_array_new_with_free_func(g_free)};
    for (int ebi = 0; ebi < SP_EBI_COUNT; ebi++)
        stage->ebis[ebi] = (uint8_t)ebi;
    for (size_t i = 0; i < SP_DIALECT_COUNT; i++)
        stage->dialects[i] = dialects[i]->create(stage);
    sp_stage_assign_links(stage);
    struct sp_cue *cue = NULL;
    for (guint i = 0; (cue = cue_at(stage, i)) && !stage->reason; i++)
        if (cue->link && !dialects[dialect_of(cue->protocol)]->prepare(stage->dialects[dialect_of(cue->protocol)], cue))
            cue->link = NULL;
    sp_stage_open_links(stage);
    if (!stage->reason)
        return stage;
    *error = g_steal_pointer(&stage->reason);
    sp_conversation_close(stage);
    return NULL;
}

void sp_conversation_close(struct sp_stage *stage)
{
    for (guint i = 0; i < stage->links->len; i++) {
        struct sp_link *link = stage->links->pdata[i];
        link->carrier->close(link);
    }
    for (size_t i = 0; i < SP_DIALECT_COUNT; i++)
        dialects[i]->destroy(stage->dialects[i]);
    g_ptr_array_unref(stage->links);
    g_free(stage->reason);
    g_free(stage);
}
