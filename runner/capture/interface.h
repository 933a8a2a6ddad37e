/* A network interface as a feed, through libpcap. */
#ifndef RUNNER_CAPTURE_INTERFACE_H
#define RUNNER_CAPTURE_INTERFACE_H

#include "runner/capture/feed.h"

/* Capturing starts here, and lasts until it is stopped if `seconds` is 0. On failure, sets a cause that the caller
 * frees. */
struct sp_listener *sp_listen(const char *interface, double seconds, char **error);
/* Writes every frame to a pcap file too. False, with errno set, if it cannot. */
bool sp_listener_keep(struct sp_listener *listener, const char *path);
/* Its `announce` is for the caller to set. */
struct sp_feed sp_listener_feed(struct sp_listener *listener);
void sp_listener_close(struct sp_listener *listener);

#endif
