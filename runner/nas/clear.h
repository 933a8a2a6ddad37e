/* Tells the null cipher from a real one, so that ciphertext is never read as a message. */
#ifndef RUNNER_NAS_CLEAR_H
#define RUNNER_NAS_CLEAR_H

#include "runner/state/ciphering.h"

/*
 * `nas` has been decoded as if it were plain, though its place says ciphered. Returns whether that reading stands, and
 * sets its `clear_since`, `presumed` and `unciphered`.
 */
bool sp_reads_as_clear(struct sp_nas *nas, const struct sp_ciphering *ciphering);

#endif
