#include "suites/session/common.h"

#include "runner/state/ap_effect.h"
#include "runner/state/connections.h"

int sp_sm_cause_of(const struct sp_nas *nas)
{
    return sp_nas_octet(nas, nas->system == SP_5GS ? SP_IE_5GSM_CAUSE : SP_IE_ESM_CAUSE);
}

bool sp_is_activation(enum sp_nas_type type)
{
    return type == SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST ||
           type == SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_REQUEST;
}

bool sp_is_sm_status(const struct sp_nas *nas)
{
    return nas->plain.type == SP_5GSM_STATUS || nas->plain.type == SP_ESM_STATUS;
}

enum sp_role sp_sm_party(enum sp_system system, enum sp_direction sends_in)
{
    if (sends_in == SP_UPLINK)
        return SP_UE;
    return system == SP_5GS ? SP_SMF : SP_MME;
}

bool sp_judge_sender(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (!sp_is_session_management(nas) || sp_is_retransmission(c->ue, nas))
        return false;
    sp_blame(c, sp_sm_party(nas->system, nas->direction));
    return true;
}

const struct sp_ap_item *sp_item_holding(const struct sp_message *message, const struct sp_nas *nas)
{
    const bool in_item = message->ap && nas->item >= 0 && (size_t)nas->item < message->ap->item_count;
    return in_item ? &message->ap->items[nas->item] : NULL;
}

bool sp_hidden_in_item(struct sp_case *c, const struct sp_message *message, unsigned systems)
{
    const struct sp_nas *nas = message->nas;
    const struct sp_ap_item *item = nas->hidden ? sp_item_holding(message, nas) : NULL;
    if (item && systems >> nas->system & 1 && (item->listing == SP_TO_SET_UP || item->listing == SP_TO_MODIFY))
        sp_ciphered(c, nas->system == SP_5GS ? "the session's NAS message" : "the bearer's NAS message");
    return nas->hidden;
}

/* The command goes to the UE only if some part of the modification succeeds (TS 38.413 8.2.3.2). */
static bool lists_only_failed_flows(const struct sp_ap_item *item)
{
    for (size_t i = 0; item && i < item->flow_count; i++)
        if (item->flows[i].listing != SP_FAILED)
            return false;
    return item && item->flow_count;
}

bool sp_ran_refuses(const struct sp_message *message, enum sp_system system, uint8_t id)
{
    if (!message->ap || message->ap->system != system)
        return false;
    return sp_ap_item(message->ap, SP_FAILED, id) ||
           lists_only_failed_flows(sp_ap_item(message->ap, SP_SUCCEEDED, id)) ||
           message->event == SP_ON_NGAP(SP_NGAP_INITIAL_CONTEXT_SETUP_FAILURE) ||
           message->event == SP_ON_S1AP(SP_S1AP_INITIAL_CONTEXT_SETUP_FAILURE);
}

bool sp_cuts_connection(uint32_t first_frame, const struct sp_message *message)
{
    const enum sp_ap_effect effect = sp_ap_effect_of(message->event);
    if (!message->connection || message->nas)
        return false;
    if (message->connection->first_frame != first_frame)
        return effect == SP_AP_INITIAL || effect == SP_AP_HANDOVER_NOTIFY;
    return effect != SP_AP_NO_EFFECT && effect != SP_AP_CONTEXT_CONFIRMED;
}

bool sp_ran_lost_ue(const struct sp_message *message)
{
    const char *cause = message->ap ? message->ap->cause.name : NULL;
    return message->event == SP_ON_NGAP(SP_NGAP_NAS_NON_DELIVERY_INDICATION) ||
           message->event == SP_ON_S1AP(SP_S1AP_NAS_NON_DELIVERY_INDICATION) ||
           (cause && (g_ascii_strcasecmp(cause, "radio-connection-with-ue-lost") == 0 ||
                      g_ascii_strcasecmp(cause, "failure-in-radio-interface-procedure") == 0));
}

uint64_t sp_qfis_listed(const struct sp_ap_item *item, bool to_release)
{
    uint64_t qfis = 0;
    for (size_t i = 0; i < item->flow_count; i++)
        if ((item->flows[i].listing == SP_TO_RELEASE) == to_release)
            qfis |= UINT64_C(1) << (item->flows[i].qfi & 63);
    return qfis;
}

const struct sp_transaction *sp_cite_request(struct sp_case *c, const struct sp_message *answer)
{
    const struct sp_transaction *request = sp_request_behind(c->ue, answer->nas);
    if (request)
        sp_cite(c, request->frame);
    if (request && request->wishes.whole)
        return request;
    if (request)
        sp_inconclusive(c, "the request is malformed, so not all that it asks for can be read");
    else if (!sp_transaction_answered(c->ue, answer->nas))
        sp_inconclusive(c, "the capture does not show the request that the %s answers", sp_nas_name(answer->nas));
    return NULL;
}

const char *sp_session_type_name(enum sp_session_type type)
{
    static const char *const names[] = {"an unknown type",        "IPv4",    "IPv6", "IPv4v6",
                                        "Unstructured or non-IP", "Ethernet"};
    return names[type];
}

/* TS 24.501 9.11.4.11, TS 24.301 9.9.4.10 */
enum sp_session_type sp_session_type_coded(enum sp_system system, int value)
{
    static const enum sp_session_type types[][8] = {
        [SP_5GS] = {SP_SESSION_IPV4V6, SP_SESSION_IPV4, SP_SESSION_IPV6, SP_SESSION_IPV4V6, SP_SESSION_UNSTRUCTURED,
                    SP_SESSION_ETHERNET, SP_SESSION_IPV4V6},
        [SP_EPS] = {SP_SESSION_TYPE_UNKNOWN, SP_SESSION_IPV4, SP_SESSION_IPV6, SP_SESSION_IPV4V6, SP_SESSION_IPV6,
                    SP_SESSION_UNSTRUCTURED, SP_SESSION_ETHERNET},
    };
    return value < 0 ? SP_SESSION_TYPE_UNKNOWN : types[system][value & 7];
}

enum sp_session_type sp_session_type_of(const struct sp_case *c, const struct sp_nas *nas)
{
    if (nas->plain.type == SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT)
        return sp_session_type_coded(SP_5GS, sp_nas_octet(nas, SP_IE_SELECTED_PDU_SESSION_TYPE));
    if (nas->plain.type == SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST)
        return sp_session_type_coded(SP_EPS, sp_nas_octet(nas, SP_IE_PDN_ADDRESS));
    const struct sp_session *session = sp_session_of(c->ue, nas->system == SP_5GS ? nas->plain.psi : 0);
    return session->accept_frame ? sp_session_type_coded(SP_5GS, session->type) : SP_SESSION_TYPE_UNKNOWN;
}
