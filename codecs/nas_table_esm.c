/* The EPS session management messages, TS 24.301 8.3. */
#include "nas_tables.h"

static const struct sp_ie_definition activate_default_eps_bearer_context_request[] = {
    {SP_IE_EPS_QOS, 0, SP_LV, SP_MANDATORY, 1, 13},
    {SP_IE_ACCESS_POINT_NAME, 0, SP_LV, SP_MANDATORY, 1, 100},
    {SP_IE_PDN_ADDRESS, 0, SP_LV, SP_MANDATORY, 5, 13},
    {SP_IE_TRANSACTION_IDENTIFIER, 0x5d, SP_TLV, SP_OPTIONAL, 1, 2},
    {SP_IE_NEGOTIATED_QOS, 0x30, SP_TLV, SP_OPTIONAL, 12, 20},
    {SP_IE_NEGOTIATED_LLC_SAPI, 0x32, SP_TV, SP_OPTIONAL, 1, 1},
    {SP_IE_RADIO_PRIORITY, 0x80, SP_TV_HALF, SP_OPTIONAL, 0, 0},
    {SP_IE_PACKET_FLOW_IDENTIFIER, 0x34, SP_TLV, SP_OPTIONAL, 1, 1},
    {SP_IE_APN_AMBR, 0x5e, SP_TLV, SP_OPTIONAL, 2, 6},
    {SP_IE_ESM_CAUSE, 0x58, SP_TV, SP_OPTIONAL, 1, 1},
    {SP_IE_PROTOCOL_CONFIGURATION_OPTIONS, 0x27, SP_TLV, SP_OPTIONAL, 1, 251},
    {SP_IE_CONNECTIVITY_TYPE, 0xb0, SP_TV_HALF, SP_OPTIONAL, 0, 0},
    {SP_IE_WLAN_OFFLOAD_INDICATION, 0xc0, SP_TV_HALF, SP_OPTIONAL, 0, 0},
    {SP_IE_NBIFOM_CONTAINER, 0x33, SP_TLV, SP_OPTIONAL, 1, 255},
    {SP_IE_HEADER_COMPRESSION_CONFIGURATION, 0x66, SP_TLV, SP_OPTIONAL, 3, 255},
    {SP_IE_CONTROL_PLANE_ONLY_INDICATION, 0x90, SP_TV_HALF, SP_OPTIONAL, 0, 0},
    {SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS, 0x7b, SP_TLV_E, SP_OPTIONAL, 1, 65535},
    {SP_IE_SERVING_PLMN_RATE_CONTROL, 0x6e, SP_TLV, SP_OPTIONAL, 2, 2},
    {SP_IE_EXTENDED_APN_AMBR, 0x5f, SP_TLV, SP_OPTIONAL, 6, 6},
};

static const struct sp_ie_definition activate_default_eps_bearer_context_accept[] = {
    {SP_IE_PROTOCOL_CONFIGURATION_OPTIONS, 0x27, SP_TLV, SP_OPTIONAL, 1, 251},
    {SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS, 0x7b, SP_TLV_E, SP_OPTIONAL, 1, 65535},
};

static const struct sp_ie_definition activate_default_eps_bearer_context_reject[] = {
    {SP_IE_ESM_CAUSE, 0, SP_V, SP_MANDATORY, 1, 1},
    {SP_IE_PROTOCOL_CONFIGURATION_OPTIONS, 0x27, SP_TLV, SP_OPTIONAL, 1, 251},
    {SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS, 0x7b, SP_TLV_E, SP_OPTIONAL, 1, 65535},
};

