#include "runner/http/hpack.h"

#include <string.h>

struct field {
    const char *name;
    const char *value;
};

/* RFC 7541 appendix A */
static const struct field static_table[] = {{":authority", ""},
                                            {":method", "GET"},
                                            {":method", "POST"},
                                            {":path", "/"},
                                            {":path", "/index.html"},
                                            {":scheme", "http"},
                                            {":scheme", "https"},
                                            {":status", "200"},
                                            {":status", "204"},
                                            {":status", "206"},
                                            {":status", "304"},
                                            {":status", "400"},
                                            {":status", "404"},
                                            {":status", "500"},
                                            {"accept-charset", ""},
                                            {"accept-encoding", "gzip, deflate"},
                                            {"accept-language", ""},
                                            {"accept-ranges", ""},
                                            {"accept", ""},
                                            {"access-control-allow-origin", ""},
                                            {"age", ""},
                                            {"allow", ""},
                                            {"authorization", ""},
                                            {"cache-control", ""},
                                            {"content-disposition", ""},
                                            {"content-encoding", ""},
                                            {"content-language", ""},
                                            {"content-length", ""},
                                            {"content-location", ""},
                                            {"content-range", ""},
                                            {"content-type", ""},
                                            {"cookie", ""},
                                            {"date", ""},
                                            {"etag", ""},
                                            {"expect", ""},
                                            {"expires", ""},
                                            {"from", ""},
                                            {"host", ""},
                                            {"if-match", ""},
                                            {"if-modified-since", ""},
                                            {"if-none-match", ""},
                                            {"if-range", ""},
                                            {"if-unmodified-since", ""},
                                            {"last-modified", ""},
                                            {"link", ""},
                                            {"location", ""},
                                            {"max-forwards", ""},
                                            {"proxy-authenticate", ""},
                                            {"proxy-authorization", ""},
                                            {"range", ""},
                                            {"referer", ""},
                                            {"refresh", ""},
                                            {"retry-after", ""},
                                            {"server", ""},
                                            {"set-cookie", ""},
                                            {"strict-transport-security", ""},
                                            {"transfer-encoding", ""},
                                            {"user-agent", ""},
                                            {"vary", ""},
                                            {"via", ""},
                                            {"www-authenticate", ""}};

/* The code of appendix B is canonical: how many codes have each length, and the symbols in the order of their codes. */
static const uint8_t code_counts[] = {0, 0, 0, 0, 0, 10, 26, 32, 6,  0, 5,  3,  2,  6, 2, 3,
                                      0, 0, 0, 3, 8, 13, 26, 29, 12, 4, 15, 19, 29, 0, 4};
static const uint8_t symbols[] = {
    48,  49,  50,  97,  99,  101, 105, 111, 115, 116, 32,  37,  45,  46,  47,  51,  52,  53,  54,  55,  56,  57,
    61,  65,  95,  98,  100, 102, 103, 104, 108, 109, 110, 112, 114, 117, 58,  66,  67,  68,  69,  70,  71,  72,
    73,  74,  75,  76,  77,  78,  79,  80,  81,  82,  83,  84,  85,  86,  87,  89,  106, 107, 113, 118, 119, 120,
    121, 122, 38,  42,  44,  59,  88,  90,  33,  34,  40,  41,  63,  39,  43,  124, 35,  62,  0,   36,  64,  91,
    93,  126, 94,  125, 60,  96,  123, 92,  195, 208, 128, 130, 131, 162, 184, 194, 224, 226, 153, 161, 167, 172,
    176, 177, 179, 209, 216, 217, 227, 229, 230, 129, 132, 133, 134, 136, 146, 154, 156, 160, 163, 164, 169, 170,
    173, 178, 181, 185, 186, 187, 189, 190, 196, 198, 228, 232, 233, 1,   135, 137, 138, 139, 140, 141, 143, 147,
    149, 150, 151, 152, 155, 157, 158, 165, 166, 168, 174, 175, 180, 182, 183, 188, 191, 197, 231, 239, 9,   142,
    144, 145, 148, 159, 171, 206, 215, 225, 236, 237, 199, 207, 234, 235, 192, 193, 200, 201, 202, 205, 210, 213,
    218, 219, 238, 240, 242, 243, 255, 203, 204, 211, 212, 214, 221, 222, 223, 241, 244, 245, 246, 247, 248, 250,
    251, 252, 253, 254, 2,   3,   4,   5,   6,   7,   8,   11,  12,  14,  15,  16,  17,  18,  19,  20,  21,  23,
    24,  25,  26,  27,  28,  29,  30,  31,  127, 220, 249, 10,  13,  22};

enum {
    ENTRY_OVERHEAD = 32,
    /* An encoder never refers to what it has evicted, so a table larger than its own does no harm. */
    LEAST_CAPACITY = 65536,
};

static uint64_t read_integer(struct sp_reader *reader, uint8_t first, unsigned prefix_bits)
{
    const uint8_t all_ones = (uint8_t)((1U << prefix_bits) - 1);
    uint64_t value = first & all_ones;
    if (value < all_ones)
        return value;
    for (unsigned shift = 0; shift < 35; shift += 7) {
        const uint8_t octet = sp_read_u8(reader, "integer");
        value += (uint64_t)(octet & 0x7f) << shift;
        if (!(octet & 0x80))
            return value;
    }
    sp_raise(reader->error, SP_BAD_VALUE, "integer", reader->at);
    return 0;
}

