#include "runner/capture/source.h"

#include <errno.h>
#include <pcap/pcap.h>
#include <stdio_ext.h>
#include <sys/stat.h>
#include <unistd.h>

#include "runner/capture/batches.h"
#include "runner/capture/capture.h"
#include "runner/dissect/wiretap.h"

enum {
    BUFFER_SIZE = 1 << 18,
    SECTION_HEADER_BLOCK = 0x0a0d0d0a,
    ENHANCED_PACKET_BLOCK = 6,
    DECRYPTION_SECRETS_BLOCK = 10,
    BYTE_ORDER_MAGIC = 0x1a2b3c4d,
    ENHANCED_PACKET_OVERHEAD = 32,
};

/* A real frame's timestamp alone does not pack into less than an octet. */
enum {
    MOST_FRAMES_IN_AN_OCTET = 2,
    MOST_EXPANSION = 5000,
    EXPANSION_JUDGED_EVERY = 64 << 20, /* octets, at about 64 for each frame's record */
    RECORD_COST = 64,
};

struct sp_source {
    char *path;
    uint64_t size;
    uint64_t frames;
    struct sp_wiretap *wiretap;
    uint64_t unpacked_frames;
    uint64_t unpacked;

    struct sp_batches *batches; /* once the file has shown several interfaces */
    enum sp_read_status end;    /* which is told after the frames that are held */
    char *cause;

    pcap_t *pcap;
    char *buffer;
    enum sp_link_type link_type;
    bool pcapng;
    off_t block; /* where the next pcapng block starts */
};

enum sp_link_type sp_link_type_of(int datalink)
{
    switch (datalink) {
    case DLT_NULL:
    case DLT_LOOP:
        return SP_LINK_LOOPBACK;
    case DLT_RAW:
    case DLT_IPV4:
    case DLT_IPV6:
        return SP_LINK_RAW_IP;
    case SP_LINK_ETHERNET:
    case SP_LINK_COOKED:
    case SP_LINK_COOKED_2:
    case SP_LINK_EXPORTED_PDU:
        return (enum sp_link_type)datalink;
    default:
        return datalink >= DLT_USER0 && datalink <= DLT_USER15 ? (enum sp_link_type)datalink : SP_LINK_UNKNOWN;
    }
}

static uint32_t word_at(FILE *file, off_t offset)
{
    uint8_t octets[4];
    return pread(fileno(file), octets, sizeof octets, offset) == sizeof octets ? sp_be32(octets) : 0;
}

/* libpcap passes over what comes before the first interface, and only libwiretap hands on secrets. */
static bool has_secrets_before(FILE *file, off_t end)
{
    const bool swapped = word_at(file, 8) != BYTE_ORDER_MAGIC;
    for (off_t block = 0, length = 1; length && block < end; block += length) {
        const uint32_t type = word_at(file, block);
        length = swapped ? GUINT32_SWAP_LE_BE(word_at(file, block + 4)) : word_at(file, block + 4);
        if ((swapped ? GUINT32_SWAP_LE_BE(type) : type) == DECRYPTION_SECRETS_BLOCK)
            return true;
    }
    return false;
}

static void open_pcap(struct sp_source *source, FILE *file)
{
    char ignored[PCAP_ERRBUF_SIZE];
    source->buffer = g_malloc(BUFFER_SIZE);
    setvbuf(file, source->buffer, _IOFBF, BUFFER_SIZE);
    __fsetlocking(file, FSETLOCKING_BYCALLER);
    fseeko(file, 0, SEEK_SET); /* from now on ftello() needs no system call */
    source->pcapng = word_at(file, 0) == SECTION_HEADER_BLOCK;
    source->pcap = pcap_fopen_offline_with_tstamp_precision(file, PCAP_TSTAMP_PRECISION_NANO, ignored);
    if (!source->pcap) {
        fclose(file);
        return;
    }
    source->block = ftello(file);
    source->link_type = sp_link_type_of(pcap_datalink(source->pcap));
    if (source->link_type == SP_LINK_UNKNOWN || (source->pcapng && has_secrets_before(file, source->block)))
        g_clear_pointer(&source->pcap, pcap_close);
}

