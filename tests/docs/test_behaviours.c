/* The table of documented behaviour agrees with the catalogue. */
#include "runner/engine/catalogue.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#define PAGE "docs/behaviours.md"

static bool is_of_a_procedure(const struct sp_check *check)
{
    return g_regex_match_simple("^(paging|qos|transfer|selection|voice)\\.", check->id, 0, 0);
}

static void every_check_of_the_procedures_is_listed(void **state)
{
    const char *page = contents_of(PAGE);
    g_autoptr(GPtrArray) checks = sp_catalogue();
    for (guint i = 0; i < checks->len; i++) {
        const struct sp_check *check = checks->pdata[i];
        g_autofree char *entry = check->variant ? g_strdup_printf("`%s` (`%s`)", check->id, check->variant)
                                                : g_strdup_printf("`%s`", check->id);
        if (is_of_a_procedure(check) && !strstr(page, entry))
            fail_msg(PAGE " lacks %s", entry);
    }
}

static unsigned count_checks(const char *cell, bool variants)
{
    g_autoptr(GRegex) id = g_regex_new("`([^`.]+\\.[^`]+)`", 0, 0, NULL);
    g_autoptr(GMatchInfo) match = NULL;
    unsigned count = 0;
    for (g_regex_match(id, cell, 0, &match); g_match_info_matches(match); g_match_info_next(match, NULL), count++) {
        g_autofree char *name = g_match_info_fetch(match, 1);
        const struct sp_check *check = sp_check_by_id(name);
        if (!check || (check->variant != NULL) != variants)
            fail_msg(PAGE " has %s, which is no check or is in the wrong column", name);
    }
    return count;
}

static void every_behaviour_has_a_check_or_a_reason(void **state)
{
    enum {
        BEHAVIOUR = 3,
        CHECKS,
        VARIANTS,
        LIMIT,
        CELLS = LIMIT + 2
    };
    const char *rule = strstr(contents_of(PAGE), "---|\n");
    assert_non_null(rule);
    g_auto(GStrv) rows = g_strsplit(strchr(rule, '\n') + 1, "\n", -1);
    assert_true(g_strv_length(rows) > 1);
    for (char **row = rows; **row; row++) {
        g_auto(GStrv) cells = g_strsplit(*row, "|", -1);
        assert_int_equal(g_strv_length(cells), CELLS);
        const unsigned checks = count_checks(cells[CHECKS], false) + count_checks(cells[VARIANTS], true);
        if (!checks && !*g_strstrip(cells[LIMIT]))
            fail_msg("neither a check nor a reason for:%s", cells[BEHAVIOUR]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_check_of_the_procedures_is_listed),
        cmocka_unit_test(every_behaviour_has_a_check_or_a_reason),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
