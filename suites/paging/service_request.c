/* The service request as the UE sends it, TS 24.501 5.6.1, and what the AMF must do with the special ones. */
#include <inttypes.h>

#include "runner/profile/profile.h"
#include "runner/state/identities.h"
#include "runner/state/mobility.h"
#include "runner/state/sessions.h"
#include "suites/paging/exchange.h"

static void judge_service_type(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_summons summons = sp_summons_of(c, request);
    const int type = sp_nas_octet(request->nas, SP_IE_SERVICE_TYPE);
    /* A multi-SIM UE that asks only for release says "signalling" (case o). */
    if (!summons.frame || type < 0 || (type == SP_SERVICE_SIGNALLING && sp_nas_ie(request->nas, SP_IE_UE_REQUEST_TYPE)))
        return;
    sp_cite(c, summons.frame);
    /* Without either sign, the UE's own request may have crossed the page. */
    if (summons.proved || sp_nas_ie(request->nas, SP_IE_ALLOWED_PDU_SESSION_STATUS))
        sp_require(c, type == SP_SERVICE_MOBILE_TERMINATED, "service type %d", type);
    else
        sp_inconclusive(c, "service type %d, but the UE may not have heard the network yet", type);
}

const struct sp_check sp_service_type_of_answer = {
    .id = "paging.service.mobile-terminated",
    .title = "An answer to paging or a NOTIFICATION has the service type \"mobile terminated services\"",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.1.2.1",
    .since = 15,
    .expected = "service type 2, mobile terminated services",
    .details =
        "The request is known to be an answer by the RRC cause mt-Access, or by its Allowed PDU session status IE.",
    .exercise = "a SERVICE REQUEST after paging or a NOTIFICATION",
    .needs = {SP_N2 | SP_UU},
    .on = {SP_ON_NAS(SP_5GMM_SERVICE_REQUEST)},
    .judge = judge_service_type,
};

static bool presented_s_tmsi(const struct sp_message *request, uint64_t *s_tmsi)
{
    struct sp_identity identity;
    if (!sp_sender_identity(request->nas, &identity) || identity.type != SP_S_TMSI)
        return false;
    *s_tmsi = sp_s_tmsi_of(identity.guti, SP_5GS);
    return true;
}

static void judge_identity(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_temporary_identity *current = &sp_mobility_of(c->ue, SP_5GS)->current;
    uint64_t presented;
    if (!current->assigned || !current->acknowledged_frame || !presented_s_tmsi(request, &presented))
        return;
    sp_cite(c, current->frame);
    sp_cite(c, current->acknowledged_frame);
    const uint64_t valid = sp_s_tmsi_of(current->guti, SP_5GS);
    sp_expecting(c, "%" PRIx64 ", from the 5G-GUTI that it acknowledged", valid);
    const struct sp_temporary_identity *previous = &sp_mobility_of(c->ue, SP_5GS)->previous;
    if (presented != valid && !sp_captured(c, SP_N2) && presented != sp_s_tmsi_of(previous->guti, SP_5GS))
        sp_inconclusive(c, "%" PRIx64 ", which it may have been given over non-3GPP access; N2 would show that",
                        presented);
    sp_require(c, presented == valid, "%" PRIx64, presented);
}

const struct sp_check sp_service_current_identity = {
    .id = "paging.service.current-identity",
    .title = "A SERVICE REQUEST gives the 5G-S-TMSI that the UE last took",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.3.3",
    .since = 15,
    .expected = "the AMF set, AMF pointer and 5G-TMSI of the 5G-GUTI that the UE last acknowledged",
    .exercise = "a SERVICE REQUEST after the capture has shown the UE's 5G-GUTI being assigned",
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_SERVICE_REQUEST)},
    .judge = judge_identity,
};

static void judge_recognition(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_mobility *mobility = sp_mobility_of(c->ue, SP_5GS);
    uint64_t presented;
    if (!mobility->current.assigned || mobility->on[request->access].state != SP_REGISTERED ||
        (request->nas->pdu.security_header == SP_PLAIN && !request->nas->plain_copy) ||
        request->nas->integrity == SP_INTEGRITY_BAD || !presented_s_tmsi(request, &presented) ||
        presented != sp_s_tmsi_of(mobility->current.guti, SP_5GS))
        return;
    sp_cite(c, mobility->current.frame);
    const struct sp_path path = sp_path_of(request);
    sp_await(c, SP_REQUEST_TIME, &path, sizeof path);
}

