/* What the checks of the two moves from EPS to 5GS share. */
#ifndef SUITES_QOS_MOVE_H
#define SUITES_QOS_MOVE_H

#include "runner/message/sbi.h"
#include "suites/qos/legs.h"

/* Above T3510, after which the UE gives a registration up. */
#define SP_REGISTRATION_TIME (20 * SP_SECOND)
/* Far above any TRELOCprep. */
#define SP_PREPARATION_TIME (10 * SP_SECOND)

#define SP_AMF_FILTERS_BEARERS "amf-filters-bearers"
#define SP_NEW_N4_SESSION "new-n4-session"
#define SP_DROP_UNMATCHED_BEARERS "drop-unmatched-bearers"

/* Whether the delivery is a mobility REGISTRATION REQUEST of a UE that was last in EPS, whatever it says of that. */
bool sp_arrives_from_eps(const struct sp_case *c, const struct sp_message *message);
/* Whether that request opens its connection, and so follows no handover. */
bool sp_arrives_idle(const struct sp_message *message);
/* The move that a REGISTRATION ACCEPT over 3GPP access completes, or NULL. */
const struct sp_move *sp_move_completed_by(const struct sp_case *c, const struct sp_message *accept);
/* Whether the message is this one of N26, from MME to AMF or from AMF to MME. */
bool sp_is_n26(const struct sp_message *message, uint8_t type, enum sp_role from);
/* The connection in the body of a CreateSMContext request. If true, release it with sp_gtp_pdn_clear and free `*ie`. */
bool sp_pdn_in_body(const json_t *body, struct sp_gtp_pdn *pdn, uint8_t **ie);
/* The `epsBearerCtxStatus` of that body. */
bool sp_status_in_body(const json_t *body, uint16_t *ebis);
uint16_t sp_gtp_pdn_ebis(const struct sp_gtp_pdn *pdn);

#endif
