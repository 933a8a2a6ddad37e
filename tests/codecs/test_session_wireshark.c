/* Seeded random values are encoded inside a NAS message, and Wireshark must read in it the fields that were put in. */
#include <arpa/inet.h>
#include <glib.h>
#include <string.h>

#include "codecs/eps_qos.h"
#include "codecs/mapped_bearers.h"
#include "codecs/pco_contents.h"
#include "codecs/qos_flows.h"
#include "codecs/qos_rules.h"
#include "codecs/tft.h"
#include "tests/support/coding.h"
#include "tests/support/wireshark.h"

#define MODIFICATION_COMMAND "2e0500cb"
#define MODIFICATION_REQUEST "2e0501c9"
#define SM "nas_5gs.sm."
#define GSM "gsm_a.gm.sm."
#define ESM "nas_eps.esm."

enum {
    ROUNDS = 300
};

/* One message being made, and what Wireshark should find in it. */
struct sample {
    GRand *random;
    GHashTable *expected; /* from a field's name to its values */
    struct sp_writer *message;
    struct sp_writer *parts; /* holds what the structures point to */
    struct sp_length_mark length;
};

static int set_up(void **state)
{
    struct sample *sample = g_new(struct sample, 1);
    *sample = (struct sample){g_rand_new_with_seed(24501), g_hash_table_new_full(g_str_hash, g_str_equal, NULL, g_free),
                              new_writer(), new_writer()};
    *state = sample;
    return 0;
}

static int tear_down(void **state)
{
    struct sample *sample = *state;
    g_rand_free(sample->random);
    g_hash_table_unref(sample->expected);
    g_free(sample);
    return 0;
}

static uint32_t between(struct sample *sample, uint32_t least, uint32_t most)
{
    return least + (uint32_t)(g_rand_int(sample->random) % ((uint64_t)most - least + 1));
}

static void expect_text(struct sample *sample, const char *field, const char *text)
{
    const char *before = g_hash_table_lookup(sample->expected, field);
    g_hash_table_insert(sample->expected, (char *)field, before ? g_strjoin(",", before, text, NULL) : g_strdup(text));
}

static uint32_t expect(struct sample *sample, const char *field, uint32_t value)
{
    g_autofree char *text = g_strdup_printf("%u", value);
    expect_text(sample, field, text);
    return value;
}

static uint32_t draw(struct sample *sample, const char *field, uint32_t least, uint32_t most)
{
    return expect(sample, field, between(sample, least, most));
}

static void draw_address(struct sample *sample, const char *field, uint8_t *to, size_t length)
{
    char text[INET6_ADDRSTRLEN];
    for (size_t i = 0; i < length; i++)
        to[i] = between(sample, 1, UINT8_MAX);
    if (length == 6)
        g_snprintf(text, sizeof text, "%02x:%02x:%02x:%02x:%02x:%02x", to[0], to[1], to[2], to[3], to[4], to[5]);
    else
        inet_ntop(length == 4 ? AF_INET : AF_INET6, to, text, sizeof text);
    expect_text(sample, field, text);
}

static struct sp_octets part_since(const struct sample *sample, size_t start)
{
    return (struct sp_octets){sample->parts->data + start, sample->parts->length - start};
}

static void begin(struct sample *sample, const char *header_and_iei, size_t length_octets)
{
    g_hash_table_remove_all(sample->expected);
    sample->message->length = sample->parts->length = 0;
    sp_write_octets(sample->message, hex(header_and_iei), "");
    sample->length = sp_write_length_begin(sample->message, length_octets, "");
}

/* Returns the IE's value. */
static struct sp_octets compare(struct sample *sample, const char *dissector)
{
    sp_write_length_end(sample->message, sample->length);
    assert_true(sp_write_ok(sample->message) && sp_write_ok(sample->parts));
    wireshark_dissect(dissector, sp_written(sample->message));

    GHashTableIter iterator;
    char *field, *values;
    g_hash_table_iter_init(&iterator, sample->expected);
    while (g_hash_table_iter_next(&iterator, (void **)&field, (void **)&values))
        if (strcmp(wireshark_field(field), values) != 0)
            fail_msg("%s is %s, not %s. %s", field, wireshark_field(field), values, wireshark_complaints());
    assert_string_equal(wireshark_complaints(), "");

