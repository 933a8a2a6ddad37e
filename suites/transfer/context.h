/* The AMF's context on N26, in terms of PDU sessions. */
#ifndef SUITES_TRANSFER_CONTEXT_H
#define SUITES_TRANSFER_CONTEXT_H

#include "suites/transfer/session.h"

#define SP_ON_CONTEXT SP_ON_GTPV2(SP_GTP_CONTEXT_RESPONSE), SP_ON_GTPV2(SP_GTP_FORWARD_RELOCATION_REQUEST)

/* Whether the message is a context from an AMF. Cites what led to it. */
bool sp_take_context(struct sp_case *c, const struct sp_message *message);
/* The PSI of the session that a PDN connection was made from, or 0. */
uint8_t sp_session_behind(const struct sp_subscriber *ue, const struct sp_gtp_pdn *pdn);
uint16_t sp_sessions_in(const struct sp_subscriber *ue, const struct sp_gtpv2 *context);

#endif
