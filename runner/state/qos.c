#include "runner/state/qos.h"

#include <glib.h>

#include "codecs/pco.h"
#include "runner/message/ap.h"
#include "runner/state/bearers.h"
#include "runner/state/transactions.h"

enum {
    FILTERS_UNLESS_TOLD = 16 /* TS 24.501 6.4.1.3 */
};

/* `before` is what the one unconfirmed command replaced. */
struct session {
    struct sp_session_record record;
    struct sp_session_qos before;
};

struct bearer {
    struct sp_bearer_record record;
    struct sp_held_tft before;
};

struct qos {
    struct session *sessions[SP_CONTEXT_IDS];
    struct bearer *bearers[SP_CONTEXT_IDS];
};

static struct session *session_of(const struct sp_subscriber *ue, unsigned psi)
{
    const struct qos *qos = ue->parts[SP_PART_QOS];
    return qos && psi < SP_CONTEXT_IDS ? qos->sessions[psi] : NULL;
}

static struct bearer *bearer_of(const struct sp_subscriber *ue, unsigned ebi)
{
    const struct qos *qos = ue->parts[SP_PART_QOS];
    return qos && ebi < SP_CONTEXT_IDS ? qos->bearers[ebi] : NULL;
}

const struct sp_session_record *sp_session_record_of(const struct sp_subscriber *ue, unsigned psi)
{
    static const struct sp_session_record nothing;
    const struct session *session = session_of(ue, psi);
    return session ? &session->record : &nothing;
}

const struct sp_bearer_record *sp_bearer_record_of(const struct sp_subscriber *ue, unsigned ebi)
{
    static const struct sp_bearer_record nothing;
    const struct bearer *bearer = bearer_of(ue, ebi);
    return bearer ? &bearer->record : &nothing;
}

static uint64_t containers_in(struct sp_octets pco, enum sp_direction direction)
{
    uint64_t ids = 0;
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(pco, &error);
    sp_read_pco_header(&reader);
    for (struct sp_pco_container container; sp_pco_next(&reader, direction, &container);)
        ids |= container.id < 64 ? UINT64_C(1) << container.id : 0;
    return error.fault && pco.length ? UINT64_MAX : ids; /* any may be in what cannot be read */
}

static void add_containers(struct sp_pco_history *history, const struct sp_nas *nas)
{
    const struct sp_ie *pco = sp_pco_of(nas);
    if (!sp_nas_is_complete(nas))
        history->sent[nas->direction] = UINT64_MAX;
    else if (pco)
        history->sent[nas->direction] |= containers_in(pco->value, nas->direction);
}

static struct sp_pco_history history_from(const struct sp_transaction *request)
{
    struct sp_pco_history history = {0};
    /* A session that comes from another access or system brings what was agreed there. */
    if (!request || !request->wishes.whole || request->wishes.request_type > SP_INITIAL_REQUEST)
        return history;
    history.since = request->frame;
    for (size_t i = 0; i < SP_REQUEST_PCOS; i++)
        history.sent[SP_UPLINK] |= containers_in(request->wishes.pcos[i], SP_UPLINK);
    return history;
}

static unsigned default_ebi_for(const struct sp_subscriber *ue, const struct sp_nas *nas)
{
    const int linked = sp_nas_octet(nas, SP_IE_LINKED_EPS_BEARER_IDENTITY);
    const int for_filter = sp_nas_octet(nas, SP_IE_EPS_BEARER_IDENTITY_FOR_PACKET_FILTER);
    if (linked >= 0)
        return (unsigned)linked;
    return sp_eps_bearer_of(ue, for_filter >= 0 ? (unsigned)for_filter : nas->plain.ebi)->linked_ebi;
}

struct sp_pco_history sp_pco_history_for(const struct sp_subscriber *ue, const struct sp_nas *nas)
{
    struct sp_pco_history history;
    if (nas->plain.type == SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT ||
        nas->plain.type == SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST)
        history = history_from(sp_request_behind(ue, nas));
    else if (nas->system == SP_5GS)
        history = sp_session_record_of(ue, nas->plain.psi)->pco;
    else
        history = sp_bearer_record_of(ue, default_ebi_for(ue, nas))->pco;
    add_containers(&history, nas);
    return history;
}

