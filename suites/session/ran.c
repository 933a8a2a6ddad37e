/* The UE and the RAN are told the same about a session or bearer: TS 23.501 5.7.1, TS 23.401 5.4.1. */
#include <inttypes.h>

#include "codecs/eps_qos.h"
#include "suites/session/common.h"

#define ON_NGAP_REQUESTS                                                                                       \
    SP_ON_NGAP(SP_NGAP_PDU_SESSION_RESOURCE_SETUP_REQUEST), SP_ON_NGAP(SP_NGAP_INITIAL_CONTEXT_SETUP_REQUEST), \
        SP_ON_NGAP(SP_NGAP_PDU_SESSION_RESOURCE_MODIFY_REQUEST)
#define ON_S1AP_REQUESTS                                                                        \
    SP_ON_S1AP(SP_S1AP_E_RAB_SETUP_REQUEST), SP_ON_S1AP(SP_S1AP_INITIAL_CONTEXT_SETUP_REQUEST), \
        SP_ON_S1AP(SP_S1AP_E_RAB_MODIFY_REQUEST)

/* An item that asks the RAN for something, and the 5GSM or ESM message that goes with it. */
struct pairing {
    const struct sp_message *carrier;
    const struct sp_ap_item *item;
    const struct sp_nas *nas; /* or NULL */
    bool hidden;              /* the item's NAS is ciphered */
};

static bool gives_qos(enum sp_nas_type type)
{
    return type == SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT || type == SP_5GSM_PDU_SESSION_MODIFICATION_COMMAND ||
           sp_is_activation(type) || type == SP_ESM_MODIFY_EPS_BEARER_CONTEXT_REQUEST;
}

/* For a message outside any item: it has the item's identity, or is an accept that can be for nothing else. */
static bool goes_beside(const struct sp_case *c, const struct pairing *pairing, const struct sp_nas *nas)
{
    const uint8_t id = pairing->item->id;
    const bool stray = nas->plain.type == SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT &&
                       pairing->carrier->ap->item_count == 1 && sp_session_of(c->ue, id)->state == SP_CONTEXT_INACTIVE;
    return nas->item < 0 && (sp_context_id(nas) == id || stray);
}

/* These checks go by the carrier, since its 5GSM message may already have been judged on N11. */
static void judge_items(struct sp_case *c, const struct sp_message *carrier,
                        void (*judge)(struct sp_case *, const struct pairing *))
{
    for (size_t i = 0; i < carrier->ap->item_count; i++) {
        struct pairing pairing = {carrier, &carrier->ap->items[i], NULL, false};
        if (pairing.item->listing != SP_TO_SET_UP && pairing.item->listing != SP_TO_MODIFY)
            continue;
        for (const struct sp_nas *nas = carrier->first_nas; nas; nas = nas->next) {
            const bool in_item = nas->item == (int)i;
            pairing.hidden |= in_item && nas->hidden;
            if (gives_qos(nas->plain.type) && (in_item || (!pairing.nas && goes_beside(c, &pairing, nas))))
                pairing.nas = nas;
        }
        struct sp_case *its = sp_another_case(c);
        if (carrier->ap->system == SP_EPS)
            sp_blame(its, SP_MME);
        judge(its, &pairing);
    }
}

/* False if there is nothing to compare, which is inconclusive if ciphering is why. */
static bool is_comparable(struct sp_case *c, const struct pairing *pairing)
{
    if (pairing->hidden)
        sp_ciphered(c, "the NAS message that goes with it");
    return pairing->nas && !pairing->nas->presumed && sp_context_id(pairing->nas) == pairing->item->id;
}

/* A warning, since the two may differ in roaming and when a slice is replaced. */
static void compare_slices(struct sp_case *c, const struct pairing *pairing)
{
    const struct sp_ap_item *item = pairing->item;
    const struct sp_s_nssai in_ngap = {.sst = item->sst, .has_sd = true, .sd = item->sd};
    const struct sp_ie *ie = sp_nas_ie(pairing->nas, SP_IE_S_NSSAI);
    struct sp_s_nssai in_nas;
    if (item->has_snssai && ie && sp_s_nssai_decode(ie->value, &in_nas, &(struct sp_error){0}) &&
        !sp_s_nssai_equal(&in_nas, &in_ngap))
        sp_warn(c, "session %u has SST %u and SD %06X in NAS, but SST %u and SD %06X in NGAP", item->id, in_nas.sst,
                in_nas.has_sd ? in_nas.sd : SP_NO_SD, item->sst, item->sd);
}

