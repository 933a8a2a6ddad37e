#include "tests/support/shell.h"

#include <glib.h>
#include <sys/wait.h>

#include "tests/support/scratch.h"
#include "tests/support/test.h"

static GPtrArray *outputs;

struct program_run run_shell(const char *folder, const char *command)
{
    const char *program = g_getenv("SIGPROOF");
    g_autofree char *full_path = g_canonicalize_filename(program ? program : "build/sigproof", NULL);
    g_autofree char *build = g_path_get_dirname(full_path);
    g_autofree char *checkout = g_get_current_dir();
    g_autofree char *path = g_strconcat(build, ":", g_getenv("PATH"), NULL);
    g_auto(GStrv) environment = g_environ_setenv(g_get_environ(), "PATH", path, TRUE);
    environment = g_environ_setenv(g_environ_setenv(environment, "S", checkout, TRUE), "B", build, TRUE);

    g_mkdir_with_parents(scratch_path(folder), 0700);
    char *out = NULL;
    char *err = NULL;
    int status = 0;
    assert_true(g_spawn_sync(scratch_path(folder), (char *[]){"bash", "-c", (char *)command, NULL}, environment,
                             G_SPAWN_SEARCH_PATH, NULL, NULL, &out, &err, &status, NULL));
    if (!outputs)
        outputs = g_ptr_array_new();
    g_ptr_array_add(outputs, out);
    g_ptr_array_add(outputs, err);
    assert_true(WIFEXITED(status));
    assert_lacks(err, "Sanitizer:");
    assert_lacks(err, ": runtime error: ");
    return (struct program_run){WEXITSTATUS(status), out, err};
}

const char *shell(const char *folder, const char *command)
{
    const struct program_run run = run_shell(folder, command);
    if (run.status)
        fail_msg("`%s` ended with status %d:\n%s%s", command, run.status, run.out, run.err);
    return run.out;
}
