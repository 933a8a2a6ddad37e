#include "runner/state/departure.h"

#include "codecs/pco.h"
#include "codecs/qos_flows.h"
#include "codecs/qos_rules.h"
#include "runner/state/pdn.h"
#include "runner/state/sm_contexts.h"

enum {
    OPERATOR_PLMN_OCTETS = 3, /* with which an operator's container starts, TS 24.008 10.5.6.3 */
};

const struct sp_departure *sp_departure_of(const struct sp_subscriber *ue)
{
    static const struct sp_departure nothing;
    return ue->parts[SP_PART_DEPARTURE] ? ue->parts[SP_PART_DEPARTURE] : &nothing;
}

const struct sp_eps_mapping *sp_eps_mapping_of(const struct sp_subscriber *ue, unsigned psi)
{
    static const struct sp_eps_mapping nothing;
    const struct sp_eps_mapping *mapping = psi < SP_CONTEXT_IDS ? sp_departure_of(ue)->sessions[psi] : NULL;
    return mapping ? mapping : &nothing;
}

/* TS 24.501 9.11.3.30: a DNN and a TAI list for each, both with a length. */
bool sp_is_ladn(const struct sp_subscriber *ue, const char *dnn)
{
    GBytes *ladns = sp_departure_of(ue)->ladns;
    if (!ladns || !dnn)
        return false;
    struct sp_error error = {0};
    struct sp_reader reader =
        sp_reader_of((struct sp_octets){g_bytes_get_data(ladns, NULL), g_bytes_get_size(ladns)}, &error);
    while (sp_left(&reader)) {
        char listed[SP_DNN_SIZE];
        struct sp_reader name = sp_read_nested(&reader, 1, "DNN");
        if (sp_dnn_decode(sp_read_rest(&name), listed, &(struct sp_error){0}) && sp_dnn_equal(listed, dnn))
            return true;
        sp_read_nested(&reader, 1, "5GS tracking area identity list");
    }
    return false;
}

const struct sp_operator_value *sp_operator_value(const struct sp_eps_mapping *mapping, uint16_t container,
                                                  enum sp_direction direction)
{
    for (guint i = 0; mapping->operator_values && i < mapping->operator_values->len; i++) {
        const struct sp_operator_value *value = &g_array_index(mapping->operator_values, struct sp_operator_value, i);
        if (value->container == container && value->direction == direction)
            return value;
    }
    return NULL;
}

static struct sp_octets value_of(const struct sp_nas *nas, enum sp_ie_id id)
{
    const struct sp_ie *ie = sp_nas_ie(nas, id);
    return ie ? ie->value : (struct sp_octets){0};
}

int sp_operator_value_in(const struct sp_nas *nas, uint16_t container)
{
    struct sp_pco_container found;
    if (!sp_pco_find(value_of(nas, SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS), nas->direction, container, &found) ||
        found.contents.length <= OPERATOR_PLMN_OCTETS)
        return -1;
    return found.contents.data[found.contents.length - 1];
}

uint16_t sp_mapped_ebis_in(const struct sp_nas *nas, enum sp_bearer_operation operation)
{
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(value_of(nas, SP_IE_MAPPED_EPS_BEARER_CONTEXTS), &error);
    unsigned ebis = 0;
    for (struct sp_mapped_bearer bearer; sp_mapped_bearer_next(&reader, &bearer);)
        ebis |= (unsigned)(bearer.operation == operation) << bearer.ebi;
    return (uint16_t)(ebis & ~1U);
}

static int flow_parameter(const struct sp_qos_flow *flow, uint8_t id)
{
    for (size_t i = 0; i < flow->parameter_count; i++)
        if (flow->parameters[i].id == id && flow->parameters[i].contents.length)
            return flow->parameters[i].contents.data[0];
    return -1;
}

uint8_t sp_ebi_of_flow_in(const struct sp_nas *nas, uint8_t qfi)
{
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(value_of(nas, SP_IE_AUTHORIZED_QOS_FLOW_DESCRIPTIONS), &error);
    for (struct sp_qos_flow flow; sp_qos_flow_next(&reader, &flow);)
        if (flow.qfi == qfi && flow_parameter(&flow, SP_FLOW_EBI) >= 0)
            return (uint8_t)(flow_parameter(&flow, SP_FLOW_EBI) >> 4);
    return 0;
}

bool sp_says_registered_in_5gs(const struct sp_nas *request)
{
    return MAX(sp_nas_octet(request, SP_IE_UE_STATUS), 0) & 0x02; /* TS 24.501 9.11.3.56 */
}

