/* The frames of one file, or of several in the order of their times. */
#ifndef RUNNER_CAPTURE_FILES_H
#define RUNNER_CAPTURE_FILES_H

#include "runner/capture/capture.h"
#include "runner/capture/frame.h"

/* A file that cannot be read sets the outcome's error, and the others are still read. */
struct sp_files *sp_files_open(const struct sp_input *input, struct sp_outcome *outcome);
/* False at the end. The frame lasts until the next call. */
bool sp_files_read(struct sp_files *files, struct sp_frame *frame);
/* From 0 to 1, or negative if a size is not known. */
double sp_files_fraction(const struct sp_files *files);
void sp_files_close(struct sp_files *files);

#endif
