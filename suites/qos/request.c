/* The UE's request for a PDN connection that can move to 5GS, TS 24.301 6.5.1.2. */
#include "codecs/pco.h"
#include "runner/state/departure.h"
#include "runner/state/history.h"
#include "suites/qos/legs.h"

enum {
    INITIAL_REQUEST = 1, /* TS 24.301 9.9.4.14 */
    EMERGENCY = 4,
};

static bool is_new_connection(const struct sp_message *message, const struct sp_leg *leg)
{
    if (leg->pdn && leg->pdn->request.handover)
        return false;
    if (!message->nas)
        return !sp_gtp_flag(&message->gtpv2->body.flags, SP_GTP_HI);
    const int type = MAX(sp_nas_octet(message->nas, SP_IE_REQUEST_TYPE), 0) & 0x07;
    return (leg->pdn && leg->pdn->request.type_seen) || type == INITIAL_REQUEST || type == EMERGENCY;
}

/* An ESM INFORMATION RESPONSE without options leaves those of the request in force. */
static bool keeps_earlier_pco(const struct sp_leg *leg)
{
    return leg->hop == SP_HOP_NAS && leg->pdn && !sp_pco_in_force(leg->pco).data;
}

static void rule_psi_sent(struct sp_case *c, const struct sp_message *message, const struct sp_leg *leg,
                          struct sp_ruling *ruling)
{
    uint32_t declared;
    const bool n1_mode = sp_has_n1_mode(c, message, &declared);
    const bool flagged = !message->nas && sp_gtp_flag(&message->gtpv2->body.flags, SP_GTP_5GSIWKI);
    if (!is_new_connection(message, leg) || (declared && !n1_mode))
        return;
    sp_cite(c, declared);
    sp_cite_pdn_request(c, leg->pdn);
    const struct sp_octets pco = sp_pco_in_force(leg->pco);
    if (keeps_earlier_pco(leg) ? leg->pdn->request.psi : sp_pco_find(pco, SP_UPLINK, SP_PCO_PDU_SESSION_ID, NULL)) {
        sp_rule_kept(ruling);
    } else if (!declared && !flagged) {
        /* Where the subscription allows 5GC, an MME that leaves 5GSIWKI clear has said that the UE lacks N1 mode. */
        if (message->nas || !sp_gtp_flag(&message->gtpv2->body.flags, SP_GTP_5GCNRI))
            sp_rule(ruling, SP_UNSURE, "no PDU session ID; the UE's attach would show whether it supports N1 mode");
    } else if (leg->cut_short || (pco.data && !sp_pco_validate(pco, SP_UPLINK, &(struct sp_error){0}))) {
        sp_rule(ruling, SP_UNSURE, "the request is malformed, so the PDU session ID may be in what cannot be read");
    } else if (!sp_speaks_for_ue(c, leg) || (!message->nas && !flagged && !leg->pdn)) {
        sp_rule(ruling, SP_UNSURE, "%s has no PDU session ID, but the UE's own request is not seen",
                sp_hop_name(leg->hop));
    } else {
        sp_show(c, "pco-ul", pco);
        sp_rule(ruling, SP_BROKEN, "an N1-mode UE's request has %s, as seen on %s",
                pco.data ? "no container 001AH in its options" : "no options", sp_hop_name(leg->hop));
    }
}

static void judge_psi_sent(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_legs(c, message, rule_psi_sent);
}

const struct sp_check sp_qos_psi_sent = {
    .id = "qos.request.psi-sent",
    .title = "An N1-mode UE gives each new PDN connection a PDU session ID",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.301 6.5.1.2",
    .since = 15,
    .expected = "container 001AH, PDU session ID, in the PCO or ePCO of an initial or emergency request",
    .details = "Options in an ESM INFORMATION RESPONSE replace those of the request. Where S1 is ciphered, the copy on "
               "S11 or S5 is judged, with 5GSIWKI as the sign of N1 mode. Without S1 its absence is inconclusive, "
               "since the MME may have dropped it.",
    .exercise = "an attach or a PDN connectivity request by a UE that supports N1 mode",
    .unless = SP_PSI_FROM_ANCHOR,
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_PDN_REQUESTS},
    .judge = judge_psi_sent,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};

static void judge_deferred(struct sp_case *c, const struct sp_message *message)
{
    struct sp_leg leg;
    uint32_t declared;
    if (sp_leg_at(c->ue, message, 0, &leg) && leg.pco_deferred && !leg.repeat && sp_has_n1_mode(c, message, &declared))
        sp_await(c, 30 * SP_SECOND, &leg.procedure, sizeof leg.procedure);
}