static void judge_identity(struct sp_case *c, const struct pairing *pairing)
{
    const struct sp_nas *nas = pairing->nas;
    const uint8_t id = pairing->item->id;
    const bool in_eps = pairing->carrier->ap->system == SP_EPS;
    if (in_eps)
        sp_under_clause(c, "TS 23.401 5.4.1");
    if (is_comparable(c, pairing)) {
        compare_slices(c, pairing);
        sp_pass(c);
    }
    /* A wrong identity in NAS is for the checks of the header. */
    if (!nas || nas->presumed || sp_context_id(nas) == 0 ||
        (nas->plain.type == SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT && !sp_transaction_answered(c->ue, nas) &&
         sp_open_transaction(c->ue, SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST, id)))
        return;
    if (nas->plain.type == SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT && !sp_transaction_answered(c->ue, nas))
        sp_inconclusive(
            c,
            "session %u carries the accept for session %u; the request would show whether the AMF or the SMF is wrong",
            id, sp_context_id(nas));
    sp_breach(c, "%s %u carries the %s for %s %u", in_eps ? "E-RAB" : "session", id, sp_nas_name(nas),
              in_eps ? "bearer" : "session", sp_context_id(nas));
}

static void judge_identities(struct sp_case *c, const struct sp_message *carrier)
{
    judge_items(c, carrier, judge_identity);
}

const struct sp_check sp_session_ran_same_identity = {
    .id = "session.ran.same-identity",
    .title = "A session's or E-RAB's item carries the NAS message of that session or bearer (AMF and MME)",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.3.2.2.1",
    .since = 8,
    .expected = "the PDU session ID or E-RAB ID equal to the PSI or EBI in the NAS message, and the same S-NSSAI",
    .details = "Different S-NSSAIs in the item and the accept are a warning.",
    .exercise = "any set-up or modification of a PDU session or EPS bearer",
    .needs = {SP_N2 | SP_S1},
    .on = {ON_NGAP_REQUESTS, ON_S1AP_REQUESTS},
    .judge = judge_identities,
};

static const struct sp_ap_flow *ran_flow(const struct sp_ap_item *item, uint8_t qfi)
{
    for (size_t i = 0; i < item->flow_count; i++)
        if (item->flows[i].qfi == qfi && item->flows[i].listing != SP_TO_RELEASE)
            return &item->flows[i];
    return NULL;
}

/* On non-3GPP access such a flow may be set up by configuration (TS 23.501 5.7.1.3, option 1a). */
static bool may_be_preconfigured(const struct sp_session_qos *qos, uint8_t qfi)
{
    const struct sp_held_flow *flow = sp_held_flow(qos, qfi);
    return !sp_is_gbr_class(qfi) && (!flow || flow->five_qi == qfi);
}

static void judge_rule_flows(struct sp_case *c, const struct pairing *pairing, const struct sp_session_qos *qos)
{
    const struct sp_ap_item *item = pairing->item;
    const bool is_accept = pairing->nas && pairing->nas->plain.type == SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT;
    const bool sets_up = item->listing == SP_TO_SET_UP;
    const struct sp_session_record *record = sp_session_record_of(c->ue, item->id);
    const uint64_t earlier = sets_up ? 0 : record->ran_flows;
    /* The rules that a command finds in place have been judged already. */
    const bool finds_rules = !sets_up && record->commands.last != sp_plain_hash(pairing->nas);
    const uint64_t held = sp_qfis_listed(item, false) | earlier | (finds_rules ? sp_qfis_in_rules(&record->qos) : 0);
    for (const struct sp_held_rule *rule = qos->rules; rule && rule < qos->rules + qos->rule_count; rule++) {
        /* When the user plane comes back, only the default rule's flow is sure to be still there. */
        const bool needed = is_accept || (sets_up ? rule->is_default : earlier != 0);
        const bool configurable = may_be_preconfigured(qos, rule->qfi);
        if (rule->qfi == 0 || (configurable && pairing->carrier->access == SP_ACCESS_NON_3GPP))
            continue;
        if (sp_qfis_listed(item, true) >> rule->qfi & 1) {
            sp_cite(c, rule->frame);
            sp_breach(c, "the RAN is told to release QFI %u, which rule %u still uses", rule->qfi, rule->id);
        } else if (needed && !(held >> rule->qfi & 1)) {
            sp_cite(c, rule->frame);
            sp_rely_since(c, is_accept ? 0 : qos->known_since);
            if (configurable && pairing->carrier->access_guessed)
                sp_inconclusive(c,
                                "the RAN is given no flow with QFI %u, which an N3IWF may have by configuration; the "
                                "NG setup would show what the node is",
                                rule->qfi);
            sp_breach(c, "rule %u has QFI %u, but the RAN is given no flow with it", rule->id, rule->qfi);
        }
    }
    sp_pass(c);
}

