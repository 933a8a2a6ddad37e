/* Files for one test program, in a folder that is removed when it ends. The strings live until then too. */
#ifndef TESTS_SUPPORT_SCRATCH_H
#define TESTS_SUPPORT_SCRATCH_H

const char *scratch_path(const char *name);
/* Writes the file, and any folder above it, and returns its path. */
const char *scratch_file(const char *name, const char *contents);
/* Fails the test if the file cannot be read. */
const char *contents_of(const char *path);

#endif
