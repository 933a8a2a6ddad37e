/* The ASN.1 of TS 38.413 9.4 and TS 36.413 9.3, V18.0.0. */
#include "ap_paging.h"

#include "asn1_tables.h"

#define TIME_WINDOWS \
    "s1", "s2", "s3", "s4", "s5", "s6", "s7", "s8", "s9", "s10", "s11", "s12", "s13", "s14", "s15", "s16"

/* clang-format off */

/* Types that the two protocols define alike. */

static const struct sp_asn1_type plmn = {.name = "PLMN identity", .form = SP_ASN1_PLMN};
static const struct sp_asn1_type choice_extension = {.name = "choice-Extensions", .form = SP_ASN1_FIELD};
static const struct sp_asn1_type radio_capability = {.name = "UERadioCapabilityForPaging", .form = SP_ASN1_OCTETS};
static const struct sp_asn1_type eutra_cell = {FIXED("E-UTRA cell identity", 28)};
static const struct sp_asn1_type time_stayed = {INTEGER("timeStayedInCell", 0, 4095, SP_PER_CLOSED)};
static const struct sp_asn1_type attempt_count = {INTEGER("PagingAttemptCount", 1, 16, SP_PER_EXTENSIBLE)};
static const struct sp_asn1_type intended = {INTEGER("IntendedNumberOfPagingAttempts", 1, 16, SP_PER_EXTENSIBLE)};
static const struct sp_asn1_type cause = {ENUMERATED("PagingCause", 1, SP_PER_EXTENSIBLE, "voice")};
static const struct sp_asn1_type drx = {ENUMERATED("PagingDRX", 4, SP_PER_EXTENSIBLE, "v32", "v64", "v128", "v256")};
static const struct sp_asn1_type time_window = {ENUMERATED("paging time window", 16, SP_PER_EXTENSIBLE, TIME_WINDOWS)};
static const struct sp_asn1_type area_scope = {ENUMERATED("NextPagingAreaScope", 2, SP_PER_EXTENSIBLE,
    "same", "changed")};
static const struct sp_asn1_type coverage = {ENUMERATED("enhanced coverage restriction", 1, SP_PER_EXTENSIBLE,
    "restricted")};
static const struct sp_asn1_type ce_mode_b = {ENUMERATED("CE mode B restriction", 2, SP_PER_EXTENSIBLE,
    "restricted", "not-restricted")};
static const struct sp_asn1_type priority = {ENUMERATED("PagingPriority", 8, SP_PER_EXTENSIBLE,
    "priolevel1", "priolevel2", "priolevel3", "priolevel4", "priolevel5", "priolevel6", "priolevel7", "priolevel8")};
static const struct sp_asn1_type eutra_cycle = {ENUMERATED("paging eDRX cycle", 14, SP_PER_EXTENSIBLE,
    "hfhalf", "hf1", "hf2", "hf4", "hf6", "hf8", "hf10", "hf12", "hf14", "hf16", "hf32", "hf64", "hf128", "hf256")};
static const struct sp_asn1_type nb_iot_cycle = {ENUMERATED("NB-IoT paging eDRX cycle", 14, SP_PER_EXTENSIBLE,
    "hf2", "hf4", "hf6", "hf8", "hf10", "hf12", "hf14", "hf16", "hf32", "hf64", "hf128", "hf256", "hf512", "hf1024")};
static const struct sp_asn1_type probability = {ENUMERATED("PagingProbabilityInformation", 21, SP_PER_EXTENSIBLE,
    "p00", "p05", "p10", "p15", "p20", "p25", "p30", "p35", "p40", "p45", "p50", "p55", "p60", "p65", "p70", "p75",
    "p80", "p85", "p90", "p95", "p100")};

static const struct sp_asn1_type eutra_cgi = {SEQUENCE("E-UTRA CGI",
    {MEMBER(sp_eutra_cgi, plmn, plmn)},
    {MEMBER(sp_eutra_cgi, cell_identity, eutra_cell)},
    EXTENSION(sp_eutra_cgi, extension))};
static const struct sp_asn1_type attempt = {SEQUENCE("PagingAttemptInformation",
    {MEMBER(sp_paging_attempt, count, attempt_count)},
    {MEMBER(sp_paging_attempt, intended, intended)},
    {OPTIONAL(sp_paging_attempt, next_area_scope, area_scope)},
    EXTENSION(sp_paging_attempt, extension))};
