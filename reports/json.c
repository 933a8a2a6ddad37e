/* The JSON report, written one check, capture or result to a line so that a large run needs no large tree. */
#include "runner/results/json.h"

#include <string.h>

#include "reports/reports.h"
#include "runner/results/json_fields.h"
#include "runner/results/text_file.h"

enum {
    MAX_MEBIBYTES = 512
};

/* A line comes in dozens of pieces, which json_dumpf would lock the stream for one by one. */
static int put_piece(const char *piece, size_t length, void *to)
{
    return fwrite_unlocked(piece, 1, length, to) == length ? 0 : -1;
}

static void put_line(FILE *to, guint index, json_t *value)
{
    fputs(index ? ",\n  " : "\n  ", to);
    json_dump_callback(value, put_piece, to, JSON_ENCODE_ANY);
    json_decref(value);
}

static json_t *check_to_json(const struct sp_check_summary *check)
{
    json_t *object = json_object();
    sp_put_text(object, "id", check->id);
    sp_put_text(object, "title", check->title);
    sp_put_text(object, "role", sp_role_name(check->role));
    sp_put_text(object, "clause", check->clause);
    sp_put_text(object, "exercise", check->exercise);
    sp_put_texts(object, "needs", check->needs);
    return object;
}

static json_t *profile_to_json(const struct sp_declaration *profile)
{
    json_t *required = json_array();
    for (guint i = 0; i < profile->required->len; i++)
        json_array_append_new(required, check_to_json(profile->required->pdata[i]));
    json_t *roles = json_array();
    for (enum sp_role role = 0; role < SP_ROLE_COUNT; role++)
        if (profile->roles[role])
            json_array_append_new(roles, json_string(sp_role_name(role)));

    json_t *object = json_object();
    sp_put_text(object, "file", profile->file);
    sp_put_text(object, "sha256", profile->sha256);
    sp_put_text(object, "product", profile->product);
    sp_put_text(object, "version", profile->version);
    sp_put_text(object, "under_test", profile->tested);
    json_object_set_new(object, "roles", roles);
    if (profile->release)
        sp_put_count(object, "release", profile->release);
    sp_put_texts(object, "variants", profile->variants);
    json_object_set_new(object, "required", required);
    sp_put_text(object, "text", profile->text);
    return object;
}

static json_t *summary_to_json(const struct sp_digest *digest)
{
    json_t *object = json_object();
    for (enum sp_verdict verdict = SP_PASS; verdict < SP_VERDICT_COUNT; verdict++)
        sp_put_count(object, sp_verdict_name(verdict), digest->tested.of[verdict]);
    sp_put_count(object, "known", digest->known);
    sp_put_count(object, "not_exercised", digest->applicable - digest->exercised);
    sp_put_count(object, "unreadable", digest->unreadable);
    return object;
}

static json_t *head_to_json(const struct sp_digest *digest)
{
    const struct sp_run *run = digest->run;
    json_t *head = json_object();
    sp_put_count(head, "format", SP_REPORT_FORMAT);
    sp_put_text(head, "sigproof", run->version);
    sp_put_text(head, "wireshark", run->wireshark);
    json_object_set_new(head, "summary", summary_to_json(digest));
    sp_put_count(head, "passed_over", run->passed_over);
    sp_put_flag(head, "interrupted", run->interrupted);
    if (run->shards) {
        sp_put_count(head, "shard", run->shard);
        sp_put_count(head, "shards", run->shards);
        sp_put_text(head, "shard_set", run->shard_set);
    }
    if (run->profile) {
        json_t *unmet = json_array();
        for (guint i = 0; i < digest->unmet->len; i++)
            json_array_append_new(unmet, sp_json_safe(((const struct sp_check_summary *)digest->unmet->pdata[i])->id));
        sp_put_text(head, "conclusion", sp_conclusion_name(digest->conclusion));
        json_object_set_new(head, "unmet", unmet);
        json_object_set_new(head, "profile", profile_to_json(run->profile));
    }
    if (run->baseline) {
        json_t *baseline = json_object();
        sp_put_text(baseline, "file", run->baseline->file);
        sp_put_texts(baseline, "fixed", run->baseline->fixed);
        sp_put_texts(baseline, "no_longer_exercised", run->baseline->unexercised);
        json_object_set_new(head, "baseline", baseline);
    }
    return head;
}

