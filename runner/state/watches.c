#include "runner/state/watches.h"

#include "runner/state/connections.h"
#include "runner/state/n4.h"
#include "runner/state/watch_writing.h"

/* Far more than the flows of a session give. It bounds what a stream of random headers can. */
enum {
    MOST_SAMPLES = 64
};

/* Whether the capture has had any such watch so far. */
struct watched {
    bool tunnels;
    bool addresses;
};

static const struct {
    sp_packet_sorter *sort;
    const char *name;
    enum sp_interface interface;
    enum sp_role from;
    enum sp_role to;
} kinds[SP_WATCH_KIND_COUNT] = {
    [SP_MOVED_UPLINK] = {sp_sort_moved_uplink, "uplink packet", SP_N3, SP_GNB, SP_UPF},
    [SP_MOVED_DOWNLINK] = {sp_sort_moved_downlink, "downlink packet", SP_N3, SP_UPF, SP_GNB},
    [SP_FORMER_DOWNLINK] = {sp_sort_former_downlink, "downlink packet", 0, SP_UPF, SP_NO_ROLE},
    [SP_BUFFERED] = {sp_sort_buffered, "downlink packet", SP_N6, SP_NO_ROLE, SP_UPF},
    [SP_RESUMED] = {sp_sort_resumed, "downlink packet", SP_N3, SP_UPF, SP_NO_ROLE},
    [SP_ADVERTISED] = {sp_sort_advertised, "router advertisement", SP_N3, SP_UPF, SP_NO_ROLE},
};

const struct sp_watches *sp_watches_of(const struct sp_subscriber *ue)
{
    static const struct sp_watches nothing;
    return ue->parts[SP_PART_WATCHES] ? ue->parts[SP_PART_WATCHES] : &nothing;
}

const struct sp_watch *sp_watch_of(const struct sp_subscriber *ue, enum sp_watch_kind kind, uint8_t psi, uint64_t n4)
{
    const struct sp_watch *watch = sp_watches_of(ue)->first;
    while (watch && (watch->kind != kind || watch->psi != psi || watch->n4 != n4))
        watch = watch->next;
    return watch;
}

static struct sp_key tunnel_key(struct sp_octets address, uint32_t teid)
{
    return (struct sp_key){SP_KEY_WATCHED, sp_hash(address.data, address.length), teid};
}

/* IPv6 addresses are told apart by their prefix. */
static struct sp_key address_key(const struct sp_address *address)
{
    return (struct sp_key){SP_KEY_WATCHED, address->length, sp_hash(address->octets, MIN(address->length, 8))};
}

static struct sp_key key_of_tunnel(const struct sp_pfcp_tunnel *tunnel)
{
    return tunnel_key((struct sp_octets){tunnel->address.octets, tunnel->address.length}, tunnel->teid);
}

static bool has_key(const struct sp_watch *watch, const struct sp_key *key)
{
    return sp_key_equal(&watch->keys[0], key) || sp_key_equal(&watch->keys[1], key);
}

bool sp_watches_tunnel(const struct sp_watch *watch, const struct sp_pfcp_tunnel *tunnel)
{
    const struct sp_key key = key_of_tunnel(tunnel);
    return has_key(watch, &key);
}

void sp_watch_tunnel(struct sp_network *network, struct sp_subscriber *ue, struct sp_watch *watch,
                     const struct sp_pfcp_tunnel *tunnel)
{
    ((struct watched *)sp_table(network, SP_TABLE_WATCHES))->tunnels = true;
    watch->keys[0] = key_of_tunnel(tunnel);
    sp_bind(network, ue, watch->keys[0]);
}

void sp_watch_address(struct sp_network *network, struct sp_subscriber *ue, struct sp_watch *watch,
                      const struct sp_address *address)
{
    if (!sp_is_assigned(address))
        return;
    ((struct watched *)sp_table(network, SP_TABLE_WATCHES))->addresses = true;
    watch->keys[address->length == 16] = address_key(address);
    sp_bind(network, ue, address_key(address));
}

