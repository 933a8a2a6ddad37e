/* `sigproof decode` and `sigproof encode`. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "codecs/hex.h"
#include "runner/cli/cli.h"
#include "runner/describe/kind.h"
#include "runner/describe/tree.h"

/* A row of a dump by Wireshark or `hexdump -C`: an offset, up to 16 octets, and perhaps their characters. */
#define DUMP_ROW "^\\s*([[:xdigit:]]{4,8})(?::? {2,}((?:[[:xdigit:]]{2}(?: {1,2}|\\s*$)){1,16})|\\s*$)"

static char *with_kinds(const char *summary)
{
    GString *text = g_string_new(summary);
    g_string_append(text, "KIND is one of:");
    for (const struct sp_kind *const *kind = sp_kinds; *kind; kind++)
        g_string_append_printf(text, "\n  %-28s%s", (*kind)->name, (*kind)->summary);
    return g_string_free(text, FALSE);
}

/* The kind that argv[1] names, if the operands are `right`. Otherwise complains and returns NULL. */
static const struct sp_kind *chosen_kind(int argc, char **argv, bool right, const char *operands)
{
    const struct sp_kind *kind = argc > 1 ? sp_kind_named(argv[1]) : NULL;
    if (kind && right)
        return kind;
    if (argc > 1 && !kind)
        sp_complain("there is no KIND \"%s\"", argv[1]);
    else
        sp_complain("usage: sigproof %s %s", argv[0], operands);
    g_autofree char *kinds = with_kinds("");
    fprintf(stderr, "%s\n", kinds);
    return NULL;
}

/* Complains and returns NULL if it cannot be read, or is not text. */
static char *read_standard_input(void)
{
    g_autoptr(GString) text = g_string_new(NULL);
    char block[BUFSIZ];
    for (size_t length; (length = fread(block, 1, sizeof block, stdin)) > 0;) {
        if (memchr(block, '\0', length)) {
            sp_complain("standard input is not text: it holds a NUL");
            return NULL;
        }
        g_string_append_len(text, block, (gssize)length);
    }
    if (ferror(stdin)) {
        sp_complain("standard input: %s", strerror(errno));
        return NULL;
    }
    return g_string_free(g_steal_pointer(&text), FALSE);
}

/* The octets of a dump, known by rows whose offsets count the octets before them. NULL if the text is not one. */
static char *octets_of_dump(const char *text)
{
    g_autoptr(GRegex) pattern = g_regex_new(DUMP_ROW, G_REGEX_RAW, 0, NULL);
    g_autoptr(GString) digits = g_string_new(NULL);
    g_auto(GStrv) rows = g_strsplit(text, "\n", -1);
    for (char **row = rows; *row; row++) {
        if (!*g_strstrip(*row))
            continue;
        g_autoptr(GMatchInfo) match = NULL;
        if (!g_regex_match(pattern, *row, 0, &match) || g_ascii_strtoull(*row, NULL, 16) != digits->len / 2)
            return NULL;
        g_autofree char *octets = g_match_info_fetch(match, 2);
        for (const char *at = octets; at && *at; at++)
            if (g_ascii_isxdigit(*at))
                g_string_append_c(digits, *at);
    }
    return digits->len > 0 ? g_strdup(digits->str) : NULL;
}

/* Complains and returns NULL unless the text is hexadecimal. */
static GBytes *parse_hex(const char *pasted)
{
    g_autofree char *dumped = octets_of_dump(pasted);
    const char *text = dumped ? dumped : pasted;
    const size_t capacity = strlen(text);
    g_autofree uint8_t *buffer = g_malloc(capacity);
    struct sp_error error = {0};
    struct sp_writer writer = sp_writer_of(buffer, capacity, &error);
    if (sp_hex_decode(text, &writer))
        return g_bytes_new(buffer, writer.length);

    if (error.fault == SP_TRUNCATED || g_ascii_isspace(text[error.offset]))
        sp_complain("HEX has an odd number of digits: the octet at offset %zu has only one", writer.length);
    else
        sp_complain("HEX needs a hexadecimal digit at character %zu, where it has \"%.12s\"", error.offset + 1,
                    text + error.offset);
    return NULL;
}

static int decode(const struct sp_kind *kind, GBytes *bytes, bool as_json)
{
    const struct sp_octets input = {g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes)};
    struct sp_error error = {0};
    json_t *value = sp_kind_decode(kind, input, &error);
    if (!value) {
        sp_complain("malformed %s at offset %zu: %s %s", kind->name, error.offset, error.field,
                    sp_fault_text(error.fault));
        sp_print_caret(stderr, input, error.offset);
        return SP_EXIT_FAILED;
    }
    if (as_json) {
        json_dumpf(value, stdout, JSON_INDENT(2) | JSON_ENSURE_ASCII | JSON_ENCODE_ANY);
        putchar('\n');
    } else {
        sp_print_tree(stdout, value);
    }
    json_decref(value);
    return SP_EXIT_OK;
}

int sp_decode_command(int argc, char **argv)
{
    static const char operands[] = "KIND HEX...|-";
    gboolean as_json = FALSE;
    const GOptionEntry options[] = {
        {"json", 0, 0, G_OPTION_ARG_NONE, &as_json, "Print JSON, which `sigproof encode` turns back into the octets",
         NULL},
        {0},
    };
    g_autofree char *summary =
        with_kinds("Prints the fields of a value. With -, the hex is read from standard input.\n\n");
    if (!sp_parse_options(&argc, &argv, operands, summary, options))
        return SP_EXIT_USAGE;
    const struct sp_kind *kind = chosen_kind(argc, argv, argc > 2, operands);
    if (!kind)
        return SP_EXIT_USAGE;

    g_autofree char *text = argc == 3 && g_str_equal(argv[2], "-") ? read_standard_input() : g_strjoinv(" ", argv + 2);
    g_autoptr(GBytes) bytes = text ? parse_hex(text) : NULL;
    return bytes ? decode(kind, bytes, as_json) : SP_EXIT_USAGE;
}

static int encode(const struct sp_kind *kind, const char *text)
{
    json_error_t error;
    json_t *value = json_loads(text, JSON_REJECT_DUPLICATES, &error);
    if (!value)
        return sp_complain("standard input is not JSON: line %d, column %d: %s", error.line, error.column, error.text);
    g_autofree char *message = NULL;
    g_autoptr(GBytes) bytes = sp_kind_encode(kind, value, &message);
    json_decref(value);
    if (!bytes)
        return sp_complain("%s: %s", kind->name, message);

    const struct sp_octets octets = {g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes)};
    g_autofree char *hex = g_malloc(2 * octets.length + 1);
    puts(sp_hex_encode(octets, hex, 2 * octets.length + 1));
    return SP_EXIT_OK;
}

int sp_encode_command(int argc, char **argv)
{
    static const char operands[] = "KIND < JSON";
    g_autofree char *summary =
        with_kinds("Reads the JSON of `sigproof decode --json` and prints the octets in hex.\n\n");
    if (!sp_parse_options(&argc, &argv, operands, summary, NULL))
        return SP_EXIT_USAGE;
    const struct sp_kind *kind =
        chosen_kind(argc, argv, argc == 2 || (argc == 3 && g_str_equal(argv[2], "-")), operands);
    g_autofree char *text = kind ? read_standard_input() : NULL;
    return text ? encode(kind, text) : SP_EXIT_USAGE;
}
