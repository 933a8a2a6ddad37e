#include "runner/evidence/evidence.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "runner/capture/excerpt.h"
#include "runner/evidence/spool.h"
#include "runner/results/output.h"
#include "runner/results/text.h"

enum {
    PIECES_SOUGHT = 64,   /* frames back from the one that ends a message */
    RECENT_MESSAGES = 64, /* of the subscriber, before the first that is cited */
    MORE_MESSAGES = 512,
    NAME_KEPT = 80,
};

/* Each is tried in turn, on top of those before it, until the excerpt gives the failure. */
enum reach {
    RECENT_PAST, /* the subscriber's last messages up to the failure, and the RAN's last set-up before it */
    LONGER_PAST,
    WHOLE_PAST,
    SURROUNDING, /* its later ones, recent ones that concern nobody (DNS, NRF), and the last on each interface */
    CONNECTIONS, /* all TCP, because HPACK and TLS depend on every earlier segment */
    EVERYTHING,  /* all signalling */
    REACH_COUNT,
};

struct job {
    const struct sp_input *input;
    const struct sp_judging *judging;
    struct sp_spool *spool;
};

struct choice {
    const struct sp_result *result;
    guint judged; /* indexes in the spool */
    guint first_cited;
    guint last_cited;
    GHashTable *subscribers;
    bool *kept;
};

static const struct sp_spooled_frame *frame_at(const struct job *job, guint index)
{
    return &g_array_index(job->spool->frames, struct sp_spooled_frame, index);
}

static const struct sp_spooled_message *message_at(const struct job *job, guint index)
{
    return &g_array_index(job->spool->messages, struct sp_spooled_message, index);
}

static struct sp_origin origin_of(const struct job *job, guint index)
{
    const uint32_t number = frame_at(job, index)->number;
    return job->input->merge ? sp_merge_origin(job->input->merge, number)
                             : (struct sp_origin){job->input->path, number};
}

static bool is_cited(const struct sp_result *result, struct sp_origin origin)
{
    for (guint i = 0; i < result->frames->len; i++)
        if (g_array_index(result->frames, uint32_t, i) == origin.frame &&
            (!result->file || g_str_equal(result->file, origin.path)))
            return true;
    for (guint i = 0; result->elsewhere && i < result->elsewhere->len; i++) {
        const struct sp_citation *citation = &g_array_index(result->elsewhere, struct sp_citation, i);
        if (citation->frame == origin.frame && g_str_equal(citation->file, origin.path))
            return true;
    }
    return false;
}

/* Keeps the frames that the result cites, and finds its subscriber among those that they concern. */
static void start_choice(const struct job *job, struct choice *choice)
{
    const struct sp_result *result = choice->result;
    for (guint i = 0; i < job->spool->frames->len; i++) {
        const struct sp_origin origin = origin_of(job, i);
        if (!is_cited(result, origin))
            continue;
        choice->kept[i] = true;
        choice->first_cited = MIN(choice->first_cited, i);
        choice->last_cited = i;
        if (origin.frame == result->frame && (!result->file || g_str_equal(result->file, origin.path)))
            choice->judged = i;
    }
    for (guint i = 0; result->ue && i < job->spool->messages->len; i++) {
        const struct sp_spooled_message *message = message_at(job, i);
        if (choice->kept[message->frame] && g_strcmp0(sp_spool_name(job->spool, message->subscriber), result->ue) == 0)
            g_hash_table_add(choice->subscribers,
                             GUINT_TO_POINTER(sp_spool_subscriber(job->spool, message->subscriber)));
    }
}

/* Whether fewer than `most` of this kind have been counted before. */
static bool is_among_first(GHashTable *counts, uint32_t kind, guint most)
{
    const guint count = GPOINTER_TO_UINT(g_hash_table_lookup(counts, GUINT_TO_POINTER(kind)));
    g_hash_table_insert(counts, GUINT_TO_POINTER(kind), GUINT_TO_POINTER(count + 1));
    return count < most;
}

