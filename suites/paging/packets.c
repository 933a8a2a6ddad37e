/*
 * What user packets show of the UPF's buffering: TS 23.502 4.2.3.3 steps 2a and 8. Nothing here fails a device: a
 * capture does not show that a packet has reached the UPF, or that it lacks none on N3.
 */
#include "runner/engine/check.h"
#include "runner/state/n4.h"
#include "runner/state/watches.h"

/* Above the longest Downlink Data Notification Delay, TS 29.244 8.2.28. */
#define REPORT_TIME (15 * SP_SECOND)
/* Where the SMF has set no such delay. */
#define PLAIN_REPORT_TIME (5 * SP_SECOND)
/* For the UPF's answer, and the packets that follow it. */
#define DELIVERY_TIME (3 * SP_SECOND)
/* Data that has waited for longer than a paging takes may rightly have been given up (TS 23.502 4.2.3.3 step 3c). */
#define KEEPING_TIME (15 * SP_SECOND)

static bool is_for(const struct sp_case *c, const struct sp_message *message, uint64_t n4)
{
    const struct sp_n4_session *session = sp_n4_session_for(c->ue, message);
    return session && sp_n4_key(session) == n4;
}

struct arrival {
    uint64_t n4;
    bool settled; /* some packet has come too late to have been forwarded */
    bool certain; /* no rule but the FAR has a say in whether it is reported */
    bool muted;
};

static void judge_report(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_watch *watch = message->sample->watch;
    const struct sp_n4_session *session = sp_n4_sessions(c->ue);
    while (session && sp_n4_key(session) != watch->n4)
        session = session->next;
    if (!session || watch->buffer.reported)
        return;
    sp_cite(c, watch->frame);
    const struct arrival arrival = {watch->n4, message->sample->settled,
                                    sp_has_plain_downlink(session) && session->catches_all,
                                    !(session->downlink_action & SP_PFCP_NOTIFY)};
    sp_await(c, arrival.certain ? PLAIN_REPORT_TIME : REPORT_TIME, &arrival, sizeof arrival);
}

static void follow_arrivals(struct sp_case *c, const struct sp_message *message)
{
    struct arrival *arrival = c->memo;
    if (message->event != SP_ON_SAMPLE(SP_BUFFERED) || message->sample->watch->n4 != arrival->n4)
        return;
    sp_absorb(c);
    sp_cite(c, message->frame);
    arrival->settled = message->sample->settled;
    sp_await(c, arrival->certain ? PLAIN_REPORT_TIME : REPORT_TIME, NULL, 0);
}

static void follow_report(struct sp_case *c, const struct sp_message *message)
{
    if (!is_for(c, message, ((const struct arrival *)c->memo)->n4))
        return;
    /* A report that was not asked for is paging.buffering.reports-when-asked's to judge. */
    const bool report = message->pfcp->report_type & SP_PFCP_DOWNLINK_DATA;
    if (report && !((const struct arrival *)c->memo)->muted)
        sp_pass(c);
    else if (report || message->event == SP_ON_PFCP(SP_PFCP_MODIFICATION_REQUEST) ||
             message->event == SP_ON_PFCP(SP_PFCP_DELETION_REQUEST) ||
             (message->event == SP_ON_PFCP(SP_PFCP_REPORT_RESPONSE) && !message->pfcp->request_frame))
        sp_dismiss(c);
}

static void expire_report(struct sp_case *c)
{
    const struct arrival *arrival = c->memo;
    if (!arrival->settled)
        return;
    if (!sp_outlasted(c, SP_N4))
        sp_inconclusive(c, "the capture shows no N4 for long enough after the packet");
    else if (arrival->muted)
        sp_pass(c);
    else if (!arrival->certain)
        sp_warn(c, "no Downlink Data Report follows a packet for the UE's address, but another rule may hold it back");
    sp_breach(c, "no Downlink Data Report follows a packet for the UE's address");
}

