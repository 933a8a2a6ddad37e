/* tshark's opinion of built flows. It runs as a program, because a test's own libwireshark is set up for the runner. */
#ifndef TESTS_SUPPORT_TSHARK_H
#define TESTS_SUPPORT_TSHARK_H

#include "fixtures/language/timeline.h"

/* A new string with a line for each frame that passes the filter: the `fields`, which end with NULL, between tabs. */
char *tshark_fields(const char *capture, const char *filter, const char *const *fields);

/* Many flows in one capture, because starting tshark costs more than reading a flow. */
struct tshark_batch;

struct tshark_batch *tshark_batch_new(void);
/* `capture` is what the timeline was built into. */
void tshark_batch_add(struct tshark_batch *batch, const char *title, const struct sp_timeline *timeline,
                      const char *capture);
/* Prints each frame that is malformed and was not meant to be, frees the batch, and returns their number. */
unsigned tshark_batch_finish(struct tshark_batch *batch);

#endif
