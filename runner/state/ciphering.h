/* What is known, without keys, of a subscriber's NAS security: the cipher in use, and the sequence numbers. */
#ifndef RUNNER_STATE_CIPHERING_H
#define RUNNER_STATE_CIPHERING_H

#include "runner/message/nas.h"
#include "runner/state/subscriber.h"

struct sp_ciphering {
    uint32_t frame;    /* of the security mode command that chose `algorithm`; 0 if none is known to hold */
    uint8_t algorithm; /* 0 is the null cipher */

    /* With no such command: how the bodies under a ciphered header have read so far. */
    uint8_t clear_run;
    uint32_t clear_run_frame;
    bool unanswered; /* the UE has sent nothing protected since the command */
    bool garbled;

    struct sp_sequence {
        bool known;
        uint8_t last;
        uint32_t frame;
    } sequences[SP_ACCESS_COUNT][2]; /* by enum sp_direction */
};

extern const struct sp_part sp_ciphering_part;

const struct sp_ciphering *sp_ciphering_of(const struct sp_subscriber *ue, enum sp_system system);

/*
 * Takes in an outermost NAS message as soon as it is opened, since the next one in the carrier may depend on it. Sets
 * its `gap_after`.
 */
void sp_track_ciphering(struct sp_subscriber *ue, const struct sp_message *message, struct sp_nas *nas);
/* Takes in only the sequence number, of a copy that is not the one judged. */
void sp_track_sequence(struct sp_subscriber *ue, const struct sp_message *message, struct sp_nas *nas);
/* Whether this 5GSM message was just seen on another interface. It is remembered if not. */
bool sp_seen_elsewhere(struct sp_subscriber *ue, const struct sp_message *message, const struct sp_nas *nas);

#endif
