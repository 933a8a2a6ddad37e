/* The fingerprint by which a report names a capture. */
#ifndef RUNNER_CAPTURE_SHA256_H
#define RUNNER_CAPTURE_SHA256_H

/* A new string, as sha256sum prints it. NULL for what is not a regular file, or cannot be read. */
char *sp_file_sha256(const char *path);

#endif
