#include "runner/engine/catalogue.h"

#include <string.h>

#include "codecs/spelling.h"

/* Written by the Makefile from the records in suites/. Ends with NULL. */
extern const struct sp_check *const sp_linked_checks[];

static int by_id(const void *a, const void *b)
{
    return strcmp((*(const struct sp_check *const *)a)->id, (*(const struct sp_check *const *)b)->id);
}

GPtrArray *sp_catalogue(void)
{
    GPtrArray *checks = g_ptr_array_new();
    for (const struct sp_check *const *check = sp_linked_checks; *check; check++)
        g_ptr_array_add(checks, (void *)*check);
    g_ptr_array_sort(checks, by_id);
    return checks;
}

const struct sp_check *sp_check_by_id(const char *id)
{
    for (const struct sp_check *const *check = sp_linked_checks; *check; check++)
        if (strcmp((*check)->id, id) == 0)
            return *check;
    return NULL;
}

const char *sp_nearest_check_id(const char *id)
{
    struct sp_nearest nearest = {.typed = id};
    for (const struct sp_check *const *check = sp_linked_checks; *check; check++)
        sp_nearest_offer(&nearest, (*check)->id);
    return nearest.name;
}

static char *any_of(uint32_t interfaces)
{
    GString *names = g_string_new(NULL);
    for (uint32_t interface = 1; interface <= SP_LAST_INTERFACE; interface <<= 1)
        if (interfaces & interface)
            g_string_append_printf(names, "%s%s", names->len ? " or " : "", sp_interface_name(interface));
    return g_string_free(names, FALSE);
}

struct sp_check_summary *sp_summarise(const struct sp_check *check)
{
    struct sp_check_summary *summary = sp_check_summary_new();
    summary->id = g_strdup(check->id);
    summary->title = g_strdup(check->title);
    summary->clause = g_strdup(check->clause);
    summary->role = check->role;
    summary->exercise = g_strdup(check->exercise);
    for (size_t i = 0; i < SP_MAX_NEEDS && check->needs[i]; i++)
        g_ptr_array_add(summary->needs, any_of(check->needs[i]));
    return summary;
}
