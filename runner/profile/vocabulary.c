#include "runner/profile/vocabulary.h"

#include <stddef.h>

const struct sp_word sp_feature_words[SP_FEATURE_COUNT + 1] = {
    [SP_FEATURE_N26] = {"n26", "the AMF and the MME interwork over N26", 0},
    [SP_FEATURE_VONR] = {"vonr", "voice is carried over NR", 0},
    [SP_FEATURE_EPS_FALLBACK] = {"eps-fallback", "a voice call can fall back to EPS", 0},
};

const struct sp_word sp_guarantee_words[SP_GUARANTEE_COUNT + 1] = {
    [SP_LOSSLESS_RADIO] = {"lossless-radio", "the UE is on and in reach, and nothing is lost on the air", 0},
    [SP_LTE_COVERAGE] = {"lte-coverage", "the UE can always find a suitable LTE cell", 0},
    [SP_NR_COVERAGE] = {"nr-coverage", "the UE can always find a suitable NR cell", 0},
    [SP_NAMED_CARRIER_COVERAGE] = {"named-carrier-coverage",
                                   "each carrier that a redirection names has a suitable cell", 0},
};

/* The defaults are those of TS 24.501 and TS 24.301, 10.2 and 10.3, without coverage enhancement or satellites. */
const struct sp_word sp_timer_words[SP_TIMER_COUNT + 1] = {
    [SP_T3413] = {"T3413", "the MME's wait after paging", 0},
    [SP_T3417] = {"T3417", "the UE's wait after an EPS SERVICE REQUEST", 5000},
    [SP_T3450] = {"T3450", "the MME's wait after an accept or a GUTI reallocation", 6000},
    [SP_T3460] = {"T3460", "the MME's wait in authentication and security mode control", 6000},
    [SP_T3485] = {"T3485", "the MME's wait after activating a bearer", 8000},
    [SP_T3510] = {"T3510", "the UE's wait after a REGISTRATION REQUEST", 15000},
    [SP_T3513] = {"T3513", "the AMF's wait after paging", 0},
    [SP_T3517] = {"T3517", "the UE's wait after a 5GS SERVICE REQUEST", 15000},
    [SP_T3550] = {"T3550", "the AMF's wait after a REGISTRATION ACCEPT", 6000},
    [SP_T3555] = {"T3555", "the AMF's wait after a CONFIGURATION UPDATE COMMAND", 6000},
    [SP_T3560] = {"T3560", "the AMF's wait in authentication and security mode control", 6000},
    [SP_T3565] = {"T3565", "the AMF's wait after a NOTIFICATION", 6000},
    [SP_T3580] = {"T3580", "the UE's wait after a PDU SESSION ESTABLISHMENT REQUEST", 16000},
    [SP_T3591] = {"T3591", "the SMF's wait after a PDU SESSION MODIFICATION COMMAND", 16000},
    [SP_T3592] = {"T3592", "the SMF's wait after a PDU SESSION RELEASE COMMAND", 16000},
    [SP_VOICE_WAIT] = {"voice-wait", "the time that a UE has to act on the IMS voice indicator", 60000},
};

