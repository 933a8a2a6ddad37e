/* One choice of an anchor by an MME or an AMF, and what the capture shows of the grounds for it. */
#ifndef SUITES_SELECTION_CHOICE_H
#define SUITES_SELECTION_CHOICE_H

#include "runner/engine/check.h"
#include "runner/state/pdn_leg.h"
#include "runner/state/udm.h"

#define SP_ON_CREATE_SESSION SP_ON_GTPV2(SP_GTP_CREATE_SESSION_REQUEST)
#define SP_ON_CREATE_SM_CONTEXT SP_ON_SBI_REQUEST(SP_SBI_CREATE_SM_CONTEXT)

#define SP_ONLY_IF_SUBSCRIBED "combined-node-only-if-subscribed"
#define SP_BY_BOTH_SUBSCRIPTIONS "selection-by-both-subscriptions"
#define SP_BY_MAP "apn-dnn-map"
#define SP_SINGLE_SYSTEM_POLICY "single-system-policy"
#define SP_SINGLE_SYSTEM_CHARGING "single-system-charging"

/* It holds no pointers, so a case can wait with a copy. */
struct sp_anchor_choice {
    enum sp_system system;
    char name[SP_DNN_SIZE];    /* the APN or DNN in use */
    uint8_t id;                /* the EBI or the PSI */
    struct sp_s_nssai s_nssai; /* in 5GS: the home network's */

    bool asked_seen;         /* NAS shows what the UE asked for */
    char asked[SP_DNN_SIZE]; /* empty if it named nothing */
    bool emergency;
    bool maybe_emergency; /* NAS does not show the request, and the subscription does not name the APN or DNN */
    bool handover;        /* the session exists already, on the other system or access */

    enum sp_answer dual;    /* the UE supports the other system */
    enum sp_answer listed;  /* the subscription has the APN or DNN, or a wildcard */
    enum sp_answer allowed; /* interworking is subscribed for it, and the other core is not barred */
    bool barred;
};

/* The leg of a Create Session Request that sets up a connection, on the first of S11 and S5 that shows it. */
bool sp_new_connection(const struct sp_case *c, const struct sp_message *message, struct sp_leg *leg);
/*
 * Reads such a request, or a CreateSMContext for a UE's request, and cites the frames of the UE's capability, its
 * request and the subscription. False for any other message.
 */
bool sp_read_choice(struct sp_case *c, const struct sp_message *message, struct sp_anchor_choice *choice);

/* No if either is, yes if both are. */
enum sp_answer sp_both(enum sp_answer a, enum sp_answer b);
/* Whether the UE last declared support for the system other than this one. Cites the declaration. */
enum sp_answer sp_supports_other_system(struct sp_case *c, enum sp_system system);
/* The same of one ATTACH, TRACKING AREA UPDATE or REGISTRATION REQUEST. */
enum sp_answer sp_declares_other_system(const struct sp_nas *request);
/* Why the session cannot interwork: "the UE does not support N1 mode". */
const char *sp_obstacle(const struct sp_anchor_choice *choice);
/* Ends the case inconclusive, naming the ground that the capture lacks. */
void sp_grounds_unseen(struct sp_case *c, const struct sp_anchor_choice *choice);
/* Whether the profile declares that the flag in the subscription is not what decides. */
bool sp_ignores_flag(const struct sp_case *c);
/* Whether the subscription in the other system, if the capture shows it, has this APN or DNN. Cites it. */
enum sp_answer sp_other_system_lists(struct sp_case *c, enum sp_system system, const char *name);
/* Whether a Create Session or CreateSMContext request tells the anchor that the session interworks. */
bool sp_says_interworking(const struct sp_message *request);
/* Whether an `epsInterworkingInd` lets the session move. */
bool sp_offers_interworking(enum sp_interworking indication);

#endif
