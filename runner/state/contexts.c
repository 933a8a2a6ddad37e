#include "runner/state/contexts.h"

#include <string.h>

#include "runner/message/gtpv2.h"
#include "runner/message/nas.h"
#include "runner/state/ap_effect.h"
#include "runner/state/authentication.h"
#include "runner/state/history.h"
#include "runner/state/vectors.h"

enum {
    MAPPED = 8,            /* the type of security context flag */
    HANDOVER_ATTEMPTS = 4, /* each spends a downlink count, though no NAS message shows it */
    NEXT_HOPS = 16,        /* twice round the next hop chaining counter */
};

enum sp_lock sp_lock_of(const struct sp_network *network, const struct sp_subscriber *ue)
{
    const struct sp_contexts *contexts = ue ? ue->parts[SP_PART_CONTEXTS] : NULL;
    if (contexts && contexts->lock != SP_NO_KEYS)
        return contexts->lock;
    if (!sp_keys_given(network))
        return SP_NO_KEYS;
    return ue ? sp_authentication_lock(ue, SP_NO_AUTHENTICATION) : SP_NO_AUTHENTICATION;
}

struct sp_context *sp_current_context(struct sp_contexts *contexts, enum sp_system system)
{
    for (size_t i = 0; i < contexts->count; i++)
        if (contexts->held[i].system == system)
            return &contexts->held[i];
    return NULL;
}

/* Its index, or the number held. */
static size_t place_of(const struct sp_contexts *contexts, const struct sp_key256 *root)
{
    size_t place = 0;
    while (place < contexts->count && memcmp(&contexts->held[place].root, root, sizeof *root) != 0)
        place++;
    return place;
}

struct sp_context *sp_take_into_use(struct sp_contexts *contexts, const struct sp_context *context)
{
    const struct sp_context copy = *context;
    const size_t place = MIN(place_of(contexts, &copy.root), SP_CONTEXTS_HELD - 1);
    contexts->count = (uint8_t)MAX(contexts->count, place + 1);
    memmove(contexts->held + 1, contexts->held, place * sizeof copy);
    contexts->held[0] = copy;
    return contexts->held;
}

void sp_select_integrity(struct sp_context *context, uint8_t algorithm)
{
    context->integrity = algorithm;
    context->integrity_key = sp_nas_key(&context->root, context->system, SP_FOR_INTEGRITY, algorithm);
}

uint32_t sp_estimate_count(uint32_t next, uint8_t sequence, unsigned bits)
{
    const uint32_t modulus = 1U << bits;
    const uint32_t ahead = (sequence - next) & (modulus - 1);
    const bool late = ahead >= modulus - modulus / 4 && next + ahead >= modulus;
    return (next + ahead - (late ? modulus : 0)) & SP_COUNT_MASK;
}

struct offer {
    const struct sp_contexts *contexts;
    const struct sp_context *source;
    enum sp_system system;
    sp_context_trial *trial;
    void *state;
};

/* TS 33.501 8.6: a mapped EPS context carries the counts on. Every other new key starts them. */
static bool offer_root(const struct offer *offer, struct sp_key256 root)
{
    const struct sp_context *source = offer->source;
    struct sp_context candidate = {
        .system = offer->system, .root = root, .ksi = source->ksi, .radio_count = UINT32_MAX};
    if (offer->system != source->system && source->ksi >= 0)
        candidate.ksi |= MAPPED;
    if (offer->system == SP_EPS)
        memcpy(candidate.next, source->next, sizeof candidate.next[SP_ACCESS_3GPP]);
    return offer->trial(offer->state, &candidate);
}

/* The key depends on the count of the request that the UE sent in system `request`. */
static bool offer_after_idle_move(const struct offer *offer, enum sp_count_derivation which, enum sp_system request)
{
    const uint32_t count = sp_estimate_count(offer->source->next[SP_ACCESS_3GPP][SP_UPLINK],
                                             offer->contexts->systems[request].request_sequence, 8);
    return offer_root(offer, sp_derive_with_count(&offer->source->root, which, count));
}

static bool offer_after_handover(const struct offer *offer, enum sp_count_derivation which)
{
    for (uint32_t i = 0; i < HANDOVER_ATTEMPTS; i++) {
        const uint32_t count = (offer->source->next[SP_ACCESS_3GPP][SP_DOWNLINK] + i) & SP_COUNT_MASK;
        if (offer_root(offer, sp_derive_with_count(&offer->source->root, which, count)))
            return true;
    }
    return false;
}

