/* What the security headers show, with no key: where secure exchange has begun, and the counts lately used. */
#ifndef RUNNER_STATE_PROTECTION_H
#define RUNNER_STATE_PROTECTION_H

#include "runner/message/nas.h"
#include "runner/state/subscriber.h"

/* Of one N1 or S1 signalling connection. Frames are 0 for what it has not shown, or what no longer holds. */
struct sp_secure_exchange {
    uint32_t connection;        /* its first frame */
    uint32_t completed_frame;   /* SECURITY MODE COMPLETE */
    uint32_t ciphered_frame[2]; /* by direction: the last message whose header says "ciphered" */
    bool hidden[2];             /* and that message could not be read */
    int8_t ksi;                 /* as the initial message or a security mode command gave it, or -1 */
};

/* A protected message. */
struct sp_count_use {
    uint32_t frame;
    uint32_t connection;
    uint32_t milliseconds; /* of the capture's clock, wrapping */
    uint16_t hash;         /* of its octets */
    uint8_t sequence;
    int8_t ksi;
    uint8_t lane; /* system, access and direction */
    bool short_sequence;
    bool piggybacked; /* on another procedure than NAS transport */
    bool command;     /* SECURITY MODE COMMAND */
};

extern const struct sp_part sp_protection_part;

/*
 * Whether the delivery is an outermost NAS message as UE and core exchanged it. A modem log's plain copies are not:
 * the modem writes them before it protects a message and after it has checked one.
 */
bool sp_is_on_the_wire(const struct sp_message *delivery);

/* Of the delivery's connection, before it. All zero if that has shown nothing. */
const struct sp_secure_exchange *sp_secure_exchange_of(const struct sp_subscriber *ue,
                                                       const struct sp_message *delivery);

struct sp_count_use sp_count_use_of(const struct sp_subscriber *ue, const struct sp_message *delivery);
/* The sender's latest earlier message with the same sequence number, if no new context is known to lie between. */
const struct sp_count_use *sp_earlier_use(const struct sp_subscriber *ue, const struct sp_count_use *use);
/* Whether any NAS message of the subscriber on N2 or S1 has had a security header. */
bool sp_has_shown_protection(const struct sp_subscriber *ue);

#endif
