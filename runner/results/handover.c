/* The results go as they lie in memory: a long capture has many, and JSON would cost a fifth of judging it. */
#include "runner/results/handover.h"

#include <stdio_ext.h>
#include <string.h>

#include "runner/results/json.h"

/* Each `pass_` function writes a value or reads it, so that the two directions cannot disagree. */
struct passage {
    FILE *stream;
    bool reading;
    bool broken;
};

static void pass_octets(struct passage *passage, void *octets, size_t size)
{
    if (passage->broken || !size)
        return;
    passage->broken =
        (passage->reading ? fread(octets, size, 1, passage->stream) : fwrite(octets, size, 1, passage->stream)) != 1;
}

static guint pass_count(struct passage *passage, size_t written)
{
    guint count = (guint)written;
    pass_octets(passage, &count, sizeof count);
    return passage->broken ? 0 : count;
}

static void pass_text(struct passage *passage, char **text)
{
    const guint size = pass_count(passage, *text ? strlen(*text) + 1 : 0);
    if (passage->reading && size)
        *text = g_malloc0(size);
    if (size)
        pass_octets(passage, *text, size - 1);
}

static void pass_interned(struct passage *passage, const char **interned)
{
    char *text = (char *)*interned;
    pass_text(passage, &text);
    if (passage->reading)
        *interned = sp_intern(text);
}

static void pass_frames(struct passage *passage, GArray *frames)
{
    const guint count = pass_count(passage, frames->len);
    if (passage->reading)
        g_array_set_size(frames, count);
    pass_octets(passage, frames->data, count * sizeof(uint32_t));
}

static void pass_citations(struct passage *passage, struct sp_result *result)
{
    const guint count = pass_count(passage, result->elsewhere ? result->elsewhere->len : 0);
    for (guint i = 0; i < count; i++) {
        struct sp_citation citation = {0};
        if (!passage->reading)
            citation = g_array_index(result->elsewhere, struct sp_citation, i);
        pass_text(passage, &citation.file);
        pass_octets(passage, &citation.frame, sizeof citation.frame);
        if (passage->reading)
            sp_cite_elsewhere(result, citation);
    }
}

static void pass_ladder(struct passage *passage, GArray **ladder)
{
    const guint count = pass_count(passage, *ladder ? (*ladder)->len + 1 : 0);
    if (passage->reading && count)
        *ladder = g_array_set_size(sp_ladder_new(), count - 1);
    for (guint i = 0; i + 1 < count; i++) {
        struct sp_step *step = &g_array_index(*ladder, struct sp_step, i);
        pass_octets(passage, &step->frame, sizeof step->frame);
        pass_octets(passage, &step->time, sizeof step->time);
        pass_octets(passage, &step->from, sizeof step->from);
        pass_octets(passage, &step->to, sizeof step->to);
        pass_text(passage, &step->name);
    }
}

static void pass_result(struct passage *passage, struct sp_result *result)
{
    char **const texts[] = {&result->ue,         &result->file,  &result->variant,
                            &result->value_kind, &result->value, &result->evidence};
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
        pass_text(passage, texts[i]);
    const char **const interned[] = {&result->check, &result->address, &result->clause, &result->expected,
                                     &result->observed};
    for (size_t i = 0; i < G_N_ELEMENTS(interned); i++)
        pass_interned(passage, interned[i]);
    pass_octets(passage, &result->verdict, sizeof result->verdict);
    pass_octets(passage, &result->role, sizeof result->role);
    pass_octets(passage, &result->frame, sizeof result->frame);
    pass_octets(passage, &result->noteworthy, sizeof result->noteworthy);
    pass_octets(passage, &result->under_test, sizeof result->under_test);
    pass_octets(passage, &result->known, sizeof result->known);
    pass_frames(passage, result->frames);
    pass_citations(passage, result);
    pass_ladder(passage, &result->ladder);
}

static void pass_results(struct passage *passage, GPtrArray *results)
{
    const guint count = pass_count(passage, results->len);
    for (guint i = 0; i < count && !passage->broken; i++) {
        if (passage->reading)
            g_ptr_array_add(results, sp_result_new());
        pass_result(passage, results->pdata[i]);
    }
}

bool sp_hand_over(FILE *to, const struct sp_outcome *outcome)
{
    json_t *object = sp_outcome_head_to_json(outcome);
    char *head = json_dumps(object, JSON_COMPACT);
    json_decref(object);
    __fsetlocking(to, FSETLOCKING_BYCALLER);
    struct passage passage = {.stream = to, .broken = !head};
    pass_text(&passage, &head);
    free(head);
    pass_results(&passage, outcome->results);
    return !passage.broken;
}

struct sp_outcome *sp_take_over(FILE *from)
{
    __fsetlocking(from, FSETLOCKING_BYCALLER);
    struct passage passage = {.stream = from, .reading = true};
    char *head = NULL;
    g_autofree char *error = NULL;
    pass_text(&passage, &head);
    json_t *object = passage.broken ? NULL : json_loads(head, 0, NULL);
    g_free(head);
    struct sp_outcome *outcome = object ? sp_outcome_from_json(object, &error) : NULL;
    json_decref(object);
    if (outcome)
        pass_results(&passage, outcome->results);
    if (passage.broken)
        g_clear_pointer(&outcome, sp_outcome_free);
    return outcome;
}
