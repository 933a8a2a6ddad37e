/* F1AP (TS 38.473), for the RRC messages and pages that pass between a gNB's central and distributed units. */
#include "codecs/ap_pdu.h"
#include "runner/capture/frame.h"
#include "runner/dissect/extractors.h"
#include "runner/dissect/srb.h"

enum {
    PPID = 62,
    PORT = 38472,

    UE_CONTEXT_RELEASE = 6,
    INITIAL_UL_RRC_MESSAGE_TRANSFER = 11,
    UL_RRC_MESSAGE_TRANSFER = 13,
    PAGING = 18,

    DU_UE_ID = 41,
    RRC_CONTAINER = 50,
    SRB_ID = 64,
    PAGING_IDENTITY = 127,
    PAGING_ORIGIN = 216,
};

static bool open_ie(const struct sp_ap_pdu *pdu, uint16_t id, struct sp_per_reader *reader, struct sp_error *error)
{
    struct sp_ap_field field;
    if (!sp_ap_find(pdu->ies, id, &field))
        return false;
    *reader = sp_per_reader_of(field.value, SP_PER_ALIGNED, error);
    return true;
}

static bool deliver_page(const struct sp_packet *packet, const struct sp_ap_pdu *pdu, struct sp_rrc_pdu carried)
{
    enum {
        CN_IDENTITY_AS_S_TMSI = 0x40, /* the second alternative of three, then the first of two */
        LENGTH = 7,
    };
    struct sp_ap_field field;
    if (!sp_ap_find(pdu->ies, PAGING_IDENTITY, &field) || field.value.count != (size_t)8 * LENGTH ||
        sp_bits_value(field.value, 0, 8) != CN_IDENTITY_AS_S_TMSI)
        return false;
    carried.channel = SP_PCCH;
    struct sp_rrc *rrc;
    struct sp_message message = sp_rrc_message(packet, &carried, SP_RRC_PAGING, &rrc);
    message.name = "Paging";
    rrc->page = (struct sp_rrc_page){.has_s_tmsi = true, .system = SP_5GS, .s_tmsi = sp_bits_value(field.value, 8, 48)};
    rrc->page.non_3gpp = sp_ap_find(pdu->ies, PAGING_ORIGIN, &field);
    sp_deliver(packet, &message);
    return true;
}

/* False if the message holds nothing for a UE. */
static bool deliver_contents(void *state, const struct sp_packet *packet, const struct sp_ap_pdu *pdu,
                             struct sp_error *error)
{
    struct sp_rrc_pdu carried = {.rat = SP_RAT_NR, .log.side = SP_SIDE_NETWORK};
    struct sp_per_reader reader;
    if (pdu->procedure == PAGING)
        return deliver_page(packet, pdu, carried);
    if (!open_ie(pdu, DU_UE_ID, &reader, error))
        return false;
    const uint64_t du_ue_id = sp_per_read_integer(&reader, 0, UINT32_MAX, "gNB-DU-UE-F1AP-ID");
    carried.log.id = (uint64_t)(packet->link + 1) << 32 | du_ue_id;
    if (pdu->procedure == UE_CONTEXT_RELEASE && pdu->type == SP_AP_SUCCESSFUL)
        sp_srbs_forget(state, carried.log.id);

    const bool initial = pdu->procedure == INITIAL_UL_RRC_MESSAGE_TRANSFER;
    unsigned srb = initial ? 0 : 1;
    if (open_ie(pdu, SRB_ID, &reader, error))
        srb = (unsigned)sp_per_read_extensible_integer(&reader, 0, 3, "SRBID");
    if (!open_ie(pdu, RRC_CONTAINER, &reader, error))
        return false;
    carried.octets = sp_bits_octets(sp_per_read_octet_string(&reader, 0, SP_PER_UNBOUNDED, "RRCContainer"));
    if (error->fault)
        return false;

    if (srb) {
        carried.channel = pdu->procedure == UL_RRC_MESSAGE_TRANSFER ? SP_UL_DCCH : SP_DL_DCCH;
        sp_take_pdcp(state, packet, carried, srb);
    } else {
        carried.channel = !initial ? SP_DL_CCCH : carried.octets.length == 8 ? SP_UL_CCCH1 : SP_UL_CCCH;
        sp_take_ccch(state, packet, &carried);
    }
    return true;
}

static const char *name_of(uint8_t procedure)
{
    static const char *const names[] = {
        "Reset",
        "F1Setup",
        "ErrorIndication",
        "GNBDUConfigurationUpdate",
        "GNBCUConfigurationUpdate",
        "UEContextSetup",
        "UEContextRelease",
        "UEContextModification",
    };
    return procedure < G_N_ELEMENTS(names) ? names[procedure] : "other F1AP";
}

static bool take(void *state, const struct sp_packet *packet)
{
    const bool labelled = packet->ppid == PPID || packet->ppid == GUINT32_SWAP_LE_BE(PPID);
    if (!labelled && !sp_is_export(packet, "f1ap") && !(packet->transport == SP_OVER_SCTP && sp_has_port(packet, PORT)))
        return false;

    struct sp_error error = {0};
    struct sp_ap_pdu pdu = {.procedure = UINT8_MAX};
    /* Its PDU type has four alternatives and no marker, where NGAP's has three and one. The rest is alike. */
    uint8_t *octets = sp_packet_alloc(packet, packet->payload.length, 1);
    if (packet->payload.length)
        memcpy(octets, packet->payload.data, packet->payload.length);
    octets[0] >>= 1;
    if (sp_ap_pdu_decode((struct sp_octets){octets, packet->payload.length}, &pdu, &error) &&
        deliver_contents(state, packet, &pdu, &error))
        return true;

    struct sp_message message = sp_message_of(packet, SP_PROTOCOL_F1AP);
    message.event = SP_EVENT(SP_PROTOCOL_F1AP, pdu.procedure);
    message.name = name_of(pdu.procedure);
    message.interface = SP_UU;
    message.from = message.to = SP_GNB;
    message.damaged |= error.fault != SP_OK;
    sp_deliver(packet, &message);
    return true;
}

const struct sp_extractor sp_f1ap_extractor = {
    .transports = SP_OVER_SCTP | SP_OVER_EXPORT,
    .take = take,
    .stateless = true,
    .open = sp_srbs_open,
    .close = sp_srbs_close,
};
