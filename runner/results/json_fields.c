#include "runner/results/json_fields.h"

#include <string.h>

enum {
    ESCAPE_LENGTH = sizeof "\\xNN" - 1
};

/* The byte that an escape at the start of the text stands for, or 0 if there is none. */
static unsigned escaped_byte(const char *text)
{
    if (text[0] != '\\' || text[1] != 'x' || !g_ascii_isxdigit(text[2]) || !g_ascii_isxdigit(text[3]))
        return 0;
    const unsigned byte = (unsigned)(g_ascii_xdigit_value(text[2]) * 16 + g_ascii_xdigit_value(text[3]));
    return byte >= 0x80 || byte == '\\' ? byte : 0;
}

json_t *sp_json_safe(const char *text)
{
    if (!strchr(text, '\\') && g_utf8_validate(text, -1, NULL))
        return json_string_nocheck(text);

    g_autoptr(GString) escaped = g_string_new(NULL);
    while (*text) {
        const gunichar character = g_utf8_get_char_validated(text, -1);
        if (!g_unichar_validate(character) || escaped_byte(text)) {
            g_string_append_printf(escaped, "\\x%02x", (unsigned char)*text++);
        } else {
            g_string_append_unichar(escaped, character);
            text = g_utf8_next_char(text);
        }
    }
    return json_string_nocheck(escaped->str);
}

static char *unescaped(const json_t *string)
{
    char *text = g_strdup(json_string_value(string));
    char *to = text;
    for (const char *from = text; *from;) {
        const unsigned byte = escaped_byte(from);
        *to++ = (char)(byte ? byte : (unsigned char)*from);
        from += byte ? ESCAPE_LENGTH : 1;
    }
    *to = '\0';
    return text;
}

void sp_put_text(json_t *object, const char *key, const char *text)
{
    if (text)
        json_object_set_new(object, key, sp_json_safe(text));
}

void sp_put_texts(json_t *object, const char *key, const GPtrArray *texts)
{
    json_t *list = json_array();
    for (guint i = 0; i < texts->len; i++)
        json_array_append_new(list, sp_json_safe(texts->pdata[i]));
    json_object_set_new(object, key, list);
}

void sp_put_count(json_t *object, const char *key, uint64_t count)
{
    json_object_set_new(object, key, json_integer((json_int_t)count));
}

void sp_put_flag(json_t *object, const char *key, bool flag)
{
    if (flag)
        json_object_set_new(object, key, json_true());
}

void sp_json_fault(char **error, const char *format, ...)
{
    if (*error)
        return;
    va_list arguments;
    va_start(arguments, format);
    *error = g_strdup_vprintf(format, arguments);
    va_end(arguments);
}

const json_t *sp_get_member(const json_t *object, const char *key, json_type type, char **error)
{
    static const char *const type_names[] = {[JSON_OBJECT] = "an object",
                                             [JSON_ARRAY] = "a list",
                                             [JSON_STRING] = "a string",
                                             [JSON_INTEGER] = "an integer"};
    const json_t *member = json_object_get(object, key);
    if (!member || json_typeof(member) == type)
        return member;
    sp_json_fault(error, "\"%s\" is not %s", key, type_names[type]);
    return NULL;
}

const json_t *sp_need_member(const json_t *object, const char *key, json_type type, char **error)
{
    const json_t *member = sp_get_member(object, key, type, error);
    if (!member)
        sp_json_fault(error, "\"%s\" is missing", key);
    return member;
}

char *sp_get_text(const json_t *object, const char *key, char **error)
{
    const json_t *string = sp_get_member(object, key, JSON_STRING, error);
    return string ? unescaped(string) : NULL;
}

char *sp_need_text(const json_t *object, const char *key, char **error)
{
    const json_t *string = sp_need_member(object, key, JSON_STRING, error);
    return string ? unescaped(string) : g_strdup("");
}

void sp_get_texts(const json_t *object, const char *key, GPtrArray *texts, char **error)
{
    const json_t *list = sp_get_member(object, key, JSON_ARRAY, error);
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *string = json_array_get(list, i);
        if (json_is_string(string))
            g_ptr_array_add(texts, unescaped(string));
        else
            sp_json_fault(error, "\"%s\" holds something that is not a string", key);
    }
}

uint64_t sp_get_count(const json_t *object, const char *key, char **error)
{
    const json_int_t count = json_integer_value(sp_get_member(object, key, JSON_INTEGER, error));
    if (count >= 0)
        return (uint64_t)count;
    sp_json_fault(error, "\"%s\" is negative", key);
    return 0;
}

bool sp_get_flag(const json_t *object, const char *key, char **error)
{
    const json_t *flag = json_object_get(object, key);
    if (flag && !json_is_boolean(flag))
        sp_json_fault(error, "\"%s\" is neither true nor false", key);
    return json_is_true(flag);
}

enum sp_role sp_get_role(const json_t *object, const char *key, char **error)
{
    g_autofree char *name = sp_need_text(object, key, error);
    enum sp_role role = SP_NO_ROLE;
    if (!sp_role_from_name(name, &role))
        sp_json_fault(error, "\"%s\" is not a role", name);
    return role;
}
