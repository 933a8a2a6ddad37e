#include "runner/engine/ledger.h"

#include <string.h>

#include "codecs/hex.h"
#include "runner/capture/excerpt.h"
#include "runner/state/history.h"

struct counts {
    uint64_t of[SP_ROLE_COUNT][2][SP_VERDICT_COUNT]; /* by role, whether under test, and verdict */
};

/* A breach whose proof spans frames, and so would not survive a loss among them. */
struct standing {
    struct sp_result *result;
    uint64_t *counts;
    uint32_t interfaces;
    uint32_t first;
    uint32_t last;
};

/* So many results had been entered by this time. */
struct mark {
    int64_t time;
    guint results;
};

struct sp_ledger {
    const struct sp_judging *judging;
    struct sp_outcome *outcome;
    struct counts *counts;            /* by check */
    bool has_stranger[SP_ROLE_COUNT]; /* a party has been seen in this role that is not the one under test */
    struct sp_excerpt_subject vouched;
    GArray *standing; /* in the order of `last` */
    GQueue marks;     /* struct mark *, within the hold */
    guint released;
};

struct sp_ledger *sp_ledger_new(const struct sp_judging *judging, struct sp_outcome *outcome)
{
    struct sp_ledger *ledger = g_new(struct sp_ledger, 1);
    *ledger = (struct sp_ledger){.judging = judging,
                                 .outcome = outcome,
                                 .counts = g_new0(struct counts, judging->check_count),
                                 .standing = g_array_new(FALSE, FALSE, sizeof(struct standing))};
    if (sp_excerpt_subject_of(outcome->capture, &ledger->vouched))
        sp_outcome_note(outcome,
                        "This is an excerpt that --evidence wrote. Its gaps count as loss, except for %s at frame %u.",
                        ledger->vouched.check, ledger->vouched.frame);
    return ledger;
}

static const struct sp_address *address_in(const struct sp_parties *parties, enum sp_role role)
{
    if (role == parties->from)
        return &parties->source;
    return role == parties->to ? &parties->destination : NULL;
}

static struct sp_address address_of(const struct sp_open_case *open, enum sp_role role)
{
    const struct sp_parties parties = open->in_hand ? sp_parties_of(open->in_hand) : open->trigger;
    const struct sp_address *address = address_in(&parties, role);
    if (!address)
        address = address_in(&open->trigger, role);
    return address && role != SP_UE ? *address : (struct sp_address){0};
}

/* A check of the RAN's side of N2 judges whichever node the message came from or went to. */
static enum sp_role role_of(const struct sp_open_case *open)
{
    const bool via_n3iwf = open->trigger.from == SP_N3IWF || open->trigger.to == SP_N3IWF;
    return open->role == SP_GNB && via_n3iwf ? SP_N3IWF : open->role;
}

/* Where the check has shown no value of its own. */
static void show_message(struct sp_result *result, const struct sp_nas *nas)
{
    const size_t size = 2 * nas->plain.octets.length + 1;
    if (nas->hidden || size == 1)
        return;
    result->value_kind = g_strdup(nas->system == SP_5GS ? "nas-5gs" : "nas-eps");
    result->value = sp_hex_encode(nas->plain.octets, g_malloc(size), size);
}

static struct sp_result *result_of(const struct sp_open_case *open, enum sp_role role, const struct sp_address *address)
{
    const struct sp_check *check = open->visible.check;
    struct sp_result *result = sp_result_new();
    result->check = sp_interned(check->id);
    result->verdict = open->verdict;
    result->role = role;
    char text[SP_ADDRESS_TEXT_SIZE];
    result->address = address->length ? sp_interned(sp_address_text(address, text)) : NULL;
    g_array_append_vals(result->frames, open->cited, open->cited_count);
    sp_sort_frames(result);
    result->frame = open->in_hand ? open->in_hand->frame : open->visible.frame;
    result->clause = sp_interned(open->clause);
    result->expected = sp_interned(open->expected ? open->expected : check->expected);
    result->observed = sp_interned(open->observed ? open->observed : "");
    result->noteworthy = open->noteworthy;
    result->variant = g_strdup(check->variant);
    if (open->verdict >= SP_WARN) {
        result->value_kind = g_strdup(open->value_kind);
        result->value = g_strdup(open->value);
        if (!open->value && open->in_hand && open->in_hand->nas)
            show_message(result, open->in_hand->nas);
        result->ladder = sp_history_ladder(open->visible.ue);
    }
    return result;
}

G_GNUC_PRINTF(3, 4) static void withdraw(struct sp_result *result, uint64_t *counts, const char *reason, ...)
{
    va_list arguments;
    va_start(arguments, reason);
    g_autofree char *why = g_strdup_vprintf(reason, arguments);
    va_end(arguments);

    result->observed = sp_intern(g_strdup_printf("not proved, because %s. It looks like: %s", why, result->observed));
    counts[result->verdict]--;
    result->verdict = SP_INCONCLUSIVE;
    counts[result->verdict]++;
    g_clear_pointer(&result->ladder, g_array_unref);
}

