/* JUnit XML: a testsuite for each capture, and in it a testcase for each check. */
#include <inttypes.h>
#include <libxml/xmlwriter.h>

#include "reports/reports.h"
#include "runner/results/text.h"

enum {
    PLACES_SHOWN = 20
};

enum state {
    PASSED,
    FAILED,
    IN_ERROR,
    SKIPPED,
    STATE_COUNT,
};

struct testcase {
    const char *name;
    enum state state;
    const char *type;
    char *message;
    GString *detail; /* of a failure */
    GString *output;
};

static void clear_testcase(void *element)
{
    struct testcase *testcase = element;
    g_free(testcase->message);
    g_string_free(testcase->detail, TRUE);
    g_string_free(testcase->output, TRUE);
}

static GArray *testcases_new(void)
{
    GArray *testcases = g_array_new(FALSE, FALSE, sizeof(struct testcase));
    g_array_set_clear_func(testcases, clear_testcase);
    return testcases;
}

static struct testcase *add_testcase(GArray *testcases, const char *name)
{
    const struct testcase testcase = {.name = name, .detail = g_string_new(NULL), .output = g_string_new(NULL)};
    g_array_append_val(testcases, testcase);
    return &g_array_index(testcases, struct testcase, testcases->len - 1);
}

/* Takes the message. */
static void settle(struct testcase *testcase, enum state state, const char *type, char *message)
{
    testcase->state = state;
    testcase->type = type;
    testcase->message = message;
}

static char *finding_message(const char *prefix, const struct sp_result *result)
{
    g_autofree char *party = sp_party_text(result);
    return g_strconcat(prefix, party, ": ", result->observed, NULL);
}

static void add_check(GArray *testcases, const struct sp_check_summary *check, const struct sp_outcome *outcome,
                      const GPtrArray *groups)
{
    struct testcase *testcase = add_testcase(testcases, check->id);
    const struct sp_result *first[SP_HEADING_NONE] = {0};
    for (guint i = 0; i < groups->len; i++) {
        const struct sp_group *group = groups->pdata[i];
        const struct sp_result *result = sp_finding_at(group, 0)->result;
        if (!g_str_equal(result->check, check->id))
            continue;
        if (!first[group->heading])
            first[group->heading] = result;
        if (group->heading == SP_HEADING_OTHER_PARTY)
            g_string_append(testcase->output, "Not under test:\n");
        sp_draw_group(group->heading == SP_HEADING_FAIL ? testcase->detail : testcase->output, group, PLACES_SHOWN,
                      false);
    }
    struct sp_counts tested = {0};
    bool others = false;
    for (guint i = 0; i < outcome->tallies->len; i++) {
        const struct sp_tally *tally = &g_array_index(outcome->tallies, struct sp_tally, i);
        if (!g_str_equal(tally->check, check->id))
            continue;
        if (tally->under_test)
            sp_counts_add(&tested, tally->counts);
        others = others || !tally->under_test;
    }

    if (first[SP_HEADING_FAIL]) {
        settle(testcase, FAILED, first[SP_HEADING_FAIL]->clause, finding_message("", first[SP_HEADING_FAIL]));
    } else if (first[SP_HEADING_KNOWN]) {
        settle(testcase, SKIPPED, "known", finding_message("known failure: ", first[SP_HEADING_KNOWN]));
    } else if (tested.of[SP_FAIL]) {
        settle(testcase, FAILED, check->clause, sp_counts_text(tested));
    } else if (sp_judged(tested)) {
        return;
    } else if (first[SP_HEADING_INCONCLUSIVE]) {
        settle(testcase, SKIPPED, "inconclusive", finding_message("inconclusive: ", first[SP_HEADING_INCONCLUSIVE]));
    } else if (others) {
        settle(testcase, SKIPPED, "other-party", g_strdup("exercised only by parties that are not under test"));
    } else {
        g_autofree char *lacking = sp_lacking_text(check, outcome);
        settle(testcase, SKIPPED, "not-exercised", g_strjoin(": needs ", "not exercised", lacking, NULL));
    }
}

static GArray *capture_testcases(const struct sp_run *run, struct sp_outcome *outcome)
{
    GArray *testcases = testcases_new();
    if (outcome->error)
        settle(add_testcase(testcases, "read"), IN_ERROR, "unreadable", g_strdup(outcome->error));
    if (outcome->error && !outcome->frames)
        return testcases;
    g_autoptr(GPtrArray) groups = sp_group_findings(&outcome, 1);
    for (guint i = 0; i < run->checks->len; i++)
        add_check(testcases, run->checks->pdata[i], outcome, groups);
    return testcases;
}

/* What makes a run red although no capture's check failed. A server that reads only this file must see it too. */
static GArray *run_testcases(const struct sp_digest *digest)
{
    GArray *testcases = testcases_new();
    if (digest->run->interrupted)
        settle(add_testcase(testcases, "run"), IN_ERROR, "interrupted", g_strdup("the run was interrupted"));
    for (guint i = 0; i < digest->unmet->len; i++) {
        const struct sp_check_summary *check = digest->unmet->pdata[i];
        settle(add_testcase(testcases, check->id), IN_ERROR, "incomplete",
               g_strjoin("; it needs: ", "required by the profile and never judged", check->exercise, NULL));
    }
    return testcases;
}

static void put_attribute(xmlTextWriter *xml, const char *name, const char *value)
{
    g_autofree char *safe = sp_printable(value ? value : "");
    xmlTextWriterWriteAttribute(xml, BAD_CAST name, BAD_CAST safe);
}

