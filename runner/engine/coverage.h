/* What the capture has covered so far: which interfaces, up to when, and where it has holes. */
#ifndef RUNNER_ENGINE_COVERAGE_H
#define RUNNER_ENGINE_COVERAGE_H

#include "runner/capture/capture.h"

enum {
    SP_INTERFACE_BITS = 32
};

struct sp_coverage {
    uint32_t frame;
    int64_t now;
    uint32_t interfaces;
    int64_t heard[SP_INTERFACE_BITS];
    struct sp_loss last_loss[SP_INTERFACE_BITS]; /* the one that reaches furthest */
};

void sp_hear(struct sp_coverage *coverage, uint32_t interfaces, int64_t time);
bool sp_heard_since(const struct sp_coverage *coverage, uint32_t interfaces, int64_t time);
/* The latest time since which every interface of the capture has been heard. */
int64_t sp_all_heard_at(const struct sp_coverage *coverage);

/* Returns the loss, widened to the NAS that its interfaces carry. */
struct sp_loss sp_record_loss(struct sp_coverage *coverage, struct sp_loss loss);
/* A loss on one of these interfaces that may lie after this frame, or NULL. */
const struct sp_loss *sp_loss_after(const struct sp_coverage *coverage, uint32_t interfaces, uint32_t frame);

#endif
