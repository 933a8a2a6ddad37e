/* `sigproof trace`: the messages as understood, one a line. */
#include <inttypes.h>
#include <jansson.h>
#include <stdio.h>

#include "runner/cli/cli.h"
#include "runner/engine/judge.h"

struct line {
    uint64_t number;
    char *text;
};

struct trace {
    bool json;
    const char *wanted; /* the subscriber to show, or NULL for all */
    uint64_t messages;
    /* With `wanted`, lines wait until their subscriber's name is final: an IMSI may show late. */
    GHashTable *held; /* struct sp_subscriber * -> GArray of struct line */
    GArray *chosen;
    struct sp_merge *numbering;
};

static const char *integrity_name(enum sp_integrity integrity)
{
    return integrity == SP_INTEGRITY_OK ? "ok" : integrity == SP_INTEGRITY_BAD ? "bad" : "unchecked";
}

static json_t *true_or_absent(bool flag)
{
    return flag ? json_true() : NULL;
}

static json_t *nas_as_json(const struct sp_nas *nas)
{
    const bool typed = !nas->hidden && nas->plain.type != SP_NAS_UNKNOWN && nas->plain.type != SP_EMM_SERVICE_REQUEST;
    return json_pack("{so* ss ss ss so* so*}", "type", typed ? json_integer(nas->plain.type & 0xff) : NULL, "name",
                     sp_nas_name(nas), "system", nas->system == SP_5GS ? "5gs" : "eps", "integrity",
                     integrity_name(nas->integrity), "ciphered", true_or_absent(nas->hidden || nas->container_hidden),
                     "malformed", true_or_absent(nas->error.fault != SP_OK));
}

static char *as_json(const struct sp_message *message, uint32_t frame, const char *ue)
{
    json_t *nas_list = message->first_nas ? json_array() : NULL;
    for (const struct sp_nas *nas = message->first_nas; nas; nas = nas->next)
        json_array_append_new(nas_list, nas_as_json(nas));

    json_t *line = json_pack("{sI sf ss ss* ss ss ss ss* so* so* so*}", "frame", (json_int_t)frame, "time",
                             (double)message->time / SP_SECOND, "protocol", sp_protocol_name(message->protocol),
                             "interface", message->interface ? sp_interface_name(message->interface) : NULL, "from",
                             sp_role_name(message->from), "to", sp_role_name(message->to), "name", message->name, "ue",
                             ue, "nas", nas_list, "duplicate", true_or_absent(message->duplicate), "damaged",
                             true_or_absent(message->damaged));
    char *text = json_dumps(line, JSON_REAL_PRECISION(15));
    json_decref(line);
    return text;
}

static char *as_text(const struct sp_message *message, uint32_t frame, const char *ue)
{
    GString *line = g_string_new(NULL);
    g_string_printf(line, "%7" PRIu32 " %5" PRId64 ".%03" PRId64 "  %-4s %5s > %-5s  %-20s  %s", frame,
                    message->time / SP_SECOND, message->time % SP_SECOND / 1000000,
                    message->interface ? sp_interface_name(message->interface) : "-", sp_role_title(message->from),
                    sp_role_title(message->to), ue ? ue : "-", message->name);
    for (const struct sp_nas *nas = message->first_nas; nas; nas = nas->next) {
        if (nas->nesting == SP_WHOLE_OF_PARENT)
            continue;
        g_string_append_printf(line, "%s%s",
                               nas == message->first_nas ? ": "
                               : nas->parent             ? " + "
                                                         : ", ",
                               sp_nas_name(nas));
        if (nas->container_hidden)
            g_string_append(line, " (container ciphered)");
        if (nas->error.fault)
            g_string_append(line, " (malformed)");
        if (nas->integrity == SP_INTEGRITY_BAD && !nas->parent)
            g_string_append(line, " (bad MAC)");
    }
    if (message->duplicate)
        g_string_append(line, "  [duplicate]");
    if (message->damaged)
        g_string_append(line, "  [damaged]");
    return g_string_free(line, FALSE);
}

static void clear_line(void *line)
{
    g_free(((struct line *)line)->text);
}

static GArray *lines_new(void)
{
    GArray *lines = g_array_new(FALSE, FALSE, sizeof(struct line));
    g_array_set_clear_func(lines, clear_line);
    return lines;
}

static GArray *lines_of(struct trace *trace, const struct sp_subscriber *ue)
{
    if (!g_hash_table_contains(trace->held, ue))
        g_hash_table_insert(trace->held, (void *)ue, lines_new());
    return g_hash_table_lookup(trace->held, ue);
}

static void move_lines(GArray *from, GArray *to)
{
    gsize count;
    g_autofree struct line *lines = g_array_steal(from, &count);
    g_array_append_vals(to, lines, (guint)count);
}

