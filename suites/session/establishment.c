/* What a new session is given, against what was asked for: TS 24.501 6.4.1, TS 24.301 6.2.2 and 6.5.1.3. */
#include "suites/session/common.h"

static bool is_emergency(const struct sp_session_wishes *wishes)
{
    return wishes->request_type == SP_INITIAL_EMERGENCY_REQUEST ||
           wishes->request_type == SP_EXISTING_EMERGENCY_PDU_SESSION;
}

static bool is_ip(enum sp_session_type type)
{
    return type >= SP_SESSION_IPV4 && type <= SP_SESSION_IPV4V6;
}

static bool has_no_mode_3(enum sp_session_type type)
{
    return type == SP_SESSION_UNSTRUCTURED || type == SP_SESSION_ETHERNET;
}

/* The network reads 4 to 6 as 1 to 3 (TS 24.501 9.11.4.16). */
static int requested_ssc_mode(const struct sp_session_wishes *wishes)
{
    return wishes->ssc_mode >= 4 && wishes->ssc_mode <= 6 ? wishes->ssc_mode - 3 : wishes->ssc_mode;
}

static void judge_wishes(struct sp_case *c, const struct sp_message *message)
{
    if (!sp_judge_sender(c, message) || !sp_nas_is_complete(message->nas))
        return;
    const struct sp_session_wishes wishes = sp_wishes_of(message->nas);
    const enum sp_session_type type = sp_session_type_coded(SP_5GS, wishes.type);
    const int mode = requested_ssc_mode(&wishes);
    if (wishes.type == 7 || mode == 0 || mode == 7) {
        sp_breach(c, "a reserved value for the %s", wishes.type == 7 ? "PDU session type" : "SSC mode");
    } else if (mode == 3 && has_no_mode_3(type)) {
        sp_breach(c, "SSC mode 3 for a session of type %s", sp_session_type_name(type));
    } else if (wishes.request_type == SP_INITIAL_EMERGENCY_REQUEST && mode > 1) {
        sp_breach(c, "SSC mode %d for an emergency session", mode);
    } else if (wishes.max_filters >= 0 && (wishes.max_filters < 17 || wishes.max_filters > 1024)) {
        sp_under_clause(c, "TS 24.501 9.11.4.9");
        sp_breach(c, "a maximum of %d packet filters, outside 17 to 1024", wishes.max_filters);
    }
    sp_pass(c);
}

const struct sp_check sp_session_request_establishment = {
    .id = "session.request.establishment",
    .title = "A UE asks for a session of a kind that can exist",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.4.1.2",
    .since = 15,
    .expected = "SSC mode 3 only for an IP session, mode 1 for an emergency, and a filter limit from 17 to 1024 if any",
    .exercise = "a PDU session establishment",
    .needs = {SP_5GSM_SEEN},
    .on = {SP_ON_NAS(SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST)},
    .judge = judge_wishes,
};

static void judge_type(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const enum sp_session_type given = sp_session_type_of(c, nas);
    if (sp_hidden_in_item(c, message, 1U << SP_5GS) || !given || !sp_judge_sender(c, message))
        return;
    const struct sp_transaction *request = sp_cite_request(c, message);
    const enum sp_session_type asked = request ? sp_session_type_coded(nas->system, request->wishes.type) : 0;
    if (!asked)
        return;
    if (nas->system == SP_EPS)
        sp_under_clause(c, "TS 24.301 6.5.1.3");

    const int cause = sp_sm_cause_of(nas);
    const char *name = sp_session_type_name(given);
    if (given != asked && !(asked == SP_SESSION_IPV4V6 && is_ip(given)))
        sp_breach(c, "%s, for a request for %s", name, sp_session_type_name(asked));
    else if ((cause == SP_IPV4_ONLY && given != SP_SESSION_IPV4) || (cause == SP_IPV6_ONLY && given != SP_SESSION_IPV6))
        sp_breach(c, "%s, with cause #%d, which allows only %s", name, cause, cause == SP_IPV4_ONLY ? "IPv4" : "IPv6");
    else if (given == asked || cause == SP_IPV4_ONLY || cause == SP_IPV6_ONLY || cause == SP_SINGLE_ADDRESS_ONLY)
        sp_pass(c);
    else if (!sp_nas_is_complete(nas))
        sp_inconclusive(c, "the message is malformed, so its cause may be in the part that cannot be read");
    else if (nas->system == SP_5GS)
        sp_warn(c, "%s for a request for IPv4v6, with no cause #50 or #51; the UE may ask for the other version", name);
    else if (request->wishes.request_type == SP_INITIAL_REQUEST) /* a handover keeps the type that it had */
        sp_breach(c, "%s for a request for IPv4v6, with no cause #50, #51 or #52", name);
}

