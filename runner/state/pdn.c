#include "runner/state/pdn.h"

#include <string.h>

#include "codecs/nas_values.h"
#include "codecs/pco_contents.h"
#include "runner/message/nas.h"
#include "runner/state/mobility.h"
#include "runner/state/pdn_leg.h"
#include "runner/state/pdn_writing.h"

/* Request types, TS 24.301 9.9.4.14 */
enum {
    HANDOVER = 2,
    EMERGENCY = 4,
    EMERGENCY_HANDOVER = 6,
};

/* As many as there are EPS bearer identities: more than that cannot all be waiting. */
enum {
    MOST_WAITING = 15
};

const struct sp_pdns *sp_pdns_of(const struct sp_subscriber *ue)
{
    static const struct sp_pdns unknown;
    return ue->parts[SP_PART_PDN] ? ue->parts[SP_PART_PDN] : &unknown;
}

const struct sp_pdn_bearer *sp_pdn_bearer(const struct sp_pdn *pdn, uint8_t ebi)
{
    for (const GSList *link = pdn && ebi ? pdn->bearers : NULL; link; link = link->next)
        if (((const struct sp_pdn_bearer *)link->data)->ebi == ebi)
            return link->data;
    return NULL;
}

const struct sp_pdn *sp_pdn_with_bearer(const struct sp_pdns *pdns, uint8_t ebi)
{
    for (const GSList *link = pdns->connections; link; link = link->next)
        if (sp_pdn_bearer(link->data, ebi))
            return link->data;
    return NULL;
}

const struct sp_pdn *sp_pdn_with_psi(const struct sp_pdns *pdns, uint8_t psi)
{
    for (const GSList *link = pdns->connections; link; link = link->next) {
        const struct sp_pdn *pdn = link->data;
        if (psi && pdn->frame && pdn->request.psi == psi)
            return pdn;
    }
    return NULL;
}

uint16_t sp_pdn_ebis(const struct sp_pdn *pdn)
{
    unsigned ebis = 0;
    for (const GSList *link = pdn->bearers; link; link = link->next)
        ebis |= 1U << ((const struct sp_pdn_bearer *)link->data)->ebi;
    return (uint16_t)(ebis & ~1U);
}

bool sp_pdn_is_mapped(const struct sp_pdn *pdn)
{
    return pdn && pdn->given & SP_GIVES_RULES;
}

uint8_t sp_5gs_parameters_in(struct sp_octets pco)
{
    return (uint8_t)((sp_pco_find(pco, SP_DOWNLINK, SP_PCO_S_NSSAI, NULL) ? SP_GIVES_S_NSSAI : 0) |
                     (sp_pco_find(pco, SP_DOWNLINK, SP_PCO_SESSION_AMBR, NULL) ? SP_GIVES_AMBR : 0) |
                     (sp_rules_in(pco).data ? SP_GIVES_RULES : 0) | (sp_flows_in(pco).data ? SP_GIVES_FLOWS : 0));
}

uint8_t sp_psi_in(struct sp_octets pco)
{
    struct sp_pco_container container;
    const bool found = sp_pco_find(pco, SP_UPLINK, SP_PCO_PDU_SESSION_ID, &container) && container.contents.length;
    return found && container.contents.data[0] < 16 ? container.contents.data[0] : 0;
}

static void free_pdn(void *pointer)
{
    struct sp_pdn *pdn = pointer;
    g_slist_free_full(pdn->bearers, sp_pdn_bearer_free);
    g_free(pdn->apn);
    g_free(pdn->anchor_name);
    g_free(pdn);
}

void sp_pdn_drop(struct sp_pdns *pdns, const struct sp_pdn *pdn)
{
    pdns->connections = g_slist_remove(pdns->connections, pdn);
    free_pdn((void *)pdn);
}

void sp_pdns_restart(struct sp_pdns *pdns, uint32_t known_since)
{
    g_slist_free_full(pdns->connections, free_pdn);
    *pdns = (struct sp_pdns){.known_since = known_since};
}

