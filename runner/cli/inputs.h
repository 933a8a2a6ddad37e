/* From the operands of `check` to the captures to judge. */
#ifndef RUNNER_CLI_INPUTS_H
#define RUNNER_CLI_INPUTS_H

#include <glib.h>
#include <stdint.h>

/*
 * A new array of paths, which ends with NULL. A folder gives the captures in it and its subfolders, sorted by name; its
 * other files are counted in `passed_over`. Anything else is taken as it is, so that reading it reports what is wrong
 * with it.
 */
GPtrArray *sp_find_captures(char **operands, int count, uint64_t *passed_over);

#endif
