/* What is made of GTPv2-C, Diameter and DNS: roles, subscribers, copies, loss, and the state that checks read. */
#include "tests/support/test.h"

#include "runner/engine/judge.h"
#include "runner/state/dns_answers.h"
#include "runner/state/pdn.h"
#include "runner/state/subscription.h"
#include "tests/support/flows.h"

#define CONNECTED "include common/interworking.flow\n"
#define LAST_WORD "mme > sgw release-access-bearers-request\n"

static GString *listed;
static void (*inspect)(struct sp_case *c);
static bool inspected;

static void observe(void *context, const struct sp_message *message, const struct sp_subscriber *ue)
{
    if (message->gtpv2 || message->diameter)
        g_string_append_printf(listed, "%s %s>%s %s%s%s\n",
                               message->interface ? sp_interface_name(message->interface) : "-",
                               sp_role_name(message->from), sp_role_name(message->to), message->name,
                               ue ? "" : " (nobody's)", message->duplicate ? " (copy)" : "");
}

/* Breaks on what it has seen since the first frame, so that any loss on S11 or S6a makes it inconclusive. */
static void probe(struct sp_case *c, const struct sp_message *message)
{
    inspected = true;
    if (inspect)
        inspect(c);
    sp_rely_since(c, 1);
    sp_breach(c, "probed");
}

static const struct sp_check probe_check = {.id = "probe",
                                            .clause = "",
                                            .expected = "",
                                            .needs = {SP_S11, SP_S6A, SP_GX},
                                            .on = {SP_ON_GTPV2(SP_GTP_RELEASE_ACCESS_BEARERS_REQUEST)},
                                            .judge = probe};

struct run {
    uint64_t subscribers;
    bool loss;
};

static struct run run(const char *flow, void (*inspector)(struct sp_case *c))
{
    listed = listed ? g_string_truncate(listed, 0) : g_string_new(NULL);
    inspect = inspector;
    inspected = false;
    assert_true(sp_capture_start(NULL));
    const struct sp_check *const checks[] = {&probe_check};
    struct sp_outcome *outcome = sp_judge(&(struct sp_input){.path = capture_of("epc.pcap", flow)},
                                          &(struct sp_judging){.checks = checks, .check_count = 1, .observe = observe});
    assert_true(inspected || !inspector);
    const struct sp_result *result = outcome->results->len ? outcome->results->pdata[0] : NULL;
    const struct run summary = {outcome->subscribers, result && result->verdict == SP_INCONCLUSIVE};
    sp_outcome_free(outcome);
    return summary;
}

static void assert_listed(const char *part)
{
    if (!strstr(listed->str, part))
        fail_msg("no \"%s\" in\n%s", part, listed->str);
}

static void both_moves_leave_one_subscriber(void **state)
{
    assert_int_equal(run(CONNECTED "include common/handover-to-5gs.flow\n", NULL).subscribers, 1);
    assert_listed("N26 mme>amf Forward Relocation Request\n");
    assert_int_equal(run(CONNECTED "include common/handover-to-5gs.flow\nstart handover-required\n", NULL).subscribers,
                     1);
    assert_int_equal(
        run(CONNECTED "include common/s1-release.flow\ninclude common/idle-move-to-5gs.flow\n", NULL).subscribers, 1);
    assert_listed("N26 amf>mme Context Acknowledge\n");
}

static void hops_are_joined_without_an_imsi(void **state)
{
    assert_int_equal(run(CONNECTED "start voice-s5-request\n", NULL).subscribers, 1);
    assert_listed("S5 smf>sgw Create Bearer Request\nS11 sgw>mme Create Bearer Request\n");
    const char *by_challenge =
        CONNECTED "change attach-request eps-mobile-identity=current\nstop eps-authentication-request\n";
    assert_int_equal(run(by_challenge, NULL).subscribers, 1);
}

