/* Mobile identities, TAIs, PLMNs and DNNs as JSON. */
#include <string.h>

#include "codecs/identity.h"
#include "runner/describe/nas_values.h"

static const struct sp_json_name identity_types[] = {
    {SP_NO_IDENTITY, "none"}, {SP_SUCI, "suci"}, {SP_IMSI, "imsi"},     {SP_GUTI, "guti"},
    {SP_S_TMSI, "s-tmsi"},    {SP_IMEI, "imei"}, {SP_IMEISV, "imeisv"}, {SP_MAC_ADDRESS, "mac-address"},
    {SP_EUI_64, "eui-64"},    {0, NULL},
};

static const struct sp_json_name supi_formats[] = {{0, "imsi"}, {1, "nai"}, {2, "gci"}, {3, "gli"}, {0, NULL}};
static const struct sp_json_name schemes[] = {{0, "null"}, {1, "profile-a"}, {2, "profile-b"}, {0, NULL}};

static void put_plmn(json_t *parent, const char *key, struct sp_plmn plmn)
{
    char text[SP_PLMN_TEXT_SIZE];
    sp_json_put_text(parent, key, sp_plmn_text(plmn, text));
}

static struct sp_plmn get_plmn(struct sp_json at)
{
    const char *text = sp_json_text(at);
    const size_t length = strlen(text);
    const bool decimal = strspn(text, "0123456789") == length;
    if (!(decimal && length == 5) && !(length == 6 && strspn(text, "0123456789abcdef") == length)) {
        sp_json_fail(at, "must be the 5 or 6 digits of an MCC and an MNC");
        return (struct sp_plmn){0};
    }
    const unsigned base = decimal ? 10 : 16;
    const char mcc[] = {text[0], text[1], text[2], '\0'};
    return (struct sp_plmn){(uint16_t)g_ascii_strtoull(mcc, NULL, base),
                            (uint16_t)g_ascii_strtoull(text + 3, NULL, base), decimal ? (uint8_t)(length - 3) : 0};
}

static void get_digits(struct sp_json at, struct sp_identity *identity)
{
    if (g_strlcpy(identity->digits, sp_json_text(at), sizeof identity->digits) >= sizeof identity->digits)
        sp_json_fail(at, "has too many digits");
}

/* The first digit is in the low half of the first octet. Digits that are not used are fillers. */
static uint16_t swap_halves(unsigned octets)
{
    return (uint16_t)((octets & 0x0f0f) << 4 | (octets & 0xf0f0) >> 4);
}

static void put_routing_indicator(json_t *value, uint16_t octets)
{
    g_autofree char *text = g_strdup_printf("%04x", swap_halves(octets));
    for (size_t i = 3; i > 0 && text[i] == 'f'; i--)
        text[i] = '\0';
    sp_json_put_text(value, "routing_indicator", text);
}

static uint16_t get_routing_indicator(struct sp_json at)
{
    const char *text = sp_json_text(at);
    const size_t length = strlen(text);
    if (length < 1 || length > 4 || strspn(text, "0123456789abcdef") != length)
        sp_json_fail(at, "must be 1 to 4 digits");
    unsigned digits = 0;
    for (size_t i = 0; i < 4; i++)
        digits = digits << 4 | (i < length ? (unsigned)g_ascii_xdigit_value(text[i]) & 0xf : 0xf);
    return swap_halves(digits);
}

static void put_suci(json_t *value, const struct sp_identity *identity)
{
    sp_json_put_enum(value, "supi_format", identity->supi_format, supi_formats);
    if (sp_supi_format_is_nai(identity->supi_format)) {
        g_autofree char *nai = g_utf8_make_valid((const char *)identity->octets.data, (gssize)identity->octets.length);
        sp_json_put_text(value, "nai", nai);
        return;
    }
    put_plmn(value, "plmn", identity->guti.plmn);
    put_routing_indicator(value, identity->routing_indicator);
    sp_json_put_enum(value, "protection_scheme", identity->protection_scheme, schemes);
    sp_json_put_uint(value, "public_key_id", identity->public_key_id);
    if (identity->digits[0] != '\0')
        sp_json_put_text(value, "imsi", identity->digits);
    else
        sp_json_put_hex(value, "scheme_output", identity->octets);
}

static void get_suci(struct sp_json value, struct sp_identity *identity)
{
    identity->supi_format = (uint8_t)sp_json_enum(sp_json_get(value, "supi_format"), supi_formats, 7);
    if (sp_supi_format_is_nai(identity->supi_format)) {
        const char *nai = sp_json_text(sp_json_get(value, "nai"));
        identity->octets = (struct sp_octets){(const uint8_t *)nai, strlen(nai)};
        return;
    }
    identity->guti.plmn = get_plmn(sp_json_get(value, "plmn"));
    identity->routing_indicator = get_routing_indicator(sp_json_get(value, "routing_indicator"));
    identity->protection_scheme = (uint8_t)sp_json_enum(sp_json_get(value, "protection_scheme"), schemes, 0xf);
    identity->public_key_id = (uint8_t)sp_json_uint(sp_json_get(value, "public_key_id"), 0, UINT8_MAX);
    if (identity->protection_scheme == 0)
        get_digits(sp_json_get(value, "imsi"), identity);
    else
        identity->octets = sp_json_hex(sp_json_get(value, "scheme_output"), 1, UINT16_MAX);
}

