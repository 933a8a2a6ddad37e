#include "suites/selection/choice.h"

#include "runner/state/mobility.h"
#include "runner/state/subscription.h"

/* Where UE network capability has N1mode (TS 24.301 9.9.3.34), and 5GMM capability S1 mode (TS 24.501 9.11.3.1). */
static const struct {
    enum sp_ie_id ie;
    size_t octet;
    uint8_t bit;
} other_mode[] = {
    [SP_EPS] = {SP_IE_UE_NETWORK_CAPABILITY, 6, 0x20},
    [SP_5GS] = {SP_IE_5GMM_CAPABILITY, 0, 0x01},
};

static enum sp_answer answer(bool yes)
{
    return yes ? SP_SAID_YES : SP_SAID_NO;
}

enum sp_answer sp_both(enum sp_answer a, enum sp_answer b)
{
    if (a == SP_SAID_NO || b == SP_SAID_NO)
        return SP_SAID_NO;
    return a == b ? a : SP_NOT_SAID;
}

enum sp_answer sp_supports_other_system(struct sp_case *c, enum sp_system system)
{
    const struct sp_kept_ie *capability = &sp_mobility_of(c->ue, system)->capability;
    sp_cite(c, capability->frame);
    if (!capability->frame)
        return SP_NOT_SAID;
    return answer(sp_kept_octet(capability, other_mode[system].octet) & other_mode[system].bit);
}

enum sp_answer sp_declares_other_system(const struct sp_nas *request)
{
    const struct sp_ie *ie = sp_nas_ie(request, other_mode[request->system].ie);
    const size_t octet = other_mode[request->system].octet;
    if (!ie)
        return SP_NOT_SAID;
    return answer(ie->value.length > octet && ie->value.data[octet] & other_mode[request->system].bit);
}

bool sp_new_connection(const struct sp_case *c, const struct sp_message *message, struct sp_leg *leg)
{
    if (message->event != SP_ON_CREATE_SESSION || !sp_leg_count(message) || !sp_leg_at(c->ue, message, 0, leg))
        return false;
    return leg->hop == SP_HOP_S11 || !leg->pdn || !leg->pdn->request.frames[SP_HOP_S11];
}

/* Returns whether the subscription names the APN itself. */
static bool read_eps_subscription(struct sp_case *c, struct sp_anchor_choice *choice)
{
    const struct sp_subscription *subscription = sp_subscription_of(c->ue);
    if (!subscription->frame || subscription->unconfirmed)
        return false;
    const struct sp_subscribed_apn *apn = sp_subscribed_apn(subscription, choice->name);
    sp_cite(c, subscription->frame);
    sp_cite(c, subscription->changed_frame);
    choice->listed = answer(apn);
    choice->barred = subscription->core_restrictions & SP_5GC_NOT_ALLOWED;
    if (apn || choice->barred)
        choice->allowed = answer(!choice->barred && apn->interworking);
    return apn && !g_str_equal(apn->apn, "*");
}

static bool read_connection(struct sp_case *c, const struct sp_message *message, struct sp_anchor_choice *choice)
{
    static const struct sp_pdn_request unseen;
    struct sp_leg leg;
    if (!sp_new_connection(c, message, &leg))
        return false;
    const struct sp_pdn_request *request = leg.pdn ? &leg.pdn->request : &unseen;
    const uint32_t request_frame = request->frames[SP_HOP_NAS];
    const enum sp_registration_kind attach = sp_mobility_of(c->ue, SP_EPS)->on[SP_ACCESS_3GPP].kind;
    *choice = (struct sp_anchor_choice){
        .system = SP_EPS,
        .id = leg.ebi,
        .asked_seen = request_frame && request->pco_seen,
        .emergency = request->emergency || attach == SP_EMERGENCY_REGISTRATION,
        .handover = request->handover || sp_gtp_flag(&message->gtpv2->body.flags, SP_GTP_HI),
        .dual = sp_supports_other_system(c, SP_EPS),
    };
    g_strlcpy(choice->name, leg.apn, sizeof choice->name);
    if (leg.pdn && choice->asked_seen)
        g_strlcpy(choice->asked, leg.pdn->apn, sizeof choice->asked);
    sp_cite(c, request_frame);

    /* Where NAS hides the request it may hide a change of N1 mode too, which the PDU session ID would betray. */
    if (!request_frame && choice->dual != answer(sp_psi_in(sp_pco_in_force(leg.pco))))
        choice->dual = SP_NOT_SAID;
    const bool named = read_eps_subscription(c, choice);
    choice->maybe_emergency = !request->type_seen && !named && !message->gtpv2->apn_verified;
    return true;
}

static bool lists_slice(const struct sp_udm *udm, const struct sp_s_nssai *s_nssai)
{
    for (size_t i = 0; i < udm->dnn_count; i++)
        if (sp_s_nssai_equal(&udm->dnns[i].s_nssai, s_nssai))
            return true;
    return false;
}

static bool read_5gs_subscription(struct sp_case *c, struct sp_anchor_choice *choice)
{
    const struct sp_udm *udm = sp_udm_of(c->ue);
    const struct sp_subscribed_dnn *dnn = sp_subscribed_dnn(c->ue, &choice->s_nssai, choice->name);
    sp_cite(c, udm->am_data_frame);
    sp_cite(c, udm->selection_frame);
    if (lists_slice(udm, &choice->s_nssai))
        choice->listed = answer(dnn);
    choice->barred = udm->am_data_frame && udm->epc_restricted;
    choice->allowed = sp_both(udm->am_data_frame ? answer(!choice->barred) : SP_NOT_SAID,
                              dnn ? answer(dnn->interworking) : SP_NOT_SAID);
    return dnn && !g_str_equal(dnn->dnn, "*");
}

