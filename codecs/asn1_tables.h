/* Shorthand for writing and walking the tables of asn1.h. Private to the library. */
#ifndef SIGPROOF_ASN1_TABLES_H
#define SIGPROOF_ASN1_TABLES_H

#include "asn1.h"

enum {
    TBCD_FILLER = 0xf,
};

static inline void *field_at(void *parent, size_t offset)
{
    return (char *)parent + offset;
}

static inline const void *const_field_at(const void *parent, size_t offset)
{
    return (const char *)parent + offset;
}

static inline const struct sp_asn1_member *additions_of(const struct sp_asn1_type *sequence)
{
    const struct sp_asn1_member *last = &sequence->members[sequence->count - 1];
    return last->type->form == SP_ASN1_ADDITIONS ? last : NULL;
}

/* clang-format off */
#define COUNT(array) (sizeof(array) / sizeof *(array))

/* The fields of a member of `struct S`. An optional NAME goes with has_NAME, and a list with NAME_count. */
#define MEMBER(S, NAME, TYPE) .key = #NAME, .type = &(TYPE), .offset = offsetof(struct S, NAME)
#define OPTIONAL(S, NAME, TYPE) MEMBER(S, NAME, TYPE), .optional = true, .state = offsetof(struct S, has_##NAME)
#define LIST(S, NAME, TYPE) MEMBER(S, NAME, TYPE), .state = offsetof(struct S, NAME##_count), \
    .most = COUNT(((struct S *)0)->NAME), .stride = sizeof *((struct S *)0)->NAME
#define FLAG(S, NAME, KEY, TYPE) .key = (KEY), .type = &(TYPE), .optional = true, .state = offsetof(struct S, NAME)
/* A SEQUENCE whose members lie in the same struct as its parent's. */
#define FLAT(TYPE) .type = &(TYPE), .flat = true
#define OPTIONAL_FLAT(S, NAME, TYPE) FLAG(S, has_##NAME, #NAME, TYPE), .flat = true
/* The two members that end an NGAP or S1AP SEQUENCE, held in a struct sp_ap_extension. */
#define EXTENSION(S, NAME) \
    {.key = #NAME "_ies", .type = &sp_asn1_extensions, .optional = true, \
     .offset = offsetof(struct S, NAME) + offsetof(struct sp_ap_extension, ies)}, \
    {.key = #NAME "_additions", .type = &sp_asn1_additions, \
     .offset = offsetof(struct S, NAME) + offsetof(struct sp_ap_extension, additions)}

/* The fields of a type. */
#define MEMBERS(...) .members = (const struct sp_asn1_member[]){__VA_ARGS__}, \
    .count = COUNT(((const struct sp_asn1_member[]){__VA_ARGS__}))
#define NAMES(...) .names = (const char *const[]){__VA_ARGS__}, .count = COUNT(((const char *const[]){__VA_ARGS__}))
#define SEQUENCE(NAME, ...) .name = (NAME), .form = SP_ASN1_SEQUENCE, MEMBERS(__VA_ARGS__)
#define CHOICE(NAME, ROOTS, MARKER, ...) .name = (NAME), .form = SP_ASN1_CHOICE, .roots = (ROOTS), .marker = (MARKER), \
    MEMBERS(__VA_ARGS__)
#define ENUMERATED(NAME, ROOTS, MARKER, ...) .name = (NAME), .form = SP_ASN1_ENUMERATED, .roots = (ROOTS), \
    .marker = (MARKER), NAMES(__VA_ARGS__)
#define INTEGER(NAME, LOWER, UPPER, MARKER) .name = (NAME), .form = SP_ASN1_INTEGER, .lower = (LOWER), \
    .upper = (UPPER), .marker = (MARKER)
#define FIXED(NAME, BITS) .name = (NAME), .form = SP_ASN1_FIXED, .upper = (BITS)
/* clang-format on */

#endif
