/*
 * Errors in TFTs (TS 24.301 6.4.2.4, 6.4.3.4), and in the mapped EPS bearer contexts that hold them in 5GS
 * (TS 24.501 6.3.2.3, 6.4.1.3). The lists agree, but for what the UE does: it rejects in EPS and repairs in 5GS.
 */
#include "codecs/eps_qos.h"
#include "codecs/pco.h"
#include "runner/state/sm_contexts.h"
#include "suites/session/review.h"

enum kind {
    UNKNOWN_KIND,
    DEFAULT_BEARER,
    DEDICATED_BEARER,
};

struct bearer {
    uint8_t ebi;
    enum kind kind;
    uint32_t frame; /* since which `tft` is known, or 0 */
    struct sp_held_tft tft;
};

/* The bearers of one PDN connection or PDU session, by EBI. */
struct connection {
    struct bearer bearers[SP_CONTEXT_IDS];
    unsigned remedy;
};

static const char TFT_CODING[] = "TS 24.008 10.5.6.12";

static bool gives_filters(const struct sp_tft *tft)
{
    return tft->operation == SP_TFT_CREATE || tft->operation == SP_TFT_ADD_FILTERS ||
           tft->operation == SP_TFT_REPLACE_FILTERS;
}

bool sp_review_tft_coding(struct sp_review *review, struct sp_octets value, struct sp_tft *tft, unsigned remedy)
{
    struct sp_qos_error error = {SP_TFT_CODING, SP_WRONG, SP_SYNTACTICAL_TFT_ERROR, .remedy = remedy};
    struct sp_error fault = {0};
    sp_raise_topic(review, SP_TFT_CODING);
    if (!sp_tft_decode(value, tft, &fault)) {
        /* A strict reader may miss filters in an operation that takes none. */
        if (tft->operation == SP_TFT_DELETE || tft->operation == SP_TFT_NO_OPERATION)
            error.remedy = SP_MAY_NOTICE;
        sp_note_fault(review, error, "the TFT", fault);
        review->reaction.may_notice = true;
        return false;
    }
    if (tft->filter_count == 0 && (gives_filters(tft) || tft->operation == SP_TFT_DELETE_FILTERS)) {
        sp_note_error(review, error, "the TFT is \"%s\" with no packet filter", sp_tft_operation_name(tft->operation));
        review->reaction.may_notice = true;
        return false;
    }
    if (gives_filters(tft))
        sp_review_filters(review, SP_EPS, tft->filters, tft->filter_count, "the TFT", remedy);
    return true;
}

static void review_overlooked(struct sp_review *review, const struct bearer *bearer, const struct sp_tft *tft)
{
    const struct sp_qos_error error = {SP_TFT_OPERATIONS, SP_ODD, .remedy = SP_OVERLOOK, .earlier = bearer->frame};
    const uint16_t held = bearer->tft.filters;
    const uint16_t named = sp_filter_ids(tft->filters, tft->filter_count);
    const char *name = sp_tft_operation_name(tft->operation);
    if (tft->operation == SP_TFT_CREATE && held)
        sp_note_error(review, error, "\"%s\" for bearer %u, which has one: the UE drops its filters", name,
                      bearer->ebi);
    else if (tft->operation != SP_TFT_CREATE && tft->operation != SP_TFT_NO_OPERATION && !held)
        sp_note_error(review, error, "\"%s\" for bearer %u, which has no TFT", name, bearer->ebi);
    else if (tft->operation == SP_TFT_ADD_FILTERS && named & held)
        sp_note_error(review, error, "a filter added to bearer %u has the identifier of one that it has", bearer->ebi);
    else if (tft->operation != SP_TFT_CREATE && tft->operation != SP_TFT_ADD_FILTERS && named & ~held)
        sp_note_error(review, error, "\"%s\" names a filter that bearer %u does not have", name, bearer->ebi);
}

