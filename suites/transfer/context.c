/* The context that the AMF collects from the SMFs and gives the MME over N26, TS 23.502 4.11.1.2.1 and 4.11.1.3.2. */
#include "suites/transfer/context.h"

/* The AMF's guard timer is its own affair; this is longer than any that is of use. */
#define RELEASE_TIME (120 * SP_SECOND)

enum {
    FIRST_ORDINARY_EBI = 5, /* those below need an MME that supports 15 bearers */
    ORDINARY_BEARERS = 8,
};

bool sp_take_context(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_gtpv2 *gtp = message->gtpv2;
    if (message->from != SP_AMF || (gtp->type == SP_GTP_CONTEXT_RESPONSE && !sp_gtp_accepted(gtp->cause)))
        return false;
    sp_cite(c, gtp->request_frame);
    sp_cite(c, sp_departure_of(c->ue)->frame);
    return true;
}

static uint16_t ebis_of(const struct sp_gtp_pdn *pdn)
{
    unsigned ebis = 0;
    for (size_t i = 0; i < pdn->bearer_count; i++)
        ebis |= 1U << pdn->bearers[i].ebi;
    return (uint16_t)ebis;
}

/* An address names a session more surely than an EBI, which may be the very thing that is wrong. */
uint8_t sp_session_behind(const struct sp_subscriber *ue, const struct sp_gtp_pdn *pdn)
{
    uint8_t best = 0;
    int best_fit = 0;
    for (uint8_t psi = 1; psi < (uint8_t)SP_CONTEXT_IDS; psi++) {
        const struct sp_known_session session = sp_known_session(ue, psi);
        const bool address = session.ipv4.length && sp_address_equal(&session.ipv4, &pdn->address.ipv4);
        const bool ebi = session.exists && (session.ebis | session.mapping->ebis) >> pdn->linked_ebi & 1;
        const bool apn = session.dnn && sp_dnn_equal(session.dnn, pdn->apn);
        const int fit = address || ebi ? 4 * address + 2 * ebi + 2 * apn + session.exists : 0;
        if (fit > best_fit) {
            best = psi;
            best_fit = fit;
        }
    }
    return best;
}

uint16_t sp_sessions_in(const struct sp_subscriber *ue, const struct sp_gtpv2 *context)
{
    unsigned psis = 0;
    for (size_t i = 0; i < context->pdn_count; i++)
        psis |= 1U << sp_session_behind(ue, &context->pdns[i]);
    return (uint16_t)(psis & ~1U);
}

static struct sp_anchor anchor_of(const struct sp_gtp_pdn *pdn)
{
    return (struct sp_anchor){pdn->anchor_name, pdn->anchor.at};
}

static void judge_one_anchor(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_gtpv2 *gtp = message->gtpv2;
    if (!gtp->pdn_count || !sp_take_context(c, message))
        return;
    const char *untold = NULL;
    for (const struct sp_gtp_pdn *a = gtp->pdns; a && a < gtp->pdns + gtp->pdn_count; a++) {
        for (const struct sp_gtp_pdn *b = gtp->pdns; b < a; b++) {
            char texts[2][SP_ANCHOR_TEXT_SIZE];
            const enum sp_sameness anchors =
                sp_dnn_equal(a->apn, b->apn) ? sp_compare_anchors(c, anchor_of(a), anchor_of(b)) : SP_SAME;
            untold = anchors == SP_UNTOLD ? a->apn : untold;
            if (anchors == SP_DIFFERENT)
                sp_breach(c, "APN %s is at %s and at %s", a->apn, sp_anchor_text(anchor_of(b), texts[0]),
                          sp_anchor_text(anchor_of(a), texts[1]));
        }
    }
    if (untold)
        sp_inconclusive(c, "the connections to APN %s do not name one node or two; DNS or a profile's nodes would tell",
                        untold);
    sp_pass(c);
}

const struct sp_check sp_context_one_anchor = {
    .id = "transfer.context.one-anchor-per-apn",
    .title = "The AMF gives the MME one anchor for each APN",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.501 5.17.2.1",
    .since = 15,
    .expected = "PDN connections with the same APN at the same SMF+PGW-C",
    .details = "Nodes are compared by canonical name, since one may have several addresses and host names.",
    .exercise = "a Context Response or Forward Relocation Request from an AMF",
    .needs = {SP_N26},
    .on = {SP_ON_CONTEXT},
    .judge = judge_one_anchor,
};

