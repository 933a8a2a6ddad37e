#include "text.h"

enum encoding {
    OCTETS,
    UTF16_LITTLE,
    UTF16_BIG,
};

static enum encoding read_encoding(struct sp_reader *reader, struct sp_octets file)
{
    if (file.length < 2)
        return OCTETS;
    const uint8_t *first = file.data;
    if (file.length >= 3 && first[0] == 0xef && first[1] == 0xbb && first[2] == 0xbf) {
        sp_read_octets(reader, 3, "byte-order mark");
        return OCTETS;
    }
    if ((first[0] == 0xff && first[1] == 0xfe) || (first[0] == 0xfe && first[1] == 0xff))
        return sp_read_u16(reader, "byte-order mark") == 0xfeff ? UTF16_BIG : UTF16_LITTLE;
    if (first[0] == 0)
        return UTF16_BIG;
    return first[1] == 0 ? UTF16_LITTLE : OCTETS;
}

static uint32_t read_unit(struct sp_reader *reader, enum encoding encoding)
{
    const uint32_t unit = sp_read_u16(reader, "UTF-16 character");
    return encoding == UTF16_BIG ? unit : (unit >> 8 | (unit & 0xff) << 8);
}

/* Zero for half of a surrogate pair. */
static uint32_t read_utf16(struct sp_reader *reader, enum encoding encoding)
{
    const uint32_t high = read_unit(reader, encoding);
    if ((high & 0xf800) != 0xd800)
        return high;
    const uint32_t low = read_unit(reader, encoding);
    if (high >= 0xdc00 || (low & 0xfc00) != 0xdc00)
        return 0;
    return 0x10000 + ((high & 0x3ff) << 10 | (low & 0x3ff));
}

static void write_utf8(struct sp_writer *writer, uint32_t character)
{
    static const uint8_t leads[] = {0, 0xc0, 0xe0, 0xf0};
    unsigned following = (unsigned)(character >= 0x80) + (character >= 0x800) + (character >= 0x10000);
    sp_write_uint(writer, leads[following] | character >> 6 * following, 1, "text");
    while (following--)
        sp_write_uint(writer, 0x80 | (character >> 6 * following & 0x3f), 1, "text");
}

bool sp_text_decode(struct sp_octets file, struct sp_writer *writer)
{
    struct sp_reader reader = sp_reader_of(file, writer->error);
    const enum encoding encoding = read_encoding(&reader, file);
    bool after_cr = false;
    while (sp_left(&reader)) {
        const size_t offset = reader.at;
        const uint32_t character = encoding == OCTETS ? sp_read_u8(&reader, "text") : read_utf16(&reader, encoding);
        if (character == 0)
            return sp_raise(writer->error, SP_BAD_VALUE, "character", offset);
        if (character == '\r' || (character == '\n' && !after_cr))
            sp_write_uint(writer, '\n', 1, "text");
        else if (character != '\n' && encoding == OCTETS)
            sp_write_uint(writer, character, 1, "text");
        else if (character != '\n')
            write_utf8(writer, character);
        after_cr = character == '\r';
    }
    return sp_write_ok(writer);
}
