/* The MME and the SGW pass options on as they are, TS 29.274 7.2.1 to 7.2.4, 7.2.15 and 7.2.16. */
#include <string.h>

#include "codecs/pco.h"
#include "suites/qos/legs.h"

/* An idle UE is paged first, and an attach authenticates it first. */
#define RELAY_TIME (30 * SP_SECOND)

enum {
    LONGEST_PLAIN_PCO = 251
};

struct received {
    enum sp_leg_kind kind;
    enum sp_direction direction;
    enum sp_hop next_hop;
    uint64_t procedure;
    bool extended;
    bool for_5gs; /* it has something of interworking */
    size_t length;
    uint8_t pco[];
};

static const char *clause_of(const struct sp_leg *leg)
{
    static const char *const clauses[] = {[SP_PDN_REQUEST] = "TS 29.274 7.2.1",
                                          [SP_DEFAULT_BEARER] = "TS 29.274 7.2.2",
                                          [SP_DEDICATED_BEARER] = "TS 23.502 4.11.1.5.4.3",
                                          [SP_BEARER_CHANGE] = "TS 29.274 7.2.15"};
    if (leg->kind == SP_BEARER_ANSWER)
        return leg->bearer->kind == SP_DEDICATED_BEARER ? "TS 29.274 7.2.4" : "TS 29.274 7.2.16";
    if (leg->direction == SP_DOWNLINK && leg->hop == SP_HOP_S11)
        return leg->kind == SP_DEFAULT_BEARER ? "TS 23.401 5.3.2.1" : "TS 23.502 4.11.1.5.4.3";
    return clauses[leg->kind];
}

/* An SGW that has said that it has no ePCO owes nothing when it is sent one all the same. */
static bool is_owed(const struct sp_leg *leg)
{
    if (leg->kind == SP_BEARER_ANSWER)
        return leg->bearer && leg->bearer->kind != SP_DEFAULT_BEARER;
    const bool offered_epco =
        !leg->pdn || !leg->pdn->request.frames[leg->hop] || sp_gtp_flag(&leg->pdn->request.flags, SP_GTP_EPCOSI);
    return leg->direction == SP_UPLINK || !leg->pco.extended.data || offered_epco;
}

static void await_relay(struct sp_case *c, const struct sp_message *message, enum sp_hop hop)
{
    const size_t count = sp_leg_count(message);
    for (size_t i = 0; i < count; i++) {
        struct sp_leg leg;
        if (!sp_leg_at(c->ue, message, i, &leg) || leg.hop != hop || leg.repeat || leg.pco_deferred || !is_owed(&leg))
            continue;
        const struct sp_octets pco = sp_pco_in_force(leg.pco);
        if (pco.length < 2 || (!leg.pco.extended.data && pco.length > LONGEST_PLAIN_PCO))
            continue;
        const bool uplink = leg.direction == SP_UPLINK;
        const size_t size = sizeof(struct received) + pco.length;
        struct received *received = g_malloc(size);
        *received = (struct received){
            .kind = leg.kind,
            .direction = leg.direction,
            .next_hop = uplink ? hop + 1 : hop - 1,
            .procedure = leg.procedure,
            .extended = leg.pco.extended.data,
            .for_5gs = uplink ? sp_psi_in(pco) || sp_pco_find(pco, SP_UPLINK, SP_PCO_5GSM_CAUSE, NULL)
                              : sp_5gs_parameters_in(pco),
            .length = pco.length,
        };
        memcpy(received->pco, pco.data, pco.length);
        struct sp_case *own = i ? sp_another_case(c) : c;
        sp_under_clause(own, clause_of(&leg));
        sp_await(own, RELAY_TIME, received, size);
        g_free(received);
    }
}

/* The first container of `pco` that `other` does not have with the same contents. */
static bool find_unmatched(struct sp_octets pco, struct sp_octets other, enum sp_direction direction,
                           struct sp_pco_container *unmatched)
{
    struct sp_error ignored = {0};
    struct sp_reader reader = sp_reader_of(pco, &ignored);
    sp_read_pco_header(&reader);
    while (sp_pco_next(&reader, direction, unmatched)) {
        struct sp_error also_ignored = {0};
        struct sp_reader others = sp_reader_of(other, &also_ignored);
        sp_read_pco_header(&others);
        bool found = false;
        for (struct sp_pco_container each; !found && sp_pco_next(&others, direction, &each);)
            found = each.id == unmatched->id && sp_octets_equal(each.contents, unmatched->contents);
        if (!found)
            return true;
    }
    return false;
}