/* TS 29.274 tables 7.3.1-2, 7.3.1-3, 7.3.6-2 and 7.3.6-3 */
static const char *missing_from(const struct sp_gtp_pdn *pdn)
{
    if (!pdn->apn[0])
        return "APN";
    if (!pdn->linked_ebi)
        return "Linked EPS Bearer ID";
    if (!pdn->anchor.present)
        return "PGW control plane F-TEID";
    if (!pdn->has_ambr)
        return "APN-AMBR";
    if (!sp_gtp_bearer(pdn, pdn->linked_ebi))
        return "bearer context for its default bearer";
    for (size_t i = 0; i < pdn->bearer_count; i++)
        if (!pdn->bearers[i].qos.present)
            return "bearer level QoS";
    return NULL;
}

static void compare_with_session(struct sp_case *c, const struct sp_gtp_pdn *pdn, uint8_t psi)
{
    const struct sp_known_session session = sp_known_session(c->ue, psi);
    const uint16_t strange = ebis_of(pdn) & (uint16_t) ~(session.ebis | session.mapping->ebis);
    char texts[2][SP_ADDRESS_TEXT_SIZE];
    if (missing_from(pdn)) {
        sp_under_clause(c, "TS 29.274 7.3.6");
        sp_breach(c, "a PDN connection without its %s", missing_from(pdn));
    }
    if (!session.exists || !session.ebis) {
        sp_pass(c);
        return;
    }
    sp_cite(c, session.frame);
    sp_cite(c, session.ebis_frame);
    /* The network may have replaced the DNN that the UE knows (TS 23.501 5.6.1). */
    const bool same_name = !session.dnn || sp_dnn_equal(session.dnn, pdn->apn) ||
                           (session.context && session.context->dnn && sp_dnn_equal(session.context->dnn, pdn->apn));
    if (session.ipv4.length && !sp_address_equal(&session.ipv4, &pdn->address.ipv4))
        sp_breach(c, "session %u has the address %s, but its PDN connection has %s", psi,
                  sp_address_text(&session.ipv4, texts[0]),
                  pdn->address.ipv4.length ? sp_address_text(&pdn->address.ipv4, texts[1]) : "none");
    if (session.mapping->since && session.mapping->default_ebi && session.mapping->default_ebi != pdn->linked_ebi)
        sp_breach(c, "the default flow of session %u has EBI %u, but the Linked EPS Bearer ID is %u", psi,
                  session.mapping->default_ebi, pdn->linked_ebi);
    if (session.ebis_since && strange)
        sp_breach(c, "bearer %s, but session %u has EBI %s", sp_ids_text(c, strange), psi,
                  sp_ids_text(c, session.ebis));
    if (!same_name && !session.context)
        sp_inconclusive(c, "APN %s for session %u to %s; N11 would show whether the network replaced the DNN", pdn->apn,
                        psi, session.dnn);
    sp_require(c, same_name, "APN %s for session %u, whose DNN is %s", pdn->apn, psi, session.dnn);
}

/* False if the response has none. Sets a verdict if it cannot be read. */
static bool read_retrieved(struct sp_case *c, const struct sp_message *response, struct sp_gtp_pdn *pdn,
                           uint8_t **octets)
{
    const char *text = sp_body_text(response->sbi->body, "ueEpsPdnConnection");
    if (!text || !*text)
        return false;
    gsize length = 0;
    struct sp_error error = {0};
    *octets = g_base64_decode(text, &length);
    sp_cite(c, response->sbi->request_frame);
    if (!sp_gtp_pdn_read((struct sp_octets){*octets, length}, pdn, &error))
        sp_breach(c, "the ueEpsPdnConnection is malformed: %s %s", error.field, sp_fault_text(error.fault));
    return true;
}

