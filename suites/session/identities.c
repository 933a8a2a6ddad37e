/* The PSI or EBI in the header of each message: TS 24.501 7.3.2, TS 24.301 7.3.2. */
#include "runner/state/connections.h"
#include "runner/state/mobility.h"
#include "suites/session/common.h"

static void judge_psi(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (nas->system != SP_5GS || !sp_judge_sender(c, message))
        return;
    const uint8_t psi = nas->plain.psi;
    const int outer = nas->parent ? sp_nas_octet(nas->parent, SP_IE_PDU_SESSION_ID) : -1;
    if ((psi == 0 || psi >= SP_CONTEXT_IDS) && !sp_is_sm_status(nas) && !sp_transaction_answered(c->ue, nas)) {
        sp_breach(c, "%s with PSI %u, which is %s", sp_nas_name(nas), psi, psi ? "reserved" : "not assigned");
    } else if (outer >= 0 && outer != psi) {
        sp_under_clause(c, nas->direction == SP_UPLINK ? "TS 24.501 5.4.5.2.2" : "TS 24.501 5.4.5.3.2");
        /* The AMF writes the outer one, which is at fault if the inner one is that of the request. */
        const bool inner_fits =
            sp_transaction_answered(c->ue, nas) || sp_session_of(c->ue, (unsigned)outer)->state == SP_CONTEXT_INACTIVE;
        if (nas->direction == SP_DOWNLINK && inner_fits)
            sp_blame(c, SP_AMF);
        else if (nas->direction == SP_DOWNLINK && sp_session_of(c->ue, (unsigned)outer)->state == SP_CONTEXT_UNKNOWN)
            sp_inconclusive(c,
                            "%s for session %u in a transport for session %d; the sessions' establishment would show "
                            "whether the AMF or the SMF is wrong",
                            sp_nas_name(nas), psi, outer);
        sp_breach(c, "%s for session %u in a %s for session %d", sp_nas_name(nas), psi, sp_nas_name(nas->parent),
                  outer);
    }
    sp_pass(c);
}

const struct sp_check sp_session_psi_valid = {
    .id = "session.psi.valid",
    .title = "A 5GSM message and its transport name one valid session (UE, SMF and AMF)",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 7.3.2",
    .since = 15,
    .expected = "a PSI from 1 to 15, the same in the message's header and in the PDU session ID IE around it",
    .exercise = "any 5GSM message",
    .needs = {SP_5GSM_SEEN},
    .on = {SP_ON_ANY_NAS},
    .judge = judge_psi,
};

static void judge_psi_state(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const struct sp_session *session = sp_session_of(c->ue, nas->plain.psi);
    if (!sp_judge_sender(c, message) || session->state == SP_CONTEXT_UNKNOWN)
        return;
    sp_cite(c, session->frame);
    if (nas->plain.type != SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST) {
        sp_require(c, session->state != SP_CONTEXT_INACTIVE, "%s for session %u, which is not active", sp_nas_name(nas),
                   nas->plain.psi);
    } else if (nas->parent && (sp_nas_octet(nas->parent, SP_IE_REQUEST_TYPE) & 7) == SP_INITIAL_REQUEST) {
        sp_under_clause(c, "TS 24.501 6.4.1.2");
        sp_require(c, session->state != SP_CONTEXT_ACTIVE, "an initial request for session %u, which is active",
                   nas->plain.psi);
    }
}

const struct sp_check sp_session_psi_in_step = {
    .id = "session.psi.in-step",
    .title = "A new session takes a free PSI, and a change is for an active one (UE and SMF)",
    .role = SP_UE,
    .level = SP_SHOULD,
    .clause = "TS 24.501 7.3.2",
    .since = 15,
    .expected = "both sides to agree on which sessions exist",
    .details = "A warning only: either side may release a session locally, and the other then learns of it this way.",
    .exercise = "a PDU session establishment or modification",
    .needs = {SP_5GSM_SEEN},
    .on = {SP_ON_NAS(SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST), SP_ON_NAS(SP_5GSM_PDU_SESSION_MODIFICATION_REQUEST),
           SP_ON_COMMAND},
    .judge = judge_psi_state,
};

