/* The profile's YAML. */
#include <arpa/inet.h>
#include <math.h>
#include <string.h>

#include "runner/profile/model.h"
#include "runner/profile/yaml_tree.h"
#include "runner/results/text_file.h"

enum {
    FIRST_RELEASE = 8,
    LAST_RELEASE = 30,
    IMSI_DIGITS = 15,
    LONGEST_TIMER = 7 * 24 * 3600, /* seconds */
};

struct reader {
    struct sp_yaml yaml;
    struct sp_profile *profile;
    const char *const *variants;
    const struct sp_variant_parameter *parameters;
};

static const char *keep(struct reader *reader, const char *text)
{
    return g_string_chunk_insert_const(reader->profile->texts, text);
}

/* Sets values[i] to the value of keys[i], or leaves it NULL. The first `required` keys must have one. */
static void read_record(struct reader *reader, const yaml_node_t *node, const char *what, const char *const *keys,
                        size_t required, const yaml_node_t **values)
{
    g_autoptr(GArray) pairs = sp_yaml_pairs(&reader->yaml, node, what);
    g_autofree char *key_of = g_strconcat("a key of ", what, NULL);
    for (guint i = 0; i < pairs->len; i++) {
        const struct sp_yaml_pair *pair = &g_array_index(pairs, struct sp_yaml_pair, i);
        const int index = sp_yaml_name(&reader->yaml, pair->key, key_of, keys);
        if (index >= 0)
            values[index] = pair->value;
    }
    for (size_t i = 0; i < required; i++)
        if (!values[i])
            sp_yaml_fault(&reader->yaml, node, "%s needs \"%s\"", what, keys[i]);
}

static const char *read_text(struct reader *reader, const yaml_node_t *node, const char *what)
{
    return node ? keep(reader, sp_yaml_text(&reader->yaml, node, what)) : NULL;
}

static uint8_t read_release(struct reader *reader, const yaml_node_t *node)
{
    const char *text = sp_yaml_text(&reader->yaml, node, "the release");
    /* 17, R17, Rel-17 and Release 17 */
    const char *digits = g_ascii_tolower(*text) == 'r' ? text + strspn(text, "RELASrelas-. ") : text;
    guint64 release = 0;
    if (!g_ascii_string_to_unsigned(digits, 10, FIRST_RELEASE, LAST_RELEASE, &release, NULL))
        sp_yaml_fault(&reader->yaml, node, "\"%.60s\" is not a 3GPP release, such as 17", text);
    return (uint8_t)release;
}

static enum sp_node_type read_node_type(struct reader *reader, const yaml_node_t *node, const char *what)
{
    return node ? (enum sp_node_type)(sp_yaml_word(&reader->yaml, node, what, sp_node_words + 1) + 1) : SP_NODE_UNKNOWN;
}

static bool parse_prefix(const char *text, struct sp_prefix *prefix)
{
    g_auto(GStrv) parts = g_strsplit(text, "/", 2);
    const bool is_ipv6 = strchr(text, ':');
    *prefix = (struct sp_prefix){.address.length = is_ipv6 ? 16 : 4};
    guint64 bits = UINT64_C(8) * prefix->address.length;
    const bool valid = parts[0] && inet_pton(is_ipv6 ? AF_INET6 : AF_INET, parts[0], prefix->address.octets) == 1 &&
                       (!parts[1] || g_ascii_string_to_unsigned(parts[1], 10, 0, bits, &bits, NULL));
    prefix->bits = (uint8_t)bits;
    return valid;
}

/* Appends them, as they were typed, to `description` unless that is NULL. */
static GArray *read_prefixes(struct reader *reader, const yaml_node_t *node, GString *description)
{
    GArray *prefixes = g_array_new(FALSE, FALSE, sizeof(struct sp_prefix));
    g_autoptr(GPtrArray) items = sp_yaml_items(&reader->yaml, node);
    for (guint i = 0; i < items->len && !reader->yaml.error; i++) {
        const char *text = sp_yaml_text(&reader->yaml, items->pdata[i], "an address");
        struct sp_prefix prefix;
        if (parse_prefix(text, &prefix))
            g_array_append_val(prefixes, prefix);
        else
            sp_yaml_fault(&reader->yaml, items->pdata[i],
                          "\"%.60s\" is not an IP address or a prefix such as 192.0.2.0/24%s", text,
                          strpbrk(text, ", ") ? "; write several as [a, b]" : "");
        if (description)
            g_string_append_printf(description, "%s%s", i ? ", " : " at ", text);
    }
    return prefixes;
}

