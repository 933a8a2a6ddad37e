#include "runner/message/pfcp.h"

#include <glib.h>
#include <string.h>

#include "runner/message/user_packet.h"

/* TS 29.244 table 8.1.2-1 */
enum ie_type {
    CREATE_PDR = 1,
    PDI = 2,
    CREATE_FAR = 3,
    FORWARDING_PARAMETERS = 4,
    CREATE_URR = 6,
    CREATE_QER = 7,
    CREATED_PDR = 8,
    UPDATE_PDR = 9,
    UPDATE_FAR = 10,
    UPDATE_FORWARDING_PARAMETERS = 11,
    UPDATE_BAR_IN_RESPONSE = 12,
    UPDATE_URR = 13,
    UPDATE_QER = 14,
    REMOVE_PDR = 15,
    REMOVE_FAR = 16,
    CAUSE = 19,
    SOURCE_INTERFACE = 20,
    F_TEID = 21,
    SDF_FILTER = 23,
    APPLICATION_ID = 24,
    GATE_STATUS = 25,
    REPORT_TYPE = 39,
    DESTINATION_INTERFACE = 42,
    APPLY_ACTION = 44,
    DOWNLINK_DATA_SERVICE_INFORMATION = 45,
    NOTIFICATION_DELAY = 46,
    BUFFERING_DURATION = 47,
    MODIFICATION_FLAGS = 49,
    REPORT_RESPONSE_FLAGS = 50,
    PDR_ID = 56,
    F_SEID = 57,
    NODE_ID = 60,
    VOLUME_QUOTA = 73,
    TIME_QUOTA = 74,
    DOWNLINK_DATA_REPORT = 83,
    OUTER_HEADER_CREATION = 84,
    CREATE_BAR = 85,
    UPDATE_BAR = 86,
    UE_IP_ADDRESS = 93,
    FAR_ID = 108,
    QFI = 124,
    USER_ID = 141,
    APN_DNN = 159,
};

static const char *const names[] = {
    [1] = "PFCP Heartbeat Request",
    [2] = "PFCP Heartbeat Response",
    [5] = "PFCP Association Setup Request",
    [6] = "PFCP Association Setup Response",
    [7] = "PFCP Association Update Request",
    [8] = "PFCP Association Update Response",
    [9] = "PFCP Association Release Request",
    [10] = "PFCP Association Release Response",
    [SP_PFCP_ESTABLISHMENT_REQUEST] = "PFCP Session Establishment Request",
    [SP_PFCP_ESTABLISHMENT_RESPONSE] = "PFCP Session Establishment Response",
    [SP_PFCP_MODIFICATION_REQUEST] = "PFCP Session Modification Request",
    [SP_PFCP_MODIFICATION_RESPONSE] = "PFCP Session Modification Response",
    [SP_PFCP_DELETION_REQUEST] = "PFCP Session Deletion Request",
    [SP_PFCP_DELETION_RESPONSE] = "PFCP Session Deletion Response",
    [SP_PFCP_REPORT_REQUEST] = "PFCP Session Report Request",
    [SP_PFCP_REPORT_RESPONSE] = "PFCP Session Report Response",
};

const char *sp_pfcp_name(uint8_t type)
{
    return type < G_N_ELEMENTS(names) && names[type] ? names[type] : "PFCP node message";
}

struct ie {
    uint16_t type;
    struct sp_reader value;
};

/* An IE of length zero removes what it names (TS 29.244 7.2.3.1), and is passed over. */
static bool next_ie(struct sp_reader *group, struct ie *ie)
{
    while (sp_left(group)) {
        ie->type = sp_read_u16(group, "IE type");
        ie->value = sp_read_nested(group, 2, "IE length");
        if (sp_left(&ie->value))
            return true;
    }
    return false;
}

/* IPv4 comes before IPv6 in every IE. Sets only the first that is there. */
static struct sp_address read_address(struct sp_reader *value, bool ipv4, bool ipv6)
{
    struct sp_address address = {0};
    const struct sp_octets octets = sp_read_octets(value, ipv4 ? 4 : ipv6 ? 16 : 0, "address");
    if (octets.length)
        memcpy(address.octets, octets.data, octets.length);
    address.length = (uint8_t)octets.length;
    return address;
}

static enum sp_pfcp_side read_side(struct sp_reader *value)
{
    const unsigned interface = sp_read_u8(value, "Interface") & 0xf;
    return interface == 0 ? SP_PFCP_ACCESS : interface <= 2 ? SP_PFCP_CORE : SP_PFCP_OTHER_SIDE;
}