const struct sp_check sp_session_accept_type = {
    .id = "session.accept.type",
    .title = "A session or PDN connection has the type that was asked for (SMF and MME)",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.4.1.3",
    .since = 8,
    .expected = "the requested type, or one IP version of IPv4v6 with the cause that says why",
    .details = "Any other type calls for a reject (TS 24.501 6.4.1.4.1). In 5GS the cause is owed only if the "
               "subscription or configuration is the reason, so its absence is a warning.",
    .exercise = "a PDU session establishment, an attach, or a further PDN connection",
    .needs = {SP_SM_SEEN},
    .on = {SP_ON_ACCEPT, SP_ON_DEFAULT_BEARER, SP_ON_HIDDEN_NAS},
    .judge = judge_type,
};

static void judge_address(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const enum sp_session_type type = sp_session_type_of(c, nas);
    const struct sp_ie *ie = sp_look_for_ie(c, message, SP_IE_PDU_ADDRESS);
    struct sp_ue_address address;
    struct sp_error fault = {0};
    if (!type)
        sp_breach(c, "a reserved value for the selected PDU session type");
    else if (!ie)
        sp_require(c, !is_ip(type), "a session of type %s with no PDU address", sp_session_type_name(type));
    else if (!sp_pdu_address_decode(ie->value, &address, &fault))
        sp_breach(c, "a PDU address whose \"%s\" %s", fault.field, sp_fault_text(fault.fault));
    else
        sp_require(c, (int)address.type == (int)type, "a session of type %s with a PDU address of type %s",
                   sp_session_type_name(type), sp_session_type_name(sp_session_type_coded(SP_5GS, (int)address.type)));
}

const struct sp_check sp_session_accept_address = {
    .id = "session.accept.address",
    .title = "An IP session gets an address of its type, and no other session gets one",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.4.1.3",
    .since = 15,
    .expected = "a PDU address with an IPv4 address, an interface identifier or both, as the selected type says",
    .exercise = "a PDU session establishment",
    .needs = {SP_5GSM_SEEN},
    .on = {SP_ON_ACCEPT},
    .judge = judge_address,
};

static void judge_ssc_mode(struct sp_case *c, const struct sp_message *message)
{
    const int octet = sp_nas_octet(message->nas, SP_IE_SELECTED_SSC_MODE);
    const int mode = octet & 7;
    const enum sp_session_type type = sp_session_type_of(c, message->nas);
    if (octet < 0)
        return;
    if (mode < 1 || mode > 3)
        sp_breach(c, "the value %d, which is no SSC mode", mode);
    else if (mode == 3 && has_no_mode_3(type))
        sp_breach(c, "SSC mode 3 for a session of type %s", sp_session_type_name(type));
    const struct sp_transaction *request = sp_is_over(c) ? NULL : sp_cite_request(c, message);
    if (!request)
        return;
    const int asked = requested_ssc_mode(&request->wishes);
    if (is_emergency(&request->wishes))
        sp_require(c, mode == 1, "SSC mode %d for an emergency session", mode);
    else if (asked == 3 && has_no_mode_3(type))
        sp_pass(c);
    else
        sp_require(c, asked < 1 || asked > 3 || mode == asked, "SSC mode %d, for a request for mode %d", mode, asked);
}

const struct sp_check sp_session_accept_ssc_mode = {
    .id = "session.accept.ssc-mode",
    .title = "A session has the SSC mode that was asked for",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.4.1.3",
    .since = 15,
    .expected = "the requested mode, if any; mode 1 for an emergency; and mode 3 only for an IP session",
    .details = "An SMF that cannot give the mode rejects the request with cause #68.",
    .exercise = "a PDU session establishment",
    .needs = {SP_5GSM_SEEN},
    .on = {SP_ON_ACCEPT},
    .judge = judge_ssc_mode,
};

static void judge_always_on(struct sp_case *c, const struct sp_message *message)
{
    const int indication = sp_nas_octet(message->nas, SP_IE_ALWAYS_ON_PDU_SESSION_INDICATION);
    const struct sp_transaction *request =
        indication >= 0 ? sp_cite_request(c, message) : sp_request_behind(c->ue, message->nas);
    if (!request)
        return;
    sp_cite(c, request->frame);
    const int8_t asked = request->wishes.always_on;
    if (indication >= 0)
        sp_require(c, indication & 1 || asked >= 0, "\"not allowed\", although the UE did not ask");
    else if (asked >= 0 && asked & 1)
        sp_expect_ie(c, message, SP_IE_ALWAYS_ON_PDU_SESSION_INDICATION);
}