static void follow_recognition(struct sp_case *c, const struct sp_message *message)
{
    enum {
        IDENTITY_CANNOT_BE_DERIVED = 9
    };
    const struct sp_path *path = c->memo;
    if (sp_reply_in(*path, message) == SP_REJECTED)
        sp_require(c, sp_nas_octet(message->nas, SP_IE_5GMM_CAUSE) != IDENTITY_CANNOT_BE_DERIVED,
                   "cause #9, UE identity cannot be derived, for the 5G-S-TMSI that the AMF had assigned");
    else if (sp_is_accept(c, *path, message))
        sp_pass(c);
}

const struct sp_check sp_service_identity_recognised = {
    .id = "paging.service.identity-recognised",
    .title = "The AMF recognises the 5G-S-TMSI that it assigned",
    .role = SP_AMF,
    .level = SP_SHOULD,
    .clause = "TS 23.003 2.11",
    .since = 15,
    .expected = "the UE is found by the AMF set, AMF pointer and 5G-TMSI of its 5G-GUTI",
    .details = "Only a warning: a restart of the AMF, or a failed integrity check, gives the same cause.",
    .exercise = "a SERVICE REQUEST after the capture has shown the UE's 5G-GUTI being assigned",
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_SERVICE_REQUEST)},
    .judge = judge_recognition,
    .follow = follow_recognition,
};

static void judge_area(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_mobility *mobility = sp_mobility_of(c->ue, SP_5GS);
    const struct sp_registration *registration = &mobility->on[SP_ACCESS_3GPP];
    if (request->access != SP_ACCESS_3GPP || !sp_carried(request, SP_5GMM_SERVICE_REQUEST) || !request->ap->has_tai ||
        !registration->tais_frame || !mobility->current.acknowledged_frame || mobility->mico.length)
        return;
    sp_cite(c, registration->tais_frame);
    char plmn[SP_PLMN_TEXT_SIZE];
    sp_require(c, sp_in_registration_area(registration, request->ap->tai),
               "SERVICE REQUEST from PLMN %s TAC %" PRIu32 ", which is not in its list",
               sp_plmn_text(request->ap->tai.plmn, plmn), request->ap->tai.tac);
}

const struct sp_check sp_service_inside_area = {
    .id = "paging.service.inside-area",
    .title = "A UE asks for service only inside its registration area",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.1.1",
    .since = 15,
    .expected = "a SERVICE REQUEST from a tracking area in its TAI list; from any other, a mobility registration",
    .exercise = "a SERVICE REQUEST after the capture has shown the UE's TAI list",
    .needs = {SP_N2, SP_N1},
    .on = {SP_ON_NGAP(SP_NGAP_INITIAL_UE_MESSAGE), SP_ON_NGAP(SP_NGAP_UPLINK_NAS_TRANSPORT)},
    .judge = judge_area,
};

struct running {
    struct sp_path path;
    bool may_restart; /* a service request that the radio link may have reported as not sent (5.6.1.7 h) */
};

static void await_reply(struct sp_case *c, const struct sp_message *request)
{
    /* The timers start before the RRC connection is set up, and T3517 is 5 s for an emergency fallback (10.2). */
    const bool fallback = sp_nas_octet(request->nas, SP_IE_SERVICE_TYPE) == SP_SERVICE_EMERGENCY_FALLBACK;
    /* Before AS security, a failure of the radio link ends the connection too. */
    const struct running running = {sp_path_of(request), request->nas->plain.type == SP_5GMM_SERVICE_REQUEST &&
                                                             !sp_opens_5gs_connection(request)};
    if (request->nas->nesting != SP_REPLAYED)
        sp_await(c, (fallback ? 3 : 12) * SP_SECOND, &running, sizeof running);
}

