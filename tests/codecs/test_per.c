/* The expected octets are worked out from the rules of X.691. Most start with a one bit, to show the alignment. */
#include <glib.h>
#include <string.h>

#include "codecs/ap_pdu.h"
#include "tests/support/test.h"

static struct {
    uint8_t buffer[100000];
    struct sp_error error;
    struct sp_writer octets;
    struct sp_per_writer writer;
    struct sp_per_reader reader;
} bench;

static struct sp_per_writer *empty_writer(enum sp_per_variant variant)
{
    memset(bench.buffer, 0xff, sizeof bench.buffer);
    bench.error = (struct sp_error){0};
    bench.octets = sp_writer_of(bench.buffer, sizeof bench.buffer, &bench.error);
    bench.writer = sp_per_writer_of(&bench.octets, variant);
    return &bench.writer;
}

static struct sp_per_writer *writer_after_a_bit(enum sp_per_variant variant)
{
    sp_per_write_bit(empty_writer(variant), true);
    return &bench.writer;
}

static struct sp_per_reader *reader_after_a_bit(struct sp_octets input, enum sp_per_variant variant)
{
    bench.error = (struct sp_error){0};
    bench.reader = sp_per_reader_of(sp_bits_of(input), variant, &bench.error);
    assert_true(sp_per_read_bit(&bench.reader, "first"));
    return &bench.reader;
}

static void assert_written(const char *expected)
{
    assert_int_equal(bench.error.fault, SP_OK);
    assert_octets(sp_written(&bench.octets), expected);
}

static void assert_fault(enum sp_fault fault, size_t offset)
{
    assert_int_equal(bench.error.fault, fault);
    assert_int_equal(bench.error.offset, offset);
}

