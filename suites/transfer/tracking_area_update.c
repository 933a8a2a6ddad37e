/* The tracking area update with which a UE arrives from 5GS, and what the MME makes of the context. */
#include "runner/state/connections.h"
#include "runner/state/identities.h"
#include "runner/state/mobility.h"
#include "runner/state/pdn.h"
#include "suites/transfer/session.h"

/* T3430, TS 24.301 10.2 */
#define UPDATE_TIME (15 * SP_SECOND)

/* The first request of a UE that 5GS registered last. */
static bool arrives_from_5gs(const struct sp_case *c)
{
    const struct sp_registration *in_5gs = &sp_mobility_of(c->ue, SP_5GS)->on[SP_ACCESS_3GPP];
    const struct sp_registration *in_eps = &sp_mobility_of(c->ue, SP_EPS)->on[SP_ACCESS_3GPP];
    return in_5gs->state == SP_REGISTERED && in_5gs->frame > in_eps->frame && !sp_departure_of(c->ue)->update_frame;
}

static bool gives_5g_guti(const struct sp_case *c, const struct sp_nas *request)
{
    const struct sp_mobility *mobility = sp_mobility_of(c->ue, SP_5GS);
    struct sp_identity old;
    if (!sp_nas_identity(request, SP_IE_OLD_GUTI, &old) || old.type != SP_GUTI)
        return false;
    return (mobility->current.frame && sp_guti_equal(old.guti, mobility->current.guti)) ||
           (mobility->previous.frame && sp_guti_equal(old.guti, mobility->previous.guti));
}

static void judge_request(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *request = message->nas;
    const struct sp_temporary_identity *guti = &sp_mobility_of(c->ue, SP_5GS)->current;
    if (!arrives_from_5gs(c) || !guti->assigned || !sp_nas_is_complete(request))
        return;
    sp_cite(c, guti->frame);
    if (!gives_5g_guti(c, request)) {
        /* Only a network without N26 lets a UE stay registered in both systems, with a GUTI for each. */
        if (sp_told_of_n26(c->ue, true) && sp_says_registered_in_5gs(request) && guti->acknowledged_frame)
            sp_breach(c, "the Old GUTI is not the one mapped from the UE's 5G-GUTI");
        return;
    }
    const int guti_type = sp_nas_octet(request, SP_IE_OLD_GUTI_TYPE);
    const bool idle = message->connection && message->connection->opening == SP_OPENED_BY_UE;
    if (guti_type < 0 || guti_type & 1)
        sp_breach(c, guti_type < 0 ? "no Old GUTI type" : "the Old GUTI type says \"Mapped GUTI\"");
    if (!sp_says_registered_in_5gs(request))
        sp_breach(c, "no UE status that says 5GMM-REGISTERED");
    sp_require(c, !idle || sp_nas_ie(request, SP_IE_EPS_BEARER_CONTEXT_STATUS),
               "no EPS bearer context status after a move in idle mode");
}

const struct sp_check sp_update_from_5gs = {
    .id = "transfer.update.says-it-comes-from-5gs",
    .title = "A UE's first tracking area update after 5GS says where it comes from",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.301 5.5.3.2.2",
    .since = 15,
    .expected = "the GUTI mapped from the 5G-GUTI, marked native; the UE status 5GMM-REGISTERED; from idle mode, the "
                "EPS bearer context status",
    .exercise = "a registration in 5GS, and then a TRACKING AREA UPDATE REQUEST",
    .needs = {SP_N1, SP_EPS_NAS},
    .on = {SP_ON_NAS(SP_EMM_TRACKING_AREA_UPDATE_REQUEST)},
    .judge = judge_request,
};

