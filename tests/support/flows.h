/* Builds flows and judges them in this process, with every check that their profile allows. */
#ifndef TESTS_SUPPORT_FLOWS_H
#define TESTS_SUPPORT_FLOWS_H

#include "fixtures/builder/build.h"
#include "runner/results/results.h"

struct flow_name {
    char *path;
    char *variant; /* NULL for the timeline itself */
    char *title;   /* "PATH" or "PATH:VARIANT" */
};

/* A new array of struct flow_name *: every flow and variant below the folder, in order of name. */
GPtrArray *flows_below(const char *folder);

/* A flow written in the test, which can include the bundled ones. Free it with sp_timeline_free. */
struct sp_timeline *flow_from_text(const char *text);
/* Makes every security mode command of an unbuilt timeline select a real cipher. */
void flow_cipher(struct sp_timeline *timeline);
void flow_cipher_with(struct sp_timeline *timeline, const char *algorithms);

/* Builds the timeline into the scratch folder and returns the capture's path; NULL after an error in its pool. */
const char *flow_capture(struct sp_timeline *timeline, const char *name);
/* The same for a flow written in the test. An error fails the test. */
const char *capture_of(const char *name, const char *text);

/* Judges the timeline's capture, listing passes too. NULL after an error in its pool. Free with sp_outcome_free. */
struct sp_outcome *flow_judge(const struct sp_timeline *timeline, const char *capture);
/* The same, with excerpts written in the folder unless that is NULL. */
struct sp_outcome *flow_judge_with_evidence(const struct sp_timeline *timeline, const char *capture,
                                            const char *folder);
/* Builds and judges a flow written in the test. An error fails the test. */
struct sp_outcome *outcome_of(const char *text);

/* The line whose message is in this frame, or NULL. */
const struct sp_line *flow_line_at(const struct sp_timeline *timeline, uint32_t frame);

#endif
