/* The report options, and the end of a run, which `check` and `report` share. */
#ifndef RUNNER_CLI_REPORTING_H
#define RUNNER_CLI_REPORTING_H

#include <stdio.h>

#include "runner/results/results.h"

/* Start it as {0}. */
struct sp_report_options {
    char *junit;
    char *json;
    char *html;
    gboolean all;
    char *baseline;
    struct sp_run *earlier; /* the baseline, once sp_report_prepare has read it */
};

enum {
    SP_REPORT_ENTRY_COUNT = 5
};

/* Fills the start of a command's table, which it declares as {[SP_REPORT_ENTRY_COUNT] = its first own entry, ...}. */
void sp_report_entries(struct sp_report_options *options, GOptionEntry entries[SP_REPORT_ENTRY_COUNT]);

/*
 * Before any work: reads the baseline, and makes sure that every report can be written and overwrites none of the
 * `inputs`, which end with NULL. Complains and returns false otherwise.
 */
bool sp_report_prepare(struct sp_report_options *options, char *const *inputs);
/* The same for one more input, which may be NULL. */
bool sp_report_spares(const struct sp_report_options *options, const char *input);

/*
 * Complains of each capture that could not be read, writes the text summary and every report, and returns an
 * enum sp_exit_status. Fills in the run's version if it has none.
 */
int sp_report_run(struct sp_run *run, const struct sp_report_options *options);

void sp_report_options_clear(struct sp_report_options *options);

/* Standard output, unless a report goes there. */
FILE *sp_summary_stream(const struct sp_report_options *options);
bool sp_wants_colour(FILE *stream);

#endif
