/* What the network does with a request to move a PDU session to EPS without N26, TS 23.502 4.11.2.2 and 4.11.2.4. */
#include "codecs/pco.h"
#include "runner/state/dns_answers.h"
#include "runner/state/pdn_leg.h"
#include "runner/state/subscription.h"
#include "suites/transfer/answer.h"
#include "suites/transfer/request.h"

#define ANSWER_TIME (30 * SP_SECOND)

enum {
    CONTEXT_NOT_FOUND = 64,         /* TS 29.274 8.4 */
    CONNECTION_DOES_NOT_EXIST = 54, /* TS 24.301 9.9.4.4 */
};

/* The Create Session Request as a leg, with the frames of the UE's request cited. */
static bool take_leg(struct sp_case *c, const struct sp_message *request, struct sp_leg *leg)
{
    if (!sp_leg_count(request) || !sp_leg_at(c->ue, request, 0, leg))
        return false;
    for (enum sp_hop hop = SP_HOP_NAS; leg->pdn && hop < leg->hop; hop++)
        sp_cite(c, leg->pdn->request.frames[hop]);
    return true;
}

static void judge_indication(struct sp_case *c, const struct sp_message *message)
{
    struct sp_leg leg;
    if (!take_leg(c, message, &leg) || !leg.pdn)
        return;
    const struct sp_pdn_request *request = &leg.pdn->request;
    const bool set = sp_gtp_flag(&message->gtpv2->body.flags, SP_GTP_HI);
    const bool by_sgw = leg.hop == SP_HOP_S5 && request->frames[SP_HOP_S11];
    const bool owed = by_sgw ? sp_gtp_flag(&request->flags, SP_GTP_HI) : request->handover;
    if (!set && !owed)
        return;
    if (by_sgw)
        sp_blame(c, SP_SGW);
    else if (!request->type_seen)
        sp_inconclusive(c, "the UE's PDN CONNECTIVITY REQUEST, which has the request type, is not seen");
    else if (leg.hop == SP_HOP_S5 && set != owed)
        sp_inconclusive(c, "S11 would show whether the MME or the SGW got the Handover Indication wrong");
    sp_require(c, set == owed, "the Handover Indication is %s, though %s", set ? "set" : "clear",
               by_sgw ? "the MME's was not"
               : owed ? "the UE asked for a handover"
                      : "the UE asked for a new connection");
}

const struct sp_check sp_handover_indication = {
    .id = "transfer.attach.handover-indication",
    .title = "A request for a handover reaches the anchor as one",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 29.274 7.2.1",
    .since = 8,
    .expected =
        "the Handover Indication in the Create Session Request, if and only if the request type is \"handover\"",
    .exercise = "a PDN CONNECTIVITY REQUEST with type \"handover\", captured on S1 and S11",
    .needs = {SP_S11 | SP_S5, SP_S1},
    .on = {SP_ON_GTPV2(SP_GTP_CREATE_SESSION_REQUEST)},
    .judge = judge_indication,
};

static struct sp_anchor anchor_of(const struct sp_subscribed_apn *subscribed)
{
    return (struct sp_anchor){subscribed->anchor_name, subscribed->anchor};
}

static bool has_anchor(const struct sp_subscribed_apn *subscribed)
{
    return subscribed &&
           (subscribed->anchor_name[0] || subscribed->anchor.ipv4.length || subscribed->anchor.ipv6.length);
}

static bool has_connection_to(const struct sp_subscriber *ue, const char *apn)
{
    for (const GSList *link = sp_pdns_of(ue)->connections; link; link = link->next)
        if (((const struct sp_pdn *)link->data)->frame && sp_dnn_equal(((const struct sp_pdn *)link->data)->apn, apn))
            return true;
    return false;
}

/* The MME has asked DNS for that very name since the HSS gave it, and got other addresses. */
static uint32_t resolved_elsewhere(const struct sp_case *c, const struct sp_subscribed_apn *subscribed,
                                   const struct sp_addresses *at)
{
    uint32_t frame = 0;
    sp_dns_host_has(c->network, subscribed->anchor_name, at->ipv4.length ? &at->ipv4 : &at->ipv6, &frame);
    return frame > subscribed->frame ? frame : 0;
}

