#include "runner/capture/interface.h"

#include <errno.h>
#include <inttypes.h>
#include <pcap/pcap.h>
#include <poll.h>

#include "runner/capture/source.h"
#include "runner/message/message.h"

enum {
    BUFFER_SIZE = 32 << 20,
    BATCH_MILLISECONDS = 20, /* for which the kernel may keep a packet back */
    POLL_MILLISECONDS = 100,
};

/* Whatever was captured this long ago has been handed over. */
static const int64_t handover = SP_SECOND / 4;
static const int64_t between_counts = SP_SECOND / 10;

struct sp_listener {
    pcap_t *pcap;
    pcap_dumper_t *dumper;
    enum sp_link_type link_type;
    bool nanoseconds;
    int64_t expiry; /* by the monotonic clock, in microseconds */
    int64_t end;    /* like every other time here, as in a frame; 0 until it has come */
    uint32_t frames;

    int64_t counted_at;
    uint32_t counted_frames; /* that had been read when the drops were last counted */
    unsigned counted_drops;
    uint64_t drops;
    bool in_gap;
    uint32_t gap_after;
    int64_t gap_until;
};

static int64_t now(void)
{
    return g_get_real_time() * 1000;
}

static char *interface_names(void)
{
    GString *names = g_string_new("any");
    char ignored[PCAP_ERRBUF_SIZE];
    pcap_if_t *all = NULL;
    if (pcap_findalldevs(&all, ignored) == 0) {
        for (const pcap_if_t *each = all; each; each = each->next)
            if (each->addresses)
                g_string_append_printf(names, ", %s", each->name);
        pcap_freealldevs(all);
    }
    return g_string_free(names, FALSE);
}

static char *cause_of(pcap_t *pcap, int status)
{
    g_autofree char *names = status == PCAP_ERROR_NO_SUCH_DEVICE ? interface_names() : NULL;
    if (names)
        return g_strdup_printf("there is no such interface; this machine has %s", names);
    if (status == PCAP_ERROR_PERM_DENIED || status == PCAP_ERROR_PROMISC_PERM_DENIED)
        return g_strdup("capturing is not permitted; run as root, or give the program CAP_NET_RAW");
    if (status == PCAP_ERROR_IFACE_NOT_UP)
        return g_strdup("the interface is down");
    return g_strdup(*pcap_geterr(pcap) ? pcap_geterr(pcap) : pcap_statustostr(status));
}

/* Returns the cause of a failure, or NULL. */
static char *activate(struct sp_listener *listener, const char *interface)
{
    char cause[PCAP_ERRBUF_SIZE];
    pcap_t *pcap = listener->pcap = pcap_create(interface, cause);
    if (!pcap)
        return g_strdup(cause);
    pcap_set_promisc(pcap, !g_str_equal(interface, "any"));
    pcap_set_buffer_size(pcap, BUFFER_SIZE);
    pcap_set_timeout(pcap, BATCH_MILLISECONDS);
    listener->nanoseconds = pcap_set_tstamp_precision(pcap, PCAP_TSTAMP_PRECISION_NANO) == 0;
    const int status = pcap_activate(pcap);
    if (status < 0)
        return cause_of(pcap, status);
    listener->link_type = sp_link_type_of(pcap_datalink(pcap));
    if (listener->link_type == SP_LINK_UNKNOWN)
        return g_strdup_printf("its link type, %s, can be read from a file only",
                               pcap_datalink_val_to_description_or_dlt(pcap_datalink(pcap)));
    return pcap_setnonblock(pcap, 1, cause) == 0 ? NULL : g_strdup(cause);
}

struct sp_listener *sp_listen(const char *interface, double seconds, char **error)
{
    struct sp_listener *listener = g_new0(struct sp_listener, 1);
    *error = activate(listener, interface);
    if (*error) {
        sp_listener_close(listener);
        return NULL;
    }
    listener->expiry = seconds > 0 ? g_get_monotonic_time() + (int64_t)(seconds * G_USEC_PER_SEC) : INT64_MAX;
    return listener;
}

bool sp_listener_keep(struct sp_listener *listener, const char *path)
{
    FILE *file = fopen(path, "wbe");
    listener->dumper = file ? pcap_dump_fopen(listener->pcap, file) : NULL;
    return listener->dumper && pcap_dump_flush(listener->dumper) == 0;
}