static char *huffman_decode(struct sp_octets coded)
{
    GString *text = g_string_sized_new(2 * coded.length);
    uint32_t code = 0; /* counted from the first code of this length */
    size_t length = 0;
    size_t passed = 0;
    for (size_t bit = 0; bit < 8 * coded.length; bit++) {
        code = code << 1 | (coded.data[bit / 8] >> (7 - bit % 8) & 1);
        const uint8_t count = code_counts[++length];
        if (code >= count) {
            code -= count;
            passed += count;
            continue;
        }
        if (passed + code == G_N_ELEMENTS(symbols)) /* EOS */
            break;
        g_string_append_c(text, (char)symbols[passed + code]);
        code = 0;
        length = passed = 0;
    }
    return g_string_free(text, FALSE);
}

static char *read_string(struct sp_reader *reader)
{
    const uint8_t first = sp_read_u8(reader, "string");
    const struct sp_octets octets = sp_read_octets(reader, read_integer(reader, first, 7), "string");
    if (!octets.length)
        return g_strdup("");
    return first & 0x80 ? huffman_decode(octets) : g_strndup((const char *)octets.data, octets.length);
}

/* Both NULL if the entry is older than the capture. An entry is its name and its value, each with a NUL. */
static struct field look_up(struct sp_hpack *table, uint64_t index)
{
    if (index >= 1 && index <= G_N_ELEMENTS(static_table))
        return static_table[index - 1];
    index -= G_N_ELEMENTS(static_table) + 1;
    if (index >= table->entries.length)
        return (struct field){0};
    const char *entry = g_queue_peek_nth(&table->entries, (guint)index);
    return (struct field){entry, entry + strlen(entry) + 1};
}

static size_t entry_size(const char *entry)
{
    const size_t name_length = strlen(entry);
    return name_length + strlen(entry + name_length + 1) + ENTRY_OVERHEAD;
}

static void insert(struct sp_hpack *table, const char *name, const char *value)
{
    char *entry = g_strdup_printf("%s%c%s", name, '\0', value);
    g_queue_push_head(&table->entries, entry);
    table->size += entry_size(entry);
    while (table->size > MAX(table->capacity, LEAST_CAPACITY)) {
        g_autofree char *oldest = g_queue_pop_tail(&table->entries);
        table->size -= entry_size(oldest);
    }
}

static const char *guess_name(const char *value, bool first_in_block)
{
    static const char *const methods[] = {"GET", "POST", "PUT", "PATCH", "DELETE", NULL};
    if (value[0] == '/')
        return ":path";
    if (g_strv_contains(methods, value))
        return ":method";
    if (first_in_block && strlen(value) == 3 && strspn(value, "0123456789") == 3)
        return ":status";
    const char *host = strstr(value, "://");
    return host && g_str_has_prefix(value, "http") && strchr(host + 3, '/') ? "location" : "";
}

static void read_literal(struct sp_hpack *table, struct sp_reader *reader, uint8_t first, GPtrArray *headers)
{
    const bool first_in_block = reader->at == 1;
    const bool indexing = first & 0x40;
    const uint64_t index = read_integer(reader, first, indexing ? 6 : 4);
    char *name = index ? g_strdup(look_up(table, index).name) : read_string(reader);
    char *value = read_string(reader);
    if (!name)
        name = g_strdup(guess_name(value, first_in_block));
    if (indexing)
        insert(table, name, value);
    g_ptr_array_add(headers, name);
    g_ptr_array_add(headers, value);
}

static size_t size_from(const GPtrArray *headers, guint first)
{
    size_t size = 0;
    for (guint i = first; i < headers->len; i++)
        size += strlen(headers->pdata[i]) + ENTRY_OVERHEAD / 2;
    return size;
}

size_t sp_hpack_list_size(const GPtrArray *headers)
{
    return size_from(headers, 0);
}

bool sp_hpack_decode(struct sp_hpack *table, struct sp_octets block, GPtrArray *headers)
{
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(block, &error);
    for (size_t size = size_from(headers, 0); sp_left(&reader);) {
        const guint known = headers->len;
        const uint8_t first = sp_read_u8(&reader, "representation");
        if (first & 0x80) {
            const struct field field = look_up(table, read_integer(&reader, first, 7));
            if (field.name) {
                g_ptr_array_add(headers, g_strdup(field.name));
                g_ptr_array_add(headers, g_strdup(field.value));
            }
        } else if ((first & 0xe0) == 0x20) {
            const size_t capacity = read_integer(&reader, first, 5);
            table->capacity = MAX(table->capacity, capacity);
        } else {
            read_literal(table, &reader, first, headers);
        }
        size += size_from(headers, known);
        if (size > SP_HTTP_LONGEST_HEAD)
            sp_raise(&error, SP_BAD_VALUE, "header list", reader.at);
    }
    if (!sp_read_ok(&reader))
        sp_hpack_forget(table);
    return sp_read_ok(&reader);
}

void sp_hpack_forget(struct sp_hpack *table)
{
    g_queue_clear_full(&table->entries, g_free);
    table->size = 0;
}
