/* An encoder gives octets or a message for any JSON. Edits of a decoded value reach deeper than random text does. */
#include "runner/describe/kind.h"
#include "tests/fuzz/fuzz.h"

enum {
    EDITS = 8,
};

static const char *const replacements[] = {
    "null",
    "true",
    "false",
    "-1",
    "0",
    "1",
    "15",
    "16",
    "255",
    "256",
    "65535",
    "65536",
    "4294967296",
    "1.5",
    "9223372036854775807",
    "\"\"",
    "\"00\"",
    "\"ffffffffffffffffffffffffffffffffffffffff\"",
    "\"\\u00e9\\n\"",
    "\"001-001\"",
    "\"192.0.2.1\"",
    "\"2001:db8::1\"",
    "\"123456789012345678901234\"",
    "[]",
    "[0]",
    "[null]",
    "[{}]",
    "{}",
};

/* A replacement, or NULL to remove the value. An array may instead grow past the count that its field can hold. */
static json_t *replacement_for(json_t *value, GRand *random)
{
    if (json_array_size(value) > 0 && g_rand_boolean(random)) {
        json_t *longer = json_array();
        for (int count = (1 << g_rand_int_range(random, 0, 9)) + 1; count > 0; count--)
            json_array_append(longer, json_array_get(value, 0));
        return longer;
    }
    if (g_rand_int_range(random, 0, 4) == 0)
        return NULL;
    return json_loads(replacements[g_rand_int_range(random, 0, G_N_ELEMENTS(replacements))], JSON_DECODE_ANY, NULL);
}

/* Changes one value somewhere under `parent`. False if it has none. */
static bool edit(json_t *parent, GRand *random)
{
    const size_t count = json_array_size(parent) + json_object_size(parent);
    if (count == 0)
        return false;
    const int index = g_rand_int_range(random, 0, (int)count);
    void *member = json_object_iter(parent);
    for (int i = 0; i < index; i++)
        member = json_object_iter_next(parent, member);
    json_t *child = member ? json_object_iter_value(member) : json_array_get(parent, index);
    if (g_rand_int_range(random, 0, 8) > 0 && edit(child, random))
        return true;

    json_t *replacement = replacement_for(child, random);
    if (member && replacement)
        json_object_iter_set_new(parent, member, replacement);
    else if (member)
        json_object_del(parent, json_object_iter_key(member));
    else if (replacement)
        json_array_set_new(parent, index, replacement);
    else
        json_array_remove(parent, index);
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    g_autoptr(GBytes) input = g_bytes_new_static(data, size);
    g_autoptr(GRand) random = g_rand_new_with_seed(g_bytes_hash(input));
    for (const struct sp_kind *const *kind = sp_kinds; *kind; kind++) {
        struct sp_error error = {0};
        json_t *decoded = sp_kind_decode(*kind, (struct sp_octets){data, size}, &error);
        for (int i = 0; decoded && i < EDITS; i++) {
            json_t *value = json_deep_copy(decoded);
            edit(value, random);
            g_autofree char *message = NULL;
            g_autoptr(GBytes) encoded = sp_kind_encode(*kind, value, &message);
            require(encoded || (message && message[0] == '$'), (*kind)->name, "a refusal must name its path");
            json_decref(value);
        }
        json_decref(decoded);
    }
    return 0;
}
