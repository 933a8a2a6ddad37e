/* TCP order, HPACK, the two HTTP versions and multipart bodies, on octets written out by hand. */
#include <string.h>

#include "runner/http/http.h"
#include "runner/http/multipart.h"
#include "runner/http/tcp.h"
#include "tests/support/test.h"

static struct sp_octets text(const char *string)
{
    return (struct sp_octets){(const uint8_t *)string, strlen(string)};
}

static void append_headers(GString *log, const GPtrArray *headers)
{
    for (guint i = 0; i < headers->len; i += 2)
        g_string_append_printf(log, "%s=%s;", (char *)headers->pdata[i], (char *)headers->pdata[i + 1]);
}

static void assert_block(struct sp_hpack *table, const char *block, const char *expected)
{
    g_autoptr(GPtrArray) headers = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GString) log = g_string_new(NULL);
    assert_true(sp_hpack_decode(table, hex(block), headers));
    append_headers(log, headers);
    assert_string_equal(log->str, expected);
}

/* RFC 7541 C.4 */
#define FIRST_REQUEST "828684418cf1e3c2e5f23a6ba0ab90f4ff"
#define SECOND_REQUEST "828684be5886a8eb10649cbf"
#define THIRD_REQUEST "828785bf408825a849e95ba97d7f8925a849e95bb8e8b4bf"

static void hpack_follows_its_table(void **state)
{
    struct sp_hpack table = {0};
    assert_block(&table, FIRST_REQUEST, ":method=GET;:scheme=http;:path=/;:authority=www.example.com;");
    assert_block(&table, SECOND_REQUEST,
                 ":method=GET;:scheme=http;:path=/;:authority=www.example.com;cache-control=no-cache;");
    assert_block(&table, THIRD_REQUEST,
                 ":method=GET;:scheme=https;:path=/index.html;:authority=www.example.com;custom-key=custom-value;");
    sp_hpack_forget(&table);
}

static void hpack_hides_only_what_came_before_the_capture(void **state)
{
    struct sp_hpack table = {0};
    assert_block(&table, SECOND_REQUEST, ":method=GET;:scheme=http;:path=/;cache-control=no-cache;");
    assert_block(&table, "bebf", "cache-control=no-cache;");
    /* A literal whose name is entry 70. */
    assert_block(&table, "7f07022f61", ":path=/a;");
    assert_block(&table, "bebf", ":path=/a;cache-control=no-cache;");
    sp_hpack_forget(&table);
}

static void hpack_refuses_what_runs_past_the_end(void **state)
{
    const char *const blocks[] = {"4105616263", "ffffffffffffff01", "40"};
    for (size_t i = 0; i < G_N_ELEMENTS(blocks); i++) {
        struct sp_hpack table = {0};
        g_autoptr(GPtrArray) headers = g_ptr_array_new_with_free_func(g_free);
        assert_false(sp_hpack_decode(&table, hex(blocks[i]), headers));
        assert_int_equal(table.entries.length, 0);
    }
}

static void log_message(void *log, const struct sp_http_message *message)
{
    g_string_append_printf(log, "[%u ", message->stream);
    append_headers(log, message->headers);
    g_string_append_len(log, (const char *)message->body->data, message->body->len);
    g_string_append_c(log, ']');
}

/* The first segment must show the version; the rest may be cut anywhere. */
static void assert_messages(struct sp_octets octets, size_t first, const char *expected)
{
    for (size_t step = 1; step <= octets.length; step += 7) {
        g_autoptr(GString) log = g_string_new(NULL);
        struct sp_http_reader reader = {.context = log, .message = log_message};
        assert_true(sp_http_read(&reader, (struct sp_octets){octets.data, first}));
        for (size_t at = first; at < octets.length; at += step)
            assert_true(sp_http_read(&reader, (struct sp_octets){octets.data + at, MIN(step, octets.length - at)}));
        sp_http_reset(&reader);
        assert_string_equal(log->str, expected);
    }
}

static void http2_streams_interleave(void **state)
{
    assert_messages(hex("000001 01 00 00000001 83"                    /* HEADERS, to be continued */
                        "000001 09 04 00000001 84"                    /* CONTINUATION */
                        "000009 01 2d 00000003 01 000000000f 8284 00" /* padded, with priority, and complete */
                        "000008 06 00 00000000 0000000000000000"      /* PING */
                        "000001 01 04 00000005 83"
                        "000004 03 00 00000005 00000008" /* RST_STREAM */
                        "000004 00 08 00000001 01 7b7d 00"
                        "000000 00 01 00000001"),
                    9, "[3 :method=GET;:path=/;][1 :method=POST;:path=/;{}]");
}

static void http2_is_found_again_after_a_gap(void **state)
{
    g_autoptr(GString) log = g_string_new(NULL);
    struct sp_http_reader reader = {.context = log, .message = log_message};
    assert_true(sp_http_read(&reader, hex("000001 01 05 00000001 88")));
    assert_true(sp_http2_gap_is_harmless(&reader, 9));
    assert_false(sp_http2_gap_is_harmless(&reader, 10));
    assert_true(sp_http_read(&reader, hex("000001 01 04 00000003 88 000020 00 01 00000003 7b")));
    assert_false(sp_http2_gap_is_harmless(&reader, 9));
    sp_http_reset(&reader);
    assert_false(sp_http_read(&reader, text("\"the rest of a body\"}")));
    assert_false(sp_http_read(&reader, hex("227d 000001 01 05 00000005 89")));
    sp_http_reset(&reader);
    assert_string_equal(log->str, "[1 :status=200;][5 :status=204;]");
}

