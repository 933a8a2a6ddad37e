#include "runner/message/diameter.h"

#include "runner/dissect/exchanges.h"
#include "runner/dissect/extractors.h"
#include "runner/http/tcp.h"

enum {
    DIAMETER_PORT = 3868,
    DIAMETER_PPID = 46,
};

struct direction {
    struct sp_tcp_stream stream;
    GByteArray *pending; /* the start of a message */
};

struct tcp_connection {
    uint64_t id;
    uint32_t link;
    uint32_t interfaces;
    struct direction directions[2];
};

struct state {
    struct sp_exchanges *exchanges;
    GHashTable *connections; /* a set of struct tcp_connection */
};

/* One direction of a connection, while a segment is in hand. */
struct reading {
    struct state *state;
    const struct sp_packet *packet;
    struct tcp_connection *connection;
    struct direction *direction;
    bool from_peer; /* the segment in hand travels the other way */
};

/* The length of the message that these octets start, or 0 if they are no header (RFC 6733 3). */
static size_t announced_length(struct sp_octets octets)
{
    if (octets.length < SP_DIAMETER_HEADER_SIZE || octets.data[0] != 1 || octets.data[4] & 0x0f)
        return 0;
    const size_t length = (size_t)octets.data[1] << 16 | (size_t)octets.data[2] << 8 | octets.data[3];
    return length >= SP_DIAMETER_HEADER_SIZE && length % 4 == 0 ? length : 0;
}

/* Away from the registered port, only the messages of the applications that are judged open a connection. */
static bool is_recognisable(struct sp_octets octets)
{
    if (!announced_length(octets))
        return false;
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of((struct sp_octets){octets.data + 5, 7}, &error);
    const uint64_t command = sp_read_uint(&reader, 3, "command code");
    const uint32_t application = sp_read_u32(&reader, "Application-ID");
    return application == SP_APPLICATION_S6A || application == SP_APPLICATION_GX ||
           (command == SP_DIAMETER_CREDIT_CONTROL && application == SP_APPLICATION_GY) ||
           (command == SP_DIAMETER_ACCOUNTING && application == SP_APPLICATION_RF);
}

static void set_parties(const struct sp_diameter *diameter, struct sp_message *message)
{
    enum sp_role client = SP_NO_ROLE;
    enum sp_role server = SP_NO_ROLE;
    bool server_asks = diameter->command != SP_DIAMETER_CREDIT_CONTROL;
    if (diameter->application == SP_APPLICATION_S6A) {
        message->interface = SP_S6A;
        client = SP_MME;
        server = SP_HSS;
        server_asks = diameter->command == SP_DIAMETER_CANCEL_LOCATION || diameter->command == SP_DIAMETER_RESET ||
                      diameter->command == SP_DIAMETER_INSERT_SUBSCRIBER_DATA ||
                      diameter->command == SP_DIAMETER_DELETE_SUBSCRIBER_DATA;
    } else if (diameter->application == SP_APPLICATION_GX) {
        message->interface = SP_GX;
        client = SP_SMF;
        server = SP_PCF;
    } else if (diameter->application == SP_APPLICATION_GY || diameter->application == SP_APPLICATION_RF) {
        message->interface = diameter->application == SP_APPLICATION_GY ? SP_GY : SP_RF;
        client = diameter->of_pgw ? SP_SMF : SP_NO_ROLE;
        server_asks = server_asks && diameter->command != SP_DIAMETER_ACCOUNTING;
    }
    const bool from_server = server_asks == diameter->request;
    message->from = from_server ? server : client;
    message->to = from_server ? client : server;
}

/* Returns the message's interface. A relay keeps the session and the End-to-End Identifier, so its copy is found. */
static uint32_t deliver(struct state *state, const struct sp_packet *packet, struct sp_reader *reader,
                        struct sp_message message)
{
    struct sp_diameter diameter;
    message.damaged = !sp_diameter_read(reader, &diameter);
    message.event =
        diameter.request ? SP_ON_DIAMETER_REQUEST(diameter.command) : SP_ON_DIAMETER_ANSWER(diameter.command);
    message.name = sp_diameter_name(&diameter);
    message.diameter = &diameter;
    set_parties(&diameter, &message);

    if (message.interface && !message.damaged) {
        const uint64_t id = sp_fold((uint64_t)diameter.command << 32 | diameter.end_to_end, diameter.session.data,
                                    diameter.session.length);
        if (diameter.request) {
            const uint64_t digest = sp_fold(0, diameter.imsi, sizeof diameter.imsi) + diameter.cc_request_type;
            struct sp_exchange *exchange = sp_exchange_request(state->exchanges, packet, id, digest, &message);
            sp_exchange_delivered(exchange, &message);
            diameter.request_frame = exchange->request_frame;
        } else {
            diameter.request_frame =
                sp_exchange_reply(state->exchanges, packet, id, message.interface, &message)->request_frame;
        }
    }
    sp_deliver(packet, &message);
    sp_diameter_clear(&diameter);
    return message.interface;
}

