/* The AMF has each PDN connection from its SMF, and only carries it to the MME, TS 23.502 4.11.1.2.1 and 4.11.1.3.2. */
#include "suites/transfer/context.h"

/* Longer than an MME waits for its Context Response, or a gNB for its HANDOVER COMMAND. */
#define PREPARATION_TIME (15 * SP_SECOND)

static void judge_retrieved_first(struct sp_case *c, const struct sp_message *message)
{
    for (size_t i = 0; i < message->gtpv2->pdn_count; i++) {
        const struct sp_known_session session =
            sp_known_session(c->ue, sp_session_behind(c->ue, &message->gtpv2->pdns[i]));
        if (!session.exists || !session.ebis || !session.context || !session.context->create_frame ||
            sp_sm_context_is_unnamed(session.context))
            continue;
        struct sp_case *each = sp_another_case(c);
        if (!sp_take_context(each, message))
            return;
        sp_cite(each, session.context->create_frame);
        if (sp_departure_of(c->ue)->asked_for >> session.psi & 1)
            sp_pass(each);
        else
            sp_await(each, SP_SECOND, &session.psi, sizeof session.psi);
    }
}

/* In a capture merged from several, N11 may run a little behind N26. */
static void expire_retrieved_first(struct sp_case *c)
{
    const uint8_t psi = *(const uint8_t *)c->memo;
    if (sp_departure_of(c->ue)->asked_for >> psi & 1)
        sp_pass(c);
    else if (!sp_outlasted(c, SP_N11))
        sp_inconclusive(c, "N11 at the time of the move would show whether the SMF of session %u was asked", psi);
    else
        sp_breach(c, "the MME is given a PDN connection for session %u, whose SMF was not asked for it", psi);
}

const struct sp_check sp_context_retrieved_first = {
    .id = "transfer.context.retrieved-first",
    .title = "The AMF asks a session's SMF for the PDN connection that it gives the MME",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.2.1",
    .since = 15,
    .expected = "a RetrieveSMContext for each session that moves",
    .details = "Judged only where N11 shows the session from its CreateSMContext until after the move.",
    .exercise = "a PDU session with an EBI, and then a move to EPS, captured on N11 and N26",
    .needs = {SP_N26, SP_N11},
    .on = {SP_ON_CONTEXT},
    .judge = judge_retrieved_first,
    .expire = expire_retrieved_first,
};

struct retrieved {
    uint8_t psi;
    struct sp_gtp_pdn pdn; /* without its bearers */
};

static void judge_passed_on(struct sp_case *c, const struct sp_message *response)
{
    const struct sp_sm_context *context = sp_sm_context_for(c->ue, response);
    const char *text = sp_body_text(response->sbi->body, "ueEpsPdnConnection");
    if (!context || !text)
        return;
    gsize length = 0;
    g_autofree uint8_t *octets = g_base64_decode(text, &length);
    struct sp_gtp_pdn pdn;
    if (sp_gtp_pdn_read((struct sp_octets){octets, length}, &pdn, &(struct sp_error){0}) && pdn.linked_ebi) {
        struct retrieved retrieved = {context->psi, pdn};
        retrieved.pdn.bearers = NULL;
        retrieved.pdn.bearer_count = 0;
        sp_await(c, PREPARATION_TIME, &retrieved, sizeof retrieved);
    }
    sp_gtp_pdn_clear(&pdn);
}

static bool keeps_address(const struct sp_address *given, const struct sp_address *passed)
{
    return !given->length || sp_address_equal(given, passed);
}

/* The AMF may add what the SMF left out. */
static const char *changed_in(const struct sp_gtp_pdn *passed, const struct sp_gtp_pdn *given)
{
    if (given->apn[0] && !sp_dnn_equal(given->apn, passed->apn))
        return "APN";
    if (!keeps_address(&given->address.ipv4, &passed->address.ipv4) ||
        !keeps_address(&given->address.ipv6, &passed->address.ipv6))
        return "UE address";
    if (given->anchor.present &&
        (given->anchor.teid != passed->anchor.teid || !sp_addresses_meet(&given->anchor.at, &passed->anchor.at)))
        return "PGW control plane F-TEID";
    if (given->anchor_name[0] && !sp_same_node_name(given->anchor_name, passed->anchor_name))
        return "PGW node name";
    return NULL;
}

static void follow_passed_on(struct sp_case *c, const struct sp_message *message)
{
    const struct retrieved *retrieved = c->memo;
    const struct sp_sm_context *context = sp_sm_context_for(c->ue, message);
    if (context && context->psi == retrieved->psi && message->sbi->operation == SP_SBI_RETRIEVE_SM_CONTEXT)
        sp_dismiss(c);
    if ((message->event != SP_ON_GTPV2(SP_GTP_CONTEXT_RESPONSE) &&
         message->event != SP_ON_GTPV2(SP_GTP_FORWARD_RELOCATION_REQUEST)) ||
        message->from != SP_AMF)
        return;
    for (size_t i = 0; i < message->gtpv2->pdn_count; i++) {
        const struct sp_gtp_pdn *passed = &message->gtpv2->pdns[i];
        if (passed->linked_ebi != retrieved->pdn.linked_ebi && sp_session_behind(c->ue, passed) != retrieved->psi)
            continue;
        const char *changed = changed_in(passed, &retrieved->pdn);
        sp_require(c, !changed, "the PDN connection of session %u lacks the %s that its SMF gave", retrieved->psi,
                   changed);
    }
    sp_dismiss(c);
}

const struct sp_check sp_context_passed_on = {
    .id = "transfer.context.passed-on",
    .title = "The AMF gives the MME each PDN connection as its SMF made it",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.3.2",
    .since = 15,
    .expected = "the APN, UE address, PGW F-TEID and PGW node name of the SMF's ueEpsPdnConnection",
    .exercise = "a move to EPS, captured on N11 and N26",
    .needs = {SP_N11, SP_N26},
    .on = {SP_ON_SBI_RESPONSE(SP_SBI_RETRIEVE_SM_CONTEXT)},
    .judge = judge_passed_on,
    .follow = follow_passed_on,
    .expire = sp_dismiss,
};
