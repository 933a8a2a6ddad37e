/* The notification procedure, TS 24.501 5.6.3. */
#include "runner/state/mobility.h"
#include "runner/state/paging.h"
#include "suites/paging/downlink.h"

/* TS 24.501 10.2: T3565 is 6 s, but 11 s through a satellite and 24 s in WB-N1/CE mode, which is E-UTRA's. */
#define T3565 (6 * SP_SECOND)
#define SATELLITE_T3565 (11 * SP_SECOND)
#define LONGEST_T3565 (24 * SP_SECOND)

static void judge_access_type(struct sp_case *c, const struct sp_message *notification)
{
    enum {
        ABOUT_3GPP = 1,
        ABOUT_NON_3GPP = 2
    }; /* 9.11.2.1A */
    const int octet = sp_nas_octet(notification->nas, SP_IE_ACCESS_TYPE);
    if (octet < 0)
        return;
    if (notification->access_guessed)
        sp_inconclusive(c, "the capture starts too late to show whether this node is a gNB or an N3IWF");
    const bool over_3gpp = notification->access == SP_ACCESS_3GPP;
    sp_require(c, (octet & 3) == (over_3gpp ? ABOUT_NON_3GPP : ABOUT_3GPP), "access type %d, sent over %s access",
               octet & 3, sp_access_name(notification->access));
}

const struct sp_check sp_notification_access_type = {
    .id = "paging.notification.access-type",
    .title = "A NOTIFICATION names the access that it is not sent over",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.3.2",
    .since = 15,
    .expected = "access type 2 (non-3GPP) over 3GPP access, and 1 (3GPP) over non-3GPP access",
    .exercise = "downlink data for a session on the idle access of a UE that is connected on the other",
    .needs = {SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_NOTIFICATION)},
    .judge = judge_access_type,
};

struct notified {
    struct sp_path path;
    int64_t repeated_at; /* the first retransmission, or 0 */
};

static void await_answer(struct sp_case *c, const struct sp_message *notification)
{
    sp_await(c, 5 * LONGEST_T3565, &(struct notified){sp_path_of(notification), 0}, sizeof(struct notified));
}

/* Whether the message stops T3565 (5.6.3.3, 5.6.3.4 b). */
static bool stops_t3565(const struct sp_message *message)
{
    if (message->event == SP_ON_NGAP(SP_NGAP_UE_CONTEXT_RESUME_REQUEST))
        return true;
    const enum sp_nas_type type = message->nas ? message->nas->plain.type : SP_NAS_UNKNOWN;
    return type == SP_5GMM_SERVICE_REQUEST || type == SP_5GMM_CONTROL_PLANE_SERVICE_REQUEST ||
           type == SP_5GMM_REGISTRATION_REQUEST || type == SP_5GMM_NOTIFICATION_RESPONSE ||
           type == SP_5GMM_DEREGISTRATION_REQUEST_UE_ORIGINATING ||
           type == SP_5GMM_DEREGISTRATION_REQUEST_UE_TERMINATED;
}

static void follow_answer(struct sp_case *c, const struct sp_message *message)
{
    struct notified *notified = c->memo;
    const struct sp_nas *nas = message->nas;
    const bool on_path = nas && sp_on_path(notified->path, message);
    if (nas && nas->plain.type == SP_5GMM_NOTIFICATION_RESPONSE) {
        sp_require(c, notified->path.access == SP_ACCESS_NON_3GPP,
                   "NOTIFICATION RESPONSE, which answers only a NOTIFICATION sent over non-3GPP access");
    } else if (on_path && notified->path.access == SP_ACCESS_NON_3GPP && nas->plain.type == SP_5GMM_SERVICE_REQUEST &&
               (sp_nas_octet(nas, SP_IE_SERVICE_TYPE) & 0xf) == SP_SERVICE_MOBILE_TERMINATED) {
        sp_breach(c, "a SERVICE REQUEST for mobile terminated services, but over non-3GPP access");
    } else if (stops_t3565(message)) {
        sp_pass(c);
    } else if (sp_ends_path(notified->path, message)) {
        sp_inconclusive(c, "the connection ended before any answer, so the UE may not have received it");
    } else if (on_path && nas->hidden && nas->direction == SP_UPLINK) {
        sp_ciphered(c, "the UE's next message");
    } else if (on_path && nas->plain.type == SP_5GMM_NOTIFICATION) {
        sp_absorb(c);
        sp_cite(c, message->frame);
        if (!notified->repeated_at)
            notified->repeated_at = message->time;
    } else if (on_path && nas->direction == SP_UPLINK && notified->path.access == SP_ACCESS_3GPP &&
               notified->repeated_at && message->time - notified->repeated_at > SP_SECOND) {
        sp_breach(c, "no answer to it or to its retransmission, although the UE then sent %s on that connection",
                  sp_nas_name(nas));
    }
}

