#include "tests/support/made_run.h"

#include "reports/reports.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

struct sp_check_summary *made_check(const char *id, const char *need)
{
    struct sp_check_summary *check = sp_check_summary_new();
    check->id = g_strdup(id);
    check->title = g_strdup("A rule");
    check->clause = g_strdup("TS 24.501 5.6.1");
    check->role = SP_UE;
    check->exercise = g_strdup("a page");
    g_ptr_array_add(check->needs, g_strdup(need));
    return check;
}

struct sp_run *made_run(void)
{
    struct sp_run *run = sp_run_new();
    run->version = g_strdup("1.0");
    g_ptr_array_add(run->checks, made_check("demo.a", "N2"));
    g_ptr_array_add(run->checks, made_check("demo.b", "N2"));
    g_ptr_array_add(run->checks, made_check("demo.c", "N2"));
    g_ptr_array_add(run->checks, made_check("demo.d", "S11 or S5"));
    return run;
}

struct sp_outcome *add_capture(struct sp_run *run, const char *name)
{
    struct sp_outcome *outcome = sp_outcome_new(name);
    outcome->frames = 1000;
    g_ptr_array_add(outcome->interfaces, g_strdup("N2"));
    g_array_append_vals(outcome->messages, &(struct sp_count){g_strdup("ngap"), 100}, 1);
    g_ptr_array_add(run->outcomes, outcome);
    return outcome;
}

void add_unreadable(struct sp_run *run, const char *name)
{
    struct sp_outcome *outcome = sp_outcome_new(name);
    outcome->error = g_strdup("no such file");
    g_ptr_array_add(run->outcomes, outcome);
}

struct sp_result *add_result(struct sp_outcome *outcome, const char *check, enum sp_verdict verdict, const char *ue,
                             uint32_t frame, const char *observed)
{
    struct sp_tally tally = {.check = g_strdup(check), .role = SP_UE, .under_test = true};
    tally.counts[verdict] = 1;
    g_array_append_val(outcome->tallies, tally);

    struct sp_result *result = sp_result_new();
    result->check = sp_interned(check);
    result->verdict = verdict;
    result->role = SP_UE;
    result->ue = g_strdup(ue);
    const uint32_t frames[] = {frame - 2, frame};
    g_array_append_vals(result->frames, frames, G_N_ELEMENTS(frames));
    result->frame = frame;
    result->clause = sp_interned("TS 24.501 5.6.1");
    result->expected = sp_interned("the IE");
    result->observed = sp_interned(observed);
    g_ptr_array_add(outcome->results, result);
    return result;
}

struct sp_declaration *add_profile(struct sp_run *run)
{
    run->profile = sp_declaration_new();
    run->profile->file = g_strdup("ue.yaml");
    run->profile->sha256 = g_strdup("00");
    run->profile->product = g_strdup("Example");
    run->profile->version = g_strdup("1.0");
    run->profile->tested = g_strdup("UE");
    run->profile->roles[SP_UE] = true;
    return run->profile;
}

const char *saved(const char *name, struct sp_run *run)
{
    const char *path = scratch_path(name);
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    struct sp_digest *digest = sp_digest_new(run);
    sp_write_json(file, digest);
    assert_int_equal(fclose(file), 0);
    sp_digest_free(digest);
    sp_run_free(run);
    return path;
}
