/* The 5GS flags of the Create Session Request (TS 29.274 table 7.2.1-1, 8.12). */
#include "runner/state/mobility.h"
#include "suites/selection/choice.h"

#define ACCEPT_TIME (10 * SP_SECOND)

enum {
    FIRST_RELEASE_WITH_5GCNRS = 16,
    IWK_N26_OCTET = 1, /* of EPS network feature support, TS 24.301 9.9.3.12A */
    IWK_N26 = 0x40,
};

static bool has(const struct sp_message *request, enum sp_gtp_flag flag)
{
    return sp_gtp_flag(&request->gtpv2->body.flags, flag);
}

/* Whether the flag is wrong, and that by the MME's doing. Otherwise the case is over. */
static bool is_wrong(struct sp_case *c, const struct sp_message *request, const struct sp_anchor_choice *choice,
                     bool set, enum sp_answer due)
{
    if (due && set == (due == SP_SAID_YES))
        sp_pass(c);
    else if (!due || choice->maybe_emergency)
        sp_grounds_unseen(c, choice);
    else if (request->interface == SP_S5)
        sp_inconclusive(c, "the flag is wrong on S5; S11 would show whether the MME or the SGW made it so");
    return !sp_is_over(c);
}

static void judge_interworking(struct sp_case *c, const struct sp_message *request)
{
    struct sp_anchor_choice choice;
    if (sp_ignores_flag(c) || !sp_read_choice(c, request, &choice) || choice.emergency)
        return;
    const bool set = has(request, SP_GTP_5GSIWKI);
    if (!is_wrong(c, request, &choice, set, sp_both(choice.dual, choice.allowed)))
        return;
    if (set)
        sp_breach(c, "5GSIWKI is set for %s, though %s", choice.name, sp_obstacle(&choice));
    else
        sp_breach(c, "5GSIWKI is clear for %s, though the UE supports N1 mode and interworking is subscribed",
                  choice.name);
}

const struct sp_check sp_interworking_flag = {
    .id = "selection.flags.interworking",
    .title = "The MME sets 5GSIWKI just when the UE and the subscription allow interworking",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 29.274 7.2.1",
    .since = 15,
    .expected = "5GSIWKI if and only if the UE supports N1 mode, the APN has Interworking-5GS-Indicator, and 5GC is "
                "not barred",
    .details = "Each APN is judged by itself. Emergency connections and moves to another SGW are not judged, nor "
               "is a product that declares apn-dnn-map. Inconclusive while the MME has not answered a change of "
               "the subscription.",
    .exercise = "an attach or a PDN connection, captured on S1, S6a and S11",
    .unless = SP_BY_BOTH_SUBSCRIPTIONS,
    .needs = {SP_S1, SP_S6A, SP_S11 | SP_S5},
    .on = {SP_ON_CREATE_SESSION},
    .judge = judge_interworking,
};

static void judge_not_restricted(struct sp_case *c, const struct sp_message *request)
{
    struct sp_anchor_choice choice;
    if (!has(request, SP_GTP_5GCNRS) || sp_ignores_flag(c) || !sp_read_choice(c, request, &choice) || choice.emergency)
        return;
    const bool set = has(request, SP_GTP_5GCNRI);
    const bool reported = set && has(request, SP_GTP_5GSIWKI);
    if (!is_wrong(c, request, &choice, set, choice.allowed) || reported)
        return;
    if (set)
        sp_breach(c, "5GCNRI is set for %s, though %s", choice.name, sp_obstacle(&choice));
    else
        sp_breach(c, "5GCNRI is clear for %s, though the subscription allows 5GC", choice.name);
}

const struct sp_check sp_not_restricted_flag = {
    .id = "selection.flags.not-restricted",
    .title = "The MME sets 5GCNRI just when the subscription allows 5GC",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 29.274 7.2.1",
    .since = 16,
    .expected = "5GCNRI if and only if the APN has Interworking-5GS-Indicator and 5GC is not barred, whatever the "
                "UE supports",
    .details = "Judged only with 5GCNRS. Where 5GSIWKI is wrongly set as well, selection.flags.interworking "
               "alone reports it.",
    .exercise = "a Create Session Request with 5GCNRS, captured with S6a",
    .unless = SP_BY_BOTH_SUBSCRIPTIONS,
    .needs = {SP_S1, SP_S6A, SP_S11 | SP_S5},
    .on = {SP_ON_CREATE_SESSION},
    .judge = judge_not_restricted,
};

