#include "runner/state/topics.h"

#include "runner/state/air.h"
#include "runner/state/authentication.h"
#include "runner/state/bearers.h"
#include "runner/state/cells.h"
#include "runner/state/ciphering.h"
#include "runner/state/connections.h"
#include "runner/state/contexts.h"
#include "runner/state/departure.h"
#include "runner/state/dns_answers.h"
#include "runner/state/epc_identities.h"
#include "runner/state/gateways.h"
#include "runner/state/gtp_roles.h"
#include "runner/state/history.h"
#include "runner/state/ims.h"
#include "runner/state/keys.h"
#include "runner/state/mobility.h"
#include "runner/state/n4.h"
#include "runner/state/nrf.h"
#include "runner/state/paging.h"
#include "runner/state/pdn.h"
#include "runner/state/protection.h"
#include "runner/state/qos.h"
#include "runner/state/sessions.h"
#include "runner/state/subscription.h"
#include "runner/state/transactions.h"
#include "runner/state/twins.h"
#include "runner/state/udm.h"
#include "runner/state/vectors.h"
#include "runner/state/watches.h"

// clang-format off
/* Their `track` functions run in this order. */
const struct sp_part *const sp_parts[SP_PART_COUNT] = {
    [SP_PART_HISTORY] = &sp_history_part,
    [SP_PART_CIPHERING] = &sp_ciphering_part,
    [SP_PART_5GMM] = &sp_5gmm_part,
    [SP_PART_EMM] = &sp_emm_part,
    [SP_PART_SESSIONS] = &sp_sessions_part,
    [SP_PART_BEARERS] = &sp_bearers_part,
    [SP_PART_QOS] = &sp_qos_part,
    [SP_PART_TRANSACTIONS] = &sp_transactions_part,
    [SP_PART_PAGING] = &sp_paging_part,
    [SP_PART_AIR] = &sp_air_part,
    [SP_PART_TWINS] = &sp_twins_part,
    [SP_PART_IMS] = &sp_ims_part,
    [SP_PART_SM_CONTEXTS] = &sp_sm_contexts_part,
    [SP_PART_UDM] = &sp_udm_part,
    [SP_PART_PDN] = &sp_pdn_part,
    [SP_PART_WATCHES] = &sp_watches_part,
    [SP_PART_N4] = &sp_n4_part,
    [SP_PART_SUBSCRIPTION] = &sp_subscription_part,
    [SP_PART_DEPARTURE] = &sp_departure_part,
    [SP_PART_VECTORS] = &sp_vectors_part,
    [SP_PART_AUTHENTICATION] = &sp_authentication_part,
    [SP_PART_CONTEXTS] = &sp_contexts_part,
    [SP_PART_PROTECTION] = &sp_protection_part,
};

const struct sp_table *const sp_tables[SP_TABLE_COUNT] = {
    [SP_TABLE_CONNECTIONS] = &sp_connections_table,
    [SP_TABLE_NRF] = &sp_nrf_table,
    [SP_TABLE_GTP_PEERS] = &sp_gtp_peers_table,
    [SP_TABLE_DNS] = &sp_dns_table,
    [SP_TABLE_KEYS] = &sp_keys_table,
    [SP_TABLE_GATEWAYS] = &sp_gateways_table,
    [SP_TABLE_CELLS] = &sp_cells_table,
    [SP_TABLE_WATCHES] = &sp_watches_table,
    [SP_TABLE_CHALLENGES] = &sp_challenges_table,
};

sp_identifier *const sp_identifiers[SP_PROTOCOL_COUNT] = {
    [SP_PROTOCOL_NGAP] = sp_identify_ap_with_core,
    [SP_PROTOCOL_S1AP] = sp_identify_ap_with_core,
    [SP_PROTOCOL_GTPV2] = sp_identify_gtpv2,
    [SP_PROTOCOL_DIAMETER] = sp_identify_diameter,
    [SP_PROTOCOL_DNS] = sp_identify_dns,
    [SP_PROTOCOL_SBI] = sp_identify_sbi,
    [SP_PROTOCOL_PFCP] = sp_identify_pfcp,
    [SP_PROTOCOL_NR_RRC] = sp_identify_radio,
    [SP_PROTOCOL_LTE_RRC] = sp_identify_radio,
    [SP_PROTOCOL_LEGACY_RADIO] = sp_identify_radio,
    [SP_PROTOCOL_NAS] = sp_identify_radio,
    [SP_PROTOCOL_SIP] = sp_identify_sip,
};

/* Replaced temporary identities are kept for a while, so that a use of one is traced to its subscriber. */
const uint8_t sp_keys_kept[SP_KEY_KIND_COUNT] = {
    [SP_KEY_IMSI] = 1,
    [SP_KEY_SUCI] = 1,
    [SP_KEY_GUTI] = 4,
    [SP_KEY_5G_S_TMSI] = 3,
    [SP_KEY_S_TMSI] = 3,
    [SP_KEY_TMSI_TO_PAGE] = 1,
    [SP_KEY_CORE_UE_ID] = 2,
    [SP_KEY_HANDOVER_CONTAINER] = 1,
    [SP_KEY_URI] = 160,
    [SP_KEY_SEID] = 64,
    [SP_KEY_UE_ADDRESS] = 4,
    [SP_KEY_RAN_TUNNEL] = 2,
    [SP_KEY_RADIO_LOG] = 4,
    [SP_KEY_SIP_ADDRESS] = 32, /* two for each of 15 sessions, and those that it registers from */
    [SP_KEY_UE_TEID] = 12,
    [SP_KEY_S5_TEID] = 75, /* for each of 15 connections, both ends in both IP versions and a translated address */
    [SP_KEY_BEARER_TUNNEL] = 1,
    [SP_KEY_GTP_REQUEST] = 8,
    [SP_KEY_RELOCATION] = 1,
    [SP_KEY_DIAMETER_SESSION] = 30, /* Gx and Gy for each connection */
    [SP_KEY_CHALLENGE] = 5, /* TS 29.272 7.3.14 */
    [SP_KEY_WATCHED] = 75, /* for each of 15 sessions, three tunnels and two addresses */
};
// clang-format on
