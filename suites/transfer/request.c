/* How a UE asks to move a PDU session to EPS without N26, TS 24.501 6.1.4.2. */
#include "suites/transfer/request.h"

#include "runner/state/pdn_leg.h"

/* T3489 three times, TS 24.301 6.6.1.2.6 */
#define INFORMATION_TIME (15 * SP_SECOND)
/* A UE that has left 5GS releases the sessions that it has not moved at once; later requests are from elsewhere. */
#define MOVE_TIME (60 * SP_SECOND)

/* TS 24.301 9.9.4.14 */
enum {
    HANDOVER = 2,
    EMERGENCY_HANDOVER = 6,
};

/* Without a sign of 5GS, a handover comes from non-3GPP access to the EPC. */
static bool may_come_from_5gs(const struct sp_case *c, const struct sp_handover_request *request)
{
    return request->psi || sp_departure_of(c->ue)->frame || sp_sessions_to(c->ue, request->apn);
}

static void add_leg(struct sp_handover_request *request, const struct sp_leg *leg)
{
    if (sp_pco_in_force(leg->pco).data)
        request->psi = sp_psi_in(sp_pco_in_force(leg->pco));
    if (leg->apn[0])
        g_strlcpy(request->apn, leg->apn, sizeof request->apn);
}

static bool continue_request(struct sp_case *c, const struct sp_message *message, struct sp_handover_request *request)
{
    struct sp_leg leg;
    *request = *(const struct sp_handover_request *)c->memo;
    if (message->event == SP_ON_GTPV2(SP_GTP_CREATE_SESSION_REQUEST) ||
        message->event == SP_ON_NAS(SP_EMM_ATTACH_REJECT) || message->event == SP_ON_NAS(SP_EMM_ATTACH_REQUEST))
        sp_dismiss(c);
    if (request->whole || message->event != SP_ON_NAS(SP_ESM_INFORMATION_RESPONSE) ||
        !sp_leg_at(c->ue, message, 0, &leg) || leg.pti != request->pti)
        return false;
    add_leg(request, &leg);
    request->whole = true;
    sp_await(c, 0, request, sizeof *request);
    if (leg.cut_short)
        sp_inconclusive(c, "the ESM INFORMATION RESPONSE is malformed");
    return !leg.cut_short;
}

static bool read_request(struct sp_case *c, const struct sp_message *message, struct sp_handover_request *request)
{
    struct sp_leg leg;
    if (!sp_leg_count(message) || !sp_leg_at(c->ue, message, 0, &leg) || leg.repeat)
        return false;
    *request = (struct sp_handover_request){.relayed = !message->nas, .pti = leg.pti};
    add_leg(request, &leg);
    if (request->relayed) {
        if (leg.pdn)
            sp_cite(c, leg.pdn->request.frames[SP_HOP_NAS]);
        request->emergency = leg.pdn && leg.pdn->request.emergency;
        return sp_gtp_flag(&message->gtpv2->body.flags, SP_GTP_HI) && !(leg.pdn && leg.pdn->request.pco_seen);
    }

    const int type = sp_nas_octet(message->nas, SP_IE_REQUEST_TYPE) & 7;
    request->emergency = type == EMERGENCY_HANDOVER;
    request->pdn_type = (uint8_t)(sp_nas_octet(message->nas, SP_IE_PDN_TYPE) & 7);
    if ((type != HANDOVER && type != EMERGENCY_HANDOVER) || leg.cut_short)
        return false;
    if (leg.pco_deferred)
        sp_await(c, INFORMATION_TIME, request, sizeof *request);
    return !leg.pco_deferred;
}

bool sp_take_handover_request(struct sp_case *c, const struct sp_message *message, struct sp_handover_request *request)
{
    const bool whole = c->memo ? continue_request(c, message, request) : read_request(c, message, request);
    return whole && may_come_from_5gs(c, request);
}

void sp_handover_request_unseen(struct sp_case *c)
{
    const struct sp_handover_request *request = c->memo;
    if (request->whole || !may_come_from_5gs(c, request))
        sp_dismiss(c);
    sp_inconclusive(c,
                    "the ESM INFORMATION RESPONSE with the APN and PDU session ID is ciphered or missing, and S11 "
                    "would show them; %s",
                    sp_why_ciphered(c));
}

static bool left_long_ago(const struct sp_case *c, uint16_t psis)
{
    const struct sp_departure *departure = sp_departure_of(c->ue);
    for (unsigned psi = 1; psis >> psi; psi++)
        if (psis >> psi & 1 && sp_session_of(c->ue, psi)->state != SP_CONTEXT_LEFT_BEHIND)
            return false;
    return c->time - departure->time > MOVE_TIME;
}

