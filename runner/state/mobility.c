#include "runner/state/mobility.h"

#include <string.h>

#include "runner/message/ap.h"
#include "runner/state/connections.h"
#include "runner/state/identities.h"
#include "runner/state/sessions.h"

static enum sp_part_id part_of(enum sp_system system)
{
    return system == SP_5GS ? SP_PART_5GMM : SP_PART_EMM;
}

const struct sp_mobility *sp_mobility_of(const struct sp_subscriber *ue, enum sp_system system)
{
    static const struct sp_mobility nothing;
    return ue->parts[part_of(system)] ? ue->parts[part_of(system)] : &nothing;
}

uint8_t sp_kept_octet(const struct sp_kept_ie *ie, size_t index)
{
    return index < ie->length ? ie->value[index] : 0;
}

bool sp_in_registration_area(const struct sp_registration *registration, struct sp_tai tai)
{
    for (size_t i = 0; i < registration->tai_count; i++)
        if (sp_tai_equal(registration->tais[i], tai))
            return true;
    return false;
}

bool sp_in_mico_mode(const struct sp_mobility *mobility)
{
    const struct sp_registration *registration = &mobility->on[SP_ACCESS_3GPP];
    return mobility->mico.length && !mobility->sleeps && registration->state == SP_REGISTERED &&
           !registration->request_frame;
}

/* TS 24.501 9.11.3.7, TS 24.301 9.9.3.11 and 9.9.3.14 */
enum sp_registration_kind sp_registration_kind_of(const struct sp_nas *request)
{
    if (request->plain.type == SP_EMM_ATTACH_REQUEST)
        return (sp_nas_octet(request, SP_IE_EPS_ATTACH_TYPE) & 7) == 6 ? SP_EMERGENCY_REGISTRATION
                                                                       : SP_INITIAL_REGISTRATION;
    if (request->plain.type == SP_EMM_TRACKING_AREA_UPDATE_REQUEST)
        return (sp_nas_octet(request, SP_IE_EPS_UPDATE_TYPE) & 7) == 3 ? SP_PERIODIC_REGISTRATION
                                                                       : SP_MOBILITY_REGISTRATION;
    switch (sp_nas_octet(request, SP_IE_5GS_REGISTRATION_TYPE) & 7) {
    case 2:
    case 6: /* under disaster roaming */
        return SP_MOBILITY_REGISTRATION;
    case 3:
        return SP_PERIODIC_REGISTRATION;
    case 4:
        return SP_EMERGENCY_REGISTRATION;
    default:
        return SP_INITIAL_REGISTRATION;
    }
}

/* TS 24.501 9.11.3.20, TS 24.301 9.9.3.7 */
bool sp_deregisters(const struct sp_nas *request, enum sp_access access)
{
    switch (request->plain.type) {
    case SP_5GMM_DEREGISTRATION_REQUEST_UE_ORIGINATING:
    case SP_5GMM_DEREGISTRATION_REQUEST_UE_TERMINATED:
        return sp_nas_octet(request, SP_IE_DEREGISTRATION_TYPE) & (access == SP_ACCESS_3GPP ? 1 : 2);
    case SP_EMM_DETACH_REQUEST: {
        const int imsi_detach = request->direction == SP_UPLINK ? 2 : 3;
        return access == SP_ACCESS_3GPP && (sp_nas_octet(request, SP_IE_DETACH_TYPE) & 7) != imsi_detach;
    }
    default:
        return false;
    }
}

bool sp_assigned_guti(const struct sp_nas *nas, struct sp_guti *guti)
{
    struct sp_identity identity;
    if (nas->direction != SP_DOWNLINK ||
        !sp_nas_identity(nas, nas->system == SP_5GS ? SP_IE_5G_GUTI : SP_IE_GUTI, &identity) ||
        identity.type != SP_GUTI)
        return false;
    *guti = identity.guti;
    return true;
}

static void keep(struct sp_kept_ie *kept, const struct sp_message *message, enum sp_ie_id id, bool absence_counts)
{
    const struct sp_ie *ie = sp_nas_ie(message->nas, id);
    if (!ie) {
        if (absence_counts)
            *kept = (struct sp_kept_ie){.frame = sp_nas_is_complete(message->nas) ? message->frame : 0};
        return;
    }
    const struct sp_octets value = ie->format == SP_TV_HALF ? (struct sp_octets){&ie->half, 1} : ie->value;
    *kept = (struct sp_kept_ie){.frame = message->frame, .length = (uint8_t)MIN(value.length, SP_KEPT_IE_OCTETS)};
    if (kept->length)
        memcpy(kept->value, value.data, kept->length);
}

