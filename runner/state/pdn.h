/*
 * A subscriber's PDN connections as the anchor has set them up, from whichever of EPS NAS, S11, S5 and N26 the capture
 * shows. They are kept after a move to 5GS, to be compared with the PDU sessions that they become.
 */
#ifndef RUNNER_STATE_PDN_H
#define RUNNER_STATE_PDN_H

#include "codecs/s_nssai.h"
#include "runner/message/nas.h"
#include "runner/state/pdn_bearer.h"
#include "runner/state/subscriber.h"

/* The 5GS parameters that a downlink PCO can hold. */
enum sp_5gs_parameter {
    SP_GIVES_S_NSSAI = 1 << 0,
    SP_GIVES_RULES = 1 << 1,
    SP_GIVES_AMBR = 1 << 2,
    SP_GIVES_FLOWS = 1 << 3,
};

/* What the UE asked for. */
struct sp_pdn_request {
    uint64_t procedure;
    uint32_t frames[SP_HOP_COUNT]; /* 0 where it was not seen */
    int64_t time;
    uint8_t pti;
    bool type_seen; /* NAS has shown the request type, which an ESM INFORMATION RESPONSE does not */
    bool handover;
    bool emergency;
    bool maybe_emergency; /* only GTP shows it, with an APN that the subscription did not confirm */
    bool deferred;        /* its PCO and APN are to come in an ESM INFORMATION RESPONSE */
    bool gateway_asked;   /* a Create Session Request was seen, even if it was refused */

    bool pco_seen;
    uint8_t psi;        /* in the copy nearest the UE; 0 if it has none */
    uint8_t anchor_psi; /* in the copy nearest the anchor */
    bool psi_sent;      /* that copy has the container, whatever it holds */
    bool long_rules;    /* the UE can take container 0x0023 */
    bool long_flows;
    struct sp_addresses gateway; /* that the MME sent it to */
    struct sp_gtp_flags flags;   /* of the Create Session Request nearest the anchor */
    struct sp_ap_qos qos;        /* that it proposes for the default bearer */
};

struct sp_pdn {
    uint8_t ebi; /* of the default bearer; 0 until the MME has chosen it */
    char *apn;   /* empty if unknown */
    struct sp_pdn_request request;

    uint32_t frame;  /* that first showed it established; 0 while it is only requested */
    bool from_start; /* that frame is the anchor's answer, so the next three and the mapping are known */
    uint8_t given;   /* enum sp_5gs_parameter */
    struct sp_s_nssai s_nssai;
    struct sp_bit_rates session_ambr;
    bool doubtful; /* the UE and the anchor may hold another mapping than this */
    bool on_gtp;   /* S11 or S5 shows it, so ciphering on S1 hides none of its changes */

    uint8_t pdn_type;
    struct sp_addresses address;
    struct sp_bit_rates ambr;
    struct sp_fteid anchor;
    char *anchor_name; /* from N26; or NULL */
    uint32_t sgw_teid; /* on S5 */
    GSList *bearers;   /* struct sp_pdn_bearer */
};

/* A move from EPS to 5GS that is under way or done. All zero while the UE is in EPS. */
struct sp_move {
    uint32_t frame; /* that began it */
    bool handover;
    uint32_t context_frame; /* in which the MME gave the context on N26, or 0 */
    uint16_t offered;       /* the EBIs in that context */
    uint32_t status_frame;  /* in which the UE gave an EPS bearer context status, or 0 */
    uint16_t status;
    uint32_t arrived_frame;  /* from which the UE is served in 5GS, or 0 */
    uint32_t hidden_frame;   /* of the first ciphered message to the UE after that, or 0 */
    uint32_t accepted_frame; /* of the REGISTRATION ACCEPT, or 0 */
};

struct sp_pdns {
    GSList *connections;   /* struct sp_pdn, oldest first */
    uint32_t known_since;  /* every connection since this attach or context is listed; 0 if some may be missing */
    uint16_t deleted;      /* the EBIs that the network has deleted and not used again */
    uint16_t acknowledged; /* those of them whose deactivation the UE has accepted */
    uint16_t last_deleted; /* those that went in `deleted_frame` */
    uint16_t deleted_psis;
    uint32_t deleted_frame;
    struct sp_move move;
};

extern const struct sp_part sp_pdn_part;

/* Never NULL. */
const struct sp_pdns *sp_pdns_of(const struct sp_subscriber *ue);
/* The established connection that has this bearer, or this PDU session ID; or NULL. */
const struct sp_pdn *sp_pdn_with_bearer(const struct sp_pdns *pdns, uint8_t ebi);
const struct sp_pdn *sp_pdn_with_psi(const struct sp_pdns *pdns, uint8_t psi);
/* `pdn` may be NULL. */
const struct sp_pdn_bearer *sp_pdn_bearer(const struct sp_pdn *pdn, uint8_t ebi);
uint16_t sp_pdn_ebis(const struct sp_pdn *pdn);
/* Whether the anchor gave the connection QoS rules, as it does for interworking over N26. */
bool sp_pdn_is_mapped(const struct sp_pdn *pdn);
/* The enum sp_5gs_parameter values in a downlink PCO. */
uint8_t sp_5gs_parameters_in(struct sp_octets pco);
/* The PDU session ID in an uplink PCO, or 0. */
uint8_t sp_psi_in(struct sp_octets pco);
/* The EBIs in the PDN Connections of a Context Response or Forward Relocation Request. */
uint16_t sp_context_ebis(const struct sp_gtpv2 *context);
/* Whether a REGISTRATION REQUEST says that the UE comes from EPS (TS 24.501 5.5.1.3.2). */
bool sp_moves_from_eps(const struct sp_nas *request);

#endif
