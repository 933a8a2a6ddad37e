/* What a UE says about voice when it registers. */
#include "runner/message/sip.h"
#include "suites/voice/voice.h"

static const char *voice_capability(const struct sp_radio_capability *capability)
{
    return capability->voice_over_nr           ? "voiceOverNR"
           : capability->voice_over_e_utra_5gc ? "voiceOverEUTRA-5GC"
           : capability->fallback_indication   ? "voiceFallbackIndicationEPS"
                                               : NULL;
}

struct omission {
    bool periodic;
    bool s1_mode;
};

static void conclude_omission(struct sp_case *c, const struct omission *omission, const char *sign, uint32_t frame)
{
    sp_cite(c, frame);
    if (omission->periodic)
        sp_warn(c, "a periodic update without it, from a UE that has %s", sign);
    sp_breach(c, "REGISTRATION REQUEST without it, from a UE that has %s", sign);
}

static void judge_setting(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_nas *nas = request->nas;
    if (nas->cleartext_only || request->access != SP_ACCESS_3GPP)
        return;
    if (sp_look_for_ie(c, request, SP_IE_UE_USAGE_SETTING))
        sp_require(c, sp_usage_in(nas) >= SP_VOICE_CENTRIC, "the IE has no value");
    if (sp_is_over(c))
        return;

    const struct sp_air *air = sp_air_of(c->ue);
    const struct omission omission = {sp_registration_kind_of(nas) == SP_PERIODIC_REGISTRATION,
                                      sp_nas_ie(nas, SP_IE_5GMM_CAPABILITY)
                                          ? sp_nas_octet(nas, SP_IE_5GMM_CAPABILITY) & 1
                                          : sp_s1_mode(c->ue) != SP_SAID_NO};
    /* A UE whose radio capabilities have changed says so in its update type (TS 24.501 9.11.3.9A). */
    const bool outdated = sp_nas_ie(nas, SP_IE_5GS_UPDATE_TYPE) && (sp_nas_octet(nas, SP_IE_5GS_UPDATE_TYPE) & 2);
    const bool afresh = outdated || sp_registration_kind_of(nas) == SP_INITIAL_REGISTRATION;
    if (!afresh && voice_capability(&air->capability))
        conclude_omission(c, &omission, voice_capability(&air->capability), air->capability_frame);
    sp_await(c, 4 * SP_REQUEST_TIME, &omission, sizeof omission);
}

static void follow_setting(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_radio_capability *capability = sp_capability_in(message);
    if (capability && voice_capability(capability))
        conclude_omission(c, c->memo, voice_capability(capability), message->frame);
    else if (message->sip && message->from == SP_UE && message->sip->audio)
        conclude_omission(c, c->memo, "made an IMS voice call", message->frame);
    else if (sp_is_nas(message, SP_5GMM_REGISTRATION_REQUEST) && message->nas->nesting == SP_REPLAYED)
        sp_dismiss(c);
    else if (sp_is_nas(message, SP_5GMM_REGISTRATION_REQUEST))
        c->check->expire(c);
}

static void expire_setting(struct sp_case *c)
{
    const struct sp_air *air = sp_air_of(c->ue);
    sp_cite(c, air->capability_frame);
    if (air->capability.known && !voice_capability(&air->capability) && !((const struct omission *)c->memo)->s1_mode)
        sp_pass(c);
    sp_inconclusive(c, "it is left out, which is right unless the UE has IMS voice; its radio capabilities or a call "
                       "would show that");
}

const struct sp_check sp_voice_setting_sent = {
    .id = "voice.registration.usage-setting",
    .title = "A UE that has IMS voice says whether it is voice centric",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 8.2.6.14",
    .since = 15,
    .expected = "the UE's usage setting IE in every REGISTRATION REQUEST",
    .details = "A voice field in the radio capabilities, or a call in SIP, proves that the UE has IMS voice. "
               "Leaving it out of a periodic update only warns.",
    .exercise = "a registration, with the UE's radio capabilities",
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_REQUEST)},
    .judge = judge_setting,
    .follow = follow_setting,
    .expire = expire_setting,
};