/* TS 24.501 9.11.3.2A; TS 24.008 10.5.5.6. The codes from `first` stand for 32 to 256 frames. */
static void set_drx(struct sp_mobility *mobility, unsigned code, unsigned first, uint32_t frame)
{
    mobility->drx = code >= first && code <= first + 3 ? (uint16_t)(32U << (code - first)) : 0;
    mobility->drx_frame = frame;
}

/* In EPS the UE's word holds, and an update gives it only if it has changed (TS 24.301 5.5.1.2.4, 5.5.3.2.2). */
static void take_eps_drx(struct sp_mobility *mobility, const struct sp_message *request)
{
    const struct sp_registration *registration = &mobility->on[SP_ACCESS_3GPP];
    const struct sp_ie *ie = sp_nas_ie(request->nas, SP_IE_DRX_PARAMETER);
    struct sp_identity identity;
    if (ie && ie->value.length == 2)
        set_drx(mobility, ie->value.data[1] >> 4, 6, request->frame);
    else if (request->nas->plain.type == SP_EMM_ATTACH_REQUEST)
        set_drx(mobility, 0, 6, sp_nas_is_complete(request->nas) ? request->frame : 0);
    /* The last request came to nothing, or the UE has since been elsewhere and may have changed it there. */
    else if (registration->state != SP_REGISTERED || registration->request_frame || !sp_nas_is_complete(request->nas) ||
             !sp_sender_identity(request->nas, &identity) || identity.type != SP_GUTI ||
             !sp_guti_equal(identity.guti, mobility->current.guti))
        mobility->drx_frame = 0;
}

/* A periodic registration changes nothing. What a mobility update without the IE leaves is not laid down. */
static void take_5gs_drx(struct sp_mobility *mobility, const struct sp_message *accept)
{
    const enum sp_registration_kind kind = mobility->on[SP_ACCESS_3GPP].kind;
    const bool complete = sp_nas_is_complete(accept->nas);
    if (sp_nas_ie(accept->nas, SP_IE_NEGOTIATED_DRX_PARAMETERS))
        set_drx(mobility, sp_nas_octet(accept->nas, SP_IE_NEGOTIATED_DRX_PARAMETERS) & 0x0f, 1, accept->frame);
    else if (complete && kind == SP_INITIAL_REGISTRATION)
        set_drx(mobility, 0, 1, accept->frame);
    else if (!complete || (kind != SP_PERIODIC_REGISTRATION && mobility->drx))
        mobility->drx_frame = 0;
}

static void take_request(struct sp_mobility *mobility, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    struct sp_registration *registration = &mobility->on[message->access];
    if (nas->system == SP_EPS)
        take_eps_drx(mobility, message);
    registration->kind = sp_registration_kind_of(nas);
    if (nas->nesting != SP_REPLAYED || !registration->request_frame)
        registration->request_frame = message->frame;

    /* A periodic update leaves out what has not changed (TS 24.501 8.2.6.3, TS 24.301 8.2.29.7). */
    const bool full = registration->kind != SP_PERIODIC_REGISTRATION;
    const bool is_5gs = nas->system == SP_5GS;
    keep(&mobility->capability, message, is_5gs ? SP_IE_5GMM_CAPABILITY : SP_IE_UE_NETWORK_CAPABILITY, full);
    keep(&mobility->usage_setting, message,
         is_5gs ? SP_IE_UE_USAGE_SETTING : SP_IE_VOICE_DOMAIN_PREFERENCE_AND_UE_USAGE_SETTING, full);

    struct sp_identity identity;
    if (!sp_sender_identity(nas, &identity) || identity.type != SP_GUTI)
        return;
    if (!mobility->current.frame)
        mobility->current = (struct sp_temporary_identity){identity.guti, message->frame, message->frame, false};
    else if (!mobility->current.acknowledged_frame && sp_guti_equal(mobility->current.guti, identity.guti))
        mobility->current.acknowledged_frame = message->frame;
}

