#include "runner/capture/sctp.h"

#include <inttypes.h>

#include "runner/capture/association.h"
#include "runner/capture/frame.h"
#include "runner/dissect/dissect.h"

enum chunk_type {
    DATA = 0,
    INIT = 1,
    INIT_ACK = 2,
    SACK = 3,
    HEARTBEAT = 4,
    HEARTBEAT_ACK = 5,
    ABORT = 6,
    SHUTDOWN = 7,
    SHUTDOWN_COMPLETE = 14,
    I_DATA = 64, /* RFC 8260 */
};

enum {
    COMMON_HEADER = 12,
    CHUNK_HEADER = 4,
    INIT_LENGTH = 20,
    SACK_LENGTH = 16,
    LAST_PIECE = 0x01,
    FIRST_PIECE = 0x02,
    MOST_PIECES = 4096, /* waiting in one direction */
};

struct sp_sctp {
    struct sp_dissection *dissection;
    const struct sp_sink *sink;
    struct sp_associations *associations;
    struct sp_sender sender; /* of the packet that is being read */
};

struct chunk {
    uint8_t type;
    struct sp_octets octets; /* header included, as far as captured */
    size_t missing;
};

/* A DATA chunk. */
struct piece {
    uint32_t tsn;
    uint32_t digest;
    uint8_t flags;
    uint16_t stream;
    uint32_t ppid;
    struct sp_octets data;
    size_t missing;
};

struct sp_sctp *sp_sctp_new(struct sp_dissection *dissection, const struct sp_sink *sink)
{
    struct sp_sctp *sctp = g_new(struct sp_sctp, 1);
    *sctp = (struct sp_sctp){dissection, sink, .associations = sp_associations_new(dissection)};
    return sctp;
}

void sp_sctp_close(struct sp_sctp *sctp, struct sp_outcome *outcome)
{
    const uint64_t lost = sp_lost_chunks(sctp->associations);
    if (lost)
        sp_outcome_note(outcome, "The capture lacks %" PRIu64 " SCTP DATA chunk%s, as gaps in the TSNs show.", lost,
                        lost == 1 ? "" : "s");
    sp_associations_free(sctp->associations);
    g_free(sctp);
}

static void report(const struct sp_sctp *sctp, struct sp_loss loss)
{
    struct sp_association *association = sctp->sender.association;
    if (!loss.before)
        return;
    loss.interfaces = association->interfaces;
    if (loss.interfaces) {
        sctp->sink->loss(sctp->sink->context, loss);
        return;
    }
    if (association->early_loss.before)
        loss.after = MIN(loss.after, association->early_loss.after);
    association->early_loss = loss;
}

void sp_sctp_learn(struct sp_sctp *sctp, uint32_t interface)
{
    struct sp_association *association = sctp->sender.association;
    if (!association || !(interface & ~association->interfaces))
        return;
    association->interfaces |= interface;
    report(sctp, association->early_loss);
    association->early_loss.before = 0;
}

/* Takes a chunk off `rest`, after which `missing` octets were cut. False at the end, or at a length that is wrong. */
static bool next_chunk(struct sp_octets *rest, size_t missing, struct chunk *chunk)
{
    const size_t length = rest->length < CHUNK_HEADER ? 0 : sp_be16(rest->data + 2);
    if (length < CHUNK_HEADER || length > rest->length + missing)
        return false;
    const size_t captured = MIN(length, rest->length);
    *chunk = (struct chunk){rest->data[0], {rest->data, captured}, length - captured};
    *rest = sp_after(*rest, (length + 3) & ~(size_t)3);
    return true;
}

static bool read_piece(const struct chunk *chunk, struct piece *piece)
{
    const size_t header = chunk->type == DATA ? 16 : 20;
    if ((chunk->type != DATA && chunk->type != I_DATA) || chunk->octets.length < header)
        return false;
    const uint8_t *at = chunk->octets.data;
    *piece = (struct piece){
        .tsn = sp_be32(at + 4),
        .flags = at[1],
        .stream = sp_be16(at + 8),
        .ppid = sp_be32(at + header - 4),
        .data = sp_after(chunk->octets, header),
        .missing = chunk->missing,
    };
    piece->digest = piece->missing ? 0 : sp_digest(piece->data);
    return true;
}

