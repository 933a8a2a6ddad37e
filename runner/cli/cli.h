/* What the commands share. */
#ifndef RUNNER_CLI_CLI_H
#define RUNNER_CLI_CLI_H

#include <glib.h>
#include <stdbool.h>

enum sp_exit_status {
    SP_EXIT_OK = 0,
    SP_EXIT_FAILED = 1,
    SP_EXIT_USAGE = 2, /* also an input that cannot be read, or an output that cannot be written */
    SP_EXIT_NOTHING_JUDGED = 3,
};

/* Written by the Makefile. */
extern const char sp_version[];

/* Prints "sigproof: " and one line to standard error, with control characters escaped. Returns SP_EXIT_USAGE. */
G_GNUC_PRINTF(1, 2) int sp_complain(const char *format, ...);

/*
 * Takes the options out of a command's arguments, leaving its name and its operands. Answers --help and exits.
 * Complains and returns false on wrong usage. Use G_OPTION_ARG_FILENAME for text, which leaves its bytes alone.
 */
bool sp_parse_options(int *argc, char ***argv, const char *operands, const char *summary, const GOptionEntry *options);

/* Whether two paths name one file, which need not exist. */
bool sp_same_file(const char *a, const char *b);

/* Each takes its own name as argv[0] and returns an enum sp_exit_status. */
int sp_check_command(int argc, char **argv);
int sp_trace_command(int argc, char **argv);
int sp_list_command(int argc, char **argv);
int sp_explain_command(int argc, char **argv);
int sp_decode_command(int argc, char **argv);
int sp_encode_command(int argc, char **argv);
int sp_build_command(int argc, char **argv);
int sp_replay_command(int argc, char **argv);
int sp_report_command(int argc, char **argv);

#endif
