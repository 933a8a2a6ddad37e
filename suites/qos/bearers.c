/* The 5GS parameters of dedicated and modified bearers, TS 23.502 4.11.1.5.4.3, and their agreement with the bearer. */
#include <inttypes.h>

#include "codecs/pco.h"
#include "runner/state/departure.h"
#include "runner/state/qos_model.h"
#include "suites/qos/agreement.h"

static bool maps_qos(const struct sp_leg *leg)
{
    return sp_5gs_parameters_in(sp_pco_in_force(leg->pco)) & (SP_GIVES_RULES | SP_GIVES_FLOWS);
}

static bool is_coarse(const struct sp_leg *leg)
{
    return leg->hop == SP_HOP_NAS;
}

/* Whether the anchor owes the connection's bearers a mapping. If that is not sure, the ruling says why. */
static bool owes_mapping(struct sp_case *c, const struct sp_message *message, const struct sp_leg *leg,
                         struct sp_ruling *ruling)
{
    uint32_t declared;
    const bool n1_mode = sp_has_n1_mode(c, message, &declared);
    const struct sp_pdn *pdn = leg->pdn;
    const struct sp_octets pco = sp_pco_in_force(leg->pco);
    /* A connection that came over N26 interworks, but the mapping of the bearers that came with it is not known. */
    const bool from_5gs =
        pdn && pdn->frame && pdn->frame == sp_departure_of(c->ue)->context_frame && leg->kind == SP_DEDICATED_BEARER;
    if (!from_5gs && (!pdn || !pdn->from_start)) {
        if (n1_mode || !declared)
            sp_rule(ruling, SP_UNSURE, "no mapped QoS; the connection's set-up would show whether it interworks");
        return false;
    }
    if (!from_5gs &&
        (!sp_pdn_is_mapped(pdn) || !pdn->request.anchor_psi || sp_gtp_flag(&pdn->request.flags, SP_GTP_5GSNN26)))
        return false;
    sp_cite(c, pdn->frame);
    if (declared && !n1_mode)
        sp_rule(ruling, SP_UNSURE, "no mapped QoS, but the UE has N1 mode disabled");
    else if (leg->cut_short || (pco.data && !sp_pco_validate(pco, SP_DOWNLINK, &(struct sp_error){0})))
        sp_rule(ruling, SP_UNSURE, "the message is malformed, so 5GS parameters may be in what cannot be read");
    return ruling->kind != SP_UNSURE;
}

/* A UE takes a bare QFI for a 5QI. One that so stands for a GBR flow is an error that the checks of the rules report.
 */
static bool loses_guarantee(const struct sp_leg *leg)
{
    if (!leg->qos.present || !sp_is_gbr_class(leg->qos.class) || leg->cut_short ||
        sp_5gs_parameters_in(sp_pco_in_force(leg->pco)) & SP_GIVES_FLOWS ||
        !sp_pco_validate(sp_pco_in_force(leg->pco), SP_DOWNLINK, &(struct sp_error){0}))
        return false;
    struct sp_pdn_bearer *bearer = sp_bearer_after(leg);
    bool lost = bearer->rules && !bearer->unsound;
    for (const GSList *link = bearer->rules; link; link = link->next)
        lost &= !sp_is_gbr_class(((const struct sp_mapped_rule *)link->data)->qfi);
    sp_pdn_bearer_free(bearer);
    return lost;
}

static void rule_dedicated(struct sp_case *c, const struct sp_message *message, const struct sp_leg *leg,
                           struct sp_ruling *ruling)
{
    if (maps_qos(leg) && loses_guarantee(leg))
        sp_rule(ruling, SP_BROKEN, "a GBR bearer, with QCI %u, has QoS rules but no flow description to give its rates",
                leg->qos.class);
    else if (maps_qos(leg))
        sp_rule_kept(ruling);
    else if (owes_mapping(c, message, leg, ruling))
        sp_rule(ruling, SP_BROKEN, "a bearer with QCI %u and %s, on a connection that interworks", leg->qos.class,
                sp_pco_in_force(leg->pco).data ? "no QoS rule or flow description in its options" : "no options");
}

static void judge_dedicated(struct sp_case *c, const struct sp_message *message)
{
    if (!sp_bearer_is_hidden(c, message, SP_DEDICATED_BEARER))
        sp_judge_legs(c, message, rule_dedicated);
}

const struct sp_check sp_qos_dedicated_mapped = {
    .id = "qos.dedicated.mapping-sent",
    .title = "A dedicated bearer of an interworking connection comes with its 5GS QoS",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.5.4.3",
    .since = 15,
    .expected = "QoS rules or flow descriptions in the bearer's PCO or ePCO; a description if the bearer is GBR",
    .details = "It applies if the default bearer came with QoS rules. Options in the body of the message count as the "
               "bearer's.",
    .exercise = "a dedicated bearer on a PDN connection that can move to 5GS over N26",
    .unless = SP_QOS_AFTER_MOVE,
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_DEDICATED_BEARERS, SP_ON_HIDDEN_NAS},
    .judge = judge_dedicated,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};

