/* NGAP and S1AP in a conversation. A message that carries NAS is known by that, whichever procedure brings it. */
#include "runner/capture/frame.h"
#include "runner/message/ap.h"
#include "runner/replay/ap_edit.h"

/* An id that the device has given to a connection. A RAN node's holds on its own link only. */
struct renaming {
    const struct sp_link *link;
    uint64_t scripted;
    uint64_t live;
};

/* A setup request of the device, which the script answers. */
struct debt {
    const struct sp_link *link;
    uint8_t scripted;
    uint8_t live;
};

struct ap {
    struct sp_stage *stage;
    struct sp_nas_party party;
    GArray *renamings;
    GArray *debts;
    /* Of the message in hand. */
    struct sp_ap_pdu pdu;
    GPtrArray *nas;
};

typedef struct sp_bare_nas *nas_reader(struct sp_nas_party *party, struct sp_nas_way way, struct sp_octets pdu);

static void *create(struct sp_stage *stage)
{
    struct ap *ap = g_new(struct ap, 1);
    *ap = (struct ap){.stage = stage,
                      .renamings = g_array_new(FALSE, FALSE, sizeof(struct renaming)),
                      .debts = g_array_new(FALSE, FALSE, sizeof(struct debt)),
                      .nas = g_ptr_array_new_with_free_func(sp_bare_nas_free)};
    sp_nas_party_init(&ap->party, stage);
    return ap;
}

static void destroy(void *state)
{
    struct ap *ap = state;
    sp_nas_party_clear(&ap->party);
    g_array_unref(ap->renamings);
    g_array_unref(ap->debts);
    g_ptr_array_unref(ap->nas);
    g_free(ap);
}

/* A malformed one has no IEs, and a procedure code that nothing has. */
static struct sp_ap_pdu pdu_of(struct sp_octets octets)
{
    struct sp_ap_pdu pdu;
    return sp_ap_frame_leniently(octets, &pdu) ? pdu : (struct sp_ap_pdu){.procedure = UINT8_MAX};
}

static const char *name_of(enum sp_system system, uint16_t message)
{
    const char *name = (system == SP_5GS ? sp_ngap_message_name : sp_s1ap_message_name)(message);
    return name ? name : "an unknown or malformed message";
}

static struct sp_gist read_message(struct ap *ap, const struct sp_ap_pdu *pdu, struct sp_nas_way way, nas_reader *read,
                                   GPtrArray *nas)
{
    struct sp_gist gist = {.kind = sp_ap_message_of(pdu)};
    g_strlcpy(gist.name, name_of(way.system, sp_ap_message_of(pdu)), sizeof gist.name);
    struct sp_ap_fields fields = pdu->ies;
    for (struct sp_ap_field field; sp_ap_next(&fields, &field);) {
        g_autoptr(GArray) found = g_array_new(FALSE, FALSE, sizeof(struct sp_octets));
        sp_ap_find_nas(way.system, field, found);
        for (guint i = 0; i < found->len; i++) {
            g_ptr_array_add(nas, read(&ap->party, way, g_array_index(found, struct sp_octets, i)));
            if (nas->len == 1 || field.id == sp_ap_layout(way.system)->nas)
                gist = sp_nas_gist(nas->pdata[nas->len - 1], way);
        }
    }
    return gist;
}

static bool we_are_ran(const struct sp_link *link)
{
    return sp_is_ran(link->ours->part.role);
}

/* What a node may send at any time, and that needs no answer. */
static bool is_aside(enum sp_system system, uint16_t message)
{
    if (system == SP_5GS)
        return message == SP_NGAP_UE_RADIO_CAPABILITY_INFO_INDICATION || message == SP_NGAP_AMF_STATUS_INDICATION ||
               message == SP_NGAP_LOCATION_REPORTING_CONTROL || message == SP_NGAP_TRACE_START;
    return message == SP_S1AP_UE_CAPABILITY_INFO_INDICATION || message == SP_S1AP_LOCATION_REPORTING_CONTROL ||
           message == SP_S1AP_TRACE_START;
}

