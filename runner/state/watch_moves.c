/* The user packets of a session that has come from EPS (TS 23.502 4.11.1.2.2, 4.11.1.3.3). */
#include "runner/message/ap.h"
#include "runner/state/connections.h"
#include "runner/state/n4.h"
#include "runner/state/watch_writing.h"

enum {
    ALL_BEARERS = 0xfffe,
    RQOS = 0x01, /* TS 24.501 9.11.4.1 */
    LAST_IP_TYPE = 3,
};

static struct sp_since_move *since_move(struct sp_subscriber *ue)
{
    struct sp_since_move *since = &((struct sp_watches *)sp_part_for_writing(ue, SP_PART_WATCHES))->since_move;
    const uint32_t frame = sp_pdns_of(ue)->move.frame;
    if (since->move_frame != frame)
        *since = (struct sp_since_move){.move_frame = frame};
    return since;
}

static uint16_t bit_of(uint8_t psi)
{
    return (uint16_t)(psi < 16 ? 1U << psi : 0);
}

static void take_nas(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const struct sp_move *move = &sp_pdns_of(ue)->move;
    struct sp_since_move *since = since_move(ue);
    uint16_t active;
    if (message->event == SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT) && move->accepted_frame == message->frame &&
        sp_nas_bitmap(nas, SP_IE_EPS_BEARER_CONTEXT_STATUS, &active)) {
        since->left_out = (uint16_t)(~active & ALL_BEARERS);
    } else if (message->event == SP_ON_NAS(SP_5GMM_REGISTRATION_COMPLETE) && move->accepted_frame &&
               !since->complete_frame) {
        since->complete_frame = message->frame;
        since->complete_time = message->time;
    } else if (message->event == SP_ON_NAS(SP_5GSM_PDU_SESSION_MODIFICATION_COMMAND) &&
               (sp_nas_ie(nas, SP_IE_AUTHORIZED_QOS_RULES) || !sp_nas_is_complete(nas))) {
        since->new_rules |= bit_of(nas->plain.psi);
    } else if (message->event == SP_ON_NAS(SP_5GSM_PDU_SESSION_MODIFICATION_REQUEST) &&
               MAX(sp_nas_octet(nas, SP_IE_5GSM_CAPABILITY), 0) & RQOS) {
        since->reflective |= bit_of(nas->plain.psi);
    }
}

static const struct sp_pdn *moved_connection(struct sp_subscriber *ue, uint8_t psi)
{
    const struct sp_pdns *pdns = sp_pdns_of(ue);
    const struct sp_pdn *pdn = pdns->move.frame ? sp_pdn_with_psi(pdns, psi) : NULL;
    const bool of_ip = pdn && pdn->pdn_type && pdn->pdn_type <= LAST_IP_TYPE;
    return of_ip && !(since_move(ue)->replaced & bit_of(psi)) ? pdn : NULL;
}

static void take_flows(struct sp_watch *uplink, const struct sp_ap_item *item)
{
    for (const struct sp_ap_flow *flow = item->flows; uplink && flow < item->flows + item->flow_count; flow++) {
        const uint64_t bit = UINT64_C(1) << (flow->qfi & 63);
        if (flow->listing == SP_TO_SET_UP)
            uplink->uplink.flows |= bit;
        else if (flow->listing == SP_FAILED || flow->listing == SP_TO_RELEASE || flow->listing == SP_RELEASED)
            uplink->uplink.flows &= ~bit;
    }
}

static void take_item(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message,
                      size_t index)
{
    const struct sp_ap_item *item = &message->ap->items[index];
    /* NAS in a set-up may be the accept of a new session, ciphered or not. */
    for (size_t i = 0; item->listing == SP_TO_SET_UP && i < message->carried_count; i++)
        if (message->carried[i].item == (int)index)
            since_move(ue)->replaced |= bit_of(item->id);
    if (!moved_connection(ue, item->id) || item->listing == SP_TO_RELEASE || item->listing == SP_RELEASED ||
        item->listing == SP_FAILED) {
        sp_watch_end(network, ue, sp_watch_of(ue, SP_MOVED_UPLINK, item->id, 0));
        sp_watch_end(network, ue, sp_watch_of(ue, SP_MOVED_DOWNLINK, item->id, 0));
        return;
    }
    if (item->tunnel_address.length && (item->listing == SP_TO_SET_UP || item->listing == SP_SUCCEEDED)) {
        const struct sp_watch watch = {.kind = item->listing == SP_TO_SET_UP ? SP_MOVED_UPLINK : SP_MOVED_DOWNLINK,
                                       .psi = item->id,
                                       .frame = message->frame,
                                       .connection = sp_connection_frame(message)};
        sp_watch_tunnel(network, ue, sp_watch_begin(network, ue, watch),
                        &(struct sp_pfcp_tunnel){item->tunnel_address, item->teid});
    }
    take_flows((struct sp_watch *)sp_watch_of(ue, SP_MOVED_UPLINK, item->id, 0), item);
}

