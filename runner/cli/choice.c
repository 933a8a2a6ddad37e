#include "runner/cli/choice.h"

#include "runner/cli/cli.h"

static bool matches_any(char *const *globs, const struct sp_check *check)
{
    for (; globs && *globs; globs++)
        if (sp_check_matches(check, *globs))
            return true;
    return false;
}

/* A mistyped pattern must not make for a green run. */
static bool each_matches_a_check(char *const *globs, const GPtrArray *checks, const char *option)
{
    for (; globs && *globs; globs++) {
        guint i = 0;
        while (i < checks->len && !sp_check_matches(checks->pdata[i], *globs))
            i++;
        if (i == checks->len) {
            sp_complain("%s \"%s\" matches no check; the nearest is %s", option, *globs, sp_nearest_check_id(*globs));
            return false;
        }
    }
    return true;
}

bool sp_select_checks(GPtrArray *checks, char *const *only, char *const *skip, const struct sp_profile *profile)
{
    if (!each_matches_a_check(only, checks, "--only") || !each_matches_a_check(skip, checks, "--skip"))
        return false;
    for (guint i = checks->len; i-- > 0;) {
        const struct sp_check *check = checks->pdata[i];
        if ((only && !matches_any(only, check)) || matches_any(skip, check) || !sp_applies(check, profile))
            g_ptr_array_remove_index(checks, i);
    }
    return true;
}
