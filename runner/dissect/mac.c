/* MAC PDUs in Wireshark's framing, as srsRAN and OAI log them. Only paging, the CCCH, the SRBs and LTE's SIBs are read.
 */
#include "runner/capture/frame.h"
#include "runner/dissect/extractors.h"
#include "runner/dissect/srb.h"

enum {
    UDP_HEADER = 8,
    PAGING_RNTI = 1,
    CELL_RNTI = 3,
    SYSTEM_RNTI = 4,
    LTE_TDD = 2,

    PAYLOAD_TAG = 0x01,
    RNTI_TAG = 0x02,
    LTE_SUBFRAME_TAG = 0x04,
    LTE_CRC_TAG = 0x07,
    LTE_PHY_TAG = 0x0b,
    LTE_COVERAGE_TAG = 0x0e,
    LTE_NB_TAG = 0x0f,
    LTE_SR_TAG = 0x11,

    VARIABLE = -1,
};

struct transport_block {
    void *state;
    const struct sp_packet *packet;
    enum sp_rat rat;
    enum sp_direction direction;
    uint8_t rnti_type;
    uint16_t rnti;
    bool enhanced_coverage; /* it is on the MPDCCH, which has occasions of its own */
    struct sp_subframe subframe;
    struct sp_octets octets;
};

/* Three fixed octets, then tags whose lengths are implied. False if there is nothing to read. */
static bool read_context(struct sp_octets octets, struct transport_block *block)
{
    static const uint8_t nr_sizes[] = {[2] = 2, 2, 2, 1, 1, 4};
    static const uint8_t lte_sizes[] = {[2] = 2, 2, 2, 1, 1, 1, 0, 2, 1, 1, 0, 0, 1, 1, 1, 2};
    const bool nr = block->rat == SP_RAT_NR;
    if (octets.length < 3)
        return false;
    block->direction = octets.data[1] ? SP_DOWNLINK : SP_UPLINK;
    block->rnti_type = octets.data[2];
    const bool tdd = octets.data[0] == LTE_TDD;

    for (octets = sp_after(octets, 3); octets.length > 2 && octets.data[0] != PAYLOAD_TAG;) {
        const uint8_t tag = octets.data[0];
        const uint8_t first = octets.data[1];
        if (tag < RNTI_TAG || tag >= (nr ? sizeof nr_sizes : sizeof lte_sizes))
            return false;
        size_t size = (nr ? nr_sizes : lte_sizes)[tag];
        if (tag == RNTI_TAG)
            block->rnti = sp_be16(octets.data + 1);
        if (!nr && ((tag == LTE_CRC_TAG && first != 1) || (tag == LTE_NB_TAG && first)))
            return false;
        if (!nr && tag == LTE_SUBFRAME_TAG)
            block->subframe = (struct sp_subframe){true, tdd, octets.data[2] & 0x0f, sp_be16(octets.data + 1) >> 4};
        block->enhanced_coverage |= !nr && tag == LTE_COVERAGE_TAG && first;
        if (tag == LTE_PHY_TAG)
            size += first;
        if (tag == LTE_SR_TAG)
            size += (size_t)4 * sp_be16(octets.data + 1);
        octets = sp_after(octets, 1 + size);
    }
    block->octets = sp_after(octets, 1);
    return block->octets.length && octets.data[0] == PAYLOAD_TAG;
}

static struct sp_rrc_pdu pdu_on(const struct transport_block *block, enum sp_channel channel, struct sp_octets octets)
{
    const uint64_t id = sp_log_id(block->packet) + ((uint64_t)block->rat << 16 | block->rnti);
    return (struct sp_rrc_pdu){.rat = block->rat, .channel = channel, .octets = octets, .log.id = id};
}

static void take_sdu(const struct transport_block *block, unsigned lcid, struct sp_octets sdu)
{
    const bool uplink = block->direction == SP_UPLINK;
    if (lcid) {
        sp_take_rlc(block->state, block->packet, pdu_on(block, uplink ? SP_UL_DCCH : SP_DL_DCCH, sdu), lcid);
    } else if (sdu.length) {
        const bool long_one = block->rat == SP_RAT_NR && sdu.length == 8;
        const struct sp_rrc_pdu pdu = pdu_on(block, !uplink ? SP_DL_CCCH : long_one ? SP_UL_CCCH1 : SP_UL_CCCH, sdu);
        sp_take_ccch(block->state, block->packet, &pdu);
    }
}

