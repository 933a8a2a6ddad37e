/* Requests and commands get an answer, and are sent again until they do: TS 24.501 6.3 and 6.4, TS 24.301 6.4 to 6.6.
 */
#include "runner/state/connections.h"
#include "suites/session/common.h"

struct exchange {
    struct sp_transaction opening; /* its time is that of the last try */
    enum sp_system system;
    uint32_t connection; /* the first frame of the one that the last try went over, or 0 */
    uint8_t tries;
    bool cut;         /* that connection has ended since */
    bool ignored;     /* a try went unanswered for a whole timer on a live connection */
    bool heard;       /* the receiver has shown since the first try that it is in reach */
    bool heard_late;  /* so long after it that an answer lost by the capture would have left a gap */
    bool undelivered; /* the last try is in a request for resources that the RAN has not answered */
    bool on_n11;
    uint8_t status_cause;
    uint32_t status_frame; /* of a 5GMM STATUS that the AMF has sent since, or 0 */
};

/* A collision in which the clause tells the receiver to ignore the message
 * (TS 24.501 6.3.2.5, 6.3.3.5, 6.4.1.6, 6.4.3.5). */
static bool collides(const struct sp_subscriber *ue, const struct sp_nas *nas)
{
    static const enum sp_nas_type collisions[][2] = {
        {SP_5GSM_PDU_SESSION_MODIFICATION_REQUEST, SP_5GSM_PDU_SESSION_MODIFICATION_COMMAND},
        {SP_5GSM_PDU_SESSION_MODIFICATION_REQUEST, SP_5GSM_PDU_SESSION_RELEASE_COMMAND},
        {SP_5GSM_PDU_SESSION_RELEASE_REQUEST, SP_5GSM_PDU_SESSION_RELEASE_COMMAND},
        {SP_5GSM_PDU_SESSION_MODIFICATION_COMMAND, SP_5GSM_PDU_SESSION_RELEASE_REQUEST},
        {SP_5GSM_PDU_SESSION_MODIFICATION_COMMAND, SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST},
        {SP_5GSM_PDU_SESSION_RELEASE_COMMAND, SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST},
        {SP_5GSM_PDU_SESSION_AUTHENTICATION_COMMAND, SP_5GSM_PDU_SESSION_RELEASE_REQUEST},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(collisions); i++)
        if (nas->plain.type == collisions[i][0] && sp_open_transaction(ue, collisions[i][1], nas->plain.psi))
            return true;
    return false;
}

/* Clause 7 lets a receiver drop these. */
static bool may_be_dropped(const struct sp_subscriber *ue, const struct sp_nas *nas)
{
    const bool stray_pti = nas->direction == SP_DOWNLINK && nas->plain.pti != SP_NO_PTI &&
                           !sp_transaction_answered(ue, nas) && nas->plain.type != SP_ESM_INFORMATION_REQUEST;
    return nas->error.fault || nas->integrity == SP_INTEGRITY_BAD || nas->plain.pti == SP_RESERVED_PTI || stray_pti ||
           (nas->system == SP_5GS && (nas->plain.psi == 0 || nas->plain.psi >= SP_CONTEXT_IDS));
}

static void note_try(struct sp_case *c, struct exchange *exchange, const struct sp_message *message)
{
    const struct sp_sm_procedure *procedure = exchange->opening.procedure;
    exchange->opening.time = message->time;
    exchange->connection = message->connection ? message->connection->first_frame : 0;
    exchange->cut = message->connection && !sp_connection_is_sound(message->connection);
    exchange->undelivered = message->ap && procedure->direction == SP_DOWNLINK &&
                            (sp_ap_item(message->ap, SP_TO_SET_UP, exchange->opening.id) ||
                             sp_ap_item(message->ap, SP_TO_MODIFY, exchange->opening.id));
    exchange->tries++;
    sp_cite(c, message->frame);
    const int timers_left = MAX(procedure->tries - exchange->tries + 1, 1);
    sp_await(c, (int64_t)timers_left * procedure->timer * SP_SECOND, exchange, sizeof *exchange);
}

