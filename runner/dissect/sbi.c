/* Finds the TCP connections that carry HTTP, on any port, in the clear or under TLS. */
#include <inttypes.h>
#include <string.h>

#include "runner/dissect/extractors.h"
#include "runner/dissect/sbi_exchange.h"
#include "runner/dissect/tls.h"
#include "runner/http/tcp.h"

/* After this long a request has been given up, and a connection with no HPACK table to lose is forgotten. */
#define PATIENCE (120 * SP_SECOND)

struct direction {
    struct connection *connection;
    struct sp_endpoint source;
    struct sp_tcp_stream tcp;
    GByteArray *records; /* the start of a TLS record, or NULL */
    struct sp_http_reader http;
    uint32_t frame; /* the latest that has been read */
};

struct connection {
    struct service_traffic *traffic;
    struct direction directions[2];
    struct sp_dialogue dialogue;
    struct sp_loss early_loss; /* from before it was known to carry a service */
    uint32_t link;
    uint32_t first_frame;
    int64_t last_time;
    bool closed;
    bool tls;
    bool offers_http2; /* in its TLS ClientHello */
    bool opened;       /* TLS has given plaintext */
};

struct service_traffic {
    GHashTable *connections;
    struct sp_exchanges exchanges;
    const struct sp_packet *packet; /* in hand */
    int64_t next_sweep;
    uint32_t open_tls;
    uint32_t closed_tls; /* connections that offered HTTP/2 and stayed unreadable */
    uint32_t first_closed_tls;
    uint64_t oversized;
};

static guint hash_endpoint(const struct sp_endpoint *endpoint)
{
    guint hash = endpoint->port;
    for (size_t i = 0; i < endpoint->address.length; i++)
        hash = hash * 31 + endpoint->address.octets[i];
    return hash;
}

static guint hash_connection(const void *key)
{
    const struct direction *directions = ((const struct connection *)key)->directions;
    return hash_endpoint(&directions[0].source) + hash_endpoint(&directions[1].source);
}

static bool is_sent_by(const struct direction *direction, const struct sp_endpoint *source)
{
    return direction->source.port == source->port && sp_address_equal(&direction->source.address, &source->address);
}

static gboolean is_same_connection(const void *a, const void *b)
{
    const struct direction *these = ((const struct connection *)a)->directions;
    const struct direction *those = ((const struct connection *)b)->directions;
    return (is_sent_by(&these[0], &those[0].source) && is_sent_by(&these[1], &those[1].source)) ||
           (is_sent_by(&these[0], &those[1].source) && is_sent_by(&these[1], &those[0].source));
}

static struct direction *opposite(const struct direction *direction)
{
    struct direction *both = direction->connection->directions;
    return direction == &both[0] ? &both[1] : &both[0];
}

static void free_connection(void *key)
{
    struct connection *connection = key;
    struct service_traffic *traffic = connection->traffic;
    for (struct direction *direction = connection->directions; direction < connection->directions + 2; direction++) {
        traffic->oversized += direction->http.oversized;
        sp_tcp_clear(&direction->tcp);
        sp_http_reset(&direction->http);
        g_clear_pointer(&direction->records, g_byte_array_unref);
    }
    sp_dialogue_forget(&traffic->exchanges, &connection->dialogue, INT64_MAX);
    traffic->open_tls -= connection->tls;
    if (connection->offers_http2 && !connection->opened &&
        (!traffic->closed_tls++ || connection->first_frame < traffic->first_closed_tls))
        traffic->first_closed_tls = connection->first_frame;
    g_free(connection);
}

static void take_http(void *context, const struct sp_http_message *http)
{
    struct direction *direction = context;
    struct connection *connection = direction->connection;
    const struct sp_packet *packet = connection->traffic->packet;
    struct sp_message message = sp_message_of(packet, SP_PROTOCOL_SBI);
    message.frame = direction->frame;
    message.source = direction->source;
    message.destination = opposite(direction)->source;
    message.link = connection->link;
    sp_dialogue_take(&connection->traffic->exchanges, &connection->dialogue, packet, &message, http);
    if (connection->early_loss.before && connection->dialogue.serves) {
        connection->early_loss.interfaces = sp_dialogue_interfaces(&connection->dialogue);
        sp_report_loss(packet, connection->early_loss);
        connection->early_loss = (struct sp_loss){0};
    }
}

