/* AVPs are read by their codes, so that a verdict does not depend on the dictionary that Wireshark has installed. */
#include "runner/message/diameter.h"

#include <glib.h>
#include <string.h>

enum {
    END_USER_IMSI = 1,
    P_GW = 9,         /* Node-Functionality */
    START_RECORD = 2, /* Accounting-Record-Type, RFC 6733 9.8.1 */
    STOP_RECORD = 4,
};

/* The next AVP with this code. Another vendor's AVP of the same code is passed over. */
static bool next_avp(struct sp_reader *reader, enum sp_avp code, struct sp_octets *value)
{
    while (sp_left(reader)) {
        const uint32_t found = sp_read_u32(reader, "AVP code");
        const bool has_vendor = sp_read_u8(reader, "AVP flags") & 0x80;
        const size_t length = sp_read_uint(reader, 3, "AVP length");
        const uint32_t vendor = has_vendor ? sp_read_u32(reader, "Vendor-ID") : 0;
        const size_t header = has_vendor ? 12 : 8;
        if (length < header) {
            sp_raise(reader->error, SP_BAD_LENGTH, "AVP length", reader->at);
            return false;
        }
        *value = sp_read_octets(reader, length - header, "AVP");
        sp_read_octets(reader, MIN(-length % 4, sp_left(reader)), "padding");
        if (sp_read_ok(reader) && found == code && vendor == sp_avp_vendor(code))
            return true;
    }
    return false;
}

/* The value of the first AVP with this code in a group; its `data` is NULL if there is none. */
static struct sp_octets find(struct sp_octets group, enum sp_avp code, struct sp_error *error)
{
    struct sp_reader reader = sp_reader_of(group, error);
    struct sp_octets value = {0};
    return next_avp(&reader, code, &value) ? value : (struct sp_octets){0};
}

static uint32_t number_of(struct sp_octets value)
{
    struct sp_error ignored = {0};
    struct sp_reader reader = sp_reader_of(value, &ignored);
    return sp_read_u32(&reader, "Unsigned32");
}

/* Stops at the first character that no name has: some nodes leave a NUL or worse at the end. */
static void copy_text(struct sp_octets value, char *text, size_t size)
{
    size_t length = 0;
    for (; length < value.length && length + 1 < size && g_ascii_isgraph(value.data[length]); length++)
        text[length] = (char)value.data[length];
    text[length] = '\0';
}

static void copy_imsi(struct sp_octets value, char imsi[SP_DIGITS_SIZE])
{
    copy_text(value, imsi, SP_DIGITS_SIZE - 1);
    imsi[strspn(imsi, "0123456789")] = '\0';
}

/* The name and the anchor, which APN-Configuration and Specific-APN-Info share. */
static void read_apn(struct sp_octets group, struct sp_apn_configuration *apn, struct sp_error *error)
{
    copy_text(find(group, SP_AVP_SERVICE_SELECTION, error), apn->apn, sizeof apn->apn);
    const struct sp_octets agent = find(group, SP_AVP_MIP6_AGENT_INFO, error);
    copy_text(find(find(agent, SP_AVP_MIP_HOME_AGENT_HOST, error), SP_AVP_DESTINATION_HOST, error), apn->anchor_name,
              sizeof apn->anchor_name);
    apn->anchor = (struct sp_addresses){0};
    struct sp_reader reader = sp_reader_of(agent, error);
    for (struct sp_octets value; next_avp(&reader, SP_AVP_MIP_HOME_AGENT_ADDRESS, &value);)
        if (value.length > 2)
            sp_addresses_add(&apn->anchor, (struct sp_octets){value.data + 2, value.length - 2});
}

static void read_apn_configuration(struct sp_octets group, GArray *apns, struct sp_error *error)
{
    struct sp_apn_configuration apn = {
        .context_id = number_of(find(group, SP_AVP_CONTEXT_IDENTIFIER, error)),
        .interworking = number_of(find(group, SP_AVP_INTERWORKING_5GS_INDICATOR, error)) == 1,
        .dynamic = number_of(find(group, SP_AVP_PDN_GW_ALLOCATION_TYPE, error)) == 1,
    };
    read_apn(group, &apn, error);
    g_array_append_val(apns, apn);

    apn.specific = apn.dynamic = true;
    struct sp_reader reader = sp_reader_of(group, error);
    for (struct sp_octets value; next_avp(&reader, SP_AVP_SPECIFIC_APN_INFO, &value);) {
        read_apn(value, &apn, error);
        g_array_append_val(apns, apn);
    }
}

