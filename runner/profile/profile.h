/*
 * The vendor's declaration, as checks ask it. Every query takes a NULL profile, which declares nothing.
 * docs/profile.md describes the file; vocabulary.h has the words that it may use.
 */
#ifndef RUNNER_PROFILE_PROFILE_H
#define RUNNER_PROFILE_PROFILE_H

#include "runner/message/message.h"
#include "runner/profile/vocabulary.h"

struct sp_profile;

void sp_profile_free(struct sp_profile *profile);

struct sp_named_node {
    const char *name; /* may be an FQDN */
    enum sp_node_type type;
};

/* A variant's name is valid once some check has it in `.variant` or `.unless`. */
bool sp_declares(const struct sp_profile *profile, const char *variant);
/* The value of a variant that has a row in sp_variant_parameters; 0 or NULL if the variant is not declared. */
int64_t sp_variant_number(const struct sp_profile *profile, const char *variant);
/* Item `index` of a list, or NULL past its end. */
const char *sp_variant_item(const struct sp_profile *profile, const char *variant, size_t index);
/* What a map gives for a key, whatever its case; or NULL. */
const char *sp_variant_lookup(const struct sp_profile *profile, const char *variant, const char *key);
/* The first key for which a map gives this value, whatever its case; or NULL. */
const char *sp_variant_key_of(const struct sp_profile *profile, const char *variant, const char *value);

/* A feature that the profile does not mention is neither supported nor lacked. */
bool sp_supports(const struct sp_profile *profile, enum sp_feature feature);
bool sp_lacks(const struct sp_profile *profile, enum sp_feature feature);
bool sp_guarantees(const struct sp_profile *profile, enum sp_guarantee guarantee);

/* Nanoseconds: as declared, else 3GPP's default, else 0 for a timer that 3GPP leaves to the network. */
int64_t sp_timer_value(const struct sp_profile *profile, enum sp_timer timer);
bool sp_timer_declared(const struct sp_profile *profile, enum sp_timer timer);

/* The node whose addresses hold this one most narrowly, or NULL. */
const struct sp_named_node *sp_node_at(const struct sp_profile *profile, const struct sp_address *address);
/* Ignores case and a final dot. */
const struct sp_named_node *sp_node_named(const struct sp_profile *profile, const char *name);
bool sp_has_node_of_type(const struct sp_profile *profile, enum sp_node_type type);

/* 0 if none is declared. */
uint8_t sp_profile_release(const struct sp_profile *profile);

/*
 * Without a profile every party is under test. An address or an IMSI that the capture does not show (NULL or empty)
 * excludes nobody.
 */
bool sp_under_test(const struct sp_profile *profile, enum sp_role role, const struct sp_address *address,
                   const char *imsi);

#endif