static const struct sp_ie_definition activate_dedicated_eps_bearer_context_request[] = {
    {SP_IE_LINKED_EPS_BEARER_IDENTITY, 0, SP_V_HALF, SP_MANDATORY, 0, 0},
    {SP_IE_SPARE_HALF_OCTET, 0, SP_V_HALF, SP_MANDATORY, 0, 0},
    {SP_IE_EPS_QOS, 0, SP_LV, SP_MANDATORY, 1, 13},
    {SP_IE_TFT, 0, SP_LV, SP_MANDATORY, 1, 255},
    {SP_IE_TRANSACTION_IDENTIFIER, 0x5d, SP_TLV, SP_OPTIONAL, 1, 2},
    {SP_IE_NEGOTIATED_QOS, 0x30, SP_TLV, SP_OPTIONAL, 12, 20},
    {SP_IE_NEGOTIATED_LLC_SAPI, 0x32, SP_TV, SP_OPTIONAL, 1, 1},
    {SP_IE_RADIO_PRIORITY, 0x80, SP_TV_HALF, SP_OPTIONAL, 0, 0},
    {SP_IE_PACKET_FLOW_IDENTIFIER, 0x34, SP_TLV, SP_OPTIONAL, 1, 1},
    {SP_IE_PROTOCOL_CONFIGURATION_OPTIONS, 0x27, SP_TLV, SP_OPTIONAL, 1, 251},
    {SP_IE_WLAN_OFFLOAD_INDICATION, 0xc0, SP_TV_HALF, SP_OPTIONAL, 0, 0},
    {SP_IE_NBIFOM_CONTAINER, 0x33, SP_TLV, SP_OPTIONAL, 1, 255},
    {SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS, 0x7b, SP_TLV_E, SP_OPTIONAL, 1, 65535},
    {SP_IE_EXTENDED_EPS_QOS, 0x5c, SP_TLV, SP_OPTIONAL, 10, 10},
};

static const struct sp_ie_definition activate_dedicated_eps_bearer_context_accept[] = {
    {SP_IE_PROTOCOL_CONFIGURATION_OPTIONS, 0x27, SP_TLV, SP_OPTIONAL, 1, 251},
    {SP_IE_NBIFOM_CONTAINER, 0x33, SP_TLV, SP_OPTIONAL, 1, 255},
    {SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS, 0x7b, SP_TLV_E, SP_OPTIONAL, 1, 65535},
};

static const struct sp_ie_definition activate_dedicated_eps_bearer_context_reject[] = {
    {SP_IE_ESM_CAUSE, 0, SP_V, SP_MANDATORY, 1, 1},
    {SP_IE_PROTOCOL_CONFIGURATION_OPTIONS, 0x27, SP_TLV, SP_OPTIONAL, 1, 251},
    {SP_IE_NBIFOM_CONTAINER, 0x33, SP_TLV, SP_OPTIONAL, 1, 255},
    {SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS, 0x7b, SP_TLV_E, SP_OPTIONAL, 1, 65535},
};

static const struct sp_ie_definition modify_eps_bearer_context_request[] = {
    {SP_IE_NEW_EPS_QOS, 0x5b, SP_TLV, SP_OPTIONAL, 1, 13},
    {SP_IE_TFT, 0x36, SP_TLV, SP_OPTIONAL, 1, 255},
    {SP_IE_NEW_QOS, 0x30, SP_TLV, SP_OPTIONAL, 12, 20},
    {SP_IE_NEGOTIATED_LLC_SAPI, 0x32, SP_TV, SP_OPTIONAL, 1, 1},
    {SP_IE_RADIO_PRIORITY, 0x80, SP_TV_HALF, SP_OPTIONAL, 0, 0},
    {SP_IE_PACKET_FLOW_IDENTIFIER, 0x34, SP_TLV, SP_OPTIONAL, 1, 1},
    {SP_IE_APN_AMBR, 0x5e, SP_TLV, SP_OPTIONAL, 2, 6},
    {SP_IE_PROTOCOL_CONFIGURATION_OPTIONS, 0x27, SP_TLV, SP_OPTIONAL, 1, 251},
    {SP_IE_WLAN_OFFLOAD_INDICATION, 0xc0, SP_TV_HALF, SP_OPTIONAL, 0, 0},
    {SP_IE_NBIFOM_CONTAINER, 0x33, SP_TLV, SP_OPTIONAL, 1, 255},
    {SP_IE_HEADER_COMPRESSION_CONFIGURATION, 0x66, SP_TLV, SP_OPTIONAL, 3, 255},
    {SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS, 0x7b, SP_TLV_E, SP_OPTIONAL, 1, 65535},
    {SP_IE_EXTENDED_APN_AMBR, 0x5f, SP_TLV, SP_OPTIONAL, 6, 6},
    {SP_IE_EXTENDED_EPS_QOS, 0x5c, SP_TLV, SP_OPTIONAL, 10, 10},
};

static const struct sp_ie_definition modify_eps_bearer_context_accept[] = {
    {SP_IE_PROTOCOL_CONFIGURATION_OPTIONS, 0x27, SP_TLV, SP_OPTIONAL, 1, 251},
    {SP_IE_NBIFOM_CONTAINER, 0x33, SP_TLV, SP_OPTIONAL, 1, 255},
    {SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS, 0x7b, SP_TLV_E, SP_OPTIONAL, 1, 65535},
};