/* The request that a PDN CONNECTIVITY REJECT answers, or NULL. */
static const struct sp_pdn *rejected_by(const struct sp_subscriber *ue, const struct sp_nas *reject)
{
    const struct sp_pdn *pdn = NULL;
    for (const GSList *link = sp_pdns_of(ue)->connections; link; link = link->next) {
        const struct sp_pdn *waiting = link->data;
        if (!waiting->frame && waiting->request.frames[SP_HOP_NAS] && waiting->request.pti == reject->plain.pti)
            pdn = waiting;
    }
    return pdn;
}

/* Cause #54 is for an MME that knows nothing of the connection (TS 24.301 6.5.1.6), or for the anchor's refusal. */
static void judge_anchor_unasked(struct sp_case *c, const struct sp_nas *reject)
{
    const struct sp_pdn *pdn = rejected_by(c->ue, reject);
    if (!pdn || !pdn->request.handover || pdn->request.emergency || pdn->request.gateway_asked ||
        sp_nas_octet(reject, SP_IE_ESM_CAUSE) != CONNECTION_DOES_NOT_EXIST)
        return;
    const struct sp_subscribed_apn *subscribed = sp_subscribed_apn(sp_subscription_of(c->ue), pdn->apn);
    if (!pdn->apn[0] || !has_anchor(subscribed))
        return;
    sp_cite(c, subscribed->frame);
    sp_cite(c, pdn->request.frames[SP_HOP_NAS]);
    sp_rely_on(c, SP_S1);
    char text[SP_ANCHOR_TEXT_SIZE];
    const char *named = sp_anchor_text(anchor_of(subscribed), text);
    if (!sp_captured(c, SP_S11))
        sp_inconclusive(c, "the handover is rejected; S11 would show whether %s was asked", named);
    sp_breach(c, "cause #54 with no Create Session Request, though the HSS names %s for APN %s", named, pdn->apn);
}

static void judge_anchor(struct sp_case *c, const struct sp_message *request)
{
    struct sp_leg leg;
    if (request->nas)
        judge_anchor_unasked(c, request->nas);
    if (request->interface != SP_S11 || !take_leg(c, request, &leg) || (leg.pdn && leg.pdn->request.emergency) ||
        !(sp_gtp_flag(&request->gtpv2->body.flags, SP_GTP_HI) || (leg.pdn && leg.pdn->request.handover)))
        return;
    const struct sp_subscribed_apn *subscribed = sp_subscribed_apn(sp_subscription_of(c->ue), leg.apn);
    if (!sp_subscription_of(c->ue)->frame && !subscribed)
        sp_inconclusive(c, "S6a would show the anchor that the HSS names for APN %s", leg.apn);
    if (!has_anchor(subscribed))
        return;

    sp_cite(c, subscribed->frame);
    const struct sp_anchor chosen = {NULL, request->gtpv2->body.anchor.at};
    enum sp_sameness anchors = sp_compare_anchors(c, anchor_of(subscribed), chosen);
    const bool comparable = (subscribed->anchor.ipv4.length && chosen.at.ipv4.length) ||
                            (subscribed->anchor.ipv6.length && chosen.at.ipv6.length);
    if (anchors == SP_UNTOLD &&
        ((comparable && !subscribed->anchor_name[0]) || resolved_elsewhere(c, subscribed, &chosen.at))) {
        sp_cite(c, resolved_elsewhere(c, subscribed, &chosen.at));
        anchors = SP_DIFFERENT;
    }
    char texts[2][SP_ANCHOR_TEXT_SIZE];
    const char *named = sp_anchor_text(anchor_of(subscribed), texts[0]);
    if (anchors == SP_UNTOLD)
        sp_inconclusive(c, "DNS or a profile's nodes would show whether %s is %s", sp_anchor_text(chosen, texts[1]),
                        named);
    else if (anchors == SP_DIFFERENT && has_connection_to(c->ue, leg.apn))
        sp_dismiss(c); /* the PGW of that connection goes first */
    sp_require(c, anchors == SP_SAME, "the request goes to %s, but the HSS names %s for APN %s",
               sp_anchor_text(chosen, texts[1]), named, leg.apn);
}

