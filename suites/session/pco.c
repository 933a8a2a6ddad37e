/* Protocol configuration options, TS 24.008 10.5.6.3: their coding, and answers against requests. */
#include "codecs/pco_contents.h"
#include "runner/state/pdn_leg.h"
#include "suites/session/common.h"

/* The containers of a PCO, for a `for` loop. A fault ends them. */
struct units {
    struct sp_error error;
    struct sp_reader reader;
    enum sp_direction direction;
    struct sp_pco_container unit;
};

static void open_units(struct units *units, struct sp_octets value, enum sp_direction direction)
{
    *units = (struct units){.direction = direction};
    units->reader = sp_reader_of(value, &units->error);
    sp_read_pco_header(&units->reader);
}

static bool next_unit(struct units *units)
{
    return sp_pco_next(&units->reader, units->direction, &units->unit);
}

/* The message's PCO or ePCO, with its author blamed: the MME passes it on unread (TS 24.301 6.6.1.1). */
static const struct sp_ie *pco_to_judge(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const struct sp_ie *pco = sp_is_session_management(nas) ? sp_pco_of(nas) : NULL;
    if (!pco || !pco->value.length || sp_is_retransmission(c->ue, nas))
        return NULL;
    sp_blame(c, nas->direction == SP_UPLINK ? SP_UE : SP_SMF);
    return pco;
}

static void show(struct sp_case *c, const struct sp_ie *pco, enum sp_direction direction)
{
    sp_show(c, direction == SP_UPLINK ? "pco-ul" : "pco-dl", pco->value);
}

static bool is_framed(const struct sp_ie *pco, enum sp_direction direction)
{
    return sp_pco_validate(pco->value, direction, &(struct sp_error){0});
}

/* The qos suite has judged the anchor on the copy that GTP showed, and the relays on any change since. */
static bool came_over_gtp(const struct sp_case *c, const struct sp_message *message)
{
    struct sp_leg leg;
    return sp_leg_count(message) && sp_leg_at(c->ue, message, 0, &leg) && leg.direction == SP_DOWNLINK && !leg.first;
}

static bool is_for_qos_suite(const struct sp_message *message, uint16_t id)
{
    return message->nas->system == SP_EPS && message->nas->direction == SP_DOWNLINK &&
           (id == SP_PCO_QOS_RULES || id == SP_PCO_QOS_FLOWS || id == SP_PCO_LONG_QOS_RULES ||
            id == SP_PCO_LONG_QOS_FLOWS || id == SP_PCO_S_NSSAI || id == SP_PCO_SESSION_AMBR);
}

static void judge_framing(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_ie *pco = pco_to_judge(c, message);
    if (!pco || came_over_gtp(c, message))
        return;
    const enum sp_direction direction = message->nas->direction;
    const char *name = sp_ie_name(pco->id);
    uint16_t needs_epco = 0;
    struct units units;
    for (open_units(&units, pco->value, direction); next_unit(&units);) {
        const struct sp_pco_definition *definition = sp_pco_definition(units.unit.id, direction);
        if (definition && definition->length_octets == 2 && pco->id == SP_IE_PROTOCOL_CONFIGURATION_OPTIONS &&
            !is_for_qos_suite(message, units.unit.id))
            needs_epco = units.unit.id;
    }
    const bool has_extension_bit = pco->value.data[0] & 0x80;
    if (units.error.fault || needs_epco || !has_extension_bit)
        show(c, pco, direction);
    if (units.error.fault)
        sp_breach(c, "in the %s, \"%s\" %s, at offset %zu", name, units.error.field, sp_fault_text(units.error.fault),
                  units.error.offset);
    else if (needs_epco)
        sp_breach(c, "container %04XH, whose length has two octets, in a PCO that is not extended", needs_epco);
    else
        sp_require(c, has_extension_bit, "the first octet of the %s has 0 in its extension bit", name);
}

