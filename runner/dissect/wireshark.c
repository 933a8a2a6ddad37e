/* Starting libwireshark, and resolving the names that the extractors use. */
#include "runner/dissect/wireshark.h"

#include <epan/addr_resolv.h>
#include <epan/disabled_protos.h>
#include <epan/prefs.h>
#include <wsutil/filesystem.h>
#include <wsutil/privileges.h>
#include <wsutil/report_message.h>
#include <wsutil/wslog.h>

#include "runner/dissect/dissect.h"

#if SP_WIRESHARK_SINCE(4, 2)
typedef bool wireshark_bool;
#else
typedef gboolean wireshark_bool;
#endif

/* libwireshark is one for the whole process, and so is what we know of it. */
static GArray *bindings;
static GArray *failure_ids;

#if SP_WIRESHARK_SINCE(4, 2)
static const char *const preferences[] = {NULL}; /* geolocation goes off with name resolution */
#else
static const char *const preferences[] = {"ip.use_geoip:FALSE", "ipv6.use_geoip:FALSE", NULL};
#endif

/* The user's preferences, plugins and Lua scripts are found through these. */
static const char *const personal_variables[] = {"HOME", "XDG_CONFIG_HOME", "WIRESHARK_CONFIG_DIR",
                                                 "WIRESHARK_PLUGIN_DIR"};

static void ignore_message(G_GNUC_UNUSED const char *format, G_GNUC_UNUSED va_list arguments)
{
}

static void ignore_open_failure(G_GNUC_UNUSED const char *path, G_GNUC_UNUSED int error,
                                G_GNUC_UNUSED wireshark_bool writing)
{
}

static void ignore_failure(G_GNUC_UNUSED const char *path, G_GNUC_UNUSED int error)
{
}

void sp_wiretap_start(void)
{
    static const struct report_message_routines silence = {
        .vreport_failure = ignore_message,
        .vreport_warning = ignore_message,
        .report_open_failure = ignore_open_failure,
        .report_read_failure = ignore_failure,
        .report_write_failure = ignore_failure,
    };
    static bool started;
    if (started)
        return;
    started = true;
    ws_log_set_level(LOG_LEVEL_ERROR);
    init_process_policies();
    g_free(configuration_init("sigproof", NULL));
    init_report_message("sigproof", &silence);
    wtap_init(false);
}

static bool start_without_personal_files(void)
{
    char *saved[G_N_ELEMENTS(personal_variables)];
    for (size_t i = 0; i < G_N_ELEMENTS(saved); i++) {
        saved[i] = g_strdup(g_getenv(personal_variables[i]));
        g_setenv(personal_variables[i], "/nonexistent", true);
    }
    sp_wiretap_start();
    g_free(get_persconffile_path("", false)); /* fixes the folder for good */
    const bool started = epan_init(NULL, NULL, false);
    for (size_t i = 0; i < G_N_ELEMENTS(saved); i++) {
        if (saved[i])
            g_setenv(personal_variables[i], saved[i], true);
        else
            g_unsetenv(personal_variables[i]);
        g_free(saved[i]);
    }
    return started;
}

bool sp_resolve_names(const char *names, GArray *ids)
{
    const bool optional = names[0] == '?';
    const guint before = ids->len;
    g_auto(GStrv) alternatives = g_strsplit(names + optional, "|", -1);
    for (char **name = alternatives; *name; name++) {
        const header_field_info *field = proto_registrar_get_byname(*name);
        while (field && field->same_name_prev_id != -1)
            field = proto_registrar_get_nth((guint)field->same_name_prev_id);
        for (; field; field = field->same_name_next)
            g_array_append_val(ids, field->id);
    }
    return optional || ids->len > before;
}

static bool lacks(char **error, const char *kind, const char *name)
{
    *error = g_strdup_printf("libwireshark %s has no %s \"%s\"", epan_get_version(), kind, name);
    return false;
}

