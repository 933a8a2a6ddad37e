/* Whether, and with what, the anchor answers a request for interworking, TS 23.502 4.11.1.5.2 and 4.11.1.5.4.1. */
#include "codecs/pco.h"
#include "runner/state/mobility.h"
#include "suites/qos/legs.h"

enum interworking {
    MODE_UNKNOWN,
    WITH_N26,
    WITHOUT_N26,
};

static bool is_restricted(const struct sp_pdn_request *request)
{
    return sp_gtp_flag(&request->flags, SP_GTP_5GCNRS) && !sp_gtp_flag(&request->flags, SP_GTP_5GCNRI);
}

/* An MME that knows nothing of 5GS leaves the IWK N26 bit at 0 too, so only a 1 there tells. */
static enum interworking mode_of(const struct sp_case *c, const struct sp_message *message, const struct sp_pdn *pdn)
{
    if (pdn && sp_gtp_flag(&pdn->request.flags, SP_GTP_5GSIWKI))
        return sp_gtp_flag(&pdn->request.flags, SP_GTP_5GSNN26) ? WITHOUT_N26 : WITH_N26;
    const struct sp_nas *accept = message->nas ? message->nas->parent : NULL;
    const struct sp_ie *ie = accept ? sp_nas_ie(accept, SP_IE_EPS_NETWORK_FEATURE_SUPPORT) : NULL;
    const uint8_t octet =
        ie && ie->value.length > 1 ? ie->value.data[1] : sp_kept_octet(&sp_mobility_of(c->ue, SP_EPS)->features, 1);
    return octet & 0x40 ? WITHOUT_N26 : MODE_UNKNOWN;
}

/* Without a description the UE takes a rule's QFI for its 5QI, so TS 23.502 may not need one. TS 24.501 does. */
static void rule_on_descriptions(const struct sp_leg *leg, struct sp_ruling *ruling)
{
    struct sp_pdn_bearer *bearer = sp_bearer_after(leg);
    const bool implied = !bearer->qos.present || sp_mapped_qfis(bearer) == UINT64_C(1) << (bearer->qos.class & 63);
    sp_pdn_bearer_free(bearer);
    sp_rule(
        ruling, implied ? SP_RISKY : SP_BROKEN,
        "QoS rules but no QoS flow description, without which the UE takes the connection for one that cannot move");
}

static void rule_on_qos(const struct sp_leg *leg, uint8_t given, enum interworking mode, struct sp_ruling *ruling)
{
    if (mode == WITHOUT_N26)
        return;
    if (given == SP_GIVES_S_NSSAI && mode == MODE_UNKNOWN)
        sp_rule(ruling, SP_UNSURE, "an S-NSSAI alone, which is right without N26; S11 would show whether there is one");
    else if (given == SP_GIVES_S_NSSAI)
        sp_rule(ruling, SP_BROKEN, "an S-NSSAI but no QoS rules or Session-AMBR, although the MME has N26");
    else if (!(given & SP_GIVES_RULES))
        sp_rule(ruling, SP_BROKEN, "5GS parameters without QoS rules");
    else if (!(given & SP_GIVES_AMBR))
        sp_rule(ruling, SP_BROKEN, "5GS parameters without a Session-AMBR");
    else if (!(given & SP_GIVES_FLOWS))
        rule_on_descriptions(leg, ruling);
}

static void rule_returned(struct sp_case *c, const struct sp_message *message, const struct sp_leg *leg,
                          struct sp_ruling *ruling)
{
    const struct sp_octets pco = sp_pco_in_force(leg->pco);
    const uint8_t given = sp_5gs_parameters_in(pco);
    const struct sp_pdn_request *request = leg->pdn && leg->pdn->request.pco_seen ? &leg->pdn->request : NULL;
    uint32_t declared;
    const bool may_interwork = sp_has_n1_mode(c, message, &declared) || !declared;
    if (request ? !request->anchor_psi || is_restricted(request) : !given && !may_interwork)
        return;
    sp_cite_pdn_request(c, leg->pdn);
    if (leg->cut_short || (pco.data && !sp_pco_validate(pco, SP_DOWNLINK, &(struct sp_error){0}))) {
        sp_rule(ruling, SP_UNSURE, "the message is malformed, so 5GS parameters may be in what cannot be read");
        return;
    }
    if (!given) {
        sp_rule(ruling, SP_UNSURE,
                "no 5GS parameters: the gateway may be a plain PGW, or may have declined interworking");
        return;
    }

