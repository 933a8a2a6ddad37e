/* From the operand of `replay` to its script: a capture, a flow, or the name of a bundled campaign. */
#ifndef RUNNER_CLI_SCRIPTS_H
#define RUNNER_CLI_SCRIPTS_H

#include "runner/replay/script.h"

/* Each may be NULL. */
struct sp_script_options {
    char *variant;
    char **settings; /* "name=value" */
    char *ue;
};

/* Complains and returns NULL if there is none. sp_capture_start must have been called. */
struct sp_script *sp_load_script(const char *operand, const struct sp_script_options *options,
                                 const struct sp_keyring *keys);

#endif
