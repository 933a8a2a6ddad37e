#include "pco.h"

static const char PROTOCOL[] = "Configuration protocol";
static const char ID[] = "Container ID";
static const char LENGTH[] = "Length of container contents";

struct sp_pco_header sp_read_pco_header(struct sp_reader *reader)
{
    const uint8_t octet = sp_read_u8(reader, PROTOCOL);
    return (struct sp_pco_header){.extension = octet & 0x80, .spare = octet >> 3 & 0x0f, .protocol = octet & 7};
}

void sp_write_pco_header(struct sp_writer *writer, struct sp_pco_header header)
{
    const uint32_t spare = sp_bit_field(writer, header.spare, 4, 3, "Spare");
    const uint32_t protocol = sp_bit_field(writer, header.protocol, 3, 0, PROTOCOL);
    sp_write_uint(writer, (uint32_t)header.extension << 7 | spare | protocol, 1, PROTOCOL);
}

static size_t length_octets(uint16_t id, enum sp_direction direction)
{
    const struct sp_pco_definition *definition = sp_pco_definition(id, direction);
    return definition ? definition->length_octets : 1;
}

bool sp_pco_next(struct sp_reader *reader, enum sp_direction direction, struct sp_pco_container *container)
{
    if (sp_left(reader) == 0)
        return false;
    container->id = sp_read_u16(reader, ID);
    container->contents = sp_read_counted(reader, length_octets(container->id, direction), LENGTH);
    return sp_read_ok(reader);
}

struct sp_length_mark sp_pco_container_begin(struct sp_writer *writer, uint16_t id, enum sp_direction direction)
{
    sp_write_uint(writer, id, 2, ID);
    return sp_write_length_begin(writer, length_octets(id, direction), LENGTH);
}

bool sp_pco_container_encode(const struct sp_pco_container *container, enum sp_direction direction,
                             struct sp_writer *writer)
{
    const struct sp_length_mark length = sp_pco_container_begin(writer, container->id, direction);
    sp_write_octets(writer, container->contents, "Container contents");
    sp_write_length_end(writer, length);
    return sp_write_ok(writer);
}

bool sp_pco_validate(struct sp_octets value, enum sp_direction direction, struct sp_error *error)
{
    struct sp_reader reader = sp_reader_of(value, error);
    struct sp_pco_container container;
    sp_read_pco_header(&reader);
    while (sp_pco_next(&reader, direction, &container))
        continue;
    return sp_read_ok(&reader);
}

bool sp_pco_find(struct sp_octets value, enum sp_direction direction, uint16_t id, struct sp_pco_container *container)
{
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(value, &error);
    struct sp_pco_container candidate;
    sp_read_pco_header(&reader);
    while (sp_pco_next(&reader, direction, &candidate)) {
        if (candidate.id != id)
            continue;
        if (container)
            *container = candidate;
        return true;
    }
    return false;
}
