#include "per.h"

#include <string.h>

enum {
    SMALL_LIMIT = 64,         /* X.691 11.6 */
    SHORT_LENGTH_LIMIT = 128, /* X.691 11.9.3.6 */
    LONG_LENGTH_FLAG = 0x8000,
    FRAGMENT = 16384, /* X.691 11.9.3.8 */
    FRAGMENT_FLAG = 0xc0,
    MOST_FRAGMENTS = 4,
    BOUNDED_SIZE_LIMIT = 65536,
    UNALIGNED_STRING_BITS = 16, /* X.691 16.9, 17.6 */
    LONGEST_QUICK_READ = 56,    /* bits that, with the rest of their last octet, fit in 64 */
};

static const char additions_field[] = "extension additions";

static size_t bits_for(uint64_t value)
{
    return value ? 64 - (size_t)__builtin_clzll(value) : 0;
}

static size_t unsigned_octets_for(uint64_t value)
{
    return value ? (bits_for(value) + 7) / 8 : 1;
}

static size_t signed_octets_for(uint64_t value)
{
    return bits_for(value) / 8 + 1;
}

static size_t padding_after(size_t bits)
{
    return (8 - bits % 8) % 8;
}

static bool is_fixed(size_t lower, size_t upper)
{
    return lower == upper && upper < BOUNDED_SIZE_LIMIT;
}

static bool string_is_aligned(size_t bits, size_t lower, size_t upper)
{
    return bits > (is_fixed(lower, upper) ? UNALIGNED_STRING_BITS : 0);
}

struct sp_bits sp_bits_of(struct sp_octets octets)
{
    return (struct sp_bits){octets.data, 0, 8 * octets.length};
}

uint64_t sp_bits_value(struct sp_bits bits, size_t index, size_t count)
{
    uint64_t value = 0;
    for (size_t at = bits.first + index; count > 0;) {
        const size_t left_in_octet = 8 - at % 8;
        const size_t taken = count < left_in_octet ? count : left_in_octet;
        value = value << taken | ((unsigned)bits.data[at / 8] >> (left_in_octet - taken) & ((1U << taken) - 1));
        at += taken;
        count -= taken;
    }
    return value;
}

struct sp_octets sp_bits_octets(struct sp_bits bits)
{
    return (struct sp_octets){bits.data ? bits.data + bits.first / 8 : NULL, bits.count / 8};
}

struct sp_per_writer sp_per_writer_of(struct sp_writer *octets, enum sp_per_variant variant)
{
    return (struct sp_per_writer){octets, 8 * octets->length, variant};
}

bool sp_per_refuse(struct sp_per_writer *writer, enum sp_fault fault, const char *field)
{
    return sp_raise(writer->octets->error, fault, field, writer->at / 8);
}

static void store(uint8_t *data, size_t at, uint64_t value, size_t count)
{
    for (; count-- > 0; at++) {
        const unsigned mask = 0x80U >> at % 8;
        data[at / 8] = (uint8_t)(value >> count & 1 ? data[at / 8] | mask : data[at / 8] & ~mask);
    }
}

void sp_per_write_bits(struct sp_per_writer *writer, uint64_t value, size_t count, const char *field)
{
    if (count > 64 || bits_for(value) > count)
        sp_per_refuse(writer, SP_BAD_VALUE, field);
    while (sp_write_ok(writer->octets) && 8 * writer->octets->length < writer->at + count)
        sp_write_uint(writer->octets, 0, 1, field);
    if (!sp_write_ok(writer->octets))
        return;
    store(writer->octets->data, writer->at, value, count);
    writer->at += count;
}

void sp_per_write_bit(struct sp_per_writer *writer, bool bit)
{
    sp_per_write_bits(writer, bit, 1, "bit");
}

void sp_per_write_view(struct sp_per_writer *writer, struct sp_bits bits)
{
    for (size_t at = 0; at < bits.count; at += 64) {
        const size_t count = bits.count - at < 64 ? bits.count - at : 64;
        sp_per_write_bits(writer, sp_bits_value(bits, at, count), count, "contents");
    }
}

void sp_per_write_align(struct sp_per_writer *writer)
{
    if (writer->variant == SP_PER_ALIGNED)
        writer->at += padding_after(writer->at);
}

