#include "runner/message/gtpv2.h"

#include <string.h>

/* TS 29.274 table 6.1-1. A reply travels against its request, so it has no route of its own. */
static const struct sp_gtpv2_definition definitions[UINT8_MAX + 1] = {
    [1] = {"Echo Request", SP_GTP_REQUEST, SP_GTP_ANY_ROUTE},
    [2] = {"Echo Response", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [3] = {"Version Not Supported Indication", SP_GTP_ONE_WAY, SP_GTP_ANY_ROUTE},
    [32] = {"Create Session Request", SP_GTP_REQUEST, SP_GTP_TOWARDS_PGW},
    [33] = {"Create Session Response", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [34] = {"Modify Bearer Request", SP_GTP_REQUEST, SP_GTP_TOWARDS_PGW},
    [35] = {"Modify Bearer Response", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [36] = {"Delete Session Request", SP_GTP_REQUEST, SP_GTP_TOWARDS_PGW},
    [37] = {"Delete Session Response", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [38] = {"Change Notification Request", SP_GTP_REQUEST, SP_GTP_TOWARDS_PGW},
    [39] = {"Change Notification Response", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [40] = {"Remote UE Report Notification", SP_GTP_REQUEST, SP_GTP_TOWARDS_PGW},
    [41] = {"Remote UE Report Acknowledge", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [64] = {"Modify Bearer Command", SP_GTP_ONE_WAY, SP_GTP_TOWARDS_PGW},
    [65] = {"Modify Bearer Failure Indication", SP_GTP_ONE_WAY, SP_GTP_TOWARDS_MME},
    [66] = {"Delete Bearer Command", SP_GTP_ONE_WAY, SP_GTP_TOWARDS_PGW},
    [67] = {"Delete Bearer Failure Indication", SP_GTP_ONE_WAY, SP_GTP_TOWARDS_MME},
    [68] = {"Bearer Resource Command", SP_GTP_ONE_WAY, SP_GTP_TOWARDS_PGW},
    [69] = {"Bearer Resource Failure Indication", SP_GTP_ONE_WAY, SP_GTP_TOWARDS_MME},
    [70] = {"Downlink Data Notification Failure Indication", SP_GTP_ONE_WAY, SP_GTP_MME_TO_SGW},
    [71] = {"Trace Session Activation", SP_GTP_ONE_WAY, SP_GTP_TOWARDS_PGW},
    [72] = {"Trace Session Deactivation", SP_GTP_ONE_WAY, SP_GTP_TOWARDS_PGW},
    [73] = {"Stop Paging Indication", SP_GTP_ONE_WAY, SP_GTP_SGW_TO_MME},
    [95] = {"Create Bearer Request", SP_GTP_REQUEST, SP_GTP_TOWARDS_MME},
    [96] = {"Create Bearer Response", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [97] = {"Update Bearer Request", SP_GTP_REQUEST, SP_GTP_TOWARDS_MME},
    [98] = {"Update Bearer Response", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [99] = {"Delete Bearer Request", SP_GTP_REQUEST, SP_GTP_TOWARDS_MME},
    [100] = {"Delete Bearer Response", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [101] = {"Delete PDN Connection Set Request", SP_GTP_REQUEST, SP_GTP_ANY_ROUTE},
    [102] = {"Delete PDN Connection Set Response", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [103] = {"PGW Downlink Triggering Notification", SP_GTP_REQUEST, SP_GTP_TOWARDS_MME},
    [104] = {"PGW Downlink Triggering Acknowledge", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [128] = {"Identification Request", SP_GTP_REQUEST, SP_GTP_MOBILITY},
    [129] = {"Identification Response", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [130] = {"Context Request", SP_GTP_REQUEST, SP_GTP_MOBILITY},
    [131] = {"Context Response", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [132] = {"Context Acknowledge", SP_GTP_ONE_WAY, SP_GTP_MOBILITY},
    [133] = {"Forward Relocation Request", SP_GTP_REQUEST, SP_GTP_MOBILITY},
    [134] = {"Forward Relocation Response", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [135] = {"Forward Relocation Complete Notification", SP_GTP_REQUEST, SP_GTP_MOBILITY},
    [136] = {"Forward Relocation Complete Acknowledge", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [137] = {"Forward Access Context Notification", SP_GTP_REQUEST, SP_GTP_MOBILITY},
    [138] = {"Forward Access Context Acknowledge", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [139] = {"Relocation Cancel Request", SP_GTP_REQUEST, SP_GTP_MOBILITY},
    [140] = {"Relocation Cancel Response", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [141] = {"Configuration Transfer Tunnel", SP_GTP_ONE_WAY, SP_GTP_ANY_ROUTE},
    [149] = {"Detach Notification", SP_GTP_REQUEST, SP_GTP_ANY_ROUTE},
    [150] = {"Detach Acknowledge", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [151] = {"CS Paging Indication", SP_GTP_ONE_WAY, SP_GTP_ANY_ROUTE},
    [152] = {"RAN Information Relay", SP_GTP_ONE_WAY, SP_GTP_ANY_ROUTE},
    [153] = {"Alert MME Notification", SP_GTP_REQUEST, SP_GTP_ANY_ROUTE},
    [154] = {"Alert MME Acknowledge", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [155] = {"UE Activity Notification", SP_GTP_REQUEST, SP_GTP_ANY_ROUTE},
    [156] = {"UE Activity Acknowledge", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [157] = {"ISR Status Indication", SP_GTP_ONE_WAY, SP_GTP_ANY_ROUTE},
    [158] = {"UE Registration Query Request", SP_GTP_REQUEST, SP_GTP_ANY_ROUTE},
    [159] = {"UE Registration Query Response", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [160] = {"Create Forwarding Tunnel Request", SP_GTP_REQUEST, SP_GTP_MME_TO_SGW},
    [161] = {"Create Forwarding Tunnel Response", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [162] = {"Suspend Notification", SP_GTP_REQUEST, SP_GTP_TOWARDS_PGW},
    [163] = {"Suspend Acknowledge", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [164] = {"Resume Notification", SP_GTP_REQUEST, SP_GTP_TOWARDS_PGW},
    [165] = {"Resume Acknowledge", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [166] = {"Create Indirect Data Forwarding Tunnel Request", SP_GTP_REQUEST, SP_GTP_MME_TO_SGW},
    [167] = {"Create Indirect Data Forwarding Tunnel Response", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [168] = {"Delete Indirect Data Forwarding Tunnel Request", SP_GTP_REQUEST, SP_GTP_MME_TO_SGW},
    [169] = {"Delete Indirect Data Forwarding Tunnel Response", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [170] = {"Release Access Bearers Request", SP_GTP_REQUEST, SP_GTP_MME_TO_SGW},
    [171] = {"Release Access Bearers Response", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [176] = {"Downlink Data Notification", SP_GTP_REQUEST, SP_GTP_SGW_TO_MME},
    [177] = {"Downlink Data Notification Acknowledge", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [179] = {"PGW Restart Notification", SP_GTP_REQUEST, SP_GTP_SGW_TO_MME},
    [180] = {"PGW Restart Notification Acknowledge", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [200] = {"Update PDN Connection Set Request", SP_GTP_REQUEST, SP_GTP_ANY_ROUTE},
    [201] = {"Update PDN Connection Set Response", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
    [211] = {"Modify Access Bearers Request", SP_GTP_REQUEST, SP_GTP_MME_TO_SGW},
    [212] = {"Modify Access Bearers Response", SP_GTP_REPLY, SP_GTP_ANY_ROUTE},
};

const struct sp_gtpv2_definition *sp_gtpv2_definition(uint8_t type)
{
    static const struct sp_gtpv2_definition unknown = {.name = "unknown"};
    return definitions[type].name ? &definitions[type] : &unknown;
}

bool sp_gtp_flag(const struct sp_gtp_flags *flags, enum sp_gtp_flag flag)
{
    return flags->octets[flag / 8] & 0x80 >> flag % 8;
}

bool sp_gtp_accepted(uint8_t cause)
{
    return cause >= 16 && cause < 64;
}

bool sp_gtp_target_is_ng_ran(const struct sp_gtpv2 *message)
{
    /* Table 8.51-1: gNodeB ID, Macro ng-eNodeB ID, Extended ng-eNodeB ID */
    return message->has_target && message->target_type >= 5 && message->target_type <= 7;
}

const struct sp_gtp_bearer *sp_gtp_bearer(const struct sp_gtp_pdn *pdn, uint8_t ebi)
{
    for (size_t i = 0; i < pdn->bearer_count; i++)
        if (pdn->bearers[i].ebi == ebi && pdn->bearers[i].instance == 0)
            return &pdn->bearers[i];
    return NULL;
}

bool sp_addresses_have(const struct sp_addresses *addresses, const struct sp_address *address)
{
    return address->length &&
           (sp_address_equal(&addresses->ipv4, address) || sp_address_equal(&addresses->ipv6, address));
}

bool sp_addresses_meet(const struct sp_addresses *a, const struct sp_addresses *b)
{
    return sp_addresses_have(a, &b->ipv4) || sp_addresses_have(a, &b->ipv6);
}

void sp_addresses_add(struct sp_addresses *addresses, struct sp_octets octets)
{
    if (octets.length != 4 && octets.length != 16)
        return;
    struct sp_address *address = octets.length == 4 ? &addresses->ipv4 : &addresses->ipv6;
    address->length = (uint8_t)octets.length;
    memcpy(address->octets, octets.data, octets.length);
}
