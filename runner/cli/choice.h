/* --only and --skip, which `check` and `replay` share. */
#ifndef RUNNER_CLI_CHOICE_H
#define RUNNER_CLI_CHOICE_H

#include "runner/engine/selection.h"

/* Removes the checks that are not chosen. The last three may be NULL. Complains and returns false on wrong usage. */
bool sp_select_checks(GPtrArray *checks, char *const *only, char *const *skip, const struct sp_profile *profile);

#endif
