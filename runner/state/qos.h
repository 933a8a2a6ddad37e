/* The QoS that NAS has given each PDU session and EPS bearer by now. A command counts from when it is sent. */
#ifndef RUNNER_STATE_QOS_H
#define RUNNER_STATE_QOS_H

#include "runner/message/nas.h"
#include "runner/state/qos_model.h"
#include "runner/state/subscriber.h"

/* The PCO containers that each side has sent for a session or PDN connection: bit n for identifier n, below 64. */
struct sp_pco_history {
    uint32_t since;   /* the request since which all have been seen, or 0 */
    uint64_t sent[2]; /* by enum sp_direction */
};

struct sp_commands {
    uint32_t last;       /* sp_plain_hash of the last one taken in */
    uint8_t unconfirmed; /* how many the UE has not answered; it may or may not hold what they gave */
};

struct sp_session_record {
    struct sp_session_qos qos;
    struct sp_commands commands;
    struct sp_pco_history pco;
    uint64_t ran_flows;   /* bit n: the RAN has been asked to set up QFI n */
    uint16_t max_filters; /* that the UE supports; 0 if not known */
};

struct sp_bearer_record {
    uint32_t known_since; /* its activation, or 0 if `tft` is not known */
    struct sp_held_tft tft;
    struct sp_commands commands;
    struct sp_pco_history pco; /* of a default bearer */
};

extern const struct sp_part sp_qos_part;

/* Never NULL. */
const struct sp_session_record *sp_session_record_of(const struct sp_subscriber *ue, unsigned psi);
const struct sp_bearer_record *sp_bearer_record_of(const struct sp_subscriber *ue, unsigned ebi);
/* The record as it stands before the rules of an accept or command are taken in. The caller clears its `qos`. */
struct sp_session_record sp_session_before(const struct sp_subscriber *ue, const struct sp_nas *nas, uint32_t frame);
/* The QoS with an accept or command taken in, if it has not been already. The caller clears it. */
struct sp_session_qos sp_qos_after(const struct sp_subscriber *ue, const struct sp_nas *nas, uint32_t frame);
/* The history of the session or PDN connection that a downlink message is for, with its own containers. */
struct sp_pco_history sp_pco_history_for(const struct sp_subscriber *ue, const struct sp_nas *nas);

#endif
