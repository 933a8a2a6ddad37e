#include "runner/dissect/exchanges.h"

#include <glib.h>

/* A requester that hears nothing sends again within a few seconds, so longer silence means that a reply was missed. */
#define PATIENCE (5 * SP_SECOND)
/* Longer than all retransmissions, and than the paging that a bearer request may wait for. */
#define MEMORY (40 * SP_SECOND)

struct entry {
    uint64_t id;
    struct sp_exchange exchange;
    uint64_t digest;
    int64_t time;
    bool answered;
    bool sent_again;
};

struct sp_exchanges {
    GHashTable *by_id; /* a set of the newest struct entry for each id */
    GQueue recent;
    GQueue old;
    uint32_t quiet_frame; /* every request that may still be answered came after it */
};

uint64_t sp_fold(uint64_t sum, const void *data, size_t length)
{
    for (size_t i = 0; i < length; i++)
        sum = (sum + ((const uint8_t *)data)[i] + 1) * UINT64_C(0x9e3779b97f4a7c15) ^ sum >> 29;
    return sum;
}

struct sp_exchanges *sp_exchanges_new(void)
{
    struct sp_exchanges *exchanges = g_new0(struct sp_exchanges, 1);
    exchanges->by_id = g_hash_table_new(g_int64_hash, g_int64_equal);
    return exchanges;
}

void sp_exchanges_free(struct sp_exchanges *exchanges)
{
    g_hash_table_unref(exchanges->by_id);
    g_queue_clear_full(&exchanges->recent, g_free);
    g_queue_clear_full(&exchanges->old, g_free);
    g_free(exchanges);
}

static struct entry *pop_older_than(GQueue *queue, int64_t time)
{
    const struct entry *entry = g_queue_peek_head(queue);
    return entry && entry->time < time ? g_queue_pop_head(queue) : NULL;
}

void sp_exchanges_age(struct sp_exchanges *exchanges, const struct sp_packet *packet)
{
    for (struct entry *entry; (entry = pop_older_than(&exchanges->recent, packet->time - PATIENCE));) {
        const struct sp_exchange *exchange = &entry->exchange;
        if (!entry->answered && !entry->sent_again && exchange->interface)
            sp_report_loss(packet, (struct sp_loss){exchange->interface, exchange->request_frame, packet->frame});
        exchanges->quiet_frame = MAX(exchanges->quiet_frame, exchange->request_frame);
        g_queue_push_tail(&exchanges->old, entry);
    }
    for (struct entry *entry; (entry = pop_older_than(&exchanges->old, packet->time - MEMORY));) {
        if (g_hash_table_lookup(exchanges->by_id, entry) == entry)
            g_hash_table_remove(exchanges->by_id, entry);
        g_free(entry);
    }
}

static struct entry *add(struct sp_exchanges *exchanges, const struct sp_packet *packet, uint64_t id)
{
    struct entry *entry = g_new0(struct entry, 1);
    entry->id = id;
    entry->time = packet->time;
    g_hash_table_add(exchanges->by_id, entry);
    g_queue_push_tail(&exchanges->recent, entry);
    return entry;
}

struct sp_exchange *sp_exchange_request(struct sp_exchanges *exchanges, const struct sp_packet *packet, uint64_t id,
                                        uint64_t digest, struct sp_message *message)
{
    sp_exchanges_age(exchanges, packet);
    struct entry *entry = g_hash_table_lookup(exchanges->by_id, &id);
    if (entry && entry->exchange.request_frame && entry->digest == digest) {
        entry->sent_again |= !packet->duplicate;
        message->duplicate = true;
        message->interface = entry->exchange.interface;
        message->from = entry->exchange.requester;
        message->to = entry->exchange.responder;
        return &entry->exchange;
    }
    entry = add(exchanges, packet, id);
    entry->digest = digest;
    entry->exchange.request_frame = packet->frame;
    return &entry->exchange;
}

void sp_exchange_delivered(struct sp_exchange *exchange, const struct sp_message *request)
{
    exchange->interface = request->interface;
    exchange->requester = request->from;
    exchange->responder = request->to;
}

const struct sp_exchange *sp_exchange_reply(struct sp_exchanges *exchanges, const struct sp_packet *packet, uint64_t id,
                                            uint32_t suspects, struct sp_message *message)
{
    struct entry *entry = g_hash_table_lookup(exchanges->by_id, &id);
    if (!entry) {
        sp_exchanges_age(exchanges, packet);
        if (suspects)
            sp_report_loss(packet, (struct sp_loss){suspects, exchanges->quiet_frame, packet->frame});
        entry = add(exchanges, packet, id);
    }
    message->resent = entry->answered && !packet->duplicate;
    message->duplicate |= entry->answered;
    entry->answered |= !message->damaged;
    if (entry->exchange.request_frame) {
        message->interface = entry->exchange.interface;
        message->from = entry->exchange.responder;
        message->to = entry->exchange.requester;
    }
    return &entry->exchange;
}