static void judge_flows(struct sp_case *c, const struct pairing *pairing)
{
    const struct sp_session_record *record = sp_session_record_of(c->ue, pairing->item->id);
    if (is_comparable(c, pairing)) {
        struct sp_session_qos qos = sp_qos_after(c->ue, pairing->nas, c->frame);
        if (qos.known_since)
            judge_rule_flows(c, pairing, &qos);
        sp_session_qos_clear(&qos);
    } else if (!pairing->nas && pairing->item->listing == SP_TO_SET_UP && pairing->item->flow_count &&
               record->qos.known_since && !record->commands.unconfirmed) {
        judge_rule_flows(c, pairing, &record->qos);
    }
}

static void judge_all_flows(struct sp_case *c, const struct sp_message *carrier)
{
    judge_items(c, carrier, judge_flows);
}

const struct sp_check sp_session_ran_same_flows = {
    .id = "session.ran.same-flows",
    .title = "Each QoS rule points at a flow that the RAN has",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.501 5.7.1.5",
    .since = 15,
    .expected = "a flow in NGAP for the QFI of each rule in NAS",
    .details = "A flow with no rule is legal: it may serve the downlink or reflective QoS. When the user plane is set "
               "up again, only the default rule's flow is required.",
    .exercise = "a PDU session establishment or modification, or a service request",
    .needs = {SP_N2, SP_N1},
    .on = {ON_NGAP_REQUESTS},
    .judge = judge_all_flows,
};

/* EPS rounds by up to an eighth, which also covers stacks that count 1024 to the next unit. */
static bool rates_agree(uint64_t nas_kbps, uint64_t ran_kbps)
{
    const uint64_t larger = MAX(nas_kbps, ran_kbps);
    return larger - MIN(nas_kbps, ran_kbps) <= MAX(1, larger / 8);
}

/* Whether the rate is the RAN's, rounded either way to its own unit. */
static bool rounds_to(struct sp_bit_rate rate, uint64_t ran_kbps)
{
    const uint64_t step = sp_bit_rate_kbps((struct sp_bit_rate){rate.unit, 1}, SP_SCALE_5GS);
    const uint64_t kbps = rate.value * step;
    return ran_kbps < kbps + step && ran_kbps + (rate.value > 1 ? step : step / 2) > kbps;
}

static void compare_rate(struct sp_case *c, const char *name, struct sp_bit_rate rate, uint64_t ran_bps)
{
    const uint64_t ngap_limit = UINT64_C(4000000000000); /* TS 38.413 9.3.1.4 */
    const uint64_t binary_mbps = 1 << 20;
    const uint64_t kbps = sp_bit_rate_kbps(rate, SP_SCALE_5GS);
    const uint64_t ran_kbps = ran_bps / 1000;
    if (!rates_agree(kbps, ran_kbps) && !rounds_to(rate, ran_kbps) &&
        !(ran_bps % binary_mbps == 0 && rounds_to(rate, ran_bps / binary_mbps * 1000)) &&
        !(ran_bps >= ngap_limit && kbps > ran_kbps))
        sp_breach(c, "%s is %" PRIu64 " kbit/s in NAS and %" PRIu64 " kbit/s in NGAP", name, kbps, ran_kbps);
}

