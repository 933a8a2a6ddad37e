/* The PTI in the header of each message, and the refusal of a wrong identity: TS 24.501 6.2.1 and 7.3, TS 24.301 6.3.2
 * and 7.3. */
#include "runner/state/ciphering.h"
#include "runner/state/connections.h"
#include "runner/state/mobility.h"
#include "suites/session/common.h"

static bool opens_request(const struct sp_nas *nas)
{
    const struct sp_sm_procedure *procedure = sp_sm_procedure_of(nas->plain.type);
    return procedure && procedure->direction == SP_UPLINK;
}

static void judge_pti_value(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    /* An answer is right to echo a wrong one. */
    if (!sp_judge_sender(c, message) || !sp_sm_procedure_of(nas->plain.type) || sp_transaction_answered(c->ue, nas))
        return;
    const uint8_t pti = nas->plain.pti;
    if (nas->system == SP_EPS)
        sp_under_clause(c, "TS 24.301 7.3.1");
    if (nas->plain.type == SP_5GSM_PDU_SESSION_AUTHENTICATION_COMMAND)
        sp_require(c, pti == SP_NO_PTI, "%s with PTI %u, not 0", sp_nas_name(nas), pti);
    else if (opens_request(nas))
        sp_require(c, pti != SP_NO_PTI && pti != SP_RESERVED_PTI, "%s with PTI %u, which is %s", sp_nas_name(nas), pti,
                   pti ? "reserved" : "\"no procedure transaction identity assigned\"");
    else if (sp_is_command(nas->plain.type))
        sp_require(c, pti != SP_RESERVED_PTI, "%s with the reserved PTI 255", sp_nas_name(nas));
}

const struct sp_check sp_session_pti_valid = {
    .id = "session.pti.valid",
    .title = "A request has an assigned PTI, and no message a reserved one (UE, SMF and MME)",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.2.1",
    .since = 8,
    .expected = "a PTI from 1 to 254 in a request, and 0 in a command that no request led to",
    .exercise = "any session management procedure",
    .needs = {SP_SM_SEEN},
    .on = {SP_ON_ANY_NAS},
    .judge = judge_pti_value,
};

static void judge_pti_unused(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (!sp_judge_sender(c, message) || !opens_request(nas) || nas->plain.pti == SP_NO_PTI)
        return;
    if (nas->system == SP_EPS)
        sp_under_clause(c, "TS 24.301 6.3.2");
    const struct sp_transaction *other;
    for (size_t i = 0; (other = sp_transaction_at(c->ue, i)); i++) {
        const struct sp_sm_procedure *procedure = other->procedure;
        const bool same_system = sp_nas_protocol(procedure->opening) == sp_nas_protocol(nas->plain.type);
        /* A UE that starts over for the same session has dropped the first try. So has one that attaches again. */
        const bool starts_over = nas->system == SP_5GS ? other->id == nas->plain.psi : nas->parent != NULL;
        if (other->open && same_system && procedure->direction == SP_UPLINK && other->pti == nas->plain.pti &&
            !starts_over && message->time - other->time < procedure->timer * SP_SECOND) {
            sp_cite(c, other->frame);
            sp_breach(c, "%s with PTI %u, which a request still unanswered has", sp_nas_name(nas), other->pti);
        }
    }
    sp_pass(c);
}

const struct sp_check sp_session_pti_unused = {
    .id = "session.pti.unused",
    .title = "A UE gives each request a PTI that is not in use",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.4.1.2",
    .since = 8,
    .expected = "different PTIs for requests that are under way at once",
    .details = "A PTI is free again as soon as its request is answered.",
    .exercise = "any session management request",
    .needs = {SP_SM_SEEN},
    .on = {SP_ON_ANY_NAS},
    .judge = judge_pti_unused,
};

/* Then only the sequence numbers of the UE's messages show whether one was lost. */
static bool lacks_sctp(const struct sp_message *message)
{
    return message->log || (message->ap && !message->ap->has_stream);
}

