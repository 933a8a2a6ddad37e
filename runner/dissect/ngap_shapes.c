/* The usual shapes of NGAP, from TS 38.413 9.4.5. */
#include "runner/dissect/ap_shortcut.h"

static const struct sp_shape unread = {.kind = SP_SHAPE_UNREAD};
static const struct sp_shape two_values = {SP_SHAPE_ENUMERATED, .upper = 2, .extensible = true};
static const struct sp_shape nas_pdu = {.kind = SP_SHAPE_OCTETS, .field = SP_AP_NAS};
static const struct sp_shape amf_id = {SP_SHAPE_INTEGER, SP_AP_CORE_ID, .upper = 0xffffffffff};
static const struct sp_shape ran_id = {SP_SHAPE_INTEGER, SP_AP_RAN_ID, .upper = UINT32_MAX};
static const struct sp_shape id_pair = {SP_SHAPE_SEQUENCE, SP_MEMBERS({&amf_id, false}, {&ran_id, false})};
static const struct sp_shape ue_ids = {SP_SHAPE_CHOICE, .upper = 3, SP_MEMBERS({&id_pair, false}, {&amf_id, false})};
static const struct sp_shape establishment_cause = {SP_SHAPE_ENUMERATED, SP_AP_VALUE, .upper = 10, .extensible = true};

static const struct sp_shape radio_network_cause = {SP_SHAPE_ENUMERATED, SP_AP_CAUSE_RADIO_NETWORK, .upper = 45,
                                                    .extensible = true};
static const struct sp_shape transport_cause = {SP_SHAPE_ENUMERATED, SP_AP_CAUSE_TRANSPORT, .upper = 2,
                                                .extensible = true};
static const struct sp_shape nas_cause = {SP_SHAPE_ENUMERATED, SP_AP_CAUSE_NAS, .upper = 4, .extensible = true};
static const struct sp_shape protocol_cause = {SP_SHAPE_ENUMERATED, SP_AP_CAUSE_PROTOCOL, .upper = 7,
                                               .extensible = true};
static const struct sp_shape misc_cause = {SP_SHAPE_ENUMERATED, SP_AP_CAUSE_MISC, .upper = 6, .extensible = true};
static const struct sp_shape cause = {SP_SHAPE_CHOICE, .upper = 6,
                                      SP_MEMBERS({&radio_network_cause, false}, {&transport_cause, false},
                                                 {&nas_cause, false}, {&protocol_cause, false}, {&misc_cause, false})};

static const struct sp_shape plmn = {SP_SHAPE_BITS, SP_AP_PLMN, .upper = 24};
static const struct sp_shape tac = {SP_SHAPE_BITS, SP_AP_TAC, .upper = 24};
static const struct sp_shape tai = {SP_SHAPE_SEQUENCE, SP_AP_TAI, SP_MEMBERS({&plmn, false}, {&tac, false})};
static const struct sp_shape time_stamp = {SP_SHAPE_BITS, .upper = 32};
static const struct sp_shape nr_cell = {SP_SHAPE_BITS, SP_AP_NR_CELL, .upper = 36};
static const struct sp_shape nr_cgi = {SP_SHAPE_SEQUENCE, SP_MEMBERS({&plmn, false}, {&nr_cell, false})};
static const struct sp_shape nr_location = {SP_SHAPE_SEQUENCE,
                                            SP_MEMBERS({&nr_cgi, false}, {&tai, false}, {&time_stamp, true})};
static const struct sp_shape e_utra_cell = {SP_SHAPE_BITS, SP_AP_E_UTRA_CELL, .upper = 28};
static const struct sp_shape e_utra_cgi = {SP_SHAPE_SEQUENCE, SP_MEMBERS({&plmn, false}, {&e_utra_cell, false})};
static const struct sp_shape e_utra_location = {SP_SHAPE_SEQUENCE,
                                                SP_MEMBERS({&e_utra_cgi, false}, {&tai, false}, {&time_stamp, true})};