static void judge_retrieved(struct sp_case *c, const struct sp_message *response)
{
    const struct sp_sm_context *context = sp_sm_context_for(c->ue, response);
    const uint16_t excluded = sp_body_ebis(sp_sbi_request_body(response->sbi), "notToTransferEbiList");
    g_autofree uint8_t *octets = NULL;
    struct sp_gtp_pdn pdn;
    if (!read_retrieved(c, response, &pdn, &octets))
        return;
    if (ebis_of(&pdn) & excluded)
        sp_breach(c, "bearer %s, which the AMF said is not to move", sp_ids_text(c, ebis_of(&pdn) & excluded));
    compare_with_session(c, &pdn, context ? context->psi : 0);
    sp_gtp_pdn_clear(&pdn);
}

const struct sp_check sp_retrieved_connection = {
    .id = "transfer.context.smf-gives-the-session",
    .title = "The PDN connection that an SMF gives the AMF is its session, whole",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.3.2",
    .since = 15,
    .expected =
        "a ueEpsPdnConnection with the mandatory IEs, and the session's DNN, address and EBIs less those not to move",
    .exercise = "a RetrieveSMContext on N11",
    .needs = {SP_N11},
    .on = {SP_ON_SBI_RESPONSE(SP_SBI_RETRIEVE_SM_CONTEXT)},
    .judge = judge_retrieved,
};

static void judge_connections(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_gtpv2 *gtp = message->gtpv2;
    uint16_t used = 0;
    for (size_t i = 0; i < gtp->pdn_count; i++) {
        const struct sp_gtp_pdn *pdn = &gtp->pdns[i];
        const uint8_t psi = sp_session_behind(c->ue, pdn);
        struct sp_case *each = sp_another_case(c);
        if (!sp_take_context(each, message))
            return;
        if (used & ebis_of(pdn))
            sp_breach(each, "two PDN connections have bearer %s", sp_ids_text(each, used & ebis_of(pdn)));
        used |= ebis_of(pdn);
        /* What an SMF gave on N11 has been judged there. */
        if (sp_departure_of(c->ue)->retrieved >> psi & 1)
            continue;
        if (sp_sm_context_is_unnamed(sp_sm_context_of(c->ue, psi)))
            sp_inconclusive(each, "the CreateSMContext of session %u would show what its SMF gave the AMF", psi);
        compare_with_session(each, pdn, psi);
    }
}

const struct sp_check sp_context_connections = {
    .id = "transfer.context.connections-are-the-sessions",
    .title = "Each PDN connection that the AMF gives the MME is its session, whole",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.3.2",
    .since = 15,
    .expected = "PDN connections with the mandatory IEs, distinct bearers, and their sessions' DNN, address and EBIs",
    .details = "The AMF answers for what it sends. Where N11 shows that an SMF made the connection, that SMF does.",
    .exercise = "a Context Response or Forward Relocation Request from an AMF",
    .needs = {SP_N26, SP_N1 | SP_N11},
    .on = {SP_ON_CONTEXT},
    .judge = judge_connections,
};

/* The capture has the AMF's connection to the SMF, but not the SMF's to the AMF. */
static bool may_have_ebis_untold(const struct sp_known_session *session)
{
    return session->context && session->context->create_frame && !session->context->ebi_request_frame &&
           session->mapping->ebis;
}

static void judge_connection_mapped(struct sp_case *c, const struct sp_gtp_pdn *pdn)
{
    const struct sp_known_session session = sp_known_session(c->ue, sp_session_behind(c->ue, pdn));
    const struct sp_session *in_nas = sp_session_of(c->ue, session.psi);
    sp_cite(c, session.frame);
    sp_cite(c, session.ebis_frame);
    if (session.exists && session.ebis) {
        sp_pass(c);
    } else if (session.psi && in_nas->state == SP_CONTEXT_INACTIVE && !session.mapping->moved) {
        sp_cite(c, in_nas->frame);
        sp_breach(c, "a PDN connection to %s for session %u, which has been released", pdn->apn, session.psi);
    } else if (session.exists && session.ebis_since && !may_have_ebis_untold(&session)) {
        sp_breach(c, "a PDN connection to %s for session %u, which has no EBI", pdn->apn, session.psi);
    } else {
        sp_inconclusive(c, "N2 or N11 from the establishment of the session to %s would show whether it has EBIs",
                        pdn->apn);
    }
}

static void judge_only_mapped(struct sp_case *c, const struct sp_message *message)
{
    for (size_t i = 0; i < message->gtpv2->pdn_count; i++) {
        struct sp_case *each = sp_another_case(c);
        if (sp_take_context(each, message))
            judge_connection_mapped(each, &message->gtpv2->pdns[i]);
    }
}

