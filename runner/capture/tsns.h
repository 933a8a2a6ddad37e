/* The TSNs that one end of an SCTP association has sent: which are repeats, and which the capture lacks. */
#ifndef RUNNER_CAPTURE_TSNS_H
#define RUNNER_CAPTURE_TSNS_H

#include "runner/capture/capture.h"

/* Start it as {0}. */
struct sp_tsns {
    bool started;
    bool unnumbered; /* a TSN was used for two different chunks, as in some generated captures */
    uint32_t lowest;
    uint32_t highest;             /* that is known to have been sent */
    uint32_t frame;               /* any higher TSN was sent after this frame */
    struct sp_recent_tsn *recent; /* NULL until a chunk is seen */
    GArray *gaps;
    uint64_t lost;
};

void sp_tsns_clear(struct sp_tsns *tsns);
/* From an INIT or INIT ACK. */
void sp_tsns_start(struct sp_tsns *tsns, uint32_t initial, uint32_t frame);
/*
 * False for a repeat. If the TSN shows a gap, sets the frames of `loss`. `digest` is sp_digest() of the chunk's data,
 * or 0 if that was cut.
 */
bool sp_tsn_sent(struct sp_tsns *tsns, uint32_t tsn, uint32_t digest, uint32_t frame, struct sp_loss *loss);
void sp_tsn_acknowledged(struct sp_tsns *tsns, uint32_t tsn, uint32_t frame, struct sp_loss *loss);
/* Whether the chunk cannot be from this sender: its TSN is far off, or was used for other data. */
bool sp_tsn_contradicts(const struct sp_tsns *tsns, uint32_t tsn, uint32_t digest);
/* RFC 1982: negative if `a` is the earlier. */
int32_t sp_tsn_distance(uint32_t a, uint32_t b);
/* A quick hash, never 0. */
uint32_t sp_digest(struct sp_octets octets);

#endif
