/* A frame as a capture file holds it. */
#ifndef RUNNER_CAPTURE_FRAME_H
#define RUNNER_CAPTURE_FRAME_H

#include "codecs/octets.h"

/* The values of the LINKTYPE registry that are read without Wireshark's help. */
enum sp_link_type {
    SP_LINK_LOOPBACK = 0,
    SP_LINK_ETHERNET = 1,
    SP_LINK_RAW_IP = 101,
    SP_LINK_COOKED = 113,
    SP_LINK_FIRST_USER = 147,
    SP_LINK_LAST_USER = 162,
    SP_LINK_EXPORTED_PDU = 252,
    SP_LINK_COOKED_2 = 276,
    SP_LINK_NO_PACKET = 65534, /* a record that has a frame number, but no traffic */
    SP_LINK_UNKNOWN = 65535,
};

/* What the capture says of a frame, from the place where it was taken. */
enum sp_passage {
    SP_PASSAGE_UNKNOWN,
    SP_RECEIVED,
    SP_SENT,
};

struct sp_frame {
    enum sp_link_type link_type;
    bool has_time;
    int64_t time; /* nanoseconds since 1970 */
    struct sp_octets octets;
    size_t missing; /* cut off by the snap length */
    enum sp_passage passage;
    uint32_t number;    /* in its file, which may differ from its place in the order of reading */
    uint32_t interface; /* of a pcapng file */
};

enum sp_read_status {
    SP_READ_FRAME,
    SP_READ_END,
    SP_READ_CUT, /* the file ends inside a frame */
    SP_READ_FAILED,
};

/* Saturates, because a damaged file may hold any time. */
static inline int64_t sp_frame_time(int64_t seconds, int64_t nanoseconds)
{
    const int64_t last_second = UINT32_MAX;
    return (seconds < 0 ? 0 : seconds > last_second ? last_second : seconds) * 1000000000 + nanoseconds;
}

/* Of pcapng's epb_flags option. */
static inline enum sp_passage sp_passage_of(uint32_t flags)
{
    return (flags & 3) == 1 ? SP_RECEIVED : (flags & 3) == 2 ? SP_SENT : SP_PASSAGE_UNKNOWN;
}

/* Big-endian numbers, for headers whose length has been checked. */
static inline uint16_t sp_be16(const uint8_t *at)
{
    return (uint16_t)(at[0] << 8 | at[1]);
}

static inline uint32_t sp_be32(const uint8_t *at)
{
    return (uint32_t)sp_be16(at) << 16 | sp_be16(at + 2);
}

/* What follows the first `count` octets; empty if there are no more. */
static inline struct sp_octets sp_after(struct sp_octets octets, size_t count)
{
    return count < octets.length ? (struct sp_octets){octets.data + count, octets.length - count}
                                 : (struct sp_octets){0};
}

#endif
