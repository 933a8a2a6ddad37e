#include "tests/bench/generate.h"

#include <err.h>
#include <pcap/pcap.h>
#include <string.h>

#include "codecs/ap_messages.h"
#include "codecs/ap_pdu.h"
#include "fixtures/builder/build.h"

enum {
    GNBS = 10,
    AT_A_TIME = 100,
    SETUP_STEPS = 2,
    LONGEST_FRAME = 1500,
    USER_DATA = 200,
    MICROSECONDS_A_FRAME = 10,
    AMF_UE_NGAP_ID = 10,
    RAN_UE_NGAP_ID = 85,
    UE_NGAP_IDS = 114,
};

static const uint64_t highest_amf_id = (UINT64_C(1) << 40) - 1;
static const char flow_path[] = "tests/bench/subscriber.flow";

struct step {
    bool uplink;
    uint16_t stream;
    GBytes *pdu;
};

struct output {
    pcap_dumper_t *file;
    uint64_t frames;
    uint32_t tsns[GNBS][2];
    uint16_t orders[GNBS][2][2]; /* on stream 0, and on the other */
};

static void keep_step(void *steps, const struct sp_flow_payload *payload, int64_t time)
{
    const struct step step = {g_str_equal(payload->from->role, "gnb"), payload->stream,
                              g_bytes_new(payload->octets.data, payload->octets.length)};
    g_array_append_val(steps, step);
}

static const GArray *steps_of_the_flow(void)
{
    static GArray *steps;
    if (steps)
        return steps;
    steps = g_array_new(false, false, sizeof(struct step));
    struct sp_timeline *timeline = sp_timeline_load(flow_path, NULL);
    if (!sp_build(timeline, &(struct sp_flow_sink){steps, .payload = keep_step}))
        errx(1, "%s", timeline->pool->error);
    sp_timeline_free(timeline);
    return steps;
}

uint32_t messages_in_a_life(void)
{
    return steps_of_the_flow()->len - SETUP_STEPS;
}

static void write_ids(struct sp_per_writer *value, uint16_t ie, uint32_t id)
{
    if (ie == UE_NGAP_IDS) {
        sp_per_write_index(value, 0, 3, SP_PER_CLOSED, "UE-NGAP-IDs");
        sp_per_write_sequence(value, SP_PER_EXTENSIBLE, 1, 0);
    }
    if (ie != RAN_UE_NGAP_ID)
        sp_per_write_integer(value, id, 0, highest_amf_id, "AMF-UE-NGAP-ID");
    if (ie != AMF_UE_NGAP_ID)
        sp_per_write_integer(value, id, 0, UINT32_MAX, "RAN-UE-NGAP-ID");
}

/* The flow's MSIN is 9876543210, and its 5G-TMSIs are c0000001 and c0000002. */
static void change_identities(uint8_t *octets, size_t length, uint32_t life, uint32_t subscriber)
{
    uint8_t *msin = memmem(octets, length, "\x89\x67\x45\x23\x01", 5);
    for (int i = 4; msin && i >= 0; i--, subscriber /= 100)
        msin[i] = subscriber % 10 << 4 | subscriber / 10 % 10;
    for (uint8_t *at = octets; at + 4 <= octets + length; at++) {
        if (memcmp(at, "\xc0\0\0", 3) == 0 && (at[3] == 1 || at[3] == 2)) {
            const uint32_t tmsi = g_htonl(0xd0000000 + 2 * life + at[3]);
            memcpy(at, &tmsi, sizeof tmsi);
            at += 3;
        }
    }
}

static void write_pdu(struct sp_writer *writer, GBytes *model, uint32_t life, uint32_t subscriber)
{
    uint8_t octets[LONGEST_FRAME];
    const size_t length = g_bytes_get_size(model);
    change_identities(memcpy(octets, g_bytes_get_data(model, NULL), length), length, life, subscriber);
    struct sp_ap_pdu pdu;
    sp_ap_pdu_decode((struct sp_octets){octets, length}, &pdu, writer->error);

    struct sp_per_writer per = sp_per_writer_of(writer, SP_PER_ALIGNED);
    struct sp_ap_container ies = sp_ap_begin_pdu(&per, pdu.type, pdu.procedure, pdu.criticality);
    for (struct sp_ap_field ie; sp_ap_next(&pdu.ies, &ie);) {
        struct sp_per_writer *value = sp_ap_ie(&ies, ie.id, ie.criticality);
        if (ie.id == AMF_UE_NGAP_ID || ie.id == RAN_UE_NGAP_ID || ie.id == UE_NGAP_IDS)
            write_ids(value, ie.id, life + 1);
        else
            sp_per_write_view(value, ie.value);
    }
    sp_ap_end(&ies);
}

/* Each pair is a value and its width in octets. */
static void write_numbers(struct sp_writer *writer, size_t count, const uint64_t (*numbers)[2])
{
    for (size_t i = 0; i < count; i++)
        sp_write_uint(writer, numbers[i][0], numbers[i][1], "header");
}

