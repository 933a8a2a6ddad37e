#include "runner/describe/json_fields.h"

#include <arpa/inet.h>
#include <inttypes.h>
#include <string.h>

#include "codecs/hex.h"

enum {
    IPV4_LENGTH = 4,
    IPV6_LENGTH = 16,
};

struct sp_json_reading {
    GPtrArray *memory;
    GHashTable *asked;   /* members, by their jansson iterators */
    GHashTable *ignored; /* likewise */
    char *fault;
};

json_t *sp_json_put(json_t *parent, const char *key, json_t *stolen)
{
    const int status = key ? json_object_set_new(parent, key, stolen) : json_array_append_new(parent, stolen);
    return status == 0 ? stolen : NULL;
}

json_t *sp_json_put_object(json_t *parent, const char *key)
{
    return sp_json_put(parent, key, json_object());
}

json_t *sp_json_put_array(json_t *parent, const char *key)
{
    return sp_json_put(parent, key, json_array());
}

void sp_json_put_bool(json_t *parent, const char *key, bool value)
{
    sp_json_put(parent, key, json_boolean(value));
}

void sp_json_put_uint(json_t *parent, const char *key, uint64_t value)
{
    sp_json_put(parent, key, json_integer((json_int_t)value));
}

void sp_json_put_text(json_t *parent, const char *key, const char *text)
{
    sp_json_put(parent, key, json_string(text));
}

void sp_json_put_hex(json_t *parent, const char *key, struct sp_octets octets)
{
    const size_t size = 2 * octets.length + 1;
    g_autofree char *text = g_malloc(size);
    sp_json_put_text(parent, key, sp_hex_encode(octets, text, size));
}

void sp_json_put_enum(json_t *parent, const char *key, uint32_t value, const struct sp_json_name *names)
{
    while (names->name && names->value != value)
        names++;
    sp_json_put(parent, key, names->name ? json_string(names->name) : json_integer(value));
}

static int address_family(size_t length)
{
    return length == IPV4_LENGTH ? AF_INET : length == IPV6_LENGTH ? AF_INET6 : AF_UNSPEC;
}

void sp_json_put_address(json_t *parent, const char *key, struct sp_octets address)
{
    const int family = address_family(address.length);
    if (family != AF_UNSPEC) {
        char text[INET6_ADDRSTRLEN];
        sp_json_put_text(parent, key, inet_ntop(family, address.data, text, sizeof text));
        return;
    }
    g_autoptr(GString) text = g_string_new(NULL);
    for (size_t i = 0; i < address.length; i++)
        g_string_append_printf(text, "%s%02x", i ? ":" : "", address.data[i]);
    sp_json_put_text(parent, key, text->str);
}

static void *keep(struct sp_json at, void *memory)
{
    g_ptr_array_add(at.reading->memory, memory);
    return memory;
}

void *sp_json_alloc(struct sp_json at, size_t size)
{
    return keep(at, g_malloc0(MAX(size, 1)));
}

struct sp_json sp_json_begin(json_t *document)
{
    struct sp_json_reading *reading = g_new0(struct sp_json_reading, 1);
    reading->memory = g_ptr_array_new_with_free_func(g_free);
    reading->asked = g_hash_table_new(NULL, NULL);
    reading->ignored = g_hash_table_new(NULL, NULL);
    return (struct sp_json){document, "$", reading};
}

static struct sp_json member_of(struct sp_json object, const char *key)
{
    const char *path = keep(object, g_strconcat(object.path, ".", key, NULL));
    return (struct sp_json){json_object_get(object.value, key), path, object.reading};
}

static void refuse_unasked_members(struct sp_json at)
{
    for (size_t i = 0; i < json_array_size(at.value); i++)
        refuse_unasked_members(sp_json_item(at, i));
    for (void *member = json_object_iter(at.value); member; member = json_object_iter_next(at.value, member)) {
        const struct sp_json child = member_of(at, json_object_iter_key(member));
        if (g_hash_table_contains(at.reading->asked, member))
            refuse_unasked_members(child);
        else if (!g_hash_table_contains(at.reading->ignored, member))
            sp_json_fail(child, "does not belong here");
    }
}

char *sp_json_end(struct sp_json root)
{
    if (sp_json_ok(root))
        refuse_unasked_members(root);
    char *fault = root.reading->fault;
    g_ptr_array_unref(root.reading->memory);
    g_hash_table_unref(root.reading->asked);
    g_hash_table_unref(root.reading->ignored);
    g_free(root.reading);
    return fault;
}

bool sp_json_ok(struct sp_json at)
{
    return !at.reading->fault;
}

bool sp_json_fail(struct sp_json at, const char *format, ...)
{
    if (!sp_json_ok(at))
        return false;
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    at.reading->fault = g_strdup_printf("%s %s%s", at.path, at.value ? "" : "is missing: it ", text);
    return false;
}

