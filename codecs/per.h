/*
 * The packed encoding rules of ITU-T X.691: aligned for NGAP and S1AP, unaligned for RRC.
 *
 * As in octets.h, the first fault sticks: reads then give zero and writes are dropped. The reader takes only what an
 * encoder may send (zero padding, shortest lengths and numbers), so what it reads is written back bit for bit.
 */
#ifndef SIGPROOF_PER_H
#define SIGPROOF_PER_H

#include "octets.h"

/* The upper bound of a size that has none. */
#define SP_PER_UNBOUNDED SIZE_MAX

enum sp_per_variant {
    SP_PER_ALIGNED,
    SP_PER_UNALIGNED,
};

/* Whether a type has the extension marker "...". */
enum sp_per_marker {
    SP_PER_CLOSED,
    SP_PER_EXTENSIBLE,
};

/* A view of `count` bits that start `first` bits into `data`, high bit first. */
struct sp_bits {
    const uint8_t *data;
    size_t first;
    size_t count;
};

/* The extension additions of a SEQUENCE: a bit for each, then an open type for each that is present. Empty if none. */
struct sp_per_additions {
    struct sp_bits present;
    struct sp_bits values;
};

/* `at` and `end` count bits. An error's offset still counts octets. */
struct sp_per_reader {
    const uint8_t *origin;
    size_t at;
    size_t end;
    enum sp_per_variant variant;
    struct sp_error *error;
};

/* Appends to `octets`, whose last octet is always padded with zeros: there is nothing to flush. */
struct sp_per_writer {
    struct sp_writer *octets;
    size_t at; /* in bits */
    enum sp_per_variant variant;
};

/* Where the contents of an open type began. */
struct sp_per_mark {
    size_t at;
};

struct sp_bits sp_bits_of(struct sp_octets octets);
/* `count` bits, at most 64, from the bit at `index`. They must lie within the view. */
uint64_t sp_bits_value(struct sp_bits bits, size_t index, size_t count);
/* The octets of a view that starts and ends on an octet boundary, as long strings and open types do in aligned PER. */
struct sp_octets sp_bits_octets(struct sp_bits bits);

struct sp_per_writer sp_per_writer_of(struct sp_writer *octets, enum sp_per_variant variant);
/* Raises the fault at the octet that is being written. Returns false. */
bool sp_per_refuse(struct sp_per_writer *writer, enum sp_fault fault, const char *field);
void sp_per_write_bit(struct sp_per_writer *writer, bool bit);
/* `count` bits, at most 64, with no alignment. A value that does not fit is SP_BAD_VALUE. */
void sp_per_write_bits(struct sp_per_writer *writer, uint64_t value, size_t count, const char *field);
void sp_per_write_view(struct sp_per_writer *writer, struct sp_bits bits);
/* Pads to an octet boundary in the aligned variant; nothing in the unaligned. */
void sp_per_write_align(struct sp_per_writer *writer);
/* Starts a SEQUENCE that has no additions. `present` has a bit for each OPTIONAL field, the first field highest. */
void sp_per_write_sequence(struct sp_per_writer *writer, enum sp_per_marker marker, size_t optionals, uint64_t present);
/* INTEGER (lower..upper) */
void sp_per_write_integer(struct sp_per_writer *writer, uint64_t value, uint64_t lower, uint64_t upper,
                          const char *field);
/* INTEGER (lower..upper, ...) */
void sp_per_write_extensible_integer(struct sp_per_writer *writer, uint64_t value, uint64_t lower, uint64_t upper,
                                     const char *field);
/* A normally small non-negative whole number. */
void sp_per_write_small(struct sp_per_writer *writer, uint64_t value, const char *field);
/*
 * An ENUMERATED value or the alternative of a CHOICE. `roots` counts those before the marker, and indexes run on after
 * it. The value of an alternative after the marker goes in an open type.
 */
void sp_per_write_index(struct sp_per_writer *writer, uint32_t index, uint32_t roots, enum sp_per_marker marker,
                        const char *field);
