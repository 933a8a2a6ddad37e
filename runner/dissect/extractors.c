#include "runner/dissect/extractors.h"

const struct sp_extractor *const sp_extractors[] = {
    &sp_ngap_extractor, &sp_s1ap_extractor,  &sp_f1ap_extractor,     &sp_rrc_extractor,
    &sp_mac_extractor,  &sp_gtpv2_extractor, &sp_diameter_extractor, &sp_dns_extractor,
    &sp_pfcp_extractor, &sp_sip_extractor,   &sp_sbi_extractor,      NULL,
};
