/* EPS fallback on the LTE side: the UE arrives and gets its bearer (TS 23.502 4.13.6.1, steps 6 and 7). */
#include "runner/message/gtpv2.h"
#include "runner/state/ap_effect.h"
#include "runner/state/ims.h"
#include "runner/state/qos.h"
#include "runner/state/sessions.h"
#include "suites/voice/voice.h"

#define ATTACHES "attaches-after-handover"
#define ON_HANDOVER_COMMANDS SP_ON_NGAP(SP_NGAP_HANDOVER_COMMAND), SP_ON_NR_RRC(SP_RRC_MOBILITY_COMMAND)

struct handover {
    enum sp_nas_type wanted;
    bool arrived;
};

static void await_handover(struct sp_case *c, const struct sp_message *command, enum sp_nas_type wanted)
{
    const bool to_eps =
        command->ap ? command->ap->handover_type == SP_HANDOVER_5GS_TO_EPS : command->rrc->target.rat == SP_RAT_LTE;
    if (!to_eps || !(sp_is_falling_back(c->ue, command->time) || sp_announces_fallback(command)))
        return;
    sp_cite(c, sp_air_of(c->ue)->fallback.frame);
    sp_await(c, SP_FALLBACK_TIME, &(struct handover){.wanted = wanted}, sizeof(struct handover));
}

static void await_update(struct sp_case *c, const struct sp_message *command)
{
    await_handover(c, command, SP_EMM_TRACKING_AREA_UPDATE_REQUEST);
}

static void await_attach(struct sp_case *c, const struct sp_message *command)
{
    await_handover(c, command, SP_EMM_ATTACH_REQUEST);
}

static void follow_handover(struct sp_case *c, const struct sp_message *message)
{
    struct handover *handover = c->memo;
    const struct sp_nas *nas = message->nas;
    const enum sp_ap_effect effect = sp_ap_effect_of(message->event);
    if (sp_is_rrc(message, SP_RRC_MOBILITY_COMMAND) || message->event == SP_ON_NGAP(SP_NGAP_HANDOVER_COMMAND)) {
        sp_absorb(c);
        sp_cite(c, message->frame);
    } else if (message->event == SP_ON_S1AP(SP_S1AP_HANDOVER_NOTIFY) ||
               message->event == SP_ON_LTE_RRC(SP_RRC_RECONFIGURATION_COMPLETE)) {
        handover->arrived = true;
        sp_cite(c, message->frame);
    } else if (sp_is_nas(message, handover->wanted)) {
        sp_pass(c);
    } else if (sp_is_eps_request(message) && handover->arrived) {
        sp_breach(c, "%s", sp_nas_name(nas));
    } else if (nas && nas->hidden && nas->system == SP_EPS && nas->direction == SP_UPLINK) {
        sp_ciphered(c, "the UE's first message on LTE");
    } else if (handover->arrived && nas && nas->system == SP_EPS && nas->direction == SP_UPLINK &&
               message->time - c->time > SP_REQUEST_TIME) {
        sp_breach(c, "none, although the UE then sends %s", sp_nas_name(nas));
    } else if (handover->arrived && message->protocol == SP_PROTOCOL_S1AP && effect == SP_AP_RELEASING) {
        if (message->ap->cause.name && g_str_equal(message->ap->cause.name, "user-inactivity"))
            sp_breach(c, "none before the eNB released the UE for inactivity");
        sp_inconclusive(c, "the connection on LTE ended first");
    } else if (!handover->arrived && (sp_is_eps_request(message) || sp_is_5gs_request(message) ||
                                      sp_is_rrc(message, SP_RRC_REESTABLISHMENT_REQUEST) ||
                                      message->event == SP_ON_NGAP(SP_NGAP_HANDOVER_CANCEL))) {
        sp_inconclusive(c, "the handover failed, which the radio can cause");
    }
}

static void expire_handover(struct sp_case *c)
{
    sp_inconclusive(c, "the capture does not show the UE's first request on LTE; S1 or a modem log would");
}

const struct sp_check sp_voice_update_after_handover = {
    .id = "voice.arrival.update-after-handover",
    .title = "A UE that is handed over to EPS for voice updates its tracking area",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.13.6.1",
    .since = 15,
    .expected = "TRACKING AREA UPDATE REQUEST; an attach would drop the call",
    .exercise = "a call on NR that falls back by handover, with S1 or a modem log",
    .unless = ATTACHES,
    .needs = {SP_S1 | SP_UU, SP_EPS_NAS},
    .on = {ON_HANDOVER_COMMANDS},
    .judge = await_update,
    .follow = follow_handover,
    .expire = expire_handover,
};

