#include "runner/state/sm_contexts.h"

#include <arpa/inet.h>
#include <string.h>

#include "runner/message/ap.h"
#include "runner/state/amf_events.h"

struct sm_contexts {
    struct sp_sm_context *first;
};

/* The message in hand, and the context that it concerns. */
struct tracking {
    struct sp_network *network;
    struct sp_subscriber *ue;
    const struct sp_message *message;
    const struct sp_sbi *sbi;
    struct sp_sm_context *context;
};

const struct sp_sm_context *sp_sm_contexts(const struct sp_subscriber *ue)
{
    const struct sm_contexts *contexts = ue->parts[SP_PART_SM_CONTEXTS];
    return contexts ? contexts->first : NULL;
}

const struct sp_sm_context *sp_sm_context_of(const struct sp_subscriber *ue, unsigned psi)
{
    const struct sp_sm_context *context = psi ? sp_sm_contexts(ue) : NULL;
    while (context && context->psi != psi)
        context = context->next;
    return context;
}

static uint8_t psi_in(const json_t *body)
{
    const int64_t psi =
        sp_body_number(body, "pduSessionId", sp_body_number(body, "n2InfoContainer.smInfo.pduSessionId", 0));
    return psi > 0 && psi < SP_CONTEXT_IDS ? (uint8_t)psi : 0;
}

static bool has_uri(const struct sp_sm_context *context, uint64_t key)
{
    for (size_t i = 0; key && i < SP_CONTEXT_URI_COUNT; i++)
        if (context->uris[i] == key)
            return true;
    return false;
}

const struct sp_sm_context *sp_sm_context_for(const struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_sbi *sbi = message->sbi;
    if (!sbi || !sp_sm_contexts(ue) || message->event == SP_ON_SBI_REQUEST(SP_SBI_CREATE_SM_CONTEXT))
        return NULL;
    const struct sp_sbi *request = sbi->response ? sbi->request : sbi;
    if (!request)
        return NULL;
    if (sbi->operation != SP_SBI_CREATE_SM_CONTEXT && psi_in(request->body))
        return sp_sm_context_of(ue, psi_in(request->body));

    const struct sp_resource_keys keys = sp_resource_keys_of(message);
    const uint64_t callback = sp_callback_key(request->path);
    const struct sp_sm_context *found = NULL;
    for (const struct sp_sm_context *context = sp_sm_contexts(ue); context; context = context->next) {
        if (context->exchange == sbi->exchange)
            return context;
        const bool named =
            has_uri(context, keys.by_name) || has_uri(context, keys.by_address) || has_uri(context, callback);
        /* An SMF may give one failure URI for all of a subscriber's sessions. */
        if (named && (!found || context->transfer.frame > found->transfer.frame))
            found = context;
    }
    return found;
}

static uint32_t name_of(const char *authority)
{
    return authority ? g_str_hash(authority) : 0;
}

bool sp_reaches_smf(const struct sp_sm_context *context, const struct sp_message *message)
{
    /* All functions may share one address, so only the port, or the name given to a relay, tells them apart. */
    if (message->sbi->relayed)
        return context->smf_name && context->smf_name == name_of(message->sbi->authority);
    return context->smf.address.length && sp_address_equal(&context->smf.address, &message->destination.address) &&
           context->smf.port == message->destination.port;
}

bool sp_sm_context_is_unnamed(const struct sp_sm_context *context)
{
    return context && context->state != SP_CONTEXT_INACTIVE && !context->uris[SP_CONTEXT_BY_NAME] &&
           !context->uris[SP_CONTEXT_BY_ADDRESS];
}

enum sp_interworking sp_interworking_in(const json_t *body)
{
    static const char *const names[] = {
        [SP_INTERWORKING_NONE] = "NONE",
        [SP_INTERWORKING_WITH_N26] = "WITH_N26",
        [SP_INTERWORKING_WITHOUT_N26] = "WITHOUT_N26",
        [SP_INTERWORKING_NON_3GPP] = "IWK_NON_3GPP",
    };
    for (enum sp_interworking value = SP_INTERWORKING_NONE; value < G_N_ELEMENTS(names); value++)
        if (sp_body_is(body, "epsInterworkingInd", names[value]))
            return value;
    return SP_INTERWORKING_ABSENT;
}

