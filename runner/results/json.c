#include "runner/results/json.h"

#include "runner/results/json_fields.h"

static json_t *ladder_to_json(const GArray *ladder)
{
    json_t *list = json_array();
    for (guint i = 0; i < ladder->len; i++) {
        const struct sp_step *step = &g_array_index(ladder, struct sp_step, i);
        json_t *object = json_pack("{sI sI ss ss}", "frame", (json_int_t)step->frame, "ns", (json_int_t)step->time,
                                   "from", sp_role_name(step->from), "to", sp_role_name(step->to));
        sp_put_text(object, "name", step->name);
        json_array_append_new(list, object);
    }
    return list;
}

static json_t *citations_to_json(const GArray *citations)
{
    json_t *list = json_array();
    for (guint i = 0; i < citations->len; i++) {
        json_t *object = json_object();
        sp_put_text(object, "capture", g_array_index(citations, struct sp_citation, i).file);
        sp_put_count(object, "frame", g_array_index(citations, struct sp_citation, i).frame);
        json_array_append_new(list, object);
    }
    return list;
}

json_t *sp_result_to_json(const struct sp_result *result, const char *capture)
{
    json_t *frames = json_array();
    for (guint i = 0; i < result->frames->len; i++)
        json_array_append_new(frames, json_integer(g_array_index(result->frames, uint32_t, i)));

    json_t *object = json_object();
    sp_put_text(object, "check", result->check);
    sp_put_text(object, "verdict", sp_verdict_name(result->verdict));
    sp_put_text(object, "role", sp_role_name(result->role));
    json_object_set_new(object, "ue", result->ue ? sp_json_safe(result->ue) : json_null());
    sp_put_text(object, "address", result->address);
    sp_put_text(object, "capture", result->file ? result->file : capture);
    if (result->file)
        sp_put_text(object, "merged", capture ? capture : "");
    json_object_set_new(object, "frames", frames);
    sp_put_count(object, "frame", result->frame);
    if (result->elsewhere)
        json_object_set_new(object, "elsewhere", citations_to_json(result->elsewhere));
    sp_put_text(object, "clause", result->clause);
    sp_put_text(object, "expected", result->expected);
    sp_put_text(object, "observed", result->observed);
    sp_put_flag(object, "noteworthy", result->noteworthy);
    sp_put_flag(object, "other_party", !result->under_test);
    sp_put_flag(object, "known", result->known);
    sp_put_text(object, "variant", result->variant);
    sp_put_text(object, "value_kind", result->value_kind);
    sp_put_text(object, "value", result->value);
    sp_put_text(object, "evidence", result->evidence);
    if (result->ladder)
        json_object_set_new(object, "ladder", ladder_to_json(result->ladder));
    return object;
}

static uint32_t frame_from_json(const json_t *number, char **error)
{
    const json_int_t frame = json_integer_value(number);
    if (json_is_integer(number) && frame >= 0 && frame <= UINT32_MAX)
        return (uint32_t)frame;
    sp_json_fault(error, "a frame number is missing or out of range");
    return 0;
}

static GArray *ladder_from_json(const json_t *list, char **error)
{
    GArray *ladder = sp_ladder_new();
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *object = json_array_get(list, i);
        const struct sp_step step = {
            .frame = frame_from_json(json_object_get(object, "frame"), error),
            .time = json_integer_value(sp_need_member(object, "ns", JSON_INTEGER, error)),
            .from = sp_get_role(object, "from", error),
            .to = sp_get_role(object, "to", error),
            .name = sp_need_text(object, "name", error),
        };
        g_array_append_val(ladder, step);
    }
    return ladder;
}

struct sp_result *sp_result_from_json(const json_t *object, char **error)
{
    struct sp_result *result = sp_result_new();
    result->check = sp_intern(sp_need_text(object, "check", error));
    g_autofree char *verdict = sp_need_text(object, "verdict", error);
    if (!sp_verdict_from_name(verdict, &result->verdict))
        sp_json_fault(error, "\"%s\" is not a verdict", verdict);
    result->role = sp_get_role(object, "role", error);
    if (!json_is_null(json_object_get(object, "ue")))
        result->ue = sp_get_text(object, "ue", error);
    result->address = sp_intern(sp_get_text(object, "address", error));

    const json_t *frames = sp_need_member(object, "frames", JSON_ARRAY, error);
    for (size_t i = 0; i < json_array_size(frames); i++) {
        const uint32_t frame = frame_from_json(json_array_get(frames, i), error);
        g_array_append_val(result->frames, frame);
    }
    result->frame = frame_from_json(json_object_get(object, "frame"), error);
    if (json_object_get(object, "merged"))
        result->file = sp_need_text(object, "capture", error);
    const json_t *elsewhere = sp_get_member(object, "elsewhere", JSON_ARRAY, error);
    for (size_t i = 0; i < json_array_size(elsewhere); i++) {
        const json_t *citation = json_array_get(elsewhere, i);
        const uint32_t frame = frame_from_json(json_object_get(citation, "frame"), error);
        sp_cite_elsewhere(result, (struct sp_citation){sp_need_text(citation, "capture", error), frame});
    }

