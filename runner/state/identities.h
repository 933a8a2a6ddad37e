/* From the identities in NAS messages to their subscriber. */
#ifndef RUNNER_STATE_IDENTITIES_H
#define RUNNER_STATE_IDENTITIES_H

#include "runner/message/nas.h"
#include "runner/state/network.h"

/* One key serves a GUTI and the 5G-GUTI mapped from it, or the reverse. */
struct sp_key sp_guti_key(struct sp_guti guti);
struct sp_key sp_s_tmsi_key(enum sp_system system, uint64_t s_tmsi);

/* The GUTI, and its S-TMSI, now lead to this subscriber. */
void sp_bind_guti(struct sp_network *network, struct sp_subscriber *ue, enum sp_system system, struct sp_guti guti);
/* The subscriber that goes by this S-TMSI, made if need be, and joined with `current` unless that is NULL. */
struct sp_subscriber *sp_with_s_tmsi(struct sp_network *network, struct sp_subscriber *current, enum sp_system system,
                                     uint64_t s_tmsi);

/* Decodes an IE of the message that holds a mobile identity. False if it is absent or malformed. */
bool sp_nas_identity(const struct sp_nas *nas, enum sp_ie_id id, struct sp_identity *identity);
/* The identity that the UE gives as its own in an uplink message. */
bool sp_sender_identity(const struct sp_nas *nas, struct sp_identity *identity);

/* Joins `ue`, which may be NULL, with whomever the NAS message names, and returns the result. */
struct sp_subscriber *sp_identify_nas(struct sp_network *network, struct sp_subscriber *ue,
                                      const struct sp_message *message, const struct sp_nas *nas);

#endif