static void withdraw_for_loss(struct sp_result *result, uint64_t *counts, const struct sp_loss *loss)
{
    withdraw(result, counts, "the capture may lack a message between frames %u and %u", loss->after, loss->before);
}

/* Of each of the check's needs, the interfaces that this case drew on; all of them if it drew on none. */
static uint32_t interfaces_relied_on(const struct sp_open_case *open)
{
    uint32_t relied_on = open->relies_on;
    for (size_t i = 0; i < SP_MAX_NEEDS; i++) {
        const uint32_t need = open->visible.check->needs[i];
        relied_on |= need & open->interfaces ? need & open->interfaces : need;
    }
    return relied_on;
}

static uint32_t nas_lost_after(const struct sp_subscriber *ue, uint32_t interfaces, uint32_t frame)
{
    const uint32_t lost_at = MAX(interfaces & SP_N1 ? sp_track_lost_at(ue, SP_5GS) : 0,
                                 interfaces & SP_EPS_NAS ? sp_track_lost_at(ue, SP_EPS) : 0);
    return lost_at > frame ? lost_at : 0;
}

static void test_proof(struct sp_ledger *ledger, const struct sp_open_case *open, struct sp_result *result,
                       uint64_t *counts)
{
    const struct sp_nas *nas = open->in_hand ? open->in_hand->nas : NULL;
    if (nas && nas->presumed) {
        withdraw(result, counts, "the message may be ciphered: the capture starts after the security mode command");
        return;
    }

    struct standing standing = {result, counts, interfaces_relied_on(open), open->relies_since, open->coverage->frame};
    /* What looks malformed may be ciphertext, if a change of cipher went unseen. */
    if (nas && nas->clear_since && (nas->error.fault || !nas->plain.definition))
        standing.first = MIN(standing.first, nas->clear_since);
    if (standing.first == standing.last ||
        (result->frame == ledger->vouched.frame && g_str_equal(result->check, ledger->vouched.check)))
        return;

    const struct sp_loss *loss = sp_loss_after(open->coverage, standing.interfaces, standing.first);
    const uint32_t nas_lost_at = nas_lost_after(open->visible.ue, standing.interfaces, standing.first);
    if (loss)
        withdraw_for_loss(result, counts, loss);
    else if (nas_lost_at)
        withdraw(result, counts, "a NAS message at or before frame %u is ciphered, missing or undelivered",
                 nas_lost_at);
    else
        g_array_append_vals(ledger->standing, &standing, 1);
}

void sp_ledger_meet(struct sp_ledger *ledger, const struct sp_message *message, const struct sp_subscriber *ue)
{
    const struct sp_profile *profile = ledger->judging->profile;
    if (!profile)
        return;
    ledger->has_stranger[message->from] |= !sp_under_test(profile, message->from, &message->source.address, NULL);
    ledger->has_stranger[message->to] |= !sp_under_test(profile, message->to, &message->destination.address, NULL);
    ledger->has_stranger[SP_UE] |= ue && !sp_under_test(profile, SP_UE, NULL, ue->imsi);
}

struct sp_result *sp_ledger_enter(struct sp_ledger *ledger, const struct sp_open_case *open)
{
    const enum sp_role role = role_of(open);
    const bool listed = open->verdict != SP_PASS || open->noteworthy || ledger->judging->list_passes;
    if (!listed && !ledger->judging->profile) {
        ledger->counts[open->check_index].of[role][true][SP_PASS]++;
        return NULL;
    }

    const struct sp_address address = address_of(open, role);
    const char *imsi = open->visible.ue->imsi;
    const bool may_be_stranger = ledger->has_stranger[role] && (role == SP_UE ? !*imsi : !address.length);
    const bool under_test =
        sp_under_test(ledger->judging->profile, role, &address, imsi) && !(may_be_stranger && open->verdict == SP_PASS);
    uint64_t *counts = ledger->counts[open->check_index].of[role][under_test];
    counts[open->verdict]++;
    if (!listed)
        return NULL;

    struct sp_result *result = result_of(open, role, &address);
    result->under_test = under_test;
    g_ptr_array_add(ledger->outcome->results, result);
    if (open->verdict >= SP_WARN)
        test_proof(ledger, open, result, counts);
    return result;
}

/* With no `name`, the loss is everyone's. */
static void reconsider(struct sp_ledger *ledger, struct sp_loss loss, const char *name, GSList *unnamed)
{
    for (guint i = ledger->standing->len; i-- > 0;) {
        const struct standing *standing = &g_array_index(ledger->standing, struct standing, i);
        if (standing->last <= loss.after)
            break;
        if (standing->first < loss.before && standing->interfaces & loss.interfaces &&
            (!name || !g_strcmp0(standing->result->ue, name) || g_slist_find(unnamed, standing->result))) {
            withdraw_for_loss(standing->result, standing->counts, &loss);
            g_array_remove_index(ledger->standing, i);
        }
    }
}

