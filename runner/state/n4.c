#include "runner/state/n4.h"

#include <arpa/inet.h>
#include <string.h>

#include "runner/message/diameter.h"
#include "runner/message/nas.h"
#include "runner/message/user_packet.h"
#include "runner/state/sm_contexts.h"

/* An address that the policy function was told longer ago than this may since have gone to someone else. */
#define FRESH (5 * SP_SECOND)

enum end {
    CONTROL,
    USER,
};

struct n4 {
    struct sp_n4_session *first;
    bool expects_session;
    int64_t expected_since;
};

const struct sp_n4_session *sp_n4_sessions(const struct sp_subscriber *ue)
{
    const struct n4 *n4 = ue->parts[SP_PART_N4];
    return n4 ? n4->first : NULL;
}

static struct sp_key seid_key(uint64_t value)
{
    return (struct sp_key){SP_KEY_SEID, 0, value};
}

/* IPv6 addresses are told apart by their prefix. */
static struct sp_key address_key(const struct sp_address *address)
{
    return (struct sp_key){SP_KEY_UE_ADDRESS, address->length, sp_hash(address->octets, MIN(address->length, 8))};
}

static struct sp_key tunnel_key(const struct sp_address *address, uint32_t teid)
{
    return (struct sp_key){SP_KEY_RAN_TUNNEL, sp_hash(address->octets, address->length), teid};
}

/* The key of one end of the message's session, or 0. Both ends may have one address and one SEID. */
static uint64_t key_of_end(const struct sp_message *message, enum end end)
{
    const bool sender = (message->from == SP_UPF) == (end == USER);
    const uint64_t seid = sender ? message->pfcp->sender_seid : message->pfcp->seid;
    const struct sp_address *address = sender ? &message->source.address : &message->destination.address;
    return seid ? (sp_hash(address->octets, address->length) * 31 + end) * 31 + sp_hash(&seid, sizeof seid) : 0;
}

const struct sp_n4_session *sp_n4_session_for(const struct sp_subscriber *ue, const struct sp_message *message)
{
    for (enum end end = CONTROL; message->pfcp && end <= USER; end++) {
        const uint64_t key = key_of_end(message, end);
        for (const struct sp_n4_session *session = sp_n4_sessions(ue); key && session; session = session->next)
            if (session->keys[end] == key)
                return session;
    }
    return NULL;
}

bool sp_has_plain_downlink(const struct sp_n4_session *session)
{
    return session->frame && !session->intricate;
}

uint64_t sp_n4_key(const struct sp_n4_session *session)
{
    return session->keys[USER];
}

uint64_t sp_n4_key_in(const struct sp_message *message)
{
    return key_of_end(message, USER);
}

const struct sp_far *sp_downlink_far(const struct sp_n4_session *session, const struct sp_pfcp *pfcp)
{
    uint32_t id = session ? session->downlink_far : 0;
    for (size_t i = 0; !id && i < pfcp->pdr_count; i++)
        if (pfcp->pdrs[i].source == SP_PFCP_CORE && pfcp->pdrs[i].has_far)
            id = pfcp->pdrs[i].far;
    for (size_t i = 0; i < pfcp->far_count; i++) {
        const struct sp_far *far = &pfcp->fars[i];
        if (id ? far->id == id : far->destination == SP_PFCP_ACCESS || far->action & SP_PFCP_BUFFER)
            return far;
    }
    return NULL;
}

static struct sp_subscriber *owner_of(const struct sp_network *network, const struct sp_address *address)
{
    return address->length ? sp_find(network, address_key(address)) : NULL;
}

/* The policy function is told a new session's address just before the UPF is. An older owner has lost it. */
static struct sp_subscriber *awaiting(struct sp_network *network, const struct sp_address *address, int64_t now)
{
    struct sp_subscriber *ue = owner_of(network, address);
    const struct n4 *n4 = ue ? ue->parts[SP_PART_N4] : NULL;
    if (n4 && n4->expects_session && now - n4->expected_since < FRESH)
        return ue;
    if (ue)
        sp_unbind(network, address_key(address));
    return NULL;
}

