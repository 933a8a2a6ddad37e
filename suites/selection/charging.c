/* Which charging system the anchor turns to: the OCS and OFCS on Gy and Rf, or the CHF on N40. */
#include "runner/message/diameter.h"
#include "suites/selection/nodes.h"

struct charging {
    struct sp_chosen_node node; /* first, for sp_watch_node */
    bool chf_due;
    uint32_t right; /* the interface on which it has asked the system that is due, or 0 */
    uint32_t wrong; /* the same, of the other system */
};

/* The APN or DNN for which an anchor opens a charging session, or NULL. An SGW, V-SMF or I-SMF charges for itself. */
static const char *charged_name(const struct sp_message *message)
{
    const struct sp_diameter *diameter = message->diameter;
    if (message->interface & (SP_GY | SP_RF))
        return diameter->request && diameter->of_pgw && diameter->cc_request_type == SP_CC_INITIAL ? diameter->apn
                                                                                                   : NULL;
    if (message->event != SP_ON_SBI_REQUEST(SP_SBI_CREATE_CHARGING_DATA))
        return NULL;
    const json_t *body = message->sbi->body;
    const char *consumer = sp_body_text(body, "nfConsumerIdentification.nodeFunctionality");
    return g_strcmp0(consumer, "SMF") == 0 || g_strcmp0(consumer, "PGW_C_SMF") == 0
               ? sp_body_text(body, "pDUSessionChargingInformation.pduSessionInformation.dnnId")
               : NULL;
}

static void follow_charging(struct sp_case *c, const struct sp_message *message)
{
    struct charging *charging = c->memo;
    const char *name = charged_name(message);
    sp_watch_node(c, message);
    if (!name || !sp_dnn_equal(name, charging->node.choice.name))
        return;
    sp_cite(c, message->frame);
    *((message->interface == SP_N40) == charging->chf_due ? &charging->right : &charging->wrong) = message->interface;
}

static void expire_charging(struct sp_case *c)
{
    const struct charging *charging = c->memo;
    const struct sp_anchor_choice *choice = &charging->node.choice;
    sp_expecting(c, "charging on %s", charging->chf_due ? "N40" : "Gy or Rf");
    if (!charging->right && !charging->wrong)
        sp_inconclusive(c, "no charging request for %s was seen; Gy, Rf and N40 would show one", choice->name);
    else if (!charging->wrong)
        sp_pass(c);
    else if (choice->system == SP_EPS && charging->chf_due && !charging->node.kind)
        sp_kind_unseen(c, &charging->node);
    else
        sp_breach(c, "the anchor opens a charging session for %s on %s", choice->name,
                  sp_interface_name(charging->wrong));
}

static bool read_charging(struct sp_case *c, const struct sp_message *request, struct charging *charging)
{
    *charging = (struct charging){.chf_due = request->sbi != NULL};
    return sp_read_chosen_node(c, request, &charging->node) && !charging->node.choice.handover;
}

static void judge_own_system(struct sp_case *c, const struct sp_message *request)
{
    struct charging charging;
    if (read_charging(c, request, &charging) && charging.node.kind == SP_STANDALONE && charging.node.declared)
        sp_await(c, SP_SET_UP_TIME, &charging, sizeof charging);
}

const struct sp_check sp_own_system_charging = {
    .id = "selection.charging.own-system",
    .title = "A standalone node charges through its own system",
    .role = SP_SMF,
    .level = SP_SHOULD,
    .clause = "TS 23.501 6.3.11",
    .since = 15,
    .expected = "Gy or Rf from a PGW, and N40 from an SMF",
    .details = "Only a warning: the clause gives the SMF a CHF, and forbids nothing else. Charging is optional, so "
               "silence never counts.",
    .exercise = "a session on a node that the profile declares a pgw-c or an smf, captured on Gy, Rf and N40",
    .unless = SP_SINGLE_SYSTEM_CHARGING,
    .needs = {SP_S11 | SP_S5 | SP_N11, SP_GY | SP_RF | SP_N40},
    .on = {SP_ON_CREATE_SESSION, SP_ON_CREATE_SM_CONTEXT},
    .judge = judge_own_system,
    .follow = follow_charging,
    .expire = expire_charging,
};

static void judge_single_system(struct sp_case *c, const struct sp_message *request)
{
    struct charging charging;
    if (!read_charging(c, request, &charging))
        return;
    charging.chf_due |= sp_says_interworking(request) && charging.node.kind != SP_STANDALONE;
    sp_await(c, SP_SET_UP_TIME, &charging, sizeof charging);
}

const struct sp_check sp_single_system_charging = {
    .id = "selection.variant.single-system-charging",
    .title = "A session is charged through the CHF, unless it is an EPS connection that does not interwork",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "Gy or Rf for a connection without 5GSIWKI; N40 for one with it, and for a PDU session",
    .details = "Charging is optional, so silence never fails.",
    .exercise = "a session, captured on S11, S5 or N11 and on Gy, Rf and N40",
    .variant = SP_SINGLE_SYSTEM_CHARGING,
    .needs = {SP_S11 | SP_S5 | SP_N11, SP_GY | SP_RF | SP_N40},
    .on = {SP_ON_CREATE_SESSION, SP_ON_CREATE_SM_CONTEXT},
    .judge = judge_single_system,
    .follow = follow_charging,
    .expire = expire_charging,
};
