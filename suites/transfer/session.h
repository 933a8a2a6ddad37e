/* A PDU session as NAS and N11 together show it, and whether two anchors are one node. */
#ifndef SUITES_TRANSFER_SESSION_H
#define SUITES_TRANSFER_SESSION_H

#include "runner/engine/check.h"
#include "runner/message/gtpv2.h"
#include "runner/state/departure.h"
#include "runner/state/udm.h"

#define SP_MOVING_SSC_MODES "ssc-modes-2-and-3-move"

/* Zero stands for what was not seen. */
struct sp_known_session {
    uint8_t psi;
    bool exists;    /* in 5GS, or did when the UE left */
    uint32_t frame; /* that set it up */
    const char *dnn;
    bool has_s_nssai;
    struct sp_s_nssai s_nssai;
    uint8_t type;
    uint8_t ssc_mode;
    struct sp_address ipv4;
    bool emergency;
    bool multi_access;
    bool non_3gpp; /* and on no other access */
    bool ladn;

    uint32_t ebis_since; /* from which `ebis` are all known, or 0 */
    uint32_t ebis_frame;
    uint16_t ebis; /* as the AMF holds them if N11 shows it, otherwise as the UE was told */
    const struct sp_eps_mapping *mapping;
    const struct sp_sm_context *context; /* or NULL */
};

struct sp_known_session sp_known_session(const struct sp_subscriber *ue, unsigned psi);
/* The PSIs of the existing sessions to this DNN. */
uint16_t sp_sessions_to(const struct sp_subscriber *ue, const char *dnn);
/* The frame since which every session on 3GPP access has been seen, or 0. */
uint32_t sp_all_sessions_since(const struct sp_subscriber *ue);
/* The REGISTRATION ACCEPT that told the UE that the network has, or has no, N26; otherwise 0. */
uint32_t sp_told_of_n26(const struct sp_subscriber *ue, bool present);

enum sp_sameness {
    SP_UNTOLD,
    SP_SAME,
    SP_DIFFERENT,
};

/* Either may be empty. */
struct sp_anchor {
    const char *name;
    struct sp_addresses at;
};

/* By canonical node name, TS 29.303 4.3.2. */
bool sp_same_node_name(const char *a, const char *b);
/* One node may have several addresses, so only names tell two apart. Cites the DNS responses that it uses. */
enum sp_sameness sp_compare_anchors(struct sp_case *c, struct sp_anchor a, struct sp_anchor b);
/* The SMFs of two sessions, by address, or by what they have told the UDM or the NRF. */
enum sp_sameness sp_compare_smfs(struct sp_case *c, uint8_t psi, uint8_t other_psi);
/* The anchor UPFs of two sessions, by N4. */
enum sp_sameness sp_compare_upfs(struct sp_case *c, uint8_t psi, uint8_t other_psi);

enum {
    SP_ANCHOR_TEXT_SIZE = SP_FQDN_SIZE
};
/* Its name, or else its address. */
const char *sp_anchor_text(struct sp_anchor anchor, char text[SP_ANCHOR_TEXT_SIZE]);

#endif
