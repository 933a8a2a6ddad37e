#include "runner/state/bearers.h"

#include <glib.h>

#include "runner/message/ap.h"
#include "runner/state/mobility.h"

struct bearers {
    struct sp_eps_bearer *by_ebi[SP_CONTEXT_IDS];
    struct sp_eps_bearer unseen;
};

const struct sp_eps_bearer *sp_eps_bearer_of(const struct sp_subscriber *ue, unsigned ebi)
{
    static const struct sp_eps_bearer nothing;
    const struct bearers *bearers = ue->parts[SP_PART_BEARERS];
    if (!bearers || ebi == 0 || ebi >= SP_CONTEXT_IDS)
        return &nothing;
    return bearers->by_ebi[ebi] ? bearers->by_ebi[ebi] : &bearers->unseen;
}

uint16_t sp_active_eps_bearers(const struct sp_subscriber *ue)
{
    uint16_t active = 0;
    for (unsigned ebi = 1; ebi < SP_CONTEXT_IDS; ebi++)
        if (sp_eps_bearer_of(ue, ebi)->state == SP_CONTEXT_ACTIVE)
            active |= (uint16_t)(1U << ebi);
    return active;
}

static struct sp_eps_bearer *bearer_for_writing(struct sp_subscriber *ue, unsigned ebi)
{
    struct bearers *bearers = sp_part_for_writing(ue, SP_PART_BEARERS);
    if (!bearers->by_ebi[ebi])
        bearers->by_ebi[ebi] = g_new0(struct sp_eps_bearer, 1);
    return bearers->by_ebi[ebi];
}

static void start_over(struct sp_eps_bearer *bearer)
{
    g_free(bearer->apn);
    *bearer = (struct sp_eps_bearer){0};
}

/* Dedicated bearers go the way of their default bearer (TS 24.301 6.4.4.1). */
static void set_states(struct sp_subscriber *ue, uint16_t ebis, enum sp_context_state state, uint32_t frame)
{
    struct bearers *bearers = ue->parts[SP_PART_BEARERS];
    for (unsigned ebi = 1; bearers && ebi < SP_CONTEXT_IDS; ebi++) {
        struct sp_eps_bearer *bearer = bearers->by_ebi[ebi];
        if (!bearer || bearer->state == state || bearer->state == SP_CONTEXT_INACTIVE)
            continue;
        if (ebis >> ebi & 1 || (state != SP_CONTEXT_ACTIVE && bearer->linked_ebi && ebis >> bearer->linked_ebi & 1)) {
            bearer->state = state;
            bearer->frame = frame;
        }
    }
}

static void take_qci(struct sp_eps_bearer *bearer, const struct sp_nas *nas, enum sp_ie_id id)
{
    const int qci = sp_nas_octet(nas, id);
    if (qci >= 0)
        bearer->qci = (uint8_t)qci;
}

static void take_activation(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    set_states(ue, (uint16_t)(1U << nas->plain.ebi), SP_CONTEXT_INACTIVE, message->frame);
    struct sp_eps_bearer *bearer = bearer_for_writing(ue, nas->plain.ebi);
    start_over(bearer);
    bearer->state = SP_CONTEXT_PENDING;
    bearer->frame = bearer->request_frame = message->frame;
    take_qci(bearer, nas, SP_IE_EPS_QOS);
    const int linked_ebi = sp_nas_octet(nas, SP_IE_LINKED_EPS_BEARER_IDENTITY);
    bearer->linked_ebi = linked_ebi < 0 ? nas->plain.ebi : (uint8_t)linked_ebi;

    char apn[SP_DNN_SIZE];
    const struct sp_ie *ie = sp_nas_ie(nas, SP_IE_ACCESS_POINT_NAME);
    if (ie && sp_dnn_decode(ie->value, apn, &(struct sp_error){0}))
        bearer->apn = g_strdup(apn);
    ie = sp_nas_ie(nas, SP_IE_PDN_ADDRESS);
    if (ie && !sp_pdn_address_decode(ie->value, &bearer->address, &(struct sp_error){0}))
        bearer->address = (struct sp_ue_address){0};
}

static void track_esm(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (nas->plain.ebi == 0)
        return;
    const uint16_t this_bearer = (uint16_t)(1U << nas->plain.ebi);
    switch (nas->plain.type) {
    case SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST:
    case SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_REQUEST:
        take_activation(ue, message);
        break;
    case SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_ACCEPT:
    case SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_ACCEPT:
        bearer_for_writing(ue, nas->plain.ebi);
        set_states(ue, this_bearer, SP_CONTEXT_ACTIVE, message->frame);
        break;
    case SP_ESM_MODIFY_EPS_BEARER_CONTEXT_REQUEST:
        take_qci(bearer_for_writing(ue, nas->plain.ebi), nas, SP_IE_NEW_EPS_QOS);
        break;
    case SP_ESM_DEACTIVATE_EPS_BEARER_CONTEXT_REQUEST:
        set_states(ue, this_bearer, SP_CONTEXT_RELEASING, message->frame);
        break;
    case SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REJECT:
    case SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_REJECT:
    case SP_ESM_DEACTIVATE_EPS_BEARER_CONTEXT_ACCEPT:
        set_states(ue, this_bearer, SP_CONTEXT_INACTIVE, message->frame);
        break;
    /* Some causes in these deactivate it locally (TS 24.301 6.4.3.4, 6.7). */
    case SP_ESM_MODIFY_EPS_BEARER_CONTEXT_REJECT:
    case SP_ESM_STATUS:
        set_states(ue, this_bearer, SP_CONTEXT_UNKNOWN, message->frame);
        break;
    default:
        break;
    }
}

