/* The line that shows a long run's progress on a terminal. Anywhere else it shows nothing. */
#ifndef RUNNER_CLI_PROGRESS_H
#define RUNNER_CLI_PROGRESS_H

#include "runner/capture/capture.h"

struct sp_reading {
    uint64_t frames;
    double fraction; /* negative if the size is not known */
};

struct sp_progress *sp_progress_new(const struct sp_input *inputs, size_t count);
/* Wipes the line. */
void sp_progress_free(struct sp_progress *progress);

/* Where to record how far one input has been read. A forked process may write to it. */
struct sp_reading *sp_progress_reading(struct sp_progress *progress, size_t input);
void sp_progress_show(struct sp_progress *progress);

#endif
