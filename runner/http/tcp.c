#include "runner/http/tcp.h"

#include <string.h>

/* No receive window is larger (RFC 7323 2.3), in practice by far. */
#define FOREIGN_DISTANCE (INT32_C(1) << 26)
/* A hole that no retransmission has filled by then is the capture's, though no acknowledgement says so. */
#define HOLE_PATIENCE (3 * SP_SECOND)

enum {
    MOST_EARLY = 4096 /* segments beyond a hole, past which it is taken for the capture's too */
};

struct segment {
    uint32_t sequence;
    uint32_t frame;
    int64_t time;
    size_t missing;
    struct sp_octets octets;
};

static int32_t distance(uint32_t from, uint32_t to)
{
    return (int32_t)(to - from);
}

static int by_sequence(const void *a, const void *b)
{
    return distance(((const struct segment *)b)->sequence, ((const struct segment *)a)->sequence);
}

static void advance(struct sp_tcp_stream *stream, uint32_t to)
{
    stream->next = to;
    if (distance(stream->acknowledged, to) > 0)
        stream->acknowledged = to;
}

static void skip_to(struct sp_tcp_stream *stream, uint32_t to, const struct sp_tcp_reader *reader)
{
    const size_t length = (size_t)distance(stream->next, to);
    if (distance(stream->acknowledged, to) > 0)
        reader->lost(reader->context, stream->last_frame, length);
    reader->skipped(reader->context, length);
    advance(stream, to);
}

/* The segment starts at or before `next`. */
static void read_segment(struct sp_tcp_stream *stream, const struct segment *segment,
                         const struct sp_tcp_reader *reader)
{
    const size_t known = (size_t)distance(segment->sequence, stream->next);
    const size_t length = segment->octets.length;
    if (known < length) {
        advance(stream, segment->sequence + (uint32_t)length);
        reader->data(reader->context, (struct sp_octets){segment->octets.data + known, length - known}, segment->frame);
    }
    if (segment->missing && known < length + segment->missing)
        skip_to(stream, segment->sequence + (uint32_t)(length + segment->missing), reader);
    if (known < length)
        stream->last_frame = segment->frame;
}

static void read_early(struct sp_tcp_stream *stream, int64_t now, const struct sp_tcp_reader *reader)
{
    while (stream->early) {
        struct segment *first = stream->early->data;
        if (distance(stream->next, first->sequence) > 0) {
            if (distance(first->sequence, stream->acknowledged) < 0 && now - first->time < HOLE_PATIENCE &&
                stream->early_count <= MOST_EARLY)
                return;
            skip_to(stream, first->sequence, reader);
        }
        stream->early = g_slist_delete_link(stream->early, stream->early);
        stream->early_count--;
        read_segment(stream, first, reader);
        g_free(first);
    }
}

bool sp_tcp_is_foreign(const struct sp_tcp_stream *stream, const struct sp_packet *segment)
{
    const int32_t offset = distance(stream->next, segment->sequence);
    return stream->started && segment->payload.length && (offset > FOREIGN_DISTANCE || offset < -FOREIGN_DISTANCE);
}

/* Until a direction has shown data, only the peer's acknowledgements say where it stands. */
static void pass_unseen(struct sp_tcp_stream *stream, uint32_t to, uint32_t frame, const struct sp_tcp_reader *reader)
{
    const int32_t length = distance(stream->acknowledged, to);
    if (stream->acknowledged && length > 1 && length < FOREIGN_DISTANCE)
        reader->lost(reader->context, stream->last_frame, (size_t)length);
    stream->acknowledged = to;
    stream->last_frame = frame;
}

void sp_tcp_segment(struct sp_tcp_stream *stream, const struct sp_packet *segment, const struct sp_tcp_reader *reader)
{
    const struct segment view = {segment->sequence, segment->frame, segment->time, segment->missing, segment->payload};
    if (view.octets.length || view.missing) {
        if (!stream->started) {
            pass_unseen(stream, view.sequence, view.frame, reader);
            stream->started = true;
            stream->next = stream->acknowledged = view.sequence;
        }
        if (distance(stream->next, view.sequence) <= 0) {
            read_segment(stream, &view, reader);
        } else {
            struct segment *copy = g_malloc(sizeof *copy + view.octets.length);
            *copy = view;
            copy->octets.data = (const uint8_t *)(copy + 1);
            if (view.octets.length)
                memcpy(copy + 1, view.octets.data, view.octets.length);
            stream->early = g_slist_insert_sorted(stream->early, copy, by_sequence);
            stream->early_count++;
        }
    }
    read_early(stream, segment->time, reader);
}

void sp_tcp_acknowledge(struct sp_tcp_stream *stream, const struct sp_packet *segment,
                        const struct sp_tcp_reader *reader)
{
    const int32_t beyond = distance(stream->acknowledged, segment->acknowledgement);
    if (!stream->started && (segment->flags & SP_TCP_ACK))
        pass_unseen(stream, segment->acknowledgement, segment->frame, reader);
    /* A FIN counts as one octet. */
    if (stream->started && (segment->flags & SP_TCP_ACK) && beyond > 1 && beyond < FOREIGN_DISTANCE) {
        stream->acknowledged = segment->acknowledgement;
        reader->lost(reader->context, stream->last_frame, (size_t)distance(stream->next, stream->acknowledged));
    }
    read_early(stream, segment->time, reader);
}

void sp_tcp_clear(struct sp_tcp_stream *stream)
{
    g_slist_free_full(stream->early, g_free);
    *stream = (struct sp_tcp_stream){0};
}