static void offer(const struct sp_sctp *sctp, struct sp_packet message, const struct piece *whole)
{
    message.stream = whole->stream;
    message.ppid = whole->ppid;
    message.payload = whole->data;
    message.missing = whole->missing;
    const bool taken = sp_dissection_offer(sctp->dissection, &message);
    if (!taken && whole->missing && !message.duplicate)
        report(sctp, (struct sp_loss){.after = message.frame - 1, .before = message.frame + 1});
}

static const struct piece *piece_at(const GPtrArray *pieces, guint index)
{
    return pieces->pdata[index];
}

static guint keep_piece(GPtrArray *pieces, const struct piece *piece)
{
    struct piece *kept = g_malloc(sizeof *kept + piece->data.length);
    *kept = *piece;
    if (piece->data.length)
        kept->data.data = memcpy(kept + 1, piece->data.data, piece->data.length);
    if (pieces->len == MOST_PIECES)
        g_ptr_array_remove_index(pieces, 0);
    guint index = pieces->len;
    while (index > 0 && sp_tsn_distance(piece_at(pieces, index - 1)->tsn, piece->tsn) > 0)
        index--;
    g_ptr_array_insert(pieces, (gint)index, kept);
    return index;
}

static bool follows(const GPtrArray *pieces, guint index)
{
    return index > 0 && index < pieces->len && piece_at(pieces, index)->tsn == piece_at(pieces, index - 1)->tsn + 1;
}

/* RFC 9260 6.9: the pieces of a message have consecutive TSNs. */
static void reassemble(const struct sp_sctp *sctp, const struct sp_packet *packet, struct sp_half *half,
                       const struct piece *piece)
{
    if (!half->pieces)
        half->pieces = g_ptr_array_new_with_free_func(g_free);
    GPtrArray *pieces = half->pieces;
    guint first = keep_piece(pieces, piece);
    guint last = first;
    while (!(piece_at(pieces, last)->flags & LAST_PIECE))
        if (!follows(pieces, ++last))
            return;
    while (!(piece_at(pieces, first)->flags & FIRST_PIECE))
        if (!follows(pieces, first--))
            return;

    struct piece whole = *piece_at(pieces, first);
    whole.missing = 0;
    g_autoptr(GByteArray) data = g_byte_array_new();
    for (guint i = first; i <= last; i++) {
        const struct piece *part = piece_at(pieces, i);
        if (whole.missing)
            whole.missing += part->data.length;
        else
            g_byte_array_append(data, part->data.data, (guint)part->data.length);
        whole.missing += part->missing;
    }
    g_ptr_array_remove_range(pieces, first, last - first + 1);
    whole.data = (struct sp_octets){data->data, data->len};
    offer(sctp, *packet, &whole);
}

static void read_data(const struct sp_sctp *sctp, struct sp_packet *packet, const struct piece *piece)
{
    struct sp_half *half = &sctp->sender.association->halves[sctp->sender.side];
    struct sp_loss loss = {0};
    packet->duplicate = !sp_tsn_sent(&half->tsns, piece->tsn, piece->digest, packet->frame, &loss);
    report(sctp, loss);
    if ((piece->flags & FIRST_PIECE) && (piece->flags & LAST_PIECE))
        offer(sctp, *packet, piece);
    else if (!packet->duplicate)
        reassemble(sctp, packet, half, piece);
}

static void read_acknowledgement(const struct sp_sctp *sctp, const struct sp_packet *packet, const struct chunk *chunk)
{
    const struct sp_octets octets = chunk->octets;
    if (octets.length < 8)
        return;
    uint32_t highest = sp_be32(octets.data + 4);
    const size_t blocks = chunk->type == SACK && octets.length >= SACK_LENGTH ? sp_be16(octets.data + 12) : 0;
    if (blocks && SACK_LENGTH + 4 * blocks <= octets.length)
        highest += sp_be16(octets.data + SACK_LENGTH + 4 * blocks - 2);
    struct sp_loss loss = {0};
    sp_tsn_acknowledged(&sctp->sender.association->halves[!sctp->sender.side].tsns, highest, packet->frame, &loss);
    report(sctp, loss);
}