static void judge_preference(struct sp_case *c, const struct sp_message *request)
{
    if (sp_nas_ie(request->nas, SP_IE_VOICE_DOMAIN_PREFERENCE_AND_UE_USAGE_SETTING)) {
        sp_pass(c);
    } else if (sp_is_falling_back(c->ue, request->time)) {
        sp_cite(c, sp_air_of(c->ue)->fallback.frame);
        sp_expect_ie(c, request, SP_IE_VOICE_DOMAIN_PREFERENCE_AND_UE_USAGE_SETTING);
    }
}

const struct sp_check sp_voice_preference_sent = {
    .id = "voice.registration.eps-preference",
    .title = "A UE that has IMS voice gives its voice domain preference on LTE",
    .role = SP_UE,
    .level = SP_SHOULD,
    .clause = "TS 24.301 8.2.29.19",
    .since = 9,
    .expected = "the Voice domain preference and UE's usage setting IE in an attach or tracking area update",
    .details = "It is missed only of a UE that arrives by EPS fallback. Only a warning: a UE with 1xCS fallback leaves "
               "it out, and NAS does not show that.",
    .exercise = "an attach or tracking area update by a phone",
    .needs = {SP_EPS_NAS},
    .on = {SP_ON_EPS_REQUESTS},
    .judge = judge_preference,
};

struct acceptance {
    struct sp_path path;
    bool initial;
    bool heard; /* the UE has shown that the accept reached it */
};

static void await_completion(struct sp_case *c, const struct sp_message *accept)
{
    const enum sp_registration_kind kind = sp_mobility_of(c->ue, SP_5GS)->on[accept->access].kind;
    const struct acceptance acceptance = {sp_path_of(accept), kind == SP_INITIAL_REGISTRATION, false};
    sp_await(c, SP_REQUEST_TIME, &acceptance, sizeof acceptance);
}

static void judge_completion(struct sp_case *c, const struct sp_message *accept)
{
    if (sp_nas_ie(accept->nas, SP_IE_5G_GUTI))
        await_completion(c, accept);
}

static void follow_completion(struct sp_case *c, const struct sp_message *message)
{
    struct acceptance *acceptance = c->memo;
    const struct sp_nas *nas = message->nas;
    if (sp_is_nas(message, SP_5GMM_REGISTRATION_COMPLETE)) {
        sp_pass(c);
    } else if (sp_is_nas(message, SP_5GMM_REGISTRATION_ACCEPT) && sp_on_path(acceptance->path, message)) {
        sp_absorb(c);
        sp_cite(c, message->frame);
    } else if (sp_is_nas(message, SP_5GMM_STATUS) || (nas && sp_reply_in(acceptance->path, message) == SP_ABANDONED)) {
        sp_dismiss(c);
    } else if (nas && nas->hidden && nas->direction == SP_UPLINK) {
        sp_ciphered(c, "the UE's answer");
    } else if (sp_leaves_path(acceptance->path, message)) {
        if (acceptance->heard)
            sp_breach(c, "none before the connection ended, although the UE used its registration");
        sp_inconclusive(c, "the connection ended first, so the accept may not have reached the UE");
    } else if (sp_is_nas(message, SP_5GMM_UL_NAS_TRANSPORT) && acceptance->initial &&
               sp_on_path(acceptance->path, message)) {
        /* A log of plain copies has no sequence numbers, so nothing would show that it has skipped the answer. */
        acceptance->heard |= message->ap || (nas && nas->pdu.security_header != SP_PLAIN);
        sp_cite(c, message->frame);
    }
}

static void expire_completion(struct sp_case *c)
{
    if (((const struct acceptance *)c->memo)->heard && sp_outlasted(c, SP_N1))
        sp_breach(c, "none, although the UE went on to use its registration");
    sp_inconclusive(c, "the capture shows no answer, and no sign that the accept reached the UE");
}

const struct sp_check sp_voice_registration_completed = {
    .id = "voice.registration.completed",
    .title = "A UE acknowledges a registration that gives it a 5G-GUTI",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.5.1.2.4",
    .since = 15,
    .expected = "REGISTRATION COMPLETE",
    .details = "It fails only after an initial registration that the UE goes on to use.",
    .exercise = "a registration",
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT)},
    .judge = judge_completion,
    .follow = follow_completion,
    .expire = expire_completion,
};