static void http1_bodies_end_where_they_say(void **state)
{
    assert_messages(
        text("POST /a?b={\"c\": 1} HTTP/1.1\r\nHost: h\r\nContent-Length: 2\r\n\r\n{}GET /d HTTP/1.1\r\n\r\n"), 5,
        "[0 :method=POST;:path=/a?b={\"c\": 1};:authority=h;content-length=2;{}][0 :method=GET;:path=/d;]");
    assert_messages(text("HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 201 Created\r\nTransfer-Encoding: chunked\r\n\r\n"
                         "1\r\n[\r\na;x=y\r\n123456789]\r\n0\r\n\r\nHTTP/1.1 204 No Content\r\n\r\n"),
                    7, "[0 :status=201;transfer-encoding=chunked;[123456789]][0 :status=204;]");
}

static void other_protocols_are_not_taken_for_http(void **state)
{
    assert_int_equal(sp_http_recognise(hex("0100001480000101000000000000000100000001")),
                     SP_HTTP_UNKNOWN); /* Diameter */
    assert_int_equal(sp_http_recognise(text("INVITE sip:a@b SIP/2.0\r\n\r\n")), SP_HTTP_UNKNOWN);
    assert_int_equal(sp_http_recognise(hex("000000000000000000000000")), SP_HTTP_UNKNOWN);
}

static void multipart_needs_no_header(void **state)
{
    g_autoptr(GArray) parts = g_array_new(FALSE, FALSE, sizeof(struct sp_sbi_part));
    g_autoptr(GStringChunk) texts = g_string_chunk_new(64);
    assert_true(sp_multipart_split(
        text("\r\n----b\r\ncontent-type: application/json; charset=utf-8\r\n\r\n{}\r\n----b\r\n"
             "Content-Id: <n1>\r\nContent-Type:application/vnd.3gpp.5gnas\r\n\r\n.\r\n--\r\n----b--"),
        parts, texts));
    assert_int_equal(parts->len, 2);
    const struct sp_sbi_part *part = (const struct sp_sbi_part *)parts->data;
    assert_string_equal(part[0].type, "application/json");
    assert_string_equal(part[1].type, "application/vnd.3gpp.5gnas");
    assert_string_equal(part[1].id, "n1");
    assert_octets(part[1].octets, "2e0d0a2d2d");
    assert_false(sp_multipart_split(text("--b\r\n\r\n{}\r\n--b\r\n\r\ncut sho"), parts, texts));
    assert_false(sp_multipart_split(text("{\"a\":\"--b\"}\r\n"), parts, texts));
}

static void log_data(void *log, struct sp_octets octets, uint32_t frame)
{
    g_string_append_len(log, (const char *)octets.data, (gssize)octets.length);
}

static void log_loss(void *log, uint32_t after, size_t length)
{
    g_string_append_printf(log, "<lost %zu after %u>", length, after);
}

static void log_skip(void *log, size_t length)
{
    g_string_append_c(log, '|');
}

static void tcp_is_put_in_order_and_its_gaps_are_told_once(void **state)
{
    static const struct {
        uint32_t number; /* the sequence number or, with no text, the one that the peer acknowledges */
        const char *text;
        size_t missing;
    } segments[] = {
        {UINT32_MAX - 1, "ab"},
        {2, "ef"},
        {0, "cd"},
        {0, "cdefg"}, /* wrapped, reordered, overlapping */
        {8, NULL},
        {8, "hi"}, /* acknowledged but not seen */
        {12, "l"},
        {13, NULL}, /* held until acknowledged */
        {13, "m", 2},
        {16, "p"},
        {18, NULL}, /* cut by the snap length; a FIN */
    };
    g_autoptr(GString) log = g_string_new(NULL);
    const struct sp_tcp_reader reader = {log, log_data, log_loss, log_skip};
    struct sp_tcp_stream stream = {0};
    for (uint32_t i = 0; i < G_N_ELEMENTS(segments); i++) {
        const struct sp_packet packet = {.frame = i + 1,
                                         .flags = SP_TCP_ACK,
                                         .sequence = segments[i].number,
                                         .acknowledgement = segments[i].number,
                                         .missing = segments[i].missing,
                                         .payload = text(segments[i].text ? segments[i].text : "")};
        (segments[i].text ? sp_tcp_segment : sp_tcp_acknowledge)(&stream, &packet, &reader);
    }
    sp_tcp_clear(&stream);
    assert_string_equal(log->str, "abcdefg<lost 3 after 4>|hi<lost 3 after 6>|lm<lost 2 after 7>|p");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hpack_follows_its_table),
        cmocka_unit_test(hpack_hides_only_what_came_before_the_capture),
        cmocka_unit_test(hpack_refuses_what_runs_past_the_end),
        cmocka_unit_test(http2_streams_interleave),
        cmocka_unit_test(http2_is_found_again_after_a_gap),
        cmocka_unit_test(http1_bodies_end_where_they_say),
        cmocka_unit_test(other_protocols_are_not_taken_for_http),
        cmocka_unit_test(multipart_needs_no_header),
        cmocka_unit_test(tcp_is_put_in_order_and_its_gaps_are_told_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
