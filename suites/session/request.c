/* What a UE may ask for: TS 24.501 6.4.1.2 and 6.4.2.2, TS 24.301 6.5.3.2 and 6.5.4.2. */
#include "suites/session/review.h"

#define ON_RESOURCE_REQUESTS \
    SP_ON_NAS(SP_ESM_BEARER_RESOURCE_ALLOCATION_REQUEST), SP_ON_NAS(SP_ESM_BEARER_RESOURCE_MODIFICATION_REQUEST)

enum {
    NAME_SIZE = 40
};

static struct sp_qos_error against(enum sp_topic topic, const char *clause)
{
    return (struct sp_qos_error){topic, SP_WRONG, .clause = clause};
}

static void review_requested_rule(struct sp_review *review, const struct sp_qos_rule *rule)
{
    char name[NAME_SIZE];
    g_snprintf(name, sizeof name, "rule %u", rule->id);
    if (!sp_review_rule_coding(review, rule, name, 0))
        return;
    const bool creates = rule->operation == SP_RULE_CREATE;
    const bool gives_filters = rule->filter_count && rule->operation != SP_RULE_DELETE_FILTERS;
    if (creates && rule->id != 0)
        sp_note_error(review, against(SP_RULE_OPERATIONS, NULL), "a new rule has identifier %u, not 0", rule->id);
    /* It may be deleting a rule to which the network gave that identifier. */
    if (!creates && rule->operation != SP_RULE_DELETE && rule->id == 0)
        sp_note_error(review, against(SP_RULE_OPERATIONS, NULL), "a rule to be modified has identifier 0");
    if (gives_filters && sp_filter_ids(rule->filters, rule->filter_count) != 1) {
        struct sp_qos_error error = against(SP_RULE_OPERATIONS, "TS 24.501 9.11.4.13");
        error.gravity = sp_profile_release(review->c->profile) >= 17 ? SP_WRONG : SP_ODD;
        sp_note_error(review, error, "a filter of %s has an identifier other than 0, which Release 17 rules out", name);
    }
    if (creates && rule->precedence >= 70 && rule->precedence <= 99) {
        struct sp_qos_error error = against(SP_RULE_PRECEDENCE, "TS 24.501 6.2.5.1.1.2");
        error.gravity = rule->segregation ? SP_WRONG : SP_ODD; /* note 5 */
        sp_note_error(review, error, "a new rule has precedence %u, which is within 70 to 99", rule->precedence);
    }
}

static void review_requested_flow(struct sp_review *review, const struct sp_qos_flow *flow, unsigned *created)
{
    char name[NAME_SIZE];
    g_snprintf(name, sizeof name, "the description of QFI %u", flow->qfi);
    if (!sp_review_flow_coding(review, flow, name, 0))
        return;
    const struct sp_qos_error error = against(SP_FLOW_OPERATIONS, NULL);
    if (flow->operation == SP_FLOW_CREATE && flow->qfi != 0)
        sp_note_error(review, error, "a new flow description has QFI %u, not 0", flow->qfi);
    if (flow->operation == SP_FLOW_MODIFY && flow->qfi == 0)
        sp_note_error(review, error, "a flow description to be modified has QFI 0");
    if (flow->operation == SP_FLOW_CREATE && ++*created > 1)
        sp_note_error(review, error, "more than one new flow in one request");
    if (sp_qos_flow_find(flow, SP_FLOW_EBI))
        sp_note_error(review, against(SP_FLOW_OPERATIONS, "TS 24.501 9.11.4.12"), "%s has an EPS bearer identity",
                      name);
}

static void review_modification_request(struct sp_review *review)
{
    struct sp_error fault;
    struct sp_reader reader = sp_open_ie(review, SP_IE_REQUESTED_QOS_RULES, &fault);
    for (struct sp_qos_rule rule; sp_qos_rule_next(&reader, &rule);)
        review_requested_rule(review, &rule);
    if (fault.fault)
        sp_note_fault(review, against(SP_RULE_CODING, "TS 24.501 9.11.4.13"), "the QoS rules", fault);

    unsigned created = 0;
    reader = sp_open_ie(review, SP_IE_REQUESTED_QOS_FLOW_DESCRIPTIONS, &fault);
    for (struct sp_qos_flow flow; sp_qos_flow_next(&reader, &flow);)
        review_requested_flow(review, &flow, &created);
    if (fault.fault)
        sp_note_fault(review, against(SP_FLOW_CODING, "TS 24.501 9.11.4.12"), "the flow descriptions", fault);

    reader = sp_open_ie(review, SP_IE_MAPPED_EPS_BEARER_CONTEXTS, &fault);
    if (!sp_left(&reader))
        return;
    sp_raise_topic(review, SP_MAPPED_CONTEXTS);
    if (!sp_mapped_bearers_validate(sp_read_rest(&reader), &fault))
        sp_note_fault(review, against(SP_MAPPED_CONTEXTS, "TS 24.501 9.11.4.8"), "the mapped bearers", fault);
}

static bool names_a_filter(const struct sp_tft *tft)
{
    struct sp_error none = {0};
    struct sp_reader reader = sp_reader_of(tft->has_parameters ? tft->parameters : (struct sp_octets){0}, &none);
    for (struct sp_parameter parameter; sp_parameter_next(&reader, &parameter);)
        if (parameter.id == SP_TFT_PACKET_FILTER_IDENTIFIER && parameter.contents.length)
            return true;
    return false;
}