static bool is_wanted(const struct trace *trace, const struct sp_subscriber *ue)
{
    g_autofree char *name = sp_subscriber_name(ue);
    return g_str_equal(trace->wanted, name) || g_str_equal(trace->wanted, ue->imsi) ||
           g_str_equal(trace->wanted, ue->alias);
}

static void observe(void *context, const struct sp_message *message, const struct sp_subscriber *ue)
{
    struct trace *trace = context;
    trace->messages++;
    if (trace->wanted && (!ue || (ue->imsi[0] && ue->alias[0] && !is_wanted(trace, ue))))
        return;

    g_autofree char *name = ue ? sp_subscriber_name(ue) : NULL;
    const uint32_t frame = sp_merge_origin(trace->numbering, message->frame).frame;
    struct line line = {trace->messages, (trace->json ? as_json : as_text)(message, frame, name)};
    if (trace->wanted) {
        g_array_append_vals(lines_of(trace, ue), &line, 1);
    } else {
        puts(line.text);
        clear_line(&line);
    }
}

static void joined(void *context, struct sp_subscriber *remaining, struct sp_subscriber *gone)
{
    struct trace *trace = context;
    move_lines(lines_of(trace, gone), lines_of(trace, remaining));
    g_hash_table_remove(trace->held, gone);
}

static void forgotten(void *context, struct sp_subscriber *ue)
{
    struct trace *trace = context;
    if (is_wanted(trace, ue))
        move_lines(lines_of(trace, ue), trace->chosen);
    g_hash_table_remove(trace->held, ue);
}

static int by_number(const void *a, const void *b)
{
    return ((const struct line *)a)->number < ((const struct line *)b)->number ? -1 : 1;
}

static int finish(struct trace *trace, const struct sp_outcome *outcome)
{
    g_array_sort(trace->chosen, by_number);
    for (guint i = 0; i < trace->chosen->len; i++)
        puts(g_array_index(trace->chosen, struct line, i).text);
    fflush(stdout);

    for (guint i = 0; i < outcome->notes->len; i++)
        sp_complain("%s: %s", outcome->capture, (const char *)outcome->notes->pdata[i]);
    if (outcome->error)
        return sp_complain("%s: %s", outcome->capture, outcome->error);
    if (trace->messages == 0)
        sp_complain("%s: no 4G or 5G signalling in %" PRIu64 " frames", outcome->capture, outcome->frames);
    else if (trace->wanted && trace->chosen->len == 0)
        sp_complain("%s: no subscriber is called %s; trace it without --ue to see their names", outcome->capture,
                    trace->wanted);
    else
        return SP_EXIT_OK;
    return SP_EXIT_NOTHING_JUDGED;
}

int sp_trace_command(int argc, char **argv)
{
    gboolean json = FALSE;
    g_autofree char *wanted = NULL;
    g_autofree char *keys_path = NULL;
    g_autofree char *tls_keylog = NULL;
    const GOptionEntry options[] = {
        {"json", 0, 0, G_OPTION_ARG_NONE, &json, "Print one JSON object a line", NULL},
        {"ue", 0, 0, G_OPTION_ARG_FILENAME, &wanted, "Show one subscriber, by IMSI or by the name shown", "ID"},
        {"keys", 0, 0, G_OPTION_ARG_FILENAME, &keys_path, "Open and verify NAS with the SIM keys in this CSV file",
         "F"},
        {"tls-keylog", 0, 0, G_OPTION_ARG_FILENAME, &tls_keylog, "Open TLS with this key log", "FILE"},
        {0},
    };
    if (!sp_parse_options(&argc, &argv, "CAPTURE", "Prints the messages of a capture as understood, one a line.",
                          options))
        return SP_EXIT_USAGE;
    if (argc != 2)
        return sp_complain("trace takes one capture, or - for standard input");
    g_autofree char *error = NULL;
    struct sp_keyring *keys = keys_path ? sp_keyring_load(keys_path, &error) : NULL;
    if (error || !sp_capture_start(&error)) {
        sp_keyring_free(keys);
        return sp_complain("%s", error);
    }

    struct trace trace = {json,        wanted,
                          0,           g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_array_unref),
                          lines_new(), sp_merge_of_one(argv[1])};
    const struct sp_network_listener listener = {&trace, joined, forgotten};
    const struct sp_judging judging = {
        .keys = keys, .observe = observe, .context = &trace, .listener = wanted ? &listener : NULL};
    struct sp_outcome *outcome =
        sp_judge(&(struct sp_input){.path = argv[1], .tls_keylog = tls_keylog, .merge = trace.numbering}, &judging);
    const int status = finish(&trace, outcome);
    sp_outcome_free(outcome);
    sp_keyring_free(keys);
    g_hash_table_unref(trace.held);
    g_array_unref(trace.chosen);
    sp_merge_free(trace.numbering);
    return status;
}