const struct sp_check sp_anchor_from_hss = {
    .id = "transfer.attach.anchor-from-hss",
    .title = "The MME sends a handover request to the anchor that the HSS names",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 23.401 4.3.8.1",
    .since = 8,
    .expected = "an address of the APN's PGW in the subscription data",
    .details = "Another interface of the same node is right. A name needs DNS or the profile's nodes to be compared.",
    .exercise = "a PDN CONNECTIVITY REQUEST with type \"handover\", captured on S6a, S11 and DNS",
    .needs = {SP_S6A, SP_S11},
    .on = {SP_ON_GTPV2(SP_GTP_CREATE_SESSION_REQUEST), SP_ON_NAS(SP_ESM_PDN_CONNECTIVITY_REJECT)},
    .judge = judge_anchor,
};

static void judge_no_anchor(struct sp_case *c, const struct sp_message *message)
{
    struct sp_leg leg = {0};
    if (!message->nas && (message->interface != SP_S11 || !take_leg(c, message, &leg)))
        return;
    const struct sp_pdn *pdn = message->nas ? rejected_by(c->ue, message->nas) : leg.pdn;
    const char *apn = message->nas && pdn ? pdn->apn : leg.apn;
    const struct sp_subscription *subscription = sp_subscription_of(c->ue);
    const struct sp_subscribed_apn *subscribed = sp_subscribed_apn(subscription, apn);
    if (!pdn || !pdn->request.handover || pdn->request.emergency || !subscription->frame || !subscribed ||
        has_anchor(subscribed) || has_connection_to(c->ue, apn))
        return;

    sp_cite(c, subscribed->frame);
    sp_cite(c, pdn->request.frames[SP_HOP_NAS]);
    /* The MME knows the PGW of a connection that it has itself handed to non-3GPP access. */
    if (!message->nas && !sp_departure_of(c->ue)->frame)
        sp_inconclusive(c, "the HSS names no anchor for APN %s, but the MME may know one from before the capture", apn);
    if (!message->nas)
        sp_breach(c, "a Create Session Request for APN %s, for which the HSS names no anchor", apn);
    else if (sp_nas_octet(message->nas, SP_IE_ESM_CAUSE) == CONNECTION_DOES_NOT_EXIST)
        sp_pass(c);
}

const struct sp_check sp_no_anchor_rejected = {
    .id = "transfer.attach.no-anchor-no-handover",
    .title = "The MME rejects a handover for an APN whose anchor it does not know",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 24.301 6.5.1.6",
    .since = 8,
    .expected = "PDN CONNECTIVITY REJECT with cause #54, and no PGW selected",
    .exercise = "a handover request for an APN whose subscription data name no PGW",
    .needs = {SP_S6A, SP_S1},
    .on = {SP_ON_GTPV2(SP_GTP_CREATE_SESSION_REQUEST), SP_ON_NAS(SP_ESM_PDN_CONNECTIVITY_REJECT)},
    .judge = judge_no_anchor,
};

static void judge_refusal(struct sp_case *c, const struct sp_handover_answer *answer,
                          const struct sp_known_session *session)
{
    const struct sp_anchor_registration *registration = sp_smf_registration_of(c->ue, session->psi);
    const struct sp_anchor asked = {NULL, answer->pdn->anchor.at};
    const enum sp_sameness anchors =
        registration && registration->pgw_fqdn
            ? sp_compare_anchors(c, (struct sp_anchor){.name = registration->pgw_fqdn}, asked)
            : SP_UNTOLD;
    if (answer->cause != CONTEXT_NOT_FOUND || anchors == SP_DIFFERENT || session->ladn || session->ssc_mode > 1)
        return;
    if (anchors == SP_UNTOLD) {
        sp_inconclusive(c, "the anchor does not know session %u; N10 and DNS would show whether it is the session's",
                        session->psi);
        return;
    }
    if (!sp_all_sessions_since(c->ue) && !(session->context && session->context->create_frame))
        sp_inconclusive(c, "the anchor refuses session %u; its establishment would show whether it is for a LADN",
                        session->psi);
    sp_cite(c, registration->frame);
    sp_breach(c, "\"Context not found\" for session %u, from the anchor that registered it", session->psi);
}