static void keep_messages(const struct job *job, struct choice *choice, enum reach reach)
{
    enum {
        RECENT = 4
    };
    g_autoptr(GHashTable) counts = g_hash_table_new(NULL, NULL);
    const bool surrounding = reach == SURROUNDING;
    guint earlier_wanted = reach == RECENT_PAST ? RECENT_MESSAGES : reach == LONGER_PAST ? MORE_MESSAGES : G_MAXUINT;
    uint32_t heard = 0;
    for (guint i = job->spool->messages->len; i-- > 0;) {
        const struct sp_spooled_message *message = message_at(job, i);
        const bool past = message->frame <= choice->last_cited;
        bool keep = surrounding && message->interface & ~heard;
        heard |= message->interface;
        if (message->subscriber) {
            const guint subscriber = sp_spool_subscriber(job->spool, message->subscriber);
            const bool wanted = (past || surrounding) && earlier_wanted &&
                                g_hash_table_contains(choice->subscribers, GUINT_TO_POINTER(subscriber));
            earlier_wanted -= wanted && message->frame < choice->first_cited;
            keep = keep || wanted;
        } else if (past && (surrounding || message->interface & (SP_N2 | SP_S1))) {
            keep = is_among_first(counts, message->kind, surrounding ? RECENT : 1) || keep;
        }
        choice->kept[message->frame] = choice->kept[message->frame] || keep;
    }
}

static void keep_pieces(const struct job *job, bool *kept)
{
    for (guint end = 0; end < job->spool->frames->len; end++) {
        if (!kept[end] || !frame_at(job, end)->has_message)
            continue;
        for (guint back = 1; back <= MIN(end, PIECES_SOUGHT); back++) {
            const struct sp_spooled_frame *frame = frame_at(job, end - back);
            if (frame->path != frame_at(job, end)->path)
                continue;
            kept[end - back] = kept[end - back] || frame->is_piece;
            if (frame->has_message)
                break;
        }
    }
}

static void widen(const struct job *job, struct choice *choice, enum reach reach)
{
    if (reach <= SURROUNDING) {
        keep_messages(job, choice, reach);
        keep_pieces(job, choice->kept);
        return;
    }
    for (guint i = 0; i < job->spool->frames->len; i++)
        choice->kept[i] = choice->kept[i] || reach == EVERYTHING || frame_at(job, i)->is_tcp;
}

static char *comment_on(const struct job *job, const struct choice *choice, guint index)
{
    const struct sp_result *result = choice->result;
    const struct sp_origin origin = origin_of(job, index);
    g_autofree char *file = g_path_get_basename(origin.path);
    g_autoptr(GString) comment = g_string_new(NULL);
    if (index == choice->judged)
        g_string_printf(comment, "FAIL %s, by the %s, against %s. Expected: %s. Observed: %s. ", result->check,
                        sp_role_title(result->role), result->clause, result->expected, result->observed);
    else if (is_cited(result, origin))
        g_string_printf(comment, "Evidence for %s. ", result->check);
    g_string_append_printf(comment, "Frame %" PRIu32 " of %s", origin.frame, file);
    return sp_printable(comment->str);
}

static uint32_t judged_number(const struct choice *choice)
{
    uint32_t number = 0;
    for (guint i = 0; i <= choice->judged; i++)
        number += choice->kept[i];
    return number;
}

/* Returns an errno, or 0. */
static int write_excerpt(const struct job *job, const struct choice *choice, const char *path)
{
    struct sp_output output;
    if (!sp_output_open(&output, path))
        return errno;
    struct sp_excerpt excerpt = sp_excerpt_begin(output.stream, choice->result->check, judged_number(choice));
    for (guint i = 0; i < job->spool->frames->len; i++) {
        struct sp_frame frame;
        if (choice->kept[i] && sp_spool_read(job->spool, i, &frame)) {
            g_autofree char *comment = comment_on(job, choice, i);
            sp_excerpt_add(&excerpt, &frame, comment);
        }
    }
    sp_excerpt_end(&excerpt);
    if (job->spool->error) {
        sp_output_abandon(&output);
        return job->spool->error;
    }
    return sp_output_close(&output) ? 0 : errno;
}

/* Part of a subscriber's past will do only if it still shows who that is. */
static bool gives_the_failure(const struct job *job, const struct choice *choice, const char *path, enum reach reach)
{
    struct sp_input input = *job->input;
    input.path = path;
    input.merge = NULL;
    input.feed = NULL;
    input.progress = NULL;
    struct sp_outcome *outcome = sp_judge(&input, job->judging);
    const uint32_t frame = judged_number(choice);
    bool same = false;
    for (guint i = 0; i < outcome->results->len; i++) {
        const struct sp_result *result = outcome->results->pdata[i];
        same = same || (result->verdict == SP_FAIL && result->frame == frame && result->role == choice->result->role &&
                        g_str_equal(result->check, choice->result->check) &&
                        (reach >= WHOLE_PAST || g_strcmp0(result->ue, choice->result->ue) == 0));
    }
    sp_outcome_free(outcome);
    return same;
}

