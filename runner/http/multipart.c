#include "runner/http/multipart.h"

#include <string.h>

static const uint8_t *find(const uint8_t *from, const uint8_t *end, const void *mark, size_t length)
{
    return memmem(from, (size_t)(end - from), mark, length);
}

/* The value without parameters, quotes or angle brackets. */
static const char *header_value(const char *head, const char *name, GStringChunk *texts)
{
    const char *value = strcasestr(head, name);
    if (!value)
        return "";
    value += strlen(name);
    value += strspn(value, " \t<\"");
    return g_string_chunk_insert_len(texts, value, (gssize)strcspn(value, " \t>\";\r\n"));
}

/* `start` is the line break that ends the boundary's line. */
static void add_part(const uint8_t *start, const uint8_t *end, GArray *parts, GStringChunk *texts)
{
    const uint8_t *blank = find(start, end, "\r\n\r\n", 4);
    if (!blank)
        return;
    g_autofree char *head = g_strndup((const char *)start, (size_t)(blank - start));
    const struct sp_sbi_part part = {
        .type = header_value(head, "\ncontent-type:", texts),
        .id = header_value(head, "\ncontent-id:", texts),
        .octets = {blank + 4, (size_t)(end - blank - 4)},
    };
    g_array_append_val(parts, part);
}

bool sp_multipart_split(struct sp_octets body, GArray *parts, GStringChunk *texts)
{
    if (!body.length)
        return false;
    const uint8_t *end = body.data + body.length;
    const uint8_t *first = find(body.data, end, "--", 2);
    const uint8_t *at = first ? find(first, end, "\r\n", 2) : NULL;
    if (!at || (first != body.data && first[-1] != '\n'))
        return false;

    g_autofree char *boundary = g_strchomp(g_strndup((const char *)first, (size_t)(at - first)));
    g_autofree char *delimiter = g_strconcat("\r\n", boundary, NULL);
    for (const uint8_t *next; (next = find(at, end, delimiter, strlen(delimiter)));) {
        add_part(at, next, parts, texts);
        at = next + strlen(delimiter);
        if (end - at < 4 || memcmp(at, "--", 2) == 0)
            return true;
    }
    return false;
}