static void follow_deferred(struct sp_case *c, const struct sp_message *message)
{
    struct sp_leg leg;
    if (message->nas && message->nas->hidden)
        sp_cite(c, message->frame);
    const bool fetched_unseen = sp_find_leg(c, message, SP_PDN_REQUEST, *(const uint64_t *)c->memo, &leg) &&
                                leg.hop != SP_HOP_NAS && sp_track_lost_at(c->ue, SP_EPS) > c->frame;
    if (message->event == SP_ON_NAS(SP_ESM_INFORMATION_REQUEST))
        sp_pass(c);
    else if (message->event == SP_ON_NAS(SP_EMM_ATTACH_REJECT) || message->event == SP_ON_NAS(SP_EMM_ATTACH_REQUEST) ||
             message->event == SP_ON_NAS(SP_EMM_AUTHENTICATION_REJECT) ||
             message->event == SP_ON_NAS(SP_ESM_INFORMATION_RESPONSE) || fetched_unseen)
        sp_dismiss(c);
    else if (message->event == SP_ON_NAS(SP_EMM_ATTACH_ACCEPT))
        sp_breach(c, "ATTACH ACCEPT without an ESM INFORMATION REQUEST before it");
    else if (message->nas && message->nas->hidden && message->nas->item >= 0)
        sp_inconclusive(
            c, "the UE's options, with its PDU session ID, come in a ciphered message, and S11 would show them; %s",
            sp_why_ciphered(c));
}

const struct sp_check sp_qos_deferred_options = {
    .id = "qos.request.deferred-options-fetched",
    .title = "The MME fetches the options that an N1-mode UE has held back",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 23.401 5.3.2.1",
    .since = 15,
    .expected =
        "an ESM INFORMATION REQUEST before the attach is accepted, since the PDU session ID may come in its answer",
    .exercise = "an attach by an N1-mode UE that sets the ESM information transfer flag",
    .needs = {SP_EPS_NAS},
    .on = {SP_ON_NAS(SP_ESM_PDN_CONNECTIVITY_REQUEST)},
    .judge = judge_deferred,
    .follow = follow_deferred,
};

/* A connection that came over N26 keeps the ID of its PDU session, which the context does not give. */
static const struct sp_pdn *holder_of(const struct sp_subscriber *ue, uint8_t psi)
{
    const struct sp_pdn *holder = sp_pdn_with_psi(sp_pdns_of(ue), psi);
    const uint8_t ebi = sp_eps_mapping_of(ue, psi)->default_ebi;
    if (holder || !ebi)
        return holder;
    const struct sp_pdn *moved = sp_pdn_with_bearer(sp_pdns_of(ue), ebi);
    return moved && moved->frame == sp_departure_of(ue)->context_frame && !moved->request.psi ? moved : NULL;
}

static void rule_psi_valid(struct sp_case *c, const struct sp_message *message, const struct sp_leg *leg,
                           struct sp_ruling *ruling)
{
    const struct sp_octets pco = sp_pco_in_force(leg->pco);
    struct sp_pco_container container;
    if (!sp_pco_find(pco, SP_UPLINK, SP_PCO_PDU_SESSION_ID, &container))
        return;
    const uint8_t psi = sp_psi_in(pco);
    const struct sp_pdn *holder = holder_of(c->ue, psi);
    const bool attaching =
        message->nas ? message->nas->parent != NULL : leg->hop == SP_HOP_S11 && !message->gtpv2->teid;
    /* On NAS the session suite judges the value. */
    if (!psi && (leg->hop == SP_HOP_NAS || container.contents.length != 1))
        return;
    sp_rule_kept(ruling);
    if (!psi) {
        sp_show(c, "pco-ul", pco);
        sp_under_clause(c, "TS 24.007 11.2.3.1b");
        sp_rule(ruling, SP_BROKEN, "container 001AH holds no PDU session ID from 1 to 15");
    } else if (holder && !attaching && is_new_connection(message, leg)) {
        sp_cite_pdn_request(c, holder);
        sp_cite(c, holder->from_start ? 0 : holder->frame);
        /* A request for the same APN, or for the same EBI, replaces a connection that the UE no longer has. */
        const bool replaces = !leg->apn[0] || sp_dnn_equal(leg->apn, holder->apn) || leg->ebi == holder->ebi;
        const bool may_be_gone = replaces || holder->doubtful || leg->hop == SP_HOP_S5;
        sp_rule(ruling, may_be_gone ? SP_UNSURE : SP_BROKEN,
                "PDU session ID %u is that of the connection with bearer %u%s", psi, holder->ebi,
                may_be_gone ? ", which the UE may have dropped" : "");
    }
}

static void judge_psi_valid(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_legs(c, message, rule_psi_valid);
}

const struct sp_check sp_qos_psi_valid = {
    .id = "qos.request.psi-unique",
    .title = "A new PDN connection's PDU session ID is valid and not in use",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.5.4.1",
    .since = 15,
    .expected = "a PDU session ID from 1 to 15 that none of the UE's other PDN connections has",
    .details = "It need not equal the EBI. A repeat on a request for the same APN is inconclusive, as the UE may have "
               "dropped the first connection.",
    .exercise = "a second PDN connection of a UE that supports N1 mode",
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_PDN_REQUESTS},
    .judge = judge_psi_valid,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};
