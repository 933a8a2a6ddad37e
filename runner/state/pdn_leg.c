#include "runner/state/pdn_leg.h"

#include "codecs/eps_qos.h"
#include "runner/message/nas.h"
#include "runner/state/network.h"

/* A request that has waited longer is not the one that another hop now shows. Above T3482 and T3489 with repeats. */
#define REQUEST_LIFE (45 * SP_SECOND)

static const struct {
    uint32_t event;
    enum sp_leg_kind kind;
    bool refusal;
} kinds[] = {
    {SP_ON_NAS(SP_ESM_PDN_CONNECTIVITY_REQUEST), SP_PDN_REQUEST, false},
    {SP_ON_NAS(SP_ESM_INFORMATION_RESPONSE), SP_PDN_REQUEST, false},
    {SP_ON_GTPV2(SP_GTP_CREATE_SESSION_REQUEST), SP_PDN_REQUEST, false},
    {SP_ON_GTPV2(SP_GTP_CREATE_SESSION_RESPONSE), SP_DEFAULT_BEARER, false},
    {SP_ON_NAS(SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST), SP_DEFAULT_BEARER, false},
    {SP_ON_GTPV2(SP_GTP_CREATE_BEARER_REQUEST), SP_DEDICATED_BEARER, false},
    {SP_ON_NAS(SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_REQUEST), SP_DEDICATED_BEARER, false},
    {SP_ON_GTPV2(SP_GTP_UPDATE_BEARER_REQUEST), SP_BEARER_CHANGE, false},
    {SP_ON_NAS(SP_ESM_MODIFY_EPS_BEARER_CONTEXT_REQUEST), SP_BEARER_CHANGE, false},
    {SP_ON_NAS(SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_ACCEPT), SP_BEARER_ANSWER, false},
    {SP_ON_NAS(SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_ACCEPT), SP_BEARER_ANSWER, false},
    {SP_ON_NAS(SP_ESM_MODIFY_EPS_BEARER_CONTEXT_ACCEPT), SP_BEARER_ANSWER, false},
    {SP_ON_NAS(SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REJECT), SP_BEARER_ANSWER, true},
    {SP_ON_NAS(SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_REJECT), SP_BEARER_ANSWER, true},
    {SP_ON_NAS(SP_ESM_MODIFY_EPS_BEARER_CONTEXT_REJECT), SP_BEARER_ANSWER, true},
    {SP_ON_GTPV2(SP_GTP_CREATE_BEARER_RESPONSE), SP_BEARER_ANSWER, false},
    {SP_ON_GTPV2(SP_GTP_UPDATE_BEARER_RESPONSE), SP_BEARER_ANSWER, false},
};

const char *sp_hop_name(enum sp_hop hop)
{
    static const char *const names[SP_HOP_COUNT] = {"S1", "S11", "S5"};
    return names[hop];
}

static size_t kind_index(const struct sp_message *message)
{
    size_t index = 0;
    while (index < G_N_ELEMENTS(kinds) && kinds[index].event != message->event)
        index++;
    return index;
}

size_t sp_leg_count(const struct sp_message *message)
{
    const size_t index = kind_index(message);
    if (index == G_N_ELEMENTS(kinds) || (!message->nas && !(message->interface & (SP_S11 | SP_S5))))
        return 0;
    const bool per_bearer = !message->nas && kinds[index].kind > SP_DEFAULT_BEARER;
    return per_bearer ? MAX(message->gtpv2->body.bearer_count, 1) : 1;
}

static struct sp_octets value_of(const struct sp_nas *nas, enum sp_ie_id id)
{
    const struct sp_ie *ie = sp_nas_ie(nas, id);
    return ie ? ie->value : (struct sp_octets){0};
}

static struct sp_ap_qos qos_of(const struct sp_nas *nas)
{
    struct sp_error error = {0};
    struct sp_eps_qos eps;
    const struct sp_octets value = value_of(nas, sp_nas_ie(nas, SP_IE_EPS_QOS) ? SP_IE_EPS_QOS : SP_IE_NEW_EPS_QOS);
    if (!value.data || !sp_eps_qos_decode(value, &eps, &error))
        return (struct sp_ap_qos){0};
    struct sp_extended_eps_qos extended;
    const bool has_extended = sp_extended_eps_qos_decode(value_of(nas, SP_IE_EXTENDED_EPS_QOS), &extended, &error);

