#include "runner/dissect/sbi_operation.h"

#include <string.h>

/* In a pattern, a segment "*" is any, "U" is the UE's identity and "R" the reference. */
static const struct route {
    const char *method;
    const char *pattern;
    enum sp_sbi_operation operation;
} routes[] = {
    {"POST", "/nsmf-pdusession/*/sm-contexts", SP_SBI_CREATE_SM_CONTEXT},
    {"POST", "/nsmf-pdusession/*/sm-contexts/R/modify", SP_SBI_UPDATE_SM_CONTEXT},
    {"POST", "/nsmf-pdusession/*/sm-contexts/R/release", SP_SBI_RELEASE_SM_CONTEXT},
    {"POST", "/nsmf-pdusession/*/sm-contexts/R/retrieve", SP_SBI_RETRIEVE_SM_CONTEXT},
    {"POST", "/nsmf-pdusession/*/pdu-sessions", SP_SBI_CREATE_PDU_SESSION},
    {"POST", "/nsmf-pdusession/*/pdu-sessions/R/modify", SP_SBI_UPDATE_PDU_SESSION},
    {"POST", "/nsmf-pdusession/*/pdu-sessions/R/release", SP_SBI_RELEASE_PDU_SESSION},
    {"POST", "/namf-comm/*/ue-contexts/U/n1-n2-messages", SP_SBI_N1N2_TRANSFER},
    {"POST", "/namf-comm/*/ue-contexts/U/assign-ebi", SP_SBI_ASSIGN_EBI},
    {"POST", "/namf-evts/*/subscriptions", SP_SBI_AMF_EVENT_SUBSCRIBE},
    {"PUT", "/nudm-uecm/*/U/registrations/amf-3gpp-access", SP_SBI_REGISTER_AMF},
    {"PUT", "/nudm-uecm/*/U/registrations/amf-non-3gpp-access", SP_SBI_REGISTER_AMF},
    {"PATCH", "/nudm-uecm/*/U/registrations/amf-3gpp-access", SP_SBI_UPDATE_AMF_REGISTRATION},
    {"PATCH", "/nudm-uecm/*/U/registrations/amf-non-3gpp-access", SP_SBI_UPDATE_AMF_REGISTRATION},
    {"PUT", "/nudm-uecm/*/U/registrations/smf-registrations/R", SP_SBI_REGISTER_SMF},
    {"PATCH", "/nudm-uecm/*/U/registrations/smf-registrations/R", SP_SBI_UPDATE_SMF_REGISTRATION},
    {"DELETE", "/nudm-uecm/*/U/registrations/smf-registrations/R", SP_SBI_DEREGISTER_SMF},
    {"GET", "/nudm-sdm/*/U/am-data", SP_SBI_GET_AM_DATA},
    {"GET", "/nudm-sdm/*/U/smf-select-data", SP_SBI_GET_SMF_SELECT_DATA},
    {"GET", "/nudm-sdm/*/U/ue-context-in-smf-data", SP_SBI_GET_UE_CONTEXT_IN_SMF_DATA},
    {"GET", "/nudm-sdm/*/U/sm-data", SP_SBI_GET_SM_DATA},
    {"GET", "/nudm-sdm/*/U", SP_SBI_GET_DATA_SETS},
    {"POST", "/nudm-sdm/*/U/sdm-subscriptions", SP_SBI_SDM_SUBSCRIBE},
    {"POST", "/nudm-ueau/*/U/security-information/generate-auth-data", SP_SBI_GENERATE_AUTH_DATA},
    {"POST", "/nudm-ueau/*/U/auth-events", SP_SBI_OTHER},
    {"POST", "/nausf-auth/*/ue-authentications", SP_SBI_AUTHENTICATE},
    {"PUT", "/nausf-auth/*/ue-authentications/R/5g-aka-confirmation", SP_SBI_CONFIRM_AUTHENTICATION},
    {"POST", "/nausf-auth/*/ue-authentications/R/eap-session", SP_SBI_CONFIRM_AUTHENTICATION},
    {"POST", "/npcf-smpolicycontrol/*/sm-policies", SP_SBI_CREATE_SM_POLICY},
    {"POST", "/npcf-smpolicycontrol/*/sm-policies/R/update", SP_SBI_UPDATE_SM_POLICY},
    {"POST", "/npcf-smpolicycontrol/*/sm-policies/R/delete", SP_SBI_DELETE_SM_POLICY},
    {"POST", "/nchf-convergedcharging/*/chargingdata", SP_SBI_CREATE_CHARGING_DATA},
    {"POST", "/nchf-offlineonlycharging/*/offlinechargingdata", SP_SBI_CREATE_CHARGING_DATA},
    {"PUT", "/nnrf-nfm/*/nf-instances/R", SP_SBI_NF_REGISTER},
    {"PATCH", "/nnrf-nfm/*/nf-instances/R", SP_SBI_NF_UPDATE},
    {"DELETE", "/nnrf-nfm/*/nf-instances/R", SP_SBI_NF_DEREGISTER},
    {"GET", "/nnrf-disc/*/nf-instances", SP_SBI_NF_DISCOVER},
};

