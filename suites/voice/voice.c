#include "suites/voice/voice.h"

#include "runner/state/sessions.h"

/* TS 24.501 9.11.3.55, TS 24.008 10.5.5.28 */
static enum sp_usage usage_for(enum sp_system system, int octet)
{
    return octet & (system == SP_5GS ? 0x01 : 0x04) ? SP_DATA_CENTRIC : SP_VOICE_CENTRIC;
}

enum sp_usage sp_usage_of(const struct sp_subscriber *ue, enum sp_system system)
{
    const struct sp_kept_ie *setting = &sp_mobility_of(ue, system)->usage_setting;
    if (!setting->length)
        return setting->frame ? SP_USAGE_NOT_SENT : SP_USAGE_UNSEEN;
    return usage_for(system, setting->value[0]);
}

enum sp_usage sp_usage_in(const struct sp_nas *request)
{
    const int octet =
        sp_nas_octet(request, request->system == SP_5GS ? SP_IE_UE_USAGE_SETTING
                                                        : SP_IE_VOICE_DOMAIN_PREFERENCE_AND_UE_USAGE_SETTING);
    if (octet < 0)
        return sp_nas_is_complete(request) ? SP_USAGE_NOT_SENT : SP_USAGE_UNSEEN;
    return usage_for(request->system, octet);
}

static enum sp_answer first_bit_of(const struct sp_kept_ie *ie)
{
    return !ie->frame ? SP_NOT_SAID : sp_kept_octet(ie, 0) & 1 ? SP_SAID_YES : SP_SAID_NO;
}

/* TS 24.501 9.11.3.1 */
enum sp_answer sp_s1_mode(const struct sp_subscriber *ue)
{
    return first_bit_of(&sp_mobility_of(ue, SP_5GS)->capability);
}

/* TS 24.301 9.9.3.34: octet 9, bit 6 */
enum sp_answer sp_n1_mode_in(const struct sp_nas *request)
{
    const struct sp_ie *ie = sp_nas_ie(request, SP_IE_UE_NETWORK_CAPABILITY);
    if (!ie)
        return SP_NOT_SAID;
    return ie->value.length > 6 && (ie->value.data[6] & 0x20) ? SP_SAID_YES : SP_SAID_NO;
}

/* Without the IE, every bit counts as zero (TS 24.501 8.2.7, TS 24.301 8.2.1). */
int sp_features_in(const struct sp_message *accept)
{
    const struct sp_nas *nas = accept->nas;
    if (accept->access != SP_ACCESS_3GPP || accept->access_guessed)
        return -1;
    const int octet = sp_nas_octet(nas, nas->system == SP_5GS ? SP_IE_5GS_NETWORK_FEATURE_SUPPORT
                                                              : SP_IE_EPS_NETWORK_FEATURE_SUPPORT);
    return octet < 0 && sp_nas_is_complete(nas) ? 0 : octet;
}

enum sp_answer sp_voice_offered(const struct sp_subscriber *ue, enum sp_system system)
{
    return first_bit_of(&sp_mobility_of(ue, system)->features);
}

int64_t sp_voice_wait(const struct sp_case *c)
{
    return sp_timer_value(c->profile, SP_VOICE_WAIT);
}

bool sp_is_declared(const struct sp_case *c, enum sp_role role, const struct sp_message *message)
{
    const struct sp_address *address = message->from == role ? &message->source.address
                                       : message->to == role ? &message->destination.address
                                                             : NULL;
    return c->profile && sp_under_test(c->profile, role, address, c->ue->imsi);
}

bool sp_is_nas(const struct sp_message *message, enum sp_nas_type type)
{
    return message->event == SP_ON_NAS(type);
}

bool sp_is_eps_request(const struct sp_message *message)
{
    return sp_is_nas(message, SP_EMM_ATTACH_REQUEST) || sp_is_nas(message, SP_EMM_TRACKING_AREA_UPDATE_REQUEST);
}

bool sp_is_5gs_request(const struct sp_message *message)
{
    return message->access == SP_ACCESS_3GPP &&
           (sp_is_nas(message, SP_5GMM_REGISTRATION_REQUEST) || sp_is_nas(message, SP_5GMM_SERVICE_REQUEST));
}

bool sp_leaves_path(struct sp_path path, const struct sp_message *message)
{
    return sp_ends_path(path, message) || sp_is_rrc(message, SP_RRC_SETUP_REQUEST) ||
           (message->protocol == SP_PROTOCOL_NAS && (sp_is_5gs_request(message) || sp_is_eps_request(message)));
}

bool sp_shows_use(struct sp_path path, const struct sp_message *message)
{
    if (!sp_on_path(path, message))
        return false;
    if (message->nas)
        return message->nas->direction == SP_UPLINK;
    return message->ap && message->ap->direction == SP_UPLINK && sp_ap_ids(message->ap, SP_SUCCEEDED);
}

bool sp_names_ims(const char *dnn)
{
    return dnn && g_ascii_strncasecmp(dnn, "ims", 3) == 0 && (dnn[3] == '\0' || dnn[3] == '.');
}

bool sp_sets_up_voice_bearer(const struct sp_message *message)
{
    if (sp_is_nas(message, SP_ESM_ACTIVATE_DEDICATED_EPS_BEARER_CONTEXT_REQUEST))
        return sp_nas_octet(message->nas, SP_IE_EPS_QOS) == SP_VOICE_CLASS;
    for (size_t i = 0; message->protocol == SP_PROTOCOL_S1AP && i < message->ap->item_count; i++)
        if (message->ap->items[i].listing == SP_TO_SET_UP && message->ap->items[i].qos.class == SP_VOICE_CLASS)
            return true;
    return false;
}

bool sp_is_falling_back(const struct sp_subscriber *ue, int64_t now)
{
    const struct sp_fallback *fallback = &sp_air_of(ue)->fallback;
    return fallback->frame && now - fallback->time <= SP_FALLBACK_TIME;
}
