#include "runner/state/epc_identities.h"

#include "runner/message/diameter.h"
#include "runner/state/connections.h"
#include "runner/state/gateways.h"
#include "runner/state/gtp_roles.h"
#include "runner/state/identities.h"

/* The one relocation between systems that is being prepared. With more than one, it leads nowhere. */
static const struct sp_key relocation_key = {SP_KEY_RELOCATION, 0, 0};

/* Joins `ue` with the owner of a key that serves once. */
static struct sp_subscriber *claim(struct sp_network *network, struct sp_subscriber *ue, struct sp_key key)
{
    struct sp_subscriber *owner = sp_find(network, key);
    sp_unbind(network, key);
    return sp_join(network, ue, owner);
}

static struct sp_key hashed_key(enum sp_key_kind kind, uint64_t scope, struct sp_octets octets)
{
    return (struct sp_key){kind, scope, sp_hash(octets.data, octets.length)};
}

static struct sp_key tunnel_key(const struct sp_address *address, uint32_t teid)
{
    return (struct sp_key){SP_KEY_BEARER_TUNNEL, sp_hash(address->octets, address->length), teid};
}

/* A reply that refuses may have TEID 0, and is then known only by its request. */
static struct sp_key request_key(const struct sp_gtpv2 *gtp)
{
    return (struct sp_key){SP_KEY_GTP_REQUEST, gtp->request_frame, gtp->sequence};
}

static struct sp_key key_of_fteid(const struct sp_fteid *tunnel)
{
    return tunnel_key(tunnel->at.ipv4.length ? &tunnel->at.ipv4 : &tunnel->at.ipv6, tunnel->teid);
}

/* A new bearer's tunnel is named again on the next hop, which ties the hops together where no IMSI does. */
static struct sp_subscriber *with_tunnels(struct sp_network *network, struct sp_subscriber *ue,
                                          const struct sp_message *message)
{
    const struct sp_gtpv2 *gtp = message->gtpv2;
    if (gtp->type != SP_GTP_CREATE_SESSION_RESPONSE && gtp->type != SP_GTP_CREATE_BEARER_REQUEST)
        return ue;
    for (size_t i = 0; i < gtp->body.bearer_count; i++) {
        const struct sp_gtp_bearer *bearer = &gtp->body.bearers[i];
        const struct sp_fteid *own = message->interface == SP_S11 ? &bearer->sgw_s1u : &bearer->pgw_s5u;
        if (message->interface == SP_S11 && bearer->pgw_s5u.present)
            ue = claim(network, ue, key_of_fteid(&bearer->pgw_s5u));
        if (own->present)
            sp_bind(network, ue, key_of_fteid(own));
    }
    return ue;
}

/* The container ties the request to the Handover Required before it, and to the Handover Request after it. */
static struct sp_subscriber *with_relocation(struct sp_network *network, struct sp_subscriber *ue,
                                             const struct sp_message *request)
{
    const struct sp_octets container = request->gtpv2->container;
    if (container.length) {
        const struct sp_key key = hashed_key(SP_KEY_HANDOVER_CONTAINER, 0, container);
        ue = sp_join(network, ue, sp_find(network, key));
        const struct sp_subscriber *owner = sp_find(network, key);
        if (owner && owner != ue)
            sp_unbind(network, key);
        else
            sp_bind(network, ue, key);
    }
    if (sp_find(network, relocation_key))
        sp_unbind(network, relocation_key);
    else if (request->interface == SP_N26)
        sp_bind(network, ue, relocation_key);
    return ue;
}

static bool ends_connection(const struct sp_gtpv2 *gtp)
{
    return gtp->type == SP_GTP_DELETE_SESSION_RESPONSE ||
           (gtp->type == SP_GTP_DELETE_BEARER_RESPONSE && gtp->body.linked_ebi && sp_gtp_accepted(gtp->cause)) ||
           (gtp->type == SP_GTP_CREATE_SESSION_RESPONSE && !sp_gtp_accepted(gtp->cause));
}

struct sp_subscriber *sp_with_enclosed_guti(struct sp_network *network, struct sp_subscriber *ue, struct sp_octets tau)
{
    struct sp_identity own;
    if (!tau.length || !sp_eps_identity_decode(sp_enclosed_ie(tau, SP_IE_OLD_GUTI), &own, &(struct sp_error){0}) ||
        own.type != SP_GUTI)
        return ue;
    return sp_join(network, ue, sp_find(network, sp_guti_key(own.guti)));
}

struct sp_subscriber *sp_identify_gtpv2(struct sp_network *network, struct sp_message *message)
{
    const struct sp_gtpv2 *gtp = message->gtpv2;
    const enum sp_gtp_kind kind = sp_gtpv2_definition(gtp->type)->kind;
    struct sp_subscriber *ue = sp_place_gtpv2(network, message);
    if (message->duplicate)
        return ue ? ue : sp_find(network, request_key(gtp));

