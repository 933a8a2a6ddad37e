#include "runner/results/results.h"

#include <stdio.h>

static GArray *array_of(size_t element_size, GDestroyNotify clear)
{
    GArray *array = g_array_new(FALSE, TRUE, (guint)element_size);
    g_array_set_clear_func(array, clear);
    return array;
}

static void clear_step(void *step)
{
    g_free(((struct sp_step *)step)->name);
}

static void clear_tally(void *tally)
{
    g_free(((struct sp_tally *)tally)->check);
}

static void clear_count(void *count)
{
    g_free(((struct sp_count *)count)->name);
}

static int compare_frames(const void *a, const void *b)
{
    const uint32_t one = *(const uint32_t *)a;
    const uint32_t other = *(const uint32_t *)b;
    return (one > other) - (one < other);
}

void sp_sort_frames(struct sp_result *result)
{
    g_array_sort(result->frames, compare_frames);
}

GArray *sp_ladder_new(void)
{
    return array_of(sizeof(struct sp_step), clear_step);
}

/* GLib's own table leaks a copy of itself each time that it grows, which is quadratic in the number of texts. */
const char *sp_interned(const char *text)
{
    static GStringChunk *texts;
    if (!texts)
        texts = g_string_chunk_new(BUFSIZ);
    return text ? g_string_chunk_insert_const(texts, text) : NULL;
}

const char *sp_intern(char *text)
{
    const char *interned = sp_interned(text);
    g_free(text);
    return interned;
}

struct sp_result *sp_result_new(void)
{
    struct sp_result *result = g_new0(struct sp_result, 1);
    result->frames = array_of(sizeof(uint32_t), NULL);
    result->under_test = true;
    return result;
}

static void clear_citation(void *citation)
{
    g_free(((struct sp_citation *)citation)->file);
}

void sp_cite_elsewhere(struct sp_result *result, struct sp_citation citation)
{
    if (!result->elsewhere)
        result->elsewhere = array_of(sizeof citation, clear_citation);
    guint place = result->elsewhere->len;
    for (guint i = 0; i < result->elsewhere->len; i++)
        if (g_strcmp0(g_array_index(result->elsewhere, struct sp_citation, i).file, citation.file) == 0)
            place = i + 1;
    g_array_insert_val(result->elsewhere, place, citation);
}

void sp_result_free(struct sp_result *result)
{
    g_free(result->ue);
    g_array_unref(result->frames);
    g_free(result->file);
    g_clear_pointer(&result->elsewhere, g_array_unref);
    g_free(result->variant);
    g_free(result->value_kind);
    g_free(result->value);
    g_free(result->evidence);
    if (result->ladder)
        g_array_unref(result->ladder);
    g_free(result);
}

struct sp_outcome *sp_outcome_new(const char *capture)
{
    struct sp_outcome *outcome = g_new0(struct sp_outcome, 1);
    outcome->capture = g_strdup(capture);
    outcome->messages = array_of(sizeof(struct sp_count), clear_count);
    outcome->interfaces = g_ptr_array_new_with_free_func(g_free);
    outcome->hashes = g_ptr_array_new_with_free_func(g_free);
    outcome->notes = g_ptr_array_new_with_free_func(g_free);
    outcome->tallies = array_of(sizeof(struct sp_tally), clear_tally);
    outcome->results = g_ptr_array_new_with_free_func((GDestroyNotify)sp_result_free);
    return outcome;
}

void sp_outcome_free(struct sp_outcome *outcome)
{
    g_free(outcome->capture);
    g_free(outcome->sha256);
    g_ptr_array_unref(outcome->hashes);
    g_free(outcome->error);
    g_array_unref(outcome->messages);
    g_ptr_array_unref(outcome->interfaces);
    g_ptr_array_unref(outcome->notes);
    g_array_unref(outcome->tallies);
    g_ptr_array_unref(outcome->results);
    g_free(outcome);
}

void sp_outcome_note(struct sp_outcome *outcome, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_ptr_array_add(outcome->notes, g_strdup_vprintf(format, arguments));
    va_end(arguments);
}

struct sp_check_summary *sp_check_summary_new(void)
{
    struct sp_check_summary *summary = g_new0(struct sp_check_summary, 1);
    summary->needs = g_ptr_array_new_with_free_func(g_free);
    return summary;
}

void sp_check_summary_free(struct sp_check_summary *summary)
{
    g_free(summary->id);
    g_free(summary->title);
    g_free(summary->clause);
    g_free(summary->exercise);
    g_ptr_array_unref(summary->needs);
    g_free(summary);
}

struct sp_declaration *sp_declaration_new(void)
{
    struct sp_declaration *declaration = g_new0(struct sp_declaration, 1);
    declaration->variants = g_ptr_array_new_with_free_func(g_free);
    declaration->required = g_ptr_array_new_with_free_func((GDestroyNotify)sp_check_summary_free);
    return declaration;
}

static void free_declaration(struct sp_declaration *declaration)
{
    if (!declaration)
        return;
    g_free(declaration->file);
    g_free(declaration->sha256);
    g_free(declaration->text);
    g_free(declaration->product);
    g_free(declaration->version);
    g_free(declaration->tested);
    g_ptr_array_unref(declaration->variants);
    g_ptr_array_unref(declaration->required);
    g_free(declaration);
}

struct sp_comparison *sp_comparison_new(const char *file)
{
    struct sp_comparison *comparison = g_new0(struct sp_comparison, 1);
    comparison->file = g_strdup(file);
    comparison->fixed = g_ptr_array_new_with_free_func(g_free);
    comparison->unexercised = g_ptr_array_new_with_free_func(g_free);
    return comparison;
}

void sp_comparison_free(struct sp_comparison *comparison)
{
    if (!comparison)
        return;
    g_free(comparison->file);
    g_ptr_array_unref(comparison->fixed);
    g_ptr_array_unref(comparison->unexercised);
    g_free(comparison);
}

struct sp_run *sp_run_new(void)
{
    struct sp_run *run = g_new0(struct sp_run, 1);
    run->checks = g_ptr_array_new_with_free_func((GDestroyNotify)sp_check_summary_free);
    run->outcomes = g_ptr_array_new_with_free_func((GDestroyNotify)sp_outcome_free);
    return run;
}

void sp_run_free(struct sp_run *run)
{
    g_ptr_array_unref(run->checks);
    g_ptr_array_unref(run->outcomes);
    g_free(run->version);
    g_free(run->wireshark);
    g_free(run->shard_set);
    free_declaration(run->profile);
    sp_comparison_free(run->baseline);
    g_free(run);
}
