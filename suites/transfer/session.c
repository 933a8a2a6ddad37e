#include "suites/transfer/session.h"

#include <string.h>

#include "runner/profile/profile.h"
#include "runner/state/dns_answers.h"
#include "runner/state/mobility.h"
#include "runner/state/n4.h"
#include "runner/state/nrf.h"

static bool is_emergency(enum sp_request_type type)
{
    return type == SP_INITIAL_EMERGENCY_REQUEST || type == SP_EXISTING_EMERGENCY_PDU_SESSION;
}

static void add_context(struct sp_known_session *known, const struct sp_session *session)
{
    const struct sp_sm_context *context = known->context;
    known->exists |= context->state == SP_CONTEXT_ACTIVE && session->state != SP_CONTEXT_INACTIVE &&
                     session->state != SP_CONTEXT_RELEASING;
    known->frame = known->frame ? known->frame : context->create_frame;
    known->dnn = known->dnn ? known->dnn : context->dnn;
    if (!known->has_s_nssai) {
        known->has_s_nssai = context->has_s_nssai;
        known->s_nssai = context->s_nssai;
    }
    known->emergency |= is_emergency(context->request_type);
    known->multi_access |= context->multi_access;
    known->ladn |= context->ladn;
    if (!session->access_known)
        known->non_3gpp = context->access_known && context->access == SP_ACCESS_NON_3GPP;
    if (context->create_frame) {
        known->ebis_since = context->create_frame;
        known->ebis_frame = context->ebis_frame;
        known->ebis = context->ebis;
    }
}

struct sp_known_session sp_known_session(const struct sp_subscriber *ue, unsigned psi)
{
    const struct sp_session *session = sp_session_of(ue, psi);
    const struct sp_eps_mapping *mapping = sp_eps_mapping_of(ue, psi);
    const struct sp_sm_context *context = sp_sm_context_of(ue, psi);
    struct sp_known_session known = {
        .psi = (uint8_t)psi,
        .exists = session->state == SP_CONTEXT_ACTIVE || session->state == SP_CONTEXT_LEFT_BEHIND,
        .frame = session->accept_frame,
        .dnn = session->dnn,
        .has_s_nssai = session->has_s_nssai,
        .s_nssai = session->s_nssai,
        .type = session->type,
        .ssc_mode = session->ssc_mode,
        .emergency = is_emergency(session->request_type),
        .multi_access = session->multi_access,
        .non_3gpp = session->access_known && session->access == SP_ACCESS_NON_3GPP,
        .ebis_since = mapping->since,
        .ebis_frame = mapping->frame,
        .ebis = mapping->ebis,
        .mapping = mapping,
        /* One that ended before the PSI was used again says nothing of this session. */
        .context = context && (context->state != SP_CONTEXT_INACTIVE || context->frame > session->request_frame)
                       ? context
                       : NULL,
    };
    if (sp_ue_address_has_ipv4(session->address.type) && memcmp(session->address.ipv4, "\0\0\0", 4) != 0) {
        known.ipv4.length = 4;
        memcpy(known.ipv4.octets, session->address.ipv4, 4);
    }
    if (known.context)
        add_context(&known, session);
    known.exists &= !mapping->moved;
    known.non_3gpp &= !known.multi_access;
    known.ladn |= sp_is_ladn(ue, known.dnn);
    return known;
}

uint16_t sp_sessions_to(const struct sp_subscriber *ue, const char *dnn)
{
    unsigned psis = 0;
    for (unsigned psi = 1; dnn && psi < SP_CONTEXT_IDS; psi++) {
        const struct sp_known_session session = sp_known_session(ue, psi);
        psis |= (unsigned)(session.exists && session.dnn && sp_dnn_equal(session.dnn, dnn)) << psi;
    }
    return (uint16_t)psis;
}

uint32_t sp_all_sessions_since(const struct sp_subscriber *ue)
{
    const uint32_t since = sp_sessions_known_since(ue, SP_ACCESS_3GPP);
    return since ? since : sp_departure_of(ue)->sessions_known_since;
}