bool sp_body_s_nssai(const json_t *json, struct sp_s_nssai *s_nssai)
{
    const int64_t sst = sp_body_number(json, "sst", -1);
    const char *sd = sp_body_text(json, "sd");
    *s_nssai = (struct sp_s_nssai){.sst = (uint8_t)sst, .has_sd = sd && *sd};
    s_nssai->sd = s_nssai->has_sd ? (uint32_t)g_ascii_strtoull(sd, NULL, 16) & SP_NO_SD : SP_NO_SD;
    return sst >= 0 && sst <= UINT8_MAX;
}

static void set_uri(const struct tracking *t, enum sp_context_uri which, uint64_t key)
{
    const uint64_t old = t->context->uris[which];
    t->context->uris[which] = key;
    bool still_used = false;
    for (const struct sp_sm_context *other = sp_sm_contexts(t->ue); other; other = other->next)
        still_used |= has_uri(other, old);
    if (!still_used)
        sp_unbind_uri(t->network, t->ue, old);
    sp_bind_uri(t->network, t->ue, key);
}

static void set_resource(const struct tracking *t, enum sp_context_uri by_name, struct sp_resource_keys keys)
{
    set_uri(t, by_name, keys.by_name);
    set_uri(t, by_name + 1, keys.by_address);
}

static void set_ebis(const struct tracking *t, uint16_t ebis)
{
    if (t->context->ebis != ebis)
        t->context->ebis_frame = t->message->frame;
    t->context->ebis = ebis;
}

static void set_state(const struct tracking *t, enum sp_context_state state)
{
    t->context->state = state;
    t->context->frame = t->message->frame;
}

/* The policy and the home session are ended by messages of their own, and a notification may still follow. */
static void end_context(const struct tracking *t)
{
    set_state(t, SP_CONTEXT_INACTIVE);
    set_ebis(t, 0);
    set_resource(t, SP_CONTEXT_BY_NAME, (struct sp_resource_keys){0});
    set_resource(t, SP_CONTEXT_BY_RELAY_NAME, (struct sp_resource_keys){0});
    set_uri(t, SP_FAILURE_CALLBACK, 0);
    t->context->transfer = (struct sp_pending_transfer){0};
}

static struct sp_sm_context *context_for_writing(struct sp_subscriber *ue, uint8_t psi)
{
    struct sp_sm_context *context = (struct sp_sm_context *)sp_sm_context_of(ue, psi);
    if (!context) {
        struct sm_contexts *contexts = sp_part_for_writing(ue, SP_PART_SM_CONTEXTS);
        context = g_new(struct sp_sm_context, 1);
        *context = (struct sp_sm_context){.next = contexts->first, .psi = psi};
        contexts->first = context;
    }
    return context;
}

static void take_access(struct sp_sm_context *context, const json_t *body)
{
    if (sp_body_text(body, "anType")) {
        context->access_known = true;
        context->access = sp_body_is(body, "anType", "3GPP_ACCESS") ? SP_ACCESS_3GPP : SP_ACCESS_NON_3GPP;
    }
    context->multi_access |= sp_body_true(body, "maRequestInd") || sp_body_true(body, "maNwUpgradeInd");
}

static enum sp_request_type request_type_in(const json_t *body)
{
    static const char *const names[] = {
        [SP_INITIAL_REQUEST] = "INITIAL_REQUEST",
        [SP_EXISTING_PDU_SESSION] = "EXISTING_PDU_SESSION",
        [SP_INITIAL_EMERGENCY_REQUEST] = "INITIAL_EMERGENCY_REQUEST",
        [SP_EXISTING_EMERGENCY_PDU_SESSION] = "EXISTING_EMERGENCY_PDU_SESSION",
    };
    for (enum sp_request_type type = SP_INITIAL_REQUEST; type < G_N_ELEMENTS(names); type++)
        if (sp_body_is(body, "requestType", names[type]))
            return type;
    return SP_NO_REQUEST_TYPE;
}