static GPtrArray *read_imsis(struct reader *reader, const yaml_node_t *node, GString *description)
{
    GPtrArray *imsis = g_ptr_array_new();
    g_autoptr(GPtrArray) items = sp_yaml_items(&reader->yaml, node);
    for (guint i = 0; i < items->len && !reader->yaml.error; i++) {
        const char *text = sp_yaml_text(&reader->yaml, items->pdata[i], "a subscriber");
        const char *digits = g_ascii_strncasecmp(text, "imsi-", strlen("imsi-")) == 0 ? text + strlen("imsi-") : text;
        const size_t length = strspn(digits, "0123456789*?");
        /* A spreadsheet drops the zeros in front of 001010..., which would quietly match nobody. */
        if (digits[length] || length > IMSI_DIGITS || (length < IMSI_DIGITS - 1 && !strchr(digits, '*')))
            sp_yaml_fault(&reader->yaml, items->pdata[i],
                          "\"%.60s\" is not an IMSI of 14 or 15 digits, or the start of one followed by *", text);
        g_ptr_array_add(imsis, (void *)keep(reader, digits));
        g_string_append_printf(description, "%simsi-%s", i ? ", " : " with ", digits);
    }
    return imsis;
}

static void read_tested(struct reader *reader, const yaml_node_t *node)
{
    static const char *const keys[] = {"role", "addresses", "subscribers", NULL};
    const yaml_node_t *values[G_N_ELEMENTS(keys)] = {0};
    if (node->type == YAML_SCALAR_NODE)
        values[0] = node;
    else
        read_record(reader, node, "under-test", keys, 1, values);
    struct sp_tested tested = {.type = read_node_type(reader, values[0], "a role")};
    if (tested.type == SP_NODE_UE && values[1])
        sp_yaml_fault(&reader->yaml, values[1], "a UE has no address in a capture; name it by \"subscribers\"");
    if (reader->yaml.error)
        return;

    GString *description = reader->profile->tested_text;
    g_string_append_printf(description, "%s%s", description->len ? "; " : "", sp_node_words[tested.type].meaning);
    tested.prefixes = read_prefixes(reader, values[1], description);
    tested.imsis = read_imsis(reader, values[2], description);
    g_array_append_val(reader->profile->tested, tested);
}

static void read_node(struct reader *reader, const yaml_node_t *node)
{
    static const char *const keys[] = {"name", "type", "addresses", NULL};
    const yaml_node_t *values[G_N_ELEMENTS(keys)] = {0};
    read_record(reader, node, "a node", keys, 2, values);
    struct sp_declared_node declared = {.node.name = read_text(reader, values[0], "a node's name")};
    declared.node.type = read_node_type(reader, values[1], "a node type");
    declared.prefixes = read_prefixes(reader, values[2], NULL);
    g_array_append_val(reader->profile->nodes, declared);
}

static void read_requirement(struct reader *reader, const yaml_node_t *node)
{
    const struct sp_requirement requirement = {read_text(reader, node, "a required check"), node->start_mark.line + 1};
    g_array_append_val(reader->profile->requirements, requirement);
}

static void read_each(struct reader *reader, const yaml_node_t *list,
                      void (*read_one)(struct reader *reader, const yaml_node_t *item))
{
    g_autoptr(GPtrArray) items = sp_yaml_items(&reader->yaml, list);
    for (guint i = 0; i < items->len && !reader->yaml.error; i++)
        read_one(reader, items->pdata[i]);
}

