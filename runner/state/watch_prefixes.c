/* The router advertisements that make a session multi-homed (TS 23.501 5.6.4.3, RFC 4861 4.2). */
#include <netinet/in.h>

#include "runner/message/ap.h"
#include "runner/state/connections.h"
#include "runner/state/sessions.h"
#include "runner/state/watch_writing.h"

enum {
    MH6_PDU = 0x02, /* TS 24.501 9.11.4.1 */
    ROUTER_ADVERTISEMENT = 134,
    ADVERTISEMENT_HEADER = 16,
    PREFIX_INFORMATION = 3,
    PREFIX_INFORMATION_LENGTH = 32,
    AUTONOMOUS = 0x40,
};

static void take_request(struct sp_subscriber *ue, const struct sp_nas *request)
{
    const uint16_t bit = (uint16_t)(request->plain.psi < SP_CONTEXT_IDS ? 1U << request->plain.psi : 0);
    const bool capable = MAX(sp_nas_octet(request, SP_IE_5GSM_CAPABILITY), 0) & MH6_PDU;
    struct sp_watches *watches = capable ? sp_part_for_writing(ue, SP_PART_WATCHES) : ue->parts[SP_PART_WATCHES];
    if (watches)
        watches->may_be_multi_homed = (uint16_t)((watches->may_be_multi_homed & ~bit) | (capable ? bit : 0));
}

void sp_watch_prefixes(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    if (message->event == SP_ON_NAS(SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST))
        take_request(ue, message->nas);
    if (message->nas || message->protocol != SP_PROTOCOL_NGAP || !sp_watches_of(ue)->may_be_multi_homed)
        return;
    for (size_t i = 0; i < message->ap->item_count; i++) {
        const struct sp_ap_item *item = &message->ap->items[i];
        const struct sp_watch watch = {.kind = SP_ADVERTISED,
                                       .psi = item->id,
                                       .frame = message->frame,
                                       .connection = sp_connection_frame(message)};
        if (item->listing == SP_TO_RELEASE || item->listing == SP_RELEASED)
            sp_watch_end(network, ue, sp_watch_of(ue, SP_ADVERTISED, item->id, 0));
        else if (item->listing == SP_SUCCEEDED && item->tunnel_address.length && item->id < SP_CONTEXT_IDS &&
                 sp_watches_of(ue)->may_be_multi_homed >> item->id & 1)
            sp_watch_tunnel(network, ue, sp_watch_begin(network, ue, watch),
                            &(struct sp_pfcp_tunnel){item->tunnel_address, item->teid});
    }
}

/* The next prefix for the UE to make an address of. One that is no longer preferred is on its way out. */
static bool next_prefix(struct sp_octets *options, struct sp_address *prefix, bool *preferred)
{
    while (options->length >= PREFIX_INFORMATION_LENGTH && options->data[1]) {
        const uint8_t *option = options->data;
        *options = sp_after(*options, (size_t)8 * option[1]);
        if (option[0] == PREFIX_INFORMATION && option[3] & AUTONOMOUS) {
            prefix->length = sizeof prefix->octets;
            memcpy(prefix->octets, option + 16, sizeof prefix->octets);
            *preferred = sp_be32(option + 8) != 0;
            return true;
        }
    }
    return false;
}

uint32_t sp_sort_advertised(struct sp_subscriber *ue G_GNUC_UNUSED, struct sp_watch *watch,
                            const struct sp_packet *packet, struct sp_sample *sample)
{
    const struct sp_octets icmp = sample->packet.transport;
    if (sample->packet.protocol != IPPROTO_ICMPV6 || !icmp.length || icmp.data[0] != ROUTER_ADVERTISEMENT ||
        sample->packet.uplink)
        return 0;
    struct sp_address *first = &watch->advertised.prefix;
    struct sp_address prefix;
    bool preferred;
    for (struct sp_octets options = sp_after(icmp, ADVERTISEMENT_HEADER); next_prefix(&options, &prefix, &preferred);)
        if (!preferred && sp_same_host(first, &prefix))
            first->length = 0;
    for (struct sp_octets options = sp_after(icmp, ADVERTISEMENT_HEADER); next_prefix(&options, &prefix, &preferred);) {
        if (preferred && !first->length) {
            *first = prefix;
            watch->advertised.frame = packet->frame;
        } else if (preferred && !sp_same_host(first, &prefix)) {
            sample->further_prefix = prefix;
        }
    }
    return sample->further_prefix.length != 0;
}
