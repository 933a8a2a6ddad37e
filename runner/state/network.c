#include "runner/state/network.h"

#include <glib.h>
#include <string.h>

#include "runner/state/connections.h"
#include "runner/state/history.h"
#include "runner/state/lifetime.h"
#include "runner/state/packing.h"
#include "runner/state/topics.h"

struct binding {
    struct sp_key key;
    struct record *record;
    struct binding *next; /* of the same record, older */
};

enum standing {
    RETIRED, /* it has no connection, registration or session */
    ACTIVE,
    SILENT, /* live, but many others have been heard since */
    STANDING_COUNT,
};

struct record {
    struct sp_subscriber ue;
    struct binding *bindings;
    void *listener_slot;
    uint32_t *packed; /* in place of its parts, while it is asleep */
    GList in_queue;
    enum standing standing;
};

struct sp_network {
    struct sp_network_listener listener;
    GHashTable *bindings;          /* a set of struct binding, by key */
    GQueue queues[STANDING_COUNT]; /* least recently heard first */
    guint kept_awake;
    void *tables[SP_TABLE_COUNT];
    uint64_t seen;
    uint32_t frame;
};

static struct record *record_of(struct sp_subscriber *ue)
{
    return (struct record *)ue;
}

/* The last step of SplitMix64: one to one, and every bit of the result depends on every bit given. */
static uint64_t mixed(uint64_t value)
{
    value = (value ^ value >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    value = (value ^ value >> 27) * UINT64_C(0x94d049bb133111eb);
    return value ^ value >> 31;
}

uint64_t sp_hash(const void *data, size_t length)
{
    const uint8_t *at = data;
    uint64_t hash = mixed(~(uint64_t)length);
    uint64_t word;
    for (; length >= sizeof word; at += sizeof word, length -= sizeof word) {
        memcpy(&word, at, sizeof word);
        hash = mixed(hash ^ word);
    }
    for (word = 0; length > 0; length--)
        word = word << 8 | *at++;
    return mixed(hash ^ word);
}

guint sp_key_hash(const void *key)
{
    const struct sp_key *k = key;
    const uint64_t golden = UINT64_C(0x9e3779b97f4a7c15);
    return (guint)(((k->scope + k->kind) * golden + k->value) * golden >> 32);
}

gboolean sp_key_equal(const void *a, const void *b)
{
    const struct sp_key *x = a;
    const struct sp_key *y = b;
    return x->kind == y->kind && x->scope == y->scope && x->value == y->value;
}

bool sp_wake(struct sp_subscriber *ue)
{
    if (ue->parts)
        return false;
    ue->parts = sp_unpack_parts(g_steal_pointer(&record_of(ue)->packed));
    return true;
}

void sp_put_to_sleep(struct sp_subscriber *ue)
{
    record_of(ue)->packed = sp_pack_parts(g_steal_pointer(&ue->parts));
}

struct sp_subscriber *sp_find(const struct sp_network *network, struct sp_key key)
{
    const struct binding *binding = g_hash_table_lookup(network->bindings, &key);
    if (!binding)
        return NULL;
    sp_wake(&binding->record->ue);
    return &binding->record->ue;
}

static void drop_binding(struct sp_network *network, struct binding **place)
{
    struct binding *binding = *place;
    *place = binding->next;
    g_hash_table_remove(network->bindings, binding);
    g_free(binding);
}

void sp_unbind(struct sp_network *network, struct sp_key key)
{
    struct binding *binding = g_hash_table_lookup(network->bindings, &key);
    if (!binding)
        return;
    struct binding **place = &binding->record->bindings;
    while (*place != binding)
        place = &(*place)->next;
    drop_binding(network, place);
}

void sp_bind(struct sp_network *network, struct sp_subscriber *ue, struct sp_key key)
{
    struct record *record = record_of(ue);
    const struct binding *old = g_hash_table_lookup(network->bindings, &key);
    if (old && old->record == record)
        return;
    if (old)
        sp_unbind(network, key);

    struct binding *binding = g_new(struct binding, 1);
    *binding = (struct binding){key, record, record->bindings};
    record->bindings = binding;
    g_hash_table_add(network->bindings, binding);

    unsigned count = 1;
    for (struct binding **place = &binding->next; *place;) {
        if ((*place)->key.kind == key.kind && ++count > sp_keys_kept[key.kind])
            drop_binding(network, place);
        else
            place = &(*place)->next;
    }
}

static void requeue(struct sp_network *network, struct record *record, enum standing standing)
{
    g_queue_unlink(&network->queues[record->standing], &record->in_queue);
    record->standing = standing;
    g_queue_push_tail_link(&network->queues[standing], &record->in_queue);
}

struct sp_subscriber *sp_subscriber_new(struct sp_network *network)
{
    struct record *record = g_new0(struct record, 1);
    record->ue.first_frame = network->frame;
    record->in_queue.data = record;
    record->ue.parts = g_new0(void *, SP_PART_COUNT);
    g_queue_push_tail_link(&network->queues[RETIRED], &record->in_queue);
    network->seen++;
    return &record->ue;
}

static void free_part(enum sp_part_id id, void *part)
{
    if (part && sp_parts[id]->clear)
        sp_parts[id]->clear(part);
    g_free(part);
}

static void free_record(struct sp_network *network, struct record *record)
{
    g_queue_unlink(&network->queues[record->standing], &record->in_queue);
    while (record->bindings)
        drop_binding(network, &record->bindings);
    sp_close_connections(&record->ue);
    for (enum sp_part_id id = 0; id < SP_PART_COUNT; id++)
        free_part(id, record->ue.parts[id]);
    g_free(record->ue.parts);
    g_free(record);
}

/* Moves the parts of `newer` over those of `ue`. Returns whether something that was known is lost by it. */
static bool take_parts(struct sp_subscriber *ue, struct sp_subscriber *newer)
{
    bool lost = false;
    for (enum sp_part_id id = 0; id < SP_PART_COUNT; id++) {
        void *part = g_steal_pointer(&newer->parts[id]);
        if (!part)
            continue;
        if (ue->parts[id] && sp_parts[id]->merge)
            sp_parts[id]->merge(part, ue->parts[id]);
        else if (ue->parts[id])
            lost = true;
        free_part(id, ue->parts[id]);
        ue->parts[id] = part;
    }
    return lost;
}

static void take_bindings(struct record *record, struct record *newer)
{
    struct binding **end = &newer->bindings;
    for (; *end; end = &(*end)->next)
        (*end)->record = record;
    *end = record->bindings;
    record->bindings = g_steal_pointer(&newer->bindings);
}

struct sp_subscriber *sp_join(struct sp_network *network, struct sp_subscriber *current, struct sp_subscriber *known)
{
    if (!current || !known || current == known)
        return current ? current : known;
    if (current->imsi[0] && known->imsi[0] && strcmp(current->imsi, known->imsi) != 0)
        return current;

    if (take_parts(known, current)) {
        /* What was known before did not see the other record's messages. */
        const uint32_t split = MAX(current->first_frame, known->first_frame);
        sp_lose_track(known, SP_5GS, split);
        sp_lose_track(known, SP_EPS, split);
    }
    take_bindings(record_of(known), record_of(current));
    while (current->connections)
        sp_move_connection(current->connections, known);
    if (!known->imsi[0])
        memcpy(known->imsi, current->imsi, sizeof known->imsi);
    if (!known->alias[0])
        memcpy(known->alias, current->alias, sizeof known->alias);
    known->first_frame = MIN(known->first_frame, current->first_frame);

    network->listener.joined(network->listener.context, known, current);
    free_record(network, record_of(current));
    network->seen--;
    return known;
}

struct sp_subscriber *sp_with_imsi(struct sp_network *network, struct sp_subscriber *current, const char *imsi)
{
    const struct sp_key key = {SP_KEY_IMSI, 0, sp_hash(imsi, strlen(imsi))};
    if (current && current->imsi[0] && strcmp(current->imsi, imsi) != 0)
        current = NULL;

    struct sp_subscriber *ue = sp_join(network, current, sp_find(network, key));
    if (!ue)
        ue = sp_subscriber_new(network);
    if (!ue->imsi[0]) {
        g_strlcpy(ue->imsi, imsi, sizeof ue->imsi);
        sp_bind(network, ue, key);
    }
    return ue;
}

void *sp_part_for_writing(struct sp_subscriber *ue, enum sp_part_id id)
{
    if (!ue->parts[id])
        ue->parts[id] = sp_part_new(id);
    return ue->parts[id];
}

char *sp_subscriber_name(const struct sp_subscriber *ue)
{
    if (ue->imsi[0])
        return g_strconcat("imsi-", ue->imsi, NULL);
    return ue->alias[0] ? g_strdup(ue->alias) : g_strdup_printf("first-in-frame-%u", ue->first_frame);
}

void *sp_table(struct sp_network *network, enum sp_table_id id)
{
    if (!network->tables[id])
        network->tables[id] = sp_tables[id]->create();
    return network->tables[id];
}

const void *sp_table_if_any(const struct sp_network *network, enum sp_table_id id)
{
    return network->tables[id];
}

struct sp_network *sp_network_new(struct sp_network_listener listener, guint kept_awake)
{
    struct sp_network *network = g_new0(struct sp_network, 1);
    network->listener = listener;
    network->kept_awake = kept_awake;
    network->bindings = g_hash_table_new(sp_key_hash, sp_key_equal);
    return network;
}

static void forget_all_but(struct sp_network *network, enum standing standing, guint kept)
{
    GQueue *queue = &network->queues[standing];
    while (queue->length > kept) {
        struct record *record = g_queue_peek_head(queue);
        sp_wake(&record->ue);
        network->listener.forgotten(network->listener.context, &record->ue);
        free_record(network, record);
    }
}

void sp_network_free(struct sp_network *network)
{
    forget_all_but(network, RETIRED, 0);
    forget_all_but(network, SILENT, 0);
    forget_all_but(network, ACTIVE, 0);
    for (enum sp_table_id id = 0; id < SP_TABLE_COUNT; id++)
        if (network->tables[id])
            sp_tables[id]->destroy(network->tables[id]);
    g_hash_table_unref(network->bindings);
    g_free(network);
}

struct sp_subscriber *sp_network_identify(struct sp_network *network, struct sp_message *message)
{
    network->frame = message->frame;
    sp_identifier *identify = sp_identifiers[message->protocol];
    return identify ? identify(network, message) : NULL;
}

void sp_network_track(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *delivery)
{
    for (enum sp_part_id id = 0; id < SP_PART_COUNT; id++)
        if (sp_parts[id]->track)
            sp_parts[id]->track(network, ue, delivery);
}

static bool is_live(const struct sp_subscriber *ue)
{
    if (ue->connections)
        return true;
    for (enum sp_part_id id = 0; id < SP_PART_COUNT; id++)
        if (ue->parts[id] && sp_parts[id]->is_live && sp_parts[id]->is_live(ue->parts[id]))
            return true;
    return false;
}

void sp_network_settle(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    sp_track_connection(message);

    requeue(network, record_of(ue), is_live(ue) ? ACTIVE : RETIRED);
    forget_all_but(network, RETIRED, SP_RETIRED_SUBSCRIBERS_KEPT);
    while (network->queues[ACTIVE].length > network->kept_awake) {
        struct record *record = g_queue_peek_head(&network->queues[ACTIVE]);
        requeue(network, record, SILENT);
        sp_put_to_sleep(&record->ue);
    }
}

uint64_t sp_subscribers_seen(const struct sp_network *network)
{
    return network->seen;
}

size_t sp_subscribers_held(const struct sp_network *network)
{
    return network->queues[RETIRED].length + network->queues[ACTIVE].length + network->queues[SILENT].length;
}

void **sp_listener_slot(struct sp_subscriber *ue)
{
    return &record_of(ue)->listener_slot;
}