static void constrained_numbers_take_the_form_of_their_range(void **state)
{
    static const struct {
        uint64_t value, lower, upper;
        const char *encoded[2];
    } rows[] = {
        {7, 7, 7, {"80", "80"}},
        {6, 1, 8, {"d0", "d0"}},
        {254, 0, 254, {"ff00", "ff00"}},
        {255, 0, 255, {"80ff", "ff80"}},
        {1, 0, 256, {"800001", "8040"}},
        {65536, 1, 65536, {"80ffff", "ffff80"}},
        {0, 0, 65536, {"8000", "800000"}},
        {256, 0, UINT32_MAX, {"a00100", "8000008000"}},
        {0x0102030405, 0, 0xffffffffff, {"c00102030405", "808101820280"}},
        {1000000000, 0, 4000000000000, {"b03b9aca00", "8007735940 00"}},
        {UINT64_MAX, 0, UINT64_MAX, {"f0ffffffffffffffff", "ffffffffffffffff80"}},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
        for (enum sp_per_variant variant = SP_PER_ALIGNED; variant <= SP_PER_UNALIGNED; variant++) {
            sp_per_write_integer(writer_after_a_bit(variant), rows[i].value, rows[i].lower, rows[i].upper, "n");
            assert_written(rows[i].encoded[variant]);
            struct sp_per_reader *reader = reader_after_a_bit(hex(rows[i].encoded[variant]), variant);
            assert_int_equal(sp_per_read_integer(reader, rows[i].lower, rows[i].upper, "n"), rows[i].value);
            assert_true(sp_per_read_end(reader, "n"));
        }
}

static void values_beyond_the_marker_carry_their_length(void **state)
{
    static const struct {
        uint64_t value;
        const char *integer, *index;
    } rows[] = {
        {3, "88", "b0"},          {17, "c00111", "c680"},      {67, "c00143", "df80"},
        {68, "c00144", "e00140"}, {132, "c0020084", "e00180"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        sp_per_write_extensible_integer(writer_after_a_bit(SP_PER_ALIGNED), rows[i].value, 1, 16, "n");
        assert_written(rows[i].integer);
        assert_int_equal(
            sp_per_read_extensible_integer(reader_after_a_bit(hex(rows[i].integer), SP_PER_ALIGNED), 1, 16, "n"),
            rows[i].value);
        sp_per_write_index(writer_after_a_bit(SP_PER_ALIGNED), rows[i].value, 4, SP_PER_EXTENSIBLE, "e");
        assert_written(rows[i].index);
        assert_int_equal(
            sp_per_read_index(reader_after_a_bit(hex(rows[i].index), SP_PER_ALIGNED), 4, SP_PER_EXTENSIBLE, "e"),
            rows[i].value);
    }
}

static void only_long_or_variable_strings_are_aligned(void **state)
{
    static const struct {
        const char *value;
        size_t lower, upper;
        const char *encoded[2];
    } rows[] = {
        {"ffff", 2, 2, {"ffff80", "ffff80"}},
        {"ffffff", 3, 3, {"80ffffff", "ffffff80"}},
        {"ff", 0, 2, {"a0ff", "bfe0"}},
        {"", 0, 2, {"80", "80"}},
        {"ff", 0, SP_PER_UNBOUNDED, {"8001ff", "80ff80"}},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
        for (enum sp_per_variant variant = SP_PER_ALIGNED; variant <= SP_PER_UNALIGNED; variant++) {
            const struct sp_octets value = hex(rows[i].value);
            sp_per_write_octet_string(writer_after_a_bit(variant), value, rows[i].lower, rows[i].upper, "s");
            assert_written(rows[i].encoded[variant]);
            struct sp_per_reader *reader = reader_after_a_bit(hex(rows[i].encoded[variant]), variant);
            const struct sp_bits read = sp_per_read_octet_string(reader, rows[i].lower, rows[i].upper, "s");
            assert_int_equal(read.count, 8 * value.length);
            assert_int_equal(sp_bits_value(read, 0, read.count), sp_bits_value(sp_bits_of(value), 0, read.count));
        }

    sp_per_write_bit_string(writer_after_a_bit(SP_PER_ALIGNED), sp_bits_of(hex("c0000201")), 1, 160, "address");
    assert_written("8f80 c0000201");
    const struct sp_bits address =
        sp_per_read_bit_string(reader_after_a_bit(hex("8f80 c0000201"), SP_PER_ALIGNED), 1, 160, "address");
    assert_octets(sp_bits_octets(address), "c0000201");
}

static void open_types_nest_and_are_never_empty(void **state)
{
    static const char *const encoded[] = {"80 05 80 01c0 0100", "82 c0 70 00 40 00 00"};
    for (enum sp_per_variant variant = SP_PER_ALIGNED; variant <= SP_PER_UNALIGNED; variant++) {
        struct sp_per_writer *writer = writer_after_a_bit(variant);
        const struct sp_per_mark outer = sp_per_write_open_begin(writer);
        sp_per_write_bit(writer, true);
        const struct sp_per_mark inner = sp_per_write_open_begin(writer);
        sp_per_write_bits(writer, 3, 2, "n");
        sp_per_write_open_end(writer, inner);
        sp_per_write_open_end(writer, sp_per_write_open_begin(writer));
        sp_per_write_open_end(writer, outer);
        assert_written(encoded[variant]);
    }
}

static void long_contents_get_two_length_octets_or_fragments(void **state)
{
    static uint8_t contents[65536 + 16384 + 5];
    static const struct {
        size_t length, total;
        const char *start, *end;
    } rows[] = {
        {127, 128, "7f aa", "aaaaaa aaaaaaaa"},
        {128, 130, "8080", "aaaaaa aaaaaaaa"},
        {16383, 16385, "bfff", "aaaaaa aaaaaaaa"},
        {16384, 16386, "c1 aa", "aaaaaaaaaaaa 00"},
        {sizeof contents, sizeof contents + 3, "c4 aa", "aa 05 aaaaaaaaaa"},
    };
    memset(contents, 0xaa, sizeof contents);
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        sp_per_write_open(empty_writer(SP_PER_ALIGNED), (struct sp_bits){contents, 0, 8 * rows[i].length}, "v");
        assert_int_equal(bench.octets.length, rows[i].total);
        assert_octets((struct sp_octets){bench.buffer, 2}, rows[i].start);
        assert_octets((struct sp_octets){bench.buffer + rows[i].total - 7, 7}, rows[i].end);
    }
    assert_int_equal(bench.buffer[1 + 65536], 0xc1);
}

static void additions_are_kept_whole(void **state)
{
    static const char *const encoded[] = {"82 40 01aa", "82 40 35 40"};
    for (enum sp_per_variant variant = SP_PER_ALIGNED; variant <= SP_PER_UNALIGNED; variant++) {
        const struct sp_per_additions additions =
            sp_per_read_additions(reader_after_a_bit(hex(encoded[variant]), variant), true);
        assert_true(sp_per_read_end(&bench.reader, "sequence"));
        assert_int_equal(additions.present.count, 3);
        assert_int_equal(sp_bits_value(additions.present, 0, 3), 2);
        assert_int_equal(sp_bits_value(additions.values, 0, additions.values.count), 0x01aa);
        sp_per_write_additions(writer_after_a_bit(variant), additions);
        assert_written(encoded[variant]);
    }
}

static void the_reader_refuses_what_no_encoder_may_send(void **state)
{
    sp_per_read_integer(reader_after_a_bit(hex("81 05"), SP_PER_ALIGNED), 0, 255, "padding is set");
    assert_fault(SP_BAD_VALUE, 0);
    sp_per_read_integer(reader_after_a_bit(hex("e0"), SP_PER_ALIGNED), 0, 2, "out of range");
    assert_fault(SP_BAD_VALUE, 0);
    sp_per_read_integer(reader_after_a_bit(hex("a0 0005"), SP_PER_ALIGNED), 0, UINT32_MAX, "leading zero");
    assert_fault(SP_BAD_LENGTH, 1);
    sp_per_read_extensible_integer(reader_after_a_bit(hex("c0 01 05"), SP_PER_ALIGNED), 1, 16, "in the root");
    assert_fault(SP_BAD_VALUE, 0);
    sp_per_read_extensible_integer(reader_after_a_bit(hex("c0 01 80"), SP_PER_ALIGNED), 1, 16, "negative");
    assert_fault(SP_BAD_VALUE, 2);
    sp_per_read_open(reader_after_a_bit(hex("80 8001 00"), SP_PER_ALIGNED), "long form of a short length");
    assert_fault(SP_BAD_LENGTH, 1);
    sp_per_read_open(reader_after_a_bit(hex("80 00"), SP_PER_ALIGNED), "empty");
    assert_fault(SP_BAD_LENGTH, 1);
    sp_per_read_open(reader_after_a_bit(hex("80 03 aabb"), SP_PER_ALIGNED), "overrun");
    assert_fault(SP_TRUNCATED, 1);
    sp_per_read_additions(reader_after_a_bit(hex("80 00"), SP_PER_ALIGNED), true);
    assert_fault(SP_BAD_VALUE, 1);
    sp_per_read_end(reader_after_a_bit(hex("80 00"), SP_PER_ALIGNED), "stray");
    assert_fault(SP_TRAILING_OCTETS, 1);
}

static void the_writer_refuses_what_does_not_fit(void **state)
{
    sp_per_write_integer(empty_writer(SP_PER_ALIGNED), 3, 0, 2, "n");
    assert_fault(SP_BAD_VALUE, 0);
    sp_per_write_fixed(writer_after_a_bit(SP_PER_ALIGNED), 0x1000000, 24, "TAC");
    assert_fault(SP_BAD_VALUE, 1);
    sp_per_write_octet_string(empty_writer(SP_PER_ALIGNED), hex("0102"), 3, 8, "IMSI");
    assert_fault(SP_BAD_LENGTH, 0);

    struct sp_per_writer *writer = empty_writer(SP_PER_ALIGNED);
    bench.octets.capacity = 2;
    sp_per_write_open(writer, sp_bits_of(hex("0102")), "v");
    assert_fault(SP_NO_SPACE, 2);
    assert_int_equal(bench.buffer[2], 0xff);
}

static void numbers_of_any_range_are_read_as_written(void **state)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(691);
    for (int round = 0; round < 2000; round++) {
        const enum sp_per_variant variant = round % 2;
        const uint64_t drawn = (uint64_t)g_rand_int(random) << 32 | g_rand_int(random);
        const uint64_t upper = drawn >> g_rand_int_range(random, 0, 64);
        const uint64_t value = upper >> g_rand_int_range(random, 0, 64);
        const uint64_t lower = value >> g_rand_int_range(random, 0, 64);
        struct sp_per_writer *writer = writer_after_a_bit(variant);
        sp_per_write_integer(writer, value, lower, upper, "n");
        sp_per_write_extensible_integer(writer, drawn, lower, upper, "n");
        sp_per_write_small(writer, value, "n");

        struct sp_per_reader *reader = reader_after_a_bit(sp_written(&bench.octets), variant);
        assert_int_equal(sp_per_read_integer(reader, lower, upper, "n"), value);
        assert_int_equal(sp_per_read_extensible_integer(reader, lower, upper, "n"), drawn);
        assert_int_equal(sp_per_read_small(reader, "n"), value);
        assert_true(sp_per_read_end(reader, "n"));
    }
}

static void a_container_counts_its_fields(void **state)
{
    static const char encoded[] = "20 2e 40 17 000002 0055 00 02 0007 0026 80 0a 0000 0102 40 04 7e004c10";
    struct sp_per_writer *writer = empty_writer(SP_PER_ALIGNED);
    struct sp_ap_container ies = sp_ap_begin_pdu(writer, SP_AP_SUCCESSFUL, 46, SP_AP_IGNORE);
    sp_per_write_integer(sp_ap_ie(&ies, 85, SP_AP_REJECT), 7, 0, UINT32_MAX, "RAN-UE-NGAP-ID");
    struct sp_ap_container extensions = sp_ap_begin_extensions(sp_ap_ie(&ies, 38, SP_AP_NOTIFY));
    sp_per_write_fixed(sp_ap_ie(&extensions, 258, SP_AP_IGNORE), 0x7e004c10, 32, "value");
    sp_ap_end(&extensions);
    assert_true(sp_ap_end(&ies));
    assert_written(encoded);

    struct sp_ap_pdu pdu;
    struct sp_ap_field field;
    assert_true(sp_ap_pdu_decode(hex(encoded), &pdu, &bench.error));
    assert_int_equal(pdu.type, SP_AP_SUCCESSFUL);
    assert_int_equal(pdu.procedure, 46);
    assert_true(sp_ap_find(pdu.ies, 38, &field));
    assert_int_equal(field.criticality, SP_AP_NOTIFY);
    assert_octets(sp_bits_octets(field.value), "0000 0102 40 04 7e004c10");
    assert_false(sp_ap_find(pdu.ies, 258, &field));

    extensions = sp_ap_begin_extensions(empty_writer(SP_PER_ALIGNED));
    assert_false(sp_ap_end(&extensions));
}

static void a_plmn_has_its_digits_in_reading_order(void **state)
{
    sp_ap_write_plmn(writer_after_a_bit(SP_PER_ALIGNED), (struct sp_plmn){1, 1, 2});
    assert_written("80 00f110");
    sp_ap_write_plmn(writer_after_a_bit(SP_PER_ALIGNED), (struct sp_plmn){123, 456, 3});
    assert_written("80 214365");
    assert_true(sp_plmn_equal(sp_ap_read_plmn(reader_after_a_bit(hex("80 214365"), SP_PER_ALIGNED)),
                              (struct sp_plmn){123, 456, 3}));
    sp_ap_read_plmn(reader_after_a_bit(hex("80 00f1f0"), SP_PER_ALIGNED));
    assert_fault(SP_BAD_VALUE, 3);
    sp_ap_write_plmn(empty_writer(SP_PER_ALIGNED), (struct sp_plmn){1, 100, 2});
    assert_fault(SP_BAD_VALUE, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(constrained_numbers_take_the_form_of_their_range),
        cmocka_unit_test(values_beyond_the_marker_carry_their_length),
        cmocka_unit_test(only_long_or_variable_strings_are_aligned),
        cmocka_unit_test(open_types_nest_and_are_never_empty),
        cmocka_unit_test(long_contents_get_two_length_octets_or_fragments),
        cmocka_unit_test(additions_are_kept_whole),
        cmocka_unit_test(the_reader_refuses_what_no_encoder_may_send),
        cmocka_unit_test(the_writer_refuses_what_does_not_fit),
        cmocka_unit_test(numbers_of_any_range_are_read_as_written),
        cmocka_unit_test(a_container_counts_its_fields),
        cmocka_unit_test(a_plmn_has_its_digits_in_reading_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
