/* How the anchor answers a request to hand a PDU session over without N26. */
#ifndef SUITES_TRANSFER_ANSWER_H
#define SUITES_TRANSFER_ANSWER_H

#include "runner/state/pdn.h"
#include "suites/transfer/session.h"

/* The anchor's answer to a handover, on the hop nearest the anchor. */
struct sp_handover_answer {
    const struct sp_pdn *pdn;
    bool accepted;
    uint8_t cause;
    struct sp_addresses address;
    struct sp_octets pco;
};

/* Reads a Create Session Response, and cites its request. False if it is no such answer. */
bool sp_take_handover_answer(struct sp_case *c, const struct sp_message *response, struct sp_handover_answer *answer);
bool sp_is_its_session(const struct sp_known_session *session, const struct sp_pdn *pdn);

#endif
