/* PFCP over UDP, with its transactions (TS 29.244 6.4). */
#include <string.h>

#include "runner/dissect/extractors.h"
#include "runner/message/pfcp.h"

/* Longer than any node retransmits. A transaction is kept for between one and two such spans. */
#define SPAN (30 * SP_SECOND)

enum {
    PORT = 8805,
    VERSION = 1,
    SHORTEST_HEADER = 8,
};

/* It has no padding, so that it can be compared as octets. */
struct transaction_id {
    uint32_t sequence;
    uint16_t type;
    struct sp_address requester;
    struct sp_address responder;
};

struct transaction {
    struct transaction_id id;
    uint32_t frame;
    uint64_t seid;
    uint64_t sender_seid;
    bool answered;
};

struct transactions {
    GHashTable *recent;
    GHashTable *older;
    int64_t next_turn;
    uint32_t last_frame;
};

static guint hash_id(const void *key)
{
    const struct transaction_id *id = key;
    return id->sequence << 8 | id->requester.octets[3];
}

static gboolean is_same_id(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct transaction_id)) == 0;
}

static GHashTable *table_new(void)
{
    return g_hash_table_new_full(hash_id, is_same_id, g_free, NULL);
}

static struct transaction *find(const struct transactions *all, const struct transaction_id *id)
{
    struct transaction *found = g_hash_table_lookup(all->recent, id);
    return found ? found : g_hash_table_lookup(all->older, id);
}

static void take_request(struct transactions *all, const struct sp_packet *packet, struct sp_pfcp *pfcp,
                         struct sp_message *message)
{
    const struct transaction sent = {{pfcp->sequence, pfcp->type, packet->source.address, packet->destination.address},
                                     packet->frame,
                                     pfcp->seid,
                                     pfcp->sender_seid,
                                     false};
    const struct transaction *earlier = find(all, &sent.id);
    const bool repeated = earlier && earlier->seid == sent.seid && earlier->sender_seid == sent.sender_seid;
    /* Some nodes give every request the same number, so a copy of an answered one is taken for a new one. */
    message->duplicate |= repeated && !earlier->answered;
    message->resent = repeated && !earlier->answered && !packet->duplicate;
    pfcp->request_frame = message->duplicate && repeated ? earlier->frame : packet->frame;
    if (!message->duplicate)
        g_hash_table_add(all->recent, g_memdup2(&sent, sizeof sent));
}

static void take_response(struct transactions *all, const struct sp_packet *packet, struct sp_pfcp *pfcp,
                          struct sp_message *message)
{
    const struct transaction_id id = {pfcp->sequence, (uint16_t)(pfcp->type - 1), packet->destination.address,
                                      packet->source.address};
    struct transaction *request = find(all, &id);
    if (!request) {
        if (!message->duplicate)
            sp_report_loss(packet, (struct sp_loss){SP_N4, all->last_frame, packet->frame});
        return;
    }
    message->duplicate |= request->answered;
    request->answered = true;
    pfcp->request_frame = request->frame;
    if (!pfcp->sender_seid)
        pfcp->sender_seid = request->seid;
    if (!pfcp->seid)
        pfcp->seid = request->sender_seid;
}

static void deliver(struct transactions *all, const struct sp_packet *packet, struct sp_pfcp *pfcp, bool whole)
{
    struct sp_message message = sp_message_of(packet, SP_PROTOCOL_PFCP);
    message.pfcp = pfcp;
    message.event = SP_ON_PFCP(pfcp->type);
    message.name = sp_pfcp_name(pfcp->type);
    message.interface = SP_N4;
    message.damaged |= !whole;
    if (pfcp->type >= SP_PFCP_ESTABLISHMENT_REQUEST && pfcp->type <= SP_PFCP_REPORT_RESPONSE) {
        const bool response = pfcp->type % 2;
        const bool from_upf = response != (pfcp->type >= SP_PFCP_REPORT_REQUEST);
        message.from = from_upf ? SP_UPF : SP_SMF;
        message.to = from_upf ? SP_SMF : SP_UPF;
        (response ? take_response : take_request)(all, packet, pfcp, &message);
    }
    sp_deliver(packet, &message);
    all->last_frame = packet->frame;
}

static bool take(void *state, const struct sp_packet *packet)
{
    struct transactions *all = state;
    if (!(packet->transport == SP_OVER_UDP ? sp_has_port(packet, PORT) : sp_is_export(packet, "pfcp")) ||
        packet->payload.length < SHORTEST_HEADER || packet->payload.data[0] >> 5 != VERSION)
        return false;
    if (packet->time >= all->next_turn) {
        g_hash_table_unref(all->older);
        *all = (struct transactions){table_new(), all->recent, packet->time + SPAN, all->last_frame};
    }

    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(packet->payload, &error);
    while (sp_left(&reader)) {
        struct sp_pfcp pfcp;
        const bool whole = sp_pfcp_read(&reader, &pfcp);
        deliver(all, packet, &pfcp, whole);
        sp_pfcp_clear(&pfcp);
    }
    return true;
}

static void *open_transactions(const struct sp_input *input)
{
    (void)input;
    return g_memdup2(&(struct transactions){table_new(), table_new(), 0, 0}, sizeof(struct transactions));
}

static void close_transactions(void *state, struct sp_outcome *outcome)
{
    (void)outcome;
    struct transactions *all = state;
    g_hash_table_unref(all->recent);
    g_hash_table_unref(all->older);
    g_free(all);
}

const struct sp_extractor sp_pfcp_extractor = {
    .transports = SP_OVER_UDP | SP_OVER_EXPORT,
    .take = take,
    .open = open_transactions,
    .close = close_transactions,
};
