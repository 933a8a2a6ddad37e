/* Paging Priority, which follows from the ARP of the SMF's request: TS 23.502 4.2.3.3 step 4b. */
#include "runner/profile/profile.h"
#include "runner/state/paging.h"
#include "suites/paging/downlink.h"

struct request {
    struct sp_downlink downlink;
    bool during_paging;
    bool attempting;
    bool prioritized; /* its page had a priority */
    bool repeated;    /* a later request has the same ARP, and has not been paged for yet */
};

static void await_page(struct sp_case *c, const struct sp_message *transfer)
{
    struct request request = {.during_paging = sp_open_page(c->ue, SP_5GS, transfer->time) != NULL};
    if (!sp_downlink_in(c, transfer, &request.downlink) || !request.downlink.arp_priority ||
        sp_connection_of(c->ue, SP_5GS, SP_ACCESS_3GPP))
        return;
    /* Once a request of this priority or a higher one is being served, further pages are the AMF's choice. */
    for (const struct sp_sm_context *context = sp_sm_contexts(c->ue); request.during_paging && context;
         context = context->next) {
        const uint8_t earlier = context->transfer.arp_priority;
        if (earlier && (earlier <= request.downlink.arp_priority ||
                        earlier <= sp_variant_number(c->profile, SP_PRIORITY_SERVICES_ARP)))
            return;
    }
    sp_await(c, 2 * SP_SECOND, &request, sizeof request);
}

/* Whether the message is the page for the request. Ends the case if none is owed any more. */
static bool is_its_page(struct sp_case *c, struct request *request, const struct sp_message *message)
{
    if (sp_answers_transfer(&request->downlink, message)) {
        sp_cite(c, message->frame);
        request->attempting = sp_has_cause(message, "ATTEMPTING_TO_REACH_UE");
        if (!request->attempting)
            sp_dismiss(c);
    } else if (sp_ue_appears(message) || message->event == SP_ON_TRANSFER ||
               message->event == SP_ON_NAS(SP_5GMM_NOTIFICATION)) {
        sp_dismiss(c);
    }
    return message->event == SP_ON_NGAP(SP_NGAP_PAGING);
}

static bool is_for_priority_services(const struct sp_case *c, const struct request *request)
{
    return request->downlink.arp_priority <= sp_variant_number(c->profile, SP_PRIORITY_SERVICES_ARP);
}

static void follow_declared(struct sp_case *c, const struct sp_message *message)
{
    struct request *request = c->memo;
    if (!is_its_page(c, request, message))
        return;
    const bool prioritized = message->ap->paging.priority;
    /* A retransmission of the earlier page may cross the request. */
    if (request->during_paging && !prioritized && is_for_priority_services(c, request))
        sp_cite(c, message->frame);
    else
        sp_require(c, prioritized == is_for_priority_services(c, request), "Paging %s a priority, for ARP level %u",
                   prioritized ? "with" : "without", request->downlink.arp_priority);
}

static void expire_declared(struct sp_case *c)
{
    const struct request *request = c->memo;
    if (!is_for_priority_services(c, request))
        sp_dismiss(c);
    else if (request->during_paging && request->attempting && sp_outlasted(c, SP_N2))
        sp_breach(c, "no further page with a priority, for ARP level %u", request->downlink.arp_priority);
    sp_inconclusive(c, "the capture does not show the page for this request");
}

const struct sp_check sp_priority_declared = {
    .id = "paging.priority.follows-arp",
    .title = "A page has a priority exactly when its ARP is one of the operator's priority services",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.2.3.3",
    .since = 15,
    .expected =
        "Paging Priority for the declared ARP levels only, in a further page if the UE is being paged without one",
    .exercise = "downlink data with and without such an ARP, for an idle UE",
    .variant = SP_PRIORITY_SERVICES_ARP,
    .needs = {SP_N11, SP_N2},
    .on = {SP_ON_TRANSFER},
    .judge = await_page,
    .follow = follow_declared,
    .expire = expire_declared,
};

static void doubt(struct sp_case *c, const char *observed, const struct request *request)
{
    sp_inconclusive(c,
                    "%s for ARP level %u; which levels are for priority services is the operator's choice, which a "
                    "profile declares as %s",
                    observed, request->downlink.arp_priority, SP_PRIORITY_SERVICES_ARP);
}

static void follow_later_requests(struct sp_case *c, struct request *request, const struct sp_message *message)
{
    struct sp_downlink later;
    if (message->event == SP_ON_TRANSFER) {
        request->repeated = sp_downlink_in(c, message, &later) && !sp_open_page(c->ue, SP_5GS, message->time) &&
                            later.arp_priority == request->downlink.arp_priority;
        if (request->repeated)
            sp_cite(c, message->frame);
    } else if (message->event == SP_ON_NGAP(SP_NGAP_PAGING) && request->repeated) {
        sp_require(c, message->ap->paging.priority, "Paging with a priority for ARP level %u, and later without one",
                   request->downlink.arp_priority);
    } else if (sp_ue_appears(message) ||
               (message->event == SP_ON_TRANSFER_ANSWER && !sp_has_cause(message, "ATTEMPTING_TO_REACH_UE")) ||
               sp_connection_of(c->ue, SP_5GS, SP_ACCESS_3GPP)) {
        request->repeated = false;
    }
    /* Another AMF may have another policy. */
    if (message->event == SP_ON_NAS(SP_5GMM_REGISTRATION_REQUEST))
        sp_pass(c);
}

static void follow_undeclared(struct sp_case *c, const struct sp_message *message)
{
    struct request *request = c->memo;
    if (request->prioritized) {
        follow_later_requests(c, request, message);
        return;
    }
    if (!is_its_page(c, request, message))
        return;
    request->prioritized = message->ap->paging.priority;
    sp_cite(c, message->frame);
    if (request->prioritized != (request->downlink.arp_priority <= SP_LAST_PRIORITIZED_LEVEL))
        doubt(c, request->prioritized ? "a priority" : "no priority", request);
    else if (request->prioritized)
        sp_await(c, 3600 * SP_SECOND, NULL, 0);
    else
        sp_pass(c);
}

static void expire_undeclared(struct sp_case *c)
{
    const struct request *request = c->memo;
    if (request->prioritized)
        sp_pass(c);
    else if (request->during_paging && request->downlink.arp_priority <= SP_LAST_PRIORITIZED_LEVEL)
        doubt(c, "no further page", request);
    sp_dismiss(c);
}

const struct sp_check sp_priority_consistent = {
    .id = "paging.priority.consistent",
    .title = "An ARP that earns a page a priority always does",
    .role = SP_AMF,
    .level = SP_SHALL,
    .clause = "TS 23.502 4.2.3.3",
    .since = 15,
    .expected = "Paging Priority for every request with an ARP that the AMF treats as a priority service",
    .details = "Without the operator's mapping, a priority for levels 1 to 8 passes, as does none for 9 to 15; the "
               "reverse is inconclusive.",
    .exercise = "downlink data with the same ARP, twice, for an idle UE",
    .unless = SP_PRIORITY_SERVICES_ARP,
    .needs = {SP_N11, SP_N2},
    .on = {SP_ON_TRANSFER},
    .judge = await_page,
    .follow = follow_undeclared,
    .expire = expire_undeclared,
};
