#include "runner/capture/capture.h"

#include <inttypes.h>

#include "runner/capture/budget.h"
#include "runner/capture/files.h"
#include "runner/capture/layers.h"
#include "runner/capture/sctp.h"
#include "runner/capture/tsns.h"
#include "runner/dissect/dissect.h"

enum {
    FRAMES_BETWEEN_REPORTS = 4096,
    RECENT_DATAGRAMS = 1024,
    ALL_INTERFACES = 2 * SP_LAST_INTERFACE - 1,
};

/* A capture tool's interfaces are out of step by a few seconds at most. More is a clock that was set back. */
static const int64_t longest_disorder = 60 * SP_SECOND;
/* Longer than a bridge or a router holds a datagram, and shorter than any retransmission timer. */
static const int64_t longest_echo = SP_SECOND / 50;
static const int64_t between_ticks = SP_SECOND / 4;

struct recent_datagram {
    uint32_t digest;
    int64_t time;
};

struct reading {
    const struct sp_sink *sink;
    struct sp_outcome *outcome;
    struct sp_dissection *dissection;
    struct sp_fragments *fragments;
    struct sp_sctp *sctp;
    struct sp_budget budget;

    uint32_t frame;
    bool has_origin;
    int64_t origin;
    int64_t time;
    struct recent_datagram datagrams[RECENT_DATAGRAMS];

    uint64_t cut_frames;
    uint64_t unknown_frames;
    uint64_t clock_steps;
};

bool sp_capture_start(char **error)
{
    return sp_wireshark_start(error);
}

static void pass_message(void *context, struct sp_message *message)
{
    struct reading *reading = context;
    sp_sctp_learn(reading->sctp, message->interface);
    reading->sink->message(reading->sink->context, message);
    sp_sctp_learn(reading->sctp, message->interface);
}

static void pass_loss(void *context, struct sp_loss loss)
{
    const struct sp_sink *sink = ((struct reading *)context)->sink;
    if (sink->loss)
        sink->loss(sink->context, loss);
}

static void pass_alive(void *context, uint32_t interfaces, int64_t time)
{
    const struct sp_sink *sink = ((struct reading *)context)->sink;
    if (sink->alive)
        sink->alive(sink->context, interfaces, time);
}

static void set_clock(struct reading *reading, int64_t absolute)
{
    if (!reading->has_origin)
        reading->origin = absolute;
    reading->has_origin = true;
    if (absolute - reading->origin < reading->time - longest_disorder) {
        reading->origin = absolute - reading->time;
        reading->clock_steps++;
        pass_loss(reading, (struct sp_loss){ALL_INTERFACES, reading->frame - 1, reading->frame});
    }
    reading->time = CLAMP(absolute - reading->origin, reading->time, INT64_MAX / 2);
}

/* A bridge, a router and address translation all keep the payload and the IPv4 identification. */
static bool is_echo(struct reading *reading, const struct sp_packet *packet)
{
    const uint32_t id = packet->source.address.length == 4 ? sp_be16(packet->ip.data + 4) : 0;
    const uint32_t digest = sp_digest(packet->payload) ^ id;
    struct recent_datagram *recent = &reading->datagrams[digest % RECENT_DATAGRAMS];
    if (recent->digest == digest && packet->time - recent->time <= longest_echo)
        return true;
    *recent = (struct recent_datagram){digest, packet->time};
    return false;
}

static void read_frame(struct reading *reading, const struct sp_input *input, const struct sp_frame *frame)
{
    reading->frame++;
    if (frame->has_time)
        set_clock(reading, frame->time);
    struct sp_packet packet = {.frame = reading->frame, .time = reading->time};
    const enum sp_unwrapped found = sp_unwrap(frame, reading->fragments, &packet);
    reading->unknown_frames += found == SP_UNWRAPPED_UNKNOWN_LINK;
    reading->cut_frames += frame->missing && !packet.user_plane;
    if (reading->sink->user_packet && (packet.user_plane || (packet.ip.length && packet.transport != SP_OVER_SCTP)))
        reading->sink->user_packet(reading->sink->context, &packet);
    if (found == SP_UNWRAPPED_PACKET && packet.transport == SP_OVER_SCTP) {
        sp_sctp_read(reading->sctp, &packet);
    } else if (found == SP_UNWRAPPED_PACKET) {
        packet.duplicate = packet.transport == SP_OVER_UDP && !packet.user_plane && is_echo(reading, &packet);
        sp_dissection_offer(reading->dissection, &packet);
    }
    if (!packet.user_plane)
        sp_budget_charge(&reading->budget, frame->octets.length);
    if (input->tap)
        input->tap(input->tap_context, frame, &packet);
}

