#include "runner/nas/verify.h"

#include "runner/message/ap.h"
#include "runner/state/authentication.h"

enum {
    BEARERS = 3,
    OVERFLOWS_TRIED = 8, /* beyond the estimate, for a capture that has missed many messages */
    FRUITLESS_SEARCHES = 8,
    IN_SEQUENCE = 3,           /* counts that may go unseen before a bad MAC could as well be another context's */
    REORDERING = 16,           /* how late a message may be */
    HORIZONTAL_DERIVATION = 1, /* TS 24.501 9.11.3.12 */
};

struct attempt {
    const struct sp_nas *nas;
    enum sp_access access;
    uint32_t frame;
    bool bare;    /* a log record, whose direction and header may be the logger's */
    bool command; /* it is a security mode command, and so names its algorithms */
    const struct sp_system_security *security;

    struct sp_context context; /* that verified */
    uint32_t count;
    bool logged_plain;
};

static bool is_short(const struct sp_nas *nas)
{
    return nas->pdu.security_header == SP_SERVICE_REQUEST_HEADER;
}

static unsigned sequence_bits(const struct sp_nas *nas)
{
    return is_short(nas) ? 5 : 8;
}

static bool is_request_to_register(const struct sp_nas *nas)
{
    return nas->plain.type == SP_5GMM_REGISTRATION_REQUEST || nas->plain.type == SP_EMM_ATTACH_REQUEST ||
           nas->plain.type == SP_EMM_TRACKING_AREA_UPDATE_REQUEST;
}

/* The KSI of the context that protects the message, if it says; otherwise -1. */
static int own_ksi(const struct attempt *attempt)
{
    return attempt->command || attempt->nas->direction == SP_UPLINK ? sp_nas_ksi(attempt->nas) : -1;
}

static uint32_t estimate(const struct attempt *attempt, const struct sp_context *context)
{
    const struct sp_nas *nas = attempt->nas;
    return sp_estimate_count(context->next[attempt->access][nas->direction], nas->pdu.sequence_number,
                             sequence_bits(nas));
}

static struct sp_crypto_input input_for(const struct attempt *attempt, const struct sp_context *context, uint32_t count)
{
    const uint8_t right = sp_nas_bearer(context->system, attempt->access == SP_ACCESS_NON_3GPP);
    return (struct sp_crypto_input){count, (uint8_t)((right + context->bearer_offset[attempt->access]) % BEARERS),
                                    attempt->nas->direction};
}

/* The sequence number and the body (TS 24.501 4.4.3.3), or the start of a SERVICE REQUEST (TS 24.301 9.9.3.28). */
static struct sp_octets covered_by_mac(const struct sp_nas *nas)
{
    if (is_short(nas))
        return (struct sp_octets){nas->octets.data, 2};
    const size_t length = 1 + nas->pdu.body.length;
    return (struct sp_octets){nas->octets.data + nas->octets.length - length, length};
}

static bool has_mac(struct attempt *attempt, const struct sp_context *context, uint32_t count, struct sp_octets covered)
{
    uint32_t mac = 0;
    count &= SP_COUNT_MASK;
    if (context->integrity == SP_NULL_ALGORITHM ||
        !sp_mac(context->integrity, &context->integrity_key, input_for(attempt, context, count), covered, &mac) ||
        (is_short(attempt->nas) ? mac & UINT16_MAX : mac) != attempt->nas->pdu.mac)
        return false;
    attempt->context = *context;
    attempt->count = count;
    return true;
}

static bool verifies_as_estimated(struct attempt *attempt, const struct sp_context *context)
{
    return has_mac(attempt, context, estimate(attempt, context), covered_by_mac(attempt->nas));
}

/* Some 5GS stacks give both accesses one BEARER, or number them from 0. It is tried only on an access's first message.
 */
static bool verifies_with_other_bearer(struct attempt *attempt, const struct sp_context *context)
{
    if (context->system != SP_5GS || context->verified_frame[attempt->access])
        return false;
    struct sp_context other = *context;
    for (unsigned offset = 1; offset < BEARERS; offset++) {
        other.bearer_offset[attempt->access] = (uint8_t)offset;
        if (verifies_as_estimated(attempt, &other))
            return true;
    }
    return false;
}

