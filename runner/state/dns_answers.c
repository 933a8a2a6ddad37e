#include "runner/state/dns_answers.h"

#include <string.h>

enum {
    NO_ERROR = 0,
    NAME_ERROR = 3,
    MOST_ALIASES = 8, /* ends a loop of them */
};

static void free_answer(void *pointer)
{
    struct sp_dns_answer *answer = pointer;
    for (size_t i = 0; i < answer->count; i++) {
        const struct sp_dns_record *record = &answer->records[i];
        const char *const texts[] = {record->name, record->target, record->flags, record->service};
        for (size_t k = 0; k < G_N_ELEMENTS(texts); k++)
            g_free((char *)texts[k]);
    }
    g_free(answer->records);
    g_free(answer);
}

static void *create_table(void)
{
    return g_hash_table_new_full(g_str_hash, g_str_equal, g_free, free_answer);
}

const struct sp_table sp_dns_table = {create_table, (GDestroyNotify)g_hash_table_unref};

static char *key_of(const char *name, unsigned type)
{
    g_autofree char *lower = g_ascii_strdown(name, (gssize)strlen(name) - g_str_has_suffix(name, "."));
    return g_strdup_printf("%u %s", type, lower);
}

/* The set that this response gives for a name and type, emptied of what an earlier one gave. */
static struct sp_dns_answer *answer_for(GHashTable *answers, const struct sp_message *message, const char *name,
                                        unsigned type)
{
    g_autofree char *key = key_of(name, type);
    struct sp_dns_answer *answer = g_hash_table_lookup(answers, key);
    if (!answer || answer->frame != message->frame) {
        answer = g_new(struct sp_dns_answer, 1);
        *answer = (struct sp_dns_answer){message->frame, message->time, message->dns->truncated, 0, NULL};
        g_hash_table_insert(answers, g_steal_pointer(&key), answer);
    }
    return answer;
}

struct sp_subscriber *sp_identify_dns(struct sp_network *network, struct sp_message *message)
{
    const struct sp_dns *dns = message->dns;
    if (!dns->response || message->duplicate || (dns->rcode != NO_ERROR && dns->rcode != NAME_ERROR))
        return NULL;
    GHashTable *answers = sp_table(network, SP_TABLE_DNS);
    if (!dns->record_count && !dns->truncated)
        answer_for(answers, message, dns->name, dns->type);
    for (const struct sp_dns_record *record = dns->records; record && record < dns->records + dns->record_count;
         record++) {
        struct sp_dns_answer *answer = answer_for(answers, message, record->name, record->type);
        answer->records = g_renew(struct sp_dns_record, answer->records, answer->count + 1);
        struct sp_dns_record *copy = &answer->records[answer->count++];
        *copy = *record;
        copy->name = g_strdup(record->name);
        copy->target = g_strdup(record->target);
        copy->flags = g_strdup(record->flags);
        copy->service = g_strdup(record->service);
    }
    return NULL;
}

static const struct sp_dns_answer *find(GHashTable *answers, const char *name, enum sp_dns_type type)
{
    g_autofree char *key = key_of(name, type);
    return g_hash_table_lookup(answers, key);
}

const struct sp_dns_answer *sp_dns_lookup(const struct sp_network *network, const char *name, enum sp_dns_type type)
{
    GHashTable *answers = (GHashTable *)sp_table_if_any(network, SP_TABLE_DNS);
    for (int hops = 0; answers && hops < MOST_ALIASES; hops++) {
        const struct sp_dns_answer *alias = type == SP_DNS_CNAME ? NULL : find(answers, name, SP_DNS_CNAME);
        if (!alias || !alias->count)
            return find(answers, name, type);
        name = alias->records[0].target;
    }
    return NULL;
}

bool sp_dns_host_has(const struct sp_network *network, const char *host, const struct sp_address *address,
                     uint32_t *frame)
{
    const struct sp_dns_answer *answer = sp_dns_lookup(network, host, address->length == 16 ? SP_DNS_AAAA : SP_DNS_A);
    if (frame)
        *frame = answer && !answer->truncated ? answer->frame : 0;
    for (size_t i = 0; answer && i < answer->count; i++)
        if (sp_address_equal(&answer->records[i].address, address))
            return true;
    return false;
}

const char *sp_dns_host_at(const struct sp_network *network, const struct sp_address *address, uint32_t *frame)
{
    GHashTable *answers = (GHashTable *)sp_table_if_any(network, SP_TABLE_DNS);
    const char *host = NULL;
    *frame = 0;
    if (!answers || !address->length)
        return NULL;
    GHashTableIter each;
    g_hash_table_iter_init(&each, answers);
    for (void *value; g_hash_table_iter_next(&each, NULL, &value);) {
        const struct sp_dns_answer *answer = value;
        for (size_t i = 0; i < answer->count; i++) {
            if (answer->frame > *frame && sp_address_equal(&answer->records[i].address, address)) {
                host = answer->records[i].name;
                *frame = answer->frame;
            }
        }
    }
    return host;
}

uint32_t sp_dns_resolved_to(const struct sp_network *network, const struct sp_addresses *addresses)
{
    GHashTable *answers = (GHashTable *)sp_table_if_any(network, SP_TABLE_DNS);
    if (!answers)
        return 0;
    uint32_t latest = 0;
    GHashTableIter iterator;
    g_hash_table_iter_init(&iterator, answers);
    for (void *value; g_hash_table_iter_next(&iterator, NULL, &value);) {
        const struct sp_dns_answer *answer = value;
        for (size_t i = 0; i < answer->count; i++)
            if (sp_addresses_have(addresses, &answer->records[i].address))
                latest = MAX(latest, answer->frame);
    }
    return latest;
}
