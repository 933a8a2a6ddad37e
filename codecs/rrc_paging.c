/* The ASN.1 of TS 38.331 and TS 36.331, V18.0.0. */
#include "rrc_paging.h"

#include "asn1_tables.h"

/* clang-format off */
#define TRUE_FLAG(S, NAME) FLAG(S, NAME, #NAME, flag)

static const struct sp_asn1_type flag = {.name = "flag", .form = SP_ASN1_FLAG};
static const struct sp_asn1_type access_type = {.name = "accessType", .form = SP_ASN1_FLAG, NAMES("non3GPP")};
static const struct sp_asn1_type cause = {.name = "pagingCause", .form = SP_ASN1_FLAG, NAMES("voice")};
static const struct sp_asn1_type late_extension = {.name = "lateNonCriticalExtension", .form = SP_ASN1_OCTETS};
static const struct sp_asn1_type later_releases = {.name = "nonCriticalExtension", .form = SP_ASN1_REST};
static const struct sp_asn1_type padding = {.name = "padding", .form = SP_ASN1_ZERO_OCTETS};
static const struct sp_asn1_type ng_5g_s_tmsi = {FIXED("NG-5G-S-TMSI", 48)};
static const struct sp_asn1_type i_rnti = {FIXED("I-RNTI", 40)};

static const struct sp_asn1_type record_v1700 = {SEQUENCE("PagingRecord-v1700",
    {FLAG(sp_paging_record_v1700, voice, "paging_cause", cause)})};

/* NR */

static const struct sp_asn1_type nr_message_type = {.name = "PCCH-MessageType", .form = SP_ASN1_ZERO_BITS, .upper = 2};
static const struct sp_asn1_type mcc = {.name = "MCC", .form = SP_ASN1_DIGITS, .lower = 3, .upper = 3};
static const struct sp_asn1_type mnc = {.name = "MNC", .form = SP_ASN1_DIGITS, .lower = 2, .upper = 3};
static const struct sp_asn1_type plmn_index = {INTEGER("plmn-Index", 1, 12, SP_PER_CLOSED)};
static const struct sp_asn1_type service_id = {FIXED("serviceId", 24)};

static const struct sp_asn1_type nr_identity = {CHOICE("PagingUE-Identity", 2, SP_PER_EXTENSIBLE,
    {MEMBER(sp_nr_paging_identity, ng_5g_s_tmsi, ng_5g_s_tmsi)},
    {MEMBER(sp_nr_paging_identity, full_i_rnti, i_rnti)},
    {MEMBER(sp_nr_paging_identity, unknown, sp_asn1_open)})};
static const struct sp_asn1_type nr_record = {SEQUENCE("PagingRecord",
    {MEMBER(sp_nr_paging_record, ue_identity, nr_identity)},
    {FLAG(sp_nr_paging_record, non_3gpp_access, "access_type", access_type)},
    {MEMBER(sp_nr_paging_record, additions, sp_asn1_additions)})};
static const struct sp_asn1_type plmn = {SEQUENCE("PLMN-Identity",
    {OPTIONAL(sp_rrc_plmn, mcc, mcc)},
    {MEMBER(sp_rrc_plmn, mnc, mnc)})};
static const struct sp_asn1_type tmgi_plmn = {CHOICE("plmn-Id", 2, SP_PER_CLOSED,
    {MEMBER(sp_tmgi_plmn, index, plmn_index)},
    {MEMBER(sp_tmgi_plmn, explicit_value, plmn)})};
static const struct sp_asn1_type tmgi = {SEQUENCE("TMGI",
    {MEMBER(sp_tmgi, plmn, tmgi_plmn)},
    {MEMBER(sp_tmgi, service_id, service_id)})};
static const struct sp_asn1_type nr_record_v1800 = {SEQUENCE("PagingRecord-v1800",
    {TRUE_FLAG(sp_nr_paging_record_v1800, mt_sdt)})};