static const struct sp_asn1_type eutra_edrx = {SEQUENCE("paging eDRX information",
    {MEMBER(sp_paging_edrx, cycle, eutra_cycle)},
    {OPTIONAL(sp_paging_edrx, time_window, time_window)},
    EXTENSION(sp_paging_edrx, extension))};
static const struct sp_asn1_type nb_iot_edrx = {SEQUENCE("NB-IoT paging eDRX information",
    {MEMBER(sp_paging_edrx, cycle, nb_iot_cycle)},
    {OPTIONAL(sp_paging_edrx, time_window, time_window)},
    EXTENSION(sp_paging_edrx, extension))};
static const struct sp_asn1_type wus_assistance = {SEQUENCE("WUS-Assistance-Information",
    {MEMBER(sp_wus_assistance, paging_probability, probability)},
    EXTENSION(sp_wus_assistance, extension))};

/* NGAP */

static const struct sp_asn1_type amf_set_id = {FIXED("AMFSetID", 10)};
static const struct sp_asn1_type amf_pointer = {FIXED("AMFPointer", 6)};
static const struct sp_asn1_type ngap_tmsi = {FIXED("FiveG-TMSI", 32)};
static const struct sp_asn1_type ngap_tac = {FIXED("TAC", 24)};
static const struct sp_asn1_type nr_cell = {FIXED("NRCellIdentity", 36)};
static const struct sp_asn1_type cn_subgroup = {INTEGER("CNsubgroupID", 0, 7, SP_PER_EXTENSIBLE)};
static const struct sp_asn1_type origin = {ENUMERATED("PagingOrigin", 1, SP_PER_EXTENSIBLE, "non-3gpp")};
static const struct sp_asn1_type ngap_nb_iot_drx = {ENUMERATED("NB-IoT-PagingDRX", 6, SP_PER_EXTENSIBLE,
    "rf32", "rf64", "rf128", "rf256", "rf512", "rf1024")};
static const struct sp_asn1_type nr_cycle = {ENUMERATED("NR-Paging-eDRX-Cycle", 13, SP_PER_EXTENSIBLE,
    "hfquarter", "hfhalf", "hf1", "hf2", "hf4", "hf8", "hf16", "hf32", "hf64", "hf128", "hf256", "hf512", "hf1024")};
static const struct sp_asn1_type nr_time_window = {ENUMERATED("NR-Paging-Time-Window", 16, SP_PER_EXTENSIBLE,
    TIME_WINDOWS, "s17", "s18", "s19", "s20", "s21", "s22", "s23", "s24", "s25", "s26", "s27", "s28", "s29", "s30",
    "s31", "s32")};

static const struct sp_asn1_type ngap_s_tmsi = {SEQUENCE("FiveG-S-TMSI",
    {MEMBER(sp_ngap_s_tmsi, amf_set_id, amf_set_id)},
    {MEMBER(sp_ngap_s_tmsi, amf_pointer, amf_pointer)},
    {MEMBER(sp_ngap_s_tmsi, tmsi, ngap_tmsi)},
    EXTENSION(sp_ngap_s_tmsi, extension))};
static const struct sp_asn1_type ngap_identity = {CHOICE("UEPagingIdentity", 2, SP_PER_CLOSED,
    {MEMBER(sp_ngap_paging_identity, s_tmsi, ngap_s_tmsi)},
    {MEMBER(sp_ngap_paging_identity, choice_extension, choice_extension)})};
static const struct sp_asn1_type ngap_tai = {SEQUENCE("TAI",
    {.key = "plmn", .type = &plmn, .offset = offsetof(struct sp_paging_tai, tai.plmn)},
    {.key = "tac", .type = &ngap_tac, .offset = offsetof(struct sp_paging_tai, tai.tac)},
    EXTENSION(sp_paging_tai, extension))};
static const struct sp_asn1_type ngap_tai_item = {SEQUENCE("TAIListForPaging",
    {FLAT(ngap_tai)},
    EXTENSION(sp_paging_tai, item_extension))};
static const struct sp_asn1_type ngap_radio_capability = {SEQUENCE("UERadioCapabilityForPaging",
    {OPTIONAL(sp_paging_radio_capability, nr, radio_capability)},
    {OPTIONAL(sp_paging_radio_capability, eutra, radio_capability)},
    EXTENSION(sp_paging_radio_capability, extension))};
