#include "runner/state/nrf.h"

#include <arpa/inet.h>

#include "runner/state/sm_contexts.h"

static void free_profile(void *value)
{
    struct sp_nf_profile *profile = value;
    g_free(profile->instance_id);
    g_free(profile->type);
    g_free(profile->fqdn);
    g_free(profile->pgw_fqdn);
    g_free(profile->found_for);
    g_array_unref(profile->endpoints);
    json_decref(profile->smf_infos);
    g_free(profile);
}

static void *create(void)
{
    return g_hash_table_new_full(g_str_hash, g_str_equal, NULL, free_profile);
}

static void destroy(void *table)
{
    g_hash_table_unref(table);
}

const struct sp_table sp_nrf_table = {create, destroy};

static void add_endpoint(GArray *endpoints, const char *address, int64_t port)
{
    struct sp_endpoint endpoint = {.port = (uint16_t)port};
    if (address && inet_pton(AF_INET, address, endpoint.address.octets) == 1)
        endpoint.address.length = 4;
    else if (address && inet_pton(AF_INET6, address, endpoint.address.octets) == 1)
        endpoint.address.length = 16;
    if (endpoint.address.length)
        g_array_append_val(endpoints, endpoint);
}

static void add_addresses(GArray *endpoints, const json_t *addresses)
{
    for (size_t i = 0; i < json_array_size(addresses); i++)
        add_endpoint(endpoints, json_string_value(json_array_get(addresses, i)), 0);
}

static void add_service(GArray *endpoints, const json_t *service)
{
    const json_t *points = sp_body_at(service, "ipEndPoints");
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        add_endpoint(endpoints, sp_body_text(point, "ipv4Address"), sp_body_number(point, "port", 0));
        add_endpoint(endpoints, sp_body_text(point, "ipv6Address"), sp_body_number(point, "port", 0));
    }
}

/* An SMF that is suspended or hidden from discovery offers nothing. */
static json_t *smf_infos_of(const json_t *profile)
{
    json_t *infos = json_array();
    if (sp_body_at(profile, "nfStatus") && !sp_body_is(profile, "nfStatus", "REGISTERED"))
        return infos;
    json_array_append(infos, (json_t *)sp_body_at(profile, "smfInfo"));
    const char *key;
    json_t *info;
    json_object_foreach((json_t *)sp_body_at(profile, "smfInfoList"), key, info) json_array_append(infos, info);
    return infos;
}

static void take_profile(GHashTable *table, const json_t *json, const struct sp_message *message)
{
    const char *instance_id = sp_body_text(json, "nfInstanceId");
    const char *type = sp_body_text(json, "nfType");
    if (!instance_id || !type)
        return;
    GArray *endpoints = g_array_new(FALSE, FALSE, sizeof(struct sp_endpoint));
    const char *pgw_fqdn = sp_body_text(json, "smfInfo.pgwFqdn");
    const char *key;
    json_t *member;
    json_object_foreach((json_t *)sp_body_at(json, "smfInfoList"), key, member) pgw_fqdn =
        pgw_fqdn ? pgw_fqdn : sp_body_text(member, "pgwFqdn");
    json_object_foreach((json_t *)sp_body_at(json, "nfServiceList"), key, member) add_service(endpoints, member);
    for (size_t i = 0; i < json_array_size(sp_body_at(json, "nfServices")); i++)
        add_service(endpoints, json_array_get(sp_body_at(json, "nfServices"), i));
    add_addresses(endpoints, sp_body_at(json, "ipv4Addresses"));
    add_addresses(endpoints, sp_body_at(json, "ipv6Addresses"));

    /* A discovery result may leave out the SMF's details. */
    const struct sp_nf_profile *known = g_hash_table_lookup(table, instance_id);
    if (known && !sp_body_at(json, "smfInfo") && !sp_body_at(json, "smfInfoList"))
        pgw_fqdn = known->pgw_fqdn;
    struct sp_nf_profile *profile = g_new(struct sp_nf_profile, 1);
    const struct sp_sbi *sbi = message->sbi;
    g_autofree char *wants_pgw = sbi->request ? sp_sbi_parameter(sbi->request, "pgw-ind") : NULL;
    *profile =
        (struct sp_nf_profile){.instance_id = g_strdup(instance_id),
                               .type = g_strdup(type),
                               .frame = message->frame,
                               .fqdn = g_strdup(sp_body_text(json, "fqdn")),
                               .pgw_fqdn = g_strdup(pgw_fqdn),
                               .endpoints = endpoints,
                               .smf_infos = smf_infos_of(json),
                               .found_for = sbi->request ? sp_sbi_parameter(sbi->request, "pgw") : NULL,
                               .in_set = (known && known->in_set) || json_array_size(sp_body_at(json, "nfSetIdList")),
                               .discovered = sp_body_at(sbi->body, "nfInstances") != NULL,
                               .found_as_pgw = g_strcmp0(wants_pgw, "true") == 0,
                               .found_as_smf = g_strcmp0(wants_pgw, "false") == 0};
    g_hash_table_replace(table, profile->instance_id, profile);
}