static const struct sp_ie_definition modify_eps_bearer_context_reject[] = {
    {SP_IE_ESM_CAUSE, 0, SP_V, SP_MANDATORY, 1, 1},
    {SP_IE_PROTOCOL_CONFIGURATION_OPTIONS, 0x27, SP_TLV, SP_OPTIONAL, 1, 251},
    {SP_IE_NBIFOM_CONTAINER, 0x33, SP_TLV, SP_OPTIONAL, 1, 255},
    {SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS, 0x7b, SP_TLV_E, SP_OPTIONAL, 1, 65535},
};

static const struct sp_ie_definition deactivate_eps_bearer_context_request[] = {
    {SP_IE_ESM_CAUSE, 0, SP_V, SP_MANDATORY, 1, 1},
    {SP_IE_PROTOCOL_CONFIGURATION_OPTIONS, 0x27, SP_TLV, SP_OPTIONAL, 1, 251},
    {SP_IE_T3396_VALUE, 0x37, SP_TLV, SP_OPTIONAL, 1, 1},
    {SP_IE_WLAN_OFFLOAD_INDICATION, 0xc0, SP_TV_HALF, SP_OPTIONAL, 0, 0},
    {SP_IE_NBIFOM_CONTAINER, 0x33, SP_TLV, SP_OPTIONAL, 1, 255},
    {SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS, 0x7b, SP_TLV_E, SP_OPTIONAL, 1, 65535},
};

static const struct sp_ie_definition deactivate_eps_bearer_context_accept[] = {
    {SP_IE_PROTOCOL_CONFIGURATION_OPTIONS, 0x27, SP_TLV, SP_OPTIONAL, 1, 251},
    {SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS, 0x7b, SP_TLV_E, SP_OPTIONAL, 1, 65535},
};

static const struct sp_ie_definition pdn_connectivity_request[] = {
    {SP_IE_REQUEST_TYPE, 0, SP_V_HALF, SP_MANDATORY, 0, 0},
    {SP_IE_PDN_TYPE, 0, SP_V_HALF, SP_MANDATORY, 0, 0},
    {SP_IE_ESM_INFORMATION_TRANSFER_FLAG, 0xd0, SP_TV_HALF, SP_OPTIONAL, 0, 0},
    {SP_IE_ACCESS_POINT_NAME, 0x28, SP_TLV, SP_OPTIONAL, 1, 100},
    {SP_IE_PROTOCOL_CONFIGURATION_OPTIONS, 0x27, SP_TLV, SP_OPTIONAL, 1, 251},
    {SP_IE_DEVICE_PROPERTIES, 0xc0, SP_TV_HALF, SP_OPTIONAL, 0, 0},
    {SP_IE_NBIFOM_CONTAINER, 0x33, SP_TLV, SP_OPTIONAL, 1, 255},
    {SP_IE_HEADER_COMPRESSION_CONFIGURATION, 0x66, SP_TLV, SP_OPTIONAL, 3, 255},
    {SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS, 0x7b, SP_TLV_E, SP_OPTIONAL, 1, 65535},
};

static const struct sp_ie_definition pdn_connectivity_reject[] = {
    {SP_IE_ESM_CAUSE, 0, SP_V, SP_MANDATORY, 1, 1},
    {SP_IE_PROTOCOL_CONFIGURATION_OPTIONS, 0x27, SP_TLV, SP_OPTIONAL, 1, 251},
    {SP_IE_BACK_OFF_TIMER_VALUE, 0x37, SP_TLV, SP_OPTIONAL, 1, 1},
    {SP_IE_RE_ATTEMPT_INDICATOR, 0x6b, SP_TLV, SP_OPTIONAL, 1, 1},
    {SP_IE_NBIFOM_CONTAINER, 0x33, SP_TLV, SP_OPTIONAL, 1, 255},
    {SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS, 0x7b, SP_TLV_E, SP_OPTIONAL, 1, 65535},
};

