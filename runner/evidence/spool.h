/* A capture's signalling frames, kept in a temporary file while it is judged, and whom each of them concerns. */
#ifndef RUNNER_EVIDENCE_SPOOL_H
#define RUNNER_EVIDENCE_SPOOL_H

#include <stdio.h>

#include "runner/engine/judge.h"

struct sp_spooled_frame {
    uint64_t offset;
    uint32_t number;
    uint32_t path; /* a hash of its source and destination */
    bool is_piece; /* it starts or continues a message that ends in a later frame */
    bool is_tcp;
    bool has_message;
};

struct sp_spooled_message {
    guint frame;      /* an index in `frames` */
    guint subscriber; /* for sp_spool_subscriber; 0 if it concerns nobody */
    uint32_t kind;    /* a hash of its type and its ends */
    uint32_t interface;
};

struct sp_spool {
    GArray *frames;
    GArray *messages;
    int error; /* the errno of the first failure, or 0 */

    FILE *file;
    uint64_t size;
    GByteArray *buffer;
    bool frame_has_message;
    GArray *joined_to; /* by subscriber */
    GPtrArray *names;  /* by subscriber */
    GHashTable *live;  /* the subscriber of each struct sp_subscriber * */
    struct sp_network_listener listener;
};

/* Sets the input's `tap` and the judging's `observe` and `listener`, so that judging the one fills the spool. */
struct sp_spool *sp_spool_new(struct sp_input *input, struct sp_judging *judging);
void sp_spool_free(struct sp_spool *spool);

/* The same number for all records that turned out to be one subscriber. */
guint sp_spool_subscriber(const struct sp_spool *spool, guint subscriber);
/* As in that subscriber's results. */
const char *sp_spool_name(const struct sp_spool *spool, guint subscriber);
/* The frame lasts until the next call. */
bool sp_spool_read(struct sp_spool *spool, guint index, struct sp_frame *frame);

#endif