/* False if the operation leaves nothing to go on with. */
static bool review_operation(struct sp_review *review, const struct bearer *bearer, const struct sp_tft *tft,
                             unsigned remedy)
{
    struct sp_qos_error error = {SP_TFT_OPERATIONS, SP_WRONG, SP_SEMANTIC_TFT_ERROR, .remedy = remedy};
    const char *name = sp_tft_operation_name(tft->operation);
    sp_raise_topic(review, SP_TFT_OPERATIONS);
    if (review->establishing) {
        if (tft->operation != SP_TFT_CREATE)
            sp_note_error(review, error, "\"%s\" for bearer %u, which is new", name, bearer->ebi);
        return tft->operation == SP_TFT_CREATE;
    }

    const bool empties = tft->operation == SP_TFT_DELETE ||
                         (tft->operation == SP_TFT_DELETE_FILTERS && bearer->frame && bearer->tft.filters &&
                          !(bearer->tft.filters & ~sp_filter_ids(tft->filters, tft->filter_count)));
    error.earlier = bearer->frame;
    if (empties && bearer->kind != DEFAULT_BEARER) {
        error.gravity = bearer->kind == DEDICATED_BEARER ? SP_WRONG : SP_UNPROVED;
        sp_note_error(review, error, "\"%s\" leaves the dedicated bearer %u with no TFT", name, bearer->ebi);
        return false;
    }
    error.gravity = SP_UNPROVED;
    if (!bearer->frame)
        sp_note_error(review, error, "\"%s\" for bearer %u, whose TFT may not allow it", name, bearer->ebi);
    else if (tft->operation != SP_TFT_IGNORE)
        review_overlooked(review, bearer, tft);
    return true;
}

static void review_clash(struct sp_review *review, const struct connection *connection, const struct bearer *other,
                         const struct sp_packet_filter *filter, unsigned other_id)
{
    /* The UE drops an old filter of a dedicated bearer. In EPS it then asks the network to do so too. */
    const bool in_eps = review->nas->system == SP_EPS;
    struct sp_qos_error error = {SP_TFT_PRECEDENCE, SP_ODD,       SP_SYNTACTICAL_FILTER_ERROR,
                                 SP_MAY_NOTICE,     other->frame, NULL};
    if (other->kind == DEDICATED_BEARER) {
        error.remedy = SP_OVERLOOK;
    } else if (other->kind == DEFAULT_BEARER) {
        error.gravity = SP_WRONG;
        error.remedy = in_eps ? SP_RELEASE : connection->remedy;
    }
    sp_note_error(review, error, "filter %u takes precedence %u, which filter %u of %sbearer %u has", filter->id,
                  filter->precedence, other_id, other->kind == DEFAULT_BEARER ? "the default " : "", other->ebi);
}

static void review_precedences(struct sp_review *review, const struct connection *connection,
                               const struct bearer *bearer, const struct sp_tft *tft)
{
    const uint16_t named = sp_filter_ids(tft->filters, tft->filter_count);
    sp_raise_topic(review, SP_TFT_PRECEDENCE);
    for (const struct sp_packet_filter *filter = tft->filters; filter < tft->filters + tft->filter_count; filter++) {
        for (const struct sp_packet_filter *twin = tft->filters; twin < filter; twin++)
            if (twin->precedence == filter->precedence)
                sp_note_error(review,
                              (struct sp_qos_error){SP_TFT_PRECEDENCE, SP_WRONG, SP_SYNTACTICAL_FILTER_ERROR,
                                                    .remedy = SP_MAY_NOTICE},
                              "filters %u and %u of the TFT both have precedence %u", twin->id, filter->id,
                              filter->precedence);
        for (const struct bearer *other = connection->bearers; other < connection->bearers + SP_CONTEXT_IDS; other++) {
            const unsigned old = other->frame ? other->tft.filters & (other == bearer ? ~named : ~0) & 0xffff : 0;
            for (unsigned id = 0; old >> id; id++)
                if (old >> id & 1 && other->tft.precedences[id] == filter->precedence)
                    review_clash(review, connection, other, filter, id);
        }
    }
}

/* Takes the TFT into the bearer. False if it is too faulty for its result to be judged. */
static bool review_tft(struct sp_review *review, struct connection *connection, struct bearer *bearer,
                       struct sp_octets value, struct sp_tft *tft)
{
    if (!sp_review_tft_coding(review, value, tft, connection->remedy) ||
        !review_operation(review, bearer, tft, connection->remedy))
        return false;
    sp_take_tft(&bearer->tft, tft);
    if (tft->operation == SP_TFT_CREATE)
        bearer->frame = review->c->frame;
    if (gives_filters(tft))
        review_precedences(review, connection, bearer, tft);
    return true;
}

