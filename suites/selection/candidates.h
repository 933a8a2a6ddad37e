/* The PGWs that DNS offers for an APN (TS 29.303 4.1.2, 5.1.1, 5.12). */
#ifndef SUITES_SELECTION_CANDIDATES_H
#define SUITES_SELECTION_CANDIDATES_H

#include "runner/engine/check.h"
#include "runner/message/gtpv2.h"

/* Bits. */
enum sp_pgw_protocol {
    SP_S5_GTP = 1 << 0,
    SP_S8_GTP = 1 << 1,
};

struct sp_candidate {
    const char *host; /* valid during this delivery */
    uint32_t frame;   /* of the NAPTR answer that names it */
    bool expired;
    uint8_t protocols; /* enum sp_pgw_protocol */
    uint8_t combined;  /* those with the network capability "smf" */
    bool dedicated;    /* that capability comes with a UE usage type, so it is not for every UE */
};

/* An array of struct sp_candidate, empty if no answer for the APN has been seen. */
GArray *sp_candidates_for(const struct sp_case *c, const char *apn);
/* Whether DNS has given the host one of these addresses. */
bool sp_host_is_at(const struct sp_case *c, const char *host, const struct sp_addresses *at);
/* Whether two host names have one canonical node name (TS 29.303 4.3.2). */
bool sp_one_node(const char *a, const char *b);

#endif
