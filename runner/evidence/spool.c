#include "runner/evidence/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

enum {
    SCTP_HEADER = 12,
    CHUNK_HEADER = 4,
    DATA_CHUNK = 0,
    I_DATA_CHUNK = 64,
    LAST_PIECE = 0x01,
};

static uint32_t path_between(const struct sp_address *source, const struct sp_address *destination)
{
    return (uint32_t)(sp_hash(source->octets, source->length) * 31 + sp_hash(destination->octets, destination->length));
}

/* RFC 9260 3.3.1 */
static bool has_unfinished_chunk(struct sp_octets packet)
{
    for (struct sp_octets rest = sp_after(packet, SCTP_HEADER); rest.length >= CHUNK_HEADER;) {
        if ((rest.data[0] == DATA_CHUNK || rest.data[0] == I_DATA_CHUNK) && !(rest.data[1] & LAST_PIECE))
            return true;
        rest = sp_after(rest, MAX((sp_be16(rest.data + 2) + 3U) & ~3U, CHUNK_HEADER));
    }
    return false;
}

static bool is_piece(const struct sp_packet *packet, bool has_message)
{
    if (packet->transport == SP_OVER_SCTP)
        return has_unfinished_chunk(packet->payload);
    /* A packet with addresses and no transport is an IP fragment. */
    return !packet->transport || (packet->transport == SP_OVER_TCP && packet->payload.length && !has_message);
}

static void take_frame(void *context, const struct sp_frame *frame, const struct sp_packet *packet)
{
    struct sp_spool *spool = context;
    const bool has_message = spool->frame_has_message;
    spool->frame_has_message = false;
    if (!has_message && (packet->user_plane || !packet->source.address.length))
        return;

    const struct sp_spooled_frame spooled = {
        .offset = spool->size,
        .number = packet->frame,
        .path = path_between(&packet->source.address, &packet->destination.address),
        .is_piece = is_piece(packet, has_message),
        .is_tcp = packet->transport == SP_OVER_TCP,
        .has_message = has_message,
    };
    g_array_append_val(spool->frames, spooled);
    spool->size += sizeof *frame + frame->octets.length;
    if (!spool->error && (fwrite(frame, sizeof *frame, 1, spool->file) != 1 ||
                          fwrite(frame->octets.data, 1, frame->octets.length, spool->file) != frame->octets.length))
        spool->error = errno;
}

static guint number_of(struct sp_spool *spool, const struct sp_subscriber *ue)
{
    guint number = GPOINTER_TO_UINT(g_hash_table_lookup(spool->live, ue));
    if (ue && !number) {
        number = spool->names->len;
        g_ptr_array_add(spool->names, NULL);
        g_array_append_val(spool->joined_to, number);
        g_hash_table_insert(spool->live, (void *)ue, GUINT_TO_POINTER(number));
    }
    return number;
}

/* A frame is tapped after its messages, so it will be the next in the spool. */
static void take_message(void *context, const struct sp_message *message, const struct sp_subscriber *ue)
{
    struct sp_spool *spool = context;
    if (message->duplicate)
        return;
    const struct sp_spooled_message spooled = {
        .frame = spool->frames->len,
        .subscriber = number_of(spool, ue),
        .kind = path_between(&message->source.address, &message->destination.address) ^ message->event,
        .interface = message->interface,
    };
    g_array_append_val(spool->messages, spooled);
    spool->frame_has_message = true;
}

static void join(void *context, struct sp_subscriber *remaining, struct sp_subscriber *gone)
{
    struct sp_spool *spool = context;
    const guint from = number_of(spool, gone);
    const guint to = number_of(spool, remaining);
    g_array_index(spool->joined_to, guint, from) = to;
    g_hash_table_remove(spool->live, gone);
}

static void forget(void *context, struct sp_subscriber *ue)
{
    struct sp_spool *spool = context;
    const guint number = number_of(spool, ue);
    spool->names->pdata[number] = sp_subscriber_name(ue);
    g_hash_table_remove(spool->live, ue);
}

static FILE *temporary_file(void)
{
    g_autofree char *path = g_build_filename(g_get_tmp_dir(), "sigproof-XXXXXX", NULL);
    const int descriptor = g_mkstemp_full(path, O_RDWR | O_CLOEXEC, 0600);
    if (descriptor < 0)
        return NULL;
    unlink(path);
    return fdopen(descriptor, "w+");
}

struct sp_spool *sp_spool_new(struct sp_input *input, struct sp_judging *judging)
{
    struct sp_spool *spool = g_new(struct sp_spool, 1);
    *spool = (struct sp_spool){
        .frames = g_array_new(FALSE, FALSE, sizeof(struct sp_spooled_frame)),
        .messages = g_array_new(FALSE, FALSE, sizeof(struct sp_spooled_message)),
        .buffer = g_byte_array_new(),
        .joined_to = g_array_set_size(g_array_new(FALSE, TRUE, sizeof(guint)), 1),
        .names = g_ptr_array_new_with_free_func(g_free),
        .live = g_hash_table_new(NULL, NULL),
        .listener = {spool, join, forget},
    };
    g_ptr_array_add(spool->names, NULL);
    spool->file = temporary_file();
    spool->error = spool->file ? 0 : errno;

    input->tap = take_frame;
    input->tap_context = spool;
    judging->observe = take_message;
    judging->context = spool;
    judging->listener = &spool->listener;
    return spool;
}

void sp_spool_free(struct sp_spool *spool)
{
    if (spool->file)
        fclose(spool->file);
    g_array_unref(spool->frames);
    g_array_unref(spool->messages);
    g_byte_array_unref(spool->buffer);
    g_array_unref(spool->joined_to);
    g_ptr_array_unref(spool->names);
    g_hash_table_unref(spool->live);
    g_free(spool);
}

guint sp_spool_subscriber(const struct sp_spool *spool, guint subscriber)
{
    while (g_array_index(spool->joined_to, guint, subscriber) != subscriber)
        subscriber = g_array_index(spool->joined_to, guint, subscriber);
    return subscriber;
}

const char *sp_spool_name(const struct sp_spool *spool, guint subscriber)
{
    return spool->names->pdata[sp_spool_subscriber(spool, subscriber)];
}

bool sp_spool_read(struct sp_spool *spool, guint index, struct sp_frame *frame)
{
    if (spool->error)
        return false;
    const off_t offset = (off_t)g_array_index(spool->frames, struct sp_spooled_frame, index).offset;
    if (fseeko(spool->file, offset, SEEK_SET) == 0 && fread(frame, sizeof *frame, 1, spool->file) == 1) {
        g_byte_array_set_size(spool->buffer, (guint)frame->octets.length);
        frame->octets.data = spool->buffer->data;
        if (fread(spool->buffer->data, 1, frame->octets.length, spool->file) == frame->octets.length)
            return true;
    }
    spool->error = errno ? errno : EIO;
    return false;
}
