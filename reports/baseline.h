/* Tells a run's new failures from those that an earlier run had. docs/nightly.md gives the rules. */
#ifndef REPORTS_BASELINE_H
#define REPORTS_BASELINE_H

#include "runner/results/results.h"

/* Sets `known` in each of the run's results, and the run's `baseline`. */
void sp_compare_with_baseline(struct sp_run *run, const struct sp_run *earlier, const char *file);

#endif
