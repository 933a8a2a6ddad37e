/* Forms of the move to 5GS that 3GPP did not adopt, and that a profile may declare. */
#include "runner/profile/profile.h"
#include "suites/qos/move.h"

#define STATUS_ALWAYS "bearer-status-always"
#define FLOW_STATUS "flow-status-ie"
#define QOS_IN_ACCEPT "qos-in-registration-accept"

static bool is_whole_request(const struct sp_case *c, const struct sp_message *message)
{
    return sp_arrives_from_eps(c, message) && !message->nas->cleartext_only;
}

static void judge_status_always(struct sp_case *c, const struct sp_message *message)
{
    uint16_t status = 0;
    uint16_t unmapped = 0;
    if (!is_whole_request(c, message) || !sp_arrives_idle(message))
        return;
    sp_nas_bitmap(message->nas, SP_IE_EPS_BEARER_CONTEXT_STATUS, &status);
    for (const GSList *link = sp_pdns_of(c->ue)->connections; link; link = link->next) {
        const struct sp_pdn *pdn = link->data;
        for (const GSList *item = pdn->from_start && !pdn->doubtful ? pdn->bearers : NULL; item; item = item->next)
            unmapped |=
                (uint16_t)(sp_mapped_qfis(item->data) ? 0 : 1U << ((const struct sp_pdn_bearer *)item->data)->ebi);
    }
    /* Where the QoS comes after the move no bearer is mapped yet, and all that are active count. */
    if (status & unmapped && !sp_declares(c->profile, SP_QOS_AFTER_MOVE))
        sp_breach(c, "bearer %s is given as active, and has no 5GS parameters", sp_ids_text(c, status & unmapped));
    sp_expect_ie(c, message, SP_IE_EPS_BEARER_CONTEXT_STATUS);
}

const struct sp_check sp_qos_status_always = {
    .id = "qos.variant.bearer-status-always",
    .title = "An idle UE that comes from EPS always lists its active, mapped bearers",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 9.11.3.23A",
    .since = 15,
    .expected = "an EPS bearer context status IE, without the bearers that have no 5GS parameters",
    .exercise = "an idle move from EPS to 5GS",
    .variant = STATUS_ALWAYS,
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_REQUEST)},
    .judge = judge_status_always,
};

static void expect_iei(struct sp_case *c, const struct sp_nas *nas, const char *variant)
{
    const struct sp_nas_message *plain = nas->whole ? &nas->whole->plain : &nas->plain;
    const int64_t iei = sp_variant_number(c->profile, variant);
    for (size_t i = 0; i < plain->ie_count; i++)
        if (plain->ies[i].iei == iei && plain->ies[i].value.length)
            sp_pass(c);
    if (sp_nas_is_complete(nas))
        sp_breach(c, "%s without an IE %02XH", sp_nas_name(nas), (unsigned)iei);
    else
        sp_inconclusive(c, "part of the %s is ciphered or malformed, and may hold the IE", sp_nas_name(nas));
}

static void judge_flow_status(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_move *move = sp_move_completed_by(c, message);
    const bool uplink = message->nas->direction == SP_UPLINK;
    if (uplink ? !is_whole_request(c, message) || !sp_arrives_idle(message) : !move || move->handover)
        return;
    sp_blame(c, uplink ? SP_UE : SP_AMF);
    expect_iei(c, message->nas, FLOW_STATUS);
}

const struct sp_check sp_qos_flow_status = {
    .id = "qos.variant.flow-status",
    .title = "The UE and the AMF exchange a status of QoS flows in an idle move",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 7.6.1",
    .since = 15,
    .expected = "the declared IE in the REGISTRATION REQUEST and in the REGISTRATION ACCEPT",
    .details = "Its contents are the vendor's, and are not read.",
    .exercise = "an idle move from EPS to 5GS",
    .variant = FLOW_STATUS,
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_REQUEST), SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT)},
    .judge = judge_flow_status,
};

static void judge_qos_in_accept(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_move *move = sp_move_completed_by(c, message);
    if (move && !move->handover && (move->offered || !move->context_frame))
        expect_iei(c, message->nas, QOS_IN_ACCEPT);
}

const struct sp_check sp_qos_in_accept = {
    .id = "qos.variant.qos-in-accept",
    .title = "The REGISTRATION ACCEPT of an idle move brings the UE its QoS flows",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 7.6.1",
    .since = 15,
    .expected = "the declared IE in the REGISTRATION ACCEPT",
    .details = "Its contents are the vendor's, and are not read.",
    .exercise = "an idle move from EPS to 5GS with a PDN connection",
    .variant = QOS_IN_ACCEPT,
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT)},
    .judge = judge_qos_in_accept,
};

