/* The NGAP and S1AP Paging message: whom, where, and when. */
#include <inttypes.h>

#include "runner/state/ap_effect.h"
#include "runner/state/mobility.h"
#include "runner/state/sm_contexts.h"
#include "suites/paging/exchange.h"

#define ON_PAGING SP_ON_NGAP(SP_NGAP_PAGING), SP_ON_S1AP(SP_S1AP_PAGING)

/* These rules hold for an AMF and, under another clause, for an MME. */
static void for_eps(struct sp_case *c, const struct sp_message *paging, const char *clause)
{
    if (paging->ap->system == SP_EPS) {
        sp_blame(c, SP_MME);
        sp_under_clause(c, clause);
    }
}

static void judge_mandatory_ies(struct sp_case *c, const struct sp_message *paging)
{
    static const struct {
        enum sp_system system;
        uint16_t id;
        const char *name;
    } mandatory[] = {
        {SP_5GS, 115, "UE Paging Identity"},
        {SP_5GS, 103, "TAI List for Paging"},
        {SP_EPS, 80, "UE Identity Index value"},
        {SP_EPS, 43, "UE Paging Identity"},
        {SP_EPS, 109, "CN Domain"},
        {SP_EPS, 46, "List of TAIs"},
    };
    for_eps(c, paging, "TS 36.413 9.1.6");
    for (size_t i = 0; i < G_N_ELEMENTS(mandatory); i++)
        if (mandatory[i].system == paging->ap->system && !sp_ap_has_ie(paging->ap, mandatory[i].id))
            sp_breach(c, "Paging without the %s IE (id %u)", mandatory[i].name, mandatory[i].id);
    sp_pass(c);
}

const struct sp_check sp_page_mandatory_ies = {
    .id = "paging.page.mandatory-ies",
    .title = "A Paging message says whom to page and where (AMF and MME)",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 38.413 9.2.4.1",
    .since = 8,
    .expected = "the paging identity and the list of TAIs; on S1 also the identity index and the CN domain",
    .exercise = "downlink data or signalling for an idle UE",
    .needs = {SP_N2 | SP_S1},
    .on = {ON_PAGING},
    .judge = judge_mandatory_ies,
};

static void judge_identity(struct sp_case *c, const struct sp_message *paging)
{
    const struct sp_ap *ap = paging->ap;
    const struct sp_mobility *mobility = sp_mobility_of(c->ue, ap->system);
    const struct sp_temporary_identity *current = &mobility->current;
    if (!ap->has_s_tmsi)
        return;
    for_eps(c, paging, "TS 24.301 5.4.1.4");
    if (!current->frame) {
        sp_inconclusive(c, "the capture does not show this identity being assigned");
        return;
    }

    sp_cite(c, current->frame);
    sp_cite(c, current->acknowledged_frame);
    const uint64_t valid = sp_s_tmsi_of(current->guti, ap->system);
    const bool replaced = mobility->previous.frame && ap->s_tmsi == sp_s_tmsi_of(mobility->previous.guti, ap->system);
    sp_expecting(c, "the S-TMSI of the GUTI that the UE last acknowledged, %" PRIx64, valid);
    /* Until the acknowledgement the network holds both as valid. */
    if (ap->s_tmsi == valid || (replaced && !current->acknowledged_frame))
        sp_pass(c);
    else if (current->assigned && current->acknowledged_frame)
        sp_breach(c, "%" PRIx64 ", %s", ap->s_tmsi,
                  (uint32_t)ap->s_tmsi == current->guti.tmsi ? "the right TMSI under another node's identifier"
                                                             : "which that GUTI replaced");
    else
        sp_inconclusive(c, "%" PRIx64 ", and the capture does not show the UE taking another", ap->s_tmsi);
}

