/* Forms of the exchange in EPS that 3GPP did not adopt, and that a profile may declare. */
#include "codecs/pco.h"
#include "runner/profile/profile.h"
#include "suites/qos/legs.h"

#define MOVABLE_FLAG "movable-flag-container"
#define SSC_MODE "ssc-mode-container"
#define QFI_FROM_EBI "qfi-from-ebi"
#define ARP_PARAMETER "arp-in-flow-description"
#define TFT_PRECEDENCE "precedence-from-tft"

enum {
    OPERATOR_PREFIX = 3, /* the MCC and MNC that open an operator's container, TS 24.008 10.5.6.3.1 */
};

/* The first octet after the prefix of the variant's container; 0 if that is all it has, and -1 if it is absent. */
static int operator_value(const struct sp_case *c, const struct sp_leg *leg, const char *variant)
{
    struct sp_pco_container container;
    if (!sp_pco_find(sp_pco_in_force(leg->pco), leg->direction, (uint16_t)sp_variant_number(c->profile, variant),
                     &container))
        return -1;
    return container.contents.length > OPERATOR_PREFIX ? container.contents.data[OPERATOR_PREFIX] : 0;
}

static bool asks_with_n1_mode(const struct sp_case *c, const struct sp_message *message, const struct sp_leg *leg,
                              struct sp_ruling *ruling)
{
    uint32_t declared;
    if (sp_has_n1_mode(c, message, &declared) ||
        (!declared && leg->hop != SP_HOP_NAS && sp_gtp_flag(&message->gtpv2->body.flags, SP_GTP_5GSIWKI)))
        sp_rule_kept(ruling);
    else if (!declared)
        sp_rule(ruling, SP_UNSURE, "whether the UE supports N1 mode is not known; its attach would show it");
    return ruling->kind == SP_KEPT;
}

static void rule_flag(struct sp_case *c, const struct sp_message *message, const struct sp_leg *leg,
                      struct sp_ruling *ruling)
{
    if (asks_with_n1_mode(c, message, leg, ruling) && operator_value(c, leg, MOVABLE_FLAG) < 0)
        sp_rule(ruling, SP_BROKEN, "a request without the container");
}

static void judge_flag(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_legs(c, message, rule_flag);
}

const struct sp_check sp_qos_movable_flag = {
    .id = "qos.variant.movable-flag",
    .title = "The UE marks a connection as movable with a container of the operator's",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.008 10.5.6.3",
    .since = 15,
    .expected = "the declared container in each request of an N1-mode UE",
    .exercise = "an attach or a PDN connectivity request by a UE that supports N1 mode",
    .variant = MOVABLE_FLAG,
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_PDN_REQUESTS},
    .judge = judge_flag,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};

static void rule_ssc_mode(struct sp_case *c, const struct sp_message *message, const struct sp_leg *leg,
                          struct sp_ruling *ruling)
{
    const int mode = operator_value(c, leg, SSC_MODE);
    if (leg->direction == SP_UPLINK ? !asks_with_n1_mode(c, message, leg, ruling)
                                    : mode < 0 && !sp_5gs_parameters_in(sp_pco_in_force(leg->pco)))
        return;
    sp_blame(c, leg->direction == SP_UPLINK ? SP_UE : SP_SMF);
    sp_rule_kept(ruling);
    if (mode < 1 || mode > 3)
        sp_rule(ruling, SP_BROKEN,
                mode < 0 ? "options without the container" : "the container holds no SSC mode from 1 to 3");
}

static void judge_ssc_mode(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_legs(c, message, rule_ssc_mode);
}

const struct sp_check sp_qos_ssc_mode = {
    .id = "qos.variant.ssc-mode",
    .title = "The UE names an SSC mode, and the anchor selects one, in a container of the operator's",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.008 10.5.6.3",
    .since = 15,
    .expected =
        "the declared container, with an SSC mode in the octet after the PLMN, in the request and in its answer",
    .details = "The anchor may select another mode than the UE names.",
    .exercise = "an attach or a PDN connectivity request by a UE that supports N1 mode",
    .variant = SSC_MODE,
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_PDN_REQUESTS, SP_ON_DEFAULT_BEARERS},
    .judge = judge_ssc_mode,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};

