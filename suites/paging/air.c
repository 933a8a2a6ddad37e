/* Paging on the air: what the RAN makes of the core's page. */
#include "suites/paging/air.h"

#include "runner/state/air.h"
#include "runner/state/ap_effect.h"
#include "runner/state/mobility.h"
#include "runner/state/paging.h"

bool sp_is_core_page(const struct sp_message *message)
{
    return sp_ap_effect_of(message->event) == SP_AP_PAGING;
}

/* The core's pages that a record on the air may stand for, which it cites; or NULL. */
static const struct sp_page *pages_behind(struct sp_case *c, const struct sp_message *record)
{
    const struct sp_page *page = sp_open_page(c->ue, record->rrc->page.system, record->time);
    if (!page || record->time - page->core_time > SP_PAGING_TIME ||
        !(page->origin_frames[SP_ACCESS_3GPP] || page->origin_frames[SP_ACCESS_NON_3GPP]))
        return NULL;
    sp_cite(c, page->origin_frames[SP_ACCESS_3GPP]);
    sp_cite(c, page->origin_frames[SP_ACCESS_NON_3GPP]);
    return page;
}

static void judge_marker(struct sp_case *c, const struct sp_message *record)
{
    const struct sp_rrc_page *air = &record->rrc->page;
    if (air->system != SP_5GS || !air->has_s_tmsi)
        return;
    const struct sp_page *page = pages_behind(c, record);
    /* The record may stand for a page that was lost before those seen. */
    sp_rely_since(c, MAX(sp_mobility_of(c->ue, SP_5GS)->current.frame, c->ue->first_frame));
    if (page && page->origin_frames[air->non_3gpp ? SP_ACCESS_NON_3GPP : SP_ACCESS_3GPP])
        sp_pass(c);
    else if (page && c->ue->first_frame >= page->first_frame && record->time < SP_PAGING_TIME)
        sp_inconclusive(c, "the record may stand for a page from just before the capture starts");
    else if (page)
        sp_breach(c, "%s",
                  air->non_3gpp ? "a record with accessType non3GPP, for a page without Paging Origin"
                                : "a record without accessType, for a page with Paging Origin");
    else if (air->non_3gpp)
        sp_inconclusive(c, "the capture does not show the AMF's page; N2 would");
}

const struct sp_check sp_air_origin_transferred = {
    .id = "paging.air.origin-transferred",
    .title = "The gNB passes Paging Origin on to the UE",
    .role = SP_GNB,
    .level = SP_SHALL,
    .clause = "TS 38.413 8.5.1.2",
    .since = 15,
    .expected = "accessType non3GPP in the paging record if and only if the AMF's page has Paging Origin",
    .details = "A UE that heard no marker is not blamed for answering as to an ordinary page.",
    .exercise = "paging for non-3GPP access, with N2 and a radio log",
    .needs = {SP_N2},
    .on = {SP_ON_AIR_PAGES},
    .judge = judge_marker,
};

static void judge_domain(struct sp_case *c, const struct sp_message *record)
{
    const struct sp_rrc_page *air = &record->rrc->page;
    const struct sp_page *page = air->system == SP_EPS ? pages_behind(c, record) : NULL;
    if (page)
        sp_require(c, page->domains >> air->cs_domain & 1, "cn-Domain %s, for a page in the other",
                   air->cs_domain ? "cs" : "ps");
}

const struct sp_check sp_air_domain_transferred = {
    .id = "paging.air.domain-transferred",
    .title = "The eNB passes the CN domain on to the UE",
    .role = SP_ENB,
    .level = SP_SHALL,
    .clause = "TS 36.413 8.5.2",
    .since = 8,
    .expected = "the cn-Domain of the MME's page in the paging record",
    .exercise = "S1 paging, with a radio log",
    .needs = {SP_S1},
    .on = {SP_ON_LTE_RRC(SP_RRC_PAGING)},
    .judge = judge_domain,
};

struct relay {
    enum sp_system system;
    bool non_3gpp;
    bool overlapped; /* the core has paged for the other access as well */
    bool other_sent; /* the air has shown that one */
};

static void await_record(struct sp_case *c, const struct sp_message *paging)
{
    const struct sp_ap *ap = paging->ap;
    const struct sp_page *open = sp_open_page(c->ue, ap->system, paging->time);
    if (!sp_air_of(c->ue)->logged_frame || paging->access != SP_ACCESS_3GPP)
        return;
    if (ap->system == SP_EPS) {
        sp_blame(c, SP_ENB);
        sp_under_clause(c, "TS 36.413 8.5.2");
    }
    const struct relay relay = {ap->system, ap->paging.non_3gpp,
                                open && open->origin_frames[ap->paging.non_3gpp ? SP_ACCESS_3GPP : SP_ACCESS_NON_3GPP],
                                false};
    sp_await(c, SP_PAGING_TIME, &relay, sizeof relay);
}

