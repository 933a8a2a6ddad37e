/* Runs a line of shell as a reader of the manual would. */
#ifndef TESTS_SUPPORT_SHELL_H
#define TESTS_SUPPORT_SHELL_H

#include "tests/support/program.h"

/* In a scratch folder of this name. `sigproof` is on the PATH, $S is the checkout and $B its build folder. */
struct program_run run_shell(const char *folder, const char *command);
/* Fails the test unless the status is 0. Returns the standard output. */
const char *shell(const char *folder, const char *command);

#endif