const struct sp_check sp_session_pco_framing = {
    .id = "session.pco.framing",
    .title = "A PCO or ePCO is a header and whole containers (UE and SMF)",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.008 10.5.6.3",
    .since = 8,
    .expected =
        "lengths that add up, of two octets for the containers that the direction calls for, and those in an ePCO",
    .details = "Only the IE's length limits the number of containers. One that is unknown is no fault.",
    .exercise = "any session management message with a PCO",
    .needs = {SP_SM_SEEN},
    .on = {SP_ON_ANY_NAS},
    .judge = judge_framing,
};

static void judge_value(struct sp_case *c, const struct sp_ie *pco, const struct units *units,
                        const struct sp_pco_contents *contents)
{
    const uint16_t id = units->unit.id;
    const uint16_t number = contents->number;
    const bool uplink = units->direction == SP_UPLINK;
    if (uplink && id == SP_PCO_PDU_SESSION_ID && (number == 0 || number >= SP_CONTEXT_IDS))
        sp_breach(c, "container 001AH has %u, which is no PDU session identity", number);
    else if (!uplink && id == SP_PCO_NON_IP_LINK_MTU && number < 128)
        sp_breach(c, "container 0015H has a non-IP link MTU of %u, below 128", number);
    else if (id == (uplink ? SP_PCO_PS_DATA_OFF : SP_PCO_BEARER_CONTROL) && number != 1 && number != 2)
        sp_breach(c, "container %04XH has the value %u, not 1 or 2", id, number);
    else if (uplink && id == SP_PCO_P_CSCF_RESELECTION &&
             !sp_pco_find(pco->value, SP_UPLINK, SP_PCO_P_CSCF_IPV4, NULL) &&
             !sp_pco_find(pco->value, SP_UPLINK, SP_PCO_P_CSCF_IPV6, NULL))
        sp_breach(c, "P-CSCF re-selection support with no request for a P-CSCF address");
}

static void judge_contents(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_ie *pco = pco_to_judge(c, message);
    const enum sp_direction direction = message->nas->direction;
    if (!pco || !is_framed(pco, direction))
        return;
    const struct sp_pco_definition *ignored = NULL;
    struct units units;
    for (open_units(&units, pco->value, direction); !sp_is_over(c) && next_unit(&units);) {
        const struct sp_pco_definition *definition = sp_pco_definition(units.unit.id, direction);
        struct sp_pco_contents contents;
        struct sp_error fault = {0};
        if (is_for_qos_suite(message, units.unit.id))
            continue;
        if (sp_pco_contents_decode(&units.unit, direction, &contents, &fault))
            judge_value(c, pco, &units, &contents);
        else if (definition->type == SP_CONTENTS_EMPTY || definition->type == SP_CONTENTS_OPERATOR)
            ignored = definition;
        else
            sp_breach(c, "in container %04XH (%s) of %zu octets, \"%s\" %s", units.unit.id, definition->name,
                      units.unit.contents.length, fault.field, sp_fault_text(fault.fault));
    }
    if (sp_is_over(c) || ignored)
        show(c, pco, direction);
    if (ignored)
        sp_warn(c, "\"%s\" has contents that a receiver ignores", ignored->name);
    sp_pass(c);
}

const struct sp_check sp_session_pco_contents = {
    .id = "session.pco.contents",
    .title = "Each PCO container has the form that its identifier calls for (UE and SMF)",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.008 10.5.6.3",
    .since = 8,
    .expected = "one address to a container, two octets for an MTU, and whole PPP packets",
    .details =
        "Contents in a request or indicator that should be empty are a warning, since the receiver ignores them.",
    .exercise = "any session management message with a PCO",
    .needs = {SP_SM_SEEN},
    .on = {SP_ON_ANY_NAS},
    .judge = judge_contents,
};

static bool was_sent(const struct sp_pco_history *history, enum sp_direction direction, enum sp_pco_id id)
{
    return history->sent[direction] >> id & 1;
}

