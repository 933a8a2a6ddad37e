/* The frames of one capture file, through libpcap, or libwiretap for what that refuses. */
#ifndef RUNNER_CAPTURE_SOURCE_H
#define RUNNER_CAPTURE_SOURCE_H

#include "runner/capture/frame.h"

/* Of libpcap's DLT_ value. */
enum sp_link_type sp_link_type_of(int datalink);

/* "-" is standard input. On failure, sets a cause that the caller frees. */
struct sp_source *sp_source_open(const char *path, char **error);
/* The frame lasts until the next call. */
enum sp_read_status sp_source_read(struct sp_source *source, struct sp_frame *frame, char **error);
/* In octets of the file. The size of a pipe is 0. */
uint64_t sp_source_position(const struct sp_source *source);
uint64_t sp_source_size(const struct sp_source *source);
void sp_source_close(struct sp_source *source);

#endif