static bool take_whole(struct state *state, const struct sp_packet *packet)
{
    if (packet->transport == SP_OVER_EXPORT && !sp_is_export(packet, "diameter"))
        return false;
    const bool registered = packet->ppid == DIAMETER_PPID || sp_has_port(packet, DIAMETER_PORT);
    if (!announced_length(packet->payload) ||
        (packet->transport == SP_OVER_SCTP && !registered && !is_recognisable(packet->payload)))
        return false;
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(packet->payload, &error);
    while (sp_left(&reader))
        deliver(state, packet, &reader, sp_message_of(packet, SP_PROTOCOL_DIAMETER));
    return true;
}

static void on_data(void *context, struct sp_octets octets, uint32_t frame G_GNUC_UNUSED)
{
    const struct reading *reading = context;
    GByteArray *pending = reading->direction->pending;
    g_byte_array_append(pending, octets.data, (guint)octets.length);

    struct sp_message message = sp_message_of(reading->packet, SP_PROTOCOL_DIAMETER);
    message.link = reading->connection->link;
    if (reading->from_peer) {
        message.source = reading->packet->destination;
        message.destination = reading->packet->source;
    }
    size_t at = 0;
    while (pending->len - at >= SP_DIAMETER_HEADER_SIZE) {
        const size_t length = announced_length((struct sp_octets){pending->data + at, pending->len - at});
        if (length > pending->len - at)
            break;
        if (!length) {
            at = pending->len; /* the tail of a message whose start was missed */
            break;
        }
        struct sp_error error = {0};
        struct sp_reader reader = sp_reader_of((struct sp_octets){pending->data + at, length}, &error);
        reading->connection->interfaces |= deliver(reading->state, reading->packet, &reader, message);
        at += length;
    }
    g_byte_array_remove_range(pending, 0, (guint)at);
}

static void on_lost(void *context, uint32_t after, size_t length G_GNUC_UNUSED)
{
    const struct reading *reading = context;
    const uint32_t known = reading->connection->interfaces;
    sp_report_loss(reading->packet,
                   (struct sp_loss){known ? known : SP_S6A | SP_GX | SP_GY | SP_RF, after, reading->packet->frame});
}

static void on_skipped(void *context, size_t length G_GNUC_UNUSED)
{
    const struct reading *reading = context;
    g_byte_array_set_size(reading->direction->pending, 0);
}

static void free_connection(void *pointer)
{
    struct tcp_connection *connection = pointer;
    for (size_t side = 0; side < 2; side++) {
        sp_tcp_clear(&connection->directions[side].stream);
        g_byte_array_unref(connection->directions[side].pending);
    }
    g_free(connection);
}

static uint64_t endpoint_id(const struct sp_endpoint *endpoint)
{
    return sp_fold(endpoint->port, endpoint->address.octets, endpoint->address.length);
}

static bool take_segment(struct state *state, const struct sp_packet *packet)
{
    const uint64_t source = endpoint_id(&packet->source);
    const uint64_t destination = endpoint_id(&packet->destination);
    const uint64_t id = source + destination;
    const size_t side = source < destination;
    struct tcp_connection *connection = g_hash_table_lookup(state->connections, &id);
    if (!connection && !sp_has_port(packet, DIAMETER_PORT) && !is_recognisable(packet->payload))
        return false;
    if (!connection || sp_tcp_is_foreign(&connection->directions[side].stream, packet)) {
        connection = g_new0(struct tcp_connection, 1);
        connection->id = id;
        connection->link = sp_new_link(packet);
        connection->directions[0].pending = g_byte_array_new();
        connection->directions[1].pending = g_byte_array_new();
        g_hash_table_add(state->connections, connection);
    }

    struct reading reading = {state, packet, connection, &connection->directions[!side], true};
    const struct sp_tcp_reader reader = {&reading, on_data, on_lost, on_skipped};
    sp_tcp_acknowledge(&reading.direction->stream, packet, &reader);
    reading.direction = &connection->directions[side];
    reading.from_peer = false;
    sp_tcp_segment(&reading.direction->stream, packet, &reader);
    if (connection->interfaces)
        sp_report_alive(packet, connection->interfaces);
    if (packet->flags & SP_TCP_RST)
        g_hash_table_remove(state->connections, connection);
    return true;
}

static bool take(void *state, const struct sp_packet *packet)
{
    return packet->transport == SP_OVER_TCP ? take_segment(state, packet) : take_whole(state, packet);
}

static void *open_capture(const struct sp_input *input G_GNUC_UNUSED)
{
    struct state *state = g_new(struct state, 1);
    state->exchanges = sp_exchanges_new();
    state->connections = g_hash_table_new_full(g_int64_hash, g_int64_equal, free_connection, NULL);
    return state;
}

static void close_capture(void *pointer, struct sp_outcome *outcome G_GNUC_UNUSED)
{
    struct state *state = pointer;
    sp_exchanges_free(state->exchanges);
    g_hash_table_unref(state->connections);
    g_free(state);
}

static void tick(void *state, const struct sp_packet *moment)
{
    sp_exchanges_age(((struct state *)state)->exchanges, moment);
}

const struct sp_extractor sp_diameter_extractor = {
    .transports = SP_OVER_SCTP | SP_OVER_TCP | SP_OVER_EXPORT,
    .take = take,
    .open = open_capture,
    .close = close_capture,
    .tick = tick,
};
