#include "runner/profile/yaml_tree.h"

#include <inttypes.h>
#include <string.h>

#include "codecs/spelling.h"

enum {
    QUOTED = 60 /* how much of a wrong value a complaint repeats */
};

static void fault_at(struct sp_yaml *yaml, yaml_mark_t mark, const char *text)
{
    if (!yaml->error)
        yaml->error = g_strdup_printf("line %zu: %s", mark.line + 1, text);
}

void sp_yaml_fault(struct sp_yaml *yaml, const yaml_node_t *at, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    fault_at(yaml, at->start_mark, text);
}

static void syntax_fault(struct sp_yaml *yaml, const yaml_parser_t *parser, const char *text)
{
    yaml_mark_t mark = parser->problem_mark;
    if (parser->error == YAML_READER_ERROR)
        for (size_t i = 0; i < parser->problem_offset && text[i]; i++)
            mark.line += text[i] == '\n';
    const char *line = text;
    for (size_t i = 0; i < mark.line && strchr(line, '\n'); i++)
        line = strchr(line, '\n') + 1;

    g_autoptr(GString) complaint = g_string_new("not valid YAML: ");
    g_string_append(complaint, parser->problem ? parser->problem : "out of memory");
    if (parser->context && parser->context_mark.line != mark.line)
        g_string_append_printf(complaint, ", %s that starts on line %zu", parser->context,
                               parser->context_mark.line + 1);
    if (line[strspn(line, " ")] == '\t')
        g_string_append(complaint, "; indent with spaces, not tabs");
    else if (g_str_has_prefix(line, "```"))
        g_string_append(complaint, "; take out the ``` lines around it");
    else if (g_strstr_len(text, line + strcspn(line, "\n") - text, "\u00a0"))
        g_string_append(complaint,
                        "; there is a no-break space on this line or above, which YAML does not take for a space");
    else if (memchr(line, '*', strcspn(line, "\n")))
        g_string_append(complaint, "; put a pattern that starts with * in quotes");
    fault_at(yaml, mark, complaint->str);
}

static bool names_a_node(const yaml_event_t *event)
{
    switch (event->type) {
    case YAML_ALIAS_EVENT:
        return true;
    case YAML_SCALAR_EVENT:
        return event->data.scalar.anchor;
    case YAML_SEQUENCE_START_EVENT:
        return event->data.sequence_start.anchor;
    case YAML_MAPPING_START_EVENT:
        return event->data.mapping_start.anchor;
    default:
        return false;
    }
}

/* libyaml takes quadratic time over deep nesting and many anchors, so the limits are applied before it builds a tree.
 */
static void apply_limits(struct sp_yaml *yaml, yaml_parser_t *parser, const char *text)
{
    int depth = 0;
    int named = 0;
    int documents = 0;
    for (yaml_event_type_t type = YAML_NO_EVENT; type != YAML_STREAM_END_EVENT && !yaml->error;) {
        yaml_event_t event;
        if (!yaml_parser_parse(parser, &event)) {
            syntax_fault(yaml, parser, text);
            return;
        }
        type = event.type;
        depth += type == YAML_SEQUENCE_START_EVENT || type == YAML_MAPPING_START_EVENT;
        depth -= type == YAML_SEQUENCE_END_EVENT || type == YAML_MAPPING_END_EVENT;
        named += names_a_node(&event);
        documents += type == YAML_DOCUMENT_START_EVENT;

        g_autofree char *excess = NULL;
        if (depth > SP_YAML_MAX_DEPTH)
            excess = g_strdup_printf("nested more than %d deep", SP_YAML_MAX_DEPTH);
        else if (named > SP_YAML_MAX_ANCHORS_AND_ALIASES)
            excess = g_strdup_printf("more than %d anchors and aliases", SP_YAML_MAX_ANCHORS_AND_ALIASES);
        else if (documents > 1 && (type == YAML_MAPPING_START_EVENT || type == YAML_SEQUENCE_START_EVENT))
            excess = g_strdup("a second document starts after ---; a file holds one");
        if (excess)
            fault_at(yaml, event.start_mark, excess);
        yaml_event_delete(&event);
    }
}

