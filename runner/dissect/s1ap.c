/* S1AP, TS 36.413 */
#include "runner/dissect/ap_shortcut.h"
#include "runner/dissect/extractors.h"

static const char *const fields[SP_AP_FIELD_COUNT] = {
    [SP_AP_IE] = "s1ap.ProtocolIE_Field_element",
    [SP_AP_EXTENSION] = "s1ap.ProtocolExtensionField_element",
    [SP_AP_ID] = "s1ap.id",
    [SP_AP_CAUSE_RADIO_NETWORK] = "s1ap.radioNetwork",
    [SP_AP_CAUSE_TRANSPORT] = "s1ap.transport",
    [SP_AP_CAUSE_NAS] = "s1ap.nas",
    [SP_AP_CAUSE_PROTOCOL] = "s1ap.protocol",
    [SP_AP_CAUSE_MISC] = "s1ap.misc",
    [SP_AP_TAI] = "s1ap.TAI_element|s1ap.tAI_element",
    [SP_AP_TAC] = "s1ap.tAC",
    [SP_AP_ATTEMPT] = "s1ap.pagingAttemptCount",
    [SP_AP_ADDRESS] = "s1ap.transportLayerAddress",
    [SP_AP_TEID] = "s1ap.gTP_TEID|s1ap.dL_GTP_TEID",
    [SP_AP_RAN_ID] = "s1ap.ENB_UE_S1AP_ID|s1ap.eNB_UE_S1AP_ID",
    [SP_AP_CORE_ID] = "s1ap.MME_UE_S1AP_ID|s1ap.mME_UE_S1AP_ID",
    [SP_AP_NAS] = "s1ap.NAS_PDU|s1ap.nAS_PDU",
    [SP_AP_POINTER] = "s1ap.mMEC",
    [SP_AP_TMSI] = "s1ap.m_TMSI",
    [SP_AP_IMSI] = "s1ap.iMSI",
    [SP_AP_PLMN] = "s1ap.pLMNidentity|s1ap.PLMNidentity",
    [SP_AP_E_UTRA_CELL] = "s1ap.CellIdentity",
    [SP_AP_VALUE] = ("s1ap.RRC_Establishment_Cause|s1ap.UEIdentityIndexValue|s1ap.CNDomain|s1ap.PagingDRX|"
                     "s1ap.PagingPriority|s1ap.HandoverType|s1ap.Source_ToTarget_TransparentContainer|"
                     "s1ap.Target_ToSource_TransparentContainer"),
    [SP_AP_ITEM_ID] = "s1ap.e_RAB_ID",
    [SP_AP_CLASS] = "s1ap.qCI",
    [SP_AP_ARP] = "s1ap.priorityLevel",
    [SP_AP_MAXIMUM_DOWNLINK] = "s1ap.e_RAB_MaximumBitrateDL",
    [SP_AP_MAXIMUM_UPLINK] = "s1ap.e_RAB_MaximumBitrateUL",
    [SP_AP_GUARANTEED_DOWNLINK] = "s1ap.e_RAB_GuaranteedBitrateDL",
    [SP_AP_GUARANTEED_UPLINK] = "s1ap.e_RAB_GuaranteedBitrateUL",
    [SP_AP_EXTENDED_RATE] = "s1ap.ExtendedBitRate",
};

static const char *const preferences[] = {"s1ap.dissect_container:FALSE", NULL};

/* A fault in what S1AP only carries must not hide the rest of the message. */
static const char *const muted[] = {"nas-eps", "nr-rrc", "lte_rrc", "lppa", NULL};

static bool take(void *state, const struct sp_packet *packet)
{
    return sp_ap_take(&sp_s1ap, state, packet);
}

const struct sp_extractor sp_s1ap_extractor = {
    .transports = SP_OVER_SCTP | SP_OVER_EXPORT,
    .user_plane = true,
    .take = take,
    .fields = fields,
    .field_count = SP_AP_FIELD_COUNT,
    .preferences = preferences,
    .muted = muted,
    .stateless = true,
    .open = sp_ap_open,
    .close = sp_ap_close,
};

