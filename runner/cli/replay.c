/* `sigproof replay`: plays a script against a live device, and judges the recording. */
#include <errno.h>

#include "fixtures/nas/nas_writer.h"
#include "runner/cli/choice.h"
#include "runner/cli/cli.h"
#include "runner/cli/recording.h"
#include "runner/cli/reporting.h"
#include "runner/cli/scripts.h"
#include "runner/cli/workers.h"
#include "runner/replay/conversation.h"

enum {
    USUAL_TIMEOUT = 10,
    USUAL_PATIENCE = 120,
    LONGEST_WAIT = 86400,
};

struct options {
    struct sp_report_options reports;
    struct sp_script_options script;
    char **devices;
    char **ours;
    char *output;
    char *sctp;
    double timeout;
    double patience;
    char **only;
    char **skip;
    char *profile_path;
    char *keys_path;

    GPtrArray *cast;
    GPtrArray *checks;
    struct sp_profile *profile;
    struct sp_keyring *keys;
};

static volatile sig_atomic_t interrupted;

static void interrupt(int number)
{
    (void)number;
    interrupted = 1;
}

static void tell(void *context, const char *line)
{
    (void)context;
    for (const char *at = line; *at; at++)
        fputc(g_ascii_iscntrl(*at) ? '?' : *at, stderr);
    fputc('\n', stderr);
}

static bool add_parties(GPtrArray *cast, char *const *assignments, bool ours)
{
    for (; *assignments; assignments++) {
        g_autofree char *error = sp_cast_add(cast, *assignments, ours);
        if (error) {
            sp_complain("%s %s: %s", ours ? "--as" : "--dut", *assignments, error);
            return false;
        }
    }
    return true;
}

static const struct sp_carrier *sctp_carrier(const char *name)
{
    if (name ? g_str_equal(name, "kernel") : sp_kernel_has_sctp())
        return &sp_kernel_sctp_carrier;
    if (!name || g_str_equal(name, "raw"))
        return &sp_raw_sctp_carrier;
    return g_str_equal(name, "udp") ? &sp_sctp_in_udp_carrier : NULL;
}

/* What the script makes our own side do is listed, but is not the device's fault. */
static void excuse_our_side(struct sp_outcome *outcome, const GPtrArray *cast)
{
    for (guint i = 0; i < outcome->results->len; i++) {
        struct sp_result *result = outcome->results->pdata[i];
        result->under_test &= !sp_cast_speaks_for(cast, result->role);
    }
    for (guint i = 0; i < outcome->tallies->len; i++) {
        struct sp_tally *tally = &g_array_index(outcome->tallies, struct sp_tally, i);
        tally->under_test &= !sp_cast_speaks_for(cast, tally->role);
    }
}

static int judge_recording(const struct options *options, const char *shortfall, GPtrArray *notes)
{
    struct sp_run *run = sp_run_new();
    for (guint i = 0; i < options->checks->len; i++)
        g_ptr_array_add(run->checks, sp_summarise(options->checks->pdata[i]));
    run->wireshark = g_strdup(sp_wireshark_version());
    run->profile = sp_declaration_of(options->profile);
    const struct sp_judging judging = {.checks = (const struct sp_check *const *)options->checks->pdata,
                                       .check_count = options->checks->len,
                                       .list_passes = options->reports.all,
                                       .profile = options->profile,
                                       .keys = options->keys};
    sp_judge_all(&(struct sp_input){.path = options->output}, 1, &judging, 1, NULL, run);
    run->interrupted |= interrupted;
    for (guint i = 0; i < run->outcomes->len; i++) {
        struct sp_outcome *outcome = run->outcomes->pdata[i];
        excuse_our_side(outcome, options->cast);
        for (guint k = 0; k < notes->len; k++)
            sp_outcome_note(outcome, "%s", (const char *)notes->pdata[k]);
        if (shortfall) {
            g_free(outcome->error);
            outcome->error = g_strdup(shortfall);
        }
    }
    const int status = sp_report_run(run, &options->reports);
    sp_run_free(run);
    return status;
}

static int play(struct sp_script *script, const struct options *options)
{
    struct sp_replay replay = {.script = script,
                               .cast = options->cast,
                               .sctp = sctp_carrier(options->sctp),
                               .keys = options->keys,
                               .script_sim = &sp_test_sim,
                               .timeout = (int64_t)(options->timeout * SP_SECOND),
                               .patience = (int64_t)(options->patience * SP_SECOND),
                               .interrupted = &interrupted,
                               .record = sp_record,
                               .tell = tell};
    g_autofree char *error = NULL;
    struct sp_stage *stage = sp_conversation_open(&replay, &error);
    if (!stage)
        return sp_complain("%s", error);
    replay.context = sp_recording_open(options->output);
    if (!replay.context) {
        sp_complain("-o %s: cannot be written: %s", options->output, g_strerror(errno));
        sp_conversation_close(stage);
        return SP_EXIT_USAGE;
    }
    /* A second Ctrl-C ends the program at once. */
    const struct sigaction action = {.sa_handler = interrupt, .sa_flags = (int)(SA_RESETHAND | SA_RESTART)};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);

    g_autoptr(GPtrArray) notes = g_ptr_array_new_with_free_func(g_free);
    g_autofree char *shortfall = sp_conversation_play(stage, notes);
    sp_conversation_close(stage);
    if (!sp_recording_close(replay.context) && !shortfall)
        shortfall = g_strdup_printf("the recording is incomplete: %s", g_strerror(errno));
    return judge_recording(options, shortfall, notes);
}

