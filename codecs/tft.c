#include "tft.h"

static const char OPERATION[] = "TFT operation code";
static const char COUNT[] = "Number of packet filters";

const char *sp_tft_operation_name(enum sp_tft_operation operation)
{
    static const char *const names[] = {
        [SP_TFT_IGNORE] = "Ignore this IE",
        [SP_TFT_CREATE] = "Create new TFT",
        [SP_TFT_DELETE] = "Delete existing TFT",
        [SP_TFT_ADD_FILTERS] = "Add packet filters to existing TFT",
        [SP_TFT_REPLACE_FILTERS] = "Replace packet filters in existing TFT",
        [SP_TFT_DELETE_FILTERS] = "Delete packet filters from existing TFT",
        [SP_TFT_NO_OPERATION] = "No TFT operation",
    };
    return operation < sizeof names / sizeof *names ? names[operation] : NULL;
}

enum sp_filter_layout sp_tft_filter_layout(enum sp_tft_operation operation)
{
    return operation == SP_TFT_DELETE_FILTERS ? SP_FILTER_IDENTIFIER_ONLY : SP_FILTER_OF_TFT;
}

static bool takes_filters(enum sp_tft_operation operation)
{
    return operation != SP_TFT_IGNORE && operation != SP_TFT_DELETE && operation != SP_TFT_NO_OPERATION;
}

static void check_parameters(struct sp_reader reader, const struct sp_tft *tft)
{
    struct sp_parameter parameter;
    if (tft->has_parameters)
        while (sp_parameter_next(&reader, &parameter))
            continue;
    else if (tft->operation != SP_TFT_IGNORE)
        sp_read_end(&reader, "Packet filter list");
}

bool sp_tft_decode(struct sp_octets value, struct sp_tft *tft, struct sp_error *error)
{
    struct sp_error framing = {0};
    struct sp_reader reader = sp_reader_of(value, &framing);

    const uint8_t first = sp_read_u8(&reader, OPERATION);
    const uint8_t announced = first & 0x0f;
    *tft = (struct sp_tft){.operation = first >> 5, .has_parameters = first & 0x10};
    if (!sp_tft_operation_name(tft->operation))
        sp_raise(&framing, SP_BAD_VALUE, OPERATION, 0);
    if (announced > 0 && !takes_filters(tft->operation))
        sp_raise(error, SP_BAD_VALUE, COUNT, 0);

    tft->filter_count = sp_read_packet_filters(&reader, sp_tft_filter_layout(tft->operation), announced, tft->filters);
    tft->miscount = (int8_t)(announced - tft->filter_count);
    const struct sp_reader parameters = reader;
    tft->parameters = sp_read_rest(&reader);
    check_parameters(parameters, tft);
    sp_raise_part(error, framing, 0);
    return error->fault == SP_OK;
}

bool sp_tft_encode(const struct sp_tft *tft, struct sp_writer *writer)
{
    const uint32_t operation = sp_bit_field(writer, tft->operation, 3, 5, OPERATION);
    const uint32_t count = sp_bit_field(writer, (uint32_t)(tft->filter_count + tft->miscount), 4, 0, COUNT);
    sp_write_uint(writer, operation | (uint32_t)tft->has_parameters << 4 | count, 1, OPERATION);
    sp_write_packet_filters(writer, sp_tft_filter_layout(tft->operation), tft->filter_count, tft->filters);
    sp_write_octets(writer, tft->parameters, "Parameters list");
    return sp_write_ok(writer);
}

bool sp_tft_validate(struct sp_octets value, struct sp_error *error)
{
    struct sp_tft tft;
    return sp_tft_decode(value, &tft, error) && sp_packet_filters_validate(tft.filters, tft.filter_count, error);
}
