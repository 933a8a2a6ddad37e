#include "suites/qos/move.h"

#include "runner/state/connections.h"
#include "runner/state/identities.h"
#include "runner/state/mobility.h"

bool sp_arrives_from_eps(const struct sp_case *c, const struct sp_message *message)
{
    const struct sp_nas *request = message->nas;
    if (message->access != SP_ACCESS_3GPP || sp_registration_kind_of(request) != SP_MOBILITY_REGISTRATION)
        return false;
    const struct sp_move *move = &sp_pdns_of(c->ue)->move;
    const struct sp_temporary_identity *eps = &sp_mobility_of(c->ue, SP_EPS)->current;
    const struct sp_temporary_identity *native = &sp_mobility_of(c->ue, SP_5GS)->current;
    struct sp_identity identity;
    const bool named = sp_nas_identity(request, SP_IE_5GS_MOBILE_IDENTITY, &identity) && identity.type == SP_GUTI;
    /* A UE that repeats its UE status after the move is over has not been back in EPS. */
    if (move->accepted_frame && named && native->assigned && sp_guti_equal(identity.guti, native->guti))
        return false;
    const bool mapped = eps->assigned && named && sp_guti_equal(identity.guti, eps->guti);
    return mapped || sp_moves_from_eps(request) || (move->handover && move->arrived_frame && !move->accepted_frame);
}

bool sp_arrives_idle(const struct sp_message *message)
{
    return message->connection && message->connection->opening == SP_OPENED_BY_UE;
}

const struct sp_move *sp_move_completed_by(const struct sp_case *c, const struct sp_message *accept)
{
    const struct sp_move *move = &sp_pdns_of(c->ue)->move;
    const bool completes = accept->event == SP_ON_NAS(SP_5GMM_REGISTRATION_ACCEPT) && accept->access == SP_ACCESS_3GPP;
    return completes && move->arrived_frame && !move->accepted_frame ? move : NULL;
}

bool sp_is_n26(const struct sp_message *message, uint8_t type, enum sp_role from)
{
    return message->event == SP_ON_GTPV2(type) && message->interface == SP_N26 && message->from == from;
}

bool sp_pdn_in_body(const json_t *body, struct sp_gtp_pdn *pdn, uint8_t **ie)
{
    const char *text = sp_body_text(body, "ueEpsPdnConnection");
    if (!text)
        return false;
    gsize length;
    *ie = g_base64_decode(text, &length);
    if (sp_gtp_pdn_read((struct sp_octets){*ie, length}, pdn, &(struct sp_error){0}) && pdn->linked_ebi)
        return true;
    sp_gtp_pdn_clear(pdn);
    g_clear_pointer(ie, g_free);
    return false;
}

/* TS 29.502 6.1.6.3.2: the two octets of the NAS IE, in hexadecimal. */
bool sp_status_in_body(const json_t *body, uint16_t *ebis)
{
    const char *text = sp_body_text(body, "epsBearerCtxStatus");
    guint64 octets;
    if (!text || !g_ascii_string_to_unsigned(text, 16, 0, UINT16_MAX, &octets, NULL))
        return false;
    *ebis = (uint16_t)((octets >> 8 | octets << 8) & 0xfffe);
    return true;
}

uint16_t sp_gtp_pdn_ebis(const struct sp_gtp_pdn *pdn)
{
    unsigned ebis = 0;
    for (size_t i = 0; i < pdn->bearer_count; i++)
        ebis |= pdn->bearers[i].instance ? 0 : 1U << pdn->bearers[i].ebi;
    return (uint16_t)ebis;
}
