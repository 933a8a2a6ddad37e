#include "runner/state/gtp_roles.h"

#include "runner/message/nas.h"

/* One direction of an interface, and the F-TEID types of its ends. */
struct path {
    uint32_t interface;
    enum sp_role from;
    enum sp_role to;
    uint8_t sender;
    uint8_t receiver;
};

/* An MME's F-TEID has one type on S10 and on N26; this stands for it on S10. */
#define S10_MME 64

static const struct path mme_to_sgw = {SP_S11, SP_MME, SP_SGW, SP_FTEID_S11_MME, SP_FTEID_S11_SGW};
static const struct path sgw_to_mme = {SP_S11, SP_SGW, SP_MME, SP_FTEID_S11_SGW, SP_FTEID_S11_MME};
static const struct path sgw_to_pgw = {SP_S5, SP_SGW, SP_SMF, SP_FTEID_S5_SGW, SP_FTEID_S5_PGW};
static const struct path pgw_to_sgw = {SP_S5, SP_SMF, SP_SGW, SP_FTEID_S5_PGW, SP_FTEID_S5_SGW};
static const struct path mme_to_amf = {SP_N26, SP_MME, SP_AMF, SP_FTEID_N26_MME, SP_FTEID_N26_AMF};
static const struct path amf_to_mme = {SP_N26, SP_AMF, SP_MME, SP_FTEID_N26_AMF, SP_FTEID_N26_MME};
static const struct path mme_to_mme = {0, SP_MME, SP_MME, S10_MME, S10_MME};

static const struct path *const all_paths[] = {&mme_to_sgw, &sgw_to_mme, &sgw_to_pgw, &pgw_to_sgw,
                                               &mme_to_amf, &amf_to_mme, &mme_to_mme};

enum {
    MOST_PATHS = 3
};

/* In the order in which a relayed message takes them. */
static const struct path *const paths_of_route[][MOST_PATHS] = {
    [SP_GTP_TOWARDS_PGW] = {&mme_to_sgw, &sgw_to_pgw},
    [SP_GTP_TOWARDS_MME] = {&pgw_to_sgw, &sgw_to_mme},
    [SP_GTP_MME_TO_SGW] = {&mme_to_sgw},
    [SP_GTP_SGW_TO_MME] = {&sgw_to_mme},
    [SP_GTP_MOBILITY] = {&mme_to_amf, &amf_to_mme, &mme_to_mme},
};

struct peers {
    GHashTable *paths; /* a hash of two different addresses, in order -> const struct path */
    /* The last message whose TEID fitted both hops, and that has not been seen relayed. */
    uint8_t unrelayed_type;
    uint32_t unrelayed_teid;
    int64_t unrelayed_time;
};

static void *create_peers(void)
{
    struct peers *peers = g_new0(struct peers, 1);
    peers->paths = g_hash_table_new(NULL, NULL);
    return peers;
}

static void destroy_peers(void *table)
{
    g_hash_table_unref(((struct peers *)table)->paths);
    g_free(table);
}

const struct sp_table sp_gtp_peers_table = {create_peers, destroy_peers};

static void *pair_of(const struct sp_address *from, const struct sp_address *to)
{
    return GSIZE_TO_POINTER(sp_hash(from->octets, from->length) * 31 + sp_hash(to->octets, to->length));
}

static const struct path *path_between(enum sp_role from, enum sp_role to)
{
    for (size_t i = 0; i < G_N_ELEMENTS(all_paths); i++)
        if (all_paths[i]->from == from && all_paths[i]->to == to)
            return all_paths[i];
    return NULL;
}

/* The type is part of the key because nodes that share an address may choose the same TEID. */
static struct sp_key teid_key(uint8_t type, const struct sp_address *address, uint32_t teid)
{
    const bool per_connection = type == SP_FTEID_S5_SGW || type == SP_FTEID_S5_PGW;
    return (struct sp_key){per_connection ? SP_KEY_S5_TEID : SP_KEY_UE_TEID, sp_hash(address->octets, address->length),
                           (uint64_t)type << 32 | teid};
}

static struct sp_subscriber *owner_on(const struct sp_network *network, const struct path *path,
                                      const struct sp_message *message)
{
    return path ? sp_find(network, teid_key(path->receiver, &message->destination.address, message->gtpv2->teid))
                : NULL;
}

