/* The user packets of a session that the UPF buffers, and then forwards again (TS 29.244 5.2.3.1). */
#include "runner/state/n4.h"
#include "runner/state/watch_writing.h"

static void begin_buffering(struct sp_network *network, struct sp_subscriber *ue, const struct sp_n4_session *session,
                            const struct sp_message *request)
{
    struct sp_watch fresh = sp_watch_on_request(SP_BUFFERED, sp_n4_key(session), request);
    const struct sp_watch *before = sp_watch_of(ue, SP_BUFFERED, 0, fresh.n4);
    /* To be told again empties no buffer, and need not make the next packet a first one. */
    if (before)
        fresh.buffer = before->buffer;
    fresh.buffer.reported |= session->downlink_action & SP_PFCP_BUFFER && session->report_frame;
    struct sp_watch *watch = sp_watch_begin(network, ue, fresh);
    sp_watch_address(network, ue, watch, &session->ue_ipv4);
    sp_watch_address(network, ue, watch, &session->ue_ipv6);
}

/* Many SMFs have a new session buffered until the RAN has given its tunnel. */
static void take_establishment(struct sp_network *network, struct sp_subscriber *ue,
                               const struct sp_n4_session *session, const struct sp_message *response)
{
    const struct sp_pfcp *pfcp = response->pfcp;
    const struct sp_watch fresh = {.kind = SP_BUFFERED,
                                   .n4 = sp_n4_key_in(response),
                                   .frame = session->downlink_frame,
                                   .upf = response->source.address,
                                   .accepted_frame = response->frame,
                                   .accepted_time = response->time};
    if (!fresh.n4 || pfcp->cause != SP_PFCP_ACCEPTED || !(session->downlink_action & SP_PFCP_BUFFER))
        return;
    struct sp_watch *watch = sp_watch_begin(network, ue, fresh);
    sp_watch_address(network, ue, watch, pfcp->ue_ipv4.length ? &pfcp->ue_ipv4 : &session->ue_ipv4);
    sp_watch_address(network, ue, watch, pfcp->ue_ipv6.length ? &pfcp->ue_ipv6 : &session->ue_ipv6);
}

static void take_instruction(struct sp_network *network, struct sp_subscriber *ue, const struct sp_n4_session *session,
                             const struct sp_far *far, const struct sp_message *request)
{
    const uint64_t n4 = sp_n4_key(session);
    sp_watch_end(network, ue, sp_watch_of(ue, SP_RESUMED, 0, n4));
    if (far->action & SP_PFCP_BUFFER) {
        begin_buffering(network, ue, session, request);
        return;
    }
    const struct sp_watch *buffered = sp_watch_of(ue, SP_BUFFERED, 0, n4);
    const struct sp_pfcp_tunnel *tunnel = far->remote.address.length ? &far->remote : &session->downlink_tunnel;
    if (buffered && buffered->buffer.reported && far->action & SP_PFCP_FORWARD && tunnel->address.length) {
        struct sp_watch resumed = sp_watch_on_request(SP_RESUMED, n4, request);
        resumed.buffer = buffered->buffer;
        sp_watch_tunnel(network, ue, sp_watch_begin(network, ue, resumed), tunnel);
    }
    sp_watch_end(network, ue, buffered);
}

void sp_watch_buffers(struct sp_network *network, struct sp_subscriber *ue, const struct sp_message *message)
{
    const struct sp_pfcp *pfcp = message->pfcp;
    const struct sp_n4_session *session = sp_n4_session_for(ue, message);
    if (!session || session->of_sgw)
        return;
    if (pfcp->type == SP_PFCP_ESTABLISHMENT_RESPONSE)
        take_establishment(network, ue, session, message);
    if (!sp_n4_key(session))
        return;
    const struct sp_far *far = pfcp->type == SP_PFCP_MODIFICATION_REQUEST ? sp_downlink_far(session, pfcp) : NULL;
    if (far && (far->has_action || far->change == SP_PFCP_REMOVE))
        take_instruction(network, ue, session, far, message);

    struct sp_watch *buffered = (struct sp_watch *)sp_watch_of(ue, SP_BUFFERED, 0, sp_n4_key(session));
    if (buffered) {
        if (pfcp->report_type & SP_PFCP_DOWNLINK_DATA) {
            buffered->buffer.reported = true;
            buffered->buffer.report_time = message->time;
        }
        buffered->buffer.discarded |= pfcp->drop_buffered;
    }
}

uint32_t sp_sort_buffered(struct sp_subscriber *ue G_GNUC_UNUSED, struct sp_watch *watch,
                          const struct sp_packet *packet, struct sp_sample *sample)
{
    /* Until the UPF has answered, it may still be forwarding. */
    if (!watch->accepted_frame)
        return 1;
    watch->buffer.newest = sp_user_packet_digest(&sample->packet);
    if (!watch->buffer.frame) {
        watch->buffer.frame = packet->frame;
        watch->buffer.oldest = watch->buffer.newest;
    }
    return 1U + sample->settled;
}

uint32_t sp_sort_resumed(struct sp_subscriber *ue G_GNUC_UNUSED, struct sp_watch *watch,
                         const struct sp_packet *packet G_GNUC_UNUSED, struct sp_sample *sample)
{
    if (sample->packet.uplink || sample->settled)
        return 0;
    const uint32_t digest = sp_user_packet_digest(&sample->packet);
    sample->was_buffered = digest && (digest == watch->buffer.oldest || digest == watch->buffer.newest);
    return 1U + sample->was_buffered;
}