    const size_t start = sample->length.offset + sample->length.width;
    return (struct sp_octets){sample->message->data + start, sample->message->length - start};
}

/* Wireshark's fields for the parts of each component, by system. It knows no MAC address range, SSRC or payload type.
 */
static const struct {
    enum sp_component_type type;
    const char *fields[2][2];
} components[] = {
#define BOTH(in_5gs, in_eps)                                      \
    {                                                             \
        [SP_5GS] = {"nas_5gs." in_5gs}, [SP_EPS] = { GSM in_eps } \
    }
#define PAIRS(in_5gs, and_5gs, in_eps, and_eps)                                                    \
    {                                                                                              \
        [SP_5GS] = {"nas_5gs." in_5gs, "nas_5gs." and_5gs}, [SP_EPS] = { GSM in_eps, GSM and_eps } \
    }
    {SP_COMPONENT_IPV4_REMOTE, PAIRS("sm.pdu_addr_inf_ipv4", "ipv4_address_mask", "ip4_address", "ip4_mask")},
    {SP_COMPONENT_IPV4_LOCAL, PAIRS("sm.pdu_addr_inf_ipv4", "ipv4_address_mask", "ip4_address", "ip4_mask")},
    {SP_COMPONENT_IPV6_REMOTE_MASKED, {[SP_EPS] = {GSM "ip6_address", GSM "ip6_mask"}}},
    {SP_COMPONENT_IPV6_REMOTE, PAIRS("ipv6_address", "ipv6_prefix_len", "ip6_address", "ip6_prefix_length")},
    {SP_COMPONENT_IPV6_LOCAL, PAIRS("ipv6_address", "ipv6_prefix_len", "ip6_address", "ip6_prefix_length")},
    {SP_COMPONENT_PROTOCOL, BOTH("protocol_identifier_or_next_hd", "tft.protocol_header")},
    {SP_COMPONENT_LOCAL_PORT, BOTH("single_port_number", "tft.port")},
    {SP_COMPONENT_REMOTE_PORT, BOTH("single_port_number", "tft.port")},
    {SP_COMPONENT_LOCAL_PORT_RANGE,
     PAIRS("port_range_low_limit", "port_range_high_limit", "tft.port_low", "tft.port_high")},
    {SP_COMPONENT_REMOTE_PORT_RANGE,
     PAIRS("port_range_low_limit", "port_range_high_limit", "tft.port_low", "tft.port_high")},
    {SP_COMPONENT_SPI, BOTH("security_parameter_index", "tft.security")},
    {SP_COMPONENT_TRAFFIC_CLASS, PAIRS("tos_tc_value", "tos_tc_mask", "tft.traffic_class", "tft.traffic_mask")},
    {SP_COMPONENT_FLOW_LABEL, BOTH("flow_label", "tft.flow_label_type")},
    {SP_COMPONENT_DESTINATION_MAC, BOTH("mac_addr", "tft.mac_addr")},
    {SP_COMPONENT_SOURCE_MAC, BOTH("mac_addr", "tft.mac_addr")},
    {SP_COMPONENT_C_TAG_VID, BOTH("vlan_tag_vid", "tft.vlan_tag_vid")},
    {SP_COMPONENT_S_TAG_VID, BOTH("vlan_tag_vid", "tft.vlan_tag_vid")},
    {SP_COMPONENT_C_TAG_PCP_DEI, PAIRS("vlan_tag_pcp", "vlan_tag_dei", "tft.vlan_tag_pcp", "tft.vlan_tag_dei")},
    {SP_COMPONENT_S_TAG_PCP_DEI, PAIRS("vlan_tag_pcp", "vlan_tag_dei", "tft.vlan_tag_pcp", "tft.vlan_tag_dei")},
    {SP_COMPONENT_ETHERTYPE, BOTH("ethertype", "tft.ethertype")},
};

