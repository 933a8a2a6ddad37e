/* Starts the cases that a delivery triggers, and keeps those that wait for more. */
#ifndef RUNNER_ENGINE_DOCKET_H
#define RUNNER_ENGINE_DOCKET_H

#include "runner/engine/ledger.h"
#include "runner/state/lifetime.h"

struct sp_docket *sp_docket_new(const struct sp_judging *judging, const struct sp_coverage *coverage,
                                struct sp_ledger *ledger);
/* Every subscriber must have been forgotten. */
void sp_docket_free(struct sp_docket *docket);
/* For the network, so that cases follow their subscriber and end with it. */
struct sp_network_listener sp_docket_listener(struct sp_docket *docket);

/* `ue` may be NULL. */
void sp_docket_deliver(struct sp_docket *docket, const struct sp_network *network, struct sp_subscriber *ue,
                       const struct sp_message *delivery);
/* Cites a damaged message in the subscriber's waiting cases, since it may be what they wait for. `ue` may be NULL. */
void sp_docket_deliver_damaged(struct sp_docket *docket, const struct sp_network *network, struct sp_subscriber *ue,
                               const struct sp_message *message);
/* Shows a retransmitted reply to the waiting cases that ask for such. */
void sp_docket_deliver_resent(struct sp_subscriber *ue, const struct sp_message *message);
/* A sequence number in this message may show that an earlier breach rests on a NAS message that the log lacks. */
void sp_docket_heed_gaps(struct sp_docket *docket, struct sp_subscriber *ue, const struct sp_message *message);
/* Ends the waits that have run out: those of the subscriber that is heard on this interface, and now and then
 * everyone's. */
void sp_docket_expire(struct sp_docket *docket, struct sp_subscriber *ue, uint32_t interface);
/* Live traffic: ends each wait as soon as no further heartbeat could change its outcome. */
void sp_docket_tick(struct sp_docket *docket);

#endif