static char *system_error(void)
{
    char *text = g_strdup(g_strerror(errno));
    text[0] = g_ascii_tolower(text[0]);
    return text;
}

/* Returns the cause of a failure, or NULL. */
static char *open_file(struct sp_source *source)
{
    struct stat status;
    if (stat(source->path, &status) != 0)
        return system_error();
    if (S_ISDIR(status.st_mode))
        return g_strdup("it is a directory");
    if (!S_ISREG(status.st_mode))
        return NULL;
    if (status.st_size == 0)
        return g_strdup("the file is empty");
    FILE *file = fopen(source->path, "rbe");
    if (!file)
        return system_error();
    source->size = (uint64_t)status.st_size;
    open_pcap(source, file);
    return NULL;
}

struct sp_source *sp_source_open(const char *path, char **error)
{
    struct sp_source *source = g_new0(struct sp_source, 1);
    source->path = g_strdup(path);
    char *cause = g_str_equal(path, "-") ? NULL : open_file(source);
    if (!cause && !source->pcap)
        source->wiretap = sp_wiretap_open(path, &cause);
    if (!cause)
        return source;
    sp_source_close(source);
    *error = cause;
    return NULL;
}

/* libpcap passes over blocks that it does not know, some of which have a frame number in Wireshark. */
static bool skipped_a_block(struct sp_source *source, size_t captured)
{
    FILE *file = pcap_file(source->pcap);
    const off_t start = source->block;
    source->block = ftello(file);
    if ((size_t)(source->block - start) < captured + ENHANCED_PACKET_OVERHEAD + 4)
        return false;
    const uint32_t type = word_at(file, start);
    return type != ENHANCED_PACKET_BLOCK && GUINT32_SWAP_LE_BE(type) != ENHANCED_PACKET_BLOCK;
}

/* libpcap drops a packet's options. This reads those of the block that it has just read, which began at `start`. */
static enum sp_passage passage_of(const struct sp_source *source, off_t start, size_t captured)
{
    enum {
        FLAGS_OPTION = 2
    };
    FILE *file = pcap_file(source->pcap);
    off_t at = start + ENHANCED_PACKET_OVERHEAD - 4 + (off_t)((captured + 3) / 4 * 4);
    const bool big_endian = at + 8 < source->block && word_at(file, start) == ENHANCED_PACKET_BLOCK;
    while (at + 8 < source->block) {
        const uint32_t word = word_at(file, at);
        const uint32_t header = big_endian ? word : GUINT32_SWAP_LE_BE(word);
        const uint32_t code = big_endian ? header >> 16 : header & 0xffff;
        const uint32_t length = big_endian ? header & 0xffff : header >> 16;
        if (code == FLAGS_OPTION)
            return sp_passage_of(big_endian ? word_at(file, at + 4) : word_at(file, at + 4) >> 24);
        at += 4 + (length + 3) / 4 * 4;
    }
    return SP_PASSAGE_UNKNOWN;
}

static enum sp_read_status read_pcap(struct sp_source *source, struct sp_frame *frame)
{
    struct pcap_pkthdr *header = NULL;
    const u_char *octets = NULL;
    const off_t start = source->block;
    const int status = pcap_next_ex(source->pcap, &header, &octets);
    if (status == PCAP_ERROR_BREAK)
        return SP_READ_END;
    /* libpcap cuts a frame down to the snap length that the file declares, even if all of it is there. */
    if (status != 1 || (source->pcapng && skipped_a_block(source, header->caplen)) ||
        (header->caplen < header->len && header->caplen == (bpf_u_int32)pcap_snapshot(source->pcap)))
        return SP_READ_FAILED;
    *frame = (struct sp_frame){
        .link_type = source->link_type,
        .has_time = true,
        .time = sp_frame_time(source->pcapng ? header->ts.tv_sec : (uint32_t)header->ts.tv_sec, header->ts.tv_usec),
        .octets = {octets, header->caplen},
        .missing = header->len > header->caplen ? header->len - header->caplen : 0,
        .passage = source->pcapng ? passage_of(source, start, header->caplen) : SP_PASSAGE_UNKNOWN,
    };
    return SP_READ_FRAME;
}

