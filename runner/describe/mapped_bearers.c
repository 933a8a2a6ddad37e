#include "codecs/mapped_bearers.h"

#include "codecs/tft.h"
#include "runner/describe/kind.h"
#include "runner/describe/session_fields.h"

static const struct sp_json_name operations[] = {
    {SP_BEARER_CREATE, "create"},
    {SP_BEARER_DELETE, "delete"},
    {SP_BEARER_MODIFY, "modify"},
    {0, NULL},
};

static const struct sp_json_name types[] = {
    {SP_MAPPED_EPS_QOS, "eps-qos"},   {SP_MAPPED_EXTENDED_EPS_QOS, "extended-eps-qos"},   {SP_MAPPED_TFT, "tft"},
    {SP_MAPPED_APN_AMBR, "apn-ambr"}, {SP_MAPPED_EXTENDED_APN_AMBR, "extended-apn-ambr"}, {0, NULL},
};

static const struct sp_json_name tft_operations[] = {
    {SP_TFT_IGNORE, "ignore"},
    {SP_TFT_CREATE, "create"},
    {SP_TFT_DELETE, "delete"},
    {SP_TFT_ADD_FILTERS, "add-filters"},
    {SP_TFT_REPLACE_FILTERS, "replace-filters"},
    {SP_TFT_DELETE_FILTERS, "delete-filters"},
    {SP_TFT_NO_OPERATION, "no-operation"},
    {0, NULL},
};

static const struct sp_json_name tft_parameters[] = {
    {SP_TFT_AUTHORIZATION_TOKEN, "authorization-token"},
    {SP_TFT_FLOW_IDENTIFIER, "flow-identifier"},
    {SP_TFT_PACKET_FILTER_IDENTIFIER, "packet-filter-identifier"},
    {0, NULL},
};

void sp_json_put_tft(json_t *object, const struct sp_tft *tft)
{
    sp_json_put_enum(object, "operation", tft->operation, tft_operations);
    sp_json_put_packet_filters(object, sp_tft_filter_layout(tft->operation), tft->filters, tft->filter_count);
    if (!tft->has_parameters) {
        sp_json_put_extra(object, "extra", tft->parameters);
        return;
    }

    json_t *parameters = sp_json_put_array(object, "parameters");
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(tft->parameters, &error);
    struct sp_parameter parameter;
    while (sp_parameter_next(&reader, &parameter)) {
        json_t *item = sp_json_put_object(parameters, NULL);
        sp_json_put_enum(item, "type", parameter.id, tft_parameters);
        sp_json_put_hex(item, "contents", parameter.contents);
    }
}

static void encode_tft_parameter(struct sp_json at, struct sp_writer *writer)
{
    struct sp_parameter parameter = {.id = (uint8_t)sp_json_enum(sp_json_get(at, "type"), tft_parameters, UINT8_MAX)};
    parameter.contents = sp_json_hex(sp_json_get(at, "contents"), 0, UINT8_MAX);
    sp_parameter_encode(&parameter, writer);
}

void sp_json_encode_tft(struct sp_json at, struct sp_writer *writer)
{
    struct sp_tft tft = {.operation = sp_json_enum(sp_json_get(at, "operation"), tft_operations, 7)};
    tft.filter_count = sp_json_packet_filters(at, sp_tft_filter_layout(tft.operation), tft.filters);
    tft.has_parameters = sp_json_has(at, "parameters");
    if (!tft.has_parameters)
        tft.parameters = sp_json_extra(at, "extra");
    sp_tft_encode(&tft, writer);
    if (tft.has_parameters)
        sp_json_each(sp_json_get(at, "parameters"), 0, encode_tft_parameter, writer);
}

static void put_parameter(json_t *object, const struct sp_parameter *parameter)
{
    struct sp_error error = {0};
    union {
        struct sp_eps_qos qos;
        struct sp_extended_eps_qos extended_qos;
        struct sp_tft tft;
        struct sp_apn_ambr apn_ambr;
        struct sp_ambr extended_ambr;
    } as;

    sp_json_put_enum(object, "type", parameter->id, types);
    switch (parameter->id) {
    case SP_MAPPED_EPS_QOS:
        sp_eps_qos_decode(parameter->contents, &as.qos, &error);
        sp_json_put_eps_qos(object, &as.qos);
        break;
    case SP_MAPPED_EXTENDED_EPS_QOS:
        sp_extended_eps_qos_decode(parameter->contents, &as.extended_qos, &error);
        sp_json_put_extended_eps_qos(object, &as.extended_qos);
        break;
    case SP_MAPPED_TFT:
        sp_tft_decode(parameter->contents, &as.tft, &error);
        sp_json_put_tft(object, &as.tft);
        break;
    case SP_MAPPED_APN_AMBR:
        sp_apn_ambr_decode(parameter->contents, &as.apn_ambr, &error);
        sp_json_put_apn_ambr(object, &as.apn_ambr);
        break;
    case SP_MAPPED_EXTENDED_APN_AMBR:
        sp_ambr_decode(parameter->contents, &as.extended_ambr, &error);
        sp_json_put_ambr(object, &as.extended_ambr, SP_SCALE_EXTENDED_APN_AMBR);
        break;
    default:
        sp_json_put_hex(object, "contents", parameter->contents);
    }
}

