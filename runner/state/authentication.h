/* EPS AKA, 5G AKA and EAP-AKA', followed with a SIM's key or the core's vectors, as far as KASME or KAMF. */
#ifndef RUNNER_STATE_AUTHENTICATION_H
#define RUNNER_STATE_AUTHENTICATION_H

#include "runner/crypto/derivation.h"
#include "runner/message/nas.h"
#include "runner/state/keys.h"

extern const struct sp_part sp_authentication_part;

/* RAND and AUTN of an AUTHENTICATION REQUEST, from its own IEs or its EAP message. */
bool sp_nas_challenge(const struct sp_nas *request, struct sp_challenge *challenge);

/* Takes in an outermost message as soon as it is open, and sets its `aka` if it is a challenge or a response. */
void sp_follow_authentication(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message,
                              struct sp_nas *nas);

/* Returns true to accept the key, which ends the search. */
typedef bool sp_root_trial(void *context, const struct sp_key256 *root);

/*
 * Offers each KASME or KAMF that an authentication not yet in use may have made. If one is accepted, returns true, and
 * sets `imsi` to the IMSI that this proves or to NULL; with `spend`, the authentication is in use from then on.
 */
bool sp_offer_new_roots(struct sp_network *network, struct sp_subscriber *ue, enum sp_system system,
                        sp_root_trial *trial, void *context, bool spend, const char **imsi);

/* Whether an authentication in this system has been seen whose key has not been seen in use. */
bool sp_authentication_pending(const struct sp_subscriber *ue, enum sp_system system);
/* Whether the capture shows every input of that key, and the UE's response bears them out. */
bool sp_new_root_is_certain(const struct sp_subscriber *ue, enum sp_system system, int ksi);
/* What keeps the key of the last authentication unknown, or `otherwise` if none is pending. */
enum sp_lock sp_authentication_lock(const struct sp_subscriber *ue, enum sp_lock otherwise);

#endif
