#include "bitmap.h"

enum {
    ID_OCTETS = 2,
    MAX_SPARE_OCTETS = 30,
};

static const char field[] = "Status bitmap";

bool sp_bitmap_decode(struct sp_octets value, struct sp_bitmap *bitmap, struct sp_error *error)
{
    *bitmap = (struct sp_bitmap){0};
    if (value.length < ID_OCTETS)
        return sp_raise(error, SP_TRUNCATED, field, value.length);

    /* The first octet has ids 7 to 0, the second 15 to 8. */
    bitmap->ids = (uint16_t)(value.data[1] << 8 | value.data[0]);
    bitmap->spare = (struct sp_octets){value.data + ID_OCTETS, value.length - ID_OCTETS};
    if (bitmap->spare.length > MAX_SPARE_OCTETS)
        return sp_raise(error, SP_BAD_LENGTH, field, ID_OCTETS + MAX_SPARE_OCTETS);
    return true;
}

bool sp_bitmap_encode(const struct sp_bitmap *bitmap, struct sp_writer *writer)
{
    if (bitmap->spare.length > MAX_SPARE_OCTETS)
        return sp_raise(writer->error, SP_BAD_LENGTH, field, writer->length + ID_OCTETS + MAX_SPARE_OCTETS);
    sp_write_uint(writer, bitmap->ids & 0xffU, 1, field);
    sp_write_uint(writer, bitmap->ids >> 8, 1, field);
    sp_write_octets(writer, bitmap->spare, field);
    return sp_write_ok(writer);
}

bool sp_bitmap_spare_is_zero(const struct sp_bitmap *bitmap)
{
    for (size_t i = 0; i < bitmap->spare.length; i++)
        if (bitmap->spare.data[i] != 0)
            return false;
    return (bitmap->ids & 1) == 0;
}
