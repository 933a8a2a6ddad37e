#include "runner/capture/exported.h"

#include <glib.h>
#include <string.h>

/* wsutil/exported_pdu_tlvs.h */
enum tag {
    END = 0,
    DISSECTOR = 12,
    HEURISTIC = 13,
    TABLE = 14,
    IPV4_SOURCE = 20,
    IPV4_DESTINATION = 21,
    IPV6_SOURCE = 22,
    IPV6_DESTINATION = 23,
    SOURCE_PORT = 25,
    DESTINATION_PORT = 26,
    TABLE_VALUE = 32,
    DIRECTION = 35,
};

static void read_address(struct sp_address *address, struct sp_octets value)
{
    if (value.length != 4 && value.length != 16)
        return;
    address->length = (uint8_t)value.length;
    memcpy(address->octets, value.data, value.length);
}

static void read_tag(struct sp_packet *packet, enum tag tag, struct sp_octets value)
{
    const uint32_t number = value.length == 4 ? sp_be32(value.data) : 0;
    switch (tag) {
    case DISSECTOR:
    case HEURISTIC:
    case TABLE:
        memset(packet->exported_name, 0, sizeof packet->exported_name);
        memcpy(packet->exported_name, value.data, MIN(value.length, sizeof packet->exported_name - 1));
        packet->dissector = packet->exported_name;
        break;
    case IPV4_SOURCE:
    case IPV6_SOURCE:
        read_address(&packet->source.address, value);
        break;
    case IPV4_DESTINATION:
    case IPV6_DESTINATION:
        read_address(&packet->destination.address, value);
        break;
    case SOURCE_PORT:
        packet->source.port = (uint16_t)number;
        break;
    case DESTINATION_PORT:
        packet->destination.port = (uint16_t)number;
        break;
    case DIRECTION:
        if (value.length == 4 && number <= 1)
            packet->passage = number ? SP_RECEIVED : SP_SENT;
        break;
    case TABLE_VALUE:
        packet->ppid = number;
        break;
    default:
        break;
    }
}

bool sp_read_exported_pdu(struct sp_packet *packet)
{
    while (packet->payload.length >= 4) {
        const enum tag tag = sp_be16(packet->payload.data);
        const struct sp_octets value = {packet->payload.data + 4, sp_be16(packet->payload.data + 2)};
        if (value.length > packet->payload.length - 4)
            return false;
        packet->payload = sp_after(packet->payload, 4 + value.length);
        if (tag == END)
            return packet->dissector != NULL;
        read_tag(packet, tag, value);
    }
    return false;
}

const char *sp_user_link_dissector(enum sp_link_type link_type)
{
    static const char *const dissectors[] = {"mac-lte-framed", "nas-eps", "udp", "s1ap", "nas-5gs", "ngap"};
    const size_t index = (size_t)link_type - SP_LINK_FIRST_USER;
    return index < G_N_ELEMENTS(dissectors) ? dissectors[index] : NULL;
}