bool sp_tries_to_connect(const struct sp_message *message)
{
    return sp_is_rrc(message, SP_RRC_SETUP_REQUEST) || sp_is_rrc(message, SP_RRC_RESUME_REQUEST) ||
           sp_ap_effect_of(message->event) == SP_AP_INITIAL;
}

static void follow_record(struct sp_case *c, const struct sp_message *message)
{
    struct relay *relay = c->memo;
    if (sp_is_core_page(message) && message->ap->paging.non_3gpp == relay->non_3gpp) {
        sp_absorb(c);
        sp_cite(c, message->frame);
    } else if (sp_is_core_page(message)) {
        relay->overlapped = true;
    } else if (sp_is_rrc(message, SP_RRC_PAGING) && relay->overlapped &&
               message->rrc->page.non_3gpp != relay->non_3gpp) {
        relay->other_sent = true;
        sp_cite(c, message->frame);
    } else if (sp_is_rrc(message, SP_RRC_PAGING)) {
        sp_pass(c);
    } else if (sp_tries_to_connect(message) && message->access == SP_ACCESS_3GPP) {
        sp_dismiss(c); /* a UE's log shows no pages from now on, and the RAN may drop those that it has queued */
    }
}

static void expire_record(struct sp_case *c)
{
    const struct relay *relay = c->memo;
    const struct sp_air *air = sp_air_of(c->ue);
    const bool listening = air->own_log && air->state == SP_RRC_IDLE && sp_guarantees(c->profile, SP_LOSSLESS_RADIO) &&
                           air->rat == (relay->system == SP_5GS ? SP_RAT_NR : SP_RAT_LTE);
    if (!sp_outlasted(c, SP_UU))
        sp_inconclusive(c, "the radio log ends too soon to show it");
    else if (relay->other_sent && (air->network_log || listening))
        sp_breach(c, "the UE is paged for the other access only");
    else if (listening)
        sp_breach(c, "no record for the UE on the air");
    sp_inconclusive(c, "no record for the UE in the log, which may have missed it or be of another cell; the UE's own "
                       "log and the guarantee lossless-radio would settle it");
}

const struct sp_check sp_air_page_sent = {
    .id = "paging.air.page-sent",
    .title = "Each page of the core goes out on the air (gNB and eNB)",
    .role = SP_GNB,
    .level = SP_SHALL,
    .clause = "TS 38.413 8.5.1.2",
    .since = 8,
    .expected = "a paging record with the identity that the core gave; for two accesses, one for each",
    .details = "Silence fails only in the UE's own log under the guarantee lossless-radio, or where the network's log "
               "shows the page for the other access.",
    .exercise = "paging for a UE that a radio log has shown",
    .unless = "merges-overlapping-pages",
    .needs = {SP_N2 | SP_S1, SP_UU},
    .on = {SP_ON_CORE_PAGES},
    .judge = await_record,
    .follow = follow_record,
    .expire = expire_record,
};

static void judge_merging(struct sp_case *c, const struct sp_message *paging)
{
    const struct sp_page *open = sp_open_page(c->ue, SP_5GS, paging->time);
    const uint32_t other =
        open ? open->origin_frames[paging->ap->paging.non_3gpp ? SP_ACCESS_3GPP : SP_ACCESS_NON_3GPP] : 0;
    /* The first is still queued. */
    if (!other || MAX(open->air_frames[SP_ACCESS_3GPP], open->air_frames[SP_ACCESS_NON_3GPP]) > other)
        return;
    sp_cite(c, other);
    sp_await(c, SP_PAGING_TIME / 4, &(uint32_t){0}, sizeof(uint32_t));
}

static void expire_merging(struct sp_case *c)
{
    if (*(const uint32_t *)c->memo)
        sp_pass(c);
    sp_inconclusive(c, "the capture shows no record on the air; a radio log would");
}

static void follow_merging(struct sp_case *c, const struct sp_message *message)
{
    uint32_t *records = c->memo;
    if (sp_is_rrc(message, SP_RRC_PAGING)) {
        sp_cite(c, message->frame);
        if (++*records > 1)
            sp_breach(c, "a record for each");
    } else if (sp_is_core_page(message)) {
        sp_absorb(c);
        expire_merging(c);
    }
}

const struct sp_check sp_air_pages_merged = {
    .id = "paging.air.pages-merged",
    .title = "The gNB sends one record for two queued pages of different accesses",
    .role = SP_GNB,
    .level = SP_SHALL,
    .clause = "TS 38.413 8.5.1.2",
    .since = 15,
    .expected = "one paging record for both",
    .details = "RRC has no value for \"both accesses\", so only the number of records can be seen.",
    .exercise = "pages for both accesses within one DRX cycle, with N2 and a radio log",
    .variant = "merges-overlapping-pages",
    .needs = {SP_N2, SP_UU},
    .on = {SP_ON_NGAP(SP_NGAP_PAGING)},
    .judge = judge_merging,
    .follow = follow_merging,
    .expire = expire_merging,
};
