/* HTTP/1.1 messages, RFC 9112. */
#include <string.h>

#include "runner/http/http.h"

static const char *const starts[] = {"HTTP/1.", "GET ", "POST ", "PUT ", "PATCH ", "DELETE "};

enum {
    LONGEST_START = 7
};

bool sp_http1_starts(struct sp_octets octets)
{
    for (size_t i = 0; i < G_N_ELEMENTS(starts); i++)
        if (octets.length >= strlen(starts[i]) && memcmp(octets.data, starts[i], strlen(starts[i])) == 0)
            return true;
    return false;
}

/* The offset just after the next `mark`, or 0. */
static size_t after(struct sp_octets octets, size_t from, const char *mark)
{
    const uint8_t *found = memmem(octets.data + from, octets.length - from, mark, strlen(mark));
    return found ? (size_t)(found - octets.data) + strlen(mark) : 0;
}

static void add_header(struct sp_http_message *message, const char *name, const char *value)
{
    g_ptr_array_add(message->headers, g_ascii_strdown(name, -1));
    g_ptr_array_add(message->headers, g_strstrip(g_strdup(value)));
}

static void read_start_line(struct sp_http_message *message, char *line)
{
    char *second = strchr(line, ' ');
    if (!second)
        return;
    *second++ = '\0';
    const bool response = g_str_has_prefix(line, "HTTP/");
    char *end = response ? strchr(second, ' ') : strrchr(second, ' ');
    if (end)
        *end = '\0';
    if (!response)
        add_header(message, ":method", line);
    add_header(message, response ? ":status" : ":path", second);
}

static void read_head(struct sp_http_message *message, struct sp_octets head)
{
    g_autofree char *text = g_strndup((const char *)head.data, head.length);
    char *rest = text;
    read_start_line(message, strsep(&rest, "\n"));
    while (rest) {
        char *value = strsep(&rest, "\n");
        const char *name = strsep(&value, ":");
        if (value)
            add_header(message, g_ascii_strcasecmp(name, "host") == 0 ? ":authority" : name, value);
    }
}

/* This and the next return the end of the message, or 0 if it has not all come. */
static size_t read_chunks(struct sp_http_message *message, struct sp_octets octets, size_t at)
{
    for (size_t data = after(octets, at, "\r\n"); data; data = after(octets, at, "\r\n")) {
        g_autofree char *line = g_strndup((const char *)octets.data + at, data - at);
        const uint64_t size = g_ascii_strtoull(line, NULL, 16);
        if (size == 0)
            return after(octets, data - 2, "\r\n\r\n");
        if (size > octets.length || data + size + 2 > octets.length)
            return 0;
        g_byte_array_append(message->body, octets.data + data, (guint)size);
        at = data + size + 2;
    }
    return 0;
}

static size_t read_body(struct sp_http_message *message, struct sp_octets octets, size_t at, size_t tried)
{
    const char *status = sp_http_header(message, ":status");
    const char *coding = sp_http_header(message, "transfer-encoding");
    const char *declared = sp_http_header(message, "content-length");
    if (status && (status[0] == '1' || strcmp(status, "204") == 0 || strcmp(status, "304") == 0))
        return at;
    if (coding && strcasestr(coding, "chunked"))
        return after(octets, MAX(tried, 3) - 3, "\r\n\r\n") ? read_chunks(message, octets, at) : 0;

    uint64_t length = declared ? g_ascii_strtoull(declared, NULL, 10) : 0;
    /* Such a body ends with the connection. What first follows the head is taken for all of it. */
    if (!declared && status && sp_http_header(message, "content-type"))
        length = MAX(octets.length - at, 1);
    if (length > octets.length - at)
        return 0;
    g_byte_array_append(message->body, octets.data + at, (guint)length);
    return at + length;
}

size_t sp_http1_read(struct sp_http_reader *reader, struct sp_octets octets)
{
    if (octets.data[0] == '\r' || octets.data[0] == '\n')
        return 1;
    if (octets.length >= LONGEST_START && !sp_http1_starts(octets)) {
        reader->in_step = false;
        return 0;
    }
    const size_t head = after(octets, 0, "\r\n\r\n");
    if ((head ? head : octets.length) > SP_HTTP_LONGEST_HEAD)
        return sp_http_refuse(reader);
    if (!head)
        return 0;

    struct sp_http_message *message = sp_http_message_new(0);
    read_head(message, (struct sp_octets){octets.data, head});
    const size_t end = read_body(message, octets, head, reader->tried);
    reader->tried = end ? 0 : octets.length;
    const char *status = sp_http_header(message, ":status");
    if (end && !(status && status[0] == '1'))
        reader->message(reader->context, message);
    sp_http_message_free(message);
    return end || octets.length - head <= SP_HTTP_LONGEST_BODY ? end : sp_http_refuse(reader);
}
