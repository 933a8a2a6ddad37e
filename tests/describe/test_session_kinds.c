/* The JSON of the session management KINDs. Single quotes in the literals stand for double ones. */
#include <string.h>

#include "codecs/pco.h"
#include "runner/describe/kind.h"
#include "tests/support/coding.h"
#include "tests/support/program.h"

static const struct {
    const char *kind;
    const char *octets;
    const char *json;
} examples[] = {
    {"qos-rules", "01 0006 31 310101 ff 01  02 0001 40  03 0004 a1 04 0a c5",
     "{'rules':[{'id':1,'operation':'create','default':true,'packet_filters':[{'id':1,'direction':'bidirectional',"
     "'components':[{'type':'match-all'}]}],'precedence':255,'qfi':1},{'id':2,'operation':'delete','default':false},"
     "{'id':3,'operation':'delete-filters','default':false,'packet_filters':[{'id':4}],'precedence':10,'qfi':5,"
     "'segregation':true,'spare':1}]}"},
    {"qos-rules",
     "04 0042 61 223f 10c0000201ffffff00 2320010db800000000000000000000000140 4104000800 70b8fc 80100001 8100005e005301"
     "850b 8900005e00530000005e0053ff 3011",
     "{'rules':[{'id':4,'operation':'add-filters','default':false,'packet_filters':[{'id':2,'direction':'uplink',"
     "'components':[{'type':'ipv4-remote','address':'192.0.2.1','mask':'255.255.255.0'},"
     "{'type':'ipv6-local','address':'2001:db8::1','prefix_length':64},{'type':'local-port-range','low':1024,'high':"
     "2048},"
     "{'type':'traffic-class','value':184,'mask':252},{'type':'flow-label','value':1,'spare':1},"
     "{'type':'destination-mac','address':'00:00:5e:00:53:01'},{'type':'c-tag-pcp-dei','pcp':5,'dei':true},"
     "{'type':'source-mac-range','low':'00:00:5e:00:53:00','high':'00:00:5e:00:53:ff'},{'type':'protocol','value':17}]}"
     "]}]}"},
    {"qos-flow-descriptions",
     "05 20 47 010101 0203010040 040303f424 0503000005 060207d0 070160 ee01aa  06 60 01 010109",
     "{'flows':[{'qfi':5,'operation':'create','parameters':[{'type':'5qi','value':1},{'type':'gfbr-uplink','rate':'64 "
     "kbps'},"
     "{'type':'mfbr-uplink','rate':'1 Gbps in units of 16 kbps'},"
     "{'type':'mfbr-downlink','rate':{'unit':0,'value':5,'means':'5 "
     "kbps'}},{'type':'averaging-window','milliseconds':2000},"
     "{'type':'eps-bearer-identity','value':6},{'type':238,'contents':'aa'}]},"
     "{'qfi':6,'operation':'modify','replace_parameters':false,'parameters':[{'type':'5qi','value':9}]}]}"},
    {"mapped-eps-bearers",
     "50 0033 55 0109 01 4000fe01 00004a4b  020a 07000b000c 0100000000  0309 31 210a023011 030105  0406 fe80 0000 0000"
     "0506 070064 070050  60 0001 90",
     "{'bearers':[{'ebi':5,'operation':'create','parameters':[{'type':'eps-qos','qci':1,'mbr_uplink':'64 kbps',"
     "'mbr_downlink':'subscribed','gbr_uplink':'16 Mbps','gbr_downlink':{'octets':'014b00','means':'17 Mbps'}},"
     "{'type':'extended-eps-qos','mbr_uplink':'11 Gbps','mbr_downlink':'12 Gbps','gbr_uplink':'0 "
     "kbps','gbr_downlink':'0 kbps'},"
     "{'type':'tft','operation':'create','packet_filters':[{'id':1,'direction':'uplink','precedence':10,"
     "'components':[{'type':'protocol','value':17}]}],'parameters':[{'type':'packet-filter-identifier','contents':'05'}"
     "]},"
     "{'type':'apn-ambr','downlink':'8640 kbps','uplink':'576 kbps','octets_per_rate':3},"
     "{'type':'extended-apn-ambr','downlink':'100 Gbps','uplink':'80 "
     "Gbps'}]},{'ebi':6,'operation':'delete','e_bit':true}]}"},
    {"pco-ul",
     "80 8021 0a 0101000a810600000000  c023 0a 0102000a 027565 02001b  c223 08 02090008 01a1 7565  000d00 001a0105 "
     "ff000400f110aa 123400",
     "{'configuration_protocol':0,'containers':[{'id':'0x8021','name':'IPCP','code':'Configure-Request','identifier':1,"
     "'options':[{'type':129,'name':'Primary DNS Server Address','address':'0.0.0.0'}]},"
     "{'id':'0xc023','name':'PAP','code':'Authenticate-Request','identifier':2,'peer_id':'ue','password':{'hex':'001b'}"
     "},"
     "{'id':'0xc223','name':'CHAP','code':'Response','identifier':9,'value':'a1','sender':'ue'},"
     "{'id':'0x000d','name':'DNS Server IPv4 Address Request'},{'id':'0x001a','name':'PDU session ID','value':5},"
     "{'id':'0xff00','name':'Operator specific','plmn':'00101','data':'aa'},"
     "{'id':'0x1234','name':'Reserved or unknown','contents':''}]}"},
    {"pco-dl",
     "80 000d04c0000235 00100205dc 001b07010a0b0c00f110 001d06060064060032 001c0402000140 001f03024000 000c01ff",
     "{'configuration_protocol':0,'containers':[{'id':'0x000d','name':'DNS Server IPv4 "
     "Address','address':'192.0.2.53'},"
     "{'id':'0x0010','name':'IPv4 Link "
     "MTU','mtu':1500},{'id':'0x001b','name':'S-NSSAI','plmn':'00101','sst':1,'sd':'0a0b0c'},"
     "{'id':'0x001d','name':'Session-AMBR','downlink':'100 Mbps','uplink':'50 Mbps'},"
     "{'id':'0x001c','name':'QoS rules','rules':[{'id':2,'operation':'delete','default':false}]},"
     "{'id':'0x001f','name':'QoS flow descriptions','flows':[{'qfi':2,'operation':'delete'}]},"
     "{'id':'0x000c','name':'P-CSCF IPv4 Address','contents':'ff',"
     "'note':'P-CSCF IPv4 Address has a length that is not allowed, at offset 0 of the contents'}]}"},
    {"pco-dl", "09 0016040a000064 002a07000001e93c7f00 0038 0d 0403707673 03 0403696d73 0105 0027026162",
     "{'extension':false,'spare':1,'configuration_protocol':1,'containers':["
     "{'id':'0x0016','name':'APN rate control parameters','exception_reports':true,'messages':100,'per':'hour'},"
     "{'id':'0x002a','name':'Initial APN rate control parameters','messages':1,'until_ntp_seconds':3913056000},"
     "{'id':'0x0038','name':'PVS name','fqdn':'pvs','scope':{'dnn':'ims','sst':5}},"
     "{'id':'0x0027','name':'ACS information','text':'ab'}]}"},
};

