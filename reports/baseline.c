#include "reports/baseline.h"

#include <string.h>

#include "reports/digest.h"

/* All repeats of one failure for one subscriber in one capture. */
struct fault {
    char *kind;       /* the check, the role and the shape of what was observed */
    char *capture;    /* its name without dates */
    const char *imsi; /* NULL if only a temporary identity was seen */
    struct sp_finding first;
    GPtrArray *results;
    bool matched;
};

struct side {
    GPtrArray *faults;
    GHashTable *captures; /* names without dates */
};

static void free_fault(void *element)
{
    struct fault *fault = element;
    g_free(fault->kind);
    g_free(fault->capture);
    g_ptr_array_unref(fault->results);
    g_free(fault);
}

static struct side gather(const struct sp_run *run, bool same_wording)
{
    /* 2026-12-21, 20261221T031500, 21.12.2026 03:15, or seconds since 1970. */
    g_autoptr(GRegex) date = g_regex_new("(\\d{4}([-_./]?)\\d\\d\\2\\d\\d|\\d\\d([-_.])\\d\\d\\3\\d{4})"
                                         "([-_T ]?\\d\\d([-_:.]?\\d\\d){1,2})?(?!\\d)|\\d{10,}",
                                         G_REGEX_RAW, 0, NULL);
    const struct side side = {g_ptr_array_new_with_free_func(free_fault),
                              g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL)};
    g_autoptr(GHashTable) by_key = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (guint i = 0; i < run->outcomes->len; i++) {
        const struct sp_outcome *outcome = run->outcomes->pdata[i];
        g_autofree char *capture = g_regex_replace_literal(date, outcome->capture, -1, 0, "#", 0, NULL);
        g_hash_table_add(side.captures, g_strdup(capture));
        for (guint j = 0; j < outcome->results->len; j++) {
            struct sp_result *result = outcome->results->pdata[j];
            if (result->verdict != SP_FAIL || !result->under_test)
                continue;
            const char *imsi = result->ue && g_str_has_prefix(result->ue, "imsi-") ? result->ue : NULL;
            g_autofree char *shape = sp_shape_of(same_wording ? result->observed : NULL);
            g_autofree char *kind = g_strjoin("\n", result->check, sp_role_name(result->role), shape, NULL);
            g_autofree char *key = g_strjoin("\n", kind, capture, imsi, NULL);
            struct fault *fault = g_hash_table_lookup(by_key, key);
            if (!fault) {
                fault = g_new(struct fault, 1);
                *fault = (struct fault){g_strdup(kind),    g_strdup(capture), imsi,
                                        {outcome, result}, g_ptr_array_new(), false};
                g_ptr_array_add(side.faults, fault);
                g_hash_table_insert(by_key, g_strdup(key), fault);
            }
            g_ptr_array_add(fault->results, result);
        }
    }
    return side;
}

/* One way in which two faults may be the same. Each earlier fault excuses one of this run's. */
struct rule {
    bool renamed;       /* each is in a capture that the other run lacks; otherwise in the same capture */
    bool was_anonymous; /* the earlier one has no IMSI, so any will do */
    bool is_anonymous;  /* the same for this run's */
};

/* NULL if the rule does not apply to the fault. */
static char *key_under(struct rule rule, const struct fault *fault, bool anonymous, const struct side *other)
{
    if (fault->matched || (anonymous && fault->imsi) ||
        (rule.renamed && g_hash_table_contains(other->captures, fault->capture)))
        return NULL;
    return g_strjoin("\n", fault->kind, rule.renamed ? "" : fault->capture,
                     rule.was_anonymous || rule.is_anonymous ? NULL : fault->imsi, NULL);
}

static void match(struct rule rule, const struct side *before, const struct side *now)
{
    g_autoptr(GHashTable) waiting =
        g_hash_table_new_full(g_str_hash, g_str_equal, g_free, (GDestroyNotify)g_queue_free);
    for (guint i = 0; i < before->faults->len; i++) {
        g_autofree char *key = key_under(rule, before->faults->pdata[i], rule.was_anonymous, now);
        if (!key)
            continue;
        if (!g_hash_table_contains(waiting, key))
            g_hash_table_insert(waiting, g_strdup(key), g_queue_new());
        g_queue_push_tail(g_hash_table_lookup(waiting, key), before->faults->pdata[i]);
    }
    for (guint i = 0; i < now->faults->len; i++) {
        struct fault *fault = now->faults->pdata[i];
        g_autofree char *key = key_under(rule, fault, rule.is_anonymous, before);
        GQueue *queue = key ? g_hash_table_lookup(waiting, key) : NULL;
        struct fault *earlier = queue ? g_queue_pop_head(queue) : NULL;
        if (earlier)
            earlier->matched = fault->matched = true;
    }
}

static void name_changes(struct sp_run *run, const struct sp_run *earlier, const struct side *before)
{
    struct sp_digest *was = sp_digest_new(earlier);
    struct sp_digest *is = sp_digest_new(run);
    for (guint i = 0; i < before->faults->len; i++) {
        const struct fault *fault = before->faults->pdata[i];
        const struct sp_result *result = fault->first.result;
        const struct sp_counts counts = sp_counts_of(is, result->check);
        /* A failure that is gone with its traffic is not fixed: the check must have been kept somewhere. */
        if (fault->matched || !(counts.of[SP_PASS] + counts.of[SP_WARN]))
            continue;
        g_autofree char *party = sp_party_text(result);
        g_ptr_array_add(run->baseline->fixed,
                        g_strdup_printf("%s: %s, in %s", result->check, party, fault->first.outcome->capture));
    }
    for (guint i = 0; i < earlier->checks->len; i++) {
        const char *id = ((const struct sp_check_summary *)earlier->checks->pdata[i])->id;
        if (sp_judged(sp_counts_of(was, id)) && !sp_judged(sp_counts_of(is, id)))
            g_ptr_array_add(run->baseline->unexercised, g_strdup(id));
    }
    sp_digest_free(was);
    sp_digest_free(is);
}

void sp_compare_with_baseline(struct sp_run *run, const struct sp_run *earlier, const char *file)
{
    static const struct rule rules[] = {
        {.renamed = false}, {.renamed = false, .was_anonymous = true}, {.renamed = false, .is_anonymous = true},
        {.renamed = true},  {.renamed = true, .was_anonymous = true},  {.renamed = true, .is_anonymous = true},
    };
    /* Another version may word the same observation differently. */
    const bool same_wording = g_strcmp0(run->version, earlier->version) == 0;
    const struct side before = gather(earlier, same_wording);
    const struct side now = gather(run, same_wording);
    for (size_t i = 0; i < G_N_ELEMENTS(rules); i++)
        match(rules[i], &before, &now);
    for (guint i = 0; i < now.faults->len; i++) {
        const struct fault *fault = now.faults->pdata[i];
        for (guint j = 0; j < fault->results->len; j++)
            ((struct sp_result *)fault->results->pdata[j])->known = fault->matched;
    }

    sp_comparison_free(run->baseline);
    run->baseline = sp_comparison_new(file);
    /* What a shard or an interrupted run lacks may be in the part that it did not see. */
    if (!run->shards && !run->interrupted)
        name_changes(run, earlier, &before);

    g_ptr_array_unref(before.faults);
    g_hash_table_unref(before.captures);
    g_ptr_array_unref(now.faults);
    g_hash_table_unref(now.captures);
}
