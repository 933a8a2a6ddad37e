/* Octets as hexadecimal text. */
#ifndef SIGPROOF_HEX_H
#define SIGPROOF_HEX_H

#include "octets.h"

/*
 * Appends the octets of `text`, taken as people paste it: either case, with or without "0x" or "\x", and with white
 * space, punctuation, quotes or brackets between octets. The error's offset counts characters of `text`.
 */
bool sp_hex_decode(const char *text, struct sp_writer *writer);

/* Lower case, no separators, NUL-terminated. Writes as many whole octets as fit in `size`, and returns `text`. */
char *sp_hex_encode(struct sp_octets octets, char *text, size_t size);

#endif
