#include "runner/state/identities.h"

#include <inttypes.h>
#include <stdio.h>

#include "runner/state/connections.h"
#include "runner/state/epc_identities.h"
#include "runner/state/history.h"

struct sp_key sp_guti_key(struct sp_guti guti)
{
    return (struct sp_key){SP_KEY_GUTI, (uint64_t)guti.plmn.mcc << 16 | guti.plmn.mnc,
                           (uint64_t)guti.node << 32 | guti.tmsi};
}

struct sp_key sp_s_tmsi_key(enum sp_system system, uint64_t s_tmsi)
{
    return (struct sp_key){system == SP_5GS ? SP_KEY_5G_S_TMSI : SP_KEY_S_TMSI, 0, s_tmsi};
}

static void suggest_alias(struct sp_subscriber *ue, const char *kind, uint32_t value)
{
    if (!ue->alias[0])
        snprintf(ue->alias, sizeof ue->alias, "%s-%08" PRIx32, kind, value);
}

void sp_bind_guti(struct sp_network *network, struct sp_subscriber *ue, enum sp_system system, struct sp_guti guti)
{
    sp_bind(network, ue, sp_guti_key(guti));
    sp_bind(network, ue, sp_s_tmsi_key(system, sp_s_tmsi_of(guti, system)));
    suggest_alias(ue, "tmsi", guti.tmsi);
}

/* A key that leads to someone with another IMSI stays theirs: a UE may present an identity that is no longer its own.
 */
static struct sp_subscriber *with_key(struct sp_network *network, struct sp_subscriber *current, struct sp_key key)
{
    struct sp_subscriber *known = sp_find(network, key);
    if (known)
        return sp_join(network, current, known);
    struct sp_subscriber *ue = current ? current : sp_subscriber_new(network);
    sp_bind(network, ue, key);
    return ue;
}

struct sp_subscriber *sp_with_s_tmsi(struct sp_network *network, struct sp_subscriber *current, enum sp_system system,
                                     uint64_t s_tmsi)
{
    struct sp_subscriber *ue = with_key(network, current, sp_s_tmsi_key(system, s_tmsi));
    suggest_alias(ue, "tmsi", (uint32_t)s_tmsi);
    return ue;
}

static struct sp_subscriber *with_guti(struct sp_network *network, struct sp_subscriber *current, enum sp_system system,
                                       struct sp_guti guti)
{
    /* A page or a service request may have shown the S-TMSI alone. */
    if (!sp_find(network, sp_guti_key(guti)))
        current = sp_with_s_tmsi(network, current, system, sp_s_tmsi_of(guti, system));
    return with_key(network, current, sp_guti_key(guti));
}

/* The temporary identity that opened the connection may have led to someone else. */
static struct sp_subscriber *with_imsi(struct sp_network *network, struct sp_subscriber *current,
                                       const struct sp_message *message, const char *imsi)
{
    const bool mistaken = current && current->imsi[0] && !g_str_equal(current->imsi, imsi);
    struct sp_subscriber *ue = sp_with_imsi(network, current, imsi);
    if (!mistaken)
        return ue;

    for (enum sp_system system = SP_5GS; system <= SP_EPS; system++) {
        sp_lose_track(current, system, message->frame);
        sp_lose_track(ue, system, message->frame);
    }
    if (message->connection)
        sp_move_connection(message->connection, ue);
    return ue;
}

bool sp_nas_identity(const struct sp_nas *nas, enum sp_ie_id id, struct sp_identity *identity)
{
    const struct sp_ie *ie = sp_nas_ie(nas, id);
    struct sp_error error = {0};
    if (!ie)
        return false;
    if (nas->system == SP_5GS)
        return sp_5gs_identity_decode(ie->value, identity, &error);
    if (id == SP_IE_MOBILE_IDENTITY || id == SP_IE_M_TMSI || id == SP_IE_MS_IDENTITY || id == SP_IE_IMEISV)
        return sp_mobile_identity_decode(ie->value, identity, &error);
    return sp_eps_identity_decode(ie->value, identity, &error);
}

bool sp_sender_identity(const struct sp_nas *nas, struct sp_identity *identity)
{
    if (nas->direction != SP_UPLINK)
        return false;
    switch (nas->plain.type) {
    case SP_5GMM_REGISTRATION_REQUEST:
    case SP_5GMM_DEREGISTRATION_REQUEST_UE_ORIGINATING:
        return sp_nas_identity(nas, SP_IE_5GS_MOBILE_IDENTITY, identity);
    case SP_5GMM_SERVICE_REQUEST:
        return sp_nas_identity(nas, SP_IE_5G_S_TMSI, identity);
    case SP_5GMM_IDENTITY_RESPONSE:
    case SP_EMM_IDENTITY_RESPONSE:
        return sp_nas_identity(nas, SP_IE_MOBILE_IDENTITY, identity);
    case SP_EMM_ATTACH_REQUEST:
    case SP_EMM_DETACH_REQUEST:
        return sp_nas_identity(nas, SP_IE_EPS_MOBILE_IDENTITY, identity);
    case SP_EMM_TRACKING_AREA_UPDATE_REQUEST:
        return sp_nas_identity(nas, SP_IE_OLD_GUTI, identity);
    default:
        return false;
    }
}

struct sp_subscriber *sp_identify_nas(struct sp_network *network, struct sp_subscriber *ue,
                                      const struct sp_message *message, const struct sp_nas *nas)
{
    struct sp_identity identity;
    if (ue && nas->plain.type == SP_EMM_AUTHENTICATION_REQUEST)
        return sp_with_challenge(network, ue, nas);
    if (!sp_sender_identity(nas, &identity))
        return ue;

    if ((identity.type == SP_IMSI || identity.type == SP_SUCI) && identity.digits[0])
        return with_imsi(network, ue, message, identity.digits);
    if (identity.type == SP_SUCI && identity.octets.length) {
        const uint64_t concealed = sp_hash(identity.octets.data, identity.octets.length);
        ue = with_key(network, ue, (struct sp_key){SP_KEY_SUCI, 0, concealed});
        suggest_alias(ue, "suci", (uint32_t)concealed);
    } else if (identity.type == SP_S_TMSI && nas->system == SP_5GS) {
        ue = sp_with_s_tmsi(network, ue, SP_5GS, sp_s_tmsi_of(identity.guti, SP_5GS));
    } else if (identity.type == SP_GUTI) {
        ue = with_guti(network, ue, nas->system, identity.guti);
        /* Beside a mapped identity, the UE gives its native one (TS 24.501 5.5.1.3.2, TS 24.301 5.5.3.2.2). */
        if (sp_nas_identity(nas, SP_IE_ADDITIONAL_GUTI, &identity) && identity.type == SP_GUTI)
            ue = with_guti(network, ue, nas->system, identity.guti);
    }
    const struct sp_ie *tau = sp_nas_ie(nas, SP_IE_EPS_NAS_MESSAGE_CONTAINER);
    return tau ? sp_with_enclosed_guti(network, ue, tau->value) : ue;
}
