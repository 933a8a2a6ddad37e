/* What a check is, and how it gives its verdict. docs/writing-checks.md is the guide. */
#ifndef RUNNER_ENGINE_CHECK_H
#define RUNNER_ENGINE_CHECK_H

#include <glib.h>

#include "runner/message/ap.h"
#include "runner/message/nas.h"
#include "runner/profile/profile.h"
#include "runner/state/subscriber.h"

enum {
    SP_MAX_TRIGGERS = 12,
    SP_MAX_NEEDS = 4,
};

/* One application of one check. It ends with a verdict, or with none if the rule turns out not to apply. */
struct sp_case {
    const struct sp_check *check;
    const struct sp_subscriber *ue; /* as it was before the message; an empty one if the message concerns nobody */
    const struct sp_network *network;
    const struct sp_profile *profile; /* NULL without --profile */
    uint32_t frame;                   /* of the trigger */
    int64_t time;                     /* of the trigger */
    void *memo;                       /* the copy that sp_await made */
};

struct sp_check {
    const char *id; /* suite.procedure.rule; released ids never change */
    const char *title;
    enum sp_role role;
    enum sp_level level;
    const char *clause;
    uint8_t since;        /* the first 3GPP release with the rule */
    const char *expected; /* what a conformant device does, as a result shows it beside what was observed */
    const char *details;  /* for `explain`: the exceptions, and when it is inconclusive. May be NULL. */
    const char *exercise; /* the traffic that triggers it */

    /* Devices older than `since` commonly break it, so a breach fails only if a profile declares the release. */
    bool needs_release;

    const char *variant; /* judged only if the profile declares this variant */
    const char *unless;  /* not judged if the profile declares this variant */

    /*
     * What it must see: each entry is a set of interfaces of which any one will do. A breach becomes inconclusive if
     * any of them may have lost a message, or hid one by ciphering, between the first and the last frame relied on.
     */
    uint32_t needs[SP_MAX_NEEDS];

    uint32_t on[SP_MAX_TRIGGERS];
    void (*judge)(struct sp_case *c, const struct sp_message *message);
    /* After sp_await: sees each later delivery for the subscriber, until it ends the case. */
    void (*follow)(struct sp_case *c, const struct sp_message *message);
    /* After sp_await: sees each later sample of the subscriber's user packets, which `follow` does not. */
    void (*follow_sample)(struct sp_case *c, const struct sp_message *message);
    /* After sp_await: sees each message sent anew, which `follow` does not. It may take notes, but no verdict. */
    void (*note_resent)(struct sp_case *c, const struct sp_message *message);
    /* The wait or the capture has ended. Without this function the case is inconclusive; with it, as it says. */
    void (*expire)(struct sp_case *c);
};

/* Verdicts. The first one ends the case and later ones are ignored. Each cites the trigger and the message in hand. */
void sp_pass(struct sp_case *c);
/* A pass that is always shown, because it explains what a user would otherwise take for a fault. */
G_GNUC_PRINTF(2, 3) void sp_pass_noting(struct sp_case *c, const char *observed, ...);
/* The rule was broken: a fail, or a warn if the check's level is SP_SHOULD or its release is not shown. */
G_GNUC_PRINTF(2, 3) void sp_breach(struct sp_case *c, const char *observed, ...);
/* A warn whatever the check's level. */
G_GNUC_PRINTF(2, 3) void sp_warn(struct sp_case *c, const char *observed, ...);
/* Say what is missing and what would show it. */
G_GNUC_PRINTF(2, 3) void sp_inconclusive(struct sp_case *c, const char *observed, ...);
/* A pass if `kept`, otherwise a breach. Returns `kept`. */
G_GNUC_PRINTF(3, 4) bool sp_require(struct sp_case *c, bool kept, const char *observed, ...);
/* Ends a waiting case with no verdict: an exception applies. In `judge`, returning does the same. */
void sp_dismiss(struct sp_case *c);
bool sp_is_over(const struct sp_case *c);

/* Evidence. Frame 0 is ignored. */
void sp_cite(struct sp_case *c, uint32_t frame);
/* The verdict rests on all that happened since this frame, which is not worth citing. */
void sp_rely_since(struct sp_case *c, uint32_t frame);
/* The check can do without these interfaces, but an excuse would show there, so a gap in them is one in the proof. */
void sp_rely_on(struct sp_case *c, uint32_t interfaces);
/* The value at fault, as one of `sigproof decode`'s kinds, for the reports to show. */
void sp_show(struct sp_case *c, const char *kind, struct sp_octets value);

/* Where one case differs from the check's record. */
void sp_blame(struct sp_case *c, enum sp_role role);
void sp_under_clause(struct sp_case *c, const char *clause);
G_GNUC_PRINTF(2, 3) void sp_expecting(struct sp_case *c, const char *expected, ...);
/* In `follow`: the message judged is the trigger, and the one in hand only a copy of it. */
void sp_judge_trigger(struct sp_case *c);

/* A further case of the same check and trigger, for a message that is judged once for each session in it. */
struct sp_case *sp_another_case(struct sp_case *c);

/*
 * In `judge`: `size` octets that `work` has filled, for checks that each report one side of the same costly reading.
 * It runs once for a delivery, so it must not depend on which check asks. The result lasts until `judge` returns.
 */
typedef void sp_work(void *result, const struct sp_case *c, const struct sp_message *message);
const void *sp_shared_work(struct sp_case *c, sp_work *work, size_t size);

/* Keeps the case open for `wait` nanoseconds from now, with a copy of `memo`. Called again, it sets a new deadline. */
void sp_await(struct sp_case *c, int64_t wait, const void *memo, size_t size);
/* In `follow`: this delivery belongs to the open case (a retransmission, say), so it starts no new case of the check.
 */
void sp_absorb(struct sp_case *c);
/* In `expire`: whether the capture shows one of these interfaces at or after the deadline, so that silence is real. */
bool sp_outlasted(const struct sp_case *c, uint32_t interfaces);
/* Whether the capture has shown one of these interfaces so far. */
bool sp_captured(const struct sp_case *c, uint32_t interfaces);

/*
 * The IE, if the NAS message in hand has it. If it may be there unseen (ciphered, or after a framing fault), the case
 * ends inconclusive; sp_is_over tells that from true absence.
 */
const struct sp_ie *sp_look_for_ie(struct sp_case *c, const struct sp_message *message, enum sp_ie_id id);
/* A pass if the NAS message in hand has the IE, a breach if it provably lacks it, otherwise inconclusive. */
void sp_expect_ie(struct sp_case *c, const struct sp_message *message, enum sp_ie_id id);
/* Ends the case inconclusive because `what` ("the SERVICE ACCEPT") is ciphered, and says how to open it. */
void sp_ciphered(struct sp_case *c, const char *what);
/* The end of that sentence alone: the advice to give keys or, if they were given, why they do not serve. */
const char *sp_why_ciphered(const struct sp_case *c);

/* "5, 6" or "none", for a set of PSIs or EBIs. Lives as long as the case. */
const char *sp_ids_text(struct sp_case *c, uint16_t ids);

#endif
