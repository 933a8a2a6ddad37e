/* What a UE does with the network's word on IMS voice: it stays, registers in the IMS, and calls. */
#include "runner/state/bearers.h"
#include "runner/state/ims.h"
#include "suites/voice/voice.h"

struct stay {
    bool voice_centric;
    uint8_t uses;
};

static void judge_stay(struct sp_case *c, const struct sp_message *accept)
{
    const int features = sp_features_in(accept);
    const enum sp_usage usage = sp_usage_of(c->ue, SP_5GS);
    if (features < 0 || !(features & SP_IMS_VOICE) || usage < SP_VOICE_CENTRIC)
        return;
    sp_cite(c, sp_mobility_of(c->ue, SP_5GS)->usage_setting.frame);
    sp_await(c, 5 * sp_voice_wait(c), &(struct stay){.voice_centric = usage == SP_VOICE_CENTRIC}, sizeof(struct stay));
}

static void expire_stay(struct sp_case *c)
{
    if (((const struct stay *)c->memo)->uses)
        sp_pass(c);
    sp_inconclusive(c, "the capture shows nothing more of the UE; a session or a service request would");
}

static void follow_stay(struct sp_case *c, const struct sp_message *message)
{
    enum {
        USES_CITED = 6
    };
    struct stay *stay = c->memo;
    if (sp_is_eps_request(message) && sp_n1_mode_in(message->nas) == SP_SAID_NO && stay->voice_centric) {
        sp_cite(c, sp_ims_of(c->ue)->registered_frame);
        if (sp_ims_of(c->ue)->registered_frame)
            sp_breach(c, "it disables N1 mode, although it was offered IMS voice and is registered in the IMS");
        sp_inconclusive(c, "the phone left 5G although the network offered IMS voice, as it must if it does not get "
                           "registered in the IMS in time; its IMS session and SIP would show whether it did");
    } else if (sp_is_eps_request(message) || sp_is_nas(message, SP_5GMM_REGISTRATION_ACCEPT)) {
        sp_pass(c);
    } else if (sp_is_5gs_request(message) || sp_is_nas(message, SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST)) {
        if (stay->uses < USES_CITED) {
            stay->uses++;
            sp_cite(c, message->frame);
        }
    } else if (message->nas && sp_deregisters(message->nas, SP_ACCESS_3GPP)) {
        (stay->uses ? sp_pass : sp_dismiss)(c);
    }
}

const struct sp_check sp_voice_offered_stays = {
    .id = "voice.offered.stays-on-nr",
    .title = "A UE that is offered IMS voice keeps N1 mode, also if its voice comes by fallback",
    .role = SP_UE,
    .level = SP_SHOULD,
    .clause = "TS 24.501 4.3.2",
    .since = 15,
    .expected = "it goes on using 5GS; IMS voice in EPS alone counts as IMS voice",
    .details = "Moving to LTE with N1 mode on is ordinary mobility. Disabling it is right if the IMS registration "
               "fails, and the clause leaves room for reasons of the UE's own, so it only warns, and only when SIP "
               "shows the registration.",
    .exercise = "a REGISTRATION ACCEPT with IMS voice over PS, captured for some minutes with S1",
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT)},
    .judge = judge_stay,
    .follow = follow_stay,
    .expire = expire_stay,
};

static void judge_ims_session(struct sp_case *c, const struct sp_message *accept)
{
    const struct sp_nas *nas = accept->nas;
    const struct sp_ie *ie = sp_nas_ie(nas, nas->system == SP_5GS ? SP_IE_DNN : SP_IE_ACCESS_POINT_NAME);
    char dnn[SP_DNN_SIZE];
    const char *name = ie && sp_dnn_decode(ie->value, dnn, &(struct sp_error){0}) ? dnn
                       : nas->system == SP_5GS ? sp_session_of(c->ue, nas->plain.psi)->dnn
                                               : NULL;
    if (sp_names_ims(name) && sp_voice_offered(c->ue, nas->system) == SP_SAID_YES &&
        !sp_ims_of(c->ue)->registered_frame)
        sp_await(c, sp_voice_wait(c), NULL, 0);
}

static void follow_ims_session(struct sp_case *c, const struct sp_message *message)
{
    if (message->sip && message->from == SP_UE)
        sp_pass(c);
    else if (sp_is_nas(message, SP_5GSM_PDU_SESSION_RELEASE_COMMAND) ||
             sp_is_nas(message, SP_ESM_PDN_DISCONNECT_REQUEST) ||
             (message->nas && sp_deregisters(message->nas, SP_ACCESS_3GPP)))
        sp_dismiss(c);
}

static void expire_ims_session(struct sp_case *c)
{
    if (sp_outlasted(c, SP_GM))
        sp_breach(c, "no REGISTER from it, in a capture that shows SIP");
    sp_inconclusive(c, "the capture shows no SIP of this UE; N3, S1-U or the P-CSCF's interface would");
}

