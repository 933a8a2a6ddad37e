/* The members of JSON objects, written and read the same way wherever results are stored. */
#ifndef RUNNER_RESULTS_JSON_FIELDS_H
#define RUNNER_RESULTS_JSON_FIELDS_H

#include <glib.h>
#include <jansson.h>
#include <stdint.h>

#include "runner/results/verdict.h"

/* Any bytes as a JSON string. One that is not UTF-8 becomes \xNN, and a backslash that would read as that, \x5c. */
json_t *sp_json_safe(const char *text);

/* NULL text and a false flag are left out. */
void sp_put_text(json_t *object, const char *key, const char *text);
void sp_put_texts(json_t *object, const char *key, const GPtrArray *texts);
void sp_put_count(json_t *object, const char *key, uint64_t count);
void sp_put_flag(json_t *object, const char *key, bool flag);

/*
 * The getters set *error at the first fault, leave it alone afterwards, and always return something harmless, so that
 * a reader looks at it once, at its end. Only the `need` forms, and a role, must be present.
 */
G_GNUC_PRINTF(2, 3) void sp_json_fault(char **error, const char *format, ...);
const json_t *sp_get_member(const json_t *object, const char *key, json_type type, char **error);
const json_t *sp_need_member(const json_t *object, const char *key, json_type type, char **error);
char *sp_get_text(const json_t *object, const char *key, char **error);
char *sp_need_text(const json_t *object, const char *key, char **error);
void sp_get_texts(const json_t *object, const char *key, GPtrArray *texts, char **error);
uint64_t sp_get_count(const json_t *object, const char *key, char **error);
bool sp_get_flag(const json_t *object, const char *key, char **error);
enum sp_role sp_get_role(const json_t *object, const char *key, char **error);

#endif
