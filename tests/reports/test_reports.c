/* The reports, through `sigproof report`, on runs that are made up here. */
#include <libxml/parser.h>
#include <libxml/xpath.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "reports/reports.h"
#include "runner/results/handover.h"
#include "runner/results/json.h"
#include "tests/support/made_run.h"
#include "tests/support/program.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

static const char hostile[] = "a<b>&\"'\x1b[31m\n\xff\\xff]]></pre><script>.pcap";

static void assert_xpath(const char *xml, const char *expression, const char *expected)
{
    xmlDoc *document = xmlReadMemory(xml, (int)strlen(xml), NULL, NULL, 0);
    assert_non_null(document);
    xmlXPathContext *context = xmlXPathNewContext(document);
    xmlXPathObject *found = xmlXPathEval(BAD_CAST expression, context);
    xmlChar *text = xmlXPathCastToString(found);
    assert_string_equal((const char *)text, expected);
    xmlFree(text);
    xmlXPathFreeObject(found);
    xmlXPathFreeContext(context);
    xmlFreeDoc(document);
}

static struct sp_run *mixed_run(void)
{
    struct sp_run *run = made_run();
    struct sp_outcome *outcome = add_capture(run, "run7.pcapng");
    add_result(outcome, "demo.a", SP_FAIL, "imsi-001010000000007", 43, "SERVICE REQUEST without it");
    add_result(outcome, "demo.b", SP_WARN, "imsi-001010000000007", 50, "late");
    add_result(outcome, "demo.c", SP_INCONCLUSIVE, NULL, 60, "it is ciphered");
    sp_outcome_note(outcome, "3 NAS messages are ciphered");
    return run;
}

static void an_outcome_survives_the_handover(void **state)
{
    struct sp_run *run = mixed_run();
    struct sp_outcome *outcome = run->outcomes->pdata[0];
    struct sp_result *result = add_result(outcome, "demo.a", SP_PASS, "tmsi-c0000001", 70, "");
    result->under_test = false;
    result->known = result->noteworthy = true;
    result->address = sp_interned("192.0.2.1");
    char **const texts[] = {&result->file, &result->variant, &result->value_kind, &result->value, &result->evidence};
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
        *texts[i] = g_strdup_printf("%zu %s", i, hostile);
    sp_cite_elsewhere(result, (struct sp_citation){g_strdup("smf.pcap"), 17});
    result->ladder = sp_ladder_new();
    g_array_append_vals(result->ladder, &(struct sp_step){7, INT64_MAX, SP_AMF, SP_GNB, g_strdup("Paging")}, 1);

    FILE *pipe = tmpfile();
    assert_true(sp_hand_over(pipe, outcome));
    const long length = ftell(pipe);
    rewind(pipe);
    struct sp_outcome *copy = sp_take_over(pipe);
    json_t *sent = sp_outcome_to_json(outcome);
    json_t *taken = sp_outcome_to_json(copy);
    assert_true(json_equal(sent, taken));

    for (long cut = length - 1; cut >= 0; cut--) {
        assert_int_equal(fflush(pipe) | ftruncate(fileno(pipe), cut), 0);
        FILE *shorter = fdopen(dup(fileno(pipe)), "r");
        rewind(shorter);
        assert_null(sp_take_over(shorter));
        fclose(shorter);
    }
    fclose(pipe);
    json_decref(sent);
    json_decref(taken);
    sp_outcome_free(copy);
    sp_run_free(run);
}

static void an_outcome_survives_json(void **state)
{
    struct sp_run *run = made_run();
    struct sp_outcome *outcome = add_capture(run, hostile);
    struct sp_result *result = add_result(outcome, "demo.a", SP_FAIL, NULL, UINT32_MAX, hostile);
    result->under_test = false;
    result->ladder = sp_ladder_new();
    g_array_append_vals(result->ladder, &(struct sp_step){7, INT64_MAX, SP_AMF, SP_GNB, g_strdup("Paging")}, 1);
    sp_outcome_note(outcome, "\\x5c \\x41 \xed\xa0\x80 \xc3");

    json_t *written = sp_outcome_to_json(outcome);
    g_autofree char *text = json_dumps(written, 0);
    json_t *parsed = json_loads(text, 0, NULL);
    char *error = NULL;
    struct sp_outcome *copy = sp_outcome_from_json(parsed, &error);
    assert_non_null(copy);
    assert_string_equal(copy->capture, hostile);
    assert_string_equal(copy->notes->pdata[0], outcome->notes->pdata[0]);
    const struct sp_result *copied = copy->results->pdata[0];
    assert_null(copied->ue);
    assert_false(copied->under_test);
    assert_int_equal(copied->frame, UINT32_MAX);
    assert_true(g_array_index(copied->ladder, struct sp_step, 0).time == INT64_MAX);
    json_t *again = sp_outcome_to_json(copy);
    assert_true(json_equal(written, again));

    json_object_set_new(parsed, "frames", json_string("many"));
    assert_null(sp_outcome_from_json(parsed, &error));
    assert_string_equal(error, "\"frames\" is not an integer");
    g_free(error);
    json_decref(written);
    json_decref(parsed);
    json_decref(again);
    sp_outcome_free(copy);
    sp_run_free(run);
}