void sp_per_write_sequence(struct sp_per_writer *writer, enum sp_per_marker marker, size_t optionals, uint64_t present)
{
    if (marker == SP_PER_EXTENSIBLE)
        sp_per_write_bit(writer, false);
    sp_per_write_bits(writer, present, optionals, "optional fields");
}

/* X.691 11.5 */
void sp_per_write_integer(struct sp_per_writer *writer, uint64_t value, uint64_t lower, uint64_t upper,
                          const char *field)
{
    if (value < lower || value > upper)
        sp_per_refuse(writer, SP_BAD_VALUE, field);
    const uint64_t span = upper - lower;
    if (writer->variant == SP_PER_UNALIGNED || span < UINT8_MAX) {
        sp_per_write_bits(writer, value - lower, bits_for(span), field);
        return;
    }
    size_t octets = unsigned_octets_for(span);
    if (span > UINT16_MAX) {
        const size_t length_bits = bits_for(octets - 1);
        octets = unsigned_octets_for(value - lower);
        sp_per_write_bits(writer, octets - 1, length_bits, field);
    }
    sp_per_write_align(writer);
    sp_per_write_bits(writer, value - lower, 8 * octets, field);
}

static void write_counted_number(struct sp_per_writer *writer, uint64_t value, size_t octets, const char *field)
{
    sp_per_write_length(writer, octets, 1, SP_PER_UNBOUNDED, field);
    for (; octets > sizeof value; octets--)
        sp_per_write_bits(writer, 0, 8, field);
    sp_per_write_bits(writer, value, 8 * octets, field);
}

void sp_per_write_extensible_integer(struct sp_per_writer *writer, uint64_t value, uint64_t lower, uint64_t upper,
                                     const char *field)
{
    const bool outside = value < lower || value > upper;
    sp_per_write_bit(writer, outside);
    if (outside)
        write_counted_number(writer, value, signed_octets_for(value), field);
    else
        sp_per_write_integer(writer, value, lower, upper, field);
}

void sp_per_write_small(struct sp_per_writer *writer, uint64_t value, const char *field)
{
    sp_per_write_bit(writer, value >= SMALL_LIMIT);
    if (value >= SMALL_LIMIT)
        write_counted_number(writer, value, unsigned_octets_for(value), field);
    else
        sp_per_write_bits(writer, value, 6, field);
}

void sp_per_write_index(struct sp_per_writer *writer, uint32_t index, uint32_t roots, enum sp_per_marker marker,
                        const char *field)
{
    if (marker == SP_PER_EXTENSIBLE)
        sp_per_write_bit(writer, index >= roots);
    if (marker == SP_PER_EXTENSIBLE && index >= roots)
        sp_per_write_small(writer, index - roots, field);
    else
        sp_per_write_integer(writer, index, 0, roots - 1, field);
}

/* X.691 11.9 */
void sp_per_write_length(struct sp_per_writer *writer, size_t length, size_t lower, size_t upper, const char *field)
{
    if (length < lower || length > upper || (upper >= BOUNDED_SIZE_LIMIT && length >= FRAGMENT))
        sp_per_refuse(writer, SP_BAD_LENGTH, field);
    if (upper < BOUNDED_SIZE_LIMIT) {
        sp_per_write_integer(writer, length, lower, upper, field);
        return;
    }
    sp_per_write_align(writer);
    if (length < SHORT_LENGTH_LIMIT)
        sp_per_write_bits(writer, length, 8, field);
    else
        sp_per_write_bits(writer, LONG_LENGTH_FLAG | length, 16, field);
}

/* Moves all that follows bit `at` on by `width` octets, and puts `value` in the gap. */
static void insert(struct sp_per_writer *writer, size_t at, uint64_t value, size_t width)
{
    const size_t moved = writer->octets->length - at / 8;
    sp_per_write_bits(writer, 0, 8 * width, "length");
    if (!sp_write_ok(writer->octets))
        return;
    uint8_t *data = writer->octets->data;
    memmove(data + at / 8 + width, data + at / 8, moved);
    store(data, at, value, 8 * width);
}

/* Gives the octets written since bit `at` their length, in fragments if they need them. */
static void insert_lengths(struct sp_per_writer *writer, size_t at)
{
    size_t left = (writer->at - at) / 8;
    while (left >= FRAGMENT) {
        const size_t fragments = left / FRAGMENT < MOST_FRAGMENTS ? left / FRAGMENT : MOST_FRAGMENTS;
        insert(writer, at, FRAGMENT_FLAG | fragments, 1);
        at += 8 * (1 + fragments * FRAGMENT);
        left -= fragments * FRAGMENT;
    }
    if (left < SHORT_LENGTH_LIMIT)
        insert(writer, at, left, 1);
    else
        insert(writer, at, LONG_LENGTH_FLAG | left, 2);
}

