/* From GTPv2-C and Diameter messages to their subscriber, and the ties between those protocols and S1 and N2. */
#ifndef RUNNER_STATE_EPC_IDENTITIES_H
#define RUNNER_STATE_EPC_IDENTITIES_H

#include "runner/message/nas.h"
#include "runner/state/network.h"

/* Also gives the message its roles and interface. */
sp_identifier sp_identify_gtpv2;
sp_identifier sp_identify_diameter;
/* sp_identify_ap, and then what only the core's interfaces can tell: whose tunnel or handover this is. */
sp_identifier sp_identify_ap_with_core;

extern const struct sp_table sp_challenges_table;
/* The core has fetched a vector with this RAND for `ue`. */
void sp_offer_challenge(struct sp_network *network, struct sp_subscriber *ue, struct sp_octets rand);
/* Joins `ue` with the subscriber for whom the HSS made the challenge in an EPS AUTHENTICATION REQUEST. */
struct sp_subscriber *sp_with_challenge(struct sp_network *network, struct sp_subscriber *ue, const struct sp_nas *nas);
/* Joins `ue` with the owner of the GUTI in a TAU REQUEST that is on its way to the MME. `tau` may be empty. */
struct sp_subscriber *sp_with_enclosed_guti(struct sp_network *network, struct sp_subscriber *ue, struct sp_octets tau);

#endif