static const struct sp_shape location = {SP_SHAPE_CHOICE, .upper = 4,
                                         SP_MEMBERS({&e_utra_location, false}, {&nr_location, false})};

static const struct sp_shape set_id = {SP_SHAPE_BITS, SP_AP_SET_ID, .upper = 10};
static const struct sp_shape pointer = {SP_SHAPE_BITS, SP_AP_POINTER, .upper = 6};
static const struct sp_shape tmsi = {SP_SHAPE_BITS, SP_AP_TMSI, .upper = 32};
static const struct sp_shape s_tmsi = {SP_SHAPE_SEQUENCE,
                                       SP_MEMBERS({&set_id, false}, {&pointer, false}, {&tmsi, false})};
static const struct sp_shape paging_identity = {SP_SHAPE_CHOICE, .upper = 2, SP_MEMBERS({&s_tmsi, false})};
static const struct sp_shape paging_tai = {SP_SHAPE_SEQUENCE, SP_MEMBERS({&tai, false})};
static const struct sp_shape paging_tais = {SP_SHAPE_LIST, .upper = 16, SP_MEMBERS({&paging_tai, false})};
static const struct sp_shape paging_drx = {SP_SHAPE_ENUMERATED, SP_AP_VALUE, .upper = 4, .extensible = true};
static const struct sp_shape paging_origin = {SP_SHAPE_ENUMERATED, SP_AP_VALUE, .upper = 1, .extensible = true};

static const struct sp_shape address = {.kind = SP_SHAPE_ADDRESS, .field = SP_AP_ADDRESS};
static const struct sp_shape teid = {SP_SHAPE_BITS, SP_AP_TEID, .upper = 32};
static const struct sp_shape gtp_tunnel = {SP_SHAPE_SEQUENCE, SP_MEMBERS({&address, false}, {&teid, false})};
static const struct sp_shape tunnel = {SP_SHAPE_CHOICE, .upper = 2, SP_MEMBERS({&gtp_tunnel, false})};
static const struct sp_shape ambr_downlink = {SP_SHAPE_INTEGER, SP_AP_AMBR_DOWNLINK, .upper = 4000000000000,
                                              .extensible = true};
static const struct sp_shape ambr_uplink = {SP_SHAPE_INTEGER, SP_AP_AMBR_UPLINK, .upper = 4000000000000,
                                            .extensible = true};
static const struct sp_shape ambr = {SP_SHAPE_SEQUENCE, SP_MEMBERS({&ambr_downlink, false}, {&ambr_uplink, false})};
static const struct sp_shape sst = {SP_SHAPE_BITS, SP_AP_SST, .upper = 8};
static const struct sp_shape sd = {SP_SHAPE_BITS, SP_AP_SD, .upper = 24};
static const struct sp_shape s_nssai = {SP_SHAPE_SEQUENCE, SP_MEMBERS({&sst, false}, {&sd, true})};

static const struct sp_shape qfi = {SP_SHAPE_INTEGER, SP_AP_QFI, .upper = 63, .extensible = true};
static const struct sp_shape ebi = {SP_SHAPE_INTEGER, SP_AP_FLOW_EBI, .upper = 15, .extensible = true};
static const struct sp_shape five_qi = {SP_SHAPE_INTEGER, SP_AP_CLASS, .upper = 255, .extensible = true};
static const struct sp_shape non_dynamic_5qi = {
    SP_SHAPE_SEQUENCE, SP_MEMBERS({&five_qi, false}, {.optional = true}, {.optional = true}, {.optional = true})};
static const struct sp_shape characteristics = {SP_SHAPE_CHOICE, .upper = 3, SP_MEMBERS({&non_dynamic_5qi, false})};
static const struct sp_shape arp_priority = {SP_SHAPE_INTEGER, SP_AP_ARP, .lower = 1, .upper = 15};
static const struct sp_shape arp = {SP_SHAPE_SEQUENCE,
                                    SP_MEMBERS({&arp_priority, false}, {&two_values, false}, {&two_values, false})};
