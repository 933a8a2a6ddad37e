/* The "IMS voice over PS session supported" indicator: what the network may offer, and on what grounds. */
#include "runner/state/bearers.h"
#include "runner/state/identities.h"
#include "suites/voice/voice.h"

static void weigh_capability(struct sp_case *c, const struct sp_radio_capability *capability)
{
    if (capability->voice_over_nr || capability->voice_over_e_utra_5gc)
        sp_pass(c);
    sp_warn(c,
            "it is offered to a UE with neither S1 mode nor voiceOverNR; a UE radio capability check would have told "
            "the AMF");
}

/* With no way to EPS, voice must be possible in 5GS. */
static void judge_without_fallback(struct sp_case *c, const char *why)
{
    const struct sp_air *air = sp_air_of(c->ue);
    const struct sp_mobility *mobility = sp_mobility_of(c->ue, SP_5GS);
    const uint32_t request_frame = mobility->on[SP_ACCESS_3GPP].request_frame;
    sp_cite(c, mobility->capability.frame);
    sp_cite(c, air->voice_support.frame);
    sp_cite(c, air->capability_frame);
    if (air->voice_support.answer == SP_SAID_YES || air->capability.voice_over_e_utra_5gc) {
        sp_pass(c);
    } else if (air->voice_support.answer == SP_SAID_NO) {
        /* An answer from before this registration may be about capabilities that the UE has since changed. */
        if (air->voice_support.frame < request_frame && air->capability_frame > air->voice_support.frame)
            sp_inconclusive(c, "the gNB had answered not-supported, but the UE has reported its capabilities again");
        sp_breach(c, "it is offered although the gNB answered not-supported, and %s", why);
    } else if (sp_usage_of(c->ue, SP_5GS) == SP_USAGE_NOT_SENT) {
        sp_dismiss(c); /* a UE without IMS voice takes no notice */
    } else if (air->capability.known) {
        weigh_capability(c, &air->capability);
    } else {
        sp_await(c, SP_AFTERMATH, NULL, 0);
    }
}

static void judge_offer(struct sp_case *c, const struct sp_message *accept)
{
    const int features = sp_features_in(accept);
    if (features < 0)
        return;
    const struct sp_air *air = sp_air_of(c->ue);
    const bool declared = sp_is_declared(c, SP_AMF, accept);
    const bool no_fallback = declared && sp_lacks(c->profile, SP_FEATURE_EPS_FALLBACK);
    if (!(features & SP_IMS_VOICE) || (sp_s1_mode(c->ue) == SP_SAID_YES && !no_fallback)) {
        sp_cite(c, air->voice_support.frame);
        sp_pass(c);
    } else if (declared && sp_lacks(c->profile, SP_FEATURE_VONR) && (no_fallback || sp_s1_mode(c->ue) == SP_SAID_NO)) {
        sp_breach(c, "it is offered by a network without voice over NR, and %s",
                  no_fallback ? "without EPS fallback" : "the UE has no S1 mode");
    } else if (no_fallback || sp_s1_mode(c->ue) == SP_SAID_NO) {
        judge_without_fallback(c, no_fallback ? "the network has no EPS fallback" : "the UE has no S1 mode");
    } else if (air->voice_support.answer == SP_SAID_YES || air->capability.voice_over_nr) {
        sp_pass(c);
    } else {
        sp_cite(c, air->voice_support.frame);
        sp_inconclusive(c,
                        "the capture does not show the UE's 5GMM capability, so not whether it can fall back to EPS");
    }
}

static void follow_offer(struct sp_case *c, const struct sp_message *message)
{
    if (sp_capability_in(message))
        weigh_capability(c, sp_capability_in(message));
}

static void expire_offer(struct sp_case *c)
{
    sp_inconclusive(c,
                    "the UE cannot fall back to EPS; its radio capabilities would show whether it has voice over NR");
}

const struct sp_check sp_voice_offer_usable = {
    .id = "voice.indicator.usable",
    .title = "The AMF offers IMS voice only to a UE that can have it",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.501 5.16.3.2",
    .since = 15,
    .expected = "IMS voice over PS indicated only if it works on NR, on E-UTRA connected to 5GC, or by EPS fallback",
    .details = "Withholding it is always legal, and so is offering it to a UE with S1 mode, whatever the gNB answered. "
               "The features vonr and eps-fallback of an AMF under test are taken into account.",
    .exercise = "a registration, best with a UE radio capability check",
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT)},
    .judge = judge_offer,
    .follow = follow_offer,
    .expire = expire_offer,
};