/* The parts of a GUTI's `node`, most significant first. */
struct node_part {
    const char *key;
    unsigned shift;
    uint32_t most;
    bool in_s_tmsi;
};

static const struct node_part amf_parts[] = {{"amf_region_id", 16, 0xff, false},
                                             {"amf_set_id", 6, 0x3ff, true},
                                             {"amf_pointer", 0, 0x3f, true},
                                             {NULL, 0, 0, false}};
static const struct node_part mme_parts[] = {
    {"mme_group_id", 8, 0xffff, false}, {"mme_code", 0, 0xff, false}, {NULL, 0, 0, false}};

static void put_temporary_identity(json_t *value, const struct sp_identity *identity, const struct node_part *parts)
{
    if (identity->type == SP_GUTI)
        put_plmn(value, "plmn", identity->guti.plmn);
    for (; parts->key; parts++)
        if (identity->type == SP_GUTI || parts->in_s_tmsi)
            sp_json_put_uint(value, parts->key, identity->guti.node >> parts->shift & parts->most);
    sp_json_put(value, "tmsi", json_sprintf("%08x", identity->guti.tmsi));
}

static void get_temporary_identity(struct sp_json value, struct sp_identity *identity, const struct node_part *parts)
{
    if (identity->type == SP_GUTI)
        identity->guti.plmn = get_plmn(sp_json_get(value, "plmn"));
    for (; parts->key; parts++)
        if (identity->type == SP_GUTI || parts->in_s_tmsi)
            identity->guti.node |= (uint32_t)sp_json_uint(sp_json_get(value, parts->key), 0, parts->most)
                                   << parts->shift;
    struct sp_error error = {0};
    struct sp_reader tmsi = sp_reader_of(sp_json_hex(sp_json_get(value, "tmsi"), 4, 4), &error);
    identity->guti.tmsi = sp_read_u32(&tmsi, "TMSI");
}

static json_t *identity_json(const struct sp_identity *identity, const struct node_part *parts)
{
    json_t *value = json_object();
    sp_json_put_enum(value, "type", identity->type, identity_types);
    switch (identity->type) {
    case SP_NO_IDENTITY:
        break;
    case SP_SUCI:
        put_suci(value, identity);
        break;
    case SP_IMSI:
    case SP_IMEI:
    case SP_IMEISV:
        sp_json_put_text(value, "digits", identity->digits);
        break;
    case SP_GUTI:
    case SP_S_TMSI:
        put_temporary_identity(value, identity, parts);
        break;
    case SP_MAC_ADDRESS:
    case SP_EUI_64:
        sp_json_put_address(value, "address", identity->octets);
        if (identity->mac_address_restricted)
            sp_json_put_bool(value, "restricted", true);
        break;
    }
    return value;
}

static struct sp_identity get_identity(struct sp_json value, const struct node_part *parts)
{
    struct sp_identity identity = {.type = sp_json_enum(sp_json_get(value, "type"), identity_types, SP_EUI_64)};
    switch (identity.type) {
    case SP_NO_IDENTITY:
        break;
    case SP_SUCI:
        get_suci(value, &identity);
        break;
    case SP_IMSI:
    case SP_IMEI:
    case SP_IMEISV:
        get_digits(sp_json_get(value, "digits"), &identity);
        break;
    case SP_GUTI:
    case SP_S_TMSI:
        get_temporary_identity(value, &identity, parts);
        break;
    case SP_MAC_ADDRESS:
        identity.octets = sp_json_address(sp_json_get(value, "address"), 6);
        identity.mac_address_restricted = sp_json_optional_bool(sp_json_get(value, "restricted"));
        break;
    case SP_EUI_64:
        identity.octets = sp_json_address(sp_json_get(value, "address"), 8);
        break;
    }
    return identity;
}

static json_t *decode_5gs_identity(struct sp_octets input, struct sp_error *error)
{
    struct sp_identity identity;
    return sp_5gs_identity_decode(input, &identity, error) ? identity_json(&identity, amf_parts) : NULL;
}

static void encode_5gs_identity(struct sp_json value, struct sp_writer *writer)
{
    const struct sp_identity identity = get_identity(value, amf_parts);
    sp_5gs_identity_encode(&identity, writer);
}

static json_t *decode_eps_identity(struct sp_octets input, struct sp_error *error)
{
    struct sp_identity identity;
    return sp_eps_identity_decode(input, &identity, error) ? identity_json(&identity, mme_parts) : NULL;
}

static void encode_eps_identity(struct sp_json value, struct sp_writer *writer)
{
    const struct sp_identity identity = get_identity(value, mme_parts);
    sp_eps_identity_encode(&identity, writer);
}

