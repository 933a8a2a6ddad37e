/* HTTP/2 framing, RFC 9113. */
#include <string.h>

#include "runner/http/http.h"

enum frame_type {
    DATA,
    HEADERS,
    PRIORITY,
    RST_STREAM,
    SETTINGS,
    PUSH_PROMISE,
    PING,
    GOAWAY,
    WINDOW_UPDATE,
    CONTINUATION,
};

enum {
    END_STREAM = 0x01,
    ACK = 0x01,
    END_HEADERS = 0x04,
    PADDED = 0x08,
    HAS_PRIORITY = 0x20,

    HEADER_SIZE = 9,
    PRIORITY_SIZE = 5,
    DEFAULT_MAX_FRAME_SIZE = 16384,
};

static const char preface[] = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";

struct frame {
    size_t length;
    uint8_t type;
    uint8_t flags;
    uint32_t stream;
};

static struct frame frame_at(const uint8_t *header)
{
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of((struct sp_octets){header, HEADER_SIZE}, &error);
    struct frame frame = {.length = sp_read_uint(&reader, 3, "Length")};
    frame.type = sp_read_u8(&reader, "Type");
    frame.flags = sp_read_u8(&reader, "Flags");
    frame.stream = sp_read_u32(&reader, "Stream Identifier");
    return frame;
}

static bool has_preface(struct sp_octets octets)
{
    return octets.length >= strlen(preface) && memcmp(octets.data, preface, strlen(preface)) == 0;
}

static bool is_plausible(struct frame frame)
{
    const bool of_client = frame.stream % 2 == 1;
    if (frame.length > DEFAULT_MAX_FRAME_SIZE || frame.stream > INT32_MAX)
        return false;
    switch (frame.type) {
    case DATA:
        return of_client && !(frame.flags & ~(END_STREAM | PADDED));
    case HEADERS:
        return of_client && frame.length && !(frame.flags & ~(END_STREAM | END_HEADERS | PADDED | HAS_PRIORITY));
    case PRIORITY:
        return frame.length == PRIORITY_SIZE && !frame.flags;
    case RST_STREAM:
    case WINDOW_UPDATE:
        return frame.length == 4 && !frame.flags;
    case SETTINGS:
        return !frame.stream && frame.length % 6 == 0 && frame.flags <= ACK;
    case PING:
        return !frame.stream && frame.length == 8 && frame.flags <= ACK;
    case GOAWAY:
        return !frame.stream && frame.length >= 8 && !frame.flags;
    case CONTINUATION:
        return of_client && !(frame.flags & ~END_HEADERS);
    default:
        return false;
    }
}

/* Where the run of frames from `at` ends, which may be beyond the octets; 0 if one of them is none. */
static size_t end_of_frames(struct sp_octets octets, size_t at)
{
    while (at + HEADER_SIZE <= octets.length) {
        const struct frame frame = frame_at(octets.data + at);
        if (!is_plausible(frame))
            return 0;
        at += HEADER_SIZE + frame.length;
    }
    return at;
}

bool sp_http2_starts(struct sp_octets octets)
{
    if (has_preface(octets))
        return true;
    return end_of_frames(octets, 0) && octets.data[3] != CONTINUATION;
}

size_t sp_http2_find_start(struct sp_octets octets)
{
    for (size_t at = 1; at + HEADER_SIZE <= octets.length; at++)
        if (octets.data[at + 3] == HEADERS && end_of_frames(octets, at) == octets.length)
            return at;
    return octets.length;
}

bool sp_http2_gap_is_harmless(const struct sp_http_reader *reader, size_t length)
{
    return reader->version == SP_HTTP_2 && length == HEADER_SIZE && !reader->unread && !reader->block &&
           !(reader->streams && g_hash_table_size(reader->streams));
}

static struct sp_http_message *message_on(struct sp_http_reader *reader, uint32_t stream)
{
    if (!reader->streams)
        reader->streams = g_hash_table_new_full(NULL, NULL, NULL, sp_http_message_free);
    struct sp_http_message *message = g_hash_table_lookup(reader->streams, GUINT_TO_POINTER(stream));
    if (!message) {
        message = sp_http_message_new(stream);
        g_hash_table_insert(reader->streams, GUINT_TO_POINTER(stream), message);
    }
    return message;
}

