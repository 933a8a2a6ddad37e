/* What the AMF tells the SMF of interworking: `epsInterworkingInd` (TS 23.502 4.11.5.2, 4.11.5.3). */
#include "runner/state/mobility.h"
#include "suites/selection/choice.h"

#define UPDATE_TIME (5 * SP_SECOND)

enum {
    IWK_N26 = 0x40, /* in the first octet of 5GS network feature support, TS 24.501 9.11.3.5 */
};

/* Whether the capture shows that this AMF interworks at all. */
static bool network_interworks(struct sp_case *c)
{
    const struct sp_kept_ie *features = &sp_mobility_of(c->ue, SP_5GS)->features;
    if (sp_kept_octet(features, 0) & IWK_N26) {
        sp_cite(c, features->frame);
        return true;
    }
    for (const struct sp_sm_context *context = sp_sm_contexts(c->ue); context; context = context->next) {
        if (sp_offers_interworking(context->interworking)) {
            sp_cite(c, context->interworking_frame);
            return true;
        }
    }
    return sp_captured(c, SP_N26);
}

static void judge_withheld(struct sp_case *c, const char *dnn)
{
    if (sp_supports(c->profile, SP_FEATURE_N26))
        sp_breach(c, "no interworking for %s, though the UE, the subscription and the profile allow it", dnn);
    else if (network_interworks(c))
        sp_warn(c, "no interworking for %s, though the UE and the subscription allow it and the AMF offers it", dnn);
    else
        sp_inconclusive(c, "no interworking for %s; the feature n26 in a profile would show that the AMF offers it",
                        dnn);
}

static void judge_indication(struct sp_case *c, const struct sp_message *request)
{
    struct sp_anchor_choice choice;
    if (sp_ignores_flag(c) || !sp_read_choice(c, request, &choice) || choice.emergency)
        return;
    const bool offered = sp_offers_interworking(sp_interworking_in(request->sbi->body));
    const enum sp_answer due = sp_both(choice.dual, choice.allowed);
    if (due && offered == (due == SP_SAID_YES))
        sp_pass(c);
    else if (!due || choice.maybe_emergency)
        sp_grounds_unseen(c, &choice);
    else if (offered)
        sp_breach(c, "epsInterworkingInd is %s for %s, though %s",
                  sp_body_text(request->sbi->body, "epsInterworkingInd"), choice.name, sp_obstacle(&choice));
    else
        judge_withheld(c, choice.name);
}

const struct sp_check sp_interworking_indication = {
    .id = "selection.indication.follows-grounds",
    .title = "The AMF offers interworking just when the UE and the subscription allow it",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.5.3",
    .since = 15,
    .expected = "an epsInterworkingInd other than NONE if and only if the UE supports S1 mode, the DNN and slice "
                "have iwkEpsInd, and EPC is not barred",
    .details = "An AMF may be configured not to interwork. So a missing offer fails only with the profile's "
               "feature n26, and warns where the capture shows that the AMF interworks. Emergency sessions are not "
               "judged, nor is a product that declares apn-dnn-map.",
    .exercise = "a PDU session, captured on N2, N8 and N11",
    .unless = SP_BY_BOTH_SUBSCRIPTIONS,
    .needs = {SP_N2, SP_N8, SP_N11},
    .on = {SP_ON_CREATE_SM_CONTEXT},
    .judge = judge_indication,
};

static void judge_n26(struct sp_case *c, const struct sp_message *request)
{
    const enum sp_interworking indication = sp_interworking_in(request->sbi->body);
    if (indication != SP_INTERWORKING_WITH_N26 && indication != SP_INTERWORKING_WITHOUT_N26)
        return;
    const bool with_n26 = indication == SP_INTERWORKING_WITH_N26;
    const char *said = with_n26 ? "WITH_N26" : "WITHOUT_N26";
    const struct sp_mobility *mobility = sp_mobility_of(c->ue, SP_5GS);
    if (sp_supports(c->profile, SP_FEATURE_N26) || sp_lacks(c->profile, SP_FEATURE_N26)) {
        sp_require(c, with_n26 == sp_supports(c->profile, SP_FEATURE_N26), "%s, though the profile declares %s", said,
                   with_n26 ? "no N26" : "N26");
    } else if (!mobility->features.length || mobility->features.frame < mobility->capability.frame) {
        sp_inconclusive(c, "the 5GS network feature support in a REGISTRATION ACCEPT, or the feature n26 in a "
                           "profile, would show whether the AMF has N26");
    } else if (sp_supports_other_system(c, SP_5GS) != SP_SAID_NO) {
        sp_cite(c, mobility->features.frame);
        sp_require(c, with_n26 == !(sp_kept_octet(&mobility->features, 0) & IWK_N26),
                   "%s, though the AMF tells the UE that it has %s", said, with_n26 ? "no N26" : "N26");
    }
}

const struct sp_check sp_indication_of_n26 = {
    .id = "selection.indication.n26",
    .title = "The AMF tells the SMF truly whether it has N26",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.5.3",
    .since = 15,
    .expected = "WITH_N26 from an AMF that has N26, and WITHOUT_N26 from one that has none",
    .details = "The profile's feature n26 decides, and failing that the IWK N26 bit that the UE is given.",
    .exercise = "a registration and a PDU session with interworking, captured on N2 and N11",
    .needs = {SP_N2, SP_N11},
    .on = {SP_ON_CREATE_SM_CONTEXT, SP_ON_SBI_REQUEST(SP_SBI_UPDATE_SM_CONTEXT)},
    .judge = judge_n26,
};

