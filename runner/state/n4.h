/* A subscriber's PFCP sessions (TS 29.244). */
#ifndef RUNNER_STATE_N4_H
#define RUNNER_STATE_N4_H

#include "runner/message/pfcp.h"
#include "runner/state/network.h"

/* It is dropped when it ends. Zero stands for what was not seen. */
struct sp_n4_session {
    struct sp_n4_session *next;
    uint32_t frame; /* of its establishment */
    uint8_t psi;
    bool of_sgw;        /* it is on Sxa */
    bool unclaimed;     /* nothing has yet shown whose it is */
    bool more_prefixes; /* it has had more than the /64 of `ue_ipv6` */
    bool catches_all;   /* a PDR takes any downlink packet */
    bool intricate;     /* some rule other than `downlink_action` may bring, delay or prevent a report */
    uint64_t keys[2];   /* of its control and its user plane end */
    uint64_t upf_node;  /* a hash of its Node ID */
    struct sp_address ue_ipv4;
    struct sp_address ue_ipv6;

    /* What the UPF was last told to do with downlink packets. */
    uint32_t downlink_far;
    uint8_t downlink_action; /* enum sp_apply_action */
    uint32_t downlink_frame;
    struct sp_pfcp_tunnel downlink_tunnel; /* the last that it was given */
    uint32_t tunnel_frame;
    /* The downlink data that it has reported since then. */
    uint32_t report_frame; /* the last */
    uint64_t reported_qfis;
};

extern const struct sp_part sp_n4_part;
sp_identifier sp_identify_pfcp;

/* The first of them, the newest; or NULL. */
const struct sp_n4_session *sp_n4_sessions(const struct sp_subscriber *ue);
/* The one that a PFCP message concerns, or NULL. */
const struct sp_n4_session *sp_n4_session_for(const struct sp_subscriber *ue, const struct sp_message *message);
/* Whether all its rules have been seen, and `downlink_action` alone decides what the UPF reports. */
bool sp_has_plain_downlink(const struct sp_n4_session *session);
/* Tells the session from any other that the UPF has. 0 until the UPF's SEID is seen. */
uint64_t sp_n4_key(const struct sp_n4_session *session);
/* The same, as a PFCP message shows it. */
uint64_t sp_n4_key_in(const struct sp_message *message);
/* The FAR in the message that says what to do with the session's downlink packets, or NULL. `session` may be NULL. */
const struct sp_far *sp_downlink_far(const struct sp_n4_session *session, const struct sp_pfcp *pfcp);

#endif
