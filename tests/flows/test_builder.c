/* What flows are built into: octets worked out from the specifications, and tshark's reading of the samples. */
#include "codecs/hex.h"
#include "fixtures/ap/ap_writers.h"
#include "tests/support/flows.h"
#include "tests/support/program.h"
#include "tests/support/test.h"
#include "tests/support/tshark.h"

#define IDLE "include common/registered-and-idle.flow\n"
#define CONNECTED "include common/registered.flow\n"
#define ATTACHED "include common/attached.flow\n"
#define REQUEST "ue > amf service-request service-type=data uplink-data-status=5"
/* The cleartext IEs of that request. */
#define CLEAR "7e004c 10 0007 f4 0041 c0000001"

/* The last message of each flow holds these octets. */
static const struct {
    const char *flow;
    const char *octets;
} cases[] = {
    {IDLE REQUEST, "03" CLEAR "71 0011" CLEAR "40 02 2000"},
    {IDLE REQUEST " container=off mac=1", "18 7e01 00000001 03" CLEAR "40 02 2000"},
    {IDLE REQUEST " pdu-session-status=15 outside=pdu-session-status", CLEAR "50 02 0080 71 0011" CLEAR "40 02 2000"},
    {CONNECTED REQUEST " mac=1", "7e02 00000001 03" CLEAR "40 02 2000"},
    {CONNECTED "x: " REQUEST "\nlose x\n" REQUEST " mac=1", "7e02 00000001 04"},
    {CONNECTED "x: " REQUEST "\ndrop x\n" REQUEST " mac=1", "7e02 00000001 03"},
    {CONNECTED "amf > ue service-accept order=typed t3448-value=2s raw-ie=0x3f01aa pdu-session-status=1 "
               "pdu-session-status=2",
     "7e004e 6b0101 3f01aa 50020200 50020400"},
    {CONNECTED "amf > ue service-reject cause=congestion t3346-value=2min truncate=1 mac=1",
     "0d 7e02 00000001 03 7e004d 16 5f01"},
    {CONNECTED "ue > amf pdu-session-release-request", "7e0067 01 0004 2e 05 02 d1 12 05"},
    {CONNECTED "ue > amf pdu-session-release-request\namf > ue pdu-session-release-command", "2e 05 02 d3 24"},
    {CONNECTED "amf > ue pdu-session-release-command\nue > amf pdu-session-release-complete", "2e 05 00 d4"},
    {CONNECTED "amf > ue pdu-session-modification-command qos-rules=2(qfi=3 precedence=9 filters=1(direction=uplink "
               "protocol=17 remote-port=1-2)),4(op=delete) qos-flows=3(5qi=1 ebi=6)",
     "7a 0013 02 000c 21 21 07 3011 51 0001 0002 09 03  04 0001 40  79 0009 03 20 42 010101 070160"},
    {CONNECTED "amf > ue configuration-update-command 5g-guti=new\nue > amf service-request", "f4 0041 c0000002"},
    {"ue > amf registration-request 5gmm-capability=s1-mode",
     "19 7e0041 71 000d 01 00f110 f0ff 00 00 0000000010 2e04 f070f070"},
    {"ue > amf registration-request 5gmm-capability=s1-mode -s1-ue-network-capability\n"
     "amf > ue security-mode-command\n"
     "ue > amf security-mode-complete",
     "00 7e005e 71 001c 7e0041 71 000d 01 00f110 f0ff 00 00 0000000010 100101 2e04"},
    {ATTACHED "ue > mme service-request initial mac=0x1234", "04 c7 02 1234"},
    {ATTACHED "ue > mme pdn-connectivity-request pco=(pdu-session-id=5 dns-ipv4)",
     "02 02 d0 11 27 08 80 001a0105 000d00"},
    {ATTACHED "mme > ue modify-eps-bearer-context-request epco=(long-qos-rules=1(default))",
     "52 00 c9 7b 000e 80 0023 0009 01 0006 31 31 01 01 ff 01"},
    {ATTACHED "mme > ue activate-dedicated-eps-bearer-context-request ebi=6 eps-qos=1(gbr=64k mbr=128k)",
     "62 00 c5 05 05 01 4848 4040 07 21 31 61 03 50138e"},
    {CONNECTED "ue > mme tracking-area-update-request", "03 0748 80 0b f6 00f110 020041 c0000001"},
};

static void keep_last(void *context, const struct sp_flow_payload *payload, int64_t time)
{
    sp_hex_encode(payload->octets, context, 1000);
}

static void last_message(const char *flow, char text[1000])
{
    struct sp_timeline *timeline = flow_from_text(flow);
    if (!sp_build(timeline, &(struct sp_flow_sink){.context = text, .payload = keep_last}))
        fail_msg("%s", timeline->pool->error);
    sp_timeline_free(timeline);
}

static void messages_have_the_octets_of_their_figures(void **state)
{
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        char actual[1000];
        char expected[1000];
        last_message(cases[i].flow, actual);
        assert_contains(actual, sp_hex_encode(hex(cases[i].octets), expected, sizeof expected));
    }
}

