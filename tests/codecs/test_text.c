#include "codecs/text.h"
#include "tests/support/test.h"

static void assert_text(const char *file, const char *expected)
{
    uint8_t buffer[32];
    struct sp_writer writer = sp_writer_of(buffer, 2 * hex(file).length, &(struct sp_error){0});
    assert_true(sp_text_decode(hex(file), &writer));
    assert_octets(sp_written(&writer), expected);
}

static void assert_fault_at(const char *file, size_t offset)
{
    uint8_t buffer[32];
    struct sp_error error = {0};
    struct sp_writer writer = sp_writer_of(buffer, sizeof buffer, &error);
    assert_false(sp_text_decode(hex(file), &writer));
    assert_int_equal(error.offset, offset);
}

static void marks_and_line_ends_are_made_alike(void **state)
{
    assert_text("efbbbf 61 0d0a 62 0d 63 0a 0a", "61 0a 62 0a 63 0a 0a");
    assert_text("61 e9", "61 e9");
    assert_text("efbbbf", "");
}

static void utf16_becomes_utf8(void **state)
{
    assert_text("fffe 6100 0d00 0a00 e900 ac20 3dd8 00de", "61 0a c3a9 e282ac f09f9880");
    assert_text("feff 0061 20ac", "61 e282ac");
    assert_text("6100 6200", "6162");
    assert_text("0061 0062", "6162");
}

static void what_is_not_text_is_refused(void **state)
{
    assert_fault_at("61 62 00", 2);
    assert_fault_at("fffe 6100 3dd8 6100", 4);
    assert_fault_at("fffe 00de", 4);
    assert_fault_at("fffe 6100 62", 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(marks_and_line_ends_are_made_alike),
        cmocka_unit_test(utf16_becomes_utf8),
        cmocka_unit_test(what_is_not_text_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
