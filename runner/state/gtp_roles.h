/* Which nodes a GTPv2-C message travels between, from the interface types of F-TEIDs (TS 29.274 8.22). */
#ifndef RUNNER_STATE_GTP_ROLES_H
#define RUNNER_STATE_GTP_ROLES_H

#include "runner/message/gtpv2.h"
#include "runner/state/network.h"

extern const struct sp_table sp_gtp_peers_table;

/* Sets the message's roles and interface as far as they can be told. Returns the owner of its TEID, or NULL. */
struct sp_subscriber *sp_place_gtpv2(struct sp_network *network, struct sp_message *message);
/* The control plane TEIDs that the message names now lead to the subscriber. */
void sp_bind_teids(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message);
/* A reply has ended a PDN connection: its TEIDs on S5 lead nowhere. */
void sp_unbind_teids(struct sp_network *network, const struct sp_message *reply);
/* The value of an IE in the TAU or ATTACH REQUEST that another message encloses; empty if there is none. */
struct sp_octets sp_enclosed_ie(struct sp_octets request, enum sp_ie_id id);

#endif
