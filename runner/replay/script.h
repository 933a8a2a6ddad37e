/* The messages of one subscriber in a capture, as the lines of a conversation. */
#ifndef RUNNER_REPLAY_SCRIPT_H
#define RUNNER_REPLAY_SCRIPT_H

#include "codecs/identity.h"
#include "runner/keys/keyring.h"
#include "runner/replay/cast.h"

enum {
    SP_CUE_NAME_SIZE = 128
};

/* What two messages must share for the one to stand in the other's place. */
struct sp_gist {
    uint32_t kind;
    char name[SP_CUE_NAME_SIZE];
};

struct sp_cue {
    enum sp_protocol protocol; /* GTPv2, NGAP or S1AP */
    struct sp_persona from;
    struct sp_persona to;
    GBytes *octets;
    uint16_t stream;
    struct sp_address tunnel; /* of the user plane, where a RAN node gives one */
    uint32_t frame;
    int64_t time;
    char *place;  /* "frame 7", or a flow's file and line */
    char *prompt; /* or NULL */

    /* Set by the conversation. */
    struct sp_link *link; /* NULL if the cue is not played */
    bool ours;
    bool done;
    struct sp_gist gist;
    GPtrArray *nas; /* struct sp_bare_nas *, or NULL */
};

struct sp_script {
    GPtrArray *cues;
    char *subscriber; /* its name in results; NULL if the messages concern nobody */
    unsigned subscribers;
    char imsi[SP_DIGITS_SIZE]; /* empty if it is not known */
    struct sp_plmn serving_network;
};

/*
 * Takes the subscriber whose name ends in `wanted`, or with NULL the first. sp_capture_start must have been called.
 * NULL, with an error that the caller frees, if the capture cannot be read or has no such subscriber.
 */
struct sp_script *sp_script_read(const char *path, const char *wanted, const struct sp_keyring *keys, char **error);
/* Takes NULL too. */
void sp_script_free(struct sp_script *script);

static inline struct sp_octets sp_octets_in(GBytes *bytes)
{
    return (struct sp_octets){g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes)};
}

#endif
