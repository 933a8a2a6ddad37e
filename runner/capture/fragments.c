#include "runner/capture/fragments.h"

#include <glib.h>
#include <string.h>

enum {
    MOST_DATAGRAMS = 1024, /* incomplete at one time */
    LONGEST_PAYLOAD = 65535 - 20,
    UNIT = 8,
};

/* Fragments are sent back to back. A longer wait risks joining two datagrams after the ids wrap. */
static const int64_t patience = 5 * SP_SECOND;

struct key {
    struct sp_address source;
    struct sp_address destination;
    uint8_t id[4];
    uint8_t protocol;
};

struct datagram {
    struct key key;
    GList place; /* in `by_age` */
    int64_t since;
    GByteArray *payload;
    size_t length;   /* 0 until the last fragment has come */
    size_t captured; /* where the snap length first cut it */
    uint8_t units[(LONGEST_PAYLOAD + UNIT) / UNIT / 8 + 1];
};

struct sp_fragments {
    GHashTable *datagrams;
    GQueue by_age;
    GPtrArray *completed; /* GByteArray *: in `frame`, which may hold one in another */
    uint32_t frame;
};

static guint hash_key(const void *pointer)
{
    const uint8_t *octets = pointer;
    guint hash = 0;
    for (size_t i = 0; i < sizeof(struct key); i++)
        hash = hash * 33 + octets[i];
    return hash;
}

static gboolean keys_equal(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct key)) == 0;
}

static void free_datagram(void *pointer)
{
    struct datagram *datagram = pointer;
    g_byte_array_unref(datagram->payload);
    g_free(datagram);
}

struct sp_fragments *sp_fragments_new(void)
{
    struct sp_fragments *fragments = g_new0(struct sp_fragments, 1);
    fragments->datagrams = g_hash_table_new_full(hash_key, keys_equal, NULL, free_datagram);
    fragments->completed = g_ptr_array_new_with_free_func((GDestroyNotify)g_byte_array_unref);
    return fragments;
}

void sp_fragments_free(struct sp_fragments *fragments)
{
    g_hash_table_unref(fragments->datagrams);
    g_ptr_array_unref(fragments->completed);
    g_free(fragments);
}

static void drop(struct sp_fragments *fragments, struct datagram *datagram)
{
    g_queue_unlink(&fragments->by_age, &datagram->place);
    g_hash_table_remove(fragments->datagrams, &datagram->key);
}

static struct datagram *datagram_of(struct sp_fragments *fragments, const struct sp_packet *packet,
                                    struct sp_fragment fragment)
{
    for (struct datagram *oldest; (oldest = g_queue_peek_head(&fragments->by_age));) {
        if (fragments->by_age.length <= MOST_DATAGRAMS && packet->time - oldest->since <= patience)
            break;
        drop(fragments, oldest);
    }
    struct key key = {packet->source.address, packet->destination.address, .protocol = fragment.protocol};
    memcpy(key.id, &fragment.id, sizeof key.id);
    struct datagram *datagram = g_hash_table_lookup(fragments->datagrams, &key);
    if (datagram)
        return datagram;
    datagram = g_new(struct datagram, 1);
    *datagram = (struct datagram){key, {.data = datagram}, packet->time, g_byte_array_new(), .captured = SIZE_MAX};
    g_hash_table_insert(fragments->datagrams, &datagram->key, datagram);
    g_queue_push_tail_link(&fragments->by_age, &datagram->place);
    return datagram;
}

static bool has_unit(const struct datagram *datagram, size_t unit)
{
    return datagram->units[unit / 8] >> unit % 8 & 1;
}

static bool is_complete(const struct datagram *datagram)
{
    for (size_t unit = 0; unit * UNIT < datagram->length; unit++)
        if (!has_unit(datagram, unit))
            return false;
    return datagram->length > 0;
}

static GByteArray *assemble(const struct datagram *datagram)
{
    const struct key *key = &datagram->key;
    const bool v4 = key->source.length == 4;
    const size_t length = datagram->length + (v4 ? 20 : 0);
    const uint8_t high = (uint8_t)(length >> 8);
    const uint8_t low = (uint8_t)length;
    const uint8_t v4_start[] = {0x45, 0, high, low, key->id[0], key->id[1], 0, 0, 64, key->protocol, 0, 0};
    const uint8_t v6_start[] = {0x60, 0, 0, 0, high, low, key->protocol, 64};

    GByteArray *whole = g_byte_array_sized_new((guint)length + 40);
    g_byte_array_append(whole, v4 ? v4_start : v6_start, v4 ? sizeof v4_start : sizeof v6_start);
    g_byte_array_append(whole, key->source.octets, key->source.length);
    g_byte_array_append(whole, key->destination.octets, key->destination.length);
    return g_byte_array_append(whole, datagram->payload->data, (guint)MIN(datagram->length, datagram->captured));
}

bool sp_fragments_add(struct sp_fragments *fragments, struct sp_packet *packet, struct sp_fragment fragment)
{
    const size_t captured = fragment.offset + packet->payload.length;
    const size_t end = captured + packet->missing;
    if (end > LONGEST_PAYLOAD || end == fragment.offset || (fragment.more && end % UNIT))
        return false;

    struct datagram *datagram = datagram_of(fragments, packet, fragment);
    if (datagram->payload->len < end)
        g_byte_array_set_size(datagram->payload, (guint)end);
    if (packet->payload.length)
        memcpy(datagram->payload->data + fragment.offset, packet->payload.data, packet->payload.length);
    for (size_t unit = fragment.offset / UNIT; unit * UNIT < end; unit++)
        datagram->units[unit / 8] |= (uint8_t)(1U << unit % 8);
    if (packet->missing)
        datagram->captured = MIN(datagram->captured, captured);
    if (!fragment.more)
        datagram->length = end;
    if (!is_complete(datagram))
        return false;

    if (fragments->frame != packet->frame)
        g_ptr_array_set_size(fragments->completed, 0);
    fragments->frame = packet->frame;
    GByteArray *whole = assemble(datagram);
    g_ptr_array_add(fragments->completed, whole);
    packet->payload = (struct sp_octets){whole->data, whole->len};
    packet->missing = 0;
    drop(fragments, datagram);
    return true;
}
