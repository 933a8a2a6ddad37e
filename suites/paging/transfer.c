/* What the AMF does with an SMF's request to reach the UE: TS 23.502 4.2.3.3 steps 3b and 4, TS 29.518 5.2.2.3.1. */
#include "runner/state/mobility.h"
#include "runner/state/paging.h"
#include "suites/paging/downlink.h"

struct attempt {
    struct sp_downlink downlink;
    struct sp_path path; /* of the connection that the UE had, if it had one */
    bool attempting;     /* the AMF has answered that it is trying to reach the UE */
    bool initiated;      /* or that it has sent the message */
    bool summoned;       /* it has paged or notified */
    bool mismarked;
};

static void judge_origin(struct sp_case *c, const struct sp_message *message)
{
    struct attempt attempt = {0};
    if (message->ap) {
        if (!sp_captured(c, SP_N11) && !sp_open_page(c->ue, SP_5GS, message->time) &&
            (message->ap->paging.non_3gpp || sp_active_sessions(c->ue, SP_ACCESS_NON_3GPP)))
            sp_inconclusive(c, "a page does not name its session; N11 would show which access it is for");
        return;
    }
    if (sp_downlink_in(c, message, &attempt.downlink) && !sp_open_page(c->ue, SP_5GS, message->time))
        sp_await(c, SP_REQUEST_TIME, &attempt, sizeof attempt);
}

static void expire_origin(struct sp_case *c)
{
    const struct attempt *attempt = c->memo;
    if (attempt->mismarked)
        sp_breach(c, "Paging %s Paging Origin, for session %u on %s access",
                  attempt->downlink.access == SP_ACCESS_3GPP ? "with" : "without", attempt->downlink.psi,
                  sp_access_name(attempt->downlink.access));
    else if (attempt->attempting && !attempt->summoned)
        sp_inconclusive(c, "the AMF says that it is trying to reach the UE, but no page that can be tied to the UE is "
                           "seen; N2 of its tracking areas, and its 5G-GUTI being assigned, would show it");
    sp_dismiss(c);
}

static void follow_origin(struct sp_case *c, const struct sp_message *message)
{
    struct attempt *attempt = c->memo;
    if (sp_answers_transfer(&attempt->downlink, message)) {
        attempt->attempting = sp_has_cause(message, "ATTEMPTING_TO_REACH_UE");
        sp_cite(c, message->frame);
        /* No page is for a request that the AMF has refused, or stored for later. */
        if (sp_sbi_refused(message->sbi) || sp_has_cause(message, "WAITING_FOR_ASYNCHRONOUS_TRANSFER"))
            sp_dismiss(c);
    } else if (message->event == SP_ON_NGAP(SP_NGAP_PAGING)) {
        sp_cite(c, message->frame);
        attempt->summoned = true;
        if (!attempt->downlink.access_known)
            sp_inconclusive(c, "the capture does not show which access session %u is on", attempt->downlink.psi);
        else if (message->ap->paging.non_3gpp == (attempt->downlink.access == SP_ACCESS_NON_3GPP))
            sp_pass(c);
        attempt->mismarked = true;
    } else if (message->event == SP_ON_NAS(SP_5GMM_NOTIFICATION) || message->event == SP_ON_TRANSFER) {
        /* Another request may be the one that a page is for. */
        if (!attempt->mismarked)
            sp_dismiss(c);
    } else if (sp_ue_appears(message) || message->event == SP_ON_TRANSFER_FAILURE) {
        if (!attempt->summoned && message->event == SP_ON_TRANSFER_FAILURE)
            expire_origin(c);
        attempt->summoned = true;
        expire_origin(c);
    }
}

const struct sp_check sp_transfer_origin = {
    .id = "paging.transfer.origin-matches",
    .title = "A page is marked non-3GPP exactly when it is for a non-3GPP session",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 24.501 5.6.2.2.1",
    .since = 15,
    .expected = "Paging Origin for a session on non-3GPP access, and none for one on 3GPP access",
    .details = "Not judged while a page for another request is open, nor for a multi-access session.",
    .exercise = "downlink data for an idle UE",
    .needs = {SP_N11, SP_N2},
    .on = {SP_ON_TRANSFER, SP_ON_NGAP(SP_NGAP_PAGING)},
    .judge = judge_origin,
    .follow = follow_origin,
    .expire = expire_origin,
};

static void judge_status(struct sp_case *c, const struct sp_message *answer)
{
    static const struct {
        const char *cause;
        uint16_t status;
    } statuses[] = {
        {"N1_N2_TRANSFER_INITIATED", 200},
        {"ATTEMPTING_TO_REACH_UE", 202},
        {"WAITING_FOR_ASYNCHRONOUS_TRANSFER", 202},
        {"UE_IN_NON_ALLOWED_AREA", 403},
        {"HIGHER_PRIORITY_REQUEST_ONGOING", 409},
        {"UE_IN_CM_IDLE_STATE", 409},
        {"TEMPORARY_REJECT_REGISTRATION_ONGOING", 409},
        {"TEMPORARY_REJECT_HANDOVER_ONGOING", 409},
        {"UE_NOT_REACHABLE", 504},
        {"UE_NOT_RESPONDING", 504},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(statuses); i++) {
        if (!sp_has_cause(answer, statuses[i].cause))
            continue;
        sp_expecting(c, "status %u with the cause %s", statuses[i].status, statuses[i].cause);
        if (!answer->sbi->status)
            sp_inconclusive(c, "header compression from before the capture hides the status");
        sp_require(c, answer->sbi->status == statuses[i].status, "status %u", answer->sbi->status);
    }
}