    result->clause = sp_intern(sp_get_text(object, "clause", error));
    result->expected = sp_intern(sp_get_text(object, "expected", error));
    result->observed = sp_intern(sp_get_text(object, "observed", error));
    result->noteworthy = sp_get_flag(object, "noteworthy", error);
    result->under_test = !sp_get_flag(object, "other_party", error);
    result->known = sp_get_flag(object, "known", error);
    result->variant = sp_get_text(object, "variant", error);
    result->value_kind = sp_get_text(object, "value_kind", error);
    result->value = sp_get_text(object, "value", error);
    result->evidence = sp_get_text(object, "evidence", error);
    const json_t *ladder = sp_get_member(object, "ladder", JSON_ARRAY, error);
    if (ladder)
        result->ladder = ladder_from_json(ladder, error);
    return result;
}

static json_t *tally_to_json(const struct sp_tally *tally)
{
    json_t *object = json_object();
    sp_put_text(object, "check", tally->check);
    sp_put_text(object, "role", sp_role_name(tally->role));
    sp_put_flag(object, "other_party", !tally->under_test);
    for (enum sp_verdict verdict = SP_PASS; verdict < SP_VERDICT_COUNT; verdict++)
        sp_put_count(object, sp_verdict_name(verdict), tally->counts[verdict]);
    return object;
}

static struct sp_tally tally_from_json(const json_t *object, char **error)
{
    struct sp_tally tally = {.check = sp_need_text(object, "check", error)};
    tally.role = sp_get_role(object, "role", error);
    tally.under_test = !sp_get_flag(object, "other_party", error);
    for (enum sp_verdict verdict = SP_PASS; verdict < SP_VERDICT_COUNT; verdict++)
        tally.counts[verdict] = sp_get_count(object, sp_verdict_name(verdict), error);
    return tally;
}

json_t *sp_outcome_head_to_json(const struct sp_outcome *outcome)
{
    json_t *messages = json_object();
    for (guint i = 0; i < outcome->messages->len; i++) {
        const struct sp_count *count = &g_array_index(outcome->messages, struct sp_count, i);
        sp_put_count(messages, count->name, count->count);
    }
    json_t *tallies = json_array();
    for (guint i = 0; i < outcome->tallies->len; i++)
        json_array_append_new(tallies, tally_to_json(&g_array_index(outcome->tallies, struct sp_tally, i)));

    json_t *object = json_object();
    sp_put_text(object, "capture", outcome->capture);
    sp_put_text(object, "sha256", outcome->sha256);
    if (outcome->hashes->len)
        sp_put_texts(object, "merged_sha256", outcome->hashes);
    sp_put_text(object, "error", outcome->error);
    sp_put_count(object, "frames", outcome->frames);
    sp_put_count(object, "subscribers", outcome->subscribers);
    json_object_set_new(object, "messages", messages);
    sp_put_texts(object, "interfaces", outcome->interfaces);
    sp_put_texts(object, "notes", outcome->notes);
    json_object_set_new(object, "tallies", tallies);
    return object;
}

json_t *sp_outcome_to_json(const struct sp_outcome *outcome)
{
    json_t *results = json_array();
    for (guint i = 0; i < outcome->results->len; i++)
        json_array_append_new(results, sp_result_to_json(outcome->results->pdata[i], NULL));
    json_t *object = sp_outcome_head_to_json(outcome);
    json_object_set_new(object, "results", results);
    return object;
}

struct sp_outcome *sp_outcome_from_json(const json_t *object, char **error)
{
    *error = NULL;
    g_autofree char *capture = sp_need_text(object, "capture", error);
    struct sp_outcome *outcome = sp_outcome_new(capture);
    outcome->sha256 = sp_get_text(object, "sha256", error);
    sp_get_texts(object, "merged_sha256", outcome->hashes, error);
    outcome->error = sp_get_text(object, "error", error);
    outcome->frames = sp_get_count(object, "frames", error);
    outcome->subscribers = sp_get_count(object, "subscribers", error);
    sp_get_texts(object, "interfaces", outcome->interfaces, error);
    sp_get_texts(object, "notes", outcome->notes, error);

    json_t *messages = (json_t *)sp_get_member(object, "messages", JSON_OBJECT, error);
    for (void *member = json_object_iter(messages); member; member = json_object_iter_next(messages, member)) {
        const char *name = json_object_iter_key(member);
        const struct sp_count count = {g_strdup(name), sp_get_count(messages, name, error)};
        g_array_append_val(outcome->messages, count);
    }
    const json_t *tallies = sp_need_member(object, "tallies", JSON_ARRAY, error);
    for (size_t i = 0; i < json_array_size(tallies); i++) {
        const struct sp_tally tally = tally_from_json(json_array_get(tallies, i), error);
        g_array_append_val(outcome->tallies, tally);
    }
    const json_t *results = sp_get_member(object, "results", JSON_ARRAY, error);
    for (size_t i = 0; i < json_array_size(results); i++)
        g_ptr_array_add(outcome->results, sp_result_from_json(json_array_get(results, i), error));

    if (!*error)
        return outcome;
    sp_outcome_free(outcome);
    return NULL;
}