/* Members that together only one operation's body has. The first row that fits is taken. */
struct signature {
    const char *members[2];
    enum sp_sbi_operation operation;
};

static const struct signature callbacks[] = {
    {{"statusInfo.resourceStatus"}, SP_SBI_SM_CONTEXT_STATUS},
    {{"n1n2MsgDataUri"}, SP_SBI_N1N2_TRANSFER_FAILURE},
    {{"reportList"}, SP_SBI_AMF_EVENT_NOTIFY},
    {{"deregReason"}, SP_SBI_DEREGISTRATION_NOTIFY},
    {{"notifyItems"}, SP_SBI_SDM_NOTIFY},
    {{"smPolicyDecision"}, SP_SBI_SM_POLICY_NOTIFY},
    {{"event", "nfInstanceUri"}, SP_SBI_NF_STATUS_NOTIFY},
};

static const struct signature requests[] = {
    {{"vsmfPduSessionUri"}, SP_SBI_CREATE_PDU_SESSION},
    {{"requestIndication"}, SP_SBI_UPDATE_PDU_SESSION},
    {{"smContextStatusUri", "supi"}, SP_SBI_CREATE_SM_CONTEXT},
    {{"n1MessageContainer"}, SP_SBI_N1N2_TRANSFER},
    {{"n2InfoContainer"}, SP_SBI_N1N2_TRANSFER},
    {{"pduSessionId", "arpList"}, SP_SBI_ASSIGN_EBI},
    {{"pduSessionId", "releasedEbiList"}, SP_SBI_ASSIGN_EBI},
    {{"targetMmeCap"}, SP_SBI_RETRIEVE_SM_CONTEXT},
    {{"notToTransferEbiList"}, SP_SBI_RETRIEVE_SM_CONTEXT},
    {{"n1SmMsg"}, SP_SBI_UPDATE_SM_CONTEXT},
    {{"n2SmInfoType"}, SP_SBI_UPDATE_SM_CONTEXT},
    {{"upCnxState"}, SP_SBI_UPDATE_SM_CONTEXT},
    {{"hoState"}, SP_SBI_UPDATE_SM_CONTEXT},
    {{"revokeEbiList"}, SP_SBI_UPDATE_SM_CONTEXT},
    {{"anTypeCanBeChanged"}, SP_SBI_UPDATE_SM_CONTEXT},
    {{"amfInstanceId", "deregCallbackUri"}, SP_SBI_REGISTER_AMF},
    {{"smfInstanceId", "singleNssai"}, SP_SBI_REGISTER_SMF},
    {{"callbackReference", "monitoredResourceUris"}, SP_SBI_SDM_SUBSCRIBE},
    {{"servingNetworkName", "ausfInstanceId"}, SP_SBI_GENERATE_AUTH_DATA},
    {{"supiOrSuci"}, SP_SBI_AUTHENTICATE},
    {{"resStar"}, SP_SBI_CONFIRM_AUTHENTICATION},
    {{"notificationUri", "sliceInfo"}, SP_SBI_CREATE_SM_POLICY},
    {{"nfInstanceId", "nfStatus"}, SP_SBI_NF_REGISTER},
};

