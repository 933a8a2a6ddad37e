#include "runner/state/sessions.h"

#include <glib.h>

#include "runner/message/ap.h"
#include "runner/state/ap_effect.h"
#include "runner/state/connections.h"
#include "runner/state/mobility.h"

struct sessions {
    uint32_t known_since[SP_ACCESS_COUNT];
    struct sp_session *by_psi[SP_CONTEXT_IDS];
    struct sp_session unseen;
    uint16_t offered; /* by the last Allowed PDU session status */
    uint16_t denied;  /* ended by the network's last PDU session status, on a connection that is still open */
};

const struct sp_session *sp_session_of(const struct sp_subscriber *ue, unsigned psi)
{
    static const struct sp_session nothing;
    const struct sessions *sessions = ue->parts[SP_PART_SESSIONS];
    if (!sessions || psi == 0 || psi >= SP_CONTEXT_IDS)
        return &nothing;
    return sessions->by_psi[psi] ? sessions->by_psi[psi] : &sessions->unseen;
}

uint16_t sp_active_sessions(const struct sp_subscriber *ue, enum sp_access access)
{
    uint16_t active = 0;
    for (unsigned psi = 1; psi < SP_CONTEXT_IDS; psi++) {
        const struct sp_session *session = sp_session_of(ue, psi);
        if (session->state == SP_CONTEXT_ACTIVE && session->access_known && session->access == access &&
            !session->multi_access)
            active |= (uint16_t)(1U << psi);
    }
    return active;
}

uint32_t sp_sessions_known_since(const struct sp_subscriber *ue, enum sp_access access)
{
    const struct sessions *sessions = ue->parts[SP_PART_SESSIONS];
    return sessions ? sessions->known_since[access] : 0;
}

static struct sp_session *session_for_writing(struct sp_subscriber *ue, unsigned psi)
{
    struct sessions *sessions = sp_part_for_writing(ue, SP_PART_SESSIONS);
    if (!sessions->by_psi[psi])
        sessions->by_psi[psi] = g_new0(struct sp_session, 1);
    return sessions->by_psi[psi];
}

static void set_state(struct sp_session *session, enum sp_context_state state, uint32_t frame)
{
    if (session->state != state)
        session->frame = frame;
    session->state = state;
}

static void start_over(struct sp_session *session)
{
    g_free(g_steal_pointer(&session->dnn));
    *session = (struct sp_session){0};
}

/* N11 carries 5GSM too, but says nothing of the access in NAS. */
static void set_access(struct sp_session *session, const struct sp_message *message)
{
    if (message->interface == SP_N11 || message->access_guessed ||
        (session->access_known && session->access == message->access))
        return;
    session->access_known = true;
    session->access = message->access;
    session->frame = message->frame;
}

static void take_names(struct sp_session *session, const struct sp_nas *nas)
{
    char dnn[SP_DNN_SIZE];
    const struct sp_ie *ie = sp_nas_ie(nas, SP_IE_DNN);
    if (ie && sp_dnn_decode(ie->value, dnn, &(struct sp_error){0})) {
        g_free(session->dnn);
        session->dnn = g_strdup(dnn);
    }
    ie = sp_nas_ie(nas, SP_IE_S_NSSAI);
    if (ie)
        session->has_s_nssai = sp_s_nssai_decode(ie->value, &session->s_nssai, &(struct sp_error){0});
}

static void take_request(struct sp_session *session, const struct sp_message *message)
{
    const struct sp_nas *transport = message->nas->parent;
    const int octet = transport ? sp_nas_octet(transport, SP_IE_REQUEST_TYPE) : -1;
    const enum sp_request_type type = octet < 0 ? SP_NO_REQUEST_TYPE : (enum sp_request_type)(octet & 7);
    const bool same_session =
        session->state == SP_CONTEXT_ACTIVE &&
        (type == SP_EXISTING_PDU_SESSION || type == SP_EXISTING_EMERGENCY_PDU_SESSION || type == SP_MA_PDU_REQUEST);
    if (!same_session) {
        start_over(session);
        set_state(session, SP_CONTEXT_PENDING, message->frame);
        set_access(session, message);
    }
    session->request_frame = message->frame;
    session->request_type = type;
    if (transport) {
        session->multi_access |= type == SP_MA_PDU_REQUEST || sp_nas_ie(transport, SP_IE_MA_PDU_SESSION_INFORMATION);
        take_names(session, transport);
    }
}

