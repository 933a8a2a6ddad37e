#include "runner/describe/session_fields.h"

#include <string.h>

uint8_t sp_json_bits(struct sp_json object, const char *key, unsigned bits)
{
    return (uint8_t)sp_json_uint(sp_json_get(object, key), 0, (1U << bits) - 1);
}

uint8_t sp_json_u8(struct sp_json object, const char *key)
{
    return sp_json_bits(object, key, 8);
}

uint16_t sp_json_u16(struct sp_json object, const char *key)
{
    return (uint16_t)sp_json_uint(sp_json_get(object, key), 0, UINT16_MAX);
}

void sp_json_put_spare(json_t *object, uint8_t spare)
{
    if (spare != 0)
        sp_json_put_uint(object, "spare", spare);
}

uint8_t sp_json_spare(struct sp_json object, unsigned bits)
{
    return (uint8_t)sp_json_optional_uint(sp_json_get(object, "spare"), (1U << bits) - 1);
}

void sp_json_put_extra(json_t *object, const char *key, struct sp_octets extra)
{
    if (extra.length > 0)
        sp_json_put_hex(object, key, extra);
}

struct sp_octets sp_json_extra(struct sp_json object, const char *key)
{
    return sp_json_has(object, key) ? sp_json_hex(sp_json_get(object, key), 0, UINT16_MAX) : (struct sp_octets){0};
}

static bool is_printable(const char *text, size_t length)
{
    if (!g_utf8_validate_len(text, length, NULL))
        return false;
    for (const char *at = text; at < text + length; at = g_utf8_next_char(at))
        if (!g_unichar_isprint(g_utf8_get_char(at)))
            return false;
    return true;
}

void sp_json_put_string(json_t *object, const char *key, struct sp_octets octets)
{
    const char *text = octets.length > 0 ? (const char *)octets.data : "";
    if (is_printable(text, octets.length))
        sp_json_put(object, key, json_stringn(text, octets.length));
    else
        sp_json_put_hex(sp_json_put_object(object, key), "hex", octets);
}

struct sp_octets sp_json_string(struct sp_json at)
{
    if (json_is_object(at.value))
        return sp_json_hex(sp_json_get(at, "hex"), 0, UINT16_MAX);
    return (struct sp_octets){(const uint8_t *)sp_json_text(at), json_string_length(at.value)};
}

void sp_json_copy_address(struct sp_json at, uint8_t *to, size_t length)
{
    memcpy(to, sp_json_address(at, length).data, length);
}

struct sp_octets sp_json_contents(struct sp_json at, void (*encode)(struct sp_json, struct sp_writer *))
{
    struct sp_error error = {0};
    struct sp_writer writer = sp_writer_of(sp_json_alloc(at, UINT8_MAX), UINT8_MAX, &error);
    encode(at, &writer);
    sp_json_blame(at, &writer);
    return sp_written(&writer);
}

void sp_json_each(struct sp_json array, size_t least, void (*encode)(struct sp_json, struct sp_writer *),
                  struct sp_writer *writer)
{
    const size_t count = sp_json_count(array, least, SIZE_MAX);
    for (size_t i = 0; i < count && sp_json_ok(array); i++) {
        const struct sp_json item = sp_json_item(array, i);
        encode(item, writer);
        sp_json_blame(item, writer);
    }
}
