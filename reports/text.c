/* The report for a terminal or a CI log. What matters most comes last, where it stays on the screen. */
#include <inttypes.h>
#include <string.h>

#include "reports/reports.h"
#include "runner/results/text.h"

enum {
    PLACES_SHOWN = 3,
    LINES_SHOWN = 8, /* of each list in the summary */
};

static const char red[] = "1;31", green[] = "1;32", yellow[] = "1;33", cyan[] = "36", bold[] = "1";

struct page {
    GString *text;
    bool colour;
};

/* Everything is written through here, so that no text from a capture or a file name can act on the terminal. */
G_GNUC_PRINTF(3, 4) static void put(const struct page *page, const char *style, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *raw = g_strdup_vprintf(format, arguments);
    va_end(arguments);

    g_autofree char *safe = sp_printable(raw);
    if (style && page->colour)
        g_string_append_printf(page->text, "\033[%sm%s\033[0m", style, safe);
    else
        g_string_append(page->text, safe);
}

static void end_line(const struct page *page)
{
    g_string_append_c(page->text, '\n');
}

static void put_heading(const struct page *page, const char *heading)
{
    put(page, bold, "%s", heading);
    end_line(page);
}

static void put_field(const struct page *page, const char *label, const char *value)
{
    if (!value || !*value)
        return;
    put(page, NULL, "      %-9s %s", label, value);
    end_line(page);
}

static void put_place(const struct page *page, const struct sp_finding *finding)
{
    g_autofree char *filter = sp_filter_text(finding->result);
    put(page, NULL, "      %s   %s", finding->outcome->capture, filter);
}

static void put_repeats(const struct page *page, const struct sp_group *group, guint places)
{
    const guint repeats = group->findings->len - 1;
    for (guint i = 1; i <= MIN(repeats, places); i++) {
        g_autofree char *party = sp_party_text(sp_finding_at(group, i)->result);
        put_place(page, sp_finding_at(group, i));
        put(page, NULL, "   %s", party);
        end_line(page);
    }
    if (repeats > places) {
        g_autofree char *spread = sp_spread_text(group);
        put(page, NULL, "      and %u more: in all %s", repeats - places, spread);
        end_line(page);
    }
}

void sp_draw_group(GString *text, const struct sp_group *group, guint places, bool colour)
{
    static const struct {
        const char *word;
        const char *style;
    } tags[SP_VERDICT_COUNT] = {
        [SP_PASS] = {"NOTE", cyan},
        [SP_INCONCLUSIVE] = {"OPEN", NULL},
        [SP_WARN] = {"WARN", yellow},
        [SP_FAIL] = {"FAIL", red},
    };
    const struct page page = {text, colour};
    const struct sp_result *result = sp_finding_at(group, 0)->result;
    g_autofree char *party = sp_party_text(result);

    if (group->heading == SP_HEADING_KNOWN)
        put(&page, yellow, "KNOWN ");
    else
        put(&page, tags[result->verdict].style, "%s  ", tags[result->verdict].word);
    put(&page, bold, "%s", result->check);
    put(&page, NULL, "   %s   %s", party, result->clause ? result->clause : "");
    end_line(&page);
    if (result->verdict != SP_PASS)
        put_field(&page, "expected", result->expected);
    put_field(&page, "observed", result->observed);
    if (result->variant) {
        g_autofree char *variant = g_strconcat(result->variant, ", as the profile declares; not a 3GPP rule", NULL);
        put_field(&page, "variant", variant);
    }
    put_place(&page, sp_finding_at(group, 0));
    end_line(&page);
    put_field(&page, "evidence", result->evidence);
    put_repeats(&page, group, places);
}

/* Groups come sorted by check, so each check gets one entry: its count, and the reason that it gives most often. */
static void put_inconclusives(const struct page *page, const struct sp_digest *digest)
{
    const GPtrArray *groups = digest->groups;
    const struct sp_group *commonest = NULL;
    bool any = false;
    for (guint i = 0; i < groups->len; i++) {
        const struct sp_group *group = groups->pdata[i];
        if (group->heading != SP_HEADING_INCONCLUSIVE)
            continue;
        if (!commonest || group->findings->len > commonest->findings->len)
            commonest = group;
        const struct sp_result *result = sp_finding_at(commonest, 0)->result;
        if (i + 1 < groups->len && g_str_equal(sp_finding_at(groups->pdata[i + 1], 0)->result->check, result->check))
            continue;
        if (!any)
            put_heading(page, "Inconclusive");
        any = true;
        put(page, NULL, "%5" PRIu64 " %s: %s", sp_counts_of(digest, result->check).of[SP_INCONCLUSIVE], result->check,
            result->observed ? result->observed : "");
        end_line(page);
        commonest = NULL;
    }
    if (any)
        end_line(page);
}