static const struct signature responses[] = {
    {{"ueEpsPdnConnection"}, SP_SBI_RETRIEVE_SM_CONTEXT},
    {{"assignedEbiList"}, SP_SBI_ASSIGN_EBI},
    {{"n1SmMsg"}, SP_SBI_UPDATE_SM_CONTEXT},
    {{"n2SmInfoType"}, SP_SBI_UPDATE_SM_CONTEXT},
    {{"subscribedSnssaiInfos"}, SP_SBI_GET_SMF_SELECT_DATA},
    {{"subscribedUeAmbr"}, SP_SBI_GET_AM_DATA},
    {{"authenticationVector"}, SP_SBI_GENERATE_AUTH_DATA},
    {{"5gAuthData"}, SP_SBI_AUTHENTICATE},
    {{"authResult"}, SP_SBI_CONFIRM_AUTHENTICATION},
    {{"nfInstances"}, SP_SBI_NF_DISCOVER},
};

static enum sp_sbi_operation by_body(const json_t *body, const struct signature *signatures, size_t count)
{
    for (const struct signature *row = signatures; row < signatures + count; row++)
        if (sp_body_at(body, row->members[0]) && (!row->members[1] || sp_body_at(body, row->members[1])))
            return row->operation;
    return SP_SBI_OTHER;
}

/* TS 29.501 4.4.1: {apiRoot}/<apiName>/<apiVersion>/..., where the root may have a prefix of its own. */
const char *sp_sbi_api_path(const char *path)
{
    for (const char *at = path; at && (at = strstr(at, "/n")); at++) {
        const char *version = at + 1 + strspn(at + 1, "abcdefghijklmnopqrstuvwxyz0123456789-");
        if (memchr(at, '-', (size_t)(version - at)) && g_str_has_prefix(version, "/v") && g_ascii_isdigit(version[2]))
            return at;
    }
    return NULL;
}

static bool follow_route(const struct route *route, const char *path, struct sp_sbi *request, GStringChunk *texts)
{
    const char *pattern = route->pattern;
    const char *ue_id = NULL;
    const char *reference = NULL;
    while (*pattern == '/' && *path == '/') {
        const size_t wanted = strcspn(++pattern, "/");
        const size_t length = strcspn(++path, "/");
        if (*pattern == 'U')
            ue_id = path;
        else if (*pattern == 'R')
            reference = path;
        else if (*pattern != '*' && (length != wanted || memcmp(pattern, path, length) != 0))
            return false;
        pattern += wanted;
        path += length;
    }
    if (*pattern || path[strspn(path, "/")] || (request->method && strcmp(request->method, route->method) != 0))
        return false;

    request->operation = route->operation;
    request->ue_id = ue_id ? g_string_chunk_insert_len(texts, ue_id, (gssize)strcspn(ue_id, "/")) : NULL;
    request->reference =
        reference ? g_string_chunk_insert_len(texts, reference, (gssize)strcspn(reference, "/")) : NULL;
    return true;
}

void sp_sbi_recognise_request(struct sp_sbi *request, GStringChunk *texts)
{
    const char *api_path = sp_sbi_api_path(request->path);
    for (size_t i = 0; api_path && i < G_N_ELEMENTS(routes); i++)
        if (follow_route(&routes[i], api_path, request, texts))
            return;

    request->operation = by_body(request->body, callbacks, G_N_ELEMENTS(callbacks));
    if (request->operation == SP_SBI_OTHER && !request->path)
        request->operation = by_body(request->body, requests, G_N_ELEMENTS(requests));

    const char *identity = request->path ? strstr(request->path, "/imsi-") : NULL;
    if (identity) {
        const size_t length = strlen("imsi-") + strspn(identity + strlen("/imsi-"), "0123456789");
        request->ue_id = g_string_chunk_insert_len(texts, identity + 1, (gssize)length);
    }
}

enum sp_sbi_operation sp_sbi_recognise_response(const json_t *body)
{
    return by_body(body, responses, G_N_ELEMENTS(responses));
}
