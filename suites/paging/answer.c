/* Whether a page is answered, and whose fault it is if not. */
#include "runner/state/air.h"
#include "runner/state/ap_effect.h"
#include "runner/state/mobility.h"
#include "suites/paging/air.h"

struct summons {
    enum sp_system system;
    bool from_core;
    bool non_3gpp;       /* every page so far was for that access */
    bool ignorable;      /* one named an identity that the UE may not hold */
    bool elsewhere;      /* the UE was connected over non-3GPP access at one */
    bool on_air;         /* a radio log has one */
    bool heard;          /* the UE's own log has one */
    bool heard_again;    /* and another, too late to have crossed an answer */
    bool core_persisted; /* the core paged again after that, or after the UE's answer */
    int64_t heard_time;
    bool tried;      /* the UE asked for a connection */
    uint8_t answers; /* NAS messages that it sent on the air */
    bool link_held;  /* the RAN spoke to it after one */
    int64_t answer_time;
};

/* TS 24.501 9.11.3.1, TS 24.301 9.9.3.34: NCR, PIV, RPR and PR. Such a UE may ignore a page. */
static bool is_multi_sim(const struct sp_subscriber *ue, enum sp_system system)
{
    const struct sp_kept_ie *capability = &sp_mobility_of(ue, system)->capability;
    return system == SP_5GS ? sp_kept_octet(capability, 3) & 0xf0
                            : (sp_kept_octet(capability, 7) & 0xe0) || (sp_kept_octet(capability, 8) & 0x01);
}

static void take_page(struct sp_case *c, struct summons *summons, const struct sp_message *message)
{
    const struct sp_temporary_identity *current = &sp_mobility_of(c->ue, summons->system)->current;
    const struct sp_rrc_page *record = message->ap ? NULL : &message->rrc->page;
    const bool by_s_tmsi = message->ap ? message->ap->has_s_tmsi : record->has_s_tmsi;
    const uint64_t s_tmsi = message->ap ? message->ap->s_tmsi : record->s_tmsi;
    summons->ignorable |=
        by_s_tmsi && (!current->acknowledged_frame || s_tmsi != sp_s_tmsi_of(current->guti, summons->system));
    summons->non_3gpp &= message->ap ? message->ap->paging.non_3gpp : record->non_3gpp;
    summons->elsewhere |= sp_connection_of(c->ue, SP_5GS, SP_ACCESS_NON_3GPP) != NULL;
    summons->on_air |= record != NULL;
    sp_cite(c, message->frame);
    if (!record) {
        summons->from_core = true;
        summons->core_persisted |=
            (summons->answers && message->time - summons->answer_time > SP_SECOND) ||
            (summons->heard && !summons->tried && message->time - summons->heard_time > SP_SECOND);
    } else if (message->log->side == SP_SIDE_UE && !summons->heard) {
        summons->heard = true;
        summons->heard_time = message->time;
    } else if (message->log->side == SP_SIDE_UE && !summons->tried) {
        summons->heard_again |= message->time - summons->heard_time > 2 * SP_SECOND;
    }
    sp_await(c, 2 * SP_PAGING_TIME, NULL, 0);
}

static void await_answer(struct sp_case *c, const struct sp_message *page)
{
    struct summons summons = {.system = page->ap ? page->ap->system : page->rrc->page.system, .non_3gpp = true};
    /* A radio log is full of pages for others. */
    if (page->rrc && !sp_mobility_of(c->ue, summons.system)->current.frame)
        return;
    if (summons.system == SP_EPS)
        sp_under_clause(c, "TS 24.301 5.6.2.2.1");
    take_page(c, &summons, page);
    sp_await(c, 2 * SP_PAGING_TIME, &summons, sizeof summons);
}

/* Why the UE's silence proves nothing; or NULL. */
static const char *excuse_for(const struct sp_case *c, const struct summons *summons)
{
    const struct sp_mobility *mobility = sp_mobility_of(c->ue, summons->system);
    const struct sp_air *air = sp_air_of(c->ue);
    if (summons->ignorable)
        return "the capture does not show that the UE holds the identity paged";
    if (mobility->on[SP_ACCESS_3GPP].state != SP_REGISTERED || mobility->on[SP_ACCESS_3GPP].request_frame)
        return "the capture does not show that the UE is registered, with no procedure under way";
    if (!summons->heard && !(sp_guarantees(c->profile, SP_LOSSLESS_RADIO) && summons->from_core && !air->own_log))
        return "the UE may not have heard it; its own log, or the guarantee lossless-radio, would settle that";
    if (!summons->on_air && sp_captured(c, SP_UU))
        return "the radio log does not show the page";
    if (summons->heard ? air->state != SP_RRC_IDLE
                       : mobility->mico.length || sp_connection_of(c->ue, summons->system, SP_ACCESS_3GPP))
        return "the capture does not show that the UE was idle, and free to connect";
    if (is_multi_sim(c->ue, summons->system))
        return "a multi-SIM UE may ignore a page";
    if (summons->system == SP_EPS)
        return NULL;
    if (!summons->from_core || (summons->non_3gpp && mobility->on[SP_ACCESS_NON_3GPP].state != SP_REGISTERED))
        return "the UE may have been connected, or have answered, over non-3GPP access; N2 to both would show that";
    return NULL;
}

