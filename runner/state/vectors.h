/* What S6a, N12 and the UDM's answers reveal of a subscriber's authentication. None of it is ever to be printed. */
#ifndef RUNNER_STATE_VECTORS_H
#define RUNNER_STATE_VECTORS_H

#include "runner/crypto/derivation.h"
#include "runner/state/network.h"

/* A vector, or as much of one as a message gives. */
struct sp_vector {
    enum sp_system system;
    uint32_t frame;
    bool has_challenge;
    bool has_key;
    bool hashed;             /* `expected` is HXRES* */
    uint8_t expected_length; /* 0 if there is none */
    uint8_t expected[SP_BLOCK_SIZE];
    struct sp_challenge challenge;
    struct sp_key256 key; /* KASME or KSEAF */
};

struct sp_vectors {
    GArray *unused;     /* struct sp_vector, oldest first; may be NULL */
    char *network_name; /* the serving network name that the AMF last gave, or NULL */
};

extern const struct sp_part sp_vectors_part;

const struct sp_vectors *sp_vectors_of(const struct sp_subscriber *ue);
/* From the newest; NULL past the last. */
const struct sp_vector *sp_vector_at(const struct sp_subscriber *ue, size_t index);
/* A probe may overwrite keys with a constant. */
bool sp_is_masked(struct sp_octets key);
/* Whether `response` is the RES or RES* that the vector expects. */
bool sp_vector_expects(const struct sp_vector *vector, struct sp_octets response);
/* A security context has come of this vector's key, or with NULL of a SIM's. Drops what can serve no more. */
void sp_spend_vectors(struct sp_subscriber *ue, enum sp_system system, const struct sp_vector *used);

#endif
