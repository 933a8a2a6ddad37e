/* Text from a capture or a user, made safe to print. */
#ifndef RUNNER_RESULTS_TEXT_H
#define RUNNER_RESULTS_TEXT_H

/* A new string of valid UTF-8, in which stray bytes and characters that act instead of showing are \xNN escapes. */
char *sp_printable(const char *text);

#endif
