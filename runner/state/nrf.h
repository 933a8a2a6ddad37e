/* The NF profiles that registrations, notifications and discovery results have shown (TS 29.510). */
#ifndef RUNNER_STATE_NRF_H
#define RUNNER_STATE_NRF_H

#include <jansson.h>

#include "codecs/s_nssai.h"
#include "runner/state/network.h"

struct sp_nf_profile {
    char *instance_id;
    char *type; /* "SMF" */
    uint32_t frame;
    char *fqdn;        /* or NULL */
    char *pgw_fqdn;    /* of an SMF+PGW-C; otherwise NULL */
    GArray *endpoints; /* struct sp_endpoint; a port of 0 is any */
    json_t *smf_infos; /* an array of its SmfInfo objects */
    char *found_for;   /* the PGW name of the search that returned it, or NULL */
    bool in_set;       /* of an NF set */
    bool discovered;   /* `frame` is a discovery result */
    bool found_as_pgw; /* of a search for a combined SMF+PGW-C */
    bool found_as_smf; /* of a search for a standalone SMF */
};

extern const struct sp_table sp_nrf_table;

/* Called before the checks see the message. */
void sp_track_nrf(struct sp_network *network, const struct sp_message *message);

/* These return NULL if there is none. */
const struct sp_nf_profile *sp_nf_profile_of(const struct sp_network *network, const char *instance_id);
/* Also NULL if several NFs of this type have the endpoint. */
const struct sp_nf_profile *sp_nf_profile_at(const struct sp_network *network, const char *type,
                                             const struct sp_endpoint *endpoint);
/* Ignores case. */
const struct sp_nf_profile *sp_nf_profile_named(const struct sp_network *network, const char *type, const char *fqdn);
/* The combined SMF+PGW-C, of those that discovery has returned or that serve all areas, last seen with this DNN. */
const struct sp_nf_profile *sp_combined_smf_for(const struct sp_network *network, const struct sp_s_nssai *s_nssai,
                                                const char *dnn);

#endif
