#include "runner/state/transactions.h"

#include <glib.h>

#include "runner/state/mobility.h"
#include "runner/state/network.h"

/* An ended transaction is kept for answers that cross a retransmission. */
#define KEPT_WHEN_ENDED (90 * SP_SECOND)
/* Longer than five tries take in NB-IoT (TS 24.501 4.18, TS 24.301 4.7). */
#define KEPT_WHEN_OPEN (1200 * SP_SECOND)

struct transactions {
    struct sp_transaction *all;
    size_t count;
};

// clang-format off
/* The timers are those of TS 24.501 10.3 and TS 24.301 10.3. */
static const struct sp_sm_procedure procedures[] = {
    {SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST, SP_UPLINK, 16, 5, {SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT},
     SP_5GSM_PDU_SESSION_ESTABLISHMENT_REJECT, "TS 24.501 6.4.1.3"},
    {SP_5GSM_PDU_SESSION_MODIFICATION_REQUEST, SP_UPLINK, 16, 5, {SP_5GSM_PDU_SESSION_MODIFICATION_COMMAND},
     SP_5GSM_PDU_SESSION_MODIFICATION_REJECT, "TS 24.501 6.4.2.3"},
    {SP_5GSM_PDU_SESSION_RELEASE_REQUEST, SP_UPLINK, 16, 5, {SP_5GSM_PDU_SESSION_RELEASE_COMMAND},
     SP_5GSM_PDU_SESSION_RELEASE_REJECT, "TS 24.501 6.4.3.3"},
    {SP_5GSM_PDU_SESSION_AUTHENTICATION_COMMAND, SP_DOWNLINK, 15, 5, {SP_5GSM_PDU_SESSION_AUTHENTICATION_COMPLETE},
     SP_NAS_UNKNOWN, "TS 24.501 6.3.1.2.2"},
    {SP_5GSM_PDU_SESSION_MODIFICATION_COMMAND, SP_DOWNLINK, 16, 5, {SP_5GSM_PDU_SESSION_MODIFICATION_COMPLETE},
     SP_5GSM_PDU_SESSION_MODIFICATION_COMMAND_REJECT, "TS 24.501 6.3.2.3"},
    {SP_5GSM_PDU_SESSION_RELEASE_COMMAND, SP_DOWNLINK, 16, 5, {SP_5GSM_PDU_SESSION_RELEASE_COMPLETE},
     SP_NAS_UNKNOWN, "TS 24.501 6.3.3.3"},

    {SP_ESM_PDN_CONNECTIVITY_REQUEST, SP_UPLINK, 8, 5, {SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST},
     SP_ESM_PDN_CONNECTIVITY_REJECT, "TS 24.301 6.5.1.3"},
    {SP_ESM_PDN_DISCONNECT_REQUEST, SP_UPLINK, 6, 5, {SP_ESM_DEACTIVATE_EPS_BEARER_CONTEXT_REQUEST},
     SP_ESM_PDN_DISCONNECT_REJECT, "TS 24.301 6.5.2.3"},
    {SP_ESM_BEARER_RESOURCE_ALLOCATION_REQUEST, SP_UPLINK, 8, 5,
     {SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_REQUEST, SP_ESM_MODIFY_EPS_BEARER_CONTEXT_REQUEST},
     SP_ESM_BEARER_RESOURCE_ALLOCATION_REJECT, "TS 24.301 6.5.3.3"},
    {SP_ESM_BEARER_RESOURCE_MODIFICATION_REQUEST, SP_UPLINK, 8, 5,
     {SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_REQUEST, SP_ESM_MODIFY_EPS_BEARER_CONTEXT_REQUEST,
      SP_ESM_DEACTIVATE_EPS_BEARER_CONTEXT_REQUEST},
     SP_ESM_BEARER_RESOURCE_MODIFICATION_REJECT, "TS 24.301 6.5.4.3"},
    {SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST, SP_DOWNLINK, 8, 5,
     {SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_ACCEPT}, SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REJECT,
     "TS 24.301 6.4.1.3"},
    {SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_REQUEST, SP_DOWNLINK, 8, 5,
     {SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_ACCEPT}, SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_REJECT,
     "TS 24.301 6.4.2.3"},
    {SP_ESM_MODIFY_EPS_BEARER_CONTEXT_REQUEST, SP_DOWNLINK, 8, 5, {SP_ESM_MODIFY_EPS_BEARER_CONTEXT_ACCEPT},
     SP_ESM_MODIFY_EPS_BEARER_CONTEXT_REJECT, "TS 24.301 6.4.3.3"},
    {SP_ESM_DEACTIVATE_EPS_BEARER_CONTEXT_REQUEST, SP_DOWNLINK, 8, 5, {SP_ESM_DEACTIVATE_EPS_BEARER_CONTEXT_ACCEPT},
     SP_NAS_UNKNOWN, "TS 24.301 6.4.4.3"},
    {SP_ESM_INFORMATION_REQUEST, SP_DOWNLINK, 4, 3, {SP_ESM_INFORMATION_RESPONSE},
     SP_NAS_UNKNOWN, "TS 24.301 6.6.1.2.3"},
};
// clang-format on