static void free_watch(struct sp_watch *watch)
{
    if (watch->sampled)
        g_array_unref(watch->sampled);
    g_free(watch);
}

void sp_watch_end(struct sp_network *network, struct sp_subscriber *ue, const struct sp_watch *watch)
{
    struct sp_watches *watches = watch ? ue->parts[SP_PART_WATCHES] : NULL;
    if (!watches)
        return;
    struct sp_watch **place = &watches->first;
    while (*place != watch)
        place = &(*place)->next;
    struct sp_watch *ended = *place;
    *place = ended->next;

    for (const struct sp_key *key = ended->keys; key < ended->keys + G_N_ELEMENTS(ended->keys); key++) {
        const struct sp_watch *other = watches->first;
        while (other && !has_key(other, key))
            other = other->next;
        if (key->kind == SP_KEY_WATCHED && !other && sp_find(network, *key) == ue)
            sp_unbind(network, *key);
    }
    free_watch(ended);
}

struct sp_watch *sp_watch_begin(struct sp_network *network, struct sp_subscriber *ue, struct sp_watch watch)
{
    sp_watch_end(network, ue, sp_watch_of(ue, watch.kind, watch.psi, watch.n4));
    struct sp_watches *watches = sp_part_for_writing(ue, SP_PART_WATCHES);
    watch.next = watches->first;
    watches->first = g_memdup2(&watch, sizeof watch);
    return watches->first;
}

struct sp_watch sp_watch_on_request(enum sp_watch_kind kind, uint64_t n4, const struct sp_message *request)
{
    return (struct sp_watch){.kind = kind,
                             .n4 = n4,
                             .frame = request->frame,
                             .upf = request->destination.address,
                             .sequence = request->pfcp->sequence};
}

/* A tunnel or an address that has been given up may be someone else's at once. */
static bool has_lapsed(const struct sp_subscriber *ue, const struct sp_watch *watch)
{
    if (watch->n4) {
        const struct sp_n4_session *session = sp_n4_sessions(ue);
        while (session && sp_n4_key(session) != watch->n4)
            session = session->next;
        return !session;
    }
    const struct sp_connection *connection = ue->connections;
    while (connection && connection->first_frame != watch->connection)
        connection = connection->next;
    return !sp_connection_is_sound(connection);
}

static void end_lapsed(struct sp_network *network, struct sp_subscriber *ue)
{
    for (const struct sp_watch *watch = sp_watches_of(ue)->first, *next; watch; watch = next) {
        next = watch->next;
        if (has_lapsed(ue, watch))
            sp_watch_end(network, ue, watch);
    }
}

static bool is_first_of_kind(struct sp_watch *watch, uint32_t kind)
{
    if (!watch->sampled)
        watch->sampled = g_array_new(FALSE, FALSE, sizeof kind);
    for (guint i = 0; i < watch->sampled->len; i++)
        if (g_array_index(watch->sampled, uint32_t, i) == kind)
            return false;
    if (watch->sampled->len == MOST_SAMPLES)
        return false;
    g_array_append_val(watch->sampled, kind);
    return true;
}

/* `end` is 0 for the source of the IP packet that holds a G-PDU, and 1 for its destination. */
static struct sp_octets tunnel_end(const struct sp_g_pdu *g_pdu, size_t end)
{
    return g_pdu->ip[0] >> 4 == 4 ? (struct sp_octets){g_pdu->ip + 12 + 4 * end, 4}
                                  : (struct sp_octets){g_pdu->ip + 8 + 16 * end, 16};
}

/* A UPF goes by its address on N4 where that is known, as in its other results. */
static struct sp_endpoint party(const struct sp_watch *watch, const struct sp_packet *packet, size_t end)
{
    struct sp_endpoint party = {0};
    if ((end ? kinds[watch->kind].to : kinds[watch->kind].from) == SP_UPF && watch->upf.length) {
        party.address = watch->upf;
    } else if (packet->user_plane) {
        const struct sp_octets address = tunnel_end(&packet->g_pdu, end);
        party.address.length = (uint8_t)address.length;
        memcpy(party.address.octets, address.data, address.length);
    }
    return party;
}

