#include "runner/state/paging.h"

#include "runner/message/ap.h"
#include "runner/message/nas.h"
#include "runner/message/sbi.h"
#include "runner/state/ap_effect.h"
#include "runner/state/connections.h"
#include "runner/state/mobility.h"
#include "runner/state/network.h"
#include "runner/state/sm_contexts.h"

/* T3513 and T3413 are the network's choice. This outlasts any ordinary DRX cycle and the RRC set-up after it. */
#define ANSWER_TIME (30 * SP_SECOND)

struct paging {
    struct sp_page pages[2]; /* by enum sp_system */
    struct sp_notification notification;
};

const struct sp_page *sp_open_page(const struct sp_subscriber *ue, enum sp_system system, int64_t now)
{
    const struct paging *paging = ue->parts[SP_PART_PAGING];
    const struct sp_page *page = paging ? &paging->pages[system] : NULL;
    return page && page->frame && now - page->time <= ANSWER_TIME ? page : NULL;
}

const struct sp_notification *sp_open_notification(const struct sp_subscriber *ue, int64_t now)
{
    const struct paging *paging = ue->parts[SP_PART_PAGING];
    const struct sp_notification *notification = paging ? &paging->notification : NULL;
    return notification && notification->frame && now - notification->time <= ANSWER_TIME ? notification : NULL;
}

static struct sp_key tmsi_key(uint32_t tmsi)
{
    return (struct sp_key){SP_KEY_TMSI_TO_PAGE, 0, tmsi};
}

struct sp_subscriber *sp_due_a_page(struct sp_network *network, uint32_t tmsi, int64_t now)
{
    struct sp_subscriber *ue = sp_find(network, tmsi_key(tmsi));
    if (!ue || sp_open_page(ue, SP_5GS, now) || sp_mobility_of(ue, SP_5GS)->current.guti.tmsi != tmsi)
        return NULL;
    for (const struct sp_sm_context *context = sp_sm_contexts(ue); context; context = context->next)
        if (context->transfer.frame && !context->transfer.asynchronous && now - context->transfer.time < SP_SECOND)
            return ue;
    return NULL;
}

static struct sp_page *renew_page(struct sp_subscriber *ue, enum sp_system system, const struct sp_message *message)
{
    struct sp_page *page = &((struct paging *)sp_part_for_writing(ue, SP_PART_PAGING))->pages[system];
    if (!sp_open_page(ue, system, message->time))
        *page = (struct sp_page){.first_frame = message->frame};
    page->frame = message->frame;
    page->time = message->time;
    return page;
}

static void take_record(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_rrc_page *record = &message->rrc->page;
    struct sp_page *page = renew_page(ue, record->system, message);
    page->s_tmsi = record->s_tmsi;
    page->air_frames[record->non_3gpp ? SP_ACCESS_NON_3GPP : SP_ACCESS_3GPP] = message->frame;
}

static void take_page(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_ap *ap = message->ap;
    struct sp_page *page = renew_page(ue, ap->system, message);
    page->core_time = message->time;
    page->domains |= ap->paging.cs_domain ? 2 : 1;
    page->s_tmsi = ap->s_tmsi;
    page->origin_frames[ap->paging.non_3gpp ? SP_ACCESS_NON_3GPP : SP_ACCESS_3GPP] = message->frame;
}

static void take_notification(struct sp_subscriber *ue, const struct sp_message *message)
{
    struct sp_notification *notification = &((struct paging *)sp_part_for_writing(ue, SP_PART_PAGING))->notification;
    if (!sp_open_notification(ue, message->time) || notification->over != message->access)
        *notification = (struct sp_notification){.first_frame = message->frame, .over = message->access};
    notification->frame = message->frame;
    notification->time = message->time;
    if (notification->count < UINT8_MAX)
        notification->count++;
    /* TS 24.501 9.11.2.1A */
    notification->about =
        (sp_nas_octet(message->nas, SP_IE_ACCESS_TYPE) & 3) == 2 ? SP_ACCESS_NON_3GPP : SP_ACCESS_3GPP;
}

static void take_answer(struct paging *paging, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    struct sp_page *page = &paging->pages[nas->system];
    if (message->access == SP_ACCESS_3GPP || !page->origin_frames[SP_ACCESS_3GPP])
        *page = (struct sp_page){0};

    switch (nas->plain.type) {
    case SP_NAS_UNKNOWN:
    case SP_5GMM_SERVICE_REQUEST:
    case SP_5GMM_CONTROL_PLANE_SERVICE_REQUEST:
    case SP_5GMM_REGISTRATION_REQUEST:
    case SP_5GMM_DEREGISTRATION_REQUEST_UE_ORIGINATING:
    case SP_5GMM_NOTIFICATION_RESPONSE:
        paging->notification = (struct sp_notification){0};
        break;
    default:
        break;
    }
}

static void track(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const struct sp_temporary_identity *identity = &sp_mobility_of(ue, SP_5GS)->current;
    if (message->event == SP_ON_SBI_REQUEST(SP_SBI_N1N2_TRANSFER) && identity->frame &&
        !sp_connection_of(ue, SP_5GS, SP_ACCESS_3GPP))
        sp_bind(network, ue, tmsi_key(identity->guti.tmsi));
    if (sp_ap_effect_of(message->event) == SP_AP_PAGING)
        take_page(ue, message);
    else if (sp_is_rrc(message, SP_RRC_PAGING))
        take_record(ue, message);
    else if (nas && nas->plain.type == SP_5GMM_NOTIFICATION && !message->access_guessed)
        take_notification(ue, message);
    else if (nas && nas->direction == SP_UPLINK && ue->parts[SP_PART_PAGING])
        take_answer(ue->parts[SP_PART_PAGING], message);
}

const struct sp_part sp_paging_part = {.size = sizeof(struct paging), .track = track};
