/* GTPv2-C in a conversation: echoes, sequence numbers and reliable delivery (TS 29.274 7.1, 7.6). */
#include "runner/message/gtpv2.h"
#include "runner/replay/gtp_edit.h"

#define T3_RESPONSE (3 * SP_SECOND)

enum {
    N3_REQUESTS = 2,
    COMMAND_BIT = 0x800000,
    NO_CUE = 1 << 24, /* no sequence number has this value */
};

/* A message that the device has sent, or a request of ours. */
struct transaction {
    struct sp_link *link;
    struct sp_endpoint peer;
    bool ours;
    uint8_t type;
    uint32_t sequence;
    uint32_t scripted_sequence;
    GBytes *sent; /* our request until it is answered; or our reply */
    int64_t sent_at;
    unsigned repeats;
};

struct gtp {
    struct sp_stage *stage;
    GHashTable *assignments;
    GArray *transactions;
    uint32_t sequence;
    GHashTable *deaf; /* the links whose device does not listen where it sends from */
};

static void clear_transaction(void *transaction)
{
    g_bytes_unref(((struct transaction *)transaction)->sent);
}

static void *create(struct sp_stage *stage)
{
    struct gtp *gtp = g_new(struct gtp, 1);
    /* The device must not take this run's requests for repeats of the last run's. */
    *gtp = (struct gtp){stage, sp_gtp_assignments_new(), g_array_new(FALSE, FALSE, sizeof(struct transaction)),
                        (uint32_t)(g_get_real_time() / G_TIME_SPAN_MILLISECOND), g_hash_table_new(NULL, NULL)};
    g_array_set_clear_func(gtp->transactions, clear_transaction);
    return gtp;
}

static void destroy(void *state)
{
    struct gtp *gtp = state;
    g_hash_table_unref(gtp->assignments);
    g_hash_table_unref(gtp->deaf);
    g_array_unref(gtp->transactions);
    g_free(gtp);
}

static struct sp_gist gist_of(uint8_t type)
{
    struct sp_gist gist = {.kind = type};
    g_strlcpy(gist.name, sp_gtpv2_definition(type)->name, sizeof gist.name);
    return gist;
}

static struct sp_gtp_header header_of(struct sp_octets octets)
{
    struct sp_gtp_header header;
    sp_gtp_header_read(octets, &header);
    return header;
}

static bool is_reply(uint8_t type)
{
    return sp_gtpv2_definition(type)->kind == SP_GTP_REPLY || type == SP_GTP_CONTEXT_ACKNOWLEDGE;
}

static bool is_command(uint8_t type)
{
    return type == SP_GTP_MODIFY_BEARER_COMMAND || type == SP_GTP_DELETE_BEARER_COMMAND ||
           type == SP_GTP_BEARER_RESOURCE_COMMAND;
}

/* The latest, by its sequence number on the wire or in the script. */
static struct transaction *find(const struct gtp *gtp, const struct sp_link *link, bool ours, int type,
                                uint32_t sequence, bool scripted)
{
    for (guint i = gtp->transactions->len; i--;) {
        struct transaction *each = &g_array_index(gtp->transactions, struct transaction, i);
        if (each->link == link && each->ours == ours && each->type == type &&
            (scripted ? each->scripted_sequence : each->sequence) == sequence)
            return each;
    }
    return NULL;
}

static bool prepare(void *state, struct sp_cue *cue)
{
    (void)state;
    cue->gist = gist_of(header_of(sp_octets_in(cue->octets)).type);
    return true;
}

static void answer_echo(const struct gtp *gtp, const struct sp_arrival *arrival, uint32_t sequence)
{
    static const uint8_t recovery[] = {3, 0, 1, 0, 0};
    uint8_t octets[16];
    struct sp_error error = {0};
    struct sp_writer out = sp_writer_of(octets, sizeof octets, &error);
    const struct sp_gtp_header header = {
        .type = SP_GTP_ECHO_RESPONSE, .sequence = sequence, .ies = {recovery, sizeof recovery}};
    sp_gtp_adapt(gtp->stage, gtp->assignments, arrival->link, header, &out);
    sp_stage_send(gtp->stage, arrival->link, (struct sp_parcel){arrival->parcel.peer, 0, sp_written(&out)},
                  "Echo Response");
}

static void send_again(const struct gtp *gtp, const struct transaction *transaction)
{
    const struct sp_octets octets = sp_octets_in(transaction->sent);
    g_autofree char *name = g_strdup_printf("%s (again)", sp_gtpv2_definition(octets.data[1])->name);
    sp_stage_send(gtp->stage, transaction->link, (struct sp_parcel){transaction->peer, 0, octets}, name);
}

/* A reply goes to the source of its request (4.2.2.2), but some nodes hear only at their own address and port. */
static void reply_again(const struct gtp *gtp, struct transaction *request)
{
    struct sp_link *link = request->link;
    const bool elsewhere =
        request->peer.port != link->remote.port || !sp_address_equal(&request->peer.address, &link->remote.address);
    if (elsewhere && g_hash_table_add(gtp->deaf, link)) {
        g_autofree char *end = sp_describe_end(link->device, link->remote);
        g_ptr_array_add(
            gtp->stage->notes,
            g_strdup_printf("%s repeated a request that was answered at its source, so %s sent its replies to %s",
                            link->device->name, link->ours->name, end));
    }
    request->peer = link->remote;
    send_again(gtp, request);
}