static bool is_setup(enum sp_system system, uint8_t procedure)
{
    return procedure == sp_ap_layout(system)->context_setup ||
           (system == SP_5GS && procedure == SP_NGAP_PDU_SESSION_RESOURCE_SETUP_REQUEST);
}

static bool prepare(void *state, struct sp_cue *cue)
{
    struct ap *ap = state;
    const struct sp_nas_way way = sp_way_of(cue->link, cue->ours);
    const struct sp_ap_pdu pdu = pdu_of(sp_octets_in(cue->octets));
    cue->nas = g_ptr_array_new_with_free_func(sp_bare_nas_free);
    cue->gist = read_message(ap, &pdu, way, sp_nas_read_cue, cue->nas);
    for (guint i = 0; i < cue->nas->len; i++)
        if (!((const struct sp_bare_nas *)cue->nas->pdata[i])->plain)
            sp_stage_stop(ap->stage, "the NAS of %s is ciphered; --keys must have the SIM of the script", cue->place);
    /* Our UE answers these whenever they come. */
    if (we_are_ran(cue->link) && sp_nas_is_incidental(cue->gist.kind))
        return false;
    return cue->ours || !is_aside(way.system, sp_ap_message_of(&pdu));
}

static bool pages_another_ue(const struct ap *ap, enum sp_system system)
{
    const struct sp_ap_layout *layout = sp_ap_layout(system);
    struct sp_ap_field identity;
    if (ap->pdu.procedure != layout->paging || !sp_ap_find(ap->pdu.ies, layout->paging_identity, &identity))
        return false;
    const struct sp_octets value = sp_bits_octets(identity.value);
    const bool by_tmsi = value.length == (system == SP_5GS ? 7U : 6U) && !(value.data[0] & 0x40);
    return by_tmsi &&
           !g_hash_table_contains(ap->party.live_tmsis, GUINT_TO_POINTER(sp_be32(value.data + value.length - 4)));
}

static bool hear(void *state, struct sp_arrival *arrival)
{
    struct ap *ap = state;
    const struct sp_nas_way way = sp_way_of(arrival->link, false);
    ap->pdu = pdu_of(arrival->parcel.octets);
    g_ptr_array_set_size(ap->nas, 0);
    arrival->gist = read_message(ap, &ap->pdu, way, sp_nas_hear, ap->nas);
    return !pages_another_ue(ap, way.system);
}

static void learn_ids(struct ap *ap, const struct sp_link *link, const struct sp_ap_pdu *scripted)
{
    const struct sp_ap_ids expected = sp_ap_ids_in(sp_system_of(link), scripted);
    const struct sp_ap_ids found = sp_ap_ids_in(sp_system_of(link), &ap->pdu);
    const struct renaming renaming = we_are_ran(link) ? (struct renaming){NULL, expected.core, found.core}
                                                      : (struct renaming){link, expected.ran, found.ran};
    if (we_are_ran(link) ? expected.has_core && found.has_core : expected.has_ran && found.has_ran)
        g_array_append_val(ap->renamings, renaming);
}

static struct sp_ap_ids live_ids(const struct ap *ap, const struct sp_link *link, const struct sp_ap_pdu *pdu)
{
    struct sp_ap_ids ids = sp_ap_ids_in(sp_system_of(link), pdu);
    uint64_t *id = we_are_ran(link) ? &ids.core : &ids.ran;
    for (guint i = ap->renamings->len; i--;) {
        const struct renaming *each = &g_array_index(ap->renamings, struct renaming, i);
        if (each->scripted == *id && each->link == (we_are_ran(link) ? NULL : link)) {
            *id = each->live;
            break;
        }
    }
    return ids;
}

static bool answer_context_setup(const struct ap *ap, const struct sp_arrival *arrival)
{
    const bool asked =
        sp_system_of(arrival->link) == SP_5GS && sp_ap_message_of(&ap->pdu) == SP_NGAP_INITIAL_CONTEXT_SETUP_REQUEST;
    if (asked)
        sp_ap_send_bare_response(ap->stage, arrival->link, sp_ap_ids_in(SP_5GS, &ap->pdu), arrival->parcel.stream);
    return asked;
}

