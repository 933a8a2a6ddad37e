/* When the AMF owes the UE a new 5G-GUTI, TS 24.501 5.3.3. */
#include "runner/state/identities.h"
#include "runner/state/mobility.h"
#include "suites/paging/exchange.h"

struct owed {
    struct sp_path path;
    bool has_old;
    uint32_t old_tmsi;
    bool accepted;
    bool second_access;                /* the UE is already registered on the other */
    struct sp_temporary_identity last; /* what it held before the request */
};

static struct owed owed_for(const struct sp_case *c, const struct sp_message *request)
{
    struct sp_identity identity;
    const bool has_old = sp_sender_identity(request->nas, &identity) &&
                         (identity.type == SP_GUTI || identity.type == SP_S_TMSI) &&
                         !sp_nas_ie(request->nas, SP_IE_UE_STATUS);
    return (struct owed){.path = sp_path_of(request),
                         .last = sp_mobility_of(c->ue, SP_5GS)->current,
                         .has_old = has_old,
                         .old_tmsi = has_old ? identity.guti.tmsi : 0,
                         .second_access = sp_mobility_of(c->ue, SP_5GS)->on[!request->access].state == SP_REGISTERED};
}

static void judge_after_paging(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_summons summons = sp_summons_of(c, request);
    if (!summons.frame || summons.notification || !summons.proved || !(request->connection || sp_captured(c, SP_N2)))
        return;
    sp_cite(c, summons.frame);
    const struct owed owed = owed_for(c, request);
    sp_await(c, 3600 * SP_SECOND, &owed, sizeof owed);
}

static void follow_after_paging(struct sp_case *c, const struct sp_message *message)
{
    struct owed *owed = c->memo;
    const struct sp_nas *nas = message->nas;
    const enum sp_reply reply = sp_reply_in(owed->path, message);
    struct sp_guti guti;
    if (nas && nas->system == SP_5GS && sp_assigned_guti(nas, &guti)) {
        sp_require(c, !owed->has_old || guti.tmsi != owed->old_tmsi, "the 5G-TMSI that the UE was paged with, again");
    } else if (reply == SP_ACCEPTED) {
        owed->accepted = true;
    } else if (reply == SP_REPLY_HIDDEN) {
        sp_ciphered(c, "the AMF's NAS");
    } else if (reply == SP_REJECTED || (nas && sp_deregisters(nas, SP_ACCESS_3GPP))) {
        sp_dismiss(c);
    } else if (reply == SP_ABANDONED && !nas) {
        /* When the radio fails, or the UE is handed over, the AMF has had no say. */
        if (!owed->accepted || !sp_is_orderly_release(message))
            sp_dismiss(c);
        else if (message->ap->message == SP_NGAP_UE_CONTEXT_RELEASE_COMMAND)
            sp_breach(c, "the connection is released with no new 5G-GUTI");
    }
}

const struct sp_check sp_guti_after_paging = {
    .id = "paging.guti.new-after-paging",
    .title = "A UE that answered a page gets a new 5G-GUTI before its connection is released",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.3.3",
    .since = 15,
    .expected = "a new 5G-GUTI, in a configuration update or a registration, before the release",
    .details = "Not owed after a NOTIFICATION, or if the connection ends in a radio failure, a handover or a "
               "de-registration. Other configuration updates need no 5G-GUTI.",
    .exercise = "an answered page, captured until the connection is released",
    .needs = {SP_N2, SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_SERVICE_REQUEST), SP_ON_NAS(SP_5GMM_CONTROL_PLANE_SERVICE_REQUEST)},
    .judge = judge_after_paging,
    .follow = follow_after_paging,
};

static void judge_at_registration(struct sp_case *c, const struct sp_message *request)
{
    const enum sp_registration_kind kind = sp_registration_kind_of(request->nas);
    if (kind != SP_INITIAL_REGISTRATION && kind != SP_MOBILITY_REGISTRATION)
        return;
    const struct owed owed = owed_for(c, request);
    sp_await(c, 2 * SP_REQUEST_TIME, &owed, sizeof owed);
}

static void follow_at_registration(struct sp_case *c, const struct sp_message *message)
{
    const struct owed *owed = c->memo;
    struct sp_guti guti;
    const bool assigns = message->nas && message->nas->system == SP_5GS && sp_assigned_guti(message->nas, &guti);
    if (!assigns && !sp_is_accept(c, owed->path, message))
        return;

    /* One that is there but malformed is the nas suite's to report. */
    if (!assigns && sp_look_for_ie(c, message, SP_IE_5G_GUTI))
        sp_dismiss(c);
    const char *instead = assigns ? "the 5G-TMSI that the UE came with" : "REGISTRATION ACCEPT with no 5G-GUTI";
    /* An AMF that has been restarted cannot know which one the UE had. */
    if (assigns && !owed->has_old && owed->last.assigned && sp_guti_equal(guti, owed->last.guti)) {
        sp_cite(c, owed->last.frame);
        sp_warn(c, "the 5G-GUTI that the UE was last given, although it did not come with it");
    } else if (assigns && (!owed->has_old || guti.tmsi != owed->old_tmsi)) {
        sp_pass(c);
    } else if (owed->second_access) {
        sp_warn(c, "%s; it keeps the one from its other access", instead);
    } else {
        sp_breach(c, "%s", instead);
    }
}

const struct sp_check sp_guti_at_registration = {
    .id = "paging.guti.new-at-registration",
    .title = "An initial or mobility registration gives the UE a new 5G-GUTI",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.3.3",
    .since = 15,
    .expected =
        "a 5G-GUTI other than the one that the UE came with, in the accept or in a configuration update before it",
    .details = "Keeping the 5G-GUTI that the UE holds from its other access only warns: both accesses share one. So "
               "does giving its last one again to a UE that comes with a SUCI: the AMF may have been restarted.",
    .exercise = "an initial or mobility registration",
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_REQUEST)},
    .judge = judge_at_registration,
    .follow = follow_at_registration,
};

static void judge_acknowledgement(struct sp_case *c, const struct sp_message *command)
{
    if (!sp_nas_ie(command->nas, SP_IE_5G_GUTI))
        return;
    const bool present = sp_look_for_ie(c, command, SP_IE_CONFIGURATION_UPDATE_INDICATION);
    sp_require(c, present && sp_nas_octet(command->nas, SP_IE_CONFIGURATION_UPDATE_INDICATION) & 1,
               "a new 5G-GUTI with no acknowledgement requested");
}

const struct sp_check sp_guti_acknowledgement = {
    .id = "paging.guti.acknowledgement-requested",
    .title = "A configuration update with a 5G-GUTI asks to be acknowledged",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.4.4.2",
    .since = 15,
    .expected = "\"acknowledgement requested\" in the Configuration update indication IE",
    .exercise = "a CONFIGURATION UPDATE COMMAND with a 5G-GUTI, as after paging",
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_CONFIGURATION_UPDATE_COMMAND)},
    .judge = judge_acknowledgement,
};
