/* Turns the ciphered part of a message into the message that it hides. */
#ifndef RUNNER_NAS_DECIPHER_H
#define RUNNER_NAS_DECIPHER_H

#include "runner/nas/verify.h"

/* Decodes `plain` into `nas`, keeping a copy of the octets for as long as the message lasts. */
typedef void sp_plain_reader(void *state, struct sp_nas *nas, struct sp_octets plain);

/*
 * Leaves in `nas` the message that `ciphertext` holds, and sets its `deciphered`, `unciphered` and `presumed`. False,
 * with the reason in `lock`, if the key does not give one.
 */
bool sp_decipher(const struct sp_opening_key *key, struct sp_nas *nas, struct sp_octets ciphertext,
                 sp_plain_reader *read, void *state, enum sp_lock *lock);

#endif
