/* A voice-centric UE that 5GS denies IMS voice disables N1 mode and leaves (TS 24.501 4.3.2, 4.9.2). */
#include "runner/state/identities.h"
#include "runner/state/sessions.h"
#include "suites/voice/voice.h"

#define STAYS "stays-on-nr-without-voice"

enum {
    WATCHED = 10,      /* how long the UE is followed, in units of the time that it is allowed */
    SWITCH_OFF = 0x08, /* TS 24.501 9.11.3.20 */
};

struct denial {
    struct sp_path path;
    const char *excuse; /* why it may stay, if that is certain */
    const char *doubt;  /* why it might */
    const char *busy;   /* why it has had to wait, if it has */
    int64_t free_since; /* the last time at which it had to, or that of the accept */
    bool connected;     /* it still has the connection of the accept */
    bool left;          /* it has been seen on another RAT */
    bool deregistered;
    bool maybe_dual;
    struct sp_plmn plmn;
};

static bool has_emergency_session(const struct sp_subscriber *ue)
{
    for (unsigned psi = 1; psi < SP_CONTEXT_IDS; psi++) {
        const struct sp_session *session = sp_session_of(ue, psi);
        if ((session->state == SP_CONTEXT_ACTIVE || session->state == SP_CONTEXT_PENDING) &&
            (session->request_type == SP_INITIAL_EMERGENCY_REQUEST ||
             session->request_type == SP_EXISTING_EMERGENCY_PDU_SESSION))
            return true;
    }
    return false;
}

/* A persistent session is a call or an emergency session with its radio bearer (TS 24.501 3.1). */
static const char *persistence(const struct sp_case *c)
{
    if (sp_air_of(c->ue)->voice_flow.frame)
        return "it is in a call";
    return has_emergency_session(c->ue) ? "it has an emergency session" : NULL;
}

static struct denial denial_of(const struct sp_case *c, const struct sp_message *accept, int features)
{
    enum {
        BOTH_ACCESSES = 3, /* TS 24.501 9.11.3.6 */
        FOR_EMERGENCY = 0x20,
    };
    const struct sp_mobility *mobility = sp_mobility_of(c->ue, SP_5GS);
    const int result = MAX(sp_nas_octet(accept->nas, SP_IE_5GS_REGISTRATION_RESULT), 0);
    const bool on_both = (result & 7) == BOTH_ACCESSES || mobility->on[SP_ACCESS_NON_3GPP].state == SP_REGISTERED;
    struct denial denial = {
        .path = sp_path_of(accept), .connected = true, .busy = persistence(c), .free_since = accept->time};
    struct sp_guti guti = mobility->current.guti;
    sp_assigned_guti(accept->nas, &guti);
    denial.plmn = guti.plmn;

    if (result & FOR_EMERGENCY || mobility->on[SP_ACCESS_3GPP].kind == SP_EMERGENCY_REGISTRATION)
        denial.excuse = "it is registered for emergency services";
    else if (on_both && (features & SP_IMS_VOICE_NON_3GPP))
        denial.excuse = "it can have IMS voice over non-3GPP access";
    else if (sp_s1_mode(c->ue) == SP_SAID_NO)
        denial.excuse = "it has no S1 mode, and so nowhere to go";
    else if (on_both)
        denial.doubt = "it may have been offered IMS voice over non-3GPP access";
    else if (accept->connection && accept->connection->opening == SP_OPENED_UNSEEN)
        denial.doubt = "it may be in a call that began before the capture";
    denial.maybe_dual = !denial.doubt && (features & SP_WITHOUT_N26);
    if (denial.maybe_dual)
        denial.doubt = "without N26 it may be in dual-registration mode";
    return denial;
}

/* Opens the case if the accept denies voice to a voice-centric UE. */
static struct denial *await_denied(struct sp_case *c, const struct sp_message *accept)
{
    const int features = sp_features_in(accept);
    if (features < 0 || (features & SP_IMS_VOICE) || sp_usage_of(c->ue, SP_5GS) != SP_VOICE_CENTRIC)
        return NULL;
    const struct denial denial = denial_of(c, accept, features);
    sp_cite(c, sp_mobility_of(c->ue, SP_5GS)->usage_setting.frame);
    sp_await(c, WATCHED * sp_voice_wait(c), &denial, sizeof denial);
    return c->memo;
}

static void judge_denied(struct sp_case *c, const struct sp_message *accept)
{
    await_denied(c, accept);
}