static void text_draws_a_failure_and_sums_up(void **state)
{
    const struct program_run run = sigproof("report", saved("mixed.json", mixed_run()));
    assert_status(run, 1);
    assert_contains(run.out, "FAIL  demo.a   UE imsi-001010000000007   TS 24.501 5.6.1\n"
                             "      expected  the IE\n"
                             "      observed  SERVICE REQUEST without it\n"
                             "      run7.pcapng   frame.number in {41, 43}\n");
    assert_contains(run.out, "WARN  demo.b");
    assert_contains(run.out, "1 demo.c: it is ciphered\n");
    assert_contains(run.out, "Not read     3 NAS messages are ciphered\n");
    assert_contains(run.out, "3 of 4 exercised");
    assert_contains(run.out, "1 with S11 or S5\n");
    assert_contains(run.out, "1 failed, 1 warned, 0 passed, 1 inconclusive\n");
    assert_lacks(run.out, "\x1b");
}

static void repeats_are_folded(void **state)
{
    struct sp_run *made = made_run();
    struct sp_outcome *outcome = add_capture(made, "load.pcap");
    for (uint32_t i = 0; i < 500; i++) {
        g_autofree char *ue = g_strdup_printf("imsi-00101%010u", i);
        g_autofree char *observed = g_strdup_printf("sessions %u%s in 5G-TMSI 0x%x", i, i % 2 ? ", 6" : "", i * 77);
        add_result(outcome, "demo.a", SP_FAIL, ue, 10 + i, observed);
    }
    add_result(outcome, "demo.a", SP_FAIL, NULL, 900, "another fault");
    const struct program_run run = sigproof("report", saved("load.json", made));
    assert_contains(run.out, "and 496 more: in all 500 times, for 500 subscribers\n");
    assert_contains(run.out, "observed  another fault");
    assert_true(strlen(run.out) < 1500);
}

static void junit_has_a_testcase_for_each_capture_and_check(void **state)
{
    struct sp_run *made = mixed_run();
    add_unreadable(made, "gone.pcap");
    const struct program_run run = sigproof("report", saved("junit.json", made), "--junit", "-");
    assert_status(run, 2);
    assert_contains(run.err, "sigproof: gone.pcap: no such file\n");
    assert_contains(run.err, "FAIL  demo.a");
    assert_xpath(run.out, "concat(/*/@tests, /*/@failures, /*/@errors, /*/*[1]/@skipped)", "5112");
    assert_xpath(run.out, "contains(//testcase[@name='demo.a']/failure, 'frame.number in {41, 43}')", "true");
    assert_xpath(run.out, "name(//testcase[@name='demo.b']/*)", "system-out");
    assert_xpath(run.out, "//testcase[@name='demo.c']/skipped/@type", "inconclusive");
    assert_xpath(run.out, "//testcase[@name='demo.d']/skipped/@message", "not exercised: needs S11 or S5");
    assert_xpath(run.out, "//testsuite[@name='gone.pcap']/testcase/error/@message", "no such file");
}

static void the_exit_status_follows_the_verdicts(void **state)
{
    static const int statuses[SP_VERDICT_COUNT] = {[SP_PASS] = 0, [SP_INCONCLUSIVE] = 3, [SP_WARN] = 0, [SP_FAIL] = 1};
    for (enum sp_verdict verdict = SP_PASS; verdict < SP_VERDICT_COUNT; verdict++) {
        struct sp_run *made = made_run();
        add_result(add_capture(made, "a.pcap"), "demo.a", verdict, NULL, 9, "seen");
        assert_status(sigproof("report", saved("status.json", made)), statuses[verdict]);
    }
    assert_status(sigproof("report", saved("status.json", made_run())), 3);
}