static void take_area(struct sp_registration *registration, const struct sp_message *message)
{
    const struct sp_ie *ie = sp_nas_ie(message->nas, SP_IE_TAI_LIST);
    if (!ie)
        return;
    struct sp_tai_list list;
    struct sp_error error = {0};
    const bool valid = sp_tai_list_decode(ie->value, message->nas->system, &list, &error);
    registration->tais_frame = valid ? message->frame : 0;
    registration->tai_count = valid ? list.count : 0;
    g_free(registration->tais);
    registration->tais = g_memdup2(list.tais, registration->tai_count * sizeof *list.tais);
}

/* TS 24.501 5.3.5.2 and 5.4.4.3: an accept without a list lifts the restriction, and a command without one keeps it. */
static void take_service_area(struct sp_mobility *mobility, const struct sp_message *message)
{
    const struct sp_registration *registration = &mobility->on[SP_ACCESS_3GPP];
    const struct sp_ie *ie = sp_nas_ie(message->nas, SP_IE_SERVICE_AREA_LIST);
    if (!ie && message->nas->plain.type == SP_5GMM_CONFIGURATION_UPDATE_COMMAND && sp_nas_is_complete(message->nas) &&
        !sp_nas_ie(message->nas, SP_IE_TAI_LIST) && !sp_nas_ie(message->nas, SP_IE_PRIORITY_INDICATOR))
        return;
    struct sp_service_area area;
    bool barred = ie && message->access == SP_ACCESS_3GPP && !message->access_guessed && registration->tai_count &&
                  sp_service_area_decode(ie->value, &area, &(struct sp_error){0});
    for (size_t i = 0; barred && i < registration->tai_count; i++)
        barred = !sp_service_area_allows(&area, registration->tais[i]);
    mobility->non_allowed_frame = barred ? message->frame : 0;
}

static void take_assignments(struct sp_network *network, struct sp_subscriber *ue, struct sp_mobility *mobility,
                             const struct sp_message *message)
{
    if (!message->access_guessed)
        take_area(&mobility->on[message->access], message);
    take_service_area(mobility, message);
    mobility->area_bound |= sp_nas_ie(message->nas, SP_IE_SERVICE_AREA_LIST) ||
                            sp_nas_ie(message->nas, SP_IE_LADN_INFORMATION) ||
                            sp_nas_ie(message->nas, SP_IE_EXTENDED_LADN_INFORMATION);

    struct sp_guti guti;
    if (!sp_assigned_guti(message->nas, &guti))
        return;
    sp_bind_guti(network, ue, message->nas->system, guti);
    if (mobility->current.frame && sp_guti_equal(mobility->current.guti, guti))
        return;
    /* Until the UE confirms one, it may still be using the last that it did confirm. */
    if (mobility->current.acknowledged_frame || !mobility->previous.frame)
        mobility->previous = mobility->current;
    mobility->current = (struct sp_temporary_identity){.guti = guti, .frame = message->frame, .assigned = true};
}

static void set_state(struct sp_registration *registration, enum sp_registration_state state, uint32_t frame)
{
    registration->state = state;
    registration->frame = frame;
    registration->request_frame = 0;
}

static void take_accept(struct sp_mobility *mobility, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    struct sp_registration *registration = &mobility->on[message->access];
    if (message->access_guessed)
        return;
    if (!registration->request_frame)
        registration->kind = SP_REGISTRATION_NOT_SEEN;
    set_state(registration, SP_REGISTERED, message->frame);
    /* TS 24.501 9.11.3.6 */
    const int result = sp_nas_octet(nas, SP_IE_5GS_REGISTRATION_RESULT) & 7;
    registration->alone = result == (message->access == SP_ACCESS_3GPP ? 1 : 2);
    if (message->access == SP_ACCESS_NON_3GPP)
        return;
    if (nas->system == SP_5GS)
        take_5gs_drx(mobility, message);
    keep(&mobility->features, message,
         nas->system == SP_5GS ? SP_IE_5GS_NETWORK_FEATURE_SUPPORT : SP_IE_EPS_NETWORK_FEATURE_SUPPORT, true);
    keep(&mobility->mico, message, SP_IE_MICO_INDICATION, true);
    keep(&mobility->imsi_offset, message, SP_IE_NEGOTIATED_IMSI_OFFSET, true);
    mobility->sleeps = sp_nas_ie(nas, SP_IE_NEGOTIATED_EXTENDED_DRX_PARAMETERS) ||
                       sp_nas_ie(nas, SP_IE_EXTENDED_DRX_PARAMETERS) || sp_nas_ie(nas, SP_IE_T3324_VALUE);
}

