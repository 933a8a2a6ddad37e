/* AVPs are read by their codes, so that a verdict does not depend on the dictionary that Wireshark has installed. */
#include "runner/message/diameter.h"

#include <glib.h>
#include <string.h>

/* RFC 6733, 4004, 5447, 5778, 7155 and 8506; from 1400, TS 29.272 table 7.3.1/1. */
enum {
    USER_NAME = 1,
    FRAMED_IP_ADDRESS = 8,
    CALLED_STATION_ID = 30,
    SESSION_ID = 263,
    ORIGIN_HOST = 264,
    RESULT_CODE = 268,
    DESTINATION_HOST = 293,
    EXPERIMENTAL_RESULT = 297,
    EXPERIMENTAL_RESULT_CODE = 298,
    MIP_HOME_AGENT_ADDRESS = 334,
    MIP_HOME_AGENT_HOST = 348,
    CC_REQUEST_TYPE = 416,
    SUBSCRIPTION_ID = 443,
    SUBSCRIPTION_ID_DATA = 444,
    SUBSCRIPTION_ID_TYPE = 450,
    MIP6_AGENT_INFO = 486,
    SERVICE_SELECTION = 493,
    SUBSCRIPTION_DATA = 1400,
    AUTHENTICATION_INFO = 1413,
    E_UTRAN_VECTOR = 1414,
    ULR_FLAGS = 1405,
    DSR_FLAGS = 1421,
    CONTEXT_IDENTIFIER = 1423,
    ACCESS_RESTRICTION_DATA = 1426,
    ALL_APN_CONFIGURATIONS_INCLUDED_INDICATOR = 1428,
    APN_CONFIGURATION_PROFILE = 1429,
    APN_CONFIGURATION = 1430,
    PDN_GW_ALLOCATION_TYPE = 1438,
    RAND = 1447,
    XRES = 1448,
    AUTN = 1449,
    KASME = 1450,
    SPECIFIC_APN_INFO = 1472,
    ADDITIONAL_CONTEXT_IDENTIFIER = 1683,
    CORE_NETWORK_RESTRICTIONS = 1704,
    INTERWORKING_5GS_INDICATOR = 1706,
};

enum {
    VENDOR_3GPP = 10415,
    END_USER_IMSI = 1,
};

/* The next AVP with this code. 3GPP's own codes below 1400 are other AVPs than the IETF's, and are passed over. */
static bool next_avp(struct sp_reader *reader, uint32_t code, struct sp_octets *value)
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
        if (sp_read_ok(reader) && found == code && vendor == (code >= SUBSCRIPTION_DATA ? VENDOR_3GPP : 0))
            return true;
    }
    return false;
}

/* The value of the first AVP with this code in a group; its `data` is NULL if there is none. */
static struct sp_octets find(struct sp_octets group, uint32_t code, struct sp_error *error)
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
    copy_text(find(group, SERVICE_SELECTION, error), apn->apn, sizeof apn->apn);
    const struct sp_octets agent = find(group, MIP6_AGENT_INFO, error);
    copy_text(find(find(agent, MIP_HOME_AGENT_HOST, error), DESTINATION_HOST, error), apn->anchor_name,
              sizeof apn->anchor_name);
    apn->anchor = (struct sp_addresses){0};
    struct sp_reader reader = sp_reader_of(agent, error);
    for (struct sp_octets value; next_avp(&reader, MIP_HOME_AGENT_ADDRESS, &value);)
        if (value.length > 2)
            sp_addresses_add(&apn->anchor, (struct sp_octets){value.data + 2, value.length - 2});
}

static void read_apn_configuration(struct sp_octets group, GArray *apns, struct sp_error *error)
{
    struct sp_apn_configuration apn = {
        .context_id = number_of(find(group, CONTEXT_IDENTIFIER, error)),
        .interworking = number_of(find(group, INTERWORKING_5GS_INDICATOR, error)) == 1,
        .dynamic = number_of(find(group, PDN_GW_ALLOCATION_TYPE, error)) == 1,
    };
    read_apn(group, &apn, error);
    g_array_append_val(apns, apn);

    apn.specific = apn.dynamic = true;
    struct sp_reader reader = sp_reader_of(group, error);
    for (struct sp_octets value; next_avp(&reader, SPECIFIC_APN_INFO, &value);) {
        read_apn(value, &apn, error);
        g_array_append_val(apns, apn);
    }
}

