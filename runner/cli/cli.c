#include "runner/cli/cli.h"

#include <stdio.h>

#include "runner/results/text.h"

int sp_complain(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *complaint = g_strdup_vprintf(format, arguments);
    va_end(arguments);

    g_autofree char *line = sp_printable(complaint);
    fprintf(stderr, "sigproof: %s\n", line);
    return SP_EXIT_USAGE;
}

bool sp_parse_options(int *argc, char ***argv, const char *operands, const char *summary, const GOptionEntry *options)
{
    g_autofree char *name = g_strconcat("sigproof ", (*argv)[0], NULL);
    g_set_prgname(name);

    g_autoptr(GOptionContext) context = g_option_context_new(operands);
    g_option_context_set_summary(context, summary);
    if (options)
        g_option_context_add_main_entries(context, options, NULL);

    g_autoptr(GError) error = NULL;
    if (!g_option_context_parse(context, argc, argv, &error)) {
        sp_complain("%s (see `%s --help`)", error->message, name);
        return false;
    }
    /* GLib leaves the "--" in when an operand after it starts with a dash. */
    for (int i = 1; i < *argc; i++) {
        if (g_str_equal((*argv)[i], "--")) {
            memmove(*argv + i, *argv + i + 1, (size_t)(*argc - i) * sizeof **argv);
            --*argc;
            break;
        }
    }
    return true;
}
