#include "runner/state/connections.h"

#include "runner/message/ap.h"
#include "runner/message/nas.h"
#include "runner/state/ap_effect.h"
#include "runner/state/history.h"
#include "runner/state/identities.h"
#include "runner/state/lifetime.h"
#include "runner/state/paging.h"

/* Both accesses and S1, each with one on its way out. */
enum {
    CONNECTIONS_KEPT = 6
};

struct entry {
    struct sp_connection connection;
    struct node *node;
    GList in_node;
};

struct node {
    struct sp_ran_node ran;
    GQueue entries;
    GHashTable *by_ran_id; /* the id in the key's pointer -> struct entry */
    GHashTable *by_core_id;
};

static void free_node(void *pointer)
{
    struct node *node = pointer;
    g_array_unref(node->ran.tais);
    g_hash_table_unref(node->by_ran_id);
    g_hash_table_unref(node->by_core_id);
    g_free(node);
}

static void *create_table(void)
{
    return g_hash_table_new_full(NULL, NULL, NULL, free_node);
}

const struct sp_table sp_connections_table = {create_table, (GDestroyNotify)g_hash_table_unref};

/* Never dereferenced. Ids have at most 40 bits. */
static void *id_key(uint64_t id)
{
    _Static_assert(sizeof(void *) >= sizeof id, "an id fits in a pointer");
    return GSIZE_TO_POINTER(id);
}

static void *node_key(const struct sp_message *message)
{
    return id_key((uint64_t)message->link << 1 | message->ap->system);
}

const struct sp_ran_node *sp_ran_node_of(const struct sp_network *network, const struct sp_message *message)
{
    return g_hash_table_lookup((GHashTable *)sp_table_if_any(network, SP_TABLE_CONNECTIONS), node_key(message));
}

static struct node *node_for(struct sp_network *network, const struct sp_message *message)
{
    GHashTable *nodes = sp_table(network, SP_TABLE_CONNECTIONS);
    struct node *node = g_hash_table_lookup(nodes, node_key(message));
    if (!node) {
        node = g_new0(struct node, 1);
        node->ran.link = message->link;
        node->ran.system = message->ap->system;
        node->ran.tais = g_array_new(FALSE, FALSE, sizeof(struct sp_tai));
        node->by_ran_id = g_hash_table_new(NULL, NULL);
        node->by_core_id = g_hash_table_new(NULL, NULL);
        g_hash_table_insert(nodes, node_key(message), node);
    }
    const struct sp_ap *ap = message->ap;
    node->ran.access_known |= ap->system == SP_EPS || ap->non_3gpp || ap->has_tai || ap->tai_count;
    if (ap->non_3gpp)
        node->ran.access = SP_ACCESS_NON_3GPP;
    return node;
}

/* An id that has since been given to another connection stays with that one. */
static void drop_id(GHashTable *ids, uint64_t id, const struct entry *entry)
{
    if (g_hash_table_lookup(ids, id_key(id)) == entry)
        g_hash_table_remove(ids, id_key(id));
}

static void leave_node(struct entry *entry)
{
    drop_id(entry->node->by_ran_id, entry->connection.ran_id, entry);
    drop_id(entry->node->by_core_id, entry->connection.core_id, entry);
    g_queue_unlink(&entry->node->entries, &entry->in_node);
    entry->connection.has_ran_id = false;
    entry->connection.has_core_id = false;
}

static void enter_node(struct entry *entry, struct node *node)
{
    entry->node = node;
    entry->in_node.data = entry;
    entry->connection.link = node->ran.link;
    g_queue_push_tail_link(&node->entries, &entry->in_node);
}

static void leave_subscriber(struct sp_connection *connection)
{
    struct sp_connection **place = &connection->ue->connections;
    while (*place != connection)
        place = &(*place)->next;
    *place = connection->next;
}

static void enter_subscriber(struct sp_connection *connection, struct sp_subscriber *ue)
{
    struct sp_connection **place = &ue->connections;
    while (*place && (*place)->first_frame > connection->first_frame)
        place = &(*place)->next;
    connection->ue = ue;
    connection->next = *place;
    *place = connection;
}

void sp_move_connection(const struct sp_connection *connection, struct sp_subscriber *to)
{
    leave_subscriber((struct sp_connection *)connection);
    enter_subscriber((struct sp_connection *)connection, to);
}

static void close_entry(struct entry *entry)
{
    leave_subscriber(&entry->connection);
    leave_node(entry);
    g_free(entry);
}

void sp_close_connections(struct sp_subscriber *ue)
{
    for (struct sp_connection *connection = ue->connections, *next; connection; connection = next) {
        next = connection->next;
        close_entry((struct entry *)connection);
    }
}

