#include "tests/support/program.h"

#include <fcntl.h>
#include <glib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/support/test.h"

static GPtrArray *outputs;

static int new_memory_file(void)
{
    const int file = memfd_create("sigproof-test", MFD_CLOEXEC);
    assert_true(file >= 0);
    return file;
}

static const char *text_of(int file)
{
    const off_t length = lseek(file, 0, SEEK_END);
    assert_true(length >= 0);
    char *text = g_malloc0((size_t)length + 1);
    if (!outputs)
        outputs = g_ptr_array_new();
    g_ptr_array_add(outputs, text);
    assert_int_equal(pread(file, text, (size_t)length, 0), length);
    close(file);
    return text;
}

static struct program_run run_with_file(int in, const char *const *arguments)
{
    const char *program = g_getenv("SIGPROOF");
    g_autoptr(GPtrArray) command = g_ptr_array_new();
    g_ptr_array_add(command, (char *)(program ? program : "build/sigproof"));
    for (; *arguments; arguments++)
        g_ptr_array_add(command, (char *)*arguments);
    g_ptr_array_add(command, NULL);

    const int out = new_memory_file();
    const int err = new_memory_file();
    GPid child = 0;
    GError *error = NULL;
    if (!g_spawn_async_with_fds(NULL, (char **)command->pdata, NULL, G_SPAWN_DO_NOT_REAP_CHILD, NULL, NULL, &child, in,
                                out, err, &error))
        fail_msg("%s", error->message);
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    close(in);

    const struct program_run run = {WEXITSTATUS(status), text_of(out), text_of(err)};
    if (!WIFEXITED(status))
        fail_msg("killed by signal %d:\n%s", WTERMSIG(status), run.err);
    /* A sanitizer exits with 1, which is also a status that tests expect. */
    if (strstr(run.err, "Sanitizer:") || strstr(run.err, ": runtime error: "))
        fail_msg("%s", run.err);
    return run;
}

struct program_run run_program(const char *input_path, const char *const *arguments)
{
    const int in = open(input_path, O_RDONLY | O_CLOEXEC);
    assert_true(in >= 0);
    return run_with_file(in, arguments);
}

struct program_run run_program_with_text(const char *input, const char *const *arguments)
{
    const int in = new_memory_file();
    assert_int_equal(pwrite(in, input, strlen(input), 0), strlen(input));
    return run_with_file(in, arguments);
}

void assert_contains(const char *text, const char *part)
{
    if (!strstr(text, part))
        fail_msg("\"%s\" is not in:\n%s", part, text);
}

void assert_lacks(const char *text, const char *part)
{
    if (strstr(text, part))
        fail_msg("\"%s\" is in:\n%s", part, text);
}

void assert_status(struct program_run run, int expected)
{
    if (run.status != expected)
        fail_msg("exit status %d, not %d\nstandard output:\n%s\nstandard error:\n%s", run.status, expected, run.out,
                 run.err);
}
