/* The paging frame and occasion on LTE: TS 36.304 7.1 and 7.2. */
#include "runner/state/cells.h"
#include "suites/paging/air.h"

enum {
    PAGING_EDRX_INFORMATION = 227 /* TS 36.413 9.2.1.111 */
};

struct occasion {
    uint16_t cycle;
    uint16_t frame; /* within the cycle */
    uint8_t subframe;
};

struct page {
    uint16_t ue_id;
    uint16_t drx;
    struct sp_subframe missed; /* the last record that was sent at another time */
};

static struct occasion occasion_of(const struct page *page, struct sp_pcch_config pcch, bool tdd)
{
    /* By duplex mode, Ns / 2 and i_s. */
    static const uint8_t subframes[2][3][4] = {{{9}, {4, 9}, {0, 4, 5, 9}}, {{0}, {0, 5}, {0, 1, 5, 6}}};
    const unsigned t = page->drx ? MIN(page->drx, pcch.default_cycle) : pcch.default_cycle;
    const unsigned nb = MAX(4 * t >> pcch.nb, 1);
    const unsigned n = MIN(t, nb);
    const unsigned ns = MAX(1, nb / t);
    return (struct occasion){(uint16_t)t, (uint16_t)(t / n * (page->ue_id % n)),
                             subframes[tdd][ns / 2][page->ue_id / n % ns]};
}

static void judge_occasion(struct sp_case *c, const struct sp_message *paging)
{
    const struct sp_ap *ap = paging->ap;
    if (ap->paging.has_index && !sp_ap_has_ie(ap, PAGING_EDRX_INFORMATION) &&
        sp_table_if_any(c->network, SP_TABLE_CELLS))
        sp_await(c, SP_PAGING_TIME, &(struct page){.ue_id = ap->paging.index, .drx = ap->paging.drx},
                 sizeof(struct page));
}

static void judge_record(struct sp_case *c, struct page *page, const struct sp_radio_log *log)
{
    const struct sp_cells *cells = sp_cells_of(c->network, log);
    if (!cells || !cells->pcch_frame || !cells->sib1_frame) {
        sp_inconclusive(c, "the log has not shown both SIB1, which proves its clock, and SIB2");
    } else if (cells->clock_is_off || cells->pcch_varies) {
        sp_inconclusive(c, "%s",
                        cells->clock_is_off ? "the log's subframes are not those on the air, as SIB1 shows"
                                            : "the log has several paging configurations, and does not name its cells");
    } else {
        const struct occasion due = occasion_of(page, cells->pcch, log->subframe.tdd);
        sp_cite(c, cells->pcch_frame);
        sp_expecting(c, "subframe %u of a frame with SFN mod %u = %u", due.subframe, due.cycle, due.frame);
        if (log->subframe.sfn % due.cycle == due.frame && log->subframe.number == due.subframe)
            sp_pass(c);
        page->missed = log->subframe;
    }
}

static void follow_occasion(struct sp_case *c, const struct sp_message *message)
{
    struct page *page = c->memo;
    if (sp_is_core_page(message)) {
        if (message->ap->paging.index == page->ue_id && message->ap->paging.drx == page->drx)
            sp_absorb(c);
        else
            sp_dismiss(c);
    } else if (sp_is_rrc(message, SP_RRC_PAGING) && message->log->subframe.known) {
        sp_cite(c, message->frame);
        judge_record(c, page, message->log);
    } else if (sp_tries_to_connect(message)) {
        sp_dismiss(c);
    }
}

/* A record too many harms nobody, so it is only the lack of a right one that counts. */
static void expire_occasion(struct sp_case *c)
{
    const struct sp_subframe *missed = &((const struct page *)c->memo)->missed;
    if (!missed->known)
        sp_dismiss(c);
    else if (!sp_outlasted(c, SP_UU))
        sp_inconclusive(c, "a record at another time, and the log ends too soon to show whether a right one follows");
    sp_breach(c, "subframe %u of SFN %u, and no record at the UE's occasion", missed->number, missed->sfn);
}

const struct sp_check sp_air_occasion = {
    .id = "paging.air.occasion",
    .title = "The eNB sends a page in the frame and subframe that the UE listens to",
    .role = SP_ENB,
    .level = SP_SHOULD,
    .clause = "TS 36.331 5.3.2.2",
    .since = 8,
    .expected = "the occasion that TS 36.304 7.1 gives for the MME's index and DRX, and the cell's SIB2",
    .details =
        "Only a warning: a MAC log may drop a record, and shows no gap. Not judged with extended DRX, in enhanced "
        "coverage, or on NR, whose occasions may start after the paging frame and span several.",
    .exercise = "S1 paging, with an LTE MAC log that has SIB1 and SIB2 and gives each PDU's subframe",
    .needs = {SP_S1, SP_UU},
    .on = {SP_ON_S1AP(SP_S1AP_PAGING)},
    .judge = judge_occasion,
    .follow = follow_occasion,
    .expire = expire_occasion,
};
