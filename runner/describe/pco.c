/* Contents that do not have the form of their identifier are shown as octets, with a note: receivers ignore them. */
#include <string.h>

#include "codecs/pco_contents.h"
#include "runner/describe/kind.h"
#include "runner/describe/session_fields.h"

enum {
    IPV4_LENGTH = 4,
    IPV6_LENGTH = 16,
    SD_LENGTH = 3,
    MCC_DIGITS = 3,
};

/* The members for each type's `address`, `last_address` and `number`. */
static const struct members {
    size_t address_length;
    const char *address;
    const char *last_address;
    const char *number;
    uint16_t most;
} members[SP_CONTENTS_OPERATOR + 1] = {
    [SP_CONTENTS_OCTET] = {.number = "value", .most = UINT8_MAX},
    [SP_CONTENTS_MTU] = {.number = "mtu", .most = UINT16_MAX},
    [SP_CONTENTS_SECONDS] = {.number = "seconds", .most = UINT16_MAX},
    [SP_CONTENTS_IPV4] = {.address_length = IPV4_LENGTH, .address = "address"},
    [SP_CONTENTS_IPV6] = {.address_length = IPV6_LENGTH, .address = "address"},
    [SP_CONTENTS_IPV6_PREFIX] = {.address_length = IPV6_LENGTH,
                                 .address = "address",
                                 .number = "prefix_length",
                                 .most = UINT8_MAX},
    [SP_CONTENTS_IPV4_RANGE] = {.address_length = IPV4_LENGTH, .address = "low", .last_address = "high"},
    [SP_CONTENTS_IPV6_RANGE] = {.address_length = IPV6_LENGTH, .address = "low", .last_address = "high"},
    [SP_CONTENTS_DNS_SECURITY] = {.number = "type", .most = UINT8_MAX},
    [SP_CONTENTS_PVS_IPV4] = {.address_length = IPV4_LENGTH, .address = "address"},
    [SP_CONTENTS_PVS_IPV6] = {.address_length = IPV6_LENGTH, .address = "address"},
};

static const struct sp_json_name time_units[] = {
    {SP_RATE_UNRESTRICTED, "unrestricted"},
    {SP_RATE_PER_MINUTE, "minute"},
    {SP_RATE_PER_HOUR, "hour"},
    {SP_RATE_PER_DAY, "day"},
    {SP_RATE_PER_WEEK, "week"},
    {0, NULL},
};

static void put_sd(json_t *object, const char *key, uint32_t sd)
{
    sp_json_put(object, key, json_sprintf("%06x", sd));
}

static uint32_t get_sd(struct sp_json at)
{
    const uint8_t *sd = sp_json_hex(at, SD_LENGTH, SD_LENGTH).data;
    return (uint32_t)sd[0] << 16 | (uint32_t)sd[1] << 8 | sd[2];
}

void sp_json_put_s_nssai(json_t *object, const struct sp_s_nssai *s_nssai)
{
    sp_json_put_uint(object, "sst", s_nssai->sst);
    if (s_nssai->has_sd)
        put_sd(object, "sd", s_nssai->sd);
    if (s_nssai->has_mapped_sst)
        sp_json_put_uint(object, "mapped_sst", s_nssai->mapped_sst);
    if (s_nssai->has_mapped_sd)
        put_sd(object, "mapped_sd", s_nssai->mapped_sd);
}

struct sp_s_nssai sp_json_s_nssai(struct sp_json at)
{
    struct sp_s_nssai s_nssai = {
        .sst = sp_json_u8(at, "sst"),
        .has_sd = sp_json_has(at, "sd"),
        .has_mapped_sst = sp_json_has(at, "mapped_sst"),
        .has_mapped_sd = sp_json_has(at, "mapped_sd"),
    };
    if (s_nssai.has_sd)
        s_nssai.sd = get_sd(sp_json_get(at, "sd"));
    if (s_nssai.has_mapped_sst)
        s_nssai.mapped_sst = sp_json_u8(at, "mapped_sst");
    if (s_nssai.has_mapped_sd)
        s_nssai.mapped_sd = get_sd(sp_json_get(at, "mapped_sd"));
    return s_nssai;
}

static struct sp_plmn get_plmn(struct sp_json at)
{
    const char *text = sp_json_text(at);
    const size_t length = strlen(text);
    guint64 digits = 0;
    if (length < MCC_DIGITS + 2 || length > MCC_DIGITS + 3 ||
        !g_ascii_string_to_unsigned(text, 10, 0, UINT32_MAX, &digits, NULL)) {
        sp_json_fail(at, "must be the five or six digits of an MCC and an MNC");
        return (struct sp_plmn){0};
    }
    const unsigned mnc_range = length == MCC_DIGITS + 2 ? 100 : 1000;
    return (struct sp_plmn){(uint16_t)(digits / mnc_range), (uint16_t)(digits % mnc_range),
                            (uint8_t)(length - MCC_DIGITS)};
}