const struct sp_check sp_voice_ims_registration = {
    .id = "voice.offered.registers-in-ims",
    .title = "A UE that is offered IMS voice, and has an IMS session, registers in the IMS",
    .role = SP_UE,
    .level = SP_SHOULD,
    .clause = "TS 23.501 5.16.3.5",
    .since = 15,
    .expected = "SIP REGISTER within the profile's timer voice-wait",
    .details = "Only a warning: the SIP in a capture may be that of another path. It applies in EPS too.",
    .exercise = "a session for the DNN or APN \"ims\", with the user plane captured",
    .needs = {SP_N1 | SP_EPS_NAS, SP_GM},
    .on = {SP_ON_NAS(SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT),
           SP_ON_NAS(SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST)},
    .judge = judge_ims_session,
    .follow = follow_ims_session,
    .expire = expire_ims_session,
};

static bool starts_call(const struct sp_message *message)
{
    return !message->sip->status && !message->sip->in_dialog && message->sip->audio &&
           (message->from == SP_UE || message->to == SP_UE);
}

static enum sp_system serving_system(const struct sp_subscriber *ue)
{
    return sp_mobility_of(ue, SP_EPS)->features.frame > sp_mobility_of(ue, SP_5GS)->features.frame ? SP_EPS : SP_5GS;
}

static void judge_call_domain(struct sp_case *c, const struct sp_message *message)
{
    const enum sp_system system = message->sip ? serving_system(c->ue) : SP_EPS;
    const enum sp_answer offered = sp_voice_offered(c->ue, system);
    const bool elsewhere = sp_mobility_of(c->ue, SP_5GS)->on[SP_ACCESS_NON_3GPP].state == SP_REGISTERED;
    sp_cite(c, sp_mobility_of(c->ue, system)->features.frame);
    if (!message->sip) {
        if (offered == SP_SAID_NO && sp_nas_octet(message->nas, SP_IE_SERVICE_TYPE) == 0) /* mobile originating CSFB */
            sp_pass(c);
    } else if (starts_call(message) && message->from == SP_UE && offered && !elsewhere) {
        sp_require(c, offered == SP_SAID_YES, "an INVITE with audio, after an accept that denied IMS voice");
    }
}

const struct sp_check sp_voice_call_domain = {
    .id = "voice.offered.calls-only-if-offered",
    .title = "A UE makes an IMS call only where the network offers IMS voice",
    .role = SP_UE,
    .level = SP_SHOULD,
    .clause = "TS 23.501 5.16.3.2",
    .since = 15,
    .expected = "an INVITE only after an accept with IMS voice over PS; otherwise, on LTE, CS fallback",
    .exercise = "an outgoing call",
    .unless = "stays-on-nr-without-voice",
    .needs = {SP_N1 | SP_EPS_NAS},
    .on = {SP_ON_SIP(SP_SIP_INVITE), SP_ON_NAS(SP_EMM_EXTENDED_SERVICE_REQUEST)},
    .judge = judge_call_domain,
};

struct call {
    uint64_t id;
    bool answered;
};

static void judge_call(struct sp_case *c, const struct sp_message *invite)
{
    /* A second call shares the flow of the first. */
    if (starts_call(invite) && sp_connection_of(c->ue, SP_5GS, SP_ACCESS_3GPP) && !sp_air_of(c->ue)->voice_flow.frame &&
        serving_system(c->ue) == SP_5GS)
        sp_await(c, 4 * SP_FALLBACK_TIME, &(struct call){.id = invite->sip->call}, sizeof(struct call));
}

static void follow_call(struct sp_case *c, const struct sp_message *message)
{
    struct call *call = c->memo;
    const struct sp_sip *sip = message->sip;
    if ((message->ap && sp_voice_flow_in(message->ap, NULL)) || sp_sets_up_voice_bearer(message)) {
        sp_pass(c);
    } else if (sip && sip->call == call->id && sip->method == SP_SIP_INVITE && sip->status == 200 && !call->answered) {
        call->answered = true;
        sp_cite(c, message->frame);
        sp_await(c, SP_AFTERMATH, NULL, 0);
    } else if (sp_is_eps_request(message) || (sip && sip->call == call->id && !call->answered &&
                                              (sip->method != SP_SIP_INVITE || sip->status >= 300))) {
        sp_dismiss(c);
    }
}

static void expire_call(struct sp_case *c)
{
    if (((const struct call *)c->memo)->answered && sp_outlasted(c, SP_N2))
        sp_breach(c, "the call is answered, and the gNB has been asked for no voice flow");
    sp_inconclusive(c, "the capture ends, or SIP does, before the call is answered");
}

const struct sp_check sp_voice_flow_requested = {
    .id = "voice.offered.flow-requested",
    .title = "The SMF asks the gNB for a voice flow when a call is set up",
    .role = SP_SMF,
    .level = SP_SHOULD,
    .clause = "TS 23.502 4.13.6.1",
    .since = 15,
    .expected = "a session modification that adds a QoS flow with 5QI 1, which is what starts a fallback",
    .details = "Only a warning: the P-CSCF or the PCF may not have asked for it.",
    .exercise = "a call on NR, with SIP and N2 captured",
    .needs = {SP_N2},
    .on = {SP_ON_SIP(SP_SIP_INVITE)},
    .judge = judge_call,
    .follow = follow_call,
    .expire = expire_call,
};