void sp_track_nrf(struct sp_network *network, const struct sp_message *message)
{
    const struct sp_sbi *sbi = message->sbi;
    GHashTable *table = sp_table(network, SP_TABLE_NRF);
    const json_t *found = sp_body_at(sbi->body, "nfInstances");
    for (size_t i = 0; i < json_array_size(found); i++)
        take_profile(table, json_array_get(found, i), message);
    take_profile(table, sp_body_at(sbi->body, "nfProfile"), message);
    if (message->event == SP_ON_SBI_REQUEST(SP_SBI_NF_REGISTER))
        take_profile(table, sbi->body, message);
    if (message->event == SP_ON_SBI_REQUEST(SP_SBI_NF_DEREGISTER) && sbi->reference)
        g_hash_table_remove(table, sbi->reference);
}

const struct sp_nf_profile *sp_nf_profile_of(const struct sp_network *network, const char *instance_id)
{
    GHashTable *table = (GHashTable *)sp_table_if_any(network, SP_TABLE_NRF);
    return table && instance_id ? g_hash_table_lookup(table, instance_id) : NULL;
}

static bool listens_at(const struct sp_nf_profile *profile, const struct sp_endpoint *endpoint)
{
    for (guint i = 0; i < profile->endpoints->len; i++) {
        const struct sp_endpoint *own = &g_array_index(profile->endpoints, struct sp_endpoint, i);
        if (sp_address_equal(&own->address, &endpoint->address) && (!own->port || own->port == endpoint->port))
            return true;
    }
    return false;
}

const struct sp_nf_profile *sp_nf_profile_at(const struct sp_network *network, const char *type,
                                             const struct sp_endpoint *endpoint)
{
    GHashTable *table = (GHashTable *)sp_table_if_any(network, SP_TABLE_NRF);
    if (!table)
        return NULL;
    const struct sp_nf_profile *found = NULL;
    GHashTableIter each;
    g_hash_table_iter_init(&each, table);
    for (void *value; g_hash_table_iter_next(&each, NULL, &value);) {
        const struct sp_nf_profile *profile = value;
        if (!g_str_equal(profile->type, type) || !listens_at(profile, endpoint))
            continue;
        if (found)
            return NULL;
        found = profile;
    }
    return found;
}

const struct sp_nf_profile *sp_nf_profile_named(const struct sp_network *network, const char *type, const char *fqdn)
{
    GHashTable *table = (GHashTable *)sp_table_if_any(network, SP_TABLE_NRF);
    if (!table)
        return NULL;
    GHashTableIter each;
    g_hash_table_iter_init(&each, table);
    for (void *value; g_hash_table_iter_next(&each, NULL, &value);) {
        const struct sp_nf_profile *profile = value;
        if (g_str_equal(profile->type, type) && profile->fqdn && !g_ascii_strcasecmp(profile->fqdn, fqdn))
            return profile;
    }
    return NULL;
}

/* An SmfInfo, TS 29.510 6.1.6.2.12. */
static bool serves(const json_t *info, const struct sp_s_nssai *s_nssai, const char *dnn)
{
    const json_t *slices = sp_body_at(info, "sNssaiSmfInfoList");
    for (size_t i = 0; i < json_array_size(slices); i++) {
        struct sp_s_nssai own;
        if (!sp_body_s_nssai(sp_body_at(json_array_get(slices, i), "sNssai"), &own) || !sp_s_nssai_equal(&own, s_nssai))
            continue;
        const json_t *dnns = sp_body_at(json_array_get(slices, i), "dnnSmfInfoList");
        for (size_t k = 0; k < json_array_size(dnns); k++) {
            const char *name = sp_body_text(json_array_get(dnns, k), "dnn");
            if (name && (g_str_equal(name, "*") || sp_dnn_equal(name, dnn)))
                return true;
        }
    }
    return !json_array_size(slices);
}

static bool is_combined_for(const struct sp_nf_profile *profile, const struct sp_s_nssai *s_nssai, const char *dnn)
{
    for (size_t i = 0; i < json_array_size(profile->smf_infos); i++) {
        const json_t *info = json_array_get(profile->smf_infos, i);
        const bool everywhere = !sp_body_at(info, "taiList") && !sp_body_at(info, "taiRangeList");
        if (sp_body_text(info, "pgwFqdn") && (everywhere || profile->discovered) && serves(info, s_nssai, dnn))
            return true;
    }
    return false;
}

const struct sp_nf_profile *sp_combined_smf_for(const struct sp_network *network, const struct sp_s_nssai *s_nssai,
                                                const char *dnn)
{
    GHashTable *table = (GHashTable *)sp_table_if_any(network, SP_TABLE_NRF);
    if (!table)
        return NULL;
    const struct sp_nf_profile *found = NULL;
    GHashTableIter each;
    g_hash_table_iter_init(&each, table);
    for (void *value; g_hash_table_iter_next(&each, NULL, &value);) {
        const struct sp_nf_profile *profile = value;
        if ((!found || profile->frame > found->frame) && is_combined_for(profile, s_nssai, dnn))
            found = profile;
    }
    return found;
}