static void drop_mapping(struct sp_departure *departure, unsigned psi)
{
    if (departure->sessions[psi] && departure->sessions[psi]->operator_values)
        g_array_unref(departure->sessions[psi]->operator_values);
    g_clear_pointer(&departure->sessions[psi], g_free);
}

static struct sp_eps_mapping *mapping_for_writing(struct sp_subscriber *ue, unsigned psi)
{
    struct sp_departure *departure = sp_part_for_writing(ue, SP_PART_DEPARTURE);
    if (!departure->sessions[psi])
        departure->sessions[psi] = g_new0(struct sp_eps_mapping, 1);
    return departure->sessions[psi];
}

static void take_operator_values(struct sp_eps_mapping *mapping, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(value_of(nas, SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS), &error);
    sp_read_pco_header(&reader);
    for (struct sp_pco_container container; sp_pco_next(&reader, nas->direction, &container);) {
        const int octet = container.id >= SP_PCO_FIRST_OPERATOR_SPECIFIC ? sp_operator_value_in(nas, container.id) : -1;
        if (octet < 0)
            continue;
        const struct sp_operator_value value = {message->frame, container.id, (uint8_t)octet, (uint8_t)nas->direction};
        struct sp_operator_value *known =
            (struct sp_operator_value *)sp_operator_value(mapping, container.id, nas->direction);
        if (!mapping->operator_values)
            mapping->operator_values = g_array_new(FALSE, FALSE, sizeof value);
        if (known)
            *known = value;
        else
            g_array_append_vals(mapping->operator_values, &value, 1);
    }
}

static void take_qos(struct sp_eps_mapping *mapping, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    struct sp_error error = {0};
    struct sp_reader reader = sp_reader_of(value_of(nas, SP_IE_AUTHORIZED_QOS_RULES), &error);
    for (struct sp_qos_rule rule; sp_qos_rule_next(&reader, &rule);)
        if (rule.is_default && rule.qfi)
            mapping->default_qfi = rule.qfi;
    reader = sp_reader_of(value_of(nas, SP_IE_AUTHORIZED_QOS_FLOW_DESCRIPTIONS), &error);
    for (struct sp_qos_flow flow; sp_qos_flow_next(&reader, &flow);)
        mapping->has_voice_flow |= flow_parameter(&flow, SP_FLOW_5QI) == 1 || flow_parameter(&flow, SP_FLOW_5QI) == 5;

    const uint16_t deleted = sp_mapped_ebis_in(nas, SP_BEARER_DELETE);
    const uint16_t created = sp_mapped_ebis_in(nas, SP_BEARER_CREATE);
    mapping->withdrawn |= mapping->ebis & deleted;
    mapping->ebis = (mapping->ebis & (uint16_t)~deleted) | created;
    if (deleted || created || mapping->since == message->frame)
        mapping->frame = message->frame;
    if (sp_ebi_of_flow_in(nas, mapping->default_qfi))
        mapping->default_ebi = sp_ebi_of_flow_in(nas, mapping->default_qfi);
    if (!(mapping->ebis >> mapping->default_ebi & 1))
        mapping->default_ebi = 0;

    const struct sp_octets contexts = value_of(nas, SP_IE_MAPPED_EPS_BEARER_CONTEXTS);
    if (error.fault || !sp_nas_is_complete(nas) || (contexts.data && !sp_mapped_bearers_validate(contexts, &error)))
        mapping->since = 0;
}

static void take_5gsm(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const unsigned psi = nas->plain.psi;
    if (psi == 0 || psi >= SP_CONTEXT_IDS)
        return;
    if (nas->plain.type == SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST ||
        nas->plain.type == SP_5GSM_PDU_SESSION_RELEASE_COMPLETE)
        drop_mapping(sp_part_for_writing(ue, SP_PART_DEPARTURE), psi);
    if (nas->plain.type == SP_5GSM_PDU_SESSION_RELEASE_COMPLETE)
        return;

    struct sp_eps_mapping *mapping = mapping_for_writing(ue, psi);
    take_operator_values(mapping, message);
    if (nas->plain.type == SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT)
        *mapping = (struct sp_eps_mapping){.since = message->frame,
                                           .arp_priority = mapping->arp_priority,
                                           .n3 = mapping->n3,
                                           .operator_values = mapping->operator_values};
    if (nas->direction == SP_DOWNLINK)
        take_qos(mapping, message);
    else if (nas->plain.type == SP_5GSM_PDU_SESSION_MODIFICATION_COMMAND_REJECT || nas->plain.type == SP_5GSM_STATUS)
        mapping->since = 0;
}