/* Both sides must have set the "15 bearers" bit (TS 24.301 9.9.3.34 octet 9, 9.9.3.12A octet 4). */
static void judge_low_ebi(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_mobility *emm = sp_mobility_of(c->ue, SP_EPS);
    const struct sp_nas *attach = message->nas->parent;
    const struct sp_ie *features = attach ? sp_nas_ie(attach, SP_IE_EPS_NETWORK_FEATURE_SUPPORT) : NULL;
    const bool network_known = attach || emm->features.frame;
    const bool network_can = attach ? features && features->value.length > 1 && features->value.data[1] & 0x80
                                    : sp_kept_octet(&emm->features, 1) & 0x80;
    const bool ue_cannot = emm->capability.frame && !(sp_kept_octet(&emm->capability, 6) & 0x80);
    sp_cite(c, emm->capability.frame);
    if (ue_cannot || (network_known && !network_can)) {
        sp_cite(c, attach || ue_cannot ? 0 : emm->features.frame);
        sp_breach(c, "EBI %u, although the %s does not support 15 bearers", message->nas->plain.ebi,
                  ue_cannot ? "UE" : "MME");
    } else if (!network_known || !emm->capability.frame) {
        sp_inconclusive(c, "EBI %u needs support for 15 bearers, which an attach would show", message->nas->plain.ebi);
    }
}

static void judge_ebi(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (nas->system != SP_EPS || !sp_judge_sender(c, message) || sp_is_sm_status(nas))
        return;
    const enum sp_nas_type type = nas->plain.type;
    const struct sp_sm_procedure *procedure = sp_sm_procedure_of(type);
    const bool of_bearer = sp_is_activation(type) || sp_is_command(type);
    const bool of_transaction = (procedure && !of_bearer) || type == SP_ESM_INFORMATION_RESPONSE ||
                                (nas->direction == SP_DOWNLINK && !procedure && sp_answers_some_procedure(type));
    if (of_transaction)
        sp_require(c, nas->plain.ebi == 0, "%s with EBI %u, not 0", sp_nas_name(nas), nas->plain.ebi);
    if (!of_bearer)
        return;
    if (nas->plain.ebi == 0) {
        sp_breach(c, "%s with no EBI assigned", sp_nas_name(nas));
    } else if (nas->plain.ebi < 5 && sp_is_activation(type)) {
        sp_under_clause(c, "TS 24.301 9.3.2");
        judge_low_ebi(c, message);
    }
    sp_pass(c);
}

const struct sp_check sp_session_ebi_valid = {
    .id = "session.ebi.valid",
    .title = "An ESM message has an EBI only if it is about a bearer (UE and MME)",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 24.301 7.3.2",
    .since = 8,
    .expected = "EBI 0 in a request or its reject; 5 to 15 for a bearer, or from 1 if both sides support 15 bearers",
    .exercise = "any ESM procedure",
    .needs = {SP_EPS_NAS},
    .on = {SP_ON_ANY_NAS},
    .judge = judge_ebi,
};

static void judge_ebi_echoed(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const struct sp_transaction *answered = sp_transaction_answered(c->ue, nas);
    const struct sp_transaction *command = answered ? answered : sp_transaction_awaiting(c->ue, nas);
    if (!command)
        return;
    sp_cite(c, command->frame);
    sp_under_clause(c, command->procedure->clause);
    sp_require(c, answered != NULL, "%s with EBI %u, in answer to EBI %u", sp_nas_name(nas), nas->plain.ebi,
               command->id);
}

const struct sp_check sp_session_ebi_echoed = {
    .id = "session.ebi.echoed",
    .title = "A UE answers for the bearer that the MME named",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.301 6.4.2.3",
    .since = 8,
    .expected = "the EBI of the request in the accept or reject",
    .exercise = "any activation, modification or deactivation of an EPS bearer",
    .needs = {SP_EPS_NAS},
    .on = {SP_ON_NAS(SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_ACCEPT),
           SP_ON_NAS(SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REJECT),
           SP_ON_NAS(SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_ACCEPT),
           SP_ON_NAS(SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_REJECT),
           SP_ON_NAS(SP_ESM_MODIFY_EPS_BEARER_CONTEXT_ACCEPT), SP_ON_NAS(SP_ESM_MODIFY_EPS_BEARER_CONTEXT_REJECT),
           SP_ON_NAS(SP_ESM_DEACTIVATE_EPS_BEARER_CONTEXT_ACCEPT)},
    .judge = judge_ebi_echoed,
};

