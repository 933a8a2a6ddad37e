/* Whether the chosen node is a combined SMF+PGW-C, and whether one was to be had. GTP and N11 say neither. */
#ifndef SUITES_SELECTION_NODES_H
#define SUITES_SELECTION_NODES_H

#include "runner/state/nrf.h"
#include "suites/selection/choice.h"

/* Within this time of the request, a combined node gives itself away. */
#define SP_SET_UP_TIME (2 * SP_SECOND)

enum sp_node_kind {
    SP_KIND_UNTOLD,
    SP_STANDALONE,
    SP_COMBINED,
};

enum sp_combined_offer {
    SP_OFFER_UNSEEN,
    SP_NONE_OFFERED,
    SP_OFFERED,
    SP_OFFER_FAILED, /* each that is offered has refused, or has stopped answering */
};

struct sp_chosen_node {
    struct sp_anchor_choice choice;
    struct sp_addresses at;
    enum sp_node_kind kind;
    bool declared; /* the profile gives the kind */
    enum sp_combined_offer offer;
    bool answered; /* the Create Session Response was seen */
    bool bound;    /* the selector had no free choice: a handover, the HSS's anchor, or that of an earlier session */
};

/* As sp_read_choice, for a session that is not for an emergency. Also cites what shows the nodes. */
bool sp_read_chosen_node(struct sp_case *c, const struct sp_message *message, struct sp_chosen_node *node);
/* The NRF's profile of the anchor that a CreateSMContext is for, or NULL. Fills in its address and declared kind. */
const struct sp_nf_profile *sp_find_smf(const struct sp_case *c, const struct sp_message *request,
                                        struct sp_chosen_node *node);
/* The `follow` of a case that waits with a struct sp_chosen_node: notes what only a combined node would send. */
void sp_watch_node(struct sp_case *c, const struct sp_message *message);
/* For a session that is due a combined node: passes, or waits for sp_expire_combined. */
void sp_expect_combined(struct sp_case *c, const struct sp_chosen_node *node);
/* The same, if the UE and the subscription may make it so. The MME's rule and the AMF's are alike. */
void sp_judge_combined(struct sp_case *c, const struct sp_message *request);
void sp_expire_combined(struct sp_case *c);
/* Ends the case inconclusive, naming what would show the node's kind. */
void sp_kind_unseen(struct sp_case *c, const struct sp_chosen_node *node);
/* The address as text, or "that node". */
const char *sp_node_text(const struct sp_chosen_node *node, char text[SP_ADDRESS_TEXT_SIZE]);

#endif