static bool verifies_further_off(struct attempt *attempt, const struct sp_context *context)
{
    const struct sp_octets covered = covered_by_mac(attempt->nas);
    const uint32_t overflow = 1U << sequence_bits(attempt->nas);
    const uint32_t count = estimate(attempt, context);
    for (uint32_t i = 1; i <= OVERFLOWS_TRIED; i++)
        if (has_mac(attempt, context, count + i * overflow, covered))
            return true;
    return count >= overflow && (has_mac(attempt, context, count - overflow, covered) ||
                                 has_mac(attempt, context, count % overflow, covered));
}

/* Some probes and test equipment write the deciphered body behind the header and MAC that were sent. */
static bool verifies_if_ciphered(struct attempt *attempt, const struct sp_context *context)
{
    const struct sp_nas *nas = attempt->nas;
    if (!sp_has_ciphered_header(nas) || context->ciphering == SP_NULL_ALGORITHM)
        return false;
    const struct sp_octets covered = covered_by_mac(nas);
    g_autofree uint8_t *copy = g_memdup2(covered.data, covered.length);
    const struct sp_key128 key = sp_nas_key(&context->root, context->system, SP_FOR_CIPHERING, context->ciphering);
    const uint32_t count = estimate(attempt, context);
    attempt->logged_plain =
        sp_cipher(context->ciphering, &key, input_for(attempt, context, count), copy + 1, covered.length - 1) &&
        has_mac(attempt, context, count, (struct sp_octets){copy, covered.length});
    return attempt->logged_plain;
}

static bool verifies_under_held(struct attempt *attempt, const struct sp_contexts *contexts)
{
    static bool (*const ways[])(struct attempt *, const struct sp_context *) = {
        verifies_as_estimated, verifies_further_off, verifies_with_other_bearer, verifies_if_ciphered};
    /* TS 33.501 8.5.2: coming from 5GS, the UE protects its first EPS message as a 5GS one. */
    const bool either_system = attempt->nas->system == SP_EPS && is_request_to_register(attempt->nas);
    for (size_t way = 0; way < G_N_ELEMENTS(ways); way++)
        for (const struct sp_context *held = contexts->held; held < contexts->held + contexts->count; held++)
            if ((held->system == attempt->nas->system || either_system) && ways[way](attempt, held))
                return true;
    return false;
}

/* A handover selects algorithms in a container for the UE. The MAC shows which, and the cipher shows on trial. */
static bool verifies_under_candidate(void *state, const struct sp_context *candidate)
{
    struct attempt *attempt = state;
    const uint8_t announced = attempt->security->algorithms;
    struct sp_context context = *candidate;
    context.ciphering = announced >> 4;
    /* If the UE rejects a change of cipher, it goes on with the old one under the same root key. */
    context.cipher_guessed = !attempt->command || (candidate->integrity && candidate->ciphering != context.ciphering);
    if (attempt->command) {
        sp_select_integrity(&context, announced & 0xf);
        return verifies_as_estimated(attempt, &context) || verifies_with_other_bearer(attempt, &context);
    }
    for (enum sp_algorithm algorithm = SP_SNOW_3G; algorithm < SP_ALGORITHM_COUNT; algorithm++) {
        sp_select_integrity(&context, (uint8_t)algorithm);
        if (verifies_as_estimated(attempt, &context))
            return true;
    }
    return false;
}

static bool verifies_under_root(void *state, const struct sp_key256 *root)
{
    const struct attempt *attempt = state;
    return verifies_under_candidate(state,
                                    &(struct sp_context){.system = attempt->nas->system, .root = *root, .ksi = -1});
}

/* With null integrity nothing can be verified, so the likeliest key is taken. It serves only if it deciphers. */
static bool take_on_trust(void *state, const struct sp_key256 *root)
{
    struct attempt *attempt = state;
    attempt->context = (struct sp_context){
        .system = attempt->nas->system, .root = *root, .ciphering = attempt->security->algorithms >> 4, .ksi = -1};
    return true;
}

static void announce(struct sp_contexts *contexts, enum sp_system system, int algorithms)
{
    if (algorithms < 0)
        return;
    contexts->systems[system].announced = true;
    contexts->systems[system].algorithms = (uint8_t)(system == SP_EPS ? algorithms & 0x77 : algorithms);
    contexts->systems[system].misses = 0;
}