const struct sp_check sp_context_only_mapped = {
    .id = "transfer.context.only-sessions-with-ebis",
    .title = "The AMF gives the MME only the sessions that have EBIs",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.3.2",
    .since = 15,
    .expected = "no PDN connection for a session that has no EBI, or that has ended",
    .exercise = "PDU sessions in 5GS, and then a Context Response or Forward Relocation Request",
    .needs = {SP_N26, SP_N1 | SP_N11},
    .on = {SP_ON_CONTEXT},
    .judge = judge_only_mapped,
};

/* Whether an MME of the least capability could take the session. */
static bool any_mme_can_take(const struct sp_subscriber *ue, const struct sp_known_session *session)
{
    unsigned all = 0;
    for (unsigned psi = 1; psi < SP_CONTEXT_IDS; psi++) {
        const struct sp_known_session other = sp_known_session(ue, psi);
        all |= other.exists ? other.ebis : 0U;
    }
    return __builtin_popcount(all >> FIRST_ORDINARY_EBI) <= ORDINARY_BEARERS &&
           session->mapping->default_ebi >= FIRST_ORDINARY_EBI && session->ebis >> session->mapping->default_ebi & 1 &&
           session->type <= SP_UE_ADDRESS_IPV4V6;
}

static void judge_left_out(struct sp_case *c, const struct sp_message *message, const struct sp_known_session *session)
{
    const struct sp_departure *departure = sp_departure_of(c->ue);
    const unsigned bit = 1U << session->psi;
    const uint16_t rivals = sp_sessions_in(c->ue, message->gtpv2) & sp_sessions_to(c->ue, session->dnn);
    sp_cite(c, session->ebis_frame);
    /* Of two anchors for one DNN, one must be left out. */
    const enum sp_sameness anchors =
        rivals ? sp_compare_smfs(c, session->psi, (uint8_t)__builtin_ctz(rivals)) : SP_SAME;
    if (anchors == SP_UNTOLD)
        sp_inconclusive(c, "session %u is left out; N11 and N10 would show whether the DNN has another anchor",
                        session->psi);
    if (anchors != SP_SAME || (departure->asked_for & bit && !(departure->retrieved & bit)) ||
        !any_mme_can_take(c->ue, session))
        return;
    if (departure->retrieved & bit)
        sp_breach(c, "session %u is left out, though its SMF gave a PDN connection", session->psi);
    else if (session->context && session->context->state == SP_CONTEXT_ACTIVE && departure->asked_for &&
             !(departure->excluded & session->ebis))
        sp_breach(c, "session %u has EBI %s, but its SMF is not asked for the context", session->psi,
                  sp_ids_text(c, session->ebis));
    else
        sp_inconclusive(c, "session %u is left out; N11 would show whether its SMF failed to give the context",
                        session->psi);
}

static void judge_all_mapped(struct sp_case *c, const struct sp_message *message)
{
    const uint16_t given = sp_sessions_in(c->ue, message->gtpv2);
    for (uint8_t psi = 1; psi < (uint8_t)SP_CONTEXT_IDS; psi++) {
        const struct sp_known_session session = sp_known_session(c->ue, psi);
        if (!session.exists || !session.ebis || session.non_3gpp)
            continue;
        struct sp_case *each = sp_another_case(c);
        if (!sp_take_context(each, message))
            return;
        if (given >> psi & 1)
            sp_pass(each);
        else
            judge_left_out(each, message, &session);
    }
}

const struct sp_check sp_context_all_mapped = {
    .id = "transfer.context.all-sessions-with-ebis",
    .title = "The AMF gives the MME every session that has EBIs",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.3.2",
    .since = 15,
    .expected = "a PDN connection for each session on 3GPP access whose default flow has an EBI",
    .details = "Not judged where the SMF gave no context, or where the MME may lack support for the session's type or "
               "for more than eight bearers.",
    .exercise = "PDU sessions with EBIs, and then a move to EPS, captured on N11 and N26",
    .needs = {SP_N26, SP_N11},
    .on = {SP_ON_CONTEXT},
    .judge = judge_all_mapped,
};

