/* A request or response on a service-based interface (TS 29.500). */
#ifndef RUNNER_MESSAGE_SBI_H
#define RUNNER_MESSAGE_SBI_H

#include <jansson.h>

#include "runner/message/message.h"

enum sp_sbi_operation {
    SP_SBI_OTHER, /* a service or an operation that nothing here needs */

    /* TS 29.502, on N11 */
    SP_SBI_CREATE_SM_CONTEXT,
    SP_SBI_UPDATE_SM_CONTEXT,
    SP_SBI_RELEASE_SM_CONTEXT,
    SP_SBI_RETRIEVE_SM_CONTEXT,
    SP_SBI_SM_CONTEXT_STATUS,
    /* TS 29.502, between SMFs */
    SP_SBI_CREATE_PDU_SESSION,
    SP_SBI_UPDATE_PDU_SESSION,
    SP_SBI_RELEASE_PDU_SESSION,

    /* TS 29.518 */
    SP_SBI_N1N2_TRANSFER,
    SP_SBI_N1N2_TRANSFER_FAILURE,
    SP_SBI_ASSIGN_EBI,
    SP_SBI_AMF_EVENT_SUBSCRIBE,
    SP_SBI_AMF_EVENT_NOTIFY,

    /* TS 29.503 */
    SP_SBI_REGISTER_AMF,
    SP_SBI_UPDATE_AMF_REGISTRATION,
    SP_SBI_DEREGISTRATION_NOTIFY,
    SP_SBI_REGISTER_SMF,
    SP_SBI_UPDATE_SMF_REGISTRATION,
    SP_SBI_DEREGISTER_SMF,
    SP_SBI_GET_AM_DATA,
    SP_SBI_GET_SMF_SELECT_DATA,
    SP_SBI_GET_UE_CONTEXT_IN_SMF_DATA,
    SP_SBI_GET_SM_DATA,
    SP_SBI_GET_DATA_SETS,
    SP_SBI_SDM_SUBSCRIBE,
    SP_SBI_SDM_NOTIFY,
    SP_SBI_GENERATE_AUTH_DATA,

    /* TS 29.509. The bodies of these and of SP_SBI_GENERATE_AUTH_DATA hold keys: never put one in a result. */
    SP_SBI_AUTHENTICATE,
    SP_SBI_CONFIRM_AUTHENTICATION, /* 5G AKA confirmation, or a round of an EAP session */

    /* TS 29.512 */
    SP_SBI_CREATE_SM_POLICY,
    SP_SBI_UPDATE_SM_POLICY,
    SP_SBI_DELETE_SM_POLICY,
    SP_SBI_SM_POLICY_NOTIFY,

    /* TS 32.291 */
    SP_SBI_CREATE_CHARGING_DATA,

    /* TS 29.510 */
    SP_SBI_NF_REGISTER,
    SP_SBI_NF_UPDATE,
    SP_SBI_NF_DEREGISTER,
    SP_SBI_NF_STATUS_NOTIFY,
    SP_SBI_NF_DISCOVER,

    SP_SBI_OPERATION_COUNT,
};

#define SP_ON_SBI_REQUEST(operation) SP_EVENT(SP_PROTOCOL_SBI, 2 * (operation))
#define SP_ON_SBI_RESPONSE(operation) SP_EVENT(SP_PROTOCOL_SBI, 2 * (operation) + 1)

#define SP_SERVICE_INTERFACES ((uint32_t)(SP_N7 | SP_N8 | SP_N10 | SP_N11 | SP_N12 | SP_N40 | SP_NRF))

struct sp_sbi_kind {
    const char *request_name;
    const char *response_name;
    enum sp_role client;
    enum sp_role server;
    uint32_t interface;
};

/* A binary part of a multipart body (TS 29.500 6.1.2.4). */
struct sp_sbi_part {
    const char *type; /* "application/vnd.3gpp.ngap"; empty if it names none */
    const char *id;   /* its Content-Id, or empty */
    struct sp_octets octets;
};

/* Any text here is NULL if it was not sent, or if HPACK state from before the capture hides it. */
struct sp_sbi {
    enum sp_sbi_operation operation; /* of a response: its request's */
    bool response;
    uint16_t status; /* 0 in a request, or if hidden */

    /*
     * The frame of the request, and a number for the exchange that no other has. Where an SCP or SEPP relays it, all
     * legs give those of the first. Both are 0 in a response whose request was not captured.
     */
    uint32_t request_frame;
    uint32_t exchange;
    const struct sp_sbi *request; /* of a response, without its parts; or NULL */

    const char *method;
    const char *path;      /* percent-decoded, without the query */
    const char *query;     /* as sent */
    const char *authority; /* of the producer: from 3gpp-Sbi-Target-apiRoot if there is one */
    const char *location;
    const char *const *headers; /* names in lower case and their values in turn, ending with NULL */
    bool relayed;               /* this leg goes to or comes from an SCP or SEPP, whose address is not the producer's */

    /* From the path of the request, in a response too. */
    const char *ue_id;     /* "imsi-001010000000001", "suci-0-..." */
    const char *reference; /* of the SM context, policy, authentication or NF instance; a registration's PSI */

    const json_t *body; /* the JSON, or the JSON part; NULL if there is none */
    const struct sp_sbi_part *parts;
    size_t part_count;
    /* The N2 SM information in one of the parts: its type, "PDU_RES_SETUP_REQ", and if it can be decoded, that. */
    const char *n2_type;
    const struct sp_ap_item *n2;
};

const struct sp_sbi_kind *sp_sbi_kind(enum sp_sbi_operation operation);

/* A response with a 2xx status. One whose status is hidden is neither accepted nor refused. */
bool sp_sbi_accepted(const struct sp_sbi *sbi);
/* A response with a 4xx or 5xx status. */
bool sp_sbi_refused(const struct sp_sbi *sbi);
/* The body of a request, or of a response's request; or NULL. */
const json_t *sp_sbi_request_body(const struct sp_sbi *sbi);
/* The application's cause, at the top of the body or in its problem details; empty if there is none. */
const char *sp_sbi_cause(const struct sp_sbi *sbi);
const char *sp_sbi_header(const struct sp_sbi *sbi, const char *name);
/* A query parameter or its 3gpp-Sbi-Discovery header (TS 29.500 5.2.3.2.7), decoded; or NULL. The caller frees it. */
char *sp_sbi_parameter(const struct sp_sbi *request, const char *name);

/* The member at a dotted path, "n2InfoContainer.smInfo.pduSessionId". All of these take NULL for `json`. */
const json_t *sp_body_at(const json_t *json, const char *path);
/* NULL unless it is a string. */
const char *sp_body_text(const json_t *json, const char *path);
bool sp_body_is(const json_t *json, const char *path, const char *text);
int64_t sp_body_number(const json_t *json, const char *path, int64_t absent);
bool sp_body_true(const json_t *json, const char *path);
/* The EBIs in an array of numbers, or of objects with an `epsBearerId`, as a set. */
uint16_t sp_body_ebis(const json_t *json, const char *path);

#endif
