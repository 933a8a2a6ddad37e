/* The fingerprint by which a report names a capture. */
#ifndef RUNNER_CAPTURE_SHA256_H
#define RUNNER_CAPTURE_SHA256_H

#include "runner/capture/capture.h"

/* Sets the outcome's `sha256`, or for merged files its `hashes`. What is not a regular file gets none. */
void sp_record_sha256(const struct sp_input *input, struct sp_outcome *outcome);

#endif
