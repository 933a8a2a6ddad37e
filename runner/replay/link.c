#include "runner/replay/link.h"

#include <errno.h>
#include <netinet/in.h>
#include <unistd.h>

uint32_t sp_payload_protocol(enum sp_protocol protocol)
{
    return protocol == SP_PROTOCOL_NGAP ? 60 : 18;
}

struct sp_socket_address sp_socket_address(struct sp_endpoint endpoint)
{
    struct sockaddr_in ipv4 = {.sin_family = AF_INET, .sin_port = htons(endpoint.port)};
    struct sockaddr_in6 ipv6 = {.sin6_family = AF_INET6, .sin6_port = htons(endpoint.port)};
    memcpy(&ipv4.sin_addr, endpoint.address.octets, sizeof ipv4.sin_addr);
    memcpy(&ipv6.sin6_addr, endpoint.address.octets, sizeof ipv6.sin6_addr);
    const bool is_ipv4 = endpoint.address.length == 4;
    struct sp_socket_address address = {.length = is_ipv4 ? sizeof ipv4 : sizeof ipv6};
    memcpy(&address.storage, is_ipv4 ? (const void *)&ipv4 : &ipv6, address.length);
    return address;
}

struct sp_endpoint sp_endpoint_of(const struct sp_socket_address *address)
{
    struct sockaddr_in ipv4;
    struct sockaddr_in6 ipv6;
    memcpy(&ipv4, &address->storage, sizeof ipv4);
    memcpy(&ipv6, &address->storage, sizeof ipv6);
    const bool is_ipv4 = address->storage.ss_family == AF_INET;
    struct sp_endpoint endpoint = {.address.length = is_ipv4 ? 4 : 16,
                                   .port = ntohs(is_ipv4 ? ipv4.sin_port : ipv6.sin6_port)};
    memcpy(endpoint.address.octets, is_ipv4 ? (const void *)&ipv4.sin_addr : &ipv6.sin6_addr, endpoint.address.length);
    return endpoint;
}

bool sp_link_socket(struct sp_link *link, int type, int protocol)
{
    link->descriptor =
        socket(link->local.address.length == 4 ? AF_INET : AF_INET6, type | SOCK_NONBLOCK | SOCK_CLOEXEC, protocol);
    return link->descriptor >= 0;
}

bool sp_link_bind(const struct sp_link *link, uint16_t port)
{
    const struct sp_socket_address local = sp_socket_address((struct sp_endpoint){link->local.address, port});
    return bind(link->descriptor, (const struct sockaddr *)&local.storage, local.length) == 0;
}

bool sp_link_connect(const struct sp_link *link, uint16_t port)
{
    const struct sp_socket_address remote = sp_socket_address((struct sp_endpoint){link->remote.address, port});
    return connect(link->descriptor, (const struct sockaddr *)&remote.storage, remote.length) == 0 ||
           errno == EINPROGRESS;
}

bool sp_link_failed(struct sp_link *link)
{
    if (errno != EAGAIN && errno != EINTR && !link->error)
        link->error = errno;
    return false;
}

void sp_link_close(struct sp_link *link)
{
    if (link->descriptor >= 0)
        close(link->descriptor);
    link->descriptor = -1;
}

/* The socket is not connected, because a request may come from any port. It hears of ICMP errors all the same. */
static bool open_udp(struct sp_link *link)
{
    const int on = 1;
    const bool ipv4 = link->local.address.length == 4;
    link->up = sp_link_socket(link, SOCK_DGRAM, 0) &&
               setsockopt(link->descriptor, ipv4 ? IPPROTO_IP : IPPROTO_IPV6, ipv4 ? IP_RECVERR : IPV6_RECVERR, &on,
                          sizeof on) == 0 &&
               sp_link_bind(link, link->local.port);
    return link->up;
}

static bool receive_udp(struct sp_link *link, uint8_t buffer[SP_LONGEST_MESSAGE], struct sp_parcel *parcel)
{
    struct sp_socket_address source = {.length = sizeof source.storage};
    const ssize_t length =
        recvfrom(link->descriptor, buffer, SP_LONGEST_MESSAGE, 0, (struct sockaddr *)&source.storage, &source.length);
    if (length < 0)
        return sp_link_failed(link);
    *parcel = (struct sp_parcel){.peer = sp_endpoint_of(&source), .octets = {buffer, (size_t)length}};
    return true;
}

static bool send_udp(struct sp_link *link, const struct sp_parcel *parcel)
{
    const struct sp_socket_address to = sp_socket_address(parcel->peer);
    return sendto(link->descriptor, parcel->octets.data, parcel->octets.length, 0, (const struct sockaddr *)&to.storage,
                  to.length) >= 0;
}

const struct sp_carrier sp_udp_carrier = {"UDP", open_udp, receive_udp, send_udp, sp_link_close};
