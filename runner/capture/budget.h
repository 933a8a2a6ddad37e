/* Ends the reading of a capture while there is still enough memory to report what has been judged. */
#ifndef RUNNER_CAPTURE_BUDGET_H
#define RUNNER_CAPTURE_BUDGET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Start it as {0}. */
struct sp_budget {
    size_t unweighed; /* octets read since the process was last weighed */
    uint64_t base;    /* its size when it was first weighed */
    uint64_t allowed; /* growth from there: half of what was left */
    bool spent;
};

/* After each frame that may have added to what is remembered. */
void sp_budget_charge(struct sp_budget *budget, size_t octets);

#endif