/* The frame since which every request of the UE has been seen, or 0. */
static uint32_t requests_known_since(const struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (lacks_sctp(message) && !sp_ciphering_of(c->ue, nas->system)->sequences[message->access][SP_UPLINK].known)
        return 0;
    if (nas->system == SP_5GS && sp_session_of(c->ue, nas->plain.psi)->accept_frame)
        return sp_session_of(c->ue, nas->plain.psi)->accept_frame;
    const struct sp_connection *connection = message->connection;
    const struct sp_registration *registration = &sp_mobility_of(c->ue, nas->system)->on[message->access];
    const bool seen_whole = connection && connection->opening == SP_OPENED_BY_UE &&
                            registration->state == SP_REGISTERED && registration->kind == SP_INITIAL_REGISTRATION;
    return seen_whole ? registration->frame : 0;
}

static const struct sp_transaction *open_with_pti(const struct sp_subscriber *ue, const struct sp_nas *nas)
{
    const struct sp_transaction *other;
    for (size_t i = 0; (other = sp_transaction_at(ue, i)); i++)
        if (other->open && other->pti == nas->plain.pti &&
            (sp_may_answer(other->procedure, nas->plain.type) ||
             (nas->plain.type == SP_ESM_INFORMATION_REQUEST &&
              other->procedure->opening == SP_ESM_PDN_CONNECTIVITY_REQUEST)))
            return other;
    return NULL;
}

struct unprompted {
    const char *name;
    uint8_t pti;
};

static void breach_unprompted(struct sp_case *c, const struct unprompted *unprompted)
{
    sp_breach(c, "%s with PTI %u, which no request of the UE has", unprompted->name, unprompted->pti);
}

static void follow_unprompted(struct sp_case *c, const struct sp_message *message)
{
    if (!message->nas || message->nas->direction != SP_UPLINK)
        return;
    sp_judge_trigger(c);
    breach_unprompted(c, c->memo);
}

static void judge_unprompted(struct sp_case *c, const struct sp_message *message)
{
    const struct unprompted unprompted = {sp_nas_name(message->nas), message->nas->plain.pti};
    if (lacks_sctp(message))
        sp_await(c, 30 * SP_SECOND, &unprompted, sizeof unprompted);
    else
        breach_unprompted(c, &unprompted);
}

static void judge_unmatched(struct sp_case *c, const struct sp_message *message, const struct sp_transaction *waiting)
{
    const struct sp_nas *nas = message->nas;
    const struct sp_transaction *same_pti = nas->plain.pti == SP_NO_PTI ? NULL : open_with_pti(c->ue, nas);
    if (waiting) {
        sp_cite(c, waiting->frame);
        sp_breach(c, "%s with PTI %u, in answer to PTI %u", sp_nas_name(nas), nas->plain.pti, waiting->pti);
    } else if (same_pti) {
        sp_cite(c, same_pti->frame);
        sp_breach(c, "%s for session %u, with the PTI of the request for session %u", sp_nas_name(nas), nas->plain.psi,
                  same_pti->id);
    } else if (nas->direction == SP_DOWNLINK && requests_known_since(c, message)) {
        sp_rely_since(c, requests_known_since(c, message));
        judge_unprompted(c, message);
    } else {
        sp_inconclusive(c, "the capture does not show what the %s with PTI %u answers", sp_nas_name(nas),
                        nas->plain.pti);
    }
}

/* The command that has already used a request's PTI. A UE takes another with it for a retransmission (TS 24.501 7.3.1).
 */
static const struct sp_transaction *spent_by(const struct sp_subscriber *ue, const struct sp_transaction *request,
                                             const struct sp_nas *nas)
{
    const struct sp_transaction *other;
    for (size_t i = 0; (other = sp_transaction_at(ue, i)); i++)
        if (other->procedure->opening == nas->plain.type && other->id == request->id && other->pti == request->pti &&
            other->frame > request->frame)
            return other->hash == sp_plain_hash(nas) ? NULL : other;
    return NULL;
}

