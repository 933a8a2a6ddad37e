#include "runner/state/ims.h"

#include "runner/message/nas.h"
#include "runner/state/bearers.h"

const struct sp_ims *sp_ims_of(const struct sp_subscriber *ue)
{
    static const struct sp_ims nothing;
    return ue->parts[SP_PART_IMS] ? ue->parts[SP_PART_IMS] : &nothing;
}

static struct sp_key address_key(const uint8_t *octets, size_t length)
{
    return (struct sp_key){SP_KEY_SIP_ADDRESS, length, sp_hash(octets, length)};
}

/* NAS gives an IPv6 interface identifier, which the UE need not keep; its REGISTER shows what it chose. */
static struct sp_subscriber *holder_of(const struct sp_network *network, const struct sp_address *address)
{
    struct sp_subscriber *ue = address->length ? sp_find(network, address_key(address->octets, address->length)) : NULL;
    return ue || address->length != 16 ? ue : sp_find(network, address_key(address->octets + 8, 8));
}

/* One message is captured on N3 or S1-U, on S5 or N9, and on N6 or SGi. */
static bool is_recent(struct sp_ims *ims, uint64_t fingerprint, bool uplink)
{
    for (size_t i = 0; i < SP_SIP_MESSAGES_KEPT; i++)
        if (ims->recent[i].fingerprint == fingerprint && ims->recent[i].uplink == uplink)
            return true;
    ims->recent[ims->next % SP_SIP_MESSAGES_KEPT].fingerprint = fingerprint;
    ims->recent[ims->next++ % SP_SIP_MESSAGES_KEPT].uplink = uplink;
    return false;
}

struct sp_subscriber *sp_identify_sip(struct sp_network *network, struct sp_message *message)
{
    const struct sp_sip *sip = message->sip;
    const struct sp_address *source = &message->source.address;
    struct sp_subscriber *ue = holder_of(network, source);
    if (sip->imsi[0] && !sip->status && sip->first_hop && !message->duplicate) {
        ue = sp_with_imsi(network, ue, sip->imsi);
        if (source->length)
            sp_bind(network, ue, address_key(source->octets, source->length));
    }
    const bool uplink = ue != NULL;
    if (!ue)
        ue = holder_of(network, &message->destination.address);
    if (!ue)
        return NULL;
    *(uplink ? &message->from : &message->to) = SP_UE;
    if (!message->duplicate)
        message->duplicate = is_recent(sp_part_for_writing(ue, SP_PART_IMS), sip->fingerprint, uplink);
    return ue;
}

static void take_sip(struct sp_ims *ims, const struct sp_message *message)
{
    const struct sp_sip *sip = message->sip;
    if (sip->method == SP_SIP_REGISTER) {
        if (!sip->status)
            ims->leaving = sip->ends;
        else if (sip->status == 200)
            ims->registered_frame = ims->leaving ? 0 : message->frame;
    } else if (sip->method == SP_SIP_INVITE && !sip->status && !sip->in_dialog) {
        ims->invite_frame = message->frame;
        ims->call = sip->call;
    } else if (sip->call == ims->call && (sip->method != SP_SIP_INVITE || sip->status >= 300)) {
        ims->invite_frame = 0;
    }
}

static void bind_address(struct sp_network *network, struct sp_subscriber *ue, const struct sp_ue_address *address)
{
    if (sp_ue_address_has_ipv4(address->type))
        sp_bind(network, ue, address_key(address->ipv4, sizeof address->ipv4));
    if (sp_ue_address_has_ipv6(address->type))
        sp_bind(network, ue, address_key(address->interface_id, sizeof address->interface_id));
}

static void track(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (message->sip)
        take_sip(sp_part_for_writing(ue, SP_PART_IMS), message);
    else if (nas && nas->plain.type == SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT)
        bind_address(network, ue, &sp_session_of(ue, nas->plain.psi)->address);
    else if (nas && nas->plain.type == SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST)
        bind_address(network, ue, &sp_eps_bearer_of(ue, nas->plain.ebi)->address);
}

static void keep_newer(G_GNUC_UNUSED void *part, G_GNUC_UNUSED void *older)
{
}

const struct sp_part sp_ims_part = {.size = sizeof(struct sp_ims), .track = track, .merge = keep_newer};