static bool set_preferences(const char *const *settings, char **error)
{
    for (; settings && *settings; settings++) {
        g_autofree char *setting = g_strdup(*settings);
        g_autofree char *detail = NULL;
        if (prefs_set_pref(setting, &detail) != PREFS_SET_OK)
            return lacks(error, "preference", *settings);
    }
    return true;
}

static bool bind_fields(struct sp_binding *binding, char **error)
{
    const struct sp_extractor *extractor = binding->extractor;
    g_autoptr(GArray) indexes = g_array_new(false, false, sizeof(uint16_t));
    binding->first_ids = g_new0(int, extractor->field_count);
    for (uint16_t index = 1; index < extractor->field_count; index++) {
        if (extractor->fields[index] && !sp_resolve_names(extractor->fields[index], binding->ids))
            return lacks(error, "field", extractor->fields[index]);
        if (indexes->len < binding->ids->len)
            binding->first_ids[index] = g_array_index(binding->ids, int, indexes->len);
        while (indexes->len < binding->ids->len)
            g_array_append_val(indexes, index);
    }
    for (guint i = 0; i < binding->ids->len; i++)
        binding->id_limit = MAX(binding->id_limit, (size_t)g_array_index(binding->ids, int, i) + 1);
    binding->index_of = g_new0(uint16_t, binding->id_limit);
    for (guint i = 0; i < binding->ids->len; i++)
        binding->index_of[g_array_index(binding->ids, int, i)] = g_array_index(indexes, uint16_t, i);
    return true;
}

static bool bind_extractor(const struct sp_extractor *extractor, char **error)
{
    const struct sp_binding fresh = {
        .extractor = extractor,
        .ids = g_array_new(false, false, sizeof(int)),
        .muted = g_array_new(false, false, sizeof(int)),
    };
    g_array_append_val(bindings, fresh);
    struct sp_binding *binding = &g_array_index(bindings, struct sp_binding, bindings->len - 1);

    for (const char *const *name = extractor->muted; name && *name; name++)
        if (!sp_resolve_names(*name, binding->muted))
            return lacks(error, "protocol", *name);
    for (const char *const *name = extractor->heuristics; name && *name; name++) {
        heur_dtbl_entry_t *heuristic = find_heur_dissector_by_unique_short_name(*name);
        if (!heuristic)
            return lacks(error, "heuristic", *name);
        heuristic->enabled = true;
    }
    return set_preferences(extractor->preferences, error) && bind_fields(binding, error);
}

static bool start(char **error)
{
    if (!start_without_personal_files()) {
        *error = g_strdup("libwireshark failed to start");
        return false;
    }
    disable_name_resolution();
    sp_register_own_dissector();
    bindings = g_array_new(false, false, sizeof(struct sp_binding));
    failure_ids = g_array_new(false, false, sizeof(int));
    sp_resolve_names("_ws.malformed|_ws.short", failure_ids);
    if (!set_preferences(preferences, error))
        return false;
    for (const struct sp_extractor *const *extractor = sp_extractors; *extractor; extractor++)
        if (!bind_extractor(*extractor, error))
            return false;
    prefs_apply_all();
    sp_session_begin();
    return true;
}

bool sp_wireshark_start(char **error)
{
    static bool tried;
    static char *failure;
    if (!tried)
        start(&failure);
    tried = true;
    if (failure)
        *error = g_strdup(failure);
    return !failure;
}

const struct sp_binding *sp_binding_of(const struct sp_extractor *extractor)
{
    for (guint i = 0; i < bindings->len; i++)
        if (g_array_index(bindings, struct sp_binding, i).extractor == extractor)
            return &g_array_index(bindings, struct sp_binding, i);
    g_error("an extractor is missing from sp_extractors");
}

const GArray *sp_failure_ids(void)
{
    return failure_ids;
}

const char *sp_wireshark_version(void)
{
    return epan_get_version();
}