/* Takes in what changes the UE's duty. False if that ends the case, or the message is the accept sent again. */
static bool still_denied(struct sp_case *c, const struct sp_message *message)
{
    struct denial *denial = c->memo;
    if (sp_is_nas(message, SP_5GMM_REGISTRATION_ACCEPT) && sp_features_in(message) >= 0) {
        if (sp_features_in(message) & SP_IMS_VOICE)
            sp_dismiss(c);
        else if (denial->connected)
            sp_absorb(c);
        return false;
    }
    if ((sp_is_nas(message, SP_5GMM_REGISTRATION_REQUEST) || sp_is_eps_request(message)) &&
        sp_usage_in(message->nas) == SP_DATA_CENTRIC) {
        sp_pass(c);
        return false;
    }
    if (denial->connected && persistence(c)) {
        denial->busy = persistence(c);
        denial->free_since = message->time;
        sp_await(c, WATCHED * sp_voice_wait(c), NULL, 0);
    }
    return true;
}

static bool is_late(const struct sp_case *c, const struct sp_message *message)
{
    return message->time - ((const struct denial *)c->memo)->free_since > sp_voice_wait(c);
}

static bool is_elsewhere(const struct sp_message *message)
{
    return sp_is_eps_request(message) || sp_is_rrc(message, SP_RRC_LEGACY_REGISTRATION);
}

static int seconds_since(const struct sp_case *c, const struct sp_message *message)
{
    return (int)((message->time - c->time) / SP_SECOND);
}

static void judge_connection(struct sp_case *c, const struct sp_message *accept)
{
    const int features = sp_features_in(accept);
    const enum sp_usage usage = sp_usage_of(c->ue, SP_5GS);
    if (features < 0 || (features & SP_IMS_VOICE) || await_denied(c, accept))
        return;
    sp_cite(c, sp_mobility_of(c->ue, SP_5GS)->usage_setting.frame);
    if (usage == SP_DATA_CENTRIC)
        sp_pass(c);
    else if (usage == SP_USAGE_UNSEEN)
        sp_inconclusive(c,
                        "the accept denies IMS voice, but the capture does not show whether the UE is voice centric");
}

static void follow_connection(struct sp_case *c, const struct sp_message *message)
{
    const struct denial *denial = c->memo;
    if (!still_denied(c, message))
        return;
    if (sp_leaves_path(denial->path, message) || is_elsewhere(message)) {
        sp_pass(c);
    } else if (sp_shows_use(denial->path, message) && !sp_is_nas(message, SP_5GMM_REGISTRATION_COMPLETE)) {
        sp_cite(c, message->frame);
        /* The request for an emergency session is the message after its transport. */
        const int request_type = message->nas ? sp_nas_octet(message->nas, SP_IE_REQUEST_TYPE) : -1;
        if (!is_late(c, message) || request_type == SP_INITIAL_EMERGENCY_REQUEST)
            return;
        if (denial->excuse)
            sp_pass_noting(c, "The network denied IMS voice, and this voice-centric UE rightly stays: %s.",
                           denial->excuse);
        else if (denial->doubt)
            sp_inconclusive(c, "it still uses the connection after %d s, but %s", seconds_since(c, message),
                            denial->doubt);
        sp_breach(c, "it still uses the same connection %d s after the accept", seconds_since(c, message));
    }
}

static void expire_connection(struct sp_case *c)
{
    const struct denial *denial = c->memo;
    if (denial->excuse)
        sp_pass(c);
    else if (persistence(c))
        sp_pass_noting(c, "The network denied IMS voice, and this voice-centric UE rightly waits: %s.", persistence(c));
    sp_inconclusive(c, "the capture shows neither the end of the connection nor its use after the time allowed");
}

const struct sp_check sp_voice_connection_dropped = {
    .id = "voice.denied.connection-released",
    .title = "A voice-centric UE that is denied IMS voice gives up its 5GS connection",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 4.3.2",
    .since = 15,
    .expected = "it releases the connection locally, to disable N1 mode (4.9.2); a data-centric UE may stay",
    .details =
        "3GPP sets no deadline: the profile's timer voice-wait does. A UE may stay during a call or an emergency "
        "session, with IMS voice over non-3GPP access, or if it has no S1 mode.",
    .exercise = "a REGISTRATION ACCEPT without IMS voice over PS, captured for some minutes",
    .unless = STAYS,
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT)},
    .judge = judge_connection,
    .follow = follow_connection,
    .expire = expire_connection,
};

