/* `check`, `trace`, `list` and `explain`, as a user runs them. */
#include "tests/support/test.h"

#include <fcntl.h>
#include <glib.h>
#include <jansson.h>
#include <signal.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/support/flows.h"
#include "tests/support/program.h"
#include "tests/support/scratch.h"

#define PAGED "include common/registered-on-both-accesses.flow\n10 amf > gnb paging origin=non-3gpp\n"
#define ANSWER "ue > amf service-request service-type=mobile-terminated"

static const char *good;
static const char *faulty;

static int build_captures(void **state)
{
    scratch_file("night/notes.txt", "not a capture\n");
    scratch_file("night/deeper/more-notes.txt", "");
    good = capture_of("night/good.pcap", PAGED ANSWER " allowed-pdu-session-status=none\n");
    faulty = capture_of("night/deeper/faulty.pcap", PAGED ANSWER "\n");
    return 0;
}

static void the_exit_status_says_how_it_went(void **state)
{
    assert_status(sigproof("check", good), 0);
    assert_status(sigproof("check", good, faulty), 1);
    assert_status(sigproof("check", faulty, "--skip", "paging.non3gpp"), 0);
    assert_status(sigproof("check", good, "--only", "paging.status.eps-*"), 3);
    assert_status(sigproof("check"), 2);
    assert_status(sigproof("check", good, "-j", "0"), 2);
    assert_status(sigproof("check", good, "--no-such-option"), 2);
}

static void a_pattern_that_matches_nothing_is_refused(void **state)
{
    const struct program_run run = sigproof("check", good, "--only", "paging.non3gpp.alowed-list-sent");
    assert_status(run, 2);
    assert_contains(run.err, "the nearest is paging.non3gpp.allowed-list-sent");
}

static void a_failure_names_who_what_and_where(void **state)
{
    const struct program_run run = sigproof("check", faulty, "--json", "-");
    json_t *report = json_loads(run.out, 0, NULL);
    size_t index;
    json_t *result;
    unsigned failures = 0;
    json_array_foreach(json_object_get(report, "results"), index, result)
    {
        if (!g_str_equal(json_string_value(json_object_get(result, "verdict")), "fail"))
            continue;
        failures++;
        assert_string_equal(json_string_value(json_object_get(result, "check")), "paging.non3gpp.allowed-list-sent");
        assert_string_equal(json_string_value(json_object_get(result, "role")), "ue");
        assert_string_equal(json_string_value(json_object_get(result, "ue")), "imsi-001010000000001");
        assert_string_equal(json_string_value(json_object_get(result, "capture")), faulty);
        assert_int_equal(json_array_size(json_object_get(result, "frames")), 2);
    }
    json_decref(report);
    assert_int_equal(failures, 1);
    assert_contains(run.err, "FAIL  paging.non3gpp.allowed-list-sent");
}

static void unreadable_inputs_cost_only_themselves(void **state)
{
    const struct program_run run = sigproof("check", scratch_path("missing.pcap"), scratch_file("empty.pcap", ""),
                                            scratch_file("text.pcap", "some notes, and no packets at all\n"), faulty);
    assert_status(run, 2);
    g_auto(GStrv) lines = g_strsplit(run.err, "\n", -1);
    assert_int_equal(g_strv_length(lines), 4);
    assert_contains(lines[0], "missing.pcap: ");
    assert_contains(lines[1], "empty.pcap: ");
    assert_contains(lines[2], "text.pcap: ");
    assert_contains(run.out, "FAIL  paging.non3gpp.allowed-list-sent");
}

static void a_folder_gives_the_same_report_with_any_number_of_jobs(void **state)
{
    assert_int_equal(symlink("..", scratch_path("night/deeper/loop")), 0);
    const struct program_run one = sigproof("check", scratch_path("night"), "--all", "--json", "-");
    const struct program_run two = sigproof("check", scratch_path("night"), "--all", "--json", "-", "-j", "2");
    assert_int_equal(unlink(scratch_path("night/deeper/loop")), 0);
    assert_status(one, 1);
    assert_string_equal(one.out, two.out);
    assert_contains(one.err, "2 captures");
    assert_contains(one.err, "2 files passed over");
}

static void standard_input_is_a_capture(void **state)
{
    assert_status(run_program(faulty, (const char *const[]){"check", "-", NULL}), 1);
}