static void compare_address(struct sp_case *c, const struct sp_known_session *session, const struct sp_address *given,
                            bool by_anchor)
{
    static const uint8_t deferred[4]; /* TS 23.401 5.3.2.1 */
    char texts[2][SP_ADDRESS_TEXT_SIZE];
    if (!session->ipv4.length)
        sp_inconclusive(c, "5GS NAS gave session %u no IPv4 address to compare", session->psi);
    else if (given->length && memcmp(given->octets, deferred, sizeof deferred) == 0)
        sp_inconclusive(c, "the address is left to DHCPv4, which would show whether session %u keeps its own",
                        session->psi);
    else if (!by_anchor && !sp_address_equal(given, &session->ipv4))
        sp_inconclusive(c, "session %u has lost its address; S11 would show whether the MME or the anchor is at fault",
                        session->psi);
    sp_require(c, sp_address_equal(given, &session->ipv4), "the connection gets %s, but session %u had %s",
               given->length ? sp_address_text(given, texts[0]) : "no IPv4 address", session->psi,
               sp_address_text(&session->ipv4, texts[1]));
}

static void judge_address_in_nas(struct sp_case *c, const struct sp_message *message)
{
    struct sp_leg leg;
    struct sp_ue_address address;
    const struct sp_ie *ie = sp_nas_ie(message->nas, SP_IE_PDN_ADDRESS);
    if (!sp_leg_at(c->ue, message, 0, &leg) || !leg.first || !leg.pdn || !leg.pdn->request.handover || !ie ||
        !sp_pdn_address_decode(ie->value, &address, &(struct sp_error){0}))
        return;
    const struct sp_known_session session = sp_known_session(c->ue, leg.pdn->request.psi);
    struct sp_addresses given = {0};
    sp_addresses_add(&given, (struct sp_octets){address.ipv4, sp_ue_address_has_ipv4(address.type) ? 4 : 0});
    sp_cite(c, session.frame);
    if (sp_is_its_session(&session, leg.pdn))
        compare_address(c, &session, &given.ipv4, false);
}

static void judge_same_session(struct sp_case *c, const struct sp_message *message)
{
    struct sp_handover_answer answer;
    if (message->nas) {
        judge_address_in_nas(c, message);
        return;
    }
    if (!sp_take_handover_answer(c, message, &answer) || !answer.pdn->request.anchor_psi)
        return;
    const struct sp_known_session session = sp_known_session(c->ue, answer.pdn->request.anchor_psi);
    sp_cite(c, session.frame);
    if (!session.frame && answer.accepted && !sp_all_sessions_since(c->ue))
        sp_inconclusive(c, "N2 or N11 from the establishment of session %u would show its address", session.psi);
    if (!sp_is_its_session(&session, answer.pdn))
        return;
    if (!answer.accepted)
        judge_refusal(c, &answer, &session);
    else if (answer.address.ipv4.length ||
             session.type != SP_UE_ADDRESS_IPV4V6) /* the MME may have asked for IPv6 alone */
        compare_address(c, &session, &answer.address.ipv4, true);
}

const struct sp_check sp_same_session = {
    .id = "transfer.attach.same-session",
    .title = "The anchor moves the session that the UE names, with its address",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.2.4.1",
    .since = 15,
    .expected = "a PDN connection with the IPv4 address of the PDU session",
    .details = "An anchor that was not told of the handover, or of the PDU session ID, is not judged. 5GS NAS does "
               "not carry the IPv6 prefix.",
    .exercise = "a PDU session in 5GS, and then its handover, captured on S11 or S5",
    .needs = {SP_N1 | SP_N11, SP_S11 | SP_S5},
    .on = {SP_ON_GTPV2(SP_GTP_CREATE_SESSION_RESPONSE), SP_ON_NAS(SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST)},
    .judge = judge_same_session,
};

/* The PSI of the session to the connection's APN that has this address, or 0. */
static uint8_t session_at(const struct sp_case *c, const struct sp_pdn *pdn, const struct sp_address *ipv4)
{
    const uint16_t candidates = ipv4->length ? sp_sessions_to(c->ue, pdn->apn) : 0;
    for (unsigned psi = 1; candidates >> psi; psi++) {
        const struct sp_known_session session = sp_known_session(c->ue, psi);
        if (candidates >> psi & 1 && sp_address_equal(&session.ipv4, ipv4))
            return session.psi;
    }
    return 0;
}