static void close_stream(struct sp_http_reader *reader, uint32_t stream)
{
    if (reader->streams)
        g_hash_table_remove(reader->streams, GUINT_TO_POINTER(stream));
}

static void end_stream(struct sp_http_reader *reader, uint32_t stream)
{
    reader->message(reader->context, message_on(reader, stream));
    close_stream(reader, stream);
}

static void end_block(struct sp_http_reader *reader, uint32_t stream)
{
    g_autoptr(GByteArray) block = g_steal_pointer(&reader->block);
    g_autoptr(GPtrArray) promised = reader->block_is_promise ? g_ptr_array_new_with_free_func(g_free) : NULL;
    struct sp_http_message *message = message_on(reader, stream);
    if (!sp_hpack_decode(&reader->hpack, (struct sp_octets){block->data, block->len},
                         promised ? promised : message->headers)) {
        reader->oversized += sp_hpack_list_size(promised ? promised : message->headers) > SP_HTTP_LONGEST_HEAD;
        reader->in_step = false;
        return;
    }
    const char *status = sp_http_header(message, ":status");
    if (status && status[0] == '1')
        close_stream(reader, stream);
    else if (reader->block_ends_stream)
        end_stream(reader, stream);
}

/* The payload without its padding, priority or promised stream. */
static bool contents_of(struct frame frame, const uint8_t *payload, struct sp_octets *contents)
{
    const bool padded = frame.type != CONTINUATION && (frame.flags & PADDED);
    size_t before = padded;
    if (frame.type == HEADERS && (frame.flags & HAS_PRIORITY))
        before += PRIORITY_SIZE;
    if (frame.type == PUSH_PROMISE)
        before += sizeof(uint32_t);
    const size_t after = padded && frame.length ? payload[0] : 0;
    if (before + after > frame.length)
        return false;
    *contents = (struct sp_octets){payload + before, frame.length - before - after};
    return true;
}

static bool has_room(struct sp_http_reader *reader, struct frame frame, size_t length)
{
    const size_t body = message_on(reader, frame.stream)->body->len;
    if (g_hash_table_size(reader->streams) > SP_HTTP_MOST_STREAMS)
        return false;
    if (frame.type == DATA)
        return body + length <= SP_HTTP_LONGEST_BODY;
    return (reader->block ? reader->block->len : 0) + length <= SP_HTTP_LONGEST_HEAD;
}

static void read_message_frame(struct sp_http_reader *reader, struct frame frame, const uint8_t *payload)
{
    struct sp_octets contents;
    if (!contents_of(frame, payload, &contents) || (frame.type == CONTINUATION) != (reader->block != NULL)) {
        reader->in_step = false;
        return;
    }
    if (!has_room(reader, frame, contents.length)) {
        sp_http_refuse(reader);
        return;
    }
    if (frame.type == DATA) {
        g_byte_array_append(message_on(reader, frame.stream)->body, contents.data, (guint)contents.length);
        if (frame.flags & END_STREAM)
            end_stream(reader, frame.stream);
        return;
    }
    if (frame.type != CONTINUATION) {
        reader->block = g_byte_array_new();
        reader->block_is_promise = frame.type == PUSH_PROMISE;
        reader->block_ends_stream = frame.type == HEADERS && (frame.flags & END_STREAM);
    }
    g_byte_array_append(reader->block, contents.data, (guint)contents.length);
    if (frame.flags & END_HEADERS)
        end_block(reader, frame.stream);
}

size_t sp_http2_read(struct sp_http_reader *reader, struct sp_octets octets)
{
    if (has_preface(octets))
        return strlen(preface);
    if (octets.length < HEADER_SIZE)
        return 0;
    const struct frame frame = frame_at(octets.data);
    if (octets.length < HEADER_SIZE + frame.length)
        return 0;

    if (frame.type == DATA || frame.type == HEADERS || frame.type == PUSH_PROMISE || frame.type == CONTINUATION)
        read_message_frame(reader, frame, octets.data + HEADER_SIZE);
    else if (frame.type == RST_STREAM)
        close_stream(reader, frame.stream);
    return HEADER_SIZE + frame.length;
}