const struct sp_check sp_upf_data_reported = {
    .id = "paging.buffering.data-reported",
    .title = "The UPF reports the first downlink packet that it buffers, unless it is muted",
    .role = SP_UPF,
    .level = SP_SHOULD,
    .clause = "TS 29.244 5.2.3.1",
    .since = 15,
    .expected = "a Session Report Request with a Downlink Data Report, while the FAR has the BUFF and NOCP flags",
    .details = "Only a warning: the packet may have been dropped on its way to the UPF, and another rule may hold it "
               "back. Only the session's first report is judged, not one for each flow. The packet must have the UE's "
               "address, and so be captured behind any NAT.",
    .exercise = "downlink data for an idle UE, captured on N6 and N4",
    .needs = {SP_N6, SP_N4},
    .on = {SP_ON_SAMPLE(SP_BUFFERED)},
    .judge = judge_report,
    .follow = follow_report,
    .follow_sample = follow_arrivals,
    .expire = expire_report,
};

struct delivery {
    uint64_t n4;
    bool seen_on_n6;
    bool comparable; /* enough was captured of those packets to know them again */
    bool overtaken;  /* others have gone into the tunnel */
};

static void judge_delivery(struct sp_case *c, const struct sp_message *request)
{
    const struct sp_n4_session *session = sp_n4_session_for(c->ue, request);
    const struct sp_far *far = session ? sp_downlink_far(session, request->pfcp) : NULL;
    const struct sp_watch *watch = far ? sp_watch_of(c->ue, SP_BUFFERED, 0, sp_n4_key(session)) : NULL;
    if (!watch || !(far->action & SP_PFCP_FORWARD) || !watch->buffer.reported || watch->buffer.discarded ||
        request->pfcp->drop_buffered || request->time - watch->buffer.report_time > KEEPING_TIME)
        return;
    sp_cite(c, watch->buffer.frame);
    sp_cite(c, session->report_frame);
    const struct delivery delivery = {watch->n4, watch->buffer.frame, watch->buffer.oldest && watch->buffer.newest,
                                      false};
    sp_await(c, DELIVERY_TIME, &delivery, sizeof delivery);
}

static void follow_packets(struct sp_case *c, const struct sp_message *message)
{
    struct delivery *delivery = c->memo;
    const struct sp_sample *sample = message->sample;
    if (message->event != SP_ON_SAMPLE(SP_RESUMED) || sample->watch->n4 != delivery->n4)
        return;
    if (sample->was_buffered || !delivery->comparable || !sp_user_packet_digest(&sample->packet))
        sp_pass(c);
    delivery->overtaken = true;
    sp_cite(c, message->frame);
}

static void follow_delivery(struct sp_case *c, const struct sp_message *message)
{
    const struct delivery *delivery = c->memo;
    const bool refused =
        message->event == SP_ON_PFCP(SP_PFCP_MODIFICATION_RESPONSE) && message->pfcp->cause != SP_PFCP_ACCEPTED;
    if (is_for(c, message, delivery->n4) && (refused || message->event == SP_ON_PFCP(SP_PFCP_MODIFICATION_REQUEST) ||
                                             message->event == SP_ON_PFCP(SP_PFCP_DELETION_REQUEST)))
        sp_dismiss(c);
}

static void expire_delivery(struct sp_case *c)
{
    const struct delivery *delivery = c->memo;
    if (delivery->overtaken && sp_outlasted(c, SP_N2 | SP_N3 | SP_N4))
        sp_breach(c, "other packets go into the tunnel, but neither the first nor the last that came while the UPF "
                     "was buffering");
    else if (delivery->seen_on_n6)
        sp_inconclusive(c, "the buffered data is not seen in the tunnel; N3 for a few seconds more would show it");
}

const struct sp_check sp_upf_data_delivered = {
    .id = "paging.buffering.data-delivered",
    .title = "The UPF delivers the data that it has reported, once it is told to forward",
    .role = SP_UPF,
    .level = SP_SHOULD,
    .clause = "TS 23.502 4.2.3.3",
    .since = 15,
    .expected = "the buffered packets in the RAN's tunnel",
    .details = "Only a warning: the capture may lack the packets, or the UPF have given them up by its own policy. "
               "Without N6, any packet within a second of the UPF's answer passes. Not judged if the SMF has had the "
               "buffer emptied, or more than 15 s after the report.",
    .exercise = "an answered page for downlink data, captured on N4 and N3",
    .needs = {SP_N3, SP_N4},
    .on = {SP_ON_PFCP(SP_PFCP_MODIFICATION_REQUEST)},
    .judge = judge_delivery,
    .follow = follow_delivery,
    .follow_sample = follow_packets,
    .expire = expire_delivery,
};