/* Only a UE in single-registration mode goes by a GUTI that is mapped from its 5G-GUTI (TS 24.301 5.5.1.2.2). */
static bool gives_mapped_guti(const struct sp_case *c, const struct sp_nas *request)
{
    struct sp_identity identity;
    if (!sp_sender_identity(request, &identity) || identity.type != SP_GUTI)
        return false;
    const struct sp_key given = sp_guti_key(identity.guti);
    const struct sp_key held = sp_guti_key(sp_mobility_of(c->ue, SP_5GS)->current.guti);
    return sp_key_equal(&given, &held);
}

static void judge_arrival(struct sp_case *c, const struct sp_message *request)
{
    const struct denial *denial = c->memo;
    const struct sp_ap *ap = request->ap;
    const bool proved_single = denial->maybe_dual && gives_mapped_guti(c, request->nas);
    if (sp_n1_mode_in(request->nas) == SP_SAID_NO)
        sp_pass_noting(c, "The phone left 5G for LTE because the network did not offer it IMS voice. It is voice "
                          "centric, so it is right to. To keep it on 5G, have the AMF indicate IMS voice over PS, or "
                          "make the phone data centric.");
    else if (denial->excuse)
        sp_pass(c);
    else if (denial->busy)
        sp_inconclusive(c, "N1 mode is still on, but the UE may still have to wait: %s", denial->busy);
    else if (sp_n1_mode_in(request->nas) == SP_NOT_SAID)
        sp_inconclusive(c, "%s without the UE network capability", sp_nas_name(request->nas));
    else if (denial->doubt && !proved_single)
        sp_inconclusive(c, "N1 mode is still on, but %s", denial->doubt);
    else if (request->connection && request->connection->opening == SP_OPENED_BY_HANDOVER)
        sp_inconclusive(c, "N1 mode is still on, but the network moved the UE before it was idle, when it disables it");
    else if (ap && ap->has_tai && (ap->tai.plmn.mcc != denial->plmn.mcc || ap->tai.plmn.mnc != denial->plmn.mnc))
        sp_inconclusive(c, "N1 mode is on in another PLMN, and selecting one enables it again");
    else if (is_late(c, request))
        sp_inconclusive(c, "N1 mode is on after %d s, by when a timer of the UE's own may have enabled it again",
                        seconds_since(c, request));
    sp_breach(c, "%s with N1 mode supported, %d s after the accept", sp_nas_name(request->nas),
              seconds_since(c, request));
}

static void judge_departure(struct sp_case *c, const struct sp_message *accept)
{
    const uint32_t request_frame = sp_mobility_of(c->ue, SP_5GS)->on[SP_ACCESS_3GPP].request_frame;
    const struct sp_nas *nas = accept->nas;
    if (!nas->hidden)
        await_denied(c, accept);
    else if (nas->system == SP_5GS && nas->direction == SP_DOWNLINK && accept->access == SP_ACCESS_3GPP &&
             request_frame &&
             request_frame >= (accept->connection ? accept->connection->first_frame : sp_air_of(c->ue)->request_frame))
        sp_await(c, sp_voice_wait(c), NULL, 0);
}

/* With no memo, the accept is ciphered. */
static void follow_unread_accept(struct sp_case *c, const struct sp_message *message)
{
    if (message->nas && message->nas->hidden && message->nas->system == SP_5GS) {
        sp_absorb(c);
        if (message->nas->direction == SP_DOWNLINK && message->time - c->time < SP_AFTERMATH)
            sp_cite(c, message->frame);
    } else if (sp_is_eps_request(message) && sp_n1_mode_in(message->nas) == SP_SAID_NO) {
        sp_inconclusive(c,
                        "the UE left 5G with N1 mode disabled, as a voice-centric one does when denied IMS voice; "
                        "the accept is ciphered: %s",
                        sp_why_ciphered(c));
    } else if (sp_is_eps_request(message)) {
        sp_ciphered(c, "the REGISTRATION ACCEPT");
    }
}

/* De-registration by the network, or switching off, enables N1 mode again. */
static bool starts_anew(const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    return nas && sp_deregisters(nas, SP_ACCESS_3GPP) &&
           (nas->direction == SP_DOWNLINK || sp_nas_octet(nas, SP_IE_DEREGISTRATION_TYPE) & SWITCH_OFF);
}

