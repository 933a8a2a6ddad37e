#include "runner/keys/keyring.h"

#include <string.h>

#include "runner/keys/csv.h"
#include "runner/results/text_file.h"

#define DIGITS "0123456789"
#define HEX_DIGITS DIGITS "abcdef"
#define AS_TEXT "; format the column as text, and enter the values again"

enum column {
    IMSI,
    K,
    OPC,
    OP,
    COLUMN_COUNT,
};

enum {
    KEY_DIGITS = 2 * SP_BLOCK_SIZE,
    MIN_IMSI_DIGITS = 6,
    IMSI_DIGITS = 15,
    SPREADSHEET_DIGITS = 15, /* that a number keeps */
};

static const char *const column_names[COLUMN_COUNT] = {"imsi", "k", "opc", "op"};

struct header {
    int places[COLUMN_COUNT]; /* -1 for a column that is absent */
    const char *repeated;     /* the name of a column that is there twice, or NULL */
};

struct reading {
    struct sp_keyring *keyring;
    GHashTable *cards; /* a set of struct sp_card, by their keys */
    struct header header;
    unsigned line;
    char **error;
};

G_GNUC_PRINTF(2, 3) static bool refuse(const struct reading *reading, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *why = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    *reading->error = g_strdup_printf("line %u: %s", reading->line, why);
    return false;
}

/* Lower case, without blanks of any kind or the marks that keep a spreadsheet from taking a cell for a number. */
static void tidy(char *cell)
{
    static const char *const dropped[] = {" ",    "\t",       "\r",           "\n",           "'",           "\"", "=",
                                          "\xa0", "\xc2\xa0", "\xe2\x80\xaf", "\xe2\x80\x8b", "\xef\xbb\xbf"};
    char *kept = cell;
    while (*cell) {
        size_t skipped = 0;
        for (size_t i = 0; !skipped && !g_ascii_isalnum(*cell) && i < G_N_ELEMENTS(dropped); i++)
            skipped = strncmp(cell, dropped[i], strlen(dropped[i])) == 0 ? strlen(dropped[i]) : 0;
        if (!skipped)
            *kept++ = g_ascii_tolower(*cell);
        cell += skipped ? skipped : 1;
    }
    *kept = '\0';
}

static void remove_all(char *text, const char *unwanted)
{
    char *kept = text;
    for (; *text; text++)
        if (!strchr(unwanted, *text))
            *kept++ = *text;
    *kept = '\0';
}

static GStrv tidy_row(struct sp_csv *csv)
{
    GStrv cells = sp_csv_row(csv);
    for (char **cell = cells; cell && *cell; cell++)
        tidy(*cell);
    return cells;
}

/* "OPc (hex)" and "#Ki" name their columns too. */
static enum column column_named(const char *cell)
{
    static const struct {
        const char *name;
        enum column column;
    } names[] = {{"imsi", IMSI}, {"supi", IMSI}, {"k", K}, {"ki", K}, {"key", K}, {"opc", OPC}, {"op", OP}};
    g_autofree char *name = g_strndup(cell, strcspn(cell, "(["));
    remove_all(name, "#_-:.*");
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
        if (g_str_equal(name, names[i].name))
            return names[i].column;
    return COLUMN_COUNT;
}

static struct header header_of(char *const *cells)
{
    struct header header = {{-1, -1, -1, -1}, NULL};
    for (int i = 0; cells[i]; i++) {
        const enum column column = column_named(cells[i]);
        if (column == COLUMN_COUNT)
            continue;
        if (header.places[column] >= 0)
            header.repeated = column_names[column];
        header.places[column] = i;
    }
    return header;
}

static bool is_usable(const struct header *header)
{
    return header->places[K] >= 0 && (header->places[OPC] >= 0 || header->places[OP] >= 0);
}

/* Leaves `csv` after the first line that names the columns, with whichever delimiter makes it do so. */
static bool find_header(struct reading *reading, struct sp_csv *csv)
{
    /* Blanks count only where nothing else can, since a title may have the words of a header. */
    const bool delimited = strpbrk(csv->at, ",;\t|");
    for (; *csv->at; csv->line++) {
        g_autofree char *line = g_strndup(csv->at, strcspn(csv->at, "\r\n"));
        csv->at += strlen(line);
        csv->at += *csv->at == '\r';
        csv->at += *csv->at == '\n';
        reading->line = csv->line;
        for (const char *delimiter = ",;\t| "; *delimiter && strpbrk(line, "kK"); delimiter++) {
            g_auto(GStrv) cells = tidy_row(&(struct sp_csv){line, *delimiter, 1});
            reading->header = cells ? header_of(cells) : header_of((char *[]){NULL});
            if (!is_usable(&reading->header) || (*delimiter == ' ' && delimited))
                continue;
            csv->delimiter = *delimiter;
            csv->line++;
            return !reading->header.repeated || refuse(reading, "two columns are %s", reading->header.repeated);
        }
    }
    *reading->error = g_strdup("no line names the columns; it needs a header such as imsi,k,opc, with k or ki, and "
                               "opc or op");
    return false;
}

