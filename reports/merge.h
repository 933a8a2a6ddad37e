/* Several runs as one. */
#ifndef REPORTS_MERGE_H
#define REPORTS_MERGE_H

#include "runner/results/results.h"

/*
 * Moves everything from the runs, of which there is at least one, into the first. Shards give the run that they were
 * cut from, with a capture in error for those that are missing; other runs follow one another. Returns NULL, or a new
 * sentence on why they cannot be merged, in which the runs go by their `names`.
 */
char *sp_merge_runs(struct sp_run *const *runs, char *const *names, size_t count);

#endif
