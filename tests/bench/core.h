/* What a subscriber costs who is seen on every interface of a core. */
#ifndef TESTS_BENCH_CORE_H
#define TESTS_BENCH_CORE_H

#include <stdint.h>

/* Octets of heap for each further subscriber who goes through the flow. The capture is written at `path`. */
double heap_of_a_subscriber(const char *flow, uint32_t subscribers, const char *path);

#endif