static void judge_pti_echoed(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const bool informs = nas->plain.type == SP_ESM_INFORMATION_REQUEST;
    if (sp_hidden_in_item(c, message, 1U << SP_5GS) || !sp_judge_sender(c, message) ||
        !(informs || sp_answers_some_procedure(nas->plain.type)))
        return;
    /* The UE's answers about a bearer go by its EBI. */
    if (nas->system == SP_EPS && nas->direction == SP_UPLINK && nas->plain.type != SP_ESM_INFORMATION_RESPONSE)
        return;
    if (nas->system == SP_EPS)
        sp_under_clause(c, "TS 24.301 6.3.2");

    const struct sp_transaction *answered = informs ? open_with_pti(c->ue, nas) : sp_transaction_answered(c->ue, nas);
    const struct sp_transaction *waiting =
        informs ? sp_open_transaction(c->ue, SP_ESM_PDN_CONNECTIVITY_REQUEST, 0) : sp_transaction_awaiting(c->ue, nas);
    const bool may_be_spent =
        answered && !answered->open && !answered->repeated && nas->system == SP_5GS && answered->pti;
    const struct sp_transaction *earlier = may_be_spent ? spent_by(c->ue, answered, nas) : NULL;
    if (earlier) {
        sp_cite(c, answered->frame);
        sp_cite(c, earlier->frame);
        sp_breach(c, "a new %s with PTI %u, whose request an earlier one has answered", sp_nas_name(nas), earlier->pti);
    } else if (answered && (answered->open || answered->repeated || !waiting || sp_is_command(nas->plain.type))) {
        sp_cite(c, answered->frame);
        sp_pass(c);
    } else if (!sp_is_command(nas->plain.type) || nas->plain.pti != SP_NO_PTI) {
        if (nas->plain.pti != SP_RESERVED_PTI || !sp_is_command(nas->plain.type))
            judge_unmatched(c, message, waiting);
    } else if (waiting) {
        sp_cite(c, waiting->frame);
        sp_warn(c, "%s with PTI 0 while the request with PTI %u waits; right only if it does not answer that",
                sp_nas_name(nas), waiting->pti);
    } else {
        sp_pass(c);
    }
}

const struct sp_check sp_session_pti_echoed = {
    .id = "session.pti.echoed",
    .title = "An answer has the PTI of the request or command that it answers (UE, SMF and MME)",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.2.1",
    .since = 8,
    .expected = "the PTI received, for the same session; and PTI 0 in a command that no request led to",
    .details = "A command with PTI 0 while a request waits is a warning: the two may have crossed.",
    .exercise = "any session management procedure",
    .needs = {SP_SM_SEEN},
    .on = {SP_ON_ANY_NAS},
    .judge = judge_pti_echoed,
    .follow = follow_unprompted,
};

/* Why the receiver must not accept the message, or NULL. */
static const char *reason_to_refuse(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const enum sp_nas_type type = nas->plain.type;
    const int linked = sp_nas_octet(nas, SP_IE_LINKED_EPS_BEARER_IDENTITY);
    if (nas->plain.pti == SP_RESERVED_PTI)
        return "its reserved PTI";
    if (nas->direction == SP_UPLINK)
        return nas->plain.pti == SP_NO_PTI ? "its PTI of 0" : NULL;
    if (sp_is_activation(type) && nas->plain.ebi == 0)
        return "its EBI of 0";

    const struct sp_session *session = sp_session_of(c->ue, nas->plain.psi);
    const struct sp_eps_bearer *bearer = sp_eps_bearer_of(c->ue, linked < 0 ? nas->plain.ebi : (unsigned)linked);
    if (type == SP_5GSM_PDU_SESSION_MODIFICATION_COMMAND && session->state == SP_CONTEXT_INACTIVE) {
        sp_cite(c, session->frame);
        return "its session not being active";
    }
    if ((type == SP_ESM_MODIFY_EPS_BEARER_CONTEXT_REQUEST || linked >= 0) && bearer->state == SP_CONTEXT_INACTIVE &&
        !sp_carried(message, SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST)) {
        sp_cite(c, bearer->frame);
        return linked < 0 ? "its bearer not being active" : "its linked bearer not being active";
    }

    const struct sp_transaction *waiting = sp_transaction_awaiting(c->ue, nas);
    const uint32_t since = waiting ? waiting->frame : requests_known_since(c, message);
    if (!since || sp_transaction_answered(c->ue, nas) || (nas->plain.pti == SP_NO_PTI && sp_is_command(type)))
        return NULL;
    sp_rely_since(c, since);
    return "its PTI, which no request has";
}