struct change {
    uint8_t psi;
    bool gained;
    bool confirmed; /* the AMF has accepted the registration or the notification */
};

static bool has_epc(const json_t *value)
{
    for (size_t i = 0; i < json_array_size(value); i++)
        if (sp_body_is(json_array_get(value, i), "", "EPC"))
            return true;
    return sp_body_is(value, "", "EPC");
}

/* A ModificationNotification (TS 29.503 6.1.6.2.21). */
static bool bars_epc(const json_t *notification)
{
    const json_t *items = sp_body_at(notification, "notifyItems");
    for (size_t i = 0; i < json_array_size(items); i++) {
        const json_t *changes = sp_body_at(json_array_get(items, i), "changes");
        for (size_t k = 0; k < json_array_size(changes); k++) {
            const char *path = sp_body_text(json_array_get(changes, k), "path");
            if (path && strstr(path, "coreNetworkTypeRestrictions") &&
                has_epc(sp_body_at(json_array_get(changes, k), "newValue")))
                return true;
        }
    }
    return false;
}

/* Only an SMF that was told NONE is known to take the indication. */
static bool may_gain(const struct sp_case *c, const struct sp_sm_context *context)
{
    const struct sp_udm *udm = sp_udm_of(c->ue);
    const struct sp_subscribed_dnn *dnn =
        context->dnn ? sp_subscribed_dnn(c->ue, &context->s_nssai, context->dnn) : NULL;
    return context->interworking == SP_INTERWORKING_NONE && dnn && dnn->interworking && udm->am_data_frame &&
           !udm->epc_restricted;
}

static void judge_change(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (nas ? sp_registration_kind_of(nas) != SP_MOBILITY_REGISTRATION || !sp_declares_other_system(nas)
            : !bars_epc(message->sbi->body))
        return;
    const bool gained = nas && sp_declares_other_system(nas) == SP_SAID_YES;
    if (nas && sp_supports_other_system(c, SP_5GS) == sp_declares_other_system(nas))
        return;
    for (const struct sp_sm_context *context = sp_sm_contexts(c->ue); context; context = context->next) {
        if (context->state != SP_CONTEXT_ACTIVE || context->request_type == SP_INITIAL_EMERGENCY_REQUEST ||
            !(gained ? may_gain(c, context) : sp_offers_interworking(context->interworking)))
            continue;
        struct sp_case *each = sp_another_case(c);
        sp_cite(each, context->interworking_frame);
        sp_await(each, UPDATE_TIME, &(struct change){context->psi, gained, false}, sizeof(struct change));
    }
}

static void follow_change(struct sp_case *c, const struct sp_message *message)
{
    struct change *change = c->memo;
    const struct sp_sm_context *context = message->sbi ? sp_sm_context_for(c->ue, message) : NULL;
    if (message->event == SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT) ||
        (message->event == SP_ON_SBI_RESPONSE(SP_SBI_SDM_NOTIFY) && sp_sbi_accepted(message->sbi))) {
        sp_cite(c, message->frame);
        change->confirmed = true;
    } else if (message->event == SP_ON_NAS(SP_5GMM_REGISTRATION_REJECT) ||
               sp_sm_context_of(c->ue, change->psi) == NULL) {
        sp_dismiss(c);
    } else if (context && context->psi == change->psi &&
               message->event == SP_ON_SBI_REQUEST(SP_SBI_UPDATE_SM_CONTEXT)) {
        const enum sp_interworking indication = sp_interworking_in(message->sbi->body);
        sp_cite(c, message->frame);
        if (indication != SP_INTERWORKING_ABSENT && sp_offers_interworking(indication) == change->gained)
            sp_pass(c);
    }
}

static void expire_change(struct sp_case *c)
{
    const struct change *change = c->memo;
    const struct sp_sm_context *context = sp_sm_context_of(c->ue, change->psi);
    if (!context || context->state != SP_CONTEXT_ACTIVE)
        sp_dismiss(c);
    else if (!change->confirmed || !sp_outlasted(c, SP_N2 | SP_N11))
        sp_inconclusive(c, "the capture does not show the procedure to its end; a longer one would");
    else if (!change->gained)
        sp_breach(c, "session %u can no longer move to EPS, and its SMF is not told", change->psi);
    else if (network_interworks(c) || sp_supports(c->profile, SP_FEATURE_N26))
        sp_warn(c, "the UE now supports S1 mode, and the SMF of session %u is not told", change->psi);
    else
        sp_inconclusive(c, "the feature n26 in a profile would show that the AMF offers interworking");
}

const struct sp_check sp_indication_updated = {
    .id = "selection.indication.updated",
    .title = "The AMF tells the SMF when a session's interworking status changes",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.5.2",
    .since = 15,
    .expected = "an UpdateSMContext with the new epsInterworkingInd",
    .details = "Releasing the session does as well. Silence after the UE gains S1 mode only warns, since the AMF "
               "may have other grounds.",
    .exercise = "a registration update that changes S1 mode, or a notification that bars EPC, during a PDU session",
    .needs = {SP_N2 | SP_N8, SP_N11},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_REQUEST), SP_ON_SBI_REQUEST(SP_SBI_SDM_NOTIFY)},
    .judge = judge_change,
    .follow = follow_change,
    .expire = expire_change,
};
