#include "tests/support/test.h"

#include "codecs/bitmap.h"
#include "codecs/nas_values.h"

static uint8_t buffer[128];

static void bitmap_bit_order(void **state)
{
    struct sp_error error = {0};
    struct sp_bitmap bitmap;
    assert_true(sp_bitmap_decode(hex("0200"), &bitmap, &error));
    assert_int_equal(bitmap.ids, 1 << 1);
    assert_true(sp_bitmap_decode(hex("2081"), &bitmap, &error));
    assert_int_equal(bitmap.ids, 1 << 5 | 1 << 8 | 1 << 15);
    assert_true(sp_bitmap_spare_is_zero(&bitmap));

    struct sp_writer writer = sp_writer_of(buffer, sizeof buffer, &error);
    assert_true(sp_bitmap_encode(&(struct sp_bitmap){.ids = 1 << 7 | 1 << 10}, &writer));
    assert_octets(sp_written(&writer), "8004");

    assert_true(sp_bitmap_decode(hex("0100"), &bitmap, &error));
    assert_false(sp_bitmap_spare_is_zero(&bitmap));
    assert_true(sp_bitmap_decode(hex("02000010"), &bitmap, &error));
    assert_false(sp_bitmap_spare_is_zero(&bitmap));
}

static void bitmap_at_every_length(void **state)
{
    const uint8_t octets[34] = {0x06, 0x80, [31] = 0x55};
    for (size_t length = 0; length <= sizeof octets; length++) {
        const struct sp_octets value = {octets, length};
        struct sp_error error = {0};
        struct sp_writer writer = sp_writer_of(buffer, sizeof buffer, &error);
        struct sp_bitmap bitmap;
        const bool legal = length >= 2 && length <= 32;
        assert_int_equal(sp_bitmap_decode(value, &bitmap, &error), legal);
        if (legal)
            assert_true(sp_bitmap_encode(&bitmap, &writer) && sp_octets_equal(sp_written(&writer), value));
    }
}

static void cause_names(void **state)
{
    assert_string_equal(sp_nas_cause_name(SP_5GMM, 27), "N1 mode not allowed");
    assert_string_equal(sp_nas_cause_name(SP_5GSM, 27), "Missing or unknown DNN");
    assert_string_equal(sp_nas_cause_name(SP_EMM, 19), "ESM failure");
    assert_string_equal(sp_nas_cause_name(SP_ESM, 113), "Multiple accesses to a PDN connection not allowed");
    assert_null(sp_nas_cause_name(SP_5GMM, 2));
    assert_null(sp_nas_cause_name(SP_5GMM, 112));
    assert_null(sp_nas_cause_name(SP_NO_NAS_PROTOCOL, 3));
}

static void timers(void **state)
{
    const uint32_t timer[] = {6, 180, 1080, 180, 180, 180, 180, SP_TIMER_DEACTIVATED};
    const uint32_t timer_3[] = {1800, 10800, 108000, 6, 90, 180, 3456000, SP_TIMER_DEACTIVATED};
    for (uint8_t unit = 0; unit < 8; unit++) {
        assert_int_equal(sp_gprs_timer_seconds(unit << 5 | 3), timer[unit]);
        assert_int_equal(sp_gprs_timer_3_seconds(unit << 5 | 3), timer_3[unit]);
    }
    uint8_t octet = 0;
    for (unsigned sent = 0; sent <= UINT8_MAX; sent++) {
        assert_true(sp_gprs_timer_3_octet(sp_gprs_timer_3_seconds(sent), &octet));
        assert_int_equal(sp_gprs_timer_3_seconds(octet), sp_gprs_timer_3_seconds(sent));
    }
    assert_true(sp_gprs_timer_octet(54 * 60, &octet));
    assert_int_equal(octet, 0x49);
    assert_true(sp_gprs_timer_octet(12 * 60, &octet));
    assert_int_equal(octet, 0x2c);
    assert_false(sp_gprs_timer_octet(61, &octet));
}

static void addresses(void **state)
{
    const char *dual = "0b 0102030405060708 c0000201 fe800000000000000000000000000001";
    struct sp_error error = {0};
    struct sp_writer writer = sp_writer_of(buffer, sizeof buffer, &error);
    struct sp_ue_address address;
    assert_true(sp_pdu_address_decode(hex(dual), &address, &error));
    assert_int_equal(address.type, SP_UE_ADDRESS_IPV4V6);
    assert_octets((struct sp_octets){address.interface_id, 8}, "0102030405060708");
    assert_octets((struct sp_octets){address.ipv4, 4}, "c0000201");
    assert_true(address.has_smf_link_local && address.smf_link_local[15] == 1);
    assert_true(sp_pdu_address_encode(&address, &writer));
    assert_octets(sp_written(&writer), dual);

    writer.length = 0;
    assert_true(sp_pdn_address_decode(hex("0500000000"), &address, &error));
    assert_int_equal(address.type, SP_UE_ADDRESS_NON_IP);
    assert_true(sp_pdn_address_encode(&address, &writer));
    assert_octets(sp_written(&writer), "0500000000");

    /* Bit 4 is spare in EPS, and announces a field in 5GS. */
    assert_true(sp_pdn_address_decode(hex("09c0000201"), &address, &error));
    assert_false(sp_pdu_address_decode(hex("09c0000201"), &address, &error));
    assert_int_equal(error.offset, 5);
    assert_false(sp_pdu_address_decode(hex("0500000000"), &address, &(struct sp_error){0}));
}

static void multiple_payloads(void **state)
{
    const char *container = "02  000b 21 120105 800101 2e0501d1  0003 02 aabb";
    struct sp_error error = {0};
    struct sp_payload payloads[2];
    size_t count = 0;
    assert_true(sp_payloads_decode(hex(container), payloads, 2, &count, &error));
    assert_int_equal(count, 2);
    assert_int_equal(payloads[0].type, SP_PAYLOAD_N1_SM);
    assert_octets(sp_payload_find(&payloads[0], SP_IE_PDU_SESSION_ID)->value, "05");
    assert_octets(sp_payload_find(&payloads[0], SP_IE_REQUEST_TYPE)->value, "01");
    assert_octets(payloads[0].contents, "2e0501d1");
    assert_int_equal(payloads[1].type, SP_PAYLOAD_SMS);
    assert_null(sp_payload_find(&payloads[1], SP_IE_PDU_SESSION_ID));

    struct sp_writer writer = sp_writer_of(buffer, sizeof buffer, &error);
    assert_true(sp_payloads_encode(payloads, count, &writer));
    assert_octets(sp_written(&writer), container);

    assert_false(sp_payloads_decode(hex(container), payloads, 1, &count, &(struct sp_error){0}));
    assert_false(sp_payloads_decode(hex("01 000102 ff"), payloads, 2, &count, &(struct sp_error){0}));
    assert_false(sp_payloads_decode(hex("02 000102 0003 11 1201"), payloads, 2, &count, &error));
    assert_int_equal(count, 1);
    assert_int_equal(error.offset, 8);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bitmap_bit_order), cmocka_unit_test(bitmap_at_every_length),
        cmocka_unit_test(cause_names),      cmocka_unit_test(timers),
        cmocka_unit_test(addresses),        cmocka_unit_test(multiple_payloads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
