/* EPS fallback on the 5GS side: the gNB refuses the voice flow and moves the UE (TS 23.502 4.13.6.1, steps 2 to 5). */
#include "runner/message/sip.h"
#include "runner/state/ap_effect.h"
#include "suites/voice/voice.h"

#define ON_RESPONSES                                                                                                   \
    SP_ON_NGAP(SP_NGAP_PDU_SESSION_RESOURCE_MODIFY_RESPONSE), SP_ON_NGAP(SP_NGAP_PDU_SESSION_RESOURCE_SETUP_RESPONSE), \
        SP_ON_NGAP(SP_NGAP_INITIAL_CONTEXT_SETUP_RESPONSE)

static bool has_cause(const struct sp_ap_cause *cause, const char *name)
{
    return cause->name && g_ascii_strcasecmp(cause->name, name) == 0;
}

static bool asks_for_release(const struct sp_message *message)
{
    return message->event == SP_ON_NGAP(SP_NGAP_UE_CONTEXT_RELEASE_REQUEST);
}

static bool is_redirection(const struct sp_message *message)
{
    if (sp_is_rrc(message, SP_RRC_RELEASE))
        return message->rrc->target.rat == SP_RAT_LTE;
    return asks_for_release(message) &&
           (sp_is_fallback_cause(&message->ap->cause) || has_cause(&message->ap->cause, "redirection"));
}

static bool is_handover(const struct sp_message *message)
{
    return message->event == SP_ON_NGAP(SP_NGAP_HANDOVER_REQUIRED) || sp_is_rrc(message, SP_RRC_MOBILITY_COMMAND);
}

enum {
    SUCCESSFUL_OUTCOME = 0x100
};

struct voice_flow {
    struct sp_path path;
    uint32_t response; /* its event */
    uint8_t psi;
    uint8_t qfi;
    const char *refusal; /* the cause, if it was not that of a fallback */
    bool moved;          /* the gNB has started a move that it calls a fallback */
};

static void await_flow(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_ap_item *item = NULL;
    const struct sp_ap_flow *flow = sp_voice_flow_in(request->ap, &item);
    if (!flow || request->access != SP_ACCESS_3GPP)
        return;
    if (item->listing == SP_TO_SET_UP)
        sp_under_clause(c, "TS 38.413 8.2.1.2");
    const struct voice_flow memo = {
        sp_path_of(request), request->event | SUCCESSFUL_OUTCOME, item->id, flow->qfi, NULL, false};
    sp_await(c, SP_FALLBACK_TIME, &memo, sizeof memo);
}

/* NULL if the flow was not refused. */
static const struct sp_ap_cause *refusal_of(const struct sp_ap *ap, const struct voice_flow *flow)
{
    const struct sp_ap_item *item = sp_ap_item(ap, SP_FAILED, flow->psi);
    if (item)
        return &item->cause;
    item = sp_ap_item(ap, SP_SUCCEEDED, flow->psi);
    for (size_t i = 0; item && i < item->flow_count; i++)
        if (item->flows[i].qfi == flow->qfi && item->flows[i].listing == SP_FAILED)
            return &item->flows[i].cause;
    return NULL;
}

static void take_response(struct sp_case *c, const struct sp_message *response)
{
    struct voice_flow *flow = c->memo;
    const struct sp_air *air = sp_air_of(c->ue);
    const struct sp_ap_cause *cause = refusal_of(response->ap, flow);
    sp_cite(c, response->frame);
    if (cause && !sp_is_fallback_cause(cause)) {
        flow->refusal = cause->name ? cause->name : "none";
        sp_await(c, SP_AFTERMATH, NULL, 0);
        return;
    }
    if (!cause && air->capability.known && !air->capability.voice_over_nr && !air->capability.voice_over_e_utra_5gc) {
        sp_cite(c, air->capability_frame);
        sp_warn(c, "the gNB sets up the voice flow for a UE that does not report voiceOverNR");
    }
    sp_pass(c);
}

