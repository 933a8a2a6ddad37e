/* All that sp_capture_read() delivers, as text with a line for each message and loss. */
#ifndef TESTS_SUPPORT_TRANSCRIPT_H
#define TESTS_SUPPORT_TRANSCRIPT_H

#include "runner/capture/capture.h"

/* Notes and the error come last. The caller frees it. */
char *transcript_of(const struct sp_input *input);

#endif
