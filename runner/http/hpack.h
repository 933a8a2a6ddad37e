/*
 * HPACK (RFC 7541) for a reader that may have missed the start. The dynamic table counts from its newest entry, so what
 * was added within the capture keeps its index whatever came before; only older entries are hidden.
 */
#ifndef RUNNER_HTTP_HPACK_H
#define RUNNER_HTTP_HPACK_H

#include <glib.h>

#include "codecs/octets.h"

enum {
    SP_HTTP_LONGEST_HEAD = 64 << 10
};

/* Start it as {0}. */
struct sp_hpack {
    GQueue entries; /* the newest first */
    size_t size;
    size_t capacity; /* the largest that the encoder has announced, or 0 */
};

/*
 * Appends the name and the value of each field to `headers`, which takes ownership. A hidden name is guessed from its
 * value or left empty; a field whose value is hidden is left out. False if the block is malformed, or the list grows
 * past SP_HTTP_LONGEST_HEAD: one octet can stand for a whole field.
 */
bool sp_hpack_decode(struct sp_hpack *table, struct sp_octets block, GPtrArray *headers);
/* As RFC 9113 6.5.2 counts it. */
size_t sp_hpack_list_size(const GPtrArray *headers);
/* For when a header block may have been missed. */
void sp_hpack_forget(struct sp_hpack *table);

#endif