    sp_track_gateways(network, message);
    if (kind == SP_GTP_REPLY)
        ue = claim(network, ue, request_key(gtp));
    /* The UE's own word comes first, since an AMF may have mapped the GUTI wrongly. */
    ue = sp_with_enclosed_guti(network, ue, gtp->complete_request);
    if (gtp->has_guti && !ue)
        ue = sp_join(network, ue, sp_find(network, sp_guti_key(gtp->guti)));
    if (gtp->imsi[0])
        ue = sp_with_imsi(network, ue, gtp->imsi);
    if (!ue && message->from && (gtp->teid || gtp->sender.present))
        ue = sp_subscriber_new(network);
    if (!ue)
        return NULL;

    if (gtp->has_guti && !sp_find(network, sp_guti_key(gtp->guti)))
        sp_bind(network, ue, sp_guti_key(gtp->guti));
    if (gtp->type == SP_GTP_FORWARD_RELOCATION_REQUEST)
        ue = with_relocation(network, ue, message);
    if (gtp->type == SP_GTP_FORWARD_RELOCATION_RESPONSE && sp_find(network, relocation_key) == ue)
        sp_unbind(network, relocation_key);
    if (kind == SP_GTP_REQUEST)
        sp_bind(network, ue, request_key(gtp));
    ue = with_tunnels(network, ue, message);
    sp_bind_teids(network, ue, message);
    if (ends_connection(gtp))
        sp_unbind_teids(network, message);
    return ue;
}

struct sp_subscriber *sp_identify_diameter(struct sp_network *network, struct sp_message *message)
{
    const struct sp_diameter *diameter = message->diameter;
    const bool stateless = diameter->application == SP_APPLICATION_S6A;
    if (!message->interface)
        return NULL;

    const struct sp_key session =
        hashed_key(SP_KEY_DIAMETER_SESSION, stateless ? diameter->end_to_end : 0, diameter->session);
    struct sp_subscriber *ue =
        diameter->imsi[0] ? sp_with_imsi(network, NULL, diameter->imsi) : sp_find(network, session);
    if (!ue || message->duplicate)
        return ue;

    /* A one-off event opens no session. */
    if (diameter->request && (diameter->cc_request_type || message->interface != SP_RF))
        sp_bind(network, ue, session);
    else if (stateless || diameter->cc_request_type == SP_CC_TERMINATION)
        sp_unbind(network, session);
    for (size_t i = 0; i < diameter->vector_count; i++)
        sp_offer_challenge(network, ue, diameter->vectors[i].rand);
    return ue;
}

/* A lab's HSS may give everyone the same RAND, which then names nobody. */
struct challenges {
    bool shared;
    uint64_t last_rand; /* hashes */
    uint64_t last_imsi;
};

static void *create_challenges(void)
{
    return g_new0(struct challenges, 1);
}

const struct sp_table sp_challenges_table = {create_challenges, g_free};

void sp_offer_challenge(struct sp_network *network, struct sp_subscriber *ue, struct sp_octets rand)
{
    const struct sp_key key = hashed_key(SP_KEY_CHALLENGE, 0, rand);
    if (ue->imsi[0]) {
        struct challenges *challenges = sp_table(network, SP_TABLE_CHALLENGES);
        const struct sp_subscriber *owner = sp_find(network, key);
        const uint64_t imsi = sp_hash(ue->imsi, strlen(ue->imsi));
        challenges->shared |= (owner && owner->imsi[0] && !g_str_equal(owner->imsi, ue->imsi)) ||
                              (challenges->last_rand == key.value && challenges->last_imsi != imsi);
        challenges->last_rand = key.value;
        challenges->last_imsi = imsi;
    }
    sp_bind(network, ue, key);
}

struct sp_subscriber *sp_with_challenge(struct sp_network *network, struct sp_subscriber *ue, const struct sp_nas *nas)
{
    const struct sp_ie *rand = sp_nas_ie(nas, SP_IE_AUTHENTICATION_PARAMETER_RAND);
    const struct challenges *challenges = sp_table(network, SP_TABLE_CHALLENGES);
    return rand && !challenges->shared ? claim(network, ue, hashed_key(SP_KEY_CHALLENGE, 0, rand->value)) : ue;
}

struct sp_subscriber *sp_identify_ap_with_core(struct sp_network *network, struct sp_message *message)
{
    const struct sp_ap *ap = message->ap;
    struct sp_subscriber *ue = sp_identify_ap(network, message);
    if (!ue || message->duplicate || ap->direction != SP_DOWNLINK)
        return ue;

    for (size_t i = 0; ap->system == SP_EPS && i < ap->item_count; i++)
        if (ap->items[i].listing == SP_TO_SET_UP)
            ue = claim(network, ue, tunnel_key(&ap->items[i].tunnel_address, ap->items[i].teid));

    /* An AMF or MME that alters the container has cut the usual tie. */
    const bool asks_target = message->event == SP_ON_NGAP(SP_NGAP_HANDOVER_REQUEST) ||
                             message->event == SP_ON_S1AP(SP_S1AP_HANDOVER_REQUEST);
    const bool crosses = ap->handover_type == SP_HANDOVER_EPS_TO_5GS || ap->handover_type == SP_HANDOVER_5GS_TO_EPS;
    if (asks_target && crosses && ue->first_frame == message->frame)
        ue = claim(network, ue, relocation_key);
    return ue;
}