static void read_switches(struct reader *reader, const yaml_node_t *node, const char *what, const struct sp_word *words,
                          enum sp_support *switches)
{
    g_autoptr(GArray) entries = sp_yaml_entries(&reader->yaml, node, what);
    for (guint i = 0; i < entries->len; i++) {
        const struct sp_yaml_pair *entry = &g_array_index(entries, struct sp_yaml_pair, i);
        const int index = sp_yaml_word(&reader->yaml, entry->key, what, words);
        if (index < 0)
            return;
        if (!entry->value && node && node->type == YAML_MAPPING_NODE)
            sp_yaml_fault(&reader->yaml, entry->key, "%s must be true or false", words[index].name);
        const bool on = !entry->value || sp_yaml_boolean(&reader->yaml, entry->value, words[index].name);
        switches[index] = on ? SP_SUPPORTED : SP_LACKED;
    }
}

static int64_t read_duration(struct reader *reader, const yaml_node_t *node, const char *timer)
{
    static const struct {
        const char *name;
        double seconds;
    } units[] = {{"ms", 0.001}, {"s", 1}, {"sec", 1}, {"min", 60}, {"h", 3600}};
    const char *text = sp_yaml_text(&reader->yaml, node, timer);
    char *end = NULL;
    const double number = g_ascii_strtod(text, &end);
    const bool decimal = end == text + strspn(text, "0123456789.");
    for (size_t i = 0; decimal && i < G_N_ELEMENTS(units); i++) {
        const double seconds = number * units[i].seconds;
        if (g_ascii_strcasecmp(end + strspn(end, " "), units[i].name) == 0 && seconds >= 0.001 &&
            seconds <= LONGEST_TIMER)
            return llround(seconds * (double)SP_SECOND);
    }
    sp_yaml_fault(&reader->yaml, node,
                  "%s must be a time with its unit, such as 6s, 1.5s, 500ms or 2min, not \"%.60s\"", timer, text);
    return 0;
}

static void read_timers(struct reader *reader, const yaml_node_t *node)
{
    g_autoptr(GArray) entries = sp_yaml_entries(&reader->yaml, node, "timers");
    for (guint i = 0; i < entries->len; i++) {
        const struct sp_yaml_pair *entry = &g_array_index(entries, struct sp_yaml_pair, i);
        const int timer = sp_yaml_word(&reader->yaml, entry->key, "a timer that a profile can set", sp_timer_words);
        if (timer >= 0 && !entry->value)
            sp_yaml_fault(&reader->yaml, entry->key, "%s has no value", sp_timer_words[timer].name);
        else if (timer >= 0)
            reader->profile->timers[timer] = read_duration(reader, entry->value, sp_timer_words[timer].name);
    }
}

static void read_list(struct reader *reader, const yaml_node_t *node, const struct sp_variant_parameter *parameter,
                      struct sp_variant *variant)
{
    g_autofree char *what = g_strconcat("a value of ", variant->name, NULL);
    g_autoptr(GPtrArray) items = sp_yaml_items(&reader->yaml, node);
    for (guint i = 0; i < items->len && !reader->yaml.error; i++) {
        const int word = parameter->words ? sp_yaml_name(&reader->yaml, items->pdata[i], what, parameter->words) : -1;
        g_ptr_array_add(variant->items,
                        (void *)(word >= 0 ? parameter->words[word] : read_text(reader, items->pdata[i], what)));
    }
}

static void read_map(struct reader *reader, const yaml_node_t *node, struct sp_variant *variant)
{
    g_autoptr(GArray) pairs = sp_yaml_pairs(&reader->yaml, node, variant->name);
    for (guint i = 0; i < pairs->len; i++) {
        const struct sp_yaml_pair *pair = &g_array_index(pairs, struct sp_yaml_pair, i);
        const char *key = read_text(reader, pair->key, "a key");
        if (!pair->value)
            sp_yaml_fault(&reader->yaml, pair->key, "\"%.60s\" has no value", key);
        g_ptr_array_add(variant->items, (void *)key);
        g_ptr_array_add(variant->values, (void *)read_text(reader, pair->value, "a value"));
    }
}

