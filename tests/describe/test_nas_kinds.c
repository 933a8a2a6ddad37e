#include "tests/support/test.h"

#include <string.h>

#include "runner/describe/kind.h"
#include "tests/support/program.h"

/* JSON is written with ' for ", to keep the literals readable. */
static const struct {
    const char *kind;
    const char *input;
    const char *shows;
} examples[] = {
    {"allowed-pdu-session-status", "2280", "{'psis':[1,5,15]}"},
    {"allowed-pdu-session-status", "010000ff", "{'psis':[],'spare_bit':true,'spare_octets':'00ff'}"},
    {"nas-5gs", "7e004119000d0100f110f0ff000021436587592e08e060000000000000",
     "'plmn':'00101','routing_indicator':'0','protection_scheme':'null','public_key_id':0,'imsi':'001011234567895'"},
    {"nas-5gs", "7e02c42fa05e017e0042010177000bf200f110010083018ee1b0540d0200f1100000010000020000035e0105",
     "'amf_region_id':1,'amf_set_id':2,'amf_pointer':3,'tmsi':'018ee1b0'"},
    {"nas-5gs", "7e004201015e0105", "{'name':'T3512 value','value':5,'meaning':'3000 s'}"},
    {"nas-5gs", "7e0054 54072100f110000001",
     "'hex':'2100f110000001','meaning':[{'plmn':'00101','tac':1},{'plmn':'00101','tac':2}]"},
    {"nas-5gs", "7e00441b", "{'name':'5GMM cause','value':27,'meaning':'N1 mode not allowed'}"},
    {"nas-5gs", "7e0101020304007e004c230007f40040000000017100117e004c230007f400400000000125020200",
     "{'name':'Allowed PDU session status','value':{'psis':[1]}}"},
    {"nas-5gs", "7e0101020304007e004c230007f4004000000001710004a1b2c3d4",
     "{'name':'NAS message container','hex':'a1b2c3d4'}"},
    {"nas-5gs", "7e32010203040599aa01", "'spare':3,'mac':'01020304','sequence_number':5,'ciphertext':'99aa01'"},
    {"nas-5gs", "7e004e 3f01aa e5 50022000 50020000",
     "{'name':'Unknown IE','iei':'3f','hex':'aa'},{'name':'Unknown IE','iei':'e0','value':5}"},
    {"nas-5gs", "7e00670100072e0501c1ffff9112058125 04 03696d73", "{'name':'DNN','value':'ims'}"},
    {"nas-5gs", "7e00670f0011 02 0008111201052e0501d1 0004 02aabbcc",
     "'type':'PDU session release request','psi':5,'pti':1"},
    {"nas-5gs", "2e0501c211000901000631310101ff0106060001060001290501c0000201 7b0008 80000d04c0000235",
     "{'type':'ipv4','ipv4':'192.0.2.1'}"},
    {"nas-5gs", "7e004102000bf200f110010083018ee1b0 700015 170102030405 074802 0bf600f110010083018ee1b0",
     "'type':'Tracking area update request'"},
    {"nas-5gs", "7e007f0102", "{'protocol':'5GMM','type':127,'hex':'0102'}"},
    {"nas-eps", "07417108091010103254769802e0e000040201d011", "'type':'PDN connectivity request','ebi':0,'pti':1"},
    {"nas-eps", "2701020304015201c101090403696d730501c0000201", "{'name':'Access point name','value':'ims'}"},
    {"nas-eps", "2701020304015201c2 3f01aa", "'ciphertext':'5201c23f01aa'"},
    {"nas-eps", "0745190bf600f110000102c0000001", "'mme_group_id':1,'mme_code':2,'tmsi':'c0000001'"},
    {"nas-5gs", "7e0054 1507 0101 0402abcdef", "'value':[{'sst':1},{'sst':2,'sd':'abcdef'}]"},
    {"nas-5gs", "2e0500cb 2a06060064060032", "{'downlink':'100 Mbps','uplink':'50 Mbps'}"},
    {"nas-5gs", "2e0500cb 7a000901000631310101ff01", "'precedence':255"},
    {"nas-5gs", "2e0500cb 7b0008 80000d04c0000235", "'192.0.2.53'"},
    {"nas-eps", "6200c505 050140404040 06213101023011 5c0a07000100010700010001", "'qci':1,'mbr_uplink':'64 kbps'"},
    {"nas-eps", "6200c9 3606213101023011 5e024040 5f06070001070001", "{'name':'TFT','value':{'operation':'create'"},
    {"nas-eps", "0745025307", "'direction':'downlink'"},
    {"nas-eps", "074f57026000", "{'ebis':[5,6]}"},
    {"nas-eps", "d7651234", "'meaning':'KSI 3, sequence number 5'"},
};

static void assert_encodes_to(const struct sp_kind *kind, json_t *value, struct sp_octets octets)
{
    g_autofree char *message = NULL;
    g_autoptr(GBytes) encoded = sp_kind_encode(kind, value, &message);
    assert_string_equal(message ? message : "", "");
    assert_true(
        sp_octets_equal((struct sp_octets){g_bytes_get_data(encoded, NULL), g_bytes_get_size(encoded)}, octets));
}

