#include "runner/cli/recording.h"

#include "fixtures/builder/wire.h"
#include "runner/capture/excerpt.h"

struct sp_recording {
    struct sp_excerpt file;
    struct sp_flow_sink sink;
    struct sp_wire wire;
    GPtrArray *nodes;
    int64_t started; /* on the monotonic clock, in microseconds */
    int64_t origin;  /* the same moment, in nanoseconds since 1970 */
    const char *comment;
};

static void write_packet(void *context, const struct sp_flow_packet *packet)
{
    struct sp_recording *recording = context;
    const struct sp_frame frame = {
        .link_type = SP_LINK_ETHERNET, .time = recording->origin + recording->wire.time, .octets = packet->octets};
    sp_excerpt_add(&recording->file, &frame, recording->comment);
}

struct sp_recording *sp_recording_open(const char *path)
{
    FILE *stream = fopen(path, "wbe");
    if (!stream)
        return NULL;
    struct sp_pool *pool = sp_pool_new();
    struct sp_recording *recording = sp_pool_alloc(pool, sizeof *recording);
    *recording = (struct sp_recording){
        .file = sp_pcapng_begin(stream, "sigproof replay. Ethernet, IP, UDP and SCTP are rebuilt around the messages."),
        .sink = {.context = recording, .packet = write_packet},
        .wire = {.pool = pool, .sink = &recording->sink, .capturing = true, .connections = sp_pool_array(pool)},
        .nodes = sp_pool_array(pool),
        .started = g_get_monotonic_time(),
        .origin = g_get_real_time() * 1000,
    };
    return recording;
}

static const struct sp_node *node_at(struct sp_recording *recording, const struct sp_address *address)
{
    struct sp_ip ip = {.length = address->length};
    memcpy(ip.octets, address->octets, address->length);
    for (guint i = 0; i < recording->nodes->len; i++) {
        const struct sp_node *node = recording->nodes->pdata[i];
        if (memcmp(&node->address, &ip, sizeof ip) == 0)
            return node;
    }
    struct sp_node *node = sp_pool_alloc(recording->wire.pool, sizeof *node);
    *node = (struct sp_node){.name = "node", .address = ip};
    g_ptr_array_add(recording->nodes, node);
    return node;
}

static void catch_up(struct sp_recording *recording)
{
    recording->comment = "rebuilt";
    sp_wire_advance(&recording->wire, (g_get_monotonic_time() - recording->started) * 1000);
}

void sp_record(void *context, const struct sp_link *link, bool sent, const struct sp_parcel *parcel)
{
    struct sp_recording *recording = context;
    const struct sp_endpoint *from = sent ? &link->local : &parcel->peer;
    const struct sp_endpoint *to = sent ? &parcel->peer : &link->local;
    const struct sp_flow_payload payload = {
        .transport = link->protocol == SP_PROTOCOL_GTPV2 ? SP_SEND_UDP : SP_SEND_SCTP,
        .from = node_at(recording, &from->address),
        .to = node_at(recording, &to->address),
        .from_port = from->port,
        .to_port = to->port,
        .ppid = sp_payload_protocol(link->protocol),
        .stream = parcel->stream,
        .octets = parcel->octets,
    };
    catch_up(recording);
    recording->comment = sent ? "from sigproof" : "from the device";
    sp_wire_send(&recording->wire, &payload, NULL);
    fflush(recording->file.stream);
}

bool sp_recording_close(struct sp_recording *recording)
{
    FILE *stream = recording->file.stream;
    catch_up(recording);
    sp_wire_end(&recording->wire);
    sp_excerpt_end(&recording->file);
    sp_pool_free(recording->wire.pool);
    const bool written = !ferror(stream);
    return fclose(stream) == 0 && written;
}
