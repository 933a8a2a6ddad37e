#include "nas_values.h"

#include <string.h>

enum {
    TYPE_MASK = 0x07,
    SI6LLA = 0x08,
    SPARE_OCTETS = 4, /* in place of the address of a non-IP or Ethernet PDN connection */
};

bool sp_ue_address_has_ipv4(enum sp_ue_address_type type)
{
    return type == SP_UE_ADDRESS_IPV4 || type == SP_UE_ADDRESS_IPV4V6;
}

bool sp_ue_address_has_ipv6(enum sp_ue_address_type type)
{
    return type == SP_UE_ADDRESS_IPV6 || type == SP_UE_ADDRESS_IPV4V6;
}

static bool has_spare_octets(enum sp_ue_address_type type, enum sp_system system)
{
    return system == SP_EPS && (type == SP_UE_ADDRESS_NON_IP || type == SP_UE_ADDRESS_ETHERNET);
}

static const char *type_field(enum sp_system system)
{
    return system == SP_5GS ? "PDU session type value" : "PDN type value";
}

static void read_into(struct sp_reader *reader, uint8_t *to, size_t length, const char *field)
{
    const struct sp_octets octets = sp_read_octets(reader, length, field);
    if (octets.length > 0)
        memcpy(to, octets.data, octets.length);
}

static bool decode(struct sp_octets value, enum sp_system system, struct sp_ue_address *address, struct sp_error *error)
{
    struct sp_reader reader = sp_reader_of(value, error);
    const uint8_t head = sp_read_u8(&reader, type_field(system));
    *address =
        (struct sp_ue_address){.type = head & TYPE_MASK, .has_smf_link_local = system == SP_5GS && (head & SI6LLA)};

    if (has_spare_octets(address->type, system))
        sp_read_octets(&reader, SPARE_OCTETS, "PDN address information");
    else if (!sp_ue_address_has_ipv4(address->type) && !sp_ue_address_has_ipv6(address->type))
        return sp_raise(error, SP_BAD_VALUE, type_field(system), 0);
    if (sp_ue_address_has_ipv6(address->type))
        read_into(&reader, address->interface_id, sizeof address->interface_id, "IPv6 interface identifier");
    if (sp_ue_address_has_ipv4(address->type))
        read_into(&reader, address->ipv4, sizeof address->ipv4, "IPv4 address");
    if (address->has_smf_link_local)
        read_into(&reader, address->smf_link_local, sizeof address->smf_link_local, "SMF's IPv6 link local address");
    return sp_read_ok(&reader);
}

static bool encode(const struct sp_ue_address *address, enum sp_system system, struct sp_writer *writer)
{
    const bool spare = has_spare_octets(address->type, system);
    if (!spare && !sp_ue_address_has_ipv4(address->type) && !sp_ue_address_has_ipv6(address->type))
        return sp_raise(writer->error, SP_BAD_VALUE, type_field(system), writer->length);

    const bool link_local = system == SP_5GS && address->has_smf_link_local;
    sp_write_uint(writer, (link_local ? SI6LLA : 0U) | address->type, 1, type_field(system));
    if (spare)
        sp_write_uint(writer, 0, SPARE_OCTETS, "PDN address information");
    if (sp_ue_address_has_ipv6(address->type))
        sp_write_octets(writer, (struct sp_octets){address->interface_id, sizeof address->interface_id},
                        "IPv6 interface identifier");
    if (sp_ue_address_has_ipv4(address->type))
        sp_write_octets(writer, (struct sp_octets){address->ipv4, sizeof address->ipv4}, "IPv4 address");
    if (link_local)
        sp_write_octets(writer, (struct sp_octets){address->smf_link_local, sizeof address->smf_link_local},
                        "SMF's IPv6 link local address");
    return sp_write_ok(writer);
}

bool sp_pdu_address_decode(struct sp_octets value, struct sp_ue_address *address, struct sp_error *error)
{
    return decode(value, SP_5GS, address, error);
}

bool sp_pdu_address_encode(const struct sp_ue_address *address, struct sp_writer *writer)
{
    return encode(address, SP_5GS, writer);
}

bool sp_pdn_address_decode(struct sp_octets value, struct sp_ue_address *address, struct sp_error *error)
{
    return decode(value, SP_EPS, address, error);
}

bool sp_pdn_address_encode(const struct sp_ue_address *address, struct sp_writer *writer)
{
    return encode(address, SP_EPS, writer);
}
