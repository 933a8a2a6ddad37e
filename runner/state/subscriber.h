/* One subscriber, followed across identities and interfaces. */
#ifndef RUNNER_STATE_SUBSCRIBER_H
#define RUNNER_STATE_SUBSCRIBER_H

#include "codecs/identity.h"
#include "runner/message/message.h"

/*
 * What is known of a subscriber is split by topic. Each part has a header of its own with a `const` accessor for the
 * checks, and is allocated when first written, so a subscriber costs only what its traffic shows.
 */
enum sp_part_id {
    SP_PART_HISTORY,
    SP_PART_CIPHERING,
    SP_PART_5GMM,
    SP_PART_EMM,
    SP_PART_SESSIONS,
    SP_PART_BEARERS,
    SP_PART_QOS, /* before the transactions, which it reads as they were */
    SP_PART_TRANSACTIONS,
    SP_PART_PAGING,
    SP_PART_SM_CONTEXTS,
    SP_PART_UDM,
    SP_PART_PDN,
    SP_PART_WATCHES, /* after the connections in EPS, and before N4, which it reads as it was */
    SP_PART_N4,
    SP_PART_SUBSCRIPTION,
    SP_PART_AIR,
    SP_PART_TWINS,
    SP_PART_IMS,
    SP_PART_DEPARTURE,
    SP_PART_VECTORS,
    SP_PART_AUTHENTICATION,
    SP_PART_CONTEXTS,
    SP_PART_PROTECTION,
    SP_PART_COUNT,
};

enum {
    SP_ALIAS_SIZE = 23
};

struct sp_subscriber {
    char imsi[SP_DIGITS_SIZE]; /* empty until a message shows it */
    char alias[SP_ALIAS_SIZE]; /* the first other identity seen, "tmsi-c0000001", or empty */
    uint32_t first_frame;
    struct sp_connection *connections; /* the newest first, linked by `next` */
    void **parts; /* by enum sp_part_id. A part moves between messages, so keep no pointer into one. */
};

struct sp_network;

struct sp_part {
    size_t size;
    /*
     * Takes in a message after the checks have seen it: once as the carrier, then once for each NAS message that is
     * not a repeat, just as the checks do. May be NULL.
     */
    void (*track)(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message);
    /* Frees what the part points to. May be NULL. */
    void (*clear)(void *part);
    /* Whether the part holds a registration or session. A subscriber with none is in time forgotten. May be NULL. */
    bool (*is_live)(const void *part);
    /* Adds `older` into `part` when two records are joined. If NULL, `older` is dropped. It is cleared either way. */
    void (*merge)(void *part, void *older);
};

/* The part, all zero if it is new. */
void *sp_part_for_writing(struct sp_subscriber *ue, enum sp_part_id id);

/* "imsi-001010000000001", or failing that the best name there is. The caller frees it. */
char *sp_subscriber_name(const struct sp_subscriber *ue);

#endif