    sp_rule_kept(ruling);
    sp_show(c, "pco-dl", pco);
    rule_on_qos(leg, given, mode_of(c, message, leg->pdn), ruling);
    if (request && request->emergency && given & SP_GIVES_S_NSSAI)
        sp_rule(ruling, SP_RISKY, "an S-NSSAI for an emergency connection, whose slice is not told to the UE");
    if (!(given & SP_GIVES_S_NSSAI) && (!request || request->maybe_emergency))
        sp_rule(ruling, SP_UNSURE, "no S-NSSAI, which is right if this is an emergency connection");
    else if (!(given & SP_GIVES_S_NSSAI) && !request->emergency && request->handover)
        sp_rule(ruling, SP_RISKY, "no S-NSSAI, which the UE may have from before the handover");
    else if (!(given & SP_GIVES_S_NSSAI) && !request->emergency)
        sp_rule(ruling, SP_BROKEN, "5GS parameters without an S-NSSAI");
    /* The capture has joined the procedure midway, after the copies that would show a relay dropping something. */
    if (ruling->kind == SP_BROKEN && !request && leg->hop != SP_HOP_S5) {
        ruling->kind = SP_UNSURE;
        g_strlcat(ruling->text, "; a capture from the request on would show who left that out", sizeof ruling->text);
    }
}

static void judge_returned(struct sp_case *c, const struct sp_message *message)
{
    if (!sp_bearer_is_hidden(c, message, SP_DEFAULT_BEARER))
        sp_judge_legs(c, message, rule_returned);
}

const struct sp_check sp_qos_parameters_returned = {
    .id = "qos.default.parameters-returned",
    .title = "An anchor that accepts interworking returns all 5GS parameters with the default bearer",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.5.4.1",
    .since = 15,
    .expected = "an S-NSSAI and, with N26, QoS rules, QoS flow descriptions and a Session-AMBR",
    .details = "An anchor may decline interworking, so an answer with none of them is inconclusive. An emergency "
               "connection has no S-NSSAI.",
    .exercise = "a PDN connection with a PDU session ID, to an SMF+PGW-C",
    .unless = SP_QOS_AFTER_MOVE,
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_DEFAULT_BEARERS, SP_ON_HIDDEN_NAS},
    .judge = judge_returned,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};

static void rule_without_psi(struct sp_case *c, const struct sp_message *message G_GNUC_UNUSED,
                             const struct sp_leg *leg, struct sp_ruling *ruling)
{
    const struct sp_octets pco = sp_pco_in_force(leg->pco);
    const bool given = sp_5gs_parameters_in(pco);
    const bool is_default = leg->kind == SP_DEFAULT_BEARER;
    const struct sp_pdn_request *request = leg->pdn && leg->pdn->request.pco_seen ? &leg->pdn->request : NULL;
    if (!request && given && is_default)
        sp_rule(ruling, SP_UNSURE, "the request, which would show the PDU session ID, cannot be read");
    /* On a handover from an ePDG the anchor may have had the ID there. */
    if (!request || request->psi_sent || request->handover || (!is_default && leg->pdn->given))
        return;
    sp_cite_pdn_request(c, leg->pdn);
    sp_rule_kept(ruling);
    if (given) {
        sp_show(c, "pco-dl", pco);
        sp_rule(ruling, SP_BROKEN, "5GS parameters for a connection that was asked for without a PDU session ID");
    }
}

static void judge_without_psi(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_legs(c, message, rule_without_psi);
}

const struct sp_check sp_qos_none_without_psi = {
    .id = "qos.default.none-without-psi",
    .title = "A UE that sends no PDU session ID gets no 5GS parameters",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.0a.5",
    .since = 16, /* CR 1328 */
    .expected = "no S-NSSAI, QoS rules, flow descriptions or Session-AMBR on any bearer of the connection",
    .details = "What counts is the request as the anchor received it.",
    .exercise = "a PDN connection of a UE without N1 mode",
    .unless = SP_PSI_FROM_ANCHOR,
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_OFFERS},
    .judge = judge_without_psi,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};

