#include "eps_qos.h"

enum {
    ZERO_KBPS = 0xff,
    AMBR_STEP_KBPS = 256000, /* of the APN-AMBR's extended-2 octet */
    AMBR_MAX_STEPS = 0xfe,
    SEGMENTS = 3,
};

/* The codes from `first` to `last` stand for `kbps` and on, in steps of `step`. */
struct segment {
    uint8_t first;
    uint8_t last;
    uint32_t kbps;
    uint32_t step;
};

/* Table 9.9.4.3.1, a row for each of a rate's octets. Table 9.9.4.2.1 has the same first two rows. */
static const struct segment segments[SP_EPS_RATE_OCTETS][SEGMENTS] = {
    {{0x01, 0x3f, 1, 1}, {0x40, 0x7f, 64, 8}, {0x80, 0xfe, 576, 64}},
    {{0x01, 0x4a, 8700, 100}, {0x4b, 0xba, 17000, 1000}, {0xbb, 0xfa, 130000, 2000}},
    {{0x01, 0x3d, 260000, 4000}, {0x3e, 0xa1, 510000, 10000}, {0xa2, 0xf6, 1600000, 100000}},
};

static const char *const rate_names[SP_EPS_QOS_RATES] = {
    "Maximum bit rate for uplink",
    "Maximum bit rate for downlink",
    "Guaranteed bit rate for uplink",
    "Guaranteed bit rate for downlink",
};

static const char *const ambr_names[] = {"APN-AMBR for downlink", "APN-AMBR for uplink"};

/* A code above the last segment counts as the highest. */
static uint64_t kbps_of_code(const struct segment *segment, uint8_t code)
{
    for (size_t i = 1; i < SEGMENTS && code > segment->last; i++)
        segment++;
    const unsigned steps = (unsigned)(code < segment->last ? code : segment->last) - segment->first;
    return segment->kbps + (uint64_t)steps * segment->step;
}

/* 0 if `kbps` is below the first segment. */
static uint8_t code_of_kbps(const struct segment *row, uint64_t kbps)
{
    for (size_t i = SEGMENTS; i-- > 0;) {
        if (kbps < row[i].kbps)
            continue;
        const uint64_t code = row[i].first + (kbps - row[i].kbps) / row[i].step;
        return code < row[i].last ? (uint8_t)code : row[i].last;
    }
    return 0;
}

uint64_t sp_eps_qos_rate_kbps(struct sp_eps_rate rate)
{
    if (rate.octets[0] == ZERO_KBPS)
        rate.octets[0] = 0;
    for (size_t i = SP_EPS_RATE_OCTETS; i-- > 0;)
        if (rate.octets[i] != 0)
            return kbps_of_code(segments[i], rate.octets[i]);
    return 0;
}

struct sp_eps_rate sp_eps_qos_rate_of(uint64_t kbps)
{
    struct sp_eps_rate rate = {{ZERO_KBPS, 0, 0}};
    for (size_t i = 0; kbps > 0 && i < SP_EPS_RATE_OCTETS; i++)
        rate.octets[i] = code_of_kbps(segments[i], kbps);
    return rate;
}

uint64_t sp_apn_ambr_rate_kbps(struct sp_eps_rate rate)
{
    const uint64_t steps = rate.octets[2] <= AMBR_MAX_STEPS ? rate.octets[2] : 0;
    rate.octets[2] = 0;
    return steps * AMBR_STEP_KBPS + sp_eps_qos_rate_kbps(rate);
}

struct sp_eps_rate sp_apn_ambr_rate_of(uint64_t kbps)
{
    uint64_t steps = kbps > 0 ? (kbps - 1) / AMBR_STEP_KBPS : 0;
    if (steps > AMBR_MAX_STEPS)
        steps = AMBR_MAX_STEPS;
    struct sp_eps_rate rate = sp_eps_qos_rate_of(kbps - steps * AMBR_STEP_KBPS);
    rate.octets[2] = (uint8_t)steps;
    return rate;
}

/* The rates' first octets come together, then their second and third. Returns how many of each there were. */
static uint8_t read_rates(struct sp_reader *reader, struct sp_eps_rate *rates, const char *const *names, size_t count)
{
    uint8_t octet = 0;
    for (; octet < SP_EPS_RATE_OCTETS && sp_left(reader) > 0; octet++)
        for (size_t i = 0; i < count; i++)
            rates[i].octets[octet] = sp_read_u8(reader, names[i]);
    return octet;
}