static void judge_status(struct sp_case *c, const struct sp_message *message)
{
    uint16_t claimed;
    if (!arrives_from_5gs(c) || !gives_5g_guti(c, message->nas) ||
        !sp_nas_bitmap(message->nas, SP_IE_EPS_BEARER_CONTEXT_STATUS, &claimed))
        return;
    bool all_known = sp_all_sessions_since(c->ue);
    for (unsigned psi = 1; psi < SP_CONTEXT_IDS; psi++) {
        const struct sp_eps_mapping *mapping = sp_eps_mapping_of(c->ue, psi);
        const enum sp_context_state state = sp_session_of(c->ue, psi)->state;
        if (claimed & mapping->ebis)
            sp_cite(c, mapping->frame);
        /* The UE may not have had the command that took an EBI away. */
        claimed &= (uint16_t) ~(mapping->ebis | mapping->withdrawn);
        all_known &= mapping->since || state == SP_CONTEXT_INACTIVE ||
                     (state == SP_CONTEXT_UNKNOWN && !sp_session_of(c->ue, psi)->frame);
    }
    if (claimed && !all_known)
        sp_inconclusive(c, "EBI %s may have been given before the capture", sp_ids_text(c, claimed));
    sp_rely_since(c, claimed ? sp_all_sessions_since(c->ue) : 0);
    sp_require(c, !claimed, "EBI %s is reported active, but no session was given it", sp_ids_text(c, claimed));
}

const struct sp_check sp_update_bearers = {
    .id = "transfer.update.only-mapped-bearers",
    .title = "A UE brings only the bearers that its sessions were mapped to",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.1.4.1",
    .since = 15,
    .expected = "an EPS bearer context status with only the EBIs of mapped EPS bearer contexts",
    .details = "Fewer are legal: a UE may release a session locally.",
    .exercise = "a registration and PDU sessions in 5GS, and then a TRACKING AREA UPDATE REQUEST",
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_EMM_TRACKING_AREA_UPDATE_REQUEST)},
    .judge = judge_status,
};

static void judge_context_asked(struct sp_case *c, const struct sp_message *message)
{
    struct sp_identity old;
    const bool idle = message->connection && message->connection->opening == SP_OPENED_BY_UE;
    const bool mapped = (arrives_from_5gs(c) && gives_5g_guti(c, message->nas)) ||
                        (sp_says_registered_in_5gs(message->nas) && !sp_departure_of(c->ue)->update_frame &&
                         sp_mobility_of(c->ue, SP_EPS)->current.frame == 0);
    if (idle && mapped && !sp_departure_of(c->ue)->context_frame && sp_nas_identity(message->nas, SP_IE_OLD_GUTI, &old))
        sp_await(c, UPDATE_TIME, &old.guti, sizeof old.guti);
}

static void follow_context_asked(struct sp_case *c, const struct sp_message *message)
{
    if (message->event == SP_ON_GTPV2(SP_GTP_CONTEXT_REQUEST)) {
        const struct sp_gtpv2 *gtp = message->gtpv2;
        if (!gtp->imsi[0] && (!gtp->has_guti || !sp_guti_equal(gtp->guti, *(const struct sp_guti *)c->memo)))
            sp_breach(c, "the Context Request has neither the IMSI nor the GUTI that the UE gave");
        sp_require(c, gtp->imsi[0] || gtp->complete_request.length,
                   "the Context Request lacks the Complete TAU Request Message");
    } else if (message->event == SP_ON_NAS(SP_EMM_TRACKING_AREA_UPDATE_REJECT)) {
        sp_pass(c);
    } else if (message->event == SP_ON_NAS(SP_EMM_TRACKING_AREA_UPDATE_ACCEPT)) {
        sp_inconclusive(c, "N26 to this UE's AMF would show the Context Request");
    }
}

const struct sp_check sp_context_asked_for = {
    .id = "transfer.update.context-requested",
    .title = "The MME asks the AMF for the context of a UE from 5GS, or rejects the update",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 29.274 7.3.5",
    .since = 15,
    .expected =
        "a Context Request with the GUTI and the complete TAU request; without N26, a TRACKING AREA UPDATE REJECT",
    .exercise = "a TRACKING AREA UPDATE REQUEST from 5GS in idle mode, captured on S1 and N26",
    .needs = {SP_S1, SP_N26},
    .on = {SP_ON_NAS(SP_EMM_TRACKING_AREA_UPDATE_REQUEST)},
    .judge = judge_context_asked,
    .follow = follow_context_asked,
};