/* Whom NAS, GTP or the RAN has since shown to have the session's address or tunnel. */
static struct sp_subscriber *claimant(const struct sp_network *network, const struct sp_n4_session *session,
                                      const struct sp_pfcp *pfcp)
{
    struct sp_subscriber *ue = owner_of(network, &session->ue_ipv4);
    if (!ue)
        ue = owner_of(network, &session->ue_ipv6);
    for (size_t i = 0; !ue && i < pfcp->far_count; i++)
        if (pfcp->fars[i].remote.address.length)
            ue = sp_find(network, tunnel_key(&pfcp->fars[i].remote.address, pfcp->fars[i].remote.teid));
    return ue;
}

static struct sp_n4_session *add_session(struct sp_subscriber *ue, bool unclaimed)
{
    struct n4 *n4 = sp_part_for_writing(ue, SP_PART_N4);
    struct sp_n4_session *session = g_new(struct sp_n4_session, 1);
    *session = (struct sp_n4_session){.next = n4->first, .unclaimed = unclaimed};
    n4->first = session;
    return session;
}

static void drop_session(struct sp_network *network, struct sp_subscriber *ue, const struct sp_n4_session *session)
{
    const struct sp_key keys[] = {seid_key(session->keys[CONTROL]), seid_key(session->keys[USER]),
                                  address_key(&session->ue_ipv4), address_key(&session->ue_ipv6)};
    for (size_t i = 0; i < G_N_ELEMENTS(keys); i++)
        if (sp_find(network, keys[i]) == ue)
            sp_unbind(network, keys[i]);
    struct sp_n4_session **place = &((struct n4 *)ue->parts[SP_PART_N4])->first;
    while (*place != session)
        place = &(*place)->next;
    *place = session->next;
    g_free((void *)session);
}

static void bind_ends(struct sp_network *network, struct sp_subscriber *ue, struct sp_n4_session *session,
                      const struct sp_message *message)
{
    for (enum end end = CONTROL; end <= USER; end++) {
        const uint64_t key = key_of_end(message, end);
        if (key) {
            session->keys[end] = key;
            sp_bind(network, ue, seid_key(key));
        }
    }
}

/* A session is made here and not in `track`, so that even its first message has its roles. */
static struct sp_subscriber *open_session(struct sp_network *network, const struct sp_message *message)
{
    const struct sp_pfcp *pfcp = message->pfcp;
    struct sp_subscriber *ue = pfcp->imsi[0] ? sp_with_imsi(network, NULL, pfcp->imsi) : NULL;
    if (!ue)
        ue = awaiting(network, &pfcp->ue_ipv4, message->time);
    if (!ue)
        ue = awaiting(network, &pfcp->ue_ipv6, message->time);
    const bool unclaimed = !ue;
    if (!ue)
        ue = sp_subscriber_new(network);

    struct sp_n4_session *session = add_session(ue, unclaimed);
    if (pfcp->type == SP_PFCP_ESTABLISHMENT_REQUEST) {
        session->frame = message->frame;
        session->of_sgw = !pfcp->ue_ipv4.length && !pfcp->ue_ipv6.length && !pfcp->has_qfi && !sp_sm_contexts(ue);
    }
    bind_ends(network, ue, session, message);
    return ue;
}

struct sp_subscriber *sp_identify_pfcp(struct sp_network *network, struct sp_message *message)
{
    const struct sp_pfcp *pfcp = message->pfcp;
    if (message->from == SP_NO_ROLE)
        return NULL;
    struct sp_subscriber *ue = sp_find(network, seid_key(key_of_end(message, CONTROL)));
    if (!ue)
        ue = sp_find(network, seid_key(key_of_end(message, USER)));
    struct sp_n4_session *session = ue ? (struct sp_n4_session *)sp_n4_session_for(ue, message) : NULL;

    const bool fresh_request = pfcp->type % 2 == 0 && !message->duplicate;
    if (session && fresh_request && pfcp->type == SP_PFCP_ESTABLISHMENT_REQUEST) {
        drop_session(network, ue, session);
        session = NULL;
    }
    if (!session && fresh_request && (pfcp->seid || pfcp->sender_seid)) {
        ue = open_session(network, message);
        session = ((struct n4 *)ue->parts[SP_PART_N4])->first;
    }
    if (!session)
        return NULL;

