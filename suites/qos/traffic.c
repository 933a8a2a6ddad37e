/*
 * What the user packets of a session show after its move from EPS. Nothing here fails a device: the gNB, and not the
 * UE, writes the QFI on N3, and a capture does not show what routes lie behind a UE or which PDR takes a packet.
 */
#include <netinet/in.h>

#include "runner/state/watches.h"
#include "suites/qos/move.h"

enum {
    DERIVED_PRECEDENCE = 80, /* TS 24.501 6.2.5.1.4.3 */
    FINDING_SIZE = 256,
};

/* In which a UE that also routes for others is likely to send something of its own. */
#define OWN_TRAFFIC_TIME (10 * SP_SECOND)

/* The packet in words. The caller frees it. */
static char *packet_text(const struct sp_user_packet *packet)
{
    char address[SP_ADDRESS_TEXT_SIZE];
    sp_address_text(&packet->destination.address, address);
    if (packet->has_ports)
        return g_strdup_printf("a %s packet from port %u to %s port %u",
                               packet->protocol == IPPROTO_UDP ? "UDP" : "TCP", packet->source.port, address,
                               packet->destination.port);
    return g_strdup_printf("a packet of protocol %u to %s", packet->protocol, address);
}

static bool has_new_rules(const struct sp_case *c, uint8_t psi)
{
    return sp_watches_of(c->ue)->since_move.new_rules >> psi & 1;
}

static bool is_ciphered(const struct sp_case *c)
{
    return sp_pdns_of(c->ue)->move.hidden_frame;
}

/* The QFIs of the bearers that the REGISTRATION ACCEPT has left out, unless another bearer has them too. */
static uint64_t dropped_qfis(const struct sp_case *c, const struct sp_pdn *pdn)
{
    uint64_t qfis[2] = {0};
    for (const GSList *link = pdn->bearers; link; link = link->next) {
        const struct sp_pdn_bearer *bearer = link->data;
        qfis[sp_watches_of(c->ue)->since_move.left_out >> bearer->ebi & 1] |= sp_mapped_qfis(bearer);
    }
    return qfis[true] & ~qfis[false];
}

struct finding {
    uint8_t psi;
    bool may_be_derived; /* a rule that the UE derives would come first */
    char text[FINDING_SIZE];
};

/* N3 and N2 may be captured apart, so that a packet is listed before the command that explains it. */
static void give_finding(struct sp_case *c)
{
    const struct finding *finding = c->memo;
    const struct sp_pdn *pdn = sp_pdn_with_psi(sp_pdns_of(c->ue), finding->psi);
    if (!pdn || has_new_rules(c, finding->psi))
        return;
    if (is_ciphered(c))
        sp_inconclusive(c, "%s, but a ciphered message may have changed the rules; %s", finding->text,
                        sp_why_ciphered(c));
    else if (pdn->doubtful || pdn->request.handover)
        sp_inconclusive(c, "%s, but the rules that the UE holds are in doubt", finding->text);
    else if (finding->may_be_derived && sp_watches_of(c->ue)->since_move.reflective >> finding->psi & 1)
        sp_inconclusive(c, "%s, but reflective QoS may have given the UE another rule", finding->text);
    else
        sp_breach(c, "%s", finding->text);
}

static void follow_finding(struct sp_case *c, const struct sp_message *message)
{
    if (message->time - c->time > SP_IN_FLIGHT) {
        sp_judge_trigger(c);
        give_finding(c);
        sp_dismiss(c);
    }
}

static void judge_qfi(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_sample *sample = message->sample;
    const struct sp_mapped_rule *rule = sample->rule.rule;
    const uint8_t qfi = sample->packet.qfi;
    struct finding finding = {.psi = sample->watch->psi};
    if (!sample->pdn->from_start || !sp_pdn_is_mapped(sample->pdn) || !sample->rule.sure ||
        has_new_rules(c, finding.psi) || dropped_qfis(c, sample->pdn) >> qfi & 1)
        return;
    sp_cite(c, sample->watch->frame);
    sp_cite(c, sample->pdn->frame);
    if (rule)
        sp_cite_mapping(c, sample->rule.bearer);
    if (rule && rule->qfi == qfi) {
        sp_pass(c);
        return;
    }
    /* What becomes of a flow that has no resources is the radio protocols' affair. */
    if (rule && !(sample->watch->uplink.flows >> rule->qfi & 1))
        return;

    g_autofree char *packet = packet_text(&sample->packet);
    if (rule)
        g_snprintf(finding.text, sizeof finding.text, "%s has QFI %u, and rule %u of PDU session %u gives it QFI %u",
                   packet, qfi, rule->id, finding.psi, rule->qfi);
    else
        g_snprintf(finding.text, sizeof finding.text, "%s is sent with QFI %u, and no rule of PDU session %u takes it",
                   packet, qfi, finding.psi);
    finding.may_be_derived = !rule || rule->precedence >= DERIVED_PRECEDENCE;
    sp_await(c, SP_IN_FLIGHT, &finding, sizeof finding);
}

