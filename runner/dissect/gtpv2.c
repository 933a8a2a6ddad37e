#include "runner/message/gtpv2.h"

#include "runner/dissect/exchanges.h"
#include "runner/dissect/extractors.h"

enum {
    GTP_C_PORT = 2123,
    SHORTEST_HEADER = 8,
    PIGGYBACKING = 0x10,
};

/* Nodes that share a host use other ports than the registered one, so there the header alone must convince. */
static bool is_gtpv2(const struct sp_packet *packet)
{
    const struct sp_octets payload = packet->payload;
    if (packet->transport == SP_OVER_EXPORT)
        return sp_is_export(packet, "gtpv2");
    if (payload.length < SHORTEST_HEADER || payload.data[0] >> 5 != 2)
        return false;
    if (sp_has_port(packet, GTP_C_PORT))
        return true;

    const size_t length = 4 + ((size_t)payload.data[2] << 8 | payload.data[3]);
    const bool spans = payload.data[0] & PIGGYBACKING ? length < payload.length : length == payload.length;
    const struct sp_gtpv2_definition *definition = sp_gtpv2_definition(payload.data[1]);
    if (!spans || (payload.data[0] & 0x0b) != 0x08 || (definition->kind != SP_GTP_REPLY && !definition->route))
        return false;
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(payload, &error);
    struct sp_gtpv2 gtp;
    const bool framed = sp_gtpv2_read(&reader, &gtp);
    sp_gtpv2_clear(&gtp);
    return framed;
}

/* TS 29.274 7.6. The ports are left out: a piggybacked request is answered from and to others than it used. */
static uint64_t exchange_id(const struct sp_address *requester, const struct sp_address *responder, uint8_t type,
                            uint32_t sequence)
{
    const uint64_t id = sp_fold((uint64_t)sequence << 8 | type, requester->octets, requester->length);
    return sp_fold(id, responder->octets, responder->length);
}

static uint32_t interfaces_of(uint8_t request_type)
{
    switch (sp_gtpv2_definition(request_type)->route) {
    case SP_GTP_TOWARDS_PGW:
    case SP_GTP_TOWARDS_MME:
        return SP_S11 | SP_S5;
    case SP_GTP_MME_TO_SGW:
    case SP_GTP_SGW_TO_MME:
        return SP_S11;
    case SP_GTP_MOBILITY:
        return SP_N26;
    default:
        return 0;
    }
}

static void deliver(struct sp_exchanges *exchanges, const struct sp_packet *packet, struct sp_gtpv2 *gtp, bool whole)
{
    const struct sp_gtpv2_definition *definition = sp_gtpv2_definition(gtp->type);
    const struct sp_address *source = &packet->source.address;
    const struct sp_address *destination = &packet->destination.address;
    struct sp_message message = sp_message_of(packet, SP_PROTOCOL_GTPV2);
    message.event = SP_ON_GTPV2(gtp->type);
    message.name = definition->name;
    message.damaged |= !whole;
    message.gtpv2 = gtp;

    const bool reply = definition->kind == SP_GTP_REPLY;
    const uint8_t request_type = (uint8_t)(gtp->type - reply);
    uint64_t id = exchange_id(reply ? destination : source, reply ? source : destination, request_type, gtp->sequence);
    if (sp_address_equal(source, destination))
        id = sp_fold(id, reply ? &packet->source.port : &packet->destination.port, sizeof packet->source.port);

    if (message.damaged) {
        sp_report_loss(packet, (struct sp_loss){interfaces_of(request_type), packet->frame - 1, packet->frame + 1});
        sp_deliver(packet, &message);
    } else if (reply) {
        const struct sp_exchange *exchange =
            sp_exchange_reply(exchanges, packet, id, interfaces_of(request_type), &message);
        gtp->request_frame = exchange->request_frame;
        gtp->request_teid = exchange->teid;
        sp_deliver(packet, &message);
    } else {
        const uint64_t digest = sp_fold(0, gtp->octets.data, gtp->octets.length);
        struct sp_exchange *exchange = sp_exchange_request(exchanges, packet, id, digest, &message);
        gtp->request_frame = exchange->request_frame;
        exchange->teid = gtp->teid;
        sp_deliver(packet, &message);
        /* An echo may go unanswered for a node's own reasons, and carries nothing that a check could miss. */
        if (definition->kind == SP_GTP_REQUEST && definition->route != SP_GTP_ANY_ROUTE)
            sp_exchange_delivered(exchange, &message);
    }
}

static bool take(void *state, const struct sp_packet *packet)
{
    if (!is_gtpv2(packet))
        return false;
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(packet->payload, &error);
    for (bool more = true; more && sp_left(&reader);) {
        more = reader.origin[reader.at] & PIGGYBACKING;
        struct sp_gtpv2 gtp;
        const bool whole = sp_gtpv2_read(&reader, &gtp);
        deliver(state, packet, &gtp, whole);
        sp_gtpv2_clear(&gtp);
    }
    return true;
}

static void *open_capture(const struct sp_input *input G_GNUC_UNUSED)
{
    return sp_exchanges_new();
}

static void close_capture(void *state, struct sp_outcome *outcome G_GNUC_UNUSED)
{
    sp_exchanges_free(state);
}

static void tick(void *state, const struct sp_packet *moment)
{
    sp_exchanges_age(state, moment);
}

const struct sp_extractor sp_gtpv2_extractor = {
    .transports = SP_OVER_UDP | SP_OVER_EXPORT,
    .take = take,
    .open = open_capture,
    .close = close_capture,
    .tick = tick,
};
