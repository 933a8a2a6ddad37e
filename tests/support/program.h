/* Runs the program as a user does. The environment variable SIGPROOF names it; the default is build/sigproof. */
#ifndef TESTS_SUPPORT_PROGRAM_H
#define TESTS_SUPPORT_PROGRAM_H

/* The texts live until the test program ends. */
struct program_run {
    int status; /* the exit status; a death by signal fails the test */
    const char *out;
    const char *err;
};

/* `arguments` follow the program's name and end with NULL. Standard input is the file at `input_path`. */
struct program_run run_program(const char *input_path, const char *const *arguments);
/* Likewise, with this text on standard input. */
struct program_run run_program_with_text(const char *input, const char *const *arguments);

/* sigproof("decode", "pco-ul", "80") */
#define sigproof(...) run_program("/dev/null", (const char *const[]){__VA_ARGS__, NULL})
#define sigproof_with_input(input, ...) run_program_with_text(input, (const char *const[]){__VA_ARGS__, NULL})

/* These fail the test, and show the whole text or what the program printed. */
void assert_contains(const char *text, const char *part);
void assert_lacks(const char *text, const char *part);
void assert_status(struct program_run run, int expected);

#endif
