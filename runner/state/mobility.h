/* A subscriber's mobility management as NAS shows it: 5GMM (TS 24.501 5) or EMM (TS 24.301 5). */
#ifndef RUNNER_STATE_MOBILITY_H
#define RUNNER_STATE_MOBILITY_H

#include "runner/message/nas.h"
#include "runner/state/subscriber.h"

enum sp_registration_state {
    SP_REGISTRATION_UNKNOWN,
    SP_DEREGISTERED,
    SP_REGISTERED,
};

/* TS 24.501 9.11.3.7; an attach counts as initial and a tracking area update as mobility or periodic. */
enum sp_registration_kind {
    SP_REGISTRATION_NOT_SEEN,
    SP_INITIAL_REGISTRATION,
    SP_MOBILITY_REGISTRATION,
    SP_PERIODIC_REGISTRATION,
    SP_EMERGENCY_REGISTRATION,
};

struct sp_registration {
    enum sp_registration_state state;
    uint32_t frame; /* that last set the state */

    uint32_t request_frame;         /* of the request that awaits an accept or reject, or 0 */
    enum sp_registration_kind kind; /* of the last request */

    bool alone;             /* the last accept said that the UE is registered on no other access */
    bool released_in_order; /* its last N2 connection ended by inactivity or a normal release */

    uint32_t tais_frame; /* that assigned the registration area, or 0 */
    uint8_t tai_count;
    struct sp_tai *tais;
};

struct sp_temporary_identity {
    struct sp_guti guti;
    uint32_t frame;              /* that assigned it, or in which the UE presented it; 0 if there is none */
    uint32_t acknowledged_frame; /* in which the UE confirmed that it has it, or 0 */
    bool assigned;               /* `frame` is the network's */
};

enum {
    SP_KEPT_IE_OCTETS = 15
};

/* The start of an IE's value, as last sent. With a `frame` and no `length`, that message provably lacked it. */
struct sp_kept_ie {
    uint32_t frame;
    uint8_t length;
    uint8_t value[SP_KEPT_IE_OCTETS];
};

struct sp_mobility {
    struct sp_registration on[SP_ACCESS_COUNT]; /* EPS has only 3GPP access */
    struct sp_temporary_identity current;
    struct sp_temporary_identity previous;

    struct sp_kept_ie capability;    /* 5GMM capability; in EPS, UE network capability */
    struct sp_kept_ie usage_setting; /* UE's usage setting; in EPS, Voice domain preference and UE's usage setting */
    struct sp_kept_ie features;      /* 5GS or EPS network feature support, as given over 3GPP access */
    struct sp_kept_ie mico;          /* MICO indication, as the network gave it */
    struct sp_kept_ie imsi_offset;   /* Negotiated IMSI offset */
    bool sleeps;                     /* the last accept gave it extended DRX or an active time */
    bool area_bound;                 /* the UE has been given a service area list or LADN information */

    uint16_t drx;               /* the UE specific cycle in radio frames, or 0 */
    uint32_t drx_frame;         /* that gave it, or showed that there is none; 0 if that is unknown */
    uint32_t non_allowed_frame; /* whose service area list allows none of the registration area, or 0 */
};

extern const struct sp_part sp_5gmm_part;
extern const struct sp_part sp_emm_part;

const struct sp_mobility *sp_mobility_of(const struct sp_subscriber *ue, enum sp_system system);
/* Octet `index` of the value, or 0 past its end: a capability that is not sent is not supported. */
uint8_t sp_kept_octet(const struct sp_kept_ie *ie, size_t index);
bool sp_in_registration_area(const struct sp_registration *registration, struct sp_tai tai);

/* Whether the UE was given MICO mode with no active time, so that it cannot be paged. */
bool sp_in_mico_mode(const struct sp_mobility *mobility);

/* Of a REGISTRATION REQUEST, ATTACH REQUEST or TRACKING AREA UPDATE REQUEST. */
enum sp_registration_kind sp_registration_kind_of(const struct sp_nas *request);
/* Whether a 5GS de-registration request or an EPS DETACH REQUEST ends the registration on this access. */
bool sp_deregisters(const struct sp_nas *request, enum sp_access access);
/* The 5G-GUTI or GUTI that a downlink message assigns. */
bool sp_assigned_guti(const struct sp_nas *nas, struct sp_guti *guti);

#endif
