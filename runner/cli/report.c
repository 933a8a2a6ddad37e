/* `sigproof report`: the reports of runs that are already judged. */
#include "reports/merge.h"
#include "reports/reports.h"
#include "runner/cli/cli.h"
#include "runner/cli/reporting.h"

static void drop_plain_passes(const struct sp_run *run)
{
    for (guint i = 0; i < run->outcomes->len; i++) {
        GPtrArray *results = ((struct sp_outcome *)run->outcomes->pdata[i])->results;
        gsize count = 0;
        g_autofree struct sp_result **all = (struct sp_result **)g_ptr_array_steal(results, &count);
        for (gsize j = 0; j < count; j++) {
            if (all[j]->verdict == SP_PASS && !all[j]->noteworthy)
                sp_result_free(all[j]);
            else
                g_ptr_array_add(results, all[j]);
        }
    }
}

static int report(char **paths, const struct sp_report_options *options)
{
    g_autoptr(GPtrArray) runs = g_ptr_array_new_with_free_func((GDestroyNotify)sp_run_free);
    g_autoptr(GPtrArray) names = g_ptr_array_new();
    g_autoptr(GPtrArray) unreadable = g_ptr_array_new_with_free_func((GDestroyNotify)sp_outcome_free);
    for (char **path = paths; *path; path++) {
        char *error = NULL;
        struct sp_run *run = sp_read_json(*path, &error);
        if (run) {
            g_ptr_array_add(runs, run);
            g_ptr_array_add(names, *path);
        } else {
            struct sp_outcome *outcome = sp_outcome_new(*path);
            outcome->error = error;
            g_ptr_array_add(unreadable, outcome);
        }
    }
    if (!runs->len)
        g_ptr_array_add(runs, sp_run_new());
    g_autofree char *objection =
        sp_merge_runs((struct sp_run *const *)runs->pdata, (char *const *)names->pdata, runs->len);
    if (objection)
        return sp_complain("%s", objection);

    struct sp_run *whole = runs->pdata[0];
    while (unreadable->len)
        g_ptr_array_add(whole->outcomes, g_ptr_array_steal_index(unreadable, 0));
    if (!options->all)
        drop_plain_passes(whole);
    return sp_report_run(whole, options);
}

int sp_report_command(int argc, char **argv)
{
    struct sp_report_options options = {0};
    GOptionEntry entries[SP_REPORT_ENTRY_COUNT + 1] = {0};
    sp_report_entries(&options, entries);

    int status = SP_EXIT_USAGE;
    if (sp_parse_options(&argc, &argv, "RESULTS.json...",
                         "Merges the JSON reports of several runs or shards, and reports on them as one run.",
                         entries)) {
        if (argc < 2)
            sp_complain("report needs the JSON of at least one run, as `sigproof check --json` writes it");
        else if (sp_report_prepare(&options, argv + 1))
            status = report(argv + 1, &options);
    }
    sp_report_options_clear(&options);
    return status;
}
