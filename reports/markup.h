/* The parts of the HTML report. */
#ifndef REPORTS_MARKUP_H
#define REPORTS_MARKUP_H

#include "reports/reports.h"

/*
 * fprintf, except that every argument is escaped, so only the format can hold markup. It knows %s, of which NULL is
 * empty, and integers.
 */
G_GNUC_PRINTF(2, 3) void sp_markup(FILE *to, const char *format, ...);
/* Text of many lines, in a <pre>. */
void sp_markup_lines(FILE *to, const char *text);

/* The finding's ladder diagram in a <figure>, if it has one. */
void sp_markup_ladder(FILE *to, const struct sp_result *result);
/* The sections of findings. */
void sp_markup_findings(FILE *to, const struct sp_digest *digest, sp_describer *describe);
/* The table of suites by roles. */
void sp_markup_matrix(FILE *to, const struct sp_digest *digest);

/* A new string: "paging", of "paging.area.all-nodes". */
char *sp_suite_of(const char *check);
/* A new array of the suites' names, in the order of the checks. */
GPtrArray *sp_suites_of(const struct sp_run *run);
/* The weightiest verdict among them, or "idle". These are the style sheet's classes too. */
const char *sp_standing_of(struct sp_counts counts);

#endif