static void add_component(struct sample *sample, enum sp_system system)
{
    size_t row;
    do
        row = between(sample, 0, G_N_ELEMENTS(components) - 1);
    while (!components[row].fields[system][0]);
    const char *const *fields = components[row].fields[system];
    const struct sp_component_definition *definition = sp_component_definition(components[row].type);
    const size_t length = definition->shape == SP_SHAPE_IPV4 ? 4 : 16;

    struct sp_filter_component component = {definition->type};
    expect(sample, system == SP_5GS ? SM "pf_type" : GSM "tft.packet_filter_component_type_id", component.type);
    switch (definition->shape) {
    case SP_SHAPE_IPV4:
    case SP_SHAPE_IPV6_MASK:
        draw_address(sample, fields[0], component.ip.address, length);
        draw_address(sample, fields[1], component.ip.mask, length);
        break;
    case SP_SHAPE_IPV6_PREFIX:
        draw_address(sample, fields[0], component.ip.address, length);
        component.ip.prefix_length = draw(sample, fields[1], 0, 128);
        break;
    case SP_SHAPE_PORT_RANGE:
        component.ports.low = draw(sample, fields[0], 0, UINT16_MAX);
        component.ports.high = draw(sample, fields[1], 0, UINT16_MAX);
        break;
    case SP_SHAPE_TRAFFIC_CLASS:
        component.traffic_class.value = draw(sample, fields[0], 0, UINT8_MAX);
        component.traffic_class.mask = draw(sample, fields[1], 0, UINT8_MAX);
        break;
    case SP_SHAPE_MAC:
        draw_address(sample, fields[0], component.mac.low, 6);
        break;
    case SP_SHAPE_PCP_DEI:
        component.priority.pcp = draw(sample, fields[0], 0, 7);
        component.priority.dei = draw(sample, fields[1], 0, 1);
        break;
    default:
        component.number = draw(sample, fields[0], 0, UINT32_MAX >> (32 - definition->bits));
    }
    sp_filter_component_encode(&component, sample->parts);
}

static struct sp_packet_filter draw_filter(struct sample *sample, enum sp_filter_layout layout, enum sp_system system)
{
    struct sp_packet_filter filter = {draw(sample, system == SP_5GS ? SM "pkt_flt_id" : GSM "tft.pkt_flt_id", 0, 15)};
    if (layout == SP_FILTER_IDENTIFIER_ONLY)
        return filter;
    filter.direction = draw(sample, system == SP_5GS ? SM "pkt_flt_dir" : GSM "tft.pkt_flt_dir", 1, 3);
    if (system == SP_EPS)
        filter.precedence = draw(sample, GSM "tft.packet_evaluation_precedence", 0, UINT8_MAX);

    const size_t start = sample->parts->length;
    for (uint32_t left = between(sample, 1, 2); left > 0; left--)
        add_component(sample, system);
    filter.contents = part_since(sample, start);
    return filter;
}

static void add_rule(struct sample *sample)
{
    struct sp_qos_rule rule = {.id = draw(sample, SM "qos_rule_id", 0, UINT8_MAX)};
    rule.operation = draw(sample, SM "rop", SP_RULE_CREATE, SP_RULE_KEEP_FILTERS);
    rule.is_default = draw(sample, SM "dqr", 0, 1);
    const bool has_filters = rule.operation != SP_RULE_DELETE && rule.operation != SP_RULE_KEEP_FILTERS;
    rule.filter_count = draw(sample, SM "nof_pkt_filters", has_filters, has_filters ? SP_MAX_PACKET_FILTERS : 0);
    for (size_t i = 0; i < rule.filter_count; i++)
        rule.filters[i] = draw_filter(sample, sp_rule_filter_layout(rule.operation), SP_5GS);

    rule.has_precedence = rule.has_qfi = rule.operation != SP_RULE_DELETE;
    if (rule.has_qfi) {
        rule.precedence = draw(sample, SM "qos_rule_precedence", 0, UINT8_MAX);
        rule.qfi = draw(sample, SM "qfi", 0, 63);
    }
    sp_qos_rule_encode(&rule, sample->message);
}