static void report_loss(void *context, uint32_t after, size_t length)
{
    struct direction *direction = context;
    if (sp_http2_gap_is_harmless(&direction->http, length))
        return;
    struct connection *connection = direction->connection;
    const struct sp_packet *packet = connection->traffic->packet;
    /* HTTP/1.1 pairs responses with requests by their order alone. */
    if (direction->http.version == SP_HTTP_1)
        sp_dialogue_forget(&connection->traffic->exchanges, &connection->dialogue, INT64_MAX);
    if (connection->dialogue.serves || direction->http.version == SP_HTTP_2)
        sp_report_loss(packet,
                       (struct sp_loss){sp_dialogue_interfaces(&connection->dialogue), after, packet->frame + 1});
    else
        connection->early_loss = (struct sp_loss){
            .after = connection->early_loss.before ? connection->early_loss.after : after, .before = packet->frame + 1};
}

static void read_plaintext(void *context, struct sp_octets octets)
{
    struct direction *direction = context;
    direction->connection->opened = true;
    if (!sp_http_read(&direction->http, octets))
        report_loss(direction, direction->frame - 1, 0);
}

static void read_tls(struct direction *direction, struct sp_octets octets)
{
    if (!direction->records)
        direction->records = g_byte_array_new();
    GByteArray *records = g_byte_array_append(direction->records, octets.data, (guint)octets.length);
    const size_t length = sp_tls_whole_records((struct sp_octets){records->data, records->len});

    struct sp_packet packet = *direction->connection->traffic->packet;
    packet.source = direction->source;
    packet.destination = opposite(direction)->source;
    if (length)
        sp_tls_open(&packet, (struct sp_octets){records->data, length}, read_plaintext, direction);
    g_byte_array_remove_range(records, 0, (guint)length);
}

static void read_data(void *context, struct sp_octets octets, uint32_t frame)
{
    struct direction *direction = context;
    direction->frame = MAX(direction->frame, frame);
    if (direction->connection->tls)
        read_tls(direction, octets);
    else
        read_plaintext(direction, octets);
}

static void skip_gap(void *context, size_t length)
{
    struct direction *direction = context;
    if (sp_http2_gap_is_harmless(&direction->http, length))
        return;
    sp_http_reset(&direction->http);
    g_clear_pointer(&direction->records, g_byte_array_unref);
    /* TLS numbers its records by counting them, so none after a gap can be opened. */
    if (direction->connection->tls && direction->connection->dialogue.serves) {
        const uint32_t interfaces = sp_dialogue_interfaces(&direction->connection->dialogue);
        sp_report_loss(direction->connection->traffic->packet,
                       (struct sp_loss){interfaces, direction->frame, UINT32_MAX});
    }
}

static struct sp_tcp_reader reader_of(struct direction *direction)
{
    return (struct sp_tcp_reader){direction, read_data, report_loss, skip_gap};
}

static struct connection *new_connection(struct service_traffic *traffic, const struct sp_packet *packet)
{
    const bool tls = sp_tls_is_client_hello(packet->payload);
    if (!tls && sp_http_recognise(packet->payload) == SP_HTTP_UNKNOWN)
        return NULL;
    struct connection *connection = g_new(struct connection, 1);
    *connection = (struct connection){
        .traffic = traffic,
        .directions = {{.source = packet->source}, {.source = packet->destination}},
        .link = sp_new_link(packet),
        .first_frame = packet->frame,
        .tls = tls,
        .offers_http2 = tls && sp_tls_offers_http2(packet->payload),
    };
    for (struct direction *direction = connection->directions; direction < connection->directions + 2; direction++) {
        direction->connection = connection;
        direction->http = (struct sp_http_reader){.context = direction, .message = take_http};
    }
    traffic->open_tls += tls;
    g_hash_table_add(traffic->connections, connection);
    return connection;
}

static struct direction *direction_of(struct connection *connection, const struct sp_packet *packet)
{
    return &connection->directions[!is_sent_by(&connection->directions[0], &packet->source)];
}