static void take_switch(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *request)
{
    const struct sp_n4_session *session = sp_n4_session_for(ue, request);
    const struct sp_far *far = session && sp_n4_key(session) ? sp_downlink_far(session, request->pfcp) : NULL;
    if (!far)
        return;
    sp_watch_end(network, ue, sp_watch_of(ue, SP_FORMER_DOWNLINK, 0, sp_n4_key(session)));
    const struct sp_pfcp_tunnel *former = &session->downlink_tunnel;
    if (!former->address.length || session->tunnel_frame > sp_pdns_of(ue)->move.frame || far->change != SP_PFCP_UPDATE)
        return;
    for (struct sp_watch *gnb = sp_watches_of(ue)->first; gnb; gnb = gnb->next) {
        if (gnb->kind == SP_MOVED_DOWNLINK && sp_watches_tunnel(gnb, &far->remote) && !sp_watches_tunnel(gnb, former)) {
            gnb->upf = request->destination.address;
            const struct sp_watch watch = sp_watch_on_request(SP_FORMER_DOWNLINK, sp_n4_key(session), request);
            sp_watch_tunnel(network, ue, sp_watch_begin(network, ue, watch), former);
            return;
        }
    }
}

void sp_watch_moves(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    if (message->nas)
        take_nas(ue, message);
    else if (message->event == SP_ON_PFCP(SP_PFCP_MODIFICATION_REQUEST))
        take_switch(network, ue, message);
    else if (message->protocol == SP_PROTOCOL_NGAP && message->connection && message->access == SP_ACCESS_3GPP)
        for (size_t i = 0; i < message->ap->item_count; i++)
            take_item(network, ue, message, i);
}

static bool has_address(const struct sp_pdn *pdn, const struct sp_address *address)
{
    return sp_same_host(&pdn->address.ipv4, address) || sp_same_host(&pdn->address.ipv6, address);
}

static const struct sp_pdn *holder_of(const struct sp_subscriber *ue, const struct sp_address *address)
{
    const GSList *link = sp_pdns_of(ue)->connections;
    while (link && !has_address(link->data, address))
        link = link->next;
    return link ? link->data : NULL;
}

/* Between the accept and its acknowledgement, a rule that it takes away may or may not be in use. */
static void classify(struct sp_subscriber *ue, int64_t time, struct sp_sample *sample)
{
    const struct sp_move *move = &sp_pdns_of(ue)->move;
    const struct sp_since_move *since = since_move(ue);
    const uint16_t brought = move->status_frame ? move->status : ALL_BEARERS;
    sample->rule = sample->former = sp_classify(sample->pdn, brought, &sample->packet);
    sample->settled = since->left_out & sp_pdn_ebis(sample->pdn) && since->complete_frame &&
                      time - since->complete_time > SP_IN_FLIGHT;
    if (!sample->former.bearer || !(since->left_out >> sample->former.bearer->ebi & 1))
        return;
    sample->rule = sp_classify(sample->pdn, brought & ~since->left_out, &sample->packet);
    sample->rule.sure &= sample->settled;
}

uint32_t sp_sort_moved_uplink(struct sp_subscriber *ue, struct sp_watch *watch, const struct sp_packet *packet,
                              struct sp_sample *sample)
{
    const struct sp_user_packet *headers = &sample->packet;
    const struct sp_address *source = &headers->source.address;
    sample->pdn = moved_connection(ue, watch->psi);
    /* With no container it is on S5-U, where the UPF may use the same tunnel. */
    if (!sample->pdn || !headers->uplink || sp_is_link_traffic(headers))
        return 0;

    const uint8_t family = source->length == 16 ? 2 : 1;
    const bool own = has_address(sample->pdn, source);
    sample->holder = own ? sample->pdn : holder_of(ue, source);
    sample->first_from_own_address = own && !(watch->uplink.families & family);
    if (own)
        watch->uplink.families |= family;
    classify(ue, packet->time, sample);

    const uint32_t holder = sample->holder ? sample->holder->ebi : 0;
    const uint32_t rule = sample->former.rule ? sample->former.rule->id : 0;
    return 1U << 31 | (uint32_t)sample->rule.sure << 22 | (uint32_t)sample->settled << 21 |
           (uint32_t)(family >> 1) << 20 | holder << 16 | rule << 8 | headers->qfi;
}

uint32_t sp_sort_moved_downlink(struct sp_subscriber *ue, struct sp_watch *watch,
                                const struct sp_packet *packet G_GNUC_UNUSED, struct sp_sample *sample)
{
    const struct sp_user_packet *headers = &sample->packet;
    const struct sp_pdn *pdn = moved_connection(ue, watch->psi);
    if (!pdn || headers->uplink)
        return 0;
    since_move(ue)->reflective |= headers->reflective ? bit_of(watch->psi) : 0;
    return sp_pdns_of(ue)->move.arrived_frame && has_address(pdn, &headers->destination.address);
}

/* The SGW may have given the tunnel to another UE since. */
uint32_t sp_sort_former_downlink(struct sp_subscriber *ue, struct sp_watch *watch G_GNUC_UNUSED,
                                 const struct sp_packet *packet G_GNUC_UNUSED, struct sp_sample *sample)
{
    return sample->settled && sp_pdns_of(ue)->move.arrived_frame && holder_of(ue, &sample->packet.destination.address);
}
