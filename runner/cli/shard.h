/* `check --shard I/N`. */
#ifndef RUNNER_CLI_SHARD_H
#define RUNNER_CLI_SHARD_H

#include "runner/results/results.h"

/*
 * Deals the paths to N shards in turn, keeps the Ith one's, and records that in the run. A NULL `shard` keeps them all.
 * Complains and returns false if it is not I/N.
 */
bool sp_keep_shard(const char *shard, GPtrArray *paths, struct sp_run *run);

#endif
