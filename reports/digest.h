/* What a run comes to: the totals and the conclusion that every report gives. */
#ifndef REPORTS_DIGEST_H
#define REPORTS_DIGEST_H

#include "reports/findings.h"

enum sp_conclusion {
    SP_NO_CONCLUSION, /* there is no profile */
    SP_CONFORMS,
    SP_DOES_NOT_CONFORM,
    SP_INCOMPLETE,
};

struct sp_counts {
    uint64_t of[SP_VERDICT_COUNT];
};

/* It borrows from its run. */
struct sp_digest {
    const struct sp_run *run;
    struct sp_counts tested; /* the verdicts on parties under test, which without a profile are all */
    struct sp_counts others;
    uint64_t known; /* among the tested parties' failures */
    uint64_t unreadable;
    uint64_t frames;
    uint64_t subscribers;
    uint64_t applicable;   /* checks of the roles under test */
    uint64_t exercised;    /* those of them with any verdict */
    GArray *messages;      /* struct sp_count, by protocol */
    GPtrArray *interfaces; /* names */
    GArray *wanted;        /* struct sp_count: interfaces that no capture has, and the idle checks that need them */
    GPtrArray *groups;     /* struct sp_group * */
    GPtrArray *unmet;      /* struct sp_check_summary *: required by the profile, and never judged */
    enum sp_conclusion conclusion;
    GHashTable *by_check;
};

struct sp_digest *sp_digest_new(const struct sp_run *run);
void sp_digest_free(struct sp_digest *digest);

/* One check's verdicts on the parties under test. */
struct sp_counts sp_counts_of(const struct sp_digest *digest, const char *check);
struct sp_counts sp_counts_for(const struct sp_digest *digest, const char *check, enum sp_role role);
bool sp_is_tested(const struct sp_run *run, enum sp_role role);
void sp_counts_add(struct sp_counts *counts, const uint64_t more[SP_VERDICT_COUNT]);
/* Passes, warnings and failures: an inconclusive verdict has judged nothing. */
uint64_t sp_judged(struct sp_counts counts);

/* "does not conform" */
const char *sp_conclusion_name(enum sp_conclusion conclusion);

/* All of these return new strings. */

/* "1 failed, 2 warned, 30 passed, 4 inconclusive" */
char *sp_counts_text(struct sp_counts counts);
/* "2 captures, 310 frames, 4 subscribers; messages: 120 ngap, 96 nas" */
char *sp_reading_text(const struct sp_digest *digest);
/* "Example AMF 2.1" */
char *sp_product_text(const struct sp_declaration *profile);
/* Why the conclusion is what it is: "2 checks failed". */
char *sp_grounds_text(const struct sp_digest *digest);
/* What a check needs that one capture lacks, "(S11 or S5) and N26", or NULL. */
char *sp_lacking_text(const struct sp_check_summary *check, const struct sp_outcome *outcome);

#endif