static struct sp_octets octets_of(GBytes *bytes)
{
    return (struct sp_octets){g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes)};
}

static GBytes *encode(const char *kind, const char *literal, char **message)
{
    g_autofree char *text = g_strdelimit(g_strdup(literal), "'", '"');
    json_t *value = json_loads(text, 0, NULL);
    assert_non_null(value);
    GBytes *bytes = sp_kind_encode(sp_kind_named(kind), value, message);
    json_decref(value);
    return bytes;
}

static void assert_encodes(const char *kind, const char *json, const char *octets)
{
    g_autofree char *message = NULL;
    g_autoptr(GBytes) bytes = encode(kind, json, &message);
    assert_string_equal(message ? message : "", "");
    assert_octets(octets_of(bytes), octets);
}

/* False if the value is malformed. Otherwise its JSON must give it back. */
static bool round_trip(const char *name, struct sp_octets input)
{
    const struct sp_kind *kind = sp_kind_named(name);
    struct sp_error error = {0};
    json_t *value = sp_kind_decode(kind, input, &error);
    if (!value) {
        assert_in_range(error.offset, 0, input.length);
        assert_true(strlen(error.field) > 0);
        return false;
    }
    g_autofree char *message = NULL;
    g_autoptr(GBytes) bytes = sp_kind_encode(kind, value, &message);
    if (!bytes || !sp_octets_equal(octets_of(bytes), input))
        fail_msg("%s: %s", message ? message : "the octets differ", json_dumps(value, JSON_COMPACT));
    json_decref(value);
    return true;
}

static void the_examples_hold_both_ways(void **state)
{
    for (size_t i = 0; i < G_N_ELEMENTS(examples); i++) {
        json_t *value = sp_kind_decode(sp_kind_named(examples[i].kind), hex(examples[i].octets), &(struct sp_error){0});
        assert_non_null(value);
        g_autofree char *text = json_dumps(value, JSON_COMPACT);
        json_decref(value);
        assert_string_equal(g_strdelimit(text, "\"", '\''), examples[i].json);
        assert_encodes(examples[i].kind, examples[i].json, examples[i].octets);
    }
}

