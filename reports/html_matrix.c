/* The HTML report's overview: how each role fared in each suite. */
#include <string.h>

#include "reports/markup.h"

/* Counts of checks, each under its weightiest verdict. */
struct cell {
    unsigned checks;
    struct sp_counts standing;
};

static struct cell cell_of(const struct sp_digest *digest, const char *suite, enum sp_role role)
{
    struct cell cell = {0};
    for (guint i = 0; i < digest->run->checks->len; i++) {
        const struct sp_check_summary *check = digest->run->checks->pdata[i];
        if (!g_str_has_prefix(check->id, suite) || check->id[strlen(suite)] != '.')
            continue;
        enum sp_verdict verdict = SP_PASS;
        const bool exercised = sp_verdict_from_name(sp_standing_of(sp_counts_for(digest, check->id, role)), &verdict);
        cell.checks += exercised || (check->role == role && sp_is_tested(digest->run, role));
        cell.standing.of[verdict] += exercised;
    }
    return cell;
}

static void put_cell(FILE *to, const char *suite, enum sp_role role, struct cell cell)
{
    static const char *const words[SP_VERDICT_COUNT] = {
        [SP_PASS] = "passed", [SP_INCONCLUSIVE] = "inconclusive", [SP_WARN] = "warned", [SP_FAIL] = "failed"};
    if (!cell.checks) {
        fputs("<td></td>", to);
        return;
    }
    const char *standing = sp_standing_of(cell.standing);
    sp_markup(to, "<td class='%s'><a href='#results' data-suite='%s' data-role='%s'>", standing, suite,
              sp_role_name(role));
    enum sp_verdict verdict = SP_PASS;
    if (sp_verdict_from_name(standing, &verdict))
        sp_markup(to, "%u %s", (unsigned)cell.standing.of[verdict], words[verdict]);
    else
        fputs("not exercised", to);
    sp_markup(to, "<small>%u of %u judged</small></a></td>", (unsigned)sp_judged(cell.standing), cell.checks);
}

void sp_markup_matrix(FILE *to, const struct sp_digest *digest)
{
    g_autoptr(GPtrArray) suites = sp_suites_of(digest->run);
    g_autofree struct cell(*cells)[SP_ROLE_COUNT] = g_malloc_n(suites->len, sizeof *cells);
    bool shown[SP_ROLE_COUNT] = {0};
    for (guint i = 0; i < suites->len; i++) {
        for (enum sp_role role = 0; role < SP_ROLE_COUNT; role++) {
            cells[i][role] = cell_of(digest, suites->pdata[i], role);
            shown[role] = shown[role] || cells[i][role].checks;
        }
    }
    fputs("<h2>Checks by suite and role</h2>\n<div class='scroll'><table id='matrix'><tr><td></td>", to);
    for (enum sp_role role = 0; role < SP_ROLE_COUNT; role++)
        if (shown[role])
            sp_markup(to, "<th scope='col'>%s</th>", sp_role_title(role));
    for (guint i = 0; i < suites->len; i++) {
        unsigned checks = 0;
        for (enum sp_role role = 0; role < SP_ROLE_COUNT; role++)
            checks += cells[i][role].checks;
        if (!checks)
            continue;
        sp_markup(to, "</tr>\n<tr><th scope='row'>%s</th>", (const char *)suites->pdata[i]);
        for (enum sp_role role = 0; role < SP_ROLE_COUNT; role++)
            if (shown[role])
                put_cell(to, suites->pdata[i], role, cells[i][role]);
    }
    fputs("</tr></table></div>\n", to);
}
