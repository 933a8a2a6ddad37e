/* Judges each capture in a process of its own, so that one which crashes or hangs a dissector costs no other. */
#ifndef RUNNER_CLI_WORKERS_H
#define RUNNER_CLI_WORKERS_H

#include "runner/engine/judge.h"

/* Processor time in which a worker must get through the next few thousand frames. */
enum {
    SP_STALL_SECONDS = 60
};

/*
 * Adds an outcome to the run for each input, in their order. On SIGINT or SIGTERM it keeps what has been judged, starts
 * no more, and marks the run as interrupted, unless that was the end of a feed. `evidence` is a folder for excerpts, or
 * NULL.
 */
void sp_judge_all(const struct sp_input *inputs, size_t count, const struct sp_judging *judging, unsigned jobs,
                  const char *evidence, struct sp_run *run);

#endif