static void track_emm(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (nas->plain.type == SP_EMM_ATTACH_ACCEPT || sp_deregisters(nas, SP_ACCESS_3GPP)) {
        struct bearers *bearers = sp_part_for_writing(ue, SP_PART_BEARERS);
        bearers->unseen = (struct sp_eps_bearer){.state = SP_CONTEXT_INACTIVE, .frame = message->frame};
        set_states(ue, UINT16_MAX, SP_CONTEXT_INACTIVE, message->frame);
    }
    uint16_t status;
    if (!sp_nas_bitmap(nas, SP_IE_EPS_BEARER_CONTEXT_STATUS, &status))
        return;
    /* One that had ended may have been set up again elsewhere: on 2G or 3G, or at another MME. */
    for (unsigned ebi = 1; ebi < SP_CONTEXT_IDS; ebi++)
        if (status >> ebi & 1 && sp_eps_bearer_of(ue, ebi)->state == SP_CONTEXT_INACTIVE)
            start_over(bearer_for_writing(ue, ebi));
    set_states(ue, (uint16_t)~status, SP_CONTEXT_INACTIVE, message->frame);
}

/* Bearers end without NAS when the radio side loses them (TS 24.301 5.6.1.4, 6.4.4.6; TS 23.401 5.3.5). */
static void track_s1ap(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_ap *ap = message->ap;
    uint16_t doubtful = sp_ap_ids(ap, SP_FAILED) | sp_ap_ids(ap, SP_RELEASED) | sp_ap_ids(ap, SP_TO_RELEASE);
    if (ap->message == SP_S1AP_INITIAL_CONTEXT_SETUP_REQUEST || ap->message == SP_S1AP_HANDOVER_REQUEST)
        doubtful |= (uint16_t)~sp_ap_ids(ap, SP_TO_SET_UP);
    for (unsigned ebi = 1; ap->message == SP_S1AP_UE_CONTEXT_RELEASE_COMPLETE && ebi < SP_CONTEXT_IDS; ebi++)
        if (sp_eps_bearer_of(ue, ebi)->linked_ebi != ebi)
            doubtful |= (uint16_t)(1U << ebi);
    if (doubtful)
        set_states(ue, doubtful & sp_active_eps_bearers(ue), SP_CONTEXT_UNKNOWN, message->frame);

    const uint16_t confirmed = sp_ap_ids(ap, SP_SUCCEEDED);
    for (unsigned ebi = 1; confirmed >> ebi; ebi++) {
        const enum sp_context_state state = sp_eps_bearer_of(ue, ebi)->state;
        if (confirmed >> ebi & 1 && (state == SP_CONTEXT_UNKNOWN || state == SP_CONTEXT_LEFT_BEHIND)) {
            bearer_for_writing(ue, ebi);
            set_states(ue, (uint16_t)(1U << ebi), SP_CONTEXT_ACTIVE, message->frame);
        }
    }
}

/* In 5GS, EBIs are assigned and revoked with no word in ESM. */
static void leave_behind(struct sp_subscriber *ue, uint32_t frame)
{
    struct bearers *bearers = ue->parts[SP_PART_BEARERS];
    if (!bearers)
        return;
    bearers->unseen = (struct sp_eps_bearer){0};
    for (unsigned ebi = 1; ebi < SP_CONTEXT_IDS; ebi++) {
        struct sp_eps_bearer *bearer = bearers->by_ebi[ebi];
        if (bearer && bearer->state != SP_CONTEXT_LEFT_BEHIND) {
            bearer->state = bearer->state == SP_CONTEXT_ACTIVE ? SP_CONTEXT_LEFT_BEHIND : SP_CONTEXT_UNKNOWN;
            bearer->frame = frame;
        }
    }
}

static void track(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    (void)network;
    const struct sp_nas *nas = message->nas;
    if (!nas) {
        if (message->protocol == SP_PROTOCOL_S1AP)
            track_s1ap(ue, message);
    } else if (sp_nas_protocol(nas->plain.type) == SP_ESM) {
        track_esm(ue, message);
    } else if (sp_nas_protocol(nas->plain.type) == SP_EMM) {
        track_emm(ue, message);
    } else if (nas->plain.type == SP_5GMM_REGISTRATION_ACCEPT && message->access == SP_ACCESS_3GPP) {
        leave_behind(ue, message->frame);
    }
}

static void clear(void *part)
{
    struct bearers *bearers = part;
    for (unsigned ebi = 1; ebi < SP_CONTEXT_IDS; ebi++) {
        if (bearers->by_ebi[ebi])
            g_free(bearers->by_ebi[ebi]->apn);
        g_free(bearers->by_ebi[ebi]);
    }
}

const struct sp_part sp_bearers_part = {.size = sizeof(struct bearers), .track = track, .clear = clear};
