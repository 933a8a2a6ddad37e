#include "runner/results/output.h"

#include <errno.h>
#include <fcntl.h>
#include <glib.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_special(const char *path)
{
    struct stat status;
    /* /dev/stdout and /dev/fd/N may lead to a regular file that the shell holds open, which must not be replaced. */
    return stat(path, &status) == 0 && !S_ISDIR(status.st_mode) &&
           (!S_ISREG(status.st_mode) || g_str_has_prefix(path, "/dev/std") || g_str_has_prefix(path, "/dev/fd/"));
}

static void release(struct sp_output *output, bool remove_draft)
{
    const int cause = errno;
    if (remove_draft && output->draft)
        unlink(output->draft);
    g_free(output->draft);
    g_free(output->target);
    *output = (struct sp_output){0};
    errno = cause;
}

static bool open_draft(struct sp_output *output, const char *path)
{
    struct stat status;
    const bool exists = stat(path, &status) == 0;
    if (!*path || (!exists && errno != ENOENT))
        return false;
    if (exists && S_ISDIR(status.st_mode)) {
        errno = EISDIR;
        return false;
    }
    if (exists && access(path, W_OK) != 0)
        return false;

    char *resolved = realpath(path, NULL);
    output->target = g_strdup(resolved ? resolved : path);
    free(resolved);
    g_autofree char *folder = g_path_get_dirname(output->target);
    output->draft = g_build_filename(folder, ".sigproof-XXXXXX", NULL);
    const int descriptor = g_mkstemp_full(output->draft, O_WRONLY | O_CLOEXEC, 0666);
    if (descriptor < 0) {
        release(output, false);
        return false;
    }
    if (exists)
        fchmod(descriptor, status.st_mode & 0777);
    output->stream = fdopen(descriptor, "w");
    if (output->stream)
        return true;
    close(descriptor);
    release(output, true);
    return false;
}

bool sp_output_open(struct sp_output *output, const char *path)
{
    *output = (struct sp_output){0};
    if (g_str_equal(path, "-"))
        output->stream = stdout;
    else if (is_special(path))
        output->stream = fopen(path, "a");
    else
        return open_draft(output, path);
    return output->stream != NULL;
}

bool sp_output_close(struct sp_output *output)
{
    bool whole = fflush(output->stream) == 0 && !ferror(output->stream);
    whole = whole && (!output->draft || fsync(fileno(output->stream)) == 0);
    const int cause = errno;
    const bool closed = output->stream == stdout || fclose(output->stream) == 0;
    if (!whole)
        errno = cause;
    whole = whole && closed && (!output->draft || rename(output->draft, output->target) == 0);
    release(output, !whole);
    return whole;
}

void sp_output_abandon(struct sp_output *output)
{
    if (output->stream != stdout)
        fclose(output->stream);
    release(output, true);
}

bool sp_output_possible(const char *path)
{
    if (g_str_equal(path, "-"))
        return true;
    if (is_special(path))
        return access(path, W_OK) == 0;
    struct sp_output output = {0};
    if (!open_draft(&output, path))
        return false;
    sp_output_abandon(&output);
    return true;
}
