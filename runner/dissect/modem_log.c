/* Logs that hold RRC and NAS messages with nothing below them: GSMTAP, and exported PDUs. */
#include "runner/capture/frame.h"
#include "runner/dissect/rrc.h"
#include "runner/state/network.h"

enum {
    GSMTAP_PORT = 4729,
    V2_HEADER = 16,
    V2_UPLINK = 0x4000,
    V2_ARFCN = 0x3fff,
    V3_HEADER = 8,
    V3_CHANNEL_NUMBER = 0x0002,
    V3_FIRST_LEVEL = 0x0100, /* signal level, RSSI, RSRP and the other measurements */
    V3_LAST_LEVEL = 0x01ff,
    V3_END = 0xfffe,
};

enum content {
    NOTHING,
    NR_RRC,
    LTE_RRC,
    NAS_5GS,
    NAS_EPS,
    LEGACY_NAS,
};

struct record {
    enum content content;
    enum sp_channel channel;
    bool says_uplink;
    bool measured; /* it has a signal level, as only a receiver can give */
    struct sp_radio_log log;
    struct sp_octets octets;
};

uint64_t sp_log_id(const struct sp_packet *packet)
{
    const struct sp_address *source = &packet->source.address;
    const struct sp_address *destination = &packet->destination.address;
    return sp_hash(source->octets, source->length) + sp_hash(destination->octets, destination->length);
}

static enum sp_channel channel_at(const enum sp_channel *channels, size_t count, size_t subtype)
{
    return subtype < count ? channels[subtype] : SP_NO_CHANNEL;
}

static void read_v2(struct sp_octets octets, struct record *record)
{
    static const enum content contents[] = {[0x02] = LEGACY_NAS, [0x0d] = LTE_RRC, [0x12] = NAS_EPS};
    static const enum sp_channel channels[] = {SP_DL_CCCH, SP_DL_DCCH, SP_UL_CCCH, SP_UL_DCCH,
                                               SP_BCCH,    SP_BCCH,    SP_PCCH};
    const uint8_t *header = octets.data;
    if (octets.length < V2_HEADER || header[1] * 4 < V2_HEADER || header[2] >= G_N_ELEMENTS(contents))
        return;
    record->content = contents[header[2]];
    record->channel = channel_at(channels, G_N_ELEMENTS(channels), header[12]);
    record->says_uplink = sp_be16(header + 4) & V2_UPLINK;
    record->log.carrier = sp_be16(header + 4) & V2_ARFCN;
    record->measured = header[6] != 0;
    record->octets = sp_after(octets, (size_t)4 * header[1]);
}

/* Returns what follows the metadata. SCAT rounds the header's length up, but does not pad the header. */
static struct sp_octets read_v3_metadata(struct sp_octets octets, struct record *record)
{
    const size_t length = MIN(octets.length, (size_t)4 * sp_be16(octets.data + 2));
    size_t at = V3_HEADER;
    while (at + 4 <= length && sp_be16(octets.data + at) != V3_END) {
        const uint16_t tag = sp_be16(octets.data + at);
        const size_t size = sp_be16(octets.data + at + 2);
        if (at + 4 + size > length)
            break;
        if (tag == V3_CHANNEL_NUMBER && size == 4)
            record->log.carrier = sp_be32(octets.data + at + 4) & INT32_MAX;
        record->measured |= tag >= V3_FIRST_LEVEL && tag <= V3_LAST_LEVEL;
        at += 4 + size;
    }
    const bool ended = at + 2 <= length && sp_be16(octets.data + at) == V3_END;
    return sp_after(octets, ended ? at + 2 : length);
}

