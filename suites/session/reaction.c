/* What the UE does about QoS rules and TFTs: TS 24.501 6.3.2.3, 6.3.2.4, 6.4.1.3 and TS 24.301 6.4.2.4, 6.4.3.4. */
#include "runner/state/connections.h"
#include "runner/state/mobility.h"
#include "suites/session/review.h"

/* No timer bounds the UE's reaction; this is how long the network would wait for any answer (T3591). */
#define REACTION_TIME (16 * SP_SECOND)
/* A UE that has said nothing of an accept by then has taken it. */
#define SETTLING_TIME (2 * SP_SECOND)

struct offer {
    struct sp_transaction sent;
    struct sp_reaction reaction;
    enum sp_system system;
    uint8_t linked_ebi;
    uint32_t connection; /* the first frame of the one that it went over, or 0 */
    bool cut;            /* that connection has ended since */
    unsigned done;       /* enum sp_remedy */
};

static struct offer offer_of(const struct sp_case *c, const struct sp_message *message, const struct sp_review *review)
{
    const struct sp_nas *nas = message->nas;
    const int linked = sp_nas_octet(nas, SP_IE_LINKED_EPS_BEARER_IDENTITY);
    return (struct offer){.sent = sp_transaction_from(message),
                          .reaction = review->reaction,
                          .system = nas->system,
                          .linked_ebi =
                              linked < 0 ? sp_eps_bearer_of(c->ue, nas->plain.ebi)->linked_ebi : (uint8_t)linked,
                          .connection = sp_connection_frame(message)};
}

/* The remedy that the UE's message is, or 0. */
static unsigned remedy_in(const struct offer *offer, const struct sp_nas *nas)
{
    const struct sp_sm_procedure *procedure = offer->sent.procedure;
    if (procedure && nas->plain.type == procedure->reject && sp_answers(&offer->sent, nas))
        return SP_REJECT;
    switch (nas->plain.type) {
    case SP_5GSM_PDU_SESSION_RELEASE_REQUEST:
        return nas->plain.psi == offer->sent.id ? SP_RELEASE : 0;
    case SP_5GSM_PDU_SESSION_MODIFICATION_REQUEST:
        return nas->plain.psi == offer->sent.id && sp_cause_bit(sp_sm_cause_of(nas)) ? SP_REPAIR : 0;
    case SP_ESM_PDN_DISCONNECT_REQUEST:
        return sp_nas_octet(nas, SP_IE_LINKED_EPS_BEARER_IDENTITY) == offer->linked_ebi ? SP_RELEASE : 0;
    case SP_EMM_DETACH_REQUEST:
        return offer->reaction.remedies & SP_RELEASE;
    default:
        return 0;
    }
}

static bool is_acceptance(const struct offer *offer, const struct sp_nas *nas)
{
    return offer->sent.procedure && nas->plain.type != offer->sent.procedure->reject && sp_answers(&offer->sent, nas);
}

/* Whether the network, or the UE for a reason of its own, has moved on. */
static bool is_overtaken(const struct offer *offer, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (!nas)
        return sp_ran_refuses(message, offer->system, offer->sent.id);
    if (nas->system != offer->system || sp_ends_transactions(nas))
        return true;
    if (!sp_is_session_management(nas) || sp_context_id(nas) != offer->sent.id)
        return false;
    if (nas->direction == SP_DOWNLINK)
        return message->frame != offer->sent.frame && sp_plain_hash(nas) != offer->sent.hash;
    return sp_is_sm_status(nas) || nas->plain.type == SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST;
}

/* The UE's readable message in this delivery. NULL if there is none, or if the delivery has ended the case. */
static const struct sp_nas *heard_from_ue(struct sp_case *c, const struct sp_message *message)
{
    const struct offer *offer = c->memo;
    const struct sp_nas *nas = message->nas;
    const bool from_ue = nas && nas->direction == SP_UPLINK && nas->system == offer->system;
    if (from_ue && nas->hidden)
        sp_ciphered(c, "the UE's next message");
    else if (!(from_ue && remedy_in(offer, nas)) && is_overtaken(offer, message))
        sp_dismiss(c);
    return from_ue && !sp_is_over(c) ? nas : NULL;
}

static const char *remedy_text(enum sp_system system, unsigned remedy)
{
    if (remedy & SP_REJECT)
        return "reject the message";
    if (remedy & SP_RELEASE)
        return system == SP_5GS ? "ask for the session's release" : "release the PDN connection";
    return "ask for the faulty part to be deleted";
}