static void follow_single_procedure(struct sp_case *c, const struct sp_message *message)
{
    const struct running *running = c->memo;
    const struct sp_path *path = &running->path;
    const enum sp_reply reply = sp_reply_in(*path, message);
    /* A message that may have been lost in a change of cell is sent again (5.6.1.7). */
    if (message->event == SP_ON_NGAP(SP_NGAP_PATH_SWITCH_REQUEST))
        sp_dismiss(c);
    else if (reply == SP_ABANDONED && sp_carried(message, SP_5GMM_SERVICE_REQUEST) &&
             (!message->nas || running->may_restart))
        sp_inconclusive(c, "another SERVICE REQUEST, but the UE may have been told that the first was not sent; a "
                           "radio log would show that");
    else if (reply == SP_ABANDONED && message->nas && message->nas->plain.type == SP_5GMM_SERVICE_REQUEST &&
             message->nas->nesting != SP_REPLAYED)
        sp_breach(c, "a SERVICE REQUEST %.1f s into its unanswered request",
                  (double)(message->time - c->time) / SP_SECOND);
    else if (reply == SP_ABANDONED && message->nas && message->nas->nesting == SP_REPLAYED)
        return;
    else if (reply == SP_REJECTED || sp_is_accept(c, *path, message))
        sp_pass(c);
}

const struct sp_check sp_service_one_procedure = {
    .id = "paging.service.one-procedure",
    .title = "A UE starts no service request while its registration or service request is running",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.1.1",
    .since = 15,
    .expected = "no SERVICE REQUEST on the connection until the network answers, or T3510 or T3517 expires",
    .exercise = "a REGISTRATION REQUEST or SERVICE REQUEST",
    .needs = {SP_N2, SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_SERVICE_REQUEST), SP_ON_NAS(SP_5GMM_REGISTRATION_REQUEST)},
    .judge = await_reply,
    .follow = follow_single_procedure,
    .expire = sp_dismiss,
};

/* Sidelink and timing reconnection (cases l, n and q) are announced after the first octet. */
static bool has_only_basic_capabilities(const struct sp_kept_ie *capability)
{
    for (size_t i = 1; i < capability->length; i++)
        if (capability->value[i])
            return false;
    return capability->frame != 0;
}

/* Case c: only always-on sessions may be marked. */
static void judge_signalling(struct sp_case *c, const struct sp_message *request)
{
    uint16_t pending;
    if (request->access != SP_ACCESS_3GPP || !sp_nas_bitmap(request->nas, SP_IE_UPLINK_DATA_STATUS, &pending) ||
        sp_summons_of(c, request).frame)
        return;
    const struct sp_mobility *mobility = sp_mobility_of(c->ue, SP_5GS);
    for (unsigned psi = 1; psi < SP_CONTEXT_IDS; psi++) {
        const struct sp_session *session = sp_session_of(c->ue, psi);
        if (!(pending >> psi & 1) || session->always_on)
            continue;
        sp_cite(c, session->accept_frame);
        sp_rely_since(c, mobility->capability.frame);
        if (session->accept_frame && sp_opens_5gs_connection(request) &&
            mobility->on[SP_ACCESS_3GPP].released_in_order && has_only_basic_capabilities(&mobility->capability))
            sp_breach(c, "service type \"signalling\" with uplink data for session %u, which is not always-on", psi);
        sp_inconclusive(c,
                        "service type \"signalling\" with uplink data for session %u; that is legal if it is "
                        "always-on, after a radio failure, or for sidelink",
                        psi);
    }
    sp_pass(c);
}

static void judge_uplink_data_status(struct sp_case *c, const struct sp_message *request)
{
    const int type = sp_nas_octet(request->nas, SP_IE_SERVICE_TYPE);
    if (type == SP_SERVICE_SIGNALLING)
        judge_signalling(c, request);
    if (type != SP_SERVICE_DATA && type != SP_SERVICE_EMERGENCY_FALLBACK && type != SP_SERVICE_ELEVATED_SIGNALLING)
        return;
    if (request->access == SP_ACCESS_NON_3GPP && sp_declares(c->profile, "no-data-status-on-reconnection"))
        return;
    const bool present = sp_look_for_ie(c, request, SP_IE_UPLINK_DATA_STATUS);
    if (type == SP_SERVICE_DATA)
        sp_require(c, present, "service type \"data\" without the IE");
    else
        sp_require(c, !present, "the IE in a request of service type %d", type);
}

const struct sp_check sp_service_uplink_data_status = {
    .id = "paging.service.uplink-data-status",
    .title = "The Uplink data status IE goes with the service type",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.1.2.1",
    .since = 15,
    .expected = "the IE with service type \"data\", and not with \"emergency services fallback\" or \"elevated "
                "signalling\"; with \"signalling\", only for always-on sessions",
    .details = "With the other service types, an answer to paging among them, it depends on whether data is pending, "
               "which no capture shows.",
    .exercise = "uplink data from an idle UE",
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_SERVICE_REQUEST)},
    .judge = judge_uplink_data_status,
};