static void whatever_decodes_encodes_to_its_own_octets(void **state)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(3);
    for (size_t i = 0; i < G_N_ELEMENTS(examples); i++) {
        const struct sp_octets original = hex(examples[i].octets);
        unsigned decoded = 0;
        for (int round = 0; round < 2000; round++) {
            const int length = round % 10 ? (int)original.length : g_rand_int_range(random, 1, (int)original.length);
            g_autofree uint8_t *mutant = g_memdup2(original.data, length);
            for (int left = g_rand_int_range(random, 1, 4); left > 0; left--)
                mutant[g_rand_int_range(random, 0, length)] ^=
                    round % 2 ? g_rand_int(random) : 1U << g_rand_int(random) % 8;
            decoded += round_trip(examples[i].kind, (struct sp_octets){mutant, length});
        }
        assert_in_range(decoded, 100, 1900);
    }
}

static void every_container_survives_any_contents(void **state)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(4);
    struct sp_writer *writer = new_writer();
    for (enum sp_direction direction = SP_UPLINK; direction <= SP_DOWNLINK; direction++) {
        for (unsigned id = 0; id <= SP_PCO_UE_POLICY + 1; id++) {
            writer->length = 0;
            sp_write_pco_header(writer, (struct sp_pco_header){.extension = true});
            for (size_t length = 0; length <= 33; length++) {
                const struct sp_length_mark mark = sp_pco_container_begin(writer, id, direction);
                for (size_t i = 0; i < length; i++)
                    sp_write_uint(writer, g_rand_int_range(random, 0, g_rand_boolean(random) ? 4 : 256), 1, "");
                sp_write_length_end(writer, mark);
            }
            assert_true(round_trip(direction == SP_UPLINK ? "pco-ul" : "pco-dl", sp_written(writer)));
        }
    }
}

static void defaults_may_be_left_out(void **state)
{
    assert_encodes("pco-ul", "{'containers':[{'id':13},{'id':'0041'}]}", "80 000d00 00410000");
    assert_encodes("qos-rules", "{'rules':[{'id':2,'operation':'delete'}]}", "02 0001 40");
    assert_encodes(
        "mapped-eps-bearers",
        "{'bearers':[{'ebi':5,'operation':'create','parameters':[{'type':'extended-eps-qos','mbr_uplink':'11gbps',"
        "'mbr_downlink':'10500 Mbps','gbr_uplink':'12 Gbps','gbr_downlink':'0 kbps'}]}]}",
        "50 000d 51 020a 02 2af8 2904 07 000c 0000");
}

static void a_bad_edit_is_pointed_at(void **state)
{
#define FLOW_WITH_RATE(rate) \
    "{'flows':[{'qfi':1,'operation':'create','parameters':[{'type':'gfbr-uplink','rate':" rate "}]}]}"
    const char *const cases[][3] = {
        {"qos-rules", "{'rules':[{'id':1,'operation':'create','precedence':1,'qfi':64}]}",
         "$.rules[0].qfi must be an integer from 0 to 63"},
        {"qos-rules", "{'rules':[{'id':1,'operation':'create','qfi':1}]}", "$.rules[0].precedence is missing"},
        {"qos-rules", "{'rules':[]}", "$.rules must have at least 1"},
        {"qos-flow-descriptions", FLOW_WITH_RATE("'65537 kbps'"), "the nearest rate below it is 65536 kbps"},
        {"qos-flow-descriptions", FLOW_WITH_RATE("'1.5 Mbps'"), "rate must be a whole number of kbps"},
        {"qos-flow-descriptions", FLOW_WITH_RATE("'99999999 Pbps'"), "rate must be a whole number of kbps"},
        {"qos-flow-descriptions", FLOW_WITH_RATE("''"), "rate must be a whole number of kbps"},
        {"qos-flow-descriptions", FLOW_WITH_RATE("'6 kbps in units of 3 kbps'"), "has a unit that this IE lacks"},
        {"pco-dl", "{'containers':[{'id':13,'address':'::1'}]}", "$.containers[0].address must be an IPv4 address"},
        {"pco-ul", "{'containers':[{'id':13,'address':'192.0.2.1'}]}", "$.containers[0].address does not belong here"},
        {"pco-ul", "{'containers':[{'id':'ff00','plmn':'001'}]}",
         "$.containers[0].plmn must be the five or six digits"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *message = NULL;
        assert_null(encode(cases[i][0], cases[i][1], &message));
        assert_contains(message, cases[i][2]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_examples_hold_both_ways),
        cmocka_unit_test(whatever_decodes_encodes_to_its_own_octets),
        cmocka_unit_test(every_container_survives_any_contents),
        cmocka_unit_test(defaults_may_be_left_out),
        cmocka_unit_test(a_bad_edit_is_pointed_at),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