static void a_real_cipher_hides_bodies_and_containers(void **state)
{
    char text[1000];
    last_message("let cipher = nea2\n" CONNECTED REQUEST, text);
    assert_lacks(text, "7e004c");
    last_message("let cipher = nea2\n" IDLE REQUEST, text);
    assert_contains(text, "7e004c");
    assert_lacks(text, "40022000");
    last_message("let cipher = nea2\n" IDLE REQUEST " container=unciphered", text);
    assert_contains(text, "40022000");
}

static void assert_fields(const char *capture, const char *filter, const char *const *fields, const char *expected)
{
    g_autofree char *actual = tshark_fields(capture, filter, fields);
    assert_string_equal(actual, expected);
}

static void damage_shows_in_the_frames(void **state)
{
    g_autoptr(GString) flow =
        g_string_new("a: 1 amf > gnb paging\nb: amf > gnb paging\nc: amf > gnb paging\n"
                     "d: amf > gnb paging\ne: amf > gnb paging\nf: gnb > amf ng-reset-acknowledge "
                     "extra-ies=999(octets=0x");
    for (int i = 0; i < 2000; i++)
        g_string_append(flow, "00");
    g_string_append(flow, ")\ng: amf > gnb paging\nstart b\nlose c\ncut d\nrepeat e\nstop f");
    const char *capture = capture_of("damage.pcap", flow->str);
    /* How much of a cut chunk tshark shows depends on its release. */
    assert_fields(capture, "frame.cap_len < frame.len", (const char *const[]){"frame.cap_len", "frame.len", NULL},
                  "76\t94\n");
    assert_fields(capture, "ip && frame.cap_len == frame.len",
                  (const char *const[]){"sctp.data_tsn_raw", "sctp.sack_cumulative_tsn_ack_raw", "sctp.data_e_bit",
                                        "frame.cap_len", "frame.len", NULL},
                  "1000001\t\t1\t94\t94\n"
                  "1000004\t\t1\t94\t94\n"
                  "1000004\t\t1\t94\t94\n"
                  "2000000\t1000004\t0\t1478\t1478\n"
                  "2000001\t\t1\t678\t678\n");
}

static bool has_message(const struct sp_timeline *timeline, const char *name)
{
    for (guint i = 0; i < timeline->lines->len; i++)
        if (g_str_equal(((struct sp_line *)timeline->lines->pdata[i])->message->name, name))
            return true;
    return false;
}

/* The NAS transports are in the samples as the carriers that NAS lines get by themselves. */
static const char *add_sample(struct tshark_batch *batch, const char *path, const struct sp_message_writer *writer)
{
    struct sp_timeline *timeline = sp_timeline_load(path, NULL);
    const char *capture = flow_capture(timeline, writer->protocol);
    if (!capture)
        fail_msg("%s", timeline->pool->error);
    for (size_t i = 0; writer->name_at(i); i++) {
        const char *name = writer->name_at(i);
        if (!has_message(timeline, name) && !g_str_has_suffix(name, "nas-transport") &&
            !g_str_equal(name, "initial-ue-message") && !g_str_has_prefix(name, "raw-"))
            fail_msg("%s has no %s", path, name);
    }
    tshark_batch_add(batch, path, timeline, capture);
    sp_timeline_free(timeline);
    return capture;
}

static void wireshark_reads_every_message_as_it_was_meant(void **state)
{
    struct tshark_batch *batch = tshark_batch_new();
    const char *n2 = add_sample(batch, "tests/flows/samples/n2.flow", &sp_ngap_writer);
    const char *s1 = add_sample(batch, "tests/flows/samples/s1.flow", &sp_s1ap_writer);
    assert_int_equal(tshark_batch_finish(batch), 0);

    assert_fields(n2, "ngap.Paging_element || ngap.PDUSessionResourceModifyRequest_element",
                  (const char *const[]){"ngap.fiveG_TMSI", "ngap.tAC", "ngap.PagingOrigin", "ngap.PagingPriority",
                                        "ngap.pagingAttemptCount", "ngap.qosFlowIdentifier", "ngap.fiveQI",
                                        "ngap.priorityLevelARP", "ngap.guaranteedFlowBitRateUL",
                                        "ngap.guaranteedFlowBitRateDL", "ngap.e_RAB_ID", NULL},
                  "3221225474\t1,7\t0\t2\t2\t\t\t\t\t\t\n"
                  "\t\t\t\t\t2,3\t1\t2\t64000\t128000\t7\n");
    assert_fields(s1, "s1ap.E_RABSetupRequest_element || s1ap.HandoverRequired_element || ngap.HandoverRequest_element",
                  (const char *const[]){"s1ap.e_RAB_ID", "s1ap.qCI", "s1ap.e_RAB_GuaranteedBitrateUL",
                                        "s1ap.HandoverType", "ngap.HandoverType", NULL},
                  "6\t5\t\t\t\n7\t1\t64000\t\t\n\t\t\t0\t\n\t\t\t5\t\n\t\t\t\t2\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(messages_have_the_octets_of_their_figures),
        cmocka_unit_test(a_real_cipher_hides_bodies_and_containers),
        cmocka_unit_test(damage_shows_in_the_frames),
        cmocka_unit_test(wireshark_reads_every_message_as_it_was_meant),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