static bool hear(void *state, struct sp_arrival *arrival)
{
    struct gtp *gtp = state;
    struct sp_gtp_header header;
    if (!sp_gtp_header_read(arrival->parcel.octets, &header)) {
        arrival->gist = (struct sp_gist){UINT32_MAX, "a datagram that is not GTPv2"};
        return true;
    }
    arrival->parcel.octets.length = header.length;
    arrival->gist = gist_of(header.type);
    if (header.type == SP_GTP_ECHO_REQUEST)
        answer_echo(gtp, arrival, header.sequence);
    if (header.type == SP_GTP_ECHO_REQUEST || header.type == SP_GTP_ECHO_RESPONSE)
        return false;

    struct transaction *earlier = find(gtp, arrival->link, false, header.type, header.sequence, false);
    if (earlier && earlier->sent)
        reply_again(gtp, earlier);
    if (earlier)
        return false;
    struct transaction *request = find(gtp, arrival->link, true, header.type - 1, header.sequence, false);
    if (request) {
        g_clear_pointer(&request->sent, g_bytes_unref);
    } else if (sp_gtpv2_definition(header.type)->kind == SP_GTP_REPLY && header.type != SP_GTP_CONTEXT_ACKNOWLEDGE) {
        arrival->gist.kind = UINT32_MAX;
        g_strlcat(arrival->gist.name, " with a sequence number that no request had", sizeof arrival->gist.name);
    }
    return true;
}

static void match(void *state, const struct sp_cue *cue, const struct sp_arrival *arrival)
{
    struct gtp *gtp = state;
    const struct sp_gtp_header scripted = header_of(sp_octets_in(cue->octets));
    const struct sp_gtp_header live = header_of(arrival->parcel.octets);
    const struct transaction heard = {.link = arrival->link,
                                      .peer = g_hash_table_contains(gtp->deaf, arrival->link) ? arrival->link->remote
                                                                                              : arrival->parcel.peer,
                                      .type = live.type,
                                      .sequence = live.sequence,
                                      .scripted_sequence = scripted.sequence};
    g_array_append_val(gtp->transactions, heard);
    sp_gtp_learn(gtp->stage, gtp->assignments, scripted.ies, live.ies);

    const uint8_t cause = sp_gtp_cause_in(live.ies);
    if (is_reply(live.type) && cause && !sp_gtp_accepted(cause) && sp_gtp_accepted(sp_gtp_cause_in(scripted.ies)))
        sp_stage_stop(gtp->stage, "%s left the script: its %s refuses, with cause %u", arrival->link->device->name,
                      arrival->gist.name, cause);
}

static bool tolerate(void *state, const struct sp_arrival *arrival)
{
    (void)state;
    (void)arrival;
    return false;
}

/* The device's message whose sequence number ours must repeat, or NULL. */
static struct transaction *trigger_of(const struct gtp *gtp, const struct sp_link *link, struct sp_gtp_header header)
{
    if (is_reply(header.type))
        return find(gtp, link, false, header.type - 1, header.sequence, true);
    struct transaction *command = NULL;
    for (int type = SP_GTP_MODIFY_BEARER_COMMAND; !command && type <= SP_GTP_BEARER_RESOURCE_COMMAND; type += 2)
        command = find(gtp, link, false, type, header.sequence, true);
    return command;
}

static void say(void *state, const struct sp_cue *cue)
{
    struct gtp *gtp = state;
    struct sp_gtp_header header = header_of(sp_octets_in(cue->octets));
    struct transaction *trigger = trigger_of(gtp, cue->link, header);
    header.sequence = trigger ? trigger->sequence
                              : (++gtp->sequence & (COMMAND_BIT - 1)) | (is_command(header.type) ? COMMAND_BIT : 0);
    uint8_t octets[SP_LONGEST_MESSAGE];
    struct sp_error error = {0};
    struct sp_writer out = sp_writer_of(octets, sizeof octets, &error);
    sp_gtp_adapt(gtp->stage, gtp->assignments, cue->link, header, &out);
    if (!sp_write_ok(&out)) {
        sp_stage_stop(gtp->stage, "%s is too long to send", cue->gist.name);
        return;
    }
    const struct sp_parcel parcel = {
        trigger ? trigger->peer : sp_gtp_destination(gtp->assignments, cue->link, header.teid), 0, sp_written(&out)};
    sp_stage_send(gtp->stage, cue->link, parcel, cue->gist.name);
    if (trigger && !trigger->sent)
        trigger->sent = g_bytes_new(octets, out.length);
    if (is_reply(header.type))
        return;
    const bool needs_reply = sp_gtpv2_definition(header.type)->kind == SP_GTP_REQUEST && !is_command(header.type);
    const struct transaction request = {.link = cue->link,
                                        .peer = parcel.peer,
                                        .ours = true,
                                        .type = header.type,
                                        .sequence = header.sequence,
                                        .scripted_sequence = NO_CUE,
                                        .sent = needs_reply ? g_bytes_new(octets, out.length) : NULL,
                                        .sent_at = sp_stage_now()};
    g_array_append_val(gtp->transactions, request);
}

static void tick(void *state)
{
    const struct gtp *gtp = state;
    for (guint i = 0; i < gtp->transactions->len; i++) {
        struct transaction *each = &g_array_index(gtp->transactions, struct transaction, i);
        if (each->ours && each->sent && each->repeats < N3_REQUESTS && sp_stage_now() - each->sent_at >= T3_RESPONSE) {
            each->repeats++;
            each->sent_at = sp_stage_now();
            send_again(gtp, each);
        }
    }
}

const struct sp_dialect sp_gtp_dialect = {create, destroy, prepare, hear, match, tolerate, say, tick};