static bool put_groups(const struct page *page, const struct sp_digest *digest, enum sp_heading heading,
                       const char *title)
{
    bool any = false;
    for (guint i = 0; i < digest->groups->len; i++) {
        const struct sp_group *group = digest->groups->pdata[i];
        if (group->heading != heading)
            continue;
        if (title && !any)
            put_heading(page, title);
        any = true;
        sp_draw_group(page->text, group, heading == SP_HEADING_FAIL ? PLACES_SHOWN : 0, page->colour);
        end_line(page);
    }
    return any;
}

/* One entry of the summary: a label, and lines beside it. Takes the lines. */
static void put_entry(const struct page *page, const char *label, GPtrArray *lines, guint shown)
{
    for (guint i = 0; i < lines->len && i <= shown; i++) {
        put(page, bold, "%-13s", i ? "" : label);
        if (i == shown && lines->len > shown + 1)
            put(page, NULL, "and %u more, which --json and --html list", lines->len - shown);
        else
            put(page, NULL, "%s", (const char *)lines->pdata[i]);
        end_line(page);
    }
    g_ptr_array_unref(lines);
}

static GPtrArray *lines_new(void)
{
    return g_ptr_array_new_with_free_func(g_free);
}

G_GNUC_PRINTF(2, 3) static void add_line(GPtrArray *lines, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_ptr_array_add(lines, g_strdup_vprintf(format, arguments));
    va_end(arguments);
}

static GPtrArray *read_lines(const struct sp_digest *digest)
{
    GPtrArray *lines = lines_new();
    g_ptr_array_add(lines, sp_reading_text(digest));
    g_autofree char *interfaces = sp_joined(digest->interfaces, ", ");
    if (*interfaces)
        add_line(lines, "interfaces: %s", interfaces);
    if (digest->run->shards)
        add_line(lines, "shard %" PRIu64 " of %" PRIu64, digest->run->shard, digest->run->shards);
    return lines;
}

/* A note that many captures share is given once, with the first of them. */
static void add_notes(GPtrArray *lines, const GPtrArray *outcomes)
{
    struct note {
        const char *capture;
        const char *text;
        guint repeats;
    };
    g_autoptr(GPtrArray) notes = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GHashTable) by_shape = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (guint i = 0; i < outcomes->len; i++) {
        const struct sp_outcome *outcome = outcomes->pdata[i];
        for (guint j = 0; j < outcome->notes->len; j++) {
            g_autofree char *shape = sp_shape_of(outcome->notes->pdata[j]);
            struct note *note = g_hash_table_lookup(by_shape, shape);
            if (note) {
                note->repeats++;
                continue;
            }
            note = g_new(struct note, 1);
            *note = (struct note){outcome->capture, outcome->notes->pdata[j], 0};
            g_ptr_array_add(notes, note);
            g_hash_table_insert(by_shape, g_steal_pointer(&shape), note);
        }
    }
    for (guint i = 0; i < notes->len; i++) {
        const struct note *note = notes->pdata[i];
        if (note->repeats)
            add_line(lines, "%s: %s (and %u more like it)", note->capture, note->text, note->repeats);
        else if (outcomes->len > 1)
            add_line(lines, "%s: %s", note->capture, note->text);
        else
            add_line(lines, "%s", note->text);
    }
}

static GPtrArray *unread_lines(const struct sp_digest *digest)
{
    const struct sp_run *run = digest->run;
    GPtrArray *lines = lines_new();
    if (run->interrupted)
        add_line(lines, "the run was interrupted; this is what had been judged");
    if (digest->unreadable)
        add_line(lines, "%" PRIu64 " input%s could not be read, or not to the end", digest->unreadable,
                 sp_plural(digest->unreadable));
    if (run->passed_over)
        add_line(lines, "%" PRIu64 " file%s passed over: not a capture", run->passed_over, sp_plural(run->passed_over));
    add_notes(lines, run->outcomes);
    return lines;
}

static GPtrArray *check_lines(const struct sp_digest *digest)
{
    enum {
        WANTS_SHOWN = 5
    };
    GPtrArray *lines = lines_new();
    add_line(lines, "%" PRIu64 " of %" PRIu64 " exercised", digest->exercised, digest->applicable);
    GString *wants = g_string_new(NULL);
    for (guint i = 0; digest->frames && i < MIN(digest->wanted->len, WANTS_SHOWN); i++) {
        const struct sp_count *want = &g_array_index(digest->wanted, struct sp_count, i);
        g_string_append_printf(wants, "%s%" PRIu64 " with %s", i ? "; " : "", want->count, want->name);
    }
    if (wants->len)
        add_line(lines, "more could run on a capture with other interfaces: %s", wants->str);
    g_string_free(wants, TRUE);
    return lines;
}

