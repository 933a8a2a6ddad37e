/* A subscriber is followed across identities, connections and nodes, and ciphertext is never read as NAS. */
#include "tests/support/test.h"

#include "runner/engine/judge.h"
#include "tests/support/flows.h"

struct seen {
    GPtrArray *names; /* of each message's subscriber, as known at the time */
    unsigned hidden;
    unsigned read_under_cipher;
    unsigned duplicates;
};

static void observe(void *context, const struct sp_message *message, const struct sp_subscriber *ue)
{
    struct seen *seen = context;
    g_ptr_array_add(seen->names, ue ? sp_subscriber_name(ue) : g_strdup("-"));
    seen->duplicates += message->duplicate;
    for (const struct sp_nas *nas = message->first_nas; nas; nas = nas->next) {
        seen->hidden += nas->hidden;
        seen->read_under_cipher += !nas->hidden && nas->pdu.security_header == SP_INTEGRITY_PROTECTED_AND_CIPHERED;
    }
}

static struct seen seen;

/* Returns the number of subscribers. */
static uint64_t follow(const char *flow)
{
    if (seen.names)
        g_ptr_array_unref(seen.names);
    seen = (struct seen){.names = g_ptr_array_new_with_free_func(g_free)};
    assert_true(sp_capture_start(NULL));
    struct sp_outcome *outcome = sp_judge(&(struct sp_input){.path = capture_of("subscribers.pcap", flow)},
                                          &(struct sp_judging){.observe = observe, .context = &seen});
    assert_null(outcome->error);
    const uint64_t subscribers = outcome->subscribers;
    sp_outcome_free(outcome);
    return subscribers;
}

static const char *last_name(void)
{
    return seen.names->pdata[seen.names->len - 1];
}

static void one_subscriber_over_both_accesses_and_idle_periods(void **state)
{
    assert_int_equal(follow("include common/registered-on-both-accesses.flow\n"
                            "amf > gnb paging\n"
                            "ue > amf service-request service-type=mobile-terminated\n"
                            "amf > ue configuration-update-command 5g-guti=new\n"
                            "include common/release.flow as again\n"
                            "amf > gnb paging\n"),
                     1);
    assert_string_equal(last_name(), "imsi-001010000000001");
}

static void interleaved_subscribers_stay_apart(void **state)
{
    assert_int_equal(follow("include common/registered.flow\n"
                            "ue imsi=001010000000002\n"
                            "include common/registration.flow as second\n"
                            "ue imsi=001010000000001\n"
                            "include common/release.flow\n"),
                     2);
    assert_string_equal(last_name(), "imsi-001010000000001");
}

static void a_late_imsi_joins_two_records(void **state)
{
    assert_int_equal(follow("include common/attached-and-idle.flow\n"
                            "ue > mme attach-request eps-mobile-identity=new(tmsi=0x1234) + pdn-connectivity-request\n"
                            "mme > ue identity-request identity-type=imsi\n"
                            "ue > mme identity-response\n"),
                     1);
    assert_string_equal(seen.names->pdata[seen.names->len - 2], "tmsi-00001234");
    assert_string_equal(last_name(), "imsi-001010000000001");
}

static void a_stale_guti_does_not_merge_two_imsis(void **state)
{
    assert_int_equal(follow("include common/attached-and-idle.flow\n"
                            "change attach-accept + attach-accept guti=new(tmsi=0x1234)\n"
                            "ue imsi=001010000000002\n"
                            "ue > mme attach-request eps-mobile-identity=new(tmsi=0x1234) + pdn-connectivity-request\n"
                            "mme > ue identity-request identity-type=imsi\n"
                            "ue > mme identity-response\n"
                            "mme > ue authentication-request\n"),
                     2);
    assert_string_equal(last_name(), "imsi-001010000000002");
}

static void handovers_keep_the_subscriber(void **state)
{
    assert_int_equal(follow("include common/registered.flow\n"
                            "include common/ng-setup.flow as second ran=gnb2\n"
                            "include common/s1-setup.flow\n"
                            "gnb2 > amf path-switch-request\n"
                            "amf > gnb2 path-switch-request-acknowledge\n"
                            "gnb2 > amf handover-required target=enb\n"
                            "mme > enb handover-request e-rabs=5\n"
                            "enb > mme handover-request-acknowledge\n"
                            "amf > gnb2 handover-command\n"
                            "enb > mme handover-notify\n"),
                     1);
    assert_string_equal(last_name(), "imsi-001010000000001");
}

static void a_mapped_guti_leads_to_the_other_system(void **state)
{
    assert_int_equal(follow("include common/registered-and-idle.flow\n"
                            "include common/s1-setup.flow\n"
                            "ue > mme tracking-area-update-request old-guti=mapped ue-status=n1-registered\n"),
                     1);
}

static void a_retransmission_is_listed_and_changes_nothing(void **state)
{
    assert_int_equal(follow("include common/registered-and-idle.flow\nrepeat registration-request release-complete\n"),
                     1);
    assert_int_equal(seen.duplicates, 2);
}

static void null_ciphering_is_found_after_a_late_start(void **state)
{
    follow("include common/registered.flow\nstart registration-accept\n");
    assert_int_equal(seen.hidden, 0);
    assert_int_equal(seen.read_under_cipher, 4);

    follow("include common/attached.flow\nstart attach-accept\n");
    assert_int_equal(seen.hidden, 0);
    assert_int_equal(seen.read_under_cipher, 2);
}

static void ciphertext_stays_hidden_after_a_late_start(void **state)
{
    enum {
        MESSAGES = 2000
    };
    g_autoptr(GString) flow = g_string_new("include common/attached.flow cipher=eea2\nstart attach-accept\n");
    for (int i = 0; i < MESSAGES; i++)
        g_string_append(flow, "ue > mme deactivate-eps-bearer-context-accept\n");
    follow(flow->str);
    assert_int_equal(seen.hidden, MESSAGES + 2);
    assert_int_equal(seen.read_under_cipher, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_subscriber_over_both_accesses_and_idle_periods),
        cmocka_unit_test(interleaved_subscribers_stay_apart),
        cmocka_unit_test(a_late_imsi_joins_two_records),
        cmocka_unit_test(a_stale_guti_does_not_merge_two_imsis),
        cmocka_unit_test(handovers_keep_the_subscriber),
        cmocka_unit_test(a_mapped_guti_leads_to_the_other_system),
        cmocka_unit_test(a_retransmission_is_listed_and_changes_nothing),
        cmocka_unit_test(null_ciphering_is_found_after_a_late_start),
        cmocka_unit_test(ciphertext_stays_hidden_after_a_late_start),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