/* Returns an errno, or 0. */
static int write_evidence(const struct job *job, const struct sp_result *result, const char *path, bool *repeatable)
{
    g_autoptr(GHashTable) subscribers = g_hash_table_new(NULL, NULL);
    bool *kept = g_new0(bool, job->spool->frames->len + 1);
    struct choice choice = {.result = result, .first_cited = G_MAXUINT, .subscribers = subscribers, .kept = kept};
    start_choice(job, &choice);
    int error = 0;
    *repeatable = false;
    for (enum reach reach = RECENT_PAST; reach < REACH_COUNT && !error && !*repeatable; reach++) {
        widen(job, &choice, reach);
        error = write_excerpt(job, &choice, path);
        *repeatable = !error && gives_the_failure(job, &choice, path, reach);
    }
    g_free(kept);
    return error;
}

/* The hash tells captures of one name in different folders apart, without a word between the workers. */
static char *new_path(const struct job *job, const struct sp_result *result, const char *folder, GHashTable *taken)
{
    const char *capture = result->file ? result->file : job->input->path;
    g_autofree char *base = g_str_equal(capture, "-") ? g_strdup("stdin") : g_path_get_basename(capture);
    base[MIN(strcspn(base, "."), NAME_KEPT)] = '\0';
    g_strcanon(base, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "-", '_');
    g_autofree char *hash = g_compute_checksum_for_string(G_CHECKSUM_SHA256, capture, -1);
    g_autofree char *stem = g_strdup_printf("%s-%.6s.%s.%" PRIu32, base, hash, result->check, result->frame);
    g_autofree char *name = g_strconcat(stem, ".pcapng", NULL);
    for (unsigned copy = 2; !g_hash_table_add(taken, g_strdup(name)); copy++) {
        g_free(name);
        name = g_strdup_printf("%s-%u.pcapng", stem, copy);
    }
    return g_build_filename(folder, name, NULL);
}

static void write_all(const struct job *job, struct sp_outcome *outcome, const char *folder)
{
    g_autoptr(GHashTable) taken = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GHashTable) counts = g_hash_table_new(NULL, NULL);
    uint64_t left_out = 0;
    for (guint i = 0; i < outcome->results->len && !(job->input->stop && *job->input->stop); i++) {
        struct sp_result *result = outcome->results->pdata[i];
        if (result->verdict != SP_FAIL)
            continue;
        if (!is_among_first(counts, g_str_hash(result->check), SP_MAX_EXCERPTS)) {
            left_out++;
            continue;
        }
        if (job->input->progress)
            job->input->progress(job->input->context, outcome->frames, 1);
        g_autofree char *path = new_path(job, result, folder, taken);
        bool repeatable = false;
        const int error = write_evidence(job, result, path, &repeatable);
        if (error) {
            if (!outcome->error)
                outcome->error = g_strdup_printf("the evidence %s was not written: %s", path, strerror(error));
            return;
        }
        if (!repeatable)
            sp_outcome_note(outcome, "%s shows the frames, but does not give the failure when checked alone", path);
        result->evidence = g_steal_pointer(&path);
    }
    if (left_out)
        sp_outcome_note(outcome, "no evidence was written for %" PRIu64 " failures past the first %d of their check",
                        left_out, SP_MAX_EXCERPTS);
}

struct sp_outcome *sp_judge_with_evidence(const struct sp_input *input, const struct sp_judging *judging,
                                          const char *folder)
{
    struct sp_merge *own = input->merge || input->feed ? NULL : sp_merge_of_one(input->path);
    struct sp_input tapped = *input;
    tapped.merge = own ? own : input->merge;
    struct sp_judging observed = *judging;
    /* Live traffic has no other end than to be stopped, and its evidence is still wanted. */
    struct sp_input afterwards = tapped;
    afterwards.stop = input->feed ? NULL : input->stop;
    const struct job job = {&afterwards, judging, sp_spool_new(&tapped, &observed)};
    struct sp_outcome *outcome = sp_judge(&tapped, &observed);
    write_all(&job, outcome, folder);
    sp_spool_free(job.spool);
    g_clear_pointer(&own, sp_merge_free);
    return outcome;
}
