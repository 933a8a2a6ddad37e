/* Building the JSON of a decoded value, and reading it back strictly. */
#ifndef RUNNER_DESCRIBE_JSON_FIELDS_H
#define RUNNER_DESCRIBE_JSON_FIELDS_H

#include <glib.h>
#include <jansson.h>

#include "codecs/octets.h"

/* A row of a named enumeration. A table ends with a NULL name. */
struct sp_json_name {
    uint32_t value;
    const char *name;
};

/* Each of these adds `key` to the object `parent`, or appends to the array `parent` if `key` is NULL. */
json_t *sp_json_put(json_t *parent, const char *key, json_t *stolen);
json_t *sp_json_put_object(json_t *parent, const char *key);
json_t *sp_json_put_array(json_t *parent, const char *key);
void sp_json_put_bool(json_t *parent, const char *key, bool value);
/* At most INT64_MAX. */
void sp_json_put_uint(json_t *parent, const char *key, uint64_t value);
/* `text` is UTF-8. */
void sp_json_put_text(json_t *parent, const char *key, const char *text);
void sp_json_put_hex(json_t *parent, const char *key, struct sp_octets octets);
/* The name, or the number if it has none. */
void sp_json_put_enum(json_t *parent, const char *key, uint32_t value, const struct sp_json_name *names);
/* By its length: 4 octets as IPv4, 16 as IPv6, others (a MAC address, an interface identifier) with colons. */
void sp_json_put_address(json_t *parent, const char *key, struct sp_octets address);

/*
 * A place in a document that is being read; `value` is NULL where a member is absent. The first fault sticks, and
 * reads that fail give zero, so an encoder reads on without testing. A member that is never asked for is a fault.
 * Octets and text that are returned live until sp_json_end().
 */
struct sp_json {
    json_t *value;
    const char *path;
    struct sp_json_reading *reading;
};

struct sp_json sp_json_begin(json_t *document);
/* Frees what the reading holds. Returns NULL, or the first fault as text to g_free(). */
char *sp_json_end(struct sp_json root);
bool sp_json_ok(struct sp_json at);
/* Records "PATH text" unless a fault is recorded already. Returns false. */
bool sp_json_fail(struct sp_json at, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* Lays the writer's fault, if it has one, at this place. Call it after encoding each part, for an exact path. */
void sp_json_blame(struct sp_json at, const struct sp_writer *writer);
/* Zeroed memory that lives until sp_json_end(). */
void *sp_json_alloc(struct sp_json at, size_t size);

struct sp_json sp_json_get(struct sp_json object, const char *key);
bool sp_json_has(struct sp_json object, const char *key);
/* Allows a member that only explains another, such as a name beside its number. */
void sp_json_ignore(struct sp_json object, const char *key);
/* The length of an array; zero after a fault. */
size_t sp_json_count(struct sp_json array, size_t least, size_t most);
struct sp_json sp_json_item(struct sp_json array, size_t index);

bool sp_json_bool(struct sp_json at);
uint64_t sp_json_uint(struct sp_json at, uint64_t least, uint64_t most);
/* "" after a fault. */
const char *sp_json_text(struct sp_json at);
/* From `least` to `most` octets. After a fault, `least` zeros. */
struct sp_octets sp_json_hex(struct sp_json at, size_t least, size_t most);
/* One of the names, or a number up to `most`. */
uint32_t sp_json_enum(struct sp_json at, const struct sp_json_name *names, uint32_t most);
/* `length` octets, in the form that sp_json_put_address() gives them. Zeros after a fault. */
struct sp_octets sp_json_address(struct sp_json at, size_t length);
/* For members that are left out when they are false or zero, such as spare bits. */
bool sp_json_optional_bool(struct sp_json at);
uint64_t sp_json_optional_uint(struct sp_json at, uint64_t most);

#endif
