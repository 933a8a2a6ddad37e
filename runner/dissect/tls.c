#include "runner/dissect/tls.h"

#include <epan/secrets.h>
#include <wiretap/secrets-types.h>

#include "runner/dissect/extractors.h"
#include "runner/dissect/wireshark.h"

enum {
    RECORD_HEADER_SIZE = 5,
    HANDSHAKE = 22,
    CLIENT_HELLO = 1,
};

/* libwireshark reads one capture at a time, and calls back with no context. */
static struct {
    GByteArray *secrets;
    guint given; /* how much of them its session has had */
    GByteArray *plaintext;
    char *error;
} tls;

static int take_plaintext(tvbuff_t *tvb, G_GNUC_UNUSED packet_info *info, G_GNUC_UNUSED proto_tree *tree,
                          G_GNUC_UNUSED void *data)
{
    const guint length = tvb_captured_length(tvb);
    if (tls.plaintext && length)
        g_byte_array_append(tls.plaintext, tvb_get_ptr(tvb, 0, (int)length), length);
    return (int)length;
}

static void forget_given(void)
{
    tls.given = 0;
}

#if SP_WIRESHARK_SINCE(4, 4)
typedef bool heuristic_result;
#else
typedef gboolean heuristic_result;
#endif

static heuristic_result claim_plaintext(tvbuff_t *tvb, packet_info *info, proto_tree *tree, void *data)
{
    return tls.plaintext && take_plaintext(tvb, info, tree, data);
}

/* The plaintext comes here whether or not ALPN names its protocol. */
static void register_dissector_once(void)
{
    static bool registered;
    if (registered)
        return;
    registered = true;
    const int protocol = proto_register_protocol("sigproof's TLS plaintext", "sigproof-tls", "sigproof-tls");
    dissector_handle_t handle = create_dissector_handle(take_plaintext, protocol);
    dissector_change_string("tls.alpn", "h2", handle);
    dissector_change_string("tls.alpn", "http/1.1", handle);
    register_cleanup_routine(forget_given);
    heur_dissector_add("tls", claim_plaintext, "sigproof over TLS", "sigproof_tls", protocol, HEURISTIC_ENABLE);
}

void sp_tls_add_secrets(struct sp_octets lines)
{
    if (!tls.secrets)
        tls.secrets = g_byte_array_new();
    g_byte_array_append(tls.secrets, lines.data, (guint)lines.length);
    g_byte_array_append(tls.secrets, (const guint8 *)"\n", 1);
}

bool sp_tls_has_secrets(void)
{
    return tls.secrets != NULL;
}

void sp_tls_start(const char *keylog)
{
    g_clear_pointer(&tls.secrets, g_byte_array_unref);
    tls.given = 0;
    g_autofree char *lines = NULL;
    g_autoptr(GError) error = NULL;
    gsize length = 0;
    if (keylog && g_file_get_contents(keylog, &lines, &length, &error))
        sp_tls_add_secrets((struct sp_octets){(const uint8_t *)lines, length});
    else if (keylog)
        tls.error = g_strdup(error->message);
}

void sp_tls_end(struct sp_outcome *outcome)
{
    if (tls.error && !outcome->error)
        outcome->error = g_strdup_printf("the TLS key log cannot be read: %s", tls.error);
    g_clear_pointer(&tls.error, g_free);
    g_clear_pointer(&tls.secrets, g_byte_array_unref);
}

bool sp_tls_is_client_hello(struct sp_octets segment)
{
    return segment.length > RECORD_HEADER_SIZE && segment.data[0] == HANDSHAKE && segment.data[1] == 3 &&
           segment.data[RECORD_HEADER_SIZE] == CLIENT_HELLO;
}

/* An ALPN extension (RFC 7301) whose list starts with "h2". */
bool sp_tls_offers_http2(struct sp_octets client_hello)
{
    for (size_t at = 0; at + 9 <= client_hello.length; at++) {
        const uint8_t *extension = client_hello.data + at;
        if (memcmp(extension, "\0\x10\0", 3) == 0 && extension[3] == extension[5] + 2 &&
            memcmp(extension + 6, "\2h2", 3) == 0)
            return true;
    }
    return false;
}

size_t sp_tls_whole_records(struct sp_octets octets)
{
    size_t end = 0;
    while (end + RECORD_HEADER_SIZE <= octets.length) {
        const size_t next = end + RECORD_HEADER_SIZE + (size_t)(octets.data[end + 3] << 8 | octets.data[end + 4]);
        if (next > octets.length)
            break;
        end = next;
    }
    return end;
}

void sp_tls_open(const struct sp_packet *packet, struct sp_octets records, sp_plaintext_reader *read, void *context)
{
    if (!tls.secrets)
        return;
    register_dissector_once();
    sp_session_begin();
    if (tls.given < tls.secrets->len)
        secrets_wtap_callback(SECRETS_TYPE_TLS, tls.secrets->data + tls.given, tls.secrets->len - tls.given);
    tls.given = tls.secrets->len;

    tls.plaintext = g_byte_array_new();
    sp_dissect(packet, &sp_sbi_extractor, "tls", records);
    g_autoptr(GByteArray) plaintext = g_steal_pointer(&tls.plaintext);
    if (plaintext->len)
        read(context, (struct sp_octets){plaintext->data, plaintext->len});
}