static void judge_session_id(struct sp_case *c, const struct sp_message *message)
{
    struct sp_handover_request request;
    if (!sp_take_handover_request(c, message, &request))
        return;
    const struct sp_known_session named = sp_known_session(c->ue, request.psi);
    const uint16_t candidates = sp_sessions_to(c->ue, request.apn);
    if (named.exists && (candidates >> request.psi & 1 || !candidates)) {
        sp_cite(c, named.frame);
        sp_pass(c);
        return;
    }
    for (unsigned psi = 1; candidates >> psi; psi++)
        if (candidates >> psi & 1)
            sp_cite(c, sp_known_session(c->ue, psi).frame);

    const bool ruled_out =
        named.exists ? named.dnn != NULL
                     : sp_all_sessions_since(c->ue) &&
                           (named.mapping->moved || sp_session_of(c->ue, request.psi)->state == SP_CONTEXT_INACTIVE ||
                            !sp_session_of(c->ue, request.psi)->request_frame);
    if (!candidates || left_long_ago(c, candidates) || (request.psi && !ruled_out)) {
        sp_inconclusive(
            c, "the capture does not show the PDU session that is meant; N2 or N11 from its establishment would");
    } else if (!request.psi && request.relayed) {
        sp_inconclusive(c, "no PDU session ID on S11; readable NAS would show whether the UE or the MME left it out");
    } else if (!request.psi) {
        sp_breach(c, "no PDU session ID, though the UE has session %s to %s", sp_ids_text(c, candidates), request.apn);
    } else {
        sp_rely_since(c, named.exists ? named.frame : sp_all_sessions_since(c->ue));
        sp_breach(c, "PDU session ID %u, but the UE's session to %s is %s", request.psi, request.apn,
                  sp_ids_text(c, candidates));
    }
}

const struct sp_check sp_request_session_id = {
    .id = "transfer.request.session-id",
    .title = "A UE that moves a PDU session to EPS names it by its ID",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.301 6.5.1.2",
    .since = 15,
    .expected = "the ID of the PDU session in the PCO or ePCO of the request with type \"handover\"",
    .details = "Inconclusive unless the capture shows a session to that APN: the connection may come from an ePDG.",
    .exercise = "a PDU session in 5GS, and then a PDN CONNECTIVITY REQUEST with type \"handover\"",
    .unless = SP_ANCHOR_CHOOSES_SESSION,
    .needs = {SP_N1 | SP_N11, SP_EPS_NAS | SP_S11},
    .on = {SP_ON_HANDOVER_REQUEST},
    .judge = judge_session_id,
    .follow = judge_session_id,
    .expire = sp_handover_request_unseen,
};

/* The session that a whole request rightly names. A wrong ID is the fault of the check above. */
static bool take_session(struct sp_case *c, const struct sp_message *message, struct sp_handover_request *request,
                         struct sp_known_session *session)
{
    if (!sp_take_handover_request(c, message, request))
        return false;
    *session = sp_known_session(c->ue, request->psi);
    const uint16_t candidates = sp_sessions_to(c->ue, request->apn);
    sp_cite(c, session->frame);
    return session->exists && (!candidates || candidates >> request->psi & 1) &&
           !left_long_ago(c, (uint16_t)(1U << request->psi));
}

static bool is_mapped_type(uint8_t session_type, uint8_t pdn_type)
{
    enum {
        UNSTRUCTURED = 4,
        ETHERNET = 5
    }; /* TS 24.501 9.11.4.11 */
    if (session_type == ETHERNET || session_type == UNSTRUCTURED)
        return pdn_type == SP_UE_ADDRESS_NON_IP || (session_type == ETHERNET && pdn_type == SP_UE_ADDRESS_ETHERNET);
    return pdn_type == session_type || session_type < SP_UE_ADDRESS_IPV4 || session_type > ETHERNET;
}

static void judge_parameters(struct sp_case *c, const struct sp_message *message)
{
    struct sp_handover_request request;
    struct sp_known_session session;
    /* The MME may replace the APN and narrow the PDN type. */
    if (!take_session(c, message, &request, &session) || request.relayed)
        return;
    const bool type_seen = sp_session_of(c->ue, session.psi)->request_type != SP_NO_REQUEST_TYPE;
    if (type_seen && request.emergency != session.emergency)
        sp_breach(c, "request type \"handover%s\" for session %u, which is %s emergency session",
                  request.emergency ? " of emergency bearer services" : "", session.psi,
                  session.emergency ? "an" : "no");
    if (!is_mapped_type(session.type, request.pdn_type))
        sp_breach(c, "PDN type %u for session %u, whose PDU session type is %u", request.pdn_type, session.psi,
                  session.type);
    if (session.dnn && !session.emergency && request.apn[0] && !sp_dnn_equal(session.dnn, request.apn))
        sp_breach(c, "APN %s for session %u, whose DNN is %s", request.apn, session.psi, session.dnn);
    if (session.dnn && !session.emergency && !request.apn[0])
        sp_warn(c, "no APN for session %u, so it moves only if %s is the default APN", session.psi, session.dnn);
    sp_pass(c);
}

