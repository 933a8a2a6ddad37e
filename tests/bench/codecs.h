#ifndef TESTS_BENCH_CODECS_H
#define TESTS_BENCH_CODECS_H

/* Prints a table of the time that each codec takes to decode a typical value. */
void time_codecs(void);

#endif