const struct sp_ap_protocol sp_s1ap = {
    .extractor = &sp_s1ap_extractor,
    .dissector = "s1ap",
    .protocol = SP_PROTOCOL_S1AP,
    .system = SP_EPS,
    .interface = SP_S1,
    .ran = SP_ENB,
    .core = SP_MME,
    .ppid = 18,
    .port = 36412,
    .non_delivery = SP_S1AP_NAS_NON_DELIVERY_INDICATION,
    .name = sp_s1ap_message_name,
    .shapes = sp_s1ap_shapes,
    .signatures =
        {
            {-1, {0, 8}},
            {SP_S1AP_INITIAL_UE_MESSAGE, {8, 26}},
            {SP_S1AP_S1_SETUP_REQUEST, {59, 64}},
            {SP_S1AP_S1_SETUP_REQUEST, {105, 87}},
            {SP_S1AP_PAGING, {80, 43}},
            {SP_S1AP_HANDOVER_REQUEST, {0, 104}},
            {SP_S1AP_PATH_SWITCH_REQUEST, {8, 88}},
            {SP_S1AP_UE_CONTEXT_RELEASE_COMMAND, {99, 2}},
        },
    .handover_types = {[0] = SP_HANDOVER_WITHIN_SYSTEM, [5] = SP_HANDOVER_EPS_TO_5GS, [6] = SP_HANDOVER_5GS_TO_EPS},
    .initiators =
        {
            [SP_S1AP_HANDOVER_REQUIRED] = SP_FROM_RAN,
            [SP_S1AP_HANDOVER_NOTIFY] = SP_FROM_RAN,
            [SP_S1AP_PATH_SWITCH_REQUEST] = SP_FROM_RAN,
            [SP_S1AP_HANDOVER_CANCEL] = SP_FROM_RAN,
            [SP_S1AP_E_RAB_RELEASE_INDICATION] = SP_FROM_RAN,
            [SP_S1AP_INITIAL_UE_MESSAGE] = SP_FROM_RAN,
            [SP_S1AP_UPLINK_NAS_TRANSPORT] = SP_FROM_RAN,
            [SP_S1AP_NAS_NON_DELIVERY_INDICATION] = SP_FROM_RAN,
            [SP_S1AP_S1_SETUP_REQUEST] = SP_FROM_RAN,
            [SP_S1AP_UE_CONTEXT_RELEASE_REQUEST] = SP_FROM_RAN,
            [SP_S1AP_UPLINK_S1_CDMA2000TUNNELLING] = SP_FROM_RAN,
            [SP_S1AP_UE_CAPABILITY_INFO_INDICATION] = SP_FROM_RAN,
            [SP_S1AP_ENB_STATUS_TRANSFER] = SP_FROM_RAN,
            [SP_S1AP_TRACE_FAILURE_INDICATION] = SP_FROM_RAN,
            [SP_S1AP_ENB_CONFIGURATION_UPDATE] = SP_FROM_RAN,
            [SP_S1AP_LOCATION_REPORTING_FAILURE_INDICATION] = SP_FROM_RAN,
            [SP_S1AP_LOCATION_REPORT] = SP_FROM_RAN,
            [SP_S1AP_ENB_DIRECT_INFORMATION_TRANSFER] = SP_FROM_RAN,
            [SP_S1AP_ENB_CONFIGURATION_TRANSFER] = SP_FROM_RAN,
            [SP_S1AP_CELL_TRAFFIC_TRACE] = SP_FROM_RAN,
            [SP_S1AP_UPLINK_UE_ASSOCIATED_LPPA_TRANSPORT] = SP_FROM_RAN,
            [SP_S1AP_UPLINK_NON_UE_ASSOCIATED_LPPA_TRANSPORT] = SP_FROM_RAN,
            [SP_S1AP_PWS_RESTART_INDICATION] = SP_FROM_RAN,
            [SP_S1AP_E_RAB_MODIFICATION_INDICATION] = SP_FROM_RAN,
            [SP_S1AP_PWS_FAILURE_INDICATION] = SP_FROM_RAN,
            [SP_S1AP_UE_CONTEXT_MODIFICATION_INDICATION] = SP_FROM_RAN,
            [SP_S1AP_UE_CONTEXT_SUSPEND_REQUEST] = SP_FROM_RAN,
            [SP_S1AP_UE_CONTEXT_RESUME_REQUEST] = SP_FROM_RAN,
            [SP_S1AP_NAS_DELIVERY_INDICATION] = SP_FROM_RAN,
            [SP_S1AP_RETRIEVE_UE_INFORMATION] = SP_FROM_RAN,
            [SP_S1AP_ENB_CP_RELOCATION_INDICATION] = SP_FROM_RAN,
            [SP_S1AP_SECONDARY_RAT_DATA_USAGE_REPORT] = SP_FROM_RAN,
            [SP_S1AP_UE_RADIO_CAPABILITY_ID_MAPPING_REQUEST] = SP_FROM_RAN,
            [SP_S1AP_ENB_EARLY_STATUS_TRANSFER] = SP_FROM_RAN,
            [SP_S1AP_HANDOVER_REQUEST] = SP_FROM_CORE,
            [SP_S1AP_E_RAB_SETUP_REQUEST] = SP_FROM_CORE,
            [SP_S1AP_E_RAB_MODIFY_REQUEST] = SP_FROM_CORE,
            [SP_S1AP_E_RAB_RELEASE_COMMAND] = SP_FROM_CORE,
            [SP_S1AP_INITIAL_CONTEXT_SETUP_REQUEST] = SP_FROM_CORE,
            [SP_S1AP_PAGING] = SP_FROM_CORE,
            [SP_S1AP_DOWNLINK_NAS_TRANSPORT] = SP_FROM_CORE,
            [SP_S1AP_DOWNLINK_S1_CDMA2000TUNNELLING] = SP_FROM_CORE,
            [SP_S1AP_UE_CONTEXT_MODIFICATION_REQUEST] = SP_FROM_CORE,
            [SP_S1AP_UE_CONTEXT_RELEASE_COMMAND] = SP_FROM_CORE,
            [SP_S1AP_MME_STATUS_TRANSFER] = SP_FROM_CORE,
            [SP_S1AP_DEACTIVATE_TRACE] = SP_FROM_CORE,
            [SP_S1AP_TRACE_START] = SP_FROM_CORE,
            [SP_S1AP_MME_CONFIGURATION_UPDATE] = SP_FROM_CORE,
            [SP_S1AP_LOCATION_REPORTING_CONTROL] = SP_FROM_CORE,
            [SP_S1AP_OVERLOAD_START] = SP_FROM_CORE,
            [SP_S1AP_OVERLOAD_STOP] = SP_FROM_CORE,
            [SP_S1AP_WRITE_REPLACE_WARNING_REQUEST] = SP_FROM_CORE,
            [SP_S1AP_MME_DIRECT_INFORMATION_TRANSFER] = SP_FROM_CORE,
            [SP_S1AP_MME_CONFIGURATION_TRANSFER] = SP_FROM_CORE,
            [SP_S1AP_KILL_REQUEST] = SP_FROM_CORE,
            [SP_S1AP_DOWNLINK_UE_ASSOCIATED_LPPA_TRANSPORT] = SP_FROM_CORE,
            [SP_S1AP_DOWNLINK_NON_UE_ASSOCIATED_LPPA_TRANSPORT] = SP_FROM_CORE,
            [SP_S1AP_UE_RADIO_CAPABILITY_MATCH_REQUEST] = SP_FROM_CORE,
            [SP_S1AP_REROUTE_NAS_REQUEST] = SP_FROM_CORE,
            [SP_S1AP_CONNECTION_ESTABLISHMENT_INDICATION] = SP_FROM_CORE,
            [SP_S1AP_UE_INFORMATION_TRANSFER] = SP_FROM_CORE,
            [SP_S1AP_MME_CP_RELOCATION_INDICATION] = SP_FROM_CORE,
            [SP_S1AP_HANDOVER_SUCCESS] = SP_FROM_CORE,
            [SP_S1AP_MME_EARLY_STATUS_TRANSFER] = SP_FROM_CORE,
        },
    .meanings =
        {
            [0] = SP_MEANS_UE_IDS,                 /* MME-UE-S1AP-ID */
            [1] = SP_MEANS_HANDOVER_TYPE,          /* HandoverType */
            [2] = SP_MEANS_CAUSE,                  /* Cause */
            [8] = SP_MEANS_UE_IDS,                 /* eNB-UE-S1AP-ID */
            [12] = SP_MEANS_LIST + SP_MENTIONED,   /* E-RABSubjecttoDataForwardingList */
            [13] = SP_MEANS_LIST + SP_TO_RELEASE,  /* E-RABtoReleaseListHOCmd */
            [16] = SP_MEANS_LIST + SP_TO_SET_UP,   /* E-RABToBeSetupListBearerSUReq */
            [18] = SP_MEANS_LIST + SP_SUCCEEDED,   /* E-RABAdmittedList */
            [19] = SP_MEANS_LIST + SP_FAILED,      /* E-RABFailedToSetupListHOReqAck */
            [22] = SP_MEANS_LIST + SP_MENTIONED,   /* E-RABToBeSwitchedDLList */
            [24] = SP_MEANS_LIST + SP_TO_SET_UP,   /* E-RABToBeSetupListCtxtSUReq */
            [26] = SP_MEANS_NAS,                   /* NAS-PDU */
            [28] = SP_MEANS_LIST + SP_SUCCEEDED,   /* E-RABSetupListBearerSURes */
            [29] = SP_MEANS_LIST + SP_FAILED,      /* E-RABFailedToSetupListBearerSURes */
            [30] = SP_MEANS_LIST + SP_TO_MODIFY,   /* E-RABToBeModifiedListBearerModReq */
            [31] = SP_MEANS_LIST + SP_SUCCEEDED,   /* E-RABModifyListBearerModRes */
            [32] = SP_MEANS_LIST + SP_FAILED,      /* E-RABFailedToModifyList */
            [33] = SP_MEANS_LIST + SP_TO_RELEASE,  /* E-RABToBeReleasedList */
            [34] = SP_MEANS_LIST + SP_FAILED,      /* E-RABFailedToReleaseList */
            [43] = SP_MEANS_IDENTITY,              /* UEPagingID */
            [44] = SP_MEANS_PAGING_DRX,            /* PagingDRX */
            [46] = SP_MEANS_PAGING_AREA,           /* TAIList */
            [48] = SP_MEANS_LIST + SP_FAILED,      /* E-RABFailedToSetupListCtxtSURes */
            [51] = SP_MEANS_LIST + SP_SUCCEEDED,   /* E-RABSetupListCtxtSURes */
            [53] = SP_MEANS_LIST + SP_TO_SET_UP,   /* E-RABToBeSetupListHOReq */
            [64] = SP_MEANS_SUPPORTED_AREA,        /* SupportedTAs */
            [67] = SP_MEANS_LOCATION,              /* TAI */
            [69] = SP_MEANS_LIST + SP_RELEASED,    /* E-RABReleaseListBearerRelComp */
            [80] = SP_MEANS_PAGING_INDEX,          /* UEIdentityIndexValue */
            [88] = SP_MEANS_SOURCE_CORE_ID,        /* SourceMME-UE-S1AP-ID */
            [95] = SP_MEANS_LIST + SP_MENTIONED,   /* E-RABToBeSwitchedULList */
            [96] = SP_MEANS_IDENTITY,              /* S-TMSI */
            [99] = SP_MEANS_UE_IDS,                /* UE-S1AP-IDs */
            [100] = SP_MEANS_LOCATION,             /* EUTRAN-CGI */
            [104] = SP_MEANS_CONTAINER,            /* Source-ToTarget-TransparentContainer */
            [109] = SP_MEANS_PAGING_DOMAIN,        /* CNDomain */
            [110] = SP_MEANS_LIST + SP_RELEASED,   /* E-RABReleasedList */
            [123] = SP_MEANS_CONTAINER,            /* Target-ToSource-TransparentContainer */
            [134] = SP_MEANS_ESTABLISHMENT_CAUSE,  /* RRC-Establishment-Cause */
            [137] = SP_MEANS_PAGING_DRX,           /* DefaultPagingDRX */
            [151] = SP_MEANS_PAGING_PRIORITY,      /* PagingPriority */
            [189] = SP_MEANS_LOCATION,             /* UserLocationInformation */
            [199] = SP_MEANS_LIST + SP_MENTIONED,  /* E-RABToBeModifiedListBearerModInd */
            [201] = SP_MEANS_LIST + SP_MENTIONED,  /* E-RABNotToBeModifiedListBearerModInd */
            [203] = SP_MEANS_LIST + SP_SUCCEEDED,  /* E-RABModifyListBearerModConf */
            [205] = SP_MEANS_LIST + SP_FAILED,     /* E-RABFailedToModifyListBearerModConf */
            [210] = SP_MEANS_LIST + SP_TO_RELEASE, /* E-RABToBeReleasedListBearerModConf */
            [211] = SP_MEANS_PAGING_ASSISTANCE,    /* AssistanceDataForPaging */
            [235] = SP_MEANS_LIST + SP_FAILED,     /* E-RABFailedToResumeListResumeReq */
            [237] = SP_MEANS_LIST + SP_FAILED,     /* E-RABFailedToResumeListResumeRes */
        },
};
