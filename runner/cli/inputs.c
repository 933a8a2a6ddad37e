#include "runner/cli/inputs.h"

#include <string.h>
#include <sys/stat.h>

#include "runner/capture/capture.h"

struct search {
    GPtrArray *captures;
    GHashTable *folders; /* "device:inode" of those entered, because links can form loops */
    uint64_t passed_over;
};

static int by_name(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static void search_folder(struct search *search, const char *path, const struct stat *status)
{
    if (!g_hash_table_add(search->folders,
                          g_strdup_printf("%ju:%ju", (uintmax_t)status->st_dev, (uintmax_t)status->st_ino)))
        return;
    g_autoptr(GDir) folder = g_dir_open(path, 0, NULL);
    if (!folder) {
        g_ptr_array_add(search->captures, g_strdup(path));
        return;
    }
    g_autoptr(GPtrArray) entries = g_ptr_array_new_with_free_func(g_free);
    for (const char *name; (name = g_dir_read_name(folder));)
        g_ptr_array_add(entries, g_build_filename(path, name, NULL));
    g_ptr_array_sort(entries, by_name);

    for (guint i = 0; i < entries->len; i++) {
        const char *entry = entries->pdata[i];
        struct stat entry_status;
        const bool exists = stat(entry, &entry_status) == 0;
        if (exists && S_ISDIR(entry_status.st_mode))
            search_folder(search, entry, &entry_status);
        else if ((!exists || S_ISREG(entry_status.st_mode)) && sp_looks_like_capture(entry))
            g_ptr_array_add(search->captures, g_strdup(entry));
        else
            search->passed_over++;
    }
}

GPtrArray *sp_find_captures(char **operands, int count, uint64_t *passed_over)
{
    struct search search = {g_ptr_array_new_null_terminated(1, g_free, TRUE),
                            g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL), 0};
    for (int i = 0; i < count; i++) {
        struct stat status;
        if (!g_str_equal(operands[i], "-") && stat(operands[i], &status) == 0 && S_ISDIR(status.st_mode))
            search_folder(&search, operands[i], &status);
        else
            g_ptr_array_add(search.captures, g_strdup(operands[i]));
    }
    g_hash_table_unref(search.folders);
    *passed_over = search.passed_over;
    return search.captures;
}
