/* What a command costs in time and memory. */
#ifndef TESTS_BENCH_COST_H
#define TESTS_BENCH_COST_H

struct cost {
    double seconds;
    double processor; /* seconds, in all of its processes */
    double memory;    /* the peak of its largest process, in octets */
};

/*
 * Call this first. A child's peak memory starts at its parent's size, so the commands are run by a process that is
 * forked while the benchmark is still small.
 */
void start_launcher(void);
/* Ends the benchmark if the command does not end with status 0. */
struct cost cost_of(const char *const *command);

#endif
