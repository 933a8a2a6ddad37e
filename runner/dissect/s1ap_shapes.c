/* The usual shapes of S1AP, from TS 36.413 9.3.4. */
#include "runner/dissect/ap_shortcut.h"

static const struct sp_shape nas_pdu = {.kind = SP_SHAPE_OCTETS, .field = SP_AP_NAS};
static const struct sp_shape mme_id = {SP_SHAPE_INTEGER, SP_AP_CORE_ID, .upper = UINT32_MAX};
static const struct sp_shape enb_id = {SP_SHAPE_INTEGER, SP_AP_RAN_ID, .upper = 0xffffff};
static const struct sp_shape id_pair = {SP_SHAPE_SEQUENCE, SP_MEMBERS({&mme_id, false}, {&enb_id, false})};
static const struct sp_shape ue_ids = {SP_SHAPE_CHOICE, .upper = 2, .extensible = true,
                                       SP_MEMBERS({&id_pair, false}, {&mme_id, false})};
static const struct sp_shape establishment_cause = {SP_SHAPE_ENUMERATED, SP_AP_VALUE, .upper = 5, .extensible = true};

static const struct sp_shape radio_network_cause = {SP_SHAPE_ENUMERATED, SP_AP_CAUSE_RADIO_NETWORK, .upper = 36,
                                                    .extensible = true};
static const struct sp_shape transport_cause = {SP_SHAPE_ENUMERATED, SP_AP_CAUSE_TRANSPORT, .upper = 2,
                                                .extensible = true};
static const struct sp_shape nas_cause = {SP_SHAPE_ENUMERATED, SP_AP_CAUSE_NAS, .upper = 4, .extensible = true};
static const struct sp_shape protocol_cause = {SP_SHAPE_ENUMERATED, SP_AP_CAUSE_PROTOCOL, .upper = 7,
                                               .extensible = true};
static const struct sp_shape misc_cause = {SP_SHAPE_ENUMERATED, SP_AP_CAUSE_MISC, .upper = 6, .extensible = true};
static const struct sp_shape cause = {SP_SHAPE_CHOICE, .upper = 5, .extensible = true,
                                      SP_MEMBERS({&radio_network_cause, false}, {&transport_cause, false},
                                                 {&nas_cause, false}, {&protocol_cause, false}, {&misc_cause, false})};

static const struct sp_shape plmn = {SP_SHAPE_BITS, SP_AP_PLMN, .upper = 24};
static const struct sp_shape tac = {SP_SHAPE_BITS, SP_AP_TAC, .upper = 16};
static const struct sp_shape tai = {SP_SHAPE_SEQUENCE, SP_AP_TAI, SP_MEMBERS({&plmn, false}, {&tac, false})};
static const struct sp_shape cell = {SP_SHAPE_BITS, SP_AP_E_UTRA_CELL, .upper = 28};
static const struct sp_shape cgi = {SP_SHAPE_SEQUENCE, SP_MEMBERS({&plmn, false}, {&cell, false})};

static const struct sp_shape mme_code = {SP_SHAPE_BITS, SP_AP_POINTER, .upper = 8};
static const struct sp_shape tmsi = {SP_SHAPE_BITS, SP_AP_TMSI, .upper = 32};
static const struct sp_shape s_tmsi = {SP_SHAPE_SEQUENCE, SP_MEMBERS({&mme_code, false}, {&tmsi, false})};
static const struct sp_shape paging_identity = {SP_SHAPE_CHOICE, .upper = 2, .extensible = true,
                                                SP_MEMBERS({&s_tmsi, false})};
static const struct sp_shape paging_index = {SP_SHAPE_BITS, SP_AP_VALUE, .upper = 10};
static const struct sp_shape paging_drx = {SP_SHAPE_ENUMERATED, SP_AP_VALUE, .upper = 4, .extensible = true};
static const struct sp_shape domain = {SP_SHAPE_ENUMERATED, SP_AP_VALUE, .upper = 2};
static const struct sp_shape paging_tai = {SP_SHAPE_SEQUENCE, SP_MEMBERS({&tai, false})};
static const struct sp_shape list_item = {.kind = SP_SHAPE_IE};
static const struct sp_shape list = {SP_SHAPE_LIST, .upper = 256, SP_MEMBERS({&list_item, false})};

static const struct sp_shape e_rab_id = {SP_SHAPE_INTEGER, SP_AP_ITEM_ID, .upper = 15, .extensible = true};
static const struct sp_shape qci = {SP_SHAPE_INTEGER, SP_AP_CLASS, .upper = 255};
static const struct sp_shape arp_priority = {SP_SHAPE_INTEGER, SP_AP_ARP, .upper = 15};
static const struct sp_shape pre_emption = {SP_SHAPE_ENUMERATED, .upper = 2};
static const struct sp_shape arp = {SP_SHAPE_SEQUENCE,
                                    SP_MEMBERS({&arp_priority, false}, {&pre_emption, false}, {&pre_emption, false})};
static const struct sp_shape qos = {SP_SHAPE_SEQUENCE, SP_MEMBERS({&qci, false}, {&arp, false}, {.optional = true})};
static const struct sp_shape address = {.kind = SP_SHAPE_ADDRESS, .field = SP_AP_ADDRESS};
static const struct sp_shape teid = {SP_SHAPE_BITS, SP_AP_TEID, .upper = 32};
static const struct sp_shape e_rab_of_context = {
    SP_SHAPE_SEQUENCE,
    SP_MEMBERS({&e_rab_id, false}, {&qos, false}, {&address, false}, {&teid, false}, {&nas_pdu, true})};
static const struct sp_shape e_rab_to_set_up = {
    SP_SHAPE_SEQUENCE,
    SP_MEMBERS({&e_rab_id, false}, {&qos, false}, {&address, false}, {&teid, false}, {&nas_pdu, false})};
static const struct sp_shape e_rab_set_up = {SP_SHAPE_SEQUENCE,
                                             SP_MEMBERS({&e_rab_id, false}, {&address, false}, {&teid, false})};

const struct sp_shape *const sp_s1ap_shapes[SP_AP_MEANINGFUL_IES] = {
    [0] = &mme_id,
    [2] = &cause,
    [8] = &enb_id,
    [16] = &list,
    [17] = &e_rab_to_set_up,
    [24] = &list,
    [26] = &nas_pdu,
    [28] = &list,
    [39] = &e_rab_set_up,
    [43] = &paging_identity,
    [44] = &paging_drx,
    [46] = &list,
    [47] = &paging_tai,
    [50] = &e_rab_set_up,
    [51] = &list,
    [52] = &e_rab_of_context,
    [67] = &tai,
    [80] = &paging_index,
    [96] = &s_tmsi,
    [99] = &ue_ids,
    [100] = &cgi,
    [109] = &domain,
    [134] = &establishment_cause,
};
