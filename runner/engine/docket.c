#include "runner/engine/docket.h"

#include "runner/message/ap.h"

/*
 * A subscriber that falls silent has its waits ended this long after their deadlines, by which time every interface
 * that is still being captured has shown a heartbeat.
 */
#define GRACE (60 * SP_SECOND)

/* Every message of a subscriber visits each of its waiting cases. */
enum {
    MOST_WAITING = 1024
};

/* What the docket keeps for one subscriber. */
struct file {
    struct sp_subscriber *ue;
    GPtrArray *waiting;     /* struct sp_open_case *, oldest first; NULL if there are none */
    GSList *unnamed;        /* struct sp_result *, made before the IMSI was known */
    GList in_docket;        /* while any case waits */
    int64_t first_deadline; /* none of them is earlier */
};

struct sp_docket {
    const struct sp_judging *judging;
    const struct sp_coverage *coverage;
    struct sp_ledger *ledger;
    GHashTable *triggers; /* event -> GArray of indexes into judging->checks */
    GQueue files;         /* those with waiting cases */
    int64_t next_sweep;
    int64_t next_tick;
    struct sp_shared shared;
    uint64_t deliveries;
    uint64_t *absorbed_in; /* by check: the delivery that a waiting case last absorbed */
};

struct sp_docket *sp_docket_new(const struct sp_judging *judging, const struct sp_coverage *coverage,
                                struct sp_ledger *ledger)
{
    struct sp_docket *docket = g_new(struct sp_docket, 1);
    *docket = (struct sp_docket){.judging = judging,
                                 .coverage = coverage,
                                 .ledger = ledger,
                                 .triggers = g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_array_unref),
                                 .absorbed_in = g_new0(uint64_t, judging->check_count)};
    for (uint32_t i = 0; i < judging->check_count; i++) {
        const uint32_t *on = judging->checks[i]->on;
        for (const uint32_t *event = on; event < on + SP_MAX_TRIGGERS && *event; event++) {
            GArray *indexes = g_hash_table_lookup(docket->triggers, GUINT_TO_POINTER(*event));
            if (!indexes) {
                indexes = g_array_new(FALSE, FALSE, sizeof i);
                g_hash_table_insert(docket->triggers, GUINT_TO_POINTER(*event), indexes);
            }
            g_array_append_vals(indexes, &i, 1);
        }
    }
    return docket;
}

void sp_docket_free(struct sp_docket *docket)
{
    g_hash_table_unref(docket->triggers);
    g_free(docket->absorbed_in);
    g_free(docket->shared.result);
    g_free(docket);
}

static struct file *file_for(struct sp_subscriber *ue)
{
    struct file **file = (struct file **)sp_listener_slot(ue);
    if (!*file) {
        *file = g_new0(struct file, 1);
        (*file)->ue = ue;
        (*file)->in_docket.data = *file;
    }
    return *file;
}

static void keep_waiting(struct sp_docket *docket, struct sp_subscriber *ue, struct sp_open_case *open)
{
    struct file *file = file_for(ue);
    if (!file->waiting) {
        file->waiting = g_ptr_array_new();
        file->first_deadline = INT64_MAX;
        g_queue_push_tail_link(&docket->files, &file->in_docket);
    }
    open->visible.ue = ue;
    open->in_hand = NULL;
    file->first_deadline = MIN(file->first_deadline, open->deadline);
    g_ptr_array_add(file->waiting, open);
}

static void stop_waiting(struct sp_docket *docket, struct file *file)
{
    g_clear_pointer(&file->waiting, g_ptr_array_unref);
    g_queue_unlink(&docket->files, &file->in_docket);
}

static void record(struct sp_docket *docket, struct sp_subscriber *ue, struct sp_open_case *open)
{
    struct sp_result *result = open->over && !open->dismissed ? sp_ledger_enter(docket->ledger, open) : NULL;
    if (result && ue && ue->imsi[0])
        result->ue = sp_subscriber_name(ue);
    else if (result && ue)
        file_for(ue)->unnamed = g_slist_prepend(file_for(ue)->unnamed, result);
    sp_case_clear(open);
}

static bool waits(const struct sp_open_case *open, const struct sp_subscriber *ue)
{
    return ue && open->waiting && !open->over;
}

/* Deals with the further cases that a check's function has made. */
static void collect_siblings(struct sp_docket *docket, struct sp_subscriber *ue, struct sp_open_case *first)
{
    for (struct sp_open_case *open = g_steal_pointer(&first->sibling), *next; open; open = next) {
        next = g_steal_pointer(&open->sibling);
        if (waits(open, ue)) {
            keep_waiting(docket, ue, open);
        } else {
            record(docket, ue, open);
            g_free(open);
        }
    }
}

