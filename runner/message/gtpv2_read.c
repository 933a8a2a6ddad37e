/*
 * The IEs are read here, and not by libwireshark, which takes the NGAP container of a Forward Relocation Request for
 * S1AP and abandons the IEs after it. N11 carries the PDN Connection IE too, outside any GTP message.
 */
#include <glib.h>
#include <string.h>

#include "runner/message/gtpv2.h"

/* TS 29.274 table 8.1-1 */
enum {
    IMSI = 1,
    CAUSE = 2,
    APN = 71,
    AMBR = 72,
    EBI = 73,
    IP_ADDRESS = 74,
    INDICATION = 77,
    PCO = 78,
    PAA = 79,
    BEARER_QOS = 80,
    RAT_TYPE = 82,
    BEARER_TFT = 84,
    F_TEID = 87,
    BEARER_CONTEXT = 93,
    PDN_TYPE = 99,
    PTI = 100,
    EPS_MM_CONTEXT = 107,
    PDN_CONNECTION = 109,
    COMPLETE_REQUEST = 116,
    GUTI = 117,
    F_CONTAINER = 118,
    TARGET_IDENTIFICATION = 121,
    SELECTION_MODE = 128,
    FQDN = 136,
    EPCO = 197,
};

struct ie {
    uint8_t type;
    uint8_t instance;
    struct sp_octets value;
};

static bool next_ie(struct sp_reader *reader, struct ie *ie)
{
    if (!sp_left(reader))
        return false;
    ie->type = sp_read_u8(reader, "IE type");
    const uint16_t length = sp_read_u16(reader, "IE length");
    ie->instance = sp_read_u8(reader, "IE instance") & 0x0f;
    ie->value = sp_read_octets(reader, length, "IE");
    return sp_read_ok(reader);
}

static size_t count_ies(struct sp_reader reader, uint8_t type)
{
    struct sp_error ignored = {0};
    reader.error = &ignored;
    size_t count = 0;
    for (struct ie ie; next_ie(&reader, &ie);)
        count += ie.type == type;
    return count;
}

static uint8_t first_octet(struct sp_octets value)
{
    return value.length ? value.data[0] : 0;
}

static struct sp_octets after_first_octet(struct sp_octets value)
{
    return value.length ? (struct sp_octets){value.data + 1, value.length - 1} : value;
}

/* 8.3. An IMSI has at most 15 digits, so a 16th is a filler whatever its value. */
static void read_imsi(struct sp_octets value, char digits[SP_DIGITS_SIZE])
{
    size_t count = 0;
    for (; count < 15 && count / 2 < value.length; count++) {
        const int digit = value.data[count / 2] >> (count % 2 * 4) & 0x0f;
        if (digit > 9)
            break;
        digits[count] = (char)('0' + digit);
    }
    digits[count] = '\0';
}

/* 8.6, 8.66: labels. Some nodes send dotted text instead, which is taken as it is. */
static void read_name(struct sp_octets value, char *text, size_t size)
{
    size_t end = 0;
    while (end < value.length && value.data[end])
        end += 1U + value.data[end];
    const bool labels = end <= value.length;
    const size_t last = labels ? end : value.length;
    size_t length = 0;
    size_t next_label = labels ? 0 : SIZE_MAX;
    for (size_t at = 0; at < last && length + 1 < size; at++) {
        if (at != next_label) {
            text[length++] = (char)(g_ascii_isgraph(value.data[at]) ? value.data[at] : '?');
            continue;
        }
        next_label += 1U + value.data[at];
        if (at)
            text[length++] = '.';
    }
    text[length] = '\0';
}

static uint64_t read_kbps(struct sp_reader *reader, size_t width)
{
    return sp_read_uint(reader, width, "bit rate") * 1000;
}

/* 8.22 */
static struct sp_fteid read_fteid(struct sp_octets value)
{
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(value, &error);
    const uint8_t flags = sp_read_u8(&reader, "F-TEID");
    struct sp_fteid fteid = {.type = flags & 0x3f, .teid = sp_read_u32(&reader, "TEID")};
    if (flags & 0x80)
        sp_addresses_add(&fteid.at, sp_read_octets(&reader, 4, "IPv4 address"));
    if (flags & 0x40)
        sp_addresses_add(&fteid.at, sp_read_octets(&reader, 16, "IPv6 address"));
    fteid.present = sp_read_ok(&reader);
    return fteid;
}