/* 8.2.62 */
static void read_ue_address(struct sp_reader *value, struct sp_pfcp *message)
{
    const uint8_t flags = sp_read_u8(value, "UE IP Address");
    if (flags & 0x02 && sp_left(value))
        message->ue_ipv4 = read_address(value, true, false);
    if (flags & 0x01 && sp_left(value)) {
        const struct sp_address before = message->ue_ipv6;
        message->ue_ipv6 = read_address(value, false, true);
        message->more_prefixes |= before.length && !sp_same_host(&before, &message->ue_ipv6);
    }
    /* IPv6D, and IP6PL with a length under 64. A length of 0 leaves it to the UPF. */
    message->more_prefixes |= flags & 0x08 || (flags & 0x40 && sp_left(value) && sp_read_u8(value, "Length") < 64);
}

/* 8.2.3 */
static void read_f_teid(struct sp_reader *value, struct sp_pfcp_tunnel *tunnel)
{
    const uint8_t flags = sp_read_u8(value, "F-TEID");
    if (flags & 0x04) /* the UP function is to choose it */
        return;
    tunnel->teid = sp_read_u32(value, "TEID");
    tunnel->address = read_address(value, flags & 0x01, flags & 0x02);
}

static void read_pdr_ie(struct ie *ie, struct sp_pdr *pdr, struct sp_pfcp *message)
{
    if (ie->type == PDR_ID) {
        pdr->id = sp_read_u16(&ie->value, "PDR ID");
    } else if (ie->type == FAR_ID) {
        pdr->has_far = true;
        pdr->far = sp_read_u32(&ie->value, "FAR ID");
    } else if (ie->type == SOURCE_INTERFACE) {
        pdr->source = read_side(&ie->value);
    } else if (ie->type == F_TEID) {
        read_f_teid(&ie->value, &pdr->local);
    } else if (ie->type == UE_IP_ADDRESS) {
        read_ue_address(&ie->value, message);
    }
    pdr->filtered |= ie->type == SDF_FILTER || ie->type == APPLICATION_ID;
    message->has_qfi |= ie->type == QFI;
}

static void read_pdr(struct sp_reader *group, enum sp_pfcp_change change, GArray *pdrs, struct sp_pfcp *message)
{
    struct sp_pdr pdr = {.change = change};
    for (struct ie ie; next_ie(group, &ie);) {
        for (struct ie inner; ie.type == PDI && next_ie(&ie.value, &inner);)
            read_pdr_ie(&inner, &pdr, message);
        read_pdr_ie(&ie, &pdr, message);
    }
    g_array_append_val(pdrs, pdr);
}

static void read_forwarding(struct sp_reader *group, struct sp_far *far)
{
    for (struct ie ie; next_ie(group, &ie);) {
        if (ie.type == DESTINATION_INTERFACE)
            far->destination = read_side(&ie.value);
        /* 8.2.56: the two lowest bits of the first octet are GTP-U over IPv4 and over IPv6. */
        const unsigned gtp = ie.type == OUTER_HEADER_CREATION ? sp_read_u16(&ie.value, "Outer Header") >> 8 & 3 : 0;
        if (gtp) {
            far->remote.teid = sp_read_u32(&ie.value, "TEID");
            far->remote.address = read_address(&ie.value, gtp & 1, gtp & 2);
        }
    }
}

static void read_far(struct sp_reader *group, enum sp_pfcp_change change, GArray *fars)
{
    struct sp_far far = {.change = change};
    for (struct ie ie; next_ie(group, &ie);) {
        if (ie.type == FAR_ID) {
            far.id = sp_read_u32(&ie.value, "FAR ID");
        } else if (ie.type == APPLY_ACTION) {
            far.has_action = true;
            far.action = sp_read_u8(&ie.value, "Apply Action");
            far.reports_delivery = sp_left(&ie.value) && sp_read_u8(&ie.value, "Apply Action") & 0x06;
        } else if (ie.type == FORWARDING_PARAMETERS || ie.type == UPDATE_FORWARDING_PARAMETERS) {
            read_forwarding(&ie.value, &far);
        }
    }
    g_array_append_val(fars, far);
}

static void read_data_report(struct sp_reader *group, struct sp_pfcp *message)
{
    for (struct ie ie; next_ie(group, &ie);) {
        if (ie.type == PDR_ID && !message->reported_pdr)
            message->reported_pdr = sp_read_u16(&ie.value, "PDR ID");
        const uint8_t flags = ie.type == DOWNLINK_DATA_SERVICE_INFORMATION ? sp_read_u8(&ie.value, "flags") : 0;
        if (flags & 0x01) {
            message->has_ppi = true;
            message->ppi = sp_read_u8(&ie.value, "Paging Policy Indication") & 0x3f;
        }
        if (flags & 0x02)
            message->reported_qfis |= UINT64_C(1) << (sp_read_u8(&ie.value, "QFI") & 0x3f);
    }
}