static void judge_linked_ebi(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const int linked = sp_nas_octet(nas, SP_IE_LINKED_EPS_BEARER_IDENTITY);
    if (linked < 0 || !sp_judge_sender(c, message))
        return;
    if (nas->direction == SP_UPLINK)
        sp_under_clause(c,
                        nas->plain.type == SP_ESM_PDN_DISCONNECT_REQUEST ? "TS 24.301 6.5.2.2" : "TS 24.301 6.5.3.2");
    /* The default bearer may be activated by this very carrier. */
    for (const struct sp_nas *other = message->first_nas; other; other = other->next)
        if (other->plain.type == SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST && other->plain.ebi == linked)
            sp_pass(c);

    const struct sp_eps_bearer *bearer = sp_eps_bearer_of(c->ue, (unsigned)linked);
    if (linked == 0 || linked == nas->plain.ebi) {
        sp_breach(c, "%s with linked EBI %d, which is %s", sp_nas_name(nas), linked,
                  linked ? "its own" : "not assigned");
    } else if (bearer->state == SP_CONTEXT_INACTIVE) {
        sp_cite(c, bearer->frame);
        if (nas->direction == SP_UPLINK)
            sp_warn(c, "%s with linked EBI %d, whose end the UE may not have learnt of", sp_nas_name(nas), linked);
        sp_breach(c, "%s with linked EBI %d, which is not active", sp_nas_name(nas), linked);
    } else if (bearer->linked_ebi && bearer->state != SP_CONTEXT_LEFT_BEHIND) {
        sp_cite(c, bearer->request_frame);
        sp_require(c, bearer->linked_ebi == linked, "%s with linked EBI %d, which is a dedicated bearer",
                   sp_nas_name(nas), linked);
    } else {
        sp_inconclusive(c, "the capture does not show the activation of bearer %d", linked);
    }
}

const struct sp_check sp_session_ebi_linked = {
    .id = "session.ebi.linked",
    .title = "A linked EPS bearer identity is that of an active default bearer (MME and UE)",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 24.301 6.4.2.2",
    .since = 8,
    .expected = "the EBI of the PDN connection's default bearer",
    .exercise = "a dedicated bearer, a PDN disconnection, or a request for bearer resources",
    .needs = {SP_EPS_NAS},
    .on = {SP_ON_DEDICATED_BEARER, SP_ON_NAS(SP_ESM_PDN_DISCONNECT_REQUEST),
           SP_ON_NAS(SP_ESM_BEARER_RESOURCE_ALLOCATION_REQUEST)},
    .judge = judge_linked_ebi,
};

static void judge_ebi_state(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const uint8_t ebi = nas->plain.ebi;
    const struct sp_eps_bearer *bearer = sp_eps_bearer_of(c->ue, ebi);
    if (nas->parent || !sp_judge_sender(c, message) || bearer->state == SP_CONTEXT_UNKNOWN)
        return;
    sp_cite(c, bearer->frame);
    const struct sp_ap_item *item = sp_item_holding(message, nas);
    const bool has_e_rab =
        item && item->listing == SP_TO_SET_UP && message->connection && message->connection->resources >> ebi & 1;
    if (!sp_is_activation(nas->plain.type)) {
        sp_under_clause(c, "TS 24.301 6.4.3.2");
        sp_require(c, bearer->state != SP_CONTEXT_INACTIVE, "%s for bearer %u, which is not active", sp_nas_name(nas),
                   ebi);
    } else if (bearer->state == SP_CONTEXT_ACTIVE && has_e_rab) {
        sp_breach(c, "%s with EBI %u, whose bearer is active and has its E-RAB", sp_nas_name(nas), ebi);
    } else if (bearer->state == SP_CONTEXT_ACTIVE) {
        sp_warn(c, "%s with EBI %u, whose bearer the UE still has and will drop", sp_nas_name(nas), ebi);
    }
    sp_pass(c);
}

const struct sp_check sp_session_ebi_in_step = {
    .id = "session.ebi.in-step",
    .title = "A new bearer takes a free EBI, and a change is for an active one",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 23.401 5.4.1",
    .since = 8,
    .expected = "an EBI not yet assigned to the UE for an activation, and that of an active bearer for a modification",
    .details = "If the old bearer has no E-RAB, the MME may have deactivated it locally, and the reuse is a warning.",
    .exercise = "a bearer activation outside an attach, or a modification",
    .needs = {SP_EPS_NAS},
    .on = {SP_ON_DEFAULT_BEARER, SP_ON_DEDICATED_BEARER, SP_ON_MODIFY_BEARER},
    .judge = judge_ebi_state,
};
