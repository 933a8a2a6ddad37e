/* The preparation of a handover from EPS to 5GS, TS 23.502 4.11.1.2.2.2. */
#include "runner/state/network.h"
#include "suites/qos/move.h"

static bool is_cancelled(const struct sp_message *message)
{
    return message->event == SP_ON_S1AP(SP_S1AP_HANDOVER_CANCEL) ||
           message->event == SP_ON_S1AP(SP_S1AP_HANDOVER_PREPARATION_FAILURE) ||
           message->event == SP_ON_GTPV2(SP_GTP_RELOCATION_CANCEL_REQUEST);
}

static void judge_type(struct sp_case *c, const struct sp_message *message)
{
    sp_await(c, SP_PREPARATION_TIME, &message->ap->handover_type, sizeof message->ap->handover_type);
}

static void follow_type(struct sp_case *c, const struct sp_message *message)
{
    if (sp_is_n26(message, SP_GTP_FORWARD_RELOCATION_REQUEST, SP_MME))
        sp_require(c, *(const enum sp_handover_type *)c->memo == SP_HANDOVER_EPS_TO_5GS,
                   "another Handover Type, for a target that is an NG-RAN node");
    else if (is_cancelled(message) || message->event == SP_ON_S1AP(SP_S1AP_HANDOVER_REQUEST))
        sp_dismiss(c);
}

static void target_unseen(struct sp_case *c)
{
    if (*(const enum sp_handover_type *)c->memo == SP_HANDOVER_EPS_TO_5GS)
        sp_inconclusive(c, "the target is not seen; a capture of N26 would show it");
}

const struct sp_check sp_qos_handover_type = {
    .id = "qos.handover.type",
    .title = "An eNB that hands a UE to 5GS says so",
    .role = SP_ENB,
    .level = SP_SHALL,
    .clause = "TS 36.413 9.2.1.13",
    .since = 15,
    .expected = "the Handover Type eps-to-5gs in HANDOVER REQUIRED",
    .details = "Whether and when to hand over is the eNB's choice.",
    .exercise = "a handover from EPS to 5GS, captured on S1 and N26",
    .needs = {SP_S1},
    .on = {SP_ON_S1AP(SP_S1AP_HANDOVER_REQUIRED)},
    .judge = judge_type,
    .follow = follow_type,
    .expire = target_unseen,
};

/* The messages that carry each container, in their order. */
static const uint32_t carriers[2][3] = {
    {SP_ON_S1AP(SP_S1AP_HANDOVER_REQUIRED), SP_ON_GTPV2(SP_GTP_FORWARD_RELOCATION_REQUEST),
     SP_ON_NGAP(SP_NGAP_HANDOVER_REQUEST)},
    {SP_ON_NGAP(SP_NGAP_HANDOVER_REQUEST_ACKNOWLEDGE), SP_ON_GTPV2(SP_GTP_FORWARD_RELOCATION_RESPONSE),
     SP_ON_S1AP(SP_S1AP_HANDOVER_COMMAND)},
};

struct container {
    const uint32_t *next; /* in `carriers` */
    bool over_n26;        /* `next` is the hop on N26, and another follows it */
    size_t length;
    uint64_t digest;
};

static struct sp_octets container_of(const struct sp_message *message)
{
    return message->protocol == SP_PROTOCOL_GTPV2 ? message->gtpv2->container : message->ap->container;
}

static void judge_container(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_move *move = &sp_pdns_of(c->ue)->move;
    const bool on_n26 = message->protocol == SP_PROTOCOL_GTPV2;
    const bool outward = message->event == carriers[0][0] || message->event == carriers[0][1];
    const bool to_5gs = on_n26    ? message->interface == SP_N26 && (message->from == SP_MME) == outward
                        : outward ? message->ap->handover_type == SP_HANDOVER_EPS_TO_5GS
                                  : move->handover && !move->arrived_frame;
    const struct sp_octets octets = container_of(message);
    if (!to_5gs || !octets.length || (on_n26 && !outward && !sp_gtp_accepted(message->gtpv2->cause)))
        return;
    const struct container container = {&carriers[!outward][on_n26 ? 2 : 1], !on_n26, octets.length,
                                        sp_hash(octets.data, octets.length)};
    sp_await(c, SP_PREPARATION_TIME, &container, sizeof container);
}

