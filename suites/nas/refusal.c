/* A receiver must not call a sound message malformed: it ignores what is longer or newer than it knows. */
#include "codecs/nas_values.h"
#include "runner/state/paging.h"
#include "suites/nas/faults.h"

/* TS 24.501 9.11.3.50 */
enum {
    SERVICE_TYPE_DATA = 1,
    SERVICE_TYPE_MOBILE_TERMINATED = 2,
};

struct sent {
    enum sp_nas_type type;
    enum sp_direction direction;
    enum sp_access access;
    uint8_t pti;
    bool complete;
    bool faultless;
    bool summons_unseen; /* it answers a page that may have called for more IEs */
};

/* TS 24.501 4.4.6, which the paging suite judges. */
static bool has_only_cleartext_outside(const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (nas->nesting != SP_OUTERMOST || !sp_opens_5gs_connection(message) || nas->system != SP_5GS)
        return true;
    for (size_t i = 0; i < nas->plain.ie_count; i++)
        if (nas->plain.ies[i].id != SP_IE_NAS_MESSAGE_CONTAINER &&
            !sp_ie_is_cleartext(nas->plain.type, nas->plain.ies[i].id))
            return false;
    return true;
}

/* Faults that other suites report, and that earn a refusal too. */
static bool is_faulted_elsewhere(const struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const struct sp_nas *whole = nas->whole ? nas->whole : nas;
    for (size_t i = 0; i < whole->plain.ie_count; i++) {
        const struct sp_ie *ie = &whole->plain.ies[i];
        if (ie->definition && ie->value.length < ie->definition->min_length)
            return true;
    }
    if (nas->system != SP_5GS || !sp_nas_is_complete(nas))
        return false;
    const struct sp_page *page = sp_open_page(c->ue, SP_5GS, message->time);
    const struct sp_notification *notification = sp_open_notification(c->ue, message->time);
    const bool owes_list = (page && page->origin_frames[SP_ACCESS_NON_3GPP]) ||
                           (notification && notification->about == SP_ACCESS_NON_3GPP);
    return (owes_list && !sp_nas_ie(nas, SP_IE_ALLOWED_PDU_SESSION_STATUS)) ||
           (sp_nas_octet(nas, SP_IE_SERVICE_TYPE) == SERVICE_TYPE_DATA && !sp_nas_ie(nas, SP_IE_UPLINK_DATA_STATUS));
}

static void judge_refusal(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const enum sp_nas_protocol protocol = sp_nas_protocol(nas->plain.type);
    const bool is_session_request = (protocol == SP_5GSM || protocol == SP_ESM) && nas->direction == SP_UPLINK;
    const struct sent sent = {
        .type = nas->plain.type,
        .direction = nas->direction,
        .access = message->access,
        .pti = nas->plain.pti,
        .complete = !nas->container_hidden && nas->integrity != SP_INTEGRITY_BAD,
        .summons_unseen = nas->plain.type == SP_5GMM_SERVICE_REQUEST &&
                          sp_nas_octet(nas, SP_IE_SERVICE_TYPE) == SERVICE_TYPE_MOBILE_TERMINATED &&
                          !sp_open_page(c->ue, SP_5GS, message->time) && !sp_open_notification(c->ue, message->time),
        .faultless = sp_is_faultless(nas) && has_only_cleartext_outside(message) && !is_faulted_elsewhere(c, message) &&
                     !(is_session_request && nas->plain.pti == 0)};
    sp_blame(c, sp_author(protocol, nas->direction == SP_UPLINK ? SP_DOWNLINK : SP_UPLINK));
    if (nas->system == SP_EPS)
        sp_under_clause(c, "TS 24.301 7.1");
    sp_await(c, 5 * SP_SECOND, &sent, sizeof sent);
}

static int protocol_error_in(const struct sp_nas *nas)
{
    enum {
        FIRST = 95,
        LAST = 100,
        NOT_COMPATIBLE_WITH_STATE = 98
    };
    static const enum sp_ie_id ids[] = {SP_IE_5GMM_CAUSE, SP_IE_5GSM_CAUSE, SP_IE_EMM_CAUSE, SP_IE_ESM_CAUSE};
    for (size_t i = 0; i < G_N_ELEMENTS(ids); i++) {
        const int cause = sp_nas_octet(nas, ids[i]);
        if (cause >= FIRST && cause <= LAST && cause != NOT_COMPATIBLE_WITH_STATE)
            return cause;
    }
    return 0;
}

static void follow_refusal(struct sp_case *c, const struct sp_message *message)
{
    enum {
        INVALID_MANDATORY_INFORMATION = 96,
        CONDITIONAL_IE_ERROR = 100
    };
    const struct sent *sent = c->memo;
    const struct sp_nas *nas = message->nas;
    if (!nas || message->access != sent->access || message->frame == c->frame)
        return;
    if (nas->hidden) {
        sp_dismiss(c);
        return;
    }
    const enum sp_nas_protocol protocol = sp_nas_protocol(nas->plain.type);
    if (protocol != sp_nas_protocol(sent->type) || nas->plain.pti != sent->pti)
        return;

    /* Only the very next message can be taken for the answer to this one. */
    const int cause = protocol_error_in(nas);
    if (nas->direction == sent->direction)
        sp_dismiss(c);
    else if (!cause || !sent->faultless)
        sp_pass(c);
    else if (sent->summons_unseen)
        sp_inconclusive(c, "cause #%d, but the capture lacks the page, which decides what the answer must hold", cause);
    else if (!sent->complete)
        sp_inconclusive(c, "cause #%d, but part of the message is ciphered or fails its integrity check", cause);
    else
        (cause == INVALID_MANDATORY_INFORMATION || cause == CONDITIONAL_IE_ERROR ? sp_breach : sp_warn)(
            c, "%s with cause #%d, %s, for a message in which nothing is wrong", sp_nas_name(nas), cause,
            sp_nas_cause_name(protocol, (uint8_t)cause));
}

const struct sp_check sp_nas_no_false_refusal = {
    .id = "nas.refusal.sound-message",
    .title = "A sound request or accept is not refused as a protocol error (UE, AMF, SMF and MME)",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 7.1",
    .since = 8,
    .expected = "no protocol error cause; IEs that are unknown, or longer than the receiver knows, are to be ignored",
    .details = "Causes #96 and #100 are claims about syntax, and fail. Causes #95, #97 and #99 warn, because they may "
               "rest on what the receiver implements.",
    .exercise = "a registration, attach, update, service request or session request, and its answer",
    .needs = {SP_N1 | SP_EPS_NAS},
    .on = {SP_ON_NAS(SP_5GMM_REGISTRATION_REQUEST), SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT),
           SP_ON_NAS(SP_5GMM_SERVICE_REQUEST), SP_ON_NAS(SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST),
           SP_ON_NAS(SP_EMM_ATTACH_REQUEST), SP_ON_NAS(SP_EMM_ATTACH_ACCEPT),
           SP_ON_NAS(SP_EMM_TRACKING_AREA_UPDATE_REQUEST), SP_ON_NAS(SP_EMM_TRACKING_AREA_UPDATE_ACCEPT),
           SP_ON_NAS(SP_EMM_EXTENDED_SERVICE_REQUEST), SP_ON_NAS(SP_ESM_PDN_CONNECTIVITY_REQUEST)},
    .judge = judge_refusal,
    .follow = follow_refusal,
    .expire = sp_dismiss,
};