const struct sp_check sp_page_current_identity = {
    .id = "paging.page.current-identity",
    .title = "A UE is paged by the temporary identity that it holds (AMF and MME)",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.3.3",
    .since = 15,
    .expected = "the S-TMSI of the GUTI that the UE last acknowledged",
    .details = "Either identity is right while a reallocation is unacknowledged. An MME may page by IMSI. A page with "
               "the right 5G-TMSI but a wrong AMF set or pointer is known to be the UE's only just after an SMF has "
               "asked for that UE.",
    .exercise = "paging after the capture has shown the UE's GUTI being assigned",
    .needs = {SP_N2 | SP_S1, SP_N1 | SP_EPS_NAS},
    .on = {ON_PAGING},
    .judge = judge_identity,
};

static void judge_area(struct sp_case *c, const struct sp_message *paging)
{
    const struct sp_ap *ap = paging->ap;
    const struct sp_mobility *mobility = sp_mobility_of(c->ue, ap->system);
    const struct sp_registration *registration = &mobility->on[SP_ACCESS_3GPP];
    /* Paging by IMSI recovers from a lost context, and MICO may make the whole PLMN the area. */
    if (!ap->has_s_tmsi || !ap->tai_count || mobility->mico.length)
        return;
    for_eps(c, paging, "TS 23.401 5.3.4.3");
    if (!registration->tais_frame) {
        sp_inconclusive(c, "the capture does not show the UE's TAI list being assigned");
        return;
    }

    sp_cite(c, registration->tais_frame);
    size_t inside = 0;
    const struct sp_tai *stray = NULL;
    for (size_t i = 0; i < ap->tai_count; i++) {
        if (sp_in_registration_area(registration, ap->tais[i]))
            inside++;
        else if (!stray)
            stray = &ap->tais[i];
    }
    char plmn[SP_PLMN_TEXT_SIZE];
    if (!stray)
        sp_pass(c);
    else if (!mobility->current.acknowledged_frame || registration->request_frame)
        sp_inconclusive(c, "a TAI outside the list, but the UE has not acknowledged the list, so the old one may hold");
    else if (inside)
        sp_warn(c, "it also pages in PLMN %s TAC %" PRIu32 ", where the UE cannot be without updating",
                sp_plmn_text(stray->plmn, plmn), stray->tac);
    else
        sp_breach(c, "it pages only outside that area, in PLMN %s TAC %" PRIu32, sp_plmn_text(stray->plmn, plmn),
                  stray->tac);
}

const struct sp_check sp_page_registration_area = {
    .id = "paging.page.registration-area",
    .title = "A UE is paged in its registration area (AMF and MME)",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.2.3.3",
    .since = 15,
    .expected = "tracking areas from the TAI list that the UE was given",
    .details = "Paging part of the area first is a legal strategy. Paging inside it and also outside only warns.",
    .exercise = "paging after the capture has shown the UE's TAI list",
    .needs = {SP_N2 | SP_S1, SP_N1 | SP_EPS_NAS},
    .on = {ON_PAGING},
    .judge = judge_area,
};

/* Until the network has accepted the UE on a connection, it may go on paging (TS 24.501 5.6.2.2.1). */
static bool serves_the_ue(const struct sp_case *c, const struct sp_connection *connection)
{
    if (!sp_connection_is_sound(connection))
        return false;
    const struct sp_temporary_identity *identity = &sp_mobility_of(c->ue, connection->system)->current;
    return connection->context_frame || connection->resources ||
           (identity->assigned && identity->frame >= connection->first_frame && identity->acknowledged_frame);
}