static void qos_rules_agree(void **state)
{
    struct sample *sample = *state;
    for (int round = 0; round < ROUNDS; round++) {
        begin(sample, MODIFICATION_COMMAND "7a", 2);
        for (uint32_t left = between(sample, 1, 4); left > 0; left--)
            add_rule(sample);
        const struct sp_octets value = compare(sample, "nas-5gs");
        assert_true(sp_qos_rules_validate(value, sample->parts->error));

        struct sp_reader reader = sp_reader_of(value, sample->parts->error);
        const size_t start = sample->parts->length;
        for (struct sp_qos_rule rule; sp_qos_rule_next(&reader, &rule);)
            sp_qos_rule_encode(&rule, sample->parts);
        assert_true(sp_octets_equal(part_since(sample, start), value));
    }
}

static struct sp_bit_rate draw_rate(struct sample *sample, const char *unit_field, const char *value_field)
{
    const uint8_t unit = draw(sample, unit_field, 1, 21);
    return (struct sp_bit_rate){unit, draw(sample, value_field, 0, UINT16_MAX)};
}

static struct sp_flow_parameter draw_flow_parameter(struct sample *sample)
{
    static const struct {
        const char *value;
        const char *unit;
        uint16_t most;
    } fields[] = {
        [SP_FLOW_5QI] = {SM "5qi", NULL, UINT8_MAX},
        [SP_FLOW_GFBR_UPLINK] = {SM "gfbr_ul", SM "unit_for_gfbr_ul"},
        [SP_FLOW_GFBR_DOWNLINK] = {SM "gfbr_dl", SM "unit_for_gfbr_dl"},
        [SP_FLOW_MFBR_UPLINK] = {SM "mfbr_ul", SM "unit_for_mfbr_ul"},
        [SP_FLOW_MFBR_DOWNLINK] = {SM "mfbr_dl", SM "unit_for_mfbr_dl"},
        [SP_FLOW_AVERAGING_WINDOW] = {SM "averaging_window", NULL, UINT16_MAX},
        [SP_FLOW_EBI] = {SM "eps_bearer_id", NULL, 15},
    };
    struct sp_flow_parameter parameter = {draw(sample, SM "param_id", SP_FLOW_5QI, SP_FLOW_EBI)};
    if (fields[parameter.id].unit)
        parameter.rate = draw_rate(sample, fields[parameter.id].unit, fields[parameter.id].value);
    else
        parameter.number = draw(sample, fields[parameter.id].value, 0, fields[parameter.id].most);
    return parameter;
}

static void qos_flows_agree(void **state)
{
    struct sample *sample = *state;
    for (int round = 0; round < ROUNDS; round++) {
        begin(sample, MODIFICATION_COMMAND "79", 2);
        for (uint32_t left = between(sample, 1, 4); left > 0; left--) {
            struct sp_qos_flow flow = {draw(sample, SM "qfi", 0, 63)};
            flow.operation = draw(sample, SM "hf_nas_5gs_sm_qos_des_flow_opt_code", SP_FLOW_CREATE, SP_FLOW_MODIFY);
            const bool deletes = flow.operation == SP_FLOW_DELETE;
            flow.e_bit = draw(sample, SM "e", flow.operation == SP_FLOW_CREATE, !deletes);
            flow.parameter_count = draw(sample, SM "nof_params", !deletes, deletes ? 0 : SP_MAX_FLOW_PARAMETERS);
            for (size_t i = 0; i < flow.parameter_count; i++)
                flow.parameters[i] = draw_flow_parameter(sample);
            sp_qos_flow_encode(&flow, sample->message);
        }
        assert_true(sp_qos_flows_validate(compare(sample, "nas-5gs"), sample->parts->error));
    }
}

static struct sp_octets draw_tft(struct sample *sample)
{
    struct sp_tft tft = {draw(sample, GSM "tft.op_code", SP_TFT_CREATE, SP_TFT_DELETE_FILTERS)};
    const bool deletes = tft.operation == SP_TFT_DELETE;
    tft.filter_count = draw(sample, GSM "tft.pkt_flt", !deletes, deletes ? 0 : 3);
    for (size_t i = 0; i < tft.filter_count; i++)
        tft.filters[i] = draw_filter(sample, sp_tft_filter_layout(tft.operation), SP_EPS);
    const size_t start = sample->parts->length;
    sp_tft_encode(&tft, sample->parts);
    return part_since(sample, start);
}

