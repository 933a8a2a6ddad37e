/*
 * RFC 9260 5.3.1: each end picks a random verification tag, which every packet to it carries, whatever the addresses.
 * Generated captures may give all associations the same tags, so a tag only joins a new pair of addresses to an
 * association until the traffic contradicts it.
 */
#include "runner/capture/association.h"

#include <string.h>

#include "runner/dissect/dissect.h"

enum {
    LEAST_RANDOM_TAG = 0x10000,
    RECENT_ASSOCIATIONS = 16,
    CHUNKS_IN_FLIGHT = 64,
};

/* Its endpoints are in the order of memcmp(), so that both directions find it. */
struct path_key {
    uint8_t endpoints[2][sizeof(struct sp_address) + sizeof(uint16_t)];
};

struct path {
    struct path_key key;
    struct sp_sender first; /* the first of its endpoints */
    bool joined;            /* to an association that began on another path */
};

struct sp_associations {
    struct sp_dissection *dissection;
    GPtrArray *all;
    GHashTable *paths;
    GHashTable *senders; /* struct sp_sender by tag; without an association for a tag that several use */
};

static guint hash_path(const void *key)
{
    return sp_digest((struct sp_octets){key, sizeof(struct path_key)});
}

static gboolean paths_equal(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct path_key)) == 0;
}

static void free_association(void *pointer)
{
    struct sp_association *association = pointer;
    for (size_t side = 0; side < 2; side++) {
        sp_tsns_clear(&association->halves[side].tsns);
        g_clear_pointer(&association->halves[side].pieces, g_ptr_array_unref);
    }
    g_free(association);
}

struct sp_associations *sp_associations_new(struct sp_dissection *dissection)
{
    struct sp_associations *associations = g_new(struct sp_associations, 1);
    *associations = (struct sp_associations){
        .dissection = dissection,
        .all = g_ptr_array_new_with_free_func(free_association),
        .paths = g_hash_table_new_full(hash_path, paths_equal, NULL, g_free),
        .senders = g_hash_table_new_full(NULL, NULL, NULL, g_free),
    };
    return associations;
}

void sp_associations_free(struct sp_associations *associations)
{
    g_hash_table_unref(associations->senders);
    g_hash_table_unref(associations->paths);
    g_ptr_array_unref(associations->all);
    g_free(associations);
}

static struct sp_half *half_of(struct sp_sender sender)
{
    return &sender.association->halves[sender.side];
}

static struct sp_sender peer_of(struct sp_sender sender)
{
    return (struct sp_sender){sender.association, !sender.side};
}

static void index_tag(struct sp_associations *associations, uint32_t tag, struct sp_sender sender)
{
    g_hash_table_insert(associations->senders, GUINT_TO_POINTER(tag), g_memdup2(&sender, sizeof sender));
}

void sp_expect_tag(struct sp_associations *associations, struct sp_sender sender, uint32_t tag)
{
    half_of(sender)->has_tag = true;
    half_of(sender)->tag = tag;
    if (tag < LEAST_RANDOM_TAG)
        return;
    const struct sp_sender *known = g_hash_table_lookup(associations->senders, GUINT_TO_POINTER(tag));
    const bool shared = known && (known->association != sender.association || known->side != sender.side);
    index_tag(associations, tag, shared ? (struct sp_sender){0} : sender);
}

/* Address translation may change one port, and no more. */
static struct sp_sender sender_by_tag(const struct sp_associations *associations, uint32_t tag, uint16_t from,
                                      uint16_t to)
{
    const struct sp_sender *known = g_hash_table_lookup(associations->senders, GUINT_TO_POINTER(tag));
    if (!known || !known->association)
        return (struct sp_sender){0};
    const uint16_t *ports = known->association->ports;
    return ports[known->side] == from || ports[!known->side] == to ? *known : (struct sp_sender){0};
}

static bool contradicts(struct sp_sender sender, const struct sp_sctp_clues *clues)
{
    return clues->data && sp_tsn_contradicts(&half_of(sender)->tsns, clues->tsn, clues->digest);
}

static struct sp_sender start_association(struct sp_associations *associations, const struct sp_packet *packet)
{
    struct sp_association *association = g_new0(struct sp_association, 1);
    association->link = sp_dissection_new_link(associations->dissection);
    association->ports[0] = packet->source.port;
    association->ports[1] = packet->destination.port;
    association->first_destination = packet->destination.address;
    g_ptr_array_add(associations->all, association);
    return (struct sp_sender){association, 0};
}

/* A multi-homed peer may answer between other addresses. Its SACK shows whom it answers. */
static struct sp_sender acknowledger(const struct sp_associations *associations, const struct sp_packet *packet,
                                     const struct sp_sctp_clues *clues)
{
    for (guint age = 1; age <= MIN(associations->all->len, RECENT_ASSOCIATIONS) && clues->sack; age++) {
        const struct sp_sender sender = {associations->all->pdata[associations->all->len - age], 1};
        const uint16_t *ports = sender.association->ports;
        const struct sp_tsns *heard = &half_of(peer_of(sender))->tsns;
        if (ports[1] == packet->source.port && ports[0] == packet->destination.port && !half_of(sender)->has_tag &&
            heard->started && heard->highest - clues->acknowledged < CHUNKS_IN_FLIGHT && !contradicts(sender, clues))
            return sender;
    }
    return (struct sp_sender){0};
}

