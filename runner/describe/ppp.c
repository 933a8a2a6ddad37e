/* The PPP packets inside PCO. */
#include "runner/describe/session_fields.h"

enum {
    IPV4_LENGTH = 4
};

static void put_options(json_t *list, enum sp_ppp_protocol protocol, struct sp_octets options)
{
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(options, &error);
    struct sp_ppp_option option;
    while (sp_ppp_option_next(&reader, &option)) {
        const char *name = protocol == SP_PPP_IPCP ? sp_ipcp_option_name(option.type) : NULL;
        json_t *object = sp_json_put_object(list, NULL);
        sp_json_put_uint(object, "type", option.type);
        if (name)
            sp_json_put_text(object, "name", name);
        if (name && option.data.length == IPV4_LENGTH)
            sp_json_put_address(object, "address", option.data);
        else
            sp_json_put_extra(object, "data", option.data);
    }
}

static void encode_option(struct sp_json at, struct sp_writer *writer)
{
    struct sp_ppp_option option = {.type = sp_json_u8(at, "type")};
    sp_json_ignore(at, "name");
    option.data = sp_json_has(at, "address") ? sp_json_address(sp_json_get(at, "address"), IPV4_LENGTH)
                                             : sp_json_extra(at, "data");
    sp_ppp_option_encode(&option, writer);
}

static void encode_options(struct sp_json at, struct sp_writer *writer)
{
    sp_json_each(at, 0, encode_option, writer);
}

/* The protocol's codes as a table of names, to g_free(). */
static struct sp_json_name *codes_of(enum sp_ppp_protocol protocol)
{
    GArray *names = g_array_new(TRUE, TRUE, sizeof(struct sp_json_name));
    for (uint8_t code = 1; sp_ppp_code_name(protocol, code); code++) {
        const struct sp_json_name row = {code, sp_ppp_code_name(protocol, code)};
        g_array_append_val(names, row);
    }
    return (struct sp_json_name *)g_array_free(names, FALSE);
}

void sp_json_put_ppp(json_t *object, enum sp_ppp_protocol protocol, const struct sp_ppp_packet *packet)
{
    g_autofree struct sp_json_name *codes = codes_of(protocol);
    sp_json_put_enum(object, "code", packet->code, codes);
    sp_json_put_uint(object, "identifier", packet->identifier);

    switch (sp_ppp_layout(protocol, packet->code)) {
    case SP_PPP_DATA:
        sp_json_put_extra(object, "data", packet->data);
        break;
    case SP_PPP_OPTIONS:
        put_options(sp_json_put_array(object, "options"), protocol, packet->data);
        break;
    case SP_PPP_PAP_REQUEST:
        sp_json_put_string(object, "peer_id", packet->name);
        sp_json_put_string(object, "password", packet->secret);
        break;
    case SP_PPP_CHAP_VALUE:
        sp_json_put_hex(object, "value", packet->secret);
        sp_json_put_string(object, "sender", packet->name);
        break;
    case SP_PPP_PAP_REPLY:
    case SP_PPP_CHAP_MESSAGE:
        sp_json_put_string(object, "message", packet->data);
        break;
    }
    sp_json_put_extra(object, "padding", packet->padding);
}

struct sp_ppp_packet sp_json_ppp(struct sp_json object, enum sp_ppp_protocol protocol)
{
    g_autofree struct sp_json_name *codes = codes_of(protocol);
    struct sp_ppp_packet packet = {.code = (uint8_t)sp_json_enum(sp_json_get(object, "code"), codes, UINT8_MAX)};
    packet.identifier = sp_json_u8(object, "identifier");

    switch (sp_ppp_layout(protocol, packet.code)) {
    case SP_PPP_DATA:
        packet.data = sp_json_extra(object, "data");
        break;
    case SP_PPP_OPTIONS:
        packet.data = sp_json_contents(sp_json_get(object, "options"), encode_options);
        break;
    case SP_PPP_PAP_REQUEST:
        packet.name = sp_json_string(sp_json_get(object, "peer_id"));
        packet.secret = sp_json_string(sp_json_get(object, "password"));
        break;
    case SP_PPP_CHAP_VALUE:
        packet.secret = sp_json_hex(sp_json_get(object, "value"), 0, UINT8_MAX);
        packet.name = sp_json_string(sp_json_get(object, "sender"));
        break;
    case SP_PPP_PAP_REPLY:
    case SP_PPP_CHAP_MESSAGE:
        packet.data = sp_json_string(sp_json_get(object, "message"));
        break;
    }
    packet.padding = sp_json_extra(object, "padding");
    return packet;
}
