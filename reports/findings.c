#include "reports/findings.h"

#include <inttypes.h>
#include <string.h>

enum sp_heading sp_heading_of(const struct sp_result *result)
{
    const bool at_fault = result->verdict == SP_FAIL || result->verdict == SP_WARN;
    if (!result->under_test)
        return at_fault ? SP_HEADING_OTHER_PARTY : SP_HEADING_NONE;
    switch (result->verdict) {
    case SP_FAIL:
        return result->known ? SP_HEADING_KNOWN : SP_HEADING_FAIL;
    case SP_WARN:
        return SP_HEADING_WARN;
    case SP_INCONCLUSIVE:
        return SP_HEADING_INCONCLUSIVE;
    default:
        return result->noteworthy ? SP_HEADING_NOTE : SP_HEADING_NONE;
    }
}

/* A decimal or hexadecimal number, as opposed to a word or a name such as T3513 or 5GMM. */
static bool is_number(const char *word, size_t length)
{
    enum {
        TMSI_DIGITS = 8
    };
    if (length > 2 && word[0] == '0' && word[1] == 'x')
        return true;
    if (strspn(word, "0123456789abcdefABCDEF") < length)
        return false;
    return length >= TMSI_DIGITS || strcspn(word, "0123456789") < length;
}

char *sp_shape_of(const char *text)
{
    GString *shape = g_string_new(NULL);
    size_t after_number = 0;
    while (text && *text) {
        size_t length = 0;
        while (g_ascii_isalnum(text[length]))
            length++;
        if (length && is_number(text, length)) {
            const char *between = shape->str + after_number;
            if (after_number && !between[strspn(between, " ,.:-/")])
                g_string_truncate(shape, after_number);
            else
                after_number = g_string_append_c(shape, '#')->len;
        } else {
            length = MAX(length, 1);
            g_string_append_len(shape, text, (gssize)length);
        }
        text += length;
    }
    return g_string_free(shape, FALSE);
}

const struct sp_finding *sp_finding_at(const struct sp_group *group, guint index)
{
    return &g_array_index(group->findings, struct sp_finding, index);
}

static void free_group(void *group)
{
    g_array_unref(((struct sp_group *)group)->findings);
    g_free(group);
}

static int by_heading_and_check(const void *left, const void *right)
{
    const struct sp_group *a = *(struct sp_group *const *)left;
    const struct sp_group *b = *(struct sp_group *const *)right;
    if (a->heading != b->heading)
        return a->heading < b->heading ? -1 : 1;
    return strcmp(sp_finding_at(a, 0)->result->check, sp_finding_at(b, 0)->result->check);
}

static void file_finding(GPtrArray *groups, GHashTable *by_key, struct sp_finding finding)
{
    const struct sp_result *result = finding.result;
    const enum sp_heading heading = sp_heading_of(result);
    if (heading == SP_HEADING_NONE)
        return;
    g_autofree char *shape = sp_shape_of(result->observed);
    g_autofree char *key =
        g_strdup_printf("%d %d %d %s %s", heading, result->verdict, result->role, result->check, shape);
    struct sp_group *group = g_hash_table_lookup(by_key, key);
    if (!group) {
        group = g_new(struct sp_group, 1);
        *group = (struct sp_group){heading, g_array_new(FALSE, FALSE, sizeof(struct sp_finding))};
        g_ptr_array_add(groups, group);
        g_hash_table_insert(by_key, g_strdup(key), group);
    }
    g_array_append_val(group->findings, finding);
}

GPtrArray *sp_group_findings(struct sp_outcome *const *outcomes, size_t count)
{
    GPtrArray *groups = g_ptr_array_new_with_free_func(free_group);
    g_autoptr(GHashTable) by_key = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (size_t i = 0; i < count; i++)
        for (guint j = 0; j < outcomes[i]->results->len; j++)
            file_finding(groups, by_key, (struct sp_finding){outcomes[i], outcomes[i]->results->pdata[j]});
    g_ptr_array_sort(groups, by_heading_and_check);
    return groups;
}

char *sp_party_text(const struct sp_result *result)
{
    GString *text = g_string_new(sp_role_title(result->role));
    if (result->address)
        g_string_append_printf(text, " %s", result->address);
    if (result->ue)
        g_string_append_printf(text, result->role == SP_UE ? " %s" : " for %s", result->ue);
    return g_string_free(text, FALSE);
}

char *sp_filter_text(const struct sp_result *result)
{
    GString *text = g_string_new(result->file);
    g_string_append(text, result->file ? ": frame.number in {" : "frame.number in {");
    for (guint i = 0; i < result->frames->len; i++)
        g_string_append_printf(text, "%s%" PRIu32, i ? ", " : "", g_array_index(result->frames, uint32_t, i));
    for (guint i = 0; result->elsewhere && i < result->elsewhere->len; i++) {
        const struct sp_citation *citation = &g_array_index(result->elsewhere, struct sp_citation, i);
        if (i && g_str_equal(citation->file, citation[-1].file))
            g_string_append_printf(text, ", %" PRIu32, citation->frame);
        else
            g_string_append_printf(text, "}; %s: frame.number in {%" PRIu32, citation->file, citation->frame);
    }
    return g_string_free(g_string_append_c(text, '}'), FALSE);
}

char *sp_spread_text(const struct sp_group *group)
{
    g_autoptr(GHashTable) subscribers = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GHashTable) captures = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < group->findings->len; i++) {
        const struct sp_finding *finding = sp_finding_at(group, i);
        g_hash_table_add(captures, (void *)finding->outcome);
        if (finding->result->ue)
            g_hash_table_add(subscribers, finding->result->ue);
    }
    GString *text = g_string_new(NULL);
    g_string_printf(text, "%u time%s", group->findings->len, sp_plural(group->findings->len));
    if (g_hash_table_size(subscribers) > 1)
        g_string_append_printf(text, ", for %u subscribers", g_hash_table_size(subscribers));
    if (g_hash_table_size(captures) > 1)
        g_string_append_printf(text, ", in %u captures", g_hash_table_size(captures));
    return g_string_free(text, FALSE);
}

char *sp_joined(const GPtrArray *texts, const char *separator)
{
    GString *text = g_string_new(NULL);
    for (guint i = 0; i < texts->len; i++)
        g_string_append_printf(text, "%s%s", i ? separator : "", (const char *)texts->pdata[i]);
    return g_string_free(text, FALSE);
}

const char *sp_plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}