const struct sp_check sp_session_accept_always_on = {
    .id = "session.accept.always-on",
    .title = "A request for an always-on session is answered, and only a request is refused",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.4.1.3",
    .since = 15,
    .expected = "\"required\" or \"not allowed\" if the UE asked; \"required\" or no IE if it did not",
    .exercise = "a UE that asks for an always-on PDU session",
    .needs = {SP_5GSM_SEEN},
    .on = {SP_ON_ACCEPT},
    .judge = judge_always_on,
};

static void judge_reject(struct sp_case *c, const struct sp_message *message)
{
    static const struct {
        enum sp_sm_cause cause;
        enum sp_session_type allowed;
    } limits[] = {{SP_IPV4_ONLY, SP_SESSION_IPV4},
                  {SP_IPV6_ONLY, SP_SESSION_IPV6},
                  {SP_IPV4V6_ONLY, SP_SESSION_IPV4V6},
                  {SP_UNSTRUCTURED_ONLY, SP_SESSION_UNSTRUCTURED},
                  {SP_ETHERNET_ONLY, SP_SESSION_ETHERNET}};
    const struct sp_nas *nas = message->nas;
    const int cause = sp_sm_cause_of(nas);
    const struct sp_transaction *request =
        sp_judge_sender(c, message) && cause >= 0 ? sp_cite_request(c, message) : NULL;
    if (!request)
        return;
    if (nas->system == SP_EPS)
        sp_under_clause(c, "TS 24.301 6.5.1.4.1");

    const enum sp_session_type asked = sp_session_type_coded(nas->system, request->wishes.type);
    for (size_t i = 0; i < G_N_ELEMENTS(limits); i++)
        if (cause == (int)limits[i].cause && asked == limits[i].allowed)
            sp_breach(c, "cause #%d, which allows only %s, for a request for that", cause, sp_session_type_name(asked));
    if (asked == SP_SESSION_IPV4V6 && (cause == SP_IPV4_ONLY || cause == SP_IPV6_ONLY)) {
        sp_under_clause(c, nas->system == SP_5GS ? "TS 24.501 6.4.1.3" : "TS 24.301 6.2.2");
        sp_breach(c, "a reject with cause #%d for a request for IPv4v6, which calls for the version allowed", cause);
    } else if (cause == SP_NO_SUCH_SESSION && request->wishes.request_type == SP_INITIAL_REQUEST) {
        sp_warn(c, "cause #54, that the session does not exist, for an initial request");
    } else if (cause == SP_SSC_MODE_NOT_SUPPORTED && nas->system == SP_5GS && request->wishes.ssc_mode >= 0) {
        const int mode = requested_ssc_mode(&request->wishes);
        const int allowed = sp_nas_octet(nas, SP_IE_ALLOWED_SSC_MODE);
        if (allowed >= 0 && mode >= 1 && allowed >> (mode - 1) & 1)
            sp_breach(c, "cause #68 for SSC mode %d, which the reject lists as allowed", mode);
        sp_expect_ie(c, message, SP_IE_ALLOWED_SSC_MODE);
    }
    sp_pass(c);
}

const struct sp_check sp_session_cause_fits = {
    .id = "session.cause.fits-request",
    .title = "The cause of a reject does not contradict the request (SMF and MME)",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.4.1.4.1",
    .since = 8,
    .expected = "\"only allowed\" for a type other than the one asked for, and the allowed SSC modes with cause #68",
    .exercise = "a rejected request for a PDU session or PDN connection",
    .needs = {SP_SM_SEEN},
    .on = {SP_ON_NAS(SP_5GSM_PDU_SESSION_ESTABLISHMENT_REJECT), SP_ON_NAS(SP_ESM_PDN_CONNECTIVITY_REJECT)},
    .judge = judge_reject,
};

static void judge_cause(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const int cause = sp_is_session_management(nas) ? sp_sm_cause_of(nas) : -1;
    if (cause < 0 || !sp_judge_sender(c, message))
        return;
    if (nas->system == SP_EPS)
        sp_under_clause(c, "TS 24.301 9.9.4.4");
    sp_require(c, sp_nas_cause_name(sp_nas_protocol(nas->plain.type), (uint8_t)cause) != NULL,
               "%s with cause #%d, which has no meaning", sp_nas_name(nas), cause);
}

const struct sp_check sp_session_cause_defined = {
    .id = "session.cause.defined",
    .title = "A 5GSM or ESM cause is one that its table defines (UE, SMF and MME)",
    .role = SP_SMF,
    .level = SP_SHOULD,
    .clause = "TS 24.501 9.11.4.2",
    .since = 8,
    .expected = "a defined cause; the receiver takes any other as \"unspecified\"",
    .details = "A warning only, since a later release may define the value.",
    .exercise = "any reject, release or status message",
    .needs = {SP_SM_SEEN},
    .on = {SP_ON_ANY_NAS},
    .judge = judge_cause,
};