static void write_frame(struct output *output, uint32_t gnb, bool uplink, uint8_t protocol, struct sp_octets payload)
{
    const uint32_t ends[] = {0x0a000001, 0x0a010001 + gnb};
    const uint64_t headers[][2] = {{0x020000000001, 6},
                                   {0x020000000002, 6},
                                   {0x0800, 2},
                                   {0x4500, 2},
                                   {payload.length + 20, 2},
                                   {output->frames & 0xffff, 2},
                                   {0x400040, 3},
                                   {protocol, 1},
                                   {0, 2},
                                   {ends[uplink], 4},
                                   {ends[!uplink], 4}};
    uint8_t frame[LONGEST_FRAME];
    struct sp_error error = {0};
    struct sp_writer writer = sp_writer_of(frame, sizeof frame, &error);
    write_numbers(&writer, G_N_ELEMENTS(headers), headers);
    sp_write_octets(&writer, payload, "payload");

    const long time = MICROSECONDS_A_FRAME * (long)output->frames++;
    const struct pcap_pkthdr header = {{1700000000 + time / 1000000, time % 1000000}, writer.length, writer.length};
    pcap_dump((u_char *)output->file, &header, frame);
}

/* A SACK and then the DATA chunk, as a busy association bundles them. */
static void write_message(struct output *output, const struct step *step, uint32_t life, uint32_t subscriber)
{
    uint8_t pdu[LONGEST_FRAME];
    struct sp_error error = {0};
    struct sp_writer pdu_writer = sp_writer_of(pdu, sizeof pdu, &error);
    write_pdu(&pdu_writer, step->pdu, life, subscriber);

    const uint32_t gnb = subscriber % GNBS;
    const bool up = step->uplink;
    const uint32_t acknowledged = output->tsns[gnb][!up];
    const uint32_t tsn = ++output->tsns[gnb][up];
    const uint16_t order = output->orders[gnb][up][step->stream > 0]++;
    const uint16_t ports[] = {38412, 50000};
    const uint64_t headers[][2] = {{ports[up], 2},
                                   {ports[!up], 2},
                                   {0x5a000000 + 2 * gnb + up, 4},
                                   {0, 4},
                                   {0x03000010, 4},
                                   {acknowledged, 4},
                                   {0x10000, 4},
                                   {0, 4},
                                   {3, 2},
                                   {pdu_writer.length + 16, 2},
                                   {tsn, 4},
                                   {step->stream, 2},
                                   {order, 2},
                                   {60, 4}};
    uint8_t packet[LONGEST_FRAME];
    struct sp_writer writer = sp_writer_of(packet, sizeof packet, &error);
    write_numbers(&writer, G_N_ELEMENTS(headers), headers);
    sp_write_octets(&writer, sp_written(&pdu_writer), "PDU");
    sp_write_octets(&writer, (struct sp_octets){(const uint8_t *)"\0\0", -writer.length % 4}, "padding");
    if (error.fault)
        errx(1, "%s %s", error.field, sp_fault_text(error.fault));
    write_frame(output, gnb, up, 132, sp_written(&writer));
}

/* UDP in GTP-U with a PDU session container. */
static void write_user_plane(struct output *output, uint32_t life)
{
    const uint64_t headers[][2] = {{2152, 2},
                                   {2152, 2},
                                   {USER_DATA + 52, 2},
                                   {0, 2},
                                   {0x34ff, 2},
                                   {USER_DATA + 36, 2},
                                   {life + 1, 4},
                                   {0x85, 4},
                                   {0x01100100, 4},
                                   {0x4500, 2},
                                   {USER_DATA + 28, 2},
                                   {0, 4},
                                   {0x4011, 2},
                                   {0, 2},
                                   {0x0a2d0000 + life % 0x10000, 4},
                                   {0xc0000201, 4},
                                   {40000, 2},
                                   {40002, 2},
                                   {USER_DATA + 8, 2},
                                   {0, 2}};
    uint8_t packet[USER_DATA + 52] = {0};
    struct sp_error error = {0};
    struct sp_writer writer = sp_writer_of(packet, sizeof packet, &error);
    write_numbers(&writer, G_N_ELEMENTS(headers), headers);
    write_frame(output, life % GNBS, true, 17, (struct sp_octets){packet, sizeof packet});
}

static bool is_paging(const struct step *step)
{
    return ((const uint8_t *)g_bytes_get_data(step->pdu, NULL))[1] == SP_NGAP_PAGING;
}

static void write_lives(struct output *output, struct load load, uint32_t first)
{
    const GArray *steps = steps_of_the_flow();
    for (guint i = SETUP_STEPS; i < steps->len; i++) {
        const struct step *step = &g_array_index(steps, struct step, i);
        if (load.stay && is_paging(step))
            return;
        for (uint32_t life = first; life < MIN(first + AT_A_TIME, load.lives); life++) {
            write_message(output, step, life, load.identities ? life % load.identities : life);
            for (uint32_t frame = 0; frame < load.user_plane; frame++)
                write_user_plane(output, life);
        }
    }
}

uint64_t generate(const char *path, struct load load)
{
    pcap_t *pcap = pcap_open_dead(DLT_EN10MB, 262144);
    struct output output = {.file = pcap_dump_open(pcap, path)};
    if (!output.file)
        errx(1, "%s", pcap_geterr(pcap));
    for (uint32_t i = 0; i < GNBS * SETUP_STEPS; i++)
        write_message(&output, &g_array_index(steps_of_the_flow(), struct step, i % SETUP_STEPS), 0, i / SETUP_STEPS);
    for (uint32_t first = 0; first < load.lives; first += AT_A_TIME)
        write_lives(&output, load, first);
    if (pcap_dump_flush(output.file) != 0 || ferror(pcap_dump_file(output.file)))
        err(1, "%s", path);
    pcap_dump_close(output.file);
    pcap_close(pcap);
    return output.frames;
}
