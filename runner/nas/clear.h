/* Tells the null cipher from a real one, so that ciphertext is never read as a message. */
#ifndef RUNNER_NAS_CLEAR_H
#define RUNNER_NAS_CLEAR_H

#include "runner/state/ciphering.h"

bool sp_starts_like_nas(const struct sp_nas *nas);
/* Whether it frames to its end, in its own direction, with no IE too short. */
bool sp_is_flawless(const struct sp_nas *nas);
/* Whether it is too long and too regular to be ciphertext, whatever else is known. */
bool sp_is_convincing(const struct sp_nas *nas);

/*
 * `nas` has been decoded as if it were plain, though its place says ciphered. Returns whether that reading stands, and
 * sets its `clear_since`, `presumed` and `unciphered`.
 */
bool sp_reads_as_clear(struct sp_nas *nas, const struct sp_ciphering *ciphering);

#endif