bool sp_is_session_management(const struct sp_nas *nas)
{
    const enum sp_nas_protocol protocol = sp_nas_protocol(nas->plain.type);
    return nas->plain.definition && (protocol == SP_5GSM || protocol == SP_ESM);
}

uint8_t sp_context_id(const struct sp_nas *nas)
{
    return nas->system == SP_5GS ? nas->plain.psi : nas->plain.ebi;
}

uint32_t sp_plain_hash(const struct sp_nas *nas)
{
    return (uint32_t)sp_hash(nas->plain.octets.data, nas->plain.octets.length) | 1;
}

const struct sp_ie *sp_pco_of(const struct sp_nas *nas)
{
    const struct sp_ie *extended = sp_nas_ie(nas, SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS);
    return extended ? extended : sp_nas_ie(nas, SP_IE_PROTOCOL_CONFIGURATION_OPTIONS);
}

const struct sp_sm_procedure *sp_sm_procedure_of(enum sp_nas_type type)
{
    for (size_t i = 0; i < G_N_ELEMENTS(procedures); i++)
        if (procedures[i].opening == type)
            return &procedures[i];
    return NULL;
}

bool sp_may_answer(const struct sp_sm_procedure *procedure, enum sp_nas_type type)
{
    bool found = type == procedure->reject;
    for (size_t i = 0; i < SP_MAX_ACCEPTS; i++)
        found |= type == procedure->accepts[i];
    return found && type != SP_NAS_UNKNOWN;
}

bool sp_answers_some_procedure(enum sp_nas_type type)
{
    for (size_t i = 0; i < G_N_ELEMENTS(procedures); i++)
        if (sp_may_answer(&procedures[i], type))
            return true;
    return false;
}

bool sp_answers(const struct sp_transaction *transaction, const struct sp_nas *nas)
{
    const struct sp_sm_procedure *procedure = transaction->procedure;
    if (!sp_may_answer(procedure, nas->plain.type))
        return false;
    const bool same_pti = nas->plain.pti == transaction->pti;
    const bool same_id = sp_context_id(nas) == transaction->id;
    if (nas->system == SP_5GS)
        return same_pti && same_id;
    return procedure->direction == SP_UPLINK || procedure->opening == SP_ESM_INFORMATION_REQUEST ? same_pti : same_id;
}

bool sp_is_command(enum sp_nas_type type)
{
    const struct sp_sm_procedure *procedure = sp_sm_procedure_of(type);
    return procedure && procedure->direction == SP_DOWNLINK && type != SP_ESM_INFORMATION_REQUEST &&
           type != SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST;
}

struct sp_transaction sp_transaction_from(const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    return (struct sp_transaction){.procedure = sp_sm_procedure_of(nas->plain.type),
                                   .time = message->time,
                                   .frame = message->frame,
                                   .hash = sp_plain_hash(nas),
                                   .id = sp_context_id(nas),
                                   .pti = nas->plain.pti,
                                   .open = true};
}

static struct transactions of(const struct sp_subscriber *ue)
{
    const struct transactions *transactions = ue->parts[SP_PART_TRANSACTIONS];
    return transactions ? *transactions : (struct transactions){0};
}

const struct sp_transaction *sp_transaction_at(const struct sp_subscriber *ue, size_t index)
{
    const struct transactions transactions = of(ue);
    return index < transactions.count ? &transactions.all[index] : NULL;
}

static struct sp_transaction *newest(const struct sp_subscriber *ue, const struct sp_nas *nas,
                                     bool (*fits)(const struct sp_transaction *, const struct sp_nas *))
{
    const struct transactions transactions = of(ue);
    for (size_t i = transactions.count; i-- > 0;)
        if (fits(&transactions.all[i], nas))
            return &transactions.all[i];
    return NULL;
}

static bool awaits(const struct sp_transaction *transaction, const struct sp_nas *nas)
{
    return transaction->open && sp_may_answer(transaction->procedure, nas->plain.type) &&
           (nas->system == SP_EPS || nas->plain.psi == transaction->id);
}

