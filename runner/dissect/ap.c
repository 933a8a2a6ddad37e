/* Recognising an NGAP or S1AP message, and who sent it. */
#include "runner/dissect/ap.h"

#include "codecs/ap_pdu.h"
#include "runner/dissect/ap_relay.h"
#include "runner/dissect/ap_restrictions.h"
#include "runner/dissect/rrc.h"

/* What is known of each link. */
enum {
    OURS = 1 << 0,
    CORE_ON_SIDE_0 = 1 << 1,
    CORE_ON_SIDE_1 = 1 << 2,
};

struct state {
    GArray *links;
    struct sp_ap_relays *relays;
    bool no_shortcut;
};

void *sp_ap_open(const struct sp_input *input)
{
    const struct state state = {g_array_new(false, true, sizeof(uint8_t)), sp_ap_relays_new(), input->no_shortcut};
    return g_memdup2(&state, sizeof state);
}

void sp_ap_close(void *state, G_GNUC_UNUSED struct sp_outcome *outcome)
{
    g_array_unref(((struct state *)state)->links);
    sp_ap_relays_free(((struct state *)state)->relays);
    g_free(state);
}

static bool has_signature(const struct sp_ap_protocol *protocol, struct sp_octets octets)
{
    struct sp_error error = {0};
    struct sp_ap_pdu pdu;
    struct sp_ap_field field;
    if (!sp_ap_pdu_decode(octets, &pdu, &error))
        return false;
    for (size_t i = 0; i < G_N_ELEMENTS(protocol->signatures); i++) {
        const struct sp_ap_signature *signature = &protocol->signatures[i];
        if ((signature->procedure < 0 || signature->procedure == pdu.procedure) &&
            sp_ap_find(pdu.ies, signature->ies[0], &field) && sp_ap_find(pdu.ies, signature->ies[1], &field))
            return true;
    }
    return false;
}

/* Some stacks send the payload protocol identifier in host order. */
static bool has_ppid(const struct sp_ap_protocol *protocol, const struct sp_packet *packet)
{
    return packet->ppid == protocol->ppid || packet->ppid == GUINT32_SWAP_LE_BE(protocol->ppid);
}

static bool is_ours(const struct sp_ap_protocol *protocol, const struct sp_packet *packet, uint8_t known)
{
    if (packet->transport == SP_OVER_EXPORT)
        return sp_is_export(packet, protocol->dissector) ||
               (sp_is_export(packet, "sctp.ppi") && has_ppid(protocol, packet));
    if (known & OURS)
        return true;
    const struct sp_ap_protocol *other = protocol == &sp_ngap ? &sp_s1ap : &sp_ngap;
    const bool labelled = has_ppid(protocol, packet) || (!packet->ppid && sp_has_port(packet, protocol->port));
    return labelled ? !has_signature(other, packet->payload) : has_signature(protocol, packet->payload);
}

static enum sp_ap_initiator sender_of(const struct sp_ap_protocol *protocol, const struct sp_packet *packet,
                                      uint16_t message, uint8_t *known)
{
    const uint8_t core_here = packet->side ? CORE_ON_SIDE_1 : CORE_ON_SIDE_0;
    const uint8_t core_there = packet->side ? CORE_ON_SIDE_0 : CORE_ON_SIDE_1;
    const enum sp_ap_initiator initiator =
        packet->payload.length < 2 ? SP_FROM_EITHER : protocol->initiators[message & 0xff];
    if (initiator != SP_FROM_EITHER) {
        const bool core = (initiator == SP_FROM_CORE) == (message <= 0xff);
        if (packet->link)
            *known = OURS | (core ? core_here : core_there);
        return core ? SP_FROM_CORE : SP_FROM_RAN;
    }
    if (*known & (core_here | core_there))
        return *known & core_here ? SP_FROM_CORE : SP_FROM_RAN;
    if (packet->source.port == packet->destination.port || !sp_has_port(packet, protocol->port))
        return SP_FROM_EITHER;
    return packet->source.port == protocol->port ? SP_FROM_CORE : SP_FROM_RAN;
}

bool sp_ap_take(const struct sp_ap_protocol *protocol, void *state, const struct sp_packet *packet)
{
    GArray *links = ((struct state *)state)->links;
    if (!is_ours(protocol, packet, packet->link < links->len ? g_array_index(links, uint8_t, packet->link) : 0))
        return false;
    if (packet->link >= links->len)
        g_array_set_size(links, packet->link + 1);

    const struct sp_octets pdu = packet->payload;
    const uint16_t code = (uint16_t)(pdu.length < 2 ? UINT16_MAX : (pdu.data[0] >> 5) << 8 | pdu.data[1]);
    const enum sp_ap_initiator sender = sender_of(protocol, packet, code, &g_array_index(links, uint8_t, packet->link));
    struct sp_ap_reading reading = {
        .packet = packet,
        .protocol = protocol,
        .try_shortcut = !((struct state *)state)->no_shortcut && protocol->name(code),
        .ap.system = protocol->system,
        .ap.message = code,
        .ap.direction = sender == SP_FROM_CORE ? SP_DOWNLINK : SP_UPLINK,
        .ap.has_stream = packet->transport == SP_OVER_SCTP,
        .ap.stream = packet->stream,
    };

    struct sp_message message = sp_message_of(packet, protocol->protocol);
    message.damaged |= !sp_ap_read_pdu(&reading, pdu);
    sp_read_radio_ies(packet, pdu, &reading.ap);
    sp_read_restrictions(pdu, &reading.ap);
    message.event = SP_EVENT(protocol->protocol, code);
    message.name = protocol->name(code);
    if (!message.name)
        message.name = "unknown";
    message.interface = protocol->interface;
    if (sender != SP_FROM_EITHER) {
        message.from = sender == SP_FROM_CORE ? protocol->core : protocol->ran;
        message.to = sender == SP_FROM_CORE ? protocol->ran : protocol->core;
    }
    message.ap = &reading.ap;
    message.carried = reading.carried;
    message.carried_count = reading.carried_count;
    sp_join_relayed(((struct state *)state)->relays, &message);
    sp_deliver(packet, &message);
    return true;
}
