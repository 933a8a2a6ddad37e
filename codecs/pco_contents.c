#include "pco_contents.h"

#include <string.h>

#include "qos_flows.h"
#include "qos_rules.h"

enum {
    PLMN_OCTETS = 3
};

/* The fixed fields with which each type starts, in their order. */
static const struct fixed_part {
    uint8_t address_octets;
    bool is_range;
    uint8_t number_octets;
    bool is_whole; /* nothing follows */
} fixed_parts[SP_CONTENTS_OPERATOR + 1] = {
    [SP_CONTENTS_EMPTY] = {.is_whole = true},
    [SP_CONTENTS_OCTET] = {.number_octets = 1, .is_whole = true},
    [SP_CONTENTS_MTU] = {.number_octets = 2, .is_whole = true},
    [SP_CONTENTS_SECONDS] = {.number_octets = 2, .is_whole = true},
    [SP_CONTENTS_IPV4] = {.address_octets = 4, .is_whole = true},
    [SP_CONTENTS_IPV6] = {.address_octets = 16, .is_whole = true},
    [SP_CONTENTS_IPV6_PREFIX] = {.address_octets = 16, .number_octets = 1, .is_whole = true},
    [SP_CONTENTS_IPV4_RANGE] = {.address_octets = 4, .is_range = true, .is_whole = true},
    [SP_CONTENTS_IPV6_RANGE] = {.address_octets = 16, .is_range = true, .is_whole = true},
    [SP_CONTENTS_DNS_SECURITY] = {.number_octets = 1},
    [SP_CONTENTS_PVS_IPV4] = {.address_octets = 4},
    [SP_CONTENTS_PVS_IPV6] = {.address_octets = 16},
};

static void read_fixed_part(struct sp_reader *reader, struct sp_pco_contents *contents, const char *name)
{
    const struct fixed_part *part = &fixed_parts[contents->type];
    const size_t last_address_octets = part->is_range ? part->address_octets : 0;
    if (part->is_whole && sp_left(reader) != part->address_octets + last_address_octets + part->number_octets)
        sp_raise(reader->error, SP_BAD_LENGTH, name, 0);
    sp_read_into(reader, contents->address, part->address_octets, name);
    sp_read_into(reader, contents->last_address, last_address_octets, name);
    contents->number = (uint16_t)sp_read_uint(reader, part->number_octets, name);
}

static void write_fixed_part(struct sp_writer *writer, const struct sp_pco_contents *contents)
{
    const struct fixed_part *part = &fixed_parts[contents->type];
    sp_write_octets(writer, (struct sp_octets){contents->address, part->address_octets}, "Address");
    if (part->is_range)
        sp_write_octets(writer, (struct sp_octets){contents->last_address, part->address_octets}, "Address");
    if (part->number_octets > 0)
        sp_write_uint(writer, contents->number, part->number_octets, "Container contents");
}

static void read_s_nssai(struct sp_reader *reader, size_t length, struct sp_s_nssai *s_nssai)
{
    const size_t at = reader->at;
    struct sp_error error = {0};
    sp_s_nssai_decode(sp_read_octets(reader, length, "S-NSSAI"), s_nssai, &error);
    sp_raise_part(reader->error, error, at);
}

static void read_rate_control(struct sp_reader *reader, enum sp_pco_contents_type type, struct sp_rate_control *control)
{
    if (type == SP_CONTENTS_INITIAL_RATE_CONTROL) {
        control->has_rate = true;
        control->rate = (uint32_t)sp_read_uint(reader, 3, "Maximum uplink rate allowed");
        control->termination = sp_read_u32(reader, "Termination timestamp");
        return;
    }

    const bool ordinary = type == SP_CONTENTS_RATE_CONTROL;
    const uint8_t first = sp_read_u8(reader, "Uplink time unit");
    control->spare = first >> (ordinary ? 4 : 3);
    control->exception_reports = ordinary && (first & 8);
    control->unit = first & 7;
    control->has_rate = sp_left(reader) > 0;
    if (control->has_rate)
        control->rate = (uint32_t)sp_read_uint(reader, ordinary ? 3 : 2, "Uplink rate");
}

static void write_rate_control(struct sp_writer *writer, enum sp_pco_contents_type type,
                               const struct sp_rate_control *control)
{
    if (type == SP_CONTENTS_INITIAL_RATE_CONTROL) {
        sp_write_uint(writer, control->rate, 3, "Maximum uplink rate allowed");
        sp_write_uint(writer, control->termination, 4, "Termination timestamp");
        return;
    }

    const bool ordinary = type == SP_CONTENTS_RATE_CONTROL;
    const uint32_t high = ordinary ? (uint32_t)control->spare << 1 | control->exception_reports : control->spare;
    const uint32_t unit = sp_bit_field(writer, control->unit, 3, 0, "Uplink time unit");
    sp_write_uint(writer, sp_bit_field(writer, high, 5, 3, "Spare") | unit, 1, "Uplink time unit");
    if (control->has_rate)
        sp_write_uint(writer, control->rate, ordinary ? 3 : 2, "Uplink rate");
}

