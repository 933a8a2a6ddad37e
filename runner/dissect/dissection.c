/* The extractors' work on one capture, and the services that they get. */
#include "runner/dissect/dissect.h"
#include "runner/dissect/wireshark.h"

enum {
    /* libwireshark keeps something of most runs until its session ends. */
    RUNS_IN_A_SESSION = 50000,
    RUNS_BETWEEN_TRIES = 500,
};

struct sp_dissection *sp_dissection_open(const struct sp_input *input, const struct sp_sink *sink)
{
    if (sp_session_is_tainted())
        sp_session_end();
    size_t count = 0;
    while (sp_extractors[count])
        count++;
    struct sp_dissection *dissection = g_new(struct sp_dissection, 1);
    *dissection = (struct sp_dissection){
        .sink = sink,
        .states = g_new0(void *, count),
        .arena = wmem_allocator_new(WMEM_ALLOCATOR_BLOCK_FAST),
        .forget_at = RUNS_IN_A_SESSION,
        .redirections = g_array_new(false, false, sizeof(struct sp_redirection)),
    };
    for (size_t i = 0; i < count; i++)
        if (sp_extractors[i]->open)
            dissection->states[i] = sp_extractors[i]->open(input);
    return dissection;
}

void sp_dissection_close(struct sp_dissection *dissection, struct sp_outcome *outcome)
{
    for (size_t i = 0; sp_extractors[i]; i++)
        if (sp_extractors[i]->close)
            sp_extractors[i]->close(dissection->states[i], outcome);
    for (guint i = 0; i < dissection->redirections->len; i++) {
        const struct sp_redirection *redirection = &g_array_index(dissection->redirections, struct sp_redirection, i);
        dissector_reset_uint(redirection->table, redirection->value);
    }
    g_array_unref(dissection->redirections);
    wmem_destroy_allocator(dissection->arena);
    g_free(dissection->states);
    g_free(dissection);
}

static void forget_history(struct sp_dissection *dissection)
{
    dissection->forget_at = sp_session_runs() + RUNS_BETWEEN_TRIES;
    for (size_t i = 0; sp_extractors[i]; i++)
        if (sp_extractors[i]->needs_history && sp_extractors[i]->needs_history(dissection->states[i]))
            return;
    sp_session_end();
    dissection->forget_at = RUNS_IN_A_SESSION;
}

bool sp_dissection_offer(struct sp_dissection *dissection, struct sp_packet *packet)
{
    packet->dissection = dissection;
    bool taken = false;
    for (size_t i = 0; !taken && sp_extractors[i]; i++) {
        const struct sp_extractor *extractor = sp_extractors[i];
        if ((extractor->transports & packet->transport) && (extractor->user_plane || !packet->user_plane))
            taken = extractor->take(dissection->states[i], packet);
    }
    if (dissection->arena_used)
        wmem_free_all(dissection->arena);
    dissection->arena_used = false;
    if (dissection->scratch_used)
        memset(dissection->scratch, 0, dissection->scratch_used * sizeof(max_align_t));
    dissection->scratch_used = 0;
    if (taken && sp_session_runs() >= dissection->forget_at)
        forget_history(dissection);
    return taken;
}

void sp_dissection_tick(struct sp_dissection *dissection, struct sp_packet *moment)
{
    moment->dissection = dissection;
    for (size_t i = 0; sp_extractors[i]; i++)
        if (sp_extractors[i]->tick)
            sp_extractors[i]->tick(dissection->states[i], moment);
}

uint32_t sp_dissection_new_link(struct sp_dissection *dissection)
{
    return ++dissection->links;
}

uint32_t sp_new_link(const struct sp_packet *packet)
{
    return sp_dissection_new_link(packet->dissection);
}

void sp_decode_as(const struct sp_packet *packet, const char *table, uint32_t value, const char *dissector)
{
    const struct sp_redirection redirection = {table, value};
    dissector_handle_t handle = find_dissector(dissector);
    if (!handle || dissector_get_uint_handle(find_dissector_table(table), value) == handle)
        return;
    dissector_change_uint(table, value, handle);
    g_array_append_val(packet->dissection->redirections, redirection);
}

bool sp_has_port(const struct sp_packet *packet, uint16_t port)
{
    return packet->source.port == port || packet->destination.port == port;
}

bool sp_is_export(const struct sp_packet *packet, const char *dissector)
{
    return packet->transport == SP_OVER_EXPORT && g_str_equal(packet->dissector, dissector);
}

void *sp_packet_alloc(const struct sp_packet *packet, size_t count, size_t size)
{
    struct sp_dissection *dissection = packet->dissection;
    const size_t units = count * size / sizeof(max_align_t) + 1;
    if (units > SP_SCRATCH_UNITS - dissection->scratch_used) {
        dissection->arena_used = true;
        return wmem_alloc0(dissection->arena, MAX(count * size, 1));
    }
    dissection->scratch_used += units;
    return dissection->scratch + dissection->scratch_used - units;
}

struct sp_message sp_message_of(const struct sp_packet *packet, enum sp_protocol protocol)
{
    return (struct sp_message){
        .frame = packet->frame,
        .time = packet->time,
        .protocol = protocol,
        .source = packet->source,
        .destination = packet->destination,
        .link = packet->link,
        .duplicate = packet->duplicate,
        .damaged = packet->missing > 0,
        .payload = packet->payload,
    };
}

void sp_deliver(const struct sp_packet *packet, struct sp_message *message)
{
    const struct sp_sink *sink = packet->dissection->sink;
    sink->message(sink->context, message);
}

void sp_report_loss(const struct sp_packet *packet, struct sp_loss loss)
{
    const struct sp_sink *sink = packet->dissection->sink;
    sink->loss(sink->context, loss);
}

void sp_report_alive(const struct sp_packet *packet, uint32_t interfaces)
{
    const struct sp_sink *sink = packet->dissection->sink;
    sink->alive(sink->context, interfaces, packet->time);
}
