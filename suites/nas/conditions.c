/* IEs that a message must have because of what else it says, or of what it answers. */
#include "codecs/nas_values.h"
#include "runner/state/mobility.h"
#include "suites/nas/faults.h"

enum {
    SYNCH_FAILURE = 21,
    CS_SERVICE_TEMPORARILY_NOT_AVAILABLE = 39,
    MOBILE_TERMINATING_CS_FALLBACK = 1, /* TS 24.301 9.9.3.27 */
    EAP_SUCCESS = 3,                    /* RFC 3748 4.2 */
};

static int cause_of(const struct sp_nas *nas)
{
    return sp_nas_octet(nas, nas->system == SP_5GS ? SP_IE_5GMM_CAUSE : SP_IE_EMM_CAUSE);
}

static bool lacks_eap(const struct sp_nas *nas)
{
    return !sp_nas_ie(nas, SP_IE_EAP_MESSAGE);
}

static bool has_eap_success(const struct sp_nas *nas)
{
    return sp_nas_octet(nas, SP_IE_EAP_MESSAGE) == EAP_SUCCESS;
}

static bool is_synch_failure(const struct sp_nas *nas)
{
    return cause_of(nas) == SYNCH_FAILURE;
}

static bool is_not_synch_failure(const struct sp_nas *nas)
{
    return !is_synch_failure(nas);
}

static bool is_not_periodic(const struct sp_nas *nas)
{
    return sp_registration_kind_of(nas) != SP_PERIODIC_REGISTRATION;
}

static bool supports_s1_mode(const struct sp_nas *nas)
{
    const int capability = sp_nas_octet(nas, SP_IE_5GMM_CAPABILITY);
    return is_not_periodic(nas) && capability >= 0 && capability & 1;
}

static bool has_payload(const struct sp_nas *nas)
{
    return sp_nas_ie(nas, SP_IE_PAYLOAD_CONTAINER);
}

static bool is_for_a_session(const struct sp_nas *nas)
{
    const int type = sp_nas_octet(nas, SP_IE_PAYLOAD_CONTAINER_TYPE);
    return type == SP_PAYLOAD_N1_SM || type == SP_PAYLOAD_CIOT_USER_DATA;
}

static bool establishes_a_session(const struct sp_nas *nas)
{
    return nas->next && nas->next->parent == nas && nas->next->plain.type == SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST;
}

static bool selects_eps_algorithms(const struct sp_nas *nas)
{
    return sp_nas_ie(nas, SP_IE_SELECTED_EPS_NAS_SECURITY_ALGORITHMS);
}

static bool is_not_terminating_fallback(const struct sp_nas *nas)
{
    return sp_nas_octet(nas, SP_IE_SERVICE_TYPE) != MOBILE_TERMINATING_CS_FALLBACK;
}

static bool defers_cs_service(const struct sp_nas *nas)
{
    return cause_of(nas) == CS_SERVICE_TEMPORARILY_NOT_AVAILABLE;
}

static bool has_extended_t3412(const struct sp_nas *nas)
{
    return sp_nas_ie(nas, SP_IE_T3412_EXTENDED_VALUE);
}