const struct sp_check sp_transfer_status = {
    .id = "paging.transfer.status-fits-cause",
    .title = "The answer to an N1N2MessageTransfer has the status that goes with its cause",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 29.518 5.2.2.3.1.2",
    .since = 15,
    .expected = "200 if sent, 202 if pending, 403 in a non-allowed area, 409 for a conflict, 504 if unreachable",
    .exercise = "any N1N2MessageTransfer",
    .needs = {SP_N11},
    .on = {SP_ON_TRANSFER_ANSWER},
    .judge = judge_status,
};

static void judge_route(struct sp_case *c, const struct sp_message *transfer)
{
    struct attempt attempt = {0};
    if (!sp_downlink_in(c, transfer, &attempt.downlink) || !attempt.downlink.access_known ||
        sp_open_page(c->ue, SP_5GS, transfer->time))
        return;
    const struct sp_connection *connection = sp_connection_of(c->ue, SP_5GS, attempt.downlink.access);
    if (connection && !(sp_connection_is_sound(connection) && connection->context_frame))
        return;
    attempt.path =
        connection ? sp_path_of_connection(connection) : (struct sp_path){SP_5GS, attempt.downlink.access, 0};
    sp_await(c, SP_AFTERMATH, &attempt, sizeof attempt);
}

static void judge_set_up(struct sp_case *c, struct attempt *attempt, const struct sp_message *message)
{
    if (message->access != attempt->downlink.access)
        sp_breach(c, "it sets up %s session %u over the other access, without the UE's consent",
                  sp_access_name(attempt->downlink.access), attempt->downlink.psi);
    else if (sp_carried(message, SP_5GMM_SERVICE_ACCEPT))
        sp_breach(c, "a SERVICE ACCEPT that the connected UE had not asked for");
    else if (attempt->summoned)
        sp_breach(c, "it first summoned a UE that was connected on the session's access");
    else if (attempt->attempting)
        sp_breach(c, "ATTEMPTING_TO_REACH_UE, although it served the UE at once on its connection");
    sp_pass(c);
}

/* The AMF has gone back to the SMF, or a handover has begun, during which it may hold the request. */
static bool is_overtaken(const struct sp_case *c, const struct attempt *attempt, const struct sp_message *message)
{
    return (sp_concerns(c, message, attempt->downlink.psi) && !message->sbi->response) ||
           message->event == SP_ON_NGAP(SP_NGAP_HANDOVER_REQUIRED) ||
           message->event == SP_ON_NGAP(SP_NGAP_PATH_SWITCH_REQUEST);
}

static void follow_route(struct sp_case *c, const struct sp_message *message)
{
    struct attempt *attempt = c->memo;
    const bool connected = attempt->path.connection;
    if (sp_answers_transfer(&attempt->downlink, message)) {
        sp_cite(c, message->frame);
        attempt->attempting = sp_has_cause(message, "ATTEMPTING_TO_REACH_UE");
        attempt->initiated = sp_has_cause(message, "N1_N2_TRANSFER_INITIATED");
        if (!attempt->attempting && !attempt->initiated)
            sp_dismiss(c);
    } else if (sp_ue_appears(message) || message->event == SP_ON_TRANSFER || sp_ends_path(attempt->path, message) ||
               (connected && is_overtaken(c, attempt, message)) ||
               (connected && message->event == SP_ON_NGAP(SP_NGAP_PAGING))) {
        /* A page for a connected UE is paging.page.idle-only's to judge. */
        sp_dismiss(c);
    } else if (message->event == SP_ON_NGAP(SP_NGAP_PAGING) || message->event == SP_ON_NAS(SP_5GMM_NOTIFICATION)) {
        sp_cite(c, message->frame);
        attempt->summoned = true;
    } else if (!message->nas && message->protocol == SP_PROTOCOL_NGAP &&
               sp_ap_item(message->ap, SP_TO_SET_UP, attempt->downlink.psi) && !message->access_guessed) {
        judge_set_up(c, attempt, message);
    }
    if (!connected && attempt->summoned && (attempt->attempting || attempt->initiated))
        sp_require(c, attempt->attempting, "N1_N2_TRANSFER_INITIATED, although it had to page or notify the UE first");
}

static void expire_route(struct sp_case *c)
{
    const struct attempt *attempt = c->memo;
    if (attempt->path.connection && attempt->initiated && !attempt->summoned && sp_outlasted(c, SP_N2))
        sp_breach(c, "N1_N2_TRANSFER_INITIATED, but the RAN is not asked for session %u", attempt->downlink.psi);
    sp_inconclusive(c, "the capture does not show the outcome");
}