static struct sp_opening_key use(const struct attempt *attempt, struct sp_context *context, uint32_t count)
{
    uint32_t *next = &context->next[attempt->access][attempt->nas->direction];
    const uint32_t behind = (*next - count) & SP_COUNT_MASK;
    if (behind == 0 || behind > REORDERING)
        *next = (count + 1) & SP_COUNT_MASK;
    return (struct sp_opening_key){context, input_for(attempt, context, count), attempt->logged_plain, NULL};
}

/* TS 33.401 7.2.6.2: KeNB comes of the message that opens the connection, or of a SECURITY MODE COMPLETE after AKA. */
static bool gives_radio_key(const struct sp_message *message, const struct sp_nas *nas)
{
    return nas->direction == SP_UPLINK && nas->nesting == SP_OUTERMOST &&
           (message->event == SP_ON_S1AP(SP_S1AP_INITIAL_UE_MESSAGE) ||
            (nas->pdu.security_header == SP_INTEGRITY_PROTECTED_AND_CIPHERED_NEW_CONTEXT &&
             nas->pdu.sequence_number == 0));
}

static struct sp_opening_key accept(const struct attempt *attempt, struct sp_contexts *contexts, struct sp_nas *nas)
{
    struct sp_context *context = sp_take_into_use(contexts, &attempt->context);
    struct sp_system_security *security = &contexts->systems[nas->system];
    const uint32_t next = context->next[attempt->access][nas->direction];
    nas->integrity = SP_INTEGRITY_OK;
    nas->verified_frame = context->verified_frame[attempt->access];
    nas->wrong_bearer = !nas->verified_frame && context->bearer_offset[attempt->access];
    nas->bearer = input_for(attempt, context, 0).bearer;
    nas->count_fell_back =
        nas->verified_frame && attempt->count + REORDERING < next && next - attempt->count < SP_COUNT_MASK / 2;

    context->verified_frame[attempt->access] = attempt->frame;
    if (context->system == nas->system && !is_short(nas) && own_ksi(attempt) >= 0)
        context->ksi = (int8_t)own_ksi(attempt);
    security->in_doubt = context->system != nas->system;
    security->failing &= (uint8_t) ~(1U << nas->direction);
    security->misses = 0;
    return use(attempt, context, attempt->count);
}

/* Whether nothing about a message that fails suggests a context that the capture has missed. */
static bool belongs_to(const struct attempt *attempt, const struct sp_context *context)
{
    const struct sp_nas *nas = attempt->nas;
    if (!context || attempt->security->in_doubt || !context->verified_frame[attempt->access] ||
        attempt->security->failing & 1U << !nas->direction)
        return false;
    uint32_t mac = 0;
    const int ksi = own_ksi(attempt);
    const int derivation = sp_nas_octet(nas, SP_IE_ADDITIONAL_5G_SECURITY_INFORMATION);
    const uint32_t skipped =
        (estimate(attempt, context) - context->next[attempt->access][nas->direction]) & SP_COUNT_MASK;
    return skipped <= IN_SEQUENCE &&
           (ksi < 0 || (context->ksi >= 0 && !((ksi ^ context->ksi) & (is_short(nas) ? 7 : 15)))) &&
           (derivation < 0 || !(derivation & HORIZONTAL_DERIVATION)) &&
           sp_mac(context->integrity, &context->integrity_key, (struct sp_crypto_input){0}, covered_by_mac(nas), &mac);
}

static enum sp_lock lock_for(const struct sp_network *network, const struct sp_subscriber *ue,
                             const struct sp_contexts *contexts, const struct sp_system_security *security)
{
    const enum sp_lock lock = sp_authentication_lock(ue, contexts->count ? SP_UNKNOWN_CONTEXT : SP_NO_AUTHENTICATION);
    const bool key_lacking = lock == SP_NO_AUTHENTICATION || lock == SP_NO_KEY_FOR_SUBSCRIBER || lock == SP_WRONG_KEY;
    const uint8_t integrity = security->algorithms & 0xf;
    if (!key_lacking && !sp_has_algorithm(integrity))
        return integrity < SP_ALGORITHM_COUNT ? SP_NO_LIBRARY : SP_UNKNOWN_ALGORITHM;
    return sp_keys_given(network) ? lock : SP_NO_KEYS;
}