static const struct condition {
    enum sp_nas_type type;
    enum sp_ie_id id;
    bool (*holds)(const struct sp_nas *nas);
    const char *when;
    const char *clause;
    bool forbidden; /* and not required */
} conditions[] = {
    {SP_5GMM_AUTHENTICATION_REQUEST, SP_IE_AUTHENTICATION_PARAMETER_RAND, lacks_eap, "in 5G AKA", "TS 24.501 8.2.1.2",
     false},
    {SP_5GMM_AUTHENTICATION_REQUEST, SP_IE_AUTHENTICATION_PARAMETER_AUTN, lacks_eap, "in 5G AKA", "TS 24.501 8.2.1.3",
     false},
    {SP_5GMM_AUTHENTICATION_RESPONSE, SP_IE_AUTHENTICATION_RESPONSE_PARAMETER, lacks_eap, "in 5G AKA",
     "TS 24.501 8.2.2.2", false},
    {SP_5GMM_AUTHENTICATION_RESULT, SP_IE_ABBA, has_eap_success, "beside EAP-Success", "TS 24.501 8.2.3.2", false},
    {SP_5GMM_AUTHENTICATION_FAILURE, SP_IE_AUTHENTICATION_FAILURE_PARAMETER, is_synch_failure, "with cause #21",
     "TS 24.501 8.2.4.2", false},
    {SP_5GMM_AUTHENTICATION_FAILURE, SP_IE_AUTHENTICATION_FAILURE_PARAMETER, is_not_synch_failure,
     "with a cause other than #21", "TS 24.501 8.2.4.2", true},
    {SP_5GMM_REGISTRATION_REQUEST, SP_IE_5GMM_CAPABILITY, is_not_periodic, "in a registration that is not periodic",
     "TS 24.501 8.2.6.3", false},
    {SP_5GMM_REGISTRATION_REQUEST, SP_IE_UE_SECURITY_CAPABILITY, is_not_periodic,
     "in a registration that is not periodic", "TS 24.501 8.2.6.4", false},
    {SP_5GMM_REGISTRATION_REQUEST, SP_IE_S1_UE_NETWORK_CAPABILITY, supports_s1_mode, "from a UE that supports S1 mode",
     "TS 24.501 8.2.6.7", false},
    {SP_5GMM_REGISTRATION_REQUEST, SP_IE_PAYLOAD_CONTAINER_TYPE, has_payload, "beside a payload container",
     "TS 24.501 8.2.6.17A", false},
    {SP_5GMM_UL_NAS_TRANSPORT, SP_IE_PDU_SESSION_ID, is_for_a_session, "with a session's payload", "TS 24.501 8.2.10.2",
     false},
    {SP_5GMM_UL_NAS_TRANSPORT, SP_IE_REQUEST_TYPE, establishes_a_session, "with an establishment request",
     "TS 24.501 8.2.10.4", false},
    {SP_5GMM_DL_NAS_TRANSPORT, SP_IE_PDU_SESSION_ID, is_for_a_session, "with a session's payload", "TS 24.501 8.2.11.2",
     false},
    {SP_5GMM_SECURITY_MODE_COMMAND, SP_IE_ABBA, has_eap_success, "beside EAP-Success", "TS 24.501 8.2.25.7", false},
    {SP_5GMM_SECURITY_MODE_COMMAND, SP_IE_REPLAYED_S1_UE_SECURITY_CAPABILITIES, selects_eps_algorithms,
     "beside selected EPS algorithms", "TS 24.501 8.2.25.8", false},
    {SP_EMM_AUTHENTICATION_FAILURE, SP_IE_AUTHENTICATION_FAILURE_PARAMETER, is_synch_failure, "with cause #21",
     "TS 24.301 8.2.5.2", false},
    {SP_EMM_AUTHENTICATION_FAILURE, SP_IE_AUTHENTICATION_FAILURE_PARAMETER, is_not_synch_failure,
     "with a cause other than #21", "TS 24.301 8.2.5.2", true},
    {SP_EMM_EXTENDED_SERVICE_REQUEST, SP_IE_CSFB_RESPONSE, is_not_terminating_fallback,
     "without terminating CS fallback", "TS 24.301 8.2.15.2", true},
    {SP_EMM_SERVICE_REJECT, SP_IE_T3442_VALUE, defers_cs_service, "with cause #39", "TS 24.301 8.2.24.2", false},
    {SP_EMM_TRACKING_AREA_UPDATE_ACCEPT, SP_IE_T3412_VALUE, has_extended_t3412, "beside the extended value",
     "TS 24.301 8.2.26.2", false},
    {SP_EMM_TRACKING_AREA_UPDATE_REQUEST, SP_IE_UE_NETWORK_CAPABILITY, is_not_periodic,
     "in an update that is not periodic", "TS 24.301 8.2.29.7", false},
};

struct sp_finding sp_find_missing_ie(const struct sp_nas *nas)
{
    /* A message inside a container is judged with the one around it; one meant for the MME has only cleartext IEs. */
    if (!sp_nas_is_complete(nas) || nas->nesting == SP_WHOLE_OF_PARENT || nas->nesting == SP_FOR_EPS)
        return (struct sp_finding){0};
    bool applies = false;
    for (const struct condition *condition = conditions; condition < conditions + G_N_ELEMENTS(conditions);
         condition++) {
        if (condition->type != nas->plain.type || !condition->holds(nas))
            continue;
        applies = true;
        if ((sp_nas_ie(nas, condition->id) != NULL) != condition->forbidden)
            continue;
        struct sp_finding finding =
            sp_found("%s %s IE %s", condition->forbidden ? "the" : "no", sp_ie_name(condition->id), condition->when);
        finding.clause = condition->clause;
        return finding;
    }
    return (struct sp_finding){.applies = applies};
}

static void judge_conditions(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_by(c, message, sp_find_missing_ie);
}

const struct sp_check sp_nas_conditions = {
    .id = "nas.conditional.in-message",
    .title = "A message has the IEs that its own contents call for (UE, AMF and MME)",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 8.2",
    .since = 8,
    .expected = "each IE that clause 8 requires of such a message, and none that it forbids",
    .details = "Conditions that rest on what only the sender knows, such as a stored TAI, cannot be judged.",
    .exercise = "a registration, an authentication, a NAS transport or a tracking area update",
    .needs = {SP_N1 | SP_EPS_NAS},
    .on = {SP_ON_ANY_NAS},
    .judge = judge_conditions,
};