static const struct sp_asn1_type nr_cgi = {SEQUENCE("NR-CGI",
    {MEMBER(sp_nr_cgi, plmn, plmn)},
    {MEMBER(sp_nr_cgi, cell_identity, nr_cell)},
    EXTENSION(sp_nr_cgi, extension))};
static const struct sp_asn1_type ngran_cgi = {CHOICE("NGRAN-CGI", 3, SP_PER_CLOSED,
    {MEMBER(sp_ngran_cgi, nr, nr_cgi)},
    {MEMBER(sp_ngran_cgi, eutra, eutra_cgi)},
    {MEMBER(sp_ngran_cgi, choice_extension, choice_extension)})};
static const struct sp_asn1_type ngap_cell = {SEQUENCE("RecommendedCellItem",
    {MEMBER(sp_recommended_cell, ngran_cgi, ngran_cgi)},
    {OPTIONAL(sp_recommended_cell, time_stayed, time_stayed)},
    EXTENSION(sp_recommended_cell, extension))};
static const struct sp_asn1_type ngap_cells = {SEQUENCE("RecommendedCellsForPaging",
    {LIST(sp_recommended_cells, cells, ngap_cell)},
    EXTENSION(sp_recommended_cells, list_extension))};
static const struct sp_asn1_type ngap_recommended = {SEQUENCE("AssistanceDataForRecommendedCells",
    {FLAT(ngap_cells)},
    EXTENSION(sp_recommended_cells, extension))};
static const struct sp_asn1_type ngap_assistance = {SEQUENCE("AssistanceDataForPaging",
    {OPTIONAL(sp_paging_assistance, recommended, ngap_recommended)},
    {OPTIONAL(sp_paging_assistance, attempt, attempt)},
    EXTENSION(sp_paging_assistance, extension))};
static const struct sp_asn1_type nr_edrx = {SEQUENCE("NR-PagingeDRXInformation",
    {MEMBER(sp_paging_edrx, cycle, nr_cycle)},
    {OPTIONAL(sp_paging_edrx, time_window, nr_time_window)},
    EXTENSION(sp_paging_edrx, extension))};
static const struct sp_asn1_type peips_assistance = {SEQUENCE("PEIPSassistanceInformation",
    {MEMBER(sp_peips_assistance, cn_subgroup_id, cn_subgroup)},
    EXTENSION(sp_peips_assistance, extension))};

static const struct sp_asn1_type ngap_paging = {SEQUENCE("Paging",
    {.id = 115, MEMBER(sp_ngap_paging, ue_identity, ngap_identity)},
    {.id = 50, OPTIONAL(sp_ngap_paging, paging_drx, drx)},
    {.id = 103, LIST(sp_ngap_paging, tais, ngap_tai_item)},
    {.id = 52, OPTIONAL(sp_ngap_paging, paging_priority, priority)},
    {.id = 118, OPTIONAL(sp_ngap_paging, radio_capability, ngap_radio_capability)},
    {.id = 51, OPTIONAL(sp_ngap_paging, paging_origin, origin)},
    {.id = 11, OPTIONAL(sp_ngap_paging, assistance, ngap_assistance)},
    {.id = 203, OPTIONAL(sp_ngap_paging, nb_iot_edrx, nb_iot_edrx)},
    {.id = 202, OPTIONAL(sp_ngap_paging, nb_iot_paging_drx, ngap_nb_iot_drx)},
    {.id = 205, OPTIONAL(sp_ngap_paging, enhanced_coverage, coverage)},
    {.id = 208, OPTIONAL(sp_ngap_paging, wus_assistance, wus_assistance)},
    {.id = 223, OPTIONAL(sp_ngap_paging, eutra_edrx, eutra_edrx)},
    {.id = 222, OPTIONAL(sp_ngap_paging, ce_mode_b, ce_mode_b)},
    {.id = 332, OPTIONAL(sp_ngap_paging, nr_edrx, nr_edrx)},
    {.id = 342, OPTIONAL(sp_ngap_paging, paging_cause, cause)},
    {.id = 344, OPTIONAL(sp_ngap_paging, peips_assistance, peips_assistance)})};

/* S1AP */