static void await_answer(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    /* ESM inside an attach is answered, or not, with it. */
    if ((nas->system == SP_EPS && nas->parent) || sp_is_retransmission(c->ue, nas) || collides(c->ue, nas) ||
        may_be_dropped(c->ue, nas))
        return;
    struct exchange exchange = {
        .opening = sp_transaction_from(message), .system = nas->system, .on_n11 = message->interface == SP_N11};
    sp_blame(c, sp_sm_party(nas->system, !nas->direction));
    sp_under_clause(c, exchange.opening.procedure->clause);
    note_try(c, &exchange, message);
}

static bool is_answer(const struct exchange *exchange, const struct sp_nas *nas)
{
    const struct sp_transaction *opening = &exchange->opening;
    const bool same_id = sp_context_id(nas) == opening->id;
    if (nas->direction == opening->procedure->direction)
        return false;
    if (sp_is_sm_status(nas))
        return same_id || nas->plain.pti == opening->pti;
    if (sp_answers(opening, nas) || sp_handed_back_psi(nas) == opening->id)
        return true;
    /* One with the wrong PTI, PSI or EBI is for the checks of those. */
    return sp_may_answer(opening->procedure, nas->plain.type) && !sp_is_command(nas->plain.type) &&
           (same_id || nas->plain.pti == opening->pti) && exchange->system == SP_5GS;
}

/* Whether the procedure has given way to another, or may have been answered under a wrong identity. */
static bool gives_way(const struct sp_case *c, const struct exchange *exchange, const struct sp_nas *nas)
{
    const struct sp_transaction *opening = &exchange->opening;
    if (nas->system != exchange->system || sp_ends_transactions(nas))
        return true;
    if (!sp_is_session_management(nas))
        return nas->plain.type == SP_5GMM_SERVICE_REJECT || nas->plain.type == SP_EMM_SERVICE_REJECT;
    if (exchange->system == SP_5GS)
        return nas->plain.psi == opening->id && sp_sm_procedure_of(nas->plain.type);
    if (sp_may_answer(opening->procedure, nas->plain.type) && !sp_transaction_answered(c->ue, nas))
        return !sp_is_command(nas->plain.type) || nas->plain.pti != SP_NO_PTI ||
               nas->plain.type == SP_ESM_DEACTIVATE_EPS_BEARER_CONTEXT_REQUEST;
    if (opening->procedure->direction == SP_DOWNLINK)
        return nas->plain.type == SP_ESM_PDN_DISCONNECT_REQUEST || nas->plain.type == SP_ESM_PDN_CONNECTIVITY_REJECT ||
               (nas->plain.ebi == opening->id && sp_sm_procedure_of(nas->plain.type));
    return nas->plain.type == SP_ESM_DEACTIVATE_EPS_BEARER_CONTEXT_REQUEST &&
           opening->procedure->opening != SP_ESM_PDN_CONNECTIVITY_REQUEST;
}

static void breach_for_silence(struct sp_case *c, const struct exchange *exchange)
{
    const char *name =
        sp_nas_definition(exchange->opening.procedure->opening, exchange->opening.procedure->direction)->name;
    if (exchange->undelivered)
        sp_inconclusive(c, "the RAN does not answer the request that carries the %s, so the UE may not have had it",
                        name);
    else if (exchange->tries == 1)
        sp_breach(c, "no answer to the %s, on a live connection", name);
    else
        sp_breach(c, "no answer to the %s, sent %u times on a live connection", name, exchange->tries);
}

static bool shows_receiver(const struct sp_sm_procedure *procedure, const struct sp_message *message)
{
    if (message->nas)
        return message->nas->direction != procedure->direction;
    return message->ap && message->ap->direction != procedure->direction &&
           (procedure->direction == SP_UPLINK || sp_ap_ids(message->ap, SP_SUCCEEDED));
}

/* The UE answers a command for this session that the capture lacks, with which its request may have collided. */
static bool betrays_collision(const struct sp_case *c, const struct exchange *exchange, const struct sp_nas *nas)
{
    return exchange->system == SP_5GS && exchange->opening.procedure->direction == SP_UPLINK && nas->system == SP_5GS &&
           nas->direction == SP_UPLINK && sp_answers_some_procedure(nas->plain.type) &&
           nas->plain.psi == exchange->opening.id && !sp_transaction_answered(c->ue, nas);
}

