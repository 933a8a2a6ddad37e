/* An output file that appears whole or not at all. */
#ifndef RUNNER_RESULTS_OUTPUT_H
#define RUNNER_RESULTS_OUTPUT_H

#include <stdbool.h>
#include <stdio.h>

struct sp_output {
    FILE *stream;
    char *target;
    char *draft; /* NULL for standard output, a pipe or a device, which are written directly */
};

/* "-" is standard output. Each returns false with errno set. */
bool sp_output_open(struct sp_output *output, const char *path);
/* Puts the file in place. On any error since it was opened, leaves whatever was there before. */
bool sp_output_close(struct sp_output *output);
/* Leaves whatever was there before. */
void sp_output_abandon(struct sp_output *output);
/* Whether sp_output_open would succeed. Changes nothing. */
bool sp_output_possible(const char *path);

#endif