static bool is_answered_now(const struct sp_transaction *transaction, const struct sp_nas *nas)
{
    return transaction->open && sp_answers(transaction, nas);
}

static bool is_repeated(const struct sp_transaction *transaction, const struct sp_nas *nas)
{
    return transaction->open && transaction->procedure->opening == nas->plain.type &&
           transaction->hash == sp_plain_hash(nas);
}

static bool is_informed(const struct sp_transaction *transaction, const struct sp_nas *nas)
{
    return transaction->open && transaction->procedure->opening == SP_ESM_PDN_CONNECTIVITY_REQUEST &&
           transaction->pti == nas->plain.pti;
}

const struct sp_transaction *sp_transaction_answered(const struct sp_subscriber *ue, const struct sp_nas *nas)
{
    return newest(ue, nas, sp_answers);
}

const struct sp_transaction *sp_transaction_awaiting(const struct sp_subscriber *ue, const struct sp_nas *nas)
{
    return newest(ue, nas, awaits);
}

static struct sp_transaction *ended_by(const struct sp_subscriber *ue, const struct sp_nas *nas)
{
    if (sp_is_command(nas->plain.type) || newest(ue, nas, sp_answers))
        return newest(ue, nas, is_answered_now);
    return newest(ue, nas, awaits);
}

const struct sp_transaction *sp_request_behind(const struct sp_subscriber *ue, const struct sp_nas *nas)
{
    return ended_by(ue, nas);
}

const struct sp_transaction *sp_open_transaction(const struct sp_subscriber *ue, enum sp_nas_type type, uint8_t id)
{
    const struct sp_transaction *transaction;
    for (size_t i = 0; (transaction = sp_transaction_at(ue, i)); i++)
        if (transaction->open && transaction->procedure->opening == type && transaction->id == id)
            return transaction;
    return NULL;
}

bool sp_is_retransmission(const struct sp_subscriber *ue, const struct sp_nas *nas)
{
    return newest(ue, nas, is_repeated) != NULL;
}

bool sp_ends_transactions(const struct sp_nas *nas)
{
    switch (nas->plain.type) {
    case SP_5GMM_REGISTRATION_REQUEST:
        return sp_registration_kind_of(nas) == SP_INITIAL_REGISTRATION;
    case SP_5GMM_REGISTRATION_REJECT:
    case SP_5GMM_AUTHENTICATION_REJECT:
    case SP_5GMM_DEREGISTRATION_REQUEST_UE_ORIGINATING:
    case SP_5GMM_DEREGISTRATION_REQUEST_UE_TERMINATED:
    case SP_EMM_ATTACH_REQUEST:
    case SP_EMM_AUTHENTICATION_REJECT:
    case SP_EMM_TRACKING_AREA_UPDATE_REJECT:
    case SP_EMM_DETACH_REQUEST:
        return true;
    case SP_EMM_ATTACH_REJECT: /* with a PDN CONNECTIVITY REJECT in it, that ends the request */
        return !sp_nas_ie(nas, SP_IE_ESM_MESSAGE_CONTAINER);
    default:
        return false;
    }
}

int sp_handed_back_psi(const struct sp_nas *nas)
{
    const bool handed_back = nas->plain.type == SP_5GMM_DL_NAS_TRANSPORT && sp_nas_ie(nas, SP_IE_5GMM_CAUSE);
    return handed_back ? sp_nas_octet(nas, SP_IE_PDU_SESSION_ID) : -1;
}

static void forget_pcos(struct sp_transaction *transaction)
{
    for (size_t i = 0; i < SP_REQUEST_PCOS; i++) {
        g_free((void *)transaction->wishes.pcos[i].data);
        transaction->wishes.pcos[i] = (struct sp_octets){0};
    }
}

static void end(struct sp_transaction *transaction, int64_t time)
{
    if (!transaction || !transaction->open)
        return;
    transaction->open = false;
    transaction->time = time;
    forget_pcos(transaction);
}

static void keep_pco(struct sp_octets *kept, const struct sp_nas *nas)
{
    const struct sp_ie *pco = sp_pco_of(nas);
    if (pco && !kept->data)
        *kept = (struct sp_octets){g_memdup2(pco->value.data, pco->value.length), pco->value.length};
}

static int8_t three_bits(const struct sp_nas *nas, enum sp_ie_id id)
{
    const int octet = nas ? sp_nas_octet(nas, id) : -1;
    return (int8_t)(octet < 0 ? -1 : octet & 7);
}

