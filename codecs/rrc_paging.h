/*
 * The PCCH messages of NR (TS 38.331 6.2.2) and LTE (TS 36.331 6.2.2).
 *
 * Start a value as {0}. An optional NAME counts only if has_NAME is set, and a list holds NAME_count items. A list
 * named after a release runs beside the list that it extends: records_v1700[i] belongs to records[i]. A non-critical
 * extension is sent whenever it or a later one holds something; its has_vNNNN is needed only to send it empty.
 */
#ifndef SIGPROOF_RRC_PAGING_H
#define SIGPROOF_RRC_PAGING_H

#include "asn1.h"

enum {
    SP_NR_MAX_PAGING_RECORDS = 32,
    SP_NR_MAX_PAGING_GROUPS = 32,
    SP_LTE_MAX_PAGING_RECORDS = 16,
    SP_RRC_IMSI_SIZE = 22, /* 21 digits and a NUL */
    SP_RRC_CODE_SIZE = 4,  /* an MCC or MNC, and a NUL */
};

struct sp_paging_record_v1700 {
    bool voice;
};

enum sp_nr_paging_identity_type {
    SP_NR_PAGED_BY_5G_S_TMSI,
    SP_NR_PAGED_BY_I_RNTI,
};

struct sp_nr_paging_identity {
    uint32_t type; /* enum sp_nr_paging_identity_type, or a later alternative, kept in `unknown` */
    uint64_t ng_5g_s_tmsi;
    uint64_t full_i_rnti;
    struct sp_bits unknown;
};

struct sp_nr_paging_record {
    struct sp_nr_paging_identity ue_identity;
    bool non_3gpp_access; /* accessType */
    struct sp_per_additions additions;
};

struct sp_nr_paging_record_v1800 {
    bool mt_sdt;
};

struct sp_rrc_plmn {
    bool has_mcc;
    char mcc[SP_RRC_CODE_SIZE];
    char mnc[SP_RRC_CODE_SIZE];
};

enum sp_tmgi_plmn_type {
    SP_TMGI_PLMN_INDEX,
    SP_TMGI_PLMN_EXPLICIT,
};

struct sp_tmgi_plmn {
    uint32_t type; /* enum sp_tmgi_plmn_type */
    uint32_t index;
    struct sp_rrc_plmn explicit_value;
};

struct sp_tmgi {
    struct sp_tmgi_plmn plmn;
    uint32_t service_id;
};

struct sp_nr_paging_group_v1800 {
    bool inactive_reception_allowed;
};

struct sp_nr_rrc_paging {
    struct sp_nr_paging_record records[SP_NR_MAX_PAGING_RECORDS];
    struct sp_paging_record_v1700 records_v1700[SP_NR_MAX_PAGING_RECORDS];
    struct sp_nr_paging_record_v1800 records_v1800[SP_NR_MAX_PAGING_RECORDS];
    struct sp_tmgi groups[SP_NR_MAX_PAGING_GROUPS];
    struct sp_nr_paging_group_v1800 groups_v1800[SP_NR_MAX_PAGING_GROUPS];
    size_t records_count, records_v1700_count, records_v1800_count, groups_count, groups_v1800_count;
    struct sp_bits late_extension;
    struct sp_bits later_releases; /* every bit after the last extension that is known */
    uint32_t padding_octets;       /* zeros that fill the transport block */
    bool has_late_extension, has_v1700, has_v1800, has_later_releases;
};

enum sp_lte_paging_identity_type {
    SP_LTE_PAGED_BY_S_TMSI,
    SP_LTE_PAGED_BY_IMSI,
    SP_LTE_PAGED_BY_5G_S_TMSI,
    SP_LTE_PAGED_BY_I_RNTI,
};

struct sp_lte_s_tmsi {
    uint32_t mme_code;
    uint32_t m_tmsi;
};

struct sp_lte_paging_identity {
    uint32_t type; /* enum sp_lte_paging_identity_type, or a later alternative, kept in `unknown` */
    struct sp_lte_s_tmsi s_tmsi;
    char imsi[SP_RRC_IMSI_SIZE];
    uint64_t ng_5g_s_tmsi;
    uint64_t full_i_rnti;
    struct sp_bits unknown;
};

struct sp_lte_paging_record {
    struct sp_lte_paging_identity ue_identity;
    uint32_t cn_domain; /* 0 for ps, 1 for cs */
    struct sp_per_additions additions;
};

struct sp_lte_paging_record_v1610 {
    bool non_3gpp_access; /* accessType-r16 */
    bool mt_edt;
};

struct sp_lte_rrc_paging {
    struct sp_lte_paging_record records[SP_LTE_MAX_PAGING_RECORDS];
    struct sp_lte_paging_record_v1610 records_v1610[SP_LTE_MAX_PAGING_RECORDS];
    struct sp_paging_record_v1700 records_v1700[SP_LTE_MAX_PAGING_RECORDS];
    size_t records_count, records_v1610_count, records_v1700_count;
    struct sp_bits late_extension;
    struct sp_bits later_releases; /* every bit after the last extension that is known */
    uint32_t padding_octets;       /* zeros that fill the transport block */
    bool non_3gpp_access;          /* the accessType of Release 15, one for the whole message */
    bool system_info_modification, etws_indication, cmas_indication, eab_param_modification, redistribution_indication,
        system_info_modification_edrx, uac_param_modification;
    bool has_late_extension, has_v890, has_v920, has_v1130, has_v1310, has_v1530, has_v1610, has_v1700,
        has_later_releases;
};

extern const struct sp_asn1_message sp_nr_rrc_paging_message, sp_lte_rrc_paging_message;

bool sp_nr_rrc_paging_decode(struct sp_octets pdu, struct sp_nr_rrc_paging *paging, struct sp_error *error);
bool sp_nr_rrc_paging_encode(const struct sp_nr_rrc_paging *paging, struct sp_writer *writer);
bool sp_lte_rrc_paging_decode(struct sp_octets pdu, struct sp_lte_rrc_paging *paging, struct sp_error *error);
bool sp_lte_rrc_paging_encode(const struct sp_lte_rrc_paging *paging, struct sp_writer *writer);

#endif