static void judge_idle(struct sp_case *c, const struct sp_message *paging)
{
    const struct sp_ap *ap = paging->ap;
    if (!ap->has_s_tmsi)
        return;
    for_eps(c, paging, "TS 24.301 5.6.2.2.1");
    const struct sp_connection *connection = sp_connection_of(c->ue, ap->system, SP_ACCESS_3GPP);
    if (!serves_the_ue(c, connection) && ap->paging.non_3gpp)
        connection = sp_connection_of(c->ue, SP_5GS, SP_ACCESS_NON_3GPP);

    if (serves_the_ue(c, connection)) {
        const struct sp_path path = sp_path_of_connection(connection);
        sp_cite(c, connection->last_frame);
        sp_await(c, 20 * SP_REQUEST_TIME, &path, sizeof path);
    } else if (sp_mobility_of(c->ue, ap->system)->current.frame) {
        sp_pass(c);
    }
}

static void follow_idle(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_path *path = c->memo;
    if (sp_ap_effect_of(message->event) == SP_AP_PAGING) {
        sp_absorb(c);
        sp_cite(c, message->frame);
    } else if (sp_is_orderly_release(message) && sp_on_path(*path, message) && message->time - c->time > SP_SECOND) {
        /* A core that had dropped the connection would not answer the RAN's request in kind. */
        sp_cite(c, message->frame);
        if (message->ap->direction == SP_DOWNLINK && !g_strcmp0(message->ap->cause.name, "user-inactivity"))
            sp_breach(c,
                      "Paging while it held a connection over %s access, which it released only later, for inactivity",
                      sp_access_name(path->access));
        else if (message->ap->direction == SP_DOWNLINK)
            sp_inconclusive(c, "the UE had a connection, which the core may have given up before it released it");
    } else if (sp_ends_path(*path, message)) {
        sp_inconclusive(c, "the UE had a connection, but it ended unused: the core may have released it locally");
    } else if (message->connection && message->ap->direction == SP_DOWNLINK && sp_on_path(*path, message)) {
        sp_breach(c, "Paging while it held a connection over %s access, on which it then sent %s",
                  sp_access_name(path->access), message->name);
    }
}

const struct sp_check sp_page_idle_only = {
    .id = "paging.page.idle-only",
    .title = "A UE that is connected is served without paging (AMF and MME)",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.2.3.3",
    .since = 15,
    .expected = "paging only while the UE is idle on 3GPP access and, if the page is for non-3GPP access, there too",
    .details = "It fails only if the core uses the same connection both before and after the page. A UE that is "
               "connected only on non-3GPP access may be paged for 3GPP access.",
    .exercise = "paging for a UE whose connections the capture shows",
    .needs = {SP_N2 | SP_S1},
    .on = {ON_PAGING},
    .judge = judge_idle,
    .follow = follow_idle,
};

static void judge_reachable(struct sp_case *c, const struct sp_message *paging)
{
    (void)paging;
    const struct sp_mobility *mobility = sp_mobility_of(c->ue, SP_5GS);
    const struct sp_registration *on_3gpp = &mobility->on[SP_ACCESS_3GPP];
    const struct sp_registration *on_non_3gpp = &mobility->on[SP_ACCESS_NON_3GPP];
    /* With the SMF's request in the capture, paging.transfer.unreachable-refused says more. */
    for (const struct sp_sm_context *context = sp_sm_contexts(c->ue); context; context = context->next)
        if (context->transfer.frame && !context->transfer.asynchronous && sp_in_mico_mode(mobility))
            return;

    if (sp_in_mico_mode(mobility)) {
        sp_cite(c, mobility->mico.frame);
        if (!sp_connection_of(c->ue, SP_5GS, SP_ACCESS_3GPP))
            sp_breach(c, "Paging for an idle UE in MICO mode, which does not listen");
    } else if (on_3gpp->state == SP_REGISTERED) {
        sp_pass(c);
    } else if (on_3gpp->request_frame) {
        return;
    } else if (on_non_3gpp->state == SP_REGISTERED && on_non_3gpp->alone && !on_3gpp->frame &&
               mobility->current.frame == on_non_3gpp->frame) {
        /* A registration over 3GPP access, even unseen, would have replaced this identity (TS 24.501 5.3.3). */
        sp_cite(c, on_non_3gpp->frame);
        sp_breach(c, "Paging for a UE that is registered only over non-3GPP access");
    } else if (on_3gpp->state == SP_DEREGISTERED) {
        sp_cite(c, on_3gpp->frame);
        sp_inconclusive(c, "the UE has de-registered, but its identity may since have been given to another");
    }
}