static void take_always_on(struct sp_session *session, const struct sp_nas *nas)
{
    const int indication = sp_nas_octet(nas, SP_IE_ALWAYS_ON_PDU_SESSION_INDICATION);
    if (indication >= 0)
        session->always_on = indication & 1;
}

static void take_accept(struct sp_session *session, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (session->state == SP_CONTEXT_INACTIVE)
        start_over(session);
    /* An accept that moves the session between accesses may be seen first on N11. */
    if (session->state == SP_CONTEXT_ACTIVE && session->request_frame > session->accept_frame)
        session->access_known = false;
    set_state(session, SP_CONTEXT_ACTIVE, message->frame);
    set_access(session, message);
    session->accept_frame = message->frame;
    session->multi_access = sp_nas_ie(nas, SP_IE_ATSSS_CONTAINER) || (session->multi_access && nas->error.fault);
    session->type = (uint8_t)(sp_nas_octet(nas, SP_IE_SELECTED_PDU_SESSION_TYPE) & 7);
    session->ssc_mode = (uint8_t)(sp_nas_octet(nas, SP_IE_SELECTED_SSC_MODE) & 7);
    take_always_on(session, nas);
    take_names(session, nas);

    const struct sp_ie *address = sp_nas_ie(nas, SP_IE_PDU_ADDRESS);
    if (address && !sp_pdu_address_decode(address->value, &session->address, &(struct sp_error){0}))
        session->address = (struct sp_ue_address){0};
}

static void track_5gsm(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    if (nas->plain.psi == 0 || nas->plain.psi >= SP_CONTEXT_IDS)
        return;
    struct sp_session *session = session_for_writing(ue, nas->plain.psi);
    switch (nas->plain.type) {
    case SP_5GSM_PDU_SESSION_ESTABLISHMENT_REQUEST:
        take_request(session, message);
        break;
    case SP_5GSM_PDU_SESSION_ESTABLISHMENT_ACCEPT:
        take_accept(session, message);
        break;
    case SP_5GSM_PDU_SESSION_ESTABLISHMENT_REJECT:
        /* A refused move between accesses leaves the session where it was, or not, by the cause. */
        set_state(session, session->state == SP_CONTEXT_PENDING ? SP_CONTEXT_INACTIVE : SP_CONTEXT_UNKNOWN,
                  message->frame);
        break;
    case SP_5GSM_PDU_SESSION_MODIFICATION_COMMAND:
        take_always_on(session, nas);
        session->multi_access |= sp_nas_ie(nas, SP_IE_ATSSS_CONTAINER) != NULL;
        break;
    case SP_5GSM_PDU_SESSION_RELEASE_REQUEST:
    case SP_5GSM_PDU_SESSION_RELEASE_COMMAND:
        if (session->state != SP_CONTEXT_INACTIVE)
            set_state(session, SP_CONTEXT_RELEASING, message->frame);
        break;
    case SP_5GSM_PDU_SESSION_RELEASE_COMPLETE:
        set_state(session, session->multi_access ? SP_CONTEXT_UNKNOWN : SP_CONTEXT_INACTIVE, message->frame);
        break;
    /* Some causes in these release the session locally (TS 24.501 6.3.2.4, 6.4.2.4, 6.4.3.4, 6.5). */
    case SP_5GSM_PDU_SESSION_RELEASE_REJECT:
    case SP_5GSM_STATUS:
        set_state(session, SP_CONTEXT_UNKNOWN, message->frame);
        break;
    case SP_5GSM_PDU_SESSION_MODIFICATION_REJECT:
    case SP_5GSM_PDU_SESSION_MODIFICATION_COMMAND_REJECT: {
        enum {
            INVALID_PDU_SESSION_IDENTITY = 43
        };
        if (sp_nas_octet(nas, SP_IE_5GSM_CAUSE) == INVALID_PDU_SESSION_IDENTITY)
            set_state(session, SP_CONTEXT_INACTIVE, message->frame);
        break;
    }
    default:
        break;
    }
}

/* Ends the sessions on an access, but for those in `kept`. */
static void end_sessions(struct sp_subscriber *ue, enum sp_access access, uint16_t kept, uint32_t frame)
{
    struct sessions *sessions = ue->parts[SP_PART_SESSIONS];
    for (unsigned psi = 1; sessions && psi < SP_CONTEXT_IDS; psi++) {
        struct sp_session *session = sessions->by_psi[psi];
        if (!session || kept >> psi & 1 || session->state == SP_CONTEXT_INACTIVE)
            continue;
        if (session->multi_access || !session->access_known)
            set_state(session, SP_CONTEXT_UNKNOWN, frame);
        else if (session->access == access)
            set_state(session, SP_CONTEXT_INACTIVE, frame);
    }
}

