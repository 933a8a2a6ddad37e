#include "runner/cli/progress.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

struct sp_progress {
    size_t count;
    struct sp_reading *readings; /* shared with the workers; NULL if nothing is to be shown */
    struct sp_reading ignored;
    double *sizes;
    int64_t started;
    bool shown;
};

struct sp_progress *sp_progress_new(const struct sp_input *inputs, size_t count)
{
    struct sp_progress *progress = g_new0(struct sp_progress, 1);
    if (!isatty(STDERR_FILENO) || g_strcmp0(g_getenv("TERM"), "dumb") == 0 || g_getenv("CI") || (count && inputs->feed))
        return progress;

    void *shared =
        mmap(NULL, count * sizeof *progress->readings, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    progress->readings = shared == MAP_FAILED ? NULL : shared;
    progress->count = count;
    progress->started = g_get_monotonic_time();
    progress->sizes = g_new(double, count);
    for (size_t i = 0; i < count; i++) {
        struct stat status;
        progress->sizes[i] = stat(inputs[i].path, &status) == 0 ? (double)status.st_size + 1 : 1;
    }
    return progress;
}

void sp_progress_free(struct sp_progress *progress)
{
    if (progress->shown)
        fputs("\r\033[K", stderr);
    if (progress->readings)
        munmap(progress->readings, progress->count * sizeof *progress->readings);
    g_free(progress->sizes);
    g_free(progress);
}

struct sp_reading *sp_progress_reading(struct sp_progress *progress, size_t input)
{
    return progress->readings ? &progress->readings[input] : &progress->ignored;
}

void sp_progress_show(struct sp_progress *progress)
{
    const double elapsed = (double)(g_get_monotonic_time() - progress->started) / G_USEC_PER_SEC;
    if (!progress->readings || elapsed < 1)
        return;

    uint64_t frames = 0;
    double read = 0;
    double total = 0;
    bool sized = true;
    for (size_t i = 0; i < progress->count; i++) {
        frames += progress->readings[i].frames;
        read += progress->readings[i].fraction * progress->sizes[i];
        total += progress->sizes[i];
        sized &= progress->readings[i].fraction >= 0;
    }
    fprintf(stderr, "\r%" PRIu64 " frames, %.0f a second", frames, (double)frames / elapsed);
    if (sized && read > 0)
        fprintf(stderr, ", %.0f%%, %.0f s left", 100 * read / total, elapsed * (total - read) / read);
    fputs("\033[K", stderr);
    progress->shown = true;
}