static const struct sp_ie_definition pdn_disconnect_request[] = {
    {SP_IE_LINKED_EPS_BEARER_IDENTITY, 0, SP_V_HALF, SP_MANDATORY, 0, 0},
    {SP_IE_SPARE_HALF_OCTET, 0, SP_V_HALF, SP_MANDATORY, 0, 0},
    {SP_IE_PROTOCOL_CONFIGURATION_OPTIONS, 0x27, SP_TLV, SP_OPTIONAL, 1, 251},
    {SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS, 0x7b, SP_TLV_E, SP_OPTIONAL, 1, 65535},
};

static const struct sp_ie_definition pdn_disconnect_reject[] = {
    {SP_IE_ESM_CAUSE, 0, SP_V, SP_MANDATORY, 1, 1},
    {SP_IE_PROTOCOL_CONFIGURATION_OPTIONS, 0x27, SP_TLV, SP_OPTIONAL, 1, 251},
    {SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS, 0x7b, SP_TLV_E, SP_OPTIONAL, 1, 65535},
};

static const struct sp_ie_definition bearer_resource_allocation_request[] = {
    {SP_IE_LINKED_EPS_BEARER_IDENTITY, 0, SP_V_HALF, SP_MANDATORY, 0, 0},
    {SP_IE_SPARE_HALF_OCTET, 0, SP_V_HALF, SP_MANDATORY, 0, 0},
    {SP_IE_TRAFFIC_FLOW_AGGREGATE, 0, SP_LV, SP_MANDATORY, 1, 255},
    {SP_IE_REQUIRED_TRAFFIC_FLOW_QOS, 0, SP_LV, SP_MANDATORY, 1, 13},
    {SP_IE_PROTOCOL_CONFIGURATION_OPTIONS, 0x27, SP_TLV, SP_OPTIONAL, 1, 251},
    {SP_IE_DEVICE_PROPERTIES, 0xc0, SP_TV_HALF, SP_OPTIONAL, 0, 0},
    {SP_IE_NBIFOM_CONTAINER, 0x33, SP_TLV, SP_OPTIONAL, 1, 255},
    {SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS, 0x7b, SP_TLV_E, SP_OPTIONAL, 1, 65535},
    {SP_IE_EXTENDED_EPS_QOS, 0x5c, SP_TLV, SP_OPTIONAL, 10, 10},
};

static const struct sp_ie_definition bearer_resource_allocation_reject[] = {
    {SP_IE_ESM_CAUSE, 0, SP_V, SP_MANDATORY, 1, 1},
    {SP_IE_PROTOCOL_CONFIGURATION_OPTIONS, 0x27, SP_TLV, SP_OPTIONAL, 1, 251},
    {SP_IE_BACK_OFF_TIMER_VALUE, 0x37, SP_TLV, SP_OPTIONAL, 1, 1},
    {SP_IE_RE_ATTEMPT_INDICATOR, 0x6b, SP_TLV, SP_OPTIONAL, 1, 1},
    {SP_IE_NBIFOM_CONTAINER, 0x33, SP_TLV, SP_OPTIONAL, 1, 255},
    {SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS, 0x7b, SP_TLV_E, SP_OPTIONAL, 1, 65535},
};

static const struct sp_ie_definition bearer_resource_modification_request[] = {
    {SP_IE_EPS_BEARER_IDENTITY_FOR_PACKET_FILTER, 0, SP_V_HALF, SP_MANDATORY, 0, 0},
    {SP_IE_SPARE_HALF_OCTET, 0, SP_V_HALF, SP_MANDATORY, 0, 0},
    {SP_IE_TRAFFIC_FLOW_AGGREGATE, 0, SP_LV, SP_MANDATORY, 1, 255},
    {SP_IE_REQUIRED_TRAFFIC_FLOW_QOS, 0x5b, SP_TLV, SP_OPTIONAL, 1, 13},
    {SP_IE_ESM_CAUSE, 0x58, SP_TV, SP_OPTIONAL, 1, 1},
    {SP_IE_PROTOCOL_CONFIGURATION_OPTIONS, 0x27, SP_TLV, SP_OPTIONAL, 1, 251},
    {SP_IE_DEVICE_PROPERTIES, 0xc0, SP_TV_HALF, SP_OPTIONAL, 0, 0},
    {SP_IE_NBIFOM_CONTAINER, 0x33, SP_TLV, SP_OPTIONAL, 1, 255},
    {SP_IE_HEADER_COMPRESSION_CONFIGURATION, 0x66, SP_TLV, SP_OPTIONAL, 3, 255},
    {SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS, 0x7b, SP_TLV_E, SP_OPTIONAL, 1, 65535},
    {SP_IE_EXTENDED_EPS_QOS, 0x5c, SP_TLV, SP_OPTIONAL, 10, 10},
};