static void match(void *state, const struct sp_cue *cue, const struct sp_arrival *arrival)
{
    struct ap *ap = state;
    const struct sp_nas_way way = sp_way_of(cue->link, false);
    const struct sp_ap_pdu scripted = pdu_of(sp_octets_in(cue->octets));
    learn_ids(ap, cue->link, &scripted);
    for (guint i = 0; i < MIN(cue->nas->len, ap->nas->len); i++)
        sp_nas_learn(&ap->party, way, cue->nas->pdata[i], ap->nas->pdata[i]);

    if (!we_are_ran(cue->link) || !is_setup(way.system, ap->pdu.procedure))
        return;
    if (is_setup(way.system, scripted.procedure))
        g_array_append_vals(ap->debts, &(struct debt){cue->link, scripted.procedure, ap->pdu.procedure}, 1);
    else
        answer_context_setup(ap, arrival);
}

/* Any uplink NAS transport of the node shows where the UE is. */
static const struct sp_cue *find_transport(const struct ap *ap, const struct sp_link *link)
{
    const GPtrArray *cues = ap->stage->replay->script->cues;
    for (guint i = 0; i < cues->len; i++) {
        const struct sp_cue *cue = cues->pdata[i];
        if (sp_cast_find(ap->stage->replay->cast, cue->from) == link->ours &&
            pdu_of(sp_octets_in(cue->octets)).procedure == sp_ap_layout(sp_system_of(link))->uplink_transport)
            return cue;
    }
    return NULL;
}

static bool answer_nas(struct ap *ap, struct sp_link *link)
{
    struct sp_bare_nas *answer = sp_nas_answer(&ap->party, sp_way_of(link, false), ap->nas->pdata[0]);
    if (!answer)
        return true;
    g_autoptr(GPtrArray) nas = g_ptr_array_new_with_free_func(sp_bare_nas_free);
    g_ptr_array_add(nas, answer);
    const struct sp_gist gist = sp_nas_gist(answer, sp_way_of(link, true));
    const struct sp_ap_edit edit = {find_transport(ap, link),
                                    link,
                                    sp_ap_ids_in(sp_system_of(link), &ap->pdu),
                                    sp_ap_layout(sp_system_of(link))->uplink_transport,
                                    nas,
                                    gist.name};
    if (edit.model)
        sp_ap_send_edited(&ap->party, &edit);
    return edit.model;
}

static bool tolerate(void *state, const struct sp_arrival *arrival)
{
    struct ap *ap = state;
    struct sp_link *link = arrival->link;
    const enum sp_system system = sp_system_of(link);
    if (ap->nas->len)
        return sp_nas_is_incidental(arrival->gist.kind) && (!we_are_ran(link) || answer_nas(ap, link));
    return ap->pdu.procedure == sp_ap_layout(system)->paging || is_aside(system, sp_ap_message_of(&ap->pdu)) ||
           answer_context_setup(ap, arrival);
}

/* False if the device has brought its NAS in a message that needs no response. */
static bool take_debt(struct ap *ap, const struct sp_link *link, uint8_t *procedure)
{
    for (guint i = 0; i < ap->debts->len; i++) {
        const struct debt debt = g_array_index(ap->debts, struct debt, i);
        if (debt.link == link && debt.scripted == *procedure) {
            *procedure = debt.live;
            g_array_remove_index(ap->debts, i);
            return true;
        }
    }
    return false;
}

static void say(void *state, const struct sp_cue *cue)
{
    struct ap *ap = state;
    const enum sp_system system = sp_system_of(cue->link);
    struct sp_ap_pdu pdu = pdu_of(sp_octets_in(cue->octets));
    if (pdu.type != SP_AP_INITIATING && is_setup(system, pdu.procedure) && !take_debt(ap, cue->link, &pdu.procedure))
        return;
    const char *name = cue->nas->len ? cue->gist.name : name_of(system, sp_ap_message_of(&pdu));
    sp_ap_send_edited(
        &ap->party, &(struct sp_ap_edit){cue, cue->link, live_ids(ap, cue->link, &pdu), pdu.procedure, cue->nas, name});
}

const struct sp_dialect sp_ap_dialect = {create, destroy, prepare, hear, match, tolerate, say, NULL};
