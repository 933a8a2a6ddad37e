/* What every test includes: cmocka with the headers that it needs first, and literals for octets. */
#ifndef TESTS_SUPPORT_TEST_H
#define TESTS_SUPPORT_TEST_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "codecs/octets.h"

/* The octets of a hexadecimal literal, in a block of exactly their size that lives until the program ends. */
struct sp_octets hex(const char *text);
/* Fails the test, showing both values in hexadecimal, unless `actual` is the octets of `expected`. */
void assert_octets(struct sp_octets actual, const char *expected);

#endif
