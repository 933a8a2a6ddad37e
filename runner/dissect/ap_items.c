/*
 * Lists of PDU session resources and E-RABs. In both protocols an item starts with its id and a QoS flow with its QFI,
 * so a list is read as one run of fields.
 */
#include <string.h>

#include "runner/dissect/ap.h"

enum {
    FIRST_EXTENDED_RATE = 255, /* id-extended-e-RAB-MaximumBitrateDL */
    NO_SD = 0xffffff,
};

static void read_qos(struct sp_ap_qos *qos, uint64_t field, uint64_t number)
{
    uint64_t *const rates[] = {&qos->maximum.downlink, &qos->maximum.uplink, &qos->guaranteed.downlink,
                               &qos->guaranteed.uplink};
    if (field == SP_AP_CLASS) {
        qos->present = qos->has_class = true;
        qos->class = (uint8_t)number;
    } else if (field == SP_AP_ARP) {
        qos->present = true;
        qos->arp_priority = (uint8_t)number;
    } else if (field >= SP_AP_MAXIMUM_DOWNLINK && field <= SP_AP_GUARANTEED_UPLINK) {
        qos->gbr = true;
        *rates[field - SP_AP_MAXIMUM_DOWNLINK] = number;
    }
}

static void read_flows(const struct sp_ap_reading *reading, struct sp_ap_item *item, struct sp_ap_flow *flows,
                       const struct sp_field *list)
{
    const enum sp_listing of_tunnel = item->listing == SP_SUCCEEDED ? SP_SUCCEEDED : SP_MENTIONED;
    const enum sp_listing listing =
        list->id == SP_AP_FLOWS_OF_TUNNEL ? of_tunnel : (enum sp_listing)(list->id - SP_AP_FLOWS_TO_SET_UP);
    struct sp_ap_flow *flow = NULL;
    for (const struct sp_field *field = list->child; field; field = field->next) {
        if (field->id == SP_AP_QFI) {
            flow = &flows[item->flow_count++];
            *flow = (struct sp_ap_flow){.listing = listing, .qfi = (uint8_t)field->number};
        } else if (flow && field->id == SP_AP_FLOW_EBI) {
            flow->ebi = (uint8_t)field->number;
        } else if (flow) {
            read_qos(&flow->qos, field->id, field->number);
            sp_ap_read_cause(reading, field, &flow->cause);
        }
    }
}

/* TS 38.414 5.1: 160 bits are an IPv4 address and then an IPv6 one. */
static void read_address(struct sp_address *address, struct sp_octets octets)
{
    if (address->length || (octets.length != 4 && octets.length != 16 && octets.length != 20))
        return;
    address->length = octets.length == 16 ? 16 : 4;
    memcpy(address->octets, octets.data, address->length);
}

/* Where a walk through one list has come to. */
struct walk {
    struct sp_ap_reading *reading;
    enum sp_listing listing;
    struct sp_ap_item *item;
    struct sp_ap_flow *flows; /* the item's, with room for the rest of the list's */
    bool has_teid;
};

static void start_item(struct walk *walk, uint8_t id)
{
    walk->flows += walk->item ? walk->item->flow_count : 0;
    walk->item = &walk->reading->items[walk->reading->ap.item_count++];
    *walk->item = (struct sp_ap_item){.listing = walk->listing, .id = id, .sd = NO_SD, .flows = walk->flows};
    walk->has_teid = false;
}

static void read_item_field(struct walk *walk, const struct sp_field *field)
{
    struct sp_ap_item *item = walk->item;
    switch (field->id) {
    case SP_AP_NAS:
        sp_ap_carry(walk->reading, field->octets, (int16_t)(item - walk->reading->items));
        break;
    case SP_AP_SST:
        item->has_snssai = true;
        item->sst = (uint8_t)sp_ap_bits(field, 8);
        break;
    case SP_AP_SD:
        item->sd = sp_ap_bits(field, 24);
        break;
    case SP_AP_AMBR_UPLINK:
    case SP_AP_AMBR_DOWNLINK:
        item->has_ambr = true;
        *(field->id == SP_AP_AMBR_UPLINK ? &item->ambr.uplink : &item->ambr.downlink) = field->number;
        break;
    case SP_AP_ADDRESS:
        read_address(&item->tunnel_address, field->octets);
        break;
    case SP_AP_TEID:
        item->teid = walk->has_teid ? item->teid : sp_ap_bits(field, 32);
        walk->has_teid = true;
        break;
    case SP_AP_EXTENSION:
        if (field->child && field->child->next && field->child->next->id == SP_AP_EXTENDED_RATE)
            read_qos(&item->qos, SP_AP_MAXIMUM_DOWNLINK + field->child->number - FIRST_EXTENDED_RATE,
                     field->child->next->number);
        break;
    default:
        if (field->id >= SP_AP_FLOWS_TO_SET_UP)
            read_flows(walk->reading, item, walk->flows, field);
        read_qos(&item->qos, field->id, field->number);
        sp_ap_read_cause(walk->reading, field, &item->cause);
    }
}

static void read_fields(struct walk *walk, const struct sp_field *parent)
{
    for (const struct sp_field *field = parent->child; field; field = field->next) {
        if (field->id == SP_AP_IE)
            read_fields(walk, field);
        else if (field->id == SP_AP_ITEM_ID)
            start_item(walk, (uint8_t)field->number);
        else if (walk->item)
            read_item_field(walk, field);
    }
}

void sp_ap_read_list(struct sp_ap_reading *reading, const struct sp_field *list, enum sp_listing listing)
{
    struct walk walk = {.reading = reading, .listing = listing};
    walk.flows = sp_packet_alloc(reading->packet, sp_field_count(list, SP_AP_QFI), sizeof *walk.flows);
    read_fields(&walk, list);
}
