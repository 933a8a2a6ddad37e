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

/* GLib would read -j4 as -j and -4, so it becomes --jobs=4. */
static void spell_out_short_options(int argc, char **argv, const GOptionEntry *options)
{
    for (int i = 1; i < argc && !g_str_equal(argv[i], "--"); i++) {
        if (argv[i][0] != '-' || strlen(argv[i]) <= 2)
            continue;
        for (const GOptionEntry *option = options; option && option->long_name; option++) {
            if (option->short_name == argv[i][1] && option->arg != G_OPTION_ARG_NONE) {
                g_autofree char *spelt = g_strconcat("--", option->long_name, "=", argv[i] + 2, NULL);
                argv[i] = (char *)g_intern_string(spelt);
            }
        }
    }
}

bool sp_parse_options(int *argc, char ***argv, const char *operands, const char *summary, const GOptionEntry *options)
{
    g_autofree char *name = g_strconcat("sigproof ", (*argv)[0], NULL);
    g_set_prgname(name);

    g_autoptr(GOptionContext) context = g_option_context_new(operands);
    g_option_context_set_summary(context, summary);
    if (options)
        g_option_context_add_main_entries(context, options, NULL);

    spell_out_short_options(*argc, *argv, options);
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
