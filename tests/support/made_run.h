/* Runs that are made up, for the tests of reports. */
#ifndef TESTS_SUPPORT_MADE_RUN_H
#define TESTS_SUPPORT_MADE_RUN_H

#include "runner/results/results.h"

/* It has the UE's checks demo.a to demo.c, which need N2, and demo.d, which needs S11 or S5. */
struct sp_run *made_run(void);
struct sp_check_summary *made_check(const char *id, const char *need);
/* A capture of N2. */
struct sp_outcome *add_capture(struct sp_run *run, const char *name);
void add_unreadable(struct sp_run *run, const char *name);
/* Adds a tally for it too. It cites the frame, and the one two before. */
struct sp_result *add_result(struct sp_outcome *outcome, const char *check, enum sp_verdict verdict, const char *ue,
                             uint32_t frame, const char *observed);
/* The UE "Example 1.0" is under test. The caller gives it a text. */
struct sp_declaration *add_profile(struct sp_run *run);
/* Writes the run's JSON report to a scratch file, frees the run, and returns the path. */
const char *saved(const char *name, struct sp_run *run);

#endif
