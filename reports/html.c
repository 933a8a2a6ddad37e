/* The HTML report: one page that needs no other file, and no script except for its filters. */
#include <inttypes.h>

#include "reports/markup.h"

/* Made by reports.mk. */
extern const char sp_page_css[];
extern const char sp_page_js[];

static void put_head(FILE *to, const char *title)
{
    g_autoptr(GChecksum) checksum = g_checksum_new(G_CHECKSUM_SHA256);
    g_checksum_update(checksum, (const guchar *)sp_page_js, -1);
    guint8 hash[32];
    gsize length = sizeof hash;
    g_checksum_get_digest(checksum, hash, &length);
    g_autofree char *script_hash = g_base64_encode(hash, length);

    sp_markup(to,
              "<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'>\n"
              "<meta http-equiv='Content-Security-Policy' content=\"default-src 'none'; style-src 'unsafe-inline'; "
              "script-src 'sha256-%s'\">\n<meta name='viewport' content='width=device-width, initial-scale=1'>\n"
              "<title>%s</title>\n",
              script_hash, title);
    fprintf(to, "<style>\n%s</style></head>\n<body>\n", sp_page_css);
}

static void put_conclusion(FILE *to, const struct sp_digest *digest)
{
    static const char *const styles[] = {
        [SP_CONFORMS] = "pass", [SP_DOES_NOT_CONFORM] = "fail", [SP_INCOMPLETE] = "warn"};
    const uint64_t failures = digest->tested.of[SP_FAIL];
    const char *headline = "no failures";
    const char *style = "pass";
    if (digest->conclusion != SP_NO_CONCLUSION) {
        headline = sp_conclusion_name(digest->conclusion);
        style = styles[digest->conclusion];
    } else if (failures) {
        headline = failures > digest->known ? "failures found" : "no new failures";
        style = failures > digest->known ? "fail" : "known";
    } else if (!sp_judged(digest->tested) || digest->unreadable || digest->run->interrupted) {
        headline = sp_judged(digest->tested) ? "no failures in what could be read" : "nothing was judged";
        style = "warn";
    }
    g_autofree char *grounds = sp_grounds_text(digest);
    g_autofree char *counts = sp_counts_text(digest->tested);
    g_autofree char *reading = sp_reading_text(digest);
    sp_markup(to, "<div id='conclusion' class='%s'><strong>%s</strong>\n<p>%s. Verdicts: %s.</p>\n", style, headline,
              grounds, counts);
    if (digest->run->profile)
        sp_markup(to, "<p class='soft'>Under test: %s. Read: %s.</p></div>\n", digest->run->profile->tested, reading);
    else
        sp_markup(to, "<p class='soft'>Read: %s.</p></div>\n", reading);
}

static void put_unmet(FILE *to, const struct sp_digest *digest)
{
    if (!digest->unmet->len)
        return;
    fputs("<section id='unmet'><h2>Required, and never judged</h2>\n"
          "<table><tr><th>Check</th><th>Traffic that would exercise it</th><th>Interfaces</th></tr>\n",
          to);
    for (guint i = 0; i < digest->unmet->len; i++) {
        const struct sp_check_summary *check = digest->unmet->pdata[i];
        g_autofree char *needs = sp_joined(check->needs, ", ");
        sp_markup(to, "<tr><td>%s<br><code class='soft'>%s</code></td><td>%s%s</td><td class='clause'>%s</td></tr>\n",
                  check->title, check->id, check->exercise,
                  sp_counts_of(digest, check->id).of[SP_INCONCLUSIVE] ? " (so far only inconclusive)" : "", needs);
    }
    fputs("</table></section>\n", to);
}

static void put_list(FILE *to, const char *label, const GPtrArray *texts)
{
    if (!texts->len)
        return;
    sp_markup(to, "<dt>%s</dt><dd>", label);
    for (guint i = 0; i < texts->len; i++)
        sp_markup(to, "%s<br>", (const char *)texts->pdata[i]);
    fputs("</dd>\n", to);
}

