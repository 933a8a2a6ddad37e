#include "tests/support/test.h"

#include <glib.h>
#include <string.h>

#include "codecs/hex.h"

struct sp_octets hex(const char *text)
{
    static GSList *blocks;
    const size_t capacity = strlen(text) / 2 + 1;
    g_autofree uint8_t *buffer = g_malloc(capacity);
    struct sp_error error = {0};
    struct sp_writer writer = sp_writer_of(buffer, capacity, &error);
    assert_true(sp_hex_decode(text, &writer));
    blocks = g_slist_prepend(blocks, g_memdup2(buffer, writer.length));
    return (struct sp_octets){blocks->data, writer.length};
}

static char *text_of(struct sp_octets octets)
{
    return sp_hex_encode(octets, g_malloc(2 * octets.length + 1), 2 * octets.length + 1);
}

void assert_octets(struct sp_octets actual, const char *expected)
{
    g_autofree char *actual_text = text_of(actual);
    g_autofree char *expected_text = text_of(hex(expected));
    assert_string_equal(actual_text, expected_text);
}