static struct sp_subscription_data read_subscription(struct sp_octets group, struct sp_error *error)
{
    if (!group.data)
        return (struct sp_subscription_data){0};
    const struct sp_octets core = find(group, SP_AVP_CORE_NETWORK_RESTRICTIONS, error);
    const struct sp_octets access = find(group, SP_AVP_ACCESS_RESTRICTION_DATA, error);
    const struct sp_octets profile = find(group, SP_AVP_APN_CONFIGURATION_PROFILE, error);
    struct sp_subscription_data data = {
        .present = true,
        .has_core_restrictions = core.data,
        .core_restrictions = number_of(core),
        .has_access_restrictions = access.data,
        .access_restrictions = number_of(access),
        .has_profile = profile.data,
        .changes_only = number_of(find(profile, SP_AVP_ALL_APN_CONFIGURATIONS_INCLUDED_INDICATOR, error)) == 1,
        .default_id = number_of(find(profile, SP_AVP_CONTEXT_IDENTIFIER, error)),
        .more_defaults = find(profile, SP_AVP_ADDITIONAL_CONTEXT_IDENTIFIER, error).data,
    };
    GArray *apns = g_array_new(FALSE, FALSE, sizeof(struct sp_apn_configuration));
    struct sp_reader reader = sp_reader_of(profile, error);
    for (struct sp_octets value; next_avp(&reader, SP_AVP_APN_CONFIGURATION, &value);)
        read_apn_configuration(value, apns, error);
    data.apn_count = apns->len;
    data.apns = (void *)g_array_free(apns, FALSE);
    return data;
}

static void read_vectors(struct sp_octets group, struct sp_diameter *message, struct sp_error *error)
{
    GArray *vectors = g_array_new(FALSE, FALSE, sizeof(struct sp_eps_vector));
    struct sp_reader reader = sp_reader_of(group, error);
    for (struct sp_octets value; next_avp(&reader, SP_AVP_E_UTRAN_VECTOR, &value);) {
        const struct sp_eps_vector vector = {find(value, SP_AVP_RAND, error), find(value, SP_AVP_XRES, error),
                                             find(value, SP_AVP_AUTN, error), find(value, SP_AVP_KASME, error)};
        g_array_append_val(vectors, vector);
    }
    message->vector_count = vectors->len;
    message->vectors = (void *)g_array_free(vectors, FALSE);
}

static void read_s6a(struct sp_octets avps, struct sp_diameter *message, struct sp_error *error)
{
    copy_imsi(find(avps, SP_AVP_USER_NAME, error), message->imsi);
    message->subscription = read_subscription(find(avps, SP_AVP_SUBSCRIPTION_DATA, error), error);
    read_vectors(find(avps, SP_AVP_AUTHENTICATION_INFO, error), message, error);
    message->location_flags = number_of(find(avps, SP_AVP_ULR_FLAGS, error));
    message->withdrawal_flags = number_of(find(avps, SP_AVP_DSR_FLAGS, error));

    GArray *ids = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    struct sp_reader reader = sp_reader_of(avps, error);
    for (struct sp_octets value; next_avp(&reader, SP_AVP_CONTEXT_IDENTIFIER, &value);) {
        const uint32_t id = number_of(value);
        g_array_append_val(ids, id);
    }
    message->context_id_count = ids->len;
    message->context_ids = (void *)g_array_free(ids, FALSE);
}

static void read_subscription_id(struct sp_octets group, struct sp_diameter *message, struct sp_error *error)
{
    struct sp_reader reader = sp_reader_of(group, error);
    for (struct sp_octets value; next_avp(&reader, SP_AVP_SUBSCRIPTION_ID, &value);)
        if (number_of(find(value, SP_AVP_SUBSCRIPTION_ID_TYPE, error)) == END_USER_IMSI)
            copy_imsi(find(value, SP_AVP_SUBSCRIPTION_ID_DATA, error), message->imsi);
}

static void read_credit_control(struct sp_octets avps, struct sp_diameter *message, struct sp_error *error)
{
    message->cc_request_type = number_of(find(avps, SP_AVP_CC_REQUEST_TYPE, error));
    copy_text(find(avps, SP_AVP_CALLED_STATION_ID, error), message->apn, sizeof message->apn);
    sp_addresses_add(&message->address, find(avps, SP_AVP_FRAMED_IP_ADDRESS, error));
    read_subscription_id(avps, message, error);
}

