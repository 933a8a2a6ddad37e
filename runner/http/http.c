#include "runner/http/http.h"

#include <string.h>

struct sp_http_message *sp_http_message_new(uint32_t stream)
{
    struct sp_http_message *message = g_new(struct sp_http_message, 1);
    *message = (struct sp_http_message){stream, g_ptr_array_new_full(24, g_free), g_byte_array_new()};
    return message;
}

void sp_http_message_free(void *message)
{
    struct sp_http_message *http = message;
    g_ptr_array_unref(http->headers);
    g_byte_array_unref(http->body);
    g_free(http);
}

const char *sp_http_header(const struct sp_http_message *message, const char *name)
{
    for (guint i = 0; i + 1 < message->headers->len; i += 2)
        if (strcmp(message->headers->pdata[i], name) == 0)
            return message->headers->pdata[i + 1];
    return NULL;
}

enum sp_http_version sp_http_recognise(struct sp_octets octets)
{
    if (sp_http2_starts(octets))
        return SP_HTTP_2;
    return sp_http1_starts(octets) ? SP_HTTP_1 : SP_HTTP_UNKNOWN;
}

/* How many octets come before the first that can be read. */
static size_t get_in_step(struct sp_http_reader *reader, struct sp_octets octets)
{
    size_t start = 0;
    const enum sp_http_version version = sp_http_recognise(octets);
    if (version != SP_HTTP_UNKNOWN && reader->version != SP_HTTP_2)
        reader->version = version;
    else if (version != SP_HTTP_2)
        start = reader->version == SP_HTTP_2 ? sp_http2_find_start(octets) : octets.length;
    reader->in_step = start < octets.length;
    return start;
}

bool sp_http_read(struct sp_http_reader *reader, struct sp_octets octets)
{
    const size_t start = reader->in_step ? 0 : get_in_step(reader, octets);
    if (!reader->in_step)
        return false;
    if (!reader->unread)
        reader->unread = g_byte_array_new();
    GByteArray *unread = g_byte_array_append(reader->unread, octets.data + start, (guint)(octets.length - start));

    size_t at = 0;
    for (size_t taken = 1; taken && reader->in_step && at < unread->len; at += taken) {
        const struct sp_octets rest = {unread->data + at, unread->len - at};
        if (reader->version == SP_HTTP_1 && sp_http2_starts(rest)) /* after an upgrade */
            reader->version = SP_HTTP_2;
        taken = reader->version == SP_HTTP_2 ? sp_http2_read(reader, rest) : sp_http1_read(reader, rest);
    }
    if (!reader->in_step) {
        sp_http_reset(reader);
        return false;
    }
    if (at == unread->len)
        g_clear_pointer(&reader->unread, g_byte_array_unref);
    else
        g_byte_array_remove_range(unread, 0, (guint)at);
    return start == 0;
}

size_t sp_http_refuse(struct sp_http_reader *reader)
{
    reader->oversized++;
    reader->in_step = false;
    return 0;
}

void sp_http_reset(struct sp_http_reader *reader)
{
    reader->tried = 0;
    reader->in_step = false;
    sp_hpack_forget(&reader->hpack);
    g_clear_pointer(&reader->unread, g_byte_array_unref);
    g_clear_pointer(&reader->block, g_byte_array_unref);
    g_clear_pointer(&reader->streams, g_hash_table_unref);
}
