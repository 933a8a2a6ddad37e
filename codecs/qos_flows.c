#include "qos_flows.h"

#include "parameter.h"

static const char QFI[] = "QoS flow identifier";
static const char OPERATION[] = "Operation code";
static const char COUNT[] = "Number of parameters";
static const char PARAMETER_ID[] = "Parameter identifier";

static const struct {
    const char *name;
    uint8_t length;
} known[] = {
    [SP_FLOW_5QI] = {"5QI", 1},
    [SP_FLOW_GFBR_UPLINK] = {"GFBR uplink", 3},
    [SP_FLOW_GFBR_DOWNLINK] = {"GFBR downlink", 3},
    [SP_FLOW_MFBR_UPLINK] = {"MFBR uplink", 3},
    [SP_FLOW_MFBR_DOWNLINK] = {"MFBR downlink", 3},
    [SP_FLOW_AVERAGING_WINDOW] = {"Averaging window", 2},
    [SP_FLOW_EBI] = {"EPS bearer identity", 1},
};

const char *sp_flow_parameter_name(enum sp_flow_parameter_id id)
{
    return id < sizeof known / sizeof *known ? known[id].name : NULL;
}

const char *sp_flow_operation_name(enum sp_flow_operation operation)
{
    static const char *const names[] = {
        [SP_FLOW_CREATE] = "Create new QoS flow description",
        [SP_FLOW_DELETE] = "Delete existing QoS flow description",
        [SP_FLOW_MODIFY] = "Modify existing QoS flow description",
    };
    return operation < sizeof names / sizeof *names ? names[operation] : NULL;
}

bool sp_flow_parameter_is_rate(enum sp_flow_parameter_id id)
{
    return id >= SP_FLOW_GFBR_UPLINK && id <= SP_FLOW_MFBR_DOWNLINK;
}

/* `offset` is that of the parameter's length octet. */
static struct sp_flow_parameter interpret(struct sp_parameter raw, size_t offset, struct sp_error *error)
{
    struct sp_flow_parameter parameter = {.id = raw.id, .contents = raw.contents};
    const char *name = sp_flow_parameter_name(parameter.id);
    parameter.is_raw = !name || raw.contents.length != known[raw.id].length;
    if (parameter.is_raw) {
        if (name)
            sp_raise(error, SP_BAD_LENGTH, name, offset);
        return parameter;
    }

    struct sp_error none = {0};
    struct sp_reader reader = sp_reader_of(raw.contents, &none);
    if (sp_flow_parameter_is_rate(parameter.id))
        parameter.rate = sp_read_bit_rate(&reader, name);
    else
        parameter.number = (uint16_t)sp_read_uint(&reader, raw.contents.length, name);
    if (parameter.id == SP_FLOW_EBI) {
        parameter.spare = parameter.number & 0x0f;
        parameter.number >>= 4;
    }
    return parameter;
}

bool sp_qos_flow_next(struct sp_reader *reader, struct sp_qos_flow *flow)
{
    if (sp_left(reader) == 0)
        return false;

    const size_t start = reader->at;
    const uint8_t first = sp_read_u8(reader, QFI);
    const uint8_t second = sp_read_u8(reader, OPERATION);
    const uint8_t third = sp_read_u8(reader, COUNT);
    *flow = (struct sp_qos_flow){
        .qfi = first & 0x3f,
        .operation = second >> 5,
        .e_bit = third & 0x40,
        .spare = (uint8_t)((first & 0xc0) | (second & 0x1f) << 1 | third >> 7),
    };
    if (!sp_flow_operation_name(flow->operation))
        sp_raise(&flow->error, SP_BAD_VALUE, OPERATION, start + 1);
    if (flow->operation == (flow->e_bit ? SP_FLOW_DELETE : SP_FLOW_CREATE))
        sp_raise(&flow->error, SP_BAD_VALUE, "E bit", start + 2);

    while (flow->parameter_count < (third & 0x3f)) {
        const size_t at = reader->at;
        struct sp_parameter raw;
        if (!sp_parameter_next(reader, &raw))
            return sp_raise(reader->error, SP_TRUNCATED, PARAMETER_ID, at);
        flow->parameters[flow->parameter_count++] = interpret(raw, at + 1, &flow->error);
    }
    return sp_read_ok(reader);
}

static void write_parameter(struct sp_writer *writer, const struct sp_flow_parameter *parameter)
{
    const char *name = sp_flow_parameter_name(parameter->id);
    if (parameter->is_raw || !name) {
        const uint8_t id = (uint8_t)sp_bit_field(writer, parameter->id, 8, 0, PARAMETER_ID);
        sp_parameter_encode(&(struct sp_parameter){id, parameter->contents}, writer);
        return;
    }

    sp_write_uint(writer, parameter->id, 1, name);
    sp_write_uint(writer, known[parameter->id].length, 1, name);
    if (sp_flow_parameter_is_rate(parameter->id))
        sp_write_bit_rate(writer, parameter->rate, name);
    else if (parameter->id == SP_FLOW_EBI)
        sp_write_uint(writer, (uint32_t)parameter->number << 4 | sp_bit_field(writer, parameter->spare, 4, 0, "Spare"),
                      1, name);
    else
        sp_write_uint(writer, parameter->number, known[parameter->id].length, name);
}

bool sp_qos_flow_encode(const struct sp_qos_flow *flow, struct sp_writer *writer)
{
    if (flow->parameter_count > SP_MAX_FLOW_PARAMETERS)
        return sp_raise(writer->error, SP_BAD_VALUE, COUNT, writer->length + 2);

    sp_write_uint(writer, (flow->spare & 0xc0U) | sp_bit_field(writer, flow->qfi, 6, 0, QFI), 1, QFI);
    sp_write_uint(writer, sp_bit_field(writer, flow->operation, 3, 5, OPERATION) | (flow->spare >> 1 & 0x1fU), 1,
                  OPERATION);
    const uint32_t count = sp_bit_field(writer, (uint32_t)(flow->parameter_count + flow->miscount), 6, 0, COUNT);
    sp_write_uint(writer, (flow->spare & 1U) << 7 | (uint32_t)flow->e_bit << 6 | count, 1, COUNT);
    for (uint8_t i = 0; i < flow->parameter_count; i++)
        write_parameter(writer, &flow->parameters[i]);
    return sp_write_ok(writer);
}

bool sp_qos_flows_validate(struct sp_octets value, struct sp_error *error)
{
    if (value.length == 0)
        return sp_raise(error, SP_TRUNCATED, QFI, 0);

    struct sp_reader reader = sp_reader_of(value, error);
    struct sp_qos_flow flow;
    while (sp_qos_flow_next(&reader, &flow))
        sp_raise_part(error, flow.error, 0);
    return sp_read_ok(&reader);
}

const struct sp_flow_parameter *sp_qos_flow_find(const struct sp_qos_flow *flow, enum sp_flow_parameter_id id)
{
    for (uint8_t i = 0; i < flow->parameter_count; i++)
        if (flow->parameters[i].id == id && !flow->parameters[i].is_raw)
            return &flow->parameters[i];
    return NULL;
}