const struct sp_word sp_node_words[SP_NODE_TYPE_COUNT + 1] = {
    [SP_NODE_UE] = {"ue", "UE", SP_UE},
    [SP_NODE_GNB] = {"gnb", "gNB", SP_GNB},
    [SP_NODE_ENB] = {"enb", "eNB", SP_ENB},
    [SP_NODE_N3IWF] = {"n3iwf", "N3IWF", SP_N3IWF},
    [SP_NODE_TNGF] = {"tngf", "TNGF", SP_N3IWF},
    [SP_NODE_AMF] = {"amf", "AMF", SP_AMF},
    [SP_NODE_MME] = {"mme", "MME", SP_MME},
    [SP_NODE_SMF] = {"smf", "SMF", SP_SMF},
    [SP_NODE_PGW_C] = {"pgw-c", "PGW-C", SP_SMF},
    [SP_NODE_SMF_PGW_C] = {"smf+pgw-c", "SMF+PGW-C", SP_SMF},
    [SP_NODE_SGW] = {"sgw", "SGW", SP_SGW},
    [SP_NODE_UPF] = {"upf", "UPF", SP_UPF},
    [SP_NODE_HSS] = {"hss", "HSS", SP_HSS},
    [SP_NODE_UDM] = {"udm", "UDM", SP_HSS},
    [SP_NODE_HSS_UDM] = {"hss+udm", "HSS+UDM", SP_HSS},
    [SP_NODE_PCF] = {"pcf", "PCF", SP_PCF},
    [SP_NODE_PCRF] = {"pcrf", "PCRF", SP_PCF},
    [SP_NODE_PCF_PCRF] = {"pcf+pcrf", "PCF+PCRF", SP_PCF},
};

static const char *const session_criteria[] = {"voice", "ssc-mode", "slice",  "arp", "ipv6",
                                               "ipv4",  "newest",   "oldest", NULL};

static const char *const overlap_policies[] = {"page-again", "wait", "3gpp-first", "non-3gpp-first", NULL};

const struct sp_variant_parameter sp_variant_parameters[] = {
    {"empty-list-in-own-ie", SP_PARAMETER_NUMBER, "the IEI of the IE that says so", 0x10, 0xff, NULL},
    {"session-id-in-notification", SP_PARAMETER_NUMBER, "the IEI of the IE that gives it", 0x10, 0x7f, NULL},
    {"overlapping-pages", SP_PARAMETER_LIST, "one policy", 0, 0, overlap_policies},
    {"low-priority-pages-ignored", SP_PARAMETER_NUMBER, "the lowest paging priority level that is answered", 1, 8,
     NULL},
    {"priority-services-arp", SP_PARAMETER_NUMBER, "the last ARP priority level that is for priority services", 1, 15,
     NULL},
    {"session-ranking", SP_PARAMETER_LIST, "what makes a session better, the weightiest first", 0, 0, session_criteria},
    {"slice-ranking", SP_PARAMETER_LIST, "S-NSSAIs such as 1 or 1-0000a1, the best first", 0, 0, NULL},
    {"transfer-indication-from-ue", SP_PARAMETER_NUMBER, "an operator's container identifier", 0xff00, 0xffff, NULL},
    {"transfer-indication-from-anchor", SP_PARAMETER_NUMBER, "an operator's container identifier", 0xff00, 0xffff,
     NULL},
    {"transfer-indication-from-udm", SP_PARAMETER_LIST, "members of the registration response", 0, 0, NULL},
    {"transfer-indication-in-context", SP_PARAMETER_LIST, "members of the retrieved SM context", 0, 0, NULL},
    {"session-attributes-in-registration", SP_PARAMETER_LIST, "members of the SMF registration", 0, 0, NULL},
    {"movable-flag-container", SP_PARAMETER_NUMBER, "a container identifier", 0xff00, 0xffff, NULL},
    {"ssc-mode-container", SP_PARAMETER_NUMBER, "a container identifier", 0xff00, 0xffff, NULL},
    {"qfi-from-ebi", SP_PARAMETER_NUMBER, "what is added to the EBI", 0, 62, NULL},
    {"arp-in-flow-description", SP_PARAMETER_NUMBER, "a parameter identifier", 8, 255, NULL},
    {"flow-status-ie", SP_PARAMETER_NUMBER, "an IEI", 0, 0x7f, NULL},
    {"qos-in-registration-accept", SP_PARAMETER_NUMBER, "an IEI", 0, 0x7f, NULL},
    {"session-context-in-handover-command", SP_PARAMETER_NUMBER, "the id of an S1AP IE", 0, 0xffff, NULL},
    {"apn-dnn-map", SP_PARAMETER_MAP, "the DNN that each APN pairs with", 0, 0, NULL},
    {.variant = NULL},
};
