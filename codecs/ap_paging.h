/*
 * PAGING of NGAP (TS 38.413 9.2.4.1) and S1AP (TS 36.413 9.1.6), each as a whole PDU.
 *
 * Start a value as {0}. An optional NAME counts only if has_NAME is set, and a list holds NAME_count items. An
 * ENUMERATED is its index, which may be one that a later release added. Every `extension` and the `frame` keep what
 * this release does not know, and may be left zero.
 */
#ifndef SIGPROOF_AP_PAGING_H
#define SIGPROOF_AP_PAGING_H

#include "asn1.h"

enum {
    SP_NGAP_MAX_PAGING_TAIS = 16,
    SP_S1AP_MAX_PAGING_TAIS = 256,
    SP_S1AP_MAX_CSGS = 256,
    SP_MAX_RECOMMENDED_CELLS = 16,
};

enum sp_paging_drx {
    SP_PAGING_DRX_32,
    SP_PAGING_DRX_64,
    SP_PAGING_DRX_128,
    SP_PAGING_DRX_256,
};

enum sp_paging_origin {
    SP_PAGING_ORIGIN_NON_3GPP,
};

enum sp_paging_cause {
    SP_PAGING_CAUSE_VOICE,
};

enum sp_cn_domain {
    SP_CN_DOMAIN_PS,
    SP_CN_DOMAIN_CS,
};

struct sp_paging_tai {
    struct sp_tai tai;
    struct sp_ap_extension extension;
    struct sp_ap_extension item_extension;
    bool has_criticality; /* S1AP: of the item, if not "ignore" */
    uint32_t criticality;
};

struct sp_eutra_cgi {
    struct sp_plmn plmn;
    uint32_t cell_identity;
    struct sp_ap_extension extension;
};

struct sp_nr_cgi {
    struct sp_plmn plmn;
    uint64_t cell_identity;
    struct sp_ap_extension extension;
};

enum sp_ngran_cgi_type {
    SP_CGI_NR,
    SP_CGI_EUTRA,
    SP_CGI_EXTENSION,
};

struct sp_ngran_cgi {
    uint32_t type; /* enum sp_ngran_cgi_type */
    struct sp_nr_cgi nr;
    struct sp_eutra_cgi eutra;
    struct sp_ap_field choice_extension;
};

struct sp_recommended_cell {
    struct sp_ngran_cgi ngran_cgi;  /* NGAP */
    struct sp_eutra_cgi eutran_cgi; /* S1AP */
    uint32_t time_stayed;
    uint32_t criticality; /* S1AP: of the item, if not "ignore" */
    bool has_time_stayed, has_criticality;
    struct sp_ap_extension extension;
};

struct sp_recommended_cells {
    struct sp_recommended_cell cells[SP_MAX_RECOMMENDED_CELLS];
    size_t cells_count;
    struct sp_ap_extension list_extension;
    struct sp_ap_extension extension;
};

struct sp_paging_attempt {
    uint32_t count;
    uint32_t intended;
    uint32_t next_area_scope;
    bool has_next_area_scope;
    struct sp_ap_extension extension;
};

struct sp_ce_capable_ue {
    struct sp_eutra_cgi cell;
    struct sp_bits ce_level;
    struct sp_ap_extension cell_extension;
    struct sp_ap_extension extension;
};

struct sp_paging_assistance {
    struct sp_recommended_cells recommended;
    struct sp_ce_capable_ue ce_capable_ue; /* S1AP */
    struct sp_paging_attempt attempt;
    bool has_recommended, has_ce_capable_ue, has_attempt;
    struct sp_ap_extension extension;
};

struct sp_paging_edrx {
    uint32_t cycle;
    uint32_t time_window;
    bool has_time_window;
    struct sp_ap_extension extension;
};

struct sp_wus_assistance {
    uint32_t paging_probability;
    struct sp_ap_extension extension;
};

struct sp_peips_assistance {
    uint32_t cn_subgroup_id;
    struct sp_ap_extension extension;
};

struct sp_paging_radio_capability {
    struct sp_bits nr;
    struct sp_bits eutra;
    bool has_nr, has_eutra;
    struct sp_ap_extension extension;
};

struct sp_ngap_s_tmsi {
    uint32_t amf_set_id;
    uint32_t amf_pointer;
    uint32_t tmsi;
    struct sp_ap_extension extension;
};