/* Without a SACK only the client's port shows that, and only if both addresses differ. */
static struct sp_sender unheard_peer(const struct sp_associations *associations, const struct sp_packet *packet)
{
    const uint16_t from = packet->source.port;
    const uint16_t to = packet->destination.port;
    struct sp_sender found = {0};
    for (guint age = 1; age <= MIN(associations->all->len, RECENT_ASSOCIATIONS) && from != to; age++) {
        struct sp_association *association = associations->all->pdata[associations->all->len - age];
        if (association->ports[0] != to || association->ports[1] != from)
            continue;
        if (found.association || association->halves[1].has_tag || association->halves[0].tag < LEAST_RANDOM_TAG)
            return (struct sp_sender){0};
        if (!sp_address_equal(&association->first_destination, &packet->source.address))
            found = (struct sp_sender){association, 1};
    }
    return found;
}

static struct sp_sender initiator(struct sp_associations *associations, const struct sp_packet *packet,
                                  const struct sp_sctp_clues *clues, struct sp_sender on_path)
{
    struct sp_sender again =
        sender_by_tag(associations, clues->initiate_tag, packet->destination.port, packet->source.port);
    again = again.association ? peer_of(again) : on_path;
    const bool repeated =
        again.association && !half_of(again)->tsns.recent && half_of(peer_of(again))->tag == clues->initiate_tag;
    return repeated ? again : start_association(associations, packet);
}

/* The sender of a packet that does not simply continue its path. `on_path` has no association if the path is new. */
static struct sp_sender search(struct sp_associations *associations, const struct sp_packet *packet,
                               const struct sp_sctp_clues *clues, struct sp_sender on_path)
{
    const struct sp_sender tagged =
        sender_by_tag(associations, clues->tag, packet->source.port, packet->destination.port);
    if (tagged.association && tagged.association != on_path.association && !contradicts(tagged, clues))
        return tagged;

    struct sp_sender sender = on_path;
    if (!on_path.association && clues->tag >= LEAST_RANDOM_TAG && !tagged.association)
        sender = clues->sack ? acknowledger(associations, packet, clues) : unheard_peer(associations, packet);
    /* Each copy of an INIT gets an INIT ACK with a new tag, so one that has carried nothing yet may still change. */
    const bool settled = sender.association && half_of(sender)->has_tag &&
                         (half_of(sender)->tsns.recent || half_of(peer_of(sender))->tsns.recent);
    if (!sender.association || settled)
        sender = start_association(associations, packet);
    sp_expect_tag(associations, sender, clues->tag);
    return sender;
}

/* True if the source is the second endpoint of the key. */
static bool key_of(const struct sp_packet *packet, struct path_key *key)
{
    uint8_t ends[2][sizeof key->endpoints[0]];
    const struct sp_endpoint *endpoints[] = {&packet->source, &packet->destination};
    for (size_t i = 0; i < 2; i++) {
        memcpy(ends[i], &endpoints[i]->address, sizeof(struct sp_address));
        memcpy(ends[i] + sizeof(struct sp_address), &endpoints[i]->port, sizeof(uint16_t));
    }
    const bool reversed = memcmp(ends[0], ends[1], sizeof ends[0]) > 0;
    memcpy(key->endpoints[0], ends[reversed], sizeof ends[0]);
    memcpy(key->endpoints[1], ends[!reversed], sizeof ends[0]);
    return reversed;
}

struct sp_sender sp_sender_of(struct sp_associations *associations, const struct sp_packet *packet,
                              const struct sp_sctp_clues *clues)
{
    struct path_key key;
    const bool reversed = key_of(packet, &key);
    struct path *path = g_hash_table_lookup(associations->paths, &key);
    const struct sp_sender on_path = !path ? (struct sp_sender){0} : reversed ? peer_of(path->first) : path->first;
    const bool continues = path && !clues->init && half_of(on_path)->has_tag && half_of(on_path)->tag == clues->tag;
    if (continues && !(path->joined && contradicts(on_path, clues)))
        return on_path;

    const guint known = associations->all->len;
    const struct sp_sender sender =
        clues->init ? initiator(associations, packet, clues, on_path)
                    : search(associations, packet, clues, continues ? (struct sp_sender){0} : on_path);
    if (!path) {
        path = g_new0(struct path, 1);
        path->key = key;
        g_hash_table_insert(associations->paths, &path->key, path);
    }
    if (sender.association != on_path.association)
        path->joined = associations->all->len == known;
    path->first = reversed ? peer_of(sender) : sender;
    return sender;
}

uint64_t sp_lost_chunks(const struct sp_associations *associations)
{
    uint64_t count = 0;
    for (guint i = 0; i < associations->all->len; i++) {
        const struct sp_association *association = associations->all->pdata[i];
        if (association->interfaces)
            count += association->halves[0].tsns.lost + association->halves[1].tsns.lost;
    }
    return count;
}
