#include "runner/describe/nas_values.h"

#include "codecs/nas_values.h"
#include "runner/describe/session_fields.h"

static const struct sp_json_name address_types[] = {
    {SP_UE_ADDRESS_IPV4, "ipv4"},     {SP_UE_ADDRESS_IPV6, "ipv6"},         {SP_UE_ADDRESS_IPV4V6, "ipv4v6"},
    {SP_UE_ADDRESS_NON_IP, "non-ip"}, {SP_UE_ADDRESS_ETHERNET, "ethernet"}, {0, NULL},
};

static json_t *address_json(const struct sp_ue_address *address)
{
    json_t *value = json_object();
    sp_json_put_enum(value, "type", address->type, address_types);
    if (sp_ue_address_has_ipv6(address->type))
        sp_json_put_address(value, "interface_id",
                            (struct sp_octets){address->interface_id, sizeof address->interface_id});
    if (sp_ue_address_has_ipv4(address->type))
        sp_json_put_address(value, "ipv4", (struct sp_octets){address->ipv4, sizeof address->ipv4});
    if (address->has_smf_link_local)
        sp_json_put_address(value, "smf_link_local",
                            (struct sp_octets){address->smf_link_local, sizeof address->smf_link_local});
    return value;
}

static struct sp_ue_address get_address(struct sp_json value)
{
    struct sp_ue_address address = {.type = sp_json_enum(sp_json_get(value, "type"), address_types, 7)};
    if (sp_ue_address_has_ipv6(address.type))
        sp_json_copy_address(sp_json_get(value, "interface_id"), address.interface_id, sizeof address.interface_id);
    if (sp_ue_address_has_ipv4(address.type))
        sp_json_copy_address(sp_json_get(value, "ipv4"), address.ipv4, sizeof address.ipv4);
    return address;
}

static json_t *decode_pdu_address(struct sp_octets input, struct sp_error *error)
{
    struct sp_ue_address address;
    return sp_pdu_address_decode(input, &address, error) ? address_json(&address) : NULL;
}

static void encode_pdu_address(struct sp_json value, struct sp_writer *writer)
{
    struct sp_ue_address address = get_address(value);
    address.has_smf_link_local = sp_json_has(value, "smf_link_local");
    if (address.has_smf_link_local)
        sp_json_copy_address(sp_json_get(value, "smf_link_local"), address.smf_link_local,
                             sizeof address.smf_link_local);
    sp_pdu_address_encode(&address, writer);
}

static json_t *decode_pdn_address(struct sp_octets input, struct sp_error *error)
{
    struct sp_ue_address address;
    return sp_pdn_address_decode(input, &address, error) ? address_json(&address) : NULL;
}

static void encode_pdn_address(struct sp_json value, struct sp_writer *writer)
{
    const struct sp_ue_address address = get_address(value);
    sp_pdn_address_encode(&address, writer);
}

static const struct sp_kind pdu_address = {.decode = decode_pdu_address, .encode = encode_pdu_address};
static const struct sp_kind pdn_address = {.decode = decode_pdn_address, .encode = encode_pdn_address};

