/* Reading flows: statements, includes, variants, encodings, and what a user is told of a mistake. */
#include "tests/support/flows.h"
#include "tests/support/program.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#define PAGE "page: amf > gnb paging"
#define ACCEPT "amf > ue pdu-session-establishment-accept"

static const struct {
    const char *flow;
    const char *error;
} mistakes[] = {
    {"\n# comment\nchnage page", "test.flow:3: there is no statement \"chnage\"; the nearest is \"change\""},
    {"amf > gnb pageing", "test.flow:1: there is no message \"pageing\" from amf to gnb; the nearest is \"paging\""},
    {PAGE " orign=non-3gpp", "paging has no parameter \"orign\"; the nearest is \"origin\""},
    {PAGE " origin=non3gpp", "there is no origin \"non3gpp\"; the nearest is \"non-3gpp\""},
    {PAGE " drx=32 drx=64", "paging is given \"drx\" twice"},
    {PAGE " tais", "tais needs a value"},
    {PAGE " tais=", "a value is missing"},
    {PAGE " tais=16777216", "tais must be a number from 0 to 16777215, not \"16777216\""},
    {PAGE " tais=1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17", "paging cannot be encoded: tais"},
    {PAGE " identity=old", "the subscriber has no old GUTI yet"},
    {PAGE " identity=imsi", "only a GUTI or a TMSI can stand here"},
    {PAGE " + service-accept", "paging cannot carry service-accept"},
    {PAGE " +", "a message's name is missing"},
    {PAGE " identity=current(tmsi=1", "a closing parenthesis is missing"},
    {PAGE " identity=current)", "a closing parenthesis has no opening one"},
    {PAGE " identity=\"current", "a closing \" is missing"},
    {PAGE " a(a(a(a(a(a(a(a(a(a(a(a(a(a(a(a(a(", "nested more than 16 deep"},
    {"anf > gnb paging", "there is no node \"anf\"; the nearest is \"amf\""},
    {"gnb > mme paging", "no protocol runs from gnb to mme"},
    {"gnb > amf paging", "paging is sent by amf, not by gnb"},
    {"amf > ue service-request", "service-request is sent by the UE"},
    {"1.0 paging", "the sender and the receiver are missing"},
    {"+1s amf > gnb paging", "a time is at most"},
    {"99999999999999999999 amf > gnb paging", "a time is at most"},
    {"2 amf > gnb paging\n1 amf > gnb paging", "test.flow:2: time runs backwards: the line before is at 2.000"},
    {"gnb > amf uplink-nas-transport", "needs a NAS message after \"+\""},
    {"gnb > amf uplink-nas-transport + service-reqest", "the nearest is \"service-request\""},
    {"gnb > amf ue-context-release-request cause=user-inactive", "the nearest is \"user-inactivity\""},
    {"ue > amf service-request via=enb", "amf cannot be reached via enb"},
    {"ue > amf service-request alowed-pdu-session-status=1", "the nearest is \"allowed-pdu-session-status\""},
    {"ue > amf service-request outside=uplink-data-status", "which the message does not have"},
    {"amf > ue service-reject cause=congested", "there is no cause \"congested\"; the nearest is \"congestion\""},
    {"amf > ue service-reject t3346-value=61s", "t3346-value cannot hold exactly 61s"},
    {"amf > ue service-reject eap-message=0x123", "must be octets in hexadecimal"},
    {"amf > ue copy of=nowhere", "copy needs of=LABEL"},
    {ACCEPT " qos-rules=1(qif=2)", "qos-rules has no parameter \"qif\"; the nearest is \"qfi\""},
    {ACCEPT " qos-rules=1(filters=1(remote-prot=1))", "the nearest is \"remote-port\""},
    {ACCEPT " qos-rules=1 -authorized-qos-rules", "are one IE"},
    {ACCEPT " session-ambr=1.5M", "must be a bit rate"},
    {ACCEPT " epco=dns-ip4", "there is no PCO container \"dns-ip4\"; the nearest is \"dns-ipv4\""},
    {"ue imsi=12ab", "imsi must have 7 to 15 digits"},
    {"node tac=1", "the node's name is missing"},
    {"node gnb address=2001:db8::1\n" PAGE, "must both have IPv4 or both IPv6"},
    {PAGE "\ndrop pgae", "test.flow:2: there is no label \"pgae\"; the nearest is \"page\""},
    {PAGE "\n\nchange page orign", "test.flow:3: paging has no parameter"},
    {PAGE "\nb: amf > gnb paging\nlose b..page", "b comes after page"},
    {PAGE "\nb: amf > gnb paging\nstart b\nstop page", "the capture stops here, before it starts"},
    {PAGE "\ndrop page", "test.flow: the flow has no message to capture"},
    {PAGE "\nexpect success x", "expect takes pass, fail"},
    {PAGE "\nvariant a\nvariant a", "test.flow:3: there is a variant \"a\" already"},
    {PAGE "\nvariant base\nvariant b from bass", "there is no variant \"bass\"; the nearest is \"base\""},
    {"let area = 1\n" PAGE " tais=$aera", "there is no value named \"aera\"; the nearest is \"area\""},
    {"let area 1", "a name and \"=\" are missing"},
    {"include common/registred.flow", "the nearest bundled flow is \"common/registered.flow\""},
    {"include common/pdu-session.flow pis=6", "include has no parameter \"pis\"; the nearest is \"psi\""},
};