/* Such a container can be in an ePCO only (TS 24.008 10.5.6.3). */
static bool find_two_octet_length(struct sp_octets pco, enum sp_direction direction, struct sp_pco_container *container)
{
    struct sp_error ignored = {0};
    struct sp_reader reader = sp_reader_of(pco, &ignored);
    sp_read_pco_header(&reader);
    while (sp_pco_next(&reader, direction, container)) {
        const struct sp_pco_definition *definition = sp_pco_definition(container->id, direction);
        if (definition && definition->length_octets == 2)
            return true;
    }
    return false;
}

static const char *name_of(const struct sp_pco_container *container, enum sp_direction direction)
{
    const struct sp_pco_definition *definition = sp_pco_definition(container->id, direction);
    return definition ? definition->name : "unknown";
}

static void compare(const struct received *received, const struct sp_leg *leg, struct sp_ruling *ruling)
{
    const struct sp_octets before = {received->pco, received->length};
    const struct sp_octets after = sp_pco_in_force(leg->pco);
    const enum sp_direction direction = received->direction;
    const char *hop = sp_hop_name(leg->hop);
    struct sp_pco_container container;
    if (!sp_octets_equal(before, after) && !sp_pco_validate(before, direction, &(struct sp_error){0}))
        return;
    sp_rule_kept(ruling);
    if (!after.data)
        sp_rule(ruling, SP_BROKEN, "the message on %s has no options", hop);
    else if (find_unmatched(before, after, direction, &container))
        sp_rule(ruling, SP_BROKEN, "container %04XH (%s) is %s on %s", container.id, name_of(&container, direction),
                sp_pco_find(after, direction, container.id, NULL) ? "altered" : "missing", hop);
    else if (received->extended && !leg->pco.extended.data && find_two_octet_length(after, direction, &container))
        sp_rule(ruling, SP_BROKEN, "container %04XH, which has a two-octet length, is moved into a plain PCO on %s",
                container.id, hop);
    else if (find_unmatched(after, before, direction, &container))
        sp_rule(ruling,
                container.id >= SP_PCO_PDU_SESSION_ID && container.id <= SP_PCO_QOS_FLOWS ? SP_BROKEN : SP_RISKY,
                "container %04XH (%s) is added on %s", container.id, name_of(&container, direction), hop);
}

static void relay_unseen(struct sp_case *c)
{
    const struct received *received = c->memo;
    if (received->for_5gs)
        sp_inconclusive(c, "the options are not seen passed on; a capture of %s would show them",
                        sp_hop_name(received->next_hop));
}

static void judge_copy(struct sp_case *c, const struct sp_message *message, const struct sp_leg *leg)
{
    const struct received *received = c->memo;
    struct sp_ruling ruling = {0};
    compare(received, leg, &ruling);
    const bool lacks_epco = received->extended && leg->kind == SP_PDN_REQUEST && !sp_pco_in_force(leg->pco).data &&
                            !sp_gtp_flag(&message->gtpv2->body.flags, SP_GTP_EPCOSI);
    if (ruling.kind <= SP_KEPT) {
        sp_give_ruling(c, &ruling);
    } else if (lacks_epco) {
        sp_dismiss(c);
    } else if (leg->hop != received->next_hop) {
        sp_inconclusive(c, "%s; a capture of S11 would show whether the MME or the SGW did it", ruling.text);
    } else if (leg->crossed || leg->cut_short) {
        sp_inconclusive(c, "%s, but that message is malformed, or belongs to another change of the bearer",
                        ruling.text);
    } else {
        sp_show(c, leg->direction == SP_UPLINK ? "pco-ul" : "pco-dl", sp_pco_in_force(leg->pco));
        sp_give_ruling(c, &ruling);
    }
}

static void follow_relay(struct sp_case *c, const struct sp_message *message)
{
    const struct received *received = c->memo;
    const struct sp_nas *nas = message->nas;
    struct sp_leg leg;
    if (sp_find_leg(c, message, received->kind, received->procedure, &leg) && !leg.repeat) {
        if (leg.hop == SP_HOP_NAS && leg.kind == SP_PDN_REQUEST)
            sp_dismiss(c);
        else
            judge_copy(c, message, &leg);
    } else if (nas && nas->hidden && nas->direction == SP_DOWNLINK && received->next_hop == SP_HOP_NAS) {
        if (received->for_5gs)
            sp_ciphered(c, "the message that takes the options to the UE");
        sp_dismiss(c);
    } else if (message->event == SP_ON_NAS(SP_ESM_PDN_CONNECTIVITY_REJECT) ||
               message->event == SP_ON_NAS(SP_EMM_ATTACH_REJECT)) {
        sp_dismiss(c);
    }
}

