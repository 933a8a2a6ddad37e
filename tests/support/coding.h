/* Short ways to read, write and expect faults in the tests of codecs. What these return lives until the program ends.
 */
#ifndef TESTS_SUPPORT_CODING_H
#define TESTS_SUPPORT_CODING_H

#include "tests/support/test.h"

/* A reader of a hexadecimal literal, and a writer with room for the longest IE. Each has an error of its own. */
struct sp_reader *hex_reader(const char *text);
struct sp_writer *new_writer(void);

/* Fails the test, showing both, unless `error` is exactly this. */
void assert_fault_at(struct sp_error error, enum sp_fault fault, const char *field, size_t offset);

#endif
