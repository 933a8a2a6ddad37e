/* Turns the cases that have ended into results, and holds every breach to the rule that loss proves nothing. */
#ifndef RUNNER_ENGINE_LEDGER_H
#define RUNNER_ENGINE_LEDGER_H

#include "runner/engine/case.h"
#include "runner/engine/judge.h"

struct sp_ledger *sp_ledger_new(const struct sp_judging *judging, struct sp_outcome *outcome);
/* Puts the tallies in the outcome, sorts its results, and frees the ledger. */
void sp_ledger_close(struct sp_ledger *ledger);

/* Sees each message before it is judged, to learn who else plays the roles under test. */
void sp_ledger_meet(struct sp_ledger *ledger, const struct sp_message *message, const struct sp_subscriber *ue);
/* Returns the result, which the outcome owns and whose `ue` is for the caller to fill in; NULL if only counted. */
struct sp_result *sp_ledger_enter(struct sp_ledger *ledger, const struct sp_open_case *open);
/* A loss has come to light: breaches that rest on frames around it become inconclusive. */
void sp_ledger_reconsider(struct sp_ledger *ledger, struct sp_loss loss);
/* The same for a loss that is one subscriber's: of the results that have its name, and those of its own in `unnamed`.
 */
void sp_ledger_reconsider_subscriber(struct sp_ledger *ledger, struct sp_loss loss, const char *name, GSList *unnamed);
/* Live traffic: makes final the breaches that have outlasted the hold by this time, and announces them. */
void sp_ledger_release(struct sp_ledger *ledger, int64_t time, const struct sp_feed *feed);

#endif
