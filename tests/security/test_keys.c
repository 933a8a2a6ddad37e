/* What keys open, what is said when they do not, and that none of them is ever shown. */
#include <string.h>

#include "codecs/hex.h"
#include "runner/crypto/algorithms.h"
#include "runner/engine/judge.h"
#include "runner/state/keys.h"
#include "tests/support/flows.h"
#include "tests/support/program.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#define FOLDER "fixtures/flows/security/"
#define TEST_SIM FOLDER "test-sim.csv"
#define REGISTERED "let cipher = nea2\ninclude common/registered.flow\n"

static const char wrong_key[] = FOLDER "wrong-key.csv";

/* What a trace would show. */
struct view {
    GString *lines; /* one for each NAS message: "imsi-001010000000001 Service request ok" */
    GString *notes;
};

static void observe(void *context, const struct sp_message *message, const struct sp_subscriber *ue)
{
    static const char *const integrity[] = {"unchecked", "ok", "bad"};
    g_autofree char *name = ue ? sp_subscriber_name(ue) : NULL;
    for (const struct sp_nas *nas = message->first_nas; nas; nas = nas->next)
        g_string_append_printf(context, "%s %s%s %s%s\n", name ? name : "-", sp_nas_name(nas),
                               sp_nas_ie(nas, SP_IE_UPLINK_DATA_STATUS) ? " with data" : "", integrity[nas->integrity],
                               message->duplicate ? " again" : "");
}

/* The view lasts until the next call. */
static const struct view *view_of(const char *capture, const char *key_file)
{
    static struct view view;
    view.lines = view.lines ? g_string_truncate(view.lines, 0) : g_string_new(NULL);
    view.notes = view.notes ? g_string_truncate(view.notes, 0) : g_string_new(NULL);
    char *error = NULL;
    assert_true(sp_capture_start(&error));
    struct sp_keyring *keys = key_file ? sp_keyring_load(key_file, &error) : NULL;
    assert_null(error);
    struct sp_outcome *outcome =
        sp_judge(&(struct sp_input){.path = capture},
                 &(struct sp_judging){.keys = keys, .observe = observe, .context = view.lines});
    for (guint i = 0; i < outcome->notes->len; i++)
        g_string_append_printf(view.notes, "%s\n", (const char *)outcome->notes->pdata[i]);
    sp_outcome_free(outcome);
    sp_keyring_free(keys);
    return &view;
}

static const struct view *view_of_flow(const char *text, const char *key_file)
{
    return view_of(capture_of("flow.pcap", text), key_file);
}

static const char *capture_of_variant(const char *flow, const char *variant)
{
    struct sp_timeline *timeline = sp_timeline_load(flow, variant);
    const char *capture = flow_capture(timeline, "variant.pcap");
    assert_non_null(capture);
    sp_timeline_free(timeline);
    return capture;
}

static void assert_all_open(const struct view *view, const char *line)
{
    assert_contains(view->lines->str, line);
    assert_lacks(view->lines->str, "ciphered");
    assert_lacks(view->notes->str, "ciphered");
}

static void each_algorithm_opens_or_says_that_the_build_lacks_it(void **state)
{
    for (unsigned cipher = SP_SNOW_3G; cipher < SP_ALGORITHM_COUNT; cipher++) {
        for (unsigned integrity = SP_NULL_ALGORITHM; integrity < SP_ALGORITHM_COUNT; integrity++) {
            g_autofree char *flow = g_strdup_printf(
                "include common/registered.flow\nue imsi=001010000000002\ninclude common/attached.flow\n"
                "change security-mode-command selected-nas-security-algorithms=0x%u%u\n"
                "change eps-security-mode-command selected-nas-security-algorithms=0x%u%u\n",
                cipher, integrity, cipher, integrity);
            const struct view *view = view_of_flow(flow, TEST_SIM);
            if (!sp_has_algorithm(cipher) || !sp_has_algorithm(integrity)) {
                assert_contains(view->notes->str, sp_lock_text(SP_NO_LIBRARY));
                assert_lacks(view->lines->str, " bad");
                continue;
            }
            assert_all_open(view, integrity ? "PDU session establishment accept ok"
                                            : "PDU session establishment accept unchecked");
            assert_all_open(view, integrity ? "Attach complete ok" : "Attach complete unchecked");
        }
    }
}