static struct entry *open_entry(struct sp_network *network, struct node *node, struct sp_subscriber *ue,
                                enum sp_opening opening, uint32_t frame)
{
    struct entry *entry = g_new0(struct entry, 1);
    entry->connection = (struct sp_connection){.system = node->ran.system,
                                               .opening = opening,
                                               .first_frame = frame,
                                               .arriving = opening == SP_OPENED_BY_HANDOVER};
    enter_node(entry, node);
    enter_subscriber(&entry->connection, ue ? ue : sp_subscriber_new(network));
    return entry;
}

/* Either side may reuse an id before it has released the connection that had it, so the pair must agree. */
static struct entry *find_entry(const struct node *node, const struct sp_message *message)
{
    const struct sp_ap *ap = message->ap;
    struct entry *by_ran = ap->has_ran_id ? g_hash_table_lookup(node->by_ran_id, id_key(ap->ran_id)) : NULL;
    if (!ap->has_core_id)
        return by_ran;
    const uint64_t core_id = ap->has_old_core_id ? ap->old_core_id : ap->core_id;
    if (by_ran && by_ran->connection.has_core_id && by_ran->connection.core_id == core_id)
        return by_ran;

    struct entry *by_core = g_hash_table_lookup(node->by_core_id, id_key(core_id));
    const bool agrees =
        by_core && (!ap->has_ran_id || !by_core->connection.has_ran_id || by_core->connection.ran_id == ap->ran_id);
    const enum sp_ap_effect effect = sp_ap_effect_of(message->event);
    const bool ends_the_old_one = agrees && (effect == SP_AP_RELEASING || effect == SP_AP_CLOSED);
    if (by_ran && !by_ran->connection.has_core_id && !ends_the_old_one)
        return by_ran;
    return agrees ? by_core : NULL;
}

static struct sp_key core_id_key(const struct sp_message *message, uint64_t id)
{
    const struct sp_endpoint *core = message->ap->direction == SP_UPLINK ? &message->destination : &message->source;
    return (struct sp_key){SP_KEY_CORE_UE_ID, sp_hash(core->address.octets, core->address.length) + message->ap->system,
                           id};
}

static void take_ids(struct sp_network *network, struct entry *entry, const struct sp_message *message)
{
    const struct sp_ap *ap = message->ap;
    struct sp_connection *connection = &entry->connection;
    if (ap->has_ran_id && !connection->has_ran_id) {
        connection->has_ran_id = true;
        connection->ran_id = ap->ran_id;
        g_hash_table_insert(entry->node->by_ran_id, id_key(ap->ran_id), entry);
    }
    if (ap->has_core_id && (!connection->has_core_id || connection->core_id != ap->core_id)) {
        drop_id(entry->node->by_core_id, connection->core_id, entry);
        connection->has_core_id = true;
        connection->core_id = ap->core_id;
        g_hash_table_insert(entry->node->by_core_id, id_key(ap->core_id), entry);
        sp_bind(network, connection->ue, core_id_key(message, ap->core_id));
    }
}

/* The source's container reaches the target unchanged, which ties the two legs together even across systems. */
static struct sp_key container_key(const struct sp_ap *ap)
{
    return (struct sp_key){SP_KEY_HANDOVER_CONTAINER, 0, sp_hash(ap->container.data, ap->container.length)};
}

static void offer_container(struct sp_network *network, struct sp_subscriber *ue, const struct sp_ap *ap)
{
    const struct sp_subscriber *other = sp_find(network, container_key(ap));
    if (other && other != ue)
        sp_unbind(network, container_key(ap)); /* simulators send one container for all, which tells nothing */
    else if (ap->container.length)
        sp_bind(network, ue, container_key(ap));
}

static struct sp_subscriber *claim_container(struct sp_network *network, const struct sp_ap *ap)
{
    struct sp_subscriber *ue = sp_find(network, container_key(ap));
    sp_unbind(network, container_key(ap));
    return ue;
}

/* The connection moves to the target node; the NAS signalling connection goes on (TS 38.413 8.4.4). */
static struct entry *switch_path(struct sp_network *network, struct node *node, const struct sp_message *message)
{
    const struct sp_ap *ap = message->ap;
    const uint64_t source_id = ap->has_old_core_id ? ap->old_core_id : ap->core_id;
    struct sp_subscriber *ue = sp_find(network, core_id_key(message, source_id));
    for (struct sp_connection *source = ue ? ue->connections : NULL; source; source = source->next) {
        if (source->system == ap->system && source->has_core_id && source->core_id == source_id) {
            leave_node((struct entry *)source);
            enter_node((struct entry *)source, node);
            return (struct entry *)source;
        }
    }
    return open_entry(network, node, NULL, SP_OPENED_UNSEEN, message->frame);
}