static void nodes_on_one_address_with_one_teid_keep_their_roles(void **state)
{
    run("node mme address=127.0.0.1\nnode sgw address=127.0.0.1\nnode smf address=127.0.0.1\n"
        "mme > sgw create-session-request sender-teid=1 sequence=1\n"
        "sgw > smf create-session-request sender-teid=1 sequence=2\n"
        "smf > sgw create-session-response sender-teid=1 teid=1\n"
        "sgw > mme create-session-response sender-teid=1 teid=1\n"
        "mme > sgw delete-session-request teid=1 sequence=3\n"
        "sgw > smf delete-session-request teid=1 sequence=4\n",
        NULL);
    assert_string_equal(listed->str, "S11 mme>sgw Create Session Request\nS5 sgw>smf Create Session Request\n"
                                     "S5 smf>sgw Create Session Response\nS11 sgw>mme Create Session Response\n"
                                     "S11 mme>sgw Delete Session Request\nS5 sgw>smf Delete Session Request\n");
}

static void a_tunnel_is_known_at_both_of_its_addresses(void **state)
{
    const char *flow = "node sgw2 address=2001:db8::7\nnode smf2 address=2001:db8::6\n"
                       "sgw > smf create-session-request sender-teid=1 sender-ipv6=2001:db8::7\n"
                       "smf > sgw create-session-response sender-teid=2 teid=1\n"
                       "smf2 > sgw2 delete-bearer-request teid=1\n";
    assert_int_equal(run(flow, NULL).subscribers, 1);
    assert_listed("S5 smf>sgw Delete Bearer Request\n");
}

static void another_mme_is_no_amf(void **state)
{
    run(CONNECTED "mme > mme2 forward-relocation-request\nmme2 > mme forward-relocation-response\n", NULL);
    assert_listed("- mme>mme Forward Relocation Request\n- mme>mme Forward Relocation Response\n");
}

static void copies_are_marked_and_piggybacked_messages_read(void **state)
{
    run(CONNECTED "repeat s11-request s11-response\nchange ims-s5-response + create-bearer-request qos=7\n", NULL);
    assert_listed("S11 mme>sgw Create Session Request\nS11 mme>sgw Create Session Request (copy)\n");
    assert_listed("S11 sgw>mme Create Session Response (copy)\n");
    assert_listed("S5 smf>sgw Create Session Response\nS5 smf>sgw Create Bearer Request\n");
}

static void half_an_exchange_is_a_loss(void **state)
{
    assert_false(run(CONNECTED "+10 " LAST_WORD, NULL).loss);
    assert_true(run(CONNECTED "lose tunnel-request\n" LAST_WORD, NULL).loss);
    assert_true(run(CONNECTED "lose tunnel-response\n+10 " LAST_WORD, NULL).loss);
    assert_true(run(CONNECTED "lose location-request\n" LAST_WORD, NULL).loss);
    assert_true(run(CONNECTED "cut tunnel-request\n" LAST_WORD, NULL).loss);
}

static void diameter_over_tcp_is_followed_by_its_session(void **state)
{
    const char *gx = CONNECTED "smf > pcrf credit-control-request\npcrf > smf credit-control-answer\n"
                               "update: smf > pcrf credit-control-request type=update -imsi\n"
                               "pcrf > smf credit-control-answer type=update\n" LAST_WORD;
    assert_false(run(gx, NULL).loss);
    assert_listed("Gx smf>pcf Credit-Control Request\nGx pcf>smf Credit-Control Answer\n"
                  "Gx smf>pcf Credit-Control Request\nGx pcf>smf Credit-Control Answer\n");
    g_autofree char *with_gap = g_strconcat(gx, "lose update\n", NULL);
    assert_true(run(with_gap, NULL).loss);
}