/* Files the outcome under its name. Returns how many captures of that name came before it. */
static guint file_namesake(GHashTable *by_name, struct sp_outcome *outcome)
{
    GPtrArray *namesakes = g_hash_table_lookup(by_name, outcome->capture);
    if (!namesakes) {
        namesakes = g_ptr_array_new();
        g_hash_table_insert(by_name, outcome->capture, namesakes);
    }
    g_ptr_array_add(namesakes, outcome);
    return namesakes->len - 1;
}

static GHashTable *namesakes_new(void)
{
    return g_hash_table_new_full(g_str_hash, g_str_equal, NULL, (GDestroyNotify)g_ptr_array_unref);
}

static void put_results(FILE *to, const GPtrArray *outcomes)
{
    g_autoptr(GHashTable) by_name = namesakes_new();
    guint written = 0;
    for (guint i = 0; i < outcomes->len; i++) {
        struct sp_outcome *outcome = outcomes->pdata[i];
        const guint namesake = file_namesake(by_name, outcome);
        for (guint j = 0; j < outcome->results->len; j++) {
            json_t *result = sp_result_to_json(outcome->results->pdata[j], outcome->capture);
            if (namesake)
                sp_put_count(result, "namesake", namesake);
            put_line(to, written++, result);
        }
    }
}

void sp_write_json(FILE *to, const struct sp_digest *digest)
{
    const struct sp_run *run = digest->run;
    json_t *head = head_to_json(digest);
    fputc('{', to);
    for (void *member = json_object_iter(head); member; member = json_object_iter_next(head, member)) {
        fprintf(to, "\"%s\": ", json_object_iter_key(member));
        json_dumpf(json_object_iter_value(member), to, JSON_ENCODE_ANY);
        fputs(",\n ", to);
    }
    json_decref(head);

    fputs("\"results\": [", to);
    put_results(to, run->outcomes);
    fputs("],\n \"captures\": [", to);
    for (guint i = 0; i < run->outcomes->len; i++)
        put_line(to, i, sp_outcome_head_to_json(run->outcomes->pdata[i]));
    fputs("],\n \"checks\": [", to);
    for (guint i = 0; i < run->checks->len; i++)
        put_line(to, i, check_to_json(run->checks->pdata[i]));
    fputs("]}\n", to);
}

static void checks_from_json(const json_t *list, GPtrArray *checks, char **error)
{
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *object = json_array_get(list, i);
        struct sp_check_summary *check = sp_check_summary_new();
        check->id = sp_need_text(object, "id", error);
        check->title = sp_need_text(object, "title", error);
        check->role = sp_get_role(object, "role", error);
        check->clause = sp_need_text(object, "clause", error);
        check->exercise = sp_get_text(object, "exercise", error);
        sp_get_texts(object, "needs", check->needs, error);
        g_ptr_array_add(checks, check);
    }
}

static struct sp_declaration *profile_from_json(const json_t *object, char **error)
{
    struct sp_declaration *profile = sp_declaration_new();
    profile->file = sp_need_text(object, "file", error);
    profile->sha256 = sp_need_text(object, "sha256", error);
    profile->product = sp_need_text(object, "product", error);
    profile->version = sp_get_text(object, "version", error);
    profile->tested = sp_need_text(object, "under_test", error);
    g_autoptr(GPtrArray) roles = g_ptr_array_new_with_free_func(g_free);
    sp_get_texts(object, "roles", roles, error);
    for (enum sp_role role = 0; role < SP_ROLE_COUNT; role++)
        profile->roles[role] = g_ptr_array_find_with_equal_func(roles, sp_role_name(role), g_str_equal, NULL);
    profile->release = sp_get_count(object, "release", error);
    sp_get_texts(object, "variants", profile->variants, error);
    checks_from_json(sp_get_member(object, "required", JSON_ARRAY, error), profile->required, error);
    profile->text = sp_need_text(object, "text", error);
    return profile;
}