static void free_context(struct sp_sm_context *context)
{
    sp_keep_text(&context->dnn, NULL);
    g_free(context);
}

/* Drops the other contexts that have this PSI or, having none, have ended. */
static void drop_namesakes(const struct tracking *t)
{
    struct sm_contexts *contexts = t->ue->parts[SP_PART_SM_CONTEXTS];
    for (struct sp_sm_context **place = &contexts->first; *place;) {
        struct tracking old = *t;
        old.context = *place;
        const bool replaced =
            old.context->psi ? old.context->psi == t->context->psi : old.context->state == SP_CONTEXT_INACTIVE;
        if (old.context == t->context || !replaced) {
            place = &old.context->next;
            continue;
        }
        for (enum sp_context_uri which = 0; which < SP_CONTEXT_URI_COUNT; which++)
            set_uri(&old, which, 0);
        *place = old.context->next;
        free_context(old.context);
    }
}

static void take_creation(struct tracking *t)
{
    const json_t *body = t->sbi->body;
    struct sp_sm_context *context = t->context = context_for_writing(t->ue, 0);
    context->psi = psi_in(body);
    drop_namesakes(t);
    set_state(t, SP_CONTEXT_PENDING);
    context->create_frame = context->interworking_frame = t->message->frame;
    context->exchange = t->sbi->exchange;

    const char *selected = sp_body_text(body, "selectedDnn");
    sp_keep_text(&context->dnn, selected ? selected : sp_body_text(body, "dnn"));
    context->has_s_nssai = sp_body_s_nssai(sp_body_at(body, "sNssai"), &context->s_nssai);
    context->ladn = sp_body_at(body, "presenceInLadn") != NULL;
    context->inside_ladn = sp_is_inside(sp_body_text(body, "presenceInLadn"));
    context->smf_name = name_of(t->sbi->authority);
    context->has_home_smf = sp_body_at(body, "hSmfUri") || sp_body_at(body, "smfUri");
    context->request_type = request_type_in(body);
    context->interworking = sp_interworking_in(body);
    take_access(context, body);
    set_uri(t, SP_STATUS_CALLBACK, sp_callback_key(sp_body_text(body, "smContextStatusUri")));
}

static void take_user_plane(const struct tracking *t)
{
    static const char *const names[] = {
        [SP_USER_PLANE_ACTIVATING] = "ACTIVATING",
        [SP_USER_PLANE_ACTIVATED] = "ACTIVATED",
        [SP_USER_PLANE_DEACTIVATED] = "DEACTIVATED",
    };
    for (enum sp_user_plane state = SP_USER_PLANE_ACTIVATING; state < G_N_ELEMENTS(names); state++) {
        if (sp_body_is(t->sbi->body, "upCnxState", names[state]) ||
            (state == SP_USER_PLANE_ACTIVATED &&
             sp_body_is(sp_sbi_request_body(t->sbi), "n2SmInfoType", "PDU_RES_SETUP_RSP"))) {
            t->context->user_plane = state;
            t->context->user_plane_frame = t->message->frame;
        }
    }
}

static bool is_in_use(const struct tracking *t, uint64_t key)
{
    const struct sp_subscriber *owner = sp_owner_of_uri(t->network, key);
    for (const struct sp_sm_context *other = owner ? sp_sm_contexts(owner) : NULL; other; other = other->next)
        if (other != t->context && has_uri(other, key))
            return true;
    return false;
}

/*
 * HPACK may hide the header that names the SMF behind a relay, so that a later request seems to address the relay
 * itself. A reference that two SMFs have given through one relay then names neither context.
 */