static void review_uplink(struct sp_review *review, const struct bearer *bearer, unsigned remedy)
{
    if (bearer->kind != DEDICATED_BEARER || !bearer->frame)
        return;
    sp_raise_topic(review, SP_TFT_UPLINK);
    if (!bearer->tft.uplink)
        sp_note_error(
            review,
            (struct sp_qos_error){SP_TFT_UPLINK, SP_WRONG, SP_SEMANTIC_FILTER_ERROR, remedy, bearer->frame, NULL},
            "the TFT of the dedicated bearer %u has no filter for the uplink", bearer->ebi);
}

static void review_local_address(struct sp_review *review, const struct sp_tft *tft)
{
    const struct sp_pco_history history = sp_pco_history_for(review->c->ue, review->nas);
    const bool ue_agreed = history.sent[SP_UPLINK] >> SP_PCO_LOCAL_ADDRESS_IN_TFT & 1;
    const bool network_agreed = history.sent[SP_DOWNLINK] >> SP_PCO_LOCAL_ADDRESS_IN_TFT & 1;
    /* No "shall" makes the network send its indicator, and a UE that has sent its own can read the component. */
    const enum sp_gravity gravity = ue_agreed ? SP_ODD : SP_WRONG;
    const struct sp_qos_error error = {SP_TFT_LOCAL_ADDRESS,
                                       history.since ? gravity : SP_UNPROVED,
                                       SP_SYNTACTICAL_FILTER_ERROR,
                                       SP_MAY_NOTICE,
                                       history.since,
                                       TFT_CODING};
    for (const struct sp_packet_filter *filter = tft->filters; filter < tft->filters + tft->filter_count; filter++) {
        if (!sp_filter_component_find(filter, SP_EPS, SP_COMPONENT_IPV4_LOCAL, NULL) &&
            !sp_filter_component_find(filter, SP_EPS, SP_COMPONENT_IPV6_LOCAL, NULL))
            continue;
        sp_raise_topic(review, SP_TFT_LOCAL_ADDRESS);
        if (!ue_agreed || !network_agreed)
            sp_note_error(review, error, "filter %u has a local address, but the %s never sent PCO container 0011H",
                          filter->id, ue_agreed ? "network" : "UE");
    }
}

void sp_review_bearer(struct sp_review *review)
{
    const struct sp_subscriber *ue = review->c->ue;
    const uint8_t ebi = review->nas->plain.ebi;
    const int linked = review->establishing ? sp_nas_octet(review->nas, SP_IE_LINKED_EPS_BEARER_IDENTITY)
                                            : sp_eps_bearer_of(ue, ebi)->linked_ebi;
    struct connection connection = {.remedy = SP_REJECT};
    for (uint8_t id = 1; linked > 0 && id < SP_CONTEXT_IDS; id++) {
        const struct sp_eps_bearer *context = sp_eps_bearer_of(ue, id);
        const struct sp_bearer_record *record = sp_bearer_record_of(ue, id);
        if (context->linked_ebi != linked || (context->state != SP_CONTEXT_ACTIVE && id != ebi))
            continue;
        connection.bearers[id] =
            (struct bearer){id, id == linked ? DEFAULT_BEARER : DEDICATED_BEARER, record->known_since, record->tft};
        review->unconfirmed |= record->commands.unconfirmed;
    }
    struct bearer *bearer = &connection.bearers[ebi];
    bearer->ebi = ebi;
    if (review->establishing)
        *bearer = (struct bearer){.ebi = ebi, .kind = DEDICATED_BEARER, .frame = review->c->frame};
    review->address = &sp_eps_bearer_of(ue, (unsigned)linked)->address;
    review->type = sp_session_type_coded(SP_EPS, (int)review->address->type);
    review->ie = SP_IE_TFT;
    /* Bearers that were set up unseen may have the precedences. */
    review->reaction.may_notice |= !sp_bearer_record_of(ue, (unsigned)linked)->known_since;

    struct sp_tft tft;
    if (review_tft(review, &connection, bearer, sp_nas_ie(review->nas, SP_IE_TFT)->value, &tft)) {
        review_uplink(review, bearer, SP_REJECT);
        review_local_address(review, &tft);
    }
}