static void rule_on_bearer(const struct sp_pdn_bearer *bearer, const struct sp_leg *leg, uint8_t given,
                           struct sp_ruling *ruling)
{
    if (!(given & SP_GIVES_FLOWS)) {
        sp_rule_on_class(bearer, ruling);
        sp_rule_on_rates(bearer, is_coarse(leg), ruling);
    }
    if (!(given & SP_GIVES_RULES))
        sp_rule_on_filters(bearer, ruling);
}

static bool same_rates(struct sp_bit_rates a, struct sp_bit_rates b)
{
    return a.uplink == b.uplink && a.downlink == b.downlink;
}

/* What the options do change is judged by the checks of agreement. */
static void rule_modified(struct sp_case *c, const struct sp_message *message, const struct sp_leg *leg,
                          struct sp_ruling *ruling)
{
    const uint8_t given = sp_5gs_parameters_in(sp_pco_in_force(leg->pco));
    if (!given && !owes_mapping(c, message, leg, ruling))
        return;
    sp_rule_kept(ruling);
    if (!leg->bearer || !sp_pdn_is_mapped(leg->pdn))
        return;

    struct sp_ruling before = {0};
    struct sp_ruling after = {0};
    struct sp_pdn_bearer *changed = sp_bearer_after(leg);
    rule_on_bearer(leg->bearer, leg, given, &before);
    rule_on_bearer(changed, leg, given, &after);
    sp_pdn_bearer_free(changed);
    if (after.kind == SP_BROKEN && before.kind != SP_BROKEN) {
        sp_cite_mapping(c, leg->bearer);
        sp_rule(ruling, leg->pdn->doubtful || leg->crossed ? SP_UNSURE : SP_BROKEN,
                "the bearer changes and its mapping does not, so that %s", after.text);
    }
    /* The APN-AMBR follows operator policy, so only a policy of equal values shows that it is affected. */
    if (leg->has_ambr && !(given & SP_GIVES_AMBR) && same_rates(leg->pdn->ambr, leg->pdn->session_ambr) &&
        !same_rates(leg->ambr, leg->pdn->ambr))
        sp_rule(ruling, SP_RISKY,
                "the APN-AMBR changes to %" PRIu64 "/%" PRIu64
                " kbit/s, and the Session-AMBR that equalled it does not",
                leg->ambr.uplink / 1000, leg->ambr.downlink / 1000);
}

static void judge_modified(struct sp_case *c, const struct sp_message *message)
{
    if (!sp_bearer_is_hidden(c, message, SP_BEARER_CHANGE))
        sp_judge_legs(c, message, rule_modified);
}

const struct sp_check sp_qos_mapping_updated = {
    .id = "qos.modified.mapping-updated",
    .title = "A bearer modification brings the change to its 5GS parameters with it",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.5.4.3",
    .since = 15,
    .expected = "a changed flow description for a new QCI or new rates, and changed QoS rules for new uplink filters",
    .details = "A change of the ARP or of downlink filters affects nothing. A new APN-AMBR without a new Session-AMBR "
               "is a warning if the two were equal.",
    .exercise = "a modification of a mapped bearer's QoS or TFT",
    .unless = SP_QOS_AFTER_MOVE,
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_BEARER_CHANGES, SP_ON_HIDDEN_NAS},
    .judge = judge_modified,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};

/* The bearer as the leg leaves it, if the leg gives these parameters. A modification needs what went before. */
static struct sp_pdn_bearer *mapped_bearer(struct sp_case *c, const struct sp_leg *leg, uint8_t parameters,
                                           struct sp_ruling *ruling)
{
    if (!(sp_5gs_parameters_in(sp_pco_in_force(leg->pco)) & parameters))
        return NULL;
    if (leg->kind == SP_BEARER_CHANGE && (!leg->bearer || !leg->bearer->mapping_frame || leg->pdn->doubtful)) {
        sp_rule(ruling, SP_UNSURE, "what the bearer had before this change is not known; its activation would show it");
        return NULL;
    }
    if (leg->kind == SP_BEARER_CHANGE)
        sp_cite(c, leg->bearer->mapping_frame);
    sp_show(c, "pco-dl", sp_pco_in_force(leg->pco));
    return sp_bearer_after(leg);
}

static void rule_qos(struct sp_case *c, const struct sp_message *message G_GNUC_UNUSED, const struct sp_leg *leg,
                     struct sp_ruling *ruling)
{
    struct sp_pdn_bearer *bearer = mapped_bearer(c, leg, SP_GIVES_FLOWS, ruling);
    if (!bearer)
        return;
    sp_rule_on_class(bearer, ruling);
    sp_rule_on_rates(bearer, is_coarse(leg), ruling);
    sp_pdn_bearer_free(bearer);
}

