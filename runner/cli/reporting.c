#include "runner/cli/reporting.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "codecs/hex.h"
#include "reports/baseline.h"
#include "reports/reports.h"
#include "runner/cli/cli.h"
#include "runner/describe/kind.h"
#include "runner/describe/tree.h"
#include "runner/results/output.h"

struct report {
    const char *option;
    const char *path;
    void (*write)(FILE *to, const struct sp_digest *digest);
};

struct reports {
    struct report each[3];
    size_t count;
};

static char *describe(const char *kind_name, const char *hex)
{
    const struct sp_kind *kind = sp_kind_named(kind_name);
    struct sp_error error = {0};
    g_autofree uint8_t *buffer = g_malloc(strlen(hex) + 1);
    struct sp_writer writer = sp_writer_of(buffer, strlen(hex), &error);
    char *text = NULL;
    size_t length = 0;
    FILE *stream = kind && sp_hex_decode(hex, &writer) ? open_memstream(&text, &length) : NULL;
    if (!stream)
        return NULL;

    const struct sp_octets octets = {buffer, writer.length};
    json_t *value = sp_kind_decode(kind, octets, &error);
    if (value) {
        /* A NAS message is shown from inside its protection, so "plain" would say nothing of how it was sent. */
        const bool bare = g_strcmp0(json_string_value(json_object_get(value, "security_header")), "plain") == 0;
        json_t *message = bare ? json_object_get(value, "message") : NULL;
        sp_print_tree(stream, message ? message : value);
    } else {
        fprintf(stream, "malformed at offset %zu: %s %s\n", error.offset, error.field, sp_fault_text(error.fault));
        sp_print_caret(stream, octets, error.offset);
    }
    json_decref(value);
    fclose(stream);
    return text;
}

static void write_html(FILE *to, const struct sp_digest *digest)
{
    sp_write_html(to, digest, describe);
}

static struct reports asked_for(const struct sp_report_options *options)
{
    const struct report all[] = {
        {"--junit", options->junit, sp_write_junit},
        {"--json", options->json, sp_write_json},
        {"--html", options->html, write_html},
    };
    struct reports reports = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(all); i++)
        if (all[i].path)
            reports.each[reports.count++] = all[i];
    return reports;
}

void sp_report_entries(struct sp_report_options *options, GOptionEntry entries[SP_REPORT_ENTRY_COUNT])
{
    const GOptionEntry ours[SP_REPORT_ENTRY_COUNT] = {
        {"junit", 0, 0, G_OPTION_ARG_FILENAME, &options->junit, "Write JUnit XML to F (- is standard output)", "F"},
        {"json", 0, 0, G_OPTION_ARG_FILENAME, &options->json, "Write JSON to F", "F"},
        {"html", 0, 0, G_OPTION_ARG_FILENAME, &options->html, "Write one self-contained HTML page to F", "F"},
        {"all", 0, 0, G_OPTION_ARG_NONE, &options->all, "List every pass in the JSON, instead of counting them", NULL},
        {"baseline", 0, 0, G_OPTION_ARG_FILENAME, &options->baseline,
         "Fail only for failures that this earlier JSON report lacks", "F"},
    };
    memcpy(entries, ours, sizeof ours);
}

static bool is_standard_output(const char *path)
{
    return g_str_equal(path, "-") || g_str_equal(path, "/dev/stdout");
}

bool sp_same_file(const char *a, const char *b)
{
    if (g_str_equal(a, "-") || g_str_equal(b, "-"))
        return false;
    struct stat first;
    struct stat second;
    if (stat(a, &first) == 0 && stat(b, &second) == 0)
        return S_ISREG(first.st_mode) && first.st_dev == second.st_dev && first.st_ino == second.st_ino;
    g_autofree char *full_a = g_canonicalize_filename(a, NULL);
    g_autofree char *full_b = g_canonicalize_filename(b, NULL);
    return g_str_equal(full_a, full_b);
}

/* `check --junit *.pcap`, with the report's name forgotten, must not cost the first capture. */
static bool holds_capture(const char *path)
{
    static const char *const signatures[] = {
        "\xa1\xb2\xc3\xd4", "\xd4\xc3\xb2\xa1", "\xa1\xb2\x3c\x4d", "\x4d\x3c\xb2\xa1", /* pcap */
        "\x0a\x0d\x0d\x0a",                                                             /* pcapng */
        "\x1f\x8b",         "\x28\xb5\x2f\xfd", "\x04\x22\x4d\x18",                     /* gzip, zstd, lz4 */
    };
    FILE *file = g_file_test(path, G_FILE_TEST_IS_REGULAR) ? fopen(path, "rb") : NULL;
    if (!file)
        return false;
    char start[5] = {0};
    const bool long_enough = fread(start, 4, 1, file) == 1;
    fclose(file);
    for (size_t i = 0; long_enough && i < G_N_ELEMENTS(signatures); i++)
        if (g_str_has_prefix(start, signatures[i]))
            return true;
    return false;
}

