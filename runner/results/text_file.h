/* A text file that a person or another tool may have saved. */
#ifndef RUNNER_RESULTS_TEXT_FILE_H
#define RUNNER_RESULTS_TEXT_FILE_H

#include <stddef.h>

/*
 * The file as a new string of UTF-8, with LF line ends, from UTF-8 or UTF-16. "-" is standard input.
 * NULL, with an error that the caller frees, if it cannot be read, is not such text, or has more than `limit` bytes.
 */
char *sp_read_text_file(const char *path, size_t limit, char **error);

/* The same in two steps, for a caller that needs the bytes too. */
char *sp_read_file(const char *path, size_t limit, size_t *length, char **error);
char *sp_decode_text(const char *bytes, size_t length, char **error);

#endif
