#include "tests/support/test.h"

#include "codecs/hex.h"

static void first_fault_stays(void **state)
{
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(hex("0102 03"), &error);
    assert_int_equal(sp_read_u16(&reader, "first"), 0x0102);
    assert_int_equal(sp_read_u16(&reader, "second"), 0);
    assert_int_equal(sp_read_u8(&reader, "third"), 0);
    assert_int_equal(error.fault, SP_TRUNCATED);
    assert_string_equal(error.field, "second");
    assert_int_equal(error.offset, 2);
}

static void nested_offsets_count_from_the_outermost_value(void **state)
{
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(hex("03 aa 05 bb cc"), &error);
    struct sp_reader outer = sp_read_nested(&reader, 1, "outer");
    assert_int_equal(sp_read_u8(&outer, "tag"), 0xaa);
    sp_read_nested(&outer, 1, "inner");
    assert_string_equal(error.field, "inner");
    assert_int_equal(error.offset, 2);
}

static void lengths_are_filled_in_or_refused(void **state)
{
    uint8_t buffer[300];
    struct sp_error error = {0};
    struct sp_writer writer = sp_writer_of(buffer, sizeof buffer, &error);
    struct sp_length_mark mark = sp_write_length_begin(&writer, 2, "short");
    sp_write_uint(&writer, 0xabcdef, 3, "value");
    sp_write_length_end(&writer, mark);
    assert_octets(sp_written(&writer), "0003 abcdef");

    mark = sp_write_length_begin(&writer, 1, "long");
    for (int i = 0; i < 256; i++)
        sp_write_uint(&writer, 0, 1, "value");
    sp_write_length_end(&writer, mark);
    assert_int_equal(error.fault, SP_BAD_LENGTH);
    assert_int_equal(error.offset, 5);
}

static void hex_is_taken_as_pasted(void **state)
{
    uint8_t buffer[8];
    struct sp_error error = {0};
    struct sp_writer writer = sp_writer_of(buffer, sizeof buffer, &error);
    assert_true(sp_hex_decode("0x7E, 0X00:4c\r\n1f-A0", &writer));
    assert_int_equal(writer.length, 5);
    assert_memory_equal(buffer, "\x7e\x00\x4c\x1f\xa0", 5);

    assert_false(sp_hex_decode("7e 0g", &writer));
    assert_int_equal(error.offset, 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(first_fault_stays),
        cmocka_unit_test(nested_offsets_count_from_the_outermost_value),
        cmocka_unit_test(lengths_are_filled_in_or_refused),
        cmocka_unit_test(hex_is_taken_as_pasted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