/* A new sentence on why the report cannot go where it is asked to, or NULL. */
static char *objection_to(const struct reports *reports, size_t index, const char *baseline)
{
    const char *path = reports->each[index].path;
    for (size_t i = 0; i < index; i++) {
        const struct report *other = &reports->each[i];
        if ((is_standard_output(path) && is_standard_output(other->path)) || sp_same_file(path, other->path))
            return g_strdup_printf("%s is written there too", other->option);
    }
    if (is_standard_output(path))
        return NULL;
    if (g_str_has_prefix(path, "--"))
        return g_strdup("that is an option; give the report's file name first");
    if (baseline && sp_same_file(path, baseline))
        return g_strdup("the report would overwrite the baseline");
    if (holds_capture(path))
        return g_strdup("the report would overwrite a capture; give the report's file name first");
    return sp_output_possible(path) ? NULL : g_strdup_printf("cannot be written: %s", strerror(errno));
}

bool sp_report_spares(const struct sp_report_options *options, const char *input)
{
    const struct reports reports = asked_for(options);
    for (size_t i = 0; input && i < reports.count; i++) {
        if (sp_same_file(reports.each[i].path, input)) {
            sp_complain("%s %s: the report would overwrite an input", reports.each[i].option, reports.each[i].path);
            return false;
        }
    }
    return true;
}

bool sp_report_prepare(struct sp_report_options *options, char *const *inputs)
{
    for (; inputs && *inputs; inputs++)
        if (!sp_report_spares(options, *inputs))
            return false;
    const struct reports reports = asked_for(options);
    for (size_t i = 0; i < reports.count; i++) {
        g_autofree char *objection = objection_to(&reports, i, options->baseline);
        if (objection) {
            sp_complain("%s %s: %s", reports.each[i].option, reports.each[i].path, objection);
            return false;
        }
    }
    if (!options->baseline)
        return true;
    g_autofree char *error = NULL;
    options->earlier = sp_read_json(options->baseline, &error);
    if (!options->earlier)
        sp_complain("--baseline %s: %s", options->baseline, error);
    return options->earlier != NULL;
}

FILE *sp_summary_stream(const struct sp_report_options *options)
{
    const struct reports reports = asked_for(options);
    for (size_t i = 0; i < reports.count; i++)
        if (is_standard_output(reports.each[i].path))
            return stderr;
    return stdout;
}

bool sp_wants_colour(FILE *stream)
{
    const char *refusal = g_getenv("NO_COLOR");
    return isatty(fileno(stream)) && !(refusal && *refusal) && g_strcmp0(g_getenv("TERM"), "dumb") != 0;
}

static int exit_status(const struct sp_digest *digest)
{
    if (digest->unreadable || digest->run->interrupted)
        return SP_EXIT_USAGE;
    if (digest->tested.of[SP_FAIL] > digest->known)
        return SP_EXIT_FAILED;
    return sp_judged(digest->tested) && !digest->unmet->len ? SP_EXIT_OK : SP_EXIT_NOTHING_JUDGED;
}

static bool write_report(const struct report *report, const struct sp_digest *digest)
{
    struct sp_output output;
    if (sp_output_open(&output, report->path)) {
        report->write(output.stream, digest);
        if (sp_output_close(&output))
            return true;
    }
    sp_complain("%s %s: not written: %s", report->option, report->path, strerror(errno));
    clearerr(stdout);
    return false;
}

int sp_report_run(struct sp_run *run, const struct sp_report_options *options)
{
    /* A limit on file size is then an error like a full disk, and leaves no draft behind. */
    signal(SIGXFSZ, SIG_IGN);
    if (!run->version)
        run->version = g_strdup(sp_version);
    if (options->earlier)
        sp_compare_with_baseline(run, options->earlier, options->baseline);
    struct sp_digest *digest = sp_digest_new(run);
    int status = exit_status(digest);

    /* Files first: a reader that closes the pipe early ends this process. */
    const struct reports reports = asked_for(options);
    const struct report *piped = NULL;
    for (size_t i = 0; i < reports.count; i++) {
        if (is_standard_output(reports.each[i].path))
            piped = &reports.each[i];
        else if (!write_report(&reports.each[i], digest))
            status = SP_EXIT_USAGE;
    }
    if (piped && !write_report(piped, digest))
        status = SP_EXIT_USAGE;

    for (guint i = 0; i < run->outcomes->len; i++) {
        const struct sp_outcome *outcome = run->outcomes->pdata[i];
        if (outcome->error)
            sp_complain("%s: %s", outcome->capture, outcome->error);
    }
    FILE *summary = sp_summary_stream(options);
    if (digest->frames || digest->unreadable < run->outcomes->len || !run->outcomes->len)
        sp_write_text(summary, digest, sp_wants_colour(summary));
    sp_digest_free(digest);
    return status;
}

void sp_report_options_clear(struct sp_report_options *options)
{
    g_free(options->junit);
    g_free(options->json);
    g_free(options->html);
    g_free(options->baseline);
    if (options->earlier)
        sp_run_free(options->earlier);
    *options = (struct sp_report_options){0};
}