void sp_ledger_reconsider(struct sp_ledger *ledger, struct sp_loss loss)
{
    reconsider(ledger, loss, NULL, NULL);
}

void sp_ledger_reconsider_subscriber(struct sp_ledger *ledger, struct sp_loss loss, const char *name, GSList *unnamed)
{
    reconsider(ledger, loss, name, unnamed);
}

static const char *imsi_of(const struct sp_result *result)
{
    return result->ue && g_str_has_prefix(result->ue, "imsi-") ? result->ue + strlen("imsi-") : NULL;
}

/* Under a profile, later traffic may yet show that a nameless party is not the device. */
static bool is_surely_under_test(const struct sp_ledger *ledger, const struct sp_result *result)
{
    const struct sp_profile *profile = ledger->judging->profile;
    const char *imsi = imsi_of(result);
    return !profile || (result->under_test && (result->role == SP_UE ? imsi : result->address) &&
                        sp_under_test(profile, result->role, NULL, imsi));
}

void sp_ledger_release(struct sp_ledger *ledger, int64_t time, const struct sp_feed *feed)
{
    const GPtrArray *results = ledger->outcome->results;
    g_queue_push_tail(&ledger->marks, g_memdup2(&(struct mark){time, results->len}, sizeof(struct mark)));
    guint due = ledger->released;
    for (struct mark *mark; (mark = g_queue_peek_head(&ledger->marks)) &&
                            (time - mark->time >= SP_HOLD_SECONDS * SP_SECOND || mark->results == due);) {
        due = mark->results;
        g_free(g_queue_pop_head(&ledger->marks));
    }

    guint settled = 0;
    for (; ledger->released < due; ledger->released++) {
        const struct sp_result *result = results->pdata[ledger->released];
        settled += settled < ledger->standing->len &&
                   g_array_index(ledger->standing, struct standing, settled).result == result;
        if (result->verdict >= SP_WARN && is_surely_under_test(ledger, result))
            feed->announce(feed->announce_context, ledger->outcome, result);
    }
    if (settled)
        g_array_remove_range(ledger->standing, 0, settled);
}

static int by_frame_and_check(const void *a, const void *b)
{
    const struct sp_result *x = *(const struct sp_result *const *)a;
    const struct sp_result *y = *(const struct sp_result *const *)b;
    return x->frame != y->frame ? (x->frame < y->frame ? -1 : 1) : strcmp(x->check, y->check);
}

static void add_tally(struct sp_outcome *outcome, const char *check, enum sp_role role, bool under_test,
                      const uint64_t counts[SP_VERDICT_COUNT])
{
    if (!counts[SP_PASS] && !counts[SP_INCONCLUSIVE] && !counts[SP_WARN] && !counts[SP_FAIL])
        return;
    struct sp_tally tally = {.check = g_strdup(check), .role = role, .under_test = under_test};
    memcpy(tally.counts, counts, sizeof tally.counts);
    g_array_append_vals(outcome->tallies, &tally, 1);
}

/* The device under test answers only for a breach that the whole capture shows to be its own. */
static void attribute(struct sp_ledger *ledger, struct sp_result *result)
{
    size_t check = 0;
    while (!g_str_equal(ledger->judging->checks[check]->id, result->check))
        check++;
    uint64_t(*counts)[SP_VERDICT_COUNT] = ledger->counts[check].of[result->role];
    const char *imsi = imsi_of(result);
    if (!sp_under_test(ledger->judging->profile, result->role, NULL, imsi)) {
        counts[true][result->verdict]--;
        counts[false][result->verdict]++;
        result->under_test = false;
    } else if (ledger->has_stranger[result->role] && (result->role == SP_UE ? !imsi : !result->address)) {
        withdraw(result, counts[true],
                 "the capture also has another %s than the profile's, and does not show which this is",
                 sp_role_title(result->role));
    }
}

void sp_ledger_close(struct sp_ledger *ledger)
{
    for (guint i = 0; ledger->judging->profile && i < ledger->outcome->results->len; i++) {
        struct sp_result *result = ledger->outcome->results->pdata[i];
        if (result->under_test && result->verdict >= SP_WARN)
            attribute(ledger, result);
    }
    for (size_t i = 0; i < ledger->judging->check_count; i++) {
        for (enum sp_role role = 0; role < SP_ROLE_COUNT; role++) {
            add_tally(ledger->outcome, ledger->judging->checks[i]->id, role, true, ledger->counts[i].of[role][true]);
            add_tally(ledger->outcome, ledger->judging->checks[i]->id, role, false, ledger->counts[i].of[role][false]);
        }
    }
    g_ptr_array_sort(ledger->outcome->results, by_frame_and_check);
    g_queue_clear_full(&ledger->marks, g_free);
    g_array_unref(ledger->standing);
    g_free(ledger->counts);
    g_free(ledger);
}
