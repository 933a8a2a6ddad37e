/* bench SIGPROOF FOLDER PERCENT [ROW...]: prints the tables of docs/performance.md. */
#include <err.h>
#include <fcntl.h>
#include <glib.h>
#include <inttypes.h>
#include <jansson.h>
#include <stdio.h>
#include <unistd.h>

#include "tests/bench/codecs.h"
#include "tests/bench/core.h"
#include "tests/bench/cost.h"
#include "tests/bench/generate.h"

enum {
    ROUNDS = 3,
    FOLDER_FILES = 20,
    CORE_SUBSCRIBERS = 2000, /* about as many as one flow can hold */
};

struct bench {
    const char *program;
    const char *folder;
    uint32_t percent;
    bool missed;
};

static struct cost run(const char *const *command)
{
    struct cost best = cost_of(command);
    for (int round = 1; round < ROUNDS; round++) {
        const struct cost cost = cost_of(command);
        best = (struct cost){MIN(best.seconds, cost.seconds), MIN(best.processor, cost.processor),
                             MIN(best.memory, cost.memory)};
    }
    return best;
}

static char *path_of(const struct bench *bench, const char *name)
{
    return g_build_filename(bench->folder, name, NULL);
}

static uint32_t scaled(const struct bench *bench, uint32_t count)
{
    return MAX(count / 100 * bench->percent, 1);
}

static uint32_t lives_for(uint32_t messages)
{
    return (messages + messages_in_a_life() - 1) / messages_in_a_life();
}

/* A fast run counts only if it followed every subscriber. */
static struct cost check(const struct bench *bench, const char *capture, uint32_t subscribers)
{
    g_autofree char *report = path_of(bench, "report.json");
    const struct cost cost = run((const char *const[]){bench->program, "check", "--json", report, capture, NULL});
    json_t *document = json_load_file(report, 0, NULL);
    const json_int_t found =
        json_integer_value(json_object_get(json_array_get(json_object_get(document, "captures"), 0), "subscribers"));
    if (found != subscribers)
        errx(1, "%s has %" PRIu32 " subscribers, and %lld were followed", capture, subscribers, found);
    json_decref(document);
    return cost;
}

G_GNUC_PRINTF(5, 6)
static void print_row(struct bench *bench, const char *work, const char *target, bool met, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *measured = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    printf("| %s | %s | %s | %s |\n", work, measured, target, met ? "yes" : "NO");
    fflush(stdout);
    bench->missed |= !met;
}

static void beside_tshark(struct bench *bench, const char *name, const char *what, struct load load, int least)
{
    g_autofree char *capture = path_of(bench, name);
    g_autofree char *work = g_strdup_printf("%" PRIu64 " frames, %s", generate(capture, load), what);
    const struct cost ours = check(bench, capture, load.lives);
    const struct cost peer = cost_of((const char *const[]){"tshark", "-n", "-r", capture, "-T", "fields", "-e",
                                                           "frame.number", "-e", "ngap.procedureCode", NULL});
    const double ratio = peer.processor / ours.processor;
    g_autofree char *target = g_strdup_printf("%d times", least);
    print_row(bench, work, target, ratio >= least,
              "%.1f times tshark's speed: %.2f s and %.0f MB, against %.1f s and %.0f MB", ratio, ours.processor,
              ours.memory / 1e6, peer.processor, peer.memory / 1e6);
}

static void signalling(struct bench *bench)
{
    beside_tshark(bench, "signalling.pcap", "all N2 signalling",
                  (struct load){.lives = lives_for(scaled(bench, 250000))}, 3);
}

static void user_plane(struct bench *bench)
{
    beside_tshark(bench, "user-plane.pcap", "98% user plane",
                  (struct load){.lives = lives_for(scaled(bench, 20000)), .user_plane = 49}, 15);
}

static void folder(struct bench *bench)
{
    g_autofree char *captures = path_of(bench, "folder");
    g_mkdir_with_parents(captures, 0777);
    const uint32_t lives = lives_for(scaled(bench, 50000));
    for (int i = 0; i < FOLDER_FILES; i++) {
        g_autofree char *path = g_strdup_printf("%s/%02d.pcap", captures, i);
        generate(path, (struct load){.lives = lives});
    }
    double seconds[2];
    char *reports[2];
    for (int i = 0; i < 2; i++) {
        g_autofree char *report = path_of(bench, "report.json");
        seconds[i] =
            run((const char *const[]){bench->program, "check", "-j", i ? "2" : "1", "--json", report, captures, NULL})
                .seconds;
        if (!g_file_get_contents(report, &reports[i], NULL, NULL))
            errx(1, "%s cannot be read", report);
    }
    const bool same = g_str_equal(reports[0], reports[1]);
    g_autofree char *work =
        g_strdup_printf("%d captures of %" PRIu32 " messages, `-j 2`", FOLDER_FILES, lives * messages_in_a_life());
    print_row(bench, work, "1.7 times, the same report", same && seconds[0] / seconds[1] >= 1.7,
              "%.2f times the speed of `-j 1`: %.2f s against %.2f s, %s report", seconds[0] / seconds[1], seconds[1],
              seconds[0], same ? "the same" : "another");
    g_free(reports[0]);
    g_free(reports[1]);
}