struct sp_pdn *sp_pdn_add(struct sp_pdns *pdns)
{
    const struct sp_pdn *oldest = NULL;
    size_t waiting = 0;
    for (const GSList *link = pdns->connections; link; link = link->next) {
        const struct sp_pdn *pdn = link->data;
        if (!pdn->frame && !waiting++)
            oldest = pdn;
    }
    if (waiting >= MOST_WAITING)
        sp_pdn_drop(pdns, oldest);
    struct sp_pdn *pdn = g_new0(struct sp_pdn, 1);
    pdn->apn = g_strdup("");
    pdns->connections = g_slist_append(pdns->connections, pdn);
    return pdn;
}

static void drop_bearer(struct sp_pdn *pdn, const struct sp_pdn_bearer *bearer)
{
    pdn->bearers = g_slist_remove(pdn->bearers, bearer);
    sp_pdn_bearer_free((void *)bearer);
}

void sp_pdns_drop_bearers(struct sp_pdns *pdns, uint16_t ebis)
{
    for (uint8_t ebi = 1; ebis >> ebi; ebi++) {
        struct sp_pdn *pdn = ebis >> ebi & 1 ? (struct sp_pdn *)sp_pdn_with_bearer(pdns, ebi) : NULL;
        if (pdn && pdn->ebi == ebi)
            sp_pdn_drop(pdns, pdn);
        else if (pdn)
            drop_bearer(pdn, sp_pdn_bearer(pdn, ebi));
    }
}

void sp_pdn_name(struct sp_pdn *pdn, const char *apn)
{
    if (apn[0]) {
        g_free(pdn->apn);
        pdn->apn = g_strdup(apn);
    }
}

/* An EBI that is given again ends whatever had it. */
static void assign_ebi(struct sp_pdns *pdns, struct sp_pdn *pdn, struct sp_pdn_bearer *bearer, uint8_t ebi)
{
    const bool own_default = ebi == pdn->ebi && sp_pdn_bearer(pdn, ebi);
    if (!ebi || own_default || bearer->ebi == ebi)
        return;
    sp_pdns_drop_bearers(pdns, (uint16_t)(1U << ebi));
    bearer->ebi = ebi;
    pdns->deleted &= (uint16_t) ~(1U << ebi);
}

static void take_request(struct sp_pdns *pdns, const struct sp_message *message, const struct sp_leg *leg)
{
    /* The MME knows no TEID of the SGW when it asks for a UE's first connection (TS 29.274 5.5.2). */
    if (leg->hop == SP_HOP_S11 && !message->gtpv2->teid && !leg->pdn)
        sp_pdns_restart(pdns, message->frame);
    struct sp_pdn *pdn = leg->pdn ? (struct sp_pdn *)leg->pdn : sp_pdn_add(pdns);
    struct sp_pdn_request *request = &pdn->request;
    const struct sp_octets pco = sp_pco_in_force(leg->pco);
    const bool keeps_earlier_pco = message->event == SP_ON_NAS(SP_ESM_INFORMATION_RESPONSE) && !pco.data;
    if (!keeps_earlier_pco) {
        request->anchor_psi = sp_psi_in(pco);
        request->psi_sent = sp_pco_find(pco, SP_UPLINK, SP_PCO_PDU_SESSION_ID, NULL);
        request->frames[leg->hop] = message->frame;
    }
    if (!keeps_earlier_pco && (leg->first || !request->pco_seen)) {
        request->psi = request->anchor_psi;
        request->long_rules = sp_pco_find(pco, SP_UPLINK, SP_PCO_LONG_QOS_RULES, NULL);
        request->long_flows = sp_pco_find(pco, SP_UPLINK, SP_PCO_LONG_QOS_FLOWS, NULL);
    }
    request->deferred = leg->pco_deferred;
    request->pco_seen = !leg->pco_deferred && !leg->cut_short && (leg->pdn || !keeps_earlier_pco);
    request->procedure = leg->procedure;
    request->time = message->time;
    sp_pdn_name(pdn, leg->apn);

    if (message->nas) {
        const int type = MAX(sp_nas_octet(message->nas, SP_IE_REQUEST_TYPE), 0) & 0x07;
        request->pti = leg->pti;
        request->type_seen |= type != 0;
        request->handover |= type == HANDOVER || type == EMERGENCY_HANDOVER;
        request->emergency |= type == EMERGENCY || type == EMERGENCY_HANDOVER;
        return;
    }
    const struct sp_gtpv2 *gtp = message->gtpv2;
    request->gateway_asked = true;
    request->flags = gtp->body.flags;
    request->qos = leg->qos;
    request->handover |= sp_gtp_flag(&gtp->body.flags, SP_GTP_HI);
    request->maybe_emergency = !request->type_seen && !gtp->apn_verified;
    pdn->ebi = leg->ebi;
    pdn->ambr = leg->ambr;
    if (leg->hop == SP_HOP_S11) {
        pdn->anchor = gtp->body.anchor;
        request->gateway = gtp->body.anchor.at;
    } else {
        pdn->sgw_teid = gtp->sender.teid;
    }
}

