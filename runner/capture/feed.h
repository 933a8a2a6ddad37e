/* Traffic that is judged while it happens, in place of a file. */
#ifndef RUNNER_CAPTURE_FEED_H
#define RUNNER_CAPTURE_FEED_H

#include "runner/capture/frame.h"
#include "runner/results/results.h"

enum {
    /* A lost reply shows after 5 s without a retransmission; a lost chunk or segment sooner, by its acknowledgement. */
    SP_HOLD_SECONDS = 6
};

struct sp_arrival {
    struct sp_frame frame; /* if `quiet`, only its time: nothing more has come up to then */
    bool quiet;
    bool after_drop; /* packets were dropped before this, and after frame `sound_frame` */
    uint32_t sound_frame;
};

struct sp_feed {
    void *context;
    /* Waits a moment at most. False at the end, which `stopping` asks for. May give the outcome notes and an error. */
    bool (*next)(void *context, bool stopping, struct sp_arrival *arrival, struct sp_outcome *outcome);
    /* A failure or warning that has outlasted the hold, and is final. */
    void (*announce)(void *context, const struct sp_outcome *outcome, const struct sp_result *result);
    void *announce_context;
};

#endif