static void judge_unknown_session(struct sp_case *c, const struct sp_message *response)
{
    struct sp_handover_answer answer;
    if (!sp_take_handover_answer(c, response, &answer) || !answer.pdn->request.anchor_psi ||
        !sp_all_sessions_since(c->ue))
        return;
    const struct sp_known_session session = sp_known_session(c->ue, answer.pdn->request.anchor_psi);
    if (sp_is_its_session(&session, answer.pdn) || (session.exists && !session.dnn) ||
        !sp_sessions_to(c->ue, answer.pdn->apn))
        return;
    sp_rely_since(c, sp_all_sessions_since(c->ue));
    const uint8_t moved = answer.accepted ? session_at(c, answer.pdn, &answer.address.ipv4) : 0;
    if (moved) {
        sp_cite(c, sp_known_session(c->ue, moved).frame);
        sp_breach(c, "a handover of session %u, which does not exist, is given the address of session %u", session.psi,
                  moved);
    } else if (answer.accepted) {
        sp_warn(c, "a handover of session %u to APN %s is accepted, though there is no such session", session.psi,
                answer.pdn->apn);
    } else if (answer.cause != CONTEXT_NOT_FOUND) {
        sp_under_clause(c, "TS 29.274 8.4");
        sp_warn(c, "the handover of an unknown session is refused with cause %u", answer.cause);
    }
    sp_pass(c);
}

const struct sp_check sp_unknown_session_refused = {
    .id = "transfer.attach.unknown-session-refused",
    .title = "The anchor refuses the handover of a session that it does not have",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.2.4.1",
    .since = 15,
    .expected = "cause 64, \"Context not found\", which the MME turns into ESM cause #54",
    .details = "The anchor finds the session by its ID, so moving another one fails. A new connection, or another "
               "cause, is a warning: cause 64 is specified for non-3GPP access, as one that may be used.",
    .exercise = "a handover request with the ID of no session",
    .needs = {SP_N1, SP_S11 | SP_S5},
    .on = {SP_ON_GTPV2(SP_GTP_CREATE_SESSION_RESPONSE)},
    .judge = judge_unknown_session,
};

static void judge_ladn(struct sp_case *c, const struct sp_message *response)
{
    struct sp_handover_answer answer;
    if (!sp_take_handover_answer(c, response, &answer))
        return;
    const struct sp_known_session session = sp_known_session(c->ue, answer.pdn->request.anchor_psi);
    sp_cite(c, session.frame);
    if (sp_is_its_session(&session, answer.pdn) && session.ladn)
        sp_require(c, !answer.accepted, "the handover of session %u, for the LADN %s, is accepted", session.psi,
                   session.dnn);
}

const struct sp_check sp_ladn_refused = {
    .id = "transfer.attach.ladn-refused",
    .title = "The anchor refuses the handover of a session for a LADN",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.2.4.1",
    .since = 15,
    .expected = "a Create Session Response that rejects the request",
    .exercise = "a handover request for a session whose DNN is a LADN",
    .needs = {SP_N1 | SP_N11, SP_S11 | SP_S5},
    .on = {SP_ON_GTPV2(SP_GTP_CREATE_SESSION_RESPONSE)},
    .judge = judge_ladn,
};

static void judge_released(struct sp_case *c, const struct sp_message *response)
{
    struct sp_handover_answer answer;
    if (!sp_take_handover_answer(c, response, &answer) || !answer.accepted)
        return;
    const struct sp_known_session session = sp_known_session(c->ue, answer.pdn->request.anchor_psi);
    /* An MA PDU session may keep its other access in 5GS. */
    if (sp_is_its_session(&session, answer.pdn) && !session.multi_access &&
        (!session.ipv4.length || sp_address_equal(&session.ipv4, &answer.address.ipv4)))
        sp_await(c, ANSWER_TIME, &session.psi, sizeof session.psi);
}