static void take_session_values(struct sp_pdn *pdn, const struct sp_leg *leg)
{
    const struct sp_octets pco = sp_pco_in_force(leg->pco);
    struct sp_pco_container container;
    struct sp_pco_contents contents;
    if (leg->has_ambr)
        pdn->ambr = leg->ambr;
    /* 3GPP reserves this container in the downlink, but an anchor that chooses the ID itself uses it. */
    if (!pdn->request.psi && sp_pco_find(pco, SP_DOWNLINK, SP_PCO_PDU_SESSION_ID, &container) &&
        container.contents.length)
        pdn->request.psi = pdn->request.anchor_psi = container.contents.data[0] & 0x0f;
    if (sp_pco_find(pco, SP_DOWNLINK, SP_PCO_S_NSSAI, &container) &&
        sp_pco_contents_decode(&container, SP_DOWNLINK, &contents, &(struct sp_error){0}))
        pdn->s_nssai = contents.s_nssai;
    if (sp_pco_find(pco, SP_DOWNLINK, SP_PCO_SESSION_AMBR, &container) &&
        sp_pco_contents_decode(&container, SP_DOWNLINK, &contents, &(struct sp_error){0}))
        pdn->session_ambr = (struct sp_bit_rates){1000 * sp_bit_rate_kbps(contents.ambr.uplink, SP_SCALE_5GS),
                                                  1000 * sp_bit_rate_kbps(contents.ambr.downlink, SP_SCALE_5GS)};
}

static void take_address(struct sp_pdn *pdn, const struct sp_message *message)
{
    if (!message->nas) {
        const struct sp_gtp_pdn *body = &message->gtpv2->body;
        pdn->pdn_type = body->pdn_type;
        pdn->address = body->address;
        if (body->anchor.present)
            pdn->anchor = body->anchor;
        return;
    }
    const struct sp_ie *ie = sp_nas_ie(message->nas, SP_IE_PDN_ADDRESS);
    struct sp_ue_address address;
    if (pdn->on_gtp || !ie || !sp_pdn_address_decode(ie->value, &address, &(struct sp_error){0}))
        return;
    pdn->pdn_type = (uint8_t)address.type;
    if (address.type == SP_UE_ADDRESS_IPV4 || address.type == SP_UE_ADDRESS_IPV4V6)
        sp_addresses_add(&pdn->address, (struct sp_octets){address.ipv4, sizeof address.ipv4});
}

struct sp_pdn *sp_pdn_found(struct sp_pdns *pdns, uint8_t ebi, uint32_t frame)
{
    struct sp_pdn *pdn = sp_pdn_add(pdns);
    struct sp_pdn_bearer *bearer = g_new0(struct sp_pdn_bearer, 1);
    assign_ebi(pdns, pdn, bearer, ebi);
    pdn->ebi = ebi;
    pdn->frame = frame;
    pdn->bearers = g_slist_append(NULL, bearer);
    return pdn;
}