const struct sp_kind *sp_ie_view(enum sp_ie_id id, enum sp_system system, enum sp_direction direction)
{
    const bool in_5gs = system == SP_5GS;
    switch (id) {
    case SP_IE_5GS_MOBILE_IDENTITY:
    case SP_IE_5G_GUTI:
    case SP_IE_5G_S_TMSI:
    case SP_IE_NON_IMEISV_PEI:
        return &sp_view_5gs_identity;
    case SP_IE_EPS_MOBILE_IDENTITY:
    case SP_IE_GUTI:
    case SP_IE_OLD_GUTI:
    case SP_IE_ADDITIONAL_GUTI:
        return in_5gs ? &sp_view_5gs_identity : &sp_view_eps_identity;
    case SP_IE_MOBILE_IDENTITY:
    case SP_IE_MS_IDENTITY:
    case SP_IE_M_TMSI:
    case SP_IE_IMEISV:
        return in_5gs ? &sp_view_5gs_identity : &sp_view_mobile_identity;
    case SP_IE_LAST_VISITED_REGISTERED_TAI:
        return in_5gs ? &sp_view_5gs_tai : &sp_view_eps_tai;
    case SP_IE_TAI_LIST:
    case SP_IE_FORBIDDEN_TAIS_FOR_ROAMING:
    case SP_IE_FORBIDDEN_TAIS_FOR_REGIONAL_SERVICE:
        return in_5gs ? &sp_view_5gs_tai_list : &sp_view_eps_tai_list;
    case SP_IE_EQUIVALENT_PLMNS:
        return &sp_view_plmn_list;
    case SP_IE_DNN:
    case SP_IE_ACCESS_POINT_NAME:
        return &sp_view_dnn;
    case SP_IE_ALLOWED_PDU_SESSION_STATUS:
    case SP_IE_PDU_SESSION_STATUS:
    case SP_IE_PDU_SESSION_REACTIVATION_RESULT:
    case SP_IE_UPLINK_DATA_STATUS:
        return &sp_kind_allowed_pdu_session_status;
    case SP_IE_EPS_BEARER_CONTEXT_STATUS:
        return &sp_view_ebi_bitmap;
    case SP_IE_PDU_ADDRESS:
    case SP_IE_SUGGESTED_INTERFACE_IDENTIFIER:
        return &pdu_address;
    case SP_IE_PDN_ADDRESS:
        return &pdn_address;
    case SP_IE_S_NSSAI:
    case SP_IE_ALTERNATIVE_S_NSSAI:
        return &sp_view_s_nssai;
    case SP_IE_REQUESTED_NSSAI:
    case SP_IE_ALLOWED_NSSAI:
    case SP_IE_CONFIGURED_NSSAI:
    case SP_IE_PENDING_NSSAI:
        return &sp_view_nssai;
    case SP_IE_SESSION_AMBR:
        return &sp_view_session_ambr;
    case SP_IE_APN_AMBR:
        return &sp_view_apn_ambr;
    case SP_IE_EXTENDED_APN_AMBR:
        return &sp_view_extended_apn_ambr;
    case SP_IE_EPS_QOS:
    case SP_IE_NEW_EPS_QOS:
    case SP_IE_REQUIRED_TRAFFIC_FLOW_QOS:
        return &sp_view_eps_qos;
    case SP_IE_EXTENDED_EPS_QOS:
        return &sp_view_extended_eps_qos;
    case SP_IE_TFT:
    case SP_IE_TRAFFIC_FLOW_AGGREGATE:
        return &sp_view_tft;
    case SP_IE_PROTOCOL_CONFIGURATION_OPTIONS:
    case SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS:
        return sp_kind_named(direction == SP_UPLINK ? "pco-ul" : "pco-dl");
    case SP_IE_AUTHORIZED_QOS_RULES:
    case SP_IE_REQUESTED_QOS_RULES:
        return sp_kind_named("qos-rules");
    case SP_IE_AUTHORIZED_QOS_FLOW_DESCRIPTIONS:
    case SP_IE_REQUESTED_QOS_FLOW_DESCRIPTIONS:
        return sp_kind_named("qos-flow-descriptions");
    case SP_IE_MAPPED_EPS_BEARER_CONTEXTS:
        return sp_kind_named("mapped-eps-bearers");
    default:
        return NULL;
    }
}

/* An IE whose low bits are a code point, and whose bit 4 may be a flag. */
struct code_points {
    enum sp_ie_id id;
    enum sp_system system;
    uint8_t mask;
    const char *flag;
    const char *names[16];
};

static const struct code_points code_points[] = {
    /* TS 24.501 9.11.3.7, 9.11.3.50, 9.11.3.47, 9.11.3.3, 9.11.2.1A, 9.11.4.11, 9.11.3.40 */
    {SP_IE_5GS_REGISTRATION_TYPE,
     SP_5GS,
     7,
     "follow-on request pending",
     {NULL, "initial registration", "mobility registration updating", "periodic registration updating",
      "emergency registration", "SNPN onboarding registration", "disaster roaming mobility registration updating",
      "disaster roaming initial registration"}},
    {SP_IE_SERVICE_TYPE,
     SP_5GS,
     15,
     NULL,
     {"signalling", "data", "mobile terminated services", "emergency services", "emergency services fallback",
      "high priority access", "elevated signalling"}},
    {SP_IE_REQUEST_TYPE,
     SP_5GS,
     7,
     NULL,
     {NULL, "initial request", "existing PDU session", "initial emergency request", "existing emergency PDU session",
      "modification request", "MA PDU request"}},
    {SP_IE_IDENTITY_TYPE,
     SP_5GS,
     7,
     NULL,
     {NULL, "SUCI", "5G-GUTI", "IMEI", "5G-S-TMSI", "IMEISV", "MAC address", "EUI-64"}},
    {SP_IE_ACCESS_TYPE, SP_5GS, 3, NULL, {NULL, "3GPP access", "non-3GPP access"}},
    {SP_IE_PDU_SESSION_TYPE, SP_5GS, 7, NULL, {NULL, "IPv4", "IPv6", "IPv4v6", "Unstructured", "Ethernet"}},
    {SP_IE_SELECTED_PDU_SESSION_TYPE, SP_5GS, 7, NULL, {NULL, "IPv4", "IPv6", "IPv4v6", "Unstructured", "Ethernet"}},
    {SP_IE_PAYLOAD_CONTAINER_TYPE,
     SP_5GS,
     15,
     NULL,
     {NULL, "N1 SM information", "SMS", "LPP message container", "SOR transparent container", "UE policy container",
      "UE parameters update transparent container", "location services message container", "CIoT user data container",
      "service-level-AA container", "event notification", "UPP-CMI container", "SLPP message container", NULL, NULL,
      "multiple payloads"}},
    /* TS 24.301 9.9.3.11, 9.9.3.14, 9.9.3.27, 9.9.4.10 */
    {SP_IE_EPS_ATTACH_TYPE,
     SP_EPS,
     7,
     NULL,
     {NULL, "EPS attach", "combined EPS/IMSI attach", "EPS RLOS attach", NULL, NULL, "EPS emergency attach"}},
    {SP_IE_EPS_UPDATE_TYPE,
     SP_EPS,
     7,
     "bearer establishment requested",
     {"TA updating", "combined TA/LA updating", "combined TA/LA updating with IMSI attach", "periodic updating"}},
    {SP_IE_SERVICE_TYPE,
     SP_EPS,
     15,
     NULL,
     {"mobile originating CS fallback", "mobile terminating CS fallback",
      "mobile originating CS fallback emergency call", [8] = "packet services via S1"}},
    {SP_IE_PDN_TYPE, SP_EPS, 7, NULL, {NULL, "IPv4", "IPv6", "IPv4v6", NULL, "non IP", "Ethernet"}},
};

