/* From the tree of an NGAP or S1AP message to struct sp_ap. */
#include "codecs/ap_pdu.h"
#include "runner/dissect/ap_shortcut.h"

uint32_t sp_ap_bits(const struct sp_field *field, size_t count)
{
    return field && field->octets.length * 8 >= count ? (uint32_t)sp_bits_value(sp_bits_of(field->octets), 0, count)
                                                      : 0;
}

void sp_ap_read_cause(const struct sp_ap_reading *reading, const struct sp_field *field, struct sp_ap_cause *cause)
{
    if (field->id < SP_AP_CAUSE_RADIO_NETWORK || field->id > SP_AP_CAUSE_MISC)
        return;
    const char *name = sp_field_label(reading->protocol->extractor, field);
    cause->group = (enum sp_cause_group)(SP_CAUSE_RADIO_NETWORK + field->id - SP_AP_CAUSE_RADIO_NETWORK);
    cause->value = (uint8_t)MIN(field->number, UINT8_MAX);
    cause->name = name ? name : "unknown";
}

void sp_ap_carry(struct sp_ap_reading *reading, struct sp_octets nas, int16_t item)
{
    const bool returned = reading->ap.message == reading->protocol->non_delivery;
    reading->carried[reading->carried_count++] =
        (struct sp_carried_nas){nas, reading->ap.system, returned ? SP_DOWNLINK : reading->ap.direction, item};
}

static struct sp_plmn plmn_of(const struct sp_field *field)
{
    struct sp_error error = {0};
    struct sp_per_reader reader =
        sp_per_reader_of(sp_bits_of(field ? field->octets : (struct sp_octets){0}), SP_PER_ALIGNED, &error);
    return sp_ap_read_plmn(&reader);
}

static struct sp_tai tai_of(const struct sp_field *tai)
{
    return (struct sp_tai){plmn_of(sp_field_child(tai, SP_AP_PLMN)), (uint32_t)sp_field_number(tai, SP_AP_TAC, 0)};
}

static void read_ue_ids(struct sp_ap *ap, const struct sp_field *ie)
{
    const struct sp_field *ran = sp_field_child(ie, SP_AP_RAN_ID);
    const struct sp_field *core = sp_field_child(ie, SP_AP_CORE_ID);
    if (ran && !ap->has_ran_id)
        ap->ran_id = (uint32_t)ran->number;
    if (core && !ap->has_core_id)
        ap->core_id = core->number;
    ap->has_ran_id |= ran != NULL;
    ap->has_core_id |= core != NULL;
}

static void read_identity(struct sp_ap *ap, const struct sp_field *ie)
{
    const struct sp_field *tmsi = sp_field_child(ie, SP_AP_TMSI);
    const struct sp_field *pointer = sp_field_child(ie, SP_AP_POINTER);
    if (tmsi && pointer) {
        const uint64_t node = ap->system == SP_EPS
                                  ? pointer->number
                                  : sp_ap_bits(sp_field_child(ie, SP_AP_SET_ID), 10) << 6 | sp_ap_bits(pointer, 6);
        ap->has_s_tmsi = true;
        ap->s_tmsi = node << 32 | tmsi->number;
    }
    /* TS 36.413 9.2.3.11: two digits an octet, the first one low, and 1111 as a filler. */
    const struct sp_field *imsi = sp_field_child(ie, SP_AP_IMSI);
    for (size_t i = 0; imsi && i < MIN(2 * imsi->octets.length, SP_DIGITS_SIZE - 1); i++) {
        const int digit = imsi->octets.data[i / 2] >> (i % 2 * 4) & 0x0f;
        if (digit > 9)
            break;
        ap->paging.imsi[i] = (char)('0' + digit);
    }
}

static void read_location(struct sp_ap *ap, const struct sp_field *ie)
{
    ap->non_3gpp |= sp_field_find(ie, SP_AP_NON_3GPP) != NULL;
    const struct sp_field *tai = ap->non_3gpp ? sp_field_find(ie, SP_AP_TAI) : sp_field_child(ie, SP_AP_TAI);
    if (tai) {
        ap->has_tai = true;
        ap->tai = tai_of(tai);
    }
    const struct sp_field *nr = sp_field_child(ie, SP_AP_NR_CELL);
    const struct sp_field *cell = nr ? nr : sp_field_child(ie, SP_AP_E_UTRA_CELL);
    if (cell) {
        ap->has_cell = true;
        ap->cell = cell->number;
        ap->e_utra = !nr && ap->system == SP_5GS;
    }
}

static void read_paging_area(struct sp_ap_reading *reading, const struct sp_field *ie)
{
    struct sp_tai *tais = sp_packet_alloc(reading->packet, sp_field_count(ie, SP_AP_TAI), sizeof *tais);
    reading->ap.tais = tais;
    reading->ap.tai_count = 0;
    for (const struct sp_field *field = ie; (field = sp_field_step(ie, field));)
        if (field->id == SP_AP_TAI)
            tais[reading->ap.tai_count++] = tai_of(field);
}

/* Each TAC is followed by its broadcast PLMNs. */
static void read_supported_area(struct sp_ap_reading *reading, const struct sp_field *ie)
{
    struct sp_tai *tais = sp_packet_alloc(reading->packet, sp_field_count(ie, SP_AP_PLMN), sizeof *tais);
    reading->ap.tais = tais;
    reading->ap.tai_count = 0;
    uint32_t tac = 0;
    for (const struct sp_field *field = ie->child; field; field = field->next) {
        if (field->id == SP_AP_TAC)
            tac = (uint32_t)field->number;
        if (field->id == SP_AP_PLMN)
            tais[reading->ap.tai_count++] = (struct sp_tai){plmn_of(field), tac};
    }
}

