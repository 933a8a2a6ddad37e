/* What the libFuzzer targets share. */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include <stdio.h>
#include <stdlib.h>

#include "codecs/octets.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Stops the run, so that libFuzzer keeps the input, unless the property holds. */
static inline void require(bool holds, const char *subject, const char *property)
{
    if (holds)
        return;
    fprintf(stderr, "%s: %s\n", subject, property);
    abort();
}

static inline void require_fault_within(const struct sp_error *error, struct sp_octets input, const char *subject)
{
    require(error->fault != SP_OK && error->field, subject, "a refusal must name its field");
    require(error->offset <= input.length, subject, "a fault must lie within the input");
}

#endif
