/* Files as release 0.1 stored them. Every later release must open them whole, so never edit one: add another. */
#include "tests/support/test.h"

#include "tests/support/program.h"
#include "tests/support/scratch.h"

static void results_open(void **state)
{
    const struct program_run run = sigproof("report", "tests/stored/0.1.json");
    assert_status(run, 1);
    assert_contains(run.out, "FAIL  paging.non3gpp.allowed-list-sent   UE imsi-001010000000007");
    assert_contains(run.out, "frame.number in {42, 43}");
    assert_contains(run.out, "Example handset");
}

static void a_flow_a_profile_keys_and_a_baseline_work_together(void **state)
{
    const char *capture = scratch_path("night.pcap");
    assert_status(sigproof("build", "tests/stored/0.1.flow", "--variant", "faulty", "-o", capture), 0);
    const struct program_run run =
        sigproof("check", capture, "--only", "paging.non3gpp", "--profile", "tests/stored/0.1.yaml", "--keys",
                 "tests/stored/0.1.csv", "--baseline", "tests/stored/0.1.json", "--json", "-");
    assert_status(run, 0);
    assert_contains(run.out, "\"known\": true");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(results_open),
        cmocka_unit_test(a_flow_a_profile_keys_and_a_baseline_work_together),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
