/* A subscriber in the IMS, as SIP on Gm shows it. */
#ifndef RUNNER_STATE_IMS_H
#define RUNNER_STATE_IMS_H

#include "runner/message/sip.h"
#include "runner/state/network.h"

enum {
    SP_SIP_MESSAGES_KEPT = 8
};

struct sp_ims {
    uint32_t registered_frame; /* the 200 to a REGISTER that still holds, or 0 */
    bool leaving;              /* the last REGISTER ended the registration */

    uint32_t invite_frame; /* of the call that is being set up or is under way, or 0 */
    uint64_t call;

    uint8_t next;
    struct {
        uint64_t fingerprint;
        bool uplink;
    } recent[SP_SIP_MESSAGES_KEPT];
};

extern const struct sp_part sp_ims_part;
sp_identifier sp_identify_sip;

const struct sp_ims *sp_ims_of(const struct sp_subscriber *ue);

#endif
