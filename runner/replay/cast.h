/* Who is who in a replay: the parties of --dut and --as. */
#ifndef RUNNER_REPLAY_CAST_H
#define RUNNER_REPLAY_CAST_H

#include <glib.h>

#include "runner/message/message.h"

/* A node of the script: `gnb2` is the second gNB to appear in it. */
struct sp_persona {
    enum sp_role role;
    unsigned number;
};

struct sp_party {
    struct sp_persona part;
    char name[16];
    bool ours;
    GArray *endpoints; /* struct sp_endpoint, with port 0 for the protocol's own. Only a device has several. */
};

/* An empty array of struct sp_party *. */
GPtrArray *sp_cast_new(void);
/* Takes "ROLE=ADDRESS[:PORT]". Returns NULL, or an error that the caller frees. */
char *sp_cast_add(GPtrArray *cast, const char *assignment, bool ours);
/* Each may give NULL. */
const struct sp_party *sp_cast_find(const GPtrArray *cast, struct sp_persona part);
const struct sp_endpoint *sp_party_at(const struct sp_party *party, const struct sp_address *address);

const struct sp_endpoint *sp_party_endpoint(const struct sp_party *party);
bool sp_is_ran(enum sp_role role);
/* Whether we speak for this role: one that we play, or one that lies behind such a node. */
bool sp_cast_speaks_for(const GPtrArray *cast, enum sp_role role);

#endif
