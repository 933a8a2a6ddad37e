#include "tests/support/forms.h"

#include <string.h>

#include "tests/support/test.h"

enum {
    SCTP = 132,
    IP_HEADER = 20,
    FIRST_CHUNK = IP_HEADER + 12,
    PPP = 9, /* a link type that only Wireshark reads */
};

static const char macs[] = "020000000001 020000000002";

static void add(GArray *traffic, struct sp_frame frame, enum sp_link_type link_type, struct sp_octets octets)
{
    frame.link_type = link_type;
    frame.octets = octets;
    g_array_append_val(traffic, frame);
}

static struct sp_octets in_ethernet(const char *types, struct sp_octets payload)
{
    return join(hexf("%s %s", macs, types), payload);
}

static void tunnel(GArray *traffic, struct sp_frame frame, uint8_t protocol, struct sp_octets payload)
{
    add(traffic, frame, SP_LINK_RAW_IP, ipv4(0xc6336401, 0xc6336402, protocol, payload));
}

static uint8_t *writable(struct sp_frame *frame)
{
    frame->octets = join(frame->octets, hex(""));
    return (uint8_t *)frame->octets.data;
}

static bool is_sctp(struct sp_frame frame)
{
    return frame.octets.data[9] == SCTP;
}

static void ethernet_with_trailer(GArray *traffic, struct sp_frame frame, size_t index)
{
    add(traffic, frame, SP_LINK_ETHERNET, join(in_ethernet("0800", frame.octets), hex("00030010 deadbeef")));
}

static void cooked(GArray *traffic, struct sp_frame frame, size_t index)
{
    add(traffic, frame, SP_LINK_COOKED, join(hex("0000 0001 0006 0200000000010000 0800"), frame.octets));
}

static void cooked_2(GArray *traffic, struct sp_frame frame, size_t index)
{
    add(traffic, frame, SP_LINK_COOKED_2, join(hex("0800 0000 00000002 0001 00 06 0200000000010000"), frame.octets));
}

static void loopback(GArray *traffic, struct sp_frame frame, size_t index)
{
    add(traffic, frame, SP_LINK_LOOPBACK, join(hex("02000000"), frame.octets));
}

static void ppp(GArray *traffic, struct sp_frame frame, size_t index)
{
    add(traffic, frame, (enum sp_link_type)PPP, join(hex("ff03 0021"), frame.octets));
}

static void several_link_types(GArray *traffic, struct sp_frame frame, size_t index)
{
    (index < 5 ? cooked : index % 2 ? ethernet_with_trailer : cooked_2)(traffic, frame, index);
}

static void vlan(GArray *traffic, struct sp_frame frame, size_t index)
{
    add(traffic, frame, SP_LINK_ETHERNET,
        in_ethernet(index % 2 ? "8100 0064 0800" : "88a8 0001 8100 0064 0800", frame.octets));
}

static void mpls(GArray *traffic, struct sp_frame frame, size_t index)
{
    add(traffic, frame, SP_LINK_ETHERNET, in_ethernet("8847 00010040 00020140", frame.octets));
}

static void vxlan(GArray *traffic, struct sp_frame frame, size_t index)
{
    tunnel(traffic, frame, 17, udp(40000, 4789, join(hex("08000000 00002a00"), in_ethernet("0800", frame.octets))));
}

static void geneve(GArray *traffic, struct sp_frame frame, size_t index)
{
    tunnel(traffic, frame, 17,
           udp(40000, 6081, join(hex("01006558 00002a00 01028000"), in_ethernet("0800", frame.octets))));
}

static void gre_and_ip_in_ip(GArray *traffic, struct sp_frame frame, size_t index)
{
    tunnel(traffic, frame, index % 2 ? 4 : 47, join(hex(index % 2 ? "" : "a0000800 00000000 0000002a"), frame.octets));
}

