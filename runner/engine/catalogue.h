/* Every check in the program. */
#ifndef RUNNER_ENGINE_CATALOGUE_H
#define RUNNER_ENGINE_CATALOGUE_H

#include "runner/engine/check.h"
#include "runner/results/results.h"

/* A new array of const struct sp_check *, sorted by id. */
GPtrArray *sp_catalogue(void);
const struct sp_check *sp_check_by_id(const char *id);
/* For an error message about a mistyped id. */
const char *sp_nearest_check_id(const char *id);
struct sp_check_summary *sp_summarise(const struct sp_check *check);

#endif
