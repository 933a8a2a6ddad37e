#include "codecs/qos_flows.h"

#include "runner/describe/kind.h"
#include "runner/describe/session_fields.h"

static const struct sp_json_name operations[] = {
    {SP_FLOW_CREATE, "create"},
    {SP_FLOW_DELETE, "delete"},
    {SP_FLOW_MODIFY, "modify"},
    {0, NULL},
};

static const struct sp_json_name types[] = {
    {SP_FLOW_5QI, "5qi"},
    {SP_FLOW_GFBR_UPLINK, "gfbr-uplink"},
    {SP_FLOW_GFBR_DOWNLINK, "gfbr-downlink"},
    {SP_FLOW_MFBR_UPLINK, "mfbr-uplink"},
    {SP_FLOW_MFBR_DOWNLINK, "mfbr-downlink"},
    {SP_FLOW_AVERAGING_WINDOW, "averaging-window"},
    {SP_FLOW_EBI, "eps-bearer-identity"},
    {0, NULL},
};

static void put_parameter(json_t *object, const struct sp_flow_parameter *parameter)
{
    sp_json_put_enum(object, "type", parameter->id, types);
    if (parameter->is_raw)
        sp_json_put_hex(object, "contents", parameter->contents);
    else if (sp_flow_parameter_is_rate(parameter->id))
        sp_json_put_bit_rate(object, "rate", parameter->rate, SP_SCALE_5GS);
    else
        sp_json_put_uint(object, parameter->id == SP_FLOW_AVERAGING_WINDOW ? "milliseconds" : "value",
                         parameter->number);
    sp_json_put_spare(object, parameter->spare);
}

static struct sp_flow_parameter get_parameter(struct sp_json at)
{
    struct sp_flow_parameter parameter = {.id = sp_json_enum(sp_json_get(at, "type"), types, UINT8_MAX)};
    parameter.is_raw = sp_json_has(at, "contents") || !sp_flow_parameter_name(parameter.id);
    if (parameter.is_raw) {
        parameter.contents = sp_json_hex(sp_json_get(at, "contents"), 0, UINT8_MAX);
    } else if (sp_flow_parameter_is_rate(parameter.id)) {
        parameter.rate = sp_json_bit_rate(sp_json_get(at, "rate"), SP_SCALE_5GS);
    } else if (parameter.id == SP_FLOW_AVERAGING_WINDOW) {
        parameter.number = sp_json_u16(at, "milliseconds");
    } else if (parameter.id == SP_FLOW_EBI) {
        parameter.number = sp_json_bits(at, "value", 4);
        parameter.spare = sp_json_spare(at, 4);
    } else {
        parameter.number = sp_json_u8(at, "value");
    }
    return parameter;
}

/* Only a modification has a choice of E bit. */
static void put_flow(json_t *object, const struct sp_qos_flow *flow)
{
    sp_json_put_uint(object, "qfi", flow->qfi);
    sp_json_put_enum(object, "operation", flow->operation, operations);
    if (flow->operation == SP_FLOW_MODIFY)
        sp_json_put_bool(object, "replace_parameters", flow->e_bit);
    sp_json_put_spare(object, flow->spare);
    json_t *parameters = flow->parameter_count > 0 ? sp_json_put_array(object, "parameters") : NULL;
    for (uint8_t i = 0; i < flow->parameter_count; i++)
        put_parameter(sp_json_put_object(parameters, NULL), &flow->parameters[i]);
}

static void encode_flow(struct sp_json at, struct sp_writer *writer)
{
    struct sp_qos_flow flow = {.qfi = sp_json_bits(at, "qfi", 6)};
    flow.operation = sp_json_enum(sp_json_get(at, "operation"), operations, 7);
    flow.e_bit = flow.operation == SP_FLOW_MODIFY ? sp_json_optional_bool(sp_json_get(at, "replace_parameters"))
                                                  : flow.operation == SP_FLOW_CREATE;
    flow.spare = sp_json_spare(at, 8);

    const struct sp_json parameters = sp_json_get(at, "parameters");
    flow.parameter_count = parameters.value ? (uint8_t)sp_json_count(parameters, 0, SP_MAX_FLOW_PARAMETERS) : 0;
    for (uint8_t i = 0; i < flow.parameter_count; i++)
        flow.parameters[i] = get_parameter(sp_json_item(parameters, i));
    sp_qos_flow_encode(&flow, writer);
}

void sp_json_put_qos_flows(json_t *object, struct sp_octets value)
{
    json_t *flows = sp_json_put_array(object, "flows");
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(value, &error);
    struct sp_qos_flow flow;
    while (sp_qos_flow_next(&reader, &flow))
        put_flow(sp_json_put_object(flows, NULL), &flow);
}

void sp_json_encode_qos_flows(struct sp_json object, struct sp_writer *writer)
{
    sp_json_each(sp_json_get(object, "flows"), 1, encode_flow, writer);
}

static json_t *decode(struct sp_octets input, struct sp_error *error)
{
    json_t *object = json_object();
    if (sp_qos_flows_validate(input, error))
        sp_json_put_qos_flows(object, input);
    return object;
}

const struct sp_kind sp_kind_qos_flows = {
    .name = "qos-flow-descriptions",
    .summary = "QoS flow descriptions, TS 24.501 9.11.4.12",
    .decode = decode,
    .encode = sp_json_encode_qos_flows,
};
