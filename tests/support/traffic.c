#include "tests/support/traffic.h"

#include "runner/capture/source.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

static GPtrArray *kept;

static void *keep(void *block)
{
    if (!kept)
        kept = g_ptr_array_new();
    g_ptr_array_add(kept, block);
    return block;
}

static struct sp_octets finish(GByteArray *array)
{
    const size_t length = array->len;
    return (struct sp_octets){keep(g_byte_array_free(array, false)), length};
}

GArray *traffic_new(void)
{
    return keep(g_array_new(false, false, sizeof(struct sp_frame)));
}

GArray *traffic_read(const char *path)
{
    char *error = NULL;
    struct sp_source *source = sp_source_open(path, &error);
    assert_non_null(source);
    GArray *traffic = traffic_new();
    for (struct sp_frame frame; sp_source_read(source, &frame, &error) == SP_READ_FRAME;) {
        if (frame.link_type == SP_LINK_ETHERNET) {
            frame.link_type = SP_LINK_RAW_IP;
            frame.octets = sp_after(frame.octets, 14);
        }
        frame.octets = join(frame.octets, (struct sp_octets){0});
        g_array_append_val(traffic, frame);
    }
    assert_null(error);
    sp_source_close(source);
    return traffic;
}

struct sp_frame *frame_at(const GArray *traffic, size_t index)
{
    return &g_array_index(traffic, struct sp_frame, index);
}

void traffic_add(GArray *traffic, struct sp_octets ip)
{
    const int64_t time =
        traffic->len ? frame_at(traffic, traffic->len - 1)->time + 1000000 : sp_frame_time(1700000000, 0);
    const struct sp_frame frame = {SP_LINK_RAW_IP, true, time, ip, 0};
    g_array_append_val(traffic, frame);
}

struct sp_octets join(struct sp_octets first, struct sp_octets second)
{
    GByteArray *array = g_byte_array_new();
    g_byte_array_append(array, first.data, first.length);
    return finish(g_byte_array_append(array, second.data, second.length));
}

struct sp_octets slice(struct sp_octets octets, size_t start, size_t length)
{
    octets = sp_after(octets, start);
    octets.length = MIN(octets.length, length);
    return octets;
}

struct sp_octets hexf(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    return hex(text);
}

struct sp_octets ipv4(uint32_t source, uint32_t destination, uint8_t protocol, struct sp_octets payload)
{
    return join(hexf("4500 %04zx 0001 0000 40%02x 0000 %08x %08x", payload.length + 20, protocol, source, destination),
                payload);
}

struct sp_octets udp(uint16_t source, uint16_t destination, struct sp_octets payload)
{
    return join(hexf("%04x %04x %04zx 0000", source, destination, payload.length + 8), payload);
}

static struct sp_octets padded(struct sp_octets octets)
{
    return join(octets, slice(hex("000000"), 0, -octets.length % 4));
}

struct sp_octets data_chunk(uint8_t flags, uint32_t tsn, uint16_t stream, uint32_t ppid, struct sp_octets data)
{
    return padded(join(hexf("00%02x %04zx %08x %04x 0000 %08x", flags, data.length + 16, tsn, stream, ppid), data));
}

const char *write_file(const char *name, struct sp_octets contents)
{
    static unsigned count;
    g_autofree char *numbered = g_strdup_printf("%u-%s", count++, name);
    const char *path = scratch_path(numbered);
    assert_true(g_file_set_contents_full(path, contents.length ? (const char *)contents.data : "",
                                         (gssize)contents.length, G_FILE_SET_CONTENTS_NONE, 0600, NULL));
    return path;
}

static void add_words(GByteArray *file, bool big_endian, size_t count, const uint32_t *words)
{
    for (size_t i = 0; i < count; i++) {
        const uint32_t word = big_endian ? GUINT32_TO_BE(words[i]) : GUINT32_TO_LE(words[i]);
        g_byte_array_append(file, (const guint8 *)&word, sizeof word);
    }
}

struct sp_octets as_pcap(const GArray *traffic, struct pcap_style style)
{
    GByteArray *file = g_byte_array_new();
    const uint32_t magic = style.microseconds ? 0xa1b2c3d4 : 0xa1b23c4d;
    const uint32_t version = style.big_endian ? 0x00020004 : 0x00040002;
    const uint32_t link_type = traffic->len ? frame_at(traffic, 0)->link_type : SP_LINK_RAW_IP;
    add_words(file, style.big_endian, 6, (uint32_t[]){magic, version, 0, 0, 262144, link_type});
    for (size_t i = 0; i < traffic->len; i++) {
        const struct sp_frame *frame = frame_at(traffic, i);
        const uint32_t fraction = frame->time % 1000000000 / (style.microseconds ? 1000 : 1);
        const uint32_t length = frame->octets.length;
        add_words(file, style.big_endian, 4,
                  (uint32_t[]){frame->time / 1000000000, fraction, length, length + frame->missing});
        g_byte_array_append(file, frame->octets.data, length);
    }
    return finish(file);
}

static guint describe_interface(GByteArray *file, GPtrArray *interfaces, const struct sp_frame *frame)
{
    void *key = GUINT_TO_POINTER(frame->interface << 16 | frame->link_type);
    guint interface = interfaces->len;
    if (!g_ptr_array_find(interfaces, key, &interface)) {
        g_ptr_array_add(interfaces, key);
        add_words(file, false, 5, (uint32_t[]){1, 20, frame->link_type, 262144, 20});
    }
    return interface;
}

/* Numbered interfaces are described at the start, as dumpcap does it, and the others before their first frame. */
struct sp_octets as_pcapng(const GArray *traffic)
{
    GByteArray *file = g_byte_array_new();
    add_words(file, false, 7, (uint32_t[]){0x0a0d0d0a, 28, 0x1a2b3c4d, 1, UINT32_MAX, UINT32_MAX, 28});
    g_autoptr(GPtrArray) interfaces = g_ptr_array_new();
    for (size_t i = 0; i < traffic->len; i++)
        if (frame_at(traffic, i)->interface)
            describe_interface(file, interfaces, frame_at(traffic, i));
    for (size_t i = 0; i < traffic->len; i++) {
        const struct sp_frame *frame = frame_at(traffic, i);
        if (frame->link_type == SP_LINK_NO_PACKET) {
            add_words(file, false, 5, (uint32_t[]){0xbad, 20, 32473, 0, 20});
            continue;
        }
        const guint interface = describe_interface(file, interfaces, frame);
        const uint64_t time = frame->time / 1000;
        const uint32_t length = frame->octets.length;
        const struct sp_octets data = padded(frame->octets);
        const uint32_t size = 32 + data.length;
        add_words(file, false, 7, (uint32_t[]){6, size, interface, time >> 32, time, length, length + frame->missing});
        g_byte_array_append(file, data.data, data.length);
        add_words(file, false, 1, &size);
    }
    return finish(file);
}

const char *write_pcap(const GArray *traffic)
{
    return write_file("traffic.pcap", as_pcap(traffic, (struct pcap_style){0}));
}