static void judge_always_on(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_nas *nas = request->nas;
    const int type = sp_nas_octet(nas, SP_IE_SERVICE_TYPE);
    if (!sp_opens_5gs_connection(request) || type == SP_SERVICE_EMERGENCY_FALLBACK ||
        type == SP_SERVICE_ELEVATED_SIGNALLING || sp_nas_ie(nas, SP_IE_UE_REQUEST_TYPE) ||
        sp_mobility_of(c->ue, SP_5GS)->area_bound)
        return;

    uint16_t kept = UINT16_MAX;
    sp_nas_bitmap(nas, SP_IE_PDU_SESSION_STATUS, &kept);
    const uint16_t active = sp_active_sessions(c->ue, request->access) & kept;
    uint16_t owed = 0;
    for (unsigned psi = 1; psi < SP_CONTEXT_IDS; psi++) {
        if (active >> psi & 1 && sp_session_of(c->ue, psi)->always_on) {
            owed |= (uint16_t)(1U << psi);
            sp_cite(c, sp_session_of(c->ue, psi)->accept_frame);
        }
    }
    if (!owed)
        return;
    uint16_t pending = 0;
    sp_requested_bitmap(c, request, SP_IE_UPLINK_DATA_STATUS, &pending);
    sp_require(c, !(owed & ~pending), "always-on session %s is left out", sp_ids_text(c, owed & (uint16_t)~pending));
}

const struct sp_check sp_service_always_on = {
    .id = "paging.service.always-on-listed",
    .title = "A UE that leaves idle mode asks for its always-on sessions",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.1.2.1",
    .since = 15,
    .expected = "every always-on PDU session of this access in the Uplink data status IE",
    .details = "Not judged for a UE that was given service area or LADN restrictions, which may forbid it.",
    .exercise = "a SERVICE REQUEST from an idle UE that has an always-on PDU session",
    .needs = {SP_N2, SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_SERVICE_REQUEST)},
    .judge = judge_always_on,
};

struct fallback {
    struct sp_path path;
    bool accepted;
};

static void judge_fallback(struct sp_case *c, const struct sp_message *request)
{
    if (sp_nas_octet(request->nas, SP_IE_SERVICE_TYPE) == SP_SERVICE_EMERGENCY_FALLBACK && request->connection)
        sp_await(c, SP_AFTERMATH, &(struct fallback){sp_path_of(request), false}, sizeof(struct fallback));
}

static void follow_fallback(struct sp_case *c, const struct sp_message *message)
{
    enum {
        EMERGENCY_FALLBACK_INDICATOR = 24
    }; /* TS 38.413 9.3.1.26 */
    struct fallback *fallback = c->memo;
    const enum sp_reply reply = sp_reply_in(fallback->path, message);
    if (message->protocol == SP_PROTOCOL_NGAP && sp_ap_has_ie(message->ap, EMERGENCY_FALLBACK_INDICATOR)) {
        sp_pass(c);
    } else if (reply == SP_ACCEPTED) {
        fallback->accepted = true;
        sp_cite(c, message->frame);
    } else if (reply == SP_REJECTED ||
               (reply == SP_ABANDONED && !(fallback->accepted && sp_is_orderly_release(message)))) {
        sp_dismiss(c);
    } else if (reply == SP_ABANDONED) {
        sp_breach(c, "SERVICE ACCEPT, and no Emergency Fallback Indicator before the connection ended");
    }
}

static void expire_fallback(struct sp_case *c)
{
    if (((const struct fallback *)c->memo)->accepted && sp_outlasted(c, SP_N2))
        sp_breach(c, "SERVICE ACCEPT, and no Emergency Fallback Indicator before the UE's T3517 ran out");
    sp_inconclusive(c, "the capture does not show the AMF's answer to the end");
}

const struct sp_check sp_service_emergency_fallback = {
    .id = "paging.service.emergency-fallback",
    .title = "A request for emergency services fallback starts the fallback",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.13.4.2",
    .since = 15,
    .expected = "an NGAP message with the Emergency Fallback Indicator, or a reject",
    .exercise = "an emergency call from a UE that was told to use emergency services fallback",
    .needs = {SP_N2},
    .on = {SP_ON_NAS(SP_5GMM_SERVICE_REQUEST)},
    .judge = judge_fallback,
    .follow = follow_fallback,
    .expire = expire_fallback,
};
