/* An outcome, passed from the process that judged a capture to the one that reports. Both are the same program. */
#ifndef RUNNER_RESULTS_HANDOVER_H
#define RUNNER_RESULTS_HANDOVER_H

#include <stdio.h>

#include "runner/results/results.h"

/* False if the stream has failed. */
bool sp_hand_over(FILE *to, const struct sp_outcome *outcome);
/* NULL if the stream does not hold a whole outcome. */
struct sp_outcome *sp_take_over(FILE *from);

#endif