static void write_rates(struct sp_writer *writer, const struct sp_eps_rate *rates, const char *const *names,
                        size_t count, size_t octets)
{
    if (octets > SP_EPS_RATE_OCTETS) {
        sp_raise(writer->error, SP_BAD_LENGTH, names[0], writer->length);
        return;
    }
    for (size_t octet = octets; octet < SP_EPS_RATE_OCTETS; octet++)
        for (size_t i = 0; i < count; i++)
            if (rates[i].octets[octet] != 0)
                octets = octet + 1;
    for (size_t octet = 0; octet < octets; octet++)
        for (size_t i = 0; i < count; i++)
            sp_write_uint(writer, rates[i].octets[octet], 1, names[i]);
}

bool sp_eps_qos_decode(struct sp_octets value, struct sp_eps_qos *qos, struct sp_error *error)
{
    struct sp_reader reader = sp_reader_of(value, error);
    *qos = (struct sp_eps_qos){.qci = sp_read_u8(&reader, "QCI")};
    qos->rate_octets = read_rates(&reader, qos->rates, rate_names, SP_EPS_QOS_RATES);
    qos->extra = sp_read_rest(&reader);
    return sp_read_ok(&reader);
}

bool sp_eps_qos_encode(const struct sp_eps_qos *qos, struct sp_writer *writer)
{
    sp_write_uint(writer, qos->qci, 1, "QCI");
    write_rates(writer, qos->rates, rate_names, SP_EPS_QOS_RATES,
                qos->extra.length > 0 ? SP_EPS_RATE_OCTETS : qos->rate_octets);
    sp_write_octets(writer, qos->extra, "EPS quality of service");
    return sp_write_ok(writer);
}

bool sp_extended_eps_qos_decode(struct sp_octets value, struct sp_extended_eps_qos *qos, struct sp_error *error)
{
    struct sp_reader reader = sp_reader_of(value, error);
    for (size_t i = 0; i < SP_EPS_QOS_RATES; i += 2) {
        qos->rates[i] = sp_read_bit_rate(&reader, rate_names[i]);
        qos->rates[i + 1] = (struct sp_bit_rate){qos->rates[i].unit, sp_read_u16(&reader, rate_names[i + 1])};
    }
    qos->extra = sp_read_rest(&reader);
    return sp_read_ok(&reader);
}

bool sp_extended_eps_qos_encode(const struct sp_extended_eps_qos *qos, struct sp_writer *writer)
{
    for (size_t i = 0; i < SP_EPS_QOS_RATES; i += 2) {
        if (qos->rates[i].unit != qos->rates[i + 1].unit)
            sp_raise(writer->error, SP_BAD_VALUE, "Unit for uplink and downlink", writer->length);
        sp_write_bit_rate(writer, qos->rates[i], rate_names[i]);
        sp_write_uint(writer, qos->rates[i + 1].value, 2, rate_names[i + 1]);
    }
    sp_write_octets(writer, qos->extra, "Extended quality of service");
    return sp_write_ok(writer);
}

bool sp_apn_ambr_decode(struct sp_octets value, struct sp_apn_ambr *ambr, struct sp_error *error)
{
    if (value.length == 0)
        sp_raise(error, SP_TRUNCATED, ambr_names[0], 0);
    struct sp_reader reader = sp_reader_of(value, error);
    struct sp_eps_rate rates[2] = {0};
    const uint8_t rate_octets = read_rates(&reader, rates, ambr_names, 2);
    *ambr = (struct sp_apn_ambr){rate_octets, rates[0], rates[1], sp_read_rest(&reader)};
    return sp_read_ok(&reader);
}

bool sp_apn_ambr_encode(const struct sp_apn_ambr *ambr, struct sp_writer *writer)
{
    const struct sp_eps_rate rates[] = {ambr->downlink, ambr->uplink};
    const size_t octets = ambr->rate_octets > 0 ? ambr->rate_octets : 1;
    write_rates(writer, rates, ambr_names, 2, ambr->extra.length > 0 ? SP_EPS_RATE_OCTETS : octets);
    sp_write_octets(writer, ambr->extra, "APN aggregate maximum bit rate");
    return sp_write_ok(writer);
}
