/* A service request under TLS 1.3 (RFC 8446), opened by a key log or by secrets in the pcapng. */
#include <gcrypt.h>
#include <string.h>

#include "tests/support/program.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"
#include "tests/support/traffic.h"

#define EIGHT_TIMES(text) text text text text text text text text
#define OCTETS_32(octet) EIGHT_TIMES(octet octet octet octet)
#define CLIENT_RANDOM OCTETS_32("c1")
#define SECRET OCTETS_32("5e")
#define LOG_LINE(label) label " " CLIENT_RANDOM " " SECRET "\n"

static const char keylog[] = LOG_LINE("CLIENT_HANDSHAKE_TRAFFIC_SECRET") LOG_LINE("SERVER_HANDSHAKE_TRAFFIC_SECRET")
    LOG_LINE("CLIENT_TRAFFIC_SECRET_0") LOG_LINE("SERVER_TRAFFIC_SECRET_0");

static struct sp_octets text(const char *string)
{
    return (struct sp_octets){(const uint8_t *)string, strlen(string)};
}

/* HKDF-Expand-Label, for one block. */
static void expand(const char *label, uint8_t length, uint8_t out[32])
{
    const struct sp_octets info = join(join(hexf("00%02x %02zx", length, strlen(label)), text(label)), hex("0001"));
    g_autoptr(GHmac) hmac = g_hmac_new(G_CHECKSUM_SHA256, hex(SECRET).data, 32);
    g_hmac_update(hmac, info.data, (gssize)info.length);
    g_hmac_get_digest(hmac, out, &(gsize){32});
}

/* The first record under a secret, with AES-128-GCM. */
static struct sp_octets sealed(struct sp_octets contents, uint8_t type)
{
    uint8_t key[32], iv[32], ciphertext[256], tag[16];
    expand("tls13 key", 16, key);
    expand("tls13 iv", 12, iv);
    const struct sp_octets plain = join(contents, hexf("%02x", type));
    const struct sp_octets header = hexf("17 0303 %04zx", plain.length + sizeof tag);
    gcry_cipher_hd_t cipher;
    assert_int_equal(gcry_cipher_open(&cipher, GCRY_CIPHER_AES128, GCRY_CIPHER_MODE_GCM, 0), 0);
    gcry_cipher_setkey(cipher, key, 16);
    gcry_cipher_setiv(cipher, iv, 12);
    gcry_cipher_authenticate(cipher, header.data, header.length);
    assert_int_equal(gcry_cipher_encrypt(cipher, ciphertext, sizeof ciphertext, plain.data, plain.length), 0);
    gcry_cipher_gettag(cipher, tag, sizeof tag);
    gcry_cipher_close(cipher);
    return join(join(header, (struct sp_octets){ciphertext, plain.length}), (struct sp_octets){tag, sizeof tag});
}

static struct sp_octets hello(uint8_t type, struct sp_octets body)
{
    return join(hexf("16 0303 %04zx %02x %06zx", body.length + 4, type, body.length), body);
}

static void add_segment(GArray *traffic, uint32_t sent[2], bool from_server, struct sp_octets payload)
{
    const struct sp_octets header = hexf("%04x %04x %08x %08x 5018 ffff 0000 0000", from_server ? 29503 : 40000,
                                         from_server ? 40000 : 29503, sent[from_server], sent[!from_server]);
    traffic_add(traffic, ipv4(0x0a000001 + from_server, 0x0a000002 - from_server, 6, join(header, payload)));
    sent[from_server] += (uint32_t)payload.length;
}

static GArray *exchange(void)
{
    static const char path[] = "/nudm-sdm/v2/imsi-001010000000001/am-data";
    const struct sp_octets finished = hex("14 000020" OCTETS_32("00"));
    const struct sp_octets request =
        sealed(join(hexf("%06zx 01 05 00000001 82 04 %02zx", strlen(path) + 3, strlen(path)), text(path)), 23);
    GArray *traffic = traffic_new();
    uint32_t sent[2] = {1000, 2000};
    add_segment(traffic, sent, false,
                hello(1, hex("0303" CLIENT_RANDOM "00 00021301 0100 0010 002b0003020304 001000050003026832")));
    add_segment(traffic, sent, true,
                join(hello(2, hex("0303" OCTETS_32("d2") "00 1301 00 0006 002b00020304")),
                     sealed(join(hex("08 00000b 0009 001000050003026832"), finished), 22)));
    add_segment(traffic, sent, false, join(sealed(finished, 22), slice(request, 0, 20)));
    add_segment(traffic, sent, false, slice(request, 20, request.length - 20));
    add_segment(traffic, sent, true, sealed(hex("000001 01 04 00000001 88 000002 00 01 00000001 7b7d"), 23));
    return traffic;
}

static void assert_opened(struct program_run run)
{
    assert_status(run, 0);
    assert_contains(run.out, "AMF > HSS    imsi-001010000000001  Nudm_SDM_Get am-data request");
    assert_contains(run.out, "HSS > AMF    imsi-001010000000001  Nudm_SDM_Get am-data response");
    assert_lacks(run.err, "TLS");
}

static void a_key_log_opens_it(void **state)
{
    const char *log = scratch_file("keys.log", keylog);
    const char *capture = write_pcap(exchange());
    assert_opened(sigproof("trace", "--tls-keylog", log, capture));
    assert_contains(sigproof("check", "--tls-keylog", log, capture, write_pcap(exchange())).out, "4 sbi");
}

static void secrets_in_the_pcapng_open_it(void **state)
{
    const struct sp_octets file = as_pcapng(exchange());
    const bool little = file.data[8] == 0x4d;
    const uint32_t padded = (uint32_t)(strlen(keylog) + 3) / 4 * 4;
    uint32_t words[] = {10, padded + 20, 0x544c534b, (uint32_t)strlen(keylog), padded + 20};
    for (size_t i = 0; i < G_N_ELEMENTS(words); i++)
        words[i] = little ? GUINT32_TO_LE(words[i]) : GUINT32_TO_BE(words[i]);
    const struct sp_octets all = {(const uint8_t *)words, sizeof words};
    const struct sp_octets secrets = join(text(keylog), slice(hex("000000"), 0, padded - strlen(keylog)));
    const struct sp_octets block = join(join(slice(all, 0, 16), secrets), slice(all, 16, 4));
    const size_t section = file.data[little ? 4 : 7];
    assert_opened(sigproof("trace", write_file("secrets.pcapng", join(join(slice(file, 0, section), block),
                                                                      slice(file, section, file.length - section)))));
}

static void without_its_secrets_a_note_says_what_would_open_it(void **state)
{
    const char *capture = write_pcap(exchange());
    assert_contains(sigproof("trace", capture).err, "--tls-keylog");
    assert_contains(sigproof("trace", "--tls-keylog", scratch_file("other.log", "# none\n"), capture).err,
                    "--tls-keylog");
}

static void a_missing_key_log_is_an_error(void **state)
{
    const struct program_run run =
        sigproof("trace", "--tls-keylog", scratch_path("absent.log"), write_pcap(exchange()));
    assert_status(run, 2);
    assert_contains(run.err, "absent.log");
}

int main(void)
{
    gcry_check_version(NULL);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_key_log_opens_it),
        cmocka_unit_test(secrets_in_the_pcapng_open_it),
        cmocka_unit_test(without_its_secrets_a_note_says_what_would_open_it),
        cmocka_unit_test(a_missing_key_log_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
