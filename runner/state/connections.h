/* UE-associated logical connections on N2 and S1 (TS 38.413 3.1, TS 36.413 3.1), and the RAN nodes that hold them. */
#ifndef RUNNER_STATE_CONNECTIONS_H
#define RUNNER_STATE_CONNECTIONS_H

#include "runner/state/network.h"

enum sp_opening {
    SP_OPENED_UNSEEN, /* before the capture, or in a frame that it lacks */
    SP_OPENED_BY_UE,  /* Initial UE Message */
    SP_OPENED_BY_HANDOVER,
};

struct sp_connection {
    struct sp_subscriber *ue;
    struct sp_connection *next; /* the subscriber's next older one */
    enum sp_system system;
    enum sp_access access;
    enum sp_opening opening;
    enum sp_nas_type initial_nas; /* what the Initial UE Message carried */

    uint32_t link;
    bool has_ran_id;
    bool has_core_id;
    uint32_t ran_id;
    uint64_t core_id;

    /* Frames; 0 for what has not been seen. */
    uint32_t first_frame;
    uint32_t last_frame;
    uint32_t context_frame; /* the RAN confirmed the UE context */
    uint32_t release_frame; /* either side asked for its release */
    uint32_t doubt_frame;   /* a reset, error, suspension or handover, after which it may no longer serve */

    bool on_nr;         /* the last location given was an NR cell */
    bool superseded;    /* the UE has since opened, or been handed over to, another */
    bool arriving;      /* a handover target that the UE has not reached yet */
    uint16_t resources; /* bit n: session or E-RAB n has been seen set up here, and not released */
};

/* A RAN node, known by its association. */
struct sp_ran_node {
    uint32_t link;
    enum sp_system system;
    bool access_known;
    enum sp_access access;
    uint32_t setup_frame; /* of the message that listed its TAIs, or 0 */
    uint16_t default_drx; /* in radio frames, or 0 */
    GArray *tais;         /* struct sp_tai */
    uint64_t ue_streams;  /* bit n: the core has sent UE-associated signalling on SCTP stream n, below 64 */
};

extern const struct sp_table sp_connections_table;
sp_identifier sp_identify_ap;

/* The connection that serves the subscriber, or NULL if none is seen: it is then idle, as far as the capture shows. */
const struct sp_connection *sp_connection_of(const struct sp_subscriber *ue, enum sp_system system,
                                             enum sp_access access);
/* The first frame of the connection that the message travelled on, which tells it from any other; or 0. */
static inline uint32_t sp_connection_frame(const struct sp_message *message)
{
    return message->connection ? message->connection->first_frame : 0;
}
/* False also if either is unknown, as when one copy of a message is from the radio interface. */
static inline bool sp_is_on_other_connection(const struct sp_message *message, uint32_t connection_frame)
{
    return connection_frame && message->connection && message->connection->first_frame != connection_frame;
}
/* Whether a release has a cause that shows the radio link to have been in order. */
bool sp_is_orderly_release(const struct sp_message *message);
/* Whether nothing has been seen that ends the connection or may have. */
bool sp_connection_is_sound(const struct sp_connection *connection);
/* The node at the RAN end of an NGAP or S1AP message. */
const struct sp_ran_node *sp_ran_node_of(const struct sp_network *network, const struct sp_message *message);

/* Takes in a message after its last delivery. */
void sp_track_connection(const struct sp_message *message);
void sp_move_connection(const struct sp_connection *connection, struct sp_subscriber *to);
void sp_close_connections(struct sp_subscriber *ue);

#endif
