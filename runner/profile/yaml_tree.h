/* A small YAML document, read within limits, whose faults are reported with their line. */
#ifndef RUNNER_PROFILE_YAML_TREE_H
#define RUNNER_PROFILE_YAML_TREE_H

#include <glib.h>
#include <stdbool.h>
#include <yaml.h>

#include "runner/profile/vocabulary.h"

enum {
    SP_YAML_MAX_BYTES = 1 << 20,
    SP_YAML_MAX_DEPTH = 16,
    SP_YAML_MAX_ANCHORS_AND_ALIASES = 100,
};

/* After the first fault, which `error` keeps, every function here finds nothing. */
struct sp_yaml {
    yaml_document_t document;
    char *error;
};

struct sp_yaml_pair {
    const yaml_node_t *key;
    const yaml_node_t *value; /* NULL if it is left empty */
};

/* Returns the root, or NULL after a fault. Either way, sp_yaml_clear frees all but the error. */
const yaml_node_t *sp_yaml_parse(struct sp_yaml *yaml, const char *text);
void sp_yaml_clear(struct sp_yaml *yaml);

G_GNUC_PRINTF(3, 4) void sp_yaml_fault(struct sp_yaml *yaml, const yaml_node_t *at, const char *format, ...);

/* A new array of a mapping's struct sp_yaml_pair. A NULL node has none. `what` names the node in a complaint. */
GArray *sp_yaml_pairs(struct sp_yaml *yaml, const yaml_node_t *node, const char *what);
/* A new array of a list's nodes. Anything else is a list of one, and NULL of none. */
GPtrArray *sp_yaml_items(struct sp_yaml *yaml, const yaml_node_t *node);
/* As sp_yaml_pairs, but a name alone, or one in a list, is a key with no value. */
GArray *sp_yaml_entries(struct sp_yaml *yaml, const yaml_node_t *node, const char *what);

/* Each of these returns "", -1, 0 or false after a fault. */
const char *sp_yaml_text(struct sp_yaml *yaml, const yaml_node_t *node, const char *what);
/* The index of the word that the node spells, in any case and with _ for -. A fault names the nearest. */
int sp_yaml_word(struct sp_yaml *yaml, const yaml_node_t *node, const char *what, const struct sp_word *words);
int sp_yaml_name(struct sp_yaml *yaml, const yaml_node_t *node, const char *what, const char *const *names);
/* Decimal, or hexadecimal after 0x. */
int64_t sp_yaml_number(struct sp_yaml *yaml, const yaml_node_t *node, const char *what, int64_t least, int64_t most);
bool sp_yaml_is_boolean(const yaml_node_t *node);
bool sp_yaml_boolean(struct sp_yaml *yaml, const yaml_node_t *node, const char *what);

#endif