/* libwiretap goes on from where libpcap stopped, or says what is wrong there. */
static enum sp_read_status change_to_wiretap(struct sp_source *source, char **error)
{
    g_clear_pointer(&source->pcap, pcap_close);
    source->wiretap = sp_wiretap_open(source->path, error);
    enum sp_read_status status = source->wiretap ? SP_READ_FRAME : SP_READ_FAILED;
    struct sp_frame skipped;
    for (uint64_t i = 0; i < source->frames && status == SP_READ_FRAME; i++)
        status = sp_wiretap_read(source->wiretap, &skipped, error);
    return status;
}

static bool expands_too_far(struct sp_source *source, const struct sp_frame *frame)
{
    const uint64_t before = source->unpacked;
    source->unpacked_frames++;
    source->unpacked += RECORD_COST + frame->octets.length;
    if (source->unpacked / EXPANSION_JUDGED_EVERY == before / EXPANSION_JUDGED_EVERY)
        return false;
    const uint64_t packed = sp_wiretap_position(source->wiretap);
    return source->unpacked_frames > MOST_FRAMES_IN_AN_OCTET * packed || source->unpacked > MOST_EXPANSION * packed;
}

static enum sp_read_status read_record(struct sp_source *source, struct sp_frame *frame, char **error)
{
    if (source->pcap) {
        enum sp_read_status status = read_pcap(source, frame);
        if (status != SP_READ_FAILED)
            return status;
        status = change_to_wiretap(source, error);
        if (status != SP_READ_FRAME)
            return status;
    }
    const enum sp_read_status status = sp_wiretap_read(source->wiretap, frame, error);
    if (status != SP_READ_FRAME || !expands_too_far(source, frame))
        return status;
    *error = g_strdup("it expands further than a capture of real traffic can; unpack it first if that is meant");
    return SP_READ_FAILED;
}

static enum sp_read_status read_numbered(struct sp_source *source, struct sp_frame *frame, char **error)
{
    const enum sp_read_status status = read_record(source, frame, error);
    if (status == SP_READ_FRAME)
        frame->number = (uint32_t)++source->frames;
    return status;
}

enum sp_read_status sp_source_read(struct sp_source *source, struct sp_frame *frame, char **error)
{
    if (!source->batches) {
        const enum sp_read_status status = read_numbered(source, frame, error);
        if (status != SP_READ_FRAME || !source->wiretap || !sp_wiretap_has_several_interfaces(source->wiretap))
            return status;
        source->batches = sp_batches_new();
        sp_batches_add(source->batches, frame);
    }
    while (!sp_batches_take(source->batches, source->end != SP_READ_FRAME, frame)) {
        if (source->end != SP_READ_FRAME) {
            *error = g_steal_pointer(&source->cause);
            return source->end;
        }
        source->end = read_numbered(source, frame, &source->cause);
        if (source->end == SP_READ_FRAME)
            sp_batches_add(source->batches, frame);
    }
    return SP_READ_FRAME;
}

uint64_t sp_source_position(const struct sp_source *source)
{
    if (source->pcap)
        return (uint64_t)ftello(pcap_file(source->pcap));
    return source->wiretap ? sp_wiretap_position(source->wiretap) : 0;
}

uint64_t sp_source_size(const struct sp_source *source)
{
    return source->size;
}

void sp_source_close(struct sp_source *source)
{
    g_clear_pointer(&source->pcap, pcap_close);
    g_clear_pointer(&source->wiretap, sp_wiretap_close);
    g_clear_pointer(&source->batches, sp_batches_free);
    g_free(source->cause);
    g_free(source->buffer);
    g_free(source->path);
    g_free(source);
}

bool sp_looks_like_capture(const char *path)
{
    if (g_regex_match_simple("\\.(pcap|pcapng|cap)(\\.(gz|zst|lz4))?$", path, G_REGEX_CASELESS | G_REGEX_RAW, 0))
        return true;
    g_autofree char *error = NULL;
    struct sp_source *source = g_file_test(path, G_FILE_TEST_IS_REGULAR) ? sp_source_open(path, &error) : NULL;
    if (source)
        sp_source_close(source);
    return source != NULL;
}
