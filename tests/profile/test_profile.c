#include <arpa/inet.h>

#include "runner/engine/selection.h"
#include "runner/profile/model.h"
#include "runner/profile/yaml_tree.h"
#include "tests/support/program.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#define HEAD "product: Example\nunder-test: amf\n"

static const char *const variants[] = {"silent", "container", "ranking", "apn-map", NULL};
static const struct sp_variant_parameter parameters[] = {
    {"container", SP_PARAMETER_NUMBER, "a container identifier", .least = 0xff00, .most = 0xffff},
    {"ranking", SP_PARAMETER_LIST, "criteria", .words = (const char *const[]){"arp", "newest", NULL}},
    {"apn-map", SP_PARAMETER_MAP, "the DNN of each APN"},
    {NULL},
};

static struct sp_profile *accepted(const char *text)
{
    char *error = NULL;
    struct sp_profile *profile = sp_profile_read(scratch_file("profile.yaml", text), variants, parameters, &error);
    if (!profile)
        fail_msg("refused: %s", error);
    return profile;
}

static void assert_refused(const char *text, const char *complaint)
{
    g_autofree char *error = NULL;
    assert_null(sp_profile_read(scratch_file("profile.yaml", text), variants, parameters, &error));
    assert_contains(error, complaint);
}

static const struct sp_address *ip(const char *text)
{
    static struct sp_address address;
    address.length = strchr(text, ':') ? 16 : 4;
    assert_int_equal(inet_pton(address.length == 4 ? AF_INET : AF_INET6, text, address.octets), 1);
    return &address;
}

static void no_profile_declares_nothing(void **state)
{
    assert_false(sp_declares(NULL, "silent"));
    assert_null(sp_variant_item(NULL, "ranking", 0));
    assert_null(sp_variant_lookup(NULL, "apn-map", "ims"));
    assert_false(sp_supports(NULL, SP_FEATURE_N26) || sp_lacks(NULL, SP_FEATURE_N26));
    assert_false(sp_guarantees(NULL, SP_LOSSLESS_RADIO));
    assert_int_equal(sp_timer_value(NULL, SP_T3565), 6 * SP_SECOND);
    assert_int_equal(sp_timer_value(NULL, SP_T3513), 0);
    assert_null(sp_node_at(NULL, ip("192.0.2.1")));
    assert_true(sp_under_test(NULL, SP_SGW, NULL, NULL));
}

static void features_guarantees_and_timers(void **state)
{
    struct sp_profile *profile = accepted(HEAD "release: Rel-16\nfeatures: {n26: yes, VoNR: false}\n"
                                               "setup: [lossless_radio]\ntimers: {t3513: 1.5 s, T3550: 2min}\n");
    assert_int_equal(sp_profile_release(profile), 16);
    assert_true(sp_supports(profile, SP_FEATURE_N26));
    assert_true(sp_lacks(profile, SP_FEATURE_VONR));
    assert_false(sp_supports(profile, SP_FEATURE_EPS_FALLBACK) || sp_lacks(profile, SP_FEATURE_EPS_FALLBACK));
    assert_true(sp_guarantees(profile, SP_LOSSLESS_RADIO));
    assert_false(sp_guarantees(profile, SP_LTE_COVERAGE));
    assert_int_equal(sp_timer_value(profile, SP_T3513), 3 * SP_SECOND / 2);
    assert_int_equal(sp_timer_value(profile, SP_T3550), 120 * SP_SECOND);
    assert_false(sp_timer_declared(profile, SP_T3565));
    sp_profile_free(profile);
}

static void variants_and_their_values(void **state)
{
    struct sp_profile *profile = accepted(HEAD "variants:\n- silent\n- container: 0xFF01\n- ranking: [Newest, arp]\n"
                                               "- apn-map: {ims: ims.5g}\n");
    assert_true(sp_declares(profile, "silent"));
    assert_int_equal(sp_variant_number(profile, "container"), 0xff01);
    assert_string_equal(sp_variant_item(profile, "ranking", 0), "newest");
    assert_null(sp_variant_item(profile, "ranking", 2));
    assert_string_equal(sp_variant_lookup(profile, "apn-map", "IMS"), "ims.5g");
    assert_string_equal(sp_variant_key_of(profile, "apn-map", "ims.5G"), "ims");
    assert_null(sp_variant_lookup(profile, "ranking", "arp"));
    sp_profile_free(profile);

    profile = accepted(HEAD "variants: {silent: false, container: no}\n");
    assert_false(sp_declares(profile, "silent") || sp_declares(profile, "container"));
    sp_profile_free(profile);
}