static void judge_support(struct sp_case *c, const struct sp_message *request)
{
    struct sp_leg leg;
    if (request->interface != SP_S11 || !sp_new_connection(c, request, &leg))
        return;
    if (has(request, SP_GTP_5GCNRS))
        sp_pass(c);
    else if (has(request, SP_GTP_5GCNRI))
        sp_breach(c, "5GCNRI is set without 5GCNRS");
    else if (has(request, SP_GTP_5GSIWKI) && sp_profile_release(c->profile) >= FIRST_RELEASE_WITH_5GCNRS)
        sp_breach(c, "5GCNRS is clear, from an MME of release %u", sp_profile_release(c->profile));
}

const struct sp_check sp_restriction_support_flag = {
    .id = "selection.flags.restriction-support",
    .title = "An MME that knows 5GCNRI says so with 5GCNRS",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 29.274 7.2.1",
    .since = 16,
    .expected = "5GCNRS in the Create Session Request",
    .details = "The MME is known to have the flag if it sets 5GCNRI, or sets 5GSIWKI under a profile that declares "
               "release 16 or later.",
    .exercise = "a Create Session Request on S11",
    .needs = {SP_S11},
    .on = {SP_ON_CREATE_SESSION},
    .judge = judge_support,
};

/* A clear IWK N26 bit alone proves nothing, since the MME need not set it (TS 24.301 5.5.1.2.4). */
static void compare_with_features(struct sp_case *c, bool without_n26, bool ue_told_without)
{
    if (without_n26 == ue_told_without)
        sp_pass(c);
    else if (ue_told_without)
        sp_breach(c, "5GSNN26 is clear, though the MME tells the UE that it has no N26");
    else if (sp_captured(c, SP_N26))
        sp_breach(c, "5GSNN26 is set, though N26 is in use and the UE is not told to do without it");
    else
        sp_warn(c, "5GSNN26 is set, but the UE is not told to interwork without N26");
}

/* Another MME may have made the connection, unless the UE has updated no tracking area since. */
static void judge_use_of_n26(struct sp_case *c, const struct sp_message *context)
{
    const uint32_t registered = sp_mobility_of(c->ue, SP_EPS)->capability.frame;
    for (size_t i = 0; registered && context->from == SP_MME && i < context->gtpv2->pdn_count; i++) {
        const struct sp_pdn *pdn = sp_pdn_with_bearer(sp_pdns_of(c->ue), context->gtpv2->pdns[i].linked_ebi);
        if (!pdn || !pdn->from_start || pdn->request.frames[SP_HOP_S11] < registered ||
            !sp_gtp_flag(&pdn->request.flags, SP_GTP_5GSIWKI) || !sp_gtp_flag(&pdn->request.flags, SP_GTP_5GSNN26))
            continue;
        sp_cite(c, pdn->request.frames[SP_HOP_S11]);
        sp_breach(c, "5GSNN26 was set for %s, which the MME now gives an AMF over N26", pdn->apn);
    }
}

static void judge_without_n26(struct sp_case *c, const struct sp_message *request)
{
    struct sp_leg leg;
    if (request->interface == SP_N26)
        judge_use_of_n26(c, request);
    if (request->interface != SP_S11 || !has(request, SP_GTP_5GSIWKI) || !sp_new_connection(c, request, &leg))
        return;
    const bool without_n26 = has(request, SP_GTP_5GSNN26);
    const struct sp_mobility *mobility = sp_mobility_of(c->ue, SP_EPS);
    if (sp_supports(c->profile, SP_FEATURE_N26) || sp_lacks(c->profile, SP_FEATURE_N26)) {
        sp_require(c, without_n26 == sp_lacks(c->profile, SP_FEATURE_N26),
                   "5GSNN26 is %s, though the profile declares %s", without_n26 ? "set" : "clear",
                   without_n26 ? "N26" : "no N26");
    } else if (mobility->features.frame > mobility->capability.frame) {
        sp_cite(c, mobility->features.frame);
        compare_with_features(c, without_n26, sp_kept_octet(&mobility->features, IWK_N26_OCTET) & IWK_N26);
    } else {
        sp_await(c, ACCEPT_TIME, &without_n26, sizeof without_n26);
    }
}