    uint64_t rates[SP_EPS_QOS_RATES];
    for (size_t i = 0; i < SP_EPS_QOS_RATES; i++) {
        const uint64_t high = has_extended ? sp_bit_rate_kbps(extended.rates[i], SP_SCALE_EXTENDED_EPS_QOS) : 0;
        rates[i] = 1000 * MAX(high, sp_eps_qos_rate_kbps(eps.rates[i]));
    }
    return (struct sp_ap_qos){.present = true,
                              .has_class = true,
                              .class = eps.qci,
                              .gbr = rates[SP_GBR_UPLINK] || rates[SP_GBR_DOWNLINK],
                              .maximum = {rates[SP_MBR_UPLINK], rates[SP_MBR_DOWNLINK]},
                              .guaranteed = {rates[SP_GBR_UPLINK], rates[SP_GBR_DOWNLINK]}};
}

static void read_nas(const struct sp_nas *nas, struct sp_leg *leg)
{
    struct sp_error error = {0};
    leg->hop = SP_HOP_NAS;
    leg->ebi = nas->plain.ebi;
    leg->pti = nas->plain.pti;
    leg->linked_ebi = (uint8_t)(MAX(sp_nas_octet(nas, SP_IE_LINKED_EPS_BEARER_IDENTITY), 0) & 0x0f);
    leg->pco.plain = value_of(nas, SP_IE_PROTOCOL_CONFIGURATION_OPTIONS);
    leg->pco.extended = value_of(nas, SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS);
    leg->pco_deferred = MAX(sp_nas_octet(nas, SP_IE_ESM_INFORMATION_TRANSFER_FLAG), 0) & 1;
    leg->cut_short = !sp_nas_is_complete(nas);
    leg->pdn_type = (uint8_t)(MAX(sp_nas_octet(nas, SP_IE_PDN_ADDRESS), 0) & 0x07);
    leg->qos = qos_of(nas);
    leg->tft = value_of(nas, SP_IE_TFT);
    if (!sp_dnn_decode(value_of(nas, SP_IE_ACCESS_POINT_NAME), leg->apn, &(struct sp_error){0}))
        leg->apn[0] = '\0';

    struct sp_apn_ambr ambr;
    leg->has_ambr = sp_nas_ie(nas, SP_IE_APN_AMBR) && sp_apn_ambr_decode(value_of(nas, SP_IE_APN_AMBR), &ambr, &error);
    if (leg->has_ambr)
        leg->ambr = (struct sp_bit_rates){1000 * sp_apn_ambr_rate_kbps(ambr.uplink),
                                          1000 * sp_apn_ambr_rate_kbps(ambr.downlink)};
}

static bool read_gtp(const struct sp_message *message, size_t index, struct sp_leg *leg)
{
    static const struct sp_gtp_bearer none;
    const struct sp_gtpv2 *gtp = message->gtpv2;
    const struct sp_gtp_bearer *bearer = index < gtp->body.bearer_count ? &gtp->body.bearers[index] : &none;
    const bool own_pco = bearer->pco.plain.data || bearer->pco.extended.data;
    leg->hop = message->interface == SP_S11 ? SP_HOP_S11 : SP_HOP_S5;
    leg->ebi = bearer->ebi;
    leg->linked_ebi = gtp->body.linked_ebi;
    leg->pco = own_pco ? bearer->pco : gtp->pco;
    leg->pco_shared = !own_pco && gtp->body.bearer_count > 1 && sp_pco_in_force(gtp->pco).data;
    leg->pdn_type = gtp->body.pdn_type;
    leg->qos = bearer->qos;
    leg->tft = bearer->tft;
    leg->has_ambr = gtp->body.has_ambr;
    leg->ambr = gtp->body.ambr;
    leg->teid = leg->hop == SP_HOP_S11 ? bearer->sgw_s1u.teid : bearer->pgw_s5u.teid;
    leg->refusal = gtp->cause && (!sp_gtp_accepted(gtp->cause) || (bearer->cause && !sp_gtp_accepted(bearer->cause)));
    g_strlcpy(leg->apn, gtp->body.apn, sizeof leg->apn);

    /* With a PGW's TEID, or several bearers, Create Session moves a connection to another SGW (TS 29.274 7.2.1). */
    if (leg->kind == SP_PDN_REQUEST)
        return leg->hop == SP_HOP_S5 || !gtp->body.anchor.teid;
    return leg->kind != SP_DEFAULT_BEARER || !leg->refusal;
}

uint32_t sp_leg_digest(const struct sp_leg *leg)
{
    return (uint32_t)sp_hash(leg->tft.data, leg->tft.length) + leg->qos.class;
}

