/* For the rules that hold alike for both ends of a NAS connection, in both systems. */
#ifndef SUITES_SECURITY_SENDER_H
#define SUITES_SECURITY_SENDER_H

#include "runner/engine/check.h"

/* Five runs of T3560 or T3460. */
#define SP_SECURITY_WAIT (30 * SP_SECOND)

static inline void sp_blame_sender(struct sp_case *c, const struct sp_nas *nas, const char *eps_clause)
{
    if (nas->direction == SP_DOWNLINK)
        sp_blame(c, nas->system == SP_5GS ? SP_AMF : SP_MME);
    if (nas->system == SP_EPS)
        sp_under_clause(c, eps_clause);
}

#endif