static void text_stays_text(void **state)
{
    struct sp_run *made = made_run();
    struct sp_outcome *outcome = add_capture(made, hostile);
    struct sp_result *result = add_result(outcome, hostile, SP_FAIL, hostile, 9, hostile);
    add_result(outcome, "demo.a", SP_FAIL, hostile, 9, "\xef\xbf\xbf\x01");
    result->ladder = sp_ladder_new();
    g_array_append_vals(result->ladder, &(struct sp_step){9, 0, SP_AMF, SP_GNB, g_strdup(hostile)}, 1);
    sp_outcome_note(outcome, "%s", hostile);
    add_profile(made)->text = g_strdup(hostile);

    const char *html = scratch_path("hostile.html");
    const struct program_run run = sigproof("report", saved("hostile.json", made), "--junit", "-", "--html", html);
    assert_lacks(run.err, "\x1b");
    assert_xpath(run.out, "//testsuite/@name", "a<b>&\"'\\x1b[31m\\x0a\\xff\\xff]]></pre><script>.pcap");
    assert_true(g_utf8_validate(contents_of(html), -1, NULL));
    assert_lacks(contents_of(html), "a<b>");
    assert_lacks(contents_of(html), "<script>.pcap");
    assert_contains(contents_of(html), "a&lt;b&gt;&amp;&quot;&apos;");
}

static void html_shows_the_ladder_and_the_decoded_value(void **state)
{
    struct sp_run *made = mixed_run();
    struct sp_result *result = ((struct sp_outcome *)made->outcomes->pdata[0])->results->pdata[0];
    result->ladder = sp_ladder_new();
    const struct sp_step steps[] = {{41, 0, SP_AMF, SP_GNB, g_strdup("Paging")},
                                    {43, 80000000, SP_GNB, SP_AMF, g_strdup("InitialUEMessage: Service request")}};
    g_array_append_vals(result->ladder, steps, G_N_ELEMENTS(steps));
    result->value_kind = g_strdup("allowed-pdu-session-status");
    result->value = g_strdup("20");

    const struct program_run run = sigproof("report", saved("html.json", made), "--html", "-");
    assert_contains(run.out, "<strong>failures found</strong>");
    assert_contains(run.out, "data-suite='demo' data-role='ue'>1 failed<small>2 of 4 judged");
    assert_contains(strstr(run.out, "<g class='judged'>"), ">0.080</text>");
    assert_contains(strstr(run.out, "<g class='judged'>"), ">Service request</text>");
    assert_contains(run.out, "malformed at offset");
}

static void json_is_read_back_to_the_same_bytes(void **state)
{
    struct sp_run *made = mixed_run();
    add_result(add_capture(made, "run7.pcapng"), "demo.a", SP_FAIL, NULL, 5, "in a capture of the same name");
    add_profile(made)->text = g_strdup("product: Example\n");
    const char *path = saved("same.json", made);
    assert_string_equal(sigproof("report", path, "--json", "-").out, contents_of(path));
}

