/* The headers of user packets, whole and cut at any octet. Each is in a block of its exact size, for the sanitizers. */
#include <glib.h>
#include <netinet/in.h>

#include "runner/message/user_packet.h"
#include "tests/support/test.h"

/* UDP from port 40000 to 5060, after an IPv4 option, and after IPv6 hop-by-hop and fragment headers. */
static const char ipv4[] = "46b80024123400004011ffff0a2d0002c000020101010100"
                           "9c4013c4000cabcd01020304";
static const char ipv6[] = "6b812345001c0040"
                           "20010db8000100020000000000000077"
                           "20010db8ffff00000000000000000001"
                           "2c00010400000000"
                           "1100000100000009"
                           "9c4013c4000cabcd01020304";

enum {
    ROOM = 128,
    UDP_LENGTH = 12,
};

static struct sp_octets decoded(const char *text, uint8_t room[ROOM])
{
    const size_t length = strlen(text) / 2;
    for (size_t i = 0; i < length; i++)
        room[i] = (uint8_t)(g_ascii_xdigit_value(text[2 * i]) << 4 | g_ascii_xdigit_value(text[2 * i + 1]));
    return (struct sp_octets){room, length};
}

static void a_cut_packet_gives_only_what_it_has(void **state)
{
    const char *const texts[] = {ipv4, ipv6};
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++) {
        uint8_t room[ROOM];
        const struct sp_octets whole = decoded(texts[i], room);
        const size_t udp = whole.length - UDP_LENGTH;
        for (size_t length = 0; length <= whole.length; length++) {
            g_autofree uint8_t *cut = g_memdup2(whole.data, length);
            struct sp_user_packet packet;
            const bool read = sp_user_packet_read(NULL, (struct sp_octets){cut, length}, &packet);
            assert_int_equal(read, length >= (i ? 40U : 20U));
            if (!read)
                continue;
            assert_int_equal(packet.traffic_class, 0xb8);
            assert_int_equal(packet.flow_label, i ? 0x12345 : 0);
            assert_int_equal(packet.has_protocol, !i || length >= udp);
            assert_int_equal(packet.protocol, packet.has_protocol ? IPPROTO_UDP : 0);
            assert_int_equal(packet.has_ports, length >= udp + 4);
            assert_int_equal(packet.destination.port, packet.has_ports ? 5060 : 0);
            assert_int_equal(sp_user_packet_digest(&packet) != 0, length >= udp + 6);
        }
    }
}

static uint32_t digest_with_change_at(size_t index)
{
    uint8_t room[ROOM] = {0};
    const struct sp_octets octets = decoded(ipv4, room);
    room[index] ^= 1;
    struct sp_user_packet packet;
    assert_true(sp_user_packet_read(NULL, octets, &packet));
    return sp_user_packet_digest(&packet);
}

static void the_digest_survives_a_router(void **state)
{
    const uint32_t digest = digest_with_change_at(ROOM - 1);
    assert_int_equal(digest_with_change_at(1), digest);      /* ECN */
    assert_int_equal(digest_with_change_at(8), digest);      /* time to live */
    assert_int_equal(digest_with_change_at(11), digest);     /* header checksum */
    assert_int_equal(digest_with_change_at(31), digest);     /* UDP checksum */
    assert_int_not_equal(digest_with_change_at(5), digest);  /* identification */
    assert_int_not_equal(digest_with_change_at(25), digest); /* port */
}

static void the_rqi_is_read_only_in_the_downlink(void **state)
{
    uint8_t room[ROOM];
    const struct sp_octets octets = decoded(ipv4, room);
    struct sp_user_packet packet;
    assert_true(sp_user_packet_read((const uint8_t[]){1, 0x00, 0x45, 0}, octets, &packet));
    assert_true(packet.has_qfi && !packet.uplink && packet.reflective);
    assert_int_equal(packet.qfi, 5);
    assert_true(sp_user_packet_read((const uint8_t[]){1, 0x10, 0x45, 0}, octets, &packet));
    assert_true(packet.has_qfi && packet.uplink && !packet.reflective);
    assert_int_equal(packet.qfi, 5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cut_packet_gives_only_what_it_has),
        cmocka_unit_test(the_digest_survives_a_router),
        cmocka_unit_test(the_rqi_is_read_only_in_the_downlink),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