/* TS 33.501 8.4.2. Without N26 in the capture, NH is somewhere along the chain of TS 33.401 7.2.8. */
static bool offer_after_handover_from_eps(const struct offer *offer)
{
    const struct sp_key256 *kasme = &offer->source->root;
    if (offer->contexts->has_next_hop && offer_root(offer, sp_from_eps_in_handover(kasme, &offer->contexts->next_hop)))
        return true;
    struct sp_key256 hop = sp_derive_with_count(kasme, SP_KENB, offer->source->radio_count);
    for (unsigned i = 0; i < NEXT_HOPS; i++) {
        hop = sp_next_hop(kasme, &hop);
        if (offer_root(offer, sp_from_eps_in_handover(kasme, &hop)))
            return true;
    }
    return false;
}

static bool offer_from(const struct offer *offer)
{
    const bool from_5gs = offer->source->system == SP_5GS;
    if (offer->system == SP_EPS)
        return from_5gs && (offer_after_idle_move(offer, SP_TO_EPS_IN_IDLE_MODE, SP_EPS) ||
                            offer_after_handover(offer, SP_TO_EPS_IN_HANDOVER));
    if (from_5gs)
        return offer_after_idle_move(offer, SP_KAMF_IN_IDLE_MODE, SP_5GS) ||
               offer_after_handover(offer, SP_KAMF_IN_HANDOVER);
    return offer_after_idle_move(offer, SP_FROM_EPS_IN_IDLE_MODE, SP_EPS) || offer_after_handover_from_eps(offer);
}

bool sp_offer_derived_contexts(const struct sp_contexts *contexts, enum sp_system system, sp_context_trial *trial,
                               void *state)
{
    for (const struct sp_context *held = contexts->held; held < contexts->held + contexts->count; held++)
        if ((held->system == system && trial(state, held)) ||
            offer_from(&(struct offer){contexts, held, system, trial, state}))
            return true;
    return false;
}

static void take_mm_context(struct sp_contexts *contexts, const struct sp_mm_context *mm)
{
    struct sp_context context = {.system = SP_EPS,
                                 .ciphering = mm->ciphering,
                                 .ksi = (int8_t)mm->ksi,
                                 .next = {{[SP_UPLINK] = mm->uplink_count, [SP_DOWNLINK] = mm->downlink_count}}};
    memcpy(context.root.octets, mm->kasme.data, sizeof context.root);
    sp_select_integrity(&context, mm->integrity);
    if (place_of(contexts, &context.root) == contexts->count)
        sp_take_into_use(contexts, &context);
    contexts->has_next_hop = mm->nh.length == sizeof contexts->next_hop;
    if (contexts->has_next_hop)
        memcpy(contexts->next_hop.octets, mm->nh.data, sizeof contexts->next_hop);
}

static void track(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    (void)network;
    const struct sp_nas *nas = message->nas;
    if (nas) {
        /* The receiver discards it, and so owes no answer. */
        if (nas->integrity == SP_INTEGRITY_BAD && nas->verified_frame)
            sp_lose_track(ue, nas->system, message->frame + 1);
        return;
    }
    const bool has_key = message->gtpv2 && message->gtpv2->mm.kasme.length == sizeof(struct sp_key256) &&
                         !sp_is_masked(message->gtpv2->mm.kasme);
    if (has_key)
        take_mm_context(sp_part_for_writing(ue, SP_PART_CONTEXTS), &message->gtpv2->mm);

    struct sp_contexts *contexts = ue->parts[SP_PART_CONTEXTS];
    if (!contexts || (!has_key && sp_ap_effect_of(message->event) != SP_AP_HANDOVER_REQUEST))
        return;
    for (enum sp_system system = SP_5GS; system <= SP_EPS; system++) {
        contexts->systems[system].in_doubt = true;
        contexts->systems[system].misses = 0;
    }
}

static void merge(void *part, void *older)
{
    struct sp_contexts *contexts = part;
    const struct sp_contexts *other = older;
    for (size_t i = 0; i < other->count && contexts->count < SP_CONTEXTS_HELD; i++) {
        const struct sp_context *context = &other->held[i];
        contexts->systems[context->system].in_doubt |= !sp_current_context(contexts, context->system);
        contexts->systems[context->system].misses = 0;
        if (place_of(contexts, &context->root) == contexts->count)
            contexts->held[contexts->count++] = *context;
    }
    if (!contexts->has_next_hop) {
        contexts->has_next_hop = other->has_next_hop;
        contexts->next_hop = other->next_hop;
    }
}

const struct sp_part sp_contexts_part = {.size = sizeof(struct sp_contexts), .track = track, .merge = merge};