static void ten_times(struct bench *bench, const char *what, uint32_t identities)
{
    g_autofree char *capture = path_of(bench, "long.pcap");
    const uint32_t lives = MAX(scaled(bench, 10000), identities);
    struct cost costs[2];
    uint64_t frames = 0;
    for (int i = 0; i < 2; i++) {
        const struct load load = {.lives = i ? 10 * lives : lives, .identities = identities};
        frames = generate(capture, load);
        costs[i] = check(bench, capture, identities ? identities : load.lives);
    }
    const double time = costs[1].processor / costs[0].processor;
    const double memory = costs[1].memory / costs[0].memory;
    g_autofree char *work = g_strdup_printf("ten times the traffic (%" PRIu64 " messages), %s", frames, what);
    print_row(bench, work, "11 and 1.5 times", time <= 11 && memory <= 1.5,
              "%.1f times the time (%.1f s) and %.2f times the memory (%.0f MB)", time, costs[1].processor, memory,
              costs[1].memory / 1e6);
    unlink(capture);
}

static void growth(struct bench *bench)
{
    ten_times(bench, "from the same 1000 subscribers", 1000);
    ten_times(bench, "from subscribers who come and go", 0);
}

static void subscribers(struct bench *bench)
{
    g_autofree char *capture = path_of(bench, "subscribers.pcap");
    const uint32_t half = scaled(bench, 50000);
    struct cost costs[2];
    for (uint32_t i = 0; i < 2; i++) {
        generate(capture, (struct load){.lives = (i + 1) * half, .stay = true});
        costs[i] = check(bench, capture, (i + 1) * half);
    }
    const double each = (costs[1].memory - costs[0].memory) / half;
    g_autofree char *work = g_strdup_printf("%" PRIu32 " live subscribers, each with a session", 2 * half);
    print_row(bench, work, "under 4 KB", each < 4000, "%.0f bytes each; %.0f MB and %.1f s in all", each,
              costs[1].memory / 1e6, costs[1].processor);
}

static void core(struct bench *bench)
{
    static const struct {
        const char *flow;
        const char *interfaces;
    } cores[] = {{"tests/bench/5gc-subscriber.flow", "N2, N4, N7, N8, N10 and N11"},
                 {"tests/bench/epc-subscriber.flow", "S1, S6a, DNS, S11 and S5"}};
    g_autofree char *capture = path_of(bench, "core.pcap");
    for (size_t i = 0; i < G_N_ELEMENTS(cores); i++) {
        const double each = heap_of_a_subscriber(cores[i].flow, CORE_SUBSCRIBERS, capture);
        g_autofree char *work =
            g_strdup_printf("%d live subscribers, seen on %s", CORE_SUBSCRIBERS, cores[i].interfaces);
        print_row(bench, work, "under 4 KB", each < 4000, "%.0f bytes of heap each", each);
    }
}

static void codecs(struct bench *bench)
{
    time_codecs();
}

int main(int argc, char **argv)
{
    static const char *const names[] = {"signalling",  "user-plane", "folder", "growth",
                                        "subscribers", "core",       "codecs", NULL};
    static void (*const rows[])(struct bench *) = {signalling, user_plane, folder, growth, subscribers, core, codecs};
    guint64 percent = 0;
    if (argc < 4 || !g_ascii_string_to_unsigned(argv[3], 10, 1, 1000, &percent, NULL))
        errx(2, "usage: bench SIGPROOF FOLDER PERCENT [ROW...], with PERCENT from 1 to 1000");
    for (int i = 4; i < argc; i++)
        if (!g_strv_contains(names, argv[i]))
            errx(2, "there is no row \"%s\"; there are: %s", argv[i], g_strjoinv(" ", (char **)names));

    start_launcher();
    struct bench bench = {argv[1], argv[2], (uint32_t)percent, false};
    g_mkdir_with_parents(bench.folder, 0777);
    puts("| Work | Measured | Target | Met |\n|---|---|---|---|");
    for (size_t i = 0; names[i]; i++)
        if (argc == 4 || g_strv_contains((const char *const *)argv + 4, names[i]))
            rows[i](&bench);
    return bench.missed;
}
