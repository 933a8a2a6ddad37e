#include "reports/digest.h"

#include <inttypes.h>
#include <string.h>

void sp_counts_add(struct sp_counts *counts, const uint64_t more[SP_VERDICT_COUNT])
{
    for (enum sp_verdict verdict = SP_PASS; verdict < SP_VERDICT_COUNT; verdict++)
        counts->of[verdict] += more[verdict];
}

uint64_t sp_judged(struct sp_counts counts)
{
    return counts.of[SP_PASS] + counts.of[SP_WARN] + counts.of[SP_FAIL];
}

struct sp_counts sp_counts_for(const struct sp_digest *digest, const char *check, enum sp_role role)
{
    const struct sp_counts *by_role = g_hash_table_lookup(digest->by_check, check);
    return by_role ? by_role[role] : (struct sp_counts){0};
}

struct sp_counts sp_counts_of(const struct sp_digest *digest, const char *check)
{
    const struct sp_counts *by_role = g_hash_table_lookup(digest->by_check, check);
    struct sp_counts counts = {0};
    for (enum sp_role role = 0; by_role && role < SP_ROLE_COUNT; role++)
        sp_counts_add(&counts, by_role[role].of);
    return counts;
}

bool sp_is_tested(const struct sp_run *run, enum sp_role role)
{
    return !run->profile || run->profile->roles[role];
}

static void clear_count(void *count)
{
    g_free(((struct sp_count *)count)->name);
}

static GArray *named_counts_new(void)
{
    GArray *counts = g_array_new(FALSE, FALSE, sizeof(struct sp_count));
    g_array_set_clear_func(counts, clear_count);
    return counts;
}

static void count_under(GArray *counts, const char *name, uint64_t more)
{
    for (guint i = 0; i < counts->len; i++) {
        struct sp_count *count = &g_array_index(counts, struct sp_count, i);
        if (g_str_equal(count->name, name)) {
            count->count += more;
            return;
        }
    }
    const struct sp_count count = {g_strdup(name), more};
    g_array_append_val(counts, count);
}

static int largest_first(const void *left, const void *right)
{
    const uint64_t a = ((const struct sp_count *)left)->count;
    const uint64_t b = ((const struct sp_count *)right)->count;
    return (a < b) - (a > b);
}

static bool has_text(GPtrArray *texts, const char *text)
{
    return g_ptr_array_find_with_equal_func(texts, text, g_str_equal, NULL);
}

static void add_tally(struct sp_digest *digest, const struct sp_tally *tally)
{
    sp_counts_add(tally->under_test ? &digest->tested : &digest->others, tally->counts);
    if (!tally->under_test)
        return;
    struct sp_counts *by_role = g_hash_table_lookup(digest->by_check, tally->check);
    if (!by_role) {
        by_role = g_new0(struct sp_counts, SP_ROLE_COUNT);
        g_hash_table_insert(digest->by_check, tally->check, by_role);
    }
    sp_counts_add(&by_role[tally->role], tally->counts);
}

static void add_outcome(struct sp_digest *digest, const struct sp_outcome *outcome)
{
    digest->unreadable += outcome->error != NULL;
    digest->frames += outcome->frames;
    digest->subscribers += outcome->subscribers;
    for (guint i = 0; i < outcome->messages->len; i++) {
        const struct sp_count *count = &g_array_index(outcome->messages, struct sp_count, i);
        count_under(digest->messages, count->name, count->count);
    }
    for (guint i = 0; i < outcome->interfaces->len; i++)
        if (!has_text(digest->interfaces, outcome->interfaces->pdata[i]))
            g_ptr_array_add(digest->interfaces, outcome->interfaces->pdata[i]);
    for (guint i = 0; i < outcome->tallies->len; i++)
        add_tally(digest, &g_array_index(outcome->tallies, struct sp_tally, i));
    for (guint i = 0; i < outcome->results->len; i++)
        digest->known += sp_heading_of(outcome->results->pdata[i]) == SP_HEADING_KNOWN;
}

static GPtrArray *lacking_needs(const struct sp_check_summary *check, const struct sp_outcome *outcome)
{
    GPtrArray *lacking = g_ptr_array_new();
    for (guint i = 0; i < check->needs->len; i++) {
        g_auto(GStrv) choices = g_strsplit(check->needs->pdata[i], " or ", -1);
        bool met = false;
        for (char **choice = choices; *choice; choice++)
            met = met || has_text(outcome->interfaces, *choice);
        if (!met)
            g_ptr_array_add(lacking, check->needs->pdata[i]);
    }
    return lacking;
}

char *sp_lacking_text(const struct sp_check_summary *check, const struct sp_outcome *outcome)
{
    g_autoptr(GPtrArray) lacking = lacking_needs(check, outcome);
    GString *text = g_string_new(NULL);
    for (guint i = 0; i < lacking->len; i++) {
        const char *need = lacking->pdata[i];
        const bool enclosed = lacking->len > 1 && strstr(need, " or ");
        g_string_append_printf(text, enclosed ? "%s(%s)" : "%s%s", i ? " and " : "", need);
    }
    return g_string_free(text, lacking->len == 0);
}

/* Counts the check under what the capture nearest to its needs still lacks. */
static void add_wants(struct sp_digest *digest, const struct sp_check_summary *check)
{
    const GPtrArray *outcomes = digest->run->outcomes;
    const struct sp_outcome *nearest = NULL;
    guint fewest = G_MAXUINT;
    for (guint i = 0; i < outcomes->len && fewest; i++) {
        g_autoptr(GPtrArray) lacking = lacking_needs(check, outcomes->pdata[i]);
        if (lacking->len < fewest) {
            fewest = lacking->len;
            nearest = outcomes->pdata[i];
        }
    }
    g_autofree char *text = nearest ? sp_lacking_text(check, nearest) : NULL;
    if (text)
        count_under(digest->wanted, text, 1);
}