static void follow_container(struct sp_case *c, const struct sp_message *message)
{
    const struct container *container = c->memo;
    const bool skips_n26 = container->over_n26 && message->event == container->next[1];
    if (is_cancelled(message) ||
        (sp_is_n26(message, SP_GTP_FORWARD_RELOCATION_RESPONSE, SP_AMF) && !sp_gtp_accepted(message->gtpv2->cause)))
        sp_dismiss(c);
    if (message->event != *container->next && !skips_n26)
        return;
    const struct sp_octets octets = container_of(message);
    if (octets.length == container->length && sp_hash(octets.data, octets.length) == container->digest)
        sp_pass(c);
    else if (skips_n26)
        sp_inconclusive(
            c, "the container arrives changed; a capture of N26 would show whether the MME or the AMF changed it");
    else if (!octets.length)
        sp_breach(c, "%s without the container", message->name);
    else
        sp_breach(c, "the container in %s, of %zu octets, differs from the %zu received", message->name, octets.length,
                  container->length);
}

static const char same_container[] = "the transparent container of the message before, octet for octet";

const struct sp_check sp_qos_mme_containers = {
    .id = "qos.handover.mme-relays-containers",
    .title = "The MME relays the RAN's containers between S1 and N26",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 29.274 8.48",
    .since = 15,
    .expected = same_container,
    .exercise = "a handover from EPS to 5GS, captured on S1 and N26",
    .needs = {SP_S1, SP_N26},
    .on = {SP_ON_S1AP(SP_S1AP_HANDOVER_REQUIRED), SP_ON_GTPV2(SP_GTP_FORWARD_RELOCATION_RESPONSE)},
    .judge = judge_container,
    .follow = follow_container,
};

const struct sp_check sp_qos_amf_containers = {
    .id = "qos.handover.amf-relays-containers",
    .title = "The AMF relays the RAN's containers between N26 and N2",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 29.274 8.48",
    .since = 15,
    .expected = same_container,
    .exercise = "a handover from EPS to 5GS, captured on N26 and N2",
    .needs = {SP_N2, SP_N26},
    .on = {SP_ON_GTPV2(SP_GTP_FORWARD_RELOCATION_REQUEST), SP_ON_NGAP(SP_NGAP_HANDOVER_REQUEST_ACKNOWLEDGE)},
    .judge = judge_container,
    .follow = follow_container,
};

struct preparation {
    uint32_t asked_frame;
    uint32_t answered_frame;
    bool refused;
    uint64_t ebi_qfis[16]; /* by EBI: its flows, in the session of `ebi_psi` */
    uint8_t ebi_psi[16];
    uint16_t admitted; /* EBIs */
    bool created;      /* N11 has shown an SM context being made */
    bool updated;
};

static void judge_preparation(struct sp_case *c, const struct sp_message *message)
{
    const struct preparation preparation = {0};
    if (sp_is_n26(message, SP_GTP_FORWARD_RELOCATION_REQUEST, SP_MME))
        sp_await(c, SP_PREPARATION_TIME, &preparation, sizeof preparation);
}

static void take_flows(struct preparation *preparation, const struct sp_ap *ap)
{
    for (const struct sp_ap_item *item = ap->items; item && item < ap->items + ap->item_count; item++) {
        for (const struct sp_ap_flow *flow = item->flows; flow && flow < item->flows + item->flow_count; flow++) {
            if (flow->listing == SP_TO_SET_UP) {
                preparation->ebi_qfis[flow->ebi & 15] |= UINT64_C(1) << (flow->qfi & 63);
                preparation->ebi_psi[flow->ebi & 15] = item->id;
            }
            for (unsigned ebi = 1; ebi < 16 && flow->listing == SP_SUCCEEDED; ebi++)
                if (preparation->ebi_psi[ebi] == item->id && preparation->ebi_qfis[ebi] >> (flow->qfi & 63) & 1)
                    preparation->admitted |= (uint16_t)(1U << ebi);
        }
    }
}