static void rule_anchor_psi(struct sp_case *c, const struct sp_message *message G_GNUC_UNUSED, const struct sp_leg *leg,
                            struct sp_ruling *ruling)
{
    const struct sp_octets pco = sp_pco_in_force(leg->pco);
    struct sp_pco_container container;
    const bool found = sp_pco_find(pco, SP_DOWNLINK, SP_PCO_PDU_SESSION_ID, &container) && container.contents.length;
    const struct sp_pdn *holder = found ? sp_pdn_with_psi(sp_pdns_of(c->ue), container.contents.data[0]) : NULL;
    if (!found && !sp_5gs_parameters_in(pco))
        return;
    sp_rule_kept(ruling);
    if (!found || container.contents.data[0] < 1 || container.contents.data[0] > 15)
        sp_rule(ruling, SP_BROKEN, "5GS parameters without a PDU session ID from 1 to 15");
    else if (holder)
        sp_rule(ruling, holder->doubtful ? SP_UNSURE : SP_BROKEN,
                "PDU session ID %u is that of the connection with bearer %u", container.contents.data[0], holder->ebi);
}

static void judge_anchor_psi(struct sp_case *c, const struct sp_message *message)
{
    if (!sp_bearer_is_hidden(c, message, SP_DEFAULT_BEARER))
        sp_judge_legs(c, message, rule_anchor_psi);
}

const struct sp_check sp_qos_anchor_psi = {
    .id = "qos.variant.psi-from-anchor",
    .title = "The anchor chooses the PDU session ID, and returns it with the 5GS parameters",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.008 10.5.6.3",
    .since = 15,
    .expected = "container 001AH in the downlink, with an ID that no other connection of the UE has",
    .exercise = "a PDN connection to an SMF+PGW-C",
    .variant = SP_PSI_FROM_ANCHOR,
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_DEFAULT_BEARERS, SP_ON_HIDDEN_NAS},
    .judge = judge_anchor_psi,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};

/* A dedicated bearer's EBI is known from the answer. */
static void judge_qfi(struct sp_case *c, const struct sp_message *message)
{
    if (sp_bearer_is_hidden(c, message, SP_DEFAULT_BEARER))
        return;
    const size_t count = sp_leg_count(message);
    for (size_t i = 0; i < count; i++) {
        struct sp_leg leg;
        if (!sp_leg_at(c->ue, message, i, &leg) || !sp_leg_is_original(&leg) || leg.refusal || !leg.ebi ||
            (leg.kind == SP_BEARER_ANSWER && (!leg.bearer || leg.bearer->kind != SP_DEDICATED_BEARER)))
            continue;
        struct sp_pdn_bearer *bearer =
            leg.kind == SP_BEARER_ANSWER ? sp_pdn_bearer_copy(leg.bearer) : sp_bearer_after(&leg);
        const uint64_t qfis = sp_mapped_qfis(bearer);
        const int64_t wanted = leg.ebi + sp_variant_number(c->profile, QFI_FROM_EBI);
        struct sp_case *own = sp_another_case(c);
        sp_cite(own, bearer->mapping_frame);
        if (qfis)
            sp_require(own, wanted > 0 && wanted < 64 && qfis == UINT64_C(1) << wanted,
                       "bearer %u has QFI %d, and not just %d", leg.ebi, 63 - __builtin_clzll(qfis), (int)wanted);
        sp_pdn_bearer_free(bearer);
    }
}

const struct sp_check sp_qos_qfi_from_ebi = {
    .id = "qos.variant.qfi-from-ebi",
    .title = "A bearer's QFI is its EBI plus a constant",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.501 5.7.1.1",
    .since = 15,
    .expected = "one QFI for each bearer, at the declared distance from its EBI",
    .exercise = "a bearer's activation with 5GS parameters",
    .variant = QFI_FROM_EBI,
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_DEFAULT_BEARERS, SP_ON_NAS(SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_ACCEPT),
           SP_ON_GTPV2(SP_GTP_CREATE_BEARER_RESPONSE), SP_ON_HIDDEN_NAS},
    .judge = judge_qfi,
};

/* Each rule is its identifier and length, the operation with the number of filters, their identifiers, and two more. */
static void rule_filter_ids(struct sp_case *c G_GNUC_UNUSED, const struct sp_message *message G_GNUC_UNUSED,
                            const struct sp_leg *leg, struct sp_ruling *ruling)
{
    struct sp_pdn_bearer *bearer = sp_bearer_after(leg);
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(sp_rules_in(sp_pco_in_force(leg->pco)), &error);
    while (sp_left(&reader)) {
        const uint8_t id = sp_read_u8(&reader, "QoS rule identifier");
        struct sp_reader rule = sp_read_nested(&reader, 2, "length of QoS rule");
        const size_t count = sp_read_u8(&rule, "number of packet filters") & 0x0f;
        sp_rule_kept(ruling);
        if (sp_left(&rule) != count + 2)
            sp_rule(ruling, SP_BROKEN, "rule %u is not a list of filter identifiers, a precedence and a QFI", id);
        for (size_t i = 0; i < count; i++) {
            const uint8_t filter = sp_read_u8(&rule, "packet filter identifier") & 0x0f;
            if (!sp_kept_filter(bearer->tft, filter))
                sp_rule(ruling, SP_BROKEN, "rule %u names filter %u, which the TFT does not have", id, filter);
        }
    }
    sp_pdn_bearer_free(bearer);
}

