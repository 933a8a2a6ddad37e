/* Which SCTP association a packet belongs to, over multi-homing, address translation and restarts. */
#ifndef RUNNER_CAPTURE_ASSOCIATION_H
#define RUNNER_CAPTURE_ASSOCIATION_H

#include "runner/capture/packet.h"
#include "runner/capture/tsns.h"

/* What one end sends. */
struct sp_half {
    bool has_tag;
    uint32_t tag;
    struct sp_tsns tsns;
    GPtrArray *pieces; /* of messages that are not yet whole, by TSN; or NULL */
};

struct sp_association {
    uint32_t link;
    uint16_t ports[2];
    struct sp_address first_destination;
    struct sp_half halves[2];
    uint32_t interfaces;       /* of the messages read from it */
    struct sp_loss early_loss; /* from before those were known; `before` is 0 if there is none */
};

/* The sender of a packet. */
struct sp_sender {
    struct sp_association *association;
    uint8_t side;
};

/* What a packet offers to tell its association by. */
struct sp_sctp_clues {
    uint32_t tag;
    bool init; /* then `initiate_tag` is that of the INIT */
    uint32_t initiate_tag;
    bool data; /* then `tsn` and `digest` are those of its first DATA chunk */
    uint32_t tsn;
    uint32_t digest;
    bool sack; /* then `acknowledged` is its cumulative TSN */
    uint32_t acknowledged;
};

struct sp_associations *sp_associations_new(struct sp_dissection *dissection);
void sp_associations_free(struct sp_associations *associations);
/* Starts an association if none fits. */
struct sp_sender sp_sender_of(struct sp_associations *associations, const struct sp_packet *packet,
                              const struct sp_sctp_clues *clues);
/* The tag that this sender's packets will carry, from its peer's INIT or INIT ACK. */
void sp_expect_tag(struct sp_associations *associations, struct sp_sender sender, uint32_t tag);
/* The TSNs that were never seen, on associations that carried signalling. */
uint64_t sp_lost_chunks(const struct sp_associations *associations);

#endif
