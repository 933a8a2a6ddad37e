/* The signalling radio bearers of one UE, as a log below RRC shows them: RLC AM and PDCP. */
#ifndef RUNNER_DISSECT_SRB_H
#define RUNNER_DISSECT_SRB_H

#include "runner/dissect/rrc.h"

/* An extractor's `open` and `close`: the state holds the bearers of every UE, by the id of its log. */
void *sp_srbs_open(const struct sp_input *input);
void sp_srbs_close(void *state, struct sp_outcome *outcome);
void sp_srbs_forget(void *state, uint64_t id);

/* A message on the CCCH, with which the UE's bearers start afresh. */
void sp_take_ccch(void *state, const struct sp_packet *packet, const struct sp_rrc_pdu *pdu);
/* `pdu` has the channel and the log of the RRC message inside. `srb` is 1 or 2; others are ignored. */
void sp_take_rlc(void *state, const struct sp_packet *packet, struct sp_rrc_pdu pdu, unsigned srb);
void sp_take_pdcp(void *state, const struct sp_packet *packet, struct sp_rrc_pdu pdu, unsigned srb);

#endif
