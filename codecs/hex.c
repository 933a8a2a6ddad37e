#include "hex.h"

#include <string.h>

static const char digits[] = "0123456789abcdef";

static int digit_value(char character)
{
    const bool upper = character >= 'A' && character <= 'F';
    const char *found = character ? strchr(digits, upper ? character - 'A' + 'a' : character) : NULL;
    return found ? (int)(found - digits) : -1;
}

/* The length of the separator at the start of `text`, or zero. */
static size_t separator_length(const char *text)
{
    static const char no_break_space[] = "\xc2\xa0";
    if (strncmp(text, no_break_space, 2) == 0)
        return 2;
    return *text && strchr(" \t\r\n:,.;-_[]{}\"'", *text) ? 1 : 0;
}

bool sp_hex_decode(const char *text, struct sp_writer *writer)
{
    for (size_t at = 0; text[at] && sp_write_ok(writer);) {
        if (separator_length(text + at)) {
            at += separator_length(text + at);
            continue;
        }
        const bool prefixed = (text[at] == '0' || text[at] == '\\') && (text[at + 1] == 'x' || text[at + 1] == 'X');
        if (prefixed)
            at += 2;

        int octet = digit_value(text[at]);
        if (octet < 0)
            return sp_raise(writer->error, SP_BAD_VALUE, "hexadecimal digit", at);
        at++;
        /* "0x7" is a whole octet. Otherwise a terminal may have wrapped the line between two digits. */
        if (!prefixed || (text[at] && !separator_length(text + at))) {
            at += strspn(text + at, "\r\n");
            const int low = digit_value(text[at]);
            if (low < 0)
                return sp_raise(writer->error, text[at] ? SP_BAD_VALUE : SP_TRUNCATED, "hexadecimal digit", at);
            octet = octet << 4 | low;
            at++;
        }
        sp_write_uint(writer, (uint64_t)octet, 1, "hexadecimal text");
    }
    return sp_write_ok(writer);
}

char *sp_hex_encode(struct sp_octets octets, char *text, size_t size)
{
    if (size == 0)
        return text;
    size_t at = 0;
    for (size_t i = 0; i < octets.length && at + 2 < size; i++) {
        text[at++] = digits[octets.data[i] >> 4];
        text[at++] = digits[octets.data[i] & 0x0f];
    }
    text[at] = '\0';
    return text;
}