const struct sp_check sp_qos_uplink_qfi = {
    .id = "qos.traffic.uplink-follows-rules",
    .title = "After a move, the UE marks its packets by the QoS rules that it was given in EPS",
    .role = SP_UE,
    .level = SP_SHOULD,
    .clause = "TS 24.501 6.2.5.1.3",
    .since = 15,
    .expected = "the QFI of the first rule, by precedence, with an uplink filter that matches the packet",
    .details = "Only a warning: the gNB writes the QFI on N3, from the UE's SDAP header or from the radio bearer, so "
               "either may be at fault. Not judged once a command has changed the rules, for a flow that the gNB has "
               "no resources for, or where a fragment or IPsec hides what a filter tests.",
    .exercise = "uplink traffic after a move from EPS to 5GS",
    .needs = {SP_N3, SP_N2, SP_S11 | SP_S5 | SP_S1},
    .on = {SP_ON_SAMPLE(SP_MOVED_UPLINK)},
    .judge = judge_qfi,
    .follow = follow_finding,
    .expire = give_finding,
};

static void judge_dropped_flow(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_sample *sample = message->sample;
    const uint64_t dropped = dropped_qfis(c, sample->pdn);
    struct finding finding = {.psi = sample->watch->psi};
    if (!sample->settled || has_new_rules(c, finding.psi))
        return;
    sp_cite(c, sp_pdns_of(c->ue)->move.accepted_frame);
    sp_cite(c, sp_watches_of(c->ue)->since_move.complete_frame);
    sp_rely_since(c, sample->pdn->frame);
    if (dropped >> sample->packet.qfi & 1) {
        g_autofree char *packet = packet_text(&sample->packet);
        g_snprintf(finding.text, sizeof finding.text,
                   "%s has QFI %u of PDU session %u, whose bearer the REGISTRATION ACCEPT gave as inactive", packet,
                   sample->packet.qfi, finding.psi);
        sp_await(c, SP_IN_FLIGHT, &finding, sizeof finding);
    } else if (sample->former.sure && sample->former.rule && dropped >> sample->former.rule->qfi & 1) {
        sp_pass(c);
    }
}

const struct sp_check sp_qos_dropped_flow_unused = {
    .id = "qos.traffic.dropped-flow-unused",
    .title = "The UE stops using the flow of a bearer that the AMF gives as inactive",
    .role = SP_UE,
    .level = SP_SHOULD,
    .clause = "TS 24.501 5.5.1.3.4",
    .since = 15,
    .expected = "no uplink packet with the QFI of a bearer that the accept's EPS bearer context status leaves out",
    .details = "Only a warning: the gNB writes the QFI on N3. It passes when a packet that the deleted rule would have "
               "taken has another QFI. Packets are judged from a second after the REGISTRATION COMPLETE.",
    .exercise = "traffic for a dedicated bearer that has not survived a move from EPS to 5GS",
    .needs = {SP_N3, SP_N2, SP_S11 | SP_S5 | SP_S1},
    .on = {SP_ON_SAMPLE(SP_MOVED_UPLINK)},
    .judge = judge_dropped_flow,
    .follow = follow_finding,
    .expire = give_finding,
};

struct stranger {
    uint8_t psi;
    struct sp_address used;
    struct sp_address given;
};

static const struct sp_address *address_of(const struct sp_pdn *pdn, const struct sp_address *like)
{
    return like->length == 4 ? &pdn->address.ipv4 : &pdn->address.ipv6;
}

static bool was_left_in_eps(const struct sp_pdn *pdn)
{
    return pdn && pdn->from_start && !pdn->given && !pdn->doubtful;
}

static void judge_address(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_sample *sample = message->sample;
    const struct sp_address *source = &sample->packet.source.address;
    const struct stranger stranger = {sample->watch->psi, *source, *address_of(sample->pdn, source)};
    sp_cite(c, sample->pdn->frame);
    sp_cite(c, sample->watch->frame);
    if (sample->first_from_own_address)
        sp_pass(c);
    else if (sp_is_assigned(&stranger.given) && !(sample->watch->uplink.families >> (source->length == 16) & 1) &&
             !was_left_in_eps(sample->holder))
        sp_await(c, OWN_TRAFFIC_TIME, &stranger, sizeof stranger);
}

static void follow_address(struct sp_case *c, const struct sp_message *message)
{
    const struct stranger *stranger = c->memo;
    const struct sp_sample *sample = message->sample;
    if (message->event != SP_ON_SAMPLE(SP_MOVED_UPLINK) || sample->watch->psi != stranger->psi ||
        sample->packet.source.address.length != stranger->used.length)
        return;
    sp_absorb(c);
    if (sample->holder == sample->pdn)
        sp_pass(c);
}