const struct sp_check sp_transfer_route = {
    .id = "paging.transfer.by-connection-state",
    .title = "A connected UE is served at once and an idle one summoned, and the SMF is told which",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.2.3.3",
    .since = 15,
    .expected = "if connected on the session's access: resources, no SERVICE ACCEPT, and N1_N2_TRANSFER_INITIATED; "
                "otherwise a page or a NOTIFICATION, and ATTEMPTING_TO_REACH_UE",
    .exercise = "downlink data for a session without a user plane",
    .needs = {SP_N11, SP_N2},
    .on = {SP_ON_TRANSFER},
    .judge = judge_route,
    .follow = follow_route,
    .expire = expire_route,
};

static void judge_unreachable(struct sp_case *c, const struct sp_message *transfer)
{
    const struct sp_mobility *mobility = sp_mobility_of(c->ue, SP_5GS);
    const struct sp_registration *on_3gpp = &mobility->on[SP_ACCESS_3GPP];
    const bool in_mico_mode = sp_in_mico_mode(mobility);
    struct sp_downlink downlink;
    if (c->ue->connections || !(in_mico_mode || on_3gpp->state == SP_DEREGISTERED) ||
        !sp_downlink_in(c, transfer, &downlink))
        return;
    sp_cite(c, in_mico_mode ? mobility->mico.frame : on_3gpp->frame);
    sp_await(c, SP_AFTERMATH, &downlink, sizeof downlink);
}

static void follow_unreachable(struct sp_case *c, const struct sp_message *message)
{
    const bool mico = sp_mobility_of(c->ue, SP_5GS)->on[SP_ACCESS_3GPP].state == SP_REGISTERED;
    if (sp_ue_appears(message))
        sp_dismiss(c);
    if (!sp_answers_transfer(c->memo, message))
        return;
    const bool wrong = sp_has_cause(message, "ATTEMPTING_TO_REACH_UE") ||
                       sp_has_cause(message, "N1_N2_TRANSFER_INITIATED") ||
                       sp_has_cause(message, "HIGHER_PRIORITY_REQUEST_ONGOING") ||
                       (sp_has_cause(message, "UE_IN_NON_ALLOWED_AREA") && !sp_mobility_of(c->ue, SP_5GS)->area_bound);
    sp_require(c, !wrong, "%s for an idle UE that %s", sp_sbi_cause(message->sbi),
               mico ? "is in MICO mode" : "is not registered over 3GPP access");
}

const struct sp_check sp_transfer_unreachable = {
    .id = "paging.transfer.unreachable-refused",
    .title = "A UE that cannot be paged is reported as unreachable",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 29.518 5.2.2.3.1.2",
    .since = 15,
    .expected = "504 UE_NOT_REACHABLE, or the request stored for later",
    .details = "Not judged for a MICO UE that was given an active time, in which it can be paged.",
    .exercise = "downlink data for an idle UE in MICO mode, or one that is registered only over non-3GPP access",
    .needs = {SP_N11, SP_N2, SP_N1},
    .on = {SP_ON_TRANSFER},
    .judge = judge_unreachable,
    .follow = follow_unreachable,
};

static void judge_priority(struct sp_case *c, const struct sp_message *transfer)
{
    struct sp_downlink downlink;
    if (!sp_downlink_in(c, transfer, &downlink))
        return;
    const struct sp_sm_context *first = sp_other_attempt(c, downlink.psi);
    /* A lower number is a higher priority. The clause makes no exception for the other access. */
    if (!first || !first->transfer.arp_priority || downlink.arp_priority < first->transfer.arp_priority)
        return;
    sp_cite(c, first->transfer.frame);
    sp_await(c, SP_AFTERMATH, &downlink, sizeof downlink);
}

static void follow_priority(struct sp_case *c, const struct sp_message *message)
{
    if (sp_ue_appears(message) || message->event == SP_ON_TRANSFER_FAILURE)
        sp_dismiss(c);
    else if (sp_answers_transfer(c->memo, message))
        sp_require(c, !sp_has_cause(message, "ATTEMPTING_TO_REACH_UE"),
                   "ATTEMPTING_TO_REACH_UE for a request with no higher an ARP than the one that it is paging for");
}

const struct sp_check sp_transfer_priority = {
    .id = "paging.transfer.higher-priority-ongoing",
    .title = "While it pages, the AMF refuses a request of the same or a lower priority",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 29.518 5.2.2.3.1.2",
    .since = 15,
    .expected = "409 HIGHER_PRIORITY_REQUEST_ONGOING",
    .details = "Judged for two sessions, on either access, whose requests both give an ARP.",
    .exercise = "downlink data for a second session while the UE is being paged",
    .unless = "overlapping-pages",
    .needs = {SP_N11, SP_N2},
    .on = {SP_ON_TRANSFER},
    .judge = judge_priority,
    .follow = follow_priority,
};
