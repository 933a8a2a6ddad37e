/*
 * A capture on several interfaces is written in batches, one interface at a time, so a reply can stand before its
 * request. This holds frames for a moment, and hands them on in the order in which they happened.
 */
#ifndef RUNNER_CAPTURE_BATCHES_H
#define RUNNER_CAPTURE_BATCHES_H

#include "runner/capture/frame.h"

struct sp_batches *sp_batches_new(void);
void sp_batches_free(struct sp_batches *batches);
/* Copies the frame. */
void sp_batches_add(struct sp_batches *batches, const struct sp_frame *frame);
/* False if the next frame may be one that is yet to be added. The frame lasts until the next one is taken. */
bool sp_batches_take(struct sp_batches *batches, bool at_end, struct sp_frame *frame);

#endif
