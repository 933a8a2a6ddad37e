/* Every failure of every flow has an excerpt that gives it again, and gives no failure that the flow lacks. */
#include "tests/support/flows.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

static bool expects_a_failure(const struct sp_timeline *timeline)
{
    for (guint i = 0; i < timeline->expectations->len; i++)
        if (g_str_equal(((const struct sp_expectation *)timeline->expectations->pdata[i])->verdict, "fail"))
            return true;
    return false;
}

static bool has_failure(const struct sp_outcome *outcome, const struct sp_result *wanted)
{
    for (guint i = 0; i < outcome->results->len; i++) {
        const struct sp_result *result = outcome->results->pdata[i];
        if (result->verdict == SP_FAIL && result->role == wanted->role && g_str_equal(result->check, wanted->check))
            return true;
    }
    return false;
}

static bool is_faithful(const struct sp_timeline *timeline, const struct sp_outcome *whole,
                        const struct sp_result *failure)
{
    assert_non_null(failure->evidence);
    struct sp_outcome *excerpt = flow_judge(timeline, failure->evidence);
    bool faithful = has_failure(excerpt, failure);
    for (guint i = 0; i < excerpt->results->len; i++) {
        const struct sp_result *result = excerpt->results->pdata[i];
        if (result->verdict == SP_FAIL && !has_failure(whole, result)) {
            print_error("only the excerpt fails %s: %s\n", result->check, result->observed);
            faithful = false;
        }
    }
    sp_outcome_free(excerpt);
    return faithful;
}

static void excerpts_are_faithful(void **state)
{
    g_autoptr(GPtrArray) flows = flows_below("fixtures/flows");
    unsigned count = 0;
    unsigned wrong = 0;
    for (guint i = 0; i < flows->len; i++) {
        const struct flow_name *flow = flows->pdata[i];
        struct sp_timeline *timeline = sp_timeline_load(flow->path, flow->variant);
        const char *capture = expects_a_failure(timeline) ? flow_capture(timeline, "flow.pcap") : NULL;
        struct sp_outcome *whole = capture ? flow_judge_with_evidence(timeline, capture, scratch_path("")) : NULL;
        for (guint j = 0; whole && j < whole->results->len; j++) {
            const struct sp_result *result = whole->results->pdata[j];
            count += result->verdict == SP_FAIL;
            if (result->verdict == SP_FAIL && !is_faithful(timeline, whole, result)) {
                print_error("%s: the excerpt for %s is not faithful\n", flow->title, result->check);
                wrong++;
            }
        }
        g_clear_pointer(&whole, sp_outcome_free);
        sp_timeline_free(timeline);
    }
    print_message("%u excerpts, %u wrong\n", count, wrong);
    assert_int_not_equal(count, 0);
    assert_int_equal(wrong, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(excerpts_are_faithful),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
