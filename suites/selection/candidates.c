#include "suites/selection/candidates.h"

#include "runner/state/dns_answers.h"

enum {
    MOST_LOOKUPS = 64, /* ends a loop of non-terminal records */
};

/* From a DNS answer to the request that rests on it, even at a TTL of 0. */
#define SELECTION_TIME (5 * SP_SECOND)

/* "x-s5-gtp+nc-nr.smf+ue-1": capabilities are a dotted list, matched by whole tokens (TS 29.303 B.4). */
static void read_protocol(const char *text, struct sp_candidate *candidate)
{
    g_auto(GStrv) parts = g_strsplit(text, "+", -1);
    const uint8_t protocol =
        (!g_strcmp0(parts[0], "x-s5-gtp") ? SP_S5_GTP : 0) | (!g_strcmp0(parts[0], "x-s8-gtp") ? SP_S8_GTP : 0);
    candidate->protocols |= protocol;
    for (size_t i = 1; protocol && parts[i]; i++) {
        candidate->dedicated |= g_str_has_prefix(parts[i], "ue-");
        if (!g_str_has_prefix(parts[i], "nc-"))
            continue;
        g_auto(GStrv) capabilities = g_strsplit(parts[i] + strlen("nc-"), ".", -1);
        if (g_strv_contains((const char *const *)capabilities, "smf"))
            candidate->combined |= protocol;
    }
}

static void read_service(const char *service, struct sp_candidate *candidate)
{
    g_auto(GStrv) parts = g_strsplit(service, ":", -1);
    for (size_t i = 1; !g_strcmp0(parts[0], "x-3gpp-pgw") && parts[i]; i++)
        read_protocol(parts[i], candidate);
}

static void add_servers(const struct sp_case *c, struct sp_candidate service, GArray *candidates)
{
    const struct sp_dns_answer *servers = sp_dns_lookup(c->network, service.host, SP_DNS_SRV);
    for (size_t i = 0; servers && i < servers->count; i++) {
        service.host = servers->records[i].target;
        g_array_append_val(candidates, service);
    }
    if (!servers)
        g_array_append_val(candidates, service);
}

static void add_name(const struct sp_case *c, const char *name, GArray *candidates, int *lookups)
{
    const struct sp_dns_answer *answer =
        ++*lookups > MOST_LOOKUPS ? NULL : sp_dns_lookup(c->network, name, SP_DNS_NAPTR);
    for (size_t i = 0; answer && i < answer->count; i++) {
        const struct sp_dns_record *record = &answer->records[i];
        struct sp_candidate candidate = {.host = record->target,
                                         .frame = answer->frame,
                                         .expired = c->time - answer->time > record->ttl * SP_SECOND + SELECTION_TIME};
        read_service(record->service, &candidate);
        if (!*record->flags && (candidate.protocols || !*record->service))
            add_name(c, record->target, candidates, lookups);
        else if (candidate.protocols && g_str_equal(record->flags, "s"))
            add_servers(c, candidate, candidates);
        else if (candidate.protocols)
            g_array_append_val(candidates, candidate);
    }
}

/* The APN-FQDN is that of TS 23.003 19.4.2.2. Without an operator identifier, the IMSI gives it. */
GArray *sp_candidates_for(const struct sp_case *c, const char *apn)
{
    GArray *candidates = g_array_new(FALSE, FALSE, sizeof(struct sp_candidate));
    g_autofree char *lower = g_ascii_strdown(apn, -1);
    const char *home = g_str_has_suffix(lower, ".gprs") ? g_strrstr(lower, ".mnc") : NULL;
    const char *imsi = c->ue->imsi;
    int lookups = 0;
    if (home) {
        g_autofree char *name = g_strdup_printf("%.*s.apn.epc%.*s.3gppnetwork.org", (int)(home - lower), lower,
                                                (int)(strlen(home) - strlen(".gprs")), home);
        add_name(c, name, candidates, &lookups);
    }
    for (int digits = 2; !home && digits <= 3 && strlen(imsi) > 6 && !candidates->len; digits++) {
        g_autofree char *name = g_strdup_printf("%s.apn.epc.mnc%s%.*s.mcc%.3s.3gppnetwork.org", lower,
                                                digits == 2 ? "0" : "", digits, imsi + 3, imsi);
        add_name(c, name, candidates, &lookups);
    }
    return candidates;
}

bool sp_host_is_at(const struct sp_case *c, const char *host, const struct sp_addresses *at)
{
    return (at->ipv4.length && sp_dns_host_has(c->network, host, &at->ipv4, NULL)) ||
           (at->ipv6.length && sp_dns_host_has(c->network, host, &at->ipv6, NULL));
}

static const char *node_name(const char *host)
{
    if (!g_str_has_prefix(host, "topon.") && !g_str_has_prefix(host, "topoff."))
        return host;
    const char *after_interface = strchr(strchr(host, '.') + 1, '.');
    return after_interface ? after_interface + 1 : host;
}

bool sp_one_node(const char *a, const char *b)
{
    return !g_ascii_strcasecmp(node_name(a), node_name(b));
}
