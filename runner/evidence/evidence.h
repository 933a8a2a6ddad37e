/* `check --evidence`: for each failure, a small capture that gives the same failure when it is checked again. */
#ifndef RUNNER_EVIDENCE_EVIDENCE_H
#define RUNNER_EVIDENCE_EVIDENCE_H

#include "runner/engine/judge.h"

enum {
    SP_MAX_EXCERPTS = 100 /* for one check in one capture */
};

/* sp_judge, which also writes the excerpts in the folder and names each in its result's `evidence`. */
struct sp_outcome *sp_judge_with_evidence(const struct sp_input *input, const struct sp_judging *judging,
                                          const char *folder);

#endif