static void update_node(struct node *node, enum sp_ap_effect effect, const struct sp_message *message)
{
    while (effect == SP_AP_NODE_SETUP && node->entries.head)
        close_entry(g_queue_peek_head(&node->entries));
    if (message->ap->paging.drx)
        node->ran.default_drx = message->ap->paging.drx;
    if (effect == SP_AP_RESET) {
        for (GList *link = node->entries.head; link; link = link->next)
            ((struct entry *)link->data)->connection.doubt_frame = message->frame;
    } else if (message->ap->tai_count) {
        node->ran.setup_frame = message->frame;
        g_array_set_size(node->ran.tais, 0);
        g_array_append_vals(node->ran.tais, message->ap->tais, (guint)message->ap->tai_count);
    }
}

/*
 * A pair of which one id is another live connection's (TS 38.413 10.6, TS 36.413 10.6). A lenient peer goes by one id,
 * so one UE's messages may be spread over the two.
 */
static void doubt_shared_id(const struct entry *entry, GHashTable *ids, uint64_t id, uint32_t frame)
{
    const struct entry *other = g_hash_table_lookup(ids, id_key(id));
    if (!other || other == entry || other->connection.superseded || other->connection.release_frame ||
        (entry->connection.opening != SP_OPENED_UNSEEN && other->connection.opening != SP_OPENED_UNSEEN))
        return;
    sp_wake(entry->connection.ue);
    sp_wake(other->connection.ue);
    sp_lose_track(entry->connection.ue, entry->connection.system, frame);
    sp_lose_track(other->connection.ue, other->connection.system, frame);
}

static struct entry *entry_for(struct sp_network *network, struct node *node, const struct sp_message *message)
{
    const struct sp_ap *ap = message->ap;
    const enum sp_ap_effect effect = sp_ap_effect_of(message->event);
    if (effect == SP_AP_INITIAL) {
        struct entry *stale = g_hash_table_lookup(node->by_ran_id, id_key(ap->ran_id));
        if (stale)
            stale->connection.superseded = true;
        return open_entry(network, node, NULL, SP_OPENED_BY_UE, message->frame);
    }
    if (effect == SP_AP_HANDOVER_REQUEST)
        return open_entry(network, node, claim_container(network, ap), SP_OPENED_BY_HANDOVER, message->frame);
    if (effect == SP_AP_PATH_SWITCH)
        return switch_path(network, node, message);

    struct entry *entry = find_entry(node, message);
    if (!entry && effect != SP_AP_ERROR && effect != SP_AP_CLOSED)
        entry = open_entry(network, node, NULL, SP_OPENED_UNSEEN, message->frame);
    if (entry && ap->has_ran_id && ap->has_core_id) {
        doubt_shared_id(entry, node->by_ran_id, ap->ran_id, message->frame);
        doubt_shared_id(entry, node->by_core_id, ap->core_id, message->frame);
    }
    if (entry && effect == SP_AP_HANDOVER_REQUIRED)
        offer_container(network, entry->connection.ue, ap);
    return entry;
}

static struct sp_subscriber *paged_subscriber(struct sp_network *network, const struct sp_message *message)
{
    const struct sp_ap *ap = message->ap;
    if (ap->paging.imsi[0])
        return sp_with_imsi(network, NULL, ap->paging.imsi);
    if (!ap->has_s_tmsi)
        return NULL;
    /* An identity that is nobody's may be the right 5G-TMSI under a wrong AMF set or pointer. */
    struct sp_subscriber *meant = ap->system == SP_5GS && !sp_find(network, sp_s_tmsi_key(SP_5GS, ap->s_tmsi))
                                      ? sp_due_a_page(network, (uint32_t)ap->s_tmsi, message->time)
                                      : NULL;
    return meant ? meant : sp_with_s_tmsi(network, NULL, ap->system, ap->s_tmsi);
}

struct sp_subscriber *sp_identify_ap(struct sp_network *network, struct sp_message *message)
{
    const struct sp_ap *ap = message->ap;
    struct node *node = node_for(network, message);
    message->access = node->ran.access;
    message->access_guessed = !node->ran.access_known;
    if (message->access == SP_ACCESS_NON_3GPP)
        *(message->from == SP_GNB ? &message->from : &message->to) = SP_N3IWF;