struct sp_session_wishes sp_wishes_of(const struct sp_nas *nas)
{
    const bool in_5gs = nas->system == SP_5GS;
    struct sp_session_wishes wishes = {
        .whole = sp_nas_is_complete(nas),
        .request_type = three_bits(in_5gs ? nas->parent : nas, SP_IE_REQUEST_TYPE),
        .type = three_bits(nas, in_5gs ? SP_IE_PDU_SESSION_TYPE : SP_IE_PDN_TYPE),
        .ssc_mode = three_bits(nas, SP_IE_SSC_MODE),
        .always_on = three_bits(nas, SP_IE_ALWAYS_ON_PDU_SESSION_REQUESTED),
        .max_filters = -1,
    };
    const struct sp_ie *most = sp_nas_ie(nas, SP_IE_MAXIMUM_NUMBER_OF_SUPPORTED_PACKET_FILTERS);
    if (most && most->value.length == 2) /* TS 24.501 9.11.4.9 */
        wishes.max_filters = (int16_t)(most->value.data[0] << 3 | most->value.data[1] >> 5);
    return wishes;
}

static void begin(struct sp_subscriber *ue, const struct sp_message *message)
{
    struct sp_transaction *repeated = newest(ue, message->nas, is_repeated);
    if (repeated) {
        repeated->time = message->time;
        repeated->repeated = true;
        return;
    }
    struct transactions *transactions = sp_part_for_writing(ue, SP_PART_TRANSACTIONS);
    size_t kept = 0;
    for (size_t i = 0; i < transactions->count; i++) {
        struct sp_transaction *old = &transactions->all[i];
        if (message->time - old->time > (old->open ? KEPT_WHEN_OPEN : KEPT_WHEN_ENDED))
            forget_pcos(old);
        else
            transactions->all[kept++] = *old;
    }
    struct sp_transaction transaction = sp_transaction_from(message);
    if (transaction.procedure->direction == SP_UPLINK) {
        transaction.wishes = sp_wishes_of(message->nas);
        keep_pco(&transaction.wishes.pcos[0], message->nas);
    }
    transactions->all = g_renew(struct sp_transaction, transactions->all, kept + 1);
    transactions->all[kept] = transaction;
    transactions->count = kept + 1;
}

/* By a status message, a collision (TS 24.501 6.3.2.6, 6.4.2.5, 6.4.3.5), or a fresh start. */
static bool is_aborted(const struct sp_transaction *transaction, const struct sp_nas *nas)
{
    const enum sp_nas_type opening = transaction->procedure->opening;
    if ((sp_nas_protocol(opening) == SP_5GSM) != (nas->system == SP_5GS))
        return false;
    const bool same_id = transaction->id == sp_context_id(nas);
    switch (nas->plain.type) {
    case SP_5GSM_PDU_SESSION_MODIFICATION_COMMAND:
        return same_id && opening == SP_5GSM_PDU_SESSION_MODIFICATION_REQUEST && nas->plain.pti == SP_NO_PTI;
    case SP_5GSM_PDU_SESSION_RELEASE_COMMAND:
        return same_id && opening != nas->plain.type && opening != SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST;
    case SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST:
    case SP_ESM_DEACTIVATE_EPS_BEARER_CONTEXT_REQUEST:
        return same_id && opening != nas->plain.type;
    case SP_5GSM_STATUS:
        return same_id;
    case SP_ESM_STATUS:
        return transaction->procedure->direction == SP_UPLINK ? transaction->pti == nas->plain.pti : same_id;
    default:
        return sp_ends_transactions(nas) || sp_handed_back_psi(nas) == transaction->id;
    }
}

static void track(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    (void)network;
    const struct sp_nas *nas = message->nas;
    if (!nas || nas->hidden)
        return;
    const struct transactions transactions = of(ue);
    for (size_t i = 0; i < transactions.count; i++)
        if (transactions.all[i].open && is_aborted(&transactions.all[i], nas))
            end(&transactions.all[i], message->time);
    if (!sp_is_session_management(nas))
        return;

    struct sp_transaction *request =
        nas->plain.type == SP_ESM_INFORMATION_RESPONSE ? newest(ue, nas, is_informed) : NULL;
    if (request) {
        keep_pco(&request->wishes.pcos[1], nas);
        request->wishes.whole &= sp_nas_is_complete(nas);
    }
    if (!sp_is_retransmission(ue, nas))
        end(ended_by(ue, nas), message->time);
    if (sp_sm_procedure_of(nas->plain.type))
        begin(ue, message);
}

static void clear(void *part)
{
    struct transactions *transactions = part;
    for (size_t i = 0; i < transactions->count; i++)
        forget_pcos(&transactions->all[i]);
    g_free(transactions->all);
}

const struct sp_part sp_transactions_part = {.size = sizeof(struct transactions), .track = track, .clear = clear};
