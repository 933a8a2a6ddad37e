#include "runner/message/sbi.h"

#include <glib.h>
#include <string.h>

#define KIND(name, client, server, interface)                        \
    {                                                                \
        name " request", name " response", client, server, interface \
    }

/* Where the client is not given, the identifier works it out from the message. */
static const struct sp_sbi_kind kinds[SP_SBI_OPERATION_COUNT] = {
    [SP_SBI_OTHER] = KIND("Other service", SP_NO_ROLE, SP_NO_ROLE, 0),
    [SP_SBI_CREATE_SM_CONTEXT] = KIND("CreateSMContext", SP_AMF, SP_SMF, SP_N11),
    [SP_SBI_UPDATE_SM_CONTEXT] = KIND("UpdateSMContext", SP_AMF, SP_SMF, SP_N11),
    [SP_SBI_RELEASE_SM_CONTEXT] = KIND("ReleaseSMContext", SP_AMF, SP_SMF, SP_N11),
    [SP_SBI_RETRIEVE_SM_CONTEXT] = KIND("RetrieveSMContext", SP_AMF, SP_SMF, SP_N11),
    [SP_SBI_SM_CONTEXT_STATUS] = KIND("SMContextStatusNotify", SP_SMF, SP_AMF, SP_N11),
    [SP_SBI_CREATE_PDU_SESSION] = KIND("Nsmf_PDUSession_Create", SP_SMF, SP_SMF, 0),
    [SP_SBI_UPDATE_PDU_SESSION] = KIND("Nsmf_PDUSession_Update", SP_SMF, SP_SMF, 0),
    [SP_SBI_RELEASE_PDU_SESSION] = KIND("Nsmf_PDUSession_Release", SP_SMF, SP_SMF, 0),
    [SP_SBI_N1N2_TRANSFER] = KIND("N1N2MessageTransfer", SP_SMF, SP_AMF, SP_N11),
    [SP_SBI_N1N2_TRANSFER_FAILURE] = KIND("N1N2TransferFailureNotification", SP_AMF, SP_SMF, SP_N11),
    [SP_SBI_ASSIGN_EBI] = KIND("EBIAssignment", SP_SMF, SP_AMF, SP_N11),
    [SP_SBI_AMF_EVENT_SUBSCRIBE] = KIND("Namf_EventExposure_Subscribe", SP_NO_ROLE, SP_AMF, 0),
    [SP_SBI_AMF_EVENT_NOTIFY] = KIND("Namf_EventExposure_Notify", SP_AMF, SP_NO_ROLE, 0),
    [SP_SBI_REGISTER_AMF] = KIND("AMF registration", SP_AMF, SP_HSS, SP_N8),
    [SP_SBI_UPDATE_AMF_REGISTRATION] = KIND("AMF registration update", SP_AMF, SP_HSS, SP_N8),
    [SP_SBI_DEREGISTRATION_NOTIFY] = KIND("DeregistrationNotification", SP_HSS, SP_AMF, SP_N8),
    [SP_SBI_REGISTER_SMF] = KIND("SMF registration", SP_SMF, SP_HSS, SP_N10),
    [SP_SBI_UPDATE_SMF_REGISTRATION] = KIND("SMF registration update", SP_SMF, SP_HSS, SP_N10),
    [SP_SBI_DEREGISTER_SMF] = KIND("SMF deregistration", SP_SMF, SP_HSS, SP_N10),
    [SP_SBI_GET_AM_DATA] = KIND("Nudm_SDM_Get am-data", SP_AMF, SP_HSS, SP_N8),
    [SP_SBI_GET_SMF_SELECT_DATA] = KIND("Nudm_SDM_Get smf-select-data", SP_AMF, SP_HSS, SP_N8),
    [SP_SBI_GET_UE_CONTEXT_IN_SMF_DATA] = KIND("Nudm_SDM_Get ue-context-in-smf-data", SP_AMF, SP_HSS, SP_N8),
    [SP_SBI_GET_SM_DATA] = KIND("Nudm_SDM_Get sm-data", SP_SMF, SP_HSS, SP_N10),
    [SP_SBI_GET_DATA_SETS] = KIND("Nudm_SDM_Get", SP_AMF, SP_HSS, SP_N8),
    [SP_SBI_SDM_SUBSCRIBE] = KIND("Nudm_SDM_Subscribe", SP_AMF, SP_HSS, SP_N8),
    [SP_SBI_SDM_NOTIFY] = KIND("Nudm_SDM_Notification", SP_HSS, SP_AMF, SP_N8),
    [SP_SBI_GENERATE_AUTH_DATA] = KIND("Nudm_UEAuthentication_Get", SP_HSS, SP_HSS, 0),
    [SP_SBI_AUTHENTICATE] = KIND("Nausf_UEAuthentication", SP_AMF, SP_HSS, SP_N12),
    [SP_SBI_CONFIRM_AUTHENTICATION] = KIND("Nausf_UEAuthentication confirmation", SP_AMF, SP_HSS, SP_N12),
    [SP_SBI_CREATE_SM_POLICY] = KIND("Npcf_SMPolicyControl_Create", SP_SMF, SP_PCF, SP_N7),
    [SP_SBI_UPDATE_SM_POLICY] = KIND("Npcf_SMPolicyControl_Update", SP_SMF, SP_PCF, SP_N7),
    [SP_SBI_DELETE_SM_POLICY] = KIND("Npcf_SMPolicyControl_Delete", SP_SMF, SP_PCF, SP_N7),
    [SP_SBI_SM_POLICY_NOTIFY] = KIND("Npcf_SMPolicyControl_UpdateNotify", SP_PCF, SP_SMF, SP_N7),
    [SP_SBI_CREATE_CHARGING_DATA] = KIND("Nchf charging data", SP_NO_ROLE, SP_NO_ROLE, SP_N40),
    [SP_SBI_NF_REGISTER] = KIND("NFRegister", SP_NO_ROLE, SP_NO_ROLE, SP_NRF),
    [SP_SBI_NF_UPDATE] = KIND("NFUpdate", SP_NO_ROLE, SP_NO_ROLE, SP_NRF),
    [SP_SBI_NF_DEREGISTER] = KIND("NFDeregister", SP_NO_ROLE, SP_NO_ROLE, SP_NRF),
    [SP_SBI_NF_STATUS_NOTIFY] = KIND("NFStatusNotify", SP_NO_ROLE, SP_NO_ROLE, SP_NRF),
    [SP_SBI_NF_DISCOVER] = KIND("NFDiscover", SP_NO_ROLE, SP_NO_ROLE, SP_NRF),
};

