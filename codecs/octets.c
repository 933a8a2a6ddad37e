#include "octets.h"

#include <string.h>

const char *sp_fault_text(enum sp_fault fault)
{
    switch (fault) {
    case SP_OK:
        return "is well formed";
    case SP_TRUNCATED:
        return "runs past the end";
    case SP_BAD_LENGTH:
        return "has a length that is not allowed";
    case SP_BAD_VALUE:
        return "has a value that is not allowed";
    case SP_TRAILING_OCTETS:
        return "is followed by stray octets";
    case SP_NO_SPACE:
        return "does not fit in the buffer";
    case SP_MISSING:
        return "is missing";
    }
    return "is at fault";
}

bool sp_raise(struct sp_error *error, enum sp_fault fault, const char *field, size_t offset)
{
    if (error->fault == SP_OK)
        *error = (struct sp_error){fault, field, offset};
    return false;
}

bool sp_raise_part(struct sp_error *error, struct sp_error part, size_t offset)
{
    return part.fault == SP_OK || sp_raise(error, part.fault, part.field, offset + part.offset);
}

bool sp_octets_equal(struct sp_octets a, struct sp_octets b)
{
    return a.length == b.length && (a.length == 0 || memcmp(a.data, b.data, a.length) == 0);
}

struct sp_reader sp_reader_of(struct sp_octets input, struct sp_error *error)
{
    return (struct sp_reader){input.data, 0, input.length, error};
}

bool sp_read_ok(const struct sp_reader *reader)
{
    return reader->error->fault == SP_OK;
}

size_t sp_left(const struct sp_reader *reader)
{
    return sp_read_ok(reader) ? reader->end - reader->at : 0;
}

struct sp_octets sp_read_octets(struct sp_reader *reader, size_t length, const char *field)
{
    if (length > sp_left(reader))
        sp_raise(reader->error, SP_TRUNCATED, field, reader->at);
    if (!sp_read_ok(reader) || !reader->origin)
        return (struct sp_octets){NULL, 0};

    const struct sp_octets octets = {reader->origin + reader->at, length};
    reader->at += length;
    return octets;
}

uint64_t sp_read_uint(struct sp_reader *reader, size_t width, const char *field)
{
    const struct sp_octets octets = sp_read_octets(reader, width, field);
    uint64_t value = 0;
    for (size_t i = 0; i < octets.length; i++)
        value = value << 8 | octets.data[i];
    return value;
}

uint8_t sp_read_u8(struct sp_reader *reader, const char *field)
{
    return reader->origin && sp_left(reader) ? reader->origin[reader->at++] : (uint8_t)sp_read_uint(reader, 1, field);
}

uint16_t sp_read_u16(struct sp_reader *reader, const char *field)
{
    return (uint16_t)sp_read_uint(reader, 2, field);
}

uint32_t sp_read_u32(struct sp_reader *reader, const char *field)
{
    return (uint32_t)sp_read_uint(reader, 4, field);
}

void sp_read_into(struct sp_reader *reader, uint8_t *to, size_t length, const char *field)
{
    const struct sp_octets octets = sp_read_octets(reader, length, field);
    if (octets.length > 0)
        memcpy(to, octets.data, octets.length);
}

struct sp_octets sp_read_rest(struct sp_reader *reader)
{
    return sp_read_octets(reader, sp_left(reader), "");
}

struct sp_reader sp_read_nested(struct sp_reader *reader, size_t width, const char *field)
{
    const size_t length_at = reader->at;
    const uint64_t length = sp_read_uint(reader, width, field);
    struct sp_reader nested = {reader->origin, reader->at, reader->at, reader->error};
    if (length > sp_left(reader)) {
        sp_raise(reader->error, SP_TRUNCATED, field, length_at);
        return nested;
    }
    reader->at += (size_t)length;
    nested.end = reader->at;
    return nested;
}

struct sp_octets sp_read_counted(struct sp_reader *reader, size_t width, const char *field)
{
    struct sp_reader contents = sp_read_nested(reader, width, field);
    return sp_read_rest(&contents);
}

bool sp_read_end(struct sp_reader *reader, const char *field)
{
    if (sp_left(reader) > 0)
        sp_raise(reader->error, SP_TRAILING_OCTETS, field, reader->at);
    return sp_read_ok(reader);
}

struct sp_writer sp_writer_of(uint8_t *buffer, size_t capacity, struct sp_error *error)
{
    return (struct sp_writer){buffer, capacity, 0, error};
}

bool sp_write_ok(const struct sp_writer *writer)
{
    return writer->error->fault == SP_OK;
}

static bool has_room(struct sp_writer *writer, size_t length, const char *field)
{
    if (length > writer->capacity - writer->length)
        sp_raise(writer->error, SP_NO_SPACE, field, writer->length);
    return sp_write_ok(writer);
}

static bool fits(uint64_t value, size_t width)
{
    return width >= sizeof value || value >> (8 * width) == 0;
}

static void store(uint8_t *to, uint64_t value, size_t width)
{
    for (size_t i = width; i-- > 0; value >>= 8)
        to[i] = (uint8_t)value;
}

void sp_write_uint(struct sp_writer *writer, uint64_t value, size_t width, const char *field)
{
    if (!fits(value, width))
        sp_raise(writer->error, SP_BAD_VALUE, field, writer->length);
    if (!has_room(writer, width, field))
        return;
    store(writer->data + writer->length, value, width);
    writer->length += width;
}

uint32_t sp_bit_field(struct sp_writer *writer, uint32_t value, unsigned bits, unsigned shift, const char *field)
{
    if (value >> bits)
        sp_raise(writer->error, SP_BAD_VALUE, field, writer->length);
    return value << shift;
}

void sp_write_octets(struct sp_writer *writer, struct sp_octets octets, const char *field)
{
    if (octets.length == 0 || !has_room(writer, octets.length, field))
        return;
    memmove(writer->data + writer->length, octets.data, octets.length);
    writer->length += octets.length;
}

struct sp_length_mark sp_write_length_begin(struct sp_writer *writer, size_t width, const char *field)
{
    const struct sp_length_mark mark = {writer->length, width, field};
    sp_write_uint(writer, 0, width, field);
    return mark;
}

void sp_write_length_end(struct sp_writer *writer, struct sp_length_mark mark)
{
    if (!sp_write_ok(writer))
        return;
    const size_t length = writer->length - mark.offset - mark.width;
    if (fits(length, mark.width))
        store(writer->data + mark.offset, length, mark.width);
    else
        sp_raise(writer->error, SP_BAD_LENGTH, mark.field, mark.offset);
}

void sp_write_counted(struct sp_writer *writer, struct sp_octets octets, size_t width, const char *field)
{
    const struct sp_length_mark length = sp_write_length_begin(writer, width, field);
    sp_write_octets(writer, octets, field);
    sp_write_length_end(writer, length);
}

struct sp_octets sp_written(const struct sp_writer *writer)
{
    return (struct sp_octets){writer->data, writer->length};
}