static void erspan(GArray *traffic, struct sp_frame frame, size_t index)
{
    static const char *const headers[] = {"000088be", "100088be 00000001 10010001 00000000",
                                          "100022eb 00000001 20010001 00000000 00000001 0c000000 00000000"};
    tunnel(traffic, frame, 47, join(hex(headers[index % 3]), in_ethernet("0800", frame.octets)));
}

static struct sp_octets ipv6(struct sp_frame frame, uint8_t next, struct sp_octets payload)
{
    return join(hexf("60000000 %04zx %02x40 20010db8%016x%08x 20010db8%016x%08x", payload.length, next, 0,
                     sp_be32(frame.octets.data + 12), 0, sp_be32(frame.octets.data + 16)),
                payload);
}

static void over_ipv6(GArray *traffic, struct sp_frame frame, size_t index)
{
    const struct sp_octets options = hexf("%02x00 0104 00000000", frame.octets.data[9]);
    add(traffic, frame, SP_LINK_RAW_IP, ipv6(frame, 0, join(options, sp_after(frame.octets, IP_HEADER))));
}

/* The last fragment is sent first. */
static void fragment(GArray *traffic, struct sp_frame frame, size_t index, bool v6)
{
    const size_t size = 48;
    const struct sp_octets payload = sp_after(frame.octets, IP_HEADER);
    for (size_t count = (payload.length + size - 1) / size; count-- > 0;) {
        const size_t at = count * size;
        const struct sp_octets part = slice(payload, at, size);
        const bool more = at + size < payload.length;
        const struct sp_octets v6_header = hexf("%02x00 %04zx %08zx", frame.octets.data[9], at | more, index);
        const struct sp_octets v4_start =
            hexf("4500 %04zx %04zx %04zx", IP_HEADER + part.length, index & 0xffff, at / 8 | more << 13);
        add(traffic, frame, SP_LINK_RAW_IP,
            v6 ? ipv6(frame, 44, join(v6_header, part)) : join(join(v4_start, slice(frame.octets, 8, 12)), part));
    }
}

static void ipv4_fragments(GArray *traffic, struct sp_frame frame, size_t index)
{
    fragment(traffic, frame, index, false);
}

static void ipv6_fragments(GArray *traffic, struct sp_frame frame, size_t index)
{
    fragment(traffic, frame, index, true);
}

static void add_chunk(GArray *traffic, struct sp_frame frame, struct sp_octets chunk)
{
    const uint8_t *ip = frame.octets.data;
    add(traffic, frame, SP_LINK_RAW_IP,
        ipv4(sp_be32(ip + 12), sp_be32(ip + 16), SCTP, join(slice(frame.octets, IP_HEADER, 12), chunk)));
}

/* TSN n becomes 2n and 2n + 1. Each chunk gets a packet of its own. */
static void sctp_fragments(GArray *traffic, struct sp_frame frame, size_t index)
{
    for (struct sp_octets rest = sp_after(frame.octets, FIRST_CHUNK); rest.length >= 4;) {
        const struct sp_octets chunk = slice(rest, 0, sp_be16(rest.data + 2));
        const uint8_t *at = chunk.data;
        rest = sp_after(rest, (chunk.length + 3) / 4 * 4);
        if (at[0] == 0) {
            const struct sp_octets data = sp_after(chunk, 16);
            const uint32_t tsn = 2 * sp_be32(at + 4);
            add_chunk(traffic, frame,
                      data_chunk(at[1] & 2, tsn, sp_be16(at + 8), sp_be32(at + 12), slice(data, 0, data.length / 2)));
            add_chunk(
                traffic, frame,
                data_chunk(at[1] & 1, tsn + 1, sp_be16(at + 8), sp_be32(at + 12), sp_after(data, data.length / 2)));
        } else if (at[0] == 1 || at[0] == 2) {
            add_chunk(traffic, frame,
                      join(join(slice(chunk, 0, 16), hexf("%08x", 2 * sp_be32(at + 16))), sp_after(chunk, 20)));
        } else if (at[0] == 3 || at[0] == 7) {
            add_chunk(traffic, frame,
                      join(join(slice(chunk, 0, 4), hexf("%08x", 2 * sp_be32(at + 4) + 1)), sp_after(chunk, 8)));
        } else {
            add_chunk(traffic, frame, chunk);
        }
    }
}

