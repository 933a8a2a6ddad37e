/* SCTP through the kernel's one-to-many sockets (RFC 6458), where one socket hears every peer of a listener. */
#include <errno.h>
#include <netinet/in.h>
#include <unistd.h>

#include "runner/replay/link.h"

/* It needs <sys/socket.h> first. */
#include <linux/sctp.h>

union control {
    struct cmsghdr header;
    uint8_t room[CMSG_SPACE(sizeof(struct sctp_sndrcvinfo))];
};

bool sp_kernel_has_sctp(void)
{
    const int descriptor = socket(AF_INET, SOCK_SEQPACKET | SOCK_CLOEXEC, IPPROTO_SCTP);
    return descriptor >= 0 && close(descriptor) == 0;
}

static bool set_option(const struct sp_link *link, int name, const void *value, socklen_t length)
{
    return setsockopt(link->descriptor, IPPROTO_SCTP, name, value, length) == 0;
}

static bool open_link(struct sp_link *link)
{
    const int on = 1;
    const struct sctp_initmsg streams = {.sinit_num_ostreams = SP_SCTP_STREAMS};
    const uint8_t data_and_association_events[] = {1, 1};
    if (!sp_link_socket(link, SOCK_SEQPACKET, IPPROTO_SCTP) || !set_option(link, SCTP_NODELAY, &on, sizeof on) ||
        !set_option(link, SCTP_INITMSG, &streams, sizeof streams) ||
        !set_option(link, SCTP_EVENTS, data_and_association_events, sizeof data_and_association_events) ||
        !sp_link_bind(link, link->local.port))
        return false;
    return link->listens ? listen(link->descriptor, SOMAXCONN) == 0 : sp_link_connect(link, link->remote.port);
}

static void take_notification(struct sp_link *link, struct sp_octets octets, struct sp_endpoint peer)
{
    struct sctp_assoc_change change = {0};
    memcpy(&change, octets.data, MIN(octets.length, sizeof change));
    if (change.sac_type != SCTP_ASSOC_CHANGE || (link->listens && !sp_party_at(link->device, &peer.address)))
        return;
    if (change.sac_state == SCTP_COMM_UP || change.sac_state == SCTP_RESTART) {
        link->up = true;
        link->streams = change.sac_outbound_streams;
    } else {
        link->error = link->up ? ECONNRESET : ECONNREFUSED;
    }
}

/* NOLINTNEXTLINE(readability-non-const-parameter): recvmsg writes to it through the iovec */
static bool receive(struct sp_link *link, uint8_t buffer[SP_LONGEST_MESSAGE], struct sp_parcel *parcel)
{
    struct sp_socket_address source = {0};
    union control control;
    struct msghdr message = {.msg_name = &source.storage,
                             .msg_namelen = sizeof source.storage,
                             .msg_iov = &(struct iovec){buffer, SP_LONGEST_MESSAGE},
                             .msg_iovlen = 1,
                             .msg_control = &control,
                             .msg_controllen = sizeof control};
    const ssize_t length = recvmsg(link->descriptor, &message, 0);
    if (length < 0)
        return sp_link_failed(link);
    /* A multi-homed device may answer our association from any of its addresses. */
    *parcel = (struct sp_parcel){.peer = link->listens ? sp_endpoint_of(&source) : link->remote,
                                 .octets = {buffer, (size_t)length}};
    if (message.msg_flags & MSG_NOTIFICATION) {
        take_notification(link, parcel->octets, parcel->peer);
        return false;
    }
    const struct cmsghdr *header = CMSG_FIRSTHDR(&message);
    struct sctp_sndrcvinfo info = {0};
    if (header && header->cmsg_type == SCTP_SNDRCV)
        memcpy(&info, CMSG_DATA(header), sizeof info);
    parcel->stream = info.sinfo_stream;
    return true;
}

static bool send_parcel(struct sp_link *link, const struct sp_parcel *parcel)
{
    const struct sctp_sndrcvinfo info = {.sinfo_stream = parcel->stream,
                                         .sinfo_ppid = htonl(sp_payload_protocol(link->protocol))};
    struct sp_socket_address to = sp_socket_address(parcel->peer);
    union control control = {0};
    control.header =
        (struct cmsghdr){.cmsg_len = CMSG_LEN(sizeof info), .cmsg_level = IPPROTO_SCTP, .cmsg_type = SCTP_SNDRCV};
    memcpy(control.room + CMSG_LEN(0), &info, sizeof info);
    const struct msghdr message = {.msg_name = &to.storage,
                                   .msg_namelen = to.length,
                                   .msg_iov = &(struct iovec){(void *)parcel->octets.data, parcel->octets.length},
                                   .msg_iovlen = 1,
                                   .msg_control = &control,
                                   .msg_controllen = sizeof control};
    return sendmsg(link->descriptor, &message, MSG_NOSIGNAL) >= 0;
}

const struct sp_carrier sp_kernel_sctp_carrier = {"SCTP", open_link, receive, send_parcel, sp_link_close};
