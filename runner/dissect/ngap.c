/* NGAP, TS 38.413 */
#include "runner/dissect/ap_shortcut.h"
#include "runner/dissect/extractors.h"

static const char *const fields[SP_AP_FIELD_COUNT] = {
    [SP_AP_IE] = "ngap.ProtocolIE_Field_element",
    [SP_AP_EXTENSION] = "ngap.ProtocolExtensionField_element",
    [SP_AP_ID] = "ngap.id",
    [SP_AP_CAUSE_RADIO_NETWORK] = "ngap.radioNetwork",
    [SP_AP_CAUSE_TRANSPORT] = "ngap.transport",
    [SP_AP_CAUSE_NAS] = "ngap.nas",
    [SP_AP_CAUSE_PROTOCOL] = "ngap.protocol",
    [SP_AP_CAUSE_MISC] = "ngap.misc",
    [SP_AP_TAI] = "ngap.TAI_element|ngap.tAI_element",
    [SP_AP_TAC] = "ngap.tAC",
    [SP_AP_ATTEMPT] = "ngap.pagingAttemptCount",
    [SP_AP_ADDRESS] = "ngap.transportLayerAddress",
    [SP_AP_TEID] = "ngap.gTP_TEID",
    [SP_AP_RAN_ID] = "ngap.RAN_UE_NGAP_ID|ngap.rAN_UE_NGAP_ID",
    [SP_AP_CORE_ID] = "ngap.AMF_UE_NGAP_ID|ngap.aMF_UE_NGAP_ID",
    [SP_AP_NAS] = "ngap.NAS_PDU|ngap.nAS_PDU|ngap.pDUSessionNAS_PDU",
    [SP_AP_SET_ID] = "ngap.aMFSetID",
    [SP_AP_POINTER] = "ngap.aMFPointer",
    [SP_AP_TMSI] = "ngap.fiveG_TMSI",
    [SP_AP_PLMN] = "ngap.pLMNIdentity",
    [SP_AP_NR_CELL] = "ngap.NRCellIdentity|ngap.nRCellIdentity",
    [SP_AP_E_UTRA_CELL] = "ngap.EUTRACellIdentity|ngap.eUTRACellIdentity",
    [SP_AP_NON_3GPP] = ("ngap.userLocationInformationN3IWF_element|"
                        "ngap.userLocationInformationN3IWF_with_PortNumber_element|"
                        "ngap.UserLocationInformationN3IWF_without_PortNumber_element|"
                        "ngap.UserLocationInformationTNGF_element|"
                        "ngap.UserLocationInformationTWIF_element|ngap.UserLocationInformationW_AGF|"
                        "ngap.globalN3IWF_ID_element|ngap.GlobalTNGF_ID_element|"
                        "ngap.GlobalTWIF_ID_element|ngap.GlobalW_AGF_ID_element"),
    [SP_AP_VALUE] = ("ngap.RRCEstablishmentCause|ngap.PagingOrigin|ngap.PagingPriority|ngap.PagingDRX|"
                     "ngap.HandoverType|ngap.SourceToTarget_TransparentContainer|"
                     "ngap.TargetToSource_TransparentContainer"),
    [SP_AP_ITEM_ID] = "ngap.pDUSessionID",
    [SP_AP_SST] = "ngap.sST",
    [SP_AP_SD] = "ngap.sD",
    [SP_AP_AMBR_UPLINK] = "ngap.pDUSessionAggregateMaximumBitRateUL",
    [SP_AP_AMBR_DOWNLINK] = "ngap.pDUSessionAggregateMaximumBitRateDL",
    [SP_AP_QFI] = "ngap.qosFlowIdentifier",
    [SP_AP_FLOW_EBI] = "ngap.e_RAB_ID",
    [SP_AP_CLASS] = "ngap.fiveQI",
    [SP_AP_ARP] = "ngap.priorityLevelARP",
    [SP_AP_MAXIMUM_DOWNLINK] = "ngap.maximumFlowBitRateDL",
    [SP_AP_MAXIMUM_UPLINK] = "ngap.maximumFlowBitRateUL",
    [SP_AP_GUARANTEED_DOWNLINK] = "ngap.guaranteedFlowBitRateDL",
    [SP_AP_GUARANTEED_UPLINK] = "ngap.guaranteedFlowBitRateUL",
    [SP_AP_FLOWS_TO_SET_UP] = "ngap.QosFlowSetupRequestList",
    [SP_AP_FLOWS_TO_MODIFY] = "ngap.QosFlowAddOrModifyRequestList",
    [SP_AP_FLOWS_TO_RELEASE] = "ngap.QosFlowListWithCause",
    [SP_AP_FLOWS_SUCCEEDED] = ("ngap.qosFlowAddOrModifyResponseList|ngap.qosFlowSetupResponseList|"
                               "ngap.qosFlowAcceptedList|ngap.qosFlowModifyConfirmList"),
    [SP_AP_FLOWS_FAILED] = ("ngap.qosFlowFailedToSetupList|ngap.qosFlowFailedToAddOrModifyList|"
                            "ngap.qosFlowFailedToModifyList|ngap.qosFlowFailedToResumeList"),
    [SP_AP_FLOWS_RELEASED] = "ngap.qosFlowReleasedList",
    [SP_AP_FLOWS_MENTIONED] = "ngap.qosFlowNotifyList|ngap.qosFlowToBeForwardedList",
    [SP_AP_FLOWS_OF_TUNNEL] = "ngap.associatedQosFlowList",
};

