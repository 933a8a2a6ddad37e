#include "tests/support/coding.h"

#include <glib.h>

static void *kept(size_t size)
{
    static GSList *blocks;
    blocks = g_slist_prepend(blocks, g_malloc0(size));
    return blocks->data;
}

struct sp_reader *hex_reader(const char *text)
{
    struct sp_reader *reader = kept(sizeof *reader);
    *reader = sp_reader_of(hex(text), kept(sizeof(struct sp_error)));
    return reader;
}

struct sp_writer *new_writer(void)
{
    struct sp_writer *writer = kept(sizeof *writer);
    *writer = sp_writer_of(kept(UINT16_MAX), UINT16_MAX, kept(sizeof(struct sp_error)));
    return writer;
}

static char *text_of(struct sp_error error)
{
    return g_strdup_printf("%s %s at %zu", error.field ? error.field : "it", sp_fault_text(error.fault), error.offset);
}

void assert_fault_at(struct sp_error error, enum sp_fault fault, const char *field, size_t offset)
{
    g_autofree char *actual = text_of(error);
    g_autofree char *expected = text_of((struct sp_error){fault, field, offset});
    assert_string_equal(actual, expected);
}