static struct sp_subscription_data read_subscription(struct sp_octets group, struct sp_error *error)
{
    if (!group.data)
        return (struct sp_subscription_data){0};
    const struct sp_octets core = find(group, CORE_NETWORK_RESTRICTIONS, error);
    const struct sp_octets access = find(group, ACCESS_RESTRICTION_DATA, error);
    const struct sp_octets profile = find(group, APN_CONFIGURATION_PROFILE, error);
    struct sp_subscription_data data = {
        .present = true,
        .has_core_restrictions = core.data,
        .core_restrictions = number_of(core),
        .has_access_restrictions = access.data,
        .access_restrictions = number_of(access),
        .has_profile = profile.data,
        .changes_only = number_of(find(profile, ALL_APN_CONFIGURATIONS_INCLUDED_INDICATOR, error)) == 1,
        .default_id = number_of(find(profile, CONTEXT_IDENTIFIER, error)),
        .more_defaults = find(profile, ADDITIONAL_CONTEXT_IDENTIFIER, error).data,
    };
    GArray *apns = g_array_new(FALSE, FALSE, sizeof(struct sp_apn_configuration));
    struct sp_reader reader = sp_reader_of(profile, error);
    for (struct sp_octets value; next_avp(&reader, APN_CONFIGURATION, &value);)
        read_apn_configuration(value, apns, error);
    data.apn_count = apns->len;
    data.apns = (void *)g_array_free(apns, FALSE);
    return data;
}

static void read_vectors(struct sp_octets group, struct sp_diameter *message, struct sp_error *error)
{
    GArray *vectors = g_array_new(FALSE, FALSE, sizeof(struct sp_eps_vector));
    struct sp_reader reader = sp_reader_of(group, error);
    for (struct sp_octets value; next_avp(&reader, E_UTRAN_VECTOR, &value);) {
        const struct sp_eps_vector vector = {find(value, RAND, error), find(value, XRES, error),
                                             find(value, AUTN, error), find(value, KASME, error)};
        g_array_append_val(vectors, vector);
    }
    message->vector_count = vectors->len;
    message->vectors = (void *)g_array_free(vectors, FALSE);
}

static void read_s6a(struct sp_octets avps, struct sp_diameter *message, struct sp_error *error)
{
    copy_imsi(find(avps, USER_NAME, error), message->imsi);
    message->subscription = read_subscription(find(avps, SUBSCRIPTION_DATA, error), error);
    read_vectors(find(avps, AUTHENTICATION_INFO, error), message, error);
    message->location_flags = number_of(find(avps, ULR_FLAGS, error));
    message->withdrawal_flags = number_of(find(avps, DSR_FLAGS, error));

    GArray *ids = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    struct sp_reader reader = sp_reader_of(avps, error);
    for (struct sp_octets value; next_avp(&reader, CONTEXT_IDENTIFIER, &value);) {
        const uint32_t id = number_of(value);
        g_array_append_val(ids, id);
    }
    message->context_id_count = ids->len;
    message->context_ids = (void *)g_array_free(ids, FALSE);
}

static void read_credit_control(struct sp_octets avps, struct sp_diameter *message, struct sp_error *error)
{
    message->cc_request_type = number_of(find(avps, CC_REQUEST_TYPE, error));
    copy_text(find(avps, CALLED_STATION_ID, error), message->apn, sizeof message->apn);
    sp_addresses_add(&message->address, find(avps, FRAMED_IP_ADDRESS, error));
    struct sp_reader reader = sp_reader_of(avps, error);
    for (struct sp_octets value; next_avp(&reader, SUBSCRIPTION_ID, &value);)
        if (number_of(find(value, SUBSCRIPTION_ID_TYPE, error)) == END_USER_IMSI)
            copy_imsi(find(value, SUBSCRIPTION_ID_DATA, error), message->imsi);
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
    message->session = find(avps, SESSION_ID, error);
    message->origin_host = find(avps, ORIGIN_HOST, error);
    message->result = number_of(find(avps, RESULT_CODE, error));
    if (!message->result)
        message->result = number_of(find(find(avps, EXPERIMENTAL_RESULT, error), EXPERIMENTAL_RESULT_CODE, error));
    if (message->application == SP_APPLICATION_S6A)
        read_s6a(avps, message, error);
    else
        read_credit_control(avps, message, error);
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
