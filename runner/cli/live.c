#include "runner/cli/live.h"

#include <errno.h>
#include <signal.h>

#include "reports/reports.h"
#include "runner/capture/interface.h"
#include "runner/cli/cli.h"

static void announce(void *stream, const struct sp_outcome *outcome, const struct sp_result *result)
{
    g_autoptr(GArray) findings = g_array_new(FALSE, FALSE, sizeof(struct sp_finding));
    g_array_append_vals(findings, &(struct sp_finding){outcome, result}, 1);
    g_autoptr(GString) text = g_string_new(NULL);
    sp_draw_group(text, &(struct sp_group){sp_heading_of(result), findings}, 0, sp_wants_colour(stream));
    fprintf(stream, "%s\n", text->str);
    fflush(stream);
}

static bool read_duration(const char *text, double *seconds)
{
    char *end = NULL;
    *seconds = text ? g_ascii_strtod(text, &end) : 0;
    if (!text || (!*end && *seconds > 0 && *seconds <= INT32_MAX))
        return true;
    sp_complain("--duration takes a number of seconds above 0, not \"%s\"", text);
    return false;
}

bool sp_live_start(struct sp_live *live, const struct sp_report_options *reports, struct sp_input *input)
{
    double seconds = 0;
    if (!read_duration(live->duration, &seconds))
        return false;
    if (live->write && live->write[0] == '-') {
        sp_complain("--write takes the name of a file, not \"%s\"", live->write);
        return false;
    }
    g_autofree char *error = NULL;
    live->listener = sp_listen(live->interface, seconds, &error);
    if (!live->listener) {
        sp_complain("-i %s: %s", live->interface, error);
        return false;
    }
    /* Neither a reader that goes away nor a limit on file size may cost the reports. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    if (live->write && !sp_listener_keep(live->listener, live->write)) {
        sp_complain("--write %s: cannot be written: %s", live->write, g_strerror(errno));
        return false;
    }

    live->name = live->write ? g_strdup(live->write) : g_strconcat("interface ", live->interface, NULL);
    live->feed = sp_listener_feed(live->listener);
    live->feed.announce = announce;
    live->feed.announce_context = sp_summary_stream(reports);
    input->path = live->name;
    input->feed = &live->feed;
    return true;
}

void sp_live_clear(struct sp_live *live)
{
    g_clear_pointer(&live->listener, sp_listener_close);
    g_free(live->interface);
    g_free(live->duration);
    g_free(live->write);
    g_free(live->name);
}