static void note_damage(const struct reading *reading)
{
    if (reading->cut_frames)
        sp_outcome_note(reading->outcome,
                        "The snap length cut %" PRIu64 " frame%s short. Capture whole frames: tcpdump -s 0.",
                        reading->cut_frames, reading->cut_frames == 1 ? "" : "s");
    if (reading->unknown_frames)
        sp_outcome_note(reading->outcome,
                        "No IP packet or known PDU was found in %" PRIu64 " frame%s of a rare link type.",
                        reading->unknown_frames, reading->unknown_frames == 1 ? "" : "s");
    if (reading->clock_steps)
        sp_outcome_note(reading->outcome,
                        "The capture's clock goes back by over a minute %" PRIu64 " time%s. That is taken as a gap.",
                        reading->clock_steps, reading->clock_steps == 1 ? "" : "s");
}

static bool has_room(struct reading *reading)
{
    if (reading->frame == UINT32_MAX - 1) {
        sp_outcome_note(reading->outcome, "Reading stopped at the highest frame number that Wireshark has.");
        return false;
    }
    if (reading->budget.spent && !reading->outcome->error)
        reading->outcome->error = g_strdup_printf("its subscribers, connections and findings fill %" PRIu64
                                                  " MiB, half of the memory that there is; judged up to frame %" PRIu32,
                                                  reading->budget.allowed >> 20, reading->frame);
    return !reading->budget.spent && !(reading->sink->full && *reading->sink->full);
}

static void tick(struct reading *reading, const struct sp_input *input)
{
    sp_dissection_tick(reading->dissection, &(struct sp_packet){.frame = reading->frame + 1, .time = reading->time});
    if (reading->sink->tick)
        reading->sink->tick(reading->sink->context, reading->time);
    if (input->progress)
        input->progress(input->context, reading->frame, -1);
}

static void read_feed(struct reading *reading, const struct sp_input *input)
{
    const struct sp_feed *feed = input->feed;
    int64_t next_tick = 0;
    for (bool more = true, room = true; more;) {
        struct sp_arrival arrival = {0};
        room = room && has_room(reading);
        more = feed->next(feed->context, !room || (input->stop && *input->stop), &arrival, reading->outcome);
        if (arrival.after_drop)
            pass_loss(reading, (struct sp_loss){ALL_INTERFACES, arrival.sound_frame, reading->frame + 1});
        if (!more || !room)
            continue;
        if (!arrival.quiet)
            read_frame(reading, input, &arrival.frame);
        else if (reading->has_origin)
            set_clock(reading, arrival.frame.time);
        if (reading->time >= next_tick || !reading->has_origin) {
            tick(reading, input);
            next_tick = reading->time + between_ticks;
        }
    }
}

static void read_frames(struct reading *reading, const struct sp_input *input)
{
    struct sp_files *files = sp_files_open(input, reading->outcome);
    struct sp_frame frame;
    while (!(input->stop && *input->stop) && sp_files_read(files, &frame) && has_room(reading)) {
        read_frame(reading, input, &frame);
        if (input->progress && reading->frame % FRAMES_BETWEEN_REPORTS == 0)
            input->progress(input->context, reading->frame, sp_files_fraction(files));
    }
    sp_files_close(files);
}

void sp_capture_read(const struct sp_input *input, const struct sp_sink *sink, struct sp_outcome *outcome)
{
    if (!sp_capture_start(&outcome->error))
        return;
    struct reading reading = {.sink = sink, .outcome = outcome, .fragments = sp_fragments_new()};
    const struct sp_sink own_sink = {
        .context = &reading, .message = pass_message, .loss = pass_loss, .alive = pass_alive};
    reading.dissection = sp_dissection_open(input, &own_sink);
    reading.sctp = sp_sctp_new(reading.dissection, &own_sink);

    if (input->feed)
        read_feed(&reading, input);
    else
        read_frames(&reading, input);

    outcome->frames = reading.frame;
    note_damage(&reading);
    sp_dissection_close(reading.dissection, outcome);
    sp_sctp_close(reading.sctp, outcome);
    sp_fragments_free(reading.fragments);
}