const struct sp_check sp_page_reachable_only = {
    .id = "paging.page.reachable-only",
    .title = "Only a UE that listens on 3GPP access is paged",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.2.3.3",
    .since = 15,
    .expected = "no Paging for a UE in MICO mode, or one that is not registered over 3GPP access",
    .details = "A MICO UE can be paged if it has an active time, or has asked for an emergency session.",
    .exercise = "paging after the capture has shown the UE's registration",
    .needs = {SP_N2, SP_N1},
    .on = {SP_ON_NGAP(SP_NGAP_PAGING)},
    .judge = judge_reachable,
};

enum {
    RADIO_CAPABILITY_FOR_PAGING = 118 /* TS 38.413 9.3.1.68 */
};

static void judge_capability(struct sp_case *c, const struct sp_message *indication)
{
    if (sp_ap_has_ie(indication->ap, RADIO_CAPABILITY_FOR_PAGING))
        sp_await(c, 3600 * SP_SECOND, NULL, 0);
}

static void follow_capability(struct sp_case *c, const struct sp_message *message)
{
    /* Each of these may replace or delete what the AMF has stored, or change the AMF. */
    if (message->event == SP_ON_NGAP(SP_NGAP_UE_RADIO_CAPABILITY_INFO_INDICATION) ||
        message->event == SP_ON_NAS(SP_5GMM_REGISTRATION_REQUEST) ||
        message->event == SP_ON_NGAP(SP_NGAP_HANDOVER_COMMAND))
        sp_dismiss(c);
    else if (message->event == SP_ON_NGAP(SP_NGAP_PAGING))
        sp_require(c, sp_ap_has_ie(message->ap, RADIO_CAPABILITY_FOR_PAGING), "Paging without it");
}

const struct sp_check sp_page_radio_capability = {
    .id = "paging.page.radio-capability",
    .title = "A page carries the UE Radio Capability for Paging that the AMF was given",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.2.3.3",
    .since = 15,
    .expected = "the UE Radio Capability for Paging IE",
    .exercise = "paging after a UE Radio Capability Info Indication with that IE",
    .needs = {SP_N2},
    .on = {SP_ON_NGAP(SP_NGAP_UE_RADIO_CAPABILITY_INFO_INDICATION)},
    .judge = judge_capability,
    .follow = follow_capability,
    .expire = sp_dismiss,
};

static void judge_node(struct sp_case *c, const struct sp_message *paging)
{
    sp_require(c, paging->access == SP_ACCESS_3GPP, "Paging sent to a node of non-3GPP access");
}

const struct sp_check sp_page_3gpp_only = {
    .id = "paging.page.over-3gpp-only",
    .title = "Paging goes over 3GPP access only",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.2.1",
    .since = 15,
    .expected = "Paging to NG-RAN nodes, never to an N3IWF, TNGF or W-AGF",
    .exercise = "downlink data or signalling for an idle UE",
    .needs = {SP_N2},
    .on = {SP_ON_NGAP(SP_NGAP_PAGING)},
    .judge = judge_node,
};

struct attempt {
    uint32_t link;
    uint8_t count;
};

static void judge_attempt(struct sp_case *c, const struct sp_message *paging)
{
    /* The pages of one attempt leave together; no paging timer is this short. */
    if (paging->ap->paging.attempt)
        sp_await(c, SP_SECOND / 10, &(struct attempt){paging->link, paging->ap->paging.attempt},
                 sizeof(struct attempt));
}

