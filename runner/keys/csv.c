#include "runner/keys/csv.h"

#include <string.h>

static bool is_line_end(char c)
{
    return c == '\n' || c == '\r' || c == '\0';
}

static bool ends_cell(const struct sp_csv *csv, char c)
{
    return is_line_end(c) || c == csv->delimiter;
}

static bool starts_new_line(const char *at)
{
    return *at == '\n' || (*at == '\r' && at[1] != '\n');
}

/* NULL unless a quote closes the cell that starts at `opening`. */
static const char *closing_quote(const struct sp_csv *csv, const char *opening)
{
    const char *quote = strchr(opening + 1, '"');
    while (quote && quote[1] == '"')
        quote = strchr(quote + 2, '"');
    return quote && (ends_cell(csv, quote[1]) || quote[1] == ' ') ? quote : NULL;
}

static char *read_cell(struct sp_csv *csv)
{
    GString *cell = g_string_new(NULL);
    csv->at += strspn(csv->at, " ");
    const char *closing = *csv->at == '"' ? closing_quote(csv, csv->at) : NULL;
    if (closing) {
        for (csv->at++; csv->at < closing; csv->at += *csv->at == '"' ? 2 : 1) {
            csv->line += starts_new_line(csv->at);
            g_string_append_c(cell, *csv->at);
        }
        csv->at++;
    }
    for (; !ends_cell(csv, *csv->at); csv->at++)
        g_string_append_c(cell, *csv->at);
    return g_string_free(cell, FALSE);
}

GStrv sp_csv_row(struct sp_csv *csv)
{
    if (!*csv->at)
        return NULL;
    GPtrArray *cells = g_ptr_array_new();
    g_ptr_array_add(cells, read_cell(csv));
    while (*csv->at == csv->delimiter) {
        csv->at++;
        g_ptr_array_add(cells, read_cell(csv));
    }
    csv->at += *csv->at == '\r';
    csv->at += *csv->at == '\n';
    csv->line++;
    g_ptr_array_add(cells, NULL);
    return (GStrv)g_ptr_array_free(cells, FALSE);
}
