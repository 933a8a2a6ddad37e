/* What a run found: all that the reports know. A struct owns its strings, unless `const`, and its arrays. */
#ifndef RUNNER_RESULTS_RESULTS_H
#define RUNNER_RESULTS_RESULTS_H

#include <glib.h>
#include <stdint.h>

#include "runner/results/verdict.h"

/* One message in a subscriber's ladder diagram. */
struct sp_step {
    uint32_t frame;
    int64_t time; /* nanoseconds since the capture's first frame */
    enum sp_role from;
    enum sp_role to;
    char *name;
};

/* Evidence in another of several merged files. */
struct sp_citation {
    char *file;
    uint32_t frame;
};

struct sp_result {
    const char *check; /* interned, like each `const` text here: a large run repeats them by the thousand */
    enum sp_verdict verdict;
    enum sp_role role;
    char *ue;            /* "imsi-...", else the best identity seen; NULL if the message concerns no subscriber */
    const char *address; /* of the node judged; NULL for a UE, or if the capture does not show it */
    GArray *frames;      /* uint32_t, ascending */
    uint32_t frame;      /* among them, the message judged */
    char *file;          /* of merged files, the one that `frames` are in; otherwise NULL */
    GArray *elsewhere;   /* struct sp_citation, those of one file together; or NULL */
    const char *clause;
    const char *expected;
    const char *observed; /* may be empty for a pass; for an inconclusive, says what would settle it */
    bool noteworthy;      /* a pass that explains something the user will ask about: always listed */
    char *variant;        /* the declared variant that was the yardstick; NULL for 3GPP */
    char *value_kind;     /* the value at fault, as a KIND and hexadecimal for `sigproof decode`; both may be NULL */
    char *value;
    GArray *ladder; /* struct sp_step: the subscriber's messages up to a fail or warn; otherwise NULL */

    char *evidence;  /* the path of its excerpt, or NULL */
    bool under_test; /* false for a party that the profile does not put under test; sp_result_new sets it */
    bool known;      /* a failure that the baseline has too */
};

/* How often one check gave each verdict, for one role, in one capture. */
struct sp_tally {
    char *check;
    enum sp_role role;
    bool under_test; /* false for a party that the profile does not put under test */
    uint64_t counts[SP_VERDICT_COUNT];
};

struct sp_count {
    char *name;
    uint64_t count;
};

/* One capture, judged. */
struct sp_outcome {
    char *capture;
    char *sha256;      /* only with a profile, and of a regular file; otherwise NULL */
    GPtrArray *hashes; /* of merged files, in its place: lines as sha256sum prints them */
    char *error;       /* why it could not be read, or not to its end; NULL if it could */
    uint64_t frames;
    uint64_t subscribers;
    GArray *messages;      /* struct sp_count: how many of each protocol ("ngap", "nas") were read */
    GPtrArray *interfaces; /* names: "N2" */
    GPtrArray *notes;      /* sentences: what could not be read, and what would open it */
    GArray *tallies;       /* struct sp_tally, of exercised checks only */
    GPtrArray *results;    /* struct sp_result *, in the order of `frame`; plain passes only if asked for */
};

/* A check as the reports describe it. */
struct sp_check_summary {
    char *id;
    char *title;
    char *clause;
    enum sp_role role;
    char *exercise;   /* the traffic that would exercise it */
    GPtrArray *needs; /* for each thing that it must see, the names of the interfaces that show it: "N2", "S11 or S5" */
};

/* The profile as the reports record it. */
struct sp_declaration {
    char *file;
    char *sha256;
    char *text; /* the whole file */
    char *product;
    char *version;             /* may be NULL */
    char *tested;              /* "AMF at 192.0.2.1" */
    bool roles[SP_ROLE_COUNT]; /* those under test */
    uint64_t release;          /* 0 if none is declared */
    GPtrArray *variants;       /* names */
    GPtrArray *required;       /* struct sp_check_summary *, selected or not */
};

/* What has changed since the baseline. */
struct sp_comparison {
    char *file;
    GPtrArray *fixed;       /* sentences: its failures that are gone although their check was judged */
    GPtrArray *unexercised; /* ids of the checks that it judged and this run did not */
};

enum {
    SP_MAX_SHARDS = 4096
};

struct sp_run {
    GPtrArray *checks;    /* struct sp_check_summary *: those selected, by id */
    GPtrArray *outcomes;  /* struct sp_outcome * */
    uint64_t passed_over; /* files in the folders that are not captures */
    bool interrupted;

    char *version;   /* of sigproof */
    char *wireshark; /* the version of libwireshark; may be NULL */
    uint64_t shard;  /* from 1 to `shards`; both are 0 for a whole run */
    uint64_t shards;
    char *shard_set;                /* a hash of the names of all the shards' captures */
    struct sp_declaration *profile; /* or NULL */
    struct sp_comparison *baseline; /* or NULL */
};

/* The interned copy of a text. NULL stays NULL. */
const char *sp_interned(const char *text);
/* The same, and the text is freed. */
const char *sp_intern(char *text);

struct sp_result *sp_result_new(void);
void sp_result_free(struct sp_result *result);
void sp_sort_frames(struct sp_result *result);
/* An empty array of struct sp_step that frees its names. */
GArray *sp_ladder_new(void);
/* Takes the file's name. */
void sp_cite_elsewhere(struct sp_result *result, struct sp_citation citation);

struct sp_outcome *sp_outcome_new(const char *capture);
void sp_outcome_free(struct sp_outcome *outcome);
G_GNUC_PRINTF(2, 3) void sp_outcome_note(struct sp_outcome *outcome, const char *format, ...);

struct sp_check_summary *sp_check_summary_new(void);
void sp_check_summary_free(struct sp_check_summary *summary);
struct sp_declaration *sp_declaration_new(void);
struct sp_comparison *sp_comparison_new(const char *file);
/* Takes NULL too. */
void sp_comparison_free(struct sp_comparison *comparison);
struct sp_run *sp_run_new(void);
void sp_run_free(struct sp_run *run);

#endif
