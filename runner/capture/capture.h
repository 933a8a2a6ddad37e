/* From a capture to its messages. */
#ifndef RUNNER_CAPTURE_CAPTURE_H
#define RUNNER_CAPTURE_CAPTURE_H

#include <signal.h>

#include "runner/capture/feed.h"
#include "runner/capture/frame.h"
#include "runner/capture/merge.h"
#include "runner/capture/packet.h"
#include "runner/message/message.h"
#include "runner/results/results.h"

/* Messages on these interfaces may be missing after one frame and before another. */
struct sp_loss {
    uint32_t interfaces;
    uint32_t after;
    uint32_t before;
};

struct sp_sink {
    void *context;
    /* The receiver may fill in the message's roles, interface and runner's fields. */
    void (*message)(void *context, struct sp_message *message);
    /* Called when a gap shows, which may be well after it. A damaged message is not reported here as well. */
    void (*loss)(void *context, struct sp_loss loss);
    /* These interfaces were still being captured at this time: an acknowledgement or a heartbeat shows it. */
    void (*alive)(void *context, uint32_t interfaces, int64_t time);
    /* With a feed only, a few times a second: every loss that has shown by this time has been reported. */
    void (*tick)(void *context, int64_t time);
    const bool *full; /* or NULL; reading ends at the next frame once this is set */
    /* May be NULL. Sees every G-PDU, and every other IP packet but SCTP. */
    void (*user_packet)(void *context, const struct sp_packet *packet);
};

struct sp_input {
    const char *path;       /* "-" is standard input */
    const char *tls_keylog; /* or NULL */
    bool no_shortcut;       /* libwireshark reads every NGAP and S1AP message, for comparison */

    /* Each of these may be NULL. */
    struct sp_merge *merge;            /* what to read in place of `path`; it learns the frames' own numbers */
    const struct sp_feed *feed;        /* live traffic in place of `path`, which then only names it */
    const volatile sig_atomic_t *stop; /* reading ends at the next frame once this is set */
    /* Called every few thousand frames. The fraction that has been read is negative for a pipe. */
    void (*progress)(void *context, uint64_t frames, double fraction);
    void *context;
    /* Sees each frame once its messages have been delivered, with as much of its packet as was found. */
    void (*tap)(void *context, const struct sp_frame *frame, const struct sp_packet *packet);
    void *tap_context;
};

/* Starts libwireshark, once in a process. On failure, sets an error message that the caller frees. */
bool sp_capture_start(char **error);
/* "4.0.17" */
const char *sp_wireshark_version(void);

/*
 * Delivers every message of the capture, in order. Sets the outcome's `frames`, its `error` if the capture cannot be
 * read, and notes on damage. May be called again for another capture.
 */
void sp_capture_read(const struct sp_input *input, const struct sp_sink *sink, struct sp_outcome *outcome);

/* For searching a folder: whether the file is a capture, or is named as one and so deserves an error if it is not. */
bool sp_looks_like_capture(const char *path);

#endif