/* 8.15 */
static struct sp_ap_qos read_qos(struct sp_octets value)
{
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(value, &error);
    struct sp_ap_qos qos = {.arp_priority = sp_read_u8(&reader, "ARP") >> 2 & 0x0f};
    qos.class = sp_read_u8(&reader, "QCI");
    qos.maximum.uplink = read_kbps(&reader, 5);
    qos.maximum.downlink = read_kbps(&reader, 5);
    qos.guaranteed.uplink = read_kbps(&reader, 5);
    qos.guaranteed.downlink = read_kbps(&reader, 5);
    qos.gbr = qos.guaranteed.uplink || qos.guaranteed.downlink;
    qos.present = qos.has_class = sp_read_ok(&reader);
    return qos;
}

/* 8.14 */
static void read_paa(struct sp_octets value, struct sp_gtp_pdn *pdn)
{
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(value, &error);
    pdn->pdn_type = sp_read_u8(&reader, "PDN type") & 0x07;
    if (pdn->pdn_type == 2 || pdn->pdn_type == 3) {
        sp_read_u8(&reader, "IPv6 prefix length");
        sp_addresses_add(&pdn->address, sp_read_octets(&reader, 16, "IPv6 prefix"));
    }
    if (pdn->pdn_type == 1 || pdn->pdn_type == 3)
        sp_addresses_add(&pdn->address, sp_read_octets(&reader, 4, "IPv4 address"));
}

/* 8.7 */
static void read_ambr(struct sp_octets value, struct sp_gtp_pdn *pdn)
{
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(value, &error);
    pdn->ambr.uplink = read_kbps(&reader, 4);
    pdn->ambr.downlink = read_kbps(&reader, 4);
    pdn->has_ambr = sp_read_ok(&reader);
}

/* 8.47 */
static void read_guti(struct sp_octets value, struct sp_gtpv2 *message)
{
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(value, &error);
    message->guti.plmn = sp_read_plmn(&reader);
    message->guti.node = (uint32_t)sp_read_uint(&reader, 3, "MME identifier");
    message->guti.tmsi = sp_read_u32(&reader, "M-TMSI");
    message->has_guti = sp_read_ok(&reader);
}

/* Figures 8.38-8 and 8.38-9 */
static void skip_vectors(struct sp_reader *reader, unsigned count, size_t keys_before_autn, size_t keys_after_autn)
{
    for (unsigned i = 0; i < count; i++) {
        sp_read_octets(reader, 16, "RAND");
        sp_read_nested(reader, 1, "XRES");
        sp_read_octets(reader, keys_before_autn, "CK and IK");
        sp_read_nested(reader, 1, "AUTN");
        sp_read_octets(reader, keys_after_autn, "KASME");
    }
}

/* Figure 8.38-5 */
static struct sp_mm_context read_mm_context(struct sp_octets value)
{
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(value, &error);
    const uint8_t mode = sp_read_u8(&reader, "security mode");
    const uint8_t counts = sp_read_u8(&reader, "number of vectors");
    const uint8_t algorithms = sp_read_u8(&reader, "NAS algorithms");
    struct sp_mm_context mm = {.ksi = mode & 0x07, .integrity = algorithms >> 4 & 0x07, .ciphering = algorithms & 0x0f};
    mm.downlink_count = (uint32_t)sp_read_uint(&reader, 3, "NAS downlink count");
    mm.uplink_count = (uint32_t)sp_read_uint(&reader, 3, "NAS uplink count");
    mm.kasme = sp_read_octets(&reader, 32, "KASME");
    mm.present = sp_read_ok(&reader);

