#include "ppp.h"

enum {
    PACKET_HEADER = 4,
    OPTION_HEADER = 2,
    LAST_IPCP_CODE = 7,
};

static const char LENGTH[] = "PPP packet length";
static const char OPTION_LENGTH[] = "PPP option length";

const char *sp_ppp_code_name(enum sp_ppp_protocol protocol, uint8_t code)
{
    static const char *const lcp[] = {
        NULL,
        "Configure-Request",
        "Configure-Ack",
        "Configure-Nak",
        "Configure-Reject",
        "Terminate-Request",
        "Terminate-Ack",
        "Code-Reject",
        "Protocol-Reject",
        "Echo-Request",
        "Echo-Reply",
        "Discard-Request",
    };
    static const char *const pap[] = {NULL, "Authenticate-Request", "Authenticate-Ack", "Authenticate-Nak"};
    static const char *const chap[] = {NULL, "Challenge", "Response", "Success", "Failure"};

    switch (protocol) {
    case SP_PPP_IPCP:
        return code <= LAST_IPCP_CODE ? lcp[code] : NULL;
    case SP_PPP_LCP:
        return code < sizeof lcp / sizeof *lcp ? lcp[code] : NULL;
    case SP_PPP_PAP:
        return code <= SP_PAP_NAK ? pap[code] : NULL;
    case SP_PPP_CHAP:
        return code <= SP_CHAP_FAILURE ? chap[code] : NULL;
    }
    return NULL;
}

const char *sp_ipcp_option_name(uint8_t type)
{
    switch (type) {
    case SP_IPCP_IP_ADDRESS:
        return "IP-Address";
    case SP_IPCP_PRIMARY_DNS:
        return "Primary DNS Server Address";
    case SP_IPCP_PRIMARY_NBNS:
        return "Primary NBNS Server Address";
    case SP_IPCP_SECONDARY_DNS:
        return "Secondary DNS Server Address";
    case SP_IPCP_SECONDARY_NBNS:
        return "Secondary NBNS Server Address";
    default:
        return NULL;
    }
}

enum sp_ppp_layout sp_ppp_layout(enum sp_ppp_protocol protocol, uint8_t code)
{
    if (!sp_ppp_code_name(protocol, code))
        return SP_PPP_DATA;
    if (protocol == SP_PPP_PAP)
        return code == SP_PAP_REQUEST ? SP_PPP_PAP_REQUEST : SP_PPP_PAP_REPLY;
    if (protocol == SP_PPP_CHAP)
        return code <= SP_CHAP_RESPONSE ? SP_PPP_CHAP_VALUE : SP_PPP_CHAP_MESSAGE;
    return code <= SP_PPP_CONFIGURE_REJECT ? SP_PPP_OPTIONS : SP_PPP_DATA;
}

/* PPP's lengths count the header that they are part of. */
static struct sp_reader read_body(struct sp_reader *reader, size_t width, size_t header, const char *field)
{
    const size_t at = reader->at;
    const size_t length = (size_t)sp_read_uint(reader, width, field);
    struct sp_reader body = *reader;
    if (length < header)
        sp_raise(reader->error, SP_BAD_LENGTH, field, at);
    else if (length - header > sp_left(reader))
        sp_raise(reader->error, SP_TRUNCATED, field, at);
    else
        reader->at += length - header;
    body.end = reader->at;
    return body;
}

bool sp_ppp_option_next(struct sp_reader *reader, struct sp_ppp_option *option)
{
    if (sp_left(reader) == 0)
        return false;
    option->type = sp_read_u8(reader, "PPP option type");
    struct sp_reader data = read_body(reader, 1, OPTION_HEADER, OPTION_LENGTH);
    option->data = sp_read_rest(&data);
    return sp_read_ok(reader);
}

bool sp_ppp_option_encode(const struct sp_ppp_option *option, struct sp_writer *writer)
{
    sp_write_uint(writer, option->type, 1, "PPP option type");
    sp_write_uint(writer, OPTION_HEADER + option->data.length, 1, OPTION_LENGTH);
    sp_write_octets(writer, option->data, "PPP option data");
    return sp_write_ok(writer);
}

static void check_options(struct sp_reader options)
{
    struct sp_ppp_option option;
    while (sp_ppp_option_next(&options, &option))
        continue;
}

bool sp_ppp_decode(struct sp_octets value, enum sp_ppp_protocol protocol, struct sp_ppp_packet *packet,
                   struct sp_error *error)
{
    struct sp_reader reader = sp_reader_of(value, error);
    *packet = (struct sp_ppp_packet){.code = sp_read_u8(&reader, "PPP code")};
    packet->identifier = sp_read_u8(&reader, "PPP identifier");
    struct sp_reader body = read_body(&reader, 2, PACKET_HEADER, LENGTH);
    packet->padding = sp_read_rest(&reader);

    switch (sp_ppp_layout(protocol, packet->code)) {
    case SP_PPP_OPTIONS:
        check_options(body);
        packet->data = sp_read_rest(&body);
        break;
    case SP_PPP_PAP_REQUEST:
        packet->name = sp_read_counted(&body, 1, "PAP peer-id");
        packet->secret = sp_read_counted(&body, 1, "PAP password");
        break;
    case SP_PPP_PAP_REPLY:
        packet->data = sp_read_counted(&body, 1, "PAP message");
        break;
    case SP_PPP_CHAP_VALUE:
        packet->secret = sp_read_counted(&body, 1, "CHAP value");
        packet->name = sp_read_rest(&body);
        break;
    case SP_PPP_CHAP_MESSAGE:
    case SP_PPP_DATA:
        packet->data = sp_read_rest(&body);
        break;
    }
    return sp_read_end(&body, "PPP data");
}

bool sp_ppp_encode(const struct sp_ppp_packet *packet, enum sp_ppp_protocol protocol, struct sp_writer *writer)
{
    sp_write_uint(writer, packet->code, 1, "PPP code");
    sp_write_uint(writer, packet->identifier, 1, "PPP identifier");

    switch (sp_ppp_layout(protocol, packet->code)) {
    case SP_PPP_PAP_REQUEST:
        sp_write_uint(writer, PACKET_HEADER + 2 + packet->name.length + packet->secret.length, 2, LENGTH);
        sp_write_counted(writer, packet->name, 1, "PAP peer-id");
        sp_write_counted(writer, packet->secret, 1, "PAP password");
        break;
    case SP_PPP_PAP_REPLY:
        sp_write_uint(writer, PACKET_HEADER + 1 + packet->data.length, 2, LENGTH);
        sp_write_counted(writer, packet->data, 1, "PAP message");
        break;
    case SP_PPP_CHAP_VALUE:
        sp_write_uint(writer, PACKET_HEADER + 1 + packet->secret.length + packet->name.length, 2, LENGTH);
        sp_write_counted(writer, packet->secret, 1, "CHAP value");
        sp_write_octets(writer, packet->name, "CHAP name");
        break;
    case SP_PPP_OPTIONS:
    case SP_PPP_CHAP_MESSAGE:
    case SP_PPP_DATA:
        sp_write_uint(writer, PACKET_HEADER + packet->data.length, 2, LENGTH);
        sp_write_octets(writer, packet->data, "PPP data");
        break;
    }
    sp_write_octets(writer, packet->padding, "PPP padding");
    return sp_write_ok(writer);
}