static void assert_refused(struct sp_timeline *timeline, const char *error)
{
    if (flow_capture(timeline, "refused.pcap"))
        fail_msg("a flow was built that should have given: %s", error);
    assert_contains(timeline->pool->error, error);
    sp_timeline_free(timeline);
}

static void mistakes_are_named_with_their_place(void **state)
{
    for (size_t i = 0; i < G_N_ELEMENTS(mistakes); i++)
        assert_refused(flow_from_text(mistakes[i].flow), mistakes[i].error);
}

static void limits_stop_cycles_and_growth(void **state)
{
    scratch_file("b.flow", "\ninclude ./a.flow");
    assert_refused(sp_timeline_load(scratch_file("a.flow", "include b.flow"), NULL), "b.flow:2: ");
    assert_refused(sp_timeline_load(scratch_path("a.flow"), NULL), "a.flow includes itself");

    g_autoptr(GString) doubling = g_string_new("let x = 12345678\n");
    for (int i = 0; i < 30; i++)
        g_string_append(doubling, "let x = $x$x\n");
    assert_refused(flow_from_text(doubling->str), "the flow expands to more than 16 MiB");
    assert_refused(sp_timeline_load("/dev/zero", NULL), "a flow may not be larger than 16 MiB");
    assert_refused(sp_timeline_parse("x.pcap", hex("d4c3b2a102000400"), NULL), "x.pcap: this is not a text file");
}

static void assert_same_capture(struct sp_timeline *timeline, const char *plain_text)
{
    struct sp_timeline *timelines[] = {timeline, flow_from_text(plain_text)};
    g_autoptr(GByteArray) actual = g_byte_array_new();
    g_autoptr(GByteArray) expected = g_byte_array_new();
    for (size_t i = 0; i < G_N_ELEMENTS(timelines); i++) {
        if (!sp_build_pcap(timelines[i], i ? expected : actual))
            fail_msg("%s", timelines[i]->pool->error);
        sp_timeline_free(timelines[i]);
    }
    assert_int_equal(actual->len, expected->len);
    assert_memory_equal(actual->data, expected->data, actual->len);
}

static void every_encoding_gives_the_same_capture(void **state)
{
    static const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE"};
    const char *text = "\ufeff# caf\u00e9\r\n1 amf>gnb paging   # why\r\n\r\n\ttais=1,\r\n  2\r\n";
    for (size_t i = 0; i < G_N_ELEMENTS(encodings); i++) {
        gsize length = 0;
        g_autofree char *file = g_convert(text, -1, encodings[i], "UTF-8", NULL, &length, NULL);
        assert_same_capture(sp_timeline_parse("x", (struct sp_octets){(uint8_t *)file, length}, NULL),
                            "1.000 amf > gnb paging tais=1,2");
    }
}

static struct sp_timeline *variant_of(const char *text, const char *variant)
{
    return sp_timeline_load(scratch_file("variants.flow", text), variant);
}