static void judge_retrieval(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_sm_context *context = sp_sm_context_for(c->ue, request);
    const char *type = sp_body_text(request->sbi->body, "smContextType");
    if (type && !g_str_equal(type, "EPS_PDN_CONNECTION"))
        return;
    if (!context || (!context->create_frame && !context->ebis)) {
        sp_inconclusive(c, "the session's CreateSMContext is not in the capture");
        return;
    }
    sp_cite(c, context->create_frame);
    sp_cite(c, context->ebis_frame);
    if (!context->ebis && !context->ebi_request_frame && sp_eps_mapping_of(c->ue, context->psi)->ebis)
        sp_inconclusive(c, "the SMF's requests to the AMF are not in the capture");
    sp_require(c, context->ebis & ~sp_body_ebis(request->sbi->body, "notToTransferEbiList"),
               "the context of session %u is retrieved, though it has no EBI that can move", context->psi);
}

const struct sp_check sp_retrieval_of_mapped = {
    .id = "transfer.context.retrieved-only-with-ebis",
    .title = "The AMF retrieves the context only of sessions whose EBIs can move",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.3.2",
    .since = 15,
    .expected = "no RetrieveSMContext for a session without a transferable EBI",
    .exercise = "PDU sessions, and then a move to EPS, captured on N11",
    .needs = {SP_N11},
    .on = {SP_ON_SBI_REQUEST(SP_SBI_RETRIEVE_SM_CONTEXT)},
    .judge = judge_retrieval,
};

struct left_behind {
    uint8_t psi;
    bool moved; /* the MME has confirmed that it has the UE */
};

static void judge_rest(struct sp_case *c, const struct sp_message *message)
{
    const uint16_t given = sp_sessions_in(c->ue, message->gtpv2);
    for (const struct sp_sm_context *context = sp_sm_contexts(c->ue); context; context = context->next) {
        const struct sp_known_session session = sp_known_session(c->ue, context->psi);
        if (!session.exists || session.non_3gpp || session.multi_access || given >> context->psi & 1)
            continue;
        struct sp_case *each = sp_another_case(c);
        sp_cite(each, session.frame);
        if (sp_take_context(each, message))
            sp_await(each, RELEASE_TIME, &(struct left_behind){context->psi, false}, sizeof(struct left_behind));
    }
}

static void follow_rest(struct sp_case *c, const struct sp_message *message)
{
    struct left_behind *left = c->memo;
    const struct sp_sm_context *context = sp_sm_context_for(c->ue, message);
    left->moved |=
        message->event == SP_ON_GTPV2(SP_GTP_FORWARD_RELOCATION_COMPLETE_NOTIFICATION) ||
        (message->event == SP_ON_GTPV2(SP_GTP_CONTEXT_ACKNOWLEDGE) && sp_gtp_accepted(message->gtpv2->cause));
    if (context && context->psi == left->psi &&
        (message->sbi->operation == SP_SBI_RELEASE_SM_CONTEXT || sp_body_true(message->sbi->body, "release")))
        sp_pass(c);
    else if (!sp_departure_of(c->ue)->frame ||
             (context && context->psi == left->psi && message->sbi->operation == SP_SBI_SM_CONTEXT_STATUS))
        sp_dismiss(c);
}

static void expire_rest(struct sp_case *c)
{
    const struct left_behind *left = c->memo;
    if (!left->moved)
        sp_dismiss(c);
    else if (!sp_outlasted(c, SP_N11))
        sp_inconclusive(c, "N11 ends before the AMF has released session %u", left->psi);
    sp_breach(c, "session %u did not move, and is not released two minutes later", left->psi);
}

const struct sp_check sp_rest_released = {
    .id = "transfer.context.rest-released",
    .title = "After the move the AMF has the sessions that stayed behind released",
    .role = SP_AMF,
    .level = SP_SHOULD,
    .clause = "TS 23.502 4.11.1.3.2",
    .since = 15,
    .expected = "a request to release each session on 3GPP access that did not move",
    .details = "The AMF may wait for a guard timer of its own choosing, so a late release is a warning.",
    .exercise = "a move to EPS over N26 that leaves a session behind, captured on N11 for two minutes more",
    .needs = {SP_N11},
    .on = {SP_ON_CONTEXT},
    .judge = judge_rest,
    .follow = follow_rest,
    .expire = expire_rest,
};