const struct sp_sbi_kind *sp_sbi_kind(enum sp_sbi_operation operation)
{
    return &kinds[operation];
}

bool sp_sbi_accepted(const struct sp_sbi *sbi)
{
    return sbi->status / 100 == 2;
}

bool sp_sbi_refused(const struct sp_sbi *sbi)
{
    return sbi->status >= 400;
}

const json_t *sp_sbi_request_body(const struct sp_sbi *sbi)
{
    const struct sp_sbi *request = sbi->response ? sbi->request : sbi;
    return request ? request->body : NULL;
}

const char *sp_sbi_cause(const struct sp_sbi *sbi)
{
    const char *cause = sp_body_text(sbi->body, "cause");
    if (!cause)
        cause = sp_body_text(sbi->body, "error.cause");
    return cause ? cause : "";
}

const char *sp_sbi_header(const struct sp_sbi *sbi, const char *name)
{
    for (const char *const *header = sbi->headers; header && *header; header += 2)
        if (g_ascii_strcasecmp(header[0], name) == 0)
            return header[1];
    return NULL;
}

char *sp_sbi_parameter(const struct sp_sbi *request, const char *name)
{
    const size_t length = strlen(name);
    for (const char *at = request->query; at && *at; at += strspn(at, "&")) {
        const char *end = at + strcspn(at, "&");
        if (strncmp(at, name, length) == 0 && at[length] == '=')
            return g_uri_unescape_segment(at + length + 1, end, NULL);
        at = end;
    }
    g_autofree char *header = g_strconcat("3gpp-sbi-discovery-", name, NULL);
    return g_uri_unescape_string(sp_sbi_header(request, header), NULL);
}

const json_t *sp_body_at(const json_t *json, const char *path)
{
    while (json && *path) {
        const size_t length = strcspn(path, ".");
        json = json_object_getn(json, path, length);
        path += length + (path[length] == '.');
    }
    return json;
}

const char *sp_body_text(const json_t *json, const char *path)
{
    return json_string_value(sp_body_at(json, path));
}

bool sp_body_is(const json_t *json, const char *path, const char *text)
{
    return g_strcmp0(sp_body_text(json, path), text) == 0;
}

int64_t sp_body_number(const json_t *json, const char *path, int64_t absent)
{
    const json_t *number = sp_body_at(json, path);
    return json_is_integer(number) ? json_integer_value(number) : absent;
}

bool sp_body_true(const json_t *json, const char *path)
{
    const json_t *value = sp_body_at(json, path);
    return json_is_true(value);
}

uint16_t sp_body_ebis(const json_t *json, const char *path)
{
    const json_t *list = sp_body_at(json, path);
    uint16_t ebis = 0;
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *item = json_array_get(list, i);
        const int64_t ebi = sp_body_number(item, json_is_object(item) ? "epsBearerId" : "", 0);
        if (ebi >= 1 && ebi <= 15)
            ebis |= (uint16_t)(1U << ebi);
    }
    return ebis;
}