static uint8_t type_of(struct sp_json parameter)
{
    return (uint8_t)sp_json_enum(sp_json_get(parameter, "type"), types, UINT8_MAX);
}

static void encode_contents(struct sp_json at, struct sp_writer *writer)
{
    const uint8_t type = type_of(at);
    if (sp_json_has(at, "contents") || !sp_eps_parameter_name(type)) {
        sp_write_octets(writer, sp_json_hex(sp_json_get(at, "contents"), 0, UINT8_MAX), "EPS parameter contents");
    } else if (type == SP_MAPPED_EPS_QOS) {
        const struct sp_eps_qos qos = sp_json_eps_qos(at);
        sp_eps_qos_encode(&qos, writer);
    } else if (type == SP_MAPPED_EXTENDED_EPS_QOS) {
        const struct sp_extended_eps_qos qos = sp_json_extended_eps_qos(at);
        sp_extended_eps_qos_encode(&qos, writer);
    } else if (type == SP_MAPPED_APN_AMBR) {
        const struct sp_apn_ambr ambr = sp_json_apn_ambr(at);
        sp_apn_ambr_encode(&ambr, writer);
    } else if (type == SP_MAPPED_EXTENDED_APN_AMBR) {
        const struct sp_ambr ambr = sp_json_ambr(at, SP_SCALE_EXTENDED_APN_AMBR);
        sp_ambr_encode(&ambr, writer);
    } else {
        sp_json_encode_tft(at, writer);
    }
}

/* The E bit has a meaning only in a modification. Elsewhere it is shown when it is not the usual one. */
static void put_bearer(json_t *object, const struct sp_mapped_bearer *bearer)
{
    sp_json_put_uint(object, "ebi", bearer->ebi);
    sp_json_put_enum(object, "operation", bearer->operation, operations);
    if (bearer->operation == SP_BEARER_MODIFY)
        sp_json_put_bool(object, "replace_parameters", bearer->e_bit);
    else if (bearer->e_bit != (bearer->operation == SP_BEARER_CREATE))
        sp_json_put_bool(object, "e_bit", bearer->e_bit);
    sp_json_put_spare(object, bearer->spare);
    json_t *parameters = bearer->parameter_count > 0 ? sp_json_put_array(object, "parameters") : NULL;
    for (uint8_t i = 0; i < bearer->parameter_count; i++)
        put_parameter(sp_json_put_object(parameters, NULL), &bearer->parameters[i]);
}

static void encode_bearer(struct sp_json at, struct sp_writer *writer)
{
    struct sp_mapped_bearer bearer = {.ebi = sp_json_bits(at, "ebi", 4)};
    bearer.operation = sp_json_enum(sp_json_get(at, "operation"), operations, SP_BEARER_MODIFY);
    const struct sp_json e_bit = sp_json_get(at, bearer.operation == SP_BEARER_MODIFY ? "replace_parameters" : "e_bit");
    bearer.e_bit = e_bit.value ? sp_json_bool(e_bit) : bearer.operation == SP_BEARER_CREATE;
    bearer.spare = sp_json_spare(at, 5);

    const struct sp_json parameters = sp_json_get(at, "parameters");
    bearer.parameter_count = parameters.value ? (uint8_t)sp_json_count(parameters, 0, SP_MAX_EPS_PARAMETERS) : 0;
    for (uint8_t i = 0; i < bearer.parameter_count; i++) {
        const struct sp_json parameter = sp_json_item(parameters, i);
        bearer.parameters[i] = (struct sp_parameter){type_of(parameter), sp_json_contents(parameter, encode_contents)};
    }
    sp_mapped_bearer_encode(&bearer, writer);
}

static json_t *decode(struct sp_octets input, struct sp_error *error)
{
    if (!sp_mapped_bearers_validate(input, error))
        return NULL;

    json_t *object = json_object();
    json_t *bearers = sp_json_put_array(object, "bearers");
    struct sp_reader reader = sp_reader_of(input, error);
    struct sp_mapped_bearer bearer;
    while (sp_mapped_bearer_next(&reader, &bearer))
        put_bearer(sp_json_put_object(bearers, NULL), &bearer);
    return object;
}

static void encode(struct sp_json value, struct sp_writer *writer)
{
    sp_json_each(sp_json_get(value, "bearers"), 1, encode_bearer, writer);
}

const struct sp_kind sp_kind_mapped_bearers = {
    .name = "mapped-eps-bearers",
    .summary = "Mapped EPS bearer contexts, TS 24.501 9.11.4.8",
    .decode = decode,
    .encode = encode,
};