/* How well a waiting request fits this copy of it; 0 for not at all. */
static int request_fit(const struct sp_pdn *pdn, const struct sp_leg *leg, int64_t time)
{
    const struct sp_pdn_request *request = &pdn->request;
    if (pdn->frame || time - request->time > REQUEST_LIFE)
        return 0;
    if (leg->hop == SP_HOP_NAS)
        return request->frames[SP_HOP_NAS] && request->pti == leg->pti;
    if (request->frames[leg->hop] || (pdn->ebi && pdn->ebi != leg->ebi))
        return 0;
    const uint8_t psi = sp_psi_in(sp_pco_in_force(leg->pco));
    /* The MME may replace the APN that the UE named. */
    return 1 + 4 * (pdn->ebi != 0) + 2 * sp_dnn_equal(pdn->apn, leg->apn) + (psi && psi == request->psi);
}

static void place_request(const struct sp_pdns *pdns, const struct sp_message *message, struct sp_leg *leg)
{
    int best = 0;
    for (const GSList *link = pdns->connections; link; link = link->next) {
        const int fit = request_fit(link->data, leg, message->time);
        if (fit > best) {
            best = fit;
            leg->pdn = link->data;
        }
    }
    if (!leg->pdn)
        return;
    const struct sp_pdn_request *request = &leg->pdn->request;
    const bool completes = message->event == SP_ON_NAS(SP_ESM_INFORMATION_RESPONSE) && request->deferred;
    leg->procedure = request->procedure;
    leg->repeat = request->frames[leg->hop] && !completes;
    leg->first = completes;
}

static void continue_procedure(const struct sp_pdn_bearer *bearer, struct sp_leg *leg)
{
    leg->procedure = bearer->procedure;
    leg->crossed = bearer->crossed;
    leg->repeat = leg->kind == SP_BEARER_ANSWER ? bearer->answered >> leg->hop & 1 : bearer->frames[leg->hop] != 0;
    leg->first = leg->kind == SP_BEARER_ANSWER && !bearer->answered;
}

static bool asked_for(const struct sp_pdn *pdn, const struct sp_message *message, const struct sp_leg *leg)
{
    const struct sp_pdn_request *request = &pdn->request;
    if (leg->hop == SP_HOP_NAS)
        return !pdn->frame && (request->frames[SP_HOP_NAS] ? request->pti == leg->pti : pdn->ebi == leg->ebi);
    return request->frames[leg->hop] && request->frames[leg->hop] == message->gtpv2->request_frame;
}

static bool place_default_bearer(const struct sp_pdns *pdns, const struct sp_message *message, struct sp_leg *leg)
{
    for (const GSList *link = pdns->connections; link; link = link->next)
        if (asked_for(link->data, message, leg))
            leg->pdn = link->data;
    if (leg->pdn && !leg->ebi)
        leg->ebi = leg->pdn->ebi;

    const struct sp_pdn *established = sp_pdn_with_bearer(pdns, leg->ebi);
    const struct sp_pdn_bearer *bearer = sp_pdn_bearer(established, leg->ebi);
    const bool unanswered = bearer && bearer->kind == SP_DEFAULT_BEARER && !bearer->answered &&
                            message->time - established->request.time < REQUEST_LIFE;
    if (unanswered && (leg->hop == SP_HOP_NAS || !bearer->frames[leg->hop])) {
        leg->pdn = established;
        leg->bearer = bearer;
        continue_procedure(bearer, leg);
    }
    /* The answer to a request that moved a connection, or that was not captured, sets up nothing known. */
    return leg->pdn || leg->hop == SP_HOP_NAS || (!established && message->gtpv2->body.pdn_type);
}

static void place_dedicated_bearer(const struct sp_pdns *pdns, struct sp_leg *leg)
{
    leg->pdn = sp_pdn_with_bearer(pdns, leg->linked_ebi);
    const struct sp_pdn_bearer *only = NULL;
    size_t waiting = 0;
    for (const GSList *link = leg->pdn ? leg->pdn->bearers : NULL; link && !leg->bearer; link = link->next) {
        const struct sp_pdn_bearer *bearer = link->data;
        const bool again = leg->hop == SP_HOP_NAS && bearer->ebi == leg->ebi;
        if (bearer->kind != SP_DEDICATED_BEARER || bearer->answered || (bearer->frames[leg->hop] && !again))
            continue;
        if (bearer->digest == sp_leg_digest(leg))
            leg->bearer = bearer;
        only = bearer;
        waiting++;
    }
    /* A relay that has altered the TFT or the QCI has still relayed the one bearer that waits. */
    if (!leg->bearer && waiting == 1 && !only->frames[leg->hop] && !only->frames[SP_HOP_NAS])
        leg->bearer = only;
    if (leg->bearer)
        continue_procedure(leg->bearer, leg);
}