struct sp_session_record sp_session_before(const struct sp_subscriber *ue, const struct sp_nas *nas, uint32_t frame)
{
    struct sp_session_record record = *sp_session_record_of(ue, nas->plain.psi);
    if (nas->plain.type != SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT) {
        record.qos = sp_session_qos_copy(&record.qos);
        return record;
    }

    const struct sp_transaction *request = sp_request_behind(ue, nas);
    record = (struct sp_session_record){.pco = sp_pco_history_for(ue, nas), .ran_flows = record.ran_flows};
    /* On the second access of an MA PDU session, descriptions that are not sent again are kept. */
    const bool may_keep =
        sp_nas_ie(nas, SP_IE_ATSSS_CONTAINER) && !sp_nas_ie(nas, SP_IE_AUTHORIZED_QOS_FLOW_DESCRIPTIONS);
    record.qos.known_since = may_keep || !sp_nas_is_complete(nas) ? 0 : frame;
    if (record.pco.since)
        record.max_filters = (uint16_t)MAX(request->wishes.max_filters, FILTERS_UNLESS_TOLD);
    return record;
}

static struct sp_reader reader_of_ie(const struct sp_nas *nas, enum sp_ie_id id, struct sp_error *error)
{
    const struct sp_ie *ie = sp_nas_ie(nas, id);
    return sp_reader_of(ie ? ie->value : (struct sp_octets){0}, error);
}

/* After an operation that cannot be read, nothing is known. */
static void take_operations(struct sp_session_qos *qos, const struct sp_nas *nas, uint32_t frame)
{
    struct sp_error error = {0};
    struct sp_reader reader = reader_of_ie(nas, SP_IE_AUTHORIZED_QOS_RULES, &error);
    for (struct sp_qos_rule rule; sp_qos_rule_next(&reader, &rule) && sp_raise_part(&error, rule.error, 0);)
        sp_take_rule(qos, &rule, frame);
    reader = reader_of_ie(nas, SP_IE_AUTHORIZED_QOS_FLOW_DESCRIPTIONS, &error);
    for (struct sp_qos_flow flow; sp_qos_flow_next(&reader, &flow) && sp_raise_part(&error, flow.error, 0);)
        sp_take_flow(qos, &flow, frame);
    reader = reader_of_ie(nas, SP_IE_MAPPED_EPS_BEARER_CONTEXTS, &error);
    if (sp_left(&reader))
        sp_mapped_bearers_validate(sp_nas_ie(nas, SP_IE_MAPPED_EPS_BEARER_CONTEXTS)->value, &error);
    for (struct sp_mapped_bearer context; sp_mapped_bearer_next(&reader, &context);)
        sp_take_mapping(qos, &context, frame);
    if (error.fault || !sp_nas_is_complete(nas))
        sp_session_qos_clear(qos);
}

struct sp_session_qos sp_qos_after(const struct sp_subscriber *ue, const struct sp_nas *nas, uint32_t frame)
{
    const struct sp_session_record *held = sp_session_record_of(ue, nas->plain.psi);
    if (held->commands.last == sp_plain_hash(nas))
        return sp_session_qos_copy(&held->qos);
    struct sp_session_qos qos = sp_session_before(ue, nas, frame).qos;
    take_operations(&qos, nas, frame);
    return qos;
}

static struct session *session_for_writing(struct sp_subscriber *ue, unsigned psi)
{
    struct qos *qos = sp_part_for_writing(ue, SP_PART_QOS);
    if (!qos->sessions[psi])
        qos->sessions[psi] = g_new0(struct session, 1);
    return qos->sessions[psi];
}

static void drop_session(struct qos *qos, unsigned psi)
{
    if (!qos || !qos->sessions[psi])
        return;
    sp_session_qos_clear(&qos->sessions[psi]->record.qos);
    sp_session_qos_clear(&qos->sessions[psi]->before);
    g_clear_pointer(&qos->sessions[psi], g_free);
}