static struct sp_comparison *comparison_from_json(const json_t *object, char **error)
{
    g_autofree char *file = sp_need_text(object, "file", error);
    struct sp_comparison *comparison = sp_comparison_new(file);
    sp_get_texts(object, "fixed", comparison->fixed, error);
    sp_get_texts(object, "no_longer_exercised", comparison->unexercised, error);
    return comparison;
}

static void outcomes_from_json(const json_t *document, struct sp_run *run, char **error)
{
    g_autoptr(GHashTable) by_name = namesakes_new();
    const json_t *captures = sp_need_member(document, "captures", JSON_ARRAY, error);
    for (size_t i = 0; !*error && i < json_array_size(captures); i++) {
        struct sp_outcome *outcome = sp_outcome_from_json(json_array_get(captures, i), error);
        if (!outcome)
            return;
        g_ptr_array_add(run->outcomes, outcome);
        file_namesake(by_name, outcome);
    }
    const json_t *results = sp_need_member(document, "results", JSON_ARRAY, error);
    for (size_t i = 0; !*error && i < json_array_size(results); i++) {
        const json_t *object = json_array_get(results, i);
        g_autofree char *capture =
            sp_need_text(object, json_object_get(object, "merged") ? "merged" : "capture", error);
        const uint64_t namesake = sp_get_count(object, "namesake", error);
        const GPtrArray *namesakes = g_hash_table_lookup(by_name, capture);
        if (namesakes && namesake < namesakes->len)
            g_ptr_array_add(((struct sp_outcome *)namesakes->pdata[namesake])->results,
                            sp_result_from_json(object, error));
        else
            sp_json_fault(error, "result %zu is of \"%s\", which is not among the captures", i + 1, capture);
    }
}

static struct sp_run *run_from_json(const json_t *document, char **error)
{
    const json_int_t format = json_integer_value(json_object_get(document, "format"));
    if (format > SP_REPORT_FORMAT) {
        sp_json_fault(error, "it has format %lld, which needs a newer sigproof", format);
        return NULL;
    }
    if (format != SP_REPORT_FORMAT || !json_object_get(document, "results")) {
        sp_json_fault(error, "not a report that `sigproof check --json` wrote");
        return NULL;
    }
    struct sp_run *run = sp_run_new();
    run->version = sp_need_text(document, "sigproof", error);
    run->wireshark = sp_get_text(document, "wireshark", error);
    run->passed_over = sp_get_count(document, "passed_over", error);
    run->interrupted = sp_get_flag(document, "interrupted", error);
    run->shard = sp_get_count(document, "shard", error);
    run->shards = sp_get_count(document, "shards", error);
    run->shard_set = sp_get_text(document, "shard_set", error);
    if (run->shards > SP_MAX_SHARDS)
        sp_json_fault(error, "\"shards\" is more than %d", SP_MAX_SHARDS);
    if (run->shard > run->shards || (run->shards && !run->shard))
        sp_json_fault(error, "\"shard\" is not between 1 and \"shards\"");
    const json_t *profile = sp_get_member(document, "profile", JSON_OBJECT, error);
    if (profile)
        run->profile = profile_from_json(profile, error);
    const json_t *baseline = sp_get_member(document, "baseline", JSON_OBJECT, error);
    if (baseline)
        run->baseline = comparison_from_json(baseline, error);
    checks_from_json(sp_need_member(document, "checks", JSON_ARRAY, error), run->checks, error);
    outcomes_from_json(document, run, error);
    if (!*error)
        return run;
    sp_run_free(run);
    return NULL;
}

struct sp_run *sp_read_json(const char *path, char **error)
{
    *error = NULL;
    g_autofree char *text = sp_read_text_file(path, (size_t)MAX_MEBIBYTES << 20, error);
    if (!text)
        return NULL;
    if (text[strspn(text, " \t\r\n")] != '{') {
        sp_json_fault(error, *text ? "not a report that `sigproof check --json` wrote" : "the file is empty");
        return NULL;
    }
    json_error_t fault;
    json_t *document = json_loads(text, 0, &fault);
    if (!document) {
        sp_json_fault(error, "line %d is not valid JSON: %s", fault.line, fault.text);
        return NULL;
    }
    struct sp_run *run = run_from_json(document, error);
    json_decref(document);
    return run;
}