static GPtrArray *unmet_lines(const struct sp_digest *digest)
{
    GPtrArray *lines = lines_new();
    for (guint i = 0; i < digest->unmet->len; i++) {
        const struct sp_check_summary *check = digest->unmet->pdata[i];
        const bool inconclusive = sp_counts_of(digest, check->id).of[SP_INCONCLUSIVE];
        add_line(lines, "%s%s needs: %s", check->id, inconclusive ? " was only inconclusive, and" : "",
                 check->exercise ? check->exercise : check->title);
    }
    return lines;
}

static void put_baseline(const struct page *page, const struct sp_digest *digest)
{
    const struct sp_comparison *baseline = digest->run->baseline;
    const uint64_t fresh = digest->tested.of[SP_FAIL] - digest->known;
    GPtrArray *lines = lines_new();
    add_line(lines, "%s: %" PRIu64 " new failure%s, %" PRIu64 " known, %u fixed", baseline->file, fresh,
             sp_plural(fresh), digest->known, baseline->fixed->len);
    put_entry(page, "Baseline", lines, 1);
    put_entry(page, "Fixed", g_ptr_array_ref(baseline->fixed), LINES_SHOWN);

    lines = lines_new();
    for (guint i = 0; i < baseline->unexercised->len; i++)
        add_line(lines, "%s is no longer exercised", (const char *)baseline->unexercised->pdata[i]);
    put_entry(page, "Lost", lines, LINES_SHOWN);
}

static void put_result(const struct page *page, const struct sp_digest *digest)
{
    static const char *const styles[] = {[SP_CONFORMS] = green, [SP_DOES_NOT_CONFORM] = red, [SP_INCOMPLETE] = yellow};
    const bool judged = sp_judged(digest->tested);
    g_autofree char *counts = sp_counts_text(digest->tested);
    if (sp_judged(digest->others)) {
        g_autofree char *others = sp_counts_text(digest->others);
        put(page, bold, "%-13s", "Others");
        put(page, NULL, "%s (not under test)", others);
        end_line(page);
    }
    put(page, bold, "%-13s", "Result");
    const bool failed = digest->tested.of[SP_FAIL] > digest->known;
    put(page,
        failed                          ? red
        : judged && !digest->unreadable ? green
                                        : yellow,
        "%s%s", judged ? "" : "nothing was judged: ", counts);
    end_line(page);

    const struct sp_declaration *profile = digest->run->profile;
    if (!profile)
        return;
    g_autofree char *product = sp_product_text(profile);
    g_autofree char *grounds = sp_grounds_text(digest);
    put(page, bold, "%-13s", "Conclusion");
    put(page, NULL, "%s (%s): ", product, profile->tested);
    put(page, styles[digest->conclusion], "%s", sp_conclusion_name(digest->conclusion));
    put(page, NULL, "; %s", grounds);
    end_line(page);
}

void sp_write_text(FILE *to, const struct sp_digest *digest, bool colour)
{
    g_autoptr(GString) text = g_string_new(NULL);
    const struct page page = {text, colour};

    const bool others = put_groups(&page, digest, SP_HEADING_OTHER_PARTY, "Other parties, not under test");
    const size_t before = text->len;
    put_inconclusives(&page, digest);
    put_groups(&page, digest, SP_HEADING_NOTE, NULL);
    put_groups(&page, digest, SP_HEADING_WARN, NULL);
    put_groups(&page, digest, SP_HEADING_KNOWN, NULL);
    put_groups(&page, digest, SP_HEADING_FAIL, NULL);
    if (others && text->len > before)
        g_string_insert(text, (gssize)before, colour ? "\033[1mUnder test\033[0m\n" : "Under test\n");

    put_entry(&page, "Read", read_lines(digest), LINES_SHOWN);
    put_entry(&page, "Not read", unread_lines(digest), LINES_SHOWN);
    put_entry(&page, "Checks", check_lines(digest), LINES_SHOWN);
    put_entry(&page, "Required", unmet_lines(digest), G_MAXUINT - 1);
    if (digest->run->baseline)
        put_baseline(&page, digest);
    put_result(&page, digest);
    fwrite(text->str, 1, text->len, to);
}