static void follow_flow(struct sp_case *c, const struct sp_message *message)
{
    struct voice_flow *flow = c->memo;
    if (flow->response == (SP_ON_NGAP(SP_NGAP_PDU_SESSION_RESOURCE_MODIFY_REQUEST) | SUCCESSFUL_OUTCOME) &&
        !flow->refusal && !flow->moved && message->ap && message->event != flow->response &&
        message->time - c->time > SP_REQUEST_TIME && sp_shows_use(flow->path, message))
        sp_breach(c, "no response, although the gNB went on serving the UE");
    if (message->nas)
        return;
    const struct sp_ap *ap = message->ap;
    if (message->event == flow->response && !flow->refusal &&
        (sp_ap_item(ap, SP_SUCCEEDED, flow->psi) || sp_ap_item(ap, SP_FAILED, flow->psi)))
        take_response(c, message);
    if (sp_announces_fallback(message) && message->event != flow->response) {
        flow->moved = true;
        sp_cite(c, message->frame);
    }
    if (flow->moved && flow->refusal)
        sp_breach(c, "it falls back, but refuses the flow with the cause %s, so the SMF drops the call", flow->refusal);
    else if (ap && sp_ap_effect_of(message->event) == SP_AP_CLOSED && sp_on_path(flow->path, message) && flow->moved)
        sp_breach(c, "it falls back without answering the request");
}

static void expire_flow(struct sp_case *c)
{
    const struct voice_flow *flow = c->memo;
    if (flow->refusal)
        sp_inconclusive(c, "refused with the cause %s, which is right unless the gNB cannot carry voice at all",
                        flow->refusal);
    sp_inconclusive(c, "the capture does not show the gNB's answer");
}

const struct sp_check sp_voice_flow_answered = {
    .id = "voice.fallback.cause",
    .title = "A gNB sets up the voice flow, or refuses it as a fallback",
    .role = SP_GNB,
    .level = SP_SHALL,
    .clause = "TS 38.413 8.2.3.2",
    .since = 15,
    .expected = "the 5QI 1 flow set up, or refused with \"IMS voice EPS fallback or RAT fallback triggered\"",
    .details =
        "Another cause fails only if the gNB then starts a move that it marks as a fallback. Setting the flow up "
        "for a UE without voiceOverNR warns. No response to a modification fails if the gNB still serves the UE 15 s "
        "later.",
    .exercise = "a call on NR",
    .needs = {SP_N2},
    .on = {SP_ON_NGAP(SP_NGAP_PDU_SESSION_RESOURCE_MODIFY_REQUEST),
           SP_ON_NGAP(SP_NGAP_PDU_SESSION_RESOURCE_SETUP_REQUEST), SP_ON_NGAP(SP_NGAP_INITIAL_CONTEXT_SETUP_REQUEST)},
    .judge = await_flow,
    .follow = follow_flow,
    .expire = expire_flow,
};

struct move {
    struct sp_path path;
    bool released;   /* the gNB has asked for it */
    bool redirected; /* as N2 calls it */
};

static void await_move(struct sp_case *c, const struct sp_message *response)
{
    const struct sp_air *air = sp_air_of(c->ue);
    /* A move that is already under way has been judged from its own start. */
    if (!sp_announces_fallback(response) || sp_is_falling_back(c->ue, response->time))
        return;
    sp_cite(c, air->voice_flow.frame);
    sp_await(c, 20 * SP_FALLBACK_TIME, &(struct move){.path = sp_path_of(response)}, sizeof(struct move));
}

static void judge_still_there(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_air *air = sp_air_of(c->ue);
    const int seconds = (int)((message->time - c->time) / SP_SECOND);
    sp_cite(c, air->capability_frame);
    if (!air->capability.known || air->capability.handover_to_e_utra_5gc)
        sp_inconclusive(
            c,
            "the UE is still on NR after %d s, but a RAT fallback over Xn may have been tried; a radio log, "
            "or capabilities that rule it out, would settle it",
            seconds);
    sp_breach(c, "neither: the UE is still on the same NR connection after %d s", seconds);
}

static void follow_move(struct sp_case *c, const struct sp_message *message)
{
    struct move *move = c->memo;
    const struct sp_ap *ap = message->ap;
    if (is_handover(message) || sp_is_eps_request(message) || (ap && ap->e_utra && ap->system == SP_5GS)) {
        sp_pass(c);
    } else if (sp_is_rrc(message, SP_RRC_RELEASE)) {
        sp_require(c, message->rrc->target.rat == SP_RAT_LTE, "an RRCRelease that names no E-UTRA carrier");
    } else if (ap && asks_for_release(message)) {
        move->released = true;
        move->redirected = is_redirection(message);
        sp_cite(c, message->frame);
        if (has_cause(&ap->cause, "radio-connection-with-ue-lost"))
            sp_inconclusive(c, "the radio failed first");
        sp_await(c, move->redirected ? SP_AFTERMATH : SP_FALLBACK_TIME, NULL, 0);
    } else if (message->sip && message->sip->method >= SP_SIP_CANCEL && message->time - c->time < SP_AFTERMATH) {
        sp_dismiss(c);
    } else if (move->released) {
        if (sp_is_5gs_request(message))
            c->check->expire(c);
    } else if (message->event == SP_ON_NGAP(SP_NGAP_UE_CONTEXT_RELEASE_COMMAND) && sp_on_path(move->path, message)) {
        sp_inconclusive(c, "the AMF released the UE first");
    } else if (sp_leaves_path(move->path, message) || sp_ap_effect_of(message->event) == SP_AP_PATH_SWITCH) {
        sp_inconclusive(c, "the UE left the cell, but not for E-UTRA as far as the capture shows");
    } else if (sp_shows_use(move->path, message) && message->time - c->time > SP_FALLBACK_TIME) {
        judge_still_there(c, message);
    }
}

