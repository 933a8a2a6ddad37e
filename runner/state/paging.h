/* The network's attempts to reach a subscriber that it has not yet answered: pages, and NOTIFICATION. */
#ifndef RUNNER_STATE_PAGING_H
#define RUNNER_STATE_PAGING_H

#include "runner/state/subscriber.h"

struct sp_page {
    uint32_t first_frame;
    uint32_t frame; /* the latest */
    int64_t time;   /* of the latest */
    uint64_t s_tmsi;
    /* The latest page of each origin, or 0. With both, N2 does not show which one the UE heard. */
    uint32_t origin_frames[SP_ACCESS_COUNT];
    uint32_t air_frames[SP_ACCESS_COUNT]; /* the same for the paging records on the air, by their accessType */
    int64_t core_time;                    /* of the latest on N2 or S1 */
    uint8_t domains;                      /* on S1: bit 0 for a page in the PS domain, and bit 1 in the CS domain */
};

/* TS 24.501 5.6.3 */
struct sp_notification {
    uint32_t first_frame;
    uint32_t frame;
    int64_t time;
    uint8_t count;
    enum sp_access over;  /* the access that it was sent over */
    enum sp_access about; /* its Access type IE */
};

extern const struct sp_part sp_paging_part;

/* The page that a message at this time may be answering, or NULL. */
const struct sp_page *sp_open_page(const struct sp_subscriber *ue, enum sp_system system, int64_t now);
const struct sp_notification *sp_open_notification(const struct sp_subscriber *ue, int64_t now);

/* The UE with this 5G-TMSI, if its AMF has just been asked to reach it and has not paged it yet; or NULL. */
struct sp_subscriber *sp_due_a_page(struct sp_network *network, uint32_t tmsi, int64_t now);

#endif
