/* Text files as editors and spreadsheets save them. */
#ifndef SIGPROOF_TEXT_H
#define SIGPROOF_TEXT_H

#include "octets.h"

/*
 * Appends `file` with no byte-order mark and with LF for each CRLF or CR. UTF-16 of either byte order, with a mark or
 * starting with an ASCII character, becomes UTF-8; other octets are copied. The output needs at most twice the input's
 * length. A NUL, which no text has, and broken UTF-16 are faults at their offset in `file`.
 */
bool sp_text_decode(struct sp_octets file, struct sp_writer *writer);

#endif
