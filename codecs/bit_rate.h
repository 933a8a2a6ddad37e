/* Bit rates that are coded as a unit and a 16-bit multiple of it, and the IEs made of them alone. */
#ifndef SIGPROOF_BIT_RATE_H
#define SIGPROOF_BIT_RATE_H

#include "octets.h"

/* The IEs number their units differently. */
enum sp_rate_scale {
    SP_SCALE_5GS,               /* TS 24.501 9.11.4.12 and 9.11.4.14 */
    SP_SCALE_EXTENDED_EPS_QOS,  /* TS 24.301 9.9.4.30 */
    SP_SCALE_EXTENDED_APN_AMBR, /* TS 24.301 9.9.4.29 */
};

struct sp_bit_rate {
    uint8_t unit;
    uint16_t value;
};

/* Session-AMBR (TS 24.501 9.11.4.14) or extended APN-AMBR (TS 24.301 9.9.4.29), which differ only in scale. */
struct sp_ambr {
    struct sp_bit_rate downlink;
    struct sp_bit_rate uplink;
    struct sp_octets extra; /* octets of a later release (TS 24.007 11.4.2) */
};

/* Units that are unused or too high count as their clause tells a receiver to count them. */
uint64_t sp_bit_rate_kbps(struct sp_bit_rate rate, enum sp_rate_scale scale);
/* The rate in whole Gbit/s, Mbit/s and so on if that is exact; otherwise the nearest that is not above `kbps`. */
struct sp_bit_rate sp_bit_rate_of(uint64_t kbps, enum sp_rate_scale scale);

struct sp_bit_rate sp_read_bit_rate(struct sp_reader *reader, const char *field);
void sp_write_bit_rate(struct sp_writer *writer, struct sp_bit_rate rate, const char *field);

bool sp_ambr_decode(struct sp_octets value, struct sp_ambr *ambr, struct sp_error *error);
bool sp_ambr_encode(const struct sp_ambr *ambr, struct sp_writer *writer);

#endif