static void put_baseline(FILE *to, const struct sp_digest *digest)
{
    const struct sp_comparison *baseline = digest->run->baseline;
    if (!baseline)
        return;
    sp_markup(to,
              "<section id='baseline'><h2>Since the baseline</h2>\n<dl><dt>Baseline</dt><dd>%s</dd>"
              "<dt>Failures</dt><dd>%" PRIu64 " new, %" PRIu64 " known</dd>\n",
              baseline->file, digest->tested.of[SP_FAIL] - digest->known, digest->known);
    put_list(to, "Fixed", baseline->fixed);
    put_list(to, "No longer exercised", baseline->unexercised);
    fputs("</dl></section>\n", to);
}

static void put_filters(FILE *to, const struct sp_run *run)
{
    fputs("<form id='filters' hidden><select name='verdict' aria-label='Verdict'><option value=''>any verdict</option>"
          "<option>fail</option><option>warn</option><option>inconclusive</option><option>pass</option>"
          "<option value='idle'>not exercised</option></select>\n"
          "<select name='suite' aria-label='Suite'><option value=''>any suite</option>",
          to);
    g_autoptr(GPtrArray) suites = sp_suites_of(run);
    for (guint i = 0; i < suites->len; i++)
        sp_markup(to, "<option>%s</option>", (const char *)suites->pdata[i]);
    fputs("</select>\n<select name='role' aria-label='Role'><option value=''>any role</option>", to);
    for (enum sp_role role = SP_UE; role < SP_ROLE_COUNT; role++)
        sp_markup(to, "<option value='%s'>%s</option>", sp_role_name(role), sp_role_title(role));
    fputs(
        "</select>\n<input name='text' type='search' aria-label='Search' placeholder='IMSI, clause, capture, any word'>"
        "<button type='reset'>Clear</button><output name='shown' class='soft'></output></form>\n",
        to);
}

static void put_check(FILE *to, const struct sp_digest *digest, const struct sp_check_summary *check)
{
    g_autoptr(GPtrArray) roles = g_ptr_array_new();
    for (enum sp_role role = 0; role < SP_ROLE_COUNT; role++) {
        const struct sp_counts counts = sp_counts_for(digest, check->id, role);
        if (sp_judged(counts) || counts.of[SP_INCONCLUSIVE] || (role == check->role && sp_is_tested(digest->run, role)))
            g_ptr_array_add(roles, (void *)sp_role_name(role));
    }
    if (!roles->len)
        return;
    const struct sp_counts counts = sp_counts_of(digest, check->id);
    const char *standing = sp_standing_of(counts);
    g_autofree char *suite = sp_suite_of(check->id);
    g_autofree char *role_names = sp_joined(roles, " ");
    sp_markup(to,
              "<tr data-verdict='%s' data-suite='%s' data-role='%s'><td><span class='tag %s'>%s</span></td>"
              "<td>%s<br><code class='soft'>%s</code></td><td class='clause'>%s</td>",
              standing, suite, role_names, standing, g_str_equal(standing, "idle") ? "not exercised" : standing,
              check->title, check->id, check->clause);
    sp_markup(to,
              "<td class='number'>%" PRIu64 "</td><td class='number'>%" PRIu64 "</td><td class='number'>%" PRIu64
              "</td><td class='number'>%" PRIu64 "</td></tr>\n",
              counts.of[SP_FAIL], counts.of[SP_WARN], counts.of[SP_PASS], counts.of[SP_INCONCLUSIVE]);
}

static void put_checks(FILE *to, const struct sp_digest *digest)
{
    const GPtrArray *checks = digest->run->checks;
    fputs("<section id='checks' class='filtered'><h2>Every check</h2>\n<div class='scroll'><table><thead><tr>"
          "<th>Verdict</th><th>Check</th><th>Clause</th><th class='number'>Fail</th><th class='number'>Warn</th>"
          "<th class='number'>Pass</th><th class='number'>Inconclusive</th></tr></thead>\n",
          to);
    for (int idle = 0; idle <= 1; idle++) {
        for (guint i = 0; i < checks->len; i++) {
            const struct sp_check_summary *check = checks->pdata[i];
            if (g_str_equal(sp_standing_of(sp_counts_of(digest, check->id)), "idle") == idle)
                put_check(to, digest, check);
        }
    }
    fputs("</table></div></section>\n", to);
}