static void put_rate_control(json_t *object, enum sp_pco_contents_type type, const struct sp_rate_control *control)
{
    if (type == SP_CONTENTS_RATE_CONTROL)
        sp_json_put_bool(object, "exception_reports", control->exception_reports);
    if (control->has_rate)
        sp_json_put_uint(object, "messages", control->rate);
    if (type == SP_CONTENTS_INITIAL_RATE_CONTROL)
        sp_json_put_uint(object, "until_ntp_seconds", control->termination);
    else
        sp_json_put_enum(object, "per", control->unit, time_units);
    sp_json_put_spare(object, control->spare);
}

static struct sp_rate_control get_rate_control(struct sp_json at, enum sp_pco_contents_type type)
{
    struct sp_rate_control control = {.has_rate =
                                          type == SP_CONTENTS_INITIAL_RATE_CONTROL || sp_json_has(at, "messages")};
    if (type == SP_CONTENTS_RATE_CONTROL)
        control.exception_reports = sp_json_optional_bool(sp_json_get(at, "exception_reports"));
    if (control.has_rate)
        control.rate = (uint32_t)sp_json_uint(sp_json_get(at, "messages"), 0,
                                              type == SP_CONTENTS_EXCEPTION_RATE_CONTROL ? UINT16_MAX : 0xffffff);
    if (type == SP_CONTENTS_INITIAL_RATE_CONTROL) {
        control.termination = (uint32_t)sp_json_uint(sp_json_get(at, "until_ntp_seconds"), 0, UINT32_MAX);
    } else {
        control.unit = sp_json_enum(sp_json_get(at, "per"), time_units, 7);
        control.spare = sp_json_spare(at, type == SP_CONTENTS_RATE_CONTROL ? 4 : 5);
    }
    return control;
}

/* A name in labels: dotted text if that gives the same octets back, otherwise {"hex": ...}. */
static void put_labels(json_t *object, const char *key, struct sp_octets labels)
{
    char text[SP_DNN_SIZE];
    uint8_t again[SP_DNN_SIZE];
    struct sp_error error = {0};
    struct sp_writer writer = sp_writer_of(again, sizeof again, &error);
    if (sp_dnn_decode(labels, text, &error) && g_str_is_ascii(text) && sp_dnn_encode(text, &writer) &&
        sp_octets_equal(sp_written(&writer), labels))
        sp_json_put_text(object, key, text);
    else
        sp_json_put_hex(sp_json_put_object(object, key), "hex", labels);
}

static void encode_labels(struct sp_json at, struct sp_writer *writer)
{
    if (json_is_string(at.value))
        sp_dnn_encode(sp_json_text(at), writer);
    else
        sp_write_octets(writer, sp_json_string(at), "Name");
}

static void put_pvs(json_t *object, const struct sp_pco_contents *contents)
{
    if (contents->type == SP_CONTENTS_PVS_NAME)
        put_labels(object, "fqdn", contents->octets);
    if (!contents->pvs.has_indications)
        return;
    json_t *scope = sp_json_put_object(object, "scope");
    if (contents->pvs.has_dnn)
        put_labels(scope, "dnn", contents->pvs.dnn);
    if (contents->pvs.has_s_nssai)
        sp_json_put_s_nssai(scope, &contents->s_nssai);
    sp_json_put_spare(scope, contents->pvs.spare);
}

static void get_pvs(struct sp_json at, struct sp_pco_contents *contents)
{
    if (contents->type == SP_CONTENTS_PVS_NAME)
        contents->octets = sp_json_contents(sp_json_get(at, "fqdn"), encode_labels);
    const struct sp_json scope = sp_json_get(at, "scope");
    if (!scope.value)
        return;
    contents->pvs = (struct sp_pvs_scope){
        .has_indications = true,
        .spare = sp_json_spare(scope, 6),
        .has_dnn = sp_json_has(scope, "dnn"),
        .has_s_nssai = sp_json_has(scope, "sst"),
    };
    if (contents->pvs.has_dnn)
        contents->pvs.dnn = sp_json_contents(sp_json_get(scope, "dnn"), encode_labels);
    if (contents->pvs.has_s_nssai)
        contents->s_nssai = sp_json_s_nssai(scope);
}

static bool has_plmn(enum sp_pco_contents_type type)
{
    return type == SP_CONTENTS_S_NSSAI || type == SP_CONTENTS_OPERATOR;
}