static json_t *decode_mobile_identity(struct sp_octets input, struct sp_error *error)
{
    struct sp_identity identity;
    return sp_mobile_identity_decode(input, &identity, error) ? identity_json(&identity, mme_parts) : NULL;
}

static void encode_mobile_identity(struct sp_json value, struct sp_writer *writer)
{
    const struct sp_identity identity = get_identity(value, mme_parts);
    sp_mobile_identity_encode(&identity, writer);
}

static json_t *tai_json(struct sp_tai tai)
{
    json_t *value = json_object();
    put_plmn(value, "plmn", tai.plmn);
    sp_json_put_uint(value, "tac", tai.tac);
    return value;
}

static struct sp_tai get_tai(struct sp_json value)
{
    const struct sp_plmn plmn = get_plmn(sp_json_get(value, "plmn"));
    return (struct sp_tai){plmn, (uint32_t)sp_json_uint(sp_json_get(value, "tac"), 0, 0xffffff)};
}

static json_t *decode_tai_list(struct sp_octets input, enum sp_system system, struct sp_error *error)
{
    struct sp_tai_list list;
    sp_tai_list_decode(input, system, &list, error);
    json_t *value = json_array();
    for (size_t i = 0; i < list.count; i++)
        sp_json_put(value, NULL, tai_json(list.tais[i]));
    return value;
}

static void encode_tai_list(struct sp_json value, enum sp_system system, struct sp_writer *writer)
{
    struct sp_tai_list list = {.count = (uint8_t)sp_json_count(value, 1, SP_MAX_TAIS)};
    for (size_t i = 0; i < list.count; i++)
        list.tais[i] = get_tai(sp_json_item(value, i));
    sp_tai_list_encode(&list, system, writer);
}

static json_t *decode_5gs_tai(struct sp_octets input, struct sp_error *error)
{
    struct sp_reader reader = sp_reader_of(input, error);
    return tai_json(sp_read_tai(&reader, SP_5GS));
}

static void encode_5gs_tai(struct sp_json value, struct sp_writer *writer)
{
    sp_write_tai(writer, get_tai(value), SP_5GS);
}

static json_t *decode_5gs_tai_list(struct sp_octets input, struct sp_error *error)
{
    return decode_tai_list(input, SP_5GS, error);
}

static void encode_5gs_tai_list(struct sp_json value, struct sp_writer *writer)
{
    encode_tai_list(value, SP_5GS, writer);
}

static json_t *decode_eps_tai(struct sp_octets input, struct sp_error *error)
{
    struct sp_reader reader = sp_reader_of(input, error);
    return tai_json(sp_read_tai(&reader, SP_EPS));
}

static void encode_eps_tai(struct sp_json value, struct sp_writer *writer)
{
    sp_write_tai(writer, get_tai(value), SP_EPS);
}

static json_t *decode_eps_tai_list(struct sp_octets input, struct sp_error *error)
{
    return decode_tai_list(input, SP_EPS, error);
}

static void encode_eps_tai_list(struct sp_json value, struct sp_writer *writer)
{
    encode_tai_list(value, SP_EPS, writer);
}

/* TS 24.008 10.5.1.13 */
static json_t *decode_plmn_list(struct sp_octets input, struct sp_error *error)
{
    json_t *value = json_array();
    for (struct sp_reader reader = sp_reader_of(input, error); sp_left(&reader) > 0;)
        put_plmn(value, NULL, sp_read_plmn(&reader));
    return value;
}

static void encode_plmn_list(struct sp_json value, struct sp_writer *writer)
{
    for (size_t i = 0, count = sp_json_count(value, 1, SIZE_MAX); i < count; i++)
        sp_write_plmn(writer, get_plmn(sp_json_item(value, i)));
}

static json_t *decode_dnn(struct sp_octets input, struct sp_error *error)
{
    char text[SP_DNN_SIZE];
    return sp_dnn_decode(input, text, error) ? json_string(text) : NULL;
}

static void encode_dnn(struct sp_json value, struct sp_writer *writer)
{
    sp_dnn_encode(sp_json_text(value), writer);
}

const struct sp_kind sp_view_5gs_identity = {.decode = decode_5gs_identity, .encode = encode_5gs_identity};
const struct sp_kind sp_view_eps_identity = {.decode = decode_eps_identity, .encode = encode_eps_identity};
const struct sp_kind sp_view_mobile_identity = {.decode = decode_mobile_identity, .encode = encode_mobile_identity};
const struct sp_kind sp_view_5gs_tai = {.decode = decode_5gs_tai, .encode = encode_5gs_tai};
const struct sp_kind sp_view_eps_tai = {.decode = decode_eps_tai, .encode = encode_eps_tai};
const struct sp_kind sp_view_5gs_tai_list = {.decode = decode_5gs_tai_list, .encode = encode_5gs_tai_list};
const struct sp_kind sp_view_eps_tai_list = {.decode = decode_eps_tai_list, .encode = encode_eps_tai_list};
const struct sp_kind sp_view_plmn_list = {.decode = decode_plmn_list, .encode = encode_plmn_list};
const struct sp_kind sp_view_dnn = {.decode = decode_dnn, .encode = encode_dnn};