    skip_vectors(&reader, counts >> 2 & 0x07, 0, 32);
    skip_vectors(&reader, counts >> 5, 32, 0);
    sp_read_octets(&reader, mode & 0x08 ? 2 : 0, "DRX parameter");
    if (mode & 0x10) {
        mm.nh = sp_read_octets(&reader, 32, "NH");
        mm.ncc = sp_read_u8(&reader, "NCC") & 0x07;
    }
    sp_read_octets(&reader, algorithms & 0x80 ? 8 : 0, "subscribed UE-AMBR");
    sp_read_octets(&reader, counts & 0x02 ? 8 : 0, "used UE-AMBR");
    struct sp_reader capability = sp_read_nested(&reader, 1, "UE network capability");
    mm.ue_network_capability = sp_read_rest(&capability);
    return mm;
}

/* Of a repeated IE the first counts (7.7.10). */
static void take_pco(const struct ie *ie, struct sp_gtp_pco *pco)
{
    struct sp_octets *value = ie->type == PCO ? &pco->plain : &pco->extended;
    if (!value->data && ie->instance == 0)
        *value = ie->value;
}

static void take_bearer_fteid(struct sp_fteid fteid, struct sp_gtp_bearer *bearer)
{
    if (!fteid.present)
        return;
    bearer->fteid_types |= UINT64_C(1) << fteid.type;
    if (fteid.type == SP_FTEID_S1U_SGW)
        bearer->sgw_s1u = fteid;
    else if (fteid.type == SP_FTEID_S5U_PGW)
        bearer->pgw_s5u = fteid;
}

static struct sp_gtp_bearer read_bearer(const struct ie *group, struct sp_error *error)
{
    struct sp_gtp_bearer bearer = {.instance = group->instance};
    struct sp_reader reader = sp_reader_of(group->value, error);
    for (struct ie ie; next_ie(&reader, &ie);) {
        if (ie.type == EBI)
            bearer.ebi = first_octet(ie.value) & 0x0f;
        else if (ie.type == CAUSE)
            bearer.cause = first_octet(ie.value);
        else if (ie.type == BEARER_QOS)
            bearer.qos = read_qos(ie.value);
        else if (ie.type == BEARER_TFT)
            bearer.tft = ie.value;
        else if (ie.type == PCO || ie.type == EPCO)
            take_pco(&ie, &bearer.pco);
        else if (ie.type == F_TEID)
            take_bearer_fteid(read_fteid(ie.value), &bearer);
    }
    return bearer;
}

/* The IEs that a message's body and a PDN Connection share. `bearers` has room for every Bearer Context. */
static void take_pdn_ie(const struct ie *ie, struct sp_gtp_pdn *pdn, struct sp_gtp_bearer *bearers,
                        struct sp_error *error)
{
    switch (ie->type) {
    case APN:
        read_name(ie->value, pdn->apn, sizeof pdn->apn);
        break;
    case EBI:
        if (ie->instance == 0 && !pdn->linked_ebi)
            pdn->linked_ebi = first_octet(ie->value) & 0x0f;
        break;
    case PDN_TYPE:
        pdn->pdn_type = first_octet(ie->value) & 0x07;
        break;
    case PAA:
        read_paa(ie->value, pdn);
        break;
    case AMBR:
        read_ambr(ie->value, pdn);
        break;
    case INDICATION:
        memcpy(pdn->flags.octets, ie->value.data, MIN(ie->value.length, sizeof pdn->flags.octets));
        break;
    case F_TEID: {
        const struct sp_fteid fteid = read_fteid(ie->value);
        if (fteid.type == SP_FTEID_S5_PGW)
            pdn->anchor = fteid;
        break;
    }
    case BEARER_CONTEXT:
        bearers[pdn->bearer_count++] = read_bearer(ie, error);
        break;
    default:
        break;
    }
}

static void read_pdn(struct sp_octets value, struct sp_gtp_pdn *pdn, struct sp_error *error)
{
    struct sp_reader reader = sp_reader_of(value, error);
    struct sp_gtp_bearer *bearers = g_new(struct sp_gtp_bearer, count_ies(reader, BEARER_CONTEXT));
    *pdn = (struct sp_gtp_pdn){.bearers = bearers};
    for (struct ie ie; next_ie(&reader, &ie);) {
        if (ie.type == IP_ADDRESS)
            sp_addresses_add(&pdn->address, ie.value);
        else if (ie.type == FQDN && ie.instance == 0)
            read_name(ie.value, pdn->anchor_name, sizeof pdn->anchor_name);
        else
            take_pdn_ie(&ie, pdn, bearers, error);
    }
}

