/* IPv4 and IPv6 reassembly. */
#ifndef RUNNER_CAPTURE_FRAGMENTS_H
#define RUNNER_CAPTURE_FRAGMENTS_H

#include "runner/capture/packet.h"

struct sp_fragment {
    uint32_t id;
    uint8_t protocol;
    size_t offset;
    bool more;
};

struct sp_fragments *sp_fragments_new(void);
void sp_fragments_free(struct sp_fragments *fragments);
/*
 * Takes the packet's payload as a fragment. If that completes its datagram, returns true and makes the payload the
 * whole IP packet, which lasts until the next frame's fragments are added.
 */
bool sp_fragments_add(struct sp_fragments *fragments, struct sp_packet *packet, struct sp_fragment fragment);

#endif
