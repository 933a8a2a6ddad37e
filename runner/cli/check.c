/* `sigproof check`: the main job. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "runner/cli/choice.h"
#include "runner/cli/cli.h"
#include "runner/cli/inputs.h"
#include "runner/cli/live.h"
#include "runner/cli/reporting.h"
#include "runner/cli/shard.h"
#include "runner/cli/workers.h"
#include "runner/engine/selection.h"

enum {
    MAX_JOBS = 256
};

struct options {
    struct sp_report_options reports;
    struct sp_live live;
    char **only;
    char **skip;
    char *tls_keylog;
    int jobs;
    gboolean merge;
    char *shard;
    char *evidence;
    char *profile_path;
    struct sp_profile *profile;
    char *keys_path;
    struct sp_keyring *keys;
};

static bool make_evidence_folder(const char *folder)
{
    if (!folder || (g_mkdir_with_parents(folder, 0777) == 0 && access(folder, W_OK) == 0))
        return true;
    sp_complain("--evidence %s: cannot be written: %s", folder, strerror(errno));
    return false;
}

static bool live_options_fit(const struct options *options, int operands)
{
    const struct sp_live *live = &options->live;
    const char *objection = NULL;
    if (!live->interface && (live->duration || live->write))
        objection = "--duration and --write need -i IFACE";
    if (live->interface && (operands || options->merge || options->shard))
        objection = "-i judges live traffic, and takes no captures, --merge or --shard";
    const char *const inputs[] = {options->profile_path, options->tls_keylog, options->reports.baseline};
    for (size_t i = 0; live->write && i < G_N_ELEMENTS(inputs); i++)
        if (inputs[i] && sp_same_file(live->write, inputs[i]))
            objection = "--write would overwrite an input";
    if (objection)
        sp_complain("%s", objection);
    return !objection && sp_report_spares(&options->reports, live->write);
}

static int judge_and_report(GPtrArray *paths, const GPtrArray *checks, struct options *options, struct sp_run *run)
{
    g_autofree char *error = NULL;
    if (!sp_capture_start(&error))
        return sp_complain("%s", error);

    if (options->live.interface)
        g_ptr_array_add(paths, g_strdup(options->live.interface));
    g_autofree struct sp_input *inputs = g_new(struct sp_input, paths->len);
    for (guint i = 0; i < paths->len; i++)
        inputs[i] = (struct sp_input){.path = paths->pdata[i], .tls_keylog = options->tls_keylog};
    if (options->live.interface && !sp_live_start(&options->live, &options->reports, inputs))
        return SP_EXIT_USAGE;
    struct sp_merge *merge = options->merge && paths->len > 1 ? sp_merge_new(paths) : NULL;
    if (merge) {
        inputs->merge = merge;
        inputs->path = merge->name;
    }
    for (guint i = 0; i < checks->len; i++)
        g_ptr_array_add(run->checks, sp_summarise(checks->pdata[i]));

    run->wireshark = g_strdup(sp_wireshark_version());
    run->profile = sp_declaration_of(options->profile);

    const struct sp_judging judging = {.checks = (const struct sp_check *const *)checks->pdata,
                                       .check_count = checks->len,
                                       .list_passes = options->reports.all,
                                       .profile = options->profile,
                                       .keys = options->keys};
    sp_judge_all(inputs, merge ? 1 : paths->len, &judging, (unsigned)options->jobs, options->evidence, run);
    g_clear_pointer(&merge, sp_merge_free);
    return sp_report_run(run, &options->reports);
}

static int check(char **operands, int count, struct options *options)
{
    if (!live_options_fit(options, count))
        return SP_EXIT_USAGE;
    if (count == 0 && !options->live.interface)
        return sp_complain("check needs a capture, a folder of captures, - for standard input, or -i IFACE");
    if (options->jobs < 1 || options->jobs > MAX_JOBS)
        return sp_complain("-j takes a number from 1 to %d", MAX_JOBS);
    if (options->merge && options->shard)
        return sp_complain("--merge makes one capture of all the files, which leaves --shard nothing to split");
    g_autofree char *error = NULL;
    options->profile = options->profile_path ? sp_profile_load(options->profile_path, &error) : NULL;
    if (error)
        return sp_complain("%s: %s", options->profile_path, error);
    options->keys = options->keys_path ? sp_keyring_load(options->keys_path, &error) : NULL;
    if (error)
        return sp_complain("%s", error);
    g_autoptr(GPtrArray) checks = sp_catalogue();
    if (!sp_select_checks(checks, options->only, options->skip, options->profile))
        return SP_EXIT_USAGE;

    struct sp_run *run = sp_run_new();
    g_autoptr(GPtrArray) paths = sp_find_captures(operands, count, &run->passed_over);
    const bool ready = sp_report_prepare(&options->reports, (char *const *)paths->pdata) &&
                       sp_report_spares(&options->reports, options->profile_path) &&
                       sp_report_spares(&options->reports, options->keys_path) &&
                       sp_report_spares(&options->reports, options->tls_keylog) &&
                       sp_keep_shard(options->shard, paths, run) && make_evidence_folder(options->evidence);
    const int status = ready ? judge_and_report(paths, checks, options, run) : SP_EXIT_USAGE;
    sp_run_free(run);
    return status;
}

int sp_check_command(int argc, char **argv)
{
    struct options options = {.jobs = 1};
    GOptionEntry entries[] = {
        [SP_REPORT_ENTRY_COUNT] = {"only", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &options.only,
                                   "Run only the checks whose id matches; may be repeated", "GLOB"},
        {"skip", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &options.skip, "Leave out the checks whose id matches", "GLOB"},
        {"profile", 0, 0, G_OPTION_ARG_FILENAME, &options.profile_path, "Judge the device that this YAML file declares",
         "F"},
        {"evidence", 0, 0, G_OPTION_ARG_FILENAME, &options.evidence, "Write a small pcapng for each failure in DIR",
         "DIR"},
        {"shard", 0, 0, G_OPTION_ARG_FILENAME, &options.shard, "Judge only the Ith of N shares of the captures", "I/N"},
        {"keys", 0, 0, G_OPTION_ARG_FILENAME, &options.keys_path,
         "Open and verify NAS with the SIM keys in this CSV file", "F"},
        {"tls-keylog", 0, 0, G_OPTION_ARG_FILENAME, &options.tls_keylog, "Open TLS with this key log", "FILE"},
        {"merge", 0, 0, G_OPTION_ARG_NONE, &options.merge, "Read all the files as one capture, in time order", NULL},
        {"interface", 'i', 0, G_OPTION_ARG_FILENAME, &options.live.interface,
         "Judge live traffic on IFACE, until Ctrl-C", "IFACE"},
        {"duration", 0, 0, G_OPTION_ARG_FILENAME, &options.live.duration, "With -i, stop after this long", "SECONDS"},
        {"write", 0, 0, G_OPTION_ARG_FILENAME, &options.live.write, "With -i, keep the frames in this pcap file", "F"},
        {"jobs", 'j', 0, G_OPTION_ARG_INT, &options.jobs, "Judge this many captures at once", "N"},
        {0},
    };
    sp_report_entries(&options.reports, entries);

    const int status =
        sp_parse_options(&argc, &argv, "CAPTURE|FOLDER|-...",
                         "Judges each capture, and each capture in a folder and its subfolders.", entries)
            ? check(argv + 1, argc - 1, &options)
            : SP_EXIT_USAGE;
    sp_report_options_clear(&options.reports);
    sp_live_clear(&options.live);
    g_strfreev(options.only);
    g_strfreev(options.skip);
    g_free(options.tls_keylog);
    g_free(options.shard);
    g_free(options.evidence);
    g_free(options.profile_path);
    sp_profile_free(options.profile);
    g_free(options.keys_path);
    sp_keyring_free(options.keys);
    return status;
}