static bool spares_inputs(struct options *options, char *operand)
{
    const char *const inputs[] = {operand, options->keys_path, options->profile_path, options->reports.baseline};
    for (size_t i = 0; i < G_N_ELEMENTS(inputs); i++) {
        if (inputs[i] && sp_same_file(inputs[i], options->output)) {
            sp_complain("-o %s: the recording would overwrite an input", options->output);
            return false;
        }
    }
    return sp_report_prepare(&options->reports, (char *const[]){operand, options->output, NULL}) &&
           sp_report_spares(&options->reports, options->keys_path) &&
           sp_report_spares(&options->reports, options->profile_path);
}

static bool is_a_wait(double seconds)
{
    return seconds > 0 && seconds <= LONGEST_WAIT;
}

static int replay(char *operand, struct options *options)
{
    if (!options->devices || !options->ours)
        return sp_complain("name the device with --dut ROLE=ADDRESS, and each role to play with --as ROLE=ADDRESS");
    if (!is_a_wait(options->timeout) || !is_a_wait(options->patience))
        return sp_complain("--timeout and --patience take seconds, above 0 and up to %d", LONGEST_WAIT);
    if (!sctp_carrier(options->sctp))
        return sp_complain("--sctp takes kernel, raw or udp");
    if (!options->output)
        options->output = g_strdup("replay.pcapng");
    if (g_str_equal(options->output, "-") ||
        (g_file_test(options->output, G_FILE_TEST_EXISTS) && !g_file_test(options->output, G_FILE_TEST_IS_REGULAR)))
        return sp_complain("-o %s: the recording is read back, so it must be a file", options->output);
    g_autofree char *error = NULL;
    options->profile = options->profile_path ? sp_profile_load(options->profile_path, &error) : NULL;
    if (error)
        return sp_complain("%s: %s", options->profile_path, error);
    options->keys = options->keys_path ? sp_keyring_load(options->keys_path, &error) : NULL;
    if (error)
        return sp_complain("%s", error);
    if (!add_parties(options->cast, options->devices, false) || !add_parties(options->cast, options->ours, true) ||
        !sp_select_checks(options->checks, options->only, options->skip, options->profile) ||
        !spares_inputs(options, operand))
        return SP_EXIT_USAGE;
    if (!sp_capture_start(&error))
        return sp_complain("%s", error);

    struct sp_script *script = sp_load_script(operand, &options->script, options->keys);
    const int status = script ? play(script, options) : SP_EXIT_USAGE;
    sp_script_free(script);
    return status;
}

static void clear_options(struct options *options)
{
    char **const lists[] = {options->devices, options->ours, options->only, options->skip, options->script.settings};
    char *const texts[] = {options->output,    options->sctp,      options->profile_path,
                           options->keys_path, options->script.ue, options->script.variant};
    for (size_t i = 0; i < G_N_ELEMENTS(lists); i++)
        g_strfreev(lists[i]);
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
        g_free(texts[i]);
    sp_report_options_clear(&options->reports);
    g_ptr_array_unref(options->cast);
    g_ptr_array_unref(options->checks);
    sp_profile_free(options->profile);
    sp_keyring_free(options->keys);
}

int sp_replay_command(int argc, char **argv)
{
    struct options options = {
        .timeout = USUAL_TIMEOUT, .patience = USUAL_PATIENCE, .cast = sp_cast_new(), .checks = sp_catalogue()};
    GOptionEntry entries[] = {
        [SP_REPORT_ENTRY_COUNT] = {"dut", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &options.devices,
                                   "The device under test; there is no default", "ROLE=ADDRESS"},
        {"as", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &options.ours,
         "Play this role from this address of ours; may be repeated", "ROLE=ADDRESS"},
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &options.output, "Record the exchange here (replay.pcapng)", "F"},
        {"keys", 0, 0, G_OPTION_ARG_FILENAME, &options.keys_path, "Authenticate and protect NAS with these SIM keys",
         "F"},
        {"set", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &options.script.settings, "Change a value of the campaign",
         "NAME=VALUE"},
        {"variant", 0, 0, G_OPTION_ARG_FILENAME, &options.script.variant, "Play this variant of the flow", "NAME"},
        {"ue", 0, 0, G_OPTION_ARG_FILENAME, &options.script.ue, "Play this subscriber, instead of the first", "ID"},
        {"timeout", 0, 0, G_OPTION_ARG_DOUBLE, &options.timeout, "Wait this long for a message (10)", "SECONDS"},
        {"patience", 0, 0, G_OPTION_ARG_DOUBLE, &options.patience, "Wait this long for the tester to act (120)",
         "SECONDS"},
        {"sctp", 0, 0, G_OPTION_ARG_FILENAME, &options.sctp,
         "kernel, raw or udp (the kernel's if it has one, else raw)", "KIND"},
        {"only", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &options.only, "Run only the checks whose id matches", "GLOB"},
        {"skip", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &options.skip, "Leave out the checks whose id matches", "GLOB"},
        {"profile", 0, 0, G_OPTION_ARG_FILENAME, &options.profile_path, "Judge the device that this YAML file declares",
         "F"},
        {0},
    };
    sp_report_entries(&options.reports, entries);
    int status = SP_EXIT_USAGE;
    if (sp_parse_options(&argc, &argv, "CAMPAIGN|FLOW|CAPTURE --dut ROLE=ADDRESS --as ROLE=ADDRESS...",
                         "Plays the roles against a live device, records the exchange and judges it.\n"
                         "The campaigns are sgw, smf, amf and mme.",
                         entries))
        status = argc == 2 ? replay(argv[1], &options) : sp_complain("replay needs one campaign, flow or capture");
    clear_options(&options);
    return status;
}