static void confirm_sessions(struct sp_subscriber *ue, uint16_t confirmed, const struct sp_message *message)
{
    for (unsigned psi = 1; confirmed >> psi; psi++) {
        if (!(confirmed >> psi & 1))
            continue;
        struct sp_session *session = session_for_writing(ue, psi);
        /* One that came over from EPS has nothing to do with the PSI's last use in 5GS. */
        if (session->state == SP_CONTEXT_INACTIVE)
            start_over(session);
        if (session->state != SP_CONTEXT_RELEASING && session->state != SP_CONTEXT_PENDING)
            set_state(session, SP_CONTEXT_ACTIVE, message->frame);
        set_access(session, message);
    }
}

static void register_afresh(struct sp_subscriber *ue, const struct sp_message *message)
{
    struct sessions *sessions = sp_part_for_writing(ue, SP_PART_SESSIONS);
    end_sessions(ue, message->access, 0, message->frame);
    sessions->known_since[message->access] = message->frame;

    /* The result names the accesses that the UE is registered on (TS 24.501 9.11.3.6). */
    const bool on_both = (sp_nas_octet(message->nas, SP_IE_5GS_REGISTRATION_RESULT) & 7) == 3;
    const bool other_known = sessions->known_since[!message->access];
    if (!on_both)
        sessions->unseen = (struct sp_session){.state = SP_CONTEXT_INACTIVE, .frame = message->frame};
    else if (!other_known)
        sessions->unseen = (struct sp_session){0};
}

static void leave_behind(struct sp_subscriber *ue, uint32_t frame)
{
    struct sessions *sessions = ue->parts[SP_PART_SESSIONS];
    if (!sessions)
        return;
    sessions->known_since[SP_ACCESS_3GPP] = 0;
    sessions->unseen = (struct sp_session){0};
    for (unsigned psi = 1; psi < SP_CONTEXT_IDS; psi++) {
        struct sp_session *session = sessions->by_psi[psi];
        if (session && session->state != SP_CONTEXT_LEFT_BEHIND)
            set_state(session, session->state == SP_CONTEXT_ACTIVE ? SP_CONTEXT_LEFT_BEHIND : SP_CONTEXT_UNKNOWN,
                      frame);
    }
}

static uint16_t sessions_in_state(const struct sp_subscriber *ue, enum sp_context_state state)
{
    uint16_t psis = 0;
    for (unsigned psi = 1; psi < SP_CONTEXT_IDS; psi++)
        psis |= (uint16_t)((sp_session_of(ue, psi)->state == state) << psi);
    return psis;
}

static void take_status(struct sp_subscriber *ue, const struct sp_message *message, uint16_t status)
{
    const struct sp_nas *nas = message->nas;
    if (nas->direction == SP_UPLINK) {
        /* This one speaks of the access that it is not sent over (TS 24.501 5.6.3.2). */
        end_sessions(ue, nas->plain.type == SP_5GMM_NOTIFICATION_RESPONSE ? SP_ACCESS_3GPP : message->access, status,
                     message->frame);
        return;
    }
    /* The UE heeds no unprotected status, and keeps what it is still establishing (5.6.1.4.1, 5.6.1.5). */
    if (nas->plain.type == SP_5GMM_SERVICE_REJECT && nas->pdu.security_header == SP_PLAIN && !nas->plain_copy)
        return;
    const uint16_t ended = sessions_in_state(ue, SP_CONTEXT_INACTIVE);
    end_sessions(ue, message->access, status | sessions_in_state(ue, SP_CONTEXT_PENDING), message->frame);
    struct sessions *sessions = ue->parts[SP_PART_SESSIONS];
    if (sessions)
        sessions->denied = sessions_in_state(ue, SP_CONTEXT_INACTIVE) & (uint16_t)~ended;
    confirm_sessions(ue, status, message);
}