/* TS 24.301 9.9.3.10, 9.9.3.13 and 9.9.3.0A */
static bool gives_cs_fallback(const struct sp_nas *accept)
{
    const bool combined = accept->plain.type == SP_EMM_ATTACH_ACCEPT
                              ? (sp_nas_octet(accept, SP_IE_EPS_ATTACH_RESULT) & 7) == 2
                              : (sp_nas_octet(accept, SP_IE_EPS_UPDATE_RESULT) & 3) == 1;
    return combined && (MAX(sp_nas_octet(accept, SP_IE_ADDITIONAL_UPDATE_RESULT), 0) & 3) == 0;
}

static void judge_eps_denial(struct sp_case *c, const struct sp_message *accept)
{
    const int features = sp_features_in(accept);
    const struct sp_mobility *mobility = sp_mobility_of(c->ue, SP_EPS);
    const enum sp_registration_kind kind = mobility->on[SP_ACCESS_3GPP].kind;
    /* The result of a periodic update says nothing of the CS domain. */
    if (features < 0 || (features & SP_IMS_VOICE) || sp_usage_of(c->ue, SP_EPS) != SP_VOICE_CENTRIC ||
        kind == SP_PERIODIC_REGISTRATION || kind == SP_EMERGENCY_REGISTRATION)
        return;
    sp_cite(c, mobility->usage_setting.frame);
    if (gives_cs_fallback(accept->nas))
        sp_pass(c);
    const struct sp_path path = sp_path_of(accept);
    sp_await(c, 10 * sp_voice_wait(c), &path, sizeof path);
}

static bool has_left_lte(const struct sp_message *message)
{
    return sp_is_rrc(message, SP_RRC_LEGACY_REGISTRATION) || sp_is_5gs_request(message);
}

static bool is_late_use(const struct sp_case *c, const struct sp_message *message)
{
    return message->nas && message->nas->system == SP_EPS && message->nas->direction == SP_UPLINK &&
           message->time - c->time > sp_voice_wait(c);
}

static void follow_eps_denial(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_path *path = c->memo;
    if (has_left_lte(message))
        sp_pass_noting(c, "The phone left LTE because the network offered it neither IMS voice nor CS fallback. It is "
                          "voice centric, so it is right to.");
    else if (sp_is_eps_request(message) || sp_is_nas(message, SP_EMM_DETACH_REQUEST))
        sp_dismiss(c);
    else if (is_late_use(c, message) && path->connection && message->connection && sp_on_path(*path, message))
        sp_breach(c, "it goes on using the same connection");
    else if (is_late_use(c, message))
        sp_inconclusive(c, "it is still on LTE, as it may be if it found no other RAT");
}

static void expire_eps_denial(struct sp_case *c)
{
    sp_inconclusive(c, "a voice-centric phone was offered neither IMS voice nor CS fallback, and must then leave LTE; "
                       "its own log would show where it went");
}

const struct sp_check sp_voice_leaves_lte = {
    .id = "voice.eps.voice-or-leave",
    .title = "A voice-centric UE stays on LTE only with IMS voice or CS fallback",
    .role = SP_UE,
    .level = SP_SHOULD,
    .clause = "TS 24.301 4.3.2.4",
    .since = 9,
    .expected = "with neither, it disables E-UTRA and selects another RAT",
    .details =
        "Only a warning: the outcome depends on the UE's voice domain preference, and it may enable E-UTRA again "
        "if it finds nothing else (4.5).",
    .exercise = "an attach or tracking area update without IMS voice over PS",
    .unless = "keeps-lte-without-voice",
    .needs = {SP_EPS_NAS},
    .on = {SP_ON_EPS_ACCEPTS},
    .judge = judge_eps_denial,
    .follow = follow_eps_denial,
    .expire = expire_eps_denial,
};

static void follow_eps_stay(struct sp_case *c, const struct sp_message *message)
{
    if (sp_is_nas(message, SP_EMM_EXTENDED_SERVICE_REQUEST) || is_late_use(c, message))
        sp_pass(c);
    else if (has_left_lte(message) && !sp_guarantees(c->profile, SP_LTE_COVERAGE))
        sp_inconclusive(c, "it left LTE, and may have lost it; the guarantee lte-coverage would settle it");
    else if (has_left_lte(message))
        sp_breach(c, "it leaves LTE");
}

const struct sp_check sp_voice_keeps_lte = {
    .id = "voice.eps.stays-on-lte",
    .title = "A voice-centric UE stays on LTE without IMS voice, and calls by CS fallback",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.301 4.3.2.4",
    .since = 9,
    .expected = "it keeps S1 mode, whether or not the accept gives it CS fallback",
    .exercise = "an attach or tracking area update without IMS voice over PS",
    .variant = "keeps-lte-without-voice",
    .needs = {SP_EPS_NAS},
    .on = {SP_ON_EPS_ACCEPTS},
    .judge = judge_eps_denial,
    .follow = follow_eps_stay,
};