static void await_check(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_path path = sp_path_of(request);
    sp_await(c, 2 * SP_REQUEST_TIME, &path, sizeof path);
}

static void follow_check(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_path *path = c->memo;
    const struct sp_air *air = sp_air_of(c->ue);
    if (message->event == SP_ON_NGAP(SP_NGAP_UE_RADIO_CAPABILITY_CHECK_RESPONSE)) {
        const bool unable = air->capability.known && !air->capability.voice_over_nr && !air->capability.e_utra;
        if (unable && message->ap->voice_support == SP_SAID_YES) {
            sp_cite(c, air->capability_frame);
            sp_warn(c, "supported, for a UE that reports neither voiceOverNR nor any E-UTRA band");
        }
        sp_require(c, sp_ap_has_ie(message->ap, 30), "a response without the IMS Voice Support Indicator");
    } else if (sp_ends_path(*path, message)) {
        sp_dismiss(c);
    } else if (message->ap && message->time - c->time > SP_REQUEST_TIME && sp_shows_use(*path, message)) {
        sp_breach(c, "no response, although the gNB went on serving the UE");
    }
}

const struct sp_check sp_voice_check_answered = {
    .id = "voice.indicator.check-answered",
    .title = "The gNB tells the AMF whether the UE's radio suits IMS voice",
    .role = SP_GNB,
    .level = SP_SHALL,
    .clause = "TS 38.413 8.14.2.2",
    .since = 15,
    .expected = "UE RADIO CAPABILITY CHECK RESPONSE with the IMS Voice Support Indicator",
    .details =
        "What the gNB checks is the operator's choice, so an answer that the capabilities contradict only warns.",
    .exercise = "a UE radio capability check",
    .needs = {SP_N2},
    .on = {SP_ON_NGAP(SP_NGAP_UE_RADIO_CAPABILITY_CHECK_REQUEST)},
    .judge = await_check,
    .follow = follow_check,
};

/* The PTI of the UE's request for the IMS, or 0. */
struct ims_request {
    uint8_t pti;
};

static void judge_eps_offer(struct sp_case *c, const struct sp_message *message)
{
    if (sp_nas_protocol(message->nas->plain.type) == SP_ESM) {
        if (!sp_sets_up_voice_bearer(message) || !sp_voice_offered(c->ue, SP_EPS) ||
            sp_usage_of(c->ue, SP_EPS) < SP_VOICE_CENTRIC)
            return;
        sp_cite(c, sp_mobility_of(c->ue, SP_EPS)->features.frame);
        /* An emergency call has an indicator of its own. */
        const int linked = sp_nas_octet(message->nas, SP_IE_LINKED_EPS_BEARER_IDENTITY);
        if (sp_voice_offered(c->ue, SP_EPS) == SP_SAID_YES)
            sp_pass(c);
        else if (linked >= 0 && sp_names_ims(sp_eps_bearer_of(c->ue, (unsigned)linked)->apn))
            sp_breach(c, "the accept said that it is not supported, but the network sets up a voice bearer");
    } else if (sp_features_in(message) > 0 && (sp_features_in(message) & SP_IMS_VOICE)) {
        sp_await(c, sp_voice_wait(c), &(struct ims_request){0}, sizeof(struct ims_request));
    }
}

/* The DNN of a 5GSM request is in the transport around it. */
static bool asks_for_ims(const struct sp_nas *nas)
{
    const struct sp_ie *ie = nas->system == SP_EPS ? sp_nas_ie(nas, SP_IE_ACCESS_POINT_NAME)
                             : nas->parent         ? sp_nas_ie(nas->parent, SP_IE_DNN)
                                                   : NULL;
    char dnn[SP_DNN_SIZE];
    return ie && sp_dnn_decode(ie->value, dnn, &(struct sp_error){0}) && sp_names_ims(dnn);
}

