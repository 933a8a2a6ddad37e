/* Which of a DNN's sessions move, where 3GPP leaves it to policy and the profile states that policy. */
#include <stdio.h>

#include "runner/message/diameter.h"
#include "runner/profile/profile.h"
#include "suites/transfer/context.h"
#include "suites/transfer/request.h"

#define BY_CRITERIA "session-ranking"
#define BY_SLICE "slice-ranking"

/* The place of the slice in the declared list; the list's length if it is not there. */
static int64_t slice_place(const struct sp_case *c, const struct sp_s_nssai *s_nssai)
{
    char text[sizeof "255-ffffff"];
    snprintf(text, sizeof text, s_nssai->has_sd && s_nssai->sd != SP_NO_SD ? "%u-%06x" : "%u", s_nssai->sst,
             s_nssai->sd & SP_NO_SD);
    size_t place = 0;
    for (const char *item;
         (item = sp_variant_item(c->profile, BY_SLICE, place)) && g_ascii_strcasecmp(item, text) != 0;)
        place++;
    return (int64_t)place;
}

/* The greater is better. */
static int64_t merit(const struct sp_case *c, const char *criterion, const struct sp_known_session *session)
{
    if (g_str_equal(criterion, "voice"))
        return session->mapping->has_voice_flow;
    if (g_str_equal(criterion, "ssc-mode"))
        return session->ssc_mode;
    if (g_str_equal(criterion, "ipv6"))
        return session->type == SP_UE_ADDRESS_IPV6 || session->type == SP_UE_ADDRESS_IPV4V6;
    if (g_str_equal(criterion, "ipv4"))
        return session->type == SP_UE_ADDRESS_IPV4 || session->type == SP_UE_ADDRESS_IPV4V6;
    if (g_str_equal(criterion, "arp"))
        return -(int64_t)session->mapping->arp_priority;
    if (g_str_equal(criterion, "slice"))
        return -slice_place(c, &session->s_nssai);
    return g_str_equal(criterion, "newest") ? session->frame : -(int64_t)session->frame;
}

/* The criterion by which `a` beats `b`, or NULL. */
static const char *advantage(const struct sp_case *c, const struct sp_known_session *a,
                             const struct sp_known_session *b)
{
    const bool only_slice = !sp_declares(c->profile, BY_CRITERIA);
    const char *criterion;
    for (size_t i = 0; (criterion = only_slice ? (i ? NULL : "slice") : sp_variant_item(c->profile, BY_CRITERIA, i));
         i++)
        if (merit(c, criterion, a) != merit(c, criterion, b))
            return merit(c, criterion, a) > merit(c, criterion, b) ? criterion : NULL;
    return NULL;
}

static bool can_move(const struct sp_case *c, const struct sp_known_session *session)
{
    return !session->non_3gpp && !session->ladn &&
           (session->ssc_mode <= 1 || sp_declares(c->profile, SP_MOVING_SSC_MODES));
}

/* Some session among `chosen` must be as good as every candidate that is not. */
static void require_best(struct sp_case *c, uint16_t candidates, uint16_t chosen)
{
    const uint16_t others = candidates & (uint16_t)~chosen;
    struct sp_known_session best = sp_known_session(c->ue, (unsigned)__builtin_ctz(chosen));
    for (uint8_t psi = 1; chosen >> psi; psi++) {
        const struct sp_known_session session = sp_known_session(c->ue, psi);
        best = chosen >> psi & 1 && advantage(c, &session, &best) ? session : best;
    }
    for (uint8_t psi = 1; others >> psi; psi++) {
        const struct sp_known_session other = sp_known_session(c->ue, psi);
        if (!(others >> psi & 1) || !can_move(c, &other))
            continue;
        sp_cite(c, best.frame);
        sp_cite(c, other.frame);
        if (!best.mapping->since || !other.mapping->since)
            sp_inconclusive(c, "the accepts of sessions %u and %u would show how they rank", best.psi, psi);
        else if (advantage(c, &other, &best))
            sp_breach(c, "session %u is chosen, but session %u is better by %s", best.psi, psi,
                      advantage(c, &other, &best));
    }
    if (others)
        sp_pass(c);
}

static void judge_hss(struct sp_case *c, const struct sp_message *answer)
{
    const struct sp_subscription_data *data = &answer->diameter->subscription;
    for (size_t i = 0; i < data->apn_count; i++) {
        unsigned registered = 0;
        unsigned chosen = 0;
        for (const struct sp_anchor_registration *smf = sp_udm_of(c->ue)->smfs; smf; smf = smf->next) {
            if (!smf->pgw_fqdn || smf->psi >= SP_CONTEXT_IDS)
                continue;
            registered |= 1U << smf->psi;
            chosen |= (unsigned)sp_same_node_name(smf->pgw_fqdn, data->apns[i].anchor_name) << smf->psi;
        }
        registered &= sp_sessions_to(c->ue, data->apns[i].apn);
        chosen &= registered;
        if (!chosen)
            continue;
        struct sp_case *each = sp_another_case(c);
        sp_blame(each, SP_HSS);
        require_best(each, (uint16_t)registered, (uint16_t)chosen);
    }
}

