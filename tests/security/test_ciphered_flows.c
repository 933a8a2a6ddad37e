/* Every flow gets the same verdicts under a real cipher, with keys, as in the clear. FLOWS=text picks some. */
#include <string.h>

#include "runner/crypto/algorithms.h"
#include "runner/state/keys.h"
#include "tests/support/flows.h"
#include "tests/support/test.h"

static const char test_sim[] = "fixtures/flows/security/test-sim.csv";

/* These have more to say with keys or with a real cipher, but nothing worse. */
static const char *const about_ciphering[] = {"security.authentication.autn", "security.authentication.res",
                                              "security.integrity.mac", "paging.initial.container-ciphered", NULL};

static bool has_note(const struct sp_outcome *outcome, const char *part)
{
    for (guint i = 0; i < outcome->notes->len; i++)
        if (strstr(outcome->notes->pdata[i], part))
            return true;
    return false;
}

/* A key that fails also hides later GUTIs, so the lack of an authentication must be the only reason. */
static bool starts_after_authentication(const struct sp_outcome *outcome)
{
    for (enum sp_lock lock = 0; lock < SP_LOCK_COUNT; lock++)
        if (has_note(outcome, sp_lock_text(lock)) != (lock == SP_NO_AUTHENTICATION))
            return false;
    return true;
}

/* A flow that leaves a message unciphered on purpose, or writes out its own protection, means something else then. */
static bool sets_own_protection(const struct sp_timeline *timeline)
{
    for (guint i = 0; i < timeline->lines->len; i++) {
        for (const struct sp_term *term = ((struct sp_line *)timeline->lines->pdata[i])->message; term;
             term = term->next) {
            for (const struct sp_param *param = term->params; param; param = param->next) {
                const bool unciphered =
                    g_str_equal(param->key, "unciphered") || g_strcmp0(param->text, "unciphered") == 0;
                if (unciphered || g_str_equal(param->key, "mac") || g_str_equal(param->key, "wrong-res") ||
                    g_str_equal(param->key, "wrong-autn") ||
                    (g_str_equal(term->name, "raw-nas") && g_str_equal(param->key, "octets")))
                    return true;
            }
        }
    }
    return false;
}

static char *verdicts_of(const struct sp_outcome *outcome)
{
    GString *text = g_string_new(NULL);
    for (guint i = 0; i < outcome->results->len; i++) {
        const struct sp_result *result = outcome->results->pdata[i];
        if (result->verdict >= SP_WARN || !g_strv_contains(about_ciphering, result->check))
            g_string_append_printf(text, "%s %s by %s in frame %u\n", sp_verdict_name(result->verdict), result->check,
                                   sp_role_name(result->role), result->frame);
    }
    return g_string_free(text, FALSE);
}

static void print_missing(const char *heading, const char *from, const char *in)
{
    g_auto(GStrv) lines = g_strsplit(from, "\n", 0);
    for (char **line = lines; *line; line++)
        if (!strstr(in, *line))
            print_error("    %s: %s\n", heading, *line);
}

/* With `algorithms`, under those and with keys. NULL if the flow is not one to compare. */
static char *verdicts_under(const struct flow_name *flow, const char *algorithms)
{
    struct sp_timeline *timeline = sp_timeline_load(flow->path, flow->variant);
    const bool comparable = !timeline->keys && !sets_own_protection(timeline);
    if (algorithms) {
        flow_cipher_with(timeline, algorithms);
        timeline->keys = test_sim;
    }
    const char *capture = comparable ? flow_capture(timeline, "flow.pcap") : NULL;
    struct sp_outcome *outcome = capture ? flow_judge(timeline, capture) : NULL;
    char *verdicts = NULL;
    if (outcome &&
        !(algorithms ? starts_after_authentication(outcome) : has_note(outcome, "ciphered, wholly or in part")))
        verdicts = verdicts_of(outcome);
    if (outcome)
        sp_outcome_free(outcome);
    sp_timeline_free(timeline);
    return verdicts;
}

static void verdicts_are_the_same_under_a_cipher(void **state)
{
    static const char *const algorithms[] = {"nea2,nia2", "nea1,nia1", "nea3,nia3", "nea1,nia2", "nea2,nia3"};
    const size_t choices = sp_has_algorithm(SP_ZUC) ? G_N_ELEMENTS(algorithms) : 1;
    const char *wanted = g_getenv("FLOWS");
    g_autoptr(GPtrArray) flows = flows_below("fixtures/flows");
    unsigned compared = 0;
    unsigned different = 0;
    for (guint i = 0; i < flows->len; i++) {
        const struct flow_name *flow = flows->pdata[i];
        const char *chosen = algorithms[g_str_hash(flow->title) % choices];
        g_autofree char *clear = !wanted || strstr(flow->title, wanted) ? verdicts_under(flow, NULL) : NULL;
        g_autofree char *ciphered = clear ? verdicts_under(flow, chosen) : NULL;
        compared += ciphered != NULL;
        if (!ciphered || g_str_equal(clear, ciphered))
            continue;
        different++;
        print_error("%s differs under %s\n", flow->title, chosen);
        print_missing("only in the clear", clear, ciphered);
        print_missing("only ciphered", ciphered, clear);
    }
    print_message("%u of %u flows and variants compared, %u different\n", compared, flows->len, different);
    assert_int_equal(different, 0);
    /* Most flows start with an authentication. If they drop out, keys have stopped working. */
    assert_true(wanted ? compared > 0 : compared > flows->len / 2);
}

static unsigned count_misleading_results(const struct flow_name *flow, const struct sp_outcome *outcome)
{
    unsigned count = 0;
    for (guint i = 0; i < outcome->results->len; i++) {
        const struct sp_result *result = outcome->results->pdata[i];
        const bool keyed =
            g_strv_contains(about_ciphering, result->check) && g_str_has_prefix(result->check, "security.");
        if (strstr(result->observed, "--keys") || (keyed && result->verdict >= SP_WARN)) {
            print_error("%s: %s %s: %s\n", flow->title, sp_verdict_name(result->verdict), result->check,
                        result->observed);
            count++;
        }
    }
    return count;
}

static void a_wrong_key_fails_nobody_and_no_result_asks_for_keys(void **state)
{
    g_autoptr(GPtrArray) flows = flows_below("fixtures/flows");
    unsigned misleading = 0;
    for (guint i = 0; i < flows->len; i++) {
        const struct flow_name *flow = flows->pdata[i];
        struct sp_timeline *timeline = sp_timeline_load(flow->path, flow->variant);
        const bool is_about_keys = g_str_has_prefix(flow->path, "fixtures/flows/security/");
        flow_cipher(timeline);
        timeline->keys = "fixtures/flows/security/wrong-key.csv";
        const char *capture = is_about_keys ? NULL : flow_capture(timeline, "flow.pcap");
        struct sp_outcome *outcome = capture ? flow_judge(timeline, capture) : NULL;
        if (outcome) {
            misleading += count_misleading_results(flow, outcome);
            sp_outcome_free(outcome);
        }
        sp_timeline_free(timeline);
    }
    assert_int_equal(misleading, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(verdicts_are_the_same_under_a_cipher),
        cmocka_unit_test(a_wrong_key_fails_nobody_and_no_result_asks_for_keys),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