static void await_remedy(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_review *review = sp_review(c);
    if (!review || !review->reaction.remedies)
        return;
    const struct sp_finding *finding = &review->owed;
    const struct offer offer = offer_of(c, message, review);
    if (offer.system == SP_EPS)
        sp_under_clause(c, review->establishing ? "TS 24.301 6.4.2.4" : "TS 24.301 6.4.3.4");
    else if (!review->establishing)
        sp_under_clause(c, finding->ie == SP_IE_MAPPED_EPS_BEARER_CONTEXTS ? "TS 24.501 6.3.2.3" : "TS 24.501 6.3.2.4");
    sp_expecting(c, "the UE to %s with cause #%d, since %s", remedy_text(offer.system, finding->error.remedy),
                 finding->error.cause, finding->text);
    sp_rely_since(c, review->reaction.earlier);
    sp_await(c, REACTION_TIME, &offer, sizeof offer);
}

static void judge_remedy(struct sp_case *c, const struct sp_nas *nas, unsigned remedy)
{
    struct offer *offer = c->memo;
    const unsigned owed = offer->reaction.remedies;
    const int cause = sp_sm_cause_of(nas);
    const bool other_reason = cause == SP_INSUFFICIENT_RESOURCES || cause >= SP_FIRST_PROTOCOL_ERROR;
    const bool names_it =
        offer->reaction.causes & sp_cause_bit(cause) || (offer->system == SP_EPS && remedy == SP_RELEASE);
    offer->done |= remedy;

    if (owed & remedy && (names_it || other_reason || (offer->reaction.may_notice && sp_cause_bit(cause))))
        sp_pass(c);
    else if (owed & remedy && cause < 0)
        sp_breach(c, "%s with no cause", sp_nas_name(nas));
    else if (owed & remedy && (sp_cause_bit(cause) || remedy == SP_RELEASE))
        sp_breach(c, "%s with cause #%d", sp_nas_name(nas), cause);
    else if (owed & remedy || other_reason)
        sp_dismiss(c); /* it has refused for a reason of its own */
    else if (remedy == SP_RELEASE || (remedy == SP_REJECT && !(owed & SP_RELEASE)))
        sp_warn(c, "%s, which goes further than the clause asks", sp_nas_name(nas));
}

static void follow_remedy(struct sp_case *c, const struct sp_message *message)
{
    struct offer *offer = c->memo;
    /* What was first seen on N11 or on the air shows its connection later. */
    if (!offer->connection)
        offer->connection = sp_connection_frame(message);
    offer->cut |= sp_cuts_connection(offer->connection, message) || sp_ran_lost_ue(message);
    const struct sp_nas *nas = heard_from_ue(c, message);
    if (!nas)
        return;
    const unsigned remedy = remedy_in(offer, nas);
    if (remedy || is_acceptance(offer, nas))
        sp_cite(c, message->frame);
    if (remedy)
        judge_remedy(c, nas, remedy);
    else if (is_acceptance(offer, nas) && offer->reaction.remedies == SP_REJECT)
        sp_breach(c, "%s", sp_nas_name(nas));
    else if (is_acceptance(offer, nas))
        offer->sent.open = false;
}

static void expire_remedy(struct sp_case *c)
{
    const struct offer *offer = c->memo;
    const bool unanswered = offer->sent.procedure && offer->sent.open && !offer->done;
    if (!offer->connection)
        sp_inconclusive(c, "no reaction, but only N2 or S1 would show that the UE had the message and could answer");
    else if (!sp_outlasted(c, offer->system == SP_5GS ? SP_N2 : SP_S1))
        sp_inconclusive(c, "the capture ends before the UE's reaction; a longer one would show it");
    else if (offer->cut)
        sp_inconclusive(c, "the connection ends before the UE's reaction is due");
    else if (offer->done & SP_REJECT)
        sp_warn(c, "the UE rejects the command and keeps the session");
    else if (!unanswered) /* that is for session.answer.command */
        sp_breach(c, "no such request from the UE in 16 s");
}

const struct sp_check sp_session_errors_acted_on = {
    .id = "session.reaction.errors-acted-on",
    .title = "A UE acts on faulty QoS rules, mapped bearers and TFTs as its clause says",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.4.1.3",
    .since = 15,
    .expected = "a reject, a release request or a request to delete the faulty part, with the cause for that error",
    .details =
        "With several errors, the reaction to any one will do. Errors that the UE need not notice are left out, and so "
        "are those that joined the lists after Release 15, unless the profile declares a release that has them. "
        "A stronger reaction than the clause asks for is a warning, since releases differ.",
    .exercise = "a network that sends faulty QoS rules or a faulty TFT",
    .needs = {SP_SM_SEEN},
    .on = {SP_ON_ACCEPT, SP_ON_COMMAND, SP_ON_DEDICATED_BEARER, SP_ON_MODIFY_BEARER},
    .judge = await_remedy,
    .follow = follow_remedy,
    .expire = expire_remedy,
};

