/* Shards, profiles and evidence, on captures built from flows. */
#include <glib.h>

#include "tests/support/scratch.h"
#include "tests/support/shell.h"
#include "tests/support/test.h"

#define PAGE "$S/fixtures/flows/paging/non3gpp-page.flow"

/* The failing subscriber's page and answer have another subscriber's traffic between them. */
static const char crowd[] = "include common/registered-on-both-accesses.flow\n"
                            "ue imsi=001010000000002\n"
                            "include common/registration.flow as other\n"
                            "ue imsi=001010000000001\n"
                            "page: 10.0 amf > gnb paging origin=non-3gpp\n"
                            "ue imsi=001010000000002\n"
                            "include common/pdu-session.flow as other\n"
                            "ue imsi=001010000000001\n"
                            "answer: ue > amf service-request service-type=mobile-terminated pdu-session-status=5\n";

static int build_captures(void **state)
{
    scratch_file("runs/crowd.flow", crowd);
    shell("runs",
          "mkdir traces && sigproof build crowd.flow -o crowd.pcap && sigproof build " PAGE " -o traces/good.pcap && "
          "for v in list-left-out container-ciphered spare-bit-set moved-despite-empty-list; do "
          "sigproof build " PAGE " --variant $v -o traces/$v.pcap || exit; done && echo > traces/notes.txt");
    return 0;
}

static void shards_merge_into_the_reports_of_one_run(void **state)
{
    shell("runs",
          "check='sigproof check traces --all --profile '$S/examples/profiles/amf.yaml; "
          "$check -j2 --json one.json --junit one.xml --html one.html > one.txt; "
          "for i in 1 2 3; do $check --shard $i/3 --json s$i.json; done; "
          "sigproof report s3.json s1.json s2.json --all --json all.json --junit all.xml --html all.html > all.txt; "
          "[ $? = 1 ] && for kind in json xml html txt; do cmp one.$kind all.$kind || exit; done");

    const struct program_run missing = run_shell("runs", "sigproof report s1.json s3.json");
    assert_status(missing, 2);
    assert_contains(missing.err, "shard 2/3: its results are not among the files given");
    assert_contains(run_shell("runs", "sigproof report s1.json s1.json").err, "are the same shard");
    assert_contains(run_shell("runs", "sigproof report s1.json one.json").err, "are not shards of one run");
    assert_contains(run_shell("runs", "sigproof check crowd.pcap --shard 2/3 --profile $S/examples/profiles/amf.yaml "
                                      "--json x.json; sigproof report s1.json x.json")
                        .err,
                    "different lists of captures");
    assert_contains(run_shell("runs", "sigproof check traces --shard 0/3").err, "--shard takes I/N");
}

static void a_profile_has_the_hashes_recorded(void **state)
{
    shell("runs",
          "cp $S/examples/profiles/ue.yaml . && sigproof check traces/good.pcap --profile ue.yaml --json h.json "
          "--junit h.xml --html h.html && for file in ue.yaml traces/good.pcap; do for report in h.json h.xml h.html; "
          "do grep -q $(sha256sum < $file | cut -c-64) $report || exit; done; done");
    assert_contains(run_shell("runs", "sigproof check traces --profile ue.yaml --json ue.yaml").err,
                    "overwrite an input");
}

static void another_subscriber_is_another_party(void **state)
{
    scratch_file("runs/second.yaml", "product: x\nunder-test: {role: ue, subscribers: 001010000000002}\n");
    const char *summary = shell("runs", "sigproof check crowd.pcap --only paging --profile second.yaml");
    assert_contains(summary, "Other parties, not under test\nFAIL  paging.non3gpp.allowed-list-sent");
}

static void a_party_that_may_be_another_is_not_failed(void **state)
{
    static const char faulty_request[] =
        "ue imsi=001010000000002\n"
        "ue > amf registration-request 5gs-mobile-identity=guti 5gmm-capability=none container=off\n";
    g_autofree char *anonymous = g_strconcat("include common/ng-setup.flow\n", faulty_request, NULL);
    g_autofree char *named_later =
        g_strconcat(anonymous, "amf > ue identity-request\nue > amf identity-response\n", NULL);
    g_autofree char *in_company =
        g_strconcat(anonymous, "ue imsi=001010000000003\ninclude common/registration.flow\n", NULL);
    const char *const cases[][2] = {
        {anonymous, "does not conform"},
        {named_later, "Other parties, not under test\nFAIL  paging.initial.cleartext-ies   UE imsi-001010000000002"},
        {in_company, "not proved, because the capture also has another UE than the profile's"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        scratch_file("runs/who.flow", cases[i][0]);
        shell("runs", "sigproof build who.flow -o who.pcap");
        const struct program_run run =
            run_shell("runs", "sigproof check who.pcap --only paging.initial --profile $S/examples/profiles/ue.yaml");
        assert_contains(run.out, cases[i][1]);
        assert_status(run, i ? 3 : 1);
    }
}

static void an_excerpt_has_one_subscriber_and_the_same_failure(void **state)
{
    assert_status(run_shell("runs", "sigproof check - --only paging.non3gpp --evidence ev < crowd.pcap"), 1);
    const char *trace = shell("runs", "sigproof trace ev/stdin-*.paging.non3gpp.allowed-list-sent.*.pcapng");
    assert_contains(trace, "NGSetupRequest");
    assert_contains(trace, "001010000000001");
    assert_lacks(trace, "001010000000002");
    shell("runs",
          "grep -qa 'FAIL paging.non3gpp.allowed-list-sent, by the UE.*Observed: Service request without' ev/*");

    const struct program_run again = run_shell("runs", "sigproof check ev");
    assert_status(again, 1);
    assert_contains(again.out, "FAIL  paging.non3gpp.allowed-list-sent   UE imsi-001010000000001");

    /* Without its section comment, the same gaps are loss. */
    const struct program_run unmarked = run_shell(
        "runs",
        "LC_ALL=C sed 's/sigproof excerpt/sigproof exxerpt/' ev/* > unmarked.pcapng; sigproof check unmarked.pcapng");
    assert_lacks(unmarked.out, "FAIL");
    assert_contains(unmarked.out, "paging.non3gpp.allowed-list-sent: not proved");
}

static void a_bad_evidence_folder_is_refused(void **state)
{
    const struct program_run run = run_shell("runs", "sigproof check traces --evidence crowd.pcap/ev");
    assert_status(run, 2);
    assert_contains(run.err, "--evidence crowd.pcap/ev: cannot be written: Not a directory");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shards_merge_into_the_reports_of_one_run),
        cmocka_unit_test(a_profile_has_the_hashes_recorded),
        cmocka_unit_test(another_subscriber_is_another_party),
        cmocka_unit_test(a_party_that_may_be_another_is_not_failed),
        cmocka_unit_test(an_excerpt_has_one_subscriber_and_the_same_failure),
        cmocka_unit_test(a_bad_evidence_folder_is_refused),
    };
    return cmocka_run_group_tests(tests, build_captures, NULL);
}
