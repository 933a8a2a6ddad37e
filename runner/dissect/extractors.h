/* Every extractor. */
#ifndef RUNNER_DISSECT_EXTRACTORS_H
#define RUNNER_DISSECT_EXTRACTORS_H

#include "runner/dissect/extractor.h"

extern const struct sp_extractor sp_ngap_extractor;
extern const struct sp_extractor sp_s1ap_extractor;
extern const struct sp_extractor sp_f1ap_extractor;
extern const struct sp_extractor sp_rrc_extractor;
extern const struct sp_extractor sp_mac_extractor;
extern const struct sp_extractor sp_sip_extractor;
extern const struct sp_extractor sp_gtpv2_extractor;
extern const struct sp_extractor sp_diameter_extractor;
extern const struct sp_extractor sp_dns_extractor;
extern const struct sp_extractor sp_pfcp_extractor;
extern const struct sp_extractor sp_sbi_extractor;

#endif