static void judge_supported(struct sp_case *c, const struct sp_message *message)
{
    /* The UE announces each with the same identifier. One that does not know it would misread its length. */
    static const uint16_t announced[] = {SP_PCO_LONG_QOS_RULES, SP_PCO_LONG_QOS_FLOWS, SP_PCO_ATSSS,
                                         SP_PCO_DNS_SECURITY, SP_PCO_ECS_ADDRESS};
    const struct sp_ie *pco = pco_to_judge(c, message);
    if (!pco || !is_framed(pco, SP_DOWNLINK))
        return;
    bool any = false;
    for (size_t i = 0; i < G_N_ELEMENTS(announced); i++) {
        const uint16_t id = announced[i];
        if (!sp_pco_find(pco->value, SP_DOWNLINK, id, NULL) || is_for_qos_suite(message, id))
            continue;
        any = true;
        const struct sp_pco_history history = sp_pco_history_for(c->ue, message->nas);
        sp_cite(c, history.since);
        if (was_sent(&history, SP_UPLINK, id) ||
            (id == SP_PCO_DNS_SECURITY && was_sent(&history, SP_UPLINK, SP_PCO_DNS_SECURITY_PROTOCOL)))
            continue;
        show(c, pco, SP_DOWNLINK);
        if (history.since)
            sp_breach(c, "container %04XH (%s), which the UE did not say that it supports", id,
                      sp_pco_definition(id, SP_DOWNLINK)->name);
        sp_inconclusive(c, "the capture does not show the request in which the UE would announce container %04XH", id);
    }
    if (any)
        sp_pass(c);
}

const struct sp_check sp_session_pco_supported = {
    .id = "session.pco.supported",
    .title = "A container with a length of two octets goes only to a UE that supports it",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.008 10.5.6.3",
    .since = 15,
    .expected = "containers 0023H, 0024H and 0030H to 0032H only after the UE's indicator for each",
    .exercise = "a network that sends long QoS rules, DNS security information or an ECS address",
    .needs = {SP_SM_SEEN},
    .on = {SP_ON_ACCEPT, SP_ON_COMMAND, SP_ON_DEFAULT_BEARER, SP_ON_DEDICATED_BEARER, SP_ON_MODIFY_BEARER},
    .judge = judge_supported,
};

static bool asks_for(const struct sp_transaction *request, uint16_t id)
{
    for (size_t i = 0; i < SP_REQUEST_PCOS; i++)
        if (sp_pco_find(request->wishes.pcos[i], SP_UPLINK, id, NULL))
            return true;
    return false;
}

static bool gives(const struct sp_ie *pco, uint16_t id)
{
    return pco && sp_pco_find(pco->value, SP_DOWNLINK, id, NULL);
}

/* The request behind an accept or activation whose own PCO can be read in full, cited. Or NULL. */
static const struct sp_transaction *request_to_compare(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const struct sp_transaction *request = sp_request_behind(c->ue, nas);
    const struct sp_ie *pco = sp_pco_of(nas);
    if (!request || !sp_nas_is_complete(nas) || (pco && !is_framed(pco, SP_DOWNLINK)))
        return NULL;
    sp_cite(c, request->frame);
    return request;
}

/* Of the UE's requests for a server, those for an IP version that the session has. */
static bool wants_server(const struct sp_case *c, const struct sp_nas *nas, const struct sp_transaction *request,
                         uint16_t ipv4, uint16_t ipv6)
{
    const enum sp_session_type type = sp_session_type_of(c, nas);
    return ((type == SP_SESSION_IPV4 || type == SP_SESSION_IPV4V6) && asks_for(request, ipv4)) ||
           ((type == SP_SESSION_IPV6 || type == SP_SESSION_IPV4V6) && asks_for(request, ipv6));
}

static void judge_answered(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const struct sp_transaction *request =
        sp_hidden_in_item(c, message, 1U << SP_5GS) ? NULL : request_to_compare(c, message);
    if (!request)
        return;
    const struct sp_ie *pco = sp_pco_of(nas);
    const bool wants_dns = wants_server(c, nas, request, SP_PCO_DNS_IPV4, SP_PCO_DNS_IPV6);
    const bool wants_ipcp = wants_server(c, nas, request, SP_PCO_IPCP, 0);
    const bool gives_dns = gives(pco, SP_PCO_DNS_IPV4) || gives(pco, SP_PCO_DNS_IPV6);
    if (wants_ipcp && !gives(pco, SP_PCO_IPCP) && !(wants_dns && gives_dns))
        sp_breach(c, "no reply to the UE's IPCP request");
    else if (wants_dns || wants_ipcp)
        sp_require(c, gives_dns || gives(pco, SP_PCO_IPCP), "no DNS server, although the UE asked for one");
}