static void judge_amf(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_gtpv2 *gtp = message->gtpv2;
    uint16_t left = sp_sessions_in(c->ue, gtp);
    for (size_t i = 0; i < gtp->pdn_count; i++) {
        const uint16_t chosen = left & sp_sessions_to(c->ue, gtp->pdns[i].apn);
        struct sp_case *each = sp_another_case(c);
        left &= (uint16_t)~chosen;
        if (chosen && sp_take_context(each, message))
            require_best(each, sp_sessions_to(c->ue, gtp->pdns[i].apn), chosen);
    }
}

static void judge_ue(struct sp_case *c, const struct sp_message *message)
{
    struct sp_handover_request request;
    if (!sp_take_handover_request(c, message, &request) || !(sp_sessions_to(c->ue, request.apn) >> request.psi & 1))
        return;
    sp_blame(c, SP_UE);
    require_best(c, sp_sessions_to(c->ue, request.apn), (uint16_t)(1U << request.psi));
}

static void judge_choice(struct sp_case *c, const struct sp_message *message)
{
    if (message->diameter)
        judge_hss(c, message);
    else if (message->interface == SP_N26 && !message->nas)
        judge_amf(c, message);
    else
        judge_ue(c, message);
}

#define ON_CHOICE SP_ON_CONTEXT, SP_ON_HANDOVER_REQUEST, SP_ON_DIAMETER_ANSWER(SP_DIAMETER_UPDATE_LOCATION)

const struct sp_check sp_ranked_by_criteria = {
    .id = "transfer.ranking.best-session-moves",
    .title = "Of a DNN's sessions, the best by the declared criteria moves",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "the session that ranks first by the profile's criteria, taken in turn",
    .details = "Judges whoever chooses: the AMF on N26, the HSS by the anchor that it names, the UE by its request.",
    .exercise = "two PDU sessions to one DNN, and then a move to EPS that takes one",
    .variant = BY_CRITERIA,
    .needs = {SP_N1 | SP_N11},
    .on = {ON_CHOICE},
    .judge = judge_choice,
    .follow = judge_ue,
    .expire = sp_dismiss,
};

const struct sp_check sp_ranked_by_slice = {
    .id = "transfer.ranking.best-slice-moves",
    .title = "Of a DNN's sessions, the one on the best slice moves",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "the session whose S-NSSAI comes first in the profile's list",
    .details = "Judges whoever chooses: the AMF on N26, the HSS by the anchor that it names, the UE by its request.",
    .exercise = "two PDU sessions to one DNN on different slices, and then a move to EPS that takes one",
    .variant = BY_SLICE,
    .unless = BY_CRITERIA,
    .needs = {SP_N1 | SP_N11},
    .on = {ON_CHOICE},
    .judge = judge_choice,
    .follow = judge_ue,
    .expire = sp_dismiss,
};

static void judge_whole_group(struct sp_case *c, const struct sp_message *message)
{
    const uint16_t given = sp_sessions_in(c->ue, message->gtpv2);
    for (uint8_t psi = 1; psi < (uint8_t)SP_CONTEXT_IDS; psi++) {
        const struct sp_known_session session = sp_known_session(c->ue, psi);
        const uint16_t siblings = given & sp_sessions_to(c->ue, session.dnn) & (uint16_t) ~(1U << psi);
        if (!session.exists || !siblings || !can_move(c, &session))
            continue;
        struct sp_case *each = sp_another_case(c);
        const uint8_t sibling = (uint8_t)__builtin_ctz(siblings);
        const enum sp_sameness smfs = sp_compare_smfs(each, psi, sibling);
        if (!sp_take_context(each, message) || smfs == SP_DIFFERENT)
            continue;
        sp_cite(each, session.frame);
        if (!(given >> psi & 1) && smfs == SP_UNTOLD)
            sp_inconclusive(each, "N11 would show whether sessions %u and %u have one anchor", sibling, psi);
        sp_require(each, given >> psi & 1, "session %u moves, and session %u on the same anchor does not", sibling,
                   psi);
    }
}

const struct sp_check sp_whole_group_moves = {
    .id = "transfer.ranking.whole-anchor-moves",
    .title = "All of a DNN's sessions on the chosen anchor move",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "declared variant",
    .since = 15,
    .expected = "a PDN connection for every session to the DNN on that anchor, whatever its UPF",
    .exercise = "two PDU sessions to one DNN on one SMF, and then a move to EPS over N26",
    .variant = "all-sessions-of-an-anchor-move",
    .needs = {SP_N26, SP_N11},
    .on = {SP_ON_CONTEXT},
    .judge = judge_whole_group,
};