static void put_captures(FILE *to, const struct sp_digest *digest)
{
    const struct sp_run *run = digest->run;
    fputs(
        "<section id='captures'><h2>Captures</h2>\n<div class='scroll'><table><thead><tr><th>Capture, and SHA-256</th>"
        "<th class='number'>Frames</th><th class='number'>Subscribers</th><th>Interfaces</th></tr></thead>\n",
        to);
    for (guint i = 0; i < run->outcomes->len; i++) {
        const struct sp_outcome *outcome = run->outcomes->pdata[i];
        sp_markup(to, "<tr><td><bdi>%s</bdi>", outcome->capture);
        if (outcome->sha256)
            sp_markup(to, "<br><code class='soft'>%s</code>", outcome->sha256);
        for (guint j = 0; j < outcome->hashes->len; j++)
            sp_markup(to, "<br><code class='soft'>%s</code>", (const char *)outcome->hashes->pdata[j]);
        if (outcome->error)
            sp_markup(to, "<br><span class='tag fail'>error</span> %s", outcome->error);
        for (guint j = 0; j < outcome->notes->len; j++)
            sp_markup(to, "<br><span class='tag warn'>note</span> %s", (const char *)outcome->notes->pdata[j]);
        g_autofree char *interfaces = sp_joined(outcome->interfaces, ", ");
        sp_markup(to,
                  "</td><td class='number'>%" PRIu64 "</td><td class='number'>%" PRIu64
                  "</td><td class='clause'>%s</td></tr>\n",
                  outcome->frames, outcome->subscribers, interfaces);
    }
    fputs("</table></div>\n", to);
    if (run->passed_over)
        sp_markup(to, "<p class='soft'>%" PRIu64 " other file%s passed over.</p>", run->passed_over,
                  sp_plural(run->passed_over));
    for (guint i = 0; i < digest->wanted->len; i++) {
        const struct sp_count *want = &g_array_index(digest->wanted, struct sp_count, i);
        fputs(i ? "; " : "<p class='soft'>More checks could run on a capture with other interfaces: ", to);
        sp_markup(to, "%" PRIu64 " with %s", want->count, want->name);
    }
    fputs(digest->wanted->len ? ".</p></section>\n" : "</section>\n", to);
}

static void put_profile(FILE *to, const struct sp_declaration *profile)
{
    if (!profile)
        return;
    sp_markup(to,
              "<section "
              "id='profile'><h2>Profile</h2>\n<dl><dt>File</dt><dd>%s</dd><dt>SHA-256</dt><dd><code>%s</code></dd>\n",
              profile->file, profile->sha256);
    if (profile->release)
        sp_markup(to, "<dt>3GPP release</dt><dd>%" PRIu64 "</dd>\n", profile->release);
    put_list(to, "Declared variants", profile->variants);
    fputs("</dl>", to);
    sp_markup_lines(to, profile->text);
    fputs("</section>\n", to);
}

void sp_write_html(FILE *to, const struct sp_digest *digest, sp_describer *describe)
{
    const struct sp_run *run = digest->run;
    g_autofree char *product = run->profile ? sp_product_text(run->profile) : NULL;
    g_autofree char *title = g_strjoin(": ", "Signalling conformance", product, NULL);
    put_head(to, title);
    sp_markup(to, "<h1>%s</h1>\n", title);
    put_conclusion(to, digest);
    sp_markup_matrix(to, digest);
    put_unmet(to, digest);
    put_baseline(to, digest);
    fputs("<main id='results'>\n", to);
    put_filters(to, run);
    sp_markup_findings(to, digest, describe);
    put_checks(to, digest);
    fputs("</main>\n", to);
    put_captures(to, digest);
    put_profile(to, run->profile);
    sp_markup(to,
              "<footer>Judged by sigproof %s%s%s. This report is evidence for acceptance, drawn from the captures "
              "listed. It is not an official certification.</footer>\n",
              run->version, run->wireshark ? " with libwireshark " : "", run->wireshark);
    fprintf(to, "<script>%s</script>\n</body></html>\n", sp_page_js);
}
