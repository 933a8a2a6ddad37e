/* `sigproof replay` against a second sigproof, or a socket of the test's own. Everything stays on loopback. */
#include <arpa/inet.h>
#include <glib.h>
#include <poll.h>
#include <unistd.h>

#include "tests/support/shell.h"
#include "tests/support/test.h"

#define KEYS " --keys $S/fixtures/flows/security/test-sim.csv "

static struct program_run duet(const char *device, const char *variant, const char *roles, const char *options)
{
    g_autofree char *command =
        g_strdup_printf("SIGPROOF=sigproof $S/tests/replay/duet %s '%s' $S/tests/replay/devices/%s.flow %s%s" KEYS
                        "-- %s --patience 10 %s",
                        device, roles, device, variant ? "--variant " : "", variant ? variant : "", device, options);
    return run_shell("duet", command);
}

/* The distinct values of some fields in the last recording. */
static const char *values_of(const char *filter, const char *fields)
{
    g_autofree char *command = g_strdup_printf(
        "tshark -r replay.pcapng -Y '%s' -T fields %s 2>/dev/null | tr -s ',\\t' '\\n' | sort -u | xargs", filter,
        fields);
    return shell("duet", command);
}

static void sgw_campaign_uses_the_devices_teids(void **state)
{
    const struct program_run run = duet("sgw", NULL, "mme smf", "");
    assert_status(run, 0);
    assert_contains(run.out, "0 failed");
    /* The script has 0x2c000010 on S11, and 0x18000015 and 0x18000016 on S5. */
    assert_string_equal(values_of("ip.dst[3] == 01", "-e gtpv2.teid"), "0x00000000 0x18000025 0x18000026 0x2c000020\n");
}

static void faulty_gateways_fail(void **state)
{
    const struct program_run sgw = duet("sgw", "faulty", "mme smf", "--junit sgw.xml");
    assert_status(sgw, 1);
    assert_contains(sgw.out, "FAIL  qos.relay.sgw-downlink");
    assert_contains(shell("duet", "cat sgw.xml"), "<failure");
    assert_status(duet("smf", NULL, "sgw", ""), 0);
    const struct program_run smf = duet("smf", "faulty", "sgw", "");
    assert_status(smf, 1);
    assert_contains(smf.out, "FAIL  qos.rules.default-rule");
}

static void a_device_that_leaves_the_script_stops_it(void **state)
{
    const struct program_run refusing = duet("sgw", "refusing", "mme smf", "");
    assert_status(refusing, 2);
    assert_contains(refusing.err, "sgw left the script: its Create Session Response refuses, with cause 73");
    const struct program_run astray = duet("sgw", "astray", "mme smf", "--json astray.json");
    assert_status(astray, 2);
    assert_contains(shell("duet", "cat astray.json"),
                    "it sent Delete Bearer Request, where the script has Create Bearer Request from sgw");
    assert_lacks(astray.out, "nothing was judged");
}

static void amf_campaign_follows_the_device(void **state)
{
    const struct program_run run = duet("amf", NULL, "gnb n3iwf", KEYS);
    assert_status(run, 0);
    assert_contains(run.err, "NOW: Send downlink data");
    assert_lacks(run.out, "ciphered");
    assert_lacks(run.out, "FAIL");
    assert_string_equal(values_of("ngap", "-e ngap.AMF_UE_NGAP_ID"), "481036337153 70002 70003 70004\n");
    g_autofree char *paged = g_strdup(values_of("ngap.procedureCode == 24", "-e ngap.fiveG_TMSI -e ngap.aMFPointer"));
    assert_string_equal(values_of("ngap.procedureCode == 15", "-e ngap.fiveG_TMSI -e ngap.aMFPointer"), paged);
}

static void amf_may_run_the_procedures_another_way(void **state)
{
    const struct program_run run = duet("amf", "other-ways", "gnb n3iwf", KEYS);
    assert_status(run, 0);
    assert_contains(run.err, "Identity response");
    assert_lacks(run.err, "the device:");
}

static void faulty_amf_fails(void **state)
{
    const struct program_run run = duet("amf", "faulty", "gnb n3iwf", KEYS);
    assert_status(run, 1);
    assert_contains(run.out, "FAIL  paging.non3gpp.unlisted-sessions-stay");
}

static void mme_campaign_follows_the_device(void **state)
{
    const struct program_run run = duet("mme", NULL, "enb", KEYS);
    assert_status(run, 0);
    assert_lacks(run.out, "FAIL");
    assert_string_equal(values_of("s1ap", "-e s1ap.MME_UE_S1AP_ID -e s1ap.e_RAB_ID"), "70001 70002 9\n");
    assert_string_equal(values_of("s1ap.procedureCode == 12", "-e nas_eps.emm.mme_code"), "69\n");

    const struct program_run faulty = duet("mme", "faulty", "enb", KEYS);
    assert_status(faulty, 1);
    assert_contains(faulty.out, "FAIL  security.mode.capabilities-replayed");
}

static void a_challenge_needs_its_key(void **state)
{
    const struct program_run none = duet("mme", NULL, "enb", "");
    assert_status(none, 2);
    assert_contains(none.err, "give it with --keys");
    const struct program_run wrong = duet("mme", NULL, "enb", "--keys $S/fixtures/flows/security/wrong-key.csv");
    assert_status(wrong, 2);
    assert_contains(wrong.err, "no SIM in --keys fits the challenge");
}

