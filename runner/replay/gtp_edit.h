/* Carries what a device has assigned into our GTPv2-C messages: F-TEIDs, UE addresses and EBIs. */
#ifndef RUNNER_REPLAY_GTP_EDIT_H
#define RUNNER_REPLAY_GTP_EDIT_H

#include "runner/replay/stage.h"

struct sp_gtp_header {
    bool has_teid;
    uint8_t type;
    uint32_t teid;
    uint32_t sequence;
    struct sp_octets ies;
    size_t length; /* of the whole message */
};

/* False unless the octets start with a whole GTPv2 message. */
bool sp_gtp_header_read(struct sp_octets octets, struct sp_gtp_header *header);
/* The value of the message's Cause IE, or 0. */
uint8_t sp_gtp_cause_in(struct sp_octets ies);

/* An empty table of what the device has where the script has something else. */
GHashTable *sp_gtp_assignments_new(void);
/* Compares the IEs of a message from the device with those of its cue. */
void sp_gtp_learn(struct sp_stage *stage, GHashTable *assignments, struct sp_octets scripted, struct sp_octets live);
/* Where a request with this TEID of the script goes: the device's F-TEID is followed only to an address of --dut. */
struct sp_endpoint sp_gtp_destination(GHashTable *assignments, const struct sp_link *link, uint32_t teid);
/* Writes our message, with this header's sequence number. */
void sp_gtp_adapt(const struct sp_stage *stage, GHashTable *assignments, const struct sp_link *link,
                  struct sp_gtp_header header, struct sp_writer *out);

#endif