static void judge_from_nas(struct sp_case *c, const struct sp_message *message)
{
    await_relay(c, message, SP_HOP_NAS);
}

static void judge_from_s11(struct sp_case *c, const struct sp_message *message)
{
    await_relay(c, message, SP_HOP_S11);
}

static void judge_from_s5(struct sp_case *c, const struct sp_message *message)
{
    await_relay(c, message, SP_HOP_S5);
}

#define ON_DOWNLINK_GTP                                                                     \
    SP_ON_GTPV2(SP_GTP_CREATE_SESSION_RESPONSE), SP_ON_GTPV2(SP_GTP_CREATE_BEARER_REQUEST), \
        SP_ON_GTPV2(SP_GTP_UPDATE_BEARER_REQUEST)

static const char same_containers[] = "every container of the PCO or ePCO, unchanged, in the message on the next hop";
static const char exceptions[] =
    "The order of the containers, and whether they go in a PCO or an ePCO, are free. A node that does not set EPCOSI "
    "may drop an ePCO. Adding a container that is not one of 5GS is a warning.";

const struct sp_check sp_qos_mme_uplink = {
    .id = "qos.relay.mme-uplink",
    .title = "The MME passes the UE's options on to the SGW",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 29.274 7.2.1",
    .since = 8,
    .expected = same_containers,
    .details = exceptions,
    .exercise = "an attach or a PDN connectivity request with options, captured on S1 and S11",
    .needs = {SP_EPS_NAS, SP_S11},
    .on = {SP_ON_NAS(SP_ESM_PDN_CONNECTIVITY_REQUEST), SP_ON_NAS(SP_ESM_INFORMATION_RESPONSE),
           SP_ON_NAS(SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_ACCEPT),
           SP_ON_NAS(SP_ESM_MODIFY_EPS_BEARER_CONTEXT_ACCEPT)},
    .judge = judge_from_nas,
    .follow = follow_relay,
    .expire = relay_unseen,
};

const struct sp_check sp_qos_sgw_uplink = {
    .id = "qos.relay.sgw-uplink",
    .title = "The SGW passes the UE's options on to the anchor",
    .role = SP_SGW,
    .level = SP_SHALL,
    .clause = "TS 29.274 7.2.1",
    .since = 8,
    .expected = same_containers,
    .details = exceptions,
    .exercise = "a Create Session Request with options, captured on S11 and S5",
    .needs = {SP_S11, SP_S5},
    .on = {SP_ON_GTPV2(SP_GTP_CREATE_SESSION_REQUEST), SP_ON_GTPV2(SP_GTP_CREATE_BEARER_RESPONSE),
           SP_ON_GTPV2(SP_GTP_UPDATE_BEARER_RESPONSE)},
    .judge = judge_from_s11,
    .follow = follow_relay,
    .expire = relay_unseen,
};

const struct sp_check sp_qos_sgw_downlink = {
    .id = "qos.relay.sgw-downlink",
    .title = "The SGW passes the anchor's options on to the MME",
    .role = SP_SGW,
    .level = SP_SHALL,
    .clause = "TS 29.274 7.2.2",
    .since = 8,
    .expected = same_containers,
    .details = exceptions,
    .exercise = "a bearer's activation or modification with options, captured on S5 and S11",
    .needs = {SP_S5, SP_S11},
    .on = {ON_DOWNLINK_GTP},
    .judge = judge_from_s5,
    .follow = follow_relay,
    .expire = relay_unseen,
};

const struct sp_check sp_qos_mme_downlink = {
    .id = "qos.relay.mme-downlink",
    .title = "The MME passes the anchor's options on to the UE",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 23.401 5.3.2.1",
    .since = 8,
    .expected = same_containers,
    .details = exceptions,
    .exercise = "a bearer's activation or modification with options, captured on S11 and S1",
    .needs = {SP_S11, SP_EPS_NAS},
    .on = {ON_DOWNLINK_GTP},
    .judge = judge_from_s11,
    .follow = follow_relay,
    .expire = relay_unseen,
};
