/* A profile's contents, for those that read the file or record it. Checks use profile.h. */
#ifndef RUNNER_PROFILE_MODEL_H
#define RUNNER_PROFILE_MODEL_H

#include <glib.h>

#include "runner/profile/profile.h"

struct sp_prefix {
    struct sp_address address;
    uint8_t bits;
};

/* One entry of `under-test`. Empty lists stand for any. */
struct sp_tested {
    enum sp_node_type type;
    GArray *prefixes;
    GPtrArray *imsis; /* digits, with * and ? as wildcards */
};

struct sp_declared_node {
    struct sp_named_node node;
    GArray *prefixes;
};

struct sp_variant {
    const char *name;
    int64_t number;
    GPtrArray *items;  /* of a list; the keys of a map */
    GPtrArray *values; /* of a map */
};

struct sp_requirement {
    const char *pattern;
    size_t line;
};

enum sp_support {
    SP_UNDECLARED,
    SP_SUPPORTED,
    SP_LACKED,
};

struct sp_profile {
    GStringChunk *texts; /* holds every string here */
    const char *file;
    const char *sha256;
    const char *text;
    const char *product;
    const char *version;
    uint8_t release;
    GArray *tested;       /* struct sp_tested */
    GString *tested_text; /* "AMF at 192.0.2.1" */
    enum sp_support features[SP_FEATURE_COUNT];
    enum sp_support guarantees[SP_GUARANTEE_COUNT];
    int64_t timers[SP_TIMER_COUNT]; /* 0 if not declared */
    GArray *nodes;                  /* struct sp_declared_node */
    GArray *variants;               /* struct sp_variant */
    GArray *requirements;           /* struct sp_requirement */
};

struct sp_profile *sp_profile_new(void);

/*
 * Reads a profile that may declare the `variants`, which end with NULL, with these `parameters`. Returns NULL and an
 * error that the caller frees, "line 4: ...", if it is wrong.
 */
struct sp_profile *sp_profile_read(const char *path, const char *const *variants,
                                   const struct sp_variant_parameter *parameters, char **error);

#endif