/* Causes #27 and #33 mean the same in ESM and in 5GSM. */
static void follow_ims_request(struct sp_case *c, const struct sp_message *message)
{
    enum {
        UNKNOWN_DNN = 27,
        NOT_SUBSCRIBED = 33,
    };
    struct ims_request *request = c->memo;
    const struct sp_nas *nas = message->nas;
    if (sp_is_nas(message, SP_ESM_PDN_CONNECTIVITY_REQUEST) ||
        sp_is_nas(message, SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST)) {
        request->pti = asks_for_ims(nas) ? nas->plain.pti : request->pti;
    } else if (nas && request->pti && nas->direction == SP_DOWNLINK && nas->plain.pti == request->pti) {
        const int cause = sp_nas_octet(nas, nas->system == SP_5GS ? SP_IE_5GSM_CAUSE : SP_IE_ESM_CAUSE);
        sp_require(c, cause != UNKNOWN_DNN && cause != NOT_SUBSCRIBED,
                   "it is offered, but the UE's connection to the IMS is refused with cause #%d", cause);
    } else if (sp_is_nas(message, SP_5GMM_REGISTRATION_ACCEPT) || sp_is_nas(message, SP_EMM_ATTACH_ACCEPT) ||
               sp_is_nas(message, SP_EMM_TRACKING_AREA_UPDATE_ACCEPT)) {
        sp_pass(c);
    }
}

const struct sp_check sp_voice_eps_offer = {
    .id = "voice.indicator.true-in-eps",
    .title = "The MME's IMS voice indicator reflects what the network gives",
    .role = SP_MME,
    .level = SP_SHOULD,
    .clause = "TS 23.401 4.3.5.8",
    .since = 9,
    .expected = "IMS voice over PS indicated if the UE can reach the IMS and have a voice bearer, and not otherwise",
    .details = "Only a warning: the indicator follows local policy. Phones that are offered voice but refused the IMS "
               "APN are known to retry for ever.",
    .exercise = "an attach or tracking area update, then a connection to the APN \"ims\"",
    .needs = {SP_EPS_NAS},
    .on = {SP_ON_EPS_ACCEPTS, SP_ON_NAS(SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_REQUEST)},
    .judge = judge_eps_offer,
    .follow = follow_ims_request,
    .expire = sp_pass,
};

static void judge_subscription(struct sp_case *c, const struct sp_message *accept)
{
    const int features = sp_features_in(accept);
    if (features == 0 || (features > 0 && !(features & SP_IMS_VOICE)))
        sp_pass(c);
    else if (features > 0)
        sp_await(c, sp_voice_wait(c), &(struct ims_request){0}, sizeof(struct ims_request));
}

static void expire_subscription(struct sp_case *c)
{
    sp_inconclusive(c, "the answer to a request for the DNN \"ims\" would show whether the UE is subscribed");
}

const struct sp_check sp_voice_offer_subscribed = {
    .id = "voice.indicator.subscribed-only",
    .title = "The AMF offers IMS voice only to a subscriber of it",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.501 5.16.3.2",
    .since = 15,
    .expected = "no IMS voice indicator for a UE that may not use the DNN \"ims\"",
    .exercise = "a registration, then a PDU session for the DNN \"ims\"",
    .variant = "voice-indicator-needs-subscription",
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT)},
    .judge = judge_subscription,
    .follow = follow_ims_request,
    .expire = expire_subscription,
};

static void judge_copied_answer(struct sp_case *c, const struct sp_message *accept)
{
    const struct sp_said *said = &sp_air_of(c->ue)->voice_support;
    const int features = sp_features_in(accept);
    if (features < 0)
        return;
    sp_cite(c, said->frame);
    if (!said->answer)
        sp_inconclusive(c, "the capture shows no UE radio capability check");
    sp_require(c, (features & SP_IMS_VOICE) == (said->answer == SP_SAID_YES),
               "the gNB answered %s, and the accept says %s",
               said->answer == SP_SAID_YES ? "supported" : "not-supported",
               features & SP_IMS_VOICE ? "supported" : "not supported");
}

const struct sp_check sp_voice_offer_copies_check = {
    .id = "voice.indicator.follows-check",
    .title = "The IMS voice indicator repeats the gNB's answer",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.2.8a",
    .since = 15,
    .expected = "IMS voice over PS indicated if and only if the UE radio capability check said supported",
    .exercise = "a registration with a UE radio capability check",
    .variant = "voice-indicator-follows-check",
    .needs = {SP_N2, SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT)},
    .judge = judge_copied_answer,
};