static void read_charging(struct sp_octets avps, struct sp_diameter *message, struct sp_error *error)
{
    const struct sp_octets service = find(avps, SP_AVP_SERVICE_INFORMATION, error);
    const struct sp_octets packet_service = find(service, SP_AVP_PS_INFORMATION, error);
    const struct sp_octets node = find(find(service, SP_AVP_IMS_INFORMATION, error), SP_AVP_NODE_FUNCTIONALITY, error);
    /* An SGW has no online charging, so on Gy the node need not say what it is. */
    message->of_pgw =
        node.data ? number_of(node) == P_GW : packet_service.data && message->application == SP_APPLICATION_GY;
    read_subscription_id(service, message, error);
    if (!message->apn[0])
        copy_text(find(packet_service, SP_AVP_CALLED_STATION_ID, error), message->apn, sizeof message->apn);
    const uint32_t record = number_of(find(avps, SP_AVP_ACCOUNTING_RECORD_TYPE, error));
    if (record >= START_RECORD && record <= STOP_RECORD)
        message->cc_request_type = record - START_RECORD + SP_CC_INITIAL;
}

bool sp_diameter_read(struct sp_reader *reader, struct sp_diameter *message)
{
    const size_t start = reader->at;
    const size_t length = sp_read_u32(reader, "message length") & 0xffffff;
    const uint32_t command = sp_read_u32(reader, "command code");
    *message = (struct sp_diameter){.request = command >> 31, .command = command & 0xffffff};
    message->application = sp_read_u32(reader, "Application-ID");
    message->hop_by_hop = sp_read_u32(reader, "Hop-by-Hop Identifier");
    message->end_to_end = sp_read_u32(reader, "End-to-End Identifier");
    if (length < SP_DIAMETER_HEADER_SIZE)
        return sp_raise(reader->error, SP_BAD_LENGTH, "message length", start + 1);
    const struct sp_octets avps = sp_read_octets(reader, length - SP_DIAMETER_HEADER_SIZE, "AVPs");
    message->octets = (struct sp_octets){reader->origin + start, reader->at - start};

    struct sp_error *error = reader->error;
    message->session = find(avps, SP_AVP_SESSION_ID, error);
    message->origin_host = find(avps, SP_AVP_ORIGIN_HOST, error);
    message->result = number_of(find(avps, SP_AVP_RESULT_CODE, error));
    if (!message->result)
        message->result =
            number_of(find(find(avps, SP_AVP_EXPERIMENTAL_RESULT, error), SP_AVP_EXPERIMENTAL_RESULT_CODE, error));
    if (message->application == SP_APPLICATION_S6A)
        read_s6a(avps, message, error);
    else
        read_credit_control(avps, message, error);
    if (message->application == SP_APPLICATION_GY || message->application == SP_APPLICATION_RF)
        read_charging(avps, message, error);
    return sp_read_ok(reader);
}

void sp_diameter_clear(struct sp_diameter *message)
{
    g_free((void *)message->subscription.apns);
    g_free((void *)message->context_ids);
    g_free((void *)message->vectors);
}

const char *sp_diameter_name(const struct sp_diameter *message)
{
    static const struct {
        uint32_t command;
        const char *request;
        const char *answer;
    } names[] = {
        {257, "Capabilities-Exchange Request", "Capabilities-Exchange Answer"},
        {258, "Re-Auth Request", "Re-Auth Answer"},
        {265, "AA Request", "AA Answer"},
        {271, "Accounting Request", "Accounting Answer"},
        {272, "Credit-Control Request", "Credit-Control Answer"},
        {274, "Abort-Session Request", "Abort-Session Answer"},
        {275, "Session-Termination Request", "Session-Termination Answer"},
        {280, "Device-Watchdog Request", "Device-Watchdog Answer"},
        {282, "Disconnect-Peer Request", "Disconnect-Peer Answer"},
        {316, "Update-Location Request", "Update-Location Answer"},
        {317, "Cancel-Location Request", "Cancel-Location Answer"},
        {318, "Authentication-Information Request", "Authentication-Information Answer"},
        {319, "Insert-Subscriber-Data Request", "Insert-Subscriber-Data Answer"},
        {320, "Delete-Subscriber-Data Request", "Delete-Subscriber-Data Answer"},
        {321, "Purge-UE Request", "Purge-UE Answer"},
        {322, "Reset Request", "Reset Answer"},
        {323, "Notify Request", "Notify Answer"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
        if (names[i].command == message->command)
            return message->request ? names[i].request : names[i].answer;
    return message->request ? "Request" : "Answer";
}

bool sp_diameter_succeeded(const struct sp_diameter *answer)
{
    return answer->result / 1000 == 2;
}
