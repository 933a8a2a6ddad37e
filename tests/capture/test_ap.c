/* What is read from NGAP and S1AP messages, by libwireshark and by the shortcut past it. */
#include "tests/support/flows.h"
#include "tests/support/program.h"
#include "tests/support/test.h"
#include "tests/support/traffic.h"
#include "tests/support/transcript.h"

/* Each line is built as a flow of its own, and what is read from it must contain the text. */
static const struct {
    const char *line;
    const char *read;
} cases[] = {
    {"gnb > amf ng-setup-request tais=7,8", "gnb>amf NGSetupRequest ies=27,82,102,21 area=00101-7 area=00101-8\n"},
    {"n3iwf > amf ng-setup-request", " non-3gpp "},
    {"n3iwf > amf initial-ue-message + registration-request", " non-3gpp establishment="},
    {"gnb > amf uplink-nas-transport amf-ue-id=0xfedcba9876 ran-ue-id=0xfffffffe tai=0x123456 cell=0x21 + "
     "registration-complete",
     " ran=fffffffe core=fedcba9876 tai=00101-1193046 cell=1021 ul-nas@-1=7e"},
    {"gnb > amf uplink-nas-transport location=e-utra cell=0xf1 + registration-complete", " e-utra-cell=1f1 "},
    {"gnb > amf nas-non-delivery-indication + configuration-update-command", " dl-nas@-1=7e"},
    {"amf > gnb paging identity=0xc0ffee01 tais=3,4 origin=non-3gpp priority=2 attempt=3",
     "c0ffee01 area=00101-3 area=00101-4 origin=non-3gpp priority=2 attempt=3\n"},
    {"amf > gnb ue-context-release-command amf-ue-id=5 ran-ue-id=6 cause=deregister",
     " ran=6 core=5 cause=3/2/deregister\n"},
    {"amf > gnb ue-context-modification-request amf-ue-id=5 new-amf-ue-id=9", " core=9 old-core=5"},
    {"gnb > amf path-switch-request amf-ue-id=5 ran-ue-id=6 sessions=5", " ran=6 old-core=5 "},
    {"amf > gnb pdu-session-resource-setup-request sessions=7(s-nssai=2 ambr=3M address=192.0.2.9 teid=0xab "
     "flows=1(5qi=9 arp=3 ebi=5),2(5qi=1 gfbr=64k mfbr=128k)) + pdu-session-establishment-accept psi=7",
     "[to-set-up 7 slice=2/ffffff ambr=3000000/3000000 tunnel=192.0.2.9/ab (to-set-up 1 ebi=5 class=9 arp=3) "
     "(to-set-up 2 class=1 arp=8 mbr=128000/128000 gbr=64000/64000)] dl-nas@0=7e"},
    {"gnb > amf pdu-session-resource-setup-response sessions=7(address=2001:db8::9 teid=1 flows=1 "
     "failed-flows=2(cause=not-supported-5qi-value)) failed=8(cause=radio-resources-not-available)",
     "[succeeded 7 tunnel=2001:db8::9/1 (succeeded 1) (failed 2 cause=1/34/not-supported-5QI-value)] "
     "[failed 8 cause=1/22/radio-resources-not-available]\n"},
    {"amf > gnb pdu-session-resource-modify-request sessions=5(flows=2(5qi=8) released-flows=3(cause=normal-release))",
     "[to-modify 5 (to-modify 2 class=8 arp=8) (to-release 3 cause=3/0/normal-release)]\n"},
    {"gnb > amf handover-required target=enb container=0xaabbcc sessions=5", " handover=2 container=3 [mentioned 5]"},
    {"mme > enb paging identity=imsi index=0x2a5 domain=cs tais=9",
     " area=00101-9 domain=cs imsi=001010000000001 index=2a5\n"},
    {"enb > mme uplink-nas-transport mme-ue-id=0xfffffffe enb-ue-id=0xfffffe tai=0x1234 cell=0xf1 + emm-status "
     "emm-cause=111",
     " ran=fffffe core=fffffffe tai=00101-4660 cell=1f1 ul-nas@-1="},
    {"mme > enb e-rab-setup-request e-rabs=6(qci=1 arp=2 gbr=64k mbr=128k address=192.0.2.9 teid=7) "
     "+ activate-dedicated-eps-bearer-context-request ebi=6",
     "[to-set-up 6 class=1 arp=2 mbr=128000/128000 gbr=64000/64000 tunnel=192.0.2.9/7] dl-nas@0="},
    {"enb > mme handover-required target=gnb container=0xaabb", " handover=3 container=2"},
    {"gnb > amf raw-ngap octets=0x002e40100000030055000200", "UplinkNASTransport damaged\n"},
    {"gnb > amf raw-ngap octets=0x00fe4003000000", " unknown"},
};