    const enum sp_ap_effect effect = sp_ap_effect_of(message->event);
    if (effect == SP_AP_PAGING)
        return paged_subscriber(network, message);
    if (effect == SP_AP_NODE_SETUP || effect == SP_AP_NODE_UPDATE || effect == SP_AP_RESET) {
        if (!message->duplicate)
            update_node(node, effect, message);
        return NULL;
    }
    if (!ap->has_ran_id && !ap->has_core_id && !ap->has_old_core_id)
        return NULL;

    struct entry *entry = message->duplicate ? find_entry(node, message) : entry_for(network, node, message);
    if (!entry)
        return NULL;
    sp_wake(entry->connection.ue);
    entry->connection.access = message->access;
    message->connection = &entry->connection;
    if (message->duplicate)
        return entry->connection.ue;

    take_ids(network, entry, message);
    if (ap->direction == SP_DOWNLINK && ap->has_stream && ap->stream < 64)
        node->ran.ue_streams |= UINT64_C(1) << ap->stream;
    if (effect == SP_AP_INITIAL && ap->has_s_tmsi)
        return sp_join(network, entry->connection.ue, sp_find(network, sp_s_tmsi_key(ap->system, ap->s_tmsi)));
    return entry->connection.ue;
}

static void take_over(struct sp_connection *connection)
{
    connection->arriving = false;
    unsigned count = 0;
    for (struct sp_connection *other = connection->ue->connections, *next; other; other = next) {
        next = other->next;
        if (other == connection)
            continue;
        const bool handed_over = connection->opening == SP_OPENED_BY_HANDOVER;
        if (other->access == connection->access && (other->system == connection->system || handed_over))
            other->superseded = true;
        if (++count >= CONNECTIONS_KEPT && other->superseded)
            close_entry((struct entry *)other);
    }
}

/* Not an answer to a modification, which leaves a resource as it was if it fails. */
static bool settles_resources(uint32_t event)
{
    return event != SP_ON_NGAP(SP_NGAP_PDU_SESSION_RESOURCE_MODIFY_RESPONSE) &&
           event != SP_ON_NGAP(SP_NGAP_PDU_SESSION_RESOURCE_MODIFY_CONFIRM) &&
           event != SP_ON_S1AP(SP_S1AP_E_RAB_MODIFY_RESPONSE) && event != SP_ON_NGAP(SP_NGAP_HANDOVER_COMMAND);
}

void sp_track_connection(const struct sp_message *message)
{
    struct sp_connection *connection = (struct sp_connection *)message->connection;
    if (!connection)
        return;
    connection->last_frame = message->frame;
    if (message->ap->has_cell)
        connection->on_nr = connection->system == SP_5GS && !message->ap->e_utra;
    if (settles_resources(message->event)) {
        const struct sp_ap *ap = message->ap;
        connection->resources |= sp_ap_ids(ap, SP_SUCCEEDED);
        connection->resources &=
            (uint16_t) ~(sp_ap_ids(ap, SP_FAILED) | sp_ap_ids(ap, SP_RELEASED) | sp_ap_ids(ap, SP_TO_RELEASE));
    }

    switch (sp_ap_effect_of(message->event)) {
    case SP_AP_INITIAL:
        connection->initial_nas = message->first_nas ? message->first_nas->plain.type : SP_NAS_UNKNOWN;
        take_over(connection);
        break;
    case SP_AP_HANDOVER_NOTIFY:
        take_over(connection);
        connection->context_frame = message->frame;
        break;
    case SP_AP_CONTEXT_CONFIRMED:
        connection->context_frame = message->frame;
        break;
    case SP_AP_DOUBT:
    case SP_AP_ERROR:
        connection->doubt_frame = message->frame;
        break;
    case SP_AP_RELEASING:
        connection->release_frame = message->frame;
        break;
    case SP_AP_CLOSED:
        close_entry((struct entry *)connection);
        break;
    default:
        break;
    }
}

const struct sp_connection *sp_connection_of(const struct sp_subscriber *ue, enum sp_system system,
                                             enum sp_access access)
{
    for (const struct sp_connection *connection = ue->connections; connection; connection = connection->next)
        if (connection->system == system && connection->access == access && !connection->superseded &&
            !connection->arriving)
            return connection;
    return NULL;
}

bool sp_is_orderly_release(const struct sp_message *message)
{
    return sp_ap_effect_of(message->event) == SP_AP_RELEASING &&
           (!g_strcmp0(message->ap->cause.name, "user-inactivity") ||
            !g_strcmp0(message->ap->cause.name, "normal-release"));
}

bool sp_connection_is_sound(const struct sp_connection *connection)
{
    return connection && !connection->superseded && !connection->release_frame && !connection->doubt_frame;
}