static void take_message_ie(const struct ie *ie, struct sp_gtpv2 *message)
{
    if (ie->type == EBI && ie->instance == 1)
        message->ebis |= (uint16_t)(1U << (first_octet(ie->value) & 0x0f));
    if (ie->type == F_TEID && ie->instance == 1 && read_fteid(ie->value).type == SP_FTEID_S11_SGW)
        message->sgw = read_fteid(ie->value);
    if (ie->instance != 0)
        return;
    switch (ie->type) {
    case IMSI:
        read_imsi(ie->value, message->imsi);
        break;
    case CAUSE:
        message->cause = first_octet(ie->value);
        break;
    case RAT_TYPE:
        message->rat_type = first_octet(ie->value);
        break;
    case PTI:
        message->pti = first_octet(ie->value);
        break;
    case SELECTION_MODE:
        message->apn_verified = (first_octet(ie->value) & 0x03) == 0;
        break;
    case GUTI:
        read_guti(ie->value, message);
        break;
    case F_TEID:
        message->sender = read_fteid(ie->value);
        break;
    case PCO:
    case EPCO:
        take_pco(ie, &message->pco);
        break;
    case EPS_MM_CONTEXT:
        message->mm = read_mm_context(ie->value);
        break;
    case F_CONTAINER:
        message->container = after_first_octet(ie->value);
        break;
    case COMPLETE_REQUEST:
        message->complete_request = after_first_octet(ie->value);
        break;
    case TARGET_IDENTIFICATION:
        message->has_target = ie->value.length > 0;
        message->target_type = first_octet(ie->value);
        break;
    default:
        break;
    }
}

bool sp_gtpv2_read(struct sp_reader *reader, struct sp_gtpv2 *message)
{
    const size_t start = reader->at;
    const uint8_t flags = sp_read_u8(reader, "version");
    *message = (struct sp_gtpv2){.type = sp_read_u8(reader, "message type")};
    struct sp_reader body = sp_read_nested(reader, 2, "message length");
    message->octets = (struct sp_octets){reader->origin + start, reader->at - start};
    if (flags & 0x08)
        message->teid = sp_read_u32(&body, "TEID");
    message->sequence = sp_read_u32(&body, "sequence number") >> 8;

    struct sp_gtp_bearer *bearers = g_new(struct sp_gtp_bearer, count_ies(body, BEARER_CONTEXT));
    struct sp_gtp_pdn *pdns = g_new(struct sp_gtp_pdn, count_ies(body, PDN_CONNECTION));
    message->body.bearers = bearers;
    message->pdns = pdns;
    for (struct ie ie; next_ie(&body, &ie);) {
        if (ie.type == PDN_CONNECTION)
            read_pdn(ie.value, &pdns[message->pdn_count++], body.error);
        take_pdn_ie(&ie, &message->body, bearers, body.error);
        take_message_ie(&ie, message);
    }
    return sp_read_ok(reader);
}

void sp_gtpv2_clear(struct sp_gtpv2 *message)
{
    for (size_t i = 0; i < message->pdn_count; i++)
        g_free((void *)message->pdns[i].bearers);
    g_free((void *)message->pdns);
    sp_gtp_pdn_clear(&message->body);
}

bool sp_gtp_pdn_read(struct sp_octets ie, struct sp_gtp_pdn *pdn, struct sp_error *error)
{
    struct sp_reader reader = sp_reader_of(ie, error);
    struct ie whole = {.value = ie};
    if (first_octet(ie) == PDN_CONNECTION)
        next_ie(&reader, &whole);
    read_pdn(whole.value, pdn, error);
    return sp_read_ok(&reader);
}

void sp_gtp_pdn_clear(struct sp_gtp_pdn *pdn)
{
    g_free((void *)pdn->bearers);
}