static void rule_restricted(struct sp_case *c, const struct sp_message *message G_GNUC_UNUSED, const struct sp_leg *leg,
                            struct sp_ruling *ruling)
{
    if (!leg->pdn || !leg->pdn->request.anchor_psi || !is_restricted(&leg->pdn->request) || leg->pdn->request.emergency)
        return;
    sp_cite_pdn_request(c, leg->pdn);
    sp_rule_kept(ruling);
    if (sp_5gs_parameters_in(sp_pco_in_force(leg->pco)) & ~SP_GIVES_S_NSSAI)
        sp_rule(ruling, leg->pdn->request.maybe_emergency ? SP_UNSURE : SP_BROKEN,
                "mapped QoS parameters although the MME says that the subscription bars 5GC for this connection");
}

static void judge_restricted(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_legs(c, message, rule_restricted);
}

const struct sp_check sp_qos_none_if_restricted = {
    .id = "qos.default.none-if-restricted",
    .title = "A connection that is barred from 5GC gets no mapped QoS",
    .role = SP_SMF,
    .level = SP_SHOULD,
    .clause = "TS 23.501 5.17.2.1",
    .since = 15,
    .expected = "no QoS rules, flow descriptions or Session-AMBR when 5GCNRS is set and 5GCNRI is not",
    .details = "The UE would take the connection for one that can move, and lose it on the move.",
    .exercise = "a PDN connection with a PDU session ID, for an APN whose subscription does not allow interworking",
    .needs = {SP_S11 | SP_S5},
    .on = {SP_ON_GTPV2(SP_GTP_CREATE_SESSION_RESPONSE)},
    .judge = judge_restricted,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};

static void rule_without_n26(struct sp_case *c, const struct sp_message *message, const struct sp_leg *leg,
                             struct sp_ruling *ruling)
{
    const struct sp_pdn *pdn = leg->pdn;
    if (mode_of(c, message, pdn) != WITHOUT_N26 || (leg->kind != SP_DEFAULT_BEARER && (!pdn || sp_pdn_is_mapped(pdn))))
        return;
    const bool told = pdn && sp_gtp_flag(&pdn->request.flags, SP_GTP_5GSIWKI);
    const struct sp_octets pco = sp_pco_in_force(leg->pco);
    const uint8_t given = sp_5gs_parameters_in(pco);
    /* The anchor has only the MME's word on N26, which goes with 5GSIWKI. */
    if (!told && (!given || (pdn && (pdn->request.frames[SP_HOP_S11] || pdn->request.frames[SP_HOP_S5]))))
        return;
    sp_cite_pdn_request(c, pdn);
    sp_rule_kept(ruling);
    if (!(given & ~SP_GIVES_S_NSSAI))
        return;
    sp_show(c, "pco-dl", pco);
    if (told)
        sp_rule(ruling, SP_BROKEN, "mapped QoS parameters, although 5GSNN26 says that the MME has no N26");
    else
        sp_rule(ruling, SP_UNSURE,
                "mapped QoS parameters in a network without N26; the Create Session Request would show whether the "
                "anchor was told");
}

static void judge_without_n26(struct sp_case *c, const struct sp_message *message)
{
    sp_judge_legs(c, message, rule_without_n26);
}

const struct sp_check sp_qos_none_without_n26 = {
    .id = "qos.default.none-without-n26",
    .title = "Without N26 a connection gets no mapped QoS",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 23.501 5.17.2.3.1",
    .since = 15,
    .expected = "an S-NSSAI, but no QoS rules, flow descriptions or Session-AMBR, when 5GSNN26 is set",
    .details = "The anchor learns of N26 from the MME's flags, so S1 alone is inconclusive. A connection whose default "
               "bearer has QoS rules is not failed again for its other bearers.",
    .exercise = "a PDN connection with a PDU session ID, through an MME without N26",
    .needs = {SP_ANY_HOP},
    .on = {SP_ON_OFFERS},
    .judge = judge_without_n26,
    .follow = sp_follow_copies,
    .expire = sp_copies_missing,
};
