#include "runner/state/gateways.h"

#include "runner/state/pdn.h"

static guint hash_address(const void *key)
{
    const struct sp_address *address = key;
    return (guint)sp_hash(address->octets, address->length);
}

static gboolean same_address(const void *a, const void *b)
{
    return sp_address_equal(a, b);
}

static void *create(void)
{
    return g_hash_table_new_full(hash_address, same_address, NULL, g_free);
}

const struct sp_table sp_gateways_table = {create, (GDestroyNotify)g_hash_table_unref};

const struct sp_gateway *sp_gateway_at(const struct sp_network *network, const struct sp_address *address)
{
    GHashTable *table = (GHashTable *)sp_table_if_any(network, SP_TABLE_GATEWAYS);
    return table ? g_hash_table_lookup(table, address) : NULL;
}

static void take_request(GHashTable *table, const struct sp_address *address, const struct sp_message *request)
{
    if (!address->length)
        return;
    struct sp_gateway *gateway = g_hash_table_lookup(table, address);
    if (!gateway) {
        gateway = g_new0(struct sp_gateway, 1);
        gateway->address = *address;
        g_hash_table_insert(table, &gateway->address, gateway);
    }
    if (!gateway->asked_frame)
        gateway->silent_since = request->time;
    gateway->asked_frame = request->frame;
}

static void take_reply(struct sp_gateway *gateway, const struct sp_message *reply)
{
    const struct sp_gtpv2 *gtp = reply->gtpv2;
    gateway->asked_frame = 0;
    if (gtp->type == SP_GTP_ECHO_RESPONSE)
        return;
    gateway->refused_frame = sp_gtp_accepted(gtp->cause) ? 0 : reply->frame;
    if (sp_5gs_parameters_in(sp_pco_in_force(gtp->pco)))
        gateway->combined_frame = reply->frame;
}

static gboolean was_asked_in(void *address G_GNUC_UNUSED, void *gateway, void *frame)
{
    return ((const struct sp_gateway *)gateway)->asked_frame == GPOINTER_TO_UINT(frame);
}

/* A refusal on S11 does not name the PGW. */
static struct sp_gateway *sender_of(GHashTable *table, const struct sp_message *reply)
{
    const struct sp_gtpv2 *gtp = reply->gtpv2;
    if (gtp->type == SP_GTP_ECHO_RESPONSE || reply->interface == SP_S5)
        return g_hash_table_lookup(table, &reply->source.address);
    const struct sp_addresses *at = &gtp->body.anchor.at;
    struct sp_gateway *named = g_hash_table_lookup(table, at->ipv4.length ? &at->ipv4 : &at->ipv6);
    if (named || !gtp->request_frame)
        return named;
    return g_hash_table_find(table, was_asked_in, GUINT_TO_POINTER(gtp->request_frame));
}

void sp_track_gateways(struct sp_network *network, const struct sp_message *message)
{
    const struct sp_gtpv2 *gtp = message->gtpv2;
    GHashTable *table = sp_table(network, SP_TABLE_GATEWAYS);
    if (gtp->type == SP_GTP_ECHO_REQUEST) {
        take_request(table, &message->destination.address, message);
    } else if (gtp->type == SP_GTP_CREATE_SESSION_REQUEST) {
        const struct sp_addresses *at = &gtp->body.anchor.at;
        const struct sp_address *named = at->ipv4.length ? &at->ipv4 : &at->ipv6;
        take_request(table, message->interface == SP_S5 ? &message->destination.address : named, message);
    } else if (gtp->type == SP_GTP_ECHO_RESPONSE || gtp->type == SP_GTP_CREATE_SESSION_RESPONSE) {
        struct sp_gateway *gateway = sender_of(table, message);
        if (gateway)
            take_reply(gateway, message);
    }
}
