/* Bounded reading and writing of octets, and the error that every codec reports. */
#ifndef SIGPROOF_OCTETS_H
#define SIGPROOF_OCTETS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A view of octets that someone else owns. Decoded values point into their input. */
struct sp_octets {
    const uint8_t *data;
    size_t length;
};

enum sp_fault {
    SP_OK,
    SP_TRUNCATED,       /* the input ends inside the field */
    SP_BAD_LENGTH,      /* a length that the field may not have */
    SP_BAD_VALUE,       /* a reserved value, or one out of range */
    SP_TRAILING_OCTETS, /* octets are left where none may be */
    SP_NO_SPACE,        /* the caller's buffer is too small */
    SP_MISSING,         /* a mandatory field is absent */
};

/* The first fault met. Start it as {0}. */
struct sp_error {
    enum sp_fault fault;
    const char *field; /* the field's name in its specification */
    size_t offset;     /* of the octet at fault, from the start of the input or output */
};

/*
 * After the first fault every read gives zero and nothing is left, so a decoder reads on and tests once.
 * A nested reader shares its parent's origin and error, so offsets count from the outermost value.
 */
struct sp_reader {
    const uint8_t *origin;
    size_t at;
    size_t end;
    struct sp_error *error;
};

/* After the first fault every write is dropped. `length` octets of `data` are filled. */
struct sp_writer {
    uint8_t *data;
    size_t capacity;
    size_t length;
    struct sp_error *error;
};

/* A length field that has been reserved, and is filled in when its contents are complete. */
struct sp_length_mark {
    size_t offset;
    size_t width;
    const char *field;
};

/* A phrase that follows the field's name: "runs past the end". */
const char *sp_fault_text(enum sp_fault fault);
/* Records the fault unless one is recorded already. Returns false, for `return sp_raise(...)`. */
bool sp_raise(struct sp_error *error, enum sp_fault fault, const char *field, size_t offset);
/* Records the fault, if any, of a part that starts at `offset` and was decoded alone. True if it has none. */
bool sp_raise_part(struct sp_error *error, struct sp_error part, size_t offset);

bool sp_octets_equal(struct sp_octets a, struct sp_octets b);

struct sp_reader sp_reader_of(struct sp_octets input, struct sp_error *error);
bool sp_read_ok(const struct sp_reader *reader);
size_t sp_left(const struct sp_reader *reader);
/* A big-endian number of `width` octets, at most 8. */
uint64_t sp_read_uint(struct sp_reader *reader, size_t width, const char *field);
uint8_t sp_read_u8(struct sp_reader *reader, const char *field);
uint16_t sp_read_u16(struct sp_reader *reader, const char *field);
uint32_t sp_read_u32(struct sp_reader *reader, const char *field);
struct sp_octets sp_read_octets(struct sp_reader *reader, size_t length, const char *field);
/* Copies `length` octets, or leaves `to` as it is after a fault. */
void sp_read_into(struct sp_reader *reader, uint8_t *to, size_t length, const char *field);
struct sp_octets sp_read_rest(struct sp_reader *reader);
/* Reads a length of `width` octets and returns a reader of that many. A length that overruns is the octet at fault. */
struct sp_reader sp_read_nested(struct sp_reader *reader, size_t width, const char *field);
/* The octets that follow a length of `width` octets. */
struct sp_octets sp_read_counted(struct sp_reader *reader, size_t width, const char *field);
/* Raises SP_TRAILING_OCTETS if anything is left. True if there has been no fault. */
bool sp_read_end(struct sp_reader *reader, const char *field);

struct sp_writer sp_writer_of(uint8_t *buffer, size_t capacity, struct sp_error *error);
bool sp_write_ok(const struct sp_writer *writer);
/* A big-endian number of `width` octets, at most 8. One that does not fit is SP_BAD_VALUE. */
void sp_write_uint(struct sp_writer *writer, uint64_t value, size_t width, const char *field);
/* `value << shift`, to be joined with the other fields of its octet. One wider than `bits` is SP_BAD_VALUE. */
uint32_t sp_bit_field(struct sp_writer *writer, uint32_t value, unsigned bits, unsigned shift, const char *field);
void sp_write_octets(struct sp_writer *writer, struct sp_octets octets, const char *field);
struct sp_length_mark sp_write_length_begin(struct sp_writer *writer, size_t width, const char *field);
/* Contents too long for the length field are SP_BAD_LENGTH. */
void sp_write_length_end(struct sp_writer *writer, struct sp_length_mark mark);
/* A length of `width` octets, and then the octets. */
void sp_write_counted(struct sp_writer *writer, struct sp_octets octets, size_t width, const char *field);
struct sp_octets sp_written(const struct sp_writer *writer);

#endif