/* An AMF that does not forward a request has to hand it back (TS 24.501 5.4.5.2.5). Some send this instead. */
static bool is_refusal_by_amf(const struct exchange *exchange, const struct sp_nas *nas)
{
    return nas->plain.type == SP_5GMM_STATUS && nas->direction == SP_DOWNLINK && exchange->system == SP_5GS &&
           exchange->opening.procedure->direction == SP_UPLINK && !exchange->on_n11;
}

/* The status names no session and may be for another request, so it counts only when no answer has come. */
static void judge_refusal_by_amf(struct sp_case *c, const struct exchange *exchange)
{
    enum {
        NOT_FORWARDED = 90,
        DNN_NOT_SUBSCRIBED = 91
    };
    const int cause = exchange->status_cause;
    sp_cite(c, exchange->status_frame);
    if (cause != NOT_FORWARDED && cause != DNN_NOT_SUBSCRIBED) {
        sp_inconclusive(c, "the AMF sends a 5GMM STATUS; N11 would show whether it forwarded the request");
        return;
    }
    sp_blame(c, SP_AMF);
    sp_under_clause(c, "TS 24.501 5.4.5.2.5");
    sp_expecting(c, "a request that is not forwarded sent back in a DL NAS TRANSPORT, with the cause");
    sp_warn(c, "5GMM STATUS with cause #%d, which leaves the UE waiting for an answer", cause);
}

static void follow_answer(struct sp_case *c, const struct sp_message *message)
{
    struct exchange *exchange = c->memo;
    const struct sp_sm_procedure *procedure = exchange->opening.procedure;
    const struct sp_nas *nas = message->nas;
    /* A retransmission may come a little before the timer's nominal end. */
    exchange->ignored |=
        !exchange->cut && message->time - exchange->opening.time >= procedure->timer * SP_SECOND * 9 / 10;
    exchange->cut |= sp_cuts_connection(exchange->connection, message);

    if (!exchange->cut && shows_receiver(procedure, message)) {
        exchange->heard = true;
        exchange->heard_late |= message->nas || message->time - c->time >= SP_SECOND;
    }

    if (!nas) {
        if (procedure->direction == SP_UPLINK)
            return;
        exchange->undelivered &= !(message->ap && sp_ap_item(message->ap, SP_SUCCEEDED, exchange->opening.id));
        if (sp_ran_refuses(message, exchange->system, exchange->opening.id))
            sp_dismiss(c);
        else if (sp_ran_lost_ue(message) && !(exchange->heard && exchange->ignored))
            sp_inconclusive(c, "the RAN could not reach the UE");
    } else if (nas->hidden) {
        if (nas->direction != procedure->direction && nas->system == exchange->system)
            sp_ciphered(c, "what may be the answer");
    } else if (nas->plain.type == procedure->opening && sp_plain_hash(nas) == exchange->opening.hash) {
        sp_absorb(c);
        note_try(c, exchange, message);
    } else if (nas->system == exchange->system && is_answer(exchange, nas)) {
        sp_pass(c);
    } else if (is_refusal_by_amf(exchange, nas)) {
        exchange->status_frame = message->frame;
        exchange->status_cause = (uint8_t)sp_nas_octet(nas, SP_IE_5GMM_CAUSE);
    } else if (betrays_collision(c, exchange, nas)) {
        sp_inconclusive(c, "the %s answers a command that the capture does not show", sp_nas_name(nas));
    } else if (message->frame != c->frame && gives_way(c, exchange, nas)) {
        if (exchange->status_frame && !(nas->direction == SP_DOWNLINK && sp_sm_procedure_of(nas->plain.type)))
            judge_refusal_by_amf(c, exchange);
        else if (exchange->ignored && exchange->tries >= procedure->tries && nas->direction == procedure->direction)
            breach_for_silence(c, exchange);
        else if (nas->direction != procedure->direction && sp_sm_procedure_of(nas->plain.type))
            sp_dismiss(c); /* a collision */
        else
            sp_inconclusive(c, "no answer is seen before the %s ends the procedure", sp_nas_name(nas));
    }
}