static const struct sp_asn1_type identity_index = {FIXED("UEIdentityIndexValue", 10)};
static const struct sp_asn1_type extended_index = {FIXED("Extended-UEIdentityIndexValue", 14)};
static const struct sp_asn1_type nb_iot_index = {FIXED("NB-IoT-UEIdentityIndexValue", 12)};
static const struct sp_asn1_type mme_code = {FIXED("MME-Code", 8)};
static const struct sp_asn1_type m_tmsi = {FIXED("M-TMSI", 32)};
static const struct sp_asn1_type s1ap_tac = {FIXED("TAC", 16)};
static const struct sp_asn1_type csg_id = {FIXED("CSG-Id", 27)};
static const struct sp_asn1_type imsi = {.name = "IMSI", .form = SP_ASN1_TBCD, .lower = 3, .upper = 8};
static const struct sp_asn1_type ce_level = {.name = "CELevel", .form = SP_ASN1_OCTETS};
static const struct sp_asn1_type data_size = {INTEGER("DataSize", 1, 4095, SP_PER_EXTENSIBLE)};
static const struct sp_asn1_type cn_domain = {ENUMERATED("CNDomain", 2, SP_PER_CLOSED, "ps", "cs")};
static const struct sp_asn1_type s1ap_nb_iot_drx = {ENUMERATED("NB-IoT-PagingDRX", 6, SP_PER_EXTENSIBLE,
    "v32", "v64", "v128", "v256", "v512", "v1024")};

static const struct sp_asn1_type s1ap_s_tmsi = {SEQUENCE("S-TMSI",
    {MEMBER(sp_s1ap_s_tmsi, mme_code, mme_code)},
    {MEMBER(sp_s1ap_s_tmsi, m_tmsi, m_tmsi)},
    EXTENSION(sp_s1ap_s_tmsi, extension))};
static const struct sp_asn1_type s1ap_identity = {CHOICE("UEPagingID", 2, SP_PER_EXTENSIBLE,
    {MEMBER(sp_s1ap_paging_identity, s_tmsi, s1ap_s_tmsi)},
    {MEMBER(sp_s1ap_paging_identity, imsi, imsi)},
    {MEMBER(sp_s1ap_paging_identity, unknown, sp_asn1_open)})};
static const struct sp_asn1_type s1ap_tai = {SEQUENCE("TAI",
    {.key = "plmn", .type = &plmn, .offset = offsetof(struct sp_paging_tai, tai.plmn)},
    {.key = "tac", .type = &s1ap_tac, .offset = offsetof(struct sp_paging_tai, tai.tac)},
    EXTENSION(sp_paging_tai, extension))};
static const struct sp_asn1_type s1ap_tai_item = {SEQUENCE("TAIItem",
    {FLAT(s1ap_tai)},
    EXTENSION(sp_paging_tai, item_extension))};
static const struct sp_asn1_type s1ap_tai_ie = {.name = "TAIList", .form = SP_ASN1_CONTAINED, MEMBERS(
    {.id = 47, FLAT(s1ap_tai_item)},
    {OPTIONAL(sp_paging_tai, criticality, sp_asn1_criticality)})};
static const struct sp_asn1_type csg = {SEQUENCE("CSG-IdList",
    {MEMBER(sp_paging_csg, csg_id, csg_id)},
    EXTENSION(sp_paging_csg, extension))};
static const struct sp_asn1_type s1ap_cell = {SEQUENCE("RecommendedCellItem",
    {MEMBER(sp_recommended_cell, eutran_cgi, eutra_cgi)},
    {OPTIONAL(sp_recommended_cell, time_stayed, time_stayed)},
    EXTENSION(sp_recommended_cell, extension))};
static const struct sp_asn1_type s1ap_cell_ie = {.name = "RecommendedCellList", .form = SP_ASN1_CONTAINED, MEMBERS(
    {.id = 214, FLAT(s1ap_cell)},
    {OPTIONAL(sp_recommended_cell, criticality, sp_asn1_criticality)})};
static const struct sp_asn1_type s1ap_cells = {SEQUENCE("RecommendedCellsForPaging",
    {LIST(sp_recommended_cells, cells, s1ap_cell_ie)},
    EXTENSION(sp_recommended_cells, list_extension))};
static const struct sp_asn1_type s1ap_recommended = {SEQUENCE("AssistanceDataForRecommendedCells",
    {FLAT(s1ap_cells)},
    EXTENSION(sp_recommended_cells, extension))};
