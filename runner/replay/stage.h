/* What the conversation shares with the protocols that it speaks. */
#ifndef RUNNER_REPLAY_STAGE_H
#define RUNNER_REPLAY_STAGE_H

#include "runner/replay/conversation.h"

enum {
    SP_EBI_COUNT = 16,
    SP_DIALECT_COUNT = 2,
};

struct sp_stage {
    const struct sp_replay *replay;
    GPtrArray *links;
    GPtrArray *notes; /* sentences for the report */
    void *dialects[SP_DIALECT_COUNT];
    uint8_t ebis[SP_EBI_COUNT]; /* the device's for each of the script's */
    guint position;             /* of the cue in hand */
    char *reason;               /* why the conversation has stopped */
    const struct sp_cue *early; /* the last that the device sent ahead of its turn */
    uint64_t strays;            /* messages from an address that is no device's */
    struct sp_address stranger; /* the last such address */
};

struct sp_arrival {
    struct sp_link *link;
    struct sp_parcel parcel;
    struct sp_gist gist;
};

struct sp_dialect {
    void *(*create)(struct sp_stage *stage);
    void (*destroy)(void *state);
    /* Sees each cue that has a link, in order, and sets its gist. False leaves it out. */
    bool (*prepare)(void *state, struct sp_cue *cue);
    /*
     * Sets the gist, and shortens the octets if another message follows in them. False if the message needs no place in
     * the script. Otherwise one of the next two is called for it.
     */
    bool (*hear)(void *state, struct sp_arrival *arrival);
    /* Learns what the device has chosen where the script has something else. */
    void (*match)(void *state, const struct sp_cue *cue, const struct sp_arrival *arrival);
    /* Whether a message that the script lacks leaves the conversation on course. Answers it if it needs that. */
    bool (*tolerate)(void *state, const struct sp_arrival *arrival);
    void (*say)(void *state, const struct sp_cue *cue);
    /* If set, called every few milliseconds. */
    void (*tick)(void *state);
};

extern const struct sp_dialect sp_gtp_dialect;
extern const struct sp_dialect sp_ap_dialect;

/* Sends and records the message. A failure becomes the link's error. */
void sp_stage_send(struct sp_stage *stage, struct sp_link *link, struct sp_parcel parcel, const char *name);
/* Only the first reason is kept. */
G_GNUC_PRINTF(2, 3) void sp_stage_stop(struct sp_stage *stage, const char *format, ...);
G_GNUC_PRINTF(2, 3) void sp_stage_tell(const struct sp_stage *stage, const char *format, ...);
/* Nanoseconds on a clock that never goes back. */
int64_t sp_stage_now(void);

/* Gives each cue between one of ours and a device its link, and checks that the cast fits the script. */
void sp_stage_assign_links(struct sp_stage *stage);
void sp_stage_open_links(struct sp_stage *stage);
/* The link that a message belongs to, of those that share this one's address and port; NULL if it is a stranger's. */
struct sp_link *sp_stage_link_from(const struct sp_stage *stage, struct sp_link *heard_on, struct sp_endpoint peer);
/* "sgw at 192.0.2.7 port 2123", which the caller frees. */
char *sp_describe_end(const struct sp_party *party, struct sp_endpoint endpoint);

#endif
