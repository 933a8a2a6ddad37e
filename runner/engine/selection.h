/* A profile against the catalogue: which checks apply under it, and which it requires. */
#ifndef RUNNER_ENGINE_SELECTION_H
#define RUNNER_ENGINE_SELECTION_H

#include "runner/engine/catalogue.h"

/* Free it with sp_profile_free. NULL, with an error that the caller frees, if the file is wrong. */
struct sp_profile *sp_profile_load(const char *path, char **error);

/* By the check's `since`, `variant` and `unless`. Without a profile, that is every check that needs no variant. */
bool sp_applies(const struct sp_check *check, const struct sp_profile *profile);

/* A suite's or procedure's name stands for every check under it. */
bool sp_check_matches(const struct sp_check *check, const char *glob);

/* The profile as a run records it; NULL for none. */
struct sp_declaration *sp_declaration_of(const struct sp_profile *profile);

#endif