const struct sp_check sp_request_parameters = {
    .id = "transfer.request.parameters-of-the-session",
    .title = "A request to move a PDU session has that session's DNN and type",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.1.4.2",
    .since = 15,
    .expected = "the session's DNN as the APN, its type as the PDN type, and the request type for its kind",
    .exercise = "a PDU session in 5GS, and then a PDN CONNECTIVITY REQUEST with type \"handover\"",
    .needs = {SP_N1 | SP_N11, SP_EPS_NAS},
    .on = {SP_ON_HANDOVER_REQUEST},
    .judge = judge_parameters,
    .follow = judge_parameters,
    .expire = sp_dismiss,
};

static void judge_ssc_mode(struct sp_case *c, const struct sp_message *message)
{
    struct sp_handover_request request;
    struct sp_known_session session;
    if (take_session(c, message, &request, &session) && session.ssc_mode)
        sp_require(c, session.ssc_mode != 2 && session.ssc_mode != 3, "a handover of session %u, which has SSC mode %u",
                   session.psi, session.ssc_mode);
}

const struct sp_check sp_request_ssc_mode = {
    .id = "transfer.request.ssc-mode-1-only",
    .title = "A UE does not move a session with SSC mode 2 or 3",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.2.1",
    .since = 18, /* CR 4767 */
    .expected = "a handover only of a session with SSC mode 1",
    .exercise = "a PDU session in 5GS, and then a PDN CONNECTIVITY REQUEST with type \"handover\"",
    .unless = SP_MOVING_SSC_MODES,
    .needs = {SP_N1 | SP_N11, SP_EPS_NAS | SP_S11},
    .on = {SP_ON_HANDOVER_REQUEST},
    .judge = judge_ssc_mode,
    .follow = judge_ssc_mode,
    .expire = sp_dismiss,
};

static void judge_ladn(struct sp_case *c, const struct sp_message *message)
{
    struct sp_handover_request request;
    struct sp_known_session session;
    if (!take_session(c, message, &request, &session) || !sp_departure_of(c->ue)->ladns)
        return;
    sp_cite(c, sp_departure_of(c->ue)->ladn_frame);
    sp_require(c, !sp_is_ladn(c->ue, session.dnn), "a handover of session %u, which is for the LADN %s", session.psi,
               session.dnn);
}

const struct sp_check sp_request_no_ladn = {
    .id = "transfer.request.no-ladn",
    .title = "A UE does not move a session for a LADN",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.1.4.2",
    .since = 16, /* CR 1177 */
    .needs_release = true,
    .expected = "no handover of a session whose DNN is in the LADN information",
    .exercise = "LADN information in 5GS, and then a PDN CONNECTIVITY REQUEST with type \"handover\"",
    .needs = {SP_N1, SP_EPS_NAS | SP_S11},
    .on = {SP_ON_HANDOVER_REQUEST},
    .judge = judge_ladn,
    .follow = judge_ladn,
    .expire = sp_dismiss,
};

static void judge_type(struct sp_case *c, const struct sp_message *message)
{
    struct sp_leg leg;
    const uint32_t attach = sp_departure_of(c->ue)->dual_attach_frame;
    const bool in_attach = message->nas->parent && sp_says_registered_in_5gs(message->nas->parent);
    if ((!attach && !in_attach) || sp_departure_of(c->ue)->update_frame || !sp_told_of_n26(c->ue, false) ||
        !sp_leg_at(c->ue, message, 0, &leg) || leg.repeat || leg.pco_deferred)
        return;
    const struct sp_known_session session = sp_known_session(c->ue, sp_psi_in(sp_pco_in_force(leg.pco)));
    if (!session.exists || !session.dnn || !sp_dnn_equal(session.dnn, leg.apn))
        return;
    const int type = sp_nas_octet(message->nas, SP_IE_REQUEST_TYPE);
    if (type < 0 && (!leg.pdn || !leg.pdn->request.type_seen))
        return;
    sp_cite(c, session.frame);
    sp_cite(c, attach);
    sp_require(
        c, type < 0 ? leg.pdn->request.handover : (type & 7) == HANDOVER || (type & 7) == EMERGENCY_HANDOVER,
        "a request for a new connection with the ID and DNN of session %u, while the UE is still registered in 5GS",
        session.psi);
}

const struct sp_check sp_request_type = {
    .id = "transfer.request.type-handover",
    .title = "A UE that names one of its 5GS sessions asks for a handover",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.301 6.5.1.2",
    .since = 15,
    .expected = "request type \"handover\", or an ID that no PDU session has",
    .details = "Only for a UE that says it is still 5GMM-REGISTERED. Any other has released its sessions, and may use "
               "their IDs again.",
    .exercise = "a PDU session in a network without N26, and then an attach that names it",
    .needs = {SP_N1, SP_EPS_NAS},
    .on = {SP_ON_NAS(SP_ESM_PDN_CONNECTIVITY_REQUEST), SP_ON_NAS(SP_ESM_INFORMATION_RESPONSE)},
    .judge = judge_type,
};
