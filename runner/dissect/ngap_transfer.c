/* Wireshark dissects a transfer only inside a message, so it is put in one that has nothing else. */
#include "runner/dissect/ngap_transfer.h"

#include "codecs/ap_pdu.h"
#include "runner/dissect/ap.h"

enum {
    MOST_SESSIONS = 256, /* maxnoofPDUSessions */
    ROOM_FOR_THE_FRAME = 64,
};

/* What a list's items have between the session id and the transfer. */
enum shape {
    BARE,
    OPTIONAL_NAS,
    SLICE,
};

static const struct carrier {
    const char *type;
    uint16_t list;
    enum shape shape;
} carriers[] = {
    {"PDU_RES_SETUP_REQ", 73, SLICE},
    {"PDU_RES_SETUP_RSP", 75, BARE},
    {"PDU_RES_SETUP_FAIL", 58, BARE},
    {"PDU_RES_REL_CMD", 79, BARE},
    {"PDU_RES_REL_RSP", 70, BARE},
    {"PDU_RES_MOD_REQ", 64, OPTIONAL_NAS},
    {"PDU_RES_MOD_RSP", 65, BARE},
    {"PDU_RES_MOD_FAIL", 54, BARE},
    {"PDU_RES_NTY", 66, BARE},
    {"PDU_RES_NTY_REL", 67, BARE},
    {"PDU_RES_MOD_IND", 63, BARE},
    {"PDU_RES_MOD_CFM", 62, BARE},
    {"PDU_RES_MOD_IND_FAIL", 131, BARE},
    {"PATH_SWITCH_REQ", 76, BARE},
    {"PATH_SWITCH_SETUP_FAIL", 57, BARE},
    {"PATH_SWITCH_REQ_ACK", 77, BARE},
    {"PATH_SWITCH_REQ_FAIL", 69, BARE},
    {"HANDOVER_REQUIRED", 61, BARE},
    {"HANDOVER_CMD", 59, BARE},
    {"HANDOVER_PREP_FAIL", 78, BARE},
    {"HANDOVER_REQ_ACK", 53, BARE},
    {"HANDOVER_RES_ALLOC_FAIL", 56, BARE},
};

/* Wireshark takes any IE in any message. */
static bool wrap(const struct carrier *carrier, struct sp_octets transfer, struct sp_writer *writer)
{
    struct sp_per_writer per = sp_per_writer_of(writer, SP_PER_ALIGNED);
    struct sp_ap_container ies =
        sp_ap_begin_pdu(&per, SP_AP_INITIATING, SP_NGAP_PDU_SESSION_RESOURCE_NOTIFY, SP_AP_IGNORE);
    sp_per_write_length(sp_ap_ie(&ies, carrier->list, SP_AP_IGNORE), 1, 1, MOST_SESSIONS, "list");
    sp_per_write_sequence(&per, SP_PER_EXTENSIBLE, carrier->shape == OPTIONAL_NAS ? 2 : 1, 0);
    sp_per_write_integer(&per, 0, 0, UINT8_MAX, "PDUSessionID");
    if (carrier->shape == SLICE) {
        sp_per_write_sequence(&per, SP_PER_EXTENSIBLE, 2, 0);
        sp_per_write_bits(&per, 0, 8, "SST");
    }
    sp_per_write_octet_string(&per, transfer, 0, SP_PER_UNBOUNDED, "transfer");
    return sp_ap_end(&ies);
}

struct sp_ap_item *sp_read_ngap_transfer(const struct sp_packet *packet, const char *type, struct sp_octets transfer)
{
    const struct carrier *carrier = NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(carriers); i++)
        if (g_strcmp0(carriers[i].type, type) == 0)
            carrier = &carriers[i];
    const size_t room = transfer.length + ROOM_FOR_THE_FRAME;
    struct sp_error error = {0};
    struct sp_writer writer = sp_writer_of(sp_packet_alloc(packet, room, 1), room, &error);
    struct sp_ap_reading reading = {.packet = packet, .protocol = &sp_ngap};
    if (!carrier || !wrap(carrier, transfer, &writer) || !sp_ap_read_pdu(&reading, sp_written(&writer)) ||
        reading.ap.item_count != 1)
        return NULL;
    reading.items->has_snssai = false;
    return reading.items;
}