static void every_kind_of_context_and_container_is_opened(void **state)
{
    static const struct {
        const char *flow;
        const char *variant;
        const char *keys;
        const char *line;
    } cases[] = {
        {FOLDER "5gs.flow", NULL, TEST_SIM, "Service request with data ok"},
        {FOLDER "5gs.flow", "eap", TEST_SIM, "Configuration update complete ok"},
        {FOLDER "5gs.flow", "keys-from-n12", NULL, "Configuration update complete ok"},
        {FOLDER "5gs.flow", "concealed", FOLDER "lab-sims.csv", "imsi-001010000000001 Security mode command ok"},
        {FOLDER "5gs.flow", "reauthenticated", TEST_SIM, "Authentication response ok"},
        {FOLDER "5gs.flow", "bad-downlink-mac", TEST_SIM, "Configuration update command bad"},
        {FOLDER "eps.flow", "partially-ciphered", TEST_SIM, "ESM data transport ok"},
        {FOLDER "eps.flow", "keys-from-s6a", NULL, "EMM information ok"},
        {FOLDER "to-eps.flow", NULL, TEST_SIM, "Tracking area update accept ok"},
        {FOLDER "handover.flow", "and-back", TEST_SIM, "Tracking area update accept ok"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        assert_all_open(view_of(capture_of_variant(cases[i].flow, cases[i].variant), cases[i].keys), cases[i].line);

    assert_all_open(view_of_flow(REGISTERED "include common/release.flow\n"
                                            "ue > amf control-plane-service-request uplink-data-status=5\n",
                                 TEST_SIM),
                    "Control plane service request with data ok");
    assert_all_open(view_of_flow(REGISTERED "lose security-mode-command\n", TEST_SIM), "Registration accept ok");
    assert_all_open(view_of_flow(REGISTERED "repeat security-mode-command session-accept\n", TEST_SIM),
                    "PDU session establishment accept ok again");
    assert_all_open(view_of_flow(REGISTERED
                                 "amf > ue security-mode-command selected-nas-security-algorithms=nea0,nia2\n"
                                 "ue > amf security-mode-reject\n",
                                 TEST_SIM),
                    "Security mode reject ok");
}

static void the_reason_replaces_the_advice_to_give_keys(void **state)
{
    const char *other_sim =
        scratch_file("other.csv", "k,opc\n000102030405060708090a0b0c0d0e0f,000102030405060708090a0b0c0d0e0f\n");
    const struct {
        const char *change;
        const char *keys;
        enum sp_lock lock;
    } cases[] = {
        {"start security-mode-command", TEST_SIM, SP_NO_AUTHENTICATION},
        {"", other_sim, SP_NO_KEY_FOR_SUBSCRIBER},
        {"", wrong_key, SP_WRONG_KEY},
        {"change registration-request 5gs-mobile-identity=suci(concealed)", TEST_SIM, SP_IMSI_CONCEALED},
        {"change registration-request 5gs-mobile-identity=suci(digits=001010000000003)", TEST_SIM, SP_KEY_NOT_DERIVED},
        {"change security-mode-command selected-nas-security-algorithms=0x52", TEST_SIM, SP_UNKNOWN_ALGORITHM},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *flow = g_strconcat(REGISTERED, cases[i].change, "\n", NULL);
        const struct view *view = view_of_flow(flow, cases[i].keys);
        assert_contains(view->notes->str, sp_lock_text(cases[i].lock));
        assert_lacks(view->notes->str, "--keys");
    }
    assert_contains(view_of_flow(REGISTERED, NULL)->notes->str, "--keys");
}

static void a_wrong_key_is_a_note_and_no_failure(void **state)
{
    const struct program_run run =
        sigproof("check", "--json", "-", "--keys", wrong_key, capture_of("flow.pcap", REGISTERED));
    assert_status(run, 0);
    assert_contains(
        run.out, "wrong key: the key on line 3 of the key file does not fit the challenge that imsi-001010000000001");
    assert_contains(run.out, "is ciphered; the key file has a wrong key");
    assert_lacks(run.out, "the SIM's key (--keys)");
    assert_lacks(view_of_flow(REGISTERED, wrong_key)->lines->str, " bad");
}

static void the_node_that_alters_autn_is_blamed(void **state)
{
    struct sp_timeline *timeline =
        flow_from_text("include common/interworking.flow\nchange eps-authentication-request wrong-autn\n");
    timeline->keys = TEST_SIM;
    struct sp_outcome *outcome = flow_judge(timeline, flow_capture(timeline, "flow.pcap"));
    unsigned failures = 0;
    for (guint i = 0; i < outcome->results->len; i++) {
        const struct sp_result *result = outcome->results->pdata[i];
        failures += result->verdict == SP_FAIL && result->role == SP_MME &&
                    g_str_equal(result->check, "security.authentication.autn");
    }
    assert_int_equal(failures, 1);
    sp_outcome_free(outcome);
    sp_timeline_free(timeline);
}

static void add_secret(GPtrArray *secrets, const uint8_t *octets, size_t length)
{
    /* In quarters of a key, so that a part of one is found too. */
    for (size_t at = 0; at < length; at += 8)
        g_ptr_array_add(secrets, sp_hex_encode((struct sp_octets){octets + at, 8}, g_malloc(17), 17));
}

static void add_root(GPtrArray *secrets, struct sp_key256 root, enum sp_system system)
{
    add_secret(secrets, root.octets, sizeof root.octets);
    for (enum sp_key_use use = SP_FOR_CIPHERING; use <= SP_FOR_INTEGRITY; use++) {
        const struct sp_key128 key = sp_nas_key(&root, system, use, SP_AES);
        add_secret(secrets, key.octets, sizeof key.octets);
    }
}

#define RAND "000102030405060708090a0b0c0d0e0f"

static GPtrArray *secrets_of_test_sim(void)
{
    GPtrArray *secrets = g_ptr_array_new_with_free_func(g_free);
    const struct sp_octets op = hex("cdc202d5123e20f62b6d676ac72cb318");
    const struct sp_sim sim = sp_sim_from_op(hex("465b5ce8b199b49faa5f0a2ee238a6bc").data, op.data);
    const struct sp_aka aka = sp_aka_generate(&sim, hex(RAND).data, (0x0e0f + 1) << 5, 0x8000);
    const char *name = "5G:mnc001.mcc001.3gppnetwork.org";
    const struct sp_key256 kausf = sp_kausf(&aka, name);
    const struct sp_key256 kseaf = sp_kseaf(&kausf, name);
    add_secret(secrets, op.data, op.length);
    add_secret(secrets, sim.k, sizeof sim.k);
    add_secret(secrets, sim.opc, sizeof sim.opc);
    add_secret(secrets, aka.ck_ik, sizeof aka.ck_ik);
    add_secret(secrets, kausf.octets, sizeof kausf.octets);
    add_secret(secrets, kseaf.octets, sizeof kseaf.octets);
    add_root(secrets, sp_kamf(&kseaf, "001010000000001", hex("0000")), SP_5GS);
    add_root(secrets, sp_kasme(&aka, (struct sp_plmn){1, 1, 2}), SP_EPS);

    /* The capture has KSEAF as text, which shows that these are its keys. */
    g_autofree char *capture = NULL;
    gsize length = 0;
    char text[2 * sizeof kseaf + 1];
    sp_hex_encode((struct sp_octets){kseaf.octets, sizeof kseaf}, text, sizeof text);
    assert_true(g_file_get_contents(scratch_path("secrets.pcap"), &capture, &length, NULL));
    assert_non_null(memmem(capture, length, text, strlen(text)));
    return secrets;
}

static void no_key_is_ever_shown(void **state)
{
    const char *capture = capture_of(
        "secrets.pcap", "let cipher = nea2\ninclude common/interworking.flow\ninclude common/handover-to-5gs.flow\n"
                        "change vector-answer real-keys\nchange relocation-request real-keys\n"
                        "change attach-complete mac=0x01020304\n"
                        "include common/release.flow\ninclude common/registration.flow\n"
                        "change authentication-request authentication-parameter-rand=0x" RAND "\n"
                        "change authentication-response wrong-res\n"
                        "after authentication-response amf > ausf confirm-authentication\n"
                        "after authentication-response ausf > amf confirm-authentication-response real-keys\n"
                        "change registration-complete mac=0x01020304\n");
    const char *keys = FOLDER "lab-sims.csv";
    const char *reports[] = {scratch_path("r.json"), scratch_path("r.xml"), scratch_path("r.html")};
    const struct program_run runs[] = {
        sigproof("check", "--all", "--keys", keys, "--json", reports[0], "--junit", reports[1], "--html", reports[2],
                 capture),
        sigproof("check", "--all", "--keys", wrong_key, "--json", "-", capture),
        sigproof("trace", "--keys", keys, capture),
        sigproof("trace", "--json", "--keys", keys, capture),
    };
    assert_status(runs[0], 1);
    assert_contains(runs[2].out, "Registration complete (bad MAC)");
    assert_contains(runs[3].out, "\"integrity\": \"ok\"");
    assert_contains(runs[3].out, "\"integrity\": \"bad\"");

    g_autoptr(GString) everything = g_string_new(NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(runs); i++)
        g_string_append(g_string_append(everything, runs[i].out), runs[i].err);
    for (size_t i = 0; i < G_N_ELEMENTS(reports); i++)
        g_string_append(everything, contents_of(reports[i]));
    g_autoptr(GString) digits = g_string_new(NULL);
    for (const char *at = everything->str; *at; at++)
        if (!strchr(" :-", *at))
            g_string_append_c(digits, g_ascii_tolower(*at));
    g_autoptr(GPtrArray) secrets = secrets_of_test_sim();
    for (guint i = 0; i < secrets->len; i++)
        assert_null(strstr(digits->str, secrets->pdata[i]));
}

/* Copies the deciphered REGISTRATION COMPLETE over its ciphertext, as a probe that has the keys does. */
static void a_body_that_a_probe_has_deciphered_verifies(void **state)
{
    const char *capture = capture_of("probe.pcap", REGISTERED "stop registration-complete\n");
    g_autofree char *bytes = NULL;
    gsize length = 0;
    assert_true(g_file_get_contents(capture, &bytes, &length, NULL));
    char *pdu = NULL;
    for (char *at = bytes; (at = memmem(at, length - (size_t)(at - bytes), "\x0a\x7e\x02", 3)); at++)
        pdu = at + 1;
    g_assert(pdu);
    memcpy(pdu + 7, hex("7e0043").data, 3);
    assert_true(g_file_set_contents(capture, bytes, (gssize)length, NULL));
    assert_all_open(view_of(capture, TEST_SIM), "Registration complete ok");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_algorithm_opens_or_says_that_the_build_lacks_it),
        cmocka_unit_test(every_kind_of_context_and_container_is_opened),
        cmocka_unit_test(the_reason_replaces_the_advice_to_give_keys),
        cmocka_unit_test(a_wrong_key_is_a_note_and_no_failure),
        cmocka_unit_test(the_node_that_alters_autn_is_blamed),
        cmocka_unit_test(no_key_is_ever_shown),
        cmocka_unit_test(a_body_that_a_probe_has_deciphered_verifies),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