uint32_t sp_told_of_n26(const struct sp_subscriber *ue, bool present)
{
    enum {
        WITHOUT_N26 = 0x40 /* TS 24.501 9.11.3.5 */
    };
    const struct sp_kept_ie *features = &sp_mobility_of(ue, SP_5GS)->features;
    return features->length && !(sp_kept_octet(features, 0) & WITHOUT_N26) == present ? features->frame : 0;
}

static const char *node_name(const char *host)
{
    if (g_ascii_strncasecmp(host, "topon.", 6) != 0 && g_ascii_strncasecmp(host, "topoff.", 7) != 0)
        return host;
    const char *dot = strchr(strchr(host, '.') + 1, '.');
    return dot ? dot + 1 : host;
}

bool sp_same_node_name(const char *a, const char *b)
{
    a = node_name(a);
    b = node_name(b);
    const size_t length = strlen(a) - (size_t)g_str_has_suffix(a, ".");
    return length == strlen(b) - (size_t)g_str_has_suffix(b, ".") && g_ascii_strncasecmp(a, b, length) == 0;
}

static bool is_named(struct sp_anchor anchor)
{
    return anchor.name && *anchor.name;
}

static bool host_has(struct sp_case *c, const char *host, const struct sp_addresses *at)
{
    const struct sp_address *const both[] = {&at->ipv4, &at->ipv6};
    for (size_t i = 0; i < G_N_ELEMENTS(both); i++) {
        uint32_t frame;
        if (both[i]->length && sp_dns_host_has(c->network, host, both[i], &frame)) {
            sp_cite(c, frame);
            return true;
        }
    }
    return false;
}

/* A node's name leads to its hosts by NAPTR records, and perhaps SRV ones (TS 29.303 4.3.3). */
static bool leads_to(struct sp_case *c, const char *name, const struct sp_addresses *at)
{
    const struct sp_dns_answer *naptr = sp_dns_lookup(c->network, name, SP_DNS_NAPTR);
    for (size_t i = 0; naptr && i < naptr->count; i++) {
        const struct sp_dns_answer *srv = sp_dns_lookup(c->network, naptr->records[i].target, SP_DNS_SRV);
        bool found = host_has(c, naptr->records[i].target, at);
        for (size_t k = 0; srv && k < srv->count; k++)
            found = found || host_has(c, srv->records[k].target, at);
        if (found) {
            sp_cite(c, naptr->frame);
            return true;
        }
    }
    return false;
}

static bool resolves_to(struct sp_case *c, struct sp_anchor named, const struct sp_addresses *at)
{
    return is_named(named) &&
           (host_has(c, named.name, at) || leads_to(c, named.name, at) || leads_to(c, node_name(named.name), at));
}

static const char *name_from_dns(struct sp_case *c, struct sp_anchor anchor)
{
    if (is_named(anchor))
        return anchor.name;
    uint32_t frame = 0;
    const char *host = sp_dns_host_at(c->network, &anchor.at.ipv4, &frame);
    if (!host)
        host = sp_dns_host_at(c->network, &anchor.at.ipv6, &frame);
    sp_cite(c, frame);
    return host;
}

static const struct sp_named_node *node_from_profile(const struct sp_case *c, struct sp_anchor anchor)
{
    const struct sp_named_node *node = is_named(anchor) ? sp_node_named(c->profile, anchor.name) : NULL;
    if (!node && is_named(anchor))
        node = sp_node_named(c->profile, node_name(anchor.name));
    return node ? node : sp_node_at(c->profile, anchor.at.ipv4.length ? &anchor.at.ipv4 : &anchor.at.ipv6);
}

enum sp_sameness sp_compare_anchors(struct sp_case *c, struct sp_anchor a, struct sp_anchor b)
{
    const bool share_address = sp_addresses_meet(&a.at, &b.at);
    if (is_named(a) && is_named(b) && sp_same_node_name(a.name, b.name))
        return SP_SAME;
    if (is_named(a) && is_named(b))
        return share_address ? SP_UNTOLD : SP_DIFFERENT;
    if (share_address || resolves_to(c, a, &b.at) || resolves_to(c, b, &a.at))
        return SP_SAME;

