/* The path between a party that we play and a device, and the transports that can carry it. */
#ifndef RUNNER_REPLAY_LINK_H
#define RUNNER_REPLAY_LINK_H

#include <sys/socket.h>

#include "runner/replay/cast.h"

enum {
    SP_LONGEST_MESSAGE = 65535,
    SP_SCTP_STREAMS = 16, /* asked for; the peer may grant fewer */
};

struct sp_link {
    const struct sp_party *ours;
    const struct sp_party *device;
    enum sp_protocol protocol;
    const struct sp_carrier *carrier;
    struct sp_endpoint local;
    struct sp_endpoint remote;
    bool listens;     /* SCTP: the device connects */
    int descriptor;   /* to poll; -1 until it is open */
    void *state;      /* the carrier's */
    bool up;          /* messages can be sent */
    uint16_t streams; /* outbound */
    int error;        /* the errno that broke it, or 0 */
};

/* One message on a link. */
struct sp_parcel {
    struct sp_endpoint peer;
    uint16_t stream;
    struct sp_octets octets;
};

/* `open` and `send` set errno when they fail. None of these blocks. */
struct sp_carrier {
    const char *name;
    bool (*open)(struct sp_link *link);
    /* Keeps `up` and `error` current. False if no message is ready; otherwise its octets are in `buffer`. */
    bool (*receive)(struct sp_link *link, uint8_t buffer[SP_LONGEST_MESSAGE], struct sp_parcel *parcel);
    bool (*send)(struct sp_link *link, const struct sp_parcel *parcel);
    /* Also after `open` has failed. */
    void (*close)(struct sp_link *link);
};

extern const struct sp_carrier sp_udp_carrier;
extern const struct sp_carrier sp_kernel_sctp_carrier;
/* libusrsctp, over a raw IP socket or in UDP (RFC 6951). */
extern const struct sp_carrier sp_raw_sctp_carrier;
extern const struct sp_carrier sp_sctp_in_udp_carrier;

bool sp_kernel_has_sctp(void);
/* TS 38.412 7, TS 36.412 7 */
uint32_t sp_payload_protocol(enum sp_protocol protocol);

/* For the carriers. */
struct sp_socket_address {
    struct sockaddr_storage storage;
    socklen_t length;
};

struct sp_socket_address sp_socket_address(struct sp_endpoint endpoint);
struct sp_endpoint sp_endpoint_of(const struct sp_socket_address *address);
/* Makes the link's descriptor: a socket of its family that does not block. */
bool sp_link_socket(struct sp_link *link, int type, int protocol);
bool sp_link_bind(const struct sp_link *link, uint16_t port);
bool sp_link_connect(const struct sp_link *link, uint16_t port);
/* Records errno as the link's error, unless it only says to try again. Returns false. */
bool sp_link_failed(struct sp_link *link);
void sp_link_close(struct sp_link *link);

#endif