void sp_offer_user_packet(struct sp_network *network, const struct sp_packet *packet, sp_sample_taker *take,
                          void *context)
{
    const struct watched *watched = sp_table_if_any(network, SP_TABLE_WATCHES);
    if (!watched || !(packet->user_plane ? watched->tunnels : watched->addresses))
        return;
    const struct sp_g_pdu *g_pdu = &packet->g_pdu;
    const struct sp_key key =
        packet->user_plane ? tunnel_key(tunnel_end(g_pdu, 1), g_pdu->teid) : address_key(&packet->destination.address);
    struct sp_subscriber *ue = sp_find(network, key);
    struct sp_user_packet headers;
    if (!ue || !sp_user_packet_read(g_pdu->container, packet->user_plane ? g_pdu->t_pdu : packet->ip, &headers))
        return;

    end_lapsed(network, ue);
    for (struct sp_watch *watch = sp_watches_of(ue)->first; watch; watch = watch->next) {
        if (!has_key(watch, &key))
            continue;
        struct sp_sample sample = {
            .packet = headers,
            .watch = watch,
            .settled = watch->accepted_frame && packet->time - watch->accepted_time > SP_IN_FLIGHT,
        };
        const uint32_t kind = kinds[watch->kind].sort(ue, watch, packet, &sample);
        if (kind && is_first_of_kind(watch, kind))
            take(context, ue,
                 &(struct sp_message){.frame = packet->frame,
                                      .time = packet->time,
                                      .protocol = SP_PROTOCOL_USER_PLANE,
                                      .event = SP_ON_SAMPLE(watch->kind),
                                      .name = kinds[watch->kind].name,
                                      .interface = kinds[watch->kind].interface,
                                      .from = kinds[watch->kind].from,
                                      .to = kinds[watch->kind].to,
                                      .source = party(watch, packet, 0),
                                      .destination = party(watch, packet, 1),
                                      .sample = &sample});
    }
}

static void take_answer(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *response)
{
    const struct sp_n4_session *session = sp_n4_session_for(ue, response);
    for (struct sp_watch *watch = session ? sp_watches_of(ue)->first : NULL, *next; watch; watch = next) {
        next = watch->next;
        if (!watch->n4 || watch->n4 != sp_n4_key(session) || watch->sequence != response->pfcp->sequence ||
            watch->accepted_frame)
            continue;
        watch->accepted_frame = response->frame;
        watch->accepted_time = response->time;
        if (response->pfcp->cause != SP_PFCP_ACCEPTED)
            sp_watch_end(network, ue, watch);
    }
}

static void track(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    if (ue->parts[SP_PART_WATCHES])
        end_lapsed(network, ue);
    if (message->event == SP_ON_PFCP(SP_PFCP_MODIFICATION_RESPONSE))
        take_answer(network, ue, message);
    if (sp_pdns_of(ue)->move.frame)
        sp_watch_moves(network, ue, message);
    if (message->pfcp)
        sp_watch_buffers(network, ue, message);
    else
        sp_watch_prefixes(network, ue, message);
}

static void clear(void *part)
{
    for (struct sp_watch *watch = ((struct sp_watches *)part)->first, *next; watch; watch = next) {
        next = watch->next;
        free_watch(watch);
    }
}

static void merge(void *part, void *older_part)
{
    struct sp_watches *watches = part;
    struct sp_watches *older = older_part;
    struct sp_watch **end = &watches->first;
    while (*end)
        end = &(*end)->next;
    *end = g_steal_pointer(&older->first);
    watches->may_be_multi_homed |= older->may_be_multi_homed;
    if (older->since_move.move_frame > watches->since_move.move_frame)
        watches->since_move = older->since_move;
}

const struct sp_part sp_watches_part = {
    .size = sizeof(struct sp_watches), .track = track, .clear = clear, .merge = merge};

static void *create_table(void)
{
    return g_new0(struct watched, 1);
}

const struct sp_table sp_watches_table = {create_table, g_free};