void sp_json_blame(struct sp_json at, const struct sp_writer *writer)
{
    if (!sp_write_ok(writer))
        sp_json_fail(at, "cannot be encoded: %s %s", writer->error->field, sp_fault_text(writer->error->fault));
}

static void note_member(struct sp_json object, const char *key, GHashTable *set)
{
    if (json_is_object(object.value))
        g_hash_table_add(set, json_object_iter_at(object.value, key));
    else
        sp_json_fail(object, "must be an object");
}

struct sp_json sp_json_get(struct sp_json object, const char *key)
{
    note_member(object, key, object.reading->asked);
    return member_of(object, key);
}

bool sp_json_has(struct sp_json object, const char *key)
{
    return json_object_get(object.value, key) != NULL;
}

void sp_json_ignore(struct sp_json object, const char *key)
{
    note_member(object, key, object.reading->ignored);
}

static void require_length(struct sp_json at, size_t length, size_t least, size_t most, const char *unit)
{
    if (length < least || length > most)
        sp_json_fail(at, "must have %s %zu %s, not %zu",
                     least == most ? "exactly" : (length < least ? "at least" : "at most"),
                     length < least ? least : most, unit, length);
}

size_t sp_json_count(struct sp_json array, size_t least, size_t most)
{
    if (!json_is_array(array.value))
        sp_json_fail(array, "must be an array");
    require_length(array, json_array_size(array.value), least, most, "item(s)");
    return sp_json_ok(array) ? json_array_size(array.value) : 0;
}

struct sp_json sp_json_item(struct sp_json array, size_t index)
{
    const char *path = keep(array, g_strdup_printf("%s[%zu]", array.path, index));
    return (struct sp_json){json_array_get(array.value, index), path, array.reading};
}

bool sp_json_bool(struct sp_json at)
{
    if (!json_is_boolean(at.value))
        sp_json_fail(at, "must be true or false");
    return json_is_true(at.value);
}

static bool is_in_range(const json_t *value, uint64_t least, uint64_t most)
{
    const json_int_t number = json_integer_value(value);
    return json_is_integer(value) && number >= 0 && (uint64_t)number >= least && (uint64_t)number <= most;
}

uint64_t sp_json_uint(struct sp_json at, uint64_t least, uint64_t most)
{
    if (is_in_range(at.value, least, most))
        return (uint64_t)json_integer_value(at.value);
    sp_json_fail(at, "must be an integer from %" PRIu64 " to %" PRIu64, least, most);
    return 0;
}

const char *sp_json_text(struct sp_json at)
{
    const char *text = json_string_value(at.value);
    if (!text)
        sp_json_fail(at, "must be a string");
    return text ? text : "";
}

struct sp_octets sp_json_hex(struct sp_json at, size_t least, size_t most)
{
    const char *text = json_string_value(at.value);
    const size_t capacity = json_string_length(at.value);
    struct sp_error error = {0};
    struct sp_writer writer = sp_writer_of(sp_json_alloc(at, capacity), capacity, &error);
    if (!text || !sp_hex_decode(text, &writer))
        sp_json_fail(at, "must be a string of hexadecimal octets");
    require_length(at, writer.length, least, most, "octet(s)");
    return sp_json_ok(at) ? sp_written(&writer) : (struct sp_octets){sp_json_alloc(at, least), least};
}

uint32_t sp_json_enum(struct sp_json at, const struct sp_json_name *names, uint32_t most)
{
    if (is_in_range(at.value, 0, most))
        return (uint32_t)json_integer_value(at.value);
    for (const struct sp_json_name *row = names; row->name; row++)
        if (g_strcmp0(row->name, json_string_value(at.value)) == 0)
            return row->value;

    g_autoptr(GString) choices = g_string_new(NULL);
    for (const struct sp_json_name *row = names; row->name; row++)
        g_string_append_printf(choices, "\"%s\", ", row->name);
    sp_json_fail(at, "must be %sor an integer from 0 to %" PRIu32, choices->str, most);
    return 0;
}

struct sp_octets sp_json_address(struct sp_json at, size_t length)
{
    const int family = address_family(length);
    if (family == AF_UNSPEC)
        return sp_json_hex(at, length, length);
    uint8_t *address = sp_json_alloc(at, length);
    if (!json_is_string(at.value) || inet_pton(family, json_string_value(at.value), address) != 1)
        sp_json_fail(at, "must be an %s address", family == AF_INET ? "IPv4" : "IPv6");
    return (struct sp_octets){address, length};
}

bool sp_json_optional_bool(struct sp_json at)
{
    return at.value && sp_json_bool(at);
}

uint64_t sp_json_optional_uint(struct sp_json at, uint64_t most)
{
    return at.value ? sp_json_uint(at, 0, most) : 0;
}