static const struct sp_ie_definition bearer_resource_modification_reject[] = {
    {SP_IE_ESM_CAUSE, 0, SP_V, SP_MANDATORY, 1, 1},
    {SP_IE_PROTOCOL_CONFIGURATION_OPTIONS, 0x27, SP_TLV, SP_OPTIONAL, 1, 251},
    {SP_IE_BACK_OFF_TIMER_VALUE, 0x37, SP_TLV, SP_OPTIONAL, 1, 1},
    {SP_IE_RE_ATTEMPT_INDICATOR, 0x6b, SP_TLV, SP_OPTIONAL, 1, 1},
    {SP_IE_NBIFOM_CONTAINER, 0x33, SP_TLV, SP_OPTIONAL, 1, 255},
    {SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS, 0x7b, SP_TLV_E, SP_OPTIONAL, 1, 65535},
};

static const struct sp_ie_definition information_response[] = {
    {SP_IE_ACCESS_POINT_NAME, 0x28, SP_TLV, SP_OPTIONAL, 1, 100},
    {SP_IE_PROTOCOL_CONFIGURATION_OPTIONS, 0x27, SP_TLV, SP_OPTIONAL, 1, 251},
    {SP_IE_EXTENDED_PROTOCOL_CONFIGURATION_OPTIONS, 0x7b, SP_TLV_E, SP_OPTIONAL, 1, 65535},
};

static const struct sp_ie_definition notification[] = {
    {SP_IE_NOTIFICATION_INDICATOR, 0, SP_LV, SP_MANDATORY, 1, 1},
};

static const struct sp_ie_definition status[] = {
    {SP_IE_ESM_CAUSE, 0, SP_V, SP_MANDATORY, 1, 1},
};

static const struct sp_ie_definition remote_ue_report[] = {
    {SP_IE_REMOTE_UE_CONTEXT_CONNECTED, 0x79, SP_TLV_E, SP_OPTIONAL, 0, 65535},
    {SP_IE_REMOTE_UE_CONTEXT_DISCONNECTED, 0x7a, SP_TLV_E, SP_OPTIONAL, 0, 65535},
    {SP_IE_PROSE_KEY_MANAGEMENT_FUNCTION_ADDRESS, 0x6f, SP_TLV, SP_OPTIONAL, 1, 17},
};

static const struct sp_ie_definition data_transport[] = {
    {SP_IE_USER_DATA_CONTAINER, 0, SP_LV_E, SP_MANDATORY, 0, 65535},
    {SP_IE_RELEASE_ASSISTANCE_INDICATION, 0xf0, SP_TV_HALF, SP_OPTIONAL, 0, 0},
};

