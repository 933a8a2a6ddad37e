#include "reports/markup.h"

#include <inttypes.h>
#include <string.h>

#include "runner/results/text.h"

static void put_escaped(FILE *to, const char *text)
{
    g_autofree char *printable = sp_printable(text ? text : "");
    g_autofree char *escaped = g_markup_escape_text(printable, -1);
    fputs(escaped, to);
}

void sp_markup(FILE *to, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    for (const char *at = strchr(format, '%'); at; at = strchr(format, '%')) {
        fwrite(format, 1, (size_t)(at - format), to);
        format = at + 2;
        if (at[1] == 's') {
            put_escaped(to, va_arg(arguments, const char *));
        } else if (at[1] == 'd') {
            fprintf(to, "%d", va_arg(arguments, int));
        } else if (at[1] == 'u') {
            fprintf(to, "%u", va_arg(arguments, unsigned));
        } else {
            g_assert(g_str_has_prefix(at + 1, PRIu64));
            fprintf(to, "%" PRIu64, va_arg(arguments, uint64_t));
            format = at + sizeof PRIu64;
        }
    }
    fputs(format, to);
    va_end(arguments);
}

void sp_markup_lines(FILE *to, const char *text)
{
    fputs("<pre>", to);
    while (*text) {
        const size_t length = strcspn(text, "\r\n");
        g_autofree char *line = g_strdelimit(g_strndup(text, length), "\t", ' ');
        sp_markup(to, "%s\n", line);
        text += length;
        text += *text == '\r';
        text += *text == '\n';
    }
    fputs("</pre>", to);
}

char *sp_suite_of(const char *check)
{
    return g_strndup(check, strcspn(check, "."));
}

GPtrArray *sp_suites_of(const struct sp_run *run)
{
    GPtrArray *suites = g_ptr_array_new_with_free_func(g_free);
    for (guint i = 0; i < run->checks->len; i++) {
        g_autofree char *suite = sp_suite_of(((const struct sp_check_summary *)run->checks->pdata[i])->id);
        if (!g_ptr_array_find_with_equal_func(suites, suite, g_str_equal, NULL))
            g_ptr_array_add(suites, g_steal_pointer(&suite));
    }
    return suites;
}

const char *sp_standing_of(struct sp_counts counts)
{
    static const enum sp_verdict by_weight[] = {SP_FAIL, SP_WARN, SP_PASS, SP_INCONCLUSIVE};
    for (size_t i = 0; i < G_N_ELEMENTS(by_weight); i++)
        if (counts.of[by_weight[i]])
            return sp_verdict_name(by_weight[i]);
    return "idle";
}