static void read_simple_ie(struct sp_ap_reading *reading, enum sp_ap_meaning meaning, const struct sp_field *value)
{
    struct sp_ap *ap = &reading->ap;
    const uint8_t number = (uint8_t)MIN(value->number, UINT8_MAX - 1);
    switch (meaning) {
    case SP_MEANS_ESTABLISHMENT_CAUSE:
        ap->has_establishment_cause = true;
        ap->establishment_cause = number;
        break;
    case SP_MEANS_PAGING_ORIGIN:
        ap->paging.non_3gpp = number == 0;
        break;
    case SP_MEANS_PAGING_INDEX:
        ap->paging.has_index = true;
        ap->paging.index = (uint16_t)sp_ap_bits(value, 10);
        break;
    case SP_MEANS_PAGING_DOMAIN:
        ap->paging.cs_domain = number == 1;
        break;
    case SP_MEANS_PAGING_DRX:
        ap->paging.drx = number < 4 ? (uint16_t)(32U << number) : 0;
        break;
    case SP_MEANS_PAGING_PRIORITY:
        ap->paging.priority = (uint8_t)(number + 1);
        break;
    case SP_MEANS_HANDOVER_TYPE:
        ap->handover_type = number < G_N_ELEMENTS(reading->protocol->handover_types)
                                ? reading->protocol->handover_types[number]
                                : SP_NO_HANDOVER_TYPE;
        if (ap->handover_type == SP_NO_HANDOVER_TYPE)
            ap->handover_type = SP_HANDOVER_OTHER;
        break;
    case SP_MEANS_CONTAINER:
        ap->container = value->octets;
        break;
    default:
        break;
    }
}

static void read_ie(struct sp_ap_reading *reading, enum sp_ap_meaning meaning, const struct sp_field *ie)
{
    struct sp_ap *ap = &reading->ap;
    const struct sp_field *value = ie->child->next;
    switch (meaning) {
    case SP_MEANS_UE_IDS:
        read_ue_ids(ap, ie);
        break;
    case SP_MEANS_SOURCE_CORE_ID:
        ap->has_old_core_id = true;
        ap->old_core_id = value->number;
        break;
    case SP_MEANS_NEW_CORE_ID:
        ap->has_old_core_id = ap->has_core_id;
        ap->old_core_id = ap->core_id;
        ap->has_core_id = true;
        ap->core_id = value->number;
        break;
    case SP_MEANS_NAS:
        if (value->id == SP_AP_NAS)
            sp_ap_carry(reading, value->octets, -1);
        break;
    case SP_MEANS_CAUSE:
        sp_ap_read_cause(reading, value, &ap->cause);
        break;
    case SP_MEANS_IDENTITY:
        read_identity(ap, ie);
        break;
    case SP_MEANS_LOCATION:
        read_location(ap, ie);
        break;
    case SP_MEANS_NODE:
        ap->non_3gpp |= sp_field_find(ie, SP_AP_NON_3GPP) != NULL;
        break;
    case SP_MEANS_PAGING_AREA:
        read_paging_area(reading, ie);
        break;
    case SP_MEANS_SUPPORTED_AREA:
        read_supported_area(reading, ie);
        break;
    case SP_MEANS_PAGING_ASSISTANCE:
        ap->paging.attempt = (uint8_t)sp_field_number(ie, SP_AP_ATTEMPT, 0);
        break;
    default:
        if (meaning >= SP_MEANS_LIST)
            sp_ap_read_list(reading, ie, (enum sp_listing)(meaning - SP_MEANS_LIST));
        else
            read_simple_ie(reading, meaning, value);
    }
}

bool sp_ap_read_pdu(struct sp_ap_reading *reading, struct sp_octets pdu)
{
    const struct sp_packet *packet = reading->packet;
    const struct sp_ap_protocol *protocol = reading->protocol;
    struct sp_tree tree = {.root = reading->try_shortcut ? sp_ap_shortcut(packet, protocol, pdu) : NULL};
    if (!tree.root)
        tree = sp_dissect(packet, protocol->extractor, protocol->dissector, pdu);

    size_t counts[SP_AP_FIELD_COUNT] = {0};
    for (const struct sp_field *field = tree.root; (field = sp_field_step(tree.root, field));)
        counts[field->id]++;
    reading->ap.ie_ids = reading->ie_ids = sp_packet_alloc(packet, counts[SP_AP_IE], sizeof *reading->ie_ids);
    reading->ap.items = reading->items = sp_packet_alloc(packet, counts[SP_AP_ITEM_ID], sizeof *reading->items);
    reading->carried = sp_packet_alloc(packet, counts[SP_AP_NAS], sizeof *reading->carried);

    for (const struct sp_field *ie = tree.root->child; ie; ie = ie->next) {
        if (ie->id != SP_AP_IE || !ie->child)
            continue;
        const uint16_t id = (uint16_t)ie->child->number;
        reading->ie_ids[reading->ap.ie_count++] = id;
        if (id < SP_AP_MEANINGFUL_IES && ie->child->next)
            read_ie(reading, protocol->meanings[id], ie);
    }
    return !tree.malformed;
}
