#include "runner/engine/selection.h"

#include <fnmatch.h>
#include <string.h>

#include "runner/profile/model.h"

bool sp_applies(const struct sp_check *check, const struct sp_profile *profile)
{
    const uint8_t release = sp_profile_release(profile);
    return (!release || check->since <= release) && (!check->variant || sp_declares(profile, check->variant)) &&
           (!check->unless || !sp_declares(profile, check->unless));
}

bool sp_check_matches(const struct sp_check *check, const char *glob)
{
    return fnmatch(glob, check->id, 0) == 0 || (g_str_has_prefix(check->id, glob) && check->id[strlen(glob)] == '.');
}

static bool judges_the_device(const struct sp_check *check, const struct sp_profile *profile)
{
    return sp_under_test(profile, check->role, NULL, NULL) ||
           (check->role == SP_GNB && sp_under_test(profile, SP_N3IWF, NULL, NULL));
}

/* A pattern takes the checks of the roles under test. An id is taken as it is, since a check may blame another role. */
static bool is_required_by(const struct sp_check *check, const char *pattern, const struct sp_profile *profile)
{
    return sp_applies(check, profile) &&
           (g_str_equal(pattern, check->id) || (sp_check_matches(check, pattern) && judges_the_device(check, profile)));
}

/* A new sentence on why the pattern requires no check, or NULL if it does. */
static char *objection_to(const char *pattern, const struct sp_profile *profile, const GPtrArray *checks)
{
    bool matches = false;
    for (guint i = 0; i < checks->len; i++) {
        const struct sp_check *check = checks->pdata[i];
        if (is_required_by(check, pattern, profile))
            return NULL;
        matches = matches || sp_check_matches(check, pattern);
    }
    const struct sp_check *check = sp_check_by_id(pattern);
    const char *nearest = sp_nearest_check_id(pattern);
    if (!matches)
        return g_strdup_printf("no check matches \"%.100s\"; the nearest is %s", pattern, nearest ? nearest : "none");
    if (!check)
        return g_strdup_printf("no check that \"%.100s\" matches applies to the device under test", pattern);
    if (check->variant && !sp_declares(profile, check->variant))
        return g_strdup_printf("%s applies only with the variant %s", pattern, check->variant);
    if (check->unless && sp_declares(profile, check->unless))
        return g_strdup_printf("%s does not apply with the variant %s", pattern, check->unless);
    return g_strdup_printf("%s applies only from Release %u", pattern, check->since);
}

struct sp_profile *sp_profile_load(const char *path, char **error)
{
    g_autoptr(GPtrArray) checks = sp_catalogue();
    g_autoptr(GPtrArray) variants = g_ptr_array_new();
    for (guint i = 0; i < checks->len; i++) {
        const struct sp_check *check = checks->pdata[i];
        if (check->variant)
            g_ptr_array_add(variants, (void *)check->variant);
        if (check->unless)
            g_ptr_array_add(variants, (void *)check->unless);
    }
    g_ptr_array_add(variants, NULL);

    struct sp_profile *profile =
        sp_profile_read(path, (const char *const *)variants->pdata, sp_variant_parameters, error);
    for (guint i = 0; profile && i < profile->requirements->len; i++) {
        const struct sp_requirement *requirement = &g_array_index(profile->requirements, struct sp_requirement, i);
        g_autofree char *objection = objection_to(requirement->pattern, profile, checks);
        if (objection) {
            *error = g_strdup_printf("line %zu: %s", requirement->line, objection);
            g_clear_pointer(&profile, sp_profile_free);
        }
    }
    return profile;
}

static bool is_required(const struct sp_check *check, const struct sp_profile *profile)
{
    for (guint i = 0; i < profile->requirements->len; i++)
        if (is_required_by(check, g_array_index(profile->requirements, struct sp_requirement, i).pattern, profile))
            return true;
    return false;
}

struct sp_declaration *sp_declaration_of(const struct sp_profile *profile)
{
    if (!profile)
        return NULL;
    struct sp_declaration *declaration = sp_declaration_new();
    declaration->file = g_strdup(profile->file);
    declaration->sha256 = g_strdup(profile->sha256);
    declaration->text = g_strdup(profile->text);
    declaration->product = g_strdup(profile->product);
    declaration->version = g_strdup(profile->version);
    declaration->tested = g_strdup(profile->tested_text->str);
    for (enum sp_role role = 0; role < SP_ROLE_COUNT; role++)
        declaration->roles[role] = sp_under_test(profile, role, NULL, NULL);
    declaration->release = profile->release;
    for (guint i = 0; i < profile->variants->len; i++)
        g_ptr_array_add(declaration->variants, g_strdup(g_array_index(profile->variants, struct sp_variant, i).name));

    g_autoptr(GPtrArray) checks = sp_catalogue();
    for (guint i = 0; i < checks->len; i++)
        if (is_required(checks->pdata[i], profile))
            g_ptr_array_add(declaration->required, sp_summarise(checks->pdata[i]));
    return declaration;
}
