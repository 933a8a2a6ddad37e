/* The capture files that libpcap refuses: compressed ones, pipes, mixed link types, and other tools' formats. */
#ifndef RUNNER_DISSECT_WIRETAP_H
#define RUNNER_DISSECT_WIRETAP_H

#include "runner/capture/frame.h"

/* "-" is standard input. On failure, sets a cause that the caller frees. */
struct sp_wiretap *sp_wiretap_open(const char *path, char **error);
/* The frame lasts until the next call. A link type that only Wireshark knows is taken off. */
enum sp_read_status sp_wiretap_read(struct sp_wiretap *wiretap, struct sp_frame *frame, char **error);
/* In octets of the file. */
uint64_t sp_wiretap_position(const struct sp_wiretap *wiretap);
bool sp_wiretap_has_several_interfaces(const struct sp_wiretap *wiretap);
void sp_wiretap_close(struct sp_wiretap *wiretap);

#endif
