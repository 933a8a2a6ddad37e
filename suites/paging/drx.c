/* Paging a UE when it listens: TS 23.501 5.4.5, TS 38.304 7.1, TS 36.304 7.1. */
#include "runner/state/mobility.h"
#include "suites/paging/exchange.h"

enum {
    LONGEST_CYCLE = 256
};

/* NB-IoT has its own cycle, in IEs of its own (TS 38.413 9.2.4.1, TS 36.413 9.1.6). */
static bool is_for_nb_iot(const struct sp_ap *ap)
{
    return ap->system == SP_5GS ? sp_ap_has_ie(ap, 202) || sp_ap_has_ie(ap, 203)
                                : sp_ap_has_ie(ap, 239) || sp_ap_has_ie(ap, 244) || sp_ap_has_ie(ap, 324);
}

/* Both ends take the shorter of their value and the cell's default, so one that only one end has may do no harm. */
static void judge_lone_cycle(struct sp_case *c, const struct sp_message *paging, unsigned own)
{
    const struct sp_ran_node *node = sp_ran_node_of(c->network, paging);
    const unsigned lone = own ? own : paging->ap->paging.drx;
    if (lone >= (node->default_drx ? node->default_drx : LONGEST_CYCLE))
        sp_pass(c);
    else if (!node->default_drx)
        sp_inconclusive(
            c, "only the %s has a cycle, of %u frames; the RAN's set-up would show whether its default is longer",
            own ? "UE" : "page", lone);
    else if (own)
        sp_warn(c, "no Paging DRX, so the RAN pages every %u frames", node->default_drx);
    else
        sp_warn(c, "%u frames, although the UE listens only every %u", lone, node->default_drx);
}

static void judge_drx(struct sp_case *c, const struct sp_message *paging)
{
    const struct sp_ap *ap = paging->ap;
    const struct sp_mobility *mobility = sp_mobility_of(c->ue, ap->system);
    const struct sp_registration *registration = &mobility->on[SP_ACCESS_3GPP];
    if (!ap->has_s_tmsi || is_for_nb_iot(ap) || mobility->sleeps ||
        (!ap->paging.drx && !(mobility->drx_frame && mobility->drx)))
        return;
    if (ap->system == SP_EPS) {
        sp_blame(c, SP_MME);
        sp_under_clause(c, "TS 23.401 5.3.4.3");
    }
    if (!mobility->drx_frame || registration->state != SP_REGISTERED || registration->request_frame ||
        !mobility->current.acknowledged_frame || ap->s_tmsi != sp_s_tmsi_of(mobility->current.guti, ap->system)) {
        sp_inconclusive(c, "the capture does not show which cycle is in force; a whole, readable %s would",
                        ap->system == SP_EPS ? "attach" : "registration");
        return;
    }

    sp_cite(c, mobility->drx_frame);
    if (mobility->drx)
        sp_expecting(c, "a Paging DRX of %u frames, the UE's own", mobility->drx);
    else
        sp_expecting(c, "no Paging DRX, since the UE has no cycle of its own");
    if (mobility->drx && ap->paging.drx)
        sp_require(c, ap->paging.drx == mobility->drx, "%u frames", ap->paging.drx);
    else
        judge_lone_cycle(c, paging, mobility->drx);
}

const struct sp_check sp_page_drx = {
    .id = "paging.page.drx",
    .title = "A page gives the UE's own DRX cycle (AMF and MME)",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.2.3.3",
    .since = 8,
    .expected = "the Negotiated DRX parameters, or in EPS the UE's DRX parameter, as the Paging DRX",
    .details = "It fails if the UE and the page have different cycles. If only one has a cycle, it warns where that is "
               "shorter than the RAN node's default. Not judged with extended DRX or an active time, or for NB-IoT.",
    .exercise = "paging for a UE that has asked for a DRX cycle of its own",
    .needs = {SP_N2 | SP_S1, SP_N1 | SP_EPS_NAS},
    .on = {SP_ON_NGAP(SP_NGAP_PAGING), SP_ON_S1AP(SP_S1AP_PAGING)},
    .judge = judge_drx,
};
