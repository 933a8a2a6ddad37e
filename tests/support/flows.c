#include "tests/support/flows.h"

#include <stdio.h>

#include "runner/engine/catalogue.h"
#include "runner/engine/judge.h"
#include "runner/engine/selection.h"
#include "runner/evidence/evidence.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

static void free_name(void *data)
{
    struct flow_name *name = data;
    g_free(name->path);
    g_free(name->variant);
    g_free(name->title);
    g_free(name);
}

static void add_name(GPtrArray *names, const char *path, const char *variant)
{
    struct flow_name *name = g_new(struct flow_name, 1);
    *name = (struct flow_name){g_strdup(path), g_strdup(variant), g_strjoin(":", path, variant, NULL)};
    g_ptr_array_add(names, name);
}

static int compare_paths(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static void add_folder(GPtrArray *names, const char *folder)
{
    g_autoptr(GDir) directory = g_dir_open(folder, 0, NULL);
    assert_non_null(directory);
    g_autoptr(GPtrArray) paths = g_ptr_array_new_with_free_func(g_free);
    for (const char *entry; (entry = g_dir_read_name(directory));)
        g_ptr_array_add(paths, g_build_filename(folder, entry, NULL));
    g_ptr_array_sort(paths, compare_paths);
    for (guint i = 0; i < paths->len; i++) {
        const char *path = paths->pdata[i];
        if (g_file_test(path, G_FILE_TEST_IS_DIR))
            add_folder(names, path);
        if (!g_str_has_suffix(path, ".flow"))
            continue;
        struct sp_timeline *timeline = sp_timeline_load(path, NULL);
        add_name(names, path, NULL);
        for (guint v = 0; v < timeline->variants->len; v++)
            add_name(names, path, timeline->variants->pdata[v]);
        sp_timeline_free(timeline);
    }
}

GPtrArray *flows_below(const char *folder)
{
    GPtrArray *names = g_ptr_array_new_with_free_func(free_name);
    add_folder(names, folder);
    return names;
}

struct sp_timeline *flow_from_text(const char *text)
{
    return sp_timeline_parse("test.flow", (struct sp_octets){(const uint8_t *)text, strlen(text)}, NULL);
}

static void force_param(struct sp_term *term, const char *key, const char *value)
{
    struct sp_param **link = &term->params;
    while (*link && !g_str_equal((*link)->key, key))
        link = &(*link)->next;
    struct sp_param *rest = *link ? (*link)->next : NULL;
    *link = sp_param_new(term->pool, key, "%s", value);
    (*link)->next = rest;
}

void flow_cipher(struct sp_timeline *timeline)
{
    flow_cipher_with(timeline, "nea2,nia2");
}

void flow_cipher_with(struct sp_timeline *timeline, const char *algorithms)
{
    for (guint i = 0; i < timeline->lines->len; i++)
        for (struct sp_term *term = ((struct sp_line *)timeline->lines->pdata[i])->message; term; term = term->next)
            if (g_str_equal(term->name, "security-mode-command"))
                force_param(term, "selected-nas-security-algorithms", algorithms);
}

const char *flow_capture(struct sp_timeline *timeline, const char *name)
{
    g_autoptr(GByteArray) capture = g_byte_array_new();
    if (!sp_build_pcap(timeline, capture))
        return NULL;
    const char *path = scratch_path(name);
    remove(path); /* some file systems flush a file that is truncated and written again */
    assert_true(g_file_set_contents_full(path, (const char *)capture->data, capture->len, G_FILE_SET_CONTENTS_NONE,
                                         0600, NULL));
    return path;
}

const char *capture_of(const char *name, const char *text)
{
    struct sp_timeline *timeline = flow_from_text(text);
    const char *path = flow_capture(timeline, name);
    if (!path)
        fail_msg("%s", timeline->pool->error);
    sp_timeline_free(timeline);
    return path;
}

struct sp_outcome *flow_judge(const struct sp_timeline *timeline, const char *capture)
{
    return flow_judge_with_evidence(timeline, capture, NULL);
}

struct sp_outcome *flow_judge_with_evidence(const struct sp_timeline *timeline, const char *capture, const char *folder)
{
    g_autofree char *error = NULL;
    if (!sp_capture_start(&error))
        fail_msg("%s", error);
    struct sp_profile *profile = timeline->profile ? sp_profile_load(timeline->profile, &error) : NULL;
    if (error) {
        sp_pool_fail(timeline->pool, "%s: %s", timeline->profile, error);
        return NULL;
    }
    struct sp_keyring *keys = timeline->keys ? sp_keyring_load(timeline->keys, &error) : NULL;
    if (error)
        fail_msg("%s", error);
    g_autoptr(GPtrArray) checks = sp_catalogue();
    for (guint i = checks->len; i--;)
        if (!sp_applies(checks->pdata[i], profile))
            g_ptr_array_remove_index(checks, i);

    const struct sp_input input = {.path = capture};
    const struct sp_judging judging = {.checks = (const struct sp_check *const *)checks->pdata,
                                       .check_count = checks->len,
                                       .list_passes = true,
                                       .sleep_at_once = true,
                                       .profile = profile,
                                       .keys = keys};
    struct sp_outcome *outcome = folder ? sp_judge_with_evidence(&input, &judging, folder) : sp_judge(&input, &judging);
    sp_keyring_free(keys);
    sp_profile_free(profile);
    return outcome;
}

struct sp_outcome *outcome_of(const char *text)
{
    struct sp_timeline *timeline = flow_from_text(text);
    const char *capture = flow_capture(timeline, "flow.pcap");
    struct sp_outcome *outcome = capture ? flow_judge(timeline, capture) : NULL;
    if (!outcome)
        fail_msg("%s", timeline->pool->error);
    sp_timeline_free(timeline);
    return outcome;
}

const struct sp_line *flow_line_at(const struct sp_timeline *timeline, uint32_t frame)
{
    for (guint i = 0; frame && i < timeline->lines->len; i++) {
        const struct sp_line *line = timeline->lines->pdata[i];
        if (frame >= line->first_frame && frame <= line->last_frame)
            return line;
    }
    return NULL;
}