static void check_file(struct sp_listener *listener, struct sp_outcome *outcome)
{
    if (!listener->dumper || !ferror(pcap_dump_file(listener->dumper)))
        return;
    if (!outcome->error)
        outcome->error = g_strdup_printf("the frames were not all written: %s", g_strerror(errno));
    g_clear_pointer(&listener->dumper, pcap_dump_close);
}

static void flush(struct sp_listener *listener, struct sp_outcome *outcome)
{
    if (listener->dumper)
        pcap_dump_flush(listener->dumper);
    check_file(listener, outcome);
}

/*
 * The kernel drops packets when the buffer is full, so they belong behind frames that are still to be read: anywhere
 * from the count before this one until the present moment.
 */
static void count_drops(struct sp_listener *listener)
{
    struct pcap_stat counts;
    if (pcap_stats(listener->pcap, &counts) != 0)
        return;
    if (counts.ps_drop != listener->counted_drops) {
        listener->drops += counts.ps_drop - listener->counted_drops;
        listener->gap_after = listener->in_gap ? listener->gap_after : listener->counted_frames;
        listener->gap_until = now();
        listener->in_gap = true;
    }
    listener->counted_drops = counts.ps_drop;
    listener->counted_frames = listener->frames;
}

static void describe_gap(struct sp_listener *listener, struct sp_arrival *arrival)
{
    arrival->after_drop = listener->in_gap;
    arrival->sound_frame = listener->gap_after;
    listener->in_gap &= arrival->frame.time <= listener->gap_until;
}

/* As pcap_next_ex(), with a short wait. */
static int receive(struct sp_listener *listener, struct pcap_pkthdr **header, struct sp_arrival *arrival)
{
    const u_char *octets = NULL;
    int status = pcap_next_ex(listener->pcap, header, &octets);
    if (status == 0) {
        poll(&(struct pollfd){.fd = pcap_get_selectable_fd(listener->pcap), .events = POLLIN}, 1, POLL_MILLISECONDS);
        *arrival = (struct sp_arrival){.frame.time = now() - handover, .quiet = true};
        status = pcap_next_ex(listener->pcap, header, &octets);
    }
    if (status == 1) {
        const struct pcap_pkthdr *got = *header;
        *arrival = (struct sp_arrival){
            .frame = {.link_type = listener->link_type,
                      .has_time = true,
                      .time = sp_frame_time(got->ts.tv_sec, got->ts.tv_usec * (listener->nanoseconds ? 1 : 1000)),
                      .octets = {octets, got->caplen},
                      .missing = got->len > got->caplen ? got->len - got->caplen : 0}};
    }
    return status;
}

static void finish(struct sp_listener *listener, struct sp_arrival *arrival, struct sp_outcome *outcome)
{
    count_drops(listener);
    describe_gap(listener, arrival);
    flush(listener, outcome);
    if (listener->drops)
        sp_outcome_note(outcome, "The kernel dropped %" PRIu64 " packet%s for want of room. That is taken as loss.",
                        listener->drops, listener->drops == 1 ? "" : "s");
}

static bool next(void *context, bool stopping, struct sp_arrival *arrival, struct sp_outcome *outcome)
{
    struct sp_listener *listener = context;
    if (!listener->end && (stopping || g_get_monotonic_time() >= listener->expiry))
        listener->end = now();

    struct pcap_pkthdr *header = NULL;
    const int status = receive(listener, &header, arrival);
    if (status < 0 && !outcome->error)
        outcome->error = g_strdup_printf("capturing stopped: %s", pcap_geterr(listener->pcap));
    if (status < 0 || (listener->end && arrival->frame.time > listener->end)) {
        finish(listener, arrival, outcome);
        return false;
    }

    if (arrival->quiet || llabs(arrival->frame.time - listener->counted_at) >= between_counts) {
        listener->counted_at = arrival->frame.time;
        count_drops(listener);
        flush(listener, outcome);
    }
    describe_gap(listener, arrival);
    listener->frames += !arrival->quiet;
    if (listener->dumper && !arrival->quiet) {
        pcap_dump((u_char *)listener->dumper, header, arrival->frame.octets.data);
        check_file(listener, outcome);
    }
    return true;
}

struct sp_feed sp_listener_feed(struct sp_listener *listener)
{
    return (struct sp_feed){.context = listener, .next = next};
}

void sp_listener_close(struct sp_listener *listener)
{
    g_clear_pointer(&listener->dumper, pcap_dump_close);
    g_clear_pointer(&listener->pcap, pcap_close);
    g_free(listener);
}
