#include "suites/session/review.h"

uint64_t sp_cause_bit(int cause)
{
    const bool of_tft = cause >= SP_SEMANTIC_TFT_ERROR && cause <= SP_SYNTACTICAL_FILTER_ERROR;
    const bool of_rules = cause >= SP_SEMANTIC_QOS_ERROR && cause <= SP_INVALID_MAPPED_EBI;
    return (of_tft && cause != SP_INVALID_IDENTITY) || of_rules ? UINT64_C(1) << (cause - SP_SEMANTIC_TFT_ERROR) : 0;
}

void sp_raise_topic(struct sp_review *review, enum sp_topic topic)
{
    struct sp_qos_error *error = &review->findings[topic].error;
    if (error->gravity == SP_NOT_RAISED)
        *error = (struct sp_qos_error){.gravity = SP_SOUND, .clause = review->clause};
}

static void owe(struct sp_reaction *reaction, struct sp_qos_error error)
{
    const bool owed = error.gravity != SP_UNPROVED && !(error.remedy & SP_MAY_NOTICE);
    reaction->may_notice |= !owed;
    if (owed)
        reaction->remedies |= error.remedy;
    if (error.remedy)
        reaction->causes |= sp_cause_bit((int)error.cause);
    if (error.earlier && (!reaction->earlier || error.earlier < reaction->earlier))
        reaction->earlier = error.earlier;
}

void sp_note_error(struct sp_review *review, struct sp_qos_error error, const char *format, ...)
{
    if (error.earlier == review->c->frame)
        error.earlier = 0;
    if (error.earlier && review->unconfirmed)
        error.gravity = SP_UNPROVED;
    if (!error.clause)
        error.clause = review->clause;
    struct sp_finding finding = {.error = error, .ie = review->ie};
    va_list arguments;
    va_start(arguments, format);
    g_vsnprintf(finding.text, sizeof finding.text, format, arguments);
    va_end(arguments);

    if (!review->reaction.remedies)
        review->owed = finding;
    owe(&review->reaction, error);
    if (error.gravity > review->findings[error.topic].error.gravity)
        review->findings[error.topic] = finding;
}

struct sp_qos_error sp_by_absence(const struct sp_review *review, struct sp_qos_error error)
{
    error.earlier = review->known_since;
    if (!review->known_since)
        error.gravity = SP_UNPROVED;
    return error;
}

struct sp_qos_error sp_listed_since(const struct sp_review *review, uint8_t release, struct sp_qos_error error)
{
    if (sp_profile_release(review->c->profile) < release)
        error.remedy |= SP_MAY_NOTICE;
    return error;
}

void sp_note_fault(struct sp_review *review, struct sp_qos_error error, const char *owner, struct sp_error fault)
{
    sp_note_error(review, error, "in %s, \"%s\" %s, at offset %zu", owner, fault.field, sp_fault_text(fault.fault),
                  fault.offset);
}

struct sp_reader sp_open_ie(struct sp_review *review, enum sp_ie_id id, struct sp_error *error)
{
    const struct sp_ie *ie = sp_nas_ie(review->nas, id);
    review->ie = id;
    *error = (struct sp_error){0};
    return sp_reader_of(ie ? ie->value : (struct sp_octets){0}, error);
}

void sp_review_begin(struct sp_review *review, const struct sp_case *c, const struct sp_nas *nas)
{
    review->c = c;
    review->nas = nas;
    review->establishing = nas->plain.type == SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT ||
                           nas->plain.type == SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_REQUEST;
    review->type = sp_session_type_of(c, nas);
    review->address = NULL;
    review->known_since = 0;
    review->unconfirmed = false;
    review->ie = SP_IE_UNKNOWN;
    review->clause = NULL;
    review->reaction = (struct sp_reaction){.may_notice = !sp_nas_is_complete(nas)};
    for (size_t i = 0; i < SP_TOPIC_COUNT; i++)
        review->findings[i].error = (struct sp_qos_error){0};
}