static void count_command(struct sp_commands *commands, const struct sp_nas *nas)
{
    commands->last = sp_plain_hash(nas);
    if (commands->unconfirmed < UINT8_MAX)
        commands->unconfirmed++;
}

static void take_accept_or_command(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    struct session *session = session_for_writing(ue, nas->plain.psi);
    if (session->record.commands.last == sp_plain_hash(nas))
        return;
    struct sp_session_record record = sp_session_before(ue, nas, message->frame);
    take_operations(&record.qos, nas, message->frame);
    count_command(&record.commands, nas);

    sp_session_qos_clear(&session->before);
    session->before = session->record.qos;
    session->record = record;
    if (nas->plain.type == SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT) {
        session->record.commands.unconfirmed = 0;
        sp_session_qos_clear(&session->before);
    }
}

static void undo_command(struct session *session)
{
    if (!session || !session->record.commands.unconfirmed)
        return;
    if (session->record.commands.unconfirmed > 1)
        sp_session_qos_clear(&session->before);
    sp_session_qos_clear(&session->record.qos);
    session->record.qos = session->before;
    session->record.commands = (struct sp_commands){0};
    session->before = (struct sp_session_qos){0};
}

static void track_5gsm(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    struct session *session = session_of(ue, nas->plain.psi);
    if (nas->plain.psi == 0 || nas->plain.psi >= SP_CONTEXT_IDS)
        return;
    if (session)
        add_containers(&session->record.pco, nas);

    switch (nas->plain.type) {
    case SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST:
        drop_session(ue->parts[SP_PART_QOS], nas->plain.psi);
        break;
    case SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT:
    case SP_5GSM_PDU_SESSION_MODIFICATION_COMMAND:
        take_accept_or_command(ue, message);
        break;
    case SP_5GSM_PDU_SESSION_MODIFICATION_REQUEST:
        if (session && sp_nas_ie(nas, SP_IE_MAXIMUM_NUMBER_OF_SUPPORTED_PACKET_FILTERS))
            session->record.max_filters = 0;
        break;
    case SP_5GSM_PDU_SESSION_MODIFICATION_COMPLETE:
        if (session && session->record.commands.unconfirmed) {
            session->record.commands.unconfirmed--;
            sp_session_qos_clear(&session->before);
        }
        break;
    case SP_5GSM_PDU_SESSION_MODIFICATION_COMMAND_REJECT:
    case SP_5GSM_STATUS:
        undo_command(session);
        break;
    default:
        break;
    }
}

static void take_activation(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (sp_is_retransmission(ue, nas))
        return;
    struct bearer fresh = {.record.known_since = message->frame};
    const struct sp_ie *ie = sp_nas_ie(nas, SP_IE_TFT);
    struct sp_tft tft;
    if (nas->plain.type == SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST)
        fresh.record.pco = sp_pco_history_for(ue, nas);
    else if (ie && sp_tft_decode(ie->value, &tft, &(struct sp_error){0}))
        sp_take_tft(&fresh.record.tft, &tft);
    else
        fresh.record.known_since = 0;

    struct qos *qos = sp_part_for_writing(ue, SP_PART_QOS);
    g_free(qos->bearers[nas->plain.ebi]);
    qos->bearers[nas->plain.ebi] = g_memdup2(&fresh, sizeof fresh);
}

static void take_modification(struct bearer *bearer, const struct sp_nas *nas)
{
    if (!bearer || bearer->record.commands.last == sp_plain_hash(nas))
        return;
    count_command(&bearer->record.commands, nas);
    bearer->before = bearer->record.tft;
    const struct sp_ie *ie = sp_nas_ie(nas, SP_IE_TFT);
    struct sp_tft tft;
    if (ie && sp_tft_decode(ie->value, &tft, &(struct sp_error){0}))
        sp_take_tft(&bearer->record.tft, &tft);
    else if (ie || !sp_nas_is_complete(nas))
        bearer->record.known_since = 0;
}