static struct connection *connection_of(struct service_traffic *traffic, const struct sp_packet *packet)
{
    struct connection wanted;
    wanted.directions[0].source = packet->source;
    wanted.directions[1].source = packet->destination;
    struct connection *connection = g_hash_table_lookup(traffic->connections, &wanted);
    if (connection && packet->transport == SP_OVER_TCP &&
        ((packet->flags & SP_TCP_SYN) || sp_tcp_is_foreign(&direction_of(connection, packet)->tcp, packet))) {
        g_hash_table_remove(traffic->connections, connection);
        connection = NULL;
    }
    return connection ? connection : new_connection(traffic, packet);
}

static gboolean is_stale(void *key, void *value, void *context)
{
    (void)value;
    struct connection *connection = key;
    const int64_t long_ago = *(const int64_t *)context - PATIENCE;
    sp_dialogue_forget(&connection->traffic->exchanges, &connection->dialogue, long_ago);
    const bool worth_keeping = !connection->closed && connection->directions[0].http.version == SP_HTTP_2;
    return connection->last_time < long_ago && !worth_keeping;
}

static bool take(void *state, const struct sp_packet *packet)
{
    struct service_traffic *traffic = state;
    const bool exported = packet->transport == SP_OVER_EXPORT;
    if (exported && !sp_is_export(packet, "http2") && !sp_is_export(packet, "http"))
        return false;
    if (packet->time >= traffic->next_sweep) {
        int64_t now = packet->time;
        g_hash_table_foreach_remove(traffic->connections, is_stale, &now);
        traffic->next_sweep = now + PATIENCE / 4;
    }
    struct connection *connection = connection_of(traffic, packet);
    if (!connection)
        return false;

    traffic->packet = packet;
    connection->last_time = packet->time;
    connection->closed |= (packet->flags & (SP_TCP_FIN | SP_TCP_RST)) != 0;
    struct direction *direction = direction_of(connection, packet);
    if (exported) {
        read_data(direction, packet->payload, packet->frame);
    } else {
        const struct sp_tcp_reader answers = reader_of(opposite(direction));
        const struct sp_tcp_reader reader = reader_of(direction);
        sp_tcp_acknowledge(&opposite(direction)->tcp, packet, &answers);
        sp_tcp_segment(&direction->tcp, packet, &reader);
    }
    if (connection->dialogue.interfaces)
        sp_report_alive(packet, connection->dialogue.interfaces);
    return connection->opened;
}

static void *open_traffic(const struct sp_input *input)
{
    struct service_traffic *traffic = g_new0(struct service_traffic, 1);
    traffic->connections = g_hash_table_new_full(hash_connection, is_same_connection, free_connection, NULL);
    sp_exchanges_open(&traffic->exchanges);
    sp_tls_start(input->tls_keylog);
    return traffic;
}

static void close_traffic(void *state, struct sp_outcome *outcome)
{
    struct service_traffic *traffic = state;
    g_hash_table_unref(traffic->connections);
    sp_exchanges_close(&traffic->exchanges, outcome);
    sp_tls_end(outcome);
    if (traffic->closed_tls)
        sp_outcome_note(outcome,
                        "%" PRIu32 " TLS connection(s) for HTTP/2, first in frame %" PRIu32
                        ", could not be read. Give their secrets with --tls-keylog, or inside the pcapng.",
                        traffic->closed_tls, traffic->first_closed_tls);
    if (traffic->oversized)
        sp_outcome_note(outcome,
                        "HTTP went past a limit %" PRIu64
                        " time(s): %d MiB of body, %d KiB of headers or %d unfinished streams. That is taken as loss.",
                        traffic->oversized, SP_HTTP_LONGEST_BODY >> 20, SP_HTTP_LONGEST_HEAD >> 10,
                        SP_HTTP_MOST_STREAMS);
    g_free(traffic);
}

static bool needs_history(const void *state)
{
    return ((const struct service_traffic *)state)->open_tls > 0 && sp_tls_has_secrets();
}

const struct sp_extractor sp_sbi_extractor = {
    .transports = SP_OVER_TCP | SP_OVER_EXPORT,
    .take = take,
    .open = open_traffic,
    .close = close_traffic,
    .needs_history = needs_history,
};