static struct sp_qos_error mapping_error(uint32_t earlier)
{
    return (struct sp_qos_error){SP_MAPPED_CONTEXTS, SP_WRONG, SP_INVALID_MAPPED_EBI, SP_REPAIR, earlier, NULL};
}

/* The default bearer is the one that the default rule's flow maps to (TS 24.501 6.1.4.1). */
static uint8_t default_ebi_of(const struct sp_session_qos *qos)
{
    const struct sp_held_rule *rule = sp_default_rule(qos);
    const struct sp_held_flow *flow = rule ? sp_held_flow(qos, rule->qfi) : NULL;
    return flow ? flow->ebi : 0;
}

static void review_other_sessions(struct sp_review *review, uint8_t ebi)
{
    const struct sp_subscriber *ue = review->c->ue;
    const struct sp_sm_context *context = sp_sm_context_of(ue, review->nas->plain.psi);
    for (unsigned psi = 1; psi < SP_CONTEXT_IDS; psi++) {
        const struct sp_session_record *record = sp_session_record_of(ue, psi);
        const struct sp_held_mapping *held = sp_held_mapping(&record->qos, ebi);
        if (!held || psi == review->nas->plain.psi || sp_session_of(ue, psi)->state != SP_CONTEXT_ACTIVE)
            continue;
        struct sp_qos_error error = mapping_error(held->frame);
        /* The SMF knows nothing of other SMFs' sessions. transfer.ebi.not-in-use judges the AMF that chose the EBI. */
        const bool assigned = context && context->ebis >> ebi & 1;
        const bool unseen = !(context && context->ebis_frame) && sp_captured(review->c, SP_SERVICE_INTERFACES | SP_N4);
        if (assigned || unseen)
            error.gravity = SP_UNPROVED;
        sp_note_error(review, error, "bearer %u is created%s, but session %u has it", ebi,
                      assigned ? " as the AMF assigned it" : "", psi);
    }
}

static bool review_mapping_operation(struct sp_review *review, const struct sp_held_mapping *old,
                                     const struct sp_mapped_bearer *context)
{
    const struct sp_qos_error overlooked = {SP_MAPPED_CONTEXTS, SP_ODD, .earlier = old ? old->frame : 0};
    if (context->ebi == 0) {
        sp_note_error(review, mapping_error(0), "a mapped bearer has EBI 0");
    } else if (context->operation == SP_BEARER_CREATE) {
        review_other_sessions(review, context->ebi);
        if (old)
            sp_note_error(review, overlooked, "bearer %u is created although it exists", context->ebi);
        return true;
    } else if (review->establishing) {
        sp_note_error(review, mapping_error(0), "bearer %u is \"%s\" in an accept", context->ebi,
                      sp_bearer_operation_name(context->operation));
    } else if (!old && context->operation == SP_BEARER_DELETE) {
        sp_note_error(review, sp_by_absence(review, overlooked), "bearer %u is deleted but does not exist",
                      context->ebi);
    } else if (!old) {
        sp_note_error(review, sp_by_absence(review, mapping_error(0)), "bearer %u is modified but does not exist",
                      context->ebi);
    }
    return old && !review->establishing && context->operation == SP_BEARER_MODIFY;
}

/* True if the context's result is worth judging. */
static bool review_mapping(struct sp_review *review, struct connection *connection, struct sp_session_qos *qos,
                           const struct sp_mapped_bearer *context)
{
    struct sp_qos_error coding = mapping_error(0);
    coding.remedy = SP_MAY_NOTICE;
    coding.clause = "TS 24.501 9.11.4.8";
    if (context->error.fault) {
        sp_note_fault(review, coding, "a mapped bearer", context->error);
        return false;
    }
    bool sound = review_mapping_operation(review, sp_held_mapping(qos, context->ebi), context);
    if (sound && context->parameter_count == 0)
        sp_note_error(review, coding, "bearer %u has no parameters", context->ebi);
    const struct sp_octets *value = sp_mapped_bearer_find(context, SP_MAPPED_EPS_QOS);
    struct sp_error fault = {0};
    if (value && !sp_eps_qos_decode(*value, &(struct sp_eps_qos){0}, &fault))
        sp_note_fault(review, mapping_error(0), "the mapped EPS QoS parameters", fault);

    struct bearer *bearer = &connection->bearers[context->ebi];
    if (context->operation != SP_BEARER_MODIFY)
        *bearer = (struct bearer){context->ebi, bearer->kind, .frame = review->c->frame};
    struct sp_tft tft;
    value = sp_mapped_bearer_find(context, SP_MAPPED_TFT);
    if (sound && value)
        sound = review_tft(review, connection, bearer, *value, &tft);
    sp_take_mapping(qos, context, review->c->frame);
    return sound;
}

