/* The parts of a silent subscriber, in one block without their zeros, which are most of them. */
#ifndef RUNNER_STATE_PACKING_H
#define RUNNER_STATE_PACKING_H

#include "runner/state/subscriber.h"

/* A part, all zero. */
void *sp_part_new(enum sp_part_id id);
/* Frees the array and the parts, but not what they point to. They come back at other addresses. */
uint32_t *sp_pack_parts(void **parts);
/* Frees the block. */
void **sp_unpack_parts(uint32_t *packed);

#endif