static void examples_are_readable_and_encode_back(void **state)
{
    for (size_t i = 0; i < G_N_ELEMENTS(examples); i++) {
        const struct sp_kind *kind = sp_kind_named(examples[i].kind);
        json_t *value = sp_kind_decode(kind, hex(examples[i].input), &(struct sp_error){0});
        if (!value)
            fail_msg("%s is refused", examples[i].input);
        g_autofree char *text = json_dumps(value, JSON_COMPACT);
        assert_contains(g_strdelimit(text, "\"", '\''), examples[i].shows);
        assert_encodes_to(kind, value, hex(examples[i].input));
        json_decref(value);
    }
}

static void whatever_decodes_encodes_back(void **state)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(24007);
    size_t accepted = 0;
    for (size_t round = 0; round < 6000; round++) {
        const size_t i = round % G_N_ELEMENTS(examples);
        const struct sp_kind *kind = sp_kind_named(examples[i].kind);
        struct sp_octets input = hex(examples[i].input);
        g_autofree uint8_t *changed = g_memdup2(input.data, input.length);
        input.data = changed;
        changed[g_rand_int_range(random, 0, (int)input.length)] ^= g_rand_int_range(random, 1, round % 2 ? 256 : 16);

        struct sp_error error = {0};
        json_t *value = sp_kind_decode(kind, input, &error);
        assert_true(error.offset <= input.length);
        if (!value)
            continue;
        accepted++;
        assert_encodes_to(kind, value, input);
        json_decref(value);
    }
    assert_true(accepted > 2000);
}

static void faults_count_from_the_start_of_the_pdu(void **state)
{
    static const struct {
        const char *input;
        const char *field;
        size_t offset;
    } cases[] = {
        {"7e0201020304007e004e5000", "PDU session status", 11},
        {"7e00670100072e0501c1ffff91 250404696d73", "Label", 15},
        {"7e00670100052e0501c1ff", "Integrity protection maximum data rate", 10},
        {"7e0054 1504 0101 0402", "S-NSSAI", 7},
        {"7e020102030400", "Extended protocol discriminator", 7},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        struct sp_error error = {0};
        assert_null(sp_kind_decode(sp_kind_named("nas-5gs"), hex(cases[i].input), &error));
        assert_string_equal(error.field, cases[i].field);
        assert_int_equal(error.offset, cases[i].offset);
    }
}

static void deep_nesting_ends_in_hexadecimal(void **state)
{
    enum {
        LEVELS = 3000,
        HEADER = 6
    };
    static uint8_t octets[LEVELS * HEADER + 3];
    for (size_t at = 0; at + HEADER < sizeof octets; at += HEADER) {
        const size_t rest = sizeof octets - at - HEADER;
        memcpy(octets + at, (const uint8_t[]){0x7e, 0x00, 0x5e, 0x71, rest >> 8, rest & 0xff}, HEADER);
    }
    const struct sp_octets input = {octets, sizeof octets};
    json_t *value = sp_kind_decode(sp_kind_named("nas-5gs"), input, &(struct sp_error){0});
    assert_non_null(value);
    assert_encodes_to(sp_kind_named("nas-5gs"), value, input);
    json_decref(value);
}

static void mistakes_in_json_are_named(void **state)
{
    static const char *const cases[][2] = {
        {"'EMM','type':'Service accept','ies':[]", "$.message.protocol must be \"5GMM\" or \"5GSM\""},
        {"'5GMM','type':'Attach accept','ies':[]", "$.message.type must be the name"},
        {"'5GMM','type':'Service reject','ies':[]", "$.message.ies must have at least 1"},
        {"'5GMM','type':'Service reject','ies':[{'name':'T3346 value','value':1}]", "must be the IE \"5GMM cause\""},
        {"'5GMM','type':'Service reject','ies':[{'name':'5GMM cause','hex':'0102'}]", "must have exactly 1 octet"},
        {"'5GMM','type':'Service accept','ies':[{'name':'DNN','value':'ims'}]", "is not an IE of Service accept"},
        {"'5GMM','type':'Service accept','ies':[{'name':'PDU session status','value':{'psis':[16]}}]",
         "$.message.ies[0].value.psis[0] must be an integer from 1 to 15"},
        {"'5GMM','type':'Service accept','ies':[{'name':'T3448 value','value':1,'hex':'02'}]",
         "hex does not belong here"},
        {"'5GMM','type':'Identity response','ies':[{'name':'Mobile identity','value':{'type':'guti','plmn':'1'}}]",
         "plmn must be the 5 or 6 digits"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *text = g_strdup_printf("{'security_header':'plain','message':{'protocol':%s}}", cases[i][0]);
        json_t *value = json_loads(g_strdelimit(text, "'", '"'), 0, NULL);
        g_autofree char *message = NULL;
        assert_null(sp_kind_encode(sp_kind_named("nas-5gs"), value, &message));
        assert_contains(message, cases[i][1]);
        json_decref(value);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(examples_are_readable_and_encode_back),
        cmocka_unit_test(whatever_decodes_encodes_back),
        cmocka_unit_test(faults_count_from_the_start_of_the_pdu),
        cmocka_unit_test(deep_nesting_ends_in_hexadecimal),
        cmocka_unit_test(mistakes_in_json_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