static void put_totals(xmlTextWriter *xml, const uint64_t totals[STATE_COUNT])
{
    xmlTextWriterWriteFormatAttribute(xml, BAD_CAST "tests", "%" PRIu64,
                                      totals[PASSED] + totals[FAILED] + totals[IN_ERROR] + totals[SKIPPED]);
    xmlTextWriterWriteFormatAttribute(xml, BAD_CAST "failures", "%" PRIu64, totals[FAILED]);
    xmlTextWriterWriteFormatAttribute(xml, BAD_CAST "errors", "%" PRIu64, totals[IN_ERROR]);
}

/* Takes the testcases. */
static void count_states(GArray *testcases, uint64_t totals[STATE_COUNT])
{
    for (guint i = 0; i < testcases->len; i++)
        totals[g_array_index(testcases, struct testcase, i).state]++;
    g_array_unref(testcases);
}

static void put_testcase(xmlTextWriter *xml, const char *suite, const struct testcase *testcase)
{
    static const char *const elements[STATE_COUNT] = {
        [FAILED] = "failure", [IN_ERROR] = "error", [SKIPPED] = "skipped"};
    xmlTextWriterStartElement(xml, BAD_CAST "testcase");
    put_attribute(xml, "classname", suite);
    put_attribute(xml, "name", testcase->name);
    if (testcase->state != PASSED) {
        xmlTextWriterStartElement(xml, BAD_CAST elements[testcase->state]);
        put_attribute(xml, "type", testcase->type);
        put_attribute(xml, "message", testcase->message);
        if (testcase->detail->len)
            xmlTextWriterWriteString(xml, BAD_CAST testcase->detail->str);
        xmlTextWriterEndElement(xml);
    }
    if (testcase->output->len)
        xmlTextWriterWriteElement(xml, BAD_CAST "system-out", BAD_CAST testcase->output->str);
    xmlTextWriterEndElement(xml);
}

static void put_properties(xmlTextWriter *xml, const struct sp_digest *digest, const struct sp_outcome *outcome)
{
    const struct sp_declaration *profile = digest->run->profile;
    g_autofree char *product = profile ? sp_product_text(profile) : NULL;
    g_autofree char *hashes = outcome && outcome->hashes->len ? sp_joined(outcome->hashes, "; ") : NULL;
    const char *const properties[][2] = {
        {"sigproof", digest->run->version},
        {"wireshark", digest->run->wireshark},
        {"capture.sha256", outcome && !hashes ? outcome->sha256 : hashes},
        {"profile", profile ? profile->file : NULL},
        {"profile.sha256", profile ? profile->sha256 : NULL},
        {"product", product},
        {"conclusion", sp_conclusion_name(digest->conclusion)},
    };
    xmlTextWriterStartElement(xml, BAD_CAST "properties");
    for (size_t i = 0; i < G_N_ELEMENTS(properties); i++) {
        if (!properties[i][1])
            continue;
        xmlTextWriterStartElement(xml, BAD_CAST "property");
        put_attribute(xml, "name", properties[i][0]);
        put_attribute(xml, "value", properties[i][1]);
        xmlTextWriterEndElement(xml);
    }
    xmlTextWriterEndElement(xml);
}

/* `outcome` is NULL for the suite of the run itself. */
static void put_testsuite(xmlTextWriter *xml, const struct sp_digest *digest, struct sp_outcome *outcome)
{
    g_autoptr(GArray) testcases = outcome ? capture_testcases(digest->run, outcome) : run_testcases(digest);
    if (!outcome && !testcases->len)
        return;
    const char *name = outcome ? outcome->capture : "sigproof";
    uint64_t totals[STATE_COUNT] = {0};
    count_states(g_array_ref(testcases), totals);

    xmlTextWriterStartElement(xml, BAD_CAST "testsuite");
    put_attribute(xml, "name", name);
    put_totals(xml, totals);
    xmlTextWriterWriteFormatAttribute(xml, BAD_CAST "skipped", "%" PRIu64, totals[SKIPPED]);
    put_properties(xml, digest, outcome);
    for (guint i = 0; i < testcases->len; i++)
        put_testcase(xml, name, &g_array_index(testcases, struct testcase, i));
    if (outcome && outcome->notes->len) {
        xmlTextWriterStartElement(xml, BAD_CAST "system-out");
        for (guint i = 0; i < outcome->notes->len; i++) {
            g_autofree char *note = sp_printable(outcome->notes->pdata[i]);
            xmlTextWriterWriteFormatString(xml, "%s\n", note);
        }
        xmlTextWriterEndElement(xml);
    }
    xmlTextWriterEndElement(xml);
}

/* Claims success, or libxml2 would print a complaint of its own: the stream keeps the error for the caller. */
static int write_to_stream(void *stream, const char *bytes, int length)
{
    fwrite(bytes, 1, (size_t)length, stream);
    return length;
}

void sp_write_junit(FILE *to, const struct sp_digest *digest)
{
    const GPtrArray *outcomes = digest->run->outcomes;
    uint64_t totals[STATE_COUNT] = {0};
    for (guint i = 0; i < outcomes->len; i++)
        count_states(capture_testcases(digest->run, outcomes->pdata[i]), totals);
    count_states(run_testcases(digest), totals);

    xmlTextWriter *xml = xmlNewTextWriter(xmlOutputBufferCreateIO(write_to_stream, NULL, to, NULL));
    xmlTextWriterSetIndent(xml, 1);
    xmlTextWriterStartDocument(xml, NULL, "UTF-8", NULL);
    xmlTextWriterStartElement(xml, BAD_CAST "testsuites");
    put_attribute(xml, "name", "sigproof");
    put_totals(xml, totals);
    for (guint i = 0; i < outcomes->len; i++)
        put_testsuite(xml, digest, outcomes->pdata[i]);
    put_testsuite(xml, digest, NULL);
    xmlTextWriterEndDocument(xml);
    xmlFreeTextWriter(xml);
}
