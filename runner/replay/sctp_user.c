/*
 * SCTP through libusrsctp. Each link has a socket of its own below the library, tied to our address and the device's,
 * so the library hears no other traffic, can reach nobody else, and is driven from this thread.
 */
#include <errno.h>
#include <poll.h>
#include <usrsctp.h>

#include "runner/capture/frame.h"
#include "runner/replay/link.h"

enum {
    TUNNELLING_PORT = 9899, /* RFC 6951 7 */
    FIRST_DYNAMIC_PORT = 49152,
    SILENT_WHEN_OUT_OF_THE_BLUE = 2,
    RETRANSMISSION_MILLISECONDS = 500,
    PARTING_ROUNDS = 5,
    ROUND_MILLISECONDS = 10,
};

struct association {
    struct socket *listener;
    struct socket *socket;
    bool has_ip_header; /* a raw IPv4 socket delivers it */
    size_t filled;
    uint8_t message[SP_LONGEST_MESSAGE];
};

/* The library is one for the process. It may send for a link that has been closed, so the open ones are listed. */
static GHashTable *open_links;
static gint64 timers_run_at;

static int transmit(void *address, void *packet, size_t length, uint8_t tos, uint8_t dont_fragment)
{
    (void)tos;
    (void)dont_fragment;
    struct sp_link *link = address;
    if (g_hash_table_contains(open_links, link) && send(link->descriptor, packet, length, 0) < 0)
        sp_link_failed(link);
    return 0;
}

static void start_library(void)
{
    if (open_links)
        return;
    open_links = g_hash_table_new(NULL, NULL);
    timers_run_at = g_get_monotonic_time();
    usrsctp_init_nothreads(0, transmit, NULL);
    usrsctp_sysctl_set_sctp_blackhole(SILENT_WHEN_OUT_OF_THE_BLUE);
    usrsctp_sysctl_set_sctp_ecn_enable(0);
    usrsctp_sysctl_set_sctp_auto_asconf(0);
    usrsctp_sysctl_set_sctp_rto_initial_default(RETRANSMISSION_MILLISECONDS);
}

static bool tune(struct socket *socket)
{
    const int on = 1;
    return socket && usrsctp_set_non_blocking(socket, 1) == 0 &&
           usrsctp_setsockopt(socket, IPPROTO_SCTP, SCTP_NODELAY, &on, sizeof on) == 0 &&
           usrsctp_setsockopt(socket, IPPROTO_SCTP, SCTP_RECVRCVINFO, &on, sizeof on) == 0;
}

static bool open_association(struct sp_link *link, bool has_ip_header)
{
    start_library();
    g_hash_table_add(open_links, link);
    usrsctp_register_address(link);
    struct association *association = link->state = g_new0(struct association, 1);
    association->has_ip_header = has_ip_header;
    if (!link->local.port)
        link->local.port = (uint16_t)g_random_int_range(FIRST_DYNAMIC_PORT, UINT16_MAX);

    struct socket *socket = usrsctp_socket(AF_CONN, SOCK_STREAM, IPPROTO_SCTP, NULL, NULL, 0, NULL);
    *(link->listens ? &association->listener : &association->socket) = socket;
    const struct sctp_initmsg streams = {.sinit_num_ostreams = SP_SCTP_STREAMS};
    struct sockaddr_conn end = {.sconn_family = AF_CONN, .sconn_port = htons(link->local.port), .sconn_addr = link};
    if (!tune(socket) || usrsctp_setsockopt(socket, IPPROTO_SCTP, SCTP_INITMSG, &streams, sizeof streams) != 0 ||
        usrsctp_bind(socket, (struct sockaddr *)&end, sizeof end) != 0)
        return false;
    if (link->listens)
        return usrsctp_listen(socket, 1) == 0;
    end.sconn_port = htons(link->remote.port);
    return usrsctp_connect(socket, (struct sockaddr *)&end, sizeof end) == 0 || errno == EINPROGRESS;
}

static bool open_raw(struct sp_link *link)
{
    return sp_link_socket(link, SOCK_RAW, IPPROTO_SCTP) && sp_link_bind(link, 0) && sp_link_connect(link, 0) &&
           open_association(link, link->local.address.length == 4);
}