static const char *const preferences[] = {"ngap.dissect_container:FALSE", NULL};

/* A fault in what NGAP only carries must not hide the rest of the message. */
static const char *const muted[] = {"nas-5gs", "nas-eps", "nr-rrc", "lte_rrc", "nrppa", NULL};

static bool take(void *state, const struct sp_packet *packet)
{
    return sp_ap_take(&sp_ngap, state, packet);
}

const struct sp_extractor sp_ngap_extractor = {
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

const struct sp_ap_protocol sp_ngap = {
    .extractor = &sp_ngap_extractor,
    .dissector = "ngap",
    .protocol = SP_PROTOCOL_NGAP,
    .system = SP_5GS,
    .interface = SP_N2,
    .ran = SP_GNB,
    .core = SP_AMF,
    .ppid = 60,
    .port = 38412,
    .non_delivery = SP_NGAP_NAS_NON_DELIVERY_INDICATION,
    .name = sp_ngap_message_name,
    .shapes = sp_ngap_shapes,
    .signatures =
        {
            {-1, {10, 85}},
            {SP_NGAP_INITIAL_UE_MESSAGE, {85, 38}},
            {SP_NGAP_NG_SETUP_REQUEST, {27, 102}},
            {SP_NGAP_NG_SETUP_REQUEST, {96, 80}},
            {SP_NGAP_PAGING, {115, 103}},
            {SP_NGAP_HANDOVER_REQUEST, {10, 101}},
            {SP_NGAP_PATH_SWITCH_REQUEST, {85, 100}},
            {SP_NGAP_UE_CONTEXT_RELEASE_COMMAND, {114, 15}},
        },
    .handover_types = {SP_HANDOVER_WITHIN_SYSTEM, SP_HANDOVER_5GS_TO_EPS, SP_HANDOVER_EPS_TO_5GS},
    .initiators =
        {
            [SP_NGAP_CELL_TRAFFIC_TRACE] = SP_FROM_RAN,
            [SP_NGAP_HANDOVER_CANCEL] = SP_FROM_RAN,
            [SP_NGAP_HANDOVER_NOTIFY] = SP_FROM_RAN,
            [SP_NGAP_HANDOVER_REQUIRED] = SP_FROM_RAN,
            [SP_NGAP_INITIAL_UE_MESSAGE] = SP_FROM_RAN,
            [SP_NGAP_LOCATION_REPORTING_FAILURE_INDICATION] = SP_FROM_RAN,
            [SP_NGAP_LOCATION_REPORT] = SP_FROM_RAN,
            [SP_NGAP_NAS_NON_DELIVERY_INDICATION] = SP_FROM_RAN,
            [SP_NGAP_NG_SETUP_REQUEST] = SP_FROM_RAN,
            [SP_NGAP_PATH_SWITCH_REQUEST] = SP_FROM_RAN,
            [SP_NGAP_PDU_SESSION_RESOURCE_MODIFY_INDICATION] = SP_FROM_RAN,
            [SP_NGAP_PDU_SESSION_RESOURCE_NOTIFY] = SP_FROM_RAN,
            [SP_NGAP_PWS_FAILURE_INDICATION] = SP_FROM_RAN,
            [SP_NGAP_PWS_RESTART_INDICATION] = SP_FROM_RAN,
            [SP_NGAP_RAN_CONFIGURATION_UPDATE] = SP_FROM_RAN,
            [SP_NGAP_RRC_INACTIVE_TRANSITION_REPORT] = SP_FROM_RAN,
            [SP_NGAP_TRACE_FAILURE_INDICATION] = SP_FROM_RAN,
            [SP_NGAP_UE_CONTEXT_RELEASE_REQUEST] = SP_FROM_RAN,
            [SP_NGAP_UE_RADIO_CAPABILITY_INFO_INDICATION] = SP_FROM_RAN,
            [SP_NGAP_UPLINK_NAS_TRANSPORT] = SP_FROM_RAN,
            [SP_NGAP_UPLINK_NON_UE_ASSOCIATED_NRPPA_TRANSPORT] = SP_FROM_RAN,
            [SP_NGAP_UPLINK_RAN_CONFIGURATION_TRANSFER] = SP_FROM_RAN,
            [SP_NGAP_UPLINK_RAN_STATUS_TRANSFER] = SP_FROM_RAN,
            [SP_NGAP_UPLINK_UE_ASSOCIATED_NRPPA_TRANSPORT] = SP_FROM_RAN,
            [SP_NGAP_SECONDARY_RAT_DATA_USAGE_REPORT] = SP_FROM_RAN,
            [SP_NGAP_UPLINK_RIM_INFORMATION_TRANSFER] = SP_FROM_RAN,
            [SP_NGAP_RETRIEVE_UE_INFORMATION] = SP_FROM_RAN,
            [SP_NGAP_RAN_CP_RELOCATION_INDICATION] = SP_FROM_RAN,
            [SP_NGAP_UE_CONTEXT_RESUME_REQUEST] = SP_FROM_RAN,
            [SP_NGAP_UE_CONTEXT_SUSPEND_REQUEST] = SP_FROM_RAN,
            [SP_NGAP_UE_RADIO_CAPABILITY_ID_MAPPING_REQUEST] = SP_FROM_RAN,
            [SP_NGAP_UPLINK_RAN_EARLY_STATUS_TRANSFER] = SP_FROM_RAN,
            [SP_NGAP_RAN_PAGING_REQUEST] = SP_FROM_RAN,
            [SP_NGAP_AMF_CONFIGURATION_UPDATE] = SP_FROM_CORE,
            [SP_NGAP_AMF_STATUS_INDICATION] = SP_FROM_CORE,
            [SP_NGAP_DEACTIVATE_TRACE] = SP_FROM_CORE,
            [SP_NGAP_DOWNLINK_NAS_TRANSPORT] = SP_FROM_CORE,
            [SP_NGAP_DOWNLINK_NON_UE_ASSOCIATED_NRPPA_TRANSPORT] = SP_FROM_CORE,
            [SP_NGAP_DOWNLINK_RAN_CONFIGURATION_TRANSFER] = SP_FROM_CORE,
            [SP_NGAP_DOWNLINK_RAN_STATUS_TRANSFER] = SP_FROM_CORE,
            [SP_NGAP_DOWNLINK_UE_ASSOCIATED_NRPPA_TRANSPORT] = SP_FROM_CORE,
            [SP_NGAP_HANDOVER_REQUEST] = SP_FROM_CORE,
            [SP_NGAP_INITIAL_CONTEXT_SETUP_REQUEST] = SP_FROM_CORE,
            [SP_NGAP_LOCATION_REPORTING_CONTROL] = SP_FROM_CORE,
            [SP_NGAP_OVERLOAD_START] = SP_FROM_CORE,
            [SP_NGAP_OVERLOAD_STOP] = SP_FROM_CORE,
            [SP_NGAP_PAGING] = SP_FROM_CORE,
            [SP_NGAP_PDU_SESSION_RESOURCE_MODIFY_REQUEST] = SP_FROM_CORE,
            [SP_NGAP_PDU_SESSION_RESOURCE_RELEASE_COMMAND] = SP_FROM_CORE,
            [SP_NGAP_PDU_SESSION_RESOURCE_SETUP_REQUEST] = SP_FROM_CORE,
            [SP_NGAP_PWS_CANCEL_REQUEST] = SP_FROM_CORE,
            [SP_NGAP_REROUTE_NAS_REQUEST] = SP_FROM_CORE,
            [SP_NGAP_TRACE_START] = SP_FROM_CORE,
            [SP_NGAP_UE_CONTEXT_MODIFICATION_REQUEST] = SP_FROM_CORE,
            [SP_NGAP_UE_CONTEXT_RELEASE_COMMAND] = SP_FROM_CORE,
            [SP_NGAP_UE_RADIO_CAPABILITY_CHECK_REQUEST] = SP_FROM_CORE,
            [SP_NGAP_UE_TNLA_BINDING_RELEASE_REQUEST] = SP_FROM_CORE,
            [SP_NGAP_WRITE_REPLACE_WARNING_REQUEST] = SP_FROM_CORE,
            [SP_NGAP_DOWNLINK_RIM_INFORMATION_TRANSFER] = SP_FROM_CORE,
            [SP_NGAP_UE_INFORMATION_TRANSFER] = SP_FROM_CORE,
            [SP_NGAP_HANDOVER_SUCCESS] = SP_FROM_CORE,
            [SP_NGAP_DOWNLINK_RAN_EARLY_STATUS_TRANSFER] = SP_FROM_CORE,
            [SP_NGAP_AMF_CP_RELOCATION_INDICATION] = SP_FROM_CORE,
            [SP_NGAP_CONNECTION_ESTABLISHMENT_INDICATION] = SP_FROM_CORE,
            [SP_NGAP_MULTICAST_GROUP_PAGING] = SP_FROM_CORE,
        },
    .meanings =
        {
            [10] = SP_MEANS_UE_IDS,               /* AMF-UE-NGAP-ID */
            [11] = SP_MEANS_PAGING_ASSISTANCE,    /* AssistanceDataForPaging */
            [15] = SP_MEANS_CAUSE,                /* Cause */
            [21] = SP_MEANS_PAGING_DRX,           /* DefaultPagingDRX */
            [26] = SP_MEANS_IDENTITY,             /* FiveG-S-TMSI */
            [27] = SP_MEANS_NODE,                 /* GlobalRANNodeID */
            [29] = SP_MEANS_HANDOVER_TYPE,        /* HandoverType */
            [38] = SP_MEANS_NAS,                  /* NAS-PDU */
            [40] = SP_MEANS_NEW_CORE_ID,          /* NewAMF-UE-NGAP-ID */
            [50] = SP_MEANS_PAGING_DRX,           /* PagingDRX */
            [51] = SP_MEANS_PAGING_ORIGIN,        /* PagingOrigin */
            [52] = SP_MEANS_PAGING_PRIORITY,      /* PagingPriority */
            [53] = SP_MEANS_LIST + SP_SUCCEEDED,  /* PDUSessionResourceAdmittedList */
            [54] = SP_MEANS_LIST + SP_FAILED,     /* PDUSessionResourceFailedToModifyListModRes */
            [55] = SP_MEANS_LIST + SP_FAILED,     /* PDUSessionResourceFailedToSetupListCxtRes */
            [56] = SP_MEANS_LIST + SP_FAILED,     /* PDUSessionResourceFailedToSetupListHOAck */
            [57] = SP_MEANS_LIST + SP_FAILED,     /* PDUSessionResourceFailedToSetupListPSReq */
            [58] = SP_MEANS_LIST + SP_FAILED,     /* PDUSessionResourceFailedToSetupListSURes */
            [59] = SP_MEANS_LIST + SP_SUCCEEDED,  /* PDUSessionResourceHandoverList */
            [60] = SP_MEANS_LIST + SP_MENTIONED,  /* PDUSessionResourceListCxtRelCpl */
            [61] = SP_MEANS_LIST + SP_MENTIONED,  /* PDUSessionResourceListHORqd */
            [62] = SP_MEANS_LIST + SP_SUCCEEDED,  /* PDUSessionResourceModifyListModCfm */
            [63] = SP_MEANS_LIST + SP_MENTIONED,  /* PDUSessionResourceModifyListModInd */
            [64] = SP_MEANS_LIST + SP_TO_MODIFY,  /* PDUSessionResourceModifyListModReq */
            [65] = SP_MEANS_LIST + SP_SUCCEEDED,  /* PDUSessionResourceModifyListModRes */
            [66] = SP_MEANS_LIST + SP_MENTIONED,  /* PDUSessionResourceNotifyList */
            [67] = SP_MEANS_LIST + SP_RELEASED,   /* PDUSessionResourceReleasedListNot */
            [68] = SP_MEANS_LIST + SP_RELEASED,   /* PDUSessionResourceReleasedListPSAck */
            [69] = SP_MEANS_LIST + SP_RELEASED,   /* PDUSessionResourceReleasedListPSFail */
            [70] = SP_MEANS_LIST + SP_RELEASED,   /* PDUSessionResourceReleasedListRelRes */
            [71] = SP_MEANS_LIST + SP_TO_SET_UP,  /* PDUSessionResourceSetupListCxtReq */
            [72] = SP_MEANS_LIST + SP_SUCCEEDED,  /* PDUSessionResourceSetupListCxtRes */
            [73] = SP_MEANS_LIST + SP_TO_SET_UP,  /* PDUSessionResourceSetupListHOReq */
            [74] = SP_MEANS_LIST + SP_TO_SET_UP,  /* PDUSessionResourceSetupListSUReq */
            [75] = SP_MEANS_LIST + SP_SUCCEEDED,  /* PDUSessionResourceSetupListSURes */
            [76] = SP_MEANS_LIST + SP_MENTIONED,  /* PDUSessionResourceToBeSwitchedDLList */
            [77] = SP_MEANS_LIST + SP_SUCCEEDED,  /* PDUSessionResourceSwitchedList */
            [78] = SP_MEANS_LIST + SP_TO_RELEASE, /* PDUSessionResourceToReleaseListHOCmd */
            [79] = SP_MEANS_LIST + SP_TO_RELEASE, /* PDUSessionResourceToReleaseListRelCmd */
            [85] = SP_MEANS_UE_IDS,               /* RAN-UE-NGAP-ID */
            [90] = SP_MEANS_ESTABLISHMENT_CAUSE,  /* RRCEstablishmentCause */
            [100] = SP_MEANS_SOURCE_CORE_ID,      /* SourceAMF-UE-NGAP-ID */
            [101] = SP_MEANS_CONTAINER,           /* SourceToTarget-TransparentContainer */
            [102] = SP_MEANS_SUPPORTED_AREA,      /* SupportedTAList */
            [103] = SP_MEANS_PAGING_AREA,         /* TAIListForPaging */
            [106] = SP_MEANS_CONTAINER,           /* TargetToSource-TransparentContainer */
            [114] = SP_MEANS_UE_IDS,              /* UE-NGAP-IDs */
            [115] = SP_MEANS_IDENTITY,            /* UEPagingIdentity */
            [121] = SP_MEANS_LOCATION,            /* UserLocationInformation */
            [131] = SP_MEANS_LIST + SP_FAILED,    /* PDUSessionResourceFailedToModifyListModCfm */
            [132] = SP_MEANS_LIST + SP_FAILED,    /* PDUSessionResourceFailedToSetupListCxtFail */
            [133] = SP_MEANS_LIST + SP_MENTIONED, /* PDUSessionResourceListCxtRelReq */
            [229] = SP_MEANS_LIST + SP_FAILED,    /* PDUSessionResourceFailedToResumeListRESReq */
            [230] = SP_MEANS_LIST + SP_FAILED,    /* PDUSessionResourceFailedToResumeListRESRes */
            [231] = SP_MEANS_LIST + SP_MENTIONED, /* PDUSessionResourceSuspendListSUSReq */
            [232] = SP_MEANS_LIST + SP_MENTIONED, /* PDUSessionResourceResumeListRESReq */
            [233] = SP_MEANS_LIST + SP_SUCCEEDED, /* PDUSessionResourceResumeListRESRes */
        },
};
