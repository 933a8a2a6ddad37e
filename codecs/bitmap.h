/*
 * The IEs with one bit for each PDU session or EPS bearer: Allowed PDU session status (TS 24.501 9.11.3.13), PDU
 * session status (9.11.3.44), Uplink data status (9.11.3.57), PDU session reactivation result (9.11.3.42), and EPS
 * bearer context status (TS 24.301 9.9.2.1).
 */
#ifndef SIGPROOF_BITMAP_H
#define SIGPROOF_BITMAP_H

#include "octets.h"

struct sp_bitmap {
    uint16_t ids;           /* bit n stands for PSI or EBI n; bit 0 is spare, and is kept as sent */
    struct sp_octets spare; /* the 0 to 30 octets after the first two, as sent */
};

/* Only the length can be at fault: it is 2 to 32 octets. A receiver ignores spare bits. */
bool sp_bitmap_decode(struct sp_octets value, struct sp_bitmap *bitmap, struct sp_error *error);
bool sp_bitmap_encode(const struct sp_bitmap *bitmap, struct sp_writer *writer);
/* Whether every spare bit is zero, as a sender must make it. */
bool sp_bitmap_spare_is_zero(const struct sp_bitmap *bitmap);

#endif