static void track(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message,
                  enum sp_nas_protocol protocol)
{
    const struct sp_nas *nas = message->nas;
    if (!nas || sp_nas_protocol(nas->plain.type) != protocol)
        return;
    struct sp_mobility *mobility = sp_part_for_writing(ue, part_of(nas->system));
    struct sp_registration *registration = &mobility->on[message->access];

    switch (nas->plain.type) {
    case SP_5GMM_REGISTRATION_REQUEST:
    case SP_EMM_ATTACH_REQUEST:
    case SP_EMM_TRACKING_AREA_UPDATE_REQUEST:
        take_request(mobility, message);
        break;
    case SP_5GMM_REGISTRATION_ACCEPT:
    case SP_EMM_ATTACH_ACCEPT:
    case SP_EMM_TRACKING_AREA_UPDATE_ACCEPT:
        take_accept(mobility, message);
        take_assignments(network, ue, mobility, message);
        break;
    case SP_5GMM_CONFIGURATION_UPDATE_COMMAND:
    case SP_EMM_GUTI_REALLOCATION_COMMAND:
        take_assignments(network, ue, mobility, message);
        break;
    case SP_5GMM_REGISTRATION_COMPLETE:
    case SP_5GMM_CONFIGURATION_UPDATE_COMPLETE:
    case SP_EMM_ATTACH_COMPLETE:
    case SP_EMM_TRACKING_AREA_UPDATE_COMPLETE:
    case SP_EMM_GUTI_REALLOCATION_COMPLETE:
        if (mobility->current.frame && !mobility->current.acknowledged_frame)
            mobility->current.acknowledged_frame = message->frame;
        break;
    case SP_5GMM_SERVICE_ACCEPT:
        if (registration->state != SP_REGISTERED)
            set_state(registration, SP_REGISTERED, message->frame);
        break;
    /* What a rejected update or service request leaves depends on its cause, and on what the UE does next. */
    case SP_5GMM_REGISTRATION_REJECT:
    case SP_5GMM_SERVICE_REJECT:
    case SP_5GMM_AUTHENTICATION_REJECT:
    case SP_EMM_ATTACH_REJECT:
    case SP_EMM_TRACKING_AREA_UPDATE_REJECT:
    case SP_EMM_SERVICE_REJECT:
    case SP_EMM_AUTHENTICATION_REJECT:
        set_state(registration, SP_REGISTRATION_UNKNOWN, message->frame);
        break;
    default:
        for (enum sp_access access = 0; access < SP_ACCESS_COUNT; access++)
            if (sp_deregisters(nas, access))
                set_state(&mobility->on[access], SP_DEREGISTERED, message->frame);
    }
}

static void track_5gmm(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    struct sp_mobility *mobility = ue->parts[SP_PART_5GMM];
    if (mobility && message->event == SP_ON_NGAP(SP_NGAP_UE_CONTEXT_RELEASE_COMMAND))
        mobility->on[message->access].released_in_order = sp_is_orderly_release(message);
    else if (mobility && message->event == SP_ON_NGAP(SP_NGAP_INITIAL_UE_MESSAGE))
        mobility->on[message->access].released_in_order = false;
    /* An emergency session ends MICO mode on both sides, with no signalling (TS 24.501 5.3.6). */
    if (mobility && message->nas && message->nas->plain.type == SP_5GMM_UL_NAS_TRANSPORT) {
        const int type = sp_nas_octet(message->nas, SP_IE_REQUEST_TYPE) & 7;
        if (type == SP_INITIAL_EMERGENCY_REQUEST || type == SP_EXISTING_EMERGENCY_PDU_SESSION)
            mobility->mico = (struct sp_kept_ie){0};
    }
    track(network, ue, message, SP_5GMM);
}

static void track_emm(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    track(network, ue, message, SP_EMM);
}

static void clear(void *part)
{
    struct sp_mobility *mobility = part;
    for (enum sp_access access = 0; access < SP_ACCESS_COUNT; access++)
        g_free(mobility->on[access].tais);
}

static bool is_live(const void *part)
{
    const struct sp_mobility *mobility = part;
    return mobility->on[SP_ACCESS_3GPP].state == SP_REGISTERED ||
           mobility->on[SP_ACCESS_NON_3GPP].state == SP_REGISTERED;
}

const struct sp_part sp_5gmm_part = {sizeof(struct sp_mobility), track_5gmm, clear, is_live, NULL};
const struct sp_part sp_emm_part = {sizeof(struct sp_mobility), track_emm, clear, is_live, NULL};
