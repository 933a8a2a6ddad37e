/*
 * A transfer indication for each session, which 3GPP does not have. It is the last octet of an operator's PCO
 * container: a priority, of which the least is best, or a flag.
 */
#include "runner/profile/profile.h"
#include "suites/transfer/request.h"

#define FROM_UE "transfer-indication-from-ue"
#define FROM_ANCHOR "transfer-indication-from-anchor"
#define AS_FLAG "transfer-indication-is-a-flag"
#define IN_REGISTRATION "session-attributes-in-registration"
#define FROM_UDM "transfer-indication-from-udm"
#define IN_CONTEXT "transfer-indication-in-context"

#define CORRECTION_TIME (10 * SP_SECOND)

static uint16_t container_of(const struct sp_case *c, const char *variant)
{
    return (uint16_t)sp_variant_number(c->profile, variant);
}

/* The anchor's word goes before the UE's. NULL if there is neither. */
static const struct sp_operator_value *final_indication(const struct sp_case *c, unsigned psi)
{
    const struct sp_eps_mapping *mapping = sp_eps_mapping_of(c->ue, psi);
    const struct sp_operator_value *value = sp_operator_value(mapping, container_of(c, FROM_ANCHOR), SP_DOWNLINK);
    return value ? value : sp_operator_value(mapping, container_of(c, FROM_UE), SP_UPLINK);
}

static void judge_present(struct sp_case *c, const struct sp_message *message)
{
    const uint16_t container = container_of(c, c->check->variant);
    sp_look_for_ie(c, message, SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS);
    sp_require(c, sp_operator_value_in(message->nas, container) >= 0, "%s without a value in container 0x%04X",
               sp_nas_name(message->nas), container);
}

const struct sp_check sp_indication_proposed = {
    .id = "transfer.indication.proposed",
    .title = "The UE gives each new session a transfer indication",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "the declared operator container in the ePCO of the PDU SESSION ESTABLISHMENT REQUEST",
    .exercise = "a PDU session establishment",
    .variant = FROM_UE,
    .needs = {SP_N1 | SP_N11},
    .on = {SP_ON_NAS(SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST)},
    .judge = judge_present,
};

const struct sp_check sp_indication_returned = {
    .id = "transfer.indication.returned",
    .title = "The anchor tells the UE each new session's transfer indication",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "the declared operator container in the ePCO of the PDU SESSION ESTABLISHMENT ACCEPT",
    .exercise = "a PDU session establishment",
    .variant = FROM_ANCHOR,
    .needs = {SP_N1 | SP_N11},
    .on = {SP_ON_NAS(SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT)},
    .judge = judge_present,
};

/* The other sessions to the DNN of the one in hand. */
static uint16_t siblings_of(const struct sp_case *c, uint8_t psi)
{
    return sp_sessions_to(c->ue, sp_known_session(c->ue, psi).dnn) & (uint16_t) ~(1U << psi);
}

static void judge_follows_upf(struct sp_case *c, const struct sp_message *accept)
{
    const uint8_t own = accept->nas->plain.psi;
    const int value = sp_operator_value_in(accept->nas, container_of(c, FROM_ANCHOR));
    const uint16_t siblings = value < 0 || sp_declares(c->profile, AS_FLAG) ? 0 : siblings_of(c, own);
    for (uint8_t psi = 1; siblings >> psi; psi++) {
        const struct sp_operator_value *other = siblings >> psi & 1 ? final_indication(c, psi) : NULL;
        if (!other)
            continue;
        struct sp_case *each = sp_another_case(c);
        const enum sp_sameness upfs = sp_compare_upfs(each, own, psi);
        sp_cite(each, other->frame);
        if (upfs == SP_UNTOLD)
            sp_inconclusive(each, "N4 would show whether sessions %u and %u have one UPF", psi, own);
        sp_require(each, (upfs == SP_SAME) == (other->value == value),
                   "sessions %u and %u have %s, and the priorities %u and %d", psi, own,
                   upfs == SP_SAME ? "one UPF" : "different UPFs", other->value, value);
    }
}

const struct sp_check sp_indication_follows_upf = {
    .id = "transfer.indication.equal-on-one-upf",
    .title = "Two sessions to a DNN have one priority if and only if they have one UPF",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "the older session's priority on its UPF, and another on any other",
    .exercise = "a second PDU session to a DNN, captured on N4 too",
    .variant = FROM_ANCHOR,
    .needs = {SP_N1 | SP_N11, SP_N4},
    .on = {SP_ON_NAS(SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT)},
    .judge = judge_follows_upf,
};