static void write_string(struct sp_per_writer *writer, struct sp_bits value, size_t unit, size_t lower, size_t upper,
                         const char *field)
{
    sp_per_write_length(writer, value.count / unit, lower, upper, field);
    if (string_is_aligned(value.count, lower, upper))
        sp_per_write_align(writer);
    sp_per_write_view(writer, value);
}

void sp_per_write_octet_string(struct sp_per_writer *writer, struct sp_octets value, size_t lower, size_t upper,
                               const char *field)
{
    if (upper >= BOUNDED_SIZE_LIMIT && value.length >= FRAGMENT && value.length >= lower && value.length <= upper)
        sp_per_write_open(writer, sp_bits_of(value), field);
    else
        write_string(writer, sp_bits_of(value), 8, lower, upper, field);
}

void sp_per_write_bit_string(struct sp_per_writer *writer, struct sp_bits value, size_t lower, size_t upper,
                             const char *field)
{
    write_string(writer, value, 1, lower, upper, field);
}

void sp_per_write_fixed(struct sp_per_writer *writer, uint64_t value, size_t bits, const char *field)
{
    if (bits > UNALIGNED_STRING_BITS)
        sp_per_write_align(writer);
    sp_per_write_bits(writer, value, bits, field);
}

struct sp_per_mark sp_per_write_open_begin(struct sp_per_writer *writer)
{
    sp_per_write_align(writer);
    return (struct sp_per_mark){writer->at};
}

void sp_per_write_open_end(struct sp_per_writer *writer, struct sp_per_mark mark)
{
    /* X.691 11.1.3: an empty encoding is sent as one zero octet. */
    const size_t bits = writer->at - mark.at;
    sp_per_write_bits(writer, 0, bits ? padding_after(bits) : 8, "padding");
    insert_lengths(writer, mark.at);
}

void sp_per_write_open(struct sp_per_writer *writer, struct sp_bits contents, const char *field)
{
    if (contents.count == 0)
        sp_per_refuse(writer, SP_BAD_LENGTH, field);
    const struct sp_per_mark mark = sp_per_write_open_begin(writer);
    sp_per_write_view(writer, contents);
    sp_per_write_open_end(writer, mark);
}

/* X.691 19.8, with the normally small length of 11.9.3.4 */
void sp_per_write_additions(struct sp_per_writer *writer, struct sp_per_additions additions)
{
    const size_t count = additions.present.count;
    if (count == 0)
        return;
    sp_per_write_bit(writer, count > SMALL_LIMIT);
    sp_per_write_length(writer, count, 1, count > SMALL_LIMIT ? SP_PER_UNBOUNDED : SMALL_LIMIT, additions_field);
    sp_per_write_view(writer, additions.present);
    sp_per_write_align(writer);
    sp_per_write_view(writer, additions.values);
}

struct sp_per_reader sp_per_reader_of(struct sp_bits input, enum sp_per_variant variant, struct sp_error *error)
{
    return (struct sp_per_reader){input.data, input.first, input.first + input.count, variant, error};
}

bool sp_per_read_ok(const struct sp_per_reader *reader)
{
    return reader->error->fault == SP_OK;
}

size_t sp_per_left(const struct sp_per_reader *reader)
{
    return sp_per_read_ok(reader) ? reader->end - reader->at : 0;
}

/* Gives `value`, unless it is not `valid`, which is a fault at bit `at`, or there has been a fault already. */
static uint64_t checked(struct sp_per_reader *reader, uint64_t value, bool valid, enum sp_fault fault,
                        const char *field, size_t at)
{
    if (!valid)
        sp_raise(reader->error, fault, field, at / 8);
    return sp_per_read_ok(reader) ? value : 0;
}

struct sp_bits sp_per_read_view(struct sp_per_reader *reader, size_t count, const char *field)
{
    count = (size_t)checked(reader, count, count <= sp_per_left(reader), SP_TRUNCATED, field, reader->at);
    const struct sp_bits bits = {reader->origin, reader->at, count};
    reader->at += count;
    return bits;
}

