#include "hex.h"

#include <string.h>

static const char digits[] = "0123456789abcdef";

static int digit_value(char character)
{
    const bool upper = character >= 'A' && character <= 'F';
    const char *found = character ? strchr(digits, upper ? character - 'A' + 'a' : character) : NULL;
    return found ? (int)(found - digits) : -1;
}

bool sp_hex_decode(const char *text, struct sp_writer *writer)
{
    for (size_t at = 0; text[at] && sp_write_ok(writer);) {
        if (strchr(" \t\r\n:,.-", text[at])) {
            at++;
            continue;
        }
        if (text[at] == '0' && (text[at + 1] == 'x' || text[at + 1] == 'X'))
            at += 2;

        const int high = digit_value(text[at]);
        if (high < 0)
            return sp_raise(writer->error, SP_BAD_VALUE, "hexadecimal digit", at);
        const int low = digit_value(text[at + 1]);
        if (low < 0)
            return sp_raise(writer->error, text[at + 1] ? SP_BAD_VALUE : SP_TRUNCATED, "hexadecimal digit", at + 1);
        sp_write_uint(writer, (uint64_t)(high << 4 | low), 1, "hexadecimal text");
        at += 2;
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
