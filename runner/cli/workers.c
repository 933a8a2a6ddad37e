#include "runner/cli/workers.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "runner/capture/sha256.h"
#include "runner/cli/cli.h"
#include "runner/cli/progress.h"
#include "runner/evidence/evidence.h"
#include "runner/results/handover.h"

static volatile sig_atomic_t interrupted;
static volatile sig_atomic_t stalled;

struct worker {
    pid_t pid; /* 0 while it is free */
    int answer;
    size_t input;
};

struct crew {
    const struct sp_input *inputs;
    const struct sp_judging *judging;
    const char *evidence;
    struct sp_outcome **outcomes; /* by input */
    struct sp_progress *progress;
    struct worker *workers;
    unsigned size;
    unsigned busy;
    sigset_t usual_mask;
};

static void note_interruption(int number)
{
    (void)number;
    interrupted = 1;
}

/* Without SA_RESTART, so that a read from an idle pipe returns. */
static void handle_interruptions(void (*handler)(int), int flags)
{
    const struct sigaction action = {.sa_handler = handler, .sa_flags = flags};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

static void note_stall(int number)
{
    stalled = 1;
    note_interruption(number);
}

/* The first SIGPROF ends the reading at the next frame. If none comes, the second ends the process. */
static void allow_processor_time(time_t seconds)
{
    setitimer(ITIMER_PROF, &(struct itimerval){.it_value = {.tv_sec = seconds}, .it_interval = {.tv_sec = seconds / 2}},
              NULL);
}

static void take_progress(void *reading, uint64_t frames, double fraction)
{
    allow_processor_time(SP_STALL_SECONDS);
    *(struct sp_reading *)reading = (struct sp_reading){frames, fraction};
}

static _Noreturn void work(const struct crew *crew, const struct worker *worker)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    handle_interruptions(note_interruption, 0);
    sigaction(SIGPROF, &(struct sigaction){.sa_handler = note_stall, .sa_flags = (int)SA_RESETHAND}, NULL);
    sigprocmask(SIG_SETMASK, &crew->usual_mask, NULL);

    struct sp_input input = crew->inputs[worker->input];
    input.stop = &interrupted;
    input.progress = take_progress;
    input.context = sp_progress_reading(crew->progress, worker->input);
    allow_processor_time(SP_STALL_SECONDS);
    struct sp_outcome *outcome = crew->evidence ? sp_judge_with_evidence(&input, crew->judging, crew->evidence)
                                                : sp_judge(&input, crew->judging);
    allow_processor_time(0);
    if (stalled && !outcome->error)
        outcome->error = g_strdup_printf("judging all but hangs on it: a few thousand frames took %d s of processor "
                                         "time; judged up to frame %" PRIu64,
                                         SP_STALL_SECONDS, outcome->frames);
    if (crew->judging->profile && (!interrupted || input.feed))
        sp_record_sha256(&input, outcome);

    FILE *answer = fdopen(worker->answer, "w");
    _exit(answer && sp_hand_over(answer, outcome) && fclose(answer) == 0 ? 0 : 1);
}

static struct sp_outcome *failure(const struct crew *crew, size_t input, char *error)
{
    struct sp_outcome *outcome = sp_outcome_new(crew->inputs[input].path);
    outcome->error = error;
    return outcome;
}

static void start(struct crew *crew, size_t input)
{
    struct worker *worker = crew->workers;
    while (worker->pid)
        worker++;
    worker->input = input;
    worker->answer = memfd_create("outcome", MFD_CLOEXEC);
    fflush(NULL);
    const pid_t pid = worker->answer < 0 ? -1 : fork();
    if (pid == 0)
        work(crew, worker);
    if (pid > 0) {
        worker->pid = pid;
        crew->busy++;
        return;
    }
    crew->outcomes[input] =
        failure(crew, input, g_strdup_printf("no process could be started for it: %s", strerror(errno)));
    if (worker->answer >= 0)
        close(worker->answer);
}

static char *cause_of_death(int status)
{
    if (!WIFSIGNALED(status))
        return g_strdup_printf("judging it ended with status %d", WEXITSTATUS(status));
    if (WTERMSIG(status) == SIGPROF)
        return g_strdup_printf("a dissector hangs on it: no progress in %d s of processor time", SP_STALL_SECONDS);
    return g_strdup_printf("judging it crashed, or ran out of memory (%s)", strsignal(WTERMSIG(status)));
}

static struct sp_outcome *collect(const struct crew *crew, const struct worker *worker, int status)
{
    if (!WIFEXITED(status) || WEXITSTATUS(status) != 0)
        return failure(crew, worker->input, cause_of_death(status));

    FILE *answer = fdopen(dup(worker->answer), "r");
    struct sp_outcome *outcome = answer && fseek(answer, 0, SEEK_SET) == 0 ? sp_take_over(answer) : NULL;
    if (answer)
        fclose(answer);
    return outcome ? outcome : failure(crew, worker->input, g_strdup("its results were lost"));
}

static void collect_finished(struct crew *crew)
{
    for (struct worker *worker = crew->workers; worker < crew->workers + crew->size; worker++) {
        int status;
        if (!worker->pid || waitpid(worker->pid, &status, WNOHANG) <= 0)
            continue;
        crew->outcomes[worker->input] = collect(crew, worker, status);
        *sp_progress_reading(crew->progress, worker->input) =
            (struct sp_reading){crew->outcomes[worker->input]->frames, 1};
        close(worker->answer);
        worker->pid = 0;
        crew->busy--;
    }
}

static void supervise(struct crew *crew, size_t count)
{
    sigset_t children;
    sigemptyset(&children);
    sigaddset(&children, SIGCHLD);
    signal(SIGCHLD, SIG_DFL);
    sigprocmask(SIG_BLOCK, &children, &crew->usual_mask);

    for (size_t next = 0; crew->busy || (next < count && !interrupted);) {
        if (next < count && !interrupted && crew->busy < crew->size) {
            start(crew, next++);
            continue;
        }
        for (unsigned i = 0; interrupted && i < crew->size; i++)
            if (crew->workers[i].pid)
                kill(crew->workers[i].pid, SIGINT);
        if (sigtimedwait(&children, NULL, &(struct timespec){.tv_nsec = SP_SECOND / 4}) < 0)
            sp_progress_show(crew->progress);
        collect_finished(crew);
    }
    sigprocmask(SIG_SETMASK, &crew->usual_mask, NULL);
}

void sp_judge_all(const struct sp_input *inputs, size_t count, const struct sp_judging *judging, unsigned jobs,
                  const char *evidence, struct sp_run *run)
{
    struct crew crew = {.inputs = inputs,
                        .judging = judging,
                        .evidence = evidence,
                        .outcomes = g_new0(struct sp_outcome *, count),
                        .progress = sp_progress_new(inputs, count),
                        .workers = g_new0(struct worker, jobs),
                        .size = jobs};
    /* A second Ctrl-C ends the program at once. */
    handle_interruptions(note_interruption, (int)SA_RESETHAND);
    if (count && inputs->feed)
        sp_complain("listening; Ctrl-C ends the capture and reports");
    supervise(&crew, count);
    sp_progress_free(crew.progress);

    run->interrupted = interrupted && !(count && inputs->feed && crew.outcomes[0]);
    for (size_t i = 0; i < count && crew.outcomes[i]; i++)
        g_ptr_array_add(run->outcomes, crew.outcomes[i]);
    g_free(crew.outcomes);
    g_free(crew.workers);
}
