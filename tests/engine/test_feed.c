/* The hold and the clock of live traffic, with a feed whose time is made up. */
#include "tests/support/test.h"

#include "runner/engine/catalogue.h"
#include "runner/engine/judge.h"
#include "tests/support/flows.h"
#include "tests/support/traffic.h"

#define PAGED "include common/registered-on-both-accesses.flow\n10 amf > gnb paging origin=non-3gpp\n"
#define NO_LIST PAGED "ue > amf service-request service-type=mobile-terminated\n"

/* The flow's frames, and then silence. */
struct script {
    const char *check;
    int silence;
    int drop_shows_at; /* the second of silence; 0 for never */

    GArray *traffic;
    guint next;
    int second;
    int announced_at; /* 0 for never */
    int ended_at;     /* the first second of silence at which the check had a result */
};

static const struct sp_result *result_of(const struct sp_outcome *outcome, const char *check)
{
    for (guint i = 0; i < outcome->results->len; i++)
        if (g_str_equal(((struct sp_result *)outcome->results->pdata[i])->check, check))
            return outcome->results->pdata[i];
    return NULL;
}

static bool next(void *context, bool stopping, struct sp_arrival *arrival, struct sp_outcome *outcome)
{
    struct script *script = context;
    if (script->next < script->traffic->len) {
        arrival->frame = *frame_at(script->traffic, script->next++);
        return true;
    }
    if (!script->ended_at && result_of(outcome, script->check))
        script->ended_at = script->second;
    script->second++;
    *arrival = (struct sp_arrival){.frame.time =
                                       frame_at(script->traffic, script->next - 1)->time + script->second * SP_SECOND,
                                   .quiet = true,
                                   .after_drop = script->second == script->drop_shows_at};
    return script->second <= script->silence;
}

static void announce(void *context, const struct sp_outcome *outcome, const struct sp_result *result)
{
    struct script *script = context;
    if (!g_str_equal(result->check, script->check))
        return;
    assert_int_equal(script->announced_at, 0);
    script->announced_at = script->second;
}

static enum sp_verdict verdict_of(struct script *script, const char *flow)
{
    script->traffic = traffic_read(capture_of("feed.pcap", flow));
    g_autoptr(GPtrArray) checks = sp_catalogue();
    const struct sp_feed feed = {script, next, announce, script};
    struct sp_outcome *outcome =
        sp_judge(&(struct sp_input){.path = "feed", .feed = &feed},
                 &(struct sp_judging){(const struct sp_check *const *)checks->pdata, checks->len});
    const struct sp_result *result = result_of(outcome, script->check);
    assert_non_null(result);
    const enum sp_verdict verdict = result->verdict;
    sp_outcome_free(outcome);
    return verdict;
}

static void a_breach_is_announced_once_after_the_hold(void **state)
{
    struct script script = {"paging.non3gpp.allowed-list-sent", .silence = 20};
    assert_int_equal(verdict_of(&script, NO_LIST), SP_FAIL);
    assert_in_range(script.announced_at, SP_HOLD_SECONDS, SP_HOLD_SECONDS + 1);
}

static void a_loss_within_the_hold_withdraws_it_unannounced(void **state)
{
    struct script script = {"paging.non3gpp.allowed-list-sent", .silence = 20, .drop_shows_at = 3};
    assert_int_equal(verdict_of(&script, NO_LIST), SP_INCONCLUSIVE);
    assert_int_equal(script.announced_at, 0);
}

static void what_was_announced_stands(void **state)
{
    struct script script = {"paging.non3gpp.allowed-list-sent", .silence = 20, .drop_shows_at = 15};
    assert_int_equal(verdict_of(&script, NO_LIST), SP_FAIL);
}

static void a_wait_ends_by_the_clock_and_a_dead_link_proves_nothing(void **state)
{
    struct script script = {"paging.page.answered", .silence = 300};
    assert_int_equal(verdict_of(&script, PAGED), SP_INCONCLUSIVE);
    assert_in_range(script.ended_at, 60, 180);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_breach_is_announced_once_after_the_hold),
        cmocka_unit_test(a_loss_within_the_hold_withdraws_it_unannounced),
        cmocka_unit_test(what_was_announced_stands),
        cmocka_unit_test(a_wait_ends_by_the_clock_and_a_dead_link_proves_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