static const struct sp_shape flow_qos = {
    SP_SHAPE_SEQUENCE,
    SP_MEMBERS({&characteristics, false}, {&arp, false}, {.optional = true}, {.optional = true}, {.optional = true})};
static const struct sp_shape flow_to_set_up = {SP_SHAPE_SEQUENCE,
                                               SP_MEMBERS({&qfi, false}, {&flow_qos, false}, {&ebi, true})};
static const struct sp_shape flows_to_set_up = {SP_SHAPE_LIST, SP_AP_FLOWS_TO_SET_UP, .upper = 64,
                                                SP_MEMBERS({&flow_to_set_up, false})};
static const struct sp_shape associated_flow = {SP_SHAPE_SEQUENCE, SP_MEMBERS({&qfi, false}, {&two_values, true})};
static const struct sp_shape associated_flows = {SP_SHAPE_LIST, SP_AP_FLOWS_OF_TUNNEL, .upper = 64,
                                                 SP_MEMBERS({&associated_flow, false})};
static const struct sp_shape flows_on_tunnel = {SP_SHAPE_SEQUENCE,
                                                SP_MEMBERS({&tunnel, false}, {&associated_flows, false})};

static const struct sp_shape session_id = {SP_SHAPE_INTEGER, SP_AP_ITEM_ID, .upper = 255};
static const struct sp_shape transfer_ies = {.kind = SP_SHAPE_IES};
static const struct sp_shape request_transfer = {SP_SHAPE_TRANSFER, SP_MEMBERS({&transfer_ies, false})};
static const struct sp_shape session_to_set_up = {
    SP_SHAPE_SEQUENCE,
    SP_MEMBERS({&session_id, false}, {&nas_pdu, true}, {&s_nssai, false}, {&request_transfer, false})};
static const struct sp_shape sessions_to_set_up = {SP_SHAPE_LIST, .upper = 256,
                                                   SP_MEMBERS({&session_to_set_up, false})};
static const struct sp_shape security_result = {SP_SHAPE_SEQUENCE,
                                                SP_MEMBERS({&two_values, false}, {&two_values, false})};
static const struct sp_shape response = {SP_SHAPE_SEQUENCE, SP_MEMBERS({&flows_on_tunnel, false}, {.optional = true},
                                                                       {&security_result, true}, {.optional = true})};
static const struct sp_shape response_transfer = {SP_SHAPE_TRANSFER, SP_MEMBERS({&response, false})};
static const struct sp_shape session_set_up = {SP_SHAPE_SEQUENCE,
                                               SP_MEMBERS({&session_id, false}, {&response_transfer, false})};
static const struct sp_shape sessions_set_up = {SP_SHAPE_LIST, .upper = 256, SP_MEMBERS({&session_set_up, false})};
static const struct sp_shape active_session = {SP_SHAPE_SEQUENCE, SP_MEMBERS({&session_id, false})};
static const struct sp_shape active_sessions = {SP_SHAPE_LIST, .upper = 256, SP_MEMBERS({&active_session, false})};

const struct sp_shape *const sp_ngap_shapes[SP_AP_MEANINGFUL_IES] = {
    [10] = &amf_id,
    [15] = &cause,
    [26] = &s_tmsi,
    [38] = &nas_pdu,
    [50] = &paging_drx,
    [51] = &paging_origin,
    [60] = &active_sessions,
    [71] = &sessions_to_set_up,
    [72] = &sessions_set_up,
    [74] = &sessions_to_set_up,
    [75] = &sessions_set_up,
    [85] = &ran_id,
    [90] = &establishment_cause,
    [103] = &paging_tais,
    [114] = &ue_ids,
    [115] = &paging_identity,
    [121] = &location,
    [130] = &ambr,
    [133] = &active_sessions,
    [134] = &unread,
    [136] = &flows_to_set_up,
    [138] = &unread,
    [139] = &tunnel,
};