static void take_relay(const struct tracking *t)
{
    const struct sp_resource_keys keys = sp_relay_keys_of(t->message);
    if (has_uri(t->context, keys.by_address) || !is_in_use(t, keys.by_address)) {
        set_resource(t, SP_CONTEXT_BY_RELAY_NAME, keys);
        return;
    }
    sp_unbind_uri(t->network, sp_owner_of_uri(t->network, keys.by_name), keys.by_name);
    sp_unbind_uri(t->network, sp_owner_of_uri(t->network, keys.by_address), keys.by_address);
}

void sp_take_relayed_creation(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *response)
{
    struct sp_sm_context *context = (struct sp_sm_context *)sp_sm_context_for(ue, response);
    if (context && context->state == SP_CONTEXT_ACTIVE)
        take_relay(&(struct tracking){network, ue, response, response->sbi, context});
}

static void take_created(const struct tracking *t)
{
    const json_t *body = t->sbi->body;
    if (sp_sbi_refused(t->sbi)) {
        end_context(t);
        return;
    }
    if (t->context->state == SP_CONTEXT_PENDING)
        set_state(t, SP_CONTEXT_ACTIVE);
    if (!t->sbi->relayed)
        t->context->smf = t->message->source;
    /* Coming from EPS, it is the SMF that names the session. */
    if (!t->context->psi && psi_in(body)) {
        t->context->psi = psi_in(body);
        drop_namesakes(t);
    }
    if (!t->context->has_s_nssai)
        t->context->has_s_nssai = sp_body_s_nssai(sp_body_at(body, "sNssai"), &t->context->s_nssai);
    set_resource(t, SP_CONTEXT_BY_NAME, sp_resource_keys_of(t->message));
    if (t->sbi->relayed)
        take_relay(t);
    set_ebis(t, t->context->ebis | sp_body_ebis(body, "allocatedEbiList"));
    take_user_plane(t);
}

static void take_update(const struct tracking *t)
{
    const json_t *body = t->sbi->body;
    struct sp_sm_context *context = t->context;
    if (sp_interworking_in(body) != SP_INTERWORKING_ABSENT) {
        context->interworking = sp_interworking_in(body);
        context->interworking_frame = t->message->frame;
        if (context->interworking != SP_INTERWORKING_WITH_N26)
            set_ebis(t, 0);
    }
    take_access(context, body);
    if (sp_body_at(body, "presenceInLadn"))
        context->inside_ladn = sp_is_inside(sp_body_text(body, "presenceInLadn"));
    context->may_change_access = sp_body_true(body, "anTypeCanBeChanged");
    set_ebis(t, context->ebis & (uint16_t)~sp_body_ebis(body, "revokeEbiList"));
    if (context->access == SP_ACCESS_NON_3GPP && !context->multi_access)
        set_ebis(t, 0);
    if (sp_body_at(body, "smContextStatusUri"))
        set_uri(t, SP_STATUS_CALLBACK, sp_callback_key(sp_body_text(body, "smContextStatusUri")));
    if (sp_body_is(body, "upCnxState", "ACTIVATING") || sp_body_at(body, "n2SmInfoType") ||
        sp_body_at(body, "n1SmMsg") || sp_body_true(body, "anTypeCanBeChanged") || sp_body_at(body, "servingNfId"))
        context->transfer = (struct sp_pending_transfer){0};
}

static void take_updated(const struct tracking *t)
{
    const json_t *body = t->sbi->body;
    if (t->sbi->status == 404) {
        end_context(t);
        return;
    }
    set_ebis(t, (t->context->ebis & (uint16_t)~sp_body_ebis(body, "releaseEbiList")) |
                    sp_body_ebis(body, "allocatedEbiList"));
    if (!sp_sbi_refused(t->sbi))
        take_user_plane(t);
    t->context->may_change_access = false;
    /* The SMF has moved it to the access that the UE answered on. */
    if (sp_body_true(sp_sbi_request_body(t->sbi), "anTypeCanBeChanged") && sp_body_at(body, "n2SmInfoType"))
        t->context->access = SP_ACCESS_3GPP;
}