/* A length determinant, such as the count of a SEQUENCE (SIZE (lower..upper)) OF. Unbounded, it is below 16384. */
void sp_per_write_length(struct sp_per_writer *writer, size_t length, size_t lower, size_t upper, const char *field);
/*
 * OCTET STRING (SIZE (lower..upper)), and a PrintableString in the aligned variant. Where a size has the marker, as in
 * SIZE (1..150, ...), write a zero bit first.
 */
void sp_per_write_octet_string(struct sp_per_writer *writer, struct sp_octets value, size_t lower, size_t upper,
                               const char *field);
/* BIT STRING (SIZE (lower..upper)) */
void sp_per_write_bit_string(struct sp_per_writer *writer, struct sp_bits value, size_t lower, size_t upper,
                             const char *field);
/* A number as a BIT STRING or OCTET STRING of one fixed size, given in bits and at most 64: a TAC, a TMSI, a cell. */
void sp_per_write_fixed(struct sp_per_writer *writer, uint64_t value, size_t bits, const char *field);
/* What is written between these two is an open type, or an OCTET STRING (CONTAINING ...). They nest. */
struct sp_per_mark sp_per_write_open_begin(struct sp_per_writer *writer);
void sp_per_write_open_end(struct sp_per_writer *writer, struct sp_per_mark mark);
/* An open type whose contents are encoded already. */
void sp_per_write_open(struct sp_per_writer *writer, struct sp_bits contents, const char *field);
/*
 * Follows the root fields of a SEQUENCE whose extension bit was set; writes nothing if `present` is empty. `values`
 * may be left empty, and an open type written afterwards for each addition that is present.
 */
void sp_per_write_additions(struct sp_per_writer *writer, struct sp_per_additions additions);

struct sp_per_reader sp_per_reader_of(struct sp_bits input, enum sp_per_variant variant, struct sp_error *error);
bool sp_per_read_ok(const struct sp_per_reader *reader);
/* In bits. None after a fault. */
size_t sp_per_left(const struct sp_per_reader *reader);
bool sp_per_read_bit(struct sp_per_reader *reader, const char *field);
uint64_t sp_per_read_bits(struct sp_per_reader *reader, size_t count, const char *field);
struct sp_bits sp_per_read_view(struct sp_per_reader *reader, size_t count, const char *field);
void sp_per_read_align(struct sp_per_reader *reader);
uint64_t sp_per_read_integer(struct sp_per_reader *reader, uint64_t lower, uint64_t upper, const char *field);
/* A negative value is SP_BAD_VALUE. */
uint64_t sp_per_read_extensible_integer(struct sp_per_reader *reader, uint64_t lower, uint64_t upper,
                                        const char *field);
uint64_t sp_per_read_small(struct sp_per_reader *reader, const char *field);
uint32_t sp_per_read_index(struct sp_per_reader *reader, uint32_t roots, enum sp_per_marker marker, const char *field);
/* A value in fragments, which is one of 16384 units or more, has no single view and is SP_BAD_LENGTH. */
size_t sp_per_read_length(struct sp_per_reader *reader, size_t lower, size_t upper, const char *field);
struct sp_bits sp_per_read_octet_string(struct sp_per_reader *reader, size_t lower, size_t upper, const char *field);
struct sp_bits sp_per_read_bit_string(struct sp_per_reader *reader, size_t lower, size_t upper, const char *field);
uint64_t sp_per_read_fixed(struct sp_per_reader *reader, size_t bits, const char *field);
/* The contents of an open type. A reader of them counts offsets from the same origin. */
struct sp_bits sp_per_read_open(struct sp_per_reader *reader, const char *field);
/* Empty, and reads nothing, unless `extended`, which is the SEQUENCE's extension bit. */
struct sp_per_additions sp_per_read_additions(struct sp_per_reader *reader, bool extended);
/* Ends a PDU or an open type: only zero bits, and fewer than eight, may be left. True if there has been no fault. */
bool sp_per_read_end(struct sp_per_reader *reader, const char *field);

#endif
