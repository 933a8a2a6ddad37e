/* What a profile can declare. To add a word, add its constant here, its row in vocabulary.c, and a check that asks. */
#ifndef RUNNER_PROFILE_VOCABULARY_H
#define RUNNER_PROFILE_VOCABULARY_H

#include <stdint.h>

#include "runner/results/verdict.h"

enum sp_feature {
    SP_FEATURE_N26,
    SP_FEATURE_VONR,
    SP_FEATURE_EPS_FALLBACK,
    SP_FEATURE_COUNT,
};

/* What the test set-up guarantees, and no capture can show. */
enum sp_guarantee {
    SP_LOSSLESS_RADIO,
    SP_LTE_COVERAGE,
    SP_NR_COVERAGE,
    SP_NAMED_CARRIER_COVERAGE,
    SP_GUARANTEE_COUNT,
};

enum sp_timer {
    SP_T3413,
    SP_T3417,
    SP_T3450,
    SP_T3460,
    SP_T3485,
    SP_T3510,
    SP_T3513,
    SP_T3517,
    SP_T3550,
    SP_T3555,
    SP_T3560,
    SP_T3565,
    SP_T3580,
    SP_T3591,
    SP_T3592,
    SP_VOICE_WAIT,
    SP_TIMER_COUNT,
};

/* A role, or where one role hides a difference that matters to a check, the kind of node within it. */
enum sp_node_type {
    SP_NODE_UNKNOWN,
    SP_NODE_UE,
    SP_NODE_GNB,
    SP_NODE_ENB,
    SP_NODE_N3IWF,
    SP_NODE_TNGF,
    SP_NODE_AMF,
    SP_NODE_MME,
    SP_NODE_SMF,       /* serves 5GS alone */
    SP_NODE_PGW_C,     /* serves EPS alone */
    SP_NODE_SMF_PGW_C, /* combined */
    SP_NODE_SGW,
    SP_NODE_UPF,
    SP_NODE_HSS,
    SP_NODE_UDM,
    SP_NODE_HSS_UDM,
    SP_NODE_PCF,
    SP_NODE_PCRF,
    SP_NODE_PCF_PCRF,
    SP_NODE_TYPE_COUNT,
};

/* Every table of words ends with a row whose name is NULL. */
struct sp_word {
    const char *name;
    const char *meaning; /* for the manual */
    int64_t value;       /* a timer's default in milliseconds, or 0 if it has none; a node type's enum sp_role */
};

extern const struct sp_word sp_feature_words[SP_FEATURE_COUNT + 1];
extern const struct sp_word sp_guarantee_words[SP_GUARANTEE_COUNT + 1];
extern const struct sp_word sp_timer_words[SP_TIMER_COUNT + 1];
/* From SP_NODE_UNKNOWN + 1. */
extern const struct sp_word sp_node_words[SP_NODE_TYPE_COUNT + 1];

enum sp_parameter_type {
    SP_PARAMETER_NUMBER, /* a container id, an offset: `variant: 0xff00` */
    SP_PARAMETER_LIST,   /* a ranking, best first: `variant: [arp, newest]` */
    SP_PARAMETER_MAP,    /* `variant: {ims: ims.5g}` */
};

/* The value that a variant must be declared with. A variant with no row here takes none. */
struct sp_variant_parameter {
    const char *variant;
    enum sp_parameter_type type;
    const char *meaning; /* "a container identifier" */
    int64_t least;       /* of a number */
    int64_t most;
    const char *const *words; /* the items that a list may have, ending with NULL; NULL allows any text */
};

extern const struct sp_variant_parameter sp_variant_parameters[];

#endif
