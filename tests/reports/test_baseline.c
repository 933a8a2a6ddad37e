#include "tests/support/made_run.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

struct failure {
    const char *capture;
    const char *ue;
    const char *observed;
};

static const char one[] = "imsi-001010000000001";
static const char two[] = "imsi-001010000000002";

/* Each capture also passes the check once. The failures end with one that has no capture. */
static struct sp_run *night(const struct failure *failures, uint32_t first_frame)
{
    struct sp_run *run = made_run();
    struct sp_outcome *outcome = NULL;
    for (const struct failure *failure = failures; failure->capture; failure++) {
        if (!outcome || !g_str_equal(outcome->capture, failure->capture)) {
            outcome = add_capture(run, failure->capture);
            add_result(outcome, "demo.a", SP_PASS, two, first_frame++, "");
        }
        if (failure->observed)
            add_result(outcome, "demo.a", SP_FAIL, failure->ue, first_frame++, failure->observed);
    }
    return run;
}

static struct program_run compare(struct sp_run *before, struct sp_run *now)
{
    return sigproof("report", saved("now.json", now), "--baseline", saved("before.json", before), "--junit", "-");
}

static void failures_are_matched_by_what_lasts(void **state)
{
    static const struct {
        struct failure before[3];
        struct failure now[3];
        const char *summary;
    } cases[] = {
        {{{"2026-12-20/a.pcap", one, "5G-TMSI c0000001 at frame 7"}},
         {{"2026-12-21/a.pcap", one, "5G-TMSI deadbeef at frame 90"}},
         "0 new failures, 1 known, 0 fixed"},
        {{{"a.pcap", "tmsi-c0000001", "x"}}, {{"a.pcap", "tmsi-c0000099", "x"}}, "0 new failures, 1 known"},
        {{{"a.pcap", one, "x"}}, {{"a.pcap", "suci-0-001-01-0-1-1-ab", "x"}}, "0 new failures, 1 known"},
        {{{"a.pcap", NULL, "x"}}, {{"a.pcap", one, "x"}}, "0 new failures, 1 known"},
        {{{"job-17.pcap", one, "x"}}, {{"job-18.pcap", one, "x"}}, "0 new failures, 1 known"},
        {{{"a.pcap", one, "x"}}, {{"a.pcap", one, "x"}, {"a.pcap", one, "x"}}, "0 new failures, 2 known"},
        {{{"a.pcap", one, "x"}}, {{"a.pcap", one, "x"}, {"a.pcap", two, "x"}}, "1 new failure, 1 known"},
        {{{"a.pcap", one, "x"}}, {{"a.pcap", one, "x"}, {"b.pcap", one, "x"}}, "1 new failure, 1 known"},
        {{{"a.pcap", one, "x"}}, {{"a.pcap", one, "something else"}}, "1 new failure, 0 known"},
        {{{"a-20261220T0300.pcap", one, "x"}, {"b-20261220T0310.pcap"}},
         {{"a-20261221T0302.pcap"}, {"b-20261221T0315.pcap", one, "x"}},
         "1 new failure, 0 known, 1 fixed"},
        {{{"a.pcap", one, "x"}}, {{"a.pcap"}}, "Fixed        demo.a: UE imsi-001010000000001, in a.pcap\n"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const struct program_run run = compare(night(cases[i].before, 10), night(cases[i].now, 500));
        assert_contains(run.err, cases[i].summary);
        assert_status(run, cases[i].summary[0] == '1');
    }
}

static void a_known_failure_stays_visible(void **state)
{
    static const struct failure failures[] = {{"a.pcap", one, "x"}, {NULL}};
    const struct program_run run = compare(night(failures, 10), night(failures, 20));
    assert_contains(run.err, "KNOWN demo.a");
    assert_contains(run.out, "<skipped type=\"known\" message=\"known failure: UE imsi-001010000000001: x\"");
    assert_lacks(run.out, "<failure");
}

static void another_version_may_word_it_differently(void **state)
{
    struct sp_run *before = night((struct failure[]){{"a.pcap", one, "old words"}, {NULL}}, 10);
    g_free(before->version);
    before->version = g_strdup("0.0.1");
    assert_status(compare(before, night((struct failure[]){{"a.pcap", one, "new words"}, {NULL}}, 10)), 0);
}

static void a_failure_that_is_not_exercised_is_not_fixed(void **state)
{
    struct sp_run *now = made_run();
    add_result(add_capture(now, "a.pcap"), "demo.b", SP_PASS, one, 10, "");
    const struct program_run run = compare(night((struct failure[]){{"a.pcap", one, "x"}, {NULL}}, 10), now);
    assert_contains(run.err, "0 fixed\n");
    assert_contains(run.err, "demo.a is no longer exercised\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(failures_are_matched_by_what_lasts),
        cmocka_unit_test(a_known_failure_stays_visible),
        cmocka_unit_test(another_version_may_word_it_differently),
        cmocka_unit_test(a_failure_that_is_not_exercised_is_not_fixed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