static void expire(struct sp_docket *docket, struct sp_open_case *open)
{
    struct sp_case *c = &open->visible;
    if (c->check->expire)
        c->check->expire(c);
    else if (docket->coverage->now < open->deadline)
        sp_inconclusive(c, "the capture ends before the outcome; a longer one would show it");
    else
        sp_inconclusive(c, "the capture does not show the outcome");
}

/* Usage reports go on while a subscriber is silent. They must not end a wait before its interface's next heartbeat. */
static bool is_background_to(const struct sp_check *check, uint32_t interface)
{
    for (size_t i = 0; i < SP_MAX_NEEDS; i++)
        interface &= ~check->needs[i];
    return interface & (SP_N4 | SP_N7 | SP_N40 | SP_GX | SP_GY | SP_RF);
}

/*
 * Gives each waiting case the delivery or, with none, expires it if its deadline is before `time`. `heard_on` is the
 * interface of the subscriber's message that has brought that time, or 0.
 */
static void visit(struct sp_docket *docket, struct file *file, const struct sp_message *delivery, int64_t time,
                  uint32_t heard_on)
{
    if (!file || !file->waiting || (!delivery && file->first_deadline >= MAX(time, docket->coverage->now)))
        return;
    file->first_deadline = INT64_MAX;
    GPtrArray *waiting = file->waiting;
    const guint visited = waiting->len;
    guint kept = 0;
    for (guint i = 0; i < visited; i++) {
        struct sp_open_case *open = waiting->pdata[i];
        /* A case that ends with no verdict has no heartbeat to wait for. */
        const int64_t limit = open->visible.check->expire == sp_dismiss ? MAX(time, docket->coverage->now) : time;
        const bool expired = !delivery && open->deadline < limit && !is_background_to(open->visible.check, heard_on);
        open->in_hand = delivery;
        if (expired)
            expire(docket, open);
        else if (delivery && delivery->sample && open->visible.check->follow_sample)
            open->visible.check->follow_sample(&open->visible, delivery);
        else if (delivery && !delivery->sample && open->visible.check->follow &&
                 open->deadline >= docket->coverage->now)
            open->visible.check->follow(&open->visible, delivery);
        if (open->absorbed)
            docket->absorbed_in[open->check_index] = docket->deliveries;
        open->absorbed = false;

        if (open->sibling)
            collect_siblings(docket, file->ue, open);
        if (expired || open->over) {
            record(docket, file->ue, open);
            g_free(open);
        } else {
            open->in_hand = NULL;
            file->first_deadline = MIN(file->first_deadline, open->deadline);
            waiting->pdata[kept++] = open;
        }
    }
    if (kept < visited)
        g_ptr_array_remove_range(waiting, kept, visited - kept);
    if (waiting->len == 0)
        stop_waiting(docket, file);
}

static void start_cases(struct sp_docket *docket, const struct sp_network *network, struct sp_subscriber *ue,
                        const struct sp_message *delivery, uint32_t event)
{
    static void *no_parts[SP_PART_COUNT];
    static const struct sp_subscriber nobody = {.parts = no_parts};
    const GArray *indexes = g_hash_table_lookup(docket->triggers, GUINT_TO_POINTER(event));
    if (!indexes)
        return;
    const struct sp_open_case blank = {.visible = {.ue = ue ? ue : &nobody,
                                                   .network = network,
                                                   .profile = docket->judging->profile,
                                                   .frame = delivery->frame,
                                                   .time = delivery->time},
                                       .coverage = docket->coverage,
                                       .shared = &docket->shared,
                                       .trigger = sp_parties_of(delivery)};
    const uint32_t interfaces = sp_interfaces_of(delivery);
    struct sp_open_case open = blank;
    docket->shared.work = NULL;
    for (guint i = 0; i < indexes->len; i++) {
        const uint32_t index = g_array_index(indexes, uint32_t, i);
        if (docket->absorbed_in[index] == docket->deliveries)
            continue;
        sp_case_begin(&open, docket->judging->checks[index], index, interfaces);
        open.in_hand = delivery;
        open.visible.check->judge(&open.visible, delivery);

        if (open.sibling)
            collect_siblings(docket, ue, &open);
        if (waits(&open, ue)) {
            keep_waiting(docket, ue, g_memdup2(&open, sizeof open));
            open = blank;
        } else {
            record(docket, ue, &open);
        }
    }
}

void sp_docket_deliver(struct sp_docket *docket, const struct sp_network *network, struct sp_subscriber *ue,
                       const struct sp_message *delivery)
{
    docket->deliveries++;
    const uint32_t any = delivery->nas ? SP_ON_ANY_NAS : SP_ON_ANY(delivery->protocol);
    /* A bare NAS record has no carrier worth the name. */
    if (!delivery->nas && delivery->protocol == SP_PROTOCOL_NAS)
        return;
    if (delivery->event != any) {
        if (ue)
            visit(docket, *sp_listener_slot(ue), delivery, 0, 0);
        start_cases(docket, network, ue, delivery, delivery->event);
    }
    start_cases(docket, network, ue, delivery, any);
}