/* A QER, URR or BAR. The downlink gate is in the two lowest bits of its status (8.2.7). */
static void read_rule(struct sp_reader *group, struct sp_pfcp *message)
{
    for (struct ie ie; next_ie(group, &ie);) {
        message->has_qfi |= ie.type == QFI;
        message->holds_back |= ie.type == BUFFERING_DURATION || ie.type == VOLUME_QUOTA || ie.type == TIME_QUOTA ||
                               (ie.type == NOTIFICATION_DELAY && sp_read_u8(&ie.value, "Delay Value")) ||
                               (ie.type == GATE_STATUS && sp_read_u8(&ie.value, "Gate Status") & 0x03);
    }
}

/* 8.2.101 */
static void read_user_id(struct sp_reader *value, struct sp_pfcp *message)
{
    if (!(sp_read_u8(value, "User ID") & 0x01))
        return;
    struct sp_reader digits = sp_read_nested(value, 1, "Length of IMSI");
    for (size_t count = 0; sp_left(&digits) && count + 2 < sizeof message->imsi;) {
        const uint8_t pair = sp_read_u8(&digits, "IMSI");
        for (unsigned shift = 0; shift <= 4; shift += 4)
            if ((pair >> shift & 0xf) <= 9)
                message->imsi[count++] = (char)('0' + (pair >> shift & 0xf));
    }
}

static void read_ie(struct ie *ie, GArray *pdrs, GArray *fars, struct sp_pfcp *message)
{
    struct sp_reader *value = &ie->value;
    switch (ie->type) {
    case CREATE_PDR:
    case CREATED_PDR:
        read_pdr(value, ie->type == CREATE_PDR ? SP_PFCP_CREATE : SP_PFCP_CREATED, pdrs, message);
        break;
    case UPDATE_PDR:
    case REMOVE_PDR:
        read_pdr(value, ie->type == UPDATE_PDR ? SP_PFCP_UPDATE : SP_PFCP_REMOVE, pdrs, message);
        break;
    case CREATE_FAR:
        read_far(value, SP_PFCP_CREATE, fars);
        break;
    case UPDATE_FAR:
    case REMOVE_FAR:
        read_far(value, ie->type == UPDATE_FAR ? SP_PFCP_UPDATE : SP_PFCP_REMOVE, fars);
        break;
    case CREATE_QER:
    case UPDATE_QER:
    case CREATE_URR:
    case UPDATE_URR:
    case CREATE_BAR:
    case UPDATE_BAR:
    case UPDATE_BAR_IN_RESPONSE:
        read_rule(value, message);
        break;
    case CAUSE:
        message->cause = sp_read_u8(value, "Cause");
        break;
    case NODE_ID:
        message->node_id = sp_read_rest(value);
        break;
    case REPORT_TYPE:
        message->report_type = sp_read_u8(value, "Report Type");
        break;
    case MODIFICATION_FLAGS:
    case REPORT_RESPONSE_FLAGS:
        message->drop_buffered = sp_read_u8(value, "flags") & 0x01;
        break;
    case F_SEID:
        sp_read_u8(value, "F-SEID");
        message->sender_seid = sp_read_uint(value, 8, "SEID");
        break;
    case DOWNLINK_DATA_REPORT:
        read_data_report(value, message);
        break;
    case USER_ID:
        read_user_id(value, message);
        break;
    case APN_DNN:
        if (!sp_dnn_decode(sp_read_rest(value), message->dnn, &(struct sp_error){0}))
            message->dnn[0] = '\0';
        break;
    default:
        break;
    }
}

/* 7.2.2 */
bool sp_pfcp_read(struct sp_reader *reader, struct sp_pfcp *message)
{
    const uint8_t flags = sp_read_u8(reader, "flags");
    *message = (struct sp_pfcp){.type = sp_read_u8(reader, "Message Type")};
    struct sp_reader body = sp_read_nested(reader, 2, "Message Length");
    if (flags & 0x01)
        message->seid = sp_read_uint(&body, 8, "SEID");
    message->sequence = sp_read_u32(&body, "Sequence Number") >> 8;
    if (!(flags & 0x04)) /* FO: no message follows */
        sp_read_rest(reader);

    GArray *pdrs = g_array_new(FALSE, FALSE, sizeof(struct sp_pdr));
    GArray *fars = g_array_new(FALSE, FALSE, sizeof(struct sp_far));
    for (struct ie ie; message->type >= SP_PFCP_ESTABLISHMENT_REQUEST && next_ie(&body, &ie);)
        read_ie(&ie, pdrs, fars, message);
    message->pdr_count = pdrs->len;
    message->far_count = fars->len;
    message->pdrs = (const struct sp_pdr *)g_array_free(pdrs, FALSE);
    message->fars = (const struct sp_far *)g_array_free(fars, FALSE);
    return sp_read_ok(reader);
}

void sp_pfcp_clear(struct sp_pfcp *message)
{
    g_free((void *)message->pdrs);
    g_free((void *)message->fars);
}