static void place_change(const struct sp_pdns *pdns, struct sp_leg *leg)
{
    leg->pdn = sp_pdn_with_bearer(pdns, leg->ebi);
    const struct sp_pdn_bearer *bearer = leg->bearer = sp_pdn_bearer(leg->pdn, leg->ebi);
    if (!bearer || bearer->kind != SP_BEARER_CHANGE || bearer->answered)
        return;
    if (!bearer->frames[leg->hop] || (leg->hop == SP_HOP_NAS && bearer->digest == sp_leg_digest(leg)))
        continue_procedure(bearer, leg);
    else
        leg->crossed = true;
}

static bool is_answered_by(const struct sp_pdn_bearer *bearer, const struct sp_message *message,
                           const struct sp_leg *leg)
{
    if (leg->hop == SP_HOP_NAS)
        return leg->ebi && bearer->ebi == leg->ebi;
    if (!bearer->frames[leg->hop] || bearer->frames[leg->hop] != message->gtpv2->request_frame ||
        bearer->answered >> leg->hop & 1)
        return false;
    if (bearer->ebi && leg->ebi)
        return bearer->ebi == leg->ebi;
    return !leg->teid || !bearer->teids[leg->hop] || bearer->teids[leg->hop] == leg->teid;
}

static void place_answer(const struct sp_pdns *pdns, const struct sp_message *message, struct sp_leg *leg)
{
    for (const GSList *link = pdns->connections; link; link = link->next) {
        const struct sp_pdn *pdn = link->data;
        for (const GSList *item = pdn->bearers; item; item = item->next) {
            if (is_answered_by(item->data, message, leg)) {
                leg->pdn = pdn;
                leg->bearer = item->data;
                continue_procedure(leg->bearer, leg);
                return;
            }
        }
    }
}

bool sp_leg_at(const struct sp_subscriber *ue, const struct sp_message *message, size_t index, struct sp_leg *leg)
{
    const size_t row = kind_index(message);
    const enum sp_leg_kind kind = kinds[row].kind;
    *leg = (struct sp_leg){.kind = kind,
                           .direction = kind == SP_PDN_REQUEST || kind == SP_BEARER_ANSWER ? SP_UPLINK : SP_DOWNLINK,
                           .frame = message->frame,
                           .refusal = kinds[row].refusal,
                           .first = true};
    if (message->nas)
        read_nas(message->nas, leg);
    else if (!read_gtp(message, index, leg))
        return false;
    /* One frame may hold several NAS messages, or a GTP message with another piggybacked on it. */
    const uint64_t within_frame = message->nas ? (uint64_t)leg->pti << 4 | leg->ebi : index;
    leg->procedure = (uint64_t)message->frame << 32 | (uint64_t)kind << 24 | within_frame;

    const struct sp_pdns *pdns = sp_pdns_of(ue);
    if (kind == SP_PDN_REQUEST)
        place_request(pdns, message, leg);
    else if (kind == SP_DEFAULT_BEARER)
        return place_default_bearer(pdns, message, leg);
    else if (kind == SP_DEDICATED_BEARER)
        place_dedicated_bearer(pdns, leg);
    else if (kind == SP_BEARER_CHANGE)
        place_change(pdns, leg);
    else
        place_answer(pdns, message, leg);
    return true;
}

struct sp_pdn_bearer *sp_bearer_after(const struct sp_leg *leg)
{
    struct sp_pdn_bearer *after = leg->bearer ? sp_pdn_bearer_copy(leg->bearer) : g_new0(struct sp_pdn_bearer, 1);
    if (leg->qos.present)
        after->qos = leg->qos;
    else if (leg->kind == SP_DEFAULT_BEARER && leg->pdn)
        after->qos = leg->pdn->request.qos;
    after->ebi = leg->ebi;
    after->unsound |= !sp_apply_tft(after, leg->tft);
    after->unsound |= !sp_apply_mapping(after, sp_pco_in_force(leg->pco)) || leg->pco_shared || leg->cut_short;
    if (sp_5gs_parameters_in(sp_pco_in_force(leg->pco)))
        after->mapping_frame = leg->frame;
    return after;
}
