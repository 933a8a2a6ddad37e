#include "tests/support/scratch.h"

#include <ftw.h>
#include <glib.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/support/test.h"

static char *folder;
static GPtrArray *strings;

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *position)
{
    (void)status;
    (void)type;
    (void)position;
    return remove(path);
}

static void remove_folder(void)
{
    nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static const char *keep(char *string)
{
    if (!strings)
        strings = g_ptr_array_new();
    g_ptr_array_add(strings, string);
    return string;
}

const char *scratch_path(const char *name)
{
    if (!folder) {
        folder = g_dir_make_tmp("sigproof-test-XXXXXX", NULL);
        assert_non_null(folder);
        atexit(remove_folder);
    }
    return keep(g_build_filename(folder, name, NULL));
}

const char *scratch_file(const char *name, const char *contents)
{
    const char *path = scratch_path(name);
    g_mkdir_with_parents(keep(g_path_get_dirname(path)), 0700);
    assert_true(g_file_set_contents_full(path, contents, -1, G_FILE_SET_CONTENTS_CONSISTENT, 0600, NULL));
    return path;
}

const char *contents_of(const char *path)
{
    char *contents = NULL;
    if (!g_file_get_contents(path, &contents, NULL, NULL))
        fail_msg("%s cannot be read", path);
    return keep(contents);
}