static void expire_answer(struct sp_case *c)
{
    const struct exchange *exchange = c->memo;
    const bool to_ue = exchange->opening.procedure->direction == SP_DOWNLINK;
    const uint32_t carriers = exchange->on_n11 ? SP_N11 : SP_N2 | SP_S1;
    if (exchange->status_frame)
        judge_refusal_by_amf(c, exchange);
    else if (!sp_outlasted(c, exchange->connection || exchange->on_n11 ? carriers : SP_UU))
        sp_inconclusive(c, "the capture ends before the sender would give up; a longer one would show the answer");
    else if (exchange->cut && !exchange->ignored)
        sp_inconclusive(c, "the connection ends before an answer is due");
    else if (to_ue && exchange->cut && !exchange->heard && exchange->tries < exchange->opening.procedure->tries)
        sp_inconclusive(c, "the connection ends with no sign that the UE was still in reach");
    else if (!exchange->connection && (to_ue || !exchange->on_n11))
        sp_inconclusive(c, "no answer, but the capture does not show that the message arrived; N2 or S1 would");
    else if (exchange->tries == 1 && !exchange->heard_late)
        sp_inconclusive(
            c, "no answer, but no retransmission either, so the sender may have had one that the capture lacks");
    else
        breach_for_silence(c, exchange);
}

const struct sp_check sp_session_request_answered = {
    .id = "session.answer.request",
    .title = "The network answers each session management request (SMF and MME)",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.4.2.3",
    .since = 8,
    .expected = "an accept, a command, a reject or a status message before the UE gives up",
    .details =
        "An answer to any retransmission is a pass. A request that collides with a command may be ignored. On N2 "
        "alone, a request that the AMF fails to relay looks the same as one that the SMF ignores, unless the AMF "
        "sends a 5GMM STATUS: with cause #90 or #91 that is a warning for the AMF, and with another inconclusive.",
    .exercise = "any request for a session or bearer, or for its change or release",
    .needs = {SP_SM_SEEN},
    .on = {SP_ON_NAS(SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST), SP_ON_NAS(SP_5GSM_PDU_SESSION_MODIFICATION_REQUEST),
           SP_ON_NAS(SP_5GSM_PDU_SESSION_RELEASE_REQUEST), SP_ON_NAS(SP_ESM_PDN_CONNECTIVITY_REQUEST),
           SP_ON_NAS(SP_ESM_PDN_DISCONNECT_REQUEST), SP_ON_NAS(SP_ESM_BEARER_RESOURCE_ALLOCATION_REQUEST),
           SP_ON_NAS(SP_ESM_BEARER_RESOURCE_MODIFICATION_REQUEST)},
    .judge = await_answer,
    .follow = follow_answer,
    .expire = expire_answer,
};

const struct sp_check sp_session_command_answered = {
    .id = "session.answer.command",
    .title = "A UE answers each session management command",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.3.2.3",
    .since = 8,
    .expected = "a complete, an accept, a reject or a status message before the network gives up",
    .details =
        "Not judged if the RAN reports that the resources failed, since it then keeps the command back, or if the "
        "command collides with a request of the UE's. Inconclusive if the UE may have been out of reach.",
    .exercise = "any change or release of a session or bearer, and any bearer activation outside an attach",
    .needs = {SP_SM_SEEN},
    .on = {SP_ON_COMMAND, SP_ON_NAS(SP_5GSM_PDU_SESSION_RELEASE_COMMAND),
           SP_ON_NAS(SP_5GSM_PDU_SESSION_AUTHENTICATION_COMMAND), SP_ON_DEFAULT_BEARER, SP_ON_DEDICATED_BEARER,
           SP_ON_MODIFY_BEARER, SP_ON_NAS(SP_ESM_DEACTIVATE_EPS_BEARER_CONTEXT_REQUEST),
           SP_ON_NAS(SP_ESM_INFORMATION_REQUEST)},
    .judge = await_answer,
    .follow = follow_answer,
    .expire = expire_answer,
};
