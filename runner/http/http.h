/*
 * HTTP/2 and HTTP/1.1 messages out of one direction of a connection. Wireshark's dissectors need the port, the start of
 * the connection, and memory for all of it; service connections last for days and are rarely caught from the start.
 */
#ifndef RUNNER_HTTP_HTTP_H
#define RUNNER_HTTP_HTTP_H

#include "runner/http/hpack.h"

enum {
    SP_HTTP_LONGEST_BODY = 16 << 20,
    SP_HTTP_MOST_STREAMS = 1024, /* in one direction, whose message has begun and not ended */
};

struct sp_http_message {
    uint32_t stream;    /* 0 in HTTP/1.1 */
    GPtrArray *headers; /* names in lower case and values in turn; an HTTP/1.1 start line as in HTTP/2 */
    GByteArray *body;
};

enum sp_http_version {
    SP_HTTP_UNKNOWN,
    SP_HTTP_1,
    SP_HTTP_2,
};

/* Set `context` and `message`, and zero the rest. */
struct sp_http_reader {
    void *context;
    void (*message)(void *context, const struct sp_http_message *message);

    enum sp_http_version version;
    bool in_step; /* `unread` starts at a frame or message */
    GByteArray *unread;
    size_t tried;       /* HTTP/1.1: so much of it is known not to hold a whole message */
    uint64_t oversized; /* how often a limit has put it out of step */

    /* HTTP/2 */
    struct sp_hpack hpack;
    GByteArray *block; /* a header block that is to be continued, or NULL */
    bool block_ends_stream;
    bool block_is_promise;
    GHashTable *streams; /* the messages that have begun */
};

/* The version whose frame or message these octets start with. */
enum sp_http_version sp_http_recognise(struct sp_octets octets);
/* False if the octets had to be passed over, in part or whole, for want of their beginning. */
bool sp_http_read(struct sp_http_reader *reader, struct sp_octets octets);
/* Octets are missing, or there will be no more: drops all that has begun, and frees what the reader holds. */
void sp_http_reset(struct sp_http_reader *reader);
/* Whether a gap of this length, here, can only be a SETTINGS acknowledgement. Filtered captures leave those out. */
bool sp_http2_gap_is_harmless(const struct sp_http_reader *reader, size_t length);
const char *sp_http_header(const struct sp_http_message *message, const char *name);

/* Between the files of this folder. Each read takes one frame or message, and returns its length or 0. */
struct sp_http_message *sp_http_message_new(uint32_t stream);
void sp_http_message_free(void *message);
/* Returns 0, as a read that has taken nothing. */
size_t sp_http_refuse(struct sp_http_reader *reader);
bool sp_http1_starts(struct sp_octets octets);
size_t sp_http1_read(struct sp_http_reader *reader, struct sp_octets octets);
bool sp_http2_starts(struct sp_octets octets);
/* Where, in octets that start inside a frame, the next message begins; or their length. */
size_t sp_http2_find_start(struct sp_octets octets);
size_t sp_http2_read(struct sp_http_reader *reader, struct sp_octets octets);

#endif
