/* The form of a PCO that carries 5GS parameters, TS 24.008 10.5.6.3, and of any PCO on GTP. */
#include "codecs/pco_contents.h"
#include "runner/state/history.h"
#include "suites/qos/legs.h"

/* TS 24.008 10.5.6.3.1: 253 octets with the IEI and the length. */
enum {
    LONGEST_PLAIN_PCO = 251
};

static const char *kind_of(const struct sp_leg *leg)
{
    return leg->direction == SP_UPLINK ? "pco-ul" : "pco-dl";
}

/* Rules and descriptions have checks of their own, and the session suite reads the other contents on S1. */
static bool is_judged_here(const struct sp_case *c, const struct sp_pco_definition *definition)
{
    const enum sp_pco_contents_type type = definition ? definition->type : SP_CONTENTS_OPAQUE;
    if (type == SP_CONTENTS_S_NSSAI || type == SP_CONTENTS_SESSION_AMBR)
        return true;
    return type != SP_CONTENTS_QOS_RULES && type != SP_CONTENTS_QOS_FLOWS && type != SP_CONTENTS_EMPTY &&
           type != SP_CONTENTS_OPERATOR && (!sp_captured(c, SP_EPS_NAS) || sp_track_lost_at(c->ue, SP_EPS));
}

static void rule_on_contents(const struct sp_pco_container *container, const struct sp_leg *leg,
                             struct sp_ruling *ruling)
{
    struct sp_error error = {0};
    struct sp_pco_contents contents;
    sp_rule_kept(ruling);
    if (!sp_pco_contents_decode(container, leg->direction, &contents, &error))
        sp_rule(ruling, SP_BROKEN, "in container %04XH, the %s %s", container->id, error.field,
                sp_fault_text(error.fault));
}

static void rule_on_nas(const struct sp_leg *leg, struct sp_ruling *ruling)
{
    struct sp_error ignored = {0};
    struct sp_reader reader = sp_reader_of(sp_pco_in_force(leg->pco), &ignored);
    sp_read_pco_header(&reader);
    for (struct sp_pco_container container; sp_pco_next(&reader, SP_DOWNLINK, &container);)
        if (container.id == SP_PCO_S_NSSAI || container.id == SP_PCO_SESSION_AMBR)
            rule_on_contents(&container, leg, ruling);
}

static void rule_on_value(const struct sp_case *c, struct sp_octets pco, const struct sp_leg *leg,
                          struct sp_ruling *ruling)
{
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(pco, &error);
    const struct sp_pco_header header = sp_read_pco_header(&reader);
    sp_rule_kept(ruling);
    for (struct sp_pco_container container; sp_pco_next(&reader, leg->direction, &container);) {
        const struct sp_pco_definition *definition = sp_pco_definition(container.id, leg->direction);
        const bool mapping = container.id == SP_PCO_LONG_QOS_RULES || container.id == SP_PCO_LONG_QOS_FLOWS;
        if (is_judged_here(c, definition))
            rule_on_contents(&container, leg, ruling);
        if (definition && definition->length_octets == 2 && !mapping && pco.data == leg->pco.plain.data)
            sp_rule(ruling, SP_BROKEN, "container %04XH, which has a two-octet length, in a plain PCO", container.id);
    }
    if (error.fault)
        sp_rule(ruling, SP_BROKEN, "the %s %s, at offset %zu", error.field, sp_fault_text(error.fault), error.offset);
    else if (!header.extension)
        sp_rule(ruling, SP_BROKEN, "the first octet has 0 in its extension bit");
}

static void rule_on_gtp(const struct sp_case *c, const struct sp_leg *leg, struct sp_ruling *ruling)
{
    if (leg->pco.extended.length)
        rule_on_value(c, leg->pco.extended, leg, ruling);
    if (leg->pco.plain.length)
        rule_on_value(c, leg->pco.plain, leg, ruling);
    if (leg->pco.plain.length > LONGEST_PLAIN_PCO)
        sp_rule(ruling, SP_BROKEN, "a plain PCO of %zu octets, which NAS cannot carry", leg->pco.plain.length);
}

static void rule_coding(struct sp_case *c, const struct sp_message *message G_GNUC_UNUSED, const struct sp_leg *leg,
                        struct sp_ruling *ruling)
{
    if (leg->hop == SP_HOP_NAS)
        rule_on_nas(leg, ruling);
    else
        rule_on_gtp(c, leg, ruling);
    sp_blame(c, leg->direction == SP_UPLINK ? SP_UE : SP_SMF);
    if (ruling->kind == SP_BROKEN)
        sp_show(c, kind_of(leg), sp_pco_in_force(leg->pco));
}

static void judge_coding(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_legs(c, message, rule_coding);
}

