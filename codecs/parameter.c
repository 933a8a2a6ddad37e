#include "parameter.h"

bool sp_parameter_next(struct sp_reader *reader, struct sp_parameter *parameter)
{
    if (sp_left(reader) == 0)
        return false;
    parameter->id = sp_read_u8(reader, "Parameter identifier");
    parameter->contents = sp_read_counted(reader, 1, "Length of parameter contents");
    return sp_read_ok(reader);
}

bool sp_parameter_encode(const struct sp_parameter *parameter, struct sp_writer *writer)
{
    sp_write_uint(writer, parameter->id, 1, "Parameter identifier");
    sp_write_counted(writer, parameter->contents, 1, "Parameter contents");
    return sp_write_ok(writer);
}