static void follow_released(struct sp_case *c, const struct sp_message *message)
{
    const uint8_t psi = *(const uint8_t *)c->memo;
    const struct sp_sm_context *context = sp_sm_context_for(c->ue, message);
    if (message->event == SP_ON_NAS(SP_5GSM_PDU_SESSION_RELEASE_COMMAND) && message->nas->plain.psi == psi)
        sp_breach(c, "a PDU SESSION RELEASE COMMAND for session %u, which has moved", psi);
    if ((message->nas && message->nas->plain.psi == psi && message->nas->system == SP_5GS &&
         message->nas->direction == SP_UPLINK) ||
        (context && context->psi == psi && message->from == SP_AMF && !message->sbi->response &&
         (message->sbi->operation == SP_SBI_RELEASE_SM_CONTEXT || sp_body_true(message->sbi->body, "release"))))
        sp_dismiss(c);
    if (!context || context->psi != psi || !sp_body_is(message->sbi->body, "statusInfo.resourceStatus", "RELEASED"))
        return;
    if (!sp_body_is(message->sbi->body, "statusInfo.cause", "PDU_SESSION_HANDED_OVER"))
        sp_warn(c, "session %u is reported released without the cause PDU_SESSION_HANDED_OVER", psi);
    sp_pass(c);
}

static void expire_released(struct sp_case *c)
{
    const uint8_t psi = *(const uint8_t *)c->memo;
    const struct sp_sm_context *context = sp_sm_context_of(c->ue, psi);
    if (context && context->state == SP_CONTEXT_ACTIVE && sp_outlasted(c, SP_N11))
        sp_warn(c, "the AMF has not been told that session %u has moved, 30 s later", psi);
    sp_inconclusive(c, "N11 after the handover would show the release of session %u in 5GS", psi);
}

const struct sp_check sp_5gs_side_released = {
    .id = "transfer.attach.5gs-side-released",
    .title = "After a handover the anchor releases the session in 5GS, without a command to the UE",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.2.2",
    .since = 15,
    .expected = "an SMContextStatusNotify with PDU_SESSION_HANDED_OVER, and no PDU SESSION RELEASE COMMAND",
    .details = "No timer bounds the notification, so its absence is a warning.",
    .exercise = "an accepted handover of a PDU session, captured on N11 and on S11 or S5",
    .needs = {SP_N11 | SP_N1},
    .on = {SP_ON_GTPV2(SP_GTP_CREATE_SESSION_RESPONSE)},
    .judge = judge_released,
    .follow = follow_released,
    .expire = expire_released,
};

static void judge_chosen_session(struct sp_case *c, const struct sp_message *response)
{
    struct sp_handover_answer answer;
    struct sp_pco_container container;
    if (!sp_take_handover_answer(c, response, &answer) || !answer.accepted || answer.pdn->request.anchor_psi)
        return;
    const uint16_t candidates = sp_sessions_to(c->ue, answer.pdn->apn);
    if (!candidates)
        return;
    if (!sp_pco_find(answer.pco, SP_DOWNLINK, SP_PCO_PDU_SESSION_ID, &container) || !container.contents.length) {
        sp_breach(c, "no PDU session ID in the answer");
        return;
    }
    const struct sp_known_session session = sp_known_session(c->ue, container.contents.data[0]);
    sp_cite(c, session.frame);
    sp_rely_since(c, session.exists ? 0 : sp_known_session(c->ue, (unsigned)__builtin_ctz(candidates)).frame);
    if (!sp_is_its_session(&session, answer.pdn))
        sp_breach(c, "PDU session ID %u, but the UE's session to %s is %s", session.psi, answer.pdn->apn,
                  sp_ids_text(c, candidates));
    if (session.ipv4.length)
        compare_address(c, &session, &answer.address.ipv4, true);
    sp_pass(c);
}

const struct sp_check sp_anchor_names_session = {
    .id = "transfer.attach.anchor-names-the-session",
    .title = "An anchor that is given only the APN picks a session and tells the UE which",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected =
        "container 0x001A in the answer's PCO, with the ID of a session to that DNN, and that session's address",
    .exercise = "a PDU session in 5GS, and then a handover request without a PDU session ID",
    .variant = SP_ANCHOR_CHOOSES_SESSION,
    .needs = {SP_N1 | SP_N11, SP_S11 | SP_S5},
    .on = {SP_ON_GTPV2(SP_GTP_CREATE_SESSION_RESPONSE)},
    .judge = judge_chosen_session,
};
