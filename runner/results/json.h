/* Results as JSON and back, with nothing lost. docs/reports.md lists the keys. */
#ifndef RUNNER_RESULTS_JSON_H
#define RUNNER_RESULTS_JSON_H

#include <jansson.h>

#include "runner/results/results.h"

json_t *sp_outcome_to_json(const struct sp_outcome *outcome);
/* NULL, with an error that the caller frees, if it is not what sp_outcome_to_json writes. */
struct sp_outcome *sp_outcome_from_json(const json_t *object, char **error);

/* The parts, for a report, which keeps all results in one list. `capture` may be NULL. */
json_t *sp_outcome_head_to_json(const struct sp_outcome *outcome);
json_t *sp_result_to_json(const struct sp_result *result, const char *capture);
/* Never NULL. *error must be NULL or an earlier fault, and is set if the result is not to be used. */
struct sp_result *sp_result_from_json(const json_t *object, char **error);

#endif