static const struct sp_asn1_type cell_and_ce_level = {SEQUENCE("CellIdentifierAndCELevelForCECapableUEs",
    {MEMBER(sp_ce_capable_ue, cell, eutra_cgi)},
    {MEMBER(sp_ce_capable_ue, ce_level, ce_level)},
    EXTENSION(sp_ce_capable_ue, cell_extension))};
static const struct sp_asn1_type ce_capable_ue = {SEQUENCE("AssistanceDataForCECapableUEs",
    {FLAT(cell_and_ce_level)},
    EXTENSION(sp_ce_capable_ue, extension))};
static const struct sp_asn1_type s1ap_assistance = {SEQUENCE("AssistanceDataForPaging",
    {OPTIONAL(sp_paging_assistance, recommended, s1ap_recommended)},
    {OPTIONAL(sp_paging_assistance, ce_capable_ue, ce_capable_ue)},
    {OPTIONAL(sp_paging_assistance, attempt, attempt)},
    EXTENSION(sp_paging_assistance, extension))};

static const struct sp_asn1_type s1ap_paging = {SEQUENCE("Paging",
    {.id = 80, MEMBER(sp_s1ap_paging, ue_identity_index, identity_index)},
    {.id = 43, MEMBER(sp_s1ap_paging, ue_identity, s1ap_identity)},
    {.id = 44, OPTIONAL(sp_s1ap_paging, paging_drx, drx)},
    {.id = 109, MEMBER(sp_s1ap_paging, cn_domain, cn_domain)},
    {.id = 46, LIST(sp_s1ap_paging, tais, s1ap_tai_ie)},
    {.id = 128, LIST(sp_s1ap_paging, csgs, csg), .optional = true},
    {.id = 151, OPTIONAL(sp_s1ap_paging, paging_priority, priority)},
    {.id = 198, OPTIONAL(sp_s1ap_paging, radio_capability, radio_capability)},
    {.id = 211, OPTIONAL(sp_s1ap_paging, assistance, s1ap_assistance)},
    {.id = 227, OPTIONAL(sp_s1ap_paging, edrx, eutra_edrx)},
    {.id = 231, OPTIONAL(sp_s1ap_paging, extended_ue_identity_index, extended_index)},
    {.id = 239, OPTIONAL(sp_s1ap_paging, nb_iot_edrx, nb_iot_edrx)},
    {.id = 244, OPTIONAL(sp_s1ap_paging, nb_iot_ue_identity_index, nb_iot_index)},
    {.id = 251, OPTIONAL(sp_s1ap_paging, enhanced_coverage, coverage)},
    {.id = 271, OPTIONAL(sp_s1ap_paging, ce_mode_b, ce_mode_b)},
    {.id = 304, OPTIONAL(sp_s1ap_paging, data_size, data_size)},
    {.id = 323, OPTIONAL(sp_s1ap_paging, wus_assistance, wus_assistance)},
    {.id = 324, OPTIONAL(sp_s1ap_paging, nb_iot_paging_drx, s1ap_nb_iot_drx)},
    {.id = 331, OPTIONAL(sp_s1ap_paging, paging_cause, cause)})};
/* clang-format on */

const struct sp_asn1_message sp_ngap_paging_message = {
    .type = &ngap_paging, .size = sizeof(struct sp_ngap_paging), .is_ap = true, .procedure = 24};
const struct sp_asn1_message sp_s1ap_paging_message = {
    .type = &s1ap_paging, .size = sizeof(struct sp_s1ap_paging), .is_ap = true, .procedure = 10};

bool sp_ngap_paging_decode(struct sp_octets pdu, struct sp_ngap_paging *paging, struct sp_error *error)
{
    return sp_asn1_decode(&sp_ngap_paging_message, pdu, paging, error);
}

bool sp_ngap_paging_encode(const struct sp_ngap_paging *paging, struct sp_writer *writer)
{
    return sp_asn1_encode(&sp_ngap_paging_message, paging, writer);
}

bool sp_s1ap_paging_decode(struct sp_octets pdu, struct sp_s1ap_paging *paging, struct sp_error *error)
{
    return sp_asn1_decode(&sp_s1ap_paging_message, pdu, paging, error);
}

bool sp_s1ap_paging_encode(const struct sp_s1ap_paging *paging, struct sp_writer *writer)
{
    return sp_asn1_encode(&sp_s1ap_paging_message, paging, writer);
}