static void judge_flag(struct sp_case *c, const struct sp_message *accept)
{
    const uint8_t own = accept->nas->plain.psi;
    const struct sp_operator_value *proposed = final_indication(c, own);
    const int returned = sp_operator_value_in(accept->nas, container_of(c, FROM_ANCHOR));
    const uint16_t siblings = (returned >= 0 ? returned : proposed && proposed->value) ? siblings_of(c, own) : 0;
    for (uint8_t psi = 1; siblings >> psi; psi++) {
        const struct sp_operator_value *other = siblings >> psi & 1 ? final_indication(c, psi) : NULL;
        if (!other || !other->value || sp_compare_upfs(c, own, psi) == SP_SAME)
            continue;
        sp_cite(c, other->frame);
        sp_blame(c, other->direction == SP_UPLINK ? SP_UE : SP_SMF);
        sp_await(c, CORRECTION_TIME, (const uint8_t[]){own, psi}, 2);
        return;
    }
    if (siblings)
        sp_pass(c);
}

static void expire_flag(struct sp_case *c)
{
    const uint8_t *psis = c->memo;
    for (size_t i = 0; i < 2; i++) {
        const struct sp_operator_value *flag = final_indication(c, psis[i]);
        if (!flag || !flag->value || !sp_known_session(c->ue, psis[i]).exists) {
            sp_cite(c, flag ? flag->frame : 0);
            sp_pass(c);
        }
    }
    const struct sp_address *tunnels[] = {&sp_eps_mapping_of(c->ue, psis[0])->n3,
                                          &sp_eps_mapping_of(c->ue, psis[1])->n3};
    if (sp_compare_upfs(c, psis[0], psis[1]) == SP_UNTOLD && sp_address_equal(tunnels[0], tunnels[1]))
        sp_inconclusive(c, "sessions %u and %u may both be flagged if they have one UPF, which N4 would show", psis[1],
                        psis[0]);
    if (!sp_outlasted(c, SP_N2 | SP_N11))
        sp_inconclusive(c, "the capture ends before the flag of session %u could be cleared", psis[1]);
    sp_breach(c, "session %u is flagged, and session %u on another UPF stays so", psis[0], psis[1]);
}

const struct sp_check sp_indication_one_flag = {
    .id = "transfer.indication.flag-moves",
    .title = "When a new session takes the flag, the older one loses it",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "a PDU session modification that clears the flag of the DNN's session on the other UPF",
    .details = "Whoever last set the older flag answers for it: the UE or the anchor.",
    .exercise = "a second flagged PDU session to a DNN",
    .variant = AS_FLAG,
    .needs = {SP_N1 | SP_N11},
    .on = {SP_ON_NAS(SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT)},
    .judge = judge_flag,
    .expire = expire_flag,
};

static void judge_best_requested(struct sp_case *c, const struct sp_message *message)
{
    struct sp_handover_request request;
    if (!sp_take_handover_request(c, message, &request) || !sp_known_session(c->ue, request.psi).exists)
        return;
    const struct sp_operator_value *own = final_indication(c, request.psi);
    if (!own)
        return;
    sp_cite(c, own->frame);
    if (sp_declares(c->profile, AS_FLAG)) {
        sp_require(c, own->value, "a handover of session %u, which is not flagged", request.psi);
        return;
    }
    const char *dnn = sp_known_session(c->ue, request.psi).dnn;
    for (uint8_t psi = 1; dnn && psi < (uint8_t)SP_CONTEXT_IDS; psi++) {
        const struct sp_known_session session = sp_known_session(c->ue, psi);
        const struct sp_operator_value *other = final_indication(c, psi);
        if ((session.exists || session.mapping->moved) && session.dnn && sp_dnn_equal(session.dnn, dnn) && other &&
            other->value < own->value) {
            sp_cite(c, other->frame);
            sp_breach(c, "a handover of session %u with priority %u, though session %u has %u", request.psi, own->value,
                      psi, other->value);
        }
    }
    sp_pass(c);
}

const struct sp_check sp_best_requested = {
    .id = "transfer.indication.best-requested",
    .title = "The UE moves only the sessions that the anchor flagged or ranked best",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "a handover only of a flagged session, or of one with the DNN's best priority",
    .exercise = "sessions with transfer indications, and then a handover request",
    .variant = FROM_ANCHOR,
    .needs = {SP_N1 | SP_N11, SP_EPS_NAS | SP_S11},
    .on = {SP_ON_HANDOVER_REQUEST},
    .judge = judge_best_requested,
    .follow = judge_best_requested,
    .expire = sp_handover_request_unseen,
};

const struct sp_check sp_own_best_requested = {
    .id = "transfer.indication.own-best-requested",
    .title = "The UE moves only the sessions that it flagged or ranked best itself",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "a handover only of a flagged session, or of one with the DNN's best priority",
    .exercise = "sessions with transfer indications, and then a handover request",
    .variant = FROM_UE,
    .unless = FROM_ANCHOR,
    .needs = {SP_N1 | SP_N11, SP_EPS_NAS | SP_S11},
    .on = {SP_ON_HANDOVER_REQUEST},
    .judge = judge_best_requested,
    .follow = judge_best_requested,
    .expire = sp_handover_request_unseen,
};