static void read_v3(struct sp_octets octets, struct record *record)
{
    static const enum sp_channel nr[] = {
        [1] = SP_BCCH, SP_BCCH, SP_DL_CCCH, SP_DL_DCCH, [6] = SP_PCCH, SP_UL_CCCH, SP_UL_CCCH1, SP_UL_DCCH};
    static const enum sp_channel lte[] = {[1] = SP_BCCH, [3] = SP_BCCH, [7] = SP_PCCH, SP_DL_CCCH,
                                          SP_DL_DCCH,    SP_UL_CCCH,    SP_UL_DCCH};
    if (octets.length < V3_HEADER || sp_be16(octets.data + 2) * 4 < V3_HEADER)
        return;
    const uint16_t subtype = sp_be16(octets.data + 6);
    switch (sp_be16(octets.data + 4)) {
    case 0x0205:
        record->content = LEGACY_NAS;
        break;
    case 0x0403:
        record->content = LTE_RRC;
        record->channel = channel_at(lte, G_N_ELEMENTS(lte), subtype);
        break;
    case 0x0404:
        record->content = NAS_EPS;
        break;
    case 0x0503:
        record->content = NR_RRC;
        record->channel = channel_at(nr, G_N_ELEMENTS(nr), subtype);
        break;
    case 0x0504:
        record->content = NAS_5GS;
        break;
    default:
        return;
    }
    record->octets = read_v3_metadata(octets, record);
}

/* Wireshark has both "lte-rrc.dl.dcch" and "lte_rrc.dl_dcch", and ends some names with "_msg". */
static void read_export(const struct sp_packet *packet, struct record *record)
{
    static const char *const channels[SP_CHANNEL_COUNT] = {
        [SP_BCCH] = "bcch",       [SP_PCCH] = "pcch",         [SP_DL_CCCH] = "dl.ccch", [SP_DL_DCCH] = "dl.dcch",
        [SP_UL_CCCH] = "ul.ccch", [SP_UL_CCCH1] = "ul.ccch1", [SP_UL_DCCH] = "ul.dcch",
    };
    char name[sizeof packet->exported_name];
    g_strlcpy(name, packet->dissector, sizeof name);
    g_strdelimit(name, "-_", '.');
    record->octets = packet->payload;
    if (g_str_has_prefix(name, "nas.5gs") || g_str_has_prefix(name, "nas.eps")) {
        record->content = g_str_has_prefix(name, "nas.5gs") ? NAS_5GS : NAS_EPS;
        /* srsUE writes these link types. An export may come from a core, with many UEs in it. */
        record->log.one_ue = packet->dissector != packet->exported_name;
    } else if ((g_str_has_prefix(name, "nr.rrc.") || g_str_has_prefix(name, "lte.rrc.")) && !strstr(name, ".nb")) {
        record->content = name[0] == 'n' ? NR_RRC : LTE_RRC;
        for (enum sp_channel channel = SP_BCCH; channel < SP_CHANNEL_COUNT; channel++)
            if (strstr(name, channels[channel]))
                record->channel = channel;
    }
}

static void take_side(const struct sp_packet *packet, struct record *record, enum sp_direction direction)
{
    /* The interface that received a GSMTAP datagram marks it so, whichever way its message went. */
    const bool marked = packet->passage && (!record->log.one_ue || direction == SP_DOWNLINK);
    if (record->measured && direction == SP_DOWNLINK)
        record->log.side = SP_SIDE_UE;
    else if (marked)
        record->log.side =
            (direction == SP_DOWNLINK) == (packet->passage == SP_RECEIVED) ? SP_SIDE_UE : SP_SIDE_NETWORK;
    record->log.one_ue |= record->log.side == SP_SIDE_UE;
}

/* 0 if the message's type never goes this way, 1 if it does, and 2 if the message also frames. */
static int fitness(struct sp_octets body, enum sp_system system, enum sp_direction direction)
{
    g_autofree struct sp_ie *ies = g_new(struct sp_ie, body.length + 1);
    struct sp_nas_message message = {0};
    const bool frames = sp_nas_decode(body, system, direction, ies, body.length + 1, &message, &(struct sp_error){0});
    const struct sp_nas_definition *definition = message.definition;
    return definition && (direction == SP_UPLINK ? definition->uplink : definition->downlink) ? 1 + frames : 0;
}

