/* The blocks are those of draft-ietf-opsawg-pcapng, in this machine's byte order. */
#include "runner/capture/excerpt.h"

#include <inttypes.h>
#include <string.h>

enum {
    SECTION_HEADER = 0x0a0d0d0a,
    INTERFACE_DESCRIPTION = 1,
    ENHANCED_PACKET = 6,
    BYTE_ORDER_MAGIC = 0x1a2b3c4d,
    OPT_ENDOFOPT = 0,
    OPT_COMMENT = 1,
    IF_TSRESOL = 9,
    BLOCK_FRAMING = 12,
    HEAD_SEARCHED = 1024,
};

static const char marker[] = "sigproof excerpt, complete for ";

static void append_padded(GByteArray *body, const void *octets, size_t length)
{
    static const uint8_t zeros[3];
    g_byte_array_append(body, octets, (guint)length);
    g_byte_array_append(body, zeros, (guint)(-length % 4));
}

/* Ends the block with one option, writes it, and frees it. */
static void put_block(FILE *stream, uint32_t type, GByteArray *body, uint16_t option, const void *value, size_t length)
{
    const uint16_t head[] = {option, (uint16_t)MIN(length, UINT16_MAX)};
    const uint16_t end[] = {OPT_ENDOFOPT, 0};
    append_padded(body, head, sizeof head);
    append_padded(body, value, head[1]);
    append_padded(body, end, sizeof end);

    const uint32_t total = body->len + BLOCK_FRAMING;
    fwrite(&type, sizeof type, 1, stream);
    fwrite(&total, sizeof total, 1, stream);
    fwrite(body->data, 1, body->len, stream);
    fwrite(&total, sizeof total, 1, stream);
    g_byte_array_unref(body);
}

static GByteArray *body_of(const void *fields, size_t length)
{
    return g_byte_array_append(g_byte_array_new(), fields, (guint)length);
}

struct sp_excerpt sp_pcapng_begin(FILE *stream, const char *comment)
{
    const struct {
        uint32_t magic;
        uint16_t major;
        uint16_t minor;
        int64_t length;
    } fields = {BYTE_ORDER_MAGIC, 1, 0, -1};
    put_block(stream, SECTION_HEADER, body_of(&fields, sizeof fields), OPT_COMMENT, comment, strlen(comment));
    return (struct sp_excerpt){stream, g_array_new(FALSE, FALSE, sizeof(enum sp_link_type))};
}

struct sp_excerpt sp_excerpt_begin(FILE *stream, const char *check, uint32_t frame)
{
    g_autofree char *comment = g_strdup_printf("%s%s at frame %" PRIu32 ".", marker, check, frame);
    return sp_pcapng_begin(stream, comment);
}

static uint32_t interface_for(struct sp_excerpt *excerpt, enum sp_link_type link_type)
{
    for (guint i = 0; i < excerpt->link_types->len; i++)
        if (g_array_index(excerpt->link_types, enum sp_link_type, i) == link_type)
            return i;
    const struct {
        uint16_t link_type;
        uint16_t reserved;
        uint32_t snap_length;
    } fields = {(uint16_t)link_type, 0, 0};
    const uint8_t nanoseconds = 9;
    put_block(excerpt->stream, INTERFACE_DESCRIPTION, body_of(&fields, sizeof fields), IF_TSRESOL, &nanoseconds, 1);
    return g_array_append_val(excerpt->link_types, link_type)->len - 1;
}

void sp_excerpt_add(struct sp_excerpt *excerpt, const struct sp_frame *frame, const char *comment)
{
    const uint32_t fields[] = {
        interface_for(excerpt, frame->link_type),
        (uint32_t)((uint64_t)frame->time >> 32),
        (uint32_t)frame->time,
        (uint32_t)frame->octets.length,
        (uint32_t)(frame->octets.length + frame->missing),
    };
    GByteArray *body = body_of(fields, sizeof fields);
    append_padded(body, frame->octets.data, frame->octets.length);
    put_block(excerpt->stream, ENHANCED_PACKET, body, OPT_COMMENT, comment, strlen(comment));
}

void sp_excerpt_end(struct sp_excerpt *excerpt)
{
    g_clear_pointer(&excerpt->link_types, g_array_unref);
}

bool sp_excerpt_subject_of(const char *path, struct sp_excerpt_subject *subject)
{
    FILE *file = !g_str_equal(path, "-") && g_file_test(path, G_FILE_TEST_IS_REGULAR) ? fopen(path, "rbe") : NULL;
    if (!file)
        return false;
    char head[HEAD_SEARCHED + 1] = {0};
    const size_t length = fread(head, 1, HEAD_SEARCHED, file);
    fclose(file);

    const char *comment = memmem(head, length, marker, strlen(marker));
    if (!comment || sp_be32((const uint8_t *)head) != SECTION_HEADER)
        return false;
    g_auto(GStrv) parts = g_strsplit(comment + strlen(marker), " at frame ", 2);
    if (g_strv_length(parts) != 2)
        return false;
    g_strlcpy(subject->check, parts[0], sizeof subject->check);
    subject->frame = (uint32_t)g_ascii_strtoull(parts[1], NULL, 10);
    return true;
}