    struct sp_subscriber *owner = session->unclaimed ? claimant(network, session, pfcp) : NULL;
    if (owner) {
        session->unclaimed = false;
        ue = sp_join(network, ue, owner);
    }
    if (session->of_sgw)
        *(message->from == SP_UPF ? &message->to : &message->from) = SP_SGW;
    return ue;
}

/* The session with this address or, failing that, the only one that is being set up. */
static uint8_t psi_of(const struct sp_subscriber *ue, const struct sp_n4_session *n4)
{
    uint8_t pending = 0;
    unsigned pending_count = 0;
    for (uint8_t psi = 1; psi < (uint8_t)SP_CONTEXT_IDS; psi++) {
        const struct sp_session *session = sp_session_of(ue, psi);
        const struct sp_sm_context *context = sp_sm_context_of(ue, psi);
        const bool by_nas =
            session->state == SP_CONTEXT_ACTIVE && memcmp(session->address.ipv4, n4->ue_ipv4.octets, 4) == 0;
        const bool by_policy =
            context && context->state != SP_CONTEXT_INACTIVE && sp_address_equal(&context->ipv4, &n4->ue_ipv4);
        if (n4->ue_ipv4.length && (by_nas || by_policy))
            return psi;
        if (session->state == SP_CONTEXT_PENDING && session->request_frame < n4->frame) {
            pending = psi;
            pending_count++;
        }
    }
    return pending_count == 1 && !n4->of_sgw ? pending : 0;
}

static void take_rules(struct sp_n4_session *session, const struct sp_pfcp *pfcp)
{
    session->intricate |= pfcp->holds_back;
    for (size_t i = 0; i < pfcp->far_count; i++)
        session->intricate |= pfcp->fars[i].reports_delivery ||
                              (pfcp->fars[i].id != session->downlink_far && pfcp->fars[i].action & SP_PFCP_NOTIFY);
    for (size_t i = 0; i < pfcp->pdr_count; i++) {
        const struct sp_pdr *pdr = &pfcp->pdrs[i];
        if (pdr->change == SP_PFCP_REMOVE || (pdr->change == SP_PFCP_UPDATE && pdr->filtered))
            session->catches_all = false;
        else if (pdr->change == SP_PFCP_CREATE && pdr->source == SP_PFCP_CORE)
            session->catches_all |= !pdr->filtered;
        /* An update need not say which side its PDR is for. */
        const bool downlink =
            pdr->source == SP_PFCP_CORE || (pdr->change == SP_PFCP_UPDATE && pdr->source == SP_PFCP_NO_SIDE);
        session->intricate |= downlink && pdr->has_far && pdr->far != session->downlink_far;
    }
}

static void track_pfcp(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_pfcp *pfcp = message->pfcp;
    struct sp_n4_session *session = (struct sp_n4_session *)sp_n4_session_for(ue, message);
    if (!session)
        return;
    if (pfcp->type == SP_PFCP_DELETION_RESPONSE ||
        (pfcp->type == SP_PFCP_ESTABLISHMENT_RESPONSE && pfcp->cause != SP_PFCP_ACCEPTED)) {
        drop_session(network, ue, session);
        return;
    }
    bind_ends(network, ue, session, message);
    if (message->from == SP_UPF && pfcp->node_id.length)
        session->upf_node = sp_hash(pfcp->node_id.data, pfcp->node_id.length);
    if (pfcp->ue_ipv4.length)
        session->ue_ipv4 = pfcp->ue_ipv4;
    session->more_prefixes |= pfcp->more_prefixes || (session->ue_ipv6.length && pfcp->ue_ipv6.length &&
                                                      !sp_same_host(&session->ue_ipv6, &pfcp->ue_ipv6));
    if (pfcp->ue_ipv6.length)
        session->ue_ipv6 = pfcp->ue_ipv6;
    if (!session->psi)
        session->psi = psi_of(ue, session);

    const struct sp_far *far = sp_downlink_far(session, pfcp);
    if (far)
        session->downlink_far = far->change == SP_PFCP_REMOVE ? 0 : far->id;
    take_rules(session, pfcp);
    if (far && far->remote.address.length) {
        session->downlink_tunnel = far->remote;
        session->tunnel_frame = message->frame;
    }
    if (far && (far->has_action || far->change == SP_PFCP_REMOVE)) {
        session->downlink_action = far->action;
        session->downlink_frame = message->frame;
        session->report_frame = 0;
        session->reported_qfis = 0;
    }
    if (pfcp->report_type & SP_PFCP_DOWNLINK_DATA) {
        session->report_frame = message->frame;
        session->reported_qfis |= pfcp->reported_qfis;
    }
}

