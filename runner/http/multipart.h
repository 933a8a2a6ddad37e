/* Multipart bodies, RFC 2046 5.1. */
#ifndef RUNNER_HTTP_MULTIPART_H
#define RUNNER_HTTP_MULTIPART_H

#include <glib.h>

#include "runner/message/sbi.h"

/*
 * Appends a struct sp_sbi_part for each part; the texts go into `texts`. The boundary is taken from the body, since the
 * header that names it may be hidden. False if the body is not multipart, or stops before its last boundary.
 */
bool sp_multipart_split(struct sp_octets body, GArray *parts, GStringChunk *texts);

#endif