static void read_init(const struct sp_sctp *sctp, const struct sp_packet *packet, const struct chunk *chunk)
{
    const struct sp_sender sender = sctp->sender;
    if (chunk->octets.length < INIT_LENGTH || sender.association->halves[!sender.side].tsns.recent)
        return;
    sp_expect_tag(sctp->associations, (struct sp_sender){sender.association, !sender.side},
                  sp_be32(chunk->octets.data + 4));
    sp_tsns_start(&sender.association->halves[sender.side].tsns, sp_be32(chunk->octets.data + 16), packet->frame);
}

static void read_chunk(const struct sp_sctp *sctp, struct sp_packet *packet, const struct chunk *chunk)
{
    struct piece piece;
    if (read_piece(chunk, &piece))
        read_data(sctp, packet, &piece);
    else if (chunk->type == INIT || chunk->type == INIT_ACK)
        read_init(sctp, packet, chunk);
    else if (chunk->type == SACK || chunk->type == SHUTDOWN)
        read_acknowledgement(sctp, packet, chunk);

    const uint32_t interfaces = sctp->sender.association->interfaces;
    if (interfaces && (chunk->type == SACK || chunk->type == HEARTBEAT || chunk->type == HEARTBEAT_ACK))
        sctp->sink->alive(sctp->sink->context, interfaces, packet->time);
}

/* False for a packet that may carry its receiver's own tag (RFC 9260 8.5.1), and nothing of use. */
static bool gather_clues(struct sp_octets rest, size_t missing, struct sp_sctp_clues *clues)
{
    struct chunk chunk;
    struct piece piece;
    while (!clues->data && next_chunk(&rest, missing, &chunk)) {
        if (chunk.type == ABORT || chunk.type == SHUTDOWN_COMPLETE ||
            (chunk.type == INIT && chunk.octets.length < INIT_LENGTH))
            return false;
        if (chunk.type == INIT) {
            clues->init = true;
            clues->initiate_tag = sp_be32(chunk.octets.data + 4);
        } else if (chunk.type == SACK && chunk.octets.length >= SACK_LENGTH) {
            clues->sack = true;
            clues->acknowledged = sp_be32(chunk.octets.data + 4);
        } else if (read_piece(&chunk, &piece)) {
            clues->data = true;
            clues->tsn = piece.tsn;
            clues->digest = piece.digest;
        }
    }
    return true;
}

void sp_sctp_read(struct sp_sctp *sctp, struct sp_packet *packet)
{
    if (packet->payload.length < COMMON_HEADER)
        return;
    packet->source.port = sp_be16(packet->payload.data);
    packet->destination.port = sp_be16(packet->payload.data + 2);
    packet->ip = (struct sp_octets){0};
    struct sp_sctp_clues clues = {.tag = sp_be32(packet->payload.data + 4)};
    struct sp_octets rest = sp_after(packet->payload, COMMON_HEADER);
    if (!gather_clues(rest, packet->missing, &clues))
        return;

    sctp->sender = sp_sender_of(sctp->associations, packet, &clues);
    packet->link = sctp->sender.association->link;
    packet->side = sctp->sender.side;
    struct chunk chunk = {0};
    while (next_chunk(&rest, packet->missing, &chunk))
        read_chunk(sctp, packet, &chunk);

    /* A cut message has been delivered as damaged. Anything else that is unread may have been a message. */
    const bool cut_in_header = chunk.type == DATA && chunk.missing && chunk.octets.length < 16;
    if (rest.length >= CHUNK_HEADER || packet->missing >= chunk.missing + CHUNK_HEADER || cut_in_header)
        report(sctp, (struct sp_loss){.after = packet->frame - 1, .before = packet->frame + 1});
    sctp->sender.association = NULL;
}
