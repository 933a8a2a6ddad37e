#include "runner/cli/scripts.h"

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

#include "fixtures/builder/build.h"
#include "fixtures/language/source.h"
#include "runner/capture/capture.h"
#include "runner/cli/cli.h"

static const char folder[] = "campaigns/";

static const struct sp_bundled_flow *find_campaign(const char *name)
{
    g_autofree char *wanted = g_strconcat(folder, name, ".flow", NULL);
    g_autoptr(GString) names = g_string_new("");
    for (const struct sp_bundled_flow *flow = sp_bundled_flows; flow->name; flow++) {
        if (g_str_equal(flow->name, wanted))
            return flow;
        if (g_str_has_prefix(flow->name, folder))
            g_string_append_printf(names, "%s%.*s", names->len ? ", " : "",
                                   (int)strcspn(flow->name + strlen(folder), "."), flow->name + strlen(folder));
    }
    sp_complain("%s is neither a file nor a campaign; the campaigns are %s", name, names->str);
    return NULL;
}

/* The campaign, with each setting in place of its `default` line, so that the lines keep their numbers. */
static char *settle(const struct sp_bundled_flow *campaign, char *const *settings)
{
    g_autoptr(GString) text = g_string_new(campaign->text);
    for (; settings && *settings; settings++) {
        g_auto(GStrv) halves = g_strsplit(*settings, "=", 2);
        const bool well_formed = g_strv_length(halves) == 2 && !strpbrk(*settings, "\r\n");
        g_autofree char *start = well_formed ? g_strdup_printf("\ndefault %s = ", halves[0]) : NULL;
        const char *line = start ? strstr(text->str, start) : NULL;
        if (!line) {
            sp_complain("--set %s: write NAME=VALUE, with a name that %s takes; see replay.md", *settings,
                        campaign->name);
            return NULL;
        }
        const gssize at = line - text->str + (gssize)strlen(start);
        g_string_erase(text, at, (gssize)strcspn(text->str + at, "\n"));
        g_string_insert(text, at, halves[1]);
    }
    return g_strdup(text->str);
}

static struct sp_timeline *load_campaign(const char *name, const struct sp_script_options *options)
{
    const struct sp_bundled_flow *campaign = find_campaign(name);
    g_autofree char *text = campaign ? settle(campaign, options->settings) : NULL;
    return text ? sp_timeline_parse(campaign->name, (struct sp_octets){(const uint8_t *)text, strlen(text)},
                                    options->variant)
                : NULL;
}

static void name_cues(struct sp_script *script, const struct sp_timeline *timeline)
{
    guint next = 0;
    for (guint i = 0; i < timeline->lines->len; i++) {
        const struct sp_line *line = timeline->lines->pdata[i];
        for (; next < script->cues->len; next++) {
            struct sp_cue *cue = script->cues->pdata[next];
            if (cue->frame > line->last_frame)
                break;
            g_free(cue->place);
            cue->place = g_strdup_printf("%s:%u", line->place.file, line->place.line);
            cue->prompt = g_strdup(line->prompt);
        }
    }
}

static struct sp_script *read_flow(struct sp_timeline *timeline, const char *ue, const struct sp_keyring *keys,
                                   char **error)
{
    g_autoptr(GByteArray) capture = g_byte_array_new();
    if (!sp_build_pcap(timeline, capture))
        return NULL;
    const int file = memfd_create("flow", MFD_CLOEXEC);
    g_autofree char *path = g_strdup_printf("/proc/self/fd/%d", file);
    struct sp_script *script = NULL;
    if (file >= 0 && write(file, capture->data, capture->len) == (ssize_t)capture->len)
        script = sp_script_read(path, ue, keys, error);
    else
        *error = g_strdup(g_strerror(errno));
    if (file >= 0)
        close(file);
    if (script)
        name_cues(script, timeline);
    return script;
}

struct sp_script *sp_load_script(const char *operand, const struct sp_script_options *options,
                                 const struct sp_keyring *keys)
{
    const bool is_file = g_file_test(operand, G_FILE_TEST_EXISTS) && !g_file_test(operand, G_FILE_TEST_IS_DIR);
    const bool is_capture = is_file && sp_looks_like_capture(operand);
    if (is_file && options->settings) {
        sp_complain("--set is for campaigns; a flow sets its values with `let`");
        return NULL;
    }
    if (is_capture && options->variant) {
        sp_complain("--variant is for flows, and %s is a capture", operand);
        return NULL;
    }
    g_autofree char *error = NULL;
    struct sp_script *script = NULL;
    if (is_capture) {
        script = sp_script_read(operand, options->ue, keys, &error);
    } else {
        struct sp_timeline *timeline =
            is_file ? sp_timeline_load(operand, options->variant) : load_campaign(operand, options);
        script = timeline ? read_flow(timeline, options->ue, keys, &error) : NULL;
        if (timeline && timeline->pool->error)
            sp_complain("%s", timeline->pool->error);
        g_clear_pointer(&timeline, sp_timeline_free);
    }
    if (error)
        sp_complain("%s: %s", operand, error);
    return script;
}