static bool is_all(const char *text, const char *allowed)
{
    return !text[strspn(text, allowed)];
}

/* "1.01e+12", "208930000000001.0", "1,010,000,000,001" */
static bool is_formatted_number(const char *cell)
{
    return is_all(cell, DIGITS ".,e+") && strpbrk(cell, ".,+");
}

static bool is_rounded(const char *key)
{
    return is_all(key, DIGITS) && is_all(key + SPREADSHEET_DIGITS, "0") && !is_all(key + SPREADSHEET_DIGITS - 3, "0");
}

static bool read_key(const struct reading *reading, enum column column, char *cell, uint8_t key[SP_BLOCK_SIZE])
{
    const char *name = column_names[column];
    cell += g_str_has_prefix(cell, "0x") ? 2 : 0;
    remove_all(cell, ":-");
    const size_t digits = strlen(cell);
    if (is_formatted_number(cell) || (digits == KEY_DIGITS && is_rounded(cell)))
        return refuse(reading, "a spreadsheet has turned %s into a number and lost digits" AS_TEXT, name);
    if (!is_all(cell, HEX_DIGITS))
        return refuse(reading, "%s has a character that is not a hexadecimal digit", name);
    if (digits == 0)
        return refuse(reading, "%s is empty", name);
    if (digits != KEY_DIGITS)
        return refuse(reading, "%s has %zu hexadecimal digits, and needs %d%s", name, digits, KEY_DIGITS,
                      digits < KEY_DIGITS && is_all(cell, DIGITS)
                          ? ": a spreadsheet may have dropped its leading zeros" AS_TEXT
                          : "");
    for (size_t i = 0; i < SP_BLOCK_SIZE; i++)
        key[i] = (uint8_t)(g_ascii_xdigit_value(cell[2 * i]) << 4 | g_ascii_xdigit_value(cell[2 * i + 1]));
    return true;
}

static bool is_sound_imsi(const struct reading *reading, const char *imsi)
{
    const size_t digits = strlen(imsi);
    if (is_formatted_number(imsi))
        return refuse(reading, "a spreadsheet has turned imsi into a number" AS_TEXT);
    if (!is_all(imsi, DIGITS))
        return refuse(reading, "imsi has a character that is not a digit");
    if (digits < MIN_IMSI_DIGITS || digits > IMSI_DIGITS)
        return refuse(reading, "imsi has %zu digits, and needs %d to %d", digits, MIN_IMSI_DIGITS, IMSI_DIGITS);
    /* No country code starts with 1, so this is the test code 001 without its zeros. */
    if (digits < IMSI_DIGITS && imsi[0] == '1')
        return refuse(reading, "imsi has %zu digits: a spreadsheet has dropped its leading zeros" AS_TEXT, digits);
    return true;
}

static guint hash_sim(const void *sim)
{
    guint hash = 0;
    for (size_t i = 0; i < sizeof(struct sp_sim); i++)
        hash = hash * 31 + ((const uint8_t *)sim)[i];
    return hash;
}

static gboolean same_sim(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct sp_sim)) == 0;
}

static bool add_row(struct reading *reading, const char *imsi, const struct sp_sim *sim)
{
    struct sp_keyring *keyring = reading->keyring;
    struct sp_card *card = g_hash_table_lookup(reading->cards, sim);
    if (!card) {
        card = g_new(struct sp_card, 1);
        *card = (struct sp_card){.sim = *sim, .imsis = g_ptr_array_new_with_free_func(g_free)};
        g_ptr_array_add(keyring->cards, card);
        g_hash_table_add(reading->cards, card);
    }
    if (!*imsi) {
        if (!card->for_anyone)
            g_ptr_array_add(keyring->for_anyone, card);
        card->for_anyone = true;
        return true;
    }
    const struct sp_key_row *earlier = g_hash_table_lookup(keyring->rows, imsi);
    if (earlier)
        return earlier->card == card || refuse(reading, "line %u gives the same IMSI another key", earlier->line);
    char *copy = g_strdup(imsi);
    g_ptr_array_add(card->imsis, copy);
    g_hash_table_insert(keyring->rows, copy, g_memdup2(&(struct sp_key_row){card, reading->line}, sizeof *earlier));
    return true;
}

