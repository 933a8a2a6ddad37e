/* Delimited text, as spreadsheets and scripts write it. */
#ifndef RUNNER_KEYS_CSV_H
#define RUNNER_KEYS_CSV_H

#include <glib.h>
#include <stdbool.h>

struct sp_csv {
    const char *at;
    char delimiter; /* a space stands for any run of blanks */
    unsigned line;  /* of `at`, from 1 */
};

/*
 * The cells of the next row, without their quotes; NULL at the end. A quote that is never closed is taken as an
 * ordinary character, so that it hides no later row.
 */
GStrv sp_csv_row(struct sp_csv *csv);

#endif