static void read_variant(struct reader *reader, const struct sp_yaml_pair *entry)
{
    const int index = sp_yaml_name(&reader->yaml, entry->key, "a variant", reader->variants);
    if (index < 0)
        return;
    const char *name = keep(reader, reader->variants[index]);
    const struct sp_variant_parameter *parameter = reader->parameters;
    while (parameter->variant && !g_str_equal(parameter->variant, name))
        parameter++;
    const bool is_switch = entry->value && (!parameter->variant || sp_yaml_is_boolean(entry->value));
    if (is_switch && !sp_yaml_boolean(&reader->yaml, entry->value, name))
        return;

    struct sp_variant variant = {.name = name, .items = g_ptr_array_new(), .values = g_ptr_array_new()};
    if (parameter->variant) {
        const yaml_node_t *value = is_switch ? NULL : entry->value;
        if (value && parameter->type == SP_PARAMETER_NUMBER)
            variant.number = sp_yaml_number(&reader->yaml, value, name, parameter->least, parameter->most);
        else if (parameter->type == SP_PARAMETER_LIST)
            read_list(reader, value, parameter, &variant);
        else
            read_map(reader, value, &variant);
        if (!value || (parameter->type != SP_PARAMETER_NUMBER && !variant.items->len))
            sp_yaml_fault(&reader->yaml, entry->key, "%s needs a value: %s", name, parameter->meaning);
    }
    g_array_append_val(reader->profile->variants, variant);
}

static void read_profile(struct reader *reader, const yaml_node_t *root)
{
    enum {
        PRODUCT,
        UNDER_TEST,
        VERSION,
        RELEASE,
        FEATURES,
        SETUP,
        TIMERS,
        NODES,
        VARIANTS,
        REQUIRE,
        KEY_COUNT,
    };
    static const char *const keys[KEY_COUNT + 1] = {"product", "under-test", "version", "release",  "features",
                                                    "setup",   "timers",     "nodes",   "variants", "require"};
    const yaml_node_t *values[KEY_COUNT] = {0};
    read_record(reader, root, "a profile", keys, UNDER_TEST + 1, values);

    struct sp_profile *profile = reader->profile;
    profile->product = read_text(reader, values[PRODUCT], "the product");
    profile->version = read_text(reader, values[VERSION], "the version");
    profile->release = values[RELEASE] ? read_release(reader, values[RELEASE]) : 0;
    read_each(reader, values[UNDER_TEST], read_tested);
    if (values[UNDER_TEST] && !profile->tested->len)
        sp_yaml_fault(&reader->yaml, values[UNDER_TEST], "under-test names no role");
    read_switches(reader, values[FEATURES], "a feature", sp_feature_words, profile->features);
    read_switches(reader, values[SETUP], "a guarantee of the set-up", sp_guarantee_words, profile->guarantees);
    read_timers(reader, values[TIMERS]);
    read_each(reader, values[NODES], read_node);
    g_autoptr(GArray) variants = sp_yaml_entries(&reader->yaml, values[VARIANTS], "variants");
    for (guint i = 0; i < variants->len; i++)
        read_variant(reader, &g_array_index(variants, struct sp_yaml_pair, i));
    read_each(reader, values[REQUIRE], read_requirement);
}

struct sp_profile *sp_profile_read(const char *path, const char *const *variants,
                                   const struct sp_variant_parameter *parameters, char **error)
{
    size_t length = 0;
    g_autofree char *bytes = sp_read_file(path, SP_YAML_MAX_BYTES, &length, error);
    g_autofree char *text = bytes ? sp_decode_text(bytes, length, error) : NULL;
    if (!text)
        return NULL;

    struct reader reader = {.profile = sp_profile_new(), .variants = variants, .parameters = parameters};
    g_autofree char *sha256 = g_compute_checksum_for_data(G_CHECKSUM_SHA256, (const guchar *)bytes, length);
    reader.profile->file = keep(&reader, path);
    reader.profile->sha256 = keep(&reader, sha256);
    reader.profile->text = keep(&reader, text);
    const yaml_node_t *root = sp_yaml_parse(&reader.yaml, text);
    if (root)
        read_profile(&reader, root);
    sp_yaml_clear(&reader.yaml);

    *error = reader.yaml.error;
    if (!*error)
        return reader.profile;
    sp_profile_free(reader.profile);
    return NULL;
}