/* In NB-N1 mode, which no message shows, all but the default rule are errors (TS 24.501 6.2.5.1.1.2). */
static bool may_be_narrowband(const struct sp_subscriber *ue)
{
    enum {
        CONTROL_PLANE_CIOT = 0x10 /* TS 24.501 9.11.3.1 */
    };
    const struct sp_kept_ie *capability = &sp_mobility_of(ue, SP_5GS)->capability;
    return !capability->frame || sp_kept_octet(capability, 0) & CONTROL_PLANE_CIOT;
}

static bool disagrees_with_ran(const struct sp_case *c, const struct sp_message *message)
{
    const struct sp_ap_item *item = sp_item_holding(message, message->nas);
    if (!item || message->nas->system != SP_5GS)
        return false;
    struct sp_session_qos qos = sp_qos_after(c->ue, message->nas, message->frame);
    const uint64_t in_ran = sp_qfis_listed(item, false) | sp_session_record_of(c->ue, item->id)->ran_flows;
    const bool lacking = sp_qfis_in_rules(&qos) & ~in_ran;
    sp_session_qos_clear(&qos);
    return lacking;
}

static void await_complaint(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_review *review = sp_review(c);
    if (!review || review->reaction.remedies || review->reaction.may_notice ||
        sp_gravest(review)->error.gravity == SP_NOT_RAISED || disagrees_with_ran(c, message))
        return;
    const struct offer offer = offer_of(c, message, review);
    if (review->clause && !(offer.system == SP_5GS && !review->establishing))
        sp_under_clause(c, review->clause);
    if (!review->establishing)
        sp_rely_since(c, offer.system == SP_5GS ? review->known_since
                                                : sp_bearer_record_of(c->ue, offer.sent.id)->known_since);
    sp_await(c, offer.sent.procedure ? REACTION_TIME : SETTLING_TIME, &offer, sizeof offer);
}

static void follow_complaint(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = heard_from_ue(c, message);
    const struct offer *offer = c->memo;
    if (nas && is_acceptance(offer, nas))
        sp_pass(c);
    const unsigned remedy = nas ? remedy_in(offer, nas) : 0;
    /* A request that crosses a command may be about an earlier message. */
    if (!remedy || (offer->sent.procedure && remedy != SP_REJECT))
        return;

    const int cause = sp_sm_cause_of(nas);
    const bool unknown_past = offer->system == SP_5GS && !sp_session_record_of(c->ue, offer->sent.id)->qos.known_since;
    if (!sp_cause_bit(cause))
        sp_pass(c);
    else if (cause == SP_SEMANTIC_FILTER_ERROR || cause == SP_INVALID_MAPPED_EBI)
        sp_warn(c, "%s with cause #%d, for which the capture shows no reason", sp_nas_name(nas), cause);
    else if (unknown_past)
        sp_inconclusive(c, "cause #%d may be about rules that the capture does not show", cause);
    else if (cause == SP_SEMANTIC_QOS_ERROR && may_be_narrowband(c->ue))
        sp_inconclusive(c, "cause #83 is right if the UE is in NB-N1 mode, which the capture does not rule out");
    else
        sp_breach(c, "%s with cause #%d, for a message with no error to diagnose", sp_nas_name(nas), cause);
}

static void expire_complaint(struct sp_case *c)
{
    const struct offer *offer = c->memo;
    if (!offer->sent.procedure && sp_outlasted(c, SP_N2 | SP_N11 | SP_UU))
        sp_pass(c);
}

const struct sp_check sp_session_no_false_error = {
    .id = "session.reaction.no-false-error",
    .title = "A UE does not report an error in sound QoS rules or TFTs",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.3.2.4",
    .since = 15,
    .expected =
        "no cause #41, #42, #45, #83 or #84 for a message that is sound, or whose oddity the UE shall not diagnose",
    .details = "Causes #44 and #85 are a warning, since the UE may have reasons of its own for them. It may always "
               "refuse with another cause, such as #26.",
    .exercise = "any QoS rule or TFT from the network",
    .needs = {SP_SM_SEEN},
    .on = {SP_ON_ACCEPT, SP_ON_COMMAND, SP_ON_DEDICATED_BEARER, SP_ON_MODIFY_BEARER},
    .judge = await_complaint,
    .follow = follow_complaint,
    .expire = expire_complaint,
};
