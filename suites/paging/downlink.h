/* What the checks of the network triggered service request share (TS 23.502 4.2.3.3). */
#ifndef SUITES_PAGING_DOWNLINK_H
#define SUITES_PAGING_DOWNLINK_H

#include "runner/message/sbi.h"
#include "runner/state/sm_contexts.h"
#include "suites/paging/exchange.h"

#define SP_ON_TRANSFER SP_ON_SBI_REQUEST(SP_SBI_N1N2_TRANSFER)
#define SP_ON_TRANSFER_ANSWER SP_ON_SBI_RESPONSE(SP_SBI_N1N2_TRANSFER)
#define SP_ON_TRANSFER_FAILURE SP_ON_SBI_REQUEST(SP_SBI_N1N2_TRANSFER_FAILURE)
#define SP_ON_CONTEXT_UPDATE SP_ON_SBI_REQUEST(SP_SBI_UPDATE_SM_CONTEXT)

#define SP_PRIORITY_SERVICES_ARP "priority-services-arp"

enum {
    SP_LAST_PRIORITIZED_LEVEL = 8 /* TS 23.501 5.7.2.2 */
};

/* An N1N2MessageTransfer that asks for the user plane of an established single-access session. */
struct sp_downlink {
    uint32_t exchange;
    uint8_t psi;
    uint8_t arp_priority; /* or 0 */
    bool access_known;
    enum sp_access access;
};

/* False for any other message. Makes the case rely on the frame that showed the session's access. */
bool sp_downlink_in(struct sp_case *c, const struct sp_message *message, struct sp_downlink *downlink);
bool sp_answers_transfer(const struct sp_downlink *downlink, const struct sp_message *message);
bool sp_reports_downlink_data(const struct sp_message *message);
/* The context of the session that a UPF reports downlink data for, if N11 has shown it as active; or NULL. */
const struct sp_sm_context *sp_reported_context(const struct sp_case *c, const struct sp_message *message);
/* The highest ARP priority level among the QoS flows that the report names, or 0 if none is known. */
uint8_t sp_reported_arp(const struct sp_sm_context *context, const struct sp_message *report);
bool sp_has_cause(const struct sp_message *message, const char *cause);
/* Whether a service message is about this session. */
bool sp_concerns(const struct sp_case *c, const struct sp_message *message, unsigned psi);
/* The context, other than that of `psi`, for which the AMF has said that it is trying to reach the UE; or NULL. */
const struct sp_sm_context *sp_other_attempt(const struct sp_case *c, unsigned psi);
/* Whether it is for a regulatory prioritized service: an emergency session, or an ARP that the profile declares so. */
enum sp_answer sp_is_regulatory(const struct sp_case *c, const struct sp_downlink *downlink);
/* Whether the message is the first of the UE's on a connection, or a request for service on one. */
bool sp_ue_appears(const struct sp_message *message);

/* How long the AMF is given to pass on what it has just learnt. */
#define SP_PROMPTLY (3 * SP_SECOND)
#define SP_BY_EVENT_REPORT "failure-by-event-report"

/* In `expire`: whether the capture would show a request of the AMF's. If not, the case ends inconclusive. */
bool sp_amf_silence_is_real(struct sp_case *c);

#endif
