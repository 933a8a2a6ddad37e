/* Results as every report words them, and repeats of one finding gathered. */
#ifndef REPORTS_FINDINGS_H
#define REPORTS_FINDINGS_H

#include "runner/results/results.h"

/* Where a report files a result. The weightiest come first. */
enum sp_heading {
    SP_HEADING_FAIL,
    SP_HEADING_KNOWN, /* a failure that the baseline has too */
    SP_HEADING_WARN,
    SP_HEADING_OTHER_PARTY, /* a failure or a warning of a party that is not under test */
    SP_HEADING_NOTE,
    SP_HEADING_INCONCLUSIVE,
    SP_HEADING_NONE, /* only counted */
};

struct sp_finding {
    const struct sp_outcome *outcome;
    const struct sp_result *result;
};

/* Findings that differ only in their place, their subscriber and their numbers. */
struct sp_group {
    enum sp_heading heading;
    GArray *findings; /* struct sp_finding, never empty */
};

enum sp_heading sp_heading_of(const struct sp_result *result);
/* A new array of struct sp_group *, by heading and then by check. It borrows from the outcomes. */
GPtrArray *sp_group_findings(struct sp_outcome *const *outcomes, size_t count);
const struct sp_finding *sp_finding_at(const struct sp_group *group, guint index);

/* All of these return new strings. */

/* The text with a # for each number, identity or list of them. */
char *sp_shape_of(const char *text);
/* "UE imsi-001010000000007", "AMF 192.0.2.1 for imsi-001010000000007" */
char *sp_party_text(const struct sp_result *result);
/* "frame.number in {41, 43}" */
char *sp_filter_text(const struct sp_result *result);
/* "12 times, for 3 subscribers, in 2 captures" */
char *sp_spread_text(const struct sp_group *group);
/* "N2, S1" */
char *sp_joined(const GPtrArray *texts, const char *separator);

/* "s", unless the count is 1. */
const char *sp_plural(uint64_t count);

#endif
