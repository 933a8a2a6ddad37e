/* `check -i`: its options, and the findings that it prints on the way. */
#ifndef RUNNER_CLI_LIVE_H
#define RUNNER_CLI_LIVE_H

#include "runner/capture/capture.h"
#include "runner/cli/reporting.h"

struct sp_live {
    char *interface; /* NULL if files are judged */
    char *duration;
    char *write;

    char *name;
    struct sp_listener *listener;
    struct sp_feed feed;
};

/* Starts capturing, and points the input at it. Complains and returns false if it cannot. */
bool sp_live_start(struct sp_live *live, const struct sp_report_options *reports, struct sp_input *input);
void sp_live_clear(struct sp_live *live);

#endif
