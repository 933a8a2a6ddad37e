#include "runner/describe/tree.h"

#include <glib.h>

#include "runner/results/text.h"

enum {
    INDENT = 2,
    ROW = 16,
    ROWS_AROUND = 2,
};

static bool has_children(const json_t *value)
{
    return json_object_size(value) > 0 || json_array_size(value) > 0;
}

static bool is_list_of_numbers(const json_t *value)
{
    for (size_t i = 0; i < json_array_size(value); i++)
        if (!json_is_integer(json_array_get(value, i)))
            return false;
    return json_array_size(value) > 0;
}

static void print_text(FILE *to, const char *text)
{
    g_autofree char *printable = sp_printable(text);
    fputs(*text ? printable : "(empty)", to);
}

static void print_leaf(FILE *to, const json_t *value)
{
    if (json_is_string(value)) {
        print_text(to, json_string_value(value));
    } else if (json_is_boolean(value)) {
        fputs(json_is_true(value) ? "yes" : "no", to);
    } else if (json_is_number(value)) {
        json_dumpf(value, to, JSON_ENCODE_ANY);
    } else if (is_list_of_numbers(value)) {
        for (size_t i = 0; i < json_array_size(value); i++)
            fprintf(to, "%s%" JSON_INTEGER_FORMAT, i ? ", " : "", json_integer_value(json_array_get(value, i)));
    } else {
        fputs("(none)", to);
    }
    fputc('\n', to);
}

/* The first line is indented already. */
static void print_value(FILE *to, json_t *value, int depth)
{
    if (!has_children(value) || is_list_of_numbers(value)) {
        print_leaf(to, value);
        return;
    }
    for (size_t i = 0; i < json_array_size(value); i++) {
        fprintf(to, "%*s- ", i ? depth : 0, "");
        print_value(to, json_array_get(value, i), depth + INDENT);
    }
    int indent = 0;
    for (void *member = json_object_iter(value); member; member = json_object_iter_next(value, member)) {
        json_t *child = json_object_iter_value(member);
        fprintf(to, "%*s", indent, "");
        print_text(to, json_object_iter_key(member));
        if (has_children(child) && !is_list_of_numbers(child))
            fprintf(to, ":\n%*s", depth + INDENT, "");
        else
            fputs(": ", to);
        print_value(to, child, depth + INDENT);
        indent = depth;
    }
}

void sp_print_tree(FILE *to, json_t *value)
{
    print_value(to, value, 0);
}

void sp_print_caret(FILE *to, struct sp_octets octets, size_t offset)
{
    offset = MIN(offset, octets.length);
    const size_t fault_row = offset / ROW;
    const size_t last_row = MIN(fault_row + ROWS_AROUND, MAX(fault_row + 1, (octets.length + ROW - 1) / ROW) - 1);
    for (size_t row = fault_row - MIN(fault_row, ROWS_AROUND); row <= last_row; row++) {
        const int margin = fprintf(to, "%6zu ", row * ROW);
        for (size_t at = row * ROW; at < MIN(octets.length, (row + 1) * ROW); at++)
            fprintf(to, " %02x", octets.data[at]);
        fputc('\n', to);
        if (row == fault_row)
            fprintf(to, "%*s ^^\n", margin + 3 * (int)(offset % ROW), "");
    }
}
