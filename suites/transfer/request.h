/* A UE's request to hand a PDN connection over, put together from the messages that carry its parts. */
#ifndef SUITES_TRANSFER_REQUEST_H
#define SUITES_TRANSFER_REQUEST_H

#include "suites/transfer/session.h"

#define SP_ANCHOR_CHOOSES_SESSION "anchor-chooses-the-session"
#define SP_ON_HANDOVER_REQUEST SP_ON_NAS(SP_ESM_PDN_CONNECTIVITY_REQUEST), SP_ON_GTPV2(SP_GTP_CREATE_SESSION_REQUEST)

struct sp_handover_request {
    bool relayed; /* read on S11, because NAS does not show it */
    bool whole;
    bool emergency;
    uint8_t pti;
    uint8_t pdn_type;
    uint8_t psi;           /* 0 if it has none */
    char apn[SP_DNN_SIZE]; /* empty if it has none */
};

/*
 * For both `judge` and `follow` of a check on SP_ON_HANDOVER_REQUEST. True when the request is whole; until then it
 * keeps the case waiting for the ESM INFORMATION RESPONSE.
 */
bool sp_take_handover_request(struct sp_case *c, const struct sp_message *message, struct sp_handover_request *request);
/* For `expire`. */
void sp_handover_request_unseen(struct sp_case *c);

#endif
