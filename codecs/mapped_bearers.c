#include "mapped_bearers.h"

#include "eps_qos.h"
#include "tft.h"

static const char EBI[] = "EPS bearer identity";
static const char LENGTH[] = "Length of Mapped EPS bearer context";
static const char OPERATION[] = "Operation code";
static const char COUNT[] = "Number of EPS parameters";

const char *sp_bearer_operation_name(enum sp_bearer_operation operation)
{
    static const char *const names[] = {
        [SP_BEARER_CREATE] = "Create new EPS bearer",
        [SP_BEARER_DELETE] = "Delete existing EPS bearer",
        [SP_BEARER_MODIFY] = "Modify existing EPS bearer",
    };
    return operation < sizeof names / sizeof *names ? names[operation] : NULL;
}

const char *sp_eps_parameter_name(enum sp_eps_parameter_id id)
{
    static const char *const names[] = {
        [SP_MAPPED_EPS_QOS] = "Mapped EPS QoS parameters",
        [SP_MAPPED_EXTENDED_EPS_QOS] = "Mapped extended EPS QoS parameters",
        [SP_MAPPED_TFT] = "Traffic flow template",
        [SP_MAPPED_APN_AMBR] = "APN-AMBR",
        [SP_MAPPED_EXTENDED_APN_AMBR] = "Extended APN-AMBR",
    };
    return id < sizeof names / sizeof *names ? names[id] : NULL;
}

static void read_body(struct sp_reader body, struct sp_mapped_bearer *bearer)
{
    body.error = &bearer->error;
    const size_t start = body.at;
    const uint8_t first = sp_read_u8(&body, OPERATION);
    const uint8_t announced = first & 0x0f;
    bearer->operation = first >> 6;
    bearer->spare |= first >> 5 & 1;
    bearer->e_bit = first & 0x10;
    if (!sp_bearer_operation_name(bearer->operation))
        sp_raise(body.error, SP_BAD_VALUE, OPERATION, start);

    uint8_t count = 0;
    while (count < announced && sp_parameter_next(&body, &bearer->parameters[count]))
        count++;
    bearer->parameter_count = count;
    bearer->miscount = (int8_t)(announced - count);
    if (count < announced)
        sp_raise(body.error, SP_TRUNCATED, "EPS parameters list", body.at);
    sp_read_end(&body, "EPS parameters list");
}

bool sp_mapped_bearer_next(struct sp_reader *reader, struct sp_mapped_bearer *bearer)
{
    if (sp_left(reader) == 0)
        return false;

    const uint8_t first = sp_read_u8(reader, EBI);
    *bearer = (struct sp_mapped_bearer){.ebi = first >> 4, .spare = (uint8_t)((first & 0x0f) << 1)};
    const struct sp_reader body = sp_read_nested(reader, 2, LENGTH);
    if (!sp_read_ok(reader))
        return false;
    read_body(body, bearer);
    return true;
}

bool sp_mapped_bearer_encode(const struct sp_mapped_bearer *bearer, struct sp_writer *writer)
{
    if (bearer->parameter_count > SP_MAX_EPS_PARAMETERS)
        return sp_raise(writer->error, SP_BAD_VALUE, COUNT, writer->length + 3);

    const uint32_t spare = sp_bit_field(writer, bearer->spare, 5, 0, "Spare");
    sp_write_uint(writer, sp_bit_field(writer, bearer->ebi, 4, 4, EBI) | spare >> 1, 1, EBI);
    const struct sp_length_mark length = sp_write_length_begin(writer, 2, LENGTH);
    const uint32_t operation = sp_bit_field(writer, bearer->operation, 2, 6, OPERATION);
    const uint32_t count = sp_bit_field(writer, (uint32_t)(bearer->parameter_count + bearer->miscount), 4, 0, COUNT);
    sp_write_uint(writer, operation | (spare & 1) << 5 | (uint32_t)bearer->e_bit << 4 | count, 1, OPERATION);
    for (uint8_t i = 0; i < bearer->parameter_count; i++)
        sp_parameter_encode(&bearer->parameters[i], writer);
    sp_write_length_end(writer, length);
    return sp_write_ok(writer);
}

static struct sp_error fault_in(const struct sp_parameter *parameter)
{
    struct sp_error error = {0};
    switch (parameter->id) {
    case SP_MAPPED_EPS_QOS:
        sp_eps_qos_decode(parameter->contents, &(struct sp_eps_qos){0}, &error);
        break;
    case SP_MAPPED_EXTENDED_EPS_QOS:
        sp_extended_eps_qos_decode(parameter->contents, &(struct sp_extended_eps_qos){0}, &error);
        break;
    case SP_MAPPED_TFT:
        sp_tft_validate(parameter->contents, &error);
        break;
    case SP_MAPPED_APN_AMBR:
        sp_apn_ambr_decode(parameter->contents, &(struct sp_apn_ambr){0}, &error);
        break;
    case SP_MAPPED_EXTENDED_APN_AMBR:
        sp_ambr_decode(parameter->contents, &(struct sp_ambr){0}, &error);
        break;
    default:
        break;
    }
    return error;
}

bool sp_mapped_bearers_validate(struct sp_octets value, struct sp_error *error)
{
    if (value.length == 0)
        return sp_raise(error, SP_TRUNCATED, EBI, 0);

    struct sp_reader reader = sp_reader_of(value, error);
    struct sp_mapped_bearer bearer;
    while (sp_mapped_bearer_next(&reader, &bearer)) {
        sp_raise_part(error, bearer.error, 0);
        for (uint8_t i = 0; i < bearer.parameter_count; i++) {
            const struct sp_parameter *parameter = &bearer.parameters[i];
            sp_raise_part(error, fault_in(parameter), (size_t)(parameter->contents.data - value.data));
        }
    }
    return sp_read_ok(&reader);
}

const struct sp_octets *sp_mapped_bearer_find(const struct sp_mapped_bearer *bearer, enum sp_eps_parameter_id id)
{
    for (uint8_t i = 0; i < bearer->parameter_count; i++)
        if (bearer->parameters[i].id == id)
            return &bearer->parameters[i].contents;
    return NULL;
}