/* Told of success, the UE takes a session to have moved, whatever then becomes of its resources (5.6.1.4.1). */
static void take_move(struct sessions *sessions, const struct sp_nas *nas)
{
    uint16_t failed;
    if (sp_nas_bitmap(nas, SP_IE_ALLOWED_PDU_SESSION_STATUS, &sessions->offered) ||
        !sp_nas_bitmap(nas, SP_IE_PDU_SESSION_REACTIVATION_RESULT, &failed))
        return;
    for (unsigned psi = 1; psi < SP_CONTEXT_IDS; psi++) {
        struct sp_session *session = sessions->by_psi[psi];
        if (session && (sessions->offered & ~failed) >> psi & 1 && session->access == SP_ACCESS_NON_3GPP)
            session->access_known = false;
    }
    sessions->offered = 0;
}

/* If the connection fails, the UE may never have received the status that ended a session. */
static void take_end_of_connection(struct sessions *sessions, const struct sp_message *message)
{
    const enum sp_ap_effect effect = sp_ap_effect_of(message->event);
    if (effect != SP_AP_DOUBT && effect != SP_AP_RELEASING)
        return;
    for (unsigned psi = 1; psi < SP_CONTEXT_IDS && !sp_is_orderly_release(message); psi++)
        if (sessions->denied >> psi & 1 && sessions->by_psi[psi]->state == SP_CONTEXT_INACTIVE)
            set_state(sessions->by_psi[psi], SP_CONTEXT_UNKNOWN, message->frame);
    sessions->denied = 0;
}

static void track_5gmm(struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_nas *nas = message->nas;
    const enum sp_registration_kind kind = sp_mobility_of(ue, SP_5GS)->on[message->access].kind;
    if (nas->plain.type == SP_5GMM_REGISTRATION_ACCEPT && kind == SP_INITIAL_REGISTRATION)
        register_afresh(ue, message);
    for (enum sp_access access = 0; access < SP_ACCESS_COUNT; access++)
        if (sp_deregisters(nas, access))
            end_sessions(ue, access, 0, message->frame);

    /* The AMF could not forward the UE's request (TS 24.501 5.4.5.3.1). */
    const int psi = nas->plain.type == SP_5GMM_DL_NAS_TRANSPORT && sp_nas_ie(nas, SP_IE_5GMM_CAUSE)
                        ? sp_nas_octet(nas, SP_IE_PDU_SESSION_ID)
                        : -1;
    if (psi > 0 && psi < SP_CONTEXT_IDS) {
        struct sp_session *session = session_for_writing(ue, (unsigned)psi);
        set_state(session, session->state == SP_CONTEXT_PENDING ? SP_CONTEXT_INACTIVE : SP_CONTEXT_UNKNOWN,
                  message->frame);
    }

    uint16_t status;
    if (!message->access_guessed && sp_nas_bitmap(nas, SP_IE_PDU_SESSION_STATUS, &status))
        take_status(ue, message, status);
    if (ue->parts[SP_PART_SESSIONS])
        take_move(ue->parts[SP_PART_SESSIONS], nas);
}

static void track(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    (void)network;
    const struct sp_nas *nas = message->nas;
    if (!nas) {
        if (message->protocol == SP_PROTOCOL_NGAP)
            confirm_sessions(ue, sp_ap_ids(message->ap, SP_SUCCEEDED) & 0xfffe, message);
        if (message->protocol == SP_PROTOCOL_NGAP && ue->parts[SP_PART_SESSIONS])
            take_end_of_connection(ue->parts[SP_PART_SESSIONS], message);
    } else if (sp_nas_protocol(nas->plain.type) == SP_5GSM) {
        track_5gsm(ue, message);
    } else if (sp_nas_protocol(nas->plain.type) == SP_5GMM) {
        track_5gmm(ue, message);
    } else if (nas->plain.type == SP_EMM_ATTACH_ACCEPT || nas->plain.type == SP_EMM_TRACKING_AREA_UPDATE_ACCEPT) {
        leave_behind(ue, message->frame);
    }
}

static void clear(void *part)
{
    struct sessions *sessions = part;
    for (unsigned psi = 1; psi < SP_CONTEXT_IDS; psi++) {
        if (sessions->by_psi[psi])
            g_free(sessions->by_psi[psi]->dnn);
        g_free(sessions->by_psi[psi]);
    }
}

static bool is_live(const void *part)
{
    const struct sessions *sessions = part;
    for (unsigned psi = 1; psi < SP_CONTEXT_IDS; psi++)
        if (sessions->by_psi[psi] && sessions->by_psi[psi]->state == SP_CONTEXT_ACTIVE)
            return true;
    return false;
}

const struct sp_part sp_sessions_part = {sizeof(struct sessions), track, clear, is_live, NULL};
