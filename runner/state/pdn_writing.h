/* What the two files that keep the PDN connections share. Not for checks. */
#ifndef RUNNER_STATE_PDN_WRITING_H
#define RUNNER_STATE_PDN_WRITING_H

#include "runner/state/pdn.h"

/* A connection that is only requested so far. */
struct sp_pdn *sp_pdn_add(struct sp_pdns *pdns);
/* One that was set up unseen, with its default bearer. */
struct sp_pdn *sp_pdn_found(struct sp_pdns *pdns, uint8_t ebi, uint32_t frame);
/* An empty name changes nothing. */
void sp_pdn_name(struct sp_pdn *pdn, const char *apn);
void sp_pdn_drop(struct sp_pdns *pdns, const struct sp_pdn *pdn);
/* A default bearer takes its connection with it. */
void sp_pdns_drop_bearers(struct sp_pdns *pdns, uint16_t ebis);
void sp_pdns_restart(struct sp_pdns *pdns, uint32_t known_since);

/* Takes in what ends connections and bearers, or moves them between nodes and systems. */
void sp_track_pdn_life(struct sp_subscriber *ue, const struct sp_message *message);

#endif