struct refusal {
    struct sp_transaction opening;
    const char *reason;
};

static void await_refusal(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const struct refusal refusal = {sp_transaction_from(message), reason_to_refuse(c, message)};
    if (!refusal.reason || sp_is_retransmission(c->ue, nas))
        return;
    sp_blame(c, sp_sm_party(nas->system, !nas->direction));
    if (nas->system == SP_EPS)
        sp_under_clause(c, "TS 24.301 7.3");
    sp_await(c, refusal.opening.procedure->timer * SP_SECOND, &refusal, sizeof refusal);
}

static void follow_refusal(struct sp_case *c, const struct sp_message *message)
{
    const struct refusal *refusal = c->memo;
    const struct sp_sm_procedure *procedure = refusal->opening.procedure;
    const struct sp_nas *nas = message->nas;
    if (!nas || nas->direction == procedure->direction)
        return;
    if (nas->hidden)
        sp_ciphered(c, "the answer");
    else if (sp_is_sm_status(nas) || (nas->plain.type == procedure->reject && sp_answers(&refusal->opening, nas)))
        sp_pass(c);
    /* How a network handles errors is up to it (TS 24.501 7.1, TS 24.301 7.1). */
    else if (sp_answers(&refusal->opening, nas) && procedure->direction == SP_UPLINK)
        sp_warn(c, "%s, which takes the request despite %s", sp_nas_name(nas), refusal->reason);
    else if (sp_answers(&refusal->opening, nas))
        sp_breach(c, "%s, which takes the message despite %s", sp_nas_name(nas), refusal->reason);
}

const struct sp_check sp_session_bad_identity_refused = {
    .id = "session.reaction.bad-identity",
    .title = "A message with an invalid PTI, PSI or EBI is not accepted (UE, SMF and MME)",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 7.3",
    .since = 8,
    .expected = "a reject or a status message with cause #43, #47 or #81, or no answer",
    .details = "For the network it is a warning, since its error handling is left to the implementation.",
    .exercise = "a peer that sends a wrong PTI, or a command for a session or bearer that is not active",
    .needs = {SP_SM_SEEN},
    .on = {SP_ON_NAS(SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST), SP_ON_NAS(SP_5GSM_PDU_SESSION_MODIFICATION_REQUEST),
           SP_ON_NAS(SP_5GSM_PDU_SESSION_RELEASE_REQUEST), SP_ON_COMMAND,
           SP_ON_NAS(SP_5GSM_PDU_SESSION_RELEASE_COMMAND), SP_ON_NAS(SP_ESM_PDN_CONNECTIVITY_REQUEST),
           SP_ON_NAS(SP_ESM_PDN_DISCONNECT_REQUEST), SP_ON_DEFAULT_BEARER, SP_ON_DEDICATED_BEARER, SP_ON_MODIFY_BEARER,
           SP_ON_NAS(SP_ESM_DEACTIVATE_EPS_BEARER_CONTEXT_REQUEST)},
    .judge = await_refusal,
    .follow = follow_refusal,
    .expire = sp_dismiss,
};