static void our_ue_sends_what_the_captured_one_did(void **state)
{
    const char *same = shell("same", "export SIGPROOF=sigproof; k=$S/fixtures/flows/security/test-sim.csv; "
                                     "sigproof build $S/tests/replay/devices/amf.flow -o 5gs.pcap && "
                                     "sigproof build $S/tests/replay/devices/mme.flow -o eps.pcap && "
                                     "$S/tests/replay/same-nas 5gs.pcap $k amf 'gnb n3iwf' && "
                                     "$S/tests/replay/same-nas eps.pcap $k mme enb");
    assert_string_equal(same, "12 of 12 uplink NAS PDUs are the same\n5 of 5 uplink NAS PDUs are the same\n");
}

static uint16_t bind_free_port(int descriptor)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t length = sizeof address;
    assert_int_equal(bind(descriptor, (struct sockaddr *)&address, length), 0);
    assert_int_equal(getsockname(descriptor, (struct sockaddr *)&address, &length), 0);
    return ntohs(address.sin_port);
}

static char *smf_command(uint16_t port, const char *options)
{
    return g_strdup_printf("sigproof replay smf --dut smf=127.0.0.1:%u --as sgw=127.0.0.77:%u %s", port, port, options);
}

static void unreachable_and_silent_devices_are_reported(void **state)
{
    const int device = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    g_autofree char *command = smf_command(bind_free_port(device), "--timeout 0.3");
    const struct program_run silent = run_shell("mock", command);
    assert_status(silent, 2);
    assert_contains(silent.err, "is silent: no Create Session Response in 0.3 s");
    close(device);
    const struct program_run unreachable = run_shell("mock", command);
    assert_status(unreachable, 2);
    assert_contains(unreachable.err, "is unreachable: Connection refused");
}

static void *send_an_echo(void *descriptor)
{
    const int device = GPOINTER_TO_INT(descriptor);
    static const uint8_t echo[] = {0x40, 1, 0, 9, 0x12, 0x34, 0x56, 0, 3, 0, 1, 0, 7};
    GString *heard = g_string_new("");
    for (int i = 0; i < 3 && poll(&(struct pollfd){.fd = device, .events = POLLIN}, 1, 30000) == 1; i++) {
        uint8_t octets[2048] = {0};
        struct sockaddr_in peer;
        socklen_t length = sizeof peer;
        recvfrom(device, octets, sizeof octets, 0, (struct sockaddr *)&peer, &length);
        g_string_append_printf(heard, octets[1] == 2 ? "%u:%02x%02x%02x " : "%u ", octets[1], octets[4], octets[5],
                               octets[6]);
        if (i == 0)
            sendto(device, echo, sizeof echo, 0, (struct sockaddr *)&peer, length);
    }
    return g_string_free(heard, FALSE);
}

static void echoes_are_answered_requests_repeated_and_ctrl_c_reports(void **state)
{
    const int device = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    g_autofree char *replay = smf_command(bind_free_port(device), "--timeout 40 --json stopped.json");
    g_autofree char *command = g_strdup_printf(
        ": >log; %s 2>log & for i in $(seq 400); do grep -q again log && break; sleep 0.1; done; kill -INT $!; wait $!",
        replay);
    GThread *thread = g_thread_new("device", send_an_echo, GINT_TO_POINTER(device));
    const struct program_run run = run_shell("mock", command);
    g_autofree char *heard = g_thread_join(thread);
    close(device);
    assert_string_equal(heard, "32 2:123456 32 ");
    assert_status(run, 2);
    assert_contains(shell("mock", "cat stopped.json"), "it was interrupted");
}

static void wrong_usage_sends_nothing(void **state)
{
    static const char *const cases[][2] = {
        {"sgw --as mme=127.0.0.3", "name the device with --dut"},
        {"sgw --dut sgw=localhost --as mme=127.0.0.3", "must be numeric"},
        {"sgw --dut sgw=127.0.0.2:0 --as mme=127.0.0.3", "must be numeric"},
        {"sgw --dut sgw=127.0.0.2 --as sgw=127.0.0.3", "taken already"},
        {"sgw --dut amf=127.0.0.2 --as mme=127.0.0.3", "the script has no amf; its messages run between mme and sgw"},
        {"sgw --dut smf=127.0.0.2 --as mme=127.0.0.3", "no message runs between"},
        {"sgw --dut sgw=::1 --as mme=127.0.0.3", "both have IPv4 or both IPv6"},
        {"sgw --dut sgw=127.0.0.2 --as mme=127.0.0.3 --set colour=red", "--set colour=red"},
        {"sgw --dut sgw=127.0.0.2 --as mme=127.0.0.3 --set imsi=12", "imsi must have"},
        {"pgw --dut sgw=127.0.0.2 --as mme=127.0.0.3", "the campaigns are amf, mme, sgw, smf"},
        {"a.flow -o a.flow --dut sgw=127.0.0.2 --as mme=127.0.0.3", "would overwrite an input"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *command = g_strconcat("sigproof replay ", cases[i][0], NULL);
        const struct program_run run = run_shell("usage", command);
        assert_status(run, 2);
        assert_contains(run.err, cases[i][1]);
    }
    assert_string_equal(shell("usage", "ls"), "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(wrong_usage_sends_nothing),
        cmocka_unit_test(sgw_campaign_uses_the_devices_teids),
        cmocka_unit_test(faulty_gateways_fail),
        cmocka_unit_test(a_device_that_leaves_the_script_stops_it),
        cmocka_unit_test(unreachable_and_silent_devices_are_reported),
        cmocka_unit_test(echoes_are_answered_requests_repeated_and_ctrl_c_reports),
        cmocka_unit_test(amf_campaign_follows_the_device),
        cmocka_unit_test(amf_may_run_the_procedures_another_way),
        cmocka_unit_test(faulty_amf_fails),
        cmocka_unit_test(mme_campaign_follows_the_device),
        cmocka_unit_test(a_challenge_needs_its_key),
        cmocka_unit_test(our_ue_sends_what_the_captured_one_did),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