void sp_docket_deliver_damaged(struct sp_docket *docket, const struct sp_network *network, struct sp_subscriber *ue,
                               const struct sp_message *message)
{
    const struct file *file = ue ? *sp_listener_slot(ue) : NULL;
    for (guint i = 0; file && file->waiting && i < file->waiting->len; i++)
        sp_cite(&((struct sp_open_case *)file->waiting->pdata[i])->visible, message->frame);
    docket->deliveries++;
    start_cases(docket, network, ue, message, SP_ON_DAMAGED);
}

void sp_docket_deliver_resent(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct file *file = ue ? *sp_listener_slot(ue) : NULL;
    for (guint i = 0; file && file->waiting && i < file->waiting->len; i++) {
        struct sp_case *c = &((struct sp_open_case *)file->waiting->pdata[i])->visible;
        if (c->check->note_resent)
            c->check->note_resent(c, message);
    }
}

void sp_docket_heed_gaps(struct sp_docket *docket, struct sp_subscriber *ue, const struct sp_message *message)
{
    /* Over SCTP the TSNs say whether the capture lost anything, and where. */
    if (!ue || (message->ap && message->ap->has_stream))
        return;
    for (const struct sp_nas *nas = message->first_nas; nas; nas = nas->next) {
        if (!nas->gap_after)
            continue;
        const struct file *file = *sp_listener_slot(ue);
        const struct sp_loss loss = {nas->system == SP_5GS ? SP_N1 : SP_EPS_NAS, nas->gap_after, message->frame};
        g_autofree char *name = sp_subscriber_name(ue);
        sp_ledger_reconsider_subscriber(docket->ledger, loss, name, file ? file->unnamed : NULL);
    }
}

static void sweep(struct sp_docket *docket, int64_t time)
{
    for (GList *link = docket->files.head, *next; link; link = next) {
        next = link->next;
        struct file *file = link->data;
        if (file->first_deadline >= docket->coverage->now)
            continue;
        const bool was_asleep = sp_wake(file->ue);
        visit(docket, file, NULL, time, 0);
        if (was_asleep)
            sp_put_to_sleep(file->ue);
    }
}

static void give_up_oldest(struct sp_docket *docket, struct file *file)
{
    while (file && file->waiting && file->waiting->len > MOST_WAITING) {
        struct sp_open_case *open = g_ptr_array_steal_index(file->waiting, 0);
        sp_inconclusive(&open->visible, "given up, because more than %d cases wait for this subscriber", MOST_WAITING);
        record(docket, file->ue, open);
        g_free(open);
    }
}

void sp_docket_expire(struct sp_docket *docket, struct sp_subscriber *ue, uint32_t interface)
{
    const int64_t now = docket->coverage->now;
    if (ue) {
        visit(docket, *sp_listener_slot(ue), NULL, now, interface);
        give_up_oldest(docket, *sp_listener_slot(ue));
    }
    if (now < docket->next_sweep)
        return;
    docket->next_sweep = now + GRACE / 6;
    sweep(docket, now - GRACE);
}

void sp_docket_tick(struct sp_docket *docket)
{
    const int64_t now = docket->coverage->now;
    if (now < docket->next_tick)
        return;
    docket->next_tick = now + SP_SECOND;
    sweep(docket, MAX(now - GRACE, MIN(now, sp_all_heard_at(docket->coverage))));
}

static void joined(void *context, struct sp_subscriber *remaining, struct sp_subscriber *gone)
{
    const struct sp_network_listener *outer = ((struct sp_docket *)context)->judging->listener;
    if (outer)
        outer->joined(outer->context, remaining, gone);

    struct file *file = *sp_listener_slot(gone);
    if (!file)
        return;
    for (guint i = 0; file->waiting && i < file->waiting->len; i++)
        keep_waiting(context, remaining, file->waiting->pdata[i]);
    if (file->waiting)
        stop_waiting(context, file);
    file_for(remaining)->unnamed = g_slist_concat(file->unnamed, file_for(remaining)->unnamed);
    g_free(file);
}

static void forgotten(void *context, struct sp_subscriber *ue)
{
    const struct sp_network_listener *outer = ((struct sp_docket *)context)->judging->listener;
    if (outer)
        outer->forgotten(outer->context, ue);

    struct file *file = *sp_listener_slot(ue);
    if (!file)
        return;
    while (file->waiting)
        visit(context, file, NULL, INT64_MAX, 0);
    for (GSList *link = file->unnamed; link; link = link->next)
        ((struct sp_result *)link->data)->ue = sp_subscriber_name(ue);
    g_slist_free(file->unnamed);
    g_free(file);
}

struct sp_network_listener sp_docket_listener(struct sp_docket *docket)
{
    return (struct sp_network_listener){docket, joined, forgotten};
}
