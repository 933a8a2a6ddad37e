/* The NAS security contexts whose keys are known (TS 24.501 4.4.2, TS 24.301 4.4.2). Never print one. */
#ifndef RUNNER_STATE_CONTEXTS_H
#define RUNNER_STATE_CONTEXTS_H

#include "runner/crypto/algorithms.h"
#include "runner/state/keys.h"

enum {
    SP_CONTEXTS_HELD = 4, /* a current and a non-current one in each system */
    SP_COUNT_MASK = 0xffffff,
};

struct sp_context {
    enum sp_system system;
    struct sp_key256 root; /* KAMF or KASME */
    struct sp_key128 integrity_key;
    uint8_t integrity;
    uint8_t ciphering;
    bool cipher_guessed; /* no message that the capture shows has selected it */
    int8_t ksi;          /* or -1 */

    uint32_t next[SP_ACCESS_COUNT][2];        /* the NAS COUNT expected, by direction */
    uint32_t verified_frame[SP_ACCESS_COUNT]; /* of the last message that verified, or 0 */
    uint8_t bearer_offset[SP_ACCESS_COUNT];   /* from the right BEARER to the one in use, modulo 3 */
    uint32_t radio_count;                     /* EPS: the uplink count that KeNB was last derived from */
};

struct sp_contexts {
    struct sp_context held[SP_CONTEXTS_HELD]; /* the last used first */
    uint8_t count;

    struct sp_system_security {
        bool in_doubt;   /* another context may have been taken into use since a message last verified */
        uint8_t failing; /* bit n: the last message in direction n had a bad MAC */
        uint8_t misses;  /* messages in a row that nothing verified */
        bool announced;
        uint8_t algorithms;       /* as a security mode command last gave them */
        uint8_t request_sequence; /* of the last registration, attach or tracking area update request */
    } systems[2];

    bool has_next_hop;
    struct sp_key256 next_hop; /* from N26 */
    enum sp_lock lock;         /* of the last message that could not be verified or deciphered */
};

extern const struct sp_part sp_contexts_part;

/* Why the subscriber's NAS, if any, was last not verified or not deciphered. `ue` may be NULL. */
enum sp_lock sp_lock_of(const struct sp_network *network, const struct sp_subscriber *ue);

/* The last one used in this system, or NULL. */
struct sp_context *sp_current_context(struct sp_contexts *contexts, enum sp_system system);
/* Puts a copy first, in place of any with the same root key. */
struct sp_context *sp_take_into_use(struct sp_contexts *contexts, const struct sp_context *context);
void sp_select_integrity(struct sp_context *context, uint8_t algorithm);

/* The count nearest to `next` whose low `bits` are `sequence`, leaning forwards (TS 24.501 4.4.3.1). */
uint32_t sp_estimate_count(uint32_t next, uint8_t sequence, unsigned bits);

/* Returns true to accept a context that has its root key and counts, but no algorithms yet. */
typedef bool sp_context_trial(void *state, const struct sp_context *candidate);

/* Offers each context that mobility may have derived for this system from those held. True if one is accepted. */
bool sp_offer_derived_contexts(const struct sp_contexts *contexts, enum sp_system system, sp_context_trial *trial,
                               void *state);

#endif