static const struct sp_nas_definition messages[] = {
    {SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REQUEST, "Activate default EPS bearer context request",
     "TS 24.301 8.3.6", SP_TO_UE, SP_ROWS(activate_default_eps_bearer_context_request)},
    {SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_ACCEPT, "Activate default EPS bearer context accept", "TS 24.301 8.3.4",
     SP_FROM_UE, SP_ROWS(activate_default_eps_bearer_context_accept)},
    {SP_ESM_ACTIVATE_DEFAULT_EPS_BEARER_CONTEXT_REJECT, "Activate default EPS bearer context reject", "TS 24.301 8.3.5",
     SP_FROM_UE, SP_ROWS(activate_default_eps_bearer_context_reject)},
    {SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_REQUEST, "Activate dedicated EPS bearer context request",
     "TS 24.301 8.3.3", SP_TO_UE, SP_ROWS(activate_dedicated_eps_bearer_context_request)},
    {SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_ACCEPT, "Activate dedicated EPS bearer context accept",
     "TS 24.301 8.3.1", SP_FROM_UE, SP_ROWS(activate_dedicated_eps_bearer_context_accept)},
    {SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_REJECT, "Activate dedicated EPS bearer context reject",
     "TS 24.301 8.3.2", SP_FROM_UE, SP_ROWS(activate_dedicated_eps_bearer_context_reject)},
    {SP_ESM_MODIFY_EPS_BEARER_CONTEXT_REQUEST, "Modify EPS bearer context request", "TS 24.301 8.3.18", SP_TO_UE,
     SP_ROWS(modify_eps_bearer_context_request)},
    {SP_ESM_MODIFY_EPS_BEARER_CONTEXT_ACCEPT, "Modify EPS bearer context accept", "TS 24.301 8.3.16", SP_FROM_UE,
     SP_ROWS(modify_eps_bearer_context_accept)},
    {SP_ESM_MODIFY_EPS_BEARER_CONTEXT_REJECT, "Modify EPS bearer context reject", "TS 24.301 8.3.17", SP_FROM_UE,
     SP_ROWS(modify_eps_bearer_context_reject)},
    {SP_ESM_DEACTIVATE_EPS_BEARER_CONTEXT_REQUEST, "Deactivate EPS bearer context request", "TS 24.301 8.3.12",
     SP_TO_UE, SP_ROWS(deactivate_eps_bearer_context_request)},
    {SP_ESM_DEACTIVATE_EPS_BEARER_CONTEXT_ACCEPT, "Deactivate EPS bearer context accept", "TS 24.301 8.3.11",
     SP_FROM_UE, SP_ROWS(deactivate_eps_bearer_context_accept)},
    {SP_ESM_PDN_CONNECTIVITY_REQUEST, "PDN connectivity request", "TS 24.301 8.3.20", SP_FROM_UE,
     SP_ROWS(pdn_connectivity_request)},
    {SP_ESM_PDN_CONNECTIVITY_REJECT, "PDN connectivity reject", "TS 24.301 8.3.19", SP_TO_UE,
     SP_ROWS(pdn_connectivity_reject)},
    {SP_ESM_PDN_DISCONNECT_REQUEST, "PDN disconnect request", "TS 24.301 8.3.22", SP_FROM_UE,
     SP_ROWS(pdn_disconnect_request)},
    {SP_ESM_PDN_DISCONNECT_REJECT, "PDN disconnect reject", "TS 24.301 8.3.21", SP_TO_UE,
     SP_ROWS(pdn_disconnect_reject)},
    {SP_ESM_BEARER_RESOURCE_ALLOCATION_REQUEST, "Bearer resource allocation request", "TS 24.301 8.3.8", SP_FROM_UE,
     SP_ROWS(bearer_resource_allocation_request)},
    {SP_ESM_BEARER_RESOURCE_ALLOCATION_REJECT, "Bearer resource allocation reject", "TS 24.301 8.3.7", SP_TO_UE,
     SP_ROWS(bearer_resource_allocation_reject)},
    {SP_ESM_BEARER_RESOURCE_MODIFICATION_REQUEST, "Bearer resource modification request", "TS 24.301 8.3.10",
     SP_FROM_UE, SP_ROWS(bearer_resource_modification_request)},
    {SP_ESM_BEARER_RESOURCE_MODIFICATION_REJECT, "Bearer resource modification reject", "TS 24.301 8.3.9", SP_TO_UE,
     SP_ROWS(bearer_resource_modification_reject)},
    {SP_ESM_INFORMATION_REQUEST, "ESM information request", "TS 24.301 8.3.13", SP_TO_UE, NULL, 0},
    {SP_ESM_INFORMATION_RESPONSE, "ESM information response", "TS 24.301 8.3.14", SP_FROM_UE,
     SP_ROWS(information_response)},
    {SP_ESM_NOTIFICATION, "Notification", "TS 24.301 8.3.18A", SP_TO_UE, SP_ROWS(notification)},
    {SP_ESM_DUMMY_MESSAGE, "ESM dummy message", "TS 24.301 8.3.12A", SP_BOTH_WAYS, NULL, 0},
    {SP_ESM_STATUS, "ESM status", "TS 24.301 8.3.15", SP_BOTH_WAYS, SP_ROWS(status)},
    {SP_ESM_REMOTE_UE_REPORT, "Remote UE report", "TS 24.301 8.3.23", SP_FROM_UE, SP_ROWS(remote_ue_report)},
    {SP_ESM_REMOTE_UE_REPORT_RESPONSE, "Remote UE report response", "TS 24.301 8.3.24", SP_TO_UE, NULL, 0},
    {SP_ESM_DATA_TRANSPORT, "ESM data transport", "TS 24.301 8.3.25", SP_BOTH_WAYS, SP_ROWS(data_transport)},
};

const struct sp_nas_table sp_esm_table = {SP_ROWS(messages)};
