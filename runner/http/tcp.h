/* One direction of a TCP connection, put back in order. */
#ifndef RUNNER_HTTP_TCP_H
#define RUNNER_HTTP_TCP_H

#include <glib.h>

#include "runner/capture/packet.h"

struct sp_tcp_reader {
    void *context;
    void (*data)(void *context, struct sp_octets octets, uint32_t frame);
    /* Octets that were sent after this frame are not in the capture. Once for each gap, as soon as it shows. */
    void (*lost)(void *context, uint32_t after, size_t length);
    /* The next data do not follow on from the last. */
    void (*skipped)(void *context, size_t length);
};

/* Start it as {0}. */
struct sp_tcp_stream {
    bool started;
    uint32_t next;         /* the sequence number of the first octet not yet read */
    uint32_t acknowledged; /* by the peer; once started, never behind `next` */
    uint32_t last_frame;   /* that brought data */
    GSList *early;         /* segments beyond a hole, in order */
    uint32_t early_count;
};

/* Whether the segment is so far from the stream that the ports must have been used again. */
bool sp_tcp_is_foreign(const struct sp_tcp_stream *stream, const struct sp_packet *segment);
void sp_tcp_segment(struct sp_tcp_stream *stream, const struct sp_packet *segment, const struct sp_tcp_reader *reader);
/* A segment of the other direction. What it acknowledges will not be sent again. */
void sp_tcp_acknowledge(struct sp_tcp_stream *stream, const struct sp_packet *segment,
                        const struct sp_tcp_reader *reader);
void sp_tcp_clear(struct sp_tcp_stream *stream);

#endif