static void expire_answer(struct sp_case *c)
{
    sp_inconclusive(c, "no answer is seen, but nothing shows that the UE received it");
}

static void judge_answer(struct sp_case *c, const struct sp_message *notification)
{
    /* The specification gives the UE no duty for one that names its own access. */
    if (!notification->access_guessed &&
        (sp_nas_octet(notification->nas, SP_IE_ACCESS_TYPE) & 3) == (notification->access == SP_ACCESS_3GPP ? 2 : 1))
        await_answer(c, notification);
}

const struct sp_check sp_notification_answered = {
    .id = "paging.notification.answered",
    .title = "A UE answers a NOTIFICATION",
    .role = SP_UE,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.3.2",
    .since = 15,
    .expected = "a service request or registration over 3GPP access; or, if notified over non-3GPP access and unable "
                "to, a NOTIFICATION RESPONSE",
    .details = "Silence fails only if the AMF had to retransmit and the UE afterwards sent other NAS on the same "
               "connection, which shows that it was listening. A UE notified over non-3GPP access may be trying in "
               "vain to connect over 3GPP access, so its silence never fails.",
    .exercise = "a NOTIFICATION",
    .needs = {SP_N2 | SP_UU, SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_NOTIFICATION)},
    .judge = judge_answer,
    .follow = follow_answer,
    .expire = expire_answer,
};

enum {
    TRANSMISSIONS = 5
};

static int64_t longest_t3565(const struct sp_case *c, enum sp_access access)
{
    const struct sp_connection *connection = sp_connection_of(c->ue, SP_5GS, access);
    return access == SP_ACCESS_NON_3GPP ? T3565 : connection && connection->on_nr ? SATELLITE_T3565 : LONGEST_T3565;
}

/* Whether N11 shows a request that is still open, and nothing since this frame that could start another procedure. */
static bool serves_one_request(const struct sp_case *c, uint32_t since)
{
    bool pending = false;
    bool renewed = false;
    for (const struct sp_sm_context *context = sp_sm_contexts(c->ue); context; context = context->next) {
        pending |= context->transfer.frame != 0;
        renewed |= MAX(context->transfer.frame, context->refusal_frame) > since;
    }
    return pending && !renewed;
}

/* After the fifth expiry the procedure ends. Only a new request can start another. */
static void judge_excess(struct sp_case *c, const struct sp_notification *earlier)
{
    sp_cite(c, earlier->first_frame);
    sp_cite(c, earlier->frame);
    if (serves_one_request(c, earlier->first_frame))
        sp_breach(c, "a sixth NOTIFICATION for one request of the SMF");
    sp_inconclusive(c, "a sixth NOTIFICATION, which may start a new procedure; N11 would show that");
}

static void judge_retransmission(struct sp_case *c, const struct sp_message *notification)
{
    const struct sp_notification *earlier = sp_open_notification(c->ue, notification->time);
    /* The answer could stop T3565 unseen, unless the capture has the UE's other access too. */
    const bool both_seen = sp_mobility_of(c->ue, SP_5GS)->on[!notification->access].frame;
    if (earlier && earlier->count == TRANSMISSIONS)
        judge_excess(c, earlier);
    else if (both_seen && (!earlier || earlier->count + 1 < TRANSMISSIONS))
        await_answer(c, notification);
}

static void judge_interval(struct sp_case *c, int64_t waited)
{
    if (waited < T3565 / 2 && serves_one_request(c, c->frame)) {
        sp_rely_on(c, SP_N11);
        sp_breach(c, "a retransmission after %d ms, although T3565 runs for 6 s", (int)(waited * 1000 / SP_SECOND));
    }
    sp_pass(c);
}