static void follow_without_n26(struct sp_case *c, const struct sp_message *message)
{
    if (message->event != SP_ON_NAS(SP_EMM_ATTACH_ACCEPT))
        return;
    const struct sp_ie *features = sp_look_for_ie(c, message, SP_IE_EPS_NETWORK_FEATURE_SUPPORT);
    compare_with_features(c, *(const bool *)c->memo,
                          features && features->value.length > IWK_N26_OCTET &&
                              features->value.data[IWK_N26_OCTET] & IWK_N26);
}

static void expire_without_n26(struct sp_case *c)
{
    sp_inconclusive(c, "a readable ATTACH ACCEPT, or the feature n26 in a profile, would show whether the MME has N26");
}

const struct sp_check sp_without_n26_flag = {
    .id = "selection.flags.without-n26",
    .title = "The MME sets 5GSNN26 just when it has no N26",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 29.274 7.2.1",
    .since = 15,
    .expected = "beside 5GSIWKI, 5GSNN26 if and only if the MME has no N26",
    .details = "The profile's feature n26 decides, and failing that the IWK N26 bit that the UE is given. The flag "
               "with that bit clear is a warning, unless the capture shows N26.",
    .exercise = "an attach with interworking, captured on S1 and S11",
    .needs = {SP_S1, SP_S11},
    .on = {SP_ON_CREATE_SESSION, SP_ON_GTPV2(SP_GTP_CONTEXT_RESPONSE), SP_ON_GTPV2(SP_GTP_FORWARD_RELOCATION_REQUEST)},
    .judge = judge_without_n26,
    .follow = follow_without_n26,
    .expire = expire_without_n26,
};

static void judge_relayed(struct sp_case *c, const struct sp_message *request)
{
    static const struct {
        enum sp_gtp_flag flag;
        const char *name;
    } flags[] = {
        {SP_GTP_5GSIWKI, "5GSIWKI"}, {SP_GTP_5GSNN26, "5GSNN26"}, {SP_GTP_5GCNRS, "5GCNRS"}, {SP_GTP_5GCNRI, "5GCNRI"}};
    struct sp_leg leg;
    if (request->interface != SP_S5 || !sp_leg_at(c->ue, request, 0, &leg) || !leg.pdn ||
        !leg.pdn->request.frames[SP_HOP_S11])
        return;
    sp_cite(c, leg.pdn->request.frames[SP_HOP_S11]);
    bool any = false;
    for (size_t i = 0; i < G_N_ELEMENTS(flags); i++) {
        const bool given = sp_gtp_flag(&leg.pdn->request.flags, flags[i].flag);
        any |= given;
        if (given && !has(request, flags[i].flag) &&
            (flags[i].flag == SP_GTP_5GCNRS || flags[i].flag == SP_GTP_5GCNRI) && !has(request, SP_GTP_5GCNRS) &&
            sp_profile_release(c->profile) < FIRST_RELEASE_WITH_5GCNRS)
            sp_warn(c, "%s is set on S11 and clear on S5, as from an SGW of Release 15", flags[i].name);
        else if (given != has(request, flags[i].flag))
            sp_breach(c, "%s is %s on S11 and %s on S5", flags[i].name, given ? "set" : "clear",
                      given ? "clear" : "set");
    }
    if (any)
        sp_pass(c);
}

const struct sp_check sp_flags_relayed = {
    .id = "selection.flags.relayed",
    .title = "The SGW passes the MME's 5GS flags on to the anchor",
    .role = SP_SGW,
    .level = SP_SHALL,
    .clause = "TS 29.274 7.2.1",
    .since = 15,
    .expected = "5GSIWKI, 5GSNN26, 5GCNRS and 5GCNRI on S5 as they are on S11",
    .details = "The last two came in Release 16, so dropping both only warns unless the profile declares that release.",
    .exercise = "a Create Session Request with a 5GS flag, captured on S11 and S5",
    .needs = {SP_S11, SP_S5},
    .on = {SP_ON_CREATE_SESSION},
    .judge = judge_relayed,
};