static void multi_homed(GArray *traffic, struct sp_frame frame, size_t index)
{
    uint8_t *ip = writable(&frame);
    ip[13] ^= index % 3 == 1 ? 0x80 : 0;
    ip[17] ^= index % 3 != 0 ? 0x80 : 0;
    g_array_append_val(traffic, frame);
}

static void odd_ports_and_ppids(GArray *traffic, struct sp_frame frame, size_t index)
{
    uint8_t *ip = writable(&frame);
    ip[IP_HEADER] ^= 0x40;
    ip[IP_HEADER + 2] ^= 0x40;
    for (size_t at = FIRST_CHUNK; at + 16 <= frame.octets.length; at += (sp_be16(ip + at + 2) + 3U) & ~3U)
        if (ip[at] == 0)
            memset(ip + at + 12, 0, 4);
    g_array_append_val(traffic, frame);
}

static void wrong_checksums(GArray *traffic, struct sp_frame frame, size_t index)
{
    uint8_t *ip = writable(&frame);
    ip[10] ^= 0x55;
    ip[IP_HEADER + (is_sctp(frame) ? 8 : ip[9] == 6 ? 16 : 6)] ^= 0x55;
    g_array_append_val(traffic, frame);
}

static void captured_twice(GArray *traffic, struct sp_frame frame, size_t index)
{
    g_array_append_val(traffic, frame);
    g_array_append_val(traffic, frame);
}

static void both_sides_of_nat(GArray *traffic, struct sp_frame frame, size_t index)
{
    g_array_append_val(traffic, frame);
    uint8_t *ip = writable(&frame);
    ip[memcmp(ip + 12, ip + 16, 4) < 0 ? 13 : 17] ^= 0x80;
    g_array_append_val(traffic, frame);
}

static void disordered_times(GArray *traffic, struct sp_frame frame, size_t index)
{
    frame.time -= index % 3 == 1 ? 2000000 : 0;
    g_array_append_val(traffic, frame);
}

static void among_user_plane(GArray *traffic, struct sp_frame frame, size_t index)
{
    const struct sp_octets inner = ipv4(0x0a2d0002, 0xc0000201, 17, udp(40000, 2123, hex("4820000800000000 00000100")));
    tunnel(traffic, frame, 17,
           udp(2152, 2152, join(hexf("34ff %04zx 00000001 00000085 01100900", inner.length + 8), inner)));
    g_array_append_val(traffic, frame);
}

static struct sp_octets big_endian_microseconds(const GArray *traffic)
{
    return as_pcap(traffic, (struct pcap_style){.big_endian = true, .microseconds = true});
}

static struct sp_octets little_endian(size_t value, size_t width)
{
    const uint32_t word = GUINT32_TO_LE(value);
    return join((struct sp_octets){(const uint8_t *)&word, width}, hex(""));
}

/* The three compressed formats each have a kind of block that holds its octets as they are. */
static struct sp_octets in_blocks(struct sp_octets start, struct sp_octets data,
                                  struct sp_octets (*header)(size_t length, bool last))
{
    const size_t size = 60000;
    for (size_t at = 0; at < data.length; at += size)
        start = join(join(start, header(MIN(size, data.length - at), at + size >= data.length)), slice(data, at, size));
    return start;
}

static struct sp_octets deflate_header(size_t length, bool last)
{
    return join(little_endian(last, 1), little_endian(length | ~length << 16, 4));
}

static struct sp_octets zstd_header(size_t length, bool last)
{
    return little_endian(length << 3 | last, 3);
}

