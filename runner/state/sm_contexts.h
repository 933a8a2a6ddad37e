/* A subscriber's SM contexts, as N11 and N7 show them (TS 29.502, TS 29.518). */
#ifndef RUNNER_STATE_SM_CONTEXTS_H
#define RUNNER_STATE_SM_CONTEXTS_H

#include "runner/state/services.h"
#include "runner/state/sessions.h"

/* `epsInterworkingInd`, TS 29.502 6.1.6.3.11 */
enum sp_interworking {
    SP_INTERWORKING_UNSEEN, /* the context's creation was not captured */
    SP_INTERWORKING_ABSENT,
    SP_INTERWORKING_NONE,
    SP_INTERWORKING_WITH_N26,
    SP_INTERWORKING_WITHOUT_N26,
    SP_INTERWORKING_NON_3GPP,
};

/* `upCnxState`, as the SMF last gave it */
enum sp_user_plane {
    SP_USER_PLANE_UNKNOWN,
    SP_USER_PLANE_ACTIVATING,
    SP_USER_PLANE_ACTIVATED,
    SP_USER_PLANE_DEACTIVATED,
};

/* An N1N2MessageTransfer that the AMF has neither carried out nor given up. */
struct sp_pending_transfer {
    uint32_t frame; /* of the request; 0 if there is none */
    uint32_t exchange;
    uint32_t answer_frame; /* of the 202; 0 while it is awaited */
    int64_t time;
    uint8_t arp_priority; /* or 0 */
    int8_t ppi;           /* or -1 */
    bool has_n1;
    bool has_n2;
    bool has_failure_uri;
    bool asynchronous; /* the answer was WAITING_FOR_ASYNCHRONOUS_TRANSFER */
};

enum {
    SP_QFI_COUNT = 64
};

enum sp_context_uri {
    SP_CONTEXT_BY_NAME,
    SP_CONTEXT_BY_ADDRESS,
    SP_CONTEXT_BY_RELAY_NAME,
    SP_CONTEXT_BY_RELAY_ADDRESS,
    SP_POLICY_BY_NAME,
    SP_POLICY_BY_ADDRESS,
    SP_HOME_SESSION_BY_NAME,
    SP_HOME_SESSION_BY_ADDRESS,
    SP_FAILURE_CALLBACK,
    SP_STATUS_CALLBACK,
    SP_CONTEXT_URI_COUNT,
};

/* Its details stay after it ends, until the PSI is used again. Zero stands for what was not seen. */
struct sp_sm_context {
    struct sp_sm_context *next;
    uint8_t psi;
    enum sp_context_state state; /* pending, active or inactive */
    uint32_t frame;              /* that last changed the state */
    uint32_t create_frame;       /* of the request */
    uint32_t exchange;           /* of that request */

    char *dnn; /* the selected one, if the PCF replaced it */
    bool has_s_nssai;
    struct sp_s_nssai s_nssai;
    bool access_known;
    bool may_change_access; /* the AMF has offered the move to 3GPP access, and awaits the answer */
    bool multi_access;
    bool ladn;
    bool inside_ladn;      /* as the AMF last told the SMF */
    bool has_had_transfer; /* so the capture has the connection on which the SMF makes its requests */
    bool creation_missed; /* the capture has the UE's request and the SMF's accept, but not the AMF's request between */
    bool has_home_smf;    /* the AMF's peer is a V-SMF or I-SMF */
    enum sp_access access;
    enum sp_request_type request_type;
    struct sp_endpoint smf; /* of length 0 if only a relay was seen */
    uint32_t smf_name;      /* a hash of its authority, or 0 */
    struct sp_address ipv4; /* as the PCF was told it */

    enum sp_interworking interworking;
    uint32_t interworking_frame;
    uint16_t ebis;
    uint32_t ebis_frame;        /* that last changed them */
    uint32_t ebi_request_frame; /* of the last request for some */

    enum sp_user_plane user_plane;
    uint32_t user_plane_frame;
    uint8_t arp_priorities[SP_QFI_COUNT]; /* by QFI, as the SMF last gave them for the RAN */
    struct sp_pending_transfer transfer;
    uint32_t refusal_frame; /* the AMF failed a transfer or said that it would, and has said no more since; or 0 */

    uint64_t uris[SP_CONTEXT_URI_COUNT];
};

extern const struct sp_part sp_sm_contexts_part;

/* The first of them, or NULL. */
const struct sp_sm_context *sp_sm_contexts(const struct sp_subscriber *ue);
/* NULL if the capture has shown none with this PSI. */
const struct sp_sm_context *sp_sm_context_of(const struct sp_subscriber *ue, unsigned psi);
/* The one that a service message concerns, or NULL. A CreateSMContext request concerns none yet. */
const struct sp_sm_context *sp_sm_context_for(const struct sp_subscriber *ue, const struct sp_message *message);

/* Whether a request is seen to go to the context's SMF. */
bool sp_reaches_smf(const struct sp_sm_context *context, const struct sp_message *message);

/* Whether it lives under a reference that the capture has not shown, so that requests for it go unrecognised. */
bool sp_sm_context_is_unnamed(const struct sp_sm_context *context);
/* Takes in a relay's copy of the response that creates a context, which as a repeat is not tracked. */
void sp_take_relayed_creation(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *response);

/* Of the body of a CreateSMContext or UpdateSMContext request. */
enum sp_interworking sp_interworking_in(const json_t *body);
/* An Snssai object (TS 29.571 5.4.4.2). */
bool sp_body_s_nssai(const json_t *json, struct sp_s_nssai *s_nssai);

#endif