/* Starts `check PIPE faulty`, and returns once its worker has read a whole capture from the pipe and waits for more. */
static GPid start_on_pipe(const char *report, int *pipe)
{
    const char *fifo = scratch_path("live.pcap");
    unlink(fifo);
    assert_int_equal(mkfifo(fifo, 0600), 0);
    const char *program = g_getenv("SIGPROOF") ? g_getenv("SIGPROOF") : "build/sigproof";
    const char *arguments[] = {program, "check", fifo, good, "--json", report, NULL};
    GPid pid;
    assert_true(g_spawn_async(NULL, (char **)arguments, NULL,
                              G_SPAWN_DO_NOT_REAP_CHILD | G_SPAWN_STDOUT_TO_DEV_NULL | G_SPAWN_STDERR_TO_DEV_NULL, NULL,
                              NULL, &pid, NULL));

    g_autofree char *capture = NULL;
    gsize length;
    assert_true(g_file_get_contents(faulty, &capture, &length, NULL));
    *pipe = open(fifo, O_WRONLY);
    assert_int_equal(write(*pipe, capture, length), length);
    /* Empty records, more than a pipe holds: once they are written, the reader is past the capture. */
    static const char filler[16 * 32768];
    assert_int_equal(write(*pipe, filler, sizeof filler), sizeof filler);
    return pid;
}

static pid_t worker_of(GPid pid)
{
    g_autoptr(GDir) processes = g_dir_open("/proc", 0, NULL);
    g_autofree char *parent = g_strdup_printf("\nPPid:\t%d\n", pid);
    for (const char *name; (name = g_dir_read_name(processes));) {
        g_autofree char *path = g_build_filename("/proc", name, "status", NULL);
        g_autofree char *status = NULL;
        if (g_file_get_contents(path, &status, NULL, NULL) && strstr(status, parent))
            return (pid_t)g_ascii_strtoll(name, NULL, 10);
    }
    fail_msg("no worker");
    return 0;
}

static int status_of(GPid pid, int pipe)
{
    int status;
    assert_int_equal(waitpid(pid, &status, 0), pid);
    close(pipe);
    assert_true(WIFEXITED(status));
    return WEXITSTATUS(status);
}

static void a_crash_or_a_hang_costs_one_capture(void **state)
{
    const struct {
        int signal;
        const char *cause;
    } deaths[] = {{SIGKILL, "crashed"}, {SIGPROF, "hangs"}};
    for (size_t i = 0; i < G_N_ELEMENTS(deaths); i++) {
        int pipe;
        const GPid pid = start_on_pipe(scratch_path("crash.json"), &pipe);
        assert_int_equal(kill(worker_of(pid), deaths[i].signal), 0);
        assert_int_equal(status_of(pid, pipe), 2);
        const char *report = contents_of(scratch_path("crash.json"));
        assert_contains(report, deaths[i].cause);
        assert_contains(report, "\"ngap\"");
    }
}

static void an_interrupted_run_reports_what_it_judged(void **state)
{
    int pipe;
    const GPid pid = start_on_pipe(scratch_path("interrupted.json"), &pipe);
    assert_int_equal(kill(pid, SIGINT), 0);
    assert_int_not_equal(status_of(pid, pipe), 0);
    const char *report = contents_of(scratch_path("interrupted.json"));
    assert_contains(report, "without it, after paging");
    assert_contains(report, "\"interrupted\": true");
    assert_lacks(report, "good.pcap");
}

static void trace_shows_one_subscriber(void **state)
{
    const char *capture = capture_of("two.pcap", "include common/attached.flow\n"
                                                 "ue imsi=001010000000002\n"
                                                 "ue > mme attach-request eps-mobile-identity=new(tmsi=7) + "
                                                 "pdn-connectivity-request\n"
                                                 "mme > ue identity-request identity-type=imsi\n"
                                                 "ue > mme identity-response\n");
    const struct program_run run = sigproof("trace", capture, "--ue", "001010000000002");
    assert_status(run, 0);
    g_auto(GStrv) lines = g_strsplit(run.out, "\n", -1);
    assert_int_equal(g_strv_length(lines), 4);
    assert_contains(lines[0], "InitialUEMessage: Attach request + PDN connectivity request");

    assert_contains(sigproof("trace", "--json", capture).out, "{\"type\": 65, \"name\": \"Attach request\"");
    assert_status(sigproof("trace", capture, "--ue", "001010000000003"), 3);
}

static void the_catalogue_explains_itself(void **state)
{
    assert_contains(sigproof("list").out, "paging.non3gpp.allowed-list-sent");
    assert_contains(sigproof("list", "--json").out, "\"clause\": \"TS 24.501 5.6.1.2.1\"");
    assert_contains(sigproof("explain", "paging.non3gpp.allowed-list-sent").out, "empty if no session may move");
    assert_status(sigproof("explain", "paging"), 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_exit_status_says_how_it_went),
        cmocka_unit_test(a_pattern_that_matches_nothing_is_refused),
        cmocka_unit_test(a_failure_names_who_what_and_where),
        cmocka_unit_test(unreadable_inputs_cost_only_themselves),
        cmocka_unit_test(a_folder_gives_the_same_report_with_any_number_of_jobs),
        cmocka_unit_test(standard_input_is_a_capture),
        cmocka_unit_test(a_crash_or_a_hang_costs_one_capture),
        cmocka_unit_test(an_interrupted_run_reports_what_it_judged),
        cmocka_unit_test(trace_shows_one_subscriber),
        cmocka_unit_test(the_catalogue_explains_itself),
    };
    return cmocka_run_group_tests(tests, build_captures, NULL);
}