static void judge_relocation_response(struct sp_case *c, const struct sp_gtpv2 *response)
{
    const struct preparation *preparation = c->memo;
    uint16_t refused = 0;
    for (unsigned ebi = 1; ebi < 16; ebi++)
        refused |= (uint16_t)(preparation->ebi_qfis[ebi] && !(preparation->admitted >> ebi & 1) ? 1U << ebi : 0);
    refused &= sp_gtp_pdn_ebis(&response->body);
    if (!sp_gtp_accepted(response->cause))
        sp_dismiss(c);
    else if (!preparation->asked_frame)
        sp_inconclusive(c, "no HANDOVER REQUEST is seen; a capture of the target's N2 would show it");
    else if (!preparation->answered_frame && response->container.length)
        sp_inconclusive(c, "the gNB's answer is not seen, but the response has its container: the capture may lack it");
    else if (preparation->refused || !preparation->answered_frame)
        sp_breach(c, "the relocation is accepted %s",
                  preparation->refused ? "after HANDOVER FAILURE" : "before the gNB has answered");
    else if (preparation->created && !preparation->updated)
        sp_breach(c, "the relocation is accepted before an SMF is told the gNB's answer");
    else
        sp_require(c, !refused, "bearer %s is listed as set up, although the gNB admitted none of its flows",
                   sp_ids_text(c, refused));
}

static void follow_preparation(struct sp_case *c, const struct sp_message *message)
{
    struct preparation *preparation = c->memo;
    preparation->created |=
        message->event == SP_ON_SBI_RESPONSE(SP_SBI_CREATE_SM_CONTEXT) && sp_sbi_accepted(message->sbi);
    preparation->updated |=
        message->event == SP_ON_SBI_REQUEST(SP_SBI_UPDATE_SM_CONTEXT) && preparation->answered_frame;
    if (is_cancelled(message)) {
        sp_dismiss(c);
    } else if (message->event == SP_ON_NGAP(SP_NGAP_HANDOVER_REQUEST)) {
        sp_cite(c, preparation->asked_frame = message->frame);
        take_flows(preparation, message->ap);
        if (message->ap->handover_type != SP_HANDOVER_EPS_TO_5GS) {
            sp_under_clause(c, "TS 38.413 9.3.1.22");
            sp_breach(c, "a HANDOVER REQUEST whose Handover Type is not eps-to-5gs");
        }
    } else if (message->event == SP_ON_NGAP(SP_NGAP_HANDOVER_REQUEST_ACKNOWLEDGE) ||
               message->event == SP_ON_NGAP(SP_NGAP_HANDOVER_FAILURE)) {
        sp_cite(c, preparation->answered_frame = message->frame);
        preparation->refused = message->event == SP_ON_NGAP(SP_NGAP_HANDOVER_FAILURE);
        take_flows(preparation, message->ap);
    } else if (sp_is_n26(message, SP_GTP_FORWARD_RELOCATION_RESPONSE, SP_AMF)) {
        judge_relocation_response(c, message->gtpv2);
    }
}

const struct sp_check sp_qos_amf_prepares = {
    .id = "qos.handover.amf-prepares",
    .title = "The AMF accepts a relocation only with what the gNB has admitted",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.11.1.2.2.2",
    .since = 15,
    .expected = "an eps-to-5gs HANDOVER REQUEST, its acknowledgement, UpdateSMContext, and then a response that lists "
                "only admitted bearers",
    .exercise = "a handover from EPS to 5GS, captured on N26 and N2",
    .needs = {SP_N2, SP_N26, SP_N11},
    .on = {SP_ON_GTPV2(SP_GTP_FORWARD_RELOCATION_REQUEST)},
    .judge = judge_preparation,
    .follow = follow_preparation,
};