const struct sp_check sp_session_pco_dns_answered = {
    .id = "session.pco.dns-answered",
    .title = "A UE that asks for a DNS server gets one, in a form that it asked for",
    .role = SP_SMF,
    .level = SP_SHOULD,
    .clause = "TS 24.008 10.5.6.3",
    .since = 8,
    .expected = "a DNS server address container, or a reply to IPCP",
    .details = "A network may ignore any container, but a device left without DNS has no service.",
    .exercise = "a UE that asks for DNS servers as it sets up a session or PDN connection",
    .needs = {SP_SM_SEEN},
    .on = {SP_ON_ACCEPT, SP_ON_DEFAULT_BEARER, SP_ON_HIDDEN_NAS},
    .judge = judge_answered,
};

static void judge_p_cscf(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const struct sp_ie *ie = sp_nas_ie(nas, SP_IE_DNN);
    char dnn[SP_DNN_SIZE];
    const bool named_ims = ie && sp_dnn_decode(ie->value, dnn, &(struct sp_error){0}) &&
                           g_ascii_strncasecmp(dnn, "ims", 3) == 0 && (dnn[3] == '\0' || dnn[3] == '.');
    const struct sp_transaction *request = request_to_compare(c, message);
    if (!request || !wants_server(c, nas, request, SP_PCO_P_CSCF_IPV4, SP_PCO_P_CSCF_IPV6))
        return;
    const struct sp_ie *pco = sp_pco_of(nas);
    const bool given = gives(pco, SP_PCO_P_CSCF_IPV4) || gives(pco, SP_PCO_P_CSCF_IPV6);
    if (!named_ims)
        return;
    sp_require(c, given, "no P-CSCF address for DNN %s, although the UE asked for one", dnn);
}

const struct sp_check sp_session_pco_p_cscf = {
    .id = "session.pco.p-cscf-answered",
    .title = "A UE that asks for a P-CSCF on its IMS session gets one",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 6.4.1.3",
    .since = 17,
    .needs_release = true,
    .expected = "a P-CSCF address in the ePCO of the accept",
    .details =
        "A session counts as one for IMS signalling if its DNN is \"ims\". An SMF of an earlier release may leave the "
        "UE to find the P-CSCF in another way, so this only warns unless the profile declares the release.",
    .exercise = "a PDU session for the DNN \"ims\"",
    .needs = {SP_5GSM_SEEN},
    .on = {SP_ON_ACCEPT},
    .judge = judge_p_cscf,
};

static bool decode_ppp(const struct sp_pco_container *unit, struct sp_ppp_packet *packet)
{
    const bool is_ppp =
        unit->id == SP_PCO_IPCP || unit->id == SP_PCO_LCP || unit->id == SP_PCO_PAP || unit->id == SP_PCO_CHAP;
    return is_ppp && sp_ppp_decode(unit->contents, (enum sp_ppp_protocol)unit->id, packet, &(struct sp_error){0});
}

static bool is_reply(uint16_t protocol, uint8_t code)
{
    if (protocol == SP_PCO_CHAP)
        return code == SP_CHAP_SUCCESS || code == SP_CHAP_FAILURE;
    return code >= SP_PPP_CONFIGURE_ACK && code <= SP_PPP_CONFIGURE_REJECT;
}

/* The UE's packet that a reply answers: the one with its identifier, or else any of its protocol. */
static bool find_ppp_request(const struct sp_transaction *request, uint16_t protocol, uint8_t identifier,
                             struct sp_ppp_packet *found)
{
    const uint8_t code = protocol == SP_PCO_CHAP ? SP_CHAP_RESPONSE : SP_PPP_CONFIGURE_REQUEST;
    bool any = false;
    for (size_t i = 0; i < SP_REQUEST_PCOS; i++) {
        struct units units;
        struct sp_ppp_packet packet;
        for (open_units(&units, request->wishes.pcos[i], SP_UPLINK); next_unit(&units);) {
            if (units.unit.id != protocol || !decode_ppp(&units.unit, &packet) || packet.code != code)
                continue;
            if (!any || packet.identifier == identifier)
                *found = packet;
            any = true;
        }
    }
    return any;
}

