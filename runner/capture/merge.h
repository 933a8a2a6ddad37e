/*
 * Several files, or the interfaces of one, read as one capture. Its frames are numbered straight through, and this
 * leads back to the files.
 */
#ifndef RUNNER_CAPTURE_MERGE_H
#define RUNNER_CAPTURE_MERGE_H

#include "runner/results/results.h"

struct sp_merge {
    char *name; /* "a.pcap and 2 more"; not shown for one file */
    GPtrArray *paths;
    GArray *runs; /* of frames from one file, filled in as they are read */
};

struct sp_origin {
    const char *path;
    uint32_t frame;
};

/* Shares the array of paths. */
struct sp_merge *sp_merge_new(GPtrArray *paths);
struct sp_merge *sp_merge_of_one(const char *path);
void sp_merge_free(struct sp_merge *merge);
/* From the merged frame `first` on, frames come from this file, starting with its frame `own_first`. */
void sp_merge_add_run(struct sp_merge *merge, uint32_t first, uint32_t file, uint32_t own_first);
struct sp_origin sp_merge_origin(const struct sp_merge *merge, uint32_t frame);
/* Puts each file's own frame numbers in the results, in their sentences and ladders too. */
void sp_merge_restore_frames(const struct sp_merge *merge, struct sp_outcome *outcome);

#endif
