#include "runner/capture/merge.h"

#include <inttypes.h>

struct run {
    uint32_t first;
    uint32_t file;
    uint32_t own_first;
};

struct sp_merge *sp_merge_new(GPtrArray *paths)
{
    struct sp_merge *merge = g_new(struct sp_merge, 1);
    *merge = (struct sp_merge){g_strdup_printf("%s and %u more", (const char *)paths->pdata[0], paths->len - 1),
                               g_ptr_array_ref(paths), g_array_new(false, false, sizeof(struct run))};
    return merge;
}

struct sp_merge *sp_merge_of_one(const char *path)
{
    g_autoptr(GPtrArray) paths = g_ptr_array_new_with_free_func(g_free);
    g_ptr_array_add(paths, g_strdup(path));
    return sp_merge_new(paths);
}

void sp_merge_free(struct sp_merge *merge)
{
    g_free(merge->name);
    g_ptr_array_unref(merge->paths);
    g_array_unref(merge->runs);
    g_free(merge);
}

void sp_merge_add_run(struct sp_merge *merge, uint32_t first, uint32_t file, uint32_t own_first)
{
    const struct run run = {first, file, own_first};
    g_array_append_val(merge->runs, run);
}

struct sp_origin sp_merge_origin(const struct sp_merge *merge, uint32_t frame)
{
    guint low = 0;
    guint high = merge->runs->len;
    while (low < high) {
        const guint middle = low + (high - low) / 2;
        if (g_array_index(merge->runs, struct run, middle).first <= frame)
            low = middle + 1;
        else
            high = middle;
    }
    if (low == 0)
        return (struct sp_origin){merge->paths->pdata[0], frame};
    const struct run *run = &g_array_index(merge->runs, struct run, low - 1);
    return (struct sp_origin){merge->paths->pdata[run->file], run->own_first + (frame - run->first)};
}

struct retelling {
    const struct sp_merge *merge;
    const char *file; /* goes without saying */
};

static void append_frame(GString *text, const struct retelling *retelling, const char *digits)
{
    const struct sp_origin origin = sp_merge_origin(retelling->merge, (uint32_t)g_ascii_strtoull(digits, NULL, 10));
    g_string_append_printf(text, "%" PRIu32, origin.frame);
    if (retelling->merge->paths->len > 1 && g_strcmp0(origin.path, retelling->file) != 0)
        g_string_append_printf(text, " of %s", origin.path);
}

/* The match is words and numbers in turn. */
static gboolean retell_match(const GMatchInfo *match, GString *text, void *retelling)
{
    g_auto(GStrv) parts = g_match_info_fetch_all(match);
    for (char **part = parts + 1; *part; part += 2) {
        g_string_append(text, part[0]);
        append_frame(text, retelling, part[1]);
    }
    return false;
}

static void retell(const GRegex *mention, struct retelling retelling, char **text)
{
    char *retold = *text ? g_regex_replace_eval(mention, *text, -1, 0, 0, retell_match, &retelling, NULL) : NULL;
    if (retold) {
        g_free(*text);
        *text = retold;
    }
}

static void restore_frames(const struct sp_merge *merge, struct sp_result *result)
{
    const struct sp_origin judged = sp_merge_origin(merge, result->frame);
    result->file = merge->paths->len > 1 ? g_strdup(judged.path) : NULL;
    result->frame = judged.frame;

    guint kept = 0;
    for (guint i = 0; i < result->frames->len; i++) {
        const struct sp_origin origin = sp_merge_origin(merge, g_array_index(result->frames, uint32_t, i));
        if (origin.path == judged.path)
            g_array_index(result->frames, uint32_t, kept++) = origin.frame;
        else
            sp_cite_elsewhere(result, (struct sp_citation){g_strdup(origin.path), origin.frame});
    }
    g_array_set_size(result->frames, kept);
    sp_sort_frames(result);

    for (guint i = 0; result->ladder && i < result->ladder->len; i++) {
        struct sp_step *step = &g_array_index(result->ladder, struct sp_step, i);
        const struct sp_origin origin = sp_merge_origin(merge, step->frame);
        step->frame = origin.frame;
        if (origin.path != judged.path) {
            g_autofree char *name = step->name;
            g_autofree char *file = g_path_get_basename(origin.path);
            step->name = g_strdup_printf("%s (%s)", name, file);
        }
    }
}

void sp_merge_restore_frames(const struct sp_merge *merge, struct sp_outcome *outcome)
{
    if (merge->paths->len == 1 && merge->runs->len <= 1)
        return;
    g_autoptr(GRegex) mention = g_regex_new("\\b(frames?[ -])(\\d+)(?:( and | to )(\\d+))?", G_REGEX_RAW, 0, NULL);
    for (guint i = 0; i < outcome->results->len; i++) {
        struct sp_result *result = outcome->results->pdata[i];
        restore_frames(merge, result);
        const char **const texts[] = {&result->expected, &result->observed};
        for (size_t j = 0; j < G_N_ELEMENTS(texts); j++) {
            char *text = g_strdup(*texts[j]);
            retell(mention, (struct retelling){merge, result->file}, &text);
            *texts[j] = sp_intern(text);
        }
        retell(mention, (struct retelling){merge, NULL}, &result->ue); /* one without an identity is named by a frame */
    }
    /* A frame that the file cuts short was never read, so a note on that one has the file's number already. */
    g_autofree char *cut = g_strdup_printf("frame %" PRIu64 ",", outcome->frames + 1);
    for (guint i = 0; merge->paths->len == 1 && i < outcome->notes->len; i++)
        if (!strstr(outcome->notes->pdata[i], cut))
            retell(mention, (struct retelling){merge, NULL}, (char **)&outcome->notes->pdata[i]);
}