static void start_parser(yaml_parser_t *parser, const char *text)
{
    yaml_parser_initialize(parser);
    yaml_parser_set_input_string(parser, (const unsigned char *)text, strlen(text));
}

static const char *scalar_of(const yaml_node_t *node)
{
    return node->type == YAML_SCALAR_NODE ? (const char *)node->data.scalar.value : NULL;
}

static const yaml_node_t *unless_empty(const yaml_node_t *node)
{
    static const char *const nulls[] = {"", "~", "null", NULL};
    const bool plain = node && node->type == YAML_SCALAR_NODE && node->data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
    return plain && g_strv_contains(nulls, scalar_of(node)) ? NULL : node;
}

const yaml_node_t *sp_yaml_parse(struct sp_yaml *yaml, const char *text)
{
    *yaml = (struct sp_yaml){0};
    yaml_parser_t parser;
    start_parser(&parser, text);
    apply_limits(yaml, &parser, text);
    yaml_parser_delete(&parser);
    if (yaml->error)
        return NULL;

    start_parser(&parser, text);
    if (!yaml_parser_load(&parser, &yaml->document))
        syntax_fault(yaml, &parser, text);
    yaml_parser_delete(&parser);
    const yaml_node_t *root = yaml->error ? NULL : unless_empty(yaml_document_get_root_node(&yaml->document));
    if (!root && !yaml->error)
        yaml->error = g_strdup("the file is empty");
    return root;
}

void sp_yaml_clear(struct sp_yaml *yaml)
{
    yaml_document_delete(&yaml->document);
}

/* A new string: "Under_Test" as "under-test". */
static char *folded(const char *name)
{
    g_autofree char *plain = g_utf8_normalize(name, -1, G_NORMALIZE_NFKC);
    return g_strdelimit(g_ascii_strdown(plain ? plain : name, -1), "_ ", '-');
}

static void add_pair(struct sp_yaml *yaml, GArray *pairs, GHashTable *seen, struct sp_yaml_pair pair)
{
    const char *key = sp_yaml_text(yaml, pair.key, "a key");
    if (!g_hash_table_add(seen, folded(key)))
        sp_yaml_fault(yaml, pair.key, "\"%.*s\" is given twice", QUOTED, key);
    if (!yaml->error)
        g_array_append_val(pairs, pair);
}

static void add_pairs(struct sp_yaml *yaml, GArray *pairs, GHashTable *seen, const yaml_node_t *mapping)
{
    for (const yaml_node_pair_t *pair = mapping->data.mapping.pairs.start;
         pair < mapping->data.mapping.pairs.top && !yaml->error; pair++)
        add_pair(yaml, pairs, seen,
                 (struct sp_yaml_pair){yaml_document_get_node(&yaml->document, pair->key),
                                       unless_empty(yaml_document_get_node(&yaml->document, pair->value))});
}

GArray *sp_yaml_pairs(struct sp_yaml *yaml, const yaml_node_t *node, const char *what)
{
    if (node && node->type != YAML_MAPPING_NODE)
        sp_yaml_fault(yaml, node, "%s must be lines of \"key: value\"", what);
    return sp_yaml_entries(yaml, node, what);
}

GArray *sp_yaml_entries(struct sp_yaml *yaml, const yaml_node_t *node, const char *what)
{
    GArray *pairs = g_array_new(FALSE, FALSE, sizeof(struct sp_yaml_pair));
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GPtrArray) items = sp_yaml_items(yaml, node);
    for (guint i = 0; i < items->len; i++) {
        const yaml_node_t *item = items->pdata[i];
        if (item->type == YAML_MAPPING_NODE)
            add_pairs(yaml, pairs, seen, item);
        else if (item->type == YAML_SCALAR_NODE)
            add_pair(yaml, pairs, seen, (struct sp_yaml_pair){item, NULL});
        else
            sp_yaml_fault(yaml, item, "%s has a list within a list", what);
    }
    return pairs;
}

