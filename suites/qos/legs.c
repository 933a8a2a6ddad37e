#include "suites/qos/legs.h"

#include "runner/state/ciphering.h"
#include "runner/state/history.h"
#include "runner/state/mobility.h"

/* Long enough for the authentication of an attach, and for one page. */
#define RELAY_TIME (5 * SP_SECOND)

struct awaited {
    enum sp_leg_kind kind;
    enum sp_direction direction;
    uint64_t procedure;
    enum sp_hop last_hop;
    struct sp_ruling ruling;
};

void sp_rule(struct sp_ruling *ruling, enum sp_ruling_kind kind, const char *format, ...)
{
    if (kind <= ruling->kind)
        return;
    ruling->kind = kind;
    va_list arguments;
    va_start(arguments, format);
    g_vsnprintf(ruling->text, sizeof ruling->text, format, arguments);
    va_end(arguments);
}

void sp_rule_kept(struct sp_ruling *ruling)
{
    ruling->kind = MAX(ruling->kind, SP_KEPT);
}

void sp_give_ruling(struct sp_case *c, const struct sp_ruling *ruling)
{
    if (ruling->kind == SP_BROKEN)
        sp_breach(c, "%s", ruling->text);
    else if (ruling->kind == SP_RISKY)
        sp_warn(c, "%s", ruling->text);
    else if (ruling->kind == SP_UNSURE)
        sp_inconclusive(c, "%s", ruling->text);
    else if (ruling->kind == SP_KEPT)
        sp_pass(c);
    else
        sp_dismiss(c);
}

bool sp_leg_is_original(const struct sp_leg *leg)
{
    if (leg->repeat || leg->pco_deferred)
        return false;
    return leg->first || (leg->kind == SP_PDN_REQUEST && !leg->pdn->request.pco_seen);
}

/* The furthest hop that the capture has in the leg's direction. */
static enum sp_hop last_hop(const struct sp_case *c, const struct sp_leg *leg)
{
    const bool uplink = leg->direction == SP_UPLINK;
    if (sp_captured(c, uplink ? SP_S5 : SP_S1))
        return uplink ? SP_HOP_S5 : SP_HOP_NAS;
    return sp_captured(c, SP_S11) ? SP_HOP_S11 : leg->hop;
}

void sp_judge_legs(struct sp_case *c, const struct sp_message *message, sp_leg_judge *judge)
{
    const size_t count = sp_leg_count(message);
    for (size_t i = 0; i < count; i++) {
        struct sp_leg leg;
        if (!sp_leg_at(c->ue, message, i, &leg) || !sp_leg_is_original(&leg))
            continue;
        struct sp_case *own = i ? sp_another_case(c) : c;
        struct awaited awaited = {leg.kind, leg.direction, leg.procedure, last_hop(c, &leg), {SP_NO_RULING, ""}};
        /* A lost copy from nearer the anchor might have shown that a relay is at fault. */
        if (leg.direction == SP_DOWNLINK && leg.hop != SP_HOP_S5)
            sp_rely_on(own, SP_S11 | SP_S5);
        judge(own, message, &leg, &awaited.ruling);
        if (awaited.ruling.kind == SP_NO_RULING || awaited.last_hop == leg.hop || !c->ue->first_frame)
            sp_give_ruling(own, &awaited.ruling);
        else
            sp_await(own, RELAY_TIME, &awaited, sizeof awaited);
    }
}

bool sp_find_leg(const struct sp_case *c, const struct sp_message *message, enum sp_leg_kind kind, uint64_t procedure,
                 struct sp_leg *leg)
{
    const size_t count = sp_leg_count(message);
    for (size_t i = 0; i < count; i++)
        if (sp_leg_at(c->ue, message, i, leg) && leg->kind == kind && leg->procedure == procedure)
            return true;
    return false;
}

void sp_follow_copies(struct sp_case *c, const struct sp_message *message)
{
    const struct awaited *awaited = c->memo;
    const bool hidden = message->nas && message->nas->hidden && message->nas->direction == SP_DOWNLINK &&
                        awaited->direction == SP_DOWNLINK && message->nas->system == SP_EPS;
    struct sp_leg leg;
    if (!hidden && !sp_find_leg(c, message, awaited->kind, awaited->procedure, &leg))
        return;
    sp_cite(c, message->frame);
    if (hidden || leg.hop == awaited->last_hop) {
        sp_judge_trigger(c);
        sp_give_ruling(c, &awaited->ruling);
    }
}

void sp_copies_missing(struct sp_case *c)
{
    sp_give_ruling(c, &((const struct awaited *)c->memo)->ruling);
}

void sp_cite_pdn_request(struct sp_case *c, const struct sp_pdn *pdn)
{
    for (size_t hop = 0; pdn && hop < SP_HOP_COUNT; hop++)
        sp_cite(c, pdn->request.frames[hop]);
}

void sp_cite_mapping(struct sp_case *c, const struct sp_pdn_bearer *bearer)
{
    sp_cite(c, bearer->mapping_frame);
    for (size_t hop = 0; hop < SP_HOP_COUNT; hop++)
        if (bearer->mapping_frame && bearer->frames[hop] > bearer->mapping_frame)
            sp_cite(c, bearer->frames[hop]);
}

bool sp_has_n1_mode(const struct sp_case *c, const struct sp_message *message, uint32_t *frame)
{
    /* TS 24.301 9.9.3.34 */
    const size_t octet = 6;
    const uint8_t n1_mode = 0x20;
    const struct sp_nas *attach = message->nas ? message->nas->parent : NULL;
    const struct sp_ie *ie = attach ? sp_nas_ie(attach, SP_IE_UE_NETWORK_CAPABILITY) : NULL;
    const struct sp_kept_ie *kept = &sp_mobility_of(c->ue, SP_EPS)->capability;
    *frame = ie ? message->frame : kept->frame;
    return ie ? ie->value.length > octet && ie->value.data[octet] & n1_mode : sp_kept_octet(kept, octet) & n1_mode;
}

bool sp_bearer_is_hidden(struct sp_case *c, const struct sp_message *message, enum sp_leg_kind kind)
{
    const struct sp_nas *nas = message->nas;
    if (!nas || !nas->hidden)
        return false;
    uint32_t frame;
    if (nas->system != SP_EPS || !message->ap || nas->item < 0 || sp_captured(c, SP_S11 | SP_S5) ||
        (!sp_has_n1_mode(c, message, &frame) && frame))
        return true;

    /* A non-GBR bearer that is set up after the attach may be of either kind. */
    const struct sp_ap_item *item = &message->ap->items[nas->item];
    const bool attaching = message->ap->message == SP_S1AP_INITIAL_CONTEXT_SETUP_REQUEST;
    const bool set_up = item->listing == SP_TO_SET_UP && (kind == SP_DEFAULT_BEARER ? !item->qos.gbr : !attaching);
    if (kind == SP_BEARER_CHANGE ? item->listing == SP_TO_MODIFY : set_up) {
        sp_cite(c, frame);
        sp_inconclusive(c, "the message for bearer %u is ciphered, and S11 would show it; %s", item->id,
                        sp_why_ciphered(c));
    }
    return true;
}

bool sp_speaks_for_ue(const struct sp_case *c, const struct sp_leg *leg)
{
    const uint32_t asked = leg->pdn ? leg->pdn->request.frames[SP_HOP_NAS] : 0;
    return leg->hop == SP_HOP_NAS ||
           (sp_ciphering_of(c->ue, SP_EPS)->garbled && sp_track_lost_at(c->ue, SP_EPS) > asked);
}
