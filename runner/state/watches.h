/*
 * The few tunnels and addresses whose user packets can show something. A watch hands on the first packet of each kind
 * as a sample, so its results and its memory do not grow with the traffic. Any other packet costs one look-up at most.
 */
#ifndef RUNNER_STATE_WATCHES_H
#define RUNNER_STATE_WATCHES_H

#include "runner/capture/packet.h"
#include "runner/message/pfcp.h"
#include "runner/state/classifier.h"
#include "runner/state/network.h"

/* Longer than a packet is on its way while the signalling overtakes it. */
#define SP_IN_FLIGHT SP_SECOND

enum sp_watch_kind {
    SP_MOVED_UPLINK,    /* the UPF's N3 tunnel of a session that came from EPS */
    SP_MOVED_DOWNLINK,  /* the gNB's */
    SP_FORMER_DOWNLINK, /* the tunnel in EPS that the UPF has been told to leave for that one */
    SP_BUFFERED,        /* the UE's addresses on N6, while the UPF buffers */
    SP_RESUMED,         /* the tunnel that it is then told to forward to */
    SP_ADVERTISED,      /* the RAN's tunnel of a session that may become multi-homed */
    SP_WATCH_KIND_COUNT,
};

#define SP_ON_SAMPLE(kind) SP_EVENT(SP_PROTOCOL_USER_PLANE, kind)

struct sp_watch {
    struct sp_watch *next;
    enum sp_watch_kind kind;
    uint8_t psi;         /* of a watch that N2 began, otherwise 0 */
    uint64_t n4;         /* of one that N4 began: the key of the session's user plane end */
    uint32_t frame;      /* that began it */
    uint32_t connection; /* the first frame of the N2 connection that it lasts for, or 0 */
    struct sp_key keys[2];
    GArray *sampled; /* uint32_t: the kinds of packet that it has handed on; NULL before the first */

    /* The instruction to the UPF that it rests on. */
    struct sp_address upf;
    uint32_t sequence;
    uint32_t accepted_frame; /* or 0 */
    int64_t accepted_time;

    union {
        struct {
            uint64_t flows;   /* bit n: the gNB has resources for QFI n */
            uint8_t families; /* bit 0 and bit 1: the UE has used its own IPv4 and its own IPv6 address */
        } uplink;
        struct {
            bool reported;
            bool discarded;  /* the SMF has had the buffer emptied */
            uint32_t frame;  /* of the first packet on N6, or 0 */
            uint32_t oldest; /* digests: a full buffer keeps the one or the other */
            uint32_t newest;
            int64_t report_time; /* of the last report, or 0 */
        } buffer;                /* also of SP_RESUMED */
        struct {
            struct sp_address prefix; /* the first that is still preferred; of length 0 if there is none */
            uint32_t frame;
        } advertised;
    };
};

/* What has become of the sessions of a move from EPS since. Sets of sessions have bit n for PSI n. */
struct sp_since_move {
    uint32_t move_frame;     /* that began the move */
    uint16_t replaced;       /* set up anew in 5GS */
    uint16_t new_rules;      /* a readable command has changed their rules */
    uint16_t reflective;     /* the UE may have derived rules of its own */
    uint16_t left_out;       /* the EBIs that the REGISTRATION ACCEPT gives as inactive */
    uint32_t complete_frame; /* in which the UE acknowledged that, or 0 */
    int64_t complete_time;
};

struct sp_watches {
    struct sp_watch *first;
    struct sp_since_move since_move;
    uint16_t may_be_multi_homed; /* the sessions for which the UE has said that it can */
};

/* The contents of a message of SP_PROTOCOL_USER_PLANE. */
struct sp_sample {
    struct sp_user_packet packet;
    const struct sp_watch *watch;
    bool settled; /* it cannot have been in flight when the last signalling that bears on it took effect */

    /* SP_MOVED_UPLINK */
    const struct sp_pdn *pdn;
    const struct sp_pdn *holder;     /* the connection that had its source address in EPS, or NULL */
    bool first_from_own_address;     /* of its family */
    struct sp_classification rule;   /* by the rules that the UE holds */
    struct sp_classification former; /* by those that it held before the REGISTRATION ACCEPT */

    bool was_buffered;                /* SP_RESUMED: the same packet was seen on N6 */
    struct sp_address further_prefix; /* SP_ADVERTISED */
};

typedef void sp_sample_taker(void *context, struct sp_subscriber *ue, const struct sp_message *message);

extern const struct sp_part sp_watches_part;
extern const struct sp_table sp_watches_table;

/* Never NULL. */
const struct sp_watches *sp_watches_of(const struct sp_subscriber *ue);
/* One of `psi` and `n4` is 0. NULL if there is none. */
const struct sp_watch *sp_watch_of(const struct sp_subscriber *ue, enum sp_watch_kind kind, uint8_t psi, uint64_t n4);
/* Hands the packet to `take` once for each watch that wants it as a sample. */
void sp_offer_user_packet(struct sp_network *network, const struct sp_packet *packet, sp_sample_taker *take,
                          void *context);

#endif
