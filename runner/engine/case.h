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

/* What sp_shared_work last made for the delivery in hand. */
struct sp_shared {
    sp_work *work;
    void *result;
    size_t room;
};

struct sp_open_case {
    struct sp_case visible;
    const struct sp_coverage *coverage;
    struct sp_shared *shared;
    const struct sp_message *in_hand; /* NULL in `expire` */
    struct sp_open_case *sibling;     /* made by sp_another_case, and not yet collected */
    struct sp_parties trigger;
    uint32_t interfaces; /* that its evidence came from */
    uint32_t check_index;

    uint32_t relies_since;
    uint32_t relies_on; /* interfaces beyond the check's needs */
    uint32_t cited[SP_MAX_CITED];
    uint8_t cited_count;

    bool waiting;
    bool absorbed;
    bool over;
    bool dismissed;
    bool noteworthy;
    enum sp_verdict verdict;
    enum sp_role role;
    int64_t deadline;
    const char *clause;
    char *expected;
    char *observed;
    const char *value_kind;
    char *value;
    GSList *texts; /* from sp_ids_text */
};

/* Starts a case of this check in storage whose `trigger` and pointers into the engine are set, and all else zero. */
void sp_case_begin(struct sp_open_case *open, const struct sp_check *check, uint32_t check_index, uint32_t interfaces);
/* Frees what the case points to, and leaves it ready to begin again. */
void sp_case_clear(struct sp_open_case *open);

struct sp_parties sp_parties_of(const struct sp_message *message);
/* The interfaces that a delivery is evidence from. */
uint32_t sp_interfaces_of(const struct sp_message *delivery);

#endif