GPtrArray *sp_yaml_items(struct sp_yaml *yaml, const yaml_node_t *node)
{
    GPtrArray *items = g_ptr_array_new();
    if (!node || yaml->error)
        return items;
    if (node->type != YAML_SEQUENCE_NODE) {
        g_ptr_array_add(items, (void *)node);
        return items;
    }
    for (const yaml_node_item_t *id = node->data.sequence.items.start; id < node->data.sequence.items.top; id++) {
        const yaml_node_t *item = unless_empty(yaml_document_get_node(&yaml->document, *id));
        if (item)
            g_ptr_array_add(items, (void *)item);
    }
    return items;
}

const char *sp_yaml_text(struct sp_yaml *yaml, const yaml_node_t *node, const char *what)
{
    const char *text = scalar_of(node);
    if (!text)
        sp_yaml_fault(yaml, node, "%s must be a single value", what);
    else if (!*text || strlen(text) != node->data.scalar.length)
        sp_yaml_fault(yaml, node, "%s is empty or holds a null character", what);
    return text && !yaml->error ? text : "";
}

int sp_yaml_name(struct sp_yaml *yaml, const yaml_node_t *node, const char *what, const char *const *names)
{
    const char *text = sp_yaml_text(yaml, node, what);
    if (yaml->error)
        return -1;
    g_autofree char *typed = folded(text);
    struct sp_nearest nearest = {.typed = typed};
    for (int i = 0; names[i]; i++) {
        g_autofree char *name = folded(names[i]);
        if (g_str_equal(typed, name))
            return i;
        sp_nearest_offer(&nearest, names[i]);
    }
    sp_yaml_fault(yaml, node, "\"%.*s\" is not %s%s%s", QUOTED, text, what, nearest.name ? "; the nearest is " : "",
                  nearest.name ? nearest.name : "");
    return -1;
}

int sp_yaml_word(struct sp_yaml *yaml, const yaml_node_t *node, const char *what, const struct sp_word *words)
{
    g_autoptr(GPtrArray) names = g_ptr_array_new();
    for (const struct sp_word *word = words; word->name; word++)
        g_ptr_array_add(names, (void *)word->name);
    g_ptr_array_add(names, NULL);
    return sp_yaml_name(yaml, node, what, (const char *const *)names->pdata);
}

int64_t sp_yaml_number(struct sp_yaml *yaml, const yaml_node_t *node, const char *what, int64_t least, int64_t most)
{
    const char *text = sp_yaml_text(yaml, node, what);
    const bool hexadecimal = g_ascii_strncasecmp(text, "0x", 2) == 0;
    gint64 number = 0;
    if (g_ascii_string_to_signed(hexadecimal ? text + 2 : text, hexadecimal ? 16 : 10, least, most, &number, NULL))
        return number;
    sp_yaml_fault(yaml, node, "%s must be a whole number from %" PRId64 " to %" PRId64 ", not \"%.*s\"", what, least,
                  most, QUOTED, text);
    return 0;
}

static bool spells(const yaml_node_t *node, const char *const *words)
{
    g_autofree char *typed = scalar_of(node) ? folded(scalar_of(node)) : NULL;
    return typed && g_strv_contains(words, typed);
}

static const char *const truths[] = {"true", "yes", "on", NULL};
static const char *const falsehoods[] = {"false", "no", "off", NULL};

bool sp_yaml_is_boolean(const yaml_node_t *node)
{
    return spells(node, truths) || spells(node, falsehoods);
}

bool sp_yaml_boolean(struct sp_yaml *yaml, const yaml_node_t *node, const char *what)
{
    if (!sp_yaml_is_boolean(node))
        sp_yaml_fault(yaml, node, "%s must be true or false", what);
    return spells(node, truths);
}