static void read_pvs(struct sp_reader *reader, struct sp_pco_contents *contents)
{
    struct sp_pvs_scope *pvs = &contents->pvs;
    if (contents->type == SP_CONTENTS_PVS_NAME)
        contents->octets = sp_read_counted(reader, 1, "PVS name");
    pvs->has_indications = sp_left(reader) > 0;
    if (!pvs->has_indications)
        return;

    const uint8_t indications = sp_read_u8(reader, "PVS indications");
    pvs->spare = indications >> 2;
    pvs->has_s_nssai = indications & 2;
    pvs->has_dnn = indications & 1;
    if (pvs->has_dnn)
        pvs->dnn = sp_read_counted(reader, 1, "DNN");
    if (pvs->has_s_nssai)
        read_s_nssai(reader, sp_read_u8(reader, "S-NSSAI"), &contents->s_nssai);
    sp_read_end(reader, "PVS information");
}

static void write_pvs(struct sp_writer *writer, const struct sp_pco_contents *contents)
{
    const struct sp_pvs_scope *pvs = &contents->pvs;
    if (contents->type == SP_CONTENTS_PVS_NAME)
        sp_write_counted(writer, contents->octets, 1, "PVS name");

    const uint32_t indications =
        sp_bit_field(writer, pvs->spare, 6, 2, "Spare") | (uint32_t)pvs->has_s_nssai << 1 | pvs->has_dnn;
    if (pvs->has_indications || indications != 0)
        sp_write_uint(writer, indications, 1, "PVS indications");
    if (pvs->has_dnn)
        sp_write_counted(writer, pvs->dnn, 1, "DNN");
    if (pvs->has_s_nssai) {
        const struct sp_length_mark length = sp_write_length_begin(writer, 1, "S-NSSAI");
        sp_s_nssai_encode(&contents->s_nssai, writer);
        sp_write_length_end(writer, length);
    }
}

bool sp_pco_contents_decode(const struct sp_pco_container *container, enum sp_direction direction,
                            struct sp_pco_contents *contents, struct sp_error *error)
{
    const struct sp_pco_definition *definition = sp_pco_definition(container->id, direction);
    struct sp_reader reader = sp_reader_of(container->contents, error);
    memset(contents, 0, sizeof *contents);
    if (definition) {
        contents->type = definition->type;
        read_fixed_part(&reader, contents, definition->name);
    }

    switch (contents->type) {
    case SP_CONTENTS_PPP:
        return sp_ppp_decode(container->contents, container->id, &contents->ppp, error);
    case SP_CONTENTS_SESSION_AMBR:
        return sp_ambr_decode(container->contents, &contents->ambr, error);
    case SP_CONTENTS_QOS_RULES:
        contents->octets = container->contents;
        return sp_qos_rules_validate(contents->octets, error);
    case SP_CONTENTS_QOS_FLOWS:
        contents->octets = container->contents;
        return sp_qos_flows_validate(contents->octets, error);
    case SP_CONTENTS_PVS_IPV4:
    case SP_CONTENTS_PVS_IPV6:
    case SP_CONTENTS_PVS_NAME:
        read_pvs(&reader, contents);
        return sp_read_ok(&reader);
    case SP_CONTENTS_S_NSSAI:
        read_s_nssai(&reader, reader.end > PLMN_OCTETS ? reader.end - PLMN_OCTETS : 0, &contents->s_nssai);
        contents->plmn = sp_read_plmn(&reader);
        break;
    case SP_CONTENTS_OPERATOR:
        contents->plmn = sp_read_plmn(&reader);
        break;
    case SP_CONTENTS_RATE_CONTROL:
    case SP_CONTENTS_EXCEPTION_RATE_CONTROL:
    case SP_CONTENTS_INITIAL_RATE_CONTROL:
        read_rate_control(&reader, contents->type, &contents->rate_control);
        break;
    default:
        break;
    }
    contents->octets = sp_read_rest(&reader);
    return sp_read_ok(&reader);
}

static void write_contents(struct sp_writer *writer, uint16_t id, const struct sp_pco_contents *contents)
{
    write_fixed_part(writer, contents);
    switch (contents->type) {
    case SP_CONTENTS_PPP:
        sp_ppp_encode(&contents->ppp, id, writer);
        break;
    case SP_CONTENTS_SESSION_AMBR:
        sp_ambr_encode(&contents->ambr, writer);
        break;
    case SP_CONTENTS_PVS_IPV4:
    case SP_CONTENTS_PVS_IPV6:
    case SP_CONTENTS_PVS_NAME:
        write_pvs(writer, contents);
        return;
    case SP_CONTENTS_S_NSSAI:
        sp_s_nssai_encode(&contents->s_nssai, writer);
        sp_write_plmn(writer, contents->plmn);
        break;
    case SP_CONTENTS_OPERATOR:
        sp_write_plmn(writer, contents->plmn);
        break;
    case SP_CONTENTS_RATE_CONTROL:
    case SP_CONTENTS_EXCEPTION_RATE_CONTROL:
    case SP_CONTENTS_INITIAL_RATE_CONTROL:
        write_rate_control(writer, contents->type, &contents->rate_control);
        break;
    default:
        break;
    }
    sp_write_octets(writer, contents->octets, "Container contents");
}

bool sp_pco_contents_encode(uint16_t id, enum sp_direction direction, const struct sp_pco_contents *contents,
                            struct sp_writer *writer)
{
    const struct sp_length_mark length = sp_pco_container_begin(writer, id, direction);
    write_contents(writer, id, contents);
    sp_write_length_end(writer, length);
    return sp_write_ok(writer);
}