static void the_narrowest_node_wins(void **state)
{
    struct sp_profile *profile =
        accepted(HEAD "nodes:\n- {name: pool, type: pgw-c, addresses: [192.0.2.0/25, '2001:db8::/33']}\n"
                      "- {name: both.example.org, type: SMF+PGW-C, addresses: 192.0.2.7}\n");
    assert_int_equal(sp_node_at(profile, ip("192.0.2.7"))->type, SP_NODE_SMF_PGW_C);
    assert_string_equal(sp_node_at(profile, ip("192.0.2.127"))->name, "pool");
    assert_string_equal(sp_node_at(profile, ip("2001:db8:7fff::1"))->name, "pool");
    assert_null(sp_node_at(profile, ip("192.0.2.128")));
    assert_null(sp_node_at(profile, ip("2001:db8:8000::1")));
    assert_non_null(sp_node_named(profile, "Both.example.org."));
    assert_true(sp_has_node_of_type(profile, SP_NODE_PGW_C));
    assert_false(sp_has_node_of_type(profile, SP_NODE_SMF));
    sp_profile_free(profile);
}

static void who_is_under_test(void **state)
{
    struct sp_profile *profile = accepted("product: Example\nunder-test:\n- {role: pgw-c, addresses: [192.0.2.1]}\n"
                                          "- {role: ue, subscribers: [imsi-001010000000001, 0010199*]}\n");
    assert_true(sp_under_test(profile, SP_SMF, ip("192.0.2.1"), "001010000000009"));
    assert_false(sp_under_test(profile, SP_SMF, ip("192.0.2.2"), NULL));
    assert_true(sp_under_test(profile, SP_SMF, &(struct sp_address){0}, NULL));
    assert_false(sp_under_test(profile, SP_AMF, ip("192.0.2.1"), NULL));
    assert_true(sp_under_test(profile, SP_UE, NULL, "001010000000001"));
    assert_true(sp_under_test(profile, SP_UE, NULL, "001019900000005"));
    assert_false(sp_under_test(profile, SP_UE, NULL, "001010000000002"));
    assert_string_equal(profile->tested_text->str, "PGW-C at 192.0.2.1; UE with imsi-001010000000001, imsi-0010199*");
    sp_profile_free(profile);
}