static struct sp_parameter draw_eps_parameter(struct sample *sample)
{
    const uint8_t id = draw(sample, SM "mapd_eps_b_cont_param_id", SP_MAPPED_EPS_QOS, SP_MAPPED_EXTENDED_APN_AMBR);
    const size_t start = sample->parts->length;
    if (id == SP_MAPPED_TFT)
        return (struct sp_parameter){id, draw_tft(sample)};

    if (id == SP_MAPPED_EPS_QOS) {
        static const char *const fields[] = {ESM "mbr_ul", ESM "mbr_dl", ESM "gbr_ul", ESM "gbr_dl"};
        struct sp_eps_qos qos = {draw(sample, ESM "qci", 1, 9)};
        for (size_t i = 0; i < SP_EPS_QOS_RATES; i++)
            qos.rates[i].octets[0] = draw(sample, fields[i], 1, UINT8_MAX);
        sp_eps_qos_encode(&qos, sample->parts);
    } else if (id == SP_MAPPED_EXTENDED_EPS_QOS) {
        struct sp_extended_eps_qos qos = {0};
        qos.rates[SP_MBR_UPLINK] = qos.rates[SP_MBR_DOWNLINK] = draw_rate(sample, ESM "ext_mbr_unit", ESM "ext_mbr_ul");
        qos.rates[SP_GBR_UPLINK] = qos.rates[SP_GBR_DOWNLINK] = draw_rate(sample, ESM "ext_gbr_unit", ESM "ext_gbr_ul");
        qos.rates[SP_MBR_DOWNLINK].value = draw(sample, ESM "ext_mbr_dl", 0, UINT16_MAX);
        qos.rates[SP_GBR_DOWNLINK].value = draw(sample, ESM "ext_gbr_dl", 0, UINT16_MAX);
        sp_extended_eps_qos_encode(&qos, sample->parts);
    } else if (id == SP_MAPPED_APN_AMBR) {
        struct sp_apn_ambr ambr = {0};
        ambr.downlink.octets[0] = draw(sample, ESM "apn_ambr_dl", 1, UINT8_MAX);
        ambr.uplink.octets[0] = draw(sample, ESM "apn_ambr_ul", 1, UINT8_MAX);
        sp_apn_ambr_encode(&ambr, sample->parts);
    } else {
        struct sp_ambr ambr = {draw_rate(sample, ESM "ext_apn_ambr_dl_unit", ESM "ext_apn_ambr_dl")};
        ambr.uplink = draw_rate(sample, ESM "ext_apn_ambr_ul_unit", ESM "ext_apn_ambr_ul");
        sp_ambr_encode(&ambr, sample->parts);
    }
    return (struct sp_parameter){id, part_since(sample, start)};
}

static void mapped_bearers_agree(void **state)
{
    struct sample *sample = *state;
    for (int round = 0; round < ROUNDS; round++) {
        begin(sample, MODIFICATION_COMMAND "75", 2);
        for (uint32_t left = between(sample, 1, 3); left > 0; left--) {
            struct sp_mapped_bearer bearer = {draw(sample, SM "mapd_eps_b_cont_id", 1, 15)};
            bearer.operation = draw(sample, SM "mapd_eps_b_cont_opt_code", SP_BEARER_CREATE, SP_BEARER_MODIFY);
            bearer.e_bit = bearer.operation != SP_BEARER_DELETE;
            bearer.parameter_count =
                draw(sample, SM "mapd_eps_b_cont_num_eps_parms", bearer.e_bit, bearer.e_bit ? 15 : 0);
            for (size_t i = 0; i < bearer.parameter_count; i++)
                bearer.parameters[i] = draw_eps_parameter(sample);
            sp_mapped_bearer_encode(&bearer, sample->message);
        }
        assert_true(sp_mapped_bearers_validate(compare(sample, "nas-5gs"), sample->parts->error));
    }
}

/* The rate in a label such as "Total APN-AMBR for downlink: 8.700 Mbps". */
static uint64_t kbps_shown(const char *field)
{
    const char *label = strrchr(wireshark_label(field), ':');
    assert_non_null(label);
    char *unit;
    const double number = g_ascii_strtod(label + 1, &unit);
    return (uint64_t)(number * (unit[1] == 'G' ? 1e6 : unit[1] == 'M' ? 1e3 : 1) + 0.5);
}