static void each_ie_reaches_its_field(void **state)
{
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *text = transcript_of(&(struct sp_input){.path = capture_of("case.pcap", cases[i].line)});
        assert_contains(text, cases[i].read);
    }
}

/* The shortcut may read a PDU that is newer than Wireshark, or malformed only in an IE that nothing needs. */
static void assert_both_ways_agree(const char *capture, const char *name, bool may_be_malformed)
{
    g_autofree char *quick = transcript_of(&(struct sp_input){.path = capture});
    g_autofree char *slow = transcript_of(&(struct sp_input){.path = capture, .no_shortcut = true});
    char *rests[] = {quick, slow};
    while (rests[0] && rests[1]) {
        const char *ours = strsep(&rests[0], "\n");
        const char *theirs = strsep(&rests[1], "\n");
        if (!g_str_equal(ours, theirs) && !(may_be_malformed && !strstr(theirs, " ies=")))
            fail_msg("%s:\n  shortcut  %s\n  Wireshark %s", name, ours, theirs);
    }
    assert_ptr_equal(rests[0], rests[1]);
}

static void keep_pdu(void *traffic, const struct sp_flow_payload *payload, int64_t time)
{
    if (payload->transport != SP_SEND_SCTP || payload->control || (payload->ppid != 60 && payload->ppid != 18))
        return;
    traffic_add(traffic, join(payload->octets, hex("")));
    frame_at(traffic, ((GArray *)traffic)->len - 1)->link_type = payload->ppid == 60 ? 152 : 150;
}

static GArray *pdus_below(const char *folder)
{
    GArray *traffic = traffic_new();
    g_autoptr(GPtrArray) flows = flows_below(folder);
    for (guint i = 0; i < flows->len; i++) {
        const struct flow_name *flow = flows->pdata[i];
        struct sp_timeline *timeline = sp_timeline_load(flow->path, flow->variant);
        sp_build(timeline, &(struct sp_flow_sink){traffic, .payload = keep_pdu});
        sp_timeline_free(timeline);
    }
    assert_true(traffic->len > 0);
    return traffic;
}

static void the_shortcut_agrees_with_wireshark_on_every_flow(void **state)
{
    assert_both_ways_agree(write_file("all", as_pcapng(pdus_below("fixtures/flows"))), "flows", false);
}

static void the_shortcut_agrees_with_wireshark_after_any_flipped_bit(void **state)
{
    const GArray *pdus = pdus_below("tests/flows/samples");
    GArray *flipped = traffic_new();
    for (guint i = 0; i < pdus->len; i++) {
        struct sp_frame frame = *frame_at(pdus, i);
        const struct sp_octets pdu = frame.octets;
        for (size_t bit = 0; bit < 8 * pdu.length; bit++) {
            frame.octets = join(pdu, (struct sp_octets){0});
            ((uint8_t *)frame.octets.data)[bit / 8] ^= 1U << bit % 8;
            g_array_append_val(flipped, frame);
        }
    }
    assert_both_ways_agree(write_file("flipped", as_pcapng(flipped)), "flipped", true);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_ie_reaches_its_field),
        cmocka_unit_test(the_shortcut_agrees_with_wireshark_on_every_flow),
        cmocka_unit_test(the_shortcut_agrees_with_wireshark_after_any_flipped_bit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