    const struct sp_named_node *declared[] = {node_from_profile(c, a), node_from_profile(c, b)};
    if (declared[0] && declared[1])
        return declared[0] == declared[1] ? SP_SAME : SP_DIFFERENT;
    const char *names[] = {name_from_dns(c, a), name_from_dns(c, b)};
    if (!names[0] || !names[1])
        return SP_UNTOLD;
    return sp_same_node_name(names[0], names[1]) ? SP_SAME : SP_DIFFERENT;
}

struct smf {
    const struct sp_endpoint *endpoint; /* or NULL */
    const char *instance;
    const char *pgw_fqdn;
    uint32_t frame;
};

static struct smf smf_of(const struct sp_case *c, uint8_t psi)
{
    const struct sp_sm_context *context = sp_sm_context_of(c->ue, psi);
    const struct sp_anchor_registration *registration = sp_smf_registration_of(c->ue, psi);
    struct smf smf = {.endpoint =
                          context && context->smf.address.length && !context->has_home_smf ? &context->smf : NULL};
    const struct sp_nf_profile *profile = smf.endpoint ? sp_nf_profile_at(c->network, "SMF", smf.endpoint) : NULL;
    if (registration && (!context || registration->frame > context->create_frame))
        return (struct smf){smf.endpoint, registration->smf_instance, registration->pgw_fqdn, registration->frame};
    return profile ? (struct smf){smf.endpoint, profile->instance_id, profile->pgw_fqdn, profile->frame} : smf;
}

enum sp_sameness sp_compare_smfs(struct sp_case *c, uint8_t psi, uint8_t other_psi)
{
    const struct smf a = smf_of(c, psi);
    const struct smf b = smf_of(c, other_psi);
    if (a.pgw_fqdn && b.pgw_fqdn && sp_same_node_name(a.pgw_fqdn, b.pgw_fqdn))
        return SP_SAME;
    if (a.instance && b.instance) {
        sp_cite(c, a.frame);
        sp_cite(c, b.frame);
        return g_ascii_strcasecmp(a.instance, b.instance) == 0 ? SP_SAME : SP_DIFFERENT;
    }
    if (!a.endpoint || !b.endpoint)
        return SP_UNTOLD;
    if (sp_address_equal(&a.endpoint->address, &b.endpoint->address))
        return a.endpoint->port == b.endpoint->port ? SP_SAME : SP_UNTOLD;
    const struct sp_named_node *declared[] = {sp_node_at(c->profile, &a.endpoint->address),
                                              sp_node_at(c->profile, &b.endpoint->address)};
    if (!declared[0] || !declared[1])
        return SP_UNTOLD;
    return declared[0] == declared[1] ? SP_SAME : SP_DIFFERENT;
}

/* With several N4 sessions, some are on intermediate UPFs. */
static const struct sp_n4_session *only_n4_session(const struct sp_subscriber *ue, uint8_t psi)
{
    const struct sp_n4_session *found = NULL;
    for (const struct sp_n4_session *session = sp_n4_sessions(ue); session; session = session->next) {
        if (session->psi == psi && found)
            return NULL;
        found = session->psi == psi ? session : found;
    }
    return found && found->upf_node ? found : NULL;
}

enum sp_sameness sp_compare_upfs(struct sp_case *c, uint8_t psi, uint8_t other_psi)
{
    const struct sp_n4_session *a = only_n4_session(c->ue, psi);
    const struct sp_n4_session *b = only_n4_session(c->ue, other_psi);
    if (!a || !b)
        return SP_UNTOLD;
    sp_cite(c, a->frame);
    sp_cite(c, b->frame);
    return a->upf_node == b->upf_node ? SP_SAME : SP_DIFFERENT;
}

const char *sp_anchor_text(struct sp_anchor anchor, char text[SP_ANCHOR_TEXT_SIZE])
{
    if (is_named(anchor))
        return anchor.name;
    return sp_address_text(anchor.at.ipv4.length ? &anchor.at.ipv4 : &anchor.at.ipv6, text);
}
