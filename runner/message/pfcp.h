/* A PFCP message (TS 29.244), on N4, Sxa or Sxb. */
#ifndef RUNNER_MESSAGE_PFCP_H
#define RUNNER_MESSAGE_PFCP_H

#include "codecs/identity.h"
#include "runner/message/message.h"

/* TS 29.244 7.3. A session-related response has its request's type plus one. */
enum sp_pfcp_type {
    SP_PFCP_ESTABLISHMENT_REQUEST = 50,
    SP_PFCP_ESTABLISHMENT_RESPONSE = 51,
    SP_PFCP_MODIFICATION_REQUEST = 52,
    SP_PFCP_MODIFICATION_RESPONSE = 53,
    SP_PFCP_DELETION_REQUEST = 54,
    SP_PFCP_DELETION_RESPONSE = 55,
    SP_PFCP_REPORT_REQUEST = 56,
    SP_PFCP_REPORT_RESPONSE = 57,
};

#define SP_ON_PFCP(type) SP_EVENT(SP_PROTOCOL_PFCP, type)

enum {
    SP_PFCP_ACCEPTED = 1,      /* cause, TS 29.244 8.2.1 */
    SP_PFCP_DOWNLINK_DATA = 1, /* report type, 8.2.21 */
};

/* TS 29.244 8.2.26 */
enum sp_apply_action {
    SP_PFCP_DROP = 1 << 0,
    SP_PFCP_FORWARD = 1 << 1,
    SP_PFCP_BUFFER = 1 << 2,
    SP_PFCP_NOTIFY = 1 << 3,
};

/* TS 29.244 8.2.2, 8.2.24 */
enum sp_pfcp_side {
    SP_PFCP_NO_SIDE,
    SP_PFCP_ACCESS,
    SP_PFCP_CORE,
    SP_PFCP_OTHER_SIDE,
};

enum sp_pfcp_change {
    SP_PFCP_CREATE,
    SP_PFCP_CREATED, /* in a response */
    SP_PFCP_UPDATE,
    SP_PFCP_REMOVE,
};

struct sp_pfcp_tunnel {
    struct sp_address address; /* of length 0 if there is none */
    uint32_t teid;
};

struct sp_pdr {
    enum sp_pfcp_change change;
    uint16_t id;
    enum sp_pfcp_side source;
    bool filtered; /* by an SDF filter or an application */
    bool has_far;
    uint32_t far;
    struct sp_pfcp_tunnel local; /* F-TEID */
};

struct sp_far {
    enum sp_pfcp_change change;
    uint32_t id;
    bool has_action;
    uint8_t action;        /* enum sp_apply_action */
    bool reports_delivery; /* BDPN or DDPN, which bring reports without NOCP */
    enum sp_pfcp_side destination;
    struct sp_pfcp_tunnel remote; /* Outer Header Creation */
};

struct sp_pfcp {
    uint8_t type; /* enum sp_pfcp_type, or a node-related one */
    uint32_t sequence;
    uint32_t request_frame; /* of a request, its own; of a response, its request's or 0 */
    uint64_t seid;          /* the receiver's; 0 if it is not known yet */
    uint64_t sender_seid;   /* from its F-SEID or, in a response, from the request's header; or 0 */
    struct sp_octets node_id;
    uint8_t cause; /* or 0 */

    char imsi[SP_DIGITS_SIZE]; /* User ID; or empty */
    char dnn[SP_DNN_SIZE];     /* APN/DNN; or empty */
    struct sp_address ue_ipv4;
    struct sp_address ue_ipv6;
    bool more_prefixes; /* the UE has more than the /64 of `ue_ipv6`: a delegated range, or another prefix */
    bool has_qfi;       /* some rule names a QoS flow, as none does on Sxa */

    const struct sp_pdr *pdrs;
    size_t pdr_count;
    const struct sp_far *fars;
    size_t far_count;
    bool drop_buffered; /* DROBU, TS 29.244 8.2.31, 8.2.32 */
    bool holds_back;    /* a closed gate, a quota, a notification delay or extended buffering */

    uint8_t report_type;
    /* The Downlink Data Report, TS 29.244 7.5.8.2 */
    uint16_t reported_pdr;  /* the first */
    uint64_t reported_qfis; /* bit n is QFI n */
    bool has_ppi;
    uint8_t ppi;
};

/* "PFCP Session Report Request" */
const char *sp_pfcp_name(uint8_t type);
/*
 * Reads the next message, and leaves the reader at one that follows it in the datagram. After a fault, `message` has
 * what came before it. Release the message with sp_pfcp_clear in either case.
 */
bool sp_pfcp_read(struct sp_reader *reader, struct sp_pfcp *message);
void sp_pfcp_clear(struct sp_pfcp *message);

#endif