const struct sp_check sp_qos_pco_coding = {
    .id = "qos.containers.coding",
    .title = "Options on GTP, and a bearer's S-NSSAI and Session-AMBR, are well coded",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.008 10.5.6.3",
    .since = 8,
    .expected =
        "whole containers, each of the form that its identifier calls for, and at most 251 octets in a plain PCO",
    .details = "Uplink options are the UE's, and are judged here only if S1 does not show them.",
    .exercise = "a Create Session, Create Bearer or Update Bearer exchange with options",
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_GTPV2(SP_GTP_CREATE_SESSION_REQUEST), SP_ON_OFFERS},
    .judge = judge_coding,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};

static unsigned count_containers(struct sp_octets pco, uint16_t id)
{
    struct sp_error ignored = {0};
    struct sp_reader reader = sp_reader_of(pco, &ignored);
    sp_read_pco_header(&reader);
    unsigned count = 0;
    for (struct sp_pco_container container; sp_pco_next(&reader, SP_DOWNLINK, &container);)
        count += container.id == id;
    return count;
}

static void rule_on_form(const struct sp_leg *leg, uint16_t id, uint16_t long_id, struct sp_ruling *ruling)
{
    const struct sp_octets pco = sp_pco_in_force(leg->pco);
    const unsigned long_count = count_containers(pco, long_id);
    const unsigned count = count_containers(pco, id) + long_count;
    const struct sp_pdn_request *request = leg->pdn && leg->pdn->request.pco_seen ? &leg->pdn->request : NULL;
    if (!count)
        return;
    sp_rule_kept(ruling);
    if (count_containers(leg->pco.plain, long_id))
        sp_rule(ruling, SP_BROKEN, "container %04XH, which has a two-octet length, in a plain PCO", long_id);
    else if (count > 1)
        sp_rule(ruling, SP_BROKEN, "%u containers %04XH or %04XH, where there may be one", count, id, long_id);
    else if (long_count && !request)
        sp_rule(ruling, SP_UNSURE, "container %04XH is used; the UE's request would show whether it can take it",
                long_id);
    else if (long_count && !(long_id == SP_PCO_LONG_QOS_RULES ? request->long_rules : request->long_flows))
        sp_rule(ruling, SP_BROKEN, "container %04XH for a UE that did not send its support indicator", long_id);
}

static void rule_forms(struct sp_case *c, const struct sp_message *message G_GNUC_UNUSED, const struct sp_leg *leg,
                       struct sp_ruling *ruling)
{
    rule_on_form(leg, SP_PCO_QOS_RULES, SP_PCO_LONG_QOS_RULES, ruling);
    rule_on_form(leg, SP_PCO_QOS_FLOWS, SP_PCO_LONG_QOS_FLOWS, ruling);
    if (ruling->kind != SP_BROKEN)
        return;
    sp_show(c, kind_of(leg), sp_pco_in_force(leg->pco));
    sp_cite_pdn_request(c, leg->pdn);
}

static void judge_forms(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_legs(c, message, rule_forms);
}

const struct sp_check sp_qos_container_forms = {
    .id = "qos.containers.two-octet-length",
    .title = "QoS rules and flow descriptions come in a container that the UE can read",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.008 10.5.6.3",
    .since = 15,
    .expected = "one container of each; 0023H and 0024H only in an ePCO, and only for a UE that has sent their support "
                "indicators",
    .details = "TS 24.501 6.1.4.1 allows the one-octet or the two-octet form of each, but not both.",
    .exercise = "a bearer's activation or modification with 5GS parameters",
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_OFFERS},
    .judge = judge_forms,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};

static void rule_epco(struct sp_case *c, const struct sp_message *message G_GNUC_UNUSED, const struct sp_leg *leg,
                      struct sp_ruling *ruling)
{
    if (!leg->pco.extended.data)
        return;
    sp_cite_pdn_request(c, leg->pdn);
    if (!leg->pdn || !leg->pdn->request.frames[leg->hop])
        sp_rule(ruling, SP_UNSURE, "the Create Session Request, which says whether the path has ePCO, is not captured");
    else if (sp_gtp_flag(&leg->pdn->request.flags, SP_GTP_EPCOSI))
        sp_rule_kept(ruling);
    else
        sp_rule(ruling, SP_BROKEN, "an ePCO in answer to a Create Session Request without EPCOSI");
}

static void judge_epco(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_legs(c, message, rule_epco);
}

const struct sp_check sp_qos_epco_supported = {
    .id = "qos.containers.epco-supported",
    .title = "The anchor uses the ePCO only where UE, MME and SGW support it",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 29.274 7.2.2",
    .since = 13,
    .expected = "a plain PCO unless the Create Session Request has the EPCOSI flag",
    .details = "With the flag, the answer to a plain PCO may be an ePCO.",
    .exercise = "a Create Session Response with an ePCO",
    .needs = {SP_S11 | SP_S5},
    .on = {SP_ON_GTPV2(SP_GTP_CREATE_SESSION_RESPONSE)},
    .judge = judge_epco,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};
