/* The findings of the HTML report: one card for each, with its repeats folded into it. */
#include "reports/markup.h"

enum {
    DRAWN = 10,   /* of one finding's repeats, how many get a diagram */
    LISTED = 200, /* and how many a line */
};

struct writer {
    FILE *to;
    const struct sp_digest *digest;
    sp_describer *describe;
};

static const char *title_of(const struct sp_run *run, const char *id)
{
    for (guint i = 0; i < run->checks->len; i++) {
        const struct sp_check_summary *check = run->checks->pdata[i];
        if (g_str_equal(check->id, id))
            return check->title;
    }
    return id;
}

static void put_place(FILE *to, const struct sp_finding *finding)
{
    g_autofree char *party = sp_party_text(finding->result);
    g_autofree char *filter = sp_filter_text(finding->result);
    sp_markup(to,
              "<p><b>%s</b> <span class='soft'>in</span> <bdi>%s</bdi> <code class='filter' title='Wireshark display "
              "filter'>%s</code></p>\n",
              party, finding->outcome->capture, filter);
    if (finding->result->evidence)
        sp_markup(to, "<p class='soft'>Evidence: <code>%s</code></p>\n", finding->result->evidence);
}

static void put_exhibits(const struct writer *writer, const struct sp_result *result)
{
    fputs("<div class='exhibits'>", writer->to);
    sp_markup_ladder(writer->to, result);
    if (result->value_kind && result->value) {
        g_autofree char *decoded = writer->describe(result->value_kind, result->value);
        sp_markup(writer->to, "<div class='value'><h4>Decoded, as %s</h4>", result->value_kind);
        if (decoded)
            sp_markup_lines(writer->to, decoded);
        sp_markup(writer->to, "<code class='soft'>%s</code></div>", result->value);
    }
    fputs("</div>\n", writer->to);
}

static void put_repeats(const struct writer *writer, const struct sp_group *group)
{
    FILE *to = writer->to;
    const guint count = group->findings->len;
    if (count == 1)
        return;
    g_autofree char *spread = sp_spread_text(group);
    sp_markup(to, "<details><summary>Seen %s</summary>\n", spread);
    for (guint i = 1; i < MIN(count, LISTED); i++) {
        const struct sp_result *result = sp_finding_at(group, i)->result;
        fputs("<div class='repeat'>", to);
        put_place(to, sp_finding_at(group, i));
        if (g_strcmp0(result->observed, sp_finding_at(group, 0)->result->observed) != 0)
            sp_markup(to, "<p>%s</p>", result->observed);
        if (i < DRAWN)
            put_exhibits(writer, result);
        fputs("</div>\n", to);
    }
    if (count > LISTED)
        sp_markup(to, "<p class='soft'>The JSON report lists the other %u.</p>", count - LISTED);
    fputs("</details>", to);
}

static void put_card(const struct writer *writer, const struct sp_group *group)
{
    FILE *to = writer->to;
    const struct sp_result *result = sp_finding_at(group, 0)->result;
    const char *verdict = sp_verdict_name(result->verdict);
    const bool known = group->heading == SP_HEADING_KNOWN;
    g_autofree char *suite = sp_suite_of(result->check);
    sp_markup(to,
              "<article class='%s' data-verdict='%s' data-suite='%s' data-role='%s'>\n"
              "<header><h3><span class='tag'>%s</span> %s</h3><p class='soft'><code>%s</code> &middot; %s",
              known ? "known" : verdict, verdict, suite, sp_role_name(result->role), known ? "known failure" : verdict,
              title_of(writer->digest->run, result->check), result->check, result->clause);
    if (result->variant)
        sp_markup(to, " &middot; by the declared variant <code>%s</code>, not a 3GPP rule", result->variant);
    sp_markup(to,
              "</p></header>\n<div class='versus'><div><h4>Expected</h4><p>%s</p></div>"
              "<div><h4>Observed</h4><p>%s</p></div></div>\n",
              result->expected, result->observed);
    put_place(to, sp_finding_at(group, 0));
    put_exhibits(writer, result);
    put_repeats(writer, group);
    fputs("</article>\n", to);
}

void sp_markup_findings(FILE *to, const struct sp_digest *digest, sp_describer *describe)
{
    static const char *const titles[SP_HEADING_NONE] = {
        [SP_HEADING_FAIL] = "Failures",
        [SP_HEADING_KNOWN] = "Known failures",
        [SP_HEADING_WARN] = "Warnings",
        [SP_HEADING_OTHER_PARTY] = "Faults of other parties, which are not under test",
        [SP_HEADING_NOTE] = "Passes worth noting",
        [SP_HEADING_INCONCLUSIVE] = "Inconclusive",
    };
    const struct writer writer = {to, digest, describe};
    enum sp_heading heading = SP_HEADING_NONE;
    for (guint i = 0; i < digest->groups->len; i++) {
        const struct sp_group *group = digest->groups->pdata[i];
        if (group->heading != heading) {
            fputs(i ? "</section>\n" : "", to);
            sp_markup(to, "<section class='filtered'><h2>%s</h2>\n", titles[group->heading]);
        }
        heading = group->heading;
        put_card(&writer, group);
    }
    fputs(digest->groups->len ? "</section>\n" : "", to);
}
