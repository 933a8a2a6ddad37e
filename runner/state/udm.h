/* What the UDM holds for a subscriber, as N8 and N10 show it (TS 29.503). */
#ifndef RUNNER_STATE_UDM_H
#define RUNNER_STATE_UDM_H

#include "runner/state/sm_contexts.h"

/* An SmfRegistration, or an entry of the AMF's `epsInterworkingInfo`, which has only a DNN and an anchor. */
struct sp_anchor_registration {
    struct sp_anchor_registration *next;
    uint32_t frame; /* of the request */
    uint8_t psi;
    char *dnn;
    char *pgw_fqdn; /* or NULL */
    char *smf_instance;
};

/* A DnnInfo of the SMF selection data. */
struct sp_subscribed_dnn {
    char *dnn; /* "*" for the wildcard */
    struct sp_s_nssai s_nssai;
    bool is_default;
    bool interworking; /* `iwkEpsInd`; absent means false */
};

/* A frame of 0 stands for data that were not seen, or that a notification has since changed. */
struct sp_udm {
    uint32_t am_data_frame;
    bool epc_restricted; /* `coreNetworkTypeRestrictions` has EPC */

    uint32_t selection_frame;
    size_t dnn_count;
    struct sp_subscribed_dnn *dnns;

    /* Those that the UDM has accepted and still holds, the newest first. */
    struct sp_anchor_registration *smfs;
    struct sp_anchor_registration *chosen_by_amf;
};

extern const struct sp_part sp_udm_part;

/* Never NULL. */
const struct sp_udm *sp_udm_of(const struct sp_subscriber *ue);
const struct sp_anchor_registration *sp_smf_registration_of(const struct sp_subscriber *ue, unsigned psi);
/* The entry for this DNN on this slice, or failing that the slice's wildcard; or NULL. */
const struct sp_subscribed_dnn *sp_subscribed_dnn(const struct sp_subscriber *ue, const struct sp_s_nssai *s_nssai,
                                                  const char *dnn);

#endif