static enum sp_conclusion conclude(const struct sp_digest *digest)
{
    const struct sp_run *run = digest->run;
    if (!run->profile)
        return SP_NO_CONCLUSION;
    if (digest->tested.of[SP_FAIL])
        return SP_DOES_NOT_CONFORM;
    if (digest->unmet->len || digest->unreadable || run->interrupted || run->shards || !sp_judged(digest->tested))
        return SP_INCOMPLETE;
    return SP_CONFORMS;
}

struct sp_digest *sp_digest_new(const struct sp_run *run)
{
    struct sp_digest *digest = g_new(struct sp_digest, 1);
    *digest = (struct sp_digest){
        .run = run,
        .messages = named_counts_new(),
        .interfaces = g_ptr_array_new(),
        .wanted = named_counts_new(),
        .groups = sp_group_findings((struct sp_outcome *const *)run->outcomes->pdata, run->outcomes->len),
        .unmet = g_ptr_array_new(),
        .by_check = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, g_free),
    };
    for (guint i = 0; i < run->outcomes->len; i++)
        add_outcome(digest, run->outcomes->pdata[i]);
    for (guint i = 0; i < run->checks->len; i++) {
        const struct sp_check_summary *check = run->checks->pdata[i];
        const bool exercised = g_hash_table_contains(digest->by_check, check->id);
        if (!exercised && !sp_is_tested(run, check->role))
            continue;
        digest->applicable++;
        digest->exercised += exercised;
        if (!sp_judged(sp_counts_of(digest, check->id)))
            add_wants(digest, check);
    }
    g_array_sort(digest->wanted, largest_first);

    /* Another shard may hold the traffic that a required check needs. */
    for (guint i = 0; run->profile && !run->shards && i < run->profile->required->len; i++) {
        struct sp_check_summary *check = run->profile->required->pdata[i];
        if (!sp_judged(sp_counts_of(digest, check->id)))
            g_ptr_array_add(digest->unmet, check);
    }
    digest->conclusion = conclude(digest);
    return digest;
}

void sp_digest_free(struct sp_digest *digest)
{
    g_array_unref(digest->messages);
    g_ptr_array_unref(digest->interfaces);
    g_array_unref(digest->wanted);
    g_ptr_array_unref(digest->groups);
    g_ptr_array_unref(digest->unmet);
    g_hash_table_unref(digest->by_check);
    g_free(digest);
}

const char *sp_conclusion_name(enum sp_conclusion conclusion)
{
    static const char *const names[] = {
        [SP_NO_CONCLUSION] = NULL,
        [SP_CONFORMS] = "conforms",
        [SP_DOES_NOT_CONFORM] = "does not conform",
        [SP_INCOMPLETE] = "incomplete",
    };
    return names[conclusion];
}

char *sp_counts_text(struct sp_counts counts)
{
    return g_strdup_printf("%" PRIu64 " failed, %" PRIu64 " warned, %" PRIu64 " passed, %" PRIu64 " inconclusive",
                           counts.of[SP_FAIL], counts.of[SP_WARN], counts.of[SP_PASS], counts.of[SP_INCONCLUSIVE]);
}

char *sp_reading_text(const struct sp_digest *digest)
{
    uint64_t captures = 0;
    for (guint i = 0; i < digest->run->outcomes->len; i++) {
        const struct sp_outcome *outcome = digest->run->outcomes->pdata[i];
        captures += !outcome->error || outcome->frames;
    }
    GString *text = g_string_new(NULL);
    g_string_printf(text, "%" PRIu64 " capture%s, %" PRIu64 " frame%s, %" PRIu64 " subscriber%s", captures,
                    sp_plural(captures), digest->frames, sp_plural(digest->frames), digest->subscribers,
                    sp_plural(digest->subscribers));
    for (guint i = 0; i < digest->messages->len; i++) {
        const struct sp_count *count = &g_array_index(digest->messages, struct sp_count, i);
        g_string_append_printf(text, "%s%" PRIu64 " %s", i ? ", " : "; messages: ", count->count, count->name);
    }
    return g_string_free(text, FALSE);
}

char *sp_product_text(const struct sp_declaration *profile)
{
    return g_strjoin(" ", profile->product, profile->version, NULL);
}

char *sp_grounds_text(const struct sp_digest *digest)
{
    const struct sp_run *run = digest->run;
    uint64_t failed = 0;
    uint64_t judged = 0;
    for (guint i = 0; i < run->checks->len; i++) {
        const struct sp_counts counts =
            sp_counts_of(digest, ((const struct sp_check_summary *)run->checks->pdata[i])->id);
        failed += counts.of[SP_FAIL] > 0;
        judged += sp_judged(counts) > 0;
    }
    if (failed)
        return g_strdup_printf("%" PRIu64 " check%s failed, of %" PRIu64 " judged", failed, sp_plural(failed), judged);
    if (run->interrupted)
        return g_strdup("the run was interrupted");
    if (digest->unreadable)
        return g_strdup_printf("%" PRIu64 " input%s could not be read", digest->unreadable,
                               sp_plural(digest->unreadable));
    if (run->shards)
        return g_strdup("this is one shard of the run");
    if (digest->unmet->len)
        return g_strdup_printf("%u required %s never judged", digest->unmet->len,
                               digest->unmet->len == 1 ? "check was" : "checks were");
    if (!judged)
        return g_strdup(run->profile ? "no check could judge the device under test" : "no check could be judged");
    return g_strdup_printf("%" PRIu64 " check%s judged, and none failed", judged, judged == 1 ? " was" : "s were");
}
