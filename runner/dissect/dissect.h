/* What the reader of captures needs from libwireshark and the extractors. */
#ifndef RUNNER_DISSECT_DISSECT_H
#define RUNNER_DISSECT_DISSECT_H

#include "runner/capture/capture.h"
#include "runner/capture/packet.h"

/* Does nothing the second time. On failure, sets an error message that the caller frees. */
bool sp_wireshark_start(char **error);

/* The extractors' work on one capture. libwireshark allows one at a time. */
struct sp_dissection *sp_dissection_open(const struct sp_input *input, const struct sp_sink *sink);
/* Asks each extractor in turn. False if none wanted the packet. */
bool sp_dissection_offer(struct sp_dissection *dissection, struct sp_packet *packet);
/* `moment` has only a time and the next frame's number. */
void sp_dissection_tick(struct sp_dissection *dissection, struct sp_packet *moment);
uint32_t sp_dissection_new_link(struct sp_dissection *dissection);
void sp_dissection_close(struct sp_dissection *dissection, struct sp_outcome *outcome);

#endif
