/* The notification procedure, TS 24.501 5.6.3. */
#include "runner/state/mobility.h"
#include "runner/state/paging.h"
#include "suites/paging/exchange.h"

/* TS 24.501 10.2: T3565 is 6 s, and at most 24 s, in WB-N1/CE mode. */
#define T3565 (6 * SP_SECOND)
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
    } else if (on_path && nas->direction == SP_UPLINK && notified->repeated_at &&
               message->time - notified->repeated_at > SP_SECOND) {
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
               "connection, which shows that it was listening.",
    .exercise = "a NOTIFICATION",
    .needs = {SP_N2 | SP_UU, SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_NOTIFICATION)},
    .judge = judge_answer,
    .follow = follow_answer,
    .expire = expire_answer,
};

static void judge_retransmission(struct sp_case *c, const struct sp_message *notification)
{
    enum {
        TRANSMISSIONS = 5
    };
    const struct sp_notification *earlier = sp_open_notification(c->ue, notification->time);
    /* The answer could stop T3565 unseen, unless the capture has the UE's other access too. */
    const bool both_seen = sp_mobility_of(c->ue, SP_5GS)->on[!notification->access].frame;
    if (both_seen && (!earlier || earlier->count + 1 < TRANSMISSIONS))
        await_answer(c, notification);
}

static void follow_retransmission(struct sp_case *c, const struct sp_message *message)
{
    const struct notified *notified = c->memo;
    const struct sp_nas *nas = message->nas;
    const int64_t waited = message->time - c->time;
    if (stops_t3565(message) || sp_ends_path(notified->path, message))
        sp_dismiss(c);
    else if (!nas || !sp_on_path(notified->path, message))
        return;
    else if (nas->hidden)
        sp_ciphered(c, "the next NAS message");
    else if (nas->plain.type == SP_5GMM_NOTIFICATION)
        sp_pass(c);
    else if (nas->direction == SP_DOWNLINK && waited > LONGEST_T3565 + T3565)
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
    .details = "It fails only when the AMF sends other NAS on the same connection after the longest T3565 has passed.",
    .exercise = "a NOTIFICATION that the UE does not answer, with both accesses in the capture",
    .unless = "notification-sent-once",
    .needs = {SP_N2, SP_N1},
    .on = {SP_ON_NAS(SP_5GMM_NOTIFICATION)},
    .judge = judge_retransmission,
    .follow = follow_retransmission,
};