struct sp_octets sp_enclosed_ie(struct sp_octets request, enum sp_ie_id id)
{
    struct sp_error error = {0};
    struct sp_nas_pdu pdu;
    if (!request.length || !sp_nas_pdu_decode(request, SP_EPS, &pdu, &error))
        return (struct sp_octets){0};
    g_autofree struct sp_ie *ies = g_new(struct sp_ie, pdu.body.length + 1);
    struct sp_nas_message plain;
    sp_nas_decode(pdu.body, SP_EPS, SP_UPLINK, ies, pdu.body.length + 1, &plain, &error);
    const struct sp_ie *ie = sp_nas_find(&plain, id);
    return ie ? ie->value : (struct sp_octets){0};
}

/* A UE that comes from 5GS says so in the UE status of its TAU or ATTACH REQUEST (TS 24.301 5.5.3.2.2). */
static bool comes_from_5gs(const struct sp_gtpv2 *context_request)
{
    const struct sp_octets status = sp_enclosed_ie(context_request->complete_request, SP_IE_UE_STATUS);
    return status.length && status.data[0] & 0x02;
}

static const struct path *path_of_mme(const struct sp_message *message, const struct path *usual)
{
    const struct sp_gtpv2 *gtp = message->gtpv2;
    if (gtp->type == SP_GTP_CONTEXT_REQUEST && gtp->rat_type == SP_GTP_RAT_NR)
        return &amf_to_mme;
    if (gtp->has_target)
        return sp_gtp_target_is_ng_ran(gtp) ? &mme_to_amf : &mme_to_mme;
    return usual == &mme_to_amf || comes_from_5gs(gtp) ? &mme_to_amf : &mme_to_mme;
}

static const struct path *path_by_sender(const struct sp_message *message, const struct path *usual)
{
    const struct sp_fteid *sender = &message->gtpv2->sender;
    if (sender->present && sender->type == SP_FTEID_N26_MME)
        return path_of_mme(message, usual);
    for (size_t i = 0; sender->present && i < G_N_ELEMENTS(all_paths); i++)
        if (all_paths[i]->sender == sender->type)
            return all_paths[i];
    return NULL;
}

/* S1-U tunnels are named only on S11, and a bearer request that names only the PGW's is on S5. */
static uint32_t interface_by_tunnels(const struct sp_gtpv2 *gtp)
{
    uint64_t types = 0;
    for (size_t i = 0; i < gtp->body.bearer_count; i++)
        types |= gtp->body.bearers[i].fteid_types;
    if (types & (1U << SP_FTEID_S1U_ENB | 1U << SP_FTEID_S1U_SGW))
        return SP_S11;
    return types & (1U << SP_FTEID_S5U_SGW | 1U << SP_FTEID_S5U_PGW) ? SP_S5 : 0;
}

static bool is_relayed(struct peers *peers, const struct sp_message *message)
{
    const struct sp_gtpv2 *gtp = message->gtpv2;
    const bool relayed = peers->unrelayed_type == gtp->type && peers->unrelayed_teid == gtp->teid &&
                         message->time - peers->unrelayed_time < SP_SECOND;
    peers->unrelayed_type = relayed ? 0 : gtp->type;
    peers->unrelayed_teid = gtp->teid;
    peers->unrelayed_time = message->time;
    return relayed;
}

static const struct path *path_by_teid(const struct sp_network *network, struct peers *peers,
                                       const struct sp_message *message, const struct path *usual)
{
    const struct sp_gtpv2 *gtp = message->gtpv2;
    const struct sp_gtpv2_definition *definition = sp_gtpv2_definition(gtp->type);
    const bool reply = definition->kind == SP_GTP_REPLY;
    const enum sp_gtp_route route = sp_gtpv2_definition((uint8_t)(gtp->type - reply))->route;
    const uint32_t hint = interface_by_tunnels(gtp);

    const struct path *possible[MOST_PATHS];
    const struct path *owned[MOST_PATHS];
    size_t possible_count = 0;
    size_t owned_count = 0;
    for (size_t i = 0; i < MOST_PATHS && paths_of_route[route][i]; i++) {
        const struct path *path = paths_of_route[route][i];
        path = reply ? path_between(path->to, path->from) : path;
        possible[possible_count++] = path;
        if (owner_on(network, path, message))
            owned[owned_count++] = path;
    }
    if (owned_count == 1)
        return owned[0];

    const struct path **choices = owned_count ? owned : possible;
    const size_t count = owned_count ? owned_count : possible_count;
    for (size_t i = 0; i < count; i++)
        if (count == 1 || choices[i] == usual)
            return choices[i];
    for (size_t i = 0; i < count; i++)
        if (hint && choices[i]->interface == hint)
            return choices[i];
    if (owned_count)
        return owned[is_relayed(peers, message)];
    return route == SP_GTP_ANY_ROUTE ? usual : NULL;
}

