/* The pcapng of a replay. The messages are those that were sent and received; the layers around them are rebuilt. */
#ifndef RUNNER_CLI_RECORDING_H
#define RUNNER_CLI_RECORDING_H

#include "runner/replay/link.h"

/* NULL, with errno set, if the file cannot be written. */
struct sp_recording *sp_recording_open(const char *path);
/* `context` is the recording. */
void sp_record(void *context, const struct sp_link *link, bool sent, const struct sp_parcel *parcel);
/* False, with errno set, if something was not written. */
bool sp_recording_close(struct sp_recording *recording);

#endif
