/* Finds the valid name nearest to a mistyped one. */
#ifndef SIGPROOF_SPELLING_H
#define SIGPROOF_SPELLING_H

#include <stddef.h>

/* Start it as {.typed = text}, offer each valid name, then read `name`. */
struct sp_nearest {
    const char *typed;
    const char *name; /* NULL until one is offered */
    size_t distance;  /* in edits, ignoring case */
};

void sp_nearest_offer(struct sp_nearest *nearest, const char *name);

#endif
