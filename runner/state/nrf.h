/* The NF profiles that registrations, notifications and discovery results have shown (TS 29.510). */
#ifndef RUNNER_STATE_NRF_H
#define RUNNER_STATE_NRF_H

#include "runner/state/network.h"

struct sp_nf_profile {
    char *instance_id;
    char *type; /* "SMF" */
    uint32_t frame;
    char *fqdn;        /* or NULL */
    char *pgw_fqdn;    /* of an SMF+PGW-C; otherwise NULL */
    GArray *endpoints; /* struct sp_endpoint; a port of 0 is any */
};

extern const struct sp_table sp_nrf_table;

/* Called before the checks see the message. */
void sp_track_nrf(struct sp_network *network, const struct sp_message *message);

/* These return NULL if there is none. */
const struct sp_nf_profile *sp_nf_profile_of(const struct sp_network *network, const char *instance_id);
/* Also NULL if several NFs of this type have the endpoint. */
const struct sp_nf_profile *sp_nf_profile_at(const struct sp_network *network, const char *type,
                                             const struct sp_endpoint *endpoint);

#endif