static void inspect_connections(struct sp_case *c)
{
    const struct sp_pdns *pdns = sp_pdns_of(c->ue);
    const struct sp_pdn *ims = sp_pdn_with_psi(pdns, 2);
    assert_int_equal(g_slist_length(pdns->connections), 1);
    assert_string_equal(ims->apn, "ims");
    assert_int_equal(sp_pdn_ebis(ims), 1 << 6 | 1 << 7);
    assert_int_equal(ims->session_ambr.uplink, 2000000);
    assert_int_equal(ims->anchor.at.ipv4.octets[2], 6);
    assert_int_equal(sp_mapped_qfis(sp_pdn_bearer(ims, 7)), 1 << 2);
    assert_int_equal(pdns->deleted_psis, 1 << 1);
}

static void a_connection_goes_with_its_default_bearer(void **state)
{
    run(CONNECTED "include common/bearer-deletion.flow deleted-ebi=5\n" LAST_WORD, inspect_connections);
}

static void inspect_subscription(struct sp_case *c)
{
    const struct sp_subscription *subscription = sp_subscription_of(c->ue);
    assert_int_equal(subscription->core_restrictions, SP_5GC_NOT_ALLOWED);
    assert_string_equal(sp_default_apn(subscription)->apn, "internet");
    assert_false(sp_subscribed_apn(subscription, "INTERNET.mnc001.mcc001.gprs")->interworking);
    assert_string_equal(sp_subscribed_apn(subscription, "ims")->apn, "*");
    assert_string_equal(sp_subscribed_apn(subscription, "iot")->anchor_name, "gw.example");
}

static void the_subscription_follows_insertions_and_deletions(void **state)
{
    run(CONNECTED "hss > mme insert-subscriber-data-request core-restrictions=2 changes-only\n"
                  "    apns=internet(id=1),wildcard(id=3 specific=iot(name=gw.example))\n"
                  "hss > mme delete-subscriber-data-request ids=2\n" LAST_WORD,
        inspect_subscription);
}

static void inspect_answers(struct sp_case *c)
{
    const struct sp_dns_answer *gateways =
        sp_dns_lookup(c->network, "IMS.apn.epc.mnc001.mcc001.3gppnetwork.org.", SP_DNS_NAPTR);
    assert_int_equal(gateways->count, 2);
    assert_string_equal(gateways->records[0].service, "x-3gpp-pgw:x-s5-gtp+nc-smf");
    assert_string_equal(gateways->records[1].flags, "s");
    const struct sp_dns_answer *hosts = sp_dns_lookup(c->network, gateways->records[1].target, SP_DNS_SRV);
    uint32_t frame;
    assert_true(sp_dns_host_has(c->network, hosts->records[0].target, &(struct sp_address){4, {10, 0, 11, 1}}, &frame));
    assert_int_not_equal(frame, 0);
    assert_false(sp_dns_host_has(c->network, "unasked.example", &(struct sp_address){4, {10, 0, 11, 1}}, &frame));
    assert_int_equal(frame, 0);
}

static void dns_answers_lead_from_an_apn_to_an_address(void **state)
{
    run("mme > dns query apn=ims\n"
        "dns > mme response naptr=smf(combined),pool.example(flags=s) srv=alias.example(of=pool.example)\n"
        "    cname=pgw(of=alias.example) addresses=pgw\n" LAST_WORD,
        inspect_answers);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_moves_leave_one_subscriber),
        cmocka_unit_test(hops_are_joined_without_an_imsi),
        cmocka_unit_test(nodes_on_one_address_with_one_teid_keep_their_roles),
        cmocka_unit_test(a_tunnel_is_known_at_both_of_its_addresses),
        cmocka_unit_test(another_mme_is_no_amf),
        cmocka_unit_test(copies_are_marked_and_piggybacked_messages_read),
        cmocka_unit_test(half_an_exchange_is_a_loss),
        cmocka_unit_test(diameter_over_tcp_is_followed_by_its_session),
        cmocka_unit_test(a_connection_goes_with_its_default_bearer),
        cmocka_unit_test(the_subscription_follows_insertions_and_deletions),
        cmocka_unit_test(dns_answers_lead_from_an_apn_to_an_address),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
