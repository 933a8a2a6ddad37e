/* From a frame to its packet: link layers, tunnels, IP and its fragments. */
#ifndef RUNNER_CAPTURE_LAYERS_H
#define RUNNER_CAPTURE_LAYERS_H

#include "runner/capture/fragments.h"
#include "runner/capture/frame.h"
#include "runner/capture/packet.h"

enum sp_unwrapped {
    SP_UNWRAPPED_PACKET,
    SP_UNWRAPPED_NOTHING, /* not IP, an ICMP error and what it quotes, a fragment, or cut inside the headers */
    SP_UNWRAPPED_UNKNOWN_LINK,
};

/*
 * Fills in a packet that has only its frame and time set. For SCTP the payload is the whole SCTP packet. The packet
 * lasts as long as the frame, and until the next use of `fragments`.
 */
enum sp_unwrapped sp_unwrap(const struct sp_frame *frame, struct sp_fragments *fragments, struct sp_packet *packet);

#endif