/* Inlined into every read below, which is most of the cost of a PDU. */
static inline uint64_t read_bits(struct sp_per_reader *reader, size_t count, const char *field)
{
    if (count == 0 || count > LONGEST_QUICK_READ || count > sp_per_left(reader)) {
        const struct sp_bits bits = sp_per_read_view(reader, count, field);
        return sp_bits_value(bits, 0, bits.count);
    }
    const uint8_t *octet = reader->origin + reader->at / 8;
    uint64_t value = *octet & 0xffU >> reader->at % 8;
    size_t held = 8 - reader->at % 8;
    for (; held < count; held += 8)
        value = value << 8 | *++octet;
    reader->at += count;
    return value >> (held - count);
}

uint64_t sp_per_read_bits(struct sp_per_reader *reader, size_t count, const char *field)
{
    return read_bits(reader, count, field);
}

bool sp_per_read_bit(struct sp_per_reader *reader, const char *field)
{
    return read_bits(reader, 1, field) != 0;
}

static void read_padding(struct sp_per_reader *reader, size_t count)
{
    const size_t at = reader->at;
    if (count && read_bits(reader, count, "padding") != 0)
        sp_raise(reader->error, SP_BAD_VALUE, "padding", at / 8);
}

void sp_per_read_align(struct sp_per_reader *reader)
{
    if (reader->variant == SP_PER_ALIGNED)
        read_padding(reader, padding_after(reader->at));
}

static uint64_t read_constrained(struct sp_per_reader *reader, uint64_t lower, uint64_t upper, enum sp_fault fault,
                                 const char *field)
{
    const uint64_t span = upper - lower;
    size_t bits = bits_for(span);
    const bool in_octets = reader->variant == SP_PER_ALIGNED && span >= UINT8_MAX;
    const bool counted = in_octets && span > UINT16_MAX;
    if (in_octets) {
        const size_t most = unsigned_octets_for(span);
        bits = 8 * (counted ? 1 + (size_t)read_bits(reader, bits_for(most - 1), field) : most);
        sp_per_read_align(reader);
    }
    const size_t at = reader->at;
    const uint64_t value = read_bits(reader, bits, field);
    const bool shortest = !counted || bits == 8 * unsigned_octets_for(value);
    return checked(reader, lower + value, value <= span && shortest, shortest ? fault : SP_BAD_LENGTH, field, at);
}

uint64_t sp_per_read_integer(struct sp_per_reader *reader, uint64_t lower, uint64_t upper, const char *field)
{
    return read_constrained(reader, lower, upper, SP_BAD_VALUE, field);
}

static uint64_t read_counted_number(struct sp_per_reader *reader, size_t (*octets_for)(uint64_t), const char *field)
{
    const struct sp_bits bits = sp_per_read_octet_string(reader, 1, SP_PER_UNBOUNDED, field);
    const size_t excess = bits.count > 64 ? 8 : 0;
    const uint64_t value = sp_bits_value(bits, 0, bits.count);
    const bool valid = bits.count == 8 * octets_for(value) && sp_bits_value(bits, 0, excess) == 0;
    return checked(reader, value, valid, SP_BAD_VALUE, field, bits.first);
}

uint64_t sp_per_read_extensible_integer(struct sp_per_reader *reader, uint64_t lower, uint64_t upper, const char *field)
{
    const size_t at = reader->at;
    if (!sp_per_read_bit(reader, field))
        return sp_per_read_integer(reader, lower, upper, field);
    const uint64_t value = read_counted_number(reader, signed_octets_for, field);
    return checked(reader, value, value < lower || value > upper, SP_BAD_VALUE, field, at);
}

uint64_t sp_per_read_small(struct sp_per_reader *reader, const char *field)
{
    const size_t at = reader->at;
    if (!sp_per_read_bit(reader, field))
        return read_bits(reader, 6, field);
    const uint64_t value = read_counted_number(reader, unsigned_octets_for, field);
    return checked(reader, value, value >= SMALL_LIMIT, SP_BAD_VALUE, field, at);
}

uint32_t sp_per_read_index(struct sp_per_reader *reader, uint32_t roots, enum sp_per_marker marker, const char *field)
{
    const size_t at = reader->at;
    if (marker == SP_PER_CLOSED || !sp_per_read_bit(reader, field))
        return (uint32_t)sp_per_read_integer(reader, 0, roots - 1, field);
    const uint64_t added = sp_per_read_small(reader, field);
    return (uint32_t)checked(reader, roots + added, added <= UINT32_MAX - roots, SP_BAD_VALUE, field, at);
}