static bool has_fresh_context(struct sp_case *c)
{
    const struct sp_departure *departure = sp_departure_of(c->ue);
    sp_cite(c, departure->context_frame);
    return departure->context_frame && c->time - departure->context_time < UPDATE_TIME;
}

static void judge_anchor_kept(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_gtp_pdn *asked = &request->gtpv2->body;
    const uint8_t ebi = asked->linked_ebi || !asked->bearer_count ? asked->linked_ebi : asked->bearers[0].ebi;
    const struct sp_pdn *given = sp_pdn_with_bearer(sp_pdns_of(c->ue), ebi);
    /* A request that follows one of the UE's own is for a new connection. */
    if (request->interface != SP_S11 || !has_fresh_context(c) || !given ||
        given->frame != sp_departure_of(c->ue)->context_frame || !given->anchor.present ||
        (!asked->anchor.teid && sp_mobility_of(c->ue, SP_EPS)->on[SP_ACCESS_3GPP].frame > given->frame))
        return;
    char texts[2][SP_ANCHOR_TEXT_SIZE];
    if (!sp_addresses_meet(&asked->anchor.at, &given->anchor.at) || asked->anchor.teid != given->anchor.teid)
        sp_breach(c, "bearer %u is sent to %s with TEID 0x%08x, but the context has %s with 0x%08x", ebi,
                  sp_anchor_text((struct sp_anchor){NULL, asked->anchor.at}, texts[0]), asked->anchor.teid,
                  sp_anchor_text((struct sp_anchor){NULL, given->anchor.at}, texts[1]), given->anchor.teid);
    sp_require(c, !given->apn[0] || sp_dnn_equal(asked->apn, given->apn),
               "bearer %u is given APN %s, but the context has %s", ebi, asked->apn, given->apn);
}

const struct sp_check sp_context_anchor_kept = {
    .id = "transfer.update.anchor-from-context",
    .title = "The MME connects each moved session to the anchor in its context",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 29.274 7.2.1",
    .since = 15,
    .expected = "a Create Session Request with the PGW F-TEID and the APN of the PDN connection from the AMF",
    .exercise = "a move from 5GS, captured on N26 and S11",
    .needs = {SP_N26, SP_S11},
    .on = {SP_ON_GTPV2(SP_GTP_CREATE_SESSION_REQUEST)},
    .judge = judge_anchor_kept,
};

static void judge_bearers_kept(struct sp_case *c, const struct sp_message *message)
{
    uint16_t bearers = 0;
    if (!message->nas && message->ap->handover_type == SP_HANDOVER_5GS_TO_EPS)
        bearers = sp_ap_ids(message->ap, SP_TO_SET_UP);
    else if (!message->nas || !sp_nas_bitmap(message->nas, SP_IE_EPS_BEARER_CONTEXT_STATUS, &bearers))
        return;
    if (!has_fresh_context(c))
        return;
    /* The anchor may have added bearers since. */
    uint16_t known = sp_departure_of(c->ue)->context_ebis;
    for (const GSList *link = sp_pdns_of(c->ue)->connections; link; link = link->next)
        known |= sp_pdn_ebis(link->data);
    sp_require(c, !(bearers & ~known), "bearer %s, which the AMF's context does not have",
               sp_ids_text(c, bearers & (uint16_t)~known));
}

const struct sp_check sp_context_bearers_kept = {
    .id = "transfer.update.bearers-from-context",
    .title = "The MME takes over only the bearers in the AMF's context",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.2.1",
    .since = 15,
    .expected = "only the context's bearers in the Handover Request, or in the bearer status of the accept",
    .exercise = "a move from 5GS, captured on N26 and S1",
    .needs = {SP_N26, SP_EPS_NAS},
    .on = {SP_ON_S1AP(SP_S1AP_HANDOVER_REQUEST), SP_ON_NAS(SP_EMM_TRACKING_AREA_UPDATE_ACCEPT)},
    .judge = judge_bearers_kept,
};