static void clear(void *part)
{
    struct sp_departure *departure = part;
    for (unsigned psi = 1; psi < SP_CONTEXT_IDS; psi++)
        drop_mapping(departure, psi);
    g_clear_pointer(&departure->ladns, g_bytes_unref);
}

/* Forgets the move, which was given up or is over. */
static void stay(struct sp_departure *departure)
{
    const struct sp_departure before = *departure;
    *departure = (struct sp_departure){.ladn_frame = before.ladn_frame, .ladns = before.ladns};
    memcpy(departure->sessions, before.sessions, sizeof before.sessions);
}

/* In EPS, bearers come and go with no word in 5GSM. */
static void come_back(struct sp_subscriber *ue)
{
    struct sp_departure *departure = ue->parts[SP_PART_DEPARTURE];
    if (!departure || !departure->frame)
        return;
    for (unsigned psi = 1; psi < SP_CONTEXT_IDS; psi++)
        drop_mapping(departure, psi);
    stay(departure);
}

static struct sp_departure *depart(struct sp_subscriber *ue, const struct sp_message *message)
{
    struct sp_departure *departure = sp_part_for_writing(ue, SP_PART_DEPARTURE);
    if (!departure->frame) {
        departure->frame = message->frame;
        departure->time = message->time;
        departure->sessions_known_since = sp_sessions_known_since(ue, SP_ACCESS_3GPP);
    }
    return departure;
}

static void take_nas(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const bool from_5gs = ue->parts[SP_PART_5GMM] || ue->parts[SP_PART_DEPARTURE] || sp_says_registered_in_5gs(nas);
    if (sp_nas_protocol(nas->plain.type) == SP_5GSM) {
        take_5gsm(ue, message);
    } else if (nas->plain.type == SP_5GMM_REGISTRATION_REQUEST && message->access == SP_ACCESS_3GPP) {
        come_back(ue);
    } else if (nas->plain.type == SP_EMM_ATTACH_REQUEST && from_5gs) {
        depart(ue, message)->dual_attach_frame = sp_says_registered_in_5gs(nas) ? message->frame : 0;
    } else if (nas->plain.type == SP_EMM_TRACKING_AREA_UPDATE_REQUEST && from_5gs) {
        struct sp_departure *departure = depart(ue, message);
        departure->update_frame = departure->update_frame ? departure->update_frame : message->frame;
    } else if (nas->plain.type == SP_EMM_ATTACH_COMPLETE && from_5gs) {
        depart(ue, message)->dual_attach_frame = 0;
    }

    const struct sp_octets ladns = value_of(nas, SP_IE_LADN_INFORMATION);
    if (ladns.data || (nas->plain.type == SP_5GMM_REGISTRATION_ACCEPT && sp_departure_of(ue)->ladns &&
                       message->access == SP_ACCESS_3GPP)) {
        struct sp_departure *departure = sp_part_for_writing(ue, SP_PART_DEPARTURE);
        g_clear_pointer(&departure->ladns, g_bytes_unref);
        departure->ladns = ladns.length ? g_bytes_new(ladns.data, ladns.length) : NULL;
        departure->ladn_frame = message->frame;
    }
}

static void take_resources(struct sp_eps_mapping *mapping, const struct sp_ap_item *item)
{
    mapping->n3 = item->tunnel_address;
    for (size_t i = 0; i < item->flow_count; i++)
        if (i == 0 || item->flows[i].qfi == mapping->default_qfi)
            mapping->arp_priority = item->flows[i].qos.arp_priority;
}

static void take_ngap(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_ap *ap = message->ap;
    if (ap->message == SP_NGAP_HANDOVER_REQUIRED && ap->handover_type == SP_HANDOVER_5GS_TO_EPS)
        depart(ue, message);
    else if (ap->handover_type == SP_HANDOVER_EPS_TO_5GS)
        come_back(ue);
    else if ((ap->message == SP_NGAP_HANDOVER_PREPARATION_FAILURE || ap->message == SP_NGAP_HANDOVER_CANCEL) &&
             ue->parts[SP_PART_DEPARTURE])
        stay(ue->parts[SP_PART_DEPARTURE]);

    for (size_t i = 0; i < ap->item_count; i++) {
        const struct sp_ap_item *item = &ap->items[i];
        if (item->id && item->id < SP_CONTEXT_IDS && item->listing == SP_TO_SET_UP && item->tunnel_address.length &&
            sp_departure_of(ue)->sessions[item->id])
            take_resources(mapping_for_writing(ue, item->id), item);
        /* The RAN does not pass on the NAS message of a modification that fails (TS 38.413 8.2.3.2). */
        if (item->listing == SP_FAILED && ap->message == SP_NGAP_PDU_SESSION_RESOURCE_MODIFY_RESPONSE &&
            sp_eps_mapping_of(ue, item->id)->since)
            mapping_for_writing(ue, item->id)->since = 0;
    }
}