static void follow_either(struct sp_case *c, const struct sp_message *message)
{
    if (sp_is_eps_request(message))
        sp_pass(c);
    else
        follow_handover(c, message);
}

const struct sp_check sp_voice_attach_after_handover = {
    .id = "voice.arrival.attach-or-update",
    .title = "A UE that is handed over to EPS for voice attaches or updates",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.13.6.1",
    .since = 15,
    .expected = "ATTACH REQUEST or TRACKING AREA UPDATE REQUEST",
    .exercise = "a call on NR that falls back by handover, with S1 or a modem log",
    .variant = ATTACHES,
    .needs = {SP_S1 | SP_UU, SP_EPS_NAS},
    .on = {ON_HANDOVER_COMMANDS},
    .judge = await_attach,
    .follow = follow_either,
    .expire = expire_handover,
};

/* Whether this is the first request in EPS of a UE that a fallback has redirected there. */
static bool follows_redirection(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_fallback *fallback = &sp_air_of(c->ue)->fallback;
    const struct sp_registration *registration = &sp_mobility_of(c->ue, SP_EPS)->on[SP_ACCESS_3GPP];
    if (!sp_is_falling_back(c->ue, request->time) || fallback->by_handover ||
        MAX(registration->frame, registration->request_frame) > fallback->frame)
        return false;
    sp_cite(c, fallback->frame);
    /* Such a connection shows a handover even where N2 has lost it. */
    return !request->connection || request->connection->opening == SP_OPENED_BY_UE;
}

static void judge_active_flag(struct sp_case *c, const struct sp_message *request)
{
    enum {
        ACTIVE = 0x08 /* TS 24.301 9.9.3.14 */
    };
    const struct sp_ims *ims = sp_ims_of(c->ue);
    if (!follows_redirection(c, request))
        return;
    sp_rely_on(c, SP_GM);
    if (sp_nas_octet(request->nas, SP_IE_EPS_UPDATE_TYPE) & ACTIVE)
        sp_pass(c);
    else if (ims->call && !ims->invite_frame)
        sp_inconclusive(c, "it is clear, but SIP shows that the call had ended");
    else if (!ims->call && sp_captured(c, SP_GM))
        sp_inconclusive(c, "it is clear, but the capture's SIP has no call that is known to be this UE's");
    else
        sp_breach(c, "the flag is clear");
}

const struct sp_check sp_voice_active_flag = {
    .id = "voice.arrival.active-flag",
    .title = "A UE that is redirected to EPS for voice asks for its bearers",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.301 5.5.3.2.2",
    .since = 16,
    .needs_release = true,
    .expected = "the \"active\" flag in its TRACKING AREA UPDATE REQUEST, since IMS signalling is under way",
    .exercise = "a call on NR that falls back by redirection, with N26",
    .needs = {SP_N2 | SP_UU, SP_EPS_NAS},
    .on = {SP_ON_NAS(SP_EMM_TRACKING_AREA_UPDATE_REQUEST)},
    .judge = judge_active_flag,
};

static uint32_t frame_of_a_mapping(const struct sp_subscriber *ue)
{
    const uint16_t active = sp_active_sessions(ue, SP_ACCESS_3GPP);
    for (unsigned psi = 1; psi < SP_CONTEXT_IDS; psi++) {
        const struct sp_session_qos *qos = &sp_session_record_of(ue, psi)->qos;
        if (active >> psi & 1 && qos->mapping_count)
            return qos->mappings->frame;
    }
    return 0;
}

static void judge_procedure(struct sp_case *c, const struct sp_message *request)
{
    enum {
        HANDOVER_ATTACH = 0x02, /* TS 24.501 9.11.3.1 */
        HANDOVER = 2,           /* TS 24.008 10.5.6.17 */
        HANDOVER_OF_EMERGENCY = 6,
    };
    const struct sp_mobility *mobility = sp_mobility_of(c->ue, SP_5GS);
    const struct sp_nas *pdn = sp_carried(request, SP_ESM_PDN_CONNECTIVITY_REQUEST);
    if (!follows_redirection(c, request))
        return;
    sp_cite(c, mobility->features.frame);
    if (request->nas->plain.type == SP_EMM_TRACKING_AREA_UPDATE_REQUEST) {
        sp_pass(c);
    } else if (sp_registration_kind_of(request->nas) == SP_EMERGENCY_REGISTRATION) {
        sp_dismiss(c);
    } else if (!mobility->features.frame) {
        sp_inconclusive(c, "an attach, and the capture does not show whether the network has N26");
    } else if (sp_kept_octet(&mobility->features, 0) & SP_WITHOUT_N26) {
        const bool able = sp_kept_octet(&mobility->capability, 0) & HANDOVER_ATTACH;
        const int type = pdn ? sp_nas_octet(pdn, SP_IE_REQUEST_TYPE) & 7 : HANDOVER;
        sp_cite(c, mobility->capability.frame);
        sp_require(c, !able || type == HANDOVER || type == HANDOVER_OF_EMERGENCY,
                   "an attach with a new PDN connection, by a UE that supports the request type \"handover\"");
    } else if (!frame_of_a_mapping(c->ue)) {
        sp_inconclusive(c, "an attach, which is right if none of its sessions has an EPS bearer identity");
    } else {
        sp_cite(c, frame_of_a_mapping(c->ue));
        sp_breach(c, "an attach, although the network has N26 and the UE has mapped EPS bearers");
    }
}