static void put_fixed_part(json_t *object, const struct sp_pco_contents *contents)
{
    const struct members *keys = &members[contents->type];
    char plmn[SP_PLMN_TEXT_SIZE];
    if (keys->address)
        sp_json_put_address(object, keys->address, (struct sp_octets){contents->address, keys->address_length});
    if (keys->last_address)
        sp_json_put_address(object, keys->last_address,
                            (struct sp_octets){contents->last_address, keys->address_length});
    if (keys->number)
        sp_json_put_uint(object, keys->number, contents->number);
    if (has_plmn(contents->type))
        sp_json_put_text(object, "plmn", sp_plmn_text(contents->plmn, plmn));
}

static void get_fixed_part(struct sp_json at, struct sp_pco_contents *contents)
{
    const struct members *keys = &members[contents->type];
    if (keys->address)
        sp_json_copy_address(sp_json_get(at, keys->address), contents->address, keys->address_length);
    if (keys->last_address)
        sp_json_copy_address(sp_json_get(at, keys->last_address), contents->last_address, keys->address_length);
    if (keys->number)
        contents->number = (uint16_t)sp_json_uint(sp_json_get(at, keys->number), 0, keys->most);
    if (has_plmn(contents->type))
        contents->plmn = get_plmn(sp_json_get(at, "plmn"));
}

static void put_contents(json_t *object, uint16_t id, const struct sp_pco_contents *contents)
{
    put_fixed_part(object, contents);
    switch (contents->type) {
    case SP_CONTENTS_OPAQUE:
        sp_json_put_hex(object, "contents", contents->octets);
        break;
    case SP_CONTENTS_TEXT:
        sp_json_put_string(object, "text", contents->octets);
        break;
    case SP_CONTENTS_PPP:
        sp_json_put_ppp(object, id, &contents->ppp);
        break;
    case SP_CONTENTS_S_NSSAI:
        sp_json_put_s_nssai(object, &contents->s_nssai);
        break;
    case SP_CONTENTS_QOS_RULES:
        sp_json_put_qos_rules(object, contents->octets);
        break;
    case SP_CONTENTS_QOS_FLOWS:
        sp_json_put_qos_flows(object, contents->octets);
        break;
    case SP_CONTENTS_SESSION_AMBR:
        sp_json_put_ambr(object, &contents->ambr, SP_SCALE_5GS);
        break;
    case SP_CONTENTS_RATE_CONTROL:
    case SP_CONTENTS_EXCEPTION_RATE_CONTROL:
    case SP_CONTENTS_INITIAL_RATE_CONTROL:
        put_rate_control(object, contents->type, &contents->rate_control);
        sp_json_put_extra(object, "extra", contents->octets);
        break;
    case SP_CONTENTS_PVS_IPV4:
    case SP_CONTENTS_PVS_IPV6:
    case SP_CONTENTS_PVS_NAME:
        put_pvs(object, contents);
        break;
    case SP_CONTENTS_DNS_SECURITY:
    case SP_CONTENTS_OPERATOR:
        sp_json_put_extra(object, "data", contents->octets);
        break;
    default:
        break;
    }
}

static void get_contents(struct sp_json at, uint16_t id, struct sp_pco_contents *contents)
{
    get_fixed_part(at, contents);
    switch (contents->type) {
    case SP_CONTENTS_OPAQUE:
        contents->octets = sp_json_extra(at, "contents");
        break;
    case SP_CONTENTS_TEXT:
        contents->octets = sp_json_string(sp_json_get(at, "text"));
        break;
    case SP_CONTENTS_PPP:
        contents->ppp = sp_json_ppp(at, id);
        break;
    case SP_CONTENTS_S_NSSAI:
        contents->s_nssai = sp_json_s_nssai(at);
        break;
    case SP_CONTENTS_SESSION_AMBR:
        contents->ambr = sp_json_ambr(at, SP_SCALE_5GS);
        break;
    case SP_CONTENTS_RATE_CONTROL:
    case SP_CONTENTS_EXCEPTION_RATE_CONTROL:
    case SP_CONTENTS_INITIAL_RATE_CONTROL:
        contents->rate_control = get_rate_control(at, contents->type);
        contents->octets = sp_json_extra(at, "extra");
        break;
    case SP_CONTENTS_PVS_IPV4:
    case SP_CONTENTS_PVS_IPV6:
    case SP_CONTENTS_PVS_NAME:
        get_pvs(at, contents);
        break;
    case SP_CONTENTS_DNS_SECURITY:
    case SP_CONTENTS_OPERATOR:
        contents->octets = sp_json_extra(at, "data");
        break;
    default:
        break;
    }
}