/* The links of one party share its port, and are told apart by the device's address. */
static bool open_in_udp(struct sp_link *link)
{
    const int on = 1;
    return sp_link_socket(link, SOCK_DGRAM, 0) &&
           setsockopt(link->descriptor, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
           sp_link_bind(link, TUNNELLING_PORT) && sp_link_connect(link, TUNNELLING_PORT) &&
           open_association(link, false);
}

static void feed_library(struct sp_link *link, uint8_t buffer[SP_LONGEST_MESSAGE])
{
    const struct association *association = link->state;
    const ssize_t length = recv(link->descriptor, buffer, SP_LONGEST_MESSAGE, 0);
    if (length > 0) {
        const struct sp_octets packet = sp_after((struct sp_octets){buffer, (size_t)length},
                                                 association->has_ip_header ? (size_t)(buffer[0] & 0x0f) * 4 : 0);
        if (packet.length >= 4 && sp_be16(packet.data + 2) == link->local.port)
            usrsctp_conninput(link, packet.data, packet.length, 0);
    } else if (length < 0) {
        sp_link_failed(link);
    }
    const gint64 elapsed = (g_get_monotonic_time() - timers_run_at) / G_TIME_SPAN_MILLISECOND;
    timers_run_at += elapsed * G_TIME_SPAN_MILLISECOND;
    usrsctp_handle_timers((uint32_t)elapsed);
}

static void follow_handshake(struct sp_link *link)
{
    struct association *association = link->state;
    if (!association->socket) {
        struct sockaddr_conn peer = {0};
        socklen_t length = sizeof peer;
        association->socket = usrsctp_accept(association->listener, (struct sockaddr *)&peer, &length);
        if (!tune(association->socket))
            return;
        link->remote.port = ntohs(peer.sconn_port);
    }
    struct sctp_status status = {0};
    socklen_t length = sizeof status;
    if (usrsctp_getsockopt(association->socket, IPPROTO_SCTP, SCTP_STATUS, &status, &length) != 0)
        link->error = link->error ? link->error : ECONNREFUSED;
    link->up = status.sstat_state == SCTP_ESTABLISHED;
    link->streams = status.sstat_outstrms;
}

static bool receive(struct sp_link *link, uint8_t buffer[SP_LONGEST_MESSAGE], struct sp_parcel *parcel)
{
    struct association *association = link->state;
    feed_library(link, buffer);
    if (!link->up)
        follow_handshake(link);
    if (!link->up)
        return false;

    struct sctp_rcvinfo info = {0};
    socklen_t info_length = sizeof info;
    unsigned info_type = 0;
    int flags = 0;
    const ssize_t length = usrsctp_recvv(association->socket, association->message + association->filled,
                                         sizeof association->message - association->filled, NULL, NULL, &info,
                                         &info_length, &info_type, &flags);
    if (length == 0)
        errno = association->filled == sizeof association->message ? EMSGSIZE : ECONNRESET;
    if (length <= 0)
        return sp_link_failed(link);
    association->filled += (size_t)length;
    if (!(flags & MSG_EOR))
        return false;
    memcpy(buffer, association->message, association->filled);
    *parcel = (struct sp_parcel){link->remote, info.rcv_sid, {buffer, association->filled}};
    association->filled = 0;
    return true;
}

static bool send_parcel(struct sp_link *link, const struct sp_parcel *parcel)
{
    const struct association *association = link->state;
    struct sctp_sndinfo info = {.snd_sid = parcel->stream, .snd_ppid = htonl(sp_payload_protocol(link->protocol))};
    return usrsctp_sendv(association->socket, parcel->octets.data, parcel->octets.length, NULL, 0, &info, sizeof info,
                         SCTP_SENDV_SNDINFO, 0) >= 0;
}

/* Nothing runs the association after this process, so the device gets a moment to complete the shutdown. */
static void close_link(struct sp_link *link)
{
    g_autofree struct association *association = link->state;
    if (association) {
        g_clear_pointer(&association->socket, usrsctp_close);
        g_clear_pointer(&association->listener, usrsctp_close);
        for (int i = 0; link->up && i < PARTING_ROUNDS; i++) {
            poll(&(struct pollfd){.fd = link->descriptor, .events = POLLIN}, 1, ROUND_MILLISECONDS);
            feed_library(link, association->message);
        }
        usrsctp_deregister_address(link);
        g_hash_table_remove(open_links, link);
    }
    link->state = NULL;
    sp_link_close(link);
}

const struct sp_carrier sp_raw_sctp_carrier = {"SCTP over a raw socket", open_raw, receive, send_parcel, close_link};
const struct sp_carrier sp_sctp_in_udp_carrier = {"SCTP in UDP", open_in_udp, receive, send_parcel, close_link};