static bool read_row(struct reading *reading, char **cells)
{
    char none[] = "";
    char *values[COLUMN_COUNT];
    bool empty = true;
    for (enum column column = 0; column < COLUMN_COUNT; column++) {
        const int place = reading->header.places[column];
        values[column] = place >= 0 && (guint)place < g_strv_length(cells) ? cells[place] : none;
        empty &= !*values[column];
    }
    /* Files that were joined repeat their header. */
    if (empty || column_named(values[K]) == K)
        return true;

    const enum column variant = *values[OPC] || reading->header.places[OP] < 0 ? OPC : OP;
    const char *imsi = values[IMSI] + (g_str_has_prefix(values[IMSI], "imsi-") ? strlen("imsi-") : 0);
    struct sp_sim sim;
    if ((*values[IMSI] && !is_sound_imsi(reading, imsi)) || !read_key(reading, K, values[K], sim.k) ||
        !read_key(reading, variant, values[variant], sim.opc))
        return false;
    if (variant == OP)
        sim = sp_sim_from_op(sim.k, sim.opc);
    return add_row(reading, imsi, &sim);
}

/* What a spreadsheet puts in place of a value is no comment. */
static bool is_comment(const char *line)
{
    static const char *const errors[] = {"#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"};
    for (size_t i = 0; line[0] == '#' && i < G_N_ELEMENTS(errors); i++)
        if (strncmp(line, errors[i], strlen(errors[i])) == 0)
            return false;
    const size_t marks = strspn(line, "#");
    return marks == 1 || (marks > 1 && !(line[marks] && strchr(",;\t|", line[marks])));
}

static bool read_rows(struct reading *reading, const char *text)
{
    struct sp_csv csv = {.at = text, .line = 1};
    if (!find_header(reading, &csv))
        return false;
    for (;;) {
        reading->line = csv.line;
        const bool comment = is_comment(csv.at);
        g_auto(GStrv) cells = tidy_row(&csv);
        if (!cells)
            break;
        if (!comment && !read_row(reading, cells))
            return false;
    }
    if (reading->keyring->cards->len == 0)
        *reading->error = g_strdup("it has no keys below its header");
    return reading->keyring->cards->len > 0;
}

/* All that counts is ASCII, so any code page will do for the other cells. */
static char *text_of(const char *bytes, size_t length, char **error)
{
    if (length >= 4 && (memcmp(bytes, "PK\3\4", 4) == 0 || memcmp(bytes, "\xd0\xcf\x11\xe0", 4) == 0)) {
        *error = g_strdup("it is a spreadsheet; save it as CSV");
        return NULL;
    }
    if (!memchr(bytes, '\0', length))
        return g_strndup(bytes, length);
    char *text = NULL;
    if (length >= 2 && (bytes[0] == '\0') != (bytes[1] == '\0'))
        text = g_convert(bytes, (gssize)length, "UTF-8", bytes[0] ? "UTF-16LE" : "UTF-16BE", NULL, NULL, NULL);
    else if (length >= 2 && (uint8_t)bytes[0] >= 0xfe && (uint8_t)bytes[1] >= 0xfe)
        return sp_decode_text(bytes, length, error);
    if (!text)
        *error = g_strdup("it is not text; it needs to be CSV");
    return text;
}

static void free_card(void *card)
{
    g_ptr_array_unref(((struct sp_card *)card)->imsis);
    explicit_bzero(card, sizeof(struct sp_card));
    g_free(card);
}

struct sp_keyring *sp_keyring_parse(const char *bytes, size_t length, char **error)
{
    g_autofree char *text = text_of(bytes, length, error);
    if (!text)
        return NULL;
    struct sp_keyring *keyring = g_new(struct sp_keyring, 1);
    *keyring = (struct sp_keyring){g_ptr_array_new_with_free_func(free_card), g_ptr_array_new(),
                                   g_hash_table_new_full(g_str_hash, g_str_equal, NULL, g_free)};
    g_autoptr(GHashTable) cards = g_hash_table_new(hash_sim, same_sim);
    if (read_rows(&(struct reading){.keyring = keyring, .cards = cards, .error = error}, text))
        return keyring;
    sp_keyring_free(keyring);
    return NULL;
}

static bool looks_like_a_key(const char *path)
{
    for (; *path; path++)
        if (strspn(path, HEX_DIGITS "ABCDEF") >= KEY_DIGITS)
            return true;
    return false;
}

struct sp_keyring *sp_keyring_load(const char *path, char **error)
{
    size_t length = 0;
    g_autofree char *why = NULL;
    g_autofree char *bytes = sp_read_file(path, SP_MAX_KEY_FILE_SIZE, &length, &why);
    struct sp_keyring *keyring = bytes ? sp_keyring_parse(bytes, length, &why) : NULL;
    if (!bytes && looks_like_a_key(path))
        *error = g_strdup_printf("--keys takes the name of a CSV file, not a key: %s", why);
    else if (!keyring)
        *error = g_strdup_printf("%s: %s", path, why);
    return keyring;
}

void sp_keyring_free(struct sp_keyring *keyring)
{
    if (!keyring)
        return;
    g_hash_table_unref(keyring->rows);
    g_ptr_array_unref(keyring->for_anyone);
    g_ptr_array_unref(keyring->cards);
    g_free(keyring);
}