static void undo_modification(struct bearer *bearer)
{
    if (!bearer || !bearer->record.commands.unconfirmed)
        return;
    if (bearer->record.commands.unconfirmed > 1)
        bearer->record.known_since = 0;
    bearer->record.tft = bearer->before;
    bearer->record.commands = (struct sp_commands){0};
}

static void track_esm(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    struct bearer *connection = bearer_of(ue, default_ebi_for(ue, nas));
    if (connection)
        add_containers(&connection->record.pco, nas);

    struct bearer *bearer = bearer_of(ue, nas->plain.ebi);
    switch (nas->plain.type) {
    case SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST:
    case SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_REQUEST:
        if (nas->plain.ebi)
            take_activation(ue, message);
        break;
    case SP_ESM_MODIFY_EPS_BEARER_CONTEXT_REQUEST:
        take_modification(bearer, nas);
        break;
    case SP_ESM_MODIFY_EPS_BEARER_CONTEXT_ACCEPT:
        if (bearer && bearer->record.commands.unconfirmed)
            bearer->record.commands.unconfirmed--;
        break;
    case SP_ESM_MODIFY_EPS_BEARER_CONTEXT_REJECT:
    case SP_ESM_STATUS:
        undo_modification(bearer);
        break;
    default:
        break;
    }
}

static void clear(void *part)
{
    struct qos *qos = part;
    for (unsigned id = 0; id < SP_CONTEXT_IDS; id++) {
        drop_session(qos, id);
        g_clear_pointer(&qos->bearers[id], g_free);
    }
}

/* The RAN does not pass on the NAS message of a modification that fails (TS 38.413 8.2.3.2, TS 36.413 8.2.2.2). */
static void track_ap(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_ap *ap = message->ap;
    if (ap->handover_type > SP_HANDOVER_WITHIN_SYSTEM && ue->parts[SP_PART_QOS])
        clear(ue->parts[SP_PART_QOS]);
    for (size_t i = 0; i < ap->item_count; i++) {
        const struct sp_ap_item *item = &ap->items[i];
        if (item->listing == SP_FAILED && ap->system == SP_5GS)
            undo_command(session_of(ue, item->id));
        else if (item->listing == SP_FAILED)
            undo_modification(bearer_of(ue, item->id));
        for (size_t j = 0; item->id < SP_CONTEXT_IDS && j < item->flow_count; j++)
            if (item->flows[j].listing == SP_TO_SET_UP || item->flows[j].listing == SP_TO_MODIFY)
                session_for_writing(ue, item->id)->record.ran_flows |= UINT64_C(1) << (item->flows[j].qfi & 63);
    }
}

static bool has_ended(enum sp_context_state state)
{
    return state == SP_CONTEXT_INACTIVE || state == SP_CONTEXT_LEFT_BEHIND;
}

static void drop_ended(struct sp_subscriber *ue, const struct sp_nas *nas)
{
    struct qos *qos = ue->parts[SP_PART_QOS];
    /* A UE that reports its status in the other system has been there, where all may have changed. */
    if (qos && sp_nas_ie(nas, SP_IE_UE_STATUS))
        clear(qos);
    for (unsigned id = 1; qos && id < SP_CONTEXT_IDS; id++) {
        if (qos->sessions[id] && has_ended(sp_session_of(ue, id)->state))
            drop_session(qos, id);
        if (qos->bearers[id] && has_ended(sp_eps_bearer_of(ue, id)->state))
            g_clear_pointer(&qos->bearers[id], g_free);
    }
}

static void track(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    (void)network;
    const struct sp_nas *nas = message->nas;
    if (!nas) {
        if (message->ap)
            track_ap(ue, message);
        return;
    }
    if (sp_nas_protocol(nas->plain.type) == SP_5GSM)
        track_5gsm(ue, message);
    else if (sp_nas_protocol(nas->plain.type) == SP_ESM)
        track_esm(ue, message);
    drop_ended(ue, nas);
}

const struct sp_part sp_qos_part = {.size = sizeof(struct qos), .track = track, .clear = clear};