static void bind_addresses(struct sp_network *network, struct sp_subscriber *ue, const struct sp_addresses *addresses)
{
    static const uint8_t unassigned[8];
    if (addresses->ipv4.length && memcmp(addresses->ipv4.octets, unassigned, 4) != 0)
        sp_bind(network, ue, address_key(&addresses->ipv4));
    if (addresses->ipv6.length && memcmp(addresses->ipv6.octets, unassigned, 8) != 0)
        sp_bind(network, ue, address_key(&addresses->ipv6));
}

static void expect_session(struct sp_network *network, struct sp_subscriber *ue, const struct sp_addresses *addresses,
                           int64_t now)
{
    struct n4 *n4 = sp_part_for_writing(ue, SP_PART_N4);
    n4->expects_session = true;
    n4->expected_since = now;
    bind_addresses(network, ue, addresses);
}

static struct sp_addresses addresses_in_policy(const json_t *body)
{
    struct sp_addresses addresses = {0};
    const char *ipv4 = sp_body_text(body, "ipv4Address");
    const char *prefix = sp_body_text(body, "ipv6AddressPrefix");
    g_autofree char *ipv6 = prefix ? g_strndup(prefix, strcspn(prefix, "/")) : NULL;
    if (ipv4 && inet_pton(AF_INET, ipv4, addresses.ipv4.octets) == 1)
        addresses.ipv4.length = 4;
    if (ipv6 && inet_pton(AF_INET6, ipv6, addresses.ipv6.octets) == 1)
        addresses.ipv6.length = 16;
    return addresses;
}

static void track(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    if (message->event == SP_ON_NAS(SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT)) {
        struct sp_addresses addresses = {0};
        sp_addresses_add(&addresses, (struct sp_octets){sp_session_of(ue, message->nas->plain.psi)->address.ipv4, 4});
        bind_addresses(network, ue, &addresses);
    } else if (message->nas) {
        return;
    } else if (message->pfcp) {
        track_pfcp(network, ue, message);
    } else if (message->event == SP_ON_SBI_REQUEST(SP_SBI_CREATE_SM_POLICY)) {
        const struct sp_addresses addresses = addresses_in_policy(message->sbi->body);
        expect_session(network, ue, &addresses, message->time);
    } else if (message->diameter && message->diameter->request && message->interface != SP_RF &&
               message->diameter->cc_request_type == SP_CC_INITIAL) {
        expect_session(network, ue, &message->diameter->address, message->time);
    } else if (message->event == SP_ON_GTPV2(SP_GTP_CREATE_SESSION_RESPONSE)) {
        bind_addresses(network, ue, &message->gtpv2->body.address);
    }
    for (size_t i = 0; message->ap && !message->nas && i < message->ap->item_count; i++) {
        const struct sp_ap_item *item = &message->ap->items[i];
        if (item->listing == SP_SUCCEEDED && item->tunnel_address.length)
            sp_bind(network, ue, tunnel_key(&item->tunnel_address, item->teid));
    }
}

static void merge(void *part, void *older)
{
    struct n4 *n4 = part;
    struct n4 *old = older;
    struct sp_n4_session **end = &n4->first;
    while (*end)
        end = &(*end)->next;
    *end = g_steal_pointer(&old->first);
    n4->expects_session |= old->expects_session;
    n4->expected_since = MAX(n4->expected_since, old->expected_since);
}

static void clear(void *part)
{
    for (struct sp_n4_session *session = ((struct n4 *)part)->first, *next; session; session = next) {
        next = session->next;
        g_free(session);
    }
}

static bool is_live(const void *part)
{
    const struct sp_n4_session *session = ((const struct n4 *)part)->first;
    while (session && session->unclaimed)
        session = session->next;
    return session != NULL;
}

const struct sp_part sp_n4_part = {sizeof(struct n4), track, clear, is_live, merge};