size_t sp_per_read_length(struct sp_per_reader *reader, size_t lower, size_t upper, const char *field)
{
    if (upper < BOUNDED_SIZE_LIMIT)
        return (size_t)read_constrained(reader, lower, upper, SP_BAD_LENGTH, field);

    sp_per_read_align(reader);
    const size_t at = reader->at;
    const bool is_long = sp_per_read_bit(reader, field);
    const uint64_t length = read_bits(reader, is_long ? 15 : 7, field);
    const bool shortest = is_long == (length >= SHORT_LENGTH_LIMIT);
    const bool valid = shortest && length < FRAGMENT && length >= lower && length <= upper;
    return (size_t)checked(reader, length, valid, SP_BAD_LENGTH, field, at);
}

static struct sp_bits read_string(struct sp_per_reader *reader, size_t unit, size_t lower, size_t upper,
                                  const char *field)
{
    if (upper >= BOUNDED_SIZE_LIMIT)
        sp_per_read_align(reader);
    const size_t length_at = reader->at;
    const size_t bits = unit * sp_per_read_length(reader, lower, upper, field);
    if (string_is_aligned(bits, lower, upper))
        sp_per_read_align(reader);
    if (bits > sp_per_left(reader))
        sp_raise(reader->error, SP_TRUNCATED, field, (is_fixed(lower, upper) ? reader->at : length_at) / 8);
    return sp_per_read_view(reader, bits, field);
}

struct sp_bits sp_per_read_octet_string(struct sp_per_reader *reader, size_t lower, size_t upper, const char *field)
{
    return read_string(reader, 8, lower, upper, field);
}

struct sp_bits sp_per_read_bit_string(struct sp_per_reader *reader, size_t lower, size_t upper, const char *field)
{
    return read_string(reader, 1, lower, upper, field);
}

uint64_t sp_per_read_fixed(struct sp_per_reader *reader, size_t bits, const char *field)
{
    if (bits > UNALIGNED_STRING_BITS)
        sp_per_read_align(reader);
    return read_bits(reader, bits, field);
}

struct sp_bits sp_per_read_open(struct sp_per_reader *reader, const char *field)
{
    /* Most are short and aligned: an octet of length, and then the contents. */
    const size_t left = sp_per_left(reader);
    const size_t length = reader->at % 8 == 0 && left >= 8 ? reader->origin[reader->at / 8] : 0;
    if (length > 0 && length < SHORT_LENGTH_LIMIT && 8 + 8 * length <= left) {
        const struct sp_bits contents = {reader->origin, reader->at + 8, 8 * length};
        reader->at = contents.first + contents.count;
        return contents;
    }
    return sp_per_read_octet_string(reader, 1, SP_PER_UNBOUNDED, field);
}

struct sp_per_additions sp_per_read_additions(struct sp_per_reader *reader, bool extended)
{
    struct sp_per_additions additions = {0};
    if (!extended)
        return additions;

    const size_t count = sp_per_read_bit(reader, additions_field)
                             ? sp_per_read_length(reader, SMALL_LIMIT + 1, SP_PER_UNBOUNDED, additions_field)
                             : sp_per_read_length(reader, 1, SMALL_LIMIT, additions_field);
    additions.present = sp_per_read_view(reader, count, additions_field);
    sp_per_read_align(reader);
    const size_t start = reader->at;
    for (size_t i = 0; i < additions.present.count; i++)
        if (sp_bits_value(additions.present, i, 1))
            sp_per_read_open(reader, "extension addition");
    /* X.691 19.1: the extension bit is set only if an addition is present. */
    if (reader->at == start)
        sp_raise(reader->error, SP_BAD_VALUE, additions_field, additions.present.first / 8);
    additions.values = (struct sp_bits){reader->origin, start, reader->at - start};
    return sp_per_read_ok(reader) ? additions : (struct sp_per_additions){0};
}

bool sp_per_read_end(struct sp_per_reader *reader, const char *field)
{
    read_padding(reader, sp_per_left(reader) % 8);
    if (sp_per_left(reader) > 0)
        sp_raise(reader->error, SP_TRAILING_OCTETS, field, reader->at / 8);
    return sp_per_read_ok(reader);
}