static const struct sp_asn1_type nr_group_v1800 = {SEQUENCE("GroupPaging",
    {TRUE_FLAG(sp_nr_paging_group_v1800, inactive_reception_allowed)})};
static const struct sp_asn1_type nr_v1800 = {SEQUENCE("Paging-v1800-IEs",
    {LIST(sp_nr_rrc_paging, records_v1800, nr_record_v1800), .optional = true},
    {LIST(sp_nr_rrc_paging, groups_v1800, nr_group_v1800), .optional = true},
    {OPTIONAL(sp_nr_rrc_paging, later_releases, later_releases)})};
static const struct sp_asn1_type nr_v1700 = {SEQUENCE("Paging-v1700-IEs",
    {LIST(sp_nr_rrc_paging, records_v1700, record_v1700), .optional = true},
    {LIST(sp_nr_rrc_paging, groups, tmgi), .optional = true},
    {OPTIONAL_FLAT(sp_nr_rrc_paging, v1800, nr_v1800)})};
static const struct sp_asn1_type nr_paging = {SEQUENCE("Paging",
    {LIST(sp_nr_rrc_paging, records, nr_record), .optional = true},
    {OPTIONAL(sp_nr_rrc_paging, late_extension, late_extension)},
    {OPTIONAL_FLAT(sp_nr_rrc_paging, v1700, nr_v1700)})};
static const struct sp_asn1_type nr_pcch = {SEQUENCE("PCCH-Message",
    {.type = &nr_message_type},
    {FLAT(nr_paging)},
    {MEMBER(sp_nr_rrc_paging, padding_octets, padding)})};

/* LTE */

static const struct sp_asn1_type lte_message_type = {.name = "PCCH-MessageType", .form = SP_ASN1_ZERO_BITS, .upper = 1};
static const struct sp_asn1_type imsi = {.name = "IMSI", .form = SP_ASN1_DIGITS, .lower = 6, .upper = 21};
static const struct sp_asn1_type mme_code = {FIXED("MMEC", 8)};
static const struct sp_asn1_type m_tmsi = {FIXED("m-TMSI", 32)};
static const struct sp_asn1_type cn_domain = {ENUMERATED("cn-Domain", 2, SP_PER_CLOSED, "ps", "cs")};

static const struct sp_asn1_type s_tmsi = {SEQUENCE("S-TMSI",
    {MEMBER(sp_lte_s_tmsi, mme_code, mme_code)},
    {MEMBER(sp_lte_s_tmsi, m_tmsi, m_tmsi)})};
static const struct sp_asn1_type lte_identity = {CHOICE("PagingUE-Identity", 2, SP_PER_EXTENSIBLE,
    {MEMBER(sp_lte_paging_identity, s_tmsi, s_tmsi)},
    {MEMBER(sp_lte_paging_identity, imsi, imsi)},
    {MEMBER(sp_lte_paging_identity, ng_5g_s_tmsi, ng_5g_s_tmsi)},
    {MEMBER(sp_lte_paging_identity, full_i_rnti, i_rnti)},
    {MEMBER(sp_lte_paging_identity, unknown, sp_asn1_open)})};
static const struct sp_asn1_type lte_record = {SEQUENCE("PagingRecord",
    {MEMBER(sp_lte_paging_record, ue_identity, lte_identity)},
    {MEMBER(sp_lte_paging_record, cn_domain, cn_domain)},
    {MEMBER(sp_lte_paging_record, additions, sp_asn1_additions)})};
static const struct sp_asn1_type lte_record_v1610 = {SEQUENCE("PagingRecord-v1610",
    {FLAG(sp_lte_paging_record_v1610, non_3gpp_access, "access_type", access_type)},
    {TRUE_FLAG(sp_lte_paging_record_v1610, mt_edt)})};
static const struct sp_asn1_type lte_v1700 = {SEQUENCE("Paging-v1700-IEs",
    {LIST(sp_lte_rrc_paging, records_v1700, record_v1700), .optional = true},
    {OPTIONAL(sp_lte_rrc_paging, later_releases, later_releases)})};