static struct sp_octets lz4_header(size_t length, bool last)
{
    return little_endian(length | 1U << 31, 4);
}

static struct sp_octets gzip(const GArray *traffic)
{
    const struct sp_octets data = as_pcap(traffic, (struct pcap_style){0});
    uint32_t crc = UINT32_MAX;
    for (size_t bit = 0; bit < 8 * data.length; bit++)
        crc = crc >> 1 ^ ((crc ^ data.data[bit / 8] >> bit % 8) & 1 ? 0xedb88320 : 0);
    return join(in_blocks(hex("1f8b0800 00000000 0003"), data, deflate_header),
                join(little_endian(~crc, 4), little_endian(data.length, 4)));
}

static struct sp_octets zstd(const GArray *traffic)
{
    return in_blocks(hex("28b52ffd 00 38"), as_pcapng(traffic), zstd_header);
}

static struct sp_octets lz4(const GArray *traffic)
{
    return join(in_blocks(hex("04224d18 604082"), as_pcapng(traffic), lz4_header), hex("00000000"));
}

const struct form forms[] = {
    {"big-endian pcap in microseconds", .same_frames = true, .save = big_endian_microseconds},
    {"pcapng", .same_frames = true, .save = as_pcapng},
    {"pcapng with several link types", .same_frames = true, .rewrite = several_link_types, .save = as_pcapng},
    {"gzip", .same_frames = true, .save = gzip},
    {"zstd", .same_frames = true, .save = zstd},
    {"lz4", .same_frames = true, .save = lz4},
    {"Ethernet with a trailer", .same_frames = true, .rewrite = ethernet_with_trailer},
    {"Linux cooked", .same_frames = true, .rewrite = cooked},
    {"Linux cooked v2", .same_frames = true, .rewrite = cooked_2},
    {"loopback", .same_frames = true, .rewrite = loopback},
    {"PPP", .same_frames = true, .rewrite = ppp},
    {"VLAN and QinQ", .same_frames = true, .rewrite = vlan},
    {"MPLS", .same_frames = true, .rewrite = mpls},
    {"VXLAN", .same_frames = true, .rewrite = vxlan},
    {"Geneve", .same_frames = true, .rewrite = geneve},
    {"GRE and IP in IP", .same_frames = true, .rewrite = gre_and_ip_in_ip},
    {"ERSPAN", .same_frames = true, .rewrite = erspan},
    {"IPv6", .same_frames = true, .sctp_only = true, .rewrite = over_ipv6},
    {"IPv4 fragments", .rewrite = ipv4_fragments},
    {"IPv6 fragments", .sctp_only = true, .rewrite = ipv6_fragments},
    {"SCTP fragments", .sctp_only = true, .rewrite = sctp_fragments},
    {"multi-homed SCTP", .same_frames = true, .sctp_only = true, .rewrite = multi_homed},
    {"odd ports and payload protocol ids", .same_frames = true, .sctp_only = true, .rewrite = odd_ports_and_ppids},
    {"wrong checksums", .same_frames = true, .rewrite = wrong_checksums},
    {"captured twice", .rewrite = captured_twice},
    {"both sides of NAT", .sctp_only = true, .rewrite = both_sides_of_nat},
    {"disordered times", .same_frames = true, .rewrite = disordered_times},
    {"among user plane", .rewrite = among_user_plane},
    {0},
};

struct sp_octets in_form(const struct form *form, const GArray *traffic)
{
    GArray *rewritten = traffic_new();
    for (size_t i = 0; i < traffic->len; i++) {
        const struct sp_frame frame = *frame_at(traffic, i);
        if (form->rewrite && (is_sctp(frame) || !form->sctp_only))
            form->rewrite(rewritten, frame, i);
        else
            g_array_append_val(rewritten, frame);
    }
    return form->save ? form->save(rewritten) : as_pcap(rewritten, (struct pcap_style){0});
}
