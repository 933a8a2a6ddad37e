/* From SCTP packets (RFC 9260) to whole user messages, with the repeats marked and the gaps reported. */
#ifndef RUNNER_CAPTURE_SCTP_H
#define RUNNER_CAPTURE_SCTP_H

#include "runner/capture/capture.h"
#include "runner/capture/packet.h"

struct sp_sctp *sp_sctp_new(struct sp_dissection *dissection, const struct sp_sink *sink);
/* Notes what was lost. */
void sp_sctp_close(struct sp_sctp *sctp, struct sp_outcome *outcome);
/* Offers each user message in the packet to the extractors. */
void sp_sctp_read(struct sp_sctp *sctp, struct sp_packet *packet);
/* The association that is being read, if any, carries this interface. */
void sp_sctp_learn(struct sp_sctp *sctp, uint32_t interface);

#endif