static void judge_filter_ids(struct sp_case *c, const struct sp_message *message)
{
    if (!sp_bearer_is_hidden(c, message, SP_DEDICATED_BEARER))
        sp_judge_legs(c, message, rule_filter_ids);
}

const struct sp_check sp_qos_filter_ids = {
    .id = "qos.variant.filter-ids-only",
    .title = "A dedicated bearer's QoS rules name the filters of its TFT",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 9.11.4.13",
    .since = 15,
    .expected = "one octet for each filter, as in a deletion of filters, with an identifier that the TFT has",
    .exercise = "a dedicated bearer with 5GS parameters",
    .variant = SP_FILTER_IDS_ONLY,
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_DEDICATED_BEARERS, SP_ON_HIDDEN_NAS},
    .judge = judge_filter_ids,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};

static void rule_arp(struct sp_case *c, const struct sp_message *message G_GNUC_UNUSED, const struct sp_leg *leg,
                     struct sp_ruling *ruling)
{
    struct sp_pdn_bearer *bearer = sp_bearer_after(leg);
    const uint8_t priority = bearer->qos.arp_priority;
    sp_pdn_bearer_free(bearer);
    struct sp_error ignored = {0};
    struct sp_reader reader = sp_reader_of(sp_flows_in(sp_pco_in_force(leg->pco)), &ignored);
    for (struct sp_qos_flow flow; sp_qos_flow_next(&reader, &flow);) {
        const struct sp_flow_parameter *arp = flow.parameters;
        while (arp < flow.parameters + flow.parameter_count && arp->id != sp_variant_number(c->profile, ARP_PARAMETER))
            arp++;
        sp_rule_kept(ruling);
        if (arp == flow.parameters + flow.parameter_count || !arp->contents.length)
            sp_rule(ruling, SP_BROKEN, "the description of QFI %u lacks the parameter", flow.qfi);
        else if (!priority)
            sp_rule(ruling, SP_UNSURE, "the bearer's ARP is not seen; a capture of S11 would show it");
        else if (arp->contents.data[0] != priority)
            sp_rule(ruling, SP_BROKEN, "QFI %u has ARP priority %u, and its bearer %u", flow.qfi, arp->contents.data[0],
                    priority);
    }
}

static void judge_arp(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_legs(c, message, rule_arp);
}

const struct sp_check sp_qos_arp = {
    .id = "qos.variant.arp-in-flow-description",
    .title = "The UE is told each flow's ARP",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 9.11.4.12",
    .since = 15,
    .expected = "the declared parameter in each flow description, with the bearer's priority level in its first octet",
    .exercise = "a bearer's activation with 5GS parameters, captured on S11",
    .variant = ARP_PARAMETER,
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_DEFAULT_BEARERS, SP_ON_DEDICATED_BEARERS},
    .judge = judge_arp,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};

static void rule_precedence(struct sp_case *c G_GNUC_UNUSED, const struct sp_message *message G_GNUC_UNUSED,
                            const struct sp_leg *leg, struct sp_ruling *ruling)
{
    struct sp_pdn_bearer *bearer = sp_bearer_after(leg);
    for (const GSList *link = bearer->tft ? bearer->rules : NULL; link; link = link->next) {
        const struct sp_mapped_rule *rule = link->data;
        const GSList *filter = bearer->tft;
        while (filter && ((const struct sp_kept_filter *)filter->data)->precedence != rule->precedence)
            filter = filter->next;
        sp_rule_kept(ruling);
        if (!filter)
            sp_rule(ruling, SP_BROKEN, "rule %u has precedence %u, which no filter of the TFT has", rule->id,
                    rule->precedence);
    }
    sp_pdn_bearer_free(bearer);
}

static void judge_precedence(struct sp_case *c, const struct sp_message *message)
{
    if (!sp_bearer_is_hidden(c, message, SP_DEDICATED_BEARER))
        sp_judge_legs(c, message, rule_precedence);
}

const struct sp_check sp_qos_tft_precedence = {
    .id = "qos.variant.precedence-from-tft",
    .title = "A QoS rule has the very precedence of its TFT filter",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.501 5.7.1.9",
    .since = 15,
    .expected = "for each rule of a dedicated bearer, the precedence of one of the bearer's filters",
    .exercise = "a dedicated bearer with 5GS parameters",
    .variant = TFT_PRECEDENCE,
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_DEDICATED_BEARERS, SP_ON_HIDDEN_NAS},
    .judge = judge_precedence,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};