static void drop_dead_bearers(struct sp_pdn *pdn)
{
    size_t waiting = 0;
    for (GSList *link = pdn->bearers, *next; link; link = next) {
        const struct sp_pdn_bearer *bearer = link->data;
        next = link->next;
        if (!bearer->ebi && (bearer->answered || ++waiting >= MOST_WAITING))
            drop_bearer(pdn, bearer);
    }
}

/* The first copy of an activation or modification is taken at its word. A refusal undoes it, or casts doubt. */
static struct sp_pdn_bearer *begin_procedure(struct sp_pdn *pdn, const struct sp_leg *leg)
{
    struct sp_pdn_bearer *bearer = sp_bearer_after(leg);
    const struct sp_pdn_bearer *before = leg->kind == SP_BEARER_CHANGE ? sp_pdn_bearer(pdn, leg->ebi) : NULL;
    if (before)
        drop_bearer(pdn, before);
    else
        bearer->ebi = 0;
    drop_dead_bearers(pdn);
    pdn->bearers = g_slist_append(pdn->bearers, bearer);

    bearer->kind = leg->kind;
    bearer->procedure = leg->procedure;
    bearer->digest = sp_leg_digest(leg);
    bearer->pco_digest = sp_pco_digest(sp_pco_in_force(leg->pco));
    bearer->answered = 0;
    bearer->crossed = leg->crossed;
    memset(bearer->frames, 0, sizeof bearer->frames);
    take_session_values(pdn, leg);
    pdn->doubtful |= bearer->unsound || leg->crossed;
    return bearer;
}

/* Where S1 and S11 were found to be one subscriber's only by the tunnel, each has shown its own half of the request. */
static void absorb_request(struct sp_pdns *pdns, struct sp_pdn *pdn, uint8_t pti)
{
    for (const GSList *link = pdns->connections; link && !pdn->request.frames[SP_HOP_NAS]; link = link->next) {
        const struct sp_pdn *half = link->data;
        if (!half->frame && half->request.frames[SP_HOP_NAS] && half->request.pti == pti) {
            pdn->request.frames[SP_HOP_NAS] = half->request.frames[SP_HOP_NAS];
            pdn->request.type_seen = half->request.type_seen;
            pdn->request.emergency = half->request.emergency;
            pdn->doubtful |= half->request.pco_seen && half->request.psi != pdn->request.psi;
            sp_pdn_drop(pdns, half);
            return;
        }
    }
}

static void take_offer(struct sp_pdns *pdns, const struct sp_message *message, const struct sp_leg *leg)
{
    const uint8_t named = leg->kind == SP_DEDICATED_BEARER ? leg->linked_ebi : leg->ebi;
    struct sp_pdn *pdn = (struct sp_pdn *)leg->pdn;
    if (!pdn && !named)
        return;
    if (!pdn && leg->kind != SP_DEFAULT_BEARER)
        pdns->known_since = 0;
    if (!pdn)
        pdn = leg->kind == SP_DEFAULT_BEARER ? sp_pdn_add(pdns) : sp_pdn_found(pdns, named, message->frame);

    struct sp_pdn_bearer *bearer = leg->first ? begin_procedure(pdn, leg) : (struct sp_pdn_bearer *)leg->bearer;
    if (leg->kind != SP_DEDICATED_BEARER || leg->hop == SP_HOP_NAS)
        assign_ebi(pdns, pdn, bearer, leg->ebi);
    bearer->frames[leg->hop] = message->frame;
    bearer->teids[leg->hop] = leg->teid;
    pdn->doubtful |= bearer->pco_digest != sp_pco_digest(sp_pco_in_force(leg->pco));
    pdn->on_gtp |= leg->hop != SP_HOP_NAS;
    if (leg->kind != SP_DEFAULT_BEARER)
        return;

    if (leg->first) {
        pdn->ebi = leg->ebi;
        pdn->frame = message->frame;
        pdn->request.time = message->time;
        pdn->from_start = !leg->cut_short;
        pdn->given = sp_5gs_parameters_in(sp_pco_in_force(leg->pco));
        pdn->doubtful |= pdn->request.psi != pdn->request.anchor_psi;
        pdns->deleted_psis &= (uint16_t) ~(1U << pdn->request.psi);
    }
    pdn->doubtful |= pdn->from_start && pdn->given != sp_5gs_parameters_in(sp_pco_in_force(leg->pco));
    take_address(pdn, message);
    if (leg->hop == SP_HOP_NAS) {
        sp_pdn_name(pdn, leg->apn);
        absorb_request(pdns, pdn, leg->pti);
    }
}