static void take_n26(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_gtpv2 *gtp = message->gtpv2;
    const bool context = gtp->type == SP_GTP_FORWARD_RELOCATION_REQUEST ||
                         (gtp->type == SP_GTP_CONTEXT_RESPONSE && sp_gtp_accepted(gtp->cause));
    if (context && message->from == SP_AMF) {
        struct sp_departure *departure = depart(ue, message);
        departure->context_frame = message->frame;
        departure->context_time = message->time;
        departure->context_ebis = sp_context_ebis(gtp);
    } else if (context) {
        come_back(ue);
    } else if (gtp->type == SP_GTP_CONTEXT_REQUEST && message->to == SP_AMF) {
        depart(ue, message);
    }
}

static void take_retrieval(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_sbi *sbi = message->sbi;
    const struct sp_sm_context *context = sp_sm_context_for(ue, message);
    if (!context)
        return;
    struct sp_departure *departure = sp_part_for_writing(ue, SP_PART_DEPARTURE);
    const char *connection = sp_body_text(sbi->body, "ueEpsPdnConnection");
    departure->asked_for |= (uint16_t)(1U << context->psi);
    departure->retrieved |= (uint16_t)(connection && *connection ? 1U << context->psi : 0);
    departure->excluded |= sp_body_ebis(sbi->body, "notToTransferEbiList");
}

static void note_moved_sessions(struct sp_subscriber *ue)
{
    for (const GSList *link = sp_pdns_of(ue)->connections; link; link = link->next) {
        const struct sp_pdn *pdn = link->data;
        if (pdn->frame && pdn->request.handover && sp_departure_of(ue)->sessions[pdn->request.psi])
            mapping_for_writing(ue, pdn->request.psi)->moved = true;
    }
}

static void track(struct sp_network *network G_GNUC_UNUSED, struct sp_subscriber *ue, const struct sp_message *message)
{
    if (message->event == SP_ON_NAS(SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_ACCEPT) ||
        message->event == SP_ON_GTPV2(SP_GTP_MODIFY_BEARER_REQUEST))
        note_moved_sessions(ue);
    if (message->nas)
        take_nas(ue, message);
    else if (message->protocol == SP_PROTOCOL_NGAP)
        take_ngap(ue, message);
    else if (message->interface == SP_N26)
        take_n26(ue, message);
    else if (message->sbi && message->sbi->operation == SP_SBI_RETRIEVE_SM_CONTEXT)
        take_retrieval(ue, message);
}

/* The records of the two systems are often joined only after the UE has turned up in EPS. */
static void merge(void *part, void *older_part)
{
    struct sp_departure *departure = part;
    struct sp_departure *older = older_part;
    if (older->frame && (!departure->frame || older->frame < departure->frame)) {
        const struct sp_departure newer = *departure;
        *departure = *older;
        *older = newer;
    }
    departure->update_frame = MAX(departure->update_frame, older->update_frame);
    departure->dual_attach_frame = MAX(departure->dual_attach_frame, older->dual_attach_frame);
    departure->retrieved |= older->retrieved;
    departure->asked_for |= older->asked_for;
    departure->excluded |= older->excluded;
    if (older->context_frame > departure->context_frame) {
        departure->context_frame = older->context_frame;
        departure->context_time = older->context_time;
        departure->context_ebis = older->context_ebis;
    }
    for (unsigned psi = 1; psi < SP_CONTEXT_IDS; psi++)
        if (!departure->sessions[psi])
            departure->sessions[psi] = g_steal_pointer(&older->sessions[psi]);
    if (!departure->ladns) {
        departure->ladns = g_steal_pointer(&older->ladns);
        departure->ladn_frame = older->ladn_frame;
    }
}

const struct sp_part sp_departure_part = {
    .size = sizeof(struct sp_departure), .track = track, .clear = clear, .merge = merge};