static void expire_move(struct sp_case *c)
{
    const struct move *move = c->memo;
    if (move->redirected)
        sp_pass(c);
    else if (move->released)
        sp_inconclusive(c, "the gNB released the UE; a radio log, or S1, would show whether it was redirected");
    sp_inconclusive(c, "the capture shows no move, and no later sign of the UE on NR; a longer one would");
}

const struct sp_check sp_voice_fallback_started = {
    .id = "voice.fallback.started",
    .title = "A gNB that announces a fallback hands the UE over or redirects it",
    .role = SP_GNB,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.13.6.1",
    .since = 15,
    .expected = "a handover, or a release with redirection to E-UTRA",
    .details = "It fails on a release that names no carrier, or if the UE is still on the connection 30 s later and "
               "its capabilities rule out a RAT fallback over Xn, which N2 would not show.",
    .exercise = "a call on NR that falls back",
    .needs = {SP_N2},
    .on = {ON_RESPONSES},
    .judge = await_move,
    .follow = follow_move,
    .expire = expire_move,
};

static void follow_means(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_said *said = &sp_air_of(c->ue)->redirection_for_voice;
    const bool to_5gc = message->rrc && message->rrc->target.to_5gc;
    if (is_redirection(message) && !to_5gc) {
        sp_cite(c, said->answer ? said->frame : 0);
        sp_require(c, said->answer != SP_SAID_NO, "a redirection, after the AMF said that it is not possible");
    } else if (is_handover(message) && said->answer == SP_SAID_NO) {
        sp_cite(c, said->frame);
        sp_pass(c);
    } else if (is_handover(message) || sp_leaves_path(((const struct move *)c->memo)->path, message)) {
        sp_dismiss(c);
    }
}

const struct sp_check sp_voice_redirection_possible = {
    .id = "voice.fallback.redirection-possible",
    .title = "A gNB does not redirect for voice where the AMF has ruled that out",
    .role = SP_GNB,
    .level = SP_SHOULD,
    .clause = "TS 23.502 4.13.6.1",
    .since = 15,
    .expected = "no redirection to EPS while Redirection for Voice EPS Fallback is not-possible",
    .details = "Only a warning: the rule is in a note.",
    .exercise = "a call on NR that falls back by redirection",
    .needs = {SP_N2},
    .on = {ON_RESPONSES},
    .judge = await_move,
    .follow = follow_means,
    .expire = sp_dismiss,
};

static void judge_handover(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_air *air = sp_air_of(c->ue);
    /* On the air, a handover to EPS is told from one within 5GS only by its marker. */
    const bool to_eps = message->ap ? message->ap->handover_type == SP_HANDOVER_5GS_TO_EPS
                                    : message->rrc->target.voice_fallback && !air->on_core;
    if (!to_eps || !(sp_announces_fallback(message) || sp_is_falling_back(c->ue, message->time)))
        return;
    sp_cite(c, air->fallback.frame);
    sp_cite(c, air->capability_frame);
    if (!air->capability.known)
        sp_inconclusive(c, "the capture does not show the UE's radio capabilities");
    sp_require(c, air->capability.handover_to_epc, "a handover, for a UE that does not report handoverLTE-EPC");
}

const struct sp_check sp_voice_handover_supported = {
    .id = "voice.fallback.handover-supported",
    .title = "A gNB falls back by handover only for a UE that supports it",
    .role = SP_GNB,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.13.6.1",
    .since = 15,
    .expected = "a handover to EPS if the UE reports handoverLTE-EPC, and otherwise a redirection",
    .exercise = "a call on NR that falls back by handover, with the UE's radio capabilities",
    .needs = {SP_N2 | SP_UU},
    .on = {SP_ON_NGAP(SP_NGAP_HANDOVER_REQUIRED), SP_ON_NR_RRC(SP_RRC_MOBILITY_COMMAND)},
    .judge = judge_handover,
};