static void follow_retransmission(struct sp_case *c, const struct sp_message *message)
{
    const struct notified *notified = c->memo;
    const struct sp_nas *nas = message->nas;
    const int64_t waited = message->time - c->time;
    const bool overdue = waited > longest_t3565(c, notified->path.access) + SP_SECOND;
    if (message->event == SP_ON_TRANSFER_FAILURE && waited > T3565 - SP_SECOND &&
        (sp_has_cause(message, "UE_NOT_RESPONDING") || sp_has_cause(message, "UE_NOT_REACHABLE_FOR_SESSION")))
        sp_breach(c, "it gives up and tells the SMF before the fifth expiry of T3565");
    else if (overdue && sp_is_orderly_release(message) && sp_on_path(notified->path, message))
        sp_breach(c, "neither an answer nor a retransmission in the %d s before the connection was released",
                  (int)(waited / SP_SECOND));
    else if (stops_t3565(message) || sp_ends_path(notified->path, message) ||
             message->event == SP_ON_NGAP(SP_NGAP_PAGING) ||
             message->event == SP_ON_SBI_REQUEST(SP_SBI_RELEASE_SM_CONTEXT) ||
             message->event == SP_ON_SBI_REQUEST(SP_SBI_SM_CONTEXT_STATUS) || message->event == SP_ON_TRANSFER_FAILURE)
        sp_dismiss(c);
    else if (!nas || !sp_on_path(notified->path, message))
        return;
    else if (nas->hidden)
        sp_ciphered(c, "the next NAS message");
    else if (nas->plain.type == SP_5GMM_NOTIFICATION)
        judge_interval(c, waited);
    else if (nas->direction == SP_DOWNLINK && overdue)
        sp_breach(c, "neither an answer nor a retransmission in %d s, on a connection that the AMF still uses",
                  (int)(waited / SP_SECOND));
}

const struct sp_check sp_notification_retransmitted = {
    .id = "paging.notification.retransmitted",
    .title = "An unanswered NOTIFICATION is sent again, four times",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.3.4",
    .since = 15,
    .expected = "a retransmission each time that T3565 expires, up to the fifth expiry",
    .details = "It fails if the AMF repeats it within 3 s for one request on N11, if it tells the SMF too early that "
               "the UE is not responding, or if the connection is still in "
               "order after the longest T3565 of its access. A page ends the case: TS 23.502 allows one at any expiry.",
    .exercise = "a NOTIFICATION that the UE does not answer, with both accesses in the capture",
    .unless = "notification-sent-once",
    .needs = {SP_N2, SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_NOTIFICATION)},
    .judge = judge_retransmission,
    .follow = follow_retransmission,
};

static void judge_idle(struct sp_case *c, const struct sp_message *notification)
{
    if (notification->access_guessed || !notification->connection)
        return;
    const struct sp_connection *other = sp_connection_of(c->ue, SP_5GS, !notification->access);
    if (!sp_connection_is_sound(other) || !other->context_frame) {
        sp_pass(c);
        return;
    }
    const struct sp_path path = sp_path_of_connection(other);
    sp_cite(c, other->last_frame);
    sp_await(c, 4 * SP_REQUEST_TIME, &path, sizeof path);
}

static void follow_idle(struct sp_case *c, const struct sp_message *message)
{
    const struct sp_path *path = c->memo;
    if (message->event == SP_ON_NAS(SP_5GMM_NOTIFICATION)) {
        sp_absorb(c);
        sp_cite(c, message->frame);
    } else if (sp_ends_path(*path, message)) {
        sp_inconclusive(c, "the UE had a connection there, but it ended unused: the AMF may have released it locally");
    } else if (message->connection && message->ap->direction == SP_DOWNLINK && sp_on_path(*path, message)) {
        sp_breach(c, "NOTIFICATION while it held a connection over %s access, on which it then sent %s",
                  sp_access_name(path->access), message->name);
    }
}

const struct sp_check sp_notification_idle_only = {
    .id = "paging.notification.idle-only",
    .title = "A NOTIFICATION is sent only while the UE is idle on the other access",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.3.1",
    .since = 15,
    .expected = "no NOTIFICATION for a UE that is connected on both accesses",
    .details = "It fails only if the AMF uses the other connection both before and after.",
    .exercise = "a NOTIFICATION",
    .needs = {SP_N2, SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_NOTIFICATION)},
    .judge = judge_idle,
    .follow = follow_idle,
};
