/* A case as the engine holds it, behind the struct sp_case that its check sees. */
#ifndef RUNNER_ENGINE_CASE_H
#define RUNNER_ENGINE_CASE_H

#include "runner/engine/check.h"
#include "runner/engine/coverage.h"

enum {
    SP_MAX_CITED = 16,
};

/* Who sent a message and to whom, kept after the message is gone. */
struct sp_parties {
    enum sp_role from;
    enum sp_role to;
    struct sp_address source;
    struct sp_address destination;
};

struct sp_open_case {
    struct sp_case visible;
    size_t check_index;
    const struct sp_coverage *coverage;
    const struct sp_message *in_hand; /* NULL in `expire` */
    struct sp_open_case *sibling;     /* made by sp_another_case, and not yet collected */
    struct sp_parties trigger;
    uint32_t interfaces; /* that its evidence came from */

    uint32_t cited[SP_MAX_CITED];
    size_t cited_count;
    uint32_t relies_since;

    bool waiting;
    bool absorbed;
    bool over;
    bool dismissed;
    int64_t deadline;

    enum sp_verdict verdict;
    bool noteworthy;
    enum sp_role role;
    const char *clause;
    char *expected;
    char *observed;
    const char *value_kind;
    char *value;
    GSList *texts; /* from sp_ids_text */
};

/* Starts a case in storage that the caller owns. */
void sp_case_begin(struct sp_open_case *open, struct sp_case visible, size_t check_index,
                   const struct sp_coverage *coverage, const struct sp_message *trigger);
/* Frees what the case points to. */
void sp_case_clear(struct sp_open_case *open);

struct sp_parties sp_parties_of(const struct sp_message *message);
/* The interfaces that a delivery is evidence from. */
uint32_t sp_interfaces_of(const struct sp_message *delivery);

#endif
