#include "bit_rate.h"

enum {
    STEPS = 5,             /* 1, 4, 16, 64 and 256 of each of kbit/s to Pbit/s */
    HIGHEST_5GS_UNIT = 25, /* 256 Pbit/s */
    EPS_UNIT_OFFSET = 4,   /* from 1 Mbit/s on, an EPS unit is the 5GS unit less this */
    EPS_FINEST_KBPS = 200,
};

static unsigned lowest_unit(enum sp_rate_scale scale)
{
    return scale == SP_SCALE_EXTENDED_APN_AMBR ? 3 : 1;
}

static unsigned offset_of(enum sp_rate_scale scale)
{
    return scale == SP_SCALE_5GS ? 0 : EPS_UNIT_OFFSET;
}

static uint64_t unit_kbps(unsigned unit, enum sp_rate_scale scale)
{
    if (unit < lowest_unit(scale))
        unit = lowest_unit(scale);
    if (unit == 1 && scale == SP_SCALE_EXTENDED_EPS_QOS)
        return EPS_FINEST_KBPS;

    unit += offset_of(scale);
    const unsigned step = (unit < HIGHEST_5GS_UNIT ? unit : HIGHEST_5GS_UNIT) - 1;
    uint64_t kbps = UINT64_C(1) << 2 * (step % STEPS);
    for (unsigned i = 0; i < step / STEPS; i++)
        kbps *= 1000;
    return kbps;
}

uint64_t sp_bit_rate_kbps(struct sp_bit_rate rate, enum sp_rate_scale scale)
{
    return rate.value * unit_kbps(rate.unit, scale);
}

static bool is_power_of_1000(uint64_t number)
{
    while (number % 1000 == 0)
        number /= 1000;
    return number == 1;
}

struct sp_bit_rate sp_bit_rate_of(uint64_t kbps, enum sp_rate_scale scale)
{
    struct sp_bit_rate best = {(uint8_t)lowest_unit(scale), 0};
    for (unsigned unit = best.unit; kbps > 0 && unit + offset_of(scale) <= HIGHEST_5GS_UNIT; unit++) {
        const uint64_t step = unit_kbps(unit, scale);
        const uint64_t steps = kbps / step;
        const struct sp_bit_rate rate = {(uint8_t)unit, (uint16_t)(steps < UINT16_MAX ? steps : UINT16_MAX)};
        const uint64_t coded = rate.value * step;
        if (coded > sp_bit_rate_kbps(best, scale) || (coded == kbps && is_power_of_1000(step)))
            best = rate;
    }
    return best;
}

struct sp_bit_rate sp_read_bit_rate(struct sp_reader *reader, const char *field)
{
    const uint8_t unit = sp_read_u8(reader, field);
    return (struct sp_bit_rate){unit, sp_read_u16(reader, field)};
}

void sp_write_bit_rate(struct sp_writer *writer, struct sp_bit_rate rate, const char *field)
{
    sp_write_uint(writer, rate.unit, 1, field);
    sp_write_uint(writer, rate.value, 2, field);
}

bool sp_ambr_decode(struct sp_octets value, struct sp_ambr *ambr, struct sp_error *error)
{
    struct sp_reader reader = sp_reader_of(value, error);
    ambr->downlink = sp_read_bit_rate(&reader, "AMBR for downlink");
    ambr->uplink = sp_read_bit_rate(&reader, "AMBR for uplink");
    ambr->extra = sp_read_rest(&reader);
    return sp_read_ok(&reader);
}

bool sp_ambr_encode(const struct sp_ambr *ambr, struct sp_writer *writer)
{
    sp_write_bit_rate(writer, ambr->downlink, "AMBR for downlink");
    sp_write_bit_rate(writer, ambr->uplink, "AMBR for uplink");
    sp_write_octets(writer, ambr->extra, "AMBR");
    return sp_write_ok(writer);
}