static char *code_point_meaning(enum sp_ie_id id, enum sp_system system, uint8_t value)
{
    for (size_t i = 0; i < G_N_ELEMENTS(code_points); i++) {
        const struct code_points *row = &code_points[i];
        const char *name = row->names[value & row->mask];
        if (row->id == id && row->system == system && name)
            return row->flag && (value & 8) ? g_strjoin(", ", name, row->flag, NULL) : g_strdup(name);
    }
    return NULL;
}

static char *timer_meaning(uint32_t seconds)
{
    return seconds == SP_TIMER_DEACTIVATED ? g_strdup("deactivated") : g_strdup_printf("%u s", seconds);
}

static char *algorithms_meaning(enum sp_system system, uint8_t value)
{
    if (system == SP_5GS)
        return g_strdup_printf("5G-EA%d, 5G-IA%d", value >> 4, value & 0xf);
    return g_strdup_printf("EEA%d, EIA%d", value >> 4 & 7, value & 7);
}

char *sp_ie_meaning(enum sp_ie_id id, enum sp_system system, uint8_t value)
{
    switch (id) {
    case SP_IE_5GMM_CAUSE:
        return g_strdup(sp_nas_cause_name(SP_5GMM, value));
    case SP_IE_5GSM_CAUSE:
        return g_strdup(sp_nas_cause_name(SP_5GSM, value));
    case SP_IE_EMM_CAUSE:
        return g_strdup(sp_nas_cause_name(SP_EMM, value));
    case SP_IE_ESM_CAUSE:
        return g_strdup(sp_nas_cause_name(SP_ESM, value));
    case SP_IE_NGKSI:
    case SP_IE_NAS_KEY_SET_IDENTIFIER:
    case SP_IE_NON_CURRENT_NATIVE_NAS_KEY_SET_IDENTIFIER:
        return (value & 7) == 7 ? g_strdup("no key is available")
                                : g_strdup_printf("%s context %d", value & 8 ? "mapped" : "native", value & 7);
    case SP_IE_KSI_AND_SEQUENCE_NUMBER:
        return g_strdup_printf("KSI %d, sequence number %d", value >> 5, value & 0x1f);
    case SP_IE_SELECTED_NAS_SECURITY_ALGORITHMS:
        return algorithms_meaning(system, value);
    case SP_IE_SELECTED_EPS_NAS_SECURITY_ALGORITHMS:
        return algorithms_meaning(SP_EPS, value);
    case SP_IE_T3324_VALUE:
        return timer_meaning(system == SP_5GS ? sp_gprs_timer_3_seconds(value) : sp_gprs_timer_seconds(value));
    case SP_IE_NON_3GPP_DEREGISTRATION_TIMER_VALUE:
    case SP_IE_RQ_TIMER_VALUE:
    case SP_IE_T3346_VALUE:
    case SP_IE_T3402_VALUE:
    case SP_IE_T3412_VALUE:
    case SP_IE_T3423_VALUE:
    case SP_IE_T3442_VALUE:
    case SP_IE_T3448_VALUE:
    case SP_IE_T3502_VALUE:
        return timer_meaning(sp_gprs_timer_seconds(value));
    case SP_IE_BACK_OFF_TIMER_VALUE:
    case SP_IE_LOWER_BOUND_TIMER_VALUE:
    case SP_IE_MAXIMUM_TIME_OFFSET:
    case SP_IE_REQUESTED_T3512_VALUE:
    case SP_IE_T3396_VALUE:
    case SP_IE_T3412_EXTENDED_VALUE:
    case SP_IE_T3447_VALUE:
    case SP_IE_T3512_VALUE:
        return timer_meaning(sp_gprs_timer_3_seconds(value));
    default:
        return code_point_meaning(id, system, value);
    }
}