static bool read_session(struct sp_case *c, const struct sp_message *message, struct sp_anchor_choice *choice)
{
    const json_t *body = message->sbi->body;
    const int64_t psi = sp_body_number(body, "pduSessionId", 0);
    const char *name = sp_body_text(body, sp_body_at(body, "selectedDnn") ? "selectedDnn" : "dnn");
    if (!sp_body_at(body, "n1SmMsg") || !name || psi <= 0 || psi >= SP_CONTEXT_IDS)
        return false;
    const struct sp_session *session = sp_session_of(c->ue, (unsigned)psi);
    /* Only the UL NAS TRANSPORT has a request type: the copy on N11 says nothing of what the UE named. */
    const enum sp_request_type asked = session->state == SP_CONTEXT_PENDING ? session->request_type : 0;
    const char *type = sp_body_text(body, "requestType");
    *choice = (struct sp_anchor_choice){
        .system = SP_5GS,
        .id = (uint8_t)psi,
        .asked_seen = asked != SP_NO_REQUEST_TYPE,
        .emergency = asked == SP_INITIAL_EMERGENCY_REQUEST || asked == SP_EXISTING_EMERGENCY_PDU_SESSION ||
                     (type && strstr(type, "EMERGENCY")),
        .handover = asked == SP_EXISTING_PDU_SESSION || (type && g_str_has_prefix(type, "EXISTING")),
        .dual = sp_supports_other_system(c, SP_5GS),
    };
    g_strlcpy(choice->name, name, sizeof choice->name);
    if (choice->asked_seen) {
        sp_cite(c, session->request_frame);
        g_strlcpy(choice->asked, session->dnn ? session->dnn : "", sizeof choice->asked);
    }
    if (!sp_body_s_nssai(sp_body_at(body, "hplmnSnssai"), &choice->s_nssai))
        sp_body_s_nssai(sp_body_at(body, "sNssai"), &choice->s_nssai);
    const bool named = read_5gs_subscription(c, choice);
    choice->maybe_emergency = !choice->asked_seen && !type && !named;
    return true;
}

bool sp_read_choice(struct sp_case *c, const struct sp_message *message, struct sp_anchor_choice *choice)
{
    if (message->event == SP_ON_CREATE_SM_CONTEXT)
        return read_session(c, message, choice);
    return read_connection(c, message, choice);
}

const char *sp_obstacle(const struct sp_anchor_choice *choice)
{
    const bool eps = choice->system == SP_EPS;
    if (choice->barred)
        return eps ? "the subscription bars 5GC" : "the subscription bars EPC";
    if (choice->allowed == SP_SAID_NO)
        return eps ? "interworking is not subscribed for the APN" : "interworking is not subscribed for the DNN";
    return eps ? "the UE does not support N1 mode" : "the UE does not support S1 mode";
}

void sp_grounds_unseen(struct sp_case *c, const struct sp_anchor_choice *choice)
{
    const bool eps = choice->system == SP_EPS;
    if (choice->listed == SP_SAID_NO)
        sp_inconclusive(c, "the subscription says nothing of %s", choice->name);
    else if (!choice->allowed)
        sp_inconclusive(c, "the subscription in force for %s was not seen; %s at the UE's %s would show it",
                        choice->name, eps ? "S6a" : "N8", eps ? "attach" : "registration");
    else if (!choice->dual)
        sp_inconclusive(c, "whether the UE supports %s mode was not seen; a readable %s REQUEST would show it",
                        eps ? "N1" : "S1", eps ? "ATTACH" : "REGISTRATION");
    else
        sp_inconclusive(c, "it may be an emergency session; readable NAS would show the request type");
}

bool sp_ignores_flag(const struct sp_case *c)
{
    return sp_declares(c->profile, SP_BY_BOTH_SUBSCRIPTIONS) || sp_declares(c->profile, SP_BY_MAP);
}

enum sp_answer sp_other_system_lists(struct sp_case *c, enum sp_system system, const char *name)
{
    if (system == SP_5GS) {
        const struct sp_subscription *subscription = sp_subscription_of(c->ue);
        sp_cite(c, subscription->frame);
        return subscription->frame ? answer(sp_subscribed_apn(subscription, name)) : SP_NOT_SAID;
    }
    const struct sp_udm *udm = sp_udm_of(c->ue);
    sp_cite(c, udm->selection_frame);
    for (size_t i = 0; i < udm->dnn_count; i++)
        if (sp_dnn_equal(udm->dnns[i].dnn, name) || g_str_equal(udm->dnns[i].dnn, "*"))
            return SP_SAID_YES;
    return udm->selection_frame ? SP_SAID_NO : SP_NOT_SAID;
}

bool sp_offers_interworking(enum sp_interworking indication)
{
    return indication >= SP_INTERWORKING_WITH_N26;
}

bool sp_says_interworking(const struct sp_message *request)
{
    return request->gtpv2 ? sp_gtp_flag(&request->gtpv2->body.flags, SP_GTP_5GSIWKI)
                          : sp_offers_interworking(sp_interworking_in(request->sbi->body));
}