static void judge_vonr_only(struct sp_case *c, const struct sp_message *accept)
{
    const int features = sp_features_in(accept);
    const bool vonr = sp_supports(c->profile, SP_FEATURE_VONR);
    if (features < 0 || !sp_is_declared(c, SP_AMF, accept))
        return;
    if (!vonr && !sp_lacks(c->profile, SP_FEATURE_VONR))
        sp_inconclusive(c, "the profile does not say whether the network has the feature vonr");
    sp_require(c, (features & SP_IMS_VOICE) == vonr, "it is %s by a network %s voice over NR",
               vonr ? "withheld" : "offered", vonr ? "with" : "without");
}

const struct sp_check sp_voice_offer_means_vonr = {
    .id = "voice.indicator.vonr-only",
    .title = "Where fallback has a flag of its own, the IMS voice indicator means voice over NR",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 9.11.3.5",
    .since = 15,
    .expected = "IMS voice over PS indicated if and only if the network has the feature vonr",
    .details = "The second flag has no encoding in 3GPP, so only this half of the scheme can be seen.",
    .exercise = "a registration",
    .variant = "separate-fallback-flag",
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT)},
    .judge = judge_vonr_only,
};

struct standing_offer {
    int voice;
    bool announced;
    bool periodic;
};

static void judge_standing_offer(struct sp_case *c, const struct sp_message *accept)
{
    const struct standing_offer offer = {.voice = sp_features_in(accept) & SP_IMS_VOICE};
    if (sp_features_in(accept) >= 0)
        sp_await(c, SP_SECOND * 24 * 3600, &offer, sizeof offer);
}

static void follow_standing_offer(struct sp_case *c, const struct sp_message *message)
{
    enum {
        REGISTRATION_REQUESTED = 0x02 /* TS 24.501 9.11.3.18 */
    };
    struct standing_offer *offer = c->memo;
    if (sp_is_nas(message, SP_5GMM_CONFIGURATION_UPDATE_COMMAND)) {
        const int indication = sp_nas_octet(message->nas, SP_IE_CONFIGURATION_UPDATE_INDICATION);
        if (indication > 0 && (indication & REGISTRATION_REQUESTED)) {
            offer->announced = true;
            sp_cite(c, message->frame);
        }
    } else if (sp_is_nas(message, SP_5GMM_REGISTRATION_REQUEST)) {
        offer->periodic = sp_registration_kind_of(message->nas) == SP_PERIODIC_REGISTRATION;
    } else if (sp_is_nas(message, SP_5GMM_REGISTRATION_ACCEPT) && sp_features_in(message) >= 0) {
        /* In another area the indicator may differ without having changed. */
        if ((sp_features_in(message) & SP_IMS_VOICE) == offer->voice || !(offer->announced || offer->periodic))
            sp_dismiss(c);
        sp_require(c, offer->announced, "the UE learnt of the change only from its next periodic update");
    }
}

const struct sp_check sp_voice_change_announced = {
    .id = "voice.indicator.change-announced",
    .title = "The AMF tells a registered UE when IMS voice support changes",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.4.4.2",
    .since = 15,
    .expected = "a CONFIGURATION UPDATE COMMAND that requests a registration, whose accept has the new indicator",
    .details = "The command itself has no IE for the indicator in 3GPP.",
    .exercise = "switching IMS voice support on or off while a UE is registered",
    .variant = "voice-indicator-by-configuration-update",
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT)},
    .judge = judge_standing_offer,
    .follow = follow_standing_offer,
    .expire = sp_dismiss,
};

static void judge_redirection_said(struct sp_case *c, const struct sp_message *request)
{
    if (request->access == SP_ACCESS_3GPP && sp_s1_mode(c->ue) == SP_SAID_YES)
        sp_require(c, request->ap->redirection_for_voice != SP_NOT_SAID, "%s without it", request->name);
}

const struct sp_check sp_voice_gnb_told = {
    .id = "voice.indicator.gnb-told",
    .title = "The AMF tells the gNB whether fallback by redirection is possible",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 38.413 9.3.1.116",
    .since = 15,
    .expected = "the Redirection for Voice EPS Fallback IE whenever a gNB gets the context of a UE with S1 mode",
    .exercise = "a context set-up or handover for a UE with S1 mode",
    .variant = "core-tells-gnb-of-fallback",
    .needs = {SP_N2},
    .on = {SP_ON_NGAP(SP_NGAP_INITIAL_CONTEXT_SETUP_REQUEST), SP_ON_NGAP(SP_NGAP_HANDOVER_REQUEST)},
    .judge = judge_redirection_said,
};