static void take_answer(struct sp_pdns *pdns, const struct sp_leg *leg)
{
    struct sp_pdn *pdn = (struct sp_pdn *)leg->pdn;
    struct sp_pdn_bearer *bearer = (struct sp_pdn_bearer *)leg->bearer;
    if (!bearer)
        return;
    bearer->answered |= (uint8_t)(1U << leg->hop);
    if (leg->refusal && bearer->kind == SP_DEFAULT_BEARER) {
        sp_pdn_drop(pdns, pdn);
    } else if (leg->refusal && bearer->kind == SP_DEDICATED_BEARER) {
        sp_pdn_bearer_unmap(bearer);
        bearer->ebi = 0;
    } else {
        assign_ebi(pdns, pdn, bearer, leg->ebi);
        pdn->doubtful |= leg->refusal || sp_pco_find(sp_pco_in_force(leg->pco), SP_UPLINK, SP_PCO_5GSM_CAUSE, NULL);
    }
}

static void track(struct sp_network *network G_GNUC_UNUSED, struct sp_subscriber *ue, const struct sp_message *message)
{
    const size_t count = sp_leg_count(message);
    for (size_t i = 0; i < count; i++) {
        struct sp_leg leg;
        if (!sp_leg_at(ue, message, i, &leg) || leg.repeat)
            continue;
        struct sp_pdns *pdns = sp_part_for_writing(ue, SP_PART_PDN);
        if (leg.kind == SP_PDN_REQUEST)
            take_request(pdns, message, &leg);
        else if (leg.kind == SP_BEARER_ANSWER)
            take_answer(pdns, &leg);
        else
            take_offer(pdns, message, &leg);
    }
    sp_track_pdn_life(ue, message);
}

static void clear(void *part)
{
    sp_pdns_restart(part, 0);
}

static bool is_live(const void *part)
{
    const struct sp_pdns *pdns = part;
    for (const GSList *link = pdns->connections; link && !pdns->move.arrived_frame; link = link->next)
        if (((const struct sp_pdn *)link->data)->frame)
            return true;
    return false;
}

/* A connection from before either record's attach has ended, unless it is that attach's own request. */
static void merge(void *part, void *older_part)
{
    struct sp_pdns *pdns = part;
    struct sp_pdns *older = older_part;
    pdns->known_since = MAX(pdns->known_since, older->known_since);
    if (!pdns->move.frame && older->move.frame > pdns->known_since)
        pdns->move = older->move;
    GSList *all = g_slist_concat(g_steal_pointer(&older->connections), g_steal_pointer(&pdns->connections));
    for (const GSList *link = all; link; link = link->next) {
        struct sp_pdn *pdn = link->data;
        const bool twice = pdn->frame && sp_pdn_with_bearer(pdns, pdn->ebi);
        if (twice)
            ((struct sp_pdn *)sp_pdn_with_bearer(pdns, pdn->ebi))->doubtful = true;
        if (twice || (pdn->frame && pdn->frame < pdns->known_since))
            free_pdn(pdn);
        else
            pdns->connections = g_slist_append(pdns->connections, pdn);
    }
    g_slist_free(all);
}

const struct sp_part sp_pdn_part = {
    .size = sizeof(struct sp_pdns), .track = track, .clear = clear, .is_live = is_live, .merge = merge};