static void judge_members(struct sp_case *c, const struct sp_message *message)
{
    if (sp_sbi_refused(message->sbi))
        return;
    sp_cite(c, message->sbi->request_frame);
    const char *member;
    for (size_t i = 0; (member = sp_variant_item(c->profile, c->check->variant, i)); i++)
        if (!sp_body_at(message->sbi->body, member))
            sp_breach(c, "%s without the member %s", message->name, member);
    sp_pass(c);
}

const struct sp_check sp_attributes_registered = {
    .id = "transfer.indication.attributes-registered",
    .title = "The anchor tells the UDM the indication, or what to derive it from",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "the declared members in the SMF registration",
    .exercise = "an SMF registration on N10",
    .variant = IN_REGISTRATION,
    .needs = {SP_N10},
    .on = {SP_ON_SBI_REQUEST(SP_SBI_REGISTER_SMF)},
    .judge = judge_members,
};

const struct sp_check sp_udm_answers_indication = {
    .id = "transfer.indication.udm-answers",
    .title = "The UDM answers a registration with the session's final indication",
    .role = SP_HSS,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "the declared members in the response to the SMF registration",
    .exercise = "an SMF registration on N10",
    .variant = FROM_UDM,
    .needs = {SP_N10},
    .on = {SP_ON_SBI_RESPONSE(SP_SBI_REGISTER_SMF)},
    .judge = judge_members,
};

/* Of a registration that the UDM has answered. */
struct ranked {
    uint8_t psi;
    int64_t priority; /* or -1 */
};

static struct ranked ranked_in(const struct sp_case *c, const struct sp_message *response)
{
    const char *member = sp_variant_item(c->profile, FROM_UDM, 0);
    const json_t *body = member && sp_sbi_accepted(response->sbi) ? response->sbi->body : NULL;
    return (struct ranked){(uint8_t)sp_body_number(sp_sbi_request_body(response->sbi), "pduSessionId", 0),
                           sp_body_number(body, member, -1)};
}

static void judge_distinct(struct sp_case *c, const struct sp_message *response)
{
    const struct ranked ranked = ranked_in(c, response);
    if (ranked.psi && ranked.priority >= 0)
        sp_await(c, 3600 * SP_SECOND, &ranked, sizeof ranked);
}

static void follow_distinct(struct sp_case *c, const struct sp_message *message)
{
    const struct ranked *older = c->memo;
    const struct sp_anchor_registration *held = sp_smf_registration_of(c->ue, older->psi);
    /* A notification may have given the older session another priority. */
    if (!held || held->frame > c->frame || message->event == SP_ON_SBI_REQUEST(SP_SBI_SDM_NOTIFY) ||
        message->event == SP_ON_SBI_RESPONSE(SP_SBI_UPDATE_SMF_REGISTRATION)) {
        sp_dismiss(c);
    } else if (message->event == SP_ON_SBI_RESPONSE(SP_SBI_REGISTER_SMF)) {
        const struct ranked newer = ranked_in(c, message);
        const char *dnn = sp_body_text(sp_sbi_request_body(message->sbi), "dnn");
        const char *smf = sp_body_text(sp_sbi_request_body(message->sbi), "smfInstanceId");
        if (newer.psi == older->psi || newer.priority < 0 || !dnn || !held->dnn || !sp_dnn_equal(dnn, held->dnn) ||
            !smf || !held->smf_instance || g_ascii_strcasecmp(smf, held->smf_instance) == 0)
            return;
        if (newer.priority == older->priority)
            sp_breach(c, "sessions %u and %u are on different anchors, and both get the priority %d", older->psi,
                      newer.psi, (int)newer.priority);
        sp_pass(c);
    }
}

const struct sp_check sp_udm_tells_anchors_apart = {
    .id = "transfer.indication.distinct-between-anchors",
    .title = "The UDM gives a DNN's sessions on different anchors different priorities",
    .role = SP_HSS,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "another number in the first declared member than the DNN's session on the other anchor has",
    .exercise = "sessions to one DNN on two SMFs, captured on N10",
    .variant = FROM_UDM,
    .unless = AS_FLAG,
    .needs = {SP_N10, SP_N8},
    .on = {SP_ON_SBI_RESPONSE(SP_SBI_REGISTER_SMF)},
    .judge = judge_distinct,
    .follow = follow_distinct,
    .expire = sp_dismiss,
};

static void judge_retrieved(struct sp_case *c, const struct sp_message *response)
{
    const char *connection = sp_body_text(response->sbi->body, "ueEpsPdnConnection");
    if (connection && *connection)
        judge_members(c, response);
}

const struct sp_check sp_indication_in_context = {
    .id = "transfer.indication.in-context",
    .title = "The anchor gives the AMF the indication with each session that can move",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "the declared members beside the ueEpsPdnConnection",
    .exercise = "a RetrieveSMContext on N11",
    .variant = IN_CONTEXT,
    .needs = {SP_N11},
    .on = {SP_ON_SBI_RESPONSE(SP_SBI_RETRIEVE_SM_CONTEXT)},
    .judge = judge_retrieved,
};
