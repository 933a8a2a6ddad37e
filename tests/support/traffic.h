/* Captures in memory, to be made by hand or rewritten. All that these return lives until the program ends. */
#ifndef TESTS_SUPPORT_TRAFFIC_H
#define TESTS_SUPPORT_TRAFFIC_H

#include <glib.h>

#include "runner/capture/frame.h"

/* A GArray of struct sp_frame. */
GArray *traffic_new(void);
/* Ethernet headers are taken off, so that its frames are raw IP. */
GArray *traffic_read(const char *path);
struct sp_frame *frame_at(const GArray *traffic, size_t index);
/* Raw IP, a millisecond after the frame before. */
void traffic_add(GArray *traffic, struct sp_octets ip);

struct sp_octets join(struct sp_octets first, struct sp_octets second);
struct sp_octets slice(struct sp_octets octets, size_t start, size_t length);
/* The octets of a hexadecimal printf() format. Spaces are ignored. */
G_GNUC_PRINTF(1, 2) struct sp_octets hexf(const char *format, ...);
struct sp_octets ipv4(uint32_t source, uint32_t destination, uint8_t protocol, struct sp_octets payload);
struct sp_octets udp(uint16_t source, uint16_t destination, struct sp_octets payload);
/* `flags` is 3 for a whole message. */
struct sp_octets data_chunk(uint8_t flags, uint32_t tsn, uint16_t stream, uint32_t ppid, struct sp_octets data);

struct pcap_style {
    bool big_endian;
    bool microseconds;
};

/* Returns the path of a new file in a temporary folder. */
const char *write_file(const char *name, struct sp_octets contents);
/* All frames have the link type of the first. */
struct sp_octets as_pcap(const GArray *traffic, struct pcap_style style);
/* With an interface for each link type. A frame of type SP_LINK_NO_PACKET becomes a custom block. */
struct sp_octets as_pcapng(const GArray *traffic);
const char *write_pcap(const GArray *traffic);

#endif