static void variants_change_the_timeline(void **state)
{
    const char *flow = "let area = 1\n"
                       "a: 1 amf > gnb paging tais=$area drx=32\n"
                       "b: +1 amf > gnb initial-context-setup-request + service-accept pdu-session-status=5\n"
                       "c: +1 amf > gnb paging\n"
                       "variant changed\n"
                       "let area = $area,2\n"
                       "change a 1.5 amf > gnb2 -drx priority=1\n"
                       "change b pdu-session-status=6 sessions=5 + service-accept t3448-value=2s\n"
                       "variant further from changed\n"
                       "drop b\n"
                       "after a +0.1 amf > gnb paging tais=3\n"
                       "after a +0.1 amf > gnb paging tais=4\n"
                       "before a 0.5 amf > gnb paging tais=5\n"
                       "replace c ng-reset\n"
                       "gnb > amf ng-reset-acknowledge\n"
                       "variant bare\n"
                       "change b -service-accept\n"
                       "drop c\n";
    assert_same_capture(variant_of(flow, "changed"), "1.5 amf > gnb2 paging tais=1,2 priority=1\n"
                                                     "2.5 amf > gnb initial-context-setup-request sessions=5\n"
                                                     "    + service-accept pdu-session-status=6 t3448-value=2s\n"
                                                     "3.5 amf > gnb paging");
    assert_same_capture(variant_of(flow, "further"), "0.5 amf > gnb paging tais=5\n"
                                                     "1.5 amf > gnb2 paging tais=1,2 priority=1\n"
                                                     "1.6 amf > gnb paging tais=3\n"
                                                     "1.7 amf > gnb paging tais=4\n"
                                                     "3.7 amf > gnb ng-reset\n"
                                                     "3.71 gnb > amf ng-reset-acknowledge");
    assert_same_capture(variant_of(flow, "bare"),
                        "1 amf > gnb paging drx=32\n2 amf > gnb initial-context-setup-request");
    assert_refused(variant_of(flow, "furthr"),
                   "variants.flow: there is no variant \"furthr\"; the nearest is \"further\"");
}

static void includes_take_values_and_prefixes(void **state)
{
    scratch_file("parts/page.flow", "default area = 1\n" PAGE " tais=$area\nexpect pass x\nvariant v\ndrop page");
    const char *flow = "include parts/page.flow as first area=7\n"
                       "include parts/page.flow\n"
                       "change first.page drx=32\n"
                       "variant elsewhere\n"
                       "let area = 9\n";
    assert_same_capture(variant_of(flow, NULL), PAGE " tais=7 drx=32\n" PAGE " tais=1");
    assert_same_capture(variant_of(flow, "elsewhere"), PAGE " tais=7 drx=32\n" PAGE " tais=9");
    assert_same_capture(flow_from_text("include registered.flow"), "include common/registered.flow");
}

static void a_variant_has_only_its_own_expectations(void **state)
{
    const char *flow = "profile lab.yaml\n" PAGE "\nexpect pass one\n"
                       "variant v\nexpect fail two at page by amf saying \"the # old one\"";
    struct sp_timeline *timeline = variant_of(flow, "v");
    assert_null(timeline->pool->error);
    assert_string_equal(timeline->profile, scratch_path("lab.yaml"));
    assert_int_equal(timeline->expectations->len, 1);
    const struct sp_expectation *expectation = timeline->expectations->pdata[0];
    assert_string_equal(expectation->verdict, "fail");
    assert_string_equal(expectation->check, "two");
    assert_string_equal(expectation->at->label, "page");
    assert_string_equal(expectation->role, "amf");
    assert_string_equal(expectation->saying, "the # old one");
    sp_timeline_free(timeline);
}

static void the_command_builds_or_says_why_not(void **state)
{
    const char *flow = scratch_file("command.flow", "include common/registered.flow\nvariant short\nstop ng-setup");
    const char *capture = scratch_path("command.pcap");
    assert_status(sigproof("build", flow, "-o", capture), 0);
    assert_contains(sigproof("trace", capture).out, "PDU session establishment accept");
    assert_status(sigproof("build", flow, "-o", capture, "--variant", "short"), 0);
    assert_lacks(sigproof("trace", capture).out, "Registration request");
    assert_string_equal(sigproof("build", flow, "--list-variants").out, "short\n");

    assert_contains(sigproof("build", flow).err, "sigproof build FLOW -o CAPTURE");
    assert_contains(sigproof("build", flow, "-o", flow).err, "would overwrite the flow");
    assert_contains(sigproof("build", flow, "-o", "/dev/full").err, "No space left");
    const struct program_run missing = sigproof("build", scratch_path("missing.flow"), "-o", scratch_path("no.pcap"));
    assert_status(missing, 2);
    assert_contains(missing.err, "missing.flow: No such file");
    assert_false(g_file_test(scratch_path("no.pcap"), G_FILE_TEST_EXISTS));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(mistakes_are_named_with_their_place),
        cmocka_unit_test(limits_stop_cycles_and_growth),
        cmocka_unit_test(every_encoding_gives_the_same_capture),
        cmocka_unit_test(variants_change_the_timeline),
        cmocka_unit_test(includes_take_values_and_prefixes),
        cmocka_unit_test(a_variant_has_only_its_own_expectations),
        cmocka_unit_test(the_command_builds_or_says_why_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