const struct sp_check sp_voice_procedure_after_redirection = {
    .id = "voice.arrival.after-redirection",
    .title = "A UE that is redirected to EPS for voice brings its sessions",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.13.6.1",
    .since = 15,
    .expected = "with N26 a tracking area update; without, that or an attach with the request type \"handover\"",
    .exercise = "a call on NR that falls back by redirection, with S1 or a modem log",
    .needs = {SP_N1, SP_EPS_NAS},
    .on = {SP_ON_EPS_REQUESTS},
    .judge = judge_procedure,
};

struct bearer {
    bool updated; /* EPS has accepted the UE with its sessions */
    bool answered;
    bool on_s11;
};

static void await_bearer(struct sp_case *c, const struct sp_message *message)
{
    if (!sp_announces_fallback(message) || sp_is_falling_back(c->ue, message->time))
        return;
    sp_cite(c, sp_air_of(c->ue)->voice_flow.frame);
    sp_await(c, SP_FALLBACK_TIME, &(struct bearer){0}, sizeof(struct bearer));
}

static void follow_bearer(struct sp_case *c, const struct sp_message *message)
{
    struct bearer *bearer = c->memo;
    const struct sp_sip *sip = message->sip;
    if (sp_sets_up_voice_bearer(message)) {
        sp_pass(c);
    } else if (sp_is_eps_request(message)) {
        sp_cite(c, message->frame);
    } else if (sp_is_nas(message, SP_EMM_TRACKING_AREA_UPDATE_ACCEPT)) {
        bearer->updated = true;
        sp_cite(c, message->frame);
        sp_await(c, SP_FALLBACK_TIME, NULL, 0);
    } else if (message->event == SP_ON_GTPV2(SP_GTP_CREATE_BEARER_REQUEST)) {
        bearer->on_s11 = true;
    } else if (sip && sip->method == SP_SIP_INVITE && sip->status == 200) {
        bearer->answered = true;
        sp_cite(c, message->frame);
    } else if (sip && sip->method != SP_SIP_REGISTER && (sip->method != SP_SIP_INVITE || sip->status >= 300)) {
        sp_inconclusive(c, "the call ended before any voice bearer was set up");
    } else if (message->ap && message->ap->e_utra && message->ap->system == SP_5GS) {
        sp_dismiss(c); /* a RAT fallback */
    }
}

static void expire_bearer(struct sp_case *c)
{
    const struct bearer *bearer = c->memo;
    if (!bearer->updated)
        sp_inconclusive(c, "the capture does not show the UE and its sessions arriving in EPS");
    else if (bearer->on_s11)
        sp_inconclusive(c, "the anchor asked for a bearer, but none with QCI 1 reached the UE");
    else if (!bearer->answered || !sp_outlasted(c, SP_EPS_NAS))
        sp_inconclusive(c, "no bearer with QCI 1, but the call may have ended; SIP would show whether it went on");
    sp_breach(c, "the call is answered on LTE, and has no bearer with QCI 1");
}

const struct sp_check sp_voice_bearer_set_up = {
    .id = "voice.arrival.voice-bearer",
    .title = "After a fallback the call gets its voice bearer in EPS",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.13.6.1",
    .since = 15,
    .expected = "a dedicated bearer with QCI 1, for the rule that the anchor kept",
    .details = "It fails only if SIP shows that the call was answered.",
    .exercise = "a call on NR that falls back, with S1 or a modem log",
    .needs = {SP_EPS_NAS},
    .on = {SP_ON_NGAP(SP_NGAP_PDU_SESSION_RESOURCE_MODIFY_RESPONSE),
           SP_ON_NGAP(SP_NGAP_PDU_SESSION_RESOURCE_SETUP_RESPONSE), SP_ON_NGAP(SP_NGAP_INITIAL_CONTEXT_SETUP_RESPONSE),
           SP_ON_NR_RRC(SP_RRC_RELEASE), SP_ON_NR_RRC(SP_RRC_MOBILITY_COMMAND)},
    .judge = await_bearer,
    .follow = follow_bearer,
    .expire = expire_bearer,
};