static void take_transfer(const struct tracking *t)
{
    const json_t *body = t->sbi->body;
    const char *failure_uri = sp_body_text(body, "n1n2FailureTxfNotifURI");
    if (failure_uri)
        set_uri(t, SP_FAILURE_CALLBACK, sp_callback_key(failure_uri));
    t->context->has_had_transfer = true;
    t->context->creation_missed |= !t->context->create_frame && sp_body_at(body, "n1MessageContainer") &&
                                   sp_session_of(t->ue, t->context->psi)->state == SP_CONTEXT_PENDING;
    t->context->transfer = (struct sp_pending_transfer){
        .frame = t->message->frame,
        .exchange = t->sbi->exchange,
        .time = t->message->time,
        .arp_priority = (uint8_t)sp_body_number(body, "arp.priorityLevel", 0),
        .ppi = (int8_t)sp_body_number(body, "ppi", -1),
        .has_n1 = sp_body_at(body, "n1MessageContainer") != NULL,
        .has_n2 = sp_body_at(body, "n2InfoContainer") != NULL,
        .has_failure_uri = failure_uri != NULL,
    };
}

static void take_transfer_answer(const struct tracking *t)
{
    struct sp_pending_transfer *transfer = &t->context->transfer;
    if (transfer->exchange != t->sbi->exchange)
        return;
    transfer->answer_frame = t->message->frame;
    t->context->refusal_frame = sp_sbi_accepted(t->sbi) ? 0 : t->message->frame;
    transfer->asynchronous = strcmp(sp_sbi_cause(t->sbi), "WAITING_FOR_ASYNCHRONOUS_TRANSFER") == 0;
    if (!transfer->asynchronous && t->sbi->status != 202 && strcmp(sp_sbi_cause(t->sbi), "ATTEMPTING_TO_REACH_UE") != 0)
        *transfer = (struct sp_pending_transfer){0};
}

static void take_policy_creation(const struct tracking *t)
{
    const char *address = sp_body_text(t->sbi->body, "ipv4Address");
    if (address && inet_pton(AF_INET, address, t->context->ipv4.octets) == 1)
        t->context->ipv4.length = 4;
}

static void take_flows(struct sp_sm_context *context, const struct sp_ap_item *n2)
{
    for (size_t i = 0; n2 && i < n2->flow_count; i++)
        if (n2->flows[i].qos.present)
            context->arp_priorities[n2->flows[i].qfi % SP_QFI_COUNT] = n2->flows[i].qos.arp_priority;
}

static void take_message(const struct tracking *t)
{
    const json_t *body = t->sbi->body;
    take_flows(t->context, t->sbi->n2);
    switch (t->message->event) {
    case SP_ON_SBI_RESPONSE(SP_SBI_CREATE_SM_CONTEXT):
        take_created(t);
        break;
    case SP_ON_SBI_REQUEST(SP_SBI_UPDATE_SM_CONTEXT):
        take_update(t);
        t->context->refusal_frame = 0;
        break;
    case SP_ON_SBI_RESPONSE(SP_SBI_UPDATE_SM_CONTEXT):
        take_updated(t);
        break;
    case SP_ON_SBI_RESPONSE(SP_SBI_RELEASE_SM_CONTEXT):
        end_context(t);
        break;
    case SP_ON_SBI_REQUEST(SP_SBI_SM_CONTEXT_STATUS):
        if (sp_body_is(body, "statusInfo.resourceStatus", "RELEASED"))
            end_context(t);
        break;
    case SP_ON_SBI_RESPONSE(SP_SBI_SM_CONTEXT_STATUS):
        if (t->context->state == SP_CONTEXT_INACTIVE)
            set_uri(t, SP_STATUS_CALLBACK, 0);
        break;
    case SP_ON_SBI_REQUEST(SP_SBI_N1N2_TRANSFER):
        take_transfer(t);
        break;
    case SP_ON_SBI_RESPONSE(SP_SBI_N1N2_TRANSFER):
        take_transfer_answer(t);
        break;
    case SP_ON_SBI_REQUEST(SP_SBI_N1N2_TRANSFER_FAILURE):
        t->context->transfer = (struct sp_pending_transfer){0};
        t->context->refusal_frame = t->message->frame;
        break;
    case SP_ON_SBI_REQUEST(SP_SBI_ASSIGN_EBI):
        if (json_array_size(sp_body_at(body, "arpList")))
            t->context->ebi_request_frame = t->message->frame;
        set_ebis(t, t->context->ebis & (uint16_t)~sp_body_ebis(body, "releasedEbiList"));
        break;
    case SP_ON_SBI_RESPONSE(SP_SBI_ASSIGN_EBI):
        set_ebis(t, (t->context->ebis & (uint16_t)~sp_body_ebis(body, "releasedEbiList")) |
                        sp_body_ebis(body, "assignedEbiList"));
        break;
    case SP_ON_SBI_REQUEST(SP_SBI_CREATE_SM_POLICY):
        take_policy_creation(t);
        break;
    case SP_ON_SBI_RESPONSE(SP_SBI_CREATE_SM_POLICY):
    case SP_ON_SBI_RESPONSE(SP_SBI_DELETE_SM_POLICY):
        set_resource(t, SP_POLICY_BY_NAME,
                     t->sbi->location ? sp_resource_keys_of(t->message) : (struct sp_resource_keys){0});
        break;
    case SP_ON_SBI_RESPONSE(SP_SBI_CREATE_PDU_SESSION):
    case SP_ON_SBI_RESPONSE(SP_SBI_RELEASE_PDU_SESSION):
        set_resource(t, SP_HOME_SESSION_BY_NAME,
                     t->sbi->location ? sp_resource_keys_of(t->message) : (struct sp_resource_keys){0});
        break;
    default:
        break;
    }
}