static void eps_rates_agree(void **state)
{
    struct sample *sample = *state;
    for (int round = 0; round < ROUNDS; round++) {
        const uint64_t kbps = between(sample, 1, 1U << between(sample, 4, 24));
        const struct sp_eps_qos qos = {1, 1, .rates[SP_GBR_DOWNLINK] = sp_eps_qos_rate_of(kbps)};
        begin(sample, "5200c9 5b", 1);
        sp_eps_qos_encode(&qos, sample->message);
        compare(sample, "nas-eps_plain");
        const struct sp_eps_rate rate = qos.rates[SP_GBR_DOWNLINK];
        assert_int_equal(kbps_shown(rate.octets[1] ? ESM "egbr_dl" : ESM "gbr_dl"), sp_eps_qos_rate_kbps(rate));

        const struct sp_apn_ambr ambr = {SP_EPS_RATE_OCTETS, sp_apn_ambr_rate_of(kbps), sp_apn_ambr_rate_of(1)};
        begin(sample, "5200c9 5e", 1);
        sp_apn_ambr_encode(&ambr, sample->message);
        compare(sample, "nas-eps_plain");
        assert_int_equal(kbps_shown(ESM "apn_ambr_dl_total"), sp_apn_ambr_rate_kbps(ambr.downlink));
    }
}

static struct sp_ppp_packet draw_ipcp(struct sample *sample)
{
    struct sp_ppp_packet packet = {draw(sample, "ppp.code", SP_PPP_CONFIGURE_REQUEST, SP_PPP_CONFIGURE_REJECT)};
    packet.identifier = draw(sample, "ppp.identifier", 0, UINT8_MAX);
    const size_t start = sample->parts->length;
    uint8_t address[4];
    draw_address(sample, "ipcp.opt.pri_dns_address", address, sizeof address);
    sp_ppp_option_encode(&(struct sp_ppp_option){SP_IPCP_PRIMARY_DNS, {address, sizeof address}}, sample->parts);
    draw_address(sample, "ipcp.opt.sec_dns_address", address, sizeof address);
    sp_ppp_option_encode(&(struct sp_ppp_option){SP_IPCP_SECONDARY_DNS, {address, sizeof address}}, sample->parts);
    packet.data = part_since(sample, start);
    return packet;
}

static void draw_contents(struct sample *sample, uint16_t id, const char *field, struct sp_pco_contents *contents)
{
    if (contents->type == SP_CONTENTS_IPV4 || contents->type == SP_CONTENTS_IPV6) {
        draw_address(sample, field, contents->address, contents->type == SP_CONTENTS_IPV4 ? 4 : 16);
    } else if (id == SP_PCO_IPCP) {
        contents->ppp = draw_ipcp(sample);
    } else if (id == SP_PCO_PAP) {
        contents->ppp = (struct sp_ppp_packet){SP_PAP_REQUEST, .name = hex("7565"), .secret = hex("707764")};
        expect_text(sample, field, "pwd");
    } else if (id == SP_PCO_CHAP) {
        contents->ppp = (struct sp_ppp_packet){SP_CHAP_RESPONSE, .name = hex("7565"), .secret = hex("a1a2")};
        expect_text(sample, field, "a1a2");
    } else if (contents->type == SP_CONTENTS_SESSION_AMBR) {
        contents->ambr = (struct sp_ambr){draw_rate(sample, SM "unit_for_session_ambr_dl", field)};
        contents->ambr.uplink = draw_rate(sample, SM "unit_for_session_ambr_ul", SM "session_ambr_ul");
    } else if (contents->type == SP_CONTENTS_RATE_CONTROL) {
        contents->rate_control = (struct sp_rate_control){.has_rate = true, .rate = draw(sample, field, 0, 0xffffff)};
        contents->rate_control.exception_reports = draw(sample, GSM "pco.apn_rate_ctrl_params.aer", 0, 1);
        contents->rate_control.unit = draw(sample, GSM "pco.apn_rate_ctrl_params.ul_time_unit", 0, SP_RATE_PER_WEEK);
    } else if (contents->type == SP_CONTENTS_QOS_RULES) {
        contents->octets = hex("07 0001 40");
        expect(sample, field, 7);
    } else if (contents->type != SP_CONTENTS_EMPTY) {
        contents->number = draw(sample, field, 0, contents->type == SP_CONTENTS_OCTET ? UINT8_MAX : UINT16_MAX);
    }
}