static bool has_flow_for(const struct sp_session_qos *qos, uint8_t ebi)
{
    for (size_t i = 0; i < qos->flow_count; i++)
        if (qos->flows[i].ebi == ebi)
            return true;
    return false;
}

static void review_mapping_result(struct sp_review *review, const struct sp_session_qos *qos,
                                  const struct bearer *bearer)
{
    const struct sp_held_mapping *held = sp_held_mapping(qos, bearer->ebi);
    if (!held)
        return;
    if (!held->has_qos)
        sp_note_error(review, mapping_error(held->frame), "bearer %u has no mapped EPS QoS parameters", held->ebi);
    else if (review->establishing && review->known_since && !has_flow_for(qos, held->ebi))
        sp_note_error(review, mapping_error(0), "no flow description has EBI %u", held->ebi);
    else if (bearer->kind == DEDICATED_BEARER && !held->tft.filters)
        sp_note_error(review, mapping_error(held->frame), "the dedicated bearer %u has no TFT", held->ebi);
    else
        review_uplink(review, bearer, SP_REPAIR);
}

static void review_associations(struct sp_review *review, const struct sp_session_qos *qos)
{
    if (qos->mapping_count && sp_default_rule(qos) && !sp_held_mapping(qos, default_ebi_of(qos)))
        sp_note_error(review, mapping_error(0), "no mapped bearer goes with the default rule's flow");
    for (size_t i = 0; i < qos->flow_count; i++)
        if (qos->flows[i].ebi && !sp_held_mapping(qos, qos->flows[i].ebi))
            sp_note_error(review, (struct sp_qos_error){SP_MAPPED_CONTEXTS, SP_ODD, .remedy = SP_OVERLOOK},
                          "QFI %u has EBI %u, which has no mapped bearer", qos->flows[i].qfi, qos->flows[i].ebi);
}

void sp_review_mappings(struct sp_review *review, struct sp_session_qos *qos)
{
    struct connection connection = {.remedy = SP_REPAIR};
    const uint8_t default_ebi = default_ebi_of(qos);
    for (uint8_t ebi = 1; ebi < (uint8_t)SP_CONTEXT_IDS; ebi++) {
        const struct sp_held_mapping *held = sp_held_mapping(qos, ebi);
        struct bearer *bearer = &connection.bearers[ebi];
        *bearer = held ? (struct bearer){ebi, UNKNOWN_KIND, held->frame, held->tft} : (struct bearer){.ebi = ebi};
        if (default_ebi)
            bearer->kind = ebi == default_ebi ? DEFAULT_BEARER : DEDICATED_BEARER;
    }

    unsigned sound = 0;
    unsigned faulty = 0;
    struct sp_error fault;
    struct sp_reader reader = sp_open_ie(review, SP_IE_MAPPED_EPS_BEARER_CONTEXTS, &fault);
    for (struct sp_mapped_bearer context; sp_mapped_bearer_next(&reader, &context);) {
        sp_raise_topic(review, SP_MAPPED_CONTEXTS);
        *(review_mapping(review, &connection, qos, &context) ? &sound : &faulty) |= 1U << context.ebi;
    }
    if (fault.fault) {
        const struct sp_qos_error error = {SP_MAPPED_CONTEXTS, SP_WRONG, SP_INVALID_MAPPED_EBI, SP_MAY_NOTICE,
                                           .clause = "TS 24.501 9.11.4.8"};
        sp_note_fault(review, error, "the mapped bearers", fault);
        return;
    }
    /* One bearer may take several contexts (TS 24.501 6.3.2.2 note 0A), so only their result counts. */
    for (uint8_t ebi = 1; ebi < (uint8_t)SP_CONTEXT_IDS; ebi++)
        if ((sound & ~faulty) >> ebi & 1)
            review_mapping_result(review, qos, &connection.bearers[ebi]);
    if (review->establishing && review->known_since && !faulty)
        review_associations(review, qos);
}