static void follow_departure(struct sp_case *c, const struct sp_message *message)
{
    struct denial *denial = c->memo;
    if (!denial) {
        follow_unread_accept(c, message);
    } else if (!still_denied(c, message)) {
        return;
    } else if (sp_is_eps_request(message)) {
        judge_arrival(c, message);
    } else if (sp_is_rrc(message, SP_RRC_LEGACY_REGISTRATION)) {
        sp_pass_noting(c, "The phone left 5G for 2G or 3G because the network did not offer it IMS voice. It is voice "
                          "centric, so it is right to.");
    } else if (starts_anew(message) || (denial->connected && sp_shows_use(denial->path, message) &&
                                        is_late(c, message) && !sp_leaves_path(denial->path, message))) {
        sp_dismiss(c); /* another check judges a UE that has not begun to leave */
    } else if (sp_leaves_path(denial->path, message) && !sp_is_5gs_request(message)) {
        denial->connected = false;
    } else if (sp_is_5gs_request(message) && (!denial->connected || message->protocol == SP_PROTOCOL_NAS)) {
        if (denial->excuse)
            sp_pass(c);
        if (!denial->doubt && !is_late(c, message) && sp_guarantees(c->profile, SP_LTE_COVERAGE) &&
            sp_captured(c, SP_S1 | SP_UU))
            sp_breach(c, "it is back on 5GS after %d s without having tried LTE", seconds_since(c, message));
        sp_inconclusive(c,
                        "it is back on 5GS after %d s, as it may be if it found no other RAT; S1 and the guarantee "
                        "lte-coverage would settle it",
                        seconds_since(c, message));
    }
}

static void expire_departure(struct sp_case *c)
{
    const struct denial *denial = c->memo;
    if (!denial)
        sp_ciphered(c, "the REGISTRATION ACCEPT, which says whether IMS voice is supported,");
    else if (denial->excuse || persistence(c))
        sp_dismiss(c);
    sp_inconclusive(c, "the network did not offer IMS voice to a voice-centric phone, which must then leave 5G; S1 or "
                       "the phone's own log would show where it went");
}

const struct sp_check sp_voice_n1_mode_disabled = {
    .id = "voice.denied.n1-mode-disabled",
    .title = "A voice-centric UE that is denied IMS voice moves to LTE with N1 mode off",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 4.9.2",
    .since = 15,
    .expected = "an attach or tracking area update with the N1mode bit clear; failing LTE, a registration on 2G or 3G",
    .details =
        "This is the usual reason for a phone that registers on 5G and then leaves. A UE that finds no other RAT, "
        "selects another PLMN or runs a timer may enable N1 mode again, so only an arrival within the profile's "
        "timer voice-wait can fail.",
    .exercise = "a REGISTRATION ACCEPT without IMS voice over PS, with S1 or a modem log",
    .unless = STAYS,
    .needs = {SP_N1, SP_EPS_NAS},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT), SP_ON_HIDDEN_NAS},
    .judge = judge_departure,
    .follow = follow_departure,
    .expire = expire_departure,
};

static void follow_deregistration(struct sp_case *c, const struct sp_message *message)
{
    struct denial *denial = c->memo;
    if (!still_denied(c, message))
        return;
    if (sp_is_nas(message, SP_5GMM_DEREGISTRATION_REQUEST_UE_ORIGINATING) &&
        sp_deregisters(message->nas, SP_ACCESS_3GPP)) {
        if ((sp_nas_octet(message->nas, SP_IE_DEREGISTRATION_TYPE) & SWITCH_OFF) || is_late(c, message) ||
            denial->excuse)
            sp_dismiss(c);
        denial->deregistered = true;
        sp_cite(c, message->frame);
    } else if (is_elsewhere(message)) {
        if (denial->deregistered && is_late(c, message))
            c->check->expire(c);
        else if (denial->deregistered && denial->doubt &&
                 !(denial->maybe_dual && message->nas && gives_mapped_guti(c, message->nas)))
            sp_inconclusive(c, "it de-registered and moved to another RAT, but %s", denial->doubt);
        sp_require(c, !denial->deregistered, "DEREGISTRATION REQUEST, and then the move to another RAT");
    } else if (sp_is_5gs_request(message) && !sp_on_path(denial->path, message)) {
        sp_dismiss(c);
    }
}

static void expire_deregistration(struct sp_case *c)
{
    if (((const struct denial *)c->memo)->deregistered)
        sp_inconclusive(c, "it de-registered, perhaps for its user; an attach on LTE just after would show the reason");
    sp_dismiss(c);
}

const struct sp_check sp_voice_no_deregistration = {
    .id = "voice.denied.no-deregistration",
    .title = "A UE that leaves 5GS for lack of voice does not de-register",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 4.9.2",
    .since = 15,
    .expected = "no DEREGISTRATION REQUEST before it selects another RAT, so that its sessions can move",
    .exercise = "a REGISTRATION ACCEPT without IMS voice over PS, with S1 or a modem log",
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT)},
    .judge = judge_denied,
    .follow = follow_deregistration,
    .expire = expire_deregistration,
};