enum sp_ngap_paging_identity_type {
    SP_NGAP_PAGED_BY_S_TMSI,
    SP_NGAP_PAGED_BY_EXTENSION,
};

struct sp_ngap_paging_identity {
    uint32_t type; /* enum sp_ngap_paging_identity_type */
    struct sp_ngap_s_tmsi s_tmsi;
    struct sp_ap_field choice_extension;
};

struct sp_ngap_paging {
    struct sp_ap_frame frame;
    struct sp_ngap_paging_identity ue_identity;
    struct sp_paging_tai tais[SP_NGAP_MAX_PAGING_TAIS];
    size_t tais_count;
    struct sp_paging_radio_capability radio_capability;
    struct sp_paging_assistance assistance;
    struct sp_paging_edrx nb_iot_edrx, eutra_edrx, nr_edrx;
    struct sp_wus_assistance wus_assistance;
    struct sp_peips_assistance peips_assistance;
    uint32_t paging_drx;      /* enum sp_paging_drx */
    uint32_t paging_priority; /* 0 is priolevel1 */
    uint32_t paging_origin;   /* enum sp_paging_origin */
    uint32_t paging_cause;    /* enum sp_paging_cause */
    uint32_t nb_iot_paging_drx, enhanced_coverage, ce_mode_b;
    bool has_radio_capability, has_assistance, has_nb_iot_edrx, has_eutra_edrx, has_nr_edrx, has_wus_assistance,
        has_peips_assistance, has_paging_drx, has_paging_priority, has_paging_origin, has_paging_cause,
        has_nb_iot_paging_drx, has_enhanced_coverage, has_ce_mode_b;
};

struct sp_s1ap_s_tmsi {
    uint32_t mme_code;
    uint32_t m_tmsi;
    struct sp_ap_extension extension;
};

enum sp_s1ap_paging_identity_type {
    SP_S1AP_PAGED_BY_S_TMSI,
    SP_S1AP_PAGED_BY_IMSI,
};

struct sp_s1ap_paging_identity {
    uint32_t type; /* enum sp_s1ap_paging_identity_type, or a later alternative, kept in `unknown` */
    struct sp_s1ap_s_tmsi s_tmsi;
    char imsi[SP_DIGITS_SIZE];
    struct sp_bits unknown;
};

struct sp_paging_csg {
    uint32_t csg_id;
    struct sp_ap_extension extension;
};

struct sp_s1ap_paging {
    struct sp_ap_frame frame;
    struct sp_s1ap_paging_identity ue_identity;
    struct sp_paging_tai tais[SP_S1AP_MAX_PAGING_TAIS];
    size_t tais_count;
    struct sp_paging_csg csgs[SP_S1AP_MAX_CSGS];
    size_t csgs_count;
    struct sp_bits radio_capability;
    struct sp_paging_assistance assistance;
    struct sp_paging_edrx edrx, nb_iot_edrx;
    struct sp_wus_assistance wus_assistance;
    uint32_t ue_identity_index; /* IMSI mod 1024, TS 36.304 7.1 */
    uint32_t cn_domain;         /* enum sp_cn_domain */
    uint32_t paging_drx;        /* enum sp_paging_drx */
    uint32_t paging_priority;   /* 0 is priolevel1 */
    uint32_t paging_cause;      /* enum sp_paging_cause */
    uint32_t extended_ue_identity_index, nb_iot_ue_identity_index, enhanced_coverage, ce_mode_b, data_size,
        nb_iot_paging_drx;
    bool has_radio_capability, has_assistance, has_edrx, has_nb_iot_edrx, has_wus_assistance, has_paging_drx,
        has_paging_priority, has_paging_cause, has_extended_ue_identity_index, has_nb_iot_ue_identity_index,
        has_enhanced_coverage, has_ce_mode_b, has_data_size, has_nb_iot_paging_drx;
};

extern const struct sp_asn1_message sp_ngap_paging_message, sp_s1ap_paging_message;

bool sp_ngap_paging_decode(struct sp_octets pdu, struct sp_ngap_paging *paging, struct sp_error *error);
bool sp_ngap_paging_encode(const struct sp_ngap_paging *paging, struct sp_writer *writer);
bool sp_s1ap_paging_decode(struct sp_octets pdu, struct sp_s1ap_paging *paging, struct sp_error *error);
bool sp_s1ap_paging_encode(const struct sp_s1ap_paging *paging, struct sp_writer *writer);

#endif
