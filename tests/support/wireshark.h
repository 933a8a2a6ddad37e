/* libwireshark as a second opinion on what the codecs write. A program that uses this must not start the runner's. */
#ifndef TESTS_SUPPORT_WIRESHARK_H
#define TESTS_SUPPORT_WIRESHARK_H

#include "codecs/octets.h"

/*
 * Dissects `pdu` with the dissector of this name, such as "nas-5gs", "nas-eps_plain", "ngap" or "nr-rrc.pcch".
 * The functions below tell of the latest dissection, and their texts live until the next.
 */
void wireshark_dissect(const char *dissector, struct sp_octets pdu);
/*
 * The field's values in the order of the tree, joined by commas, or "" if it has none: integers and booleans in
 * decimal, octets in hexadecimal without separators, and the rest as Wireshark shows them. An unknown name fails the
 * test.
 */
const char *wireshark_field(const char *name);
/* Likewise, its lines in the tree, which hold what Wireshark works out from the values. */
const char *wireshark_label(const char *name);
/* Its expert messages, "Malformed Packet" among them, or "". */
const char *wireshark_complaints(void);

#endif
