#include "tests/bench/cost.h"

#include <err.h>
#include <glib.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    LONGEST_COMMAND = 16384
};

static int launcher = -1;

static double seconds_of(struct timeval time)
{
    return (double)time.tv_sec + (double)time.tv_usec / 1e6;
}

static struct cost measure(char **command)
{
    const gint64 start = g_get_monotonic_time();
    GPid child = 0;
    GError *error = NULL;
    const GSpawnFlags flags =
        G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD | G_SPAWN_STDOUT_TO_DEV_NULL | G_SPAWN_STDERR_TO_DEV_NULL;
    if (!g_spawn_async(NULL, command, NULL, flags, NULL, NULL, &child, &error))
        errx(1, "%s", error->message);
    int status = 0;
    struct rusage usage;
    if (wait4(child, &status, 0, &usage) < 0 || status != 0)
        errx(1, "this did not end with status 0: %s", g_strjoinv(" ", command));
    return (struct cost){(double)(g_get_monotonic_time() - start) / 1e6,
                         seconds_of(usage.ru_utime) + seconds_of(usage.ru_stime), (double)usage.ru_maxrss * 1024};
}

/* A command comes as one datagram, with a word on each line. */
static void serve(int bench)
{
    char text[LONGEST_COMMAND];
    for (ssize_t length; (length = read(bench, text, sizeof text - 1)) > 0;) {
        text[length] = '\0';
        g_auto(GStrv) command = g_strsplit(text, "\n", -1);
        const struct cost cost = measure(command);
        if (write(bench, &cost, sizeof cost) != sizeof cost)
            return;
    }
}

void start_launcher(void)
{
    int ends[2];
    const pid_t child = socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) == 0 ? fork() : -1;
    if (child < 0)
        err(1, "the launcher cannot be started");
    close(ends[child == 0]);
    if (child == 0) {
        serve(ends[0]);
        _exit(0);
    }
    launcher = ends[1];
}

struct cost cost_of(const char *const *command)
{
    g_autofree char *text = g_strjoinv("\n", (char **)command);
    struct cost cost;
    if (write(launcher, text, strlen(text)) < 0 || read(launcher, &cost, sizeof cost) != sizeof cost)
        errx(1, "%s was not measured", command[0]);
    return cost;
}