static void follow_attempt(struct sp_case *c, const struct sp_message *message)
{
    const struct attempt *attempt = c->memo;
    if (message->event != SP_ON_NGAP(SP_NGAP_PAGING) || !message->ap->paging.attempt)
        return;
    if (message->link == attempt->link)
        sp_dismiss(c);
    sp_require(c, message->ap->paging.attempt == attempt->count, "attempt %u to one node and %u to another",
               attempt->count, message->ap->paging.attempt);
}

const struct sp_check sp_page_attempt_count = {
    .id = "paging.page.attempt-count",
    .title = "One paging attempt has one count towards all nodes",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.2.3.3",
    .since = 15,
    .expected = "the same Paging Attempt Count to every node paged at once",
    .details = "How many attempts the AMF makes is its own choice.",
    .exercise = "paging through two gNBs, with Paging Attempt Information",
    .needs = {SP_N2},
    .on = {SP_ON_NGAP(SP_NGAP_PAGING)},
    .judge = judge_attempt,
    .follow = follow_attempt,
    .expire = sp_dismiss,
};

static void judge_stream(struct sp_case *c, const struct sp_message *paging)
{
    const struct sp_ap *ap = paging->ap;
    const uint64_t ue_streams = sp_ran_node_of(c->network, paging)->ue_streams;
    /* Where everything shares stream 0, it is not the page that is out of place. */
    if (!ap->has_stream || ap->stream >= 64 || !(ue_streams >> 1))
        return;
    for_eps(c, paging, "TS 36.412 7");
    sp_require(c, ap->stream == 0 || !(ue_streams >> ap->stream & 1),
               "Paging on stream %u, which carries UE-associated signalling", ap->stream);
}

const struct sp_check sp_page_stream = {
    .id = "paging.page.common-stream",
    .title = "Paging goes on the SCTP stream for non-UE-associated signalling (AMF and MME)",
    .role = SP_AMF,
    .level = SP_SHOULD,
    .clause = "TS 38.412 7",
    .since = 15,
    .expected = "a stream that carries no UE-associated signalling; some base stations drop a page on any other",
    .exercise = "paging on an association that also carries a UE's signalling",
    .needs = {SP_N2 | SP_S1},
    .on = {ON_PAGING},
    .judge = judge_stream,
};

static void judge_index(struct sp_case *c, const struct sp_message *paging)
{
    const struct sp_ap_paging *page = &paging->ap->paging;
    if (!page->has_index)
        return;
    if (!c->ue->imsi[0]) {
        sp_inconclusive(c, "the capture does not show the IMSI behind this S-TMSI");
        return;
    }
    const struct sp_mobility *mobility = sp_mobility_of(c->ue, SP_EPS);
    const unsigned index = (unsigned)(g_ascii_strtoull(c->ue->imsi, NULL, 10) % 1024);
    sp_expecting(c, "%u, the IMSI modulo 1024", index);
    sp_cite(c, mobility->imsi_offset.frame);
    if (page->index == index)
        sp_pass(c);
    else if (!mobility->imsi_offset.frame || mobility->imsi_offset.length)
        sp_inconclusive(c,
                        "%u, but the UE may have negotiated an IMSI offset; a readable accept without one would "
                        "settle it",
                        page->index);
    else
        sp_breach(c, "%u, so the UE is paged at an occasion that it does not listen to", page->index);
}

const struct sp_check sp_page_identity_index = {
    .id = "paging.page.identity-index",
    .title = "An S1 page gives the UE's own paging occasion",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 36.413 9.2.3.10",
    .since = 8,
    .expected = "a UE Identity Index value of the IMSI modulo 1024 (TS 36.304 7.1)",
    .details = "A multi-SIM UE that has negotiated an IMSI offset is paged at another occasion.",
    .exercise = "S1 paging for a UE whose IMSI and attach the capture shows",
    .needs = {SP_S1, SP_EPS_NAS},
    .on = {SP_ON_S1AP(SP_S1AP_PAGING)},
    .judge = judge_index,
};