static void put_container(json_t *object, const struct sp_pco_container *container, enum sp_direction direction)
{
    const struct sp_pco_definition *definition = sp_pco_definition(container->id, direction);
    sp_json_put(object, "id", json_sprintf("0x%04x", container->id));
    sp_json_put_text(object, "name", definition ? definition->name : "Reserved or unknown");

    struct sp_error error = {0};
    struct sp_pco_contents contents;
    if (!sp_pco_contents_decode(container, direction, &contents, &error)) {
        sp_json_put_hex(object, "contents", container->contents);
        sp_json_put(object, "note",
                    json_sprintf("%s %s, at offset %zu of the contents", error.field, sp_fault_text(error.fault),
                                 error.offset));
    } else if (has_plmn(contents.type) && contents.plmn.mnc_digits == 0) {
        sp_json_put_hex(object, "contents", container->contents);
        sp_json_put_text(object, "note", "PLMN identity has digits that are not decimal");
    } else {
        put_contents(object, container->id, &contents);
    }
}

static uint16_t get_id(struct sp_json at)
{
    if (json_is_integer(at.value))
        return (uint16_t)sp_json_uint(at, 0, UINT16_MAX);
    const uint8_t *id = sp_json_hex(at, 2, 2).data;
    return (uint16_t)(id[0] << 8 | id[1]);
}

static void encode_container(struct sp_json at, enum sp_direction direction, struct sp_writer *writer)
{
    const uint16_t id = get_id(sp_json_get(at, "id"));
    const struct sp_pco_definition *definition = sp_pco_definition(id, direction);
    struct sp_pco_contents contents = {
        .type = definition && !sp_json_has(at, "contents") ? definition->type : SP_CONTENTS_OPAQUE,
    };
    sp_json_ignore(at, "name");
    sp_json_ignore(at, "note");

    if (contents.type == SP_CONTENTS_QOS_RULES || contents.type == SP_CONTENTS_QOS_FLOWS) {
        const struct sp_length_mark length = sp_pco_container_begin(writer, id, direction);
        (contents.type == SP_CONTENTS_QOS_RULES ? sp_json_encode_qos_rules : sp_json_encode_qos_flows)(at, writer);
        sp_write_length_end(writer, length);
    } else {
        get_contents(at, id, &contents);
        sp_pco_contents_encode(id, direction, &contents, writer);
    }
    sp_json_blame(at, writer);
}

static json_t *decode(struct sp_octets input, enum sp_direction direction, struct sp_error *error)
{
    json_t *object = json_object();
    struct sp_reader reader = sp_reader_of(input, error);
    const struct sp_pco_header header = sp_read_pco_header(&reader);
    if (!header.extension)
        sp_json_put_bool(object, "extension", false);
    sp_json_put_spare(object, header.spare);
    sp_json_put_uint(object, "configuration_protocol", header.protocol);

    json_t *containers = sp_json_put_array(object, "containers");
    struct sp_pco_container container;
    while (sp_pco_next(&reader, direction, &container))
        put_container(sp_json_put_object(containers, NULL), &container, direction);
    return object;
}

static void encode(struct sp_json value, enum sp_direction direction, struct sp_writer *writer)
{
    const struct sp_json extension = sp_json_get(value, "extension");
    struct sp_pco_header header = {.extension = !extension.value || sp_json_bool(extension)};
    header.spare = sp_json_spare(value, 4);
    header.protocol = (uint8_t)sp_json_optional_uint(sp_json_get(value, "configuration_protocol"), 7);
    sp_write_pco_header(writer, header);

    const struct sp_json containers = sp_json_get(value, "containers");
    const size_t count = sp_json_count(containers, 0, SIZE_MAX);
    for (size_t i = 0; i < count && sp_json_ok(value); i++)
        encode_container(sp_json_item(containers, i), direction, writer);
}

static json_t *decode_uplink(struct sp_octets input, struct sp_error *error)
{
    return decode(input, SP_UPLINK, error);
}

static json_t *decode_downlink(struct sp_octets input, struct sp_error *error)
{
    return decode(input, SP_DOWNLINK, error);
}

static void encode_uplink(struct sp_json value, struct sp_writer *writer)
{
    encode(value, SP_UPLINK, writer);
}

static void encode_downlink(struct sp_json value, struct sp_writer *writer)
{
    encode(value, SP_DOWNLINK, writer);
}

const struct sp_kind sp_kind_pco_uplink = {
    .name = "pco-ul",
    .summary = "PCO or extended PCO from the UE, TS 24.008 10.5.6.3",
    .decode = decode_uplink,
    .encode = encode_uplink,
};

const struct sp_kind sp_kind_pco_downlink = {
    .name = "pco-dl",
    .summary = "PCO or extended PCO to the UE, TS 24.008 10.5.6.3",
    .decode = decode_downlink,
    .encode = encode_downlink,
};