static void judge_after_move(struct sp_case *c, const struct sp_message *message)
{
    uint16_t sessions = UINT16_MAX;
    if (!sp_move_completed_by(c, message) || sp_declares(c->profile, QOS_IN_ACCEPT))
        return;
    sp_nas_bitmap(message->nas, SP_IE_PDU_SESSION_STATUS, &sessions);
    for (const GSList *link = sp_pdns_of(c->ue)->connections; link; link = link->next) {
        const struct sp_pdn *pdn = link->data;
        if (pdn->from_start && !sp_pdn_is_mapped(pdn) && pdn->request.psi && sessions >> pdn->request.psi & 1)
            sp_await(sp_another_case(c), SP_REGISTRATION_TIME, &pdn->request.psi, sizeof pdn->request.psi);
    }
}

static void follow_after_move(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (!nas || nas->system != SP_5GS || nas->plain.psi != *(const uint8_t *)c->memo)
        return;
    if (nas->plain.type == SP_5GSM_PDU_SESSION_MODIFICATION_COMMAND && sp_nas_ie(nas, SP_IE_AUTHORIZED_QOS_RULES))
        sp_pass(c);
    else if (nas->plain.type == SP_5GSM_PDU_SESSION_RELEASE_COMMAND)
        sp_dismiss(c);
}

static void qos_never_comes(struct sp_case *c)
{
    if (sp_outlasted(c, SP_N2))
        sp_breach(c, "PDU session %u has moved, and is given no QoS rules", *(const uint8_t *)c->memo);
    else
        sp_inconclusive(c, "the capture ends before the QoS rules are due; a longer one would show them");
}

const struct sp_check sp_qos_after_move = {
    .id = "qos.variant.qos-after-move",
    .title = "A session that moved without 5GS parameters is given them afterwards",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.3.2.2",
    .since = 15,
    .expected = "a PDU SESSION MODIFICATION COMMAND with QoS rules, within 20 s of the REGISTRATION ACCEPT",
    .exercise = "a move from EPS to 5GS",
    .variant = SP_QOS_AFTER_MOVE,
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT)},
    .judge = judge_after_move,
    .follow = follow_after_move,
    .expire = qos_never_comes,
};

static void judge_filtered(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_move *move = &sp_pdns_of(c->ue)->move;
    struct sp_gtp_pdn pdn;
    g_autofree uint8_t *ie = NULL;
    if (!move->status_frame || !sp_pdn_in_body(message->sbi->body, &pdn, &ie))
        return;
    const uint16_t dropped = sp_gtp_pdn_ebis(&pdn) & ~move->status;
    sp_gtp_pdn_clear(&pdn);
    sp_cite(c, move->status_frame);
    sp_require(c, !dropped, "the SMF is given bearer %s, which the UE has dropped", sp_ids_text(c, dropped));
}

const struct sp_check sp_qos_amf_filters = {
    .id = "qos.variant.amf-filters-bearers",
    .title = "The AMF gives the SMF only the bearers that the UE still has",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 29.502 6.1.6.2.2",
    .since = 15,
    .expected = "a ueEpsPdnConnection without the bearers that the UE's status gives as inactive",
    .exercise = "an idle move from EPS to 5GS with an EPS bearer context status, captured on N2 and N11",
    .variant = SP_AMF_FILTERS_BEARERS,
    .needs = {SP_N11},
    .on = {SP_ON_SBI_REQUEST(SP_SBI_CREATE_SM_CONTEXT)},
    .judge = judge_filtered,
};

static void judge_unmatched(struct sp_case *c, const struct sp_message *message)
{
    const uint16_t refused = sp_ap_ids(message->ap, SP_FAILED);
    if (refused && sp_pdns_of(c->ue)->move.handover && !sp_pdns_of(c->ue)->move.arrived_frame)
        sp_await(c, SP_REGISTRATION_TIME, &refused, sizeof refused);
}

static void follow_unmatched(struct sp_case *c, const struct sp_message *message)
{
    const uint16_t refused = *(const uint16_t *)c->memo;
    uint16_t sessions;
    if (message->event != SP_ON_NAS(SP_5GMM_REGISTRATION_REQUEST))
        return;
    if (sp_nas_bitmap(message->nas, SP_IE_PDU_SESSION_STATUS, &sessions))
        sp_require(c, !(sessions & refused), "PDU session %s is given as active, although the gNB refused it",
                   sp_ids_text(c, sessions & refused));
    else
        sp_inconclusive(c, "no readable PDU session status shows what the UE has kept");
}

const struct sp_check sp_qos_drop_unmatched = {
    .id = "qos.variant.unmatched-dropped",
    .title = "The UE drops what the handover command gives no resources",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 9.11.3.44",
    .since = 15,
    .expected = "a PDU session status without the sessions that the target gNB refused",
    .exercise = "a handover from EPS to 5GS in which the gNB refuses a session",
    .variant = SP_DROP_UNMATCHED_BEARERS,
    .needs = {SP_N1},
    .on = {SP_ON_NGAP(SP_NGAP_HANDOVER_REQUEST_ACKNOWLEDGE)},
    .judge = judge_unmatched,
    .follow = follow_unmatched,
};