/* TS 38.321 6.1.2 and 6.2.1. In the uplink the control elements come last, and are not read. */
static void read_nr(const struct transport_block *block)
{
    enum {
        LAST_CHANNEL = 32,
        FIRST_CONTROL = 47,
        PADDING = 63,
    };
    static const int8_t control_sizes[] = {2, 2, 3, VARIABLE, 2, 2, VARIABLE, VARIABLE, VARIABLE, 1, 4, 1, 0, 0, 1, 6};
    const bool uplink = block->direction == SP_UPLINK;
    for (struct sp_octets rest = block->octets; rest.length > 1;) {
        unsigned lcid = rest.data[0] & 0x3f;
        int size = VARIABLE;
        if (uplink && (lcid == 0 || lcid == 52 || lcid == 35 || lcid == 36)) { /* the CCCH, the last two for RedCap */
            size = lcid == 0 || lcid == 36 ? 8 : 6;
            lcid = 0;
        } else if (lcid > LAST_CHANNEL) {
            if (uplink || lcid < FIRST_CONTROL || lcid == PADDING)
                return;
            size = (int)control_sizes[lcid - FIRST_CONTROL];
        }
        const size_t header = size != VARIABLE ? 1 : rest.data[0] & 0x40 ? 3 : 2;
        if (header > rest.length)
            return;
        const size_t length = header == 1 ? (size_t)size : header == 3 ? sp_be16(rest.data + 1) : rest.data[1];
        if (length > rest.length - header)
            return;
        take_sdu(block, lcid, (struct sp_octets){rest.data + header, length});
        rest = sp_after(rest, header + length);
    }
}

struct subheader {
    unsigned lcid;
    bool last;
    size_t length; /* of its payload; the last one's takes what is left */
};

/* TS 36.321 6.1.2 and 6.2.1 */
static bool next_lte_subheader(struct sp_octets *rest, enum sp_direction direction, struct subheader *subheader)
{
    enum {
        FIRST_CONTROL = 24
    };
    static const int8_t control_sizes[2][8] = {
        [SP_UPLINK] = {VARIABLE, VARIABLE, 1, 2, 1, 1, 3, 0},
        [SP_DOWNLINK] = {4, 0, 0, 1, 6, 1, 0, 0},
    };
    if (!rest->length)
        return false;
    const uint8_t *octets = rest->data;
    *subheader = (struct subheader){octets[0] & 0x1fU, !(octets[0] & 0x20), 0};
    const int size =
        subheader->lcid < FIRST_CONTROL ? VARIABLE : (int)control_sizes[direction][subheader->lcid - FIRST_CONTROL];
    size_t header = 1;
    if (size != VARIABLE) {
        subheader->length = (size_t)size;
    } else if (!subheader->last) {
        header = rest->length > 1 && ((octets[0] & 0x40) || (octets[1] & 0x80)) ? 3 : 2;
        if (header > rest->length)
            return false;
        subheader->length = header == 2 ? octets[1] : sp_be16(octets + 1) & (octets[0] & 0x40 ? 0xffffU : 0x7fffU);
    }
    *rest = sp_after(*rest, header);
    return true;
}

static void read_lte(const struct transport_block *block)
{
    struct subheader subheader = {0};
    struct sp_octets payloads = block->octets;
    while (!subheader.last)
        if (!next_lte_subheader(&payloads, block->direction, &subheader))
            return;

    struct sp_octets headers = block->octets;
    do {
        next_lte_subheader(&headers, block->direction, &subheader);
        const size_t length = subheader.last ? payloads.length : subheader.length;
        if (length > payloads.length)
            return;
        take_sdu(block, subheader.lcid, (struct sp_octets){payloads.data, length});
        payloads = sp_after(payloads, length);
    } while (!subheader.last);
}

static bool take_signature(struct sp_octets *octets, const char *signature)
{
    const size_t length = strlen(signature);
    if (octets->length <= length || memcmp(octets->data, signature, length) != 0)
        return false;
    *octets = sp_after(*octets, length);
    return true;
}

static bool take(void *state, const struct sp_packet *packet)
{
    struct sp_octets octets = sp_after(packet->payload, sp_is_export(packet, "udp") ? UDP_HEADER : 0);
    struct transport_block block = {.state = state, .packet = packet};
    if (take_signature(&octets, "mac-nr") || sp_is_export(packet, "mac-nr-framed"))
        block.rat = SP_RAT_NR;
    else if (take_signature(&octets, "mac-lte") || sp_is_export(packet, "mac-lte-framed"))
        block.rat = SP_RAT_LTE;
    else
        return false;
    if (!read_context(octets, &block))
        return true;

    /* A log cut short loses padding or user data as a rule. An RRC message that is lost shows as a gap in PDCP. */
    struct sp_packet whole = *packet;
    whole.missing = 0;
    block.packet = block.rat == SP_RAT_NR && block.rnti_type == CELL_RNTI ? &whole : packet;
    sp_report_alive(packet, SP_UU);
    block.subframe.known &= !block.enhanced_coverage;
    if (block.rnti_type == PAGING_RNTI || (block.rnti_type == SYSTEM_RNTI && block.subframe.known)) {
        block.rnti = UINT16_MAX; /* one log for all that is broadcast */
        struct sp_rrc_pdu pdu = pdu_on(&block, block.rnti_type == PAGING_RNTI ? SP_PCCH : SP_BCCH, block.octets);
        pdu.log.subframe = block.subframe;
        sp_deliver_rrc(packet, &pdu);
    } else if (block.rnti_type == CELL_RNTI) {
        (block.rat == SP_RAT_NR ? read_nr : read_lte)(&block);
    }
    return true;
}

const struct sp_extractor sp_mac_extractor = {
    .transports = SP_OVER_UDP | SP_OVER_EXPORT,
    .take = take,
    .stateless = true,
    .open = sp_srbs_open,
    .close = sp_srbs_close,
};