struct asked {
    uint16_t sessions;
    uint64_t qfis[16];
};

static uint64_t qfis_of(const struct sp_ap_item *item, enum sp_listing listing)
{
    uint64_t qfis = 0;
    for (size_t i = 0; i < item->flow_count; i++)
        qfis |= item->flows[i].listing == listing ? UINT64_C(1) << (item->flows[i].qfi & 63) : 0;
    return qfis;
}

static void judge_admission(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_ap *ap = message->ap;
    struct asked asked = {.sessions = sp_ap_ids(ap, SP_TO_SET_UP)};
    for (size_t i = 0; i < ap->item_count; i++)
        asked.qfis[ap->items[i].id & 15] |= qfis_of(&ap->items[i], SP_TO_SET_UP);
    if (ap->handover_type == SP_HANDOVER_EPS_TO_5GS)
        sp_await(c, SP_PREPARATION_TIME, &asked, sizeof asked);
}

static void follow_admission(struct sp_case *c, const struct sp_message *message)
{
    const struct asked *asked = c->memo;
    const struct sp_ap *ap = message->ap;
    if (is_cancelled(message) || message->event == SP_ON_NGAP(SP_NGAP_HANDOVER_FAILURE))
        sp_dismiss(c);
    if (message->event != SP_ON_NGAP(SP_NGAP_HANDOVER_REQUEST_ACKNOWLEDGE))
        return;
    const uint16_t admitted = sp_ap_ids(ap, SP_SUCCEEDED);
    const uint16_t unanswered = asked->sessions & ~admitted & ~sp_ap_ids(ap, SP_FAILED);
    if (admitted & ~asked->sessions)
        sp_breach(c, "PDU session %s is admitted, and was not asked for", sp_ids_text(c, admitted & ~asked->sessions));
    else if (unanswered)
        sp_breach(c, "PDU session %s is neither admitted nor refused", sp_ids_text(c, unanswered));
    for (const struct sp_ap_item *item = ap->items; item && item < ap->items + ap->item_count; item++) {
        const uint64_t wanted = item->listing == SP_SUCCEEDED ? asked->qfis[item->id & 15] : 0;
        const uint64_t set_up = qfis_of(item, SP_SUCCEEDED);
        const uint64_t forgotten = wanted & ~set_up & ~qfis_of(item, SP_FAILED);
        if (wanted && set_up & ~wanted)
            sp_breach(c, "QFI %d of PDU session %u is admitted, and was not asked for",
                      __builtin_ctzll(set_up & ~wanted), item->id);
        else if (forgotten)
            sp_breach(c, "QFI %d of PDU session %u is neither admitted nor refused", __builtin_ctzll(forgotten),
                      item->id);
    }
    sp_pass(c);
}

const struct sp_check sp_qos_gnb_admits = {
    .id = "qos.handover.gnb-answers-each",
    .title = "The target gNB answers for just the sessions and flows that it was asked for",
    .role = SP_GNB,
    .level = SP_SHALL,
    .clause = "TS 38.413 8.4.2.2",
    .since = 15,
    .expected = "each requested PDU session and QoS flow as admitted or as failed, and no other",
    .exercise = "a handover from EPS to 5GS",
    .needs = {SP_N2},
    .on = {SP_ON_NGAP(SP_NGAP_HANDOVER_REQUEST)},
    .judge = judge_admission,
    .follow = follow_admission,
};

static void judge_command(struct sp_case *c, const struct sp_message *message)
{
    const uint8_t no_answer_yet = 0;
    if (sp_is_n26(message, SP_GTP_FORWARD_RELOCATION_REQUEST, SP_MME))
        sp_await(c, SP_PREPARATION_TIME, &no_answer_yet, sizeof no_answer_yet);
}