static void judge_qos(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_legs(c, message, rule_qos);
}

const struct sp_check sp_qos_values_agree = {
    .id = "qos.mapping.qos-agrees",
    .title = "A bearer's one QoS flow has the bearer's class and bit rates",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.0a.2",
    .since = 15,
    .expected = "a 5QI equal to the QCI, a GFBR equal to the GBR and an MFBR equal to the MBR",
    .details = "The clause has the anchor map QoS as Annex C defines, which gives that informative annex its force. "
               "It leaves several flows on one bearer, and a 5QI that is not "
               "standardized, to the operator. Rounding to either side's units is allowed for.",
    .exercise = "a bearer's activation or modification with a QoS flow description",
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_OFFERS},
    .judge = judge_qos,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};

static void rule_filters(struct sp_case *c, const struct sp_message *message G_GNUC_UNUSED, const struct sp_leg *leg,
                         struct sp_ruling *ruling)
{
    const uint8_t parameters = leg->kind == SP_BEARER_CHANGE ? SP_GIVES_RULES : SP_GIVES_RULES | SP_GIVES_FLOWS;
    struct sp_pdn_bearer *bearer = mapped_bearer(c, leg, parameters, ruling);
    if (!bearer)
        return;
    sp_rule_on_filters(bearer, ruling);
    sp_pdn_bearer_free(bearer);
}

static void judge_filters(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_legs(c, message, rule_filters);
}

const struct sp_check sp_qos_filters_agree = {
    .id = "qos.mapping.filters-agree",
    .title = "A bearer's QoS rules select the traffic of its TFT",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.1",
    .since = 15,
    .expected = "for each uplink filter of the TFT a QoS rule that its packets can fit, and the reverse",
    .details = "Identifiers, order and splitting are free. Only a filter that has no packet in common with the other "
               "side is a fault. Downlink filters, and the placeholder of a downlink-only bearer, are left out.",
    .exercise = "a dedicated bearer's activation, or a change of its TFT, with QoS rules",
    .unless = SP_FILTER_IDS_ONLY,
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_DEDICATED_BEARERS, SP_ON_BEARER_CHANGES},
    .judge = judge_filters,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};

/* Whether all of the first bearer's TFT filters come before all of the other's, and all of its rules after theirs. */
static bool is_reversed(const struct sp_pdn_bearer *first, const struct sp_pdn_bearer *other)
{
    for (const GSList *a = first->tft; a; a = a->next)
        for (const GSList *b = other->tft; b; b = b->next)
            if (((const struct sp_kept_filter *)a->data)->precedence >
                ((const struct sp_kept_filter *)b->data)->precedence)
                return false;
    for (const GSList *a = first->rules; a; a = a->next)
        for (const GSList *b = other->rules; b; b = b->next)
            if (((const struct sp_mapped_rule *)a->data)->precedence <=
                ((const struct sp_mapped_rule *)b->data)->precedence)
                return false;
    return true;
}

static void rule_order(struct sp_case *c, const struct sp_message *message G_GNUC_UNUSED, const struct sp_leg *leg,
                       struct sp_ruling *ruling)
{
    struct sp_pdn_bearer *bearer = mapped_bearer(c, leg, SP_GIVES_RULES, ruling);
    if (!bearer)
        return;
    for (const GSList *link = leg->pdn ? leg->pdn->bearers : NULL; link && bearer->rules; link = link->next) {
        const struct sp_pdn_bearer *other = link->data;
        if (other == leg->bearer || !other->rules || !sp_tfts_overlap(bearer, other))
            continue;
        sp_cite(c, other->mapping_frame);
        sp_rule_kept(ruling);
        if (is_reversed(bearer, other) || is_reversed(other, bearer))
            sp_rule(ruling, SP_BROKEN,
                    "packets that fit this bearer and bearer %u go to the one in EPS, and to the other's flow in 5GS",
                    other->ebi);
    }
    sp_pdn_bearer_free(bearer);
}

static void judge_order(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_legs(c, message, rule_order);
}

const struct sp_check sp_qos_order_agrees = {
    .id = "qos.mapping.order-agrees",
    .title = "Overlapping bearers keep their order of precedence as QoS rules",
    .role = SP_SMF,
    .level = SP_SHOULD,
    .clause = "TS 23.501 5.7.1.9",
    .since = 15,
    .expected = "QoS rule precedences in the order of the TFT's; the values may differ",
    .exercise = "two mapped bearers of one connection whose uplink filters overlap",
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_DEDICATED_BEARERS, SP_ON_BEARER_CHANGES},
    .judge = judge_order,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};
