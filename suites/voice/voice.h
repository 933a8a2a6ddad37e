/* What the voice checks share: what the UE and the network have said about voice, and the signs of a fallback. */
#ifndef SUITES_VOICE_VOICE_H
#define SUITES_VOICE_VOICE_H

#include "runner/state/air.h"
#include "runner/state/mobility.h"
#include "suites/paging/exchange.h"

#define SP_ON_EPS_REQUESTS SP_ON_NAS(SP_EMM_ATTACH_REQUEST), SP_ON_NAS(SP_EMM_TRACKING_AREA_UPDATE_REQUEST)
#define SP_ON_EPS_ACCEPTS SP_ON_NAS(SP_EMM_ATTACH_ACCEPT), SP_ON_NAS(SP_EMM_TRACKING_AREA_UPDATE_ACCEPT)

/* How long a fallback may take, from the gNB's decision to the voice bearer. A caller gives up before this. */
#define SP_FALLBACK_TIME (30 * SP_SECOND)

/* The first octet of 5GS network feature support (TS 24.501 9.11.3.5). EPS has the first bit too. */
enum sp_network_feature {
    SP_IMS_VOICE = 0x01,
    SP_IMS_VOICE_NON_3GPP = 0x02,
    SP_WITHOUT_N26 = 0x40,
};

enum sp_usage {
    SP_USAGE_UNSEEN,
    SP_USAGE_NOT_SENT,
    SP_VOICE_CENTRIC,
    SP_DATA_CENTRIC,
};

/* As of the UE's last registration in that system. */
enum sp_usage sp_usage_of(const struct sp_subscriber *ue, enum sp_system system);
/* As this registration, attach or tracking area update request gives it. */
enum sp_usage sp_usage_in(const struct sp_nas *request);
/* The S1 mode bit of the UE's 5GMM capability. */
enum sp_answer sp_s1_mode(const struct sp_subscriber *ue);
/* The N1mode bit of an attach or tracking area update request. */
enum sp_answer sp_n1_mode_in(const struct sp_nas *request);

/* The enum sp_network_feature bits of an accept over 3GPP access; -1 for another, or one that cannot be read in full.
 */
int sp_features_in(const struct sp_message *accept);
/* Whether the last accept in this system said that IMS voice is supported. */
enum sp_answer sp_voice_offered(const struct sp_subscriber *ue, enum sp_system system);

/* The time that the set-up allows a UE for what 3GPP sets no deadline for. */
int64_t sp_voice_wait(const struct sp_case *c);
/* Whether the profile's features are those of this party. */
bool sp_is_declared(const struct sp_case *c, enum sp_role role, const struct sp_message *message);

bool sp_is_nas(const struct sp_message *message, enum sp_nas_type type);
bool sp_is_eps_request(const struct sp_message *message);
/* A 5GS registration or service request over 3GPP access. */
bool sp_is_5gs_request(const struct sp_message *message);
/* As sp_ends_path, but also where a radio log shows that the UE has dropped the connection by itself. */
bool sp_leaves_path(struct sp_path path, const struct sp_message *message);
/* Whether the message shows that the UE is still there: its NAS, or the RAN's word that it has been reconfigured. */
bool sp_shows_use(struct sp_path path, const struct sp_message *message);

bool sp_names_ims(const char *dnn);
/* Whether the message asks for a bearer with QCI 1, in S1AP or in NAS. */
bool sp_sets_up_voice_bearer(const struct sp_message *message);
/* Whether the UE is in an EPS fallback that began no longer ago than one may take. */
bool sp_is_falling_back(const struct sp_subscriber *ue, int64_t now);

#endif