/* Most logs do not say which way a NAS message went, but few messages can go both ways. */
static enum sp_direction nas_direction(const struct sp_packet *packet, const struct record *record,
                                       enum sp_system system)
{
    struct sp_nas_pdu pdu;
    if (sp_nas_pdu_decode(record->octets, system, &pdu, &(struct sp_error){0})) {
        const int uplink = fitness(pdu.body, system, SP_UPLINK);
        const int downlink = fitness(pdu.body, system, SP_DOWNLINK);
        if (uplink != downlink)
            return uplink > downlink ? SP_UPLINK : SP_DOWNLINK;
        /* Only the UE's DETACH REQUEST is long enough to hold an identity. */
        if (uplink && system == SP_EPS && pdu.body.length > 7 && pdu.body.data[1] == (SP_EMM_DETACH_REQUEST & 0xff))
            return SP_UPLINK;
    }
    return record->says_uplink || packet->passage == SP_SENT ? SP_UPLINK : SP_DOWNLINK;
}

static void deliver_nas(const struct sp_packet *packet, struct record *record)
{
    const enum sp_system system = record->content == NAS_5GS ? SP_5GS : SP_EPS;
    const struct sp_carried_nas carried = {record->octets, system, nas_direction(packet, record, system), -1};
    take_side(packet, record, carried.direction);

    const enum sp_role core = system == SP_5GS ? SP_AMF : SP_MME;
    struct sp_message message = sp_message_of(packet, SP_PROTOCOL_NAS);
    message.event = SP_ON_ANY_NAS;
    message.name = "NAS";
    message.interface = system == SP_5GS ? SP_N1 : SP_EPS_NAS;
    message.from = carried.direction == SP_UPLINK ? SP_UE : core;
    message.to = carried.direction == SP_UPLINK ? core : SP_UE;
    message.source = message.destination = (struct sp_endpoint){0};
    message.carried = &carried;
    message.carried_count = 1;
    message.log = &record->log;
    sp_deliver(packet, &message);
}

/* TS 24.008 10.2 and 10.4 */
static void deliver_legacy_nas(const struct sp_packet *packet, const struct record *record)
{
    static const struct {
        uint8_t protocol;
        uint8_t type;
        const char *name;
    } requests[] = {
        {0x05, 0x08, "Location updating request"},
        {0x08, 0x01, "GPRS attach request"},
        {0x08, 0x08, "Routing area update request"},
    };
    const uint8_t *octets = record->octets.data;
    for (size_t i = 0; i < G_N_ELEMENTS(requests) && record->octets.length > 2; i++) {
        if (octets[0] != requests[i].protocol || (octets[1] & 0x3f) != requests[i].type)
            continue;
        struct sp_rrc *rrc;
        const struct sp_rrc_pdu pdu = {.rat = SP_RAT_LEGACY, .channel = SP_UL_DCCH, .log = record->log};
        struct sp_message message = sp_rrc_message(packet, &pdu, SP_RRC_LEGACY_REGISTRATION, &rrc);
        message.name = requests[i].name;
        sp_deliver(packet, &message);
    }
}

bool sp_take_modem_log(G_GNUC_UNUSED void *state, const struct sp_packet *packet)
{
    struct record record = {0};
    const bool gsmtap =
        packet->transport == SP_OVER_UDP ? sp_has_port(packet, GSMTAP_PORT) : sp_is_export(packet, "gsmtap");
    record.log.one_ue = gsmtap;
    if (gsmtap && packet->payload.length && packet->payload.data[0] == 2)
        read_v2(packet->payload, &record);
    else if (gsmtap && packet->payload.length && packet->payload.data[0] == 3)
        read_v3(packet->payload, &record);
    else if (packet->transport == SP_OVER_EXPORT)
        read_export(packet, &record);
    if (!record.content || !record.octets.length)
        return false;

    record.log.id = sp_log_id(packet);
    if (record.content == NAS_5GS || record.content == NAS_EPS) {
        deliver_nas(packet, &record);
    } else if (record.content == LEGACY_NAS) {
        deliver_legacy_nas(packet, &record);
    } else if (record.channel) {
        take_side(packet, &record, sp_channel_direction(record.channel));
        sp_deliver_rrc(packet, &(struct sp_rrc_pdu){record.content == NR_RRC ? SP_RAT_NR : SP_RAT_LTE, record.channel,
                                                    record.octets, record.log, false});
    }
    return true;
}