static void compare_flow(struct sp_case *c, const struct sp_held_flow *flow, const struct sp_ap_qos *ran)
{
    const uint64_t rates[SP_HELD_RATES] = {ran->guaranteed.uplink, ran->guaranteed.downlink, ran->maximum.uplink,
                                           ran->maximum.downlink};
    sp_cite(c, flow->frame);
    if (ran->has_class && ran->class != flow->five_qi)
        sp_breach(c, "QFI %u has 5QI %u in NAS and %u in NGAP", flow->qfi, flow->five_qi, ran->class);
    for (unsigned i = 0; ran->gbr && i < SP_HELD_RATES; i++) {
        const enum sp_flow_parameter_id id = SP_FLOW_GFBR_UPLINK + i;
        char name[40];
        g_snprintf(name, sizeof name, "%s of QFI %u", sp_flow_parameter_name(id), flow->qfi);
        if (flow->parameters >> id & 1)
            compare_rate(c, name, flow->rates[i], rates[i]);
    }
}

static void compare_flows(struct sp_case *c, const struct pairing *pairing, const struct sp_session_qos *qos)
{
    bool compared = false;
    for (uint8_t qfi = 1; qfi < 64; qfi++) {
        const struct sp_ap_flow *ran = ran_flow(pairing->item, qfi);
        const struct sp_held_flow *flow = ran && ran->qos.present ? sp_held_flow(qos, qfi) : NULL;
        /* With no description a QFI of 1 to 4 is an error in NAS alone, which session.flows.gbr-parameters reports. */
        const bool implied = ran && !flow && ran->qos.has_class && qos->known_since &&
                             sp_qfis_in_rules(qos) >> qfi & 1 && !sp_is_gbr_class(qfi);
        compared |= flow || implied;
        if (flow) {
            compare_flow(c, flow, &ran->qos);
        } else if (implied && ran->qos.class != qfi) {
            sp_rely_since(c, qos->known_since);
            sp_under_clause(c, pairing->item->listing == SP_TO_SET_UP ? "TS 24.501 6.4.1.3" : "TS 24.501 6.3.2.2");
            sp_breach(c, "QFI %u has 5QI %u in NGAP, but no description in NAS to say so", qfi, ran->qos.class);
        }
    }
    if (compared)
        sp_pass(c);
}

static void compare_bearer(struct sp_case *c, const struct sp_nas *nas, const struct sp_ap_qos *ran)
{
    static const char *const names[SP_EPS_QOS_RATES] = {"MBR uplink", "MBR downlink", "GBR uplink", "GBR downlink"};
    const uint64_t eps_limit = 10000000; /* above it, the Extended EPS QoS IE and the extended S1AP rates take over */
    const struct sp_ie *ie = sp_nas_ie(nas, sp_is_activation(nas->plain.type) ? SP_IE_EPS_QOS : SP_IE_NEW_EPS_QOS);
    struct sp_eps_qos qos;
    if (!ie || !ran->present || !sp_eps_qos_decode(ie->value, &qos, &(struct sp_error){0}))
        return;
    sp_under_clause(c, "TS 23.401 5.4.1");
    if (qos.qci != ran->class)
        sp_breach(c, "bearer %u has QCI %u in NAS and %u in S1AP", nas->plain.ebi, qos.qci, ran->class);

    const uint64_t rates[SP_EPS_QOS_RATES] = {ran->maximum.uplink, ran->maximum.downlink, ran->guaranteed.uplink,
                                              ran->guaranteed.downlink};
    for (size_t i = 0; ran->gbr && qos.rate_octets && sp_is_gbr_class(qos.qci) && i < SP_EPS_QOS_RATES; i++) {
        const uint64_t kbps = sp_eps_qos_rate_kbps(qos.rates[i]);
        if (kbps < eps_limit && !rates_agree(kbps, rates[i] / 1000))
            sp_breach(c, "%s of bearer %u is %" PRIu64 " kbit/s in NAS and %" PRIu64 " kbit/s in S1AP", names[i],
                      nas->plain.ebi, kbps, rates[i] / 1000);
    }
    sp_pass(c);
}

static void judge_qos(struct sp_case *c, const struct pairing *pairing)
{
    if (!is_comparable(c, pairing))
        return;
    if (pairing->nas->system == SP_EPS) {
        compare_bearer(c, pairing->nas, &pairing->item->qos);
        return;
    }
    struct sp_session_qos qos = sp_qos_after(c->ue, pairing->nas, c->frame);
    compare_flows(c, pairing, &qos);
    sp_session_qos_clear(&qos);
}

static void judge_all_qos(struct sp_case *c, const struct sp_message *carrier)
{
    judge_items(c, carrier, judge_qos);
}

