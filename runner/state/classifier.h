/* Which of the QoS rules that a UE was given in EPS takes an uplink packet (TS 24.501 6.2.5.1.3). */
#ifndef RUNNER_STATE_CLASSIFIER_H
#define RUNNER_STATE_CLASSIFIER_H

#include "runner/message/user_packet.h"
#include "runner/state/pdn.h"

struct sp_classification {
    bool sure;                          /* false if the outcome depends on what the packet does not show */
    const struct sp_mapped_rule *rule;  /* NULL if none matches */
    const struct sp_pdn_bearer *bearer; /* that has the rule */
};

/* By the rules of the connection's bearers that are in `ebis`. */
struct sp_classification sp_classify(const struct sp_pdn *pdn, uint16_t ebis, const struct sp_user_packet *packet);

#endif
