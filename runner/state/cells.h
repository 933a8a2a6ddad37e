/* What the LTE cells in one MAC log broadcast about paging. The log does not tell its cells apart. */
#ifndef RUNNER_STATE_CELLS_H
#define RUNNER_STATE_CELLS_H

#include "runner/message/rrc.h"
#include "runner/state/network.h"

/* A frame of 0 stands for what has not been seen. */
struct sp_cells {
    uint64_t log;
    struct sp_pcch_config pcch;
    uint32_t pcch_frame;
    bool pcch_varies;
    uint32_t sib1_frame;
    bool clock_is_off; /* a SIB1 is logged in a subframe that it is never sent in (TS 36.331 5.2.1.2) */
};

extern const struct sp_table sp_cells_table;

void sp_track_cells(struct sp_network *network, const struct sp_message *broadcast);
/* NULL if this log has shown no system information. */
const struct sp_cells *sp_cells_of(const struct sp_network *network, const struct sp_radio_log *log);

#endif
