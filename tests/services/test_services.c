/* Service and PFCP messages find their subscriber and their roles. */
#include <string.h>

#include "tests/support/flows.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

#define SESSION \
    "include common/ng-setup.flow\ninclude common/core-registration.flow\ninclude common/mapped-session.flow\n"
#define IMSI "001010000000001"

static unsigned count(const char *text, const char *part)
{
    unsigned found = 0;
    for (const char *at = text; (at = strstr(at, part)); at++)
        found++;
    return found;
}

static const char *trace_of(const char *flow, const char *imsi)
{
    const struct program_run run = sigproof("trace", "--ue", imsi, capture_of("services.pcap", flow));
    assert_status(run, 0);
    return run.out;
}

static void assert_whole_session(const char *trace)
{
    assert_int_equal(count(trace, " N8 "), 6);
    assert_int_equal(count(trace, " N11 "), 8);
    assert_int_equal(count(trace, " N7 "), 2);
    assert_int_equal(count(trace, " N10 "), 2);
    assert_int_equal(count(trace, "SMF > UPF"), 2);
    assert_int_equal(count(trace, "UPF > SMF"), 2);
}

static void subscribers_stay_apart_when_all_nodes_share_an_address(void **state)
{
    const char flow[] = "node amf address=10.9.9.9 port=29518\nnode smf address=10.9.9.9 port=29502\n"
                        "node udm address=10.9.9.9 port=29503\nnode pcf address=10.9.9.9 port=29507\n"
                        "node upf address=10.9.9.9\n" SESSION "change n4-establish -user-id\nue imsi=001010000000002\n"
                        "include common/core-registration.flow\ninclude common/mapped-session.flow\n";
    assert_whole_session(trace_of(flow, IMSI));
    assert_whole_session(trace_of(flow, "001010000000002"));
}

static void a_relayed_message_is_one_message(void **state)
{
    const char *trace = trace_of(SESSION "change context-create via=scp\nchange session-tunnel via=scp\n", IMSI);
    assert_int_equal(count(trace, " N11 "), 12);
    assert_int_equal(count(trace, "[duplicate]"), 4);
}

/* The first subscriber's requests put the header that names the SMF in an HPACK table that the capture lacks. */
static void an_update_finds_its_context_when_the_relay_hides_the_smf(void **state)
{
    const char *flow = SESSION "change context-create via=scp\n"
                               "ue imsi=001010000000002\ninclude common/core-session.flow as second\n"
                               "change second.context-create via=scp\nchange second.session-tunnel via=scp\n"
                               "start second.session-request\n";
    const char *trace = trace_of(flow, "001010000000002");
    assert_int_equal(count(trace, "UpdateSMContext request"), 2);
    assert_int_equal(count(trace, "UpdateSMContext response"), 2);
}

static void the_same_request_after_an_answer_is_a_new_one(void **state)
{
    const char *trace =
        trace_of("amf > udm get-am-data\nudm > amf get-am-data-response\namf2 > udm get-am-data\n", IMSI);
    assert_int_equal(count(trace, "am-data request"), 2);
    assert_lacks(trace, "[duplicate]");
}

static void n4_is_claimed_by_the_address_in_nas(void **state)
{
    const char *trace = trace_of(SESSION "change n4-establish -user-id\ndrop policy-create policy-created\n", IMSI);
    assert_contains(trace, "PFCP Session Establishment Request");
    assert_contains(trace, "PFCP Session Modification Response");
}

static void an_address_that_is_used_again_goes_to_its_new_owner(void **state)
{
    const char flow[] = "include common/registered.flow\nue imsi=001010000000002\ninclude common/registration.flow\n"
                        "smf > upf session-establishment-request address=10.45.1.5 -user-id\n"
                        "upf > smf session-establishment-response\ninclude common/pdu-session.flow as b\n"
                        "change b.session-accept + pdu-session-establishment-accept pdu-address=10.45.1.5\n"
                        "smf > upf session-modification-request\n";
    assert_lacks(trace_of(flow, IMSI), "PFCP");
    assert_int_equal(count(trace_of(flow, "001010000000002"), "PFCP"), 3);
}

static void the_ausf_reveals_a_concealed_identity_and_no_key_is_shown(void **state)
{
    const char *trace = trace_of("amf > ausf authenticate identity=suci-0-001-01-0-1-1-a1b2c3d4\n"
                                 "ausf > amf authenticate-response\namf > ausf confirm-authentication\n"
                                 "ausf > amf confirm-authentication-response kseaf=5eaf5eaf\n",
                                 IMSI);
    assert_int_equal(count(trace, " N12 "), 4);
    assert_lacks(trace, "5eaf");
}

static void callbacks_find_their_subscriber_until_the_session_ends(void **state)
{
    const char *trace = trace_of(SESSION "smf > amf sm-context-status\namf > smf sm-context-status-response\n"
                                         "+1 smf > amf sm-context-status\namf > smf release-sm-context\n",
                                 IMSI);
    assert_int_equal(count(trace, "SMContextStatusNotify"), 2);
    assert_lacks(trace, "ReleaseSMContext");
}

static void a_late_capture_reads_what_it_can_and_says_what_not(void **state)
{
    const char *capture =
        capture_of("late.pcap", SESSION "include common/core-session.flow as b psi=6\nstart b.session-request\n");
    const struct program_run run = sigproof("trace", capture);
    assert_contains(run.out, "imsi-" IMSI "  CreateSMContext request: PDU session establishment request");
    assert_contains(run.out, "imsi-" IMSI "  UpdateSMContext request");
    assert_contains(run.out, "N1N2MessageTransfer request: PDU session establishment accept");
    assert_contains(run.err, "The path of 1 HTTP/2 request");
}

static void pfcp_retransmissions_are_duplicates(void **state)
{
    assert_int_equal(count(trace_of(SESSION "repeat n4-forward n4-forwarding\n", IMSI), "[duplicate]"), 2);
}

static void a_cut_pfcp_message_is_damaged(void **state)
{
    assert_contains(sigproof("trace", capture_of("cut.pcap", SESSION "cut n4-establish\n")).out,
                    "PFCP Session Establishment Request  [damaged]");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(subscribers_stay_apart_when_all_nodes_share_an_address),
        cmocka_unit_test(a_relayed_message_is_one_message),
        cmocka_unit_test(an_update_finds_its_context_when_the_relay_hides_the_smf),
        cmocka_unit_test(the_same_request_after_an_answer_is_a_new_one),
        cmocka_unit_test(n4_is_claimed_by_the_address_in_nas),
        cmocka_unit_test(an_address_that_is_used_again_goes_to_its_new_owner),
        cmocka_unit_test(the_ausf_reveals_a_concealed_identity_and_no_key_is_shown),
        cmocka_unit_test(callbacks_find_their_subscriber_until_the_session_ends),
        cmocka_unit_test(a_late_capture_reads_what_it_can_and_says_what_not),
        cmocka_unit_test(pfcp_retransmissions_are_duplicates),
        cmocka_unit_test(a_cut_pfcp_message_is_damaged),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