static void expire_address(struct sp_case *c)
{
    const struct stranger *stranger = c->memo;
    char text[2][SP_ADDRESS_TEXT_SIZE];
    sp_address_text(&stranger->used, text[0]);
    sp_address_text(&stranger->given, text[1]);
    if (sp_outlasted(c, SP_N2 | SP_N3))
        sp_breach(c, "PDU session %u sends from %s, and is not seen to use %s%s, which it had in EPS", stranger->psi,
                  text[0], stranger->given.length == 16 ? "the prefix of " : "", text[1]);
    sp_inconclusive(c, "PDU session %u sends from %s; a longer capture would show whether it also uses %s",
                    stranger->psi, text[0], text[1]);
}

const struct sp_check sp_qos_uplink_address = {
    .id = "qos.traffic.same-address",
    .title = "After a move, the UE sends from the IPv4 address or IPv6 prefix that it had in EPS",
    .role = SP_UE,
    .level = SP_SHOULD,
    .clause = "TS 24.501 6.1.4.1",
    .since = 15,
    .expected = "the PDN connection's address, or its /64 prefix, as the source of the session's packets",
    .details =
        "Only a warning, and none if the UE uses its own address too: another may be a framed route, a delegated "
        "prefix or a tethered device's. DHCP and link-local packets are not judged. Only GTP shows the prefix.",
    .exercise = "uplink traffic after a move from EPS to 5GS",
    .needs = {SP_N3, SP_N2, SP_S11 | SP_S5 | SP_S1},
    .on = {SP_ON_SAMPLE(SP_MOVED_UPLINK)},
    .judge = judge_address,
    .follow_sample = follow_address,
    .expire = expire_address,
};

static void judge_left_behind(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_sample *sample = message->sample;
    if (!sp_pdn_is_mapped(sample->pdn))
        return;
    for (const GSList *link = sp_pdns_of(c->ue)->connections; link; link = link->next) {
        const struct sp_pdn *pdn = link->data;
        char text[SP_ADDRESS_TEXT_SIZE];
        if (!was_left_in_eps(pdn) || (pdn != sample->holder && !sample->first_from_own_address))
            continue;
        sp_cite(c, pdn->frame);
        sp_cite(c, sample->watch->frame);
        sp_require(c, pdn != sample->holder,
                   "PDU session %u sends from %s, the address of the connection with bearer %u, which was given no 5GS "
                   "parameters",
                   sample->watch->psi, sp_address_text(&sample->packet.source.address, text), pdn->ebi);
    }
}

const struct sp_check sp_qos_unmapped_silent = {
    .id = "qos.traffic.unmapped-released",
    .title = "A connection that could not move sends nothing through the sessions that have",
    .role = SP_UE,
    .level = SP_SHOULD,
    .clause = "TS 24.501 6.1.4.1",
    .since = 15,
    .expected = "no uplink packet from the address of a connection that was given no 5GS parameters",
    .details = "Only a warning: the modem may have released the connection, and a socket still have its address. It "
               "passes when such a UE sends from a moved session's own address.",
    .exercise = "uplink traffic after a move to 5GS that leaves one connection behind",
    .unless = SP_QOS_AFTER_MOVE,
    .needs = {SP_N3, SP_N2, SP_S11 | SP_S5 | SP_S1},
    .on = {SP_ON_SAMPLE(SP_MOVED_UPLINK)},
    .judge = judge_left_behind,
};

static void judge_downlink(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_watch *watch = message->sample->watch;
    char text[2][SP_ADDRESS_TEXT_SIZE];
    sp_cite(c, watch->frame);
    sp_cite(c, watch->accepted_frame);
    sp_require(c, watch->kind == SP_MOVED_DOWNLINK,
               "a packet for %s still goes to the EPS tunnel at %s, after the UPF has accepted the gNB's",
               sp_address_text(&message->sample->packet.destination.address, text[0]),
               sp_address_text(&message->destination.address, text[1]));
}

const struct sp_check sp_qos_downlink_to_gnb = {
    .id = "qos.traffic.downlink-to-gnb",
    .title = "After a move, the UPF sends the UE's packets to the gNB's tunnel",
    .role = SP_UPF,
    .level = SP_SHOULD,
    .clause = "TS 23.502 4.11.1.2.2.3",
    .since = 15,
    .expected = "packets for the UE's address in the tunnel that the gNB gave, and no more in the SGW's",
    .details = "Only a warning: the SMF may have left another FAR with the old tunnel. That needs N4 and S5-U. End "
               "markers, forwarded data and the first second after the switch are not judged.",
    .exercise = "downlink traffic after a move from EPS to 5GS",
    .needs = {SP_N3, SP_N2 | SP_N4},
    .on = {SP_ON_SAMPLE(SP_MOVED_DOWNLINK), SP_ON_SAMPLE(SP_FORMER_DOWNLINK)},
    .judge = judge_downlink,
};
