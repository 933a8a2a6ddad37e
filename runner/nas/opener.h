/* Opens the NAS octets of a carrier: security header, ciphering, and the messages nested inside. */
#ifndef RUNNER_NAS_OPENER_H
#define RUNNER_NAS_OPENER_H

#include "runner/message/nas.h"
#include "runner/state/network.h"

struct sp_opener *sp_opener_new(struct sp_network *network);
void sp_opener_free(struct sp_opener *opener);

/*
 * Sets the message's `first_nas`, which lasts until the next call. Returns the subscriber: `ue`, which may be NULL, as
 * the identities in NAS correct it.
 */
struct sp_subscriber *sp_open_nas(struct sp_opener *opener, struct sp_subscriber *ue, struct sp_message *message);

#endif