static bool review_5gsm(struct sp_review *review)
{
    const struct sp_nas *nas = review->nas;
    const struct sp_subscriber *ue = review->c->ue;
    if (sp_session_record_of(ue, nas->plain.psi)->commands.last == sp_plain_hash(nas))
        return false;
    struct sp_session_record record = sp_session_before(ue, nas, review->c->frame);
    review->known_since = record.qos.known_since;
    review->unconfirmed = record.commands.unconfirmed;
    review->address = &sp_session_of(ue, nas->plain.psi)->address;
    review->clause = review->establishing ? "TS 24.501 6.4.1.3" : "TS 24.501 6.3.2.4";
    sp_review_session(review, &record.qos, record.max_filters);
    review->clause = review->establishing ? "TS 24.501 6.4.1.3" : "TS 24.501 6.3.2.3";
    sp_review_mappings(review, &record.qos);
    sp_session_qos_clear(&record.qos);
    return true;
}

static bool go_through(struct sp_review *review, const struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (sp_is_retransmission(c->ue, nas))
        return false;
    sp_review_begin(review, c, nas);
    if (nas->system == SP_5GS)
        return review_5gsm(review);
    if (!sp_nas_ie(nas, SP_IE_TFT) || sp_bearer_record_of(c->ue, nas->plain.ebi)->commands.last == sp_plain_hash(nas))
        return false;
    review->clause = review->establishing ? "TS 24.301 6.4.2.4" : "TS 24.301 6.4.3.4";
    sp_review_bearer(review);
    return true;
}

static void review_once(void *result, const struct sp_case *c, const struct sp_message *message)
{
    struct sp_review *review = result;
    if (!go_through(review, c, message))
        review->nas = NULL;
}

const struct sp_review *sp_review(struct sp_case *c)
{
    const struct sp_review *review = sp_shared_work(c, review_once, sizeof *review);
    return review->nas ? review : NULL;
}

const struct sp_finding *sp_gravest(const struct sp_review *review)
{
    const struct sp_finding *gravest = review->findings;
    for (size_t i = 1; i < SP_TOPIC_COUNT; i++)
        if (review->findings[i].error.gravity > gravest->error.gravity)
            gravest = &review->findings[i];
    return gravest;
}

static void show_value(struct sp_case *c, const struct sp_nas *nas, enum sp_ie_id id)
{
    const struct sp_ie *ie = sp_nas_ie(nas, id);
    if (ie && (id == SP_IE_AUTHORIZED_QOS_RULES || id == SP_IE_REQUESTED_QOS_RULES))
        sp_show(c, "qos-rules", ie->value);
    else if (ie && (id == SP_IE_AUTHORIZED_QOS_FLOW_DESCRIPTIONS || id == SP_IE_REQUESTED_QOS_FLOW_DESCRIPTIONS))
        sp_show(c, "qos-flow-descriptions", ie->value);
    else if (ie && id == SP_IE_MAPPED_EPS_BEARER_CONTEXTS)
        sp_show(c, "mapped-eps-bearers", ie->value);
    else
        sp_show(c, nas->system == SP_5GS ? "nas-5gs" : "nas-eps", nas->plain.octets);
}

void sp_report(struct sp_case *c, const struct sp_review *review, const struct sp_finding *finding)
{
    const struct sp_qos_error *error = &finding->error;
    if (error->gravity == SP_NOT_RAISED)
        return;
    if (error->clause)
        sp_under_clause(c, error->clause);
    sp_cite(c, error->earlier);
    if (error->gravity >= SP_ODD)
        show_value(c, review->nas, finding->ie);

    if (error->gravity == SP_WRONG)
        sp_breach(c, "%s", finding->text);
    else if (error->gravity == SP_ODD)
        sp_warn(c, "%s", finding->text);
    else if (error->gravity == SP_UNPROVED && review->unconfirmed)
        sp_inconclusive(c, "the UE has not answered an earlier command. It looks like: %s", finding->text);
    else if (error->gravity == SP_UNPROVED)
        sp_inconclusive(c, "the capture does not show all that the UE held before. It looks like: %s", finding->text);
    sp_pass(c);
}

void sp_judge_topic(struct sp_case *c, const struct sp_message *message, enum sp_topic topic, unsigned systems)
{
    const struct sp_review *review = sp_hidden_in_item(c, message, systems) ? NULL : sp_review(c);
    if (review)
        sp_report(c, review, &review->findings[topic]);
}
