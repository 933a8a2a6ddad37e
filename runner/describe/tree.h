/* A decoded value, or the fault in one, as text for people. */
#ifndef RUNNER_DESCRIBE_TREE_H
#define RUNNER_DESCRIBE_TREE_H

#include <jansson.h>
#include <stdio.h>

#include "codecs/octets.h"

/* One member a line, indented by depth. */
void sp_print_tree(FILE *to, json_t *value);
/* The rows of `octets` around `offset` in hexadecimal, with a caret under that octet, which may be just past the end.
 */
void sp_print_caret(FILE *to, struct sp_octets octets, size_t offset);

#endif