static struct sp_opening_key reject(const struct attempt *attempt, const struct sp_subscriber *ue,
                                    struct sp_contexts *contexts, struct sp_nas *nas)
{
    struct sp_system_security *security = &contexts->systems[nas->system];
    struct sp_context *current = sp_current_context(contexts, nas->system);
    const bool computable = !attempt->command || sp_has_algorithm(security->algorithms & 0xf);
    const bool new_key = attempt->command && sp_authentication_pending(ue, nas->system);
    const bool bad =
        computable && !attempt->bare &&
        (new_key ? sp_new_root_is_certain(ue, nas->system, own_ksi(attempt)) : belongs_to(attempt, current));

    security->misses = (uint8_t)MIN(security->misses + 1, FRUITLESS_SEARCHES);
    security->in_doubt = attempt->command || !bad;
    /* A key from S6a alone may be one that a probe has replaced. */
    nas->fails_new_key = bad && new_key;
    if (bad && (!new_key || sp_authentication_lock(ue, SP_NO_KEYS) == SP_KEY_NOT_DERIVED))
        nas->integrity = SP_INTEGRITY_BAD;
    if (!bad || new_key)
        return (struct sp_opening_key){0};
    nas->verified_frame = current->verified_frame[attempt->access];
    security->failing |= (uint8_t)(1U << nas->direction);
    return use(attempt, current, estimate(attempt, current));
}

static struct sp_opening_key without_integrity(struct sp_network *network, struct sp_subscriber *ue,
                                               struct sp_contexts *contexts, struct attempt *attempt, bool effect)
{
    const enum sp_system system = attempt->nas->system;
    const char *imsi = NULL;
    contexts->lock = lock_for(network, ue, contexts, attempt->security);
    if (attempt->command && sp_offer_new_roots(network, ue, system, take_on_trust, attempt, effect, &imsi))
        sp_take_into_use(contexts, &attempt->context);
    contexts->systems[system].in_doubt = true;
    struct sp_context *context = sp_current_context(contexts, system);
    if (!context || context->integrity != SP_NULL_ALGORITHM)
        return (struct sp_opening_key){0};
    return use(attempt, context, estimate(attempt, context));
}

struct sp_opening_key sp_verify(struct sp_network *network, struct sp_subscriber *ue, struct sp_contexts *contexts,
                                const struct sp_message *message, struct sp_nas *nas, bool effect)
{
    struct sp_system_security *security = &contexts->systems[nas->system];
    const int algorithms = sp_nas_octet(nas, SP_IE_SELECTED_NAS_SECURITY_ALGORITHMS);
    struct attempt attempt = {.nas = nas,
                              .access = message->access,
                              .frame = message->frame,
                              .bare = message->protocol == SP_PROTOCOL_NAS,
                              .command = algorithms >= 0,
                              .security = security};
    announce(contexts, nas->system, algorithms);
    announce(contexts, SP_EPS, sp_nas_octet(nas, SP_IE_SELECTED_EPS_NAS_SECURITY_ALGORITHMS));
    if (is_request_to_register(nas)) {
        security->request_sequence = nas->pdu.sequence_number;
        security->misses = 0;
    }
    if (message->access == SP_ACCESS_3GPP)
        contexts->systems[nas->system == SP_5GS ? SP_EPS : SP_5GS].in_doubt = true;
    if (security->announced && (security->algorithms & 0xf) == SP_NULL_ALGORITHM && (attempt.command || !nas->pdu.mac))
        return without_integrity(network, ue, contexts, &attempt, effect);

    /* Sixteen bits of MAC are too few to choose among many keys. */
    const bool search = !is_short(nas) && security->misses < FRUITLESS_SEARCHES;
    const char *imsi = NULL;
    if (!((!attempt.command && verifies_under_held(&attempt, contexts)) ||
          (search && (sp_offer_new_roots(network, ue, nas->system, verifies_under_root, &attempt, effect, &imsi) ||
                      sp_offer_derived_contexts(contexts, nas->system, verifies_under_candidate, &attempt))))) {
        contexts->lock = lock_for(network, ue, contexts, security);
        return reject(&attempt, ue, contexts, nas);
    }

    struct sp_opening_key key = accept(&attempt, contexts, nas);
    key.imsi = imsi;
    if (gives_radio_key(message, nas))
        key.context->radio_count = attempt.count;
    return key;
}
