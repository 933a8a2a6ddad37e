/* A KIND of `sigproof decode` and `encode`: a codec seen as JSON. */
#ifndef RUNNER_DESCRIBE_KIND_H
#define RUNNER_DESCRIBE_KIND_H

#include "runner/describe/json_fields.h"

/*
 * Whatever decodes must encode to the very same octets, so spare bits and unknown parts are kept in the JSON.
 * Members are named in snake_case, and are printed in the order in which they were added.
 */
struct sp_kind {
    const char *name;
    const char *summary;
    /* Returns a new value. After a fault in `error`, that may be NULL or a partial value, which is dropped. */
    json_t *(*decode)(struct sp_octets input, struct sp_error *error);
    /* Faults go to sp_json_fail() or to the writer's error. */
    void (*encode)(struct sp_json value, struct sp_writer *writer);
};

/* Ends with NULL. */
extern const struct sp_kind *const sp_kinds[];

/* NULL if there is none of that name. */
const struct sp_kind *sp_kind_named(const char *name);
/* A new value, or NULL with the fault in `error`. */
json_t *sp_kind_decode(const struct sp_kind *kind, struct sp_octets input, struct sp_error *error);
/* New octets, or NULL with a `message` to g_free(), such as "$.rules[1].qfi must be an integer from 0 to 63". */
GBytes *sp_kind_encode(const struct sp_kind *kind, json_t *value, char **message);

#endif
