#include "runner/dissect/ap_relay.h"

#include <glib.h>

#include "runner/dissect/exchanges.h"
#include "runner/message/ap.h"

#define RELAYED_WITHIN SP_SECOND
#define AT_ONCE (SP_SECOND / 20)

/* A PDU that a proxy may yet pass on. */
struct sighting {
    gint64 digest; /* first, as the key of its table */
    int64_t time;
    uint32_t link;
    struct sp_endpoint destination;
    unsigned awaited; /* copies: a sender may repeat itself before the first is passed on */
};

struct sp_ap_relays {
    GHashTable *near_sides; /* each link of a proxy -> the one towards the RAN */
    GHashTable *recent;
    GHashTable *older; /* the two change places every RELAYED_WITHIN */
    int64_t changed;
};

struct sp_ap_relays *sp_ap_relays_new(void)
{
    struct sp_ap_relays *relays = g_new0(struct sp_ap_relays, 1);
    relays->near_sides = g_hash_table_new(NULL, NULL);
    relays->recent = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL);
    relays->older = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL);
    return relays;
}

void sp_ap_relays_free(struct sp_ap_relays *relays)
{
    g_hash_table_unref(relays->near_sides);
    g_hash_table_unref(relays->recent);
    g_hash_table_unref(relays->older);
    g_free(relays);
}

static uint32_t near_side(const struct sp_ap_relays *relays, uint32_t link)
{
    return GPOINTER_TO_UINT(g_hash_table_lookup(relays->near_sides, GUINT_TO_POINTER(link)));
}

static bool is_loopback(const struct sp_address *address)
{
    return address->length == 4 && address->octets[0] == 127;
}

/*
 * The host that received it sends it elsewhere. A host with several addresses shows only by how soon it does. A
 * simulator that runs again sends the same octets to the same place.
 */
static bool is_passed_on(const struct sighting *first, const struct sp_message *message)
{
    const struct sp_address *proxy = &first->destination.address;
    const struct sp_address *sender = &message->source.address;
    const bool elsewhere =
        !sp_address_equal(proxy, &message->destination.address) || first->destination.port != message->destination.port;
    return elsewhere && (sp_address_equal(proxy, sender) || message->time - first->time <= AT_ONCE ||
                         (is_loopback(proxy) && is_loopback(sender)));
}

static struct sighting *recall(struct sp_ap_relays *relays, gint64 digest, int64_t now)
{
    if (ABS(now - relays->changed) > RELAYED_WITHIN) {
        GHashTable *emptied = relays->older;
        g_hash_table_remove_all(emptied);
        relays->older = relays->recent;
        relays->recent = emptied;
        relays->changed = now;
    }
    struct sighting *first = g_hash_table_lookup(relays->recent, &digest);
    first = first ? first : g_hash_table_lookup(relays->older, &digest);
    return first && first->awaited && ABS(now - first->time) <= RELAYED_WITHIN ? first : NULL;
}

/* Only an Initial UE Message, with its cell and its NAS, is particular enough to show a proxy. */
void sp_join_relayed(struct sp_ap_relays *relays, struct sp_message *message)
{
    const uint32_t link = message->link;
    const uint32_t near = near_side(relays, link);
    const bool initial = message->event == SP_ON_NGAP(SP_NGAP_INITIAL_UE_MESSAGE) ||
                         message->event == SP_ON_S1AP(SP_S1AP_INITIAL_UE_MESSAGE);
    message->link = near ? near : link;
    if (!link || (!near && !initial) || message->duplicate || message->damaged)
        return;

    /* Other messages, such as a page, may go out alike to several RAN nodes. */
    const gint64 digest = (gint64)sp_fold(initial ? 0 : near, message->payload.data, message->payload.length);
    struct sighting *first = recall(relays, digest, message->time);
    if (first && first->link != link && (!initial || is_passed_on(first, message))) {
        first->awaited--;
        message->duplicate = true;
        message->link = near_side(relays, first->link) ? near_side(relays, first->link) : first->link;
        g_hash_table_insert(relays->near_sides, GUINT_TO_POINTER(link), GUINT_TO_POINTER(message->link));
        g_hash_table_insert(relays->near_sides, GUINT_TO_POINTER(first->link), GUINT_TO_POINTER(message->link));
        return;
    }
    const struct sighting sighting = {digest, message->time, link, message->destination,
                                      first && first->link == link ? first->awaited + 1 : 1};
    g_hash_table_add(relays->recent, g_memdup2(&sighting, sizeof sighting));
}
