#include "reports/merge.h"

#include <inttypes.h>
#include <string.h>

static const char *profile_hash(const struct sp_run *run)
{
    return run->profile ? run->profile->sha256 : NULL;
}

static bool same_checks(const struct sp_run *a, const struct sp_run *b)
{
    for (guint i = 0; i < MIN(a->checks->len, b->checks->len); i++)
        if (!g_str_equal(((const struct sp_check_summary *)a->checks->pdata[i])->id,
                         ((const struct sp_check_summary *)b->checks->pdata[i])->id))
            return false;
    return a->checks->len == b->checks->len;
}

static const char *difference(const struct sp_run *a, const struct sp_run *b)
{
    if (g_strcmp0(a->version, b->version) != 0)
        return "come from different versions of sigproof";
    if (g_strcmp0(profile_hash(a), profile_hash(b)) != 0)
        return "were not judged with the same profile";
    if (a->shards != b->shards)
        return "are not shards of one run";
    if (!a->shards)
        return NULL;
    if (a->shard == b->shard)
        return "are the same shard";
    if (g_strcmp0(a->shard_set, b->shard_set) != 0)
        return "are shards of different lists of captures; give every shard the same ones";
    return same_checks(a, b) ? NULL : "are shards with different checks";
}

static int by_id(const void *a, const void *b)
{
    return strcmp((*(struct sp_check_summary *const *)a)->id, (*(struct sp_check_summary *const *)b)->id);
}

static void move_all(GPtrArray *to, GPtrArray *from)
{
    gsize count = 0;
    g_autofree void **elements = g_ptr_array_steal(from, &count);
    for (gsize i = 0; i < count; i++)
        g_ptr_array_add(to, elements[i]);
}

static void absorb(struct sp_run *whole, struct sp_run *part)
{
    if (!whole->shards)
        move_all(whole->outcomes, part->outcomes);
    move_all(whole->checks, part->checks);
    g_ptr_array_sort(whole->checks, by_id);
    for (guint i = whole->checks->len; i-- > 1;)
        if (by_id(&whole->checks->pdata[i], &whole->checks->pdata[i - 1]) == 0)
            g_ptr_array_remove_index(whole->checks, i);
    /* Every shard searched the same folders. */
    whole->passed_over += whole->shards ? 0 : part->passed_over;
    whole->interrupted = whole->interrupted || part->interrupted;

    /* Which failures were known still holds; what one part found fixed may have failed in another. */
    if (!whole->baseline)
        whole->baseline = g_steal_pointer(&part->baseline);
    if (whole->baseline) {
        g_ptr_array_set_size(whole->baseline->fixed, 0);
        g_ptr_array_set_size(whole->baseline->unexercised, 0);
    }
}

/* The captures were dealt to the shards in turn, and are gathered in the same way. */
static void gather_shards(struct sp_run *const *runs, size_t count)
{
    struct sp_run *whole = runs[0];
    GPtrArray *hands[SP_MAX_SHARDS] = {0};
    guint rounds = 0;
    for (size_t i = 0; i < count; i++) {
        hands[runs[i]->shard - 1] = runs[i]->outcomes;
        rounds = MAX(rounds, runs[i]->outcomes->len);
    }
    g_autoptr(GPtrArray) outcomes = g_ptr_array_new();
    for (guint round = 0; round < rounds; round++)
        for (uint64_t i = 0; i < whole->shards; i++)
            if (hands[i] && hands[i]->len)
                g_ptr_array_add(outcomes, g_ptr_array_steal_index(hands[i], 0));

    for (uint64_t i = 0; i < whole->shards; i++) {
        if (hands[i])
            continue;
        g_autofree char *name = g_strdup_printf("shard %" PRIu64 "/%" PRIu64, i + 1, whole->shards);
        struct sp_outcome *missing = sp_outcome_new(name);
        missing->error = g_strdup("its results are not among the files given");
        g_ptr_array_add(outcomes, missing);
    }
    move_all(whole->outcomes, outcomes);
    whole->shard = whole->shards = 0;
    g_clear_pointer(&whole->shard_set, g_free);
}

char *sp_merge_runs(struct sp_run *const *runs, char *const *names, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        for (size_t j = 0; j < i; j++) {
            const char *how = difference(runs[j], runs[i]);
            if (how)
                return g_strdup_printf("%s and %s %s", names[j], names[i], how);
        }
    }
    struct sp_run *whole = runs[0];
    for (size_t i = 1; i < count; i++)
        absorb(whole, runs[i]);
    if (whole->shards)
        gather_shards(runs, count);
    return NULL;
}