static bool has_option(const struct sp_ppp_packet *packet, uint8_t type)
{
    struct sp_error none = {0};
    struct sp_reader reader = sp_reader_of(packet->data, &none);
    for (struct sp_ppp_option option; sp_ppp_option_next(&reader, &option);)
        if (option.type == type)
            return true;
    return false;
}

/* RFC 1661 5.2 to 5.4: only a Nak may add options. The addresses in an Ack are let pass, as deployed cores send them.
 */
static void judge_options(struct sp_case *c, const struct sp_ppp_packet *reply, const struct sp_ppp_packet *asked)
{
    struct sp_error none = {0};
    struct sp_reader reader = sp_reader_of(reply->data, &none);
    for (struct sp_ppp_option option; reply->code != SP_PPP_CONFIGURE_NAK && sp_ppp_option_next(&reader, &option);)
        if (!has_option(asked, option.type))
            sp_breach(c, "an IPCP %s with option %u, which the request lacks",
                      sp_ppp_code_name(SP_PPP_IPCP, reply->code), option.type);
}

static bool has_reply(const struct sp_ie *pco, uint16_t protocol, uint8_t identifier)
{
    struct units units;
    struct sp_ppp_packet packet;
    for (open_units(&units, pco->value, SP_DOWNLINK); next_unit(&units);)
        if (units.unit.id == protocol && decode_ppp(&units.unit, &packet) && is_reply(protocol, packet.code) &&
            packet.identifier == identifier)
            return true;
    return false;
}

static void judge_ppp(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_ie *pco = pco_to_judge(c, message);
    if (!pco)
        return;
    bool any = false;
    struct units units;
    for (open_units(&units, pco->value, SP_DOWNLINK); !sp_is_over(c) && next_unit(&units);) {
        const uint16_t protocol = units.unit.id;
        struct sp_ppp_packet reply;
        struct sp_ppp_packet asked = {0};
        if (!decode_ppp(&units.unit, &reply) || !is_reply(protocol, reply.code))
            continue;
        const struct sp_transaction *request = sp_cite_request(c, message);
        if (!request)
            return;
        const char *name = sp_pco_definition(protocol, SP_DOWNLINK)->name;
        any = true;
        if (!find_ppp_request(request, protocol, reply.identifier, &asked))
            sp_warn(c, "a reply in %s to no request that can be read; the UE discards it", name);
        else if (asked.identifier != reply.identifier && has_reply(pco, protocol, asked.identifier))
            sp_warn(c, "a further reply in %s with identifier %u, which the UE discards", name, reply.identifier);
        else if (asked.identifier != reply.identifier)
            sp_breach(c, "a reply in %s with identifier %u, to a request with %u", name, reply.identifier,
                      asked.identifier);
        else if (protocol == SP_PCO_IPCP)
            judge_options(c, &reply, &asked);
    }
    if (sp_is_over(c))
        show(c, pco, SP_DOWNLINK);
    if (any)
        sp_pass(c);
}

const struct sp_check sp_session_pco_ppp_reply = {
    .id = "session.pco.ppp-reply",
    .title = "A reply in IPCP, PAP or CHAP matches the UE's request",
    .role = SP_SMF,
    .level = SP_SHALL,
    .clause = "TS 24.008 10.5.6.3",
    .since = 8,
    .expected = "the request's identifier, and in an IPCP Ack or Reject only options that it had (RFC 1661 5)",
    .details = "DNS addresses in an Ack, where RFC 1877 has a Nak, are no fault. A Nak may add options.",
    .exercise = "a UE that sends IPCP, PAP or CHAP as it sets up a session or PDN connection",
    .needs = {SP_SM_SEEN},
    .on = {SP_ON_ACCEPT, SP_ON_DEFAULT_BEARER},
    .judge = judge_ppp,
};