/* Returns true for a return to 5GS by a UE that had found LTE and disabled N1 mode. */
static bool comes_back(struct sp_case *c, const struct sp_message *message)
{
    struct denial *denial = c->memo;
    if (!still_denied(c, message))
        return false;
    if (sp_is_eps_request(message) && sp_n1_mode_in(message->nas) == SP_SAID_NO) {
        denial->left = true;
        sp_cite(c, message->frame);
    } else if (sp_is_nas(message, SP_EMM_ATTACH_REJECT) || sp_is_nas(message, SP_EMM_TRACKING_AREA_UPDATE_REJECT) ||
               sp_is_nas(message, SP_EMM_DETACH_REQUEST) || (sp_is_5gs_request(message) && !denial->left)) {
        sp_dismiss(c);
    }
    return denial->left && sp_is_5gs_request(message);
}

static void follow_absence(struct sp_case *c, const struct sp_message *message)
{
    if (!comes_back(c, message))
        return;
    /* Denied voice on LTE as well, it may have run out of places to go. */
    if (is_late(c, message) || sp_voice_offered(c->ue, SP_EPS) != SP_SAID_YES)
        sp_inconclusive(c, "it is back on 5GS after %d s, as it may be after a timer of its own or a PLMN selection",
                        seconds_since(c, message));
    sp_breach(c, "it is back on 5GS after only %d s, although LTE offered it voice", seconds_since(c, message));
}

static void expire_absence(struct sp_case *c)
{
    if (((const struct denial *)c->memo)->left)
        sp_pass(c);
    sp_dismiss(c);
}

const struct sp_check sp_voice_stays_away = {
    .id = "voice.denied.stays-away",
    .title = "A UE that has left 5GS for lack of voice does not come straight back",
    .role = SP_UE,
    .level = SP_SHOULD,
    .clause = "TS 24.501 4.9.2",
    .since = 15,
    .expected = "no request in 5GS while N1 mode is disabled",
    .details = "Only a warning, and only within the profile's timer voice-wait: the UE may enable N1 mode again on a "
               "timer of its own.",
    .exercise = "a UE that leaves for LTE when denied IMS voice, captured for some minutes",
    .unless = "returns-to-nr-only-without-other-cell",
    .needs = {SP_N1, SP_EPS_NAS},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT)},
    .judge = judge_denied,
    .follow = follow_absence,
    .expire = expire_absence,
};

static void follow_strict_absence(struct sp_case *c, const struct sp_message *message)
{
    if (!comes_back(c, message))
        return;
    if (!sp_guarantees(c->profile, SP_LTE_COVERAGE))
        sp_inconclusive(c, "it is back on 5GS, and may have lost LTE; the guarantee lte-coverage would settle it");
    sp_breach(c, "it is back on 5GS after %d s, although LTE is there", seconds_since(c, message));
}

const struct sp_check sp_voice_returns_without_cell = {
    .id = "voice.denied.returns-only-without-cell",
    .title = "A UE enables N1 mode again only when it finds no other cell",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 4.9.2",
    .since = 15,
    .expected = "no request in 5GS while it has LTE",
    .exercise = "a UE that leaves for LTE when denied IMS voice, captured for some minutes",
    .variant = "returns-to-nr-only-without-other-cell",
    .needs = {SP_N1, SP_EPS_NAS},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT)},
    .judge = judge_denied,
    .follow = follow_strict_absence,
    .expire = expire_absence,
};

static void follow_stay(struct sp_case *c, const struct sp_message *message)
{
    if (!still_denied(c, message))
        return;
    if (sp_is_eps_request(message) && sp_n1_mode_in(message->nas) == SP_SAID_NO)
        sp_breach(c, "it moves to LTE with N1 mode disabled");
    else if (is_late(c, message) && message->nas && message->nas->system == SP_5GS &&
             message->nas->direction == SP_UPLINK)
        sp_pass(c);
}

const struct sp_check sp_voice_stays_regardless = {
    .id = "voice.denied.stays-on-nr",
    .title = "A voice-centric UE stays on NR whatever the IMS voice indicator says",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 4.3.2",
    .since = 15,
    .expected = "N1 mode stays enabled, and the UE goes on using 5GS",
    .details = "This is against 3GPP. It is also all that shows of a UE that relies on a separate fallback flag.",
    .exercise = "a REGISTRATION ACCEPT without IMS voice over PS, captured for some minutes with S1",
    .variant = STAYS,
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT)},
    .judge = judge_denied,
    .follow = follow_stay,
};