static void follow_command(struct sp_case *c, const struct sp_message *message)
{
    uint8_t *cause = c->memo;
    if (sp_is_n26(message, SP_GTP_FORWARD_RELOCATION_RESPONSE, SP_AMF)) {
        *cause = message->gtpv2->cause;
        sp_cite(c, message->frame);
    } else if (message->event == SP_ON_S1AP(SP_S1AP_HANDOVER_PREPARATION_FAILURE) && *cause &&
               !sp_gtp_accepted(*cause)) {
        sp_pass(c);
    } else if (is_cancelled(message)) {
        sp_dismiss(c);
    } else if (message->event == SP_ON_S1AP(SP_S1AP_HANDOVER_COMMAND) && !*cause) {
        sp_inconclusive(
            c, "HANDOVER COMMAND with no Forward Relocation Response before it, which the capture may have missed");
    } else if (message->event == SP_ON_S1AP(SP_S1AP_HANDOVER_COMMAND)) {
        sp_require(c, sp_gtp_accepted(*cause), "HANDOVER COMMAND after the AMF refused with cause %u", *cause);
    }
}

const struct sp_check sp_qos_mme_commands = {
    .id = "qos.handover.mme-commands",
    .title = "The MME commands the handover only if the AMF has accepted it",
    .role = SP_MME,
    .level = SP_SHALL,
    .clause = "TS 23.401 5.5.1.2.2",
    .since = 15,
    .expected = "HANDOVER COMMAND after an accepted Forward Relocation Response, and HANDOVER PREPARATION FAILURE "
                "after a refusal",
    .exercise = "a handover from EPS to 5GS, captured on S1 and N26",
    .needs = {SP_S1, SP_N26},
    .on = {SP_ON_GTPV2(SP_GTP_FORWARD_RELOCATION_REQUEST)},
    .judge = judge_command,
    .follow = follow_command,
};

static void judge_forwarding(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_gtp_pdn *body = &message->gtpv2->body;
    for (size_t i = 0; sp_is_n26(message, SP_GTP_FORWARD_RELOCATION_RESPONSE, SP_AMF) && i < body->bearer_count; i++)
        if (body->bearers[i].fteid_types >> SP_FTEID_FORWARDING_GATEWAY & 1)
            sp_await(c, SP_PREPARATION_TIME, NULL, 0);
}

static bool is_seen_on_s11(const struct sp_case *c)
{
    for (const GSList *link = sp_pdns_of(c->ue)->connections; link; link = link->next)
        if (((const struct sp_pdn *)link->data)->request.frames[SP_HOP_S11])
            return true;
    return false;
}

static void follow_forwarding(struct sp_case *c, const struct sp_message *message)
{
    if (message->event == SP_ON_GTPV2(SP_GTP_CREATE_INDIRECT_TUNNEL_REQUEST))
        sp_pass(c);
    else if (is_cancelled(message))
        sp_dismiss(c);
    else if (message->event == SP_ON_S1AP(SP_S1AP_HANDOVER_COMMAND) && !is_seen_on_s11(c))
        sp_inconclusive(c, "a capture of S11 would show the forwarding tunnel");
    else if (message->event == SP_ON_S1AP(SP_S1AP_HANDOVER_COMMAND))
        sp_breach(c, "HANDOVER COMMAND with no forwarding tunnel at the SGW, although the AMF gave the UPF's");
}

const struct sp_check sp_qos_forwarding_tunnel = {
    .id = "qos.handover.forwarding-tunnel",
    .title = "The MME has the SGW forward to the tunnel that the AMF gave",
    .role = SP_MME,
    .level = SP_SHOULD,
    .clause = "TS 23.502 4.11.1.2.2.2",
    .since = 15,
    .expected = "a Create Indirect Data Forwarding Tunnel Request before the HANDOVER COMMAND",
    .details = "It is the MME that decides whether indirect forwarding applies, so doing without is a warning.",
    .exercise = "a handover from EPS to 5GS with indirect forwarding, captured on S1, S11 and N26",
    .needs = {SP_S11},
    .on = {SP_ON_GTPV2(SP_GTP_FORWARD_RELOCATION_RESPONSE)},
    .judge = judge_forwarding,
    .follow = follow_forwarding,
};