/* Bad news may have reached the SMF whoever it is sent to. Good news counts only if it is seen to. */
static void take_reports(struct sp_subscriber *ue, const struct sp_message *message)
{
    const char *reachability = sp_reported_reachability(ue, message);
    for (struct sp_sm_context *context = (void *)sp_sm_contexts(ue); context; context = context->next) {
        const char *presence = sp_reported_presence(ue, message, context->dnn);
        const bool told = sp_reaches_smf(context, message);
        if (reachability && !g_str_equal(reachability, "REACHABLE"))
            context->refusal_frame = message->frame;
        else if (reachability && told)
            context->refusal_frame = 0;
        if (presence)
            context->inside_ladn = sp_is_inside(presence) && (told || context->inside_ladn);
    }
}

/* Whether the request shows that its session exists, though its creation was not captured. */
static bool shows_a_session(const struct sp_message *message)
{
    const enum sp_sbi_operation operation = message->sbi->operation;
    return !message->sbi->response && psi_in(message->sbi->body) &&
           (message->interface == SP_N11 || operation == SP_SBI_CREATE_SM_POLICY ||
            operation == SP_SBI_CREATE_PDU_SESSION);
}

static void track(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    if (!message->sbi || message->nas)
        return;
    if (sp_has_amf_reports(message))
        take_reports(ue, message);
    struct tracking t = {network, ue, message, message->sbi, (struct sp_sm_context *)sp_sm_context_for(ue, message)};
    if (!t.context && shows_a_session(message) && t.sbi->operation != SP_SBI_CREATE_SM_CONTEXT)
        t.context = context_for_writing(ue, psi_in(t.sbi->body));

    if (message->event == SP_ON_SBI_REQUEST(SP_SBI_CREATE_SM_CONTEXT))
        take_creation(&t);
    else if (t.context)
        take_message(&t);
}

static void clear(void *part)
{
    struct sm_contexts *contexts = part;
    while (contexts->first) {
        struct sp_sm_context *context = contexts->first;
        contexts->first = context->next;
        free_context(context);
    }
}

static bool is_live(const void *part)
{
    const struct sp_sm_context *context = ((const struct sm_contexts *)part)->first;
    while (context && context->state != SP_CONTEXT_ACTIVE)
        context = context->next;
    return context != NULL;
}

const struct sp_part sp_sm_contexts_part = {sizeof(struct sm_contexts), track, clear, is_live, NULL};