static void mistakes_are_named_with_their_line(void **state)
{
    static const char *const cases[][2] = {
        {HEAD "relase: 17\n", "line 3: \"relase\" is not a key of a profile; the nearest is release"},
        {"product: x\nunder-test:\n  role: anf\n", "line 3: \"anf\" is not a role; the nearest is amf"},
        {HEAD "features:\n  - n62\n", "line 4: \"n62\" is not a feature; the nearest is n26"},
        {HEAD "features:\n  n26: maybe\n", "line 4: n26 must be true or false"},
        {HEAD "features:\n  n26:\n", "line 4: n26 must be true or false"},
        {HEAD "variants: [silnet]\n", "line 3: \"silnet\" is not a variant; the nearest is silent"},
        {HEAD "variants: [container]\n", "container needs a value: a container identifier"},
        {HEAD "variants: {container: 12}\n", "from 65280 to 65535, not \"12\""},
        {HEAD "variants: {ranking: [apr]}\n", "the nearest is arp"},
        {HEAD "variants: {ranking: []}\n", "ranking needs a value"},
        {HEAD "variants: {apn-map: [ims]}\n", "apn-map must be lines of \"key: value\""},
        {HEAD "variants: {silent: 3}\n", "silent must be true or false"},
        {HEAD "timers: {T3513: 6}\n", "T3513 must be a time with its unit"},
        {HEAD "timers: {T3513: '1,5s'}\n", "T3513 must be a time with its unit"},
        {HEAD "timers: {T3513: -1s}\n", "T3513 must be a time with its unit"},
        {HEAD "release: 17.4\n", "\"17.4\" is not a 3GPP release"},
        {HEAD "nodes: [{name: a, type: smf, addresses: 192.0.2.300}]\n", "is not an IP address"},
        {HEAD "nodes: [{name: a, type: smf, addresses: 192.0.2.0/33}]\n", "is not an IP address"},
        {HEAD "nodes: [{name: a}]\n", "a node needs \"type\""},
        {HEAD "Product: again\n", "line 3: \"Product\" is given twice"},
        {HEAD "require:\n  - *.x\n", "in quotes"},
        {HEAD "setup:\n\t- lossless-radio\n", "indent with spaces"},
        {"product:\u00a0x\nunder-test: amf\n", "no-break space"},
        {"```yaml\n" HEAD "```\n", "take out the ``` lines"},
        {HEAD "---\nproduct: y\n", "line 4: a second document"},
        {HEAD "version: caf\xe9\n", "line 3 is not UTF-8"},
        {"product: x\nunder-test: {role: ue, subscribers: 1010000000001}\n", "is not an IMSI"},
        {"product: x\nunder-test: {role: ue, addresses: 10.0.0.1}\n", "name it by \"subscribers\""},
        {"product: x\nunder-test: []\n", "names no role"},
        {"product: [a, b]\nunder-test: amf\n", "the product must be a single value"},
        {"product: x\n", "a profile needs \"under-test\""},
        {"# nothing\n", "the file is empty"},
        {"words\n", "a profile must be lines of"},
        {"&a [*a]\n", "a profile must be lines of"},
        {HEAD "nodes: &a [*a]\n", "a node must be lines of"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        assert_refused(cases[i][0], cases[i][1]);
}

static void limits_are_applied(void **state)
{
    g_autofree char *deep = g_strnfill(100000, '[');
    assert_refused(deep, "nested more than 16 deep");
    g_autofree char *large = g_strnfill(SP_YAML_MAX_BYTES + 1, '#');
    assert_refused(large, "larger than the limit of 1 MiB");
    g_autoptr(GString) aliases = g_string_new(HEAD "require:\n- &a x\n");
    for (int i = 0; i < SP_YAML_MAX_ANCHORS_AND_ALIASES; i++)
        g_string_append(aliases, "- *a\n");
    assert_refused(aliases->str, "more than 100 anchors and aliases");
}

static void files_saved_on_windows_are_read(void **state)
{
    static const char text[] = "\xef\xbb\xbfproduct: Caf\xc3\xa9\r\nunder-test: amf\r\n";
    static const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE"};
    for (size_t i = 0; i < G_N_ELEMENTS(encodings); i++) {
        gsize length = 0;
        g_autofree char *bytes = g_convert(text, -1, encodings[i], "UTF-8", NULL, &length, NULL);
        assert_true(g_file_set_contents(scratch_path("saved.yaml"), bytes, (gssize)length, NULL));
        char *error = NULL;
        struct sp_profile *profile = sp_profile_read(scratch_path("saved.yaml"), variants, parameters, &error);
        assert_non_null(profile);
        assert_string_equal(profile->product, "Caf\xc3\xa9");
        sp_profile_free(profile);
    }
}

static void release_and_variants_choose_the_checks(void **state)
{
    struct sp_profile *profile = accepted(HEAD "release: 16\nvariants: silent\n");
    assert_true(sp_applies(&(struct sp_check){.since = 16}, profile));
    assert_false(sp_applies(&(struct sp_check){.since = 17}, profile));
    assert_true(sp_applies(&(struct sp_check){.variant = "silent"}, profile));
    assert_false(sp_applies(&(struct sp_check){.variant = "ranking"}, profile));
    assert_false(sp_applies(&(struct sp_check){.unless = "silent"}, profile));
    assert_false(sp_applies(&(struct sp_check){.variant = "silent"}, NULL));
    assert_true(sp_applies(&(struct sp_check){.since = 18, .unless = "silent"}, NULL));
    sp_profile_free(profile);
}

static void patterns_require_the_checks_of_the_device(void **state)
{
    char *error = NULL;
    struct sp_profile *profile = sp_profile_load(scratch_file("p.yaml", HEAD "require: [paging]\n"), &error);
    assert_non_null(profile);
    struct sp_run *run = sp_run_new();
    run->profile = sp_declaration_of(profile);
    assert_true(run->profile->required->len > 1);
    for (guint i = 0; i < run->profile->required->len; i++) {
        const struct sp_check_summary *check = run->profile->required->pdata[i];
        assert_true(g_str_has_prefix(check->id, "paging."));
        assert_int_equal(check->role, SP_AMF);
    }
    sp_run_free(run);
    sp_profile_free(profile);

    static const char *const cases[][2] = {
        {HEAD "require:\n- paging.non3gpp.alowed-list-sent\n", "the nearest is paging.non3gpp.allowed-list-sent"},
        {HEAD "release: 14\nrequire: paging.non3gpp.allowed-list-sent\n", "line 4: paging.non3gpp.allowed-list-sent "
                                                                          "applies only from Release 15"},
        {"product: x\nunder-test: pcrf\nrequire: paging.non3gpp.*\n", "applies to the device under test"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *complaint = NULL;
        assert_null(sp_profile_load(scratch_file("p.yaml", cases[i][0]), &complaint));
        assert_contains(complaint, cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_profile_declares_nothing),
        cmocka_unit_test(features_guarantees_and_timers),
        cmocka_unit_test(variants_and_their_values),
        cmocka_unit_test(the_narrowest_node_wins),
        cmocka_unit_test(who_is_under_test),
        cmocka_unit_test(mistakes_are_named_with_their_line),
        cmocka_unit_test(limits_are_applied),
        cmocka_unit_test(files_saved_on_windows_are_read),
        cmocka_unit_test(release_and_variants_choose_the_checks),
        cmocka_unit_test(patterns_require_the_checks_of_the_device),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