static void a_profile_brings_a_conclusion(void **state)
{
    static const struct {
        enum sp_verdict required;
        int status;
        const char *conclusion;
    } cases[] = {
        {SP_PASS, 0, "Example 1.0 (UE): conforms; 2 checks were judged"},
        {SP_FAIL, 1, "does not conform; 1 check failed, of 2 judged"},
        {SP_INCONCLUSIVE, 3, "incomplete; 1 required check was never judged"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        struct sp_run *made = made_run();
        struct sp_outcome *outcome = add_capture(made, "a.pcap");
        add_result(outcome, "demo.a", cases[i].required, NULL, 9, "seen");
        add_result(outcome, "demo.b", SP_PASS, NULL, 10, "");
        add_result(outcome, "demo.c", SP_FAIL, NULL, 11, "not ours")->under_test = false;
        g_array_index(outcome->tallies, struct sp_tally, 2).under_test = false;
        add_profile(made)->text = g_strdup("");
        g_ptr_array_add(made->profile->required, made_check("demo.a", "N2"));

        const struct program_run run = sigproof("report", saved("profile.json", made), "--junit", "-");
        assert_status(run, cases[i].status);
        assert_contains(run.err, cases[i].conclusion);
        assert_contains(run.err, "Other parties, not under test\nFAIL  demo.c");
        assert_xpath(run.out, "//testcase[@name='demo.c']/skipped/@type", "other-party");
        assert_xpath(run.out, "/*/@failures + /*/@errors", cases[i].status ? "1" : "0");
        if (cases[i].status == 3)
            assert_contains(run.err, "demo.a was only inconclusive, and needs: a page");
    }
}

static void bad_destinations_are_refused_before_any_work(void **state)
{
    const char *input = saved("input.json", mixed_run());
    const char *capture = scratch_file("first.pcap", "\xd4\xc3\xb2\xa1 and so on");
    const char *twice = scratch_path("twice");
    const struct {
        struct program_run run;
        const char *complaint;
    } cases[] = {
        {sigproof("report", input, "--json", "-", "--junit", "-"), "--json -: --junit is written there too"},
        {sigproof("report", input, "--json", twice, "--html", twice), "--json is written there too"},
        {sigproof("report", input, "--json", input), "would overwrite an input"},
        {sigproof("report", "--junit", capture, input), "would overwrite a capture"},
        {sigproof("report", "x", "--json", input, "--baseline", input), "would overwrite the baseline"},
        {sigproof("report", input, "--html", scratch_path("no/folder.html")), "cannot be written: No such file"},
        {sigproof("report", input, "--html", scratch_path("")), "cannot be written: Is a directory"},
        {sigproof("report", input, "--junit", "--all"), "that is an option"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        assert_status(cases[i].run, 2);
        assert_contains(cases[i].run.err, cases[i].complaint);
        assert_string_equal(cases[i].run.out, "");
    }
}

static void a_report_that_does_not_fit_leaves_the_old_one(void **state)
{
    const char *input = saved("input.json", mixed_run());
    const char *old = scratch_file("full/report.html", "last night's");
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){4096, usual.rlim_max});
    const struct program_run run = sigproof("report", input, "--html", old);
    setrlimit(RLIMIT_FSIZE, &usual);

    assert_status(run, 2);
    assert_contains(run.err, "not written: File too large");
    assert_contains(run.out, "FAIL  demo.a");
    assert_string_equal(contents_of(old), "last night's");
    assert_int_equal(unlink(old), 0);
    assert_int_equal(rmdir(scratch_path("full")), 0);
    assert_contains(sigproof("report", input, "--junit", "/dev/full").err, "not written: No space left on device");
}

static void other_files_are_refused_with_the_cause(void **state)
{
    static const char *const cases[][2] = {
        {"", "the file is empty"},
        {"<testsuites/>", "not a report that `sigproof check --json` wrote"},
        {"{\"format\": 1, \"checks\": []}", "not a report that"},
        {"{\"format\": 2}", "needs a newer sigproof"},
        {"{\"format\": 1,\n\"results\": [", "line 2 is not valid JSON"},
        {"{\"format\": 1, \"sigproof\": \"\", \"checks\": [], \"captures\": [], \"results\": [{\"capture\": \"x\"}]}",
         "not among the captures"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const struct program_run run = sigproof("report", scratch_file("bad.json", cases[i][0]));
        assert_status(run, 2);
        assert_contains(run.err, cases[i][1]);
    }
    const struct program_run run = sigproof("report", scratch_path("absent.json"), saved("good.json", mixed_run()));
    assert_status(run, 2);
    assert_contains(run.out, "FAIL  demo.a");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_outcome_survives_the_handover),
        cmocka_unit_test(an_outcome_survives_json),
        cmocka_unit_test(text_draws_a_failure_and_sums_up),
        cmocka_unit_test(repeats_are_folded),
        cmocka_unit_test(junit_has_a_testcase_for_each_capture_and_check),
        cmocka_unit_test(the_exit_status_follows_the_verdicts),
        cmocka_unit_test(text_stays_text),
        cmocka_unit_test(html_shows_the_ladder_and_the_decoded_value),
        cmocka_unit_test(json_is_read_back_to_the_same_bytes),
        cmocka_unit_test(a_profile_brings_a_conclusion),
        cmocka_unit_test(bad_destinations_are_refused_before_any_work),
        cmocka_unit_test(a_report_that_does_not_fit_leaves_the_old_one),
        cmocka_unit_test(other_files_are_refused_with_the_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