static bool requests_imeisv(const struct sp_nas *command)
{
    return (sp_nas_octet(command, SP_IE_IMEISV_REQUEST) & 7) == 1;
}

/* TS 24.501 9.11.3.12 */
static bool requests_initial_message(const struct sp_nas *command)
{
    const int information = sp_nas_octet(command, SP_IE_ADDITIONAL_5G_SECURITY_INFORMATION);
    return information >= 0 && information & 2;
}

static bool requests_drx(const struct sp_nas *request)
{
    return sp_nas_ie(request, SP_IE_REQUESTED_DRX_PARAMETERS);
}

static const struct debt {
    enum sp_nas_type asked_in;
    enum sp_nas_type answered_in;
    enum sp_ie_id id;
    bool (*is_asked)(const struct sp_nas *nas);
    const char *clause;
} debts[] = {
    {SP_5GMM_SECURITY_MODE_COMMAND, SP_5GMM_SECURITY_MODE_COMPLETE, SP_IE_IMEISV, requests_imeisv,
     "TS 24.501 8.2.26.2"},
    {SP_5GMM_SECURITY_MODE_COMMAND, SP_5GMM_SECURITY_MODE_COMPLETE, SP_IE_NAS_MESSAGE_CONTAINER,
     requests_initial_message, "TS 24.501 8.2.26.3"},
    {SP_5GMM_REGISTRATION_REQUEST, SP_5GMM_REGISTRATION_ACCEPT, SP_IE_NEGOTIATED_DRX_PARAMETERS, requests_drx,
     "TS 24.501 8.2.7.25"},
    {SP_EMM_SECURITY_MODE_COMMAND, SP_EMM_SECURITY_MODE_COMPLETE, SP_IE_IMEISV, requests_imeisv, "TS 24.301 8.2.21.2"},
};

struct owed {
    const struct debt *debt;
    enum sp_access access;
};

static void judge_debts(struct sp_case *c, const struct sp_message *message)
{
    for (const struct debt *debt = debts; debt < debts + G_N_ELEMENTS(debts); debt++) {
        if (debt->asked_in != message->nas->plain.type || !debt->is_asked(message->nas))
            continue;
        struct sp_case *each = sp_another_case(c);
        sp_blame(each, sp_author(sp_nas_protocol(debt->answered_in),
                                 message->nas->direction == SP_UPLINK ? SP_DOWNLINK : SP_UPLINK));
        sp_under_clause(each, debt->clause);
        sp_expecting(each, "the %s IE, which the %s asked for", sp_ie_name(debt->id), sp_nas_name(message->nas));
        sp_await(each, 30 * SP_SECOND, &(struct owed){debt, message->access}, sizeof(struct owed));
    }
}

static void follow_debt(struct sp_case *c, const struct sp_message *message)
{
    const struct owed *owed = c->memo;
    const struct sp_nas *nas = message->nas;
    if (!nas || message->access != owed->access)
        return;
    /* A UE with no IMEISV gives its other equipment identity (TS 24.501 5.4.2.3). */
    if (nas->plain.type == owed->debt->answered_in && owed->debt->id == SP_IE_IMEISV &&
        sp_nas_ie(nas, SP_IE_NON_IMEISV_PEI))
        sp_pass(c);
    else if (nas->plain.type == owed->debt->answered_in)
        sp_expect_ie(c, message, owed->debt->id);
    else if (nas->hidden)
        sp_ciphered(c, "the answer");
    else if (nas->plain.type == owed->debt->asked_in || cause_of(nas) >= 0)
        sp_dismiss(c);
}

const struct sp_check sp_nas_debts = {
    .id = "nas.conditional.in-answer",
    .title = "An answer has the IEs that were asked for (UE and AMF)",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 8.2.26",
    .since = 8,
    .expected =
        "the IMEISV or the initial message that a security mode command asks for, and the DRX that a UE asks for",
    .exercise = "a security mode command with an IMEISV request, or a registration with requested DRX parameters",
    .needs = {SP_N1 | SP_EPS_NAS},
    .on = {SP_ON_NAS(SP_5GMM_SECURITY_MODE_COMMAND), SP_ON_NAS(SP_EMM_SECURITY_MODE_COMMAND),
           SP_ON_NAS(SP_5GMM_REGISTRATION_REQUEST)},
    .judge = judge_debts,
    .follow = follow_debt,
};