/* Wireshark 4.0 reads the two-octet lengths of 0x0032 and later as one octet, so those are left out. */
static void pco_agrees(void **state)
{
    static const struct {
        uint16_t id;
        const char *field;
    } containers[] = {
        {SP_PCO_P_CSCF_IPV6, GSM "pco.pcscf.ipv6"},
        {SP_PCO_DNS_IPV6, GSM "pco.dns.ipv6"},
        {SP_PCO_BEARER_CONTROL, GSM "pco.sel_bearer_ctrl_mode"},
        {SP_PCO_HOME_AGENT_IPV6, GSM "pco.dsmipv6_home_agent.ipv6"},
        {SP_PCO_HOME_AGENT_IPV4, GSM "pco.dsmipv6_home_agent.ipv4"},
        {SP_PCO_P_CSCF_IPV4, GSM "pco.pcscf.ipv4"},
        {SP_PCO_DNS_IPV4, GSM "pco.dns.ipv4"},
        {SP_PCO_IPV4_LINK_MTU, GSM "pco.ipv4_link_mtu_size"},
        {SP_PCO_NON_IP_LINK_MTU, GSM "pco.non_ip_link_mtu_size"},
        {SP_PCO_APN_RATE_CONTROL, GSM "pco.apn_rate_ctrl_params.max_ul_rate"},
        {SP_PCO_PS_DATA_OFF, GSM "pco.3gpp_data_off_ue_status"},
        {SP_PCO_PDU_SESSION_ID, GSM "pco.pdu_session_id"},
        {SP_PCO_QOS_RULES, SM "qos_rule_id"},
        {SP_PCO_SESSION_AMBR, SM "session_ambr_dl"},
        {SP_PCO_ADDRESS_LIFETIME, GSM "pco.pdu_session_address_lifetime"},
        {SP_PCO_ETHERNET_MTU, GSM "pco.eth_frame_payload_mtu"},
        {SP_PCO_UNSTRUCTURED_MTU, GSM "pco.unstruct_link_mtu"},
        {SP_PCO_5GSM_CAUSE, GSM "pco.5gsm_cause"},
        {SP_PCO_LONG_QOS_RULES, SM "qos_rule_id"},
        {SP_PCO_IPCP, NULL},
        {SP_PCO_PAP, "pap.password"},
        {SP_PCO_CHAP, "chap.value"},
    };
    struct sample *sample = *state;
    for (int round = 0; round < ROUNDS; round++) {
        const enum sp_direction direction = round % 2 ? SP_UPLINK : SP_DOWNLINK;
        begin(sample, direction == SP_UPLINK ? MODIFICATION_REQUEST "7b" : MODIFICATION_COMMAND "7b", 2);
        sp_write_pco_header(sample->message, (struct sp_pco_header){.extension = true});
        for (uint32_t left = between(sample, 2, 24); left > 0; left--) {
            const size_t row = between(sample, 0, G_N_ELEMENTS(containers) - 1);
            const struct sp_pco_definition *definition = sp_pco_definition(containers[row].id, direction);
            if (!definition)
                continue;
            struct sp_pco_contents contents = {definition->type};
            draw_contents(sample, expect(sample, GSM "pco_pid", definition->id), containers[row].field, &contents);
            sp_pco_contents_encode(definition->id, direction, &contents, sample->message);
        }
        assert_true(sp_pco_validate(compare(sample, "nas-5gs"), direction, sample->parts->error));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(qos_rules_agree, set_up, tear_down),
        cmocka_unit_test_setup_teardown(qos_flows_agree, set_up, tear_down),
        cmocka_unit_test_setup_teardown(mapped_bearers_agree, set_up, tear_down),
        cmocka_unit_test_setup_teardown(eps_rates_agree, set_up, tear_down),
        cmocka_unit_test_setup_teardown(pco_agrees, set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
