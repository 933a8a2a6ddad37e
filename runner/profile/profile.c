#include <string.h>

#include "runner/profile/model.h"

static void clear_tested(void *element)
{
    struct sp_tested *tested = element;
    g_array_unref(tested->prefixes);
    g_ptr_array_unref(tested->imsis);
}

static void clear_node(void *node)
{
    g_array_unref(((struct sp_declared_node *)node)->prefixes);
}

static void clear_variant(void *element)
{
    struct sp_variant *variant = element;
    g_ptr_array_unref(variant->items);
    g_ptr_array_unref(variant->values);
}

struct sp_profile *sp_profile_new(void)
{
    struct sp_profile *profile = g_new(struct sp_profile, 1);
    *profile = (struct sp_profile){
        .texts = g_string_chunk_new(1024),
        .tested = g_array_new(FALSE, FALSE, sizeof(struct sp_tested)),
        .tested_text = g_string_new(NULL),
        .nodes = g_array_new(FALSE, FALSE, sizeof(struct sp_declared_node)),
        .variants = g_array_new(FALSE, FALSE, sizeof(struct sp_variant)),
        .requirements = g_array_new(FALSE, FALSE, sizeof(struct sp_requirement)),
    };
    g_array_set_clear_func(profile->tested, clear_tested);
    g_array_set_clear_func(profile->nodes, clear_node);
    g_array_set_clear_func(profile->variants, clear_variant);
    return profile;
}

void sp_profile_free(struct sp_profile *profile)
{
    if (!profile)
        return;
    g_string_chunk_free(profile->texts);
    g_array_unref(profile->tested);
    g_string_free(profile->tested_text, TRUE);
    g_array_unref(profile->nodes);
    g_array_unref(profile->variants);
    g_array_unref(profile->requirements);
    g_free(profile);
}

static const struct sp_variant *variant_named(const struct sp_profile *profile, const char *name)
{
    for (guint i = 0; profile && i < profile->variants->len; i++)
        if (g_str_equal(g_array_index(profile->variants, struct sp_variant, i).name, name))
            return &g_array_index(profile->variants, struct sp_variant, i);
    return NULL;
}

bool sp_declares(const struct sp_profile *profile, const char *variant)
{
    return variant_named(profile, variant) != NULL;
}

int64_t sp_variant_number(const struct sp_profile *profile, const char *variant)
{
    const struct sp_variant *declared = variant_named(profile, variant);
    return declared ? declared->number : 0;
}

const char *sp_variant_item(const struct sp_profile *profile, const char *variant, size_t index)
{
    const struct sp_variant *declared = variant_named(profile, variant);
    return declared && index < declared->items->len ? declared->items->pdata[index] : NULL;
}

static const char *counterpart(const GPtrArray *from, const GPtrArray *to, const char *text)
{
    for (guint i = 0; i < MIN(from->len, to->len); i++)
        if (g_ascii_strcasecmp(from->pdata[i], text) == 0)
            return to->pdata[i];
    return NULL;
}

const char *sp_variant_lookup(const struct sp_profile *profile, const char *variant, const char *key)
{
    const struct sp_variant *declared = variant_named(profile, variant);
    return declared ? counterpart(declared->items, declared->values, key) : NULL;
}

const char *sp_variant_key_of(const struct sp_profile *profile, const char *variant, const char *value)
{
    const struct sp_variant *declared = variant_named(profile, variant);
    return declared ? counterpart(declared->values, declared->items, value) : NULL;
}

bool sp_supports(const struct sp_profile *profile, enum sp_feature feature)
{
    return profile && profile->features[feature] == SP_SUPPORTED;
}

bool sp_lacks(const struct sp_profile *profile, enum sp_feature feature)
{
    return profile && profile->features[feature] == SP_LACKED;
}

bool sp_guarantees(const struct sp_profile *profile, enum sp_guarantee guarantee)
{
    return profile && profile->guarantees[guarantee] == SP_SUPPORTED;
}

bool sp_timer_declared(const struct sp_profile *profile, enum sp_timer timer)
{
    return profile && profile->timers[timer];
}

int64_t sp_timer_value(const struct sp_profile *profile, enum sp_timer timer)
{
    return sp_timer_declared(profile, timer) ? profile->timers[timer]
                                             : sp_timer_words[timer].value * (SP_SECOND / 1000);
}

/* The length of the longest prefix that holds the address, or -1. */
static int longest_match(const GArray *prefixes, const struct sp_address *address)
{
    int longest = -1;
    for (guint i = 0; i < prefixes->len; i++) {
        const struct sp_prefix *prefix = &g_array_index(prefixes, struct sp_prefix, i);
        const size_t whole = prefix->bits / 8;
        const unsigned rest = prefix->bits % 8;
        if (prefix->address.length == address->length && memcmp(prefix->address.octets, address->octets, whole) == 0 &&
            (!rest || (prefix->address.octets[whole] ^ address->octets[whole]) >> (8 - rest) == 0))
            longest = MAX(longest, prefix->bits);
    }
    return longest;
}

const struct sp_named_node *sp_node_at(const struct sp_profile *profile, const struct sp_address *address)
{
    const struct sp_named_node *best = NULL;
    int longest = -1;
    for (guint i = 0; profile && i < profile->nodes->len; i++) {
        const struct sp_declared_node *declared = &g_array_index(profile->nodes, struct sp_declared_node, i);
        const int length = longest_match(declared->prefixes, address);
        if (length > longest) {
            longest = length;
            best = &declared->node;
        }
    }
    return best;
}

static size_t length_without_dot(const char *name)
{
    return strlen(name) - (g_str_has_suffix(name, ".") ? 1 : 0);
}

const struct sp_named_node *sp_node_named(const struct sp_profile *profile, const char *name)
{
    const size_t length = length_without_dot(name);
    for (guint i = 0; profile && i < profile->nodes->len; i++) {
        const struct sp_named_node *node = &g_array_index(profile->nodes, struct sp_declared_node, i).node;
        if (length_without_dot(node->name) == length && g_ascii_strncasecmp(node->name, name, length) == 0)
            return node;
    }
    return NULL;
}

bool sp_has_node_of_type(const struct sp_profile *profile, enum sp_node_type type)
{
    for (guint i = 0; profile && i < profile->nodes->len; i++)
        if (g_array_index(profile->nodes, struct sp_declared_node, i).node.type == type)
            return true;
    return false;
}

uint8_t sp_profile_release(const struct sp_profile *profile)
{
    return profile ? profile->release : 0;
}

static bool covers(const struct sp_tested *tested, const struct sp_address *address, const char *imsi)
{
    if (tested->prefixes->len && address && address->length && longest_match(tested->prefixes, address) < 0)
        return false;
    if (!tested->imsis->len || !imsi || !*imsi)
        return true;
    for (guint i = 0; i < tested->imsis->len; i++)
        if (g_pattern_match_simple(tested->imsis->pdata[i], imsi))
            return true;
    return false;
}

bool sp_under_test(const struct sp_profile *profile, enum sp_role role, const struct sp_address *address,
                   const char *imsi)
{
    for (guint i = 0; profile && i < profile->tested->len; i++) {
        const struct sp_tested *tested = &g_array_index(profile->tested, struct sp_tested, i);
        if (sp_node_words[tested->type].value == role && covers(tested, address, imsi))
            return true;
    }
    return !profile;
}
