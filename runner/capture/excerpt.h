/*
 * A pcapng of the frames behind one failure. Leaving the others out makes gaps that look like loss, so its section
 * comment names the one finding for which the original capture had none.
 */
#ifndef RUNNER_CAPTURE_EXCERPT_H
#define RUNNER_CAPTURE_EXCERPT_H

#include <glib.h>
#include <stdio.h>

#include "runner/capture/frame.h"

enum {
    SP_CHECK_ID_SIZE = 128
};

struct sp_excerpt_subject {
    char check[SP_CHECK_ID_SIZE];
    uint32_t frame; /* of the message judged, as the excerpt numbers it */
};

struct sp_excerpt {
    FILE *stream;
    GArray *link_types; /* enum sp_link_type, by interface */
};

/* Errors are left in the stream. */
struct sp_excerpt sp_excerpt_begin(FILE *stream, const char *check, uint32_t frame);
/* A pcapng that is whole, and so names no finding. */
struct sp_excerpt sp_pcapng_begin(FILE *stream, const char *comment);
void sp_excerpt_add(struct sp_excerpt *excerpt, const struct sp_frame *frame, const char *comment);
void sp_excerpt_end(struct sp_excerpt *excerpt);

/* False unless the path is a regular file that holds an excerpt. */
bool sp_excerpt_subject_of(const char *path, struct sp_excerpt_subject *subject);

#endif