const struct sp_check sp_session_ran_same_qos = {
    .id = "session.ran.same-qos",
    .title = "A flow or bearer has the same 5QI or QCI and bit rates in NAS and in the RAN (SMF and MME)",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.501 5.7.1.5",
    .since = 8,
    .expected = "one class and one set of guaranteed and maximum rates for the UE and the RAN",
    .details =
        "Rates may differ by an eighth, or by one step of their unit in NAS. A flow with no description has its QFI "
        "as its 5QI.",
    .exercise = "any set-up or modification of a PDU session or EPS bearer",
    .needs = {SP_N2 | SP_S1, SP_N1 | SP_EPS_NAS},
    .on = {ON_NGAP_REQUESTS, ON_S1AP_REQUESTS},
    .judge = judge_all_qos,
};

static void judge_ambr(struct sp_case *c, const struct pairing *pairing)
{
    const struct sp_ap_item *item = pairing->item;
    const struct sp_ie *ie =
        item->has_ambr && is_comparable(c, pairing) ? sp_nas_ie(pairing->nas, SP_IE_SESSION_AMBR) : NULL;
    struct sp_ambr ambr;
    if (!ie || !sp_ambr_decode(ie->value, &ambr, &(struct sp_error){0}))
        return;
    compare_rate(c, "the downlink Session-AMBR", ambr.downlink, item->ambr.downlink);
    compare_rate(c, "the uplink Session-AMBR", ambr.uplink, item->ambr.uplink);
    sp_pass(c);
}

static void judge_ambrs(struct sp_case *c, const struct sp_message *carrier)
{
    judge_items(c, carrier, judge_ambr);
}

const struct sp_check sp_session_ran_same_ambr = {
    .id = "session.ran.same-ambr",
    .title = "A session has the same Session-AMBR in NAS and in NGAP",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.501 5.7.2.6",
    .since = 15,
    .expected = "one Session-AMBR for the UE and the RAN",
    .details = "Rates may differ by an eighth, or by one step of their unit in NAS.",
    .exercise = "a PDU session establishment, or a change of Session-AMBR",
    .needs = {SP_N2},
    .on = {ON_NGAP_REQUESTS},
    .judge = judge_ambrs,
};

static bool lacks_rates(const struct sp_ap_qos *qos)
{
    return qos->present && qos->has_class && sp_is_gbr_class(qos->class) && !qos->gbr;
}

static void judge_profiles(struct sp_case *c, const struct pairing *pairing)
{
    const struct sp_ap_item *item = pairing->item;
    if (pairing->carrier->ap->system == SP_EPS) {
        sp_under_clause(c, item->listing == SP_TO_SET_UP ? "TS 36.413 8.2.1.4" : "TS 36.413 8.2.2.4");
        if (item->qos.present)
            sp_require(c, !lacks_rates(&item->qos), "E-RAB %u has the GBR QCI %u and no bit rates", item->id,
                       item->qos.class);
        return;
    }
    for (const struct sp_ap_flow *flow = item->flows; flow && flow < item->flows + item->flow_count; flow++) {
        if (lacks_rates(&flow->qos))
            sp_breach(c, "QFI %u has the GBR 5QI %u and no bit rates", flow->qfi, flow->qos.class);
        else if (flow->listing != SP_TO_RELEASE && ran_flow(item, flow->qfi) != flow)
            sp_breach(c, "two flows of session %u have QFI %u", item->id, flow->qfi);
        else if (item->listing == SP_TO_SET_UP && flow->qos.present && !flow->qos.gbr && !item->has_ambr)
            sp_breach(c, "session %u has the non-GBR QFI %u and no Session-AMBR", item->id, flow->qfi);
    }
    if (item->flow_count)
        sp_pass(c);
}

static void judge_all_profiles(struct sp_case *c, const struct sp_message *carrier)
{
    judge_items(c, carrier, judge_profiles);
}

const struct sp_check sp_session_ran_profile = {
    .id = "session.ran.qos-profile",
    .title = "The RAN gets the bit rates that each flow or E-RAB needs (SMF and MME)",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 38.413 8.2.1.4",
    .since = 8,
    .expected = "GBR information for a GBR class, a Session-AMBR for non-GBR flows, and each QFI once",
    .exercise = "any set-up or modification of a PDU session or EPS bearer",
    .needs = {SP_N2 | SP_S1},
    .on = {ON_NGAP_REQUESTS, ON_S1AP_REQUESTS},
    .judge = judge_all_profiles,
};
