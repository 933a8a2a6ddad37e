#include "runner/message/dns.h"

#include <resolv.h>
#include <string.h>

#include "runner/dissect/extractors.h"

enum {
    DNS_PORT = 53,
    HEADER_SIZE = 12,
    SHORTEST_RECORD = 11,
};

static const char *lower_case_copy(const struct sp_packet *packet, struct sp_octets text)
{
    char *copy = sp_packet_alloc(packet, text.length + 1, 1);
    for (size_t i = 0; i < text.length; i++)
        copy[i] = (char)(g_ascii_isgraph(text.data[i]) ? g_ascii_tolower((char)text.data[i]) : '?');
    return copy;
}

/* `message` is what compression pointers count from (RFC 1035 4.1.4). */
static const char *read_name(const struct sp_packet *packet, struct sp_octets message, struct sp_reader *reader)
{
    char name[NS_MAXDNAME];
    const int length = sp_left(reader) ? dn_expand(message.data, message.data + message.length,
                                                   message.data + reader->at, name, sizeof name)
                                       : -1;
    if (length < 0) {
        sp_raise(reader->error, SP_BAD_VALUE, "name", reader->at);
        return "";
    }
    sp_read_octets(reader, (size_t)length, "name");
    return lower_case_copy(packet, (struct sp_octets){(const uint8_t *)name, strlen(name)});
}

static const char *read_string(const struct sp_packet *packet, struct sp_reader *reader)
{
    struct sp_reader text = sp_read_nested(reader, 1, "character string");
    return lower_case_copy(packet, sp_read_rest(&text));
}

/* False for a record of another type. */
static bool read_record(const struct sp_packet *packet, struct sp_octets message, struct sp_reader *reader,
                        struct sp_dns_record *record)
{
    *record = (struct sp_dns_record){.target = "", .flags = "", .service = ""};
    record->name = read_name(packet, message, reader);
    record->type = sp_read_u16(reader, "type");
    sp_read_u16(reader, "class");
    record->ttl = sp_read_u32(reader, "TTL");
    struct sp_reader data = sp_read_nested(reader, 2, "RDLENGTH");

    switch (record->type) {
    case SP_DNS_A:
    case SP_DNS_AAAA: {
        const struct sp_octets address = sp_read_octets(&data, record->type == SP_DNS_A ? 4 : 16, "address");
        record->address.length = (uint8_t)address.length;
        if (address.length)
            memcpy(record->address.octets, address.data, address.length);
        return sp_read_ok(reader);
    }
    case SP_DNS_SRV: /* RFC 2782 */
        record->order = sp_read_u16(&data, "priority");
        record->preference = sp_read_u16(&data, "weight");
        sp_read_u16(&data, "port");
        break;
    case SP_DNS_NAPTR: /* RFC 3403 4.1 */
        record->order = sp_read_u16(&data, "order");
        record->preference = sp_read_u16(&data, "preference");
        record->flags = read_string(packet, &data);
        record->service = read_string(packet, &data);
        sp_read_nested(&data, 1, "regular expression");
        break;
    case SP_DNS_CNAME:
        break;
    default:
        return false;
    }
    record->target = read_name(packet, message, &data);
    return sp_read_ok(reader);
}

static bool read_message(const struct sp_packet *packet, struct sp_octets message, struct sp_dns *dns)
{
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(message, &error);
    *dns = (struct sp_dns){.id = sp_read_u16(&reader, "ID"), .name = ""};
    const uint16_t flags = sp_read_u16(&reader, "flags");
    dns->response = flags & 0x8000;
    dns->truncated = flags & 0x0200;
    dns->rcode = flags & 0x0f;
    const size_t questions = sp_read_u16(&reader, "QDCOUNT");
    size_t count = 0;
    for (int section = 0; section < 3; section++)
        count += sp_read_u16(&reader, "record count");

    for (size_t i = 0; i < questions && sp_read_ok(&reader); i++) {
        dns->name = read_name(packet, message, &reader);
        dns->type = sp_read_u16(&reader, "QTYPE");
        sp_read_u16(&reader, "QCLASS");
    }
    if (count > sp_left(&reader) / SHORTEST_RECORD)
        return false;
    struct sp_dns_record *records = sp_packet_alloc(packet, count + 1, sizeof *records);
    for (size_t i = 0; i < count && sp_read_ok(&reader); i++)
        dns->record_count += read_record(packet, message, &reader, &records[dns->record_count]);
    dns->records = records;
    return sp_read_ok(&reader);
}

static bool take(void *state G_GNUC_UNUSED, const struct sp_packet *packet)
{
    if (!sp_has_port(packet, DNS_PORT))
        return false;
    struct sp_octets octets = packet->payload;
    if (packet->transport == SP_OVER_TCP) {
        /* A segment is read if it holds one whole message, with or without the length before it (RFC 1035 4.2.2). */
        const bool prefixed = octets.length > 2 && ((size_t)octets.data[0] << 8 | octets.data[1]) == octets.length - 2;
        octets = prefixed ? (struct sp_octets){octets.data + 2, octets.length - 2} : octets;
    }
    if (octets.length < HEADER_SIZE)
        return true;

    struct sp_dns dns;
    struct sp_message message = sp_message_of(packet, SP_PROTOCOL_DNS);
    message.damaged |= !read_message(packet, octets, &dns);
    message.event = dns.response ? SP_ON_DNS_RESPONSE : SP_ON_DNS_QUERY;
    message.name = dns.response ? "response" : "query";
    message.interface = SP_DNS;
    message.dns = &dns;
    sp_deliver(packet, &message);
    return true;
}

const struct sp_extractor sp_dns_extractor = {
    .transports = SP_OVER_UDP | SP_OVER_TCP,
    .take = take,
};