static void judge_needless_completion(struct sp_case *c, const struct sp_message *accept)
{
    if (sp_nas_ie(accept->nas, SP_IE_5G_GUTI))
        return;
    await_completion(c, accept);
    ((struct acceptance *)c->memo)->initial = true; /* any later use shows that the update is over */
}

const struct sp_check sp_voice_always_completed = {
    .id = "voice.registration.always-completed",
    .title = "A UE acknowledges every REGISTRATION ACCEPT",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.5.1.3.4",
    .since = 15,
    .expected = "REGISTRATION COMPLETE, also where the accept has nothing to acknowledge",
    .exercise = "a registration update that assigns no 5G-GUTI",
    .variant = "always-completes-registration",
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT)},
    .judge = judge_needless_completion,
    .follow = follow_completion,
    .expire = expire_completion,
};

static void judge_capability(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_radio_capability *capability = sp_capability_in(message);
    const bool says_vonr = sp_supports(c->profile, SP_FEATURE_VONR) || sp_lacks(c->profile, SP_FEATURE_VONR);
    const bool falls_back = sp_supports(c->profile, SP_FEATURE_EPS_FALLBACK);
    if (!capability || !sp_is_declared(c, SP_UE, message) || !(says_vonr || falls_back))
        return;
    if (says_vonr && capability->voice_over_nr != sp_supports(c->profile, SP_FEATURE_VONR))
        sp_breach(c, "voiceOverNR is %s", capability->voice_over_nr ? "reported" : "left out");
    if (falls_back && !capability->e_utra)
        sp_breach(c, "no E-UTRA band, so the gNB can neither hand it over nor redirect it");
    sp_pass(c);
}

const struct sp_check sp_voice_capability_declared = {
    .id = "voice.registration.radio-capability",
    .title = "A UE reports the voice capabilities that its profile declares",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 38.331 5.6.1.4",
    .since = 15,
    .expected = "voiceOverNR if and only if it has the feature vonr, and E-UTRA bands if it has eps-fallback",
    .details = "Judged only for a UE under test whose profile names one of the two features.",
    .exercise = "a capability enquiry, on the air or reported on N2",
    .needs = {SP_N2 | SP_UU},
    .on = {SP_ON_NGAP(SP_NGAP_UE_RADIO_CAPABILITY_INFO_INDICATION), SP_ON_NR_RRC(SP_RRC_CAPABILITY_INFORMATION)},
    .judge = judge_capability,
};

static void judge_first_system(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_nas *nas = request->nas;
    const bool been_on_5gs = sp_mobility_of(c->ue, SP_5GS)->on[SP_ACCESS_3GPP].frame;
    if (been_on_5gs || sp_usage_in(nas) != SP_VOICE_CENTRIC || request->access != SP_ACCESS_3GPP ||
        sp_registration_kind_of(nas) != SP_INITIAL_REGISTRATION)
        return;
    /* A UE that has just been switched on opens the connection with this request. */
    if (request->connection && request->connection->opening != SP_OPENED_BY_UE)
        return;
    if (nas->system == SP_EPS && !(sp_guarantees(c->profile, SP_NR_COVERAGE) && sp_captured(c, SP_N2 | SP_UU)))
        sp_inconclusive(c,
                        "it attaches on LTE; that is a fault only under the guarantee nr-coverage, with N2 captured");
    sp_require(c, nas->system == SP_5GS, "it attaches on LTE without having tried NR");
}

const struct sp_check sp_voice_nr_first = {
    .id = "voice.registration.nr-first",
    .title = "A voice-centric UE registers on NR first",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 23.501 5.16.3.5",
    .since = 15,
    .expected = "an initial registration in 5GS before any attach on LTE",
    .details = "The capture must start before the UE is switched on.",
    .exercise = "switching on a voice-centric UE under both NR and LTE",
    .variant = "selects-nr-first",
    .needs = {SP_N1 | SP_EPS_NAS},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_REQUEST), SP_ON_NAS(SP_EMM_ATTACH_REQUEST)},
    .judge = judge_first_system,
};