static void judge_lost_answer(struct sp_case *c, const struct summons *summons)
{
    const uint32_t interface = summons->system == SP_5GS ? SP_N2 : SP_S1;
    const bool received = sp_air_of(c->ue)->network_log || sp_guarantees(c->profile, SP_LOSSLESS_RADIO) ||
                          summons->link_held || summons->answers > 1;
    if (!summons->from_core) {
        sp_pass(c);
    } else if (!summons->answers || !received || !(summons->core_persisted || sp_outlasted(c, interface))) {
        sp_inconclusive(
            c, "the UE tried to answer, but the core got nothing; the RAN's own log would show where it was lost");
    } else {
        sp_blame(c, summons->system == SP_5GS ? SP_GNB : SP_ENB);
        sp_under_clause(c, summons->system == SP_5GS ? "TS 38.413 8.6.1.2" : "TS 36.413 8.6.2.1");
        sp_expecting(c, "an Initial UE Message with the UE's answer");
        sp_breach(c, "the UE answers on the air, but the core never gets the answer");
    }
}

static void expire_answer(struct sp_case *c)
{
    const struct summons *summons = c->memo;
    const uint32_t core = summons->system == SP_5GS ? SP_N2 : SP_S1;
    const char *excuse = excuse_for(c, summons);
    if (summons->tried) {
        judge_lost_answer(c, summons);
    } else if (summons->non_3gpp && summons->elsewhere) {
        sp_pass(c); /* TS 24.501 5.6.2.2.3 */
    } else if (excuse) {
        sp_inconclusive(c, "no answer, but %s", excuse);
    } else if ((summons->non_3gpp && sp_declares(c->profile, "silent-when-nothing-moves")) ||
               sp_declares(c->profile, "low-priority-pages-ignored")) {
        sp_inconclusive(c, "no answer, which the profile declares for some pages");
    } else if (summons->heard && !summons->heard_again && !sp_outlasted(c, SP_UU)) {
        sp_inconclusive(c, "the UE's log ends too soon to show that it stayed silent");
    } else if ((summons->system == SP_5GS || !summons->heard) && !summons->core_persisted && !sp_outlasted(c, core)) {
        sp_inconclusive(c, "the capture ends too soon to show that the core got no answer");
    } else {
        sp_breach(c, "%s",
                  summons->heard ? "its own log shows the page received, and no attempt to connect"
                                 : "no answer, on a radio that the profile guarantees to be lossless");
    }
}

/* Whether a radio log shows that the core, or the RAN's own context, has taken the UE up. */
static bool is_served(const struct sp_message *message)
{
    return (message->nas && message->log && message->nas->direction == SP_DOWNLINK) ||
           sp_is_rrc(message, SP_RRC_SECURITY_MODE_COMMAND) || sp_is_rrc(message, SP_RRC_RESUME);
}

static void follow_answer(struct sp_case *c, const struct sp_message *message)
{
    struct summons *summons = c->memo;
    const struct sp_rrc *rrc = message->nas ? NULL : message->rrc;
    const bool from_ue = message->ap && !message->nas && message->ap->direction == SP_UPLINK && message->connection &&
                         (sp_ap_effect_of(message->event) == SP_AP_INITIAL || message->carried_count);
    if (sp_is_core_page(message) || sp_is_rrc(message, SP_RRC_PAGING)) {
        sp_absorb(c);
        take_page(c, summons, message);
    } else if (from_ue || message->event == SP_ON_NGAP(SP_NGAP_UE_CONTEXT_RESUME_REQUEST) ||
               message->event == SP_ON_S1AP(SP_S1AP_UE_CONTEXT_RESUME_REQUEST)) {
        if (message->access == SP_ACCESS_3GPP || summons->non_3gpp || sp_carried(message, SP_5GMM_SERVICE_REQUEST))
            sp_pass(c);
    } else if (summons->tried && is_served(message)) {
        sp_pass(c); /* through a node whose N2 or S1 is not captured */
    } else if (rrc && sp_tries_to_connect(message)) {
        summons->tried = true;
        sp_cite(c, message->frame);
    } else if (message->protocol == SP_PROTOCOL_NAS && message->nas && message->nas->direction == SP_UPLINK) {
        summons->tried = true;
    } else if (rrc && rrc->kind == SP_RRC_SETUP_COMPLETE) {
        summons->tried = true;
        summons->answer_time = summons->answers++ ? summons->answer_time : message->time;
        sp_cite(c, message->frame);
        if (!summons->from_core)
            sp_pass(c);
    } else if (rrc && summons->answers && rrc->kind == SP_RRC_RELEASE) {
        summons->link_held = true;
    }
}

const struct sp_check sp_page_answered = {
    .id = "paging.page.answered",
    .title = "A UE answers the page that it hears, and the RAN passes the answer on",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.2.2.1",
    .since = 15,
    .expected = "a service request or a registration update",
    .details =
        "Silence fails only if the UE's own log shows the page, or under the guarantee lossless-radio. In 5GS it "
        "needs N2 as well, since the UE may answer over non-3GPP access. A multi-SIM UE may stay silent, and one "
        "that is connected over non-3GPP access must ignore a page for it. An answer that is on the air but "
        "never reaches the core fails the gNB or eNB.",
    .exercise = "downlink data or signalling for an idle UE",
    .needs = {SP_N2 | SP_S1 | SP_UU},
    .on = {SP_ON_CORE_PAGES, SP_ON_AIR_PAGES},
    .judge = await_answer,
    .follow = follow_answer,
    .expire = expire_answer,
};