struct sp_subscriber *sp_place_gtpv2(struct sp_network *network, struct sp_message *message)
{
    struct peers *peers = sp_table(network, SP_TABLE_GTP_PEERS);
    const struct sp_address *source = &message->source.address;
    const struct sp_address *destination = &message->destination.address;
    const struct path *usual = g_hash_table_lookup(peers->paths, pair_of(source, destination));

    const struct path *path = path_between(message->from, message->to);
    struct sp_subscriber *owner = owner_on(network, path, message);
    /* Only its answer shows that an MME has asked an AMF, and not another MME. */
    if (!path || (path == &mme_to_mme && message->gtpv2->sender.type == SP_FTEID_N26_AMF))
        path = path_by_sender(message, usual);
    if (!path && !message->gtpv2->sender.present)
        path = path_by_teid(network, peers, message, usual);
    if (!path)
        return NULL;

    message->interface = path->interface;
    message->from = path->from;
    message->to = path->to;
    if (path != usual && !sp_address_equal(source, destination)) {
        g_hash_table_insert(peers->paths, pair_of(source, destination), (void *)path);
        g_hash_table_insert(peers->paths, pair_of(destination, source), (void *)path_between(path->to, path->from));
    }
    return owner ? owner : owner_on(network, path, message);
}

/* A gateway may be named on S11 or N26 before its own messages are seen. */
static void bind_gateway(struct sp_network *network, struct sp_subscriber *ue, const struct sp_fteid *gateway)
{
    if (gateway->teid && gateway->at.ipv4.length)
        sp_bind(network, ue, teid_key(gateway->type, &gateway->at.ipv4, gateway->teid));
    if (gateway->teid && gateway->at.ipv6.length)
        sp_bind(network, ue, teid_key(gateway->type, &gateway->at.ipv6, gateway->teid));
}

void sp_bind_teids(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_gtpv2 *gtp = message->gtpv2;
    const struct path *path = path_between(message->from, message->to);
    if (!path)
        return;
    const struct sp_address *source = &message->source.address;
    if (gtp->teid)
        sp_bind(network, ue, teid_key(path->receiver, &message->destination.address, gtp->teid));
    if (gtp->type == SP_GTP_CREATE_SESSION_REQUEST)
        bind_gateway(network, ue, &gtp->body.anchor);
    if (message->from == SP_MME)
        bind_gateway(network, ue, &gtp->sgw);
    for (size_t i = 0; path == &amf_to_mme && i < gtp->pdn_count; i++)
        bind_gateway(network, ue, &gtp->pdns[i].anchor);

    const struct sp_fteid *own = path == &pgw_to_sgw && !gtp->sender.present ? &gtp->body.anchor : &gtp->sender;
    if (!own->present || !own->teid)
        return;
    /* Behind address translation the peer writes to the packet's source, and otherwise to either address announced. */
    sp_bind(network, ue, teid_key(path->sender, source, own->teid));
    if (own->at.ipv4.length)
        sp_bind(network, ue, teid_key(path->sender, &own->at.ipv4, own->teid));
    if (own->at.ipv6.length)
        sp_bind(network, ue, teid_key(path->sender, &own->at.ipv6, own->teid));
}

void sp_unbind_teids(struct sp_network *network, const struct sp_message *reply)
{
    const struct path *path = path_between(reply->from, reply->to);
    if (!path || path->interface != SP_S5)
        return;
    sp_unbind(network, teid_key(path->receiver, &reply->destination.address, reply->gtpv2->teid));
    sp_unbind(network, teid_key(path->sender, &reply->source.address, reply->gtpv2->request_teid));
}