static const struct sp_asn1_type lte_v1610 = {SEQUENCE("Paging-v1610-IEs",
    {LIST(sp_lte_rrc_paging, records_v1610, lte_record_v1610), .optional = true},
    {TRUE_FLAG(sp_lte_rrc_paging, uac_param_modification)},
    {OPTIONAL_FLAT(sp_lte_rrc_paging, v1700, lte_v1700)})};
static const struct sp_asn1_type lte_v1530 = {SEQUENCE("Paging-v1530-IEs",
    {FLAG(sp_lte_rrc_paging, non_3gpp_access, "access_type", access_type)},
    {OPTIONAL_FLAT(sp_lte_rrc_paging, v1610, lte_v1610)})};
static const struct sp_asn1_type lte_v1310 = {SEQUENCE("Paging-v1310-IEs",
    {TRUE_FLAG(sp_lte_rrc_paging, redistribution_indication)},
    {TRUE_FLAG(sp_lte_rrc_paging, system_info_modification_edrx)},
    {OPTIONAL_FLAT(sp_lte_rrc_paging, v1530, lte_v1530)})};
static const struct sp_asn1_type lte_v1130 = {SEQUENCE("Paging-v1130-IEs",
    {TRUE_FLAG(sp_lte_rrc_paging, eab_param_modification)},
    {OPTIONAL_FLAT(sp_lte_rrc_paging, v1310, lte_v1310)})};
static const struct sp_asn1_type lte_v920 = {SEQUENCE("Paging-v920-IEs",
    {TRUE_FLAG(sp_lte_rrc_paging, cmas_indication)},
    {OPTIONAL_FLAT(sp_lte_rrc_paging, v1130, lte_v1130)})};
static const struct sp_asn1_type lte_v890 = {SEQUENCE("Paging-v890-IEs",
    {OPTIONAL(sp_lte_rrc_paging, late_extension, late_extension)},
    {OPTIONAL_FLAT(sp_lte_rrc_paging, v920, lte_v920)})};
static const struct sp_asn1_type lte_paging = {SEQUENCE("Paging",
    {LIST(sp_lte_rrc_paging, records, lte_record), .optional = true},
    {TRUE_FLAG(sp_lte_rrc_paging, system_info_modification)},
    {TRUE_FLAG(sp_lte_rrc_paging, etws_indication)},
    {OPTIONAL_FLAT(sp_lte_rrc_paging, v890, lte_v890)})};
static const struct sp_asn1_type lte_pcch = {SEQUENCE("PCCH-Message",
    {.type = &lte_message_type},
    {FLAT(lte_paging)},
    {MEMBER(sp_lte_rrc_paging, padding_octets, padding)})};
/* clang-format on */

const struct sp_asn1_message sp_nr_rrc_paging_message = {.type = &nr_pcch, .size = sizeof(struct sp_nr_rrc_paging)};
const struct sp_asn1_message sp_lte_rrc_paging_message = {.type = &lte_pcch, .size = sizeof(struct sp_lte_rrc_paging)};

bool sp_nr_rrc_paging_decode(struct sp_octets pdu, struct sp_nr_rrc_paging *paging, struct sp_error *error)
{
    return sp_asn1_decode(&sp_nr_rrc_paging_message, pdu, paging, error);
}

bool sp_nr_rrc_paging_encode(const struct sp_nr_rrc_paging *paging, struct sp_writer *writer)
{
    return sp_asn1_encode(&sp_nr_rrc_paging_message, paging, writer);
}

bool sp_lte_rrc_paging_decode(struct sp_octets pdu, struct sp_lte_rrc_paging *paging, struct sp_error *error)
{
    return sp_asn1_decode(&sp_lte_rrc_paging_message, pdu, paging, error);
}

bool sp_lte_rrc_paging_encode(const struct sp_lte_rrc_paging *paging, struct sp_writer *writer)
{
    return sp_asn1_encode(&sp_lte_rrc_paging_message, paging, writer);
}