static void review_aggregate(struct sp_review *review)
{
    const bool allocates = review->nas->plain.type == SP_ESM_BEARER_RESOURCE_ALLOCATION_REQUEST;
    review->clause = allocates ? "TS 24.301 6.5.3.2" : "TS 24.301 6.5.4.2";
    const struct sp_ie *ie = sp_nas_ie(review->nas, SP_IE_TRAFFIC_FLOW_AGGREGATE);
    struct sp_tft tft;
    if (!ie || !sp_review_tft_coding(review, ie->value, &tft, 0) || tft.operation == SP_TFT_IGNORE)
        return;

    const struct sp_qos_error error = against(SP_TFT_OPERATIONS, NULL);
    const char *name = sp_tft_operation_name(tft.operation);
    bool has_uplink = false;
    for (size_t i = 0; i < tft.filter_count; i++)
        has_uplink |= tft.filters[i].direction != SP_FILTER_DOWNLINK;
    if (allocates ? tft.operation != SP_TFT_CREATE : tft.operation == SP_TFT_CREATE || tft.operation == SP_TFT_DELETE)
        sp_note_error(review, error, "\"%s\" in a %s", name, sp_nas_name(review->nas));
    else if (allocates && !has_uplink)
        sp_note_error(review, error, "no filter is for the uplink");
    else if (tft.operation == SP_TFT_NO_OPERATION && sp_nas_ie(review->nas, SP_IE_REQUIRED_TRAFFIC_FLOW_QOS) &&
             !names_a_filter(&tft))
        sp_note_error(review, error, "a change of GBR that names no packet filter in its parameters");
    else if (tft.operation == SP_TFT_ADD_FILTERS && !names_a_filter(&tft))
        sp_note_error(review, error, "added filters that are linked to no existing one in the parameters");
}

static const struct sp_finding *review_request(struct sp_review *review, const struct sp_case *c,
                                               const struct sp_nas *nas)
{
    sp_review_begin(review, c, nas);
    review->clause = "TS 24.501 6.4.2.2";
    if (nas->system == SP_5GS)
        review_modification_request(review);
    else
        review_aggregate(review);
    return sp_gravest(review);
}

static void judge_request(struct sp_case *c, const struct sp_message *message)
{
    struct sp_review review;
    if (sp_judge_sender(c, message))
        sp_report(c, &review, review_request(&review, c, message->nas));
}

const struct sp_check sp_session_request_qos = {
    .id = "session.request.qos",
    .title = "The QoS rules and flow descriptions that a UE asks for are well formed",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.4.2.2",
    .since = 15,
    .expected = "sound coding, 0 for each identifier that the network is to assign, one new flow at most, and no EBI",
    .details =
        "Several filters with identifier 0 are right. A UE may ask for what the network will refuse, such as the "
        "deletion of the default rule. Another filter identifier fails only under a profile of Release 17 or later.",
    .exercise = "a UE that asks for a change of QoS",
    .needs = {SP_5GSM_SEEN},
    .on = {SP_ON_NAS(SP_5GSM_PDU_SESSION_MODIFICATION_REQUEST)},
    .judge = judge_request,
};

const struct sp_check sp_session_request_aggregate = {
    .id = "session.request.traffic-flow",
    .title = "The traffic flow aggregate that a UE asks for is well formed",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.301 6.5.3.2",
    .since = 8,
    .expected = "a new TFT with an uplink filter for an allocation, and an operation on filters for a modification",
    .exercise = "a UE that asks for bearer resources in EPS",
    .needs = {SP_EPS_NAS},
    .on = {ON_RESOURCE_REQUESTS},
    .judge = judge_request,
};

static void await_understanding(struct sp_case *c, const struct sp_message *message)
{
    struct sp_review review;
    if (sp_is_retransmission(c->ue, message->nas) || !sp_nas_is_complete(message->nas) ||
        review_request(&review, c, message->nas)->error.gravity != SP_SOUND)
        return;
    const struct sp_transaction request = sp_transaction_from(message);
    if (message->nas->system == SP_EPS)
        sp_under_clause(c, request.procedure->opening == SP_ESM_BEARER_RESOURCE_ALLOCATION_REQUEST
                               ? "TS 24.301 6.5.3.4"
                               : "TS 24.301 6.5.4.4");
    sp_await(c, request.procedure->timer * SP_SECOND, &request, sizeof request);
}

static void follow_understanding(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const struct sp_transaction *request = c->memo;
    if (nas && nas->hidden && nas->direction == SP_DOWNLINK)
        sp_ciphered(c, "the network's answer");
    if (!nas || !sp_answers(request, nas))
        return;
    const int cause = nas->plain.type == request->procedure->reject ? sp_sm_cause_of(nas) : -1;
    /* In EPS, these causes also stand for a clash with filters that the network holds. */
    if (nas->system == SP_EPS && (cause == SP_SYNTACTICAL_TFT_ERROR || cause == SP_SYNTACTICAL_FILTER_ERROR))
        sp_warn(c, "%s with cause #%d for a request that is well coded", sp_nas_name(nas), cause);
    sp_require(c, cause != SP_SYNTACTICAL_QOS_ERROR && cause != SP_SYNTACTICAL_FILTER_ERROR,
               "%s with cause #%d for a request that is well coded", sp_nas_name(nas), cause);
}

const struct sp_check sp_session_request_understood = {
    .id = "session.request.understood",
    .title = "The network does not call a well-coded QoS request a syntactical error",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.4.2.4.1",
    .since = 15,
    .expected = "a command, or a reject whose cause gives the true reason",
    .details = "It catches a parser that cannot read a legal form, such as a deletion of one octet. The network may "
               "refuse for any other reason. In EPS it is a warning.",
    .exercise = "a UE that asks for a change of QoS",
    .needs = {SP_SM_SEEN},
    .on = {SP_ON_NAS(SP_5GSM_PDU_SESSION_MODIFICATION_REQUEST), ON_RESOURCE_REQUESTS},
    .judge = await_understanding,
    .follow = follow_understanding,
    .expire = sp_dismiss,
};
